"""`posterior`: check the arguments, make a plan, and enumerate or sample the graphs."""

from cgm._base import checks
from cgm._base.aliases import Rng, Seed
from cgm._base.checks import InputError
from cgm._base.display import progress_bar
from cgm._base.interrupts import interruptible
from cgm._base.linalg import one_thread
from cgm._base.rows import COPULA
from cgm.api.graph_posterior import Posterior
from cgm.api.plan import (
    Plan,
    check_units,
    check_weight,
    plan,
    seeded,
    space_for,
    space_of,
    under_family,
)
from cgm.api.sampling import sample_graphs
from cgm.data import Data, DataLike, as_data, hides
from cgm.graph import ColoredGraph
from cgm.mcmc.draws import Sampled
from cgm.mcmc.enumeration import enumerate_graphs
from cgm.optimize.dense import Modes, look_among_blocks
from cgm.optimize.search import Report, search
from cgm.spaces.prior import Prior, as_prior
from cgm.spaces.space import Given, Space, best_of

LIMIT = 200  # variables
SLOW_LIMIT = 30  # with blocks
# The options of a prior that choose among graphs:
OF_GRAPHS = ("colors", "symmetry", "twins", "blocks", "required", "forbidden", "edge_probability")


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
    graph: ColoredGraph | None = None,
    family: str | None = None,
) -> Posterior:
    """The posterior over colored graphs and K. Ctrl-C returns what the chains have so far.

    Parameters
    ----------
    data : Data, array or DataFrame
        Empty cells are modeled, as missing at random.
    prior : Prior, optional
    seed : int or numpy.random.Generator, optional
    model : {"rcon", "rcor"}
        As in :func:`select`.
    method : {"auto", "enumeration", "chain"}
        "enumeration" scores every graph, up to p = 4. "chain" takes up to p = 200, or 30 with
        blocks. "auto" enumerates where it can. Above p = 12 it favors speed: it leaves
        out a correction that would take most of the time, and without colors it takes a much
        faster chain, whose prior constants are approximate. The result then says so.
    se : float, optional
        The Monte Carlo error to reach on every probability of an edge, a vertex tie or a state of
        an orbit: by default 0.005 up to p = 5, 0.01 up to p = 8, and then 0.02.
    chains, max_draws : int
        The chains run until they agree and reach `se`, or have `max_draws` each: by default
        40,000 up to p = 9, about 10,000 at p = 12, and 24,000 above. With blocks it
        falls further, to 200 at p = 26. Above p = 12 a long run stores only some of its draws.
    correct : bool
        False leaves out the correction from approximate constants to simulated ones.
    progress : bool
        Whether a run of more than a few seconds shows its progress.
    graph : ColoredGraph, optional
        Take this graph as known, and give the posterior of K alone. An RCOR graph keeps its model.
        `se` is then 0.01, for the probability that a value of K is above its median.
    family : {"gaussian", "t", "copula"}, optional
        "t" is for heavy tails and outliers: it learns a weight for each row. "copula" is for
        ordinal, yes/no, count and skewed columns: only the order within each column counts. Its
        model is always RCOR, and it ties no vertices. The default is "gaussian", unless the data
        were read with another. With gaps or a family there is no enumeration, and `se` is 0.02.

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
    data = as_data(data, LIMIT, family)
    prior, model = under_family(data, as_prior(prior), model)
    if graph is not None:
        reason = "the graph is given"
        checks.unused(posterior, reason, method=method, correct=correct)
        checks.unused(Prior, reason, **{name: getattr(prior, name) for name in OF_GRAPHS})
        prior = Prior(prior.delta, prior.D)
        graph = data.align(graph)
        model = "rcor" if "rcor" in (model, graph.model) else model
        graph = graph.with_model(model)
        if data.family == COPULA and len(graph.vertex_classes) < graph.p:
            raise InputError(
                "The graph ties vertices, whose scale a copula does not know. Give each vertex a "
                "class of its own."
            )
    if data.p > SLOW_LIMIT and prior.blocks:
        raise InputError(
            f"With blocks the limit is {SLOW_LIMIT} variables; the data have {data.p}. "
            "Use fewer, leave that option out, or use select."
        )
    rng = checks.generator(seed)
    space = space_for(data, prior, model) if graph is None else space_of(graph, data, prior)
    chosen = plan(
        space,
        method,
        se=se,
        chains=chains,
        max_draws=max_draws,
        correct=correct,
        hidden=hides(data),
    )
    if graph is None or len(graph.classes) < graph.p + len(graph.edges):
        check_units(data, prior, model)
    check_weight(data, prior)
    if chosen.method == "enumeration":
        reason = 'every graph is scored, unless you give method="chain"'
        checks.unused(posterior, reason, chains=chains, max_draws=max_draws, correct=correct)
    found = posterior_of(space, seeded(chosen, seed), data, prior, rng, progress)
    for notice in found._notices():
        if correct or notice.kind != "approximation":  # Whoever asks for that knows of it.
            checks.notify(notice)
    return found


def posterior_of(
    space: Space, chosen: Plan, data: Data, prior: Prior, rng: Rng, progress: bool = False
) -> Posterior:
    """Carry out a plan in a space, which was made for these data and this prior."""
    model = "rcor" if space.target.rcor else "rcon"
    seed = int(rng.integers(2**32))  # for the ranking, which is done only when it is asked for
    with progress_bar(progress, "Posterior", " steps") as bar, one_thread():
        if chosen.method == "enumeration":
            everything = enumerate_graphs(space, chosen.se, rng, bar)
            kept = (everything, model, space.target.unit, chosen.se)
            return Posterior(data, prior, chosen.method, False, *kept, plan=chosen)

        def report(*_: object) -> None:
            bar.update()

        finalists, dense = _modes(space, report)
        labels = tuple(one.layout.labels for one in finalists)
        given = isinstance(space, Given)

        def result(draws: Sampled, final: Plan, stopped: bool, rough: float) -> Posterior:
            kept = (draws, model, space.target.unit, final.se, labels, seed, rough, dense)
            return Posterior(data, prior, final.method, stopped, *kept, plan=final, _given=given)

        return sample_graphs(space, [data], chosen, finalists[0], rng, result, bar)


def _modes(space: Space, report: Report) -> Modes:
    """The best graphs, from which the chains start."""
    if not isinstance(space, Given):
        return look_among_blocks(space, search(space, report=report), report)
    if not (only := best_of([space.score(space.labels)], 1)):
        raise InputError(checks.ILL_CONDITIONED)
    return Modes(only, False)
