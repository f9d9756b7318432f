"""The Galerkin matrix A = sum of F^H K F over harmonics, at any frequency and angle (docs/shaped-cells.md).

The basis carries the incident wave's phase, so its spectra F = C + j S are those at the lattice's own harmonics g, and
only the kernel K moves. The functions are real, so g and -g are summed together in real arithmetic.
A point is (k0, kx, ky) in rad/m; kx and ky may be complex.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import sparse

from fpcpipe.model.lattice import Lattice
from fpcpipe.model.response import Indices, Numbers, Real
from fpcpipe.solvers.mom.green import GreensFunction
from fpcpipe.solvers.mom.shaped.basis import times
from fpcpipe.solvers.mom.shaped.kernel import Kernel, Pair, Tensors
from fpcpipe.solvers.mom.shaped.plane import Plane, Spectra

if TYPE_CHECKING:
    from fpcpipe.solvers.mom.shaped.plate import Holes

_MOST_NUMBERS = 5e5  # in one intermediate array
_FEWEST_POINTS, _FEWEST_HARMONICS = 8, 128  # in one product
_TO_FACES = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
_ALL = slice(None)


def half_of_harmonics(lattice: Lattice, cutoff: float) -> Real:
    """(H, 2): zero, then one of each pair of harmonics +-g within the cutoff (rad/m), by rising length."""
    lattice = lattice.reduced()
    highest = [int(cutoff * length / (2 * np.pi)) for length in lattice.lengths]
    m, n = np.mgrid[0 : highest[0] + 1, -highest[1] : highest[1] + 1].reshape(2, -1)
    harmonics = np.column_stack([m, n])[(m > 0) | (n >= 0)] @ np.array(lattice.reciprocal)
    lengths = np.hypot(*harmonics.T)
    return harmonics[np.argsort(lengths, kind="stable")[: np.count_nonzero(lengths < cutoff)]]


@dataclass(frozen=True, eq=False)
class System:
    """`harmonics` (H, 2) are those of `half_of_harmonics` within `cutoff`. `holes` join the faces of plates.

    `index` is the highest refractive index. A lone plate in air `is_mirrored` in its middle. Its two planes then stand
    for the equal and the opposite fields on the faces, which do not meet.
    """

    green: GreensFunction
    index: float
    harmonics: Real
    cutoff: float
    planes: tuple[Plane, ...]
    holes: tuple["Holes", ...]
    is_mirrored: bool

    @property
    def size(self) -> int:
        return int(self.planes[-1].columns.stop)

    @cached_property
    def specular(self) -> Real:
        """F0 (2 planes, N)."""
        rows = np.zeros((2 * len(self.planes), self.size))
        for index, plane in enumerate(self.planes):
            cosines, _ = plane.spectra
            rows[2 * index : 2 * index + 2, cosines.columns] = cosines.values[0]
        return np.kron(_TO_FACES, np.eye(2)) @ rows if self.is_mirrored else rows

    @cached_property
    def symmetry_classes(self) -> list[Indices]:
        """The unknowns, parted by the cell's symmetries: even or odd about its centre, and about a plate's middle."""
        classes: list[Indices] = []
        for planes in [[plane] for plane in self.planes] if self.is_mirrored else [list(self.planes)]:
            even, odd = (np.concatenate([plane.spectra[kind].columns for plane in planes]) for kind in (0, 1))
            both = np.union1d(even, odd)
            classes += [even, odd] if len(even) + len(odd) == len(both) else [both]
        return [rows for rows in classes if len(rows)]

    @cached_property
    def parts(self) -> list[tuple[int, Spectra]]:
        """The spectra that are not empty, each with its plane."""
        return [(index, part) for index, own in enumerate(self.planes) for part in own.spectra if len(part.columns)]

    def projected(self, vectors: Real) -> "System":
        """The same cell, with the real combinations `vectors` (N, r) as its basis."""
        planes = tuple(plane.projected(vectors) for plane in self.planes)
        return replace(self, planes=planes, holes=tuple(holes.projected(vectors) for holes in self.holes))

    def matrices(self, kernel: Kernel) -> Numbers:
        """A (P, N, N) at the kernel's points."""
        return self.summed(kernel) + self.local(kernel) + self.through_holes(kernel.points)

    def reactions(self, points: Numbers) -> Numbers:
        """R = F0 A^-1 F0^T, shaped (P, 2 planes, 2 planes)."""
        step = max(1, int(_MOST_NUMBERS / self.size**2))
        parts = (self.matrices(Kernel(self, points[first : first + step])) for first in range(0, len(points), step))
        return np.concatenate([self.specular @ np.linalg.solve(part, self.specular.T[None]) for part in parts])

    def summed(self, kernel: Kernel, chosen: slice = _ALL) -> Numbers:
        """The part of A (P, N, N) that the `chosen` harmonics give."""
        start, stop, _ = chosen.indices(len(self.harmonics))
        widest = max(16, *(len(part.columns) for plane in self.planes for part in plane.spectra))
        at_once = int(_MOST_NUMBERS / (4 * widest))  # points times harmonics
        count = len(kernel.points)
        step = min(count, max(_FEWEST_POINTS, at_once // max(1, stop - start)))
        span = max(_FEWEST_HARMONICS, at_once // step)
        runs = [slice(low, min(low + span, stop)) for low in range(start, stop, span)]
        parts = [self._summed_at_once(kernel, slice(first, first + step), runs) for first in range(0, count, step)]
        return np.concatenate(parts)

    def _summed_at_once(self, kernel: Kernel, some: slice, runs: list[slice]) -> Numbers:
        blocks = self._oblique_blocks if kernel.is_oblique else self._normal_blocks
        sums: list[Any] = [0.0] * len(blocks)
        for run in runs:
            tensors = kernel.tensors(run, some)
            sums = [total + block.summed(tensors, run) for total, block in zip(sums, blocks, strict=True)]
        total = np.zeros((self.size, self.size, len(kernel.points[some])), np.result_type(float, *sums))
        for block, part in zip(blocks, sums, strict=True):
            total[block.tests.columns[:, None], block.columns] += part
        return total.transpose(2, 0, 1)

    @cached_property
    def _normal_blocks(self) -> list["_Block"]:
        return self._blocks(is_oblique=False)

    @cached_property
    def _oblique_blocks(self) -> list["_Block"]:
        return self._blocks(is_oblique=True)

    def _blocks(self, *, is_oblique: bool) -> list["_Block"]:
        """In a reduced system the planes share their unknowns, and one product serves them all."""
        blocks, coupled = [], self.green.coupled_planes
        for row, tests in self.parts:
            alike = defaultdict(list)
            for column, sources in self.parts:
                if (row, column) in coupled and (is_oblique or tests.is_sine == sources.is_sine):
                    alike[sources.columns.tobytes()].append(((row, column), sources))
            blocks += [_Block(tests, group) for group in alike.values()]
        return blocks

    def local(self, kernel: Kernel) -> Numbers:
        """The part of A (P, N, N) that stands for the harmonics beyond the cutoff, on thin planes."""
        points, potentials = kernel.points, kernel.potentials
        is_real = not kernel.is_oblique and all(map(np.isrealobj, (points, *potentials.values())))
        total = np.zeros((len(points), self.size, self.size), float if is_real else complex)
        for index, constants in potentials.items():
            plane = self.planes[index]
            for factors, product in plane.local_terms(constants, points):
                dense = product.toarray() if sparse.issparse(product) else product
                total[:, plane.columns, plane.columns] += factors[:, None, None] * dense
        return total

    def through_holes(self, points: Numbers) -> Numbers | float:
        """The part of A (P, N, N) that the plates' holes give."""
        return sum((holes.matrices(points, self.size) for holes in self.holes), 0.0)

    def applied(self, kernel: Kernel, vectors: Numbers) -> Numbers:
        """A x (P, N, c) for vectors x (P, N, c), without forming A."""
        points, potentials = kernel.points, kernel.potentials
        count, _, width = vectors.shape
        stacked = np.ascontiguousarray(vectors.transpose(1, 2, 0), complex)
        result = np.zeros_like(stacked)
        span = max(_FEWEST_HARMONICS, int(_MOST_NUMBERS / (16 * count * width)))
        for low in range(0, len(self.harmonics), span):
            self._add_applied(kernel, slice(low, low + span), stacked, result)
        for index, constants in potentials.items():
            plane = self.planes[index]
            for factors, product in plane.local_terms(constants, points):
                result[plane.columns] += factors * _real_times(product, stacked[plane.columns])
        return result.transpose(2, 0, 1) + sum(holes.applied(points, vectors) for holes in self.holes)

    def _add_applied(self, kernel: Kernel, run: slice, vectors: Numbers, result: Numbers) -> None:
        """Add what these harmonics give to A x. Both `vectors` and `result` are (N, c, P)."""
        tensors, parts = kernel.tensors(run), self.parts
        if not kernel.is_oblique:  # then C and S are not coupled, and often the vectors have no S
            kinds = {part.is_sine for _, part in parts if vectors[part.columns].any()}
            parts = [(index, part) for index, part in parts if part.is_sine in kinds]
        spectra = [_real_times(part.rows(run), vectors[part.columns]) for _, part in parts]
        for row, tests in parts:
            field = np.zeros((len(tests.values[run]), 2, *vectors.shape[1:]), complex)
            for (column, sources), spectrum in zip(parts, spectra, strict=True):
                pair = tensors.get((row, column))
                if pair is not None and (pair.odd is not None or tests.is_sine == sources.is_sine):
                    tensor = pair.between(tests.is_sine, sources.is_sine)
                    for axis in 0, 1:
                        field += tensor[:, axis, :, None] * spectrum[axis::2, None]
            result[tests.columns] += _real_times(tests.rows(run).T, field.reshape(-1, *vectors.shape[1:]))


class _Block(NamedTuple):
    """The part of A between `tests` and all `sources` that have the same unknowns, each with its pair of planes."""

    tests: Spectra
    sources: list[tuple[Pair, Spectra]]

    @property
    def columns(self) -> Indices:
        return self.sources[0][1].columns

    def summed(self, tensors: dict[Pair, Tensors], run: slice) -> Numbers:
        """(n, n', P), over these harmonics. Real and imaginary parts at all points go through one real product."""
        between = [tensors[pair].between(self.tests.is_sine, part.is_sine) for pair, part in self.sources]
        weights = np.concatenate(between, axis=1)
        spectra = np.concatenate([part.values[run] for _, part in self.sources], axis=1)
        fields = weights.view(float).reshape(*spectra.shape[:2], -1).swapaxes(1, 2) @ spectra
        tests = self.tests.rows(run)
        total = (tests.T @ fields.reshape(len(tests), -1)).reshape(tests.shape[1], -1, spectra.shape[2])
        return np.ascontiguousarray(total.swapaxes(1, 2)).view(weights.dtype)


def _real_times(matrix: Any, vectors: Numbers) -> Numbers:
    """A real matrix (m, n) times vectors (n, ...)."""
    return times(matrix, vectors.reshape(len(vectors), -1)).reshape(-1, *vectors.shape[1:])
