"""The Green's functions of many cells, evaluated once for all that are made of the same materials."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from fpcpipe.model.response import Complex, Indices, Numbers, Real
from fpcpipe.model.stack import Cell, Metal, Sheet
from fpcpipe.solvers.mom.green import GreensFunction

_CACHED_HARMONICS = 12_000  # so many keep the kernel's temporary arrays within the cache
_PERFECT = Metal()


def materials_of(cell: Cell) -> Hashable:
    """All of a cell but its lattice and patterns."""
    return cell.filling, *[item.metal if isinstance(item, Sheet) else item for item in cell.stack]


class BatchGreen:
    """For C cells with the same number of planes, each given with its own function. No sheet may be empty."""

    def __init__(self, cells: list[tuple[Cell, GreensFunction]]) -> None:
        alike: dict[Hashable, list[int]] = {}
        by_function: dict[GreensFunction, list[int]] = {}
        for index, (cell, green) in enumerate(cells):
            if green not in by_function:
                unknowns = [(circuit.solves_for_field, circuit.two_faces) for circuit in green.circuits]
                by_function[green] = alike.setdefault((materials_of(cell), *unknowns), [])
            by_function[green].append(index)
        self._cells, self._alike = cells, [np.array(indices) for indices in alike.values()]

    def harmonics(self, wavenumber: Real, transverse_squared: Real) -> Numbers:
        """The kernel (planes, planes, 2, C, H) of higher harmonics, at k0 (H,) in rad/m and kt^2 (C, H)."""
        planes, step = self._cells[0][1].planes, max(1, _CACHED_HARMONICS // len(wavenumber))
        kernel: Numbers = np.empty((planes, planes, 2, *transverse_squared.shape))
        for indices in (each[start : start + step] for each in self._alike for start in range(0, len(each), step)):
            part = self._joint(indices, (-1, 1)).harmonics(wavenumber, transverse_squared[indices])
            for row, column in product(range(planes), repeat=2):
                kernel = kernel.astype(np.result_type(kernel, part[row][column]), copy=False)
                kernel[row, column][:, indices] = part[row][column]
        return kernel

    def specular(self, wavenumber: Real) -> Complex:
        """The specular wave's kernel (n, n, C, F) at normal incidence and k0 (F,), with the faces first and last."""
        parts = []
        for indices in self._alike:
            green, points = self._cells[indices[0]][1], wavenumber
            if _depends_on_sizes(green):
                green, points = self._joint(indices, (-1,), len(wavenumber)), np.tile(wavenumber, len(indices))
            kernel = green.specular(points, np.zeros_like(points))[0][:, 0].transpose(1, 2, 0)
            nodes = kernel.shape[:2]
            kernel = kernel.reshape(*nodes, -1, len(wavenumber))
            parts.append(np.broadcast_to(kernel, (*nodes, len(indices), len(wavenumber))))
        return parts[0] if len(parts) == 1 else self._in_order(parts)

    def _in_order(self, parts: list[Numbers]) -> Numbers:
        """Each material's array (..., its cells, points) as one (..., C, points)."""
        return np.concatenate(parts, axis=-2).take(np.argsort(np.concatenate(self._alike)), axis=-2)

    def _joint(self, indices: Indices, shape: tuple[int, ...], repeats: int = 1) -> GreensFunction:
        """One function for cells of the same materials, in which each sheet's sizes are arrays of this shape."""
        cell, first = self._cells[indices[0]]
        if len(indices) == 1 or not _depends_on_sizes(first):
            return first
        circuits = []
        for same_sheet in zip(*(self._cells[index][1].circuits for index in indices), strict=True):
            sizes: dict[str, Any] = {
                "open_area": np.repeat([circuit.open_area for circuit in same_sheet], repeats).reshape(shape),
                "finest": np.repeat([circuit.finest for circuit in same_sheet], repeats).reshape(shape),
            }
            circuits.append(replace(same_sheet[0], **sizes))
        return GreensFunction(cell, [circuits.pop(0) if isinstance(item, Sheet) else item for item in cell.stack], None)


def _depends_on_sizes(green: GreensFunction) -> bool:
    """Only real metal brings the open area and the finest feature into the kernel."""
    return any(circuit.metal != _PERFECT for circuit in green.circuits)
