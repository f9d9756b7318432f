"""How large a cover must be to act as the infinite one, from the leaky waves that carry the feed's power outward."""

import cmath
import math

import numpy as np

from fpcpipe.antenna.infinite import Antenna
from fpcpipe.model.response import INNER_TM, OUTER_TE, OUTER_TM, wavenumber_of

TRUNCATION_DB = 0.5

_NODES = (1 - np.cos(np.linspace(0, np.pi, 7))) / 2  # Chebyshev points from 0 to 1
_QUARTIC_FIT = np.linalg.pinv(np.vander(_NODES, 5))


def leaky_wavenumbers(antenna: Antenna) -> tuple[complex, complex]:
    """beta - j alpha in rad/m at the design frequency: of the TM wave along x, and of the TE wave along y.

    They are the poles of the far field at complex angles. Its inverse is smooth in cos(theta), so a polynomial through
    the main beam continues it to its zero next to broadside.
    """
    leak = 1 - abs(antenna.broadside[INNER_TM, INNER_TM]) ** 2
    beam = min(leak * antenna.filling_index**3 / 2, 0.5)  # how far cos(theta) falls across the main beam
    cosines = 1 - beam * _NODES
    fields = antenna.cut_field(np.tile(np.arccos(cosines), 2), np.repeat([0.0, math.pi / 2], len(cosines)))
    waves = []
    for field in (fields[: len(cosines), OUTER_TM], fields[len(cosines) :, OUTER_TE]):
        roots = np.roots(_QUARTIC_FIT @ (1 / field))
        sine = cmath.sqrt(1 - (1 - beam * complex(roots[np.argmin(np.abs(roots))])) ** 2)
        waves.append(float(wavenumber_of(antenna.frequency)) * complex(sine.real, -abs(sine.imag)))
    return waves[0], waves[1]


def aperture_size(antenna: Antenna) -> float:
    """The side in metres of a square cover, fed at its centre, whose edge changes the gain by at most TRUNCATION_DB.

    A leaky wave of wavenumber k lights the cover as the Hankel function H0(k r). Of the broadside field, which is the
    integral of that over the plane, the share (pi / 2) |k R H1(k R)| comes from beyond a radius R. The square holds the
    circle at which that share is small enough for both waves. There |k R| is above 4, so H1 is its asymptotic series.
    """
    allowed = 1 - 10 ** (-TRUNCATION_DB / 20)
    radii = []
    for wave in leaky_wavenumbers(antenna):
        radius = np.linspace(1, 12, 1101) / -wave.imag
        phase = wave * radius
        beyond = (
            np.sqrt(np.pi / 2 * np.abs(phase)) * np.exp(phase.imag) * np.abs(1 - 3j / 8 / phase + 15 / 128 / phase**2)
        )
        radii.append(float(np.interp(-allowed, -beyond, radius)))
    return 2 * max(radii)
