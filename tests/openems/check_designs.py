"""Whole designs, signed off by the real openEMS. `make test-openems` runs this file."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from fpcpipe import load_results
from tests.pipeline.tools import command
from tests.test_docs import ROOT, blocks


def test_the_tutorial_gives_boards_that_openems_confirms(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    steps = "".join(text for language, text in blocks(ROOT / "docs/tutorial.md") if language == "bash")
    done = subprocess.run(["bash", "-euc", steps], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    table = load_results(tmp_path / "results/antenna").table.set_index("solver")
    assert table.band_gain_dbi["mom"] >= 16 and table.s11_db["mom"] < -15
    assert table.band_gain_dbi["openems"] > 15.5 and table.s11_db["openems"] < -10
    assert (tmp_path / "boards/stackup.pdf").exists() and (tmp_path / "antenna.html").exists()


def test_strips_in_air_give_16_dbi_from_two_wavelengths(tmp_path):
    wanted = ("--frequency", "10GHz", "--gain", 16, "--ground", "infinite")
    figures = json.loads(command("design", *wanted, "--out", "small.yaml", "--json", cwd=tmp_path).stdout)
    assert figures["aperture_mm"] <= 60 and figures["gain_dbi"] >= 16
    assert command("run", "small.yaml", cwd=tmp_path).returncode == 0
    gains = load_results(tmp_path / "results/small").table.gain_dbi
    assert list(gains) == pytest.approx([figures["gain_dbi"]] * 2, abs=0.3)
