"""Dated orders for the terminal."""

import textwrap
from collections.abc import Mapping, Sequence

from jrpo.reports.buyer.summary import summary
from jrpo.reports.formatting import Table, paragraph
from jrpo.results.supplier_orders import SupplierOrders


def orders_text(plans: Sequence[SupplierOrders], failures: Mapping[str, str]) -> str:
    """Lay out the buyer's `summary` under underlined headings.

    A blank line goes before each paragraph but the first. A table or a list follows at once on the
    paragraph that introduces it.

    Args:
        plans: The orders of each supplier that was planned.
        failures: Why any other supplier was not, by its name.
    """
    lines = []
    for part in summary(plans, failures):
        lines += ["", part.title, "=" * len(part.title)]
        for place, block in enumerate(part.blocks):
            if isinstance(block, str):
                lines += ["", paragraph(block)] if place else [paragraph(block)]
            elif isinstance(block, Table):
                lines.append(_table(block, indent="  " if place else ""))
            else:
                lines += [paragraph(entry, "- ") for entry in block]
    return "\n".join(lines[1:])


def _table(content: Table, indent: str) -> str:
    text = textwrap.indent(str(content), indent)
    if not content.remark:
        return text
    return text + ("\n" if indent else "\n\n") + paragraph(content.remark, indent)
