"""A chart is a function that draws on a Matplotlib Axes. Here is what those functions share."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

# Each differs from the others in dashes and marker too, so that none depends on colour.
STYLES: tuple[dict[str, Any], ...] = (
    {"color": "#14304f", "marker": "o", "linestyle": "-"},
    {"color": "#c8500a", "marker": "s", "linestyle": (0, (5, 2))},
    {"color": "#0b8767", "marker": "^", "linestyle": (0, (1, 1.6))},
    {"color": "#8a3f8f", "marker": "D", "linestyle": (0, (7, 1.8, 1, 1.8))},
    {"color": "#3f8fd0", "marker": "v", "linestyle": (0, (2.4, 2.4))},
    {"color": "#8f7300", "marker": "x", "linestyle": (0, (6, 1.6, 1, 1.6, 1, 1.6))},
)
FAINT: dict[str, Any] = {"alpha": 0.4, "linewidth": 1.0}  # for an infinite cover beside the finite one
GUIDE: dict[str, Any] = {"color": "0.35", "linewidth": 0.7}
_BAND: dict[str, Any] = {"color": "#d9a300", "alpha": 0.2, "linewidth": 0, "zorder": 0}


class Chart(NamedTuple):
    title: str
    plot: Callable[[Axes], None]
    caption: str = ""
    projection: str | None = None


def plot_curve(axes: Axes, x: Any, y: Any, label: str, style: dict[str, Any], *, marked: bool = False) -> None:
    """None or NaN in `y` is a gap. A point between two gaps is marked in any case, since no line would show it."""
    y = np.array(y, dtype=float)
    exists = np.pad(np.isfinite(y), 1)
    lone = exists[1:-1] & ~exists[:-2] & ~exists[2:]
    if not marked:
        style = style | ({"markevery": lone} if lone.any() else {"marker": ""})
    if exists.any():
        axes.plot(x, y, label=f" {label}", **style)  # a legend leaves out a label that starts with an underscore


def plot_points(axes: Axes, x: Any, y: Any, label: str, style: dict[str, Any]) -> None:
    plot_curve(axes, x, y, label, style | {"linestyle": ""}, marked=True)


def fit_y(axes: Axes, floor: float = -math.inf, ceiling: float = math.inf, *, log: bool = False) -> None:
    """Span what is drawn, but no further than `floor` and `ceiling`. `log` applies to data of over a decade."""
    low, high = np.clip(axes.dataLim.intervaly, floor, ceiling)
    if log and 0 < 10 * low < high:
        axes.set(yscale="log", ylim=(low / 1.15, high * 1.15))
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter("{x:g}")
        return
    size = max(abs(low), abs(high))
    margin = 0.06 * (high - low)
    if high - low <= 1e-5 * size + 1e-12:  # rounding noise is drawn flat, not magnified
        margin = 0.01 * size if size > 1e-12 else 1.0
    axes.set_ylim(low - margin, high + margin)


def with_band(charts: Sequence[Chart], band: tuple[float, float] | None) -> list[Chart]:
    """These charts against GHz, each with the `band` (Hz) shaded if there is one."""

    def plot(axes: Axes, chart: Chart) -> None:
        chart.plot(axes)
        if band:
            axes.axvspan(band[0] / 1e9, band[1] / 1e9, label=" band", **_BAND)

    return [chart._replace(plot=partial(plot, chart=chart)) for chart in charts]


def in_pairs(charts: Sequence[Chart]) -> list[Sequence[Chart]]:
    return [charts[start : start + 2] for start in range(0, len(charts), 2)]
