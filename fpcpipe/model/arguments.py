"""What people pass to the public constructors and functions, as the types that the model holds."""

import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from fpcpipe.errors import InputError, KeyedError
from fpcpipe.io import units
from fpcpipe.model.lattice import Period, Vector

Converter = Callable[[Any], Any]


def convert_fields(instance: object, **converters: Converter) -> None:
    """Replace fields of a frozen dataclass, in its `__post_init__`. A KeyedError names the field that cannot be."""
    for name, converter in converters.items():
        try:
            object.__setattr__(instance, name, converter(getattr(instance, name)))
        except InputError as error:
            raise KeyedError(name, f"{type(instance).__name__}.{name}: {error}") from None


def as_amount(value: Any, quantity: units.Quantity = units.NUMBER) -> float:
    """In SI units, from a number that is in them or from text with a unit."""
    if type(value) in (float, int):  # an int stays one, since it is stored as it is
        return value
    if isinstance(value, str):
        return quantity.parse(value)
    if getattr(value, "shape", None) == ():  # one of NumPy's
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"give one {quantity.name}, not {units.quoted(value)}")
    return float(value)


as_frequency = partial(as_amount, quantity=units.FREQUENCY)


def as_length(value: Any) -> float:
    if not math.isfinite(length := as_amount(value, units.LENGTH)):
        raise InputError(f"{length} is no length")
    return length


def as_period(value: Any) -> Period:
    """From one length for a square, or two."""
    if isinstance(value, str):
        return units.parse_period(value)
    sides = as_tuple(value, as_length)
    if len(sides) not in (1, 2):
        raise InputError(f"give one length, or two for x and y; not {len(sides)}")
    return sides[0], sides[-1]


def as_band(value: Any) -> tuple[float, float]:
    """In Hz, from "START:STOP" or two frequencies."""
    if isinstance(value, str):
        return units.parse_band(value)
    ends = as_tuple(value, as_frequency)
    if len(ends) != 2 or not 0 < ends[0] < ends[1] < math.inf:
        raise InputError("give two frequencies above zero, the lower one first")
    return float(ends[0]), float(ends[1])


def as_angle(value: Any) -> float:
    """In radians, from a number that is in them or from text with a unit."""
    if not math.isfinite(angle := as_amount(value, units.ANGLE)):
        raise InputError(f"{angle} is no angle")
    return angle


def as_point(value: Any) -> Vector:
    coordinates = as_tuple(value, as_length)
    if len(coordinates) != 2:
        raise InputError(f"a vertex is two lengths, x and y; not {units.quoted(value)}")
    return coordinates[0], coordinates[1]


def as_cells(value: Any) -> tuple[int, int]:
    """From one whole number for a square, or two."""
    counts = as_tuple(value, as_count)
    if len(counts) not in (1, 2):
        raise InputError(f"give one number, or two for x and y; not {len(counts)}")
    return counts[0], counts[-1]


def as_count(value: Any) -> int:
    count = as_amount(value)
    if not 1 <= count < math.inf or count != int(count):
        raise InputError(f"give a whole number from 1, not {units.quoted(value)}")
    return int(count)


def as_path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not isinstance(text := os.fspath(value), str) or "\0" in text:
        raise InputError(f"give a path, not {units.quoted(value)}")
    return Path(text)


def as_flag(value: Any) -> bool:
    if getattr(value, "shape", ()) != () or value not in (True, False):
        raise InputError(f"give True or False, not {value!r}")
    return bool(value)


def as_tuple(value: Any, item: Converter) -> tuple[Any, ...]:
    """From any sequence, from one item alone, or from None for no item."""
    if value is None:
        return ()
    is_sequence = isinstance(value, Iterable) and not isinstance(value, str | Mapping | set)
    return tuple(map(item, value)) if is_sequence and getattr(value, "shape", None) != () else (item(value),)


def optional(converter: Converter, default: Any = None) -> Converter:
    return lambda value: default if value is None else converter(value)


def instance_of(*kinds: type) -> Converter:
    def checked(value: Any) -> Any:
        if not isinstance(value, kinds):
            wanted = " or ".join(kind.__name__ for kind in kinds)
            raise InputError(f"expected {wanted}, not {type(value).__name__}")
        return value

    return checked
