"""Which model answers a point: a full solve, or a reduced model that is made once enough points have been asked for."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fpcpipe.model.response import Complex, Real
from fpcpipe.solvers.mom.discretisation import Discretisation
from fpcpipe.solvers.mom.normal_band import NormalBand, reduce_normal
from fpcpipe.solvers.mom.ports import IncidencePoints
from fpcpipe.solvers.mom.reduced_band import ReducedBand, reduce_band

_CHEAP_AT_BROADSIDE = 1000  # unknowns; beyond, the model of all angles serves there too
_WORTH_A_SWEEP = 6  # points at normal incidence
# The first reduced bands reach this far beyond the frequencies that were asked for; the next takes the whole range.
_MARGINS = (1.01, 1.08)


@dataclass
class _KeptBand:
    """A reduced band, or None where there is none, with its range of k0 and the number of points it has answered."""

    band: ReducedBand | None
    low: float
    high: float
    answered: int = 0
    is_shrunk: bool = False


class BandModels:
    """S from one discretisation within a range of `wavenumbers` (rad/m). `tolerance` is that of a reduced band in S.

    A narrow model is cheaper to make and to use, so if `tailored` the first ones cover only what is asked for.
    `check_size` raises an error if the cell is too large for a full solve at an oblique angle.
    """

    def __init__(
        self,
        discretisation: Discretisation,
        wavenumbers: tuple[float, float],
        tolerance: float,
        *,
        tailored: bool,
        check_size: Callable[[Discretisation], None],
    ) -> None:
        self._discretisation, self._wavenumbers, self._tolerance = discretisation, wavenumbers, tolerance
        self._tailored, self._check_size = tailored, check_size
        self._models: list[_KeptBand] = []
        self._full_solves = 0
        self._normal_points: Counter[tuple[float, float]] = Counter()
        self._normal_bands: dict[tuple[float, float], NormalBand | None] = {}

    def normal(self, points: IncidencePoints, wavenumbers: tuple[float, float]) -> Complex:
        """S (P, 4, 4) at theta = 0, for points within these `wavenumbers`."""
        discretisation = self._discretisation
        if discretisation.structure.patterns and not discretisation.structure.rectangle:
            self._normal_points[wavenumbers] += len(points.theta)
            if self._normal_points[wavenumbers] > _WORTH_A_SWEEP:
                if discretisation.normal_size > _CHEAP_AT_BROADSIDE:
                    return self._reduced(points, wavenumbers)
                if wavenumbers not in self._normal_bands:
                    self._normal_bands[wavenumbers] = reduce_normal(discretisation, wavenumbers)
                if band := self._normal_bands[wavenumbers]:
                    return band.scattering(points)
        return discretisation.scattering(points)[0]

    def oblique(self, points: IncidencePoints) -> Complex:
        """S (P, 4, 4) at any angles."""
        if not self._discretisation.structure.patterns:
            return self._discretisation.scattering(points)[0]
        return self._reduced(points, None)

    def _reduced(self, points: IncidencePoints, wavenumbers: tuple[float, float] | None) -> Complex:
        """By the first model that covers each point. For the rest one is made: of `wavenumbers`, or if it pays."""
        s, pending = np.empty((len(points.theta), 4, 4), complex), np.arange(len(points.theta))
        for model in self._models:
            asked = points.wavenumber[pending]
            is_covered = (asked >= model.low) & (asked <= model.high)
            if len(pending) == len(s) and is_covered.all():
                return self._answer(model, points)
            if is_covered.any():
                s[pending[is_covered]] = self._answer(model, points[pending[is_covered]])
                pending = pending[~is_covered]
        if not len(pending):
            return s
        self._full_solves += len(pending)
        if wavenumbers or self._full_solves > _worth_reducing(self._discretisation.size):
            low, high = wavenumbers or self._range_for(points.wavenumber[pending])
            self._models.append(_KeptBand(reduce_band(self._discretisation, (low, high), self._tolerance), low, high))
            self._full_solves = 0
            s[pending] = self._answer(self._models[-1], points[pending])
        else:
            s[pending] = self._solved(points[pending])
        return s

    def _range_for(self, asked: Real) -> tuple[float, float]:
        low, high = self._wavenumbers
        margin = _MARGINS[len(self._models)] if self._tailored and len(self._models) < len(_MARGINS) else math.inf
        return max(low, float(asked.min()) / margin), min(high, float(asked.max()) * margin)

    def _answer(self, model: _KeptBand, points: IncidencePoints) -> Complex:
        if model.band is None:
            return self._solved(points)
        model.answered += len(points.theta) // (2 if self._discretisation.structure.square else 1)  # mirrored pairs
        if not model.is_shrunk and model.answered > _worth_shrinking(model.band.size):
            model.band, model.is_shrunk = model.band.shrunk(self._tolerance), True
        return model.band.scattering(points)

    def _solved(self, points: IncidencePoints) -> Complex:
        if points.theta.any():
            self._check_size(self._discretisation)
        return self._discretisation.scattering(points)[0]


def _worth_shrinking(currents: int) -> int:
    """The number of points in which a smaller span saves about what it costs to find."""
    if currents < 45:
        return 1000
    return 600 if currents < 70 else 150


def _worth_reducing(unknowns: int) -> int:
    """The number of oblique points whose full solves cost about as much as a reduced band."""
    if unknowns < 140:
        return 40
    if unknowns < 400:
        return 12
    return 5 if unknowns < 2500 else 0
