"""A solved cover put over its case's cavity."""

from dataclasses import replace

import numpy as np

from fpcpipe.antenna import Antenna
from fpcpipe.antenna.harmonics import harmonic_reach
from fpcpipe.antenna.line import optical_thickness
from fpcpipe.errors import SolverError
from fpcpipe.model.case import Case
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.stack import Layer
from fpcpipe.solvers.cases import naming
from fpcpipe.solvers.protocol import Solution
from fpcpipe.solvers.registry import solver_named

# The first higher harmonic's amplitude after a round trip to the ground, at broadside and at grazing.
_BROADSIDE_ECHO, _GRAZING_ECHO = 1e-3, 0.02
_HEIGHT_ROUNDS, _HEIGHT_TOLERANCE = 12, 1e-5


def antenna_of(case: Case, solution: Solution) -> Antenna:
    """Where the higher harmonics reach the ground and the solver follows them, cover and height are found together."""
    solver, cell, frequency = solver_named(solution.solver), solution.cell, case.frequency
    with naming(case, "cavity"):
        antenna = Antenna(solver.response(case, solution), cell, case.cavity, frequency)
        if not solver.abilities.higher_harmonics or not ground_matters(antenna) or antenna.why_unmodelled:
            return antenna
        height, last_height, last_miss, has_jumped = antenna.height, None, None, False
        for _ in range(_HEIGHT_ROUNDS):
            cavity = replace(case.cavity, height=height)
            response = solver.response(case, solution, cavity)
            miss = Antenna(response, cell, case.cavity, frequency).height - height
            # A nearly transparent sheet's b changes sign with the height, so the order may change only once.
            if orders := round(miss / antenna.half_wavelength):
                if has_jumped:
                    miss -= orders * antenna.half_wavelength
                has_jumped, last_miss = True, None
            if abs(miss) <= _HEIGHT_TOLERANCE * height:
                return Antenna(response, cell, cavity, frequency)
            secant = 1.0
            if last_height is not None and last_miss is not None and last_miss != miss:
                secant = (height - last_height) / (last_miss - miss)
            last_height, last_miss = height, miss
            height += miss * float(np.clip(secant, 0.2, 3))
    raise SolverError(f"case {case.id!r}: the ground is so near that the resonant height does not settle; give one")


def may_lack_room(case: Case) -> bool:
    """Whether a raised dipole may reach a resonant cover, whose sheet is at least a quarter of a wavelength up."""
    level = case.cavity.source.level(0.0)
    if case.cavity.height or not level:
        return False
    boards = [item for item in case.cell.stack + case.cavity.floor if isinstance(item, Layer)]
    return optical_thickness([Layer(level, case.cell.filling), *boards]) >= SPEED_OF_LIGHT / (4 * case.frequency)


def ground_matters(antenna: Antenna) -> bool:
    """Whether the first higher harmonic comes back to the sheet from the ground, or from the top of the floor."""
    gap = [Layer(antenna.height - sum(layer.thickness for layer in antenna.cavity.floor), antenna.cell.filling)]
    broadside, grazing = (harmonic_reach(antenna.cell, gap, antenna.frequency, sine) ** 2 for sine in (0.0, 1.0))
    return broadside > _BROADSIDE_ECHO or grazing > _GRAZING_ECHO
