"""A case table, CSV or xlsx, into one entry a row."""

import os
import re
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from fpcpipe.campaign.build import resolve_path
from fpcpipe.campaign.document import parse_yaml
from fpcpipe.campaign.expand import WrittenCase
from fpcpipe.campaign.faults import Fault, Faults, Place
from fpcpipe.campaign.headers import KeyColumn, header_fault, is_remark, read_header
from fpcpipe.campaign.limits import MAX_CAMPAIGN_BYTES, MAX_TABLE_ROWS
from fpcpipe.campaign.named_layers import names_laminate
from fpcpipe.campaign.read import holds
from fpcpipe.errors import InputError
from fpcpipe.io import units
from fpcpipe.io.encodings import Encoding
from fpcpipe.io.text import SEPARATORS, TextTable, read_tables
from fpcpipe.io.units import quoted

_HEADER_WITHIN = 50  # rows in use
_WIDEST_HEADER = 2000

NumberedRow = tuple[int, list[str]]  # its number in the file, and its cells


def read_case_table(
    path: Path, file: str, campaign_folder: Path, encoding: Encoding, faults: Faults
) -> list[WrittenCase]:
    """The cases of a table, with nested keys as YAML would give them. `file` is its name in messages."""
    table = _table_of_cases(path, encoding, Place(file), faults)
    _, start = _header_of(table)
    header = table.rows[start]
    rows = [(number, row) for number, row in enumerate(table.rows, 1) if row and not _is_comment(row)]
    _check_title([row for row in rows if row[0] <= start], file, faults)
    rows = [(number, row) for number, row in rows if number > start and row != header]
    columns, doubtful = _columns(header, Place(file, f"row {start + 1}"), faults)
    if rows and (with_units := _with_row_of_units(columns, rows[0][1])):
        columns, rows = with_units, rows[1:]
    if not rows:
        faults.stop(Place(file), "has a header but no cases")
    rows = _aligned(rows, header, table.separator, file, faults)
    with_commas = _columns_with_decimal_commas(columns, rows)
    entries = []
    for number, row in rows:
        place = Place(file, f"row {number}")
        keys, unread = _keys_of(row, columns, with_commas, place, faults)
        for holder, name in ((keys, "data"), (keys, "dxf"), (keys.get("dxf"), "file")):
            if isinstance(holder, dict) and isinstance(holder.get(name), str) and holder[name].isprintable():
                holder[name] = _found(holder[name], path.parent, campaign_folder)
        entries.append(WrittenCase(keys, place, frozenset(doubtful | unread)))
    return entries


def _found(name: str, table_folder: Path, campaign_folder: Path) -> str:
    """The path of a file beside the table, or failing that beside the campaign."""
    beside, above = resolve_path(name, table_folder), resolve_path(name, campaign_folder)
    is_above = os.path.exists(above) and not os.path.exists(beside)  # noqa: PTH110 (Path.exists can raise)
    return str(above if is_above else beside)


def _table_of_cases(path: Path, encoding: Encoding, place: Place, faults: Faults) -> TextTable:
    """The sheet, or the reading of a CSV file, that has case keys for headers."""
    try:
        tables = read_tables(
            path, MAX_CAMPAIGN_BYTES, most_rows=MAX_TABLE_ROWS, every_separator=True, encoding=encoding
        )
    except InputError as error:
        faults.stop(Place(""), str(error))
    if tables and tables[0].separator:  # only the header can tell a column of decimal commas from two columns
        tables = [max(tables, key=lambda table: (_header_of(table)[0], -SEPARATORS.find(table.separator)))]
    scores = [_header_of(table)[0] for table in tables]
    if not any(scores):
        faults.stop(place, "no row holds case keys, such as id, element and length [mm], to serve as the header")
    found = [table for table, score in zip(tables, scores, strict=True) if score >= min(2, max(scores))]
    if len(found) > 1:
        names = " and ".join(quoted(table.sheet) for table in found)
        faults.stop(place, f"the sheets {names} each hold cases; hide or remove all but one")
    return found[0]


def _header_of(table: TextTable) -> tuple[int, int]:
    """How many keys the first row with the most of them has, and its index."""
    candidates = islice(((index, row) for index, row in enumerate(table.rows) if row), _HEADER_WITHIN)
    scores = ((len({_path_of(cell) for cell in row[:_WIDEST_HEADER]} - {None}), index) for index, row in candidates)
    return max(scores, key=lambda score: score[0], default=(0, 0))


def _path_of(header: str) -> tuple[str, ...] | None:
    column = read_header(header) if header else None
    return column.path if column else None


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("# ") and not any(row[1:])


def _check_title(rows: list[NumberedRow], file: str, faults: Faults) -> None:
    """A title is skipped, but a setting above the header must not be."""
    for number, row in rows:
        parts = [part.strip() for cell in row for part in re.split("[:=]", cell, maxsplit=1) if part.strip()]
        name, *rest = parts or [""]
        column = read_header(name)
        if column and column.key.numeric and len(rest) == 1 and rest[0][0].isdigit():
            message = "a value above the header is not read; make it a column, or put it in the campaign's defaults"
            faults.add(Place(file, f"row {number}"), Fault(column.path, message))


def _columns(header: list[str], place: Place, faults: Faults) -> tuple[dict[int, KeyColumn], set[str]]:
    """The columns by index, and the keys that an unreadable header leaves in doubt."""
    if any(header[_WIDEST_HEADER:]):
        faults.stop(place, f"has more than the limit of {_WIDEST_HEADER:,} columns")
    columns: dict[int, KeyColumn] = {}
    doubtful = set()
    for index, text in ((index, text) for index, text in enumerate(header) if text and not is_remark(text)):
        column = read_header(text)
        if column is None:
            message, meant = header_fault(text)
            faults.add(place, Fault((), f"column {quoted(text)}: {message}"))
            doubtful |= {meant or ""}
        elif twins := [header[other] for other, earlier in columns.items() if earlier.path == column.path]:
            faults.add(place, Fault((), f"column {quoted(text)} repeats {quoted(twins[0])}; keep one"))
        else:
            columns[index] = column
    return columns, doubtful


def _with_row_of_units(columns: dict[int, KeyColumn], row: list[str]) -> dict[int, KeyColumn] | None:
    """The columns with the units from the row under the header, if it holds nothing else."""
    named = dict(columns)
    for index, cell in ((index, cell) for index, cell in enumerate(row) if cell):
        column = columns[index].in_unit(cell.strip("[]()")) if index in columns else None
        if column is None or (columns[index].unit and column != columns[index]) or cell.isdigit():
            return None
        named[index] = column
    return named


def _aligned(
    rows: list[NumberedRow], header: list[str], separator: str, file: str, faults: Faults
) -> list[NumberedRow]:
    """The rows whose every cell lies under a header."""
    counters = [row[0] for _, row in rows]
    is_numbered = not header[0] and any(counters == [str(n + first) for n in range(len(rows))] for first in (0, 1))
    shortest = min(len(row) for _, row in rows)
    aligned = []
    for number, row in rows:
        stray = [cell for index, cell in enumerate(row) if cell and not any(header[index : index + 1])]
        if is_numbered:
            stray = stray[1:]
        split = separator == "," and len(row) > len(header) and any(_is_split(*pair) for pair in pairwise(row))
        if stray or (split and len(row) > shortest):
            message = "has more cells than the header" if split else f"{quoted(stray[0])} has no header above it"
            advice = "; with commas between cells, a decimal comma needs quotes" if split else ""
            faults.add(Place(file, f"row {number}"), Fault((), message + advice))
        else:
            aligned.append((number, row))
    return aligned


def _columns_with_decimal_commas(columns: dict[int, KeyColumn], rows: list[NumberedRow]) -> set[tuple[str, ...]]:
    """A column's own numbers decide; where they do not tell, the rest of the table's."""
    marks = {
        column.path: {units.decimal_mark(row[index]) for _, row in rows if index < len(row)} - {None}
        for index, column in columns.items()
        if not column.is_text
    }
    everywhere = set().union(*marks.values())
    return {path for path, own in marks.items() if (own or everywhere) == {","}}


def _is_split(left: str, right: str) -> bool:
    return left.lstrip("+-").isdigit() and right[:1].isdigit()


def _keys_of(
    row: list[str], columns: dict[int, KeyColumn], with_commas: set[tuple[str, ...]], place: Place, faults: Faults
) -> tuple[dict[str, Any], set[str]]:
    """A row as nested keys, and the case keys that could not be read."""
    cells = [(column, row[index]) for index, column in columns.items() if index < len(row) and row[index]]
    names = [cell for column, cell in cells if column.path == ("id",)]
    place = Place(place.file, place.position, f"case {quoted(names[0])}" if names else "")
    keys: dict[str, Any] = {}
    unread = set()
    for column, cell in sorted(cells, key=lambda pair: -len(pair[0].path)):
        try:
            _put(keys, column, _value_of(cell, column, column.path in with_commas))
        except InputError as error:
            faults.add(place, Fault(column.path, str(error)))
            unread.add(column.path[0])
    return {name: keys[name] for name in dict.fromkeys(column.path[0] for column, _ in cells) if name in keys}, unread


def _value_of(cell: str, column: KeyColumn, decimal_commas: bool) -> Any:
    if column.is_text:
        return cell
    if cell.lower() == "null":
        return None
    if cell[0] in "[{":
        faults = Faults()
        value = parse_yaml(cell, Place("", "in this cell"), faults)
        faults.raise_any()
        return _with_unit(value, column.unit)
    return _with_unit(units.among_decimal_commas(cell) if decimal_commas else cell, column.unit)


def _with_unit(value: Any, unit: str, depth: int = 2) -> Any:
    if isinstance(value, list) and depth:
        return [_with_unit(item, unit, depth - 1) for item in value]
    if isinstance(value, dict) and depth:
        return {name: item if name == "count" else _with_unit(item, unit, depth - 1) for name, item in value.items()}
    return units.with_unit(value, unit) if isinstance(value, str) else value


def _put(keys: dict[str, Any], column: KeyColumn, value: Any) -> None:
    """The deepest keys come first, so a clash is always a whole that meets its parts."""
    path = column.path
    if path == ("feed",) and "feed" in keys and isinstance(value, str):  # its type, beside its dimensions
        path = ("feed", "type")
    elif (
        names_laminate(value) and holds(keys, path) and "laminate" in column.key.children
    ):  # beside a layer's other keys
        path = (*path, "laminate")
    for name in path[:-1]:
        keys = keys.setdefault(name, {})
    if path[-1] in keys:
        raise InputError("is given both whole and in parts; fill only one of the columns")
    keys[path[-1]] = value
