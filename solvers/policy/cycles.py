"""The steady rhythm: what each item costs a day under each base cycle, and the best cycle."""

import math

import numpy as np

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.policy.lots import annuity, cover_cost, needs_more, packs_down, packs_up, tier_of
from jrpo.solvers.policy.records import CYCLES, TOLERANCE, Record, Records

NEVER = 1e200  # the cost of a cycle that outlasts a shelf life; unlike infinity, it can be scaled
NEARLY_PAYS = 1.3  # a price break may be taken if it costs no more than this times the best lot


def ladder(order_days: int) -> Floats:
    """The base cycles to compare: whole gaps between order days, at most about 4% apart."""
    steps = np.arange(1.0, CYCLES + 1)
    gaps = np.where(steps <= 25, steps, np.round(25 * 1.04 ** (steps - 25)))
    return np.asarray(gaps * 7 / order_days)


def free_cycle(major: float, holding: Floats, own: Floats) -> float:
    """Roundy's base cycle for items with these holding rates and own cycles, with no rules."""
    order = np.argsort(own)
    fixed = major + np.cumsum((holding * own**2 / 2)[order])
    return math.sqrt(2 * (fixed / np.cumsum(holding[order])).min())


def rigid_lot(item: Record) -> float:
    """The largest lot that a minimum or a price break is likely to fix, or 0."""
    free = max(item.natural, 1.0)
    lots = np.maximum(item.least[: item.tiers], free)
    daily = item.holding * lots / 2 + item.minor / lots + item.premium[: item.tiers]
    lot = lots[daily <= NEARLY_PAYS * daily.min()].max()
    return float(lot if lot > free else 0.0)


@compilable
def stake_at(item: Record, cycle: float) -> float:
    """About what the supplier's terms cost an item a day, if order dates fall by chance."""
    pack = min(item.pack, cycle)
    waiting = pack / 3 + (cycle if item.rigid_lot else pack) / 6
    return float(item.holding * waiting if item.has_terms else 0.0)


@compilable
def price_cycles(plan: Record, items: Records) -> None:
    """Fill in each item's `rates`, `premiums`, `usual` and `solo`. They only guide the search."""
    for i in range(len(items)):
        item, alone = items[i], math.inf
        for place in range(CYCLES):
            cycle = plan.ladder[place]
            best, premium, lot = NEVER, 0.0, item.life
            for tier in range(item.tiers if cycle <= item.life + TOLERANCE else 0):
                least = max(item.least[tier], packs_up(item, cycle))
                aim = min(max(item.natural, least), item.life)
                for option in range(4):
                    if option < 2:  # a whole number of cycles, less than a pack left over
                        interval = bought = (np.floor(aim / cycle) + option) * cycle
                        unit = item.pack
                        allowed = unit <= cycle and interval >= item.least[tier]
                    else:  # a whole number of packs, less than a cycle left over
                        interval = bought = packs_down(item, aim) + (option - 2) * item.pack
                        unit = cycle
                        allowed = interval >= least - TOLERANCE
                    if option == 3 and tier == 0 and least > item.life:  # some must be scrapped
                        interval, bought = np.floor(item.life / cycle + TOLERANCE) * cycle, least
                        allowed = True
                    if allowed and 0 < interval <= item.life + TOLERANCE:
                        fits = unit == 0 or (interval + TOLERANCE) % unit < 2 * TOLERANCE
                        left = 0.0 if fits else unit / 2
                        cost = item.minor + item.premium[tier] * bought
                        cost += item.scrap * (bought - interval)
                        cost += cover_cost(item, left + interval, math.inf)
                        cost -= cover_cost(item, left, math.inf)
                        cost /= annuity(item.rate, interval)
                        if cost < best:
                            best, premium, lot = cost, item.premium[tier], interval
            item.rates[place], item.premiums[place] = best, premium
            if place == 0:
                item.usual, item.floor = lot, item.least[tier_of(item, lot)]
            best += major_cost(plan, (item.price + premium) * cycle) / annuity(item.rate, cycle)
            if best < alone:
                alone, item.solo = best, place


@compilable
def major_cost(plan: Record, value: float) -> float:
    """The cost of an order of this value. Any lack under the minimum counts as money wasted."""
    saved = plan.freight if value >= plan.free_above else 0.0
    return float(plan.major - saved + max(plan.minimum_value - value, 0.0))


@compilable
def best_cycle(plan: Record, items: Records, active: Integers, ahead: float, near: int) -> int:
    """The place on the ladder of the best base cycle `ahead` days from now, near a given one.

    Each item counts by its chance of living that long. This also sets `major_rate`, the major
    cost a day at that time, which falls at the rate `major_decay`; and `stiffness`, which times
    (interval/cycle − 1)² is about the cost of one interval of another length.
    """
    low, high = (0, CYCLES) if near < 0 else (max(near - 16, 0), min(near + 32, CYCLES))
    totals, guess = plan.totals, plan.ladder[max(near, 0)]
    for place in range(low, high):
        totals[place] = 0.0
    any_alive = last_death = spending = minor = holding = 0.0
    discount = math.exp(-plan.discount * ahead)
    for i in active:
        item = items[i]
        idle = item.runout - plan.today > ahead + 2 * max(plan.ladder[item.solo], item.usual)
        if item.end - plan.today > ahead and needs_more(item) and not idle:
            alive = math.exp(-item.obsolescence * ahead)
            last_death += alive * (item.obsolescence * (1 - any_alive) - last_death)
            any_alive += alive * (1 - any_alive)
            spending += alive * (item.price + item.premiums[min(max(near, 0), item.solo)])
            if item.usual < guess:
                minor += alive * item.minor
                holding += alive * item.holding
            rates = item.rates
            for place in range(np.uint64(low), np.uint64(high)):  # unsigned, so as to vectorise
                totals[place] += alive * rates[place]
    if any_alive < 1e-100:
        return near
    decay = max(plan.discount + last_death / any_alive, 1e-12)
    best, least = low, math.inf
    for place in range(high - 1, low - 1, -1):
        cycle = plan.ladder[place]
        paid = major_cost(plan, cycle * spending / any_alive)
        major = any_alive * paid
        if totals[place] + major * max(1 / cycle, decay) < least:
            major /= annuity(decay, cycle)
            if totals[place] + major < least:
                best, least = place, totals[place] + major
                plan.major_rate, plan.major_paid = discount * major, paid
    plan.major_decay, cycle = decay, plan.ladder[best]
    plan.stiffness = discount * max(any_alive * plan.major + minor, holding * cycle * cycle / 2)
    return best
