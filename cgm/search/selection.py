"""`select`: one face over the paper's search and ours."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cgm.distribution.fitting import Fit, maximize
from cgm.distribution.interrupts import interruptible
from cgm.distribution.mode import NO_GUESS
from cgm.evidence.bayes_factor import METHODS, by_jumps, log_bayes_factor
from cgm.evidence.estimate import APPROXIMATE, Estimate
from cgm.model import checks
from cgm.model.checks import InputError, Seed
from cgm.model.data import Data, DataLike, as_data
from cgm.model.display import Result, Summary, progress_bar
from cgm.model.graph import ColoredGraph
from cgm.model.prior import Prior, as_prior
from cgm.search import local, paper
from cgm.search.correction import log_evidence, log_posteriors
from cgm.search.finalists import FINALISTS, best_of, finalists
from cgm.search.score import State, evaluate, log_prior, make_target

if TYPE_CHECKING:
    import networkx

RIVALS = FINALISTS - 1
OVERFLOW = 700.0  # about the largest x for which exp(x) is a float
Found = tuple[ColoredGraph, pd.DataFrame, dict[ColoredGraph, Estimate]]


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Result):
    """The selected graph, and how it was found.

    Attributes
    ----------
    trace : for the paper's search, every comparison; for ours, every move of every climb.
        A comparison that was screened out, or whose chain was stuck, has no `log_bf`.
    rivals : the closest other graphs that were scored, with their posterior odds against this one
    """

    graph: ColoredGraph
    trace: pd.DataFrame
    rivals: pd.DataFrame
    data: Data
    prior: Prior
    method: str

    @cached_property
    def fit(self) -> Fit:
        """The maximum-likelihood fit, or the posterior mode where there is no maximum."""
        found = maximize(self.graph, self.data) or maximize(self.graph, self.data, self.prior)
        if found is None:
            raise InputError("The data are too nearly collinear to fit. Leave out a column.")
        return found

    def to_networkx(self) -> networkx.Graph:
        return self.fit.to_networkx()

    def summary(self) -> Summary:
        sections = list(self.fit.summary().sections)
        if len(self.rivals):
            shown = self.rivals.drop(columns=["graph", "log_odds"]).round({"se": 2})
            title = "Closest rivals: posterior odds against the selected graph, se of their log"
            if (shown["method"] == APPROXIMATE).any():
                title += (
                    ".\nApproximate odds were too slow to simulate, and their error is unknown."
                )
            sections.append((title, shown))
        if self.method == "paper" and (stuck := self.trace["stuck"].sum()):
            chains = self.trace["switches"].count()
            warning = (
                f"{stuck} of {chains} jump chains were stuck. Their decisions have no Bayes factor "
                'behind them, and can be wrong. estimator="auto" gives accurate ones.'
            )
            sections.append((warning, None))
        sections.append(("Standard errors of estimates take the selected graph as given.", None))
        return Summary(*sections)


@interruptible
def select(
    data: DataLike, method: str = "local", prior: Prior | None = None, seed: Seed = None, *,
    estimator: str | paper.LogOdds = "drj", alpha: float = 0.05, screen: bool = False,
    iterations: int = 5000, burn_in: int = 1000, sigma: float = 0.5, progress: bool = True,
) -> Selection:  # fmt: skip
    """Choose a colored graph for the data.

    Parameters
    ----------
    method : "local" climbs the posterior from several starts. "paper" is Section 3.
    prior : by default ``Prior()`` for "local", and ``Prior.paper()`` for "paper"
    estimator, iterations, burn_in, sigma : for "paper", as in :func:`log_bayes_factor`. The
        estimator may also be your own function of (candidate, current) that returns an `Estimate`.
    alpha : for "paper", the level of the regression tests and of the screen
    screen : for "paper", whether a move must first pass Section 7's likelihood-ratio test
    progress : whether a run of more than a few seconds shows its progress

    Examples
    --------
    >>> K = np.array([[1, 0.4, 0.4], [0.4, 1, 0], [0.4, 0, 1]])
    >>> print(select(Data.from_scatter(500 * np.linalg.inv(K), 500), seed=0).graph)
    X1=X2=X3, X1:X2=X1:X3
    """
    checks.choice(method, "method", ("local", "paper"))
    if not callable(estimator):
        checks.choice(estimator, "estimator", METHODS)
    if checks.above(alpha, "alpha") > 1:
        raise InputError(f"alpha is the level of a test, at most 1; got {alpha}. Try 0.05.")
    checks.chain_length(iterations, burn_in)
    checks.above(sigma, "sigma")
    data, rng = as_data(data, checks.MOST_VARIABLES), checks.generator(seed)
    prior = Prior.paper() if prior is None and method == "paper" else as_prior(prior)
    if data.df == 0:
        raise InputError("There are no observations to select a graph from. Give some data.")
    if prior.depends_on_units:
        data.check_units()
    with progress_bar(progress, "Searching", " steps") as bar:
        if method == "local":
            graph, trace, odds = _local(data, prior, rng, bar.update)
        else:
            chain = {"iterations": iterations, "burn_in": burn_in, "sigma": sigma}
            graph, trace, odds = _paper(
                data, prior, rng, bar.update, estimator, alpha, screen, chain
            )
    closest = sorted(odds.items(), key=lambda item: -item[1].value)[:RIVALS]
    rivals = pd.DataFrame(
        [
            (g.changes_from(graph), math.exp(min(e.value, OVERFLOW)), e.value, e.se, e.method, g)
            for g, e in closest
        ],
        columns=["change", "odds", "log_odds", "se", "method", "graph"],
    )
    return Selection(graph, trace, rivals, data, prior, method)


def _paper(
    data: Data, prior: Prior, rng: np.random.Generator, tick: Callable[[], object],
    estimator: str | paper.LogOdds, alpha: float, screen: bool, chain: dict[str, Any],
) -> Found:  # fmt: skip
    target = make_target(data, prior)

    def weight(graph: ColoredGraph) -> float:
        return log_prior(target, graph.labels)

    rough = cache(lambda graph: log_evidence(target, graph, 0.3, rng))

    def log_bf(g1: ColoredGraph, g2: ColoredGraph) -> Estimate:
        tick()
        if callable(estimator):
            if not isinstance(own := estimator(g1, g2), Estimate):
                raise InputError(f"The estimator returned {own!r}. Return a cgm.Estimate.")
            return own
        if estimator == "auto":  # Spend draws only where the decision is close.
            first = rough(g1) - rough(g2)
            if abs(first.value + weight(g1) - weight(g2)) > 5 * first.se:
                return first
        if estimator in ("rj", "drj"):
            return by_jumps(g1, g2, data, prior, rng, estimator, **chain)
        return log_bayes_factor(g1, g2, data, prior, estimator, rng)

    graph, trace = paper.search(data, log_bf, weight, alpha, screen, prior.colors)
    odds, stuck = {}, []
    name = "own" if callable(estimator) else estimator
    for row in trace[trace["decision"] != "screened out"].itertuples():
        if graph in (row.current, row.candidate):
            rival, sign = (row.candidate, 1) if graph == row.current else (row.current, -1)
            value = row.log_bf + weight(row.candidate) - weight(row.current)
            if row.stuck:
                stuck.append(rival)
            else:
                odds[rival] = Estimate(sign * value, row.se, name)
    # A stuck chain gives no odds, so those of the likeliest such rivals are simulated.
    states = best_of([evaluate(target, g.labels, NO_GUESS) for g in stuck], RIVALS)
    if states:
        own = evaluate(target, graph.labels, NO_GUESS)
        first, *others = log_posteriors(target, [own, *states], rng, tick)
        for state, other in zip(states, others, strict=True):
            odds[ColoredGraph.from_labels(state.labels, data.names)] = other - first
    return graph, trace, odds


def _local(data: Data, prior: Prior, rng: np.random.Generator, tick: Callable[[], object]) -> Found:
    target = make_target(data, prior)
    rows: list[tuple[str, str, float, int, int]] = []
    last: list[State] = []

    def report(climb: str, state: State) -> None:
        tick()
        move = local.name_move(last.pop(), state) if rows and rows[-1][0] == climb else "start"
        rows.append((climb, move, state.score, len(state.members) - data.p, len(state.sizes)))
        last[:] = [state]

    states = finalists(target, report, tick)
    graphs = [ColoredGraph.from_labels(state.labels, data.names) for state in states]
    final = dict(zip(graphs, log_posteriors(target, states, rng, tick), strict=True))
    graph = max(final, key=lambda g: final[g].value)
    trace = pd.DataFrame(rows, columns=["climb", "move", "score", "edges", "dim"])
    trace["score"] -= states[0].score
    return graph, trace, {g: e - final[graph] for g, e in final.items() if g != graph}
