"""A feed's dimensions, and how to change them for a match. Lengths are in metres, and impedances in ohms.

Each feed has a simple circuit model. It only gives the next dimensions to solve, and foretells the match that they
will have, so that the search for a cover need not match every one that it tries.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from fpcpipe.antenna.finite import PortImpedance
from fpcpipe.errors import KeyedError
from fpcpipe.io.units import format_frequency
from fpcpipe.model.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from fpcpipe.model.feeds import AnyFeed, PatchFeed, WaveguideFeed
from fpcpipe.model.response import Complex
from fpcpipe.model.stack import Layer
from fpcpipe.model.waveguides import standard_for, standard_size
from fpcpipe.synthesis.finite import practice
from fpcpipe.synthesis.specification import Specification

_WIDEST_PATCH, _NARROWEST_PATCH = 1.25, 0.6  # of its length
_FIRST_OFFSET, _MOST_OFFSET = 0.25, 0.38  # of its length
_MOST_LENGTH_STEP = 0.04
_WIDTH_POWER = 1.5  # a patch's edge conductance rises about as this power of its width
_SINGLE_MODE = (1.1, 1.99)  # of a waveguide's cutoff
_SMALLEST_IRIS = 0.08  # of the guide's side


class Matcher(ABC):
    """`port` holds the design frequency first."""

    def __init__(self, spec: Specification) -> None:
        self._spec = spec

    @abstractmethod
    def first(self) -> AnyFeed: ...

    @abstractmethod
    def retuned(self, feed: AnyFeed, port: PortImpedance) -> AnyFeed:
        """The dimensions that should match what `feed` showed."""

    @abstractmethod
    def foretold(self, feed: AnyFeed, port: PortImpedance) -> Complex:
        """(F,): S11 with those dimensions."""

    def _drawn(self, length: float) -> float:
        return practice.drawn(length, self._spec.wavelength)


class PatchMatcher(Matcher):
    """Z = jX + n^2 / Y: the probe's reactance, and the patch's edge admittance seen through n = sin(pi offset / L).

    L is the length with its fringes. Lengthening it by a share s adds j pi s / Z0 to Y, where Z0 is that of a
    microstrip as wide as the patch.
    """

    def __init__(self, spec: Specification, board: Layer) -> None:
        super().__init__(spec)
        self._board, self._probe = board, practice.probe_diameter(spec)
        wavenumber, index = 2 * math.pi / spec.wavelength, math.sqrt(board.medium.eps_r)
        logarithm = math.log(4 / (wavenumber * index * self._probe)) - np.euler_gamma
        self._reactance = FREE_SPACE_IMPEDANCE * wavenumber * board.thickness * logarithm / (2 * math.pi)

    def first(self) -> PatchFeed:
        length = self._spec.wavelength / (2 * math.sqrt(self._board.medium.eps_r))
        for _ in range(3):
            permittivity, _, fringe = self._microstrip(_WIDEST_PATCH * length)
            length = self._spec.wavelength / (2 * math.sqrt(permittivity)) - 2 * fringe
        if self._probe > length / 4:
            raise KeyedError("probe_diameter", f"it does not fit a patch that is about {1e3 * length:.2g} mm long")
        width, offset = self._drawn(_WIDEST_PATCH * length), self._drawn(_FIRST_OFFSET * length)
        return PatchFeed(self._drawn(length), width, offset, self._probe)

    def retuned(self, feed: AnyFeed, port: PortImpedance) -> PatchFeed:
        assert isinstance(feed, PatchFeed)
        edge = complex(self._edge_admittance(feed, port)[0])
        _, line_impedance, fringe = self._microstrip(feed.width)
        stretch = self._missing_susceptance(feed, edge) * line_impedance / math.pi
        length = feed.length + float(np.clip(stretch, -_MOST_LENGTH_STEP, _MOST_LENGTH_STEP)) * (
            feed.length + 2 * fringe
        )
        needed, width = self._needed_coupling(feed, edge), feed.width
        if (excess := needed / self._most_coupling(feed)) > 1:
            width = max(width / (1.1 * excess) ** (1 / _WIDTH_POWER), _NARROWEST_PATCH * length)
            needed *= (width / feed.width) ** _WIDTH_POWER
            length *= math.sqrt(self._microstrip(feed.width)[0] / self._microstrip(width)[0])
        offset = math.asin(math.sqrt(min(needed, self._most_coupling(feed)))) / math.pi * (length + 2 * fringe)
        return replace(feed, length=self._drawn(length), width=self._drawn(width), offset=self._drawn(offset))

    def foretold(self, feed: AnyFeed, port: PortImpedance) -> Complex:
        assert isinstance(feed, PatchFeed)
        edge = self._edge_admittance(feed, port)
        narrowing = max(feed.width / (_NARROWEST_PATCH * feed.length), 1.0) ** _WIDTH_POWER
        coupling = min(self._needed_coupling(feed, edge[0]), narrowing * self._most_coupling(feed))
        impedance = 1j * self._reactance + coupling / (edge + 1j * self._missing_susceptance(feed, edge[0]))
        return PortImpedance(impedance, port.reference).reflection

    def _edge_admittance(self, feed: PatchFeed, port: PortImpedance) -> Complex:
        return self._coupling(feed, feed.offset) / (port.impedance - 1j * self._reactance)

    def _missing_susceptance(self, feed: PatchFeed, edge: complex) -> float:
        """What Y lacks to cancel the probe's reactance."""
        return edge.real * self._reactance / feed.impedance - edge.imag

    def _needed_coupling(self, feed: PatchFeed, edge: complex) -> float:
        return edge.real * (feed.impedance**2 + self._reactance**2) / feed.impedance

    def _most_coupling(self, feed: PatchFeed) -> float:
        """The probe keeps a ring of copper around it."""
        return self._coupling(feed, min(_MOST_OFFSET * feed.length, feed.length / 2 - 0.9 * self._probe))

    def _coupling(self, feed: PatchFeed, offset: float) -> float:
        """n^2."""
        return math.sin(math.pi * offset / (feed.length + 2 * self._microstrip(feed.width)[2])) ** 2

    def _microstrip(self, width: float) -> tuple[float, float, float]:
        """Its effective permittivity, its impedance, and the fringe at an open end, by Hammerstad's closed forms."""
        eps_r, ratio = self._board.medium.eps_r, width / self._board.thickness
        effective = (eps_r + 1) / 2 + (eps_r - 1) / 2 / math.sqrt(1 + 12 / ratio)
        impedance = FREE_SPACE_IMPEDANCE / math.sqrt(effective) / (ratio + 1.393 + 0.667 * math.log(ratio + 1.444))
        fringe = 0.412 * (effective + 0.3) * (ratio + 0.264) / ((effective - 0.258) * (ratio + 0.8))
        return effective, impedance, fringe * self._board.thickness


class IrisMatcher(Matcher):
    """An iris is a shunt susceptance: inductive if it narrows the broad side, and capacitive if the narrow side.

    It cannot change the conductance, which is left to the cover. Admittances are over that of the TE10 mode.
    """

    def __init__(self, spec: Specification) -> None:
        super().__init__(spec)
        self._size = standard_size(standard_for(spec.frequency) if spec.feed == "waveguide" else spec.feed)
        cutoff = SPEED_OF_LIGHT / (2 * self._size[0])
        low, high = spec.band or (spec.frequency, spec.frequency)
        if low < _SINGLE_MODE[0] * cutoff or high > _SINGLE_MODE[1] * cutoff:
            usable = " to ".join(format_frequency(float(f"{share * cutoff:.3g}")) for share in _SINGLE_MODE)
            raise KeyedError(
                "feed", f"this waveguide carries one mode from {usable}; give `waveguide` to have one chosen"
            )
        self._guide_wavelength = spec.wavelength / math.sqrt(1 - (cutoff / spec.frequency) ** 2)

    def first(self) -> WaveguideFeed:
        return WaveguideFeed(self._size)

    def retuned(self, feed: AnyFeed, port: PortImpedance) -> WaveguideFeed:
        assert isinstance(feed, WaveguideFeed)
        (broad, narrow), guide = self._size, self._guide_wavelength
        length, width = feed.iris or self._size
        present = -guide / broad / math.tan(math.pi * length / (2 * broad)) ** 2
        present -= 4 * narrow / guide * math.log(math.sin(math.pi * width / (2 * narrow)))
        wanted = present - complex(port.reference[0] / port.impedance[0]).imag
        if wanted < 0:
            share = 2 / math.pi * math.atan(math.sqrt(-guide / (broad * wanted)))
            iris = min(self._drawn(max(share, _SMALLEST_IRIS) * broad), broad), narrow
        else:
            share = 2 / math.pi * math.asin(math.exp(-wanted * guide / (4 * narrow)))
            iris = broad, min(self._drawn(max(share, _SMALLEST_IRIS) * narrow), narrow)
        return replace(feed, iris=iris)

    def foretold(self, feed: AnyFeed, port: PortImpedance) -> Complex:
        admittance = port.reference / port.impedance
        admittance = admittance - 1j * admittance[0].imag
        return (1 - admittance) / (1 + admittance)


def matcher_for(spec: Specification) -> Matcher | None:
    """None for an ideal dipole."""
    if spec.patch_board:
        return PatchMatcher(spec, spec.patch_board)
    return IrisMatcher(spec) if spec.has_port else None
