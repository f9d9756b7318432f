"""What the report and the files add for a finite antenna and for a feed with a port."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from fpcpipe.io.touchstone import write_one_port
from fpcpipe.model.case import Expectation, SweepPoint
from fpcpipe.model.feeds import PatchFeed
from fpcpipe.model.results import ApertureField, Cut, PortCurves
from fpcpipe.model.stack import Cavity, Cell, Layer, Medium, Metal, Sheet
from fpcpipe.report.antenna_drawing import antenna_views
from fpcpipe.report.case_charts import case_figures, frequency_charts
from fpcpipe.report.console import print_summary
from fpcpipe.report.drawing import Box
from fpcpipe.report.finite_charts import match_charts, radiation_charts
from fpcpipe.report.results import load_results
from fpcpipe.report.sweeps import sweeps_of
from fpcpipe.validation.results_table import as_frame
from fpcpipe.validation.verdict import Verdict
from tests.report.samples import campaign, case, outcome, publish
from tests.report.test_results import finish

PATCH = Cavity(16.5e-3, Layer(1e-3, Medium(2.2)), PatchFeed(9e-3, 11e-3, 2e-3))
FREQUENCY = np.array(outcome().curves.frequency_ghz)
IMPEDANCE = 60 / (1 + 3j * (FREQUENCY - 10))


def finite_case(name="a", **changes):
    return case(name, cavity=PATCH, cells=(6, 4), **changes)


def finite_outcome(name="a", reference=(50.0,) * 41, **changes):
    """A parallel resonance of 60 ohm, a cardioid's pattern, and a field that falls along x alone."""
    columns = {"cells_x": 6, "cells_y": 4, "infinite_gain_dbi": 13.0, "s11_db": -20.8, "realized_gain_dbi": 10.96}
    plain = outcome(name, **columns | changes)
    reflected = np.abs((IMPEDANCE - reference) / (IMPEDANCE + reference)) ** 2
    realized = plain.curves.gain_dbi + 10 * np.log10(1 - reflected)
    parts = (IMPEDANCE.real, IMPEDANCE.imag, np.array(reference), 10 * np.log10(reflected), realized)
    port = PortCurves(*(tuple(part.tolist()) for part in parts))
    curves = replace(plain.curves, infinite_gain_dbi=tuple(gain + 2 for gain in plain.curves.gain_dbi), port=port)
    angles = tuple(map(float, range(0, 181, 3)))
    gains = tuple(11 + 20 * math.log10(0.51 + 0.49 * math.cos(math.radians(angle))) for angle in angles)
    x, y = tuple(range(-40, 41, 4)), tuple(range(-30, 31, 5))
    field = ApertureField(x, y, tuple((-abs(at) / 2,) * len(y) for at in x))
    cuts = tuple(Cut(plane, angles, gains, (-100.0,) * len(angles)) for plane in "EH")
    return replace(plain, curves=curves, cuts=cuts, aperture=field)


def drawn(chart):
    axes = Figure().add_subplot(projection=chart.projection)
    chart.plot(axes)
    return axes


def lines(chart):
    return {line.get_label().strip(): line for line in drawn(chart).lines}


def test_the_infinite_cover_stands_beside_the_finite_one():
    curves = lines(frequency_charts({"a": finite_outcome()})[0])
    assert (max(curves["a"].get_ydata()), max(curves["a, if infinite"].get_ydata())) == (11, 13)


def test_a_band_is_shaded_only_where_every_curve_has_it():
    cases = finite_case(band="9.9:10.2GHz"), finite_case("b")
    figures = case_figures(cases, [finite_outcome(), finite_outcome("b")], Verdict("trial", "run", ()))
    (shade,) = drawn(figures["match"][0][0]).patches
    assert (shade.get_x(), shade.get_width()) == pytest.approx((9.9, 0.3))
    assert not drawn(figures["match"][1][0]).patches and not drawn(figures["gain_and_power"][0][0]).patches


def test_polar_cuts_go_round_the_back_and_the_aperture_keeps_its_axes():
    polar, aperture = radiation_charts(finite_case(), finite_outcome())
    theta, gain = lines(polar)["E plane"].get_data()
    assert (theta[0], theta[-1], theta[gain.argmax()]) == pytest.approx((-math.pi, math.pi, 0))
    levels = drawn(aperture).collections[0].get_array()
    assert levels.shape == (13, 21) and (levels[:, 0] == -20).all()
    assert radiation_charts(case(), outcome()) == match_charts({"a": outcome()}) == []


def test_the_match_shows_s11_and_both_parts_of_the_impedance():
    match, impedance, _ = map(lines, match_charts({"a": finite_outcome()}))
    assert min(match["a"].get_ydata()) == pytest.approx(20 * math.log10(10 / 110))
    assert impedance["a, R"].get_ydata() + 1j * impedance["a, X"].get_ydata() == pytest.approx(IMPEDANCE)


def test_a_sweep_over_cells_is_charted_against_whole_numbers_with_the_infinite_gain():
    cases = [finite_case(f"s{n}", sweep=(SweepPoint("s", "cells", float(n)),)) for n in (4, 5, 6)]
    rows = [finite_outcome(each.id, gain_dbi=each.sweep[0].value).row for each in cases]
    charts = {chart.title: chart for chart in sweeps_of(campaign(*cases), as_frame(rows))[0].charts}
    assert {"Gain", "S11", "Realized gain"} <= charts.keys() and not {"b", "Height"} & charts.keys()
    assert list(lines(charts["Gain"])["mom, if infinite"].get_ydata()) == [13] * 3
    assert all(tick == round(tick) for tick in drawn(charts["Gain"]).get_xticks())


@pytest.mark.parametrize("reference", [(75.0,) * 41, tuple((376.73 / np.sqrt(1 - (6.557 / FREQUENCY) ** 2)).tolist())])
def test_the_port_reads_back_with_its_impedance_and_its_own_s11(tmp_path, reference):
    sample = finite_outcome(reference=reference)
    results = load_results(finish(tmp_path, [sample]))
    write_one_port(tmp_path / "cases" / "a" / "mom.s1p", sample.curves, ["Port Impedance 1 0\n# MHz"])
    port, curves = results.port("a"), results.curves("a")
    assert port.f == pytest.approx(FREQUENCY * 1e9) and port.z[:, 0, 0] == pytest.approx(IMPEDANCE)
    assert port.s_db[:, 0, 0] == pytest.approx(curves.s11_db.to_numpy())
    assert list(curves)[3:6] == ["b", "infinite_gain_dbi", "resistance_ohm"]


def test_the_new_columns_and_figures_appear_only_with_rows_that_have_them(tmp_path, capsys):
    matched = finite_case(expect={"s11_db": Expectation(maximum=-15)})
    publish(tmp_path, campaign(matched, case("b")), [finite_outcome(), outcome("b")])
    print_summary(tmp_path)
    printed, page = capsys.readouterr().out, (tmp_path / "report.html").read_text("utf-8")
    finite, ported = (printed.split(title)[1].split("\n\n")[0] for title in ("Finite antennas", "Feeds with a port"))
    assert "13.00" in finite and "Front to back" not in finite and "\nb " not in finite
    assert "-20.8" in ported and "\nb " not in ported
    assert printed.count("S11") == 1 and "at most -15" in page.split("<h3>Feeds with a port")[1].split("</table>")[0]
    assert [page.count(f"<h4>{title}") for title in ("Polar cuts", "Aperture field", "Match<")] == [1, 1, 1]
    assert {"match.png", "polar_and_aperture.png"} <= {path.name for path in (tmp_path / "figures").iterdir()}


def test_the_whole_antenna_is_drawn_to_one_scale():
    above, side = antenna_views(finite_case(ground=(0.09, 0.06)), 16.5e-3)
    scale = 270 / 90  # the ground fills the picture's width
    assert (above.lattice.cover.width, above.lattice.cover.height) == pytest.approx((72 * scale, 48 * scale))
    assert astuple(above.lattice.tiles[0])[:4] == pytest.approx((100 / 12, 350 / 12, 1000 / 12, 500 / 12))
    assert Box(135 - 4.5 * scale, 95 - 5.5 * scale, 9 * scale, 11 * scale).path in [each.path for each in above.over]
    shapes = {shape.material: shape.path for shape in side.under}
    assert shapes["metal"].count("M") == 6 and shapes["source"].startswith(f"M{135 + 2 * scale:.2f} ")
    assert [each.length for each in side.dimensions] == pytest.approx([16.5 * scale, 270])
    assert [each.text for each in above.dimensions + side.dimensions] == ["72 mm", "48 mm", "16.5 mm", "90 mm"]


def test_a_hexagonal_plate_is_drawn_with_every_hole():
    plate = Cell("12 mm", (Sheet("hole", "8 mm", metal=Metal("2 mm")),), lattice_angle="60 deg")
    above, side = antenna_views(replace(case(), cell=plate, cells=(4, 3), ground=(0.09, 0.06)), 15e-3)
    outlines, cut = ({shape.material: shape.path for shape in view.under}["metal"] for view in (above, side))
    assert (outlines.count("M"), cut.count("M")) == (1 + 12, 5)
    assert above.dimensions[0].text == "54 mm"
    assert "middle 32 × 33 cells" in antenna_views(replace(case(), cell=plate, cells=(40, 41)), 15e-3)[0].caption


def test_a_large_cover_costs_the_page_one_cell_and_says_that_it_is_stretched():
    above, side = antenna_views(case(cells=64, ground="infinite"), 17e-3)
    assert len(above.lattice.tiles) == 1 and "an infinite ground" in above.caption
    assert "Heights are stretched 6 times" in side.caption
