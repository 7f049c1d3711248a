"""Gross outliers: single values, and rows that break only the correlations.

Outliers hide each other by inflating the covariance. So the suspects are set aside together, and
each is let back if the other rows can account for it. Those that remain are tested as a set.
"""

import numpy as np
from scipy.special import betainc, betaincinv, gammaln

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import listing
from cgm.assumptions import budget
from cgm.assumptions.sample import MOST_NAMED, Fault, Sample

GROSS = 6  # standard deviations. Real data often have milder outliers, which do little harm.
SUSPECT = 4.5  # the same by the quartiles, with room for their error
ROUGH = 5  # over √n: four standard errors of the spread, relative to it
SHARE = 5  # At most one row in so many is an outlier. More are a part of the distribution.
MOST_SUSPECTS = 20_000  # bounds the memory
RIDGE = 1e-4  # of a variance: what rounding to three digits can add to it
FARTHEST = 1e50  # standard deviations, whose square is still a float
MANY = 10  # So many outliers are more likely heavy tails than slips.
INVOLVED = 0.6  # A column is named if its surprise is this share of the greatest.


def far_cells(sample: Sample, columns: BoolArray) -> dict[int, IntArray]:
    """For each column that has outlying values, their positions, the worst first."""
    low, high = sample.extremes
    reach = np.maximum(high - sample.median, sample.median - low) / sample.spread
    least = max(SUSPECT, GROSS * (1 - ROUGH / np.sqrt(len(sample.chosen))))
    found = {}
    for j in np.flatnonzero(columns & (reach > least)).tolist():
        z = np.clip((sample.column(j) - sample.median[j]) / sample.spread[j], -FARTHEST, FARTHEST)
        suspects = np.flatnonzero(np.abs(z) > SUSPECT)
        suspects = suspects[np.argsort(-np.abs(z[suspects]))][: max(sample.n // SHARE, 1)]
        Z = z[None, suspects]
        z[suspects] = 0
        ridge = np.array([sample.step[j] / sample.spread[j] / 2]) ** 2
        rest = np.array([z.sum()]), np.array([[z @ z]])
        far, _ = _outlying(Z, *rest, sample.n, ridge, sample.level(budget.FAR_CELLS, sample.p))
        if len(far):
            found[j] = sample.positions[suspects[far]]
    return found


def far_rows(sample: Sample, columns: BoolArray) -> tuple[IntArray, IntArray]:
    """The positions of outlying rows, the worst first, and the columns that give the worst away."""
    n = sample.n
    at = np.flatnonzero(columns)
    none = np.empty(0, int)
    if not 1 < len(at) < n - 2:
        return none, none
    mean = sample.moments.mean[at, None]
    sd = sample.moments.sd[at, None]
    R = sample.moments.R[np.ix_(at, at)]
    ridge = RIDGE + (sample.step[at] / sd[:, 0] / 2) ** 2
    whiten = np.zeros((len(at), sample.p))
    whiten[:, at] = np.linalg.inv(np.linalg.cholesky(R + np.diag(ridge))) / sd.T
    distance = np.empty(n)
    for part, Z in sample.chunks():
        Z -= sample.moments.mean[:, None]
        white = whiten @ Z
        distance[part] = np.einsum("ij,ij->j", white, white)
    k = min(max((n - len(at)) // SHARE, 1), MOST_SUSPECTS)
    suspects = sample.positions[np.argpartition(distance, -k)[-k:]]
    Z = (sample.values(suspects)[at] - mean) / sd
    rest = -Z.sum(axis=1), n * R - Z @ Z.T
    far, surprise = _outlying(Z, *rest, n, ridge, sample.level(budget.FAR_ROWS))
    if not len(far):
        return none, none
    involved = max((surprise > INVOLVED * surprise.max()).sum(), 2)
    return suspects[far], np.sort(at[np.argsort(-surprise)[:involved]])


def _outlying(
    Z: Array, total: Array, squares: Array, n: int, ridge: Array, level: float
) -> tuple[IntArray, Array]:
    """Which of the suspects Z are outliers, and each variable's surprise in the worst.

    `total` and `squares` are the sums of z and z z' over the other rows. `ridge` is added to the
    variances, so that a difference in the last digit is never far.
    """
    p = len(Z)
    out = np.arange(Z.shape[1])
    while len(out):
        m = n - len(out)
        W = squares - np.outer(total, total) / m + np.diag(m * ridge)
        inverse = np.linalg.inv(W)
        U = Z[:, out] - total[:, None] / m
        distance = np.einsum("ij,ij->j", U, inverse @ U)
        # A new row's 1 / (1 + distance m / (m + 1)) has a beta distribution: (D1).
        rare = (1 / betaincinv((m - p) / 2, p / 2, level / (2 * n)) - 1) * (m + 1) / m
        far = distance > max(rare, (GROSS**2 + p - 1) / m)
        if far.all():
            added = U @ U.T - np.outer(U.sum(axis=1), U.sum(axis=1)) / n
            log_ratio = np.linalg.slogdet(W)[1] - np.linalg.slogdet(W + added)[1]
            if _log_chance(log_ratio, n, p, len(out)) < np.log(level):
                surprise = np.abs(inverse @ U[:, distance.argmax()]) / np.sqrt(np.diag(inverse))
                return out[np.argsort(-distance)], surprise
            far = distance > np.median(distance)  # Fewer may be beyond doubt.
        back = Z[:, out[~far]]
        total = total + back.sum(axis=1)
        squares = squares + back @ back.T
        out = out[far]
    return out, np.zeros(p)


def _log_chance(log_ratio: float, n: int, p: int, k: int) -> float:
    """A bound on the chance that dropping any k Gaussian rows shrinks |S| so much: (D2).

    It is multiplied by k (k + 1), so that the tests for all k together keep the level.
    """
    sets = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1) + np.log(k * (k + 1))
    if min(k, p) == 1:
        tail = betainc((n - k - p) / 2, k * p / 2, np.exp(log_ratio))
        if tail > 0:
            return float(sets + np.log(tail))
    a = (n - k - np.arange(1, p + 1)) / 2
    s = a[-1] * (1 - np.geomspace(1e-3, 1, 40))[:, None]
    moments = gammaln(a - s) - gammaln(a) + gammaln(a + k / 2) - gammaln(a + k / 2 - s)
    return float(sets + (s[:, 0] * log_ratio + moments.sum(axis=1)).min())


def check(
    sample: Sample, cells: dict[int, IntArray], rows: IntArray, among: IntArray, raw: bool
) -> list[Fault]:
    """One notice for the findings of `far_cells` and `far_rows`."""
    count = len(np.unique(np.concatenate([rows, *cells.values()])))
    if not count:
        return []
    sizes = {
        (int(position), j): abs(sample.X[position, j] - sample.median[j]) / sample.spread[j]
        for j, positions in cells.items()
        for position in positions[:MOST_NAMED]
    }
    by_row: dict[int, list[str]] = {}
    for position, j in sorted(sizes, key=lambda cell: -sizes[cell]):
        by_row.setdefault(position, []).append(f"{sample.names[j]} = {sample.X[position, j]:.6g}")
    shown = MOST_NAMED if count <= MOST_NAMED else MOST_NAMED // 2
    named = [f"row {sample.row(i)} ({listing(by_row[i], shown)})" for i in list(by_row)[:shown]]
    for k, position in enumerate(rows[: shown - len(named)]):
        why = "" if k else f" (against the correlations of {sample.named(among)})"
        named.append(f"row {sample.row(position)}{why}")
    where = listing(named, total=count)
    if count == 1:
        ranks = "; --transform normal-scores limits the harm" if cells else ""
        finding = f"A gross outlier: {where}."
        advice = (
            f"One such row can make false edges and hide true ones. Correct or delete it{ranks}."
        )
    else:
        remedy = (
            "If they are errors, delete them; if the tails are just heavy, --transform "
            "normal-scores removes a part of the harm."
            if count >= MANY
            else "Correct or delete them."
        )
        finding = f"Gross outliers: {where}."
        advice = f"Such rows can make false edges and hide true ones. {remedy}"
    if cells and not raw:  # The user would look for these values in the file.
        advice += " The values shown are transformed or adjusted."
    return [Fault(finding, advice, "outliers", sample.names_of([*cells, *among]))]
