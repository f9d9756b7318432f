"""Each Floquet harmonic sees a stack as a TE and a TM transmission line (eqs. M2 to M5 of docs/solver.md).

Immittances are over those of free space and divided by j, so they are real for an evanescent wave in a lossless
stack. Wavenumbers are in rad/m. Arrays that depend on polarisation have it first, TE before TM.
"""

from typing import Any, NamedTuple

import numpy as np

from fpcpipe.model.response import Numbers, Real
from fpcpipe.model.stack import Layer, Medium

NodeMatrix = list[list[Numbers]]  # [node][node], from the outside inward; it is symmetric

# NumPy has vector code for real functions alone, so from this many elements they are several times faster.
_WORTH_REAL_ARITHMETIC = 300


class LineSection(NamedTuple):
    """A symmetric two-port. Loaded by B it shows (B + shunt)/(1 + series B) and passes scale/(1 + series B) of V.

    None stands for a series or shunt part of 0, and for a scale of 1.
    """

    series: Any = None
    shunt: Any = None
    scale: Any = None

    def loaded(self, load: Numbers, *, passing: bool = False) -> tuple[Numbers, Any]:
        """What it shows with this load and, if `passing`, the share of V that it passes. Absent parts cost nothing."""
        series, shunt, scale = self
        shown = load if shunt is None else load + shunt
        if series is None:
            return shown, scale
        inverse = np.reciprocal(1 + series * load)
        return shown * inverse, _times(inverse, scale) if passing else None


def _times(one: Any, other: Any) -> Any:
    return other if one is None else one if other is None else one * other


class HarmonicLines:
    """The line constants of each medium (eq. M2), for harmonics whose k0 and kt^2 broadcast to one shape."""

    def __init__(self, wavenumber: Real, transverse_squared: Real) -> None:
        self._wavenumber, self._wavenumber_squared = wavenumber, wavenumber * wavenumber
        self._transverse_squared = transverse_squared
        self._known: dict[Medium, tuple[Numbers, Numbers]] = {}

    def _decay_squared(self, medium: Medium) -> Numbers:
        return self._transverse_squared - self._wavenumber_squared * (_permittivity(medium) * medium.mu_r)

    def _constants(self, medium: Medium) -> tuple[Numbers, Numbers]:
        """The decay constant (...) and the characteristic susceptances (2, ...)."""
        if (known := self._known.get(medium)) is None:
            decay = _root(self._decay_squared(medium), 1e-14 * self._wavenumber_squared)
            te = decay * (-1 / medium.mu_r / self._wavenumber)
            tm = np.reciprocal(decay) * (self._wavenumber * _permittivity(medium))
            known = self._known[medium] = decay, np.array([te, tm])
        return known

    def decay(self, medium: Medium) -> Numbers:
        return self._constants(medium)[0]

    def susceptance(self, medium: Medium) -> Numbers:
        return self._constants(medium)[1]

    def section(self, layer: Layer) -> LineSection:
        """A layer as a two-port (eq. M3), in a form that cannot overflow however fast the harmonic decays."""
        decay, susceptance = self._constants(layer.medium)
        fall = _expm1(-layer.thickness * decay)  # exact for a thin layer too
        fall_of_square = fall * (2 + fall)
        inverse = np.reciprocal(-2 - fall_of_square)
        tanh, sech = fall_of_square * inverse, (-2 - 2 * fall) * inverse
        # The product of the TE and the TM susceptance is -eps / mu, which saves dividing by either.
        shunt = tanh * susceptance
        return LineSection(shunt[::-1] * (-layer.medium.mu_r / _permittivity(layer.medium)), shunt, sech)

    def shunt_per_metre(self, medium: Medium) -> Numbers:
        """The shunt susceptance of a very short section, over its length."""
        te = self._decay_squared(medium) * (-1 / medium.mu_r / self._wavenumber)
        both = np.empty((2, *te.shape), te.dtype)
        both[0], both[1] = te, self._wavenumber * _permittivity(medium)
        return both


def _root(squared: Numbers, floor: Real) -> Numbers:
    """The principal square root. A size below `floor` is raised to it, since exactly at cutoff all is 0/0."""
    is_evanescent = (squared.real > floor).all()
    if not is_evanescent:
        squared = np.where(np.abs(squared) < floor, floor, squared) + 0j
    if squared.dtype != complex or squared.size < _WORTH_REAL_ARITHMETIC:
        return np.sqrt(squared)
    larger = np.sqrt(0.5 * (np.abs(squared) + np.abs(squared.real)))
    root = np.empty_like(squared)
    root.real, root.imag = larger, 0.5 * squared.imag / larger
    if not is_evanescent:
        is_wave = squared.real < 0
        root[is_wave] = np.sqrt(squared[is_wave])
    return root


def _expm1(exponent: Numbers) -> Numbers:
    """exp(a + jb) - 1 = expm1(a) + exp(a) 2u (j - u) / (1 + u^2), where u = tan(b / 2)."""
    if exponent.dtype != complex or exponent.size < _WORTH_REAL_ARITHMETIC:
        return np.expm1(exponent)
    of_real, tangent = np.expm1(exponent.real), np.tan(0.5 * exponent.imag)
    result = np.empty_like(exponent)
    result.imag = imaginary = (2 + 2 * of_real) * tangent / (1 + tangent * tangent)
    result.real = of_real - imaginary * tangent
    return result


def _permittivity(medium: Medium) -> complex:
    return medium.permittivity if medium.tan_delta else medium.eps_r


def reactances(sections: list[LineSection | None], above: Numbers, below: Numbers) -> NodeMatrix:
    """The mutual reactances (eq. M4) of the nodes, which are the Nones in a chain of sections listed downward.

    `above` and `below` are the susceptances that end the chain.
    """
    looking_up = []
    for section in sections:
        if section is None:
            looking_up.append(above)
        else:
            above, _ = section.loaded(above)
    count = len(looking_up)
    matrix: NodeMatrix = [[above] * count for _ in range(count)]
    passed: dict[int, Any] = {}  # each lower node's voltage over that at the present place
    node = count
    for section in reversed(sections):
        if section is None:
            node -= 1
            matrix[node][node] = np.reciprocal(looking_up[node] + below) * -1.0
            for lower, ratio in passed.items():
                matrix[node][lower] = matrix[lower][node] = _times(matrix[node][node], ratio)
            passed[node] = None
        elif node:
            below, share = section.loaded(below, passing=bool(passed))
            passed = {lower: _times(ratio, share) for lower, ratio in passed.items()}
    return matrix


def to_even_and_odd(matrix: NodeMatrix, node: int) -> None:
    """Replace the voltages of `node` and the next by their mean and their difference, in place."""
    upper, lower = matrix[node], matrix[node + 1]
    both, between = upper[node] + lower[node + 1], 2.0 * upper[node + 1]
    mean, mixed, difference = 0.25 * (both + between), 0.5 * (upper[node] - lower[node + 1]), both - between
    upper[node : node + 2], lower[node : node + 2] = (mean, mixed), (mixed, difference)
    for other, row in enumerate(matrix):
        if other not in (node, node + 1):
            row[node], row[node + 1] = 0.5 * (upper[other] + lower[other]), upper[other] - lower[other]
            upper[other], lower[other] = row[node : node + 2]


def exchange(matrix: NodeMatrix, node: int) -> None:
    """Make the voltage of `node` the source and its current the response, in place (eq. M5)."""
    inverse, pivot = np.reciprocal(matrix[node][node]), matrix[node]
    ratios = {other: pivot[other] * inverse for other in range(len(matrix)) if other != node}
    for row, ratio in ratios.items():
        for column in ratios:
            if column >= row:
                matrix[row][column] = matrix[column][row] = matrix[row][column] - ratio * pivot[column]
    for other, ratio in ratios.items():
        matrix[other][node] = matrix[node][other] = ratio
    matrix[node][node] = inverse * -1.0
