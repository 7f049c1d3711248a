"""A guard against data that break the model: (V5).

The posterior believes in a sparse graph and in Gaussian rows. With many faint edges it shrinks
too much, and with heavy tails too little. Only held-out rows can show either.
"""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from cgm.core.model.aliases import Array
from cgm.prediction.averaging import Average

WEIGHTS = (0.0, 0.25, 0.5, 0.75, 1.0)
RIDGES = (0.0, 0.01, 0.03, 0.1, 0.3, 1.0)  # as shares of each variance
INFLATIONS = (1.0, 1.1, 1.25, 1.5)
# The plain average leads by this much log likelihood, which is odds of 20 to 1. Without a lead,
# the noise of cross-validation would spoil the estimate where the model is right.
LEAD = 3.0


class Hedge(NamedTuple):
    weight: float = 0.0  # of the complete graph
    ridge: float = 0.0
    inflation: float = 1.0


def hedged(found: Average, hedge: Hedge) -> Array:
    """Sigma of (V5)."""
    mixture = (1 - hedge.weight) * found.Sigma + hedge.weight * found.complete
    return hedge.inflation * (mixture + hedge.ridge * np.eye(len(mixture)))


def best_hedge(folds: Iterable[tuple[Average, Array]]) -> Hedge:
    """Each fold is an average, and the rows that it has not seen, in its own units.

    A hedge is judged without the row that favors it most, so that no single row can decide.
    """
    totals = np.zeros((len(WEIGHTS), len(RIDGES), len(INFLATIONS)))
    largest = np.zeros(totals.shape)
    for found, Z in folds:
        plain = _log_likelihoods(found.Sigma, Z)[0, 0]
        for w, weight in enumerate(WEIGHTS):
            gains = _log_likelihoods(hedged(found, Hedge(weight)), Z) - plain
            totals[w] += gains.sum(axis=-1)
            largest[w] = np.maximum(largest[w], gains.max(axis=-1))
    totals -= largest
    totals[0, 0, 0] = LEAD
    return Hedge(*list(product(WEIGHTS, RIDGES, INFLATIONS))[totals.argmax()])


def _log_likelihoods(Sigma: Array, Z: Array) -> Array:
    """By ridge, inflation and row. Those two only shift and stretch the eigenvalues."""
    values, vectors = np.linalg.eigh(Sigma)
    variances = np.add.outer(RIDGES, values)[:, None] * np.array(INFLATIONS)[:, None]
    distances = (1 / variances) @ ((Z @ vectors) ** 2).T
    return -(np.log(variances).sum(axis=-1, keepdims=True) + distances) / 2
