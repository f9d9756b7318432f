"""Pattern cuts of any far field, and the beamwidths and side lobes read from them. Angles are in radians.

The E plane is phi = 0 and the H plane phi = 90 degrees. A negative theta lies in the opposite half of the plane.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from fpcpipe.antenna.sampled_curve import SampledCurve
from fpcpipe.model.response import Complex, Real
from fpcpipe.model.results import Cut

# From theta and phi (N,) to (E_phi, E_theta) as (N, 2), scaled so that the squared magnitude is the gain.
FarField = Callable[[Real, Real], Complex]
_Half = tuple[str, int]  # a plane's name, and the sign of theta

_PLANES = {"E": 0.0, "H": math.pi / 2, "diagonal": math.pi / 4}
PLANE_ANGLES = np.array(list(_PLANES.values()))
_HORIZON = math.radians(89.9)
_FLOOR = 1e-10  # -100 dBi stands for a null
_ROUNDS = 40
_MOST_SAMPLES = 3000  # in a noisy pattern every new sample makes a new lobe


@dataclass(frozen=True)
class Beam:
    """One plane's half-power width, its highest side lobe relative to the beam, and why there is no width."""

    cut: Cut
    width: float | None = None
    sidelobe: float | None = None
    reason: str = ""


def beams(far_field: FarField, *, mirrored: bool, rough_width: float, step_deg: float = 3.0) -> dict[str, Beam]:
    """The E, H and diagonal plane of the upper half space; the last has its cut alone.

    A `mirrored` pattern is even about both principal planes, and its cuts hold theta >= 0 only. The first samples are
    close out to `rough_width`, a guess of the full beamwidth, and never more than `step_deg` apart. Lobes hide between
    coarser samples, so an aperture D across needs a step of about an eighth of wavelength / D. A beam that leans by
    less than half of the first step is read as peaking at broadside.
    """
    near = min(rough_width, 16 * math.radians(step_deg)) * np.linspace(0, 1, 17)
    far = np.radians(np.append(np.arange(step_deg, 90.0, step_deg), 90 - step_deg / 2))
    start = np.concatenate([near, far[far > near[-1] + min(0.01, far[0] / 2)]])
    start = np.append(start[start < _HORIZON], _HORIZON)
    signs, gains = (1,) if mirrored else (1, -1), _SampledGains(far_field)
    gains.sample({(name, sign): start.tolist() for name in _PLANES for sign in signs})
    planes = [_PrincipalPlane(gains, name, signs, start) for name in "EH"]
    unsettled = planes
    for _ in range(_ROUNDS):  # they are refined together, as each call of the far field has a fixed cost
        gains.sample({half: angles for plane in unsettled for half, angles in plane.read().items()})
        if not (unsettled := [plane for plane in unsettled if plane.refine()]):
            break
    return {plane.name: plane.beam() for plane in planes} | {"diagonal": Beam(gains.cut("diagonal"))}


def co_and_cross(far_field: FarField, plane: str, theta: Real) -> tuple[Real, Real]:
    """The gains (N,) at signed angles (N,) in a plane, by Ludwig's third definition (eq. C6 of docs/theory.md)."""
    return _co_and_cross(far_field, np.full(len(theta), _PLANES[plane]), theta)


def _co_and_cross(far_field: FarField, plane_angle: Real, theta: Real) -> tuple[Real, Real]:
    phi = plane_angle + np.where(theta < 0, np.pi, 0.0)
    (e_phi, e_theta), cos, sin = far_field(np.abs(theta), phi).T, np.cos(phi), np.sin(phi)
    return np.abs(e_theta * cos - e_phi * sin) ** 2, np.abs(e_theta * sin + e_phi * cos) ** 2


class _SampledGains:
    """The co- and cross-polar gain in each plane, at the signed angles that were asked for."""

    def __init__(self, far_field: FarField) -> None:
        self._far_field = far_field
        self._samples: dict[str, dict[float, tuple[float, float]]] = {name: {} for name in _PLANES}

    def sample(self, from_broadside: dict[_Half, list[float]]) -> None:
        """In one call of the far field."""
        places = [(name, sign * angle) for (name, sign), angles in from_broadside.items() for angle in angles]
        if places:
            plane_angle, theta = np.array([(_PLANES[name], angle) for name, angle in places]).T
            gains = np.transpose(_co_and_cross(self._far_field, plane_angle, theta)).tolist()
            for (name, angle), (co, cross) in zip(places, gains, strict=True):
                self._samples[name].setdefault(angle, (co, cross))

    def co_polar(self, name: str, sign: int, from_broadside: Real) -> Real:
        """At angles that are sampled already."""
        return np.array([self._samples[name][sign * angle][0] for angle in from_broadside.tolist()])

    def count(self, name: str) -> int:
        return len(self._samples[name])

    def cut(self, name: str) -> Cut:
        theta, gains = zip(*sorted(self._samples[name].items()), strict=True)
        co, cross = (10 * np.log10(np.maximum(gains, _FLOOR))).round(3).T.tolist()
        return Cut(name, tuple(np.degrees(theta).round(5).tolist()), tuple(co), tuple(cross))


class _PrincipalPlane:
    """The co-polar gain on each side of broadside, sampled where its beam and lobes need it."""

    def __init__(self, gains: _SampledGains, name: str, signs: tuple[int, ...], start: Real) -> None:
        self._gains, self.name = gains, name
        self._halves = {(name, sign): SampledCurve(partial(gains.co_polar, name, sign), start) for sign in signs}
        self._peak = 0.0
        self._sides: dict[_Half, _BeamSide] = {}

    def read(self) -> dict[_Half, list[float]]:
        """Read the beam from the present samples, and return the angles that would improve it."""
        self._peak = max(curve.y[_main_top(curve)] for curve in self._halves.values())
        self._sides = {half: _read(curve, self._peak) for half, curve in self._halves.items()}
        return {half: curve.unknown(self._sides[half].wanted) for half, curve in self._halves.items()}

    def refine(self) -> bool:
        """Take in those angles, once they are sampled; False if the plane needs no further round."""
        added = [curve.add(self._sides[half].wanted) for half, curve in self._halves.items()]
        return any(added) and self._gains.count(self.name) <= _MOST_SAMPLES

    def beam(self) -> Beam:
        cut, sides = self._gains.cut(self.name), self._sides.values()
        if self._halves[self.name, 1].y[0] < self._peak / 2:
            return Beam(cut, reason="broadside is more than 3 dB below the beam, which is conical")
        edges = [side.edge for side in sides if side.edge is not None]
        if len(edges) < len(sides):
            return Beam(cut, reason="the pattern stays above half power out to the horizon")
        return Beam(cut, 2 * sum(edges) / len(edges), max(side.lobe for side in sides) / self._peak or None)


def _main_top(half: SampledCurve) -> int:
    """The highest sample between broadside and the first fall to half of the highest so far."""
    fallen = np.flatnonzero(half.y < np.maximum.accumulate(half.y) / 2)
    return int(np.argmax(half.y[: fallen[0] if fallen.size else None]))


class _BeamSide(NamedTuple):
    edge: float | None  # the half-power angle
    lobe: float  # the gain of the highest side lobe; 0 for none
    wanted: list[float]  # the angles that would improve both


def _read(half: SampledCurve, peak: float) -> _BeamSide:
    """One side of a beam whose highest gain is `peak`, as the present samples show it."""
    y, top = half.y, _main_top(half)
    wanted = half.peak(top, 1e-4).wanted if 0 < top < len(y) - 1 else []
    fallen = top + np.flatnonzero(y[top:] < peak / 2)
    if not fallen.size or fallen[0] == 0:
        return _BeamSide(None, 0.0, wanted)
    edge, more = half.crossing(int(fallen[0]) - 1, peak / 2, 3e-3)
    rising = np.diff(y) > 0
    lobes = [int(at) + 1 for at in np.flatnonzero(rising & ~np.append(rising[1:], False)) if at >= fallen[0]]
    for lobe in lobes:
        more += half.peak(lobe, 2e-3).wanted if lobe < len(y) - 1 else []
    return _BeamSide(edge, float(y[lobes].max(initial=0.0)), wanted + more)
