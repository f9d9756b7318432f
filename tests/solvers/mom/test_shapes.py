"""Round, turned and polygonal elements, and skew lattices, against another solver and against invariants."""

import math

import numpy as np
import pytest

from benchmarks.shape_cells import BARE_SHEETS
from fpcpipe import Cell, InputError, Layer, Medium, Metal, Rectangle, Sheet
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.solvers import mom
from fpcpipe.solvers.mom.shaped import inverse
from fpcpipe.solvers.mom.shaped.cell import ShapedCell
from fpcpipe.solvers.mom.shaped.kernel import line_kernels
from fpcpipe.solvers.mom.shaped.solver import sweep_shaped

MM, GHZ = 1e-3, 1e9
SQUARE, HEXAGONAL = math.pi / 2, math.pi / 3
OBLIQUE = 0.6, 0.4
BOARD = Layer(0.8 * MM, Medium(3.4, 0.003))
COPPER = Metal(35e-6, 5.8e7)


def cell_of(*stack, period=12, angle=SQUARE):
    return Cell(tuple(np.broadcast_to(period, 2) * MM), stack, lattice_angle=angle)


def s_of(cell, frequency=10 * GHZ, direction=OBLIQUE):
    return mom.sweep(cell, [frequency], *direction)[0][0]


def regular(corners, diameter, centre=(0.0, 0.0)):
    """The polygon with the area of that circle."""
    radius = diameter * MM / 2 / math.sqrt(np.sinc(2 / corners))
    points = radius * np.exp(2j * np.pi * np.arange(corners) / corners) + complex(*centre) * MM
    return tuple(zip(points.real, points.imag, strict=True))


KNOWN = BARE_SHEETS | {
    "disc as a polygon": (cell_of(Sheet("polygons", polygons=(regular(32, 10),))), *BARE_SHEETS["disc 10 mm"][1:])
}


@pytest.mark.parametrize(("cell", "frequency", "s11", "s21"), KNOWN.values(), ids=KNOWN)
def test_round_elements_agree_with_finite_elements(cell, frequency, s11, s21):
    response = mom.solve(cell, frequency * GHZ)
    s = response.scattering(frequency * GHZ)
    assert [s[1, 1], s[3, 1]] == pytest.approx([s11, s21], abs=1.5e-3)
    assert response.error < 2e-3


@pytest.mark.parametrize(
    "stack",
    [
        (Sheet("cross", 10 * MM, 1.5 * MM),),
        (Sheet("cross", 12 * MM, 2 * MM),),
        (Sheet("slot", 10 * MM, 2 * MM, COPPER), BOARD),
        (Sheet("strip", 9 * MM, 2 * MM, COPPER), BOARD, Sheet("strip", 8 * MM, 2 * MM, COPPER)),
        (Sheet("slot", 9 * MM, 9 * MM, Metal(sheet_resistance=100)),),
    ],
    ids=["meshed", "joined", "on a board", "two sheets", "resistive"],
)
def test_the_two_methods_agree_on_rectangles(stack):
    cell = cell_of(*stack)
    assert sweep_shaped(cell, [8 * GHZ], *OBLIQUE)[0][0] == pytest.approx(s_of(cell, 8 * GHZ), abs=2e-3)


def test_a_rectangle_may_be_given_as_a_polygon():
    corners = Rectangle(10 * MM, 3 * MM).vertices
    askew = (*corners[:3], (-5 * MM, 1.5001 * MM))  # by 0.1 um, so that it is meshed
    expected = s_of(cell_of(Sheet("strip", 10 * MM, 3 * MM)))
    assert s_of(cell_of(Sheet("polygons", polygons=(corners,)))) == pytest.approx(expected, abs=1e-9)
    assert s_of(cell_of(Sheet("polygons", polygons=(askew,)))) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("sheet", [Sheet("ring", 9 * MM, 2 * MM), Sheet("slot", 9 * MM, 3 * MM)])
def test_a_lattice_may_be_given_in_another_basis(sheet):
    skew = cell_of(sheet, period=(12, 12 * math.sqrt(2)), angle=math.pi / 4)
    assert s_of(skew) == pytest.approx(s_of(cell_of(sheet)), abs=1e-3)


def test_a_hexagonal_lattice_is_a_rectangular_one_with_two_elements():
    height = 12 * math.sqrt(3)
    two = Rectangle(8 * MM, 3 * MM), Rectangle(8 * MM, 3 * MM, 6 * MM, height / 2 * MM)
    double = cell_of(Sheet("rectangles", rectangles=two), period=(12, height))
    assert s_of(cell_of(Sheet("strip", 8 * MM, 3 * MM), angle=HEXAGONAL)) == pytest.approx(s_of(double), abs=1e-3)


@pytest.mark.parametrize("element", ["strip", "cross"])
def test_a_cell_may_turn_together_with_the_wave(element):
    """A hexagonal lattice turned by 60 degrees is itself."""
    theta, phi = OBLIQUE
    upright, turned = (
        cell_of(Sheet(element, 9 * MM, 2 * MM, rotation=rotation), angle=HEXAGONAL) for rotation in (0, HEXAGONAL)
    )
    assert s_of(turned, direction=(theta, phi + HEXAGONAL)) == pytest.approx(s_of(upright), abs=1e-3)


@pytest.mark.parametrize("outline", [{"length": 10 * MM, "width": 1.5 * MM}, {"polygons": (regular(3, 7, (1, 0)),)}])
def test_babinets_principle(outline):
    if "length" in outline:
        metal, opening = Sheet("ring", **outline), Sheet("ring_slot", **outline)
    else:
        metal, opening = Sheet("polygons", **outline), Sheet("polygons", aperture=True, **outline)
    first, second = (s_of(cell_of(sheet, angle=1.2)) for sheet in (metal, opening))
    assert [first[2, 0] + second[3, 1], first[3, 1] + second[2, 0]] == pytest.approx([1, 1], abs=1e-3)


def test_a_mesh_and_its_openings_are_one_sheet():
    """Here the unknown is the current on joined metal, and there the field in a triangular hole."""
    a, b, c = (-4 * MM, -3 * MM), (4 * MM, -3 * MM), (0, 4 * MM)
    edge = 6 * MM
    sw, se, ne, nw = (-edge, -edge), (edge, -edge), (edge, edge), (-edge, edge)
    metal = Sheet("polygons", polygons=((sw, se, b, a), (se, ne, nw, c, b), (nw, sw, a, c)))
    opening = Sheet("polygons", polygons=((a, b, c),), aperture=True)
    assert s_of(cell_of(metal)) == pytest.approx(s_of(cell_of(opening)), abs=2e-3)


@pytest.mark.parametrize("count", [1, 30], ids=["alone", "among many"])
def test_small_holes_have_bethes_polarisabilities(count):
    radius, period, frequency, theta = 0.6 * MM, 12 * MM, 1 * GHZ, 1.0
    magnetic, electric = 4 * radius**3 / 3, 2 * radius**3 / 3
    factor = 2j * (2 * np.pi * frequency / SPEED_OF_LIGHT) / period**2
    expected = [
        factor * magnetic * math.cos(theta),
        factor * (magnetic - electric * math.sin(theta) ** 2) / math.cos(theta),
    ]
    s = mom.solve(cell_of(Sheet("hole", 2 * radius)), frequency).scattering(frequency, np.full(count, theta), 0.3)[0]
    assert [s[2, 0], s[3, 1]] == pytest.approx(expected, rel=5e-3)


def test_power_leaves_the_specular_wave_at_the_hexagonal_onset():
    cell, theta = cell_of(Sheet("ring", 9 * MM, 2 * MM), angle=HEXAGONAL), 0.5
    onset = SPEED_OF_LIGHT / (12 * MM * math.sin(HEXAGONAL) * (1 + math.sin(theta)))  # across the rows
    below, above = (np.abs(mom.sweep(cell, [0.999 * onset, 1.02 * onset], theta, np.pi / 2)[0]) ** 2).sum(axis=1)
    assert below == pytest.approx(1, abs=1e-8)
    assert above.max() < 0.99


@pytest.mark.parametrize(
    "stack",
    [(Sheet("ring", 9 * MM, 2 * MM, COPPER), BOARD), (Sheet("hole", 8 * MM, metal=Metal(2 * MM, 3e7)),)],
    ids=["thin", "plate"],
)
def test_many_points_at_once_are_those_solved_one_by_one(stack):
    cell, random = cell_of(*stack, angle=1.3), np.random.default_rng(1)
    points = random.uniform((9.5 * GHZ, 0, -np.pi), (10.5 * GHZ, 1.5, np.pi), (40, 3))
    together, singly = mom.solve(cell, 10 * GHZ), mom.solve(cell, 10 * GHZ)
    assert together.scattering(*points.T)[:3] == pytest.approx(singly.scattering(*points[:3].T), abs=5e-4)


@pytest.mark.parametrize("index", [1.85, 0.05], ids=["smooth", "with a branch point among its nodes"])
def test_the_kernel_of_far_harmonics_is_the_greens_function(index):
    green = ShapedCell(cell_of(Sheet("disc", 9 * MM, metal=COPPER), BOARD), 10 * GHZ, 10 * GHZ).green
    wavenumbers = np.array([[190.0], [230.0]])
    squared = (np.geomspace(100, 3e4, 400) + np.array([[[20 + 5j], [40]], [[-20 - 5j], [-40]]])) ** 2
    exact = green.harmonics(*np.broadcast_arrays(wavenumbers, squared))
    for (row, column), kernel in line_kernels(green, [(0, 0), (1, 1)], index, wavenumbers, squared).items():
        np.testing.assert_allclose(kernel, exact[row][column], rtol=1e-6)


def test_a_sweep_is_its_frequencies_solved_one_by_one():
    cell, frequencies = cell_of(Sheet("ring", 10 * MM, 1 * MM), BOARD), np.linspace(6, 10, 21) * GHZ
    s, error = mom.sweep(cell, frequencies, *OBLIQUE)
    assert s[7] == pytest.approx(s_of(cell, frequencies[7]), abs=2e-3)
    assert error.max() < 3e-3


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        (Sheet("disc", 11.995 * MM), "too intricate"),
        (Sheet("disc", 11.9999 * MM), "closer than"),
        (Sheet("ring", 10 * MM, 1 * MM, Metal(2 * MM)), "or a plate"),
        (Sheet("hole", 10 * MM, metal=Metal(3 * MM, 100)), "skin depth"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_its_cause(sheet, words):
    with pytest.raises(InputError, match=words):
        mom.check(cell_of(sheet), 10 * GHZ)


def test_a_finely_drawn_curve_costs_no_accuracy():
    """Two outlines that nearly coincide leave hundreds of tiny steps, which are no fine features."""
    drawn = Sheet("polygons", polygons=(regular(200, 10.5), regular(157, 10.5)))
    assert s_of(cell_of(drawn)) == pytest.approx(s_of(cell_of(Sheet("disc", 10.5 * MM))), abs=1e-3)


def test_a_system_too_large_to_factorise_gives_the_same(monkeypatch):
    cell = cell_of(Sheet("polygons", metal=COPPER, polygons=(regular(5, 10),)), BOARD)
    factorised = s_of(cell)
    monkeypatch.setattr(inverse, "MOST_FACTORISED", 0)
    assert s_of(cell) == pytest.approx(factorised, abs=3e-5)


@pytest.mark.parametrize(
    ("sheet", "period", "angle"),
    [
        (Sheet("disc", 10 * MM), (12, 15), SQUARE),
        (Sheet("ring_slot", 9 * MM, 2 * MM), 12, HEXAGONAL),
        (Sheet("hole", 11 * MM, metal=Metal(5 * MM)), 13, HEXAGONAL),  # above its cutoff at the last frequency
    ],
)
def test_the_short_path_for_round_cells_agrees_with_the_general_one(sheet, period, angle, monkeypatch):
    cell, frequencies = cell_of(sheet, period=period, angle=angle), np.array([11, 14, 17]) * GHZ
    expected = mom.sweep(cell, frequencies)[0][:, 1::2, 1::2]
    monkeypatch.delattr(mom.choice, "sweep")
    assert mom.solve_many([cell], frequencies, tolerance=0.005).s[0] == pytest.approx(expected, abs=1.5e-3)


def test_round_cells_among_others_are_what_they_are_alone(monkeypatch):
    sheets = [Sheet("disc", size * MM) for size in (9.8, 10)] + [Sheet("ring", 10 * MM, w * MM) for w in (1.5, 1.6)]
    sheets += [Sheet("hole", size * MM, metal=Metal(depth * MM)) for size, depth in ((10.6, 2), (10.4, 2.4))]
    cells = [cell_of(sheet, period=period) for period in (12, 12.1) for sheet in sheets]
    frequencies = np.array([11, 14, 17]) * GHZ
    monkeypatch.delattr(mom.choice, "sweep")
    alone = np.concatenate([mom.solve_many([cell], frequencies, tolerance=0.005).s for cell in cells])
    assert mom.solve_many(cells, frequencies, tolerance=0.005).s == pytest.approx(alone, abs=1e-5)
