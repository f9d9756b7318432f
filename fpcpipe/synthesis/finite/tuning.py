"""The best antenna of one size: its cover and height by a trust-region search, and then its feed's match."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from fpcpipe.model.feeds import AnyFeed
from fpcpipe.model.response import Real
from fpcpipe.synthesis.finite.covers import Covers, Settings
from fpcpipe.synthesis.finite.matching import Matcher
from fpcpipe.synthesis.finite.trial import Trial

SEED = 0

_WIDEBAND = 0.04  # of the frequency: the best cover then lies further from the likeliest
_SCATTERED, _SCATTER = 3, 2.5  # starting points for each setting, and how far they lie from the likeliest
_WIDE_STEP, _NARROW_STEP, _LAST_STEP = 0.8, 0.45, 0.08
_SOLVES = {1: 8, 2: 14, 4: 30}  # by the number of settings
_BREACH_WEIGHT = 3.0
_GOOD_MATCH = 10 ** (-27 / 10)
_ROUGH_STEPS, _MATCHING_STEPS = 3, 8


# From a rough trial, and whether it is near the best, to the best of the same covers and feed.
Tuner = Callable[[Trial, bool], Trial]


def best_trial(covers: Covers, tuner: Tuner, matcher: Matcher | None, start: Trial | None) -> Trial:
    """Fully solved, and with its feed matched. `start` is the best of a like search, if there was one."""
    lower, upper = np.array(covers.bounds).T
    settings = tuple(np.clip(start.settings if start else 0.0, lower, upper).tolist())
    if matcher is None:
        return replace(tuner(Trial(covers, settings, covers.spec.feed, True), bool(start)), is_rough=False)
    feed = start.feed if start else matcher.first()
    for is_near in (bool(start), True):  # again if the real match falls short of the one foretold
        feed = _matched(Trial(covers, settings, feed, True), matcher, _ROUGH_STEPS).feed
        settings = tuner(Trial(covers, settings, feed, True, matcher), is_near).settings
        trial = _matched(Trial(covers, settings, feed), matcher, _MATCHING_STEPS)
        if trial.slacks["match"] >= 0 or trial.feed == feed:
            break
        feed = trial.feed
    return trial


def highest_gain(start: Trial, is_near: bool) -> Trial:
    """A Tuner for the greatest merit within the limits. Unless `start` is near it, seeded starts are tried too."""
    from scipy.optimize import NonlinearConstraint, minimize
    from scipy.stats import qmc

    lower, upper = np.array(start.covers.bounds).T
    best: list[tuple[float, Trial]] = []

    @cache
    def judged(settings: Settings) -> tuple[float, list[float]]:
        trial = replace(start, settings=settings)
        merit, slacks = trial.merit, list(trial.slacks.values())
        score = merit + _BREACH_WEIGHT * sum(min(slack, 0.0) for slack in slacks) - (min(slacks) < 0)
        if not best or score > best[0][0]:
            best[:] = [(score, trial)]  # the others' matrices are let go
        return merit, slacks

    def judge(settings: Real) -> tuple[float, list[float]]:
        return judged(tuple(np.clip(settings, lower, upper).round(4).tolist()))

    judge(np.array(start.settings))
    if not is_near:
        scattered = qmc.LatinHypercube(len(lower), rng=SEED).random(_SCATTERED * len(lower))
        for offsets in _SCATTER * (2 * scattered - 1):
            judge(start.settings + offsets)
    step = _NARROW_STEP if is_near else _WIDE_STEP
    is_wideband = start.covers.spec.band_share > _WIDEBAND
    most = round(_SOLVES[len(lower)] * (1.5 if is_wideband else 1))
    minimize(
        lambda settings: -judge(settings)[0],
        best[0][1].settings,
        method="COBYQA",
        bounds=list(zip(lower, upper, strict=True)),
        constraints=NonlinearConstraint(lambda settings: np.array(judge(settings)[1]) - 0.02, 0, np.inf),
        options={"initial_tr_radius": step, "final_tr_radius": _LAST_STEP, "maxfev": most},
    )
    return best[0][1]


def _matched(trial: Trial, matcher: Matcher, most_steps: int) -> Trial:
    """The same antenna with the feed that matches it best, from solves at the design frequency."""
    design = np.array([trial.covers.spec.frequency])
    tried: dict[str | AnyFeed, tuple[float, Trial]] = {}
    while trial.feed not in tried and len(tried) < most_steps:
        port = trial.antenna.port(design)
        assert port is not None and not isinstance(trial.feed, str)
        tried[trial.feed] = abs(port.reflection[0]) ** 2, trial
        if tried[trial.feed][0] < _GOOD_MATCH:
            break
        trial = replace(trial, feed=matcher.retuned(trial.feed, port))
    return min(tried.values(), key=lambda each: each[0])[1]
