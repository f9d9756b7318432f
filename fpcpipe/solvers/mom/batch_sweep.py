"""From a batch's systems to its scattering, at each frequency or from a few (eqs. M14 to M16, M22 of docs/solver.md).

Small matrices have their rows and columns first here, and cells and frequencies last. LAPACK would take longer to be
called for each than to solve it.
"""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from fpcpipe.model.response import Complex, Numbers, Real
from fpcpipe.solvers.mom.batch_green import BatchGreen

POINTS_AT_ONCE = 4


class BatchSystem(Protocol):
    """C cells' systems for E along x. `specular` is F0, (C, planes, N); the first `coarse` unknowns are a basis too."""

    green: BatchGreen
    specular: Real
    coarse: int

    def matrices(self, wavenumber: Real) -> Numbers:
        """A (C, P, N, N) by eq. M13, at k0 (P,) in rad/m."""


class BatchScattering(NamedTuple):
    """Each is (2, 2, C, F), indexed [out, in] by the outer and the inner face.

    `s` is the answer. `coarse` is that of the coarse basis, and `sparse` that of one solved frequency fewer.
    """

    s: Complex
    coarse: Complex
    sparse: Complex


def batch_scattering(system: BatchSystem, wavenumber: Real, solves: int | None) -> BatchScattering:
    """At rising k0 (F,) in rad/m: from that many `solves`, or else from one at each."""
    reactions, stand_in = _swept(system, wavenumber, solves) if solves else (_solved(system, wavenumber), 1.0)
    s = _through_ports(system.green.specular(wavenumber), reactions, stand_in)
    return BatchScattering(s[:, :, 0], s[:, :, 1], s[:, :, 2 if solves else 0])


def last_solve_gain(wavenumber: Real, smooth_below: Real) -> Real:
    """At most the error (C,) of a sweep over that of its sparse model, for kernels with no singularity below those k0.

    With z = k0^2, a node at the top multiplies the error from a pole at z_p by (z - top) / (z_p - top). Twice that is
    taken, and at least 0.3, for the error of the span.
    """
    low, high = wavenumber[0] ** 2, wavenumber[-1] ** 2
    return np.clip(2 * (high - low) / np.maximum(smooth_below**2 - high, 1e-9 * high), 0.3, 1.0)


def _solved(system: BatchSystem, wavenumber: Real) -> Numbers:
    """R (planes, planes, 2, C, F), of the whole basis and of the coarse one."""
    parts = []
    for start in range(0, len(wavenumber), POINTS_AT_ONCE):
        bases = _bases(system, wavenumber[start : start + POINTS_AT_ONCE])
        parts.append([specular[:, None] @ _currents(matrices, specular) for matrices, specular in bases])
    return np.concatenate(parts, axis=2).transpose(3, 4, 0, 1, 2)


def _swept(system: BatchSystem, wavenumber: Real, solves: int) -> tuple[Numbers, Real]:
    """R (planes, planes, 3, C, F) of the whole basis, the coarse one and the whole at fewer nodes; and their stand-ins.

    Without loss in metal k0 A is a function of k0^2, so that is the variable of eq. M22. The nodes are Chebyshev's,
    and then the top of the band, where any grating lobe is nearest. The third model leaves that last one out.
    The stand-in 1 is no such function, so M22 turns it into the sum of the nodes' weights, (3, 1, F).
    """
    nodes, at_all, at_fewer = _sweep_weights(tuple(wavenumber.tolist()), solves)
    fine, coarse = (_projected(matrices, specular) for matrices, specular in _bases(system, nodes))
    kept = (solves - 1) * system.specular.shape[1]  # the span's first columns hold the first nodes' currents
    fewer = fine[0][:kept, :kept, :, :-1], fine[1][:kept]
    models = (fine, at_all), (coarse, at_all), (fewer, at_fewer)
    reactions = np.stack([_interpolated(*projected, weights) for projected, weights in models], axis=2)
    return reactions, np.array([weights.sum(axis=0, keepdims=True) for _, weights in models])


@lru_cache(maxsize=4)
def _sweep_weights(wanted: tuple[float, ...], solves: int) -> tuple[Real, Real, Real]:
    """The nodes in k0, and their weights (P, F) at the `wanted` k0: of all, and of all but the last."""
    wavenumber, low, high = np.array(wanted), wanted[0] ** 2, wanted[-1] ** 2
    scaled = np.append(np.cos((np.arange(solves - 1) + 0.5) * (np.pi / (solves - 1))), 1.0)
    nodes, places = np.sqrt((high + low + (high - low) * scaled) / 2), (2 * wavenumber**2 - high - low) / (high - low)

    def lagrange(count: int) -> Real:
        polynomials = np.linalg.solve(np.vander(scaled[:count]).T, np.vander(places, count).T)
        return polynomials * nodes[:count, None] / wavenumber

    return nodes, lagrange(solves), lagrange(solves - 1)


def _bases(system: BatchSystem, wavenumber: Real) -> list[tuple[Numbers, Real]]:
    """A (C, P, N, N) and F0 (C, planes, N): of the whole basis, and of its coarse part."""
    matrices, coarse = system.matrices(wavenumber), slice(system.coarse)
    return [(matrices, system.specular), (matrices[..., coarse, coarse], system.specular[..., coarse])]


def _currents(matrices: Numbers, specular: Real) -> Numbers:
    """A^-1 F0^T, (C, P, N, planes)."""
    return np.linalg.solve(matrices, specular[:, None].swapaxes(2, 3))


def _projected(matrices: Numbers, specular: Real) -> tuple[Numbers, Numbers]:
    """U^T A U (n, n, C, P) and U^T F0^T (n, planes, C), where U spans the currents at all P nodes.

    A is symmetric even with loss, so it is the transpose, not the adjoint, that squares the error of the span.
    """
    cells, points, size, _ = matrices.shape
    span = np.linalg.qr(_currents(matrices, specular).swapaxes(1, 2).reshape(cells, size, -1))[0]
    applied = (matrices.reshape(cells, -1, size) @ span).reshape(cells, points, size, -1)
    return (span.swapaxes(1, 2)[:, None] @ applied).transpose(2, 3, 0, 1), (specular @ span).T


def _interpolated(reduced: Numbers, specular: Numbers, lagrange: Real) -> Numbers:
    """R (planes, planes, C, F) of a projected system, with the nodes' weights `lagrange` (P, F)."""
    size, planes, cells = specular.shape
    shape = (-1, cells, lagrange.shape[1])
    # As `_schur_complement`, in half the work: the matrix is symmetric, so its rows are kept from the diagonal on.
    rows = [(reduced[row, row:].reshape(-1, len(lagrange)) @ lagrange).reshape(shape) for row in range(size)]
    drives = np.broadcast_to(specular[..., None], (size, planes, *shape[1:])).astype(reduced.dtype)
    reactions = np.zeros((planes, *drives.shape[1:]), reduced.dtype)
    for pivot, own in enumerate(rows):
        inverse = np.reciprocal(own[0])
        ratios = own[1:] * inverse
        for below, row in enumerate(rows[pivot + 1 :]):
            row -= ratios[below] * own[1 + below :]
        drives[pivot + 1 :] -= ratios[:, None] * drives[pivot]
        reactions += drives[pivot, :, None] * (drives[pivot] * inverse)
    return reactions


def _through_ports(kernel: Complex, reactions: Numbers, stand_in: Real | float) -> Complex:
    """S (2, 2, ..., C, F) by eqs. M15 and M16, from the specular kernel (n, n, C, F) and R (planes, planes, ...)."""
    planes = len(reactions)
    order = [*range(1, planes + 1), 0, planes + 1]  # the sheets, then the faces
    kernel = kernel[np.ix_(order, order)][:, :, None]
    bordered = np.empty((planes + 2, planes + 2, *reactions.shape[2:]), complex)
    bordered[:planes] = sum(reactions[:, plane, None] * kernel[plane] for plane in range(planes))
    bordered[:planes, :planes] -= stand_in * reactions
    bordered[range(planes), range(planes)] += 1
    bordered[planes:] = kernel[planes:]
    s = 2j * _schur_complement(bordered, planes)
    s[0, 0] -= 1
    s[1, 1] -= 1
    return s


def _schur_complement(matrix: Numbers, size: int) -> Numbers:
    """D - C A^-1 B of matrices [[A, B], [C, D]], (n, n, ...), in which A has that size. They are overwritten.

    There is no pivoting. A pivot must fall below 1e-10 of its row to cost the digits that matter, and the models that
    are compared for the error estimate would not lose them alike.
    """
    for pivot in range(size):
        rest = slice(pivot + 1, None)
        ratios = matrix[pivot, rest] * np.reciprocal(matrix[pivot, pivot])
        for row in range(pivot + 1, len(matrix)):
            matrix[row, rest] -= matrix[row, pivot] * ratios
    return matrix[size:, size:]
