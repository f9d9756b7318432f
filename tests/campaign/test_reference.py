"""docs/campaigns.md stays in step with the model."""

import re
from pathlib import Path

from fpcpipe.campaign import limits
from fpcpipe.campaign.faults import dotted
from fpcpipe.campaign.schema import CAMPAIGN, CASE, UNPATTERNED
from fpcpipe.io import text, units
from fpcpipe.model import case
from fpcpipe.model.elements import ELEMENTS
from fpcpipe.model.laminates import LAMINATES
from fpcpipe.model.results import NUMERIC_COLUMNS

PAGE = (Path(__file__).parents[2] / "docs" / "campaigns.md").read_text(encoding="utf-8")


def section(title):
    return PAGE.split(f"\n## {title}\n")[1].split("\n## ")[0]


def first_column(page):
    return {name for cell in re.findall(r"^\| (.*?) \|", page, re.MULTILINE) for name in re.findall("`(.*?)`", cell)}


def keys_of(tree):
    """The keys that have a row: not x and y, nor the keys of sheets and layers, which the page gives once."""
    names = (re.sub(r"\.1\b", ".N", dotted(path)) for path in tree.paths())
    names = {re.sub(rf"^(expect|drift)\.({'|'.join(NUMERIC_COLUMNS)}|default)\b", r"\1.COLUMN", name) for name in names}
    elsewhere = r".*\.([xy]|COLUMN)|(stack|cavity\.floor|sweep_point|tradeoffs)\..*|substrate\.(?!side).*"
    return {name for name in names if not re.fullmatch(elsewhere, name)}


def test_the_tables_hold_exactly_the_models_keys():
    assert first_column(section("The top of the file")) == keys_of(CAMPAIGN)
    assert first_column(section("A case") + section("Expectations")) == keys_of(CASE) | {*ELEMENTS, *UNPATTERNED}
    assert not [name for name in CASE.children["stack"].item.children if f"`{name}`" not in section("Stacks")]


def test_the_page_gives_every_unit():
    names = [*units.LENGTH.units, *units.FREQUENCY.units, *units.DURATION.units]
    assert not [name for name in names if f"`{name}`" not in section("Numbers, units and text")]


def test_the_page_gives_every_limit():
    stated = re.findall(r"\| ([0-9,]+)( MB)?[ a-z]* \|$", section("Limits"), re.MULTILINE)
    figures = sorted(int(number.replace(",", "")) * (text.MEGABYTE if mega else 1) for number, mega in stated)
    modules = (limits, text, units, case)
    assert figures == sorted(value for module in modules for name, value in vars(module).items() if name[:4] == "MAX_")


def test_the_page_gives_every_laminates_values():
    rows = [line.strip("|").split("|") for line in section("Laminates").splitlines() if line.startswith("| `")]
    stated = {name: [cell.strip() for cell in cells] for names, *cells in rows for name in re.findall("`(.*?)`", names)}
    assert stated == {
        laminate.name: [
            ", ".join(f"{each.value:g} {each.where}" for each in laminate.eps_r),
            f"±{laminate.eps_r_tolerance:g}" if laminate.eps_r_tolerance else "",
            ", ".join(f"{each.value:g} {each.where}" for each in laminate.tan_delta),
            ", ".join(f"{thickness / 25.4e-6:g}" for thickness in laminate.thicknesses),
        ]
        for laminate in LAMINATES
    }
