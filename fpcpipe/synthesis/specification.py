"""What a design must achieve, and what it is built from."""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Literal

from fpcpipe.errors import InputError, KeyedError
from fpcpipe.io.units import GAIN, PERCENTAGE_POINTS, format_frequency
from fpcpipe.model.arguments import (
    as_amount,
    as_band,
    as_count,
    as_flag,
    as_frequency,
    as_length,
    as_period,
    convert_fields,
    instance_of,
    optional,
)
from fpcpipe.model.case import as_ground
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.elements import ELEMENTS
from fpcpipe.model.feeds import FEEDS
from fpcpipe.model.lattice import LATTICES, Period
from fpcpipe.model.stack import AIR, Layer, Medium, Metal, as_medium, as_metal
from fpcpipe.model.waveguides import standard_size

DESIGNED_ELEMENTS = tuple(name for name, element in ELEMENTS.items() if element.proportions)
NO_ELEMENT = "none"  # the cover is its substrate alone

_USUAL_LIMIT, _USUAL_LIMIT_WAVELENGTHS = 0.1e-3, 0.02
_THICKEST_BOARD = 2.0  # wavelengths
_THICKEST_FEED_BOARD = 0.15  # wavelengths in it
_WIDEST_BAND = 0.2  # of the design frequency, to either side
_OF_FINITE = ("size", "ground", "band", "side_lobe_db", "margin", "etch_tolerance", "height_tolerance")


@dataclass(frozen=True)
class Specification:
    """One target: `gain_dbi` at `frequency` (Hz), or `bandwidth_pct`, the pattern bandwidth. Lengths are in metres.

    A period (x, y) or width of None is chosen. A smallest trace or gap of None is 0.1 mm, or a fiftieth of a wavelength
    where that is less. What cannot be meant raises an InputError whose `key` names the field.

    The fields from `finite` on describe a finite antenna, and each implies one: see docs/design.md. `size` limits the
    cover's longer side, and is the target if there is no gain. `band` is (start, stop) in Hz.
    """

    frequency: float
    element: str
    gain_dbi: float | None = None
    bandwidth_pct: float | None = None
    period: Period | None = None
    width: float | None = None
    substrate: Layer | None = None
    substrate_side: Literal["cavity", "outside"] = "cavity"
    metal: Metal = field(default_factory=Metal)
    filling: Medium = AIR
    feed: str = "magnetic"
    min_trace: float | None = None
    min_gap: float | None = None
    _: KW_ONLY
    lattice: Literal["rectangular", "hexagonal"] = "rectangular"
    finite: bool = False
    size: float | None = None
    ground: tuple[float, float] | Literal["infinite"] | None = None
    band: tuple[float, float] | None = None
    sheets: int = 1
    side_lobe_db: float | None = None
    margin: float | None = None
    feed_board: Layer | None = None
    probe_diameter: float | None = None
    etch_tolerance: float | None = None
    height_tolerance: float | None = None

    def __post_init__(self) -> None:
        convert_fields(
            self,
            frequency=as_frequency,
            gain_dbi=optional(partial(as_amount, quantity=GAIN)),
            bandwidth_pct=optional(partial(as_amount, quantity=PERCENTAGE_POINTS)),
            period=optional(as_period),
            substrate=optional(instance_of(Layer)),
            metal=as_metal,
            filling=as_medium,
            feed=instance_of(str),
            finite=as_flag,
            ground=optional(as_ground),
            band=optional(as_band),
            sheets=as_count,
            side_lobe_db=optional(partial(as_amount, quantity=GAIN)),
            feed_board=optional(instance_of(Layer)),
            **dict.fromkeys(("width", "min_trace", "min_gap", "size", "margin", "probe_diameter"), optional(as_length)),
            **dict.fromkeys(("etch_tolerance", "height_tolerance"), optional(as_length)),
        )
        self._check_feed()
        self._check_target()
        choices = {"element": (*DESIGNED_ELEMENTS, NO_ELEMENT), "substrate_side": ("cavity", "outside")}
        choices["lattice"] = ("rectangular", "hexagonal")
        for key, known in choices.items():
            if getattr(self, key) not in known:
                raise KeyedError(key, f"choose {', '.join(known[:-1])} or {known[-1]}; not {getattr(self, key)!r}")
        if self.gain_dbi is not None and not abs(self.gain_dbi) < 1000:
            raise KeyedError("gain_dbi", f"{self.gain_dbi:g} is no gain in dBi")
        self._check_amounts()
        if self.element == NO_ELEMENT:
            self._check_superstrate()
        else:
            self._check_shape()
        if self.is_finite:
            self._check_finite()
        if self.substrate and self.substrate.thickness > _THICKEST_BOARD * self.wavelength:
            wavelengths = self.substrate.thickness / self.wavelength
            raise KeyedError(
                "substrate.thickness", f"the board is {wavelengths:.3g} wavelengths thick; check the units"
            )

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.frequency

    @property
    def lattice_angle(self) -> float:
        return LATTICES[self.lattice]

    @property
    def is_finite(self) -> bool:
        is_implied = any(getattr(self, key) is not None for key in _OF_FINITE) or self.sheets > 1
        return self.finite or is_implied or self.has_port or self.element == NO_ELEMENT

    @property
    def band_share(self) -> float:
        """The band's width over the frequency; 0 without a band."""
        return (self.band[1] - self.band[0]) / self.frequency if self.band else 0.0

    @property
    def has_port(self) -> bool:
        return self.feed not in FEEDS

    @property
    def patch_board(self) -> Layer | None:
        """What a patch feed is etched on: by default a board like the cover's."""
        if self.feed != "patch":
            return None
        return self.feed_board or (None if self.element == NO_ELEMENT else self.substrate)

    @property
    def target(self) -> str:
        """In words."""
        if self.bandwidth_pct is not None:
            return f"a pattern bandwidth of {self.bandwidth_pct:g} %"
        gain = "realized gain" if self.has_port else "gain"
        return f"the highest {gain}" if self.gain_dbi is None else f"a {gain} of {self.gain_dbi:g} dBi"

    @property
    def frequencies(self) -> str:
        """In words: where the target holds."""
        if self.band is None:
            return f"at {format_frequency(self.frequency)}"
        return f"from {format_frequency(self.band[0])} to {format_frequency(self.band[1])}"

    @property
    def limits(self) -> tuple[float, float]:
        """The smallest trace and gap."""
        usual = min(_USUAL_LIMIT, _USUAL_LIMIT_WAVELENGTHS * self.wavelength)
        return usual if self.min_trace is None else self.min_trace, usual if self.min_gap is None else self.min_gap

    def aperture_side(self, gain_dbi: float, efficiency: float) -> float:
        """Of the square that has this gain, from G = 4 pi x efficiency x area / wavelength^2."""
        return self.wavelength * math.sqrt(10 ** (gain_dbi / 10) / (4 * math.pi * efficiency))

    def _check_target(self) -> None:
        if not self.is_finite:
            if (self.gain_dbi is None) == (self.bandwidth_pct is None):
                raise KeyedError("target", "give exactly one of a gain and a bandwidth; the other follows from it")
        elif self.bandwidth_pct is not None:
            raise KeyedError("bandwidth_pct", "a finite antenna takes a gain, and the band over which it must hold")
        elif self.gain_dbi is None and self.size is None:
            raise KeyedError("gain_dbi", "give the gain to reach, or the size within which to find the highest")
        elif self.gain_dbi is None and self.sheets > 1 and self.band is None:
            raise KeyedError("sheets", "a second sheet widens the band, so it needs a gain to hold, or a band")

    def _check_feed(self) -> None:
        if self.feed not in (*FEEDS, "patch", "waveguide"):
            if not self.feed.lower().startswith("wr"):
                choices = "magnetic, electric, patch, waveguide, or a waveguide's size such as WR90"
                raise KeyedError("feed", f"choose {choices}; not {self.feed!r}")
            try:
                standard_size(self.feed)
            except InputError as error:
                raise KeyedError("feed", str(error).replace("two lengths as [broad, narrow], or ", "")) from error
        for key in ("feed_board", "probe_diameter"):
            if self.feed != "patch" and getattr(self, key) is not None:
                raise KeyedError(key, "only a patch feed has one")
        if self.feed == "patch" and self.patch_board is None:
            raise KeyedError("feed_board", "a patch needs a board to be etched on")

    def _check_superstrate(self) -> None:
        if self.substrate is None or self.substrate.medium.eps_r <= self.filling.eps_r:
            raise KeyedError(
                "substrate", "without an element the cover is a slab, which must be denser than the cavity"
            )
        for key in ("period", "width", "margin", "ground"):
            if getattr(self, key) is not None:
                why = "is as large as its ground, so give a size" if key == "ground" else f"has no {key}"
                raise KeyedError(key, f"a plain superstrate {why}")
        if self.sheets > 1:
            raise KeyedError("sheets", "a plain superstrate has none")

    def _check_finite(self) -> None:
        if self.sheets > 2:
            raise KeyedError("sheets", f"give 1 or 2, not {self.sheets}")
        if self.lattice != "rectangular":
            raise KeyedError("lattice", "the built-in solver takes a finite cover on a rectangular lattice only")
        if self.margin and self.substrate is None:
            raise KeyedError("margin", "it is bare board, and this cover has no board")
        if self.side_lobe_db is not None and not -60 <= self.side_lobe_db < 0:
            raise KeyedError("side_lobe_db", "give the level against the main beam, from -60 to below 0, such as -15")
        if self.band is not None:
            if not self.band[0] <= self.frequency <= self.band[1]:
                raise KeyedError(
                    "band", f"give a start and a stop with {format_frequency(self.frequency)} between them"
                )
            if max(abs(edge / self.frequency - 1) for edge in self.band) > _WIDEST_BAND * (1 + 1e-9):
                raise KeyedError("band", f"it may reach {100 * _WIDEST_BAND:g} % to either side of the frequency")
        for key in ("etch_tolerance", "height_tolerance"):
            if not 0 <= (getattr(self, key) or 0.0) <= self.wavelength / 50:
                raise KeyedError(key, "must be from 0 to a fiftieth of a wavelength; check the units")
        if board := self.patch_board:
            wavelengths = board.thickness * math.sqrt(board.medium.eps_r) / self.wavelength
            if wavelengths > _THICKEST_FEED_BOARD:
                problem = f"the board is {wavelengths:.2g} wavelengths thick, and a probe-fed patch takes"
                raise KeyedError("feed_board", f"{problem} {_THICKEST_FEED_BOARD:g} at most")

    def _check_shape(self) -> None:
        element = ELEMENTS[self.element]
        if self.width is not None and "width" not in element.keys:
            raise KeyedError("width", f"a {self.element} has none")
        if self.lattice == "hexagonal" and not element.is_round:
            raise KeyedError("lattice", f"a hexagonal one is designed for round elements, not for a {self.element}")
        if self.lattice == "hexagonal" and self.period and not math.isclose(*self.period):
            raise KeyedError("period", "a hexagonal lattice has one")

    def _check_amounts(self) -> None:
        positive = {
            "frequency": self.frequency,
            "bandwidth_pct": self.bandwidth_pct,
            "period": self.period and min(self.period),
            "width": self.width,
            "metal.conductivity": self.metal.conductivity,
            "substrate.thickness": self.substrate and self.substrate.thickness,
            "filling.mu_r": self.filling.mu_r,
            "size": self.size,
            "ground": min(self.ground) if isinstance(self.ground, tuple) else None,
            "feed_board.thickness": self.feed_board and self.feed_board.thickness,
            "probe_diameter": self.probe_diameter,
        }
        for key, value in positive.items():
            if isinstance(value, int | float) and not 0 < value < math.inf:
                raise KeyedError(key, "must be above zero")
        bounded: list[tuple[str, float | None, float, float]] = [
            ("min_trace", self.min_trace, 0, math.inf),
            ("min_gap", self.min_gap, 0, math.inf),
            ("margin", self.margin, 0, math.inf),
            ("metal.thickness", self.metal.thickness, 0, math.inf),
            ("metal.sheet_resistance", self.metal.sheet_resistance, 0, math.inf),
        ]
        for name, medium in (
            ("filling", self.filling),
            ("substrate", self.substrate.medium if self.substrate else AIR),
            ("feed_board", self.feed_board.medium if self.feed_board else AIR),
        ):
            bounded += [(f"{name}.eps_r", medium.eps_r, 1, 1e4), (f"{name}.tan_delta", medium.tan_delta, 0, 0.5)]
        for key, amount, least, most in bounded:
            if amount is not None and not least <= amount <= most:
                raise KeyedError(key, f"must be from {least} to {most:g}" if most < math.inf else "cannot be negative")
