"""Rows that occur more than once, as after a merge or a paste that went wrong."""

import numpy as np
from scipy.special import gammainc

from cgm.assumptions import budget
from cgm.assumptions.sample import Sample, standardized
from cgm.core.model.aliases import Array, IntArray

HARMFUL = 0.05  # Fewer copies than this share of the rows widen the true errors by under 5%.
MARGIN = 10  # on the number that chance explains, since coarse data are lumpier than a Gaussian
RIDGE = 1e-9  # lets a singular correlation matrix be factored


def check(sample: Sample) -> tuple[list[str], IntArray]:
    """The notice, and the positions of the later copies."""
    none: tuple[list[str], IntArray] = [], np.empty(0, int)
    if (sample.distinct == len(sample.chosen)).any():
        return none
    least = max(HARMFUL * sample.n, 2)
    expected = MARGIN * _by_chance(sample)
    if expected > sample.n:
        return none
    weights = np.random.default_rng(0).uniform(1, 2, sample.p) / sample.spread
    keys = np.empty(sample.n)
    for part, Z in sample.chunks():  # A matrix product could round equal rows differently.
        Z -= sample.median[:, None]
        Z *= weights[:, None]
        keys[part] = Z.sum(axis=0)
    count = int((np.diff(np.sort(keys)) == 0).sum())
    if count < least or gammainc(count, expected) > sample.level(budget.REPEATS):
        return none
    copies = np.delete(np.arange(sample.n), np.unique(keys, return_index=True)[1])
    copy, original = sample.positions[[copies[0], (keys == keys[copies[0]]).argmax()]]
    notice = (
        f"The rows are not independent: {count} of {sample.n} repeat an earlier one, as row "
        f"{sample.row(copy)} repeats row {sample.row(original)}. Copies count as new evidence, "
        "which gives false edges. Keep one of each (drop_duplicates in pandas)."
    )
    return [notice], sample.positions[copies]


def _by_chance(sample: Sample) -> float:
    """The expected number of equal pairs among rounded Gaussian rows, at most: (D7)."""
    Z = standardized(sample.some)
    unexplained = np.diag(np.linalg.cholesky(Z @ Z.T + RIDGE * np.eye(sample.p)))
    sd = np.minimum(sample.some.std(axis=1), sample.spread)
    equal = np.fmax(sample.step / (2 * np.sqrt(np.pi) * sd), _piled(sample) ** 2) / unexplained
    return float(sample.n * (sample.n - 1) / 2 * np.minimum(equal, 1).prod())


def _piled(sample: Sample) -> Array:
    """The share of each column that lies at its floor or its ceiling, as zeros often do."""
    ends = (sample.ordered == sample.ordered[:, [end]] for end in (0, -1))
    return np.max([end.mean(axis=1) for end in ends], axis=0)
