"""The rules that keep the package tidy."""

import ast
import doctest
import importlib
import tomllib
from pathlib import Path

import pytest

import jrpo

ROOT = Path(__file__).parent.parent
FOLDERS = {"app": "jrpo"} | {
    name: f"jrpo.{name}" for name in ("formulation", "instances", "solvers")
}


@pytest.mark.parametrize("folder", ["formulation", "instances", "solvers"])
def test_a_layer_imports_only_itself_and_formulation(folder):
    imported = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported.add("." * node.level + (node.module or ""))
            elif isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
    layers = {".".join(name.split(".")[:2]) for name in imported if name.startswith(("jrpo", "."))}
    assert layers == {"jrpo.formulation", f"jrpo.{folder}"}


def test_every_folder_reaches_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join([package, *path.parent.relative_to(ROOT / folder).parts])
        for folder, package in FOLDERS.items()
        for path in (ROOT / folder).rglob("*.*")
        if "__pycache__" not in path.parts
    }
    assert found == set(listed)


def test_the_public_names_are_documented_and_no_others_are_offered():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert sorted(" ".join(jrpo._HOMES.values()).split()) == sorted(jrpo.__all__)
    for name in dir(jrpo):
        assert getattr(jrpo, name).__doc__
        assert f"`{name}" in manual


def test_the_examples_in_docstrings():
    outcomes = [doctest.testmod(importlib.import_module(f"jrpo.{home}")) for home in jrpo._HOMES]
    assert sum(outcome.attempted for outcome in outcomes) > 5
    assert sum(outcome.failed for outcome in outcomes) == 0
