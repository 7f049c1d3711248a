"""Rows that are not independent: a time series, a drift, a sorted table, or copies."""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from pandas.util import hash_array
from scipy.special import betainc, gammainc, ndtr, ndtri

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import option
from cgm.assumptions.sample import BUDGET, Fault, Sample, standardized

HARMFUL_SERIAL = 0.15  # A weaker serial correlation widens the errors of the edges by under 3%.
STRONG = 0.6  # Above it, the differences of consecutive rows are nearly independent.
RANKED = 0.9  # the share of a ranking that the columns explain, if it was made from them
ROWS_PER_COLUMN = 3  # With fewer, the columns would explain any ranking.
ROWS_FOR_ORDER = 5  # A parabola fits fewer almost exactly.

HARMFUL_SHARE = 0.05  # Copies of a smaller share of the rows widen the true errors by under 5%.
HABITS = 1  # the expected number of rows that recur by habit, such as one answer to every item
NEAR = 0.1  # An isolated row recurs by chance at most this often for each row that nearly does.
OFTEN = 3  # So many equal rows, in so many fine measurements, are copies even if no others are.
PURE = 0.95  # the share of the copies that must be isolated, for all of them to be deleted
DERIVED = 0.5  # of a total's standard deviation is unexplained, at most, if it is coarsely rounded
RIDGE = 1e-9  # lets a singular correlation matrix be factored
Keys = NDArray[np.uint64]


def check_order(sample: Sample, columns: BoolArray, alternating: bool) -> list[Fault]:
    """The notice for rows that are sorted, that drift, or that form a time series.

    With `alternating`, a negative correlation counts too. Residuals have one by construction.
    """
    n = sample.n
    at = np.flatnonzero(columns)
    if n < ROWS_FOR_ORDER or not len(at):
        return []
    later = sample.autocorrelations[1:] + 1 / n  # Centering takes about that much off.
    serial = np.vstack([sample.moments.serial, later])[:, at]
    trend = np.minimum(sample.moments.trend[at], 1)
    R = sample.moments.R[np.ix_(at, at)]
    dependent = partial(
        _series, R=R, n=n, alternating=alternating, level=sample.level(BUDGET["series"])
    )
    at_lags = dependent(serial)
    series = np.asarray(at_lags.any(axis=0))
    # A shared drift adds about `trend` to a correlation, whose standard error is 1 / √n.
    drifts = betainc((n - 3) / 2, 1, 1 - trend) < sample.level(BUDGET["drift"], len(at))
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
            advice = (
                f"If they were only sorted, the graph is unharmed. If {key} is a time or a "
                "counter, it is no Gaussian variable, and the rows may not be independent: give "
                f"{option('--adjust', key)}."
            )
            return [Fault(f"The rows are in order of {key}.", advice, "order", [key])]
        series &= others
    elif np.count_nonzero(series | drifts) < 2:  # A false edge needs two columns with an order.
        return []
    elif _ranked(sample.some[at]):
        return [_by_score(sample, _worst(at, series | drifts, trend))]
    elif drifts.any() and not dependent(_beyond(serial, trend)).any():
        return [_drifting(sample, _worst(at, drifts, trend))]
    found = series if series.any() else drifts
    direct = dependent(_partial(sample.autocorrelations[:, at]))
    lags = np.flatnonzero(direct[:, found].any(axis=1))
    order = int(lags.max(initial=0)) + 1
    k = int(np.abs(serial[:order, found]).mean(axis=1).argmax())
    size = np.abs(serial[k])
    found = found & at_lags[k] if (found & at_lags[k]).any() else found
    typical = float(np.quantile(serial[k, found], 1 / 2, method="nearest"))
    partner = f"the one {k + 1} rows before (lag {k + 1})" if k else "the one before"
    worst = _worst(at, found, size)
    finding = (
        f"The rows are not independent: as in a time series, each is correlated with {partner}, "
        f"by about {typical:.2f} in {sample.named(worst)}."
    )
    advice = (
        "They hold less evidence than their number claims, which gives false edges. If they come "
        "in batches, such as several rows of each person, give the column that names those as "
        '--adjust "C(name)". If they are one series in order of time, '
        f"{_remedy(sample, order, typical)}."
    )
    return [Fault(finding, advice, "order", sample.names_of(worst))]


def _by_score(sample: Sample, columns: IntArray) -> Fault:
    return Fault(
        "The rows seem to be in order of a score, such as their total, which shows most in "
        f"{sample.named(columns)}.",
        "If they were only sorted, the graph is unharmed. If not, they are not independent: "
        "number them in a new column, and give it to --adjust.",
        "order",
        sample.names_of(columns),
    )


def _drifting(sample: Sample, columns: IntArray) -> Fault:
    return Fault(
        "The rows are not independent: the mean drifts from first to last in "
        f"{sample.named(columns)}.",
        "A shared drift gives false edges. Number the rows in a new column and give it to "
        "--adjust, unless they were only sorted, which does no harm.",
        "order",
        sample.names_of(columns),
    )


def _remedy(sample: Sample, order: int, typical: float) -> str:
    """The option that removes a serial correlation of this order and size."""
    if order == 1 and typical > STRONG:
        return "use --transform difference"
    earlier = "previous values" if order == 1 else f"values in the {order} rows before"
    advice = f"give --lags {order}, which takes the residuals on the {earlier}"
    most = sample.n // (2 * order) - 1  # columns whose lags cost at most half of the rows
    return advice if sample.p <= most else f"keep at most {most} columns and {advice}"


def _series(serial: Array, R: Array, n: int, alternating: bool, level: float) -> BoolArray:
    """For each lag, the columns with a correlation, judged one by one and by their mean: (D5)."""
    lags, p = serial.shape
    # The first lag, which is the usual one, has half of the level.
    levels = level / np.where(np.arange(lags) == 0, min(lags, 2), 2 * (lags - 1))[:, None]
    size = np.minimum(np.abs(serial) if alternating else np.maximum(serial, 0), 1)
    shape = ((n**2 - 1) / (n - 2) - 1) / 2
    alone = betainc(shape, 1 / 2, 1 - size**2) < levels / (2 * p)
    variance = ((R**2).mean() - 1 / (n - 1)) / (n + 1)
    mean = serial.mean(axis=1, keepdims=True)
    together = (variance > 0) & (alternating | (mean > 0)) & (np.abs(mean) > HARMFUL_SERIAL)
    together &= 2 * ndtr(-np.abs(mean) / np.sqrt(abs(variance))) < levels / 2
    return np.where(
        together, serial * np.sign(mean) > HARMFUL_SERIAL, alone & (size > HARMFUL_SERIAL)
    )


def _partial(serial: Array) -> Array:
    """The partial autocorrelations, by the Durbin-Levinson recursion. They end at the order."""
    slopes = serial[:0]
    found = []
    for k, r in enumerate(serial):
        left = 1 - (slopes * serial[:k]).sum(axis=0)
        last = np.nan_to_num((r - (slopes * serial[:k][::-1]).sum(axis=0)) / left).clip(-1, 1)
        slopes = np.vstack([slopes - last * slopes[::-1], last])
        found.append(last)
    return np.array(found)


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
    return bool(quantiles > max(line, RANKED) and serial < HARMFUL_SERIAL)


def _beyond(serial: Array, smooth: Array) -> Array:
    """The serial correlation that is left without a smooth part with this share of the variance."""
    left = (serial - smooth) / np.maximum(1 - smooth, np.finfo(float).eps)
    return np.maximum(left, 0)


def _worst(at: IntArray, found: BoolArray, size: Array) -> IntArray:
    """The columns that were found, the largest first."""
    return at[found][np.argsort(-size[found], kind="stable")]


def check_repeats(sample: Sample) -> tuple[list[Fault], IntArray]:
    """The notice for rows that occur more than once, and the positions of the later copies.

    Different people give equal answers too, above all on symptom scales. But where chance makes
    rows equal, it more often makes them differ in just one column. A faulty merge makes only exact
    copies.
    """
    none: tuple[list[Fault], IntArray] = [], np.empty(0, int)
    if (sample.distinct == len(sample.chosen)).any():
        return none
    keys = sum((_hashed(sample, j) for j in range(sample.p)), np.zeros(sample.n, np.uint64))
    distinct, first, times = np.unique(keys, return_index=True, return_counts=True)
    if sample.n - len(distinct) < HARMFUL_SHARE * sample.n:
        return none
    answers = _underived(sample)
    stem = sum(_hashed(sample, j)[first] for j in answers)
    near = np.zeros(len(distinct), bool)
    for j in answers:
        near |= _recurs(stem - _hashed(sample, j)[first])
    isolated = (times > 1) & ~near
    count = np.count_nonzero(isolated)
    expected = HABITS + NEAR * np.count_nonzero(near & (times == 1))  # (D7)
    many = count >= HARMFUL_SHARE * len(distinct)
    many = many and gammainc(count, expected) < sample.level(BUDGET["repeats"])
    often = isolated & (times >= OFTEN)
    often[often] = _finely_measured(sample, first[often], len(distinct))
    if not (many or (times[often] - 1).sum() >= HARMFUL_SHARE * sample.n):
        return none
    copies = np.delete(np.arange(sample.n), first)
    original, copy = sample.positions[np.flatnonzero(keys == keys[first[isolated].min()])[:2]]
    remedy = (
        "Keep one of each (drop_duplicates in pandas)."
        if (times[isolated] - 1).sum() >= PURE * len(copies)
        else "Find the copies by an ID, or mend the step that made them: deleting all equal rows "
        "would also delete different people who gave the same answers."
    )
    finding = (
        f"Repeated rows: {len(copies)} of {sample.n} repeat an earlier one, as row "
        f"{sample.row(copy)} repeats row {sample.row(original)}."
    )
    advice = f"Copies count as new evidence, which gives false edges. {remedy}"
    return [Fault(finding, advice, "repeats")], sample.positions[copies]


def _underived(sample: Sample) -> list[int]:
    """The columns that coarser ones do not determine. A total changes with each of its items."""
    order = np.argsort(sample.distinct, kind="stable")
    Z = standardized(sample.some[order])
    left = np.diag(np.linalg.cholesky(Z @ Z.T + RIDGE * np.eye(sample.p)))
    rounding = sample.step[order] / sample.some[order].std(axis=1)
    derived = left < np.minimum(DERIVED, rounding + 2 * np.sqrt(RIDGE * sample.p))
    return order[~derived].tolist() or [0]


def _finely_measured(sample: Sample, rows: IntArray, among: int) -> BoolArray:
    """The rows that no habit explains: they hold several different values of fine columns.

    A column's ends do not count, since a limit of detection puts many rows there.
    """
    low, high = sample.extremes
    fine = 2 * sample.distinct > min(among, len(sample.chosen))
    X = sample.values(sample.positions[rows]).T
    inner = np.where(fine & (low < X) & (high > X), X, np.nan)
    return np.array([len(np.unique(x[x == x])) >= OFTEN for x in inner], bool)


def _hashed(sample: Sample, j: int) -> Keys:
    """Hash a column in a way of its own, so that the sum over any columns stands for a row."""
    return hash_array(hash_array(sample.column(j) + 0.0) + np.uint64(j))  # -0 becomes 0.


def _recurs(keys: Keys) -> BoolArray:
    _, places, times = np.unique(keys, return_inverse=True, return_counts=True)
    return times[places] > 1
