"""The power integral where grating lobes bring narrow resonances, against a plain rule on many solved directions."""

import numpy as np
import pytest

from fpcpipe import Cell, Layer, Medium, Metal, Sheet
from fpcpipe.antenna import Antenna
from fpcpipe.antenna.port_fields import fields_of
from fpcpipe.model.stack import Cavity
from fpcpipe.solvers import mom

F = 10e9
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
