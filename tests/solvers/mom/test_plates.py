"""Thick plates, against another solver, waveguide theory, and the model of thin metal."""

import math

import numpy as np
import pytest
from scipy import special

from benchmarks.shape_cells import BARE_PLATES
from fpcpipe import Cell, Layer, Medium, Metal, Rectangle, Sheet
from fpcpipe.model import fit
from fpcpipe.model.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from fpcpipe.solvers import mom
from fpcpipe.solvers.mom import solver as of_rectangles
from fpcpipe.solvers.mom.shaped.cell import ShapedCell
from fpcpipe.solvers.mom.shaped.kernel import Kernel
from fpcpipe.solvers.mom.structure import takes

MM, GHZ = 1e-3, 1e9
SQUARE, HEXAGONAL = math.pi / 2, math.pi / 3
TE11 = special.jnp_zeros(1, 1)[0]


def cell_of(*stack, period=12, angle=SQUARE):
    return Cell(tuple(np.broadcast_to(period, 2) * MM), stack, lattice_angle=angle)


def s_of(cell, frequency=10 * GHZ, direction=(0.0, 0.0)):
    return mom.sweep(cell, [frequency], *direction)[0][0]


def absorbed(s):
    return 1 - (np.abs(s) ** 2).sum(axis=0)


@pytest.mark.parametrize(("cell", "frequency", "s11", "s21"), BARE_PLATES.values(), ids=BARE_PLATES)
def test_plates_agree_with_finite_elements(cell, frequency, s11, s21):
    response = mom.solve(cell, frequency * GHZ)
    s = response.scattering(frequency * GHZ)
    assert [s[1, 1], s[3, 1]] == pytest.approx([s11, s21], abs=1e-3)
    assert response.error < 2e-3
    assert not response.notes


@pytest.mark.parametrize(("sizes", "cutoff"), [((9,), TE11 / (4.5 * MM)), ((9, 4), np.pi / (9 * MM))])
def test_deep_holes_attenuate_as_their_lowest_mode(sizes, cutoff):
    element, lengths = "hole" if len(sizes) == 1 else "slot", [size * MM for size in sizes]
    shallow, deep = (s_of(cell_of(Sheet(element, *lengths, metal=Metal(t * MM))))[3, 1] for t in (15, 25))
    decay = math.sqrt(cutoff**2 - (2 * np.pi * 10 * GHZ / SPEED_OF_LIGHT) ** 2)
    assert deep / shallow == pytest.approx(math.exp(-decay * 10 * MM), rel=1e-3)


@pytest.mark.parametrize("element", ["hole", "slot"])
def test_long_holes_lose_what_a_waveguide_loses(element):
    """Two plates that differ by whole guide wavelengths, both resonant, differ by the wall loss alone."""
    frequency, conductivity, width, height = 20 * GHZ, 5.8e7, 11 * MM, 6 * MM
    wavenumber = 2 * np.pi * frequency / SPEED_OF_LIGHT
    resistance = math.sqrt(wavenumber / (2 * conductivity * FREE_SPACE_IMPEDANCE))
    ratio = (2 * TE11 if element == "hole" else np.pi) / width / wavenumber
    if element == "hole":
        sizes, shape = (width,), (ratio**2 + 1 / (TE11**2 - 1)) / (width / 2)
    else:
        sizes, shape = (width, height), (1 + 2 * height / width * ratio**2) / height
    attenuation, phase = resistance * shape / math.sqrt(1 - ratio**2), wavenumber * math.sqrt(1 - ratio**2)

    def through(thickness, conductivity):
        return s_of(cell_of(Sheet(element, *sizes, metal=Metal(thickness, conductivity))), frequency)

    # Lossless, a plate passes (1 - r^2) / (1 - r^2 e^(-2j phase t)); r^2 follows from its largest and least values.
    thicknesses = 20 * MM + np.arange(3) * np.pi / phase / 3
    inverse = [1 / abs(through(t, None)[3, 1]) ** 2 for t in thicknesses]
    harmonic = np.mean(inverse * np.exp(-2j * phase * thicknesses))
    resonant = (np.pi - np.angle(harmonic)) / (2 * phase) + 2 * np.pi / phase
    standing = math.sqrt(np.mean(inverse) + 2 * abs(harmonic))  # (1 + r^2) / (1 - r^2)
    short, long = (absorbed(through(resonant + turns * 2 * np.pi / phase, conductivity))[1] for turns in (0, 1))
    assert long - short == pytest.approx(2 * attenuation * standing * 2 * np.pi / phase, rel=0.02)


def test_a_plate_with_pinholes_loses_what_solid_metal_loses():
    conductivity, theta = 1e7, 0.7
    resistance = math.sqrt(np.pi * 10 * GHZ / SPEED_OF_LIGHT / (conductivity * FREE_SPACE_IMPEDANCE))
    s = s_of(cell_of(Sheet("hole", 1 * MM, metal=Metal(1 * MM, conductivity))), direction=(theta, 0.2))
    expected = 4 * resistance * np.array([math.cos(theta), 1 / math.cos(theta)])
    assert absorbed(s)[:2] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("below", [(), (Layer(1 * MM, Medium(3)),)], ids=["in air", "on a board"])
def test_a_thin_plate_meets_the_first_order_model(below, monkeypatch):
    cell = cell_of(Sheet("slot", 8 * MM, 6 * MM, Metal(0.12 * MM, 5.8e7)), *below)
    monkeypatch.setattr(fit, "THIN_RANGE", 0)  # so that metal well within that model's range is solved as a plate
    assert not takes(cell)
    plate, (thin,) = s_of(cell, direction=(0.5, 0.3)), of_rectangles.sweep(cell, [10 * GHZ], 0.5, 0.3)[0]
    assert plate == pytest.approx(thin, abs=2e-3)
    assert absorbed(plate) == pytest.approx(absorbed(thin), rel=0.1)


def test_a_hexagonal_plate_is_a_rectangular_one_with_two_holes():
    height, metal, direction = 12 * math.sqrt(3), Metal(2 * MM), (0.9, 0.4)
    two = Rectangle(8 * MM, 6 * MM), Rectangle(8 * MM, 6 * MM, 6 * MM, height / 2 * MM)
    double = cell_of(Sheet("rectangles", metal=metal, rectangles=two, aperture=True), period=(12, height))
    turned = cell_of(Sheet("slot", 6 * MM, 8 * MM, metal, rotation=HEXAGONAL), angle=HEXAGONAL)
    expected = s_of(double, direction=direction)
    assert s_of(turned, direction=(0.9, 0.4 + HEXAGONAL)) == pytest.approx(expected, abs=1e-3)


def test_plates_far_apart_cascade():
    first, second = Sheet("hole", 10 * MM, metal=Metal(1 * MM)), Sheet("slot", 10 * MM, 8 * MM, Metal(2 * MM))
    gap, theta = 25 * MM, 0.4
    a, b = (s_of(cell_of(sheet), direction=(theta, 0.0)) for sheet in (first, second))
    delay = np.exp(-2j * np.pi * 10 * GHZ / SPEED_OF_LIGHT * gap * math.cos(theta))
    expected = [a[2 + p, p] * b[2 + p, p] * delay / (1 - a[2 + p, 2 + p] * b[p, p] * delay**2) for p in (0, 1)]
    s = s_of(cell_of(first, Layer(gap), second), direction=(theta, 0.0))
    assert [s[2, 0], s[3, 1]] == pytest.approx(expected, abs=1e-3)


def test_a_plates_b_is_that_of_the_sheet_that_reflects_as_strongly():
    """This one delays the wave so much that Im(2 / S21) is eight times too small."""
    cell = cell_of(Sheet("hole", 17 * MM, metal=Metal(8 * MM)), period=18, angle=HEXAGONAL)
    response = mom.solve(cell, 10 * GHZ)
    assert 4 / (4 + response.b**2) == pytest.approx(abs(response.scattering(10 * GHZ)[3, 1]) ** 2)
    assert mom.solve_many([cell], 10 * GHZ).b[0] == pytest.approx(response.b, rel=3e-3)


def test_a_plate_is_the_same_without_its_symmetries():
    metal, air, theta = Metal(2 * MM, 1e6), 1 * MM, 0.7
    centred = cell_of(Sheet("slot", 9 * MM, 8 * MM, metal, rotation=0.1))
    moved = (Rectangle(8 * MM, 9 * MM, 0.7 * MM, 0.4 * MM),)
    plain = cell_of(Sheet("rectangles", metal=metal, rectangles=moved, aperture=True, rotation=0.1), Layer(air))
    delay = np.exp(-2j * np.pi * 10 * GHZ / SPEED_OF_LIGHT * air * math.cos(theta) * np.array([0, 0, 1, 1]))
    expected = delay[:, None] * s_of(centred, direction=(theta, 0.4)) * delay
    assert s_of(plain, direction=(theta, 0.4)) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("transverse", [(0.0, 0.0), (250 + 9j, 30)], ids=["normal", "guided"])
def test_a_product_without_the_matrix_is_that_with_it(transverse):
    cell = cell_of(Sheet("hole", 9 * MM, metal=Metal(2 * MM, 1e6)), Layer(1 * MM, Medium(3)))
    system = ShapedCell(cell, 10 * GHZ, 11 * GHZ).first_plans[0].system()
    kernel = Kernel(system, np.array([(200, *transverse), (220, *transverse)]))
    vectors = np.random.default_rng(0).normal(size=(2, system.size, 3, 2)) @ [1, 1j]
    expected = system.matrices(kernel) @ vectors
    np.testing.assert_allclose(system.applied(kernel, vectors), expected, atol=1e-12 * np.abs(expected).max())
