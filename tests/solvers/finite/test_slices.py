"""Dielectrics that are cut to size: against the uncut layers, against air, and against openEMS."""

import numpy as np
import pytest

from fpcpipe import Case, Cavity, Cell, Layer, Medium, Metal, PatchFeed, Sheet
from fpcpipe.analysis.evaluate import solve_cell
from fpcpipe.solvers import finite
from fpcpipe.solvers.finite import iteration
from fpcpipe.solvers.finite.green import BoardLevel, GroundLevel, LayeredMedium, Level, MagneticLevel, ProbeLevel
from fpcpipe.solvers.finite.resolution import Slice, SpectralWindow

MM, K0 = 1e-3, 200.0
FR4 = Layer(1.6 * MM, Medium(3.92, 0.025))
STRIP = Sheet("strip", 10.5 * MM, 5 * MM)


def slices_of(layer, bottom, count, window):
    thin = Layer(layer.thickness / count, layer.medium)
    return [Slice(bottom + (at + 0.5) * thin.thickness, thin, (1.0, 1.0), window, "floor") for at in range(count)]


def solved(case, level=None):
    return finite.antenna_for(case, solve_cell(case, "mom"), level=level)


def gain_dbi(antenna):
    return 10 * np.log10(antenna.gain(np.array([antenna.frequency]))[0])


@pytest.mark.parametrize("ground", [None, SpectralWindow(400.0, 100.0)], ids=["infinite ground", "finite ground"])
@pytest.mark.parametrize("transverse", [70.0, 230 + 20j, 480 + 10j])
def test_an_endless_slice_puts_back_what_was_taken_out(ground, transverse):
    layers, window = [FR4, Layer(12 * MM), Layer(MM, 10.0)], SpectralWindow(400.0, 150.0)
    slices = [*slices_of(layers[0], 0.0, 2, window), *slices_of(layers[2], 13.6 * MM, 1, window)]
    probe = ProbeLevel(1.6 * MM, True, 0.2 * MM, MM)
    given = [probe, MagneticLevel(0.0, True), Level(1.6 * MM, True), MagneticLevel(0.4 * MM), Level(14.6 * MM)]
    levels = [BoardLevel(each.height, of=each, is_across=across) for each in slices for across in (False, True)]
    squared = np.array(transverse**2)
    # A polarisation across a slice is given by its gradient.
    local = [1 / (1j * K0 * each.excess * (squared if each.is_across else 1)) for each in levels]
    if ground:  # an endless one too
        levels, local = [*levels, GroundLevel(0.0)], [*local, 0.0]
    count = len(levels)
    cut = sum(LayeredMedium(layers, ground, slices).kernels(K0, squared, [*levels, *given]))
    currents = np.linalg.solve(cut[:, :count, :count] + np.diag(local), cut[:, :count, count:])
    restored = cut[:, count:, count:] - cut[:, count:, :count] @ currents
    whole = LayeredMedium(layers, None).kernels(K0, squared, given)[0]
    assert restored == pytest.approx(whole, rel=1e-8, abs=1e-10)


def test_a_layer_that_is_taken_out_leaves_air():
    squared, levels = np.array([30.0, 150.0, 260 + 20j]) ** 2, [Level(5 * MM)]
    cut, whole, air = (
        LayeredMedium([layer, Layer(5 * MM)], None, slices).kernels(K0, squared, levels)[0]
        for layer, slices in (
            (FR4, slices_of(FR4, 0.0, 4, SpectralWindow(2000.0, 100.0))),
            (FR4, []),
            (Layer(FR4.thickness), []),
        )
    )
    assert np.abs(cut - air).max() < 0.02 * np.abs(whole - air).max()


def test_a_small_antenna_on_fr4_has_the_gain_and_the_side_lobe_of_openems():
    """With its floor left infinite it had 15.08 dBi, and 0.8 dBi at 60 degrees."""
    cell = Cell(20.2 * MM, (Sheet("strip", 16.45 * MM, 8.5 * MM, Metal(35e-6, 5.8e7)), FR4))
    cavity = Cavity(26.97 * MM, (FR4,), PatchFeed(11.94 * MM, 12.88 * MM, 4.2 * MM, 1.27 * MM))
    antenna = solved(Case("a", 5.8e9, cell, cavity, cells=5, margin=4 * MM))
    lobe = antenna.far_field(5.8e9, np.radians([60.0]), np.radians([90.0]))
    assert gain_dbi(antenna) == pytest.approx(14.49, abs=0.3)
    assert 20 * np.log10(abs(lobe[0, 0])) == pytest.approx(2.95, abs=0.5)
    assert antenna.appraisal().guided < 0.01 and not antenna.appraisal().warnings


def test_a_coarse_solve_keeps_the_whole_floor_under_a_patch():
    cavity = Cavity(15 * MM, (Layer(0.508 * MM, 3.55),), PatchFeed(7.61 * MM, 9.12 * MM, 1.5 * MM))
    alone = Case("a", 10e9, Cell(12 * MM, (Sheet("strip", MM, MM),)), cavity, cells=8, ground="infinite")
    coarse, usual = (solved(alone, level).port(np.array([10e9])).reflection for level in (0.7, 1.0))
    assert abs(coarse - usual) < 0.05


def test_a_ground_and_a_dense_floor_converge_in_shared_tiles(monkeypatch):
    antenna = Case("a", 10e9, Cell(None, ()), Cavity(16 * MM, (Layer(1.27 * MM, 10.2),)), ground=90 * MM)
    monkeypatch.setattr(iteration, "_MOST_WHOLE", 200)
    monkeypatch.setattr(iteration, "_TILE", 150)
    tiled = solved(antenna)
    tiled.gain(np.array([10e9]))
    assert 0 < tiled._layout.solvers[0].steps < 40  # 60 where the tiles part their like modes


@pytest.mark.parametrize(
    ("cells", "floor", "filling", "warns"),
    [
        (4, (Layer(1.35 * MM, 2.2),), 1.0, False),
        (4, (), 1.14, True),
        (2, (), 2.2, True),
        (3, (Layer(9 * MM, 6.0),), 1.0, True),
        (20, (), 1.4, True),
    ],
    ids=["a floor that is cut", "foam", "a block", "a very thick floor", "a large filling"],
)
def test_a_row_warns_of_layers_that_stay_infinite_or_resonate(cells, floor, filling, warns):
    cavity = Cavity(14 * MM, floor)
    appraisal = solved(
        Case("a", 10e9, Cell(12 * MM, (STRIP,), filling), cavity, cells=cells, ground="infinite")
    ).appraisal()
    assert any("openems" in warning for warning in appraisal.warnings) == warns
    assert all(check.passed for check in appraisal.checks)
