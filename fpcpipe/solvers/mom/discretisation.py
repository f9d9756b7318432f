"""One cell at one resolution: the size of its basis, and the fastest system that gives its S."""

from functools import cached_property

import numpy as np

from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.lattice import Lattice
from fpcpipe.model.response import Complex, Numbers
from fpcpipe.solvers.mom.basis import EDGE_PRIMITIVES, AxisBasis, AxisFunction, Unknown, axis_basis, span_orders
from fpcpipe.solvers.mom.heap import keep_freed_memory
from fpcpipe.solvers.mom.parity import ParityClasses
from fpcpipe.solvers.mom.ports import IncidencePoints, scattering_matrix, uncoupled_scattering_matrix
from fpcpipe.solvers.mom.quadrature import ONE_HARMONIC, HarmonicRule, harmonic_rule
from fpcpipe.solvers.mom.reactions import reactions, with_axes_exchanged
from fpcpipe.solvers.mom.rectangle import RectangleSystem
from fpcpipe.solvers.mom.structure import Pattern, Structure
from fpcpipe.solvers.mom.system import BasisGroup, GalerkinSystem
from fpcpipe.solvers.mom.weights import AxisWeights, axis_weights


class Discretisation:
    """`level` scales the number of functions on every span; it holds up to the frequency `highest`, in Hz."""

    def __init__(self, structure: Structure, level: float, highest: float) -> None:
        keep_freed_memory()
        self.structure, self._lattice = structure, Lattice.rectangular(structure.period)
        wavelength = SPEED_OF_LIGHT / highest
        # Beyond this many harmonics, none propagates or is guided in any layer at any angle.
        self.guided_harmonics = [
            0.0 if structure.is_uniform(axis) else (1 + structure.densest_index) * size / wavelength
            for axis, size in enumerate(structure.period)
        ]
        self._orders = [  # [axis][plane][span]
            [_orders(structure, pattern, axis, level, wavelength) for pattern in structure.patterns] for axis in (0, 1)
        ]
        spans = [span for axis in self._orders for pattern in axis for span in pattern]
        # The largest ratio of a span's coarse order to its fine one.
        self.coarseness = max([0.5, *(coarse / fine for fine, coarse in spans if coarse < fine)])

    @cached_property
    def _bases(self) -> list[list[AxisBasis]]:
        """Indexed [axis][plane]."""
        symmetric = self.structure.symmetric
        return [
            [
                axis_basis(pattern.grid, axis, spans, pattern.unknown, pattern.mirrors[axis] if symmetric else None)
                for pattern, spans in zip(self.structure.patterns, orders, strict=True)
            ]
            for axis, orders in enumerate(self._orders)
        ]

    def _rule(self, *axes: int) -> HarmonicRule:
        """A rule that serves each of `axes`."""
        structure = self.structure
        if all(map(structure.is_uniform, axes)):
            return ONE_HARMONIC
        density = max(
            fine / width
            for axis in axes
            for pattern, spans in zip(structure.patterns, self._orders[axis], strict=True)
            for (fine, _), (_, width) in zip(spans, pattern.grid.spans[axis], strict=True)
        )
        guided, spacing = max(self.guided_harmonics[axis] for axis in axes), min(map(structure.edge_spacing, axes))
        return harmonic_rule(guided, spacing, density, long_tail=structure.has_fine_kernel)

    @cached_property
    def _weights(self) -> list[AxisWeights]:
        return [axis_weights(planes, self._rule(axis)) for axis, planes in enumerate(self._bases)]

    def _groups(self, parities: tuple[int | None, int | None], twist: int = 1) -> list[BasisGroup]:
        """The unknowns whose x and y components have these parities along x (None: any), times `twist` along y."""
        groups = []
        first_x = first_y = 0  # the weights number the functions through all planes
        for plane, (pattern, basis_x, basis_y) in enumerate(zip(self.structure.patterns, *self._bases, strict=True)):
            for component, parity in enumerate(parities):
                continuous_axis = pattern.unknown.continuous_axis(component)
                x, along_x = _choose(basis_x, continuous_axis == 0, parity)
                y, along_y = _choose(basis_y, continuous_axis == 1, parity and parity * twist)
                if not x or not y:
                    continue
                # A product is an unknown if every cell of the grid that it lies on is filled.
                filled = np.array(pattern.grid.filled)
                rows = filled[[f.spans[0] for f in along_x]] & filled[[f.spans[-1] for f in along_x]]
                used = rows[:, [f.spans[0] for f in along_y]] & rows[:, [f.spans[-1] for f in along_y]]
                coarse = np.logical_and.outer([f.coarse for f in along_x], [f.coarse for f in along_y])
                groups.append(BasisGroup(plane, component, np.add(x, first_x), np.add(y, first_y), used, coarse))
            first_x, first_y = first_x + len(basis_x.functions), first_y + len(basis_y.functions)
        return groups

    @cached_property
    def _all_groups(self) -> list[BasisGroup]:
        return self._groups((None, None))

    def may_exceed(self, unknowns: int) -> bool:
        """A much cheaper test than `size`, which never errs on the small side."""
        counts = [[sum(fine + EDGE_PRIMITIVES for fine, _ in spans) for spans in axis] for axis in self._orders]
        return 2 * sum(x * y for x, y in zip(*counts, strict=True)) > unknowns

    @cached_property
    def size(self) -> int:
        """The number of unknowns at oblique incidence, counting sparse patterns at the cost of their grid."""
        return sum(max(int(group.used.sum()), group.used.size // 3) for group in self._all_groups)

    @property
    def has_film(self) -> bool:
        """A film's resistance outweighs the reactance of fine loop currents, however small beside that of charges."""
        return any(pattern.unknown is Unknown.RESISTIVE_CURRENT for pattern in self.structure.patterns)

    @property
    def normal_size(self) -> int:
        """About the size of the largest system at normal incidence."""
        return self.size // 4 if self.structure.symmetric else self.size

    @cached_property
    def system(self) -> GalerkinSystem:
        axes = [weights.both_sides() for weights in self._weights]
        return GalerkinSystem(self._all_groups, axes, self.structure.green, self._lattice)

    @cached_property
    def classes(self) -> ParityClasses:
        if not self.structure.symmetric:
            return ParityClasses([self.system], [weights.both_sides() for weights in self._weights])
        along_x, along_y = self._excited_classes
        return ParityClasses([along_x, self._class(-1, 1), self._class(1, -1), along_y], self._weights)

    @property
    def normal_systems(self) -> list[GalerkinSystem]:
        """Those from whose reactions `normal_reaction` makes the cell's at normal incidence."""
        if not self.structure.symmetric:
            return [self.system]
        return [system for system in self._excited_classes[: 1 if self.structure.square else 2] if system.size]

    def normal_reaction(self, of_systems: list[Numbers]) -> Numbers:
        """A square pattern meets E along y as it does E along x."""
        total = np.sum(of_systems, axis=0)
        return total + with_axes_exchanged(total) if self.structure.square else total

    @cached_property
    def _excited_classes(self) -> list[GalerkinSystem]:
        """At normal incidence on a symmetric cell, E along x and E along y each excite a quarter of the unknowns."""
        return [self._class(1, 1), self._class(-1, -1)]

    def _class(self, along_x: int, along_y: int) -> GalerkinSystem:
        """The system, at normal incidence, of the unknowns whose x components have these parities."""
        groups = self._groups((along_x, -along_x), along_x * along_y)
        return GalerkinSystem(groups, self._doubled_weights, self.structure.green, self._lattice)

    @cached_property
    def _doubled_weights(self) -> list[AxisWeights]:
        return [weights.doubled() for weights in self._weights]

    def scattering(self, points: IncidencePoints, *, with_coarse: bool = False) -> Complex:
        """S of shape (bases, P, 4, 4): from the whole basis, then from its coarse part if asked."""
        structure = self.structure
        if not structure.patterns:
            return np.array([scattering_matrix(structure.green, np.zeros(0), points)] * (1 + with_coarse))
        vectors = points.vectors()
        if structure.rectangle and not (points.theta.any() or points.phi.any()):
            diagonal = reactions(self._rectangle, vectors, with_coarse=with_coarse)[..., 0, 0]
            if structure.patterns[0].unknown is Unknown.FIELD:  # a field along x is continuous along y
                diagonal = diagonal[..., ::-1]
            return uncoupled_scattering_matrix(structure.green, diagonal, points)
        if points.theta.any():
            total = reactions(self.system, vectors, with_coarse=with_coarse)
        else:
            systems = self.normal_systems
            total = self.normal_reaction([reactions(system, vectors, with_coarse=with_coarse) for system in systems])
        return scattering_matrix(structure.green, total, points)

    @cached_property
    def _rectangle(self) -> RectangleSystem:
        structure = self.structure
        assert structure.rectangle is not None
        orders = self._orders[0][0][0]  # every span has the same
        return RectangleSystem(structure.rectangle, self._lattice, orders, self._rule(0, 1), structure.green)


def _orders(
    structure: Structure, pattern: Pattern, axis: int, level: float, wavelength: float
) -> list[tuple[int, int]]:
    """Primitives a span, fine and coarse."""

    def of(width: float, *, between_edges: bool) -> tuple[int, int]:
        wavelengths = structure.densest_index * width / wavelength
        return span_orders(width / pattern.detail, wavelengths, level, between_edges=between_edges)

    if structure.rectangle:
        longer = max(share * size for share, size in zip(structure.rectangle, structure.period, strict=True))
        return [of(longer, between_edges=True)] * 2
    if structure.is_uniform(axis):
        return [(1, 1)]
    orders = []
    for span, (_, share) in enumerate(pattern.grid.spans[axis]):
        if pattern.unknown is Unknown.STEP:
            orders.append((2, 2) if share < 0.25 else (3, 3))
        else:
            orders.append(of(share * structure.period[axis], between_edges=pattern.grid.is_isolated(axis, span)))
    # Mirrored spans can differ in the last bit, and so round differently.
    return [max(orders[span], orders[image]) for span, image in enumerate(pattern.mirrors[axis] or range(len(orders)))]


def _choose(basis: AxisBasis, continuous: bool, parity: int | None) -> tuple[list[int], list[AxisFunction]]:
    indices = [
        index
        for index, function in enumerate(basis.functions)
        if function.continuous == continuous and parity in (None, function.parity)
    ]
    return indices, [basis.functions[index] for index in indices]
