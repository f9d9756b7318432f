"""The search over sizes, on gains that are laid down here, so that the right answer is known."""

import math

import numpy as np
import pytest

from fpcpipe import InputError, Layer, Specification
from fpcpipe.model.tradeoffs import Contender
from fpcpipe.synthesis.finite.sizes import Finalist, SizeSearch
from fpcpipe.synthesis.finite.trial import Trial

# By the side in mm. It falls and rises again, as a weak cover's does.
SIDES = [36, 48, 60, 72, 84, 96, 120, 144, 192, 240]
SWINGING = [11.0, 12.9, 13.4, 13.5, 14.4, 13.7, 12.6, 10.8, 10.0, 10.5]


class LaidDown(SizeSearch):
    def __init__(self, gain, fault=lambda side: "", **fields):
        super().__init__(Specification(10e9, "strip", finite=True, **fields), lambda line: None)
        self._gain, self._fault = gain, fault

    def tune(self, covers, tuner, start):
        side = round(1e3 * covers.side, 6)
        figures = Contender(covers.cells, 1e3 * covers.size, self._gain(side), None, None, fault=self._fault(side))
        self.finalists.append(Finalist(Trial(covers, (0.0, 0.0), "magnetic"), figures, figures.gain_dbi))
        return self.finalists[-1]


def swinging(side):
    return float(np.interp(side, SIDES, SWINGING))


def aperture(side):
    """Of a square that is 70 % efficient."""
    return 10 * math.log10(0.7 * 4 * math.pi * (side / 29.98) ** 2)


@pytest.mark.parametrize(("gain", "cells"), [(10, 3), (12, 4), (13.45, 6), (14, 7)])
def test_with_a_given_period_it_finds_the_fewest_cells(gain, cells):
    assert LaidDown(swinging, gain_dbi=gain, period="12 mm").smallest_that_meets().figures.cells == (cells, cells)


@pytest.mark.parametrize("gain", [14, 17.3, 21, 26])
def test_a_free_period_shrinks_until_the_gain_is_just_met(gain):
    search = LaidDown(aperture, gain_dbi=gain)
    assert gain <= search.smallest_that_meets().figures.gain_dbi < gain + 0.2
    assert len(search.finalists) <= 8


def test_the_highest_gain_within_a_size_may_be_that_of_a_smaller_one():
    assert LaidDown(swinging, size="240 mm", period="12 mm").highest().figures.gain_dbi > 13.6


def test_a_size_that_breaks_a_limit_is_passed_over():
    search = LaidDown(aperture, lambda side: "side lobes" * (side < 80), gain_dbi=14, period="12 mm")
    assert search.smallest_that_meets().figures.cells == (7, 7)


def test_it_gives_up_soon_after_the_gain_has_stopped_rising():
    search = LaidDown(swinging, gain_dbi=15, period="12 mm")
    assert search.smallest_that_meets() is None
    assert search.leader().figures.gain_dbi == 14.4
    assert max(each.side for each in search.finalists) < 0.24


def test_the_size_holds_the_margins_and_an_oblong_period_fills_it():
    search = LaidDown(aperture, size="80 mm", margin="5 mm", substrate=Layer("1 mm", 3), period=(11.5e-3, 3e-3))
    found = search.highest().figures
    assert (found.cells, found.size_mm) == ((6, 23), pytest.approx(79))


def test_a_ground_limits_the_cover_too():
    assert LaidDown(aperture, size="200 mm", ground="70 mm").highest().figures.size_mm <= 70


def test_a_size_below_the_smallest_cover_is_refused():
    with pytest.raises(InputError, match="the smallest cover, of 3 cells a side, is 36 mm") as refusal:
        LaidDown(aperture, size="30 mm")
    assert refusal.value.key == "size"
