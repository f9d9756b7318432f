"""What a board house and whoever assembles the antenna must be told, in words. Lengths come in metres."""

import textwrap
from collections.abc import Mapping

from fpcpipe.io.board_shapes import opening_of, probe_pad
from fpcpipe.io.gerber import copper_layers
from fpcpipe.io.wording import counted, length_text, one_line
from fpcpipe.model.boards import Board, Build, Hole, Ply, probe_clearance
from fpcpipe.model.case import Case
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.feeds import DipoleFeed, PatchFeed, SlotFeed
from fpcpipe.model.fit import finest_features
from fpcpipe.model.lattice import Vector
from fpcpipe.model.mounting import M2, usual_margin
from fpcpipe.model.stack import Layer, Sheet

Materials = Mapping[Layer, str]

_COPPER = (5e7, 6.1e7)  # S/m
_USUAL_TOLERANCES = (0.1e-3, 0.05e-3, 0.02e-3, 0.01e-3)
_NO_MASK = (
    "No solder mask, silkscreen, order number or added copper: none was simulated. The mask files open the whole "
    "board. Finish with immersion silver or OSP, not with ENIG, whose nickel is lossy, or HASL, which is uneven."
)
_VIEW = "All files are seen from outside the antenna, and none is mirrored. Every top face looks away from the ground."


def mm(length: float) -> str:
    """To the micrometre, without its unit."""
    return f"{round(1e3 * length, 3) + 0.0:.3f}".rstrip("0").rstrip(".")


def size_text(size: Vector) -> str:
    return f"{mm(size[0])} x {mm(size[1])} mm"


def height_tolerance(case: Case) -> tuple[float, bool]:
    """The ± limit of the cavity's height, and whether the case states it. If not, it is about a wavelength over 500."""
    if case.tolerances and case.tolerances.height:
        return case.tolerances.height, True
    limit = SPEED_OF_LIGHT / case.frequency / 500
    return next((each for each in _USUAL_TOLERANCES if each <= limit), _USUAL_TOLERANCES[-1]), False


def tolerance_text(case: Case) -> str:
    return f"± {1e3 * height_tolerance(case)[0]:.4g} mm"


def material_of(ply: Ply, board: Board, materials: Materials) -> str:
    item = ply.item
    if isinstance(item, Layer):
        name = one_line(materials.get(item, item.laminate), 90) or ("Dielectric" if ply.is_laminate else "Foam")
        values = [f"{key} {value:g}" for key, value in vars(item.medium).items() if key != "mu_r" or value != 1]
        return name if "eps_r" in name else f"{name}, {', '.join(values)}"
    metal = "Metal" if board.is_bare else "Copper"
    if not isinstance(item, Sheet):
        return f"{metal}: the {item}"
    if item.metal.sheet_resistance:
        metal = f"Film of {item.metal.sheet_resistance:g} ohm a square"
    elif (conductivity := item.metal.conductivity) is not None:
        metal = "Copper" if _COPPER[0] <= conductivity <= _COPPER[1] else f"Metal of {conductivity / 1e6:g} MS/m"
    sizes = " x ".join(mm(side) for side in (item.length, item.width) if side)
    return f"{metal}: {item.element.replace('_', ' ')}{f' {sizes} mm' if sizes else ''}"


def thickness_of(ply: Ply, board: Board) -> str:
    if thickness := ply.z[1] - ply.z[0]:
        return length_text(thickness, 5)
    return "thin" if board.is_bare else "thin: 18 um"


def hole_lines(board: Board) -> list[str]:
    kinds: dict[Hole, int] = {}
    for hole in board.holes:
        kind = hole._replace(x=0.0, y=0.0)
        kinds[kind] = kinds.get(kind, 0) + 1
    return [
        f"{counted(count, f'{kind.purpose} hole')} of {mm(kind.diameter)} mm, {'' if kind.is_plated else 'not '}plated"
        for kind, count in kinds.items()
    ]


def departures(build: Build) -> list[str]:
    """Where the parts differ from what was simulated, or cannot be built as they are."""
    case, notes = build.case, []
    margin = f"'margin: {mm(usual_margin(case.frequency))} mm'"
    takes_margin = any(not board.is_bare for board in build.boards if board.plies[-1].section == "cover")
    if build.is_cut_out:
        assert case.cells is not None
        notes.append(
            "The simulated cover was infinite, so its figures are not those of these boards. To simulate them, give "
            f"the case 'cells: {list(case.cells)}'{f' and {margin}' if takes_margin else ''}."
        )
    elif case.ground_size is None:
        notes.append(
            f"The simulated ground was infinite, and is drawn at the cover's size, {size_text(build.size)}. To "
            "simulate that, leave out 'ground: infinite'."
        )
    if build.mounting is None and case.cell.sheets and case.margin < M2.seat:
        remedy = f"give the case {margin}" if takes_margin else f"give the cover a board and {margin},"
        notes.append(f"There is no room for mounting holes. To get them, {remedy} and simulate it again.")
    elif build.mounting is None:
        notes.append("There is no room for mounting holes beside the feed. To get them, make the antenna larger.")
    elif not build.mounting.fits(build.boards[-1].size):
        notes.append("The ground does not reach the cover's mounting holes, so it has none. Make it as large.")
    for board in build.boards:
        if board.is_bare and board.plies[0].section == "cover" and not board.has_rim:
            notes.append(
                f"The part '{board.name}' was simulated as metal in air. Hold it with foam or a thin film: a "
                "board in their place would detune the antenna."
            )
    if isinstance(case.cavity.source, DipoleFeed):
        notes.append("The feed is an ideal dipole, which cannot be built, so the ground has no opening.")
    if case.walls:
        notes.append("The metal walls, from the ground to the cover's edge, are in no file.")
    return notes


def assembly_notes(build: Build) -> list[str]:
    case, notes = build.case, []
    if case.cell.stack:
        assert case.cavity.height is not None
        source = "" if height_tolerance(case)[1] else " This tolerance is assumed: 'tolerances.height' simulates one."
        notes.append(
            f"From the ground's top to the cover's inner face is {mm(case.cavity.height)} {tolerance_text(case)}. "
            f"Boards inside the cavity count in that: measure them, and trim to suit.{source}"
        )
    if mounting := build.mounting:
        key = " One hole is out of line, so that the parts fit one way only." if mounting.is_keyed else ""
        notes.append(
            f"Use {len(mounting.places)} plastic {mounting.screw.name} screws, and plastic spacers at most "
            f"{mm(mounting.screw.seat)} mm wide. They were not simulated.{key}"
        )
    return [*notes, *_feed_notes(build), _VIEW, *_etching_notes(build, build.boards)]


def order_text(board: Board, build: Build, materials: Materials) -> str:
    """What to enter on a board house's order form."""
    endings = {ply: ending for ply, ending, _ in copper_layers(board)}
    lines = [f"{board.name}, of {one_line(build.case.id)}", "", f"Size: {size_text(board.size)}"]
    lines += [f"Holes: {'; '.join(hole_lines(board)) or 'none'}", "Layers, from the top:"]
    for ply in board.plies:
        file = f" ({board.name}-{endings[ply]})" if ply.is_metal else ""
        lines.append(f"  {thickness_of(ply, board):<12} {material_of(ply, board, materials)}{file}")
    notes = [_VIEW, *_etching_notes(build, (board,))]
    if board.is_bare:
        notes.append("This part is metal alone, not a printed board. The copper file shows the metal that stays.")
    elif endings and not (board.plies[0].is_metal and board.plies[-1].is_metal):
        notes.append("The copper file of a bare face is empty: etch that face clean.")
    return "\n".join([*lines, "", *(textwrap.fill(f"- {note}", 100, subsequent_indent="  ") for note in notes), ""])


def _feed_notes(build: Build) -> list[str]:
    feed = build.case.cavity.source
    if isinstance(feed, PatchFeed):
        pad = f", about a pad of {mm(probe_pad(feed))} mm" if any(h.is_plated for h in build.boards[-1].holes) else ""
        level = sum(layer.thickness for layer in build.case.cavity.floor)
        return [
            f"The probe is {mm(feed.probe_diameter)} mm thick, at x = {mm(feed.offset)} mm, y = 0, and ends flush "
            f"with the patch of {size_text(feed.extent)}, {mm(level)} mm above the ground. The ground is clear over "
            f"{mm(probe_clearance(feed))} mm, the width of a {feed.impedance:g} ohm PTFE line{pad}. The connector was "
            "not simulated."
        ]
    if (opening := opening_of(feed)) is None:
        return []
    if isinstance(feed, SlotFeed):
        return [f"The ground has a slot of {_along(opening)}. What drives and closes it is in no file."]
    note = "The waveguide meets the ground from behind, with its broad side along y. Add the holes for its flange."
    if opening != feed.extent:
        note += f" The iris, of {_along(opening)}, was simulated without thickness: cut it in shim or foil."
    return [note]


def _along(size: Vector) -> str:
    return f"{mm(size[0])} mm along x by {mm(size[1])} mm along y"


def _etching_notes(build: Build, boards: tuple[Board, ...]) -> list[str]:
    case, lattice = build.case, build.case.cell.lattice
    metals = [(ply, board) for board in boards for ply in board.plies if ply.is_metal]
    if not metals:
        return ["No copper, solder mask or silkscreen: etch both faces bare."]
    etch = case.tolerances.etch if case.tolerances else 0.0
    sizes = f"Sizes are finished ones{f', with each edge within ± {length_text(etch)}' if etch else ''}."
    if features := [finest_features(ply.item, lattice) for ply, _ in metals if isinstance(ply.item, Sheet)]:
        trace, gap = (length_text(min(each), 3) for each in zip(*features, strict=True))
        sizes += f" The cover's finest trace is {trace}, and its finest gap {gap}."
    if any(ply.z[0] == ply.z[1] for ply, _ in metals):
        sizes += " Metal marked thin was simulated without thickness."
    if all(board.is_bare for _, board in metals):
        return [sizes]
    return [f"{sizes} Copper that reaches a board's edge is meant to.", _NO_MASK]
