"""The feed's power along arcs on which the cover is solved, by Gauss-Kronrod panels that refine themselves."""

from typing import NamedTuple

import numpy as np

from fpcpipe.antenna.arcs import Arcs
from fpcpipe.antenna.cover import Cover
from fpcpipe.antenna.line import CavityLine, intensity
from fpcpipe.antenna.port_fields import FieldPolynomial, PortFields, aligned, as_transfer, loss_of, with_loss
from fpcpipe.model.response import Indices, Numbers, Real

# The columns of an integral: the power that the feed gives, that which leaves, the part of the first in directions
# where a higher harmonic propagates, and the estimated error.
ACCEPTED, RADIATED, LOBED, ERROR = range(4)

_SPLITS, _MOST_AN_ARC = 40, 500
_PANELS_IN_CACHE = 400
_SMOOTH_TRANSFER = 0.03  # beyond this, an element's resonance is near

# The 7-point Kronrod rule on (-1, 1). Its odd-numbered points are those of the 3-point Gauss rule.
_POINTS = np.array([-0.9604912687080203, -0.7745966692414834, -0.4342437493468026, 0.0])
_POINTS = np.concatenate([_POINTS, -_POINTS[2::-1]])
_KRONROD = np.array([0.1046562260264673, 0.2684880898683334, 0.4013974147759622, 0.4509165386584741])
_KRONROD = np.concatenate([_KRONROD, _KRONROD[2::-1]])
_GAUSS = np.array([5, 8, 5]) / 9


class Rays(NamedTuple):
    """Each ray's (R,) frequency in Hz, phi in radians, and the error that a panel may have, relative to its power.

    `beam` is the angle, in radians, to which the first panels narrow towards broadside.
    """

    frequency: Real
    phi: Real
    tolerance: Real
    beam: float


class _Panels(NamedTuple):
    """Intervals (N,) of the places of an arc."""

    arc: Indices
    middle: Real
    half_width: Real

    @classmethod
    def first(cls, arcs: Arcs, beam: float) -> "_Panels":
        """Three on each arc. One that starts at broadside is halved towards it until it is no wider than `beam`."""
        ends = arcs.ends()
        arc, low, high = np.arange(len(ends)).repeat(3), ends[:, :-1].flatten(), ends[:, 1:].flatten()
        wide = np.flatnonzero((low == 0) & (arcs.centre[arc] == 0))
        while (wide := wide[high[wide] > beam]).size:
            arc, low = np.concatenate([arc, arc[wide]]), np.concatenate([low, high[wide] / 2])
            high = np.concatenate([high, high[wide]])
            high[wide] /= 2
        return cls(arc, (high + low) / 2, (high - low) / 2)

    def places(self, points: Real) -> Real:
        return self.middle[:, None] + self.half_width[:, None] * points

    def select(self, chosen: Numbers | slice) -> "_Panels":
        return _Panels(self.arc[chosen], self.middle[chosen], self.half_width[chosen])

    def halved(self) -> "_Panels":
        half = self.half_width / 2
        return _Panels(self.arc.repeat(2), (self.middle[:, None] + half[:, None] * [-1, 1]).ravel(), half.repeat(2))


class PanelRule:
    """The integrals over sin(theta) d theta on N arcs, where the cover has these `fields` (N, 7, 8, 4)."""

    def __init__(self, cover: Cover, line: CavityLine, rays: Rays, arcs: Arcs, fields: PortFields) -> None:
        self._cover, self._line, self._rays, self._arcs = cover, line, rays, arcs
        nodes, fields = arcs.variable(cover, arcs.places), aligned(fields, fields[:, 3:4])
        self._restores_loss = False
        # A thick cover is interpolated as an ABCD matrix on the arcs where every other angle predicts the rest.
        if cover.may_resonate(rays.frequency.max()) and (transfer := as_transfer(fields)) is not None:
            guess = FieldPolynomial.through(nodes[:, ::2], transfer[:, ::2]).at(nodes[:, 1::2])
            miss, size = (np.abs(values).max(axis=(1, 2, 3)) for values in (guess - transfer[:, 1::2], transfer))
            fields = np.where((miss < _SMOOTH_TRANSFER * size)[:, None, None, None], transfer, fields)
            fields, self._restores_loss = np.concatenate([fields, loss_of(fields)], axis=-2), True
        self._through_all = FieldPolynomial.through(nodes, fields)
        self._through_half = FieldPolynomial.through(nodes[:, ::2], fields[:, ::2])

    def integrals(self, elsewhere: Real) -> tuple[Real, Real]:
        """Each arc's integrals (N, 4), with ERROR squared, and how far they move (N,) without every other solved angle.

        `elsewhere` (R,) is the power already found on the rest of each ray.
        """
        arcs, rays, count = self._arcs, self._rays, len(self._arcs.ray)
        panels, values = self._refined(elsewhere)
        crude, sums = values[..., 1::2] @ _GAUSS, np.zeros((len(values), 4))
        sums[:, :LOBED] = values @ _KRONROD
        sums[:, ERROR] = np.maximum(*np.abs(sums[:, :LOBED] - crude).T) ** 2
        if rays.frequency.max() > self._cover.lobes_from:
            ray, theta = arcs.ray[panels.arc, None], arcs.select(panels.arc).theta(panels.places(_POINTS))
            is_lobed = self._cover.has_lobe(rays.frequency[ray], theta, rays.phi[ray])
            sums[:, LOBED] = (values[:, ACCEPTED] * is_lobed) @ _KRONROD
        change = (self._integrand(panels, _POINTS[1::2], self._through_half) @ _GAUSS).T - crude
        return sums_by(panels.arc, sums, count), np.maximum(*np.abs(sums_by(panels.arc, change, count)).T)

    def _refined(self, elsewhere: Real) -> tuple[_Panels, Real]:
        """M panels on which the two rules agree, and the integrand (M, 2, 7) at their points."""
        ray, count = self._arcs.ray, len(self._arcs.ray)
        panels, found, rounds = _Panels.first(self._arcs, self._rays.beam), np.zeros(count), []
        for split in range(_SPLITS + 1):
            arc, values = panels.arc, self._integrand(panels, _POINTS, self._through_all)
            fine, crude = values @ _KRONROD, values[..., 1::2] @ _GAUSS
            whole = elsewhere + np.bincount(ray, found + np.bincount(arc, fine[ACCEPTED], count), len(elsewhere))
            is_rough = np.abs(fine - crude).max(axis=0) > (self._rays.tolerance * np.abs(whole))[ray[arc]]
            is_fine = ~is_rough | (split == _SPLITS or len(arc) >= _MOST_AN_ARC * count)
            rounds.append((*panels.select(is_fine), values[:, is_fine].swapaxes(0, 1)))
            if is_fine.all():
                break
            found += np.bincount(arc, fine[ACCEPTED] * is_fine, count)
            panels = panels.select(is_rough).halved()
        *columns, values = (np.concatenate(column) for column in zip(*rounds, strict=True))
        return _Panels(*columns), values

    def _integrand(self, panels: _Panels, points: Real, polynomial: FieldPolynomial) -> Real:
        """The accepted and the radiated power (2, M, K) at points (K,) in (-1, 1), times all but the rule's weight."""
        if len(panels.arc) > _PANELS_IN_CACHE:
            parts = [slice(at, at + _PANELS_IN_CACHE) for at in range(0, len(panels.arc), _PANELS_IN_CACHE)]
            return np.concatenate([self._integrand(panels.select(part), points, polynomial) for part in parts], axis=1)
        arcs, places = self._arcs.select(panels.arc), panels.places(points)
        fields, theta = polynomial.at(arcs.variable(self._cover, places), panels.arc), arcs.theta(places)
        if self._restores_loss:
            fields = with_loss(fields[..., :8, :], fields[..., 8:, :])
        ray = arcs.ray[:, None]
        field, accepted, _ = self._line.radiate(fields, self._rays.frequency[ray], theta, self._rays.phi[ray])
        scale = np.sin(theta) * (arcs.slope(places) * panels.half_width[:, None])
        return np.array([accepted, intensity(field)]) * scale


def sums_by(groups: Indices, values: Real, count: int) -> Real:
    """The sums (count, C) of the rows of values (N, C) that belong to each group."""
    return np.array([np.bincount(groups, column, count) for column in values.T], float).T
