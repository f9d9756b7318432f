"""The history of a results folder, as tables and charts."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from fpcpipe.io.wording import some_of
from fpcpipe.report.charts import STYLES, Chart
from fpcpipe.report.labels import HEADLINE, MISSING, WHERE_KNOWN, moment, number
from fpcpipe.report.sweeps import column_charts
from fpcpipe.report.table_formats import MarkedText, ReportColumn, ReportTable
from fpcpipe.report.tables import SOLVER, heading
from fpcpipe.validation.drift import differences
from fpcpipe.validation.history import PastRun
from fpcpipe.validation.results_table import RowKey

MOST_RUNS_LISTED = 20

_FOLLOWED = (*HEADLINE, *WHERE_KNOWN)
_RUN = (ReportColumn("Run", key=True), ReportColumn("Time", numeric=False))


def trend_charts(runs: Sequence[PastRun]) -> list[Chart]:
    """Each headline figure against the run's number, for the latest run's rows that moved most."""
    if len(runs) < 2:
        return []
    latest = runs[-1].table
    moves = pd.concat(_moves(before, after) for before, after in pairwise(runs))
    travelled = moves.sum(axis="columns").groupby(level=["case", "solver"]).sum()
    ranked = latest.assign(travelled=travelled, has_b=latest["b"].notna())
    keys = ranked.sort_values(["travelled", "has_b"], ascending=False).index[: len(STYLES)]
    names = [f"{case} [{solver}]" for case, solver in keys]
    table = pd.concat(run.table.reindex(keys).assign(x=run.number, curve=names) for run in runs)
    return column_charts(table, _FOLLOWED, "Run")


def runs_table(runs: Sequence[PastRun]) -> ReportTable:
    """The latest runs, newest first, each with what changed since the one before."""
    columns = [*_RUN, ReportColumn("Verdict", numeric=False), ReportColumn("Counts", numeric=False)]
    columns += [ReportColumn("(%)", "Largest move"), ReportColumn("Versions changed", numeric=False)]
    cells: list[list[str | MarkedText]] = []
    for before, run in list(zip([None, *runs], runs, strict=False))[-MOST_RUNS_LISTED:]:
        verdict = MarkedText("passed" if run.passed else "failed", passed=run.passed)
        largest, versions = MISSING, ""
        if before:
            largest = number(100 * _moves(before, run).to_numpy().max(initial=0), ".3f")
            versions = some_of(differences(before.versions, run.versions), 4)
        cells.append([str(run.number), moment(run.created), verdict, run.tally, largest, versions])
    note = "Largest move: of b, a gain, a bandwidth or the best match in any row, since the run before."
    return ReportTable("Runs", columns, cells[::-1], [note] if len(runs) > 1 else [])


def case_history(runs: Sequence[PastRun], keys: Sequence[RowKey]) -> ReportTable:
    known = (name for name in WHERE_KNOWN if runs and runs[-1].table[name].reindex(keys).notna().any())
    names = (*HEADLINE, *known)
    cells = [
        [str(run.number), moment(run.created), key[1], *(number(run.table.at[key, name], ".6g") for name in names)]
        for run in reversed(runs[-MOST_RUNS_LISTED:])
        for key in keys
        if key in run.table.index
    ]
    return ReportTable("Over time", [*_RUN, SOLVER, *map(heading, names)], cells)


def _moves(before: PastRun, after: PastRun) -> pd.DataFrame:
    """The change of each row's headline figures, as a share of the larger value; 0 where either is missing."""
    new = after.table[list(_FOLLOWED)]
    old = before.table.reindex_like(new)
    return ((new - old).abs() / np.maximum(old.abs(), new.abs())).fillna(0)
