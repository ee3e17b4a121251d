"""The tables that a report and a notebook share, and the templates that render them."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

import jinja2

from jrpo.reports.cyclic.summary import difference_rows, is_disputed
from jrpo.reports.formatting import Table, number, plain
from jrpo.results.solution import ItemPlan, Solution


def render(template: str, **values: object) -> str:
    """Fill in a template of this folder. Every value is escaped."""
    return _environment().get_template(template).render(values)


def render_cell(template: str, **values: object) -> str:
    """The same, for a notebook."""
    # Not every notebook honours MathJax's classes, but none looks for mathematics across elements.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", render(template, **values))


@functools.cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=lambda value: plain(value) if type(value) is str else value,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def plan_table(items: Sequence[ItemPlan], most: int, the_rest: str) -> Table:
    """The first `most` items. `the_rest` says where to find any others."""
    rows = [
        (item.name, f"{item.multiplier:,}", number(item.interval), quantity(item))
        for item in items[:most]
    ]
    remark = f"The first {most:,} of {len(items):,} items. {the_rest}" if len(items) > most else ""
    return Table(("Item", "Multiplier", "Interval", "Order quantity"), rows, "lrrr", remark)


def quantity(item: ItemPlan) -> str:
    """The size of a lot, as the terminal shows it."""
    return number(item.order_quantity, 4, 2)


def differences_table(result: Solution, most: int = 50) -> Table | None:
    """The subsets on which validation disagrees, if there are any."""
    if not is_disputed(result):
        return None
    header, rows = difference_rows(result)
    remark = f"The first {most} of {len(rows):,} subsets." * (len(rows) > most)
    return Table(("Subset", *header[1:]), rows[:most], "lrrl", remark)
