"""Basis functions for the step of E from one face of thin metal to the other: slow waves, cut off at the openings."""

from functools import cached_property

import numpy as np
from scipy import sparse
from shapely import Geometry

from fpcpipe.model.lattice import Lattice
from fpcpipe.model.patterns import edges_of
from fpcpipe.model.response import Complex, Real
from fpcpipe.solvers.mom.shaped.basis import Samples
from fpcpipe.solvers.mom.shaped.system import half_of_harmonics

_LEAST_SHARE = 1e-3  # of a combination's square that must lie in the openings for it to be kept


class StepBasis:
    """Orthonormal combinations of cos(g . r) and sin(g . r) for |g| < `highest` (rad/m), along x and along y.

    They exist within the element if it `is_aperture`, and otherwise around it. The step needs no continuity.
    """

    def __init__(self, element: Geometry, is_aperture: bool, lattice: Lattice, highest: float) -> None:
        self._element, self._is_aperture, self._lattice = element, is_aperture, lattice.reduced()
        self._waves = half_of_harmonics(lattice, highest)

    @property
    def size(self) -> int:
        return 2 * self._combinations.shape[1]

    def spectrum(self, wavevectors: Real) -> Complex:
        scalars = self._of_waves(wavevectors) @ self._combinations
        return np.einsum("ab,hn->habn", np.eye(2), scalars).reshape(len(wavevectors), 2, -1)

    def samples(self) -> Samples:
        """Not values at points, but matrices with the same products."""
        along_x = np.arange(self.size) < self.size // 2
        x, y, divergence = (sparse.diags_array(part * 1.0, format="csr") for part in (along_x, ~along_x, 0 * along_x))
        return Samples(np.zeros((self.size, 2)), x, y, divergence)

    @cached_property
    def _combinations(self) -> Real:
        spectra = self._of_waves(self._waves)
        squares, vectors = np.linalg.eigh(np.concatenate([spectra.real, spectra.imag[1:]]))
        is_kept = squares > _LEAST_SHARE * squares[-1]
        return vectors[:, is_kept] / np.sqrt(squares[is_kept])

    def _of_waves(self, wavevectors: Real) -> Complex:
        """(H, 2 W - 1): the transforms of the cosines and then the sines, at harmonics (H, 2)."""
        steps = np.transpose(self._lattice.steps) / (2 * np.pi)
        own, asked = (np.rint(vectors @ steps).astype(int) for vectors in (self._waves, wavevectors))
        highest = np.abs(own).max(axis=0) + np.abs(asked).max(axis=0)
        table = self._of_openings(*highest)
        plus, minus = (table[tuple((asked[:, None] + sign * own + highest).transpose(2, 0, 1))] for sign in (1, -1))
        return np.hstack([(plus + minus) / 2, (plus - minus)[:, 1:] / 2j])

    def _of_openings(self, rows: int, columns: int) -> Complex:
        """The integral of exp(j g . r) over a cell's openings, for orders from (-rows, -columns) to (rows, columns).

        It comes from the divergence theorem along the element's edges, and that of -g is its conjugate.
        """
        starts, ends = self._edges
        reciprocal, orders = np.array(self._lattice.reciprocal), np.arange(-columns, columns + 1)
        along, middle_phases = ends - starts, reciprocal @ (starts + ends).T / 2
        of_columns = np.exp(1j * np.outer(orders, middle_phases[1]))
        table = np.empty((rows + 1, len(orders)), complex)
        for row in range(rows + 1):
            harmonics = row * reciprocal[0] + orders[:, None] * reciprocal[1]
            squared = (harmonics**2).sum(axis=1)
            outward = harmonics @ (along[:, 1], -along[:, 0]) * np.sinc(harmonics @ along.T / (2 * np.pi))
            table[row] = (
                (outward * of_columns) @ np.exp(1j * row * middle_phases[0]) / (1j * (squared + (squared == 0)))
            )
        table[0, columns] = self._element.area - (0 if self._is_aperture else self._lattice.area)
        return np.vstack([table[:0:-1, ::-1].conj(), table]) * (1 if self._is_aperture else -1)

    @cached_property
    def _edges(self) -> tuple[Real, Real]:
        return edges_of(self._element)
