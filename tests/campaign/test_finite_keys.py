"""The keys of a finite antenna and of its feed, and what is refused of them."""

import json
from dataclasses import replace

import numpy as np
import pytest

import fpcpipe
from fpcpipe import Case, Cavity, DipoleFeed, InputError, PatchFeed, SlotFeed, WaveguideFeed
from fpcpipe.campaign.load import campaign_from
from fpcpipe.campaign.write import campaign_text
from fpcpipe.io.stored import from_plain, to_plain
from fpcpipe.pipeline.batching import cut_batches
from fpcpipe.pipeline.intake import Mistakes, checked_tasks
from fpcpipe.pipeline.store import Store

STRIP = "element: strip, length: 10 mm"
BOARD = "substrate: {thickness: 0.5 mm, eps_r: 3.4}"
FLOOR = "floor: [{thickness: 1 mm, eps_r: 2.2}]"
PATCH = "type: patch, length: 9 mm, width: 11 mm"
WR90 = "type: waveguide, size: WR90"
ON_FLOOR = f"cavity: {{{FLOOR}}}"


def test_every_form_loads_and_is_written_back(load):
    campaign = load(
        f"{STRIP}, cells: [7, 28], ground: Infinite, feed: {{type: electric, height: 7 mm}}",
        f"{STRIP}, cells: 6, ground: [80 mm, 9 cm], walls: yes, feed: {{type: slot, length: 14 mm, width: 1 mm}}",
        f"{STRIP}, cells: 6, feed: {{type: waveguide, size: wr-90}}",
        f"{STRIP}, feed: {{type: waveguide, size: [20 mm, 8 mm]}}",
        f"element: none, ground: 72 mm, {ON_FLOOR}, feed: {{{PATCH}, offset: -2 mm, impedance: 75 ohm}}",
        f"{STRIP}, feed: {{type: electric}}",
    )
    assert [(case.cells, case.ground_size, case.walls, case.cavity.feed) for case in campaign.cases] == [
        ((7, 28), None, False, DipoleFeed("electric", 7e-3)),
        ((6, 6), (0.08, 0.09), True, SlotFeed(14e-3, 1e-3)),
        ((6, 6), pytest.approx((0.072, 0.072)), False, WaveguideFeed((22.86e-3, 10.16e-3))),
        (None, None, False, WaveguideFeed((20e-3, 8e-3))),
        (None, (0.072, 0.072), False, PatchFeed(9e-3, 11e-3, -2e-3, 0.5e-3, 75)),
        (None, None, False, "electric"),
    ]
    assert load(text=campaign_text(campaign)) == campaign
    assert [from_plain(Case, to_plain(case)) for case in campaign.cases] == list(campaign.cases)


def test_a_margin_widens_the_board_and_the_ground_and_can_be_swept(load):
    campaign = load(f"{STRIP}, {BOARD}, cells: [4, 5], margin: [0 mm, 3 mm]")
    sizes = [(case.cover_size, case.board_size, case.ground_size) for case in campaign.cases]
    assert 1e3 * np.array(sizes) == pytest.approx(np.array([[(48, 60)] * 3, [(48, 60), (54, 66), (54, 66)]]))
    assert load(text=campaign_text(campaign)) == campaign


def test_an_iris_is_read_swept_and_written_back(load):
    campaign = load(
        f"{STRIP}, feed: {{{WR90}, iris: [16 mm, 4 mm]}}",
        f"{STRIP}, feed: {{{WR90}, iris: {{length: [14 mm, 15 mm], width: 2 mm}}}}",
    )
    assert [case.cavity.feed.iris for case in campaign.cases] == [(16e-3, 4e-3), (14e-3, 2e-3), (15e-3, 2e-3)]
    assert load(text=campaign_text(campaign)) == campaign
    assert [from_plain(Case, to_plain(case)) for case in campaign.cases] == list(campaign.cases)


def test_a_default_feed_is_changed_key_by_key_unless_the_type_differs(load):
    cases = load(
        f"{STRIP}, feed: {{offset: 3 mm}}",
        f"{STRIP}, feed: patch",
        f"{STRIP}, feed: electric",
        f"{STRIP}, feed: {{type: slot, length: 14 mm, width: 1 mm}}",
        "element: none, ground: 50 mm, feed: null",
        defaults=f"cells: 6, {ON_FLOOR}, feed: {{{PATCH}, offset: 2 mm}}",
    ).cases
    patches = [PatchFeed(9e-3, 11e-3, 3e-3), PatchFeed(9e-3, 11e-3, 2e-3)]
    assert [case.cavity.feed for case in cases] == [*patches, "electric", SlotFeed(14e-3, 1e-3), "magnetic"]
    assert cases[-1].cells is None
    raised = load(f"{STRIP}, feed: {{height: 3 mm}}", defaults="feed: electric").cases[0]
    assert raised.cavity.feed == DipoleFeed("electric", 3e-3)
    lowered = load(f"{STRIP}, feed: {{size: {{narrow: 5 mm}}}}", defaults="feed: {type: waveguide, size: WR90}")
    assert lowered.cases[0].cavity.feed.size == (22.86e-3, 5e-3)


def test_cells_and_a_feeds_dimensions_are_swept(load):
    cases = load(f"{STRIP}, cells: {{from: 4, to: 8, step: 4}}, feed: {{type: electric, height: [3 mm, 4 mm]}}").cases
    assert [(case.cells[1], case.cavity.feed.height) for case in cases] == [(4, 3e-3), (4, 4e-3), (8, 3e-3), (8, 4e-3)]
    assert [(point.key, point.value) for point in cases[-1].sweep] == [("cells", 8), ("feed.height", 4)]
    assert [case.cells for case in load(f"{STRIP}, cells: {{x: 7, y: [2, 3]}}").cases] == [(7, 2), (7, 3)]


def test_a_case_table_gives_them_in_columns(load, tmp_path):
    (tmp_path / "cases.csv").write_text(
        "id,cells x,cells y,ground [mm],feed,feed length [mm],feed width [mm],feed size [mm]\n"
        "a,7,28,400,slot,14,1,\nb,4,4,infinite,waveguide,,,WR90\nc,,,,electric,,,\n"
        'd,,,,waveguide,,,"[20, 8]"\n'
    )
    cases = load(text=f"frequency: 10 GHz\ndefaults: {{{STRIP}, width: 5 mm, period: 12 mm}}\ncases: cases.csv").cases
    assert [(case.cells, case.ground, case.cavity.feed) for case in cases] == [
        ((7, 28), (0.4, 0.4), SlotFeed(14e-3, 1e-3)),
        ((4, 4), "infinite", WaveguideFeed("WR90")),
        (None, None, "electric"),
        (None, None, WaveguideFeed((0.02, 0.008))),
    ]


def test_automatic_ids_tell_sizes_and_feeds_apart_but_not_spellings(load):
    def id_of(keys):
        return load(f"{STRIP}, {keys}").cases[0].id

    assert id_of("feed: electric") == id_of("feed: {type: electric}") != id_of("feed: {type: electric, height: 3 mm}")
    assert id_of("cells: 6") == id_of("cells: [6, 6]") != id_of("cells: 7")
    assert id_of("feed: {type: waveguide, size: WR90}") == id_of("feed: {type: waveguide, size: [0.9 in, 0.4 in]}")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (f"{STRIP}, cells: 2.5", "cells: must be a whole number"),
        (f"{STRIP}, ground: 100 mm", "ground: needs a finite cover"),
        (f"{STRIP}, walls: true", "walls: needs a finite cover"),
        (f"{STRIP}, cells: 6, ground: 50 mm, walls: true", "ground: 50 mm by 50 mm does not reach the walls"),
        (f"{STRIP}, {BOARD}, margin: 5 mm", "margin: is the bare board around a finite cover's cells"),
        (f"{STRIP}, cells: 6, margin: 5 mm", "margin: is bare board, and this cover has no board"),
        (f"{STRIP}, {BOARD}, cells: 6, margin: -1 mm", "margin: must be zero or more"),
        (f"{STRIP}, {BOARD}, cells: 6, margin: 5 m", "margin: 5000 mm is 166.8 wavelengths"),
        (f"element: none, {BOARD}, ground: 60 mm, margin: 5 mm", "margin: does not apply to element: none"),
        (f"{STRIP}, {BOARD}, cells: 6, margin: 1 mm, ground: 72 mm, walls: true", "ground: 72 mm by 72 mm does not"),
        ("element: none, walls: true", "walls: need a finite antenna"),
        ("element: none, cells: 4", "cells: there is no patterned sheet"),
        ("element: sheet, b: 2, cells: 4", "cells: an ideal sheet"),
        ("data: a.s2p, cells: 4", "cells: imported data"),
        (f"{STRIP}, feed: horn", "feed: 'horn' is not one of magnetic, electric, slot"),
        (f"{STRIP}, feed: {{height: 3 mm}}", "feed.type: is missing"),
        (f"{STRIP}, feed: waveguide", "feed.size: is missing"),
        (f"{STRIP}, feed: {{type: electric, length: 3 mm}}", "feed.length: does not apply"),
        (f"{STRIP}, feed: {{type: electric, height: 0 mm}}", "feed.height: the ground shorts"),
        (f"{STRIP}, cavity: {{height: 9 mm}}, feed: {{type: magnetic, height: 9 mm}}", "feed.height: 9 mm is not"),
        (f"{STRIP}, feed: {{type: slot, length: 1 mm, width: 14 mm}}", "feed.width: must be"),
        (f"{STRIP}, feed: {{type: slot, length: 14 m, width: 1 mm}}", "feed: 14 m is 467 wavelengths"),
        (f"{STRIP}, cells: 1, feed: {{type: slot, length: 14 mm, width: 1 mm}}", "feed: the slot of 14 x 1 mm"),
        (f"{STRIP}, cells: 1, ground: 20 mm, feed: {{type: waveguide, size: WR90}}", "ground: 20 mm by 20 mm is too"),
        (f"{STRIP}, feed: {{type: waveguide, size: WR91}}", "feed.size: 'WR91' is no standard size"),
        (f"{STRIP}, feed: {{{WR90}, iris: 4 mm}}", "feed.iris: give its length and width"),
        (f"{STRIP}, feed: {{{WR90}, iris: {{length: 9 mm}}}}", "feed.iris.width: is missing"),
        (f"{STRIP}, feed: {{{WR90}, iris: [4 mm, 16 mm]}}", "feed.iris.width: 16 mm is more than the guide's narrow"),
        (f"{STRIP}, feed: {{type: electric, iris: [16 mm, 4 mm]}}", "feed.iris: does not apply"),
        (f"{STRIP}, feed: {{type: waveguide, size: WR42}}", "cut off up to 14.05 GHz"),
        (f"{STRIP}, feed: {{type: waveguide, size: [10 mm, 23 mm]}}", "feed.size: give the broad side first"),
        (f"{STRIP}, feed: {{{PATCH}, offset: 2 mm}}", "cavity.floor: a patch needs a board"),
        (f"{STRIP}, {ON_FLOOR}, feed: {{{PATCH}, offset: 4.4 mm}}", "feed.offset: 4.4 mm puts the probe off"),
        (f"{STRIP}, {ON_FLOOR}, feed: {{{PATCH}, offset: 0 mm}}", "feed.offset: a probe at the patch's centre"),
        (f"{STRIP}, cavity: {{height: 1 mm, {FLOOR}}}, feed: {{{PATCH}, offset: 2 mm}}", "touches the cover"),
    ],
)
def test_what_cannot_be_built_is_one_mistake_with_its_case_and_key(refusal, keys, said):
    message = refusal(f"id: a, {keys}")
    assert "case 'a': " in message
    assert said in message
    assert "mistakes" not in message


def test_default_cells_never_vanish_from_a_cover_that_cannot_take_them(refusal):
    for cover in ("element: sheet, b: 2", "data: a.s2p", "stack: [{thickness: 2 mm, eps_r: 10}]"):
        assert "cells: " in refusal(cover, defaults="cells: 6")


def tasks_of(campaign, folder):
    mistakes = Mistakes()
    tasks = checked_tasks(campaign, Store(folder), mistakes)
    mistakes.raise_any()
    return tasks


@pytest.mark.parametrize(
    ("solver", "keys", "said"),
    [
        ("analytic", "cells: 4", "key 'cells': analytic models only an infinite"),
        ("analytic", "feed: {type: waveguide, size: WR90}", "key 'feed': analytic cannot solve"),
        ("mom", "cells: 4, walls: true", "key 'walls': mom cannot model side walls; use solver: openems"),
    ],
)
def test_a_solver_refuses_what_it_lacks_by_name(load, tmp_path, solver, keys, said):
    campaign = load(f"id: a, {STRIP}, b: 2, {keys}", top=f"solver: {solver}")
    with pytest.raises(InputError, match=said):
        tasks_of(campaign, tmp_path)
    with pytest.raises(InputError, match=said):
        fpcpipe.evaluate(campaign.cases[0], solver)


@pytest.mark.parametrize("solver", ["mom", "analytic"])
def test_a_dipole_above_the_resonant_height_is_refused_before_any_job(load, tmp_path, solver):
    def raised(height):
        keys = f"id: a, element: sheet, b: -3, feed: {{type: electric, height: {height}}}"
        return tasks_of(load(keys, top=f"solver: {solver}"), tmp_path)

    assert len(raised("13.4 mm")) == 1  # cot(k h) = b at 13.45 mm
    with pytest.raises(InputError, match=r"case 'a', key 'feed': a feed 13\.5 mm high does not fit"):
        raised("13.5 mm")


def test_a_raised_dipole_under_a_finite_cover_is_judged_by_the_true_resonant_height(load, tmp_path):
    def raised(height):
        cover = "element: strip, period: 12 mm, length: 10.25 mm, width: 5 mm, cells: 4"  # resonant at 17.27 mm
        return tasks_of(load(f"{cover}, feed: {{type: electric, height: {height}}}", top="solver: mom"), tmp_path)

    assert len(raised("14.5 mm")) == 1
    with pytest.raises(InputError, match=r"it is 1\.2[67]\d* mm from the nearest sheet"):
        raised("16 mm")
    with pytest.raises(InputError, match="a feed 25 mm high does not fit"):
        raised("25 mm")


def test_a_finite_case_is_held_to_the_solvers_limits_and_its_job_asks_for_more(load, tmp_path):
    with pytest.raises(InputError, match="case 'a', key 'cells'"):
        tasks_of(load(f"id: a, {STRIP}, cells: 5000", top="solver: mom"), tmp_path)
    campaigns = (load(f"{STRIP}, {size}", top="solver: mom") for size in ("", "cells: 64, ground: infinite"))
    (plain,), (large,) = (cut_batches(tasks_of(campaign, tmp_path), campaign, 1) for campaign in campaigns)
    assert large.minutes > plain.minutes and large.memory_mb > plain.memory_mb


def test_auto_gives_a_finite_case_to_a_solver_that_models_it(load, tmp_path, capsys):
    campaign = load(f"{STRIP}, b: 2", f"{STRIP}, b: 2, cells: 4", top="fallback: analytic")
    assert [task.solver for task in tasks_of(campaign, tmp_path)] == ["analytic", "mom"]
    assert "using mom for finite antennas" in capsys.readouterr().err


def test_python_takes_the_same_in_natural_forms(load):
    loaded = load(f"id: a, {STRIP}, cells: 6, ground: 8 cm, feed: {{type: waveguide, size: WR90}}").cases[0]
    for feed in (WaveguideFeed("WR90"), WaveguideFeed(["0.9 in", "0.4 in"]), {"type": "waveguide", "size": "WR90"}):
        assert Case("a", "10 GHz", loaded.cell, Cavity(feed=feed), cells=np.int64(6), ground="80 mm") == loaded
    for wrong in ({"cells": 2.5}, {"cells": (1, 2, 3)}, {"cells": True}, {"ground": "big"}, {"walls": "no"}):
        with pytest.raises(InputError, match=f"Case.{next(iter(wrong))}"):
            replace(loaded, **wrong)
    for feed in ({"type": "slot"}, {"type": "electric", "length": 1}, {}, 5):
        with pytest.raises(InputError, match=r"Cavity\.feed"):
            Cavity(feed=feed)
    with pytest.raises(InputError, match="key 'ground': must be above zero"):
        fpcpipe.evaluate(replace(loaded, ground=-0.1))


def test_the_reference_antennas_load_as_they_are(shared):
    cases = [entry["case"] for entry in json.loads((shared / "reference" / "finite.json").read_text())]
    assert [case.is_finite for case in campaign_from({"cases": cases}).cases] == [True] * 10
