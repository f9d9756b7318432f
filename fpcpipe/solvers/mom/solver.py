"""The solver as its users see it: a response that picks its own resolution and estimates its own error."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fpcpipe.errors import InputError, KeyedError
from fpcpipe.io.touchstone import network_of
from fpcpipe.io.units import reading
from fpcpipe.model.arguments import as_amount, as_frequency
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.response import (
    INNER_TE,
    INNER_TM,
    OUTER_TE,
    OUTER_TM,
    Complex,
    Real,
    leak_of,
    susceptance,
    wavenumber_of,
)
from fpcpipe.model.stack import Cavity, Cell
from fpcpipe.solvers.mom import reduced_band
from fpcpipe.solvers.mom.discretisation import Discretisation
from fpcpipe.solvers.mom.models import BandModels
from fpcpipe.solvers.mom.ports import IncidencePoints
from fpcpipe.solvers.mom.structure import Structure, check_frequency

if TYPE_CHECKING:
    import skrf

TOLERANCE = 1e-3  # relative, in b
MOST_UNKNOWNS = 8000  # in one system
MOST_SYMMETRIC_UNKNOWNS = 16000  # in four parity classes
BAND_RATIO = 1.7

_LEVELS = (1.0, 1.3, 1.8, 2.6, 3.8)  # of resolution
_LOWEST_LEVEL = 0.6
_CHEAP_UNKNOWNS = 700
_HIGHEST_IF_FINE = 1.6  # over its own frequency: how far the resolution of a cell that is small in wavelengths holds
# Grating lobes bring resonances that a reduced model must all hold, so there it covers less of a band.
_WIDE_PERIOD, _PARTS_IF_WIDE = 0.48, 3  # wavelengths; an odd number
CONVERGENCE = 2.5  # corners make the error fall as order^-3.2; a lower power errs on the safe side
SUMMATION_ERROR = 2e-4  # relative, in b
LEAST_SENSITIVITY = (0.5, 0.02)  # TE, TM
# A cavity divides an error of S by the power that the cover leaks, so a reduced band is held to this share of it.
_OF_THE_LEAK, _LEAST_BAND_TOLERANCE = 2e-3, 1e-7
_LOOSEST_FOR_AN_ANTENNA = 5e-4


@dataclass(frozen=True)
class RefinedSolution:
    """The finest discretisation used, S (P, 4, 4), and the estimated errors (P,) of S and of b."""

    discretisation: Discretisation
    s: Complex
    error: Real
    b_error: Real


def refine(structure: Structure, points: IncidencePoints, tolerance: float = TOLERANCE) -> RefinedSolution:
    """Raise the resolution at each point until it meets `tolerance`, or more unknowns would buy too little.

    The errors are eqs. M20 and M21 of docs/solver.md. A relative change e of b moves S by e |S11 S21|. That vanishes
    at a resonance, so there an absolute tolerance in S takes over, as it does for TE, on which b does not depend.
    """
    highest = math.sqrt(BAND_RATIO) * points.wavenumber.max() * SPEED_OF_LIGHT / (2 * np.pi)
    discretisation = first_discretisation(structure, highest, is_split=structure.symmetric and not points.theta.any())
    count, outer, inner = len(points.theta), [OUTER_TE, OUTER_TM], [INNER_TE, INNER_TM]
    s, step, pending = np.empty((count, 4, 4), complex), np.empty((count, 2)), np.arange(count)
    for level in (*_LEVELS[1:], None):
        s[pending], coarse = discretisation.scattering(points[pending], with_coarse=True)
        change = np.abs(s[pending] - coarse).max(axis=1)[:, outer]
        step[pending] = change / (discretisation.coarseness**-CONVERGENCE - 1)
        sensitivity = np.abs(s[:, outer, outer] * s[:, inner, outer])
        allowed = (tolerance - SUMMATION_ERROR) * np.maximum(sensitivity[pending], LEAST_SENSITIVITY)
        pending = pending[(step[pending] > allowed).any(axis=1)]
        if level is None or not len(pending):
            break
        finer = Discretisation(structure, level, highest)
        if level > 1.5 or finer.size > _CHEAP_UNKNOWNS:
            pending = pending[step[pending].max(axis=1) >= tolerance * _worth_refining(finer.size)]
        if finer.size > MOST_UNKNOWNS or not len(pending):
            break
        discretisation = finer
    if not structure.patterns:
        return RefinedSolution(discretisation, s, np.zeros(len(s)), np.zeros(len(s)))
    errors = step + SUMMATION_ERROR * np.maximum(sensitivity, np.abs(s[:, outer, outer]) ** 2 / 10)
    errors += structure.thickness_error(points.wavenumber)[:, None]
    b_error = errors[:, OUTER_TM] / np.maximum(sensitivity[:, OUTER_TM], 1e-12)
    return RefinedSolution(discretisation, s, errors.max(axis=1), b_error)


def band_tolerance(s: Complex, loosest: float) -> float:
    """The error in S that a reduced band may have, for a cover whose S (4, 4) at broadside is this."""
    return float(np.clip(_OF_THE_LEAK * leak_of(s), _LEAST_BAND_TOLERANCE, loosest))


def _worth_refining(unknowns: int) -> float:
    """The least error in S, in tolerances, for which a system of this size is worth solving."""
    if unknowns < _CHEAP_UNKNOWNS:
        return 0.2
    return 1 if unknowns < 3000 else 5


def first_discretisation(structure: Structure, highest: float, *, is_split: bool) -> Discretisation:
    """Where refinement starts; InputError if even the coarsest is too large to solve whole, or split by parity."""
    discretisation = Discretisation(structure, _LEVELS[0], highest)
    if not discretisation.may_exceed(MOST_UNKNOWNS // 2) or discretisation.size <= MOST_UNKNOWNS // 2:
        return discretisation
    discretisation = Discretisation(structure, _LOWEST_LEVEL, highest)
    _check_size(discretisation, is_split=is_split)
    return discretisation


def _check_size(discretisation: Discretisation, *, is_split: bool) -> None:
    if discretisation.size > (MOST_SYMMETRIC_UNKNOWNS if is_split else MOST_UNKNOWNS):
        raise KeyedError(
            discretisation.structure.size_key,
            f"this cell needs {discretisation.size} unknowns and the built-in solver takes {MOST_UNKNOWNS}, or "
            f"{MOST_SYMMETRIC_UNKNOWNS} at normal incidence and in antennas if it has both mirror planes; "
            "use fewer distinct edges or sheets",
        )


def points_of(frequency: ArrayLike, theta: ArrayLike, phi: ArrayLike) -> tuple[IncidencePoints, tuple[int, ...]]:
    """The broadcast arguments as a flat list of points, and their shape."""
    hertz = _in_hertz(frequency)
    try:
        shape = np.broadcast(hertz, theta, phi).shape
        flat = np.empty((3, *shape), complex if np.iscomplexobj(theta) else float)
        flat[0], flat[1], flat[2] = hertz, theta, phi
    except (TypeError, ValueError) as error:
        raise InputError(f"theta and phi must be radians that broadcast with the frequencies ({error})") from None
    flat = flat.reshape(3, -1)
    if not (np.isfinite(flat).all() and (flat[0].real > 0).all() and (np.abs(flat[1].real) <= np.pi / 2).all()):
        raise InputError("frequencies must be positive, and theta between -90 and 90 degrees")
    return IncidencePoints(wavenumber_of(flat[0].real), flat[1], flat[2].real), shape


def _in_hertz(frequency: ArrayLike) -> ArrayLike:
    """From numbers in Hz, text with a unit, or a scikit-rf Frequency."""
    frequency = getattr(frequency, "f", frequency)
    if isinstance(frequency, float) or (isinstance(frequency, np.ndarray) and frequency.dtype == float):
        return frequency
    with reading("frequency"):
        return np.vectorize(as_frequency, otypes=[float])(np.array(frequency, object))


@lru_cache(maxsize=1)  # a case's cell is solved, and then asked for again as a response
def _refined_at_broadside(cell: Cell, frequency: float, cavity: Cavity | None) -> RefinedSolution:
    normal = IncidencePoints(wavenumber_of([frequency]), np.zeros(1), np.zeros(1))
    return refine(Structure(cell, frequency, cavity), normal)


class MomResponse:
    """A cell's response at any frequency and angle.

    `b`, its relative error `b_error`, and the error of S, `error`, are for normal incidence at `frequency` (Hz).
    Each band of ratio BAND_RATIO around or beside that frequency gets its own resolution when it is first asked for.
    An antenna's figures are sums over many directions, so `for_antenna` lets each oblique point be less exact.
    """

    band = (0.0, math.inf)

    def __init__(
        self, cell: Cell, frequency: float, cavity: Cavity | None = None, *, for_antenna: bool = False
    ) -> None:
        self._cell, self._frequency, self._cavity = cell, frequency, cavity
        self._wavenumber = float(wavenumber_of(frequency))
        solved = _refined_at_broadside(cell, frequency, cavity)
        self._broadside = solved.s[0]
        self.b = float(susceptance(solved.s[0], bare=cell.is_shunt))
        self.error, self.b_error = float(solved.error[0]), float(solved.b_error[0])
        self.notes = solved.discretisation.structure.notes()
        # Without mirror planes, the error of a reduced band would show as a lack of reciprocity.
        is_loose = for_antenna and solved.discretisation.structure.symmetric
        loosest = _LOOSEST_FOR_AN_ANTENNA if is_loose else reduced_band.TOLERANCE
        self._band_tolerance = band_tolerance(solved.s[0], loosest)
        self._period = max(cell.period or (0.0,)) * frequency / SPEED_OF_LIGHT  # in wavelengths
        self._parts = _PARTS_IF_WIDE if self._period > _WIDE_PERIOD else 1  # of a band
        self._discretisations = {0: solved.discretisation}
        self._models: dict[int, BandModels] = {}

    def scattering(self, frequency: ArrayLike, theta: ArrayLike = 0.0, phi: ArrayLike = 0.0) -> Complex:
        """Matrices (..., 4, 4) at the broadcast frequencies (Hz) and angles (radians); see `fpcpipe.model.response`.

        A complex theta continues S to kt = k0 sin(theta) off the real axis and beyond k0.
        """
        points, shape = points_of(frequency, theta, phi)
        ratio, is_oblique = points.wavenumber / self._wavenumber, points.theta != 0
        is_own = (ratio > self._own_range[0]) & (ratio < self._own_range[1])
        if len(ratio) and (is_oblique & is_own).all():  # as nearly all of an antenna's calls are
            return self._models_of(0).oblique(points).reshape(*shape, 4, 4)
        s = np.empty((len(ratio), 4, 4), complex)
        is_pending = is_oblique | (points.phi != 0) | (ratio != 1)
        s[~is_pending] = self._broadside
        if not is_pending.any():
            return s.reshape(*shape, 4, 4)
        parts = np.rint(self._parts * np.log(ratio) / math.log(BAND_RATIO)).astype(int)
        owners = np.where(is_own, 0, parts)
        for owner in sorted(set(owners[is_oblique].tolist())):
            chosen = is_oblique & (owners == owner)
            s[chosen] = self._models_of(owner).oblique(points[chosen])
        is_pending &= ~is_oblique
        for owner, part in sorted(set(zip(owners[is_pending].tolist(), parts[is_pending].tolist(), strict=True))):
            chosen = is_pending & (owners == owner) & (parts == part)
            low, high = self._ends_of(part)
            ends = low, min(high, self._own_range[1]) if owner == 0 else high
            s[chosen] = self._models_of(owner).normal(points[chosen], self._wavenumbers(ends))
        return s.reshape(*shape, 4, 4)

    def network(
        self, frequencies: "ArrayLike | skrf.Frequency", theta: float = 0.0, phi: float = 0.0
    ) -> "skrf.Network":
        """`scattering` as a scikit-rf four-port, at rising frequencies (Hz) and in one direction (radians)."""
        with reading("theta and phi, in radians"):
            theta, phi = as_amount(theta), as_amount(phi)
        return network_of(self, _in_hertz(frequencies), theta, phi)

    def _discretisation(self, band: int) -> Discretisation:
        if band not in self._discretisations:
            structure = Structure(self._cell, self._frequency * BAND_RATIO**band, self._cavity)
            middle = IncidencePoints(np.array([self._wavenumber * BAND_RATIO**band]), np.zeros(1), np.zeros(1))
            self._discretisations[band] = refine(structure, middle, 3 * TOLERANCE).discretisation
        return self._discretisations[band]

    @cached_property
    def _own_range(self) -> tuple[float, float]:
        """The frequencies, over the cell's own, that its first discretisation serves with one set of models."""
        if self._parts > 1:
            return self._ends_of(0)
        top = np.clip(_WIDE_PERIOD / max(self._period, 1e-9), math.sqrt(BAND_RATIO), _HIGHEST_IF_FINE)
        return BAND_RATIO**-1.5, float(top)

    def _ends_of(self, part: int) -> tuple[float, float]:
        """The frequencies, over the cell's own, between which a part of a band lies."""
        return BAND_RATIO ** ((part - 0.5) / self._parts), BAND_RATIO ** ((part + 0.5) / self._parts)

    def _wavenumbers(self, ends: tuple[float, float]) -> tuple[float, float]:
        """In rad/m, with room for rounding."""
        return self._wavenumber * ends[0] * (1 - 1e-12), self._wavenumber * ends[1] * (1 + 1e-12)

    def _models_of(self, owner: int) -> BandModels:
        """Those of a part of a band; part 0 reaches over all of `_own_range`."""
        if owner not in self._models:
            self._models[owner] = BandModels(
                self._discretisation(round(owner / self._parts)),
                self._wavenumbers(self._ends_of(owner) if owner else self._own_range),
                self._band_tolerance,
                tailored=self._parts == 1,
                check_size=partial(_check_size, is_split=False),
            )
        return self._models[owner]


def sweep(cell: Cell, frequencies: ArrayLike, theta: float = 0.0, phi: float = 0.0) -> tuple[Complex, Real]:
    """S (F, 4, 4) and its estimated error (F,) at frequencies in Hz and one direction, refined for these points."""
    points, _ = points_of(frequencies, theta, phi)

    def refined(highest: float, within: IncidencePoints) -> tuple[Complex, Real]:
        solved = refine(Structure(cell, highest), within)
        return solved.s, solved.error

    return by_bands(cell, np.ravel(frequencies), points, refined)


def by_bands(
    cell: Cell, hertz: Real, points: IncidencePoints, refined: Callable[[float, IncidencePoints], tuple[Complex, Real]]
) -> tuple[Complex, Real]:
    """S and its error at all points, from `refined(highest frequency in Hz, points)` for each band of BAND_RATIO."""
    check_frequency(cell, hertz.min())
    bands = np.floor(np.log(hertz.max() / hertz) / math.log(BAND_RATIO))
    s, error = np.empty((len(hertz), 4, 4), complex), np.empty(len(hertz))
    for band in sorted(set(bands.tolist())):
        chosen = bands == band
        s[chosen], error[chosen] = refined(hertz[chosen].max(), points[chosen])
    return s, error


def check(cell: Cell, frequency: float) -> tuple[str, ...]:
    """Raise InputError if the solver cannot take this cell, and return its warnings. Nothing is solved."""
    if cell.needs_length:
        check_frequency(cell, frequency)
        return ()
    structure = Structure(cell, frequency)
    if len(cell.sheets) > 1 or any(len(sheet.outline()) > 1 for sheet in cell.sheets):
        first_discretisation(structure, math.sqrt(BAND_RATIO) * frequency, is_split=structure.symmetric)
    return structure.notes()
