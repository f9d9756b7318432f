"""Every figure of an antenna that goes into a row of the table, each with the reason where it does not exist."""

import math
from dataclasses import dataclass, field

import numpy as np

from fpcpipe.antenna.bands import HalfPowerBand
from fpcpipe.antenna.harmonics import is_lossless, onset
from fpcpipe.antenna.infinite import Antenna
from fpcpipe.antenna.lagrange import local_weights
from fpcpipe.antenna.pattern import Beam
from fpcpipe.model.response import OUTER_TE, OUTER_TM, Complex, Real, susceptance
from fpcpipe.model.results import Curves, Cut

_NULL = 1e-15  # a gain below this is rounding error
_CURVE_POINTS = 61
_MARGIN = 0.3  # how far the curves reach beyond the half-power points, relative to the band between them


@dataclass
class Metrics:
    """`columns` holds those columns of table.csv that exist, in their units.

    `highest_frequency` (Hz) is the top of the band that they rest on, and `integration_error` the largest estimated
    relative error of a gain behind them. `warnings` cast doubt on a figure, and `remarks` only explain.
    """

    highest_frequency: float
    columns: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    curves: Curves | None = None
    cuts: tuple[Cut, ...] = ()
    integration_error: float | None = None
    band: tuple[float, ...] = ()  # in Hz: the ends of the case's own band, once its gain is measured


def measure(antenna: Antenna, *, oblique: bool = True, bare: bool | None = None) -> Metrics:
    """Without `oblique`, the response is not trusted off broadside, and only what needs no pattern is measured.

    `bare` chooses the definition of b in the curves, where the cell does not tell it.
    """
    metrics = Metrics(antenna.frequency)
    if antenna.why_unmodelled:
        metrics.warnings.append(f"no antenna figures: {antenna.why_unmodelled}")
        if antenna.cavity.height is not None:
            metrics.columns["height_mm"] = antenna.height * 1e3
        return metrics
    metrics.columns["height_mm"] = antenna.height * 1e3
    low, high = antenna.response.band
    if not antenna.is_covered:
        metrics.remarks.append("no peak, bandwidths or beam split: there is no cover that reflects")
    elif high <= low:
        metrics.remarks.append("no peak, bandwidths or beam split: the data hold one frequency")
    else:
        _measure_bands(antenna, metrics, oblique)
        gain = antenna.gain_band if oblique else None
        metrics.curves = _curves(antenna, antenna.power_band, gain, antenna.cell.is_shunt if bare is None else bare)
    if oblique:
        _measure_gain(antenna, metrics)
        _measure_pattern(antenna, metrics)
    return metrics


def _measure_gain(antenna: Antenna, metrics: Metrics) -> None:
    frequency = antenna.frequency
    if antenna.gain(frequency) < _NULL:
        metrics.warnings.append("no gain: the feed sits in a null of the broadside wave")
        return
    metrics.columns["gain_dbi"] = decibels(antenna.gain(frequency))
    metrics.integration_error = max(metrics.integration_error or 0.0, float(antenna.integration_error(frequency)))
    efficiency = float(antenna.efficiency(frequency))
    ambiguous = min(float(antenna.lobed_share(frequency)), 1 - efficiency)
    if ambiguous > 0.01 and not is_lossless(antenna.cell, antenna.cavity):
        metrics.remarks.append("no directivity or efficiency: power in grating lobes cannot be told from loss")
    else:
        metrics.columns["directivity_dbi"] = decibels(antenna.directivity(frequency))
        metrics.columns["efficiency_pct"] = 100 * efficiency
    warn_of_cross_polar(metrics, antenna.field(frequency))


def warn_of_cross_polar(metrics: Metrics, broadside: Complex) -> None:
    power = np.abs(broadside) ** 2
    if (share := power[OUTER_TE] / (power[OUTER_TE] + power[OUTER_TM])) > 0.01:
        metrics.warnings.append(f"{100 * share:.0f} % of the broadside power is cross-polar, and the gain includes it")


def _measure_bands(antenna: Antenna, metrics: Metrics, oblique: bool) -> None:
    frequency, power = antenna.frequency, antenna.power_band
    gain = antenna.gain_band if oblique else None
    add_band(metrics, frequency, power, "pattern")
    if gain is not None:
        add_band(metrics, frequency, gain, "gain")
        if gain.peak is not None:
            metrics.integration_error = float(antenna.integration_error(gain.decisive_samples).max())
        if (split := antenna.split_frequency()) is None:
            metrics.remarks.append("no split frequency: the beam does not split near a peak of the broadside power")
        else:
            metrics.columns["split_ghz"] = split / 1e9


def add_band(metrics: Metrics, frequency: float, band: HalfPowerBand, name: str) -> None:
    """`name` is "pattern" for the band of the broadside power, or "gain"."""
    quantity = "gain" if name == "gain" else "broadside power"
    if band.low is None or band.high is None:
        missing = "peak gain or gain" if name == "gain" and band.peak is None else name
        metrics.remarks.append(f"no {missing} bandwidth: the {quantity} {band.reason}")
    else:
        metrics.columns[f"{name}_bw_pct"] = 100 * (band.high - band.low) / frequency
        if not band.low <= frequency <= band.high:
            span = f"{band.low / 1e9:.5g} to {band.high / 1e9:.5g} GHz"
            metrics.warnings.append(f"the design frequency lies outside the {name} band, {span}")
        elif band.second_peak is not None:
            near = f"{band.second_peak / 1e9:.4g} GHz"
            metrics.warnings.append(f"the {name} band ends at a dip; the {quantity} recovers near {near}")
    metrics.highest_frequency = max(metrics.highest_frequency, band.high or band.peak or 0.0)
    if name == "gain" and band.peak is not None and band.level is not None:
        metrics.columns.update(peak_gain_dbi=decibels(band.level), peak_gain_ghz=band.peak / 1e9)


def _measure_pattern(antenna: Antenna, metrics: Metrics) -> None:
    has_lobes = antenna.frequency > onset(antenna.cell, antenna.filling_index, 1.0)
    add_beams(metrics, antenna.beams(), lacks_lobes=has_lobes)


def add_beams(metrics: Metrics, planes: dict[str, Beam], *, lacks_lobes: bool = False) -> None:
    metrics.cuts = tuple(beam.cut for beam in planes.values())
    for name in "EH":
        if (width := planes[name].width) is None:
            metrics.remarks.append(f"no {name}-plane beamwidth: {planes[name].reason}")
        else:
            metrics.columns[f"{name.lower()}_beamwidth_deg"] = math.degrees(width)
    lobes = [lobe for name in "EH" if (lobe := planes[name].sidelobe) is not None]
    if lacks_lobes:
        metrics.remarks.append("no side-lobe level: the cuts leave out the grating lobes")
    elif planes["E"].width is None or planes["H"].width is None:
        metrics.remarks.append("no side-lobe level without a main beam in both planes")
    elif not lobes:
        metrics.remarks.append("no side lobe in the E or H plane")
    else:
        metrics.columns["sidelobe_db"] = level = decibels(max(lobes))
        if level > 0:
            metrics.warnings.append(f"a side lobe is {level:.1f} dB stronger than the broadside beam")


def _curves(antenna: Antenna, power: HalfPowerBand, gain: HalfPowerBand | None, bare: bool) -> Curves:
    marks = [antenna.frequency]
    for band in filter(None, (power, gain)):
        marks += [band.low or band.curve.x[0], band.high or band.curve.x[-1]]
    margin = _MARGIN * (max(marks) - min(marks))
    start, stop = antenna.search.clip(np.array([min(marks) - margin, max(marks) + margin]))
    if gain is not None and gain.high is None:  # no gain is solved beyond where its search ended
        stop = min(stop, max(marks))
    elif gain is not None:  # nor among grating lobes, where each costs hundreds of solves
        stop = min(stop, max(*marks, gain.curve.x[-1], onset(antenna.cell, antenna.filling_index, 1.0)))
    frequency = np.linspace(start, stop, _CURVE_POINTS)
    if power.low and power.high and power.high - power.low < (stop - start) / 6:  # narrow, and far from the design
        near = antenna.search.clip((power.low + power.high) / 2 + (power.high - power.low) * np.linspace(-2, 2, 41))
        frequency = np.unique(np.concatenate([frequency, near[(near > start) & (near < stop)]]))
    s, broadside = antenna.broadside_curve(frequency)
    broadside = np.maximum(broadside, 1e-30)
    gains: list[float | None] = [None] * len(frequency)
    if gain is not None:
        gains = np.round(10 * np.log10(broadside) - _spent_db(antenna, gain, frequency), 4).tolist()
    with np.errstate(divide="ignore", invalid="ignore"):
        b = susceptance(s, bare=bare)
    return Curves(
        frequency_ghz=tuple((frequency / 1e9).tolist()),
        b=tuple(value if math.isfinite(value) else None for value in np.round(b, 5).tolist()),
        gain_dbi=tuple(gains),
        power_db=tuple(np.round(10 * np.log10(broadside / (power.level or broadside.max())), 4).tolist()),
        gain_edges_ghz=edges_ghz(gain),
        power_edges_ghz=edges_ghz(power),
    )


def _spent_db(antenna: Antenna, gain: HalfPowerBand, frequency: Real) -> Real:
    """Broadside power over gain, in dB. It is smoother than either, so it is interpolated between solved gains."""
    curve, coarse = gain.curve, np.linspace(frequency[0], frequency[-1], 7)
    apart = np.abs(coarse[:, None] - curve.x).min(axis=1) > 0.6 * (coarse[1] - coarse[0])
    curve.add(coarse[apart | (coarse < curve.x[0]) | (coarse > curve.x[-1])])
    solved = 10 * np.log10(np.maximum(antenna.power(curve.x), 1e-100) / curve.y)
    indices, weights = local_weights(curve.x, frequency)
    return (weights * solved[indices]).sum(axis=1)


def edges_ghz(band: HalfPowerBand | None) -> tuple[float | None, float | None]:
    low, high = (None, None) if band is None else (band.low, band.high)
    return low and low / 1e9, high and high / 1e9


def decibels(ratio: float | Real) -> float:
    return 10 * math.log10(max(float(ratio), 1e-100))
