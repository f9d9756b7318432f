"""`fpcpipe solve`: the built-in solver on each case's cell alone."""

import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fpcpipe.errors import InputError
from fpcpipe.io import units
from fpcpipe.io.units import reading
from fpcpipe.model.laminates import laminate_notes
from fpcpipe.model.stack import common_length_mm

if TYPE_CHECKING:
    from fpcpipe.analysis.cell_sweep import CellSweep

MOST_POINTS = 1_000_000  # cases times frequencies
STEEPEST_THETA = 89.99

# Rows and columns of the response: outer TE, outer TM, inner TE, inner TM.
_TERMS = {"s11_te": (0, 0), "s11_tm": (1, 1), "s21_te": (2, 0), "s21_tm": (3, 1), "s11_cross": (0, 1)}


def solve(
    campaign: Annotated[str, typer.Argument(metavar="CAMPAIGN", help="A campaign file, or a bundled name.")],
    frequency: Annotated[
        str | None, typer.Option(metavar="F", help='Such as "10 GHz", or START:STOP:COUNT. Default: each case\'s.')
    ] = None,
    theta: Annotated[float, typer.Option(metavar="DEG", help="The angle from the normal.")] = 0.0,
    phi: Annotated[float, typer.Option(metavar="DEG", help="The angle of the plane of incidence from x.")] = 0.0,
    as_json: Annotated[bool, typer.Option("--json", help="Print a list, one object a case and frequency.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a Touchstone file a case there.")] = None,
) -> None:
    """Solve each case's cell alone, with the built-in solver."""
    from fpcpipe.analysis.cell_sweep import sweep_cell
    from fpcpipe.campaign.load import load_campaign
    from fpcpipe.io.names import safe_names
    from fpcpipe.io.touchstone import write_touchstone

    if not abs(theta) <= STEEPEST_THETA:
        raise InputError(f"--theta: give degrees from the normal, at most {STEEPEST_THETA}; not {theta:g}")
    if not math.isfinite(phi):
        raise InputError(f"--phi: give degrees; not {phi:g}")
    if out is not None and out.exists() and not out.is_dir():
        raise InputError(f"--out: {out} is a file; name a folder")
    with reading("--frequency"):
        frequencies = () if frequency is None else units.parse_frequencies(frequency)
    loaded = load_campaign(campaign).cases
    cases = [case for case in loaded if case.data is None]
    if not cases:
        raise InputError(f"{campaign}: every case is imported, so there is no cell to solve; see `fpcpipe extract`")
    if len(cases) * len(frequencies) > MOST_POINTS:
        raise InputError(f"--frequency: {len(cases)} cases at {len(frequencies)} points is more than {MOST_POINTS:,}")
    for case in loaded:
        if case.data is not None:
            print(f"note: case {case.id!r} is imported and has no cell to solve", file=sys.stderr)

    sweeps, faults = {}, []
    for case in cases:
        try:
            sweeps[case.id] = sweep_cell(case, frequencies, math.radians(theta), math.radians(phi))
        except InputError as error:
            faults.append(f"{campaign}: {error}")
    if faults:
        raise InputError("\n".join(faults))

    of_laminates = (laminate_notes(case.cell.stack, case.frequency) for case in cases)
    for note in dict.fromkeys(note for warnings, remarks in of_laminates for note in (*remarks, *warnings)):
        print(f"note: {note}", file=sys.stderr)
    names = safe_names(sweeps)
    for case_id, sweep in sweeps.items():
        notes = dict.fromkeys(note for notes in sweep.notes for note in notes)
        for note in notes:
            print(f"note: case {case_id!r}: {note}", file=sys.stderr)
        if out is not None:
            write_touchstone(out / f"{names[case_id]}.s4p", sweep.samples, comments=[f"case {case_id}", *notes])
    rows = [row for case_id, sweep in sweeps.items() for row in _rows(case_id, sweep, theta, phi)]
    print(json.dumps(rows, indent=2, allow_nan=False) if as_json else _table(rows))


def _rows(case_id: str, sweep: "CellSweep", theta: float, phi: float) -> list[dict[str, Any]]:
    return [
        {
            "case": case_id,
            "frequency_ghz": float(frequency) / 1e9,
            "theta_deg": theta,
            "phi_deg": phi,
            "length_mm": common_length_mm(sweep.cell),
            "b": float(b) if abs(b) < 1e12 else None,
            **{name: [s[where].real, s[where].imag] for name, where in _TERMS.items()},
            "s_error": float(error),
            "notes": notes,
        }
        for frequency, s, b, error, notes in zip(
            sweep.samples.frequency, sweep.samples.s[:, 0], sweep.b, sweep.error, sweep.notes, strict=True
        )
    ]


def _table(rows: list[dict[str, Any]]) -> str:
    width = max(4, *(len(row["case"]) for row in rows))
    lines = [f"{'case':{width}} {'GHz':>9} {'b':>10}{''.join(f'{name:>17}' for name in _TERMS)}  s_error"]
    for row in rows:
        b = "none" if row["b"] is None else f"{row['b']:.5g}"
        terms = "".join(f"{complex(*row[name]):z17.4f}" for name in _TERMS)
        lines.append(f"{row['case']:{width}} {row['frequency_ghz']:9.6g} {b:>10}{terms}  {row['s_error']:.1e}")
    return "\n".join(lines)
