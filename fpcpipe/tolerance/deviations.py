"""An antenna as it is built: with its metal edges, its height and its permittivities a little off. SI units."""

from dataclasses import dataclass, replace

from fpcpipe.model.case import Case
from fpcpipe.model.feeds import PatchFeed, WaveguideFeed
from fpcpipe.model.stack import AIR, Cavity, Cell, Layer, Medium, Sheet
from fpcpipe.tolerance.etching import etched


@dataclass(frozen=True)
class Deviation:
    """`etch` takes that much metal from every edge; `height` and `eps_r` are added to their nominal values."""

    etch: float = 0.0
    height: float = 0.0
    eps_r: float = 0.0

    def of_cell(self, cell: Cell) -> Cell:
        stack = list(cell.stack)
        for index, item in enumerate(stack):
            if isinstance(item, Layer):
                stack[index] = self._of_layer(item)
            elif isinstance(item, Sheet) and self.etch and cell.lattice:
                stack[index] = etched(item, cell.lattice, self.etch)
        return replace(cell, stack=tuple(stack), filling=self._of_medium(cell.filling))

    def of_cavity(self, cavity: Cavity) -> Cavity:
        """A cavity left to find its resonant height stays so. A patch and an iris are etched like the sheets."""
        height = None if cavity.height is None else cavity.height + self.height
        feed = cavity.feed
        if isinstance(feed, PatchFeed):
            feed = replace(feed, length=feed.length - 2 * self.etch, width=feed.width - 2 * self.etch)
        elif isinstance(feed, WaveguideFeed) and feed.iris:
            feed = self._of_iris(feed)
        return replace(cavity, height=height, floor=tuple(map(self._of_layer, cavity.floor)), feed=feed)

    def of_case(self, case: Case) -> Case:
        return replace(case, cell=self.of_cell(case.cell), cavity=self.of_cavity(case.cavity))

    def _of_iris(self, guide: WaveguideFeed) -> WaveguideFeed:
        """Where the window reaches the guide's walls, there is no edge to move."""
        sides = zip(guide.exposed, guide.extent, strict=True)
        width, length = (min(side + 2 * self.etch, whole) if side < whole else whole for side, whole in sides)
        return replace(guide, iris=(length, width))

    def _of_layer(self, layer: Layer) -> Layer:
        return replace(layer, medium=self._of_medium(layer.medium))

    def _of_medium(self, medium: Medium) -> Medium:
        return medium if medium == AIR else replace(medium, eps_r=medium.eps_r + self.eps_r)


def dielectrics(cell: Cell, cavity: Cavity) -> list[Medium]:
    """The media whose permittivity has a tolerance: all but air."""
    media = [cell.filling, *(item.medium for item in cell.stack + cavity.floor if isinstance(item, Layer))]
    return [medium for medium in media if medium != AIR]
