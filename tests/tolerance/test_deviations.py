import math

import pytest

from fpcpipe.antenna.harmonics import has_mirror_planes
from fpcpipe.errors import InputError
from fpcpipe.model.feeds import WaveguideFeed
from fpcpipe.model.figures import Rectangle
from fpcpipe.model.fit import is_plate
from fpcpipe.model.lattice import Lattice
from fpcpipe.model.patterns import union_of
from fpcpipe.model.stack import Cavity, Cell, Layer, Medium, Metal, Sheet
from fpcpipe.tolerance.deviations import Deviation
from fpcpipe.tolerance.etching import etched

PERIOD = (10.0, 10.0)
SQUARE, HEXAGONAL = Lattice.of(PERIOD), Lattice.of(PERIOD, math.pi / 3)
BUTTED = (Rectangle(3, 2, -1.5), Rectangle(3, 2, 1.5))
STEPPED = (Rectangle(6, 2), Rectangle(2, 2.001))  # a step far smaller than the etch
WRAPPED = (Rectangle(6, 2, 5, 5),)


def copper(sheet):
    drawn = sum(tile.size_x * tile.size_y for tile in sheet.outline())
    return 100 - drawn if sheet.is_aperture else drawn


@pytest.mark.parametrize("e", [0.1, -0.1])
@pytest.mark.parametrize(
    ("sheet", "area"),
    [
        (Sheet("strip", 8, 3), lambda e: (8 - 2 * e) * (3 - 2 * e)),
        (Sheet("slot", 8, 3), lambda e: 100 - (8 + 2 * e) * (3 + 2 * e)),
        (Sheet("strip", 10, 3), lambda e: 10 * (3 - 2 * e)),
        (Sheet("cross", 8, 2), lambda e: 2 * (8 - 2 * e) * (2 - 2 * e) - (2 - 2 * e) ** 2),
        (Sheet("cross", 10, 2), lambda e: 100 - (8 + 2 * e) ** 2),
        (Sheet("cross_slot", 8, 2), lambda e: 100 - 2 * (8 + 2 * e) * (2 + 2 * e) + (2 + 2 * e) ** 2),
        (Sheet("loop", 8, 1), lambda e: (8 - 2 * e) ** 2 - (6 + 2 * e) ** 2),
        (Sheet("loop", 10, 1), lambda e: 100 - (8 + 2 * e) ** 2),
        (Sheet("loop_slot", 8, 1), lambda e: 100 - (8 + 2 * e) ** 2 + (6 - 2 * e) ** 2),
        (Sheet("rectangles", rectangles=BUTTED), lambda e: (6 - 2 * e) * (2 - 2 * e)),
        (Sheet("rectangles", rectangles=STEPPED), lambda e: (6 - 2 * e) * (2 - 2 * e) + 0.001 * (2 - 2 * e)),
        (Sheet("rectangles", rectangles=WRAPPED, aperture=True), lambda e: 100 - (6 + 2 * e) * (2 + 2 * e)),
    ],
)
def test_etching_moves_only_real_edges_into_the_metal(sheet, area, e):
    result = etched(sheet, SQUARE, e)
    assert copper(result) == pytest.approx(area(e))
    assert has_mirror_planes(Cell(PERIOD, (result,)))


@pytest.mark.parametrize(
    ("sheet", "depth", "message"),
    [
        (Sheet("strip", 9.8, 3), -0.15, "closes a gap"),
        (Sheet("loop", 8, 0.2), 0.15, "removes a trace"),
        (Sheet("slot", 9.8, 3), 0.15, "removes a trace"),
        (Sheet("slot", 8, 0.2), -0.15, "closes a gap"),
        (Sheet("hole", 9.8), 0.15, "removes a trace"),
        (Sheet("ring", 8, 3.9), -0.15, "closes a gap"),
        (Sheet("strip", 8, 0.2, rotation=0.5), 0.15, "removes a trace"),
    ],
)
def test_an_etch_that_changes_the_pattern_is_refused(sheet, depth, message):
    with pytest.raises(InputError, match=message):
        etched(sheet, SQUARE, depth)


TRIANGLE = Sheet("polygons", polygons=[[(0, 0), (4, 0), (0, 3)]])  # its inscribed circle has the radius 1
SLANTED_WIRE = Sheet("polygons", polygons=[[(-6, -5), (-4, -5), (6, 5), (4, 5)]])


@pytest.mark.parametrize("e", [0.1, -0.1])
@pytest.mark.parametrize(
    ("sheet", "lattice", "area"),
    [
        (Sheet("disc", 8), HEXAGONAL, lambda e: math.pi * (4 - e) ** 2),
        (Sheet("hole", 8), SQUARE, lambda e: math.pi * (4 + e) ** 2),
        (Sheet("ring", 8, 1), SQUARE, lambda e: math.pi * ((4 - e) ** 2 - (3 + e) ** 2)),
        (Sheet("ring_slot", 8, 1), SQUARE, lambda e: math.pi * ((4 + e) ** 2 - (3 - e) ** 2)),
        (Sheet("strip", 11, 2, rotation="45 deg"), SQUARE, lambda e: (11 - 2 * e) * (2 - 2 * e)),
        (Sheet("loop_slot", 7, 1), HEXAGONAL, lambda e: (7 + 2 * e) ** 2 - (5 - 2 * e) ** 2),
        (Sheet("strip", 10, 3), HEXAGONAL, lambda e: 10 * (3 - 2 * e)),
        (TRIANGLE, SQUARE, lambda e: 6 * (1 - e) ** 2),
        (SLANTED_WIRE, SQUARE, lambda e: 20 - 2 * e * math.hypot(10, 10)),
    ],
)
def test_round_turned_and_free_elements_are_etched_too(sheet, lattice, area, e):
    result = etched(sheet, lattice, e)
    assert union_of(result.figures()).area == pytest.approx(area(e), rel=3e-4)
    assert (result.is_aperture, result.faults(lattice)) == (sheet.is_aperture, [])


def test_an_etched_plate_stays_a_plate_on_its_lattice():
    cell = Cell(PERIOD, (Sheet("slot", 7, 2, Metal(3), rotation=0.3),), lattice_angle="60 deg")
    result = Deviation(etch=0.1).of_cell(cell)
    assert result.lattice == cell.lattice
    assert is_plate(result.sheets[0], result.lattice)


def test_etching_opens_an_iris_up_to_the_guides_walls():
    def iris_after(etch, iris):
        return Deviation(etch=etch).of_cavity(Cavity(feed=WaveguideFeed((20, 10), iris=iris))).feed.iris

    assert iris_after(0.5, (14, 9.5)) == (15, 10)
    assert iris_after(-0.5, (14, 10)) == (13, 10)


def test_permittivity_varies_in_every_dielectric_but_not_in_air():
    board, gap, deviation = Layer(1, Medium(3, 0.01)), Layer(2), Deviation(height=0.5, eps_r=0.25)
    shifted = Layer(1, Medium(3.25, 0.01))
    assert deviation.of_cell(Cell(None, (board, gap), Medium(2))) == Cell(None, (shifted, gap), Medium(2.25))
    assert deviation.of_cell(Cell(None, (gap,))) == Cell(None, (gap,))
    assert deviation.of_cavity(Cavity(4, (board,))) == Cavity(4.5, (shifted,))
