"""Which drawings a case gets on a page."""

from dataclasses import dataclass, replace

from fpcpipe.model.case import Case
from fpcpipe.model.results import Outcome
from fpcpipe.report.antenna_drawing import AntennaView, antenna_views
from fpcpipe.report.drawing import SideView, TopView, side_view, top_view


@dataclass(frozen=True)
class Drawings:
    """A finite case has `antenna_views`, and any other a `side_view`. Each sheet's cell has one of `top_views`."""

    antenna_views: list[AntennaView]
    top_views: list[TopView]
    side_view: SideView | None


def drawings_of(case: Case, outcome: Outcome | None) -> Drawings:
    """With the lengths and the height that the outcome found. What lacks one of them is not drawn."""
    cell = outcome.cell if outcome and outcome.cell else case.cell
    height = 1e-3 * outcome.row.height_mm if outcome and outcome.row.height_mm else case.cavity.height
    is_whole = case.is_finite and not cell.needs_length
    return Drawings(
        antenna_views(replace(case, cell=cell), height) if height and is_whole else [],
        [top_view(sheet, cell.lattice) for sheet in cell.sheets if cell.lattice and not sheet.needs_length],
        side_view(cell, case.cavity, height, imported=case.data is not None) if height and not is_whole else None,
    )
