"""The inner sizes of standard rectangular waveguides."""

import math
import re

from fpcpipe.errors import InputError
from fpcpipe.io.units import parse_length, quoted
from fpcpipe.model.constants import SPEED_OF_LIGHT

_MIDBAND = 1.57  # of the cutoff

# (broad, narrow) in mils, by WR number. Down to WR62 they are those of RF Cafe's waveguide and flange selection
# guide (rfcafe.com/references/electrical/waveguide-chart.htm), and from WR51 those of scikit-rf's `instances`.
_SIZES = {
    975: (9750, 4875),
    770: (7700, 3850),
    650: (6500, 3250),
    510: (5100, 2550),
    430: (4300, 2150),
    340: (3400, 1700),
    284: (2840, 1340),
    229: (2290, 1145),
    187: (1872, 872),
    159: (1590, 795),
    137: (1372, 622),
    112: (1122, 497),
    90: (900, 400),
    75: (750, 375),
    62: (622, 311),
    51: (510, 255),
    42: (420, 170),
    34: (340, 170),
    28: (280, 140),
    22: (224, 112),
    19: (188, 94),
    15: (148, 74),
    12: (122, 61),
    10: (100, 50),
}


def standard_size(name: object) -> tuple[float, float]:
    """(broad, narrow) in metres, of a name such as "WR90" or "wr-90"."""
    match = re.fullmatch(r"wr[-_ ]?([0-9]{1,4})", name.strip().lower()) if isinstance(name, str) else None
    if match is None or int(match[1]) not in _SIZES:
        known = ", ".join(f"WR{number}" for number in _SIZES)
        raise InputError(f"{quoted(name)} is no standard size; give two lengths as [broad, narrow], or one of {known}")
    broad, narrow = _SIZES[int(match[1])]
    return parse_length(f"{broad} mil"), parse_length(f"{narrow} mil")


def standard_for(frequency: float) -> str:
    """The name of the standard size whose single-mode band has the frequency (Hz) nearest to its middle."""
    best = _MIDBAND * SPEED_OF_LIGHT / (2 * frequency)
    return min((f"WR{number}" for number in _SIZES), key=lambda name: abs(math.log(standard_size(name)[0] / best)))
