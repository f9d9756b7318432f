"""A campaign back into its own keys, with nothing left to defaults or sweeps. It loads back equal."""

from typing import Any

import yaml

from fpcpipe.campaign import schema
from fpcpipe.campaign.keys import written
from fpcpipe.campaign.tradeoff_keys import tradeoffs_text
from fpcpipe.io.stored import FORMAT_VERSION
from fpcpipe.model.case import Campaign, Case
from fpcpipe.model.stack import IdealSheet, Layer, Sheet


def campaign_text(campaign: Campaign) -> str:
    """YAML for `load_campaign`."""
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    mapping = campaign_mapping(campaign)
    record = mapping.pop("tradeoffs", None)
    text = yaml.dump(mapping, Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=False, width=120)
    return text + tradeoffs_text(record) if record else text


def campaign_mapping(campaign: Campaign) -> dict[str, Any]:
    """Plain data for `campaign_from`, YAML or JSON. Paths stay as they are, which after loading is absolute."""
    cases = [case_mapping(case) for case in campaign.cases]
    return {"format_version": FORMAT_VERSION, **written(schema.OF_CAMPAIGN, campaign), "cases": cases}


def case_mapping(case: Case) -> dict[str, Any]:
    """One case, in the flat keys where they suffice."""
    keys = written(schema.OF_CASE | schema.OF_CAVITY, case, case.cavity)
    keys |= written(schema.OF_DATA, case.data) if case.data else _cover(case)
    if case.cell.sheets:
        keys |= written(schema.OF_CELL, case.cell)
    if cavity := written(schema.CASE.children["cavity"].children, case.cell.filling, case.cavity):
        keys["cavity"] = cavity
    return {name: keys[name] for name in schema.CASE.children if name in keys}


def _cover(case: Case) -> dict[str, Any]:
    stack = case.cell.stack
    layers = [item for item in stack if isinstance(item, Layer)]
    sheets = [item for item in stack if not isinstance(item, Layer)]
    if len(layers) > 1 or len(sheets) > 1 or any(isinstance(s, IdealSheet) and s.b != case.b for s in sheets):
        return {"stack": [_item(item) for item in stack]}
    keys: dict[str, Any] = _item(sheets[0]) if sheets else {"element": "none"}
    for layer in layers:
        keys["substrate"] = _item(layer) | {"eps_r": float(layer.medium.eps_r)}
        if sheets:
            keys["substrate"]["side"] = "outside" if stack[0] is layer else "cavity"
    return keys


def _item(item: Sheet | IdealSheet | Layer) -> Any:
    if isinstance(item, IdealSheet):
        return {"element": "sheet", "b": float(item.b)}
    return schema.LAYER.write(item) if isinstance(item, Layer) else written(schema.OF_SHEET, item)
