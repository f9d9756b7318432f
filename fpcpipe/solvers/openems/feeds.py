"""Each feed on the mesh: its sources, and how the power that it gives and its impedance are measured."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fpcpipe.model.constants import FREE_SPACE_IMPEDANCE
from fpcpipe.model.feeds import PatchFeed, SlotFeed, WaveguideFeed
from fpcpipe.model.response import Complex, Real, wavenumber_of
from fpcpipe.model.solids import Cuboid, Solids
from fpcpipe.solvers.openems.mesh import GUIDE_WAVELENGTHS, YeeMesh
from fpcpipe.solvers.openems.model_file import FieldDump, ModelFile
from fpcpipe.solvers.openems.patch import permittivities
from fpcpipe.solvers.openems.program import Recording
from fpcpipe.solvers.openems.surface import BoxFace, box_faces, node_widths


class FeedReading(NamedTuple):
    """Each (F,): the power that the feed gives to the meshed part of the antenna, and a port's impedance in ohms."""

    power: Real
    impedance: Complex | None = None


class MeshedFeed(ABC):
    """`opening` is the hole that it needs in the ground."""

    opening: Cuboid | None = None

    def __init__(self, solids: Solids, mesh: YeeMesh) -> None:
        self.solids, self.mesh = solids, mesh

    @abstractmethod
    def add_to(self, model: ModelFile) -> None: ...

    @abstractmethod
    def read(self, recording: Recording, frequency: Real, ends: Real) -> FeedReading: ...


def meshed_feed(solids: Solids, mesh: YeeMesh) -> MeshedFeed:
    if isinstance(solids.feed, PatchFeed):
        return LinePort(solids, mesh)
    return GuideStub(solids, mesh) if isinstance(solids.feed, WaveguideFeed) else ImpressedCurrent(solids, mesh)


class ImpressedCurrent(MeshedFeed):
    """A dipole, or a slot as the magnetic current on its opening, shared among the nearest edges.

    Its power is what leaves the smallest box around those edges.
    """

    def __init__(self, solids: Solids, mesh: YeeMesh) -> None:
        super().__init__(solids, mesh)
        x, y, z = mesh.lines
        box, self._middles = solids.feed_box, [(lines[1:] + lines[:-1]) / 2 for lines in mesh.lines]
        columns, rows = _nearest_shares(self._middles[0], 0.0), _nearest_shares(y, 0.0)
        if isinstance(solids.feed, SlotFeed):
            if box.x[1] > self._middles[0][columns > 0].max():
                columns = np.diff(np.clip(x, *box.x))
            bounds = np.clip(np.concatenate([y[:1], self._middles[1], y[-1:]]), *box.y)
            rows = np.diff(np.sin(np.pi * bounds / solids.feed.length))
        if solids.mirrors[1]:
            rows[0] = 0  # behind the wall
        if solids.feed.is_electric:
            layers = (np.arange(len(z)) == mesh.index(2, box.z[0])).astype(float)
        else:
            ground = mesh.index(2, 0.0)
            layers = np.pad(_nearest_shares(self._middles[2][ground:], box.z[0]), (ground, 0)) / np.diff(z)
        # Moments over volumes, along each axis.
        self._densities = [columns / np.diff(x), rows / node_widths(mesh, 1), layers]
        used = [np.flatnonzero(density) for density in self._densities]
        lowest = (0, int(solids.mirrors[1]), mesh.index(2, 0.0))
        first = [max(int(indices[0]) - 1, low) for indices, low in zip(used, lowest, strict=True)]
        last = int(used[0][-1]) + 1, int(used[1][-1]) + 1, int(used[2][-1]) + 1
        closed = [start == low for start, low in zip(first, lowest, strict=True)]
        self._faces = box_faces("feed", (first[0], first[1], first[2]), last, closed)

    def add_to(self, model: ModelFile) -> None:
        is_electric = self.solids.feed.is_electric
        grids = self._middles[0], self.mesh.lines[1], self.mesh.lines[2] if is_electric else self._middles[2]
        densities = np.einsum("i,j,k->ijk", *(density / density.max() for density in self._densities))
        for node in np.argwhere(densities):
            point = Cuboid(*((float(grid[index]),) * 2 for grid, index in zip(grids, node, strict=True)))
            model.add_source(point, 0 if is_electric else 1, densities[*node], is_magnetic=not is_electric)
        for face in self._faces:
            face.add_to(model)

    def read(self, recording: Recording, frequency: Real, ends: Real) -> FeedReading:
        pairs = (pair for face in self._faces for pair in face.pairs(recording, frequency, ends))
        return FeedReading(np.sum([pair.power for pair in pairs], axis=0))


class LinePort(MeshedFeed):
    """A patch whose probe is a source and a resistor along the mesh lines on either side of y = 0.

    Those two lines act as a wire of radius 0.14 sqrt(dx^2 + dy^2) exp(atan(dy / dx)). The reactance is moved to the
    probe's own radius by that of the coaxial shell between the two, eta k h ln(ratio) / (2 pi). The current
    is the wire's alone: the displacement current in the cells around it belongs to the board.
    """

    def __init__(self, solids: Solids, mesh: YeeMesh) -> None:
        super().__init__(solids, mesh)
        assert solids.probe is not None and isinstance(solids.feed, PatchFeed) and mesh.patch is not None
        self._patch, self._plate = solids.feed, mesh.snapped(mesh.patch.plate)
        self._column = mesh.index(0, mesh.patch.probe)
        above = int(mesh.lines[1].searchsorted(0.0))
        self._rows = [above] if solids.mirrors[1] else [above - 1, above]
        self._bottom, self._top = (mesh.index(2, level) for level in solids.probe.z)
        first, last = (self._column - 1, self._rows[0] - 1, self._bottom), (self._column, above, self._top - 1)
        self._dumps = FieldDump("port_e", False, first, last), FieldDump("port_h", True, first, last)

    def add_to(self, model: ModelFile) -> None:
        x, y, z = self.mesh.lines
        model.add_metal("patch", [self._plate])
        for row in self._rows:
            line = Cuboid((x[self._column],) * 2, (y[row],) * 2, (z[self._bottom], z[self._top]))
            model.add_resistor(line, 2 * self._patch.impedance)
            model.add_source(line, 2, 1.0)
        for dump in self._dumps:
            model.add_dump(dump)

    def read(self, recording: Recording, frequency: Real, ends: Real) -> FeedReading:
        electric, magnetic = (recording.spectra(dump, frequency, ends) for dump in self._dumps)
        steps = np.diff(self.mesh.lines[2])[self._bottom : self._top]
        dx, dy = node_widths(self.mesh, 0)[self._column], node_widths(self.mesh, 1)[self._rows]
        voltages = -electric[:, 2, 1, 1:] * steps  # (F, rows, steps), as are the currents around them
        currents = np.diff(magnetic[:, 1, :, 1:], axis=1)[:, 0] * dy[:, None] - np.diff(magnetic[:, 0, 1], axis=1) * dx
        eps_r = permittivities(self.solids, self.mesh.lines[2])[self._bottom : self._top]
        admittance = 1j * np.outer(wavenumber_of(frequency), eps_r / steps) / FREE_SPACE_IMPEDANCE
        currents += voltages * admittance[:, None] * dx * dy[:, None]
        power = (voltages * currents.conj()).real.sum(axis=(1, 2)) / 2
        impedance = voltages.sum(axis=2).mean(axis=1) / (2 * currents.mean(axis=1) @ steps / steps.sum())
        radius = 0.14 * math.hypot(dx, dy[0]) * math.exp(math.atan2(dy[0], dx))
        shell = math.log(2 * radius / self._patch.probe_diameter) * steps.sum() / (2 * math.pi)
        return FeedReading(power, impedance + 1j * FREE_SPACE_IMPEDANCE * wavenumber_of(frequency) * shell)


class GuideStub(MeshedFeed):
    """A short waveguide behind the ground, whose far half is a load. Its TE10 wave is measured at the opening."""

    def __init__(self, solids: Solids, mesh: YeeMesh) -> None:
        super().__init__(solids, mesh)
        assert isinstance(solids.feed, WaveguideFeed)
        self._guide, self._end = solids.feed, mesh.snapped(solids.feed_box)
        window = mesh.plates.get("iris", self._end)
        x, y = (np.clip(window.intervals[axis], *self._end.intervals[axis]).tolist() for axis in (0, 1))
        self.opening = mesh.snapped(Cuboid((x[0], x[1]), (y[0], y[1]), self._end.z))
        (left, right), (near, far) = ([mesh.index(axis, end) for end in self._end.intervals[axis]] for axis in (0, 1))
        level = mesh.index(2, 0.0)
        self._face = BoxFace("port", 2, -1, (left, max(near, 1), level), (right, far, level))

    def add_to(self, model: ModelFile) -> None:
        depth = GUIDE_WAVELENGTHS * 2 * math.pi / float(wavenumber_of(model.pulse.centre))
        x, y, z = self.mesh.snapped(Cuboid(self._end.x, self._end.y, (-depth, 0.0))).intervals
        # Where a mirror halves the guide, its wall on that side is the mirror.
        sides = [Cuboid((end, end), y, z) for end in x[self.solids.mirrors[0] :]]
        sides += [Cuboid(x, (end, end), z) for end in y[self.solids.mirrors[1] :]]
        model.add_metal("guide", [*sides, Cuboid(x, y, (z[0], z[0]))])
        middle = float(self.mesh.lines[2][self.mesh.index(2, -depth / 2)])
        model.add_load(Cuboid(x, y, (z[0], middle)))
        level = float(self.mesh.lines[2][self.mesh.index(2, middle) + 1])
        for row in self.mesh.lines[1][self._face.first[1] : self._face.last[1]]:
            if row > y[0]:
                model.add_source(Cuboid(x, (row, row), (level, level)), 0, float(self._mode(row)))
        self._face.add_to(model)

    def read(self, recording: Recording, frequency: Real, ends: Real) -> FeedReading:
        pair = next(self._face.pairs(recording, frequency, ends))
        mode = np.broadcast_to(self._mode(pair.places[1])[:, None], pair.areas.shape)
        weights = mode * pair.areas / math.sqrt((mode**2 * pair.areas).sum())
        voltage, current = np.tensordot(pair.electric, weights, 3), -np.tensordot(pair.magnetic, weights, 3)
        admittance = wavenumber_of(frequency) * (1 - (self._guide.cutoff / frequency) ** 2) / FREE_SPACE_IMPEDANCE
        current = current - 1j * admittance * abs(pair.outside) * voltage  # over the half step up to the opening
        return FeedReading((voltage * current.conj()).real / 2, voltage / current)

    def _mode(self, y: Real) -> Real:
        return np.cos(np.pi * y / self._guide.size[0])


def _nearest_shares(grid: Real, position: float) -> Real:
    """The weights that interpolate along a straight line from a grid to a position, or take the grid's nearer end."""
    place = np.interp(position, grid, np.arange(len(grid)))
    shares = np.maximum(1 - np.abs(np.arange(len(grid)) - place), 0)
    return np.where(shares > 1e-4, shares, 0.0)
