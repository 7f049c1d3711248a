"""Rows that occur more than once, as after a merge or a paste that went wrong.

Different people give equal answers too, above all on symptom scales. But where chance makes rows
equal, it more often makes them differ in just one column. A faulty merge makes only exact copies.
"""

import numpy as np
from numpy.typing import NDArray
from pandas.util import hash_array
from scipy.special import gammainc

from cgm._base.aliases import BoolArray, IntArray
from cgm.assumptions import budget
from cgm.assumptions.sample import Fault, Sample, standardized

HARMFUL = 0.05  # Copies of a smaller share of the rows widen the true errors by under 5%.
HABITS = 1  # the expected number of rows that recur by habit, such as one answer to every item
NEAR = 0.1  # An isolated row recurs by chance at most this often for each row that nearly does.
OFTEN = 3  # So many equal rows, in so many fine measurements, are copies even if no others are.
PURE = 0.95  # the share of the copies that must be isolated, for all of them to be deleted
DERIVED = 0.5  # of a total's standard deviation is unexplained, at most, if it is coarsely rounded
RIDGE = 1e-9  # lets a singular correlation matrix be factored
Keys = NDArray[np.uint64]


def check(sample: Sample) -> tuple[list[Fault], IntArray]:
    """The notice, and the positions of the later copies."""
    none: tuple[list[Fault], IntArray] = [], np.empty(0, int)
    if (sample.distinct == len(sample.chosen)).any():
        return none
    keys = sum((_hashed(sample, j) for j in range(sample.p)), np.zeros(sample.n, np.uint64))
    distinct, first, times = np.unique(keys, return_index=True, return_counts=True)
    if sample.n - len(distinct) < HARMFUL * sample.n:
        return none
    answers = _underived(sample)
    stem = sum(_hashed(sample, j)[first] for j in answers)
    near = np.zeros(len(distinct), bool)
    for j in answers:
        near |= _recurs(stem - _hashed(sample, j)[first])
    isolated = (times > 1) & ~near
    count = np.count_nonzero(isolated)
    expected = HABITS + NEAR * np.count_nonzero(near & (times == 1))  # (D7)
    many = count >= HARMFUL * len(distinct)
    many = many and gammainc(count, expected) < sample.level(budget.REPEATS)
    often = isolated & (times >= OFTEN)
    often[often] = _finely_measured(sample, first[often], len(distinct))
    if not (many or (times[often] - 1).sum() >= HARMFUL * sample.n):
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
    """Each column has its own hash. Their sum stands for a row, and any one can be taken off."""
    return hash_array(hash_array(sample.column(j) + 0.0) + np.uint64(j))  # -0 becomes 0.


def _recurs(keys: Keys) -> BoolArray:
    _, places, times = np.unique(keys, return_inverse=True, return_counts=True)
    return times[places] > 1
