"""The screws that hold an antenna's boards together, and where they go. Lengths are in metres."""

from typing import NamedTuple


class Screw(NamedTuple):
    """`hole` is its clearance hole's diameter, and `seat` the width of bare board that its head and spacer need."""

    name: str
    hole: float
    seat: float


M2, M3, M4 = Screw("M2", 2.2e-3, 4e-3), Screw("M3", 3.2e-3, 6e-3), Screw("M4", 4.3e-3, 8e-3)


def usual_margin(frequency: float) -> float:
    """The bare rim that takes the screws. Below 5 GHz, and again below 2 GHz, heavier boards take larger ones."""
    return (M2 if frequency >= 5e9 else M3 if frequency >= 2e9 else M4).seat
