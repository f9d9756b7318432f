"""The solution of one system at one frequency: by LU where it is small, and otherwise by GMRES."""

from collections.abc import Callable
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, gmres

from fpcpipe.errors import SolverError
from fpcpipe.model.response import Complex, Real
from fpcpipe.solvers.finite.axis import MeshFunctions
from fpcpipe.solvers.finite.system import AntennaSystem, SplitKernel, TilePart

_MOST_DIRECT = 700
_MOST_WHOLE = 2200  # unknowns that are not worth parting into tiles
_TILE = 500
_TOLERANCE = 2e-5
_RESTART, _RESTARTS = 250, 4
_STALE = 40  # further steps, which cost about as much as a new preconditioner


class _PhaseBin(NamedTuple):
    """Along one axis: the waves (R, F) of each part whose phases lie in one range."""

    mixings: list[Real]
    weight: int


class SystemSolver:
    """It keeps its preconditioner from one frequency to the next while that pays, as it does without tiles."""

    def __init__(self, system: AntennaSystem) -> None:
        self._system, self._planes = system, list(range(len(system.planes)))
        self._approximate: _Preconditioner | None = None
        self._fresh_steps = self.steps = 0

    def solve(self, kernel: SplitKernel, uncut: Callable[[], SplitKernel], drive: Complex) -> Complex:
        """The coefficients whose reactions are `drive`. `uncut` gives the kernel with infinite ground and boards."""
        system = self._system
        if not system.size:
            return np.zeros(0, complex)
        if system.size <= _MOST_DIRECT:
            return _Tiles(system, kernel, [self._planes])(drive)
        if self._approximate and (self._approximate.is_tiled or self.steps > self._fresh_steps + _STALE):
            self._approximate = None
        is_fresh = self._approximate is None
        approximate = self._approximate = self._approximate or _Preconditioner(system, kernel, uncut())
        self.steps = 0

        def preconditioned(vector: Complex) -> Complex:
            self.steps += 1
            return approximate(system.apply(kernel, vector, self._planes, self._planes))

        operator = LinearOperator((system.size, system.size), preconditioned, dtype=complex)
        restart, rounds = (_RESTART, _RESTARTS) if is_fresh else (2 * self._fresh_steps + _STALE, 2)
        solution, failed = gmres(operator, approximate(drive), rtol=_TOLERANCE, restart=restart, maxiter=rounds)
        if failed and not is_fresh:
            self._approximate = None
            return self.solve(kernel, uncut, drive)
        if failed:
            raise SolverError(f"the finite solver's iteration did not converge in {self.steps} steps")
        if is_fresh:
            self._fresh_steps = self.steps
        return solution


class _Preconditioner:
    """Eliminating a finite ground and boards leaves nearly the matrix with infinite ones, which is easier."""

    def __init__(self, system: AntennaSystem, kernel: SplitKernel, uncut: SplitKernel) -> None:
        self._system, self._kernel = system, kernel
        groups: dict[str, list[int]] = {}
        for index, plane in enumerate(system.planes):
            groups.setdefault(plane.group, []).append(index)
        cut = [groups.pop("ground", []) + groups.pop("floor", []), groups.pop("board", [])]
        cut = [planes for planes in cut if planes]
        self._cut = [index for planes in cut for index in planes]
        self._rest = [index for planes in groups.values() for index in planes]
        self._of_rest = _Tiles(system, uncut, list(groups.values()))
        self._of_cut = _Tiles(system, kernel, cut)
        self.is_tiled = len(self._of_rest) > len(groups)

    def __call__(self, residual: Complex) -> Complex:
        if not self._cut:
            return self._of_rest(residual)
        if not self._rest:
            return self._of_cut(residual)
        apply, kernel = self._system.apply, self._kernel
        rest = self._of_rest(residual - apply(kernel, self._of_cut(residual), self._rest, self._cut))
        return rest + self._of_cut(residual - apply(kernel, rest, self._cut, self._rest))


class _Factorised:
    """The LU factors of a symmetric matrix, which is overwritten."""

    def __init__(self, matrix: Complex) -> None:
        self._scale = 1 / np.sqrt(np.abs(np.diagonal(matrix)))
        matrix *= np.outer(self._scale, self._scale)
        self._factors, swaps = linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
        rows = list(range(len(swaps)))
        for row, other in enumerate(swaps.tolist()):
            rows[row], rows[other] = rows[other], rows[row]
        self._rows = np.array(rows)

    def solve(self, vector: Complex) -> Complex:
        """For one vector, two triangular solves are several times faster than lu_solve."""
        lower = linalg.blas.ztrsv(self._factors, (vector * self._scale)[self._rows], lower=True, diag=True)
        return linalg.blas.ztrsv(self._factors, lower) * self._scale


class _Tiles:
    """The weighted sum of the matrix's inverses within tiles of waves of like phase, for each group of planes."""

    def __init__(self, system: AntennaSystem, kernel: SplitKernel, groups: list[list[int]]) -> None:
        self._system, self._tiles = system, []
        for tile, weight in (each for planes in groups for each in _tiles(system, planes)):
            self._tiles.append((tile, weight, _Factorised(system.block(kernel, tile))))

    def __len__(self) -> int:
        return len(self._tiles)

    def __call__(self, residual: Complex) -> Complex:
        system = self._system
        given = [plane.unpacked(residual[own]) for plane, own in zip(system.planes, system.slices, strict=True)]
        found = [[np.zeros_like(matrix) for matrix in matrices] for matrices in given]
        for tile, weight, factorised in self._tiles:
            gathered = np.concatenate([(x @ given[plane][part] @ y.T)[used] for plane, part, (x, y), used in tile])
            solved, start = weight * factorised.solve(gathered), 0
            for plane, part, (x, y), used in tile:
                matrix = np.zeros(used.shape, complex)
                matrix[used] = solved[start : (start := start + int(used.sum()))]
                found[plane][part] += x.T @ matrix @ y
        return np.concatenate([plane.packed(matrices) for plane, matrices in zip(system.planes, found, strict=True)])


def _tiles(system: AntennaSystem, planes: list[int]) -> list[tuple[list[TilePart], int]]:
    """Each with its weight."""
    parts = [(plane, index, part) for plane in planes for index, part in enumerate(system.planes[plane].parts)]
    size = sum(system.planes[plane].size for plane in planes)
    phases = [max(len(np.unique(getattr(part, axis).phase.round(6))) - 1 for *_, part in parts) for axis in "xy"]
    bins = [1, 1]
    is_joined = any((part.x.spans[:, 0] != part.x.spans[:, 1]).any() for *_, part in parts)
    is_periodic = system.planes[planes[0]].group == "cover"
    share = 0.35 if is_periodic and not is_joined else 1.0  # separate elements converge with small tiles
    if size > share * _MOST_WHOLE and system.planes[planes[0]].group != "feed":
        while size > share * _TILE * bins[0] * bins[1] and (bins[0] < phases[0] or bins[1] < phases[1]):
            bins[0 if phases[0] / bins[0] > phases[1] / bins[1] else 1] += 1
    functions_x, functions_y = ([getattr(part, axis) for *_, part in parts] for axis in "xy")
    tiles = []
    for along_x, along_y in product(_bins(functions_x, bins[0]), _bins(functions_y, bins[1])):
        tile = [
            TilePart(plane, index, (x, y), part.used[np.ix_(np.abs(x).argmax(axis=1), np.abs(y).argmax(axis=1))])
            for (plane, index, part), x, y in zip(parts, along_x.mixings, along_y.mixings, strict=True)
            if len(x) and len(y)
        ]
        if any(each.used.any() for each in tile):
            tiles.append((tile, along_x.weight * along_y.weight))
    return tiles


def _bins(functions: list[MeshFunctions], count: int) -> list[_PhaseBin]:
    """Every bin also holds the functions of a plate's rim, so a last bin of those alone takes the repeats out."""
    limits = np.linspace(0, 1 + 1e-9, count + 1)
    bins = [_PhaseBin([each.waves_between(*ends) for each in functions], 1) for ends in pairwise(limits)]
    if count > 1 and any(np.isnan(each.phase).any() for each in functions):
        bins.append(_PhaseBin([each.waves_between(0, 0) for each in functions], 1 - count))
    return bins
