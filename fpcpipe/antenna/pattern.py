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
    return {name: _PatternPlane(far_field, name).beam(start, mirrored) for name in _PLANES}


def co_and_cross(far_field: FarField, plane: str, theta: Real) -> tuple[Real, Real]:
    """The gains (N,) at signed angles (N,) in a plane, by Ludwig's third definition (eq. C6 of docs/theory.md)."""
    phi = _PLANES[plane] + np.where(theta < 0, np.pi, 0.0)
    e_phi, e_theta = far_field(np.abs(theta), phi).T
    co, cross = e_theta * np.cos(phi) - e_phi * np.sin(phi), e_theta * np.sin(phi) + e_phi * np.cos(phi)
    return np.abs(co) ** 2, np.abs(cross) ** 2


class _PatternPlane:
    """The gain along one plane, sampled where its beam and lobes need it."""

    def __init__(self, far_field: FarField, name: str) -> None:
        self._far_field, self._name = far_field, name
        self._samples: dict[float, tuple[float, float]] = {}

    def beam(self, start: Real, mirrored: bool) -> Beam:
        halves = [SampledCurve(partial(self._co_polar, sign), start) for sign in ((1,) if mirrored else (1, -1))]
        if self._name == "diagonal":
            return Beam(self._cut())
        for _ in range(_ROUNDS):
            peak = max(half.y[_main_top(half)] for half in halves)
            sides = [_read(half, peak) for half in halves]
            added = [half.add(side.wanted) for half, side in zip(halves, sides, strict=True)]
            if not any(added) or len(self._samples) > _MOST_SAMPLES:
                break
        if halves[0].y[0] < peak / 2:
            return Beam(self._cut(), reason="broadside is more than 3 dB below the beam, which is conical")
        edges = [side.edge for side in sides if side.edge is not None]
        if len(edges) < len(halves):
            return Beam(self._cut(), reason="the pattern stays above half power out to the horizon")
        return Beam(self._cut(), 2 * sum(edges) / len(edges), max(side.lobe for side in sides) / peak or None)

    def _co_polar(self, sign: int, from_broadside: Real) -> Real:
        """The gain on one side of broadside. Both polarisations are kept for the cut."""
        theta = sign * from_broadside
        co, cross = co_and_cross(self._far_field, self._name, theta)
        self._samples.update(zip(theta.tolist(), zip(co.tolist(), cross.tolist(), strict=True), strict=True))
        return co

    def _cut(self) -> Cut:
        theta = sorted(self._samples)
        co, cross = np.round(10 * np.log10(np.maximum([self._samples[angle] for angle in theta], _FLOOR)), 3).T.tolist()
        return Cut(self._name, tuple(np.round(np.degrees(theta), 5).tolist()), tuple(co), tuple(cross))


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
