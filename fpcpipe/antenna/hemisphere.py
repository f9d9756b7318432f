"""The feed's power, integrated over the half space (eq. C5 of docs/theory.md).

The cover is smooth in angle where the cavity's pattern is sharp. So along each ray (one frequency, one phi) the cover
is solved at a few angles and interpolated, and the pattern is integrated finely. Three loops refine themselves, each by
its own error estimate: the rays in phi, the solved angles along a ray, and the quadrature panels between those.
"""

import math
from typing import NamedTuple

import numpy as np

from fpcpipe.antenna.arcs import Arcs
from fpcpipe.antenna.azimuths import ray_angles
from fpcpipe.antenna.cover import Cover
from fpcpipe.antenna.line import CavityLine, optical_thickness
from fpcpipe.antenna.panels import ACCEPTED, ERROR, PanelRule, Rays, sums_by
from fpcpipe.antenna.port_fields import PortFields, fields_of, turned
from fpcpipe.model.response import Complex, Numbers, Real, leak_of, wavenumber_of
from fpcpipe.model.stack import Cell

_AZIMUTH_DOUBLINGS, _ARC_SPLITS = 5, 6
_LEAST_LEAK = 1e-8
_INDEPENDENT_RAYS = 4  # the errors of so many rays are added up, and those of more partly cancel


class _Effort(NamedTuple):
    """The relative tolerance of each loop, and how often the first two refine whatever their estimates say.

    Each estimate is the error of a cruder rule than the one used, so the true error is usually far smaller.
    """

    azimuth: float
    cover: float
    panel: float
    doublings: int = 0
    splits: int = 0
    most_doublings: int = _AZIMUTH_DOUBLINGS
    easing: float = 1.0  # of `cover` at each further doubling, as the added rays weigh less
    inherited: float = 0.0  # of an arc's error, by its halves: one that vanishes at once is a resonance that now hides


_SMOOTH = _Effort(1e-2, 4e-3, 2e-3)
# A harmonic that propagates brings resonances narrow enough to hide between the first samples.
_WITH_LOBES = _Effort(1e-2, 1.5e-2, 1e-3, doublings=2, most_doublings=3)
_WITH_LOBES_CLOSELY = _Effort(4e-3, 1e-3, 3e-4, doublings=3, splits=1, easing=2.0, inherited=1 / 32)


class Hemisphere:
    def __init__(self, cover: Cover, cell: Cell, line: CavityLine) -> None:
        self._cover, self._cell, self._line = cover, cell, line
        self._mirrored, self._index, self.lobes_from = cover.is_mirrored, cover.index, cover.lobes_from
        self._smooth = _SMOOTH

    def integrate(self, frequency: Real, broadside: Complex, closely: Numbers, ample: Real) -> Real:
        """Integrals (F, 4) over solid angle, at frequencies (F,) in Hz where S at normal incidence is `broadside`.

        Grating lobes make them costly and less exact, so those that are marked `closely` (F,) then get more effort.
        With lobes, refinement ends early where the accepted power is surely above what is `ample` (F,).
        """
        result = np.empty((len(frequency), 4))
        has_lobes = frequency > self.lobes_from
        efforts = self._smooth, _WITH_LOBES, _WITH_LOBES_CLOSELY
        ample = np.where(has_lobes, ample, np.inf)
        for effort, chosen in zip(efforts, (~has_lobes, has_lobes & ~closely, has_lobes & closely), strict=True):
            if chosen.any():
                result[chosen] = self._around(frequency[chosen], broadside[chosen], ample[chosen], effort)
        return result

    def _around(self, frequency: Real, broadside: Complex, ample: Real, effort: _Effort) -> Real:
        """The rule is the trapezoid, in the steps of `ray_angles`; over one quadrant if the cover is mirrored."""
        quadrants, stride = 1 if self._mirrored else 4, 2 ** (_AZIMUTH_DOUBLINGS - effort.doublings)
        sectors = quadrants * 3 * 2**_AZIMUTH_DOUBLINGS
        if frequency.max() > self.lobes_from:
            phi, slope = ray_angles(self._cell, self._index, frequency, quadrants, sectors)
        else:
            slope = np.ones((len(frequency), sectors + 1))
            phi = slope * (np.arange(sectors + 1) * (quadrants * np.pi / 2 / sectors))
        slope[:, ::sectors] /= 2
        rays = self._fan(frequency, broadside, ample, phi[:, : None if self._mirrored else -1 : stride], effort)
        if not self._mirrored:
            rays = np.concatenate([rays, rays[:, :1]], axis=1)
        result, pending = np.empty((len(frequency), 4)), np.arange(len(frequency))
        for doubling in range(effort.doublings, effort.most_doublings + 1):
            weights = slope[pending, ::stride]
            weights *= 2 * np.pi / weights.sum(axis=1, keepdims=True)
            sums = (weights[:, None] @ rays)[:, 0]
            # The highest Fourier term in phi is what a rule of half as many rays would get wrong.
            varying = weights * (rays[..., ACCEPTED] - sums[:, ACCEPTED, None] / (2 * np.pi))
            fastest_term = np.abs(varying[:, ::2].sum(axis=1) - varying[:, 1::2].sum(axis=1))
            of_rays = np.sqrt(quadrants * _INDEPENDENT_RAYS * ((rays[..., ERROR] * weights) ** 2).sum(axis=1))
            sums[:, ERROR] = np.minimum(sums[:, ERROR], of_rays) + fastest_term
            result[pending] = sums
            rough = fastest_term > effort.azimuth * sums[:, ACCEPTED]
            rough &= sums[:, ACCEPTED] - sums[:, ERROR] < ample[pending]
            if doubling == effort.most_doublings or not rough.any():
                break
            if not doubling and rough.sum() > max(1, len(rough) / 2):  # so most later frequencies will need it too
                self._smooth = _SMOOTH._replace(doublings=1)
            pending, effort = pending[rough], effort._replace(cover=effort.easing * effort.cover)
            between = phi[pending, stride // 2 :: stride]
            added = self._fan(frequency[pending], broadside[pending], ample[pending], between, effort)
            rays, stride = _interleaved(rays[rough], added), stride // 2
        return result

    def _fan(self, frequency: Real, broadside: Complex, ample: Real, phi: Real, effort: _Effort) -> Real:
        """Integrals (F, R, 4) over sin(theta) d theta, on the rays phi (F, R)."""
        rays, count = self._rays(frequency, broadside, phi, effort), phi.size
        arcs, fields = self._first_arcs(rays, turned(fields_of(broadside, 0.0)[:, None], phi).reshape(count, 8, 4))
        for _ in range(effort.splits):
            arcs, fields = self._halved(rays, arcs, fields)
        done, doubt = np.zeros((count, 4)), np.zeros(len(arcs.ray))
        for split in range(effort.splits, _ARC_SPLITS + 1):
            sums, cover_error = PanelRule(self._cover, self._line, rays, arcs, fields).integrals(done[:, ACCEPTED])
            whole = done[:, ACCEPTED] + np.bincount(arcs.ray, sums[:, ACCEPTED], count)
            rough = (np.maximum(cover_error, doubt) > effort.cover * np.abs(whole[arcs.ray])) & (split < _ARC_SPLITS)
            sums[:, ERROR] += cover_error**2
            if rough.any():
                least = (whole - np.bincount(arcs.ray, cover_error, count)).reshape(phi.shape)
                rough &= (2 * np.pi * least.mean(axis=1) < ample)[arcs.ray // phi.shape[1]]
            done += sums_by(arcs.ray, sums * ~rough[:, None], count)
            if not rough.any():
                break
            arcs, fields = self._halved(rays, arcs.select(rough), fields[rough])
            doubt = effort.inherited * np.tile(cover_error[rough], 2)
        done[:, ERROR] = np.sqrt(done[:, ERROR])  # the errors of a ray's pieces have either sign
        return done.reshape(*phi.shape, 4)

    def _rays(self, frequency: Real, broadside: Complex, phi: Real, effort: _Effort) -> Rays:
        # The tails of a resonance fall with the cover's transmission, and it is only by them that a panel finds it.
        leak = leak_of(broadside)
        tolerance = np.minimum(np.maximum(leak / 20, _LEAST_LEAK), effort.panel)
        rings = wavenumber_of(frequency) * optical_thickness(self._line.below + self._line.above) / np.pi
        tolerance /= np.maximum(rings / 2, 1)  # the errors of a tall cavity's many rings add up
        if self._cover.may_resonate(frequency.max()):  # its own resonances may be far sharper than broadside shows
            tolerance /= 40
        beam = math.sqrt(max(leak.min(), _LEAST_LEAK) * self._index**3 / (2 * np.pi))  # to half power, at resonance
        return Rays(frequency.repeat(phi.shape[1]), phi.ravel(), tolerance.repeat(phi.shape[1]), beam)

    def _first_arcs(self, rays: Rays, normal: PortFields) -> tuple[Arcs, PortFields]:
        """With the cover's fields (N, 7, 8, 4) on them, given those at broadside (R, 8, 4)."""
        if rays.frequency.max() > self.lobes_from:
            arcs = Arcs.between_onsets(self._cell, self._index, rays.frequency, rays.phi)
        else:
            arcs = Arcs.whole(len(normal))
        fields, theta = np.empty((*arcs.places.shape, 8, 4), complex), arcs.theta(arcs.places)
        is_oblique = theta > 0
        ray = arcs.ray[is_oblique.nonzero()[0]]
        fields[: len(normal), 0] = normal
        fields[is_oblique] = self._cover.fields(rays.frequency[ray], theta[is_oblique], rays.phi[ray])
        return arcs, fields

    def _halved(self, rays: Rays, arcs: Arcs, fields: PortFields) -> tuple[Arcs, PortFields]:
        """Six more places make 13, and so two arcs that share the middle one."""
        between = (arcs.places[:, 1:] + arcs.places[:, :-1]) / 2
        added = self._cover.fields(rays.frequency[arcs.ray, None], arcs.theta(between), rays.phi[arcs.ray, None])
        places, fields = _interleaved(arcs.places, between), _interleaved(fields, added)
        twice = arcs.select(np.tile(np.arange(len(between)), 2))
        halves = twice._replace(places=np.concatenate([places[:, :7], places[:, 6:]]))
        return halves, np.concatenate([fields[:, :7], fields[:, 6:]])


def _interleaved(outer: Numbers, inner: Numbers) -> Numbers:
    """(N, K + 1, ...) and (N, K, ...) in turns along the second axis."""
    both = np.empty((len(outer), outer.shape[1] + inner.shape[1], *outer.shape[2:]), outer.dtype)
    both[:, ::2], both[:, 1::2] = outer, inner
    return both
