"""A cell from above and its antenna from the side, each to scale, laid out for the page's SVG template."""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from fpcpipe.io.wording import length_text
from fpcpipe.model.feeds import DipoleFeed, PatchFeed, WaveguideFeed
from fpcpipe.model.lattice import Lattice
from fpcpipe.model.stack import AIR, Cavity, Cell, IdealSheet, Layer, Medium, Metal, Sheet

# In the picture's own units: the room that the drawing may fill, and the least thickness that can be seen.
ROOM_X, ROOM_Y = 270.0, 190.0
THINNEST = 2.0

_BEHIND = 14.0  # how far a probe or a waveguide shows behind the ground
_UNSEEN = 0.05  # how far an outline may stray
_NEIGHBOURS = 0.22  # how much of the next cells shows, as a share of the longer period


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    material: str = ""

    @property
    def path(self) -> str:
        return f"M{self.x:.2f} {self.y:.2f}h{self.width:.2f}v{self.height:.2f}h{-self.width:.2f}z"


class Shape(NamedTuple):
    """An SVG path, and its class in the page's style sheet."""

    material: str
    path: str


@dataclass(frozen=True)
class TopView:
    """`frame` is what shows, and `cell` one period within it. `path` outlines holes in metal if `aperture`."""

    frame: Box
    cell: Box
    path: str
    aperture: bool
    period: tuple[str, str]
    caption: str


@dataclass(frozen=True)
class SideView:
    """`cavity` runs from the stack's inner face to the ground; `parts` names what is there, from the outside in."""

    boxes: list[Box]
    cavity: Box
    height: str
    feed: list[Shape]
    parts: list[str]


def top_view(sheet: Sheet, lattice: Lattice) -> TopView:
    """The cell that is marked is one step along x by one row, which tiles a skew lattice as bricks do."""
    period = lattice.first[0], lattice.second[1]
    rim = _NEIGHBOURS * max(period)
    size_x, size_y = (length + 2 * rim for length in period)
    scale = min(ROOM_X / size_x, ROOM_Y / size_y)
    frame = Box((ROOM_X - scale * size_x) / 2, (ROOM_Y - scale * size_y) / 2, scale * size_x, scale * size_y)

    def box(x: tuple[float, float], y: tuple[float, float]) -> Box:
        return Box(ROOM_X / 2 + scale * x[0], ROOM_Y / 2 - scale * y[1], scale * (x[1] - x[0]), scale * (y[1] - y[0]))

    if lattice.is_rectangular and sheet.is_upright:
        path = "".join(
            box(x, y).path
            for shape in sheet.outline()
            for x, y in product(
                _repeats(shape.centre_x, shape.size_x, period[0], size_x),
                _repeats(shape.centre_y, shape.size_y, period[1], size_y),
            )
        )
    else:
        from fpcpipe.model import patterns  # imports shapely

        shown = patterns.pattern_within(sheet.figures(), lattice, (size_x, size_y)).simplify(_UNSEEN / scale)
        path = "".join(
            "M" + "L".join(f"{ROOM_X / 2 + scale * x:.2f} {ROOM_Y / 2 - scale * y:.2f}" for x, y in ring) + "z"
            for ring in patterns.rings_of(shown)
        )
    cell = box((-period[0] / 2, period[0] / 2), (-period[1] / 2, period[1] / 2))
    return TopView(
        frame,
        cell,
        path,
        sheet.is_aperture,
        (length_text(period[0], 5), length_text(period[1], 5)),
        _sheet_text(sheet) + _lattice_text(lattice),
    )


def side_view(cell: Cell, cavity: Cavity, height: float, *, imported: bool = False) -> SideView:
    """A cut along x through the middle of the cell. What is too thin to see is drawn THINNEST thick."""
    scale = (ROOM_Y - 22) / (height + cell.thickness)
    if cell.period:
        scale = min(scale, ROOM_X / cell.period[0])
    if cavity.source.extent[0]:
        scale = min(scale, 0.8 * ROOM_X / cavity.source.extent[0])
    boxes = []
    y = 4.0
    for item in cell.stack:
        if isinstance(item, Layer):
            thickness = max(scale * item.thickness, THINNEST / 2)
            boxes.append(Box(0, y, ROOM_X, thickness, _material(item.medium)))
        elif isinstance(item, IdealSheet):
            thickness = THINNEST
            boxes.append(Box(0, y, ROOM_X, thickness, "ideal"))
        else:
            thickness = max(scale * item.metal.thickness, THINNEST)
            boxes += _cut(item, cell.lattice, scale, Box(0, y, ROOM_X, thickness))
        y += thickness
    if imported:
        boxes.append(Box(0, y - THINNEST, ROOM_X, THINNEST, "ideal"))
    inside = Box(0, y, ROOM_X, scale * height)
    for layer in _cavity_layers(cell, cavity, height):
        boxes.append(Box(0, y, ROOM_X, scale * layer.thickness, _material(layer.medium)))
        y += scale * layer.thickness
    boxes.append(Box(0, y, ROOM_X, 2 * THINNEST, "ground"))
    parts = ["imported sheet"] if imported else []
    feed = feed_from_side(cavity, height, y, (scale, scale))
    return SideView(boxes, inside, length_text(height, 5), feed, parts + part_names(cell, cavity, height))


def part_names(cell: Cell, cavity: Cavity, height: float) -> list[str]:
    """What an antenna is made of, from the outside in."""
    parts = []
    for item in (*cell.stack, *_cavity_layers(cell, cavity, height)):
        if isinstance(item, Layer):
            parts.append(_layer_text(item))
        elif isinstance(item, IdealSheet):
            parts.append(f"ideal sheet, b = {item.b:g}")
        else:
            parts.append(f"{item.element.replace('_', ' ')} sheet, {_metal_text(item.metal)}")
    return [*parts, f"ground. Fed by the {cavity.source.description}"]


def feed_from_side(cavity: Cavity, height: float, ground: float, scale: tuple[float, float]) -> list[Shape]:
    """The feed in the middle of a picture whose ground's top is at y = `ground`. `scale` is along x and z."""
    feed, middle = cavity.source, ROOM_X / 2
    if isinstance(feed, DipoleFeed):
        y = ground - scale[1] * feed.level(height)
        if feed.is_electric:
            return [arrow(middle, y)]
        y = min(y, ground - 5)
        return [Shape("source", circle(middle, y, 5) + circle(middle, y, 1))]
    width = max(scale[0] * feed.extent[0], THINNEST)
    left = middle - width / 2
    if isinstance(feed, PatchFeed):
        y = ground - max(scale[1] * sum(layer.thickness for layer in cavity.floor), THINNEST / 2)
        probe = f"M{middle + scale[0] * feed.offset:.2f} {y:.2f}V{ground + _BEHIND:.2f}"
        return [Shape("source solid", Box(left, y - THINNEST / 2, width, THINNEST / 2).path), Shape("source", probe)]
    window = max(scale[0] * feed.exposed[0], THINNEST)
    opening = Box(middle - window / 2, ground, window, 2 * THINNEST + 0.5).path
    depth = _BEHIND if isinstance(feed, WaveguideFeed) else 2 * THINNEST
    return [Shape("hole", opening), Shape("source", f"M{left:.2f} {ground:.2f}v{depth}m{width:.2f} 0v{-depth}")]


def arrow(x: float, y: float) -> Shape:
    """An electric dipole along x."""
    return Shape("source", f"M{x - 13:.2f} {y:.2f}h26m-6-4l6 4l-6 4")


def circle(x: float, y: float, radius: float) -> str:
    half = f"a{radius} {radius} 0 1 0"
    return f"M{x - radius:.2f} {y:.2f}{half} {2 * radius} 0{half} {-2 * radius} 0"


def _cavity_layers(cell: Cell, cavity: Cavity, height: float) -> tuple[Layer, ...]:
    """From the top down."""
    return Layer(height - sum(layer.thickness for layer in cavity.floor), cell.filling), *cavity.floor


def _repeats(centre: float, size: float, period: float, window: float) -> list[tuple[float, float]]:
    """The spans of a repeated shape along one axis, cut to a window about the origin."""
    if size >= period or window > 200 * period:  # joined up, or too fine to tell apart
        return [(-window / 2, window / 2)]
    reach = math.ceil(window / period / 2) + 1
    centres = (math.remainder(centre, period) + step * period for step in range(-reach, reach + 1))
    spans = ((max(middle - size / 2, -window / 2), min(middle + size / 2, window / 2)) for middle in centres)
    return [(low, high) for low, high in spans if low < high]


def _cut(sheet: Sheet, lattice: Lattice | None, scale: float, band: Box) -> list[Box]:
    """The sheet where y = 0, drawn within `band`."""
    if lattice is None or sheet.needs_length:
        return [replace(band, material="ideal")]
    material = "hole" if sheet.is_aperture else "metal"
    boxes = [replace(band, material="metal")] if sheet.is_aperture else []
    for centre, size in _on_x_axis(sheet, lattice):
        for low, high in _repeats(centre, size, lattice.first[0], ROOM_X / scale):
            boxes.append(Box(ROOM_X / 2 + scale * low, band.y, scale * (high - low), band.height, material))
    return boxes


def _on_x_axis(sheet: Sheet, lattice: Lattice) -> list[tuple[float, float]]:
    """The centre and size of each part of one period of the line y = 0 that the element covers."""
    step, pitch = lattice.first[0], lattice.second[1]
    if lattice.is_rectangular and sheet.is_upright:
        cut = [shape for shape in sheet.outline() if abs(math.remainder(shape.centre_y, pitch)) <= shape.size_y / 2]
        return [(shape.centre_x, shape.size_x) for shape in cut]

    from fpcpipe.model import patterns  # imports shapely

    band = patterns.pattern_within(sheet.figures(), lattice, (step, 1e-4 * pitch))
    spans = [(min(x for x, _ in ring), max(x for x, _ in ring)) for ring in patterns.rings_of(band)]
    return [((low + high) / 2, high - low) for low, high in spans]


def _material(medium: Medium) -> str:
    return "air" if medium == AIR else "dielectric"


def _sheet_text(sheet: Sheet) -> str:
    if sheet.length is None:
        text = f"{'Holes' if sheet.is_aperture else 'Metal'} made of {sheet.element}"
    else:
        text = f"{sheet.element.replace('_', ' ').capitalize()}, {length_text(sheet.length, 5)} "
        text += sheet.shape.length_word
        text += f" and {length_text(sheet.width, 5)} wide" if sheet.width and "width" in sheet.shape.keys else ""
    return text + (f", turned by {math.degrees(sheet.rotation):.5g}°" if sheet.rotation else "")


def _lattice_text(lattice: Lattice) -> str:
    if lattice.is_rectangular:
        return ""
    return f", in rows that are each shifted by {length_text(lattice.second[0], 5)}"


def _layer_text(layer: Layer) -> str:
    medium = layer.medium
    if medium == AIR:
        return f"{length_text(layer.thickness, 5)} of air"
    loss = f", tan δ {medium.tan_delta:g}" if medium.tan_delta else ""
    magnetic = f", μr {medium.mu_r:g}" if medium.mu_r != 1 else ""
    return f"{length_text(layer.thickness, 5)} of εr {medium.eps_r:g}{magnetic}{loss}"


def _metal_text(metal: Metal) -> str:
    thickness = f"{metal.thickness * 1e6:g} µm thick" if metal.thickness else "thin"
    if metal.sheet_resistance:
        return f"{thickness}, {metal.sheet_resistance:g} Ω a square"
    return f"{thickness}, {metal.conductivity / 1e6:g} MS/m" if metal.conductivity else f"{thickness}, perfect metal"
