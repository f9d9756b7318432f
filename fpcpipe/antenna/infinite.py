"""A dipole in a cavity under an infinite cover. Equations are those of docs/theory.md."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fpcpipe.antenna.bands import BandSearch, HalfPowerBand, SearchLimit, find_band
from fpcpipe.antenna.broadside import BroadsideSweep, broadside_power
from fpcpipe.antenna.budget import PowerBudgets
from fpcpipe.antenna.cover import Cover, Cuts
from fpcpipe.antenna.guided import FeedSpectrum, feed_spectrum, guided_power
from fpcpipe.antenna.harmonics import inner_layers, is_lossless, is_thick, onset
from fpcpipe.antenna.height import resonant_height
from fpcpipe.antenna.hemisphere import Hemisphere
from fpcpipe.antenna.line import CavityLine, optical_thickness, refractive_index
from fpcpipe.antenna.lobed_band import lobed_band
from fpcpipe.antenna.pattern import PLANE_ANGLES, Beam, beams
from fpcpipe.antenna.port_fields import fields_of
from fpcpipe.antenna.sampled_curve import SampledCurve
from fpcpipe.antenna.splitting import split_frequency
from fpcpipe.errors import InputError, KeyedError
from fpcpipe.io.wording import length_text
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.response import INNER_TM, OUTER_TE, OUTER_TM, Complex, Real, Response, leak_of
from fpcpipe.model.stack import Cavity, Cell, Layer

_SWEPT = 0.42  # of the search's reach, on either side: where most of its samples lie
_IF_SMOOTH = 4  # neighbours in the guess of a band's edge
_LIKELY_STEPS = (-5.6, 3.6)  # from the peak of the power: where the search for the gain's band usually stays
_PLOTTED_STEPS = (-4.5, 3.1)  # and where the plot of the gain usually ends
_LOBE = "a grating lobe reaches broadside"


def check_cavity(cavity: Cavity) -> None:
    """Raise InputError for an unknown feed, or if the given height leaves no room for the floor layers."""
    _ = cavity.source  # refuses an unknown feed
    floor = sum(layer.thickness for layer in cavity.floor)
    if cavity.height is not None and not (cavity.height > 0 and cavity.height >= floor * (1 - 1e-9)):
        raise InputError(
            f"a height of {length_text(cavity.height, 6)} leaves no room for floor layers of {length_text(floor, 6)}"
        )


class Antenna:
    """Frequencies are in Hz, angles in radians and lengths in metres. Results are linear, in the shape of the input.

    Power is counted over the visible spectrum: the plane waves that can leave. What the feed sends into waves guided
    along the cavity is given apart, by `guided_share`. A feed with a port stands here as a magnetic dipole.
    """

    def __init__(self, response: Response, cell: Cell, cavity: Cavity, frequency: float) -> None:
        check_cavity(cavity)
        self.response, self.cell, self.cavity, self.frequency = response, cell, cavity, frequency
        self.height: float = cavity.height or resonant_height(response, cell, cavity, frequency)
        if (level := cavity.source.level(self.height)) >= self.height:
            raise KeyedError(
                "feed",
                f"a feed {length_text(level)} high does not fit under a cover at {length_text(self.height)}",
            )
        self.line = CavityLine.of(cavity, cell.filling, self.height)
        self.filling_index = max(1.0, refractive_index(cell.filling))
        self._normal = BroadsideSweep(response)

    @cached_property
    def _leak(self) -> float:
        return float(leak_of(self.broadside))

    @cached_property
    def _cover(self) -> Cover:
        return Cover(self.response, self.cell, self._leak)

    @cached_property
    def _budgets(self) -> PowerBudgets:
        return PowerBudgets(Hemisphere(self._cover, self.cell, self.line), self._normal, self.line, self.frequency)

    @cached_property
    def _cuts(self) -> Cuts:
        halves = PLANE_ANGLES if self._cover.is_mirrored else np.append(PLANE_ANGLES, PLANE_ANGLES + np.pi)
        return self._cover.cuts(self.frequency, halves, self.broadside)

    def cut_field(self, theta: Real, phi: Real) -> Complex:
        """`field` (N, 2) at the design frequency. It takes few solves in the planes of the pattern's cuts."""
        return self.line.radiate(self._cuts.fields(theta, phi), np.asarray(self.frequency), theta, phi).field

    def field(self, frequency: ArrayLike, theta: ArrayLike = 0.0, phi: ArrayLike = 0.0) -> Complex:
        """The far field (..., 2) as (E_phi, E_theta); a magnetic feed on the bare ground gives 1 at broadside."""
        frequency, theta, phi = (np.asarray(value, float) for value in (frequency, theta, phi))
        cover = fields_of(self.response.scattering(frequency, theta, phi), theta)
        return self.line.radiate(cover, frequency, theta, phi).field

    def power(self, frequency: ArrayLike) -> Real:
        """Broadside power density for a feed of constant strength, without its own factor of frequency (eq. 4)."""
        frequency = np.asarray(frequency, float)
        flat = frequency.ravel()
        return broadside_power(self.line, self._normal.at(flat), flat).reshape(frequency.shape)

    def broadside_curve(self, frequency: Real) -> tuple[Complex, Real]:
        """S at normal incidence and the broadside power, for plots: interpolated from what is solved already."""
        s = self._normal.for_plots(frequency)
        return s, broadside_power(self.line, s, frequency)

    def gain(self, frequency: ArrayLike) -> Real:
        """4 pi U(0) over the power that is radiated or dissipated (eq. C5)."""
        return self._budgets.at(frequency).gain

    def directivity(self, frequency: ArrayLike) -> Real:
        """4 pi U(0) over the power that is radiated."""
        return self.gain(frequency) / self.efficiency(frequency)

    def efficiency(self, frequency: ArrayLike) -> Real:
        """Radiated over radiated plus dissipated power. In a lossy antenna, grating lobes count as dissipated."""
        budget = self._budgets.at(frequency)
        ratio = budget.radiated / budget.accepted
        return np.where(is_lossless(self.cell, self.cavity) | (ratio > 1 - 1e-9), 1.0, ratio)

    def lobed_share(self, frequency: ArrayLike) -> Real:
        """The share of the power in directions where a higher harmonic propagates, outside or in the filling."""
        budget = self._budgets.at(frequency)
        return budget.lobed / budget.accepted

    @cached_property
    def spectrum(self) -> FeedSpectrum:
        """The plane waves that count as the feed's power, at the design frequency."""
        return feed_spectrum(self.cell, self.line, self.frequency)

    @cached_property
    def guided_share(self) -> float:
        """The share of the feed's power beyond the visible spectrum, at the design frequency (eq. C12)."""
        guided = max(guided_power(self._cover, self.line, self.frequency, self.spectrum.guided), 0.0)
        return guided / (guided + float(self._budgets.at(self.frequency).accepted))

    def integration_error(self, frequency: ArrayLike) -> Real:
        """The estimated relative error of the power integral, and so of the gain."""
        budget = self._budgets.at(frequency)
        return budget.error / budget.accepted

    def peak_frequency(self) -> float | None:
        """Where the broadside power peaks, next to the design frequency; None if it has no peak there."""
        return self.power_band.peak

    @cached_property
    def broadside(self) -> Complex:
        """The cover's S (4, 4) at normal incidence and the design frequency."""
        return self._normal.at(np.array([self.frequency]))[0]

    @property
    def half_wavelength(self) -> float:
        """In the filling: the step from one resonant height to the next."""
        return SPEED_OF_LIGHT / (2 * self.frequency * refractive_index(self.cell.filling))

    @property
    def order(self) -> int:
        """The half wavelengths from the ground to the innermost sheet, or to the cover if no sheet is known."""
        has_sheet = not all(isinstance(item, Layer) for item in self.cell.stack)
        layers = self.line.below + self.line.above + (inner_layers(self.cell) if has_sheet else ())
        return round(2 * optical_thickness(layers) * self.frequency / SPEED_OF_LIGHT)

    @property
    def is_covered(self) -> bool:
        return bool(abs(self.broadside[INNER_TM, INNER_TM]) > 1e-12)

    @property
    def why_unmodelled(self) -> str:
        """Why this model cannot describe the antenna at all; empty if it can."""
        limit = self.search.high
        if self.frequency >= limit.frequency and limit.cause == _LOBE:
            where = " in the filling" if self.filling_index > 1 else ""
            return (
                f"from {limit.frequency / 1e9:.4g} GHz grating lobes propagate even at broadside{where}, "
                "so the result would depend on the feed's place under the lattice; use a smaller period"
            )
        opaque = np.abs(self.broadside[[OUTER_TE, OUTER_TM], INNER_TM]).max() < 1e-5
        return "the cover lets no power through" if opaque else ""

    @cached_property
    def search(self) -> BandSearch:
        """Where a band may lie: near the design frequency, within the response, below any lobe at broadside."""
        layers = self.line.below + self.line.above + inner_layers(self.cell)
        reach = SPEED_OF_LIGHT / (4 * optical_thickness(layers))  # from a resonance to the next trough
        first, last = (SearchLimit(end, "the data end") for end in self.response.band)
        lobe = SearchLimit(0.995 * onset(self.cell, self.filling_index, 0.0), _LOBE)
        low, high = max(SearchLimit(self.frequency / 5), first), min(SearchLimit(2 * self.frequency), last, lobe)
        return BandSearch(self.frequency, min(reach, self.frequency), low, high)

    @cached_property
    def power_band(self) -> HalfPowerBand:
        """The peak of the broadside power and its half-power points."""
        search, reflection = self.search, max(abs(self.broadside[INNER_TM, INNER_TM]), 1e-3)
        width = search.reach * 2 / np.pi * (1 - reflection) / math.sqrt(reflection)  # Airy's, as a first guess
        step = min(max(width / 4, 1e-10 * self.frequency), search.reach / 9)
        low, high = search.clip(self.frequency + search.reach * np.array([-_SWEPT, _SWEPT])).tolist()
        if low < high:
            self._normal.expect(low, high, self._leak)
        offsets = np.concatenate([step * np.arange(-3, 4), search.reach * np.linspace(-0.35, 0.35, 8)])
        curve = SampledCurve(self.power, search.clip(self.frequency + offsets), _IF_SMOOTH)
        return find_band(curve, search, step, 1e-5)

    @cached_property
    def gain_band(self) -> HalfPowerBand:
        """The peak of the gain and its half-power points."""
        power, search = self.power_band, self.search
        centre = power.peak or self.frequency
        sides = [abs(edge - centre) for edge in (power.low, power.high) if edge is not None]
        step = min(0.65 * sum(sides) / len(sides) if sides else math.inf, search.reach / 5)
        low, high = search.clip(centre + np.array(_LIKELY_STEPS) * step).tolist()
        self._cover.expect(min(low, self.frequency), max(high, self.frequency), self.frequency)
        ends = search.clip(centre + np.array(_PLOTTED_STEPS) * step)
        count = 6 if is_thick(self.cell, self.frequency) else 3  # a thick cover may add humps
        step *= 3 / count
        start = search.clip(np.append(centre + step * np.arange(-count, count), self.frequency))
        search = replace(search, centre=centre)
        if high <= self._cover.lobes_from:
            return find_band(SampledCurve(self.gain, np.append(start, ends), _IF_SMOOTH), search, step, 3e-4)
        self.gain(self.frequency)  # the first measure of what is a low gain
        return lobed_band(self._budgets, start, search, step)

    def beams(self) -> dict[str, Beam]:
        """The cuts, beamwidths and side lobes at the design frequency."""
        scale = math.sqrt(4 * np.pi / self._budgets.at(self.frequency).accepted)
        return beams(
            lambda theta, phi: scale * self.cut_field(theta, phi),
            mirrored=self._cover.is_mirrored,
            rough_width=0.8 * math.sqrt(max(self._leak, 1e-12)),
        )

    def split_frequency(self) -> float | None:
        """Where broadside becomes a dip in the E or the H plane; None if not within a bandwidth of the power's peak."""
        return split_frequency(self.field, self.power_band, self.search, mirrored=self._cover.is_mirrored)
