"""Basis functions on a disc or a ring: polynomials in the radius times cos(m phi) and sin(m phi)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fpcpipe.model.figures import Annulus
from fpcpipe.model.response import Complex, Indices, Numbers, Real
from fpcpipe.solvers.mom.shaped.basis import Samples, edge_functions, gauss_rule, nodes_for

_ALL = slice(None)


class RadialProfiles(NamedTuple):
    """R, T and D, each (M + 1, Q, n), of f = R cos(a) r^ + T sin(a) phi^ and div f = D cos(a), with a = m phi."""

    radial: Real
    azimuthal: Real
    divergence: Real


@dataclass(frozen=True)
class RoundBasis:
    """Azimuthal orders up to `highest_order`, with `degree` profiles of each kind for each.

    Each function has a twin with a = m phi - pi / 2. The current along an edge goes as distance^edge_power.
    """

    figure: Annulus
    highest_order: int
    degree: int
    edge_power: float = 0.0

    @property
    def size(self) -> int:
        return len(self.labels()[0])

    def labels(self) -> tuple[Indices, Indices, Indices]:
        """Each function's order m, profile and twin (0 or 1). At m = 0 a profile is either radial or azimuthal."""
        with_divergence = self.degree - bool(self.figure.inner_diameter)
        order, twin, profile = np.indices((self.highest_order + 1, 2, with_divergence + self.degree)).reshape(3, -1)
        exists = (order > 0) | (twin == (profile >= with_divergence))
        return order[exists], profile[exists], twin[exists]

    def spectrum(self, wavevectors: Real) -> Complex:
        lengths = np.hypot(*wavevectors.T)
        _, first, place = np.unique(lengths.astype(np.float32), return_index=True, return_inverse=True)
        order, profile, twin = self.labels()
        along, across = (part[order, :, profile].T[place] for part in self.hankel_transforms(lengths[first]))
        direction = np.arctan2(wavevectors[:, 1], wavevectors[:, 0])[:, None]
        cosine, sine = self._waves(direction, order, twin)
        along, across = along * cosine, -across * sine
        x, y = np.cos(direction), np.sin(direction)
        factors: Complex = 2 * np.pi * np.array([-1j, 1, 1j, -1])[order % 4]  # j^(m - 1)
        return factors * np.stack([x * along - y * across, y * along + x * across], axis=1)

    def hankel_transforms(self, wavenumbers: Real, orders: slice = _ALL) -> tuple[Real, Real]:
        """The integrals over r dr of (R - T)/2 J_(m-1)(k r) -+ (R + T)/2 J_(m+1)(k r), each (orders, K, n).

        They give the spectrum's components along and across a wavevector of length k (K,).
        """
        width = (self.figure.diameter - self.figure.inner_diameter) / 2
        radii, below, above = self.hankel_rule(self.nodes_for(wavenumbers.max() * width), orders)
        bessel = bessel_functions(self.highest_order + 1, np.outer(wavenumbers, radii))
        lower, upper = bessel[np.abs(np.arange(-1, self.highest_order)[orders])] @ below, bessel[1:][orders] @ above
        return lower - upper, lower + upper

    def nodes_for(self, phase: float) -> int:
        """The size of a `hankel_rule` for waves that turn by `phase` radians from edge to edge, or centre to edge."""
        degree = self.degree + 2 if self.figure.inner_diameter else 2 * self.degree + self.highest_order + 2
        return nodes_for(phase, degree) + 1

    def hankel_rule(self, count: int, orders: slice) -> tuple[Real, Real, Real]:
        """Radii (Q,), and the weights (orders, Q, n) that J_|m-1| and J_(m+1) have there in `hankel_transforms`."""
        radii, weights = self._rule(count, self.edge_power)
        radial, azimuthal = (part[orders] * (weights[:, None] / 2) for part in self._profiles(radii)[:2])
        signs = np.where(np.arange(self.highest_order + 1)[orders] > 0, 1, -1)  # J_-1 is -J_1
        return radii, (radial - azimuthal) * signs[:, None, None], radial + azimuthal

    def samples(self) -> Samples:
        count = self.degree + 4 if self.figure.inner_diameter else 2 * self.degree + self.highest_order + 2
        radii, weights = self._rule(count, 2 * self.edge_power)
        spokes = 2 * self.highest_order + 4
        phi = (2 * np.pi / spokes * np.arange(spokes))[:, None, None]
        order, profile, twin = self.labels()
        roots = np.sqrt(weights * 2 * np.pi / spokes)[:, None]
        radial, azimuthal, divergence = (part[order, :, profile].T * roots for part in self._profiles(radii))
        cosine, sine = (wave[:, None] for wave in self._waves(phi[:, 0], order, twin))
        radial, azimuthal, x, y = radial * cosine, azimuthal * sine, np.cos(phi), np.sin(phi)
        values = x * radial - y * azimuthal, y * radial + x * azimuthal, divergence * cosine
        points = np.concatenate([x * radii[:, None], y * radii[:, None]], axis=2).reshape(-1, 2)
        return Samples(points, *(value.reshape(len(points), -1) for value in values))

    def _waves(self, angle: Numbers, order: Indices, twin: Indices) -> tuple[Real, Real]:
        """cos(a) and sin(a), each (A, N), at angles (A, 1)."""
        phases = angle * np.arange(self.highest_order + 1)
        cosine, sine = np.cos(phases), np.sin(phases)
        column = order + twin * (self.highest_order + 1)
        return np.hstack([cosine, sine])[:, column], np.hstack([sine, -cosine])[:, column]

    def _rule(self, count: int, power: float) -> tuple[Real, Real]:
        """Radii and weights for integrals over r dr of what goes as distance^power at the edges."""
        inner, outer = self.figure.inner_diameter / 2, self.figure.diameter / 2
        nodes, weights = gauss_rule(count, power, power if inner else 0.0)
        radii = inner + (outer - inner) * (nodes + 1) / 2
        return radii, weights * radii * (outer - inner) / 2

    def _profiles(self, radii: Real) -> RadialProfiles:
        return self._ring_profiles(radii) if self.figure.inner_diameter else self._disc_profiles(radii)

    def _ring_profiles(self, radii: Real) -> RadialProfiles:
        inner, outer = self.figure.inner_diameter / 2, self.figure.diameter / 2
        half_width, r = (outer - inner) / 2, radii[:, None]
        along, across = edge_functions(self.degree, self.edge_power, (radii - inner) / half_width - 1)
        m = np.arange(self.highest_order + 1)[:, None, None]
        each = np.ones(m.shape)
        return RadialProfiles(
            each * np.hstack([across * half_width / r, 0 * along]),
            each * np.hstack([0 * across, along]),
            np.concatenate([each * along[:, 1:], m * along], axis=2) / r,
        )

    def _disc_profiles(self, radii: Real) -> RadialProfiles:
        """First u^(m-1) e(u) times the gradient's pattern (u e(u) at m = 0), then the curl of u^m e(u); u = r / a."""
        radius = self.figure.diameter / 2
        u = radii[:, None] / radius
        m = np.arange(self.highest_order + 1)[:, None, None]
        power = np.abs(m - 1)
        envelope, slope = self._envelopes(power, u)
        flow = u**power * envelope
        divergence = (u**power * slope + (power + 1 - m) * flow / u) / radius
        envelope, slope = self._envelopes(m, u)
        turning = m * u ** (m - 1.0) * envelope
        return RadialProfiles(
            np.concatenate([flow, turning], axis=2),
            np.concatenate([-flow * (m > 0), -turning - u**m * slope], axis=2),
            np.concatenate([divergence, 0 * divergence], axis=2),
        )

    def _envelopes(self, power: Indices, u: Real) -> tuple[Real, Real]:
        """e = (1 - u^2)^(p+1) P_n^(p+1, power)(2 u^2 - 1) and de/du, each (M + 1, Q, degree)."""
        n, p, x = np.arange(self.degree), self.edge_power, 2 * u**2 - 1
        envelope = (1 - u**2) ** (p + 1) * special.eval_jacobi(n, p + 1, power, x)
        slope = -2 * u * (n + p + 1) * (1 - u**2) ** p * special.eval_jacobi(n, p, power + 1, x)
        return envelope, slope


def bessel_functions(highest: int, x: Real) -> Real:
    """J_0(x) to J_highest(x), shaped (highest + 1, ...), for x >= 0 and highest >= 1.

    The upward recurrence multiplies rounding by Y_m(x), so it serves only where that stays below about 10^6.
    """
    values = np.empty((highest + 1, *x.shape))
    values[0], values[1] = special.j0(x), special.j1(x)
    least = 2 * math.exp((math.lgamma(highest) - 14) / highest) if highest < 20 else highest - 8
    inverse, is_small = 2 / np.maximum(x, least), x < least
    for order in range(1, highest):
        values[order + 1] = order * inverse * values[order] - values[order - 1]
    orders, small = np.arange(2, highest + 1)[:, None], x[is_small]
    values[2:, is_small] = _power_series(orders, small / 2) if highest < 20 else special.jv(orders, small)
    return values


def _power_series(orders: Indices, half: Real) -> Real:
    """J_m(2 h), (M, K), for orders (M, 1) and h (K,) below 3.5. It is much faster than scipy's `jv`."""
    terms = np.arange(20)
    coefficients = special.rgamma(terms + 1) * special.rgamma(orders + terms + 1)
    return half**orders * (coefficients @ np.vander(-(half**2), len(terms), increasing=True).T)
