"""Read a command's files and write its outputs, so that one failure loses nothing else."""

import argparse
import contextlib
from collections.abc import Callable, Collection, Iterator, Sequence

from jrpo.cli.advice import read_or_advise
from jrpo.cli.console import exit_code, report
from jrpo.cli.inputs import reader_options
from jrpo.formulation.errors import InputError, SolveError
from jrpo.formulation.history import History
from jrpo.formulation.problem import Problem
from jrpo.instances.readers.read import only_one
from jrpo.instances.readers.sources import expand
from jrpo.reports.destination import PathLike, check_destination


class Batch:
    """One run of a command, which reports each failure and carries on.

    Attributes:
        exit_code: That of the worst failure so far, or 0.
        failures: Why a file could not be read, or a problem solved, by its name.
        paths: Every file given to `read`, readable or not.
    """

    def __init__(self) -> None:
        self.exit_code = 0
        self.failures: dict[str, str] = {}
        self.paths: list[str] = []

    def read(self, options: argparse.Namespace, *, with_assumed: bool = True) -> list[Problem]:
        """The problems in those of the files and folders in `options.files` that can be read.

        Args:
            options: The parsed command line.
            with_assumed: Whether to print what the reader assumed. Turn it off if the command's
                own report lists that.
        """
        reader_options(options)  # flags that contradict fail once, not again for every file
        for source in options.files:
            with self.attempt(source):
                self.paths += expand([source])
        problems = []
        for path in self.paths:
            with self.attempt(path):
                found = read_or_advise(path, options.files, options)
                _report_reading(found, with_assumed)
                problems += found
        return problems

    @contextlib.contextmanager
    def attempt(self, name: str | None = None) -> Iterator[None]:
        """Turn an error of ours in the block into a call of `fail`."""
        try:
            yield
        except (InputError, SolveError) as error:
            self.fail(error, name)

    def fail(self, error: Exception, name: str | None = None) -> None:
        """Report a failure, and remember it in the exit code and, if it has one, under `name`."""
        report("error", error)
        self.exit_code = max(self.exit_code, exit_code(error))
        if name is not None:
            self.failures[name] = str(error)

    def check_outputs(
        self, paths: Sequence[PathLike], suffixes: Collection[str], *other_inputs: PathLike | None
    ) -> None:
        """Before the work, refuse an output file that cannot be written or that is an input."""
        for path in paths:
            check_destination(path, suffixes, [*self.paths, *other_inputs])

    def write(self, paths: Sequence[PathLike], save: Callable[[PathLike], None]) -> None:
        """Write each output file. One that fails does not stop the others."""
        for path in paths:
            with self.attempt():
                save(path)
                report("wrote", path)


def one_problem(options: argparse.Namespace) -> Problem:
    """The problem in `options.file`, for the commands that take exactly one."""
    problem = only_one(read_or_advise(options.file, [options.file], options))
    _report_reading([problem])
    return problem


def given_history(options: argparse.Namespace) -> History:
    """Read the file `options.history` as the flags say, and print the reader's notes."""
    from jrpo.instances.readers.history.read import read_history

    history = read_history(
        options.history,
        columns=dict(options.history_column),
        sheet=options.history_sheet,
        date_order=options.history_date_order,
        decimal=options.history_decimal,
        encoding=options.history_encoding,
        skip_bad_rows=options.history_skip_bad_rows,
    )
    for kind, messages in (("note", history.notes), ("warning", history.warnings)):
        for message in messages:
            report(kind, f"{history.origin}: {message}")
    return history


def _report_reading(problems: Sequence[Problem], with_assumed: bool = True) -> None:
    """Print what the reader has to say of one file, once for all its suppliers."""
    notes = [note for one in problems for note in one.basis.notes]
    notes += [text for one in problems for text in one.basis.assumed if with_assumed]
    warnings = (warning for one in problems for warning in one.basis.warnings)
    for kind, texts in (("note", notes), ("warning", warnings)):
        for text in dict.fromkeys(texts):
            report(kind, f"{problems[0].origin}: {text}")
