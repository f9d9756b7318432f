"""Building a finite antenna in an HFSS design, from its solids. As for a cell, each step is read back."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fpcpipe.model.feeds import PatchFeed, WaveguideFeed
from fpcpipe.model.figures import Rectangle
from fpcpipe.model.solids import Copper, Cuboid, Solids
from fpcpipe.solvers.hfss import drawing
from fpcpipe.solvers.hfss.antenna_job import CAP_WAVELENGTHS, AntennaJob
from fpcpipe.solvers.hfss.drawing import AIR_BOX, draw_body, in_mm, point_text, require, with_unit
from fpcpipe.solvers.hfss.model import Conductor, is_penetrated
from fpcpipe.solvers.hfss.parts import Footprint

FEED, SPHERE = "Feed", "Sphere"
_FEED_SHEET = "FeedSheet"


def draw_antenna(hfss: Any, job: AntennaJob) -> None:
    """Geometry, boundaries, feed, far-field sphere, set-up and sweep."""
    require(hfss.solution_type == "Modal", f"the design is {hfss.solution_type}, not Modal")
    hfss.modeler.model_units = "mm"
    solids, template = job.solids, job.template
    _solid(hfss, AIR_BOX, job.air, "vacuum")
    _radiation(hfss, job.air, has_back=solids.ground is not None)
    for number, dielectric in enumerate(solids.dielectrics, 1):
        _solid(hfss, f"Layer{number}", dielectric.box, drawing.add_dielectric(hfss, number, dielectric.medium))
    for number, copper in enumerate(solids.coppers, 1):
        edge_length = template.edge_length_pct / 100 * copper.lattice.spacing
        inside = is_penetrated(copper.metal, job.frequency, template.solve_inside_below_skin_depths)
        conductor = Conductor(copper.z[0], copper.metal, inside, *_metal_and_ribbon(copper, edge_length))
        drawing.draw_conductor(hfss, number, conductor, job.frequency, edge_length)
    _perfect_sheets(hfss, "Wall", solids.walls)

    if isinstance(solids.feed, PatchFeed):
        opening = _patch(hfss, solids, solids.feed)
    elif isinstance(solids.feed, WaveguideFeed):
        opening = _waveguide(hfss, job, solids)
    else:
        opening = _dipole(hfss, job, solids)
    _ground(hfss, job, solids, opening)

    step = 90 / job.quadrant_steps
    sphere = hfss.insert_infinite_sphere(
        theta_start=0,
        theta_stop=90 if solids.ground is None else 180,
        theta_step=step,
        phi_start=0,
        phi_stop=360 - step,
        phi_step=step,
        name=SPHERE,
    )
    require(sphere and sphere.name == SPHERE, "the far-field sphere was not made")
    by_energy = not solids.feed.has_port
    drawing.add_setup(hfss, template, job.frequency, job.frequencies, save_fields=True, by_energy=by_energy)


def _outlines(boxes: Sequence[Cuboid]) -> Footprint:
    sides = ((box.x[1] - box.x[0], box.y[1] - box.y[0], sum(box.x) / 2, sum(box.y) / 2) for box in boxes)
    return Footprint.of_tiles(Rectangle(*each) for each in sides)


def _metal_and_ribbon(copper: Copper, width: float) -> tuple[Footprint, Footprint]:
    from fpcpipe.solvers.hfss.footprints import on_cover  # imports shapely

    return (_outlines(copper.boxes), _outlines(_ribbon(copper, width))) if copper.is_tiled else on_cover(copper, width)


def _ribbon(copper: Copper, width: float) -> list[Cuboid]:
    """A strip beside every edge of the metal, to seed the mesh where the field is singular."""
    import shapely

    from fpcpipe.model.regions import offset, tiles

    boxes = [shapely.box(tile.x[0], tile.y[0], tile.x[1], tile.y[1]) for tile in copper.tiles]
    metal = shapely.union_all(boxes, grid_size=1e-12)
    beside = []
    for tile in tiles(offset(metal, width, copper.period) - metal, copper.period):
        x, y = tile.centre_x - tile.size_x / 2, tile.centre_y - tile.size_y / 2
        beside.append(Cuboid((x, x + tile.size_x), (y, y + tile.size_y), copper.z))
    return copper.repeated(tuple(beside))


def _solid(hfss: Any, name: str, box: Cuboid, material: str) -> None:
    draw_body(hfss, name, _outlines([box]), box.z[0], box.z[1] - box.z[0], material)


def _sheet(hfss: Any, name: str, face: Cuboid) -> str:
    """A rectangle across any axis. AEDT takes its two sizes in the cyclic order that follows that axis."""
    sides = [high - low for low, high in face.intervals]
    axis = sides.index(0.0)
    drawn = hfss.modeler.create_rectangle(
        orientation=("YZ", "ZX", "XY")[axis],
        origin=point_text(*(low for low, _ in face.intervals)),
        sizes=point_text(sides[(axis + 1) % 3], sides[(axis + 2) % 3]),
        name=name,
    )
    require(drawn and drawn.name == name, f"{name} was not drawn")
    centre = hfss.modeler.get_face_center(int(hfss.modeler.get_object_faces(name)[0]))
    wanted = [in_mm(sum(interval) / 2) for interval in face.intervals]
    require(centre and math.dist(centre, wanted) < 1e-3 * in_mm(max(sides)), f"{name} is not where it should be")
    return name


def _perfect_sheets(hfss: Any, name: str, faces: Sequence[Cuboid]) -> None:
    if names := [_sheet(hfss, f"{name}{number}", face) for number, face in enumerate(faces, 1)]:
        require(hfss.assign_perfect_e(names, name=f"{name}Surface"), f"{names[0]} got no boundary")


def _radiation(hfss: Any, air: Cuboid, *, has_back: bool) -> None:
    faces = []
    for axis, ends in enumerate(air.intervals):
        for end in ends if has_back or axis < 2 else ends[1:]:
            position = [sum(interval) / 2 for interval in air.intervals]
            position[axis] = end
            faces.append(drawing.air_face(hfss, ends[1] - ends[0], position, axis))
    require(hfss.assign_radiation_boundary_to_faces(faces, name="Open"), "the radiation boundary was not assigned")


def _ground(hfss: Any, job: AntennaJob, solids: Solids, opening: Cuboid | None) -> None:
    """An infinite ground is the floor of the air box, which HFSS mirrors in the far field."""
    plate = solids.ground or job.air
    parts = [plate]
    if opening is not None:
        parts = [replace(plate, x=x) for x in ((plate.x[0], opening.x[0]), (opening.x[1], plate.x[1]))]
        parts += [replace(opening, y=y) for y in ((plate.y[0], opening.y[0]), (opening.y[1], plate.y[1]))]
    draw_body(hfss, "Ground", _outlines(parts), 0.0, 0.0)
    surface = hfss.assign_perfect_e("Ground", is_infinite_ground=solids.ground is None, name="GroundSurface")
    require(surface, "the ground got no boundary")


def _line(sheet: Cuboid, axis: int) -> list[list[float]]:
    """Through the sheet's middle along `axis`. In bare millimetres, since pyaedt adds the unit to a port's line."""
    ends = [[in_mm(sum(interval) / 2) for interval in sheet.intervals] for _ in range(2)]
    ends[0][axis], ends[1][axis] = (in_mm(end) for end in sheet.intervals[axis])
    return ends


def _cap(hfss: Any, job: AntennaJob, sheet: Cuboid) -> None:
    """Close a source behind. Under an infinite ground, HFSS's background does that."""
    if job.case.ground_size is not None:
        _solid(hfss, "Cap", replace(sheet, z=(sheet.z[0] - CAP_WAVELENGTHS * job.wavelength, sheet.z[0])), "pec")


def _patch(hfss: Any, solids: Solids, patch: PatchFeed) -> Cuboid | None:
    """The probe is a lumped port on a strip, which acts as a round pin of half its width in diameter."""
    assert solids.probe is not None
    _perfect_sheets(hfss, "Patch", [solids.feed_box])
    half_width = min(patch.probe_diameter, patch.width / 2)
    strip = replace(solids.probe, y=(-half_width, half_width))
    port = hfss.lumped_port(
        _sheet(hfss, _FEED_SHEET, strip),
        integration_line=_line(strip, 2),
        impedance=patch.impedance,
        name=FEED,
        renormalize=False,
    )
    require(port and port.name == FEED, "the lumped port was not assigned")
    return None


def _waveguide(hfss: Any, job: AntennaJob, solids: Solids) -> Cuboid:
    """A wave port at the guide's far end, de-embedded to the ground. Returns the opening, or the iris."""
    guide = replace(solids.feed_box, z=(-job.guide_length, 0.0))
    end = replace(guide, z=(guide.z[0], guide.z[0]))
    _solid(hfss, "Guide", guide, "vacuum")
    sides = [*(replace(guide, x=(x, x)) for x in guide.x), *(replace(guide, y=(y, y)) for y in guide.y)]
    _perfect_sheets(hfss, "GuideWall", sides)
    _cap(hfss, job, end)
    port = hfss.wave_port(
        _sheet(hfss, _FEED_SHEET, end),
        integration_line=_line(end, 0),
        modes=1,
        name=FEED,
        renormalize=False,
        deembed=with_unit(job.guide_length),  # positive is inward
    )
    require(port and port.name == FEED, "the wave port was not assigned")
    return solids.exposed_feed


def _dipole(hfss: Any, job: AntennaJob, solids: Solids) -> Cuboid | None:
    """A small square with a fixed current along x, or with a fixed voltage along x in an opening of the ground.

    HFSS's own Hertzian dipole is a wave incident in free space, which has no place on metal or in a board.
    """
    side = job.template.source_wavelengths * job.wavelength
    square = Cuboid.centred((side, side), solids.feed_box.z)
    assign = hfss.assign_current_source_to_sheet if solids.feed.is_electric else hfss.assign_voltage_source_to_sheet
    direction = [point_text(x, 0.0, square.z[0]) for x in square.x]
    source = assign(_sheet(hfss, _FEED_SHEET, square), start_direction=direction, name=FEED)
    require(source and source.name == FEED, "the source was not assigned")
    if solids.feed.is_electric:
        return None
    _cap(hfss, job, square)
    return square
