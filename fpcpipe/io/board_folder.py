"""The folder of an antenna's fabrication files. A ledger in it lists the set that fpcpipe wrote there last."""

import io
import re
import tempfile
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fpcpipe.errors import InputError
from fpcpipe.io.files import check_writable, os_errors_explained
from fpcpipe.io.ownership import Ledger
from fpcpipe.io.wording import some_of
from fpcpipe.model.boards import PART_NAMES

DRAWING = "stackup.pdf"

_LEDGER = ".fpcpipe-boards"
_PART = f"(?:{'|'.join(PART_NAMES)})[0-9]*"
_LIKE_OURS = re.compile(rf"stackup\.pdf|{_PART}\.zip|({_PART})/(?:README\.txt|\1-\w+\.(?:g\w+|drl))", re.IGNORECASE)


@dataclass(frozen=True)
class BoardFolder:
    option: str
    path: Path

    def checked(self) -> "BoardFolder":
        """InputError if a new set would replace a file that is not ours, or could be mixed up with one."""
        try:
            nearest = next(each for each in (self.path, *self.path.absolute().parents) if each.exists())
            if not nearest.is_dir():
                raise InputError(f"{self.option}: give a folder; {nearest} is a file")
            ledger = self._ledger()
            found = [*self.path.glob("*"), *(path for part in self._parts() for path in part.glob("*"))]
            names = sorted(path.relative_to(self.path).as_posix() for path in found)
            others = [name for name in names if _LIKE_OURS.fullmatch(name) and not ledger.is_unchanged(name)]
            others += [part.name for part in self._parts() if not part.is_dir()]
        except OSError as error:
            raise InputError(f"{self.option}: cannot write {self.path}: {error}") from error
        if others:
            raise InputError(
                f"{self.option}: {self.path} holds {some_of(others, 4)}, which fpcpipe did not write, or not as "
                "it is now; move that away, or give another folder"
            )
        check_writable([nearest, *self._parts(), *(self.path / name for name in ledger.files)])
        return self

    def write(self, files: Mapping[str, bytes]) -> None:
        """Replace the earlier set by these files, named from the folder. The two sets are never there together."""
        ledger = self.checked()._ledger()
        with os_errors_explained():
            self.path.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".partial-", dir=self.path) as scratch:
                for name, content in files.items():
                    (path := Path(scratch, name)).parent.mkdir(exist_ok=True)
                    path.write_bytes(content)
                ledger.install(Path(scratch), [], replaced=("",))
                ledger.install(Path(scratch), list(files))

    def _ledger(self) -> Ledger:
        return Ledger.read(self.path, self.path / _LEDGER) or Ledger(self.path, self.path / _LEDGER)

    def _parts(self) -> list[Path]:
        return [path for path in self.path.glob("*") if re.fullmatch(_PART, path.name, re.IGNORECASE)]


def zipped(files: Mapping[str, bytes]) -> bytes:
    """An archive without dates, so that the same files give the same bytes."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()
