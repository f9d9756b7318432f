"""A table to be read by people, and its spelling as plain text, Markdown and LaTeX."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from textwrap import wrap

from rich.cells import cell_len

from fpcpipe.io.wording import one_line

_GAP = "  "
_LATEX_WIDTH = 56  # characters of \scriptsize in a column of 8 cm


@dataclass(frozen=True)
class ReportColumn:
    """Neighbours with the same `group` share that heading. A `key` column names the row."""

    label: str
    group: str = ""
    numeric: bool = True
    key: bool = False


@dataclass(frozen=True)
class MarkedText:
    """A cell with more than its text, which only the page shows: a line below it, a verdict, a link."""

    text: str
    below: str = ""
    passed: bool | None = None
    anchor: str = ""
    is_emphasised: bool = False  # and with it the whole row

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class ReportTable:
    title: str
    columns: Sequence[ReportColumn]
    rows: Sequence[Sequence[str | MarkedText]]
    notes: Sequence[str] = ()

    @property
    def groups(self) -> list[tuple[str, range]]:
        """Each heading, with the columns under it."""
        runs = groupby(range(len(self.columns)), lambda place: self.columns[place].group or place)
        spans = (list(places) for _, places in runs)
        return [(self.columns[span[0]].group, range(span[0], span[-1] + 1)) for span in spans]


def as_text(table: ReportTable, width: int) -> str:
    """Aligned columns, in as many blocks as `width` needs."""
    blocks = []
    for block in _blocks(table, width):
        strips = [_strip(block, heading, places) for heading, places in block.groups]
        blocks.append("\n".join(_GAP.join(line).rstrip() for line in zip(*strips, strict=True)))
    notes = [line for note in table.notes for line in wrap(one_line(note), width)]
    return "\n".join([*wrap(one_line(table.title), width), "\n\n".join(blocks), *notes])


def as_markdown(table: ReportTable) -> str:
    header = [_markdown(f"{column.group} {column.label}") for column in table.columns]
    rule = ["--:" if column.numeric else ":--" for column in table.columns]
    body = ([_markdown(str(cell)) for cell in row] for row in table.rows)
    lines = "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *body))
    return "\n\n".join([f"## {_markdown(table.title)}", lines, *map(_markdown, table.notes)]) + "\n"


def as_latex(table: ReportTable) -> str:
    """A float to \\input, which needs no package and fits one column of a two-column page."""
    lines = [r"\begin{table}", rf"\caption{{{_latex(table.title)}}}", r"\scriptsize\setlength{\tabcolsep}{2.5pt}"]
    for block in _blocks(table, _LATEX_WIDTH):
        alignment = "".join("r" if column.numeric else "l" for column in block.columns)
        headings = [rf"\multicolumn{{{len(places)}}}{{c}}{{{_latex(heading)}}}" for heading, places in block.groups]
        labels = [_latex(column.label) for column in block.columns]
        body = [" & ".join(_latex(str(cell)) for cell in row) + r" \\" for row in block.rows]
        lines += [rf"\par\medskip{{\centering\begin{{tabular}}{{{alignment}}}\hline", " & ".join(headings) + r" \\"]
        lines += [" & ".join(labels) + r" \\ \hline", *body, r"\hline\end{tabular}\par}"]
    lines += [rf"\par\smallskip {_latex(note)}" for note in table.notes]
    return "\n".join([*lines, r"\end{table}"]) + "\n"


def _blocks(table: ReportTable, width: int) -> Iterator[ReportTable]:
    """The table cut between its groups into parts of about `width` characters, each of which has the key columns."""
    widths = {places: cell_len(_strip(table, heading, places)[0] + _GAP) for heading, places in table.groups}
    keys = [places for places in widths if table.columns[places[0]].key]
    blocks = [list(keys)]
    for places in (places for places in widths if places not in keys):
        if blocks[-1] != keys and sum(widths[group] for group in [*blocks[-1], places]) > width:
            blocks.append(list(keys))
        blocks[-1].append(places)
    for block in blocks:
        kept = list(chain.from_iterable(block))
        rows = [[row[place] for place in kept] for row in table.rows]
        yield ReportTable(table.title, [table.columns[place] for place in kept], rows)


def _strip(table: ReportTable, heading: str, places: range) -> list[str]:
    """The lines of one group of columns, all equally wide."""
    columns = []
    for place in places:
        cells = [table.columns[place].label, *(one_line(str(row[place]), 48) for row in table.rows)]
        columns.append(_aligned(cells, right=table.columns[place].numeric))
    lines = _aligned([heading, *map(" ".join, zip(*columns, strict=True))], right=table.columns[places[0]].numeric)
    return [*lines[:2], "-" * cell_len(lines[0]), *lines[2:]]


def _aligned(cells: list[str], *, right: bool) -> list[str]:
    widest = max(map(cell_len, cells))
    paddings = (" " * (widest - cell_len(cell)) for cell in cells)
    return [padding + cell if right else cell + padding for cell, padding in zip(cells, paddings, strict=True)]


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|#&~$!@]|:(?=\S)|(?<=www)\.", r"\\\g<0>", one_line(text))


_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\, a bracket or a star would be read as its argument
    "*": "{*}",
    "µ": r"$\mu$",
}


def _latex(text: str) -> str:
    if re.fullmatch(r"[+-][0-9.]+", text):
        return f"${text}$"
    return "".join(_LATEX.get(c) or (c if _is_latin(c) else f"(U+{ord(c):04X})") for c in one_line(text))


def _is_latin(character: str) -> bool:
    """Whether LaTeX can set it with no package: ASCII, or a Western European letter with an accent."""
    return ord(character) < 256 and unicodedata.normalize("NFD", character)[0].isascii()
