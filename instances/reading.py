"""Read problems from files and bundled instances."""

import json
import os
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from jrpo.formulation.problem import Problem
from jrpo.instances.bundled import GROUPS, bundled_path, group_names
from jrpo.instances.documents import problem_from_dict


def read_all(source: Any, **options: Any) -> list[Problem]:
    """Every problem in `source`."""
    if isinstance(source, dict):
        return [problem_from_dict(source, "dict")]
    path = Path(source) if Path(source).is_file() else bundled_path(str(source))
    parse = json.loads if path.suffix == ".json" else tomllib.loads
    return [problem_from_dict({"name": path.stem} | parse(path.read_text("utf-8")), str(source))]


def read(source: Any, **options: Any) -> Problem:
    """The one problem in `source`."""
    return read_all(source, **options)[0]


def expand(sources: Iterable[str | os.PathLike[str]]) -> list[str]:
    """Replace each folder or bundled group by the instances in it."""
    names: list[str] = []
    for source in map(os.fspath, sources):
        if Path(source).is_dir():
            names += sorted(map(str, Path(source).rglob("*.toml")))
        else:
            names += group_names(source) if source in GROUPS else [source]
    return names
