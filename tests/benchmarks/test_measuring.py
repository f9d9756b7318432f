import os
import sys

import numpy as np
import pytest

from benchmarks.antenna_rows import Solved
from benchmarks.workflow_rows import CommandError, measure
from benchmarks.workloads import WORKLOADS


def test_memory_counts_a_child_process(tmp_path):
    child = "import time; held = b'x' * 200_000_000; time.sleep(1.5)"
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])"
    assert 0.2 < measure([sys.executable, "-c", parent], tmp_path, dict(os.environ)).gigabytes < 0.3


def test_a_failed_command_gives_no_time(tmp_path):
    with pytest.raises(CommandError, match="status 1:\nno luck"):
        measure([sys.executable, "-c", "raise SystemExit('no luck')"], tmp_path, dict(os.environ))


def test_an_error_at_the_end_of_the_band_counts():
    sweep = WORKLOADS["sweep"]
    cell, known = next(iter(sweep.known.items()))
    b = np.interp(sweep.gigahertz, list(known), list(known.values()))
    b[-1] *= 1.02
    s = (2 / (2 + 1j * b))[:, None, None] - np.eye(2)
    assert sweep.error(cell, s) == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("ours", "is_nearer"),
    [((10.0, 5.01, 4.0), True), ((10.0, 4.85, 4.0), False), ((10.0, None, 4.0), False), ((10.03, 5.0, 4.0), False)],
)
def test_a_figure_that_differs_from_the_release_must_be_nearer_to_a_tighter_solve(ours, is_nearer):
    ours, release, tighter = (Solved(1.0, 0.1, True, *each) for each in (ours, (10.0, 5.1, 4.0), (10.01, 5.0, 4.0)))
    assert ours.differences(release)
    assert ours.is_nearer_than(release, tighter) == is_nearer
