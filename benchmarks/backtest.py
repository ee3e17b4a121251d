"""Backtests on real and invented sales, with invented suppliers. See docs/benchmarks/backtest.md.

The real sales are read from the folder named by the environment variable JRPO_SALES. To try a
change to the estimator or the planner on the first suppliers of some draws, without the rest:

    .venv/bin/python benchmarks/backtest.py retail dips --seeds 0 1 --suppliers 4
"""

import argparse
import functools
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from measure import Rows, run_apart

import jrpo
from jrpo.api.problems import as_problems
from jrpo.results.backtest import Account
from jrpo.studies.backtest.replay import Backtester
from jrpo.studies.backtest.rivals import RIVALS

FOLDER = Path(os.environ.get("JRPO_SALES", "sales"))
SEEDS = range(5)
ITEMS_A_SUPPLIER = 20


@dataclass(frozen=True)
class Pool:
    """The items from which cases are drawn, with their unit costs."""

    history: jrpo.History
    unit_costs: np.ndarray
    suppliers: int
    start: date | None = None


@functools.cache
def real_pool(file: str, first_day: str, cost_share: float, suppliers: int, start=None) -> Pool:
    """Items that sold in five weeks or more of the first year, less the top twentieth by value."""
    log = pd.read_csv(FOLDER / file, dtype={"item": str}, parse_dates=["date"])
    log = log[log["date"] >= first_day]
    week = (log["date"] - pd.Timestamp(first_day)).dt.days // 7
    if "price" not in log:
        names = log["item"].unique()
        log["price"] = log["item"].map(
            dict(zip(names, invented_costs(len(names), 40), strict=True))
        )
    year = log.assign(week=week)[week < 52].groupby("item")
    items = year.agg(
        weeks=("week", "nunique"), units=("quantity", "sum"), price=("price", "median")
    )
    items = items[(items["weeks"] >= 5) & (items["price"] > 0)]
    value = items["units"] * items["price"]
    items = items[value <= value.quantile(0.95)]
    costs = (items["price"].to_numpy() * cost_share).round(2).clip(min=0.01)
    return Pool(jrpo.read_history(log).of(list(items.index)), costs, suppliers, start)


def invented_costs(count: int, median: float, seed: int = 0) -> np.ndarray:
    """Lognormal, with nine in ten within a factor of five of the median."""
    return np.random.default_rng(seed).lognormal(np.log(median), 1, count).round(2).clip(min=0.01)


def invented_pool(seed: int, *, with_dips: bool) -> Pool:
    """Three years of lumpy daily sales, in which no item dies.

    Customers come at random, about two a week for the median item, and each buys a geometric number
    of units. With dips, an item falls about once a year to between 0 and 30% of its rate, stays
    there for 6 to 26 weeks, and comes back.
    """
    dice, count, days = np.random.default_rng([seed, 1]), 200, 3 * 364
    visits = np.outer(dice.lognormal(np.log(2 / 7), 1, count), np.ones(days))
    for rates in visits if with_dips else ():
        day = 0
        while (day := day + int(dice.exponential(250))) < days:
            length = dice.integers(42, 183)
            rates[day : day + length] *= dice.uniform(0, 0.3)
            day += length
    customers, basket = dice.poisson(visits), dice.uniform(1, 10, (count, 1))
    extra = dice.negative_binomial(np.maximum(customers, 1), 1 / basket) * (customers > 0)
    history = jrpo.History(
        names=tuple(f"item{number}" for number in range(count)),
        boundaries=np.datetime64("2024-01-01") + np.arange(days + 1),
        sold=(customers + extra).astype(float),
    )
    return Pool(history, invented_costs(count, 5, seed), count // ITEMS_A_SUPPLIER)


FAMILIES: dict[str, Callable[[int], Pool]] = {
    "retail": lambda _: real_pool("retail_daily.csv.gz", "2009-12-07", 0.55, 15),
    "manufacturer": lambda _: real_pool("manufacturer_weekly.csv.gz", "2012-01-09", 1, 12),
    "carparts": lambda _: real_pool(
        "carparts_monthly.csv.gz", "1998-01-01", 1, 10, date(2000, 1, 3)
    ),
    "stationary": functools.partial(invented_pool, with_dips=False),
    "dips": functools.partial(invented_pool, with_dips=True),
}


def draw(family: str, seed: int) -> tuple[pd.DataFrame, jrpo.History, date | None]:
    """An item list of random items on invented terms, their sales, and the start of the replay."""
    pool, dice = FAMILIES[family](seed), np.random.default_rng(seed)
    chosen = dice.choice(len(pool.unit_costs), pool.suppliers * ITEMS_A_SUPPLIER, replace=False)
    supplier = np.arange(len(chosen)) // ITEMS_A_SUPPLIER
    items = pd.DataFrame(
        {
            "supplier": [f"S{number}" for number in supplier],
            "name": [pool.history.names[place] for place in chosen],
            "unit_cost": pool.unit_costs[chosen],
            "shortage_cost": 0.6 * pool.unit_costs[chosen],
            "lead_time_days": dice.choice([7, 14, 21, 28], pool.suppliers)[supplier],
        }
    ).assign(
        holding_rate="12%",
        discount_rate="8%",
        minor_cost=5,
        major_cost=120,
        order_days="mon",
        time_unit="year",
    )
    return items, pool.history.of(list(items["name"])), pool.start


def trial(family: str, seed: int, suppliers: int | None = None) -> Backtester:
    """A draw, or only its first suppliers. The estimates are pooled over the whole draw still."""
    items, history, start = draw(family, seed)
    problems = as_problems(items, for_orders=True, with_history=True)
    return Backtester(problems[:suppliers], history, start, None)


@functools.cache
def better_rival(family: str, seed: int) -> list[Account]:
    """Its account with each supplier of a draw, at the best settings for the whole draw."""
    whole = trial(family, seed)
    return min((whole.best_in_hindsight(rival)[1] for rival in RIVALS), key=total)


def total(accounts: list[Account]) -> float:
    return sum(account.total for account in accounts)


def backtest_costs() -> Rows:
    yield (
        "Sales",
        "jrpo over the better rival: mean",
        "best",
        "worst",
        "Without obsolescence: mean",
        "Fill rate: jrpo",
        "rival",
    )
    for family in FAMILIES:
        ratios, fill_rates = [], []
        try:
            for seed in SEEDS:
                planned = trial(family, seed).planned(("jrpo", "no_obsolescence"))
                ours, without, rival = map(
                    Account.sum_of, (*planned.values(), better_rival(family, seed))
                )
                ratios.append((ours.total / rival.total, without.total / rival.total))
                fill_rates.append((ours.fill_rate, rival.fill_rate))
        except FileNotFoundError as error:
            yield family, f"not run: no {error.filename}; set JRPO_SALES"
            continue
        with_it, without_it = np.transpose(ratios)
        figures = with_it.mean(), with_it.min(), with_it.max(), without_it.mean()
        rates = np.mean(fill_rates, axis=0)
        yield family, *(f"{ratio:.2f}" for ratio in figures), *(f"{rate:.0%}" for rate in rates)


def backtest_speed() -> Rows:
    yield "Command", "Seconds", "MB"
    with tempfile.TemporaryDirectory() as folder:
        log, item_list = f"{folder}/sales.csv", f"{folder}/items.csv"
        dice, rows = np.random.default_rng(0), 1_000_000
        seconds = np.sort(dice.integers(0, 730 * 86_400, rows))
        pd.DataFrame(
            {
                "Name": np.arange(rows) // 3,
                "Created at": np.char.add(
                    (np.datetime64("2025-01-01") + seconds.astype("m8[s]")).astype(str), "+01:00"
                ),
                "Lineitem sku": np.char.zfill(dice.integers(0, 5000, rows).astype(str), 6),
                "Lineitem quantity": dice.geometric(0.3, rows)
                * dice.choice([1, -1], rows, p=[0.98, 0.02]),
            }
        ).to_csv(log, index=False)
        yield "`estimate`, a million invented lines of 5,000 items", *measured("estimate", log)
        try:
            items, history, _ = draw("retail", 0)
        except FileNotFoundError as error:
            yield f"`backtest` not run: no {error.filename}; set JRPO_SALES", "", ""
            return
        items.to_csv(item_list, index=False)
        pd.DataFrame(history.sales, history.names, history.boundaries[:-1]).to_csv(log)
        command = "backtest", item_list, "--history", log
        run_apart(*command, "--supplier", "S0")  # compiles, if that is still to be done
        yield "`backtest`, a retail draw of 300 items", *measured(*command)


def measured(*arguments: str) -> tuple[str, int]:
    """The seconds and the peak memory of a command."""
    _, seconds, megabytes = run_apart(*arguments)
    return f"{seconds:.1f}", megabytes


SECTIONS = (backtest_costs, backtest_speed)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="jrpo's policy alone, beside the better rival.")
    parser.add_argument("families", nargs="+", choices=FAMILIES)
    parser.add_argument("--seeds", nargs="+", type=int, default=SEEDS)
    parser.add_argument("--suppliers", type=int, help="only the first so many of each draw")
    given = parser.parse_args()
    for family in given.families:
        for seed in given.seeds:
            ours = Account.sum_of(trial(family, seed, given.suppliers).planned()["jrpo"])
            rival = Account.sum_of(better_rival(family, seed)[: given.suppliers])
            kinds = (
                f"{kind} {cost:.0f}/{rival.costs[kind]:.0f}" for kind, cost in ours.costs.items()
            )
            print(f"{family} {seed}: {ours.total / rival.total:.3f};", ", ".join(kinds), flush=True)
