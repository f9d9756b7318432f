"""What a workshop does where the specification is silent: its tolerances, margins and decimals. In metres."""

import math

from fpcpipe.model.case import Tolerances
from fpcpipe.model.laminates import laminate_named
from fpcpipe.model.mounting import usual_margin
from fpcpipe.synthesis.specification import NO_ELEMENT, Specification

_ETCH, _ETCH_WAVELENGTHS = 25e-6, 1 / 400
_SPACER, _SPACER_WAVELENGTHS = 0.1e-3, 1 / 200
_PROBES = (1.27e-3, 0.5e-3, 0.3e-3)  # the pins of common connectors and glass beads
_PROBE_WAVELENGTHS = 1 / 30


def tolerances(spec: Specification) -> Tolerances:
    """That of eps_r is the largest that is published for a named laminate."""
    etch, height = spec.etch_tolerance, spec.height_tolerance
    if etch is None:
        etch = min(_ETCH, _one_digit(_ETCH_WAVELENGTHS * spec.wavelength))
    if height is None:
        height = min(_SPACER, _one_digit(_SPACER_WAVELENGTHS * spec.wavelength))
    is_etched = spec.element != NO_ELEMENT or spec.feed == "patch"
    laminates = [
        laminate_named(board.laminate) for board in (spec.substrate, spec.patch_board) if board and board.laminate
    ]
    eps_r = max((laminate.eps_r_tolerance or 0.0 for laminate in laminates), default=0.0)
    return Tolerances(etch=etch if is_etched else 0.0, height=height, eps_r=eps_r)


def margin(spec: Specification) -> float:
    """Around the cells. A cover without a board has none."""
    if spec.substrate is None or spec.element == NO_ELEMENT:
        return 0.0
    return usual_margin(spec.frequency) if spec.margin is None else spec.margin


def probe_diameter(spec: Specification) -> float:
    most = _PROBE_WAVELENGTHS * spec.wavelength
    return spec.probe_diameter or next((each for each in _PROBES if each <= most), _one_digit(most))


def drawn(length: float, wavelength: float) -> float:
    """With the decimals that resolve a 1,500th of a wavelength."""
    return round(length, -math.floor(math.log10(wavelength / 1500)))


def drawn_down(length: float, wavelength: float) -> float:
    """With one decimal fewer, and never longer."""
    decimals = -math.floor(math.log10(wavelength / 150))
    return round(math.floor(length * 10**decimals + 1e-6) / 10**decimals, decimals)


def _one_digit(length: float) -> float:
    return float(f"{length:.0e}")
