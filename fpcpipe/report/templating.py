"""The templates of the pages, and what they may call."""

import os
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from fpcpipe.io.wording import counted, printable, some_of
from fpcpipe.model.results import NUMERIC_COLUMNS
from fpcpipe.report import drawing
from fpcpipe.report.figures import chart_as_svg
from fpcpipe.report.labels import label, moment, shown

MOST_ROWS = 60
MOST_LINES = 25


def template(name: str, private_files: Iterable[Path | None] = ()) -> jinja2.Template:
    """A template that escapes all text, and leaves the folders of `private_files` out of it."""
    roots = {parent for file in private_files if file for parent in file.parents if len(parent.parts) > 2}
    prefixes = sorted((f"{root}{os.sep}" for root in roots), key=len, reverse=True)

    def tidy(value: Any) -> Any:
        """A page is sent to other people: messages lose the sender's folders."""
        if not isinstance(value, str) or isinstance(value, Markup):
            return value
        for prefix in prefixes:
            value = value.replace(prefix, "")
        return printable(value)

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fpcpipe.report"),
        autoescape=True,
        finalize=tidy,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(drawing=drawing, label=label, shown=shown, NUMERIC_COLUMNS=NUMERIC_COLUMNS)
    environment.globals.update(counted=counted, some_of=some_of, moment=moment, MOST_LINES=MOST_LINES)
    chart_numbers = count()
    environment.globals["svg"] = lambda chart: chart_as_svg(chart, next(chart_numbers))
    return environment.get_template(name)
