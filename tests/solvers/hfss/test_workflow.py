"""The Snakemake workflow through the stand-in, in real processes from the command line down to AEDT."""

import csv
import os
import subprocess
import sys

import pytest

from tests.aedt_stand_in import environment, events, solves
from tests.aedt_stand_in.fixtures import forget_installations

CAMPAIGN = """
name: side by side
frequency: 10 GHz
solver: [auto, mom]
hfss: {angles: broadside, licences: 2, cores: 1}
defaults: {period: 12 mm}
cases:
  - {id: patch, element: strip, length: 10 mm, width: 10 mm, expect: {b: {min: LEAST}}}
  - {id: slot, element: slot, width: 5 mm, b: -2}
"""


@pytest.mark.slow
def test_hfss_beside_mom_fails_alone_and_repeats_no_solve(tmp_path, monkeypatch):
    pytest.importorskip("ansys.aedt")
    forget_installations(monkeypatch)
    aedt, out = tmp_path / "aedt", tmp_path / "résultats 1"

    def run(least, *faults):
        (tmp_path / "campaign.yaml").write_text(CAMPAIGN.replace("LEAST", str(least)))
        command = [sys.executable, "-m", "fpcpipe", "run", tmp_path / "campaign.yaml", "--out", out, "--cores", "2"]
        variables = os.environ | environment(aedt, faults)
        finished = subprocess.run(command, env=variables, capture_output=True, encoding="utf-8", errors="replace")
        assert "using hfss" in finished.stderr and "Traceback" not in finished.stderr, finished.stderr
        with (out / "table.csv").open(encoding="utf-8-sig") as table:
            return finished.returncode, {(row["case"], row["solver"]): row for row in csv.DictReader(table)}

    # A quarter turn spoils the slot, and leaves the square patch as it is.
    status, rows = run(1, "rotated")
    failed = rows.pop(("slot", "hfss"))
    assert (status, failed["status"], len(solves(aedt))) == (3, "failed", 2)
    assert "turned by 90 degrees" in failed["notes"]
    assert not any(failed[column] for column in ("b", "gain_dbi", "pattern_bw_pct", "height_mm", "mom_distance"))
    assert [row["status"] for row in rows.values()] == ["ok"] * 3

    # Only the failed job is solved again, though the patch now has an expectation that it misses.
    status, rows = run(100)
    assert (status, len(solves(aedt))) == (1, 3)
    for case in ("patch", "slot"):
        by_hfss, by_mom = rows[case, "hfss"], rows[case, "mom"]
        for column in ("b", "length_mm", "height_mm", "pattern_bw_pct"):
            assert float(by_hfss[column]) == pytest.approx(float(by_mom[column]), rel=2e-3)
        assert 0 < float(by_hfss["mom_distance"]) < 2e-3 and not by_mom["mom_distance"]
        assert "normal incidence only" in by_hfss["notes"]
    for name in ("cell.aedt", "cell.s4p", "convergence.txt", "hfss.log"):
        assert len(list(out.glob(f"store/hfss/*/{name}"))) == 2
    # pyaedt logs the errors that it swallows: none means that the stand-in knew every call.
    assert not any("ERROR" in log.read_text("utf-8") for log in out.glob("store/hfss/*/hfss.log"))

    assert run(100) == (1, rows)
    assert "hfss converged" in (out / "verdict.json").read_text("utf-8")
    assert len(solves(aedt)) == len(events(aedt, "launch")) == len(events(aedt, "quit")) == 3
