"""Charts as SVG for the page, and as PDF and PNG files. Margins are fixed: a layout engine would draw each twice."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager, get_font
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.transforms import Bbox, BboxTransformTo, ScaledTranslation, Transform, TransformedBbox

from fpcpipe.io.files import replacing
from fpcpipe.io.wording import one_line
from fpcpipe.report.charts import Chart

MOST_VECTOR_POINTS = 1000  # in the page a longer curve is an image, which keeps every point at a bounded size

_FONT = "DejaVu Sans"  # comes with Matplotlib
_SETTINGS = {
    "font.family": _FONT,
    "font.size": 9,
    "text.parse_math": False,  # a dollar sign in a case id is a dollar sign
    "text.hinting": "no_hinting",  # so that a legend is as wide at any resolution as it was measured
    "axes.titlesize": 10,
    "axes.titley": 1.0,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "0.35",
    "grid.color": "0.9",
    "xtick.bottom": False,
    "ytick.left": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "lines.markerfacecolor": "white",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 3.2,
    "legend.columnspacing": 1.0,
    "svg.fonttype": "none",  # text stays text, and the browser finds a font for it
}
_STYLE: list[Any] = ["default", _SETTINGS]  # a user's own settings may ask for TeX, or for white text


def house_style() -> AbstractContextManager[None]:
    return matplotlib.style.context(_STYLE)


def chart_as_svg(chart: Chart, number: int) -> Markup:
    """An <svg> element with the legend below the chart. Charts of different `number` share no id."""
    with matplotlib.style.context([*_STYLE, {"svg.hashsalt": str(number)}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(3.6, 2.4))
        axes, frame = _draw(figure, chart, (0.2, 0.19, 0.76, 0.78))
        for line in axes.lines:
            line.set_rasterized(len(line.get_xydata()) > MOST_VECTOR_POINTS)  # type: ignore[arg-type]
        longest = max(map(len, axes.get_legend_handles_labels()[1]), default=0)
        legend = _legend(
            [axes], frame, loc="upper center", bbox_to_anchor=(0.42, -0.23), ncols=2 if longest < 24 else 1
        )
        text = io.StringIO()
        figure.savefig(text, format="svg", dpi=200, bbox_inches=_bounds(figure, [legend]), transparent=True)
    drawing = text.getvalue()
    # Matplotlib's style sheet and the names of its groups would hold for the whole page.
    drawing = re.sub(r'<metadata>.*?</metadata>|<style.*?</style>|(?<=<g) id="\w[^"]*"', "", drawing, flags=re.DOTALL)
    return Markup(re.sub(r"\s*\n\s*", " ", drawing[drawing.index("<svg") :]))


def save_figure(stem: Path, rows: Sequence[Sequence[Chart]]) -> None:
    """Write rows of charts as <stem>.pdf and <stem>.png. The charts of a row share one legend, to their right."""
    across, down = max(map(len, rows)), len(rows)
    with house_style():
        figure = Figure(figsize=(4.1 * across, 3.05 * down))
        legends = []
        for up, row in enumerate(reversed(rows)):
            panels = []
            for place, chart in enumerate(row):
                box = ((place + 0.2) / across, (up + 0.17) / down, 0.76 / across, 0.72 / down)
                axes, frame = _draw(figure, chart, box)
                axes.set_title(chart.title).set_transform(frame + ScaledTranslation(0, 6 / 72, figure.dpi_scale_trans))
                panels.append(axes)
            legends.append(_legend(panels, frame, loc="upper left", bbox_to_anchor=(1.03, 1)))
            choose_fonts(legends[-1].get_texts())
        bounds = _bounds(figure, legends)
        with replacing(stem.with_suffix(".png")) as scratch:
            figure.savefig(scratch, dpi=150, bbox_inches=bounds, pil_kwargs={"compress_level": 1})
        with replacing(stem.with_suffix(".pdf")) as scratch:
            figure.savefig(scratch, bbox_inches=bounds, metadata={"CreationDate": None})


def _draw(figure: Figure, chart: Chart, box: tuple[float, float, float, float]) -> tuple[Axes, Transform]:
    """The axes, and the coordinates of their box, which a round or square chart does not fill."""
    axes = figure.add_axes(box, projection=chart.projection)
    if chart.projection is None:
        axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
    chart.plot(axes)
    return axes, BboxTransformTo(TransformedBbox(Bbox.from_bounds(*box), figure.transFigure))


def _legend(panels: Sequence[Axes], frame: Transform, **placing: Any) -> Legend:
    """One legend for all panels, placed in `frame`. Users' text appears only here, and is wrapped, not cut."""
    handles = {}
    for axes in panels:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            handles[label] = handle
    legend = panels[-1].legend(list(handles.values()), list(handles), bbox_transform=frame, **placing)
    for text in legend.get_texts():
        label = one_line(text.get_text())
        text.set_text(textwrap.fill(label, max(40, len(label) // 2 + 1)))
    return legend


def _bounds(figure: Figure, legends: Sequence[Legend]) -> Bbox:
    """The figure with its legends, in inches."""
    boxes = [figure.bbox, *(legend.get_window_extent().padded(4) for legend in legends)]
    return Bbox.union(boxes).transformed(figure.dpi_scale_trans.inverted())


def choose_fonts(texts: Iterable[Text]) -> None:
    """Add the fonts that the labels need. A character that none has appears as its code: boxes would all look alike."""
    for text in texts:
        fonts = {character: _font_with(character) for character in text.get_text() if character != "\n"}
        codes = {ord(character): f"<{ord(character):X}>" for character, font in fonts.items() if font is None}
        others = {font for font in fonts.values() if font and font != _FONT}
        text.set(text=text.get_text().translate(codes), fontfamily=[_FONT, *sorted(others)])


@cache
def _font_with(character: str) -> str | None:
    """The family of an upright font on this machine that has the character."""
    upright = [font for font in fontManager.ttflist if font.style == "normal" and "Last Resort" not in font.name]
    for font in sorted(upright, key=lambda font: (font.weight != 400, font.name != _FONT, font.name)):
        with suppress(OSError, RuntimeError):  # removed or damaged since Matplotlib listed it
            if get_font(font.fname).get_char_index(ord(character)):
                return font.name
    return None
