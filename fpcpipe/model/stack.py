"""What an antenna is made of. Lengths are in metres; x and y run along the sheet, from the centre of the cell."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial
from typing import Any, Literal

from fpcpipe.errors import InputError, KeyedError
from fpcpipe.io.units import CONDUCTIVITY, RESISTANCE
from fpcpipe.model import fit
from fpcpipe.model.arguments import (
    as_amount,
    as_angle,
    as_flag,
    as_length,
    as_period,
    as_point,
    as_tuple,
    convert_fields,
    instance_of,
    optional,
)
from fpcpipe.model.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from fpcpipe.model.elements import ELEMENTS, Element
from fpcpipe.model.feeds import AnyFeed, Feed, as_feed, feed_named
from fpcpipe.model.figures import Figure, Rectangle, Vertices, turned
from fpcpipe.model.lattice import RIGHT_ANGLE, SAME_EDGE, SHARPEST_ANGLE, Lattice, Period


@dataclass(frozen=True)
class Metal:
    """By default thin and perfect. Conductivity is in S/m (None: perfect), sheet resistance in ohms a square."""

    thickness: float = 0.0
    conductivity: float | None = None
    sheet_resistance: float = 0.0

    def __post_init__(self) -> None:
        convert_fields(
            self,
            thickness=as_length,
            conductivity=optional(partial(as_amount, quantity=CONDUCTIVITY)),
            sheet_resistance=partial(as_amount, quantity=RESISTANCE),
        )


@dataclass(frozen=True)
class Medium:
    """A dielectric of relative permittivity eps_r (1 - j tan_delta); by default air."""

    eps_r: float = 1.0
    tan_delta: float = 0.0
    mu_r: float = 1.0

    def __post_init__(self) -> None:
        convert_fields(self, eps_r=as_amount, tan_delta=as_amount, mu_r=as_amount)

    @property
    def permittivity(self) -> complex:
        return self.eps_r * complex(1, -self.tan_delta)


AIR = Medium()


def as_medium(value: Any) -> Medium:
    """A bare number is eps_r, and None is air."""
    if value is None:
        return AIR
    return value if isinstance(value, Medium) else Medium(value)


def as_metal(value: Any) -> Metal:
    return Metal() if value is None else instance_of(Metal)(value)


@dataclass(frozen=True)
class Layer:
    """A dielectric slab. Its thickness excludes that of any metal on it. `laminate` only names its material."""

    thickness: float
    medium: Medium = AIR
    kind: Literal["layer"] = "layer"
    laminate: str = field(default="", compare=False, kw_only=True)

    def __post_init__(self) -> None:
        convert_fields(self, thickness=as_length, medium=as_medium)
        _check_kind(self, "a thickness and a medium, as in Layer(1e-3, Medium(3.38, 0.002))")


@dataclass(frozen=True)
class IdealSheet:
    """A shunt admittance j b Y0, the same at every frequency and angle and for both polarisations."""

    b: float
    kind: Literal["ideal"] = "ideal"

    def __post_init__(self) -> None:
        convert_fields(self, b=as_amount)
        _check_kind(self, "b alone")


@dataclass(frozen=True)
class Sheet:
    """A patterned metal sheet. `element` is a name in ELEMENTS, whose definition says which other fields describe it.

    A strip's length runs along x and a slot's along y. A length of None is still to be solved for.
    `rotation` turns the element anticlockwise about the centre of the cell, as seen from outside, in radians.
    """

    element: str
    length: float | None = None
    width: float | None = None
    metal: Metal = Metal()
    rectangles: tuple[Rectangle, ...] = ()
    aperture: bool = False
    kind: Literal["sheet"] = "sheet"
    _: KW_ONLY
    polygons: tuple[Vertices, ...] = ()
    rotation: float = 0.0

    def __post_init__(self) -> None:
        convert_fields(
            self,
            element=instance_of(str),
            length=optional(as_length),
            width=optional(as_length),
            metal=as_metal,
            rectangles=partial(as_tuple, item=instance_of(Rectangle)),
            aperture=as_flag,
            polygons=partial(as_tuple, item=partial(as_tuple, item=as_point)),
            rotation=as_angle,
        )
        _check_kind(self, "nothing after `aperture`")

    @property
    def shape(self) -> Element:
        if self.element not in ELEMENTS:
            raise KeyedError("element", f"choose one of {', '.join(ELEMENTS)}; not {self.element!r}")
        return ELEMENTS[self.element]

    @property
    def is_aperture(self) -> bool:
        """Whether the outline is a hole in metal, rather than the metal."""
        return self.aperture if "aperture" in self.shape.keys else self.shape.is_aperture

    @property
    def needs_length(self) -> bool:
        return "length" in self.shape.keys and self.length is None

    @property
    def is_upright(self) -> bool:
        """Whether every edge runs along x or y."""
        if self.needs_length:
            return not self.shape.is_round and abs(math.remainder(self.rotation, RIGHT_ANGLE)) < SAME_EDGE
        return all(isinstance(figure, Rectangle) for figure in self.figures())

    def figures(self) -> tuple[Figure, ...]:
        """Figures, possibly overlapping, whose union is the element as it is turned."""
        return tuple(part for figure in self.shape.outline(self) for part in turned(figure, self.rotation))

    def outline(self) -> tuple[Rectangle, ...]:
        """The figures of an upright element, for what takes no other."""
        figures = self.figures()
        rectangles = tuple(figure for figure in figures if isinstance(figure, Rectangle))
        if len(rectangles) < len(figures):
            key = "rotation" if self.rotation and not self.shape.is_round else "element"
            raise KeyedError(key, f"only edges along x and y are taken here, and this {self.element} has others")
        return rectangles

    def length_limits(self, period: Lattice | Period) -> tuple[float, float]:
        """The lengths between which the element exists and fits its cell; the lower one is excluded."""
        lattice = _as_lattice(period)
        room = self._room(lattice)
        shortest, longest = self.shape.length_limits(self.width or 0.0, room or lattice.lengths)
        return shortest, longest if room else fit.longest_length(replace(self, length=None), lattice, shortest)

    def faults(self, period: Lattice | Period) -> list[tuple[str, str]]:
        """(key, what is wrong with it) for each dimension that cannot be built on this lattice."""
        lattice = _as_lattice(period)
        room = self._room(lattice)
        faults = self.shape.faults(self, room or (math.inf, math.inf))
        if faults or room:
            return faults
        if self.needs_length:
            shortest, longest = self.length_limits(lattice)
            is_roomy = longest > shortest + 1e-3 * lattice.spacing
            return [] if is_roomy else [("width", f"a {self.element} so wide overlaps its neighbours at any length")]
        fault = fit.contact_fault(self, lattice)
        return [(self.shape.keys[0], fault)] if fault else []

    def _room(self, lattice: Lattice) -> Period | None:
        """The two periods that limit the element, if any two do."""
        if self.shape.is_round:
            return lattice.spacing, lattice.spacing
        return None if "polygons" in self.shape.keys else lattice.periods_across(self.rotation)


@dataclass(frozen=True)
class Cell:
    """One period of the cover: its stack from the outside inward, with air outside.

    `filling` is what lies under the stack. The higher Floquet harmonics reach into it, so it changes the response.
    `period` is None only when the stack has no patterned sheet. It gives the lattice's step along x, and its step
    at `lattice_angle` radians from x: two equal steps at 60 degrees make a hexagonal lattice.
    """

    period: Period | None
    stack: tuple[Sheet | IdealSheet | Layer, ...]
    filling: Medium = AIR
    _: KW_ONLY
    lattice_angle: float = RIGHT_ANGLE

    def __post_init__(self) -> None:
        as_stack = partial(as_tuple, item=instance_of(Sheet, IdealSheet, Layer))
        convert_fields(self, period=optional(as_period), stack=as_stack, filling=as_medium, lattice_angle=as_angle)
        if not SHARPEST_ANGLE <= self.lattice_angle <= math.pi - SHARPEST_ANGLE:
            angle = math.degrees(self.lattice_angle)
            raise KeyedError("lattice", f"the lattice's angle must lie between 5 and 175 degrees, not {angle:g}")

    @property
    def lattice(self) -> Lattice | None:
        return None if self.period is None else Lattice.of(self.period, self.lattice_angle)

    @property
    def is_upright(self) -> bool:
        """Whether the lattice's steps, and every edge, run along x or y."""
        lattice = self.lattice
        return lattice is None or not self.sheets or (lattice.is_rectangular and all(s.is_upright for s in self.sheets))

    @property
    def sheets(self) -> tuple[Sheet, ...]:
        return tuple([item for item in self.stack if isinstance(item, Sheet)])

    @property
    def is_bare(self) -> bool:
        """Whether the stack is one sheet and nothing else."""
        return len(self.stack) == 1 and not isinstance(self.stack[0], Layer)

    @property
    def has_plate(self) -> bool:
        """Whether a sheet that has its length is a thick plate with holes."""
        thick = [sheet for sheet in self.sheets if sheet.metal.thickness and not sheet.needs_length]
        lattice = self.lattice if thick else None
        return lattice is not None and any(fit.is_plate(sheet, lattice) for sheet in thick)

    @property
    def is_shunt(self) -> bool:
        """Whether it is a bare sheet that acts as one shunt admittance, which a thick plate does not."""
        return self.is_bare and not self.has_plate

    @property
    def needs_length(self) -> bool:
        return any(sheet.needs_length for sheet in self.sheets)

    @property
    def thickness(self) -> float:
        """The distance between the outer faces, metal included."""
        layers = (item.thickness for item in self.stack if isinstance(item, Layer))
        return math.fsum(layers) + math.fsum(sheet.metal.thickness for sheet in self.sheets)

    def with_length(self, length: float) -> "Cell":
        """This cell with `length` given to every sheet that still lacks one."""
        stack = (
            replace(item, length=length) if isinstance(item, Sheet) and item.needs_length else item
            for item in self.stack
        )
        return replace(self, stack=tuple(stack))


@dataclass(frozen=True)
class Cavity:
    """The space between the ground plane and the inner face of the stack.

    `height` is the whole of that distance (None: resonant at the design frequency). `floor` lists layers that lie on
    the ground, from the top down; the cell's `filling` takes the rest. `feed` is a Feed, or a name in FEEDS;
    it may be given as a mapping with a campaign's keys.
    """

    height: float | None = None
    floor: tuple[Layer, ...] = ()
    feed: str | AnyFeed = "magnetic"

    def __post_init__(self) -> None:
        as_floor = partial(as_tuple, item=instance_of(Layer))
        convert_fields(self, height=optional(as_length), floor=as_floor, feed=as_feed)

    @property
    def source(self) -> Feed:
        return self.feed if isinstance(self.feed, Feed) else feed_named(self.feed)


def _as_lattice(period: Lattice | Period) -> Lattice:
    return period if isinstance(period, Lattice) else Lattice.rectangular(period)


def check_upright(cell: Cell, taker: str, advice: str = "") -> None:
    """Raise KeyedError, naming the `taker` that needs it, unless the lattice and every edge run along x and y."""
    if cell.is_upright:
        return
    sheet = next((sheet for sheet in cell.sheets if not sheet.is_upright), None)
    if sheet is None:
        key, problem = "lattice", "takes only a rectangular lattice"
    else:
        key = "rotation" if replace(sheet, rotation=0.0).is_upright else "element"
        problem = f"takes only edges along x and y, and this {sheet.element} sheet has others"
    raise KeyedError(key, f"{taker} {problem}{advice and f'; {advice}'}")


def _check_kind(item: Sheet | IdealSheet | Layer, arguments: str) -> None:
    """`kind` only tags stored JSON, so a spare argument that lands there would be ignored."""
    if item.kind != type(item).kind:
        raise InputError(f"{type(item).__name__} takes {arguments}")


def check_materials(items: Iterable[Sheet | IdealSheet | Layer], filling: Medium = AIR) -> None:
    """Raise KeyedError for what no campaign file can hold but a program can build, such as a negative thickness."""
    media = [filling]
    for item in items:
        if isinstance(item, Layer):
            media.append(item.medium)
            _check_amount("thickness", item.thickness)
        elif isinstance(item, Sheet):
            _ = item.shape  # refuses an unknown element
            _check_amount("metal.thickness", item.metal.thickness)
            _check_amount("metal.sheet_resistance", item.metal.sheet_resistance)
            if item.metal.conductivity is not None:
                _check_amount("metal.conductivity", item.metal.conductivity, may_be_zero=False)
        elif not math.isfinite(item.b):
            raise KeyedError("b", f"b cannot be {item.b:g}")
    for medium in media:
        _check_amount("eps_r", medium.eps_r, may_be_zero=False)
        _check_amount("mu_r", medium.mu_r, may_be_zero=False)
        _check_amount("tan_delta", medium.tan_delta)


def _check_amount(key: str, value: float, *, may_be_zero: bool = True) -> None:
    if not 0 <= value < math.inf or (value == 0 and not may_be_zero):
        raise KeyedError(key, f"{key} cannot be {value:g}")


def skin_depth(conductivity: float, frequency: float) -> float:
    """In metres, from S/m and Hz: 1 / sqrt(pi f mu0 sigma)."""
    return math.sqrt(SPEED_OF_LIGHT / (math.pi * frequency * FREE_SPACE_IMPEDANCE * conductivity))


def is_lossy(metal: Metal) -> bool:
    return metal.conductivity is not None or metal.sheet_resistance > 0


def common_length_mm(cell: Cell) -> float | None:
    """The length that all the cell's sheets share, if they do."""
    lengths = {sheet.length for sheet in cell.sheets}
    length = lengths.pop() if len(lengths) == 1 else None
    return None if length is None else length * 1e3
