"""The mesh of a whole antenna, and of one cell with the same lines; and the metal as it lies on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fpcpipe.antenna.line import refractive_index
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.feeds import PatchFeed, WaveguideFeed
from fpcpipe.model.fit import finest_features
from fpcpipe.model.lattice import Vector
from fpcpipe.model.response import Real
from fpcpipe.model.solids import Copper, Cuboid, Dielectric, Interval, Size, Solids, stack_solids
from fpcpipe.model.stack import Cell, Metal
from fpcpipe.solvers.openems.axis import DECIMALS, Anchor, MeshAxis, StepLimit, extended, from_wall, graded_axis
from fpcpipe.solvers.openems.edges import edge_anchors, narrowest, on_lines, shift_and_across
from fpcpipe.solvers.openems.patch import MeshedPatch, meshed_patch
from fpcpipe.solvers.openems.staircase import Staircase, mirror_period, whole_steps

ABSORBER_CELLS = 8  # a thicker absorber has been seen to diverge
CLEARANCE_CELLS = 2  # between it and the surface on which fields are recorded
GUIDE_WAVELENGTHS = 0.5  # the length of a waveguide behind the ground

_SIDE_WAVELENGTHS, _TOP_WAVELENGTHS = 0.2, 0.25  # from the antenna to that surface
# Steps in a wavelength. A cavity's resonance is low by (k step)^2 / 24 of the step along z.
_IN_AIR, _ALONG_COVER, _UPWARD, _AT_EDGES, _AT_FEED = 16, 22, 48, 30, 50
_IN_PERIOD, _IN_GAP, _IN_PATCH, _IN_GUIDE, _IN_IRIS = 12, 1.3, 16, 14, 6
_STAIRS_IN_PERIOD, _STAIRS_IN_GAP, _STAIRS_IN_HOLE = 20, 2.0, 16  # where an edge is round or slanted
_SOFT = 0.5  # the slack of a plane whose exact place matters little

MeshLines = tuple[Real, Real, Real]
Homes = dict[float, float]  # the line of each edge, by its place


@dataclass(frozen=True)
class Fineness:
    """`resolution` divides every step. `shift` moves each edge of the cover's metal outward, in metres.

    A cell's mesh that `is_even` keeps the edges' step all around its metal, where the overhang is then nearly exact.
    A staircase follows the shift only by whole nodes, in an order that `leeway` changes. `stretch` is the most that
    its lines then move along x and y.
    """

    frequency: float
    resolution: float
    shift: float = 0.0
    is_even: bool = False
    leeway: float = 0.0
    stretch: Vector = (0.0, 0.0)

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.frequency

    def step(self, in_wavelength: float) -> float:
        return self.wavelength / in_wavelength / self.resolution

    def edge_steps(self, coppers: Sequence[Copper]) -> tuple[float, float]:
        """Along x and y, at the edges of the cover's metal."""
        steps = [self.step(_AT_EDGES)] * 2
        for copper in coppers:
            if not copper.is_tiled:
                steps = [min(step, _step_for_outline(copper) / self.resolution) for step in steps]
                continue
            boxes = replace(copper, cells=(3, 3)).boxes
            for axis, period in enumerate(copper.period):
                own = min(period / _IN_PERIOD, narrowest(boxes, axis, period) / _IN_GAP)
                steps[axis] = min(steps[axis], own / self.resolution)
        if all(copper.sheet.is_upright for copper in coppers):
            return steps[0], steps[1]
        return whole_steps(coppers[0].lattice, steps)


def _step_for_outline(copper: Copper) -> float:
    sheet, spacing = copper.sheet, copper.lattice.spacing
    finest = min(finest_features(sheet, copper.lattice))
    if sheet.is_upright:
        return min(spacing / _IN_PERIOD, finest / _IN_GAP)
    hole = sheet.length if sheet.is_aperture and sheet.length else math.inf  # b goes as the cube of a small one
    return min(spacing / _STAIRS_IN_PERIOD, finest / _STAIRS_IN_GAP, hole / _STAIRS_IN_HOLE)


class MeshedMetal(NamedTuple):
    boxes: list[Cuboid]
    metal: Metal


@dataclass(frozen=True, eq=False)
class YeeMesh:
    """`sheets` holds the cover's metal, and `plates` a finite ground and an iris, as they lie on the lines."""

    lines: MeshLines
    sheets: list[MeshedMetal]
    plates: dict[str, Cuboid]
    patch: MeshedPatch | None = None

    @property
    def cell_count(self) -> int:
        return math.prod(map(len, self.lines))

    @property
    def time_step(self) -> float:
        """In seconds, by the Courant limit of the shortest steps. openEMS's own is a little longer."""
        return 1 / (SPEED_OF_LIGHT * math.hypot(*(1 / np.diff(lines).min() for lines in self.lines)))

    def index(self, axis: int, position: float) -> int:
        return int(np.abs(self.lines[axis] - position).argmin())

    def snapped(self, box: Cuboid) -> Cuboid:
        """On the nearest lines, or at the mesh's ends."""
        ends = [[float(self.lines[axis][self.index(axis, end)]) for end in box.intervals[axis]] for axis in range(3)]
        return Cuboid(*((low, high) for low, high in ends))


class _CoverSheets:
    """The cover's metal, as boxes if it is tiled and otherwise as staircases; of cells of that `size`, if given."""

    def __init__(self, coppers: Sequence[Copper], fineness: Fineness, z: Real, size: Size | None = None) -> None:
        self._coppers, self._fineness, self._z, self.steps = coppers, fineness, z, fineness.edge_steps(coppers)
        self._shapes = [
            each.boxes if each.is_tiled else Staircase.of_cells(each, size) if size else Staircase.of_cover(each)
            for each in coppers
        ]

    def edges(self, axis: int, walls: Sequence[float] = ()) -> list[list[Anchor]]:
        """Those of each sheet."""
        arguments = axis, self.steps[axis], self._z, self._fineness.shift, walls
        return [
            shape.edge_anchors(*arguments) if isinstance(shape, Staircase) else edge_anchors(shape, *arguments)
            for shape in self._shapes
        ]

    def even_anchors(self, axis: int, extent: Interval) -> list[Anchor]:
        stairs = [shape for shape in self._shapes if isinstance(shape, Staircase)]
        step, stretch = self.steps[axis], self._fineness.stretch
        return [anchor for shape in stairs for anchor in shape.even_anchors(axis, step, extent, stretch)]

    def on_mesh(self, lines: MeshLines, homes: Sequence[Sequence[Homes]]) -> list[MeshedMetal]:
        """`homes` holds, for x and y, the lines of each sheet's edges."""
        sheets, fineness = [], self._fineness
        for copper, shape, along_x, along_y in zip(self._coppers, self._shapes, *homes, strict=True):
            if isinstance(shape, Staircase):
                boxes = shape.boxes(lines, sum(self.steps) / 2, fineness.shift, fineness.leeway, fineness.stretch)
            else:
                boxes = [on_lines(box, along_x, along_y, self._z) for box in shape]
            sheets.append(MeshedMetal(boxes, copper.metal))
        return sheets


class _AntennaAxis:
    """What all but a patch ask of the lines across x or y. `taken` are those that cannot give way to a patch's."""

    def __init__(self, solids: Solids, sheets: _CoverSheets, fineness: Fineness, z: Real, axis: int) -> None:
        edge_step, walls = sheets.steps[axis], solids.cover.intervals[axis] if solids.walls else ()
        self.of_sheets = sheets.edges(axis, walls)
        self.of_plates = {
            "ground": _ground_anchors(solids.ground, axis, fineness, z, walls) if solids.ground else [],
            "iris": _iris_anchors(solids, axis, fineness, z),
        }
        edges = [anchor for each in self.of_sheets for anchor in each]
        self.taken = np.array([anchor.line(anchor.step) for anchor in edges])
        reach = solids.bounds.intervals[axis][1] + _SIDE_WAVELENGTHS * fineness.wavelength
        self._axis, self._walls = axis, [Anchor(place, edge_step) for place in walls]
        self._anchors = [
            *_feed_anchors(solids, axis, fineness),
            *self.of_plates["iris"],
            *edges,
            *sheets.even_anchors(axis, solids.patterned.intervals[axis]),
            *self.of_plates["ground"],
            *(Anchor(end, edge_step, slack=_SOFT) for each in solids.dielectrics for end in each.box.intervals[axis]),
            *(Anchor(place, fineness.step(_IN_AIR)) for place in (-reach, reach)),
        ]
        self._limits = _lateral_limits(solids.bounds, solids.dielectrics, axis, fineness)
        self._limits.append(StepLimit(*solids.feed_box.intervals[axis], _step_over_feed(solids, fineness)))
        self._planes = [0.0, *(plane for copper in solids.coppers[:1] for plane in _cell_planes(copper, axis))]

    def graded(self, of_patch: Sequence[Anchor]) -> MeshAxis:
        anchors = [*self._walls, *of_patch, *self._anchors]
        return graded_axis(anchors, self._limits, self._planes, straddled=self._axis == 1)


def antenna_mesh(solids: Solids, fineness: Fineness) -> YeeMesh:
    """Only x > 0 and y > 0 are meshed where those planes are mirrors, and only z > 0 over an infinite ground."""
    z = _antenna_levels(solids, fineness)
    sheets = _CoverSheets(solids.coppers, fineness, z)
    axes, patch = [_AntennaAxis(solids, sheets, fineness, z, axis) for axis in (0, 1)], None
    if isinstance(solids.feed, PatchFeed):
        step, taken = _patch_step(solids.feed_box, fineness), (axes[0].taken, axes[1].taken)
        patch = meshed_patch(solids, z, step, fineness.wavelength, taken, lambda axis, own: axes[axis].graded(own))
    lines, homes, plate_homes = [], [], []
    for axis, each in enumerate(axes):
        meshed = patch.axes[axis] if patch else each.graded([])
        whole = extended(meshed.lines, *[ABSORBER_CELLS + CLEARANCE_CELLS] * 2)
        lines.append(from_wall(whole, axis == 1) if solids.mirrors[axis] else whole)
        homes.append([_homes(anchors, meshed) for anchors in each.of_sheets])
        plate_homes.append({name: _homes(anchors, meshed) for name, anchors in each.of_plates.items()})
    mesh_lines = lines[0], lines[1], z
    plates = {"ground": solids.ground} if solids.ground else {}
    if solids.exposed_feed != solids.feed_box:
        plates["iris"] = solids.exposed_feed
    plates = {name: on_lines(plate, plate_homes[0][name], plate_homes[1][name], z) for name, plate in plates.items()}
    return YeeMesh(mesh_lines, sheets.on_mesh(mesh_lines, homes), plates, patch)


def cell_mesh(cell: Cell, fineness: Fineness, clearance: float) -> tuple[YeeMesh, list[Dielectric]]:
    """A quarter of a symmetric cell between its mirror planes, and its dielectrics. Its inner face is at z = 0.

    The mesh reaches `clearance` beyond each face.
    """
    period = mirror_period(cell.lattice) if cell.lattice else (fineness.wavelength / 8, fineness.wavelength / 8)
    size = (4 * period[0], 4 * period[1])
    boards, coppers = stack_solids(cell, (3, 3), size, 0.0)
    dielectrics = [*boards, Dielectric(Cuboid.centred(size, (-2 * clearance, 0.0)), cell.filling, "filling")]
    cover = Cuboid.centred(size, (0.0, cell.thickness))
    anchors, limits = _cover_levels(cover, dielectrics, coppers, fineness)
    ends = [Anchor(end, fineness.step(_IN_AIR), slack=_SOFT) for end in (-clearance, cell.thickness + clearance)]
    if fineness.is_even:
        step = min(fineness.edge_steps(coppers))
        limits += [StepLimit(each.z[0] - 4 * step, each.z[1] + 4 * step, step) for each in coppers]
    else:
        limits.append(StepLimit(-clearance, 0.0, fineness.step(_UPWARD)))
    z = graded_axis([*anchors, *ends], limits).lines
    lines, homes, sheets = [], [], _CoverSheets(coppers, fineness, z, (3 * period[0], 3 * period[1]))
    for axis, step in enumerate(sheets.steps):
        half, own = period[axis] / 2, sheets.edges(axis)
        anchors = [*(anchor for each in own for anchor in each), *sheets.even_anchors(axis, (-2 * half, 2 * half))]
        if not any(abs(anchor.position) < half for anchor in anchors):  # nothing changes along this axis
            anchors += [Anchor(place * half, half / 3) for place in (-0.5, 0.5, 1.5)]
        anchors += [Anchor(end, step) for end in cover.intervals[axis]]
        limits = _lateral_limits(cover, dielectrics, axis, fineness)
        if fineness.is_even:
            limits.append(StepLimit(-math.inf, math.inf, step))
        meshed = graded_axis(anchors, limits, [half * index for index in range(-3, 4)], straddled=axis == 1)
        from_far_wall = from_wall(half - from_wall(meshed.lines, axis == 1)[::-1], axis == 1)
        lines.append(np.round(half - from_far_wall[::-1], DECIMALS))
        homes.append([_homes(each, meshed) for each in own])
    mesh_lines = lines[0], lines[1], z
    return YeeMesh(mesh_lines, sheets.on_mesh(mesh_lines, homes), {}), dielectrics


def _antenna_levels(solids: Solids, fineness: Fineness) -> Real:
    feed, wavelength = solids.feed, fineness.wavelength
    anchors, limits = _cover_levels(solids.cover, solids.dielectrics, solids.coppers, fineness)
    anchors.insert(0, Anchor(0.0, fineness.step(_AT_FEED if isinstance(feed, WaveguideFeed) else _UPWARD)))
    limits.append(StepLimit(0.0, solids.cover.z[0], fineness.step(_UPWARD)))
    level = solids.feed_box.z[0]
    if solids.exposed_feed != solids.feed_box:
        anchors.insert(0, Anchor(0.0, _iris_step(solids, fineness)))
    if isinstance(feed, PatchFeed):
        step = min(_patch_step(solids.feed_box, fineness), level / 2 / fineness.resolution)
        anchors.insert(0, Anchor(level, step))
        limits.append(StepLimit(0.0, level, step))
    elif feed.is_electric:
        anchors.append(Anchor(level, fineness.step(_UPWARD)))
    depth = GUIDE_WAVELENGTHS * wavelength if isinstance(feed, WaveguideFeed) else 0.0
    if depth:
        anchors.append(Anchor(-depth, fineness.step(_IN_AIR)))
    if solids.ground is not None:
        anchors.append(Anchor(-depth - _SIDE_WAVELENGTHS * wavelength, fineness.step(_IN_AIR)))
    beyond = ABSORBER_CELLS + CLEARANCE_CELLS
    return extended(graded_axis(anchors, limits).lines, 0 if solids.ground is None else beyond, beyond)


def _cover_levels(
    cover: Cuboid, dielectrics: Sequence[Dielectric], coppers: Sequence[Copper], fineness: Fineness
) -> tuple[list[Anchor], list[StepLimit]]:
    """What the boards and sheets ask of the lines across z. Every face has a line of its own, however thin."""
    edge_step, air_step = min(fineness.edge_steps(coppers)), fineness.step(_IN_AIR)
    faces = [(face, edge_step) for copper in coppers for face in copper.z]
    faces += [(face, fineness.step(_UPWARD)) for face in cover.z]
    faces += [(face, air_step) for each in dielectrics if each.part != "filling" for face in each.box.z]
    anchors = [Anchor(face, step, slack=1e-3) for face, step in faces]
    anchors.append(Anchor(cover.z[1] + _TOP_WAVELENGTHS * fineness.wavelength, air_step))
    limits = [StepLimit(-math.inf, math.inf, air_step), StepLimit(*cover.z, fineness.step(_UPWARD))]
    limits += [StepLimit(*each.box.z, fineness.step(_UPWARD) / refractive_index(each.medium)) for each in dielectrics]
    return anchors, limits


def _lateral_limits(
    bounds: Cuboid, dielectrics: Sequence[Dielectric], axis: int, fineness: Fineness
) -> list[StepLimit]:
    limits = [
        StepLimit(-math.inf, math.inf, fineness.step(_IN_AIR)),
        StepLimit(*bounds.intervals[axis], fineness.step(_ALONG_COVER)),
    ]
    for each in dielectrics:  # a thin board slows only the waves that cling to its metal
        is_thick = each.box.z[1] - each.box.z[0] > fineness.wavelength / 16
        step = fineness.step(_IN_AIR if is_thick else _IN_AIR * 0.75) / refractive_index(each.medium)
        limits.append(StepLimit(*each.box.intervals[axis], step))
    return limits


def _feed_anchors(solids: Solids, axis: int, fineness: Fineness) -> list[Anchor]:
    ends = solids.feed_box.intervals[axis]
    if isinstance(solids.feed, WaveguideFeed):
        step = min(fineness.step(_AT_EDGES), (ends[1] - ends[0]) / _IN_GUIDE / fineness.resolution)
        return [Anchor(end, step) for end in ends]
    return []


def _iris_anchors(solids: Solids, axis: int, fineness: Fineness, z: Real) -> list[Anchor]:
    """The edges of the metal on either side of the window; none where that is as wide as the guide."""
    window, guide = solids.exposed_feed.intervals[axis], solids.feed_box.intervals[axis]
    if window == guide:
        return []
    step = _iris_step(solids, fineness)
    across = shift_and_across((0.0, 0.0), step, z, 0.0)[1]
    return [Anchor(round(end, DECIMALS), step, outward, across) for end, outward in zip(window, (1, -1), strict=True)]


def _iris_step(solids: Solids, fineness: Fineness) -> float:
    """Fine enough for the window, and for the narrowest rim that matters."""
    step = min(fineness.step(_AT_FEED), min(solids.feed.exposed) / _IN_IRIS / fineness.resolution)
    rims = [(whole - side) / 2 for side, whole in zip(solids.feed.exposed, solids.feed.extent, strict=True)]
    return min(step, max(min(filter(None, rims)) / fineness.resolution, step / 2))


def _ground_anchors(plate: Cuboid, axis: int, fineness: Fineness, z: Real, walls: Sequence[float]) -> list[Anchor]:
    anchors = edge_anchors([plate], axis, fineness.step(_ALONG_COVER), z, 0.0, walls)
    return [replace(anchor, slack=_SOFT) for anchor in anchors]


def _step_over_feed(solids: Solids, fineness: Fineness) -> float:
    """A patch resonates in the floor beneath it."""
    floor = [each.medium for each in solids.dielectrics if each.part == "floor" and solids.probe is not None]
    return fineness.step(_AT_EDGES) / max(map(refractive_index, floor), default=1.0)


def _patch_step(patch: Cuboid, fineness: Fineness) -> float:
    shorter = min(patch.x[1] - patch.x[0], patch.y[1] - patch.y[0])
    return min(fineness.step(_AT_FEED), shorter / _IN_PATCH / fineness.resolution)


def _cell_planes(copper: Copper, axis: int) -> list[float]:
    """The middles and the walls of the cells."""
    count = copper.cells[axis]
    return [index * copper.period[axis] / 2 for index in range(-count, count + 1)]


def _homes(anchors: Sequence[Anchor], meshed: MeshAxis) -> Homes:
    return {anchor.position: meshed.homes[anchor] for anchor in anchors}
