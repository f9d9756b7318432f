"""A cell's unknowns in classes by their parity, and the product of a kernel's matrix with vectors of each class.

A class is numbered by the parity of its x components: bit 0 is set if they are odd in x, and bit 1 if odd in y. Its
y components have the opposite parities. The part of the kernel that has parity t in (kx, ky), numbered likewise, takes
class c to class c ^ t. A cell without both mirror planes has one class and one part.
"""

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from fpcpipe.model.response import Indices, Numbers, Real
from fpcpipe.solvers.mom.system import GalerkinSystem
from fpcpipe.solvers.mom.weights import AxisWeights

_CHUNK_ELEMENTS = 1_000_000


def mixed_product(left: Numbers, right: Numbers) -> Numbers:
    """left @ right. NumPy would make a real `left` complex, and do twice the work."""
    if np.isrealobj(left) and np.iscomplexobj(right):
        return (left @ np.ascontiguousarray(right).view(float)).view(complex)
    return left @ right


class _PlaneLayout(NamedTuple):
    """One plane's unknowns on grids of one size, so that all classes and components are multiplied in one call.

    `x` and `y` (bits, component, functions) number the functions of each axis, with -1 to fill a row up. For each
    class, `cells` are the (component, x, y) of its unknowns in this plane, and `unknowns` their numbers in the class.
    """

    x: Indices
    y: Indices
    cells: list[tuple[Indices, Indices, Indices]]
    unknowns: list[slice]


class ParityClasses:
    """`systems` has each class's own at normal incidence; `axes` are the weights, from m = 0 up if split."""

    def __init__(self, systems: list[GalerkinSystem], axes: list[AxisWeights]) -> None:
        self.systems, self._axes = systems, axes
        self.is_split = len(systems) > 1
        self.nodes = axes[0].nodes, axes[1].nodes
        self._bits = 2 if self.is_split else 1  # the values that each bit of a class's number takes
        self._weights: dict[tuple[int, int], tuple[Numbers, Numbers]] = {}

    def on_both_sides(self, mirrored: Numbers) -> Numbers:
        """A kernel (planes, planes, 3, P, ., .) at harmonics of either sign, as the whole system sums it.

        `mirrored` is that on `nodes` at each point's images in turn: the incident kx is reversed if bit 0 is set, and
        ky if bit 1 is. Reversing a harmonic instead does the same, but also turns the xy component over.
        """
        if not self.is_split:
            return mirrored
        x, y = (len(nodes) - 1 for nodes in self.nodes)
        kernel = np.empty((*mirrored.shape[:3], mirrored.shape[3] // 4, 2 * x + 1, 2 * y + 1), mirrored.dtype)
        kernel[..., x::-1, y::-1], kernel[..., x:, y::-1] = mirrored[:, :, :, 3::4], mirrored[:, :, :, 2::4]
        kernel[..., x::-1, y:], kernel[..., x:, y:] = mirrored[:, :, :, 1::4], mirrored[:, :, :, ::4]
        kernel[:, :, 1] *= np.outer(*(np.where(np.arange(-last, last + 1) < 0, -1.0, 1.0) for last in (x, y)))
        return kernel

    def apply(self, parts: list[Real], vectors: list[Numbers]) -> list[list[Numbers]]:
        """A x as [class][parity] (n, T, N of class ^ parity), for each class's vectors (n, N).

        Each parity's kernels are real `parts` (planes, planes, 3, T, J, L). Eq. M13 of docs/solver.md is summed
        one axis at a time, so that the matrix is never formed.
        """
        kind = np.result_type(*vectors, self.systems[0].specular)
        images = [
            [
                np.empty((len(own), part.shape[3], self.systems[source ^ parity].size), kind)
                for parity, part in enumerate(parts)
            ]
            for source, own in enumerate(vectors)
        ]
        largest = max(layout.x.shape[-1] for layout in self._layouts) * max(
            layout.y.shape[-1] for layout in self._layouts
        )
        step = max(1, 4 * _CHUNK_ELEMENTS // (4 * len(self.systems) * largest * len(self.nodes[0])))
        for start in range(0, max(map(len, vectors)), step):
            chunk = slice(start, start + step)
            grids = [self._on_grid(layout, [own[chunk] for own in vectors], kind) for layout in self._layouts]
            for row, layout in enumerate(self._layouts):
                totals = self._row_of_planes(parts, row, grids)
                for source, parity in product(range(len(parts)), repeat=2):
                    image, (component, x, y) = images[source][parity][chunk], layout.cells[source ^ parity]
                    own = totals[parity][source // 2, :, source % 2, : len(image)]
                    image[:, :, layout.unknowns[source ^ parity]] = own[component, :, x, :, y].transpose(1, 2, 0)
        return images

    def _on_grid(self, layout: _PlaneLayout, vectors: list[Numbers], kind: np.dtype) -> Numbers:
        """The vectors' part in one plane, as (bit of y, 1, component, bit of x, vector, 1, y, x)."""
        count, bits = max(map(len, vectors)), self._bits
        grid = np.zeros((bits, 2, bits, count, layout.y.shape[-1], layout.x.shape[-1]), kind)
        for source, (own, (component, x, y)) in enumerate(zip(vectors, layout.cells, strict=True)):
            grid[source // 2, :, source % 2][component, : len(own), y, x] = own[:, layout.unknowns[source]].T
        return grid[:, None, :, :, :, None]

    def _row_of_planes(self, parts: list[Real], row: int, grids: list[Numbers]) -> list[Numbers]:
        """The field in one plane for each parity, as (source's bit of y, component, its bit of x, vector, x, T, y)."""
        bits, count, layout = self._bits, grids[0].shape[4], self._layouts[row]
        along = layout.x.shape[-1], layout.y.shape[-1]
        totals = [
            np.zeros((bits, 2, bits * count * along[0], part.shape[3] * along[1]), grids[0].dtype) for part in parts
        ]
        for column, grid in enumerate(grids):
            if not parts[0][row, column].any():
                continue
            weights_x, weights_y = self._weights_between(row, column)
            inner = grid.shape[-2] * len(self.nodes[0])  # both factors end in (function of y, node of x)
            step = max(1, _CHUNK_ELEMENTS // (4 * bits * inner * along[1]))
            for flip_x in range(bits):
                first = (grid @ weights_x[flip_x]).reshape(bits, 2, 2, -1, inner)
                for flip_y in range(bits):
                    kernels = parts[flip_x + 2 * flip_y][row, column][[[0, 1], [1, 2]]].swapaxes(-1, -2)
                    for start in range(0, kernels.shape[2], step):
                        second = (weights_y[flip_y] @ kernels[:, :, start : start + step]).reshape(
                            bits, 2, 2, -1, inner
                        )
                        terms = slice(start * along[1], (start + step) * along[1])
                        totals[flip_x + 2 * flip_y][..., terms] += (first @ second.swapaxes(-1, -2)).sum(axis=2)
        return [total.reshape(bits, 2, bits, count, along[0], -1, along[1]) for total in totals]

    def _weights_between(self, row: int, column: int) -> tuple[Numbers, Numbers]:
        """Wx and Wy of two planes, for a kernel that keeps or flips the source's bit.

        Wx is (flip, row component, column component, bit, 1, row, column, node), and Wy is (flip, bit, row component,
        column component, 1, row and column, node). A function that only fills a row up meets zeros, or is not read.
        """
        if (row, column) not in self._weights:
            rows, columns, bit = self._layouts[row], self._layouts[column], np.arange(self._bits)
            along_x, along_y = (
                axis.weights.transpose(1, 2, 0)[
                    test[bit[:, None] ^ bit][:, :, :, None, :, None], source[:, None, :, None]
                ]
                for axis, test, source in zip(self._axes, (rows.x, rows.y), (columns.x, columns.y), strict=True)
            )
            along_x = np.ascontiguousarray(np.moveaxis(along_x, 1, 3))[:, :, :, :, None]
            self._weights[row, column] = (
                along_x,
                np.ascontiguousarray(along_y).reshape(*along_y.shape[:4], 1, -1, along_y.shape[-1]),
            )
        return self._weights[row, column]

    @cached_property
    def _layouts(self) -> list[_PlaneLayout]:
        return [self._layout(plane) for plane in range(self.systems[0].green.planes)]

    def _layout(self, plane: int) -> _PlaneLayout:
        groups = [[group for group in system.groups if group.plane == plane] for system in self.systems]
        x = np.full((self._bits, 2, max((len(group.x) for own in groups for group in own), default=1)), -1)
        y = np.full((self._bits, 2, max((len(group.y) for own in groups for group in own), default=1)), -1)
        cells, unknowns = [], []
        for number, (system, own) in enumerate(zip(self.systems, groups, strict=True)):
            used = np.zeros((2, x.shape[-1], y.shape[-1]), bool)
            for group in own:
                x[number % 2, group.component, : len(group.x)] = group.x
                y[number // 2, group.component, : len(group.y)] = group.y
                used[group.component, : len(group.x), : len(group.y)] = group.used
            first = sum(int(group.used.sum()) for group in system.groups if group.plane < plane)
            component, along_x, along_y = np.nonzero(used)
            cells.append((component, along_x, along_y))
            unknowns.append(slice(first, first + len(component)))
        return _PlaneLayout(x, y, cells, unknowns)
