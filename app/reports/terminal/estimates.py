"""The estimates from a sales history, for the terminal."""

import calendar

from jrpo.formulation.days import written_date
from jrpo.reports.formatting import blocks, counted, number, plain, table
from jrpo.reports.names import brief, some_of
from jrpo.results.joined import STOPPED_BELOW
from jrpo.solvers.estimation.estimator import Estimates, Group

_MOST_ROWS = 15


def estimates_text(estimates: Estimates, origin: str) -> str:
    """The rates and seasons, the items that seem to have stopped, and those that sell most.

    `origin` names the file that the sales were read from.
    """
    items = estimates.items
    span = f"{written_date(estimates.first_day)} to {written_date(estimates.last_day)}"
    header = ["", "items", "obsolescence a year", "95% interval", "mean life", "season"]
    stopped = [name for name, item in items.items() if item.chance_alive < STOPPED_BELOW]
    return blocks(
        f"{plain(origin)}: {counted(len(items), 'item')}, {span}",
        table(header, map(_group_row, estimates.groups), "lrrrrl"),
        f"Seem to have stopped selling: {plain(some_of(stopped))}." if stopped else "",
        _best_sellers(estimates),
        f"These {_MOST_ROWS} sell most. --output items.csv writes them all."
        if len(items) > _MOST_ROWS
        else "",
    )


def _best_sellers(estimates: Estimates) -> str:
    """A table of the items with the most expected sales."""
    best = sorted(estimates.items.items(), key=lambda pair: -pair[1].demand * pair[1].chance_alive)
    rows = [
        (
            brief(name),
            number(item.demand, 3),
            number(item.demand_sd, 3),
            f"{min(item.chance_alive, 0.99):.0%}" if item.chance_alive < 0.995 else ">99%",
            written_date(item.last_sale),
        )
        for name, item in best[:_MOST_ROWS]
    ]
    header = ["item", "demand a year", "standard deviation", "chance alive", "last sale"]
    return table(header, rows, "lrrrr")


def _group_row(group: Group) -> list[str]:
    """The obsolescence of the catalogue or of a category, and its best and worst months."""
    rate, (low, high) = group.obsolescence_rate, group.interval or (0, 0)
    # A rate that may be 0 gives no mean life, only a least one.
    life = f"{1 / rate:.1f} years" if low > 0 else f"over {1 / high:.1f} years"
    season = "none found"
    if factors := group.season:
        top, bottom = (factors.index(extreme(factors)) for extreme in (max, min))
        season = ", ".join(f"{calendar.month_abbr[m + 1]} ×{factors[m]:.1f}" for m in (top, bottom))
    name = "All items" if group.category is None else brief(group.category)
    return [name, f"{group.size:,}", f"{rate:.2f}", f"{low:.2f} to {high:.2f}", life, season]
