"""The columns of table.csv for each sample of a tolerance study, and whether it meets its expectations."""

import math
from collections.abc import Collection, Sequence
from dataclasses import astuple, replace

import numpy as np

from fpcpipe.analysis.formula_columns import add_formulas
from fpcpipe.analysis.guided_columns import add_cover_needed, add_guided_power
from fpcpipe.antenna import Antenna, Metrics, measure
from fpcpipe.antenna.band_gain import add_band_gain
from fpcpipe.antenna.metrics import add_band
from fpcpipe.model.case import Case, Expectation
from fpcpipe.model.response import susceptance
from fpcpipe.model.results import Row
from fpcpipe.solvers.cases import is_bare
from fpcpipe.tolerance.deviations import Deviation
from fpcpipe.tolerance.population import Population
from fpcpipe.tolerance.screening import Figures, screen

# Columns that describe the drawing or the solve, not the antenna as built.
AS_DRAWN = (
    "frequency_ghz",
    "length_mm",
    "nominal_b",
    "b_error_pct",
    "mom_distance",
    "cells_x",
    "cells_y",
    "gain_error_db",
)
_OF_GAIN_BAND = ("peak_gain_dbi", "peak_gain_ghz", "gain_bw_pct")
_OF_PATTERN = ("e_beamwidth_deg", "h_beamwidth_deg", "sidelobe_db", "split_ghz", "cover_needed_mm")
_OF_GUIDED = ("guided_pct", "net_gain_dbi")  # these ask the cover at complex angles, which only a direct solve knows


class SampleFigures:
    """A sample's figure is the row's, plus the change from the population's undisturbed antenna to that sample.

    The samples may come from another solver than the row, or be interpolated; taking only their changes cancels that
    offset. `nominal` is the row's antenna. Figures that need a band of gains or a pattern are costly, and are screened.
    """

    def __init__(
        self, case: Case, row: Row, nominal: Antenna, population: Population, expected: dict[str, Expectation]
    ) -> None:
        self._case, self._population = case, population
        costly = _OF_GAIN_BAND + _OF_PATTERN + _OF_GUIDED
        self._costly = {name: wanted for name, wanted in expected.items() if name in costly}
        self._for_costly = population if expected.keys().isdisjoint(_OF_GUIDED) else population.direct or population
        self._cheap = {name: wanted for name, wanted in expected.items() if name not in self._costly}
        self._row: Figures = {column: getattr(row, column) for column in (*expected, "gain_dbi")}
        self._row["centre_ghz"] = _scaled(nominal.peak_frequency(), 1e-9)
        self._centre = population.antenna(Deviation())
        self._origin = self._cheap_figures(self._centre)
        self._origin |= _costly_figures(self._for_costly.antenna(Deviation()), self._costly)

    @property
    def notes(self) -> list[str]:
        return list(self._population.notes)

    def examine(self, deviations: Sequence[Deviation]) -> tuple[tuple[float, ...], tuple[float | None, ...], int]:
        """Each sample's gain in dBi and centre frequency in GHz, and how many meet every expectation."""
        gains, centres, passing = [], [], []
        for deviation in deviations:
            figures = self._added_to_row(self._cheap_figures(self._population.antenna(deviation)))
            gains.append(round(figures["gain_dbi"] or 0.0, 4))
            centres.append(figures["centre_ghz"])
            if all(wanted.holds(figures[column]) for column, wanted in self._cheap.items()):
                passing.append(deviation)

        def compute(index: int) -> Figures:
            return self._added_to_row(_costly_figures(self._for_costly.antenna(passing[index]), self._costly))

        points = np.array([astuple(deviation) for deviation in passing])
        passed = sum(screen(points, compute, self._costly)) if self._costly else len(passing)
        return tuple(gains), tuple(centres), passed

    def gain_change(self, deviation: Deviation) -> float:
        """In dB."""
        return _gain_dbi(self._population.antenna(deviation)) - _gain_dbi(self._centre)

    def _cheap_figures(self, antenna: Antenna) -> Figures:
        frequency, case = antenna.frequency, replace(self._case, cell=antenna.cell)
        b = float(susceptance(antenna.broadside, bare=is_bare(case)))
        gain, efficiency = _gain_dbi(antenna), float(antenna.efficiency(frequency))
        bandwidth = _scaled(antenna.power_band.width, 100 / frequency)
        metrics = Metrics(frequency, {"pattern_bw_pct": bandwidth} if bandwidth else {})
        add_formulas(metrics, case, antenna, b)
        if case.band and "band_gain_dbi" in self._cheap:
            add_band_gain(metrics, antenna, case.band)
        measured = metrics.columns
        others = {column: self._row[column] if column in AS_DRAWN else measured.get(column) for column in self._cheap}
        return others | {
            "gain_dbi": gain,
            "centre_ghz": _scaled(antenna.peak_frequency(), 1e-9),
            "pattern_bw_pct": bandwidth,
            "directivity_dbi": gain - 10 * math.log10(efficiency),
            "efficiency_pct": 100 * efficiency,
            "height_mm": 1e3 * antenna.height,
            "b": b,
        }

    def _added_to_row(self, figures: Figures) -> Figures:
        """The row's values moved by the sample's changes. A figure that the row lacks stays empty."""
        moved: Figures = {}
        for column, own in self._row.items():
            if column in figures:
                value, origin = figures[column], self._origin[column]
                if value is None or own is None:
                    moved[column] = None
                else:
                    moved[column] = value if origin is None else own + (value - origin)
        return moved


def _costly_figures(antenna: Antenna, wanted: Collection[str]) -> Figures:
    if not wanted:
        return {}
    metrics = Metrics(antenna.frequency, {"gain_dbi": _gain_dbi(antenna)})
    if any(column in _OF_PATTERN for column in wanted):
        metrics = measure(antenna)
    elif any(column in _OF_GAIN_BAND for column in wanted):
        add_band(metrics, antenna.frequency, antenna.gain_band, "gain")
    if any(column in _OF_GUIDED for column in wanted):
        add_guided_power(metrics, antenna)
    if "cover_needed_mm" in wanted:
        add_cover_needed(metrics, antenna)
    return {column: metrics.columns.get(column) for column in wanted}


def _gain_dbi(antenna: Antenna) -> float:
    return 10 * math.log10(max(float(antenna.gain(antenna.frequency)), 1e-100))


def _scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else float(value * factor)
