"""A layer as a two-port, against NumPy's own complex functions."""

import numpy as np
import pytest

from fpcpipe.model.stack import Layer, Medium
from fpcpipe.solvers.mom.lines import HarmonicLines


@pytest.mark.parametrize("medium", [Medium(4.4, 0.02), Medium(10.2, 0.5, 2.0), Medium(2.2)], ids=str)
@pytest.mark.parametrize("least", [0.01, 5.0], ids=["with waves", "evanescent"])
@pytest.mark.parametrize("thickness", [1e-7, 0.02])
def test_many_harmonics_meet_the_textbook_line(medium, least, thickness):
    wavenumber, transverse = np.array([200.0]), 200 * np.geomspace(least, 50, 2000)
    decay = np.sqrt(transverse**2 - wavenumber**2 * medium.permittivity * medium.mu_r + 0j)
    susceptance = np.array([-decay / (wavenumber * medium.mu_r), wavenumber * medium.permittivity / decay])
    section = HarmonicLines(wavenumber, transverse**2).section(Layer(thickness, medium))
    np.testing.assert_allclose(section.series, np.tanh(decay * thickness) / susceptance, rtol=1e-9)
    np.testing.assert_allclose(section.shunt, np.tanh(decay * thickness) * susceptance, rtol=1e-9)
    np.testing.assert_allclose(section.scale, 1 / np.cosh(decay * thickness), rtol=1e-9, atol=1e-14)
