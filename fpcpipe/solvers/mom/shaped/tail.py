"""How the sum over harmonics is closed at a finite cutoff (docs/shaped-cells.md). Wavenumbers are in rad/m."""

from functools import cache

import numpy as np

from fpcpipe.model.response import Numbers, Real
from fpcpipe.solvers.mom.green import GreensFunction
from fpcpipe.solvers.mom.lines import NodeMatrix

TAPER_START = 0.4  # of the cutoff

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_IN_TAPER = TAPER_START + (1 - TAPER_START) * (_NODES + 1) / 2
_TAPER_WEIGHTS = _WEIGHTS * (1 - TAPER_START) / 2
# Beyond the cutoff ln k takes Gauss-Laguerre nodes, for which dk / k^2 is the weight. The last few weigh nothing.
_LOGARITHMS, _BEYOND_WEIGHTS = (part[:10] for part in np.polynomial.laguerre.laggauss(20))
_RATIOS = np.concatenate([_IN_TAPER, np.exp(_LOGARITHMS)])


def taper(ratio: Real) -> Real:
    """1 up to TAPER_START, and falling smoothly to 0 at 1, for wavenumbers over the cutoff."""
    return np.cos(np.pi / 2 * np.clip((ratio - TAPER_START) / (1 - TAPER_START), 0, 1)) ** 2


def standing_in(ratio: Real, decay: float) -> Real:
    """Weights within the taper that add what it cuts off, for a sum whose remainder falls as cutoff^-decay."""
    kept = taper(ratio)
    return kept * (1 - kept) * _share_cut_off(decay)


@cache
def _share_cut_off(decay: float) -> float:
    """What the taper w cuts off such a sum, over the part of it that has the weights w (1 - w)."""
    inside, density = taper(_IN_TAPER), _TAPER_WEIGHTS * _IN_TAPER ** (-1 - decay)
    return float((density @ (1 - inside) + 1 / decay) / (density @ (inside * (1 - inside))))


def sampled_kernel(green: GreensFunction, cutoff: float, wavenumbers: Real) -> NodeMatrix:
    """The kernel at k0 (P,), and at the transverse wavenumbers that the next two functions need."""
    return green.harmonics(*np.broadcast_arrays(wavenumbers[:, None], (cutoff * np.append(_RATIOS, 1.0)) ** 2))


def local_potentials(kernel: Numbers, is_field: bool, cutoff: float) -> Numbers:
    """(2, P): the constants that replace a thin plane's vector and scalar potential beyond the cutoff.

    Its own sampled `kernel` is G_A + k k G_phi. Each G becomes G' = w G + (1 - w) C, where w is the taper. That moves
    an edge by the integral of ln(G'/G) / (pi k^2) over k, and C is the value for which it does not move.
    """
    weights = np.concatenate([_TAPER_WEIGHTS / _IN_TAPER**2, _BEYOND_WEIGHTS])
    squared, kept = (cutoff * _RATIOS) ** 2, taper(_RATIOS)
    te, tm = kernel[..., :-1]
    across, along = (tm, te) if is_field else (te, tm)
    true = np.array([across, (along - across) / squared])
    constant = true[..., len(_IN_TAPER), None] / 2
    for _ in range(5):  # Newton's method in ln C
        share = (1 - kept) * constant / true
        shift, slope = np.log(kept + share) @ weights, (share / (kept + share)) @ weights
        constant = constant * np.exp(-shift / slope)[..., None]
    return constant[..., 0]


def step_potentials(kernel: Numbers) -> Numbers:
    """The same for the step across thin metal, whose kernel is nearly the constant -1 / (k0 t) already."""
    _, tm = kernel[..., -1]
    return np.array([tm, 0 * tm])


def with_square_edges(ratio: Real) -> Real:
    """The weights of harmonics or modes where fields go as distance^(-1/3), so that the remainder falls as k^(-4/3)."""
    return taper(ratio) + standing_in(ratio, 4 / 3)


def at_square_edges(kernel: Numbers, ratio: Real, series: Numbers | float) -> Numbers:
    """The kernel B on a plate's face with its sum closed, where the metal's surface is the `series` element s.

    The loss -s B^2 leaves a remainder that falls as k^(-1/3). Close to the edge the face and the wall lose alike, and
    the opening holds a quarter of the face's |H|^2. So the whole plane's remainder counts 2 / 1.25 times.
    """
    remainder = (2 * standing_in(ratio, 1 / 3) - standing_in(ratio, 4 / 3)) / 1.25
    return kernel * (with_square_edges(ratio) - series * remainder * kernel)
