"""A campaign once it is loaded: defaults merged, sweeps expanded, paths absolute, every quantity in SI units.

The fields are the campaign's keys as well: see model/marks.py.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from fpcpipe.model.arguments import (
    as_amount,
    as_band,
    as_cells,
    as_flag,
    as_frequency,
    as_length,
    as_period,
    convert_fields,
    instance_of,
    optional,
)
from fpcpipe.model.cover import cover_size
from fpcpipe.model.marks import MARGIN, SHARE, Count, Name, Number, Numeric, Usage
from fpcpipe.model.stack import Cavity, Cell
from fpcpipe.model.tradeoffs import Tradeoffs

MAX_SAMPLES = 100_000

_FIXED_AND_NOT_IN_ID = Usage(can_be_swept=False, in_automatic_id=False)
_EMPTY_CAVITY = Cavity()
_YEAR = 365 * 86400
_OHMS_OR_MODAL = Numeric("resistance", least=0, zero=False, words=("modal",))
_SUSCEPTANCE = Numeric(least=-1e6, most=1e6, zero=False)


@dataclass(frozen=True)
class Expectation:
    """What a column of table.csv should hold, in that column's unit: value ± tolerance, or bounds.

    A tolerance written as a percentage is already converted. `solvers` limits the rows it applies to (empty: all).
    """

    value: Number | None = None
    tolerance: float | None = None
    minimum: Annotated[Number | None, Usage(name="min")] = None
    maximum: Annotated[Number | None, Usage(name="max")] = None
    reason: str = ""
    solvers: tuple[str, ...] = ()

    def holds(self, actual: float | None) -> bool:
        if actual is None:
            return False
        near = self.value is None or abs(actual - self.value) <= (self.tolerance or 0.0)
        above = self.minimum is None or actual >= self.minimum
        return near and above and (self.maximum is None or actual <= self.maximum)


@dataclass(frozen=True)
class DataSource:
    """Another solver's export, and the options that settle what the file leaves open."""

    path: Annotated[Path, Usage(name="data")]
    deembed: Annotated[float | None, Numeric("length")] = None
    mode: Count | None = None
    reference: Annotated[float | Literal["modal"] | None, _OHMS_OR_MODAL] = None
    variation: Name | None = None
    structure: Literal["sheet", "stack"] = "sheet"
    columns: str | None = None
    encoding: Annotated[Name | None, Usage(in_automatic_id=False)] = None


@dataclass(frozen=True)
class Tolerances:
    """Manufacturing spread, each as a ± limit: `etch` moves every metal edge, `eps_r` is absolute."""

    etch: Annotated[float, Numeric("foil", least=0, plus_minus=True), Usage(always_written=True)] = 0.0
    height: Annotated[float, Numeric("length", least=0, plus_minus=True)] = 0.0
    eps_r: Annotated[float, MARGIN] = 0.0
    distribution: Literal["normal", "uniform"] = "normal"  # a normal one has its limit at three sigma
    samples: Annotated[int, Numeric(least=2, most=MAX_SAMPLES, whole=True)] = 200
    seed: Annotated[int, Numeric(least=0, most=1e15, whole=True)] = 0


@dataclass(frozen=True)
class SweepPoint:
    """Where a case stands in the sweep that made it: the id as written, and one swept key with its value and unit."""

    parent: Name
    key: Name
    value: Number
    unit: Annotated[str, Usage(always_written=True)] = ""


@dataclass(frozen=True)
class Case:
    """One antenna. An imported case has `data`, and a cell with an empty stack that holds only the filling.

    `b` is the nominal value: what a missing length is solved for, and what the analytic solver uses. `cells` makes
    the cover finite, along x and y, and `margin` adds bare board on its four sides. `ground` gives the ground another
    size than the board's, and `walls` closes the sides. `band` asks for the least gain between two frequencies.
    """

    id: Name
    frequency: Annotated[float, Numeric("frequency", least=0, zero=False)]
    cell: Cell
    cavity: Cavity = field(default_factory=Cavity)
    b: Annotated[float | None, _SUSCEPTANCE, Usage(covers=("pattern", "ideal sheet", "patterned stack", "data"))] = None
    data: DataSource | None = None
    description: Annotated[str, Usage(in_automatic_id=False)] = ""
    expect: Annotated[dict[str, Expectation], _FIXED_AND_NOT_IN_ID] = field(default_factory=dict)
    tolerances: Annotated[Tolerances | None, Usage(in_automatic_id=False)] = None
    sweep: Annotated[tuple[SweepPoint, ...], Usage(name="sweep_point", can_be_swept=False)] = ()
    cells: tuple[int, int] | None = None
    ground: tuple[float, float] | Literal["infinite"] | None = None
    walls: bool = False
    margin: Annotated[float, Numeric("length", least=0), Usage(covers=("pattern", "patterned stack"))] = 0.0
    band: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        convert_fields(
            self,
            id=str,
            frequency=as_frequency,
            cell=instance_of(Cell),
            cavity=optional(instance_of(Cavity), _EMPTY_CAVITY),
            b=optional(as_amount),
            data=optional(instance_of(DataSource)),
            cells=optional(as_cells),
            ground=optional(as_ground),
            walls=optional(as_flag, False),
            margin=optional(as_length, 0.0),
            band=optional(as_band),
        )

    @property
    def is_finite(self) -> bool:
        return self.cells is not None or self.ground_size is not None

    @property
    def is_solved_whole(self) -> bool:
        """Whether the cell's response alone cannot give its figures: it is finite, or its feed has a port."""
        return self.is_finite or self.cavity.source.has_port

    @property
    def cover_size(self) -> tuple[float, float] | None:
        """Of the cells, along x and y; None where the cover is infinite, or has no pattern."""
        if self.cells is None or self.cell.lattice is None:
            return None
        return cover_size(self.cell.lattice, self.cells)

    @property
    def board_size(self) -> tuple[float, float] | None:
        """The cells with their margin; without a pattern, the ground's size. None where the cover is infinite."""
        if (size := self.cover_size) is not None:
            return size[0] + 2 * self.margin, size[1] + 2 * self.margin
        return None if self.ground == "infinite" else self.ground

    @property
    def ground_size(self) -> tuple[float, float] | None:
        """Along x and y, by default the board's; None where the ground is infinite."""
        return None if self.ground == "infinite" else self.ground or self.board_size


def as_ground(value: Any) -> tuple[float, float] | str:
    return "infinite" if isinstance(value, str) and value.strip().lower() == "infinite" else as_period(value)


@dataclass(frozen=True)
class HfssOptions:
    """How a campaign uses HFSS. Times are in seconds."""

    template: Path | None = None
    angles: Literal["scan", "broadside"] = "scan"
    version: Name | None = None
    cores: Count = 2
    timeout: Annotated[float, Numeric("time", least=0, most=_YEAR, zero=False)] = 4 * 3600.0
    licence_wait: Annotated[float, Numeric("time", least=0, most=_YEAR)] = 3600.0
    licences: Count = 1


@dataclass(frozen=True)
class OpenemsOptions:
    """How a campaign uses openEMS. `resolution` divides every step of the mesh, and `timeout` is in seconds."""

    resolution: Annotated[float, Numeric(least=0.5, most=8)] = 1.0
    cores: Count = 1
    timeout: Annotated[float, Numeric("time", least=0, most=_YEAR, zero=False)] = 4 * 3600.0
    memory_gb: Annotated[float | None, Numeric(least=0, most=1e6, zero=False)] = None


@dataclass(frozen=True)
class Drift:
    """How far a column may move from a baseline: by `absolute`, in its own unit, plus `relative` times its value."""

    absolute: Annotated[float, MARGIN] = 0.0
    relative: Annotated[float, SHARE] = 0.0


@dataclass(frozen=True)
class Campaign:
    """`solvers` holds more than one name when they run side by side; `drift` is keyed by column, or "default"."""

    name: Name
    cases: tuple[Case, ...]
    description: str = ""
    solvers: Annotated[tuple[str, ...], Usage(name="solver", always_written=True)] = ("auto",)
    fallback: Annotated[str, Usage(always_written=True)] = "mom"
    hfss: HfssOptions = HfssOptions()
    drift: dict[str, Drift] = field(default_factory=dict)
    source: Path | None = field(default=None, compare=False)
    table: Path | None = field(default=None, compare=False)  # the case table, if the cases come from one
    encoding: Name | None = None  # of the case table, and of the campaign's own file unless that is Unicode
    openems: OpenemsOptions = OpenemsOptions()
    tradeoffs: Tradeoffs | None = None  # only charted: no result depends on it
