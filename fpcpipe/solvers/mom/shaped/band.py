"""The reaction over a band of frequencies and all directions, fast enough for an antenna's integrals.

The few harmonics that come near to propagating are summed at each point. All the rest of a reduced system is smooth in
(k0, kx, ky), and is fitted by polynomials. Wavenumbers are in rad/m.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import linalg

from fpcpipe.model.response import Indices, Numbers, Real
from fpcpipe.solvers.mom.ports import IncidencePoints, scattering_matrix
from fpcpipe.solvers.mom.shaped.kernel import Kernel
from fpcpipe.solvers.mom.shaped.subspace import Subspaces, Tolerance
from fpcpipe.solvers.mom.shaped.system import System

_ROOM, _NARROW = 1.06, 1.3  # ratios of frequency
_TESTED_AT_ONCE, _CHECKED_POINTS = 20, 9
_NEAR, _FAR = 2.0, 5.0  # over the length of the longest harmonic that can propagate
_DEGREES = (6, 8, 10)
_FAR_DEGREE = 4
# From grazing on, the finest loops of current, whose phase the basis cannot carry, lose their stiffness and add faint
# resonances of their own. Those are errors of the whole system, and not worth following.
_AT_GRAZING, _BEYOND = 2e-3, 2e-2
_AT_ONCE = 4e5  # entries of matrices
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Region:
    """k0 from `low` to `high`, and |kt| up to `reach` times k0 or, if that exceeds 1, times `low`."""

    low: float
    high: float
    reach: float

    @classmethod
    def around(cls, points: Numbers, ends: tuple[float, float] | None) -> "Region":
        """One for these points (P, 3): between `ends` of k0, or with room for what an antenna will ask for next.

        Most antennas ask for one frequency alone beyond k0.
        """
        wavenumbers, reach = points[:, 0].real, reach_of(points)
        room = 1.0 if reach > 1 else _ROOM
        low, high = ends or (wavenumbers.min() / room, wavenumbers.max() * room)
        farthest = np.linalg.norm(points[:, 1:], axis=1).max()
        return cls(low, high, 1.0 if reach <= 1 else 1.02 * max(farthest, high) / low)

    def highest_kt(self, wavenumbers: Numbers) -> Numbers:
        return self.reach * (np.full_like(wavenumbers, self.low) if self.reach > 1 else wavenumbers)

    def holds(self, points: Numbers) -> bool:
        wavenumbers = points[:, 0].real
        is_within = np.linalg.norm(points[:, 1:], axis=1) <= self.highest_kt(wavenumbers) * (1 + 1e-9)
        return bool((is_within & (self.low <= wavenumbers) & (wavenumbers <= self.high)).all())

    def spread(self, count: int, frequencies: int, turn: int = 0) -> IncidencePoints:
        """Points over half of the directions, which serve for the other half, crowded towards the region's bounds.

        Each `turn` gives other directions.
        """
        index = np.arange(count) + turn * count
        wavenumbers = self.high - (self.high - self.low) * np.sin(np.linspace(0, np.pi / 2, frequencies)) ** 2
        wavenumbers = wavenumbers[(index % count + turn) % frequencies]
        sines = 0.999 * np.cos(np.pi / 2 * (index % count + (0.25 + turn * _GOLDEN) % 1) / count)
        sines *= self.highest_kt(wavenumbers) / wavenumbers
        # Beyond k0 a lossless stack has poles on the real axis.
        theta = np.arcsin(sines + 0.08j * (sines > 1)) if self.reach > 1 else np.arcsin(sines)
        return IncidencePoints(wavenumbers, theta, np.pi * (index * _GOLDEN % 1))

    def orders(self, degree: int) -> Indices:
        """(3, T): the polynomials' degrees in k0, kx and ky. A narrow band needs less in k0."""
        weight = 1 if self.high > _NARROW * self.low else 2 if self.high > self.low else degree + 1
        orders = np.indices((degree + 1,) * 3).reshape(3, -1)
        return orders[:, (weight, 1, 1) @ orders <= degree]

    def polynomials(self, points: Numbers, orders: Indices) -> Numbers:
        """Their values (P, T) at points (P, 3)."""
        wavenumber, kx, ky = points.T
        place = (2 * wavenumber - self.low - self.high) / (self.high - self.low or 1.0)
        scaled = place, kx / self.highest_kt(wavenumber), ky / self.highest_kt(wavenumber)
        factors = (chebvander(part, own.max())[:, own] for part, own in zip(scaled, orders, strict=True))
        return np.prod(list(factors), axis=0)


def reach_of(points: Numbers) -> float:
    return round(float((np.linalg.norm(points[:, 1:], axis=1) / points[:, 0].real).max()), 9)


class Fit:
    """Polynomials for k0 times a part of A. By reciprocity A(-kt) is A(kt) transposed, which halves the samples."""

    def __init__(self, region: Region, degree: int, part: Callable[[Numbers], Numbers]) -> None:
        self._region, self._orders = region, region.orders(degree)
        signs = (-1) ** self._orders[1:].sum(axis=0)
        frequencies = self._orders[0].max() + 1
        points = Region(region.low, region.high, 1.0).spread(60 * frequencies, frequencies).vectors()
        points[:, 1:] *= region.highest_kt(points[:, :1]) / points[:, :1]
        values = region.polynomials(points, self._orders)
        # Pivoting picks the points at which the even, and the odd, polynomials differ most.
        parts = (values[:, signs == sign] for sign in (1, -1))
        chosen = np.unique(np.concatenate([_most_telling(np.linalg.qr(own)[0]) for own in parts]))
        points, values, count = points[chosen], values[chosen], len(chosen)
        matrices = part(points) * points[:, :1, None]
        self._coefficients = np.empty((len(signs), matrices[0].size), complex)
        for sign in 1, -1:
            wanted = ((matrices + sign * matrices.swapaxes(1, 2)) / 2).reshape(count, -1)
            self._coefficients[signs == sign] = np.linalg.pinv(values[:, signs == sign]) @ wanted
        self._shape = matrices.shape[1:]

    def __call__(self, points: Numbers) -> Numbers:
        values = self._region.polynomials(points, self._orders) / points[:, :1]
        if np.iscomplexobj(values):
            return (values @ self._coefficients).reshape(-1, *self._shape)
        return (values @ self._coefficients.view(float)).view(complex).reshape(-1, *self._shape)


def _most_telling(values: Real) -> Indices:
    """As many rows of `values` (P, T) as it has columns."""
    pivots: Indices = linalg.qr(values.T, mode="r", pivoting=True)[1]
    return pivots[: values.shape[1]]


class Band:
    """`absolute` is the tolerance in S. A fit that misses it is not used."""

    def __init__(self, subspaces: Subspaces, region: Region, absolute: float) -> None:
        self.region, tolerance = region, Tolerance(absolute, _BEYOND if region.reach > 1 else _AT_GRAZING)
        frequencies = int(region.orders(_DEGREES[0])[0].max()) + 1
        count = (6 + 2 * frequencies) * (2 if has_lobes(subspaces.system, region) else 1)
        passes = math.ceil(count / _TESTED_AT_ONCE)
        # With one more frequency than the fit has, the last points of the search also serve to check that.
        draw = partial(region.spread, max(count // passes, _CHECKED_POINTS), frequencies + 1)
        system, tested, s = subspaces.reduced(draw, tolerance, passes)
        self._system = system
        longest = system.index * region.high + region.highest_kt(np.array(region.high))
        near, far = np.searchsorted(np.hypot(*system.harmonics.T), [_NEAR * longest, _FAR * longest])
        self._near, self._middle = slice(0, near), slice(near, far)
        self._fit: Fit | None = None
        self._far = Fit(region, _FAR_DEGREE, lambda points: _beyond(system, points, far))
        chosen = np.linspace(0, len(s) - 1, _CHECKED_POINTS).round().astype(int)
        checked, exact = tested[chosen], s[chosen]
        # A hole's resonance is a pole, which no polynomial follows.
        for self._fits_holes, degree in product((True, False) if system.holes else (True,), _DEGREES):
            self._fit = Fit(region, degree, self._smooth_part)
            missed = scattering_matrix(system.green, self.reactions(checked.vectors()), checked) - exact
            if (np.abs(missed) < tolerance.allowed(exact, checked)).all():
                return
        self._fit = None

    def reactions(self, points: Numbers) -> Numbers:
        """R (P, 2 planes, 2 planes) at points (P, 3)."""
        system = self._system
        if self._fit is None:
            return system.reactions(points)
        step, found = max(1, int(_AT_ONCE / system.size**2)), []
        for some in (points[first : first + step] for first in range(0, len(points), step)):
            matrices = self._fit(some)
            matrices += self._of_near(some)
            if not self._fits_holes:
                matrices += system.through_holes(some)
            found.append(system.specular @ np.linalg.solve(matrices, system.specular.T[None]))
        return np.concatenate(found)

    def _smooth_part(self, points: Numbers) -> Numbers:
        system, kernel = self._system, Kernel(self._system, points)
        up_to_far = system.summed(kernel, slice(0, self._middle.stop)) + system.local(kernel)
        total = up_to_far - self._of_near(points) + self._far(points)
        return total + system.through_holes(points) if self._fits_holes else total

    def _of_near(self, points: Numbers) -> Numbers:
        """Their sum with potentials of zero: what those take from the near harmonics is smooth, and left to the fit."""
        planes = enumerate(self._system.planes)
        zeros = {index: np.zeros((2, len(points))) for index, plane in planes if plane.samples is not None}
        return self._system.summed(Kernel(self._system, points, zeros), self._near)


def has_lobes(system: System, region: Region) -> bool:
    """Whether a higher harmonic may propagate, or be guided. They bring many narrow resonances."""
    return bool(np.hypot(*system.harmonics[1]) < (system.index + min(region.reach, 1)) * region.high)


def _beyond(system: System, points: Numbers, first: int) -> Numbers:
    return system.summed(Kernel(system, points), slice(first, None))
