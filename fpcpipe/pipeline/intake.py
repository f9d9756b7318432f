"""From a campaign to its tasks: which solver each case gets, and every mistake that can be found without solving."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from fpcpipe.errors import InputError
from fpcpipe.io.checksummed import file_hash
from fpcpipe.model.case import Campaign, Case
from fpcpipe.model.stack import IdealSheet
from fpcpipe.pipeline import keys
from fpcpipe.pipeline.journal import describe
from fpcpipe.pipeline.plan import Task
from fpcpipe.pipeline.store import Store
from fpcpipe.solvers.assembly import antenna_of, may_lack_room
from fpcpipe.solvers.cases import check_abilities
from fpcpipe.solvers.protocol import ExternalSolver
from fpcpipe.solvers.registry import BUILT_IN, FOR_DATA, PREFERRED, solver_named

_MOST_LISTED = 50


class Mistakes:
    """Gathers InputErrors, so that the user sees them all at once."""

    def __init__(self) -> None:
        self._messages: dict[str, None] = {}

    @contextmanager
    def gathered(self, source: Path | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._messages[f"{source.name}: {error}" if source else str(error)] = None

    def raise_any(self) -> None:
        messages = list(self._messages)
        if len(messages) == 1:
            raise InputError(messages[0])
        if messages:
            more = [f"and {len(messages) - _MOST_LISTED} more"] if len(messages) > _MOST_LISTED else []
            raise InputError("\n  ".join([f"{len(messages)} mistakes:", *messages[:_MOST_LISTED], *more]))


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def checked_tasks(campaign: Campaign, store: Store, mistakes: Mistakes) -> list[Task]:
    """One task a row of the table, in its order. What is wrong with a case goes to `mistakes`."""
    automatic, settings, tasks = campaign.fallback, {}, []
    if any(case.data is None for case in campaign.cases):
        with mistakes.gathered():
            automatic = _automatic_choice(campaign)
        for name in dict.fromkeys(automatic if choice == "auto" else choice for choice in campaign.solvers):
            if isinstance(solver := solver_named(name), ExternalSolver):
                with mistakes.gathered():
                    _require(solver, campaign)
                with mistakes.gathered(campaign.source):
                    settings[name] = keys.digest(solver.settings(campaign))
        beyond = (case.is_solved_whole for case in campaign.cases if case.data is None)
        if "auto" in campaign.solvers and automatic != BUILT_IN and any(beyond):
            say(f"solver auto: using {BUILT_IN} for finite antennas and feeds with a port")
    for case in campaign.cases:
        for name in _solvers_of(case, campaign, automatic):
            with mistakes.gathered(campaign.source):
                source = _data_hash(case.id, case.data.path) if case.data else settings.get(name, "")
                if name in settings and case.is_finite:  # an external solver's solve is then of this antenna alone
                    source = keys.digest([source, case.cavity, case.cells, case.margin, case.ground_size, case.walls])
                cell_key = keys.cell_key(case, name, source)
                task = Task(case, name, cell_key, keys.antenna_key(case, cell_key), source)
                is_stored = store.path("antennas", task.key).exists()  # then it has passed this very check
                tasks.append(task if is_stored else _checked(task, campaign))
    return tasks


def _automatic_choice(campaign: Campaign) -> str:
    """The solver that `auto` stands for on this machine."""
    if "auto" not in campaign.solvers:
        return campaign.fallback
    works, detail = solver_named(PREFERRED).availability(campaign)
    if not works:
        say(f"solver auto: using {campaign.fallback}, not {PREFERRED.upper()}: {detail}")
        return campaign.fallback
    exception = f", and {campaign.fallback} for ideal sheets" if any(map(_has_ideal_sheet, campaign.cases)) else ""
    say(f"solver auto: using {PREFERRED} ({detail}){exception}")
    return PREFERRED


def _require(solver: ExternalSolver, campaign: Campaign) -> None:
    works, detail = solver.availability(campaign)
    if not works:
        raise InputError(f"{solver.title} cannot run here: {detail}")


def _solvers_of(case: Case, campaign: Campaign, automatic: str) -> list[str]:
    if case.data is not None:
        return [FOR_DATA]
    if _has_ideal_sheet(case) and not solver_named(automatic).abilities.ideal_sheets:
        automatic = campaign.fallback
    if case.is_solved_whole:  # hours of HFSS are spent only on request
        automatic = BUILT_IN
    return list(dict.fromkeys(automatic if choice == "auto" else choice for choice in campaign.solvers))


def _has_ideal_sheet(case: Case) -> bool:
    return any(isinstance(item, IdealSheet) for item in case.cell.stack)


def _checked(task: Task, campaign: Campaign) -> Task:
    try:
        check_abilities(task.case, solver_named(task.solver))
        if task.case.tolerances:
            from fpcpipe.tolerance.monte_carlo import check_tolerances

            check_tolerances(task.case)
        solver_named(task.solver).check(task.case, campaign)
        if may_lack_room(task.case) and not isinstance(solver_named(task.solver), ExternalSolver):
            from fpcpipe.analysis.evaluate import solve_cell

            height = antenna_of(task.case, solve_cell(task.case, task.solver)).height  # or the feed does not fit
            solver_named(task.solver).check(
                replace(task.case, cavity=replace(task.case.cavity, height=height)), campaign
            )
    except InputError:
        raise
    except Exception as error:  # no mistake of the user's, so it fails one row and not the campaign
        return replace(task, failure=describe(error))
    return task


def _data_hash(case_id: str, path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"case {case_id!r}: data: {path} is not a file")
        return file_hash(path)
    except OSError as error:
        raise InputError(f"case {case_id!r}: data: {path} cannot be read ({error.strerror})") from error
