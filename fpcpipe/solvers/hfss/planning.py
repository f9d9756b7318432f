"""Which solves a case needs of HFSS: one job an angle, over a band that the built-in solver suggests."""

import math
from collections.abc import Sequence
from dataclasses import replace

from fpcpipe.antenna.harmonics import has_mirror_planes
from fpcpipe.errors import InputError
from fpcpipe.model.case import Case, HfssOptions
from fpcpipe.model.stack import Cell
from fpcpipe.solvers.assembly import antenna_of
from fpcpipe.solvers.cases import check_buildable
from fpcpipe.solvers.hfss.discovery import normal_version
from fpcpipe.solvers.hfss.job import HfssJob
from fpcpipe.solvers.hfss.model import check_cell
from fpcpipe.solvers.hfss.sweep import Angles, band_and_sweep, highest_step
from fpcpipe.solvers.hfss.template import load_template
from fpcpipe.solvers.mom.adapter import why_refused
from fpcpipe.solvers.protocol import Solution
from fpcpipe.solvers.registry import BUILT_IN
from fpcpipe.solvers.sampled import scan_angles

_BROADSIDE = ((0.0, 0.0),)
_LENGTH_GRAIN = 1e-4  # of the period, to the nearest power of ten: 1 um in a 12 mm cell
_UNKNOWN_BAND = (0.8, 1.2)  # of the design frequency: where a half-power point is sought that is not known


def check_case(case: Case, options: HfssOptions) -> None:
    """Raise InputError the case and key, for what HFSS cannot do. It needs no AEDT."""
    template, cell = load_template(options.template), case.cell
    version_of(options)
    check_buildable(case)
    try:
        check_cell(cell)
        if options.angles == "scan" and not has_mirror_planes(cell):
            key = _asymmetric_key(cell)
            raise InputError(f"key '{key}': a scan needs mirror planes in x and y; set hfss.angles to broadside")
        if highest_step(cell, case.frequency, angles_of(case, options), template) < 1:
            where, remedy = "even at broadside", "shorten the period"
            if highest_step(cell, case.frequency, _BROADSIDE, template) >= 1:
                where, remedy = "at the widest scan angle", "shorten the period, set hfss.angles to broadside,"
            raise InputError(
                "key 'period': at the design frequency a grating lobe propagates in air or the filling, or nearly, "
                f"{where}, and ports of two modes cannot take it; {remedy} or use the solver mom"
            )
    except InputError as error:
        raise InputError(f"case {case.id!r}, {error}") from None


def _asymmetric_key(cell: Cell) -> str:
    if cell.lattice and not cell.lattice.is_mirrored(0):
        return "lattice"
    if any(sheet.rotation for sheet in cell.sheets):
        return "rotation"
    return "polygons" if any(sheet.polygons for sheet in cell.sheets) else "rectangles"


def plan_jobs(case: Case, solved: Cell, options: HfssOptions) -> list[HfssJob]:
    """The jobs of a case that passed `check_case`, normal incidence first. `solved` is its cell with every length."""
    template, angles = load_template(options.template), angles_of(case, options)
    cell = with_round_length(case.cell, solved)
    band, sweep = band_and_sweep(needed_band(case, solved), cell, case.frequency, angles, template)
    return [HfssJob(cell, case.frequency, *angle, band, sweep, template, version_of(options)) for angle in angles]


def merge_jobs(jobs: Sequence[HfssJob]) -> HfssJob:
    """One job that serves all of these, which share their key."""
    band = min(job.band[0] for job in jobs), max(job.band[1] for job in jobs)
    return replace(jobs[0], band=band, sweep=(min(job.sweep[0] for job in jobs), max(job.sweep[1] for job in jobs)))


def needed_band(case: Case, cell: Cell) -> tuple[float, float]:
    """The frequencies in Hz that a sweep must cover to hold both bandwidths and the case's band, with some room."""
    frequency = case.frequency
    lowest, highest = (share * frequency for share in _UNKNOWN_BAND)
    marks = [frequency, *(case.band or ())]
    if why_refused(cell, frequency):
        return min(lowest, *marks), max(highest, *marks)
    antenna = antenna_of(case, Solution(BUILT_IN, cell, None))
    if antenna.is_covered and not antenna.why_unmodelled:
        for band in (antenna.power_band, antenna.gain_band):
            marks += [band.low or lowest, band.high or highest]
    margin = 0.2 * (max(marks) - min(marks)) + 0.015 * frequency
    return max(min(marks) - margin, min(marks) / 2), max(marks) + margin


def angles_of(case: Case, options: HfssOptions) -> Angles:
    if options.angles == "broadside":
        return _BROADSIDE
    return [(float(theta), float(phi)) for theta, phi in zip(*scan_angles(case.cell, case.frequency), strict=True)]


def version_of(options: HfssOptions) -> str | None:
    return None if options.version is None else normal_version(options.version)


def with_round_length(given: Cell, solved: Cell) -> Cell:
    """A solved length is rounded, so that the last digits of the built-in solver do not change a job's key."""
    for before, after in zip(given.sheets, solved.sheets, strict=True):
        if before.needs_length and given.period and given.lattice and after.length:
            length = round(after.length, -round(math.log10(min(given.period) * _LENGTH_GRAIN)))
            shortest, longest = before.length_limits(given.lattice)
            return given.with_length(length if shortest < length < longest else after.length)
    return given
