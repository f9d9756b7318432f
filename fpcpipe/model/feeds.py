"""What excites the cavity. Every feed is centred under the cover and polarised for E along x. Lengths are in metres."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from functools import partial
from typing import Any, ClassVar, Literal

from fpcpipe.errors import InputError, KeyedError
from fpcpipe.io.units import RESISTANCE, quoted
from fpcpipe.model.arguments import as_amount, as_length, as_tuple, convert_fields, instance_of, optional
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.lattice import SAME_EDGE
from fpcpipe.model.waveguides import standard_size


class Feed:
    """`has_port` marks one that is solved with the cover, and has an impedance. The others have a fixed current."""

    has_port: ClassVar[bool] = False

    @property
    def is_electric(self) -> bool:
        """Whether it drives the cavity as an electric current does, rather than as a field on the ground."""
        return False

    def level(self, cavity_height: float) -> float:
        """The height above the ground of the dipole that stands for it."""
        return 0.0

    @property
    def extent(self) -> tuple[float, float]:
        """Its size along x and y."""
        return 0.0, 0.0

    @property
    def exposed(self) -> tuple[float, float]:
        """The size of what the cavity sees of it."""
        return self.extent

    @property
    def description(self) -> str:
        raise NotImplementedError


@dataclass(frozen=True)
class DipoleFeed(Feed):
    """An ideal dipole. Without a `height`, a magnetic one lies on the ground and an electric one at mid-height."""

    type: Literal["magnetic", "electric"]
    height: float | None = None

    def __post_init__(self) -> None:
        convert_fields(self, type=partial(_as_type, self), height=optional(as_length))

    @property
    def is_electric(self) -> bool:
        return self.type == "electric"

    def level(self, cavity_height: float) -> float:
        if self.height is not None:
            return self.height
        return cavity_height / 2 if self.is_electric else 0.0

    @property
    def description(self) -> str:
        if self.height:
            return f"{self.type} dipole {self.height * 1e3:g} mm above the ground"
        return "electric dipole at mid-height" if self.is_electric else "magnetic dipole on the ground"


@dataclass(frozen=True)
class SlotFeed(Feed):
    """A slot in the ground, along y and closed behind. Its field is half a cosine along it, and uniform across."""

    length: float
    width: float
    type: Literal["slot"] = "slot"

    def __post_init__(self) -> None:
        convert_fields(self, length=as_length, width=as_length, type=partial(_as_type, self))

    @property
    def extent(self) -> tuple[float, float]:
        return self.width, self.length

    @property
    def description(self) -> str:
        return f"slot of {self.length * 1e3:g} x {self.width * 1e3:g} mm in the ground"


@dataclass(frozen=True)
class WaveguideFeed(Feed):
    """An air-filled rectangular guide that ends flush with the ground.

    `size` is (broad, narrow), along y and x. It may be given by a standard's name, such as "WR90". `iris` is
    (length, width), along y and x too: a centred window in the thin ground, which then runs on over the guide's end.
    """

    has_port: ClassVar[bool] = True

    size: tuple[float, float]
    type: Literal["waveguide"] = "waveguide"
    iris: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        convert_fields(self, size=_as_guide_size, type=partial(_as_type, self), iris=optional(_as_iris))

    @property
    def extent(self) -> tuple[float, float]:
        return self.size[1], self.size[0]

    @property
    def exposed(self) -> tuple[float, float]:
        """A side of the iris that reaches the guide's walls, but for rounding, is the guide's."""
        sides = zip(self.iris or self.size, self.size, strict=True)
        length, width = (side if side < whole * (1 - SAME_EDGE) else whole for side, whole in sides)
        return width, length

    @property
    def cutoff(self) -> float:
        """Of the TE10 mode, in Hz."""
        return SPEED_OF_LIGHT / (2 * self.size[0])

    @property
    def description(self) -> str:
        guide = f"waveguide of {self.size[0] * 1e3:g} x {self.size[1] * 1e3:g} mm"
        if self.iris is None:
            return f"open {guide}"
        return f"{guide} with an iris of {self.iris[0] * 1e3:g} x {self.iris[1] * 1e3:g} mm"


@dataclass(frozen=True)
class PatchFeed(Feed):
    """A thin perfect patch on top of the floor, `length` along x. Its probe stands `offset` along x from the centre.

    `impedance` is that of the line to the probe, in ohms.
    """

    has_port: ClassVar[bool] = True

    length: float
    width: float
    offset: float
    probe_diameter: float = 0.5e-3
    impedance: float = 50.0
    type: Literal["patch"] = "patch"

    def __post_init__(self) -> None:
        lengths = dict.fromkeys(("length", "width", "offset", "probe_diameter"), as_length)
        convert_fields(self, **lengths, impedance=partial(as_amount, quantity=RESISTANCE), type=partial(_as_type, self))

    @property
    def extent(self) -> tuple[float, float]:
        return self.length, self.width

    @property
    def description(self) -> str:
        return f"probe-fed patch of {self.length * 1e3:g} x {self.width * 1e3:g} mm"


AnyFeed = DipoleFeed | SlotFeed | WaveguideFeed | PatchFeed

FEED_TYPES: dict[str, type[AnyFeed]] = {
    "magnetic": DipoleFeed,
    "electric": DipoleFeed,
    "slot": SlotFeed,
    "waveguide": WaveguideFeed,
    "patch": PatchFeed,
}


def _as_type(feed: Feed, value: Any) -> str:
    names = [name for name, kind in FEED_TYPES.items() if isinstance(feed, kind)]
    if not isinstance(value, str) or value not in names:
        raise InputError(f"must be {' or '.join(names)}, not {quoted(value)}")
    return value


def _as_guide_size(value: Any) -> tuple[float, float]:
    if isinstance(value, str):
        return standard_size(value)
    sides = as_tuple(value, as_length)
    if len(sides) != 2:
        raise InputError('give two lengths as (broad, narrow), or a name such as "WR90"')
    return sides[0], sides[1]


def _as_iris(value: Any) -> tuple[float, float]:
    sides = as_tuple(value, as_length)
    if len(sides) != 2:
        raise InputError("give two lengths as (length, width), along the guide's broad side and its narrow one")
    return sides[0], sides[1]


# The feeds that one word names.
FEEDS: dict[str, DipoleFeed] = {"magnetic": DipoleFeed("magnetic"), "electric": DipoleFeed("electric")}


def feed_named(name: str) -> DipoleFeed:
    if name not in FEEDS:
        raise KeyedError("feed", f"choose {' or '.join(FEEDS)}, or give a feed with its dimensions; not {name!r}")
    return FEEDS[name]


def dimensions_of(name: str) -> dict[str, bool]:
    """The keys that describe a type of feed, and whether each is required."""
    return {field.name: field.default is MISSING for field in fields(FEED_TYPES[name]) if field.name != "type"}


def as_feed(value: Any) -> "str | AnyFeed":
    """From a word, a Feed, or a mapping with a campaign's keys. A dipole in its usual place is held as its word."""
    if isinstance(value, Mapping):
        name = value.get("type")
        if not isinstance(name, str) or name not in FEED_TYPES:
            raise InputError(f"type must be one of {', '.join(FEED_TYPES)}; not {quoted(name)}")
        dimensions = dimensions_of(name)
        if unknown := [key for key in value if key != "type" and key not in dimensions]:
            raise InputError(f"a {name} feed takes {', '.join(dimensions)}; not {quoted(unknown[0])}")
        if lacking := [key for key, is_required in dimensions.items() if is_required and key not in value]:
            raise InputError(f"a {name} feed needs {' and '.join(lacking)}")
        value = FEED_TYPES[name](**value)
    feed = instance_of(str, *dict.fromkeys(FEED_TYPES.values()))(value)
    return feed.type if feed in FEEDS.values() else feed
