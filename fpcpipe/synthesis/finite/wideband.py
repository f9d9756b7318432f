"""Two sheets for the widest band that a gain and a size allow, beside what one sheet gives."""

import math
from dataclasses import replace

import numpy as np

from fpcpipe.synthesis.finite.covers import covers_within
from fpcpipe.synthesis.finite.sizes import Finalist, Progress, SizeSearch
from fpcpipe.synthesis.finite.trial import Trial
from fpcpipe.synthesis.finite.tuning import Aim
from fpcpipe.synthesis.specification import Specification

_EFFICIENCY = 0.5  # of the cover's area, without a size: a band needs more area than the gain alone
_SPAN, _POINTS = 0.2, 161  # of the design frequency, to either side
_DEEPEST_DB, _SOFTNESS_DB = 2.6, 0.2  # a dip must stay clear of 3 dB, or a small error would cut the band in two
_SPARE_DB = 0.05


def widest(spec: Specification, search: SizeSearch) -> Finalist | None:
    """None if it falls short of the gain or breaks a limit."""
    assert spec.gain_dbi is not None
    target = spec.gain_dbi
    aim = Aim(_band_merit, lambda trial: [trial.gain_dbi - target - _SPARE_DB, *trial.slacks.values()], effort=2)
    side = search.largest if spec.size else search.within_limits(search.side_for(target, _EFFICIENCY))
    search.compared += _single_sheets(replace(spec, sheets=1), side, aim, search.progress)
    found = search.tune(covers_within(spec, side), aim, None)
    return found if search.meets(found) else None


def _single_sheets(spec: Specification, side: float, aim: Aim, progress: Progress) -> list[Finalist]:
    """The smallest that has the gain, and the widest band at this side and halfway: an open rim broadens a small one."""
    search = SizeSearch(spec, progress)
    start = smallest = search.smallest_that_meets()
    if smallest is not None and smallest.side < side:
        for each in ((smallest.side + side) / 2, side):
            start = search.tune(covers_within(spec, each), aim, start.trial if start else None)
    return search.finalists


def _band_merit(trial: Trial) -> float:
    """Ten times the logarithm of the band around the design frequency in which the gain stays near its peak.

    The edges are soft, so that it changes smoothly as a dip deepens.
    """
    antenna, middle = trial.antenna, _POINTS // 2
    frequencies = antenna.search.clip(antenna.frequency * np.linspace(1 - _SPAN, 1 + _SPAN, _POINTS))
    gains = 10 * np.log10(antenna.gain(frequencies))
    lowest = np.concatenate([np.minimum.accumulate(half) for half in (gains[middle::-1], gains[middle:])])
    inside = 1 + np.tanh((lowest - gains.max() + _DEEPEST_DB) / (2 * _SOFTNESS_DB))
    return 10 * math.log10(inside.mean() / 2 + 0.01)
