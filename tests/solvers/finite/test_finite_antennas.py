"""The finite solver against other solvers, exact results and invariants."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy import integrate

import fpcpipe
from fpcpipe import Case, Cavity, Cell, DipoleFeed, Layer, Medium, Metal, PatchFeed, Sheet, SlotFeed, WaveguideFeed
from fpcpipe.analysis.evaluate import solve_cell
from fpcpipe.antenna.finite_metrics import measure_finite
from fpcpipe.errors import InputError
from fpcpipe.model.figures import Rectangle
from fpcpipe.solvers import finite
from fpcpipe.solvers.assembly import antenna_of
from fpcpipe.solvers.finite import iteration
from fpcpipe.solvers.finite.rational import RationalSweep

MM, F = 1e-3, np.array([10e9])
K0 = 2 * np.pi * 10e9 / 299792458
STRIP, COPPER = Sheet("strip", 10.25 * MM, 5 * MM), Metal(35e-6, 5.8e7)
LONG_STRIP = Sheet("strip", 10.5 * MM, 5 * MM)
BOARD, FLOOR = Layer(0.508 * MM, Medium(3.38, 0.003)), (Layer(1 * MM, 2.2),)
PATCH = PatchFeed(9.35 * MM, 11.35 * MM, 2 * MM, 0.2 * MM)
WR90 = WaveguideFeed((22.86 * MM, 10.16 * MM))


def case(cells, stack=(STRIP,), height=17.27 * MM, feed="magnetic", floor=(), ground="infinite", filling=1.0):
    cell = Cell(12 * MM if any(isinstance(item, Sheet) for item in stack) else None, stack, filling)
    return Case("a", 10e9, cell, Cavity(height, floor, feed), cells=cells, ground=ground)


def solved(case, level=None):
    return finite.antenna_for(case, solve_cell(case, "mom"), level=level)


def db(ratio):
    return 10 * np.log10(ratio)


@pytest.mark.parametrize(
    ("cells", "gain"),
    [(4, 12.87), (6, 13.52), (8, 13.74), (10, 12.65), (12, 10.76), (16, 9.99), (24, 11.07), (48, 10.73)],
)
def test_gain_against_size_is_that_of_a_block_toeplitz_solver(cells, gain):
    assert db(solved(case(cells)).gain(F)) == pytest.approx(gain, abs=0.1)


REFERENCES = ["strips-6", "strips-10", "strips-16", "strips-10-electric", "strips-10-ground", "slots-10", "board-10"]
MISSED = pytest.mark.xfail(strict=True, reason="0.31 dB above the reference at 9.9 GHz, where solver: openems is 0.36")


def reference(shared, tmp_path, name):
    entries = json.loads((shared / "reference" / "finite.json").read_text("utf-8"))
    (entry,) = [each for each in entries if each["case"]["id"] == name]
    (tmp_path / "one.yaml").write_text(yaml.safe_dump({"cases": [entry["case"]]}), "utf-8")
    return entry, solved(fpcpipe.load_campaign(tmp_path / "one.yaml").cases[0]), np.array(entry["frequency_ghz"]) * 1e9


@pytest.mark.parametrize("name", [*REFERENCES, pytest.param("slots-10-ground", marks=MISSED)])
def test_dipole_fed_antennas_agree_with_openems(shared, tmp_path, name):
    entry, antenna, frequency = reference(shared, tmp_path, name)
    assert db(antenna.gain(frequency)) == pytest.approx(entry["gain_dbi"], abs=0.3)
    columns = measure_finite(antenna).columns
    for width in ("e_beamwidth_deg", "h_beamwidth_deg"):
        assert columns[width] == pytest.approx(entry[width], abs=2)


@pytest.mark.parametrize("name", ["patch-alone", "patch-6"])
def test_patch_fed_antennas_agree_with_openems(shared, tmp_path, name):
    entry, antenna, frequency = reference(shared, tmp_path, name)
    assert db(antenna.gain(frequency)) == pytest.approx(entry["gain_dbi"], abs=0.6)
    fine = np.linspace(frequency[0], frequency[-1], 401)
    resistance = antenna.port(fine).impedance.real
    assert fine[resistance.argmax()] / 1e9 == pytest.approx(entry["peak_resistance_ghz"], rel=0.015)
    assert resistance.max() == pytest.approx(entry["peak_resistance_ohm"], rel=0.2)


@pytest.mark.parametrize(
    ("stack", "feed", "cells"),
    [
        ((Sheet("strip", 8 * MM, 4 * MM, COPPER), BOARD), DipoleFeed("electric", 6 * MM), 26),
        ((Sheet("strip", 7 * MM, 2 * MM), Layer(3 * MM), Sheet("strip", 8 * MM, 2 * MM)), SlotFeed(14 * MM, MM), 24),
        ((Sheet("strip", 9 * MM, 4 * MM, Metal(sheet_resistance=20)),), "magnetic", 24),
    ],
    ids=["copper on a board", "two sheets", "resistive film"],
)
def test_a_large_cover_has_the_infinite_ones_net_gain(stack, feed, cells):
    large = case(cells, stack, None, feed)
    infinite = antenna_of(replace(large, cells=None), solve_cell(large, "mom"))
    net_gain = infinite.gain(10e9) * (1 - infinite.guided_share)
    assert db(solved(large).gain(F)) == pytest.approx(db(net_gain), abs=0.25)


@pytest.mark.parametrize(("feed", "floor", "height"), [(WR90, (), 17.27 * MM), (PATCH, FLOOR, 16.9 * MM)])
def test_a_large_cover_loads_a_port_as_the_infinite_one_does(feed, floor, height):
    large, infinite = (solved(case(cells, feed=feed, floor=floor, height=height)) for cells in (30, None))
    assert abs(large.port(F).reflection - infinite.port(F).reflection) < 0.02
    assert db(large.gain(F)) == pytest.approx(db(infinite.gain(F) * (1 - infinite.appraisal().guided)), abs=0.4)


@pytest.mark.parametrize("ground", ["infinite", None])
@pytest.mark.parametrize(("feed", "floor"), [("electric", ()), (WR90, ()), (PATCH, FLOOR)])
def test_a_lossless_antenna_gives_out_what_it_takes(feed, floor, ground):
    stack = (Layer(0.762 * MM, 3.38), Sheet("cross", 8 * MM, 2 * MM))
    checks = {check.name: check for check in solved(case(4, stack, 16 * MM, feed, floor, ground)).appraisal().checks}
    assert checks["power_balance"].value < 2e-3


def test_a_superstrate_balances_its_power_and_does_not_depend_on_the_resolution():
    antennas = [solved(case(None, (Layer(2.37 * MM, 10),), 15 * MM, ground=40 * MM), level) for level in (1.0, 1.3)]
    assert db(antennas[0].gain(F)) == pytest.approx(db(antennas[1].gain(F)), abs=0.05)
    assert all(check.passed for check in antennas[0].appraisal().checks)


@pytest.mark.parametrize(("element", "length", "cells"), [("strip", 10.25, 20), ("slot", 10.3, 12)])
def test_a_large_cover_dissipates_what_the_infinite_one_does(element, length, cells):
    large = case(cells, (Sheet(element, length * MM, 5 * MM, Metal(35e-6, 1e6)),), None)
    infinite = antenna_of(replace(large, cells=None), solve_cell(large, "mom"))
    assert 1 - solved(large).appraisal().efficiency == pytest.approx(1 - infinite.efficiency(10e9), rel=0.25)


def test_a_cover_that_hardly_scatters_leaves_the_bare_dipole():
    specks = solved(case(3, (Sheet("strip", 0.5 * MM, 0.2 * MM),)))
    assert specks.gain(F) == pytest.approx(3, rel=1e-3)


def test_an_open_waveguide_has_the_admittance_of_its_lowest_mode_in_a_flange():
    """The stationary formula with the TE10 field alone, as a double integral over the mouth."""
    broad, narrow = WR90.size

    def integrand(x, y):
        shifted = (K0**2 - (np.pi / broad) ** 2) * (broad - y) * np.cos(np.pi * y / broad)
        shifted += (K0**2 + (np.pi / broad) ** 2) * broad / np.pi * np.sin(np.pi * y / broad)
        return (narrow - x) * shifted * np.exp(-1j * K0 * np.hypot(x, y)) / np.hypot(x, y)

    parts = [
        integrate.dblquad(lambda x, y, part=part: part(integrand(x, y)), 0, broad, 0, narrow, epsrel=1e-4)[0]
        for part in (np.real, np.imag)
    ]
    admittance = 2j * complex(*parts) / (np.pi * broad * narrow * np.sqrt(K0**2 - (np.pi / broad) ** 2))
    port = solved(case(None, (), feed=WR90)).port(F)
    assert abs(port.reflection - (1 - admittance) / (1 + admittance)) < 0.02


def test_a_thinner_probe_adds_the_inductance_of_a_coaxial_sleeve():
    thin, thick = (
        solved(case(None, (), feed=replace(PATCH, probe_diameter=diameter), floor=FLOOR)).port(F).impedance[0]
        for diameter in (0.1 * MM, 0.4 * MM)
    )
    assert thin - thick == pytest.approx(1j * 376.73 * K0 * MM / (2 * np.pi) * np.log(4), rel=0.02)


def test_mirroring_an_unsymmetric_antenna_mirrors_its_pattern():
    theta = np.radians([0.0, 20.0, 50.0, 140.0])
    fields = []
    for side in (1, -1):
        corner = (Rectangle(9 * MM, 2 * MM, 0, -3 * MM), Rectangle(2 * MM, 8 * MM, side * 3.5 * MM, 0))
        feed = replace(PATCH, offset=side * 2 * MM)
        antenna = solved(case(2, (Sheet("rectangles", rectangles=corner),), feed=feed, floor=FLOOR, ground=40 * MM))
        fields.append(np.abs(antenna.far_field(10e9, theta, np.full(4, np.pi / 2 - side * 1.0))))
    assert not antenna.mirrored
    assert fields[0] == pytest.approx(fields[1], abs=2e-3)


def test_tiles_and_iteration_give_the_direct_solution(monkeypatch):
    plate = case(4, (Sheet("slot", 9.48 * MM, 5 * MM), Layer(0.5 * MM, 3.0)), 13.4 * MM, ground=60 * MM)
    monkeypatch.setattr(iteration, "_MOST_DIRECT", 10_000)
    direct = solved(plate).gain(F)
    for name, value in {"_MOST_DIRECT": 0, "_MOST_WHOLE": 200, "_TILE": 200}.items():
        monkeypatch.setattr(iteration, name, value)
    assert solved(plate).gain(F) == pytest.approx(direct, rel=1e-3)


def test_tiles_count_the_rim_of_a_plate_once(monkeypatch):
    """Where the matrix is inverted within every tile, a current that lies in all of them must come back unchanged."""
    for name, value in {"_MOST_WHOLE": 100, "_TILE": 100}.items():
        monkeypatch.setattr(iteration, name, value)
    layout = solved(case(6, (Sheet("slot", 9.48 * MM, 5 * MM),), 13.4 * MM), 0.6)._layout
    (system,) = layout.systems
    (plate,) = system.planes
    at_corner = [np.outer(part.x.waves_between(0, 0)[0], part.y.waves_between(0, 0)[0]) for part in plate.parts]
    current, kernel = plate.packed(at_corner).astype(complex), system.kernel(layout.medium, K0, {})
    tiles = iteration._Tiles(system, kernel, [[0]])
    assert len(tiles) > 4 and current.any()
    assert tiles(system.apply(kernel, current, [0], [0])) == pytest.approx(current, abs=1e-4)


@pytest.mark.parametrize("antenna", [case(8), case(None, feed=WR90)], ids=["finite", "waveguide, infinite"])
def test_the_sweep_between_solved_frequencies_is_that_of_solving_there(antenna):
    frequency = np.linspace(9e9, 11e9, 81)
    swept = solved(antenna)
    gains = swept.gain(frequency)
    assert swept.solves < 25
    for index in (7, 33, 58):
        assert db(gains[index]) == pytest.approx(db(solved(antenna).gain(frequency[[index]])), abs=0.05)


def test_one_resonance_alone_gets_no_false_pole():
    def resonance(frequency):
        return np.exp(-3j * frequency / 1e10) / (frequency / 1e10 - 1.01 - 0.01j) * 0.01

    sweep = RationalSweep(lambda frequency: np.array([resonance(frequency)]))
    frequency = np.linspace(8e9, 12e9, 4001)
    assert sweep.weights(frequency) @ resonance(np.array(sweep.frequencies)) == pytest.approx(
        resonance(frequency), abs=5e-3
    )


def test_the_error_estimate_covers_a_finer_solve():
    antenna = case(5, (Sheet("slot", 9 * MM, 4 * MM, COPPER), BOARD), None, ground=None)
    default, fine = solved(antenna), solved(antenna, 1.7)
    assert abs(db(default.gain(F) / fine.gain(F))) < default.appraisal().gain_error_db < 0.1


@pytest.mark.parametrize(
    ("antenna", "message"),
    [
        (case(200), "key 'cells'.*128 a side"),
        (case(4, ground=2.0), "key 'ground'.*wavelengths across"),
        (case(4, feed=DipoleFeed("electric", 17 * MM)), "key 'feed'.*from the nearest sheet"),
        (case(90, (Sheet("loop_slot", 5 * MM, 0.5 * MM),)), "key 'cells'.*unknowns"),
    ],
)
def test_what_is_too_large_is_refused_before_solving(antenna, message):
    with pytest.raises(InputError, match=f"case 'a', {message}"):
        solve_cell(antenna, "mom")


def test_a_cell_beyond_the_thickness_model_fails_the_finite_row_too():
    thick = case(2, (Sheet("strip", 9.5 * MM, 5 * MM, Metal(2 * MM)),), 13 * MM)
    assert "solver_error" in [check.name for check in fpcpipe.evaluate(thick).checks if not check.passed]
