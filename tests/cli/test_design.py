import json
import re
import subprocess
import sys

import ezdxf
import pytest

from fpcpipe.analysis import health
from fpcpipe.campaign.load import load_campaign
from fpcpipe.model.results import COLUMNS
from fpcpipe.model.stack import Layer, Medium, Metal
from fpcpipe.validation.results_table import TABLE_FILE

SLOT = ("design", "--frequency", "10 GHz", "--element", "slot")


def test_the_campaign_that_is_written_passes_with_the_printed_figures(cli, tmp_path):
    campaign, drawing, results = tmp_path / "é design.yaml", tmp_path / "cover.dxf", tmp_path / "results"
    board = ("--substrate", "10 mil", "--substrate-eps-r", "2.2", "--substrate-side", "outside", "--metal", "35um")
    done = cli(
        *SLOT, "--gain", "15 dBi", "--period", "11 x 12 mm", *board, "--out", campaign, "--dxf", drawing, "--json"
    )
    figures = json.loads(done.out)
    assert done.status == 0
    assert set(COLUMNS) < set(figures)

    loaded = load_campaign(campaign)
    (case,) = loaded.cases
    assert loaded.solvers == ("auto",)
    assert (case.expect["gain_dbi"].value, case.expect["gain_dbi"].tolerance) == (15, 0.1)
    assert (case.cell.period, case.cell.stack[0]) == ((11e-3, 12e-3), Layer(0.254e-3, Medium(2.2)))
    assert case.cell.sheets[0].metal == Metal(35e-6, 5.8e7)
    command = [sys.executable, "-m", "fpcpipe", "run", campaign, "--solver", "mom", "--out", results]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    header, row = (line.split(",") for line in (results / TABLE_FILE).read_text("utf-8-sig").splitlines())
    for column in ("length_mm", "height_mm", "gain_dbi", "pattern_bw_pct"):
        assert float(row[header.index(column)]) == pytest.approx(figures[column], rel=1e-4)

    (edge,) = ezdxf.readfile(drawing).modelspace().query("*[layer=='BOARD']")
    for size, period in zip(edge.get_points("xy")[2], (11, 12), strict=True):
        assert figures["aperture_mm"] <= size < figures["aperture_mm"] + period


def test_the_text_gives_the_other_figure_and_the_solver_s_warnings(cli):
    done = cli(
        *SLOT, "--element", "strip", "--bandwidth", "8%", "--period", "12mm", "--width", "5mm", "--metal", "0.5mm"
    )
    assert re.search(r"^gain +1\d\.\d\d dBi", done.out, re.MULTILINE)
    assert "aperture" in done.out
    assert "beyond the range of the first-order thickness model" in done.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "--gain and --bandwidth: give exactly one"),
        (("--gain", 15, "--bandwidth", 5), "--gain and --bandwidth: give exactly one"),
        (("--gain", "nan"), "--gain: 'nan' is not"),
        (("--bandwidth", 0), "--bandwidth: must be above zero"),
        (("--gain", 60, "--period", "12mm", "--width", "5mm"), "--gain: a gain of 60 dBi is out of reach"),
        (("--gain", 15, "--element", "sheet"), "--element: choose strip, slot"),
        (("--gain", 15, "--period", 12), "--period: 12 needs a unit"),
        (("--gain", 15, "--period", "40mm"), "--period: 40 mm is 1.33 wavelengths"),
        (("--gain", 15, "--period", "12mm", "--width", "13mm"), "--width: a slot 13 mm wide"),
        (("--gain", 15, "--width", "0.2mm", "--min-gap", "0.3mm"), "--width: 0.2 mm is below the smallest gap"),
        (("--gain", 15, "--min-trace", "20mm"), "--min-trace: a slot, with traces of at least 20 mm"),
        (("--gain", 15, "--min-gap", "20mm"), "--min-gap: a slot, with"),
        (("--gain", 15, "--element", "strip", "--metal", "3mm"), "--metal: a strip, with traces of at least 7.5 mm"),
        (("--gain", 15, "--substrate", "1mm"), "--substrate-eps-r: a board needs"),
        (("--gain", 15, "--substrate-eps-r", 3), "--substrate: the board's other options"),
        (("--gain", 15, "--substrate", "1m", "--substrate-eps-r", 3), "--substrate: the board is 33.4 wavelengths"),
        (("--gain", 15, "--filling-eps-r", 0), "--filling-eps-r: must be from 1"),
        (("--gain", 15, "--metal", "-1um"), "--metal: cannot be negative"),
        (("--gain", 15, "--feed", "horn"), "--feed: choose magnetic, electric, patch, waveguide"),
        (("--gain", 15, "--cells", "4x4"), "--cells: it is the size of the artwork"),
        (("--gain", 15, "--dxf", "cover.yaml"), "--dxf: the drawing is DXF"),
    ],
)
def test_a_mistake_gets_one_message_that_names_the_option(cli, options, message):
    done = cli(*SLOT, *options)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert done.err.startswith(f"error: {message}")


def test_a_file_of_the_user_s_is_left_alone(cli, tmp_path):
    (mine := tmp_path / "mine.yaml").write_text("name: mine\n")
    for path in (mine, tmp_path, mine / "below.yaml"):
        done = cli(*SLOT, "--gain", 15, "--out", path)
        assert (done.status, done.out) == (2, "")
    assert mine.read_text() == "name: mine\n"


def test_artwork_of_a_design_that_fails_a_check_is_named_as_such(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(health, "_SOLVER_ERROR", 1e-9)
    done = cli(*SLOT, "--gain", 12, "--dxf", tmp_path / "cover.dxf")
    assert done.status == 1
    assert "cover.dxf holds a design that failed a health check" in done.err
