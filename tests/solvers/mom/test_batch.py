"""Many cells at once: against finite elements, exact laws, and the same cells solved alone."""

from functools import cache

import numpy as np
import pytest

from benchmarks.workloads import WORKLOADS
from fpcpipe import Cell, IdealSheet, InputError, Layer, Medium, Metal, Rectangle, Sheet, solve, solve_many
from fpcpipe.model.response import susceptance, wavenumber_of
from fpcpipe.solvers import mom
from fpcpipe.solvers.mom import choice
from fpcpipe.solvers.mom.discretisation import Discretisation
from fpcpipe.solvers.mom.solver import points_of
from fpcpipe.solvers.mom.structure import Structure

BAND = np.linspace(8e9, 12e9, 21)
COPPER, BOARD = Metal(35e-6, 5.8e7), Layer(0.508e-3, Medium(3.38, 0.0027))
STRIP = Cell(12e-3, Sheet("strip", 10.25e-3, 5e-3))


@pytest.fixture
def together(monkeypatch):
    """Fails a test in which any cell is solved alone."""
    monkeypatch.setattr(choice, "sweep", lambda cell, *_: pytest.fail(f"{cell} was solved alone"))


@cache
def finely_solved(cell, frequency):
    fine = Discretisation(Structure(cell, frequency), 4.0, frequency)
    return fine.scattering(points_of(frequency, 0.0, 0.0)[0])[0, 0]


def assert_as_alone(cells, frequency, many):
    for cell, s, error in zip(cells, many.s, many.error, strict=True):
        alone, own_error = mom.sweep(cell, frequency)
        assert (np.abs(s - alone[:, 1::2, 1::2]).max(axis=(1, 2)) <= error + own_error + 1e-12).all(), cell


@pytest.mark.parametrize("tolerance", [1e-3, 5e-3])
@pytest.mark.parametrize("workload", WORKLOADS.values(), ids=WORKLOADS)
def test_b_is_that_of_finite_elements_to_the_tolerance(workload, tolerance, together):
    many = solve_many(list(workload.known), workload.frequency, tolerance=tolerance)
    assert many.b_error.max() <= tolerance
    for cell, s in zip(workload.known, many.s, strict=True):
        assert workload.error(cell, s) < tolerance


@pytest.mark.parametrize("tolerance", [1e-3, 5e-3])
@pytest.mark.parametrize("metal", [Metal(), COPPER], ids=["thin", "copper"])
@pytest.mark.parametrize("element", ["strip", "slot", "cross", "loop_slot"])
def test_cells_of_other_sizes_and_boards_do_not_mix(element, metal, tolerance, together):
    random = np.random.default_rng(1)
    cells = [
        Cell(
            random.uniform(9e-3, 10e-3, 2),
            (
                Sheet(element, random.uniform(6e-3, 7e-3), random.uniform(1.4e-3, 1.8e-3), metal),
                Layer(0.5e-3, Medium(eps_r, 0.02 * (eps_r > 3))),
            ),
        )
        for eps_r in (2.2, 3.38, 2.2, 3.38)
    ]
    assert_as_alone(cells, BAND, solve_many(cells, BAND, tolerance=tolerance))


def test_a_sweep_passes_a_resonance_and_conserves_power(together):
    cells = [Cell(16e-3, Sheet("strip", length, 1e-3)) for length in (14e-3, 15e-3)]
    many = solve_many(cells, np.linspace(8e9, 13e9, 201))
    assert (np.abs(many.s[..., 1, 0]).min(axis=1) < 0.02).all()
    assert np.abs(many.s.conj().swapaxes(2, 3) @ many.s - np.eye(2)).max() < 1e-9


def test_a_sweep_passes_the_onset_of_grating_lobes():
    cells, frequency = [Cell(28e-3, Sheet(element, 20e-3, 6e-3)) for element in ("strip", "slot")], BAND[::-1]
    assert_as_alone(cells, frequency, solve_many(cells, frequency, tolerance=5e-3))


def test_unlike_cells_keep_their_places_over_several_bands():
    corner = (Rectangle(6e-3, 1e-3, 0, -2.5e-3), Rectangle(1e-3, 6e-3, -2.5e-3))
    cells = [
        STRIP,
        Cell(10e-3, Sheet("rectangles", rectangles=corner)),
        Cell(12e-3, Sheet("strip", 10.25e-3, 5e-3, rotation="90 deg")),
        Cell(12e-3, Sheet("slot", 10.25e-3, 5e-3)),
        Cell(12e-3, Sheet("strip", 12e-3, 2e-3)),
        Cell(12e-3, Sheet("disc", 9e-3)),
        Cell(12e-3, Sheet("slot", 9e-3, 5e-3, Metal(2e-3))),
        Cell(12e-3, Sheet("strip", 9e-3, 5e-3), lattice_angle="70 deg"),
        Cell(12e-3, Sheet("strip", 9e-3, 5e-3), filling=2.2),
        Cell(12e-3, Sheet("strip", 9e-3, 5e-3, Metal(sheet_resistance=50))),
        Cell(10e-3, (Sheet("strip", 8e-3, 4e-3), BOARD, Sheet("slot", 8e-3, 4e-3))),
        Cell(12e-3, (IdealSheet(-2), BOARD, Sheet("strip", 9e-3, 5e-3))),
    ]
    frequency = np.array([10e9, 3e9, 11e9, 10e9])
    many = solve_many(cells, frequency)
    assert_as_alone(cells, frequency, many)
    assert many.b[:, 0] == pytest.approx([solve(cell, 10e9).b for cell in cells], rel=2e-3)


@pytest.mark.parametrize("tolerance", [1e-3, 5e-3])
def test_where_low_orders_agree_by_chance_b_is_that_of_a_much_higher_one(tolerance):
    cells = [
        Cell(10e-3, (Sheet("strip", 7e-3, 3e-3), BOARD, Sheet("slot", 9e-3, 5e-3))),
        Cell((14.5e-3, 14e-3), (Sheet("loop_slot", 12e-3, 1.75e-3), Layer(0.22e-3, 4.2))),
    ]
    for cell, b in zip(cells, solve_many(cells, BAND, tolerance=tolerance).b[:, 0], strict=True):
        assert b == pytest.approx(susceptance(finely_solved(cell, BAND[0]), bare=False), rel=tolerance)


@pytest.mark.parametrize("tolerance", [1e-3, 5e-3])
@pytest.mark.parametrize("frequency", [BAND, BAND[-1:], BAND[::10]], ids=["sweep", "one", "three"])
def test_the_error_holds_where_those_of_inductance_and_capacitance_cancel(frequency, tolerance):
    cells = [
        Cell((9.779e-3, 10.193e-3), (Sheet("loop_slot", 7.13e-3, 1.153e-3, COPPER), Layer(0.198e-3, 5.986))),
        Cell((15.472e-3, 16.337e-3), (Sheet("loop", 14.287e-3, 2.176e-3), Layer(0.526e-3, 4.92))),
    ]
    many = solve_many(cells, frequency, tolerance=tolerance)
    for cell, s, error in zip(cells, many.s[:, -1], many.error[:, -1], strict=True):
        assert np.abs(s - finely_solved(cell, BAND[-1])[1::2, 1::2])[:, 0].max() < 1.5 * error


def test_cells_without_a_pattern_are_exact():
    quarter_wave = Layer(np.pi / 4 / float(wavenumber_of(10e9)), 4.0)
    many = solve_many([Cell(None, IdealSheet(-3)), Cell(None, quarter_wave)], "10 GHz")
    assert many.s[:, 0, 0] == pytest.approx([3j / (2 - 3j), -0.6])
    assert many.b[0] == pytest.approx(-3)


def test_thick_metal_brings_its_warning_and_its_error():
    thick = Cell(12e-3, Sheet("strip", 11e-3, 5e-3, Metal(0.3e-3)))
    many, alone = solve_many([STRIP, thick], 10e9), solve(thick, 10e9)
    assert many.notes == ((), alone.notes) and "beyond the range" in many.notes[1][0]
    assert many.b_error[1] == pytest.approx(alone.b_error, rel=0.1)


@pytest.mark.parametrize(("frequency", "shape"), [(10e9, ()), (["9 GHz"], (1,)), (np.full((3, 2), 1e10), (3, 2))])
@pytest.mark.parametrize("count", [0, 1, 2])
def test_results_have_the_shape_of_the_frequencies(frequency, shape, count):
    many = solve_many((STRIP for _ in range(count)), frequency)
    assert many.b.shape == many.b_error.shape == many.error.shape == (count, *shape)
    assert many.s.shape == (count, *shape, 2, 2)


@pytest.mark.parametrize(
    ("cell", "frequency", "tolerance", "message"),
    [
        (STRIP, 10e9, 0.5, "tolerance: give a share of b from 0.001 to 0.005"),
        (STRIP, 10e9, float("nan"), "tolerance"),
        (STRIP, [], 1e-3, "at least one frequency"),
        (STRIP, -1.0, 1e-3, "positive"),
        ("strip", 10e9, 1e-3, "expected Cell"),
        (Cell(12e-3, Sheet("strip", 13e-3, 5e-3)), 10e9, 1e-3, r"cells\[1\].*longer than the period"),
        (Cell(12e-3, Sheet("strip", None, 5e-3)), 10e9, 1e-3, r"cells\[1\].*length"),
        (Cell(12, Sheet("strip", 10, 5)), 10e9, 1e-3, r"cells\[1\].*Check the units"),
        (Cell(12e-3, (Sheet("strip", 0.01, 5e-3), Layer(-1e-3))), 10e9, 1e-3, r"cells\[1\].*thickness"),
    ],
)
def test_bad_input_is_named(cell, frequency, tolerance, message):
    with pytest.raises(InputError, match=message):
        solve_many([STRIP, cell], frequency, tolerance=tolerance)
