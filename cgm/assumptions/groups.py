"""Groups that break the model: pooled ones with different means, and the same people twice."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betainc, ndtr

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import listing, option
from cgm.assumptions import sample, shapes
from cgm.assumptions.sample import (
    BUDGET,
    LEAST_TO_COMPARE,
    MOST_GROUPS,
    SOME_ROWS,
    Fault,
    Sample,
    standardized,
)

MOST_MARKERS = 3  # More columns with few values are items of a questionnaire.
CLIP = 3  # standard deviations, so that one outlier cannot move the mean of a small group
WIDELY = 2  # standard deviations. Yes and no to an item that correlates by 0.85 are 1.9 apart.
ERRORS = 3  # standard errors, by which a shift must pass that
LEAST_TO_CLIP = 20  # rows. With fewer, the quartiles are too rough.

LEAST_SHARED = 10  # rows that two groups share
HARMFUL = 0.15  # Sample correlations then agree across the groups by under 0.03, its square.


def check_mixture(
    sample: Sample, labels: Mapping[str, IntArray]
) -> tuple[list[Fault], Sample, BoolArray]:
    """Look for a column of text or of codes that marks groups with different means.

    Return the notice, the sample less the means of the groups, and the columns that mark none.
    """
    free = np.ones(sample.p, bool)
    coded = shapes.coarse(sample, MOST_GROUPS) & (sample.distinct > 1)
    if coded.sum() > MOST_MARKERS or 2 * coded.sum() > sample.p:
        coded[:] = False
    markers = {name: np.asarray(codes)[sample.chosen] for name, codes in labels.items()}
    numbered = {sample.names[j]: j for j in np.flatnonzero(coded).tolist()}
    markers |= {name: sample.some[j] for name, j in numbered.items()}
    if not markers:
        return [], sample, free
    at = np.flatnonzero(~coded)
    Z = (sample.some[at] - sample.median[at, None]) / sample.spread[at, None]
    Z = standardized(np.clip(Z, -CLIP, CLIP) if sample.n >= LEAST_TO_CLIP else Z)
    level = sample.level(BUDGET["groups"], len(markers) * len(at))
    # With few rows, rounding can leave nothing within the groups.
    least = (sample.step[at] / sample.some[at].std(axis=1)) ** 2 / 12
    shares = {name: _explained(Z, x, level, least, name in numbered) for name, x in markers.items()}
    for name in numbered:
        if shares[name].any() and _is_an_answer(markers[name], Z, sample.some[at], level):
            del shares[name]
    found = sorted((name for name in shares if shares[name].any()), key=lambda m: -shares[m].sum())
    if not found:
        return [], sample, free
    name = found[0]
    free[[numbered[marker] for marker in found if marker in numbered]] = False
    marks = sample.X[:, numbered[name]] if name in numbered else np.asarray(labels[name])
    groups = np.searchsorted(np.unique(marks), marks)
    sizes = np.bincount(groups[sample.kept])
    sizes = sizes[sizes > 0]
    moved = at[np.argsort(-shares[name], kind="stable")[: np.count_nonzero(shares[name])]]
    too = f" (and so may {listing(found[1:], MOST_MARKERS)})" if found[1:] else ""
    harm = "Pooled, the rows are not independent, which gives false edges."
    term = name
    if name in numbered and len(sizes) == 2:
        harm = "A binary column is not Gaussian, and leaving it out would give false edges."
    elif name in numbered:
        term = f"C({name})"
    comparable = len(sizes) <= MOST_GROUPS and sizes.min() >= LEAST_TO_COMPARE
    compare = f", or compare them with cgm groups {option('--by', name)}" if comparable else ""
    fault = Fault(
        f"Column {name} marks {len(sizes)} groups{too} with different means in "
        f"{sample.named(moved)}.",
        f"{harm} Give {option('--adjust', term)}{compare}.",
        "groups",
        [*found, *sample.names_of(moved)],
    )
    return [fault], _within(sample, groups, free), free


def _explained(
    Z: Array, marks: Array | IntArray, level: float, least: Array, numbered: bool
) -> Array:
    """The share of each variance that lies between the groups, or 0 if it is no fault: (D6)."""
    n = len(marks)
    _, groups, sizes = np.unique(marks, return_inverse=True, return_counts=True)
    k = len(sizes)
    if not 1 < k < n:
        return np.zeros(len(Z))
    between = np.minimum([np.bincount(groups, z) ** 2 @ (1 / sizes) for z in Z], 1 - least)
    # A scale is rightly a variable if the means follow a line, so only their departure counts.
    line = (Z @ standardized(marks[None].astype(float))[0]) ** 2 if numbered and k > 2 else 0
    df = k - 1 - (numbered and k > 2)
    left = np.minimum((1 - between) / np.maximum(1 - line, np.finfo(float).eps), 1)
    share = 1 - left * (n - k + df) / (n - k)  # less what chance explains
    # Groups add about this share to a correlation, whose standard error is 1 / √n.
    found = (betainc((n - k) / 2, df / 2, left) < level) & (share > 1 / np.sqrt(n))
    return np.where(found, between, 0)


def _is_an_answer(marks: Array | IntArray, Z: Array, values: Array, level: float) -> bool:
    """Whether a column of numbers behaves as a coarse variable would, and need mark no groups.

    With two values, it does unless they come in two blocks or part the rows widely. With more, it
    does unless the means both rise and fall along them.
    """
    _, groups, sizes = np.unique(marks, return_inverse=True, return_counts=True)
    n = len(marks)
    k = len(sizes)
    if k == 2:
        one, other = (values[:, groups == g] for g in (0, 1))
        within = np.sqrt((sizes[0] * one.var(axis=1) + sizes[1] * other.var(axis=1)) / n)
        shift = np.abs(np.median(one, axis=1) - np.median(other, axis=1))
        apart = shift > within * (WIDELY + ERRORS * np.sqrt((1 / sizes).sum()))
        return bool(np.count_nonzero(np.diff(groups)) > 1 and not apart.any())
    from scipy.optimize import isotonic_regression  # slow to import, and seldom needed

    for z in Z:
        means = np.bincount(groups, z) / sizes
        fits = (isotonic_regression(means, weights=sizes, increasing=up).x for up in (True, False))
        departure = min(sizes @ (means - fit) ** 2 for fit in fits)
        left = np.sum((z - means[groups]) ** 2)
        if betainc((n - k) / 2, (k - 2) / 2, left / (left + departure)) < level:
            return False
    return True


def _within(sample: Sample, groups: IntArray, free: BoolArray) -> Sample:
    """The sample less the means of its groups, in the `free` columns."""
    kept = groups[sample.kept]
    k = groups.max() + 1
    means = np.zeros((sample.p, k))
    # Scales keep their values, by which the other checks know them. So do columns with many zeros.
    for j in np.flatnonzero(free & ~shapes.scales(sample) & ~shapes.piled(sample.ordered)).tolist():
        means[j] = np.bincount(kept, sample.column(j), k)
    return replace(sample, groups=groups, means=means / np.maximum(np.bincount(kept, None, k), 1))


def check_same_people(
    groups: Mapping[str, Array], names: Sequence[str], keys: Mapping[str, Sequence[Any]]
) -> list[Fault]:
    """The notice for two groups that hold the same people, as two waves of a study do.

    `keys` has columns that may identify people, each as one array for each group. Equal numbers
    prove nothing, as each group may be counted from 1. So the rows that a key or their place brings
    together must also resemble each other.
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
        if len(A) < LEAST_SHARED:
            continue
        r, chance = _resemblance(A[:, measured], B[:, measured])
        if r > HARMFUL and chance < sample.BUDGET["pairs"] / len(tried):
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
    ranked = (pd.DataFrame(X).rank() for X in (A, B))
    ranks = (table.fillna(table.mean()).fillna(0).to_numpy().T for table in ranked)
    U, V = (standardized(np.diff(Z)) for Z in ranks)
    p, n = U.shape
    r = float(np.vecdot(U, V).mean())
    variance = 3 / 2 * ((U @ U.T) * (V @ V.T)).sum() / (n * p**2)
    return r, float(ndtr(-r / np.sqrt(variance))) if variance > 0 else 1.0
