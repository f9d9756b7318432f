"""A board's copper as shapes that add or clear metal, in the order of drawing.

Lengths are in metres from the antenna's axis, as seen from outside whichever face the copper is on.
"""

from typing import NamedTuple

from fpcpipe.io.dxf import CircleOutline, Outline, check_cells, copper_outlines
from fpcpipe.model.boards import Board, Build, Ply, probe_clearance
from fpcpipe.model.feeds import Feed, PatchFeed, SlotFeed, WaveguideFeed
from fpcpipe.model.lattice import Vector
from fpcpipe.model.stack import Sheet

_SCREW_CLEARANCE = 0.3e-3  # from a hole's wall to the copper, lest the hole be plated
_WIDEST_RING = 0.15e-3  # of the probe's pad, which takes at most a third of the gap to the ground


class Stroke(NamedTuple):
    """A later one is drawn over an earlier one."""

    outline: Outline | CircleOutline
    is_metal: bool


def copper_of(ply: Ply, board: Board, build: Build) -> list[Stroke]:
    feed = build.case.cavity.source
    if isinstance(ply.item, Sheet):
        return _sheet(ply.item, board, build)
    if ply.item == "patch":
        return [Stroke(rectangle(feed.extent), True)]
    strokes = [Stroke(rectangle(board.size), True)]
    if opening := opening_of(feed):
        strokes.append(Stroke(rectangle(opening), False))
    for hole in board.holes:
        if hole.purpose == "probe":
            assert isinstance(feed, PatchFeed)
            strokes.append(Stroke(CircleOutline(hole.x, hole.y, probe_clearance(feed) / 2), False))
            if hole.is_plated:
                strokes.append(Stroke(CircleOutline(hole.x, hole.y, probe_pad(feed) / 2), True))
        elif not board.is_bare:
            strokes.append(Stroke(CircleOutline(hole.x, hole.y, hole.diameter / 2 + _SCREW_CLEARANCE), False))
    return strokes


def outlines_of(board: Board, build: Build) -> list[Outline]:
    """What is cut: the edge, and the feed's opening in a ground of bare metal."""
    opening = opening_of(build.case.cavity.source) if board.is_bare and board.holds("ground") else None
    return [rectangle(size) for size in (board.size, opening) if size]


def opening_of(feed: Feed) -> Vector | None:
    """The size, along x and y, of a slot's or waveguide's window in the ground."""
    return feed.exposed if isinstance(feed, SlotFeed | WaveguideFeed) else None


def probe_pad(feed: PatchFeed) -> float:
    """The diameter of the ring that anchors the plated hole on the ground's side."""
    return feed.probe_diameter + 2 * min(_WIDEST_RING, (probe_clearance(feed) - feed.probe_diameter) / 6)


def rectangle(size: Vector) -> Outline:
    x, y = size[0] / 2, size[1] / 2
    return [(-x, -y), (x, -y), (x, y), (-x, y)]


def _sheet(sheet: Sheet, board: Board, build: Build) -> list[Stroke]:
    """Outlines nest but never cross, so drawing the larger first puts each hole and island over what holds it."""
    lattice, cells, size = build.case.cell.lattice, build.case.cells, build.case.cover_size
    assert lattice and cells and size
    check_cells(cells)
    outlines = copper_outlines(sheet, lattice, cells)
    widest = max((each.radius for each in outlines if isinstance(each, CircleOutline)), default=0.0)
    polygons, circles = [], []
    for each in outlines:
        if isinstance(each, CircleOutline):
            circle = CircleOutline(each.x - size[0] / 2, each.y - size[1] / 2, each.radius)
            circles.append(Stroke(circle, (each.radius == widest) != sheet.is_aperture))
        else:
            polygons.append([(x - size[0] / 2, y - size[1] / 2) for x, y in each])
    polygons.sort(key=lambda corners: -round(abs(_area(corners)), 15))
    circles.sort(key=lambda stroke: stroke.is_metal == sheet.is_aperture)  # a ring's outer circle first
    rim = [Stroke(rectangle(board.size), True), Stroke(rectangle(size), False)] if board.has_rim else []
    return [*rim, *(Stroke(corners, _area(corners) > 0) for corners in polygons), *circles]


def _area(corners: Outline) -> float:
    """Positive if they run anticlockwise."""
    return sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in zip(corners, [*corners[1:], corners[0]], strict=True)) / 2
