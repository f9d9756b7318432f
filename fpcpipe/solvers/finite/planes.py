"""The currents of a whole antenna, each on a plane as sums of products of a function of x and one of y."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fpcpipe.model.lattice import SAME_EDGE, Period
from fpcpipe.model.response import Complex, Numbers, Real
from fpcpipe.solvers.finite.axis import AxisSpace, MeshFunctions, Parity, as_modes, of_parity, on_mesh
from fpcpipe.solvers.finite.green import BoardLevel, Level, MagneticLevel, ProbeLevel
from fpcpipe.solvers.finite.resolution import Slice
from fpcpipe.solvers.mom.basis import Unknown, axis_basis
from fpcpipe.solvers.mom.grid import BasisGrid

_POINTS_AT_ONCE = 500  # bounds the memory

Parities = tuple[Parity, Parity]  # of the electric charge, about the planes across x and across y
SpanOrder = Callable[[float, bool], int]  # from a span's width in metres, and whether it lies between two edges


@dataclass(frozen=True, eq=False)
class CurrentPart:
    """The current along one axis: the products of `x` and `y` where `used`. It makes `sign` times field `component`."""

    x: MeshFunctions
    y: MeshFunctions
    used: NDArray[np.bool_]
    component: int
    sign: int


@dataclass(frozen=True, eq=False)
class CurrentPlane:
    """`filled` marks the cells of the grid that carry current. Planes of one `group` see each other's fine detail.

    Its coefficients are those of the current along x and then along y. A probe has one, of a point charge. A
    polarisation across a slice has one part, and its gradient is the source.
    """

    level: Level
    x: AxisSpace
    y: AxisSpace
    filled: NDArray[np.bool_]
    group: str

    @property
    def is_probe(self) -> bool:
        return isinstance(self.level, ProbeLevel)

    @property
    def is_magnetic(self) -> bool:
        return isinstance(self.level, MagneticLevel)

    @property
    def is_across(self) -> bool:
        return isinstance(self.level, BoardLevel) and self.level.is_across

    @cached_property
    def parts(self) -> tuple[CurrentPart, ...]:
        if self.is_probe:
            return ()
        if self.is_across:
            x, y = self.x.primitives, self.y.primitives
            return (CurrentPart(x, y, np.ones((len(x), len(y)), bool), 0, 1),)
        parts = []
        for axis, (x, y) in enumerate(((self.x.continuous, self.y.primitives), (self.x.primitives, self.y.continuous))):
            rows = self.filled[x.spans[:, 0]] & self.filled[x.spans[:, 1]]
            used = rows[:, y.spans[:, 0]] & rows[:, y.spans[:, 1]]
            component, sign = ((1, -1), (0, 1))[axis] if self.is_magnetic else (axis, 1)  # E = (My, -Mx)
            parts.append(CurrentPart(x, y, used, component, sign))
        return tuple(parts)

    @cached_property
    def size(self) -> int:
        return 1 if self.is_probe else sum(int(part.used.sum()) for part in self.parts)

    def unpacked(self, coefficients: Complex) -> list[Complex]:
        """For each part, a matrix over its functions of x and y."""
        matrices, start = [], 0
        for part in self.parts:
            matrices.append(np.zeros(part.used.shape, complex))
            matrices[-1][part.used] = coefficients[start : (start := start + int(part.used.sum()))]
        return matrices

    def packed(self, matrices: list[Complex]) -> Complex:
        return np.concatenate([matrix[part.used] for part, matrix in zip(self.parts, matrices, strict=True)])

    def spectrum(self, coefficients: Complex, kx: Numbers, ky: Numbers) -> Complex:
        """(2, K): the x and y components of the source's transform at the points (kx, ky)."""
        if self.is_probe:
            charge = self.x.primitives.transforms(kx)[:, 0] * self.y.primitives.transforms(ky)[:, 0]
            return 1j * coefficients[0] * charge * np.array([kx, ky]) / (kx**2 + ky**2)
        spectrum = np.zeros((2, len(kx)), complex)
        for part, matrix in zip(self.parts, self.unpacked(coefficients), strict=True):
            for start in range(0, len(kx) if matrix.size else 0, _POINTS_AT_ONCE):
                points = slice(start, start + _POINTS_AT_ONCE)
                along_x, along_y = part.x.transforms(kx[points]), part.y.transforms(ky[points])
                spectrum[part.component, points] = part.sign * ((along_x @ matrix) * along_y).sum(axis=1)
        return 1j * spectrum[0] * np.array([kx, ky]) if self.is_across else spectrum

    def spectra(self, kx: Numbers, ky: Numbers) -> Complex:
        """(2, K, size): the same for each coefficient alone."""
        if self.is_probe:
            return self.spectrum(np.ones(1, complex), kx, ky)[..., None]
        spectra, start = np.zeros((2, len(kx), self.size), complex), 0
        for part in self.parts:
            x, y = np.nonzero(part.used)
            products = part.x.transforms(kx)[:, x] * part.y.transforms(ky)[:, y]
            spectra[part.component, :, start : (start := start + len(x))] = part.sign * products
        return spectra

    def on_grid(self, coefficients: Complex, kx: Numbers, ky: Numbers) -> Complex:
        """(2, X, Y): the same at every pair of kx (X,) and ky (Y,)."""
        if self.is_probe:
            charge = self.x.primitives.transforms(kx) @ self.y.primitives.transforms(ky).T
            charge *= 1j * coefficients[0] / (kx[:, None] ** 2 + ky**2)
            return np.array([charge * kx[:, None], charge * ky])
        spectrum = np.zeros((2, len(kx), len(ky)), complex)
        for part, matrix in zip(self.parts, self.unpacked(coefficients), strict=True):
            spectrum[part.component] = part.sign * part.x.transforms(kx) @ matrix @ part.y.transforms(ky).T
        return 1j * spectrum[0] * np.array(np.broadcast_arrays(kx[:, None], ky)) if self.is_across else spectrum


def to_lines(spectra: Numbers, phi: Real) -> Numbers:
    """(2, ..., R, A): the TE and TM parts of x and y components (2, ..., R A), at azimuths (A,)."""
    along_x, along_y = spectra.reshape(*spectra.shape[:-1], -1, len(phi))
    return np.array([along_y * np.cos(phi) - along_x * np.sin(phi), along_x * np.cos(phi) + along_y * np.sin(phi)])


@dataclass(frozen=True, eq=False)
class FinitePattern:
    """Metal of a finite size with all its functions, before a parity is chosen. `period` is None for one rectangle."""

    x: AxisSpace
    y: AxisSpace
    filled: NDArray[np.bool_]
    period: Period | None = None
    cells: tuple[int, int] = (1, 1)
    _halves: dict[tuple[AxisSpace, Parity], AxisSpace] = field(default_factory=dict, repr=False)

    @classmethod
    def of_cells(
        cls, grid: BasisGrid, period: Period, cells: tuple[int, int], order: SpanOrder, unknown: Unknown
    ) -> "FinitePattern":
        """The periodic grid over that many cells, cut at their outer edge."""
        (x_spans, columns), (y_spans, rows) = (_cut_spans(grid, axis, cells[axis]) for axis in (0, 1))
        filled = np.pad(np.array(grid.filled)[np.ix_(columns, rows)], (0, 1))
        whole = BasisGrid((x_spans, y_spans), tuple(map(tuple, filled.tolist())))
        spaces = []
        for axis, spans in enumerate(whole.spans):
            scale = 2 * cells[axis] * period[axis]
            orders = [order(width * scale, whole.is_isolated(axis, span)) for span, (_, width) in enumerate(spans)]
            spaces.append(on_mesh(axis_basis(whole, axis, [(each, each) for each in orders], unknown, None), scale))
        return cls(spaces[0], spaces[1], filled, period, cells)

    @classmethod
    def of_rectangle(cls, size: tuple[float, float], orders: tuple[int, int]) -> "FinitePattern":
        spans = ((0.0, 0.5), (0.5, 0.5))
        grid = BasisGrid((spans, spans), ((True, False), (False, False)))
        x, y = (
            on_mesh(axis_basis(grid, axis, [(orders[axis],) * 2] * 2, Unknown.CURRENT, None), 2 * size[axis])
            for axis in (0, 1)
        )
        return cls(x, x if size[0] == size[1] and orders[0] == orders[1] else y, np.array(grid.filled))

    def plane(self, level: Level, parities: Parities, group: str) -> CurrentPlane:
        """A magnetic current makes the same field as an electric one whose charge has the opposite parities."""
        x, y = (
            self._half(axis, -parity if parity and isinstance(level, MagneticLevel) else parity)
            for axis, parity in enumerate(parities)
        )
        return CurrentPlane(level, x, y, self.filled, group)

    def _half(self, axis: int, parity: Parity) -> AxisSpace:
        """It is kept, so that systems and axes with the same functions share their overlaps too."""
        space = (self.x, self.y)[axis]
        if (space, parity) not in self._halves:
            half = of_parity(space, parity, self.period[axis] if self.period else None, self.cells[axis])
            self._halves[space, parity] = half if self.period else as_modes(half)
        return self._halves[space, parity]


def slice_planes(
    piece: Slice, orders: tuple[int, int], parities: Parities, beside: tuple[int, int] | None = None
) -> list[CurrentPlane]:
    """Orthonormal cosines for all three components: a polarisation need not vanish at an edge.

    Their phases are those of like modes of a ground with the orders `beside`, so that the two share tiles.
    """
    spaces = []
    for side, order, parity, most in zip(piece.size, orders, parities, beside or orders, strict=True):
        nodes, modes = np.linspace(-side / 2, side / 2, 4 * order + 1), np.arange(order)
        values = np.cos(np.pi * np.outer(modes, (nodes[1:] + nodes[:-1] + side) / (2 * side)))
        # Within the window, these staircases then have the spectra of the cosines themselves.
        values *= (np.sqrt(np.where(modes == 0, 1, 2) / side) / np.sinc(modes / (8 * order)))[:, None]
        across, along = (np.full(order, True) if parity is None else (-1) ** modes == way * parity for way in (1, -1))
        functions = [
            replace(_on_one_span(nodes, values[kept]), phase=modes[kept] / max(order, most)) for kept in (across, along)
        ]
        spaces.append(AxisSpace(*functions))
    levels = (BoardLevel(piece.height, of=piece, is_across=is_across) for is_across in (False, True)[: piece.planes])
    return [CurrentPlane(level, spaces[0], spaces[1], np.ones((1, 1), bool), piece.part) for level in levels]


def line_current(level: Level, length: float, width: float, profile: Real) -> CurrentPlane:
    """An electric current along x, or a magnetic one along y, whose moment is 1 for the coefficient 1.

    It is uniform across its width, and follows `profile` at evenly spaced points from one end to the other.
    """
    nodes = np.linspace(-length / 2, length / 2, len(profile))
    slopes = np.diff(profile)[None] / np.diff(nodes) / np.trapezoid(profile, nodes)
    along = AxisSpace(_on_one_span(nodes, slopes), _on_one_span(nodes, slopes, continuous=True))
    edges = np.array([-width / 2, width / 2])
    across = AxisSpace(_on_one_span(edges, np.array([[1 / width]])), _on_one_span(edges, np.zeros((0, 1)), True))
    x, y = (across, along) if isinstance(level, MagneticLevel) else (along, across)
    return CurrentPlane(level, x, y, np.ones((1, 1), bool), "feed")


def point_charge(level: ProbeLevel, offset: float, parity: Parity) -> CurrentPlane:
    """The part with this parity of a unit charge at x = `offset`."""
    half = level.thickness / 20
    shares = (0.0, 1.0) if parity is None else (parity / 2, 0.5)
    if offset < 0:
        shares = shares[1], shares[0]
    place = max(abs(offset), 1.5 * half)
    nodes = np.array([-place - half, -place + half, place - half, place + half])
    along_x = _on_one_span(nodes, np.array([[shares[0], 0.0, shares[1]]]) / (2 * half))
    along_y = _on_one_span(np.array([-half, half]), np.array([[0.5 / half]]))
    return CurrentPlane(level, AxisSpace(along_x, along_x), AxisSpace(along_y, along_y), np.ones((1, 1), bool), "feed")


def _on_one_span(nodes: Real, values: Real, continuous: bool = False) -> MeshFunctions:
    return MeshFunctions(nodes, values, continuous, np.zeros((len(values), 2), int), np.full(len(values), np.nan))


def _cut_spans(grid: BasisGrid, axis: int, count: int) -> tuple[tuple[tuple[float, float], ...], list[int]]:
    """The spans of `count` cells, then an empty one as long, in units of all that; and the grid's span in each."""
    starts = grid.starts(axis)
    inner = sorted(start + cell for start in starts for cell in range(count)) if len(starts) > 1 else []
    lines = [0.0, *(line for line in inner if SAME_EDGE < line < count - SAME_EDGE), float(count)]
    which = [int(np.argmin(((low + high) / 2 - np.array(starts)) % 1)) for low, high in pairwise(lines)]
    spans = [((low + high - count) / (4 * count), (high - low) / (2 * count)) for low, high in pairwise(lines)]
    return (*spans, (0.5, 0.5)), which
