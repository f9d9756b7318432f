"""The search for a band, on curves whose peak and edges are known exactly."""

import numpy as np
import pytest

from fpcpipe.antenna.bands import BandSearch, BandTolerance, SearchLimit, find_band, read_band
from fpcpipe.antenna.sampled_curve import SampledCurve

SEARCH, START = BandSearch(10.0, 5.0, SearchLimit(2.0), SearchLimit(20.0)), np.arange(7.0, 14.0)


def test_one_round_finds_the_peak_and_both_edges_of_a_resonance():
    calls = []

    def resonance(x):
        calls.append(x)
        return 1 / (1 + ((x - 10.37) / 1.4) ** 2)

    band = find_band(SampledCurve(resonance, START), SEARCH, 1.0, 1e-5)
    assert band.marks == pytest.approx([8.97, 10.37, 11.77], abs=1e-4)
    assert len(calls) == 2


def test_the_tip_of_a_cusp_is_found_from_its_neighbours():
    curve = SampledCurve(lambda x: np.exp(np.where(x < 10.37, 0.2, -0.5) * (x - 10.37)), np.arange(6.0, 14.0))
    while curve.add(read_band(curve, SEARCH, 0.1, BandTolerance(1e-3, 8e-3, beside_peak=0.995))[1]):
        pass
    assert curve.y.max() == pytest.approx(1, abs=3e-3)
