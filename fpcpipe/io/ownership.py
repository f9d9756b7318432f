"""fpcpipe replaces or removes only what it wrote itself, which it knows by a checksum.

A lone file that a command writes carries its checksum in a comment. A folder of results, whose tables and pictures
have no place for one, keeps them in a ledger.
"""

import hashlib
import json
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fpcpipe.errors import InputError
from fpcpipe.io.checksummed import file_hash, read_checksummed, write_checksummed
from fpcpipe.io.files import check_writable, write_atomically

_STAMP = "Written by fpcpipe, which replaces this file only while it is unchanged: "


@dataclass(frozen=True)
class Output:
    """`comment` is what starts a comment in the file's format, and `comment_end` what ends it."""

    option: str
    path: Path
    comment: str
    comment_end: str = ""

    @classmethod
    def campaign(cls, option: str, path: Path) -> "Output":
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".dxf"):
            raise InputError(f"{option}: a campaign is YAML; name it such as {path.with_suffix('.yaml').name}")
        return cls(option, path, "# ").checked()

    @classmethod
    def drawing(cls, option: str, path: Path) -> "Output":
        if path.suffix.lower() != ".dxf":
            raise InputError(f"{option}: the drawing is DXF, so its name must end in .dxf; not {path}")
        return cls(option, path, "999\n").checked()

    @classmethod
    def page(cls, option: str, path: Path) -> "Output":
        if path.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{option}: the report is a web page, so its name must end in .html; not {path}")
        return cls(option, path, "<!-- ", " -->").checked()

    def checked(self) -> "Output":
        """InputError if writing would lose something, or cannot be done."""
        try:
            if not next(folder for folder in self.path.absolute().parents if folder.exists()).is_dir():
                raise InputError(f"{self.option}: {self.path} lies under a file, not a folder")
            if self.path.exists() and not (self.path.is_file() and self._is_replaceable()):
                raise InputError(
                    f"{self.option}: {self.path} exists and is not an unchanged file of fpcpipe's; "
                    "remove it, or give another name"
                )
        except (OSError, StopIteration) as error:
            raise InputError(f"{self.option}: cannot write {self.path}: {str(error) or 'it is a folder'}") from error
        return self

    def write(self, text: str) -> None:
        write_atomically(self.checked().path, self._stamped(text.encode()))

    def _stamped(self, body: bytes) -> bytes:
        return f"{self.comment}{_STAMP}{hashlib.sha256(body).hexdigest()[:12]}{self.comment_end}\n".encode() + body

    def _is_replaceable(self) -> bool:
        with self.path.open("rb") as file:
            start = file.read(200)
            if _STAMP.encode() not in start:
                return not start
            content = (start + file.read()).replace(b"\r\n", b"\n")  # as git checks text out on Windows
        return content == self._stamped(content[len(self._stamped(b"")) :])


@dataclass
class Ledger:
    """Our files under `root`, with their hashes. `run_id` names the last run that was completed there.

    `adopted` marks a folder of our results whose ledger was lost: until a run is completed, its files count as ours.
    """

    root: Path
    path: Path
    files: dict[str, str] = field(default_factory=dict)
    run_id: str = ""
    adopted: bool = False

    @classmethod
    def read(cls, root: Path, path: Path) -> "Ledger | None":
        if (content := read_checksummed(path)) is None:
            return None
        stored = json.loads(content)
        return cls(root, path, stored["files"], stored["run_id"], stored["adopted"])

    def write(self) -> None:
        content = {"files": self.files, "run_id": self.run_id, "adopted": self.adopted}
        write_checksummed(self.path, json.dumps(content).encode())

    def is_intact(self) -> bool:
        return all(map(self.is_unchanged, self.files))

    def refuse_others(self, names: Collection[str]) -> None:
        """Raise InputError if one of these is somebody else's file."""
        others = [name for name in names if name not in self.files and (self.root / name).exists()]
        if others and not self.adopted:
            raise InputError(
                f"{self.root} holds {', '.join(others[:5])}, which fpcpipe did not write and would have to replace; "
                "move that away, or choose another --out"
            )

    def install(self, staging: Path, names: Sequence[str], replaced: tuple[str, ...] = ()) -> None:
        """Move these files in from `staging`, in order, and remove our others that start as one of `replaced`."""
        self.refuse_others(names)
        hashes = {name: file_hash(staging / name) for name in names}
        dropped = {name for name in self.files if name.startswith(replaced) and name not in hashes}
        removed = [self.root / name for name in dropped if self.is_unchanged(name)]  # an edited one is the user's now
        check_writable([*removed, *(self.root / name for name in names)])
        for path in removed:
            path.unlink()
            with suppress(OSError):
                path.parent.rmdir()
        self.files = {name: checksum for name, checksum in self.files.items() if name not in dropped} | hashes
        self.write()  # first, so that a file is never there without being listed
        for name in names:
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).replace(self.root / name)

    def is_unchanged(self, name: str) -> bool:
        try:
            return file_hash(self.root / name) == self.files.get(name)
        except OSError:
            return False
