"""report.html: one page with no script and no outside file, whose size is bounded whatever the campaign's."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fpcpipe.io.wording import some_of
from fpcpipe.model.case import Campaign, Case
from fpcpipe.model.results import Outcome
from fpcpipe.report import tables
from fpcpipe.report.case_charts import frequency_charts, pattern_chart, spread_charts
from fpcpipe.report.case_drawings import Drawings, drawings_of
from fpcpipe.report.charts import Chart, with_band
from fpcpipe.report.finite_charts import match_charts, radiation_charts
from fpcpipe.report.formula_charts import formula_charts
from fpcpipe.report.labels import label
from fpcpipe.report.sweeps import featured_cases, sweeps_of, swept_text
from fpcpipe.report.table1 import CITATION, table1_parts
from fpcpipe.report.table_formats import MarkedText, ReportTable
from fpcpipe.report.templating import MOST_LINES, MOST_ROWS, template
from fpcpipe.report.tradeoffs import tradeoff_section
from fpcpipe.report.trends import case_history, runs_table, trend_charts
from fpcpipe.solvers.registry import solver_named
from fpcpipe.validation.baseline import Baseline, Provenance
from fpcpipe.validation.drift import differences
from fpcpipe.validation.history import PastRun
from fpcpipe.validation.results_table import as_frame, row_key
from fpcpipe.validation.verdict import REPORT_FILE, RowCheck, Verdict


@dataclass(frozen=True)
class CaseSection:
    case: Case
    anchor: str
    outcomes: Sequence[Outcome]
    checks: list[RowCheck]
    swept: str
    drawings: Drawings
    charts: list[Chart]
    history: ReportTable


def render_page(
    campaign: Campaign,
    outcomes: Sequence[Outcome],
    provenance: Provenance,
    verdict: Verdict,
    baseline: Baseline | None,
    history: Sequence[PastRun],
    folder: Path,
) -> str:
    rows = [outcome.row for outcome in outcomes]
    table = as_frame(rows)
    featured = featured_cases(campaign, outcomes, verdict)
    sections = [_section(case, f"case-{number}", outcomes, verdict, history) for number, case in enumerate(featured, 1)]
    anchors = {section.case.id: section.anchor for section in sections}
    ids = {
        case.id: MarkedText(case.id, swept_text(case.sweep), anchor=anchors.get(case.id, "")) for case in campaign.cases
    }
    featured_outcomes = [outcome for section in sections for outcome in section.outcomes]
    moved = [check for check in verdict.of_kind("drift") if not check.passed]
    files = {folder.resolve() / REPORT_FILE, campaign.source, *(c.data.path for c in campaign.cases if c.data)}
    return template("report.html", files).render(
        campaign=campaign,
        provenance=provenance,
        verdict=verdict,
        baseline=baseline,
        solvers={row.solver: solver_named(row.solver).title for row in rows},
        failures=tables.checks_table("What failed", verdict.failures, MOST_LINES),
        results=tables.results_table(rows, verdict, MOST_ROWS, ids),
        further_results=tables.whole_antenna_tables(rows, verdict, MOST_ROWS, ids),
        reasons=_reasons(verdict),
        warnings={note: some_of(names, 4) for note, names in tables.grouped_notes(rows, "warnings").items()},
        remarks={note: some_of(names, 4) for note, names in tables.grouped_notes(rows, "remarks").items()},
        table1=table1_parts(verdict.table1),
        CITATION=CITATION,
        formula_charts=formula_charts(campaign, table, verdict.table1),
        formula_errors=tables.formula_errors(rows),
        formula_table=tables.formula_table(rows, MOST_LINES),
        claims=verdict.of_kind("claim"),
        sweeps=sweeps_of(campaign, table),
        sections=sections,
        tradeoffs=tradeoff_section(campaign.tradeoffs) if campaign.tradeoffs else None,
        spreads=tables.spread_table(outcomes, MOST_ROWS),
        spread_charts=[chart for outcome in featured_outcomes for chart in spread_charts(outcome, verdict)],
        solver_table=tables.solver_table(rows, MOST_ROWS),
        steady=len(verdict.of_kind("drift")) - len(moved),
        drift_table=tables.checks_table("What moved or vanished", moved, MOST_LINES),
        changed_versions=differences(baseline.provenance.versions, provenance.versions) if baseline else [],
        runs=runs_table(history),
        trend_charts=trend_charts(history),
    )


def _section(
    case: Case, anchor: str, outcomes: Sequence[Outcome], verdict: Verdict, history: Sequence[PastRun]
) -> CaseSection:
    outcomes = [outcome for outcome in outcomes if outcome.row.case == case.id]
    checks = [check for check in verdict.checks if check.case == case.id]
    by_solver = {outcome.row.solver: outcome for outcome in outcomes}
    charts = with_band(frequency_charts(by_solver), case.band)
    charts += [pattern_chart(outcome) for outcome in outcomes if outcome.cuts]
    charts += [chart for outcome in outcomes for chart in radiation_charts(case, outcome)]
    charts += with_band(match_charts(by_solver), case.band)
    return CaseSection(
        case,
        anchor,
        outcomes,
        checks,
        swept_text(case.sweep),
        drawings_of(case, max(outcomes, key=_claim_to_drawing, default=None)),
        charts,
        case_history(history if len(history) > 1 else [], [row_key(item.row) for item in outcomes]),
    )


def _claim_to_drawing(outcome: Outcome) -> tuple[bool, bool]:
    """A row that was computed has the better claim, and then one whose solver models the geometry."""
    return outcome.row.status == "ok", solver_named(outcome.row.solver).abilities.full_wave


def _reasons(verdict: Verdict) -> dict[str, str]:
    """Each reason given for an expectation, with the columns and cases that it is given for."""
    checks: dict[str, list[RowCheck]] = {}
    for check in verdict.of_kind("expectation"):
        if check.reason:
            checks.setdefault(check.reason, []).append(check)
    return {
        reason: f"{some_of(list(dict.fromkeys(label(check.name).name for check in group)), 4)} "
        f"of {some_of(list(dict.fromkeys(check.case for check in group)), 1)}"
        for reason, group in checks.items()
    }
