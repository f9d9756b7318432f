"""Where the rays of the power integral lie in phi (eq. C10 of docs/theory.md)."""

import math

import numpy as np

from fpcpipe.antenna.harmonics import first_harmonics
from fpcpipe.model.response import Real, wavenumber_of
from fpcpipe.model.stack import Cell

_SPIKE_WIDTH, _CROWDING = 0.012, 0.06  # both in radians
_STEPS = 512  # a quadrant, for the integral of the rays' density


def ray_angles(cell: Cell, index: float, frequency: Real, quadrants: int, sectors: int) -> tuple[Real, Real]:
    """phi in radians and d phi / dt, each (F, sectors + 1), in even steps of t over so many quadrants.

    Where the onset of a grating lobe meets the horizon, the lattice turns the cavity's grazing wave back, and a ray's
    power has a spike about a degree wide. The rays crowd there. `index` is the filling's, and frequencies are in Hz.
    """
    fine = np.linspace(0, quadrants * np.pi / 2, quadrants * _STEPS + 1)
    angles, slopes = np.empty((2, len(frequency), sectors + 1))
    for row, wavenumber in enumerate(wavenumber_of(frequency).tolist()):
        spikes = np.array(_onsets_on_the_horizon(cell, index, wavenumber))[:, None]
        density = _density(fine, spikes)
        t = np.append(0, np.cumsum(density[1:] + density[:-1]))
        angles[row] = np.interp(np.linspace(0, t[-1], sectors + 1), t, fine)
        slopes[row] = 1 / _density(angles[row], spikes)
    return angles, slopes


def _density(phi: Real, spikes: Real) -> Real:
    """Rays per radian (N,), up to a factor, for spikes at angles (S, 1)."""
    return 1 + (_CROWDING / np.hypot(_SPIKE_WIDTH, 2 * np.sin((phi - spikes) / 2))).sum(axis=0)


def _onsets_on_the_horizon(cell: Cell, index: float, wavenumber: float) -> list[float]:
    """Each phi at which a grazing wave has a first harmonic that grazes too, outside or in the filling."""
    angles = []
    for gx, gy in first_harmonics(cell):
        shift, towards = math.hypot(gx, gy) / wavenumber, math.atan2(-gy, -gx)
        for radius in {1.0, index}:
            if abs(cosine := (1 + shift**2 - radius**2) / (2 * shift)) <= 1:
                angles += [towards - math.acos(cosine), towards + math.acos(cosine)]
    return angles
