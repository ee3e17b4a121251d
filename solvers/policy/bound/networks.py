"""Each item's lot-sizing problem as a network: covers are nodes, and a lot is an arc.

A lot of cover q bought on day t costs charge(t) + price(t)·q, discounted to day 0. Where the nodes
are whole packs apart, the network is exact. Elsewhere it is a grid, with the allowances that
docs/proofs.md derives for rounding any plan to it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jrpo.formulation.lots import Floats, Integers, exp_remainder
from jrpo.solvers.policy.bound.grid import LIFETIMES, Grid
from jrpo.solvers.policy.cycles import stake_at
from jrpo.solvers.policy.lots import annuity, is_waiting, packs_up
from jrpo.solvers.policy.records import TOLERANCE, Record, Records, record_type

CELLS_A_LOT = 14
LARGE_STAKE = 5e-5  # of the cost; an item whose terms put more at stake is followed day by day

# An arc from node n to m may hold a lot of `reach[m] − origin[n]`; `slot` is the last day to order.
NODE = record_type("cover origin reach", "slot")
# A day to order on. Its share is the least of cells `first` to `last`, paid with the chance
# `survival`; its price knows the deaths up to cell `seen`; its lots end by node `furthest`.
# Rounding an order to it may add up to `bias`.
SLOT = record_type("cover price factor survival bias", "first last seen furthest")
# `start` is the place of the opening cover among the nodes, and `offset` makes the cost avoidable.
# If sales stop at the `horizon`, the item `ends`, and a unit left then loses `leftover`. A `plain`
# item has no rules, and one that `scraps` may be forced to. It has shares from cell `enters` until
# `leaves`, and takes them from the others until `dies`, which follows from its sampled `life`.
# It bids before cell `bids_until`, for packs counted from its `opening` cover, and for a cycle no
# longer than it would have `solo`.
NETWORK = record_type(
    "start offset leftover horizon span life lived opening solo",
    "nodes node_end slots slot_end plain scraps ends enters leaves dies bids_until",
)


class Cells(NamedTuple):
    """One item's cells. Each starts at a cell of the grid; the last ends at the horizon."""

    places: Integers  # in the grid
    times: Floats  # their ends: one more than there are cells
    last_days: Floats  # the last order day in each
    rounded: NDArray[np.bool_]  # whether an order may fall inside
    is_thinned: bool  # whether they are fewer than the grid's
    switch: int  # whole packs are followed exactly in the cells before this one


def networks_of(items: Records, grid: Grid, has_minimum: bool) -> tuple[Records, Records, Records]:
    """All the items' networks, nodes and slots."""
    networks = np.zeros(len(items), NETWORK)
    large = LARGE_STAKE * (items["rates"][:, 0] / items["rate"]).sum()
    parts = [
        _network(item, network, grid, has_minimum, stake_at(item, grid.cycle) > large * item.rate)
        for item, network in zip(items, networks, strict=True)
    ]
    joined = []
    for name, arrays in zip(("node", "slot"), zip(*parts, strict=True), strict=True):
        ends = np.cumsum([len(array) for array in arrays])
        networks[f"{name}s"][1:], networks[f"{name}_end"] = ends[:-1], ends
        joined.append(np.concatenate([array.view(np.uint8) for array in arrays]))
    return networks, joined[0].view(NODE), joined[1].view(SLOT)


def _network(
    item: Record, network: Record, grid: Grid, has_minimum: bool, is_large: bool
) -> tuple[Records, Records]:
    first_day, gap = grid.days[0], 1 + grid.since.max()
    horizon = min(item.end, grid.days[-1], max(item.runout, first_day) + LIFETIMES / item.rate)
    # Goods on order count as if they were here already, which can only lower the cost.
    waiting = is_waiting(item, item.runout)
    pending = min(item.pending, max(horizon - item.arrival, 0.0)) if waiting else 0.0
    start = item.runout + pending
    if start >= horizon - TOLERANCE:
        return np.zeros(0, NODE), np.zeros(0, SLOT)
    network.horizon, network.ends = horizon, horizon == item.end
    network.scraps = item.life < math.inf and (
        has_minimum or item.pending > 0 or max(item.least[0], gap) + gap > item.life
    )
    network.span = annuity(item.rate, item.end - start)
    network.leaves = grid.days.searchsorted(horizon - TOLERANCE) + 1
    wanted = grid.days.searchsorted(item.runout - max(item.usual, grid.cycle)) - 1
    network.enters = min(max(wanted, 0), network.leaves)

    cells = _cells(item, network, grid, is_large)
    network.opening = start
    network.bids_until = is_large * np.append(cells.rounded[: cells.switch], True).argmax()
    unruled = item.tiers == 1 and item.least[0] <= min(cells.times[1] - first_day, item.pack)
    network.plain = unruled and not cells.switch and not network.scraps
    lattice, covers = _covers(item, network, cells, start)
    cover = np.append(lattice, covers)
    # Cells are rounded together, in runs of one width. A lot errs by the widths of its ends' runs.
    widths = np.maximum.accumulate(np.append(np.zeros(len(lattice) + 1), np.diff(covers)))
    widths = np.append(widths, widths[-1])  # entry n is the cell under node n
    passed = np.append(0.0, np.cumsum(widths[:-1] * (np.diff(widths) > 0)))
    slack = np.where(widths > 0, widths - 2 * TOLERANCE, 2 * TOLERANCE) + passed
    nodes = np.zeros(len(cover), NODE)
    nodes["cover"], nodes["origin"], nodes["reach"] = cover, cover + passed[:-1], cover + slack[1:]

    slots, days, spans = _slots(item, grid, cells, lattice)
    above = cover.searchsorted(days - TOLERANCE) + 1
    nodes["slot"] = np.maximum(days.searchsorted(cover + TOLERANCE) - 1, 0)
    slots["cover"] = np.maximum(days, start)
    slots["bias"] *= widths[above]
    limits = days + item.life + item.pending * (days < item.arrival) - passed[above] * (spans > 0)
    limits[days + spans + item.shelf >= item.end] = math.inf
    lowest_covers = np.minimum.accumulate((cover - slack[:-1])[::-1])[::-1]
    slots["furthest"] = lowest_covers.searchsorted(limits, "right") - 1

    network.leftover = item.scrap * math.exp(-item.rate * horizon)
    network.offset = network.leftover * (cover[-1] - horizon)
    network.offset -= _just_in_time(item, first_day, horizon, pending)
    network.start = np.interp(start, cover, np.arange(len(cover)))
    return nodes, slots


def _cells(item: Record, network: Record, grid: Grid, is_large: bool) -> Cells:
    # A slow item needs fewer cells, but rounding takes up to a whole one off the smallest lots.
    wanted = CELLS_A_LOT if item.least.max() <= item.pack else 3 * CELLS_A_LOT
    stride = max(int(item.usual / (wanted * grid.fineness) / np.diff(grid.days[:3]).mean()), 1)
    stride = stride if item.usual > grid.slow and not is_large else 1
    places = np.arange(0, network.leaves - 1, stride)
    times = np.append(grid.days[places], network.horizon)
    last_days = grid.order_days_before(times[1:] - 2 * TOLERANCE)
    rounded = (last_days > times[:-1]) | grid.continuous
    coarse = np.where(rounded, np.diff(times), 1.0) > (0.0 if network.scraps else 2 * item.pack)
    switch = int(coarse.argmax()) if coarse.any() else len(places)
    return Cells(places, times, last_days, rounded, stride > 1, switch)


def _covers(item: Record, network: Record, cells: Cells, start: float) -> tuple[Floats, Floats]:
    """The covers that whole packs reach exactly, and those to which later ones are rounded."""
    times, switch, pack = cells.times, cells.switch, item.pack
    lattice, covers = np.array([start] if start < times[0] else []), times[switch:].copy()
    if switch:
        lacking = max(math.floor((times[0] - start) / pack), 0)  # the first lot is at least this
        packs = np.arange(lacking, math.ceil((times[switch] - TOLERANCE - start) / pack))
        lattice = start + pack * np.append([0] * (lacking > 0), packs)
    if switch == len(cells.places) and network.ends:
        covers[0] = start + packs_up(item, network.horizon - start)
    if not network.plain:  # until orders are rounded, a lot may end between two order days
        first_rounded = switch + np.append(cells.rounded[switch:], True).argmax()
        covers = np.union1d(covers, np.arange(times[switch], times[first_rounded] - TOLERANCE))
    return lattice, covers


def _slots(
    item: Record, grid: Grid, cells: Cells, lattice: Floats
) -> tuple[Records, Floats, Floats]:
    """The slots, their days, and the longest cell whose orders are rounded to each.

    `bias` is left as the fall of the price over that cell.
    """
    times, switch, rate = cells.times, cells.switch, item.rate
    exact = np.union1d(grid.order_days_before(lattice), cells.last_days[:switch])
    exact = exact[: len(exact) * (switch > 0)]
    days = np.append(exact, times[switch:-1])
    inside = np.append(np.zeros(len(exact), bool), cells.rounded[switch:])

    def either_side(values: Floats) -> Floats:
        return np.asarray(np.maximum(values * inside, np.append(0.0, values * inside)[:-1]))

    # An order inside a cell pays a blend of the shares at its ends. Rounding it to one of them does
    # just that, if the item's cells are the grid's. Otherwise it pays the least of them.
    slots, own = np.zeros(len(days), SLOT), times.searchsorted(days, "right") - 1
    unblended = np.arange(len(days)) < (len(days) if cells.is_thinned else len(exact))
    slots["first"] = cells.places[own - (np.append(False, inside)[:-1] & unblended)]
    slots["seen"] = grid.days.searchsorted(np.append(exact, cells.last_days[switch:]), "right") - 1
    slots["last"] = slots["seen"] + (cells.rounded[own] & unblended)
    slots["survival"] = np.exp(-item.obsolescence * (grid.seen[slots["last"]] - days))

    # A chord of exp(−rt) lies above it, by no more than a delay of r·span²/8 takes off.
    spans = either_side(np.diff(days, append=times[-1]))
    late = days + rate * spans**2 / 8
    slots["factor"] = factor = np.minimum.accumulate(np.exp(-rate * late))
    held = -np.expm1(-rate * np.maximum(times[-1] - late, -1 / rate)) / rate
    slots["price"] = np.minimum.accumulate(item.holding * factor * held)
    dearest = slots["price"] + item.premium.max() * factor
    slots["bias"] = either_side(-np.diff(dearest, append=min(dearest[-1], 0.0)))
    return slots, days, spans


def _just_in_time(item: Record, first_day: float, horizon: float, pending: float) -> float:
    """What the units up to the horizon cost at price(t), if each is bought as it is needed."""
    rate = item.rate

    def from_day(day: float) -> float:
        days = max(horizon - day, 0.0)
        area = days * annuity(rate, days) - exp_remainder(rate * days) / rate**2
        return math.exp(-rate * day) * float(area)

    missing = max(first_day - item.runout, 0.0) * math.exp(-rate * first_day)
    total = from_day(max(item.runout, first_day)) + missing * annuity(rate, horizon - first_day)
    if pending:
        total -= from_day(item.arrival) - from_day(item.arrival + pending)
    return float(item.holding * total)
