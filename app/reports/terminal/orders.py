"""Dated orders for the terminal."""

import textwrap
from collections.abc import Mapping, Sequence

from jrpo.reports.buyer.summary import summary
from jrpo.reports.formatting import Table, paragraph, table
from jrpo.results.supplier_orders import SupplierOrders


def orders_text(plans: Sequence[SupplierOrders], failures: Mapping[str, str]) -> str:
    """Tables and lists follow closely on what introduces them."""
    lines = []
    for part in summary(plans, failures):
        lines += ["", part.title, "=" * len(part.title)]
        for place, block in enumerate(part.blocks):
            if isinstance(block, str):
                lines += [*[""] * (place > 0), paragraph(block)]
            elif isinstance(block, Table):
                lines.append(_table(block, indent="  " * (place > 0)))
            else:
                lines += [paragraph(entry, "- ") for entry in block]
    return "\n".join(lines[1:])


def _table(content: Table, indent: str) -> str:
    text = textwrap.indent(table(content.header, content.rows, content.align), indent)
    if not content.remark:
        return text
    return text + ("\n" if indent else "\n\n") + paragraph(content.remark, indent)
