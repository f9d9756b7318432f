"""Where a solved antenna's power goes, whether it adds up, and how far the result can be trusted."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fpcpipe.antenna import Antenna
from fpcpipe.antenna.finite import Appraisal
from fpcpipe.antenna.harmonics import has_lossy_metal
from fpcpipe.antenna.line import optical_thickness
from fpcpipe.io.wording import length_text
from fpcpipe.model.case import Case
from fpcpipe.model.feeds import PatchFeed
from fpcpipe.model.results import Check
from fpcpipe.model.stack import Layer
from fpcpipe.solvers.finite.layout import Layout
from fpcpipe.solvers.finite.resolution import cavity_layers
from fpcpipe.solvers.finite.snapshots import Snapshot

_BALANCE = 0.01
_MOST_ERROR_DB = 0.3
_LEAST_ERROR_DB = 0.02  # what the cell's error leaves out: the edges of the cover, the ground and the feed
_STAND_IN_DB = 0.1  # likewise: its rim is not the real cover's
_POOR_STAND_IN = 0.02  # in the field
_SWEEP_ERROR = 0.05
_MOST_GUIDED = 0.15
_MOST_GUIDED_BY_FLOOR = 0.08
_NOTED_GUIDED = 0.01
_THICK_BOARDS = 0.6  # radians of delay that the layers which stay infinite add to free space
_DENSE_CAVITY = 0.45  # the same, of the floor and the filling alone
_RINGING_CAVITY, _RINGING_COVER = 0.8, 1.6  # the same, even if they are cut to size
_LONG_PROBE = 0.6  # radians
_EXTERNAL = "confirm it with solver: openems"


def appraise(layout: Layout, solved: Snapshot, infinite: Antenna | None, sweep_error: float) -> Appraisal:
    """`infinite` is the dipole under the infinite cover, where that is the antenna's."""
    case, currents = layout.case, solved.currents
    given = float(layout.feed.given_power(np.array(solved.response)))
    radiated = (currents.radiated() + solved.visible_echo) / given
    guided = max((solved.guided if infinite else currents.guided()) / given, 0.0)
    lossless = not has_lossy_metal(case.cell) and not any(layer.medium.tan_delta for layer in _dielectrics(case))
    excess = radiated + guided - 1
    imbalance = abs(excess) if lossless else max(excess, 0.0)
    if lossless:
        efficiency = 1.0
        checks = [
            Check.at_most("power_balance", imbalance, _BALANCE, "power that leaves against power given, relative")
        ]
    else:
        efficiency = min(radiated + guided, 1.0)
        checks = [Check.at_most("passivity", imbalance, _BALANCE, "power out beyond power in, relative")]
        if infinite:  # the visible spectrum loses to the cover what a dipole's does
            efficiency = min(radiated / (1 - guided), 1.0) * float(infinite.efficiency(case.frequency))
    cell_error = layout.cover.error if layout.cover else 0.0
    error_db = _LEAST_ERROR_DB + 20 * math.log10(1 + cell_error) + 10 * math.log10(1 + imbalance)
    warnings, remarks = [*_of_probe(layout)], []
    if layout.cover and layout.cover.is_stand_in:
        error_db += _STAND_IN_DB
        likeness = f"thin rectangles stand in for the cover, and give its field to {100 * cell_error:.1f} %"
        if cell_error > _POOR_STAND_IN:
            warnings.append(f"{likeness} only: {_EXTERNAL}")
        else:
            remarks.append(likeness)
    checks.append(Check.at_most("gain_error", error_db, _MOST_ERROR_DB, "the solver's estimate of its error, in dB"))
    checks.append(Check.at_most("interpolation", sweep_error, _SWEEP_ERROR, "the error between the solved frequencies"))
    if case.is_finite:
        if doubt := _of_boards(layout, guided):
            warnings.append(doubt)
        elif guided > _NOTED_GUIDED:
            remarks.append(f"{100 * guided:.0f} % of the power is guided along the boards, and counts as spent")
    return Appraisal(efficiency, guided, error_db, tuple(checks), tuple(warnings), tuple(remarks))


def _dielectrics(case: Case) -> list[Layer]:
    return [
        Layer(0.0, case.cell.filling),
        *case.cavity.floor,
        *(item for item in case.cell.stack if isinstance(item, Layer)),
    ]


def _of_boards(layout: Layout, guided: float) -> str:
    """Some layers stay infinite. A real board ends, and there radiates or reflects the waves that it guides."""
    case = layout.case
    assert case.cavity.height is not None

    def delay(layers: Sequence[Layer]) -> float:
        return layout.wavenumber * (optical_thickness(layers) - sum(layer.thickness for layer in layers))

    cavity = delay(cavity_layers(case, case.cavity.height))
    cut = [piece for piece in layout.medium.slices if piece.is_cut_across]
    cut_in_cavity = [piece.layer for piece in cut if piece.part == "floor"]
    is_thin = delay(layout.medium.layers) - delay([piece.layer for piece in cut]) < _THICK_BOARDS
    is_light = cavity - delay(cut_in_cavity) < _DENSE_CAVITY
    if is_thin and is_light and guided < (_MOST_GUIDED_BY_FLOOR if case.cavity.floor else _MOST_GUIDED):
        if cavity < _RINGING_CAVITY and delay(layout.medium.layers) - cavity < _RINGING_COVER:
            return ""
        return (
            "the dielectrics are thick enough to resonate between their edges, which are resolved coarsely: "
            f"that may change the gain by over 0.5 dB, so {_EXTERNAL}"
        )
    return (
        f"the dielectrics are in part taken as infinite, and guide {100 * guided:.0f} % of the power, which counts as "
        f"spent: cut to size they may change the gain by over 0.5 dB, so {_EXTERNAL}"
    )


def _of_probe(layout: Layout) -> Iterator[str]:
    feed, floor = layout.case.cavity.source, layout.case.cavity.floor
    if isinstance(feed, PatchFeed) and layout.wavenumber * optical_thickness(floor) > _LONG_PROBE:
        yield (
            f"the probe's current is taken as uniform, which over {length_text(layout.feed.height)} makes the "
            f"impedance rough: {_EXTERNAL}"
        )
