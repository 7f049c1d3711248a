"""Normalizing constants and Bayes factors, over all the ways to find them."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cgm.distribution.interrupts import interruptible
from cgm.evidence.constants import Constant, log_sum
from cgm.evidence.estimate import APPROXIMATE, Estimate
from cgm.evidence.jump import Jump, are_neighbors
from cgm.model import checks
from cgm.model.checks import Seed
from cgm.model.data import Data, DataLike, as_data
from cgm.model.graph import ColoredGraph, require_graph
from cgm.model.prior import Prior, as_prior

METHODS = ("auto", "exact", "mc", "rj", "drj")
BUDGET = 30.0  # seconds


@interruptible
def log_normalizer(
    graph: ColoredGraph,
    delta: float,
    D: ArrayLike,
    seed: Seed = None,
    *,
    method: str = "auto",
    se: float = 0.05,
    budget: float = BUDGET,
) -> Estimate:
    """log I_G(delta, D) of equation (1), integrated over one value for each class.

    Parameters
    ----------
    method : "auto" takes a closed form where there is one, and else simulates. "exact" and "mc"
        insist on the one or the other.
    se : the standard error to reach. Time grows as 1 / se^2.
    budget : roughly the most seconds to spend. If they do not reach `se`, a `Notice` says so.

    Examples
    --------
    >>> log_normalizer(ColoredGraph([[0], [1, 2]], [[(0, 1)]]), 3, np.eye(3))  # Theorem 6.1
    2.123 (exact)
    """
    checks.choice(method, "method", METHODS[:3])
    D = checks.positive_definite(D, "D", require_graph(graph).p)
    constant = Constant(graph, checks.shape_parameter(delta), D)
    return _simulate([constant], se, checks.generator(seed), budget, method)


@interruptible
def log_bayes_factor(
    g1: ColoredGraph,
    g2: ColoredGraph,
    data: DataLike,
    prior: Prior | None = None,
    method: str = "auto",
    seed: Seed = None,
    *,
    se: float | None = None,
    iterations: int = 10_000,
    burn_in: int = 1000,
    sigma: float = 0.5,
    budget: float = BUDGET,
) -> Estimate:
    """log p(X | g1) / p(X | g2). The prior over graphs plays no part.

    Parameters
    ----------
    method : "auto", "exact" and "mc" are as in :func:`log_normalizer`, and take any two graphs.
        "rj" and "drj" are the paper's chains, for neighbors. A stuck chain has no estimate, so
        "auto" then supplies one, with a `Notice` and with `stuck` set.
    se : for "auto" and "mc", the standard error to reach: 0.02 for neighbors, else 0.05.
    iterations, burn_in, sigma : for "rj" and "drj". The iterations include the burn-in.
    budget : as in :func:`log_normalizer`

    Examples
    --------
    >>> data = Data.from_scatter([[100, 40], [40, 100]], n=100)
    >>> edge, none = ColoredGraph.uncolored(2, [(0, 1)]), ColoredGraph.uncolored(2)
    >>> log_bayes_factor(edge, none, data, Prior.paper())
    6.104 (exact)
    """
    checks.choice(method, "method", METHODS)
    data, prior, rng = as_data(data), as_prior(prior), checks.generator(seed)
    g1, g2, D = data.align(g1), data.align(g2), prior.scale(data)
    g2 = g2.matched(g1.names)
    if method in ("rj", "drj"):
        chain = by_jumps(g1, g2, data, prior, rng, method, iterations, burn_in, sigma)
        if not chain.stuck:
            return chain
        checks.notify(
            f"The {method.upper()} chain was stuck: it made no round trip between the graphs. This "
            'Bayes factor comes from method="auto" instead. The chain moves only if both graphs '
            "are plausible, and sigma suits the data's scale."
        )
        found = log_bayes_factor(g1, g2, data, prior, "auto", rng, se=se, budget=budget)
        return replace(found, switches=chain.switches)
    small, large = (g1, g2) if g1.dim < g2.dim else (g2, g1)
    if se is None:
        se = 0.02 if are_neighbors(small, large) else 0.05
    posterior = prior.delta + data.df, D + data.S
    constants = [
        Constant(large, *posterior, +1),
        Constant(small, *posterior, -1),
        Constant(large, prior.delta, D, -1),
        Constant(small, prior.delta, D, +1),
    ]
    found = _simulate([] if g1 == g2 else constants, se, rng, budget, method)
    return found if large is g1 or g1 == g2 else -found


def by_jumps(
    g1: ColoredGraph,
    g2: ColoredGraph,
    data: Data,
    prior: Prior,
    rng: np.random.Generator,
    method: str,
    iterations: int,
    burn_in: int,
    sigma: float,
) -> Estimate:
    """The paper's estimate of log p(X | g1) / p(X | g2), even where its chain is stuck."""
    small, large = (g1, g2) if g1.dim < g2.dim else (g2, g1)
    D = prior.scale(data)
    chain = Jump(small, large, data, prior.delta, D, rng, double=method == "drj", sigma=sigma)
    found = chain.run(iterations, burn_in)[0]
    return found if large is g1 else -found


def _simulate(
    constants: list[Constant], se: float, rng: np.random.Generator, budget: float, method: str
) -> Estimate:
    se, budget = checks.above(se, "se"), checks.above(budget, "budget")
    found = log_sum(constants, se, rng, budget, method)
    if found.method == APPROXIMATE:
        checks.notify(
            f"No simulation with an honest error fits into a budget of {budget:g} seconds. This is "
            "a Laplace approximation, whose error is unknown. Raise `budget`."
        )
    elif found.se > se:
        checks.notify(
            f"Within a budget of {budget:g} seconds the standard error came down to "
            f"{found.se:.2g}, and not to {se:g}. Raise `budget` for a smaller one."
        )
    return found
