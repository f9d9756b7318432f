"""The checks that a result must pass whatever its case expects."""

import math

import numpy as np

from fpcpipe.antenna import Antenna, Metrics
from fpcpipe.antenna.harmonics import has_mirror_planes, is_lossless, onset
from fpcpipe.model.response import Complex
from fpcpipe.model.results import Check
from fpcpipe.solvers.sampled import SampledResponse

_SOLVER_ERROR = 0.01  # in S, also for interpolating another solver's sweep
_MODEL_ROUNDING, _DATA_NOISE = 1e-4, 0.02  # in power and in S
_QUADRATURE_DB = 0.1
_PROBE_THETA, _PROBE_PHI = np.radians([0, 25, 65]), np.radians([0, 20, 55])


def examine(antenna: Antenna, metrics: Metrics) -> tuple[tuple[Check, ...], list[str]]:
    """The health checks, and warnings of the errors that were measured for them."""
    response = antenna.response
    checks, warnings = _physical_checks(antenna), []
    if (error := getattr(response, "error", None)) is not None:
        checks.append(Check.at_most("solver_error", error, _SOLVER_ERROR, "the solver's estimate of its error in S"))
    if metrics.integration_error is not None:
        error = 10 * math.log10(1 + metrics.integration_error)
        checks.append(
            Check.at_most("quadrature", error, _QUADRATURE_DB, "the estimated error of the power integral, in dB")
        )
    if isinstance(response, SampledResponse) and response.band[0] < response.band[1]:
        band = antenna.power_band if metrics.curves else None
        marks = list(filter(None, [antenna.frequency, *((band.low, band.peak, band.high) if band else ())]))
        marks += metrics.band
        error = response.frequency_error([*marks, *np.linspace(min(marks), max(marks), 12)])
        checks.append(
            Check.at_most("interpolation", error, _SOLVER_ERROR, "the error in S between the data's frequencies")
        )
        if error > _SOLVER_ERROR / 5:
            warnings.append(f"the data are coarse or noisy: S between their frequencies is uncertain by {error:.1g}")
    return tuple(checks), warnings


def _physical_checks(antenna: Antenna) -> list[Check]:
    """Passivity, reciprocity and power balance: of the data themselves, or of a model at a few angles."""
    response, cell, frequency = antenna.response, antenna.cell, antenna.frequency
    if isinstance(response, SampledResponse):
        nearest = np.argsort(np.abs(response.samples.frequency - frequency))[:4]
        s, tolerance = response.samples.s[nearest], _DATA_NOISE
        opposite, top = s, float(response.samples.frequency[nearest].max())  # normal incidence, or a symmetric cell
    else:
        s, tolerance, top = response.scattering(frequency, _PROBE_THETA, _PROBE_PHI), _MODEL_ROUNDING, frequency
        opposite = s if has_mirror_planes(cell) else response.scattering(frequency, _PROBE_THETA, _PROBE_PHI + np.pi)
    returned = np.linalg.eigvalsh(_transposed(s).conj() @ s)
    checks = [
        Check.at_most("passivity", max(returned.max() - 1, 0), tolerance, "power out beyond power in, relative"),
        Check.at_most("reciprocity", np.abs(s - _transposed(opposite)).max(), tolerance, "S less its reciprocal"),
    ]
    if is_lossless(cell, antenna.cavity) and top < onset(cell, antenna.filling_index, 1.0):
        checks.append(
            Check.at_most("power_balance", abs(1 - returned.min()), tolerance, "power lost in a lossless cover")
        )
    return checks


def _transposed(s: Complex) -> Complex:
    return np.swapaxes(s, -1, -2)
