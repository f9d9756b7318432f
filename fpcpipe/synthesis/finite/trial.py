"""One antenna that a search has solved, and the figures by which it is judged."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fpcpipe.antenna.bands import find_band
from fpcpipe.antenna.finite import FiniteAntenna
from fpcpipe.antenna.line import intensity
from fpcpipe.antenna.metrics import decibels
from fpcpipe.antenna.pattern import beams
from fpcpipe.antenna.sampled_curve import SampledCurve
from fpcpipe.model.case import Case
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.feeds import AnyFeed
from fpcpipe.model.response import Real
from fpcpipe.solvers import finite
from fpcpipe.solvers.protocol import Solution
from fpcpipe.solvers.registry import BUILT_IN
from fpcpipe.synthesis.finite import practice
from fpcpipe.synthesis.finite.covers import Covers, Settings
from fpcpipe.synthesis.finite.matching import Matcher

MATCH_DB = -15.0

_ROUGH_LEVEL = 0.7  # of the solver's resolution
_BAND_STEP = 0.0025  # of the design frequency
_SOFTNESS_DB = 0.15
_HARMLESS_DB, _FRAGILITY_WEIGHT = 0.5, 0.5
_DOME_ANGLE = 0.15  # over the size in wavelengths, in radians: a uniform aperture has fallen by 0.3 dB there
_LEAST_DOME_DB, _SECOND_BEAM_DB = 0.03, -3.0
_LOBE_SLACK_DB = 4.0  # a lobe that is this far under its limit is as good as none
_ROUGH_SLACK_DB = {"side lobes": 0.15, "match": 2.0}  # keeps the final solve within what the rough one met


def solved(case: Case, level: float | None = None) -> FiniteAntenna:
    """The built-in solver's antenna, without the figures of a row. `level` overrides its resolution."""
    return finite.antenna_for(case, Solution(BUILT_IN, case.cell, None), level=level)


@dataclass(frozen=True, eq=False)
class Trial:
    """A rough one is solved coarsely, and with a `matcher` its feed counts as matched, as that foretells."""

    covers: Covers
    settings: Settings
    feed: str | AnyFeed
    is_rough: bool = False
    matcher: Matcher | None = None

    @cached_property
    def case(self) -> Case:
        return self.covers.case(self.settings, self.feed)

    @cached_property
    def antenna(self) -> FiniteAntenna:
        return solved(self.case, _ROUGH_LEVEL if self.is_rough else None)

    @cached_property
    def frequencies(self) -> Real:
        """The design frequency, and then the band."""
        spec = self.covers.spec
        if spec.band is None:
            return np.array([spec.frequency])
        steps = max(4, math.ceil((spec.band[1] - spec.band[0]) / (_BAND_STEP * spec.frequency)))
        return np.append(spec.frequency, np.linspace(*spec.band, steps + 1))

    @cached_property
    def reflected(self) -> Real:
        """(F,): |S11|^2 at `frequencies`; 0 for an ideal dipole."""
        port = self.antenna.port(self.frequencies)
        if port is None:
            return np.zeros(len(self.frequencies))
        if self.matcher and not isinstance(self.feed, str):
            return np.abs(self.matcher.foretold(self.feed, port)) ** 2
        return np.abs(port.reflection) ** 2

    @cached_property
    def gain_dbi(self) -> float:
        """What the target is held against: the least over the band, and realized if the feed has a port."""
        return float(self._gains_dbi.min())

    @cached_property
    def _gains_dbi(self) -> Real:
        return 10 * np.log10(np.maximum(self.antenna.gain(self.frequencies) * (1 - self.reflected), 1e-10))

    @cached_property
    def fragility_db(self) -> float:
        """The gain that is lost if the spacer and the etching both err by their tolerance.

        Both detune the cavity, which a change of frequency does too, and that costs no new antenna.
        """
        errors = practice.tolerances(self.covers.spec)
        shift = (errors.height + errors.etch * self.covers.etch_shift(self.settings)) / self.antenna.height
        if not shift:
            return 0.0
        detuned = self.antenna.gain(
            self.antenna.search.clip(np.outer(self.frequencies, [1 - shift, 1 + shift]).ravel())
        )
        return max(decibels(self.antenna.gain(self.frequencies).min() / detuned.min()), 0.0)

    @property
    def merit(self) -> float:
        """The gain in dBi, less half of what the tolerances take beyond half a decibel.

        Over a band it is a soft minimum, since the true one has a ridge where its two ends are equal.
        """
        shortfalls = np.exp((self.gain_dbi - self._gains_dbi) / _SOFTNESS_DB)
        return (
            self.gain_dbi
            - _SOFTNESS_DB * math.log(shortfalls.mean())
            - _FRAGILITY_WEIGHT * max(self.fragility_db - _HARMLESS_DB, 0.0)
        )

    @cached_property
    def side_lobe_db(self) -> float | None:
        """The highest in the E and the H plane, at the design frequency. None if there is none."""
        antenna = self.antenna
        lobe_width = SPEED_OF_LIGHT / (antenna.frequency * antenna.size)
        far_field = partial(antenna.far_field, antenna.frequency)
        step_deg = min(3.0, math.degrees(lobe_width) / 6)
        planes = beams(far_field, mirrored=antenna.mirrored, rough_width=lobe_width, step_deg=step_deg)
        if any("conical" in beam.reason for beam in planes.values()):
            return 0.0
        lobes = [beam.sidelobe for beam in planes.values() if beam.sidelobe]
        return decibels(max(lobes)) if lobes else None

    @cached_property
    def gain_bw_pct(self) -> float | None:
        antenna, step = self.antenna, 0.01 * self.antenna.frequency
        curve = SampledCurve(antenna.gain, antenna.search.clip(antenna.frequency + step * np.arange(-5, 6)))
        width = find_band(curve, antenna.search, step, 1e-3).width
        return None if width is None else 100 * width / antenna.frequency

    @cached_property
    def slacks(self) -> dict[str, float]:
        """By how many dB each limit is kept; negative where it is broken."""
        spec = self.covers.spec
        slacks = {"split beam": 10 * min(self._dome_db() - _LEAST_DOME_DB, 0.2)}
        if not self.is_rough and (lobe := self.side_lobe_db) is not None:  # a lobe so high is a second beam
            slacks["split beam"] = min(slacks["split beam"], _SECOND_BEAM_DB - lobe)
        if spec.side_lobe_db is not None:
            lobe = self.side_lobe_db
            slack = _LOBE_SLACK_DB if lobe is None else spec.side_lobe_db - lobe
            slacks["side lobes"] = min(slack, _LOBE_SLACK_DB)
        if not isinstance(self.feed, str):  # in the amplitude, which is smooth where its logarithm is not
            slacks["match"] = 8.686 * (1 - math.sqrt(self.reflected[0]) / 10 ** (MATCH_DB / 20))
        if self.is_rough:
            return {name: slack - _ROUGH_SLACK_DB.get(name, 0.0) for name, slack in slacks.items()}
        return slacks

    @property
    def fault(self) -> str:
        """The limits that it breaks."""
        return ", ".join(name for name, slack in self.slacks.items() if slack < 0)

    def _dome_db(self) -> float:
        """How far the pattern has fallen just beside broadside, in the flatter plane, at the top of the band."""
        frequency = float(self.frequencies.max())
        theta = np.append(0.0, np.full(4, _DOME_ANGLE * SPEED_OF_LIGHT / (frequency * self.covers.side)))
        gains = intensity(self.antenna.far_field(frequency, theta, np.arange(-1, 4) * np.pi / 2))
        return decibels(gains[0] / gains[1:].reshape(2, 2).mean(axis=0).max())
