"""The covers of one size, as functions of a few settings of order 1, where 0 is the likeliest to be best.

The settings mean the same at every size, so the best of one size starts the search of the next. Lengths are in metres.
"""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from fpcpipe.antenna.height import resonant_height
from fpcpipe.antenna.line import refractive_index
from fpcpipe.errors import KeyedError
from fpcpipe.model.case import Case
from fpcpipe.model.elements import ELEMENTS
from fpcpipe.model.feeds import AnyFeed
from fpcpipe.model.lattice import Period
from fpcpipe.model.response import INNER_TM, OUTER_TM, Response, wavenumber_of
from fpcpipe.model.stack import AIR, Cavity, Cell, Layer
from fpcpipe.solvers import mom
from fpcpipe.solvers.analytic import AnalyticResponse
from fpcpipe.synthesis.candidates import STRONGEST, WEAKEST, Candidate, candidates, usual_period
from fpcpipe.synthesis.finite import practice
from fpcpipe.synthesis.specification import NO_ELEMENT, Specification

Settings = tuple[float, ...]

FEWEST_CELLS = 3

# An open cavity of side L loses power at its rim, so |b| above about this many L / wavelength gains nothing.
_STRENGTH = 2.6
_STRENGTH_STEP = 0.4  # in log |b|
_OVER_BAND = 1.2
_ENOUGH = 0.9  # of the likely strength: a shape that reaches further is nearer to resonance, and so has less band
# The field varies across a small cavity, so its best height is this many half wavelengths x (wavelength / L)^2 higher.
_RISE, _RISE_STEP = 0.2, 0.12
_RISES = (-5.0, 4.0)
_MOST_RISE = 0.25  # half wavelengths
# Of two sheets the inner is the stronger, and the cavity sees about the ratio of their |b|.
_INNER_STRENGTH, _OUTER_STRENGTH = 2.0, 1.75
_INNER_OVER_SINGLE = 2.5
_INNER_RISE, _GAP_RISE = 0.7, -1.1  # in steps: the two cavities are tuned apart, which flattens the gain
_FINEST_ROUND = 0.05  # of the period: circles that nearly touch take minutes to solve, and their stand-ins are poor
_SLAB_STEP = 0.25  # wavelengths


class Covers(ABC):
    """`side` is the longer side of the cells, or of a slab."""

    cells: tuple[int, int] | None = None

    def __init__(self, spec: Specification, side: float) -> None:
        self.spec, self.side = spec, side
        self.wavelength = spec.wavelength / refractive_index(spec.filling)
        self._floor = (spec.patch_board,) if spec.patch_board else ()

    @property
    def size(self) -> float:
        """The longer side with its margins."""
        return self.side + 2 * practice.margin(self.spec)

    @property
    @abstractmethod
    def bounds(self) -> list[tuple[float, float]]:
        """Of each setting."""

    @abstractmethod
    def cell_and_height(self, settings: Settings) -> tuple[Cell, float]: ...

    def etch_shift(self, settings: Settings) -> float:
        """How far the resonant height moves for each metre that the metal's edges do."""
        return 0.0

    def case(self, settings: Settings, feed: str | AnyFeed) -> Case:
        spec, (cell, height) = self.spec, self.cell_and_height(settings)
        cavity = Cavity(practice.drawn(height, spec.wavelength), self._floor, feed)
        ground = spec.ground if self.cells else (self.side, self.side)
        margin = practice.margin(spec)
        return Case(
            "design", spec.frequency, cell, cavity, cells=self.cells, ground=ground, margin=margin, band=spec.band
        )

    def _height(self, response: Response, cell: Cell, rise: float) -> float:
        resonant = resonant_height(response, cell, Cavity(floor=self._floor), self.spec.frequency)
        return resonant + self._rise(rise)

    def _rise(self, setting: float) -> float:
        """A step is no less than an eighth of the band, since a cavity that is that broad hardly feels less."""
        narrowness = (self.wavelength / self.side) ** 2
        step = max(_RISE_STEP * narrowness, self.spec.band_share / 8)
        half_waves = _RISE * narrowness + step * setting
        return float(np.clip(half_waves, -_MOST_RISE, _MOST_RISE)) * self.wavelength / 2


class Slabs(Covers):
    """A plain superstrate. Its one setting is the height."""

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [_RISES]

    def cell_and_height(self, settings: Settings) -> tuple[Cell, float]:
        assert self.spec.substrate is not None
        cell = Cell(None, (self.spec.substrate,), self.spec.filling)
        return cell, self._height(AnalyticResponse(cell), cell, settings[0])


class SingleSheets(Covers):
    """The settings are the sheet's strength and the height."""

    def __init__(self, spec: Specification, period: Period, cells: tuple[int, int]) -> None:
        super().__init__(spec, max(step * count for step, count in zip(period, cells, strict=True)))
        self.period, self.cells = period, cells

    @property
    def likely_strength(self) -> float:
        return min(_STRENGTH * self.side / self.wavelength, self._strongest_for_band)

    @property
    def _strongest_for_band(self) -> float:
        """A little above the |b| whose half-power band, by eq. 14, is the one asked for."""
        share = self.spec.band_share
        return _OVER_BAND * math.sqrt(2 / (math.pi * share)) if share else math.inf

    @cached_property
    def sheets(self) -> "SheetFamily":
        spec = replace(self.spec, period=self.period)
        if ELEMENTS[spec.element].is_round:
            trace, gap = (max(limit, _FINEST_ROUND * min(self.period)) for limit in spec.limits)
            spec = replace(spec, min_trace=trace, min_gap=gap)
        return _family(spec, _ENOUGH * self.likely_strength)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [self.sheets.bounds(self.likely_strength), _RISES]

    def cell_and_height(self, settings: Settings) -> tuple[Cell, float]:
        cell = self.sheets.cell(_strength(self.likely_strength, settings[0]))
        return cell, self._height(mom.solve(cell, self.spec.frequency), cell, settings[1])

    def etch_shift(self, settings: Settings) -> float:
        """The reflection's phase is atan(2 / b), and the height follows it as wavelength / (4 pi)."""
        strength = _strength(self.likely_strength, settings[0])
        return self.wavelength / (2 * math.pi) * 2 * self.sheets.slope(strength) / (4 + strength**2)


class DoubleSheets(SingleSheets):
    """Two sheets, each on its own board, with air between: two coupled cavities.

    The settings are the inner sheet's strength, the height, the outer sheet's strength, and the gap between the boards.
    """

    @property
    def likely_strength(self) -> float:
        return min(_INNER_STRENGTH * self.side / self.wavelength, _INNER_OVER_SINGLE * self._strongest_for_band)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [*super().bounds, self.sheets.bounds(_OUTER_STRENGTH), _RISES]

    def cell_and_height(self, settings: Settings) -> tuple[Cell, float]:
        spec, (inner, height) = self.spec, super().cell_and_height((settings[0], settings[1] + _INNER_RISE))
        outer = replace(self.sheets.cell(_strength(_OUTER_STRENGTH, settings[2])), filling=AIR)
        below = mom.solve(inner, spec.frequency).scattering(spec.frequency)[OUTER_TM, OUTER_TM]
        above = mom.solve(outer, spec.frequency).scattering(spec.frequency)[INNER_TM, INNER_TM]
        resonant = (2 * math.pi + cmath.phase(complex(below * above))) / (2 * float(wavenumber_of(spec.frequency)))
        gap = Layer(practice.drawn(resonant + self._rise(settings[3] + _GAP_RISE), spec.wavelength))
        return replace(inner, stack=(*outer.stack, gap, *inner.stack)), height


class SheetFamily:
    """One shape of cell at every strength |b| that its lengths give."""

    def __init__(self, spec: Specification, candidate: Candidate, ladder: Sequence[tuple[float, float]]) -> None:
        from scipy.interpolate import PchipInterpolator

        self._spec, self._candidate = spec, candidate
        lengths, strengths = zip(*ladder, strict=True)
        self.weakest, self.strongest = strengths[0], strengths[-1]
        self._length = PchipInterpolator(np.log(strengths), lengths)

    def bounds(self, likely: float) -> tuple[float, float]:
        """Of a setting whose 0 is the strength `likely`."""
        low, high = (math.log(each / likely) / _STRENGTH_STEP for each in (self.weakest, self.strongest))
        return low, high

    def cell(self, strength: float) -> Cell:
        length = practice.drawn(float(self._length(self._place(strength))), self._spec.wavelength)
        return self._candidate.cell.with_length(min(max(length, self._candidate.shortest), self._candidate.longest))

    def slope(self, strength: float) -> float:
        """|db / dlength|, per metre."""
        per_log = abs(float(self._length(self._place(strength), 1)))
        return strength / max(per_log, self._spec.wavelength / 1000)

    def _place(self, strength: float) -> float:
        return math.log(min(max(strength, self.weakest), self.strongest))


def size_step(spec: Specification) -> float:
    """From one size that is worth trying to the next: a cell."""
    if spec.element == NO_ELEMENT:
        return practice.drawn_down(_SLAB_STEP * spec.wavelength, spec.wavelength)
    return max(spec.period) if spec.period else practice.drawn_down(usual_period(spec), spec.wavelength)


def covers_within(spec: Specification, side: float) -> Covers:
    """The largest that are no wider than `side`. A period that is free shrinks so that whole cells fill it."""
    if spec.element == NO_ELEMENT:
        return Slabs(spec, practice.drawn_down(side, spec.wavelength))
    if spec.period:
        period = spec.period
        along_x, along_y = (math.floor(side / step + 1e-6) for step in period)
    else:
        along_x = along_y = max(math.ceil(side / size_step(spec) - 1e-6), FEWEST_CELLS)
        period = (practice.drawn_down(side / along_x, spec.wavelength),) * 2
    return (SingleSheets if spec.sheets == 1 else DoubleSheets)(spec, period, (along_x, along_y))


def _strength(likely: float, setting: float) -> float:
    return likely * math.exp(_STRENGTH_STEP * setting)


def _family(spec: Specification, strength: float) -> SheetFamily:
    """The first shape, in the order of `candidates`, that reaches beyond that strength; or else the strongest."""
    families = []
    for candidate in candidates(spec):
        if len(ladder := _ladder(candidate, spec.frequency)) > 1:
            families.append(SheetFamily(spec, candidate, ladder))
            if families[-1].strongest > strength:
                break
    if not families:
        raise KeyedError("element", f"no {spec.element} in this cell has |b| from {WEAKEST:g} to {STRONGEST:g}")
    return max(families, key=lambda family: family.strongest)


@cache
def _ladder(candidate: Candidate, frequency: float) -> list[tuple[float, float]]:
    return candidate.ladder(frequency)
