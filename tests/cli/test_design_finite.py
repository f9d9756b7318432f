import pytest

from fpcpipe.cli import design_options

AT_10 = ("design", "--frequency", "10 GHz")
BOARD = ("--substrate", "RO4003C 0.508mm")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--finite",), "--gain: give the gain to reach, or the size"),
        (("--finite", "--bandwidth", 5), "--bandwidth: a finite antenna takes a gain, and the band"),
        (("--size", "20mm"), "--size: the smallest cover, of 3 cells a side, is 36 mm"),
        (("--size", "40mm", *BOARD), "--size: the smallest cover, of 3 cells a side, is 43.7 mm with its margins"),
        (("--size", "-1mm"), "--size: must be above zero"),
        (("--size", "60"), "--size: "),
        (("--gain", 15, "--ground", "20mm"), "--ground: the smallest cover"),
        (("--gain", 15, "--ground", "large"), "--ground: "),
        (("--gain", 15, "--band", "11:12GHz"), "--band: give a start and a stop with 10 GHz between them"),
        (("--gain", 15, "--band", "5:15GHz"), "--band: it may reach 20 %"),
        (("--gain", 15, "--band", "10GHz"), "--band: "),
        (("--gain", 15, "--side-lobes", 15), "--side-lobes: give the level against the main beam"),
        (("--gain", 15, "--sheets", 3), "--sheets: give 1 or 2"),
        (("--gain", 15, "--sheets", 0), "--sheets: "),
        (("--size", "90mm", "--sheets", 2), "--sheets: a second sheet widens the band"),
        (("--gain", 15, "--feed", "patch"), "--feed-board: a patch needs a board"),
        (("--gain", 15, "--feed-board", "FR4 1.6mm"), "--feed-board: only a patch feed has one"),
        (("--gain", 15, "--feed", "patch", "--feed-board", "1mm"), "--feed-board-eps-r: a board needs"),
        (("--gain", 15, "--feed", "patch", "--feed-board", "FR4 5mm"), "--feed-board: the board is 0.33 wavelengths"),
        (("--gain", 15, "--feed", "patch", *BOARD, "--probe-diameter", "5mm"), "--probe-diameter: it does not fit"),
        (("--gain", 15, "--feed", "WR28"), "--feed: this waveguide carries one mode from 23.2 GHz"),
        (("--gain", 15, "--feed", "WR91"), "--feed: 'wr91' is no standard size; give one of WR975"),
        (("--gain", 15, "--substrate", "RO4003X 0.508mm"), "--substrate: 'RO4003X' is no known laminate"),
        (("--gain", 15, "--margin", "5mm"), "--margin: it is bare board, and this cover has no board"),
        (("--gain", 15, "--height-tolerance", "0.1m"), "--height-tolerance: must be from 0"),
        (("--gain", 15, "--element", "none"), "--substrate: without an element the cover is a slab"),
        (("--gain", 15, "--element", "none", *BOARD, "--period", "12mm"), "--period: a plain superstrate has no"),
        (("--gain", 15, "--finite", "--element", "disc", "--lattice", "hexagonal"), "--lattice: the built-in solver"),
        (("--gain", 15, "--report", "page.html"), "--report: it is a finite design's page"),
        (("--gain", 15, "--finite", "--dxf", "a.dxf", "--cells", 4), "--cells: a finite design finds its own"),
    ],
)
def test_a_mistake_is_named_before_anything_is_solved(cli, options, message):
    done = cli(*AT_10, *options)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert done.err.startswith(f"error: {message}")


def test_without_a_frequency_a_band_gives_it(cli):
    assert design_options.design_frequency(None, (9e9, 10e9)) == 9.5e9
    assert cli("design", "--gain", 15).err.startswith("error: --frequency: give one")


@pytest.mark.parametrize(
    ("text", "eps_r", "thickness"), [(None, "9", 2.5e-3), ("RO3006", "4", 3.75e-3), ("2mm", "9", 2e-3)]
)
def test_a_superstrate_without_a_thickness_is_a_quarter_wave(text, eps_r, thickness):
    assert design_options.superstrate(text, eps_r, None, 10e9).thickness == thickness


def test_a_laminate_s_value_may_be_replaced():
    board = design_options.board("substrate", "ro4003c 20 mil", "3.38", None, 10e9)
    assert (board.thickness, board.medium.eps_r, board.medium.tan_delta) == (0.508e-3, 3.38, 0.0027)
