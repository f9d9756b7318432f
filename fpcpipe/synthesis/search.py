"""From a specification to an element length and a cavity height, by full-wave solves."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise

from fpcpipe.analysis import evaluate
from fpcpipe.antenna import Antenna
from fpcpipe.antenna.aperture import aperture_size, ideal_aperture_size
from fpcpipe.io.units import format_frequency, reading
from fpcpipe.model.arguments import instance_of
from fpcpipe.model.case import Case, Expectation
from fpcpipe.model.lattice import SAME_EDGE
from fpcpipe.model.results import Outcome
from fpcpipe.model.stack import Cavity, Cell
from fpcpipe.solvers import mom
from fpcpipe.solvers.assembly import antenna_of
from fpcpipe.solvers.protocol import Solution
from fpcpipe.solvers.registry import BUILT_IN
from fpcpipe.synthesis.candidates import Candidate, candidate_between, candidates
from fpcpipe.synthesis.refusal import out_of_reach
from fpcpipe.synthesis.result import Design
from fpcpipe.synthesis.specification import Specification

GAIN_TOLERANCE_DB, BANDWIDTH_TOLERANCE = 0.1, 0.02

# Misses in dB, of the gain or of the bandwidth: where the search for a length stops, and what rounding may leave.
_FOUND, _ROUNDED = 0.004, 0.03
_HOPELESS = 4.0  # dB: an estimate that misses by this much is not worth a gain
_NO_BANDWIDTH = -1000.0
_GAIN_OVER_POWER = 5.0  # dB: a first guess
_ROUNDS = 10
_SHAPES_BETWEEN = 4


def design(spec: Specification, *, progress: Callable[[str], None] | None = None) -> Design:
    """The antenna that meets the specification; InputError with what can be reached if none does.

    The search for a finite one gives `progress` a line for each size that it has tried.
    """
    with reading("design"):
        instance_of(Specification)(spec)
    if spec.is_finite:
        from fpcpipe.synthesis.finite.finishing import finite_design

        return finite_design(spec, progress or (lambda _: None))
    return _infinite_design(spec)


def _infinite_design(spec: Specification) -> Design:
    """The first sensible cell. One within the range of the solver's thickness model is preferred to one beyond it."""
    searches: list[_Search] = []
    found = correction = None
    for candidate in candidates(spec):
        search = _Search(spec, candidate, correction)
        searches.append(search)
        if case := search.case():
            if not mom.check(case.cell, spec.frequency):  # no warning
                found = case
                break
            found = found or case
        correction = search.correction
    case = replace(found or _closer_look(spec, searches), expect=_expectations(spec))
    solution = evaluate.solve_cell(case, BUILT_IN)
    antenna = antenna_of(case, solution)
    outcome = evaluate.analyse(case, solution, antenna)
    side, warnings = aperture_size(antenna), [_split_warning(outcome)]
    if side is None:
        warnings.append("the aperture is that of an ideal sheet, as this cover's own leaky waves were not found")
    outcome = replace(outcome, row=outcome.row.with_notes(warnings=warnings))
    return Design(case, outcome, side or ideal_aperture_size(antenna))


def _closer_look(spec: Specification, searches: list["_Search"]) -> Case:
    """Before a refusal, each cell's whole range is solved, and shapes between two cells that miss on either side."""
    for search in searches:
        if case := search.case_within_range():
            return case
    for _ in range(_SHAPES_BETWEEN):
        weak = [search for search in searches if search.solved and max(search.solved) < 0]
        strong = [search for search in searches if search.solved and min(search.solved) > 0]
        if not (weak and strong):
            break
        below, above = max(weak, key=lambda each: max(each.solved)), min(strong, key=lambda each: min(each.solved))
        candidate = candidate_between(spec, below.candidate, above.candidate)
        if candidate is None or any(candidate == search.candidate for search in searches):
            break
        searches.append(_Search(spec, candidate, above.correction))
        if case := searches[-1].case_within_range():
            return case
    foil = min(search.candidate.foil for search in searches)
    raise out_of_reach(spec, (search.solved for search in searches), foil)


def _split_warning(outcome: Outcome) -> str:
    """Empty unless broadside is a dip in the pattern at the design frequency."""
    row = outcome.row
    if row.split_ghz is None or row.split_ghz > row.frequency_ghz:
        return ""
    peaks = [
        (max(cut.co_dbi) - cut.co_dbi[cut.theta_deg.index(0)], cut) for cut in outcome.cuts if cut.plane in ("E", "H")
    ]
    depth, cut = max(peaks, key=lambda peak: peak[0])
    angle = abs(cut.theta_deg[cut.co_dbi.index(max(cut.co_dbi))])
    return (
        f"the beam has already split, from {row.split_ghz:.5g} GHz: broadside lies {depth:.2f} dB below the peak at "
        f"{angle:.1f} deg in the {cut.plane} plane"
    )


class _Search:
    """The length and height of one candidate. A cover's excess is how far, in dB, it is stronger than the target needs.

    A gain needs the cover at every angle, but follows the broadside power, which needs one. So the length is sought
    by that power, and the gain of what is found corrects the ratio between them for the next round.
    """

    def __init__(self, spec: Specification, candidate: Candidate, correction: float | None) -> None:
        """`correction` is that ratio in dB, where another candidate has shown it."""
        self._spec, self.candidate = spec, candidate
        self.ladder = candidate.ladder(spec.frequency, _likely_strength(spec))
        self.excesses: dict[float, float | None] = {}
        self._resonant = cache(lambda length: self._antenna(candidate.cell.with_length(length), None))
        self.correction = correction
        coarsest = -math.floor(math.log10(spec.wavelength / 900))
        self._decimals = range(coarsest, coarsest + 4)

    def case(self) -> Case | None:
        """None if no length meets the target."""
        while self.ladder and len(self.excesses) < _ROUNDS:
            length = self._rounded(self._nearest_length())
            hopeless = self.correction is not None and abs(self._estimate(length)) > _HOPELESS
            if hopeless or length in self.excesses or (excess := self._solve(length)) is None:
                break
            if abs(excess) < _ROUNDED:
                return self._with_rounded_height(self._resonant(length))
            self.correction = (self.correction or _GAIN_OVER_POWER) + excess - self._estimate(length)
        return None

    @property
    def solved(self) -> list[float]:
        """The excesses that are known."""
        return [excess for excess in self.excesses.values() if excess is not None]

    def case_within_range(self) -> Case | None:
        """Slower than `case` but sure: it solves both ends of the range, and seeks the target between true figures."""
        from scipy.optimize import brentq

        def excess(length: float) -> float:
            solved = self._solve(self._rounded(length))
            if solved is None:
                return _NO_BANDWIDTH
            return solved if abs(solved) >= _ROUNDED else 0.0  # zero ends the root search

        self.ladder = self.candidate.ladder(self._spec.frequency)
        self._explore(strongest=False)
        self._explore(strongest=True)
        for before, after in pairwise(sorted(self.excesses)):
            if excess(before) * excess(after) < 0:
                brentq(excess, before, after, xtol=1e-6 * before, maxiter=2 * _ROUNDS, disp=False)
        for length, solved in self.excesses.items():
            if solved is not None and abs(solved) < _ROUNDED:
                return self._with_rounded_height(self._resonant(length))
        return None

    def _explore(self, *, strongest: bool) -> None:
        """Solve one end of the range. Loss, or a bandwidth that does not exist, puts it inside the ladder."""
        sign = 1 if strongest else -1
        lengths = (length for length, _ in self.ladder[::-sign] if self._estimate(length) > _NO_BANDWIDTH)
        if best := next(lengths, None):
            for length in lengths:
                if sign * self._estimate(length) < sign * self._estimate(best):
                    break
                best = length
            self._solve(self._rounded(best))

    def _nearest_length(self) -> float:
        """Where the estimate meets the target, or else comes nearest to it."""
        from scipy.optimize import brentq

        def excess(length: float) -> float:
            estimate = self._estimate(length)
            return estimate if abs(estimate) > _FOUND else 0.0  # zero ends the root search

        lengths, guess = [length for length, _ in self.ladder], _likely_strength(self._spec)
        rung = min(range(len(lengths)), key=lambda index: abs(math.log(self.ladder[index][1] / guess)))
        if excess(lengths[rung]) < 0 and rung and excess(lengths[rung - 1]) > excess(lengths[rung]):
            rung = 0  # past the point where loss takes more than reflection gives
        walk = lengths[rung:] if excess(lengths[rung]) < 0 else lengths[rung::-1]
        for before, after in pairwise(walk):
            if excess(before) * excess(after) <= 0:
                return float(brentq(excess, before, after, xtol=1e-6 * before))
        return min(walk, key=lambda length: abs(excess(length)))

    def _rounded(self, length: float) -> float:
        """The fewest decimals that keep the limits and barely change the antenna."""
        shortest, longest = self.candidate.shortest * (1 - SAME_EDGE), self.candidate.longest * (1 + SAME_EDGE)
        for decimals in self._decimals:
            drawn = round(length, decimals)
            if shortest <= drawn <= longest and abs(self._estimate(drawn) - self._estimate(length)) < 0.6 * _ROUNDED:
                return drawn
        return length

    def _with_rounded_height(self, resonant: Antenna) -> Case:
        """The case whose height has the fewest decimals that still meet the target."""
        frequency = self._spec.frequency
        for decimals in self._decimals:
            antenna = self._antenna(resonant.cell, round(resonant.height, decimals))
            detuning = abs(10 * math.log10(antenna.power(frequency) / resonant.power(frequency)))
            excess = self._excess(antenna) if detuning < 2 * _ROUNDED else None
            if excess is not None and abs(excess) < 1.3 * _ROUNDED:
                return self._case(antenna.cell, antenna.height)
        return self._case(resonant.cell, resonant.height)

    def _estimate(self, length: float) -> float:
        """The excess in dB, from normal incidence alone."""
        antenna, spec = self._resonant(length), self._spec
        if spec.gain_dbi is not None:
            power = 10 * math.log10(antenna.power(spec.frequency))
            return power + (self.correction or _GAIN_OVER_POWER) - spec.gain_dbi
        return _NO_BANDWIDTH if (excess := self._excess(antenna)) is None else excess

    def _solve(self, length: float) -> float | None:
        if length not in self.excesses:
            self.excesses[length] = self._excess(self._resonant(length))
        return self.excesses[length]

    def _excess(self, antenna: Antenna) -> float | None:
        spec = self._spec
        if spec.gain_dbi is not None:
            return 10 * math.log10(antenna.gain(spec.frequency)) - spec.gain_dbi
        width = antenna.power_band.width
        return 10 * math.log10((spec.bandwidth_pct or 0.0) / 100 * spec.frequency / width) if width else None

    def _antenna(self, cell: Cell, height: float | None) -> Antenna:
        return antenna_of(self._case(cell, height), Solution(BUILT_IN, cell, None))

    def _case(self, cell: Cell, height: float | None) -> Case:
        spec = self._spec
        description = f"{spec.target} at {format_frequency(spec.frequency)}"
        return Case("design", spec.frequency, cell, Cavity(height, feed=spec.feed), description=description)


def _likely_strength(spec: Specification) -> float:
    """Where the search starts: |b| by the high-gain limits of the gain and of the bandwidth (eq. 14)."""
    eps_r = spec.filling.eps_r
    if spec.gain_dbi is not None:
        return math.sqrt(10 ** (spec.gain_dbi / 10) * eps_r**1.5 / 3.5)
    return math.sqrt(2 * math.sqrt(eps_r) / math.pi * 100 / max(spec.bandwidth_pct or 0.0, 1e-9))


def _expectations(spec: Specification) -> dict[str, Expectation]:
    reason = "The specification, with the accuracy to which the design was sought."
    if spec.bandwidth_pct is None:
        return {"gain_dbi": Expectation(spec.gain_dbi, GAIN_TOLERANCE_DB, reason=reason)}
    tolerance = round(BANDWIDTH_TOLERANCE * spec.bandwidth_pct, 12)
    return {"pattern_bw_pct": Expectation(spec.bandwidth_pct, tolerance, reason=reason)}
