"""Small real antennas in the real openEMS, through Snakemake. `make test-openems` runs this file."""

import math
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest

from fpcpipe import load_results
from tests.pipeline.tools import FPCPIPE, command, rows, strip, wait_until, write_campaign

CORES = os.environ.get("CORES", "2")
SPECK = strip("", "2.5 mm", width="2.5 mm", cells=1, ground="infinite", cavity={"height": "20 mm"})  # barely scatters
COVER = strip("", "10.8 mm", cells=3, cavity={"height": "16.7 mm"})
PATCH = {"type": "patch", "length": "9 mm", "width": "11 mm", "offset": "2.5 mm"}
ELL = [
    {"size": ["10 mm", "3 mm"], "centre": ["0 mm", "-2 mm"]},
    {"size": ["3 mm", "6 mm"], "centre": ["3.5 mm", "0 mm"]},
]
RINGS = {"element": "ring", "length": "10 mm", "width": "2.5 mm", "period": "12 mm", "cells": 3, "ground": "infinite"}
SPREAD = {"height": "0.1 mm", "samples": 4}
BESIDE_BUILT_IN = [
    COVER | {"id": "strips", "ground": "infinite", "feed": {"type": "magnetic", "height": "3 mm"}},
    COVER | {"id": "guide", "feed": {"type": "waveguide", "size": "WR90"}},
    COVER | {"id": "iris", "feed": {"type": "waveguide", "size": "WR90", "iris": ["15 mm", "4 mm"]}},
    COVER | {"id": "margin", "length": "9 mm", "substrate": {"thickness": "0.5 mm", "eps_r": 3.4}, "margin": "8 mm"},
    COVER
    | {"id": "patch", "feed": PATCH, "cavity": {"height": "16.5 mm", "floor": [{"thickness": "1.5 mm", "eps_r": 2.2}]}},
    COVER | {"id": "lossy", "ground": "infinite", "metal": {"conductivity": 1e4}},
    COVER | {"id": "spread", "ground": "infinite", "metal": {"conductivity": 1e4}, "tolerances": SPREAD},
    RINGS | {"id": "rings", "metal": {"conductivity": 1e4}},
    {"id": "ell", "element": "rectangles", "rectangles": ELL, "period": "12 mm", "cells": 2, "ground": "infinite"},
    strip("cell", substrate={"thickness": "0.762 mm", "eps_r": 3.38, "tan_delta": 0.02}, length="9 mm"),
]


def run(folder, *cases, status=0, **keys):
    write_campaign(folder, *cases, **keys)
    ended = command("run", "campaign.yaml", "--out", "out", "--cores", CORES, cwd=folder)
    assert ended.returncode == status, ended.stdout + ended.stderr
    return ended


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """The folder of a run by both solvers, and each case's pair of rows."""
    folder = tmp_path_factory.mktemp("both")
    run(folder, *BESIDE_BUILT_IN, solver=["mom", "openems"])
    table = load_results(folder / "out").table.set_index(["case", "solver"])
    return folder / "out", {
        case["id"]: (table.loc[case["id"], "mom"], table.loc[case["id"], "openems"]) for case in BESIDE_BUILT_IN
    }


def test_bare_feeds_and_a_slab_give_their_exact_values(tmp_path):
    slab = {"id": "slab", "element": "none", "substrate": {"thickness": "3.747 mm", "eps_r": 4}}  # a quarter wave
    slot, raised = {"type": "slot", "length": "14.99 mm", "width": "0.5 mm"}, {"type": "electric", "height": "7.495 mm"}
    cases = SPECK | {"id": "magnetic"}, SPECK | {"id": "electric", "feed": raised}, SPECK | {"id": "slot", "feed": slot}
    run(tmp_path, *cases, slab, solver="openems", openems={"resolution": 1.5})
    *feeds, slab = rows(tmp_path / "out")
    directivities = 3, 6 / (1 + 1.5 / math.pi**2), 2 * 1.641
    assert [float(row["gain_dbi"]) for row in feeds] == pytest.approx(
        [10 * math.log10(d) for d in directivities], abs=0.1
    )
    assert abs(float(slab["b"])) == pytest.approx(1.5, rel=0.002)


@pytest.mark.parametrize("name", ["strips", "guide", "iris", "margin", "patch", "lossy", "rings", "ell"])
def test_the_solvers_agree_in_gain(both, name):
    built_in, found = both[1][name]
    assert found.gain_distance_db == pytest.approx(abs(found.gain_dbi - built_in.gain_dbi), abs=1e-6)
    assert found.gain_distance_db < (0.6 if name == "patch" else 0.3)


def test_they_agree_in_beam_loss_and_impedance(both):
    built_in, found = both[1]["strips"]
    assert (found.e_beamwidth_deg, found.h_beamwidth_deg) == pytest.approx(
        (built_in.e_beamwidth_deg, built_in.h_beamwidth_deg), abs=2
    )
    for built_in, found in (both[1]["lossy"], both[1]["rings"]):
        assert built_in.efficiency_pct < 98
        assert 100 - found.efficiency_pct == pytest.approx(100 - built_in.efficiency_pct, rel=0.3)
    for name in ("guide", "iris"):
        impedances = [complex(row.resistance_ohm, row.reactance_ohm) for row in both[1][name]]
        assert impedances[1] == pytest.approx(impedances[0], rel=0.05)
    assert both[1]["patch"][1].match_distance_pct < 0.3


def test_they_agree_in_a_patchs_highest_resistance(both):
    peaks = []
    for solver in ("mom", "openems"):
        ghz, real, imaginary = np.loadtxt(both[0] / f"cases/patch/{solver}.s1p", comments=("!", "#")).T
        resistance = 50 * (2 / (1 - real - 1j * imaginary) - 1).real
        peaks.append((ghz[resistance.argmax()], resistance.max()))
    assert peaks[1][0] == pytest.approx(peaks[0][0], rel=0.003)
    assert peaks[1][1] == pytest.approx(peaks[0][1], rel=0.025)


def test_a_finite_row_has_every_column_and_file(both):
    folder, pairs = both
    built_in, found = pairs["patch"]
    assert set(built_in.dropna().index) - set(found.dropna().index) <= {"guided_pct", "net_gain_dbi", "warnings"}
    assert {"openems.s1p", "openems.curves.csv", "openems.patterns.csv"} <= {
        path.name for path in (folder / "cases/patch").iterdir()
    }
    kept = {path.name for path in (folder / "store/openems").rglob("*") if path.is_file()}
    assert {"model.xml", "openems.log", "solve.json"} <= kept
    assert not [name for name in kept if name.endswith(".h5")]


def test_a_tolerance_study_shares_the_solve_and_takes_its_changes_from_the_built_in_solver(both):
    assert len(list((both[0] / "store/openems").iterdir())) == len(BESIDE_BUILT_IN) - 1
    assert "added to this openems row" in (both[0] / "report.html").read_text(encoding="utf-8")


def test_a_lone_cell_checks_b_and_an_untuned_mesh_warns(both):
    built_in, found = both[1]["cell"]
    assert found.b == pytest.approx(built_in.b, rel=0.005)
    assert found.mom_distance < 0.01
    assert "not tuned" in both[1]["ell"][1].warnings


def test_walls_carry_a_waveguide_on_to_an_open_end(tmp_path):
    """Half a wavelength more of that guide, 19.2 mm, leaves the impedance as it is. This runs on two threads."""
    guide = {"element": "none", "feed": {"type": "waveguide", "size": "WR90"}, "ground": ["11.5 mm", "24 mm"]}
    cases = [guide | {"id": f"{mm} mm", "walls": True, "cavity": {"height": f"{mm} mm"}} for mm in (20, 39.2)]
    run(tmp_path, *cases, solver="openems", openems={"cores": 2})
    short, longer = (
        complex(float(row["resistance_ohm"]), float(row["reactance_ohm"])) for row in rows(tmp_path / "out")
    )
    assert longer == pytest.approx(short, rel=0.05)


def programs_in(folder):
    found = []
    for process in psutil.process_iter(["name", "cwd", "status"]):
        is_ours = process.info["name"] == "openEMS" and str(folder) in (process.info["cwd"] or "")
        if is_ours and process.info["status"] != psutil.STATUS_ZOMBIE:
            found.append(process)
    return found


def test_a_killed_run_leaves_no_process_and_resumes_without_solving_twice(tmp_path):
    first, second = COVER | {"id": "first", "ground": "infinite"}, COVER | {"id": "second"}
    write_campaign(tmp_path, first, second, solver="openems")
    store = tmp_path / "out/store/openems"
    arguments = [*FPCPIPE, "run", "campaign.yaml", "--out", "out", "--cores", "1"]
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as started:
        (record,) = wait_until(lambda: list(store.glob("*/solve.json")), "the first solve")
        solving = wait_until(
            lambda: [each for each in programs_in(store) if Path(each.info["cwd"]).name == "antenna"], "the second"
        )
        solving[0].suspend()  # so that it cannot end by itself
        started.send_signal(signal.SIGKILL)
    wait_until(lambda: not programs_in(store), "openEMS to end")
    assert list(store.glob("*/solve.json")) == [record]
    written = record.stat().st_mtime_ns

    resumed = run(tmp_path, first, second, solver="openems")
    assert resumed.stderr.count("by openems: ") == 1
    assert [row["status"] for row in rows(tmp_path / "out")] == ["ok", "ok"]
    records = {path: path.stat().st_mtime_ns for path in store.glob("*/solve.json")}
    assert records[record] == written and not list(store.glob("*/attempt-*"))

    renamed = first | {"id": "renamed", "expect": {"gain_dbi": {"min": 30}}}
    run(tmp_path, renamed, second, solver="openems", openems={"timeout": "1 h"}, status=1)
    assert {path: path.stat().st_mtime_ns for path in store.glob("*/solve.json")} == records

    before = rows(tmp_path / "out")
    (record.parent / "results.npz").write_bytes(b"cut short")
    run(tmp_path, first, second, solver="openems")
    assert record.stat().st_mtime_ns != written
    assert [float(row["gain_dbi"]) for row in rows(tmp_path / "out")] == pytest.approx(
        [float(row["gain_dbi"]) for row in before], abs=1e-6
    )
