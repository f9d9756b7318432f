"""What a cell's geometry says before any solve: its symmetry, its losses, and the reach of its higher harmonics."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from fpcpipe.antenna.line import optical_thickness
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.fit import is_mirrored
from fpcpipe.model.grid import metal_grid, share_mirror_plane, shared_repeats
from fpcpipe.model.lattice import SAME_EDGE, Lattice, Vector
from fpcpipe.model.response import Real, wavenumber_of
from fpcpipe.model.stack import Cavity, Cell, Layer, Sheet, is_lossy


def inner_layers(cell: Cell) -> tuple[Layer, ...]:
    """The layers on the cavity side of the innermost sheet, from the top down."""
    under = takewhile(lambda item: isinstance(item, Layer), reversed(cell.stack))
    return tuple(item for item in under if isinstance(item, Layer))[::-1]


def is_thick(cell: Cell, frequency: float) -> bool:
    """Whether the stack may hold a resonance of its own: whether it is over a twentieth of a wavelength thick."""
    layers = [item for item in cell.stack if isinstance(item, Layer)]
    return optical_thickness(layers) * frequency > SPEED_OF_LIGHT / 20


def has_lossy_metal(cell: Cell) -> bool:
    return any(is_lossy(sheet.metal) for sheet in cell.sheets)


def is_lossless(cell: Cell, cavity: Cavity) -> bool:
    """Whether nothing is known to dissipate. An empty stack may stand for imported data, which tell their own loss."""
    media = [cell.filling, *(item.medium for item in cell.stack + cavity.floor if isinstance(item, Layer))]
    return bool(cell.stack) and not has_lossy_metal(cell) and not any(medium.tan_delta for medium in media)


@lru_cache(maxsize=8)
def has_mirror_planes(cell: Cell) -> bool:
    """Whether the outlines of all sheets share a mirror plane across x and one across y.

    Those of an upright cell may lie anywhere in it. Those of any other are sought only through its centre.
    """
    if not cell.sheets or (lattice := cell.lattice) is None:
        return True
    sheets = [  # any length shows the element's symmetry
        replace(sheet, length=sum(sheet.length_limits(lattice)) / 2) if sheet.needs_length else sheet
        for sheet in cell.sheets
    ]
    if not cell.is_upright:
        return all(is_mirrored(sheet, lattice, axis) for sheet in sheets for axis in (0, 1))
    grids = [metal_grid(sheet, lattice.lengths) for sheet in sheets]
    return share_mirror_plane(grids, 0) and share_mirror_plane(grids, 1)


def scattering_periods(cell: Cell) -> tuple[float, float]:
    """The periods along x and y in metres, with 0 along an axis where nothing varies, as along a grating's wires.

    A skew lattice has for both the widest spacing of its rows, which brings the first grating lobe.
    """
    if cell.period is None or (cell.stack and not cell.sheets):
        return 0.0, 0.0
    if cell.lattice and not cell.lattice.is_rectangular:
        spacing = 2 * math.pi / _shortest_harmonic(cell)
        return spacing, spacing
    if not cell.sheets or cell.needs_length or not cell.is_upright:
        return cell.period
    shapes = [shape for sheet in cell.sheets for shape in sheet.outline()]
    along_x, along_y = cell.period
    varies_x = any(shape.size_x < along_x * (1 - SAME_EDGE) for shape in shapes)
    varies_y = any(shape.size_y < along_y * (1 - SAME_EDGE) for shape in shapes)
    return along_x if varies_x else 0.0, along_y if varies_y else 0.0


def onset(cell: Cell, index: float, sine: float) -> float:
    """The frequency in Hz above which a higher harmonic propagates in a medium of this refractive index.

    It is c g / (2 pi (index + sine)), where g is the shortest reciprocal vector, and `sine` is that of the angle of
    incidence: 0 at broadside, 1 at grazing.
    """
    return SPEED_OF_LIGHT * _shortest_harmonic(cell) / (2 * math.pi * (index + sine))


def has_lobe(cell: Cell, index: float, frequency: Real, theta: Real, phi: Real) -> NDArray[np.bool_]:
    """Whether a higher harmonic propagates, in a medium of this refractive index, for each frequency and direction."""
    free_space = wavenumber_of(frequency)
    along_x, along_y = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    lobe = np.zeros(along_x.shape, bool)
    for gx, gy in first_harmonics(cell):
        lobe |= np.hypot(along_x + gx / free_space, along_y + gy / free_space) < index
    return lobe


def harmonic_reach(cell: Cell, below: Iterable[Layer], frequency: float, sine: float) -> float:
    """The share of the first higher harmonic's amplitude that gets from the innermost patterned sheet through `below`.

    It is exp(-sum of alpha d), with alpha^2 = (g - k0 sine)^2 - k^2 in each layer, and g and `sine` as for `onset`.
    """
    shortest = _shortest_harmonic(cell)
    if math.isinf(shortest):
        return 0.0
    under = takewhile(lambda item: not isinstance(item, Sheet), reversed(cell.stack))
    free_space = float(wavenumber_of(frequency))
    transverse = max(shortest - free_space * sine, 0.0)
    decay = 0.0
    for layer in (*under, *below):
        if isinstance(layer, Layer):
            square = transverse**2 - free_space**2 * layer.medium.eps_r * layer.medium.mu_r
            decay += layer.thickness * math.sqrt(max(square, 0.0))
    return math.exp(-decay)


def first_harmonics(cell: Cell) -> list[Vector]:
    """The reciprocal vectors, in rad/m, of the lowest harmonics that the cell can excite."""
    if cell.lattice is None or (cell.stack and not cell.sheets):
        return []
    if not cell.sheets or cell.needs_length:
        return cell.lattice.reduced().first_harmonics()
    return _excited_harmonics(cell.sheets, cell.lattice)


@lru_cache(maxsize=64)
def _excited_harmonics(sheets: tuple[Sheet, ...], lattice: Lattice) -> list[Vector]:
    """A grating has none along its wires, and a cell that holds several copies of a smaller one only that one's."""
    if any(sheet.shape.is_round for sheet in sheets):
        return lattice.reduced().first_harmonics()
    if not (lattice.is_rectangular and all(sheet.is_upright for sheet in sheets)):
        from fpcpipe.model.patterns import union_of  # imports shapely
        from fpcpipe.model.repetition import first_harmonics_of

        return first_harmonics_of([union_of(sheet.figures()) for sheet in sheets], lattice)
    grids = [metal_grid(sheet, lattice.lengths) for sheet in sheets]
    varies_x, varies_y = (any(len(grid.spans[axis]) > 1 for grid in grids) for axis in (0, 1))
    return lattice.first_harmonics((varies_x, varies_y), shared_repeats(grids))


@lru_cache(maxsize=8)
def _shortest_harmonic(cell: Cell) -> float:
    return min((math.hypot(*vector) for vector in first_harmonics(cell)), default=math.inf)
