"""Columns whose shape is not Gaussian: heavy skew, and scales with few levels."""

import math

import numpy as np
from scipy.special import ndtri

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import listing
from cgm._base.em import normal_scores
from cgm.assumptions.sample import BUDGET, COPULA_OPTION, MOST_NAMED, Fault, Sample, standardized

HEAVY = 1.5  # An exponential variable has the skewness 2, and a sample of it mostly a little less.
MARKED = 0.5  # enough for a long tail to explain a column's farthest values
LOPSIDED = 1.5  # the ratio of the outer deciles' distances from the median. Heavy tails give 1.
HINT = 0.02  # the level of that choice between two notices, which raises no alarm of its own
LEANING = 0.3  # a skewness from which a column with a floor may have a long tail
PILED = 0.1  # the share of a column at one end that marks a floor or a ceiling
REACH = 5  # standard deviations of the logarithms, to which such a tail may reach
FARTHER = 10  # the same where a tail is likely, since a few small counts understate its spread
MENDED = 2 / 3  # of the skewness may be left by normal scores, for them to be advised
SHORT_SCALE = 5  # levels
ROWS_FOR_SKEW = 8  # for which (D8) is defined

FEW_LEVELS = 7  # With more levels, rounding takes under 4% off a correlation.
ROWS_PER_LEVEL = 4  # With fewer, a finely measured column could have so few values by chance.
ROWS_FOR_LEVELS = 10  # in all, for the same reason
LONGEST_SCALE = 12  # steps from end to end. A value farther off may be a slip, such as 55.


def skewness(Z: Array) -> Array:
    """The sample skewness of each variable."""
    Z = standardized(Z)
    return np.vecdot(Z * Z, Z) * math.sqrt(Z.shape[1])


def critical_skewness(n: int, level: float) -> float:
    """The size of skewness that n Gaussian values exceed with this probability, by (D8)."""
    if n < ROWS_FOR_SKEW:
        return math.inf
    variance = 6 * (n - 2) / ((n + 1) * (n + 3))
    kurtosis = (
        3 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    )
    w = math.sqrt(2 * (kurtosis - 1)) - 1
    z = -ndtri(level / 2)
    return math.sqrt(2 * variance / (w - 1)) * math.sinh(z * math.sqrt(math.log(w) / 2))


def skewed(sample: Sample, columns: BoolArray, far: dict[int, IntArray]) -> BoolArray:
    """The columns with a long tail. `far` has the positions of each column's outlying values."""
    n = len(sample.chosen)
    whole = skewness(sample.some)
    leaning = columns & (np.abs(whole) > max(MARKED, critical_skewness(n, HINT)))
    heavy = np.abs(whole) > max(HEAVY, critical_skewness(n, sample.level(BUDGET["skew"], sample.p)))
    for j, positions in far.items():
        # A long tail goes on below its farthest values, while outliers leave a symmetric bulk.
        bulk = _bulk(sample, j, positions)
        lean = skewness(bulk[None])[0] * np.sign(whole[j])
        if len(np.unique(bulk)) <= SHORT_SCALE:  # A short scale has no tail, however it leans.
            lean = 0
        chance = critical_skewness(len(bulk), HINT)
        sides = np.diff(sample.ordered[j, [n // 10, n // 2, -1 - n // 10]])
        short, long = sides if whole[j] > 0 else sides[::-1]
        heavy[j] = lean > max(MARKED, chance) and long >= LOPSIDED * short
        leaning[j] &= lean > min(MARKED, 2 * MARKED - chance)
    # Once one column is beyond doubt, the same cause is likely for the others.
    return leaning & (leaning & heavy).any()


def tailed(sample: Sample) -> BoolArray:
    """The columns that lean away from a floor or a ceiling, or start from several zeros."""
    lean = skewness(sample.some)
    found = np.abs(lean) > LEANING
    for j in np.flatnonzero(found):
        found[j] = _origin(np.sign(lean[j]) * sample.ordered[j]) is not None
    return found | (sample.ordered[:, :2] == 0).all(axis=1)


def in_tail(bulk: Array, values: Array, reach: float) -> BoolArray:
    """The far values that a log-normal tail reaches, if the bulk leans their way from a floor."""
    found = np.zeros(len(values), bool)
    for side in (1, -1):
        x = side * bulk
        above = x[x > x.min()]  # A pile at the floor would hide the tail.
        origin = _origin(x) if len(above) else None
        if origin is not None and max(skewness(x[None]), skewness(above[None])) > LEANING:
            for logs in (np.log(x - origin), np.log(above - origin)):
                z = (np.log(side * values - origin) - logs.mean()) / logs.std()
                found |= (z > 0) & (z < reach)
    return found


def beyond_tails(sample: Sample, far: dict[int, IntArray], reach: float) -> dict[int, IntArray]:
    """The outlying values, less those in a long tail, and several zeros under positive amounts."""
    found = {}
    for j, positions in far.items():
        bulk = _bulk(sample, j, positions)
        values = sample.values(positions)[j]
        none = (values == 0) & (np.count_nonzero(values == 0) > 1) & (bulk.min() >= 0)
        gross = ~none
        # What the tail takes in lengthens it. Only a gap stops that.
        while (taken := gross & in_tail(bulk, values, reach)).any():
            bulk = np.append(bulk, values[taken])
            gross &= ~taken
        if gross.any():
            found[j] = positions[gross]
    return found


def piled(Z: Array) -> BoolArray:
    """Whether many of a variable's values are its least."""
    return (Z.min(axis=-1, keepdims=True) == Z).sum(axis=-1) > max(PILED * Z.shape[-1], 1)


def _bulk(sample: Sample, j: int, far: IntArray) -> Array:
    return sample.some[j, ~np.isin(sample.chosen, far)]


def _origin(x: Array) -> float | None:
    """From where values grow: 0, or just under a floor at which they are piled up."""
    low = x.min()
    if low == 0 or piled(x):
        return float(low - np.min(x[x > low] - low, initial=np.inf))
    return 0.0 if low > 0 else None


def check_skew(sample: Sample, columns: BoolArray, raw: bool) -> list[Fault]:
    """The notice for these skewed columns, if normal scores would mend them.

    A column that is skewed only by its ties, as by many zeros, has no remedy and no notice.
    """
    at = np.flatnonzero(columns)
    if not len(at):
        return []
    lean = skewness(sample.some[at])
    scores = normal_scores(sample.some[at].T).T
    at = at[np.abs(skewness(scores)) < MENDED * np.abs(lean)]
    if not len(at):
        return []
    # A transform acts on every column. A logarithm needs them positive, and lengthens a lower tail.
    logs = raw and (sample.extremes[0] > 0).all() and (lean > 0).all()
    remedy = "log or normal-scores" if logs else "normal-scores"
    advice = (
        "A few extreme rows then decide the graph, so true edges are lost and false ones appear. "
        f"Give {COPULA_OPTION}, or --transform {remedy}."
    )
    return [Fault(f"Heavy skew in {sample.named(at, 12)}.", advice, "skew", sample.names_of(at))]


def coarse(sample: Sample, most: int = FEW_LEVELS) -> BoolArray:
    """The columns that take at most this many values, each of them again and again."""
    k = sample.distinct
    return (k <= most) & (sample.seen >= np.maximum(ROWS_PER_LEVEL * k, ROWS_FOR_LEVELS))


def scales(sample: Sample) -> BoolArray:
    """The columns whose every value is a level of a short scale, and so cannot be an outlier."""
    low, high = sample.extremes
    return (low == high) | (
        coarse(sample, LONGEST_SCALE) & (high - low <= LONGEST_SCALE * sample.step)
    )


def check_levels(sample: Sample, columns: BoolArray) -> list[Fault]:
    """The notice for those of the columns that are binary, or have few levels."""
    found = np.flatnonzero(coarse(sample) & columns & (sample.distinct > 1))
    if not len(found):
        return []
    found = found[np.argsort(sample.distinct[found], kind="stable")]
    counts = (f"{sample.names[j]} ({sample.distinct[j]} values)" for j in found.tolist())
    uneven = found[np.abs(skewness(sample.some[found])) > HEAVY]
    worse = f", the more so with the heavy skew in {sample.named(uneven)}" if len(uneven) else ""
    finding = f"Binary columns or scales with few levels: {listing(counts, MOST_NAMED)}."
    advice = (
        f"Their edges come out too weak, and false ones can join their neighbors{worse}. "
        f"Give {COPULA_OPTION}, which goes by their order alone. A column that codes groups "
        "belongs in --adjust."
    )
    return [Fault(finding, advice, "few levels", sample.names_of(found))]
