import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import newton
from scipy.special import hankel2

from fpcpipe.antenna import Antenna
from fpcpipe.antenna.aperture import aperture_size, ideal_aperture_size, leaky_wavenumbers
from fpcpipe.antenna.port_fields import fields_of
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.stack import Cavity, Cell, IdealSheet, Layer, Medium, Sheet
from fpcpipe.solvers import mom
from fpcpipe.solvers.analytic import AnalyticResponse

F = 10e9
K = 2 * np.pi * F / SPEED_OF_LIGHT


def antenna(b, eps_r=1.0, feed="magnetic"):
    cell = Cell(None, (IdealSheet(b),), Medium(eps_r))
    return Antenna(AnalyticResponse(cell), cell, Cavity(feed=feed), F)


@pytest.mark.parametrize(
    ("b", "eps_r", "feed"), [(-1.5, 1, "magnetic"), (2, 1, "electric"), (5, 1, "magnetic"), (-6, 2.2, "magnetic")]
)
def test_the_leaky_waves_solve_the_transverse_resonance(b, eps_r, feed):
    made = antenna(b, eps_r, feed)

    def resonance(sine, is_tm):
        outside, inside = np.sqrt(1 - sine**2), np.sqrt(eps_r - sine**2)
        above, below = (1 / outside, eps_r / inside) if is_tm else (outside, inside)
        return above + 1j * b - 1j * below / np.tan(K * made.height * inside)

    for wave, is_tm in zip(leaky_wavenumbers(made), (True, False), strict=True):
        exact = newton(resonance, (1 - 1j) * eps_r**0.75 / (abs(b) * np.sqrt(np.pi)), args=(is_tm,))
        assert wave / K == pytest.approx(exact, rel=0.03)


def test_the_aperture_leaves_out_half_a_decibel_of_the_broadside_field():
    wave = K * (1 - 1j) / (25 * np.sqrt(np.pi))  # the high-gain limit
    radius = aperture_size(antenna(-25)) / 2

    def field(start):
        return quad(lambda r: r * hankel2(0, wave * r), start, 5 * radius, complex_func=True)[0]

    assert 20 * np.log10(1 - abs(field(radius) / field(0))) == pytest.approx(-0.5, abs=0.05)


@pytest.mark.parametrize("eps_r", [1, 2.2])
def test_an_ideal_sheets_aperture_tends_to_the_limit_of_high_gain(eps_r):
    assert aperture_size(antenna(-60, eps_r)) == pytest.approx(ideal_aperture_size(antenna(-60, eps_r)), rel=0.02)


def test_a_grating_lobe_within_the_beam_makes_no_false_leaky_wave():
    """A fit across the whole E plane's beam asks for a cover of metres. Its wave must be a pole of the solved field."""
    cell = Cell(18.233e-3, (Sheet("slot", 16.096e-3, 4.277e-3), Layer(0.254e-3, Medium(4.4, 0.02))))
    made = Antenna(mom.solve(cell, F, cavity=Cavity(17.01e-3)), cell, Cavity(17.01e-3), F)
    wave, e_plane = leaky_wavenumbers(made)[0] / K, np.zeros(())

    def inverse_field(sine):
        theta = np.arcsin(np.asarray(sine, complex))
        cover = fields_of(made.response.scattering(F, theta, e_plane), theta)
        return 1 / made.line.radiate(cover, np.array(F), theta, e_plane).field.sum()

    assert wave == pytest.approx(newton(inverse_field, wave, tol=1e-6), rel=0.02)
    assert aperture_size(made) < 2 * ideal_aperture_size(made)
