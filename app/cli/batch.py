"""Read and work through a command's files, so that one failure loses nothing else.

When a file lacks what a list never has, its error ends with a command that adds examples. That
command settles nothing else: which column is meant, or which rows to do without, is for the user
to say.
"""

import argparse
import contextlib
import copy
import os
import shlex
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from jrpo.cli.console import exit_code, report
from jrpo.cli.inputs import add_input_flags, reader_options
from jrpo.formulation.errors import InputError, SolveError
from jrpo.formulation.problem import Problem
from jrpo.instances.messages import Fix, FixableError
from jrpo.reports.destination import PathLike

if TYPE_CHECKING:
    from jrpo.api.result import Result


class Batch:
    """The problems in some files, and the exit code so far.

    Attributes:
        problems: All that could be read. The others have been reported.
        failures: Why a file could not be read, or a problem solved, by its name.
        paths: Every input file, readable or not: what must never be overwritten.
    """

    def __init__(
        self, sources: Sequence[str], options: argparse.Namespace, *, with_assumed: bool = True
    ) -> None:
        """Read the files. Turn `with_assumed` off if the command's own report lists that."""
        from jrpo.instances.readers.sources import expand

        self.exit_code = 0
        self.paths: list[str] = []
        self.problems: list[Problem] = []
        self.failures: dict[str, str] = {}
        reader_options(options)  # flags that contradict fail once, not again for every file
        for source in sources:
            with self.attempt(source):
                self.paths += expand([source])
        for path in self.paths:
            with self.attempt(path):
                problems = read_or_advise(path, sources, options)
                _report_reading(problems, with_assumed)
                self.problems += problems

    @contextlib.contextmanager
    def attempt(self, name: str | None = None) -> Iterator[None]:
        """Report a failure, remember it in the exit code and under `name`, and carry on."""
        try:
            yield
        except (InputError, SolveError) as error:
            report("error", error)
            self.exit_code = max(self.exit_code, exit_code(error))
            if name is not None:
                self.failures[name] = str(error)

    def write(self, paths: Sequence[PathLike], save: Callable[[PathLike], None]) -> None:
        """Write each output file. One that fails does not stop the others."""
        for path in paths:
            with self.attempt():
                save(path)
                report("wrote", path)


def review(result: "Result", *, named: bool = False) -> int:
    """Report a result's notes, and loudly a failed validation. Returns the exit code."""
    from jrpo.reports.cyclic.summary import differences_text, validation_line

    for note in result.notes:
        report("note", f"{result.name}: {note}" if named else note)
    if result.validation is None or result.validation.agrees is not False:
        return 0
    details = f"{validation_line(result)}\n{differences_text(result)}"
    report("WARNING", f"{result.name}: validation {details}")
    return 1


def one_problem(source: str, options: argparse.Namespace) -> Problem:
    """The problem in a file, for the commands that take exactly one."""
    from jrpo.instances.readers.read import only_one

    problem = only_one(read_or_advise(source, [source], options))
    _report_reading([problem])
    return problem


def _report_reading(problems: Sequence[Problem], with_assumed: bool = True) -> None:
    notes = [note for one in problems for note in one.basis.notes]
    notes += [text for one in problems for text in one.basis.assumed if with_assumed]
    warnings = (warning for one in problems for warning in one.basis.warnings)
    for kind, texts in (("note", notes), ("warning", warnings)):
        for text in dict.fromkeys(texts):
            report(kind, f"{problems[0].origin}: {text}")


def read_or_advise(path: str, sources: Sequence[str], options: argparse.Namespace) -> list[Problem]:
    """The problems in `path`, which is one of the command's `sources` or is in one."""
    from jrpo.instances.readers.read import read_with

    try:
        return read_with(path, reader_options(options))
    except FixableError as error:
        lines, flags = [str(error)], error.fix
    advice = "To go on, run this."
    parser = argparse.ArgumentParser()
    add_input_flags(parser)
    completed = parser.parse_args(_words(flags), copy.copy(options))
    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        advice = "Settle anything else, and then run this."  # a stream cannot be tried again
    else:
        try:
            read_with(path, reader_options(completed))
        except InputError as error:
            advice = "Settle the rest, and then run this."
            first, *others = str(error).removeprefix(f"{path}: ").splitlines()
            faults = [line.strip() for line in others if line.startswith(" ")] or [first]
            if news := [f"  {fault}" for fault in faults if fault[:40] not in lines[0]]:
                lines += ["Once that is settled:", *news]
    lines.append(f"{advice} Its added figures are only examples: put in your own.")
    lines.append("  " + _command(path, sources, options, flags))
    raise InputError("\n".join(lines))


def _words(flags: Fix) -> list[str]:
    """A value that starts with a dash would pass for a flag, unless it is joined to its own."""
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
    if os.name == "nt":
        from subprocess import list2cmdline

        return list2cmdline(words)
    return shlex.join(words)


def _program() -> list[str]:
    """What starts jrpo in the user's shell, whose environment may not be the one that it is in."""
    if shutil.which("jrpo"):
        return ["jrpo"]
    script = shutil.which("jrpo", path=Path(sys.executable).parent)
    return [script] if script else [sys.executable, "-m", "jrpo"]
