"""The cavity as a TE and a TM transmission line, from the ground up to the cover, with the feed as its source.

Impedances are relative to that of free space. The last axis of every array that callers see is (TE, TM). Within this
file that axis comes first, since NumPy is several times slower along a short last axis. Equations are those of
docs/theory.md.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fpcpipe.antenna.port_fields import PortFields
from fpcpipe.model.feeds import Feed, SlotFeed
from fpcpipe.model.response import Complex, Numbers, Real, wavenumber_of
from fpcpipe.model.stack import Cavity, Layer, Medium

LineState = tuple[Complex, Complex]  # voltage and current
_Transfer = tuple[Numbers, Complex, Complex]  # A, which is also D, then B and C

# For i and j, the k and l that make (i, j, k, l) an even permutation; where i = j, they are equal too.
_THIRD = np.array([[0, 2, 3, 1], [3, 0, 0, 2], [1, 3, 0, 0], [2, 0, 1, 0]])
_FOURTH = _THIRD.T


class Radiation(NamedTuple):
    """The far field (..., 2) as (E_phi, E_theta), and the power (...) that the feed gives to that plane wave.

    `reaction` (...) is analytic in theta. The power is its real part times cos(theta), which holds at real angles only.
    """

    field: Complex
    accepted: Real
    reaction: Complex


def refractive_index(medium: Medium) -> float:
    return (medium.eps_r * medium.mu_r) ** 0.5


def optical_thickness(layers: Iterable[Layer]) -> float:
    return sum(layer.thickness * refractive_index(layer.medium) for layer in layers)


def carry(state: LineState, layers: Iterable[Layer], frequency: ArrayLike, theta: ArrayLike = 0.0) -> LineState:
    """The voltage, and the current into the layers, on their far side from a load that has `state` = (V, I).

    Layers are listed from the load away. Frequency is in Hz; theta is the angle in air, in radians.
    """
    wavenumber, cosine = wavenumber_of(frequency), np.cos(theta)
    transfers = [_transfer(layer, wavenumber, cosine) for layer in layers]
    return _through(state, [(cos[..., None], _lines_last(b), _lines_last(c)) for cos, b, c in transfers])


def state_of(voltage: complex, current: complex) -> LineState:
    """The same voltage and current on both lines."""
    return np.full(2, voltage, complex), np.full(2, current, complex)


@dataclass(frozen=True)
class CavityLine:
    """The layers below and above the feed, each from the ground up."""

    below: tuple[Layer, ...]
    above: tuple[Layer, ...]
    feed: Feed

    @classmethod
    def of(cls, cavity: Cavity, filling: Medium, height: float) -> "CavityLine":
        layers = (*reversed(cavity.floor), Layer(height - sum(layer.thickness for layer in cavity.floor), filling))
        below, above = [], []
        remaining = cavity.source.level(height)
        for layer in layers:
            part = min(remaining, layer.thickness)
            remaining -= part
            below += [replace(layer, thickness=part)] if part > 0 else []
            above += [replace(layer, thickness=layer.thickness - part)] if part < layer.thickness else []
        return cls(tuple(below), tuple(above), cavity.source)

    def feed_coupling(self, frequency: float) -> float:
        """The broadside standing wave's |E|^2 at an electric feed, or |H|^2 at a magnetic one, over that at a crest."""
        voltage, current = carry(state_of(0, 1), self.below, frequency)
        medium = self.above[0].medium
        electric, magnetic = medium.eps_r * abs(voltage[0]) ** 2, medium.mu_r * abs(current[0]) ** 2
        return float((electric if self.feed.is_electric else magnetic) / (electric + magnetic))

    def radiate(self, cover: PortFields, frequency: Real, theta: Numbers, phi: Real) -> Radiation:
        """What a unit feed sends into directions (...), in radians, at frequencies in Hz (eqs. C3 and C4).

        The dipole's own factor of frequency is left out. Power is per solid angle: with no loss it is the squared
        magnitude of the field. The feed's current is along x, or its magnetic current along y.
        """
        wavenumber, theta, phi = (
            np.array(values, ndmin=cover.ndim - 2) for values in (wavenumber_of(frequency), theta, phi)
        )
        cos, drive = np.cos(theta), np.array([-np.sin(phi), np.cos(phi)])
        if isinstance(self.feed, SlotFeed):
            drive = drive * _slot_spectrum(self.feed, wavenumber * np.sin(theta), phi)
        below, above = ([_transfer(layer, wavenumber, cos) for layer in side] for side in (self.below, self.above))
        voltage, current = _through((0.0, 1.0), below)
        standing_voltage, standing_current = _through((voltage, current), above)
        coupling = drive * (voltage if self.feed.is_electric else current)

        # Outside, waves only leave. Inside, the fields are the standing wave plus what the feed adds to it.
        columns = cover.transpose(-1, -2, *range(cover.ndim - 2)).copy()
        outer_te, outer_tm = cos * columns[:, 0] + columns[:, 4], columns[:, 1] + cos * columns[:, 5]
        inner = standing_current * columns[:, 2:4] + standing_voltage * columns[:, 6:]
        ports = (columns * _mix(outer_te, outer_tm, inner, coupling)[:, None]).sum(axis=0)

        # Carry the fields under the cover back down to the feed; their currents now point up.
        voltage, current = _through((ports[2:4], ports[6:]), above[::-1])
        reaction = (drive * (voltage if self.feed.is_electric else current)).sum(axis=0)
        ports[0] *= cos
        return Radiation(_lines_last(ports[:2]), (reaction * cos).real, reaction)


def _mix(outer_te: Complex, outer_tm: Complex, inner: Complex, coupling: Complex) -> Complex:
    """The x (4, ...) that the outer rows (4, ...) take to 0, and the `inner` ones (4, 2, ...) to `coupling` (2, ...).

    This is Cramer's rule, which for many systems of four unknowns takes a fifth of LAPACK's time.
    """
    products = outer_te[_THIRD] * outer_tm[_FOURTH]
    minors = products - products.swapaxes(0, 1)
    cofactors = (minors[:, :, None] * inner).sum(axis=1)
    weights = coupling / (inner[:, 0] * cofactors[:, 1]).sum(axis=0)
    return weights[0] * cofactors[:, 1] - weights[1] * cofactors[:, 0]


def intensity(field: Complex) -> Real:
    """Power per solid angle (...) of a far field (..., 2)."""
    squares = field.real**2 + field.imag**2
    return squares[..., 0] + squares[..., 1]


def _slot_spectrum(slot: SlotFeed, transverse: Numbers, phi: Real) -> Numbers:
    """The transform of the slot's field over its value at broadside, at kt in rad/m (eq. C14)."""
    across, along = (transverse * part / (2 * np.pi) for part in (slot.width * np.cos(phi), slot.length * np.sin(phi)))
    return np.sinc(across) * (np.sinc(along - 0.5) + np.sinc(along + 0.5)) * (np.pi / 4)


def _transfer(layer: Layer, wavenumber: Real, cosine: Numbers) -> _Transfer:
    """A (...), and B and C (2, ...), of a layer (eq. C1) at k0 in rad/m and the cosine of the angle in air."""
    medium = layer.medium
    permittivity = medium.permittivity if medium.tan_delta or medium.eps_r * medium.mu_r < 1 else medium.eps_r
    square = (permittivity * medium.mu_r - 1) + cosine**2  # (kz / k0)^2, kept exact near grazing
    root = np.sqrt(square) + 1e-100  # sin(kz d) / kz has a limit where kz = 0
    phase = (wavenumber * layer.thickness) * root
    over_root = 1j * (np.sin(phase) / root)
    times_root = over_root * square
    series = np.array([over_root * medium.mu_r, times_root * (1 / permittivity)])
    shunt = np.array([times_root * (1 / medium.mu_r), over_root * permittivity])
    return np.cos(phase), series, shunt


def _through(state: tuple[Any, Any], transfers: list[_Transfer]) -> LineState:
    voltage, current = state
    for cos, series, shunt in transfers:
        voltage, current = cos * voltage + series * current, shunt * voltage + cos * current
    return voltage, current


def _lines_last(values: Complex) -> Complex:
    return values.transpose(*range(1, values.ndim), 0)
