"""The instances shipped inside the package, which can be named in place of a path."""

from pathlib import Path

from jrpo.formulation.errors import InputError
from jrpo.instances.messages import did_you_mean

FOLDER = Path(__file__).parent
GROUPS = ("paper", "classic")
PRINTED_RESULTS = FOLDER / "paper" / "printed.json"


def _bundled_files() -> dict[str, Path]:
    return {
        path.stem: path
        for folder in (*GROUPS, "examples")
        for path in sorted((FOLDER / folder).glob("*"))
        if path.suffix in (".toml", ".csv")
    }


def bundled_names(group: str | None = None) -> list[str]:
    """The names of the instances in one of the `GROUPS`, or of all, with the examples."""
    return [name for name, path in _bundled_files().items() if group in (None, path.parent.name)]


def bundled_path(name: str) -> Path:
    """The file of the bundled instance `name`, such as "table3_case3"."""
    files = _bundled_files()
    if name not in files:
        raise InputError(f"{name}: no such bundled instance{did_you_mean(name, files)}")
    return files[name]
