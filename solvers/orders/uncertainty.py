"""Uncertain demand over a span of days: the sales that a stock loses, and the stock for a risk.

The variance of demand is its mean times the item's *dispersion*. A slow mover's demand is negative
binomial, which is Poisson at a dispersion of 1. Any other is gamma distributed: never negative,
skewed where sales are lumpy, and close to normal where they are many.
"""

import math
from functools import cache

import numpy as np

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Floats

# Above this variance a unit is under a fifth of a standard deviation, and gamma serves as well.
_DISCRETE_VARIANCE = 25.0
# Whole units cannot vary less than Poisson sales do, but a rounded `demand_sd` may say so.
LEAST_DISCRETE_DISPERSION = 0.9
_NEGLIGIBLE_CHANCE = 1e-12

# The gamma table has a row for each log of the shape, and a column for each log of the odds that
# the stock suffices. With these steps a loss is right to about a percent.
_FIRST_LOG_SHAPE, _ROW_STEP, _ROWS = -10.0, 0.2, 160
_FIRST_LOG_ODDS, _COLUMN_STEP, _COLUMNS = -10.0, 0.25, 104
_LEVELS, _LOSSES = 0, 1
NO_GAMMA_TABLE = np.zeros((2, 0, 0))


@cache
def gamma_table() -> Floats:
    """Stock levels, and the sales that they lose, for gamma distributions with a mean of 1."""
    from scipy.special import gammaincc, gammainccinv

    shape = np.exp(_FIRST_LOG_SHAPE + _ROW_STEP * np.arange(_ROWS))[:, None]
    risk = 1 / (1 + np.exp(_FIRST_LOG_ODDS + _COLUMN_STEP * np.arange(_COLUMNS)))
    levels = gammainccinv(shape, risk) / shape
    losses = np.where(levels > 0, gammaincc(shape + 1, shape * levels) - levels * risk, 1.0)
    return np.array([levels, losses])


@compilable
def _is_discrete(mean: float, dispersion: float) -> bool:
    return dispersion >= LEAST_DISCRETE_DISPERSION and mean * dispersion <= _DISCRETE_VARIANCE


@compilable
def expected_lost(table: Floats, level: float, mean: float, dispersion: float) -> float:
    """E[max(demand − level, 0)]: the loss function.

    Args:
        table: The `gamma_table`. It is not read for a slow mover.
        level: The units in stock.
        mean: The expected demand over the span, in units.
        dispersion: The variance of that demand over its mean.

    Example:
        With Poisson demand of mean 1, one unit in stock loses exp(−1):

        >>> round(expected_lost(NO_GAMMA_TABLE, 1.0, 1.0, 1.0), 4)
        0.3679
    """
    if mean <= 0 or level <= 0:
        return max(mean, 0.0)
    if _is_discrete(mean, dispersion):
        return _discrete_walk(level, _NEGLIGIBLE_CHANCE, mean, dispersion)[1]
    row, part = _row_of(mean / dispersion)
    lower = _tabled_loss(table, row, level / mean)
    return mean * (lower + part * (_tabled_loss(table, row + 1, level / mean) - lower))


@compilable
def level_for_risk(table: Floats, risk: float, mean: float, dispersion: float) -> float:
    """The least stock that runs out with a chance of at most `risk`: the newsvendor's quantile.

    The other arguments are those of `expected_lost`.

    Example:
        Poisson demand of mean 1 exceeds two units 8% of the time, and three units 2%:

        >>> level_for_risk(NO_GAMMA_TABLE, 0.05, 1.0, 1.0)
        3.0
    """
    if mean <= 0 or risk >= 1:
        return 0.0
    risk = max(risk, _NEGLIGIBLE_CHANCE)
    if _is_discrete(mean, dispersion):
        return _discrete_walk(math.inf, risk, mean, dispersion)[0]
    row, part = _row_of(mean / dispersion)
    column, beyond = _cell((math.log(1 / risk - 1) - _FIRST_LOG_ODDS) / _COLUMN_STEP, _COLUMNS)
    level = 0.0
    for step, share in ((0, 1 - part), (1, part)):
        left, right = table[_LEVELS, row + step, column], table[_LEVELS, row + step, column + 1]
        level += share * (left + beyond * (right - left))
    return mean * level


@compilable
def _discrete_walk(most: float, risk: float, mean: float, dispersion: float) -> tuple[float, float]:
    """Raise the stock a unit at a time, to `most` or until the risk is met. Gives it and its loss.

    Each unit saves a lost sale with the chance that demand exceeds the units below it.
    """
    excess = max(dispersion - 1, 1e-9)
    exactly = math.exp(-mean * math.log1p(excess) / excess)
    level, lost, more = 0.0, mean, 1 - exactly
    while level < most and more > risk:
        lost -= more * min(most - level, 1.0)
        exactly *= (mean + level * excess) / ((1 + excess) * (level + 1))
        level, more = level + 1, more - exactly
    return level, max(lost, 0.0)


@compilable
def _cell(place: float, count: int) -> tuple[int, float]:
    """The index below a place in a table, and how far the place is towards the next."""
    place = min(max(place, 0.0), count - 1.0)
    index = min(int(place), count - 2)
    return index, place - index


@compilable
def _row_of(shape: float) -> tuple[int, float]:
    return _cell((math.log(shape) - _FIRST_LOG_SHAPE) / _ROW_STEP, _ROWS)


@compilable
def _tabled_loss(table: Floats, row: int, level: float) -> float:
    """The loss at a stock level, both over the mean, by interpolating in one row."""
    low, high = 0, _COLUMNS - 1
    if level <= table[_LEVELS, row, low]:
        return 1 - level
    if level >= table[_LEVELS, row, high]:
        return 0.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[_LEVELS, row, middle] <= level else (low, middle)
    left, right = table[_LEVELS, row, low], table[_LEVELS, row, high]
    part = (level - left) / (right - left)
    return float((1 - part) * table[_LOSSES, row, low] + part * table[_LOSSES, row, high])


def draw_sales(dice: np.random.Generator, means: Floats, dispersions: Floats) -> Floats:
    """Random sales with a row for each item and a column for each day, around `means`."""
    dispersion = dispersions[:, None]
    is_whole = dispersion >= LEAST_DISCRETE_DISPERSION
    scale = np.maximum(dispersion - is_whole, 1e-9)
    sales = dice.gamma(means / scale, scale)
    # A Poisson number around a gamma distributed mean is negative binomial.
    is_counted = is_whole & (sales < 1e12)
    return np.where(is_counted, dice.poisson(sales * is_counted), sales)
