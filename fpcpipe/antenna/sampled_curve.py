"""A costly positive function of one variable, sampled where its peaks and level crossings need it."""

import math
from bisect import bisect, insort
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fpcpipe.antenna.lagrange import power_series, stencil
from fpcpipe.model.response import Real

_STEPS, _MOST_NODES = 128, 8
_POWERS = np.vander(np.linspace(0, 1, _STEPS + 1), _MOST_NODES, increasing=True)
_STEEP = 30.0  # a ratio between neighbours beyond which one may lie in a null, where no polynomial fits 1 / y
_SAME_PLACE, _LEAST = 1e-13, 1e-100


class CurvePeak(NamedTuple):
    """A guess of where a maximum lies and how high it is, and what to sample to know it better."""

    place: float
    height: float
    wanted: list[float]


class SampledCurve:
    """Samples `y` at rising `x`. Guesses interpolate 1 / y, which is a parabola across a simple resonance.

    A crossing also draws on this many `neighbours`. More of them save samples, but only if the function has no noise.
    A peak draws on two, which keeps its place within the drift that stored baselines allow.
    """

    def __init__(self, function: Callable[[Real], Real], start: ArrayLike, neighbours: int = 2) -> None:
        self._function, self._neighbours = function, neighbours
        self.x: Real = np.empty(0)
        self.y: Real = np.empty(0)
        self.add(start)

    def unknown(self, points: ArrayLike) -> list[float]:
        """Those of the points that differ from the samples, and from each other, by more than rounding."""
        known, new = self.x.tolist(), []
        for point in sorted(np.ravel(points).tolist()):
            after, gap = bisect(known, point), _SAME_PLACE * abs(point)
            if (not after or point - known[after - 1] > gap) and (after == len(known) or known[after] - point > gap):
                insort(known, point)
                new.append(point)
        return new

    def add(self, points: ArrayLike) -> bool:
        """Evaluate the points in one call; False if none of them is new."""
        if not (new := self.unknown(points)):
            return False
        values = np.maximum(self._function(np.array(new, float)), _LEAST)
        x, y = np.concatenate([self.x, new]), np.concatenate([self.y, values])
        order = x.argsort()
        self.x, self.y = x[order], y[order]
        return True

    def climb(self, start: int) -> int:
        """The index of the local maximum that lies uphill from sample `start`."""
        while True:
            first = max(start - 1, 0)
            best = first + int(self.y[first : start + 2].argmax())
            if self.y[best] <= self.y[start]:
                return start
            start = best

    def peak(self, index: int, tolerance: float) -> CurvePeak:
        """The maximum next to an inner sample. Nothing is wanted once that sample is within `tolerance` of it."""
        x, y = self.x[index - 1 : index + 2].tolist(), self.y[index - 1 : index + 2].tolist()
        inverse = self._interpolate(index - 1, index + 1, 2)
        least = min(max(int(inverse.argmin()), 1), _STEPS - 1)
        before, at, after = inverse[least - 1 : least + 2].tolist()  # a parabola through these places the peak
        bend = before - 2 * at + after
        shift = min(max((before - after) / (2 * bend), -1), 1) if bend > 0 else 0.0
        place = x[0] + (x[2] - x[0]) * (least + shift) / _STEPS
        wanted = [(x[1] + x[side]) / 2 for side in (0, 2) if y[side] < y[1] / 2]
        inverse_peak = at - bend * shift**2 / 2
        if inverse_peak * y[1] < 1 - tolerance:
            wanted.append(place)
        return CurvePeak(place, 1 / inverse_peak if inverse_peak > 0 else math.inf, wanted)

    def crossing(self, index: int, level: float, tolerance: float) -> tuple[float, list[float]]:
        """Where y passes `level` after sample `index`, and what to sample until one is within `tolerance` of it."""
        x, y = self.x[index : index + 2].tolist(), self.y[index : index + 2].tolist()
        excess = (self._interpolate(index, index + 1, self._neighbours) - 1 / level) * (1 if y[0] > y[1] else -1)
        after = max(int((excess >= 0).argmax()), 1)
        steps = float(np.interp(0, excess[after - 1 : after + 1], [after - 1, after]))
        place = x[0] + (x[1] - x[0]) * steps / _STEPS
        if min(abs(value / level - 1) for value in y) <= tolerance:
            return place, []
        return place, [place, sum(x) / 2] if max(y) > _STEEP * min(y) else [place]

    def _interpolate(self, first: int, last: int, neighbours: int) -> Real:
        """The guess of 1 / y in _STEPS even steps from sample `first` to sample `last`."""
        x, y = self.x.tolist(), self.y.tolist()
        least = max(y[first : last + 1]) / _STEEP
        used = [at for at in stencil(x, first, last, neighbours) if first <= at <= last or y[at] > least]
        nodes = [(x[at] - x[first]) / (x[last] - x[first]) for at in used]
        return _POWERS[:, : len(used)] @ power_series(nodes, [1 / y[at] for at in used])
