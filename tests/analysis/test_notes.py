"""Warnings cast doubt on a figure, remarks explain, and neither stands where there is nothing to say."""

import math
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from fpcpipe import Case, Cavity, Cell, IdealSheet, Layer, Medium, Sheet, evaluate
from fpcpipe.io.touchstone import write_touchstone
from fpcpipe.model.case import DataSource
from fpcpipe.model.response import sample
from fpcpipe.model.results import Row
from fpcpipe.report.tables import formula_errors
from fpcpipe.solvers.analytic import AnalyticResponse

F, HALF_WAVE = 10e9, 299792458 / 20e9


def row_of(*stack, **cavity):
    return evaluate(Case("a", F, Cell(None, stack), Cavity(**cavity))).row


def eq5_height(b, order=1):
    return HALF_WAVE * (order + math.atan(1 / b) / math.pi)


def test_notes_hold_the_warnings_and_then_the_remarks():
    row = Row("a", "mom", "none", 10).with_notes(remarks=["why", "", "why"]).with_notes(warnings=["one", "two"])
    assert (row.notes, row.warnings, row.remarks) == ("one; two; why", "one; two", "why")


@pytest.mark.parametrize("b", [-8, -3, 2])
def test_a_given_height_that_is_resonant_gets_no_note(b):
    row = row_of(IdealSheet(b), height=round(eq5_height(b), 5))
    assert row.notes == row_of(IdealSheet(b)).notes
    assert row.tests_formulas


def test_rows_that_the_formulas_do_not_know_get_a_remark_and_stay_out_of_the_average():
    plain = row_of(IdealSheet(-3))
    others = {
        "a height off resonance": row_of(IdealSheet(-3), height=1.02 * eq5_height(-3)),
        "a resonance of order 2": row_of(IdealSheet(-3), height=eq5_height(-3, 2)),
        "floor layers": row_of(IdealSheet(-3), floor=(Layer(1e-3),)),
    }
    for reason, row in others.items():
        assert reason in row.remarks and "eqs." not in row.warnings
    assert formula_errors([plain, *others.values()]) == formula_errors([plain]) != []


@pytest.mark.parametrize(("b", "order"), [(-4, 1), (-4, 2), (1.5, 2), (-4, 3), (3, 4)])
def test_a_feed_at_mid_height_of_an_even_order_is_in_a_null(b, order):
    height = eq5_height(b, order)
    row = row_of(IdealSheet(b), height=height, feed="electric")
    share = 100 * math.sin(math.pi * height / HALF_WAVE / 2) ** 2
    said = f"null of this cavity of order {order}, where the broadside wave has {share:.1f} %"
    assert (said in row.warnings) == ("null" in row.notes) == (order % 2 == 0)
    assert "null" not in row_of(IdealSheet(b), height=height).notes


def test_a_side_lobe_above_the_beam_is_a_warning():
    row = row_of(IdealSheet(-4), height=eq5_height(-4, 2), feed="electric")
    assert f"{row.sidelobe_db:.1f} dB stronger than the broadside beam" in row.warnings


@pytest.mark.parametrize(
    ("sheets", "eps_r", "thicknesses"),
    [((), 10, np.linspace(2.0, 2.76, 20)), ((IdealSheet(6),), 2.2, np.linspace(0.5, 1.1, 16))],
)
def test_no_formula_jumps_where_the_b_of_a_stack_changes_sign(sheets, eps_r, thicknesses):
    rows = [row_of(*sheets, Layer(1e-3 * thickness, Medium(eps_r))) for thickness in thicknesses]
    assert rows[0].b > 0 > rows[-1].b
    for before, after in pairwise(rows):
        for name in ("pattern_bw_pct", "eq8_bw_pct", "eq13_bw_pct", "eq14_bw_pct"):
            if None not in (values := (getattr(before, name), getattr(after, name))):
                assert values[0] == pytest.approx(values[1], rel=0.03)
        assert after.eq13_bw_pct is not None or "sign of b" in after.remarks


def test_an_imported_thick_cover_names_its_order_and_the_height_of_its_model(tmp_path):
    model = Case("a", F, Cell(None, (IdealSheet(2), Layer(9e-3, Medium(1.3)))))

    write_touchstone(tmp_path / "cover.s4p", sample(AnalyticResponse(model.cell), np.linspace(8e9, 12e9, 41)))
    imported = replace(model, cell=Cell(None, ()), data=DataSource(tmp_path / "cover.s4p", 0.0, structure="stack"))
    modelled, row = evaluate(model).row, evaluate(imported).row
    assert "order 1" in modelled.remarks and "order 1" in row.warnings and "cavity.height" in row.warnings
    offered = float(re.search(r"resonates near ([\d.]+) mm", row.warnings)[1])
    assert offered == pytest.approx(modelled.height_mm, abs=0.5)


def test_the_gains_search_ends_where_grating_lobes_take_most_of_the_power():
    """Far above its own resonance, this antenna has another that rests on the lobes."""
    cell = Cell((18.44e-3, 18.44e-3), (Sheet("slot", 11.57e-3, 4.08e-3), Layer(0.28e-3, 3.0)))
    case = Case(id="wide", frequency=10e9, cell=cell, cavity=Cavity(feed="electric"))
    row = evaluate(case).row
    assert row.gain_bw_pct is None
    assert "a resonance in which most of the power meets grating lobes" in row.notes
    assert row.peak_gain_ghz == pytest.approx(10, rel=0.03)
