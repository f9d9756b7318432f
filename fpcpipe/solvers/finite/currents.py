"""An antenna's currents at one frequency, and the fields and powers that follow from them (eq. F10 of docs/finite.md).

Impedances are over that of free space, and power is the real part of a reaction.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpcpipe.model.response import Complex, Numbers, Real
from fpcpipe.model.results import ApertureField
from fpcpipe.solvers.finite.contours import SweptRule, arch, around, visible
from fpcpipe.solvers.finite.green import GroundLevel, Level
from fpcpipe.solvers.finite.layout import Layout
from fpcpipe.solvers.finite.planes import CurrentPlane, to_lines
from fpcpipe.solvers.finite.resolution import slowest_wave

_GRAZING = 1e-4  # the least cos(theta)
_APERTURE_POINTS = 61


@dataclass(frozen=True, eq=False)
class Currents:
    """`vector` holds the coefficients of each system in turn, and then the strength of the source."""

    layout: Layout
    wavenumber: float
    vector: Complex

    def _by_system(self) -> list[list[tuple[CurrentPlane, Complex]]]:
        systems, start = [], 0
        for system in self.layout.systems:
            own = self.vector[start : (start := start + system.size)]
            planes = [(plane, own[part]) for plane, part in zip(system.planes, system.slices, strict=True)]
            systems.append([*planes, (system.source, self.vector[-1:])] if system.source else planes)
        return systems

    def _kernels(self, squared: Numbers, observers: Sequence[Level]) -> Complex:
        """(2, observers + planes, the same, ...)."""
        levels = [*observers, *(plane.level for plane in self.layout.systems[0].all_planes)]
        return np.sum(self.layout.medium.kernels(self.wavenumber, squared, levels), axis=0)

    def voltages(self, transverse: Real, phi: Real, observers: Sequence[Level]) -> Complex:
        """(2, observers, N): tangential E of the TE and TM wave, at kt and phi (N,)."""
        kx, ky = transverse * np.cos(phi), transverse * np.sin(phi)
        spectra = np.sum([[plane.spectrum(own, kx, ky) for plane, own in each] for each in self._by_system()], axis=0)
        lines = to_lines(spectra.swapaxes(0, 1), phi)[:, :, 0]
        kernels = self._kernels(transverse**2, observers)[:, : len(observers), len(observers) :]
        return -(kernels * lines[:, None]).sum(axis=2)

    def far_field(self, theta: Real, phi: Real) -> Complex:
        """(N, 2): (E_phi, E_theta), whose squared magnitude is the power per solid angle."""
        cosine = np.maximum(np.abs(np.cos(theta)), _GRAZING)
        transverse = self.wavenumber * np.sqrt(1 - cosine**2).clip(1e-6)  # a probe's spectrum is 0 / 0 at broadside
        above, below = self.voltages(transverse, phi, self._faces()).swapaxes(0, 1)
        te, tm = np.where(theta <= np.pi / 2, above, below * [[1], [-1]])
        return np.stack([te * cosine, tm], axis=-1) * self.wavenumber / (2 * np.pi)

    def radiated(self) -> float:
        """The far field's power, above and below."""
        extent = math.hypot(*self.layout.size)
        rule = around(visible(self.wavenumber, extent + self.layout.depth), extent, self.layout.folded)
        cosine = np.sqrt((1 - (rule.transverse / self.wavenumber) ** 2).clip(1e-14))[:, None]
        kernels = self._kernels(rule.transverse**2, self._faces())[:, :2, 2:, :, None]
        power = 0.0
        for planes in self._by_system():  # unlike parities carry their power apart
            te, tm = np.abs((kernels * _on_rule(planes, rule, 1)[:, None]).sum(axis=2)) ** 2
            power += float(((te * cosine + tm / cosine) * rule.weights).sum())
        return power

    def guided(self) -> float:
        """The power in the waves that the layers guide, between k0 and just beyond the slowest."""
        medium, extent = self.layout.medium, math.hypot(*self.layout.size)
        if medium.densest_index == 1:
            return 0.0
        slowest = slowest_wave(medium.layers, self.wavenumber)
        crowding = 5 if medium.slices else 2  # what is left of a cut layer guides a wave very close to k0
        radial = arch(self.wavenumber, slowest + 0.1 * self.wavenumber, extent + self.layout.depth, crowding)
        rule = around(radial, extent, self.layout.folded)
        kernels = self._kernels(rule.transverse**2, [])[..., None]
        power = 0.0
        for planes in self._by_system():
            fields = (kernels * _on_rule(planes, rule, 1)[:, None]).sum(axis=2)
            power += float((_on_rule(_as_tests(planes), rule, -1) * fields * rule.weights).sum().real)
        return power

    def power_in(self, reactions: list[Complex]) -> float:
        """The power that goes with a matrix for each system, over its unknowns and then its source."""
        power = 0.0
        for planes, matrix in zip(self._by_system(), reactions, strict=True):
            tests = np.concatenate([own for _, own in _as_tests(planes)])
            power += float((tests @ matrix @ np.concatenate([own for _, own in planes])).real)
        return power

    def long_waves(self) -> list[Complex]:
        """For each plane, its spectrum on a fixed grid that covers the waves that radiate or are guided."""
        wavenumbers = self.layout.wavenumber * np.linspace(-1.13, 1.21, 14) + 0j
        spectra = [[plane.on_grid(own, wavenumbers, wavenumbers) for plane, own in each] for each in self._by_system()]
        return [spectrum.ravel() for spectrum in np.sum(spectra, axis=0)]

    def aperture_field(self) -> ApertureField:
        layout, wavelength = self.layout, 2 * np.pi / self.wavenumber
        paths = layout.paths(3.5 * self.wavenumber, (False, False))
        kx, ky = paths[0].nodes[:, None], paths[1].nodes
        spectra = np.sum(
            [[plane.on_grid(own, kx[:, 0], ky) for plane, own in each] for each in self._by_system()], axis=0
        )
        squared = kx**2 + ky**2
        te, tm = self._kernels(squared, self._faces()[:1])[:, 0, 1:]
        along = (kx * spectra[:, 0] + ky * spectra[:, 1]) / squared
        field = (te * spectra[:, 0] + (tm - te) * kx * along).sum(axis=0)
        field *= np.exp(-np.sqrt(squared - self.wavenumber**2) * wavelength / 4)
        x, y = (np.linspace(-0.5, 0.5, _APERTURE_POINTS) * (side + wavelength / 2) for side in layout.size)
        to_x, to_y = (
            np.exp(-1j * np.outer(at, path.nodes)) * path.weights for at, path in zip((x, y), paths, strict=True)
        )
        level = np.abs(to_x @ field @ to_y.T)
        level_db = np.round(20 * np.log10(np.maximum(level / level.max(), 1e-4)), 1)
        x_mm, y_mm = (tuple(np.round(at * 1e3, 4).tolist()) for at in (x, y))
        return ApertureField(x_mm, y_mm, tuple(map(tuple, level_db.tolist())))

    def _faces(self) -> list[Level]:
        return [Level(self.layout.medium.top), GroundLevel(0.0)]


def _as_tests(planes: list[tuple[CurrentPlane, Complex]]) -> list[tuple[CurrentPlane, Complex]]:
    """What turns reactions into complex power. A magnetic current's reaction is minus its admittance."""
    return [(plane, -own.conj() if plane.is_magnetic else own.conj()) for plane, own in planes]


def _on_rule(planes: list[tuple[CurrentPlane, Complex]], rule: SweptRule, way: int) -> Complex:
    """(2, planes, R, A): the TE and TM parts of the spectra at `way` times the rule's nodes."""
    spectra = np.array([plane.spectrum(own, way * rule.kx, way * rule.ky) for plane, own in planes])
    return to_lines(spectra.swapaxes(0, 1), rule.phi)
