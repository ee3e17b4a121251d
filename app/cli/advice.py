"""When a file lacks figures that an item list seldom has, offer the command that adds them.

A shop's export has no major cost or discount rate. The error then ends with the user's own command,
plus flags with example values. That command settles nothing else: which column is meant, or which
rows to do without, is for the user to say.
"""

import argparse
import copy
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from jrpo.cli.inputs import input_flags, reader_options
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Problem
from jrpo.instances.messages import Fix, FixableError
from jrpo.instances.readers.read import read_with


def read_or_advise(path: str, sources: Sequence[str], options: argparse.Namespace) -> list[Problem]:
    """The problems in a file, or an InputError that says how to go on.

    Args:
        path: The file to read.
        sources: The files and folders that the user named. `path` is one of them, or is in one.
        options: The parsed command line.
    """
    try:
        return read_with(path, reader_options(options))
    except FixableError as error:
        message, flags = str(error), error.fix
    lines = [
        message,
        *_next_steps(path, message, _with_flags(options, flags)),
        "  " + _command(path, sources, options, flags),
    ]
    raise InputError("\n".join(lines))


def _with_flags(options: argparse.Namespace, flags: Fix) -> argparse.Namespace:
    """The options as they would be if the user had typed `flags` too."""
    parser = argparse.ArgumentParser()
    for section in input_flags():
        section.add_to(parser)
    return parser.parse_args(_words(flags), copy.copy(options))


def _next_steps(path: str, message: str, completed: argparse.Namespace) -> list[str]:
    """Try the offered command's reading, and name any fault that `message` has not told of."""
    caveat = "Its added figures are only examples: put in your own."
    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        # A stream cannot be read twice.
        return [f"Settle anything else, and then run this. {caveat}"]
    try:
        read_with(path, reader_options(completed))
    except InputError as error:
        first, *others = str(error).removeprefix(f"{path}: ").splitlines()
        faults = [line.strip() for line in others if line.startswith(" ")] or [first]
        news = [f"  {fault}" for fault in faults if fault[:40] not in message]
        heading = ["Once that is settled:"] if news else []
        return [*heading, *news, f"Settle the rest, and then run this. {caveat}"]
    return [f"To go on, run this. {caveat}"]


def _words(flags: Fix) -> list[str]:
    """The flags as words. A value that starts with a dash is joined to its flag with "="."""
    joined = [["=".join(flag)] if flag[-1].startswith("-") else flag for flag in flags]
    return [word for flag in joined for word in flag]


def _command(path: str, sources: Sequence[str], options: argparse.Namespace, flags: Fix) -> str:
    """The command as it was typed, with `flags`, and for this file alone."""
    typed = list(options.arguments)
    for source in sources:
        if source in typed[1:]:
            del typed[typed.index(source, 1)]
    if list(sources) != [path]:  # the outputs hold the other files' results
        outputs = argparse.ArgumentParser(add_help=False)
        outputs.add_argument("-o", "--output", "--plot")
        typed = outputs.parse_known_args(typed)[1]
    words = [*_program(), *typed[:1], path, *typed[1:], *_words(flags)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _program() -> list[str]:
    """What starts jrpo in the user's shell, whose environment may not be the one that it is in."""
    if shutil.which("jrpo"):
        return ["jrpo"]
    script = shutil.which("jrpo", path=Path(sys.executable).parent)
    return [script] if script else [sys.executable, "-m", "jrpo"]
