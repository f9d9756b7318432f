"""What `fpcpipe.design` gives."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from fpcpipe.errors import InputError
from fpcpipe.model.case import Campaign, Case
from fpcpipe.model.lattice import Period
from fpcpipe.model.results import Outcome


@dataclass(frozen=True)
class Design:
    """`case` is the antenna as drawn, with the specification as its expectation, and `outcome` its simulation.

    `aperture` is the side, in metres, of the square cover that acts as an infinite one.
    """

    case: Case
    outcome: Outcome
    aperture: float

    @property
    def period(self) -> Period:
        if self.case.cell.period is None:
            raise InputError("a plain superstrate has no period")
        return self.case.cell.period

    @property
    def cells(self) -> tuple[int, int]:
        """How many cells in a row, and how many rows, fill the aperture."""
        pitch = self.period[1] * math.sin(self.case.cell.lattice_angle)
        return math.ceil(self.aperture / self.period[0]), math.ceil(self.aperture / pitch)

    def figures(self) -> dict[str, Any]:
        """The columns of table.csv, then the cell and the aperture."""
        sheet = self.case.cell.sheets[0]
        return asdict(self.outcome.row) | {
            "length_mm": in_mm(sheet.length),
            "height_mm": in_mm(self.case.cavity.height),
            "width_mm": in_mm(sheet.width),
            "period_x_mm": in_mm(self.period[0]),
            "period_y_mm": in_mm(self.period[1]),
            "aperture_mm": in_mm(self.aperture),
            "cells_x": self.cells[0],
            "cells_y": self.cells[1],
        }

    def campaign(self, name: str = "design") -> Campaign:
        """A campaign that checks the design, with HFSS where there is one."""
        return Campaign(name, (self.case,), f"Checks a design: {self.case.description}.")


def in_mm(length: float | None) -> float | None:
    return None if length is None else round(length * 1e3, 9)
