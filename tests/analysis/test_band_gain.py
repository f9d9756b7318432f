"""The least gain over a case's band."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fpcpipe import Case, evaluate
from fpcpipe.antenna.band_gain import add_band_gain, lowest_point
from fpcpipe.antenna.bands import BandSearch, SearchLimit
from fpcpipe.antenna.finite import FiniteAntenna, PortImpedance
from fpcpipe.antenna.metrics import Metrics
from fpcpipe.antenna.sampled_curve import SampledCurve
from fpcpipe.campaign.load import campaign_from
from fpcpipe.campaign.write import campaign_mapping
from fpcpipe.errors import InputError
from fpcpipe.io.units import parse_band
from fpcpipe.pipeline.keys import antenna_key, cell_key

SHEET = {"frequency": "10 GHz", "element": "sheet", "b": -3, "cavity": {"height": "13.6 mm"}}


def case_of(**keys):
    return campaign_from({"cases": [SHEET | keys]}).cases[0]


class Notched(FiniteAntenna):
    """A gain of 100 that a notch of 10 MHz halves at 10.0437 GHz, behind a port that takes three quarters."""

    frequency = 10e9
    search = BandSearch(10e9, 2e9, SearchLimit(9e9), SearchLimit(11e9, "the sweep ends"))
    far_field = appraisal = None

    def gain(self, frequency):
        return 100 - 50 / (1 + ((frequency - 10.0437e9) / 5e6) ** 2)

    def power(self, frequency):
        return 0.75 * self.gain(frequency)

    def port(self, frequency):
        return PortImpedance(np.full(len(frequency), 150.0), np.full(len(frequency), 50.0))


@pytest.mark.parametrize("written", ["9.9:10.1GHz", "9900 MHz : 10,1 GHz", ["9.9 GHz", "10.1 GHz"], [9.9, "10.1GHz"]])
def test_a_band_is_read_in_each_spelling_and_written_back(written):
    campaign = campaign_from({"cases": [SHEET | {"band": written}]})
    assert campaign.cases[0].band == (9.9e9, 10.1e9)
    assert campaign_from(campaign_mapping(campaign)) == campaign


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("10 GHz", "is not START:STOP"),
        ("9.9:10.1", "needs a unit"),
        ("10.1:9.9GHz", "STOP must be above START"),
        (["9 GHz", "10 GHz", "11 GHz"], "give two frequencies"),
        ("10.1:10.2GHz", "does not hold the frequency, 10 GHz"),
        ("7.4:10.2GHz", "within 25 %"),
    ],
)
def test_a_band_that_cannot_be_is_refused(written, message):
    with pytest.raises(InputError, match=f"band: .*{message}"):
        case_of(band=written)


def test_a_program_gives_a_band_in_hertz_or_as_text():
    cell = case_of().cell
    assert Case("a", 1e10, cell, band=np.array([9e9, 11e9])).band == parse_band("9:11GHz") == (9e9, 11e9)
    with pytest.raises(InputError, match="lower one first"):
        Case("a", 1e10, cell, band=(11e9, 9e9))
    with pytest.raises(InputError, match="does not hold"):
        evaluate(Case("a", 1e10, cell, band="11:12GHz"))


def test_a_band_asks_for_a_new_row_but_not_for_a_new_solve():
    cases = case_of(), case_of(band="9.9:10.1GHz"), case_of(band="9.8:10.1GHz")
    assert len({cell_key(case, "openems") for case in cases}) == 1
    assert len({antenna_key(case, "cell") for case in cases}) == 3


def test_the_deepest_dip_is_found_though_another_is_lower_at_the_first_samples():
    curve = SampledCurve(lambda x: np.minimum(2 + (x - 1) ** 2, 1 + 20 * (x - 4.4) ** 2), np.arange(7))
    assert lowest_point(curve) == pytest.approx((4.4, 1), rel=2e-3)


def test_a_port_gives_the_realized_gain_at_the_bottom_of_a_narrow_notch():
    metrics = Metrics(10e9)
    add_band_gain(metrics, Notched(), (9e9, 11e9))
    assert metrics.columns["band_gain_dbi"] == pytest.approx(10 * math.log10(37.5), abs=0.005)


def test_a_band_beyond_the_solve_has_no_gain():
    metrics = Metrics(10e9)
    add_band_gain(metrics, Notched(), (9.9e9, 11.1e9))
    assert not metrics.columns and "beyond 11 GHz, where the sweep ends" in metrics.warnings[0]


@pytest.mark.parametrize("size", [{}, {"cells": 4, "ground": "infinite"}])
def test_the_band_has_the_gain_of_the_same_antenna_solved_at_its_worse_end(size):
    strips = {"element": "strip", "b": None, "length": "10 mm", "width": "5 mm", "period": "12 mm"}
    case = case_of(**strips, **size, cavity={"height": "16.8 mm"}, band="9.8:10.3GHz")
    at_ends = [evaluate(replace(case, band=None, frequency=end)).row for end in case.band]
    assert evaluate(case).row.band_gain_dbi == pytest.approx(min(row.gain_dbi for row in at_ends), abs=0.01)
    assert at_ends[0].band_gain_dbi is None


def test_the_yield_counts_the_samples_that_hold_the_gain_over_the_band():
    """The band's lower end is the worse by far, so its gain alone gives the same yield."""
    study = {"tolerances": {"height": "0.1 mm", "samples": 20}}
    least = {"min": evaluate(case_of(frequency="9.6 GHz")).row.gain_dbi}
    banded = evaluate(case_of(**study, band="9.6:10GHz", expect={"band_gain_dbi": least})).row
    at_end = evaluate(case_of(**study, frequency="9.6 GHz", expect={"gain_dbi": least})).row
    assert 0 < banded.yield_pct == at_end.yield_pct < 100
