"""The whole spectrum that counts as a feed's power: the waves that can leave, and those guided along the cavity.

Guided waves are poles on the real axis of kt = k0 sin(theta), and leaky waves are poles just below it, so the integral
over kt takes a path above both (eqs. C12 and C13 of docs/theory.md).
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from fpcpipe.antenna.cover import Cover
from fpcpipe.antenna.harmonics import first_harmonics, has_mirror_planes, onset
from fpcpipe.antenna.line import CavityLine, carry, refractive_index, state_of
from fpcpipe.antenna.port_fields import fields_of
from fpcpipe.model.response import INNER_TE, Complex, Numbers, Real, Response, wavenumber_of
from fpcpipe.model.stack import Cell, Layer

_PAST_A_POLE = 1.15
_AS_IN_AIR = 1.02  # kt / k0
_DECAY = 5.0  # nepers from the feed to the cover, beyond which the cover's own waves are not excited
_FARTHEST = 30.0  # kt / k0
_RAYS = 6  # a quadrant
_STEP, _SPAN = 0.7, 7.0  # of t in eq. C13
_LEAVING = np.pi / 4  # midway between the guided poles and the leaky ones
_REAL_NODES = 96
_SOLVED_NODES = [0, 9, 10, 11, 12, 14, 20]  # of the 21 on a path, spread evenly in kt^2


class PolarRule(NamedTuple):
    """Nodes and weights, all (rays, nodes): sum(weight * f) is the integral of f(kx, ky) dkx dky / k0^2.

    (kx, ky) = k0 sin(theta) (cos phi, sin phi), and kz = k0 cos(theta) in air, with Im(kz) <= 0. `theta` is complex and
    `phi` real, in radians. f must be analytic in theta: for a real source, write F(-k) F(k) and never |F|^2.
    """

    theta: Numbers
    phi: Real
    weight: Numbers

    def transverse(self, frequency: float) -> Numbers:
        """kt in rad/m, at a frequency in Hz."""
        return wavenumber_of(frequency) * np.sin(self.theta)


class FeedSpectrum(NamedTuple):
    """`visible` runs from kt = 0 to k0, and `guided` from there to k0 `end`, which is real and has one value a ray.

    `past_zone` says that the cavity's wave may lie beyond the edge of the Brillouin zone, so that the rule can miss
    some of its power. In a dielectric, `end` then follows that wave.
    """

    visible: PolarRule
    guided: PolarRule
    end: Real
    past_zone: bool


def feed_spectrum(
    cell: Cell, line: CavityLine, frequency: float, *, mirrored: bool | None = None, fineness: int = 1
) -> FeedSpectrum:
    """The rule at a frequency in Hz. It ends beyond all poles that the feed excites, or a pattern's Brillouin zone.

    If `mirrored` (by default, if the cell has both mirror planes) the rays cover one quadrant and weigh four times
    as much, so f must be even in kx and in ky. `fineness` multiplies the numbers of rays and of nodes.
    Where grating lobes propagate nothing is analytic, and the visible part keeps to the real axis.
    """
    mirrored = has_mirror_planes(cell) if mirrored is None else mirrored
    count = _RAYS * fineness * (1 if mirrored else 4)
    phi = (np.arange(count) + 0.5) * (np.pi / 2 / _RAYS / fineness)
    place, slope = _arc(fineness)

    end, past_zone = _end(cell, line, frequency, phi)
    reach = np.sqrt(end**2 - 1)[:, None]
    decay = reach * place  # j cos(theta), in which the air outside has no branch point
    guided = _rule(np.pi / 2 + 1j * np.arcsinh(decay), phi, decay * reach * slope)

    if frequency > onset(cell, max(1.0, refractive_index(cell.filling)), 1.0):
        roots, weights = leggauss(_REAL_NODES * fineness)
        place, slope = (1 + roots) / 2, weights / 2
    theta = np.pi / 2 * place
    return FeedSpectrum(_rule(theta, phi, np.sin(theta) * np.cos(theta) * np.pi / 2 * slope), guided, end, past_zone)


def inner_reflection(response: Response, frequency: float, rule: PolarRule) -> Complex:
    """The cover's reflection (rays, nodes, 2, 2) from below, as [out, in] by (TE, TM), at a frequency in Hz.

    It is the inner block of S in `model.response`: at the stack's inner face, -1 for a metal plate, and referred to
    air even over a filling. With Z = diag(1 / cos theta, cos theta), tangential E is sqrt(Z) (1 + reflection) a, and
    the current up into the cover is (1 - reflection) a / sqrt(Z), for any wave a.
    """
    return response.scattering(frequency, rule.theta, rule.phi)[..., INNER_TE:, INNER_TE:]


def feed_power(response: Response, line: CavityLine, frequency: float, rule: PolarRule) -> float:
    """What the line's feed gives to this part of the spectrum, in the units of `hemisphere` (eq. C12)."""
    theta, phi, weight = (values[rule.weight != 0] for values in rule)
    if not len(weight):
        return 0.0
    cover = fields_of(response.scattering(frequency, theta, phi), theta)
    return float((weight * line.radiate(cover, np.asarray(frequency), theta, phi).reaction).sum().real)


def guided_power(cover: Cover, line: CavityLine, frequency: float, rule: PolarRule) -> float:
    """`feed_power` for the guided part of a spectrum of fineness 1, with the cover interpolated along each path."""
    theta, phi, weight = (values[rule.weight.any(axis=1)] for values in rule)
    if not len(weight):
        return 0.0
    fields = cover.along_paths(frequency, theta, phi[:, :1], _SOLVED_NODES)
    return float((weight * line.radiate(fields, np.asarray(frequency), theta, phi).reaction).sum().real)


def _arc(fineness: int) -> tuple[Numbers, Numbers]:
    """Nodes and weights along a circular arc from 0 to 1, which crowd towards both ends (eq. C13)."""
    step = _STEP / fineness
    count = round(_SPAN / step)
    ratio = np.exp(step * np.arange(-count, count + 1) + 1j * _LEAVING)
    place = ratio / (1 + ratio)
    weight = step * place * (1 - place)
    weight[[0, -1]] /= 1 - math.exp(-step)  # with the nodes beyond, whose weights fall geometrically
    return place, weight


def _rule(theta: Numbers, phi: Real, radial_weight: Numbers) -> PolarRule:
    return PolarRule(*np.broadcast_arrays(theta, phi[:, None], radial_weight * (2 * np.pi / len(phi))))


def _end(cell: Cell, line: CavityLine, frequency: float, phi: Real) -> tuple[Real, bool]:
    """kt / k0 at which each ray stops, and whether the cavity's wave may lie past the Brillouin zone."""
    free_space = float(wavenumber_of(frequency))
    layers = [*line.below, *line.above, *(item for item in cell.stack if isinstance(item, Layer))]
    densest = max(1.0, *(refractive_index(layer.medium) for layer in layers))
    end = _PAST_A_POLE * densest
    if not cell.stack or not all(isinstance(item, Layer) for item in cell.stack):  # a sheet's wave may be any slower
        gap = free_space * sum(layer.thickness for layer in line.above)
        end = max(end, min(math.hypot(densest, _DECAY / gap), _FARTHEST))
    edge = np.full(len(phi), np.inf)
    for gx, gy in first_harmonics(cell):
        along = np.maximum(gx * np.cos(phi) + gy * np.sin(phi), 1e-9)
        edge = np.minimum(edge, (gx**2 + gy**2) / (2 * along * free_space))
    slowest = _slowest_wave(line, frequency) if edge.min() < end else 1.0
    least = _PAST_A_POLE * slowest if slowest > _AS_IN_AIR else 1.0
    return np.maximum(np.minimum(edge, end), least), bool(_PAST_A_POLE * slowest > edge.min())


def _slowest_wave(line: CavityLine, frequency: float) -> float:
    """kt / k0 of the slowest wave that the cavity would guide under a metal plate; 1 if none is slower than light."""
    layers = [replace(layer, medium=replace(layer.medium, tan_delta=0.0)) for layer in line.below + line.above]
    densest = max(refractive_index(layer.medium) for layer in layers)
    if densest <= 1:
        return 1.0
    index = np.linspace(1, 1.01 * densest, 200)
    voltage, _ = carry(state_of(0, 1), layers, frequency, np.pi / 2 + 1j * np.arccosh(index))
    crossings = np.flatnonzero((np.diff(np.sign(voltage.imag), axis=0) != 0).any(axis=1))
    return float(index[crossings[-1] + 1]) if crossings.size else 1.0
