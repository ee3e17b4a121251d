"""The expected cost of carrying on with whichever items survive: `later` in Eq. 15.

`after[dead]` is the optimum of the items left when those in the bit mask `dead` are gone, with
`after[0] = 0` because that case belongs to the denominator. `later` is linear in each item's
chance of dying, so the table folds in half once per item, in 2^n steps in all.

A large table is read as a matrix, with a column for each fate of the first half of the items and a
row for each fate of the rest. Its mean row and mean column are two small tables, which hold the
value and all the slopes.
"""

from typing import NamedTuple

import numpy as np

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Floats, Integers


class Terms(NamedTuple):
    """The terms that the paper's shortcut keeps: those where at most `deaths` items die.

    Terms `starts[i]` to `starts[i + 1]` are those whose last dead item is i. Each has its bit
    mask in `masks` and, in `parents`, the position of the same term with item i alive.
    """

    deaths: int
    masks: Integers
    parents: Integers
    starts: Integers


ANY_DEATHS = 64  # more than there can be items
ALL_TERMS = Terms(ANY_DEATHS, *np.zeros((3, 0), dtype=np.int64))
_MATRIX_ITEMS = 6  # a table of this many items or more is read as a matrix


class Survivors(NamedTuple):
    """What the survivors of one subset go on to cost, with room to take its expected value.

    Attributes:
        after: Their avoidable cost, by the bit mask of the items that are dead.
        terms: Those that count: ALL_TERMS, or the shortcut's.
        folds: Working space, in which `later` leaves its folded tables for `slopes_of_later`.
        weights: Working space, for the probability of each set of deaths.
    """

    after: Floats
    terms: Terms
    folds: Floats
    weights: Floats


def kept_terms(size: int, deaths: int) -> Terms:
    """List the terms with at most `deaths` deaths. A smaller subset uses a prefix of the list."""
    masks, parents, starts = np.zeros(1, np.int64), np.zeros(1, np.int64), [1]
    for i in range(size):
        growing = np.flatnonzero(np.bitwise_count(masks) < deaths)
        masks = np.concatenate([masks, masks[growing] | 1 << i])
        parents = np.concatenate([parents, growing])
        starts.append(len(masks))
    return Terms(deaths, masks, parents, np.array(starts, dtype=np.int64))


def survivors_of(after: Floats) -> Survivors:
    """Wrap a table for folding with all its terms."""
    return Survivors(after, ALL_TERMS, np.empty(len(after)), np.empty(len(after)))


@compilable
def gather(optima: Floats, subset: int, after: Floats) -> None:
    """Fill `after` for one subset from the optima of all subsets, indexed by who is alive."""
    after[0] = 0.0
    alive, dead = subset, 0
    while alive:
        alive = (alive - 1) & subset
        dead += 1
        after[dead] = optima[alive]


@compilable
def later(survivors: Survivors, dying: Floats) -> float:
    """The expected value of `after`, if each item dies independently with its chance in `dying`."""
    size = len(dying)
    if survivors.terms.deaths < size:
        return _truncated_later(survivors, dying)
    if size < _MATRIX_ITEMS:
        return _fold(survivors.after, dying, survivors.folds)
    first = (size + 1) // 2
    mean_row = survivors.folds[1 << first : 2 << first]
    _mean_row(survivors.after, dying[first:], survivors.weights, mean_row)
    return _fold(mean_row, dying[:first], survivors.folds)


@compilable
def slopes_of_later(survivors: Survivors, dying: Floats, slopes: Floats) -> float:
    """Write the slope of `later` in each item's chance of dying to `slopes`, and return `later`.

    The last call on these `survivors` must have been `later`, with the same chances.
    """
    size, folds, weights = len(dying), survivors.folds, survivors.weights
    if survivors.terms.deaths < size:
        return _truncated_slopes(survivors, dying, slopes)
    if size < _MATRIX_ITEMS:
        return _unfold(survivors.after, dying, folds, weights, slopes)
    first = (size + 1) // 2
    value = _unfold(folds[1 << first :], dying[:first], folds, weights, slopes)
    mean_column = folds[1 << first : (1 << first) + (1 << size - first)]
    _mean_column(survivors.after, dying[:first], weights, mean_column)
    _fold(mean_column, dying[first:], folds)
    _unfold(mean_column, dying[first:], folds, weights, slopes[first:])
    return value


@compilable
def later_slopes(survivors: Survivors, dying: Floats, slopes: Floats) -> float:
    """Return `later`, and write its slope in each item's chance of dying to `slopes`."""
    later(survivors, dying)
    return slopes_of_later(survivors, dying, slopes)


@compilable
def _fold(table: Floats, dying: Floats, folds: Floats) -> float:
    """Average over each item's fate in turn, last item first, which halves the table each time.

    Returns the one number that is left. The table of the first i items stays at `folds[2^i:]`.
    """
    for i in range(len(dying) - 1, -1, -1):
        half, chance = 1 << i, dying[i]
        dead, folded = table[half:], folds[half:]
        for j in range(half):
            folded[j] = table[j] + chance * (dead[j] - table[j])
        table = folded
    return float(table[0])


@compilable
def _unfold(table: Floats, dying: Floats, folds: Floats, weights: Floats, slopes: Floats) -> float:
    """Write the slopes, from the tables that `_fold` left, and return its value again.

    An item's slope is the mean difference between the halves in which it is dead and alive.
    """
    weights[0] = 1.0
    for i in range(len(dying)):
        half, slope = 1 << i, 0.0
        alive = table if i == len(dying) - 1 else folds[2 * half :]
        dead = alive[half:]
        for j in range(half):
            slope += weights[j] * (dead[j] - alive[j])
        slopes[i] = slope
        _add_item(weights, half, dying[i])
    return float(folds[1])


@compilable
def _weigh_fates(dying: Floats, weights: Floats) -> int:
    """Write the probability of each set of deaths among some items, and return their number."""
    weights[0] = 1.0
    for i in range(len(dying)):
        _add_item(weights, 1 << i, dying[i])
    return 1 << len(dying)


@compilable
def _add_item(weights: Floats, count: int, chance: float) -> None:
    """Extend the probabilities of `count` sets of deaths by an item that dies with `chance`."""
    if_dead = weights[count:]
    for j in range(count):
        if_dead[j] = chance * weights[j]
        weights[j] *= 1.0 - chance


@compilable
def _mean_row(matrix: Floats, dying: Floats, weights: Floats, mean: Floats) -> None:
    """Write the mean of the rows, each weighted by the probability of its set of deaths.

    It takes four rows at a time, which saves passes over `mean`, and compiles to vector code.
    """
    mean[:] = 0.0
    for row in range(0, _weigh_fates(dying, weights), 4):
        a, b, c, d = _four_rows(matrix, row, len(mean))
        of_a, of_b, of_c, of_d = weights[row], weights[row + 1], weights[row + 2], weights[row + 3]
        for j in range(len(mean)):
            mean[j] += (of_a * a[j] + of_b * b[j]) + (of_c * c[j] + of_d * d[j])


@compilable
def _mean_column(matrix: Floats, dying: Floats, weights: Floats, mean: Floats) -> None:
    """Write the mean of the columns, each weighted by the probability of its set of deaths.

    It takes four rows at a time, so that no addition has to wait for the one before.
    """
    width = _weigh_fates(dying, weights)
    for row in range(0, len(mean), 4):
        a, b, c, d = _four_rows(matrix, row, width)
        of_a = of_b = of_c = of_d = 0.0
        for j in range(width):
            of_a, of_b = of_a + weights[j] * a[j], of_b + weights[j] * b[j]
            of_c, of_d = of_c + weights[j] * c[j], of_d + weights[j] * d[j]
        mean[row], mean[row + 1], mean[row + 2], mean[row + 3] = of_a, of_b, of_c, of_d


@compilable
def _four_rows(matrix: Floats, row: int, width: int) -> tuple[Floats, Floats, Floats, Floats]:
    rows = matrix[row * width :]
    return rows, rows[width:], rows[2 * width :], rows[3 * width :]


@compilable
def _truncated_later(survivors: Survivors, dying: Floats) -> float:
    """The same fold over the kept terms only. The folded tables follow one another in `folds`."""
    terms, table = survivors.terms, survivors.folds
    for term in range(terms.starts[len(dying)]):
        table[term] = survivors.after[terms.masks[term]]
    for i in range(len(dying) - 1, -1, -1):
        folded, chance = table[terms.starts[i + 1] :], dying[i]
        for term in range(terms.starts[i]):
            folded[term] = (1.0 - chance) * table[term]
        for term in range(terms.starts[i], terms.starts[i + 1]):
            folded[terms.parents[term]] += chance * table[term]
        table = folded
    return float(table[0])


@compilable
def _truncated_slopes(survivors: Survivors, dying: Floats, slopes: Floats) -> float:
    """`_unfold`, for the tables that `_truncated_later` left."""
    terms, weights = survivors.terms, survivors.weights
    offset = 0
    for i in range(len(dying)):
        offset += terms.starts[i + 1]
    value, weights[0] = float(survivors.folds[offset]), 1.0
    for i in range(len(dying)):
        offset -= terms.starts[i + 1]
        table, chance, slope = survivors.folds[offset:], dying[i], 0.0
        for term in range(terms.starts[i], terms.starts[i + 1]):
            weight = weights[terms.parents[term]]
            slope += weight * table[term]
            weights[term] = chance * weight
        for term in range(terms.starts[i]):
            slope -= weights[term] * table[term]
            weights[term] *= 1.0 - chance
        slopes[i] = slope
    return value
