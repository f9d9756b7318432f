"""Whole runs, through Snakemake."""

import os
import shlex
import signal
import subprocess
import sys

import psutil
import pytest

from tests.pipeline.tools import (
    CHECKOUT,
    FPCPIPE,
    PATIENCE,
    SNAKEMAKE,
    announce,
    command,
    mishap,
    planned,
    published,
    rows,
    scheduled_command,
    sheet,
    snapshot,
    stored_json,
    to_do,
    wait_until,
    write_campaign,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or a POSIX shell")


@pytest.mark.slow
def test_a_run_in_an_awkward_folder_gives_the_same_answer_when_all_is_cached(tmp_path, cli, monkeypatch):
    folder = tmp_path / "étude {x} $HOME 'a' & b"
    folder.mkdir()
    (folder / "psutil.py").write_text("raise SystemExit('a file of the user was imported')")
    monkeypatch.chdir(folder)
    case = sheet("$(touch hacked) {y}", -5, expect={"gain_dbi": {"min": 25}})
    campaign = write_campaign(folder, case, name="{my} run", file="a {b}.yaml")

    dry = command("run", campaign, "--", "-n", cwd=folder, program=(sys.executable, "-P", "-m", "fpcpipe"))
    assert (dry.returncode, "estimate" in dry.stdout, "FAILED" in dry.stdout) == (0, True, False), dry.stderr
    assert not (folder / "results").exists()

    first = cli("run", campaign)
    (out,) = (folder / "results").iterdir()
    assert first.status == 1, first.err
    assert float(rows(out)[0]["gain_dbi"]) == pytest.approx(19.53, abs=0.01)
    assert "19.53" in first.out
    assert "1 of 1 computed" in first.err
    assert "localrule" in (out / ".fpcpipe" / "snakemake.log").read_text(encoding="utf-8", errors="replace")
    assert not list(tmp_path.rglob("hacked"))

    before = {path: content for path, content in snapshot(out).items() if path.suffix != ".lock"}
    second = cli("run", campaign)
    assert (second.status, second.out) == (1, first.out)
    assert before.items() <= snapshot(out).items()


def test_a_case_that_kills_its_job_fails_alone(tmp_path):
    campaign = write_campaign(tmp_path, sheet("a", 2), sheet("b", 3), sheet("c", 4))
    ended = command("run", campaign, "--out", "out", cwd=tmp_path, env=mishap("die", "b"))
    assert ended.returncode == 3, ended.stderr
    assert [row["status"] for row in rows(tmp_path / "out")] == ["ok", "failed", "ok"]
    assert "killed" in rows(tmp_path / "out")[1]["notes"]
    assert (tmp_path / "out" / "report.html").exists()
    assert to_do(planned(campaign)) == ["b"]


@posix_only
@pytest.mark.parametrize("how", ["kill the launcher", "kill the group", "terminate"])
def test_a_stopped_run_leaves_no_verdict_and_no_process_and_resumes(tmp_path, cli, no_figures, how):
    out = published(write_campaign(tmp_path, sheet("old", 5))).out
    campaign, marker = write_campaign(tmp_path, sheet("a", 2), sheet("b", 3)), tmp_path / "hanging"
    environment = os.environ | mishap("hang", "b", marker)
    launcher = psutil.Popen([*FPCPIPE, "run", campaign, "--out", out.root], env=environment, start_new_session=True)
    processes = [launcher]
    try:
        wait_until(lambda: marker.exists() or launcher.poll() is not None, "the job to reach its second case")
        processes += launcher.children(recursive=True)
        refused = cli("run", campaign, "--out", out.root)
        assert (refused.status, "in use" in refused.err) == (2, True)

        if how == "kill the group":
            os.killpg(launcher.pid, signal.SIGKILL)
        else:
            launcher.send_signal(signal.SIGTERM if how == "terminate" else signal.SIGKILL)
        assert launcher.wait(PATIENCE) == (130 if how == "terminate" else -signal.SIGKILL)
        assert not (out.root / "verdict.json").exists()

        assert to_do(published(campaign)) == ["b"]
        assert rows(out.root) == rows(published(campaign, out=tmp_path / "undisturbed").out.root)
        wait_until(lambda: not any(map(is_alive, processes)), "the run's processes to end")
        assert announce(out) == 0
    finally:
        for process in filter(is_alive, processes):
            process.kill()


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_plain_snakemake_fails_with_the_verdict_also_when_all_is_cached(tmp_path):
    write_campaign(tmp_path, sheet("a", -5, expect={"gain_dbi": {"min": 25}}), solver="hfss")
    for _ in range(2):
        ended = command("--config", "campaign=campaign.yaml", "solver=analytic", cwd=tmp_path, program=SNAKEMAKE)
        assert (ended.returncode, ended.stdout.count("19.53 ") > 0) == (1, True), ended.stderr
    out = tmp_path / "results" / "trial"
    assert stored_json(out / "verdict.json")["passed"] is False
    assert len(list((out / "runs").iterdir())) == 1


def test_plain_snakemake_reports_a_mistake_without_a_traceback(tmp_path):
    ended = command("--config", "campagne=x.yaml", cwd=tmp_path, program=SNAKEMAKE)
    assert (ended.returncode, "campagne" in ended.stderr, "Traceback" in ended.stderr) == (2, True, False)


@posix_only
@pytest.mark.slow
def test_the_documented_cron_command_works_in_cron_s_environment(tmp_path, no_figures):
    campaign = write_campaign(tmp_path, sheet("a", 2), file="nightly.yaml")
    out = published(campaign, out=tmp_path / "results" / "nightly").out.root
    line = scheduled_command("# crontab -e", tmp_path, f"env PYTHONPATH={CHECKOUT} {shlex.join(FPCPIPE)}")
    bare = {"HOME": str(tmp_path), "LOGNAME": "nobody", "PATH": "/usr/bin:/bin", "SHELL": "/bin/sh"}
    ended = subprocess.run(["/bin/sh", "-c", line], env=bare, cwd="/", stdin=subprocess.DEVNULL, timeout=PATIENCE)
    assert ended.returncode == 0, (tmp_path / "nightly.log").read_text()
    manifest = stored_json(out / "manifest.json")
    assert manifest["cases"][0]["solved_in"] == manifest["run_id"]
    assert len(list((out / "runs").iterdir())) == len(list((out / "history").iterdir())) == 2
    assert any(check["kind"] == "drift" for check in stored_json(out / "verdict.json")["checks"])
