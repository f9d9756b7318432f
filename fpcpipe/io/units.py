"""Numbers and quantities as people write them. Scaling is decimal, so "1.2 cm" and "12 mm" are the same float."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Literal

from fpcpipe.errors import InputError

MAX_FREQUENCY_POINTS = 100_000

DecimalMark = Literal[".", ","]

_OTHER_MARK: dict[str, DecimalMark] = {".": ",", ",": "."}
_LONGEST_NUMBER = 100
_LOOKALIKES = str.maketrans(dict.fromkeys("−–‐‑", "-") | dict.fromkeys("’‘", "'") | {"μ": "u", "Μ": "u", "”": '"'})
_QUANTITY = re.compile(r"([+-]?) ?([.,]?[0-9](?:[0-9.,]|[ _'](?=[0-9]))*)([eE][+-]?[0-9]{1,4})? *(.*)", re.DOTALL)
_PLAIN = re.compile(r"[0-9]*[.,]?[0-9]*")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([ _'.,])[0-9]{3}(?:\2[0-9]{3})*)(?!\2)([.,][0-9]*)?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass(frozen=True, eq=False)
class Quantity:
    """A kind of value. `units` maps each spelling to its size in SI; one that has the unit "" may stand bare."""

    name: str
    units: dict[str, str]
    usual: str = ""
    aliases: tuple[tuple[str, str], ...] = ()

    @cached_property
    def _sizes(self) -> dict[str, Decimal]:
        sizes = {_fold(unit): Decimal(size) for unit, size in self.units.items()}
        return sizes | {_fold(alias): sizes[_fold(unit)] for alias, unit in self.aliases}

    def knows(self, unit: str) -> bool:
        return _fold(unit) in self._sizes

    def exact(self, value: object) -> Decimal:
        """The value in SI units, with the digits that were written."""
        text = _as_text(value)
        parts = _split(text)
        if parts is None:
            raise InputError(f"{quoted(value)} is not {self._a_name}{self._example}")
        number, unit = _decimal(*parts[:3], text), parts[3]
        size = self._sizes.get(_fold(unit))
        if size is None:
            raise InputError(self._unit_fault(text, number, unit))
        scaled = number * size
        if not math.isfinite(scaled) or (scaled and not float(scaled)):
            raise InputError(f"{quoted(value)} is beyond the range of numbers")
        return scaled

    def parse(self, value: object) -> float:
        """The value in SI units."""
        return float(self.exact(value)) + 0.0  # the sum turns -0 into 0

    def in_usual_unit(self, value: float) -> Decimal:
        size = self._sizes[_fold(self.usual)]
        number = Decimal(repr(float(value))) / size
        rounded = Decimal(f"{number:.12g}")  # a degree is no round number of radians
        return rounded if float(rounded * size) == value else number

    def format(self, value: float) -> str:
        """Text in the usual unit that parses back to exactly `value`."""
        number = self.in_usual_unit(value).normalize()
        return f"{number:{'f' if -7 < number.adjusted() < 16 else 'e'}} {self.usual}".rstrip()

    @property
    def _a_name(self) -> str:
        return f"{'an' if self.name[0] in 'aeiou' else 'a'} {self.name}"

    @property
    def _example(self) -> str:
        return f" (such as 10 {self.usual})" if self.usual else ""

    def _unit_fault(self, text: str, number: Decimal, unit: str) -> str:
        known = ", ".join(name for name in self.units if name)
        if not unit:
            others = f" (units: {known})" if len(self.units) > 1 else ""
            likely = "Hz" if self is FREQUENCY and number >= 1e6 else self.usual
            return f"{text} needs a unit: write, for example, '{text} {likely}'{others}"
        if not known:
            return f"{quoted(text)} is not a plain number"
        return f"{quoted(text)} is not {self._a_name}: the unit must be one of {known}"


NUMBER = Quantity("number", {"": "1"})
LENGTH = Quantity(
    "length",
    {"mm": "1e-3", "um": "1e-6", "µm": "1e-6", "nm": "1e-9", "cm": "1e-2", "m": "1", "mil": "25.4e-6", "in": "0.0254"},
    "mm",
    (("mils", "mil"), ("inch", "in"), ("inches", "in"), ('"', "in"), ("micron", "um"), ("microns", "um")),
)
FREQUENCY = Quantity("frequency", {"Hz": "1", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9", "THz": "1e12"}, "GHz")
DURATION = Quantity(
    "time",
    {"s": "1", "min": "60", "h": "3600", "d": "86400"},
    "s",
    (("sec", "s"), ("seconds", "s"), ("minutes", "min"), ("hour", "h"), ("hours", "h"), ("day", "d"), ("days", "d")),
)
CONDUCTIVITY = Quantity("conductivity", {"": "1", "S/m": "1"}, "S/m")
RESISTANCE = Quantity(
    "resistance",
    {"": "1", "ohm": "1", "Ω": "1", "ohm/sq": "1"},
    "ohm",
    (("ohms", "ohm"), ("ohms/sq", "ohm"), ("ohm/square", "ohm"), ("Ω/sq", "ohm"), ("Ω/□", "ohm")),
)
PERCENTAGE = Quantity("percentage", {"%": "0.01"}, "%")
PERCENTAGE_POINTS = Quantity("percentage", {"": "1", "%": "1"}, "%")
ANGLE = Quantity(
    "angle",
    {"deg": str(Decimal(math.pi) / 180), "rad": "1"},
    "deg",
    (("°", "deg"), ("º", "deg"), ("degree", "deg"), ("degrees", "deg"), ("radian", "rad"), ("radians", "rad")),
)
GAIN = Quantity("gain", {"": "1", "dBi": "1", "dB": "1"}, "dBi")

QUANTITIES = {each.name: each for each in (NUMBER, LENGTH, FREQUENCY, DURATION, CONDUCTIVITY, RESISTANCE, PERCENTAGE)}
QUANTITIES |= {"foil": replace(LENGTH, usual="um"), "angle": ANGLE}


def parse_number(text: object) -> float:
    """A finite number. A decimal comma is read as one, but "1,234", which has two readings, is refused."""
    return NUMBER.parse(text)


def parse_length(text: object) -> float:
    """Metres, of either sign, from text such as "10.4 mm"."""
    return LENGTH.parse(text)


def parse_period(text: str) -> tuple[float, float]:
    """Metres along x and y, from text such as "12 mm" or "11.5 x 3 mm"."""
    first, *others = re.split("[xX×]", text, maxsplit=1)
    last = others[0] if others else first
    return parse_length(with_unit(first, unit_of(last))), parse_length(last)


def parse_frequency(text: object) -> float:
    """Hertz, above zero, from text such as "10 GHz"."""
    frequency = FREQUENCY.parse(text)
    if frequency <= 0:
        raise InputError(f"a frequency must be above zero, not {quoted(text)}")
    return frequency


def parse_frequencies(text: str) -> tuple[float, ...]:
    """Rising frequencies in Hz from "F" or "START:STOP:COUNT". START may leave its unit to STOP: "8:12GHz:41"."""
    parts = text.split(":")
    if len(parts) == 1:
        return (parse_frequency(text),)
    if len(parts) != 3:
        raise InputError(f"{quoted(text)} is neither one frequency nor START:STOP:COUNT, such as 8GHz:12GHz:41")
    first, last, count = with_unit(parts[0], unit_of(parts[1])), parts[1], parse_number(parts[2])
    start, stop = parse_frequency(first), parse_frequency(last)
    if not count.is_integer() or not 1 <= count <= MAX_FREQUENCY_POINTS:
        raise InputError(f"COUNT must be a whole number from 1 to {MAX_FREQUENCY_POINTS:,}, not {quoted(parts[2])}")
    if stop < start or (start == stop) != (count == 1):
        raise InputError(f"in {quoted(text)}, STOP must be above START and COUNT at least 2")
    return tuple(map(float, evenly_spaced(FREQUENCY.exact(first), FREQUENCY.exact(last), int(count))))


def parse_band(text: str) -> tuple[float, float]:
    """The lower and upper frequency in Hz from "START:STOP". START may leave its unit to STOP: "9.9:10.1GHz"."""
    parts = text.split(":")
    if len(parts) != 2:
        raise InputError(f"{quoted(text)} is not START:STOP, such as 9.9GHz:10.1GHz")
    start, stop = parse_frequency(with_unit(parts[0], unit_of(parts[1]))), parse_frequency(parts[1])
    if stop <= start:
        raise InputError(f"in {quoted(text)}, STOP must be above START")
    return start, stop


def format_length(metres: float) -> str:
    """Text in mm that parses back to exactly this length."""
    return LENGTH.format(metres)


def format_frequency(hertz: float) -> str:
    """Text in GHz that parses back to exactly this frequency."""
    return FREQUENCY.format(hertz)


def evenly_spaced(start: Decimal, stop: Decimal, count: int) -> list[Decimal]:
    """`count` values that include both ends."""
    return [start + (stop - start) * index / max(count - 1, 1) for index in range(count)]


def unit_of(text: str) -> str:
    """What follows the number in `text`."""
    parts = _split(_as_text(text))
    return parts[3] if parts else ""


def with_unit(text: str, unit: str) -> str:
    """`text` with `unit` added, if it is a bare number."""
    parts = _split(_as_text(text))
    return f"{text.strip()} {unit}" if unit and parts and not parts[3] else text


def decimal_mark(text: str) -> DecimalMark | None:
    """The decimal mark that `text` proves its writer to use: "," for "10,4 mm", None for "10" or "1,234"."""
    parts = _split(_as_text(text))
    if parts is None or _has_two_readings(*parts[1:3]):
        return None
    grouped = None if _PLAIN.fullmatch(parts[1]) else _GROUPED.fullmatch(parts[1])
    if grouped and not grouped[3]:  # 1.000.000 has no fraction, but leaves only the comma to mark one
        return _OTHER_MARK.get(grouped[2])
    fraction = grouped[3] if grouped else parts[1]
    return next((mark for mark in _OTHER_MARK.values() if mark in fraction), None)


def among_decimal_commas(text: str) -> str:
    """`text` from a file whose decimal marks are all commas: there "1,234" is settled, and "1.234" is in doubt."""
    plain = _as_text(text)
    parts = _split(plain)
    if parts is None or not _has_two_readings(*parts[1:3]):
        return text
    if "." in parts[1]:
        raise _ambiguous(plain, parts[1], ",")
    return plain.replace(",", ".", 1)


@contextmanager
def reading(source: object) -> Iterator[None]:
    """Put the name of what is being read, such as an option or a file, in front of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def quoted(value: object) -> str:
    """A short, one-line picture of a user's value, for a message."""
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    if value is None:
        return "an empty value"
    text = str(value).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


@lru_cache(maxsize=256)
def _fold(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).translate(_LOOKALIKES).replace(" ", "").casefold()


def _as_text(value: object) -> str:
    if isinstance(value, str):
        if value.isascii():
            return value.strip().replace("\t", " ")
        # Superscripts are left as they are: normalising would turn 10⁷ into 107.
        kept = (c if c.isdigit() and not c.isdecimal() else unicodedata.normalize("NFKC", c) for c in value[:1000])
        return "".join(c for c in kept if len(c) != 1 or unicodedata.category(c) != "Cf").translate(_LOOKALIKES).strip()
    return str(value) if isinstance(value, numbers.Real | Decimal) else ""


def _split(text: str) -> tuple[str, str, str, str] | None:
    """Sign, digits, exponent and unit."""
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    return (match[1], match[2], match[3] or "", match[4]) if match else None


def _has_two_readings(digits: str, exponent: str) -> bool:
    return not exponent and _EITHER_WAY.fullmatch(digits) is not None


def _decimal(sign: str, digits: str, exponent: str, text: str) -> Decimal:
    if "," in digits and _has_two_readings(digits, exponent):
        raise _ambiguous(text, digits, ".")
    if not _PLAIN.fullmatch(digits):
        grouped = _GROUPED.fullmatch(digits)
        if grouped is None:
            raise InputError(f"{quoted(text)} is not one number")
        digits = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    return Decimal(sign + digits.replace(",", ".") + exponent)


def _ambiguous(text: str, digits: str, mark: DecimalMark) -> InputError:
    whole, fraction = digits[:-4], digits[-3:]
    return InputError(f"{quoted(text)} can be read in two ways: write {whole}{mark}{fraction} or {whole}{fraction}")
