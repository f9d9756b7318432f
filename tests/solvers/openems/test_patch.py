"""A patch on openEMS's mesh. Its impedance in the real program is checked in tests/openems."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ellipk

from fpcpipe import Case, Cavity, Cell, Layer, PatchFeed, Sheet
from fpcpipe.solvers.openems.mesh import Fineness
from fpcpipe.solvers.openems.patch import capacitance
from fpcpipe.solvers.openems.whole import meshed

MM = 1e-3
PATCH = PatchFeed(7.85 * MM, 10 * MM, 1.6 * MM)
STEP = PATCH.length / 16


def mesh_of(strip=None, feed=PATCH, resolution=1.0):
    cell = Cell(12 * MM, (strip,)) if strip else Cell(None, ())
    cavity = Cavity(16 * MM, (Layer(0.508 * MM, 3.38),), feed)
    case = Case("a", 10e9, cell, cavity, cells=3 if strip else None, ground=36 * MM)
    return meshed(case, Fineness(10e9, resolution))[1]


def test_a_strip_between_two_grounds_has_the_capacitance_of_conformal_mapping():
    """Each half holds 2 eps K(k') / K(k), with k = sech(pi width / (2 spacing))."""
    graded = np.linspace(0, 1, 81) ** 3
    lines, levels = np.unique([*(1 - graded), *(1 + 8 * graded)]), 1 + np.unique([*-graded, *graded])
    permittivity = np.where(levels[1:] > 1, 1.0, 4.4)
    squared = np.cosh(np.pi / 2) ** -2
    exact = 2 * (1 + 4.4) * ellipk(1 - squared) / ellipk(squared)
    assert 2 * capacitance(lines, levels, permittivity, (0.0, 1.0), 1.0) == pytest.approx(exact, rel=1e-3)


def test_the_last_lines_lie_inside_the_patch_and_near_its_edges_as_the_mesh_is_refined():
    for resolution in (1.0, 3.0):
        patch = mesh_of(resolution=resolution).patch
        for ends, size in zip(patch.plate.intervals[:2], PATCH.extent, strict=True):
            assert ends[0] == -ends[1]
            assert 0.2 < (size / 2 - ends[1]) * resolution / STEP < 0.5
        assert patch.probe == PATCH.offset


@pytest.mark.parametrize("size", [7.6, 8.0, 8.4, 9.4, 9.8, 10.4])
def test_an_edge_of_the_cover_above_one_of_the_patch_leaves_no_sliver(size):
    mesh = mesh_of(Sheet("strip", size * MM, size * MM))
    patch = mesh.patch
    assert min(np.diff(lines).min() for lines in mesh.lines[:2]) > 0.4 * STEP
    assert patch.probe - np.mean(patch.plate.x) == pytest.approx(PATCH.offset)
    assert {*patch.plate.x} < {*mesh.lines[0]} and patch.plate.y[1] in mesh.lines[1]


@pytest.mark.parametrize("side", [0, 1])
def test_a_probe_at_the_edge_still_meets_the_patch(side):
    patch = mesh_of(feed=replace(PATCH, offset=(2 * side - 1) * 3.85 * MM, probe_diameter=0.1 * MM)).patch
    assert patch.probe == patch.plate.x[side]
