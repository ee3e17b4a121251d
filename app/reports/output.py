"""Save results, in the format that the file name asks for."""

from collections.abc import Sequence

from jrpo.files import PathLike
from jrpo.result import Result

SUFFIXES = (".csv", ".json", ".xlsx", ".html")


def save(results: Result | Sequence[Result], path: PathLike, *, playbook: bool = False) -> None:
    raise NotImplementedError
