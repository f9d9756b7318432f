"""From a case to its row of the table: solve the cell, then put it over the cavity."""

from dataclasses import replace

from fpcpipe.analysis import caveats, health
from fpcpipe.analysis.columns import solved_row
from fpcpipe.analysis.finite_row import finite_outcome, without_size
from fpcpipe.analysis.formula_columns import add_formulas, why_formulas_do_not_apply
from fpcpipe.analysis.guided_columns import add_cover_needed, add_guided_power, warn_of_guided_power
from fpcpipe.antenna import Antenna, Metrics, measure
from fpcpipe.antenna.band_gain import add_band_gain
from fpcpipe.antenna.finite import FiniteAntenna
from fpcpipe.antenna.harmonics import has_lossy_metal
from fpcpipe.errors import FpcpipeError, InputError
from fpcpipe.model.case import Campaign, Case
from fpcpipe.model.results import Outcome
from fpcpipe.solvers import finite
from fpcpipe.solvers.assembly import antenna_of
from fpcpipe.solvers.cases import is_bare
from fpcpipe.solvers.protocol import DirectSolver, Solution
from fpcpipe.solvers.registry import BUILT_IN, FOR_DATA, SOLVERS, solver_named


def solve_cell(case: Case, name: str) -> Solution:
    """Check the case, find its lengths and solve it in this process. One with data is imported, whatever the name."""
    if case.data is not None:
        name = FOR_DATA
    solver = solver_named(name) if name in SOLVERS else None
    if not isinstance(solver, DirectSolver) or (solver.abilities.reads_data and case.data is None):
        raise InputError(f"case {case.id!r}, key 'solver': choose mom or analytic, or give data; not {name!r}")
    if not solver.abilities.reads_data:  # reading is their only check
        solver.check(case, Campaign("", ()))
    if solver.abilities.needs_length:
        from fpcpipe.solvers.mom.adapter import with_lengths

        case = with_lengths(case)
    return solver.solve(case)


def analyse(case: Case, solution: Solution, antenna: Antenna | None = None) -> Outcome:
    """The row, curves, cuts and health checks of a solved cell over the case's cavity, which `antenna` may hold."""
    antenna = antenna or antenna_of(case, solution)
    if case.is_finite:
        unbounded = analyse(without_size(case), solution, antenna)
        whole = finite_outcome(case, solution, finite.antenna_for(case, solution, antenna), unbounded)
        of_cell = [check for check in unbounded.checks if check.name == "solver_error"]  # the finite one rests on it
        return replace(whole, checks=(*whole.checks, *of_cell))
    outcome = _of_fixed_current(case, solution, antenna)
    if not case.cavity.source.has_port or antenna.why_unmodelled:
        return outcome
    fed = finite_outcome(case, solution, finite.antenna_for(case, solution, antenna), outcome)
    assert fed.row.gain_dbi is not None and fed.row.guided_pct is not None
    notes = Metrics(case.band[1] if case.band else case.frequency, {"gain_dbi": fed.row.gain_dbi})
    warn_of_guided_power(notes, fed.row.guided_pct / 100)
    caveats.add_harmonics(notes, antenna, solver_named(solution.solver).abilities)
    row = fed.row.with_notes(warnings=notes.warnings, remarks=notes.remarks)
    own = {check.name for check in fed.checks}
    return replace(fed, row=row, checks=(*fed.checks, *(check for check in outcome.checks if check.name not in own)))


def analyse_external(case: Case, solution: Solution, whole: FiniteAntenna) -> Outcome:
    """The row of an antenna that another program solved whole, beside the built-in solver's infinite cover."""
    unbounded = without_size(replace(case, cell=solution.cell))
    try:
        infinite, remark = analyse(unbounded, solve_cell(unbounded, BUILT_IN)), "the infinite cover's figures are mom's"
    except FpcpipeError as error:
        infinite, remark = None, f"no figures of an infinite cover: mom gives none ({error})"
    return finite_outcome(case, replace(solution, remarks=(*solution.remarks, remark)), whole, infinite)


def _of_fixed_current(case: Case, solution: Solution, antenna: Antenna) -> Outcome:
    """Under an infinite cover. A feed with a port counts as the magnetic dipole on the ground."""
    solver = solver_named(solution.solver)
    blind = caveats.why_no_pattern(antenna, solver.abilities)
    metrics = measure(antenna, oblique=not blind, bare=is_bare(case))
    if case.band and "gain_dbi" in metrics.columns and not case.cavity.source.has_port:
        add_band_gain(metrics, antenna, case.band)
    if not solver.abilities.metal_loss and has_lossy_metal(solution.cell):
        metrics.columns.pop("efficiency_pct", None)
    checks, health_warnings = health.examine(antenna, metrics)
    own_checks, own_remarks = solver.review(antenna, metrics)
    add_guided_power(metrics, antenna)
    add_cover_needed(metrics, antenna)
    caveats.add_caveats(metrics, case, antenna, solver.abilities)
    if not {"gain_bw_pct", "pattern_bw_pct"} <= metrics.columns.keys():
        metrics.remarks.append(solution.sweep_note)
    add_formulas(metrics, case, antenna, solution.b)
    row = solved_row(case, solution, metrics.columns).with_notes(
        warnings=[*solution.notes, *getattr(antenna.response, "notes", ()), blind, *metrics.warnings, *health_warnings],
        remarks=[
            *solution.remarks,
            *metrics.remarks,
            *own_remarks,
            why_formulas_do_not_apply(case, antenna, solution.b),
        ],
    )
    return Outcome(row, solution.cell, metrics.curves, metrics.cuts, (*checks, *own_checks, *solution.checks))
