"""The key `tradeoffs`: the record of a design's search. As in table.csv, a number's unit is in its name."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import yaml
from yaml.representer import SafeRepresenter

from fpcpipe.campaign.keys import CampaignKey, list_of, number, section
from fpcpipe.campaign.values import read_flag
from fpcpipe.errors import InputError
from fpcpipe.io.units import quoted
from fpcpipe.model.marks import COUNT, Numeric
from fpcpipe.model.tradeoffs import Contender, Tradeoffs

MOST_CONTENDERS = 2000

_COMMENT = "# The record of the search that found this design. The report charts it, and no result depends on it.\n"
_DECIBELS = number(Numeric(least=-1000, most=1000))
_EXTENT = number(Numeric(least=0, most=1e9, zero=False))


def _both_counts(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"give two counts, as in [5, 7], not {quoted(value)}")
    return value


def _record(kind: type, optional: tuple[str, ...], **declared: CampaignKey) -> CampaignKey:
    """A section whose `optional` fields are None if left out. One that is not a finite number is left out."""
    key = section(kind, **declared)
    key.children.update({name: replace(key.children[name], default=None) for name in optional})

    def write(record: Any) -> dict[str, Any]:
        mapping = key.write(record)
        return {name: value for name, value in mapping.items() if not isinstance(value, float) or math.isfinite(value)}

    return replace(key, write=write, make=partial(kind, **dict.fromkeys(optional)))


_CONTENDER = _record(
    Contender,
    ("cells", "gain_bw_pct", "side_lobe_db"),
    cells=replace(list_of(replace(number(COUNT), write=int)), read=_both_counts),
    size_mm=_EXTENT,
    gain_dbi=_DECIBELS,
    gain_bw_pct=number(Numeric(least=0, most=1e4)),
    side_lobe_db=_DECIBELS,
    is_chosen=CampaignKey(read_flag, bool),
    sheets=replace(number(Numeric(least=0, most=100, whole=True)), write=int),
)
TRADEOFFS = _record(
    Tradeoffs,
    ("target_dbi", "largest_mm"),
    contenders=replace(list_of(_CONTENDER), most_items=MOST_CONTENDERS),
    target_dbi=_DECIBELS,
    largest_mm=_EXTENT,
    frequency_ghz=_EXTENT,
)


def tradeoffs_text(record: dict[str, Any]) -> str:
    """YAML of what TRADEOFFS wrote, with the contenders last and each on one line."""
    rest = {name: value for name, value in record.items() if name != "contenders"}
    tree = SafeRepresenter(sort_keys=False, default_flow_style=False).represent_data(
        {"tradeoffs": rest | {"contenders": record["contenders"]}}
    )
    _, keys = tree.value[0]
    _, contenders = keys.value[-1]
    for contender in contenders.value:
        contender.flow_style = True
    return f"{_COMMENT}{yaml.serialize(tree, allow_unicode=True, width=math.inf)}"
