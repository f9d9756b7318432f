"""A reduced model of one band at normal incidence (eq. M22 of docs/solver.md), which is kept for later calls."""

from functools import lru_cache

import numpy as np

from fpcpipe.model.response import Complex, Numbers, Real, adjoint
from fpcpipe.solvers.mom.discretisation import Discretisation
from fpcpipe.solvers.mom.ports import IncidencePoints, scattering_matrix
from fpcpipe.solvers.mom.reactions import SWEEP_TOLERANCE, reaction
from fpcpipe.solvers.mom.system import GalerkinSystem

_NODES = (6, 10)


class _ReducedSystem:
    """One system on the currents that it has at Chebyshev nodes in k0. `holds` says that one more solve bore it out."""

    def __init__(self, system: GalerkinSystem, wavenumbers: tuple[float, float], solved: Real, kernel: Numbers) -> None:
        """`kernel` is that at the k0 of `solved`, whose last is the check."""
        self._low, self._high = wavenumbers
        matrices = system.assemble(kernel)
        currents = np.linalg.solve(matrices, adjoint(system.specular))
        columns = np.concatenate(currents[:-1, :, system.specular.any(axis=1)], axis=1)
        span = np.linalg.qr(columns)[0]
        reduced = adjoint(span) @ matrices[:-1] @ span * solved[:-1, None, None]
        self._coefficients = np.linalg.inv(np.vander(self._scaled(solved[:-1]))) @ reduced.reshape(len(reduced), -1)
        self._specular = system.specular @ span
        exact = system.specular @ currents[-1]
        self.holds = np.abs(self.reactions(solved[-1:]) - exact).max() <= SWEEP_TOLERANCE * np.abs(exact).max()

    def reactions(self, wavenumber: Real) -> Numbers:
        factors = np.vander(self._scaled(wavenumber), len(self._coefficients)) / wavenumber[:, None]
        size = self._specular.shape[1]
        return reaction((factors @ self._coefficients).reshape(len(factors), size, size), self._specular)

    def _scaled(self, wavenumber: Real) -> Real:
        return (2 * wavenumber - self._high - self._low) / (self._high - self._low)


class NormalBand:
    def __init__(self, discretisation: Discretisation, systems: list[_ReducedSystem]) -> None:
        self._discretisation, self._systems = discretisation, systems

    def scattering(self, points: IncidencePoints) -> Complex:
        """S of shape (P, 4, 4), where theta is 0."""
        total = self._discretisation.normal_reaction([system.reactions(points.wavenumber) for system in self._systems])
        return scattering_matrix(self._discretisation.structure.green, total, points)


@lru_cache(maxsize=3)  # a case's cell is swept, and then asked for again as a response
def reduce_normal(discretisation: Discretisation, wavenumbers: tuple[float, float]) -> NormalBand | None:
    """A model of this range of k0 (rad/m); None unless it holds at a point that it was not made from."""
    (low, high), whole = wavenumbers, discretisation.normal_systems
    for count in _NODES:
        # The check is at the top of the band, where any grating lobe or resonance is nearest.
        scaled = np.append(np.cos((np.arange(count) + 0.5) * (np.pi / count)), 1.0)
        solved = (high + low + (high - low) * scaled) / 2
        kernel = whole[0].kernel(np.outer(solved, [1, 0, 0]), whole[0].nodes)  # all classes have the same nodes
        systems = [_ReducedSystem(system, wavenumbers, solved, kernel) for system in whole]
        if all(system.holds for system in systems):
            return NormalBand(discretisation, systems)
    return None
