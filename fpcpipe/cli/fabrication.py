"""--gerber, of artwork and design: a set of files for each board, and the stack-up drawing."""

from collections.abc import Mapping
from pathlib import Path

from fpcpipe.io.board_folder import DRAWING, BoardFolder, zipped
from fpcpipe.model.boards import build_of, check_has_shape, cut_out
from fpcpipe.model.case import Case
from fpcpipe.model.stack import Layer


def board_folder(option: str, path: Path) -> BoardFolder:
    """InputError if the folder cannot take a set of files. Ask before anything is solved."""
    return BoardFolder(option, path).checked()


def write_boards(
    case: Case,
    folder: BoardFolder,
    *,
    materials: Mapping[Layer, str] | None = None,
    cells: tuple[int, int] | None = None,
) -> str:
    """Write the files, and say what they hold and where that is not what was simulated.

    `cells` cuts an infinite cover to size, with the usual margin. `materials` names layers.
    """
    from fpcpipe.io.gerber import board_files
    from fpcpipe.report import build_notes
    from fpcpipe.report.stackup import stackup_pdf
    from fpcpipe.solvers.dimensions import with_dimensions

    check_has_shape(case)
    build = build_of(with_dimensions(cut_out(case, cells) if cells else case), is_cut_out=not case.is_finite)
    files = {DRAWING: stackup_pdf(build, materials or {})}
    for board in build.boards:
        own = board_files(board, build) | {"README.txt": build_notes.order_text(board, build, materials or {}).encode()}
        files |= {f"{board.name}/{name}": content for name, content in own.items()}
        files[f"{board.name}.zip"] = zipped(own)
    folder.write(files)

    parts = [f"{board.name}.zip ({build_notes.size_text(board.size)})" for board in build.boards]
    summary = f"wrote {folder.path}: {', '.join(parts)} and {DRAWING}"
    for spacer in build.spacers:
        summary += f"; spacers of {build_notes.mm(spacer.height)} mm under {spacer.upper.name}"
    return "\n".join([summary, *(f"note: {note}" for note in build_notes.departures(build))])
