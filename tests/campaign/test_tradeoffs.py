import json
import math
from dataclasses import replace

import numpy as np
import pytest

from fpcpipe.campaign.load import campaign_from
from fpcpipe.campaign.write import campaign_mapping, campaign_text
from fpcpipe.io.stored import from_plain, to_plain
from fpcpipe.model.case import Campaign
from fpcpipe.model.tradeoffs import Contender, Tradeoffs

CASE = "element: sheet, b: 2"
RECORD = Tradeoffs(
    (
        Contender((4, 6), 48.125, 1 / 3, 7.5, -12.0, fault="side lobe: -12 dB, {above} the 'limit' #1 " * 9),
        Contender(None, 1.234, -2.0, None, None, True, "null", 0),
        Contender((np.int64(5), 5), np.float64(60), np.float64(16.1), 0.0, 0.0, np.bool_(True), sheets=np.int64(2)),
    ),
    "least realized gain from 9.9 to 10.1 GHz",
    16.0,
    None,
    10.0,
)
RECORD = replace(RECORD, contenders=tuple(replace(each, fault=each.fault.strip()) for each in RECORD.contenders))


@pytest.mark.parametrize("record", [RECORD, Tradeoffs((), "gain:\n天线", None, 72.0)])
def test_the_record_loads_back_equal_from_yaml_json_and_a_plan(load, record):
    campaign = replace(load(CASE), tradeoffs=record)
    assert load(text=campaign_text(campaign)) == campaign
    assert campaign_from(json.loads(json.dumps(campaign_mapping(campaign)))) == campaign
    assert from_plain(Campaign, to_plain(campaign)).tradeoffs == record


def test_the_contenders_come_last_and_take_one_line_each(load):
    lines = campaign_text(replace(load(CASE), tradeoffs=RECORD)).splitlines()
    assert lines[-4] == "  contenders:"
    assert lines[-2] == "  - {size_mm: 1.234, gain_dbi: -2.0, is_chosen: true, fault: 'null', sheets: 0}"


def test_a_figure_that_is_not_finite_is_written_as_missing(load):
    record = Tradeoffs((Contender(None, 60.0, 16.0, math.nan, -math.inf, True),), "gain", None, None)
    loaded = load(text=campaign_text(replace(load(CASE), tradeoffs=record)))
    assert loaded.tradeoffs.contenders == (Contender(None, 60.0, 16.0, None, None, True),)


@pytest.mark.parametrize(
    ("contender", "message"),
    [
        ("{size_mm: 60, is_chosen: yes}", "tradeoffs.contenders.1.gain_dbi: is missing"),
        ("{size_mm: 60, gain_db: 1, is_chosen: yes}", "gain_db: unknown key; did you mean gain_dbi?"),
        ("{size_mm: 0, gain_dbi: 1, is_chosen: yes}", "size_mm: must be above zero"),
        ("{size_mm: 6 cm, gain_dbi: 1, is_chosen: yes}", "size_mm: '6 cm' is not a plain number"),
        ("{size_mm: 60, gain_dbi: .nan, is_chosen: yes}", "gain_dbi: '.nan' is not a number"),
        ("{size_mm: 60, gain_dbi: 1, is_chosen: maybe}", "is_chosen: must be true or false"),
        ("{cells: [4.5, 4], size_mm: 60, gain_dbi: 1, is_chosen: no}", "must be a whole number"),
        ("{cells: [4], size_mm: 60, gain_dbi: 1, is_chosen: no}", "cells: give two counts"),
        ("{size_mm: 60, gain_dbi: 1, sheets: -1}", "sheets: must be zero or more"),
        ("null", "tradeoffs.contenders.1: must be a mapping"),
    ],
)
def test_a_mistake_in_the_record_is_reported_with_those_of_the_cases(refusal, contender, message):
    said = refusal("element: shet", top=f"tradeoffs: {{gain_name: gain, contenders: [{contender}]}}")
    assert said.startswith("2 mistakes")
    assert message in said
