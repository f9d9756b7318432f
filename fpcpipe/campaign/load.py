"""Loading a campaign. The whole of it is checked, and one InputError reports every mistake."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fpcpipe.campaign.build import Builder, resolve_path
from fpcpipe.campaign.case_table import read_case_table
from fpcpipe.campaign.document import parse_yaml
from fpcpipe.campaign.expand import Expander, WrittenCase
from fpcpipe.campaign.faults import Fault, Faults, Place
from fpcpipe.campaign.limits import MAX_CAMPAIGN_BYTES, MAX_CASES
from fpcpipe.campaign.read import read_keys
from fpcpipe.campaign.schema import CAMPAIGN, CASE, OF_CAMPAIGN
from fpcpipe.campaign.values import nearest, read_path
from fpcpipe.errors import InputError
from fpcpipe.io.encodings import Encoding, codec_of, is_utf8
from fpcpipe.io.files import bundled_root
from fpcpipe.io.stored import refuse_newer
from fpcpipe.io.text import read_bytes, text_of
from fpcpipe.io.units import quoted, reading
from fpcpipe.model.arguments import as_path
from fpcpipe.model.case import Campaign

_ENCODING_KEY = "the key encoding, at the top of the campaign"
_ENCODING_LINE = re.compile(rb"""(?:^|[\r\n])encoding *:[ \t]*["']?(\w[-\w ]*)""")


def load_campaign(path_or_name: str | os.PathLike[str]) -> Campaign:
    """The campaign in a YAML file, or a bundled one by its name."""
    with reading("load_campaign"):
        if isinstance(path_or_name, Mapping):
            raise InputError("give a path or a bundled name; a mapping of keys can go straight to fpcpipe.run")
        as_path(path_or_name)
    path = _find(os.fspath(path_or_name))
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path} is a case table: name it in a YAML campaign, as in 'cases: {path.name}'")
    faults, place = Faults(), Place(str(path))
    document = parse_yaml(_campaign_text(path), place, faults)
    return _campaign(document, path.absolute().parent, path.resolve(), place, faults)


def campaign_from(mapping: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> Campaign:
    """The campaign that a mapping with a campaign file's keys describes. Its paths are relative to `folder`."""
    document = dict(mapping) if isinstance(mapping, Mapping) else mapping
    return _campaign(document, Path(folder).absolute(), None, Place(""), Faults())


def bundled_campaigns() -> dict[str, Path]:
    """The campaigns that ship with the package, by name."""
    return {path.stem: path for path in sorted((bundled_root() / "workflow" / "campaigns").glob("*.yaml"))}


def _campaign_text(path: Path) -> str:
    """A campaign in UTF-8 may well name the code page of its table, so its own `encoding` is only the second choice."""
    content = read_bytes(path, MAX_CAMPAIGN_BYTES)
    declared = None if is_utf8(content) else _ENCODING_LINE.search(content)
    name = declared[1].decode() if declared else None
    if name:
        with reading(f"{path}: encoding"):
            codec_of(name)
    return text_of(content, path, Encoding(name, _ENCODING_KEY))


def _find(name: str) -> Path:
    path, bundled = Path(name), bundled_campaigns()
    with suppress(OSError, ValueError):
        if path.exists() and not (path.is_dir() and name in bundled):
            return path
    if name in bundled:
        return bundled[name]
    guess = nearest(name, list(bundled))
    advice = f"did you mean {guess}?" if guess else f"the bundled ones are {', '.join(bundled)}"
    raise InputError(f"{name}: no such file or bundled campaign; {advice}")


def _campaign(document: Any, folder: Path, source: Path | None, place: Place, faults: Faults) -> Campaign:
    if not isinstance(document, dict):
        found = "is empty" if document is None else f"holds {quoted(document)}"
        faults.stop(place, f"{found}; a campaign is a mapping with keys such as frequency and cases")
    keys, unread = read_keys(CAMPAIGN, {str(name).strip(): value for name, value in document.items()})
    refuse_newer(keys.get("format_version"), place.file)
    faults.extend(place, unread)
    doubtful = {name for fault in unread for name in fault.depends}
    solvers = keys.get("solver")
    if solvers is not None and "solver" not in doubtful and (not solvers or len(set(solvers)) < len(solvers)):
        faults.add(place, Fault(("solver",), "name at least one solver, and each only once"))
    expander = _expander(keys, doubtful, folder, place, faults)
    if keys.get("cases") is None and "cases" in doubtful:
        faults.raise_any()
    encoding = Encoding(keys.get("encoding"), _ENCODING_KEY)
    try:
        codec_of(encoding.name or "utf-8")
    except InputError as error:
        faults.stop(place, str(error), ("encoding",))
    entries, table = _entries(keys.get("cases"), folder, encoding, place, faults)
    cases = expander.cases(entries)
    builder = Builder(folder)
    fields = builder.fields(OF_CAMPAIGN, {name: value for name, value in keys.items() if name not in doubtful})
    faults.extend(place, builder.faults)
    faults.raise_any()
    fields.setdefault("name", source.stem if source else "campaign")
    return Campaign(**fields, cases=cases, source=source, table=table)


def _expander(keys: dict[str, Any], doubtful: set[str], folder: Path, place: Place, faults: Faults) -> Expander:
    expander = Expander(folder, faults)
    frequency, defaults = keys.get("frequency"), keys.get("defaults")
    if frequency is not None:
        expander.add_defaults({"frequency": frequency}, place)
    if isinstance(defaults, dict):
        expander.add_defaults(defaults, Place(place.file, _line_of(defaults), "defaults"))
    elif defaults is not None:
        faults.add(place, Fault(("defaults",), f"must be a mapping of case keys, not {quoted(defaults)}"))
        doubtful = {"defaults"}
    expander.doubtful = set(CASE.children) if "defaults" in doubtful else doubtful
    return expander


def _entries(
    cases: Any, folder: Path, encoding: Encoding, place: Place, faults: Faults
) -> tuple[list[WrittenCase], Path | None]:
    """The cases as written, and the table that they came from, if any."""
    if isinstance(cases, str | os.PathLike):
        try:
            name = read_path(cases)
        except InputError as error:
            faults.stop(place, str(error), ("cases",))
        table = resolve_path(name, folder)
        return read_case_table(table, str(Path(place.file).parent / name), folder, encoding, faults), table
    if not isinstance(cases, list | tuple) or not cases:
        faults.stop(
            place, "give a list of cases, each starting with '- ', or the path of a CSV or xlsx table", ("cases",)
        )
    if len(cases) > MAX_CASES:
        faults.stop(place, f"there are more than the limit of {MAX_CASES:,} cases", ("cases",))
    entries = []
    for number, case in enumerate(cases, 1):
        where = Place(place.file, _line_of(case), f"case {number}")
        if isinstance(case, dict):
            entries.append(WrittenCase(case, where))
        else:
            faults.add(where, Fault((), f"must be a mapping such as {{element: slot, b: -2}}, not {quoted(case)}"))
    return entries, None


def _line_of(value: object) -> str:
    return f"line {value.line}" if hasattr(value, "line") else ""
