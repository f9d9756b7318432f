import pytest

from fpcpipe.analysis.evaluate import analyse, solve_cell
from fpcpipe.campaign.load import campaign_from
from fpcpipe.campaign.write import campaign_mapping
from fpcpipe.model.stack import Layer, Medium

STRIP = "element: strip, length: 9 mm"
RO4003C = Layer(0.508e-3, Medium(3.55, 0.0027))


def layers(case):
    return [item for item in (*case.cell.stack, *case.cavity.floor) if isinstance(item, Layer)]


@pytest.mark.parametrize(
    "keys",
    [
        f"{STRIP}, substrate: RO4003C 0.508mm",
        f"{STRIP}, substrate: {{laminate: ro4003c 20mil, side: outside}}",
        f"{STRIP}, substrate: {{laminate: 4003, thickness: 20 mil}}",
        f"stack: [{{{STRIP}}}, RO4003C 0.508mm]",
        "stack: [RO4003C 0.508mm]",
        f"{STRIP}, cavity: {{floor: [RO4003C 0.508mm]}}",
        f"{STRIP}, cavity: {{floor: RO4003C 0.508mm}}",
    ],
)
def test_a_name_stands_for_any_layer(load, keys):
    (layer,) = layers(load(keys).cases[0])
    assert layer == RO4003C and layer.laminate == "RO4003C"


@pytest.mark.parametrize(
    ("default", "own", "expected"),
    [
        ("{thickness: 1 mm, eps_r: 2.2, tan_delta: 0.1, mu_r: 2}", "RO4003C 20mil", RO4003C),
        ("{laminate: FR4 20mil, eps_r: 4.4}", "RO4003C", RO4003C),
        ("{laminate: FR4 1mm, eps_r: 4.4}", "fr-4 2mm", Layer(2e-3, Medium(4.4, 0.025))),
        ("RO4003C 60mil", "{thickness: 20 mil}", RO4003C),
        ("RO4003C 20mil", "{eps_r: 3.38, tan_delta: 0}", Layer(0.508e-3, Medium(3.38))),
        ("RO4003C 20mil", "{laminate: null, eps_r: 2}", Layer(0.508e-3, Medium(2))),
    ],
)
def test_a_laminate_takes_no_value_of_another_default_material(load, default, own, expected):
    campaign = load(f"{STRIP}, substrate: {own}", defaults=f"substrate: {default}")
    (written,) = layers(campaign_from(campaign_mapping(campaign)).cases[0])
    assert layers(campaign.cases[0]) == [expected] == [written]
    assert written.laminate == layers(campaign.cases[0])[0].laminate


def test_each_case_of_a_sweep_has_the_values_of_its_own_frequency(load):
    cases = load(f"{STRIP}, frequency: [2.5 GHz, 10 GHz], substrate: {{laminate: RO4350B, thickness: [1 mm, 2 mm]}}")
    assert [layers(case)[0].medium.tan_delta for case in cases.cases] == [0.0031, 0.0031, 0.0037, 0.0037]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (f"{STRIP}, substrate: RO4030C 20mil", "the nearest name is RO4003C"),
        (f"{STRIP}, substrate: RO4003C", "substrate.thickness"),
        (f"{STRIP}, substrate: RO4003C 0.508", "needs a unit"),
        (f"{STRIP}, substrate: {{laminate: FR4 1mm, thickness: 2 mm}}", "keep one"),
        (f"{STRIP}, substrate: {{laminate: [FR4, RO4003C], thickness: 2 mm}}", "a case for each laminate"),
        (f"{STRIP}, substrate: {{material: FR4, thickness: 2 mm}}", "did you mean laminate"),
        (f"{STRIP}, substrate: none", "null undoes a default"),
        (f"stack: [{{{STRIP}, laminate: FR4}}]", "does not apply to element: strip"),
        ("stack: [slot]", "must be a mapping such as {element:"),
        ("stack: [FR4]", "stack.1.thickness"),
        ("stack: [FR5 1mm]", "no known laminate"),
        (f"{STRIP}, cavity: {{floor: [FR5 1mm]}}", "no known laminate"),
    ],
)
def test_a_mistake_is_reported_once(refusal, keys, message):
    refused = refusal(keys)
    assert message in refused and len(refused.splitlines()) == 1


def test_a_table_names_a_laminate_whole_or_beside_other_columns(load, tmp_path):
    (tmp_path / "boards.csv").write_text(
        "Length [mm];Substrate;Substrate thickness [mil];Substrate side;Cavity floor\n"
        "9,5;Rogers RO4003C, 0,508 mm;;;\n"
        "9,5;RO4003C;20;outside;\n"
        "9,5;;;;RO4003C 20 mil\n"
    )
    campaign = load(text="frequency: 10 GHz\ndefaults: {element: strip, period: 12 mm, width: 5 mm}\ncases: boards.csv")
    assert [layers(case) for case in campaign.cases] == [[RO4003C]] * 3
    assert campaign.cases[1].cell.stack[0] == RO4003C


def test_a_row_says_which_values_it_used(load):
    stated, own = load("stack: [FR4 1.6mm]", "stack: [{laminate: FR4 1.6mm, eps_r: 4.4}]").cases
    stated, own = (analyse(case, solve_cell(case, "mom")).row for case in (stated, own))
    assert "FR4 1.6 mm: eps_r 3.92 at 10 GHz, tan_delta 0.025 at 10 GHz" in stated.remarks
    assert "class of materials" in stated.warnings
    assert "eps_r 4.4 as given" in own.remarks and "class of materials" not in own.notes
