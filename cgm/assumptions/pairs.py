"""Groups that hold the same people, as when two waves of a study are stacked in one table."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cgm._base.aliases import Array
from cgm.assumptions import budget
from cgm.assumptions.sample import MOST_GROUPS, SOME_ROWS, Fault, standardized

LEAST_ROWS = 10  # that two groups share
HARMFUL = 0.15  # Sample correlations then agree across the groups by under 0.03, its square.


def check(
    groups: Mapping[str, Array], names: Sequence[str], keys: Mapping[str, Sequence[Any]]
) -> list[Fault]:
    """`keys` has columns that may identify people, each as one array for each group.

    Equal numbers prove nothing, as each group may be counted from 1. So the rows that a key or
    their place brings together must also resemble each other.
    """
    measured = [j for j, name in enumerate(names) if name not in keys]
    if not measured:
        return []
    labels = list(groups)[:MOST_GROUPS]
    tried = []
    for a, b in combinations(range(len(labels)), 2):
        A = groups[labels[a]]
        B = groups[labels[b]]
        for name, key in keys.items():
            one = pd.Index(key[a])
            other = pd.Index(key[b])
            if one.is_unique and other.is_unique:
                there = other.get_indexer(one)
                shared = np.flatnonzero(there >= 0)
                # A variable whose values happen to recur matches few rows, and proves nothing.
                if 2 * len(shared) > min(len(A), len(B)):
                    tried.append((a, b, f"by {name}", shared, there[shared]))
        if len(A) == len(B):
            tried.append((a, b, "by their order", np.arange(len(A)), np.arange(len(A))))
    for a, b, how, first, second in tried:
        A = groups[labels[a]][first[:SOME_ROWS]]
        B = groups[labels[b]][second[:SOME_ROWS]]
        if len(A) < LEAST_ROWS:
            continue
        r, chance = _resemblance(A[:, measured], B[:, measured])
        if r > HARMFUL and chance < budget.PAIRS / len(tried):
            twin = f"{names[measured[0]]}_"
            finding = (
                f"The groups {labels[a]!r} and {labels[b]!r} seem to hold the same people: matched "
                f"{how}, their rows correlate by {r:.2f}."
            )
            advice = (
                "Groups must be independent, or the same evidence counts twice and gives false "
                f"edges. Give each person one row, with a column such as {twin}1 and {twin}2 for "
                "each time, and compare those as twins: cgm posterior --twins, or Prior(twins=...)."
            )
            return [Fault(finding, advice, "same people", [names[j] for j in measured])]
    return []


def _resemblance(A: Array, B: Array) -> tuple[float, float]:
    """The mean rank correlation of matched rows, and its p-value by (D9).

    Steps from row to row are compared, since two sorted or drifting tables are alike too.
    """
    ranks = (pd.DataFrame(X).rank().to_numpy().T for X in (A, B))
    U, V = (standardized(np.diff(Z)) for Z in ranks)
    p, n = U.shape
    r = float(np.vecdot(U, V).mean())
    variance = 3 / 2 * ((U @ U.T) * (V @ V.T)).sum() / (n * p**2)
    return r, float(ndtr(-r / np.sqrt(variance))) if variance > 0 else 1.0
