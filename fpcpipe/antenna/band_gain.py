"""The least gain over a band that the case names."""

import math
from collections.abc import Callable

import numpy as np

from fpcpipe.antenna.bands import BandSearch
from fpcpipe.antenna.finite import FiniteAntenna
from fpcpipe.antenna.infinite import Antenna
from fpcpipe.antenna.metrics import Metrics, decibels
from fpcpipe.antenna.sampled_curve import SampledCurve
from fpcpipe.model.response import Real

# Between the first samples, as shares of the design frequency. A whole antenna's curves cost little once it is solved.
_WHOLE_STEP, _INFINITE_STEP = 0.0005, 0.005
_LEAST_STEPS = 8
_ROUNDS = 12
_SETTLED = 1.001  # a dip is known once its neighbours lie within this ratio of it
_ROUNDING = 1e-9


def add_band_gain(metrics: Metrics, antenna: Antenna | FiniteAntenna, band: tuple[float, float]) -> None:
    """Add `band_gain_dbi` over `band` (Hz), or say why there is none. With a port, it is of the realized gain."""
    if limit := _limit_within(antenna.search, band):
        metrics.warnings.append(f"no gain over the band: it reaches beyond {limit}")
        return
    gain: Callable[[Real], Real] = antenna.gain
    if isinstance(antenna, FiniteAntenna) and antenna.port(np.array([antenna.frequency])) is not None:
        gain = antenna.power
    step = antenna.frequency * (_WHOLE_STEP if isinstance(antenna, FiniteAntenna) else _INFINITE_STEP)
    low, high = antenna.search.clip(np.array(band))
    start = np.linspace(low, high, max(math.ceil((high - low) / step), _LEAST_STEPS) + 1)
    frequency, least = lowest_point(SampledCurve(gain, np.append(start, antenna.frequency)))
    metrics.columns["band_gain_dbi"] = decibels(least)
    metrics.band, metrics.highest_frequency = band, max(metrics.highest_frequency, band[1])
    if isinstance(antenna, Antenna):
        metrics.integration_error = max(metrics.integration_error or 0.0, float(antenna.integration_error(frequency)))


def lowest_point(curve: SampledCurve) -> tuple[float, float]:
    """(x, y) of the curve's least value between its first and last sample. Every dip that shows is followed down."""
    for _ in range(_ROUNDS):
        x, before, inner, after = curve.x, curve.y[:-2], curve.y[1:-1], curve.y[2:]
        is_open_dip = (inner <= np.minimum(before, after)) & (np.maximum(before, after) > _SETTLED * inner)
        if not curve.add(np.concatenate([(x[1:-1] + side)[is_open_dip] / 2 for side in (x[:-2], x[2:])])):
            break
    lowest = int(np.argmin(curve.y))
    return float(curve.x[lowest]), float(curve.y[lowest])


def _limit_within(search: BandSearch, band: tuple[float, float]) -> str:
    """Where the antenna's figures end, if that is inside the band; else empty."""
    if band[0] < search.low.frequency * (1 - _ROUNDING):
        return str(search.low)
    return str(search.high) if band[1] > search.high.frequency * (1 + _ROUNDING) else ""
