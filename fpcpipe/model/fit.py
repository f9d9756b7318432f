"""How an element fits a lattice where the two periods do not tell: it is round, turned or free, or the lattice skew.

Lengths are in metres.
"""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import TYPE_CHECKING

from fpcpipe.io.wording import length_text
from fpcpipe.model.figures import Annulus, Rectangle
from fpcpipe.model.lattice import SAME_EDGE, Lattice

if TYPE_CHECKING:
    from fpcpipe.model.stack import Sheet

THIN_RANGE = 0.15  # thickness over the finest trace or gap, up to which metal counts as thin
_THIN_ERROR = 1.5e-3  # of t² / (finest period), which is about what the thin model misses in S
_WIDEST_ELEMENT = 6  # cell diagonals


@lru_cache(maxsize=256)
def longest_length(sheet: "Sheet", lattice: Lattice, shortest: float) -> float:
    """The length beyond which the element overlaps a neighbour. It is `shortest` if no length fits."""
    from fpcpipe.model.patterns import overlaps_neighbours, union_of

    low, high = shortest, shortest + 2 * _diagonal(lattice)
    while high - low > SAME_EDGE * high:
        middle = (low + high) / 2
        if overlaps_neighbours(union_of(replace(sheet, length=middle).figures()), lattice):
            high = middle
        else:
            low = middle
    return max(shortest, float(f"{low * (1 - 5e-6):.5g}"))  # without the slack of the test for overlap


@lru_cache(maxsize=256)
def contact_fault(sheet: "Sheet", lattice: Lattice) -> str:
    """What is wrong with the way the element meets its neighbours; empty if nothing is."""
    from fpcpipe.model.patterns import overlaps_neighbours, touches_at_a_point, union_of

    element = union_of(sheet.figures())
    if max(map(abs, element.bounds)) > _WIDEST_ELEMENT * _diagonal(lattice):
        reach = length_text(max(map(abs, element.bounds)))
        return f"the element reaches {reach} from the centre of its cell, across many cells; check the units"
    if overlaps_neighbours(element, lattice):
        return "the element overlaps its neighbours; make it smaller or, to join them, let it end where they start"
    if touches_at_a_point(element, lattice):
        return "metal touches at a corner alone; overlap the corners or move them apart"
    return ""


@lru_cache(maxsize=256)
def finest_features(sheet: "Sheet", lattice: Lattice) -> tuple[float, float]:
    """The narrowest trace of metal, and the narrowest gap, of any sheet that has its length."""
    first, *others = sheet.figures()
    if isinstance(first, Annulus):
        outer, inner = first.diameter, first.inner_diameter
        part, space = (outer - inner) / 2 if inner else outer, min(lattice.spacing - outer, inner or math.inf)
    elif isinstance(first, Rectangle) and not others and lattice.is_rectangular:
        sizes = zip((first.size_x, first.size_y), lattice.lengths, strict=True)
        across = [(size, period - size) for size, period in sizes if size < period * (1 - SAME_EDGE)]
        part, space = map(min, zip(*across, lattice.lengths, strict=True))
    else:
        from fpcpipe.model.patterns import narrowest, union_of

        part, space = narrowest(union_of(sheet.figures()), lattice)
    return (space, part) if sheet.is_aperture else (part, space)


@lru_cache(maxsize=256)
def separate_figures(sheet: "Sheet", lattice: Lattice) -> tuple[Rectangle | Annulus, ...]:
    """The element before it is turned, if it is round or made of rectangles that touch nothing; otherwise none."""
    figures = sheet.shape.outline(sheet)
    if isinstance(figures[0], Annulus):
        return (figures[0],)
    if not sheet.rotation:
        figures = sheet.figures()  # a polygon may be a rectangle
    rectangles = tuple(figure for figure in figures if isinstance(figure, Rectangle))
    if len(rectangles) < len(figures):
        return ()
    if len(rectangles) == 1 and not sheet.rotation and lattice.is_rectangular:
        sizes = zip((rectangles[0].size_x, rectangles[0].size_y), lattice.lengths, strict=True)
        return rectangles if all(size < period * (1 - SAME_EDGE) for size, period in sizes) else ()
    if any(_are_joined(*pair, SAME_EDGE * min(lattice.lengths)) for pair in combinations(rectangles, 2)):
        return ()  # as in a cross or a loop, which then need not wait for shapely's import

    from fpcpipe.model.patterns import healed, joins_neighbours, slack_of, union_of

    element = healed(union_of(sheet.figures()), slack_of(lattice))
    parts = len(getattr(element, "geoms", [element]))
    return rectangles if parts == len(rectangles) and not joins_neighbours(element, lattice) else ()


@lru_cache(maxsize=256)
def is_mirrored(sheet: "Sheet", lattice: Lattice, axis: int) -> bool:
    """Whether the plane across `axis`, through the centre of the cell, mirrors the sheet."""
    if sheet.shape.is_round:
        return lattice.is_mirrored(axis)

    from fpcpipe.model import patterns

    return patterns.is_mirrored(patterns.union_of(sheet.figures()), lattice, axis)


def can_be_plate(sheet: "Sheet", lattice: Lattice) -> bool:
    """Whether the sheet is metal of some thickness with round or rectangular holes, which are then waveguides."""
    if not (sheet.is_aperture and sheet.metal.thickness) or sheet.metal.sheet_resistance:
        return False
    holes = separate_figures(sheet, lattice)
    return bool(holes) and not (isinstance(holes[0], Annulus) and holes[0].inner_diameter)


def is_plate(sheet: "Sheet", lattice: Lattice) -> bool:
    """Whether such a sheet is too thick to be taken as thin."""
    thickness = sheet.metal.thickness
    if not (sheet.is_aperture and thickness) or not can_be_plate(sheet, lattice):
        return False
    ratio = thickness / min(finest_features(sheet, lattice))
    return ratio > THIN_RANGE or ratio * thickness > _THIN_ERROR * math.sqrt(lattice.area)


def _are_joined(one: Rectangle, other: Rectangle, slack: float) -> bool:
    """Whether they overlap or share a stretch of edge."""
    gap_x = abs(one.centre_x - other.centre_x) - (one.size_x + other.size_x) / 2
    gap_y = abs(one.centre_y - other.centre_y) - (one.size_y + other.size_y) / 2
    return max(gap_x, gap_y) <= slack and min(gap_x, gap_y) < -slack


def _diagonal(lattice: Lattice) -> float:
    return math.hypot(*lattice.reduced().lengths)
