"""Random sparse graphs, seen through gaps, Likert thresholds or heavy tails."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, ndtri

import cgm
from support import Array
from support.designs import Rng, observe

EDGES = 1.2  # for each variable
SIZES = (0.15, 0.35)  # of the partial correlations
NEGATIVE = 0.2  # their share
LEAST_EIGENVALUE = 0.05  # A graph whose K has a smaller one is drawn again.
SHARES = np.array([0.50, 0.25, 0.13, 0.08, 0.04])  # of the five answers
ITEMS = (np.full(5, 0.2), SHARES, SHARES[::-1], np.array([0.8, 0.2]))  # The last is yes or no.
EMPTY = 0.2  # the share of the cells
SLOPE = 1.5  # of the log odds of a gap, for each standard deviation of its cause
NU = 3


def sparse(p: int, rng: Rng) -> Array:
    """A K with a unit diagonal."""
    i, j = np.triu_indices(p, 1)
    while True:
        chosen = rng.choice(len(i), round(EDGES * p), replace=False)
        signs = np.where(rng.random(len(chosen)) < NEGATIVE, -1, 1)
        upper = np.zeros((p, p))
        upper[i[chosen], j[chosen]] = signs * rng.uniform(*SIZES, len(chosen))
        K = np.eye(p) - upper - upper.T
        if np.linalg.eigvalsh(K)[0] > LEAST_EIGENVALUE:
            return K


def cycle(p: int, partial: float = 0.35) -> Array:
    """The K of a cycle whose partial correlations are all equal."""
    ring = np.roll(np.eye(p), 1, axis=1)
    return np.eye(p) - partial * (ring + ring.T)


def standard(K: Array, n: int, rng: Rng) -> Array:
    """Gaussian rows whose columns have the variance 1."""
    return observe(K, n, rng) / np.sqrt(np.diag(np.linalg.inv(K)))


def likert(Z: Array, rng: Rng) -> Array:
    """Answers from 1 to 5. Even items lean toward 1, and odd ones toward 5."""
    cuts = ndtri(np.cumsum(SHARES)[:-1])
    answers = [np.searchsorted(-cuts[::-1] if j % 2 else cuts, z) for j, z in enumerate(Z.T)]
    return np.column_stack(answers) + 1.0


def unequal(Z: Array) -> Array:
    """Answers to items that take the kinds of `ITEMS` in turn."""
    cuts = (ndtri(np.cumsum(ITEMS[j % len(ITEMS)])[:-1]) for j in range(Z.shape[1]))
    return np.column_stack(list(map(np.searchsorted, cuts, Z.T))).astype(float) + 1


def gaps(Z: Array, rng: Rng) -> Array:
    """The first fifth of the columns is complete. Where one is high, some others tend to gaps."""
    n, p = Z.shape
    whole = max(p // 5, 1)
    log_odds = SLOPE * Z[:, np.arange(p - whole) % whole]
    shift = brentq(lambda x: expit(log_odds + x).sum() - EMPTY * n * p, -10, 10)
    X = Z.copy()
    X[:, whole:][rng.random(log_odds.shape) < expit(log_odds + shift)] = np.nan
    return X


def heavy(Z: Array, rng: Rng) -> Array:
    """Student's t: each row has a scale of its own."""
    return Z / np.sqrt(rng.chisquare(NU, (len(Z), 1)) / NU)


KINDS: dict[str, Callable[[Array, Rng], Array]] = {
    "Gaussian": lambda Z, rng: Z,
    "Likert": likert,
    "gaps": gaps,
    "t": heavy,
}


def with_means(X: Array) -> Array:
    """Each gap filled with the mean of its column."""
    return np.where(np.isnan(X), np.nanmean(X, axis=0), X)


def partial_correlations(K: Array) -> Array:
    """Those of the pairs, in the order of a posterior's tables."""
    root = np.sqrt(np.diag(K))
    return (-K / np.outer(root, root))[np.triu_indices(len(K), 1)]


def f1(probabilities: Array, K: Array) -> float:
    """Of the edges that are more probable than not."""
    found = probabilities > 0.5
    true = partial_correlations(K) != 0
    return float(2 * (found & true).sum() / (found.sum() + true.sum()))


def tie_probability(found: cgm.Posterior, K: Array) -> float:
    """The mean probability that two of K's edges are tied."""
    true = partial_correlations(K) != 0
    among = found.edge_tie_probability.to_numpy()[np.ix_(true, true)]
    return float(among[np.triu_indices(len(among), 1)].mean())


def from_the_prior(
    family: str, delta: float, n: int, rng: Rng
) -> tuple[cgm.ColoredGraph, Array, Array]:
    """A graph on three variables, its K and a table with gaps. All graphs are alike, and D = I."""
    graphs = [g for g in cgm.all_graphs(3) if family != "copula" or len(g.vertex_classes) == 3]
    graph = graphs[rng.integers(len(graphs))]
    if family == "copula":
        K = _unit_diagonal(graph, delta, rng)
        X = likert(standard(K, n, rng), rng)
    else:
        K = cgm.sample(graph, delta, np.eye(3), 1, rng)[0]
        X = observe(K, n, rng)
    if family == "t":
        while (nu := rng.gamma(2, 10)) < 1:
            pass
        X /= np.sqrt(rng.chisquare(nu, (n, 1)) / nu)
    first = (X[:, :1] > np.median(X[:, 0])) & (rng.random((n, 2)) < 2 * EMPTY)
    X[:, 1:][first] = np.nan
    return graph, K, X


def _unit_diagonal(graph: cgm.ColoredGraph, delta: float, rng: Rng) -> Array:
    """By rejection: given its diagonal, K has the density |K|^((delta - 2) / 2)."""
    while True:
        K = graph.matrix(np.append(np.ones(3), rng.uniform(-1, 1, len(graph.edge_classes))))
        if np.linalg.eigvalsh(K)[0] > 0 and rng.random() < np.linalg.det(K) ** (delta / 2 - 1):
            return K
