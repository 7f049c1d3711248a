"""`compare_groups`: check the arguments, and run the chains."""

import math
from collections.abc import Hashable

from cgm._base import checks
from cgm._base.aliases import Seed
from cgm._base.checks import ILL_CONDITIONED, RCOR_ONLY, InputError
from cgm._base.display import progress_bar
from cgm._base.interrupts import interruptible
from cgm._base.linalg import one_thread
from cgm._base.notation import MODELS
from cgm.api.group_comparison import GroupComparison
from cgm.api.group_data import Groups, by_group
from cgm.api.plan import Plan, check_weight, plan, seeded, space_for, under_family
from cgm.api.sampling import sample_graphs
from cgm.data import hides
from cgm.mcmc.draws import Sampled
from cgm.optimize.climbing import climb
from cgm.spaces.prior import Prior, as_prior


@interruptible
def compare_groups(
    groups: Groups,
    prior: Prior | None = None,
    seed: Seed = None,
    *,
    by: Hashable | None = None,
    model: str = "rcor",
    se: float | None = None,
    chains: int = 4,
    max_draws: int | None = None,
    progress: bool = True,
    family: str | None = None,
) -> GroupComparison:
    """Which edges do the groups share, and which differ? Ctrl-C returns what there is so far.

    Each group has its own means and variances. An edge can be absent from some groups, and can
    have one value in any set of the others.

    Parameters
    ----------
    groups : dict or DataFrame
        For each name a Data, an array or a DataFrame, or one DataFrame with the column `by`. There
        can be 2 to 12 groups, each with at least 10 rows of the same 2 to 30 variables.
    prior : Prior, optional
        Its required and forbidden edges hold in every group. It takes no symmetry or blocks.
    seed : int or numpy.random.Generator, optional
    by : str, optional
        The column that says to which group a row belongs.
    model : {"rcor", "rcon"}
        Whether to compare partial correlations, which have no units, or the entries of K, with
        its diagonal.
    se : float, optional
        The Monte Carlo error to reach on every probability of an edge or a difference (0.03).
    chains, max_draws : int
        The chains run until they agree and reach `se`, or have `max_draws` each: by default
        200 to 24,000, with fewer for many groups and variables.
    progress : bool
        Whether a run of more than a few seconds shows its progress.
    family : {"gaussian", "t", "copula"}, optional
        As in :func:`posterior`. Each group has its own thresholds, or its own degrees of freedom.

    Returns
    -------
    GroupComparison

    Examples
    --------
    >>> weak = cgm.Data.from_covariance([[1, 0.1], [0.1, 1]], n=200)
    >>> strong = cgm.Data.from_covariance([[4, 3], [3, 4]], n=80)
    >>> found = cgm.compare_groups({"control": weak, "patient": strong}, seed=0)
    >>> found.difference_probability.round(2)
         X1   X2
    X1  0.0  1.0
    X2  1.0  0.0
    """
    checks.choice(model, "model", MODELS)
    prior = as_prior(prior)
    if prior.symmetry or prior.twins or prior.blocks or not prior.colors:
        raise InputError(
            "Groups cannot be combined with a symmetry, twins, blocks or colors=False, since their "
            "ties run between the groups. Leave that out of the prior."
        )
    data = by_group(groups, by, family)
    prior, served = under_family(next(iter(data.values())), prior, model)
    if served != model:
        raise InputError(RCOR_ONLY)
    rng = checks.generator(seed)
    space = space_for(list(data.values()), prior, model)
    hidden = any(map(hides, data.values()))
    chosen = plan(space, se=se, chains=chains, max_draws=max_draws, hidden=hidden)
    chosen = seeded(chosen, seed)
    for name, group in data.items():
        check_weight(group, prior, group=name)

    def result(draws: Sampled, final: Plan, interrupted: bool, _: float) -> GroupComparison:
        kept = (draws, space.target.unit, final.se)
        return GroupComparison(data, prior, model, interrupted, *kept, plan=final)

    with progress_bar(progress, "Comparing", " steps") as bar, one_thread():
        start = climb(space, space.score(space.uncolored(space.significant())))
        if start.score == -math.inf:
            raise InputError(ILL_CONDITIONED)
        found = sample_graphs(space, list(data.values()), chosen, start, rng, result, bar)
    for notice in found._notices():
        checks.notify(notice)
    return found
