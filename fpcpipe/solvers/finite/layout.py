"""A case as planes of current in infinite layers: which systems there are, and how far their spectra reach."""

import math
from functools import cached_property, partial

import numpy as np

from fpcpipe.antenna.line import refractive_index
from fpcpipe.model.case import Case
from fpcpipe.model.response import Complex, Numbers, wavenumber_of
from fpcpipe.model.stack import Layer, Sheet, is_lossy
from fpcpipe.solvers.finite.axis import EVEN, Parity
from fpcpipe.solvers.finite.calibration import ThinCover
from fpcpipe.solvers.finite.contours import AxisPath, axis_path
from fpcpipe.solvers.finite.feeds import FeedModel
from fpcpipe.solvers.finite.gaussians import GaussianSum
from fpcpipe.solvers.finite.green import GroundLevel, LayeredMedium, Level
from fpcpipe.solvers.finite.iteration import SystemSolver
from fpcpipe.solvers.finite.planes import FinitePattern, slice_planes
from fpcpipe.solvers.finite.resolution import (
    BAND,
    basis_grid,
    cavity_layers,
    ground_orders,
    slice_orders,
    spectral_reach,
)
from fpcpipe.solvers.finite.system import AntennaSystem, SurfaceImpedance
from fpcpipe.solvers.mom.basis import Unknown
from fpcpipe.solvers.mom.metal import edge_impedance
from fpcpipe.solvers.mom.structure import Structure

_SHARPEST = 2e4  # over the finest feature: the highest wavenumber of a mesh that is graded toward edges
_RATIOS = {"cover": 1.55, "ground": 1.55, "feed": 1.35}  # a probe's Gaussians need the closer fit


class Layout:
    """`case` has its height. Without a `cover` there is only the cavity, with air above.

    `folded` tells for x and y whether the plane across it mirrors the antenna, but for a probe.
    """

    def __init__(
        self, case: Case, cover: ThinCover | None, feed: FeedModel, level: float, *, mirrored: bool = True
    ) -> None:
        assert case.cavity.height is not None
        self.case, self.cover, self.feed, self._level = case, cover, feed, level
        self.wavenumber = float(wavenumber_of(case.frequency))
        layers = cavity_layers(case, case.cavity.height + (cover.rise if cover else 0.0))
        self._sheets: list[tuple[float, Sheet]] = []
        for item in reversed(cover.cell.stack if cover else ()):
            if isinstance(item, Layer):
                layers.append(item)
            elif isinstance(item, Sheet):
                self._sheets.append((sum(layer.thickness for layer in layers), item))
        lowest_sheet = min((height for height, _ in self._sheets), default=math.inf)
        self.reach = spectral_reach(case, layers, lowest_sheet - feed.height, lowest_sheet)
        self.medium = LayeredMedium(layers, self.reach.window, self.reach.slices)
        period = case.cell.period
        self._grids = [basis_grid(sheet, period) for _, sheet in self._sheets if period]
        along_x, along_y = (mirrored and all(grid.mirror(axis) for grid in self._grids) for axis in (0, 1))
        self.folded = along_x, along_y
        sizes = [size for size in (case.board_size, case.ground_size, case.cavity.source.extent) if size]
        self.size = max(size[0] for size in sizes), max(size[1] for size in sizes)
        self.depth = 2 * sum(layer.thickness * refractive_index(layer.medium) for layer in layers)  # with its image

    def paths(self, limit: float, folded: tuple[bool, bool]) -> tuple[AxisPath, AxisPath]:
        extents = [max(side, self.depth) for side in self.size]
        path_x, path_y = (
            axis_path(self.wavenumber * (1 - BAND), limit, extent, max(*extents, self.medium.least_extent), folded=fold)
            for extent, fold in zip(extents, folded, strict=True)
        )
        return path_x, path_y

    @cached_property
    def systems(self) -> list[AntennaSystem]:
        """One for each parity that the feed excites. Planes are the feed's, the sheets, the ground and the boards."""
        patterns = [
            (pattern, Level(height), "cover") for pattern, (height, _) in zip(self._covers(), self._sheets, strict=True)
        ]
        finest = {"cover": min((grid.finest(self.case.cell.period or (1, 1)) for grid in self._grids), default=0.0)}
        of_ground = None
        if (size := self.case.ground_size) is not None:
            of_ground = ground_orders(size, self.reach, self._level)
            ground = FinitePattern.of_rectangle(size, of_ground)
            patterns.append((ground, GroundLevel(0.0), "ground"))
            finest["ground"] = min(size) / 20
        if self.feed.pattern is not None:
            finest["feed"] = min(self.case.cavity.source.exposed) / 5
        sums = {
            group: GaussianSum(self.reach.grid, _SHARPEST / feature, _RATIOS[group])
            for group, feature in finest.items()
            if feature
        }
        paths = self.paths(self.reach.grid, self.folded)
        x_parities: tuple[Parity, ...] = self.feed.x_parities if self.folded[0] else (None,)
        systems = []
        for x_parity in x_parities:
            parities = x_parity, EVEN if self.folded[1] else None
            planes = [pattern.plane(level, parities, group) for pattern, level, group in patterns]
            for piece in self.medium.slices:
                beside = of_ground if piece.part == "floor" else None
                planes += slice_planes(piece, slice_orders(piece, self._level), parities, beside)
            systems.append(
                AntennaSystem([*self.feed.unknowns(parities), *planes], self.feed.source(x_parity), paths, sums)
            )
        return systems

    @cached_property
    def solvers(self) -> list[SystemSolver]:
        return [SystemSolver(system) for system in self.systems]

    @cached_property
    def losses(self) -> dict[int, SurfaceImpedance]:
        """By plane of a system."""
        first = int(self.feed.pattern is not None)
        return {
            first + index: partial(_surface_impedance, sheet, grid.finest(self.case.cell.period or (1, 1)))
            for index, ((_, sheet), grid) in enumerate(zip(self._sheets, self._grids, strict=True))
            if is_lossy(sheet.metal)
        }

    def _covers(self) -> list[FinitePattern]:
        if not self._sheets:
            return []
        cover, period, cells = self.cover, self.case.cell.period, self.case.cells
        assert cover is not None and period is not None and cells is not None
        unknowns: list[Unknown] = [each.unknown for each in Structure(cover.cell, self.case.frequency).patterns]
        return [
            FinitePattern.of_cells(grid, period, cells, cover.orders, unknown)
            for grid, unknown in zip(self._grids, reversed(unknowns), strict=True)
        ]


def _surface_impedance(sheet: Sheet, finest: float, wavenumber: float, transverse: Numbers) -> Complex:
    return edge_impedance(sheet.metal, finest, np.array(wavenumber), transverse, for_field=False)
