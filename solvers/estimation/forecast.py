"""How much an item sells while it lasts: its seasons, its level, and the error of that level.

The level is a blend of exponentially weighted means, with more weight on those that would have
forecast the item's own past quarters better (Bates and Granger, 1969). The variance is measured on
the errors of those forecasts too, so it includes dips, drift, and seasons that were not found.
An uncertain level is then shaded down, since a surplus of a slow mover lasts a long time.
"""

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.solvers.estimation.record import Record

HALF_LIVES = (1 / 6, 1 / 2, 2)  # years: for a level that moves, drifts or stands still
PRIOR_ODDS = (0.05, 1, 3)  # short ones chase noise, so must prove themselves. Tuned on backtests
FREEDOM = 4  # of the t distribution of forecast errors. From 1 to 4, no backtest moved by 1%
HORIZON = 1 / 4  # years: about what a lead time and a lot cover
REPLAYS = 3  # past forecasts are replayed from this many origins in each horizon
SEASON_TEST_LEVEL = 0.01  # how often seasons may be found where there are none
FAINTEST_SEASON = 1.25  # the busiest month over the quietest; less would hardly change an order


def monthly_factors(record: Record) -> tuple[float, ...] | None:
    """Twelve factors with a mean of 1, January first, if these items repeat a yearly pattern.

    Their sales, each in its own mean order so that no item drowns the others, make one index for
    each month. Its trend is taken out. An analysis of variance then asks whether the months of the
    year differ by more than the same month does from year to year, which takes two years. The
    factors are shrunk towards 1 by the share of their spread that is noise.
    """
    from scipy.special import fdtrc

    sales, launched, boundaries = record.sales, record.launched, record.boundaries
    # The index is the orders seen, over those expected if every item on sale kept its own pace.
    orders = sales / (sales.sum(axis=1) / (sales > 0).sum(axis=1))[:, None]
    expected = (orders.sum(axis=1) / (launched @ record.years)) @ launched * record.years
    months = np.arange(*(boundaries[[0, -1]].astype("datetime64[M]") + np.arange(0, 3, 2)))
    edges = months.astype("datetime64[D]").clip(boundaries[0], boundaries[-1]).astype(int)

    def by_month(amounts: Floats) -> Floats:
        """A week that spans two months is shared between them."""
        so_far: Floats = np.interp(edges, boundaries.astype(int), np.append(0, amounts.cumsum()))
        return np.diff(so_far)

    is_known = (np.diff(edges) >= 14) & (by_month(expected) > 0)  # half a month or more
    index = by_month(orders.sum(axis=0))[is_known] / by_month(expected)[is_known]
    month = months[:-1][is_known].astype(int) % 12
    if len(index) < 24 or not (index[12:].any() and index[:-12].any()):
        return None
    index /= (index[12:].sum() / index[:-12].sum()) ** (np.arange(len(index)) / 12)

    # The analysis of variance: an F test of the twelve months' means.
    roots = np.sqrt(index)  # whose noise is about the same in busy and in quiet months
    fitted = (np.bincount(month, roots) / np.bincount(month))[month]
    freedom = len(index) - 13  # twelve means and the trend
    between = ((fitted - roots.mean()) ** 2).sum() / 11
    within = ((roots - fitted) ** 2).sum() / freedom + 1e-12
    means = np.bincount(month, index) / np.bincount(month)
    is_faint = means.max() < FAINTEST_SEASON * means.min()
    if is_faint or fdtrc(11, freedom, between / within) > SEASON_TEST_LEVEL:
        return None
    return tuple((1 + (1 - within / between) * (means / means.mean() - 1)).tolist())


def forecast(record: Record, factors: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of each item's demand in the coming year, were every item to last.

    Args:
        record: The sales so far.
        factors: Of the season, for each item (a row) and period (a column).
    """
    sales, period_years = record.sales, record.years.mean()
    # The exposure is the time for which an item was on sale, in years of an average season. The
    # floor keeps a new item's sales out of season from being blown up.
    exposure = factors.clip(min=0.05) * record.launched * (record.years * ~record.is_shut)
    periods, horizon = sales.shape[1], round(HORIZON / period_years)

    # Replay the past: from each origin, what did the next horizon sell? The last origin is now.
    origins = np.arange(periods, horizon - 1, -(horizon // REPLAYS))[::-1]
    ages = origins - 1 - np.arange(periods)[:, None]
    ahead = (ages < 0) & (ages >= -horizon)
    sold, exposed = sales @ ahead, exposure @ ahead
    # A replay is scored if the item was known by then and sold after it: death has its own model.
    last_sale = periods - 1 - (sales[:, ::-1] > 0).argmax(axis=1)
    is_scored = (exposure[:, origins - horizon] > 0) & (origins + horizon <= last_sale[:, None] + 1)
    quarters = is_scored.sum(axis=1) / REPLAYS
    short_term = _dispersion(sales, exposure, period_years)

    # The level, in units a year, by half-life, item and origin.
    weights = [np.where(ages >= 0, 0.5 ** (ages * period_years / life), 0) for life in HALF_LIVES]
    levels = np.array([_ratio(sales @ weight, exposure @ weight) for weight in weights])
    # Each half-life's likelihood, with errors of Student's t so that no one quarter decides.
    noise = short_term[:, None] * (sold + levels[1] * exposed) / 2
    log_errors = np.log1p(_ratio((sold - levels * exposed) ** 2, FREEDOM * noise))
    misfit = (FREEDOM + 1) / 2 * (is_scored * log_errors).sum(axis=2) / REPLAYS  # they overlap
    scores = np.log(PRIOR_ODDS)[:, None] - misfit
    shares = np.exp(scores - scores.max(axis=0))
    level = (shares[:, :, None] * levels).sum(axis=0) / shares.sum(axis=0)[:, None]

    # The dispersion is the variance over the mean. The replays show how much wider it is over a
    # horizon than from one period to the next.
    squares = (is_scored * (sold - level * exposed) ** 2).sum(axis=1) / short_term
    amounts = (is_scored * (sold + level * exposed) / 2).sum(axis=1)
    own = _ratio(squares, amounts)
    pooled = np.median(own[quarters > 0]) if quarters.any() else 1
    # The catalogue's median counts for as much as a year of the item's own.
    widening = (quarters * own + 4 * pooled) / (quarters + 4)
    years = exposure.sum(axis=1).clip(min=period_years)
    dispersion = short_term * np.maximum(widening, 1 + HORIZON / years)  # a plain mean errs so much
    mean = _shaded(level[:, -1], dispersion, years)
    return mean, mean * dispersion


def _shaded(level: Floats, dispersion: Floats, years: Floats) -> Floats:
    """The demand at which a lot lasts as long as it will on average, given the level's error.

    A lot lasts its size over the demand, so a level that is too high costs more in holding than one
    too low saves. The mean of 1 / demand is about (1 + the squared relative error) / level.
    """
    squared_error = _ratio(dispersion, level * years.clip(HORIZON, HALF_LIVES[-1]))
    return level / (1 + squared_error)


def _dispersion(sales: Floats, exposure: Floats, period_years: float) -> Floats:
    """Each item's variance over its mean, from one period to the next, which no trend inflates."""
    weight = 0.5 ** (np.arange(sales.shape[1] - 1)[::-1] * period_years / HALF_LIVES[-1])
    now, before = exposure[:, 1:], exposure[:, :-1]
    squares = (sales[:, 1:] * before - sales[:, :-1] * now) ** 2 @ weight
    amounts = ((sales[:, 1:] + sales[:, :-1]) * now * before) @ weight
    # Two equal sales do not make demand certain: allow an error of one part in their number.
    floor: Floats = sales.sum(axis=1) / (sales > 0).sum(axis=1) ** 3
    return _ratio(squares, amounts) + floor


def _ratio(above: Floats, below: Floats) -> Floats:
    """`above` / `below`, with 0 where there is nothing to divide by."""
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)
