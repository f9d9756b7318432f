"""Boards are read back, and held against sizes and areas worked out by hand, in millimetres."""

import math
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import shapely
from gerbonara import LayerStack
from PIL import Image

from fpcpipe.errors import InputError
from fpcpipe.io.gerber import board_files
from fpcpipe.model.boards import build_of
from fpcpipe.model.case import Case
from fpcpipe.model.feeds import PatchFeed, SlotFeed, WaveguideFeed
from fpcpipe.model.mounting import mounting_in, usual_margin
from fpcpipe.model.stack import Cavity, Cell, Layer, Metal, Sheet
from tests.io.gerber_reader import read_drills, read_gerber

FOIL = Metal(35e-6)
BOARD, FOAM = Layer(0.5e-3, 3.5), Layer(5e-3, 1.05)
STRIP, SLOT = Sheet("strip", 10e-3, 4e-3, FOIL), Sheet("slot", 9e-3, 2e-3, FOIL)
TRIANGLE = Sheet("polygons", metal=FOIL, polygons=[[(-4e-3, -3e-3), (4e-3, -3e-3), (-4e-3, 3e-3)]])
PATCH = Cavity(16e-3, (Layer(1e-3, 2.2),), PatchFeed(9e-3, 11e-3, 2e-3, 1.27e-3))
SCREWS = [(2, 30, 2.2), (10, 2, 2.2), (42, 2, 2.2), (42, 30, 2.2)]  # of 3 x 2 cells of 12 mm, with a margin of 4 mm
RING = math.pi / 4 * (10.325**2 - 8.325**2)


def antenna(*stack, cavity=PATCH, filling=1.0, angle=math.pi / 2, **keys):
    cell = Cell((12e-3, 12e-3), stack, filling, lattice_angle=angle)
    return Case("a", 10e9, cell, cavity, **{"cells": (3, 2), "margin": 4e-3} | keys)


def files_of(case, **options):
    build = build_of(case, **options)
    return {name: content for board in build.boards for name, content in board_files(board, build).items()}


def copper(content):
    return read_gerber(content)[0]


@pytest.mark.parametrize(
    ("sheet", "area", "pieces"),
    [
        (STRIP, 6 * 40, 6),
        (Sheet("strip", 12e-3, 1e-3), 2 * 36, 2),
        (Sheet("strip", 10e-3, 1e-3, rotation=0.5), 6 * 10, 6),
        (SLOT, 36 * 24 - 6 * 18, 1),
        (Sheet("loop", 10e-3, 1e-3), 6 * 36, 6),
        (Sheet("loop_slot", 10e-3, 1e-3), 36 * 24 - 6 * 36, 7),
        (Sheet("disc", 10.325e-3), 6 * math.pi / 4 * 10.325**2, 6),
        (Sheet("hole", 8e-3), 36 * 24 - 6 * math.pi * 16, 1),
        (Sheet("ring", 10.325e-3, 1e-3), 6 * RING, 6),
        (Sheet("ring_slot", 10.325e-3, 1e-3), 36 * 24 - 6 * RING, 7),
        (TRIANGLE, 6 * 24, 6),
    ],
    ids=lambda value: getattr(value, "element", ""),
)
def test_a_sheet_has_its_area_and_keeps_off_the_margin(sheet, area, pieces):
    metal = copper(files_of(antenna(sheet, BOARD))["cover-F_Cu.gtl"])
    assert metal.area == pytest.approx(area, rel=5e-5)
    assert shapely.get_num_geometries(metal) == pieces
    assert shapely.box(4, 4, 40, 28).covers(metal)


def test_hexagonal_rows_are_staggered():
    metal = copper(files_of(antenna(Sheet("disc", 8e-3), BOARD, angle=math.pi / 3, cells=(2, 2)))["cover-F_Cu.gtl"])
    centres = [disc.centroid.coords[0] for disc in metal.geoms]
    distances = sorted(math.dist(one, other) for one in centres for other in centres if one < other)
    assert distances == pytest.approx([12] * 5 + [12 * math.sqrt(3)], abs=1e-5)


def test_the_inner_face_is_the_bottom_and_is_not_mirrored():
    files = files_of(antenna(STRIP, BOARD, TRIANGLE))
    metal, _, attributes = read_gerber(files["cover-B_Cu.gbl"])
    assert attributes["FileFunction"] == "Copper,L2,Bot"
    assert (metal & shapely.box(4, 4, 16, 16)).equals(shapely.Polygon([(6, 7), (14, 7), (6, 13)]))


def test_the_feed_board_has_the_patch_the_probe_and_the_covers_screws():
    files = files_of(antenna(STRIP, BOARD))
    assert copper(files["feed-F_Cu.gtl"]).bounds == (17.5, 10.5, 26.5, 21.5)
    assert read_drills(files["feed-PTH.drl"]) == [(24, 16, 1.27)]
    assert read_drills(files["feed-NPTH.drl"]) == read_drills(files["cover-NPTH.drl"]) == SCREWS
    pad, ground = sorted(copper(files["feed-B_Cu.gbl"]).geoms, key=lambda piece: piece.area)
    assert ground.bounds == (0, 0, 44, 32)
    assert pad.contains(shapely.Point(24, 16).buffer(1.27 / 2 + 0.1))
    width = 2 * ground.distance(shapely.Point(24, 16))
    assert 138 / math.sqrt(2.1) * math.log10(width / 1.27) == pytest.approx(50, abs=0.1)  # the handbooks' form
    assert all(ground.distance(shapely.Point(x, y)) > 1.3 for x, y, _ in SCREWS)
    for board in ("cover", "feed"):
        assert read_gerber(files[f"{board}-Edge_Cuts.gm1"])[1].equals(shapely.box(0, 0, 44, 32).boundary)
        for mask in ("F_Mask.gts", "B_Mask.gbs"):
            opening, _, attributes = read_gerber(files[f"{board}-{mask}"])
            assert (opening.area, attributes["FilePolarity"]) == (44 * 32, "Negative")


def test_boards_of_two_sizes_share_their_origin_and_screws():
    files = files_of(antenna(STRIP, BOARD, ground=(64e-3, 72e-3)))
    assert read_gerber(files["cover-Edge_Cuts.gm1"])[1].bounds == (10, 20, 54, 52)
    moved = [(x + 10, y + 20, diameter) for x, y, diameter in SCREWS]
    assert read_drills(files["feed-NPTH.drl"]) == read_drills(files["cover-NPTH.drl"]) == moved
    assert "feed-NPTH.drl" not in files_of(antenna(STRIP, BOARD, ground=(40e-3, 32e-3)))


@pytest.mark.parametrize(
    ("feed", "x", "y"),
    [
        (WaveguideFeed("WR90"), 10.16, 22.86),
        (WaveguideFeed("WR90", iris=(14e-3, 6e-3)), 6, 14),
        (SlotFeed(14e-3, 1e-3), 1, 14),
    ],
)
def test_the_ground_has_the_feeds_opening(feed, x, y):
    files = files_of(antenna(STRIP, BOARD, cavity=Cavity(16e-3, feed=feed)))
    plate = copper(files["ground-F_Cu.gtl"])
    assert [ring.bounds for ring in plate.interiors] == [
        pytest.approx((22 - x / 2, 16 - y / 2, 22 + x / 2, 16 + y / 2))
    ]
    assert read_gerber(files["ground-Edge_Cuts.gm1"])[1].equals(plate.boundary)


def test_only_a_piece_of_an_infinite_cover_gets_a_margin_of_its_own():
    finite = files_of(antenna(SLOT, margin=0))
    assert read_gerber(finite["cover-Edge_Cuts.gm1"])[1].bounds == (0, 0, 36, 24)
    assert not [name for name in finite if "NPTH" in name]
    piece = files_of(antenna(SLOT, margin=0), is_cut_out=True)
    assert copper(piece["cover-F_Cu.gtl"]).area == pytest.approx(44 * 32 - 6 * 18)
    assert read_drills(piece["cover-NPTH.drl"]) == SCREWS


PLAIN = Cavity(16e-3)
FEED_BOARD = "feed-F feed-B"


@pytest.mark.parametrize(
    ("case", "coppers", "spacers"),
    [
        (antenna(STRIP, BOARD), f"cover-F {FEED_BOARD}", [15]),
        (antenna(BOARD, STRIP), f"cover-B {FEED_BOARD}", [15.035]),
        (antenna(STRIP, BOARD, SLOT, BOARD, STRIP), f"cover-F cover-In1 cover-B {FEED_BOARD}", [15.035]),
        (antenna(BOARD, STRIP, Layer(12e-3), SLOT, BOARD, cavity=PLAIN), "cover1-B cover2-F ground-F", [12.07, 16]),
        (antenna(STRIP, BOARD, FOAM, SLOT, BOARD, cavity=PLAIN), "cover1-F cover3-F ground-F", [16]),
        (antenna(STRIP, FOAM, cavity=PLAIN), "cover-F ground-F", [16]),
        (antenna(Sheet("hole", 8e-3, metal=Metal(2e-3)), cavity=PLAIN, margin=0), "cover-F ground-F", [16]),
        (antenna(BOARD, cells=None, margin=0, ground=60e-3), FEED_BOARD, [15]),
        (antenna(STRIP, cavity=PLAIN, filling=2.2, margin=0), "cover-F cover-B", []),
        (antenna(STRIP, BOARD, cavity=PLAIN, filling=2.2), "cover-F ground-B", []),
        (antenna(STRIP, BOARD, cavity=replace(PATCH, floor=(Layer(1e-3),))), "cover-F patch-F ground-F", [16]),
        (
            antenna(STRIP, BOARD, cavity=replace(PATCH, floor=(BOARD, Layer(2e-3)))),
            "cover-F feed-F ground-F",
            [13.5, 2],
        ),
    ],
)
def test_a_stack_falls_into_boards_and_spacers(case, coppers, spacers):
    layers = {name.partition("_Cu.")[0]: content for name, content in files_of(case).items() if "_Cu." in name}
    assert [name for name, content in layers.items() if b"G36*" in content] == coppers.split()
    assert [1e3 * spacer.height for spacer in build_of(case).spacers] == pytest.approx(spacers)


@pytest.mark.parametrize(("frequency", "side"), [(28e9, 0.03), (10e9, 0.35), (2.4e9, 0.3), (0.9e9, 0.9)])
def test_screws_lie_in_the_margin_and_fit_one_way_only(frequency, side):
    margin = usual_margin(frequency)
    mounting = mounting_in((side, side), margin, frequency)
    places = np.array(mounting.places)
    assert np.abs(places).max(axis=1) == pytest.approx(side / 2 - margin / 2)
    assert margin - mounting.screw.hole >= 1.79e-3
    images = [(each * (x, y)).round(9).tolist() for each in (places, places[:, ::-1]) for x in (1, -1) for y in (1, -1)]
    assert [sorted(image) == sorted(images[0]) for image in images].count(True) == 1
    assert mounting_in((side, side), 3.9e-3, frequency) is None


def test_a_viewer_tells_the_layers_of_a_one_sided_board_by_their_names(tmp_path):
    for name, content in files_of(antenna(BOARD, STRIP)).items():
        if name.startswith("cover"):
            (tmp_path / name).write_bytes(content)
    board = LayerStack.open(tmp_path)
    assert [len(board[side, "copper"].objects) for side in ("top", "bottom")] == [0, 6]
    assert (len(board.outline.objects), len(board.drill_npth.objects)) == (4, 4)


def test_a_line_wider_than_the_patch_is_refused():
    with pytest.raises(InputError, match="200 ohm"):
        files_of(antenna(STRIP, BOARD, cavity=replace(PATCH, feed=replace(PATCH.feed, impedance=200))))


@pytest.mark.skipif(not shutil.which("gerbv"), reason="gerbv is not installed")
@pytest.mark.parametrize(
    ("name", "area", "centre"),
    [
        ("cover-F_Cu.gtl", 36 * 24 - 6 * RING, (22, 16)),
        ("cover-B_Cu.gbl", 6 * 24, (22 - 4 / 3, 15)),
        ("feed-F_Cu.gtl", 99, (22, 16)),
        ("feed-NPTH.drl", 4 * math.pi * 1.1**2, (24, 16)),
    ],
)
def test_gerbv_sees_the_same(tmp_path, name, area, centre):
    (tmp_path / name).write_bytes(files_of(antenna(Sheet("ring_slot", 10.325e-3, 1e-3), BOARD, TRIANGLE))[name])
    options = "-x png -o seen.png -a -D 508 -B 0 -O 0x0 -W 2x2 -b #000000 -f #ffffffff"  # 20 pixels a millimetre
    done = subprocess.run(["gerbv", *options.split(), name], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert [line for line in done.stderr.splitlines() if line and "%TF%" not in line] == []  # it may predate X2
    seen = np.asarray(Image.open(tmp_path / "seen.png").convert("L"))[::-1] / 255
    assert seen.sum() / 400 == pytest.approx(area, rel=0.02)
    places = (np.arange(len(seen)) + 0.5) / 20
    assert [seen.sum(axis) @ places / seen.sum() for axis in (0, 1)] == pytest.approx(centre, abs=0.06)
