"""A finite case from a design's bodies, boundaries and feed alone. Its cover needs two cells or more each way."""

import numpy as np

from fpcpipe.model.case import Case
from fpcpipe.model.cover import cover_size as size_of_cover
from fpcpipe.model.feeds import DipoleFeed, PatchFeed, WaveguideFeed
from fpcpipe.model.lattice import Lattice
from fpcpipe.model.stack import AIR, Cavity, Cell, Layer, Medium, Metal

from . import prisms
from .editor import Body
from .physics import QUANTITIES, TOUCHING, sheet_of, surface_of
from .session import si


def same(first, second):
    return np.allclose(first, second, rtol=0, atol=TOUCHING)


def _sides(body):
    return tuple(round(float(side), 11) for side in np.ptp(body.bounds, axis=0))


def _centred_size(body):
    assert same(body.bounds[:, :2].sum(axis=0), 0)
    return _sides(body)[:2]


def _medium(design, body):
    """(dielectric, conductivity)."""
    given = design.project.materials[body.material]
    *dielectric, conductivity = (float(given.get(key, default)) for key, default in QUANTITIES.items())
    return Medium(*dielectric), conductivity


def _is_board(design, body):
    medium, conductivity = _medium(design, body)
    return not (body.is_sheet or conductivity or medium == AIR)


def _metals(design):
    """[(body, metal)] for every solid conductor, and every sheet with a boundary."""
    found = []
    for name, body in design.editor.bodies.items():
        if body.is_sheet:
            found.append((body, surface_of(design, name)))
        elif conductivity := _medium(design, body)[1]:
            found.append((body, Metal(_sides(body)[2], conductivity if conductivity < 1e20 else None)))
    return [(body, metal) for body, metal in found if metal]


def _encloses(metals, size, z):
    """Whether four upright sheets stand around a centred rectangle."""
    for axis in (0, 1):
        for sign in (-1, 1):
            wall = np.array([[-size[0] / 2, -size[1] / 2, z[0]], [size[0] / 2, size[1] / 2, z[1]]])
            wall[:, axis] = sign * size[axis] / 2
            if not any(same(body.bounds, wall) for body, _ in metals):
                return False
    return True


def _feed(design, metals, ground, is_infinite):
    """The feed, and the body of its patch."""
    (given,) = design.feeds.values()
    sheet = design.editor.bodies[given["Objects"][0]]
    (line,) = given["Direction"] if "Direction" in given else given["Modes"][0]["Mode1"][0]["IntLine"]
    start, end = (np.array([si(value) for value in line[key]]) for key in ("Start", "End"))
    along, level = 2 if given["kind"] == "Lumped Port" else 0, float(sheet.bounds[0, 2])
    assert same((start + end) / 2, sheet.bounds.mean(axis=0)), "the feed's line is not on its sheet"
    assert same(abs(end - start), np.eye(3)[along] * _sides(sheet)[along]), "the feed's line does not span its sheet"
    opening = ground.region.envelope.area - ground.region.area
    if given["kind"] in ("Lumped Port", "Current"):
        assert abs(opening) < 1e-12, "the ground has a hole"
        if given["kind"] == "Current":
            assert _centred_size(sheet)
            return DipoleFeed("electric", level), None
        (patch,) = [body for body, _ in metals if same(body.bounds[:, 2], sheet.bounds[1, 2])]
        assert level == 0 and same(start[1], 0)
        ohms = float(given["Impedance"].removesuffix("ohm"))
        return PatchFeed(*_centred_size(patch), float(start[0]), _sides(sheet)[1] / 2, ohms), patch

    size = _centred_size(sheet)
    x, y = ground.lines(0), ground.lines(1)
    columns, rows = np.nonzero(~ground.cover(x, y))
    window = np.array([[x[columns.min()], y[rows.min()]], [x[columns.max() + 1], y[rows.max() + 1]]])
    sides = tuple(np.ptp(window, axis=0).round(11).tolist())
    assert abs(opening / np.prod(sides) - 1) < 1e-6 and same(window.sum(axis=0), 0), "the ground is not open"
    assert all(np.less_equal(sides, size)), "the ground is open beside the feed"
    caps = [body for body, metal in metals if metal.thickness and same(body.bounds[1], sheet.bounds[1])]
    assert is_infinite or [_centred_size(cap) for cap in caps] == [size], "the feed is open behind"
    if given["kind"] == "Voltage":
        assert level == 0 and sides == size
        return "magnetic", None
    assert _encloses(metals, size, (level, 0.0)), "the guide lacks a wall"
    inside = np.array([[*sheet.bounds[0, :2], level], [*sheet.bounds[1, :2], 0.0]])
    assert any(same(body.bounds, inside) for body in design.editor.bodies.values()), "the guide has no inside"
    return WaveguideFeed(size[::-1], iris=None if sides == size else sides[::-1]), None


def _lattice(body, axis):
    """The most copies of one group of boxes that make the body, and the step between them."""
    boxes = np.array(body.boxes).round(11)
    for count in range(len(boxes), 1, -1):
        if len(boxes) % count == 0:
            keys = [*boxes.reshape(-1, 6).T, boxes[:, 0, axis]]
            steps = np.diff(boxes[np.lexsort(keys)].reshape(count, -1, 2, 3), axis=0)
            step = round(float(steps[0, 0, 0, axis]), 11)
            if step and same(steps, np.eye(3)[axis] * step):
                return count, step
    raise AssertionError("the cover does not repeat")


def _pattern(body, metal):
    """The sheet of a cover that is centred over the feed, its cells, its period and its lattice's angle."""
    if isinstance(body, prisms.Prism):
        sheet, cells, steps = prisms.cover_of(body, metal)
        return sheet, cells, *prisms.period_and_angle(*steps)
    cells, period = zip(*(_lattice(body, axis) for axis in (0, 1)), strict=True)
    half = np.array([*period, 0.0]) / 2
    moved = [box + half * [cells[0] - 1, cells[1] - 1, 0] for box in body.boxes]
    first = [box for box in moved if (box.mean(axis=0)[:2] < half[:2]).all()]
    assert len(first) * np.prod(cells) == len(moved), "the cover is off centre"
    sheet = sheet_of(Body(0, first, "", False), metal, Body(0, [np.array([-half, half])], "", False))
    return sheet, cells, period, np.pi / 2


def _downward(parts, bottom):
    """(bottom, top, item) as a stack from the top down, with air between them and down to `bottom`."""
    stack = []
    for low, high, item in sorted(parts, key=lambda part: part[0] + part[1]):
        assert low - bottom > -TOUCHING, "objects intersect"
        stack += [Layer(low - bottom), item] if low - bottom > TOUCHING else [item]
        bottom = high
    return tuple(stack[::-1])


def rebuilt_case(design):
    (setup,), metals = design.setups.values(), _metals(design)
    (ground,) = [body for body, _ in metals if same(body.bounds[:, 2], 0)]
    is_infinite = any(boundary.get("InfGroundPlane") for boundary in design.boundaries.values())
    feed, patch = _feed(design, metals, ground, is_infinite)

    cover, cells, period, angle = [], None, None, np.pi / 2
    for body, metal in metals:
        if body.bounds[0, 2] > 0 and body is not patch:
            sheet, cells, period, angle = _pattern(body, metal)
            cover.append((*body.bounds[:, 2].tolist(), sheet))
    cover_size = size_of_cover(Lattice.of(period, angle), cells) if cells else _centred_size(ground)
    boards = [body for body in design.editor.bodies.values() if _is_board(design, body)]
    margin = 0.0
    if (
        cells
        and boards
        and (top := max(boards, key=lambda body: body.bounds[1, 2])).bounds[1, 2] > cover[0][0] - TOUCHING
    ):
        margin = round((_centred_size(top)[0] - cover_size[0]) / 2, 11)
    cover_size = tuple(side + 2 * margin for side in cover_size)
    gaps, floor, level = [part[:2] for part in cover], [], 0.0
    for body in sorted(design.editor.bodies.values(), key=lambda body: body.bounds[0, 2]):
        medium = _medium(design, body)[0]
        low, high = body.bounds[:, 2].tolist()
        if not _is_board(design, body) or any(same(gap, (low, high)) for gap in gaps):
            continue
        if same(low, level) and not any(same(high, gap[0]) for gap in gaps):
            assert same(_centred_size(body), cover_size if is_infinite else _centred_size(ground))
            floor.append((low, high, Layer(high - low, medium)))
            level = high
        else:
            assert same(_centred_size(body), cover_size)
            cover.append((low, high, Layer(high - low, medium)))
    if patch is not None and not same(patch.bounds[0, 2], level):
        floor.append((level, float(patch.bounds[0, 2]), Layer(float(patch.bounds[0, 2]) - level)))

    height = min(part[0] for part in cover)
    walls = _encloses(metals, cover_size, (0.0, height))
    assert sum(body.bounds[0, 2] == 0 < body.bounds[1, 2] for body, _ in metals) == 4 * walls, "a wall is misplaced"
    cell = Cell(period, _downward(cover, height), lattice_angle=angle)
    cavity = Cavity(height, _downward(floor, 0.0), feed)
    size = "infinite" if is_infinite else _centred_size(ground)
    return Case("drawn", si(setup["Frequency"]), cell, cavity, cells=cells, ground=size, walls=walls, margin=margin)
