"""Our own branch and bound, on the `paper` and `classic` models.

The two `classic` sections need their outside peer: `pip install --no-deps stockpyl`.
"""

import statistics
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

from measure import FAMILIES, Rows, slowed, solve_apart

import jrpo
from jrpo.reports.formatting import number, share
from jrpo.results.solution import playbook_of


def _proof(size: int, family: str, seed: int) -> tuple[float | None, int]:
    """The seconds to a proof, if there is one within 10 minutes, and the process's MB."""
    problem = jrpo.generate(size, family=family, seed=seed)
    result, _, megabytes = solve_apart(problem, "--solver", "bnb", "--time-limit", "600")
    return float(str(result["seconds"])) if result["status"] == "optimal" else None, megabytes


def growth() -> Rows:
    yield "Family", "Items", "Seeds", "Median seconds", "Slowest", "MB"
    for family in FAMILIES:
        for size, seeds in ((10, 5), (12, 5), (14, 5), (16, 5), (18, 3)):
            runs = [_proof(size, family, seed) for seed in range(seeds)]
            seconds = [time for time, _ in runs if time is not None]
            assert len(seconds) == seeds
            times = number(statistics.median(seconds), 2), number(max(seconds), 2)
            yield family, size, seeds, *times, max(megabytes for _, megabytes in runs)


def _large(size: int, cases: list[tuple[str, int]]) -> Rows:
    yield "Family", "Items", "Seed", "Seconds", "MB"
    for family, seed in cases:
        seconds, megabytes = _proof(size, family, seed)
        yield family, size, seed, number(seconds, 2) if seconds else "over 600", megabytes


def twenty_items() -> Rows:
    return _large(20, [("easy", 0), ("hard", 0), ("hard", 1), ("hard", 2)])


def twenty_one_items() -> Rows:
    return _large(21, [("hard", 0)])


def shortcut() -> Rows:
    yield "Items", "θ times", "D", "Exact seconds", "Seconds", "Subsets shortened", "Gap"
    for size, factor in ((7, 1), (16, 1), (16, 0.1), (16, 0.01), (18, 0.001)):
        problem = slowed(jrpo.generate(size), 1, factor)
        exact = jrpo.solve(problem, solver="bnb")
        for deaths in (1, 3):
            short = jrpo.solve(problem, shortcut=deaths)
            assert (short.lower_bound or 0) <= exact.cost <= short.cost * (1 + 1e-6)
            times = number(exact.seconds, 2), number(short.seconds, 2)
            shortened = f"{playbook_of(short).shortened.sum():,} of {2**size - 1:,}"
            yield size, factor, deaths, *times, shortened, share(short.gap)


def _stockpyl(problem: jrpo.Problem) -> Callable[[], Any]:
    """A call of stockpyl's Silver heuristic, with its lists made beforehand."""
    from stockpyl.eoq import joint_replenishment_problem_silver_heuristic as silver

    keys = ("minor_cost", "holding_cost", "demand")
    columns = ([getattr(item, key) for item in problem.items] for key in keys)
    return partial(silver, problem.major_cost, *columns)


def classic_costs() -> Rows:
    """How far the peer lies above the proven optimum, over 100 seeds. No load changes these."""
    yield "Items", "Family", "stockpyl optimal", "Mean excess", "Worst excess"
    for size in (5, 50, 1000):
        for family in FAMILIES:
            excesses = []
            for seed in range(100):
                problem = jrpo.generate(size, family=family, seed=seed)
                result, peer = (
                    jrpo.solve(problem, model="classic", solver="bnb"),
                    _stockpyl(problem),
                )
                assert result.status == "optimal"
                excesses.append(peer()[-1] / result.cost - 1)
            assert min(excesses) > -1e-6
            hits = f"{statistics.mean(excess <= 1e-6 for excess in excesses):.0%}"
            yield f"{size:,}", family, hits, share(statistics.mean(excesses)), share(max(excesses))


def classic_times() -> Rows:
    """Milliseconds in process, for the whole of `jrpo.solve` and for the peer."""
    yield "Items", "Family", "Seeds", "`bnb`, median", "`bnb`, slowest", "stockpyl, median"
    for size, seeds, repeats in ((50, 20, 25), (1000, 10, 5), (100_000, 2, 1)):
        for family in FAMILIES:
            ours, peers = list[float](), list[float]()
            for seed in range(seeds):
                problem = jrpo.generate(size, family=family, seed=seed)
                solve = partial(jrpo.solve, problem, model="classic", solver="bnb")
                assert solve().status == "optimal"
                for call, times in ((solve, ours), (_stockpyl(problem), peers)):
                    runs = timeit.repeat(call, number=1, repeat=repeats)
                    times.append(1000 * statistics.median(runs))
            figures = statistics.median(ours), max(ours), statistics.median(peers)
            yield f"{size:,}", family, seeds, *(number(figure, 2) for figure in figures)


SECTIONS = (
    growth,
    twenty_items,
    twenty_one_items,
    shortcut,
    classic_costs,
    classic_times,
)
