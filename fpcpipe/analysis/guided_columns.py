"""What an infinite cover's gain leaves unsaid: the power that is guided away, and how large the cover must be."""

import math

from fpcpipe.antenna import Antenna, Metrics
from fpcpipe.antenna.aperture import aperture_size
from fpcpipe.antenna.line import refractive_index
from fpcpipe.solvers.sampled import SampledResponse

_WORTH_A_WARNING_DB = 0.5
DENSE_INDEX = 1.1  # above that of foams


def add_guided_power(metrics: Metrics, antenna: Antenna) -> None:
    """Add `guided_pct` and `net_gain_dbi` to metrics that have a gain, or say why they cannot be known."""
    if "gain_dbi" not in metrics.columns:
        return
    if isinstance(antenna.response, SampledResponse):
        if not antenna.response.is_thin(antenna.frequency):
            _explain_absence(metrics, antenna)
            return
        metrics.remarks.append("guided power is estimated from the cover's admittances at normal incidence")
    share = antenna.guided_share
    loss = -10 * math.log10(1 - share)
    metrics.columns.update(guided_pct=100 * share, net_gain_dbi=metrics.columns["gain_dbi"] - loss)
    warn_of_guided_power(metrics, share)
    if antenna.spectrum.past_zone:
        metrics.remarks.append("guided power may be too low: the lattice is coarse enough to turn guided waves back")


def warn_of_guided_power(metrics: Metrics, share: float) -> None:
    loss = -10 * math.log10(1 - share)
    if loss >= _WORTH_A_WARNING_DB:
        metrics.warnings.append(
            f"{100 * share:.0f} % of the feed's power is guided along the cavity, which the gain and efficiency do not "
            f"count: it costs {loss:.1f} dB, as net_gain_dbi shows"
        )


def add_cover_needed(metrics: Metrics, antenna: Antenna) -> None:
    """Add `cover_needed_mm`. It rests on the leaky waves of a resonance, so it needs a beam at broadside."""
    if "gain_dbi" not in metrics.columns or not antenna.is_covered:
        return
    band = antenna.power_band
    resonates = band.peak is not None or antenna.cavity.height is None
    if not (resonates and {"e_beamwidth_deg", "h_beamwidth_deg"} <= metrics.columns.keys()):
        metrics.remarks.append("no cover size without a resonance and a main beam in both planes")
    elif (side := aperture_size(antenna)) is None:
        metrics.remarks.append("no cover size: the main beam is not that of one leaky wave in each plane")
    else:
        metrics.columns["cover_needed_mm"] = 1e3 * side


def _explain_absence(metrics: Metrics, antenna: Antenna) -> None:
    metrics.remarks.append("no guided power or net gain: a thick cover's data do not tell how it meets guided waves")
    if any(refractive_index(layer.medium) > DENSE_INDEX for layer in antenna.line.below + antenna.line.above):
        metrics.warnings.append(
            "the cavity's dielectric guides power that the gain and efficiency do not count, often 1 to 3 dB of it"
        )
