"""The antennas that a finite design weighed: what size and bandwidth cost in gain."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Contender:
    """The best antenna that was found for one size. `size_mm` is the cover's longer side, with its margins.

    `gain_dbi` is the figure that the target is held against, and `gain_bw_pct` the 3 dB gain bandwidth. `fault` says
    which limit it breaks, if any. `sheets` counts the patterned ones, of which a plain superstrate has none.
    """

    cells: tuple[int, int] | None
    size_mm: float
    gain_dbi: float
    gain_bw_pct: float | None
    side_lobe_db: float | None
    is_chosen: bool = False
    fault: str = ""
    sheets: int = 1


@dataclass(frozen=True)
class Tradeoffs:
    """`gain_name` says which gain the contenders give, such as "least realized gain from 9.9 to 10.1 GHz".

    `frequency_ghz` is the one that the search was made at, which a campaign's cases may since have left.
    """

    contenders: tuple[Contender, ...]
    gain_name: str
    target_dbi: float | None
    largest_mm: float | None
    frequency_ghz: float | None = None
