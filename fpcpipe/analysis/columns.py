"""The columns of a row that need no antenna."""

from typing import Any

from fpcpipe.model.case import Case
from fpcpipe.model.laminates import laminate_notes
from fpcpipe.model.results import Row
from fpcpipe.model.stack import IdealSheet, Layer, common_length_mm
from fpcpipe.solvers.protocol import Solution


def element_name(case: Case) -> str:
    """The sheet's element; "sheet" for an ideal one, "stack" for several, "data" for an import, or "none"."""
    if case.data is not None:
        return "data"
    sheets = [item for item in case.cell.stack if not isinstance(item, Layer)]
    if len(sheets) != 1:
        return "stack" if sheets else "none"
    return "sheet" if isinstance(sheets[0], IdealSheet) else sheets[0].element


def solved_row(case: Case, solution: Solution, antenna_columns: dict[str, Any]) -> Row:
    warnings, remarks = laminate_notes((*case.cell.stack, *case.cavity.floor), case.frequency)
    return Row(
        case=case.id,
        solver=solution.solver,
        element=element_name(case),
        frequency_ghz=case.frequency / 1e9,
        length_mm=common_length_mm(solution.cell),
        b=solution.b,
        nominal_b=case.b,
        b_error_pct=None if solution.b is None or solution.b_error is None else 100 * solution.b_error,
        mom_distance=solution.mom_distance,
        **antenna_columns,
    ).with_notes(warnings=warnings, remarks=remarks)
