"""`log_bayes_factor`: the core's, with the constants of either model."""

from typing import Any

from cgm.core.evidence import bayes_factor as core
from cgm.core.evidence.bayes_factor import BUDGET
from cgm.core.evidence.estimate import Estimate
from cgm.core.model import checks
from cgm.core.model.aliases import Seed
from cgm.core.model.checks import InputError
from cgm.core.model.data import DataLike
from cgm.core.model.graph import ColoredGraph, require_graph
from cgm.core.model.prior import Prior
from cgm.models.constants import log_sum_for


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
    0.2
    """
    g1, g2 = (require_graph(graph).with_model(model) for graph in (g1, g2))
    if g1.model != g2.model:
        raise InputError(
            f"The first graph's model is {g1.model.upper()}, and the second's is "
            f'{g2.model.upper()}. Choose one for both: model="rcon" or "rcor" (--model).'
        )
    rcor = g1.model == "rcor"
    if rcor and method in ("rj", "drj"):
        raise InputError(f'The {method.upper()} chain is for RCON only. For RCOR, use "auto".')
    chain: dict[str, Any] = {"iterations": iterations, "burn_in": burn_in, "sigma": sigma}
    summed = log_sum_for(rcor)
    found = core.log_bayes_factor(
        g1, g2, data, prior, method, seed, se=se, budget=budget, summed=summed, **chain
    )
    if method not in ("rj", "drj"):
        checks.unused(log_bayes_factor, 'only the estimators "rj" and "drj" run a chain', **chain)
    if method in ("rj", "drj", "exact") and not found.stuck:
        reason = 'only the estimators "auto" and "mc" simulate'
        checks.unused(log_bayes_factor, reason, se=se, budget=budget)
    if prior and not prior.colors and any(len(u) > 1 for g in (g1, g2) for u in g.classes):
        checks.notify(
            "No effect of colors=False (--no-colors): a Bayes factor takes the graphs as they are "
            "given, with their ties. To compare them uncolored, give them without ties."
        )
    return found
