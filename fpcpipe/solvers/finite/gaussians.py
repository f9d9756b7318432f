"""The short-range part of a kernel, as a sum of Gaussians exp(-kt^2 sigma^2) (eq. F3 of docs/finite.md).

Each is a product of a Gaussian in x and one in y, so its reactions are products of overlaps along the two axes, which
do not depend on frequency. Wavenumbers are in rad/m and widths in metres.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse, special

from fpcpipe.model.response import Complex, Numbers, Real
from fpcpipe.solvers.finite.axis import MeshFunctions

_WIDEST = 3.6  # over the lowest wavenumber, at which that Gaussian is then 2e-6
_REACH = 4.6  # of an overlap, in 2 sigma
_SMALLEST_SINGULAR_VALUE = 1e-7  # a closer fit would need large terms that cancel


class GaussianSum:
    """Fits any kernel that is smooth in log kt from `lowest` to `highest`, with widths that fall by `ratio`."""

    def __init__(self, lowest: float, highest: float, ratio: float) -> None:
        count = math.ceil(math.log(3 * _WIDEST * highest / lowest) / math.log(ratio))
        self.widths: Real = _WIDEST / lowest / ratio ** np.arange(count)
        self.wavenumbers: Real = lowest * (highest / lowest) ** (np.linspace(0, 1, 5 * count) ** 1.3)
        # The kernels fall as 1 / kt, so this makes the fit relative and all columns alike in size.
        weighted = np.exp(-(np.outer(self.wavenumbers, self.widths) ** 2)) * np.outer(self.wavenumbers, self.widths)
        inverse = np.linalg.pinv(weighted, rcond=_SMALLEST_SINGULAR_VALUE)
        self._fit = self.widths[:, None] * inverse * self.wavenumbers
        self._known: dict[tuple[MeshFunctions, MeshFunctions], Real] = {}

    def coefficients(self, kernel: Complex) -> Complex:
        """(S,), from the kernel at `wavenumbers`."""
        return self._fit @ kernel

    def on_grid(self, coefficients: Complex, kx: Numbers, ky: Numbers) -> Complex:
        """The sum (len(kx), len(ky))."""
        along_x, along_y = (np.exp(-(np.outer(k, self.widths) ** 2)) for k in (kx, ky))
        return (along_x * coefficients) @ along_y.T

    def overlaps(self, first: MeshFunctions, second: MeshFunctions) -> Real:
        """(S, F, F'): the integrals of f(x) g(x') exp(-(x - x')^2 / 4 sigma^2) / (2 sigma sqrt(pi)), by eq. F4."""
        if (first, second) not in self._known:
            self._known[first, second] = self._overlaps(first, second)
        return self._known[first, second]

    def _overlaps(self, first: MeshFunctions, second: MeshFunctions) -> Real:
        gram = first.gram(second)
        if first.continuous:
            slopes = replace(first, continuous=False).gram(replace(second, continuous=False))
        overlaps = np.empty((len(self.widths), len(first), len(second)))
        near = _NearPairs(first.nodes, second.nodes, 2 * _REACH * self.widths[0])
        for index, width in enumerate(self.widths):
            distance = near.closer_than(2 * _REACH * width) / (2 * width)
            tail, gauss = special.erfc(distance), np.exp(-(distance**2)) / math.sqrt(math.pi)
            if first.continuous:
                cubed = ((1 + distance**2) * gauss - distance * (1.5 + distance**2) * tail) / 6
                overlaps[index] = gram - width**2 * slopes + near.between(first, second, 4 * width**3 * cubed)
            else:
                overlaps[index] = gram - near.between(first, second, width * (gauss - distance * tail))
        return overlaps


class _NearPairs:
    """The pairs of two meshes' nodes that lie within a distance, which only ever shrinks."""

    def __init__(self, first: Real, second: Real, reach: float) -> None:
        starts, stops = np.searchsorted(second, first - reach), np.searchsorted(second, first + reach)
        counts = stops - starts
        self._shape = len(first), len(second)
        self._rows = np.repeat(np.arange(len(first)), counts)
        self._columns = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts - starts, counts)
        self._distances = np.abs(first[self._rows] - second[self._columns])

    def closer_than(self, reach: float) -> Real:
        kept = self._distances < reach
        self._rows, self._columns, self._distances = self._rows[kept], self._columns[kept], self._distances[kept]
        return self._distances

    def between(self, first: MeshFunctions, second: MeshFunctions, weights: Real) -> Real:
        """The sum over the pairs of a jump of each function times the pair's weight."""
        starts = np.searchsorted(self._rows, np.arange(self._shape[0] + 1))
        return first.jumps @ (sparse.csr_array((weights, self._columns, starts), self._shape) @ second.jumps.T)
