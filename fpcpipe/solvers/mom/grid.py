"""What the solver asks of a sheet's grid, on whose filled cells it lays its basis."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Self

from fpcpipe.model.figures import Rectangle
from fpcpipe.model.grid import Grid, Span
from fpcpipe.model.lattice import SAME_EDGE, Period


class BasisGrid(Grid):
    @classmethod
    def of(cls, outline: Sequence[Rectangle], period: Period, same_edge: float = 2 * SAME_EDGE) -> Self:
        """As `Grid.of`, with a short cut for the commonest outline: one rectangle, clear of the cell's walls."""
        if len(outline) == 1 and outline[0].centre_x == outline[0].centre_y == 0:
            x, y = outline[0].size_x / period[0], outline[0].size_y / period[1]
            if min(x, y, 1 - x, 1 - y) > 2 * same_edge:
                return cls((((0.0, x), (0.5, 1 - x)), ((0.0, y), (0.5, 1 - y))), ((True, False), (False, False)))
        return super().of(outline, period, same_edge)

    def mirror(self, axis: int, plane: float = 0.0) -> tuple[int, ...] | None:
        spans = self.spans[axis]
        if len(spans) == 2 and spans[0][0] == plane:  # then each is its own image
            return 0, 1
        return super().mirror(axis, plane)

    def filled_cells(self) -> list[tuple[Span, Span]]:
        """The spans, along x and y, of each."""
        along_x, along_y = self.spans
        return [(along_x[i], along_y[j]) for i, j in _filled_places(self.filled)]

    @property
    def area(self) -> float:
        """The filled share of the cell."""
        along_x, along_y = self.spans
        return sum([along_x[i][1] * along_y[j][1] for i, j in _filled_places(self.filled)])

    def grown(self, margin: float, period: Period, same_edge: float) -> Self:
        """The grid whose filled part reaches `margin` metres further on every side."""
        cells = [
            Rectangle(width_x * period[0] + 2 * margin, width_y * period[1] + 2 * margin, x * period[0], y * period[1])
            for (x, width_x), (y, width_y) in self.filled_cells()
        ]
        return self.of(cells, period, same_edge)

    def joins_next(self, axis: int, span: int) -> bool:
        """Whether the filled part runs on anywhere from this span into the next."""
        return _joins(self.filled)[axis][span]

    def is_isolated(self, axis: int, span: int) -> bool:
        return not self.joins_next(axis, span - 1) and not self.joins_next(axis, span)

    def finest(self, period: Period = (1.0, 1.0)) -> float:
        """The smallest distance between two grid lines: in periods, or in metres given the period."""
        return min([width * period[axis] for axis in (0, 1) for _, width in self.spans[axis]])

    @property
    def is_own_transpose(self) -> bool:
        """Whether exchanging x and y, in periods, leaves it as it is."""
        return self.filled == self.lines(1) and all(
            math.dist(along_x, along_y) < SAME_EDGE for along_x, along_y in zip(*self.spans, strict=True)
        )

    @property
    def has_point_contact(self) -> bool:
        """Whether two filled cells meet at a corner alone, where it is undefined whether current passes."""
        return _has_point_contact(self.filled)


# What follows depends only on which cells are filled, and so is the same for an element of any size.
Filled = tuple[tuple[bool, ...], ...]


@lru_cache(maxsize=64)
def _filled_places(filled: Filled) -> list[tuple[int, int]]:
    return [(i, j) for i, row in enumerate(filled) for j, is_filled in enumerate(row) if is_filled]


@lru_cache(maxsize=64)
def _joins(filled: Filled) -> list[list[bool]]:
    """[axis][span]: whether any filled cell of the span has a filled neighbour in the next."""
    return [
        [any(map(all, zip(line, following, strict=True))) for line, following in pairwise(lines + lines[:1])]
        for lines in (filled, tuple(zip(*filled, strict=True)))
    ]


@lru_cache(maxsize=64)
def _has_point_contact(filled: Filled) -> bool:
    return any(
        row[j] != row[j - 1] and (row[j], row[j - 1]) == (following[j - 1], following[j])
        for row, following in pairwise(filled + filled[:1])
        for j in range(len(row))
    )
