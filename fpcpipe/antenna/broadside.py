"""The cover at normal incidence, at many frequencies from few calls of its solver."""

import numpy as np

from fpcpipe.antenna.lagrange import chebyshev_points
from fpcpipe.antenna.line import CavityLine, intensity
from fpcpipe.antenna.port_fields import FieldPolynomial, fields_of, interpolated, scattering_of
from fpcpipe.model.response import Complex, Real, Response

_NODES = chebyshev_points(14)
_LAST_TERM = 3e-6  # of the power that leaks out, as in `cover`


def broadside_power(line: CavityLine, s: Complex, frequency: Real) -> Real:
    """U(0) (F,) by eq. C4 of docs/theory.md, under a cover whose S at these frequencies (Hz) is (F, 4, 4)."""
    zero = np.zeros(())
    return intensity(line.radiate(fields_of(s, zero), frequency, zero, zero).field)


class BroadsideSweep:
    """S (F, 4, 4) at frequencies (F,) in Hz. Each is found once."""

    def __init__(self, response: Response) -> None:
        self._response = response
        self._known: dict[float, Complex] = {}
        self._polynomial: FieldPolynomial | None = None
        self._low, self._high = np.inf, -np.inf

    def expect(self, low: float, high: float, leak: float) -> None:
        """Interpolate between these frequencies from now on, if the cover is smooth enough there."""
        nodes = low + (high - low) * _NODES
        nodes[-1] = high  # rounding must not take it beyond the end of the data
        polynomial = FieldPolynomial.aligned_through(nodes[None], fields_of(self.at(nodes)[None], 0.0))
        if polynomial.last_term[0] <= _LAST_TERM * leak:
            self._polynomial, self._low, self._high = polynomial, low, high

    def at(self, frequency: Real) -> Complex:
        missing = sorted(set(frequency.tolist()).difference(self._known))
        if inside := [value for value in missing if self._low <= value <= self._high]:
            self._known.update(zip(inside, self._between_nodes(np.array(inside)), strict=True))
        if outside := [value for value in missing if value not in self._known]:
            self._known.update(zip(outside, self._response.scattering(np.array(outside)), strict=True))
        return np.array([self._known[value] for value in frequency.tolist()]).reshape(-1, 4, 4)

    def for_plots(self, frequency: Real) -> Complex:
        """`at`, but with at most four more solves, and so less exact."""
        low, high = frequency.min(), frequency.max()
        if self._low <= low and high <= self._high:
            return self._between_nodes(frequency)
        self.at(np.linspace(low, high, 4))
        nodes = np.array(sorted(self._known))
        return scattering_of(interpolated(nodes, fields_of(self.at(nodes), 0.0), frequency), 0.0)

    def _between_nodes(self, frequency: Real) -> Complex:
        assert self._polynomial is not None
        return scattering_of(self._polynomial.at(frequency[None])[0], 0.0)
