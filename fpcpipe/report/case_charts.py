"""Charts of single cases: against frequency, against angle, and over manufacturing tolerances."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from fpcpipe.model.case import Case
from fpcpipe.model.results import Cut, Outcome
from fpcpipe.report.charts import FAINT, GUIDE, STYLES, Chart, fit_y, plot_curve, plot_points, with_band
from fpcpipe.report.finite_charts import match_charts, radiation_charts
from fpcpipe.validation.results_table import row_key, row_name
from fpcpipe.validation.verdict import Verdict

HALF_POWER_DB = 10 * math.log10(0.5)
FREQUENCY_RANGE_DB = 15
PATTERN_RANGE_DB = 40
MOST_FIGURE_ROWS = 8

_TITLES = {"gain_dbi": "Broadside gain", "power_db": "Broadside power", "b": "Susceptance"}
_HALF_POWER_STYLE = {"color": "#222222", "marker": "o"}


def frequency_charts(named: Mapping[str, Outcome], quantities: Sequence[str] = tuple(_TITLES)) -> list[Chart]:
    """Gain, power and b against frequency, with one curve for each outcome, all of one design frequency."""
    curves = [outcome.curves for outcome in named.values() if outcome.curves]
    return [
        Chart(_TITLES[quantity], partial(_plot_against_frequency, named=named, quantity=quantity))
        for quantity in quantities
        if any(_finite(getattr(curve, quantity)) for curve in curves)
    ]


def pattern_chart(outcome: Outcome) -> Chart:
    """Every cut of one outcome, with the cross-polar ones that are high enough to show."""
    floor = max(max(cut.co_dbi) for cut in outcome.cuts) - PATTERN_RANGE_DB
    co = {f"{cut.plane} plane": cut for cut in outcome.cuts}
    cross = {f"cross-polar, {cut.plane}": cut for cut in outcome.cuts if max(cut.cross_dbi) > floor}
    hidden = " and ".join(cut.plane for cut in outcome.cuts if max(cut.cross_dbi) <= floor)
    caption = f"Cross-polar, {hidden}: over {PATTERN_RANGE_DB} dB down." if hidden else ""
    title = f"Patterns at {outcome.row.frequency_ghz:g} GHz, by {outcome.row.solver}"
    return Chart(title, partial(_plot_cuts, co=co, cross=cross), caption)


def spread_charts(outcome: Outcome, verdict: Verdict) -> list[Chart]:
    """Histograms of a tolerance study: of gain, with the limits expected of it, and of the centre frequency."""
    row, spread = outcome.row, outcome.spread
    if spread is None:
        return []
    limits: list[float] = []
    for check in verdict.of_kind("expectation"):
        if (check.case, check.solver) == row_key(row) and check.name == "gain_dbi":
            limits = check.limits
    plot = partial(_plot_spread, name=row_name(row))
    charts = []
    if _finite(spread.gain_dbi):
        gain = partial(plot, samples=spread.gain_dbi, x_label="Gain (dBi)", designed=row.gain_dbi, limits=limits)
        charts.append(Chart("Spread of gain", gain))
    if _finite(spread.centre_ghz):
        centre = partial(plot, samples=spread.centre_ghz, x_label="Frequency (GHz)", designed=row.frequency_ghz)
        charts.append(Chart("Spread of centre frequency", centre))
    return charts


def case_figures(cases: Sequence[Case], outcomes: Sequence[Outcome], verdict: Verdict) -> dict[str, list[list[Chart]]]:
    """The rows of charts in each figure file, a few of these cases to a chart."""
    by_id = {case.id: case for case in cases}
    outcomes = [outcome for outcome in outcomes if outcome.row.case in by_id]
    radiation = (radiation_charts(by_id[outcome.row.case], outcome, f"{outcome.row.case}, ") for outcome in outcomes)

    def shaded(charts: list[Chart], drawn: Iterable[Outcome]) -> list[Chart]:
        bands = {by_id[outcome.row.case].band for outcome in drawn}
        return with_band(charts, bands.pop() if len(bands) == 1 else None)

    matches = (shaded(match_charts({row_name(outcome.row): outcome}), [outcome]) for outcome in outcomes)
    groups = _grouped([outcome for outcome in outcomes if outcome.curves])[:MOST_FIGURE_ROWS]
    studies = [outcome for outcome in outcomes if outcome.spread][:MOST_FIGURE_ROWS]
    return {
        "gain_and_power": [shaded(frequency_charts(named), named.values()) for named in groups],
        "patterns": [_plane_charts(named) for named in groups],
        "polar_and_aperture": list(filter(None, radiation))[:MOST_FIGURE_ROWS],
        "match": list(filter(None, matches))[:MOST_FIGURE_ROWS],
        "tolerances": [spread_charts(outcome, verdict) for outcome in studies],
    }


def _grouped(outcomes: Sequence[Outcome]) -> list[dict[str, Outcome]]:
    """Outcomes of one design frequency by name, as many to a group as there are styles."""
    several_solvers = len({outcome.row.solver for outcome in outcomes}) > 1
    by_frequency: dict[float, list[tuple[str, Outcome]]] = {}
    for outcome in outcomes:
        name = row_name(outcome.row) if several_solvers else outcome.row.case
        by_frequency.setdefault(outcome.row.frequency_ghz, []).append((name, outcome))
    groups = []
    for named in by_frequency.values():
        groups += [dict(named[start : start + len(STYLES)]) for start in range(0, len(named), len(STYLES))]
    return groups


def _plane_charts(named: Mapping[str, Outcome]) -> list[Chart]:
    frequency = next(iter(named.values())).row.frequency_ghz
    charts = []
    for plane in "EH":
        cuts = {name: cut for name, outcome in named.items() for cut in outcome.cuts if cut.plane == plane}
        if cuts:
            title = f"{plane} plane at {frequency:g} GHz, co-polar"
            charts.append(Chart(title, partial(_plot_cuts, co=cuts, cross={})))
    return charts


def _plot_against_frequency(axes: Axes, named: Mapping[str, Outcome], quantity: str) -> None:
    """`quantity` is a field of Curves. Gain and power have their half-power points marked."""
    half_power: list[tuple[float | None, float]] = []
    for (name, outcome), style in zip(named.items(), cycle(STYLES)):
        row, curves = outcome.row, outcome.curves
        if curves is None:
            continue
        values = np.array(getattr(curves, quantity), dtype=float)
        if quantity == "b":  # where b changes sign through a pole, a line would suggest a zero
            values[1:][values[1:] * values[:-1] < -1] = np.nan
        elif quantity == "power_db":
            half_power += [(edge, HALF_POWER_DB) for edge in curves.power_edges_ghz if edge]
        elif row.peak_gain_dbi is not None:
            half_power += [(edge, row.peak_gain_dbi + HALF_POWER_DB) for edge in curves.gain_edges_ghz if edge]
        plot_curve(axes, curves.frequency_ghz, values, name, style)
        if quantity == "gain_dbi" and curves.infinite_gain_dbi:
            plot_curve(axes, curves.frequency_ghz, curves.infinite_gain_dbi, f"{name}, if infinite", style | FAINT)
    if quantity == "b":
        reach = 3 * max((abs(outcome.row.b) for outcome in named.values() if outcome.row.b), default=math.inf)
        limits = (-reach, reach)
    else:
        lowest_peak = min(np.nanmax(line.get_ydata()) for line in axes.lines)
        limits = (lowest_peak - FREQUENCY_RANGE_DB, math.inf)
    plot_points(axes, [x for x, _ in half_power], [y for _, y in half_power], "half power", _HALF_POWER_STYLE)
    fit_y(axes, *limits)
    axes.axvline(row.frequency_ghz, **GUIDE)
    y_labels = {"gain_dbi": "Gain (dBi)", "power_db": "Power (dB from peak)", "b": "b (normalised)"}
    axes.set(xlabel="Frequency (GHz)", ylabel=y_labels[quantity], xmargin=0.02)


def _plot_cuts(axes: Axes, co: Mapping[str, Cut], cross: Mapping[str, Cut]) -> None:
    styles = cycle(STYLES)
    for polarisation, cuts in (("co_dbi", co), ("cross_dbi", cross)):
        for name, cut in cuts.items():
            whole = cut.both_halves()
            plot_curve(axes, whole.theta_deg, getattr(whole, polarisation), name, next(styles))
    fit_y(axes, floor=axes.dataLim.ymax - PATTERN_RANGE_DB)
    axes.set(xlabel="Angle from broadside (deg)", ylabel="Gain (dBi)", xlim=axes.dataLim.intervalx.round())
    axes.locator_params(axis="x", steps=[1, 3, 6, 10])


def _plot_spread(
    axes: Axes,
    name: str,
    samples: Sequence[float | None],
    x_label: str,
    designed: float | None,
    limits: Sequence[float] = (),
) -> None:
    values = _finite(samples)
    least = 1e-4 * (abs(values[0]) or 1.0)  # equal samples still need a bin of some width
    span = (min(values) - least, max(values) + least)
    counts, edges = np.histogram(values, bins=min(30, math.isqrt(len(values)) + 1), range=span)
    axes.stairs(100 * counts / len(samples), edges, fill=True, color="#9db8d6", label=f" {name}")
    if designed is not None:
        axes.axvline(designed, label="design value", **GUIDE)
    if limits:
        axes.vlines(limits, 0, 1, "#b3261e", "dashed", label="pass limit", transform=axes.get_xaxis_transform())
    axes.set(xlabel=x_label, ylabel="Samples (%)")


def _finite(values: Sequence[float | None]) -> list[float]:
    return [value for value in values if value is not None and math.isfinite(value)]
