"""Lone round elements of perfect metal in air, at normal incidence with E along x: the fast path of `solve_many`.

This picks each cell's resolution, and has those that share one solved together by `round_batch`.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpcpipe.model import fit
from fpcpipe.model.figures import Annulus
from fpcpipe.model.response import Complex, Real
from fpcpipe.model.stack import AIR, Cell, is_lossy
from fpcpipe.solvers.mom.shaped.round_batch import RoundLayout, round_scattering

_CUTOFFS = (100, 120, 145, 175, 210, 250, 300, 360, 430, 520)  # over the root of the cell's area
_TRIES = 3
_ROUGH = 3e-3  # the tolerance from which a plate is first tried with a smaller basis
_LEAST_ERROR = 4e-4  # relative, in b: the two solves may agree by chance
_AT_ONCE = 3e5  # cells times frequencies times entries of a matrix


class RoundCell(NamedTuple):
    """`size` is the root of the cell's area in metres, and the unit of the other lengths.

    `shape` holds the x components of the lattice's two steps, and `gap` is that between neighbours.
    """

    size: float
    diameter: float
    inner_diameter: float
    thickness: float
    gap: float
    shape: tuple[float, float]
    is_aperture: bool

    def layout(self, level: int) -> RoundLayout | None:
        """None if there is none. The usual start is level 0; a plate also has -1."""
        diameter, inner, thickness, gap = self.diameter, self.inner_diameter, self.thickness, self.gap
        if level < 0 and not thickness:
            return None
        width = (diameter - inner) / 2
        finest = min(gap, width, inner) if inner else min(gap, diameter)
        order = 2 * max(1, level + math.ceil(math.sqrt(diameter / 2 / gap))) + 1
        degree = level + 1 + bool(thickness or inner)
        degree += math.ceil(math.sqrt(width / min(gap, thickness or gap, inner or gap)) / 2)
        needed = max((12 if thickness else 23) / finest, 60 / diameter, 6 / (thickness or math.inf))
        asymptotic = 0.5 * (order + 2 * degree) ** 2 / diameter
        least = max(needed * 1.2 ** max(level, 0), asymptotic)
        cutoff = next((each for each in _CUTOFFS if each >= least), None)
        if cutoff is None:
            return None
        return RoundLayout(self.shape, cutoff, order, degree, self.is_aperture, bool(inner), bool(thickness))


def plain_round(cell: Cell, highest: float) -> RoundCell | None:
    """Its sizes, if this path takes the cell up to that k0 in rad/m. The cell has passed `check_frequency`."""
    if not (cell.is_bare and (sheets := cell.sheets) and cell.filling == AIR) or cell.needs_length:
        return None
    (sheet,), lattice = sheets, cell.lattice
    assert lattice is not None
    if not sheet.shape.is_round or is_lossy(sheet.metal) or sheet.faults(lattice):
        return None
    spacing, longer = sorted(lattice.reduced().lengths)
    if not (lattice.is_rectangular or lattice.is_mirrored(0)) or highest * longer > 6:
        return None
    (figure,), size = sheet.figures(), math.sqrt(lattice.area)
    assert isinstance(figure, Annulus)
    if not figure.inner_diameter < figure.diameter < spacing:
        return None
    if sheet.metal.thickness and not fit.is_plate(sheet, lattice):
        return None
    outer, inner, thickness = figure.diameter / size, figure.inner_diameter / size, sheet.metal.thickness / size
    shape = round(lattice.first[0] / size, 7), round(lattice.second[0] / size, 7)
    found = RoundCell(size, outer, inner, thickness, (spacing - figure.diameter) / size, shape, sheet.is_aperture)
    return found if found.layout(0) else None


def round_sweeps(
    cells: Sequence[RoundCell], wavenumbers: Real, tolerance: float, least: float
) -> tuple[Complex, Real, NDArray[np.bool_]]:
    """S (C, F, 2, 2) between the faces, its error (C, F), and whether b meets the `tolerance` (C,), at rising k0 (F,).

    The error is the change from a smaller basis and cutoff. |S11 S21| counts as no less than `least`.
    """
    s, error = np.zeros((len(cells), len(wavenumbers), 2, 2), complex), np.zeros((len(cells), len(wavenumbers)))
    is_met = np.zeros(len(cells), bool)
    for level in range(-1 if tolerance >= _ROUGH else 0, _TRIES):
        alike = defaultdict(list)
        for index in np.flatnonzero(~is_met).tolist():
            if layout := cells[index].layout(level):
                alike[layout].append(index)
        for layout, indices in alike.items():
            step = max(1, int(_AT_ONCE / (max(len(wavenumbers), 40) * layout.unknowns**2)))
            for chosen in (indices[first : first + step] for first in range(0, len(indices), step)):
                size, diameter, inner, thickness = np.array([cells[index][:4] for index in chosen]).T
                full, coarse = round_scattering(layout, np.outer(size, wavenumbers), diameter, inner, thickness)
                sensitivity = np.abs(full[0] * full[1])
                s[chosen] = np.moveaxis(full, 0, -1)[..., [[0, 1], [1, 0]]]
                error[chosen] = np.abs(full - coarse).max(axis=0) + _LEAST_ERROR * sensitivity
                is_met[chosen] = (error[chosen] <= tolerance * np.maximum(sensitivity, least)).all(axis=1)
    return s, error, is_met
