"""Flags as values, so that one is written once and listed by every command that takes it."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


class Flag:
    """A flag or a positional argument. It takes what argparse's `add_argument` takes."""

    def __init__(self, *names: str, **settings: Any) -> None:
        self.names, self.settings = names, settings

    def but(self, **settings: Any) -> "Flag":
        """The same flag with some other settings, such as its default or its help."""
        return Flag(*self.names, **self.settings | settings)

    def add_to(self, parser: argparse._ActionsContainer) -> None:
        """Declare it to a parser, or to a group of one."""
        parser.add_argument(*self.names, **self.settings)


@dataclass(frozen=True)
class Section:
    """Flags that `--help` lists under a title of their own."""

    title: str
    flags: Sequence[Flag]
    description: str | None = None

    def add_to(self, parser: argparse.ArgumentParser) -> None:
        """Declare them to a parser."""
        group = parser.add_argument_group(self.title, self.description)
        for flag in self.flags:
            flag.add_to(group)


@dataclass(frozen=True)
class OneOf:
    """Flags of which the user must give exactly one."""

    flags: Sequence[Flag]

    def add_to(self, parser: argparse.ArgumentParser) -> None:
        """Declare them to a parser."""
        group = parser.add_mutually_exclusive_group(required=True)
        for flag in self.flags:
            flag.add_to(group)
