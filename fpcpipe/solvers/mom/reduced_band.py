"""A reduced model of one band, for many oblique points (eqs. M23 and M24 of docs/solver.md).

Distant harmonics change slowly with frequency and angle, so their share of the matrix is a low polynomial in
(k0, kx, ky). The few near harmonics are summed exactly. Both are projected on a span of currents, which grows where
the model's own residuals show that it is too small.
"""

import math
from functools import lru_cache

import numpy as np

from fpcpipe.model.response import Complex, Indices, Numbers, adjoint
from fpcpipe.solvers.mom.discretisation import Discretisation
from fpcpipe.solvers.mom.far_kernel import FarKernel, scattered
from fpcpipe.solvers.mom.ports import IncidencePoints, excitations, scattering_matrix
from fpcpipe.solvers.mom.reactions import with_axes_exchanged
from fpcpipe.solvers.mom.span import Projection, Span

TOLERANCE = 5e-5  # in S
_MOST_MISFIT = 2  # tolerances, and at least that many of the usual one; where the fit is weakest
_DEGREES = (4, 6)
_NEAR_STEPS, _REACH = 2.3, (4.2, 6.5)  # the near harmonics' reach in reciprocal vectors, and its limits over k0
_MOST_GUIDED_HARMONICS = 4.0
_OUTLIER = 4  # tolerances
_ROUNDS, _POINTS_A_ROUND = 30, 20
_FIRST_SOLVES, _FIRST_WITH_IMAGES, _SOLVES_A_ROUND = 5, 3, 3
_WITHOUT_MIRRORS = 3  # times as many points, as they must cover all four quadrants
_CHEAP_SOLVE = 400  # unknowns
_MOST_SOLVED = 2500  # real unknowns; beyond, the span grows by corrections alone
_MORE_IN_A_STACK = 1.8  # corrections gain little in a round where sheets are coupled
_LOSSLESS_ROUNDS, _SMALL_LOSS = 5, 0.01
_KEPT_AT_FIRST, _KEPT_LATER = 0.08, 0.05  # the least singular value, over the root of the tolerance
_WORTH_SHRINKING, _SHRUNK_SHARES = 30, (0.3, 0.42, 0.55, 0.7)  # currents, and shares of them
_CHUNK_ELEMENTS = 150_000
_SAME_POINT_DIGITS = 13


@lru_cache(maxsize=1)  # a case's cell is swept, and then asked for again as a response
def reduce_band(
    discretisation: Discretisation, wavenumbers: tuple[float, float], tolerance: float = TOLERANCE
) -> "ReducedBand | None":
    """A model of all angles and this range of k0 (rad/m); None unless it holds at points it was not made from."""
    if max(discretisation.guided_harmonics) > _MOST_GUIDED_HARMONICS:
        return None
    span, index = None, discretisation.structure.densest_index
    step = min(discretisation.classes.systems[0].steps) / wavenumbers[1]
    reach = float(np.clip(_NEAR_STEPS * step, *_REACH))
    is_cheap_and_whole = not discretisation.classes.is_split and discretisation.size < _CHEAP_SOLVE
    first = _FIRST_SOLVES * (_WITHOUT_MIRRORS if is_cheap_and_whole else 1)
    if _diagonal_images(discretisation) is not None:
        first = _FIRST_WITH_IMAGES
    for degree in _DEGREES:
        far = FarKernel(discretisation, wavenumbers, degree, max(reach, index + reach / 3), first)
        span = Span(far, span)
        if not _grow(span, far, discretisation, tolerance):
            return None
        band = ReducedBand(far, span.projection)
        if band.misfit() < _MOST_MISFIT * max(tolerance, TOLERANCE):
            far.release()
            return band
    return None


class ReducedBand:
    def __init__(self, far: FarKernel, projection: Projection) -> None:
        self._far, self._projection = far, projection
        self._green = far.classes.systems[0].green
        self.size = projection.size

    def scattering(self, points: IncidencePoints) -> Complex:
        """S of shape (P, 4, 4)."""
        vectors, specular = points.vectors(), self._projection.specular
        signs = None
        if self._far.classes.is_split and vectors.real.min() < 0:
            # The currents may serve one quadrant; a mirror turns the y components over.
            signs = np.ones((len(vectors), len(specular)))
            signs[vectors[:, 1].real * vectors[:, 2].real < 0, 1::2] = -1
            vectors = np.where(vectors.real < 0, -vectors, vectors)
        reactions = self._by_octant(vectors) if self._far.is_square else specular @ self.currents(vectors)
        if signs is not None:
            reactions = reactions * signs[:, :, None] * signs[:, None, :]
        return scattering_matrix(self._green, reactions, points)

    def _by_octant(self, vectors: Numbers) -> Numbers:
        """A square pattern's R at points of the first quadrant. Those that its diagonal mirrors share one solve."""
        is_steep = vectors[:, 2].real > vectors[:, 1].real
        vectors = np.where(is_steep[:, None], vectors[:, [0, 2, 1]], vectors)
        first: dict[tuple[complex, ...], int] = {}
        keys = np.round(vectors / self._far.wavenumbers[1], _SAME_POINT_DIGITS).tolist()
        twins = [first.setdefault(tuple(key), index) for index, key in enumerate(keys)]
        solved = np.array(list(first.values()))
        reactions = (self._projection.specular @ self.currents(vectors[solved]))[solved.searchsorted(twins)]
        reactions[is_steep] = with_axes_exchanged(reactions[is_steep])
        return reactions

    def currents(self, vectors: Numbers) -> Numbers:
        """A^-1 F0^H (P, n, 2 planes) at points (P, 3) of k0, kx, ky."""
        factors, near = self._far.factors(vectors), self._far.near_kernel(vectors)
        step = max(8, _CHUNK_ELEMENTS // self._projection.size**2)
        if len(vectors) <= step:
            return self._projection.currents(factors, near)
        chunks = [slice(start, start + step) for start in range(0, len(vectors), step)]
        return np.concatenate([self._projection.currents(factors[chunk], near[chunk]) for chunk in chunks])

    def misfit(self) -> float:
        """How far S moves at the kernel's check points when the true kernel replaces the polynomial."""
        far, points = self._far, self._far.check_points
        near = far.near_kernel(points.vectors())
        currents = [
            self._projection.currents(far.factors(points.vectors(), of_checks=true), near) for true in (False, True)
        ]
        fitted, true = scattering_matrix(self._green, self._projection.specular @ np.array(currents), points)
        return float(np.abs(fitted - true).max())

    def shrunk(self, tolerance: float) -> "ReducedBand":
        """The model on as few currents as agree with these at new points: all but one to a quarter of `tolerance`.

        One quadrant needs fewer than the four that a span of pure parities holds.
        """
        far, whole = self._far, self._projection
        if whole.size < _WORTH_SHRINKING:
            return self
        points = _scattered(far, whole.size + _POINTS_A_ROUND)
        taught, unseen = points[np.arange(_POINTS_A_ROUND, len(points.theta))], points[np.arange(_POINTS_A_ROUND)]
        currents = self.currents(taught.vectors())
        columns = np.concatenate(currents @ excitations(self._green, whole.specular @ currents, taught), axis=1)
        if far.classes.is_split:
            columns = np.ascontiguousarray(columns).view(float)
        mixes = np.linalg.eigh(columns @ adjoint(columns))[1][:, ::-1]
        expected = self.scattering(unseen)
        for share in _SHRUNK_SHARES:
            smaller = ReducedBand(far, whole.onto(np.ascontiguousarray(mixes[:, : round(share * whole.size)])))
            *_, second, worst = np.sort(np.abs(smaller.scattering(unseen) - expected).max(axis=(1, 2)))
            if second < tolerance / 4 and worst < tolerance:
                return smaller
        return self


def _grow(span: Span, far: FarKernel, discretisation: Discretisation, tolerance: float) -> bool:
    """Widen the span until the estimated error of S is below `tolerance` at new points, all but one of them.

    That one may lie on a narrow resonance, where no small span would do. If far out, it may show a current that the
    span lacks, so it is solved too, and the next round must do as well. A span of corrections alone always needs
    two such rounds, as it lacks just those currents that the estimate sees least.
    """
    size = sum(system.size for system in far.classes.systems)
    most = _MOST_SOLVED * (_MORE_IN_A_STACK if len(discretisation.structure.green.circuits) > 1 else 1)
    can_solve = size <= (most if far.classes.is_split else most / 2)
    green, root = discretisation.structure.green, math.sqrt(tolerance)
    first, a_round = far.first_kernels.shape[3], _POINTS_A_ROUND * (1 if far.classes.is_split else _WITHOUT_MIRRORS)
    candidates, was_nearly_done = _scattered(far, first + _ROUNDS * a_round), False
    if can_solve and not span.size:
        solved = _solved(discretisation, far.samples[np.arange(first)], far.first_kernels, exactly=False)
        span.widen(solved, _KEPT_AT_FIRST * root)
    for done, chosen in enumerate(np.arange(first, len(candidates.theta)).reshape(_ROUNDS, -1)):
        points = candidates[chosen]
        factors, near = far.factors(points.vectors()), far.near_kernel(points.vectors())
        currents = span.projection.currents(factors, near)
        drives = excitations(green, span.projection.specular @ currents, points)
        corrections, errors = span.corrections(factors, near, drives, currents @ drives)
        worst = errors.sum(axis=0).reshape(len(chosen), -1).max(axis=1)
        rough = np.argsort(-worst)[: np.count_nonzero(worst >= tolerance)]
        if len(rough) <= 1 and worst.max() < _OUTLIER * tolerance and (can_solve or was_nearly_done):
            return True
        if can_solve:
            points, system = points[rough[:_SOLVES_A_ROUND]], discretisation.system
            kernels = system.kernel(points.vectors(), system.nodes)
            span.widen(_solved(discretisation, points, kernels, exactly=done >= _LOSSLESS_ROUNDS), _KEPT_LATER * root)
        else:
            span.widen(corrections, max(root / 4, math.sqrt(worst.max()) / 30), np.sqrt(errors))
        if len(rough) <= 1 and was_nearly_done:
            return True
        was_nearly_done = len(rough) <= 1
    return False


def _solved(
    discretisation: Discretisation, points: IncidencePoints, kernels: Numbers, *, exactly: bool
) -> list[Numbers]:
    """Each class's part (N, C) of the currents that the ports excite. A small loss hardly changes their span."""
    system, classes = discretisation.system, discretisation.classes
    is_lossless = np.ones(len(points.theta), bool)
    if np.iscomplexobj(kernels):
        is_low_x, is_low_y = (np.abs(nodes) < 10 for nodes in system.nodes)
        low = kernels[0, 0, ::2][..., is_low_x[:, None] & is_low_y]
        is_lossless = (np.abs(low.imag) <= _SMALL_LOSS * np.abs(low).max(axis=0)).all(axis=(0, 2))
        is_lossless &= not exactly and classes.is_split and not discretisation.has_film
    if is_lossless.all():
        currents = system.currents(kernels.real)
    else:
        alone = zip(np.split(kernels, len(is_lossless), axis=3), is_lossless, strict=True)
        currents = np.concatenate([system.currents(kernel.real if is_real else kernel) for kernel, is_real in alone])
    currents = np.concatenate(currents @ excitations(system.green, system.specular @ currents, points), axis=1)
    if (images := _diagonal_images(discretisation)) is not None:
        currents = np.concatenate([currents, currents[images]], axis=1)
    return [currents[system.places(each)] for each in classes.systems]


def _diagonal_images(discretisation: Discretisation) -> Indices | None:
    """If the pattern is square, the order of unknowns that makes one solve serve as two."""
    return discretisation.system.transposed_places() if discretisation.structure.square else None


def _scattered(far: FarKernel, count: int) -> IncidencePoints:
    return scattered(far.wavenumbers, count, quadrant=far.classes.is_split)
