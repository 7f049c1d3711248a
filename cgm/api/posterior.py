"""`posterior`: one face over the enumeration and the chain."""

import math
from functools import partial

import numpy as np

from cgm._base import checks
from cgm._base.aliases import Seed
from cgm._base.checks import InputError
from cgm._base.display import progress_bar
from cgm._base.interrupts import interruptible
from cgm._base.linalg import one_thread
from cgm.api.graph_posterior import Posterior
from cgm.api.plan import space_for
from cgm.api.ranking import Leads
from cgm.blocks.mixture import has_dense_blocks, is_outscored
from cgm.data import DataLike, as_data
from cgm.graph_posterior import chain, teams
from cgm.mcmc import driver, enumeration
from cgm.spaces.prior import Prior, as_prior
from cgm.uncolored.chain import suits

LIMIT = 200  # variables
SLOW_LIMIT = 30  # with twins or blocks, whose walks fit every move
# The default for `max_draws`. A draw of such a walk costs about p^5, so above SMALL this keeps the
# work level.
MOST_DRAWS = 40_000
SMALL = 9
LEAST_DRAWS = 200
MOST_WITH_BLOCKS = 2000  # Their draws take milliseconds even with few variables.
# For the chains on many variables:
MANY_DRAWS = 8000
STORED = 10**7  # entries of K that each may hold
ROOM = (600, 2000)  # which is made to lie between so many draws


@interruptible
def posterior(
    data: DataLike,
    prior: Prior | None = None,
    seed: Seed = None,
    *,
    model: str = "rcon",
    method: str = "auto",
    se: float | None = None,
    chains: int = 4,
    max_draws: int | None = None,
    correct: bool = True,
    progress: bool = True,
) -> Posterior:
    """The posterior over colored graphs and K. Ctrl-C returns what the chains have so far.

    Parameters
    ----------
    data : Data, array or DataFrame
    prior : Prior, optional
    seed : int or numpy.random.Generator, optional
    model : {"rcon", "rcor"}
        As in :func:`select`.
    method : {"auto", "enumeration", "chain"}
        "enumeration" scores every graph, up to p = 4. "chain" takes up to p = 200, or 30 with
        twins or blocks. "auto" enumerates where it can. Above p = 12 it favors speed: it leaves
        out a correction that would take most of the time, and without colors it takes a much
        faster chain, whose prior constants are approximate. The result then says so.
    se : float, optional
        The Monte Carlo error to reach on every probability of an edge, a vertex tie or a state of
        twins: by default 0.005 up to p = 5, 0.01 up to p = 8, and then 0.02.
    chains, max_draws : int
        The chains run until they agree and reach `se`, or have `max_draws` each: by default
        40,000 up to p = 9, about 10,000 at p = 12, and 8000 above. With twins or blocks it falls
        further, to 200 at p = 26. Above p = 12 a long run stores only some of its draws.
    correct : bool
        False leaves out the correction from approximate constants to simulated ones.
    progress : bool
        Whether a run of more than a few seconds shows its progress.

    Returns
    -------
    Posterior

    Examples
    --------
    >>> data = cgm.Data.from_scatter([[100, 50], [50, 100]], n=100)
    >>> cgm.posterior(data, seed=0).edge_probability.round(2)
         X1   X2
    X1  0.0  1.0
    X2  1.0  0.0
    """
    checks.choice(method, "method", ("auto", "enumeration", "chain"))
    data = as_data(data, LIMIT)
    prior = as_prior(prior)
    if data.p > SLOW_LIMIT and (prior.twins or prior.blocks):
        raise InputError(
            f"With twins or blocks the limit is {SLOW_LIMIT} variables; the data have {data.p}. "
            "Use fewer, leave those options out, or use select."
        )
    rng = checks.generator(seed)
    se = checks.above(_usual_error(data.p) if se is None else se, "se")
    chains = checks.count(chains, "chains")
    listable = data.p <= enumeration.LIMIT
    if method == "enumeration" and not listable:
        raise InputError(f'{data.p} variables have too many graphs to list. Use method="chain".')
    space = space_for(data, prior, model)
    large = chain.kind_for(space) is chain.LargeChain
    usual = MANY_DRAWS if large else _usual_draws(data.p, prior)
    kept = checks.count(usual if max_draws is None else max_draws, "max_draws", checks.LEAST_KEPT)
    room = np.clip(2 * STORED / data.p**2, *ROOM) if large else math.inf
    thrifty = large and method == "auto"  # Speed then comes before the correction.
    by_rows = large and not prior.colors and suits(space.problem)
    by_rows = by_rows and (thrifty or not correct)
    seed = int(rng.integers(2**32))  # for the ranking, which is done only when it is asked for
    with progress_bar(progress, "Posterior", " steps") as bar, one_thread():
        if listable and method != "chain":
            reason = 'every graph is scored, unless you give method="chain"'
            checks.unused(posterior, reason, chains=chains, max_draws=max_draws, correct=correct)
            everything = enumeration.enumerate_graphs(space, se, rng, bar.update)
            leads = Leads(space, [], seed)
            return Posterior(data, prior, "enumeration", False, everything, leads, se)
        leads = Leads(space, space.finalists(lambda *_: bar.update(), bar.update), seed)
        best = leads.finalists[0]
        team = (teams.ByRows if by_rows else teams.Walking)(space, best, chains, rng)
        dense = has_dense_blocks(prior) and is_outscored(space.problem, best, bar.update)

        def result(interrupted: bool) -> Posterior:
            draws = driver.collect(team.chains)
            return Posterior(
                data, prior, team.method, interrupted, draws, leads, se, team.rough, dense
            )

        warm_up = partial(team.warm_up, correct, thrifty, bar.update)
        found = driver.until_converged(team.chains, kept, warm_up, result, bar, room)
    for warning in found.warnings if correct else found.warnings[:-1]:
        checks.notify(warning)
    return found


def _usual_draws(p: int, prior: Prior) -> int:
    usual = max(LEAST_DRAWS, int(MOST_DRAWS * min(1, SMALL / p) ** 5))
    return min(usual, MOST_WITH_BLOCKS) if prior.blocks else usual


def _usual_error(p: int) -> float:
    """What the chains reach in seconds."""
    return 0.005 if p <= 5 else 0.01 if p <= 8 else 0.02
