"""`select`: check the arguments, run our search or the paper's, and rank the rivals."""

import math
import time
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from cgm import stepwise
from cgm._base import checks, display
from cgm._base.aliases import IntArray, Rng, Seed
from cgm._base.checks import MOST_FITTED, InputError
from cgm._base.display import progress_bar
from cgm._base.interrupts import interruptible
from cgm._base.layout import layout_of, renumbered
from cgm._base.linalg import one_thread
from cgm.api import imputed
from cgm.api.evidence import BUDGET as FULL_BUDGET
from cgm.api.evidence import METHODS, by_constants, by_jumps
from cgm.api.plan import (
    check_units,
    check_weight,
    plan,
    plan_of_search,
    seeded,
    space_for,
    under_family,
)
from cgm.api.posterior import posterior_of
from cgm.api.selection import INTERRUPTED, OVERFLOW, Selection
from cgm.constants.evidence import likeliest_scale, log_evidence, scale_factor, with_factor
from cgm.data import Data, DataLike, as_data, hides, require_complete
from cgm.estimate import Estimate
from cgm.graph import ColoredGraph, labeled
from cgm.mcmc.draws import Imputations
from cgm.optimize.dense import DENSE, look_among_blocks
from cgm.optimize.finalists import BUDGET, log_posteriors, unsimulated
from cgm.optimize.search import FINALISTS, search
from cgm.spaces.prior import FORBIDDEN, REQUIRED, Prior, as_prior, pairs_that_are
from cgm.spaces.space import Scored, Space, best_of
from cgm.stepwise import LogOdds

if TYPE_CHECKING:
    from tqdm import tqdm

ROUGH_SE = 0.3  # of a first look at a graph's evidence, which settles most decisions
CLEAR = 5  # standard errors, beyond which a decision needs no second look

RIVALS = FINALISTS - 1
ENDS = 4  # graphs that are kept for Ctrl-C


class Size(NamedTuple):
    edges: int
    dim: int


class Found(NamedTuple):
    graph: ColoredGraph
    trace: pd.DataFrame
    odds: dict[ColoredGraph, Estimate]  # the log posterior odds of other graphs against this one
    interrupted: bool = False
    dense: bool = False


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
    family: str | None = None,
) -> Selection:
    """Choose a colored graph for the data.

    It takes up to 500 variables, or 200 with blocks or the paper's search. Once the "local"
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
    family : {"gaussian", "t", "copula"}, optional
        As in :func:`posterior`. With a family or with empty cells, a short chain first completes
        the table, so the search takes longer and depends on the seed.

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
    data = _within_limits(data, method, prior, family)
    if method == "paper":
        require_complete(data, "The paper's search")
    prior, model = under_family(data, prior, model)
    if data.df == 0:
        raise InputError("There are no observations to select a graph from. Give some data.")
    space = space_for(data, prior, model)
    chosen = plan_of_search(space, effort) if hides(data) else plan(space, method, effort=effort)
    check_units(data, prior, model)
    check_weight(data, prior)
    if method == "paper" and (model == "rcor" or prior.symmetry or prior.twins or prior.blocks):
        raise InputError(
            'The paper\'s search has no symmetry, twins, blocks or RCOR model. Use method="local".'
        )
    chain = {"iterations": iterations, "burn_in": burn_in, "sigma": sigma}
    paper: dict[str, Any] = {"estimator": estimator, "alpha": alpha, "screen": screen}
    if method == "local":
        checks.unused(select, 'it takes the paper\'s search, method="paper"', **paper, **chain)
    else:
        checks.unused(select, "the paper's search has a fixed course", effort=effort)
        if estimator not in ("rj", "drj"):
            checks.unused(select, 'only the estimators "rj" and "drj" run a chain', **chain)
    hidden = None
    stopped = False
    if hides(data):
        drawn = posterior_of(space, chosen, data, prior, rng, progress)
        hidden = drawn._hidden
        stopped = drawn.interrupted
    with one_thread(), progress_bar(progress, "Searching", " steps") as bar:
        if method == "paper":
            found = _paper(data, prior, space, rng, bar.update, chain=chain, **paper)
        else:
            found = _local(data, space, effort, chosen.seconds, rng, bar, hidden)
    found = found._replace(interrupted=found.interrupted or stopped)
    if found.interrupted:
        checks.notify(INTERRUPTED, "interrupted")
    if found.dense:
        checks.notify(DENSE, "dense")
    kept = (found.graph, found.trace, _rivals(found), data, prior, method, found.interrupted)
    return Selection(*kept, plan=seeded(chosen, seed), _dense=found.dense, _hidden=hidden)


def _within_limits(data: DataLike, method: str, prior: Prior, family: str | None) -> Data:
    shape: Any = getattr(data, "shape", ())  # A table is refused before its values are read.
    if len(shape) != 2:
        data = as_data(data, checks.MOST_VARIABLES, family)
        shape = data.S.shape
    if shape[1] > MOST_FITTED and (method == "paper" or prior.blocks):
        raise InputError(
            f"There are {shape[1]} variables, and the limit is {MOST_FITTED} with blocks or "
            "the paper's search. Choose fewer (--columns), or use the default search and prior, "
            f"which take {checks.MOST_VARIABLES}."
        )
    return as_data(data, checks.MOST_VARIABLES, family)


def _local(
    data: Data,
    space: Space,
    effort: float,
    seconds: float,
    rng: Rng,
    bar: "tqdm",
    hidden: Imputations | None = None,
) -> Found:
    """Search on the score, and let `seconds` of simulation for each choose among the finalists.

    If a chain has completed the data, its completions choose.
    """
    space = imputed.expected(space, hidden)
    began = time.monotonic()
    rows = []
    last: dict[str, Size] = {}
    ends: dict[str, tuple[float, IntArray]] = {}  # the highest points of the highest climbs

    def report(climb: str, scored: Scored) -> None:
        bar.update()
        layout = scored.layout
        size = Size(len(layout.members) - data.p, len(layout.sizes))
        move = _name_move(last[climb], size) if climb in last else "start"
        rows.append((climb, move, scored.score, *size))
        last[climb] = size
        ends[climb] = (scored.score, layout.labels)
        if len(ends) > ENDS:
            del ends[min(ends, key=lambda name: ends[name][0])]

    def left(share: float) -> None:
        bar.set_postfix_str(f"about {min(share, 1):.0%} of the search is left", False)

    best: list[Scored] = []
    dense = False
    interrupted = False
    try:
        best = search(space, effort, report, left)
        best, dense = look_among_blocks(space, best, report)
        bar.set_postfix_str("comparing the best graphs", False)
        bar.total = bar.n + len(best)
        if hidden:
            estimates = imputed.log_posteriors(space, hidden, best)
        else:
            estimates = log_posteriors(space.target, best, rng, bar.update, seconds)
    except KeyboardInterrupt:
        if time.monotonic() - began < display.PATIENCE:  # A loop of short runs must stop.
            raise
        so_far = (space.score(renumbered(labels)) for _, labels in ends.values())
        if not (best := best or best_of(so_far, FINALISTS)):
            raise
        estimates = unsimulated(best)
        interrupted = True
    model = "rcor" if space.target.rcor else "rcon"
    graphs = [labeled(one.layout.labels, data.names, model) for one in best]
    final = dict(zip(graphs, estimates, strict=True))
    graph = max(final, key=lambda g: final[g].value)
    trace = pd.DataFrame(rows, columns=["climb", "move", "score", "edges", "dim"])
    trace["score"] -= best[0].score
    odds = {g: e - final[graph] for g, e in final.items() if g != graph}
    return Found(graph, trace, odds, interrupted, dense)


def _paper(
    data: Data,
    prior: Prior,
    space: Space,
    rng: Rng,
    tick: Callable[[], object],
    *,
    estimator: str | stepwise.LogOdds,
    alpha: float,
    screen: bool,
    chain: dict[str, Any],
) -> Found:
    """Section 3, with any estimator of the Bayes factors, and any prior over graphs."""

    @cache
    def rough(graph: ColoredGraph) -> Estimate:
        at = (space.target, graph, likeliest_scale(space.target, graph), ROUGH_SE, rng, BUDGET)
        return with_factor(log_evidence(*at), scale_factor(*at))

    def weight(graph: ColoredGraph) -> float:
        return space.log_prior(layout_of(graph.labels))

    def log_bf(g1: ColoredGraph, g2: ColoredGraph) -> Estimate:
        tick()
        if callable(estimator):
            if not isinstance(own := estimator(g1, g2), Estimate):
                raise InputError(f"The estimator returned {own!r}. Return a cgm.Estimate.")
            return own
        if estimator == "auto":
            first = rough(g1) - rough(g2)
            if abs(first.value + weight(g1) - weight(g2)) > CLEAR * first.se:
                return first
        if estimator in ("rj", "drj"):
            return by_jumps(g1, g2, data, prior, rng, estimator, **chain)
        return by_constants(g1, g2, data, prior, rng, estimator, None, FULL_BUDGET)

    known = (pairs_that_are(kind, space.graphs.known) for kind in (REQUIRED, FORBIDDEN))
    graph, trace = stepwise.search(data, log_bf, weight, alpha, screen, prior.colors, *known)
    odds = {}
    stuck = []
    name = "own" if callable(estimator) else estimator
    for row in trace[trace["decision"] != "screened out"].itertuples():
        if graph in (row.current, row.candidate):
            value = row.log_bf + weight(row.candidate) - weight(row.current)
            rival = row.candidate if graph == row.current else row.current
            if row.stuck:
                stuck.append(rival)
            else:
                odds[rival] = Estimate(value if graph == row.current else -value, row.se, name)
    # A stuck chain gives no odds, so those of the likeliest such rivals are simulated.
    if likeliest := best_of([space.score(g.labels) for g in stuck], RIVALS):
        selected = space.score(graph.labels)
        first, *others = log_posteriors(space.target, [selected, *likeliest], rng, tick)
        for scored, other in zip(likeliest, others, strict=True):
            odds[labeled(scored.layout.labels, data.names)] = other - first
    return Found(graph, trace, odds)


def _name_move(before: Size, after: Size) -> str:
    if edges := after.edges - before.edges:
        return "add" if edges > 0 else "drop"
    classes = after.dim - before.dim
    return "merge" if classes < 0 else "split" if classes else "recolor"


def _rivals(found: Found) -> pd.DataFrame:
    rows = []
    for graph, odds in sorted(found.odds.items(), key=lambda x: -x[1].value)[:RIVALS]:
        ratio = math.exp(min(odds.value, OVERFLOW))
        change = graph.changes_from(found.graph)
        rows.append((change, ratio, odds.value, odds.se, odds.method, graph))
    return pd.DataFrame(rows, columns=["change", "odds", "log_odds", "se", "method", "graph"])
