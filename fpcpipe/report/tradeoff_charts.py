"""The contenders of a design's search: their gain against size, and against bandwidth."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fpcpipe.io.wording import counted
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.tradeoffs import Contender, Tradeoffs
from fpcpipe.report.charts import STYLES, Chart, plot_curve, plot_points

_LEAST_SPAN_DB = 3.0
_FURTHEST_LIMIT = 2.0  # times the largest size: a limit beyond it would squeeze the points together
_MOST_SIZES_NAMED = 8
_NAME_ROOM = (0.18, 0.08)  # what a size's name takes, as shares of the chart's width and height

# By the count of sheets. The shapes tell them apart in grey too, and one that is ruled out is hollow.
_COVERS = (("#8f7300", "D"), ("#14304f", "o"), ("#3f8fd0", "s"), ("#55616e", "^"))
_RULED_OUT = {"color": "#b3261e", "markerfacecolor": "none", "markeredgewidth": 0.8}
_CHOSEN = {"color": STYLES[2]["color"], "marker": "o", "markersize": 11, "markerfacecolor": "none", "mew": 1.6}
_TARGET = {"color": STYLES[1]["color"], "linestyle": (0, (5, 2)), "linewidth": 1.0, "zorder": 1.8}
_LIMIT = {"color": STYLES[3]["color"], "linestyle": (0, (7, 1.8, 1, 1.8)), "linewidth": 1.0, "zorder": 1.8}
_APERTURE = {"color": "0.35", "linestyle": (0, (1, 1.6)), "linewidth": 1.0, "zorder": 1.8}


def tradeoff_charts(record: Tradeoffs, *, for_file: bool = False) -> list[Chart]:
    """Those that have a point. A file has no text beside it, so there the titles and the legend say what is shown."""
    contenders = [each for each in record.contenders if math.isfinite(each.gain_dbi)]
    if not contenders:
        return []
    opening = "The design's search: gain" if for_file else "Gain"
    plot = partial(_plot_against_size, record=record, contenders=contenders, names_gain=for_file)
    charts = [Chart(f"{opening} against size", plot, _size_caption(record, contenders))]
    if banded := [each for each in contenders if each.gain_bw_pct is not None and math.isfinite(each.gain_bw_pct)]:
        is_partial = len(banded) < len(contenders)
        caption = f"Only {len(banded):,} of {len(contenders):,} have a bandwidth." if is_partial else ""
        plot = partial(_plot_against_bandwidth, record=record, contenders=banded)
        charts.append(Chart(f"{opening} against bandwidth", plot, caption))
    return charts


def cover_name(sheets: int) -> str:
    return counted(sheets, "sheet") if sheets else "superstrate"


def uniform_aperture_dbi(side_mm: Any, frequency_ghz: float) -> Any:
    """10 log10(4 pi A / wavelength^2) of a square with this side, a number or an array."""
    return 10 * np.log10(4 * np.pi * (1e-3 * side_mm * 1e9 * frequency_ghz / SPEED_OF_LIGHT) ** 2)


def _size_caption(record: Tradeoffs, contenders: Sequence[Contender]) -> str:
    sentences = []
    if record.frequency_ghz:
        sentences.append(
            f"The uniform aperture is a square of that side at {record.frequency_ghz:g} GHz. "
            "A small cover can exceed it, because its field reaches beyond its edges."
        )
    if record.largest_mm and not _shown_limit(record, contenders):
        sentences.append(f"The size limit of {record.largest_mm:g} mm lies beyond the chart.")
    return " ".join(sentences)


def _shown_limit(record: Tradeoffs, contenders: Sequence[Contender]) -> float | None:
    furthest = _FURTHEST_LIMIT * max(each.size_mm for each in contenders)
    return record.largest_mm if record.largest_mm and record.largest_mm <= furthest else None


def _plot_against_size(axes: Axes, record: Tradeoffs, contenders: Sequence[Contender], names_gain: bool) -> None:
    if names_gain:
        axes.plot([], [], linestyle="", label=f" Gain: {record.gain_name}")
    sizes = [each.size_mm for each in contenders]
    gains = _plot_contenders(axes, record, contenders, sizes)
    if limit := _shown_limit(record, contenders):
        axes.axvline(limit, label=" size limit", **_LIMIT)
        sizes.append(limit)
    left, right = _span(sizes, 0.3 * max(sizes))
    if record.frequency_ghz:
        sides = np.linspace(max(left, min(sizes) / 2), right, 60)
        plot_curve(axes, sides, uniform_aperture_dbi(sides, record.frequency_ghz), "uniform aperture", _APERTURE)
        best = max(contenders, key=lambda each: (each.is_chosen, each.gain_dbi))
        gains.append(uniform_aperture_dbi(best.size_mm, record.frequency_ghz))  # the curve shows at least up to there
    axes.set(xlabel="Longer side (mm)", xlim=(max(left, 0), right), ylim=_span(gains, _LEAST_SPAN_DB))


def _plot_against_bandwidth(axes: Axes, record: Tradeoffs, contenders: Sequence[Contender]) -> None:
    bandwidths = [each.gain_bw_pct or 0.0 for each in contenders]
    gains = _plot_contenders(axes, record, contenders, bandwidths)
    left, right = _span(bandwidths, 0.3 * max(bandwidths) or 1.0)
    right += 0.5 * _NAME_ROOM[0] * (right - left)
    axes.set(xlabel="3 dB gain bandwidth (%)", xlim=(max(left, 0), right), ylim=_span(gains, _LEAST_SPAN_DB))
    _name_sizes(axes, contenders, bandwidths)


def _plot_contenders(axes: Axes, record: Tradeoffs, contenders: Sequence[Contender], x: Sequence[float]) -> list[float]:
    """Draw the points and the target, and return the gains that must show."""
    gains = [each.gain_dbi for each in contenders]
    points = np.array([x, gains])
    kinds = [(each.sheets, bool(each.fault)) for each in contenders]
    for sheets, is_ruled_out in sorted(set(kinds)):
        colour, marker = _COVERS[min(sheets, len(_COVERS) - 1)]
        style = {"color": colour, "markerfacecolor": colour, "marker": marker, "markersize": 4}
        name = cover_name(sheets)
        if is_ruled_out:
            name, style = f"{name}, ruled out", style | _RULED_OUT
        across, up = points[:, [kind == (sheets, is_ruled_out) for kind in kinds]]
        plot_points(axes, across, up, name, style)
    across, up = points[:, [each.is_chosen for each in contenders]]
    plot_points(axes, across, up, "chosen", _CHOSEN)
    axes.set_ylabel("Gain (dBi)")
    if record.target_dbi is None:
        return gains
    axes.axhline(record.target_dbi, label=" target", **_TARGET)
    return [*gains, record.target_dbi]


def _name_sizes(axes: Axes, contenders: Sequence[Contender], x: Sequence[float]) -> None:
    """Write its size beside the chosen point, and beside others that have room on their right."""
    places = axes.transLimits.transform([(at, each.gain_dbi) for at, each in zip(x, contenders, strict=True)])
    order = sorted(range(len(x)), key=lambda index: (not contenders[index].is_chosen, bool(contenders[index].fault)))
    named: list[int] = []
    for index in order:
        contender, offsets = contenders[index], (places - places[index]) / _NAME_ROOM
        covers_point = ((offsets[:, 0] > 0) & (offsets[:, 0] < 1) & (abs(offsets[:, 1]) < 0.6)).any()
        covers_name = (abs(offsets[named]) < 1).all(axis=1).any()
        if len(named) < _MOST_SIZES_NAMED and not covers_name and (contender.is_chosen or not covers_point):
            named.append(index)
            placing: dict[str, Any] = {"xytext": (8 if contender.is_chosen else 5, 0), "textcoords": "offset points"}
            name = f"{contender.size_mm:.{0 if contender.size_mm >= 20 else 1}f} mm"
            axes.annotate(name, (x[index], contender.gain_dbi), va="center", fontsize=7, **placing)


def _span(values: Sequence[float], least: float) -> tuple[float, float]:
    """Limits of an axis that holds these values with a margin, and is at least `least` long."""
    middle, half = (max(values) + min(values)) / 2, max(0.58 * (max(values) - min(values)), least / 2)
    return middle - half, middle + half
