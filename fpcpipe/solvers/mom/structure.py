"""A cell as the solver sees it, before any resolution is chosen, and the limits of what it accepts."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fpcpipe.errors import KeyedError
from fpcpipe.io.wording import length_text
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.fit import THIN_RANGE
from fpcpipe.model.lattice import SAME_EDGE, Period
from fpcpipe.model.response import Real
from fpcpipe.model.stack import (
    AIR,
    Cavity,
    Cell,
    IdealSheet,
    Layer,
    Medium,
    Metal,
    Sheet,
    check_materials,
    check_upright,
)
from fpcpipe.solvers.mom.basis import Unknown
from fpcpipe.solvers.mom.green import GreensFunction, SheetCircuit
from fpcpipe.solvers.mom.grid import BasisGrid
from fpcpipe.solvers.mom.metal import EDGE_GROWTH, is_resistive

MOST_WAVELENGTHS = 5.0
FEWEST_WAVELENGTHS = 1e-4
FINEST_FEATURE = 2e-4  # of the period
MOST_RECTANGLES = 200
MOST_SHEETS = 8
FINEST_FAST = 0.0025  # of the period; the fast path gives both axes the order of the harder, which would fill memory
ONLY_PLATES = "the built-in solver takes thin metal only, or a plate with separate round or rectangular holes"
_SAME_GROWN_EDGE = 0.4 * FINEST_FEATURE  # growth parts opposite edges that were in line, but must close no gap


@dataclass(frozen=True)
class Pattern:
    """One plane of unknowns, which live where `grid` is filled; `detail` (m) is the least distance that shapes them."""

    unknown: Unknown
    grid: BasisGrid
    mirrors: tuple[tuple[int, ...] | None, tuple[int, ...] | None]
    detail: float


class Structure:
    """The planes of unknowns of a cell, from the outside inward, and the layers in which they lie.

    `symmetric` says that the planes through the cell's centre mirror every pattern, which splits the unknowns in four.
    """

    def __init__(self, cell: Cell, frequency: float, cavity: Cavity | None = None) -> None:
        check_materials(cell.stack, cell.filling)
        check_frequency(cell, frequency)
        check_upright(cell, "the built-in solver")
        self.period: Period = cell.period or (1.0, 1.0)
        check_sheets(cell)
        layers = [item for item in cell.stack if isinstance(item, Layer)]
        self.densest_index = densest_index(cell, cavity)
        self.patterns: list[Pattern] = []
        items: list[SheetCircuit | Layer | IdealSheet] = []
        for index, item in enumerate(cell.stack):
            if not isinstance(item, Sheet):
                items.append(item)
                continue
            grid = _checked_grid(item, self.period)
            if grid.area:
                circuit, patterns = _circuit(cell, index, item, grid, self.period, frequency)
                items.append(circuit)
                self.patterns += patterns
            elif item.metal.thickness:  # an opening as large as the cell leaves only the space the metal would take
                items.append(Layer(item.metal.thickness))
        self.green = GreensFunction(cell, items, cavity)
        self.symmetric = all(None not in pattern.mirrors for pattern in self.patterns)
        self.size_key = cell.sheets[0].shape.keys[0] if len(cell.sheets) == 1 else "stack"  # what sets the unknowns
        self.rectangle = _lone_rectangle(self.patterns)
        self._thinnest = min((layer.thickness for layer in layers), default=math.inf)
        real_metal = any(circuit.metal != Metal() for circuit in self.green.circuits)
        self.has_fine_kernel = real_metal or self.has_thin_layer(max(self.period))

    @cached_property
    def square(self) -> bool:
        """Whether the cell's diagonals mirror every pattern too, so that x and y may be exchanged."""
        is_square_cell = self.symmetric and math.isclose(*self.period, rel_tol=SAME_EDGE)
        return is_square_cell and all(pattern.grid.is_own_transpose for pattern in self.patterns)

    def has_thin_layer(self, period: float) -> bool:
        """Whether a layer shapes the kernel far beyond the harmonics that are summed, at this period in metres."""
        return self._thinnest < period / 100

    def thickness_error(self, wavenumber: Real) -> Real:
        return thickness_error(self.green.circuits, wavenumber)

    def notes(self) -> tuple[str, ...]:
        """Warnings about the model itself."""
        return thickness_notes(self.green.circuits)

    def is_uniform(self, axis: int) -> bool:
        return all(len(pattern.grid.spans[axis]) == 1 for pattern in self.patterns)

    def edge_spacing(self, axis: int) -> float:
        """The least distance between edges that see each other's fine detail, in periods."""
        spans = [pattern.grid.spans[axis] for pattern in self.patterns]
        within_sheets = min(width for sheet in spans for _, width in sheet)
        if len(spans) == 1:
            return within_sheets
        edges = sorted((centre + width / 2) % 1 for sheet in spans for centre, width in sheet)
        across = min(b - a for a, b in pairwise([*edges, edges[0] + 1]) if b - a > SAME_EDGE)
        return min(within_sheets, max(across, self._thinnest / self.period[axis], FINEST_FEATURE))


def takes(cell: Cell) -> bool:
    """Whether the cell is upright rectangles on a rectangular lattice, none of them holes in a thick plate."""
    return cell.is_upright and not cell.has_plate


def thickness_error(circuits: list[SheetCircuit], wavenumber: Real) -> Real:
    """An estimate of what the first-order thickness model misses in S, at wavenumbers in rad/m."""
    error = np.zeros_like(wavenumber)
    for circuit in circuits:
        ratio = circuit.metal.thickness / circuit.finest
        share = min(circuit.open_area, 1 - circuit.open_area)
        error += wavenumber * circuit.metal.thickness * share * ratio + 0.02 * ratio**2
    return error


def thickness_notes(circuits: list[SheetCircuit]) -> tuple[str, ...]:
    return tuple(
        f"metal {length_text(circuit.metal.thickness)} thick is beyond the range of the first-order thickness "
        f"model ({THIN_RANGE:g} of the finest trace or gap, here {length_text(circuit.finest, 3)})"
        for circuit in circuits
        if circuit.metal.thickness > THIN_RANGE * circuit.finest
    )


def densest_index(cell: Cell, cavity: Cavity | None) -> float:
    """The highest refractive index that a harmonic meets."""
    layers = [item for item in (*cell.stack, *(cavity.floor if cavity else ())) if isinstance(item, Layer)]
    media = [AIR, cell.filling, *(layer.medium for layer in layers)]
    return math.sqrt(max(medium.eps_r * medium.mu_r for medium in media))


def check_frequency(cell: Cell, frequency: float) -> None:
    if not 0 < frequency < math.inf:
        raise KeyedError("frequency", "must be positive")
    if not cell.sheets:
        return
    if cell.period is None or not min(cell.period) > 0:
        raise KeyedError("period", "a patterned sheet needs a positive period")
    wavelengths = max(cell.period) * frequency / SPEED_OF_LIGHT
    if not FEWEST_WAVELENGTHS <= wavelengths <= MOST_WAVELENGTHS:
        raise KeyedError(
            "period",
            f"{wavelengths:.3g} wavelengths at {frequency / 1e9:g} GHz; the built-in solver takes "
            f"{FEWEST_WAVELENGTHS:g} to {MOST_WAVELENGTHS:g}. Check the units of the period and the frequency",
        )


def check_sheets(cell: Cell) -> None:
    if len(cell.sheets) > MOST_SHEETS:
        raise KeyedError("stack", f"{len(cell.sheets)} patterned sheets; the built-in solver takes {MOST_SHEETS}")
    for sheet in cell.sheets:
        for key, fault in sheet.faults(cell.lattice) if cell.lattice else ():
            raise KeyedError(key, fault)
        if len(sheet.rectangles) > MOST_RECTANGLES:
            raise KeyedError("rectangles", f"{len(sheet.rectangles)}; the built-in solver takes {MOST_RECTANGLES}")


def clearance(cell: Cell, index: int) -> float:
    """The distance from the sheet at `index` to the nearest other patterned sheet, in metres."""
    distance = math.inf
    for other, sheet in enumerate(cell.stack):
        if other != index and isinstance(sheet, Sheet):
            between = cell.stack[min(index, other) : max(index, other)]
            distance = min(distance, sum(item.thickness for item in between if isinstance(item, Layer)))
    if distance <= 0:
        raise KeyedError("stack", "two sheets touch; put a layer between them, or draw them as one sheet of rectangles")
    return distance


def _lone_rectangle(patterns: list[Pattern]) -> Period | None:
    """The sizes, in periods, of the one rectangle that holds all the unknowns, if there is such a one."""
    if len(patterns) != 1 or patterns[0].unknown is Unknown.RESISTIVE_CURRENT:
        return None
    grid = patterns[0].grid
    cells = grid.filled_cells()
    if len(cells) != 1 or len(grid.spans[0]) != 2 or len(grid.spans[1]) != 2 or grid.finest() < FINEST_FAST:
        return None
    (_, size_x), (_, size_y) = cells[0]
    return size_x, size_y


def _checked_grid(sheet: Sheet, period: Period) -> BasisGrid:
    grid = BasisGrid.of(sheet.outline(), period)
    key = sheet.shape.keys[0]
    if grid.finest() < FINEST_FEATURE * (1 - 1e-6) or grid.area == 0:
        raise KeyedError(
            key,
            f"two edges are closer than {FINEST_FEATURE:g} of the period, "
            "which the built-in solver cannot resolve; join them or move them apart",
        )
    if grid.has_point_contact:
        raise KeyedError(key, "metal touches at a corner alone; overlap the corners or move them apart")
    return grid.complement() if sheet.is_aperture else grid


def sides_of(cell: Cell, index: int) -> tuple[Medium, Medium]:
    """The media above and below the sheet at `index`."""
    above = (item.medium for item in cell.stack[index::-1] if isinstance(item, Layer))
    below = (item.medium for item in cell.stack[index:] if isinstance(item, Layer))
    return next(above, AIR), next(below, cell.filling)


def _circuit(
    cell: Cell, index: int, sheet: Sheet, grid: BasisGrid, period: Period, frequency: float
) -> tuple[SheetCircuit, list[Pattern]]:
    """The sheet at `index`, whose metal is `grid`, for the lines and for the basis."""
    finest, open_area, thickness = grid.finest(period), max(0.0, 1 - grid.area), sheet.metal.thickness
    if thickness > finest:
        raise KeyedError(
            "metal.thickness",
            f"{length_text(thickness)} exceeds the least distance between edges along x or y, {length_text(finest)}; "
            + ONLY_PLATES,
        )
    if thickness:
        grid = grid.grown(EDGE_GROWTH * thickness, period, _SAME_GROWN_EDGE)
    unknown = Unknown.FIELD if sheet.is_aperture else Unknown.CURRENT
    if is_resistive(sheet.metal, finest, frequency):
        unknown = Unknown.RESISTIVE_CURRENT
    # A lone thin sheet in air has the incident H in its openings, so the step across them is known without a solve.
    alone = cell.is_bare and cell.filling == AIR and thickness < 0.02 * finest
    two_faces = bool(thickness and open_area and not alone)
    mirrors, detail = (grid.mirror(0), grid.mirror(1)), min(finest, 2 * clearance(cell, index))
    patterns = [Pattern(unknown, grid.complement() if unknown is Unknown.FIELD else grid, mirrors, detail)]
    if two_faces:
        patterns.append(Pattern(Unknown.STEP, grid.complement(), mirrors, detail))
    circuit = SheetCircuit(sheet.metal, unknown is Unknown.FIELD, two_faces, open_area, finest, sides_of(cell, index))
    return circuit, patterns
