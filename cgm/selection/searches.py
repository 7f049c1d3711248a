"""The two searches in one shape: each gives a graph, a trace, and the odds of its rivals."""

import time
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from cgm import display
from cgm.blocks.mixture import evidence_for
from cgm.blocks.summits import CLIMBS
from cgm.core.distribution.layout import layout_of
from cgm.core.evidence.bayes_factor import by_jumps, log_bayes_factor
from cgm.core.evidence.estimate import Estimate
from cgm.core.model.aliases import IntArray, Rng
from cgm.core.model.checks import InputError
from cgm.core.model.data import Data
from cgm.core.model.graph import ColoredGraph, labeled
from cgm.core.model.prior import Prior
from cgm.core.search import stepwise
from cgm.knowledge import FORBIDDEN, REQUIRED, pairs_that_are
from cgm.local_search.finalists import FINALISTS
from cgm.local_search.graph_prior import log_prior
from cgm.local_search.moves import renumbered
from cgm.local_search.score import Scored, make_problem, score_afresh
from cgm.local_search.simulated import budget_for, log_evidence, log_posteriors, unsimulated
from cgm.local_search.space import Space
from cgm.local_search.summits import best_of

RIVALS = FINALISTS - 1
# Graphs that are kept for Ctrl-C. Climbs among blocks report their scores under another prior.
ENDS = CLIMBS + 1
ROUGH_SE = 0.3  # of a first look at a graph's evidence, which settles most decisions
CLEAR = 5  # standard errors, beyond which a decision needs no second look


class Size(NamedTuple):
    edges: int
    dim: int


class Found(NamedTuple):
    graph: ColoredGraph
    trace: pd.DataFrame
    odds: dict[ColoredGraph, Estimate]  # the log posterior odds of other graphs against this one
    interrupted: bool = False


def local(data: Data, space: Space, effort: float, rng: Rng, tick: Callable[[], object]) -> Found:
    """Climb the fast score, and let simulation choose among the finalists."""
    began = time.monotonic()
    rows = []
    last: dict[str, Size] = {}
    ends: dict[str, tuple[float, IntArray]] = {}  # the highest points of the highest climbs

    def report(climb: str, scored: Scored) -> None:
        tick()
        layout = scored.layout
        size = Size(len(layout.members) - data.p, len(layout.sizes))
        move = _name_move(last[climb], size) if climb in last else "start"
        rows.append((climb, move, scored.score, *size))
        last[climb] = size
        ends[climb] = (scored.score, layout.labels)
        if len(ends) > ENDS:
            del ends[min(ends, key=lambda name: ends[name][0])]

    best: list[Scored] = []
    interrupted = False
    try:
        best = space.finalists(report, tick)
        seconds = budget_for(data.p, effort)
        estimates = log_posteriors(space.problem, best, rng, tick, evidence_for(best), seconds)
    except KeyboardInterrupt:
        if time.monotonic() - began < display.PATIENCE:  # A loop of short runs must stop.
            raise
        so_far = (space.score(renumbered(labels)) for _, labels in ends.values())
        if not (best := best or best_of(list(so_far), FINALISTS)):
            raise
        estimates = unsimulated(best)
        interrupted = True
    model = "rcor" if space.problem.rcor else "rcon"
    graphs = [labeled(one.layout.labels, data.names, model) for one in best]
    final = dict(zip(graphs, estimates, strict=True))
    graph = max(final, key=lambda g: final[g].value)
    trace = pd.DataFrame(rows, columns=["climb", "move", "score", "edges", "dim"])
    trace["score"] -= best[0].score
    odds = {g: e - final[graph] for g, e in final.items() if g != graph}
    return Found(graph, trace, odds, interrupted)


def paper(
    data: Data,
    prior: Prior,
    rng: Rng,
    tick: Callable[[], object],
    *,
    estimator: str | stepwise.LogOdds,
    alpha: float,
    screen: bool,
    chain: dict[str, Any],
) -> Found:
    """Section 3, with any estimator of the Bayes factors, and any prior over graphs."""
    problem = make_problem(data, prior)
    rough = cache(lambda graph: log_evidence(problem, graph, ROUGH_SE, rng))

    def weight(graph: ColoredGraph) -> float:
        return log_prior(problem.graphs, layout_of(graph.labels))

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
        return log_bayes_factor(g1, g2, data, prior, estimator, rng)

    known = (pairs_that_are(kind, problem.graphs.known) for kind in (REQUIRED, FORBIDDEN))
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
    if likeliest := best_of([score_afresh(problem, g.labels) for g in stuck], RIVALS):
        selected = score_afresh(problem, graph.labels)
        first, *others = log_posteriors(problem, [selected, *likeliest], rng, tick)
        for scored, other in zip(likeliest, others, strict=True):
            odds[labeled(scored.layout.labels, data.names)] = other - first
    return Found(graph, trace, odds)


def _name_move(before: Size, after: Size) -> str:
    if edges := after.edges - before.edges:
        return "add" if edges > 0 else "drop"
    classes = after.dim - before.dim
    return "merge" if classes < 0 else "split" if classes else "recolor"
