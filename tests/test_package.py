"""The public API, a quick start-up, and imports that run one way."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import fpcpipe

PACKAGE = Path(fpcpipe.__file__).parent
ROOMS = (
    "model",
    "io",
    "formulas",
    "antenna",
    "solvers",
    "campaign",
    "analysis",
    "tolerance",
    "synthesis",
    "validation",
    "report",
    "pipeline",
    "cli",
)
FOR_EVERY_ROOM = ("io.units", "io.wording")  # like errors, they import from no room


def test_every_public_name_is_what_it_says():
    assert [getattr(fpcpipe, name).__name__ for name in fpcpipe.__all__] == fpcpipe.__all__
    assert fpcpipe.solve.__module__.startswith("fpcpipe.solvers.mom")
    with pytest.raises(AttributeError):
        _ = fpcpipe.Ladder


def test_help_imports_neither_numpy_nor_snakemake():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fpcpipe", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "snakemake"}


def test_each_room_imports_only_from_those_before_it():
    def rank(name):
        room = name.split(".")[0]
        return ROOMS.index(room) if room in ROOMS and not name.startswith(FOR_EVERY_ROOM) else -1

    backwards = []
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py", PACKAGE / "__main__.py"}:
        room = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("fpcpipe"):
                names = [f"{node.module}.{alias.name}".removeprefix("fpcpipe.") for alias in node.names]
                backwards += [(path.name, node.module) for name in names if rank(name) > rank(room)]
    assert backwards == []


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py"))
    names = Counter(node.name.lstrip("_") for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


STRIP = fpcpipe.Sheet("strip", 0.01, 5e-3)


@pytest.mark.parametrize("solver", ["mom", "analytic"])
@pytest.mark.parametrize(
    ("stack", "feed", "key"),
    [
        ((fpcpipe.Sheet("Strip", 0.01, 1e-3),), "magnetic", "element"),
        ((fpcpipe.Sheet("strip", 0.01, 5e-3, fpcpipe.Metal(-1e-5)),), "magnetic", "metal.thickness"),
        ((fpcpipe.Sheet("strip", 0.01, 5e-3, fpcpipe.Metal(0, 0)),), "magnetic", "metal.conductivity"),
        ((STRIP, fpcpipe.Layer(-1e-3)), "magnetic", "thickness"),
        ((STRIP, fpcpipe.Layer(1e-3, fpcpipe.Medium(float("nan")))), "magnetic", "eps_r"),
        ((STRIP, fpcpipe.Layer(1e-3, fpcpipe.Medium(3, -0.01))), "magnetic", "tan_delta"),
        ((STRIP,), "Electric", "feed"),
    ],
)
def test_what_only_a_program_can_get_wrong_is_refused(stack, feed, key, solver):
    case = fpcpipe.Case("a", 1e10, fpcpipe.Cell((0.012, 0.012), stack), fpcpipe.Cavity(feed=feed))
    with pytest.raises(fpcpipe.InputError, match=f"key '{key}'"):
        fpcpipe.evaluate(case, solver)
