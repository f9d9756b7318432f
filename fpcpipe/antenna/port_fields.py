"""A cover as the fields that it allows on its two faces: the form in which it is terminated and interpolated.

`PortFields` have shape (..., 8, 4). Each column is one solution; its rows are the four port voltages (tangential E)
and then the four currents into the cover (tangential H times the impedance of free space), in the port order of
`model.response`. Any invertible mix of the columns is the same cover. Equations are those of docs/theory.md.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fpcpipe.antenna.lagrange import local_weights
from fpcpipe.model.response import Complex, Indices, Numbers, Real, adjoint

PortFields = Complex

_INNER_FACE = np.eye(8, dtype=complex)[:, [2, 3, 6, 7]]
_QUARTER_TURN = np.kron(np.eye(4), [[0, -1], [1, 0]])
_INCIDENT = np.tile(np.eye(4, dtype=complex), (2, 1))
_IS_ROOT_OF_COSINE = np.array([0, 1, 0, 1, 1, 0, 1, 0], bool)[:, None]


class FieldPolynomial(NamedTuple):
    """R polynomials in (x - centre) / half_width, whose `coefficients` (R, K, rows, 4) rise in power.

    They interpolate aligned fields, or their loss. With real nodes they are lossless if those fields are.
    """

    centre: Numbers
    half_width: Numbers
    coefficients: Complex

    @classmethod
    def through(cls, nodes: Numbers, fields: PortFields) -> "FieldPolynomial":
        """From fields (R, K, rows, 4) at nodes (R, K) or (1, K), of which the first and last are the ends."""
        if len(nodes) > 1 and (nodes == nodes[0]).all():
            nodes = nodes[:1]
        centre, half_width = (nodes[:, -1:] + nodes[:, :1]) / 2, (nodes[:, -1:] - nodes[:, :1]) / 2
        inverse = np.linalg.inv(_powers((nodes - centre) / half_width, nodes.shape[1]))
        ones = np.ones((len(fields), 1))
        return cls(centre * ones, half_width * ones, combined(inverse, fields))

    @classmethod
    def aligned_through(cls, nodes: Numbers, fields: PortFields) -> "FieldPolynomial":
        """The same from fields (R, K, 8, 4) that are first aligned with those at the middle node."""
        middle = fields.shape[1] // 2
        return cls.through(nodes, aligned(fields, fields[:, middle : middle + 1]))

    @property
    def last_term(self) -> Real:
        """(R,): the largest entry of the highest Chebyshev term, which is the error of one degree less."""
        return np.abs(self.coefficients[:, -1]).max(axis=(1, 2)) / 2 ** (self.coefficients.shape[1] - 2)

    def at(self, points: Numbers, rows: Indices | slice = slice(None)) -> PortFields:
        """Fields (N, M, rows, 4) at points (N, M), of the N polynomials in `rows`."""
        scaled = (points - self.centre[rows]) / self.half_width[rows]
        return combined(_powers(scaled, self.coefficients.shape[1]), self.coefficients[rows])

    def joined(self, other: "FieldPolynomial") -> "FieldPolynomial":
        return FieldPolynomial(*map(np.concatenate, zip(self, other, strict=True)))


def _powers(points: Numbers, count: int) -> Numbers:
    return np.vander(points.ravel(), count, increasing=True).reshape(*points.shape, count)


def fields_of(s: Complex, theta: ArrayLike) -> PortFields:
    """From scattering matrices (..., 4, 4) at angles theta (...), in radians (eq. C2)."""
    fields = np.concatenate([s, -s], axis=-2)
    fields += _INCIDENT
    return fields * _root_immittances(theta)


def scattering_of(fields: PortFields, theta: ArrayLike) -> Complex:
    """The inverse of `fields_of`."""
    waves = fields * (1 / _root_immittances(theta))
    voltage, current = waves[..., :4, :], waves[..., 4:, :]
    return (voltage - current) @ np.linalg.inv(voltage + current)


def turned(fields: PortFields, phi: ArrayLike) -> PortFields:
    """The same fields on TE and TM axes that are turned by phi (...) radians. The axes of phi = 0 are y and x."""
    cos, sin = np.cos(phi)[..., None, None], np.sin(phi)[..., None, None]
    return (cos * np.eye(8) + sin * _QUARTER_TURN) @ fields


def aligned(fields: PortFields, reference: PortFields) -> PortFields:
    """`fields` with its columns mixed so that they project onto those of `reference` as the identity (eq. C8).

    Fields aligned with one reference may be interpolated entry by entry. With real weights the result is exactly
    lossless if they all are, which matters because a cavity multiplies a false loss by its finesse.
    """
    return fields @ np.linalg.inv(adjoint(reference) @ fields)


def as_transfer(fields: PortFields) -> PortFields | None:
    """`fields` aligned with the inner face, which makes the outer face's rows the ABCD matrix; None if it is opaque.

    This form is smooth through a resonance between the sheets of a thick stack, however sharp, but has a pole at an
    element's resonance. Interpolating it adds a false loss, which `with_loss` removes.
    """
    inner = _INNER_FACE.T @ fields
    return fields @ np.linalg.inv(inner) if np.abs(np.linalg.det(inner)).min() > 1e-14 else None


def loss_of(fields: PortFields) -> Complex:
    """The Hermitian form (..., 4, 4), V* I + I* V, that gives the power lost by any mix of the columns (eq. C9)."""
    half = adjoint(fields[..., :4, :]) @ fields[..., 4:, :]
    return half + adjoint(half)


def with_loss(fields: PortFields, loss: Complex) -> PortFields:
    """The nearest fields that have this `loss_of`, by Newton's method."""
    fields, is_off = fields.copy(), np.ones(fields.shape[:-2], bool)
    for _ in range(4):
        missing = loss[is_off] - loss_of(fields[is_off])
        is_off[is_off] = is_still_off = np.abs(missing).max(axis=(-2, -1)) >= 1e-9
        if not is_still_off.any():
            break
        own = fields[is_off]
        swapped = np.roll(own, 4, axis=-2)  # currents above voltages
        fields[is_off] = own + swapped @ np.linalg.solve(adjoint(own) @ own, missing[is_still_off] / 2)
    return fields


def combined(weights: Numbers, fields: PortFields) -> PortFields:
    """Fields (..., M, 8, 4) from weights (..., M, K) and aligned fields (..., K, 8, 4); so too for their loss."""
    flat = np.ascontiguousarray(fields).reshape(*fields.shape[:-2], 4 * fields.shape[-2])
    mixed = (weights @ flat.view(float)).view(complex) if np.isrealobj(weights) else weights @ flat
    return mixed.reshape(*mixed.shape[:-1], *fields.shape[-2:])


def interpolated(nodes: Real, fields: PortFields, points: Real, neighbours: int = 2) -> PortFields:
    """Fields (M, ..., 8, 4) at points (M,), from fields (K, ..., 8, 4) at rising nodes (K,).

    Each local polynomial is aligned midway between the two nodes that enclose its point, so the cover may pass through
    any number of resonances along the nodes.
    """
    if len(nodes) == 1:
        return np.repeat(fields, len(points), axis=0)
    indices, weights = local_weights(nodes, points, neighbours)
    near = fields[indices]
    middle = aligned(near[:, :2], near[:, :1]).mean(axis=1, keepdims=True)
    return np.einsum("mk,mk...->m...", weights, aligned(near, middle))


def _root_immittances(theta: ArrayLike) -> Numbers:
    """The square roots of air's wave impedances at the four ports, then of its admittances, as a column (..., 8, 1)."""
    root = np.sqrt(np.cos(theta))[..., None, None]
    return np.where(_IS_ROOT_OF_COSINE, root, 1 / root)
