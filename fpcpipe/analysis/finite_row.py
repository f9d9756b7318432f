"""The row of an antenna that was solved whole, beside that of the same case under an infinite cover."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fpcpipe.analysis.columns import solved_row
from fpcpipe.antenna.band_gain import add_band_gain
from fpcpipe.antenna.finite import FiniteAntenna
from fpcpipe.antenna.finite_metrics import measure_finite
from fpcpipe.antenna.metrics import decibels
from fpcpipe.model.case import Case
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.results import BEYOND_FORMULAS, Curves, Outcome, Row
from fpcpipe.solvers.protocol import Solution


def without_size(case: Case) -> Case:
    """The same case under an infinite cover, and without the band, whose gain only the finite one gives."""
    return replace(case, cells=None, ground=None, walls=False, margin=0.0, band=None)


def finite_outcome(case: Case, solution: Solution, antenna: FiniteAntenna, infinite: Outcome | None) -> Outcome:
    """`infinite` is the outcome under an infinite cover, where there is one. It gives b's curve and the formulas."""
    metrics = measure_finite(antenna)
    if case.band:
        add_band_gain(metrics, antenna, case.band)
    appraisal = antenna.appraisal()
    columns: dict[str, Any] = metrics.columns
    gain_dbi = columns["gain_dbi"]
    columns.update(
        directivity_dbi=gain_dbi - decibels(appraisal.efficiency),
        efficiency_pct=100 * appraisal.efficiency,
        gain_error_db=appraisal.gain_error_db,
    )
    if appraisal.guided is not None:
        uncounted = 0.0 if case.is_finite else appraisal.guided
        columns.update(guided_pct=100 * appraisal.guided, net_gain_dbi=gain_dbi + decibels(1 - uncounted))
    if case.cells is not None:
        columns.update(cells_x=case.cells[0], cells_y=case.cells[1])
    if case.cell.stack and (size := case.board_size):
        uniform = 4 * math.pi * math.prod(size) * (case.frequency / SPEED_OF_LIGHT) ** 2
        columns["aperture_efficiency_pct"] = 100 * 10 ** (gain_dbi / 10) / uniform
    curves = metrics.curves
    if infinite is not None:
        columns.update(_formula_columns(infinite.row, columns.get("pattern_bw_pct")))
        if case.is_finite:
            columns["infinite_gain_dbi"] = infinite.row.gain_dbi
        else:
            columns["cover_needed_mm"] = infinite.row.cover_needed_mm
        if curves and infinite.curves:
            gains = _resampled(infinite.curves, infinite.curves.gain_dbi, curves) if case.is_finite else ()
            curves = replace(curves, b=_resampled(infinite.curves, infinite.curves.b, curves), infinite_gain_dbi=gains)
    unlike = "a finite size" if case.is_finite else "a real feed"
    row = solved_row(case, solution, columns).with_notes(
        warnings=[*solution.notes, *appraisal.warnings, *metrics.warnings],
        remarks=[
            *solution.remarks,
            *appraisal.remarks,
            *metrics.remarks,
            f"{BEYOND_FORMULAS}, and do not know {unlike}" if "eq14_bw_pct" in columns else "",
        ],
    )
    checks = (*appraisal.checks, *solution.checks)
    return Outcome(row, solution.cell, curves, metrics.cuts, checks, aperture=antenna.aperture_field())


def _formula_columns(infinite: Row, simulated: float | None) -> dict[str, float]:
    columns = {}
    for name in ("eq8", "eq13", "eq14"):
        if (width := getattr(infinite, f"{name}_bw_pct")) is not None:
            columns[f"{name}_bw_pct"] = width
            if simulated and name != "eq8":
                columns[f"{name}_error_pct"] = 100 * (width / simulated - 1)
    return columns


def _resampled(source: Curves, values: tuple[float | None, ...], target: Curves) -> tuple[float | None, ...]:
    """None beyond the source's ends."""
    known = np.array(values, float)
    resampled = np.interp(target.frequency_ghz, source.frequency_ghz, known, left=np.nan, right=np.nan)
    return tuple(round(value, 4) if math.isfinite(value) else None for value in resampled.tolist())
