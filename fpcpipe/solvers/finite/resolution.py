"""How finely an antenna is resolved: the functions on each span, and how far its spectra reach (rad/m)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpcpipe.antenna.line import refractive_index
from fpcpipe.model.case import Case
from fpcpipe.model.grid import metal_grid
from fpcpipe.model.lattice import Period
from fpcpipe.model.response import Numbers, wavenumber_of
from fpcpipe.model.stack import Cell, Layer, Sheet
from fpcpipe.solvers.mom.grid import BasisGrid

BAND = 0.25  # of the design frequency, to either side: where the layout holds

_GAP_DECAY = 7.0  # kt times the gap between two groups of planes, beyond which they do not couple
_IMAGE_DECAY = 2.9  # the same for a current's image in the ground, whose error is of second order
_NEAREST_EDGE = 0.75  # k0 times that distance: no window parts a nearer edge from the feed
_SLICE_WIDTHS = 0.25, 1.5  # the least and the most of a slice's window, over k0
_SLICE = 0.5  # radians of a board that one sheet of current stands for
_SLICE_DECAY = 1.5  # the same, of the shortest wave in its window
_EDGE_DECAY = 4.0  # the width of a slice's window times the distance from the feed to the slice's edge
_MOST_SLICES = 8
_MOST_SLICE_WORK = 40_000  # modes times slices squared, as the kernel's time and memory go
_FOAM = 1.15  # eps_r
_WINDOW_DECAY = 4.5  # the window's width times the distance from the feed to the ground's edge


@dataclass(frozen=True)
class SpanOrders:
    """How many primitives a span gets. `wavenumber` (rad/m) is that in the media beside the sheets."""

    level: float
    wavenumber: float

    def __call__(self, width: float, isolated: bool) -> int:
        least = 2.2 if isolated else 1.0
        return max(math.floor(least), round(self.level * (least + 0.75 * self.wavenumber * width)))

    @classmethod
    def of(cls, cell: Cell, frequency: float, level: float) -> "SpanOrders":
        media = [cell.filling, *(item.medium for item in cell.stack if isinstance(item, Layer))]
        densest = max(1.0, *map(refractive_index, media))
        return cls(level, float(wavenumber_of(frequency)) * math.sqrt((1 + densest**2) / 2))


def basis_grid(sheet: Sheet, period: Period) -> BasisGrid:
    grid = metal_grid(sheet, period)
    return BasisGrid(grid.spans, grid.filled)


def slowest_wave(layers: Sequence[Layer], wavenumber: float) -> float:
    """A bound on the wavenumber of every wave that the layers guide, with or without the ground."""
    indices = [max(1.0, refractive_index(layer.medium)) for layer in layers]
    excess = sum((index**2 - 1) * layer.thickness for index, layer in zip(indices, layers, strict=True))
    return wavenumber * min(max(indices), math.hypot(1, wavenumber * excess))


@dataclass(frozen=True)
class SpectralWindow:
    """A smooth step in kt, as a function of kt^2: 1 well below `middle`, and 0 well above."""

    middle: float
    width: float

    def __call__(self, squared: Numbers) -> Numbers:
        from scipy import special

        return special.erfc((np.sqrt(squared) - self.middle) / self.width) / 2


@dataclass(frozen=True)
class Slice:
    """A thin `layer` whose middle is at `height`. It is a `part` of the cover's "board", or of the cavity's "floor".

    Within its `window` it is taken out of the infinite layers, and is a current on a rectangle of `size` instead.
    """

    height: float
    layer: Layer
    size: tuple[float, float]
    window: SpectralWindow
    part: str
    is_cut_across: bool = True

    @property
    def along(self) -> complex:
        return (self.layer.medium.permittivity - 1) * self.layer.thickness

    @property
    def across(self) -> complex:
        return self.along / self.layer.medium.permittivity if self.is_cut_across else 0.0

    @property
    def planes(self) -> int:
        return 1 + self.is_cut_across


@dataclass(frozen=True)
class SpectralReach:
    """In rad/m. `grid` bounds the kernel's long-range part, and `ground` what a finite ground's basis resolves.

    `window` is the share of a feed's current on a finite ground that is solved for. `slices` cut the dielectrics.
    """

    grid: float
    ground: float
    window: SpectralWindow | None
    slices: list[Slice]


def spectral_reach(case: Case, layers: list[Layer], gap: float, lowest_sheet: float) -> SpectralReach:
    """`gap` (m) parts the feed from the nearest sheet, which is `lowest_sheet` above the ground; inf for no sheet.

    `layers` are the cavity's, and then the cover's.
    """
    highest = float(wavenumber_of(case.frequency)) * (1 + BAND)
    slowest = slowest_wave(layers, highest)
    slices = _slices(case, layers, highest, slowest)
    windows = [_slice_window(math.inf, highest, slowest), *(piece.window for piece in slices)]
    grid = max(2 * slowest, _GAP_DECAY / gap, *(each.middle + 3.3 * each.width for each in windows))
    if case.ground_size is None:
        return SpectralReach(grid, 0.0, None, slices)
    width = _WINDOW_DECAY / _around_feed(case, case.ground_size)
    window = SpectralWindow(slowest + 2 * width, width)
    ground = max(window.middle + 1.2 * width, _IMAGE_DECAY / lowest_sheet)
    return SpectralReach(max(grid, window.middle + 3.3 * width), ground, window, slices)


def ground_orders(size: tuple[float, float], reach: SpectralReach, level: float) -> tuple[int, int]:
    along_x, along_y = (math.ceil(level * reach.ground * side / 2) + 4 for side in size)
    return along_x, along_y


def slice_orders(piece: Slice, level: float) -> tuple[int, int]:
    """They span the window at any level: what they left out of it would be missing from the dielectric."""
    highest = max(level, 1.0) * (piece.window.middle + 1.2 * piece.window.width)
    along_x, along_y = (math.ceil(highest * side / math.pi) + 1 for side in piece.size)
    return along_x, along_y


def cavity_layers(case: Case, height: float) -> list[Layer]:
    """From the ground up to the cover."""
    floor = case.cavity.floor
    return [*reversed(floor), Layer(max(height - sum(layer.thickness for layer in floor), 0.0), case.cell.filling)]


def _slices(case: Case, layers: Sequence[Layer], highest: float, slowest: float) -> list[Slice]:
    """Foam and very thick layers stay infinite. Where the rest would cost too much, only the cover is cut, in part."""
    if case.board_size is None:
        return []
    found, bottom = [], 0.0
    for index, layer in enumerate(layers):
        part, size, distance = "board", case.board_size, min(case.board_size) / 2
        if index <= len(case.cavity.floor):
            part, size = "floor", case.ground_size or size
            distance = _around_feed(case, size)
        window = _slice_window(distance, highest, slowest)
        delay = float(wavenumber_of(case.frequency)) * layer.thickness * refractive_index(layer.medium)
        count = math.ceil(max(delay / _SLICE, window.middle * layer.thickness / _SLICE_DECAY))
        if layer.medium.eps_r > _FOAM and 0 < count <= _MOST_SLICES and distance * highest > _NEAREST_EDGE:
            thin = Layer(layer.thickness / count, layer.medium)
            found += [Slice(bottom + (at + 0.5) * thin.thickness, thin, size, window, part) for at in range(count)]
        bottom += layer.thickness
    modes = max((math.prod(slice_orders(piece, 1.0)) for piece in found), default=0)
    if modes * len(found) ** 2 > _MOST_SLICE_WORK:
        return [replace(piece, is_cut_across=False) for piece in found if piece.part == "board"]
    return found


def _slice_window(distance: float, highest: float, slowest: float) -> SpectralWindow:
    """Wide enough that it does not spread the feed's near field over an edge at that `distance` (m)."""
    least, most = (share * highest for share in _SLICE_WIDTHS)
    width = max(_EDGE_DECAY / max(distance, _EDGE_DECAY / most), least)
    return SpectralWindow(slowest + 1.5 * width, width)


def _around_feed(case: Case, size: tuple[float, float]) -> float:
    return min(side - extent for side, extent in zip(size, case.cavity.source.extent, strict=True)) / 2
