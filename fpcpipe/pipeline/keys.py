"""Hashes of everything that a result depends on. Two results with one key are the same result."""

import dataclasses
import hashlib
import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import fpcpipe
from fpcpipe.io.checksummed import file_hash
from fpcpipe.io.stored import to_json
from fpcpipe.model.case import Case

_PACKAGE = Path(fpcpipe.__file__).parent
# Every other file counts as numerical, so that a new room is never forgotten.
_NOT_NUMERICAL = ("__init__.py", "campaign", "cli", "pipeline", "report", "synthesis", "validation")
_NUMERICAL_LIBRARIES = ("numpy", "scipy", "scikit-rf", "shapely")
_OTHER_LIBRARIES = ("snakemake", "matplotlib")


def cell_key(case: Case, solver: str, source: str = "") -> str:
    """The key of a cell's solution. `source` is the hash of what else it is made from: a data file, settings."""
    data = case.data and dataclasses.replace(case.data, path=Path(case.data.path.name))
    of_antenna = ("cavity", "cells", "margin", "ground", "walls", "band")
    unused = ("id", "description", "sweep", "expect", "tolerances", *of_antenna)
    inputs = {name: value for name, value in vars(case).items() if name not in unused} | {"data": data}
    return digest([numerical_fingerprint(), solver, inputs, source])


def length_key(case: Case) -> str:
    """The key of the length that gives a case its b."""
    return digest([numerical_fingerprint(), case.cell, case.frequency, case.b])


def antenna_key(case: Case, of_cell: str) -> str:
    """The key of a row, given its cell's key. Expectations count only where a yield is taken against them."""
    size = case.cells, case.margin, case.ground, case.walls
    expected = case.expect if case.tolerances else None
    return digest([of_cell, case.cavity, size, case.tolerances, expected, *(case.band or ())])


def digest(value: Any) -> str:
    return hashlib.sha256(to_json(value)).hexdigest()[:32]


@cache
def numerical_fingerprint() -> str:
    """Changes with any source file or library that can change a number, whatever the version says."""
    sources = {name: checksum for name, checksum in _sources().items() if name.split("/")[0] not in _NOT_NUMERICAL}
    return digest([sources, [library_version(name) for name in _NUMERICAL_LIBRARIES]])


def package_fingerprint() -> str:
    """Changes with any file of the package, the report's templates included."""
    return digest(_sources())


def versions(of_solvers: Iterable[str]) -> dict[str, str]:
    libraries = (*_NUMERICAL_LIBRARIES, *_OTHER_LIBRARIES, *of_solvers)
    return {
        "fpcpipe": fpcpipe.__version__,
        "numerical_code": numerical_fingerprint()[:12],
        "python": platform.python_version(),
        **{name: library_version(name) for name in libraries},
    }


@cache
def _sources() -> dict[str, str]:
    names = sorted(
        path.relative_to(_PACKAGE).as_posix()
        for path in _PACKAGE.rglob("*")
        if path.suffix in (".py", ".j2", ".html", ".css") and not path.name.startswith(".")
    )
    return {name: file_hash(_PACKAGE / name) for name in names}


@cache
def library_version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "unknown"
