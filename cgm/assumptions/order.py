"""Rows whose order says something: a time series, a drift, or a sorted table."""

from functools import partial

import numpy as np
from scipy.special import betainc, ndtr, ndtri

from cgm.assumptions import budget
from cgm.assumptions.sample import Sample, option, standardized
from cgm.core.model.aliases import Array, BoolArray, IntArray

HARMFUL = 0.15  # A weaker serial correlation widens the errors of the edges by under 3%.
STRONG = 0.6  # Above it, the differences of consecutive rows are nearly independent.
RANKED = 0.9  # the share of a ranking that the columns explain, if it was made from them
ROWS_PER_COLUMN = 3  # With fewer, the columns would explain any ranking.
LEAST_ROWS = 5  # A parabola fits fewer almost exactly.


def check(sample: Sample, columns: BoolArray, alternating: bool) -> list[str]:
    """With `alternating`, a negative correlation counts too. Residuals have one by construction."""
    n = sample.n
    at = np.flatnonzero(columns)
    if n < LEAST_ROWS or not len(at):
        return []
    serial = sample.moments.serial[at]
    trend = np.minimum(sample.moments.trend[at], 1)
    R = sample.moments.R[np.ix_(at, at)]
    dependent = partial(
        _series, R=R, n=n, alternating=alternating, level=sample.level(budget.SERIES)
    )
    series = dependent(serial)
    # A shared drift adds about `trend` to a correlation, whose standard error is 1 / √n.
    drifts = betainc((n - 3) / 2, 1, 1 - trend) < sample.level(budget.DRIFT, len(at))
    drifts &= trend > 1 / np.sqrt(n)
    if not (series | drifts).any():
        return []
    change = np.diff(sample.some[at], axis=1)
    if len(keys := at[(change >= 0).all(axis=1) | (change <= 0).all(axis=1)]):
        key = sample.names[keys[0]]
        others = ~np.isin(at, keys)
        # Sorting passes on to a column only as much order as its correlation with the key allows.
        passed = sample.moments.R[keys[0], at] ** 2
        if not dependent(_beyond(serial, passed) * others).any():
            return [
                f"The rows are in order of {key}. If they were only sorted, the graph is unharmed. "
                f"If {key} is a time or a counter, it is no Gaussian variable, and the rows may "
                f"not be independent: give {option('--adjust', key)}."
            ]
        series &= others
    elif _ranked(sample.some[at]):
        return [
            "The rows seem to be in order of a score, such as their total, which shows most in "
            f"{sample.named(_worst(at, series | drifts, trend))}. If they were only sorted, the "
            "graph is unharmed. If not, they are not independent: number them in a new column, "
            "and give it to --adjust."
        ]
    elif drifts.any() and not dependent(_beyond(serial, trend)).any():
        return [
            f"The rows are not independent: the mean drifts from first to last in "
            f"{sample.named(_worst(at, drifts, trend))}. A shared drift gives false edges. Number "
            "the rows in a new column and give it to --adjust, unless they were only sorted, "
            "which does no harm."
        ]
    found = series if series.any() else drifts
    typical = float(np.median(serial[found]))
    remedy = (
        "use --transform difference"
        if typical > STRONG
        else "take the residuals of each column on its previous value"
    )
    return [
        f"The rows are not independent: as in a time series, each is correlated with the one "
        f"before, by about {typical:.2f} in {sample.named(_worst(at, found, np.abs(serial)))}. "
        "They hold less evidence than their number claims, which gives false edges. If they are in "
        f"order of time, {remedy}; if they come in batches, give those to --adjust."
    ]


def _series(serial: Array, R: Array, n: int, alternating: bool, level: float) -> BoolArray:
    """The columns with a serial correlation, judged one by one and by their mean: (D5)."""
    p = len(serial)
    size = np.minimum(np.abs(serial) if alternating else np.maximum(serial, 0), 1)
    shape = ((n**2 - 1) / (n - 2) - 1) / 2
    alone = betainc(shape, 1 / 2, 1 - size**2) < level / (2 * p)
    variance = ((R**2).mean() - 1 / (n - 1)) / (n + 1)
    mean = serial.mean()
    if variance > 0 and (alternating or mean > 0):
        together = 2 * ndtr(-abs(mean) / np.sqrt(variance)) < level / 2
        if together and abs(mean) > HARMFUL:
            return serial * np.sign(mean) > HARMFUL
    return alone & (size > HARMFUL)


def _ranked(Z: Array) -> bool:
    """Whether the rows were only ranked by a Gaussian score, such as their total.

    Such a score follows the Gaussian quantiles, and a drift does not. Nothing else has an order.
    """
    p, n = Z.shape
    if n < ROWS_PER_COLUMN * p:
        return False
    Z = standardized(Z)
    place = np.arange(1, n + 1) / (n + 1)
    shapes = standardized(np.array([ndtri(place), place]))
    fitted = np.linalg.lstsq(Z.T, shapes.T)[0].T @ Z
    quantiles, line = np.vecdot(fitted, shapes)
    score = standardized(fitted[:1])
    rest = Z - Z @ score.T * score
    serial = (rest[:, 1:] * rest[:, :-1]).sum() / (rest**2).sum()
    return bool(quantiles > max(line, RANKED) and serial < HARMFUL)


def _beyond(serial: Array, smooth: Array) -> Array:
    """The serial correlation that is left without a smooth part with this share of the variance."""
    left = (serial - smooth) / np.maximum(1 - smooth, np.finfo(float).eps)
    return np.maximum(left, 0)


def _worst(at: IntArray, found: BoolArray, size: Array) -> IntArray:
    return at[found][np.argsort(-size[found], kind="stable")]
