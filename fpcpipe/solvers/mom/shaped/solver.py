"""The solver as its users see it: a response that picks its own resolution and estimates its own error."""

import math
from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.response import INNER_TE, INNER_TM, OUTER_TE, OUTER_TM, Complex, Real, susceptance, wavenumber_of
from fpcpipe.model.stack import Cavity, Cell
from fpcpipe.solvers.mom.ports import IncidencePoints, scattering_matrix
from fpcpipe.solvers.mom.shaped.band import Band, Region, has_lobes, reach_of
from fpcpipe.solvers.mom.shaped.cell import ShapedCell, SystemPlan
from fpcpipe.solvers.mom.shaped.sheets import LEVEL_RATIO
from fpcpipe.solvers.mom.shaped.subspace import Subspaces, Tolerance
from fpcpipe.solvers.mom.shaped.system import System
from fpcpipe.solvers.mom.solver import BAND_RATIO, LEAST_SENSITIVITY, MomResponse, band_tolerance, by_bands, points_of

TOLERANCE = 2e-3  # relative, in b

_OF_THE_EDGES = 7e-4  # relative, in b: what the basis misses next to a thin edge, much the same at every level
# Errors swing about zero, so two levels may agree by chance. A change counts as at least this share of the one before,
# and the first is not believed unless a third level is costly.
_LEAST_CHANGE, _CHEAP_LEVEL = 1 / LEVEL_RATIO**3, 1e11
# The floating-point operations that an error in S above each of these is worth
_WORTH = ((5e-3, 6e11), (1.5e-3, 1e11), (5e-4, 4e9), (0.0, 1e9))
_SWEPT_AT_ONCE = 5  # points on which a subspace is found for one direction
_SWEEP_TOLERANCE = 1e-5
_LOOSEST_BAND = 5e-4  # in S
_WORTH_A_BAND = 12  # oblique points


@dataclass(frozen=True)
class Refined:
    """The finest system used, with its known solutions; S (P, 4, 4); and the estimated errors (P,) of S and b."""

    subspaces: Subspaces
    s: Complex
    error: Real
    b_error: Real


def refine_levels(shaped: ShapedCell, points: IncidencePoints, tolerance: float = TOLERANCE) -> Refined:
    """Raise the level until S changes by less than `tolerance` allows, or the next would cost more than it is worth.

    The error falls about as the square of the level, so the last change is about the error that is left.
    A relative change e of b moves S by e |S11 S21|; near a resonance an absolute tolerance takes over.
    """
    coarse, plan = shaped.first_plans
    s, change = _swept(coarse, points)[1], np.zeros((len(points.theta), 2))
    outer, inner = [OUTER_TE, OUTER_TM], [INNER_TE, INNER_TM]
    while True:
        (subspaces, s), earlier = _swept(plan, points), s
        change = np.maximum(np.abs(s - earlier).max(axis=1)[:, outer], _LEAST_CHANGE * change)
        sensitivity = np.abs(s[:, outer, outer] * s[:, inner, outer])
        is_loose = change > tolerance * np.maximum(sensitivity, LEAST_SENSITIVITY)
        is_first = plan.level < 1.1 * LEVEL_RATIO * coarse.level
        if not (is_first or is_loose.any()):
            break
        plan = shaped.plan(plan.level * LEVEL_RATIO)
        is_cheap_check = is_first and plan.fits and plan.work < _CHEAP_LEVEL
        if not (is_cheap_check or _is_worth(plan, change[is_loose].max(initial=0) * TOLERANCE / tolerance)):
            break
    errors = change + shaped.thickness_error(points.wavenumber)[:, None]
    errors += _OF_THE_EDGES * sensitivity * bool(shaped.green.circuits)
    return Refined(subspaces, s, errors.max(axis=1), errors[:, OUTER_TM] / np.maximum(sensitivity[:, OUTER_TM], 1e-12))


def _is_worth(plan: SystemPlan, error: float) -> bool:
    return plan.fits and any(error > least and plan.work < most for least, most in _WORTH)


def _scattering(system: System, points: IncidencePoints) -> Complex:
    return scattering_matrix(system.green, system.reactions(points.vectors()), points)


def _swept(plan: SystemPlan, points: IncidencePoints) -> tuple[Subspaces, Complex]:
    """S at points in one direction."""
    system = plan.system()
    subspaces = Subspaces(system, float(points.wavenumber.mean()))
    if len(points.theta) == 1 and not points.theta.any() and subspaces.inverse.is_exact:
        return subspaces, scattering_matrix(system.green, subspaces.reactions(), points)
    return subspaces, _scattering(_along_one_direction(subspaces, points), points)


def _along_one_direction(subspaces: Subspaces, points: IncidencePoints, most: float = 1.0) -> System:
    """The system reduced for these points, to the tolerance of a sweep or to `most` if that is less."""
    order = np.argsort(points.wavenumber)
    region = Region(points.wavenumber.min(), points.wavenumber.max(), np.abs(np.sin(points.theta)).max())
    step = max(1, len(order) // _SWEPT_AT_ONCE) if not has_lobes(subspaces.system, region) else 1

    def draw(turn: int) -> IncidencePoints:
        return points[np.unique(np.concatenate([order[[0, -1]], order[(2 * turn + 1) % step :: step]]))]

    return subspaces.reduced(draw, Tolerance(min(most, _SWEEP_TOLERANCE))).system


@lru_cache(maxsize=1)  # a cell is checked, which plans it, and then solved
def _for_band(cell: Cell, frequency: float, cavity: Cavity | None) -> ShapedCell:
    return ShapedCell(cell, frequency, math.sqrt(BAND_RATIO) * frequency, cavity)


class SolvedBand:
    """A cell in the band of ratio BAND_RATIO around a frequency (Hz), refined at normal incidence there."""

    def __init__(self, cell: Cell, frequency: float, cavity: Cavity | None, tolerance: float) -> None:
        self.shaped = _for_band(cell, frequency, cavity)
        self._wavenumber = wavenumber_of([frequency])
        self.refined = refine_levels(
            self.shaped, IncidencePoints(self._wavenumber, np.zeros(1), np.zeros(1)), tolerance
        )
        self.tolerance = band_tolerance(self.refined.s[0], _LOOSEST_BAND)

    @property
    def ends(self) -> tuple[float, float]:
        """The band's k0 in rad/m, with room for rounding."""
        half = math.sqrt(BAND_RATIO) * (1 + 1e-9)
        return self._wavenumber[0] / half, self._wavenumber[0] * half

    @cached_property
    def at_broadside(self) -> System:
        wavenumbers = np.geomspace(*self.ends, 3 * _SWEPT_AT_ONCE)
        points = IncidencePoints(wavenumbers, 0 * wavenumbers, 0 * wavenumbers)
        return _along_one_direction(copy(self.refined.subspaces), points, self.tolerance)


_solved_band = lru_cache(maxsize=1)(SolvedBand)  # a case's cell is solved, and then asked for again as a response


class BandResponse:
    """S in one band. Oblique points are solved one by one until a reduced model pays."""

    def __init__(self, solved: SolvedBand) -> None:
        self._solved, self._subspaces = solved, copy(solved.refined.subspaces)
        self._bands: dict[bool, Band] = {}  # by whether it reaches beyond k0
        self._oblique_points = 0

    def scattering(self, points: IncidencePoints) -> Complex:
        vectors, solved, system = points.vectors(), self._solved, self._subspaces.system
        if not vectors[:, 1:].any():
            return _scattering(solved.at_broadside, points)
        self._oblique_points += len(vectors)
        if self._oblique_points < _WORTH_A_BAND:
            tolerance = Tolerance(min(solved.tolerance, _SWEEP_TOLERANCE))
            return copy(self._subspaces).reduced(lambda _: points, tolerance).s
        band = next((band for band in self._bands.values() if band.region.holds(vectors)), None)
        if band is None:
            is_second = (reach_of(vectors) > 1) in self._bands
            region = Region.around(vectors, solved.ends if is_second else None)
            band = Band(self._subspaces, region, solved.tolerance)
            self._bands[region.reach > 1] = band
        return scattering_matrix(system.green, band.reactions(vectors), points)


class ShapedResponse(MomResponse):
    """A `MomResponse` of a cell that is not made of upright rectangles in thin metal."""

    def __init__(self, cell: Cell, frequency: float, cavity: Cavity | None = None) -> None:
        self._cell, self._frequency, self._cavity = cell, frequency, cavity
        self._wavenumber = float(wavenumber_of(frequency))
        band = _solved_band(cell, frequency, cavity, TOLERANCE)
        self._broadside, self.notes = band.refined.s[0], band.shaped.notes()
        self.b = float(susceptance(self._broadside, bare=cell.is_shunt))
        self.error, self.b_error = float(band.refined.error[0]), float(band.refined.b_error[0])
        self._bands = {0: BandResponse(band)}

    def scattering(self, frequency: ArrayLike, theta: ArrayLike = 0.0, phi: ArrayLike = 0.0) -> Complex:
        points, shape = points_of(frequency, theta, phi)
        bands = np.rint(np.log(points.wavenumber / self._wavenumber) / math.log(BAND_RATIO)).astype(int)
        s, is_oblique = np.empty((len(bands), 4, 4), complex), points.theta != 0
        is_new = is_oblique | (points.phi != 0) | (points.wavenumber != self._wavenumber)
        s[~is_new] = self._broadside
        for band, oblique in sorted(set(zip(bands[is_new].tolist(), is_oblique[is_new].tolist(), strict=True))):
            if band not in self._bands:
                middle = self._frequency * BAND_RATIO**band
                self._bands[band] = BandResponse(SolvedBand(self._cell, middle, self._cavity, 3 * TOLERANCE))
            chosen = is_new & (bands == band) & (is_oblique == oblique)
            s[chosen] = self._bands[band].scattering(points[chosen])
        return s.reshape(*shape, 4, 4)


def sweep_shaped(cell: Cell, frequencies: ArrayLike, theta: float, phi: float) -> tuple[Complex, Real]:
    """S (F, 4, 4) and its estimated error (F,) at frequencies in Hz and one direction, refined for these points."""
    points, _ = points_of(frequencies, theta, phi)

    def refined(highest: float, within: IncidencePoints) -> tuple[Complex, Real]:
        solved = refine_levels(ShapedCell(cell, highest, highest), within)
        return solved.s, solved.error

    return by_bands(cell, points.wavenumber * SPEED_OF_LIGHT / (2 * np.pi), points, refined)


def check_shaped(cell: Cell, frequency: float) -> tuple[str, ...]:
    """Raise InputError if this solver cannot take the cell, and return its warnings. Nothing is solved."""
    _, plan = _for_band(cell, frequency, None).first_plans
    return plan.shaped.notes()
