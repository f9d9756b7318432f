"""Laws that every cell obeys, on seeded random cells."""

from dataclasses import replace

import numpy as np
import pytest

from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.figures import Rectangle
from fpcpipe.model.response import wavenumber_of
from fpcpipe.model.stack import Cavity, Cell, IdealSheet, Layer, Medium, Metal, Sheet
from fpcpipe.solvers import mom
from fpcpipe.solvers.mom import reduced_band
from fpcpipe.solvers.mom.discretisation import Discretisation
from fpcpipe.solvers.mom.solver import points_of
from fpcpipe.solvers.mom.structure import Structure

F = 10e9
ELEMENTS = ("strip", "slot", "cross", "cross_slot", "loop", "loop_slot", "rectangles")
seeded = pytest.mark.parametrize("seed", range(len(ELEMENTS)))


def random_sheet(random, element, period, metal=None):
    metal, size = metal or Metal(), min(period)
    if element != "rectangles":
        return Sheet(element, size * random.uniform(0.6, 0.92), size * random.uniform(0.1, 0.25), metal)
    long, thin = size * random.uniform(0.5, 0.8), size * random.uniform(0.1, 0.2)
    corner = (Rectangle(long, thin, 0, (thin - long) / 2), Rectangle(thin, long, (thin - long) / 2, 0))
    return Sheet(element, metal=metal, rectangles=corner, aperture=bool(random.integers(2)))


def random_case(seed, metal=None):
    random = np.random.default_rng(seed)
    period = tuple(random.uniform(7e-3, 11e-3, 2))
    return random, period, random_sheet(random, ELEMENTS[seed], period, metal), random.uniform([0.1, 0], [1.4, 6.28])


def random_layer(random, tan_delta=0.0):
    return Layer(random.uniform(0.2e-3, 2e-3), Medium(random.uniform(1.5, 6), tan_delta, random.uniform(1, 1.3)))


def scattering(cell, angles, frequency=F):
    return mom.solve(cell, frequency).scattering(frequency, *angles)


@seeded
def test_a_lossless_stack_conserves_power_and_is_reciprocal(seed):
    random, period, sheet, (theta, phi) = random_case(seed, Metal(thickness=20e-6 * (seed % 2)))
    second = random_sheet(random, ELEMENTS[seed % 2], period)
    solver = mom.solve(Cell(period, (sheet, random_layer(random), second, random_layer(random))), F)
    s, reverse = solver.scattering(F, theta, [phi, phi + np.pi])
    np.testing.assert_allclose(s.conj().T @ s, np.eye(4), atol=1e-6)
    np.testing.assert_allclose(reverse, s.T, atol=1e-6)


@seeded
def test_a_lossy_stack_is_passive(seed):
    metal = (Metal(35e-6, 5.8e7), Metal(sheet_resistance=20), Metal(conductivity=1e6))[seed % 3]
    random, period, sheet, angles = random_case(seed, metal)
    gains = np.linalg.svd(scattering(Cell(period, (random_layer(random, 0.01), sheet)), angles), compute_uv=False)
    assert gains.max() < 1
    assert gains.min() < 0.9999


@seeded
def test_babinet(seed):
    """The complementary sheet transmits, with TE and TM exchanged, what this one reflects."""
    _, period, sheet, angles = random_case(seed)
    metal, holes = (Sheet("rectangles", rectangles=sheet.outline(), aperture=aperture) for aperture in (False, True))
    turn = np.array([[0, -1], [1, 0]])
    reflected, passed = scattering(Cell(period, (metal,)), angles)[:2, :2], scattering(Cell(period, (holes,)), angles)
    np.testing.assert_allclose(passed[2:, :2], -turn.T @ reflected @ turn, atol=1e-6)


@pytest.mark.parametrize("metal", [Metal(), Metal(35e-6, 5.8e7)])
def test_a_wire_grid_is_the_same_drawn_as_holes_or_as_wires(metal):
    """The two drawings share no unknowns: one solves for the field in the holes, the other for the wires' current."""
    board = Layer(0.8e-3, Medium(4.4, 0.02))
    holes = Sheet("rectangles", metal=metal, rectangles=(Rectangle(8e-3, 7e-3),), aperture=True)
    wires = Sheet("rectangles", metal=metal, rectangles=(Rectangle(2e-3, 9e-3, 5e-3), Rectangle(0.01, 2e-3, 0, 4.5e-3)))
    first, second = (scattering(Cell((0.01, 9e-3), (sheet, board)), (0.7, 0.5)) for sheet in (holes, wires))
    np.testing.assert_allclose(first, second, atol=1e-3)


@seeded
def test_size_scales_against_frequency(seed):
    random, period, sheet, angles = random_case(seed, Metal(10e-6))
    layer, factor = random_layer(random), random.uniform(0.1, 10)
    shapes = tuple(Rectangle(*(factor * value for value in vars(shape).values())) for shape in sheet.outline())
    scaled = Sheet("rectangles", metal=Metal(10e-6 * factor), rectangles=shapes, aperture=sheet.is_aperture)
    cell = Cell((period[0] * factor, period[1] * factor), (scaled, replace(layer, thickness=layer.thickness * factor)))
    expected = scattering(Cell(period, (sheet, layer)), angles)
    np.testing.assert_allclose(scattering(cell, angles, F / factor), expected, atol=1e-6)


@seeded
def test_an_air_layer_changes_only_phase(seed):
    _, period, sheet, angles = random_case(seed)
    delay = np.exp(-2j * np.pi * F / SPEED_OF_LIGHT * np.cos(angles[0]) * np.repeat([2e-3, 3e-3], 2))
    expected = scattering(Cell(period, (sheet,)), angles) * np.outer(delay, delay)
    np.testing.assert_allclose(scattering(Cell(period, (Layer(2e-3), sheet, Layer(3e-3))), angles), expected, atol=1e-9)


@seeded
def test_a_layer_split_in_two_changes_nothing(seed):
    random, period, sheet, angles = random_case(seed)
    layer = random_layer(random, 0.01)
    parts = [replace(layer, thickness=layer.thickness * share) for share in (0.3, 0.7)]
    expected = scattering(Cell(period, (sheet, layer)), angles)
    np.testing.assert_allclose(scattering(Cell(period, (sheet, *parts)), angles), expected, atol=1e-9)


@seeded
def test_moving_the_pattern_across_the_cell_edge_changes_nothing(seed):
    random, period, sheet, angles = random_case(seed)
    x, y = random.uniform(0.3, 0.7, 2) * period
    shapes = tuple(replace(r, centre_x=r.centre_x + x, centre_y=r.centre_y + y) for r in sheet.outline())
    moved = Sheet("rectangles", rectangles=shapes, aperture=sheet.is_aperture)
    for direction in ((0, 0), angles):
        expected = scattering(Cell(period, (sheet,)), direction)
        np.testing.assert_allclose(scattering(Cell(period, (moved,)), direction), expected, atol=1e-4)


def test_two_elements_in_a_doubled_cell_are_the_same_sheet():
    pair = Sheet("rectangles", rectangles=tuple(Rectangle(5e-3, 2e-3, x) for x in (-3e-3, 3e-3)))
    expected = scattering(Cell((6e-3, 5e-3), (Sheet("strip", 5e-3, 2e-3),)), (0.6, 0.4))
    np.testing.assert_allclose(scattering(Cell((12e-3, 5e-3), (pair,)), (0.6, 0.4)), expected, atol=3e-4)


@pytest.mark.parametrize("element", ["strip", "slot"])
def test_the_fast_path_joins_the_general_one(element):
    sheet = Sheet(element, 9e-3, 3e-3, Metal(conductivity=1e7))
    solver = mom.solve(Cell((0.011, 0.01), (sheet, Layer(1e-3, Medium(3, 0.01)))), F)
    np.testing.assert_allclose(solver.scattering(F), solver.scattering(F, 1e-6), atol=1e-4)


@pytest.mark.parametrize("seed", [0, 3, 6])
def test_a_large_batch_agrees_with_single_points(seed):
    random, period, sheet, _ = random_case(seed)
    cell = Cell(period, (sheet, random_layer(random, 0.01 * (seed % 2))))
    points = random.uniform([[8e9], [0], [-7]], [[12e9], [1.55], [7]], (3, 400))
    batch, single = mom.solve(cell, F).scattering(*points), mom.solve(cell, F).scattering(*points[:, :20])
    assert 0 < np.abs(batch[:20] - single).max() < 2e-4


def test_a_near_ground_acts_as_a_mirror():
    """With the ground in the higher harmonics, a short for the specular wave gives a mirrored pair's odd half."""
    period, patch, height = (0.01, 0.01), Sheet("strip", 8e-3, 6e-3), 1e-3
    pair = mom.solve(Cell(period, (patch, Layer(2 * height), patch)), F).scattering(F)
    ground = -np.exp(-4j * np.pi * F / SPEED_OF_LIGHT * height)

    def miss(cavity):
        s = mom.solve(Cell(period, (patch,)), F, cavity=cavity).scattering(F)
        return abs(s[1, 1] + s[1, 3] * s[3, 1] * ground / (1 - s[3, 3] * ground) - (pair[1, 1] - pair[3, 1]))

    assert miss(Cavity(height)) < 5e-4
    assert miss(None) > 0.01


def test_cells_with_known_answers():
    period = (0.01, 0.01)
    plate, hole = (scattering(Cell(period, (Sheet(name, 0.01, 0.01),)), (0.5, 1)) for name in ("strip", "slot"))
    np.testing.assert_allclose(plate, -np.eye(4), atol=1e-9)
    np.testing.assert_allclose(hole, np.roll(np.eye(4), 2, axis=0), atol=1e-9)
    film = scattering(Cell(period, (Sheet("strip", 0.01, 0.01, Metal(sheet_resistance=188.365)),)), (0, 0))
    assert film[3, 1] == pytest.approx(0.5, abs=1e-5)
    assert mom.solve(Cell(None, (IdealSheet(-3),)), F).b == pytest.approx(-3)


def test_a_dense_half_space_raises_a_small_patch_by_the_mean_permittivity():
    patch = Cell((0.01, 0.01), (Sheet("strip", 8e-3, 8e-3),))
    assert mom.solve(replace(patch, filling=Medium(5)), 1e8).b == pytest.approx(3 * mom.solve(patch, 1e8).b, rel=1e-3)


def test_grating_lobes_take_power_and_their_onset_is_finite():
    solver = mom.solve(Cell((0.02, 0.02), (Sheet("strip", 9e-3, 3e-3),)), 15e9)
    below, onset, above = (
        np.abs(solver.scattering(SPEED_OF_LIGHT / 0.02 * np.array([0.99, 1, 1.05]))[:, :, 1]) ** 2
    ).sum(1)
    assert below == pytest.approx(1)
    assert onset == pytest.approx(1, abs=1e-4)
    assert above < 0.9


@pytest.mark.parametrize("length", np.arange(6, 9.6, 0.5))
def test_a_square_cross_is_alike_along_both_axes_whatever_its_spans_round_to(length):
    cross = Sheet("cross", length * 1e-3, (length - 5) * 1e-3, Metal(35e-6))
    s = mom.solve(Cell((0.01, 0.01), (cross, Layer(0.5e-3, Medium(3)))), F).scattering(F)
    assert s[0, 0] == pytest.approx(s[1, 1], abs=2e-4)


@seeded
@pytest.mark.parametrize("top", [14e9, 40e9])
def test_a_sweep_agrees_with_single_points_through_resonances_and_lobes(seed, top):
    random, period, sheet, _ = random_case(seed)
    cell, frequencies = Cell(period, (sheet, random_layer(random))), np.linspace(0.6 * top, top, 31)
    swept, solver = mom.sweep(cell, frequencies)[0], mom.solve(cell, 0.78 * top)
    together, alone = solver.scattering(frequencies), np.array([solver.scattering(f) for f in frequencies[::5]])
    np.testing.assert_allclose(together[::5], alone, atol=1e-4)
    np.testing.assert_allclose(swept, together, atol=0.02)
    if top < 15e9:
        np.testing.assert_allclose(np.linalg.norm(together, axis=1), 1, atol=1e-9)


@seeded
def test_an_oblique_sweep_agrees_with_single_points(seed):
    random, period, sheet, angles = random_case(seed, Metal(conductivity=1e7))
    cell, frequencies = Cell(period, (sheet, random_layer(random))), np.linspace(7e9, 10e9, 31)
    solver = mom.solve(cell, 8.5e9)
    alone = [solver.scattering(frequency, *angles) for frequency in frequencies[::10]]
    np.testing.assert_allclose(solver.scattering(frequencies, *angles)[::10], alone, atol=1e-4)


COPPER, BOARD = Metal(35e-6, 5.8e7), Layer(1.5e-3, Medium(2.2, 0.002))
CORNER = Sheet("rectangles", rectangles=(Rectangle(8e-3, 2e-3, 0, -3e-3), Rectangle(2e-3, 8e-3, -3e-3, 0)))


@pytest.mark.parametrize("most_solved", [2500, 0])
@pytest.mark.parametrize(
    "stack",
    [
        (Sheet("strip", 8e-3, 8e-3), BOARD, Sheet("slot", 9e-3, 9e-3, COPPER)),
        (CORNER, BOARD),
        (Sheet("strip", 12e-3, 3e-3), BOARD),
        (Sheet("strip", 8e-3, 8e-3, Metal(sheet_resistance=30)),),
    ],
)
def test_a_reduced_band_matches_full_solves_however_it_grew(stack, most_solved, monkeypatch):
    monkeypatch.setattr(reduced_band, "_MOST_SOLVED", most_solved)
    discretisation = Discretisation(Structure(Cell((0.012, 0.012), stack), F), 1.0, 1.3 * F)
    band = reduced_band.reduce_band(discretisation, tuple(wavenumber_of([0.8 * F, 1.2 * F])))
    points, _ = points_of(*np.random.default_rng(1).uniform([[0.8 * F], [0], [-7]], [[1.2 * F], [1.55], [7]], (3, 12)))
    assert np.abs(band.scattering(points) - discretisation.scattering(points)[0]).max() < 2e-4


@pytest.mark.parametrize(
    ("period", "stack", "is_square"),
    [
        ((0.012, 0.012), (Sheet("cross", 9e-3, 2e-3, COPPER), BOARD), True),
        ((0.012, 0.012), (Sheet("loop_slot", 8e-3, 1e-3, COPPER),), True),
        ((0.012, 0.012), (Sheet("strip", 8e-3, 8e-3), BOARD, Sheet("slot", 9e-3, 8.9e-3)), False),
        ((0.012, 0.0121), (Sheet("cross", 9e-3, 2e-3),), False),
        ((0.012, 0.006), (Sheet("strip", 8e-3, 4e-3),), False),  # the same shares of unlike periods
        ((0.012, 0.012), (CORNER,), False),
    ],
)
def test_short_cuts_for_a_square_pattern_match_the_whole_system(period, stack, is_square):
    discretisation = Discretisation(Structure(Cell(period, stack), F), 1.0, 1.3 * F)
    assert discretisation.structure.square == is_square
    normal, nearly = (discretisation.scattering(points_of(F, theta, 0.3)[0]) for theta in (0.0, 1e-6))
    np.testing.assert_allclose(normal, nearly, atol=1e-6)
    if is_square:
        system, images = discretisation.system, discretisation.system.transposed_places()
        matrix, mirrored = system.matrices(np.array([[200.0, 50, 120], [200, 120, 50]]))
        np.testing.assert_allclose(matrix[np.ix_(images, images)], mirrored, atol=1e-9 * np.abs(matrix).max())
        band = reduced_band.reduce_band(discretisation, tuple(wavenumber_of([0.95 * F, 1.05 * F])))
        points, _ = points_of(F, 0.9, np.radians([20, 70, 110, -20, 45]))
        assert np.abs(band.scattering(points) - discretisation.scattering(points)[0]).max() < 2e-4
