"""Real searches, kept small. What they claim is solved again from the dimensions alone."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import fpcpipe
from fpcpipe import Case, Cavity, Cell, InputError, Layer, Medium, Sheet, Specification
from fpcpipe.antenna.finite import PortImpedance
from fpcpipe.synthesis.finite import corners, matching, practice
from fpcpipe.synthesis.finite.covers import covers_within
from fpcpipe.synthesis.finite.trial import Trial, solved
from fpcpipe.synthesis.finite.tuning import best_trial, highest_gain

AT = np.array([10e9])
IN_AIR = {"frequency": 10e9, "element": "strip", "period": "12 mm", "ground": "infinite"}
BOARD = Layer("0.508 mm", Medium(3.55, 0.0027))


def gain_dbi(case, frequencies=AT):
    return 10 * np.log10(solved(case).gain(frequencies))


def strips(length, height, cells):
    cell = Cell("12 mm", Sheet("strip", length, "5 mm"))
    return Case("", 10e9, cell, Cavity(height), cells=cells, ground="infinite")


def test_the_smallest_antenna_has_its_gain_over_the_band_and_fewer_cells_cannot():
    lines = []
    found = fpcpipe.design(Specification(**IN_AIR, gain_dbi=14.5, band=(9.9e9, 10.1e9)), progress=lines.append)
    assert found.cells == (4, 4)
    assert gain_dbi(found.case, np.linspace(9.9e9, 10.1e9, 5)).min() >= 14.5
    grid = product((10.3e-3, 11.2e-3, 11.7e-3), (17e-3, 18e-3, 19e-3))
    best_of_three = max(gain_dbi(strips(length, height, 3))[0] for length, height in grid)
    three, four, *_ = found.tradeoffs.contenders
    assert best_of_three - 0.3 < three.gain_dbi < 14.5  # a grid at one frequency does no better
    assert four.is_chosen and len(lines) == len(found.tradeoffs.contenders)
    assert found.worst.gain_dbi < four.gain_dbi
    assert set(found.case.expect) == {"gain_dbi", "band_gain_dbi"}


def test_a_target_out_of_reach_is_refused_with_a_gain_that_can_be_had():
    with pytest.raises(InputError, match=r"out of reach within 36 mm: the nearest that can be met is") as refusal:
        fpcpipe.design(Specification(**IN_AIR, gain_dbi=20, size="36 mm"))
    nearest = float(str(refusal.value).split("met is ")[1].split()[0])
    assert fpcpipe.design(Specification(**IN_AIR, gain_dbi=nearest, size="36 mm")).outcome.row.gain_dbi >= nearest


def test_a_limit_on_side_lobes_is_kept_at_a_price():
    spec = Specification(**IN_AIR, gain_dbi=16)
    free, limited = (
        best_trial(covers_within(replace(spec, side_lobe_db=limit), 0.06), highest_gain, None, None)
        for limit in (None, -12)
    )
    assert fpcpipe.evaluate(limited.case).row.sidelobe_db <= -12 < free.side_lobe_db
    assert limited.gain_dbi < free.gain_dbi


@pytest.mark.slow
def test_a_patch_fed_design_is_matched_and_its_files_hold_it(cli, tmp_path):
    campaign, page, boards = tmp_path / "patch.yaml", tmp_path / "patch.html", tmp_path / "boards"
    wanted = ("--frequency", "10GHz", "--size", "44mm", "--period", "12mm", "--ground", "infinite", "--feed", "patch")
    files = ("--out", campaign, "--report", page, "--gerber", boards, "--json")
    done = cli("design", *wanted, "--substrate", "RO4003C 0.508mm", *files)
    assert done.status == 0, done.err
    figures, loaded = json.loads(done.out), fpcpipe.load_campaign(campaign)
    (case,) = loaded.cases
    antenna = solved(case)
    reflected = abs(antenna.port(AT).reflection[0]) ** 2
    assert 10 * np.log10(reflected) < -15
    assert 10 * np.log10(antenna.gain(AT)[0] * (1 - reflected)) == pytest.approx(figures["realized_gain_dbi"], abs=0.01)
    assert case.board_size == pytest.approx((44e-3, 44e-3)) and case.cell.sheets[0].metal.thickness == 35e-6
    assert loaded.solvers == ("mom", "openems") and loaded.tradeoffs.contenders[0].is_chosen
    assert f"{figures['patch_length_mm']:g} mm long" in page.read_text(encoding="utf-8")
    assert {"cover.zip", "feed.zip", "stackup.pdf"} <= {file.name for file in boards.iterdir()}


def test_the_loss_to_tolerances_that_the_search_counts_is_like_that_of_real_errors():
    spec = Specification(**IN_AIR, gain_dbi=16, height_tolerance="0.3 mm")
    trial = Trial(covers_within(spec, 0.06), (0.0, 0.0), "magnetic")
    worst = corners.worst_corner(trial.case, practice.tolerances(spec), AT)
    assert 0.5 < trial.fragility_db / (trial.gain_dbi - worst.gain_dbi) < 2  # it only ranks candidates
    assert trial.merit < trial.gain_dbi


def test_a_split_beam_is_a_fault():
    covers = covers_within(Specification(**IN_AIR, gain_dbi=16), 0.192)
    strong, weak = (Trial(covers, (strength, -2.0), "magnetic") for strength in (-2.0, -5.3))
    assert (strong.fault, weak.fault) == ("", "split beam")
    beside, ahead = np.linalg.norm(weak.antenna.far_field(10e9, np.radians([8.0, 0.0]), np.zeros(2)), axis=1)
    assert beside > ahead


def test_two_sheets_hold_their_gain_over_a_wider_band_than_one():
    spec = Specification(**IN_AIR, gain_dbi=16, size="96 mm")
    one = Trial(covers_within(spec, 0.096), (-2.5, 0.0), "magnetic")
    two = Trial(covers_within(replace(spec, sheets=2), 0.096), (-0.6, 0.0, 0.0, 0.0), "magnetic")
    assert two.gain_dbi == pytest.approx(one.gain_dbi, abs=1)
    assert two.gain_bw_pct > 1.5 * one.gain_bw_pct


@pytest.mark.parametrize("impedance", [20 + 5j, 110 - 30j, 45 + 40j])
def test_a_patch_is_foretold_to_match_unless_its_probe_would_leave_it(impedance):
    matcher = matching.matcher_for(Specification(10e9, "strip", 15, feed="patch", substrate=BOARD))
    feed = matcher.first()

    def foretold(ohms):
        return abs(matcher.foretold(feed, PortImpedance(np.array([ohms]), np.array([50.0])))[0])

    assert foretold(impedance) < 1e-9 < 0.3 < foretold(1 + foretold(impedance) + 14j)


def test_an_iris_cancels_the_waveguide_s_susceptance():
    spec = Specification(**IN_AIR | {"ground": None}, gain_dbi=13, feed="waveguide")
    matcher, covers = matching.matcher_for(spec), covers_within(spec, 0.036)
    feed, susceptances = matcher.first(), []
    assert feed.size == pytest.approx((22.86e-3, 10.16e-3))
    for _ in range(3):
        port = Trial(covers, (0.0, 0.0), feed, is_rough=True).antenna.port(AT)
        susceptances.append(abs((port.reference / port.impedance)[0].imag))
        feed = matcher.retuned(feed, port)
    assert susceptances[-1] < 0.2 * susceptances[0]
