"""The lines on which a patch ends, so that it resonates on the mesh as the real one does. Lengths are in metres.

The rule for a sheet's overhang leaves a patch 0.7 % low, which is a third of its band on a thin board. Here the static
field of each cross-section is solved on the mesh's own lines, and again on lines so fine that it is exact.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fpcpipe.model.response import Real
from fpcpipe.model.solids import Cuboid, Interval, Solids
from fpcpipe.solvers.openems.axis import DECIMALS, Anchor, MeshAxis, overhang

_ROUNDS = 5
_MOST_SQUEEZED = 0.6  # of a step beside a last line, as that is fitted
_SIDES_APART, _ENDS_APART = 0.6, 0.8  # steps from a patch's line to one of the cover's: less shortens the time step
_MOST_MOVED = 1.2  # steps by which the whole patch may move to that end
_FINEST, _GRADING = 1e-3, 0.12  # of the exact field's steps: the first over the patch's height, and their growth

AxisWith = Callable[[int, list[Anchor]], MeshAxis]  # the mesh along x or y, if the patch has these anchors


@dataclass(frozen=True, eq=False)
class MeshedPatch:
    """`plate` ends on the patch's last lines, and `probe` is that one's along x. `axes` are the mesh along x and y."""

    plate: Cuboid
    probe: float
    axes: tuple[MeshAxis, MeshAxis]


def capacitance(lines: Real, levels: Real, permittivity: Real, strip: Interval, height: float) -> float:
    """Of a thin strip, over eps0 and for each unit of its length, by finite differences on these `lines` and `levels`.

    The first and last level are grounded, and no field crosses the first and last line. `permittivity` is that between
    the levels. Each of the modes along the lines meets a ladder network above the strip, and another below it.
    """
    steps, rises = np.diff(lines), np.diff(levels)
    widths = np.convolve(steps, [0.5, 0.5])
    slopes = np.diff(np.diag(widths**-0.5), axis=0) / np.sqrt(steps)[:, None]
    squared, modes = np.linalg.eigh(slopes.T @ slopes)
    level, admittance = int(np.abs(levels - height).argmin()), np.zeros(len(lines))
    for toward_strip in (range(level), range(len(rises) - 1, level - 1, -1)):
        impedance = np.zeros(len(lines))
        for index in toward_strip:
            shunt = squared * permittivity[index] * rises[index] / 2
            impedance = impedance / (1 + shunt * impedance) + rises[index] / permittivity[index]
            impedance /= 1 + shunt * impedance
        admittance += 1 / impedance
    first, last = (int(np.abs(lines - end).argmin()) for end in strip)
    on_strip = (modes / np.sqrt(widths)[:, None])[first : last + 1]
    return float(np.linalg.solve(on_strip / admittance @ on_strip.T, np.ones(len(on_strip))).sum())


def permittivities(solids: Solids, levels: Real, *, is_magnetic: bool = False) -> Real:
    """eps_r of the floor and the filling between the `levels`; or 1 / mu_r, which is the same to a magnetic field."""
    middles, values = (levels[1:] + levels[:-1]) / 2, np.ones(len(levels) - 1)
    for each in solids.dielectrics:
        if each.part != "cover":
            within = (each.box.z[0] < middles) & (middles < each.box.z[1])
            values[within] = 1 / each.medium.mu_r if is_magnetic else each.medium.eps_r
    return values


def meshed_patch(
    solids: Solids, levels: Real, step: float, wavelength: float, taken: tuple[Real, Real], axis_with: AxisWith
) -> MeshedPatch:
    """`levels` are the lines across z, and `taken` those across x and y that the cover's edges need.

    The sides give the real patch's capacitance, and so do the ends. The length then makes up for the speed of the wave
    between them: for the mesh's own eps_eff, and for its dispersion, which slows it by (k step)^2 / 24.
    """
    assert solids.probe is not None
    box, offset, section = solids.feed_box, solids.probe.x[0], _CrossSection(solids, levels[levels >= 0])
    inside = overhang(step, float(np.diff(levels).min()))

    def graded(axis: int, centre: float, half: float) -> tuple[MeshAxis, Interval]:
        ends = [Anchor(centre + way * half, step) for way in (-1, 1)]
        probe = [] if axis else [Anchor(centre + float(np.clip(offset, -half, half)), 1.5 * step)]
        meshed = axis_with(axis, [*ends, *probe])
        return meshed, (meshed.homes[ends[0]], meshed.homes[ends[1]])

    along_y, y = graded(1, 0.0, box.y[1] - inside)
    charge, current = (section.exact(along_y.lines, box.y, is_magnetic=each) for each in (False, True))
    side = section.fitted(along_y, y, charge)[1][1]
    along_y, y = graded(1, 0.0, _beside(side, np.abs(taken[1]), step))
    index = math.sqrt(section.on_mesh(along_y.lines, y) / section.on_mesh(along_y.lines, y, is_magnetic=True))
    slowing = index / math.sqrt(charge / current) - 1

    half = box.x[1] - inside
    centre = _clear_centre(np.array([-half, half, offset]), taken[0], step)
    along_x, x = graded(0, centre, half)
    steps = np.diff(along_x.lines[(along_x.lines >= x[0]) & (along_x.lines <= x[1])])
    dispersion = (2 * np.pi * index / wavelength) ** 2 * np.average(steps**2, weights=steps) / 24
    wanted = section.exact(along_x.lines, box.x) * (1 - slowing) - dispersion * 2 * box.x[1] * section.of_plates
    along_x, x = section.fitted(along_x, x, wanted)
    probe = along_x.lines[np.abs(along_x.lines - np.clip(centre + offset, *x)).argmin()]
    return MeshedPatch(Cuboid(x, y, box.z), float(probe), (along_x, along_y))


class _CrossSection:
    """A strip at the patch's height, in the floor and the filling. `of_plates` is what a unit of its width adds."""

    def __init__(self, solids: Solids, levels: Real) -> None:
        self._solids, self._levels, self._height = solids, levels, solids.feed_box.z[0]
        below = levels[1:] < self._height + 10.0**-DECIMALS
        self.of_plates = 1 / float((np.diff(levels) / permittivities(solids, levels))[below].sum())

    def on_mesh(self, lines: Real, strip: Interval, *, is_magnetic: bool = False) -> float:
        media = permittivities(self._solids, self._levels, is_magnetic=is_magnetic)
        return capacitance(lines, self._levels, media, strip, self._height)

    def fitted(self, meshed: MeshAxis, strip: Interval, wanted: float) -> tuple[MeshAxis, Interval]:
        """With the strip's two last lines moved, and no others, until its capacitance is the `wanted` one."""
        first, last = (int(meshed.lines.searchsorted(end)) for end in strip)
        lines, ends, steps = meshed.lines.copy(), [first, last], np.diff(meshed.lines)
        inward, outward = steps[[first, last - 1]], steps[[first - 1, last]]
        growth = np.zeros(2)
        for _ in range(_ROUNDS):
            growth += (wanted - self.on_mesh(lines, strip)) / self.of_plates / 2
            growth = np.clip(growth, -_MOST_SQUEEZED * inward, _MOST_SQUEEZED * outward)
            lines[ends] = np.round(meshed.lines[ends] + growth * [-1, 1], DECIMALS)
            strip = float(lines[first]), float(lines[last])
        moved = dict(zip(meshed.lines[ends].tolist(), strip, strict=True))
        return MeshAxis(lines, {anchor: moved.get(home, home) for anchor, home in meshed.homes.items()}), strip

    def exact(self, lines: Real, strip: Interval, *, is_magnetic: bool = False) -> float:
        """Within the same bounds. It is twice that of one half, as if the strip were midway between them."""
        half, reach, height = (strip[1] - strip[0]) / 2, (lines[-1] - lines[0]) / 2, self._height
        faces = [face for each in self._solids.dielectrics for face in each.box.z]
        levels = np.unique(np.round([*_crowded(0.0, height, self._levels[-1], _FINEST * height), *faces], DECIMALS))
        media = permittivities(self._solids, levels, is_magnetic=is_magnetic)
        return 2 * capacitance(_crowded(0.0, half, reach, _FINEST * height), levels, media, (0.0, half), height)


def _crowded(low: float, edge: float, high: float, finest: float) -> Real:
    """Lines from `low` to `high`, whose steps grow from `finest` at the `edge`."""
    runs = []
    for end in (low, high):
        reach = math.asinh((end - edge) * _GRADING / finest)
        runs.append(edge + finest / _GRADING * np.sinh(np.linspace(0, reach, 2 + int(abs(reach) / _GRADING))))
    return np.concatenate([runs[0][:0:-1], runs[1]])


def _beside(side: float, taken: Real, step: float) -> float:
    """The nearest place that is on one of the `taken` lines, or clear of all. The width matters little."""
    least = _SIDES_APART * step
    clear = [place for place in (side, *(taken - least), *(taken + least)) if (abs(place - taken) > 0.99 * least).all()]
    return round(float(min([*clear, *taken], key=lambda place: abs(place - side))), DECIMALS)


def _clear_centre(places: Real, taken: Real, step: float) -> float:
    """The least move of the `places`, all together, that brings them clear of the `taken` lines, or most nearly so."""
    moves = np.array(sorted(np.arange(-24, 25) / 24 * _MOST_MOVED * step, key=abs))
    distances = np.abs(moves[:, None, None] + places[:, None] - taken)
    return float(moves[distances.min(axis=(1, 2), initial=_ENDS_APART * step).argmax()])
