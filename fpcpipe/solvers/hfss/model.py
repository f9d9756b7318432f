"""What HFSS is to draw for a job, in metres. The outer face of the stack is z = 0, and the cavity lies below it.

Both ports stand in vacuum, where their modes and the scan angle have one meaning only. A filling is drawn as a
spacer under the stack, thick enough for the higher harmonics, and `without_spacer` takes it out of the result.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fpcpipe.antenna.line import refractive_index
from fpcpipe.errors import InputError
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.lattice import Lattice
from fpcpipe.model.response import Complex, Real
from fpcpipe.model.stack import AIR, Cell, IdealSheet, Layer, Medium, Metal, is_lossy, skin_depth
from fpcpipe.solvers.hfss.job import HfssJob
from fpcpipe.solvers.hfss.parts import Footprint
from fpcpipe.solvers.hfss.template import Ports

_DB_PER_NEPER = 20 / math.log(10)
_GOOD_CONDUCTOR = 1e5  # S/m; below it HFSS treats a material as a dielectric


@dataclass(frozen=True)
class Slab:
    """A dielectric across the whole cell."""

    bottom: float
    thickness: float
    medium: Medium


@dataclass(frozen=True)
class Conductor:
    """One patterned sheet: its metal, and the ribbon beside its edges that seeds the mesh."""

    bottom: float
    metal: Metal
    solve_inside: bool
    footprint: Footprint
    ribbon: Footprint


@dataclass(frozen=True)
class Model:
    """`cell` is what lies between the reference planes, the spacer included; each port is `air` beyond its plane."""

    cell: Cell
    lattice: Lattice
    air: float
    spacer: float
    slabs: tuple[Slab, ...]
    conductors: tuple[Conductor, ...]
    edge_length: float

    @property
    def is_lossless(self) -> bool:
        perfect = not any(is_lossy(conductor.metal) for conductor in self.conductors)
        return perfect and not any(slab.medium.tan_delta for slab in self.slabs)


def check_cell(cell: Cell) -> None:
    """Raise InputError for a cell that cannot be drawn."""
    if any(isinstance(item, IdealSheet) for item in cell.stack):
        raise InputError("key 'element': an ideal sheet has no shape for HFSS to draw; use the solver mom or analytic")
    for sheet in cell.sheets:
        if sheet.metal.sheet_resistance and (sheet.metal.thickness or sheet.metal.conductivity):
            raise InputError("key 'metal': HFSS takes a sheet_resistance alone, or a thickness and a conductivity")


def build_model(job: HfssJob) -> Model:
    """The model for the job's sweep, whose top frequency sets the distance of the ports."""
    cell, template = job.cell, job.template
    check_cell(cell)
    lattice = lattice_of(cell, job.frequency)
    top, wavelength = job.frequencies[-1], SPEED_OF_LIGHT / job.frequency
    air = decay_distance(lattice, AIR, top, job.theta, job.phi, template.ports)
    spacer = decay_distance(lattice, cell.filling, top, job.theta, job.phi, template.ports)
    if math.isinf(air + spacer):
        raise InputError(f"period: a grating lobe propagates at {top / 1e9:.4g} GHz and {job.direction}")
    if cell.filling == AIR:
        spacer = 0.0
    else:
        cell = replace(cell, stack=(*cell.stack, Layer(spacer, cell.filling)), filling=AIR)

    edge_length = lattice.spacing * template.mesh.edge_length_pct / 100
    footprints = iter(_footprints(cell, lattice, edge_length))
    media = [AIR, *(item.medium if isinstance(item, Layer) else AIR for item in cell.stack), AIR]
    slabs, conductors, level = [], [], 0.0
    for index, item in enumerate(cell.stack):
        if isinstance(item, Layer):
            level -= item.thickness
            slabs.append(Slab(level, item.thickness, item.medium))
        elif not isinstance(item, IdealSheet):
            level -= item.metal.thickness
            # The gaps in thick metal hold the lighter neighbour: air on a board, the bonding film in a sandwich.
            between = min(media[index], media[index + 2], key=lambda medium: medium.eps_r)
            slabs.append(Slab(level, item.metal.thickness, between))
            inside = is_penetrated(item.metal, job.frequency, template.metal.solve_inside_below_skin_depths)
            conductors.append(Conductor(level, item.metal, inside, *next(footprints)))
    return Model(
        cell,
        lattice,
        max(air, template.ports.nearest_wavelengths * wavelength),
        spacer,
        tuple(slab for slab in slabs if slab.thickness and slab.medium != AIR),
        tuple(conductor for conductor in conductors if conductor.footprint.parts),
        edge_length,
    )


def _footprints(cell: Cell, lattice: Lattice, edge_length: float) -> list[tuple[Footprint, Footprint]]:
    """Each sheet's metal and ribbon."""
    from fpcpipe.solvers.hfss import footprints, pattern  # they import shapely

    if cell.is_upright:
        shift = pattern.shift_off_walls(cell.sheets, lattice.lengths)
        tiled = (pattern.metal_and_ribbon(sheet, lattice.lengths, shift, edge_length) for sheet in cell.sheets)
        return [(Footprint.of_tiles(metal), Footprint.of_tiles(ribbon)) for metal, ribbon in tiled]
    shift = footprints.shift_off_corners(cell.sheets, lattice, edge_length)
    return [footprints.in_cell(sheet, lattice, shift, edge_length) for sheet in cell.sheets]


def lattice_of(cell: Cell, frequency: float) -> Lattice:
    """The cell's, by its shortest steps. Plain layers have none, and get one that is far from any grating lobe."""
    side = SPEED_OF_LIGHT / frequency / refractive_index(cell.filling) / 8
    return cell.lattice.reduced() if cell.lattice else Lattice.rectangular((side, side))


def decay_distance(lattice: Lattice, medium: Medium, frequency: float, theta: float, phi: float, ports: Ports) -> float:
    """The distance (m) in `medium` over which every higher harmonic falls by the ports' attenuation, or inf.

    Harmonic (m, n) decays as exp(-alpha z), alpha² = |kt + m g1 + n g2|² - eps_r mu_r k0², where g1 and g2 are the
    reciprocal vectors and kt = k0 sin(theta) (cos phi, sin phi). The slowest one is next to (0, 0).
    """
    k0 = 2 * math.pi * frequency / SPEED_OF_LIGHT
    kx, ky = k0 * math.sin(theta) * math.cos(phi), k0 * math.sin(theta) * math.sin(phi)
    nearest = min(math.hypot(kx + gx, ky + gy) for gx, gy in lattice.first_harmonics())
    squared = nearest**2 - (k0 * refractive_index(medium)) ** 2
    return ports.attenuation_db / _DB_PER_NEPER / math.sqrt(squared) if squared > 0 else math.inf


def without_spacer(s: Complex, frequency: Real, theta: float, spacer: Layer) -> Complex:
    """Matrices (F, 4, 4) of a stack, from those of the stack with `spacer` under it. All ports are referred to air.

    The spacer reflects with r and transmits with t, both diagonal in TE and TM, and the measured M is the cascade
    M22 = r + t S22 (1 - r S22)^-1 t, M21 = t (1 - S22 r)^-1 S21, M12 = S12 (1 - r S22)^-1 t
    and M11 = S11 + S12 r t^-1 M21.
    """
    medium = spacer.medium
    cosine = np.sqrt(medium.permittivity * medium.mu_r - math.sin(theta) ** 2)
    admittance = np.array([cosine / medium.mu_r / math.cos(theta), medium.permittivity / cosine * math.cos(theta)])
    face = (1 - admittance) / (1 + admittance)
    delay = np.exp(-2j * np.pi * frequency / SPEED_OF_LIGHT * cosine * spacer.thickness)[:, None, None]
    one, echoes = np.eye(2), 1 - (face * delay) ** 2
    r = one * face * (1 - delay**2) / echoes
    undo = one * echoes / (delay * (1 - face**2))  # the inverse of t
    seen = undo @ (s[:, 2:, 2:] - r) @ undo
    s22 = np.linalg.solve(one + seen @ r, seen)
    s21, s12 = (one - s22 @ r) @ undo @ s[:, 2:, :2], s[:, :2, 2:] @ undo @ (one - r @ s22)
    return np.block([[s[:, :2, :2] - s12 @ r @ undo @ s[:, 2:, :2], s12], [s21, s22]])


def is_penetrated(metal: Metal, frequency: float, skin_depths: float) -> bool:
    if metal.conductivity is None:
        return False
    is_thin = metal.thickness < skin_depths * skin_depth(metal.conductivity, frequency)
    return is_thin or metal.conductivity < _GOOD_CONDUCTOR
