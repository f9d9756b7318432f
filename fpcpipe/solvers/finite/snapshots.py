"""One solve of the whole antenna at one frequency."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from fpcpipe.model.response import Complex, wavenumber_of
from fpcpipe.solvers.finite.currents import Currents
from fpcpipe.solvers.finite.green import LayeredMedium
from fpcpipe.solvers.finite.infinite_cover import InfiniteCover
from fpcpipe.solvers.finite.layout import Layout
from fpcpipe.solvers.finite.system import SplitKernel


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`broadside` (2,) is the far field, and `response` that of the feed's excitation.

    Under an infinite cover, `guided` is the power that is guided, and `visible_echo` what the cover adds to that in
    the visible spectrum. Both are 0 otherwise.
    """

    currents: Currents
    broadside: Complex
    response: complex
    guided: float = 0.0
    visible_echo: float = 0.0


def snapshot(layout: Layout, cover: InfiniteCover | None, frequency: float) -> Snapshot:
    feed, medium, systems, wavenumber = layout.feed, layout.medium, layout.systems, float(wavenumber_of(frequency))
    kernel = systems[0].kernel(medium, wavenumber, layout.losses)
    echo = cover.echo(frequency) if cover else None
    reaction, solutions = feed.self_reaction(medium, wavenumber), []
    without_edges = cache(partial(_uncut, layout, wavenumber, kernel))  # both parities share it
    for index, system in enumerate(systems):
        drive, added = system.of_source(kernel) if system.source else (np.zeros(system.size, complex), 0j)
        of_feed = None
        if (termination := feed.termination(wavenumber)) is not None:
            of_feed, drive[system.slices[0]] = termination
        if echo:  # then the feed's are the only unknowns
            through, count = echo.visible[index] + echo.guided[index], system.size
            of_feed = through[:count, :count] + (0 if of_feed is None else of_feed)
            if system.source:
                drive, added = drive + through[:count, count], added + through[count, count]
        uncut = partial(_with_feed, without_edges, of_feed)
        solutions.append(layout.solvers[index].solve(replace(kernel, of_feed=of_feed), uncut, -drive))
        reaction += complex(added + drive @ solutions[-1])

    amplitude, response = feed.excitation(reaction, wavenumber)
    currents, zenith = Currents(layout, wavenumber, amplitude * np.concatenate([*solutions, [1.0]])), np.zeros(1)
    broadside = currents.far_field(zenith, zenith)
    if not (cover and echo):
        return Snapshot(currents, broadside[0], response)
    guided = currents.guided() + currents.power_in(echo.guided)
    broadside = cover.passed(frequency, zenith, zenith, broadside)
    return Snapshot(currents, broadside[0], response, guided, currents.power_in(echo.visible))


def _uncut(layout: Layout, wavenumber: float, kernel: SplitKernel) -> SplitKernel:
    if not (layout.medium.window or layout.medium.slices):
        return kernel
    return layout.systems[0].kernel(LayeredMedium(layout.medium.layers, None), wavenumber, layout.losses)


def _with_feed(kernel: Callable[[], SplitKernel], of_feed: Complex | None) -> SplitKernel:
    return replace(kernel(), of_feed=of_feed)
