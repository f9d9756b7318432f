"""fpcpipe design: from a specification to a cell and a cavity, or to the whole antenna and its boards."""

import json
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from fpcpipe.cli import data_sheet
from fpcpipe.cli import design_options as options
from fpcpipe.cli.artwork import draw, parse_cells
from fpcpipe.cli.design_options import read
from fpcpipe.errors import InputError, KeyedError
from fpcpipe.io import units
from fpcpipe.io.ownership import Output
from fpcpipe.model.results import BEYOND_FORMULAS
from fpcpipe.synthesis.specification import DESIGNED_ELEMENTS, NO_ELEMENT, Specification

if TYPE_CHECKING:
    from fpcpipe.io.board_folder import BoardFolder
    from fpcpipe.synthesis.finite.finishing import FiniteDesign
    from fpcpipe.synthesis.result import Design

_ELEMENTS = f"One of {', '.join(DESIGNED_ELEMENTS)}; or none, for a plain superstrate. Default: strip."
_FEEDS = "An ideal dipole: magnetic (default) or electric. Or patch, waveguide, or a size such as WR90."


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def design(
    frequency: Annotated[str | None, _option("F", 'Such as "28 GHz". Default: the middle of --band.')] = None,
    element: Annotated[str, _option("E", _ELEMENTS)] = "strip",
    gain: Annotated[str | None, _option("DBI", "The gain wanted at that frequency.")] = None,
    bandwidth: Annotated[str | None, _option("PCT", "Or an infinite cover's pattern bandwidth.")] = None,
    finite: Annotated[bool, typer.Option("--finite", help="Find the smallest finite antenna for the gain.")] = False,
    size: Annotated[str | None, _option("LENGTH", "The cover's largest side. Without a gain: the highest.")] = None,
    band: Annotated[str | None, _option("START:STOP", "The gain must hold across it: 9.9:10.1GHz.")] = None,
    side_lobes: Annotated[str | None, _option("DB", "The highest allowed, such as -15.")] = None,
    sheets: Annotated[int, _option("1|2", "Two sheets give a wider band.")] = 1,
    feed: Annotated[str, _option("FEED", _FEEDS)] = "magnetic",
    feed_board: Annotated[str | None, _option("BOARD", "Under a patch. Default: as --substrate.")] = None,
    feed_board_eps_r: Annotated[str | None, _option("E", "Its relative permittivity.")] = None,
    feed_board_tan_delta: Annotated[str | None, _option("D", "Its loss tangent.")] = None,
    probe_diameter: Annotated[str | None, _option("SIZE", "Of a patch's probe. Default: by frequency.")] = None,
    ground: Annotated[str | None, _option("SIZE|infinite", "Default: as large as the finite cover.")] = None,
    margin: Annotated[str | None, _option("SIZE", "Bare board around the cells. Default: room for screws.")] = None,
    etch_tolerance: Annotated[str | None, _option("SIZE", "Of each copper edge. Default: 25um at most.")] = None,
    height_tolerance: Annotated[str | None, _option("SIZE", "Of a spacer. Default: 0.1mm at most.")] = None,
    period: Annotated[str | None, _option("P", 'Such as 12mm, or "11.5 x 3 mm". Default: chosen.')] = None,
    width: Annotated[str | None, _option("W", "Of the element. Default: chosen.")] = None,
    lattice: Annotated[str, _option("hexagonal", "For round elements. Default: rectangular.")] = "rectangular",
    substrate: Annotated[str | None, _option("BOARD", 'Such as "RO4003C 0.508mm", or a thickness.')] = None,
    substrate_eps_r: Annotated[str | None, _option("E", "The board's relative permittivity.")] = None,
    substrate_tan_delta: Annotated[str | None, _option("D", "The board's loss tangent. Default: 0.")] = None,
    substrate_side: Annotated[str | None, _option("cavity|outside", "Where the board lies. Default: cavity.")] = None,
    metal: Annotated[str | None, _option("THICKNESS", "Of copper. Default: perfect; 35um on a finite board.")] = None,
    conductivity: Annotated[str | None, _option("S/M", "Of a metal other than copper.")] = None,
    filling_eps_r: Annotated[str, _option("E", "The cavity's relative permittivity. Default: air.")] = "1",
    filling_tan_delta: Annotated[str, _option("D", "The filling's loss tangent. Default: 0.")] = "0",
    min_trace: Annotated[str | None, _option("SIZE", "The narrowest metal. Default: 0.1 mm up to 60 GHz.")] = None,
    min_gap: Annotated[str | None, _option("SIZE", "The narrowest opening. Default: as for a trace.")] = None,
    out: Annotated[Path | None, _option("FILE", "Write a campaign that checks the design.")] = None,
    report: Annotated[Path | None, _option("FILE.html", "Write a finite design's page, with its trade-offs.")] = None,
    gerber: Annotated[Path | None, _option("DIR", "Write Gerber and drill files, and the stack-up.")] = None,
    dxf: Annotated[Path | None, _option("FILE.dxf", "Write the cover's artwork.")] = None,
    cells: Annotated[str | None, _option("NxM", "An infinite cover's artwork. Default: the aperture needed.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Find the cell and the cavity for a gain or a bandwidth; or with --finite, the whole antenna."""
    if cells is not None and dxf is None and gerber is None:
        raise InputError("--cells: it is the size of the artwork, so it needs --dxf or --gerber")
    files = _Files.checked(out, report, dxf, gerber, cells)
    try:
        edges = read("band", units.parse_band, band)
        centre, element = options.design_frequency(frequency, edges), element.strip().lower().replace("-", "_")
        if element == NO_ELEMENT:
            board = options.superstrate(substrate, substrate_eps_r, substrate_tan_delta, centre)
        else:
            board = options.board("substrate", substrate, substrate_eps_r, substrate_tan_delta, centre)
        if substrate_side and board is None:
            raise KeyedError("substrate", "the board's other options need its thickness, such as --substrate 0.254mm")
        lengths = {"width": width, "min_trace": min_trace, "min_gap": min_gap, "size": size, "margin": margin}
        lengths |= {"probe_diameter": probe_diameter, "etch_tolerance": etch_tolerance}
        lengths["height_tolerance"] = height_tolerance
        wanted: dict[str, Any] = {key: read(key, units.parse_length, text) for key, text in lengths.items()} | {
            "gain_dbi": read("gain_dbi", units.GAIN.parse, gain),
            "bandwidth_pct": read("bandwidth_pct", units.PERCENTAGE_POINTS.parse, bandwidth),
            "side_lobe_db": read("side_lobe_db", units.GAIN.parse, side_lobes),
            "period": read("period", units.parse_period, period),
            "ground": read("ground", options.ground, ground),
            "substrate_side": (substrate_side or "cavity").lower(),
            "metal": options.metal(metal, conductivity),
            "filling": options.medium("filling", filling_eps_r, filling_tan_delta),
            "feed": feed.strip().lower(),
            "feed_board": options.board("feed_board", feed_board, feed_board_eps_r, feed_board_tan_delta, centre),
            "lattice": lattice.lower(),
        }
        spec = Specification(centre, element, substrate=board, finite=finite, band=edges, sheets=sheets, **wanted)
        if spec.is_finite and board:
            spec = replace(spec, metal=options.metal(metal, conductivity, options.usual_foil(centre)))
        files.check_fit(spec)

        from fpcpipe.synthesis.search import design as find_design

        found = find_design(spec, progress=lambda line: _say(f"tried {line}"))
    except KeyedError as error:
        raise InputError(f"{options.option_for(error.key)}: {error}") from error

    lines = data_sheet.lines_of(spec, found)
    print(json.dumps(found.figures()) if as_json else data_sheet.as_text(lines), flush=True)
    has_failed = _say_notes(found)
    for path in files.write(found, lines):
        if has_failed:
            _say(f"warning: {path} holds a design that failed a health check; do not build it")
    if has_failed:
        raise typer.Exit(1)


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def _say_notes(found: "Design") -> bool:
    """True if a health check failed."""
    row = found.outcome.row
    # A design does not use the formulas, and a finite one's data sheet has no line on the split.
    unused = (BEYOND_FORMULAS, "no eq. ", *(["no split frequency"] if found.case.is_finite else []))
    for kind, notes in (("warning", row.warnings), ("note", row.remarks)):
        for note in filter(None, notes.split("; ")):
            if not note.startswith(unused):
                _say(f"{kind}: {note}")
    failed = [check for check in found.outcome.checks if not check.passed]
    for check in failed:
        _say(f"failed check: {check.message} is {check.value:.2g}, above {check.tolerance:g}")
    return bool(failed)


@dataclass(frozen=True)
class _Files:
    """What was asked for. `cells` is the size to which an infinite cover is cut."""

    campaign: Output | None
    page: Output | None
    drawing: Output | None
    boards: "BoardFolder | None"
    cells: tuple[int, int] | None

    @classmethod
    def checked(
        cls, out: Path | None, report: Path | None, dxf: Path | None, gerber: Path | None, cells: str | None
    ) -> "_Files":
        """InputError, before anything is solved, for a file that may not be written."""
        from fpcpipe.cli.fabrication import board_folder

        return cls(
            cells=None if cells is None else parse_cells(cells),
            campaign=Output.campaign("--out", out) if out else None,
            page=Output.page("--report", report) if report else None,
            drawing=Output.drawing("--dxf", dxf) if dxf else None,
            boards=board_folder("--gerber", gerber) if gerber else None,
        )

    def check_fit(self, spec: Specification) -> None:
        if self.page and not spec.is_finite:
            raise InputError("--report: it is a finite design's page, so add --finite; or run the campaign of --out")
        if self.cells and spec.is_finite:
            raise InputError("--cells: a finite design finds its own cells; limit them with --size")
        if self.drawing and spec.element == NO_ELEMENT:
            raise InputError("--dxf: a plain superstrate has no pattern to draw; --gerber gives its outline")

    def write(self, found: "Design", lines: data_sheet.Lines) -> list[Path]:
        case = found.case
        cells = None if case.is_finite else self.cells or found.cells
        if self.campaign:
            from fpcpipe.campaign.write import campaign_text

            self.campaign.write(campaign_text(found.campaign(self.campaign.path.stem.strip() or "design")))
            _say(f"wrote {self.campaign.path}; check it with fpcpipe run")
        if self.page:
            from fpcpipe.report.design_page import design_page

            tradeoffs = cast("FiniteDesign", found).tradeoffs
            self.page.write(design_page(case, found.outcome, list(lines.items()), tradeoffs))
            _say(f"wrote {self.page.path}")
        if self.drawing:
            _say(draw(case.cell, cells or found.cells, self.drawing, case.margin))
        if self.boards:
            from fpcpipe.cli.fabrication import write_boards

            tolerances = cast("FiniteDesign", found).tolerances if case.is_finite else None
            _say(write_boards(replace(case, tolerances=tolerances), self.boards, cells=cells))
        if self.cells and (self.cells[0] < found.cells[0] or self.cells[1] < found.cells[1]):
            _say("note: that is less than the aperture that these figures need")
        return [file.path for file in (self.campaign, self.page, self.drawing, self.boards) if file]
