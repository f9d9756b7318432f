"""Layers that name a laminate: the short form `RO4003C 0.508mm`, and the values that a name stands for."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from fpcpipe.campaign.values import read_name, word
from fpcpipe.errors import InputError
from fpcpipe.io.units import quoted
from fpcpipe.model.elements import ELEMENTS
from fpcpipe.model.laminates import is_laminate, laminate_named, name_and_thickness

_OF_MATERIAL = ("eps_r", "tan_delta", "mu_r")


def names_laminate(value: Any) -> bool:
    """An element's name and the words for nothing are other mistakes, which get their own advice."""
    return isinstance(value, str) and is_laminate(value) and word(value) not in (*ELEMENTS, "none", "no", "false")


def spelled_out_layer(value: Any) -> Any:
    """A layer as a mapping, with a thickness that stands in its laminate's name moved to its own key."""
    keys = {"laminate": value} if names_laminate(value) else value
    if not isinstance(keys, dict) or not isinstance(keys.get("laminate"), str) or keys.get("thickness") is not None:
        return keys
    name, thickness = name_and_thickness(keys["laminate"])
    return keys if thickness is None or not name else keys | {"laminate": name, "thickness": thickness}


def read_laminate(value: Any) -> str:
    """The name in its one spelling. A thickness that is still beside it is the second."""
    if isinstance(value, list | tuple | dict):
        raise InputError("must be one name; only numbers can be swept, so write a case for each laminate")
    text = read_name(value)
    laminate = laminate_named(text)
    if name_and_thickness(text)[1] is not None:
        raise InputError(f"{quoted(text)} gives a thickness, and the layer has another; keep one")
    return laminate.name


def inheritable_layer(base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    """A named laminate takes none of the values that were given for another material."""
    if override.get("laminate") is None:
        return base
    with suppress(InputError):
        if read_laminate(base.get("laminate")) == read_laminate(override["laminate"]):
            return base
    return {name: value for name, value in base.items() if name not in _OF_MATERIAL}


def with_laminate_values(case: dict[str, Any]) -> dict[str, Any]:
    """A case's keys, where each named layer has the eps_r and tan_delta that it does not give itself."""

    def filled(layer: dict[str, Any]) -> dict[str, Any]:
        if not layer.get("laminate") or layer.get("element"):
            return layer
        stated = laminate_named(layer["laminate"]).stated_near(case.get("frequency") or 1.0)
        return layer | {key: each.value for key, each in stated.items() if layer.get(key) is None}

    def all_filled(layers: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return list(map(filled, layers))

    with_floor = _changed(case, "cavity", lambda cavity: _changed(cavity, "floor", all_filled))
    return _changed(_changed(with_floor, "substrate", filled), "stack", all_filled)


def _changed(keys: dict[str, Any], name: str, change: Callable[[Any], Any]) -> dict[str, Any]:
    return keys if keys.get(name) is None else keys | {name: change(keys[name])}
