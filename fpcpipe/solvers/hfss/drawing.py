"""Building a model in an HFSS design. Much of pyaedt fails without a word, so each step is read back.

`hfss` is an `ansys.aedt.core.Hfss`. Values go as text with their unit, since pyaedt forwards some numbers bare.
"""

import math
from collections.abc import Sequence
from typing import Any

from fpcpipe.errors import SolverError
from fpcpipe.model.figures import Polygon
from fpcpipe.model.stack import Medium, skin_depth
from fpcpipe.solvers.hfss.job import HfssJob
from fpcpipe.solvers.hfss.model import Conductor, Model
from fpcpipe.solvers.hfss.parts import Circle, Footprint, Outline, Part, cell_outline
from fpcpipe.solvers.hfss.template import Setup

SETUP, SWEEP, AIR_BOX = "Adaptive", "Band", "Air"
PORTS = ("Outer", "Inner")
_BASIS_ORDER = {"first": 1, "second": 2, "mixed": -1}
_OPAQUE_SKIN_DEPTHS = 20
_FACET = "5deg"  # the mesh makes a circle a polygon; with 72 sides it loses 0.13 % of its area


def require(condition: object, fault: str) -> None:
    if not condition:
        raise SolverError(fault)


def draw(hfss: Any, job: HfssJob, model: Model, *, plain_ports: bool = False) -> None:
    """Geometry, boundaries, ports, set-up and sweep. `plain_ports` keeps pyaedt's port defaults, for the doctor."""
    require(hfss.solution_type == "Modal", f"the design is {hfss.solution_type}, not Modal")
    hfss.modeler.model_units = "mm"
    whole = Footprint((Part(cell_outline(model.lattice)),), model.lattice.area)
    top, bottom = model.air, -model.cell.thickness - model.air
    draw_body(hfss, AIR_BOX, whole, bottom, top - bottom, "vacuum")
    for number, slab in enumerate(model.slabs, 1):
        material = add_dielectric(hfss, number, slab.medium)
        draw_body(hfss, f"Layer{number}", whole, slab.bottom, slab.thickness, material)
    for number, conductor in enumerate(model.conductors, 1):
        draw_conductor(hfss, number, conductor, job.frequency, model.edge_length)
    _lattice_pairs(hfss, job, model)
    for name, level in zip(PORTS, (top, bottom), strict=True):
        _port(hfss, name, level, job, model, plain_ports)
    add_setup(hfss, job.template.setup, job.frequency, job.frequencies)


def in_mm(length: float) -> float:
    return round(length * 1e3, 9) + 0.0


def with_unit(length: float) -> str:
    return f"{in_mm(length):.9f}".rstrip("0").rstrip(".") + "mm"


def frequency_text(frequency: float) -> str:
    return f"{frequency / 1e9:.12g}GHz"


def _degrees(angle: float) -> str:
    return f"{math.degrees(angle):.9f}deg"


def point_text(*coordinates: float) -> list[str]:
    return [with_unit(coordinate) for coordinate in coordinates]


def _material(hfss: Any, name: str, values: dict[str, float]) -> str:
    material = hfss.materials.add_material(name)
    require(material, f"the material {name} was not added")
    for quantity, value in values.items():
        setattr(material, quantity, float(value))
    return name


def add_dielectric(hfss: Any, number: int, medium: Medium) -> str:
    values = {"permittivity": medium.eps_r, "permeability": medium.mu_r, "dielectric_loss_tangent": medium.tan_delta}
    return _material(hfss, f"fpcpipe_layer{number}", values)


def _prism(modeler: Any, name: str, outline: Outline, bottom: float, thickness: float, material: str) -> str:
    """A solid with that outline, or a sheet if it has no thickness."""
    if isinstance(outline, Circle):
        circle = {
            "origin": point_text(*outline.centre, bottom),
            "radius": with_unit(outline.diameter / 2),
            "name": name,
        }
        if thickness:
            drawn = modeler.create_cylinder(orientation="Z", height=with_unit(thickness), material=material, **circle)
        else:
            drawn = modeler.create_circle(orientation="XY", **circle)
    elif isinstance(outline, Polygon):
        points = [point_text(*vertex, bottom) for vertex in outline.vertices]
        drawn = modeler.create_polyline(points, cover_surface=True, close_surface=True, name=name, material=material)
        if drawn and thickness:
            drawn = modeler.sweep_along_vector(name, point_text(0.0, 0.0, thickness))
    else:
        corner = point_text(*outline.vertices[0], bottom)
        if thickness:
            sizes = point_text(outline.size_x, outline.size_y, thickness)
            drawn = modeler.create_box(origin=corner, sizes=sizes, name=name, material=material)
        else:
            sizes = point_text(outline.size_x, outline.size_y)
            drawn = modeler.create_rectangle(orientation="XY", origin=corner, sizes=sizes, name=name)
    require(drawn and drawn.name == name, f"{name} was not drawn")
    return name


def draw_body(
    hfss: Any, name: str, footprint: Footprint, bottom: float, thickness: float, material: str = "vacuum"
) -> Any:
    """One object: a solid, or a sheet if it has no thickness."""
    modeler = hfss.modeler

    def prism(label: str, outline: Outline) -> str:
        return _prism(modeler, label, outline, bottom, thickness, material)

    names = [name, *(f"{name}_part{number}" for number in range(1, len(footprint.parts)))]
    for label, part in zip(names, footprint.parts, strict=True):
        prism(label, part.outline)
        if holes := [prism(f"{label}_hole{number}", hole) for number, hole in enumerate(part.holes, 1)]:
            require(modeler.subtract(label, holes, keep_originals=False), f"the holes of {name} were not cut")
    if len(names) > 1:
        require(modeler.unite(names), f"the parts of {name} were not united")
    if footprint.window:
        require(modeler.intersect([name, prism(f"{name}_window", footprint.window)]), f"{name} was not cut to size")

    body, expected = modeler[name], footprint.area * 1e6
    if thickness:
        require(body.material_name.lower() == material, f"{name} is made of {body.material_name}, not {material}")
        area = body.volume / in_mm(thickness)
    else:
        area = sum(float(modeler.get_face_area(face)) for face in modeler.get_object_faces(name))
    require(math.isclose(area, expected, rel_tol=1e-3), f"{name} covers {area:.6g} mm², not {expected:.6g} mm²")
    return body


def draw_conductor(hfss: Any, number: int, conductor: Conductor, frequency: float, edge_length: float) -> None:
    name, metal = f"Metal{number}", conductor.metal
    if metal.thickness:
        material = "pec"
        if metal.conductivity:
            material = _material(hfss, f"fpcpipe_metal{number}", {"conductivity": metal.conductivity})
        body = draw_body(hfss, name, conductor.footprint, conductor.bottom, metal.thickness, material)
        if body.solve_inside != conductor.solve_inside:
            body.solve_inside = conductor.solve_inside
    else:
        draw_body(hfss, name, conductor.footprint, conductor.bottom, 0.0)
        label = f"Surface{number}"
        if metal.sheet_resistance:
            surface = hfss.assign_impedance_to_sheet(name, name=label, resistance=metal.sheet_resistance, reactance=0.0)
        elif metal.conductivity:
            # Each face carries its own current. pyaedt's default has one current, which loses up to twice as much.
            surface = hfss.assign_finite_conductivity(
                name,
                conductivity=metal.conductivity,
                use_thickness=True,
                thickness=with_unit(_OPAQUE_SKIN_DEPTHS * skin_depth(metal.conductivity, frequency)),
                is_two_side=True,
                is_shell_element=True,
                name=label,
            )
        else:
            surface = hfss.assign_perfect_e(name, name=label)
        require(surface, f"{name} got no boundary")
    if conductor.ribbon.parts:
        draw_body(hfss, f"Edges{number}", conductor.ribbon, conductor.bottom, 0.0)
        refinement = hfss.mesh.assign_length_mesh(
            [f"Edges{number}"],
            inside_selection=False,
            maximum_length=with_unit(edge_length),
            maximum_elements=None,
            name=f"EdgeLength{number}",
        )
        require(refinement, f"the edges of {name} got no mesh refinement")
    if conductor.footprint.is_round:
        curved = [name, f"Edges{number}"]
        facets = hfss.mesh.assign_surface_mesh_manual(curved, normal_dev=_FACET, name=f"Facets{number}")
        require(facets, f"the circles of {name} got no mesh refinement")


def air_face(hfss: Any, size: float, position: Sequence[float], axis: int) -> int:
    """The face across `axis` of an air box about `size` wide. Seen from above, `position` is the face's middle."""
    face = hfss.modeler.get_faceid_from_position(point_text(*position), assignment=AIR_BOX)
    centre = hfss.modeler.get_face_center(int(face)) if face else None
    axes = (2,) if axis == 2 else (0, 1)  # a wall may be skew
    found = centre and all(abs(centre[at] - in_mm(position[at])) < size for at in axes)  # a thousandth of it, in mm
    require(found, f"the air box has no face at {', '.join(point_text(*position))}")
    return int(face)


def _lattice_pairs(hfss: Any, job: HfssJob, model: Model) -> None:
    for axis, (x, y) in enumerate(model.lattice.steps):
        walls = [(side * x / 2, side * y / 2, model.air / 2) for side in (-1, 1)]
        pair = hfss.assign_lattice_pair(
            [air_face(hfss, model.lattice.spacing, wall, axis) for wall in walls],
            phase_delay="UseScanAngle",
            phase_delay_param1=_degrees(job.phi),
            phase_delay_param2=_degrees(job.theta),
            name=f"Lattice{'XY'[axis]}",
        )
        require(pair, "a lattice pair was not assigned")


def _port(hfss: Any, name: str, level: float, job: HfssJob, model: Model, plain: bool) -> None:
    origin, first_end, _, second_end = cell_outline(model.lattice).vertices
    port = hfss.create_floquet_port(
        air_face(hfss, model.lattice.spacing, (0.0, 0.0, level), 2),
        lattice_origin=point_text(*origin, level),
        lattice_a_end=point_text(*first_end, level),
        lattice_b_end=point_text(*second_end, level),
        modes=2,
        name=name,
        renormalize=plain,
        deembed_distance=with_unit(model.air),  # positive is inward
    )
    require(port, f"the port {name} was not assigned")
    if not plain:
        # pyaedt sends no table of modes, which would leave their order, and whether they refine the mesh, to HFSS.
        specular = {"IndexM": 0, "IndexN": 0, "KC2": 0, "PropagationState": "Propagating", "Attenuation": 0}
        modes = [
            {"ModeNumber": number, **specular, "PolarizationState": polarisation, "AffectsRefinement": True}
            for number, polarisation in enumerate(("TE", "TM"), 1)
        ]
        port.auto_update = False
        port.props["ModesList"] = {"Mode": modes}
        # Nor does it send the scan angle, which a port made in HFSS's own dialog shares with the lattice pairs.
        for key, value in {
            "PhaseDelay": "UseScanAngle",
            "Phi": _degrees(job.phi),
            "Theta": _degrees(job.theta),
        }.items():
            port.props[key] = value
        require(port.update(), f"the modes and scan angle of the port {name} were not set")


def add_setup(
    hfss: Any,
    wanted: Setup,
    frequency: float,
    frequencies: Sequence[float],
    *,
    save_fields: bool = False,
    by_energy: bool = False,
) -> None:
    """The passes at `frequency`, and the sweep. A design without a port has no S, and converges `by_energy`."""
    properties = {
        "Frequency": frequency_text(frequency),
        "MaxDeltaS": wanted.max_delta_s,
        "MaximumPasses": wanted.maximum_passes,
        "MinimumConvergedPasses": wanted.converged_passes,
        "PercentRefinement": wanted.refinement_pct,
        "BasisOrder": _BASIS_ORDER[wanted.basis_order],
    }
    if by_energy:
        properties["MaxDeltaE"] = wanted.max_delta_s
    # Not as keywords of create_setup, which matches them loosely and drops what it does not know.
    setup = hfss.create_setup(name=SETUP, setup_type="HFSSDriven")
    require(setup and setup.name == SETUP, "the set-up was not created")
    require(by_energy or "MaxDeltaS" in setup.props, "the set-up does not see the ports")
    require(setup.update(properties), "the set-up was not changed")
    sweep = hfss.create_linear_count_sweep(
        setup=SETUP,
        unit="GHz",
        start_frequency=round(frequencies[0] / 1e9, 12),
        stop_frequency=round(frequencies[-1] / 1e9, 12),
        num_of_freq_points=len(frequencies),
        name=SWEEP,
        save_fields=save_fields,
        sweep_type="Discrete",
    )
    require(sweep and sweep.name == SWEEP, "the sweep was not created")
