"""Which of the built-in methods solves a cell. Every caller comes through here.

The solver for other shapes is imported only when a cell needs it, since it brings more of scipy with it.
"""

import math
from collections.abc import Callable

from numpy.typing import ArrayLike

from fpcpipe.errors import InputError
from fpcpipe.io.units import reading
from fpcpipe.model.arguments import as_frequency, instance_of, optional
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.response import Complex, Real
from fpcpipe.model.stack import Cavity, Cell
from fpcpipe.solvers.mom import solver
from fpcpipe.solvers.mom.solver import MomResponse
from fpcpipe.solvers.mom.structure import takes


def solve(cell: Cell, frequency: float, *, cavity: Cavity | None = None) -> MomResponse:
    """The response of `cell` around `frequency` (Hz). Given a cavity's height, higher harmonics see the ground."""
    with reading("solve"):
        cell, frequency = instance_of(Cell)(cell), as_frequency(frequency)
        cavity = optional(instance_of(Cavity))(cavity)
    if is_for_rectangles(cell, frequency):
        return MomResponse(cell, frequency, cavity)
    from fpcpipe.solvers.mom.shaped.solver import ShapedResponse

    return ShapedResponse(cell, frequency, cavity)


def antenna_cover(cell: Cell, frequency: float, cavity: Cavity | None) -> MomResponse:
    """`solve`, with oblique points only as exact as an antenna's figures need them."""
    if is_for_rectangles(cell, frequency):
        return MomResponse(cell, frequency, cavity, for_antenna=True)
    return solve(cell, frequency, cavity=cavity)


def sweep(cell: Cell, frequencies: ArrayLike, theta: float = 0.0, phi: float = 0.0) -> tuple[Complex, Real]:
    """S (F, 4, 4) and its estimated error (F,) at frequencies in Hz and one direction, refined for these points."""
    highest = solver.points_of(frequencies, theta, phi)[0].wavenumber.max() * SPEED_OF_LIGHT / (2 * math.pi)
    if is_for_rectangles(cell, highest):
        return solver.sweep(cell, frequencies, theta, phi)
    from fpcpipe.solvers.mom.shaped.solver import sweep_shaped

    return sweep_shaped(cell, frequencies, theta, phi)


def check(cell: Cell, frequency: float) -> tuple[str, ...]:
    """Raise InputError if no method takes this cell, and return its warnings. Nothing is solved."""
    if cell.needs_length or is_for_rectangles(cell, frequency):
        return solver.check(cell, frequency)
    from fpcpipe.solvers.mom.shaped.solver import check_shaped

    return check_shaped(cell, frequency)


def is_for_rectangles(cell: Cell, frequency: float) -> bool:
    """Whether the solver of upright rectangles has the cell. It keeps a plate that it alone can take, as thin metal."""
    if takes(cell):
        return True
    if not cell.is_upright:
        return False
    from fpcpipe.solvers.mom.shaped.solver import check_shaped

    return _is_refused(check_shaped, cell, frequency) and not _is_refused(solver.check, cell, frequency)


def _is_refused(checker: Callable[[Cell, float], object], cell: Cell, frequency: float) -> bool:
    try:
        checker(cell, frequency)
    except InputError:
        return True
    return False
