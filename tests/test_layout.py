"""The rules that keep the package tidy."""

import ast
import doctest
import graphlib
import importlib
import importlib.resources
import itertools
from collections import defaultdict

import pytest

import jrpo
from tests.paths import ROOT

FOLDERS = {"app": ("jrpo",)} | {
    name: ("jrpo", name) for name in ("formulation", "instances", "solvers")
}
# A layer may import those before it. Of one row, neither may import the other.
LAYERS = ["formulation", "instances solvers", "results", "reports", "api", "studies", "cli"]
RANKS = {name: rank for rank, row in enumerate(LAYERS) for name in row.split()}
FILES = {
    (*package, *path.relative_to(ROOT / folder).parts): path
    for folder, package in FOLDERS.items()
    for path in (ROOT / folder).rglob("*.*")
    if "__pycache__" not in path.parts
}
SOURCES = {
    (*parts[:-1], path.stem): path.read_text(encoding="utf-8")
    for parts, path in FILES.items()
    if path.suffix == ".py"
}


def imports(sources):
    """Pairs of modules. Imports inside functions, or only for types, count too."""
    for module, source in sources.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{module} has a relative import"
                prefix = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
                for alias in node.names:
                    name = (*prefix, *alias.name.split("."))
                    choices = (name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__"))
                    if imported := next((one for one in choices if one in sources), None):
                        yield module, imported


def check_one_way(sources):
    """Within every folder, its files and subfolders can be put in an order."""
    needs = defaultdict(set)
    for module, imported in imports(sources):
        depth = next(i for i in itertools.count() if module[: i + 1] != imported[: i + 1])
        needs[module[: depth + 1]].add(imported[: depth + 1])
        if depth == 1 and module[1] in RANKS:
            assert RANKS[module[1]] > RANKS[imported[1]], f"{module} imports {imported}"
    graphlib.TopologicalSorter(needs).prepare()


def test_imports_run_one_way():
    check_one_way(SOURCES)


@pytest.mark.parametrize(
    ("module", "line", "error"),
    [
        ("results.solution", "import jrpo.reports.cyclic.summary", AssertionError),
        ("instances.generator", "from jrpo.solvers import run", AssertionError),
        ("solvers.playbook", "def f():\n    from jrpo.solvers.run import Run", graphlib.CycleError),
    ],
)
def test_a_planted_import_is_noticed(module, line, error):
    with pytest.raises(error):
        check_one_way(SOURCES | {("jrpo", *module.split(".")): line})


def test_every_file_and_folder_says_what_it_is():
    assert [name for name, text in SOURCES.items() if not ast.get_docstring(ast.parse(text))] == []
    assert [name for name in SOURCES if (*name[:-1], "__init__") not in SOURCES] == []
    assert {name[1] for name in SOURCES} == {*RANKS, "__init__", "__main__"}


def test_backends_holds_the_backends_and_nothing_else():
    for name, source in SOURCES.items():
        if name[1:3] == ("solvers", "backends") and name[-1] != "__init__":
            assert name[-1] in SOURCES["jrpo", "solvers", "registry"]
            assert any(isinstance(node, ast.ClassDef) for node in ast.parse(source).body)


def test_tests_sit_in_the_folders_of_the_code():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    assert {str(folder) for folder in folders if not (ROOT / folder).is_dir()} == {"released"}


def test_every_file_is_installed():
    package = importlib.resources.files("jrpo")
    assert [parts for parts in FILES if not package.joinpath(*parts[1:]).is_file()] == []


def test_the_public_names_are_documented_and_no_others_are_offered():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert sorted(itertools.chain(*jrpo._HOMES.values())) == sorted(jrpo.__all__)
    for name in dir(jrpo):
        assert ">>> " in getattr(jrpo, name).__doc__, f"{name} has no example"
        assert f"`{name}" in manual


@pytest.mark.parametrize("name", [".".join(name) for name in SOURCES if ">>> " in SOURCES[name]])
def test_the_examples_in_docstrings(name):
    outcome = doctest.testmod(importlib.import_module(name.removesuffix(".__init__")))
    assert outcome.attempted > 0
    assert outcome.failed == 0
