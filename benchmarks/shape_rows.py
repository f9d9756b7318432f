"""The rows that time a disc, a ring and a thick plate: a sweep beside NGSolve, and a whole antenna."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.antenna_rows import ROOT, Antennas
from benchmarks.antennas import BOARD, COPPER
from benchmarks.peers import PEERS
from benchmarks.shape_cells import SHAPE_CELLS, stored_shape
from benchmarks.solver_rows import CELLS, Score
from benchmarks.timing import Row, duration, figure, timed, typical
from benchmarks.workloads import Workload
from fpcpipe.model.response import OUTER_TM, Complex, Real
from fpcpipe.model.stack import Cell
from fpcpipe.solvers import mom

ANTENNA_SECONDS = 1.0
_PRINTED = {"period": "12 mm", "metal": COPPER, "substrate": BOARD}
SHAPE_ANTENNAS = {
    "disc-antenna": ("An antenna of copper discs on a board", {"element": "disc", "length": "10 mm", **_PRINTED}),
    "ring-antenna": (
        "An antenna of copper rings on a board",
        {"element": "ring", "length": "7 mm", "width": "1 mm", **_PRINTED},
    ),
    "plate-antenna": (
        "An antenna of holes in 2 mm of copper",
        {"element": "hole", "length": "11 mm", "period": "12 mm", "metal": COPPER | {"thickness": "2 mm"}},
    ),
}

NUDGE = 1e-4  # the share by which a timed cell's sizes differ from the known cell's
SPREAD = 0.02  # the same for the other cells of a batch, whose elements must stay clear of their neighbours

_sizes = np.random.default_rng(0)


def _workload(title: str, name: str) -> Workload:
    cell, gigahertz = SHAPE_CELLS[name]
    (s11, s21, _), _ = stored_shape(name)
    known = {cell: dict(zip(gigahertz, 2 * np.abs(s11 / s21), strict=True))}
    return Workload(f"{title}, 41 points, to 0.5 %", known, np.linspace(gigahertz[0], gigahertz[-1], 41), 5e-3, 50)


def _sectors(
    cell: Cell, frequency: Real, order: int, moments: int, factorisation: str, extrapolated: bool, **mesh: Any
) -> tuple[Complex, float]:
    from benchmarks import fem, fem_round_meshes

    settings = fem.Settings(order, fem_round_meshes.Sectors(**mesh), moments, factorisation)
    if extrapolated:
        return timed(lambda: fem.extrapolated(cell, frequency, settings, 4 / 3 if cell.thickness else 1)[0])
    return timed(lambda: fem.scattering(cell, frequency, settings))


def _curved(
    cell: Cell, frequency: Real, order: int, moments: int, factorisation: str, **mesh: Any
) -> tuple[Complex, float]:
    from benchmarks import fem, fem_round_meshes

    settings = fem.Settings(order, fem_round_meshes.CurvedTetrahedra(**mesh), moments, factorisation)
    return timed(lambda: fem.scattering(cell, frequency, settings))


SHAPE_WORKLOADS = {
    "disc": _workload("A disc", "disc"),
    "ring": _workload("A ring", "ring"),
    "plate": _workload("Round holes in a thick plate", "plate"),
}
_BRICKS, _TETRAHEDRA = PEERS["NGSolve/bricks"], PEERS["NGSolve/tetrahedra"]
_MOMENTS = {"moments": (2, 3, 4, 5)}
SHAPE_PEERS = {
    "NGSolve/sectors": replace(
        _BRICKS,
        solve=_sectors,
        choices=_BRICKS.choices | _MOMENTS | {"sectors": (2, 4, 6, 8), "extrapolated": (False, True)},
        tuned={
            "disc": (1, 3, "sparsecholesky", 0.022, 5, 1.0, 1.0, 4, True),
            "ring": (1, 2, "sparsecholesky", 0.022, 3, 0.5, 0.7, 2, True),
            "plate": (2, 2, "sparsecholesky", 0.012, 6, 1.0, 0.6, 4, False),
        },
    ),
    "NGSolve/curved": replace(
        _TETRAHEDRA,
        solve=_curved,
        choices=_TETRAHEDRA.choices | _MOMENTS | {"curve": (2, 3)},
        tuned={
            "disc": (2, 3, "sparsecholesky", 2, 0.15, 0.35, 0.7, 0.7, 1.0, 3),
            "ring": (2, 3, "sparsecholesky", 2, 0.15, 0.35, 0.7, 0.95, 1.0, 3),
            "plate": (3, 2, "sparsecholesky", 1, 0.175, 0.5, 0.7, 0.7, 0.25, 3),
        },
    ),
}


def sweep(name: str) -> Row:
    """The ratio is to the fastest mesh that reaches the accuracy, or else to the fastest of all."""
    workload = SHAPE_WORKLOADS[name]
    (cell,), frequency = workload.known, workload.frequency

    def ours(solve: Callable[[list[Cell]], Complex], count: int = 1) -> Score:
        """The time for each of that many cells, and the error of the known one among them."""

        def others() -> list[Cell]:
            return [_never_seen(cell, SPREAD) for _ in range(count - 1)]

        _, seconds = typical(lambda: timed(partial(solve, [_never_seen(cell, NUDGE), *others()])))
        return Score(seconds / count, workload.error(cell, solve([cell, *others()])))

    def many(cells: list[Cell]) -> Complex:
        s: Complex = mom.solve_many(cells, frequency, tolerance=workload.tolerance).s[0]
        return s

    def describe(score: Score) -> str:
        miss = "" if score.error <= workload.tolerance else " (too large)"
        return f"{duration(score.seconds)}, error {100 * score.error:.2g} %{miss}"

    batched, alone = ours(many, CELLS), ours(many)
    usual = ours(lambda cells: mom.solve(cells[0], frequency.mean()).scattering(frequency)[:, OUTER_TM::2, OUTER_TM::2])
    scores = {}
    for title, peer in SHAPE_PEERS.items():
        if peer.is_installed():
            s, seconds = typical(partial(peer.solve, cell, frequency, **peer.settings(name)))
            scores[title] = Score(seconds, workload.error(cell, s))
    text = f"in a batch {describe(batched)}; alone {describe(alone)}; by `solve` {describe(usual)}"
    target = f"{workload.speed_up} × faster in a batch"
    if not scores:
        return Row(workload.title, text, "no peer is installed", "", target, None)
    best = min(scores.values(), key=lambda score: (score.error > workload.tolerance, score.seconds))
    ratios = [best.seconds / score.seconds for score in (batched, alone, usual)]
    beside = "; ".join(f"{key} {describe(each)}" for key, each in scores.items())
    result = "{} × as fast in a batch, {} × alone, {} × by `solve`".format(*map(figure, ratios))
    met = ratios[0] >= workload.speed_up and max(batched.error, alone.error, usual.error) <= workload.tolerance
    return Row(workload.title, text, beside, result, target, met)


def antenna(antennas: Antennas, name: str) -> Row:
    title, case = SHAPE_ANTENNAS[name]
    solved = antennas.solve(case, ROOT)
    result = f"{solved.gigabytes:.2f} GB" + ("" if solved.healthy else ", a check failed")
    met = solved.seconds < ANTENNA_SECONDS and solved.healthy and solved.gain is not None
    return Row(title, str(solved), "", result, f"under {duration(ANTENNA_SECONDS)}", met)


def _never_seen(cell: Cell, share: float) -> Cell:
    """The bare, square cell with every size changed by up to that share, so that no cache can know it."""
    (sheet,), (period, length, width, depth) = cell.stack, _sizes.uniform(1 - share, 1 + share, 4).tolist()
    metal = replace(sheet.metal, thickness=sheet.metal.thickness * depth)
    sheet = replace(sheet, length=sheet.length * length, width=sheet.width and sheet.width * width, metal=metal)
    return Cell((cell.period[0] * period,) * 2, (sheet,))
