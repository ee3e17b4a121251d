"""Shares that change by the day, so that the bound feels what whole packs cost a joint order.

Alone, an item would order on the very days on which a pack runs out. So it bids for those days:
its share is raised by about what it gains there. Any bids are valid; these only make it tighter.
"""

from jrpo.formulation.compilable import compilable
from jrpo.solvers.policy.lots import packs_up
from jrpo.solvers.policy.records import Record, Records

HEIGHT = 0.65  # 1 would suit dates that fall by chance, but real ones dodge the worst days


@compilable
def bid(item: Record, network: Record, cell: Record) -> float:
    """An item's bid for a day. It falls with the cost of holding what is left of the open pack."""
    cycle, lacking = min(cell.cycle, network.solo), cell.day - network.opening
    left = packs_up(item, lacking) - lacking
    lot = max(item.usual, max(item.rigid_lot, cycle))
    return float(item.holding * max(HEIGHT * cycle * item.pack - lot * left, 0.0))


@compilable
def collect_bids(items: Records, networks: Records, cells: Records) -> None:
    """Add up the `bids` of the items that are alive in each cell."""
    for place in range(len(cells)):
        cells[place].bids = 0.0
    for i in range(len(items)):
        item, network = items[i], networks[i]
        for place in range(network.enters, min(network.dies, network.bids_until)):
            cells[place].bids += bid(item, network, cells[place])
