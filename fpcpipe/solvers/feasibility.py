"""Whether a case's feed, cover and ground make an antenna, whichever solver is asked."""

import math
from collections.abc import Iterator

from fpcpipe.io.units import format_frequency
from fpcpipe.io.wording import length_text
from fpcpipe.model.case import Case
from fpcpipe.model.feeds import DipoleFeed, PatchFeed, SlotFeed, WaveguideFeed
from fpcpipe.model.lattice import SAME_EDGE
from fpcpipe.model.stack import AIR, IdealSheet, Layer

WIDEST_BAND = 0.25  # of the design frequency, to either side: as far as one solve of a whole antenna holds

KeyedProblems = Iterator[tuple[str, str]]  # a dotted key, and what is wrong with it


def antenna_faults(case: Case) -> KeyedProblems:
    """What cannot be built. The feed's room under a resonant height is known only once the cell is solved."""
    yield from _size_faults(case)
    yield from _margin_faults(case)
    yield from _band_faults(case)
    own = list(_feed_faults(case))
    yield from own
    if not own:
        yield from _footprint_faults(case)
        if case.cavity.height is not None:
            yield from _height_faults(case, case.cavity.height)


def _height_faults(case: Case, height: float) -> KeyedProblems:
    """Whether the feed stays clear of a cover `height` metres above the ground."""
    feed, below = case.cavity.source, height * (1 - SAME_EDGE)
    if isinstance(feed, DipoleFeed) and feed.height and feed.height >= below:
        yield "feed.height", f"{length_text(feed.height)} is not below the cavity's height, {length_text(height)}"
    floor = math.fsum(layer.thickness for layer in case.cavity.floor)
    if isinstance(feed, PatchFeed) and case.cell.stack and floor >= below:
        problem = f"the patch, on {length_text(floor)} of floor, touches the cover"
        yield "cavity.height", f"{problem} at a height of {length_text(height)}"


def _size_faults(case: Case) -> KeyedProblems:
    given = {"cells": case.cells, "ground": case.ground not in (None, "infinite"), "walls": case.walls}
    keys = [key for key, is_given in given.items() if is_given]
    if not keys:
        return
    if case.data is not None:
        yield keys[0], f"imported data describe an infinite cover, so they take no {keys[0]}; give the element instead"
    elif any(isinstance(item, IdealSheet) for item in case.cell.stack):
        yield keys[0], "an ideal sheet is infinite and has no cells; give a real element, with the b to solve it for"
    elif case.cell.sheets and case.cells is None:
        yield keys[0], "needs a finite cover; give cells too"
    elif case.cells and not case.cell.sheets:
        yield "cells", "there is no patterned sheet to count them on; write cells: null, and give the size as ground"
    elif case.walls and not case.is_finite:
        yield "walls", "need a finite antenna; give the size as ground"
    elif case.ground_size and not min(case.ground_size) > 0 and given["ground"]:
        yield "ground", "must be above zero"


def _margin_faults(case: Case) -> KeyedProblems:
    if case.margin < 0:
        yield "margin", "must be zero or more"
    elif case.margin and case.cells is None:
        yield "margin", "is the bare board around a finite cover's cells; give cells too"
    elif case.margin and not any(isinstance(item, Layer) and item.medium != AIR for item in case.cell.stack):
        yield "margin", "is bare board, and this cover has no board; give a substrate, or for more ground, ground"


def _band_faults(case: Case) -> KeyedProblems:
    if case.band is None:
        return
    (low, high), design = case.band, format_frequency(case.frequency)
    if not low <= case.frequency <= high:
        yield "band", f"{format_frequency(low)} to {format_frequency(high)} does not hold the frequency, {design}"
    elif max(case.frequency - low, high - case.frequency) > WIDEST_BAND * case.frequency * (1 + SAME_EDGE):
        yield "band", f"must lie within {100 * WIDEST_BAND:g} % of the frequency, {design}"


def _feed_faults(case: Case) -> KeyedProblems:
    feed = case.cavity.source
    if isinstance(feed, DipoleFeed) and feed.height is not None:
        if feed.height < 0:
            yield "feed.height", "must be zero or more"
        elif feed.height == 0 and feed.is_electric:
            yield "feed.height", "the ground shorts an electric dipole that lies on it; give a height above zero"
    elif isinstance(feed, SlotFeed):
        if not 0 < feed.width < feed.length:
            yield "feed.width", f"must be above zero and below the slot's length, {length_text(feed.length)}"
    elif isinstance(feed, WaveguideFeed):
        yield from _waveguide_faults(feed, case.frequency)
    elif isinstance(feed, PatchFeed):
        if not case.cavity.floor:
            yield "cavity.floor", "a patch needs a board to lie on, such as [{thickness: 1 mm, eps_r: 2.2}]"
        yield from _patch_faults(feed)


def _waveguide_faults(guide: WaveguideFeed, frequency: float) -> KeyedProblems:
    if not 0 < guide.size[1] <= guide.size[0]:
        yield "feed.size", "give the broad side first, then the narrow one, both above zero"
    elif 0 < frequency <= guide.cutoff:
        problem = f"a guide {length_text(guide.size[0])} broad is cut off up to {guide.cutoff / 1e9:.4g} GHz"
        yield "feed.size", f"{problem}, so it carries nothing at {format_frequency(frequency)}"
    elif guide.iris is not None:
        yield from _iris_faults(guide.iris, guide.size)


def _iris_faults(iris: tuple[float, float], guide: tuple[float, float]) -> KeyedProblems:
    for name, side, wall, whole in zip(("length", "width"), iris, ("broad", "narrow"), guide, strict=True):
        if side <= 0:
            yield f"feed.iris.{name}", "must be above zero"
        elif side > whole * (1 + SAME_EDGE):
            yield (
                f"feed.iris.{name}",
                f"{length_text(side, 6)} is more than the guide's {wall} side, {length_text(whole, 6)}",
            )


def _patch_faults(patch: PatchFeed) -> KeyedProblems:
    for name in ("length", "width", "probe_diameter", "impedance"):
        if not 0 < getattr(patch, name) < math.inf:
            yield f"feed.{name}", "must be above zero"
            return
    reach = (patch.length - patch.probe_diameter) / 2
    if reach <= 0 or patch.probe_diameter >= patch.width:
        yield "feed.probe_diameter", f"{length_text(patch.probe_diameter)} does not fit on the patch"
    elif abs(patch.offset) > reach * (1 + SAME_EDGE):
        problem = f"{length_text(patch.offset)} puts the probe off the patch"
        yield "feed.offset", f"{problem}; it is measured from the centre, and can be {length_text(reach)} at most"
    elif patch.offset == 0:
        yield "feed.offset", "a probe at the patch's centre radiates nothing to broadside; move it along x"


def _footprint_faults(case: Case) -> KeyedProblems:
    """Walls stand on the ground, along the board's edge."""
    feed, ground = case.cavity.source, case.ground_size
    within = case.board_size if case.walls and case.cells else None
    if ground and min(ground) > 0 and not _is_inside(feed.extent, ground):
        if case.ground:
            yield "ground", f"{_size_text(ground)} is too small for the {feed.description}"
        else:
            problem = f"the {feed.description} does not fit on a ground of the cover's size, {_size_text(ground)}"
            yield "feed", f"{problem}; give more cells, or a larger ground"
    elif within and not _is_inside(feed.extent, within):
        yield "feed", f"the {feed.description} does not fit between the walls, {_size_text(within)}"
    elif within and ground and any(side > room * (1 + SAME_EDGE) for side, room in zip(within, ground, strict=True)):
        yield "ground", f"{_size_text(ground)} does not reach the walls at the cover's edge, {_size_text(within)}"


def _is_inside(size: tuple[float, float], room: tuple[float, float]) -> bool:
    return size[0] < room[0] and size[1] < room[1]


def _size_text(size: tuple[float, float]) -> str:
    return f"{length_text(size[0])} by {length_text(size[1])}"
