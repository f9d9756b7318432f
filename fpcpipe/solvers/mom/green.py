"""The layered Green's function: the kernel K between a stack's planes (docs/solver.md). Units as in `lines`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from fpcpipe.model.response import Complex, Numbers, Real
from fpcpipe.model.stack import AIR, Cavity, Cell, IdealSheet, Layer, Medium, Metal, is_lossy
from fpcpipe.solvers.mom import metal
from fpcpipe.solvers.mom.lines import HarmonicLines, LineSection, NodeMatrix, exchange, reactances, to_even_and_odd

# Reactances need a finite link between a plate's faces, which is taken out again. Any unround value serves.
_LINK = 0.7317
_PERFECT = Metal()


@dataclass(frozen=True)
class SheetCircuit:
    """A patterned sheet as the lines see it. `finest` is its smallest feature, in metres.

    It is one plane of unknowns, or with `two_faces` two: the second is the step of E from one face to the other.
    """

    metal: Metal
    solves_for_field: bool  # the unknown is E in the openings, not the current on the metal
    two_faces: bool
    open_area: float
    finest: float
    sides: tuple[Medium, Medium]
    resolves_edges: bool = False  # the solution has the true current down to the metal's thickness

    @cached_property
    def opening(self) -> Medium:
        return _opening(self.sides)


@dataclass(frozen=True)
class Plate:
    """Thick metal with holes. It is two planes of field, one on each face, which nothing here joins."""

    metal: Metal
    sides: tuple[Medium, Medium]

    @property
    def opening(self) -> Medium:
        return _opening(self.sides)

    def series(self, wavenumber: Real) -> Numbers | float:
        """The series element j Zs that each face puts into the lines, at k0 in rad/m."""
        return 1j * metal.face_impedances(self.metal, wavenumber)[1] if is_lossy(self.metal) else 0.0

    def sections(self, wavenumber: Real) -> list[LineSection | None]:
        face = LineSection(series=self.series(wavenumber))
        return [face, None, LineSection(series=_LINK), None, face]


def _opening(sides: tuple[Medium, Medium]) -> Medium:
    """What fills the openings of thick metal: the neighbour of lower permittivity."""
    return min(sides, key=lambda medium: medium.eps_r)


StackItem = SheetCircuit | Plate | Layer | IdealSheet


class GreensFunction:
    """That of a stack over a half space of filling or, given a cavity with a height, over the ground."""

    def __init__(self, cell: Cell, items: Sequence[StackItem], cavity: Cavity | None) -> None:
        self._items = items
        self._filling = cell.filling
        self._to_ground: list[Layer] = []
        if cavity is not None and cavity.height is not None:
            rest = cavity.height - sum(layer.thickness for layer in cavity.floor)
            self._to_ground = [layer for layer in (Layer(rest, cell.filling), *cavity.floor) if layer.thickness > 0]
        self.circuits = [item for item in items if isinstance(item, SheetCircuit)]
        self._circuit_nodes: list[int] = []
        self._plates: dict[int, Plate] = {}  # by the node of the outer face
        self.planes = 0
        for item in items:
            if isinstance(item, SheetCircuit):
                self._circuit_nodes.append(self.planes)
                self.planes += 1 + item.two_faces
            elif isinstance(item, Plate):
                self._plates[self.planes] = item
                self.planes += 2

    @property
    def coupled_planes(self) -> list[tuple[int, int]]:
        """The ordered pairs of planes with no plate between them."""
        pairs = product(range(self.planes), range(self.planes))
        return [pair for pair in pairs if not any(min(pair) <= node < max(pair) for node in self._plates)]

    def face_series(self, plane: int, wavenumber: Real) -> Numbers | float:
        """`Plate.series` of the plate that has this plane as a face."""
        return self._plates[plane if plane in self._plates else plane - 1].series(wavenumber)

    def harmonics(self, wavenumber: Real, transverse_squared: Real) -> NodeMatrix:
        """The kernel between planes for higher harmonics: [i][j] is (2, ...), at k0 and kt^2 of shape (...).

        Between currents it is the mutual reactance (eq. M4); planes of field are exchanged (eq. M5).
        Ideal sheets stand for a pattern too fine to matter here, and act on the specular wave alone.
        """
        lines = HarmonicLines(wavenumber, transverse_squared)
        transverse = np.sqrt(transverse_squared)
        sections: list[LineSection | None] = []
        for item in self._items:
            if isinstance(item, Layer):
                sections.append(lines.section(item))
            elif isinstance(item, SheetCircuit):
                sections += _faces(item, lines, wavenumber, transverse)
            elif isinstance(item, Plate):
                sections += item.sections(wavenumber)
        if self._to_ground:
            *above, lowest = map(lines.section, self._to_ground)
            sections += above
            below = 1 / lowest.series  # a shorted line
        else:
            below = lines.susceptance(self._filling)
        kernel = reactances(sections, lines.susceptance(AIR), below)
        for node, circuit in self._nodes(0):
            if circuit.two_faces:
                to_even_and_odd(kernel, node)
            if circuit.metal.thickness and circuit.sides[0] != circuit.sides[1]:
                growth = metal.growth_correction(circuit.opening, circuit.sides, transverse * circuit.metal.thickness)
                kernel[node][node] = kernel[node][node] * growth
            if is_lossy(circuit.metal):
                loss = metal.edge_impedance(
                    circuit.metal,
                    circuit.finest,
                    wavenumber,
                    transverse,
                    for_field=circuit.solves_for_field,
                    resolved=circuit.resolves_edges,
                )
                kernel[node][node] = kernel[node][node] - 1j * loss
        self._exchange(kernel, 0)
        for node, circuit in self._nodes(0):
            if circuit.two_faces:  # the step ends abruptly at an edge, so what it radiates is cut off too
                own, step = -1 / _depth_reactance(circuit, wavenumber, transverse), kernel[node + 1][node + 1]
                cutoff = 1 + metal.STEP_CUTOFF * circuit.metal.thickness * transverse
                kernel[node + 1][node + 1] = own + (step - own) * (1 / cutoff)
        return kernel

    def specular(self, wavenumber: Real, theta: Real) -> tuple[Complex, Real]:
        """The kernel (P, 2, n, n) of the specular wave, and air's wave admittances (P, 2), from arguments (P,).

        Its nodes are the outer face, the planes and the inner face, with air beyond both faces.
        """
        cosine, transverse = np.cos(theta), wavenumber * np.sin(theta)
        admittance = np.array([cosine, 1 / cosine])
        lines = HarmonicLines(wavenumber, transverse**2)
        sections: list[LineSection | None] = [None]
        legs: list[Numbers | float] = []
        for item in self._items:
            if isinstance(item, Layer):
                sections.append(lines.section(item))
            elif isinstance(item, IdealSheet):
                sections.append(LineSection(shunt=item.b))
            elif isinstance(item, Plate):
                sections += item.sections(wavenumber)
            elif item.metal == _PERFECT:
                sections.append(None)
                legs.append(0.0)
            else:
                # Real metal is a T network. Opposite currents on the two faces pass through its arms, and its leg
                # takes back what the arms would add to the sheet's net current.
                even, odd = metal.face_impedances(item.metal, wavenumber)
                arm = _opening_reactance(item, wavenumber, transverse) / 2 - 1j * (1 - item.open_area) * odd
                sections += [LineSection(series=-arm), *_faces(item, lines, wavenumber, 0.0), LineSection(series=-arm)]
                legs.append(-1j * even - arm / 2)
        kernel = reactances([*sections, None], -1j * admittance, -1j * admittance)
        for (node, circuit), leg in zip(self._nodes(1), legs, strict=True):
            if circuit.two_faces:
                to_even_and_odd(kernel, node)
            kernel[node][node] = kernel[node][node] + leg
        self._exchange(kernel, 1)
        return np.array(kernel).transpose(3, 2, 0, 1), admittance.T

    def _nodes(self, first: int) -> list[tuple[int, SheetCircuit]]:
        """Each sheet with the number of its upper node, counting from `first`."""
        return [(first + node, circuit) for node, circuit in zip(self._circuit_nodes, self.circuits, strict=True)]

    def _exchange(self, kernel: NodeMatrix, first: int) -> None:
        for node, circuit in self._nodes(first):
            if circuit.solves_for_field:
                exchange(kernel, node)
            if circuit.two_faces:
                exchange(kernel, node + 1)
        for outer in self._plates:
            faces = first + outer, first + outer + 1
            for node in faces:
                exchange(kernel, node)
            for row, column in product(faces, repeat=2):
                kernel[row][column] = kernel[row][column] - (1 if row == column else -1) / _LINK


def _faces(
    circuit: SheetCircuit, lines: HarmonicLines, wavenumber: Real, transverse: Real | float
) -> list[LineSection | None]:
    """The sheet's node or nodes, with the shunt susceptance of the space between its faces (eq. M17)."""
    thickness = circuit.metal.thickness
    if not thickness:
        return [None]
    shunt = lines.shunt_per_metre(circuit.opening) * (thickness / (1 + metal.CUTOFF * thickness * transverse))
    if not circuit.two_faces:
        return [LineSection(shunt=shunt), None]
    half = LineSection(shunt=0.5 * shunt)
    return [half, None, LineSection(series=-_depth_reactance(circuit, wavenumber, transverse)), None, half]


def _depth_reactance(circuit: SheetCircuit, wavenumber: Real, transverse: Real | float) -> Real:
    """k0 mu t, kept clear of the rounding error of a very distant harmonic's own reactance."""
    return wavenumber * (circuit.opening.mu_r * circuit.metal.thickness) + transverse * (1e-10 / wavenumber)


def _opening_reactance(circuit: SheetCircuit, wavenumber: Real, transverse: Real) -> Numbers:
    """(2, P): the series reactance of the openings under uniform fields, less what a second plane accounts for."""
    magnetic = wavenumber * (0.0 if circuit.two_faces else circuit.opening.mu_r)
    electric = transverse**2 / (wavenumber * circuit.opening.permittivity)
    return circuit.open_area * circuit.metal.thickness * np.array([magnetic, magnetic - electric])
