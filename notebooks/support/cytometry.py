"""The cytometry data's preprocessings, variants of its search, and Leppä-aho et al.'s graph."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import betaln, gammaln

import cgm
from cgm import ColoredGraph, Data, Estimate
from support.designs import Rng

Edges = frozenset[tuple[int, int]]
Estimator = Callable[[ColoredGraph, ColoredGraph], Estimate]  # of (candidate, current)

READINGS = ["literal", "no screen", "tied edges screened too", "tied edges by AIC", "not centered"]


def prepare(cells: pd.DataFrame, preprocessing: str) -> pd.DataFrame:
    """One of "centered", "standardized", and "logged" (and then standardized)."""
    X = {"centered": cells, "standardized": cells, "logged": np.log(cells)}[preprocessing]
    return (X - X.mean()) / (1 if preprocessing == "centered" else X.std())


def by_counting(data: Data, rng: Rng, iterations: int, burn_in: int) -> Estimator:
    """DRJ from the current graph. The candidate wins if the chain spends more time in it."""

    def log_bf(candidate: ColoredGraph, current: ColoredGraph) -> Estimate:
        small, large = sorted((candidate, current), key=lambda graph: graph.dim)
        start = "large" if current is large else "small"
        options: dict[str, Any] = {"iterations": iterations, "burn_in": burn_in, "start": start}
        chain = cgm.jump_chain(small, large, data, cgm.Prior.paper(), seed=rng, **options)
        away = np.mean(chain.path[burn_in:] != int(current is large))
        return Estimate(away - 0.5, 0, "count", chain.estimate.switches)

    return log_bf


def search_by_reading(reading: str, cells: pd.DataFrame, alpha: float, rng: Rng) -> ColoredGraph:
    """The paper's search with accurate Bayes factors, under one of the READINGS."""
    data = Data.from_samples(cells, center=reading != "not centered", check=False)
    accept, reject = Estimate(1, 0, "test"), Estimate(-1, 0, "test")

    def log_bf(candidate: ColoredGraph, current: ColoredGraph) -> Estimate:
        ties_edges = len(candidate.edge_classes) < len(current.edge_classes)
        if reading.startswith("tied") and ties_edges:
            loss = cgm.fit(current, data).loglik - cgm.fit(candidate, data).loglik
            if reading == "tied edges by AIC":
                return accept if loss < 1 else reject
            if 2 * loss > stats.chi2.isf(alpha, 1):
                return reject
        pair = candidate, current, data, cgm.Prior.paper()
        rough = cgm.log_bayes_factor(*pair, seed=rng, se=0.3)
        if abs(rough.value) > 5 * rough.se:  # Only a close decision needs a small error.
            return rough
        return cgm.log_bayes_factor(*pair, seed=rng)

    screen = reading != "no screen"
    return cgm.select(data, "paper", seed=rng, estimator=log_bf, alpha=alpha, screen=screen).graph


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
