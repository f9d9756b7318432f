"""Each feed as currents: the given one, those that are solved for, and how their reactions become its power.

Impedances are over that of free space, lengths in metres and wavenumbers in rad/m. See eqs. F8, F9 of docs/finite.md.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fpcpipe.model.constants import FREE_SPACE_IMPEDANCE
from fpcpipe.model.feeds import PatchFeed, SlotFeed, WaveguideFeed
from fpcpipe.model.response import Complex, Real
from fpcpipe.model.stack import Cavity
from fpcpipe.solvers.finite.axis import EVEN, ODD, Parity
from fpcpipe.solvers.finite.contours import arch, around, gauss_legendre
from fpcpipe.solvers.finite.green import LayeredMedium, Level, MagneticLevel, ProbeLevel
from fpcpipe.solvers.finite.planes import CurrentPlane, FinitePattern, Parities, line_current, point_charge, to_lines

_DIPOLE = 0.02  # k0 times the length of the current that stands for an ideal dipole
_MOST_PATCH_ORDER = 48
_GUIDE_MODES = 60  # along each axis, and as many times more as an iris is smaller than the guide


class Excitation(NamedTuple):
    """The factor on the solution that gives a port an incident power of 1; and S11, or a fixed current's reaction."""

    amplitude: complex
    response: complex


class FeedModel(ABC):
    """`height` is that of its currents. `pattern` holds those that are solved for, if any."""

    height: float = 0.0
    pattern: FinitePattern | None = None
    x_parities: tuple[int, ...] = (ODD,)

    def unknowns(self, parities: Parities) -> list[CurrentPlane]:
        return []

    def source(self, x_parity: Parity) -> CurrentPlane | None:
        return None

    def self_reaction(self, medium: LayeredMedium, wavenumber: float) -> complex:
        """The source's, over an infinite ground."""
        return 0.0

    def termination(self, wavenumber: float) -> tuple[Complex, Complex] | None:
        """What lies behind the first plane of unknowns: a matrix to add to its own, and its drive."""
        return None

    @abstractmethod
    def excitation(self, reaction: complex, wavenumber: float) -> Excitation:
        """`reaction` is the drive times the solution, plus the source's with itself."""

    def given_power(self, response: Complex) -> Real:
        return 1 - np.abs(response) ** 2

    def reference(self, wavenumber: Real) -> Real | None:
        """The impedance of the port; None if there is none."""
        return None


class FixedCurrent(FeedModel):
    """A dipole or a slot. Its reactive near field is not needed, so its own reaction stops beyond the poles."""

    def __init__(self, cavity: Cavity, wavenumber: float) -> None:
        feed = cavity.source
        assert cavity.height is not None
        self.height, self._sign = feed.level(cavity.height), 1 if feed.is_electric else -1
        level = (Level if feed.is_electric else MagneticLevel)(self.height, is_feed=True)
        if isinstance(feed, SlotFeed):
            self._plane = line_current(level, feed.length, feed.width, np.sin(np.linspace(0, np.pi, 33)))
        else:
            self._plane = line_current(level, _DIPOLE / wavenumber, _DIPOLE / wavenumber, np.array([0.0, 1.0, 0.0]))
        self._extent = math.hypot(*feed.extent)

    def source(self, x_parity: Parity) -> CurrentPlane:
        return self._plane

    def self_reaction(self, medium: LayeredMedium, wavenumber: float) -> complex:
        radial = arch(
            0.0, 1.2 * medium.densest_index * wavenumber, max(self._extent + 2 * medium.top, medium.least_extent)
        )
        rule = around(radial, self._extent, (True, True))
        kernel = medium.kernels(wavenumber, rule.transverse**2, [self._plane.level])[0][:, 0, 0, :, None]
        forward, backward = (
            to_lines(self._plane.spectrum(np.ones(1, complex), way * rule.kx, way * rule.ky), rule.phi)
            for way in (1, -1)
        )
        return complex((backward * kernel * forward * rule.weights).sum())

    def excitation(self, reaction: complex, wavenumber: float) -> Excitation:
        return Excitation(1.0, self._sign * reaction)

    def given_power(self, response: Complex) -> Real:
        return response.real


class ProbeFedPatch(FeedModel):
    """The probe's current is uniform, and spreads on the patch to a Gaussian charge that the basis can take over."""

    x_parities = (ODD, EVEN)

    def __init__(self, feed: PatchFeed, height: float, level: float) -> None:
        self.height, self._feed = height, feed
        # This Gaussian has the inductance of a thin tube of the probe's radius.
        thickness = feed.probe_diameter / 4 * math.sqrt(math.exp(np.euler_gamma) / 2)
        clearance = min(feed.length / 2 - abs(feed.offset), feed.width / 2)
        spread = max(clearance / 4.5, max(feed.extent) / 50, thickness)
        self._probe = ProbeLevel(height, True, thickness, spread)
        along_x, along_y = (round(level * min(0.9 * size / spread, _MOST_PATCH_ORDER)) for size in feed.extent)
        self.pattern = FinitePattern.of_rectangle(feed.extent, (along_x, along_y))

    def unknowns(self, parities: Parities) -> list[CurrentPlane]:
        assert self.pattern is not None
        return [self.pattern.plane(Level(self.height, is_feed=True), parities, "feed")]

    def source(self, x_parity: Parity) -> CurrentPlane:
        return point_charge(self._probe, self._feed.offset, x_parity)

    def self_reaction(self, medium: LayeredMedium, wavenumber: float) -> complex:
        beyond = 1.5 * medium.densest_index * wavenumber
        nodes, weights = arch(0.0, beyond, max(2 * medium.top, medium.least_extent))
        share, tail_weights = gauss_legendre(64)
        decades = math.log(max(4 / self._probe.thickness / beyond, 2.0))
        tail = beyond * np.exp(decades * share)
        nodes, weights = np.append(nodes, tail), np.append(weights, tail**2 * decades * tail_weights / (2 * np.pi))
        kernel = medium.kernels(wavenumber, nodes**2, [self._probe])[0][1, 0, 0]
        return complex((kernel / nodes**2) @ weights)

    def excitation(self, reaction: complex, wavenumber: float) -> Excitation:
        line = self._feed.impedance / FREE_SPACE_IMPEDANCE
        return Excitation(2 * math.sqrt(line) / (reaction + line), (reaction - line) / (reaction + line))

    def reference(self, wavenumber: Real) -> Real:
        return np.full_like(wavenumber, self._feed.impedance / FREE_SPACE_IMPEDANCE)


class OpenWaveguide(FeedModel):
    """The field in its mouth or iris is solved for, with the guide's modes behind it. It has the symmetry of TE10."""

    def __init__(self, feed: WaveguideFeed, wavenumber: float, level: float) -> None:
        self._size = feed.extent
        along_x, along_y = (2 * round(level * (2 + 0.25 * wavenumber * size)) for size in feed.exposed)
        self.pattern = FinitePattern.of_rectangle(feed.exposed, (along_x, along_y))
        self._plane = self.pattern.plane(MagneticLevel(0.0, is_feed=True), (ODD, EVEN), "feed")
        counts = (
            2 * round(_GUIDE_MODES / 2 * side / mouth) for side, mouth in zip(self._size, feed.exposed, strict=True)
        )
        m, n = np.meshgrid(*map(np.arange, counts), indexing="ij")
        kx, ky = 2 * m * np.pi / self._size[0], (2 * n + 1) * np.pi / self._size[1]
        self._transverse = np.hypot(kx, ky).ravel()
        spectra = self._plane.spectra(kx.ravel(), ky.ravel()).real
        self._modes = to_lines(spectra.swapaxes(1, 2), np.arctan2(ky, kx).ravel())[:, :, 0]  # (2, unknowns, modes)
        # The tail falls as 1 / count, so counting the outer half twice sums it (Richardson).
        weights = np.where((m < m.shape[0] // 2) & (n < n.shape[1] // 2), 4.0, 8.0) / math.prod(self._size)
        weights[0] /= 2
        self._weights = weights.ravel()

    def unknowns(self, parities: Parities) -> list[CurrentPlane]:
        return [self._plane]

    def termination(self, wavenumber: float) -> tuple[Complex, Complex]:
        cosine = -1j * np.sqrt(self._transverse**2 / wavenumber**2 - 1 + 0j)
        lines = zip(self._modes, (cosine, 1 / cosine), strict=True)
        admittance = sum((modes * (line * self._weights)) @ modes.T for modes, line in lines)
        return -np.asarray(admittance), self._modes[0, :, 0].astype(complex) * math.sqrt(self._weights[0])

    def excitation(self, reaction: complex, wavenumber: float) -> Excitation:
        admittance = 1 / float(self.reference(np.array(wavenumber)))
        return Excitation(2 * math.sqrt(admittance), 2 * admittance * reaction - 1)

    def reference(self, wavenumber: Real) -> Real:
        return 1 / np.sqrt(1 - (np.pi / self._size[1] / wavenumber) ** 2)


def feed_model(cavity: Cavity, wavenumber: float, level: float) -> FeedModel:
    """`cavity` has its height, and `level` scales the number of functions."""
    feed = cavity.source
    if isinstance(feed, PatchFeed):
        return ProbeFedPatch(feed, sum(layer.thickness for layer in cavity.floor), level)
    if isinstance(feed, WaveguideFeed):
        return OpenWaveguide(feed, wavenumber, level)
    return FixedCurrent(cavity, wavenumber)
