"""What the columns of table.csv are called in a report, and how many digits they show."""

import math
from datetime import datetime
from typing import NamedTuple

MISSING = "-"


class Label(NamedTuple):
    name: str
    unit: str
    digits: str

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


LABELS = {
    "frequency_ghz": Label("Frequency", "GHz", ".6g"),
    "length_mm": Label("Length", "mm", ".3f"),
    "height_mm": Label("Height", "mm", ".3f"),
    "b": Label("b", "", ".3f"),
    "gain_dbi": Label("Gain", "dBi", ".2f"),
    "peak_gain_dbi": Label("Peak gain", "dBi", ".2f"),
    "peak_gain_ghz": Label("Peak frequency", "GHz", ".3f"),
    "gain_bw_pct": Label("Gain BW", "%", ".2f"),
    "pattern_bw_pct": Label("Pattern BW", "%", ".2f"),
    "eq8_bw_pct": Label("Eq. 8", "%", ".2f"),
    "eq13_bw_pct": Label("Eq. 13", "%", ".2f"),
    "eq14_bw_pct": Label("Eq. 14", "%", ".2f"),
    "eq13_error_pct": Label("Error of eq. 13", "%", "+.1f"),
    "eq14_error_pct": Label("Error of eq. 14", "%", "+.1f"),
    "directivity_dbi": Label("Directivity", "dBi", ".2f"),
    "efficiency_pct": Label("Efficiency", "%", ".1f"),
    "e_beamwidth_deg": Label("E-plane beamwidth", "deg", ".1f"),
    "h_beamwidth_deg": Label("H-plane beamwidth", "deg", ".1f"),
    "sidelobe_db": Label("Side lobe", "dB", ".1f"),
    "split_ghz": Label("Beam splits at", "GHz", ".3f"),
    "nominal_b": Label("Nominal b", "", "g"),
    "b_error_pct": Label("Estimated error of b", "%", ".2g"),
    "mom_distance": Label("Distance from mom in S", "", ".2g"),
    "yield_pct": Label("Yield", "%", ".1f"),
    "guided_pct": Label("Guided power", "%", ".1f"),
    "net_gain_dbi": Label("Net gain", "dBi", ".2f"),
    "cover_needed_mm": Label("Cover needed", "mm", ".0f"),
    "cells_x": Label("Cells along x", "", ".0f"),
    "cells_y": Label("Cells along y", "", ".0f"),
    "infinite_gain_dbi": Label("Gain if infinite", "dBi", ".2f"),
    "gain_error_db": Label("Error estimate", "dB", ".2f"),
    "aperture_efficiency_pct": Label("Aperture efficiency", "%", ".1f"),
    "front_to_back_db": Label("Front to back", "dB", ".1f"),
    "resistance_ohm": Label("Resistance", "ohm", ".1f"),
    "reactance_ohm": Label("Reactance", "ohm", ".1f"),
    "s11_db": Label("S11", "dB", ".1f"),
    "realized_gain_dbi": Label("Realized gain", "dBi", ".2f"),
    "match_ghz": Label("Best match at", "GHz", ".3f"),
    "match_bw_pct": Label("Match BW", "%", ".2f"),
    "band_gain_dbi": Label("Least gain in band", "dBi", ".2f"),
    "gain_distance_db": Label("Solvers apart in gain", "dB", ".2f"),
    "peak_distance_pct": Label("Solvers apart in peak", "%", ".2f"),
    "match_distance_pct": Label("Solvers apart in match", "%", ".2f"),
}

# The figures by which an antenna is judged: these are followed through sweeps, solvers and history.
HEADLINE = ("b", "gain_dbi", "gain_bw_pct", "pattern_bw_pct")
WHERE_KNOWN = ("realized_gain_dbi", "match_ghz", "band_gain_dbi")  # and these too, of a feed with a port or a band


def label(column: str) -> Label:
    return LABELS.get(column, Label(column, "", ".6g"))


def shown(column: str, value: float | None) -> str:
    if value is not None and label(column).digits == ".2f" and column.endswith("_pct") and abs(value) < 1:
        return f"{value:#.3g}"  # a very narrow band must not read as none
    return number(value, label(column).digits)


def number(value: float | None, digits: str) -> str:
    sign = "+" if digits.startswith("+") else ""
    if value is None or math.isnan(value):
        return MISSING
    return format(value, f"{sign}z{digits.lstrip('+')}")


def moment(stamp: str) -> str:
    """A time in ISO 8601 as people write it; any other text as it is."""
    try:
        return datetime.fromisoformat(stamp).strftime("%Y-%m-%d %H:%M:%S %Z").strip()
    except ValueError:
        return stamp


def difference(column: str, value: float | None, reference: float | None) -> str:
    """value - reference in `difference_unit`: plain for decibels and formulas, else in per cent of the reference."""
    if value is None or reference is None:
        return MISSING
    if difference_unit(column) != "%":
        return number(value - reference, "+.2f")
    return number(100 * (value / reference - 1), "+.1f") if reference else MISSING


def difference_unit(column: str) -> str:
    if label(column).unit.startswith("dB"):
        return "dB"
    return "" if column.startswith("eq") else "%"
