"""Polynomial interpolation between unevenly spaced nodes."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from fpcpipe.model.response import Indices, Real


def chebyshev_points(count: int) -> Real:
    """The extrema of a Chebyshev polynomial, rising from 0 to 1 with both ends."""
    return (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def lagrange_weights(nodes: Real, points: Real) -> Real:
    """Weights (..., M, K) that carry values at nodes (..., K) to points (..., M) along one polynomial."""
    own = np.eye(nodes.shape[-1], dtype=bool)
    gaps = np.where(own, 1, nodes[..., :, None] - nodes[..., None, :]).prod(axis=-1)
    offsets = points[..., :, None, None] - nodes[..., None, None, :]
    return np.where(own, 1, offsets).prod(axis=-1) / gaps[..., None, :]


def power_series(nodes: Sequence[float], values: Sequence[float]) -> list[float]:
    """The coefficients, in rising powers, of the polynomial through a few points: by Newton's divided differences."""
    terms, count = list(values), len(values)
    for order in range(1, count):
        for at in range(count - 1, order - 1, -1):
            terms[at] = (terms[at] - terms[at - 1]) / (nodes[at] - nodes[at - order])
    for order in range(count - 2, -1, -1):
        for at in range(order, count - 1):
            terms[at] -= nodes[order] * terms[at + 1]
    return terms


def stencil(nodes: Sequence[float], first: int, last: int, extra: int) -> list[int]:
    """Indices `first` to `last` of rising nodes, followed by up to `extra` more from around them.

    A node that crowds its neighbour is passed over: a polynomial through both would magnify their noise.
    """
    chosen = list(range(first, last + 1))
    gap, middle = 0.25 * (nodes[last] - nodes[first]) / (last - first), (nodes[first] + nodes[last]) / 2
    for _ in range(extra):
        below, above = bisect_left(nodes, nodes[min(chosen)] - gap) - 1, bisect_right(nodes, nodes[max(chosen)] + gap)
        # Samples often lie symmetrically, and rounding must not choose between them.
        if above < len(nodes) and (below < 0 or nodes[above] - middle <= middle - nodes[below] + 1e-6 * gap):
            chosen.append(above)
        elif below >= 0:
            chosen.append(below)
    return chosen


def local_weights(nodes: Real, points: Real, neighbours: int = 2) -> tuple[Indices, Real]:
    """Indices into rising nodes and their weights, both (M, 2 + neighbours), that interpolate to points (M,).

    The first two are the nodes that enclose the point. Where there are too few neighbours, the rest weigh nothing.
    """
    intervals = np.clip(np.searchsorted(nodes, points) - 1, 0, len(nodes) - 2)
    places, indices = nodes.tolist(), np.zeros((len(nodes) - 1, 2 + neighbours), np.intp)
    sizes, weights = np.zeros(len(indices), int), np.zeros((len(points), 2 + neighbours))
    for first in set(intervals.tolist()):
        used = stencil(places, first, first + 1, neighbours)
        indices[first], sizes[first] = used + used[:1] * (2 + neighbours - len(used)), len(used)
    indices, sizes = indices[intervals], sizes[intervals]
    for size in set(sizes.tolist()):
        rows = sizes == size
        weights[rows, :size] = lagrange_weights(nodes[indices[rows, :size]], points[rows, None])[:, 0]
    return indices, weights
