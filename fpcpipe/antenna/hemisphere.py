"""The feed's power, integrated over the half space (eq. C5 of docs/theory.md).

The cover is smooth in angle where the cavity's pattern is sharp. So along each ray (one frequency, one phi) the cover
is solved at a few angles and interpolated, and the pattern is integrated finely. Three loops refine themselves, each by
its own error estimate: the rays in phi, the solved angles along a ray, and the quadrature panels between those.
"""

import math
from typing import NamedTuple

import numpy as np

from fpcpipe.antenna.cover import Cover
from fpcpipe.antenna.harmonics import has_lobe, is_thick, onset
from fpcpipe.antenna.line import CavityLine, intensity, optical_thickness
from fpcpipe.antenna.port_fields import (
    FieldPolynomial,
    PortFields,
    aligned,
    as_transfer,
    fields_of,
    loss_of,
    turned,
    with_loss,
)
from fpcpipe.model.response import INNER_TM, Complex, Indices, Numbers, Real, wavenumber_of
from fpcpipe.model.stack import Cell, Layer

# The columns of an integral: the power that the feed gives, that which leaves, the part of the first in directions
# where a higher harmonic propagates, and the estimated error.
ACCEPTED, RADIATED, LOBED, ERROR = range(4)

_AZIMUTH_DOUBLINGS, _PANEL_SPLITS = 5, 40
_PANELS_IN_CACHE = 400
_LEAST_LEAK = 1e-8
_INDEPENDENT_RAYS = 4  # the errors of so many rays are added up, and those of more partly cancel
_SMOOTH_TRANSFER = 0.03  # beyond this, an element's resonance is near
_THICKER_FOR_ONE_SHEET = 3
_GRAZING = np.radians(89.5)  # S itself is degenerate at 90 degrees
_NODES = np.linspace(0, 1, 7)

# The 7-point Kronrod rule on (-1, 1). Its odd-numbered points are those of the 3-point Gauss rule.
_POINTS = np.array([-0.9604912687080203, -0.7745966692414834, -0.4342437493468026, 0.0])
_POINTS = np.concatenate([_POINTS, -_POINTS[2::-1]])
_KRONROD = np.array([0.1046562260264673, 0.2684880898683334, 0.4013974147759622, 0.4509165386584741])
_KRONROD = np.concatenate([_KRONROD, _KRONROD[2::-1]])
_GAUSS = np.array([5, 8, 5]) / 9


class _Effort(NamedTuple):
    """The relative tolerance of each loop, and how often the first two refine whatever their estimates say.

    Each estimate is the error of a cruder rule than the one used, so the true error is usually far smaller.
    """

    azimuth: float
    cover: float
    panel: float
    doublings: int = 0
    splits: int = 0
    most_splits: int = 6
    easing: float = 1.0  # of `cover` at each further doubling, as the added rays weigh less


_SMOOTH = _Effort(1e-2, 4e-3, 2e-3)
# A harmonic that propagates brings resonances narrow enough to hide between the first samples.
_WITH_LOBES = _Effort(1e-2, 1.5e-2, 3e-4, doublings=2, splits=1)
_WITH_LOBES_CLOSELY = _Effort(4e-3, 2.5e-3, 3e-4, doublings=3, splits=1, most_splits=9, easing=2.0)


class _Arcs(NamedTuple):
    """Stretches of rays, each with the cover solved at 7 evenly spaced angles: theta (N, 7), fields (N, 7, 8, 4)."""

    ray: Indices
    theta: Real
    fields: PortFields


class _Panels(NamedTuple):
    """Intervals of theta (N,) for the quadrature, each on one arc."""

    arc: Indices
    middle: Real
    half_width: Real

    def theta(self, points: Real) -> Real:
        return self.middle[:, None] + self.half_width[:, None] * points

    def select(self, chosen: Numbers | slice) -> "_Panels":
        return _Panels(self.arc[chosen], self.middle[chosen], self.half_width[chosen])

    def halved(self) -> "_Panels":
        half = self.half_width / 2
        return _Panels(self.arc.repeat(2), (self.middle[:, None] + half[:, None] * [-1, 1]).ravel(), half.repeat(2))


class Hemisphere:
    def __init__(self, cover: Cover, cell: Cell, line: CavityLine) -> None:
        self._cover, self._cell, self._line = cover, cell, line
        self._mirrored, self._index = cover.is_mirrored, cover.index
        self._lobes_from = onset(cell, self._index, 1.0)
        self._smooth = _SMOOTH

    def integrate(self, frequency: Real, broadside: Complex, closely: Numbers, ample: Real) -> Real:
        """Integrals (F, 4) over solid angle, at frequencies (F,) in Hz where S at normal incidence is `broadside`.

        Grating lobes make them costly and less exact, so those that are marked `closely` (F,) then get more effort.
        With lobes, refinement ends early where the accepted power is surely above what is `ample` (F,).
        """
        result = np.empty((len(frequency), 4))
        has_lobes = frequency > self._lobes_from
        efforts = {self._smooth: ~has_lobes}
        if has_lobes.any():
            efforts |= {_WITH_LOBES: has_lobes & ~closely, _WITH_LOBES_CLOSELY: has_lobes & closely}
        ample = np.where(has_lobes, ample, np.inf)
        for effort, chosen in efforts.items():
            if chosen.any():
                result[chosen] = self._around(frequency[chosen], broadside[chosen], ample[chosen], effort)
        return result

    def _around(self, frequency: Real, broadside: Complex, ample: Real, effort: _Effort) -> Real:
        """The rule in phi is the trapezoid, over one quadrant if the cell has both mirror planes."""
        quadrants = 1 if self._mirrored else 4
        phi = np.linspace(0, quadrants * np.pi / 2, quadrants * 3 * 2**effort.doublings + 1)
        rays = self._fan(frequency, broadside, ample, phi if self._mirrored else phi[:-1], effort)
        if not self._mirrored:
            rays = np.concatenate([rays, rays[:, :1]], axis=1)
        result, pending = np.empty((len(frequency), 4)), np.arange(len(frequency))
        for doubling in range(effort.doublings, _AZIMUTH_DOUBLINGS + 1):
            weights = np.full(len(phi), 2 * np.pi / (len(phi) - 1))
            weights[[0, -1]] /= 2
            result[pending] = weights @ rays
            # The highest Fourier term in phi is what a rule of half as many rays would get wrong.
            fastest_term = np.abs(rays[..., ACCEPTED] @ (weights * (-1) ** np.arange(len(phi))))
            of_rays = np.sqrt(quadrants * _INDEPENDENT_RAYS * rays[..., ERROR] ** 2 @ weights**2)
            result[pending, ERROR] = np.minimum(result[pending, ERROR], of_rays) + fastest_term
            rough = fastest_term > effort.azimuth * result[pending, ACCEPTED]
            rough &= result[pending, ACCEPTED] - result[pending, ERROR] < ample[pending]
            if doubling == _AZIMUTH_DOUBLINGS or not rough.any():
                break
            if not doubling and rough.sum() > max(1, len(rough) / 2):  # so most later frequencies will need it too
                self._smooth = _SMOOTH._replace(doublings=1)
            pending, between = pending[rough], (phi[1:] + phi[:-1]) / 2
            effort = effort._replace(cover=effort.easing * effort.cover)
            added = self._fan(frequency[pending], broadside[pending], ample[pending], between, effort)
            rays, phi = _interleaved(rays[rough], added), _interleaved(phi[None], between[None])[0]
        return result

    def _fan(self, frequency: Real, broadside: Complex, ample: Real, phi: Real, effort: _Effort) -> Real:
        """Integrals (F, len(phi), 4) over sin(theta) d theta."""
        ray_frequency, ray_phi = np.repeat(frequency, len(phi)), phi[None].repeat(len(frequency), axis=0).ravel()
        count = len(ray_phi)
        theta = (_NODES * _GRAZING)[None].repeat(count, axis=0)
        normal = turned(fields_of(broadside, 0.0)[:, None], phi).reshape(count, 1, 8, 4)
        oblique = self._solve(ray_frequency, theta[:, 1:], ray_phi)
        arcs = _Arcs(np.arange(count), theta, np.concatenate([normal, oblique], axis=1))
        # The tails of a resonance fall with the cover's transmission, and it is only by them that a panel finds it.
        leak = np.repeat(1 - np.abs(broadside[:, INNER_TM, INNER_TM]) ** 2, len(phi))
        panel_tolerance = np.clip(leak / 20, 1e-8, effort.panel)
        rings = wavenumber_of(ray_frequency) * optical_thickness(self._line.below + self._line.above) / np.pi
        panel_tolerance /= np.maximum(rings / 2, 1)  # the errors of a tall cavity's many rings add up
        if self._may_resonate(frequency.max()):  # its own resonances may be far sharper than broadside shows
            panel_tolerance /= 40

        for _ in range(effort.splits):
            arcs = self._halved(arcs, ray_frequency, ray_phi)
        done, beam = np.zeros((count, 4)), math.sqrt(max(leak.min(), _LEAST_LEAK) * self._index**3 / (2 * np.pi))
        for split in range(effort.splits, effort.most_splits + 1):
            sums, cover_error = self._quadrature(arcs, ray_frequency, ray_phi, panel_tolerance, done[:, ACCEPTED], beam)
            whole = done[:, ACCEPTED] + np.bincount(arcs.ray, sums[:, ACCEPTED], count)
            rough = (cover_error > effort.cover * np.abs(whole[arcs.ray])) & (split < effort.most_splits)
            sums[:, ERROR] += cover_error**2
            if rough.any():
                least = (whole - np.bincount(arcs.ray, cover_error, count)).reshape(len(frequency), len(phi))
                rough &= (2 * np.pi * least.mean(axis=1) < ample)[arcs.ray // len(phi)]
            done += _sums_by(arcs.ray, sums * ~rough[:, None], count)
            if not rough.any():
                break
            arcs = self._halved(_Arcs(arcs.ray[rough], arcs.theta[rough], arcs.fields[rough]), ray_frequency, ray_phi)
        done[:, ERROR] = np.sqrt(done[:, ERROR])  # the errors of a ray's pieces have either sign
        return done.reshape(len(frequency), len(phi), 4)

    def _halved(self, arcs: _Arcs, frequency: Real, phi: Real) -> _Arcs:
        """Six more angles make 13, and so two arcs that share the middle one. The other arguments are per ray."""
        between = (arcs.theta[:, 1:] + arcs.theta[:, :-1]) / 2
        theta = _interleaved(arcs.theta, between)
        fields = _interleaved(arcs.fields, self._solve(frequency[arcs.ray], between, phi[arcs.ray]))
        return _Arcs(np.tile(arcs.ray, 2), *(np.concatenate([each[:, :7], each[:, 6:]]) for each in (theta, fields)))

    def _may_resonate(self, frequency: float) -> bool:
        """Whether the cover may hold a resonance between two reflectors. One sheet needs a far thicker board."""
        has_one_sheet = sum(not isinstance(item, Layer) for item in self._cell.stack) == 1
        return is_thick(self._cell, frequency / _THICKER_FOR_ONE_SHEET if has_one_sheet else frequency)

    def _solve(self, frequency: Real, theta: Real, phi: Real) -> PortFields:
        return self._cover.fields(frequency[:, None], theta, phi[:, None])

    def _quadrature(
        self, arcs: _Arcs, frequency: Real, phi: Real, tolerance: Real, elsewhere: Real, beam: float
    ) -> tuple[Real, Real]:
        """Each arc's integrals (N, 4), with ERROR squared, and how far they move (N,) without every other solved angle.

        The other arrays are per ray; `elsewhere` is the power already found on the rest of it. `beam` is the angle, in
        radians, to which the first panels narrow towards broadside.
        """
        nodes, fields = self._cover.variable(arcs.theta), aligned(arcs.fields, arcs.fields[:, 3:4])
        is_thick_cover = False
        # A thick cover is interpolated as an ABCD matrix on the arcs where every other angle predicts the rest.
        if self._may_resonate(frequency.max()) and (transfer := as_transfer(fields)) is not None:
            guess = FieldPolynomial.through(nodes[:, ::2], transfer[:, ::2]).at(nodes[:, 1::2])
            miss, size = (np.abs(values).max(axis=(1, 2, 3)) for values in (guess - transfer[:, 1::2], transfer))
            fields = np.where((miss < _SMOOTH_TRANSFER * size)[:, None, None, None], transfer, fields)
            fields, is_thick_cover = np.concatenate([fields, loss_of(fields)], axis=-2), True
        polynomials = {every: FieldPolynomial.through(nodes[:, ::every], fields[:, ::every]) for every in (1, 2)}

        def integrand(panels: _Panels, points: Real, every: int) -> Real:
            """Values (2, panels, points), with the cover interpolated from every one or every second solved angle."""
            if len(panels.arc) > _PANELS_IN_CACHE:
                parts = [slice(at, at + _PANELS_IN_CACHE) for at in range(0, len(panels.arc), _PANELS_IN_CACHE)]
                return np.concatenate([integrand(panels.select(part), points, every) for part in parts], axis=1)
            arc, ray, theta = panels.arc, arcs.ray[panels.arc], panels.theta(points)
            cover = polynomials[every].at(self._cover.variable(theta), arc)
            if is_thick_cover:
                cover = with_loss(cover[..., :8, :], cover[..., 8:, :])
            field, accepted, _ = self._line.radiate(cover, frequency[ray, None], theta, phi[ray, None])
            return np.array([accepted, intensity(field)]) * (np.sin(theta) * panels.half_width[:, None])

        count, panels = len(arcs.ray), _first_panels(arcs, beam)
        found, rounds = np.zeros(count), []
        for split in range(_PANEL_SPLITS + 1):
            arc, values = panels.arc, integrand(panels, _POINTS, 1)
            fine, crude = values @ _KRONROD, values[..., 1::2] @ _GAUSS
            whole = elsewhere + np.bincount(arcs.ray, found + np.bincount(arc, fine[ACCEPTED], count), len(phi))
            is_fine = ~(np.abs(fine - crude).max(axis=0) > (tolerance * np.abs(whole))[arcs.ray[arc]])
            is_fine |= split == _PANEL_SPLITS or len(arc) >= 500 * count
            rounds.append((*panels.select(is_fine), values[:, is_fine].swapaxes(0, 1)))
            if is_fine.all():
                break
            found += np.bincount(arc, fine[ACCEPTED] * is_fine, count)
            panels = panels.select(~is_fine).halved()

        *columns, values = (np.concatenate(column) for column in zip(*rounds, strict=True))
        panels, crude = _Panels(*columns), values[..., 1::2] @ _GAUSS
        sums = np.zeros((len(values), 4))
        sums[:, :LOBED] = values @ _KRONROD
        sums[:, ERROR] = np.maximum(*np.abs(sums[:, :LOBED] - crude).T) ** 2
        if frequency.max() > self._lobes_from:
            ray = arcs.ray[panels.arc, None]
            is_lobed = has_lobe(self._cell, self._index, frequency[ray], panels.theta(_POINTS), phi[ray])
            sums[:, LOBED] = (values[:, ACCEPTED] * is_lobed) @ _KRONROD
        change = (integrand(panels, _POINTS[1::2], 2) @ _GAUSS).T - crude
        return _sums_by(panels.arc, sums, count), np.maximum(*np.abs(_sums_by(panels.arc, change, count)).T)


def _first_panels(arcs: _Arcs, beam: float) -> _Panels:
    """Three on each arc. One that starts at broadside is halved towards it until it is no wider than `beam`."""
    ends = arcs.theta[:, ::2].copy()
    ends[ends[:, -1] >= _GRAZING, -1] = np.pi / 2
    arc, low, high = np.arange(len(ends)).repeat(3), ends[:, :-1].flatten(), ends[:, 1:].flatten()
    while (wide := np.flatnonzero((low == 0) & (high > beam))).size:
        arc, low = np.concatenate([arc, arc[wide]]), np.concatenate([low, high[wide] / 2])
        high = np.concatenate([high, high[wide]])
        high[wide] /= 2
    return _Panels(arc, (high + low) / 2, (high - low) / 2)


def _sums_by(groups: Indices, values: Real, count: int) -> Real:
    """The sums (count, C) of the rows of values (N, C) that belong to each group."""
    return np.array([np.bincount(groups, column, count) for column in values.T], float).T


def _interleaved(outer: Numbers, inner: Numbers) -> Numbers:
    """(N, K + 1, ...) and (N, K, ...) in turns along the second axis."""
    both = np.empty((len(outer), outer.shape[1] + inner.shape[1], *outer.shape[2:]), outer.dtype)
    both[:, ::2], both[:, 1::2] = outer, inner
    return both
