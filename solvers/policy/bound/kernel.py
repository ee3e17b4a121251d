"""The compiled part of the bound: the shares in one future, and each item's cheapest path."""

import math

from jrpo.formulation.compilable import compilable, compiled
from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.policy.bound.bids import bid, collect_bids
from jrpo.solvers.policy.lots import annuity
from jrpo.solvers.policy.records import Record, Records, record_type

# A run of cells in which the same items share the major cost. It has its first cell and day, the
# worth of one a day until then, and the first column in which the shares reach the major cost. The
# holding rates of the items with a share add up to `holding`; the largest have `large` places.
EPOCH = record_type("day annuity holding", "cell level large")
# By cell: its day, the likely cycle, the time since the last one's deaths were counted, and the sum
# of the living items' bids. Then one item's share, and the surprise.
CELL = record_type("day cycle step bids share surprise", "")
# By slot: its price and charge, the lowest charge so far, and the last slot with a lower one.
# By node: the cost onward.
STEP = record_type("price charge lowest onward", "earlier")
CORNER = record_type("cover onward", "node")
HULL = record_type("", "count best next")


@compilable
def share_out(
    i: int,
    items: Records,
    networks: Records,
    table: Floats,
    totals: Floats,
    epochs: Records,
    large: Integers,
    cells: Records,
    controls: Floats,
) -> None:
    """Fill in item i's share in each cell, and the surprise in its cycle from the others' deaths.

    `table` has each item's shares and, last, the cycles. `totals` has their sums in each epoch. A
    dead item gets the share that it would have if it were alive too, so that no item's share
    depends on its own lifetime. That also makes the mean of the `controls` zero.
    """
    item, network, own, cycles = items[i], networks[i], table[i], table[len(items)]
    major = own[len(own) - 1]
    for place in range(len(epochs) - 1):
        epoch, after = epochs[place], epochs[place + 1]
        if epoch.cell >= network.leaves:
            break
        share, cycle, drift, jump, level = 0.0, 0.0, 0.0, 0.0, epoch.level
        extra, has_share = 0.0 if epoch.cell < network.dies else 1.0, own[level] > 0
        if epoch.cell >= network.enters and (has_share or epoch.cell < network.bids_until):
            while level > 1 and totals[place, level - 1] + extra * own[level - 1] >= major:
                level -= 1
            low = totals[place, level - 1] + extra * own[level - 1]
            part = min((major - low) / (totals[place, level] + extra * own[level] - low), 1.0)
            share = own[level - 1] + part * (own[level] - own[level - 1])
            cycle = cycles[level - 1] + part * (cycles[level] - cycles[level - 1])
            for j in large[epoch.large : after.large if has_share else 0]:
                if j != i:
                    others = max(
                        epoch.holding + extra * item.holding - items[j].holding, item.holding
                    )
                    freed = table[j, level - 1] + part * (table[j, level] - table[j, level - 1])
                    longer = math.sqrt(cycle * cycle + 2 * freed / others) - cycle
                    drift += items[j].obsolescence * longer
                    if networks[j].life <= after.day:
                        jump += longer * (
                            1 + items[j].obsolescence * (after.day - networks[j].life)
                        )
            lived = min(after.annuity, network.lived) - min(epoch.annuity, network.lived)
            lived -= math.exp(-item.rate * epoch.day) * annuity(item.rate, after.day - epoch.day)
            controls[0] += lived * share / cycle
            controls[1] += lived * share / cycle * share
        scale = item.holding / max(drift, 1.0)
        for number in range(epoch.cell, after.cell):
            cell = cells[number]
            cell.share, cell.surprise = share, -scale * drift * cell.step
            is_bidding = network.enters <= number < network.bids_until
            if is_bidding or (share > 0 and cell.bids > 0):
                # Bids that were made for a longer cycle than this future's count for less.
                weight = min(cycle * cycle / (cell.cycle * cell.cycle), 1.0)
                own_bid = bid(item, network, cell) if is_bidding else 0.0
                asked = major + weight * (cell.bids + extra * own_bid)
                cell.share = (share + weight * own_bid) * major / asked
        cells[after.cell - 1].surprise += scale * jump


@compilable
def price_slots(
    item: Record, network: Record, slots: Records, cells: Records, steps: Records, controls: Floats
) -> float:
    """Fill in each slot's price and charge. Returns a sum of penalties whose mean is zero."""
    price, penalty, penalties, cell, day = math.inf, 0.0, 0.0, 0, 0.0
    for place in range(len(slots)):
        slot, step = slots[place], steps[place]
        penalties += penalty * (slot.cover - day)
        while cell < slot.seen:
            penalty += slot.factor * cells[cell].surprise
            cell += 1
        step.price = price = min(price, slot.price - penalty)
        share, day = cells[slot.first].share, slot.cover
        for other in range(slot.first + 1, slot.last + 1):
            share = min(share, cells[other].share)
        step.charge = slot.factor * (item.minor + slot.survival * share)
    controls[2] += penalty * network.span
    lowest = math.inf
    for place in range(len(slots)):
        step, bias = steps[place], slots[place].bias
        least = min(step.charge, steps[place + 1].charge) if place + 1 < len(slots) else 0.0
        charge = step.charge - (bias / 4 if least >= bias / 4 else bias)
        earlier = -1 if charge <= lowest else place - 1
        while earlier >= 0 and steps[earlier].charge >= charge:
            earlier = steps[earlier].earlier
        lowest = min(lowest, charge)
        step.charge, step.earlier, step.lowest = charge, earlier, lowest
    return float(penalties + penalty * (network.horizon - day))


@compilable
def cheapest_path(
    item: Record,
    network: Record,
    nodes: Records,
    slots: Records,
    steps: Records,
    hulls: Records,
    corners: Records,
) -> float:
    """An item's least avoidable cost, given the charges in `steps`.

    The cost onward is found for each node, last first. The best end for a lot is a corner of the
    lower convex hull of the points (cover, cost onward) that a tier's lots can reach, and it moves
    little from one node to the next.
    """
    first, last = int(network.start), len(nodes) - 1
    for tier in range(item.tiers):
        hulls[tier].count, hulls[tier].best, hulls[tier].next = 0, 0, last - 1
    steps[last].onward = 0.0
    for here in range(last - 1, first - 1, -1):
        node, onward = nodes[here], math.inf
        for tier in range(item.tiers):
            hull, row, needed = hulls[tier], corners[tier], node.origin + item.least[tier]
            size, beyond = hull.count, hull.next
            while beyond > here and nodes[beyond].reach >= needed:
                x, y = nodes[beyond].cover, steps[beyond].onward
                if y < math.inf:
                    while size > 1:
                        near, far = row[size - 1], row[size - 2]
                        if (near.onward - y) * (far.cover - x) < (far.onward - y) * (
                            near.cover - x
                        ):
                            break
                        size -= 1
                    row[size].cover, row[size].onward, row[size].node = x, y, beyond
                    size += 1
                beyond -= 1
            hull.count, hull.next = size, beyond
            best, place = max(min(hull.best, size - 1), 0), node.slot
            while place >= 0:
                slot = slots[place]
                premium = item.premium[tier] * slot.factor
                price, least = steps[place].price + premium, math.inf
                low, high, scrap = beyond + 1, beyond, item.scrap * slot.factor + premium
                if size:
                    least = row[best].onward + price * row[best].cover
                    while best + 1 < size:
                        cost = row[best + 1].onward + price * row[best + 1].cover
                        if cost > least:
                            break
                        best, least = best + 1, cost
                    while best > 0:
                        cost = row[best - 1].onward + price * row[best - 1].cover
                        if cost >= least:
                            break
                        best, least = best - 1, cost
                    if place == node.slot:
                        hull.best = best
                    if row[best].node > slot.furthest:  # the shelf life cuts that lot off
                        least, high = math.inf, last - 1
                if network.scraps:
                    low = here + 1
                for other in range(low, min(high, slot.furthest) + 1):
                    cost = steps[other].onward + price * nodes[other].cover
                    least = min(least, cost + scrap * max(needed - nodes[other].reach, 0.0))
                if slot.furthest >= last:
                    cost = price * nodes[last].cover
                    if network.ends and needed > nodes[last].reach:
                        unsold = max(slot.price + premium + network.leftover, 0.0)
                        unsold = min(unsold, scrap) if network.scraps else unsold
                        cost += unsold * (needed - nodes[last].reach)
                    least = min(least, cost)
                least -= price * node.cover
                onward = min(onward, least + steps[place].charge)
                # An earlier day makes the goods dearer, so it must have a lower charge. With no
                # rules, only the opening stock can be left over when an order comes.
                lowest = steps[place].lowest
                if least + lowest >= onward or (network.plain and here > first + 1 and lowest >= 0):
                    break
                place = steps[place].earlier
        steps[here].onward = onward
    part = network.start - first
    cost = steps[first].onward * (1 - part) + (steps[first + 1].onward * part if part else 0.0)
    return float(cost + network.offset)


@compiled
def separate_optima(
    items: Records,
    networks: Records,
    nodes: Records,
    slots: Records,
    table: Floats,
    totals: Floats,
    epochs: Records,
    large: Integers,
    cells: Records,
    steps: Records,
    hulls: Records,
    corners: Records,
    controls: Floats,
) -> float:
    """The sum of the items' least avoidable costs, each with its shares of the major cost."""
    total = 0.0
    collect_bids(items, networks, cells)
    for i in range(len(items)):
        item, network = items[i], networks[i]
        if network.nodes == network.node_end:
            continue
        share_out(i, items, networks, table, totals, epochs, large, cells, controls)
        own_slots = slots[network.slots : network.slot_end]
        total += price_slots(item, network, own_slots, cells, steps, controls)
        own_nodes = nodes[network.nodes : network.node_end]
        total += cheapest_path(item, network, own_nodes, own_slots, steps, hulls, corners)
    return total
