"""Adding a solver as docs/architecture.md says, in a copy of the project."""

import re
import shutil
import textwrap

import pytest

from tests.pipeline.tools import CHECKOUT, command, rows, write_campaign


@pytest.mark.slow
def test_a_new_solver_is_a_folder_a_registry_line_and_a_rule(tmp_path):
    page = (CHECKOUT / "docs" / "architecture.md").read_text(encoding="utf-8").partition("## Adding a solver")[2]
    source, line, rule = map(textwrap.dedent, re.findall(r"```py\n(.*?) *```", page, re.DOTALL))
    project = tmp_path / "project"
    for name in ("fpcpipe", "workflow", "hfss_templates"):
        shutil.copytree(CHECKOUT / name, project / name)
    shutil.copy(CHECKOUT / "Snakefile", project)
    module = project / source.splitlines()[0].removeprefix("# ")
    module.parent.mkdir()
    module.write_text(source)
    registry, rules = project / "fpcpipe/solvers/registry.py", project / "workflow/rules/solve.smk"
    registry.write_text(registry.read_text().replace("SOLVERS = {\n", f"SOLVERS = {{\n    {line}"))
    rules.write_text(f"{rules.read_text()}\n\n{rule}")

    grating = {"id": "a", "element": "strip", "period": "3 mm", "length": "3 mm", "width": "0.1 mm"}
    campaign = write_campaign(tmp_path, grating, solver=["wires", "mom"])
    ended = command("run", campaign, "--out", "out", cwd=tmp_path, env={"PYTHONPATH": str(project)})

    assert ended.returncode == 0, ended.stderr
    by_formula, by_mom = rows(tmp_path / "out")
    assert by_formula["solver"] == "wires"
    assert float(by_formula["b"]) == pytest.approx(float(by_mom["b"]), rel=0.01)
    assert float(by_formula["gain_dbi"]) == pytest.approx(float(by_mom["gain_dbi"]), abs=0.5)
    assert "wire grating" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
