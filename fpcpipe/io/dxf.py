"""A cover of N x M cells as DXF: closed outlines of its copper, in millimetres, as seen from outside the antenna."""

import io
from collections.abc import Sequence
from itertools import chain, cycle
from typing import NamedTuple

import shapely

from fpcpipe.errors import InputError
from fpcpipe.model.cover import cover_metal, cover_size, element_centres
from fpcpipe.model.figures import Annulus
from fpcpipe.model.grid import metal_grid
from fpcpipe.model.lattice import Lattice, Period
from fpcpipe.model.patterns import rings_of, union_of
from fpcpipe.model.regions import region_of, repeated
from fpcpipe.model.stack import Cell, IdealSheet, Sheet

MOST_CELLS = 250_000
BOARD_LAYER = "BOARD"

_MOST_CORNERS = 2_000_000
_BOARD_COLOUR, _SHEET_COLOURS = 7, (1, 5, 3, 6, 4, 30)  # AutoCAD's index

Outline = list[tuple[float, float]]


class CircleOutline(NamedTuple):
    x: float
    y: float
    radius: float


def dxf_text(cell: Cell, cells: tuple[int, int], margin: float = 0.0) -> str:
    """Layers SHEET1, SHEET2, ... hold the sheets from the outside inward, and BOARD the edge, from (0, 0) up.

    The edge lies `margin` metres beyond the cells.
    """
    import ezdxf

    if (lattice := cell.lattice) is None or not cell.sheets or any(isinstance(item, IdealSheet) for item in cell.stack):
        raise InputError("only patterned sheets can be drawn: imported data and ideal sheets have no shape")
    check_cells(cells)
    size_x, size_y = (side + 2 * margin for side in cover_size(lattice, cells))
    layers: dict[str, Sequence[Outline | CircleOutline]] = {BOARD_LAYER: [_edge(size_x, size_y)]}
    for number, sheet in enumerate(cell.sheets, 1):
        layers[f"SHEET{number}"] = [_moved(each, margin) for each in copper_outlines(sheet, lattice, cells)]
    document = ezdxf.new("R2010", units=ezdxf.units.MM)
    space = document.modelspace()
    colours = chain([_BOARD_COLOUR], cycle(_SHEET_COLOURS))
    for name, outlines in layers.items():
        document.layers.add(name, color=next(colours))
        for outline in outlines:
            if isinstance(outline, CircleOutline):
                x, y, radius = map(_in_mm, outline)
                space.add_circle((x, y), radius, dxfattribs={"layer": name})
            else:
                points = [(_in_mm(x), _in_mm(y)) for x, y in outline]
                space.add_lwpolyline(points, format="xy", close=True, dxfattribs={"layer": name})
    space.reset_extents((-1, -1, 0), (1e3 * size_x + 1, 1e3 * size_y + 1, 0))  # ezdxf takes a corner at 0 as unset
    document.set_modelspace_vport(1.1e3 * max(size_x, size_y), (500 * size_x, 500 * size_y))
    stream = io.StringIO()
    document.write(stream)
    return stream.getvalue()


def check_cells(cells: tuple[int, int]) -> None:
    if min(cells) < 1 or cells[0] * cells[1] > MOST_CELLS:
        raise InputError(f"a drawing holds from 1 to {MOST_CELLS:,} cells, not {cells[0]} x {cells[1]}")


def copper_outlines(sheet: Sheet, lattice: Lattice, cells: tuple[int, int]) -> Sequence[Outline | CircleOutline]:
    """In metres from the cells' lower left corner. Corners run with the copper on their left.

    Metal that runs on from cell to cell is one piece, and is cut where the cells end.
    """
    if lattice.is_rectangular and sheet.is_upright:
        return _upright_outlines(sheet, lattice.lengths, cells)
    size_x, size_y = cover_size(lattice, cells)
    figures = sheet.figures()
    if isinstance(figures[0], Annulus):
        radii = [diameter / 2 for diameter in (figures[0].diameter, figures[0].inner_diameter) if diameter]
        centres = element_centres(lattice, cells)
        circles = [CircleOutline(x + size_x / 2, y + size_y / 2, radius) for x, y in centres for radius in radii]
        return [_edge(size_x, size_y), *circles] if sheet.is_aperture else circles
    _check_corners(shapely.count_coordinates(union_of(figures)) * cells[0] * cells[1])
    rings = rings_of(cover_metal(sheet, lattice, cells))
    return [[(x + size_x / 2, y + size_y / 2) for x, y in ring] for ring in rings]


def _moved(outline: Outline | CircleOutline, shift: float) -> Outline | CircleOutline:
    """Along both x and y."""
    if isinstance(outline, CircleOutline):
        return CircleOutline(outline.x + shift, outline.y + shift, outline.radius)
    return [(x + shift, y + shift) for x, y in outline]


def _edge(size_x: float, size_y: float) -> Outline:
    return [(0.0, 0.0), (size_x, 0.0), (size_x, size_y), (0.0, size_y)]


def _in_mm(metres: float) -> float:
    return round(1e3 * metres, 7)


def _check_corners(count: int) -> None:
    if count > _MOST_CORNERS:
        raise InputError(f"the drawing would have more than {_MOST_CORNERS:,} corners; draw fewer cells")


def _upright_outlines(sheet: Sheet, period: Period, cells: tuple[int, int]) -> list[Outline]:
    # The cell is a unit square here, so that neighbours meet exactly.
    copper = region_of(metal_grid(sheet, period), (1.0, 1.0))
    _check_corners(_corner_count(copper, cells))
    return [[((x + 0.5) * period[0], (y + 0.5) * period[1]) for x, y in ring] for ring in _rings(copper, cells)]


def _rings(copper: shapely.Geometry, cells: tuple[int, int]) -> list[Outline]:
    """The outlines of one unit cell's copper, repeated along x and y, without points that are not corners."""
    board = repeated(repeated(copper, (1, 0), cells[0]), (0, 1), cells[1])
    outlines = []
    for points in rings_of(board):
        sides = zip([points[-1], *points[:-1]], points, [*points[1:], points[0]], strict=True)
        outlines.append([at for (x0, y0), at, (x1, y1) in sides if x0 != x1 and y0 != y1])
    return outlines


def _corner_count(copper: shapely.Geometry, cells: tuple[int, int]) -> int:
    """Each further row or column adds as many corners as the one before, so four small boards tell the count."""
    one, row, column, block = (sum(map(len, _rings(copper, small))) for small in ((1, 1), (2, 1), (1, 2), (2, 2)))
    more_x, more_y = cells[0] - 1, cells[1] - 1
    return one + more_x * (row - one) + more_y * (column - one) + more_x * more_y * (block - row - column + one)
