"""Many cases at once: their figures as curves against the swept key, and the few that get a section of their own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes

from fpcpipe.io.wording import counted
from fpcpipe.model.case import Campaign, Case, SweepPoint
from fpcpipe.model.results import Outcome
from fpcpipe.report.charts import FAINT, STYLES, Chart, fit_y, plot_curve
from fpcpipe.report.labels import HEADLINE, WHERE_KNOWN, label
from fpcpipe.report.tables import even_sample
from fpcpipe.validation.verdict import Verdict

MOST_SWEEPS = 8
MOST_SECTIONS = 24
SECTIONS_A_SWEEP = 3
MOST_MARKED_POINTS = 25

_CHARTED = (*HEADLINE, "peak_gain_ghz", "height_mm", "aperture_efficiency_pct", "s11_db", "match_bw_pct", *WHERE_KNOWN)
_OF_CELL = ("b", "height_mm")  # which neither the antenna's size nor its feed changes


@dataclass(frozen=True)
class SweepCharts:
    title: str
    charts: list[Chart]
    note: str = ""


def sweeps_of(campaign: Campaign, table: pd.DataFrame) -> list[SweepCharts]:
    """The first MOST_SWEEPS sweeps; a long list of single cases, as from a case table, counts as one."""
    points = {case.id: case.sweep for case in campaign.cases}
    parents = table["case"].map({case.id: _parent(case) for case in campaign.cases})
    families = [family for _, family in table.groupby(parents, sort=False)]
    sweeps = [_swept(family, [points[case] for case in family["case"]]) for family in families[:MOST_SWEEPS]]
    singles = table[parents.isna()]
    if len(families) > MOST_SWEEPS:
        sweeps.append(_listed("All cases", table))
    elif singles["case"].nunique() > MOST_SECTIONS:
        sweeps.append(_listed("The listed cases", singles))
    return [sweep for sweep in sweeps if sweep.charts]


def featured_cases(campaign: Campaign, outcomes: Sequence[Outcome], verdict: Verdict) -> list[Case]:
    """At most MOST_SECTIONS cases, in order: a few that failed a check, single cases, each sweep's ends and middle."""
    computed = {outcome.row.case for outcome in outcomes if outcome.row.status == "ok"}
    families: dict[str | None, list[str]] = {}
    for case in campaign.cases:
        if case.id in computed or not case.sweep:
            families.setdefault(_parent(case), []).append(case.id)
    failing = list(dict.fromkeys(check.case for check in verdict.failures if check.case in computed))
    candidates = failing[: MOST_SECTIONS // 4] + even_sample(families.pop(None, []), MOST_SECTIONS)
    for family in families.values():
        candidates += even_sample(family, SECTIONS_A_SWEEP)
    chosen = list(dict.fromkeys(candidates))[:MOST_SECTIONS]
    return [case for case in campaign.cases if case.id in chosen]


def swept_text(points: Sequence[SweepPoint]) -> str:
    return ", ".join(f"{point.key} {point.value:g} {point.unit}".rstrip() for point in points)


def column_charts(table: pd.DataFrame, columns: Sequence[str], x_label: str, *, joined: bool = True) -> list[Chart]:
    """Each of these columns that has a value, against the column `x`, with one curve for each name in `curve`."""
    return [
        Chart(label(column).name, partial(_plot_column, table=table, column=column, x_label=x_label, joined=joined))
        for column in columns
        if table[column].notna().any()
    ]


def _plot_column(axes: Axes, table: pd.DataFrame, column: str, x_label: str, joined: bool) -> None:
    for (name, curve), style in zip(table.groupby("curve", sort=False), cycle(STYLES)):
        curve = curve.sort_values("x")
        marked = not joined or len(curve) <= MOST_MARKED_POINTS
        plot_curve(axes, curve["x"], curve[column], name, style if joined else style | {"linestyle": ""}, marked=marked)
        if column == "gain_dbi" and joined:
            plot_curve(axes, curve["x"], curve["infinite_gain_dbi"], f"{name}, if infinite", style | FAINT)
    fit_y(axes, log=column.endswith("bw_pct"))
    axes.set(xlabel=x_label, ylabel=label(column).title)
    axes.locator_params(axis="x", integer=pd.api.types.is_integer_dtype(table["x"]))


def _parent(case: Case) -> str | None:
    return case.sweep[0].parent if case.sweep else None


def _swept(family: pd.DataFrame, points: Sequence[tuple[SweepPoint, ...]]) -> SweepCharts:
    """Curves against the key with the most values: one for each solver and each value of the other keys."""
    values = pd.DataFrame([[point.value for point in row] for row in points], index=family.index)
    along = values.nunique().argmax()
    others = [swept_text(row[:along] + row[along + 1 :]) for row in points]
    if any(others) and family["solver"].nunique() > 1:
        others = [f"{text}, {solver}" for text, solver in zip(others, family["solver"], strict=True)]
    table = family.assign(x=values[along], curve=others if any(others) else family["solver"])
    names = list(table["curve"].unique())
    kept = even_sample(names, len(STYLES))
    note = f"{len(kept)} of its {len(names):,} curves are shown." if len(kept) < len(names) else ""
    swept = points[0][along]
    columns = [column for column in _CHARTED if not _repeats_key(table, column, swept.key)]
    if swept.key.partition(".")[0] in ("cells", "ground", "feed"):
        columns = [column for column in columns if column not in _OF_CELL]
    if swept.key.startswith("cells"):
        table = table.astype({"x": int})
    x_label = f"{swept.key} ({swept.unit})" if swept.unit else swept.key
    title = f"{swept.parent}: {counted(table['case'].nunique(), 'case')} against {swept.key}"
    return SweepCharts(title, column_charts(table[table["curve"].isin(kept)], columns, x_label), note)


def _repeats_key(table: pd.DataFrame, column: str, key: str) -> bool:
    """Whether the column only gives the swept key back, as the height does when that is swept."""
    is_namesake = column.removesuffix("_mm") == key.rpartition(".")[2]
    return is_namesake and not ((table[column] - table["x"]).abs() > 1e-3 * table["x"].abs()).any()


def _listed(title: str, table: pd.DataFrame) -> SweepCharts:
    """Points against length if that tells the cases apart, else against their place in the campaign."""
    places, cases = pd.factorize(table["case"])
    x, x_label = places + 1, "Case number"
    if table["length_mm"].nunique() > len(cases) / 2:
        x, x_label = table["length_mm"], label("length_mm").title
    table = table.assign(x=x, curve=table["element"] + ", " + table["solver"]).dropna(subset="x")
    charts = column_charts(table, _CHARTED, x_label, joined=False)
    return SweepCharts(f"{title}: {counted(len(cases), 'case')}", charts)
