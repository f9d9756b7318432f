"""The Galerkin matrix of a whole antenna, as products of matrices along x and along y (eq. F6 of docs/finite.md).

The kernel is split in two. Its short-range part is a sum of Gaussians, and what those leave is band-limited and is
summed on a grid of complex wavenumbers. Neither part is ever held as one matrix.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from fpcpipe.model.response import Complex, Numbers, Real
from fpcpipe.solvers.finite.contours import AxisPath
from fpcpipe.solvers.finite.gaussians import GaussianSum
from fpcpipe.solvers.finite.green import BoardLevel, LayeredMedium
from fpcpipe.solvers.finite.planes import CurrentPlane

SurfaceImpedance = Callable[[float, Numbers], Complex]  # from k0 and kt, in rad/m


class TilePart(NamedTuple):
    """Sums of one part's functions: `mixing` (R, F) along x and along y, and which of their products are `used`."""

    plane: int
    part: int
    mixing: tuple[Real, Real]
    used: Numbers


@dataclass(frozen=True, eq=False)
class SplitKernel:
    """At one frequency. `grid` (3, P, P, X, Y) holds xx, xy and yy between the planes, times the paths' weights.

    `gaussians[p, q]` are the coefficients (S,) for the currents and for the charges of two planes of one group.
    `local` holds, by plane, an impedance that each of its orthonormal functions has with itself alone.
    `of_feed` is a further matrix among the unknowns of the first plane.
    """

    grid: Complex
    gaussians: dict[tuple[int, int], tuple[Complex, Complex]]
    local: dict[int, complex]
    of_feed: Complex | None = None


@dataclass(frozen=True, eq=False)
class _Overlaps:
    """Of two planes' functions along one axis, each (S, F, F')."""

    primitives: Real
    continuous: Real


class _AxisFactors(NamedTuple):
    """One axis's factors in a block, over pairs of functions: at the path's nodes, and for each Gaussian.

    The Gaussians of the charges come first, then those of parallel currents.
    """

    spectral: Complex
    overlaps: Real


class AntennaSystem:
    """The unknown `planes` of one parity, and the given current `source`, if any, which counts as the last plane."""

    def __init__(
        self,
        planes: Sequence[CurrentPlane],
        source: CurrentPlane | None,
        paths: tuple[AxisPath, AxisPath],
        sums: dict[str, GaussianSum],
    ) -> None:
        self.planes, self.source, self._paths, self._sums = list(planes), source, paths, sums
        self.all_planes = [*planes, source] if source else list(planes)
        ends = list(accumulate((plane.size for plane in planes), initial=0))
        self.size, self.slices = ends[-1], [slice(*ends[index : index + 2]) for index in range(len(planes))]
        kx, ky = (path.nodes for path in paths)
        # Currents are transformed at k and tested at -k. Both are (nodes, functions).
        self._forward, self._backward = (
            [[(part.x.transforms(way * kx), part.y.transforms(way * ky)) for part in plane.parts] for plane in planes]
            for way in (1, -1)
        )
        if source:
            self._source_spectra = [source.on_grid(np.ones(1, complex), way * kx, way * ky) for way in (1, -1)]
        self._kept_factors: dict[tuple[int | bytes, ...], _AxisFactors] = {}
        self._overlaps: dict[tuple[int, int], list[_Overlaps]] = {}
        for (p, first), (q, second) in product(enumerate(planes), enumerate(self.all_planes)):
            if first.group == second.group and first.group in sums and q >= p:
                self._overlaps[p, q] = [self._overlaps_of(first, second, axis) for axis in "xy"]
                if p < q < len(planes):
                    self._overlaps[q, p] = [_transposed(each) for each in self._overlaps[p, q]]

    def _overlaps_of(self, first: CurrentPlane, second: CurrentPlane, axis: str) -> _Overlaps:
        own, other, gaussians = getattr(first, axis), getattr(second, axis), self._sums[first.group]
        continuous = np.zeros(0) if second.is_probe else gaussians.overlaps(own.continuous, other.continuous)
        return _Overlaps(gaussians.overlaps(own.primitives, other.primitives), continuous)

    def kernel(self, medium: LayeredMedium, wavenumber: float, losses: dict[int, SurfaceImpedance]) -> SplitKernel:
        """`losses` are by plane. The source's reaction with itself over an infinite ground is left out."""
        levels, (path_x, path_y) = [plane.level for plane in self.all_planes], self._paths
        kx, ky = path_x.nodes[:, None], path_y.nodes
        squared = kx**2 + ky**2
        infinite, added = medium.kernels(wavenumber, squared, levels)
        if self.source:
            infinite[:, -1, -1] = 0
        lines = infinite + added
        for index, loss in losses.items():
            lines[:, index, index] += loss(wavenumber, np.sqrt(squared))

        gaussians, fitted = {}, {}
        for name, each in self._sums.items():
            fitted[name] = np.sum(medium.kernels(wavenumber, each.wavenumbers**2, levels), axis=0)
        for p, q in self._overlaps:
            plane = self.all_planes[p]
            each, kernel = self._sums[plane.group], fitted[plane.group][:, p, q]
            if p == q and p in losses:
                kernel = kernel + losses[p](wavenumber, each.wavenumbers)
            across, along = (1, 0) if plane.is_magnetic else (0, 1)  # the waves that such currents drive
            of_currents = each.coefficients(kernel[across])
            of_charges = each.coefficients((kernel[along] - kernel[across]) / each.wavenumbers**2)
            gaussians[p, q] = of_currents, of_charges
            on_grid = each.on_grid(of_currents, path_x.nodes, path_y.nodes)
            lines[across, p, q] -= on_grid
            lines[along, p, q] -= on_grid + squared * each.on_grid(of_charges, path_x.nodes, path_y.nodes)

        weights = np.outer(path_x.weights, path_y.weights)
        te, excess = lines[0] * weights, (lines[1] - lines[0]) * (weights / squared)
        local = {p: -1j / (wavenumber * each.excess) for p, each in enumerate(levels) if isinstance(each, BoardLevel)}
        grid = np.array([te + excess * kx**2, excess * (kx * ky), te + excess * ky**2])
        upright = [index for index, plane in enumerate(self.planes) if plane.is_across]
        for p in upright:  # its one part stands in the place of x, and its gradient drives the TM line
            tm = lines[1, p] * (1j * weights)
            grid[:2, :, p] = tm * kx, tm * ky
            grid[:2, p] = -grid[:2, :, p]
        for p in upright:
            grid[0, p, upright] = lines[1, p, upright] * (squared * weights)
        return SplitKernel(grid, gaussians, local)

    def apply(self, kernel: SplitKernel, vector: Complex, rows: Sequence[int], columns: Sequence[int]) -> Complex:
        """The matrix times `vector`, with only the blocks between these planes."""
        currents = {q: self.planes[q].unpacked(vector[self.slices[q]]) for q in columns}
        spectra = {q: self._spectrum(q, matrices) for q, matrices in currents.items()}
        charges = {q: _charge(self.planes[q], each) for q, each in currents.items() if (q, q) in self._overlaps}
        result = np.zeros(self.size, complex)
        for p in rows:
            tested = self._tested(kernel, p, spectra)
            for q in columns:
                if (p, q) in self._overlaps:
                    self._add_short_range(tested, kernel, (p, q), currents[q], charges[q])
            result[self.slices[p]] = self.planes[p].packed(tested)
            if p in kernel.local and p in columns:
                result[self.slices[p]] += kernel.local[p] * vector[self.slices[p]]
        if kernel.of_feed is not None and 0 in rows and 0 in columns:
            result[self.slices[0]] += kernel.of_feed @ vector[self.slices[0]]
        return result

    def of_source(self, kernel: SplitKernel) -> tuple[Complex, complex]:
        """The source's reaction with each unknown, and what a finite ground adds to that with itself."""
        last, (forward, backward) = len(self.planes), self._source_spectra
        result = np.zeros(self.size, complex)
        for p, plane in enumerate(self.planes):
            tested = self._tested(kernel, p, {last: forward})
            if (p, last) in self._overlaps:  # a probe under its patch
                self._add_short_range(tested, kernel, (p, last), [], np.ones((1, 1), complex))
            result[self.slices[p]] = plane.packed(tested)
        return result, complex((backward * _field(kernel.grid[:, last, last], forward)).sum())

    def _spectrum(self, plane: int, matrices: list[Complex]) -> Complex:
        spectrum = np.empty((len(matrices), len(self._paths[0].nodes), len(self._paths[1].nodes)), complex)
        for part, (along_x, along_y), matrix in zip(
            self.planes[plane].parts, self._forward[plane], matrices, strict=True
        ):
            spectrum[part.component] = along_x @ (part.sign * matrix) @ along_y.T
        return spectrum

    def _tested(self, kernel: SplitKernel, plane: int, spectra: dict[int, Complex]) -> list[Complex]:
        parts = self.planes[plane].parts
        field = np.zeros((len(parts), *kernel.grid.shape[-2:]), complex)
        for q, spectrum in spectra.items():
            for component, values in enumerate(spectrum):
                field += kernel.grid[component : component + len(parts), plane, q] * values
        return [
            part.sign * (along_x.T @ field[part.component] @ along_y)
            for part, (along_x, along_y) in zip(parts, self._backward[plane], strict=True)
        ]

    def _add_short_range(
        self,
        tested: list[Complex],
        kernel: SplitKernel,
        pair: tuple[int, int],
        currents: list[Complex],
        charge: Complex,
    ) -> None:
        (x, y), (of_currents, of_charges), plane = self._overlaps[pair], kernel.gaussians[pair], self.planes[pair[0]]
        potential = _blurred(x.primitives, y.primitives, of_charges, charge)
        tested[0] += plane.x.derivative @ potential
        tested[1] += potential @ plane.y.derivative.T
        if currents:
            tested[0] += _blurred(x.continuous, y.primitives, of_currents, currents[0])
            tested[1] += _blurred(x.primitives, y.continuous, of_currents, currents[1])

    def block(self, kernel: SplitKernel, tile: Sequence[TilePart]) -> Complex:
        """The matrix among a tile's functions. One with the first plane must hold all of it, unmixed."""
        ends = list(accumulate((int(each.used.sum()) for each in tile), initial=0))
        matrix = np.empty((ends[-1], ends[-1]), complex)
        for row, column in combinations_with_replacement(range(len(tile)), 2):
            rows, columns = slice(*ends[row : row + 2]), slice(*ends[column : column + 2])
            matrix[rows, columns] = self._between(kernel, tile[row], tile[column])
            if row != column:
                matrix[columns, rows] = matrix[rows, columns].T
            else:
                diagonal = np.arange(rows.start, rows.stop)
                matrix[diagonal, diagonal] += kernel.local.get(tile[row].plane, 0.0)
        if kernel.of_feed is not None and tile[0].plane == 0:
            matrix[self.slices[0], self.slices[0]] += kernel.of_feed
        return matrix

    def _between(self, kernel: SplitKernel, row: TilePart, column: TilePart) -> Complex:
        p, q = row.plane, column.plane
        first, second = self.planes[p].parts[row.part], self.planes[q].parts[column.part]
        along_x, along_y = (self._factors(row, column, axis) for axis in (0, 1))
        lines = first.sign * second.sign * kernel.grid[first.component + second.component, p, q]
        products = along_x.spectral.T @ lines @ along_y.spectral
        if (p, q) in self._overlaps:
            of_currents, of_charges = kernel.gaussians[p, q]
            coefficients = np.concatenate([of_charges, of_currents] if row.part == column.part else [of_charges])
            products += (along_x.overlaps.T @ (coefficients[:, None] * along_y.overlaps).view(float)).view(complex)
        (rows_x, rows_y), (columns_x, columns_y) = row.used.shape, column.used.shape
        products = products.reshape(rows_x, columns_x, rows_y, columns_y)
        if row.used.all() and column.used.all():
            return products.transpose(0, 2, 1, 3).reshape(row.used.size, column.used.size)
        (i, j), (m, n) = np.nonzero(row.used), np.nonzero(column.used)
        return products[i[:, None], m, j[:, None], n]

    def _factors(self, row: TilePart, column: TilePart, axis: int) -> _AxisFactors:
        """They are kept: all frequencies share them, and all the tiles of one range of phase along this axis."""
        p, q, rows, columns = row.plane, column.plane, row.mixing[axis], column.mixing[axis]
        key = axis, p, row.part, q, column.part, rows.tobytes(), columns.tobytes()
        if key not in self._kept_factors:
            tests, trials = self._backward[p][row.part][axis] @ rows.T, self._forward[q][column.part][axis] @ columns.T
            mixed = [np.zeros((0, len(rows) * len(columns)))]
            if (p, q) in self._overlaps:
                overlaps = self._overlaps[p, q][axis]
                mixed.append(_mixed(self._charges(row, axis), overlaps.primitives, self._charges(column, axis)))
                if row.part == column.part:
                    own = overlaps.continuous if row.part == axis else overlaps.primitives
                    mixed.append(_mixed(rows, own, columns))
            spectral = (tests[:, :, None] * trials[:, None]).reshape(len(tests), -1)
            self._kept_factors[key] = _AxisFactors(spectral, np.vstack(mixed))
        return self._kept_factors[key]

    def _charges(self, part: TilePart, axis: int) -> Real:
        """The charge of the part's functions along an axis, as sums of primitives."""
        plane = self.planes[part.plane]
        return part.mixing[axis] @ (plane.x, plane.y)[axis].derivative if part.part == axis else part.mixing[axis]


def _field(kernel: Complex, spectrum: Complex) -> Complex:
    return kernel[:2] * spectrum[0] + kernel[1:] * spectrum[1]


def _charge(plane: CurrentPlane, currents: list[Complex]) -> Complex:
    """The divergence of the current, over the products of primitives."""
    return plane.x.derivative.T @ currents[0] + currents[1] @ plane.y.derivative


def _blurred(along_x: Real, along_y: Real, coefficients: Complex, matrix: Complex) -> Complex:
    """The sum over s of c[s] X[s] M Y[s]^T. Viewed as pairs of reals, M needs no complex copy of X or Y."""
    terms, rows, _ = along_x.shape
    left = (along_x.reshape(terms * rows, -1) @ np.ascontiguousarray(matrix).view(float)).view(complex)
    left = left.reshape(terms, rows, -1).transpose(0, 2, 1) * coefficients[:, None, None]
    return np.matmul(along_y, np.ascontiguousarray(left).view(float)).sum(axis=0).view(complex).T


def _mixed(rows: Real, overlaps: Real, columns: Real) -> Real:
    """(S, rows x columns)."""
    return (rows @ overlaps @ columns.T).reshape(len(overlaps), -1)


def _transposed(overlaps: _Overlaps) -> _Overlaps:
    return _Overlaps(
        *(np.ascontiguousarray(each.swapaxes(1, 2)) for each in (overlaps.primitives, overlaps.continuous))
    )
