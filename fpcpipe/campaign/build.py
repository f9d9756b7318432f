"""Keys that have been read into the model's values. A case's flat keys become a stack here."""

import math
from dataclasses import MISSING, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from fpcpipe.campaign import schema
from fpcpipe.campaign.defaults import COVER_KEYS, inheritable_metal
from fpcpipe.campaign.faults import Fault, KeyPath
from fpcpipe.campaign.keys import PATH, CampaignKey, Keys
from fpcpipe.campaign.named_layers import with_laminate_values
from fpcpipe.errors import InputError
from fpcpipe.io.units import format_length
from fpcpipe.model.case import Case, DataSource, SweepPoint
from fpcpipe.model.elements import ELEMENTS
from fpcpipe.model.feeds import FEED_TYPES, dimensions_of
from fpcpipe.model.figures import Annulus
from fpcpipe.model.lattice import SAME_EDGE, Period
from fpcpipe.model.stack import Cavity, Cell, IdealSheet, Layer, Medium, Sheet

Values = dict[str, Any]  # by key, as read.py gives them

_OF_EVERY_PATTERN = [name for name, key in schema.OF_SHEET.items() if "pattern" in (key.usage.covers or ())]


def resolve_path(text: str, folder: Path) -> Path:
    """A path as written in a file in `folder`, on Linux or on Windows."""
    path = Path(text.replace("\\", "/"))
    if path.parts[:1] == ("~",):
        path = Path.home().joinpath(*path.parts[1:])
    return (folder / path).resolve()


class Builder:
    """Makes what the keys declare, which is whole only if `faults` stays empty. Paths are relative to `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.faults: list[Fault] = []

    def fields(self, keys: Keys, values: Values, path: KeyPath = ()) -> dict[str, Any]:
        """The dataclass fields that those of `values` set which are among `keys`."""
        fields = {}
        for name, value in values.items():
            if name in keys and value is not None and (made := self.make(keys[name], value, (*path, name))) is not None:
                fields[keys[name].attribute or name] = made
        return fields

    def make(self, key: CampaignKey, value: Any, path: KeyPath) -> Any:
        """None if a required key is missing."""
        if key.item:
            items = (self.make(key.item, item, (*path, index)) for index, item in enumerate(value))
            return tuple(item for item in items if item is not None)
        if not key.children or key.is_word(value):
            return resolve_path(value, self.folder) if key.read is PATH.read else value
        fields = self.fields(key.children, value, path)
        lacking = [name for name, child in key.children.items() if child.default is MISSING and name not in fields]
        for name in lacking:
            if value.get(name) is None:
                self.missing((*path, name), key.children[name].usage.if_missing or "it has no default")
        return None if lacking else key.make(**fields)

    def missing(self, path: KeyPath, advice: str, *others: str) -> None:
        self.faults.append(Fault(path, f"is missing; {advice}", (str(path[0]), *others)))

    def wrong(self, path: KeyPath, message: str, *depends: str) -> None:
        self.faults.append(Fault(path, message, depends))


class CaseBuilder(Builder):
    """Adds what concerns several keys of one case."""

    def __init__(self, values: Values, folder: Path) -> None:
        super().__init__(folder)
        self.values = with_laminate_values(_given(values))
        self.of_cell: Values = {"period": None, **self.fields(schema.OF_CELL, values)}
        self.lattice = Cell(**self.of_cell, stack=()).lattice

    def case(self, name: str, sweep: tuple[SweepPoint, ...]) -> Case:
        values, under_cavity = self.values, self.values.get("cavity", {})
        if "frequency" not in values:
            self.missing(("frequency",), "give one at the top of the file or on the case, such as 10 GHz")
        stack = self._listed_stack(values["stack"]) if "stack" in values else self._flat_stack()
        filling = Medium(**self.fields(schema.OF_FILLING, under_cavity))
        cell = Cell(**self.of_cell, stack=tuple(filter(None, stack)), filling=filling)
        self._check_lattice(_given(values.get("lattice")), cell.period)
        if cell.sheets and "period" not in values:
            self.missing(("period",), "give one length, or two as [x, y]")
        of_cavity = self.fields(schema.UNDER_CAVITY, under_cavity, ("cavity",))
        if "feed" in values and (feed := self._feed(_given(values["feed"]))):
            of_cavity["feed"] = feed
        fields = {"frequency": 0.0, **self.fields(schema.OF_CASE, values), "id": name}
        if cell.is_bare and isinstance(cell.stack[0], IdealSheet):
            fields["b"] = cell.stack[0].b
        if "data" in values:
            fields["data"] = DataSource(**self.fields(schema.OF_DATA, values))
        if sweep:
            fields["sweep"] = sweep
        for column, expectation in _given(values.get("expect")).items():
            self._check_expectation(_given(expectation), ("expect", column))
        tolerances = _given(values.get("tolerances"))
        if not tolerances:
            fields.pop("tolerances", None)
        elif not tolerances.keys() & {"etch", "height", "eps_r"}:
            self.wrong(("tolerances",), "nothing varies; give etch, height or eps_r", "tolerances")
        return Case(cell=cell, cavity=Cavity(**of_cavity), **fields)

    def _check_lattice(self, values: Values, period: Period | None) -> None:
        name = values.get("type", "rectangular")
        if name != "rectangular" and "angle" not in values and period and not math.isclose(*period):
            self.wrong(("period",), f"a {name} lattice has one period; for two, give lattice.angle", "lattice")

    def _feed(self, values: Values) -> Values | None:
        """The feed's fields; None, and a fault, unless they describe one."""
        name, known = values.get("type"), len(self.faults)
        if name is None:
            self.missing(("feed", "type"), f"choose one of {', '.join(FEED_TYPES)}")
            return None
        dimensions = dimensions_of(name)
        for key in values:
            if key != "type" and key not in dimensions:
                self.wrong(("feed", key), f"does not apply to a {name} feed, which takes {', '.join(dimensions)}")
        for key, is_required in dimensions.items():
            if is_required and key not in values:
                self.missing(("feed", key), f"a {name} feed needs one")
        fields = self.fields(schema.FEED.children, values, ("feed",))
        return fields if len(self.faults) == known else None

    def _check_expectation(self, values: Values, path: KeyPath) -> None:
        if "value" not in values and ("tolerance" in values or not values.keys() & {"min", "max"}):
            self.missing((*path, "value"), "give a value and a tolerance, or min, or max")
        elif "value" in values and "tolerance" not in values:
            self.missing((*path, "tolerance"), "give a number in the column's unit, or a percentage such as 3 %")
        if "min" in values and "max" in values and values["min"] > values["max"]:
            self.wrong((*path, "min"), f"{values['min']:g} is above max, {values['max']:g}")

    def _flat_stack(self) -> list[Sheet | IdealSheet | Layer | None]:
        values = self.values
        if "element" not in values:
            if "data" not in values:
                self.missing(("element",), "a case needs an element, a stack or data", *COVER_KEYS)
            return []
        sheet = None if values["element"] == "none" else self._sheet(values, ())
        if "substrate" not in values:
            return [sheet]
        if values["substrate"].get("eps_r") is None:
            self.missing(("substrate", "eps_r"), "give the board's relative permittivity, or name its laminate")
        layer = self.make(schema.LAYER, values["substrate"], ("substrate",))
        return [layer, sheet] if values["substrate"].get("side") == "outside" else [sheet, layer]

    def _listed_stack(self, items: list[Values]) -> list[Sheet | IdealSheet | Layer | None]:
        if not items:
            self.wrong(("stack",), "is empty; for no cover at all, write element: none")
        stack = [self._item(values, ("stack", index)) for index, values in enumerate(items)]
        for index, pair in enumerate(pairwise(stack), 1):
            if all(isinstance(item, Sheet | IdealSheet) for item in pair):
                message = f"nothing lies between sheets {index} and {index + 1}; an air gap is {{thickness: 3 mm}}"
                self.wrong(("stack", index), message)
        return stack

    def _item(self, values: Values, path: KeyPath) -> Any:
        element = values.get("element")
        if element == "none":
            self.wrong((*path, "element"), "none does not apply in a stack; leave the item out")
        elif element in ELEMENTS:
            advice = {"b": "; give b on the case", "thickness": "; the metal's is metal.thickness"}
            self._refuse_others(values, path, {*_OF_EVERY_PATTERN, *ELEMENTS[element].keys}, advice)
            return self._sheet(values, path)
        elif element == "sheet":
            self._refuse_others(values, path, {"element", "b"}, {})
            return self._sheet(values, path)
        elif values.get("thickness") is not None or values.get("laminate"):
            self._refuse_others(values, path, set(schema.LAYER.children), {})
            return self.make(schema.LAYER, values, path)
        else:
            self.wrong(path, "an item needs an element (a sheet) or a thickness (a layer)", "stack")
        return None

    def _refuse_others(self, values: Values, path: KeyPath, applicable: set[str], advice: dict[str, str]) -> None:
        described = f"element: {values['element']}" if values.get("element") else "a layer"
        for name in _given(values):
            if name not in applicable:
                self.wrong((*path, name), f"does not apply to {described}{advice.get(name, '')}")

    def _sheet(self, values: Values, path: KeyPath) -> Sheet | IdealSheet | None:
        element = values["element"]
        if element == "sheet":
            if values.get("b") is None:
                self.missing((*path, "b"), "an ideal sheet is given by its b")
                return None
            return IdealSheet(values["b"])
        with_inherited = {"width": self.values.get("width")} | values
        own = {name: with_inherited.get(name) for name in (*_OF_EVERY_PATTERN, *ELEMENTS[element].keys)}
        drawing = own.pop("dxf", None)
        sheet = Sheet(**self.fields(schema.OF_SHEET, own | {"metal": self._metal(values, path)}, path))
        if drawing is not None:
            return self._drawn(sheet, drawing, (*path, "dxf"))
        known = len(self.faults)
        for name, value in own.items():
            if not value and (advice := schema.OF_SHEET[name].usage.if_missing):
                self.missing((*path, name), advice, "dxf")
        for index, rectangle in enumerate(own.get("rectangles") or ()):
            self._check_rectangle(_given(rectangle), sheet.rotation, (*path, "rectangles", index))
        is_whole = len(self.faults) == known and _is_whole(own)
        if sheet.needs_length and "b" not in self.values:
            self.missing((*path, "length"), "give the length, or the b that it should be solved for", "b")
        if "width" in own and sheet.width is None:
            self.missing((*path, "width"), f"a {element} needs one", "width")
        elif self.lattice and is_whole:
            for name, message in sheet.faults(self.lattice):
                self.wrong((*path, name), message)
        return sheet

    def _drawn(self, sheet: Sheet, values: Values, path: KeyPath) -> Sheet:
        """The sheet with the element that a DXF file holds."""
        from fpcpipe.io.dxf_cell import read_element  # imports ezdxf and shapely

        if sheet.polygons:
            self.wrong(path, "give polygons or dxf, not both")
            return sheet
        if (source := self.make(schema.DXF, values, path)) is None:
            return sheet
        alone = sum(item.get("element") in ELEMENTS for item in self.values.get("stack", ())) < 2
        try:
            drawn = read_element(source["file"], *map(source.get, ("layer", "units", "centre")), alone=alone)
        except InputError as error:
            self.wrong(path, str(error), str(path[0]))
            return sheet
        sheet = _as_round(sheet, drawn) if isinstance(drawn, Annulus) else replace(sheet, polygons=drawn)
        for _, message in sheet.faults(self.lattice) if self.lattice else ():
            self.wrong(path, f"{source['file'].name}: {message}", str(path[0]))
        return sheet

    def _metal(self, values: Values, path: KeyPath) -> Values:
        """The case's metal, with that of a sheet in a stack laid over it."""
        metal, own = _given(self.values.get("metal")), values.get("metal")
        if path and "metal" in values:
            metal = {} if own is None else inheritable_metal(metal, own) | own
        if metal.get("conductivity") and metal.get("sheet_resistance"):
            where = ("metal",) if own is None else (*path, "metal")
            self.wrong(where, "give conductivity or sheet_resistance, not both")
        return metal

    def _check_rectangle(self, values: Values, rotation: float, path: KeyPath) -> None:
        if "centre" in values and "center" in values:
            self.wrong((*path, "center"), "give centre or center, not both")
        size = _given(values.get("size"))
        room = self.lattice and self.lattice.periods_across(rotation)
        for axis, period in zip("xy", room or (), strict=False):
            if size.get(axis, 0.0) > period * (1 + SAME_EDGE):
                message = f"{format_length(size[axis])} is longer than the period, {format_length(period)}"
                self.wrong((*path, "size", axis), message)


def _as_round(sheet: Sheet, drawn: Annulus) -> Sheet:
    if not drawn.inner_diameter:
        return Sheet("hole" if sheet.aperture else "disc", drawn.diameter, metal=sheet.metal)
    width = round((drawn.diameter - drawn.inner_diameter) / 2, 13)
    return Sheet("ring_slot" if sheet.aperture else "ring", drawn.diameter, width, sheet.metal)


def _is_whole(own: Values) -> bool:
    """Whether every figure of a sheet could be read. What could not has left an empty mapping, or None."""
    vertices = [vertex for polygon in own.get("polygons") or () for vertex in ([{}] if polygon == {} else polygon)]
    return all(item and None not in item.values() for item in vertices) and all(
        _given(item.get("size")).keys() == {"x", "y"} for item in own.get("rectangles") or ()
    )


def _given(values: Values | None) -> Values:
    return {name: value for name, value in (values or {}).items() if value is not None}
