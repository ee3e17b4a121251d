"""One item's best multiplier, given the cycle T and the item's marginal value m.

The marginal value is how much more the future costs with the item than without it, (P4). With T
and the other items held, all that depends on this item's interval t is (P5):

    φ(t) = u·r·t + w·ψ(r·t) + (u + m)·exp(−δT − θt)

The first two terms are the lot, which grows with t. The last is the cost to come, which shrinks.
Here u is the item's unavoidable cost, w the weight of its holding cost, r = δ + θ, and
ψ(y) = y − 1 + exp(−y). φ is convex wherever it can fall, so it has one minimum. See "One item's
best multiplier" in docs/proofs/paper.md.

Throughout, `discount` is δ, per unit of time; `cycle` and `interval` are T and t, in that unit; and
`marginal` is m, in money.
"""

import math

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Floats, Rates, exp_remainder, one_minus_exp

_LEAST_SURVIVAL = 1e-30  # stands for 0, and can be divided by


@compilable
def any_death(dying: Floats) -> float:
    """The chance that some item dies, given each one's own, q."""
    chance = 0.0
    for own in dying:
        chance += (1.0 - chance) * own
    return chance


@compilable
def to_marginals(slopes: Floats, dying: Floats, cutoff: float) -> None:
    """Turn the slopes of `later` into the marginal values m, (P4), in place.

    `later` leaves out the outcome in which every item survives. This adds it, at the cost `cutoff`.
    `dying` has the chances q at which the slopes were taken.
    """
    all_live = 1.0
    for own in dying:
        all_live *= max(1.0 - own, _LEAST_SURVIVAL)
    for i in range(len(dying)):
        slopes[i] = cutoff * (all_live / max(1.0 - dying[i], _LEAST_SURVIVAL)) - slopes[i]


@compilable
def best_multiplier(
    item: Rates, discount: float, cycle: float, marginal: float, low: int, high: int
) -> int:
    """κ: the k from `low` to `high` with the least φ(k·T). It rises with m and falls with T."""
    if marginal * item.obsolescence <= item.unavoidable * discount:  # φ' is never negative
        return low
    # φ((k + 1)·T) − φ(k·T) is taken from differences that do not cancel.
    step, age = item.obsolescence * cycle, item.rate * cycle
    step_dying, step_ageing = one_minus_exp(step), one_minus_exp(age)
    spent = item.unavoidable * (discount * cycle + exp_remainder(step))
    spent += item.stock * exp_remainder(age)
    low = max(low, int(min(_falls_until(item, discount, cycle, marginal) / cycle, high)))
    stride = 1
    while low < high:  # gallop, then bisect: the answer is usually near `low`
        k = min(low + stride - 1, (low + high) // 2)
        exposure = discount * cycle + k * step
        saved = marginal * math.exp(-exposure) - item.unavoidable * one_minus_exp(exposure)
        if spent + item.stock * one_minus_exp(k * age) * step_ageing < saved * step_dying:
            low, stride = k + 1, min(2 * stride, high)
        else:
            high = k
    return low


@compilable
def _falls_until(item: Rates, discount: float, cycle: float, marginal: float) -> float:
    """An interval up to which φ surely falls, as φ'(t) ≤ (u + w)·r − (u + m)·θ·exp(−δT − θt)."""
    most_saved = (item.unavoidable + marginal) * item.obsolescence
    most_spent = (item.unavoidable + item.stock) * item.rate
    if most_saved <= 1.001 * most_spent:
        return 0.0
    return max(math.log(most_saved / most_spent) - discount * cycle, 0.0) / item.obsolescence


@compilable
def interval_slope(
    item: Rates, discount: float, cycle: float, marginal: float, interval: float
) -> float:
    """φ'(t): how fast the excess rises with the item's interval, in money per unit of time."""
    exposure = discount * cycle + item.obsolescence * interval
    return (
        item.unavoidable * (discount + item.obsolescence * one_minus_exp(exposure))
        + item.stock * item.rate * one_minus_exp(item.rate * interval)
        - marginal * item.obsolescence * math.exp(-exposure)
    )


@compilable
def best_interval(
    item: Rates, discount: float, cycle: float, marginal: float, low: float, high: float
) -> float:
    """τ: the interval from `low` to `high` with the least φ, whether or not it is a multiple of T.

    φ' is concave, so Newton's method climbs to its zero from below and never overshoots.
    """
    interval = max(low, _falls_until(item, discount, cycle, marginal))
    for _ in range(1000):
        slope = interval_slope(item, discount, cycle, marginal, interval)
        if slope >= 0:
            break
        survival = math.exp(-discount * cycle - item.obsolescence * interval)
        curvature = (item.unavoidable + marginal) * item.obsolescence * item.obsolescence * survival
        curvature += item.stock * item.rate * item.rate * math.exp(-item.rate * interval)
        step = -slope / curvature
        interval += step
        if interval >= high or step <= 1e-7 * interval:
            break
    return min(interval, high)
