"""Reading one value of a campaign, from text or from a Python value. What cannot be read raises InputError."""

import os
import unicodedata
from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from fpcpipe.campaign.limits import MAX_ID_LENGTH
from fpcpipe.errors import InputError
from fpcpipe.io.units import QUANTITIES, parse_band, quoted
from fpcpipe.model.case import Drift
from fpcpipe.model.marks import MARGIN, SHARE, Numeric


def read_number(numeric: Numeric, value: object) -> Any:
    """The value in SI units, or one of the words that may stand in its place."""
    return _read_number_text(numeric, value) if isinstance(value, str) else _within_bounds(numeric, value)


@lru_cache(maxsize=4096)  # defaults and sweeps repeat the same text thousands of times
def _read_number_text(numeric: Numeric, text: str) -> Any:
    if numeric.words and word(text) in numeric.words:
        return word(text)
    if numeric.plus_minus:
        for sign in ("±", "+/-", "+-"):
            text = text.strip().removeprefix(sign)
    return _within_bounds(numeric, text)


def _within_bounds(numeric: Numeric, value: object) -> float:
    quantity = QUANTITIES[numeric.quantity]
    try:
        number = quantity.parse(value)
    except InputError as error:
        raise InputError("; or write ".join((str(error), *numeric.words))) from None
    if numeric.whole and not number.is_integer():
        raise InputError(f"must be a whole number, not {quoted(value)}")
    if number > numeric.most:
        raise InputError(f"{quoted(value)} is above the limit of {quantity.format(numeric.most)}")
    if number >= numeric.least and (number != 0 or numeric.zero):
        return int(number) if numeric.whole else number
    if numeric.least == 0:
        raise InputError(f"must be {'zero or more' if numeric.zero else 'above zero'}, not {quoted(value)}")
    if numeric.least > 0:
        raise InputError(f"must be at least {quantity.format(numeric.least)}, not {quoted(value)}")
    if number == 0:
        raise InputError("must not be 0: a sheet with b = 0 reflects nothing (for no sheet, write element: none)")
    raise InputError(f"{quantity.format(number)} is below the limit of {quantity.format(numeric.least)}")


def word(value: object) -> str:
    """A keyword in its one spelling: "Cross slot" is cross_slot. Anything but text gives ""."""
    text = unicodedata.normalize("NFKC", value) if isinstance(value, str) else ""
    return "_".join(text.lower().replace("-", " ").split())


def nearest(name: str, known: Collection[str]) -> str | None:
    """The known name that was most likely meant."""
    matches = get_close_matches(word(name[:100]), known, n=1)
    return matches[0] if matches else None


def read_choice(words: Collection[str], value: object) -> str:
    """One of these words, in any letter case."""
    spelling = word(value)
    if spelling in words:
        return spelling
    guess = nearest(spelling, words)
    advice = f"; did you mean {guess}?" if guess else ""
    raise InputError(f"{quoted(value)} is not one of {', '.join(words)}{advice}")


def read_free_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | os.PathLike):
        raise InputError(f"must be text, not {quoted(value)}; put it in quotes")
    return str(value).strip()


def read_name(value: object) -> str:
    """An id or a campaign's name: any one line of text."""
    name = unicodedata.normalize("NFC", _one_line(value, "must be one line, without control characters"))
    if len(name) > MAX_ID_LENGTH:
        raise InputError(f"is longer than the limit of {MAX_ID_LENGTH} characters")
    return name


def read_path(value: object) -> str:
    if isinstance(value, dict | list):
        raise InputError(f"must be the path of one file, not {quoted(value)}; options are keys beside it")
    return _one_line(value, "holds a control character; write a path with / or in single quotes")


def _one_line(value: object, complaint: str) -> str:
    text = read_free_text(value)
    if not text:
        raise InputError("must not be empty")
    if not text.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text):
        raise InputError(f"{quoted(text)} {complaint}")
    return text


def read_flag(value: object) -> bool:
    spelling = word(str(value)) if isinstance(value, str | int) else ""
    if spelling not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise InputError(f"must be true or false, not {quoted(value)}")
    return spelling in ("true", "yes", "on", "1")


def read_band(value: object) -> tuple[float, float]:
    """START:STOP, or a list of the two."""
    if isinstance(value, list | tuple) and len(value) == 2 and not any(isinstance(end, list | dict) for end in value):
        value = ":".join(map(str, value))
    if not isinstance(value, str):
        raise InputError("give two frequencies, as in 9.9 GHz:10.1 GHz or [9.9 GHz, 10.1 GHz]")
    return parse_band(value)


def read_allowance(value: object) -> Drift:
    """A tolerance written as a plain number or as a percentage."""
    if isinstance(value, str) and value.strip().endswith("%"):
        return Drift(relative=read_number(SHARE, value))
    return Drift(absolute=read_number(MARGIN, value))
