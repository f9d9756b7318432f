"""The tables of results that the page and the terminal show."""

from collections.abc import Mapping, Sequence
from statistics import fmean, quantiles, stdev
from typing import Literal, TypeVar

from fpcpipe.io.wording import counted, one_line
from fpcpipe.model.results import NUMERIC_COLUMNS, Outcome, Row
from fpcpipe.report.labels import HEADLINE, MISSING, WHERE_KNOWN, difference, difference_unit, label, number, shown
from fpcpipe.report.table_formats import MarkedText, ReportColumn, ReportTable
from fpcpipe.solvers.registry import SOLVERS
from fpcpipe.validation.expectations import wanted_text
from fpcpipe.validation.results_table import row_key
from fpcpipe.validation.verdict import RowCheck, Verdict

CASE = ReportColumn("Case", numeric=False, key=True)
SOLVER = ReportColumn("Solver", numeric=False, key=True)

_Item = TypeVar("_Item")
_ALWAYS = ("frequency_ghz", "length_mm", "height_mm", "peak_gain_dbi", "eq13_bw_pct", "eq14_bw_pct", *HEADLINE)
_WHERE_ASKED = ("yield_pct", "band_gain_dbi")
_NOTABLE_DB = 0.5  # of guided power, for the net gain to get a column
# For each table, the columns that put a row in it, and those that it shows.
_OF_WHOLE_ANTENNAS = {
    "Finite antennas": (
        ("cells_x", "infinite_gain_dbi", "aperture_efficiency_pct", "front_to_back_db"),
        (
            *("cells_x", "cells_y", "gain_dbi", "gain_error_db", "infinite_gain_dbi"),
            *("aperture_efficiency_pct", "sidelobe_db", "front_to_back_db"),
        ),
    ),
    "Feeds with a port": (
        ("s11_db",),
        ("resistance_ohm", "reactance_ohm", "s11_db", "realized_gain_dbi", "match_ghz", "match_bw_pct"),
    ),
}


def heading(column: str) -> ReportColumn:
    name, unit, _ = label(column)
    return ReportColumn(f"({unit})", name) if unit else ReportColumn(name)


def compared_columns(column: str, ours: str, theirs: str) -> list[ReportColumn]:
    return [
        ReportColumn(part, label(column).title) for part in (ours, theirs, f"diff {difference_unit(column)}".strip())
    ]


def even_sample(items: Sequence[_Item], limit: int) -> list[_Item]:
    """At most `limit` of the items, evenly spread, with both ends."""
    if len(items) <= limit:
        return list(items)
    return [items[round(step * (len(items) - 1) / max(limit - 1, 1))] for step in range(limit)]


def results_table(
    rows: Sequence[Row], verdict: Verdict, limit: int, ids: Mapping[str, MarkedText] | None = None
) -> ReportTable:
    """The main figures, and each expected one that no other table marks. `ids` has each case's first cell."""
    expected = _expectations(verdict)
    elsewhere = {
        (row.case, row.solver, name)
        for telling, columns in _OF_WHOLE_ANTENNAS.values()
        for row in _rows_with(telling, rows)
        for name in columns
        if getattr(row, name) is not None
    }
    wanted = {*_ALWAYS, *(name for _, _, name in expected.keys() - elsewhere)}
    wanted.update(name for name in _WHERE_ASKED if any(getattr(row, name) is not None for row in rows))
    if any(row.gain_dbi - row.net_gain_dbi >= _NOTABLE_DB for row in rows if row.gain_dbi and row.net_gain_dbi):
        wanted.add("net_gain_dbi")
    names = [name for name in NUMERIC_COLUMNS if name in wanted]
    for name in ("band_gain_dbi", "net_gain_dbi"):  # these belong beside the gain
        if name in names:
            names.insert(names.index("gain_dbi") + 1, names.pop(names.index(name)))
    failing = {(check.case, check.solver) for check in verdict.failures}
    cells: list[list[str | MarkedText]] = []
    for row in _listed_rows(rows, verdict, limit):
        passed = row_key(row) not in failing
        only_a_check_failed = row.status == "ok" and not passed
        status = MarkedText("check failed" if only_a_check_failed else row.status, passed=passed)
        values = (_value(row, name, expected.get((row.case, row.solver, name))) for name in names)
        cells.append([ids[row.case] if ids else row.case, row.solver, *values, status])
    columns = [CASE, SOLVER, *map(heading, names), ReportColumn("Status", numeric=False)]
    return ReportTable("Results", columns, cells, _left_out(len(cells), len(rows)))


def whole_antenna_tables(
    rows: Sequence[Row], verdict: Verdict, limit: int, ids: Mapping[str, MarkedText] | None = None
) -> list[ReportTable]:
    """What only finite antennas have, and only feeds with a port: a table for each, of the rows that have it."""
    tables, expected = [], _expectations(verdict)
    for title, (telling, columns) in _OF_WHOLE_ANTENNAS.items():
        own = _rows_with(telling, rows)
        names = [name for name in columns if any(getattr(row, name) is not None for row in own)]
        cells: list[list[str | MarkedText]] = []
        for row in _listed_rows(own, verdict, limit):
            values = (_value(row, name, expected.get((row.case, row.solver, name))) for name in names)
            cells.append([ids[row.case] if ids else row.case, row.solver, *values])
        if cells:
            tables.append(
                ReportTable(title, [CASE, SOLVER, *map(heading, names)], cells, _left_out(len(cells), len(own)))
            )
    return tables


def _expectations(verdict: Verdict) -> dict[tuple[str, str, str], RowCheck]:
    return {(check.case, check.solver, check.name): check for check in verdict.of_kind("expectation")}


def _rows_with(columns: Sequence[str], rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if any(getattr(row, name) is not None for name in columns)]


def _listed_rows(rows: Sequence[Row], verdict: Verdict, limit: int) -> list[Row]:
    """At most `limit`, in their order: those with a failed check, then an even sample of the others."""
    failing = {(check.case, check.solver) for check in verdict.failures}
    chosen = [row_key(row) for row in rows if row_key(row) in failing][:limit]
    chosen += even_sample([row_key(row) for row in rows if row_key(row) not in failing], limit - len(chosen))
    return [row for row in rows if row_key(row) in chosen]


def grouped_notes(rows: Sequence[Row], kind: Literal["warnings", "remarks"]) -> dict[str, list[str]]:
    """The computed rows' notes of one kind, each with the rows that carry it."""
    notes: dict[str, list[str]] = {}
    for row in rows:
        if (text := getattr(row, kind)) and row.status == "ok":
            notes.setdefault(one_line(text, 1200), []).append(f"{one_line(row.case, 60)} [{row.solver}]")
    return notes


def formula_errors(rows: Sequence[Row]) -> list[str]:
    """For each solver, one sentence on how far eqs. 13 and 14 are from its pattern bandwidths, where they apply."""
    errors: dict[str, list[tuple[float, float]]] = {}
    for row in rows:
        if row.tests_formulas and row.eq13_error_pct is not None and row.eq14_error_pct is not None:
            errors.setdefault(row.solver, []).append((abs(row.eq13_error_pct), abs(row.eq14_error_pct)))
    sentences = []
    for solver, pairs in errors.items():
        new, old = zip(*pairs, strict=True)
        sentences.append(
            f"Against the pattern bandwidth by {solver}, eq. 13 is off by {fmean(new):.1f} % on average "
            f"(at most {max(new):.1f} %) and eq. 14 by {fmean(old):.1f} % (at most {max(old):.1f} %); "
            f"eq. 13 is the nearer in {sum(a < b for a, b in pairs):,} of {counted(len(pairs), 'row')}."
        )
    return sentences


def formula_table(rows: Sequence[Row], limit: int) -> ReportTable:
    names = ("b", "pattern_bw_pct", "eq8_bw_pct", "eq13_bw_pct", "eq14_bw_pct", "eq13_error_pct", "eq14_error_pct")
    rows = [row for row in rows if row.tests_formulas]
    sample = even_sample(rows, limit)
    cells = [[row.case, row.solver, *(shown(name, getattr(row, name)) for name in names)] for row in sample]
    columns = [CASE, SOLVER, *map(heading, names)]
    return ReportTable("The formulas at each row's own b", columns, cells, _left_out(len(cells), len(rows)))


def solver_table(rows: Sequence[Row], limit: int) -> ReportTable:
    """Each further solver of a case against the first, in the order of the registry."""
    first: dict[str, Row] = {}
    pairs = []
    for row in sorted(rows, key=lambda row: list(SOLVERS).index(row.solver)):
        if first.setdefault(row.case, row) is not row:
            pairs.append((row, first[row.case]))
    columns = [CASE, SOLVER, ReportColumn("Against", numeric=False)]
    names = [*HEADLINE, *(name for name in WHERE_KNOWN if any(getattr(row, name) is not None for row, _ in pairs))]
    for name in names:
        columns += compared_columns(name, "this", "other")
    wanted = ("peak_distance_pct", "mom_distance")  # the other distances are differences above
    distances = [name for name in wanted if any(getattr(row, name) is not None for row, _ in pairs)]
    cells = []
    for row, other in even_sample(pairs, limit):
        line = [row.case, row.solver, other.solver]
        for name in names:
            value, reference = getattr(row, name), getattr(other, name)
            line += [shown(name, value), shown(name, reference), difference(name, value, reference)]
        cells.append(line + [shown(name, getattr(row, name)) for name in distances])
    return ReportTable("Differences", [*columns, *map(heading, distances)], cells, _left_out(len(cells), len(pairs)))


def spread_table(outcomes: Sequence[Outcome], limit: int) -> ReportTable:
    studies = [(outcome.row, outcome.spread) for outcome in outcomes if outcome.spread]
    causes = list(dict.fromkeys(cause for _, spread in studies for cause in spread.sensitivity_db))
    parts = ("mean", "sigma", "5 %", "95 %")
    columns = [CASE, SOLVER, ReportColumn("Samples")]
    columns += [ReportColumn(part, group) for group in ("Gain (dBi)", "Centre frequency (GHz)") for part in parts]
    columns += [heading("yield_pct"), *(ReportColumn(cause, "RMS change of gain (dB)") for cause in causes)]
    cells = [
        [
            row.case,
            row.solver,
            str(len(spread.gain_dbi)),
            *_statistics(spread.gain_dbi, ".2f"),
            *_statistics(spread.centre_ghz, ".3f"),
            shown("yield_pct", spread.yield_pct),
            *(number(spread.sensitivity_db.get(cause), ".3f") for cause in causes),
            spread.dominant,
        ]
        for row, spread in even_sample(studies, limit)
    ]
    notes = list(dict.fromkeys(f"{row.case}: {spread.notes}" for row, spread in studies if spread.notes))[:limit]
    columns.append(ReportColumn("Matters most", numeric=False))
    return ReportTable("Spread of each study", columns, cells, notes + _left_out(len(cells), len(studies)))


def checks_table(title: str, checks: Sequence[RowCheck], limit: int) -> ReportTable:
    columns = [CASE, SOLVER, ReportColumn("Check", numeric=False), ReportColumn("Finding", numeric=False)]
    cells = [[check.case, check.solver, check.kind, one_line(check.message, 1200)] for check in checks[:limit]]
    return ReportTable(title, columns, cells, _left_out(len(cells), len(checks), "verdict.json"))


def _value(row: Row, column: str, check: RowCheck | None) -> str | MarkedText:
    text = shown(column, getattr(row, column))
    return text if check is None else MarkedText(text, wanted_text(check, "±"), check.passed)


def _statistics(samples: Sequence[float | None], digits: str) -> list[str]:
    values = [value for value in samples if value is not None and abs(value) < float("inf")]
    if len(values) < 2:
        return [MISSING] * 4
    low, *_, high = quantiles(values, n=20, method="inclusive")
    return [number(value, digits) for value in (fmean(values), stdev(values), low, high)]


def _left_out(kept: int, count: int, file: str = "table.csv") -> list[str]:
    return [f"{kept:,} of {count:,} are shown; {file} has them all."] if kept < count else []
