"""Each row's geometry, response, curves and log, as files for a person to open."""

import json
from collections.abc import Iterator
from pathlib import Path

from fpcpipe.io.stored import FORMAT_VERSION, to_plain
from fpcpipe.io.touchstone import write_one_port, write_touchstone
from fpcpipe.model.results import Outcome
from fpcpipe.pipeline.plan import Task
from fpcpipe.pipeline.step_files import RowResult
from fpcpipe.pipeline.store import Origin
from fpcpipe.report.curve_files import write_curve_files
from fpcpipe.solvers.protocol import Solution


def write_case_files(
    folder: Path, task: Task, result: RowResult, outcome: Outcome, solution: Solution | None, solved: Origin | None
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    geometry = to_plain({"cell": solution.cell if solution else outcome.cell, "cavity": task.case.cavity})
    if outcome.row.height_mm is not None:
        geometry["cavity"]["height"] = outcome.row.height_mm / 1e3
    if task.case.is_finite:
        geometry |= {"cells": task.case.cells, "ground": task.case.ground_size or "infinite", "walls": task.case.walls}
        geometry["margin"] = task.case.margin
    described = {"format_version": FORMAT_VERSION, "case": task.case.id, "units": "SI", **geometry}
    (folder / f"{task.solver}.geometry.json").write_text(json.dumps(described, indent=1) + "\n", encoding="ascii")
    log = "".join(f"{line}\n" for line in _log(result, outcome, solved))
    (folder / f"{task.solver}.log").write_text(log, encoding="utf-8", errors="backslashreplace")
    write_curve_files(folder, outcome)
    comments = [f"case {task.case.id}, solver {task.solver}"]
    if outcome.curves and outcome.curves.port:
        write_one_port(folder / f"{task.solver}.s1p", outcome.curves, comments)
    if solution and solution.samples is not None:
        write_touchstone(folder / f"{task.solver}.s4p", solution.samples, comments=comments)


def _log(result: RowResult, outcome: Outcome, solved: Origin | None) -> Iterator[str]:
    row = outcome.row
    yield from (f"case: {row.case}", f"solver: {row.solver}", f"status: {row.status}")
    if row.notes:
        yield f"notes: {row.notes}"
    for step, origin in (("solved", solved), ("analysed", result.origin)):
        if origin:
            yield f"{step}: in run {origin.run_id}, in {origin.seconds:.3f} s"
    for number, folder in enumerate(result.solves, 1):
        yield f"project and log of solve {number}: ../../store/{row.solver}/{folder}"
    for check in outcome.checks:
        yield f"check {'passed' if check.passed else 'FAILED'}: {': '.join(filter(None, (check.name, check.message)))}"
    if result.traceback:
        yield result.traceback.rstrip()
