"""The Galerkin matrix A of a set of basis functions (eqs. M9 and M13 of docs/solver.md).

The specular harmonic enters with the stand-in K = 1, which keeps A real for a lossless cell and regular for a solid
one; `ports.scattering_matrix` puts the true kernel in its place.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate, combinations_with_replacement, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fpcpipe.model.lattice import Lattice
from fpcpipe.model.response import Indices, Numbers, Real, adjoint
from fpcpipe.solvers.mom.green import GreensFunction
from fpcpipe.solvers.mom.weights import AxisWeights

_BATCH_ELEMENTS = 400_000


@dataclass(frozen=True)
class BasisGroup:
    """The unknowns of one plane and field component (0: x, 1: y): the products x[i] y[j] where used[i, j]."""

    plane: int
    component: int
    x: Indices
    y: Indices
    used: NDArray[np.bool_]
    coarse: NDArray[np.bool_]


class _MatrixBlock(NamedTuple):
    """The part of A between two groups: the elements at `places` of along_x @ kernel @ along_y, flattened."""

    row_group: int
    column_group: int
    along_x: Numbers
    along_y: Numbers
    places: Indices


class GalerkinSystem:
    """The `reactions.LinearSystem` of any cell on a rectangular lattice; unknowns are numbered group by group."""

    def __init__(
        self, groups: list[BasisGroup], axes: list[AxisWeights], green: GreensFunction, lattice: Lattice
    ) -> None:
        self.green, self.groups = green, groups
        self.steps = np.diagonal(lattice.reciprocal)
        self._evanescent = self.steps.max() ** 2  # with 4 k0^2, any kt^2 that keeps the stand-in's place regular
        self._x, self._y = axes
        self.nodes = self._x.nodes, self._y.nodes
        self._members = [np.nonzero(group.used) for group in groups]
        ends = list(accumulate((len(i) for i, _ in self._members), initial=0))
        self.slices = [slice(start, stop) for start, stop in pairwise(ends)]
        self.size = ends[-1]
        per_point = self.size**2 + 10 * len(self._x.nodes) * len(self._y.nodes) * green.planes**2
        self.batch = max(1, _BATCH_ELEMENTS // per_point)
        self.specular = self.transforms(0, 0)

    @cached_property
    def _blocks(self) -> list[_MatrixBlock]:
        return [self._block(*pair) for pair in combinations_with_replacement(range(len(self.groups)), 2)]

    def _block(self, first: int, second: int) -> _MatrixBlock:
        rows, columns = self.groups[first], self.groups[second]
        along_x = self._x.weights[:, rows.x[:, None], columns.x].reshape(len(self._x.nodes), -1)
        along_y = self._y.weights[:, rows.y[:, None], columns.y].reshape(len(self._y.nodes), -1)
        (row_x, row_y), (column_x, column_y) = self._members[first], self._members[second]
        stride = along_y.shape[1]  # the product is indexed [row_x, column_x, row_y, column_y]
        row_offsets = row_x * (len(columns.x) * stride) + row_y * len(columns.y)
        return _MatrixBlock(first, second, along_x.T, along_y, row_offsets[:, None] + (column_x * stride + column_y))

    def transforms(self, m: ArrayLike, n: ArrayLike) -> Numbers:
        """(..., 2 planes, N): harmonic (m, n) of each unknown, in the row 2 plane + component."""
        along_x, along_y = _transform(self._x, m), _transform(self._y, n)
        result = np.zeros((*np.shape(m), 2 * self.green.planes, self.size), np.result_type(along_x, along_y))
        for group, (i, j), where in zip(self.groups, self._members, self.slices, strict=True):
            row = 2 * group.plane + group.component
            result[..., row, where] = along_x[..., group.x[i]] * along_y[..., group.y[j]]
        return result

    def kernel(self, points: Real, nodes: tuple[Real, Real]) -> Numbers:
        """K (planes, planes, 3, P, J, L), as xx, xy and yy, at J by L harmonics of each point (eqs. M1 and M6)."""
        return self.kernel_at(points, nodes[0][:, None], nodes[1][None])

    def kernel_at(self, points: Numbers, m: Real, n: Real) -> Numbers:
        """The same at harmonics m and n that broadcast to (J, L)."""
        wavenumber, incident_x, incident_y = points.T[:, :, None, None]
        wavenumber = wavenumber.real
        kx = incident_x + self.steps[0] * m
        ky = incident_y + self.steps[1] * n
        kx_squared, ky_squared, specular = kx * kx, ky * ky, (m == 0) & (n == 0)
        squared = kx_squared + ky_squared
        squared[:, specular] = self._evanescent + 4 * wavenumber[:, 0] ** 2
        lines: Numbers = np.array(self.green.harmonics(wavenumber, squared))
        if lines.dtype == complex and not lines.imag.any():
            lines = lines.real
        te, difference = lines[:, :, 0], (lines[:, :, 1] - lines[:, :, 0]) * np.reciprocal(squared)
        products = np.empty((3, *squared.shape), difference.dtype)  # NumPy is slow to mix real with complex
        products[0], products[1], products[2] = kx_squared, kx * ky, ky_squared
        kernel = difference[:, :, None] * products
        kernel[:, :, ::2] += te[:, :, None]
        kernel[..., specular] = _stand_in(len(kernel))
        return kernel

    def assemble(self, kernel: Numbers) -> Numbers:
        """The matrices (P, N, N) of a kernel given at all nodes."""
        if np.iscomplexobj(kernel) and not kernel.imag.any():
            kernel = kernel.real
        if np.iscomplexobj(kernel):  # each part's matrix is Hermitian, and real weights need half the work
            real, imaginary = np.split(self.assemble(np.concatenate([kernel.real, kernel.imag], axis=3)), 2)
            matrices = imaginary * 1j
            matrices += real
            return matrices
        count = kernel.shape[3]
        matrices = np.empty((count, self.size, self.size), self.specular.dtype)
        for block in self._blocks:
            first, second = block.row_group, block.column_group
            rows, columns = self.groups[first], self.groups[second]
            part = np.ascontiguousarray(kernel[rows.plane, columns.plane, rows.component + columns.component])
            values = np.take(((block.along_x @ part) @ block.along_y).reshape(count, -1), block.places, axis=1)
            matrices[:, self.slices[first], self.slices[second]] = values
            if first != second:
                matrices[:, self.slices[second], self.slices[first]] = adjoint(values)
        return matrices

    def currents(self, kernel: Numbers) -> Numbers:
        """A^-1 F0^H (P, N, 2 planes) for a kernel at P points."""
        drives, step = adjoint(self.specular), max(1, _BATCH_ELEMENTS // self.size**2)
        chunks = (kernel[:, :, :, start : start + step] for start in range(0, kernel.shape[3], step))
        return np.array([_solve(matrix, drives) for chunk in chunks for matrix in self.assemble(chunk)])

    def places(self, part: "GalerkinSystem") -> Indices:
        """The numbers here of the unknowns of a system that has some of the same."""
        places = [np.zeros(0, np.intp)]
        for group, where in zip(self.groups, self.slices, strict=True):
            numbers = np.cumsum(group.used).reshape(group.used.shape) + (where.start - 1)
            for own in part.groups:
                if (own.plane, own.component) == (group.plane, group.component):
                    places.append(numbers[np.ix_(group.x.searchsorted(own.x), group.y.searchsorted(own.y))][own.used])
        return np.concatenate(places)

    def transposed_places(self) -> Indices | None:
        """The number of each unknown's image when x and y are exchanged; None if their bases differ in form."""
        places = []
        numbers = {(group.plane, group.component): number for number, group in enumerate(self.groups)}
        for group in self.groups:
            other = numbers.get((group.plane, 1 - group.component))
            if other is None or not np.array_equal(used := self.groups[other].used, group.used.T):
                return None
            places.append((np.cumsum(used).reshape(used.shape) + (self.slices[other].start - 1)).T[group.used])
        return np.concatenate(places)

    def diagonal(self, kernel: Numbers) -> Numbers:
        """The diagonal (N,) of the matrix of a kernel at one point."""
        diagonal = np.empty(self.size, np.result_type(kernel, self.specular))
        for group, where in zip(self.groups, self.slices, strict=True):
            along_x, along_y = self._x.weights[:, group.x, group.x], self._y.weights[:, group.y, group.y]
            diagonal[where] = (along_x.T @ kernel[group.plane, group.plane, 2 * group.component, 0] @ along_y)[
                group.used
            ]
        return diagonal

    def matrices(self, points: Real) -> Numbers:
        return self.assemble(self.kernel(points, self.nodes))

    @property
    def coarse(self) -> Indices:
        return np.flatnonzero(np.concatenate([group.coarse[group.used] for group in self.groups]))


def _solve(matrix: Numbers, drives: Numbers) -> Numbers:
    """The matrix is overwritten. With real drives it is symmetric, as the weights are real: that halves the work."""
    if np.iscomplexobj(drives):
        return np.linalg.solve(matrix, drives)
    from scipy.linalg import get_lapack_funcs

    solve, workspace = get_lapack_funcs(("sysv", "sysv_lwork"), (matrix,))
    size = int(workspace(len(matrix), lower=True)[0].real)
    *_, currents, failed = solve(matrix.T, drives, lwork=size, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("Singular matrix")
    return currents


@cache
def _stand_in(planes: int) -> Real:
    """The kernel (planes, planes, 3, 1, 1) that takes the place of the specular one."""
    return (np.eye(planes)[:, :, None] * [1, 0, 1])[..., None, None]


def _transform(axis: AxisWeights, harmonic: ArrayLike) -> Numbers:
    """Every function's transform (..., F), at negative harmonics too where the weights hold none."""
    if axis.parity is None:
        return axis.transform(harmonic)
    return axis.transform(np.abs(harmonic)) * np.where(np.less(harmonic, 0)[..., None], axis.parity, 1)
