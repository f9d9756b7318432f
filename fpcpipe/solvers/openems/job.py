"""One openEMS solve, and the key that says when two are the same."""

from dataclasses import dataclass, replace
from typing import Literal

from fpcpipe.model.case import Case
from fpcpipe.model.feeds import PatchFeed
from fpcpipe.model.stack import Cavity, Cell, Layer, Sheet
from fpcpipe.solvers.dimensions import with_dimensions
from fpcpipe.solvers.openems.mesh import Fineness
from fpcpipe.solvers.solve_store import described, described_feed, described_lattice, solve_key

METHOD = 1  # raised when a change of mesh or model outdates the stored solves
PATCH_METHOD = 2  # the same, for those with a patch


@dataclass(frozen=True)
class OpenemsJob:
    """A finite antenna, with its lengths and height; or without a `cavity`, one cell. `frequency` is in Hz."""

    cell: Cell
    frequency: float
    resolution: float
    cavity: Cavity | None = None
    cells: tuple[int, int] | None = None
    ground: tuple[float, float] | Literal["infinite"] | None = None
    walls: bool = False
    margin: float = 0.0

    @property
    def case(self) -> Case:
        case = Case("", self.frequency, self.cell, self.cavity or Cavity())
        return replace(case, cells=self.cells, ground=self.ground, walls=self.walls, margin=self.margin)

    @property
    def fineness(self) -> Fineness:
        return Fineness(self.frequency, self.resolution)

    @property
    def key(self) -> str:
        """A hash of what changes the solve: not the limits, the machine, or the last bits of a number."""
        cell = self.cell
        stack = [described(item) for item in cell.stack if isinstance(item, Sheet | Layer)]
        inputs = [described_lattice(cell), stack, described(cell.filling), self.frequency, self.resolution]
        if (cavity := self.cavity) is not None:
            feed = described_feed(cavity.source)
            inputs += [cavity.height, list(map(described, cavity.floor)), feed]
            inputs += [self.cells, self.case.ground_size, self.walls]
            inputs += [self.margin] if self.margin else []
            inputs += [PATCH_METHOD] if isinstance(cavity.source, PatchFeed) else []
        return solve_key(inputs, METHOD)


def job_of(case: Case, resolution: float) -> OpenemsJob:
    case = with_dimensions(case)
    if not case.is_finite:
        return OpenemsJob(case.cell, case.frequency, resolution)
    return OpenemsJob(
        case.cell, case.frequency, resolution, case.cavity, case.cells, case.ground, case.walls, case.margin
    )
