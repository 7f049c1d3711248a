"""Normalizing constants and Bayes factors, over all the ways to find them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cgm.distribution import proposals
from cgm.distribution.interrupts import interruptible
from cgm.evidence import monte_carlo
from cgm.evidence.closed_form import FAMILIES, closed_form
from cgm.evidence.estimate import Estimate
from cgm.evidence.jump import Jump, are_neighbors
from cgm.model import checks
from cgm.model.checks import Array, InputError, Seed
from cgm.model.data import DataLike, as_data
from cgm.model.graph import ColoredGraph, require_graph
from cgm.model.prior import Prior, as_prior

METHODS = ("auto", "exact", "mc", "rj", "drj")


@interruptible
def log_normalizer(
    graph: ColoredGraph, delta: float, D: ArrayLike, seed: Seed = None, *,
    method: str = "auto", se: float = 0.05,
) -> Estimate:  # fmt: skip
    """log I_G(delta, D) of equation (1), integrated over one value for each class.

    Parameters
    ----------
    method : "auto" takes a closed form where there is one, and else simulates. "exact" and "mc"
        insist on the one or the other.
    se : the largest standard error to accept. Time grows as 1 / se^2.

    Examples
    --------
    >>> log_normalizer(ColoredGraph([[0], [1, 2]], [[(0, 1)]]), 3, np.eye(3))  # Theorem 6.1
    2.123 (exact)
    """
    checks.choice(method, "method", METHODS[:3])
    D = checks.positive_definite(D, "D", require_graph(graph).p)
    delta, se, rng = checks.shape_parameter(delta), checks.above(se, "se"), checks.generator(seed)
    return _exact(graph, delta, D, method) or monte_carlo.simulate(graph, delta, D, se, rng)


@interruptible
def log_bayes_factor(
    g1: ColoredGraph, g2: ColoredGraph, data: DataLike, prior: Prior | None = None,
    method: str = "auto", seed: Seed = None, *, se: float | None = None,
    iterations: int = 10_000, burn_in: int = 1000, sigma: float = 0.5,
) -> Estimate:  # fmt: skip
    """log p(X | g1) / p(X | g2). The prior over graphs plays no part.

    Parameters
    ----------
    method : "auto", "exact" and "mc" are as in :func:`log_normalizer`, and take any two graphs.
        "rj" and "drj" are the paper's chains, for neighbors.
    se : for "auto" and "mc", the largest standard error: 0.02 for neighbors, else 0.05.
    iterations, burn_in, sigma : for "rj" and "drj". The iterations include the burn-in.

    Examples
    --------
    >>> from cgm import Data
    >>> data = Data.from_scatter([[100, 40], [40, 100]], n=100)
    >>> edge, none = ColoredGraph.uncolored(2, [(0, 1)]), ColoredGraph.uncolored(2)
    >>> log_bayes_factor(edge, none, data, Prior.paper())
    6.104 (exact)
    """
    checks.choice(method, "method", METHODS)
    data, prior, rng = as_data(data), as_prior(prior), checks.generator(seed)
    g1, g2, D = data.align(g1), data.align(g2), prior.scale(data)
    g2 = g2.matched(g1.names)
    small, large = (g1, g2) if g1.dim < g2.dim else (g2, g1)
    if method in ("rj", "drj"):
        chain = Jump(small, large, data, prior.delta, D, rng, double=method == "drj", sigma=sigma)
        result = chain.run(iterations, burn_in)[0]
    else:
        default = 0.02 if are_neighbors(small, large) else 0.05
        se = default if se is None else checks.above(se, "se")
        if g1 == g2:
            return Estimate(0.0, 0.0, "exact")
        # The prior's ratio is the dearer, so it takes whatever error the posterior's leaves.
        result = _ratio(small, large, prior.delta + data.df, D + data.S, method, 0.6 * se, rng)
        result -= _ratio(small, large, prior.delta, D, method, _rest(se, [result]), rng)
    return result if large is g1 else -result


def _exact(graph: ColoredGraph, delta: float, D: Array, method: str) -> Estimate | None:
    value = None if method == "mc" else closed_form(graph, delta, D)
    if value is None and method == "exact":
        raise InputError(f'There is no closed form for {graph}. {FAMILIES} Use method="auto".')
    return None if value is None else Estimate(value, 0.0, "exact")


def _ratio(
    small: ColoredGraph, large: ColoredGraph, delta: float, D: Array, method: str, se: float,
    rng: np.random.Generator,
) -> Estimate:  # fmt: skip
    """log I_large / I_small."""
    found = {g: known for g in (large, small) if (known := _exact(g, delta, D, method))}
    unknown = [g for g in (large, small) if g not in found]
    if unknown and are_neighbors(small, large):
        pilot = proposals.propose(unknown[0].labels, delta, D, 2000, rng)[1]
        if proposals.efficiency(pilot) < 0.02:
            ratio = monte_carlo.density_ratio(small, large, delta, D, se, rng)
            if ratio.se <= se:
                return -ratio
    for done, graph in enumerate(unknown):
        share = _rest(se, list(found.values())) / math.sqrt(len(unknown) - done)
        found[graph] = monte_carlo.simulate(graph, delta, D, share, rng)
    return found[large] - found[small]


def _rest(se: float, spent: Sequence[Estimate]) -> float:
    return math.sqrt(se**2 - sum(estimate.se**2 for estimate in spent))
