"""The screws that hold an antenna's boards together, and where they go. Lengths are in metres."""

import math
from typing import NamedTuple

from fpcpipe.model.lattice import Vector

_LONGEST_SPAN = 25  # seats between two screws: 100 mm for M2
_KEY_SHIFT = 2  # seats
_SLACK = 1e-9


class Screw(NamedTuple):
    """`hole` is its clearance hole's diameter, and `seat` the width of bare board that its head and spacer need."""

    name: str
    hole: float
    seat: float


M2, M3, M4 = Screw("M2", 2.2e-3, 4e-3), Screw("M3", 3.2e-3, 6e-3), Screw("M4", 4.3e-3, 8e-3)


class Mounting(NamedTuple):
    """`places` are from the antenna's axis. With `is_keyed` they fit one way only, since one is out of symmetry."""

    screw: Screw
    places: tuple[Vector, ...]
    is_keyed: bool

    def fits(self, size: Vector) -> bool:
        """Whether a centred board of that size has room for every seat."""
        return all(2 * abs(at[i]) + self.screw.seat <= size[i] + _SLACK for at in self.places for i in (0, 1))

    def avoids(self, size: Vector) -> bool:
        """Whether every seat lies beside a centred rectangle of that size."""
        return all(any(2 * abs(at[i]) - self.screw.seat >= size[i] - _SLACK for i in (0, 1)) for at in self.places)


def usual_margin(frequency: float) -> float:
    """The bare rim that takes the screws. Below 5 GHz, and again below 2 GHz, heavier boards take larger ones."""
    return (M2 if frequency >= 5e9 else M3 if frequency >= 2e9 else M4).seat


def mounting_in(size: Vector, margin: float, frequency: float) -> Mounting | None:
    """Screws in the rim of a board, at its corners and along long sides; None if the rim has no room for any."""
    room = min(margin, usual_margin(frequency), min(size) / 2) + _SLACK
    screw = next((screw for screw in (M4, M3, M2) if screw.seat <= room), None)
    if screw is None:
        return None
    inset = min(margin / 2, screw.seat)
    xs, ys = (_spread(side / 2 - inset, _LONGEST_SPAN * screw.seat) for side in size)
    places = [(x, y) for y in ys for x in xs if x in (xs[0], xs[-1]) or y in (ys[0], ys[-1])]
    # A square cover would also fit turned by a quarter, against the feed's polarisation, and any cover upside down.
    is_keyed = xs[1] - xs[0] >= (_KEY_SHIFT + 1) * screw.seat
    if is_keyed:
        places[0] = (xs[0] + _KEY_SHIFT * screw.seat, ys[0])
    return Mounting(screw, tuple(places), is_keyed)


def _spread(reach: float, longest_span: float) -> list[float]:
    """Evenly from -reach to reach."""
    spans = max(1, math.ceil(2 * reach / longest_span - _SLACK))
    return [reach * (2 * index / spans - 1) for index in range(spans + 1)]
