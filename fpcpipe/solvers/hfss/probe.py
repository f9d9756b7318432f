"""Small solves whose answers are known, which show whether this HFSS behaves as the driver assumes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fpcpipe.errors import SolverError
from fpcpipe.model.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from fpcpipe.model.response import INNER_TE, INNER_TM, OUTER_TE, OUTER_TM, sample, susceptance
from fpcpipe.model.results import Check
from fpcpipe.model.stack import Cell, Layer, Metal, Sheet
from fpcpipe.solvers import mom
from fpcpipe.solvers.hfss import attempt, checks, driver, store
from fpcpipe.solvers.hfss.job import HfssJob
from fpcpipe.solvers.hfss.template import Template
from fpcpipe.solvers.protocol import SetupError

_FREQUENCY, _PERIOD, _GAP = 10e9, (12e-3, 12e-3), 1e-3
_THETA, _PHI = math.radians(40), math.radians(10)
_COPPER = Metal(10e-6, 5.8e7)
_B_TOLERANCE = 0.03
_MIDDLE = 1  # of the three frequencies


@dataclass(frozen=True)
class _Exercise:
    title: str
    item: Sheet | Layer
    theta: float = 0.0
    phi: float = 0.0


_STRIP = Sheet("strip", 10.25e-3, 5e-3)
_EMPTY, _THIN_STRIP, _PLAIN_PORTS = "empty", "strip", "strip-default-ports"

# By the name of each one's folder. The last three hold what Table I needs beyond a thin strip.
TRIALS = {
    _EMPTY: _Exercise("empty cell", Layer(_GAP), _THETA, _PHI),
    _THIN_STRIP: _Exercise("strip along x", _STRIP),
    _PLAIN_PORTS: _Exercise("pyaedt's port defaults (not used)", _STRIP),
    "copper-strip": _Exercise("thick copper", Sheet("strip", 10.25e-3, 5e-3, _COPPER)),
    "slot": _Exercise("slot, with metal on the lattice walls", Sheet("slot", 10.4e-3, 5e-3)),
    "copper-slot-oblique": _Exercise(
        "copper slot at an oblique angle", Sheet("slot", 10.4e-3, 5e-3, _COPPER), math.radians(50), math.radians(30)
    ),
}


def probe(folder: Path, template: Template, version: str | None, allowance: driver.Allowance) -> Iterator[Check]:
    """Solve afresh under `folder`, and yield each finding. SolverError at the end if a solve failed."""
    for name in TRIALS:
        driver.forget(folder / name)
    exports, failures = {}, []
    for name, trial in TRIALS.items():
        cell = Cell(_PERIOD, (trial.item,))
        job = HfssJob(cell, _FREQUENCY, trial.theta, trial.phi, (-1, 1), (-1, 1), template, version)
        # The driver relies on none of pyaedt's defaults, so whatever they do is a finding and no failure.
        is_plain = name == _PLAIN_PORTS
        try:
            driver.run(job, folder / name, allowance, plain_ports=is_plain)
        except SetupError:
            raise
        except SolverError as error:
            yield Check(trial.title, is_plain, message=f"no usable result: {error}")
            if not is_plain:
                failures.append(name)
            continue
        export = exports[name] = checks.read_export(folder / name / attempt.TOUCHSTONE)
        _, record = driver.read_result(job, folder / name)
        if name == _EMPTY:
            yield from _empty_cell(export, record, template)
        elif is_plain:
            yield Check(trial.title, True, message=_plain_ports(export, exports.get(_THIN_STRIP)))
        else:
            yield _metal(trial.title, job, export, record)
    if failures:
        raise SolverError(f"HFSS could not solve {', '.join(failures)}")


def _empty_cell(export: checks.Exported, record: store.Record, template: Template) -> Iterator[Check]:
    yield Check("empty cell", True, message=f"AEDT {record.aedt} solved it in {record.passes} passes")
    yield Check("order in the file", True, message=f"{', '.join(export.file_order)}; they are found by name")
    flipped = [mode for mode, sign in zip(checks.MODES, record.polarity, strict=True) if sign < 0]
    turned = f"opposite to the outer port's for {', '.join(flipped)}, which is corrected"
    yield Check("mode polarity", True, message=turned if flipped else "the same at both ports")

    delay = np.exp(-2j * np.pi * _FREQUENCY / SPEED_OF_LIGHT * math.cos(_THETA) * _GAP)
    through = checks.polarised(export.s[_MIDDLE], record.polarity)[[INNER_TE, INNER_TM], [OUTER_TE, OUTER_TM]]
    error, limit = float(np.abs(through - delay).max()), template.limits.reference_planes
    message = f"a positive distance moves inward: S21 is within {error:.2g} of that of {_GAP * 1e3:g} mm of air"
    yield Check("de-embedding", error <= limit, error, 0.0, limit, message)

    if export.gamma is None or export.impedance is None:
        found = "the export has no Gamma and Port Impedance lines, so S itself is compared with the built-in solver's"
        yield Check("scan angle", True, message=found)
        return
    cosine = abs(export.gamma[_MIDDLE, 0].imag) * SPEED_OF_LIGHT / (2 * np.pi * _FREQUENCY)
    yield Check("scan angle", True, message=f"the modes travel at theta {math.degrees(math.acos(cosine)):.1f} deg")
    first, second = export.impedance[_MIDDLE, :2].real
    te, tm = FREE_SPACE_IMPEDANCE / math.cos(_THETA), FREE_SPACE_IMPEDANCE * math.cos(_THETA)
    message = f"modes 1 and 2 have {first:.1f} and {second:.1f} ohms; TE has {te:.1f} and TM {tm:.1f}"
    # Equal impedances would say nothing either way, and leave it to the strip.
    yield Check("mode 1 is TE, mode 2 TM", bool(second < 1.01 * first), message=message)


def _plain_ports(plain: checks.Exported, strip: checks.Exported | None) -> str:
    found = "mode 1 is TE without a table of modes"
    if strip is None:
        return found
    change = np.abs(np.abs(plain.s) - np.abs(strip.s)).max()
    return f"{found}, and renormalize=True changes |S| by {change:.2g} in the export"


def _metal(title: str, job: HfssJob, export: checks.Exported, record: store.Record) -> Check:
    s, built_in = checks.polarised(export.s[_MIDDLE], record.polarity), mom.solve(job.cell, _FREQUENCY)
    if job.theta:
        error = float(np.abs(s - sample(built_in, _FREQUENCY, job.theta, job.phi).s[0, 0]).max())
        limit = job.template.limits.reference_planes
        message = f"at {job.direction}, S is within {error:.2g} of the built-in solver's after {record.passes} passes"
        return Check(title, error <= limit, error, 0.0, limit, message)
    b, expected = float(susceptance(s, bare=True)), built_in.b
    message = f"mode 2 gives b = {b:.4f} after {record.passes} passes, and the built-in solver {expected:.4f}"
    return Check(title, abs(b / expected - 1) <= _B_TOLERANCE, b, expected, _B_TOLERANCE * abs(expected), message)
