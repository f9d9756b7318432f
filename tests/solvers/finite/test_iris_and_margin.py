"""A waveguide's iris and a cover's margin in the built-in solver."""

import numpy as np
import pytest

from fpcpipe import Case, Cavity, Cell, InputError, Layer, Sheet, WaveguideFeed
from fpcpipe.analysis.evaluate import solve_cell
from fpcpipe.solvers import finite
from fpcpipe.solvers.finite.feeds import OpenWaveguide

F, WAVELENGTH = np.array([10e9]), 299792458 / 10e9
BROAD, NARROW = 22.86e-3, 10.16e-3
GUIDED = WAVELENGTH / np.sqrt(1 - (WAVELENGTH / (2 * BROAD)) ** 2)


def solved(case):
    return finite.antenna_for(case, solve_cell(case, "mom"))


def bare_guide(iris):
    return Case("a", 10e9, Cell(None, ()), Cavity(4e-3, feed=WaveguideFeed("WR90", iris=iris)), ground=0.04)


def susceptance_between_two_guides(iris):
    """Over the guide's admittance, with the guide's modes on both sides of the window."""
    admittance = WAVELENGTH / GUIDED
    behind, drive = OpenWaveguide(WaveguideFeed("WR90", iris=iris), 2 * np.pi / WAVELENGTH, 1.0).termination(
        2 * np.pi / WAVELENGTH
    )
    transmission = 2 * admittance * drive @ np.linalg.solve(-2 * behind, drive)
    return (2 / transmission - 2).imag


@pytest.mark.parametrize("share", [0.3, 0.6])
def test_a_short_iris_has_the_classical_inductance(share):
    angle, third_mode = np.pi * share / 2, 1 / np.sqrt(1 - (2 * BROAD / (3 * WAVELENGTH)) ** 2) - 1
    reactance = BROAD / GUIDED * np.tan(angle) ** 2 * (1 + 0.75 * third_mode * np.sin(2 * angle) ** 2)
    assert susceptance_between_two_guides((share * BROAD, NARROW)) == pytest.approx(-1 / reactance, rel=0.03)


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_a_narrow_iris_has_the_classical_capacitance(share):
    angle, second_mode = np.pi * share / 2, 1 / np.sqrt(1 - (NARROW / GUIDED) ** 2) - 1
    dynamic = second_mode * np.cos(angle) ** 4 / (1 + second_mode * np.sin(angle) ** 4)
    susceptance = 4 * NARROW / GUIDED * (dynamic - np.log(np.sin(angle)))
    assert susceptance_between_two_guides((BROAD, share * NARROW)) == pytest.approx(susceptance, rel=0.03)


def test_an_iris_nearly_as_large_as_the_guide_is_none():
    nearly, none = (solved(bare_guide(iris)).port(F).reflection for iris in ((22.8e-3, 10.1e-3), None))
    assert abs(nearly - none) < 0.002


def test_an_iris_reflects_as_in_openems():
    assert abs(solved(bare_guide((15e-3, 4e-3))).port(F).reflection - (0.107 - 0.116j)) < 0.03


def test_a_margin_gives_the_gain_that_openems_finds():
    """With the same ground and no margin on the board, the built-in solver gives 0.5 dB more."""
    cell = Cell("12 mm", (Sheet("slot", "9 mm", "4 mm"), Layer("0.8 mm", 4.3)))
    antenna = solved(Case("a", 10e9, cell, Cavity("13.5 mm"), cells=4, margin="8 mm"))
    assert 10 * np.log10(antenna.gain(F)) == pytest.approx(6.76, abs=0.25)


def test_a_hairline_iris_is_refused():
    with pytest.raises(InputError, match=r"feed\.iris.*5 % of the guide's"):
        solved(bare_guide((15e-3, 0.2e-3)))
