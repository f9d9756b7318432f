"""The built-in solver behind the common protocol."""

import math
from dataclasses import replace

from fpcpipe.errors import InputError
from fpcpipe.model.case import Campaign, Case
from fpcpipe.model.response import Response
from fpcpipe.model.stack import Cavity, Cell, Sheet
from fpcpipe.solvers import mom
from fpcpipe.solvers.analytic import AnalyticResponse
from fpcpipe.solvers.cases import b_of, broadside_sweep, check_buildable, finite, naming
from fpcpipe.solvers.finite import limits
from fpcpipe.solvers.mom.choice import antenna_cover
from fpcpipe.solvers.mom.cost import cell_cost
from fpcpipe.solvers.protocol import Abilities, DirectSolver, Solution


class MomSolver(DirectSolver):
    name, title, rule = "mom", "the built-in full-wave solver", "simulate"
    abilities = Abilities(ideal_sheets=True, higher_harmonics=True, finite=True, ports=True)

    def availability(self, campaign: Campaign) -> tuple[bool, str]:
        """Solve a strip and its slot. By Babinet's principle the product of their b is -4."""
        sheets = Sheet("strip", 10e-3, 5e-3), Sheet("slot", 10e-3, 5e-3)
        product = math.prod(mom.solve(Cell((12e-3, 12e-3), (sheet,)), 10e9).b for sheet in sheets)
        if math.isclose(product, -4, rel_tol=0.01):
            return True, "solved a test cell"
        return False, "a test solve gave a wrong answer; install fpcpipe again, with its dependencies"

    def check(self, case: Case, campaign: Campaign) -> None:
        check_cell(case)
        if case.is_solved_whole:
            limits.check_size(case)

    def cost(self, case: Case) -> float:
        of_cell = max(super().cost(case), cell_cost(case.cell, case.frequency).work)
        return of_cell + (limits.cost(case) if case.is_solved_whole else 0.0)

    def memory_mb(self, case: Case) -> int:
        of_cell = cell_cost(case.cell, case.frequency).memory_mb
        return max(of_cell, limits.memory_mb(case)) if case.is_solved_whole else of_cell

    def solve(self, case: Case) -> Solution:
        if not case.cell.sheets:
            layers = AnalyticResponse(case.cell)
            return Solution(self.name, case.cell, b_of(case, layers), 0.0, samples=broadside_sweep(case, layers))
        solved = mom.solve(case.cell, case.frequency)
        samples = broadside_sweep(case, solved)
        return Solution(self.name, case.cell, finite(solved.b), finite(solved.b_error), tuple(solved.notes), samples)

    def response(self, case: Case, solution: Solution, cavity: Cavity | None = None) -> Response:
        if not solution.cell.sheets:
            return AnalyticResponse(solution.cell)
        return antenna_cover(solution.cell, case.frequency, cavity)


def check_cell(case: Case) -> None:
    """Raise InputError, naming the case and key, if the built-in solver cannot take the cell."""
    check_buildable(case)
    if case.cell.sheets:
        with naming(case, "element" if len(case.cell.sheets) == 1 else "stack"):
            mom.check(case.cell, case.frequency)


def with_lengths(case: Case) -> Case:
    """The case with every missing length solved for its b."""
    if not case.cell.needs_length:
        return case
    check_cell(case)
    assert case.b is not None
    with naming(case, "b"):
        return replace(case, cell=case.cell.with_length(mom.length_for(case.cell, case.frequency, case.b)))


def why_refused(cell: Cell, frequency: float) -> str:
    """Why the built-in solver cannot serve as another's reference for this cell; empty if it can."""
    try:
        mom.check(cell, frequency)
    except InputError as error:
        return str(error)
    return ""
