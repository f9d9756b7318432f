"""The tree of a campaign's keys.

Each field of the model's dataclasses is a key, and most say all about it in their type and marks (model/marks.py).
Declared here are the others: those that name something in a registry, and those laid out unlike the model.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import MISSING, replace
from functools import partial
from typing import Any

from fpcpipe.campaign.keys import PATH, UNKNOWN, CampaignKey, choice, keys_of, list_of, number, pair, section, written
from fpcpipe.campaign.named_layers import read_laminate
from fpcpipe.campaign.tradeoff_keys import TRADEOFFS
from fpcpipe.campaign.values import read_allowance, read_band, read_choice, read_name, word
from fpcpipe.errors import InputError
from fpcpipe.io.units import ANGLE, LENGTH, PERCENTAGE, format_frequency, format_length, quoted
from fpcpipe.model.case import Campaign, Case, DataSource, Drift, Expectation
from fpcpipe.model.elements import ELEMENTS, MOST_VERTICES
from fpcpipe.model.feeds import FEED_TYPES, AnyFeed, PatchFeed
from fpcpipe.model.figures import Rectangle
from fpcpipe.model.lattice import LATTICES, SHARPEST_ANGLE
from fpcpipe.model.marks import COUNT, Cover, Numeric
from fpcpipe.model.results import NUMERIC_COLUMNS
from fpcpipe.model.stack import Cavity, Cell, Layer, Medium, Metal, Sheet
from fpcpipe.model.waveguides import standard_size
from fpcpipe.solvers.registry import BUILT_IN, SOLVERS, fallback_choices, solver_choices

UNPATTERNED: dict[str, Cover] = {"sheet": "ideal sheet", "none": "no sheet"}  # what else `element` may hold

_FLAT = ("pattern", *UNPATTERNED.values())
_PATTERNED = ("pattern", "patterned stack")
_EXTENT = Numeric("length", least=0, zero=False)
_SIZE = pair(_EXTENT, one_for_both=True)
_POSITION = pair(Numeric("length"), one_for_both=False)
_RELATIVE = number(Numeric(least=0, most=1e4, zero=False))


def _one_or_list(write: Callable[[Any], list[Any]], items: tuple[Any, ...]) -> Any:
    return write(items)[0] if len(set(items)) == 1 else write(items)


def _one_or_pair(numeric: Numeric) -> CampaignKey:
    """[x, y], which is read and written as one value where they are alike."""
    key = pair(numeric, one_for_both=True)
    return replace(key, write=lambda value: value if key.is_word(value) else _one_or_list(key.write, value))


def _names(known: Callable[[], Collection[str]]) -> CampaignKey:
    """A list of names, which may be written as one text."""
    key = list_of(choice(known))
    return replace(key, read=lambda names: names.replace(",", " ").split() if isinstance(names, str) else names)


def _by_column(key: CampaignKey, columns: tuple[str, ...]) -> CampaignKey:
    return CampaignKey(
        write=lambda records: {column: key.write(record) for column, record in records.items()},
        children=dict.fromkeys(columns, key),
    )


def _make_rectangle(size: tuple[float, float], centre: tuple[float, float] = (0.0, 0.0)) -> Rectangle:
    return Rectangle(*size, *centre)


def _write_rectangle(rectangle: Rectangle) -> dict[str, Any]:
    size, centre = (rectangle.size_x, rectangle.size_y), (rectangle.centre_x, rectangle.centre_y)
    return {"size": _SIZE.write(size), "centre": _POSITION.write(centre)}


def _make_expectation(tolerance: Drift | None = None, **fields: Any) -> Expectation:
    if tolerance is not None and "value" in fields:
        return Expectation(tolerance=tolerance.absolute + tolerance.relative * abs(fields["value"]), **fields)
    return Expectation(**fields)


def _write_expectation(expectation: Expectation) -> dict[str, Any]:
    tolerance = None if expectation.value is None else expectation.tolerance or 0.0
    return written(_OF_EXPECTATION, replace(expectation, tolerance=tolerance))


def _read_fallback(value: Any) -> str:
    """Listing the choices imports every solver, which the usual one is spared."""
    return BUILT_IN if word(value) == BUILT_IN else read_choice(fallback_choices(), value)


def _spelled_out_drift(value: Any) -> Any:
    """One allowance may stand alone, as a number or a percentage."""
    if isinstance(value, dict):
        return value
    drift = read_allowance(value)
    return {"absolute": drift.absolute, "relative": PERCENTAGE.format(drift.relative)}


def _spelled_out_guide(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    return dict(zip(("broad", "narrow"), map(format_length, standard_size(value)), strict=True))


def _refuse_one_side(value: Any) -> Any:
    if not isinstance(value, dict):
        raise InputError("give its length and width, as in [16 mm, 4 mm]")
    return value


def _spelled_out_lattice(value: Any) -> Any:
    """A type may stand alone."""
    return value if isinstance(value, dict) else {"type": read_choice(LATTICES, value)}


def _spelled_out_drawing(value: Any) -> Any:
    """A path may stand alone."""
    return value if isinstance(value, dict) else {"file": value}


def _read_unit(value: Any) -> float:
    """In metres."""
    if not isinstance(value, str) or not LENGTH.knows(value):
        raise InputError(f"{quoted(value)} is not one of {', '.join(LENGTH.units)}")
    return LENGTH.parse(f"1 {value}")


def _refuse_path(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower().endswith(".dxf"):
        raise InputError("must be a list; give a drawing's path as the key dxf")
    return value


def _spelled_out_feed(value: Any) -> Any:
    """A type may stand alone."""
    return value if isinstance(value, dict) else {"type": read_choice(FEED_TYPES, value)}


def _write_feed(feed: str | AnyFeed) -> Any:
    return feed if isinstance(feed, str) else written(FEED.children, feed)


def _write_layer(layer: Layer) -> dict[str, Any]:
    """Beside a name, even the values of air are written: left out, they would be the laminate's."""
    keys = written(_OF_LAYER, layer, layer.medium)
    if layer.laminate:
        keys |= {"eps_r": float(layer.medium.eps_r), "tan_delta": float(layer.medium.tan_delta)}
    return keys


OF_FILLING = keys_of(Medium, eps_r=_RELATIVE, tan_delta=number(Numeric(least=0, most=1e4)), mu_r=_RELATIVE)
_THICKNESS = number(_EXTENT).used(if_missing="give a length, such as 0.508 mm")
_OF_LAYER = keys_of(Layer, thickness=_THICKNESS, medium=None, kind=None, laminate=None) | OF_FILLING
_OF_LAYER["eps_r"] = replace(number(Numeric(least=1, most=1e4)), attribute="eps_r", default=Medium.eps_r)
_OF_LAYER["laminate"] = CampaignKey(read_laminate, attribute="laminate", default="")
LAYER = CampaignKey(
    make=lambda thickness, laminate="", **medium: Layer(thickness, Medium(**medium), laminate=laminate),
    write=_write_layer,
    children=_OF_LAYER,
)
METAL = section(
    Metal,
    thickness=number(Numeric("foil", least=0)),
    conductivity=number(Numeric("conductivity", least=0, zero=False)),
    sheet_resistance=number(Numeric("resistance", least=0)),
)
_RECTANGLE = CampaignKey(
    make=_make_rectangle,
    write=_write_rectangle,
    children={
        "size": replace(_SIZE, default=MISSING).used(if_missing="give two lengths, as [x, y]"),
        "centre": _POSITION,
        "center": replace(_POSITION, attribute="centre"),
    },
)
_EXAMPLE_RECTANGLES = "give a list such as [{size: [9 mm, 2 mm], centre: [0 mm, 1 mm]}]"
_POLYGON = replace(list_of(_POSITION), most_items=MOST_VERTICES)
_EXAMPLE_POLYGONS = "give a list such as [[[0 mm, 0 mm], [4 mm, 0 mm], [0 mm, 3 mm]]], or a file as dxf"
DXF = CampaignKey(
    read=_spelled_out_drawing,
    children={
        "file": replace(PATH, default=MISSING).used(if_missing="give the path of a DXF file"),
        "layer": CampaignKey(read_name),
        "units": CampaignKey(_read_unit),
        "centre": _POSITION,
    },
)

# Beyond its `covers`, a key of a sheet applies to each element that lists it.
OF_SHEET = keys_of(
    Sheet,
    element=choice(lambda: (*ELEMENTS, *UNPATTERNED)).used(covers=_FLAT),
    length=number(_EXTENT),
    width=number(_EXTENT).used(covers=("patterned stack",)),
    metal=METAL.used(covers=_PATTERNED),
    rectangles=list_of(_RECTANGLE).used(if_missing=_EXAMPLE_RECTANGLES),
    polygons=replace(list_of(_POLYGON), read=_refuse_path).used(if_missing=_EXAMPLE_POLYGONS),
    rotation=number(Numeric("angle", least=-2 * math.pi, most=2 * math.pi)).used(covers=("pattern",)),
    kind=None,
) | {"dxf": DXF}
OF_SHEET = {name: key.used(covers=key.usage.covers or ()) for name, key in OF_SHEET.items()}
OF_DATA = {name: key.used(covers=("data",)) for name, key in keys_of(DataSource).items()}
_PERIOD = _one_or_pair(_EXTENT).used(covers=_PATTERNED)
_LATTICE_ANGLE = number(Numeric("angle", least=SHARPEST_ANGLE, most=math.pi - SHARPEST_ANGLE))
_LATTICE = CampaignKey(
    read=_spelled_out_lattice,
    write=lambda angle: {"angle": ANGLE.format(angle)},
    make=lambda **fields: fields.get("angle", LATTICES[fields.get("type", "rectangular")]),
    children={"type": choice(lambda: LATTICES), "angle": _LATTICE_ANGLE},
).used(name="lattice", covers=_PATTERNED)
OF_CELL = keys_of(Cell, period=_PERIOD, stack=None, filling=None, lattice_angle=_LATTICE)
_GUIDE_SIDE = replace(number(_EXTENT), default=MISSING).used(if_missing="give both broad and narrow")
GUIDE_SIZE = CampaignKey(
    read=_spelled_out_guide,
    write=list_of(_GUIDE_SIDE).write,
    make=lambda broad, narrow: (broad, narrow),
    children={"broad": _GUIDE_SIDE, "narrow": _GUIDE_SIDE},
    is_pair=True,
)
_IRIS_SIDE = _GUIDE_SIDE.used(if_missing="give both length and width")
_IRIS = CampaignKey(
    read=_refuse_one_side,
    write=GUIDE_SIZE.write,
    make=lambda length, width: (length, width),
    children={"length": _IRIS_SIDE, "width": _IRIS_SIDE},
    is_pair=True,
)
_OF_FEED = {
    "type": choice(lambda: FEED_TYPES),
    "height": number(Numeric("length", least=0)),
    "length": number(_EXTENT),
    "width": number(_EXTENT),
    "size": GUIDE_SIZE,
    "iris": _IRIS,
    "offset": number(Numeric("length")),
    "probe_diameter": number(_EXTENT),
    "impedance": replace(number(Numeric("resistance", least=0, most=1e4, zero=False)), default=PatchFeed.impedance),
}
FEED = CampaignKey(
    _spelled_out_feed, _write_feed, children={name: replace(key, attribute=name) for name, key in _OF_FEED.items()}
)
_OF_WHOLE_CAVITY = keys_of(Cavity, height=number(_EXTENT), floor=list_of(LAYER), feed=FEED)
UNDER_CAVITY = {name: _OF_WHOLE_CAVITY[name] for name in ("height", "floor")}
OF_CAVITY = {name: key for name, key in _OF_WHOLE_CAVITY.items() if name not in UNDER_CAVITY}

_OF_EXPECTATION = keys_of(Expectation, tolerance=CampaignKey(read_allowance), solvers=_names(lambda: SOLVERS))
_EXPECTATION = CampaignKey(make=_make_expectation, write=_write_expectation, children=_OF_EXPECTATION)
OF_CASE = keys_of(
    Case,
    cell=None,
    cavity=None,
    data=None,
    cells=_one_or_pair(COUNT),
    ground=_one_or_pair(replace(_EXTENT, words=("infinite",))),
    band=CampaignKey(read_band, lambda band: ":".join(map(format_frequency, band))),
    expect=_by_column(_EXPECTATION, NUMERIC_COLUMNS),
)

_SUBSTRATE = CampaignKey(children=_OF_LAYER | {"side": choice(lambda: ("cavity", "outside"))})
_STACK = list_of(CampaignKey(children=OF_SHEET | {"b": OF_CASE["b"]} | _OF_LAYER))
CASE = CampaignKey(
    children={  # in the order in which they are written
        **{name: OF_CASE[name] for name in ("id", "description", "frequency", "band")},
        **OF_CELL,
        **OF_SHEET,
        "substrate": _SUBSTRATE.used(covers=_FLAT),
        "stack": _STACK.used(covers=("patterned stack", "uniform stack")),
        **OF_DATA,
        **{name: OF_CASE[name] for name in ("b", "cells", "margin", "ground", "walls")},
        "cavity": CampaignKey(children=OF_FILLING | UNDER_CAVITY),
        **OF_CAVITY,
        **OF_CASE,
    }
)

_BOTH_ALLOWANCES = section(Drift)
_DRIFT = replace(_BOTH_ALLOWANCES, read=_spelled_out_drift, write=lambda drift: _BOTH_ALLOWANCES.write(drift) or 0)
OF_CAMPAIGN = keys_of(
    Campaign,
    solvers=replace(_names(solver_choices), write=partial(_one_or_list, list)),
    fallback=CampaignKey(_read_fallback),
    drift=_by_column(_DRIFT.used(can_be_null=False), ("default", *NUMERIC_COLUMNS)),
    cases=None,
    source=None,
    table=None,
    tradeoffs=TRADEOFFS,
)
_READ_CASE_BY_CASE = dict.fromkeys(("frequency", "defaults", "cases"), UNKNOWN)
CAMPAIGN = CampaignKey(children={"format_version": number(COUNT)} | OF_CAMPAIGN | _READ_CASE_BY_CASE)
