"""The data that the compiled code works on, as NumPy records.

Time is in days from the start. A quantity is a cover: the days of demand that it meets. An item's
dates are moved back by its lead time, so that they are the days on which to order.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = Any
Records = NDArray[Any]

TOLERANCE = 1e-6  # days; rounding error must not bring an order forward
CYCLES = 272  # how many base cycles are compared: from one order day to about a thousand years
DAYS = 400  # the most days that a calendar is chosen from
KEYS = 12  # the most items whose lots the dates are fitted to
USUAL_TIERS = 8  # more prices than this for one item make the code compile again


def record_type(floats: str, integers: str, *arrays: tuple[str, Any, int]) -> np.dtype[Any]:
    fields: list[Any] = [(name, np.float64) for name in floats.split()]
    fields += [(name, np.int64) for name in integers.split()]
    fields += [(name, kind, (size,)) for name, kind, size in arrays]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def item_type(tiers: int) -> np.dtype[Any]:
    """One item. Money is per day of cover, except `minor`.

    Its terms:
        minor, obsolescence, rate: a, θ and r = δ + θ.
        holding: The one rate that stands for storage, interest and the risk of death.
        price: The lowest price. `scrap` is what is lost on a unit that is bought but not sold.
        pack: 0 if units are divisible. `leeway` is the part of a pack that is rounding error.
        least, premium: For each of its `tiers`, the smallest lot and the price above the lowest.
        shelf: The shelf life. `life` is the longest cover that it allows above the safety stock.
        has_terms: Whether it has a pack, minimum or price break. Whole units do not count.
        end: When sales stop.
        pending, arrival: Goods on order that come later than a new order could. They count
            in `runout` once it has reached their arrival.
    Its steady rhythm:
        natural: The best lot with no rules and no major cost. `usual` is the same with the rules.
        floor: The smallest lot at the price of the usual one.
        rigid_lot: The largest lot that its terms are likely to fix, or 0.
        solo: The place on the ladder of its best cycle when it is ordered alone.
        rates: Its avoidable cost a day under each base cycle; `premiums` is the part due to prices.
        daily, daily_premium: Those two under the base cycle of the last order.
    Its state:
        runout: When the stock position reaches the safety stock.
        lot, surplus, filled: The last order's line, the part of it that is scrapped, and the
            amount that was added to reach an order value.
    The rest is scratch space for the choice of an order.
    """
    tiers = max(tiers, USUAL_TIERS)
    return record_type(
        "minor obsolescence rate holding price scrap pack leeway shelf life end pending arrival "
        "natural usual floor rigid_lot daily daily_premium runout lot surplus filled "
        "lonely lonely_major lonely_lot trial_lot trial_cost unfilled_lot raised_lot raised_cost",
        "tiers has_terms solo is_key",
        ("least", np.float64, tiers),
        ("premium", np.float64, tiers),
        ("rates", np.float64, CYCLES),
        ("premiums", np.float64, CYCLES),
    )


# A day in a calendar, or one that may be. See `calendars`, and `paths` for the label of a date.
DAY = record_type(
    "day due dearest target stiffness constant linear square onward strain score cost runout lot",
    "following",
)

# A line of `lookahead` whose lot is still open: it may end at any cover from `least` to `limit`.
# One that ends x days after its `day` costs cost + slope·x + curve·x²/(2 + damping·x).
LINE = record_type("day least limit cost slope curve damping score", "")

PLAN = record_type(
    # The supplier's terms.
    "major discount minimum_value free_above freight "
    # The run so far: the avoidable money spent and still to be spent, both discounted to day 0.
    "today spent remaining "
    # What goes with the base cycle that was chosen last.
    "stiffness major_paid major_rate major_decay "
    # The order being chosen: its base cycle, the major cost a day and the rate at which that falls,
    # when the last item ends, up to when lots are priced one by one, and which costs are a tie.
    "cycle_days first_rate first_decay last_end exact_until tie "
    # How hard to look: the cycles priced exactly, and a factor on the cycles aimed at.
    "exact_cycles stretch",
    # Unless they are −1, `rank` picks one calendar, and `dictated` has the lots taken as they are:
    # only other items than that one may be raised, to reach the minimum value.
    "has_terms orders cycle day_count date_count key_count calendars lots_tried rank dictated",
    ("since", np.float64, 7),  # the days back to an order day, by day number modulo 7
    ("wait", np.float64, 7),  # and forward
    ("ladder", np.float64, CYCLES),  # the base cycles
    ("totals", np.float64, CYCLES),
    ("controls", np.float64, 5),
    ("days", DAY, DAYS),
    ("dates", DAY, DAYS),
    # Scratch space of `lookahead`.
    ("keys", np.int64, KEYS),
    ("trial", LINE, 1),
    ("aheads", np.float64, DAYS),
    ("scores", np.float64, DAYS),
    ("cheapest", np.float64, DAYS),
)
