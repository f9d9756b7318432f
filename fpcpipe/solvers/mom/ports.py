"""From the sheets' reaction on the specular wave to the cell's scattering matrix (docs/solver.md)."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fpcpipe.model.response import Complex, Indices, Numbers, Real
from fpcpipe.solvers.mom.green import GreensFunction

_IDENTITY = np.eye(4)


@dataclass(frozen=True)
class IncidencePoints:
    """Free-space wavenumbers (rad/m) and angles (radians), each (P,). Theta may be complex."""

    wavenumber: Real
    theta: Numbers
    phi: Real

    def __getitem__(self, chosen: Numbers) -> "IncidencePoints":
        return IncidencePoints(self.wavenumber[chosen], self.theta[chosen], self.phi[chosen])

    def vectors(self) -> Numbers:
        """(P, 3): k0, kx, ky."""
        transverse = self.wavenumber * np.sin(self.theta)
        return np.array([self.wavenumber, transverse * np.cos(self.phi), transverse * np.sin(self.phi)]).T


def scattering_matrix(green: GreensFunction, reactions: Numbers, points: IncidencePoints) -> Complex:
    """S (..., P, 4, 4) from reactions R (..., P, 2 planes, 2 planes) in x/y components (eqs. M15, M16)."""
    kernel = _specular_kernel(green, points)
    reactance = kernel[:, :4, :4]
    if green.planes:
        reactance = reactance - kernel[:, :4, 4:] @ reactions @ _drives(kernel, reactions)
    return 2j * reactance - _IDENTITY


def excitations(green: GreensFunction, reactions: Numbers, points: IncidencePoints) -> Complex:
    """e (P, 2 planes, 4), such that A^-1 F0^H e are the currents that a unit wave at each port excites."""
    return _drives(_specular_kernel(green, points), reactions)


def _drives(kernel: Complex, reactions: Numbers) -> Numbers:
    identity = np.eye(kernel.shape[1] - 4)
    loading = identity + (kernel[:, 4:, 4:] - identity) @ reactions
    return np.linalg.solve(loading, kernel[:, 4:, :4])


def _specular_kernel(green: GreensFunction, points: IncidencePoints) -> Complex:
    """K (P, 4 + 2 planes, 4 + 2 planes) between the four ports, times their sqrt(Y), and each plane's x and y."""
    lines, admittance = green.specular(points.wavenumber, points.theta)
    count, _, nodes, _ = lines.shape
    share = np.zeros((2, nodes, 2, count), admittance.dtype)  # of each line in each row
    share[0, :2, 0], share[1, :2, 1] = np.sqrt(admittance.T)
    cosine, sine = np.cos(points.phi), np.sin(points.phi)
    share[0, 2:, 0], share[0, 2:, 1], share[1, 2:, 0], share[1, 2:, 1] = -sine, cosine, cosine, sine
    products, rows = (
        share.reshape(2, 2 * nodes, 1, count) * share.reshape(2, 1, 2 * nodes, count),
        _nodes_of_rows(nodes),
    )
    kernel = lines.transpose(1, 2, 3, 0)[:, rows[:, None], rows] * products
    return np.ascontiguousarray((kernel[0] + kernel[1]).transpose(2, 0, 1))


@cache
def _nodes_of_rows(nodes: int) -> Indices:
    """Two rows for each: the outer face, the inner face, then the planes between them."""
    return np.repeat([0, nodes - 1, *range(1, nodes - 1)], 2)


def uncoupled_scattering_matrix(green: GreensFunction, diagonal: Numbers, points: IncidencePoints) -> Complex:
    """The same for one plane at theta = phi = 0, from the diagonal (..., P, 2) of a reaction that has nothing else."""
    kernel, _ = green.specular(points.wavenumber, points.theta)
    line = kernel[:, 0]  # TE and TM agree; nodes 0 and 2 are the faces, and 1 is the sheet
    loaded = 1 / (1 / diagonal + (line[:, 1, 1:2] - 1))
    faces, coupling = line[:, ::2, ::2], line[:, ::2, 1:2] * line[:, 1:2, ::2]
    s = np.zeros((*diagonal.shape[:-1], 4, 4), complex)
    s[..., 1::2, 1::2] = faces - coupling * loaded[..., 0, None, None]  # TM is along x
    s[..., ::2, ::2] = faces - coupling * loaded[..., 1, None, None]
    return 2j * s - _IDENTITY
