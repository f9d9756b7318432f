"""An antenna as the parts that are ordered: boards, slabs and bare metal, with their holes and the spacers between.

Lengths are in metres, and the axes those of model/solids.py. Parts and plies run from the outside down to the ground,
so a board's top is the face that looks away from the ground.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

from fpcpipe.errors import InputError
from fpcpipe.model.case import Case
from fpcpipe.model.feeds import Feed, PatchFeed
from fpcpipe.model.lattice import Vector
from fpcpipe.model.mounting import Mounting, mounting_in, usual_margin
from fpcpipe.model.patterns import union_of
from fpcpipe.model.stack import AIR, IdealSheet, Layer, Sheet

PTFE = 2.1  # eps_r, of the connector's line
PART_NAMES = ("cover", "filling", "floor", "feed", "patch", "ground")

_FOAM = 1.5  # eps_r, under which a layer is no laminate
_OHMS_PER_NEPER = 59.96  # the impedance of free space over 2 pi

Section = Literal["cover", "filling", "floor"]


class Ply(NamedTuple):
    """A layer or a sheet of metal, between the heights `z`."""

    item: Layer | Sheet | Literal["patch", "ground"]
    z: tuple[float, float]
    size: Vector
    section: Section

    @property
    def is_metal(self) -> bool:
        return not isinstance(self.item, Layer)

    @property
    def is_air(self) -> bool:
        return isinstance(self.item, Layer) and self.item.medium == AIR

    @property
    def is_laminate(self) -> bool:
        return isinstance(self.item, Layer) and self.item.medium.eps_r >= _FOAM


class Hole(NamedTuple):
    x: float
    y: float
    diameter: float
    purpose: Literal["screw", "probe"]
    is_plated: bool = False


@dataclass(frozen=True)
class Board:
    """One part, centred on the axis. `has_rim` marks a bare plate whose metal runs on over the margin."""

    name: str
    plies: tuple[Ply, ...]
    holes: tuple[Hole, ...] = ()
    has_rim: bool = False

    @property
    def size(self) -> Vector:
        return self.plies[-1].size

    @property
    def is_bare(self) -> bool:
        """Whether it is metal alone."""
        return all(ply.is_metal for ply in self.plies)

    @property
    def faces(self) -> tuple[float, float]:
        """The heights of its lower and upper face at the screws, where a board has no copper."""
        solid = [ply for ply in self.plies if not ply.is_metal] or self.plies
        return solid[-1].z[0], solid[0].z[1]

    def holds(self, item: str) -> bool:
        return any(ply.item == item for ply in self.plies)


class Spacer(NamedTuple):
    """Between the faces of two parts. `spans_cavity` marks the one under the cover."""

    lower: Board
    upper: Board
    spans_cavity: bool

    @property
    def height(self) -> float:
        return self.upper.faces[0] - self.lower.faces[1]


@dataclass(frozen=True)
class Build:
    """`case` is finite, and has all its dimensions. With `is_cut_out` it is a piece of one that was infinite."""

    case: Case
    boards: tuple[Board, ...]
    spacers: tuple[Spacer, ...]
    mounting: Mounting | None
    is_cut_out: bool

    @property
    def size(self) -> Vector:
        """Of all parts together."""
        return max(board.size[0] for board in self.boards), max(board.size[1] for board in self.boards)


def cut_out(case: Case, cells: tuple[int, int]) -> Case:
    """That many cells of the case's cover. One that was infinite gets a ground of its own size."""
    if case.cell.lattice is None or not case.cell.sheets:
        raise InputError("a cover without a pattern has no cells; give the case a size, such as 'ground: 100 mm'")
    return replace(case, cells=cells, ground=case.ground if case.is_finite else None)


def check_has_shape(case: Case) -> None:
    if case.data is not None or any(isinstance(item, IdealSheet) for item in case.cell.stack):
        raise InputError("imported data and ideal sheets have no shape, so no boards can be made of them")


def build_of(case: Case, *, is_cut_out: bool = False) -> Build:
    """The parts of a finite case that has its lengths and height. An infinite ground gets the cover's size.

    Only a piece of an infinite cover gets a margin that the case does not have.
    """
    check_has_shape(case)
    if is_cut_out:
        case = replace(case, margin=usual_margin(case.frequency))
    size, feed = case.board_size, case.cavity.source
    if size is None:
        raise InputError("boards need a size: give the case cells or, if its cover has no pattern, a ground")
    plies = _plies(case, size)
    mounting = mounting_in(size, case.margin if case.cell.sheets else usual_margin(case.frequency), case.frequency)
    if mounting and not mounting.avoids(feed.extent):
        mounting = None
    boards = []
    for board in _named(_parts(plies)):
        has_rim = is_cut_out and board.is_bare and _is_one_piece(board.plies[0])
        holes = (*_screw_holes(board, mounting), *_probe_holes(board, feed))
        boards.append(replace(board, holes=holes, has_rim=has_rim))
    return Build(case, tuple(boards), _spacers(boards, plies), mounting, is_cut_out)


def probe_clearance(feed: PatchFeed) -> float:
    """The diameter D of the ground's opening: a PTFE line about the probe has Z = 59.96 ohm ln(D / d) / sqrt(eps_r)."""
    exponent = feed.impedance * math.sqrt(PTFE) / _OHMS_PER_NEPER
    clearance = feed.probe_diameter * math.exp(min(exponent, 50))
    if clearance > min(feed.extent):
        raise InputError(
            f"feed.impedance: a coaxial line of {feed.impedance:g} ohm about this probe is wider than the patch; "
            "lower the impedance or the probe's diameter"
        )
    return clearance


def _plies(case: Case, cover_size: Vector) -> list[Ply]:
    """Every layer and sheet from the outside down, air included."""
    cavity, ground_size = case.cavity, case.ground_size or cover_size
    assert cavity.height is not None
    upward = [Ply("ground", (0.0, 0.0), ground_size, "floor")]

    def add(item: Layer | Sheet, size: Vector, section: Section) -> None:
        level = upward[-1].z[1]
        thickness = item.thickness if isinstance(item, Layer) else item.metal.thickness
        if isinstance(item, Sheet) or thickness > 1e-12:
            upward.append(Ply(item, (level, level + thickness), size, section))

    for layer in reversed(cavity.floor):
        add(layer, ground_size, "floor")
    level = upward[-1].z[1]
    if isinstance(cavity.source, PatchFeed):
        is_printed = upward[-1].is_laminate
        upward.append(Ply("patch", (level, level), ground_size if is_printed else cavity.source.extent, "floor"))
    add(Layer(cavity.height - level, case.cell.filling), ground_size, "filling")
    for item in reversed(case.cell.stack):
        assert not isinstance(item, IdealSheet)
        add(item, cover_size, "cover")
    return upward[::-1]


def _parts(plies: list[Ply]) -> list[list[Ply]]:
    """Laminates of one section are bonded. Metal goes with the better of its two neighbours, or with both if equal."""

    def are_joined(index: int) -> bool:
        upper, lower = plies[index], plies[index + 1]
        if not (upper.is_metal or lower.is_metal):
            return upper.is_laminate and lower.is_laminate and upper.section == lower.section
        at, layer = (index, lower) if upper.is_metal else (index + 1, upper)
        best = max(_hold(plies[at], near) for near in plies[max(at - 1, 0) : at + 2])
        return _hold(plies[at], layer) == best > 0

    parts = [[plies[0]]]
    for index, ply in enumerate(plies[1:]):
        if are_joined(index):
            parts[-1].append(ply)
        else:
            parts.append([ply])
    return [part for part in parts if not part[0].is_air]


def _hold(metal: Ply, layer: Ply) -> int:
    """How well a layer serves to carry the metal that touches it; 0 if it cannot."""
    if layer.is_metal or layer.is_air or layer.size != metal.size:
        return 0
    if not layer.is_laminate:
        return int(isinstance(metal.item, Sheet) and layer.section == "cover")
    if layer.section == metal.section:
        return 3
    return 0 if metal.item == "patch" else 2


def _named(parts: list[list[Ply]]) -> list[Board]:
    """Parts of one kind are numbered from the outside inward."""

    def kind_of(part: list[Ply]) -> str:
        if part[0].item == "patch":
            return "feed" if len(part) > 1 else "patch"
        return "ground" if part[-1].item == "ground" and part[0].section != "cover" else part[0].section

    kinds = list(map(kind_of, parts))
    counts = Counter(kinds)
    names = [kind + (str(kinds[: at + 1].count(kind)) if counts[kind] > 1 else "") for at, kind in enumerate(kinds)]
    return [Board(name, tuple(part)) for name, part in zip(names, parts, strict=True)]


def _is_one_piece(ply: Ply) -> bool:
    """Whether it is a plate whose holes leave no islands."""
    if not (isinstance(ply.item, Sheet) and ply.item.is_aperture):
        return False
    holes = union_of(ply.item.figures())
    return not any(hole.interiors for hole in getattr(holes, "geoms", [holes]))


def _screw_holes(board: Board, mounting: Mounting | None) -> list[Hole]:
    if mounting is None or not mounting.fits(board.size):
        return []
    return [Hole(x, y, mounting.screw.hole, "screw") for x, y in mounting.places]


def _probe_holes(board: Board, feed: Feed) -> list[Hole]:
    """The probe passes through all that lies from the patch down. A bare ground is drilled to the line's full width."""
    if not isinstance(feed, PatchFeed) or board.plies[-1].section != "floor":
        return []
    diameter = probe_clearance(feed) if board.is_bare and board.holds("ground") else feed.probe_diameter
    return [Hole(feed.offset, 0.0, diameter, "probe", is_plated=board.holds("patch") and not board.is_bare)]


def _spacers(boards: list[Board], plies: list[Ply]) -> tuple[Spacer, ...]:
    """One wherever air parts two boards. A bare patch stands on its probe, and the screws pass it by."""
    spacers = []
    for upper, lower in pairwise(board for board in boards if board.name != "patch"):
        air = [ply for ply in plies if ply.is_air and lower.faces[1] < sum(ply.z) / 2 < upper.faces[0]]
        if air:
            spacers.append(Spacer(lower, upper, any(ply.section == "filling" for ply in air)))
    return tuple(spacers)
