"""Charts of an antenna that was solved whole: its polar cuts, the field over its aperture, and its match."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from fpcpipe.model.case import Case
from fpcpipe.model.results import ApertureField, Cut, Outcome
from fpcpipe.report.charts import GUIDE, STYLES, Chart, fit_y, plot_curve

POLAR_RANGE_DB = 40
APERTURE_RANGE_DB = 30
MATCHED_DB = -10

_RING_DB = 10
_DEEPEST_MATCH_DB = -40
_GAIN_RANGE_DB = 15


def radiation_charts(case: Case, outcome: Outcome, prefix: str = "") -> list[Chart]:
    """The polar cuts and the aperture's field, where the antenna was solved whole. `prefix` opens the cuts' labels."""
    row, charts = outcome.row, []
    where = f"at {row.frequency_ghz:g} GHz, by {row.solver}"
    if case.is_solved_whole and outcome.cuts:
        plot = partial(
            _plot_polar, cuts={f"{prefix}{cut.plane} plane": cut for cut in outcome.cuts if cut.plane in ("E", "H")}
        )
        charts.append(Chart(f"Polar cuts {where}", plot, "Co-polar gain in dBi.", projection="polar"))
    if outcome.aperture:
        size = case.board_size
        caption = "E along x, a quarter of a wavelength above the cover."
        plot = partial(_plot_aperture, field=outcome.aperture, size=size, edge="cover" if case.cells else "ground")
        charts.append(Chart(f"Aperture field {where}", plot, caption))
    return charts


def match_charts(named: Mapping[str, Outcome]) -> list[Chart]:
    """S11, impedance and realized gain of those outcomes that have a port, all of one design frequency."""
    named = {name: outcome for name, outcome in named.items() if outcome.curves and outcome.curves.port}
    if not named:
        return []
    panels = {
        "Match": ("S11 (dB)", {"s11_db": ""}),
        "Input impedance": ("Impedance (ohm)", {"resistance_ohm": ", R", "reactance_ohm": ", X"}),
        "Realized gain": ("Realized gain (dBi)", {"realized_gain_dbi": ""}),
    }
    return [
        Chart(title, partial(_plot_port, named=named, y_label=y_label, quantities=quantities))
        for title, (y_label, quantities) in panels.items()
    ]


def _plot_port(axes: Axes, named: Mapping[str, Outcome], y_label: str, quantities: Mapping[str, str]) -> None:
    """`quantities` are fields of PortCurves, each with what its label adds to the outcome's name."""
    styles = cycle(STYLES)
    for name, outcome in named.items():
        assert outcome.curves is not None
        for quantity, suffix in quantities.items():
            values = getattr(outcome.curves.port, quantity)
            plot_curve(axes, outcome.curves.frequency_ghz, values, name + suffix, next(styles))
    if "s11_db" in quantities:
        axes.axhline(MATCHED_DB, linestyle="dashed", **GUIDE)
        axes.set_ylim(max(axes.dataLim.ymin, _DEEPEST_MATCH_DB) - 1, 0)
    else:
        fit_y(axes, axes.dataLim.ymax - _GAIN_RANGE_DB if "realized_gain_dbi" in quantities else -math.inf)
    axes.axvline(outcome.row.frequency_ghz, **GUIDE)
    axes.set(xlabel="Frequency (GHz)", ylabel=y_label, xmargin=0.02)


def _plot_polar(axes: Any, cuts: Mapping[str, Cut]) -> None:
    """Broadside is up. Over an infinite ground only the upper half is drawn."""
    top = 5 * math.ceil(max(max(cut.co_dbi) for cut in cuts.values()) / 5)
    centre = top - POLAR_RANGE_DB
    for (name, cut), style in zip(cuts.items(), STYLES, strict=False):
        whole = cut.both_halves()
        plot_curve(axes, np.radians(whole.theta_deg), np.maximum(whole.co_dbi, centre), name, style)
    reach = 180 if max(cut.theta_deg[-1] for cut in cuts.values()) > 90 else 90
    axes.set(theta_zero_location="N", theta_direction=-1, rlim=(centre, top))
    axes.set_thetalim(-math.radians(reach), math.radians(reach))
    angles = [angle for angle in range(-reach, reach + 1, 30) if angle > -180]
    axes.set_thetagrids(angles, [f"{angle}°".replace("-", "−") for angle in angles], fontsize=8)
    axes.set_rgrids(range(_RING_DB * (centre // _RING_DB + 1), top, _RING_DB), angle=105)
    axes.tick_params(axis="x", pad=2)
    axes.tick_params(axis="y", labelsize=7)
    axes.grid(color="0.82")
    left, bottom, width, height = axes.get_position(original=True).bounds
    grown = 0.0 if reach == 180 else 0.22 * height  # half a disc leaves the top and bottom of its square empty
    axes.set_position((left, bottom - 0.08 * height - grown, 0.86 * width, 0.98 * height + 2 * grown))


def _plot_aperture(axes: Axes, field: ApertureField, size: tuple[float, float] | None, edge: str) -> None:
    """`size` is that of the cover or the ground, in metres, and `edge` says which."""
    levels = np.array(field.level_db).T
    mesh = axes.pcolormesh(
        field.x_mm, field.y_mm, levels, shading="nearest", vmin=-APERTURE_RANGE_DB, vmax=0, rasterized=True
    )
    if size:
        width, height = (1e3 * side for side in size)
        style = {"fill": False, "edgecolor": "#e4572e", "linestyle": "dashed", "label": f" edge of the {edge}"}
        axes.add_artist(Rectangle((-width / 2, -height / 2), width, height, **style))  # type: ignore[arg-type]
    axes.set(xlabel="x (mm)", ylabel="y (mm)")
    axes.grid(visible=False)
    left, bottom, width, height = axes.get_position(original=True).bounds
    axes.set_position((left, bottom, 0.72 * width, height))
    axes.set_aspect("equal")
    scale = axes.figure.add_axes((left + 0.75 * width, bottom, 0.035 * width, height))
    axes.figure.colorbar(mesh, cax=scale, label="dB from peak", ticks=range(-APERTURE_RANGE_DB, 1, _RING_DB))
