"""What real metal adds to a sheet of no thickness, to first order in the thickness t and the surface impedance.

Both effects grow as the logarithm of the field at a sharp edge, so each is cut off at a wavenumber of the order of
1/t. Eqs. M17 to M19 of docs/solver.md give the model, and where its constants come from.
"""

import math

import numpy as np

from fpcpipe.model.constants import FREE_SPACE_IMPEDANCE
from fpcpipe.model.response import Complex, Real, wavenumber_of
from fpcpipe.model.stack import Medium, Metal, is_lossy

# A kernel factor K(k) moves an edge by (1/pi) times the integral of ln K / k^2 (Wiener-Hopf). Over k > k1, a square
# edge needs (t / 2 pi) (ln(1 / k1 t) + _SQUARE_EDGE).
_SQUARE_EDGE = 1 - np.euler_gamma + math.log(math.pi)
CUTOFF = 1.0
STEP_CUTOFF = 0.2  # matches the mode-matched leakage through a thick slit, in the static limit
LOSS_CUTOFF = math.exp(1 - math.pi - _SQUARE_EDGE)


def edge_shortfall(share: float) -> float:
    """How far, over t, an edge must still move after the factor K = 1 + share (k t / 2) / (1 + CUTOFF k t).

    `share` is the permittivity between the faces over the mean of those above and below.
    """
    upper = CUTOFF + share / 2
    supplied = 2 * (upper * (1 - math.log(upper)) - CUTOFF * (1 - math.log(CUTOFF)))
    # On a dielectric no closed form is at hand; this follows the mode-matched static slit for eps_r of 1 to 10.
    needed = _SQUARE_EDGE + (1 - share) * (0.8 + 0.27 * (1 - share))
    return (share * needed - supplied) / (2 * math.pi)


EDGE_GROWTH = edge_shortfall(1.0)


def growth_correction(opening: Medium, sides: tuple[Medium, Medium], transverse_thickness: Real) -> Real:
    """Factors (2, ...) on the TE and TM reactances at kt t that undo an edge's growth where it lies on a dielectric.

    The side wall stands in the medium of the opening, so only a share of the field sees it.
    """
    upper, lower = sides
    shares = (2 / opening.mu_r / (1 / upper.mu_r + 1 / lower.mu_r), 2 * opening.eps_r / (upper.eps_r + lower.eps_r))
    squared = transverse_thickness**2
    return np.exp(np.multiply.outer([2 * (EDGE_GROWTH - edge_shortfall(q)) for q in shares], squared / (1 + squared)))


def face_impedances(metal: Metal, wavenumber: Real) -> tuple[Complex, Complex]:
    """Impedances over that of free space, shaped as `wavenumber` (rad/m), for currents on the two faces.

    Equal currents meet the first in total, and opposite ones the second on each face (eq. M18).
    A conductivity without a thickness stands for metal many skin depths thick.
    """
    resistance = np.full(wavenumber.shape, metal.sheet_resistance / FREE_SPACE_IMPEDANCE, complex)
    if metal.conductivity is None:
        return resistance, np.zeros_like(resistance)
    conductance = metal.conductivity * FREE_SPACE_IMPEDANCE
    surface: Complex = (1 + 1j) * np.sqrt(wavenumber / (2 * conductance)).astype(complex)
    depth = np.tanh(surface * conductance * metal.thickness / 2) if metal.thickness else 1.0
    return resistance + surface / (2 * depth), surface * depth


def screening_length(even_impedance: Complex, wavenumber: Real) -> Real:
    """The distance from an edge, in metres, within which resistance rather than inductance shapes the current."""
    return 2 * np.abs(even_impedance) / wavenumber


def is_resistive(metal: Metal, finest: float, frequency: float) -> bool:
    """Whether resistance shapes the current over a fair share of the `finest` feature (m), at a frequency in Hz."""
    wavenumber = wavenumber_of(frequency)
    return is_lossy(metal) and bool(screening_length(face_impedances(metal, wavenumber)[0], wavenumber) > finest / 150)


def edge_impedance(
    metal: Metal, finest: float, wavenumber: Real, transverse: Real, *, for_field: bool, resolved: bool = False
) -> Complex:
    """The impedance that a harmonic of the current meets, faded out where the current stops growing towards an edge.

    Eq. M19, in rad/m. Where the screening length nears the `finest` feature (m), the basis resolves it instead.
    The thickness factor K raises the squared current by K where the basis resolves the thickness, and elsewhere by 1
    (a basis of currents) or K^2 (of fields); the power midway between is taken out again, or K itself if
    the thickness is `resolved` at every edge.
    """
    even, _ = face_impedances(metal, wavenumber)
    screened = np.minimum(screening_length(even, wavenumber) / np.e, finest / 500)
    fade = 1 + (transverse * np.maximum(screened, LOSS_CUTOFF * metal.thickness)) ** 2
    scaled = transverse * metal.thickness
    thickness_factor = 1 + scaled / 2 / (1 + CUTOFF * scaled)
    return even * (thickness_factor ** -(1.0 if resolved else 1.5 if for_field else 0.5) / fade)
