"""A board as Gerber X2 and Excellon files, through gerbonara. They are named as KiCad names its own.

Every file of every board is in millimetres from one origin, the antenna's lower left corner, and is seen from outside:
the format does not mirror a bottom layer. None holds any text of the user's.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from gerbonara import MM, ExcellonFile, GerberFile
from gerbonara.apertures import CircleAperture, ExcellonTool
from gerbonara.cam import FileSettings
from gerbonara.graphic_objects import Flash, GraphicObject, Line, Region

from fpcpipe import __version__
from fpcpipe.errors import InputError
from fpcpipe.io.board_shapes import Stroke, copper_of, outlines_of, rectangle
from fpcpipe.io.dxf import CircleOutline, Outline
from fpcpipe.model.boards import Board, Build, Hole, Ply
from fpcpipe.model.lattice import Vector

_LARGEST = 10.0  # metres, which four digits before the point hold
_TOP = "F_Cu.gtl", "Copper,L1,Top"
_PEN = 0.05  # mm; the cut follows the middle of the line
# gerbonara ends one command with no star and another with two, never sets the first mode, and writes an obsolete one.
_CORRECTIONS = {b"\nG75\n": b"\nG75*\nG01*\n", b"**\n": b"*\n", b"%IPPOS*%\n": b""}


class _ExactCircle(CircleAperture):
    """gerbonara writes a diameter to four figures, which moves 10.325 mm by 5 um."""

    def to_gerber(self, settings: FileSettings | None = None) -> str:
        return f"C,{self.diameter:.6f}"


def board_files(board: Board, build: Build) -> dict[str, bytes]:
    """The content of each file, by its name."""
    if max(build.size) >= _LARGEST:
        raise InputError(f"Gerber files hold boards under {_LARGEST:g} m, and this antenna is {max(build.size):.4g} m")
    origin, files = (-build.size[0] / 2, -build.size[1] / 2), {}
    for ply, ending, function in copper_layers(board):
        files[ending] = _gerber(_painted(copper_of(ply, board, build), origin), function, "Positive")
    if not board.is_bare:
        # An empty file says that a face is bare, where a missing one looks like a mistake.
        for ending, function in (_TOP, _bottom(board)):
            if ending not in files:
                files[ending] = _gerber([], function, "Positive")
        # A mask's file shows its openings. With no file, a board house may cover everything.
        for ending, side in (("F_Mask.gts", "Top"), ("B_Mask.gbs", "Bot")):
            opening = _painted([Stroke(rectangle(board.size), True)], origin)
            files[ending] = _gerber(opening, f"Soldermask,{side}", "Negative")
    files["Edge_Cuts.gm1"] = _gerber(_traced(outlines_of(board, build), origin), "Profile,NP", "Positive")
    for ending, is_plated in (("PTH.drl", True), ("NPTH.drl", False)):
        if holes := [hole for hole in board.holes if hole.is_plated == is_plated]:
            files[ending] = _excellon(holes, origin, _layer_count(board))
    return {f"{board.name}-{ending}": content for ending, content in files.items()}


def copper_layers(board: Board) -> Iterator[tuple[Ply, str, str]]:
    """Each sheet of metal, with the end of its file's name and its X2 file function. A bare face counts as a layer."""
    inner = 0
    for index, ply in enumerate(board.plies):
        if not ply.is_metal:
            continue
        if index == 0:
            yield ply, *_TOP
        elif index == len(board.plies) - 1:
            yield ply, *_bottom(board)
        else:
            inner += 1
            yield ply, f"In{inner}_Cu.g{inner + 1}", f"Copper,L{inner + 1},Inr"


def _bottom(board: Board) -> tuple[str, str]:
    return "B_Cu.gbl", f"Copper,L{_layer_count(board)},Bot"


def _layer_count(board: Board) -> int:
    return 2 + sum(ply.is_metal for ply in board.plies[1:-1])


def _in_mm(point: Vector, origin: Vector) -> Vector:
    return round(1e3 * (point[0] - origin[0]), 6), round(1e3 * (point[1] - origin[1]), 6)


def _closed(corners: Outline, origin: Vector) -> Outline:
    return [_in_mm(corner, origin) for corner in (*corners, corners[0])]


def _painted(strokes: Iterable[Stroke], origin: Vector) -> list[GraphicObject]:
    objects, pen = [], None
    for outline, is_metal in strokes:
        if isinstance(outline, CircleOutline):
            pen, aperture = _in_mm((outline.x, outline.y), origin), _ExactCircle(2e3 * outline.radius, unit=MM)
            objects.append(Flash(*pen, aperture, unit=MM, polarity_dark=is_metal))
            continue
        corners = _closed(outline, origin)
        if corners[0] == pen:  # gerbonara would leave out the move with which a region must start
            corners = [*corners[1:], corners[1]]
        pen = corners[-1]
        objects.append(Region(corners, unit=MM, polarity_dark=is_metal))
    return objects


def _traced(outlines: Iterable[Outline], origin: Vector) -> list[GraphicObject]:
    pen = _ExactCircle(_PEN, unit=MM)
    return [Line(*start, *end, pen, unit=MM) for each in outlines for start, end in pairwise(_closed(each, origin))]


def _gerber(objects: list[GraphicObject], function: str, polarity: str) -> bytes:
    attributes = {
        ".GenerationSoftware": ("fpcpipe", "fpcpipe", __version__),
        ".SameCoordinates": ("Original",),  # some readers fail without a value
        ".FileFunction": (function,),
        ".FilePolarity": (polarity,),
    }
    settings = FileSettings(unit=MM, number_format=(4, 6), zeros="leading")
    content = GerberFile(objects, file_attrs=attributes).write_to_bytes(settings)
    for written, right in _CORRECTIONS.items():
        content = content.replace(written, right)
    if b"%ADD" not in content:  # readers take a file without any aperture for the older RS-274D
        content = content.replace(b"%LPD*%\n", f"%LPD*%\n%ADD10C,{_PEN}*%\n".encode(), 1)
    return content + b"\n"


def _excellon(holes: Sequence[Hole], origin: Vector, layers: int) -> bytes:
    """The holes are all plated, or none is. Excellon has no word for that, so a comment holds the X2 attribute."""
    is_plated = holes[0].is_plated
    drills = [
        Flash(*_in_mm((hole.x, hole.y), origin), ExcellonTool(1e3 * hole.diameter, plated=is_plated, unit=MM), unit=MM)
        for hole in holes
    ]
    function = f"Plated,1,{layers},PTH" if is_plated else f"NonPlated,1,{layers},NPTH"
    content = ExcellonFile(drills).write_to_bytes(FileSettings(unit=MM, number_format=(3, 3)))
    return content.replace(b"M48\n", f"M48\n; #@! TF.FileFunction,{function}\n".encode()) + b"\n"
