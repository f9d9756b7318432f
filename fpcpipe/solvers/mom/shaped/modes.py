"""The waveguide modes of a round or rectangular hole, and their overlaps with its basis. Units are m and rad/m.

A mode has a potential psi whose square integrates to 1, and the field e = z x grad psi / kc (TE) or grad psi / kc (TM).
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from fpcpipe.model.response import Indices, Real
from fpcpipe.solvers.mom.shaped.basis import Basis, JoinedBasis
from fpcpipe.solvers.mom.shaped.rectangle_basis import RectangleBasis, row_products
from fpcpipe.solvers.mom.shaped.round_basis import RoundBasis


class Modes(NamedTuple):
    """`cutoffs` kc and `is_te` are (M,); `overlaps` (M, N) are the integrals of e . (z x f).

    `normal` and `axial` (W, M) expand e . n, and a TE mode's psi, in functions that are orthonormal round the wall.
    """

    cutoffs: Real
    is_te: NDArray[np.bool_]
    overlaps: Real
    normal: sparse.csr_array
    axial: sparse.csr_array

    def of_class(self, functions: Indices) -> "Modes":
        """The modes of these functions, which share none with the others, and their overlaps with them."""
        squares = self.overlaps**2
        own = np.flatnonzero(2 * squares[:, functions].sum(axis=1) > squares.sum(axis=1))
        normal, axial = self.normal[:, own], self.axial[:, own]
        return Modes(self.cutoffs[own], self.is_te[own], self.overlaps[np.ix_(own, functions)], normal, axial)


def modes_of(basis: object, highest: float) -> Modes:
    """Those with cutoffs below `highest`."""
    if isinstance(basis, RoundBasis):
        return _round_modes(basis, highest)
    if isinstance(basis, RectangleBasis):
        return _rectangular_modes(basis, highest)
    assert isinstance(basis, JoinedBasis)
    cutoffs, is_te, *blocks = zip(*(modes_of(part, highest) for part in basis.parts), strict=True)
    overlaps, normal, axial = (sparse.csr_array(sparse.block_diag(block)) for block in blocks)
    return Modes(np.concatenate(cutoffs), np.concatenate(is_te), overlaps.toarray(), normal, axial)


def widened(basis: object, wavenumber: float) -> tuple[Basis, Indices]:
    """A basis that holds this one's functions times waves of that wavenumber, and their own places in it."""
    if isinstance(basis, RoundBasis):
        extra = math.ceil(0.5 + wavenumber * basis.figure.diameter / 2)
        disc = replace(basis, highest_order=basis.highest_order + extra, degree=basis.degree + extra // 2 + 1)
        order, profile, _ = disc.labels()
        return disc, np.flatnonzero((order <= basis.highest_order) & (profile % disc.degree < basis.degree))
    if isinstance(basis, RectangleBasis):
        more_x, more_y = (math.ceil(0.5 + wavenumber * side / 2) for side in basis.sides)
        (x, y), wider = basis.counts, replace(basis, counts=(basis.counts[0] + more_x, basis.counts[1] + more_y))
        masks = (np.pad(np.ones(shape, bool), ((0, more_x), (0, more_y))).ravel() for shape in ((x - 1, y), (x, y - 1)))
        return wider, np.flatnonzero(np.concatenate(list(masks)))
    assert isinstance(basis, JoinedBasis)
    parts, places = zip(*(widened(part, wavenumber) for part in basis.parts), strict=True)
    firsts = np.cumsum([0, *(part.size for part in parts[:-1])])
    return JoinedBasis(parts), np.concatenate([own + first for own, first in zip(places, firsts, strict=True)])


def odd_functions(basis: object) -> NDArray[np.bool_]:
    """(N,): whether f(-r) = -f(r), about the centre of its own hole."""
    if isinstance(basis, RoundBasis):
        return basis.labels()[0] % 2 == 0
    if isinstance(basis, RectangleBasis):
        x, y = basis.counts
        return np.concatenate([np.indices(shape).sum(axis=0).ravel() % 2 == 1 for shape in ((x - 1, y), (x, y - 1))])
    assert isinstance(basis, JoinedBasis)
    return np.concatenate([odd_functions(part) for part in basis.parts])


@lru_cache(maxsize=512)
def _bessel_zeros(order: int, count: int) -> tuple[Real, Real]:
    """Of J_m' and of J_m, without 0."""
    zeros, of_slope, _, _ = special.jnyn_zeros(order, count)
    return of_slope, zeros


class RoundModes(NamedTuple):
    """Each (M,), without twins: m, whether it is TE, kc, c, and J_m (TE) or J_m' (TM) at the wall.

    psi = c J_m(kc r) cos(a) for TE, and c J_m(kc r) sin(a) for TM, with a as in the basis.
    """

    orders: Indices
    is_te: NDArray[np.bool_]
    cutoffs: Real
    scales: Real
    on_wall: Real

    def at(self, own: Indices) -> "RoundModes":
        return RoundModes(self.orders[own], self.is_te[own], self.cutoffs[own], self.scales[own], self.on_wall[own])


def round_modes(radius: float, highest_order: int, highest: float) -> RoundModes:
    """Those with cutoffs below `highest`."""
    unit = _unit_modes(highest_order, 2 ** math.ceil(math.log2(highest * radius / np.pi + 2)))
    kept = unit.at(np.flatnonzero(unit.cutoffs < highest * radius))
    return kept._replace(cutoffs=kept.cutoffs / radius, scales=kept.scales / radius)


@lru_cache(maxsize=64)
def _unit_modes(highest_order: int, count: int) -> RoundModes:
    """The first `count` of each order and kind, for a radius of 1."""
    orders, kinds, _ = np.indices((highest_order + 1, 2, count)).reshape(3, -1)
    zeros, is_te = np.ravel([_bessel_zeros(order, count) for order in range(highest_order + 1)]), kinds == 0
    on_wall = np.where(is_te, special.jv(orders, zeros), special.jvp(orders, zeros))
    squares = np.where(orders > 0, np.pi / 2, np.pi) * on_wall**2 * np.where(is_te, 1 - (orders / zeros) ** 2, 1)
    return RoundModes(orders, is_te, zeros, squares**-0.5, on_wall)


def _round_modes(basis: RoundBasis, highest: float) -> Modes:
    radius = basis.figure.diameter / 2
    single = round_modes(radius, basis.highest_order, highest)
    twin, index = np.nonzero([(single.orders > 0) | single.is_te, (single.orders > 0) | ~single.is_te])
    order, is_te, cutoff, scale, on_wall = single.at(index)
    zero, around = cutoff * radius, np.where(order > 0, np.pi, 2 * np.pi)

    distinct, place = np.unique(zero, return_inverse=True)
    along, across = (part[order, place] for part in basis.hankel_transforms(distinct / radius))
    own_order, own_profile, own_twin = basis.labels()
    is_alike = (order[:, None] == own_order) & (twin[:, None] == own_twin)
    overlaps = (np.where(is_te[:, None], along, -across) * (scale * around)[:, None])[:, own_profile] * is_alike

    amplitude = scale * on_wall * np.sqrt(around * radius)
    places = 2 * order + twin, np.arange(len(zero))
    normal = sparse.csr_array((amplitude * np.where(is_te, order / zero, 1), places))
    return Modes(zero / radius, is_te, overlaps, normal, sparse.csr_array((amplitude * is_te, places)))


def _rectangular_modes(basis: RectangleBasis, highest: float) -> Modes:
    """psi = c cos(kx x) cos(ky y) for TE, and c sin(kx x) sin(ky y) for TM, with x and y from a corner."""
    sides = basis.sides
    steps = [np.arange(int(highest * side / np.pi) + 1) for side in sides]
    te, m, n = np.indices((2, len(steps[0]), len(steps[1]))).reshape(3, -1)
    kx, ky = m * np.pi / sides[0], n * np.pi / sides[1]
    exists = (np.hypot(kx, ky) < highest) & np.where(te, m + n > 0, m * n > 0)
    is_te, m, n, kx, ky = te[exists] == 1, m[exists], n[exists], kx[exists], ky[exists]
    cutoffs = np.hypot(kx, ky)

    norms, with_cosine, with_sine = [], [], []
    for axis, (side, step, index) in enumerate(zip(sides, steps, (m, n), strict=True)):
        along, across = basis.transforms(axis, step * np.pi / side)
        norm = np.sqrt(np.where(step > 0, 2, 1) / side)
        from_corner = (1j**step * norm)[:, None]
        norms.append(norm[index])
        with_cosine.append((along * from_corner).real[index])
        with_sine.append((across * from_corner).imag[index])
    # e = e_x cos(kx x) sin(ky y) x^ + e_y sin(kx x) cos(ky y) y^
    e_x, e_y = np.where(is_te, ky, kx) / cutoffs, np.where(is_te, -kx, ky) / cutoffs
    overlaps = np.hstack(
        [
            e_y[:, None] * row_products(with_sine[0], with_cosine[1]),
            -e_x[:, None] * row_products(with_cosine[0], with_sine[1]),
        ]
    )

    # Opposite walls are taken as their sum and their difference, of which a mode has one.
    rows = np.concatenate([2 * n + m % 2, 2 * (len(steps[1]) + m) + n % 2])
    places, both = (rows, np.tile(np.arange(len(m)), 2)), math.sqrt(2) * np.concatenate(norms)
    normal = sparse.csr_array((both * np.concatenate([e_x, e_y]), places))
    return Modes(cutoffs, is_te, overlaps, normal, sparse.csr_array((both * np.tile(is_te, 2), places)))
