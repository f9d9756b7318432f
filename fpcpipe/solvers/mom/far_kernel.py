"""The kernel of one band, split into a few near harmonics and a polynomial for the rest (eq. M23 of docs/solver.md)."""

import math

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
_MIRRORS = np.array([[1.0, 1, 1], [1, -1, 1], [1, 1, -1], [1, -1, -1]])  # on (k0, kx, ky), numbered as parities are
_PARITY_SIGNS = np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]])  # [parity, mirror]
_VARIABLES, _COMPONENTS = np.arange(3), np.array([[0, 1], [1, 2]])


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
    1 and j, puts them together. `first_kernels` is the whole kernel at the first `kept` of the `samples`.
    """

    def __init__(
        self, discretisation: Discretisation, wavenumbers: tuple[float, float], degree: int, reach: float, kept: int
    ) -> None:
        self.classes = classes = discretisation.classes
        self._system, self.wavenumbers = classes.systems[0], wavenumbers
        self.is_square = discretisation.structure.square
        low, high = wavenumbers
        self._degree, self._centre = degree, np.array([[(high + low) / 2], [0], [0]])
        self._scale = 1 / np.array([[(high - low) / 2], [high], [high]])
        self._powers, orders = _monomials(degree, (high - low) / (high + low))
        self._mirrors = _MIRRORS[: len(classes.systems)]
        parities = (self._powers[:, 1] % 2 + 2 * (self._powers[:, 2] % 2)) % len(self._mirrors)
        self.check_points = IncidencePoints(low + (high - low) * _CHECKS[:, 0], _CHECKS[:, 1], _CHECKS[:, 2])

        m, n = np.broadcast_arrays(classes.nodes[0][:, None], classes.nodes[1])
        distance = np.hypot(m * self._system.steps[0], n * self._system.steps[1])
        # The first harmonics always count as near, as guided waves come halfway to them.
        is_near = ((distance < reach * high) | (np.abs(m) + np.abs(n) <= 1)) & (m == np.rint(m)) & (n == np.rint(n))
        order = np.argsort(distance[is_near], kind="stable")
        self.near = self._with_images(m[is_near][order], n[is_near][order])

        count = max(kept, round(_SPARE_SAMPLES * np.count_nonzero(parities == 0)))
        self.samples = scattered(wavenumbers, count, quadrant=classes.is_split)
        vectors = np.concatenate([self.samples.vectors(), self.check_points.vectors()])
        real, imaginary = self._sampled(vectors)
        first = _first_points(real, imaginary, kept * len(self._mirrors))
        self.first_kernels = classes.on_both_sides(first)

        # Only the lossless part must keep loop currents free of charge, so a small loss does with a lower degree.
        loss = _relative_loss(first[:, :, :, 0, ~is_near & (distance < 3 * reach * high)])
        self.has_small_loss = loss < _SMALL_LOSS and not discretisation.has_film
        is_lossy = orders < degree - 1 if self.has_small_loss else np.ones(len(orders), bool)
        is_lossy &= imaginary is not None and (imaginary.any(axis=(0, 1, 2, 3)) & ~is_near).any()
        fits, lossy_fits, self.mixing = _fits(self._polynomials(vectors), parities, is_lossy, len(self._mirrors))

        weights = ~is_near * ((1.0 + (m > 0)) * (1.0 + (n > 0)) if classes.is_split else 1.0)  # with its mirror images
        weights = weights * _are_coupled(first[:, :, :, 0, ~is_near])[:, :, None, None, None, None]
        self.terms = _terms(fits, real, weights)
        if imaginary is not None and is_lossy.any():
            both = zip(self.terms, _terms(lossy_fits, imaginary, weights), strict=True)
            self.terms = [np.concatenate(parts, axis=3) for parts in both]

    def release(self) -> None:
        """Keep only what `factors` and `near_kernel` need."""
        del self.terms, self.first_kernels

    def factors(self, vectors: Numbers, *, of_checks: bool = False) -> Numbers:
        """(P, factors) at points (P, 3) of k0, kx, ky. Those `of_checks` give the true kernel at the check points."""
        of_misses = np.eye(len(_CHECKS)) if of_checks else np.zeros((len(vectors), len(_CHECKS)))
        return np.concatenate([self._polynomials(vectors), of_misses], axis=1)

    def near_kernel(self, vectors: Numbers) -> Numbers:
        """K (P, harmonics, 2 planes, 2 planes) of the near harmonics."""
        kernel = self._system.kernel_at(vectors, self.near[:1], self.near[1:])[..., 0, :]
        size = 2 * len(kernel)
        return kernel[:, :, _COMPONENTS].transpose(4, 5, 0, 2, 1, 3).reshape(len(vectors), -1, size, size)

    def _with_images(self, m: Real, n: Real) -> Real:
        """These harmonics and their mirror images (2, H), each once and in their order."""
        images = (np.array([m, n]).T[:, None] * self._mirrors[:, 1:]).reshape(-1, 2)
        return np.array(list(dict.fromkeys(map(tuple, images.tolist())))).T

    def _sampled(self, points: Real) -> tuple[Real, Real | None]:
        """The kernel's real and any imaginary part (planes, planes, 3, ., J, L), at each point's mirror images in turn.

        Mirroring the point does the work of mirroring the harmonic, so one quadrant of those is enough.
        """
        vectors = (points[:, None] * self._mirrors).reshape(-1, 3)
        nodes, planes = self.classes.nodes, self._system.green.planes
        step = max(1, _CHUNK_ELEMENTS // (len(nodes[0]) * len(nodes[1]) * planes**2))
        real, imaginary = np.empty((planes, planes, 3, len(vectors), len(nodes[0]), len(nodes[1]))), None
        for chunk in (slice(start, start + step) for start in range(0, len(vectors), step)):
            kernel = self._system.kernel(vectors[chunk], nodes)
            real[:, :, :, chunk] = kernel.real
            if np.iscomplexobj(kernel):
                imaginary = np.zeros(real.shape) if imaginary is None else imaginary
                imaginary[:, :, :, chunk] = kernel.imag
        return real, imaginary

    def _polynomials(self, vectors: Numbers) -> Numbers:
        """(P, monomials). They are divided by k0 because the kernel's static part is."""
        scaled = (vectors.T - self._centre) * self._scale
        table = np.empty((self._degree + 1, *scaled.shape), scaled.dtype)  # [power, variable, point]
        table[0], table[1:] = 1, scaled
        table[0, 0] = self._centre[0] / vectors[:, 0]  # which every power of k0 then carries
        return np.multiply.accumulate(table)[self._powers, _VARIABLES].prod(axis=1).T


def _monomials(degree: int, half_width: float) -> tuple[Indices, Real]:
    """The powers (T, 3) of k0, kx and ky for a band of this relative half-width, and the order (T,) of each.

    In a narrow band a power of k0 counts for up to two orders.
    """
    powers = np.indices([degree + 1] * 3).reshape(3, -1).T
    orders = powers @ [min(max(math.log(half_width, _ORDER_OF_SMALLNESS), 1), 2), 1, 1]
    return powers[orders < degree + 1], orders[orders < degree + 1]


def _first_points(real: Real, imaginary: Real | None, count: int) -> Numbers:
    """The kernel at the first points, from its parts."""
    if imaginary is None:
        return real[:, :, :, :count]
    kernel = real[:, :, :, :count].astype(complex)
    kernel.imag = imaginary[:, :, :, :count]
    return kernel


def _relative_loss(kernel: Numbers) -> float:
    """The largest imaginary part of a plane's own kernel (planes, planes, 3, ...), over its largest component there."""
    own = np.einsum("ii...->i...", kernel)
    return float((np.abs(own.imag) / np.abs(own).max(axis=1, keepdims=True)).max(initial=0.0))


def _are_coupled(kernel: Numbers) -> Numbers:
    """Whether each two planes (planes, planes) meet through any of the harmonics of a kernel (planes, planes, 3, H)."""
    size = np.abs(kernel[:, :, 0] + kernel[:, :, 2])
    own = np.sqrt(np.einsum("ii...->i...", size))
    return (size > _UNCOUPLED * own[:, None] * own).any(axis=2)


def _fits(
    polynomials: Real, parities: Indices, is_lossy: Numbers, classes: int
) -> tuple[list[Real], list[Real], Numbers]:
    """Each parity's fit (T, P) of the real part and of the imaginary part, and the `mixing` of all their terms.

    `polynomials` (P, monomials) are at the samples, and then at the checks.
    """
    count, factors = len(polynomials) - len(_CHECKS), np.eye(len(parities) + len(_CHECKS))
    fits, lossy_fits = [], []
    mixing: list[Numbers] = []
    for own in (parities == parity for parity in range(classes)):
        fits.append(_fit(polynomials[:count, own], polynomials[count:, own]))
        mixing.append(factors[:, np.append(own, np.ones(len(_CHECKS), bool))])
        if (lossy := np.flatnonzero(own & is_lossy)).size:
            lossy_fits.append(_pseudo_inverse(polynomials[:, lossy]))
            mixing.append(1j * factors[:, lossy])
        else:
            lossy_fits.append(np.zeros((0, len(polynomials))))
    return fits, lossy_fits, np.concatenate(mixing, axis=1)


def _fit(at_samples: Real, at_checks: Real) -> Real:
    """From values at the samples and the checks to the coefficients, and to what they miss at the checks."""
    count, terms = at_samples.shape
    fit = np.zeros((terms + len(at_checks), count + len(at_checks)))
    fit[:terms, :count] = inverse = _pseudo_inverse(at_samples)
    fit[terms:, :count], fit[terms:, count:] = -at_checks @ inverse, np.eye(len(at_checks))
    return fit


def _pseudo_inverse(matrix: Real) -> Numbers:
    """As `np.linalg.pinv`, which takes twice as long for a small matrix."""
    return np.linalg.lstsq(matrix, np.eye(len(matrix)))[0]


def _terms(fits: list[Real], kernel: Real, weights: Real) -> list[Real]:
    """Each parity's terms (planes, planes, 3, T, J, L) by its fit (T, P), from a kernel at each image of P points."""
    signs = _PARITY_SIGNS[: len(fits), : len(fits)] / len(fits)
    rows = np.concatenate([fit[:, :, None] * own for fit, own in zip(fits, signs, strict=True)])
    terms = rows.reshape(len(rows), -1) @ kernel.reshape(*kernel.shape[:4], -1)
    terms *= weights.reshape(*weights.shape[:4], -1)
    ends = np.cumsum([len(fit) for fit in fits[:-1]], dtype=int)
    return np.split(terms.reshape(*kernel.shape[:3], -1, *kernel.shape[4:]), ends, axis=3)
