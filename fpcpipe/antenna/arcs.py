"""Stretches of the power integral's rays, and the variable in which the cover is smooth on each.

The onset of a grating lobe is a branch point: the cover follows the square root of the distance from it, and its
narrowest resonances lie next to it. So a ray is cut there, and eq. C11 of docs/theory.md takes the root out.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fpcpipe.antenna.cover import Cover
from fpcpipe.antenna.harmonics import first_harmonics
from fpcpipe.model.response import Indices, Numbers, Real, wavenumber_of
from fpcpipe.model.stack import Cell

_GRAZING = np.radians(89.5)  # S itself is degenerate at 90 degrees
_NODES = np.linspace(0, 1, 7)
_SHORTEST = np.radians(0.3)
_TURN = np.pi / 2 - 1e-3  # at the onset itself, a harmonic's admittance is infinite


class Arcs(NamedTuple):
    """N stretches, each on one `ray`, with 7 evenly spaced `places` (N, 7) at which the cover is solved.

    theta = centre + radius sin(place), all in radians; where the radius is 0, theta is the place itself.
    """

    ray: Indices
    places: Real
    centre: Real
    radius: Real

    @classmethod
    def whole(cls, rays: int) -> "Arcs":
        return cls(np.arange(rays), (_NODES * _GRAZING)[None].repeat(rays, axis=0), np.zeros(rays), np.zeros(rays))

    @classmethod
    def between_onsets(cls, cell: Cell, index: float, frequency: Real, phi: Real) -> "Arcs":
        """For rays at these frequencies (Hz) and angles, in a filling of this index. The first arcs come first."""
        first: list[tuple[float, ...]] = []
        further: list[tuple[float, ...]] = []
        for ray, onsets in enumerate(_onsets(cell, index, frequency, phi)):
            if not onsets:
                first.append((ray, 0, _GRAZING, 0, 0))
                continue
            first.append((ray, 0, _TURN, 0, onsets[0]))
            further += [(ray, -_TURN, _TURN, (a + b) / 2, (b - a) / 2) for a, b in pairwise(onsets)]
            radius = np.pi / 2 - onsets[-1]
            further.append((ray, -_TURN, np.arcsin((_GRAZING - np.pi / 2) / radius), np.pi / 2, radius))
        rays, start, stop, centres, radii = np.array(first + further, float).T
        return cls(rays.astype(np.intp), start[:, None] + (stop - start)[:, None] * _NODES, centres, radii)

    def select(self, chosen: Numbers) -> "Arcs":
        return Arcs(self.ray[chosen], self.places[chosen], self.centre[chosen], self.radius[chosen])

    def theta(self, places: Real) -> Real:
        """At places (N, M)."""
        if not self.radius.any():
            return places
        return np.where(self.radius[:, None] > 0, self.centre[:, None] + self.radius[:, None] * np.sin(places), places)

    def slope(self, places: Real) -> Real | float:
        """d theta / d place."""
        return (
            np.where(self.radius[:, None] > 0, self.radius[:, None] * np.cos(places), 1) if self.radius.any() else 1.0
        )

    def variable(self, cover: Cover, places: Real) -> Real:
        """The cover is even about the horizon, and about broadside if it is mirrored, as the cosine of the place is."""
        if not self.radius.any():
            return cover.variable(places)
        is_even = (self.centre == np.pi / 2) | ((self.centre == 0) & cover.is_mirrored)
        curved = np.where(is_even[:, None], np.cos(places), places)
        return np.where(self.radius[:, None] > 0, curved, cover.variable(places))

    def ends(self) -> Real:
        """Every second place (N, 4), but on to the horizon from the last solved angle before it."""
        ends = self.places[:, ::2].copy()
        is_last = self.theta(ends[:, -1:])[:, 0] > _GRAZING - 1e-12
        ends[is_last, -1] = np.where(self.radius[is_last] > 0, 0, np.pi / 2)
        return ends


def _onsets(cell: Cell, index: float, frequency: Real, phi: Real) -> list[list[float]]:
    """Each ray's theta, rising, at which a first harmonic starts or ceases to propagate in air or in the filling."""
    shifts = np.array(first_harmonics(cell)).T[:, :, None] / wavenumber_of(frequency)  # (2, harmonics, rays)
    along = shifts[0] * np.cos(phi) + shifts[1] * np.sin(phi)
    with np.errstate(invalid="ignore"):  # most circles are not met
        roots = np.concatenate([np.sqrt(along**2 - (shifts**2).sum(axis=0) + radius**2) for radius in {1.0, index}])
        along = np.resize(along, roots.shape)
        angles = np.sort(np.arcsin(np.concatenate([-along - roots, -along + roots])), axis=0)
    angles[~((angles > _SHORTEST) & (angles < _GRAZING - _SHORTEST))] = np.nan
    angles[1:][np.diff(angles, axis=0) < _SHORTEST] = np.nan
    return [own[~np.isnan(own)].tolist() for own in angles.T]
