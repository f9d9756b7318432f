"""From a specification to a finite design: the search that it asks for, the row, the warnings and the sign-off."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from fpcpipe.analysis import evaluate
from fpcpipe.errors import InputError, KeyedError
from fpcpipe.io.wording import length_text
from fpcpipe.model.case import Campaign, Case, Expectation, Tolerances
from fpcpipe.model.feeds import PatchFeed, WaveguideFeed
from fpcpipe.model.results import Row
from fpcpipe.model.stack import Layer
from fpcpipe.model.tradeoffs import Tradeoffs
from fpcpipe.solvers.registry import BUILT_IN
from fpcpipe.synthesis.finite import practice
from fpcpipe.synthesis.finite.corners import WorstCorner, patch_copper_loss_db, worst_corner
from fpcpipe.synthesis.finite.sizes import Finalist, Progress, SizeSearch
from fpcpipe.synthesis.finite.trial import MATCH_DB
from fpcpipe.synthesis.finite.wideband import widest
from fpcpipe.synthesis.result import Design, in_mm
from fpcpipe.synthesis.specification import NO_ELEMENT, Specification

SIGN_OFF_DB, SIGN_OFF_MATCH_DB = 0.5, -10.0

_RUINOUS_DB = 2.0
_HELD_BACK_DB = 0.1
_HIGH_LOBE_DB = -10.0


@dataclass(frozen=True)
class FiniteDesign(Design):
    """`aperture` is the cover's longer side with its margins. `worst` is None if the tolerances ruin the pattern."""

    tradeoffs: Tradeoffs
    tolerances: Tolerances
    worst: WorstCorner | None

    @property
    def cells(self) -> tuple[int, int]:
        if self.case.cells is None:
            raise InputError("a plain superstrate has no cells")
        return self.case.cells

    def figures(self) -> dict[str, Any]:
        """The columns of table.csv, then the dimensions. Those of an element are the innermost sheet's."""
        case, feed = self.case, self.case.cavity.source
        period, ground, sheets = case.cell.period or (None, None), case.ground_size or (None, None), case.cell.sheets
        lengths = {
            "length": sheets[-1].length if sheets else None,
            "height": case.cavity.height,
            "width": sheets[-1].width if sheets else None,
            "period_x": period[0],
            "period_y": period[1],
            "aperture": self.aperture,
            "margin": case.margin,
            "ground_x": ground[0],
            "ground_y": ground[1],
        }
        if len(sheets) > 1:
            gap = case.cell.stack[len(case.cell.stack) // 2]  # between two like boards
            assert isinstance(gap, Layer)
            lengths |= {"outer_length": sheets[0].length, "gap": gap.thickness}
        if isinstance(feed, PatchFeed):
            lengths |= {"patch_length": feed.length, "patch_width": feed.width, "probe_offset": feed.offset}
        if isinstance(feed, WaveguideFeed):
            lengths |= dict(zip(("iris_length", "iris_width"), feed.iris or feed.size, strict=True))
        figures = vars(self.outcome.row) | {f"{name}_mm": in_mm(length) for name, length in lengths.items()}
        if case.cells:
            figures |= {"cells_x": case.cells[0], "cells_y": case.cells[1]}
        worst = self.worst
        return figures | {"worst_gain_dbi": worst and worst.gain_dbi, "worst_s11_db": worst and worst.s11_db}

    def campaign(self, name: str = "design") -> Campaign:
        """A campaign that signs the design off with openEMS."""
        description = (
            f"Signs off a design: {self.case.description}. For HFSS in place of openEMS, run it with --solver hfss."
        )
        return Campaign(name, (self.case,), description, (BUILT_IN, "openems"), tradeoffs=self.tradeoffs)


def finite_design(spec: Specification, progress: Progress) -> FiniteDesign:
    """KeyedError, with the nearest that can be met, if no antenna meets the specification."""
    search = SizeSearch(spec, progress)
    if spec.gain_dbi is None:
        found = search.highest()
    elif spec.sheets > 1 and spec.band is None:
        found = widest(spec, search)
    else:
        found = search.smallest_that_meets()
    found = found or search.nearest()
    if found is None or not search.meets(found):
        raise _out_of_reach(spec, search, found)

    case, errors = found.trial.case, practice.tolerances(spec)
    outcome = evaluate.analyse(case, evaluate.solve_cell(case, BUILT_IN))
    try:
        worst = worst_corner(case, errors, found.trial.frequencies)
        warnings = list(_warnings(spec, found, worst))
    except InputError as error:
        worst, warnings = None, [f"the etching is too coarse for this cover: {error}"]
    row = outcome.row.with_notes(warnings=warnings, remarks=[_of_patch_copper(spec, case)])
    description = f"{spec.target} {spec.frequencies}"
    case = replace(case, description=description, expect=_expectations(case, row))
    tradeoffs = _tradeoffs(spec, search, found)
    return FiniteDesign(case, replace(outcome, row=row), found.trial.covers.size, tradeoffs, errors, worst)


def _warnings(spec: Specification, found: Finalist, worst: WorstCorner) -> Iterator[str]:
    figures = found.figures
    if (loss := figures.gain_dbi - worst.gain_dbi) > _RUINOUS_DB:
        mismatch = 0.0 if worst.s11_db is None else -10 * math.log10(1 - 10 ** (worst.s11_db / 10))
        advice = "ask for closer ones"
        if spec.feed == "patch" and mismatch > loss / 2:
            advice = "the patch loses its match there, and a thicker feed board would hold it better"
        yield f"with every tolerance at its limit the gain falls by {loss:.1f} dB: {advice}"
    if spec.side_lobe_db is None and (figures.side_lobe_db or -math.inf) > _HIGH_LOBE_DB:
        yield f"a side lobe is only {-(figures.side_lobe_db or 0.0):.1f} dB down: give a limit to lower it"


def _of_patch_copper(spec: Specification, case: Case) -> str:
    if spec.feed != "patch" or spec.metal.conductivity is None:
        return ""
    loss = patch_copper_loss_db(case, spec.metal.conductivity)
    return f"the patch and the ground are solved as perfect: in smooth copper they lose {loss:.2f} dB of this gain"


def _expectations(case: Case, row: Row) -> dict[str, Expectation]:
    has_port = case.cavity.source.has_port
    columns = ["realized_gain_dbi" if has_port else "gain_dbi", *(["band_gain_dbi"] if case.band else [])]
    reason = "What the design gave, which another solver should confirm."
    expect = {name: Expectation(round(getattr(row, name), 2), SIGN_OFF_DB, reason=reason) for name in columns}
    if has_port:
        reason = f"The feed was matched to {MATCH_DB:g} dB or better."
        expect["s11_db"] = Expectation(maximum=SIGN_OFF_MATCH_DB, reason=reason)
    return expect


def _tradeoffs(spec: Specification, search: SizeSearch, found: Finalist) -> Tradeoffs:
    finalists = sorted([*search.compared, *search.finalists], key=lambda each: (each.figures.sheets, each.side))
    contenders = tuple(replace(each.figures, is_chosen=each is found) for each in finalists)
    name = f"{'least ' if spec.band else ''}{'realized ' if spec.has_port else ''}gain {spec.frequencies}"
    return Tradeoffs(contenders, name, spec.gain_dbi, in_mm(spec.size), spec.frequency / 1e9)


def _out_of_reach(spec: Specification, search: SizeSearch, leader: Finalist | None) -> KeyedError:
    sizes = [each.trial.covers.size for each in search.finalists]
    where = f"within {length_text(search.largest_size if search.is_limited else max(sizes))}"
    refusal = f"{spec.target} {spec.frequencies} is out of reach {where}"
    if leader is None:
        return _limit_out_of_reach(spec, search, refusal)
    nearest = math.floor(10 * leader.figures.gain_dbi - 0.5) / 10
    refusal += f": the nearest that can be met is {nearest:g} dBi, at {leader.figures.size_mm:g} mm"
    ruled_out = [each.figures for each in search.finalists if each.figures.gain_dbi >= (spec.gain_dbi or math.inf)]
    if ruled_out and ruled_out[0].fault:
        refusal += f"; one of {ruled_out[0].size_mm:g} mm has the gain, but is ruled out by its {ruled_out[0].fault}"
    elif spec.band and spec.sheets == 1 and spec.element != NO_ELEMENT:
        refusal += "; two sheets give a wider band"
    elif leader.figures.gain_dbi - leader.merit > _HELD_BACK_DB:
        refusal += "; closer tolerances would allow a stronger cover"
    return KeyedError("gain_dbi", refusal)


def _limit_out_of_reach(spec: Specification, search: SizeSearch, refusal: str) -> KeyedError:
    """Every antenna broke a limit, whatever its gain."""
    figures = [each.figures for each in search.finalists]
    if of_lobes := [each for each in figures if each.fault == "side lobes"]:
        best = min(of_lobes, key=lambda each: each.side_lobe_db or 0.0)
        reached = f"{math.ceil(10 * (best.side_lobe_db or 0.0) + 2) / 10:g} dB, with {best.gain_dbi:.1f} dBi"
        return KeyedError("side_lobe_db", f"{refusal}: the nearest that can be met is {reached} at {best.size_mm:g} mm")
    if any("match" in each.fault for each in figures):
        return KeyedError("feed", f"{refusal}: under none of the covers could it be matched to {MATCH_DB:g} dB")
    return KeyedError("band" if spec.band else "element", f"{refusal}: every cover splits the beam")
