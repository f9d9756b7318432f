"""What a case will cost the built-in finite solver, and what it refuses. Nothing is solved, and SciPy is not loaded."""

import math
from dataclasses import replace
from typing import NamedTuple

from fpcpipe.antenna.line import refractive_index
from fpcpipe.errors import KeyedError
from fpcpipe.io.wording import length_text
from fpcpipe.model.case import Case
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.feeds import PatchFeed
from fpcpipe.model.stack import Layer, Metal, Sheet
from fpcpipe.solvers.cases import naming
from fpcpipe.solvers.finite.resolution import (
    SpanOrders,
    basis_grid,
    cavity_layers,
    ground_orders,
    slice_orders,
    spectral_reach,
)
from fpcpipe.solvers.finite.stand_in import StandIn, check_cover, needs_stand_in
from fpcpipe.solvers.mom.basis import EDGE_PRIMITIVES

MOST_CELLS = 128  # a side
MOST_WAVELENGTHS = 40  # a side
MOST_UNKNOWNS = 150_000
MOST_MEMORY_MB = 8000
LEAST_GAP = 0.05  # wavelengths, from the feed to the nearest sheet
LEAST_IRIS = 0.05  # of the guide, along each side

_LEVELS = (0.6, 0.7, 1.0, 1.3, 1.7)
_LARGE, _AFFORDABLE = 4000, 20_000  # unknowns
_PATCH_UNKNOWNS = 300
_DOUBLING_PLANES = 8  # of slices, which double the time that an unknown takes
_BASE_MB = 400
_APART_MB, _JOINED_MB = 0.02, 0.05  # an unknown; the tiles of joined metal are larger
_OVERLAP_MB = 2e-3  # a pair of functions along an axis
_KERNEL_MB = 4e-4  # a pair of planes at a node of the spectral grid


class _Demand(NamedTuple):
    unknowns: float  # of one system
    memory_mb: float
    slice_planes: int = 0


class _SheetDemand(NamedTuple):
    unknowns: int
    functions: int  # along the longer axis
    mirrored: tuple[bool, bool]
    is_joined: bool


def check_size(case: Case) -> None:
    """Raise InputError, naming the case and key, for an antenna beyond the solver. Length and height may be missing."""
    wavelength = SPEED_OF_LIGHT / case.frequency
    with naming(case, "cells" if case.cells else "ground"):
        check_cover(_with_some_lengths(case))
        if max(case.cells or (0,)) > MOST_CELLS:
            raise KeyedError(
                "cells", f"the built-in solver takes {MOST_CELLS} a side; leave it out for an infinite cover"
            )
        for key, size in (
            ("cells", case.cover_size),
            ("margin", case.cells and case.board_size),
            ("ground", case.ground_size),
        ):
            if size and max(size) > MOST_WAVELENGTHS * wavelength:
                raise KeyedError(
                    key,
                    f"{max(size) / wavelength:.3g} wavelengths across at {case.frequency / 1e9:g} GHz; "
                    f"the built-in solver takes {MOST_WAVELENGTHS}",
                )
        if (gap := _sheet_height(case) - _feed_height(case)) < LEAST_GAP * wavelength:
            raise KeyedError(
                "feed",
                f"it is {length_text(gap)} from the nearest sheet, and the built-in solver needs "
                f"{length_text(LEAST_GAP * wavelength)}; move it, or use solver: openems",
            )
        feed = case.cavity.source
        if any(side < LEAST_IRIS * whole for side, whole in zip(feed.exposed, feed.extent, strict=True)):
            problem = f"the built-in solver takes one whose sides are {100 * LEAST_IRIS:g} % of the guide's or more"
            raise KeyedError("feed.iris", f"{problem}; widen it, or use solver: openems")
        demand = _demand(case, levels(case)[0])
        if demand.unknowns > MOST_UNKNOWNS or demand.memory_mb > MOST_MEMORY_MB:
            advice = "use fewer cells, or a simpler element"
            if case.ground_size:
                advice = f"give the feed more ground around it, or `ground: infinite`, or {advice}"
            raise KeyedError(
                "cells" if case.cells else "ground",
                f"this antenna needs about {demand.unknowns:,.0f} unknowns and {demand.memory_mb / 1000:.1f} GB, "
                f"and the built-in solver takes {MOST_UNKNOWNS:,} and {MOST_MEMORY_MB / 1000:g} GB; {advice}",
            )


def levels(case: Case) -> list[float]:
    """The resolutions of the cover to try, rising. A large one starts low, and stops sooner."""
    unknowns = {level: _demand(case, level).unknowns for level in _LEVELS}
    first, *finer = _LEVELS if unknowns[1.0] > _LARGE else _LEVELS[2:]
    return [first, *(level for level in finer if unknowns[level] < _AFFORDABLE)]


def stand_ins(case: Case) -> list[tuple[StandIn, float]]:
    """Those to try, the simplest first, each with its resolution. Every length must be known."""
    plain, with_arms = StandIn(case.cell), StandIn(case.cell, has_arms=True)
    found = [(plain, max(level for level in levels(case) if level <= 1))]
    is_affordable = _demand(_replaced(case, with_arms), 1.0).unknowns < _AFFORDABLE
    return [*found, (with_arms, 1.0)] if is_affordable and with_arms.first_shares != plain.first_shares else found


def cost(case: Case) -> float:
    """Roughly, in solves of a bare strip."""
    systems = 2 if isinstance(case.cavity.source, PatchFeed) else 1
    demand = _demand(case, levels(case)[0])
    return 10 + systems * 0.01 * demand.unknowns**1.25 * (1 + (demand.slice_planes / _DOUBLING_PLANES) ** 2)


def memory_mb(case: Case) -> int:
    """An upper estimate for the whole job."""
    trials, case = [(case, levels(case)[-1])], _with_some_lengths(case)
    if case.cells and needs_stand_in(case.cell):
        trials = [(_replaced(case, stand_in), level) for stand_in, level in stand_ins(case)]
    return math.ceil(max(_demand(*trial).memory_mb for trial in trials))


def _height(case: Case) -> float:
    """A resonant one is taken as half a wavelength, or as clear of the floor and the feed."""
    wavelength, cavity = SPEED_OF_LIGHT / case.frequency, case.cavity
    return cavity.height or max(
        wavelength / (2 * refractive_index(case.cell.filling)),
        1.5 * sum(layer.thickness for layer in cavity.floor),
        cavity.source.level(0.0) + 2 * LEAST_GAP * wavelength,
    )


def _feed_height(case: Case) -> float:
    if isinstance(case.cavity.source, PatchFeed):
        return sum(layer.thickness for layer in case.cavity.floor)
    return case.cavity.source.level(_height(case))


def _sheet_height(case: Case) -> float:
    """Of the lowest sheet that the finite solver holds."""
    height = _height(case)
    for item in reversed(case.cell.stack if case.cells else ()):
        if not isinstance(item, Layer):
            return height
        height += item.thickness
    return math.inf


def _demand(case: Case, level: float) -> _Demand:
    """`level` is the cover's."""
    if not case.is_finite:
        return _Demand(_PATCH_UNKNOWNS, _BASE_MB)
    boards = [item for item in reversed(case.cell.stack) if isinstance(item, Layer)]
    layers = [*cavity_layers(case, _height(case)), *boards]
    gap = _sheet_height(case) - _feed_height(case)
    reach = spectral_reach(case, layers, gap, _sheet_height(case))
    meshed = _as_meshed(case)
    sheets = [_sheet_demand(meshed, sheet, level) for sheet in meshed.cell.sheets if case.cells]
    folds = [2 if all(sheet.mirrored[axis] for sheet in sheets) else 1 for axis in (0, 1)]
    sizes = [size for size in (case.board_size, case.ground_size) if size]
    smooth = sum((1 + piece.planes) * math.prod(slice_orders(piece, 1.0)) for piece in reach.slices)
    if case.ground_size:
        smooth += 2 * math.prod(ground_orders(case.ground_size, reach, 1.0))
    unknowns = (sum(sheet.unknowns for sheet in sheets) + smooth) / math.prod(folds) + _PATCH_UNKNOWNS

    sides = [max(size[axis] for size in sizes) for axis in (0, 1)]
    aliases = max(2.2 * max(sides), 12 * SPEED_OF_LIGHT / case.frequency)
    nodes = math.prod(reach.grid * (side + aliases) / (math.pi * fold) for side, fold in zip(sides, folds, strict=True))
    slice_planes = sum(piece.planes for piece in reach.slices)
    planes = len(sheets) + slice_planes + 1 + bool(case.ground_size) + case.cavity.source.has_port
    functions = sum(sheet.functions for sheet in sheets) / min(folds)
    per_unknown = _JOINED_MB if any(sheet.is_joined for sheet in sheets) else _APART_MB
    systems = 2 if isinstance(case.cavity.source, PatchFeed) else 1
    megabytes = systems * (per_unknown * unknowns + _OVERLAP_MB * functions**2) + _KERNEL_MB * nodes * planes**2
    return _Demand(unknowns, _BASE_MB + megabytes, slice_planes)


def _sheet_demand(case: Case, sheet: Sheet, level: float) -> _SheetDemand:
    period, cells = case.cell.period, case.cells
    assert period is not None and cells is not None
    grid, orders = basis_grid(sheet, period), SpanOrders.of(case.cell, case.frequency, level)
    counts: list[list[int]] = [[], []]
    is_joined = False
    for axis in (0, 1):
        for span, (_, share) in enumerate(grid.spans[axis]):
            isolated = grid.is_isolated(axis, span)
            count = orders(share * period[axis], isolated) + (0 if isolated else EDGE_PRIMITIVES)
            counts[axis].append(count if any(grid.lines(axis)[span]) else 0)
            is_joined |= not isolated
    products = sum(x * y for i, x in enumerate(counts[0]) for j, y in enumerate(counts[1]) if grid.filled[i][j])
    functions = max(sum(counts[axis]) * cells[axis] for axis in (0, 1))
    mirrored = grid.mirror(0) is not None, grid.mirror(1) is not None
    return _SheetDemand(2 * products * math.prod(cells), functions, mirrored, is_joined)


def _as_meshed(case: Case) -> Case:
    """With a guess at each missing length, and at a stand-in."""
    case = _with_some_lengths(case)
    return _replaced(case, StandIn(case.cell)) if case.cells and needs_stand_in(case.cell) else case


def _replaced(case: Case, stand_in: StandIn) -> Case:
    cell = stand_in.cell(stand_in.first_shares)
    stack = (replace(item, metal=Metal()) if isinstance(item, Sheet) else item for item in cell.stack)
    return replace(case, cell=replace(cell, stack=tuple(stack)))


def _with_some_lengths(case: Case) -> Case:
    stack, lattice = list(case.cell.stack), case.cell.lattice
    for index, item in enumerate(stack):
        if lattice and isinstance(item, Sheet) and item.needs_length:
            shortest, longest = item.length_limits(lattice)
            stack[index] = replace(item, length=shortest + 0.8 * (longest - shortest))
    return replace(case, cell=replace(case.cell, stack=tuple(stack)))
