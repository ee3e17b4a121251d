"""Measure every figure in docs/benchmarks.md, and print its tables.

    .venv/bin/python benchmarks/run.py            all sections, about 35 minutes
    .venv/bin/python benchmarks/run.py speedup    only those named

It stops with an error if two exact backends disagree.
"""

import argparse
import json
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

import jrpo
from jrpo.instances.documents import problem_to_dict
from jrpo.instances.reading import expand
from jrpo.reports.words import number, share
from jrpo.studies.scores import processor

FAMILIES = ("easy", "hard")
GENERAL = ("scip", "maingo")
Rows = Iterator[Sequence[object]]

# Runs a command, then prints the peak memory of its process in MB (0 except on Linux).
_MEASURED = """
import pathlib, sys, jrpo.cli
code, status = jrpo.cli.main(sys.argv[1:]), pathlib.Path("/proc/self/status")
print(int(status.read_text().split("VmHWM:")[1].split()[0]) // 1024 if status.exists() else 0)
sys.exit(code)
"""


def whole_process(*arguments: str) -> float:
    """The seconds that a command takes from start to exit."""
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "jrpo", *arguments], check=True, capture_output=True)
    return time.perf_counter() - started


def solve_apart(problem: jrpo.Problem, *flags: str) -> tuple[dict[str, object], float, int]:
    """Solve in a new process. Returns the result, the whole process's seconds, and its MB."""
    started = time.perf_counter()
    run = subprocess.run(
        [sys.executable, "-c", _MEASURED, "solve", "-", "--json", *flags],
        input=json.dumps(problem_to_dict(problem)),
        check=True,
        capture_output=True,
        text=True,
    )
    result, megabytes = run.stdout.splitlines()
    return json.loads(result), time.perf_counter() - started, int(megabytes)


def slowed(problem: jrpo.Problem, discount: float, obsolescence: float) -> jrpo.Problem:
    """The same problem with δ and every θ multiplied by these factors."""
    items = [
        replace(item, obsolescence_rate=(item.obsolescence_rate or 0) * obsolescence)
        for item in problem.items
    ]
    return replace(problem, discount_rate=(problem.discount_rate or 0) * discount, items=items)


def commands() -> Rows:
    yield "Command", "Seconds"
    runs = [whole_process("solve", path) for path in expand(["paper"])]
    yield "`solve` with defaults, median of the 31 cases", number(statistics.median(runs), 2)
    for family in FAMILIES:
        outcomes = [solve_apart(jrpo.generate(5, family=family, seed=seed)) for seed in range(3)]
        assert all(
            result["status"] == "optimal" and result["validation"] for result, *_ in outcomes
        )
        slowest = max(seconds for _, seconds, _ in outcomes)
        yield f"`solve` with defaults, 5 {family} items, slowest of 3", number(slowest, 2)
    for command in (
        "--help",
        "solve table3_case3 --solver bnb",
        "reproduce",
        "simulate table3_case3 --runs 100000",
        "simulate table3_case3 --runs 100000 --model cashflow",
        "simulate table3_case3 --runs 100000 --model fixed",
    ):
        runs = [whole_process(*command.split()) for _ in range(5)]
        yield f"`{command}`", number(statistics.median(runs), 2)


def speedup() -> Rows:
    yield "Problems", "`scip`", "`maingo`", "`enumeration`", "`bnb`", "Speed-up", "Least"
    groups = {"the 31 cases": [jrpo.read(path) for path in expand(["paper"])]}
    for size in (3, 4, 5):
        for family in FAMILIES:
            problems = [jrpo.generate(size, family=family, seed=seed) for seed in range(5)]
            groups[f"{size} items, {family}"] = problems
    for solver in (*GENERAL, "enumeration"):
        jrpo.solve("table2_case1", solver=solver, validate=False)
    for name, problems in groups.items():
        times: dict[str, list[float]] = {solver: [] for solver in (*GENERAL, "enumeration", "bnb")}
        for problem in problems:  # all solvers in turn, so that a busy moment slows them alike
            costs = []
            for solver, seconds in times.items():
                repeats = 5 if solver == "bnb" else 1  # one run is too short to time
                runs = [jrpo.solve(problem, solver=solver, validate=False) for _ in range(repeats)]
                assert (runs[0].status, runs[0].solver) == ("optimal", solver), runs[0]
                seconds.append(statistics.median(run.seconds for run in runs))
                costs.append(runs[0].cost)
            assert max(costs) <= min(costs) * (1 + 1e-6), problem.name
        columns = zip(times["bnb"], *(times[solver] for solver in GENERAL), strict=True)
        ratios = [min(general) / ours for ours, *general in columns]
        means = [number(statistics.geometric_mean(seconds), 2) for seconds in times.values()]
        yield name, *means, f"{statistics.geometric_mean(ratios):,.0f}×", f"{min(ratios):,.0f}×"


def _bnb_row(size: int, family: str) -> tuple[float | None, int]:
    problem = jrpo.generate(size, family=family)
    result, _, megabytes = solve_apart(problem, "--solver", "bnb", "--time-limit", "600")
    return float(str(result["seconds"])) if result["status"] == "optimal" else None, megabytes


def growth() -> Rows:
    yield "Family", "Items", "Seconds", "Growth per item", "MB"
    for family in FAMILIES:
        before = None
        for size in (10, 12, 14, 16, 18):
            seconds, megabytes = _bnb_row(size, family)
            assert seconds is not None
            factor = f"{(seconds / before) ** 0.5:.1f}×" if before else ""
            yield family, size, number(seconds, 2), factor, megabytes
            before = seconds


def largest() -> Rows:
    yield "Family", "Items", "Seconds", "MB"
    for family in FAMILIES:
        for size in (20, 21, 22):
            seconds, megabytes = _bnb_row(size, family)
            yield family, size, number(seconds, 2) if seconds else "over 600", megabytes
            if seconds is None or seconds > 220:  # one more item takes nearly three times as long
                break


def shortcut() -> Rows:
    yield "Items", "θ times", "D", "Exact seconds", "Seconds", "Subsets shortened", "Gap"
    for size, factor in ((7, 1), (16, 1), (16, 0.1), (16, 0.01), (20, 0.001)):
        problem = slowed(jrpo.generate(size), 1, factor)
        exact = jrpo.solve(problem, solver="bnb")
        for deaths in (1, 3):
            short = jrpo.solve(problem, shortcut=deaths)
            assert (short.lower_bound or 0) <= exact.cost <= short.cost * (1 + 1e-6)
            times = number(exact.seconds, 2), number(short.seconds, 2)
            shortened = f"{short._playbook.shortened.sum():,} of {2**size - 1:,}"
            yield size, factor, deaths, *times, shortened, share(short.gap)


def models() -> Rows:
    yield "Model", "Items", "Family", "Rates", "Seconds", "MB", "Status", "Gap", "Avoidable gap"
    rates = {"as drawn": (1, 1), "÷ 1,000": (1e-3, 1e-3), "θ ÷ 1,000, δ = 0": (0, 1e-3)}
    cases = [("cashflow", 8, "as drawn"), ("fixed", 6, "as drawn"), ("fixed", 30, "as drawn")]
    cases += [("fixed", size, kind) for size in (1000, 10_000) for kind in rates]
    cases += [("classic", 1000, "as drawn"), ("classic", 100_000, "as drawn")]
    for model, size, kind in cases:
        for family in FAMILIES:
            problem = slowed(jrpo.generate(size, family=family), *rates[kind])
            result, _, megabytes = solve_apart(problem, "--model", model)
            seconds, *gaps = (
                float(str(result[key])) for key in ("seconds", "gap", "avoidable_gap")
            )
            row = model, f"{size:,}", family, kind, number(seconds, 2), megabytes, result["status"]
            yield *row, *map(share, gaps)


def reading() -> Rows:
    yield "Items", "CSV", "xlsx", "JSON"
    with tempfile.TemporaryDirectory() as folder:
        for size in (1000, 10_000, 100_000):
            document = problem_to_dict(jrpo.generate(size))
            paths = [Path(folder, f"items.{suffix}") for suffix in ("csv", "xlsx", "json")]
            frame = pd.DataFrame(document["items"]).assign(major_cost=100)
            frame.to_csv(paths[0], index=False)
            frame.to_excel(paths[1], index=False)
            paths[2].write_text(json.dumps(document))
            seconds = []
            for path in paths:
                started = time.perf_counter()
                assert len(jrpo.read(path, obsolescence_rate=0.2).items) == size
                seconds.append(number(time.perf_counter() - started, 2))
            yield f"{size:,}", *seconds


SECTIONS = {
    section.__name__: section
    for section in (commands, speedup, growth, largest, shortcut, models, reading)
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the figures in docs/benchmarks.md.")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all)")
    names = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}")
    print(f"{processor()}, Python {platform.python_version()}")
    print(", ".join(dict.fromkeys(jrpo.solvers()["version"])))
    for model in ("paper", "cashflow", "fixed"):  # compile now, so that no run includes it
        jrpo.simulate("table2_case1", model=model, runs=10)
    for name in names:
        print(f"\n## {name}\n")
        for place, row in enumerate(SECTIONS[name]()):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if place == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
