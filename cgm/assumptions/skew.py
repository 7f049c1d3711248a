"""Heavy skew, and how to tell it from a few outliers."""

import math

import numpy as np
from scipy.special import ndtri

from cgm.assumptions import budget
from cgm.assumptions.sample import Sample, standardized
from cgm.core.model.aliases import Array, BoolArray, IntArray

HEAVY = 1.5  # An exponential variable has the skewness 2, and a sample of it mostly a little less.
MARKED = 0.5  # enough for a long tail to explain a column's farthest values
LOPSIDED = 1.5  # the ratio of the outer deciles' distances from the median. Heavy tails give 1.
HINT = 0.02  # the level of that choice between two notices, which raises no alarm of its own
LEAST_ROWS = 8  # for which (D8) is defined


def skewness(Z: Array) -> Array:
    Z = standardized(Z)
    return np.vecdot(Z * Z, Z) * math.sqrt(Z.shape[1])


def critical(n: int, level: float) -> float:
    """The size of skewness that n Gaussian values exceed with this probability, by (D8)."""
    if n < LEAST_ROWS:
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
    leaning = columns & (np.abs(whole) > max(MARKED, critical(n, HINT)))
    heavy = np.abs(whole) > max(HEAVY, critical(n, sample.level(budget.SKEW, sample.p)))
    for j, positions in far.items():
        # A long tail goes on below its farthest values, while outliers leave a symmetric bulk.
        bulk = sample.some[j, ~np.isin(sample.chosen, positions)]
        lean = skewness(bulk[None])[0] * np.sign(whole[j])
        chance = critical(len(bulk), HINT)
        sides = np.diff(sample.ordered[j, [n // 10, n // 2, -1 - n // 10]])
        short, long = sides if whole[j] > 0 else sides[::-1]
        heavy[j] = lean > max(MARKED, chance) and long >= LOPSIDED * short
        leaning[j] &= lean > min(MARKED, 2 * MARKED - chance)
    # Once one column is beyond doubt, the same cause is likely for the others.
    return leaning & (leaning & heavy).any()


def check(sample: Sample, columns: BoolArray, raw: bool) -> list[str]:
    if not columns.any():
        return []
    if (skewness(sample.some[columns]) < 0).any():  # A logarithm would lengthen a lower tail.
        remedy = "normal-scores"
    elif raw:
        remedy = "log, arcsinh or normal-scores"
    else:
        remedy = "normal-scores, or log or arcsinh if you have not yet"
    return [
        f"Heavy skew in {sample.named(np.flatnonzero(columns), 12)}. A few extreme rows then "
        "decide the graph, so true edges are lost and false ones appear. "
        f"Use --transform {remedy}."
    ]
