"""Quadrature rules over the plane of transverse wavenumbers (rad/m), on paths that pass above every pole.

Each weight holds the factor 1 / (2 pi) of its axis, so a sum over the nodes is a reaction.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from fpcpipe.model.response import Complex, Numbers, Real

_GROWTH = 5.0  # how far the path may rise, times the antenna's size: terms then grow by exp(5) before they cancel
_ALIAS_DECAY = 11.0  # the trapezoid rule's error is about exp(-this)
_BEND = 0.4  # of the free-space wavenumber: where the path has risen


@dataclass(frozen=True, eq=False)
class AxisPath:
    nodes: Complex
    weights: Complex


@dataclass(frozen=True, eq=False)
class SweptRule:
    """Nodes kt (R,) and phi (A,), and weights (R, A)."""

    transverse: Numbers
    phi: Real
    weights: Numbers

    @property
    def kx(self) -> Numbers:
        return np.outer(self.transverse, np.cos(self.phi)).ravel()

    @property
    def ky(self) -> Numbers:
        return np.outer(self.transverse, np.sin(self.phi)).ravel()


def axis_path(wavenumber: float, limit: float, extent: float, largest: float, *, folded: bool) -> AxisPath:
    """The trapezoid rule on k = t + j rise tanh(t / bend), out to |t| = `limit`; for t > 0 alone if `folded`.

    `extent` (m) is the antenna's size along this axis, and `largest` that along either. With kx and ky both on such a
    path, kt^2 lies in the upper half plane, where a passive medium has no pole and no branch point (eq. F5).
    """
    rise, bend = min(_GROWTH / largest, 0.3 * wavenumber), _BEND * wavenumber
    step = 2 * np.pi / (extent + _ALIAS_DECAY / rise)
    count = math.ceil(limit / step)
    t = (np.arange(0 if folded else -count, count) + 0.5) * step
    slope = 1 + 1j * rise / bend / np.cosh(t / bend) ** 2
    return AxisPath(t + 1j * rise * np.tanh(t / bend), slope * step / (np.pi if folded else 2 * np.pi))


def arch(start: float, stop: float, extent: float, crowding: int = 2) -> tuple[Complex, Complex]:
    """Nodes kt and weights kt dkt / (2 pi) from `start` to `stop`, for currents within `extent` (m) of each other.

    The path rises at 45 degrees, with nodes crowded toward a branch point at its start and the poles of thin boards.
    """
    rise = min(3 / extent, (stop - start) / 3)
    corners = [start, start + (1 + 1j) * rise, stop - (1 - 1j) * rise, stop]
    counts = [24, 6 + math.ceil(2.5 * (stop - start - 2 * rise) / rise), 8]
    nodes, slopes = [], []
    for (first, last), count, power in zip(pairwise(corners), counts, (crowding, 1, 1), strict=True):
        u, weights = gauss_legendre(count)
        nodes.append(first + (last - first) * u**power)
        slopes.append((last - first) * power * u ** (power - 1) * weights)
    return np.concatenate(nodes), np.concatenate(nodes) * np.concatenate(slopes) / (2 * np.pi)


def visible(wavenumber: float, extent: float) -> tuple[Real, Real]:
    """The same from 0 to k0 on the real axis, crowded toward grazing."""
    u, weights = gauss_legendre(24 + math.ceil(0.8 * wavenumber * extent))
    theta = np.pi / 2 * (1 - u**2)
    return wavenumber * np.sin(theta), wavenumber**2 * np.sin(theta) * np.cos(theta) * u * weights / 2


def around(radial: tuple[Numbers, Numbers], extent: float, folded: tuple[bool, bool]) -> SweptRule:
    """A radial rule swept round, or over the part of a turn that the mirror planes across x and y leave."""
    nodes, weights = radial
    quadrants = [
        quadrant
        for quadrant, (x, y) in enumerate(((0, 0), (1, 0), (1, 1), (0, 1)))
        if not (x and folded[0]) and not (y and folded[1])
    ]
    count = 3 + math.ceil(0.3 * np.abs(nodes).max() * extent)
    phi = np.add.outer(quadrants, (np.arange(count) + 0.5) / count).ravel() * np.pi / 2
    return SweptRule(nodes, phi, np.outer(weights, np.full(len(phi), 1 / len(phi))))


@lru_cache(maxsize=64)
def gauss_legendre(count: int) -> tuple[Real, Real]:
    """On (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (1 + nodes) / 2, weights / 2
