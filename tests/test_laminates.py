import pytest

from fpcpipe.errors import InputError
from fpcpipe.model.laminates import is_laminate, laminate_layer, laminate_named
from fpcpipe.model.stack import Layer, Medium


@pytest.mark.parametrize(
    "text",
    [
        "RO4003C 0.508mm",
        "ro4003c 20mil",
        "Rogers RO4003C, 0.508mm",
        "RO4003C™ (20 mils)",
        'Rogers 4003C .020"',
        "RO 4003 C\u00a00,508 MM",
        "RO4003C_508µm",
        "0.508 mm RO4003C",
        "4003-20mil",
    ],
)
def test_a_name_is_read_as_people_write_it(text):
    layer, note = laminate_layer(text, 10e9)
    assert is_laminate(text)
    assert layer == Layer(0.508e-3, Medium(3.55, 0.0027)) and layer.laminate == "RO4003C"
    assert note == "RO4003C 0.508 mm: eps_r 3.55 from 8 to 40 GHz, tan_delta 0.0027 at 10 GHz"


@pytest.mark.parametrize(
    ("text", "name", "thickness"),
    [
        ("FR-4 1.6 mm", "FR4", 1.6e-3),
        ("FR4,1,6mm", "FR4", 1.6e-3),
        ("Isola 370HR 1mm", "370HR", 1e-3),
        ("RT/duroid® 5880 31 mil", "RT/duroid 5880", 0.7874e-3),
        ("5880 0.254mm", "RT/duroid 5880", 0.254e-3),
        ("TMM 10i 0.1in", "TMM10i", 2.54e-3),
    ],
)
def test_the_digits_of_a_name_are_no_thickness(text, name, thickness):
    layer, _ = laminate_layer(text, 10e9)
    assert (layer.laminate, layer.thickness) == (name, thickness)


@pytest.mark.parametrize("text", ["0.254mm", "20 mil", "1e-3 m", "0.254", "-1 mm", "", "3003 um", "1 furlong"])
def test_a_thickness_alone_names_no_laminate(text):
    assert not is_laminate(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("RO4030C 20mil", r"'RO4030C' is no known laminate \(the nearest name is RO4003C\).*RO3010, 370HR, FR4"),
        ("TMM10 1.27mm", "no known laminate"),
        ("RT/duroid 5880LZ 20mil", "no known laminate"),
        ("FR408 1mm", "no known laminate"),
        ("FR4 1/16 in", "no known laminate"),
        ("FR4 1mm 2mm", "no known laminate"),
        ("RO4003C", "needs a thickness"),
        ("5880 0.508", "needs a unit"),
        ("RO4003C 1,524 mm", "can be read in two ways"),
        ("RO4003C 0 mm", "above zero"),
    ],
)
def test_what_is_in_doubt_is_refused(text, message):
    assert is_laminate(text)
    with pytest.raises(InputError, match=message):
        laminate_layer(text, 10e9)


@pytest.mark.parametrize(
    ("ghz", "medium"), [(0.9, Medium(4.17, 0.0161)), (2.45, Medium(4.04, 0.021)), (5.8, Medium(3.92, 0.025))]
)
def test_the_nearest_stated_frequency_gives_the_values(ghz, medium):
    layer, note = laminate_layer("FR4 1.6mm", ghz * 1e9)
    assert layer.medium == medium
    assert "Isola 370HR" in note and "far from" not in note


def test_the_note_tells_of_a_far_frequency_and_an_unusual_thickness():
    _, note = laminate_layer("RO4003C 0.254mm", 28e9)
    assert "tan_delta is stated at 10 GHz, far from 28 GHz" in note and "eps_r is stated" not in note
    assert "nearest standard thickness" in note
    assert "eps_r is stated from 8 to 40 GHz, far from 2.45 GHz" in laminate_layer("RO4003C 60mil", 2.45e9)[1]
    assert "standard" not in laminate_layer("RO3003 0.13mm", 10e9)[1]


def test_a_tolerance_is_kept_only_where_one_is_published():
    assert laminate_named("RO4003C 20mil").eps_r_tolerance == 0.05
    assert laminate_named("FR4").eps_r_tolerance is None
