"""Where the feed's power goes at each frequency. It is integrated once, as closely as its use asks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fpcpipe.antenna.broadside import BroadsideSweep, broadside_power
from fpcpipe.antenna.hemisphere import Hemisphere
from fpcpipe.antenna.line import CavityLine
from fpcpipe.antenna.panels import ACCEPTED, ERROR, LOBED, RADIATED
from fpcpipe.model.response import Numbers, Real

_BATCH = 32  # frequencies integrated at once, which bounds the memory
_LOW_GAIN = 0.25  # of the highest: well clear of the band's edges


class PowerBudget(NamedTuple):
    """U(0), and the integrals that `panels` describes, each in the shape of the frequencies."""

    broadside: Real
    accepted: Real
    radiated: Real
    lobed: Real
    error: Real

    @property
    def gain(self) -> Real:
        """Eq. C5 of docs/theory.md."""
        return 4 * np.pi * self.broadside / self.accepted


class PowerBudgets:
    """Frequencies are in Hz. Among grating lobes an integral is rough or close; at the design `frequency`, close."""

    def __init__(self, hemisphere: Hemisphere, normal: BroadsideSweep, line: CavityLine, frequency: float) -> None:
        self._hemisphere, self._normal, self._line = hemisphere, normal, line
        self._known: dict[float, Real] = {}
        self._closely = {frequency}

    def at(self, frequency: ArrayLike, low_gain: float = 0.0) -> PowerBudget:
        """Among lobes, a new integral is not refined once its gain proves to be below `low_gain`."""
        frequency = np.asarray(frequency, float)
        asked = frequency.ravel().tolist()
        missing = sorted(set(asked).difference(self._known))
        for start in range(0, len(missing), _BATCH):
            self._integrate(np.array(missing[start : start + _BATCH]), low_gain)
        return PowerBudget(*np.array([self._known[value] for value in asked]).T.reshape(5, *frequency.shape))

    def rough_gain(self, frequency: Real) -> Real:
        """The gain, rougher still where it is far below the highest so far. With lobes those are the costliest."""
        return self.at(frequency, _LOW_GAIN * self.at(list(self._known)).gain.max(initial=0.0)).gain

    def close_gain(self, frequency: Real) -> Real:
        """The same, with more effort at those frequencies that are new."""
        self._closely |= set(frequency.tolist()).difference(self._known)
        return self.rough_gain(frequency)

    def is_rough(self, frequency: Real) -> Numbers:
        return (frequency > self._hemisphere.lobes_from) & ~self._is_marked(frequency)

    def forget(self, frequency: Real) -> None:
        for value in frequency.tolist():
            del self._known[value]

    def _is_marked(self, frequency: Real) -> Numbers:
        return np.array([value in self._closely for value in frequency.tolist()], bool)

    def _integrate(self, frequency: Real, low_gain: float) -> None:
        s = self._normal.at(frequency)
        broadside = broadside_power(self._line, s, frequency)
        ample = 4 * np.pi * broadside / low_gain if low_gain > 0 else np.full(len(frequency), np.inf)
        sums = self._hemisphere.integrate(frequency, s, closely=self._is_marked(frequency), ample=ample).T
        accepted = np.maximum(sums[ACCEPTED], sums[RADIATED])  # noisy data must not pass for an amplifier
        rows = np.array([broadside, accepted, sums[RADIATED], sums[LOBED], sums[ERROR]]).T
        self._known.update(zip(frequency.tolist(), rows, strict=True))
