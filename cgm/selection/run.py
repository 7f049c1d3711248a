"""`select`: check the arguments, run a search, and rank the rivals."""

import math
from typing import Any

import pandas as pd

from cgm.blocks.mixture import SparseOrBlocks, has_dense_blocks
from cgm.core.evidence.bayes_factor import METHODS
from cgm.core.model import checks
from cgm.core.model.aliases import Seed
from cgm.core.model.checks import InputError
from cgm.core.model.data import Data, DataLike, as_data
from cgm.core.model.prior import Prior, as_prior
from cgm.core.runtime.interrupts import interruptible
from cgm.core.runtime.lapack import one_thread
from cgm.core.search.stepwise import LogOdds
from cgm.display import progress_bar
from cgm.selection import searches
from cgm.selection.result import INTERRUPTED, Selection
from cgm.selection.spaces import space_for

MOST_FITTED = 200  # variables, for the searches that fit every move
OVERFLOW = 700.0  # about the largest x for which exp(x) is a float


@interruptible
def select(
    data: DataLike,
    method: str = "local",
    prior: Prior | None = None,
    seed: Seed = None,
    *,
    model: str = "rcon",
    effort: float = 1.0,
    estimator: str | LogOdds = "drj",
    alpha: float = 0.05,
    screen: bool = False,
    iterations: int = 5000,
    burn_in: int = 1000,
    sigma: float = 0.5,
    progress: bool = True,
) -> Selection:
    """Choose a colored graph for the data.

    It takes up to 500 variables, or 200 with twins, blocks or the paper's search. Once the "local"
    search has run for a few seconds, Ctrl-C returns the best graph so far.

    Parameters
    ----------
    data : Data, array or DataFrame
    method : {"local", "paper"}
        "local" climbs the posterior from several starts. "paper" is Section 3.
    prior : Prior, optional
        By default ``Prior()`` for "local", and ``Prior.paper()`` for "paper".
    seed : int or numpy.random.Generator, optional
    model : {"rcon", "rcor"}
        What an edge color ties: entries of K, as in the paper, or partial correlations, which
        have no units.
    effort : float
        For "local", a multiple of the usual work, both to search and to simulate the odds of the
        rivals. Work is counted in operations, so the machine's speed does not change the result.
    estimator : str or function
        For "paper", a method of :func:`log_bayes_factor`, or your own function of
        (candidate, current) that returns an `Estimate`.
    alpha : float
        For "paper", the level of the regression tests and of the screen.
    screen : bool
        For "paper", whether a move must first pass Section 7's likelihood-ratio test.
    iterations, burn_in, sigma
        For "paper", as in :func:`jump_chain`.
    progress : bool
        Whether a run of more than a few seconds shows its progress.

    Returns
    -------
    Selection

    Examples
    --------
    >>> K = np.array([[1, 0.4, 0.4], [0.4, 1, 0], [0.4, 0, 1]])
    >>> print(cgm.select(cgm.Data.from_scatter(500 * np.linalg.inv(K), 500), seed=0).graph)
    X1=X2=X3, X1:X2=X1:X3
    """
    if isinstance(method, Prior):
        raise InputError("The second argument is the method. Give the prior by name: prior=...")
    checks.choice(method, "method", ("local", "paper"))
    if not callable(estimator):
        checks.choice(estimator, "estimator", METHODS)
    if checks.above(alpha, "alpha") > 1:
        raise InputError(f"alpha is the level of a test, at most 1; got {alpha}. Try 0.05.")
    checks.chain_length(iterations, burn_in)
    checks.above(sigma, "sigma")
    effort = checks.above(effort, "effort")
    rng = checks.generator(seed)
    prior = Prior.paper() if prior is None and method == "paper" else as_prior(prior)
    data = _within_limits(data, method, prior)
    if data.df == 0:
        raise InputError("There are no observations to select a graph from. Give some data.")
    space = space_for(data, prior, model, effort)
    if method == "paper" and (model == "rcor" or prior.twins or prior.blocks):
        raise InputError(
            'The paper\'s search has no twins, blocks or RCOR model. Use method="local" for those.'
        )
    if has_dense_blocks(prior):
        space = SparseOrBlocks(space.problem, effort)
    chain = {"iterations": iterations, "burn_in": burn_in, "sigma": sigma}
    paper: dict[str, Any] = {"estimator": estimator, "alpha": alpha, "screen": screen}
    if method == "local":
        checks.unused(select, 'it takes the paper\'s search, method="paper"', **paper, **chain)
    else:
        checks.unused(select, "the paper's search has a fixed course", effort=effort)
        if estimator not in ("rj", "drj"):
            checks.unused(select, 'only the estimators "rj" and "drj" run a chain', **chain)
    with one_thread(), progress_bar(progress, "Searching", " steps") as bar:
        if method == "paper":
            found = searches.paper(data, prior, rng, bar.update, chain=chain, **paper)
        else:
            found = searches.local(data, space, effort, rng, bar.update)
    if found.interrupted:
        checks.notify(INTERRUPTED)
    rivals = _rivals(found)
    return Selection(found.graph, found.trace, rivals, data, prior, method, found.interrupted)


def _within_limits(data: DataLike, method: str, prior: Prior) -> Data:
    shape: Any = getattr(data, "shape", ())  # A table is refused before its values are read.
    if len(shape) != 2:
        data = as_data(data, checks.MOST_VARIABLES)
        shape = data.S.shape
    if shape[1] > MOST_FITTED and (method == "paper" or prior.twins or prior.blocks):
        raise InputError(
            f"There are {shape[1]} variables, and the limit is {MOST_FITTED} with twins, blocks or "
            "the paper's search. Choose fewer (--columns), or use the default search and prior, "
            f"which take {checks.MOST_VARIABLES}."
        )
    return as_data(data, checks.MOST_VARIABLES)


def _rivals(found: searches.Found) -> pd.DataFrame:
    rows = []
    for graph, odds in sorted(found.odds.items(), key=lambda x: -x[1].value)[: searches.RIVALS]:
        ratio = math.exp(min(odds.value, OVERFLOW))
        change = graph.changes_from(found.graph)
        rows.append((change, ratio, odds.value, odds.se, odds.method, graph))
    return pd.DataFrame(rows, columns=["change", "odds", "log_odds", "se", "method", "graph"])
