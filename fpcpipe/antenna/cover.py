"""The cover's port fields at many points from few solves: by polynomials in frequency, or along a ray of directions.

Each polynomial has an estimate of its error. Where that is too large, as next to a resonance or a grating lobe, every
point is solved. Equations are those of docs/theory.md.
"""

from collections import Counter

import numpy as np
from numpy.typing import ArrayLike

from fpcpipe.antenna.harmonics import has_lobe, has_mirror_planes, is_thick, onset
from fpcpipe.antenna.lagrange import chebyshev_points
from fpcpipe.antenna.line import refractive_index
from fpcpipe.antenna.port_fields import FieldPolynomial, PortFields, fields_of, turned
from fpcpipe.model.response import Complex, Indices, Numbers, Real, Response
from fpcpipe.model.stack import Cell, Layer

# A cavity divides an error of its cover by the power that leaks out, so these are shares of that. They bound the last
# term of a polynomial; its error is usually several times smaller.
_IN_FREQUENCY, _ALONG_A_CUT, _ALONG_A_PATH = 3e-4, 2e-4, 2e-3
_ANCHORS, _MORE_ANCHORS, _WIDE_RATIO = 6, 8, 1.25  # the latter in a band whose ends are in a higher ratio
_CUT_ANGLES = np.radians(89.5) * np.linspace(0, 1, 9)
_CLEAR_OF_LOBES = 1.03
_THICKER_FOR_ONE_SHEET = 3


class Cover:
    """A response as port fields. `leak` is the share of the power that it lets out at broadside.

    Frequencies are in Hz and angles in radians.
    """

    def __init__(self, response: Response, cell: Cell, leak: float) -> None:
        self._response, self._cell, self._leak = response, cell, leak
        self.is_mirrored = has_mirror_planes(cell)
        self.index = max(1.0, refractive_index(cell.filling))
        self.lobes_from = onset(cell, self.index, 1.0)
        self._anchors = np.zeros(0)
        self._rows: dict[complex, int] = {}  # of each direction theta + j phi in `_over_frequency`; -1 if it is rough
        self._over_frequency: FieldPolynomial | None = None

    def has_lobe(self, frequency: Real, theta: Real, phi: Real) -> Numbers:
        """Whether a higher harmonic propagates, outside or in the filling; none does below `lobes_from`."""
        return has_lobe(self._cell, self.index, frequency, theta, phi)

    def may_resonate(self, frequency: float) -> bool:
        """Whether it may hold a resonance between two reflectors. One sheet needs a far thicker board."""
        has_one_sheet = sum(not isinstance(item, Layer) for item in self._cell.stack) == 1
        return is_thick(self._cell, frequency / _THICKER_FOR_ONE_SHEET if has_one_sheet else frequency)

    def solved(self, frequency: ArrayLike, theta: ArrayLike, phi: ArrayLike) -> PortFields:
        """Fields (..., 8, 4) from the response itself."""
        return fields_of(self._response.scattering(frequency, theta, phi), theta)

    def expect(self, low: float, high: float, exact: float) -> None:
        """From now on, `fields` may interpolate between these frequencies. The `exact` one among them stays solved."""
        count = _MORE_ANCHORS if high > _WIDE_RATIO * low else _ANCHORS
        anchors = low + (high - low) * chebyshev_points(count)
        if low < exact < high:
            nearest = int(np.abs(anchors - exact).argmin())
            if nearest in (0, len(anchors) - 1):
                anchors = np.append(anchors, exact) if abs(anchors[nearest] - exact) > (high - low) / 100 else anchors
            else:
                anchors[nearest] = exact
        self._anchors, self._rows, self._over_frequency = np.sort(anchors), {}, None

    def fields(self, frequency: Real, theta: Real, phi: Real) -> PortFields:
        """Fields (..., 8, 4) at real angles. A direction that is asked for at many frequencies is solved at few."""
        if not len(self._anchors):
            return self.solved(frequency, theta, phi)
        zeros = np.zeros(np.broadcast(frequency, theta, phi).shape)
        frequency, theta, phi = frequency + zeros, theta + zeros, phi + zeros
        is_inside = (frequency >= self._anchors[0]) & (frequency <= self._anchors[-1])
        rows = np.full(frequency.shape, -1)
        rows[is_inside] = self._rows_of((theta + 1j * phi)[is_inside])
        fields, is_known = np.empty((*frequency.shape, 8, 4), complex), rows >= 0
        if is_known.any():
            assert self._over_frequency is not None
            fields[is_known] = self._over_frequency.at(frequency[is_known, None], rows[is_known])[:, 0]
        if not is_known.all():
            fields[~is_known] = self.solved(frequency[~is_known], theta[~is_known], phi[~is_known])
        return fields

    def variable(self, theta: Numbers) -> Numbers:
        """The cover is smooth in the transverse wavenumber, and even in it if it has both mirror planes."""
        return np.sin(theta) ** 2 if self.is_mirrored else np.sin(theta)

    def along_paths(self, frequency: float, theta: Numbers, phi: Real, solved: list[int]) -> PortFields:
        """Fields (R, M, 8, 4) at complex theta (R, M) on rays phi (R, 1), from the `solved` places if those do."""
        first = self.solved(frequency, theta[:, solved], phi)
        polynomial = FieldPolynomial.aligned_through(self.variable(theta[:, solved]), first)
        fields = polynomial.at(self.variable(theta))
        if (is_rough := ~(polynomial.last_term <= _ALONG_A_PATH * self._leak)).any():
            others = np.delete(np.arange(theta.shape[1]), solved)
            rough = np.flatnonzero(is_rough)[:, None]
            fields[rough, solved], fields[rough, others] = (
                first[is_rough],
                self.solved(frequency, theta[rough, others], phi[is_rough]),
            )
        return fields

    def cuts(self, frequency: float, phi: Real, broadside: Complex) -> "Cuts":
        """The cover at one frequency on these rays, where S at normal incidence is `broadside`."""
        normal = turned(fields_of(broadside, 0.0), phi[:, None])
        fields = np.concatenate([normal, self.solved(frequency, _CUT_ANGLES[1:], phi[:, None])], axis=1)
        polynomial = FieldPolynomial.aligned_through(self.variable(_CUT_ANGLES)[None], fields)
        is_smooth = polynomial.last_term <= _ALONG_A_CUT * self._leak
        is_smooth &= ~self.has_lobe(np.array(_CLEAR_OF_LOBES * frequency), np.array(np.pi / 2), phi)
        return Cuts(self, frequency, np.where(is_smooth, phi, np.nan), polynomial)

    def _rows_of(self, directions: Numbers) -> Indices:
        """Each direction's row of the polynomial in frequency. Those that are asked for often enough get one."""
        asked = directions.tolist()
        often = [each for each, count in Counter(asked).items() if count >= _ANCHORS - 1]
        new = np.array([each for each in often if each not in self._rows])
        self._rows.update(dict.fromkeys(new.tolist(), -1))
        if new.size and (highest := _CLEAR_OF_LOBES * self._anchors[-1]) > self.lobes_from:
            new = new[~self.has_lobe(highest, new.real, new.imag)]
        if new.size:
            at_anchors = self.solved(self._anchors, new.real[:, None], new.imag[:, None])
            added = FieldPolynomial.aligned_through(self._anchors[None], at_anchors)
            known = self._over_frequency
            rows = np.arange(len(new)) + (len(known.last_term) if known else 0)
            rows[~(added.last_term <= _IN_FREQUENCY * self._leak)] = -1
            self._rows.update(zip(new.tolist(), rows.tolist(), strict=True))
            self._over_frequency = known.joined(added) if known else added
        return np.array([self._rows.get(each, -1) for each in asked], int)


class Cuts:
    """The cover at one frequency: by a `polynomial` on the rays `phi` (R,), and solved anywhere else."""

    def __init__(self, cover: Cover, frequency: float, phi: Real, polynomial: FieldPolynomial) -> None:
        self._cover, self._frequency, self._phi, self._polynomial = cover, frequency, phi, polynomial

    def fields(self, theta: Real, phi: Real) -> PortFields:
        """Fields (N, 8, 4) in directions (N,)."""
        on_ray = phi[:, None] == self._phi
        fields, is_known = np.empty((len(theta), 8, 4), complex), on_ray.any(axis=1)
        rows = on_ray[is_known].argmax(axis=1)
        fields[is_known] = self._polynomial.at(self._cover.variable(theta[is_known, None]), rows)[:, 0]
        if not is_known.all():
            fields[~is_known] = self._cover.solved(self._frequency, theta[~is_known], phi[~is_known])
        return fields
