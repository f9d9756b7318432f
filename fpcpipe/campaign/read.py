"""Checking plain data against the declared keys, and finding a way through such data."""

from functools import lru_cache
from typing import Any

from fpcpipe.campaign.faults import Fault, KeyPath, dotted
from fpcpipe.campaign.keys import CampaignKey
from fpcpipe.campaign.schema import CAMPAIGN, CASE
from fpcpipe.campaign.values import nearest, word
from fpcpipe.errors import InputError
from fpcpipe.io.units import quoted

_OTHER_NAMES = {
    "name": "id",
    "case": "id",
    "label": "id",
    "note": "description",
    "notes": "description",
    "comment": "description",
    "freq": "frequency",
    "f": "frequency",
    "l": "length",
    "w": "width",
    "type": "element",
    "shape": "element",
    "file": "data",
    "er": "eps_r",
    "permittivity": "eps_r",
    "loss_tangent": "tan_delta",
    "material": "laminate",
    "start": "from",
    "stop": "to",
}


def read_keys(tree: CampaignKey, data: dict[str, Any]) -> tuple[dict[str, Any], list[Fault]]:
    """What can be read of `data`, in SI units, and a fault for the rest. A null stays None."""
    faults: list[Fault] = []
    return _read(tree, data, (), faults), faults


def _read(key: CampaignKey, value: Any, path: KeyPath, faults: list[Fault]) -> Any:
    """None, and a fault, for what cannot be read."""
    try:
        value = key.read(value)
        if key.children and not key.is_word(value):
            return _read_mapping(key, value, path, faults)
        return _read_list(key.item, key.most_items, value, path, faults) if key.item else value
    except InputError as error:
        faults.append(Fault(path, str(error), (str(path[0]),)))
        return None


def _read_mapping(key: CampaignKey, mapping: Any, path: KeyPath, faults: list[Fault]) -> dict[str, Any]:
    if not isinstance(mapping, dict):
        example = ", ".join(f"{name}: ..." for name in list(key.children)[:2])
        advice = "; null undoes a default" if word(mapping) in ("none", "no", "false") else ""
        raise InputError(f"must be a mapping such as {{{example}}}, not {quoted(mapping)}{advice}")
    values: dict[str, Any] = {}
    for name, value in mapping.items():
        child = key.children.get(name)
        if child is None:
            faults.append(_unknown((*path, str(name)), value is None, key))
        elif value is None and child.usage.can_be_null:
            values[name] = None
        else:
            values[name] = _read(child, value, (*path, name), faults)
    return values


def _read_list(item: CampaignKey, most: int, items: Any, path: KeyPath, faults: list[Fault]) -> list[Any]:
    """An item that cannot be read keeps its place, as an empty mapping."""
    if not isinstance(items, list | tuple):
        raise InputError(f"must be a list, not {quoted(items)}")
    if len(items) > most:
        raise InputError(f"has more than the limit of {most} items")
    values = [_read(item, value, (*path, index), faults) for index, value in enumerate(items)]
    return [{} if value is None else value for value in values]


@lru_cache(maxsize=256)
def _unknown(path: KeyPath, is_empty: bool, parent: CampaignKey) -> Fault:
    name = str(path[-1])
    guess = suggestion(name.partition(":")[0], [dotted(known) for known in parent.paths()])
    if is_empty and ":" in name:
        advice = "put a space after the colon"
    elif parent is CAMPAIGN and name in CASE.children:
        advice, guess = "it belongs on a case, or under defaults", name
    elif parent is CASE and name in CAMPAIGN.children and name != "name":
        advice = "it belongs at the top of the file"
    elif guess == name:
        advice = "in YAML, nest it: {}: {{{}: ...}}".format(*name.split(".", 1))
    elif guess:
        advice = f"did you mean {guess}?"
    elif is_empty:
        advice = "inside { }, a comma ends a value: use a decimal point, and put text with commas in quotes"
    else:
        advice = f"the keys here are {', '.join(parent.children)}"
    doubtful = (str(path[0]), *([guess] if guess and len(path) == 1 else []))
    return Fault(path, f"unknown key; {advice}", doubtful)


def suggestion(name: str, names: list[str]) -> str | None:
    """Which of `names`, which may be dotted, an unknown name most likely stands for."""
    meant = _OTHER_NAMES.get(word(name), word(name))
    if meant in names:
        return meant
    nested = [known for known in names if known.rsplit(".", 1)[-1] == meant and known.count(".") == 1]
    return " or ".join(nested[:3]) or nearest(name, [known for known in names if "." not in known or "." in name])


def replaced(data: Any, path: KeyPath, value: Any) -> Any:
    """A copy of nested data with one value changed, or removed if it is None. The rest is shared."""
    if not path:
        return value
    head, copy = path[0], data.copy()
    copy[head] = replaced(data[head], path[1:], value) if path[1:] else value
    if copy[head] is None and isinstance(copy, dict):
        del copy[head]
    return copy


def without(data: dict[str, Any], faults: list[Fault]) -> dict[str, Any]:
    """`data` less what the faults are about. A list's items keep their places."""
    for fault in faults:
        if holds(data, fault.path):
            data = replaced(data, fault.path, {} if isinstance(fault.path[-1], int) else None)
    return data


def holds(data: Any, path: KeyPath) -> bool:
    """Whether nested data has this key."""
    for part in path:
        children = dict(enumerate(data)) if isinstance(data, list) else data
        if not isinstance(children, dict) or part not in children:
            return False
        data = children[part]
    return True
