"""The cytometry data's preprocessings, and the comparison graph of Leppä-aho et al. (2017)."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import betaln, gammaln

from cgm import ColoredGraph, Data

Edges = frozenset[tuple[int, int]]


def prepare(cells: pd.DataFrame, preprocessing: str) -> pd.DataFrame:
    """One of "centered", "standardized", and "logged" (and then standardized)."""
    X = {"centered": cells, "standardized": cells, "logged": np.log(cells)}[preprocessing]
    return (X - X.mean()) / (1 if preprocessing == "centered" else X.std())


def leppa_aho(cells: pd.DataFrame) -> dict[str, ColoredGraph]:
    """Their fractional pseudo-likelihood graphs OR, AND and HC, on standardized data."""
    data = Data.from_samples(prepare(cells, "standardized"), check=False)
    n = data.n
    p = data.p

    def log_det(block: list[int]) -> float:
        return np.linalg.slogdet(data.S[np.ix_(block, block)])[1]

    @cache
    def score(j: int, blanket: frozenset[int]) -> float:
        k = len(blanket)
        residual = log_det([*blanket, j]) - log_det([*blanket])
        prior = betaln(0.5 + k, 0.5 + k * (k - 1) / 2)
        size = gammaln((n + k) / 2) - gammaln((k + 1) / 2) - (2 * k + 1) / 2 * np.log(n)
        return size - (n - 1) / 2 * residual + prior

    def total(edges: Edges) -> float:
        return sum(score(j, frozenset(sum(e) - j for e in edges if j in e)) for j in range(p))

    def blanket(j: int) -> frozenset[int]:
        return _greedy(lambda members: score(j, members), set(range(p)) - {j})

    blankets = [blanket(j) for j in range(p)]
    pairs = list(combinations(range(p), 2))
    either = [(i, j) for i, j in pairs if i in blankets[j] or j in blankets[i]]
    both = [(i, j) for i, j in pairs if i in blankets[j] and j in blankets[i]]
    found = {"OR": either, "AND": both, "HC": sorted(_greedy(total, either))}
    return {name: ColoredGraph.uncolored(p, edges, data.names) for name, edges in found.items()}


def _greedy(score: Callable[[frozenset], float], items: Iterable) -> frozenset:
    """From the empty set, add or remove the one item that helps most, while one does."""
    chosen: frozenset = frozenset()
    while True:
        best = max([chosen, *(chosen ^ {item} for item in sorted(items))], key=score)
        if best == chosen:
            return chosen
        chosen = best
