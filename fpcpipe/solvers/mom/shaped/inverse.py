"""The inverse of A at normal incidence and one frequency: exact for a small system, and approximate for a large one."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from fpcpipe.model.response import Numbers, Real
from fpcpipe.solvers.mom.shaped.basis import times
from fpcpipe.solvers.mom.shaped.kernel import Kernel, Pair, Tensors
from fpcpipe.solvers.mom.shaped.system import System

MOST_FACTORISED = 900  # unknowns, where there is a choice

_LOW_SHARE, _FEWEST_LOW, _MOST_LOW = 0.1, 80, 200  # of the harmonics


class ExactInverse:
    """`scale` (N, 1) brings the matrix's diagonal to 1."""

    is_exact = True

    def __init__(self, system: System, point: Real) -> None:
        matrix = system.matrices(Kernel(system, point))[0]
        self.scale: Real = np.abs(np.diagonal(matrix))[:, None] ** -0.5
        self._factors = linalg.lu_factor(self.scale * matrix * self.scale.T, overwrite_a=True, check_finite=False)

    def __call__(self, sources: Real) -> Numbers:
        return self.scale * linalg.lu_solve(self._factors, self.scale * sources, check_finite=False)


class SparseInverse:
    """Of the local terms L, which are sparse on a mesh, and the lowest harmonics X^T W X, by Woodbury's identity.

    The harmonics left out only add stiffness, so this inverse overstates the error that a residual stands for.
    """

    is_exact = False

    def __init__(self, system: System, point: Real) -> None:
        from scipy.sparse.linalg import splu  # slow to import, and seldom needed

        kernel = Kernel(system, point)
        blocks = (
            sum(factor[0] * sparse.csc_array(product) for factor, product in plane.local_terms(constants, point))
            for plane, constants in zip(system.planes, kernel.potentials.values(), strict=True)
        )
        local = sparse.block_diag(list(blocks), "csc")
        self.scale: Real = np.abs(local.diagonal())[:, None] ** -0.5
        scaling = sparse.diags_array(self.scale[:, 0])
        self._local = splu(sparse.csc_array(scaling @ local @ scaling))
        low = slice(0, int(np.clip(_LOW_SHARE * len(system.harmonics), _FEWEST_LOW, _MOST_LOW)))
        self._spectra, self._weights = _lowest_harmonics(system, kernel.tensors(low), low)
        self._spectra *= self.scale.T
        coupling = self._weights @ times(self._spectra, self._local.solve(self._spectra.T))
        self._factors = linalg.lu_factor(np.eye(len(coupling)) + coupling)

    def __call__(self, sources: Real) -> Numbers:
        sources = self.scale * sources
        amounts = linalg.lu_solve(self._factors, self._weights @ times(self._spectra, self._local.solve(sources)))
        return self.scale * self._local.solve(sources - times(self._spectra.T, amounts))


def _lowest_harmonics(system: System, tensors: dict[Pair, Tensors], low: slice) -> tuple[Real, Any]:
    """X, and W, which is sparse, at normal incidence."""
    spectra = np.zeros((len(system.parts), 2 * len(system.harmonics[low]), system.size))
    for rows, (_, part) in zip(spectra, system.parts, strict=True):
        rows[:, part.columns] = part.rows(low)
    weights = [
        [
            sparse.block_diag(tensors[row, column].even[..., 0]) if tests.is_sine == sources.is_sine else None
            for column, sources in system.parts
        ]
        for row, tests in system.parts
    ]
    return spectra.reshape(-1, system.size), sparse.block_array(weights)


def inverse_of(system: System, wavenumber: float) -> ExactInverse | SparseInverse:
    """At k0 in rad/m. A plate has no local terms."""
    point = np.array([[wavenumber, 0.0, 0.0]])
    is_large = system.size > MOST_FACTORISED and not system.holes
    return SparseInverse(system, point) if is_large else ExactInverse(system, point)
