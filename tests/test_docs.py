"""The manual's examples run, and its links lead somewhere.

On each page, a block that starts with `# file: NAME` is written to an empty folder, where the page's sh and python
blocks then run in order.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from fpcpipe import load_campaign

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.skipif(os.name == "nt", reason="the examples are written for a POSIX shell")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(language in ("sh", "python", "yaml") for language, _ in blocks(page))],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_examples_run(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    named = {text: re.match(r"# file: (.+)\n", text) for _, text in blocks(page)}
    for text, name in named.items():
        if name:
            (tmp_path / name[1]).parent.mkdir(exist_ok=True)
            (tmp_path / name[1]).write_text(text if name[1].endswith("yaml") else text[name.end() :], encoding="utf-8")
    for language, text in blocks(page):
        if language == "yaml" and re.search(r"^cases:", text, re.MULTILINE):
            (tmp_path / "example.yaml").write_text(text, encoding="utf-8")
            assert load_campaign(tmp_path / "example.yaml").cases
        elif language in ("sh", "python") and not named[text]:
            command = ["bash", "-euc", text] if language == "sh" else [sys.executable, "-c", text]
            done = subprocess.run(
                command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
            )
            assert done.returncode == 0, f"{text}\n{done.stdout}\n{done.stderr}"


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
