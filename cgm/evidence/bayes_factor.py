"""Normalizing constants and Bayes factors, over all the ways to find them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgm.distribution.interrupts import interruptible
from cgm.evidence.constants import Constant, log_sum
from cgm.evidence.estimate import APPROXIMATE, Estimate
from cgm.evidence.jump import LARGE, SMALL, Jump, are_neighbors
from cgm.model import checks
from cgm.model.checks import Array, InputError, Seed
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
        length = {"iterations": iterations, "burn_in": burn_in}
        chain = by_jumps(g1, g2, data, prior, rng, method, sigma=sigma, **length)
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


@dataclass(frozen=True, eq=False)
class JumpChain:
    """One run of RJ or DRJ.

    Attributes
    ----------
    estimate : the log Bayes factor of the large graph against the small. If the chain was stuck,
        its error is infinite, and only the sign of its value means anything.
    path : for each iteration, burn-in included, 0 in the small graph and 1 in the large
    """

    estimate: Estimate
    path: Array


@interruptible
def jump_chain(
    small: ColoredGraph,
    large: ColoredGraph,
    data: DataLike,
    prior: Prior | None = None,
    method: str = "drj",
    seed: Seed = None,
    *,
    iterations: int = 10_000,
    burn_in: int = 1000,
    sigma: float = 0.5,
    start: str = "small",
    thin: float = 0.5,
    absolute: bool = False,
) -> JumpChain:
    """Run one chain of Section 4 between two neighbors, and keep its path.

    This is for studying the chain. For a Bayes factor, use :func:`log_bayes_factor`.

    Parameters
    ----------
    method : "drj", or "rj", which needs closed forms for both prior constants
    start : "small" or "large"
    thin : where K comes from a Markov chain, the gap between its draws, in mixing times
    absolute : follow Step 3.4 as printed, which is biased, and do not reject outside the cone

    Examples
    --------
    >>> data = Data.from_scatter([[100, 20], [20, 100]], n=100)
    >>> none, edge = ColoredGraph.uncolored(2), ColoredGraph.uncolored(2, [(0, 1)])
    >>> chain = jump_chain(none, edge, data, Prior.paper(), seed=0)
    >>> len(chain.path), chain.estimate.stuck
    (10000, False)
    """
    checks.choice(method, "method", ("rj", "drj"))
    checks.choice(start, "start", ("small", "large"))
    data, prior, rng = as_data(data), as_prior(prior), checks.generator(seed)
    small = data.align(small)
    large = data.align(large).matched(small.names)
    if are_neighbors(large, small):
        raise InputError("The first graph has more parameters than the second. Swap them.")
    chain = Jump(
        small,
        large,
        data,
        prior.delta,
        prior.scale(data),
        rng,
        double=method == "drj",
        sigma=sigma,
        thin=checks.above(thin, "thin"),
        absolute=absolute,
    )
    return JumpChain(*chain.run(iterations, burn_in, SMALL if start == "small" else LARGE))


def by_jumps(
    g1: ColoredGraph,
    g2: ColoredGraph,
    data: Data,
    prior: Prior,
    rng: np.random.Generator,
    method: str,
    **options: Any,
) -> Estimate:
    """The paper's estimate of log p(X | g1) / p(X | g2), even where its chain is stuck."""
    small, large = (g1, g2) if g1.dim < g2.dim else (g2, g1)
    found = jump_chain(small, large, data, prior, method, rng, **options).estimate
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
