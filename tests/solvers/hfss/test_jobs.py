from dataclasses import replace

import pytest
from pydantic import TypeAdapter

import fpcpipe
from fpcpipe.analysis import evaluate
from fpcpipe.campaign.load import load_campaign
from fpcpipe.errors import InputError, SolverError
from fpcpipe.model.case import Case, Expectation, HfssOptions, Tolerances
from fpcpipe.model.figures import Rectangle
from fpcpipe.model.response import sample
from fpcpipe.model.stack import Cavity, Cell, IdealSheet, Layer, Medium, Metal, Sheet
from fpcpipe.solvers import mom
from fpcpipe.solvers.cases import sampled_solution
from fpcpipe.solvers.hfss import driver, planning
from fpcpipe.solvers.hfss.job import HfssJob, job_key
from fpcpipe.solvers.hfss.template import load_template
from fpcpipe.solvers.mom.adapter import with_lengths
from tests.aedt_stand_in.fixtures import aedt  # noqa: F401
from tests.solvers.hfss.tools import by_hfss, plan

PERIOD = (12e-3, 12e-3)
SCAN, BROADSIDE = HfssOptions(), HfssOptions(angles="broadside")
STRIP = Case("strip", 10e9, Cell(PERIOD, (Sheet("strip", None, 5e-3),)), b=2.0)
PAPER_CASES = [case for case in load_campaign("table1").cases if not case.id.startswith("nominal")]
ELL = Sheet("rectangles", rectangles=(Rectangle(9e-3, 2e-3), Rectangle(2e-3, 5e-3, 3.5e-3, 1.5e-3)))


def with_sheet(case, **changes):
    return replace(case, cell=replace(case.cell, stack=(replace(case.cell.stack[0], **changes),)))


@pytest.mark.parametrize("case", PAPER_CASES, ids=lambda case: case.id)
def test_the_planned_angles_and_frequencies_give_the_gains_of_table_one(case):
    """The built-in solver at the jobs' points alone, against the built-in solver at every point."""
    jobs = plan(case, SCAN)
    assert len({job_key(job) for job in jobs}) == len(jobs) <= 12
    first = jobs[0]
    angles = [job.theta for job in jobs], [job.phi for job in jobs]
    samples = sample(mom.solve(first.cell, case.frequency), first.frequencies, *angles)
    sparse = evaluate.analyse(case, sampled_solution(replace(case, cell=first.cell), "hfss", samples)).row
    full = fpcpipe.evaluate(case).row
    assert (sparse.gain_dbi, sparse.peak_gain_dbi) == pytest.approx((full.gain_dbi, full.peak_gain_dbi), abs=0.1)
    assert (sparse.gain_bw_pct, sparse.pattern_bw_pct) == pytest.approx(
        (full.gain_bw_pct, full.pattern_bw_pct), rel=0.02
    )


def test_a_scan_gives_a_full_row(aedt, tmp_path):  # noqa: F811
    outcome = by_hfss(STRIP, SCAN, tmp_path)
    row = outcome.row
    assert (row.solver, row.length_mm, len(aedt.solves)) == ("hfss", pytest.approx(10.321, abs=0.002), 12)
    assert row.gain_dbi == pytest.approx(11.13, abs=0.1)
    assert (row.gain_bw_pct, row.pattern_bw_pct) == pytest.approx((9.83, 8.82), rel=0.02)
    assert 0 < row.mom_distance < 2e-3 and "normal incidence only" not in row.notes
    checked = {check.name for check in outcome.checks if check.passed}
    assert checked >= {f"hfss {name}" for name in ("converged", "passive", "reciprocal", "reference planes")}


def test_a_broadside_row_says_so_and_small_changes_repeat_no_solve(aedt, tmp_path):  # noqa: F811
    row = by_hfss(STRIP, BROADSIDE, tmp_path).row
    assert "normal incidence only" in row.notes
    for change in (
        {"cavity": Cavity(height=row.height_mm * 1.015e-3)},
        {"cavity": Cavity(height=row.height_mm * 0.985e-3)},
        {"id": "renamed", "expect": {"b": Expectation(2, 0.1)}, "tolerances": Tolerances(etch=2e-5)},
    ):
        by_hfss(replace(STRIP, **change), replace(BROADSIDE, cores=8, timeout=60, licences=3), tmp_path)
    assert len(aedt.solves) == 1


def test_a_filled_cavity_gives_the_row_of_the_built_in_solver(aedt, tmp_path):  # noqa: F811
    stack = (Sheet("slot", 6e-3, 2e-3), Layer(0.254e-3, Medium(3.0, 0.002)))
    case = Case("filled", 10e9, Cell((7e-3, 7e-3), stack, Medium(2.2)))
    row, expected = by_hfss(case, BROADSIDE, tmp_path).row, fpcpipe.evaluate(case).row
    for column in ("b", "height_mm", "pattern_bw_pct"):
        assert getattr(row, column) == pytest.approx(getattr(expected, column), rel=5e-3)


def test_a_sweep_cut_short_by_a_grating_lobe_is_named(aedt, tmp_path):  # noqa: F811
    case = Case("wide", 10e9, Cell((28.7e-3, 8e-3), (Sheet("slot", 8e-3, 22e-3),)))
    row = by_hfss(case, BROADSIDE, tmp_path).row
    assert row.pattern_bw_pct is None and "short of a grating lobe" in row.notes


def test_a_strong_reflector_whose_b_is_far_out_says_so_although_its_s_is_near(aedt, tmp_path):  # noqa: F811
    case = Case("strong", 10e9, Cell(PERIOD, (Sheet("strip", 11.9e-3, 5e-3),)))
    assert "built-in solver gives" not in by_hfss(case, BROADSIDE, tmp_path / "fine").row.notes
    aedt.suffer("coarse_mesh")
    row = by_hfss(case, BROADSIDE, tmp_path / "coarse").row
    assert row.mom_distance < 0.1 and "the built-in solver gives b = " in row.notes


def test_a_job_that_is_not_done_gives_no_row(tmp_path):
    with pytest.raises(SolverError, match="no checked result"):
        driver.read_result(plan(STRIP)[0], tmp_path)


def test_the_key_ignores_last_digits_and_survives_json():
    cell = with_lengths(STRIP).cell
    (job,) = planning.plan_jobs(STRIP, cell, BROADSIDE)
    nudged = STRIP.cell.with_length(cell.sheets[0].length * (1 + 1e-7))
    assert planning.plan_jobs(STRIP, nudged, BROADSIDE) == [job]
    assert TypeAdapter(HfssJob).validate_json(TypeAdapter(HfssJob).dump_json(job)) == job
    assert job_key(replace(job, cell=replace(job.cell, period=(1.2 * 1e-2, 12e-3 * (1 + 1e-15))))) == job_key(job)


def test_a_cells_sweep_covers_the_cases_band():
    cell = with_lengths(STRIP).cell
    low, high = planning.needed_band(replace(STRIP, band="7.5:12.5GHz"), cell)
    assert low < 7.5e9 < planning.needed_band(STRIP, cell)[0] and high > 12.5e9


def test_the_key_stays_the_same_from_release_to_release():
    """A change here makes every user solve everything again."""
    assert job_key(plan(with_sheet(STRIP, length=10.25e-3))[0]) == "2fc802aa4999bd371965"


def test_whatever_changes_the_solve_changes_the_key(tmp_path):
    (job,) = plan(STRIP)
    sheet = job.cell.stack[0]
    changes = [{"element": "slot"}, {"length": 0.0103}, {"width": 0.0051}]
    changes += [{"metal": metal} for metal in (Metal(1e-5), Metal(0, 1e7), Metal(0, None, 1))]
    cells = [replace(job.cell, stack=(replace(sheet, **change),)) for change in changes]
    cells += [replace(job.cell, stack=stack) for stack in ((sheet, Layer(1e-3)), (Layer(1e-3), sheet))]
    cells += [replace(job.cell, filling=medium) for medium in (Medium(2), Medium(1, 0.1), Medium(1, 0, 2))]
    cells += [replace(job.cell, period=(12e-3, 11e-3))]
    jobs = [job, *(replace(job, cell=cell) for cell in cells)]
    jobs += [
        replace(job, **change) for change in ({"theta": 0.1}, {"phi": 0.1}, {"frequency": 9e9}, {"version": "2025.1"})
    ]
    for text in ("setup: {max_delta_s: 0.002}", "sweep: {step_pct: 0.5}", "ports: {attenuation_db: 60}"):
        (tmp_path / "template.yaml").write_text(text)
        jobs.append(replace(job, template=load_template(tmp_path / "template.yaml")))
    assert len({job_key(each) for each in jobs}) == len(jobs)


def test_a_merged_job_covers_each():
    jobs = [plan(replace(STRIP, cavity=Cavity(height=height)))[0] for height in (15e-3, 19e-3)]
    merged = planning.merge_jobs(jobs)
    assert jobs[0].band != jobs[1].band and job_key(merged) == job_key(jobs[0]) == job_key(jobs[1])
    assert all(merged.sweep[0] <= merged.band[0] <= j.band[0] < j.band[1] <= merged.band[1] for j in jobs)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (Cell(None, (IdealSheet(2.0),)), "'element'.*ideal sheet"),
        (Cell(PERIOD, (ELL,)), "'rectangles'.*mirror planes.*broadside"),
        (Cell((31e-3, 12e-3), (Sheet("strip", 10e-3, 5e-3),)), "'period'.*grating lobe.*even at broadside"),
        (Cell(PERIOD, (Sheet("strip", 10e-3, 5e-3),), Medium(4.4)), "'period'.*grating lobe.*widest scan angle"),
        (Cell(PERIOD, (Sheet("strip", 10e-3, 5e-3, Metal(1e-5, None, 30)),)), "'metal'.*sheet_resistance alone"),
        (Cell(PERIOD, (Sheet("strip", 13e-3, 5e-3),)), "'length'.*longer than the period"),
    ],
)
def test_what_hfss_cannot_do_is_refused_by_name(cell, message):
    with pytest.raises(InputError, match=f"case 'odd', key {message}"):
        planning.check_case(Case("odd", 10e9, cell), SCAN)


def test_a_cell_without_mirror_planes_can_be_solved_at_broadside():
    assert len(plan(Case("ell", 10e9, Cell(PERIOD, (ELL,))))) == 1


def test_a_cell_that_the_built_in_solver_refuses_is_solved_and_its_skipped_checks_are_named(aedt, tmp_path):  # noqa: F811
    """The stand-in answers for such blocks as if they were thin, so b is the thin sheet's."""
    thin = Case("blocks", 10e9, Cell(PERIOD, (Sheet("strip", 10.4e-3, 5e-3),)))
    thick = with_sheet(thin, metal=Metal(3e-3))
    with pytest.raises(InputError, match="thin metal only"):
        fpcpipe.evaluate(thick)
    outcome = by_hfss(thick, BROADSIDE, tmp_path)
    assert outcome.row.b == pytest.approx(fpcpipe.evaluate(thin).row.b, rel=2e-3)
    assert outcome.row.mom_distance is None and outcome.row.gain_dbi is not None
    assert "checks skipped" in outcome.row.notes and "thin metal only" in outcome.row.notes
    names = {check.name for check in outcome.checks if check.passed}
    assert names >= {"hfss passive", "hfss reciprocal"} and "hfss near the built-in solver" not in names
    by_hfss(thick, BROADSIDE, tmp_path)
    assert len(aedt.solves) == 2  # the plate, and the L that shows the modes' signs
