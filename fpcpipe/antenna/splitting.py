"""The frequency at which the beam splits: above it, broadside is a dip in the pattern."""

import math
from collections.abc import Callable

import numpy as np

from fpcpipe.antenna.bands import BandSearch, HalfPowerBand
from fpcpipe.antenna.line import intensity
from fpcpipe.antenna.sampled_curve import SampledCurve
from fpcpipe.model.response import Complex, Real

_ROUNDS = 40
_NEAR, _FAR = np.linspace(-0.3, 0.3, 5), np.linspace(-1.1, 1.1, 12)  # from the peak of the power, in its bandwidths
_TOLERANCE = 0.01  # of how much the rise changes across the near samples


def split_frequency(
    field: Callable[[Real, Real, Real], Complex], power: HalfPowerBand, search: BandSearch, *, mirrored: bool
) -> float | None:
    """In Hz, for the E or the H plane; None if it is not within a bandwidth of the peak of the broadside `power`.

    `field` (..., 2) takes frequencies in Hz, and theta and phi in radians. It must not interpolate in frequency: the
    resonances that only oblique waves excite are too weak here to show in an error estimate, yet they decide the sign.
    """
    if power.peak is None:
        return None
    width = power.width or search.reach
    theta = 0.05 * math.sqrt(width / search.centre) * np.array([[1], [2]])  # both well inside the beam
    phi = np.arange(2 if mirrored else 4) * math.pi / 2

    def rise(frequency: Real) -> Real:
        """Above 1 where the pattern climbs away from broadside in either plane."""
        powers = intensity(field(frequency[:, None, None], theta, phi))
        planes = powers.reshape(len(frequency), 2, -1, 2).sum(axis=2)  # (F, theta, plane), both halves together
        return (planes[:, 1] / np.maximum(planes[:, 0], 1e-100)).max(axis=-1)

    curve = SampledCurve(rise, search.clip(power.peak + width * _NEAR))
    place, tolerance = None, min(_TOLERANCE * float(np.ptp(curve.y)), 1e-4)
    for _ in range(_ROUNDS):
        upward = np.flatnonzero((curve.y[:-1] <= 1) & (curve.y[1:] > 1))
        if upward.size:
            place, wanted = curve.crossing(int(upward[np.abs(curve.x[upward] - power.peak).argmin()]), 1.0, tolerance)
        else:
            wanted = search.clip(power.peak + width * _FAR).tolist()
        if not curve.add(wanted):
            break
    return place
