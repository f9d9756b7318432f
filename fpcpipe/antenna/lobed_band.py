"""The gain's band among grating lobes: found with rough integrals, then settled with close ones."""

from dataclasses import replace
from functools import partial

import numpy as np

from fpcpipe.antenna.bands import BandSearch, BandTolerance, HalfPowerBand, SearchLimit, find_band, read_band
from fpcpipe.antenna.budget import PowerBudgets
from fpcpipe.antenna.sampled_curve import SampledCurve
from fpcpipe.model.response import Real

# A tolerance below the noise of the integrals would chase false humps.
_ROUGHLY, _CLOSELY = 5e-3, BandTolerance(1e-3, 8e-3, beside_peak=0.97)
_PEAK_ALONE = BandTolerance(_CLOSELY.peak, np.inf)
_SETTLING_ROUNDS = 12
_NEAR_A_MARK = 0.08  # of the band's width
_MOSTLY, _LOBED = 0.5, "it turns up to a resonance in which most of the power meets grating lobes"


def lobed_band(budgets: PowerBudgets, start: Real, search: BandSearch, step: float) -> HalfPowerBand:
    """As `find_band` gives it, from samples at the frequencies `start`, which span the beam's own resonance."""
    narrowed = partial(_short_of_lobes, budgets, start.max() + 2 * step)
    rough = find_band(SampledCurve(budgets.rough_gain, start), search, step, _ROUGHLY, narrowed)
    band = _settled(budgets, rough.curve.x, narrowed(rough.curve, search), step)
    return replace(band, curve=SampledCurve(budgets.rough_gain, band.curve.x))


def _short_of_lobes(budgets: PowerBudgets, far: float, curve: SampledCurve, search: BandSearch) -> BandSearch:
    """The search, cut short where beyond `far` the gain climbs above the beam's own on a resonance of the lobes."""
    x, y, first = curve.x, curve.y, int(curve.x.searchsorted(far))
    higher = first + np.flatnonzero(y[first:] > y[:first].max())
    budget = budgets.at(x[higher])
    lobed = higher[budget.lobed > _MOSTLY * budget.accepted]
    if not lobed.size:
        return search
    dip = first - 1 + int(y[first - 1 : lobed[0]].argmin())
    return replace(search, high=min(search.high, SearchLimit(x[dip], _LOBED)))


def _settled(budgets: PowerBudgets, frequency: Real, search: BandSearch, step: float) -> HalfPowerBand:
    """The band once its marks rest on close integrals: a rough one may miss a resonance, and not show it."""
    curve = SampledCurve(budgets.close_gain, frequency)
    for _ in range(_SETTLING_ROUNDS):
        band, wanted = read_band(curve, search, step, _CLOSELY)
        if band.width is None:
            band, wanted = read_band(curve, search, step, _PEAK_ALONE)
        open_marks = band.marks[budgets.is_rough(band.decisive_samples)]
        if open_marks.size:
            # Next to a close sample, the noise of a rough one would pass for a slope.
            is_near = (np.abs(curve.x[:, None] - band.marks) < _NEAR_A_MARK * (band.width or step)).any(axis=1)
            is_dropped = is_near & budgets.is_rough(curve.x)
            budgets.forget(curve.x[is_dropped])
            curve = SampledCurve(budgets.close_gain, np.append(curve.x[~is_dropped], open_marks))
        elif not curve.add(wanted):
            return band
    return read_band(curve, search, step, _CLOSELY)[0]
