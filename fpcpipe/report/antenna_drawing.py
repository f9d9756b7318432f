"""A finite antenna from above and from the side, with its ground, cover and feed, laid out for the page's template."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from fpcpipe.io.wording import length_text
from fpcpipe.model.case import Case
from fpcpipe.model.cover import element_centres
from fpcpipe.model.feeds import DipoleFeed
from fpcpipe.model.solids import Copper, Cuboid, Interval, Solids, solids_of
from fpcpipe.report.drawing import ROOM_X, ROOM_Y, THINNEST, Box, Shape, arrow, circle, feed_from_side, part_names

_ENDLESS = 1.15  # an infinite ground is drawn this much larger than the rest
_LOWEST = 30.0  # in the picture's units: a flatter antenna has its heights stretched
_GAP = 9.0  # between a part and its dimension
_MOST_OUTLINED = 32  # cells a side, where each element needs its own outline
_FINEST = 0.1  # in the picture's units: how far an outline may stray


class Dimension(NamedTuple):
    """A measure that starts at (x, y), and runs to the right, or else upward."""

    x: float
    y: float
    length: float
    text: str
    upright: bool = False


@dataclass(frozen=True)
class RepeatedCell:
    """One `cell` whose copies fill the `cover`, so the page's size does not grow with them. `tiles` are in per cent."""

    cover: Box
    cell: Box
    tiles: list[Box]


@dataclass(frozen=True)
class AntennaView:
    """Drawn in this order: `under`, `lattice`, `over`."""

    title: str
    under: list[Shape]
    lattice: RepeatedCell | None
    over: list[Shape]
    dimensions: list[Dimension]
    caption: str


def antenna_views(case: Case, height: float) -> list[AntennaView]:
    """Of a finite case whose sheets have their lengths, and whose cavity is `height` metres high."""
    solids = solids_of(case, height)
    return [_from_above(case, solids), _from_side(case, solids)]


def _from_above(case: Case, solids: Solids) -> AntennaView:
    ground = _ground_of(solids)
    size_x, size_y = (2 * max(ground.intervals[axis][1], solids.bounds.intervals[axis][1]) for axis in (0, 1))
    scale = min(ROOM_X / size_x, ROOM_Y / size_y)

    def box(solid: Cuboid) -> Box:
        width, depth = (scale * (high - low) for low, high in (solid.x, solid.y))
        return Box(ROOM_X / 2 + scale * solid.x[0], ROOM_Y / 2 - scale * solid.y[1], width, depth)

    cover, plane = box(solids.cover), box(ground)
    under = [Shape("plane" if solids.ground else "plane endless", plane.path)]
    under += [Shape("dielectric", box(each.box).path) for each in solids.dielectrics]
    over = [Shape("wall" if solids.walls else "edge", cover.path)]
    feed = _feed_from_above(solids, box(solids.feed_box), scale)
    over += [*(Shape("halo", shape.path) for shape in feed), *feed]
    below, left = (ROOM_Y + scale * size_y) / 2 + _GAP, (ROOM_X - scale * size_x) / 2 - _GAP
    dimensions = [
        Dimension(cover.x, below, cover.width, length_text(2 * solids.cover.x[1], 5)),
        Dimension(left, cover.y + cover.height, cover.height, length_text(2 * solids.cover.y[1], 5), upright=True),
    ]
    lattice, caption = None, _plan_text(case)
    for copper in solids.coppers[-1:]:
        if copper.is_tiled:
            lattice = _repeated(copper, box(copper.box))
            continue
        columns, rows = (min(count, _MOST_OUTLINED + count % 2) for count in copper.cells)
        under.append(Shape("metal", _outlines(replace(copper, cells=(columns, rows)), scale)))
        caption += f" Only the middle {columns} × {rows} cells are drawn." if (columns, rows) != copper.cells else ""
    return AntennaView("The antenna from above", under, lattice, over, dimensions, caption)


def _from_side(case: Case, solids: Solids) -> AntennaView:
    """The cover is cut along x through a row of its elements."""
    ground, height, top = _ground_of(solids), solids.cover.z[0], solids.bounds.z[1]
    width = 2 * max(ground.x[1], solids.bounds.x[1])
    scale = min(ROOM_X / width, (ROOM_Y - 40) / top)
    stretch = math.ceil(_LOWEST / (scale * top))
    upward = scale * stretch
    base = (ROOM_Y + upward * top) / 2

    def shape(material: str, x: tuple[float, float], z: tuple[float, float], least: float) -> Shape:
        thickness = max(upward * (z[1] - z[0]), least)
        box = Box(ROOM_X / 2 + scale * x[0], base - upward * z[0] - thickness, scale * (x[1] - x[0]), thickness)
        return Shape(material, box.path)

    shapes = [shape("dielectric", each.box.x, each.box.z, THINNEST / 2) for each in solids.dielectrics]
    for copper in solids.coppers:
        if path := "".join(shape("metal", x, copper.z, THINNEST).path for x in _along_one_row(copper)):
            shapes.append(Shape("metal", path))
    shapes += [shape("wall", wall.x, wall.z, 0.0) for wall in solids.walls if wall.x[0] == wall.x[1]]
    plane = Box(ROOM_X / 2 + scale * ground.x[0], base, 2 * scale * ground.x[1], 2 * THINNEST)
    shapes.append(Shape("ground", plane.path))
    shapes += feed_from_side(case.cavity, height, base, (scale, upward))
    dimensions = [Dimension((ROOM_X - scale * width) / 2 - _GAP, base, upward * height, length_text(height, 5), True)]
    if solids.ground:
        dimensions.append(Dimension(plane.x, base + 2.5 * _GAP, plane.width, length_text(2 * ground.x[1], 5)))
    caption = f"From the top: {'; '.join(part_names(case.cell, case.cavity, height))}."
    caption += f" Heights are stretched {stretch} times." if stretch > 1 else ""
    return AntennaView("The antenna from the side, cut along x", shapes, None, [], dimensions, caption)


def _ground_of(solids: Solids) -> Cuboid:
    """As much of it as is drawn."""
    size_x, size_y = (2 * _ENDLESS * solids.bounds.intervals[axis][1] for axis in (0, 1))
    return solids.ground or Cuboid.centred((size_x, size_y), (0.0, 0.0))


def _feed_from_above(solids: Solids, box: Box, scale: float) -> list[Shape]:
    x, y = ROOM_X / 2, ROOM_Y / 2
    if isinstance(solids.feed, DipoleFeed):
        along_y = Shape("source", f"M{x} {y + 13}v-26m-4 6l4-6l4 6m-8 5l4-6l4 6")
        return [arrow(x, y) if solids.feed.is_electric else along_y]
    probe = [Shape("source solid", circle(x + scale * solids.probe.x[0], y, 1))] if solids.probe else []
    width, depth = (scale * side for side in solids.feed.exposed)
    window = Box(x - width / 2, y - depth / 2, width, depth)
    return [Shape("source", box.path + (window.path if solids.exposed_feed != solids.feed_box else "")), *probe]


def _repeated(copper: Copper, cover: Box) -> RepeatedCell:
    cell = Box(cover.x, cover.y, cover.width / copper.cells[0], cover.height / copper.cells[1])
    across, down = (100 / period for period in copper.period)
    tiles = [
        Box(50 + across * x[0], 50 - down * y[1], across * (x[1] - x[0]), down * (y[1] - y[0]))
        for x, y, _ in (tile.intervals for tile in copper.tiles)
    ]
    return RepeatedCell(cover, cell, tiles)


def _outlines(copper: Copper, scale: float) -> str:
    """The metal from above, as a path whose holes run against their outlines."""
    import shapely

    region = shapely.orient_polygons(copper.region.simplify(_FINEST / scale))
    rings = (ring.coords[:-1] for ring in shapely.get_rings(shapely.get_parts(region)))
    corners = ([f"{ROOM_X / 2 + scale * x:.1f} {ROOM_Y / 2 - scale * y:.1f}" for x, y in ring] for ring in rings)
    return "".join(f"M{'L'.join(ring)}z" for ring in corners)


def _along_one_row(copper: Copper) -> list[Interval]:
    """The metal on the middle line of a row of cells; if there is none, on a line through the first piece."""
    import shapely

    cells = copper.cells[0], 1 if copper.is_tiled else min(copper.cells[1], 3)  # enough to show a stagger
    pieces = shapely.get_parts(replace(copper, cells=cells).region)
    reach, (_, top_row) = copper.period[0] * (cells[0] + 1), element_centres(copper.lattice, cells)[-1]
    for y in (top_row, *(piece.representative_point().y for piece in pieces[:1])):
        cuts = shapely.get_parts(shapely.intersection(pieces, shapely.LineString([(-reach, y), (reach, y)])))
        if spans := [(cut.bounds[0], cut.bounds[2]) for cut in cuts if cut.length]:
            return spans
    return []


def _plan_text(case: Case) -> str:
    size = case.ground_size
    ground = f"a ground of {length_text(size[0], 5)} by {length_text(size[1], 5)}" if size else "an infinite ground"
    if case.cells:
        cover = f"{case.cells[0]} × {case.cells[1]} cells"
        cover += f" with a margin of {length_text(case.margin, 5)}" if case.margin else ""
    else:
        cover = "Plain slabs" if case.cell.stack else "No cover"
    walls = ", with side walls" if case.walls else ""
    outermost = " The outermost sheet is drawn." if len(case.cell.sheets) > 1 else ""
    return f"{cover} over {ground}{walls}. The {case.cavity.source.description} shows through.{outermost}"
