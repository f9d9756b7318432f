"""A cell as this solver sees it, its system at each level of resolution, and the limits of what it accepts."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from fpcpipe.errors import KeyedError
from fpcpipe.io.wording import length_text
from fpcpipe.model import fit
from fpcpipe.model.lattice import Lattice
from fpcpipe.model.response import Real, wavenumber_of
from fpcpipe.model.stack import AIR, Cavity, Cell, Layer, Sheet, check_materials, is_lossy
from fpcpipe.solvers.mom import structure
from fpcpipe.solvers.mom.green import GreensFunction, Plate, SheetCircuit, StackItem
from fpcpipe.solvers.mom.metal import face_impedances, is_resistive
from fpcpipe.solvers.mom.shaped.basis import Basis
from fpcpipe.solvers.mom.shaped.inverse import MOST_FACTORISED
from fpcpipe.solvers.mom.shaped.plane import Plane
from fpcpipe.solvers.mom.shaped.plate import Holes, Waveguide
from fpcpipe.solvers.mom.shaped.sheets import LEVEL_RATIO, PlacedSheet, Resolution
from fpcpipe.solvers.mom.shaped.subspace import MOST_UNKNOWNS
from fpcpipe.solvers.mom.shaped.system import System, half_of_harmonics

MOST_SPARSE_UNKNOWNS = 30000
MOST_SPECTRA = 4.5e7  # harmonics times unknowns, at 32 bytes each

_LOWEST_LEVELS = (1.0, 0.7, 0.5, 0.35)
_EASY_START = 1e10  # operations
_DEEPEST_SKIN = 0.03  # of a plate's thickness or finest feature


@dataclass(frozen=True, eq=False)
class SystemPlan:
    """A system before it is computed: its cutoff (rad/m), and a basis for each plane."""

    shaped: "ShapedCell"
    level: float
    cutoff: float
    bases: list[Basis]

    @property
    def size(self) -> int:
        return sum(basis.size for basis in self.bases)

    @property
    def harmonics(self) -> float:
        return self.cutoff**2 * self.shaped.lattice.area / (8 * math.pi)

    @property
    def work(self) -> float:
        """The floating-point operations in one solve, roughly."""
        if self.size > MOST_FACTORISED and not self.shaped.has_plate:
            return (6e3 * self.harmonics + 4e6 * self.shaped.green.planes**2) * self.size
        return (8 * self.harmonics + self.size) * self.size**2 + 2e3 * self.harmonics * self.size

    @property
    def fits(self) -> bool:
        most = MOST_UNKNOWNS if self.shaped.has_plate else MOST_SPARSE_UNKNOWNS
        return self.size <= most and self.harmonics * max(self.size, 100) <= MOST_SPECTRA

    def system(self) -> System:
        shaped, lattice = self.shaped, self.shaped.lattice
        harmonics, bases = half_of_harmonics(lattice, self.cutoff), iter(self.bases)
        planes: list[Plane] = []
        holes = []
        for placed, item in shaped.sheets:
            first, basis = planes[-1].columns.stop if planes else 0, next(bases)
            plane = Plane.of(basis, harmonics, lattice.area, first, placed.is_field, is_thin=not placed.is_plate)
            planes.append(plane)
            if isinstance(item, Plate):
                next(bases)  # the same again
                planes.append(plane.repeated())
                holes.append(Holes.of(Waveguide(item, basis, self.cutoff, shaped.highest), first, shaped.is_mirrored))
            elif item.two_faces:
                step = Plane.of(next(bases), harmonics, lattice.area, plane.columns.stop, True, is_thin=True)
                planes.append(replace(step, is_step=True))
        return System(
            shaped.green, shaped.index, harmonics, self.cutoff, tuple(planes), tuple(holes), shaped.is_mirrored
        )


class ShapedCell:
    """The sheets of a cell, from the outside inward, for frequencies up to `highest` (Hz) around `frequency`."""

    def __init__(self, cell: Cell, frequency: float, highest: float, cavity: Cavity | None = None) -> None:
        check_materials(cell.stack, cell.filling)
        structure.check_frequency(cell, frequency)
        assert cell.lattice is not None
        self.lattice: Lattice = cell.lattice
        structure.check_sheets(cell)
        self.highest = float(wavenumber_of(highest))
        self.index = structure.densest_index(cell, cavity)
        self._wavenumber = self.highest * self.index
        self._size_key = cell.sheets[0].shape.keys[0] if len(cell.sheets) == 1 else "stack"
        self.sheets: list[tuple[PlacedSheet, SheetCircuit | Plate]] = []
        items: list[StackItem] = []
        for index, item in enumerate(cell.stack):
            if not isinstance(item, Sheet):
                items.append(item)
                continue
            placed = _placed(item, self.lattice, structure.clearance(cell, index), frequency)
            if placed.open_area > 1 - 1e-9 and len(cell.sheets) > 1:  # only the space the metal would take is left
                items += [Layer(item.metal.thickness)] if item.metal.thickness else []
                continue
            self.sheets.append((placed, _in_the_lines(placed, cell, index)))
            items.append(self.sheets[-1][1])
        self.has_plate = any(placed.is_plate for placed, _ in self.sheets)
        is_in_air = cell.filling == AIR and (cavity is None or cavity.height is None)
        self.is_mirrored = self.has_plate and len(cell.stack) == 1 and is_in_air
        self.green = GreensFunction(cell, items, cavity)

    def plan(self, level: float) -> SystemPlan:
        least = (placed.least_cutoff(level, self._wavenumber) for placed, _ in self.sheets)
        # The taper must hold many harmonics, and none that is near to propagating.
        of_cell = max(level * 45 / math.sqrt(self.lattice.area), max(level, 0.7) * 8 * self._wavenumber)
        resolution = Resolution(level, self._wavenumber, max(of_cell, *least))
        bases: list[Basis] = []
        for placed, item in self.sheets:
            bases.append(placed.basis(resolution))
            if isinstance(item, Plate):
                bases.append(bases[-1])
            elif item.two_faces:
                bases.append(placed.step_basis(resolution))
        return SystemPlan(self, level, resolution.cutoff, bases)

    @cached_property
    def first_plans(self) -> tuple[SystemPlan, SystemPlan]:
        """The two levels that refinement starts with; InputError if even the coarsest that resolve it are too large."""
        # A plate's basis has the field at its edges built in, so it converges sooner.
        for level in _LOWEST_LEVELS[0 if self.green.circuits else 1 :]:
            finer = self.plan(level * LEVEL_RATIO)
            if finer.fits and (finer.work < _EASY_START or level < 0.6):
                return self.plan(level), finer
        finest = min(min(placed.finest, placed.clearance) for placed, _ in self.sheets)
        raise KeyedError(
            self._size_key,
            f"this cell is too intricate for the built-in solver: its finest trace, gap or spacing, "
            f"{length_text(finest, 3)}, needs {finer.size} unknowns and {2 * finer.harmonics:.0f} harmonics; "
            "widen that, or use fewer vertices or sheets",
        )

    def cost(self) -> tuple[float, float]:
        """An antenna's work, in solves of a bare strip, and its memory in MB, if two more levels are needed."""
        plan = self.first_plans[1]
        work = 10 * self.green.planes + plan.work / 1e8
        spectra, size = (
            min(8 * plan.harmonics * plan.size, MOST_SPECTRA),
            min(2.5 * plan.size, MOST_UNKNOWNS if self.has_plate else MOST_FACTORISED),
        )
        return work, 400 + 7e-5 * spectra + 1e-4 * size**2

    def thickness_error(self, wavenumber: Real) -> Real:
        return structure.thickness_error(self.green.circuits, wavenumber)

    def notes(self) -> tuple[str, ...]:
        return structure.thickness_notes(self.green.circuits)


def _placed(sheet: Sheet, lattice: Lattice, clearance: float, frequency: float) -> PlacedSheet:
    finest, thickness = min(fit.finest_features(sheet, lattice)), sheet.metal.thickness
    if finest < structure.FINEST_FEATURE * math.sqrt(lattice.area):
        raise KeyedError(
            sheet.shape.keys[0],
            f"two edges are closer than {structure.FINEST_FEATURE:g} of the period, "
            "which the built-in solver cannot resolve; join them or move them apart",
        )
    wavenumber, is_plate = wavenumber_of(frequency), fit.is_plate(sheet, lattice)
    if is_plate and is_lossy(sheet.metal):
        skin_depth = math.sqrt(2) * abs(face_impedances(sheet.metal, wavenumber)[1]) / wavenumber
        if skin_depth > _DEEPEST_SKIN * min(thickness, finest):
            if thickness > fit.THIN_RANGE * finest:
                raise KeyedError(
                    "metal.conductivity",
                    f"the skin depth, {length_text(float(skin_depth), 3)}, is not small beside this plate's thickness "
                    "and finest trace or gap; the built-in solver takes plates of good conductors only",
                )
            is_plate = False
    if not is_plate and thickness > finest:
        raise KeyedError(
            "metal.thickness",
            f"{length_text(thickness)} exceeds the finest trace or gap, {length_text(finest)}; "
            + structure.ONLY_PLATES,
        )
    return PlacedSheet(
        sheet, lattice, clearance, is_plate, not is_plate and is_resistive(sheet.metal, finest, frequency)
    )


def _in_the_lines(placed: PlacedSheet, cell: Cell, index: int) -> SheetCircuit | Plate:
    metal, sides = placed.sheet.metal, structure.sides_of(cell, index)
    if placed.is_plate:
        return Plate(metal, sides)
    # A lone thin sheet in air has the incident H in its openings, so the step across them is known without a solve.
    two_faces = bool(metal.thickness and placed.open_area > 1e-9 and not (cell.is_bare and cell.filling == AIR))
    return SheetCircuit(metal, placed.is_field, two_faces, placed.open_area, placed.finest, sides, resolves_edges=True)
