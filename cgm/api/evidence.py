"""Bayes factors, normalizing constants and jump chains, as users call them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, partialmethod
from typing import Any

from numpy.typing import ArrayLike

from cgm._base import checks, matrices
from cgm._base.aliases import IntArray, Rng, Seed
from cgm._base.checks import InputError
from cgm._base.interrupts import interruptible
from cgm.api.plan import check_weight
from cgm.constants.evidence import (
    exact_scale_factor,
    likeliest_scale,
    remaining,
    scale_factor,
    with_factor,
)
from cgm.constants.proposals import HEAVY
from cgm.constants.sampler import stream
from cgm.constants.scale import exponent
from cgm.constants.sums import Constant, approximate, log_sum, log_sum_for
from cgm.constants.target import Target, target_of
from cgm.data import Data, DataLike, as_data, require_complete
from cgm.estimate import APPROXIMATE, Estimate
from cgm.graph import ColoredGraph, matrix_for, require_graph, require_rcon
from cgm.gwishart import Sampler, require_sampler
from cgm.jump import LARGE, SMALL, Jump, are_neighbors
from cgm.prior import GWishart
from cgm.spaces.prior import Prior, as_prior

CHAINS = ("rj", "drj")
METHODS = ("auto", "exact", "mc", *CHAINS)
BUDGET = 30.0  # seconds
SE = 0.05  # on the log scale, so 5% of a Bayes factor
NEIGHBORS_SE = 0.02  # A search decides by these, and they are cheaper.
SAME_SCALE = 0.25  # a squared gap in log c, in standard deviations, that costs (K4) little


@interruptible
def log_bayes_factor(
    g1: ColoredGraph,
    g2: ColoredGraph,
    data: DataLike,
    prior: Prior | None = None,
    method: str = "auto",
    seed: Seed = None,
    *,
    model: str | None = None,
    se: float | None = None,
    iterations: int = 10_000,
    burn_in: int = 1000,
    sigma: float = 0.5,
    budget: float = BUDGET,
) -> Estimate:
    """log p(X | g1) / p(X | g2). The prior over graphs plays no part.

    Parameters
    ----------
    g1, g2 : ColoredGraph
    data : Data, array or DataFrame
    prior : Prior, optional
    method : {"auto", "exact", "mc", "rj", "drj"}
        The first three are as in :func:`log_normalizer`, and take any two graphs. "rj" and "drj"
        are the paper's chains, for neighbors. A stuck chain has no estimate, so "auto" then
        supplies one, with a `Notice` and with `stuck` set.
    seed : int or numpy.random.Generator, optional
    model : {"rcon", "rcor"}, optional
        Whether an edge color ties entries of K, or partial correlations. By default it is the
        model that both graphs have. "rj" and "drj" are for RCON only.
    se : float, optional
        For "auto" and "mc", the standard error to reach: 0.02 for neighbors, else 0.05.
    iterations, burn_in, sigma
        For "rj" and "drj", as in :func:`jump_chain`.
    budget : float
        As in :func:`log_normalizer`.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> data = cgm.Data.from_scatter([[100, 40], [40, 100]], n=100)
    >>> edge, none = cgm.ColoredGraph.uncolored(2, [(0, 1)]), cgm.ColoredGraph.uncolored(2)
    >>> cgm.log_bayes_factor(edge, none, data, cgm.Prior.paper())
    6.104 (exact)

    Are the two sons' heads alike in how length and breadth go together? The data hardly say.

    >>> free = cgm.ColoredGraph.parse("l1:b1, l2:b2, l1:l2, b1:b2")
    >>> tied = cgm.ColoredGraph.parse("l1:b1=l2:b2, l1:l2, b1:b2")
    >>> found = cgm.log_bayes_factor(tied, free, cgm.datasets.frets(), model="rcor", seed=0)
    >>> print(f"{found.value:.1f}")
    0.5
    """
    g1, g2 = (require_graph(graph).with_model(model) for graph in (g1, g2))
    if g1.model != g2.model:
        raise InputError(
            f"The first graph's model is {g1.model.upper()}, and the second's is "
            f'{g2.model.upper()}. Choose one for both: model="rcon" or "rcor" (--model).'
        )
    if g1.model == "rcor" and method in CHAINS:
        raise InputError(f'The {method.upper()} chain is for RCON only. For RCOR, use "auto".')
    checks.choice(method, "method", METHODS)
    data = require_complete(as_data(data), "A Bayes factor between given graphs")
    prior = as_prior(prior)
    rng = checks.generator(seed)
    g1, g2 = _aligned(g1, g2, data)
    check_weight(data, prior, g1.names or g2.names)
    chain: dict[str, Any] = {"iterations": iterations, "burn_in": burn_in, "sigma": sigma}
    if method not in CHAINS:
        found = by_constants(g1, g2, data, prior, rng, method, se, budget)
        checks.unused(log_bayes_factor, 'only the estimators "rj" and "drj" run a chain', **chain)
    elif (found := by_jumps(g1, g2, data, prior, rng, method, **chain)).stuck:
        checks.notify(
            f"The {method.upper()} chain was stuck: it made no round trip between the graphs. This "
            'Bayes factor comes from method="auto" instead. The chain moves only if both graphs '
            "are plausible, and sigma suits the data's scale.",
            "convergence",
        )
        accurate = by_constants(g1, g2, data, prior, rng, "auto", se, budget)
        found = replace(accurate, switches=found.switches)
    if method in (*CHAINS, "exact") and not found.stuck:
        reason = 'only the estimators "auto" and "mc" simulate'
        checks.unused(log_bayes_factor, reason, se=se, budget=budget)
    if not prior.colors and any(len(u) > 1 for g in (g1, g2) for u in g.classes):
        checks.notify(
            "No effect of colors=False (--no-colors): a Bayes factor takes the graphs as they are "
            "given, with their ties. To compare them uncolored, give them without ties.",
            "unused option",
        )
    return found


@interruptible
def log_normalizer(
    graph: ColoredGraph,
    delta: float,
    D: ArrayLike,
    seed: Seed = None,
    *,
    method: str = "auto",
    se: float = SE,
    budget: float = BUDGET,
) -> Estimate:
    """log I_G(delta, D) of equation (1), integrated over one value for each class.

    Parameters
    ----------
    graph : ColoredGraph
    delta : float
        The shape, above 2.
    D : array of shape (p, p)
        Positive definite. A DataFrame is matched to the graph by name.
    seed : int or numpy.random.Generator, optional
    method : {"auto", "exact", "mc"}
        "auto" takes a closed form where there is one, and else simulates. The others insist on
        the one or the other.
    se : float
        The standard error to reach. Time grows as 1 / se^2.
    budget : float
        Roughly the most seconds to spend. If they do not reach `se`, a `Notice` says so.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> cgm.log_normalizer(cgm.ColoredGraph([[0], [1, 2]], [[(0, 1)]]), 3, np.eye(3))  # Theorem 6.1
    2.123 (exact)
    """
    checks.choice(method, "method", METHODS[:3])
    D = matrix_for(require_rcon(graph), matrices.positive_definite(D, "D"), "D")
    constant = Constant(graph, checks.shape_parameter(delta), D)
    rng = checks.generator(seed)
    se = checks.above(se, "se")
    budget = checks.above(budget, "budget")
    found = log_sum([constant], se, rng, budget, method)
    check_error(found, se, budget)
    return found


@dataclass(frozen=True, eq=False)
class JumpChain:
    """One run of RJ or DRJ.

    Attributes
    ----------
    estimate : Estimate
        The log Bayes factor of the large graph against the small. If the chain was stuck, its
        error is infinite, and only the sign of its value means anything.
    path : array of int
        For each iteration, burn-in included, 0 in the small graph and 1 in the large.

    Examples
    --------
    >>> data = cgm.Data.from_scatter([[100, 20], [20, 100]], n=100)
    >>> none, edge = cgm.ColoredGraph.uncolored(2), cgm.ColoredGraph.uncolored(2, [(0, 1)])
    >>> chain = cgm.jump_chain(none, edge, data, cgm.Prior.paper(), seed=0)
    >>> print(f"{chain.path.mean():.0%} of the time in the large graph")
    32% of the time in the large graph
    """

    estimate: Estimate
    path: IntArray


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
    sampler: Sampler | None = None,
) -> JumpChain:
    """Run one chain of Section 4 between two neighbors, and keep its path.

    This is for studying the chain. For a Bayes factor, use :func:`log_bayes_factor`.

    Parameters
    ----------
    small, large : ColoredGraph
        The large graph has one parameter more.
    data : Data, array or DataFrame
    prior : Prior, optional
    method : {"drj", "rj"}
        RJ needs closed forms for both prior constants.
    seed : int or numpy.random.Generator, optional
    iterations, burn_in : int
        The iterations include the burn-in.
    sigma : float
        The standard deviation of the proposal for the new free element.
    start : {"small", "large"}
    thin : float
        Where K comes from a Markov chain, the gap between its draws, in mixing times.
    absolute : bool
        Follow Step 3.4 as printed, which is biased, and do not reject outside the cone.
    sampler : MassamLiGao, optional
        The paper's sampler of K in place of ours. The estimate's error leaves out its bias.

    Returns
    -------
    JumpChain

    Examples
    --------
    >>> data = cgm.Data.from_scatter([[100, 20], [20, 100]], n=100)
    >>> none, edge = cgm.ColoredGraph.uncolored(2), cgm.ColoredGraph.uncolored(2, [(0, 1)])
    >>> chain = cgm.jump_chain(none, edge, data, cgm.Prior.paper(), seed=0)
    >>> len(chain.path), chain.estimate.stuck
    (10000, False)
    """
    checks.choice(method, "method", CHAINS)
    checks.choice(start, "start", ("small", "large"))
    data = require_complete(as_data(data), "The paper's jump chain")
    prior = as_prior(prior)
    rng = checks.generator(seed)
    small, large = _aligned(require_rcon(small), require_rcon(large), data)
    if are_neighbors(large, small):
        raise InputError("The first graph has more parameters than the second. Swap them.")
    D = prior.scale(data, small.names or large.names)
    target = target_of([data], prior.delta, D, "rcon", prior.D is None)
    c = math.sqrt(likeliest_scale(target, small) * likeliest_scale(target, large))
    chain = jump_with(sampler)(
        small,
        large,
        data,
        prior.delta,
        c * D,
        rng,
        double=method == "drj",
        sigma=sigma,
        thin=checks.above(thin, "thin"),
        absolute=absolute,
    )
    estimate, path = chain.run(iterations, burn_in, SMALL if start == "small" else LARGE)
    if target.learned and not estimate.stuck:
        factors = [scale_factor(target, g, c, NEIGHBORS_SE, rng, BUDGET) for g in (large, small)]
        # The chain's prior constants were at c D. By (K2), one more class makes that a factor of c.
        unscaled = Estimate(math.log(c), 0.0, "exact")
        estimate = with_factor(estimate, factors[0] - factors[1] - unscaled)
    return JumpChain(estimate, path)


class TunedJump(Jump):
    """The paper's chain, with our fastest sampler of K and our approximate constant."""

    # Only means of the draws matter to a jump, so a sampler with a longer tail will do.
    __init__ = partialmethod(
        Jump.__init__, sampler=partial(stream, tail=HEAVY), rough_constant=approximate
    )


def jump_with(sampler: Sampler | None) -> Callable[..., Jump]:
    """The chain for a sampler. No proposal is hopeless (J1) if its draws of Psi may be wrong."""
    return TunedJump if sampler is None else partial(Jump, sampler=require_sampler(sampler))


def by_jumps(
    g1: ColoredGraph,
    g2: ColoredGraph,
    data: Data,
    prior: Prior,
    rng: Rng,
    method: str,
    **options: Any,
) -> Estimate:
    """The paper's estimate of log p(X | g1) / p(X | g2), even where its chain is stuck."""
    small, large = (g1, g2) if g1.dim < g2.dim else (g2, g1)
    found = jump_chain(small, large, data, prior, method, rng, **options).estimate
    return found if large is g1 else -found


def by_constants(
    g1: ColoredGraph,
    g2: ColoredGraph,
    data: Data,
    prior: Prior,
    rng: Rng,
    method: str,
    se: float | None,
    budget: float,
) -> Estimate:
    """log p(X | g1) / p(X | g2), as a sum of four log normalizing constants."""
    small, large = (g1, g2) if g1.dim < g2.dim else (g2, g1)
    if se is None:
        se = NEIGHBORS_SE if are_neighbors(small, large) else SE
    D = prior.scale(data, g1.names or g2.names)
    se = checks.above(se, "se")
    budget = checks.above(budget, "budget")
    if g1 == g2:
        return Estimate(0.0, 0.0, "exact")
    target = target_of([data], prior.delta, D, g1.model, prior.D is None)
    scales = _scales(target, large, small)
    constants = [
        Constant(large, *GWishart(prior.delta, scales[0] * D).given(data), +1),
        Constant(small, *GWishart(prior.delta, scales[1] * D).given(data), -1),
        Constant(large, prior.delta, D, -1),
        Constant(small, prior.delta, D, +1),
    ]
    found = log_sum_for(target.rcor)(constants, remaining(target, se), rng, budget, method)
    if target.learned:
        of_large, of_small = (
            exact_scale_factor(target, graph, c)
            if found.method == "exact"
            else scale_factor(target, graph, c, se, rng, budget / 2)
            for graph, c in zip((large, small), scales, strict=True)
        )
        found = with_factor(found, of_large - of_small)
    check_error(found, se, budget)
    return found if large is g1 else -found


def _scales(target: Target, g1: ColoredGraph, g2: ColoredGraph) -> tuple[float, float]:
    """The c for each graph's constant. One for both lets neighbors be simulated as a ratio."""
    c1 = likeliest_scale(target, g1)
    c2 = likeliest_scale(target, g2)
    if exponent(target.prior.delta, g1.p, g1.dim) * math.log(c1 / c2) ** 2 > SAME_SCALE:
        return c1, c2
    return math.sqrt(c1 * c2), math.sqrt(c1 * c2)


def _aligned(g1: ColoredGraph, g2: ColoredGraph, data: Data) -> tuple[ColoredGraph, ColoredGraph]:
    """Both graphs, with their variables in the order of the data."""
    g1 = data.align(g1)
    g2 = data.align(g2)
    matched = g2.matched(g1.names)
    if g1.names != g2.names and set(g1.variables) == set(g2.variables) and g1.names and g2.names:
        checks.notify(
            "The graphs list their variables in different orders, and the data have no names. The "
            f"columns are taken as {checks.listing(g1.variables)}. Name them to be sure.",
            "assumed",
        )
    return g1, matched


def check_error(found: Estimate, se: float, budget: float) -> None:
    """Give a notice if the budget did not reach `se`."""
    if found.method == APPROXIMATE:
        checks.notify(
            f"No simulation with an honest error fits into a budget of {budget:g} seconds. This is "
            "a Laplace approximation, whose error is unknown. Raise `budget`.",
            "approximation",
        )
    elif found.se > se:
        checks.notify(
            f"Within a budget of {budget:g} seconds the standard error came down to "
            f"{found.se:.2g}, and not to {se:g}. Raise `budget` for a smaller one.",
            "convergence",
        )
