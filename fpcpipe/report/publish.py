"""The figure files and the page of a run. Each shows the history of the output `folder`, with this run added."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fpcpipe.io.files import write_atomically
from fpcpipe.model.case import Campaign
from fpcpipe.model.results import Outcome
from fpcpipe.report.case_charts import case_figures
from fpcpipe.report.charts import Chart, in_pairs
from fpcpipe.report.figures import save_figure
from fpcpipe.report.formula_charts import formula_charts
from fpcpipe.report.page import render_page
from fpcpipe.report.sweeps import featured_cases, sweeps_of
from fpcpipe.report.tradeoff_charts import tradeoff_charts
from fpcpipe.report.trends import trend_charts
from fpcpipe.validation.baseline import Provenance, read_baseline
from fpcpipe.validation.history import history_with_run
from fpcpipe.validation.results_table import as_frame
from fpcpipe.validation.verdict import Verdict


def write_figures(
    campaign: Campaign,
    outcomes: Sequence[Outcome],
    manifest: Mapping[str, Any],
    verdict: Verdict,
    folder: Path,
    target: Path,
) -> None:
    """Write each figure as PDF and PNG into the folder `target`, which is made even if there is none."""
    rows = [outcome.row for outcome in outcomes]
    table = as_frame(rows)
    figures: dict[str, Sequence[Sequence[Chart]]] = {
        "fig3_bandwidth": in_pairs(formula_charts(campaign, table, verdict.table1)),
        **case_figures(featured_cases(campaign, outcomes, verdict), outcomes, verdict),
        "history": in_pairs(trend_charts(history_with_run(folder, rows, manifest, verdict))),
    }
    if campaign.tradeoffs:
        figures["tradeoffs"] = [tradeoff_charts(campaign.tradeoffs, for_file=True)]
    for number, sweep in enumerate(sweeps_of(campaign, table), start=1):
        figures[f"sweep_{number}"] = in_pairs(sweep.charts)
    target.mkdir(parents=True, exist_ok=True)
    for name, charts in figures.items():
        if any(charts):
            save_figure(target / name, [row for row in charts if row])


def write_page(
    campaign: Campaign,
    outcomes: Sequence[Outcome],
    manifest: Mapping[str, Any],
    verdict: Verdict,
    baseline: Path | None,
    folder: Path,
    target: Path,
) -> None:
    """Write the page to the file `target`."""
    rows = [outcome.row for outcome in outcomes]
    history = history_with_run(folder, rows, manifest, verdict)
    earlier = read_baseline(baseline, rows, campaign.encoding) if baseline else None
    page = render_page(campaign, outcomes, Provenance.of(manifest), verdict, earlier, history, folder)
    write_atomically(target, page)
