"""A finite antenna in three dimensions: what external solvers and the report draw. Lengths are in metres.

The ground's top is z = 0, the feed is at x = y = 0, and the cover is centred over it. The cover's boards end a margin
beyond its cells, or with the ground where there is no pattern. Floor layers and the filling are as large as the ground,
or as the boards where the ground is infinite. A slotted sheet is a plate of the cells' size.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from fpcpipe.errors import KeyedError
from fpcpipe.model.case import Case
from fpcpipe.model.cover import cover_metal, cover_size, element_centres, is_cover_mirrored
from fpcpipe.model.feeds import Feed, PatchFeed, SlotFeed, WaveguideFeed
from fpcpipe.model.grid import metal_grid
from fpcpipe.model.lattice import Lattice, Period
from fpcpipe.model.stack import AIR, Cell, IdealSheet, Layer, Medium, Metal, Sheet

if TYPE_CHECKING:
    from shapely import Geometry

Interval = tuple[float, float]
Size = tuple[float, float]


@dataclass(frozen=True)
class Cuboid:
    """Its lower and upper ends along each axis. Where they are equal it is a face, a line or a point."""

    x: Interval
    y: Interval
    z: Interval

    @classmethod
    def centred(cls, size: Size, z: Interval) -> "Cuboid":
        return cls((-size[0] / 2, size[0] / 2), (-size[1] / 2, size[1] / 2), z)

    @property
    def intervals(self) -> tuple[Interval, Interval, Interval]:
        return self.x, self.y, self.z

    def moved(self, x: float, y: float) -> "Cuboid":
        return Cuboid((self.x[0] + x, self.x[1] + x), (self.y[0] + y, self.y[1] + y), self.z)


@dataclass(frozen=True)
class Dielectric:
    """Dielectrics overlap no other, and air is left out. Metal takes the place of any dielectric that it overlaps."""

    box: Cuboid
    medium: Medium
    part: Literal["floor", "filling", "cover"]


@dataclass(frozen=True)
class Copper:
    """One patterned sheet of a cover, between the heights `z`."""

    sheet: Sheet
    lattice: Lattice
    cells: tuple[int, int]
    z: Interval

    @property
    def metal(self) -> Metal:
        return self.sheet.metal

    @property
    def period(self) -> Period:
        """From one element to the next along x, and from one row to the next."""
        return self.lattice.first[0], self.lattice.second[1]

    @property
    def box(self) -> Cuboid:
        """Of all cells, without the board's margin."""
        return Cuboid.centred(cover_size(self.lattice, self.cells), self.z)

    @property
    def is_tiled(self) -> bool:
        """Whether it has `tiles` and `boxes`: the lattice's steps, and every edge, run along x or y."""
        return self.lattice.is_rectangular and self.sheet.is_upright

    @cached_property
    def region(self) -> "Geometry":
        """The metal of all cells, seen from above."""
        return cover_metal(self.sheet, self.lattice, self.cells)

    @cached_property
    def tiles(self) -> tuple[Cuboid, ...]:
        """The disjoint boxes of the metal in a cell about x = y = 0."""
        from fpcpipe.model.regions import region_of, tiles  # imports shapely

        assert self.is_tiled
        return tuple(
            Cuboid.centred((tile.size_x, tile.size_y), self.z).moved(tile.centre_x, tile.centre_y)
            for tile in tiles(region_of(metal_grid(self.sheet, self.period), self.period), self.period)
        )

    @property
    def boxes(self) -> list[Cuboid]:
        """The tiles of every cell. Those of neighbours may touch."""
        return self.repeated(self.tiles)

    def repeated(self, boxes: tuple[Cuboid, ...]) -> list[Cuboid]:
        """Boxes of the cell about x = y = 0, in every cell."""
        return [box.moved(*centre) for centre in sorted(element_centres(self.lattice, self.cells)) for box in boxes]


@dataclass(frozen=True)
class Solids:
    """The ground, the walls and the feed's metal are thin and perfect. A `ground` of None is infinite.

    `cover` spans the boards, from the cavity's height upward. `feed_box` is a dipole's point, the opening of a slot
    or a waveguide in the ground, or the patch. `probe` is the axis of a patch's probe, which is also its port.
    `mirrors` says whether the planes x = 0 and y = 0 mirror everything. Every feed has E along x, so the first is then
    an electric wall and the second a magnetic one.
    """

    ground: Cuboid | None
    cover: Cuboid
    dielectrics: tuple[Dielectric, ...]
    coppers: tuple[Copper, ...]
    walls: tuple[Cuboid, ...]
    feed: Feed
    feed_box: Cuboid
    probe: Cuboid | None
    mirrors: tuple[bool, bool]

    @property
    def medium_at_feed(self) -> Medium:
        """The lossiest of those that touch `feed_box`."""
        level = self.feed_box.z[0]
        touching = [each.medium for each in self.dielectrics if each.box.z[0] <= level <= each.box.z[1]]
        return max(touching, key=lambda medium: medium.tan_delta, default=AIR)

    @property
    def exposed_feed(self) -> Cuboid:
        """`feed_box`, or the window of a waveguide's iris within it."""
        return Cuboid.centred(self.feed.exposed, self.feed_box.z)

    @property
    def patterned(self) -> Cuboid:
        """The cover without its margin."""
        return replace(self.coppers[0].box, z=self.cover.z) if self.coppers else self.cover

    @property
    def bounds(self) -> Cuboid:
        """The least box that holds everything but an infinite ground and the waveguide's run behind the ground."""
        boxes = [self.cover, self.feed_box, *(dielectric.box for dielectric in self.dielectrics)]
        if self.ground is not None:
            boxes.append(self.ground)
        x, y = (max(box.intervals[axis][1] for box in boxes) for axis in (0, 1))
        return Cuboid((-x, x), (-y, y), (0.0, max(box.z[1] for box in boxes)))


def solids_of(case: Case, height: float | None = None) -> Solids:
    """The antenna of a finite case whose sheets have their lengths. `height` serves if its cavity gives none."""
    cavity, feed = case.cavity, case.cavity.source
    height = cavity.height or height
    board_size = case.board_size
    if board_size is None or (case.cell.sheets and case.cells is None):
        raise KeyedError("cells", "only a finite antenna can be drawn: give cells, or a ground if there is no sheet")
    if height is None:
        raise KeyedError("cavity.height", "the antenna cannot be drawn before its height is known")
    floor_size = case.ground_size or board_size

    dielectrics, level = [], 0.0
    for layer in reversed(cavity.floor):
        top = level + layer.thickness
        dielectrics.append(Dielectric(Cuboid.centred(floor_size, (level, top)), layer.medium, "floor"))
        level = top
    dielectrics.append(Dielectric(Cuboid.centred(floor_size, (level, height)), case.cell.filling, "filling"))
    boards, coppers = stack_solids(case.cell, case.cells or (1, 1), board_size, height)

    probe = None
    if isinstance(feed, PatchFeed):
        feed_box = Cuboid.centred(feed.extent, (level, level))
        probe = Cuboid((feed.offset, feed.offset), (0.0, 0.0), (0.0, level))
    elif isinstance(feed, SlotFeed | WaveguideFeed):
        feed_box = Cuboid.centred(feed.extent, (0.0, 0.0))
    else:
        feed_box = Cuboid.centred((0.0, 0.0), (feed.level(height), feed.level(height)))

    mirror_x, mirror_y = cell_mirrors(case.cell, case.cells)
    cover = Cuboid.centred(board_size, (height, height + case.cell.thickness))
    return Solids(
        ground=None if case.ground_size is None else Cuboid.centred(case.ground_size, (0.0, 0.0)),
        cover=cover,
        dielectrics=tuple(each for each in (*dielectrics, *boards) if _is_there(each)),
        coppers=tuple(coppers),
        walls=_walls_under(cover) if case.walls else (),
        feed=feed,
        feed_box=feed_box,
        probe=probe,
        mirrors=(mirror_x and probe is None, mirror_y),
    )


def stack_solids(
    cell: Cell, cells: tuple[int, int], size: Size, bottom: float
) -> tuple[list[Dielectric], list[Copper]]:
    """The boards and sheets of a cover of that size, whose inner face is at z = `bottom`, from that face upward."""
    upward = cell.stack[::-1]
    media = [AIR, *(item.medium if isinstance(item, Layer) else AIR for item in upward), AIR]
    boards, coppers, level = [], [], bottom
    for index, item in enumerate(upward):
        if isinstance(item, IdealSheet):
            raise KeyedError("element", "an ideal sheet has no shape to draw")
        if isinstance(item, Layer):
            z, medium = (level, level + item.thickness), item.medium
        else:
            assert cell.lattice is not None
            z = (level, level + item.metal.thickness)
            # The gaps in thick metal hold the lighter neighbour: air on a board, the bonding film in a sandwich.
            medium = min(media[index], media[index + 2], key=lambda each: each.eps_r)
            coppers.append(Copper(item, cell.lattice, cells, z))
        boards.append(Dielectric(Cuboid.centred(size, z), medium, "cover"))
        level = z[1]
    return [board for board in boards if _is_there(board)], coppers


def cell_mirrors(cell: Cell, cells: tuple[int, int] | None = None) -> tuple[bool, bool]:
    """Whether the planes across x and across y mirror every sheet: through a cell's centre, or that of a cover."""
    lattice = cell.lattice
    if lattice is None:
        return True, True

    def is_mirrored(sheet: Sheet, axis: int) -> bool:
        if lattice.is_rectangular and sheet.is_upright:
            return metal_grid(sheet, lattice.lengths).mirror(axis) is not None
        from fpcpipe.model import patterns  # imports shapely

        element = patterns.union_of(sheet.figures())
        if not patterns.is_mirrored(element, lattice, axis):
            return False
        # The cover's elements are whole, so each must be its own image, and not a neighbour's.
        alone = Lattice.rectangular((4 * max(map(abs, element.bounds)),) * 2)
        return not cells or (is_cover_mirrored(lattice, cells, axis) and patterns.is_mirrored(element, alone, axis))

    across_x, across_y = (all(is_mirrored(sheet, axis) for sheet in cell.sheets) for axis in (0, 1))
    return across_x, across_y


def _is_there(dielectric: Dielectric) -> bool:
    return dielectric.medium != AIR and not math.isclose(*dielectric.box.z)


def _walls_under(cover: Cuboid) -> tuple[Cuboid, ...]:
    """Four faces at the cover's rim, from the ground to the cover's inner face."""
    z = (0.0, cover.z[0])
    return *(Cuboid((x, x), cover.y, z) for x in cover.x), *(Cuboid(cover.x, (y, y), z) for y in cover.y)
