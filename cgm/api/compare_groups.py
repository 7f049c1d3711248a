"""`compare_groups`: check the arguments, and run the chains."""

from collections.abc import Hashable

from cgm._base import checks
from cgm._base.aliases import Seed
from cgm._base.checks import InputError
from cgm._base.display import progress_bar
from cgm._base.interrupts import interruptible
from cgm._base.notation import MODELS
from cgm.api.group_comparison import GroupComparison
from cgm.api.group_data import Groups, by_group
from cgm.graph_posterior import group_chain
from cgm.mcmc import driver
from cgm.spaces.prior import Prior, as_prior

SE = 0.03  # enough to tell a probability of 0.5 from one of 0.6
# The default for `max_draws` gives each chain about a minute, in the units of `GroupChain.cost`.
WORK = 3e9
MOST_DRAWS = 10_000
LEAST_DRAWS = 100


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
        Its required and forbidden edges hold in every group. It cannot have twins or blocks.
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
        100 to 10,000, with fewer for large and dense graphs.
    progress : bool
        Whether a run of more than a few seconds shows its progress.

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
    if prior.twins or prior.blocks or not prior.colors:
        raise InputError(
            "Groups cannot be combined with twins, blocks or colors=False, since their ties run "
            "between the groups. Leave that out of the prior."
        )
    data = by_group(groups, by)
    rng = checks.generator(seed)
    wanted = checks.above(SE if se is None else se, "se")
    chains = checks.count(chains, "chains")
    if max_draws is not None:
        max_draws = checks.count(max_draws, "max_draws", checks.LEAST_KEPT)
    space, unit = group_chain.space_of(list(data.values()), prior, model == "rcor")
    with progress_bar(progress, "Comparing", " steps") as bar:
        runs = group_chain.start(space, chains, rng)
        affordable = int(WORK / max(run.cost for run in runs))
        kept = max_draws or min(max(LEAST_DRAWS, affordable), MOST_DRAWS)

        def result(interrupted: bool) -> GroupComparison:
            draws = driver.collect(runs)
            return GroupComparison(data, prior, model, interrupted, draws, unit, wanted)

        found = driver.until_converged(runs, kept, lambda: None, result, bar)
    for warning in found.warnings:
        checks.notify(warning)
    return found
