import io

import ezdxf
import numpy as np
import pytest

from fpcpipe.errors import InputError
from fpcpipe.io.dxf import dxf_text
from fpcpipe.model.figures import Rectangle
from fpcpipe.model.stack import Cell, IdealSheet, Layer, Sheet

PERIOD = (12e-3, 10e-3)


def drawn(*stack, cells=(3, 2), margin=0.0):
    """Each layer's outlines, read back from the file."""
    document = ezdxf.read(io.StringIO(dxf_text(Cell(PERIOD, stack), cells, margin)))
    assert document.units == ezdxf.units.MM
    assert document.header["$EXTMAX"][0] >= 12 * cells[0]
    assert not document.audit().has_errors
    layers = {}
    for entity in document.modelspace():
        assert entity.dxftype() == "LWPOLYLINE"
        assert entity.closed
        layers.setdefault(entity.dxf.layer, []).append(np.array(entity.get_points("xy")))
    return layers


def signed_area(outline):
    x, y = outline.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def box(outline):
    return [*outline.min(axis=0), *outline.max(axis=0)]


def test_a_margin_widens_the_board_and_not_a_slotted_plate():
    layers = drawn(Sheet("slot", 8e-3, 4e-3), Layer(1e-3, 3.0), margin=5e-3)
    assert box(layers["BOARD"][0]) == pytest.approx([0, 0, 46, 30])
    assert box(np.concatenate(layers["SHEET1"])) == pytest.approx([5, 5, 41, 25])


def union(*shapes, aperture=False):
    return Sheet("rectangles", rectangles=tuple(Rectangle(*np.multiply(s, 1e-3)) for s in shapes), aperture=aperture)


@pytest.mark.parametrize(
    ("sheet", "area", "pieces", "holes", "corners"),
    [
        (Sheet("strip", 9e-3, 4e-3), 6 * 36, 6, 0, 24),
        (Sheet("slot", 9e-3, 4e-3), 720 - 6 * 36, 1, 6, 28),
        (Sheet("strip", 12e-3, 4e-3), 2 * 36 * 4, 2, 0, 8),
        (Sheet("slot", 10e-3, 4e-3), 720 - 3 * 20 * 4, 4, 0, 16),
        (Sheet("cross", 8e-3, 2e-3), 6 * 28, 6, 0, 72),
        (Sheet("cross_slot", 8e-3, 2e-3), 720 - 6 * 28, 1, 6, 76),
        (Sheet("loop", 8e-3, 1e-3), 6 * 28, 6, 6, 48),
        (Sheet("loop_slot", 8e-3, 1e-3), 720 - 6 * 28, 7, 6, 52),
        (union((12, 2), (2, 10)), 6 * 40, 1, 2, 44),
        (union((3, 2, -1.5), (4, 2, 1)), 6 * 12, 6, 0, 24),
        (union((4, 2, 6)), 6 * 8, 8, 0, 32),
        (union((2, 2, -1, -1), (2, 2, 1, 1)), 6 * 8, 12, 0, 48),
        (union((12, 10)), 720, 1, 0, 4),
    ],
)
def test_the_copper_has_its_area_in_merged_outlines(sheet, area, pieces, holes, corners):
    outlines = drawn(sheet)["SHEET1"]
    areas = np.array([signed_area(outline) for outline in outlines])
    assert areas.sum() == pytest.approx(area)
    assert ((areas > 0).sum(), (areas < 0).sum(), sum(map(len, outlines))) == (pieces, holes, corners)


def test_each_sheet_has_its_layer_with_its_elements_in_place():
    layers = drawn(
        Sheet("strip", 9.123e-3, 4e-3), Layer(1e-3), Sheet("slot", 7e-3, 3e-3), Layer(1e-3), union((2, 1, 3, -2))
    )
    centres = [(x, y) for x in (6, 18, 30) for y in (5, 15)]
    expected = {
        "BOARD": [[0, 0, 36, 20]],
        "SHEET1": [[x - 4.5615, y - 2, x + 4.5615, y + 2] for x, y in centres],
        "SHEET2": [[0, 0, 36, 20], *([x - 1.5, y - 3.5, x + 1.5, y + 3.5] for x, y in centres)],
        "SHEET3": [[x + 2, y - 2.5, x + 4, y - 1.5] for x, y in centres],
    }
    assert layers.keys() == expected.keys()
    for name, boxes in expected.items():
        np.testing.assert_allclose(sorted(map(box, layers[name])), boxes, atol=1e-6)


def test_round_elements_are_true_circles_at_the_points_of_a_hexagonal_lattice():
    cell = Cell(12e-3, (Sheet("ring", 9e-3, 1e-3), Layer(1e-3), Sheet("hole", 11e-3)), lattice_angle="60 deg")
    space = ezdxf.read(io.StringIO(dxf_text(cell, (4, 3)))).modelspace()
    rings, holes = (space.query(f"CIRCLE[layer=='{name}']") for name in ("SHEET1", "SHEET2"))
    assert sorted(circle.dxf.radius for circle in rings) == [3.5] * 12 + [4.5] * 12
    centres = np.array([circle.dxf.center.vec2 for circle in holes])
    distances = np.sort(np.linalg.norm(centres[:, None] - centres, axis=2), axis=1)
    assert distances[:, 1] == pytest.approx([12] * 12)
    assert np.isclose(distances, 12).sum(axis=1).max() == 6
    board, plate = (box(np.array(each.get_points("xy"))) for each in space.query("LWPOLYLINE"))
    assert board == plate
    assert (centres > 5.5).all() and (centres < np.subtract(board[2:], 5.5)).all()


@pytest.mark.parametrize(
    ("sheet", "area", "count"),
    [
        (Sheet("strip", 9e-3, 2e-3, rotation="30 deg"), 6 * 18, 6),
        (Sheet("loop_slot", 6e-3, 1e-3, rotation="45 deg"), 720 - 6 * 20, 13),
        (Sheet("polygons", polygons=[[(0, 0), (4e-3, 0), (0, 3e-3)], [(0, 0), (4e-3, 0), (0, -3e-3)]]), 6 * 12, 6),
    ],
)
def test_turned_and_free_elements_have_their_area(sheet, area, count):
    outlines = drawn(sheet)["SHEET1"]
    assert (sum(map(signed_area, outlines)), len(outlines)) == (pytest.approx(area, rel=1e-5), count)


def test_a_rotation_is_anticlockwise_as_seen_from_outside():
    (outline,) = drawn(Sheet("strip", 10e-3, 1e-6, rotation="30 deg"), cells=(1, 1))["SHEET1"]
    assert max(outline.tolist()) == pytest.approx([6 + 5 * 0.75**0.5, 5 + 2.5], abs=1e-3)


def test_what_has_no_shape_or_is_too_large_is_refused():
    with pytest.raises(InputError, match="no shape"):
        drawn(Sheet("strip", 9e-3, 4e-3), Layer(1e-3), IdealSheet(2))
    with pytest.raises(InputError, match="250,000"):
        drawn(Sheet("strip", 9e-3, 4e-3), cells=(10**6, 10**6))
    with pytest.raises(InputError, match="2,000,000 corners"):
        drawn(Sheet("cross", 9e-3, 4e-3), cells=(409, 408))  # twelve corners each
