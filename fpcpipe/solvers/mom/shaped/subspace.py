"""A few combinations of the basis that hold the solution at many points (docs/shaped-cells.md)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fpcpipe.errors import SolverError
from fpcpipe.model.response import Complex, Indices, Numbers, Real
from fpcpipe.solvers.mom.ports import IncidencePoints, excitations, scattering_matrix
from fpcpipe.solvers.mom.shaped.inverse import inverse_of
from fpcpipe.solvers.mom.shaped.kernel import Kernel
from fpcpipe.solvers.mom.shaped.system import System

MOST_UNKNOWNS = 5000  # in a whole matrix

_MOST_ROUNDS = 40
_MOST_NEW = 32  # vectors in one round
_WORTH_ADDING = 0.1  # of the allowed error
# Below a fair reflection or transmission, errors shrink with it
_FAIR_EFFECT, _LEAST_EFFECT, _OF_THE_EFFECT = 0.2, 1e-6, 1e-3


class Reduced(NamedTuple):
    """A system, with the last points that it was tested at and its S (P, 4, 4) there."""

    system: System
    points: IncidencePoints
    s: Complex


class Subspaces:
    """Finds them by correcting residuals with one inverse: that of normal incidence at `wavenumber`.

    Each search starts from what the ones before it found. Each combination keeps to one of the system's
    `symmetry_classes`, so that most of its spectra vanish.
    """

    def __init__(self, system: System, wavenumber: float) -> None:
        self.system = system
        self.inverse = inverse_of(system, wavenumber)
        self._scale = self.inverse.scale
        self._span = np.empty((system.size, 0))
        first = _real_parts(self.inverse(system.specular.T))
        for rows in system.symmetry_classes:
            if system.specular[:, rows].any():
                self._add(first, rows)

    def reactions(self) -> Numbers:
        """R (1, 2 planes, 2 planes) at that frequency, if the inverse is exact."""
        return (self.system.specular @ self.inverse(self.system.specular.T))[None]

    def reduced(self, draw: Callable[[int], IncidencePoints], tolerance: "Tolerance", passes: int = 1) -> Reduced:
        """A small system that gives S to about `tolerance`, or the whole one if there is none.

        Each round draws new points, so the last `passes` rounds test it on points that it was not made from.
        """
        system, small, passed = self.system, None, 0
        for turn in range(_MOST_ROUNDS):
            points, basis = draw(turn), self._span * self._scale
            small, vectors = small or system.projected(basis), points.vectors()
            kernel = Kernel(system, vectors)
            kernel.keep()
            responses = np.linalg.solve(small.matrices(kernel), small.specular.T[None])
            reactions = small.specular @ responses
            s = scattering_matrix(system.green, reactions, points)
            drives = excitations(system.green, reactions, points) / np.sqrt(tolerance.allowed(s, points))
            if len(system.planes) == 1 or system.is_mirrored:  # it is lit alike from both sides
                drives = drives[..., 2:]
            unmet = system.specular.T @ drives - system.applied(kernel, basis @ (responses @ drives))
            if self._corrected(_real_parts(np.hstack(list(unmet)))):
                small, passed = None, 0
            elif (passed := passed + 1) == passes:
                return Reduced(small, points, s)
            if self._span.shape[1] >= system.size:
                break
        if system.size > MOST_UNKNOWNS:
            raise SolverError(f"the built-in solver did not converge on this cell, which has {system.size} unknowns")
        return Reduced(system, points, scattering_matrix(system.green, system.reactions(vectors), points))

    def _corrected(self, residuals: Real) -> bool:
        """Whether these, the real and then the imaginary parts (N, 2 c), are too large. If so, widen the span.

        The method is variational: a residual r costs 2 r^T A^-1 r of the allowed error, where the inverse stands in.
        """
        corrections, classes = self.inverse(residuals).real, self.system.symmetry_classes
        sizes, directions = zip(*(_energies(residuals[rows], corrections[rows]) for rows in classes), strict=True)
        # Electric and magnetic energy have opposite signs, and must not cancel.
        errors = np.hstack(directions) ** 2 @ np.concatenate(sizes)
        if errors.reshape(2, -1).sum(axis=0).max() < 1:
            return False
        least = max(_WORTH_ADDING, np.sort(np.concatenate(sizes))[-_MOST_NEW:][0])
        for rows, own, size in zip(classes, directions, sizes, strict=True):
            self._add(corrections @ own[:, size >= least], rows)
        return True

    def _add(self, vectors: Real, rows: Indices) -> None:
        """Widen the span, which is orthonormal once scaled, by the vectors' part in one class of unknowns."""
        new = _beside(self._span[rows], (vectors / self._scale)[rows])
        whole = np.zeros((self.system.size, new.shape[1]))
        whole[rows] = new
        self._span = np.hstack([self._span, whole])


@dataclass(frozen=True)
class Tolerance:
    """In S. `at_grazing` is added towards theta = 90 degrees."""

    absolute: float
    at_grazing: float = 0.0

    def allowed(self, s: Complex, points: IncidencePoints) -> Real:
        """(P, 1, 1), in S (P, 4, 4).

        It is less where a cell passes or reflects very little. Beyond k0, near a pole, it grows as S squared.
        """
        size = np.abs(s)
        effect = np.median(np.minimum(size[:, :2, 2:].max(axis=(1, 2)), size[:, 2:, 2:].max(axis=(1, 2))))
        effect = min(1.0, max(effect, _LEAST_EFFECT) / _FAIR_EFFECT)
        grazing = self.at_grazing * effect * np.minimum(np.abs(np.sin(points.theta)), 1) ** 12
        allowed = min(self.absolute, _OF_THE_EFFECT * effect) + grazing[:, None, None]
        return allowed * np.maximum(size.max(axis=(1, 2), keepdims=True), 1) ** 2


def _energies(residuals: Real, corrections: Real) -> tuple[Real, Real]:
    """The sizes (k,) of the eigenvalues of 2 r^T A^-1 r, and its eigenvectors (c, k), from r and A^-1 r (n, c)."""
    rows, columns = residuals.shape
    within = np.linalg.qr(residuals.T)[0] if rows < columns else np.eye(columns)
    energies = (residuals @ within).T @ (corrections @ within)
    values, vectors = np.linalg.eigh(energies + energies.T)
    return np.abs(values), within @ vectors


def _real_parts(vectors: Numbers) -> Real:
    return np.hstack([vectors.real, vectors.imag]) if np.iscomplexobj(vectors) else vectors


def _beside(span: Real, vectors: Real) -> Real:
    """Orthonormal columns for what the vectors add to those of `span`."""
    lengths = np.linalg.norm(vectors, axis=0)
    vectors = vectors[:, lengths > 0] / lengths[lengths > 0]
    for _ in range(2):
        vectors = vectors - span @ (span.T @ vectors)
    directions, shares, _ = np.linalg.svd(vectors, full_matrices=False)
    return directions[:, shares > 1e-7]
