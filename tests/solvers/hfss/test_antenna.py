"""Finite antennas over the stand-in, which answers with the built-in solver for whatever was drawn."""

from dataclasses import replace

import numpy as np
import pytest

from fpcpipe.analysis.evaluate import analyse, analyse_external, solve_cell
from fpcpipe.errors import InputError, SolverError
from fpcpipe.io.stored import from_plain
from fpcpipe.model.case import Campaign, Case, HfssOptions
from fpcpipe.model.feeds import DipoleFeed, PatchFeed, SlotFeed, WaveguideFeed
from fpcpipe.model.stack import Cavity, Cell, Layer, Medium, Metal, Sheet
from fpcpipe.solvers.hfss.antenna_job import plan_antenna
from fpcpipe.solvers.hfss.project import write_project
from fpcpipe.solvers.hfss.sphere import SampledSphere
from fpcpipe.solvers.protocol import Allocation
from fpcpipe.solvers.registry import solver_named
from tests.aedt_stand_in import events
from tests.aedt_stand_in.antenna import intersections
from tests.aedt_stand_in.editor import Body

STRIP = Sheet("strip", "10.8 mm", "5 mm")
PATCH, GUIDE = PatchFeed("12.6 mm", "14 mm", "3 mm", "0.6 mm", 75), WaveguideFeed("WR90")
IRIS = replace(GUIDE, iris=("15 mm", "4 mm"))


def antenna(*stack, feed="magnetic", floor=(), **size):
    cell = Cell(("12 mm", "13 mm"), stack or (STRIP,))
    return Case("a", 10e9, cell, Cavity("16.7 mm", floor, feed), **{"cells": (3, 2), "ground": "infinite", **size})


@pytest.fixture
def by_hfss(aedt, tmp_path):
    def solve(case, keys="", step_pct=1):
        (tmp_path / "template.yaml").write_text(f"antenna: {{span_pct: 5, step_pct: {step_pct}, {keys}}}")
        options = HfssOptions(tmp_path / "template.yaml", licence_wait=1.0)
        hfss, campaign, store = solver_named("hfss"), Campaign("", (case,), hfss=options), tmp_path / "store"
        hfss.check(case, campaign)
        requests = hfss.requests([case], case.cell, campaign)
        solution = hfss.combine(case, requests, [hfss.run(requests[0], store, campaign, Allocation(2))])
        return solution, hfss.whole_antenna(requests, store)

    return solve


@pytest.mark.parametrize(
    "case",
    [
        antenna(),
        antenna(ground=("40 mm", "30 mm")),
        antenna(feed=DipoleFeed("electric", "6 mm")),
        antenna(feed=PATCH, floor=(Layer("1.5 mm"),)),
        antenna(replace(STRIP, metal=Metal(sheet_resistance=2.0)), feed=GUIDE, cells=2),
    ],
    ids=["magnetic", "finite ground", "electric", "patch", "lossy guide"],
)
def test_the_row_is_that_of_the_antenna_that_was_asked_for(by_hfss, case):
    found, expected = analyse_external(case, *by_hfss(case)), analyse(case, solve_cell(case, "mom"))
    assert all(check.passed for check in found.checks) and found.row.b is None
    margins = {"gain_dbi": 0.03, "directivity_dbi": 0.03, "realized_gain_dbi": 0.03, "front_to_back_db": 0.1}
    margins |= {"e_beamwidth_deg": 0.2, "h_beamwidth_deg": 0.2, "resistance_ohm": 0.5, "reactance_ohm": 0.5}
    for column, margin in margins.items():
        assert getattr(found.row, column) == pytest.approx(getattr(expected.row, column), abs=margin), column
    at = [9.645, 10.0, 10.355]
    for curve in ("gain_dbi", "power_db"):
        ours, theirs = (
            np.interp(at, each.curves.frequency_ghz, getattr(each.curves, curve)) for each in (found, expected)
        )
        assert ours - ours[1] == pytest.approx(theirs - theirs[1], abs=0.05), curve


@pytest.mark.parametrize(
    "case",
    [
        antenna(
            Sheet("slot", "9 mm", "4 mm", metal=Metal("35 um", 5.8e7)),
            Layer("0.8 mm", Medium(3.4, 0.002)),
            STRIP,
            feed=PATCH,
            floor=(Layer("0.5 mm", 3.0), Layer("1 mm", 2.2)),
            ground=("50 mm", "40 mm"),
            walls=True,
        ),
        antenna(STRIP, Layer("1 mm", 2.2), feed=GUIDE, ground=("36 mm", "26 mm")),
        antenna(walls=True, cells=2),
        antenna(Sheet("slot", "9 mm", "4 mm"), Layer("1 mm", 2.2), feed=IRIS, margin="5 mm", walls=True),
        antenna(cells=(6, 5)),  # pyaedt unites more than 100 parts in batches
        antenna(Layer("1 mm", 2.2), Sheet("ring", "9 mm", "1 mm", Metal("35 um")), Layer("0.5 mm", 3.0), feed=GUIDE),
        antenna(Sheet("ring_slot", "9 mm", "1 mm"), Layer("1 mm", 2.2), Sheet("disc", "11 mm"), feed=GUIDE),
        replace(antenna(), cell=Cell("12 mm", (Sheet("hole", "11 mm", metal=Metal("2 mm")),), lattice_angle="60 deg")),
    ],
)
def test_a_project_holds_the_whole_case_and_is_not_solved(aedt, tmp_path, case):
    write_project(case, HfssOptions(), tmp_path / "new" / "mine.aedt")
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["mine.aedt"]
    assert (aedt.solves, aedt.count("launch"), aedt.count("quit")) == ([], 1, 1)
    drawn = from_plain(Case, events(aedt.folder, "drawn")[0]["case"])
    assert plan_antenna(drawn, HfssOptions()).key == plan_antenna(case, HfssOptions()).key


@pytest.mark.parametrize(
    ("corners", "is_refused"),
    [
        ([[0, 0, 0], [1, 1, 2]], False),
        ([[0, 0, 2], [1, 1, 3]], False),
        ([[2, 0, 0], [3, 1, 1]], False),
        ([[1, 0, 0], [3, 1, 1]], True),
        ([[0, 0, 1], [1, 1, 3]], True),
    ],
)
def test_the_stand_in_refuses_solids_that_overlap_in_part(corners, is_refused):
    boxes = {"Board": [[0, 0, 0], [2, 2, 2]], "Metal": corners}
    bodies = {name: Body(0, [np.array(box, float)], "", True) for name, box in boxes.items()}
    assert intersections(bodies) == ["Board and Metal intersect"] * is_refused


@pytest.mark.parametrize("element", ["strip", "slot"])
def test_a_project_holds_turned_elements_on_a_skew_lattice(aedt, tmp_path, element):
    sheet = Sheet(element, "8 mm", "3 mm", Metal("0.1 mm"), rotation="30 deg")
    case = replace(antenna(), cell=Cell("12 mm", (sheet,), lattice_angle="70 deg"))
    write_project(case, HfssOptions(), tmp_path / "mine.aedt")
    drawn = from_plain(Case, events(aedt.folder, "drawn")[0]["case"])
    assert (*drawn.cells, *drawn.cell.period, drawn.cell.lattice_angle) == pytest.approx(
        (3, 2, 0.012, 0.012, np.radians(70))
    )
    (found,) = drawn.cell.sheets
    corners = (np.array(sorted(each.figures()[0].vertices)) for each in (found, sheet))
    assert next(corners) == pytest.approx(next(corners), abs=1e-8)
    assert (found.is_aperture, found.metal.thickness) == (element == "slot", pytest.approx(1e-4))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("upright_sides_swapped", "GuideWall3 is not where it should be"),
        ("no_convergence", "not converged.*raise antenna.maximum_passes"),
        ("engine_dies", "terminated abnormally"),
        ("no_file", "did not write antenna.s1p"),
        ("renormalised", "is renormalised"),
        ("no_far_field", "no far field at 9.5GHz"),
        ("far_field_gap", "missing in some directions"),
        ("far_field_elsewhere", "not that of 9.5GHz"),
        ("unexcited", "not excited"),
        ("gain_high", "more power leaves"),
        ("component_lost", "between HFSS's gain and that of its fields"),
    ],
)
def test_each_fault_fails_the_solve_and_says_why(by_hfss, aedt, tmp_path, fault, message):
    aedt.suffer(fault)
    with pytest.raises(SolverError, match=message):
        by_hfss(antenna(feed=GUIDE, cells=2), step_pct=2.5)
    assert list(tmp_path.glob("store/*/failed/antenna.aedt")) and not list(tmp_path.glob("store/*/solve.json"))
    assert aedt.count("quit") == aedt.count("launch")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("phi_fastest", "cuts at broadside"),
        ("magnitudes_only", "cuts at broadside"),
        ("component_lost", "cuts at broadside"),
        ("horizon_cut", "cut off at the horizon"),
        ("no_image", "field along the infinite ground"),
    ],
)
def test_a_wrong_far_field_fails_without_a_ports_gain_to_compare_with(by_hfss, aedt, fault, message):
    aedt.suffer(fault)
    with pytest.raises(SolverError, match=message):
        by_hfss(antenna(cells=2), step_pct=2.5)


def test_a_solve_waits_for_its_licence_and_is_repeated_only_when_damaged(by_hfss, aedt, tmp_path):
    case = antenna(feed=GUIDE, cells=2)
    aedt.suffer("gain_low", "licence_lost_once")
    with pytest.raises(SolverError, match=r"does not radiate is 0\.1 and may be 0\.05"):
        by_hfss(case, step_pct=2.5)
    for each in (case, replace(case, id="renamed")):
        by_hfss(each, "power_limit: 0.2", 2.5)
    assert (len(aedt.solves), aedt.count("refusal")) == (1, 1)
    next(tmp_path.glob("store/*/far_field.npz")).write_bytes(b"cut short")
    by_hfss(case, "power_limit: 0.2", 2.5)
    assert len(aedt.solves) == 2


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (antenna(feed=SlotFeed("12 mm", "1 mm")), "'feed': hfss has no source for the slot"),
        (antenna(feed=DipoleFeed("magnetic", "3 mm")), "'feed': hfss has no source for the magnetic dipole 3 mm"),
        (antenna(STRIP, Layer("1 mm", Medium(3, 0.01))), "'feed': hfss cannot tell what a lossy antenna dissipates"),
        (antenna(feed=WaveguideFeed(("20 mm", "20 mm"))), "'feed.size': hfss needs a guide that carries one mode"),
        (antenna(band="9:11.3GHz"), "'band': reaches beyond HFSS's sweep, 8.8 to 11.2 GHz"),
        (antenna(feed=GUIDE, cells=None, ground=None), "'feed': hfss solves the open waveguide.*only in a finite"),
    ],
)
def test_what_hfss_cannot_model_is_refused_by_name(case, message):
    with pytest.raises(InputError, match=f"case 'a', key {message}"):
        solver_named("hfss").check(case, Campaign("", (case,)))


@pytest.mark.parametrize("over_ground", [False, True])
def test_a_displaced_dipoles_pattern_and_power_come_back_from_the_grid(over_ground):
    def exact(theta, phi):
        """A current along x at k r = (3, -2, 4), with its image."""
        phase = np.exp(1j * np.sin(theta) * (3 * np.cos(phi) - 2 * np.sin(phi)))
        phase = phase * (2j * np.sin(4 * np.cos(theta)) if over_ground else np.exp(4j * np.cos(theta)))
        return np.stack([-np.sin(phi) * phase, np.cos(theta) * np.cos(phi) * phase], axis=-1)

    angles = np.radians(np.arange(0, 360, 6))
    sphere = SampledSphere(exact(*np.meshgrid(angles[: 16 if over_ground else 31], angles, indexing="ij")))
    theta, phi = np.array([0.01, 0.5, 1.3, 1.55]), np.array([4.0, 0.3, 2.0, 5.5])
    assert sphere.at(theta, phi) == pytest.approx(exact(theta, phi), abs=1e-9)
    assert sphere.pole_error < 1e-12
    mutual = 1.5 * (np.sin(8) / 8 + np.cos(8) / 8**2 - np.sin(8) / 8**3)
    assert sphere.total == pytest.approx(8 * np.pi / 3 * (1 - mutual if over_ground else 1))
