"""The page of a finite design. Like report.html, it has no script and needs no other file."""

from collections.abc import Sequence
from dataclasses import replace

from fpcpipe.model.case import Case
from fpcpipe.model.results import Outcome
from fpcpipe.model.tradeoffs import Tradeoffs
from fpcpipe.report.case_charts import frequency_charts, pattern_chart
from fpcpipe.report.case_drawings import drawings_of
from fpcpipe.report.charts import with_band
from fpcpipe.report.finite_charts import match_charts, radiation_charts
from fpcpipe.report.templating import template
from fpcpipe.report.tradeoffs import tradeoff_section
from fpcpipe.solvers.registry import solver_named


def design_page(case: Case, outcome: Outcome, data_sheet: Sequence[tuple[str, str]], tradeoffs: Tradeoffs) -> str:
    """HTML for the design `case`, which was solved to give `outcome`. `data_sheet` holds pairs of name and text."""
    named = {outcome.row.solver: outcome}
    patterns = [pattern_chart(outcome)] if outcome.cuts else []
    return template("design.html").render(
        case=case,
        row=outcome.row,
        solver=solver_named(outcome.row.solver).title,
        failed_checks=[check for check in outcome.checks if not check.passed],
        data_sheet=data_sheet,
        drawings=drawings_of(case, outcome),
        band_charts=with_band([*frequency_charts(named, ("gain_dbi",)), *match_charts(named)], case.band),
        pattern_charts=[*patterns, *radiation_charts(case, outcome)],
        tradeoffs=tradeoff_section(replace(tradeoffs, frequency_ghz=tradeoffs.frequency_ghz or case.frequency / 1e9)),
    )
