"""The Floquet response of a cell: what every solver returns, and all that the cavity model reads.

A scattering matrix is 4 x 4, indexed [out, in] by OUTER_TE, OUTER_TM, INNER_TE, INNER_TM. All four waves share the
transverse wavenumber k0 sin(theta) (cos phi, sin phi), and time goes as exp(+j omega t). Amplitudes are
power-normalised and signed as tangential E, along (cos phi, sin phi) for TM and (-sin phi, cos phi) for TE, so a metal
plate reflects with -1. The planes are the outer faces of the stack.

Both ports are referred to the wave impedances of air, also over a filled cavity: the filling acts here on the higher
harmonics alone, and the cavity model attaches it to the specular wave. So a bare sheet is always a shunt admittance.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fpcpipe.model.constants import SPEED_OF_LIGHT

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
Numbers = NDArray[Any]  # real where symmetry and lack of loss allow it, otherwise complex
Indices = NDArray[np.intp]

OUTER_TE, OUTER_TM, INNER_TE, INNER_TM = range(4)


class Response(Protocol):
    @property
    def band(self) -> tuple[float, float]:
        """The frequencies, in Hz, between which `scattering` may be asked; (0, inf) for a model."""

    def scattering(self, frequency: ArrayLike, theta: ArrayLike = 0.0, phi: ArrayLike = 0.0) -> Complex:
        """Matrices of shape (..., 4, 4), where ... is the broadcast shape of frequency (Hz) and angles (radians)."""


@dataclass(frozen=True, eq=False)
class ResponseSamples:
    """A response at some points only: frequency (F,) in Hz, rising; theta, phi (A,) in radians; s (F, A, 4, 4)."""

    frequency: Real
    theta: Real
    phi: Real
    s: Complex


def wavenumber_of(frequency: ArrayLike) -> Real:
    """k0 in rad/m, at frequencies in Hz."""
    return np.asarray(frequency, float) * (2 * np.pi / SPEED_OF_LIGHT)


def adjoint(matrices: Numbers) -> Numbers:
    return matrices.conj().swapaxes(-1, -2)


def leak_of(s: Complex) -> Real:
    """The share (...) of a wave from the cavity, with E along x, that broadside S (..., 4, 4) does not reflect."""
    return 1 - np.abs(s[..., INNER_TM, INNER_TM]) ** 2


def sample(response: Response, frequency: ArrayLike, theta: ArrayLike = 0.0, phi: ArrayLike = 0.0) -> ResponseSamples:
    """The response at each frequency (Hz) and each pair of angles (radians)."""
    frequencies = np.atleast_1d(np.asarray(frequency, float))
    thetas, phis = np.broadcast_arrays(np.atleast_1d(np.asarray(theta, float)), np.asarray(phi, float))
    return ResponseSamples(frequencies, thetas, phis, response.scattering(frequencies[:, None], thetas, phis))


def susceptance(s: Complex, *, bare: bool) -> Real:
    """b for E along x, of shape (...), from matrices (..., 4, 4) taken at theta = phi = 0.

    A bare sheet has b = Im(2/S21 - 2). A stack or a plate has the b of the ideal sheet that reflects as strongly,
    |b| = 2 |S11| / |S21|, positive where the reflection seen from the cavity lags, as a capacitive sheet's does.
    """
    through = s[..., INNER_TM, OUTER_TM]
    with np.errstate(divide="ignore", invalid="ignore"):  # a solid plate has no b
        if bare:
            return np.imag(2 / through)
        return np.copysign(2 * np.abs(s[..., OUTER_TM, OUTER_TM] / through), -np.imag(s[..., INNER_TM, INNER_TM]))
