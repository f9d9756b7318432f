import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from html import unescape
from pathlib import Path

import matplotlib
import pytest

from fpcpipe.io.wording import printable
from fpcpipe.model.case import Expectation
from fpcpipe.model.results import Outcome, Spread
from fpcpipe.model.stack import Cell, IdealSheet
from fpcpipe.report.console import print_summary
from fpcpipe.validation.verdict import exit_status
from tests.report.browser import CHROMIUM, run_chromium
from tests.report.samples import AWKWARD, campaign, case, failed, outcome, publish, row, sweep

# Opens the page in frames of two widths, and writes what it finds there into its own body.
PROBE = """<iframe src="report.html" width="1280"></iframe><iframe src="report.html" width="360"></iframe><script>
onload = () => document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  return {
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    title: page.title,
    active: all("script, img, link, iframe, object").length,
    brokenLinks: all("a").filter(link => !page.getElementById(link.getAttribute("href").slice(1))).length,
    firstSection: all("section")[0].id,
    cases: all("#results tbody td:first-child").map(cell => cell.textContent),
    clipped: all("td, td div").filter(cell => cell.scrollWidth > cell.clientWidth + 1).length,
    narrowestPicture: Math.min(...all("figure > svg").map(picture => picture.getBoundingClientRect().width)),
    emptyPaths: all(".cell > svg path").filter(path => !path.getTotalLength()).length,
  };
}));</script>"""


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes seconds, and the tests of `full` cover it."""
    monkeypatch.setattr("fpcpipe.report.publish.write_figures", lambda *_: None)


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A second run with every part of the page, and awkward text wherever a user can put it."""
    folder = tmp_path_factory.mktemp("résultats 1")
    text = " ".join(AWKWARD) + " " + "w" * 200
    swept, swept_outcomes = sweep(3)
    cases = [case(name, description=text, expect={"b": Expectation(2, 0.1, reason=text)}) for name in AWKWARD]
    study = campaign(*cases, *swept.cases, name=AWKWARD[1], description=text)
    spread = Spread((10.9, 11.0, 11.2), (9.9, None, 10.1), 66.7, {"etch": 0.1}, "etch", text)
    outcomes = [
        replace(outcome(AWKWARD[2], notes=text), spread=spread),
        outcome(AWKWARD[2], "hfss"),
        *map(outcome, AWKWARD[3:]),
        Outcome(row(AWKWARD[0])),
        failed(AWKWARD[1], f"{folder.resolve() / 'cell.s4p'} {text}"),
        *(replace(item, curves=None, cuts=()) for item in swept_outcomes),
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fpcpipe.report.publish.write_page", lambda *_: None)
        patch.setattr("fpcpipe.report.publish.write_figures", lambda *_: None)
        publish(folder, study, [*outcomes[:1], outcome(AWKWARD[2], "hfss", gain_dbi=12.0), *outcomes[2:]])
    with matplotlib.rc_context({"text.usetex": True}):
        publish(folder, study, outcomes, run_id="run-2", baseline=folder, numpy="2.1")
    return folder


def page_of(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def test_every_figure_stands_as_pdf_and_png(full):
    names = {"fig3_bandwidth", "gain_and_power", "patterns", "tolerances", "sweep_1", "history"}
    for suffix, start in (("pdf", b"%PDF"), ("png", b"\x89PNG")):
        files = list((full / "figures").glob(f"*.{suffix}"))
        assert {path.stem for path in files} == names
        assert all(path.read_bytes().startswith(start) for path in files)


def test_the_page_has_its_parts_in_order(full):
    page = page_of(full)
    parts = ["verdict", "results", "formulas", "sweeps", "cases", "tolerances", "solvers", "history", "provenance"]
    assert re.findall(r'<section id="(\w+)"', page) == parts
    assert "gain_dbi moved from 12 to 11" in page and "numpy 2.0 -> 2.1" in unescape(page)
    assert exit_status(full) == 3


def test_the_page_stands_alone_and_names_no_folder(full):
    page = page_of(full)
    assert not re.search(r"""<script|\ssrc=|href="[^#]|url\([^#]|@import""", page)
    ids = re.findall(r'\sid="([^"]*)"', page)
    assert len(ids) == len(set(ids)) and set(re.findall(r'(?:url\(|href=")#([\w-]+)', page)) <= set(ids)
    assert "cell.s4p" in page and "trial.yaml" in page
    assert str(full.resolve()) not in page


@pytest.mark.skipif(CHROMIUM is None, reason="no Chromium")
def test_the_page_in_a_browser_wide_and_narrow(full, tmp_path):
    shutil.copy(full / "report.html", tmp_path)
    (tmp_path / "probe.html").write_text(PROBE)
    dump = run_chromium(tmp_path / "probe.html", "--dump-dom")
    wide, narrow = json.loads(unescape(re.search(r"<body>(.*)</body>", dump, re.DOTALL)[1]))
    for seen in (wide, narrow):
        assert [seen[fault] for fault in ("overflow", "active", "brokenLinks", "emptyPaths", "clipped")] == [0] * 5
        assert (seen["title"], seen["firstSection"]) == (f"{AWKWARD[1]}: failed", "verdict")
        assert set(map(printable, AWKWARD)) <= set(seen["cases"])
        assert seen["narrowestPicture"] > 290


def test_the_summary_prints_text_as_text(full, capsys):
    print_summary(full)
    printed = capsys.readouterr().out
    assert "[bold red]a[/]" in printed and "\x1b" not in printed
    assert "gain_dbi moved from 12 to 11" in printed
    assert "FAILED: 10 of 11 rows computed, 16 of 18 checks passed." in printed  # 8 expectations, 10 for drift


def test_the_summary_and_status_load_no_heavy_library(full):
    script = (
        "import sys, pathlib, fpcpipe.report.console as c, fpcpipe.validation.verdict as v;"
        "folder = pathlib.Path(sys.argv[1]); c.print_summary(folder); v.exit_status(folder);"
        "print({'numpy', 'pandas', 'matplotlib', 'jinja2'} & set(sys.modules))"
    )
    command = [sys.executable, "-X", "utf8", "-c", script, full]
    ended = subprocess.run(command, capture_output=True, cwd=Path(__file__).parents[2], check=True)
    assert ended.stdout.splitlines()[-1] == b"set()"


def test_a_long_sweep_gives_curves_in_a_small_page_that_shows_its_failure(tmp_path, no_figures, capsys):
    study, outcomes = sweep(3000)
    outcomes[1777] = failed("s-01777")
    publish(tmp_path, study, outcomes)
    page = page_of(tmp_path)
    assert page.count('<article class="case"') == 3 and len(page) < 500_000
    assert "3,000 cases against length" in page and page.count("s-01777") == 2
    print_summary(tmp_path)
    assert len(capsys.readouterr().out.splitlines()) < 60


def test_a_long_case_table_is_charted_too(tmp_path, no_figures):
    study, outcomes = sweep(300)
    outcomes = [Outcome(item.row) for item in outcomes]  # without curves, which take seconds to draw
    publish(tmp_path, campaign(*(replace(item, sweep=()) for item in study.cases)), outcomes)
    page = page_of(tmp_path)
    assert page.count('<article class="case"') == 24 and ">Length (mm)</text>" in page


def test_a_run_in_which_everything_failed_still_has_its_report(tmp_path):
    study = campaign(case("a"), case("b", cell=Cell(None, (IdealSheet(-3),))))
    assert publish(tmp_path, study, [failed("a"), failed("b", "disk full")]).exit_status == 3
    assert "disk full" in page_of(tmp_path) and not (tmp_path / "table1.md").exists()


def test_expectations_that_no_solver_met_are_named(tmp_path, no_figures):
    study = campaign(case(expect={"b": Expectation(9, 0.1, solvers=("hfss",))}))
    verdict = publish(tmp_path, study, [outcome(solver="analytic")])
    assert verdict.passed and verdict.notes == ("Not checked: 1 expectation, meant for solvers that did not run",)


def test_a_warning_stands_before_any_number_of_remarks(tmp_path, no_figures, capsys):
    outcomes = [Outcome(row(f"c{number}", notes=f"remark {number}")) for number in range(30)]
    outcomes.append(Outcome(row("last").with_notes(warnings=["in doubt"], remarks=["explained"])))
    publish(tmp_path, campaign(*(case(each.row.case) for each in outcomes)), outcomes)
    print_summary(tmp_path)
    for text, warning in (
        (capsys.readouterr().out, "warning: last [mom]: in doubt\n"),
        (page_of(tmp_path), "in doubt"),
    ):
        assert text.index(warning) < text.index("remark 0")
