"""A design in words and figures: pairs of a name and a line of text."""

import math
import re
from typing import TYPE_CHECKING, Any, cast

from fpcpipe.io.wording import length_text
from fpcpipe.model.feeds import PatchFeed, WaveguideFeed
from fpcpipe.model.fit import finest_features
from fpcpipe.model.stack import AIR, Layer, Medium
from fpcpipe.synthesis.specification import Specification

if TYPE_CHECKING:
    from fpcpipe.synthesis.finite.finishing import FiniteDesign
    from fpcpipe.synthesis.result import Design

Lines = dict[str, str]

# Of the cover's area with its margins: the range of the smallest finite designs, as docs/design.md gives it.
_FINITE_EFFICIENCY = (1.0, 0.4)


def lines_of(spec: Specification, found: "Design") -> Lines:
    return _finite_lines(spec, cast("FiniteDesign", found)) if spec.is_finite else _infinite_lines(spec, found)


def _infinite_lines(spec: Specification, found: "Design") -> Lines:
    from fpcpipe.antenna.aperture import TRUNCATION_DB

    figures = found.figures()
    return _cover_lines(spec, found, figures) | {
        "cavity height": _shown(figures, "{height_mm:.10g} mm from the ground to the cover's inner face")
        + f", {_material(spec.filling)}, {spec.feed} feed",
        "b": _shown(figures, "{b:.4g}", "estimated error {b_error_pct:.2g} %"),
        "gain": _shown(figures, "{gain_dbi:.2f} dBi at {frequency_ghz:.10g} GHz", "efficiency {efficiency_pct:.1f} %"),
        "peak gain": _shown(figures, "{peak_gain_dbi:.2f} dBi at {peak_gain_ghz:.5g} GHz"),
        "pattern bandwidth": _shown(figures, "{pattern_bw_pct:#.3g} %"),
        "gain bandwidth": _shown(figures, "{gain_bw_pct:#.3g} %"),
        "beamwidth": _beamwidths(figures),
        "beam split": _shown(figures, "above {split_ghz:.5g} GHz"),
        "aperture": length_text(found.aperture)
        + _shown(figures, " square ({cells_x} x {cells_y} cells)")
        + f", for a gain within {TRUNCATION_DB:g} dB of the infinite cover's",
        "finite antenna": _finite_saving(spec, found),
    }


def _finite_lines(spec: Specification, found: "FiniteDesign") -> Lines:
    case, figures = found.case, found.figures()
    assert case.board_size is not None
    if case.cells:
        margin = f", with a margin of {length_text(case.margin)}" if case.margin else ""
        lines = {"cover": f"{_size(case.board_size)}, {case.cells[0]} x {case.cells[1]} cells{margin}"}
        lines |= _cover_lines(spec, found, figures)
    else:
        lines = {"cover": f"{_size(case.board_size)}, a plain slab of {_board(spec.substrate)}"}
    lines["ground"] = _size(case.ground_size) if case.ground_size else "infinite"
    lines["cavity height"] = _shown(figures, "{height_mm:.10g} mm from the ground to the cover's inner face")
    lines["cavity height"] += f", {_material(spec.filling)}"
    lines |= _feed_lines(spec, found, figures)
    gain = "{realized_gain_dbi:.2f} dBi realized" if spec.has_port else "{gain_dbi:.2f} dBi"
    efficiencies = "efficiency {efficiency_pct:.1f} %", "aperture efficiency {aperture_efficiency_pct:.0f} %"
    lines["gain"] = _shown(figures, gain + " at {frequency_ghz:.10g} GHz", *efficiencies)
    if spec.band:
        lines["gain in the band"] = _shown(figures, "at least {band_gain_dbi:.2f} dBi ") + spec.frequencies
    lines["gain bandwidth"] = _shown(figures, "{gain_bw_pct:#.3g} %", "peak at {peak_gain_ghz:.5g} GHz")
    lines |= _beside_one_sheet(found)
    if spec.has_port:
        lines["match"] = _shown(figures, "{s11_db:.1f} dB", "under -10 dB over {match_bw_pct:#.3g} %")
        if figures["match_bw_pct"] and figures["match_bw_pct"] < (figures["gain_bw_pct"] or 0.0):
            lines["match"] += ": the feed, not the cavity, limits the band"
    lines["beamwidth"] = _beamwidths(figures)
    lines["side lobes"] = _shown(figures, "{sidelobe_db:.1f} dB")
    if case.ground_size:
        lines["front to back"] = _shown(figures, "{front_to_back_db:.1f} dB")
    if found.worst:
        errors = found.tolerances
        limits = [f"etch +-{length_text(errors.etch)}"] if errors.etch else []
        limits += [f"spacers +-{length_text(errors.height)}", *([f"eps_r +-{errors.eps_r:g}"] if errors.eps_r else [])]
        lines["worst case"] = _shown(figures, "{worst_gain_dbi:.2f} dBi", "match {worst_s11_db:.1f} dB")
        lines["worst case"] += f", with {', '.join(limits)}"
    return lines


def as_text(lines: Lines) -> str:
    return "\n".join(f"{name:<19}{text}" for name, text in lines.items())


def _cover_lines(spec: Specification, found: "Design", figures: dict[str, Any]) -> Lines:
    cell, metal = found.case.cell, spec.metal
    assert cell.lattice is not None
    trace, gap = map(min, zip(*(finest_features(sheet, cell.lattice) for sheet in cell.sheets), strict=True))
    shape = cell.sheets[0].shape
    along = {0: " along x", 1: " along y", None: ""}[shape.length_axis]
    lines = {
        "element": _shown(
            figures, f"{spec.element} {{length_mm:.10g}} mm {shape.length_word}{along}", "{width_mm:.10g} mm wide"
        )
    }
    if len(cell.sheets) > 1:
        outer = f"the same, but {{outer_length_mm:.10g}} mm {shape.length_word}"
        lines["outer sheet"] = _shown(figures, outer, "above {gap_mm:.10g} mm of air")
    period = "{period_x_mm:.10g} x {period_y_mm:.10g} mm"
    if spec.lattice == "hexagonal":
        period = "{period_x_mm:.10g} mm between neighbours, hexagonal, in rows along x"
    side = "on the cavity side of the metal" if spec.substrate_side == "cavity" else "outside the metal"
    return lines | {
        "period": _shown(figures, period),
        "finest": f"trace {length_text(trace)}, gap {length_text(gap)}",
        "metal": (length_text(metal.thickness, 6) if metal.thickness else "thin")
        + (f", {metal.conductivity:g} S/m" if metal.conductivity else ", perfect"),
        "board": f"{_board(spec.substrate)}, {side}" if spec.substrate else "none",
    }


def _feed_lines(spec: Specification, found: "FiniteDesign", figures: dict[str, Any]) -> Lines:
    feed = found.case.cavity.source
    if isinstance(feed, PatchFeed):
        patch = "patch {patch_length_mm:.10g} mm long along x", "{patch_width_mm:.10g} mm wide"
        probe = f"{length_text(feed.probe_diameter)} thick, {feed.impedance:g} ohm"
        return {
            "feed": _shown(figures, *patch),
            "probe": _shown(figures, "{probe_offset_mm:.10g} mm along x from the centre", probe),
            "feed board": _board(spec.patch_board),
        }
    if isinstance(feed, WaveguideFeed):
        iris = _shown(figures, "{iris_length_mm:.10g} mm along y", "{iris_width_mm:.10g} mm along x")
        return {"feed": f"waveguide of {_size(feed.size)}", "iris": iris if feed.iris else "none"}
    return {"feed": feed.description}


def _beside_one_sheet(found: "FiniteDesign") -> Lines:
    """The gain bandwidths of the single sheets that were found to have the gain: at this size, and the widest."""
    target, size = found.tradeoffs.target_dbi or math.inf, round(1e3 * found.aperture, 3)
    widths = {
        each.size_mm: each.gain_bw_pct
        for each in sorted(found.tradeoffs.contenders, key=lambda each: each.gain_bw_pct or 0.0)
        if each.sheets == 1 and each.gain_bw_pct and each.gain_dbi >= target and each.size_mm <= size and not each.fault
    }
    if len(found.case.cell.sheets) < 2 or not widths:
        return {}
    shown = dict.fromkeys(each for each in (size, max(widths, key=widths.__getitem__)) if each in widths)
    return {"with one sheet": ", or ".join(f"{widths[each]:#.3g} % at {each:g} mm" for each in shown)}


def _finite_saving(spec: Specification, found: "Design") -> str:
    """An estimate from the gain of a uniform aperture, since a search would take far longer than this design did."""
    gain_dbi = found.outcome.row.gain_dbi or 0.0
    least, most = (max(spec.aperture_side(gain_dbi, each), 1.2 * spec.wavelength) for each in _FINITE_EFFICIENCY)
    saving = (
        f", a saving of {100 * (1 - (most / found.aperture) ** 2):.0f} % or more in area"
        if most < found.aperture
        else ""
    )
    return f"roughly {1e3 * least:.3g} to {1e3 * most:.3g} mm square for this gain{saving}; --finite finds it"


def _shown(figures: dict[str, Any], *templates: str) -> str:
    """The parts whose figures exist."""
    whole = (text for text in templates if None not in map(figures.get, re.findall(r"{(\w+)", text)))
    return ", ".join(text.format(**figures) for text in whole) or "none"


def _beamwidths(figures: dict[str, Any]) -> str:
    return _shown(figures, "{e_beamwidth_deg:.1f} deg in the E plane", "{h_beamwidth_deg:.1f} deg in the H plane")


def _size(size: tuple[float, float]) -> str:
    return f"{1e3 * size[0]:.6g} x {1e3 * size[1]:.6g} mm"


def _board(board: Layer | None) -> str:
    assert board is not None
    return f"{board.laminate} {length_text(board.thickness, 6)}, {_material(board.medium)}".lstrip()


def _material(medium: Medium) -> str:
    loss = f", tan_delta {medium.tan_delta:g}" if medium.tan_delta else ""
    return "air" if medium == AIR else f"eps_r {medium.eps_r:g}{loss}"
