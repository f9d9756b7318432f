"""The record of a design's search: its charts, its table, and the two pages that show it."""

import math
import re
from dataclasses import replace
from html import unescape

import pytest

from fpcpipe.io.wording import printable
from fpcpipe.model.results import Check
from fpcpipe.model.tradeoffs import Contender, Tradeoffs
from fpcpipe.report.design_page import design_page
from fpcpipe.report.tradeoff_charts import tradeoff_charts
from fpcpipe.report.tradeoffs import tradeoff_section
from tests.report.samples import AWKWARD, campaign, case, failed, publish
from tests.report.test_finite import drawn, finite_case, finite_outcome, lines

CHOSEN = Contender((5, 12), 60.0, 16.2, 7.0, -15.0, True, sheets=2)
RECORD = Tradeoffs(
    (
        Contender((8, 8), 96.0, 19.0, None, -9.0, fault="high side lobes"),
        CHOSEN,
        Contender((4, 4), 48.0, 14.0, 9.0, -20.0),
        Contender((6, 6), 72.0, 17.0, 5.0, -14.0, fault="a split beam", sheets=2),
    ),
    "realized gain",
    16.0,
    120.0,
    10.0,
)


def points(chart):
    return {name: line.get_xydata().tolist() for name, line in lines(chart).items()}


def test_each_contender_stands_at_its_figures_under_its_own_kind():
    by_size, by_bandwidth = map(points, tradeoff_charts(RECORD))
    kinds = ("1 sheet", "1 sheet, ruled out", "2 sheets", "2 sheets, ruled out", "chosen")
    assert [by_size[kind] for kind in kinds] == [[[48, 14]], [[96, 19]], [[60, 16.2]], [[72, 17]], [[60, 16.2]]]
    assert [by_bandwidth.get(kind) for kind in kinds] == [[[9, 14]], None, [[7, 16.2]], [[5, 17]], [[7, 16.2]]]
    assert (by_size["target"][0][1], by_bandwidth["target"][0][1], by_size["size limit"][0][0]) == (16, 16, 120)
    chart = tradeoff_charts(RECORD)[1]
    names = {text.get_text(): text.xy for text in drawn(chart).texts}
    assert names == {"48 mm": (9, 14), "60 mm": (7, 16.2), "72 mm": (5, 17)}
    assert "3 of 4 have a bandwidth" in chart.caption


def test_a_uniform_aperture_of_one_square_wavelength_has_a_gain_of_four_pi():
    sides, gains = lines(tradeoff_charts(RECORD)[0])["uniform aperture"].get_data()
    assert 10 ** (gains / 10) / (sides / 29.9792458) ** 2 == pytest.approx(4 * math.pi)


def test_the_axes_hold_every_point_and_a_target_that_was_missed():
    for chart in tradeoff_charts(replace(RECORD, target_dbi=30.0)):
        axes = drawn(chart)
        marked = [point for line in axes.lines if line.get_linestyle() == "None" for point in line.get_xydata()]
        assert len(marked) > 3 and all(axes.viewLim.fully_contains(*point) for point in marked)
        assert axes.get_ylim()[1] > 30


def test_a_lone_superstrate_gets_only_what_it_has():
    record = Tradeoffs((Contender(None, 45.0, 12.0, None, None, True, sheets=0),), "gain", None, 500.0)
    section = tradeoff_section(record)
    (chart,) = section.charts
    assert set(points(chart)) == {"superstrate", "chosen"} and "500 mm lies beyond" in chart.caption
    assert [list(map(str, row)) for row in section.table.rows] == [["45.0", "superstrate", "12.00", "chosen"]]
    assert tradeoff_section(replace(record, contenders=())) is None


def test_a_long_table_keeps_the_chosen_one_and_the_rarer_cover():
    singles = (Contender(None, 20 + step / 10, 10.0, 5.0, None) for step in range(999))
    table = tradeoff_section(replace(RECORD, contenders=(*singles, *RECORD.contenders))).table
    sizes = [float(row[0]) for row in table.rows]
    assert [str(row[-1]) for row in table.rows if row[1] == "2 sheets"] == ["chosen", "ruled out: a split beam"]
    assert len(sizes) == 60
    assert sizes == sorted(sizes) and "60 of 1,003" in table.notes[0]


def test_the_design_page_has_its_parts_and_keeps_text_as_text():
    text = " ".join(AWKWARD[:5])
    solved = replace(finite_outcome(warnings=text, notes=text), checks=(Check("power", False, message=text),))
    record = replace(RECORD, contenders=(replace(CHOSEN, fault=text),), gain_name=text, frequency_ghz=None)
    page = design_page(finite_case(description=text), solved, [(text, text)], record)
    sections = ["data-sheet", "antenna", "gain", "patterns", "tradeoffs"]
    assert re.findall('<section id="(.*?)"', page) == ["warnings", *sections]
    assert re.findall('<a href="#(.*?)"', page) == sections
    assert "<script" not in page and unescape(page).count(printable(text)) == 7
    titles = {"The antenna from above", "Broadside gain", "Match", "Gain against size", "Gain against bandwidth"}
    assert titles <= set(re.findall("<h4>(.*?)</h4>", page))
    assert "a square of that side at 10 GHz" in page


def test_a_run_shows_the_record_as_one_that_it_did_not_compute(tmp_path):
    publish(tmp_path, campaign(case(), tradeoffs=RECORD), [failed()])
    section = (tmp_path / "report.html").read_text(encoding="utf-8").split('id="tradeoffs"')[1].split("</section>")[0]
    assert "neither computed nor checked" in section and "a split beam" in section and section.count("<svg") == 2
    assert sorted(path.name for path in (tmp_path / "figures").iterdir()) == ["tradeoffs.pdf", "tradeoffs.png"]
