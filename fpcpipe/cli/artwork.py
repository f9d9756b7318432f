"""fpcpipe artwork: a case's cover as DXF, and its boards as Gerber and drill files."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fpcpipe.errors import InputError
from fpcpipe.io.ownership import Output
from fpcpipe.io.units import quoted, reading
from fpcpipe.io.wording import length_text
from fpcpipe.model.cover import cover_size
from fpcpipe.model.stack import Cell

if TYPE_CHECKING:
    from fpcpipe.model.case import Case

_MOST_LISTED = 12


def artwork(
    campaign: Annotated[str, typer.Argument(metavar="CAMPAIGN", help="A campaign file, or a bundled name.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.dxf", help="Write the cover as DXF.")] = None,
    cells: Annotated[
        str | None,
        typer.Option(metavar="NxM", help="How many cells along x and y, such as 20x20. Default: the case's."),
    ] = None,
    case: Annotated[str | None, typer.Option(metavar="ID", help="Which case, if there are several.")] = None,
    gerber: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write Gerber and drill files for every board, and a stack-up drawing."),
    ] = None,
) -> None:
    """Write a case's files for a board house, or draw its cover as DXF."""
    from fpcpipe.cli.fabrication import board_folder, write_boards

    if out is None and gerber is None:
        raise InputError("give --gerber DIR for a board house's files, --out FILE.dxf for a drawing, or both")
    counts = None if cells is None else parse_cells(cells)
    output, folder = out and Output.drawing("--out", out), gerber and board_folder("--gerber", gerber)

    from fpcpipe.campaign.load import load_campaign
    from fpcpipe.solvers.mom.adapter import with_lengths

    chosen = chosen_case(load_campaign(campaign).cases, case)
    if counts and chosen.cells and counts != chosen.cells:
        solved = f"case {chosen.id!r} has {chosen.cells[0]} x {chosen.cells[1]} cells"
        print(f"warning: {solved}, so its figures are not those of the cover that is drawn", file=sys.stderr)
    counts = counts or chosen.cells
    if counts is None and (output or chosen.cell.sheets):
        raise InputError(f"--cells: case {chosen.id!r} has no cells of its own; give them, such as --cells 20x20")
    chosen = with_lengths(chosen)
    try:
        if output and counts:
            print(draw(chosen.cell, counts, output, chosen.margin))
        if folder:
            print(write_boards(chosen, folder, cells=counts if cells or chosen.cell.sheets else None))
    except InputError as error:
        named = f"case {chosen.id!r}"
        raise InputError(str(error) if named in str(error) else f"{named}: {error}") from error


def draw(cell: Cell, cells: tuple[int, int], output: Output, margin: float = 0.0) -> str:
    """Write the drawing, and say in one line what it holds."""
    from fpcpipe.io.dxf import dxf_text

    output.write(dxf_text(cell, cells, margin))
    assert cell.lattice is not None
    size = " x ".join(f"{1e3 * (side + 2 * margin):.6g}" for side in cover_size(cell.lattice, cells))
    sheets = ", ".join(
        f"SHEET{number}: {sheet.element}"
        + (f" {length_text(sheet.length, 6)} {sheet.shape.length_word}" if sheet.length else "")
        for number, sheet in enumerate(cell.sheets, 1)
    )
    return f"wrote {output.path}: {cells[0]} x {cells[1]} cells, {size} mm; {sheets}"


def parse_cells(text: str) -> tuple[int, int]:
    """From "20x16", or from "20" for a square."""
    from fpcpipe.io.dxf import check_cells

    if not (match := re.fullmatch(r"\s*([0-9]{1,9})\s*(?:[xX×*]\s*([0-9]{1,9})\s*)?", text)):
        raise InputError(f"--cells: give the cells along x and y, such as 20x16; not {quoted(text)}")
    cells = int(match[1]), int(match[2] or match[1])
    with reading("--cells"):
        check_cells(cells)
    return cells


def chosen_case(cases: "tuple[Case, ...]", name: str | None) -> "Case":
    matching = [case for case in cases if name in (None, case.id)]
    if len(matching) == 1:
        return matching[0]
    listed = ", ".join(case.id for case in cases[:_MOST_LISTED])
    if len(cases) > _MOST_LISTED:
        listed += ", ..."
    problem = "the campaign has several cases" if name is None else f"there is no case {name!r}"
    raise InputError(f"--case: {problem}; choose one of {listed}")
