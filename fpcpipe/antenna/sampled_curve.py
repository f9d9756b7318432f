"""A costly positive function of one variable, sampled where its peaks and level crossings need it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fpcpipe.antenna.lagrange import lagrange_weights, stencil
from fpcpipe.model.response import Real

_FINE = np.linspace(0, 1, 129)
_STEEP = 30.0  # a ratio between neighbours beyond which one may lie in a null, where no polynomial fits 1 / y


class SampledCurve:
    """Samples `y` at rising `x`. Guesses interpolate 1 / y, which is a parabola across a simple resonance."""

    def __init__(self, function: Callable[[Real], Real], start: ArrayLike) -> None:
        self._function = function
        self.x: Real = np.empty(0)
        self.y: Real = np.empty(0)
        self.add(start)

    def add(self, points: ArrayLike) -> bool:
        """Evaluate the points in one call; False if none of them is new."""
        new = np.unique(np.asarray(points, float))
        new = new[np.diff(new, prepend=-np.inf) > 1e-13 * np.abs(new)]
        new = new[(np.abs(new[:, None] - self.x) > 1e-13 * np.abs(self.x)).all(axis=1)]
        if not new.size:
            return False
        x, y = np.append(self.x, new), np.append(self.y, np.maximum(self._function(new), 1e-100))
        order = np.argsort(x)
        self.x, self.y = x[order], y[order]
        return True

    def climb(self, start: int) -> int:
        """The index of the local maximum that lies uphill from sample `start`."""
        while True:
            first = max(start - 1, 0)
            best = first + int(np.argmax(self.y[first : start + 2]))
            if self.y[best] <= self.y[start]:
                return start
            start = best

    def peak(self, index: int, tolerance: float) -> tuple[float, list[float]]:
        """Where the maximum next to an inner sample lies, and what to sample to know its value to `tolerance`."""
        x, y = self.x[index - 1 : index + 2], self.y[index - 1 : index + 2]
        points, inverse = self._interpolate(index - 1, index + 1)
        least = int(np.clip(np.argmin(inverse), 1, len(points) - 2))
        before, at, after = inverse[least - 1 : least + 2]  # a parabola through these places the peak
        bend = before - 2 * at + after
        shift = float(np.clip((before - after) / (2 * bend), -1, 1)) if bend > 0 else 0.0
        place = float(points[least] + shift * (points[1] - points[0]))
        wanted = [float(x[1] + x[side]) / 2 for side in (0, 2) if y[side] < y[1] / 2]
        inverse_peak = at - bend * shift**2 / 2
        if inverse_peak * y[1] < 1 - tolerance:
            wanted.append(place)
        return place, wanted

    def crossing(self, index: int, level: float, tolerance: float) -> tuple[float, list[float]]:
        """Where y passes `level` after sample `index`, and what to sample until one is within `tolerance` of it."""
        x, y = self.x[index : index + 2], self.y[index : index + 2]
        points, inverse = self._interpolate(index, index + 1)
        excess = (inverse * level - 1) * (1 if y[0] > y[1] else -1)
        after = int(np.clip(np.argmax(excess >= 0), 1, None))
        place = float(np.interp(0, excess[after - 1 : after + 1], points[after - 1 : after + 1]))
        if np.abs(y / level - 1).min() <= tolerance:
            return place, []
        return place, [place, float(x.mean())] if y.max() > _STEEP * y.min() else [place]

    def _interpolate(self, first: int, last: int) -> tuple[Real, Real]:
        """Close points from sample `first` to sample `last`, and the guess of 1 / y at each."""
        least = self.y[first : last + 1].max() / _STEEP
        used = [at for at in stencil(self.x, first, last, 2) if first <= at <= last or self.y[at] > least]
        start, width = self.x[first], self.x[last] - self.x[first]
        return start + width * _FINE, lagrange_weights((self.x[used] - start) / width, _FINE) @ (1 / self.y[used])
