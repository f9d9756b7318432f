"""What is refused, what makes a solve another one, and how a bad run ends. A script stands in for openEMS."""

import os
import re
import sys
from dataclasses import replace

import pytest

from fpcpipe import InputError
from fpcpipe.campaign.load import campaign_from
from fpcpipe.solvers.openems import discovery
from fpcpipe.solvers.openems.adapter import OpenemsSolver
from fpcpipe.solvers.openems.job import job_of
from tests.pipeline.tools import planned, published, rows, strip, write_campaign

pytestmark = pytest.mark.usefixtures("no_report")
SMALL = strip("a", cells=2, cavity={"height": "17 mm"})
GUIDE = {"type": "waveguide", "size": "WR90"}


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("fpcpipe.report.publish.write_figures", lambda *_: None)
    monkeypatch.setattr("fpcpipe.report.publish.write_page", lambda *arguments: arguments[-1].write_text("page"))


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Install a script as openEMS."""
    if os.name == "nt":
        pytest.skip("the stand-in is a script")
    monkeypatch.setenv(discovery.VARIABLE, str(tmp_path))
    monkeypatch.setattr(discovery, "find_spec", lambda name: True)

    def install(body="pass"):
        (tmp_path / "openEMS").write_text(
            f"#!{sys.executable}\nprint('FDTD timestep is: 1e-12 s', flush=True)\n{body}\n"
        )
        (tmp_path / "openEMS").chmod(0o755)

    return install


def loaded(case, **options):
    return campaign_from({"frequency": "10 GHz", "openems": options, "cases": [case]})


def test_a_missing_program_is_an_error_and_the_doctor_says_what_to_install(cli, tmp_path, monkeypatch):
    monkeypatch.delenv(discovery.VARIABLE, raising=False)
    monkeypatch.setattr(discovery.shutil, "which", lambda *_, **__: None)
    ended = cli("run", write_campaign(tmp_path, SMALL, solver=["mom", "openems"]), "--out", tmp_path / "out")
    assert ended.status == 2 and "openEMS cannot run here" in ended.err
    assert not (tmp_path / "out").exists()
    assert re.search("openems +no .*(apt install openems|download)", cli("doctor").out)


@pytest.mark.parametrize(
    ("case", "options", "key"),
    [
        ({"element": "sheet", "b": 2}, {}, "element"),
        (SMALL | {"metal": {"sheet_resistance": 10}}, {}, "metal"),
        (strip("a", feed=GUIDE), {}, "feed"),
        (strip("a", period="29 mm"), {}, "period"),
        (SMALL | {"feed": "electric", "cavity": {"eps_r": 2, "tan_delta": 0.01}}, {}, "feed"),
        (SMALL | {"feed": {"type": "electric", "height": "30 mm"}, "cavity": {}}, {}, "(cavity|feed).*"),
        (SMALL | {"cells": 30}, {"memory_gb": 0.4}, "openems.memory_gb"),
        (SMALL | {"cells": 30}, {"timeout": "20 s"}, "openems.timeout"),
        (
            {"element": "rectangles", "period": "12 mm", "rectangles": [{"size": "5 mm", "centre": ["1 mm", "0 mm"]}]},
            {},
            "element",
        ),
    ],
)
def test_what_it_cannot_do_is_refused_by_key(case, options, key):
    campaign = loaded(case, **options)
    with pytest.raises(InputError, match=f"case '.+', key '{key}'"):
        OpenemsSolver().check(campaign.cases[0], campaign)


def test_a_solve_is_another_only_when_its_own_inputs_change():
    def key(resolution=1.0, **changes):
        return job_of(loaded(SMALL | changes).cases[0], resolution).key

    same = [{"id": "b"}, {"period": "1.2 cm"}, {"ground": "24 mm"}, {"expect": {"gain_dbi": {"min": 1}}}]
    assert {key(**changes) for changes in same} == {key()}
    others = [{"cells": 3}, {"ground": "infinite"}, {"walls": True}, {"feed": "electric"}, {"width": "4 mm"}]
    others += [{"cavity": {"height": "16 mm"}}, {"frequency": "9 GHz"}, {"cells": None}, {"resolution": 1.5}, {}]
    assert len({key(**changes) for changes in others}) == len(others)
    on_board = {"substrate": {"thickness": "1 mm", "eps_r": 2.2}, "ground": "30 mm"}
    assert key(**on_board) == key(**on_board, margin="0 mm") != key(**on_board, margin="3 mm")
    guide = {"type": "waveguide", "size": "WR90"}
    assert key(feed=guide) != key(feed=guide | {"iris": ["15 mm", "4 mm"]})
    assert key(cells=None, cavity={"height": "16 mm"}) == key(cells=None)


def test_each_antenna_is_a_job_with_its_estimate_and_lone_cells_share_one(program, tmp_path, capsys):
    program()
    cases = SMALL, SMALL | {"id": "b", "cells": 40}, strip("c"), strip("d", feed="electric")
    batches = planned(write_campaign(tmp_path, *cases, solver="openems")).plan.batches
    assert [(len(batch.keys), batch.solves) for batch in batches] == [(1, 1), (1, 1), (2, 1)]
    assert batches[1].memory_mb > 2 * batches[0].memory_mb
    assert re.search(r"b, by openems: [\d,]+ mesh cells, [\d.]+ GB, about \d+ min", capsys.readouterr().err)


def witness(value):
    line = f"f'{{n * 2e-11}} {{{value}}} 0 0\\n'"
    return f"open('witness_1', 'w').writelines({line} for n in range(300))"


@pytest.mark.parametrize(
    ("body", "why"),
    [
        (witness('"nan" if n > 50 else n'), "not finite"),
        (witness("(-1) ** n"), "not converged: after 60 cycles the fields are down by 0 dB"),
        ("pass", "were not written"),
        ("print('Lumped Element snapping failed! skipping.')", "did not take the model.*snapping failed"),
        ("raise SystemExit('out of memory')", "status 1: out of memory"),
    ],
)
def test_a_bad_run_is_a_failed_row_that_says_why_and_keeps_its_model(program, tmp_path, body, why):
    program(body)
    run = published(write_campaign(tmp_path, SMALL, solver="openems"))
    (row,) = rows(run.out.root)
    assert (row["status"], row["gain_dbi"]) == ("failed", "")
    assert re.search(why, row["notes"])
    assert {"model.xml", "openems.log"} <= {path.name for path in run.out.store.glob("openems/*/failed/**/*")}
    assert not list(run.out.store.glob("openems/*/solve.json"))


def test_a_run_that_hangs_is_stopped_at_the_timeout(program, tmp_path, monkeypatch):
    program("import time; time.sleep(600)")
    monkeypatch.setattr("fpcpipe.solvers.openems.estimate.SolveCost.seconds_on", lambda *_: 0.0)
    run = published(write_campaign(tmp_path, SMALL, solver="openems", openems={"timeout": "0.5 s"}))
    assert "timed out" in rows(run.out.root)[0]["notes"]


def test_options_reach_the_scheduler():
    campaign = loaded(SMALL, cores=4, timeout="90 min")
    demands = OpenemsSolver().demands(campaign)
    assert (demands.threads, demands.minutes, demands.at_once) == (4, 90, None)
    assert OpenemsSolver().settings(campaign) == OpenemsSolver().settings(
        replace(campaign, openems=loaded(SMALL).openems)
    )
