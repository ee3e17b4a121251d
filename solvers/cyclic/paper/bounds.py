"""Lower bounds on Eq. 15 over a box of plans.

The cost is a ratio, which is hard to bound. So we ask only whether it is below a cutoff λ. That is
so exactly when the excess F = numerator − λ·denominator is negative, (P3). The search follows the
plan with the least F, and λ is a lower bound once every box has F ≥ 0 or cannot hold that plan.

F ties the items together through the expected cost to come, E[V(S)], where S is the set that
survives a cycle. Four steps deal with that. Each has its section in docs/proofs/paper.md.

| Step | Function | Section |
|---|---|---|
| Bracket each item's marginal value | `_bracket_marginals` | Marginal values on a box |
| Keep the multipliers that can be best | `_narrow` | The range of the multipliers |
| Cut off the cycles where ∂F/∂T cannot be 0 | `_trim` | The slope in the cycle |
| Put a plane for E[V(S)], so the items separate | `_tangent_bound` | The bound on a box |

A narrower box has tighter brackets, so `examine` and `contract` repeat the steps while they pay.

The arguments keep their names throughout. Costs are avoidable costs, in money, and times are in
the problem's time unit.

| Argument | Symbol | Meaning |
|---|---|---|
| `cutoff` | λ | The cost that is to be proven a lower bound |
| `cycle`, `interval` | T, t = k·T | The base cycle, and the time between an item's orders |
| `discount` | δ | The discount rate, per unit of time |
| `marginal` | m | How much more the future costs with an item than without it, (P4) |
| `to_come` | E | E[V(S)] at the box's lowest chances of dying, with λ in the place of V(B) |
| `side` | | LONGER or SHORTER: the cycles on which side of a cut are meant |
"""

import math
from typing import NamedTuple

from jrpo.formulation.box import SPLIT_CYCLE, Box
from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Catalogue, Floats, Integers, Rates, one_minus_exp, rates, total
from jrpo.formulation.paper.cost import avoidable_cost, avoidable_lot_cost
from jrpo.formulation.survivors import Survivors, later_slopes
from jrpo.solvers.cyclic.paper.multipliers import (
    any_death,
    best_interval,
    best_multiplier,
    interval_slope,
    to_marginals,
)

LEEWAY = 1e-5  # narrowing at one cutoff also holds for those lower by up to this share
LONGER, SHORTER = 1.0, -1.0  # the two sides of a cut in T, as signs
_ROUNDING = 1e-13  # the most that rounding is taken to add to a slope, as a share of its terms

# These steer the search. The bounds are valid whatever their values.
_WORTH_REPEATING = 0.7  # narrowing is repeated while it keeps less than this share of a range
_FEW = 4  # up to this many multipliers are tried one by one; more are relaxed to a range
_WORTH_SPLITTING = 2  # a range of k no wider than this is worth splitting
_OVERSHOOT = 0.05  # Newton's step is lengthened by this share, to land beyond the root


class Brackets(NamedTuple):
    """Each item's ranges over the box at hand. The bounds overwrite them for every box."""

    soonest: Floats  # t⁻ and t⁺: its interval
    latest: Floats
    fewest: Floats  # q⁻ and q⁺: its chance of dying in one cycle
    most: Floats
    lowest: Floats  # m⁻ and m⁺: its marginal value
    highest: Floats


class Subset(NamedTuple):
    """One subset's data, and the working space of its search, since that may not allocate.

    Attributes:
        catalogue: The subset's items.
        survivors: The optimum of what is left after each set of deaths.
        second_differences: Δ[i, j] ≥ V(C+i+j) − V(C+i) − V(C+j) + V(C) for C+i+j ⊊ B, and ≥ 0. It
            bounds what item j can add to item i's marginal value.
        cap: K, the largest multiplier allowed.
        brackets: Working space for the bounds on a box.
        dying: Receives each item's chance of dying under the plan last priced.
        trial: Receives the multipliers that a bound or the local search proposes.
    """

    catalogue: Catalogue
    survivors: Survivors
    second_differences: Floats
    cap: int
    brackets: Brackets
    dying: Floats
    trial: Integers


@compilable
def price(subset: Subset, cycle: float, multipliers: Integers) -> float:
    """The avoidable cost of a plan, (P1)."""
    return avoidable_cost(subset.catalogue, subset.survivors, cycle, multipliers, subset.dying)


@compilable
def examine(subset: Subset, box: Box, cutoff: float, narrow: bool) -> tuple[float, bool, int]:
    """Bound the excess over a box.

    Args:
        subset: The items, with their `second_differences`.
        box: The plans to bound.
        cutoff: λ, an avoidable cost.
        narrow: Drop from the box, in place, the multipliers that cannot be best.

    Returns:
        The bound, which is at least 0 if the box can be dropped; whether `subset.trial` at the
        middle cycle might cost less than the cutoff; and the item whose range to split next, or
        SPLIT_CYCLE.
    """
    _start(subset, box)
    while True:
        intercept, _ = _bracket_marginals(subset, cutoff)
        if narrow and not _narrow(subset, box):
            return math.inf, False, SPLIT_CYCLE
        bound, at_middle = _tangent_bound(subset, box, cutoff, intercept)
        if bound >= 0:
            return bound, False, SPLIT_CYCLE
        if not narrow or _fit_chances(subset, box) > _WORTH_REPEATING:
            return bound, at_middle < 0, _what_to_split(subset, box, cutoff)


@compilable
def contract(
    subset: Subset, box: Box, cutoff: float, guess: float, finest: float
) -> tuple[Box, bool, bool, int]:
    """Narrow both the multipliers and the cycles of a box, and bound the excess over what is left.

    Args:
        subset: The items, with their `second_differences`.
        box: The plans to bound. Its multipliers are narrowed in place.
        cutoff: λ, an avoidable cost.
        guess: A likely best cycle, such as the incumbent's.
        finest: Stop once the range of ln T is narrower than this.

    Returns:
        The narrower box; whether it can be dropped; whether `subset.trial` at its middle cycle
        might cost less than the cutoff; and the item whose range to split next, or SPLIT_CYCLE.
    """
    _start(subset, box)
    while True:
        intercept, to_come = _bracket_marginals(subset, cutoff)
        if not _narrow(subset, box):
            return box, True, False, SPLIT_CYCLE
        width = math.log(box.longest / box.shortest)
        guess = min(max(guess, box.shortest), box.longest)
        longest = _trim(subset, box, to_come, guess, LONGER)
        box = Box(box.shortest, longest, box.low, box.high)
        shortest = _trim(subset, box, to_come - LEEWAY * cutoff, min(guess, longest), SHORTER)
        box = Box(shortest, longest, box.low, box.high)
        is_narrower = math.log(longest / shortest) < _WORTH_REPEATING * width
        if is_narrower and not _narrow(subset, box):
            return box, True, False, SPLIT_CYCLE
        bound, at_middle = _tangent_bound(subset, box, cutoff, intercept)
        if bound >= 0:
            return box, True, False, SPLIT_CYCLE
        if width < finest or (_fit_chances(subset, box) > _WORTH_REPEATING and not is_narrower):
            split = _roughest_item(subset, box) if width < 1 else SPLIT_CYCLE
            if split == SPLIT_CYCLE:
                split = _what_to_split(subset, box, cutoff)
            return box, False, at_middle < 0, split


@compilable
def _start(subset: Subset, box: Box) -> None:
    """Set the ranges of the intervals and the chances of dying for a new box."""
    brackets = subset.brackets
    for i in range(len(box.low)):
        brackets.soonest[i], brackets.latest[i] = 0.0, math.inf
        brackets.fewest[i], brackets.most[i] = 0.0, 1.0
    _fit_chances(subset, box)


@compilable
def _fit_chances(subset: Subset, box: Box) -> float:
    """Narrow the ranges of the intervals and of the chances of dying to those that the box allows.

    Returns the least share that any item keeps of its range of chances: near 1, little was gained.
    """
    brackets, kept = subset.brackets, 1.0
    for i in range(len(box.low)):
        obsolescence = rates(subset.catalogue, i).obsolescence
        soonest = max(brackets.soonest[i], box.low[i] * box.shortest)
        latest = max(min(brackets.latest[i], box.high[i] * box.longest), soonest)
        fewest, most = one_minus_exp(obsolescence * soonest), one_minus_exp(obsolescence * latest)
        width = brackets.most[i] - brackets.fewest[i]
        if width > 0:
            kept = min(kept, (most - fewest + 1e-9 * most) / width)
        brackets.soonest[i], brackets.latest[i] = soonest, latest
        brackets.fewest[i], brackets.most[i] = fewest, most
    return kept


@compilable
def _bracket_marginals(subset: Subset, cutoff: float) -> tuple[float, float]:
    """Write m⁻ and m⁺, between which each item's marginal value lies all over the box.

    Each is the value at one corner of the range of the chances of dying q, widened by the most that
    the other items' chances can move it: see "Marginal values on a box".

    Returns:
        The intercept R₀ of a plane above the expected drop in cost R(q) = λ − E[V(S)], so that
        R(q) ≤ R₀ + Σ m⁺_i·q_i all over the box; and E[V(S)] at the corner q⁻.
    """
    _, _, fewest, most, lowest, highest = subset.brackets
    size, after = len(fewest), subset.survivors.after
    cost_drop = cutoff * any_death(fewest) - later_slopes(subset.survivors, fewest, lowest)
    later_slopes(subset.survivors, most, highest)
    to_marginals(lowest, fewest, cutoff * (1 - LEEWAY))
    to_marginals(highest, most, cutoff)
    deaths, expected, intercept = subset.survivors.terms.deaths, total(most), cost_drop
    largest_term = _largest_kept(subset.survivors, size)
    for i in range(size):
        drift = 0.0
        for j in range(size):
            if j != i:
                # The second difference that holds V(B) itself, for which the cutoff stands.
                top = cutoff - after[1 << i] - after[1 << j] + after[1 << i | 1 << j]
                second_difference = max(subset.second_differences[i, j], top)
                if largest_term > 0:  # the shortcut leaves out terms, which adds to Δ
                    others = expected - most[i] - most[j]
                    second_difference += largest_term * _chance_of(deaths, others)
                drift += second_difference * (most[j] - fewest[j])
        lowest[i] -= drift
        highest[i] = max(highest[i] + drift, 0.0)
        intercept -= highest[i] * fewest[i]
    return intercept, cutoff - cost_drop


@compilable
def _largest_kept(survivors: Survivors, size: int) -> float:
    """The largest cost of survivors that the shortcut keeps, or 0 without the shortcut."""
    largest = 0.0
    if survivors.terms.deaths < size:
        for term in range(survivors.terms.starts[size]):
            largest = max(largest, survivors.after[survivors.terms.masks[term]])
    return largest


@compilable
def _chance_of(deaths: int, expected: float) -> float:
    """An upper bound, yⁿ/n!, on the chance of n `deaths` when y are `expected`."""
    chance = 1.0
    for count in range(1, deaths + 1):
        chance *= max(expected, 0.0) / count
    return min(chance, 1.0)


@compilable
def _narrow(subset: Subset, box: Box) -> bool:
    """Keep, in place, the multipliers that are best somewhere in the box.

    A best multiplier rises with the marginal value and falls with T, so those at two corners
    bracket it: see "The range of the multipliers". Returns False if an item has none left.
    """
    brackets, discount = subset.brackets, subset.catalogue.discount
    for i in range(len(box.low)):
        item, low, high = rates(subset.catalogue, i), box.low[i], box.high[i]
        if low == high:
            continue
        lowest, highest = brackets.lowest[i], brackets.highest[i]
        below, above = max(low - 1, 1), min(high + 1, subset.cap)
        least = best_multiplier(item, discount, box.longest, lowest, below, above)
        most = best_multiplier(item, discount, box.shortest, highest, least, above)
        if least > high or most < low:
            return False
        box.low[i], box.high[i] = low, high = max(low, least), min(high, most)
        if high - low >= _FEW:  # the best k·T lies within one cycle of the best t
            soonest, latest = low * box.shortest, high * box.longest
            early = best_interval(item, discount, box.longest, lowest, soonest, latest)
            late = best_interval(item, discount, box.shortest, highest, early, latest)
            soonest = min(early - box.longest, subset.cap * box.shortest)
            brackets.soonest[i] = max(brackets.soonest[i], soonest)
            brackets.latest[i] = min(brackets.latest[i], late + box.longest)
    return True


@compilable
def _tangent_bound(
    subset: Subset, box: Box, cutoff: float, intercept: float
) -> tuple[float, float]:
    """A lower bound on the excess over the box, and one at its middle cycle.

    With R replaced by the plane of this `intercept`, the items separate, each convex in T. Their
    tangents at the middle add up to a concave function of T, which is least at one end: see "The
    bound on a box". The best multipliers at the middle go to `subset.trial`.
    """
    catalogue, highest = subset.catalogue, subset.brackets.highest
    discount, middle = catalogue.discount, math.sqrt(box.shortest * box.longest)
    left = right = centre = catalogue.major - intercept
    for i in range(len(highest)):
        at_left, at_right, at_middle, subset.trial[i] = _item_bound(
            rates(catalogue, i), discount, highest[i], box, i
        )
        left, right, centre = left + at_left, right + at_right, centre + at_middle
    weight = total(highest) + intercept - cutoff  # R₁ − λ, the factor of 1 − exp(−δT)
    decayed = one_minus_exp(discount * middle)
    if weight >= 0:  # the term is concave already
        left += weight * one_minus_exp(discount * box.shortest)
        right += weight * one_minus_exp(discount * box.longest)
    else:  # it is convex, so its tangent takes its place
        left += weight * (decayed + discount * (1 - decayed) * (box.shortest - middle))
        right += weight * (decayed + discount * (1 - decayed) * (box.longest - middle))
    return min(left, right), centre + weight * decayed


@compilable
def _item_bound(
    item: Rates, discount: float, marginal: float, box: Box, i: int
) -> tuple[float, float, float, int]:
    """Bound item i's term G of the excess by its tangents, over all its multipliers in the box.

    Returns the bounds at the shortest, the longest and the middle cycle, and the multiplier that
    is best at the middle.
    """
    low, high, middle = box.low[i], box.high[i], math.sqrt(box.shortest * box.longest)
    back, ahead = box.shortest - middle, box.longest - middle
    if high - low >= _FEW:  # one tangent plane, at the best interval, serves every k
        interval = best_interval(item, discount, middle, marginal, low * middle, high * middle)
        value, by_cycle, by_interval = _tangent(item, discount, middle, marginal, interval)
        k = low if by_interval > 0 else high
        left = value + by_cycle * back + by_interval * (k * box.shortest - interval)
        right = value + by_cycle * ahead + by_interval * (k * box.longest - interval)
        return left, right, value, min(max(round(interval / middle), low), high)
    left = right = centre = math.inf
    best = low
    for k in range(low, high + 1):
        value, by_cycle, by_interval = _tangent(item, discount, middle, marginal, k * middle)
        slope = by_cycle + k * by_interval
        left, right = min(left, value + slope * back), min(right, value + slope * ahead)
        if value < centre:
            centre, best = value, k
    return left, right, centre, best


@compilable
def _tangent(
    item: Rates, discount: float, cycle: float, marginal: float, interval: float
) -> tuple[float, float, float]:
    """An item's term of the excess, G = g − m·(1 − exp(−δT − θt)), and its slopes in T and t."""
    exposure = discount * cycle + item.obsolescence * interval
    value = avoidable_lot_cost(item, discount, cycle, interval) - marginal * one_minus_exp(exposure)
    by_cycle = -discount * (item.unavoidable + marginal) * math.exp(-exposure)
    return value, by_cycle, interval_slope(item, discount, cycle, marginal, interval)


@compilable
def _what_to_split(subset: Subset, box: Box, cutoff: float) -> int:
    """The item whose range of k loosens the bound most, or SPLIT_CYCLE if the range of T does.

    The plane errs by about an item's range of m times its range of q. Part of that range of q is
    due to T, and the rest to its own k. These are rough figures: any choice would be valid.
    """
    lowest, highest = subset.brackets.lowest, subset.brackets.highest
    width = box.longest / box.shortest - 1
    ageing = subset.catalogue.discount * box.longest
    by_cycle, by_item, choice = 0.0, -1.0, SPLIT_CYCLE
    if width >= 1:
        return SPLIT_CYCLE
    for i in range(len(lowest)):
        step = rates(subset.catalogue, i).obsolescence * box.shortest
        exposure, spread = step * box.low[i], highest[i] - lowest[i]
        survival = math.exp(-exposure)
        ageing += exposure
        by_cycle += spread * survival * exposure * width
        unexplained = max(box.high[i] - box.low[i] * (1 + width), 0.0)  # by the range of T
        loosening = spread * survival * one_minus_exp(step * unexplained)
        if box.low[i] < box.high[i] and loosening > by_item:
            by_item, choice = loosening, i
    by_cycle += cutoff * ageing * math.exp(-ageing) * width * width / 8
    return choice if width < 1e-9 or by_item > by_cycle else SPLIT_CYCLE


@compilable
def _trim(subset: Subset, box: Box, to_come: float, guess: float, side: float) -> float:
    """The box's longest or shortest cycle, moved in as far as ∂F/∂T is proven not to be 0.

    F is level in T where it is least, so that plan is never cut off: see "The slope in the cycle".
    `side` says which end to move. A few steps of Newton's method, from the cycle `guess`, seek the
    cut. The end moves only to a cycle at which `cycle_slope` has proven the sign.
    """
    end = box.longest if side == LONGER else box.shortest
    cycle = guess
    for _ in range(4):
        slope, curvature = cycle_slope(subset, box, to_come, cycle, side)
        step = (
            -slope / curvature if abs(slope) < cycle * curvature else -math.copysign(cycle, slope)
        )
        if side * slope > 0:
            end = cycle
            if abs(step) <= 0.25 * abs(cycle - guess):
                break
        cycle += step + side * (_OVERSHOOT * abs(step) + _ROUNDING * cycle)
        cycle = min(max(cycle, box.shortest), box.longest)
        if side * (end - cycle) <= 0:
            break
    return end


@compilable
def cycle_slope(
    subset: Subset, box: Box, to_come: float, cycle: float, side: float
) -> tuple[float, float]:
    """Bound ∂F/∂T, (P6), over the plans on one side of a cut that have best multipliers.

    Args:
        subset: The items, with their `brackets` filled in for the box.
        box: The plans.
        to_come: E[V(S)] at the corner q⁻. For SHORTER, take it at the lowest cutoff to be covered.
        cycle: The T of the cut.
        side: LONGER for a lower bound on the cycles above the cut, or SHORTER for an upper bound on
            those below it.

    Returns:
        The bound, in money per unit of time, and roughly its own slope in `cycle`.
    """
    catalogue, brackets = subset.catalogue, subset.brackets
    discount, slope, curvature = catalogue.discount, 0.0, 0.0
    for i in range(len(box.low)):
        item = rates(catalogue, i)
        k = box.low[i] if side == LONGER else box.high[i]
        survival = math.exp(-item.obsolescence * k * cycle)
        lots, rise = _lots_slope(subset, box, i, cycle, survival, side)
        slope, curvature = slope + lots, curvature + rise
        # Z, the whole cost to come, is E[V(S)] and the survivors' unavoidable cost.
        marginal = brackets.lowest[i] if side == LONGER else brackets.highest[i]
        likeliest, unlikeliest = 1.0 - brackets.fewest[i], 1.0 - brackets.most[i]
        if side == SHORTER:
            survival = max(survival, unlikeliest)
        else:
            survival = min(survival, likeliest) if item.unavoidable + marginal >= 0 else unlikeliest
        to_come += item.unavoidable * survival + marginal * (survival - likeliest)
    shrink = math.exp(-discount * cycle)
    discounting = discount * shrink * to_come
    slope -= discounting + side * _ROUNDING * abs(discounting)
    return slope, shrink * curvature + discount * discounting


@compilable
def _lots_slope(
    subset: Subset, box: Box, i: int, cycle: float, survival: float, side: float
) -> tuple[float, float]:
    """Bound item i's term k·φ'(k·T) of (P6) as `cycle_slope` does, and give roughly its own slope.

    These are steps 1 and 2 of the last claim in "The slope in the cycle". `survival` is the item's
    chance of outliving one lot, and serves only the rough slope.
    """
    item, discount = rates(subset.catalogue, i), subset.catalogue.discount
    low, high = box.low[i], box.high[i]
    k, marginal = low, subset.brackets.highest[i]
    if side == SHORTER:
        k, marginal = high, subset.brackets.lowest[i]
    slope = _rising_slope(item, discount, cycle, marginal, k * cycle)
    dying_rate = k * item.obsolescence
    rise = (item.unavoidable + max(marginal, 0.0)) * dying_rate * (2 * discount + dying_rate)
    rise = survival * (rise + item.stock * (k * item.rate) * (k * item.rate))
    if low == high or side * slope >= 0:
        return low * slope, rise
    rounding = _rounding_slope(subset, box, i)
    if side == LONGER:
        is_held = high == subset.cap  # below its best interval, by any amount
        return (high * slope if is_held else max(high * slope, -rounding)), 0.0
    if low == 1:  # then T may hold the item above its best interval by any amount
        at_one = _rising_slope(item, discount, cycle, marginal, cycle)
        if at_one > rounding:
            return at_one, rise
    return min(high * slope, rounding), 0.0


@compilable
def _rising_slope(
    item: Rates, discount: float, cycle: float, marginal: float, interval: float
) -> float:
    """φ'(t), or if u + m < 0, something larger that also rises with t and T."""
    beyond = min(item.unavoidable + marginal, 0.0)
    slope = interval_slope(item, discount, cycle, marginal - beyond, interval)
    return slope - beyond * item.obsolescence


@compilable
def _roughest_item(subset: Subset, box: Box) -> int:
    """The item whose choice of multiplier most widens the bounds on ∂F/∂T, to be split next.

    Returns SPLIT_CYCLE if that item has too many multipliers left for one split to settle it.
    """
    roughest, most = SPLIT_CYCLE, 0.0
    for i in range(len(box.low)):
        blur = _rounding_slope(subset, box, i) if box.low[i] < box.high[i] else 0.0
        if blur > most:
            has_few = box.high[i] - box.low[i] <= _WORTH_SPLITTING
            roughest, most = i if has_few else SPLIT_CYCLE, blur
    return roughest


@compilable
def _rounding_slope(subset: Subset, box: Box, i: int) -> float:
    """How far k·φ'(t) can be from 0 only because the best k must be whole: at least t·φ''/2.

    This is "err" in the claim on rounding, in "The slope in the cycle".
    """
    item, brackets = rates(subset.catalogue, i), subset.brackets
    curvature = (item.unavoidable + brackets.highest[i]) * item.obsolescence * item.obsolescence
    curvature += item.stock * item.rate * item.rate
    before = max(brackets.soonest[i] - box.longest, brackets.soonest[i] / 2)
    reach = brackets.latest[i] * math.exp(-item.obsolescence * before)
    if item.obsolescence * reach > 2 / math.e:
        reach = 2 / (math.e * item.obsolescence)
    return float(curvature * reach / 2)
