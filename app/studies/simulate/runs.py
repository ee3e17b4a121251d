"""Draw lifetimes and play them in short batches, so that memory stays small and Ctrl-C is heard."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Problem
from jrpo.studies.simulate.kernel import WRITE_OFFS, Floats, Policy, Shop, play

PARTS = ("major_orders", "minor_orders", "purchases", "holding")

# Work is counted in orders placed rather than in seconds, so a refusal is repeatable too.
_SMALL_WORK = 2_000_000  # about a second of plain Python
_SAMPLE_RUNS = 30  # enough to judge the size of the job by
_BATCH_WORK = 30_000_000  # between two reports of progress
_RUN_WORK = 500_000_000  # about a second, in which Ctrl-C goes unheard
_TOTAL_WORK = 300_000_000_000  # about ten minutes


class Tally(NamedTuple):
    """Each run's cost, and the means of its parts."""

    costs: Floats
    parts: dict[str, float]
    write_offs: float


def play_runs(
    problem: Problem,
    policy: Policy,
    runs: int,
    seed: int,
    progress: Callable[[str, int, int], None],
) -> Tally:
    """Play `runs` futures. The same seed gives the same futures, under any policy.

    Args:
        problem: The items that are ordered, each with a unit cost and an obsolescence rate.
        policy: The plans to play.
        runs: How many sets of exponential lifetimes to draw.
        seed: For the lifetimes.
        progress: Called with the stage, the runs done and the runs in all.

    Raises:
        InputError: The runs would take too long.
    """

    def column(key: str) -> Floats:
        return np.array([getattr(item, key) for item in problem.items], dtype=np.float64)

    columns = map(column, ("demand", "unit_cost", "holding_cost", "minor_cost"))
    shop = Shop(problem.major_cost, problem.discount_rate or 0.0, *columns)
    rates, generator = column("obsolescence_rate"), np.random.default_rng(seed)
    costs, sums = np.empty(runs), np.zeros(len(PARTS) + 1)
    distinct = runs if rates.any() else 1  # if nothing can die, there is only one future
    done, work, batch = 0, 0, 1
    while done < distinct:
        progress("simulating", done, distinct)
        draws = generator.standard_exponential((batch, len(rates)))
        lifetimes = np.divide(draws, rates, out=np.full_like(draws, np.inf), where=rates > 0)
        # While the whole job looks small, a small budget spares the compiling.
        is_small = done < _SAMPLE_RUNS or work * distinct <= _SMALL_WORK * done
        for budget in (_SMALL_WORK, _RUN_WORK) if is_small else (_RUN_WORK,):
            bills = np.zeros((batch, len(sums)))
            if (batch_work := play(shop, policy, lifetimes, bills, budget)) <= budget:
                break
        costs[done : done + batch] = bills[:, :WRITE_OFFS].sum(axis=1)
        sums += bills.sum(axis=0)
        done, work = done + batch, work + batch_work
        _check_work(batch_work, work, done, distinct)
        # Batches double until one takes about `_BATCH_WORK`.
        batch = min(2 * batch, max(_BATCH_WORK * done // work, 1), distinct - done)
    costs[done:] = costs[0]
    *parts, write_offs = (sums / done).tolist()
    return Tally(costs, dict(zip(PARTS, parts, strict=True)), write_offs)


def _check_work(batch_work: int, work: int, done: int, runs: int) -> None:
    """Refuse a job that is too large, judging by the last batch and by the `done` runs so far."""
    if batch_work > _RUN_WORK:
        raise InputError(
            f"a single run would place more than {_RUN_WORK:,} orders, too many to simulate: the "
            "plan's intervals are tiny beside the lifetimes and 1/discount_rate"
        )
    each = work // done
    if work > _BATCH_WORK and each * (runs - done) > _TOTAL_WORK:
        raise InputError(
            f"a run takes the work of about {each:,} orders, so {runs:,} runs would take too "
            f"long; try --runs {10 ** (len(str(_TOTAL_WORK // (4 * each))) - 1)}"
        )
