"""The grammar of the command line: every command, and its flags in the order of `--help`.

Nothing heavy is imported here, so that `--help` and a mistyped flag are answered at once. The flags
that say how to read a file are in `inputs.py`, and what a command does is in `commands/`.
"""

import argparse
import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from jrpo.api.default import BNB, PAPER
from jrpo.cli.flags import Flag, OneOf, Section
from jrpo.cli.inputs import HISTORY_FLAGS, input_flags
from jrpo.instances.generator import FAMILIES


class Command(NamedTuple):
    """What `--help` says of a command. The module of its name in `commands/` runs it."""

    summary: str
    flags: Sequence[Flag | Section | OneOf]


def build_parser() -> argparse.ArgumentParser:
    """The parser of the whole command line. It leaves the command's name in `command`."""
    parser = argparse.ArgumentParser(
        prog="jrpo",
        description="How often to order which items from one supplier, when any may stop selling.",
        epilog="Try: jrpo orders bike_shop, or jrpo solve table3_case3",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version")
    commands = parser.add_subparsers(
        title="commands", dest="command", metavar="COMMAND", required=True
    )
    for name, (summary, flags) in COMMANDS.items():
        # Abbreviated flags would stop working as soon as a similar flag was added.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for flag in flags:
            flag.add_to(command)
    return parser


class _ShowVersion(argparse.Action):
    """Unlike argparse's own action, it looks the version up only when it is asked for."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib.metadata import version

        print("jrpo", version("jrpo"))
        parser.exit()


# Values that are more than a number or a word.


def _solver_option(text: str) -> tuple[str, bool | int | float | str]:
    """The name and the value in NAME=VALUE. The value is a number, true or false, or else text."""
    name, _, value = (part.strip() for part in text.partition("="))
    if not (name and value):
        raise argparse.ArgumentTypeError(f"it takes NAME=VALUE, not {text!r}")
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return name, number(value)
    return name, {"true": True, "false": False}.get(value.lower(), value)


def _share(text: str) -> float:
    """A fraction, from a fraction or a percentage."""
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        message = f"expected a share, such as 0.1% or 0.001, not {text!r}"
        raise argparse.ArgumentTypeError(message) from None


def _name_and_values(text: str) -> tuple[str, str]:
    """The two sides of NAME=VALUES."""
    name, equals, values = text.rpartition("=")  # an item's name may have one too
    if not equals:
        raise argparse.ArgumentTypeError(
            f"expected NAME=VALUES, such as major_cost=100,1000, not {text!r}"
        )
    return name, values


# Flags that several commands share.

_FORMATS = "a TOML, JSON, CSV, TSV or xlsx file, a bundled name such as table3_case3, or -"
_FILE = Flag("file", metavar="FILE", help=_FORMATS)
_FILES = Flag("files", nargs="+", metavar="FILE", help=f"{_FORMATS}; or a folder")
_HISTORY = Flag("--history", metavar="SALES")
_START = Flag("--start", metavar="DATE")
_UNTIL = Flag("--until", metavar="DATE")
_MODEL = Flag("--model", default="paper", help="paper, cashflow, fixed or classic (default: paper)")
_CHANGE = Flag(
    "--change",
    metavar="FILE",
    help="run this Python file, and let its function change(model) alter each subset's Pyomo "
    "model; FILE:NAME picks another function",
)
_SOLVER = Flag(
    "--solver",
    default="auto",
    help="auto, a name from `jrpo solvers`, or pyomo:NAME (default: %(default)s)",
)
_TIME_LIMIT = Flag(
    "--time-limit", type=float, metavar="SECONDS", help="stop then, with the best plan so far"
)
_CAP = Flag("--max-multiplier", type=int, metavar="K", help="a cap on every multiplier")
_GAP = Flag("--gap", type=float, default=1e-6, help="the relative gap to prove (default: 1e-6)")
_PRESOLVE = Flag(
    "--presolve",
    default="auto",
    help="what a MINLP solver is told of T and k: basic (closed-form bounds), full (what our "
    "own search leaves) or auto (default: basic up to 3 items)",
)
_FORMS = "plain (the equations as they read) or scaled"
_FORMULATION = Flag("--formulation", help=f"{_FORMS} (default: scaled)")
_OWN_PLAN = (
    Flag("--base-cycle", type=float, metavar="T", help="your plan's base cycle"),
    Flag("--multipliers", metavar="1,1,2", help="your plan's, one for each item"),
)
_SEED = Flag("--seed", type=int, default=0, metavar="S")
_JOBS = Flag("--jobs", type=int, default=1, metavar="N")
_JSON = Flag("--json", action="store_true", help="print one JSON object a line")


def _output(what: str) -> Flag:
    about = f"also write {what}; may be repeated"
    return Flag("-o", "--output", action="append", default=[], metavar="FILE", help=about)


def _plot(what: str) -> Flag:
    about = f"draw {what} (.png, .svg, .pdf)"
    return Flag("--plot", action="append", default=[], metavar="FILE", help=about)


COMMANDS = {
    "orders": Command(
        "List what to order on which date, from your stock and on your suppliers' terms.",
        [
            _FILES.but(
                help="your item list (xlsx, CSV, TSV, TOML or JSON), a folder, or -; try "
                "cafe_supplies"
            ),
            _HISTORY.but(
                help="your past sales, from which to estimate the demand and lifetimes that FILE "
                "lacks"
            ),
            _START.but(help="the day of your stock figures, such as 2027-01-04 (default: today)"),
            _UNTIL.but(help="the last day of the list (default: a year after the start)"),
            _SEED.but(
                metavar="SEED", help="for the simulation that prices the orders (default: 0)"
            ),
            Flag(
                "--list-only",
                action="store_true",
                help="the same orders much sooner, without their cost, the bound and the rules' "
                "effects",
            ),
            _output("every order as .csv, .xlsx or .json, or a report as .html"),
            _JSON,
            *input_flags(with_terms=True),
            HISTORY_FLAGS,
        ],
    ),
    "estimate": Command(
        "Estimate each item's demand and obsolescence from your sales history.",
        [
            Flag(
                "history",
                metavar="SALES",
                help="a log of item, date and quantity, or a column for each week or month; or the "
                "bundled gift_shop_sales",
            ),
            _START.but(help="use only the sales before this day (default: all of them)"),
            _output("the item list (.csv or .xlsx), its rows as .json, or the plot"),
            _plot("how long items last"),
            _JSON,
            HISTORY_FLAGS,
        ],
    ),
    "backtest": Command(
        "Replay your sales history, and see what jrpo's orders would have cost beside textbook "
        "rules.",
        [
            _FILES.but(help="your item list, as for orders; it needs no demand"),
            _HISTORY.but(
                required=True,
                help="your sales: a log of item, date and quantity, or a column for each week or "
                "month",
            ),
            _START.but(help="the first day to replay (default: 52 weeks after the history begins)"),
            _UNTIL.but(help="the last day to replay (default: 91 days before the history ends)"),
            _output("the costs as .csv, also the orders as .json, or a report as .html"),
            _JSON,
            HISTORY_FLAGS,
            *input_flags(with_terms=True),
        ],
    ),
    "solve": Command(
        "Find the cheapest ordering plan.",
        [
            _FILES,
            _MODEL,
            _CHANGE,
            _SOLVER,
            _TIME_LIMIT,
            _CAP,
            _PRESOLVE,
            _FORMULATION,
            Flag(
                "--solver-log",
                action="store_true",
                help="show the MINLP solver's own log, on stderr",
            ),
            Flag(
                "--solver-option",
                action="append",
                default=[],
                type=_solver_option,
                metavar="NAME=VALUE",
                help="an option for the MINLP solver that --solver names, in its own words, such "
                "as limits/nodes=1000 for scip; may be repeated",
            ),
            Flag(
                "--validate",
                action=argparse.BooleanOptionalAction,
                help="check the result independently, by enumeration where that is quick and else "
                "by a spot check (default: unless --solver names one of our own backends)",
            ),
            _GAP,
            Flag(
                "--shortcut",
                type=int,
                metavar="DEATHS",
                help="the paper's section 4.5: ignore cycles in which more than this many items "
                "die",
            ),
            Flag(
                "--playbook", action="store_true", help="also show what to switch to when items die"
            ),
            _output("a .csv, .json, .xlsx or .html file"),
            _JSON,
            *input_flags(),
        ],
    ),
    "evaluate": Command(
        "Price your own plan, or a saved playbook, beside the best.",
        [
            _FILE,
            *_OWN_PLAN,
            Flag(
                "--playbook",
                metavar="RESULT",
                help="a .json file from `jrpo solve --output`: price all its plans under FILE's "
                "figures, and by default under its own model",
            ),
            _MODEL.but(default=PAPER),
            _SOLVER,
            _TIME_LIMIT,
            _CAP,
            _JSON,
            *input_flags(),
        ],
    ),
    "simulate": Command(
        "Play a plan against random lifetimes, and add up the cash.",
        [
            _FILE,
            Flag(
                "--runs",
                type=int,
                default=10_000,
                metavar="N",
                help="futures to play (default: 10000)",
            ),
            _SEED.but(help="of the lifetimes (default: 0)"),
            _MODEL,
            *_OWN_PLAN,
            _SOLVER.but(default="bnb"),
            _TIME_LIMIT,
            _CAP,
            _JSON,
            *input_flags(),
        ],
    ),
    "price": Command(
        "Price independent ordering and every model's plan in real money.",
        [
            _FILES,
            _TIME_LIMIT.but(
                help="for each solve; with it, cashflow is also tried on 9 to 12 items"
            ),
            _CAP,
            _output("the table (.csv, .json, .xlsx)"),
            _JSON,
            *input_flags(),
        ],
    ),
    "compare": Command(
        "Run several backends side by side, and check their claims.",
        [
            _FILES,
            Flag(
                "--solvers",
                metavar="A,B",
                help="names from `jrpo solvers`; a MINLP solver may go on with a presolve and a "
                "formulation, as in scip/basic/plain (default: all that are installed and fit the "
                "model)",
            ),
            _PRESOLVE,
            _FORMULATION,
            _MODEL,
            _CHANGE,
            _TIME_LIMIT.but(default=60, help="for each run (default: 60)"),
            Flag(
                "--within",
                type=_share,
                metavar="SHARE",
                help="score the time to a plan within this share of the best, such as 0.1%%, and "
                "not the time to a proof",
            ),
            _GAP,
            _CAP,
            _JOBS.but(help="runs to make at once (default: 1)"),
            _output("the runs (.csv, .json, .xlsx) or the picture"),
            _plot("the performance profile"),
            _JSON,
            *input_flags(),
        ],
    ),
    "sweep": Command(
        "See how the best plan moves with one or two parameters.",
        [
            _FILE,
            Flag(
                "--vary",
                action="append",
                required=True,
                type=_name_and_values,
                metavar="NAME=VALUES",
                help="once or twice. NAME: a key such as major_cost or demand, or demand[ITEM] for "
                "one item. VALUES: a list 100,200, a range FROM:TO:COUNT[:log], factors x0.5,x2, "
                "or one number for each item 0.2/0.3/0.5",
            ),
            _MODEL,
            _CHANGE,
            _SOLVER.but(default=BNB),
            _TIME_LIMIT,
            _CAP,
            _GAP,
            _JOBS.but(help="points to solve at once (default: 1)"),
            _output("the table (.csv, .json, .xlsx) or the plot"),
            _plot("the sweep"),
            _JSON,
            *input_flags(),
        ],
    ),
    "reproduce": Command(
        "Solve the paper's Tables 2-6 afresh, beside the printed values.",
        [
            _SOLVER.but(default="bnb"),
            _TIME_LIMIT,
            _CAP,
            _output("the table (.csv, .json, .xlsx)"),
            _JSON,
        ],
    ),
    "export": Command(
        "Write a subset's model as .nl, GAMS or LaTeX, or the dated MILP as .lp or .mps.",
        [
            _FILE,
            Flag(
                "-o",
                "--output",
                required=True,
                metavar="FILE",
                help="a .nl, .gms or .tex file; for the dated model, .lp, .mps, .nl or .gms",
            ),
            Flag(
                "--items",
                metavar="A,B",
                help="the subset, by names or by positions from 1 (default: all)",
            ),
            _MODEL.but(help="paper, classic or dated (default: paper)"),
            _START.but(help="the dated model's first day (default: today)"),
            _UNTIL.but(help="its last day (default: 12 weeks in all)"),
            _CAP,
            _PRESOLVE,
            _FORMULATION.but(help=f"{_FORMS} (default: scaled for .nl, else plain)"),
            Flag(
                "--wide",
                action="store_true",
                help="write bounds that stay valid if you add constraints",
            ),
            *input_flags(),
        ],
    ),
    "generate": Command(
        "Invent seeded instances of any size, and sales to go with them.",
        [
            OneOf(
                [
                    Flag("size", nargs="?", type=int, metavar="ITEMS", help="how many items"),
                    Flag("--items", type=int, metavar="N", help="the same as ITEMS"),
                    Flag(
                        "--starter",
                        action="store_true",
                        help="instead, a small CSV file for you to fill in",
                    ),
                ]
            ),
            Flag(
                "--terms",
                action="store_true",
                help="with --starter: add columns for your stock and suppliers' terms, for `jrpo "
                "orders`",
            ),
            Flag(
                "--family",
                default="easy",
                choices=FAMILIES,
                help="easy is like the paper's cases, hard spreads the costs widely, and catalogue "
                "is like a shop's list (default: easy)",
            ),
            _SEED.but(help="from 0 (default: 0)"),
            Flag(
                "--count",
                type=int,
                default=1,
                metavar="N",
                help="write N instances, with seeds from S up",
            ),
            Flag(
                "-o",
                "--output",
                metavar="PATH",
                help="a .toml, .json or .csv file, or a folder (default: TOML on standard output)",
            ),
            Flag(
                "--obsolescence-rate",
                type=float,
                metavar="RATE",
                help="per year, for every item, in place of random ones",
            ),
            _HISTORY.but(
                help="also write invented sales of these items to a .csv file, for `jrpo estimate`"
            ),
            Flag(
                "--days",
                type=int,
                metavar="N",
                help="with --history: how many days of sales (default: 728)",
            ),
        ],
    ),
    "solvers": Command("List the backends, and which are installed.", [_JSON]),
}
