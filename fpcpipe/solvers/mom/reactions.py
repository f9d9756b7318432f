"""A system's reaction on the specular wave, R = F0 A^-1 F0^H (eq. M14 of docs/solver.md), at points or in a sweep."""

from itertools import accumulate
from typing import Any, Protocol

import numpy as np

from fpcpipe.model.response import Indices, Numbers, Real, adjoint

SWEEP_TOLERANCE = 2e-5  # relative, in R
_SWEEP_NODES = (5, 10)
_POINTS_A_NODE = 3  # below this, a sweep saves too little to try
_CACHED_ELEMENTS = 40_000


class LinearSystem(Protocol):
    """`specular` is F0, (..., n, N); `coarse` indexes the unknowns of the coarse basis; `batch` points fit in cache."""

    specular: Numbers
    batch: int

    @property
    def coarse(self) -> Any: ...

    def matrices(self, points: Real) -> Numbers:
        """A, (P, ..., N, N), at points (P, 3) of k0, kx, ky in rad/m."""


def gathered_products(lefts: list[Numbers], rights: list[Real], places: Indices) -> Numbers:
    """(C, *places.shape): those elements of each cell's products left @ right, flattened and laid end to end.

    The products are made for a few cells at a time, so that they are still in the cache when they are gathered.
    """
    cells, kind = len(lefts[0]), np.result_type(*lefts)
    sizes = [left.shape[1] * right.shape[2] for left, right in zip(lefts, rights, strict=True)]
    step = min(cells, max(1, _CACHED_ELEMENTS // sum(sizes)))
    products, gathered = np.empty((step, sum(sizes)), kind), np.empty((cells, *places.shape), kind)
    blocks = [
        products[:, stop - size : stop].reshape(step, left.shape[1], -1)
        for left, size, stop in zip(lefts, sizes, accumulate(sizes), strict=True)
    ]
    for start in range(0, cells, step):
        chosen, count = slice(start, start + step), min(step, cells - start)
        for left, right, block in zip(lefts, rights, blocks, strict=True):
            np.matmul(left[chosen], right[chosen], out=block[:count])
        products[:count].take(places, axis=1, out=gathered[chosen], mode="clip")  # any other mode makes a copy
    return gathered


def reaction(matrices: Numbers, specular: Numbers) -> Numbers:
    return specular @ np.linalg.solve(matrices, adjoint(specular))


def with_axes_exchanged(reactions: Numbers) -> Numbers:
    """R (..., 2 planes, 2 planes) as its mirror image in the cell's diagonal has it."""
    order = np.arange(reactions.shape[-1]) ^ 1
    return reactions[..., order[:, None], order]


def reactions(system: LinearSystem, points: Real, *, with_coarse: bool) -> Numbers:
    """R as (bases, P, ..., n, n) at points (P, 3): of the whole basis, then of its coarse part if asked."""
    bases = [slice(None), system.coarse] if with_coarse else [slice(None)]
    for nodes in _SWEEP_NODES:
        if len(points) < _POINTS_A_NODE * nodes or not _is_sweep(points):
            break
        if (swept := _swept(system, points[:, 0], points[0] / points[0, 0], bases, nodes)) is not None:
            return swept
    parts = []
    for start in range(0, len(points), system.batch):
        matrices = system.matrices(points[start : start + system.batch])
        parts.append([reaction(matrices[..., kept, :][..., kept], system.specular[..., kept]) for kept in bases])
    return np.concatenate(parts, axis=1)


def _is_sweep(points: Real) -> bool:
    """Whether the points differ in frequency alone."""
    return bool(
        np.isrealobj(points) and np.ptp(points[:, 0]) > 0 and np.ptp(points / points[:, :1], axis=0).max() < 1e-12
    )


def _swept(system: LinearSystem, wavenumber: Real, direction: Real, bases: list[Any], count: int) -> Numbers | None:
    """The same in one direction from `count` solves, or None if one more solve does not bear it out.

    k0 A is interpolated as a polynomial in k0 and projected on the currents at its nodes (eq. M22). So R is rational,
    passes through resonances, and stays lossless if A is. `direction` is (k0, kx, ky) over k0.
    """
    low, high = wavenumber.min(), wavenumber.max()
    # Chebyshev nodes, and the check at the top of the band, where any grating lobe or resonance is nearest.
    scaled = np.append(np.cos((np.arange(count) + 0.5) * (np.pi / count)), 1.0)
    points = np.outer((high + low + (high - low) * scaled) / 2, direction)
    solved = np.concatenate(
        [system.matrices(points[at : at + system.batch]) for at in range(0, count + 1, system.batch)]
    )
    wanted = np.append(wavenumber, high)
    lagrange = np.vander((2 * wanted - high - low) / (high - low), count) @ np.linalg.inv(np.vander(scaled[:-1]))
    lagrange *= points[:-1, 0] / wanted[:, None]
    results = []
    for kept in bases:
        matrices, specular = solved[..., kept, :][..., kept], system.specular[..., kept]
        currents = np.linalg.solve(matrices, adjoint(specular))
        excited = specular.reshape(-1, *specular.shape[-2:]).any(axis=(0, 2))
        span = np.linalg.qr(np.concatenate(currents[:-1, ..., excited], axis=-1))[0]
        reduced = adjoint(span) @ matrices[:-1] @ span
        swept = reaction((lagrange @ reduced.reshape(count, -1)).reshape(-1, *reduced.shape[1:]), specular @ span)
        exact = specular @ currents[-1]
        if not (np.abs(swept[-1] - exact) <= SWEEP_TOLERANCE * np.abs(exact).max(axis=(-2, -1), keepdims=True)).all():
            return None
        results.append(swept[:-1])
    return np.array(results)
