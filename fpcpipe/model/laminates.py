"""Common laminates by name, each value with the frequency at which it holds.

docs/campaigns.md says where the values were read. A layer keeps one eps_r and tan_delta over a whole sweep.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches

from fpcpipe.errors import InputError
from fpcpipe.io.units import LENGTH, parse_length, quoted
from fpcpipe.io.wording import length_text
from fpcpipe.model.stack import Layer, Medium

FAR = 2.0  # a ratio of frequencies, beyond which a stated value gets a warning

_MIL = 25.4e-6
_SAME_THICKNESS = 0.03  # makers round 5 mil, which is 0.127 mm, to 0.13 mm
_LONGEST_TEXT = 100
_NUMBER_AND_WORD = re.compile(r'(?<![^\W_])(?<!\.)([0-9]+(?:[.,][0-9]+)?|\.[0-9]+) *([^\W\d_]+|["”])')
_MAKER_AND_FAMILY = re.compile("^(?:rogers|isola)?(?:rt)?(?:duroid)?(?:ro)?")


@dataclass(frozen=True)
class StatedValue:
    """A value as its maker states it: at one frequency, or from `low` to `high`, in Hz."""

    value: float
    low: float
    high: float

    def ratio_to(self, frequency: float) -> float:
        """1 where it holds, and otherwise the factor by which `frequency` lies outside."""
        return max(1.0, self.low / frequency, frequency / self.high)

    @property
    def where(self) -> str:
        low, high = self.low / 1e9, self.high / 1e9
        return f"at {low:g} GHz" if low == high else f"from {low:g} to {high:g} GHz"


@dataclass(frozen=True)
class Laminate:
    """`eps_r_tolerance` is a ± limit, None where none is published. `thicknesses` are the standard ones in metres,
    if it has a short list of them. `caution` is a warning that goes with its eps_r."""

    name: str
    eps_r: tuple[StatedValue, ...]
    tan_delta: tuple[StatedValue, ...]
    eps_r_tolerance: float | None = None
    thicknesses: tuple[float, ...] = ()
    caution: str = ""

    def stated_near(self, frequency: float) -> dict[str, StatedValue]:
        """eps_r and tan_delta, each for the stated frequency that is nearest, as a ratio, to this one in Hz."""
        choices = {"eps_r": self.eps_r, "tan_delta": self.tan_delta}
        return {key: min(values, key=lambda value: value.ratio_to(frequency)) for key, values in choices.items()}


def _by_ghz(values: dict[float, float]) -> tuple[StatedValue, ...]:
    return tuple(StatedValue(value, ghz * 1e9, ghz * 1e9) for ghz, value in values.items())


def _rogers(name: str, design_dk: float, tolerance: float, loss: dict[float, float], mils: Iterable[float]) -> Laminate:
    """The design Dk is the one for modelling. The lower process Dk is a factory test's, whose tolerance is kept."""
    thicknesses = tuple(each * _MIL for each in mils)
    return Laminate(name, (StatedValue(design_dk, 8e9, 40e9),), _by_ghz(loss), tolerance, thicknesses)


_370HR = Laminate(
    "370HR",
    _by_ghz({0.1: 4.24, 1: 4.17, 2: 4.04, 5: 3.92, 10: 3.92}),
    _by_ghz({0.1: 0.015, 1: 0.0161, 2: 0.021, 5: 0.025, 10: 0.025}),
)
_FR4_IS_A_CLASS = (
    "FR4 is a class of materials, with eps_r from about 3.7 to 4.8, and these values are Isola 370HR's: "
    "order that, or give the eps_r of your own board"
)
LAMINATES = (
    _rogers("RT/duroid 5880", 2.20, 0.02, {10: 0.0009}, (5, 10, 15, 20, 31, 62, 125)),
    _rogers("RO3003", 3.00, 0.04, {10: 0.0010}, (5, 10, 20, 30, 60)),
    _rogers("RO4003C", 3.55, 0.05, {2.5: 0.0021, 10: 0.0027}, (8, 12, 16, 20, 32, 60)),
    _rogers("RO4350B", 3.66, 0.05, {2.5: 0.0031, 10: 0.0037}, (4, 6.6, 10, 13.3, 16.6, 20, 30, 60)),
    _rogers("RO3006", 6.50, 0.15, {10: 0.0020}, (5, 10, 25, 50)),
    _rogers("TMM10i", 9.9, 0.245, {10: 0.0020}, ()),
    _rogers("RO3010", 11.20, 0.30, {10: 0.0022}, (5, 10, 25, 50)),
    _370HR,
    replace(_370HR, name="FR4", caution=_FR4_IS_A_CLASS),
)


def _spelling(name: str) -> str:
    """Letters and digits alone, less the maker and the family: "Rogers RO4003C™" is 4003c."""
    plain = re.sub(r"\((?:tm|r)\)|[™®]", "", name[:_LONGEST_TEXT], flags=re.IGNORECASE)
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", plain).casefold())
    return _MAKER_AND_FAMILY.sub("", letters)


_BY_SPELLING = {_spelling(laminate.name): laminate for laminate in LAMINATES}
_BY_SPELLING |= {"4003": _BY_SPELLING["4003c"], "4350": _BY_SPELLING["4350b"]}


def name_and_thickness(text: str) -> tuple[str, str | None]:
    """The two parts of "RO4003C 0.508mm" as they were written, in either order. The thickness may be absent."""
    text = " ".join(text.split())[:_LONGEST_TEXT]
    for match in _NUMBER_AND_WORD.finditer(text):
        if LENGTH.knows(match[2]):
            return f"{text[: match.start()]} {text[match.end() :]}".strip(" ,;:_-()[]"), match[0]
    return text, None


def is_laminate(text: str) -> bool:
    """Whether the text is meant to name a laminate, known or not, rather than to give a thickness alone."""
    name, _ = name_and_thickness(text)
    return name[:1].isalpha() or _spelling(name) in _BY_SPELLING or _spelling(name.partition(" ")[0]) in _BY_SPELLING


def laminate_named(text: str) -> Laminate:
    """The laminate that the text names, with or without a thickness."""
    name, thickness = name_and_thickness(text)
    if laminate := _BY_SPELLING.get(_spelling(name)):
        return laminate
    head, _, last = name.rpartition(" ")
    if thickness is None and _spelling(head) in _BY_SPELLING and re.fullmatch("[0-9.,]+", last):
        raise InputError(f"in {quoted(text)}, the thickness needs a unit, such as mm or mil")
    close = get_close_matches(_spelling(name), _BY_SPELLING, n=1)
    nearest = f" (the nearest name is {_BY_SPELLING[close[0]].name})" if close else ""
    known = ", ".join(laminate.name for laminate in LAMINATES)
    advice = f"choose one of {known}, or give a thickness and eps_r instead"
    raise InputError(f"{quoted(name or text)} is no known laminate{nearest}; {advice}")


def laminate_layer(text: str, frequency: float) -> tuple[Layer, str]:
    """The layer that text such as "RO4003C 0.508mm" names at this frequency in Hz, and one line on its values."""
    laminate, (_, written) = laminate_named(text), name_and_thickness(text)
    if written is None:
        raise InputError(f"{quoted(text)} needs a thickness, as in '{laminate.name} 0.508 mm'")
    thickness = parse_length(written)
    if thickness <= 0:
        raise InputError(f"in {quoted(text)}, the thickness must be above zero")
    medium = Medium(**{key: stated.value for key, stated in laminate.stated_near(frequency).items()})
    layer = Layer(thickness, medium, laminate=laminate.name)
    warnings, remarks = laminate_notes([layer], frequency)
    return layer, "; ".join([*remarks, *warnings])


def laminate_notes(items: Iterable[object], frequency: float) -> tuple[list[str], list[str]]:
    """Warnings and remarks on the named layers among `items`: which values they have, and where those hold."""
    warnings, remarks = [], []
    for layer in items:
        if not isinstance(layer, Layer) or not layer.laminate:
            continue
        laminate = laminate_named(layer.laminate)
        stated, used = laminate.stated_near(frequency), vars(layer.medium)
        makers = {key: value for key, value in stated.items() if used[key] == value.value}
        values = (f"{key} {used[key]:g} {makers[key].where if key in makers else 'as given'}" for key in stated)
        remarks.append(f"{laminate.name} {length_text(layer.thickness)}: {', '.join(values)}")
        remarks += _unless_standard(laminate, layer.thickness)
        warnings += [
            f"{laminate.name}'s {key} is stated {value.where}, far from {frequency / 1e9:.4g} GHz"
            for key, value in makers.items()
            if value.ratio_to(frequency) > FAR
        ]
        if laminate.caution and "eps_r" in makers:
            warnings.append(laminate.caution)
    return list(dict.fromkeys(warnings)), list(dict.fromkeys(remarks))


def _unless_standard(laminate: Laminate, thickness: float) -> list[str]:
    nearest = min(laminate.thicknesses, key=lambda each: abs(each - thickness), default=thickness)
    if math.isclose(nearest, thickness, rel_tol=_SAME_THICKNESS):
        return []
    return [f"the nearest standard thickness of {laminate.name} to {length_text(thickness)} is {length_text(nearest)}"]
