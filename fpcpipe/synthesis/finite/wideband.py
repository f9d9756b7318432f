"""Two sheets for the widest band that a gain and a size allow, beside what one sheet gives."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fpcpipe.model.response import Real
from fpcpipe.synthesis.finite.covers import covers_within
from fpcpipe.synthesis.finite.sizes import Finalist, Progress, SizeSearch
from fpcpipe.synthesis.finite.trial import Trial
from fpcpipe.synthesis.finite.tuning import SEED, highest_gain
from fpcpipe.synthesis.specification import Specification

_EFFICIENCY = 0.5  # of the cover's area, without a size: a band needs more area than the gain alone
_SHARES = np.linspace(0.85, 1.15, 121)  # of the design frequency, which is the middle one
_DEEPEST_DB, _SOFTNESS_DB = 2.6, 0.2  # a dip must stay clear of 3 dB, or a small error would cut the band in two
_SPARE_DB = 0.05
_BREACH_WEIGHT = 5.0
_PROBE_STEP, _FIRST_REACH, _MOST_REACH, _LEAST_REACH = 0.12, 0.5, 0.8, 0.04  # in the settings
_ROUNDS = 10


def widest(spec: Specification, search: SizeSearch) -> Finalist | None:
    """None if two sheets of that size cannot have the gain within the limits."""
    assert spec.gain_dbi is not None
    side = search.largest if spec.size else search.within_limits(search.side_for(spec.gain_dbi, _EFFICIENCY))
    search.compared += _single_sheets(replace(spec, sheets=1), side, search.progress)
    covers = covers_within(spec, side)
    found = search.tune(covers, widest_band, None)
    if not search.meets(found):  # it may have started too far from any that has the gain
        found = search.tune(covers, highest_gain, None)
        if search.meets(found) and search.meets(wider := search.tune(covers, widest_band, found.trial)):
            return wider
    return found if search.meets(found) else None


def _single_sheets(spec: Specification, side: float, progress: Progress) -> list[Finalist]:
    """The smallest that has the gain, and the widest band at this side and halfway, where the rim broadens it more."""
    search = SizeSearch(spec, progress)
    start = search.smallest_that_meets()
    if start is not None and start.side < side:
        for each in ((start.side + side) / 2, side):
            start = search.tune(covers_within(spec, each), widest_band, start.trial)
    return search.finalists


@dataclass(frozen=True)
class _Reading:
    """`figures` holds the gain in dBi at each of _SHARES, and then by how much the target and each limit are kept."""

    trial: Trial
    figures: Real

    @classmethod
    def of(cls, trial: Trial) -> "_Reading":
        antenna, target = trial.antenna, trial.covers.spec.gain_dbi or 0.0
        gains = 10 * np.log10(antenna.gain(antenna.search.clip(antenna.frequency * _SHARES)))
        return cls(trial, np.concatenate([gains, [trial.gain_dbi - target - _SPARE_DB], list(trial.slacks.values())]))

    @property
    def score(self) -> float:
        return float(_scores(self.figures[:, None])[0])

    @property
    def keeps_limits(self) -> bool:
        """It may use half of the spare gain."""
        of_gain, *of_limits = self.figures[len(_SHARES) :]
        return bool(of_gain > -_SPARE_DB / 2 and min(of_limits) >= 0)


def widest_band(start: Trial, is_near: bool) -> Trial:
    """A Tuner for the widest band that has the gain and keeps the limits.

    A band has corners, where a dip or a hump takes over, but the gain at each frequency is smooth. So each round takes
    those gains as linear in the settings, and finds the widest band of that model within a trusted reach.
    """
    lower, upper = np.array(start.covers.bounds).T

    def read(settings: Real) -> _Reading:
        return _Reading.of(replace(start, settings=tuple(np.clip(settings, lower, upper).round(4).tolist())))

    here = best = _Reading.of(start)
    reach = _FIRST_REACH
    for _ in range(_ROUNDS):
        origin = np.array(here.trial.settings)
        probes = np.where(origin + _PROBE_STEP < upper, _PROBE_STEP, -_PROBE_STEP)
        slopes = np.array([read(origin + step).figures - here.figures for step in np.diag(probes)]).T / probes
        while reach > _LEAST_REACH:
            step = _best_step(here.figures, slopes, *_within(origin, lower, upper, reach))
            there = read(origin + step)
            if there.score < here.score or not there.keeps_limits:  # aim again, now that the model's miss is known
                step = _best_step(there.figures, slopes, *_within(origin + step, lower, upper, reach / 3))
                there = read(there.trial.settings + step)
            best = max(best, there, key=lambda each: (each.keeps_limits, each.score))
            if there.score > here.score:
                break
            reach /= 2
        else:
            break
        gained, here, reach = there.score - here.score, there, min(1.3 * reach, _MOST_REACH)
        if gained < 0.02 and here.keeps_limits:
            break
    return best.trial


def _within(origin: Real, lower: Real, upper: Real, reach: float) -> tuple[Real, Real]:
    """The least and the greatest step."""
    return np.clip(lower - origin, -reach, 0), np.clip(upper - origin, 0, reach)


def _best_step(figures: Real, slopes: Real, least: Real, most: Real) -> Real:
    from scipy.optimize import differential_evolution

    def losses(steps: Real) -> Real:
        return -_scores(figures[:, None] + slopes @ steps)

    search = partial(differential_evolution, vectorized=True, updating="deferred", polish=False, rng=SEED)
    return search(losses, list(zip(least, most, strict=True)), maxiter=60, tol=1e-4).x


def _scores(figures: Real) -> Real:
    """(N,) from (figures, N): 10 log of the band in which the gain stays near its peak, less what breaks a limit.

    The band runs unbroken from the design frequency. Its edges are soft, so that it changes smoothly as a dip deepens.
    """
    gains, slacks, middle = figures[: len(_SHARES)], figures[len(_SHARES) :], len(_SHARES) // 2
    lowest = np.concatenate([np.minimum.accumulate(half) for half in (gains[middle::-1], gains[middle:])])
    inside = (1 + np.tanh((lowest - gains.max(axis=0) + _DEEPEST_DB) / (2 * _SOFTNESS_DB))) / 2
    return 10 * np.log10(inside.mean(axis=0) + 0.01) + _BREACH_WEIGHT * np.minimum(slacks, 0).sum(axis=0)
