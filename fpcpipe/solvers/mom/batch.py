"""Many cells at normal incidence: those that are alike together, and the others one by one. See docs/solver.md."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fpcpipe.errors import InputError
from fpcpipe.io.units import reading
from fpcpipe.model.arguments import as_amount, as_tuple, instance_of
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.response import OUTER_TM, Complex, Real, susceptance
from fpcpipe.model.stack import Cell, check_materials
from fpcpipe.solvers.mom import choice
from fpcpipe.solvers.mom.batch_grid import GridMember
from fpcpipe.solvers.mom.batch_rectangle import RectangleMember, plain_rectangle
from fpcpipe.solvers.mom.batch_sweep import POINTS_AT_ONCE, BatchScattering, batch_scattering, last_solve_gain
from fpcpipe.solvers.mom.solver import (
    BAND_RATIO,
    CONVERGENCE,
    LEAST_SENSITIVITY,
    SUMMATION_ERROR,
    TOLERANCE,
    points_of,
)
from fpcpipe.solvers.mom.structure import Structure, check_frequency, takes

if TYPE_CHECKING:
    from fpcpipe.solvers.mom.shaped.round_sweep import RoundCell

LOOSEST = 5e-3  # relative, in b

_LEVELS = (0.7, 1.0, 1.3, 1.8, 2.6)  # of resolution
_ROUGH, _USUAL, _FINE = 0, 1, 3  # places in _LEVELS
_ROUGH_ERROR = 3e-3  # relative, in b: the least that is claimed at that level, whose own estimate can be far too low
_LEAST_SHIFT = 1.5e-4  # relative, in frequency: how far the usual level is taken to move a resonance
_NEIGHBOUR, _LONE = 0.99, 1.03  # ratios of frequencies
_SOLVES = (3, 4, 6, 9, 13)  # a sweep
_SWEEP_SHARE = 0.25  # of the allowed error
_MOST_UNKNOWNS = 400  # beyond, a cell's time is arithmetic, which a batch does not save
_CHUNK_ELEMENTS = 4_000_000
_ALONG_X = np.s_[..., OUTER_TM::2, OUTER_TM::2]  # of a matrix of four ports

Member = GridMember | RectangleMember


@dataclass(frozen=True, eq=False)
class CellResponses:
    """Of C cells, at normal incidence and for E along x. Below, ... is the shape of the frequencies.

    `s` is (C, ..., 2, 2), indexed [out, in] by the outer and the inner face. `b`, its estimated relative error
    `b_error`, and that of S, `error`, are (C, ...). `notes` are each cell's warnings.
    """

    s: Complex
    b: Real
    b_error: Real
    error: Real
    notes: tuple[tuple[str, ...], ...]


def solve_many(cells: Iterable[Cell], frequency: ArrayLike, *, tolerance: float = TOLERANCE) -> CellResponses:
    """Solve every cell at every frequency (Hz), at normal incidence, with b to the relative `tolerance`.

    Upright cells with both mirror planes that differ only in their sizes or materials are solved together, which is
    much faster than `solve` on each; so are bare round elements of perfect metal. Any other cell that `solve` takes is
    solved alone.
    """
    with reading("solve_many"):
        cells = as_tuple(cells, instance_of(Cell))
        with reading("tolerance"):
            if not TOLERANCE <= (tolerance := as_amount(tolerance)) <= LOOSEST:
                raise InputError(f"give a share of b from {TOLERANCE:g} to {LOOSEST:g}, not {tolerance:g}")
        points, shape = points_of(frequency, 0.0, 0.0)
        if not points.wavenumber.size:
            raise InputError("give at least one frequency")
    wavenumber, places = np.unique(points.wavenumber, return_inverse=True)
    numbers = np.floor(np.log(wavenumber[-1] / wavenumber) / np.log(BAND_RATIO))
    bands = [BatchBand(cells, wavenumber[numbers == number], tolerance) for number in np.unique(numbers)[::-1]]
    for band in bands:
        band.solve_together()
        band.solve_the_round()
        band.solve_the_rest()

    def gathered(parts: list[NDArray]) -> NDArray:
        return np.concatenate(parts, axis=1).take(places.reshape(shape), axis=1)

    s, error = gathered([band.s for band in bands]), gathered([band.error for band in bands])
    b_error = error / np.maximum(np.abs(s[..., 0, 0] * s[..., 1, 0]), 1e-12)
    return CellResponses(s, _susceptances(cells, s), b_error, error, tuple(bands[-1].notes))


def _susceptances(cells: tuple[Cell, ...], s: Complex) -> Real:
    four_port = np.empty((4, 4, *s.shape[:-2]), complex)  # ports first, so that those for E along y are never touched
    four_port = np.moveaxis(four_port, (0, 1), (-2, -1))
    four_port[_ALONG_X] = s
    is_shunt = [cell.is_shunt for cell in cells]
    return np.where(is_shunt, susceptance(four_port, bare=True).T, susceptance(four_port, bare=False).T).T


class _Attempt(NamedTuple):
    """A cell's place in the batch, and how finely it is to be solved, as places in _LEVELS and _SOLVES."""

    cell: int
    level: int
    sweep: int


class BatchBand:
    """The cells at rising k0 (F,) in rad/m, within one BAND_RATIO. InputError names the first that cannot be solved.

    It fills `s` (C, F, 2, 2) and its estimated `error` (C, F).
    """

    def __init__(self, cells: tuple[Cell, ...], wavenumber: Real, tolerance: float) -> None:
        self._cells, self._wavenumber, self._tolerance = cells, wavenumber, tolerance
        self._hertz = wavenumber * (SPEED_OF_LIGHT / (2 * np.pi))
        self._sampled = _with_neighbours(wavenumber)
        self._asked = self._sampled.searchsorted(wavenumber) if len(self._sampled) > len(wavenumber) else slice(None)
        self._lowest, self._highest = float(self._hertz[0]), float(self._hertz[-1])
        self.s = np.zeros((len(cells), len(wavenumber), 2, 2), complex)
        self.error = np.zeros((len(cells), len(wavenumber)))
        self.is_solved = np.zeros(len(cells), bool)
        self._members: dict[int, Callable[[float, float], Member]] = {}  # each from a level and the highest frequency
        self._families: dict[Hashable, Structure] = {}
        self._thick: dict[int, Structure] = {}
        self._round: dict[int, RoundCell] = {}
        self.notes: list[tuple[str, ...]] = []
        try:
            for index, cell in enumerate(cells):
                self.notes.append(self._admit(index, cell))
        except InputError as error:
            raise InputError(f"cells[{len(self.notes)}]: {error}") from None

    def _admit(self, index: int, cell: Cell) -> tuple[str, ...]:
        """Check the cell, make it a member of the batch if it can be one, and return its warnings."""
        check_frequency(cell, self._lowest)
        if sizes := plain_rectangle(cell):
            check_frequency(cell, self._highest)
            if not (structure := self._families.get(sizes.family)):
                structure = self._families[sizes.family] = Structure(cell, self._highest)
            self._members[index] = partial(RectangleMember, cell, sizes, structure)
            return ()
        if cell.needs_length:
            raise InputError("give every sheet its length")
        if takes(cell):
            structure = Structure(cell, self._highest)
            if structure.symmetric and 0 < len(structure.green.circuits) == len(cell.sheets):
                self._members[index] = partial(GridMember, cell, structure)
                if any(circuit.metal.thickness for circuit in structure.green.circuits):
                    self._thick[index] = structure
                return structure.notes()
        from fpcpipe.solvers.mom.shaped.round_sweep import plain_round

        check_materials(cell.stack, cell.filling)
        if round_cell := plain_round(cell, float(self._wavenumber[-1])):
            self._round[index] = round_cell
            return ()
        return choice.check(cell, self._highest)

    def solve_together(self) -> None:
        """Refine each member until it meets the tolerance, or leave it unsolved."""
        first = _ROUGH if self._tolerance >= _ROUGH_ERROR else _USUAL
        # Two low orders can agree because both miss the field that one sheet's edge casts on another's face.
        attempts = [
            _Attempt(index, first if len(self._cells[index].sheets) == 1 else _FINE, first) for index in self._members
        ]
        alike: dict[Hashable, dict[_Attempt, Member]] = defaultdict(dict)
        while attempts or alike:
            for attempt in attempts:
                member = self._members[attempt.cell](_LEVELS[attempt.level], self._highest)
                alike[member.layout, self._solves(attempt.sweep)][attempt] = member
            # The largest group goes first, so that those of its cells that need more can join the smaller ones.
            group = alike.pop(max(alike, key=lambda layout: len(alike[layout])))
            attempts = [further for chunk in self._chunks(group) for further in self._attempt(*chunk)]
        for index, structure in self._thick.items():
            self.error[index] += structure.thickness_error(self._wavenumber)

    def solve_the_round(self) -> None:
        if self._round:
            from fpcpipe.solvers.mom.shaped.round_sweep import round_sweeps

            own, least = list(self._round), LEAST_SENSITIVITY[OUTER_TM]
            found = round_sweeps(list(self._round.values()), self._wavenumber, self._tolerance, least)
            self.s[own], self.error[own], self.is_solved[own] = found

    def solve_the_rest(self) -> None:
        for index in np.flatnonzero(~self.is_solved):
            with reading(f"cells[{index}]"):
                s, self.error[index] = choice.sweep(self._cells[index], self._hertz)
            self.s[index] = s[_ALONG_X]

    def _solves(self, sweep: int) -> int | None:
        """How many frequencies are solved; None where that saves too little against solving all."""
        return _SOLVES[sweep] if sweep < len(_SOLVES) and 2 * _SOLVES[sweep] <= len(self._wavenumber) else None

    def _chunks(self, group: dict[_Attempt, Member]) -> Iterator[tuple[list[_Attempt], list[Member], Member]]:
        """The attempts of one layout in parts of bounded size, with their members and the layout's model."""
        first, model = next(iter(group.items()))
        if model.unknowns > _MOST_UNKNOWNS:
            return
        waiting = sorted(group, key=lambda attempt: len(group[attempt].rule.harmonics))
        while waiting:  # a chunk sums as many harmonics as its last member needs
            elements = len(waiting) * self._elements(group[waiting[-1]], model.unknowns, self._solves(first.sweep))
            count = math.ceil(len(waiting) / math.ceil(elements / _CHUNK_ELEMENTS))
            waiting, chosen = waiting[:-count], waiting[-count:]
            yield chosen, [group[attempt] for attempt in chosen], model

    def _elements(self, member: Member, unknowns: int, solves: int | None) -> int:
        """About how many numbers one cell holds at a time."""
        planes, rule, frequencies = member.green.planes, member.rule, len(self._sampled)
        a_point = 3 * unknowns**2 + 12 * (planes * len(rule.nodes)) ** 2
        sweep = frequencies * (planes * ((solves or 0) + 4)) ** 2
        return (solves or min(frequencies, POINTS_AT_ONCE)) * a_point + 4 * unknowns * len(rule.harmonics) + sweep

    def _attempt(self, attempts: list[_Attempt], members: list[Member], model: Member) -> list[_Attempt]:
        """Solve these and keep the results; return the attempts that must follow for those that are too rough."""
        cells, levels, _ = np.array(attempts).T
        try:
            with np.errstate(all="ignore"):  # a cell that meets a zero pivot stays unsolved
                solved = batch_scattering(model.together(members), self._sampled, self._solves(attempts[0].sweep))
                of_shift = _shift_error(solved.s, self._sampled, np.take(_LEVELS, levels))[:, self._asked]
                solved = BatchScattering(*(each[..., self._asked] for each in solved))
                of_basis, of_sweep, sensitivity = _differences(solved, model.coarseness)
                of_basis = np.maximum(of_basis, of_shift)
        except np.linalg.LinAlgError:
            return []
        of_sweep *= last_solve_gain(self._sampled, np.array([member.smooth_below for member in members]))[:, None]
        allowed = (self._tolerance - SUMMATION_ERROR) * np.maximum(sensitivity, LEAST_SENSITIVITY[OUTER_TM])
        is_met = np.asarray((of_basis + of_sweep <= allowed).all(axis=1))
        needs_solves = np.asarray((of_sweep > _SWEEP_SHARE * allowed).any(axis=1))
        is_swept = (of_sweep <= allowed).all(axis=1)  # until then, the two bases cannot be compared
        needs_basis = np.asarray(is_swept & (of_basis > (1 - _SWEEP_SHARE) * allowed).any(axis=1))

        errors = of_basis + of_sweep + SUMMATION_ERROR * np.maximum(sensitivity, np.abs(solved.s[0, 0]) ** 2 / 10)
        errors = np.maximum(errors, np.where(levels == _ROUGH, _ROUGH_ERROR, 0.0)[:, None] * sensitivity)
        self.s[cells], self.error[cells] = solved.s.transpose(2, 3, 0, 1), errors
        # Next to a resonance a fine basis may still miss in b. Solving the cell alone would then do no better.
        self.is_solved[cells] = is_met | ((levels >= _FINE) & (errors.max(axis=1) <= self._tolerance))

        further = []
        for place in np.flatnonzero(~is_met & (needs_solves | needs_basis)):
            cell, level, sweep = attempts[place]
            if (level := level + int(needs_basis[place])) < len(_LEVELS):
                further.append(_Attempt(cell, level, sweep + int(needs_solves[place])))
        return further


def _with_neighbours(wavenumber: Real) -> Real:
    """Rising k0, with one more just below each that has no close neighbour, so that the slope of S is known."""
    is_far = np.concatenate([[True], wavenumber[1:] > _LONE * wavenumber[:-1], [True]])
    return np.sort(np.append(wavenumber, _NEIGHBOUR * wavenumber[is_far[:-1] & is_far[1:]]))


def _shift_error(s: Complex, wavenumber: Real, level: Real) -> Real:
    """The least error (C, F) of S (2, 2, C, F) at k0 (F,) and levels (C,) of resolution, by eq. M25.

    A basis errs in inductance and in capacitance, which can cancel between two bases. Eq. M20 then sees nothing.
    """
    slope = np.abs(np.diff(s[:, 0])).max(axis=0) / np.diff(np.log(wavenumber))
    is_closer_above = np.diff(np.diff(np.log(wavenumber), prepend=-np.inf, append=np.inf)) < 0
    return slope[:, np.arange(len(wavenumber)) - 1 + is_closer_above] * (_LEAST_SHIFT * level[:, None] ** -CONVERGENCE)


def _differences(solved: BatchScattering, coarseness: float) -> tuple[Real, Real, Real]:
    """The errors of S from the basis (eq. M20) and from the sweep, and |S11 S21|; each (C, F)."""
    s, coarse, sparse = (each[:, 0] for each in solved)  # for a wave from outside
    of_basis = np.abs(s - coarse).max(axis=0) / (coarseness**-CONVERGENCE - 1)
    return of_basis, np.abs(s - sparse).max(axis=0), np.abs(s[0] * s[1])
