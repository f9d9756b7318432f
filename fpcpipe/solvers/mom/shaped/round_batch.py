"""The matrices of many lone round elements at once, for `round_sweep`. Each cell has unit area.

Where both planes mirror the lattice only the odd orders of one twin are excited, and harmonics of one length differ by
a factor that the lattice alone sets. With the edge behaviour in the basis, about a dozen unknowns then serve.
Each element has the basis of one of unit radius, stretched; the scale of a basis does not change S.
"""

import math
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from fpcpipe.model.figures import Annulus
from fpcpipe.model.lattice import Lattice
from fpcpipe.model.response import Complex, Indices, Numbers, Real
from fpcpipe.solvers.mom.shaped import tail
from fpcpipe.solvers.mom.shaped.kernel import chebyshev_rule
from fpcpipe.solvers.mom.shaped.modes import RoundModes, round_modes
from fpcpipe.solvers.mom.shaped.rectangle_basis import row_products
from fpcpipe.solvers.mom.shaped.round_basis import RoundBasis, bessel_functions
from fpcpipe.solvers.mom.shaped.sheets import SQUARE_EDGE_POWER
from fpcpipe.solvers.mom.shaped.system import half_of_harmonics

_COARSER = 0.8  # of the cutoff, in the solve that estimates the error
_FAR = 5.0  # over k0; the taper starts farther out still
# -gamma / k0 and k0 / gamma in odd powers of k0 / g
_EXPONENTS = np.array([-1, 1, 3, 5])
_SERIES = np.array([[-1, 1 / 2, 1 / 8, 1 / 16], [0, 1, 1 / 2, 3 / 8]])
_ODD = slice(1, None, 2)


class RoundLayout(NamedTuple):
    """What cells must share to be solved together. `shape` holds the x components of the lattice's two steps."""

    shape: tuple[float, float]
    cutoff: float
    highest_order: int
    degree: int
    is_aperture: bool
    is_ring: bool
    is_plate: bool

    @property
    def profiles(self) -> int:
        return 2 * self.degree - self.is_ring

    @property
    def unknowns(self) -> int:
        return (self.highest_order + 1) // 2 * self.profiles

    def basis(self, inner_radius: float) -> RoundBasis:
        power = SQUARE_EDGE_POWER if self.is_plate else -0.5
        return RoundBasis(Annulus(2.0, 2 * inner_radius), self.highest_order, self.degree, power)

    def coarser_unknowns(self) -> Indices:
        """Those without the highest order, and without the highest profile of each kind."""
        is_kept = np.ones((self.unknowns // self.profiles, self.profiles), bool)
        is_kept[-1] = is_kept[:, -1] = is_kept[:, -1 - self.degree] = False
        return np.flatnonzero(is_kept)


class LatticeSum(NamedTuple):
    """A rule for the sum over harmonics, from the spectra at `lengths` (K,).

    The first `near` are those of the nearest harmonics. For them `angular` (M, M, 2, near) sums cos(m a) cos(n a),
    then sin(m a) sin(n a), for odd orders. The other lengths stand for all far harmonics: `moments` (M, M, 2, K - near,
    8) give the terms of _SERIES but for their powers of k0, with the sum closed at the cutoff and at the coarser one.
    """

    lengths: Real
    near: int
    angular: Real
    moments: Real


def round_scattering(
    layout: RoundLayout, wavenumbers: Real, diameters: Real, inner_diameters: Real, thicknesses: Real
) -> tuple[Complex, Complex]:
    """S11 and S21 (2, C, F), in full and then coarser, from k0 (C, F) and sizes (C,). No higher harmonic propagates.

    With p = F0 A^-1 F0^T, where A holds one half space, a face that is lit alike from both sides has the susceptance
    -p if its unknowns are currents, and 1 / p if they are fields.
    """
    near = max(1, int(np.searchsorted(_shells(layout)[0], _FAR * wavenumbers.max())))
    rule = _lattice_sum(layout, near, math.ceil(20 * diameters.max()) / 20)
    spectra = _spectra(layout, np.append(0.0, rule.lengths), diameters / 2, inner_diameters / diameters)
    factors, terms = _of_half_space(spectra[..., 1:], rule, wavenumbers)
    sources = spectra[..., 0, 0].reshape(len(diameters), -1)
    holes = _of_holes(layout, wavenumbers, diameters / 2, thicknesses) if layout.is_plate else None
    found = []
    for place, kept in enumerate((np.arange(layout.unknowns), layout.coarser_unknowns())):
        own = terms[place][..., kept[:, None], kept] if place else terms[place]
        matrices = (factors @ own.reshape(*own.shape[:2], -1)).reshape(1, *wavenumbers.shape, len(kept), -1)
        if holes is not None:
            matrices = _with_blocks(matrices, holes[place], kept)
        source = sources[:, None, kept, None]
        reaction = (source * np.linalg.solve(matrices, source[None])).sum(axis=(3, 4))
        is_field = layout.is_aperture
        reflection = (reaction - 1j) / (reaction + 1j) if is_field else (1 + 1j * reaction) / (1 - 1j * reaction)
        even, odd = reflection if layout.is_plate else (reflection[0], -1.0)
        found.append(np.array([even + odd, even - odd]) / 2)
    return found[0], found[1]


@lru_cache(maxsize=16)
def _shells(layout: RoundLayout) -> tuple[Real, Real]:
    """The harmonics' distinct lengths (S,) and angular sums (M, M, 2, S). An opening's magnetic current is along y."""
    (first, second), turn = layout.shape, layout.is_aperture * np.pi / 2
    harmonics = half_of_harmonics(Lattice((first, 0.0), (second, 1 / first)), layout.cutoff)[1:]
    lengths = np.hypot(*harmonics.T)
    firsts = np.flatnonzero(np.diff(lengths, prepend=0) > 1e-6 * lengths)
    angles = np.outer(np.arange(1, layout.highest_order + 1, 2), np.arctan2(harmonics[:, 1], harmonics[:, 0]))
    waves = np.stack([np.cos(angles - turn), np.sin(angles - turn)], axis=1)
    return lengths[firsts], 2 * np.add.reduceat(waves[:, None] * waves, firsts, axis=3)


@lru_cache(maxsize=64)
def _lattice_sum(layout: RoundLayout, near: int, diameter: float) -> LatticeSum:
    """For elements up to that diameter d.

    A product of two spectra turns no faster than exp(j g d) with the length g. So it is a polynomial through fewer
    lengths than the lattice has, and the far harmonics' weights move to those.
    """
    lengths, angular = _shells(layout)
    far = lengths[near:]
    middle, half = (layout.cutoff + far[0]) / 2, (layout.cutoff - far[0]) / 2
    nodes, to_series = chebyshev_rule(math.ceil(half * diameter + 5 * (half * diameter) ** (1 / 3)))
    closing = _closing(far / layout.cutoff, 4 / 3 if layout.is_plate else 1.0)
    series = _SERIES[:, None] * far[:, None] ** -_EXPONENTS
    weights = angular[..., near:, None] * np.concatenate([series * own[:, None] for own in closing], axis=2)
    moments = to_series @ (chebvander((far - middle) / half, len(nodes) - 1).T @ weights)
    return LatticeSum(np.append(lengths[:near], middle + half * nodes), near, angular[..., :near].copy(), moments)


def _closing(ratios: Real, decay: float) -> Real:
    both = np.array([ratios, ratios / _COARSER])
    return tail.taper(both) + tail.standing_in(both, decay)


def _spectra(layout: RoundLayout, lengths: Real, radii: Real, inner_shares: Real) -> Real:
    """(C, M, n, 2, S): the spectra's components along and across harmonics of these lengths (S,)."""
    shares = inner_shares.tolist() if layout.is_ring else [0.0]
    count = layout.basis(shares[0]).nodes_for(lengths[-1] * (radii * (1 - inner_shares)).max())
    rules = (layout.basis(share).hankel_rule(count, _ODD) for share in shares)
    nodes, below, above = map(np.array, zip(*rules, strict=True))
    bessel = bessel_functions(layout.highest_order + 1, (radii[:, None] * nodes)[..., None] * lengths).swapaxes(0, 1)
    lower, upper = (
        2 * np.pi * below.swapaxes(2, 3) @ bessel[:, :-2:2],
        2 * np.pi * above.swapaxes(2, 3) @ bessel[:, 2::2],
    )
    return np.stack([lower - upper, lower + upper], axis=3)


def _of_half_space(spectra: Real, rule: LatticeSum, wavenumbers: Real) -> tuple[Real, list[Real]]:
    """Factors (C, F, T), and terms (C, T, N, N) for either cutoff, whose products sum to A.

    The kernels along and across a harmonic are -gamma / k0 and k0 / gamma. For far harmonics these are series in
    (k0 / g)^2, summed first.
    """
    cells, orders, profiles, _, _ = spectra.shape
    near, column = rule.near, wavenumbers[..., None]
    ratio = np.sqrt(rule.lengths[:near] ** 2 - column**2) / column
    close, far = spectra[..., :near], spectra[..., near:].reshape(cells, orders, profiles, -1)
    terms: Real = np.empty((cells, 2 * near + 2 * len(_EXPONENTS), orders, profiles, orders, profiles))
    for m, n in combinations_with_replacement(range(orders), 2):
        of_near = (close[:, m] * rule.angular[m, n])[:, :, None] * close[:, n, None]
        of_far = (far[:, m, :, None] * far[:, n, None]).reshape(-1, far.shape[3]) @ rule.moments[m, n].reshape(
            far.shape[3], -1
        )
        block = np.concatenate([part.reshape(cells, profiles, profiles, -1) for part in (of_near, of_far)], axis=3)
        terms[:, :, m, :, n], terms[:, :, n, :, m] = block.transpose(0, 3, 1, 2), block.transpose(0, 3, 2, 1)
    terms = terms.reshape(cells, -1, orders * profiles, orders * profiles)
    of_near, of_cutoffs = terms[:, : 2 * near], np.split(terms[:, 2 * near :], 2, axis=1)
    factors = np.concatenate([-ratio, 1 / ratio, column**_EXPONENTS], axis=2)
    return factors, [np.concatenate([of_near, of_far], axis=1) for of_far in of_cutoffs]


def _of_holes(layout: RoundLayout, wavenumbers: Real, radii: Real, thicknesses: Real) -> list[Real]:
    """For either cutoff, the blocks (2, C, F, M, n, n) of each order, for equal and opposite fields (eq. S3)."""
    modes, products = _unit_hole(layout.basis(0.0), 8 * math.ceil(layout.cutoff * radii.max() / 8))
    cutoffs, column = modes.cutoffs / radii[:, None, None], wavenumbers[..., None]
    squared = cutoffs**2 - column**2
    at_faces = _at_faces(np.sqrt(np.abs(squared)), column, modes.is_te, thicknesses)
    if (is_open := (squared <= 0).any(axis=(0, 1))).any():
        decay = np.sqrt(squared[..., is_open] + 1e-300j)
        at_faces[..., is_open] = _at_faces(decay, column, modes.is_te[is_open], thicknesses).real
    weights = _closing(cutoffs / layout.cutoff, 4 / 3) / radii[:, None, None] ** 2
    of_orders = [modes.orders == order for order in range(1, layout.highest_order + 1, 2)]
    shape = *at_faces.shape[:3], len(of_orders), layout.profiles, layout.profiles
    return [
        np.stack([at_faces[..., own] @ (weight[:, 0, own, None] * products[own]) for own in of_orders], 3).reshape(
            shape
        )
        for weight in weights
    ]


def _at_faces(decay: Numbers, wavenumbers: Real, is_te: Numbers, thicknesses: Real) -> Numbers:
    """(2, C, F, modes): B tanh(gamma t / 2) and B coth(gamma t / 2), for a hole in air."""
    own = np.where(is_te, -decay / wavenumbers, wavenumbers / decay)
    tanh = np.tanh(decay * (thicknesses[:, None, None] / 2))
    return np.array([own * tanh, own / tanh])


@lru_cache(maxsize=64)
def _unit_hole(basis: RoundBasis, highest: float) -> tuple[RoundModes, Real]:
    """The modes of odd order with cutoffs below `highest`, and the products (modes, n n) of their overlaps."""
    modes = round_modes(1.0, basis.highest_order, highest)
    modes = modes.at(np.flatnonzero(modes.orders % 2))
    hankel = np.array(basis.hankel_transforms(modes.cutoffs, _ODD))
    overlaps = np.pi * modes.scales[:, None] * hankel[1 - modes.is_te, modes.orders // 2, np.arange(len(modes.orders))]
    return modes, row_products(overlaps, overlaps)


def _with_blocks(matrices: Real, blocks: Real, kept: Indices) -> Real:
    """Matrices (1, C, F, K, K) of the unknowns `kept`, plus blocks (2, C, F, M, n, n) along their diagonal."""
    total, profiles = np.concatenate([matrices, matrices]), kept[kept < blocks.shape[-1]]
    for order, first in enumerate(range(0, len(kept), len(profiles))):
        own = slice(first, first + len(profiles))
        total[..., own, own] += blocks[:, :, :, order][..., profiles[:, None], profiles]
    return total
