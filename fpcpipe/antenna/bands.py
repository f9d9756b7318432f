"""The peak of any curve over frequency and its half-power points, found by sampling only where they need it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fpcpipe.antenna.sampled_curve import SampledCurve
from fpcpipe.model.response import Real

_ROUNDS = 80
_RIPPLE = 1.005  # a peak must stand this far above the ends of the search, or noise in the data would make one
_NARROWEST_CUSP = 0.1  # steps; anything narrower is taken for noise
_BOLDEST_GUESS = 1.5  # of a peak, over the highest sample


class SearchLimit(NamedTuple):
    """A frequency in Hz at which a search stops. `cause` completes the clause "where ..."."""

    frequency: float
    cause: str = "the search ends"

    def __str__(self) -> str:
        return f"{_ghz(self.frequency)}, where {self.cause}"


class BandTolerance(NamedTuple):
    """How near in value, relatively, the nearest sample must be to the peak, and to an edge, which is interpolated.

    No polynomial finds the tip of a cusp. For that, the peak's neighbours must exceed the share `beside_peak` of it.
    """

    peak: float
    edge: float
    beside_peak: float = 0.0


@dataclass(frozen=True)
class BandSearch:
    """In Hz: the peak lies within `reach` of `centre`, each edge within `reach` of the peak, and all within limits."""

    centre: float
    reach: float
    low: SearchLimit
    high: SearchLimit

    def clip(self, frequency: Real) -> Real:
        return np.clip(frequency, self.low.frequency, self.high.frequency)

    def around(self, frequency: float) -> tuple[SearchLimit, SearchLimit]:
        """The lower and upper limit within reach of a frequency."""
        reach = 1.1 * self.reach
        return max(self.low, SearchLimit(frequency - reach)), min(self.high, SearchLimit(frequency + reach))


@dataclass(frozen=True)
class HalfPowerBand:
    """Frequencies in Hz, and None for what does not exist. `reason` then completes the sentence "The curve ..."."""

    curve: SampledCurve
    peak: float | None = None
    level: float | None = None
    low: float | None = None
    high: float | None = None
    reason: str = ""

    @property
    def width(self) -> float | None:
        return None if self.low is None or self.high is None else self.high - self.low

    @property
    def marks(self) -> Real:
        """The peak, if any, between its edges if it has both: one alone gives no figure."""
        marks = (self.peak,) if self.width is None else (self.low, self.peak, self.high)
        return np.array([mark for mark in marks if mark is not None])

    @property
    def decisive_samples(self) -> Real:
        """The frequencies of the samples nearest to the `marks`."""
        return self.curve.x[np.abs(self.curve.x[:, None] - self.marks).argmin(axis=0)]

    @property
    def second_peak(self) -> float | None:
        """The highest sample outside the band, if the curve rises above half of the peak again there."""
        if self.low is None or self.high is None or self.level is None:
            return None
        outside = np.where((self.curve.x < self.low) | (self.curve.x > self.high), self.curve.y, 0)
        return float(self.curve.x[np.argmax(outside)]) if outside.max() > 0.51 * self.level else None


def find_band(
    curve: SampledCurve,
    search: BandSearch,
    step: float,
    tolerance: float,
    narrowed: Callable[[SampledCurve, BandSearch], BandSearch] | None = None,
) -> HalfPowerBand:
    """The unbroken band above half of its own highest value, on the hill that `search.centre` stands on.

    `step` (Hz) resolves that hill. `tolerance` is that of the peak's value. Samples are added to the curve.
    Before each round, `narrowed` may end the search sooner for what the samples have shown.
    """
    for _ in range(_ROUNDS):
        search = narrowed(curve, search) if narrowed else search
        band, wanted = read_band(curve, search, step, BandTolerance(tolerance, 30 * tolerance))
        if not curve.add(wanted):
            return band
    return HalfPowerBand(curve, reason="is too ragged for its peak and half-power points to be found")


def read_band(
    curve: SampledCurve, search: BandSearch, step: float, tolerance: BandTolerance
) -> tuple[HalfPowerBand, list[float]]:
    """The band as the present samples show it, and the samples that would improve it."""
    x, y = curve.x, curve.y
    low, high = search.around(search.centre)
    first, last = _within(x, low, high)
    top = min(max(curve.climb(int(np.abs(x - search.centre).argmin())), first), last)
    while True:  # move to the highest hump that no dip below half power cuts off
        left, right = _hill(curve, top, search, y[top] / 2)
        start, stop = max(left, first), min(right, last)
        best = start + int(y[start : stop + 1].argmax())
        if y[best] <= y[top]:
            break
        top = best

    for end, limit, other_end, other_limit in ((first, low, last, high), (last, high, first, low)):
        if left <= end <= right and y[top] < _RIPPLE * y[end]:
            reason = f"has no peak between {_ghz(low.frequency)} and {_ghz(high.frequency)}; it is highest at {limit}"
            wanted = _toward(x[end], limit.frequency, search.centre, step)
            wanted = wanted or _toward(x[other_end], other_limit.frequency, search.centre, step)
            return HalfPowerBand(curve, reason=reason), wanted

    peak, height, wanted = curve.peak(top, tolerance.peak)
    for side in (top - 1, top + 1):
        if y[side] < tolerance.beside_peak * y[top] and abs(x[side] - x[top]) > _NARROWEST_CUSP * step:
            wanted.append((x[side] + x[top]) / 2)
    half = y[top] / 2
    if wanted:  # aiming the edges at the peak that the next round will find often saves a round
        half = min(max(height / 2, half), _BOLDEST_GUESS * half)
        left, right = _hill(curve, top, search, half)
    wanted += _at_other_turns(curve, top, max(start, 1), min(stop, len(x) - 2), tolerance.peak)
    low, high = search.around(x[top])
    edges, reasons = {}, []
    for way, end, beyond, limit in (("down", left, left - 1, low), ("up", right, right + 1, high)):
        if 0 <= beyond < len(x) and y[beyond] <= half:
            edges[way], more = curve.crossing(min(beyond, end), half, tolerance.edge)
            wanted += more
        else:
            wanted += _toward(x[end], limit.frequency, search.centre, step)
            reasons.append(f"{way} to {limit}")
    reason = f"stays above half of its peak {', and '.join(reasons)}" if reasons else ""
    return HalfPowerBand(curve, peak, float(y[top]), edges.get("down"), edges.get("up"), reason), wanted


def _at_other_turns(curve: SampledCurve, top: int, first: int, last: int, tolerance: float) -> list[float]:
    """Samples that settle whether another hump in the band is higher, or a dip in it falls below half."""
    x, y, wanted = curve.x.tolist(), curve.y.tolist(), []
    for at in range(first, last + 1):
        if at != top and y[at] > max(y[at - 1], y[at + 1], 0.7 * y[top]):
            wanted += curve.peak(at, tolerance).wanted
        elif y[at] < min(y[at - 1], y[at + 1]):
            wanted += [(x[at] + x[side]) / 2 for side in (at - 1, at + 1) if y[side] - y[at] > y[at] - y[top] / 2]
    return wanted


def _hill(curve: SampledCurve, top: int, search: BandSearch, level: float) -> tuple[int, int]:
    """The first and last sample of the run around `top` that stays above a level."""
    first, last = _within(curve.x, *search.around(curve.x[top]))
    left = right = top
    while left > first and curve.y[left - 1] > level:
        left -= 1
    while right < last and curve.y[right + 1] > level:
        right += 1
    return left, right


def _within(x: Real, low: SearchLimit, high: SearchLimit) -> tuple[int, int]:
    """The first and last sample between two limits."""
    return int(x.searchsorted(low.frequency)), int(x.searchsorted(high.frequency, side="right")) - 1


def _toward(start: float, limit: float, centre: float, step: float) -> list[float]:
    """The next two samples from `start` toward a limit, in steps that grow with the distance from the centre."""
    stride = max(step, abs(start - centre) / 5)
    distances = np.minimum([stride, 2 * stride], abs(limit - start))
    return [limit if part == abs(limit - start) else start + np.copysign(part, limit - start) for part in distances]


def _ghz(frequency: float) -> str:
    return f"{frequency / 1e9:.4g} GHz"
