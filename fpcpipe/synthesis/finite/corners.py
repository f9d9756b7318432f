"""A design solved again as it may be built: with every tolerance at its limit, or with a patch of real copper."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fpcpipe.antenna.metrics import decibels
from fpcpipe.model.case import Case, Tolerances
from fpcpipe.model.response import Real
from fpcpipe.model.stack import AIR, Layer, skin_depth
from fpcpipe.synthesis.finite.trial import solved
from fpcpipe.tolerance.deviations import Deviation


@dataclass(frozen=True)
class WorstCorner:
    """The least of the gain that the target is held against, and the worst match at the design frequency."""

    gain_dbi: float
    s11_db: float | None


def worst_corner(case: Case, errors: Tolerances, frequencies: Real) -> WorstCorner:
    """`frequencies` holds the design frequency first. InputError if the etching closes a gap or removes a trace.

    More etching and less permittivity both raise the resonances, so they err together. Each spacer errs on its own.
    """
    gains, matches = [], []
    gap_signs = (-1, 1) if len(case.cell.sheets) > 1 else (0,)
    for etching, spacer, gap in product((-1, 1), (-1, 1), gap_signs):
        deviation = Deviation(etching * errors.etch, spacer * errors.height, -etching * errors.eps_r)
        antenna = solved(deviation.of_case(_with_wider_gap(case, gap * errors.height)))
        port = antenna.port(frequencies)
        reflected = np.zeros(1) if port is None else np.abs(port.reflection) ** 2
        gains.append((antenna.gain(frequencies) * (1 - reflected)).min())
        matches.append(reflected[0])
    return WorstCorner(decibels(min(gains)), decibels(max(matches)) if case.cavity.source.has_port else None)


def patch_copper_loss_db(case: Case, conductivity: float) -> float:
    """The gain that a patch and its ground of smooth metal (S/m) would lose. The solvers take both as perfect.

    Their Q is the board's thickness over the skin depth, so they act as that much more loss tangent.
    """
    (board,), design = case.cavity.floor, np.array([case.frequency])
    added = skin_depth(conductivity, case.frequency) / board.thickness
    lossier = replace(board.medium, tan_delta=board.medium.tan_delta + added)
    with_loss = replace(case, cavity=replace(case.cavity, floor=(replace(board, medium=lossier),)))
    return decibels(solved(case).gain(design)[0] / solved(with_loss).gain(design)[0])


def _with_wider_gap(case: Case, change: float) -> Case:
    stack = (
        replace(item, thickness=item.thickness + change) if isinstance(item, Layer) and item.medium == AIR else item
        for item in case.cell.stack
    )
    return replace(case, cell=replace(case.cell, stack=tuple(stack)))
