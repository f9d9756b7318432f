"""One HFSS solve of a finite antenna: what it is, its key, and which cases cannot have one."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from fpcpipe.errors import KeyedError
from fpcpipe.model.case import Case, HfssOptions
from fpcpipe.model.constants import SPEED_OF_LIGHT
from fpcpipe.model.feeds import DipoleFeed, SlotFeed, WaveguideFeed
from fpcpipe.model.solids import Cuboid, Solids, solids_of
from fpcpipe.model.stack import Cavity, Cell, Layer, Sheet
from fpcpipe.solvers.cases import check_buildable, dissipates_nothing, naming
from fpcpipe.solvers.dimensions import with_dimensions
from fpcpipe.solvers.hfss.planning import version_of, with_round_length
from fpcpipe.solvers.hfss.template import AntennaTemplate, load_antenna_template
from fpcpipe.solvers.solve_store import described, described_feed, described_lattice, solve_key

CAP_WAVELENGTHS = 0.02  # the thickness of the metal that closes a source or a wave port behind

_METHOD = 1  # raised when a change of the model outdates the stored solves
_ABOVE_CUTOFF = 1.03
_SPARE_HARMONICS = 10
_OTHERS = "use solver: mom or openems"


@dataclass(frozen=True)
class AntennaJob:
    """A finite antenna with its lengths and height. The mesh adapts at `frequency`, in Hz."""

    cell: Cell
    frequency: float
    cavity: Cavity
    cells: tuple[int, int] | None
    ground: tuple[float, float] | Literal["infinite"] | None
    walls: bool
    template: AntennaTemplate
    version: str | None = None
    margin: float = 0.0

    @property
    def case(self) -> Case:
        case = Case("", self.frequency, self.cell, self.cavity)
        return replace(case, cells=self.cells, ground=self.ground, walls=self.walls, margin=self.margin)

    @property
    def solids(self) -> Solids:
        return solids_of(self.case)

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.frequency

    @property
    def frequencies(self) -> list[float]:
        """Whole steps from the design frequency; for a waveguide, those at which it has one mode."""
        feed, count = self.cavity.source, math.ceil(round(self.template.span_pct / self.template.step_pct, 6))
        low, high = _one_mode_band(feed) if isinstance(feed, WaveguideFeed) else (0.0, math.inf)
        steps = (self.frequency * (1 + step * self.template.step_pct / 100) for step in range(-count, count + 1))
        return [each for each in steps if low <= each <= high]

    @property
    def guide_length(self) -> float:
        """How far a waveguide runs behind the ground: its broad side, over which the next even mode falls by 60 dB."""
        feed = self.cavity.source
        return feed.size[0] if isinstance(feed, WaveguideFeed) else 0.0

    @property
    def air(self) -> Cuboid:
        """The box of the radiation boundary. It stands on an infinite ground."""
        solids, clearance = self.solids, self.template.clearance_wavelengths * self.wavelength
        x, y, z = (high + clearance for _, high in solids.bounds.intervals)
        depth = self.guide_length + CAP_WAVELENGTHS * self.wavelength + clearance
        return Cuboid((-x, x), (-y, y), (0.0 if solids.ground is None else -depth, z))

    @property
    def quadrant_steps(self) -> int:
        """The far field's steps in 90 degrees. Sources within a radius r give harmonics of angle up to about k r."""
        radius = math.hypot(*(max(-low, high) for low, high in self.air.intervals))
        harmonics = 2 * math.pi * self.frequencies[-1] / SPEED_OF_LIGHT * radius + _SPARE_HARMONICS
        return next((count for count in (15, 18, 30, 36, 45, 60, 90, 180) if 2 * count > harmonics), 360)

    @property
    def key(self) -> str:
        """A hash of what changes the solve: not the limit, the machine, or the last bits of a number."""
        cell, cavity = self.cell, self.cavity
        stack = [described(item) for item in cell.stack if isinstance(item, Sheet | Layer)]
        feed = described_feed(cavity.source)
        inputs = [described_lattice(cell), stack, described(cell.filling), self.frequency, cavity.height]
        inputs += [list(map(described, cavity.floor)), feed, self.cells, self.case.ground_size, self.walls]
        inputs += [self.margin] if self.margin else []
        return solve_key([inputs, self.template.model_dump(exclude={"power_limit"})], [_METHOD, self.version])


def plan_antenna(case: Case, options: HfssOptions) -> AntennaJob:
    """InputError, naming the case and key, for what cannot be drawn. It needs no AEDT.

    Dimensions that the built-in solver finds are rounded, so that its last digits do not change the key.
    """
    template, version = load_antenna_template(options.template), version_of(options)
    check_buildable(case)
    with naming(case, "feed"):
        _check_feed(case)
    known = with_dimensions(case)
    cell = with_round_length(case.cell, known.cell)
    cavity = replace(case.cavity, height=case.cavity.height or float(f"{known.cavity.height:.5g}"))
    job = AntennaJob(cell, case.frequency, cavity, case.cells, case.ground, case.walls, template, version, case.margin)
    with naming(case, "feed"):
        _check_room(job)
    with naming(case, "band"):
        _check_band(job, case.band or ())
    return job


def _check_band(job: AntennaJob, band: tuple[float, ...]) -> None:
    """Before the solve, since the sweep is the template's and does not follow the band."""
    low, high = job.frequencies[0], job.frequencies[-1]
    if any(not low * (1 - 1e-9) <= end <= high * (1 + 1e-9) for end in band):
        raise KeyedError(
            "band",
            f"reaches beyond HFSS's sweep, {low / 1e9:.5g} to {high / 1e9:.5g} GHz; "
            "narrow it, or raise antenna.span_pct in the template",
        )


def check_known_loss(case: Case) -> None:
    """HFSS gives the accepted power only of a port."""
    if not case.cavity.source.has_port and not dissipates_nothing(case):
        with naming(case, "feed"):
            problem = "hfss cannot tell what a lossy antenna dissipates when a dipole feeds it"
            raise KeyedError("feed", f"{problem}; give a patch or a waveguide, or lossless materials, or {_OTHERS}")


def _one_mode_band(guide: WaveguideFeed) -> tuple[float, float]:
    return _ABOVE_CUTOFF * guide.cutoff, min(2 * guide.cutoff, SPEED_OF_LIGHT / (2 * guide.size[1]))


def _check_feed(case: Case) -> None:
    feed = case.cavity.source
    if not case.is_finite:
        problem = f"hfss solves the {feed.description} only in a finite antenna"
        raise KeyedError("feed", f"{problem}; give cells, or use solver: mom")
    if isinstance(feed, SlotFeed) or (isinstance(feed, DipoleFeed) and not feed.is_electric and feed.height):
        raise KeyedError("feed", f"hfss has no source for the {feed.description}; {_OTHERS}")


def _check_room(job: AntennaJob) -> None:
    feed, frequencies = job.cavity.source, job.frequencies
    has_band = len(frequencies) >= 5 and frequencies[0] < job.frequency < frequencies[-1]
    if isinstance(feed, WaveguideFeed) and not has_band:
        problem = "hfss needs a guide that carries one mode alone around the design frequency, clear of its cut-off"
        raise KeyedError("feed.size", f"{problem}; {_OTHERS}")
    room = min(high - low for low, high in job.solids.bounds.intervals[:2])
    if isinstance(feed, DipoleFeed) and job.template.source_wavelengths * job.wavelength >= room / 2:
        raise KeyedError("feed", "the antenna is too small for HFSS's source; lower antenna.source_wavelengths")
