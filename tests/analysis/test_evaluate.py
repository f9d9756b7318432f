import math
from dataclasses import replace

import numpy as np
import pytest

import fpcpipe
from fpcpipe.analysis import evaluate
from fpcpipe.antenna import Antenna, panels
from fpcpipe.errors import InputError
from fpcpipe.io.touchstone import write_touchstone
from fpcpipe.model.case import Case, DataSource
from fpcpipe.model.figures import Rectangle
from fpcpipe.model.response import sample
from fpcpipe.model.stack import AIR, Cavity, Cell, IdealSheet, Layer, Medium, Metal, Sheet
from fpcpipe.solvers import mom
from fpcpipe.solvers.analytic import AnalyticResponse
from fpcpipe.solvers.assembly import antenna_of
from fpcpipe.solvers.cases import sampled_solution
from fpcpipe.solvers.hfss.planning import needed_band
from fpcpipe.solvers.sampled import scan_angles

F, PERIOD = 10e9, (0.012, 0.012)
STRIP = Sheet("strip", 10.25e-3, 5e-3)

# Table I recomputed independently for thin perfect metal: b, L, h, gain, peak gain, gain and pattern bandwidth, eq. 8
RECOMPUTED = [
    (-1.5, 10.851, 12.184, 10.62, 10.63, 19.65, 17.86, 24.863),
    (-2, 10.321, 12.777, 12.45, 12.45, 12.87, 11.37, 15.111),
    (-3, 9.398, 13.454, 15.49, 15.50, 6.79, 5.79, 7.110),
    (1.5, 9.683, 17.795, 9.30, 10.48, 14.68, 13.25, 17.023),
    (2, 10.321, 17.202, 11.13, 12.15, 9.83, 8.82, 11.224),
    (3, 11.031, 16.525, 14.10, 14.93, 5.17, 4.64, 5.789),
]
# Table I of the paper: gain, gain bandwidth and pattern bandwidth
PUBLISHED = {
    -1.5: (10.58, 17.9, 19.2),
    -2: (12.12, 11.87, 11.38),
    -3: (14.86, 6.26, 5.71),
    1.5: (9.22, 15.08, 13.24),
    2: (11.15, 9.85, 8.68),
    3: (14.13, 5.13, 4.63),
}


def case(*stack, period=PERIOD, filling=AIR, frequency=F, b=None, **cavity):
    return Case("a", frequency, Cell(period, stack, filling), Cavity(**cavity), b)


def failures(outcome):
    return {check.name for check in outcome.checks if not check.passed}


def from_samples(samples, solver="hfss", of=None):
    of = of or case(STRIP)
    return evaluate.analyse(of, sampled_solution(of, solver, samples))


@pytest.fixture(scope="module")
def solved():
    return mom.solve(case(STRIP).cell, F)


@pytest.fixture(scope="module")
def full():
    return fpcpipe.evaluate(case(STRIP))


@pytest.mark.parametrize(("b", "length", "height", "gain", "peak", "gain_bw", "pattern_bw", "eq8"), RECOMPUTED)
def test_table_i(b, length, height, gain, peak, gain_bw, pattern_bw, eq8):
    outcome = fpcpipe.evaluate(case(Sheet("slot" if b < 0 else "strip", None, 5e-3), b=b))
    row = outcome.row
    assert (row.length_mm, row.height_mm, row.eq8_bw_pct) == pytest.approx((length, height, eq8), abs=0.005)
    assert (row.gain_dbi, row.peak_gain_dbi) == pytest.approx((gain, peak), abs=0.1)
    assert (row.gain_bw_pct, row.pattern_bw_pct) == pytest.approx((gain_bw, pattern_bw), rel=0.02)
    swapped = b == -1.5
    assert row.gain_dbi == pytest.approx(PUBLISHED[b][0], abs=0.75)
    assert row.gain_bw_pct == pytest.approx(PUBLISHED[b][1], rel=0.12 if swapped else 0.10)
    assert row.pattern_bw_pct == pytest.approx(PUBLISHED[b][2], rel=0.12 if swapped else 0.03)
    assert abs(row.eq13_error_pct) <= abs(row.eq14_error_pct) + 0.1
    assert (row.efficiency_pct, row.directivity_dbi, row.notes, failures(outcome)) == (100, row.gain_dbi, "", set())
    assert {check.name for check in outcome.checks} >= {"solver_error", "power_balance", "reciprocity", "quadrature"}


def test_the_worked_example():
    row = fpcpipe.evaluate(case(Sheet("strip", None, 1e-3), period=(11.5e-3, 3e-3), frequency=12.4e9, b=2.35)).row
    assert (row.pattern_bw_pct, row.eq8_bw_pct, row.height_mm) == pytest.approx((7.09, 8.71, 13.64), abs=0.02)


def test_the_interpolated_integral_matches_solving_every_angle(solved, full):
    antenna, (nodes, weights) = Antenna(solved, case(STRIP).cell, Cavity(), F), np.polynomial.legendre.leggauss(80)
    theta, phi = (nodes + 1) * np.pi / 4, (np.arange(12) + 0.5) * np.pi / 24
    power = (np.abs(antenna.field(F, theta[:, None], phi)) ** 2).sum(axis=-1).mean(axis=1)
    gain = 2 * antenna.power(F) / (np.pi / 4 * weights @ (power * np.sin(theta)))
    estimate = next(check.value for check in full.checks if check.name == "quadrature")
    assert full.row.gain_dbi == pytest.approx(10 * np.log10(gain), abs=min(estimate, 0.02))


def test_a_mirror_image_has_the_same_gain_and_the_mirrored_cut():
    def bent(side):
        shapes = (Rectangle(9e-3, 2e-3), Rectangle(2e-3, 5e-3, side * 3.5e-3, 1.5e-3))
        return fpcpipe.evaluate(case(Sheet("rectangles", rectangles=shapes), period=(0.01, 0.01)))

    left, right = bent(-1), bent(1)
    assert left.row.gain_dbi == pytest.approx(right.row.gain_dbi, abs=1e-3)
    assert left.cuts[0].theta_deg[0] < -89
    assert left.cuts[0].co_dbi == pytest.approx(right.cuts[0].co_dbi[::-1], abs=0.01)
    assert "cross-polar" in left.row.notes
    assert not failures(left)


@pytest.mark.parametrize("solver", ["mom", "analytic"])
def test_ideal_and_absent_sheets_under_both_solvers(solver):
    ideal, bare = (fpcpipe.evaluate(case(*stack, period=None), solver).row for stack in ((IdealSheet(-5),), ()))
    assert (ideal.element, ideal.solver, bare.element, bare.b) == ("sheet", solver, "none", 0)
    assert (ideal.gain_dbi, bare.gain_dbi) == pytest.approx((19.53, 10 * math.log10(3)), abs=0.005)
    assert bare.pattern_bw_pct is bare.eq13_bw_pct is None
    assert "no cover" in bare.notes


def test_the_formula_columns_use_the_filling_and_say_where_they_do_not_apply():
    stack = IdealSheet(-2), Layer(5e-3), IdealSheet(-3)
    row = fpcpipe.evaluate(case(*stack, filling=Medium(8, 0, 2), floor=(Layer(1e-3),))).row
    assert (row.element, row.eq14_bw_pct) == ("stack", pytest.approx(400 / (math.pi * row.b**2)))
    assert "several sheets or floor layers" in row.notes


def test_the_analytic_solver_gives_no_length_or_efficiency_that_it_does_not_know():
    row = fpcpipe.evaluate(case(Sheet("slot", None, 5e-3, Metal(10e-6, 5.8e7)), b=-2), "analytic").row
    assert (row.b, row.eq13_bw_pct) == pytest.approx((-2, 14.79), abs=0.01)
    assert row.length_mm is row.efficiency_pct is None


def test_loss_lowers_the_gain_below_the_directivity():
    outcome = fpcpipe.evaluate(case(replace(STRIP, metal=Metal(sheet_resistance=5))))
    row = outcome.row
    assert 70 < row.efficiency_pct < 99
    assert row.gain_dbi == pytest.approx(row.directivity_dbi + 10 * math.log10(row.efficiency_pct / 100))
    assert not failures(outcome)


def test_a_near_floor_is_solved_with_the_cell_and_the_height_with_it():
    near = case(STRIP, floor=(Layer(5e-3, Medium(4)),))
    solution = evaluate.solve_cell(near, "mom")
    antenna = antenna_of(near, solution)
    coupled = mom.solve(near.cell, F, cavity=replace(near.cavity, height=antenna.height))
    assert Antenna(coupled, near.cell, near.cavity, F).height == pytest.approx(antenna.height, rel=2e-5)
    assert Antenna(mom.solve(near.cell, F), near.cell, near.cavity, F).height != pytest.approx(antenna.height, rel=1e-4)
    assert "only mom includes" in fpcpipe.evaluate(near, "analytic").row.notes


def test_a_feed_that_sees_single_cells_is_named(full):
    assert (
        "single cells" in fpcpipe.evaluate(case(replace(STRIP, element="slot"), feed="electric"), "analytic").row.notes
    )
    assert "single cells" not in full.row.notes


@pytest.mark.parametrize(
    ("period", "filling", "named", "has_gain"),
    [
        (0.0148, AIR, "grating lobes outside from 10.13 GHz", True),
        (0.012, Medium(2.2), "inside the filled cavity from 10.06 GHz", True),
        (0.026, AIR, "meets grating lobes", False),
        (0.031, AIR, "even at broadside", False),
        (0.012, Medium(10), "even at broadside in the filling", False),
    ],
)
def test_grating_lobes_are_named(period, filling, named, has_gain):
    row = fpcpipe.evaluate(case(STRIP, period=(period, period), filling=filling, b=2), "analytic").row
    assert named in row.notes
    assert (row.gain_dbi is not None) == has_gain


def test_power_in_grating_lobes_is_spent_but_not_lost():
    lobed = case(Sheet("strip", 6e-3, 5e-3), frequency=18e9)
    antenna = antenna_of(lobed, evaluate.solve_cell(lobed, "mom"))
    theta, phi = (np.arange(150) + 0.5) * np.pi / 300, (np.arange(16) + 0.5) * np.pi / 32
    power = (np.abs(antenna.field(18e9, theta[:, None], phi)) ** 2).sum(axis=-1).mean(axis=1)
    specular_only = 2 * antenna.power(18e9) / (np.pi / 300 * power @ np.sin(theta))
    assert 0.8 * specular_only < antenna.gain(18e9) < 0.97 * specular_only
    assert antenna.efficiency(18e9) == 1


def test_a_metal_plate_gives_a_reason_and_no_number():
    row = fpcpipe.evaluate(case(Sheet("strip", 0.012, 0.012))).row
    assert row.gain_dbi is row.height_mm is None
    assert "no power through" in row.notes


def test_a_scan_over_the_needed_band_gives_the_same_row(solved, full):
    band = needed_band(case(STRIP), case(STRIP).cell)
    outcome = from_samples(sample(solved, np.linspace(*band, 15), *scan_angles(case(STRIP).cell, F)))
    for column in ("b", "height_mm", "gain_dbi", "gain_bw_pct", "pattern_bw_pct", "e_beamwidth_deg", "split_ghz"):
        assert getattr(outcome.row, column) == pytest.approx(getattr(full.row, column), rel=5e-3)
    assert "solving only these angles" in outcome.row.notes
    assert "scan_angles" in {check.name for check in outcome.checks}
    assert not failures(outcome)


def test_a_normal_incidence_file_gives_a_full_row_marked_as_such(solved, full, tmp_path):
    write_touchstone(tmp_path / "cell.s4p", sample(solved, np.linspace(8e9, 12e9, 11)))
    row = fpcpipe.evaluate(replace(case(period=None), data=DataSource(tmp_path / "cell.s4p")), "import").row
    assert (row.solver, row.element) == ("import", "data")
    assert (row.b, row.pattern_bw_pct) == pytest.approx((full.row.b, full.row.pattern_bw_pct), rel=1e-3)
    assert row.gain_dbi == pytest.approx(full.row.gain_dbi, abs=0.2)
    assert "normal incidence only" in row.notes


@pytest.mark.parametrize(("frequency", "reason"), [([F], "one frequency"), ([9.9e9, F, 10.1e9], "the data end")])
def test_narrow_data_give_the_gain_and_no_bandwidth(solved, full, frequency, reason):
    row = from_samples(sample(solved, frequency), "import").row
    assert row.gain_dbi == pytest.approx(full.row.gain_dbi, abs=0.2)
    assert row.pattern_bw_pct is row.gain_bw_pct is row.peak_gain_dbi is None
    assert reason in row.notes


def test_a_thick_stack_at_normal_incidence_gives_a_pattern_bandwidth_and_no_gain():
    stack = case(IdealSheet(2), Layer(7e-3), IdealSheet(2))
    row = from_samples(sample(AnalyticResponse(stack.cell), np.linspace(9e9, 11e9, 21)), "import", stack).row
    assert row.pattern_bw_pct == pytest.approx(fpcpipe.evaluate(stack).row.pattern_bw_pct, rel=1e-3)
    assert row.gain_dbi is row.e_beamwidth_deg is None
    assert "electrically thick" in row.notes


@pytest.mark.parametrize(
    ("factor", "failing"),
    [
        (1.03, {"passivity", "power_balance"}),
        (0.97, {"power_balance"}),
        (np.kron([[1, 1j], [-1j, 1]], np.ones((2, 2))), {"reciprocity"}),
        (np.exp(0.1j * (-1) ** np.arange(10))[:, None, None, None], {"interpolation"}),
    ],
)
def test_unphysical_data_fail_their_check(solved, factor, failing):
    samples = sample(solved, np.linspace(8e9, 12e9, 10))
    assert failures(from_samples(replace(samples, s=samples.s * factor), "import")) == failing


def test_an_unconverged_integral_fails_its_check(monkeypatch):
    monkeypatch.setattr(panels, "_SPLITS", 0)
    assert failures(fpcpipe.evaluate(case(IdealSheet(10)))) == {"quadrature"}


def test_an_unconverged_solve_fails_its_check(monkeypatch):
    unsure = mom.solve(case(STRIP).cell, F)
    unsure.error = 0.05
    monkeypatch.setattr("fpcpipe.solvers.mom.adapter.antenna_cover", lambda *_: unsure)
    assert failures(fpcpipe.evaluate(case(STRIP))) == {"solver_error"}


def test_a_scan_that_misses_the_pattern_fails_its_check():
    stack = case(IdealSheet(6), Layer(0.016), IdealSheet(3))
    samples = sample(AnalyticResponse(stack.cell), F, np.radians([0, 80, 80]), np.radians([0, 0, 90]))
    assert "scan_angles" in failures(from_samples(samples, of=stack))


@pytest.mark.parametrize(
    ("impossible", "solver", "key"),
    [
        (case(replace(STRIP, length=0.013)), "mom", "length"),
        (case(replace(STRIP, length=None)), "analytic", "length"),
        (case(replace(STRIP, length=None), b=-2), "mom", "b"),
        (case(replace(STRIP, length=None), b=0), "analytic", "b"),
        (case(IdealSheet(0)), "mom", "b"),
        (case(STRIP, Layer(1e-3), STRIP), "analytic", "stack"),
        (case(STRIP, height=1e-3, floor=(Layer(2e-3),)), "mom", "cavity"),
        (case(STRIP), "import", "solver"),
    ],
)
def test_impossible_cases_name_the_case_and_key(impossible, solver, key):
    with pytest.raises(InputError, match=f"case 'a', key '{key}'"):
        evaluate.solve_cell(impossible, solver)


def test_a_missing_file_is_found_by_the_check(tmp_path):
    with pytest.raises(InputError, match="case 'a', key 'data'"):
        evaluate.solve_cell(replace(case(period=None), data=DataSource(tmp_path / "absent.s2p")), "import")


def test_a_sheet_at_its_own_resonance_gets_a_resonant_height():
    """Its b changes sign with the ground's distance, and with it the order that is nearest to half a wavelength."""
    transparent = case(Sheet("slot", 14.13e-3, 2.498e-3), period=(19.124e-3, 19.124e-3))
    height = antenna_of(transparent, evaluate.solve_cell(transparent, "mom")).height
    b = mom.solve(transparent.cell, F, cavity=Cavity(height)).b
    assert 1 / np.tan(2 * np.pi * F / 299_792_458 * height) == pytest.approx(b, abs=1e-4)  # eq. 5
