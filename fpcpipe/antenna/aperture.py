"""How large a cover must be to act as the infinite one, from the leaky waves that carry the feed's power outward."""

import cmath
import math

import numpy as np

from fpcpipe.antenna.infinite import Antenna
from fpcpipe.antenna.lagrange import chebyshev_points
from fpcpipe.model.response import OUTER_TE, OUTER_TM, Complex, leak_of, wavenumber_of

TRUNCATION_DB = 0.5

_NODES = chebyshev_points(7)
_QUARTIC = np.vander(_NODES, 5)
_QUARTIC_FIT = np.linalg.pinv(_QUARTIC)
_SHARES = (1.0, 0.5, 0.25)  # of the main beam, tried in turn
_MISFIT = 0.01  # relative to the value at broadside


def leaky_wavenumbers(antenna: Antenna) -> tuple[complex, complex] | None:
    """beta - j alpha in rad/m at the design frequency: of the TM wave along x, and of the TE wave along y.

    They are the poles of the far field at complex angles. Its inverse is smooth in cos(theta), so a polynomial through
    the main beam continues it to its zero next to broadside. A resonance of the cover or a grating lobe within the beam
    spoils that fit, and a narrower part of the beam is then tried. None if none fits.
    """
    leak = float(leak_of(antenna.broadside))
    beam = min(leak * antenna.filling_index**3 / 2, 0.5)  # how far cos(theta) falls across the main beam
    waves: dict[int, complex] = {}
    for share in _SHARES:
        theta = np.arccos(1 - share * beam * _NODES)
        fields = antenna.cut_field(np.tile(theta, 2), np.repeat([0.0, math.pi / 2], len(theta)))
        for line, field in ((OUTER_TM, fields[: len(theta)]), (OUTER_TE, fields[len(theta) :])):
            if line not in waves and (zero := _nearest_zero(1 / field[:, line])) is not None:
                sine = cmath.sqrt(1 - (1 - share * beam * zero) ** 2)
                waves[line] = float(wavenumber_of(antenna.frequency)) * complex(sine.real, -abs(sine.imag))
        if len(waves) == 2:
            return waves[OUTER_TM], waves[OUTER_TE]
    return None


def _nearest_zero(values: Complex) -> complex | None:
    """The zero nearest to 0 of the quartic that fits these values at _NODES, if it fits well enough to place it."""
    quartic = _QUARTIC_FIT @ values
    if np.abs(_QUARTIC @ quartic - values).max() > _MISFIT * abs(values[0]):
        return None
    return complex(min(np.roots(quartic), key=abs))


def aperture_size(antenna: Antenna) -> float | None:
    """The side in metres of a square cover, fed at its centre, whose edge changes the gain by at most TRUNCATION_DB.

    None if the leaky waves cannot be found.
    """
    waves = leaky_wavenumbers(antenna)
    return None if waves is None else 2 * max(map(_radius_for, waves))


def ideal_aperture_size(antenna: Antenna) -> float:
    """The same for an ideal sheet that lets as much power through, by the limit of high gain."""
    leak = float(leak_of(antenna.broadside))
    alpha = float(wavenumber_of(antenna.frequency)) * math.sqrt(leak * antenna.filling_index**3 / (4 * math.pi))
    return 2 * _radius_for(alpha * (1 - 1j))


def _radius_for(wave: complex) -> float:
    """In metres, for a leaky wave of wavenumber k in rad/m, which lights the cover as the Hankel function H0(k r).

    Of the broadside field, which is the integral of that over the plane, the share (pi / 2) |k R H1(k R)| comes from
    beyond a radius R. Where that is small enough |k R| is above 4, so H1 is its asymptotic series.
    """
    allowed = 1 - 10 ** (-TRUNCATION_DB / 20)
    radius = np.linspace(1, 12, 1101) / -wave.imag
    phase = wave * radius
    inverse = np.reciprocal(phase)
    beyond = (
        np.sqrt(np.pi / 2 * np.abs(phase)) * np.exp(phase.imag) * np.abs(1 + inverse * (15 / 128 * inverse - 3j / 8))
    )
    return float(np.interp(-allowed, -beyond, radius))
