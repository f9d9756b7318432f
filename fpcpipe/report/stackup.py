"""The stack-up drawing: one A4 page with a section, a plan and notes. Places on the page are in millimetres."""

import io
import textwrap
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, Polygon, Rectangle

from fpcpipe.io.board_shapes import Stroke, copper_of, opening_of, rectangle
from fpcpipe.io.dxf import CircleOutline, Outline
from fpcpipe.io.gerber import copper_layers
from fpcpipe.io.wording import one_line, some_of
from fpcpipe.model.boards import Board, Build, Ply, Spacer
from fpcpipe.model.feeds import PatchFeed
from fpcpipe.model.stack import Sheet
from fpcpipe.report import build_notes
from fpcpipe.report.build_notes import Materials, mm, size_text
from fpcpipe.report.figures import choose_fonts, house_style

_PAGE, _LEFT, _RIGHT = (210.0, 297.0), 14.0, 196.0
_SECTION_X = (30.0, 84.0)  # the widest part's ends
_SECTION_TOP, _SECTION_ROOM, _PLAN_SIDE = 267.0, 78.0, 76.0
_COPPER, _LAMINATE, _FOAM, _PLASTIC, _INK = "#c8772e", "#cfe3cf", "#f3f0e2", "#d9d9d9", "#14304f"
_POINT = 25.4 / 72
_MOST_VECTOR_SHAPES = 3000


class _SectionRow(NamedTuple):
    """One ply of a board, or one spacer, from `low` to `high` on the page."""

    what: Ply | Spacer
    board: Board
    low: float
    high: float


def stackup_pdf(build: Build, materials: Materials) -> bytes:
    case = build.case
    with house_style():
        figure = Figure(figsize=(_PAGE[0] / 25.4, _PAGE[1] / 25.4))
        page = figure.add_axes((0, 0, 1, 1), xlim=(0, _PAGE[0]), ylim=(0, _PAGE[1]))
        page.set_axis_off()
        title = page.text(_LEFT, 283, f"Stack-up of {one_line(case.id, 48)}", size=13)
        cells = f"{case.cells[0]} x {case.cells[1]} cells; " if case.cells and case.cell.sheets else ""
        page.text(_LEFT, 277.5, f"{case.frequency / 1e9:g} GHz; {cells}{case.cavity.source.description}", size=8)
        bottom = _section(page, build, materials)
        _plan(figure, build, bottom - 12)
        _part_list(page, build, bottom - 8)
        _notes(page, [*build_notes.departures(build), *build_notes.assembly_notes(build)], bottom - _PLAN_SIDE - 26)
        choose_fonts(page.texts)
        title.set_fontsize(13 * min(1, (_RIGHT - _LEFT) / (title.get_window_extent().width * 25.4 / figure.dpi)))
        stream = io.BytesIO()
        figure.savefig(stream, format="pdf", dpi=300, metadata={"CreationDate": None})
    return stream.getvalue()


def _rows(build: Build) -> tuple[list[_SectionRow], float]:
    """The rows from the top down, and how much they were shrunk to fit."""
    above = {spacer.lower.name: spacer for spacer in build.spacers}
    wanted: list[tuple[Ply | Spacer, Board, float]] = []
    for board in build.boards:
        if spacer := above.get(board.name):
            # A bare patch lies low in its spacer's gap, so the spacer's row comes before it.
            at = len(wanted) - bool(wanted[-1][1].name == "patch")
            wanted.insert(at, (spacer, board, 18.0 if spacer.spans_cavity else 10.0))
        wanted += [(ply, board, 4.0 if ply.is_metal else 5.5) for ply in board.plies]
    scale = min(1.0, _SECTION_ROOM / sum(height for *_, height in wanted))
    rows, level = [], _SECTION_TOP
    for what, board, height in wanted:
        rows.append(_SectionRow(what, board, level - scale * height, level))
        level = rows[-1].low
    return rows, scale


def _section(page: Axes, build: Build, materials: Materials) -> float:
    """Draw the cut along x with each row's thickness and material beside it, and return where it ends."""
    rows, scale = _rows(build)
    size, feed = 7.5 * min(1.0, 1.4 * scale), build.case.cavity.source
    _heading(page, _LEFT, _SECTION_TOP + 3, "Section along x, not to scale; outside is up")
    spans: dict[Ply, tuple[float, float]] = {}
    for row in rows:
        middle = (row.low + row.high) / 2
        if isinstance(row.what, Spacer):
            thickness = f"{mm(row.what.height)} {build_notes.tolerance_text(build.case)}"
            material = f"Spacer, from {row.what.lower.name} to {row.what.upper.name}; air"
            style: dict[str, Any] = {"weight": "bold"}
        else:
            thickness, style = build_notes.thickness_of(row.what, row.board), {}
            files = {ply: ending.partition(".")[0] for ply, ending, _ in copper_layers(row.board)}
            material = build_notes.material_of(row.what, row.board, materials)
            material += f" ({files[row.what]})" if row.what in files else ""
            spans[row.what] = _draw_ply(page, row, build)
        page.text(88, middle, thickness, size=size, va="center", **style)
        page.text(120, middle, textwrap.fill(material, 56), size=size, va="center", linespacing=0.95, **style)
        page.plot([87, _RIGHT], [row.low] * 2, color="0.85", linewidth=0.4)

    def faces(board: Board) -> tuple[float, float]:
        solid = [ply for ply in board.plies if not ply.is_metal] or board.plies
        return spans[solid[-1]][0], spans[solid[0]][1]

    for board in build.boards:
        page.text(_LEFT, sum(faces(board)) / 2, board.name, size=size, va="center")
    for spacer in build.spacers:
        low, high = faces(spacer.lower)[1], faces(spacer.upper)[0]
        reach = _page_x(min(spacer.lower.size[0], spacer.upper.size[0]) / 2, build) - _page_x(0, build)
        for x in (_page_x(0, build) - reach + 0.5, _page_x(0, build) + reach - 3.5):
            _box(page, (x, x + 3), (low, high), _PLASTIC)
        arrow = {"arrowstyle": "<->", "color": _INK, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.7}
        page.annotate("", (x + 1.5, low), (x + 1.5, high), arrowprops=arrow)
    if isinstance(feed, PatchFeed):
        top = next(span[1] for ply, span in spans.items() if ply.item == "patch")
        page.plot([_page_x(feed.offset, build)] * 2, [rows[-1].low - 1, top], color=_INK, solid_capstyle="butt")
    return rows[-1].low


def _draw_ply(page: Axes, row: _SectionRow, build: Build) -> tuple[float, float]:
    """Metal is a thin line that lies against its board. Returns the lower and upper end of what was drawn."""
    ply, plies, feed = row.what, row.board.plies, build.case.cavity.source
    assert isinstance(ply, Ply)
    ends = _page_x(-ply.size[0] / 2, build), _page_x(ply.size[0] / 2, build)
    if not ply.is_metal:
        _box(page, ends, (row.low, row.high), _LAMINATE if ply.is_laminate else _FOAM)
        return row.low, row.high
    thickness = (row.high - row.low) / 4
    if ply is plies[0] and not row.board.is_bare:
        low = row.low
    elif ply is plies[-1]:
        low = row.high - thickness
    else:
        low = (row.low + row.high - thickness) / 2
        _box(page, ends, (row.low, row.high), _LAMINATE)
    if isinstance(ply.item, Sheet):
        assert build.case.cover_size and build.case.cells
        width, count = build.case.cover_size[0], min(build.case.cells[0], 16)
        pieces = [(width * ((i + 0.12) / count - 0.5), width * ((i + 0.88) / count - 0.5)) for i in range(count)]
    elif ply.item == "patch":
        pieces = [(-feed.extent[0] / 2, feed.extent[0] / 2)]
    else:
        centre, gap = (feed.offset, 0.04 * ply.size[0]) if isinstance(feed, PatchFeed) else (0.0, 0.0)
        gap = (opening_of(feed) or (gap,))[0]
        pieces = [(-ply.size[0] / 2, centre - gap / 2), (centre + gap / 2, ply.size[0] / 2)]
    for start, stop in pieces:
        _box(page, (_page_x(start, build), _page_x(stop, build)), (low, low + thickness), _COPPER, edge="none")
    return low, low + thickness


def _page_x(x: float, build: Build) -> float:
    return sum(_SECTION_X) / 2 + x / build.size[0] * (_SECTION_X[1] - _SECTION_X[0])


def _box(page: Axes, x: tuple[float, float], y: tuple[float, float], colour: str, edge: str = "0.3") -> None:
    page.add_patch(Rectangle((x[0], y[0]), x[1] - x[0], y[1] - y[0], facecolor=colour, edgecolor=edge, linewidth=0.4))


def _heading(page: Axes, x: float, y: float, text: str) -> None:
    page.text(x, y, text, size=8.5, weight="bold")


def _plan(figure: Figure, build: Build, top: float) -> None:
    """The outermost copper and the holes, to scale, with the feed dashed."""
    place = ((_LEFT + 12) / _PAGE[0], (top - _PLAN_SIDE) / _PAGE[1], _PLAN_SIDE / _PAGE[0], _PLAN_SIDE / _PAGE[1])
    reach, feed = 540 * max(build.size), build.case.cavity.source
    axes = figure.add_axes(place, xlim=(-reach, reach), ylim=(-reach, reach))
    axes.grid(False)
    axes.tick_params(labelsize=7, bottom=True, left=True)
    axes.set_xlabel("x (mm)", size=7.5)
    axes.set_ylabel("y (mm)", size=7.5)
    for board in reversed(build.boards):
        axes.add_patch(_patch(rectangle(board.size), facecolor="white", edgecolor="0.3", linewidth=0.6))
    ply, board = next((ply, board) for board in build.boards for ply in board.plies if ply.is_metal)
    strokes: list[Stroke] = copper_of(ply, board, build)
    colours = ["#e8c39e" if stroke.is_metal else "white" for stroke in strokes]
    copper = PatchCollection([_patch(stroke.outline) for stroke in strokes], facecolors=colours, edgecolors="none")
    copper.set_rasterized(len(strokes) > _MOST_VECTOR_SHAPES)
    axes.add_collection(copper)
    if any(feed.extent):
        outline = rectangle(feed.exposed)
        axes.add_patch(_patch(outline, fill=False, edgecolor=_INK, linestyle="--", linewidth=0.8))
    for hole in dict.fromkeys(hole for board in reversed(build.boards) for hole in board.holes):
        colour = _INK if hole.purpose == "probe" else "white"
        circle = CircleOutline(hole.x, hole.y, hole.diameter / 2)
        axes.add_patch(_patch(circle, facecolor=colour, edgecolor=_INK, linewidth=0.6))
    arrow = {"arrowstyle": "<->", "color": _INK}
    axes.annotate("", (0.78, 1.02), (1.0, 1.02), xycoords="axes fraction", arrowprops=arrow)
    axes.text(0.77, 1.02, "Polarisation: E along x", transform=axes.transAxes, size=7.5, ha="right", va="center")


def _patch(outline: Outline | CircleOutline, **style: Any) -> Patch:
    if isinstance(outline, CircleOutline):
        return Circle((1e3 * outline.x, 1e3 * outline.y), 1e3 * outline.radius, **style)
    return Polygon([(1e3 * x, 1e3 * y) for x, y in outline], **style)


def _part_list(page: Axes, build: Build, top: float) -> None:
    _heading(page, _LEFT, top + 1.5, "From outside: the outermost metal, with the feed dashed")
    _heading(page, 120, top + 1.5, "Parts, x by y")
    lines = [f"{b.name}: {'; '.join([size_text(b.size), *build_notes.hole_lines(b)])}" for b in build.boards]
    if build.mounting:
        places = [f"({mm(x)},\xa0{mm(y)})" for x, y in build.mounting.places]
        lines.append(f"Screws, in mm from the centre: {some_of(places, 24, ' ')}")
    _paragraphs(page, lines, 120, top - 2, _PLAN_SIDE + 10)


def _notes(page: Axes, notes: list[str], top: float) -> None:
    _heading(page, _LEFT, top, "Notes")
    _paragraphs(page, [f"{number}. {note}" for number, note in enumerate(notes, 1)], _LEFT, top - 2.5, top - 12)


def _paragraphs(page: Axes, paragraphs: list[str], left: float, top: float, room: float) -> None:
    """Wrapped to the right margin, in the largest type that fits the room below `top`."""
    size = 8.0
    while True:
        width = int((_RIGHT - left) / (0.55 * size * _POINT))
        wrapped = [textwrap.wrap(each, width, subsequent_indent="    ") for each in paragraphs]
        pitch = 1.3 * size * _POINT
        if pitch * sum(len(lines) + 0.35 for lines in wrapped) <= room:
            break
        size *= 0.95
    for lines in wrapped:
        for line in lines:
            top -= pitch
            page.text(left, top, line, size=size)
        top -= 0.35 * pitch
