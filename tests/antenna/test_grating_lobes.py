"""The power integral where grating lobes bring narrow resonances, against a plain rule on many solved directions."""

import numpy as np
import pytest

from fpcpipe import Case, Cell, Layer, Medium, Metal, Sheet, evaluate
from fpcpipe.antenna import Antenna
from fpcpipe.antenna.arcs import Arcs
from fpcpipe.antenna.harmonics import has_lobe
from fpcpipe.antenna.port_fields import fields_of
from fpcpipe.model.stack import Cavity
from fpcpipe.solvers import mom

F, FR4 = 10e9, Medium(4.4, 0.02)
WIDE = Cell((17.5e-3, 17.5e-3), (Layer(1.5e-3, Medium(4.4, 0.1)), Sheet("slot", 10e-3, 3.4e-3, Metal(35e-6, 5.8e7))))


def test_gain_and_lobed_share_match_the_midpoint_rule():
    antenna = Antenna(mom.solve(WIDE, F), WIDE, Cavity(), F)
    theta, phi = (np.arange(200)[:, None] + 0.5) * np.pi / 400, (np.arange(90) + 0.5) * np.pi / 180
    cover = fields_of(antenna.response.scattering(F, theta, phi), theta)
    power = antenna.line.radiate(cover, np.array(F), theta, phi).accepted * np.sin(theta)
    gain = 4 * np.pi * antenna.power(F) / (np.pi**2 * power.mean())
    assert 10 * np.log10(antenna.gain(F) / gain) == pytest.approx(0, abs=0.02)

    step, along, across = 299_792_458 / F / WIDE.period[0], np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    is_lobed = (np.hypot(along - step, across) < 1) | (np.hypot(along, across - step) < 1)
    assert antenna.lobed_share(F) == pytest.approx(power[is_lobed].sum() / power.sum(), rel=0.1)


def test_a_band_edge_is_at_half_of_the_peak_where_a_narrow_resonance_hides():
    """A rough integral is 1.3 % off at the lower edge, three times its own estimate."""
    sheet = Sheet("slot", 8.921e-3, 3.278e-3, Metal(18e-6, 5.8e7))
    cell = Cell(15.668e-3, (sheet, Layer(1.524e-3, Medium(2.2, 0.002))))
    cavity = Cavity(12.379206e-3)
    antenna = Antenna(mom.solve(cell, F, cavity=cavity), cell, cavity, F)
    band = antenna.gain_band
    theta, phi = (np.arange(300)[:, None] + 0.5) * np.pi / 600, (np.arange(24) + 0.5) * np.pi / 48
    cover = fields_of(antenna.response.scattering(band.low, theta, phi), theta)
    power = antenna.line.radiate(cover, np.array(band.low), theta, phi).accepted * np.sin(theta)
    assert 4 * antenna.power(band.low) / (np.pi * power.mean()) == pytest.approx(band.level / 2, rel=5e-3)


def test_the_spike_where_a_lobe_meets_the_horizon_is_counted():
    """It lies between two of 25 evenly spaced rays, which then give 0.03 dB too much gain."""
    sheet, cavity = Sheet("slot", 9.663e-3, 4.471e-3, Metal(18e-6, 5.8e7)), Cavity(13.6e-3)
    cell = Cell(16.774e-3, (sheet, Layer(0.254e-3, FR4)))
    antenna = Antenna(mom.solve(cell, F, cavity=cavity), cell, cavity, F)
    theta, phi = (np.arange(200)[:, None] + 0.5) * np.pi / 400, (np.arange(120) + 0.5) * np.pi / 240
    cover = fields_of(antenna.response.scattering(F, theta, phi), theta)
    power = antenna.line.radiate(cover, np.array(F), theta, phi).accepted * np.sin(theta)
    assert antenna.gain(F) == pytest.approx(4 * antenna.power(F) / (np.pi * power.mean()), rel=1.5e-3)


def test_a_band_edge_among_the_lobes_is_still_found():
    cell = Cell(16.606e-3, (Sheet("strip", 10.35e-3, 2.353e-3, Metal(35e-6, 5.8e7)), Layer(1.524e-3, FR4)))
    row = evaluate(Case("a", F, cell, Cavity(feed="electric"))).row
    assert row.gain_bw_pct == pytest.approx(31.294, rel=5e-3)  # as the first release gave it


@pytest.mark.parametrize("index", [1.0, 1.3])
@pytest.mark.parametrize("cell", [WIDE, Cell((21e-3, 16e-3), WIDE.stack, lattice_angle=1.1)], ids=["square", "skew"])
def test_arcs_cover_each_ray_once_and_end_where_a_lobe_begins(cell, index):
    phi = np.linspace(0, 2 * np.pi, 41)
    arcs = Arcs.between_onsets(cell, index, np.full(len(phi), 1.1 * F), phi)
    ends = arcs.theta(arcs.ends())
    np.testing.assert_allclose(np.bincount(arcs.ray, ends[:, -1] - ends[:, 0]), np.pi / 2, rtol=1e-5)
    theta = ends[:, :1] + (ends[:, -1:] - ends[:, :1]) * np.linspace(0, 1, 50)
    inside = np.clip(theta, ends[:, :1] + 0.015, ends[:, -1:] - 0.015)  # onsets that crowd each other count as one
    is_lobed = has_lobe(cell, index, np.array(1.1 * F), inside, phi[arcs.ray, None])
    assert is_lobed.any() and not is_lobed.all()
    assert (is_lobed == is_lobed[:, :1]).all()
