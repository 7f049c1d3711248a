"""The most probable graphs of a posterior.

A chain on a diffuse posterior sees each graph about once, so counting visits ranks nothing. Here
evidence and prior rank the graphs. Visits only say how probable they are all together.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import softmax

from cgm._base.aliases import Array, IntArray
from cgm.api import imputed
from cgm.api.plan import space_for
from cgm.data import Data
from cgm.estimate import APPROXIMATE, Estimate
from cgm.graph import ColoredGraph
from cgm.mcmc.diagnostics import describe
from cgm.mcmc.draws import Enumerated, Labels, Sampled, square
from cgm.optimize.climbing import climb, neighbors
from cgm.optimize.finalists import log_posteriors
from cgm.spaces.prior import Prior
from cgm.spaces.space import Scored, Space, best_of

SCORED = 1000  # of the graphs that the chains visited, the most to score
CLIMBS = 3  # from the best of those
AFFORDABLE = 30  # variables, up to which that much work takes seconds. Beyond, it is cut down.
GROWTH = 3  # A score costs about this power of p.
HEAVY = 1000  # classes, above which one score takes seconds, and only the finalists are ranked
# Variables, up to which odds are simulated. Beyond, each graph would use up its second in vain.
SIMULATED = 30
VISITS = 10  # effective visits, below which a probability is too uncertain to give
SMALL = 0.05  # With more than this, few visits mean a short run, not a diffuse posterior.
POOL = 4  # times the graphs wanted: the most to keep, since each holds a covariance matrix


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
    draws: Sampled,
    data: Data,
    prior: Prior,
    median: ColoredGraph,
    finalists: Sequence[IntArray],
    number: int,
    ess: float,
    seed: int,
) -> pd.DataFrame:
    """At least the best `number` graphs that we can find, with their odds against the first.

    The candidates are the median graph, the finalists of the search, and the graphs that the first
    half of each chain visited. The second half counts their visits. One half for both would count
    the very visit that put a graph on the list.
    """
    chains, length = draws.K.shape[:2]
    early, late = np.array_split(draws.labels.reshape(chains, length, -1), 2, axis=1)
    space = imputed.expected(space_for(data, prior, median.model), draws.hidden)
    graphs = _shortlist(space, early, median, finalists, number)
    if draws.hidden:
        found = imputed.log_posteriors(space, draws.hidden, graphs)
    elif data.p <= SIMULATED:
        rng = np.random.default_rng(seed)
        found = log_posteriors(space.target, graphs, rng)
    else:
        found = [Estimate(one.score, math.inf, APPROXIMATE) for one in graphs]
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

    share, share_se = shares_of([found[k] for k in order])
    if np.isfinite(error).all():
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


def shares_of(log_weights: Sequence[Estimate]) -> tuple[Array, Array]:
    """Each weight's share of their sum, and its error by the delta method."""
    share = softmax([one.value for one in log_weights])
    error = np.array([one.se for one in log_weights])
    if not np.isfinite(error).all():
        return share, np.full(len(share), math.inf)
    return share, share * np.sqrt((np.eye(len(share)) - share) ** 2 @ error**2)


def _shortlist(
    space: Space, visited: Labels, median: ColoredGraph, finalists: Sequence[IntArray], number: int
) -> list[Scored]:
    """The finalists, and the best `number` by the approximate score after a local search."""
    p = median.p
    known = best_of([space.score(labels) for labels in finalists], len(finalists))
    if visited.max() >= HEAVY and known:
        return known
    effort = min(1, AFFORDABLE / p) ** GROWTH
    pool = [space.score(median.labels)]
    common = _commonest(visited, max(int(SCORED * effort), number))
    for labels in square(common, p).astype(np.int64, order="C"):
        pool.append(space.score(labels))
        if len(pool) > POOL * number:
            pool = best_of(pool, number)
    pool += [climb(space, one) for one in best_of(pool, CLIMBS if p <= AFFORDABLE else 1)]
    pool += known
    pool += neighbors(space, best_of(pool, 1)[0], number)
    return best_of([*best_of(pool, number), *known], number + len(known))


def _commonest(visited: Labels, number: int) -> Labels:
    """The graphs that occur most often in labels of shape (chains, draws, entries)."""
    # Big-endian bytes from 0 up sort as the labels do, and far faster than np.unique sorts rows.
    seen = Counter((row + 1).astype(">u2").tobytes() for chain in visited for row in chain)
    common = sorted(seen, key=lambda row: (-seen[row], row))[:number]
    return np.array([np.frombuffer(row, ">u2") for row in common], np.int16) - 1
