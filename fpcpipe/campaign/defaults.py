"""Laying a case over the defaults: mappings merge key by key, anything else replaces, and null undoes."""

from contextlib import suppress
from functools import cache
from typing import Any

from fpcpipe.campaign.faults import Fault
from fpcpipe.campaign.keys import UNKNOWN, CampaignKey
from fpcpipe.campaign.limits import MAX_LIST_ITEMS
from fpcpipe.campaign.named_layers import inheritable_layer, names_laminate, spelled_out_layer
from fpcpipe.campaign.schema import CASE, DXF, FEED, METAL, UNPATTERNED
from fpcpipe.campaign.sweeps import is_sweep
from fpcpipe.campaign.values import word
from fpcpipe.errors import InputError
from fpcpipe.model.elements import ELEMENTS
from fpcpipe.model.marks import Cover

COVER_KEYS = ("element", "stack", "data")  # a case is described by exactly one of these


def merged(key: CampaignKey, base: Any, override: Any) -> Any:
    """`override` laid over `base`, which is None or an earlier result. Pairs become mappings of x and y."""
    if hasattr(override, "tolist"):  # a NumPy array, from Python
        override = override.tolist()
    if "laminate" in key.children:
        override = spelled_out_layer(override)
    elif key.item and "laminate" in key.item.children and names_laminate(override):  # a list of one layer
        override = [override]
    if isinstance(override, list | tuple):
        if key.is_pair and len(override) == 2 and not all(isinstance(side, list | tuple) for side in override):
            return dict(zip(key.children, override, strict=True))
        return [merged(key.item, None, item) for item in override] if key.item else list(override)
    if key.children is FEED.children and isinstance(override, str) and isinstance(base, dict):
        override = {"type": override}
    if key.children is DXF.children and isinstance(override, str) and isinstance(base, dict):
        override = {"file": override}
    if not isinstance(override, dict) or is_sweep(key, override):
        return override
    override = {str(name).strip(): value for name, value in override.items()}
    if key.item:
        return _merged_by_position(key.item, base, override)
    if not key.children:
        return override
    if key.numeric and base is not None and (not isinstance(base, dict) or is_sweep(key, base)):
        base = {"x": base, "y": base}
    elif isinstance(base, str):  # a name or a path that stands for a mapping
        with suppress(InputError):
            base = key.read(base)
    inherited = base if isinstance(base, dict) else {}
    if key.children is FEED.children and _is_another_type(inherited, override):
        inherited = {}
    if key.children is METAL.children:
        inherited = inheritable_metal(inherited, override)
    if "laminate" in key.children:
        inherited = inheritable_layer(inherited, override)
    children = ((name, key.children.get(name, UNKNOWN), value) for name, value in override.items())
    return inherited | {name: merged(child, inherited.get(name), value) for name, child, value in children}


def inheritable_metal(base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    """A resistive film and a foil are two descriptions, so one takes nothing of the other."""
    if override.get("sheet_resistance") is not None and base.get("sheet_resistance") is None:
        return {}
    if override.get("conductivity") is not None:
        return {name: value for name, value in base.items() if name != "sheet_resistance"}
    return base


def _is_another_type(base: dict[str, Any], override: dict[str, Any]) -> bool:
    """A slot takes nothing of a default patch, though both have a length."""
    return bool(base.get("type") and override.get("type")) and word(base["type"]) != word(override["type"])


def with_defaults(defaults: dict[str, Any], own: dict[str, Any]) -> tuple[dict[str, Any], list[Fault]]:
    """The keys that apply to a case, and a fault for each of its own that does not."""
    keys = merged(CASE, defaults, own)
    covers = [name for name in COVER_KEYS if own.get(name) is not None]
    covers = covers or [name for name in COVER_KEYS if keys.get(name) is not None]
    if len(covers) > 1:
        fault = Fault((covers[1],), f"give only one of {' and '.join(covers)}", tuple(COVER_KEYS))
        return {name: value for name, value in keys.items() if name not in COVER_KEYS}, [fault]
    applicable, described = _applicable(covers[0], keys[covers[0]]) if covers else (None, "")
    if applicable is None:
        return {name: value for name, value in keys.items() if name in covers or name not in COVER_KEYS}, []
    idle = [name for name in keys if name in CASE.children and name not in applicable]
    if keys.get("ground") is not None and own.get("cells") is None and _has_no_sheet(covers[0], keys[covers[0]]):
        idle.append("cells")  # the ground gives the size; without one, the default must not vanish unseen
    for name, other in (("polygons", "dxf"), ("dxf", "polygons")):
        if own.get(name) is not None and other not in own:
            idle.append(other)
    faults = [Fault((name,), f"does not apply to {described}") for name in idle if own.get(name) is not None]
    keys = {name: value for name, value in keys.items() if name not in idle}
    if isinstance(keys.get("expect"), dict):
        keys["expect"] = _without_idle_expectations(keys["expect"], own.get("expect") or {})
    return keys, faults


def _applicable(key: str, value: Any) -> tuple[set[str] | None, str]:
    """The keys that go with this `element`, `stack` or `data` (None if that cannot be told), and what to call it."""
    if key == "data":
        return _keys_for("data"), "imported data"
    if key == "stack":
        if isinstance(value, list) and all(isinstance(item, dict) and _is_uniform(item) for item in value):
            return _keys_for("uniform stack"), "a stack without a patterned sheet"
        return _keys_for("patterned stack"), "a stack; write it on the stack's own items"
    element = word(value)
    if element in ELEMENTS:
        return _keys_for("pattern").union(ELEMENTS[element].keys), f"element: {element}"
    if element in UNPATTERNED:
        return _keys_for(UNPATTERNED[element]), f"element: {element}"
    return None, ""


@cache
def _keys_for(cover: Cover) -> set[str]:
    return {name for name, key in CASE.children.items() if key.usage.covers is None or cover in key.usage.covers}


def _has_no_sheet(key: str, value: Any) -> bool:
    if key == "stack" and isinstance(value, list):
        return all(isinstance(item, dict) and item.get("element") is None for item in value)
    return key == "element" and word(value) == "none"


def _is_uniform(item: dict[str, Any]) -> bool:
    element = item.get("element")
    return word(element) == "sheet" or (element is None and ("thickness" in item or "laminate" in item))


def _without_idle_expectations(expect: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A default tolerance or reason waits for a case that gives the value."""
    kept = {}
    for column, keys in expect.items():
        if isinstance(keys, dict) and keys.get("value") is None:
            if column not in own and keys.keys() <= {"tolerance", "reason", "solvers"}:
                continue
            keys = keys | {"tolerance": (own.get(column) or {}).get("tolerance")}
        kept[column] = keys
    return kept


def _merged_by_position(item: CampaignKey, base: Any, override: dict[str, Any]) -> Any:
    """{2: {...}} changes the second item of the inherited list."""
    if not override or not all(name.isdecimal() and len(name) < 9 and int(name) > 0 for name in override):
        return override
    items = list(base) if isinstance(base, list) else []
    for name, value in override.items():
        index = min(int(name) - 1, MAX_LIST_ITEMS)
        items += [{}] * (index + 1 - len(items))
        items[index] = merged(item, items[index], value)
    return [entry for entry in items if entry is not None]
