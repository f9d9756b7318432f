"""Solving for a length, and what the solver refuses or warns of."""

import math
from dataclasses import replace

import pytest

from fpcpipe.errors import InputError, KeyedError
from fpcpipe.model.figures import Rectangle
from fpcpipe.model.stack import Cell, Layer, Medium, Metal, Sheet
from fpcpipe.solvers import mom

PERIOD = (0.012, 0.012)


@pytest.mark.parametrize(("element", "b", "length"), [("strip", 1.9328, 10.25e-3), ("slot", -2.9009, 9.48e-3)])
def test_the_length_for_a_finite_element_b(element, b, length):
    assert mom.length_for(Cell(PERIOD, (Sheet(element, None, 5e-3),)), 10e9, b) == pytest.approx(length, rel=3e-4)


@pytest.mark.parametrize(("element", "b"), [("strip", 25), ("loop_slot", -0.3), ("cross", 4)])
def test_a_length_is_found_next_to_a_resonance(element, b):
    cell = Cell(PERIOD, (Layer(0.5e-3, Medium(3)), Sheet(element, None, 1e-3)))
    assert mom.solve(cell.with_length(mom.length_for(cell, 11e9, b)), 11e9).b == pytest.approx(b, rel=2e-3)


def test_an_unreachable_b_is_refused_with_the_range():
    cell = Cell(PERIOD, (Sheet("strip", None, 5e-3),))
    low, high = (mom.solve(cell.with_length(length), 3e9).b for length in (0.26304e-3, 11.976e-3))  # the scan's ends
    assert 0 < low < high < 3
    with pytest.raises(InputError, match=f"out of reach.*to {high:.3g} at 3 GHz"):
        mom.length_for(cell, 3e9, 3)


def rectangles(*shapes):
    return Sheet("rectangles", rectangles=tuple(Rectangle(*(1e-3 * value for value in shape)) for shape in shapes))


STRIP = Sheet("strip", 0.01, 5e-3)


@pytest.mark.parametrize(
    ("stack", "frequency", "key", "words"),
    [
        ((Sheet("strip", 0.013, 5e-3),), 1e10, "length", "longer than the period"),
        ((Sheet("strip", 0.0119999, 5e-3),), 1e10, "length", "cannot resolve"),
        ((STRIP,), 1e12, "period", "wavelengths"),
        ((STRIP,), 10.0, "period", "wavelengths"),
        ((STRIP, STRIP), 1e10, "stack", "touch"),
        ((Sheet("strip", 0.0119, 5e-3, Metal(2e-4)),), 1e10, "metal.thickness", "thin metal only"),
        ((rectangles((2, 2, 1, 1), (2, 2, -1, -1)),), 1e10, "rectangles", "corner alone"),
        ((rectangles(*((0.1, 0.1, 0.2 * i, 0.2 * i) for i in range(50))),), 1e10, "rectangles", "unknowns"),
    ],
)
def test_refusals_name_their_key(stack, frequency, key, words):
    with pytest.raises(KeyedError, match=words) as refusal:
        mom.check(Cell(PERIOD, stack), frequency)
    assert refusal.value.key == key


def test_metal_beyond_the_thickness_model_is_warned_of():
    within, beyond = (Cell(PERIOD, (Sheet("strip", 0.0115, 5e-3, Metal(t)),)) for t in (35e-6, 200e-6))
    assert mom.solve(within, 1e10).notes == ()
    assert "beyond the range" in mom.solve(beyond, 1e10).notes[0]


def test_very_thin_metal_on_a_staircase_is_nearly_thin_metal():
    """Thickness moves the opposite edges that share x = 0 apart, by far less than the solver resolves."""
    stairs = rectangles((4, 2, -2, 0), (1, 3, -0.5, 2), (4, 1, 1.5, 3), (2, 2, 1, 4))
    thin, thick = (mom.solve(Cell(PERIOD, (replace(stairs, metal=Metal(t)),)), 10e9).b for t in (0, 1e-8))
    assert thick == pytest.approx(thin, rel=1e-3)


def test_a_hairline_gap_adds_the_capacitance_of_a_slit():
    """Across a slit of width s, b = (4 P / lambda) ln(2 P / pi s) a unit length; here the slit is 5/12 of the cell."""
    wide, narrow = (mom.solve(Cell(PERIOD, (Sheet("strip", 0.012 - gap, 5e-3),)), 1e8).b for gap in (4e-5, 1e-5))
    assert narrow - wide == pytest.approx(4 * 0.012 / 2.998 * math.log(4) * 5 / 12, rel=0.02)


def test_a_period_of_five_wavelengths_is_solved():
    """Gratings of equal strips and gaps are their own complement, so by Babinet's principle S21 of TE is -S11 of TM."""
    period = 4.99 * 299_792_458 / 1e10
    s = mom.solve(Cell(period, Sheet("strip", period, period / 2)), 1e10).scattering(1e10)
    assert s[2, 0] == pytest.approx(-s[1, 1], abs=2e-3)


def test_mirror_planes_raise_the_limit_on_unknowns_except_for_a_direct_oblique_solve():
    bars = [(0.8, 19, 0, 0)]
    for size, place in ((3, 9.3), (6, 8.5), (5, 7.7), (4, 6.9), (2, 6.1)):
        bars += [(size, 0.4, 0, place), (size, 0.4, 0, -place)]
    loaded_cross = rectangles(*bars, *((across, along, y, x) for along, across, x, y in bars))
    cell = Cell((0.02, 0.02), (replace(loaded_cross, aperture=True, metal=Metal(35e-6)),))
    mom.check(cell, 3e9)
    with pytest.raises(KeyedError, match="unknowns") as refusal:
        mom.sweep(cell, [3e9], theta=0.5)
    assert refusal.value.key == "rectangles"
