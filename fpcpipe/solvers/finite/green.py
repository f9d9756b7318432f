"""The layered Green's function between the levels at which an antenna has currents (eqs. F1, F2 of docs/finite.md).

Impedances are over that of free space, heights in metres above the ground, and wavenumbers in rad/m. Arrays that
depend on polarisation have it first, TE before TM.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import accumulate, pairwise, product
from typing import Any, NamedTuple

import numpy as np

from fpcpipe.antenna.line import refractive_index
from fpcpipe.model.response import Complex, Numbers, Real
from fpcpipe.model.stack import AIR, Layer, Medium
from fpcpipe.solvers.finite.resolution import Slice, SpectralWindow
from fpcpipe.solvers.mom.lines import HarmonicLines, LineSection, NodeMatrix, reactances

_SAME_LEVEL = 1e-12


@dataclass(frozen=True)
class Level:
    """Where a current flows. One that `is_feed` takes the infinite ground's nearby current with it."""

    height: float
    is_feed: bool = False


@dataclass(frozen=True)
class MagneticLevel(Level):
    """A magnetic current, as the step of tangential E that it makes."""


@dataclass(frozen=True)
class GroundLevel(Level):
    """The current on a finite ground."""


@dataclass(frozen=True)
class BoardLevel(Level):
    """The polarisation along a slice of a dielectric, or the one that `is_across` it, as a sheet at its middle."""

    _: KW_ONLY
    of: Slice
    is_across: bool

    @property
    def excess(self) -> complex:
        """The dipole moment of an area, over E along the slice or D across it (m)."""
        return self.of.across if self.is_across else self.of.along


@dataclass(frozen=True)
class ProbeLevel(Level):
    """A uniform current from the ground up to `height`, which then spreads over a patch. It drives TM waves alone.

    Its cross-section and the charge that it leaves are Gaussians exp(-kt^2 sigma^2), of widths `thickness`, `spread`.
    """

    thickness: float = 0.0
    spread: float = 0.0


class _Source(NamedTuple):
    """A level as currents at the nodes, and its `local` reaction with itself that those leave out.

    A slice's polarisation lies just under its one node, and the nodes below that see the currents `downward`.
    """

    currents: dict[int, Any]
    local: Any = 0.0
    downward: dict[int, Any] | None = None


class _CutSlice(NamedTuple):
    """What takes a slice out of the lines: the `series` reactance and `shunt` susceptance (2, ...) of a sheet.

    They act on the means of I and V at the sheet's two sides (eq. F13). `share` is the window.
    """

    series: Numbers
    shunt: Numbers
    share: Numbers

    @classmethod
    def of(cls, piece: Slice, wavenumber: float, squared: Numbers, share: Numbers) -> "_CutSlice":
        series = _only_tm(squared) * (squared * share**2 * (-piece.across / wavenumber))
        return cls(series, share**2 * (-wavenumber * piece.along), share)

    @property
    def section(self) -> LineSection:
        quarter = self.series * self.shunt / 4
        inverse = 1 / (1 - quarter)
        return LineSection(-self.series * inverse, self.shunt * inverse, (1 + quarter) * inverse)

    def sources(self, node: int, above: Numbers, below: Numbers, wavenumber: float) -> tuple[_Source, _Source, Numbers]:
        """The polarisations along and across, and their local reaction. The node sees these two susceptances."""
        inverse = 1 / (1 + self.series * self.shunt / 4)
        along, across = self.share * inverse, _only_tm(self.shunt) * (self.share * inverse / wavenumber)
        return (
            _Source(
                {node: along * (1 + self.series * below / 2)},
                -0.25j * self.series * along * self.share,
                {node: along * (1 - self.series * above / 2)},
            ),
            _Source(
                {node: across * (self.shunt / 2 - below)},
                -0.25j * self.shunt * across * self.share / wavenumber,
                {node: across * (self.shunt / 2 + above)},
            ),
            -0.5j * across * self.share,
        )


class LayeredMedium:
    """`layers` go from the ground up, with air above. With a `window` the ground is finite, and has air below.

    Within its window each of the `slices` is taken out of the layers.
    """

    def __init__(self, layers: Sequence[Layer], window: SpectralWindow | None, slices: Sequence[Slice] = ()) -> None:
        self.layers, self.window = [layer for layer in layers if layer.thickness > 0], window
        self.slices = slices
        # A window grows fast off the real axis. Paths are kept as low as for an antenna of this size.
        self.least_extent = max((10 / piece.window.width for piece in slices), default=0.0)
        self._tops = list(accumulate(layer.thickness for layer in self.layers))
        self.top = self._tops[-1]
        self.densest_index = max(1.0, *(refractive_index(layer.medium) for layer in self.layers))

    def kernels(self, wavenumber: float, squared: Numbers, levels: Sequence[Level]) -> tuple[Complex, Complex]:
        """Two arrays (2, L, L, ...) at kt^2 (...): the kernel over an infinite ground, and what a finite one adds.

        The polarisation of a slice that is not taken out gets zeros.
        """
        heights = self._heights(levels)
        slabs = [Layer(upper - lower, self._medium_above(lower)) for lower, upper in pairwise(heights)]
        lines = HarmonicLines(np.float64(wavenumber), squared)  # type: ignore[arg-type]
        shares = {each: each(squared) for each in {self.window, *(piece.window for piece in self.slices)} if each}
        cuts = {
            _node_at(heights, piece.height): _CutSlice.of(piece, wavenumber, squared, shares[piece.window])
            for piece in self.slices
        }
        sections = [cuts[top].section if top in cuts else lines.section(slab) for top, slab in enumerate(slabs, 1)]
        air = lines.susceptance(AIR)
        chain = [None, *(each for section in reversed(sections) for each in (section, None))]
        ungrounded = [row[::-1] for row in reactances(chain, air, air)[::-1]]
        polarisations, above = {}, air
        for node in range(len(sections), min(cuts, default=len(sections) + 1) - 1, -1):
            if node in cuts:
                polarisations[node] = cuts[node].sources(node, above, -1 / ungrounded[node][node] - above, wavenumber)
            above, _ = sections[node - 1].loaded(above)

        sources, nodes = {}, [_node_at(heights, level.height) for level in levels]
        for index, (level, node) in enumerate(zip(levels, nodes, strict=True)):
            if not isinstance(level, BoardLevel):
                sources[index] = _equivalent_sheets(level, node, slabs, sections, wavenumber, squared)
            elif level.of in self.slices:
                sources[index] = polarisations[node][1] if level.is_across else polarisations[node][0]
        on_ground = {index: _mutual(ungrounded, _Source({0: 1.0}), source) for index, source in sources.items()}
        solved_for = [shares[self.window] if self.window and level.is_feed else 1.0 for level in levels]
        infinite, added = np.zeros((2, 2, len(levels), len(levels), *np.shape(squared)), complex)
        for row, source in sources.items():
            image = 1j * on_ground[row] / ungrounded[0][0]
            for column in (index for index in sources if index <= row):
                own, through_ground = 1j * _mutual(ungrounded, source, sources[column]), image * on_ground[column]
                if row == column:
                    own += source.local
                elif nodes[row] == nodes[column] and source.downward and sources[column].downward:
                    along, across, local = polarisations[nodes[row]]
                    own = 1j * _mutual(ungrounded, along, across) + local
                infinite[:, row, column] = infinite[:, column, row] = own - through_ground
                if self.window:
                    added[:, row, column] = added[:, column, row] = through_ground * (
                        solved_for[row] * solved_for[column]
                    )
        return infinite, added

    def _heights(self, levels: Sequence[Level]) -> Real:
        """Of the nodes, rising. A slice has two, one on either side of its sheet."""
        middles = [piece.height for piece in self.slices]
        others = (level.height for level in levels if not isinstance(level, BoardLevel))
        heights = np.array(sorted({0.0, *self._tops, *middles, *others}))
        heights = heights[np.diff(heights, prepend=-1.0) > _SAME_LEVEL]
        return np.sort([*heights, *(heights[_node_at(heights, middle)] for middle in middles)])

    def _medium_above(self, height: float) -> Medium:
        return self.layers[int(np.searchsorted(self._tops, height + _SAME_LEVEL))].medium


def _node_at(heights: Real, height: float) -> int:
    """The upper one, where there are two."""
    return len(heights) - 1 - int(np.abs(heights[::-1] - height).argmin())


def _only_tm(like: Numbers) -> Real:
    return np.array([0.0, 1.0]).reshape(2, *[1] * np.ndim(like))


def _mutual(matrix: NodeMatrix, first: _Source, second: _Source) -> Numbers:
    """Their mutual reactance. Of two polarisations at one node, the first counts as the upper."""
    terms = []
    for (i, one), (j, other) in product(first.currents.items(), second.currents.items()):
        if first.downward and (j < i or (j == i and second.downward)):
            terms.append(first.downward[i] * other * matrix[i][j])
        else:
            terms.append(one * (second.downward[j] if second.downward and i < j else other) * matrix[i][j])
    return sum(terms[1:], terms[0])


def _equivalent_sheets(
    level: Level, node: int, slabs: list[Layer], sections: list[LineSection], wavenumber: float, squared: Numbers
) -> _Source:
    """The currents at the nodes that act as the level's source outside its slabs, and its reaction within them."""
    if isinstance(level, MagneticLevel):  # the currents that it drives into its slab's two ends when both are shorted
        own = 1j / sections[node].series
        return _Source({node: own, node + 1: -own * sections[node].scale}, -own)
    if not isinstance(level, ProbeLevel):
        return _Source({node: 1.0})
    # Given by their divergence: a probe's spectrum is that of a point charge's longitudinal current.
    only_tm = _only_tm(squared)
    section = np.exp(-squared * level.thickness**2)
    weights = {node: only_tm * (section - np.exp(-squared * level.spread**2))}
    local = 0.0
    for index, slab in enumerate(slabs[:node]):
        if not slab.thickness:
            continue
        ratio = squared / (squared - wavenumber**2 * slab.medium.permittivity * slab.medium.mu_r)
        weights[index] = weights.get(index, 0.0) + only_tm * section * ratio
        weights[index + 1] = weights.get(index + 1, 0.0) - only_tm * section * ratio
        local += 1j * wavenumber * slab.medium.mu_r * slab.thickness * section**2 * ratio
    return _Source(weights, only_tm * local)
