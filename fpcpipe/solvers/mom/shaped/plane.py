"""The unknowns on one plane of a cell: their spectra at the lattice's harmonics, and their local products."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fpcpipe.model.response import Indices, Numbers, Real
from fpcpipe.solvers.mom.shaped.basis import Basis, Samples

_ROUNDING = 1e-10  # of a function's spectrum


class Spectra(NamedTuple):
    """C or S of the spectra F = C + j S: `values` (H, 2, n) along x and y, for the unknowns `columns` (n,).

    The other unknowns have none. A function that is even about the cell's centre has only C, and an odd one only S.
    """

    is_sine: bool
    columns: Indices
    values: Real

    def rows(self, run: slice) -> Real:
        """(2 h, n), for these harmonics."""
        values = self.values[run]
        return values.reshape(2 * len(values), len(self.columns))

    def projected(self, vectors: Real) -> "Spectra":
        own = vectors[self.columns]
        columns = np.flatnonzero(own.any(axis=0))
        values = self.rows(slice(None)) @ own[:, columns]
        return Spectra(self.is_sine, columns, values.reshape(len(self.values), 2, len(columns)))


@dataclass(frozen=True, eq=False)
class Plane:
    """The unknowns `columns` on one plane, with the `spectra` C and S of their current, or of their E.

    A thin sheet has `samples`, for the local terms that close its sum. A plate's face has none.
    A plane that `is_step` holds the step of E across thin metal.
    """

    spectra: tuple[Spectra, ...]
    columns: slice
    is_field: bool
    samples: Samples | None
    is_step: bool = False

    @classmethod
    def of(cls, basis: Basis, harmonics: Real, area: float, first: int, is_field: bool, *, is_thin: bool) -> "Plane":
        spectrum = basis.spectrum(harmonics)
        factors = np.array([[-1 if is_field else 1], [1]]) / math.sqrt(area)  # E = z x f
        parts = spectrum.real, spectrum.imag
        sizes = np.sqrt([np.einsum("hcn,hcn->n", part, part) for part in parts])
        spectra = []
        for is_sine, part, size in zip((False, True), parts, sizes, strict=True):
            own = np.flatnonzero(size >= _ROUNDING * sizes.max(axis=0))
            values = (part[:, ::-1] if is_field else part).take(own, axis=2)
            values *= factors
            spectra.append(Spectra(is_sine, first + own, values))
        return cls(tuple(spectra), slice(first, first + basis.size), is_field, basis.samples() if is_thin else None)

    def repeated(self) -> "Plane":
        """The same functions as the unknowns that follow these: a plate's other face."""
        size = self.columns.stop - self.columns.start
        spectra = tuple(part._replace(columns=part.columns + size) for part in self.spectra)
        return replace(self, spectra=spectra, columns=slice(self.columns.stop, self.columns.stop + size))

    def projected(self, vectors: Real) -> "Plane":
        own, samples = vectors[self.columns], self.samples
        if samples is not None:
            samples = Samples(samples.points, *(values @ own for values in samples[1:]))
        spectra = tuple(part.projected(vectors) for part in self.spectra)
        return replace(self, spectra=spectra, columns=slice(0, vectors.shape[1]), samples=samples)

    @cached_property
    def normal_products(self) -> list[Any]:
        """The integrals of f . f and of div f div f."""
        assert self.samples is not None
        _, x, y, divergence = self.samples
        return [x.T @ x + y.T @ y, divergence.T @ divergence]

    @cached_property
    def oblique_products(self) -> list[Any]:
        """Those that the phase adds to |div f - j kt . f|^2, for kx^2, ky^2, kx ky, j kx and j ky."""
        assert self.samples is not None
        _, x, y, divergence = self.samples
        mixed, with_x, with_y = x.T @ y, x.T @ divergence, y.T @ divergence
        return [x.T @ x, y.T @ y, mixed + mixed.T, with_x - with_x.T, with_y - with_y.T]

    def local_terms(self, potentials: Numbers, points: Numbers) -> list[tuple[Numbers, Any]]:
        """Factors (P,) and matrices (n, n) that sum to what the constant `potentials` (2, P) add to A."""
        terms = list(zip(potentials, self.normal_products, strict=True))
        if points[:, 1:].any():
            _, kx, ky = points.T
            factors = np.array([kx**2, ky**2, kx * ky, 1j * kx, 1j * ky]) * potentials[1]
            terms += zip(factors, self.oblique_products, strict=True)
        return terms
