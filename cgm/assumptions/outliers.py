"""Values that do not belong: gross outliers, and codes such as -99 for a missing value.

Outliers hide each other by inflating the covariance. So the suspects are set aside together, and
each is let back if the other rows can account for it. Those that remain are tested as a set.
"""

import re
from itertools import takewhile

import numpy as np
from scipy.special import betainc, betaincinv, gammaln, stdtr

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import listing, option
from cgm.assumptions import shapes
from cgm.assumptions.sample import BUDGET, MOST_NAMED, T_OPTION, Fault, Sample
from cgm.assumptions.shapes import LONGEST_SCALE

GROSS = 6  # standard deviations. Real data often have milder outliers, which do little harm.
SUSPECT = 4.5  # the same by the quartiles, with room for their error
ROUGH = 5  # over √n: four standard errors of the spread, relative to it
SHARE = 5  # At most one row in so many is an outlier. More are a part of the distribution.
MOST_SUSPECTS = 20_000  # bounds the memory
RIDGE = 1e-4  # of a variance: what rounding to three digits can add to it
FARTHEST = 1e50  # standard deviations, whose square is still a float
INVOLVED = 0.6  # A column is named if its surprise is this share of the greatest.

# What surveys and instruments write: nines, their neighbors for "refused" and "not asked", and the
# ends of 16-bit integers.
USUAL_CODE = re.compile(r"-?(9+(\.9+)?|9+[678]|7+|8+|66+|999\.25|3276[78]|65535)")
DOUBTFUL_CODES = (0, -1)  # so often real that only a pile of them counts
INNER_CODES = (-9999, -999, -99, 99, 999, 9999)  # also sought among the real values
ENOUGH = 20  # rows to show a column's range. A Gaussian's next value doubles it once in 2000 times.
APART = 2.5  # standard deviations from a code 0 to the least value,
THINNED = 1.7  # and from that to the mean
COMMON = 0.03  # the share of the rows that the last level of a scale has at least
NEXT = 1.5  # steps, within which a value is the next level of a scale
WIDE = 1.5  # times the range of the values: a gap that a tail seldom crosses
NEIGHBORS = 10  # values with which a code among the real values is compared
TOWERING = 5  # It must be this many times as frequent as any of them, and then some.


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
        far, _ = _outlying(Z, *rest, sample.n, ridge, sample.level(BUDGET["far cells"], sample.p))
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
    far, surprise = _outlying(Z, *rest, n, ridge, sample.level(BUDGET["far rows"]))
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


def check_outliers(
    sample: Sample, cells: dict[int, IntArray], rows: IntArray, among: IntArray, raw: bool
) -> list[Fault]:
    """One notice for the findings of `far_cells` and `far_rows`."""
    if sample.empty is not None:
        seen = {j: positions[~sample.empty[positions, j]] for j, positions in cells.items()}
        cells = {j: positions for j, positions in seen.items() if len(positions)}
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
        finding = f"A gross outlier: {where}."
        advice = "One such row can make false edges and hide true ones. Correct or delete it."
    else:
        finding = f"Gross outliers: {where}."
        advice = "Such rows can make false edges and hide true ones. Correct or delete any errors."
    advice += f" {T_OPTION} gives outlying rows little weight."
    if cells and not raw:  # The user would look for these values in the file.
        advice += " The values shown are transformed or adjusted."
    return [Fault(finding, advice, "outliers", sample.names_of([*cells, *among]))]


def check_codes(sample: Sample) -> tuple[list[Fault], IntArray]:
    """The notice for numbers that stand for a missing value, and the rows that hold one.

    The values may be NaN.
    """
    found = {j: some for j in range(sample.p) if (some := _codes(sample, j))}
    if not found:
        return [], np.empty(0, int)
    codes = sorted(set().union(*found.values()))
    lost = np.zeros(len(sample.X), bool)
    coded = []
    counts = []
    by_column = []
    elsewhere = []
    for j, name in enumerate(sample.names):
        x = np.ascontiguousarray(sample.X[:, j])
        held = [code for code in codes if code in x]
        own = [code for code in held if code in found.get(j, ()) or _is_outside(code, x, codes)]
        elsewhere += [name] * (own != held)
        if own:
            holds = np.isin(x, own)
            lost |= holds
            coded.append(name)
            where = f"row {sample.row(int(holds.argmax()))}"
            counts.append(f"{name} ({where if holds.sum() == 1 else f'{holds.sum()} rows'})")
            by_column += [f"{name}={code:.15g}" for code in own]
    typed = [f"{code:.15g}" for code in codes]
    flag = option("--missing", *by_column) if elsewhere else f"--missing={','.join(typed)}"
    remedy = f"Give {flag} to have those cells modeled as empty."
    if 0 in codes:
        remedy += " If 0 is a true value, as for none, keep it, or study the other rows apart."
    if elsewhere:
        remedy += f" It stays a number in {listing(elsewhere, MOST_NAMED)}, where it may be real."
    finding = (
        f"A likely code for missing values: {listing(typed)} in {listing(counts, MOST_NAMED)}."
    )
    advice = f"Taken as a number, it hides true edges and makes false ones. {remedy}"
    return [Fault(finding, advice, "missing code", coded)], np.flatnonzero(lost)


def _is_outside(code: float, x: Array, codes: list[float]) -> bool:
    """Whether another column's code also stands apart from this column's values."""
    others = np.unique(x[np.isfinite(x) & ~np.isin(x, codes)])
    if len(others) < 2:
        return False
    gap = max(others[0] - code, code - others[-1])
    return bool(gap > max(others.std(), NEXT * np.diff(others).min()))


def _usual(value: float) -> bool:
    return value in DOUBTFUL_CODES or bool(USUAL_CODE.fullmatch(f"{value:.15g}"))


def _codes(sample: Sample, j: int) -> set[float]:
    """The usual codes that stand apart from the other values of column j."""
    x = sample.ordered[j]
    low, high = (float(end[j]) for end in sample.extremes)
    inner = [code for code in INNER_CODES if low < code < high and (x == code).sum() > TOWERING]
    if not (inner or _usual(low) or _usual(high)):
        return set()
    x = np.append(x, [end for end in (low, high) if end not in x])
    values, counts = np.unique(x[np.isfinite(x)], return_counts=True)
    found = {float(code) for code in inner if _towers(code, values, counts)}
    level = sample.level(BUDGET["codes"], sample.p)
    # At each end there may be a run of codes, such as 97, 98 and 99.
    below = len(list(takewhile(_usual, values[values <= 0])))
    above = len(list(takewhile(_usual, values[::-1])))
    for side, run, other in ((1, above, below), (-1, below, above)):
        outward = values[::side]
        times = counts[::side]
        # Codes at the other end must not stretch the range. Those from -1 to 9 are usually real.
        start = int(((outward[:other] < -1) | (outward[:other] > 9)).sum())
        for k in range(len(values) - run, len(values)):
            rest = slice(start, k)
            if _apart(outward[k:], times[k:], outward[rest], times[rest], level):
                found |= set(outward[k:].tolist())
                break
    return found


def _apart(codes: Array, each: IntArray, values: Array, counts: IntArray, level: float) -> bool:
    """Whether a run of codes lies too far beyond the real values. Both are in order outward."""
    if len(values) < 2:
        return False
    code = codes[0]
    times = each.sum()
    if 0 < code < 10 and times == 1 and (code < 9 or (values % 1).any()):  # an outlier, if anything
        return False
    n = counts.sum()
    mean = counts @ values / n
    sd = np.sqrt(counts @ (values - mean) ** 2 / (n - 1))
    gap = abs(code - values[-1])
    steps = gap / np.abs(np.diff(values)).min()
    only_negative = code < 0 <= values.min() and n >= ENOUGH
    if only_negative and (code <= -99 or ((code < -1 or values.min() > 0) and times > 2)):
        return True
    if steps < NEXT:
        return False
    # Where the density falls outward, each step of the gap is as likely as the code's own: (D3).
    piled = (times - 1) * np.log(steps) > -np.log(level)
    piled &= gap > sd or only_negative
    # As "none", or "too little to measure", a 0 lies near the values or cuts them off.
    if code == 0:
        piled &= gap > APART * sd and abs(values[-1] - mean) > THINNED * sd
    if code in DOUBTFUL_CODES:
        return bool(piled and n >= ENOUGH)
    # A tail thins out by degrees, but a scale ends at a level that is in common use.
    beyond_scale = len(values) <= LONGEST_SCALE and counts[-1] >= ENOUGH and max(steps, times) >= 3
    width = abs(values[-1] - values[0])
    t = abs(code - mean) / (sd * np.sqrt(1 + 1 / n))
    far = 2 * (n + 1) * stdtr(n - 1, -t) < level
    doubles = n >= ENOUGH and abs(codes[-1] - values[-1]) >= width and gap > width / 2
    remote = doubles or (far and gap > width / 2)
    # A count gets far out too, but through ever rarer values, and seldom lands on a code.
    lone = each.max() == 1 and abs(code) < 99
    if gap < WIDE * width or lone:
        remote &= not 0 < code < 10 or counts[-1] >= max(COMMON * n, 3)
        reach = shapes.FARTHER if lone else shapes.REACH
        remote = remote and not shapes.in_tail(np.repeat(values, counts), codes[-1:], reach)[0]
    return bool(piled or beyond_scale or remote)


def _towers(code: float, values: Array, counts: IntArray) -> bool:
    """Whether a code is far more frequent than the values around it."""
    own, *near = counts[np.argsort(np.abs(values - code))[: NEIGHBORS + 1]]
    return len(near) == NEIGHBORS and bool(own > TOWERING * (max(near) + 1 / 2))
