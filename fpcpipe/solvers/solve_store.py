"""What external solvers share in keeping a solve: its key, its folder, and the attempts at it.

A folder holds the program's own files and RECORD, which is written last and says what they are worth.
"""

import hashlib
import json
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import astuple
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from fpcpipe.errors import InputError, SolverError
from fpcpipe.io.files import locked, write_atomically
from fpcpipe.io.stored import from_plain, refuse_newer
from fpcpipe.model.feeds import Feed, WaveguideFeed
from fpcpipe.model.figures import Annulus, Figure, Rectangle
from fpcpipe.model.stack import Cell, Layer, Medium, Sheet

RECORD, FAILED = "solve.json", "failed"

Kept = TypeVar("Kept")


def solve_key(inputs: Any, exact: Any) -> str:
    """A hash of plain `inputs` without the last bits of their numbers, and of `exact` as it is."""
    text = json.dumps([_rounded(inputs), exact], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def described_feed(feed: Feed) -> list[Any]:
    """A guide without an iris has the key that it had before there were irises."""
    fields = list(astuple(feed))  # type: ignore[call-overload]
    return fields[:-1] if isinstance(feed, WaveguideFeed) and feed.iris is None else fields


def described(item: Sheet | Layer | Medium) -> list[Any]:
    """Spelled out field by field, so that a new field of the geometry types does not change every key."""
    if isinstance(item, Medium):
        return [item.eps_r, item.tan_delta, item.mu_r]
    if isinstance(item, Layer):
        return [item.thickness, described(item.medium)]
    outline = list(map(_described_figure, item.figures()))
    return [outline, item.is_aperture, item.metal.thickness, item.metal.conductivity, item.metal.sheet_resistance]


def described_lattice(cell: Cell) -> Any:
    """The periods, and after them the angle of a skew lattice."""
    lattice = cell.lattice
    return cell.period if lattice is None or lattice.is_rectangular else [*lattice.lengths, cell.lattice_angle]


def _described_figure(figure: Figure) -> list[Any]:
    if isinstance(figure, Rectangle):
        return [figure.size_x, figure.size_y, figure.centre_x, figure.centre_y]
    return [figure.diameter, figure.inner_diameter] if isinstance(figure, Annulus) else list(figure.vertices)


def write_record(folder: Path, record: Any) -> None:
    write_atomically(folder / RECORD, TypeAdapter(type(record)).dump_json(record, indent=1))


def valid_record(folder: Path, kind: type[Kept], is_valid: Callable[[Kept], bool]) -> Kept | None:
    """The folder's record, unless it is missing, damaged or not valid. One from a later fpcpipe is refused."""
    try:
        content = json.loads((folder / RECORD).read_bytes())
        refuse_newer(content["format_version"], folder / RECORD)
        record = from_plain(kind, content)
        return record if is_valid(record) else None
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError):
        return None


@contextmanager
def held(folder: Path, longest: float, checkpoint: Callable[[], None]) -> Iterator[None]:
    """Have the folder alone. `longest` is how many seconds another job may need for the same solve."""
    folder.mkdir(parents=True, exist_ok=True)
    in_use = SolverError(f"another process has held {folder} for {longest:g} s; end it, and run again")
    with locked(folder / ".lock", longest, in_use, checkpoint):
        yield


def new_attempt(folder: Path) -> Path:
    """Clear away earlier attempts, and name the next. The program of a killed job may take seconds to leave its own."""
    for stale in (folder / FAILED, *folder.glob("attempt-*")):
        shutil.rmtree(stale, ignore_errors=True)
    return folder / f"attempt-{uuid.uuid4().hex[:6]}"


def move_files(source: Path, target: Path) -> None:
    """Move a solve into `target`, so that a record there never stands beside the files of another solve."""
    target.mkdir(exist_ok=True)
    (target / RECORD).unlink(missing_ok=True)
    for path in sorted(source.iterdir(), key=lambda path: path.name == RECORD):
        if path.is_dir():
            shutil.rmtree(target / path.name, ignore_errors=True)
        if not path.name.endswith(".lock"):  # a killed AEDT leaves one, and it would bar the project
            _move(path, target / path.name)
    shutil.rmtree(source, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except PermissionError:  # Windows renames nothing that a virus scanner or a service of AEDT's still has open
        if source.is_dir():
            shutil.copytree(source, target, dirs_exist_ok=True)
        else:
            shutil.copyfile(source, target)


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return f"{value + 0.0:.9g}" if isinstance(value, int | float) else value
