"""The most probable graphs of a posterior, and the median graph.

A chain on a diffuse posterior sees each graph about once, so counting visits ranks nothing. Here
evidence and prior rank the graphs. Visits only say how probable they are all together.
"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.special import softmax

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.display import FEW
from cgm._base.notation import ABSENT
from cgm.api import ties
from cgm.estimate import APPROXIMATE, Estimate
from cgm.graph import ColoredGraph
from cgm.mcmc.draws import Enumerated, Labels, Sampled, describe, square
from cgm.optimize.climbing import climb, neighbors
from cgm.optimize.finalists import log_posteriors
from cgm.spaces.space import Scored, Space, best_of

SCORED = 1000  # of the graphs that the chains visited, the most to score
GROWTH = 3  # With many variables they are fewer, as a score costs about this power of p.
CLIMBS = 3  # from the best of those, and just one with many variables
HEAVY = 1000  # classes, above which a fit takes seconds, and only known scores are ranked
VISITS = 10  # effective visits, below which a probability is too uncertain to give
SMALL = 0.05  # With more than this, few visits mean a short run, not a diffuse posterior.
POOL = 4  # times the graphs wanted: the most to keep, since each holds a covariance matrix


@dataclass(frozen=True)
class Leads:
    """What is known apart from the draws: the space, and the finalists of `select`."""

    space: Space
    finalists: list[Scored]
    seed: int


def rank_listed(draws: Enumerated, p: int, number: int) -> pd.DataFrame:
    """The first rows of an enumeration, as `rank_visited` gives them."""
    top = np.argsort(-draws.shares, kind="stable")[:number]
    weights = draws.weights[:, top]
    log_odds = np.log(np.maximum(weights / weights[:, :1], np.finfo(float).tiny))
    columns = {
        "labels": list(square(draws.labels[top], p)),
        "probability": weights[0],
        "se": weights[1:].std(axis=0, ddof=1),
        "log_odds": log_odds[0],
        "log_odds_se": log_odds[1:].std(axis=0, ddof=1),
    }
    return pd.DataFrame(columns).assign(note="")


def rank_visited(
    draws: Sampled, leads: Leads, median: ColoredGraph, number: int, ess: float
) -> pd.DataFrame:
    """At least the best `number` graphs that we can find, with their odds against the first.

    The first half of each chain suggests graphs, and the second half counts their visits. One half
    for both would count the very visit that put a graph on the list.
    """
    chains, length = draws.K.shape[:2]
    early, late = np.array_split(draws.labels.reshape(chains, length, -1), 2, axis=1)
    graphs = _shortlist(early, leads, median, number)
    found = _log_posteriors(graphs, leads, median.p)
    order = np.argsort([-estimate.value for estimate in found], kind="stable")
    value = np.array([found[k].value for k in order])
    error = np.array([found[k].se for k in order])

    upper = np.triu_indices(median.p)
    listed = {one.layout.labels[upper].astype(late.dtype).tobytes() for one in graphs}
    visits = np.array([[row.tobytes() in listed for row in chain] for chain in late])
    together, se = describe(visits[..., None]).iloc[0][["mean", "se"]]
    enough = visits.sum() >= VISITS and together >= math.sqrt(VISITS) * se
    if not enough:  # The error of a count near zero is about one effective draw.
        se = max(se, 2 / ess)

    share = softmax(value)
    if np.isfinite(error).all():  # by the delta method
        share_se = share * np.sqrt((np.eye(len(share)) - share) ** 2 @ error**2)
        probability_se = np.hypot(share * se, together * share_se)
    else:
        probability_se = error
    columns = {
        "labels": [graphs[k].layout.labels for k in order],
        "probability": together * share,
        "se": probability_se,
        "log_odds": value - value[0],
        "log_odds_se": [0.0, *np.hypot(error[1:], error[0])],
    }
    note = "too small to estimate" if together < SMALL else "unknown after so few draws"
    return pd.DataFrame(columns).assign(note="" if enough else note)


def median_labels(vertex_ties: Array, edge_ties: Array, both: Array) -> IntArray:
    """The edges with a probability above 1/2, in classes whose pairs are likelier tied than not.

    For two edges, `both` is the probability that both are present, and `edge_ties` that they are
    also tied. Their ratio decides: an edge that is tied whenever it is present gets that color.
    """
    present = np.diag(both) > 0.5
    among = np.ix_(present, present)
    return _labels(vertex_ties, present, _classes(edge_ties[among] / both[among]))


def median_of_many(vertex_ties: Array, present: BoolArray, x: Labels) -> IntArray:
    """`median_labels` for many variables, from the draws x of the `present` edges' labels."""
    if x.shape[1] > ties.PER_VARIABLE * len(vertex_ties):
        return _labels(vertex_ties, present, ties.around_leaders(x))
    there = (x != ABSENT).astype(np.float32)
    both = (there.T @ there).astype(float) / len(x)
    return _labels(vertex_ties, present, _classes(ties.tied_in_draws(x) / both))


def _labels(vertex_ties: Array, present: BoolArray, edge_classes: IntArray) -> IntArray:
    p = len(vertex_ties)
    i, j = np.triu_indices(p, 1)
    labels = np.full((p, p), ABSENT)
    # From 1 up, since a matrix of zeros and ones would look like an adjacency matrix.
    labels[i[present], j[present]] = 1 + edge_classes
    np.fill_diagonal(labels, _classes(vertex_ties))
    return labels


def _classes(tied: Array) -> IntArray:
    """Ties above 1/2 need not be transitive. Complete linkage joins the likeliest first."""
    if len(tied) < 2:
        return np.zeros(len(tied), int)
    distances = np.maximum(1 - tied[np.triu_indices(len(tied), 1)], 0)
    return fcluster(linkage(distances, "complete"), np.nextafter(0.5, 0), "distance")


def _log_posteriors(graphs: list[Scored], leads: Leads, p: int) -> list[Estimate]:
    if p > FEW:  # Simulation would take a second for each graph, and seldom be of use.
        return [Estimate(one.score, math.inf, APPROXIMATE) for one in graphs]
    rng = np.random.default_rng(leads.seed)
    return log_posteriors(leads.space.target, graphs, rng)


def _commonest(visited: Labels, p: int, number: int) -> Labels:
    """The graphs to score, from labels of shape (chains, draws, entries)."""
    if p <= FEW:
        distinct, counts = np.unique(np.concatenate(visited), axis=0, return_counts=True)
        return distinct[np.argsort(-counts, kind="stable")[: max(SCORED, number)]]
    # Among graphs that were seen equally often, this takes the latest of each chain.
    seen = Counter(row.tobytes() for rows in visited.swapaxes(0, 1)[::-1] for row in rows)
    common = seen.most_common(max(int(SCORED * (FEW / p) ** GROWTH), number))
    return np.array([np.frombuffer(row, visited.dtype) for row, _ in common])


def _shortlist(visited: Labels, leads: Leads, median: ColoredGraph, number: int) -> list[Scored]:
    space = leads.space
    if visited.max() >= HEAVY and leads.finalists:
        return leads.finalists
    common = _commonest(visited, median.p, number)
    pool = [space.score(median.labels)]
    for labels in square(common, median.p).astype(np.int64, order="C"):
        pool.append(space.score(labels))
        if len(pool) > POOL * number:
            pool = best_of(pool, number)
    pool += [climb(space, one) for one in best_of(pool, CLIMBS if median.p <= FEW else 1)]
    pool += leads.finalists
    pool += neighbors(space, best_of(pool, 1)[0], number)
    return best_of([*best_of(pool, number), *leads.finalists], number + len(leads.finalists))
