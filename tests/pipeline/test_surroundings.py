"""Closed pipes, read-only folders, files that are held open, and slow file systems."""

import errno
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from fpcpipe.errors import InputError
from fpcpipe.io import files
from fpcpipe.pipeline import layout, run_steps
from fpcpipe.pipeline.layout import PLAN
from tests.pipeline.tools import (
    CHECKOUT,
    FPCPIPE,
    PATIENCE,
    command,
    computed,
    planned,
    published,
    rows,
    sheet,
    snapshot,
    stored_json,
    write_campaign,
)

pytestmark = pytest.mark.usefixtures("no_figures")

# A child that gives up root's right to ignore permissions (CAP_DAC_OVERRIDE, by PR_CAPBSET_DROP).
_DROP = "import ctypes, os, sys; ctypes.CDLL(None).prctl(24, 1, 0, 0, 0); os.execv(sys.argv[1], sys.argv[1:])"
UNPRIVILEGED = (sys.executable, "-S", "-c", _DROP)


def unread(*arguments, cwd, streams=("stdout", "stderr")):
    """Run a command whose reader has gone."""
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        redirected = {"stderr": subprocess.PIPE} | dict.fromkeys(streams, pipe)
        return subprocess.run([*FPCPIPE, *map(str, arguments)], cwd=cwd, timeout=PATIENCE, **redirected)


def results(out):
    return {path: content for path, content in snapshot(out).items() if path.suffix != ".lock"}


@pytest.mark.slow
def test_a_closed_pipe_neither_stops_a_run_nor_changes_its_status(tmp_path):
    campaign = write_campaign(tmp_path, sheet("a", 2))
    assert unread("run", campaign, "--out", "out", "--", "-n", cwd=tmp_path).returncode == 0
    assert unread("run", campaign, "--out", "out", cwd=tmp_path).returncode == 0
    assert stored_json(tmp_path / "out" / "verdict.json")["passed"]


@pytest.mark.parametrize(
    ("arguments", "status"), [(["--help"], 0), (["run", "--nonsense"], 2), (["run", "no.yaml"], 2)]
)
def test_any_command_keeps_its_status_when_nobody_reads(tmp_path, arguments, status):
    assert unread(*arguments, cwd=tmp_path).returncode == status


def test_a_closed_output_causes_no_complaint(tmp_path):
    ended = unread("--version", cwd=tmp_path, streams=["stdout"])
    assert (ended.returncode, ended.stderr) == (0, b"")


@pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX permissions that bind root too")
def test_a_read_only_folder_is_bad_input_and_stays_as_it_is(tmp_path):
    out = published(write_campaign(tmp_path, sheet("a", 2))).out.root
    campaign, before = write_campaign(tmp_path, sheet("a", 3)), results(out)
    everything = [out, *out.rglob("*")]
    for path in everything:
        path.chmod(path.stat().st_mode & ~0o222)
    try:
        if command("touch", out / "probe", cwd=tmp_path, program=(*UNPRIVILEGED, "/usr/bin/env")).returncode == 0:
            pytest.skip("this process cannot give up its privileges")
        for arguments in (["run", campaign, "--out", out], ["init", "--out", out / "new.yaml"]):
            ended = command(*arguments, cwd=tmp_path, program=(*UNPRIVILEGED, *FPCPIPE))
            assert (ended.returncode, "is read-only" in ended.stderr, "Errno" in ended.stderr) == (2, True, False)
    finally:
        for path in everything:
            path.chmod(path.stat().st_mode | 0o200)
    assert results(out) == before


@pytest.mark.parametrize("name", [".", ".fpcpipe", "store/cells", "steps/rows", "cases/a", "runs", "history"])
def test_any_folder_that_cannot_be_written_is_found_before_a_job_starts(tmp_path, cli, monkeypatch, name):
    out = published(write_campaign(tmp_path, sheet("a", 2))).out.root
    before = results(out)
    monkeypatch.setattr(os, "access", lambda path, mode: (Path(path), mode) != (out / name, os.W_OK))
    ended = cli("run", write_campaign(tmp_path, sheet("a", 3)), "--out", out)
    assert (ended.status, results(out)) == (2, before)
    assert f"{out / name} is read-only" in ended.err


@pytest.mark.parametrize(("number", "words"), [(errno.EROFS, "read-only file system"), (errno.EACCES, "permissions")])
@pytest.mark.parametrize("call", ["mkdir", "write_bytes"])
@pytest.mark.parametrize("name", ["run", "init"])
def test_a_refused_write_is_a_sentence_and_status_2(tmp_path, cli, monkeypatch, name, call, number, words):
    def refuse(path, *arguments, **keywords):
        raise OSError(number, os.strerror(number), str(path))

    arguments = [write_campaign(tmp_path, sheet("a", 2))] if name == "run" else []
    monkeypatch.setattr(Path, call, refuse)
    ended = cli(name, *arguments, "--out", tmp_path / "new" / "out.yaml")
    assert (ended.status, words in ended.err, "Errno" in ended.err, "partial" in ended.err) == (2, True, False, False)


def hold_open(patch, held):
    """As on Windows, where a file that is open can be neither deleted, renamed nor replaced."""
    for name in ("rename", "replace", "unlink"):

        def refusing(*paths, call=getattr(os, name), **keywords):  # noqa: B008
            if str(held) in map(str, paths):
                raise PermissionError(errno.EACCES, "The process cannot access the file", str(held))
            return call(*paths, **keywords)

        patch.setattr(os, name, refusing)


@pytest.mark.parametrize("name", ["table.csv", "report.html", "cases/a/analytic.curves.csv"])
def test_an_output_that_is_held_open_is_named_before_the_run_and_nothing_changes(tmp_path, cli, monkeypatch, name):
    campaign = write_campaign(tmp_path, sheet("a", 2))
    out = published(campaign).out.root
    before = results(out)
    hold_open(monkeypatch, out / name)
    assert cli("run", campaign, "--out", out).status == 0  # with nothing to do
    ended = cli("run", write_campaign(tmp_path, sheet("a", 3)), "--out", out)
    assert (ended.status, results(out)) == (2, before)
    assert f"{out / name} is open in another program" in ended.err


def test_a_table_that_is_opened_during_the_run_costs_no_result(tmp_path, monkeypatch, solved):
    out = published(write_campaign(tmp_path, sheet("old", 2))).out.root
    campaign = write_campaign(tmp_path, sheet("new", 3))
    run = computed(campaign)
    before = results(out)
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"table\.csv is open in another program"):
        hold_open(patch, out / "table.csv")
        run.publish()
    assert results(out) == before
    published(campaign)
    assert ([row["case"] for row in rows(out)], solved) == (["new"], ["old", "new"])


@pytest.mark.parametrize("job_died", [False, True])
def test_results_that_are_slow_to_appear_are_not_called_lost(tmp_path, monkeypatch, job_died):
    run = computed(write_campaign(tmp_path, sheet("a", 2)))
    replace(run.plan, latency=PATIENCE).write(run.out.file(PLAN))
    run.out.store.rename(tmp_path / "on its way")
    if job_died:
        (run.out.root / run.plan.batches[0].rows).unlink()
    monkeypatch.setattr(files.time, "sleep", lambda _: (tmp_path / "on its way").rename(run.out.store))
    run_steps.finish_despite_failures(run.out)
    assert rows(run.out.root)[0]["status"] == "ok"
    assert (run.out.root / "cases" / "a" / "analytic.s4p").exists()


def test_the_wait_for_a_file_or_for_the_outputs_ends(tmp_path, monkeypatch):
    files.wait_for_files([tmp_path / "never"], 0.01)
    run = planned(write_campaign(tmp_path, sheet("a", 2))).start()
    monkeypatch.setattr(layout, "_INSTALL_SECONDS", 0.01)
    with run.out.outputs_held(), pytest.raises(InputError, match="still holds"):
        run.start()


def test_squeue_is_trusted_only_where_it_remembers_a_job_for_longer_than_the_plugin_pauses():
    """Plugin 2.8 pauses for up to 180 s, and keeps to squeue where MinJobAge is at least three first pauses."""
    profile = yaml.safe_load((CHECKOUT / "workflow" / "profiles" / "slurm" / "config.yaml").read_text())
    assert 3 * profile["slurm-init-seconds-before-status-checks"] > 180
