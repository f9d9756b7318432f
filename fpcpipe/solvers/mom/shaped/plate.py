"""The holes of a thick plate, which join the fields on its two faces (docs/shaped-cells.md).

Susceptances are over the admittance of free space, as in `mom.lines`. Lengths are in metres, wavenumbers in rad/m.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import linalg, sparse

from fpcpipe.model.response import Indices, Numbers, Real
from fpcpipe.model.stack import is_lossy
from fpcpipe.solvers.mom.green import Plate
from fpcpipe.solvers.mom.lines import HarmonicLines
from fpcpipe.solvers.mom.shaped import tail
from fpcpipe.solvers.mom.shaped.basis import Basis, gauss_rule, times
from fpcpipe.solvers.mom.shaped.modes import Modes, modes_of, odd_functions, widened

_KEPT_FREQUENCIES = 14
_MOST_NUMBERS = 1e5  # in one intermediate array


class Waveguide:
    """The holes of a plate, by their modes with cutoffs below `cutoff`, for k0 up to `highest`."""

    def __init__(self, plate: Plate, basis: Basis, cutoff: float, highest: float, modes: Modes | None = None) -> None:
        self.basis, self._plate, self._cutoff, self._highest = basis, plate, cutoff, highest
        self.modes = modes or modes_of(basis, cutoff)

    @cached_property
    def phased(self) -> "PhasedWaveguide":
        wider, places = widened(self.basis, self._highest)
        modes, is_odd = modes_of(wider, self._cutoff), odd_functions(wider)
        classes = np.flatnonzero(~is_odd), np.flatnonzero(is_odd)
        guides = [Waveguide(self._plate, wider, self._cutoff, self._highest, modes.of_class(own)) for own in classes]
        return PhasedWaveguide(guides, classes, places)

    def susceptances(self, wavenumbers: Real, shares: Sequence[Real]) -> Numbers:
        """For equal, then opposite, fields on the faces: the sums of B tanh(gamma t / 2), and of B coth, over modes.

        `shares` holds each mode's share (M, n) of n fields of either kind. At k0 (P,) the result is (P, 2, n, n).
        """
        weights, series, profiles = self._of_modes(wavenumbers)
        total = np.stack(
            [times(own.T, weight[..., None] * own) for weight, own in zip(weights, shares, strict=True)], 1
        )
        for half, along_wall in enumerate(profiles):
            on_wall = self._on_wall(along_wall, shares[half])
            on_wall = on_wall.reshape(len(wavenumbers), -1, on_wall.shape[3])
            total[:, half] -= series * (on_wall.swapaxes(1, 2) @ on_wall)
        return total

    def currents(self, wavenumbers: Real, shares: Numbers) -> Numbers:
        """What each mode adds to those sums, for fields of which it has `shares`. Both are (P, 2, M, c)."""
        weights, series, profiles = self._of_modes(wavenumbers)
        total = weights.swapaxes(0, 1)[..., None] * shares
        for half, along_wall in enumerate(profiles):
            places, amounts = self._wall_rows
            spread = times(along_wall[..., places].transpose(0, 2, 3, 1), self._on_wall(along_wall, shares[:, half]))
            spread = series[..., None] * amounts[..., None] * spread
            np.subtract.at(total[:, half].swapaxes(0, 1), places % total.shape[2], np.moveaxis(spread, 0, 2))
        return total

    def _of_modes(self, wavenumbers: Real) -> tuple[Numbers, Numbers, Iterable[Real]]:
        """Their susceptances (2, P, M) at the faces; the series element (P, 1, 1); and `_along_wall`, if lossy."""
        modes, plate = self.modes, self._plate
        lines = HarmonicLines(wavenumbers[:, None], modes.cutoffs**2)
        te, tm = lines.susceptance(plate.opening)
        decay, own = lines.decay(plate.opening), np.where(modes.is_te, te, tm)
        tanh = np.tanh(decay * plate.metal.thickness / 2)
        at_faces, series = np.array([own * tanh, own / tanh]), plate.series(wavenumbers[:, None])
        # The Green's function gives the face's impedance to the whole plane, so the openings' share goes back.
        weights = self._closing * at_faces * (1 + series * at_faces)
        if not (plate.opening.tan_delta or is_lossy(plate.metal)):
            weights = weights.real
        profiles = self._along_wall(wavenumbers, decay, own) if is_lossy(plate.metal) else ()
        return weights, np.reshape(series, (-1, 1, 1)), profiles

    @cached_property
    def _closing(self) -> Real:
        return tail.with_square_edges(self.modes.cutoffs / self._cutoff)

    def _along_wall(self, wavenumbers: Real, decay: Numbers, own: Numbers) -> Iterator[Real]:
        """(P, D, 2 M) for each kind of field: each mode's transverse H, and then its axial H, at D depths.

        These go from one face to the middle, and are weighted so that their squares sum to the integral.
        """
        modes, thickness = self.modes, self._plate.metal.thickness
        depths, weights = _depth_rule(thickness / 2, 1 / self._cutoff, 1.5 / self._highest)
        near, far = (np.exp(-way[:, None] * decay[:, None]) for way in (depths, thickness - depths))
        axial = modes.cutoffs / (wavenumbers[:, None] * self._plate.opening.mu_r)
        kept, through = tail.taper(modes.cutoffs / self._cutoff), np.exp(-thickness * decay)
        for sign in 1, -1:
            scale = kept / (1 + sign * through)
            parts = (near - sign * far) * (scale * own)[:, None], (near + sign * far) * (scale * axial)[:, None]
            yield np.concatenate([part.real for part in parts], axis=2) * np.sqrt(weights)[:, None]

    def _on_wall(self, profiles: Real, shares: Numbers) -> Numbers:
        """(P, W, D, n): H on the wall, in functions orthonormal there, of fields with `shares` (..., M, n)."""
        places, amounts = self._wall_rows
        of_rows = shares[..., places % len(self.modes.cutoffs), :] * amounts[..., None]
        return times(profiles[..., places].swapaxes(1, 2), of_rows)

    @cached_property
    def _wall_rows(self) -> tuple[Indices, Real]:
        """Both (W, K): for each function round the wall, the few of those 2 M profiles that hold it, and how much."""
        wall = sparse.csr_array(sparse.block_diag([self.modes.normal, self.modes.axial]))
        wall.eliminate_zeros()
        counts = np.diff(wall.indptr)
        is_used = np.arange(counts.max()) < counts[counts > 0, None]
        places, amounts = np.zeros(is_used.shape, int), np.zeros(is_used.shape)
        places[is_used], amounts[is_used] = wall.indices, wall.data
        return places, amounts


def _depth_rule(depth: float, first: float, longest: float) -> tuple[Real, Real]:
    """Nodes and weights from 0 to `depth`, on panels that grow from the length `first` up to `longest`."""
    ends, step = [0.0], 2 * first
    while ends[-1] < depth:
        ends.append(min(ends[-1] + step, depth))
        step = min(3 * step, longest)
    nodes, weights = gauss_rule(3)
    panels = [(low + (high - low) * (nodes + 1) / 2, (high - low) * weights / 2) for low, high in pairwise(ends)]
    return np.concatenate([panel[0] for panel in panels]), np.concatenate([panel[1] for panel in panels])


class PhasedWaveguide:
    """The holes under oblique incidence, where the basis carries a phase exp(-j kt . r) that the modes do not.

    The products lie in a wider basis, of which the first basis is the functions `places`. Its two `classes` are even
    and odd about their hole's centre, and each has one of the `guides`. Multiplication by x leads from one class to the
    other, so with the odd amplitudes taken over j, exp(-j kx x) turns each pair of its singular vectors by a real
    angle. Fields are (2, 2, m, c): equal or opposite on the faces, the class, those vectors for x, and columns.
    """

    def __init__(self, guides: Sequence[Waveguide], classes: Sequence[Indices], places: Indices) -> None:
        points, x, y, _ = guides[0].basis.samples()
        values = np.vstack([part.toarray() if sparse.issparse(part) else part for part in (x, y)])
        size = max(map(len, classes))  # the smaller class is filled up with zeros
        orthonormal, combinations = np.zeros((2, len(values), size)), []
        entry = np.zeros((2, size, values.shape[1]))
        for kind, own in enumerate(classes):
            factor = linalg.cholesky(values[:, own].T @ values[:, own])
            combinations.append(linalg.solve_triangular(factor, np.eye(len(own), size)))
            orthonormal[kind], entry[kind][: len(own), own] = values[:, own] @ combinations[-1], factor
        even, odd = orthonormal
        (self._x, along_x), (self._y, along_y) = (_paired(even, odd, np.tile(place, 2)) for place in points.T)
        self.entry = along_x.swapaxes(1, 2) @ entry[..., places]
        self._turn = along_y.swapaxes(1, 2) @ along_x
        self._guides = [
            (guide, guide.modes.overlaps @ (own @ along))
            for guide, own, along in zip(guides, combinations, along_y, strict=True)
        ]
        self._known: dict[float, Numbers] = {}

    def reactions(self, point: Numbers, tests: Real, fields: Numbers | None = None) -> Numbers:
        """(2, n, c) at one point (3,): of the `fields` on the `tests`, or of those. Both have been through `entry`."""
        kx, ky = point[1] * self._x, point[2] * self._y
        phased = _turned(times(self._turn, _turned(tests if fields is None else fields, kx)), ky)
        # The susceptances are symmetric, so a real field may stand on their left.
        currents = times(phased.swapaxes(2, 3), self._susceptances(float(point[0].real))).swapaxes(2, 3)
        if fields is None:
            return times(phased.swapaxes(2, 3), currents).sum(axis=1)
        unphased = _turned(times(self._turn.swapaxes(1, 2), _turned(currents, -ky)), -kx)
        return times(tests.swapaxes(2, 3), unphased).sum(axis=1)

    def _susceptances(self, wavenumber: float) -> Numbers:
        """(2, 2, m, m), between the singular vectors for y."""
        if wavenumber not in self._known:
            if len(self._known) >= _KEPT_FREQUENCIES:
                del self._known[next(iter(self._known))]
            of_classes = [guide.susceptances(np.array([wavenumber]), [own] * 2)[0] for guide, own in self._guides]
            self._known[wavenumber] = np.stack(of_classes, axis=1)
        return self._known[wavenumber]


def _paired(even: Real, odd: Real, place: Real) -> tuple[Real, Real]:
    """The singular values (m, 1) and vectors (2, m, m) of the coordinate `place` (Q,) between samples (Q, m)."""
    left, values, right = np.linalg.svd(even.T @ (place[:, None] * odd))
    return values[:, None], np.array([left, right.T])


def _turned(fields: Numbers, angles: Numbers) -> Numbers:
    sine = np.sin(angles)
    return np.cos(angles) * fields + np.array([sine, -sine]) * fields[:, ::-1]


@dataclass(frozen=True, eq=False)
class Holes:
    """A waveguide in a system. `parts` (2, N, n) lead from the unknowns `columns` to its equal and opposite fields."""

    waveguide: Waveguide
    columns: slice
    parts: Real

    @classmethod
    def of(cls, waveguide: Waveguide, first: int, is_mirrored: bool) -> "Holes":
        """The outer face's unknowns start at `first` and the inner face's follow; or the equal and the opposite."""
        size = waveguide.basis.size
        shares = np.eye(2) if is_mirrored else np.array([[1, 1], [1, -1]]) / math.sqrt(2)
        return cls(waveguide, slice(first, first + 2 * size), np.kron(shares, np.eye(size)).reshape(2, size, -1))

    def projected(self, vectors: Real) -> "Holes":
        return replace(self, columns=slice(0, vectors.shape[1]), parts=self.parts @ vectors[self.columns])

    def matrices(self, points: Numbers, size: int) -> Numbers:
        """Its part of A (P, size, size) at points (P, 3)."""
        guide, (_, own, unknowns) = self.waveguide, self.parts.shape
        if points[:, 1:].any():
            fields, mixing = self._entered
            halves = np.array([guide.phased.reactions(point, fields) for point in points])
            blocks = (mixing.conj().swapaxes(1, 2) @ halves @ mixing).sum(axis=1)
        else:
            is_reduced = unknowns < own
            shares = list(guide.modes.overlaps @ self.parts) if is_reduced else [guide.modes.overlaps] * 2
            step = max(1, int(_MOST_NUMBERS / shares[0].size))
            some = (points[first : first + step, 0].real for first in range(0, len(points), step))
            halves = np.concatenate([guide.susceptances(wavenumbers, shares) for wavenumbers in some])
            if not is_reduced:
                across = self.parts.swapaxes(1, 2)
                halves = times(across, times(across, halves).swapaxes(2, 3))
            blocks = halves.sum(axis=1)
        total = np.zeros((len(points), size, size), blocks.dtype)
        total[:, self.columns, self.columns] = blocks
        return total

    def applied(self, points: Numbers, vectors: Numbers) -> Numbers:
        """Its part of A x, for vectors (P, size, c)."""
        result = np.zeros(vectors.shape, complex)
        guide, own = self.waveguide, vectors[:, self.columns]
        if points[:, 1:].any():
            tests, mixing = self._entered
            fields = times(tests, (mixing @ own[:, None])[:, :, None])
            halves = np.array(
                [guide.phased.reactions(point, tests, field) for point, field in zip(points, fields, strict=True)]
            )
            result[:, self.columns] = (mixing.conj().swapaxes(1, 2) @ halves).sum(axis=1)
        else:
            overlaps = guide.modes.overlaps
            step = max(1, int(_MOST_NUMBERS / (len(overlaps) * own.shape[2])))
            for some in (slice(first, first + step) for first in range(0, len(points), step)):
                currents = guide.currents(points[some, 0].real, times(overlaps, times(self.parts, own[some, None])))
                result[some, self.columns] = times(self.parts.swapaxes(1, 2), times(overlaps.T, currents)).sum(axis=1)
        return result

    @cached_property
    def _entered(self) -> tuple[Real, Numbers]:
        """Real fields (2, 2, m, k) that are each even or odd, and the amount (2, k, n) of each in the unknowns."""
        entered = self.waveguide.phased.entry @ self.parts[:, None]
        is_present = np.asarray(entered.any(axis=2))
        count = is_present.sum(axis=(1, 2)).max()
        fields, mixing = np.zeros((*entered.shape[:3], count)), np.zeros((2, count, entered.shape[3]), complex)
        for half in 0, 1:
            kinds, columns = np.nonzero(is_present[half])
            places = np.arange(len(columns))
            fields[half, kinds, :, places] = entered[half, kinds, :, columns]
            mixing[half, places, columns] = np.where(kinds, -1j, 1)
        return fields, mixing
