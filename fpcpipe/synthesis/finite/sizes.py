"""The search over sizes. Gain does not rise steadily with size, so none is passed over that might be the answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from fpcpipe.errors import KeyedError
from fpcpipe.io.wording import length_text
from fpcpipe.model.tradeoffs import Contender
from fpcpipe.synthesis.finite import practice
from fpcpipe.synthesis.finite.covers import FEWEST_CELLS, Covers, covers_within, size_step
from fpcpipe.synthesis.finite.matching import matcher_for
from fpcpipe.synthesis.finite.trial import Trial
from fpcpipe.synthesis.finite.tuning import Tuner, best_trial, highest_gain
from fpcpipe.synthesis.specification import NO_ELEMENT, Specification

Progress = Callable[[str], None]

LARGEST = 8.0  # wavelengths: where a search ends that is given no size

_SMALLEST = 0.95  # wavelengths: less is no cavity, and has no room for a feed
_MOST_EFFICIENCY = 1.5  # of the cover's area: the smallest antennas radiate from their sides as well
_RIPPLE_DB = 1.0  # how far the gain may outrun the area from one size to the next
_STALLED = 1.7  # the search ends this many times above the best size so far
_GROWTH = 1.08  # the least ratio of two sizes that are only compared
_SPARE_DB, _NEAR_ENOUGH_DB = 0.04, 0.12
_NARROWINGS, _NARROWEST = 4, 0.015


@dataclass(frozen=True)
class Finalist:
    """The best antenna of one size. `trial` is unsolved again, since a solved one holds its matrices."""

    trial: Trial
    figures: Contender
    merit: float

    @property
    def side(self) -> float:
        return self.trial.covers.side


class SizeSearch:
    """Sides are those of the cells, without the margins, in metres."""

    def __init__(self, spec: Specification, progress: Progress) -> None:
        self._spec, self.progress, self._matcher = spec, progress, matcher_for(spec)
        self._step, self._margins = size_step(spec), 2 * practice.margin(spec)
        self.finalists: list[Finalist] = []
        self.compared: list[Finalist] = []  # of another kind of cover, which cannot be chosen
        self._by_side: dict[float, Finalist] = {}
        self._fewest = max(FEWEST_CELLS, math.ceil(_SMALLEST * spec.wavelength / self._step))
        self._smallest = self._fewest * self._step
        self.is_limited = spec.size is not None or isinstance(spec.ground, tuple)
        self.largest = self._largest_side()
        self.largest_size = self.largest + self._margins

    def smallest_that_meets(self) -> Finalist | None:
        """The antenna that has the gain and keeps the limits."""
        assert self._spec.gain_dbi is not None
        side = self.within_limits(math.floor(self.side_for(self._spec.gain_dbi) / self._step) * self._step)
        while not self.meets(found := self.best(side)):
            last = _STALLED * self._last_hope(self._spec.gain_dbi)
            if side >= self.largest or side + self._step > last:
                return None
            shortfall = self._spec.gain_dbi - found.figures.gain_dbi - _RIPPLE_DB
            needed = min(side * 10 ** (shortfall / 20), last)
            cells = max(math.floor(needed / self._step), round(side / self._step) + 1)
            side = self.within_limits(cells * self._step)
        found = self._narrowed(found)
        if len(self.finalists) < 3 or found.side == max(self._by_side):  # what more size would give
            self.best(self.within_limits(max(found.side + self._step, _GROWTH * found.side)))
        return found

    def highest(self) -> Finalist | None:
        """The best that keeps the limits. It goes down in size until the area alone rules out a better one."""
        side = self.largest
        while True:
            side = self.best(side).side
            leader, smaller = self.leader(), min(side / _GROWTH, (math.ceil(side / self._step - 1e-6) - 1) * self._step)
            if side <= self._smallest * (1 + 1e-6) or (leader and smaller < self.side_for(leader.figures.gain_dbi)):
                return leader
            side = max(smaller, self._smallest)

    def nearest(self) -> Finalist | None:
        """After a search that fell short: the highest gain, with a look at the sizes that it passed over."""
        if self.is_limited:
            return self.highest()
        if leader := self.leader():
            for side in (leader.side - self._step, leader.side + self._step):
                self.best(self.within_limits(side))
        return self.leader()

    def leader(self) -> Finalist | None:
        """The best so far that keeps the limits. A larger one must be clearly better."""
        leader = None
        for each in sorted(self.finalists, key=lambda finalist: finalist.side):
            if not each.figures.fault and (leader is None or each.merit > leader.merit + _SPARE_DB):
                leader = each
        return leader

    def side_for(self, gain_dbi: float, efficiency: float = _MOST_EFFICIENCY) -> float:
        """By default, the side below which the search does not expect that gain."""
        return self._spec.aperture_side(gain_dbi, efficiency) - self._margins

    def best(self, side: float) -> Finalist:
        """The highest gain within that side. Its search starts from the nearest size that is known."""
        covers = covers_within(self._spec, side)
        if covers.side not in self._by_side:
            nearest = min(self._by_side.values(), key=lambda each: abs(each.side - covers.side), default=None)
            self._by_side[covers.side] = self.tune(covers, highest_gain, nearest.trial if nearest else None)
        return self._by_side[covers.side]

    def tune(self, covers: Covers, tuner: Tuner, start: Trial | None) -> Finalist:
        trial = best_trial(covers, tuner, self._matcher, start)
        finalist = Finalist(replace(trial), _contender(trial), trial.merit)
        self.finalists.append(finalist)
        self.progress(_line(finalist.figures))
        return finalist

    def _last_hope(self, gain_dbi: float) -> float:
        """The side at which the gain last rose, or the first that had it and only broke a limit."""
        sufficient = [each.side for each in self.finalists if each.figures.gain_dbi >= gain_dbi]
        return min(sufficient, default=max(self.finalists, key=lambda each: each.figures.gain_dbi).side)

    def _narrowed(self, found: Finalist) -> Finalist:
        """Between the smallest size that meets the target and the largest below it that does not."""
        assert self._spec.gain_dbi is not None
        for _ in range(_NARROWINGS):
            spare = found.figures.gain_dbi - self._spec.gain_dbi - _SPARE_DB
            low = max((side for side in self._by_side if side < found.side), default=None)
            if low is None:
                side = found.side * 10 ** (-spare / 20)
            elif (missed := self._by_side[low].figures).fault:
                side = (low + found.side) / 2
            else:
                side = found.side - (found.side - low) * spare / (found.figures.gain_dbi - missed.gain_dbi)
            side = covers_within(self._spec, max(side, self._smallest)).side
            if low is not None and side <= low:
                side = covers_within(self._spec, low + self._step).side
            if spare < _NEAR_ENOUGH_DB - _SPARE_DB or side > found.side * (1 - _NARROWEST):
                break
            if self.meets(smaller := self.best(side)):
                found = smaller
        return found

    def meets(self, finalist: Finalist) -> bool:
        return not finalist.figures.fault and finalist.figures.gain_dbi >= (self._spec.gain_dbi or -math.inf)

    def within_limits(self, side: float) -> float:
        return min(max(side, self._smallest), self.largest)

    def _largest_side(self) -> float:
        spec = self._spec
        limits = {"size": spec.size or max(LARGEST * spec.wavelength, self._smallest + self._margins)}
        if isinstance(spec.ground, tuple):
            limits["ground"] = min(spec.ground)
        key = min(limits, key=limits.__getitem__)
        if limits[key] - self._margins < self._smallest * (1 - 1e-6):
            least = "slab" if spec.element == NO_ELEMENT else f"cover, of {self._fewest} cells a side"
            with_margins = " with its margins" if self._margins else ""
            raise KeyedError(
                key, f"the smallest {least}, is {length_text(self._smallest + self._margins)}{with_margins}"
            )
        return limits[key] - self._margins


def _contender(trial: Trial) -> Contender:
    """The gain is rounded down, so that one which seems to meet the target does."""
    bandwidth, lobe = trial.gain_bw_pct, trial.side_lobe_db
    return Contender(
        cells=trial.covers.cells,
        size_mm=round(1e3 * trial.covers.size, 3),
        gain_dbi=math.floor(1000 * trial.gain_dbi) / 1000,
        gain_bw_pct=None if bandwidth is None else round(bandwidth, 2),
        side_lobe_db=None if lobe is None else round(lobe, 2),
        sheets=len(trial.case.cell.sheets),
        fault=trial.fault,
    )


def _line(figures: Contender) -> str:
    cover = f"{figures.cells[0]} x {figures.cells[1]} cells" if figures.cells else "slab"
    parts = [f"{figures.gain_dbi:.2f} dBi"]
    if figures.gain_bw_pct is not None:
        parts.append(f"gain bandwidth {figures.gain_bw_pct:.1f} %")
    if figures.side_lobe_db is not None:
        parts.append(f"side lobes {figures.side_lobe_db:.1f} dB")
    fault = f"; ruled out by its {figures.fault}" if figures.fault else ""
    return f"{figures.size_mm:g} mm, {'two sheets of ' * (figures.sheets == 2)}{cover}: {', '.join(parts)}{fault}"
