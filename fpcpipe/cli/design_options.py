"""The text of `fpcpipe design`'s options as the values of a Specification. A KeyedError names the field."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, TypeVar

from fpcpipe.errors import InputError, KeyedError
from fpcpipe.io import units
from fpcpipe.model import laminates
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.stack import Layer, Medium, Metal

Value = TypeVar("Value")

COPPER = 5.8e7

_FOIL, _THIN_FOIL, _THIN_FOIL_ABOVE = 35e-6, 18e-6, 40e9

# The fields of a Specification whose option is not simply their name.
_OPTIONS = {
    "target": "--gain and --bandwidth",
    "gain_dbi": "--gain",
    "bandwidth_pct": "--bandwidth",
    "side_lobe_db": "--side-lobes",
    "substrate.thickness": "--substrate",
    "feed_board.thickness": "--feed-board",
    "metal.thickness": "--metal",
    "metal.conductivity": "--conductivity",
    "stack": "--element",  # the solver's keys for the antenna that was chosen
    "length": "--element",
    "cells": "--size",
}


def option_for(key: str) -> str:
    return _OPTIONS.get(key, "--" + re.sub("[._]", "-", key))


def read(key: str, parse: Callable[[str], Value], text: str | None) -> Value | None:
    try:
        return None if text is None else parse(text)
    except InputError as error:
        raise KeyedError(key, str(error)) from error


def design_frequency(text: str | None, band: tuple[float, float] | None) -> float:
    """By default the middle of the band."""
    if frequency := read("frequency", units.parse_frequency, text):
        return frequency
    if band is None:
        raise KeyedError("frequency", "give one, such as --frequency 10GHz, or a --band")
    return sum(band) / 2


def ground(text: str) -> tuple[float, float] | Literal["infinite"]:
    return "infinite" if text.strip().lower() == "infinite" else units.parse_period(text)


def board(key: str, text: str | None, eps_r: str | None, tan_delta: str | None, frequency: float) -> Layer | None:
    """From a thickness and a permittivity, or from a laminate's name, whose values the other two then replace."""
    option = option_for(key)
    if text is None:
        if (eps_r, tan_delta) != (None, None):
            raise KeyedError(key, f"the board's other options need its thickness, such as {option} 0.254mm")
        return None
    if laminates.is_laminate(text):
        layer = read(key, lambda name: laminates.laminate_layer(name, frequency)[0], text)
        assert layer is not None
        return replace(layer, medium=medium(key, eps_r, tan_delta, layer.medium))
    thickness = read(key, units.parse_length, text)
    if eps_r is None:
        advice = f'such as {option}-eps-r 3.38, or a name, such as {option} "RO4003C 0.508mm"'
        raise KeyedError(f"{key}.eps_r", f"a board needs its relative permittivity, {advice}")
    return Layer(thickness or 0.0, medium(key, eps_r, tan_delta))


def superstrate(text: str | None, eps_r: str | None, tan_delta: str | None, frequency: float) -> Layer | None:
    """As a board, but without a thickness it is a quarter of a wavelength thick, where it reflects most."""
    if text is None and eps_r is None:
        return None
    if text and not (laminates.is_laminate(text) and laminates.name_and_thickness(text)[1] is None):
        return board("substrate", text, eps_r, tan_delta, frequency)
    layer = board("substrate", f"{text or ''} 1 mm".strip(), eps_r, tan_delta, frequency)
    assert layer is not None
    quarter_wave = SPEED_OF_LIGHT / (4 * frequency * math.sqrt(max(layer.medium.eps_r, 1.0)))
    return replace(layer, thickness=float(f"{quarter_wave:.3g}"))


def medium(name: str, eps_r: str | None, tan_delta: str | None, default: Medium | None = None) -> Medium:
    given = {
        key: read(f"{name}.{key}", units.parse_number, text)
        for key, text in (("eps_r", eps_r), ("tan_delta", tan_delta))
        if text is not None
    }
    return replace(default or Medium(), **given)  # type: ignore[arg-type]


def metal(thickness: str | None, conductivity: str | None, default: float = 0.0) -> Metal:
    size = default if thickness is None else read("metal", units.parse_length, thickness) or 0.0
    given = read("conductivity", units.CONDUCTIVITY.parse, conductivity)
    return Metal(size, COPPER if given is None and size else given)


def usual_foil(frequency: float) -> float:
    """The copper on a board, in metres."""
    return _THIN_FOIL if frequency > _THIN_FOIL_ABOVE else _FOIL
