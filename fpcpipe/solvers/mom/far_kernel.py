"""The kernel of one band, split into a few near harmonics and a polynomial for the rest (eq. M23 of docs/solver.md)."""

import math
from itertools import product

import numpy as np

from fpcpipe.model.response import Indices, Numbers, Real
from fpcpipe.solvers.mom.discretisation import Discretisation
from fpcpipe.solvers.mom.ports import IncidencePoints

_IRRATIONAL = 1.2207440846  # the root of x^4 = x + 1; multiples of its inverse powers fill a cube evenly
_SPARE_SAMPLES = 1.3
_CHUNK_ELEMENTS = 40_000
_ORDER_OF_SMALLNESS = 0.25  # what one more power of kx or ky is taken to be worth
_SMALL_LOSS = 0.05  # the imaginary part of the kernel over its real part
_UNCOUPLED = 1e-9  # the kernel between two planes over their own
# Shares of the band, theta and phi, where a fit is weakest.
_CHECKS = np.array([[0.97, 1.45, 0.1], [0.1, 1.0, 1.0]])


def scattered(wavenumbers: tuple[float, float], count: int, *, quadrant: bool) -> IncidencePoints:
    """A low-discrepancy set of points, denser towards the limits of frequency and angle, where a fit is weakest."""
    band, tilt, turn = (0.5 + np.arange(count) * _IRRATIONAL ** -np.arange(1.0, 4)[:, None]) % 1
    low, high = wavenumbers
    phi = np.pi / 2 * turn if quadrant else 2 * np.pi * turn
    return IncidencePoints(low + (high - low) * np.sin(np.pi / 2 * band) ** 2, 1.55 * tilt, phi)


class FarKernel:
    """A harmonic is near if its reciprocal vector is within `reach` times the highest of the `wavenumbers` (rad/m).

    `near` lists those harmonics (m, n), the specular one first. The rest make a polynomial of this `degree`.
    `terms[t]` are real kernels (planes, planes, 3, ., J, L) of parity t: the real parts of its coefficients, their
    imaginary parts, and what it misses at each of the `check_points`. `mixing` (factors, all terms), whose entries are
    1 and j, puts them together. `first_kernels` are the whole kernels at the first `kept` of the `samples`.
    """

    def __init__(
        self, discretisation: Discretisation, wavenumbers: tuple[float, float], degree: int, reach: float, kept: int
    ) -> None:
        self.classes = classes = discretisation.classes
        self._system, self.wavenumbers = classes.systems[0], wavenumbers
        self.is_square = discretisation.structure.square
        low, high = wavenumbers
        self._powers, orders = _monomials(degree, (high - low) / (high + low))
        parities = (self._powers[:, 1] % 2 + 2 * (self._powers[:, 2] % 2)) % len(classes.systems)
        self.check_points = IncidencePoints(low + (high - low) * _CHECKS[:, 0], _CHECKS[:, 1], _CHECKS[:, 2])

        m, n = np.meshgrid(*classes.all_nodes, indexing="ij")
        distance = np.hypot(m * self._system.steps[0], n * self._system.steps[1])
        # The first harmonics always count as near, as guided waves come halfway to them.
        is_near = ((distance < reach * high) | (np.abs(m) + np.abs(n) <= 1)) & (m == np.rint(m)) & (n == np.rint(n))
        order = np.argsort(distance[is_near], kind="stable")
        self.near = m[is_near][order], n[is_near][order]

        count = max(kept, round(_SPARE_SAMPLES * np.count_nonzero(parities == 0)))
        self.samples = scattered(wavenumbers, count, quadrant=classes.is_split)
        vectors = np.concatenate([self.samples.vectors(), self.check_points.vectors()])
        parts, self.first_kernels = self._sampled(vectors, is_near, kept)
        # Only the lossless part must keep loop currents free of charge, so a small loss does with a lower degree.
        loss = _relative_loss(self.first_kernels[0][..., ~is_near & (distance < 3 * reach * high)])
        self.has_small_loss = loss < _SMALL_LOSS and not discretisation.has_film
        is_lossy = (orders < degree - 1 if self.has_small_loss else True) & np.iscomplexobj(parts[0])

        polynomials, factors = self._polynomials(vectors), np.eye(len(orders) + len(_CHECKS))
        self.terms: list[Real] = []
        mixing: list[Numbers] = []
        for parity, part in enumerate(parts):
            own = parities == parity
            values = part.reshape(*part.shape[:4], -1)
            terms = [_fit(polynomials[:count, own], polynomials[count:, own]) @ np.ascontiguousarray(values.real)]
            mixing += [factors[:, np.append(own, np.ones(len(_CHECKS), bool))]]
            if (lossy := np.flatnonzero(own & is_lossy)).size:
                terms += [np.linalg.pinv(polynomials[:, lossy]) @ np.ascontiguousarray(values.imag)]
                mixing += [1j * factors[:, lossy]]
            self.terms.append(np.concatenate(terms, axis=3).reshape(*part.shape[:3], -1, *part.shape[4:]))
        self.mixing = np.concatenate(mixing, axis=1)

    def release(self) -> None:
        """Keep only what `factors` and `near_kernel` need."""
        del self.terms, self.first_kernels

    def factors(self, vectors: Numbers, *, of_checks: bool = False) -> Numbers:
        """(P, factors) at points (P, 3) of k0, kx, ky. Those `of_checks` give the true kernel at the check points."""
        of_misses = np.eye(len(_CHECKS)) if of_checks else np.zeros((len(vectors), len(_CHECKS)))
        return np.concatenate([self._polynomials(vectors), of_misses], axis=1)

    def near_kernel(self, vectors: Numbers) -> Numbers:
        """K (P, harmonics, 2 planes, 2 planes) of the near harmonics."""
        m, n = self.near
        kernel = self._system.kernel_at(vectors, m[None], n[None])[..., 0, :]
        size = 2 * len(kernel)
        return kernel[:, :, [[0, 1], [1, 2]]].transpose(4, 5, 0, 2, 1, 3).reshape(len(vectors), -1, size, size)

    def _sampled(self, vectors: Real, is_near: Numbers, kept: int) -> tuple[list[Numbers], list[Numbers]]:
        """Each parity's part of the far kernel at these points, and the first `kept` whole kernels."""
        step = max(1, _CHUNK_ELEMENTS // (is_near.size * self._system.green.planes**2))
        parts: list[Numbers] = []
        first = []
        for start in range(0, len(vectors), step):
            kernels = self._system.kernel(vectors[start : start + step], self.classes.all_nodes)
            first += [kernels[:, :, :, [at]] for at in range(min(kernels.shape[3], kept - start))]
            kernels[..., is_near] = 0
            folded = self.classes.parts(kernels)
            parts = parts or [np.empty((*own.shape[:3], len(vectors), *own.shape[4:]), own.dtype) for own in folded]
            for parity, own in enumerate(folded):
                parts[parity] = parts[parity].astype(np.result_type(parts[parity], own), copy=False)
                parts[parity][:, :, :, start : start + step] = own
        size = np.abs(parts[0][:, :, 0, 0] + parts[0][:, :, 2, 0])
        own = np.sqrt(np.einsum("ii...->i...", size))
        for part in parts:
            part[(size <= _UNCOUPLED * own[:, None] * own).all(axis=(2, 3))] = 0
        return parts, first

    def _polynomials(self, vectors: Numbers) -> Numbers:
        """(P, monomials). They are divided by k0 because the kernel's static part is."""
        (low, high), powers = self.wavenumbers, self._powers
        middle = (high + low) / 2
        scaled = (vectors - [middle, 0, 0]) / [high - middle, high, high]
        k0, kx, ky = (np.vander(column, powers.max() + 1, increasing=True) for column in scaled.T)
        return k0[:, powers[:, 0]] * kx[:, powers[:, 1]] * ky[:, powers[:, 2]] * (middle / vectors[:, :1])


def _monomials(degree: int, half_width: float) -> tuple[Indices, Real]:
    """The powers (T, 3) of k0, kx and ky for a band of this relative half-width, and the order (T,) of each.

    In a narrow band a power of k0 counts for up to two orders.
    """
    powers = np.array(list(product(range(degree + 1), repeat=3)))
    orders = powers @ [min(max(math.log(half_width, _ORDER_OF_SMALLNESS), 1), 2), 1, 1]
    return powers[orders < degree + 1], orders[orders < degree + 1]


def _relative_loss(kernel: Numbers) -> float:
    """The largest imaginary part of a plane's own kernel (planes, planes, 3, ...), over its largest component there."""
    own = np.einsum("ii...->i...", kernel)
    return float((np.abs(own.imag) / np.abs(own).max(axis=1, keepdims=True)).max(initial=0.0))


def _fit(at_samples: Real, at_checks: Real) -> Real:
    """From values at the samples and the checks to the coefficients, and to what they miss at the checks."""
    fit = np.linalg.pinv(at_samples)
    return np.block([[fit, np.zeros((len(fit), len(at_checks)))], [-at_checks @ fit, np.eye(len(at_checks))]])
