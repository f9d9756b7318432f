"""The kernel K between a system's planes at many harmonics and points (docs/shaped-cells.md).

A point is (k0, kx, ky) in rad/m; kx and ky may be complex.
"""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from fpcpipe.model.response import Numbers, Real
from fpcpipe.solvers.mom.green import GreensFunction
from fpcpipe.solvers.mom.shaped import tail
from fpcpipe.solvers.mom.shaped.basis import times

if TYPE_CHECKING:
    from fpcpipe.solvers.mom.shaped.system import System

Pair = tuple[int, int]  # of planes

_SMOOTH_FROM = 3.0  # over the highest wavenumber in any medium
_FEWEST_NODES, _NODES_PER_E_FOLD = 9, 6
_WORTH_A_TABLE = 600  # values of the kernel that it saves
_LAST_TERM = 2e-7  # of a series, over the kernel
_MOST_KEPT = 2e5  # tensors, of up to 128 bytes
_ALL = slice(None)


class Tensors(NamedTuple):
    """K(kt + g) + K(kt - g), and j times their difference, each (H, 2, 2, P). At normal incidence `odd` is None."""

    even: Numbers
    odd: Numbers | None

    def at(self, run: slice, some: slice) -> "Tensors":
        return Tensors(self.even[run, ..., some], None if self.odd is None else self.odd[run, ..., some])

    def between(self, is_left_sine: bool, is_right_sine: bool) -> Numbers:
        """What stands between the cosine or the sine transforms of two functions."""
        if is_left_sine == is_right_sine:
            return self.even
        assert self.odd is not None
        return self.odd if is_right_sine else -self.odd


class Kernel:
    """That of a system, or of any projection of it, at `points` (P, 3), with the sum closed.

    `potentials` are the constants (2, P) of `tail.local_potentials` for each thin plane, unless others are given.
    """

    def __init__(self, system: "System", points: Numbers, potentials: dict[int, Numbers] | None = None) -> None:
        self._system, self.points, self.is_oblique = system, points, bool(points[:, 1:].any())
        self.potentials = self._true_potentials() if potentials is None else potentials
        self._kept: dict[Pair, Tensors] = {}

    def keep(self) -> None:
        """Compute all tensors now, for several uses, unless they take too much memory."""
        if len(self.points) * len(self._system.harmonics) * len(self._system.green.coupled_planes) <= _MOST_KEPT:
            self._kept = self.tensors(slice(None))

    def tensors(self, run: slice, some: slice = _ALL) -> dict[Pair, Tensors]:
        """Those of a `run` of harmonics at `some` points, between each two planes that are coupled."""
        if self._kept:
            return {pair: own.at(run, some) for pair, own in self._kept.items()}
        system, signs = self._system, np.array([1, -1] if self.is_oblique else [1])[:, None, None]
        kx, ky = (self.points[some, 1 + axis, None] + signs * system.harmonics[run, axis] for axis in (0, 1))
        squared = kx**2 + ky**2 + (1e-12 * system.cutoff) ** 2
        directions = np.array([kx * kx, kx * ky, ky * ky]) / squared
        tensors = {}
        for (row, column), (te, tm) in self._closed(squared, run, some).items():
            tensors[row, column] = tensors[column, row] = _tensors_of(te, tm, directions)
        return tensors | {(1, 1): tensors[0, 0]} if system.is_mirrored else tensors

    def _closed(self, squared: Numbers, run: slice, some: slice) -> dict[Pair, Numbers]:
        """The TE and TM kernels (2, signs, P, H). The specular wave has 1, as `ports` expects."""
        system, green, wavenumbers = self._system, self._system.green, self.points[some, :1].real
        ratios = np.hypot(*system.harmonics[run].T) / system.cutoff
        is_zero, kept = ratios == 0, tail.taper(ratios)
        pairs = [(0, 0)] if system.is_mirrored else [pair for pair in green.coupled_planes if pair[0] <= pair[1]]
        kernels = line_kernels(green, pairs, system.index, wavenumbers, np.where(is_zero, system.cutoff**2, squared))
        for (row, column), kernel in kernels.items():
            kernel[..., is_zero] = row == column
            if row != column:
                closed = kernel * kept
            elif row in self.potentials:
                vector, scalar = self.potentials[row][:, some, None]
                across, along = np.broadcast_arrays(vector, vector + scalar * squared)
                closed = (kernel - ([along, across] if system.planes[row].is_field else [across, along])) * kept
            else:
                closed = tail.at_square_edges(kernel, ratios, green.face_series(row, wavenumbers))
            closed[..., is_zero] /= 2  # its own opposite
            kernels[row, column] = closed
        return kernels

    def _true_potentials(self) -> dict[int, Numbers]:
        system = self._system
        thin = {index: plane for index, plane in enumerate(system.planes) if plane.samples is not None}
        if not thin:
            return {}
        wavenumbers, place = np.unique(self.points[:, 0].real, return_inverse=True)
        kernel, found = tail.sampled_kernel(system.green, system.cutoff, wavenumbers), {}
        for index, plane in thin.items():
            if plane.is_step:
                found[index] = tail.step_potentials(kernel[index][index])[:, place]
            else:
                found[index] = tail.local_potentials(kernel[index][index], plane.is_field, system.cutoff)[:, place]
        return found


def _tensors_of(te: Numbers, tm: Numbers, directions: Numbers) -> Tensors:
    """From kernels (signs, P, H) at kt + g and, unless kt is 0, at kt - g.

    `directions` (3, signs, P, H) are the products xx, xy and yy of those wavevectors' unit vectors.
    """
    parts = (tm - te) * directions
    parts[::2] += te

    def square(entries: Numbers) -> Numbers:
        return entries.transpose(2, 0, 1).take([[0, 1], [1, 2]], axis=1)

    even = square(parts[:, 0] + parts[:, -1])
    return Tensors(even, square(1j * (parts[:, 0] - parts[:, 1])) if len(te) > 1 else None)


def line_kernels(
    green: GreensFunction, pairs: list[Pair], index: float, wavenumbers: Real, squared: Numbers
) -> dict[Pair, Numbers]:
    """The TE and TM kernels (2, signs, P, H) between these planes, at k0 (P, 1) and |kt + g|^2 (signs, P, H).

    Well beyond `index` times k0 they are smooth in ln |kt + g|, and come from a short Chebyshev series in it.
    """

    def exact(at: Numbers) -> Numbers:
        kernel = green.harmonics(*np.broadcast_arrays(wavenumbers, at))
        return np.array([kernel[row][column] for row, column in pairs])

    is_near = (squared.real < (_SMOOTH_FROM * index * wavenumbers) ** 2).any(axis=(0, 1))
    first = np.flatnonzero(is_near).max(initial=-1) + 1
    near, far = squared[..., :first], squared[..., first:]
    if far.size < _WORTH_A_TABLE:
        return dict(zip(pairs, exact(squared), strict=True))
    logarithms = np.log(far)
    low, high = logarithms.real.min() - 0.01, logarithms.real.max() + 0.01
    nodes, to_series = chebyshev_rule(_FEWEST_NODES + math.ceil(_NODES_PER_E_FOLD * (high - low) / 2))
    at_nodes = np.broadcast_to(np.exp(low + (high - low) * (nodes + 1) / 2), (*far.shape[:2], len(nodes)))
    values = exact(np.concatenate([near, at_nodes], axis=2))
    series = values[:, :, 0, :, first:] @ to_series  # (pairs, 2, P, nodes)
    size = dict(zip(pairs, np.abs(series[..., 0]), strict=True))
    scale = np.array([np.sqrt(size[row, row] * size[column, column]) for row, column in pairs])
    terms = np.flatnonzero(~(np.abs(series) <= _LAST_TERM * scale[..., None]).all(axis=(0, 1, 2)))[-1] + 2
    if terms < len(nodes):
        polynomials = chebvander((2 * logarithms - low - high) / (high - low), terms - 1)
        summed = times(polynomials, series[..., :terms].reshape(-1, len(wavenumbers), terms).transpose(1, 2, 0))
        beyond = np.moveaxis(summed, -1, 0).reshape(len(pairs), 2, *far.shape)
    else:
        beyond = exact(far)
    return dict(zip(pairs, np.concatenate([values[..., :first], beyond], axis=-1), strict=True))


@lru_cache(maxsize=64)
def chebyshev_rule(count: int) -> tuple[Real, Real]:
    """Nodes in (-1, 1), and the matrix that takes a row of values there to the series' coefficients."""
    nodes = chebpts1(count)
    to_series: Numbers = np.linalg.inv(chebvander(nodes, count - 1)).T
    return nodes, to_series
