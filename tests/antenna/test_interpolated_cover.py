"""The interpolated cover, against the response that it stands in for."""

import numpy as np
import pytest

from fpcpipe.antenna import Antenna
from fpcpipe.antenna.broadside import BroadsideSweep
from fpcpipe.antenna.cover import Cover
from fpcpipe.antenna.guided import feed_power
from fpcpipe.antenna.port_fields import scattering_of
from fpcpipe.model.stack import Cavity, Cell, Layer, Medium, Metal, Sheet
from fpcpipe.solvers import mom
from fpcpipe.solvers.mom.choice import antenna_cover

F, BOARD = 10e9, Layer(0.508e-3, Medium(3.38, 0.002))
SLOTS = Cell((12e-3, 12e-3), (BOARD, Sheet("slot", 8.5e-3, 5e-3, Metal(35e-6, 5.8e7))))
RESONANT_LOOPS = Cell((12e-3, 12e-3), (BOARD, Sheet("loop", 10.5e-3, 0.5e-3)))
WIDE = Cell((17e-3, 17e-3), (Sheet("strip", 12e-3, 4e-3),))
cells = pytest.mark.parametrize("cell", [SLOTS, RESONANT_LOOPS, WIDE], ids=["slots", "resonant", "grating lobes"])


class CountingResponse:
    def __init__(self, cell):
        self.response, self.points = mom.solve(cell, F), 0

    def scattering(self, *point):
        self.points += np.broadcast(*point).size
        return self.response.scattering(*point)


def in_frequency(cell):
    """The largest error of S, and the share of the points that were solved."""
    counted = CountingResponse(cell)
    cover = Cover(counted, cell, leak=0.2)
    cover.expect(0.93 * F, 1.05 * F, F)
    frequency, theta, phi = np.linspace(0.92 * F, 1.05 * F, 27)[:, None], np.linspace(0.1, 1.5, 8), np.array(0.4)
    s = scattering_of(cover.fields(frequency, theta, phi), theta)
    return np.abs(s - counted.response.scattering(frequency, theta, phi)).max(), counted.points / s[..., 0, 0].size


@cells
def test_the_cover_is_right_at_every_frequency(cell):
    assert in_frequency(cell)[0] < 1e-4


def test_a_smooth_cover_is_solved_at_few_frequencies():
    assert in_frequency(SLOTS)[1] < 0.5


@cells
def test_cuts_match_the_solved_field(cell):
    antenna = Antenna(mom.solve(cell, F), cell, Cavity(), F)
    theta, phi = np.tile(np.linspace(0, 1.56, 20), 4), np.repeat([0, np.pi / 4, np.pi / 2, 0.3], 20)
    solved = antenna.field(F, theta, phi)
    assert np.abs(antenna.cut_field(theta, phi) - solved).max() < 3e-4 * np.abs(solved).max()


@cells
def test_guided_power_matches_that_of_a_path_solved_at_every_node(cell):
    antenna = Antenna(mom.solve(cell, F), cell, Cavity(), F)
    guided = feed_power(antenna.response, antenna.line, F, antenna.spectrum.guided)
    visible = 4 * np.pi * antenna.power(F) / antenna.gain(F)
    assert antenna.guided_share == pytest.approx(max(guided, 0) / (guided + visible), abs=2e-4)


def test_the_rougher_cover_of_an_antenna_gives_the_figures_of_the_exact_one():
    cell = Cell(12e-3, (BOARD, Sheet("cross", 9e-3, 2e-3)))
    rough, exact = (Antenna(each, cell, Cavity(), F) for each in (antenna_cover(cell, F, None), mom.solve(cell, F)))
    assert rough.gain_band.width == pytest.approx(exact.gain_band.width, rel=5e-4)
    assert rough.gain(F) == pytest.approx(exact.gain(F), rel=5e-4)


@pytest.mark.parametrize(
    ("cell", "is_smooth"), [(SLOTS, True), (Cell(27e-3, WIDE.stack), False)], ids=["slots", "onset"]
)
def test_broadside_is_interpolated_only_where_it_is_smooth(cell, is_smooth):
    counted, frequency = CountingResponse(cell), np.linspace(0.81 * F, 1.19 * F, 30)
    sweep = BroadsideSweep(counted)
    sweep.expect(0.8 * F, 1.2 * F, leak=0.2)
    np.testing.assert_allclose(sweep.at(frequency), counted.response.scattering(frequency), atol=2e-6)
    assert (counted.points < len(frequency)) == is_smooth


def test_the_beam_splits_where_the_solved_pattern_starts_to_climb():
    """A resonance that only oblique waves excite lies near, and no polynomial in frequency shows it."""
    cell, cavity = Cell(18.815e-3, (Sheet("cross", 13.63e-3, 2.202e-3),)), Cavity(16.548e-3, feed="electric")
    antenna = Antenna(antenna_cover(cell, F, cavity), cell, cavity, F)
    assert antenna.gain_band.peak  # which makes the cover interpolate
    frequency = antenna.split_frequency() * np.array([0.9995, 1.0005])[:, None, None]
    exact = Antenna(mom.solve(cell, F, cavity=cavity), cell, cavity, F)
    power = (np.abs(exact.field(frequency, np.array([[0.009], [0.018]]), np.array([0, np.pi / 2]))) ** 2).sum(axis=-1)
    assert (power[:, 1] > power[:, 0]).any(axis=1).tolist() == [False, True]
