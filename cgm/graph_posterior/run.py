"""`posterior`: one face over the enumeration and the chain."""

from cgm.blocks.mixture import has_dense_blocks, is_outscored
from cgm.core.model import checks
from cgm.core.model.aliases import Seed
from cgm.core.model.checks import InputError
from cgm.core.model.data import DataLike, as_data
from cgm.core.model.prior import Prior, as_prior
from cgm.core.runtime.interrupts import interruptible
from cgm.display import progress_bar
from cgm.graph_posterior import chain, enumeration, running
from cgm.graph_posterior.ranking import Leads
from cgm.graph_posterior.result import Posterior
from cgm.selection.spaces import space_for

LIMIT = 30  # variables
# The default for `max_draws`. A draw costs about p^5, so above SMALL this keeps the work level.
MOST_DRAWS = 40_000
SMALL = 9
LEAST_DRAWS = 200
MOST_WITH_BLOCKS = 2000  # Their draws take milliseconds even with few variables.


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
        "enumeration" scores every graph, up to p = 4. "chain" takes up to p = 30. "auto"
        enumerates where it can.
    se : float, optional
        The Monte Carlo error to reach on every probability of an edge, a vertex tie or a state of
        twins: by default 0.005 up to p = 5, 0.01 up to p = 8, and then 0.02.
    chains, max_draws : int
        The chains run until they agree and reach `se`, or have `max_draws` each: by default
        40,000 up to p = 9, falling to 200 at p = 26, and with blocks at most 2000.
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
    rng = checks.generator(seed)
    se = checks.above(_usual_error(data.p) if se is None else se, "se")
    chains = checks.count(chains, "chains")
    usual = max(LEAST_DRAWS, int(MOST_DRAWS * min(1, SMALL / data.p) ** 5))
    if prior.blocks:
        usual = min(usual, MOST_WITH_BLOCKS)
    kept = checks.count(usual if max_draws is None else max_draws, "max_draws", checks.LEAST_KEPT)
    listable = data.p <= enumeration.LIMIT
    if method == "enumeration" and not listable:
        raise InputError(f'{data.p} variables have too many graphs to list. Use method="chain".')
    space = space_for(data, prior, model)
    seed = int(rng.integers(2**32))  # for the ranking, which is done only when it is asked for
    with progress_bar(progress, "Posterior", " steps") as bar:
        if listable and method != "chain":
            everything = enumeration.enumerate_graphs(space, se, rng, bar.update)
            leads = Leads(space, [], seed)
            return Posterior(data, prior, "enumeration", False, everything, leads, se)
        leads = Leads(space, space.finalists(lambda *_: bar.update(), bar.update), seed)
        runs = chain.start(space, leads.finalists[0], chains, rng)
        dense = has_dense_blocks(prior) and is_outscored(
            space.problem, leads.finalists[0], bar.update
        )

        rough = False

        def warm_up() -> None:
            nonlocal rough
            rough = chain.warm_up(runs, correct, bar.update)

        def result(interrupted: bool) -> Posterior:
            name = "chain" if runs[0].effort.prior else "uncorrected chain"
            draws = running.collect(runs)
            return Posterior(data, prior, name, interrupted, draws, leads, se, rough, dense)

        found = running.until_converged(runs, kept, warm_up, result, bar)
    for warning in found.warnings if correct else found.warnings[:-1]:
        checks.notify(warning)
    return found


def _usual_error(p: int) -> float:
    """What the chains reach in seconds."""
    return 0.005 if p <= 5 else 0.01 if p <= 8 else 0.02
