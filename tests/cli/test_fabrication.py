import shutil
import subprocess
import zipfile

import pytest

from fpcpipe.cli.fabrication import board_folder
from fpcpipe.errors import InputError

NAME = r"$\frac{$ 50%*"
CAMPAIGN = f"""
frequency: 10 GHz
cases:
  - id: '{NAME}'
    period: 12 mm
    cells: 3
    margin: 4 mm
    ground: infinite
    stack: [RO4003C 0.508mm, {{element: strip, length: 10 mm, width: 4 mm, metal: {{thickness: 35 um}}}}]
    cavity: {{height: 16.5 mm, floor: [{{thickness: 1 mm, eps_r: 2.2}}]}}
    feed: {{type: patch, length: 9.35 mm, width: 11.35 mm, offset: 2 mm}}
    tolerances: {{height: 0.03 mm}}
  - {{id: endless, element: strip, period: 12 mm, width: 5 mm, b: 2}}
  - {{id: ideal, element: sheet, b: 2}}
  - {{id: slab, stack: [{{thickness: 2.4 mm, eps_r: 10}}]}}
"""


@pytest.fixture
def artwork(cli, tmp_path):
    (tmp_path / "campaign.yaml").write_text(CAMPAIGN)
    return lambda *options: cli("artwork", tmp_path / "campaign.yaml", "--gerber", tmp_path / "boards", *options)


def listing(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_finite_antenna_gets_its_boards_and_drawing(artwork, tmp_path):
    done, folder = artwork("--case", NAME, "--out", tmp_path / "boards" / "cover.dxf"), tmp_path / "boards"
    assert done.status == 0
    assert "cover.zip (44 x 44 mm), feed.zip (44 x 44 mm)" in done.out
    assert "note: The simulated ground was infinite" in done.out
    with zipfile.ZipFile(folder / "feed.zip") as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == listing(folder / "feed")
    assert "RO4003C, eps_r 3.55" in (folder / "cover" / "README.txt").read_text()
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    text = subprocess.check_output(["pdftotext", "-layout", folder / "stackup.pdf", "-"], encoding="utf-8")
    assert text.count("\f") == 1
    words = " ".join(text.split())
    for expected in (NAME, "15.535 ± 0.03 mm Spacer", "0.508 mm RO4003C", "16.5 ± 0.03 mm", "4 plastic M2 screws"):
        assert expected in words


def test_an_infinite_cover_is_cut_to_size_at_its_resonant_height(artwork):
    done = artwork("--case", "endless", "--cells", "4x3")
    assert "cover.zip (56 x 44 mm)" in done.out
    assert "spacers of 17.20" in done.out  # where cot(k h) = b
    assert "cover was infinite" in done.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--case", "endless"), "has no cells of its own"),
        (("--case", "ideal", "--cells", "2"), "case 'ideal': imported data and ideal sheets have no shape"),
        (("--case", "slab"), "case 'slab': boards need a size"),
        (("--case", "slab", "--cells", "2"), "such as 'ground: 100 mm'"),
    ],
)
def test_what_cannot_be_built_is_named_and_writes_nothing(artwork, tmp_path, options, message):
    done = artwork(*options)
    assert (done.status, (tmp_path / "boards").exists()) == (2, False)
    assert message in done.err


def test_something_must_be_asked_for(cli):
    done = cli("artwork", "wideband")
    assert (done.status, "give --gerber DIR" in done.err) == (2, True)


def test_a_new_set_takes_the_place_of_the_old_one_and_of_nothing_else(tmp_path):
    board_folder("--gerber", tmp_path).write({"feed.zip": b"1", "feed/feed-PTH.drl": b"2", "cover/README.txt": b"3"})
    (tmp_path / "cover" / "quote.txt").write_bytes(b"mine")
    board_folder("--gerber", tmp_path).write({"stackup.pdf": b"4"})
    assert sorted(listing(tmp_path)) == [".fpcpipe-boards", "cover/quote.txt", "stackup.pdf"]
    assert not (tmp_path / "feed").exists()


@pytest.mark.parametrize("name", ["stackup.pdf", "cover/cover-F_Cu.gtl", "cover/cover-B_Cu.gbl", "feed.zip", "ground"])
def test_a_users_file_is_neither_replaced_nor_left_in_a_new_set(tmp_path, name):
    folder = board_folder("--gerber", tmp_path)
    folder.write({"stackup.pdf": b"1", "cover/cover-F_Cu.gtl": b"2"})
    (tmp_path / name).write_bytes(b"mine")
    before = listing(tmp_path)
    with pytest.raises(InputError, match=f"holds {name}, which"):
        folder.write({"stackup.pdf": b"3"})
    with pytest.raises(InputError, match="give a folder"):
        board_folder("--gerber", tmp_path / name / "below")
    assert listing(tmp_path) == before
