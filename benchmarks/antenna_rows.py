"""The rows that time whole antennas, beside the first release. Each solve is a process of its own."""

import io
import json
import math
import os
import statistics
import subprocess
import sys
import tarfile
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from benchmarks.antennas import FREQUENCY, NAMED, random_antennas
from benchmarks.timing import Row, duration, figure
from benchmarks.workflow_rows import CommandError

ROOT, RELEASE = Path(__file__).parents[1], "a5c4cea"
MOST_SECONDS = 60  # of the processor
MOST_RUNS, ENOUGH_SECONDS = 9, 15  # of a named row; the latter for the release
GAIN_DB, BANDWIDTH_SHARE = 0.02, 0.005
MEDIAN_SECONDS, SLOWEST_SECONDS = 0.2, 5.0

# It uses only what every release has. The first case pays for imports.
_SOLVE = """
import json, os, sys, threading, time, fpcpipe, psutil
from fpcpipe.errors import SolverError
warm_up, case = fpcpipe.load_campaign(sys.argv[1]).cases
fpcpipe.evaluate(warm_up)
start = time.process_time()
def stop_in_time():
    while time.process_time() - start < float(sys.argv[2]):
        time.sleep(0.5)
    print("[]", flush=True)
    os._exit(0)
threading.Thread(target=stop_in_time, daemon=True).start()
try:
    outcome = fpcpipe.evaluate(case)
except SolverError:
    print(json.dumps([time.process_time() - start, 0.0, False]))
    sys.exit()
seconds, row = time.process_time() - start, outcome.row
if sys.platform == "win32":
    peak = psutil.Process().memory_info().peak_wset
else:
    import resource
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
healthy = all(check.passed for check in outcome.checks)
print(json.dumps([seconds, peak / 1e9, healthy, row.gain_dbi, row.gain_bw_pct, row.pattern_bw_pct]))
"""
# The same antenna from 97 rays a quadrant, on a cover that is solved closely at every point.
_TIGHTER = """
from unittest.mock import patch
from fpcpipe.antenna import hemisphere
from fpcpipe.solvers.mom import solver
tight = hemisphere._Effort(azimuth=1e-3, cover=2e-4, panel=5e-5, doublings=5, splits=2, inherited=1 / 32)
patch.multiple(hemisphere, _SMOOTH=tight, _WITH_LOBES_CLOSELY=tight).start()
patch.object(solver, "_LOOSEST_FOR_AN_ANTENNA", 5e-5).start()
"""
_WARM_UP = {"id": "warm", "element": "slot", "period": "10 mm", "length": "8 mm", "width": "3 mm"}


@dataclass(frozen=True)
class Solved:
    """`seconds` is infinite for an antenna that was stopped. One that the solver gave up has no figures."""

    seconds: float = math.inf
    gigabytes: float = 0.0
    healthy: bool = True
    gain: float | None = None
    gain_bandwidth: float | None = None
    pattern_bandwidth: float | None = None

    def __str__(self) -> str:
        if math.isinf(self.seconds):
            return f"stopped after {MOST_SECONDS} s"
        gain, *widths = ("none" if value is None else f"{value:.3f}" for value in self.figures)
        return f"{duration(self.seconds)}; {gain} dBi, {widths[0]} and {widths[1]} %"

    @property
    def figures(self) -> tuple[float | None, ...]:
        return self.gain, self.gain_bandwidth, self.pattern_bandwidth

    def differences(self, release: "Solved") -> list[int]:
        """The places of those `figures` that disagree; none if the release has no gain to compare with."""
        if release.gain is None:
            return []
        tolerances = {"abs_tol": GAIN_DB}, {"rel_tol": BANDWIDTH_SHARE}, {"rel_tol": BANDWIDTH_SHARE}
        compared = zip(self.figures, release.figures, tolerances, strict=True)
        return [place for place, (new, old, tolerance) in enumerate(compared) if not _close(new, old, **tolerance)]

    def is_nearer_than(self, release: "Solved", tighter: "Solved") -> bool:
        """In every figure on which the two disagree. One that only the release has counts against this one."""
        return all(
            _distance(self.figures[place], tighter.figures[place])
            < _distance(release.figures[place], tighter.figures[place])
            for place in self.differences(release)
        )


class Antennas:
    def __init__(self, scratch: Path) -> None:
        self._campaign, self._release = scratch / "antenna.yaml", scratch / "release"

    def named(self, name: str) -> Row:
        title, case, speed_up = NAMED[name]
        pairs: list[tuple[Solved, Solved]] = []  # in turns, so that a change in the machine's speed meets both sides
        while len(pairs) < MOST_RUNS and sum(old.seconds for _, old in pairs) < ENOUGH_SECONDS:
            pairs.append((self.solve(case, ROOT), self.solve(case, self.release())))
        ours, theirs = (
            replace(runs[0], seconds=statistics.median(run.seconds for run in runs))
            for runs in zip(*pairs, strict=True)
        )
        ratio = min(theirs.seconds, MOST_SECONDS) / ours.seconds
        result = f"{'over ' if math.isinf(theirs.seconds) else ''}{figure(ratio)} × faster"
        met = ratio >= speed_up and self._is_no_worse(case, ours, theirs)
        return Row(title, str(ours), f"first release {theirs}", result, f"{speed_up} × faster, and the same", met)

    def random(self, count: int = 200) -> Row:
        cases = random_antennas(count)
        ours, theirs = ([self.solve(case, source) for case in cases] for source in (ROOT, self.release()))
        differing = [each for each in zip(cases, ours, theirs, strict=True) if each[1].differences(each[2])]
        better = sum(self._is_no_worse(*each) for each in differing)
        met = statistics.median(each.seconds for each in ours) < MEDIAN_SECONDS and better == len(differing)
        met &= all(each.seconds < SLOWEST_SECONDS and each.gigabytes < 1 and each.healthy for each in ours)
        target = f"median under {MEDIAN_SECONDS:g} s; none over {SLOWEST_SECONDS:g} s or 1 GB"
        beside = f"first release {_summary(theirs)}"
        result = f"{len(differing)} differ, and in {better} of them a tighter solve is nearer to fpcpipe"
        return Row(f"{count} random antennas", _summary(ours), beside, result, target, met)

    def _is_no_worse(self, case: dict, ours: Solved, theirs: Solved) -> bool:
        return not ours.differences(theirs) or ours.is_nearer_than(theirs, self.solve(case, ROOT, _TIGHTER + _SOLVE))

    def release(self) -> Path:
        """The first release's source, from the repository's history. It runs on the same libraries."""
        if not self._release.exists():
            archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
            if archive.returncode:
                raise CommandError(f"no commit {RELEASE} to compare with: {archive.stderr.decode(errors='replace')}")
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(self._release, filter="data")
        return self._release

    def solve(self, case: dict, source: Path, program: str = _SOLVE) -> Solved:
        """By the package in the folder `source`, which Python finds first when it starts there."""
        campaign = json.loads(json.dumps({"frequency": FREQUENCY, "cases": [_WARM_UP, {"id": "timed", **case}]}))
        self._campaign.write_text(yaml.safe_dump(campaign), encoding="utf-8")  # copied above, to have no aliases
        command = [sys.executable, "-c", program, str(self._campaign), str(MOST_SECONDS)]
        environment = os.environ | {"PYTHONPATH": str(source)}
        ended = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True, check=False)
        if ended.returncode:
            raise CommandError(ended.stderr)
        return Solved(*json.loads(ended.stdout))


def _close(one: float | None, other: float | None, **tolerance: float) -> bool:
    return one is other if one is None or other is None else math.isclose(one, other, **tolerance)


def _distance(one: float | None, other: float | None) -> float:
    return math.inf if one is None or other is None else abs(one - other)


def _summary(runs: list[Solved]) -> str:
    slow, unhealthy = sum(run.seconds >= SLOWEST_SECONDS for run in runs), sum(not run.healthy for run in runs)
    stopped = sum(math.isinf(run.seconds) for run in runs)
    median, memory = statistics.median(run.seconds for run in runs), max(run.gigabytes for run in runs)
    worst = f"{stopped} stopped" if stopped else f"the slowest {duration(max(run.seconds for run in runs))}"
    return (
        f"median {duration(median)}, {slow} over {SLOWEST_SECONDS:g} s, {worst}, {memory:.2f} GB, {unhealthy} unhealthy"
    )
