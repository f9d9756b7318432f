"""What is known of one case and solver once it has run. Plain data, in the units that the names give."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace

from fpcpipe.model.stack import Cell

BEYOND_FORMULAS = "eqs. 8, 13 and 14 are for one thin sheet on a uniform resonant cavity"  # opens a remark


@dataclass(frozen=True)
class Row:
    """One row of table.csv. A value that does not exist is None, with the reason in `notes`.

    `notes` holds the `warnings`, which cast doubt on a figure, and then the `remarks`, which only explain.
    """

    case: str
    solver: str
    element: str
    frequency_ghz: float
    length_mm: float | None = None
    height_mm: float | None = None
    b: float | None = None
    gain_dbi: float | None = None
    peak_gain_dbi: float | None = None
    peak_gain_ghz: float | None = None
    gain_bw_pct: float | None = None
    pattern_bw_pct: float | None = None
    eq8_bw_pct: float | None = None
    eq13_bw_pct: float | None = None
    eq14_bw_pct: float | None = None
    eq13_error_pct: float | None = None  # 100 (eq13_bw_pct / pattern_bw_pct - 1)
    eq14_error_pct: float | None = None
    directivity_dbi: float | None = None
    efficiency_pct: float | None = None
    e_beamwidth_deg: float | None = None
    h_beamwidth_deg: float | None = None
    sidelobe_db: float | None = None
    split_ghz: float | None = None
    nominal_b: float | None = None
    b_error_pct: float | None = None  # the solver's own estimate
    mom_distance: float | None = None  # HFSS rows: the largest |S - S of the built-in solver|
    yield_pct: float | None = None
    status: str = "ok"
    notes: str = ""
    warnings: str = ""
    guided_pct: float | None = None
    net_gain_dbi: float | None = None
    cover_needed_mm: float | None = None  # the side of the cover that approaches an infinite one's gain
    cells_x: float | None = None
    cells_y: float | None = None
    infinite_gain_dbi: float | None = None
    gain_error_db: float | None = None  # the finite solver's own estimate
    aperture_efficiency_pct: float | None = None
    front_to_back_db: float | None = None
    resistance_ohm: float | None = None
    reactance_ohm: float | None = None
    s11_db: float | None = None
    realized_gain_dbi: float | None = None
    match_ghz: float | None = None
    match_bw_pct: float | None = None
    gain_distance_db: float | None = None
    peak_distance_pct: float | None = None
    match_distance_pct: float | None = None
    band_gain_dbi: float | None = None  # the least over the case's band; with a port, of the realized gain

    @property
    def remarks(self) -> str:
        return self.notes.removeprefix(self.warnings).removeprefix("; ")

    @property
    def tests_formulas(self) -> bool:
        """Whether the formulas' errors exist, for an antenna of the kind that they are meant for."""
        return self.eq13_error_pct is not None and BEYOND_FORMULAS not in self.notes

    def with_notes(self, *, warnings: Iterable[str] = (), remarks: Iterable[str] = ()) -> "Row":
        """This row with further notes. Empty and repeated ones are dropped."""
        all_warnings = _joined([self.warnings, *warnings])
        return replace(self, warnings=all_warnings, notes=_joined([all_warnings, self.remarks, *remarks]))


def _joined(notes: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, notes)))


COLUMNS = tuple(column.name for column in fields(Row))
NUMERIC_COLUMNS = tuple(column.name for column in fields(Row) if column.type is not str)
# The columns that compare a case's solvers, each with the figure that it compares.
DISTANCES = {"gain_distance_db": "gain_dbi", "peak_distance_pct": "peak_gain_ghz", "match_distance_pct": "match_ghz"}


@dataclass(frozen=True)
class Check:
    """One test that a result passed or failed."""

    name: str
    passed: bool
    value: float | None = None
    target: float | None = None
    tolerance: float | None = None
    message: str = ""

    @classmethod
    def at_most(cls, name: str, value: float, tolerance: float, meaning: str) -> "Check":
        """The check of an error that should be zero."""
        return cls(name, bool(value <= tolerance), float(value), 0.0, tolerance, meaning)


@dataclass(frozen=True)
class PortCurves:
    """What a feed's port shows at each frequency. S11 is (Z - reference) / (Z + reference).

    A waveguide's reference is the wave impedance of its TE10 mode, which changes with frequency.
    """

    resistance_ohm: tuple[float, ...]
    reactance_ohm: tuple[float, ...]
    reference_ohm: tuple[float, ...]
    s11_db: tuple[float, ...]
    realized_gain_dbi: tuple[float, ...]


@dataclass(frozen=True)
class ApertureField:
    """E along x, a quarter of a wavelength above the cover: `level_db[i][j]`, from its peak, at x_mm[i] and y_mm[j]."""

    x_mm: tuple[float, ...]
    y_mm: tuple[float, ...]
    level_db: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Curves:
    """Broadside figures against frequency. Power is relative to its peak; edges are the half-power frequencies."""

    frequency_ghz: tuple[float, ...]
    b: tuple[float | None, ...]
    gain_dbi: tuple[float | None, ...]
    power_db: tuple[float | None, ...]
    gain_edges_ghz: tuple[float | None, float | None]
    power_edges_ghz: tuple[float | None, float | None]
    infinite_gain_dbi: tuple[float | None, ...] = ()  # of the same case under an infinite cover
    port: PortCurves | None = None


@dataclass(frozen=True)
class Cut:
    """Gain at the design frequency in one plane, co- and cross-polar by Ludwig's third definition.

    Over a finite ground, theta goes on to 180 degrees.
    """

    plane: str  # "E", "H" or "diagonal"
    theta_deg: tuple[float, ...]
    co_dbi: tuple[float, ...]
    cross_dbi: tuple[float, ...]

    def both_halves(self) -> "Cut":
        """The cut from horizon to horizon. One that starts at broadside is half of a symmetric pattern."""
        if self.theta_deg[0] != 0:
            return self
        theta_deg = (*(-angle for angle in self.theta_deg[:0:-1]), *self.theta_deg)
        co_dbi, cross_dbi = ((*gains[:0:-1], *gains) for gains in (self.co_dbi, self.cross_dbi))
        return Cut(self.plane, theta_deg, co_dbi, cross_dbi)


@dataclass(frozen=True)
class Spread:
    """A Monte Carlo tolerance study. `sensitivity_db` is the RMS change of gain from each tolerance alone."""

    gain_dbi: tuple[float, ...]
    centre_ghz: tuple[float | None, ...]
    yield_pct: float | None
    sensitivity_db: dict[str, float]
    dominant: str
    notes: str = ""


@dataclass(frozen=True)
class Outcome:
    """`cell` has every length filled in where one is known; `checks` are the solver's own health checks.

    `fpcpipe.evaluate` adds those of the case's `expect`, which a run keeps in its verdict.

    `bad_input` marks a failed row whose cause is the user's input, not a solver or a job.
    """

    row: Row
    cell: Cell | None = None
    curves: Curves | None = None
    cuts: tuple[Cut, ...] = ()
    checks: tuple[Check, ...] = field(default=())
    spread: Spread | None = None
    bad_input: bool = False
    aperture: ApertureField | None = None
