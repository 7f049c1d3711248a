"""A column that is the total or mean of others, and shares that sum to a constant.

Strong correlation alone is no fault. A relation counts only if its weights are equal, it holds as
closely as rounding allows, and its parts do not nearly determine each other too.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, gammaln

from cgm._base.aliases import Array, IntArray
from cgm._base.checks import option
from cgm._base.samples import computed_column
from cgm.assumptions.sample import BUDGET, Fault, Sample, standardized

UNEXPLAINED = 0.3  # of a total's variance, at most: that of a mean rounded to whole points
SLACK = 2  # on the standard deviation that rounding gives
APART = 1.5  # how much more the parts must vary, in variance, than in honest data
CLEAR = 2.5  # the t statistic of a part
EQUAL = 0.1  # the relative difference between weights that count as the same
DIGITS = 7  # of a single-precision float. Any column may have been through one.
ROWS_FOR_DIGITS = 200  # enough to show how a column was rounded
SPARE = 5  # degrees of freedom that a regression needs
RIDGE = 1e-13  # lets a singular correlation matrix be factored
MOST_SHOWN = 3  # relations in the notice


class Relation(NamedTuple):
    """Column `total` is a constant plus `weight` times the signed sum of the `parts`."""

    total: int
    parts: IntArray
    signs: Array
    weight: float


def check_totals(sample: Sample) -> list[Fault]:
    """The notice for totals, means and shares, which names the columns to leave out."""
    if sample.p < 3 or sample.n < SPARE:
        return []
    found = _by_regression(sample) or [r for r in _of_all(sample) if _holds(sample, r)][:1]
    if not found:
        return []
    found = [_tidied(relation) for relation in found]
    said = "; ".join(_described(sample, relation) for relation in found[:MOST_SHOWN])
    more = f"; and {len(found) - MOST_SHOWN} more such" if len(found) > MOST_SHOWN else ""
    dropped = option("--exclude", *dict.fromkeys(sample.names[_computed(one)] for one in found))
    remedy = f"Give {dropped}."
    if len(found) == 1 and len(found[0].parts) == 2:  # One of the parts may be a difference.
        remedy = f"Give {dropped}, or whichever was made from the others."
    if any((relation.signs < 0).all() for relation in found):
        remedy = (
            f"Use the amounts behind the shares if you have them: {dropped} "
            "removes the ±1, but not the false edges."
        )
    advice = (
        "That joins all these columns by partial correlations near ±1, whatever the true graph. "
        f"{remedy}"
    )
    columns = sample.names_of(j for one in found for j in (one.total, *one.parts))
    return [Fault(f"Up to rounding, {said}{more}.", advice, "totals", columns)]


def _by_regression(sample: Sample) -> list[Relation]:
    """Regress each column on those before it, with the most predictable last."""
    Z = standardized(sample.some)
    n = Z.shape[1]
    if n < sample.p + 2:
        return []
    R = Z @ Z.T + RIDGE * n * np.eye(sample.p)
    inflation = np.diag(np.linalg.inv(R))
    order = [j for j in np.argsort(inflation) if sample.distinct[j] > 1]
    if len(order) < 3 or inflation[order[-1]] < 1 / UNEXPLAINED:
        return []
    sd = sample.some.std(axis=1)
    noise = _rounding(sample, np.arange(sample.p)) / np.where(sd > 0, sd, 1) ** 2
    found = []
    start = 1
    while start < len(order):
        # Row k holds the k-th regression, divided by the root of its unexplained share.
        rows = np.linalg.inv(np.linalg.cholesky(R[np.ix_(order, order)]))
        close = SLACK**2 * (rows**2 @ (noise[order] + 2 * RIDGE * n)) > 1
        close &= np.diag(rows) ** -2 < UNEXPLAINED
        if not close[start:].any():
            break
        start += int(close[start:].argmax())
        before = np.array(order[:start])
        total = order.pop(start)  # Left in, it would blur the regressions of the later columns.
        slopes = -rows[start, :start] / rows[start, start] * sd[total] / sd[before]
        t = np.abs(rows[start, :start]) * np.sqrt((n - start) / (rows[:start] ** 2).sum(0)[:start])
        signs = np.round(slopes / abs(slopes[t.argmax()] or 1))
        parts = (np.abs(signs) == 1) & (t > CLEAR)
        if parts.sum() > 1:
            combined = signs[parts] @ sample.some[before[parts]]
            combined -= combined.mean()
            weight = combined @ sample.some[total] / (combined @ combined)
            if _holds(sample, relation := Relation(total, before[parts], signs[parts], weight)):
                found.append(relation)
    return found


def _of_all(sample: Sample) -> Iterator[Relation]:
    """The relations among all the columns, which can be tried with too few rows to regress."""
    whole = sample.some.sum(axis=0)
    m = sample.p - 1
    for weight in (-1, 1, 1 / m):
        others = weight * (whole - sample.some)
        left = (sample.some - others).var(axis=1) / np.maximum(sample.some.var(axis=1), 1e-300)
        if left[j := int(left.argmin())] < UNEXPLAINED:
            parts = np.delete(np.arange(sample.p), j)
            yield Relation(j, parts, np.full(m, np.sign(weight), float), abs(weight))


def _holds(sample: Sample, relation: Relation) -> bool:
    """Whether the relation is as close as rounding allows, and too close for chance: (D4)."""
    total, parts, signs, weight = relation
    m = len(parts)
    n = len(sample.chosen)
    mean = abs(weight * m - 1) < EQUAL
    if not (mean or abs(weight - 1) < EQUAL or (m > 2 and weight > 0)):
        return False
    terms = weight * signs[:, None] * sample.some[parts]
    left = (sample.some[total] - terms.sum(axis=0)).var()
    noise = _rounding(sample, np.append(parts, total))
    if left > SLACK**2 * (weight**2 * noise[:-1].sum() + noise[-1]):
        return False
    # What each part varies by itself. With few rows, only the sum of the others is held fixed.
    Z = standardized(terms)
    if n > m + SPARE:
        df = n - m
        own = 1 / np.diag(np.linalg.inv(Z @ Z.T + RIDGE * n * np.eye(m)))
    else:
        df = n - 2
        own = 1 - np.vecdot(Z, standardized(terms.sum(axis=0) - terms)) ** 2
    own = np.sort(own * terms.var(axis=1))[(m - 1) // 2]
    # In a chain of nearly equal columns, each is twice as near to the mean of its neighbors as
    # they are to each other.
    honest = (2 / m) ** 2 if mean else 1
    ratio = (own / df) / (honest * max(left, noise[-1]) / (n - 2))
    tried = gammaln(sample.p + 1) - gammaln(m + 1) - gammaln(sample.p - m)
    tried += m * np.log(2) * (abs(signs.sum()) < m) + np.log(m * (m + 1))
    level = sample.level(BUDGET["totals"]) * np.exp(-tried)
    return bool(ratio > APART and fdtrc(df, n - 2, ratio) <= level)


def _rounding(sample: Sample, columns: IntArray) -> Array:
    """The variance that rounding adds, whether to a fixed step or to significant digits."""
    x = np.abs(sample.some[columns, :: max(len(sample.chosen) // ROWS_FOR_DIGITS, 1)])
    unit = 10 ** np.floor(np.log10(np.where(x > 0, x, 1)))
    leading = x / unit
    last = np.full(len(columns), 10.0 ** (1 - DIGITS))
    for digits in range(DIGITS - 1, 0, -1):
        exact = np.abs(leading - leading.round(digits - 1)).max(axis=1) < 10.0**-DIGITS / 100
        last[exact] = 10.0 ** (1 - digits)
    step = np.maximum(unit * last[:, None] * (x > 0), sample.step[columns, None])
    return (step**2).mean(axis=1) / 12


def _tidied(relation: Relation) -> Relation:
    """Turn a = t - b - c into t = a + b + c, and name the last of the shares."""
    total, parts, signs, weight = relation
    if abs(weight - 1) < EQUAL and (signs > 0).sum() <= 1:
        lone = int(parts[signs > 0][0] if (signs > 0).any() else max(total, *parts))
        signs = np.full(len(parts), 1.0 if (signs > 0).any() else -1.0)
        parts = np.setdiff1d(np.append(parts, total), lone)
        total = lone
    order = np.argsort(parts)
    return Relation(total, parts[order], signs[order], weight)


def _computed(relation: Relation) -> int:
    """The column of a relation to leave out."""
    total, parts, _, weight = relation
    is_sum = abs(weight - 1) < EQUAL
    return computed_column(total, sorted([total, *parts])) if is_sum else total


def _described(sample: Sample, relation: Relation) -> str:
    """The relation in words."""
    total, parts, signs, weight = relation
    unit = abs(weight - 1) < EQUAL
    if (signs < 0).all() and unit:
        columns = np.sort(np.append(parts, total))
        constant = sample.some[columns].sum(axis=0).mean()
        shown = round(constant, 2 - int(np.log10(sample.spread[columns].max())))
        return f"{sample.named(columns, 12)} sum to a constant, {shown + 0:.3g}"
    kind = "mean" if abs(weight * len(parts) - 1) < EQUAL else "sum" if unit else "rescaled sum"
    turned = f", with {sample.named(parts[signs < 0])} reversed" if (signs < 0).any() else ""
    return f"{sample.names[total]} is the {kind} of {sample.named(parts, 12)}{turned}"
