"""What no solver could make of a whole case. Whether a given solver can do it is for that solver to say."""

import math
from collections.abc import Iterator

from fpcpipe.campaign.faults import Fault
from fpcpipe.campaign.limits import MAX_FEED_WAVELENGTHS, MAX_HEIGHT_WAVELENGTHS, MAX_PERIOD_WAVELENGTHS
from fpcpipe.io.units import format_frequency, format_length
from fpcpipe.io.wording import length_text
from fpcpipe.model.case import Case
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.elements import Bar
from fpcpipe.model.lattice import SAME_EDGE
from fpcpipe.solvers.feasibility import antenna_faults

_OF_WHOLE_ANTENNA = ("element", "stack", "data", "period", "cells", "margin", "ground", "cavity", "feed", "frequency")

# Within these, in wavelengths and as a share of the period, a strip or slot is safely below its first resonance.
_SHORT_ELEMENT, _SMALL_PERIOD, _CLEAR_OF_NEIGHBOUR = 0.4, 0.8, 0.98


def impossibilities(case: Case, *, flat: bool) -> Iterator[Fault]:
    """Faults of size and sign. `flat` says that the case was written without `stack`."""
    height, floor = case.cavity.height, math.fsum(layer.thickness for layer in case.cavity.floor)
    yield from _too_large(case, floor, flat)
    if height is not None and height < floor * (1 - SAME_EDGE):
        message = f"{format_length(height)} is below the top of the floor layers, {length_text(floor, 6)}"
        yield Fault(("cavity", "height"), message)
    for key, problem in antenna_faults(case):
        yield Fault(tuple(key.split(".")), problem, _OF_WHOLE_ANTENNA)
    if _has_wrong_sign(case):
        is_strip = not case.cell.sheets[0].is_aperture
        nature = "strip is capacitive (b > 0)" if is_strip else "slot is inductive (b < 0)"
        message = f"a bare {nature}, so it cannot have b = {case.b:g}; change the sign, or use a "
        yield Fault(("b",), message + ("slot" if is_strip else "strip"), ("substrate", "stack", "length", "cavity"))


def _too_large(case: Case, floor: float, flat: bool) -> Iterator[Fault]:
    flat_cover = "metal" if case.cell.sheets and case.cell.is_bare else "substrate"
    cover = flat_cover if flat else "stack"
    for path, size, limit in (
        (("period",), max(case.cell.period or (0.0,)), MAX_PERIOD_WAVELENGTHS),
        ((cover,), case.cell.thickness, MAX_HEIGHT_WAVELENGTHS),
        (("cavity", "height"), case.cavity.height or 0.0, MAX_HEIGHT_WAVELENGTHS),
        (("cavity", "floor"), floor, MAX_HEIGHT_WAVELENGTHS),
        (("feed",), max(case.cavity.source.extent), MAX_FEED_WAVELENGTHS),
        (("margin",), case.margin, MAX_HEIGHT_WAVELENGTHS),
    ):
        wavelengths = size * case.frequency / SPEED_OF_LIGHT
        if wavelengths > limit * (1 + SAME_EDGE):
            message = f"{length_text(size, 6)} is {wavelengths:.4g} wavelengths at {format_frequency(case.frequency)}"
            yield Fault(path, f"{message}, above the limit of {limit}; check the units")


def _has_wrong_sign(case: Case) -> bool:
    """Beyond its resonance, or joined to its neighbours, an element does change sign; a given length may be there."""
    cell = case.cell
    if case.b is None or cell.period is None or cell.lattice is None or not cell.is_bare or not cell.sheets:
        return False
    sheet = cell.sheets[0]
    if not isinstance(sheet.shape, Bar) or (case.b < 0) == sheet.is_aperture:
        return False
    if sheet.length is None or not case.frequency:
        return sheet.length is None
    wavelength = SPEED_OF_LIGHT / case.frequency / math.sqrt((1 + cell.filling.eps_r * cell.filling.mu_r) / 2)
    longest = min(_SHORT_ELEMENT * wavelength, _CLEAR_OF_NEIGHBOUR * sheet.length_limits(cell.lattice)[1])
    return sheet.length < longest and max(cell.period) < _SMALL_PERIOD * wavelength
