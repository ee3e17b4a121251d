"""Every number that steers the search of `orders`. None of them decides whether a rule is kept."""

from typing import NamedTuple


class Settings(NamedTuple):
    """How far the planner looks, and how hard it tries. docs/planner.md says how they were chosen.

    Attributes:
        window_cycles: A window is this many of the cycles that the EOQ formula suggests.
        kept_share: The orders in this first part of a window are kept. The rest only look ahead.
        period_range: Review periods from that cycle divided by this, to it times this, are tried.
        period_step: The ratio of one such period to the next.
        climb_steps: From the best of those, a step changes the period by one part in this many.
        most_dates: No period is so short that it puts more dates than this in a window.
        labels: The most stock levels that an item's shortest path keeps at one date.
        leaders: So many of the costliest items each offer their own best dates as a start.
        own_dates: The most order days, evenly spread, from which such an item chooses.
        least_gain: A move must save this share of one cycle's avoidable cost.
        few_items: Up to so many items the cost is jagged, and every window tries all these starts.
            With more, only the first window does.
        starts: The local search goes from so many of the best starts.
        search_work, search_calendars: On all of a window's dates it may spend this much work, or
            what pricing this many calendars takes if that is more.
        spare_share: The units kept over for an error in the count may add this share to the cost.
        clear_gain: A list that seeks free freight is surely the better if it saves this share.
        replan_share: A simulated future is planned again once items with this share of the
            avoidable cost have died. A list is, once that many are expected to have.
        far_share: Once only this share of its cost is left, it is planned that much less often.
        unfollowed_share: A future is followed until this share of its cost is left.
        error_sought: Futures are drawn until the standard error is this share of the avoidable
            cost, or until `simulation_work` is done.
        simulation_work: Work is counted in nodes priced, each about 0.2 µs. Being counted and not
            timed, it gives the same result on every computer.
        list_work: What may go into following a list beyond its first year, to compare it.
        uncertain_work: What a node costs besides, if its demand is uncertain.
        call_work: What a call of compiled code costs besides its nodes.
    """

    window_cycles: int = 12
    kept_share: float = 0.5
    period_range: float = 3.0
    period_step: float = 1.2
    climb_steps: int = 12
    most_dates: int = 120
    labels: int = 3
    leaders: int = 3
    own_dates: int = 400
    least_gain: float = 0.0002
    few_items: int = 30
    starts: int = 3
    search_work: int = 200_000
    search_calendars: int = 60
    spare_share: float = 0.03
    clear_gain: float = 0.03
    replan_share: float = 0.05
    far_share: float = 0.25
    unfollowed_share: float = 0.04
    error_sought: float = 0.0025
    simulation_work: int = 2_000_000
    list_work: int = 500_000
    uncertain_work: int = 7
    call_work: int = 200


SETTINGS = Settings()
