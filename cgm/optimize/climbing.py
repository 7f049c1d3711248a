"""Hill climbing by trust-region steps: many moves on the surrogate, then one fit to judge them."""

import math
from collections.abc import Callable

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, member, relabel, renumbered
from cgm._base.notation import ABSENT
from cgm.spaces.graph_prior import GraphPrior
from cgm.spaces.space import CLASS, ENTRY, HALF, ORBIT, SWITCH, Scored, Space, best_of, sites_of
from cgm.surrogate.gains import Options, block_at, correction, offer, options_for, take
from cgm.surrogate.quadratic import DIM, ROOM, Quadratic, Regression, expand, regression_of

LEAST_GAIN = 1e-3  # Each step raises the score by this much, so every climb ends.
# How far a step may change a variable's row of K, as the sum of z^2 / s over its moves. That is
# about a sum of squared partial correlations, and the quadratic holds while it is well below 1.
TRUST = 0.3
SLACK = 1.5  # how far (L4) may fall short of the corrected gain
STALE = 0.5  # A move waits its turn again if it now gains less than this share of its promise.
# Only so many sites of missing edges are tried, those whose covariance is fitted worst:
LEAST_MISSING = 500
MISSING_PER_VARIABLE = 4
MOST_COST = 10  # entries for each of those, on average, which limits the large orbits

FAR = 50.0  # a loss of score so large that its prediction need not be trusted to rule a move out
TRIES = 3  # labels for each site, the best predictions first
# Predictions can be out of order. For each neighbor that is wanted:
SPARE = 4  # sites whose gains are corrected
FITTED = 2  # graphs that are then fitted, at most


def climb(
    space: Space,
    current: Scored,
    report: Callable[[Scored], object] = lambda _: None,
    merges_only: bool = False,
) -> Scored:
    """A local mode above a graph. A step that fails is tried again with half as many moves."""
    report(current)
    longest = current.layout.labels.size
    most = longest
    while current.score > -math.inf:
        moves = 0
        if most:
            quadratic = expand(space.target, current.fit.at, current.fit.scale)
            sites = _search_sites(space, current, merges_only)
            labels, moves = _step(space.graphs, quadratic, current, sites, most)
        tried = [renumbered(labels)] if moves else space.regroupings(current, current.score)
        fitted = (space.score(one, current) for one in tried)
        higher = next((one for one in fitted if one.score > current.score + LEAST_GAIN), None)
        if higher is not None:
            current = higher
            most = min(2 * most, longest) if moves else longest
            report(current)
        elif moves:
            most = moves // 2
        else:
            break
    return current


def step_seconds(layout: Layout) -> float:
    """The rough time of a step and its fit, by a count of operations fitted to timings."""
    squares = 0.1 * layout.labels.size + 0.01 * len(layout.members) ** 2
    return 1e-6 * (250 + squares + 0.15 * len(layout.sizes) ** 2)


def neighbors(
    space: Space, top: Scored, number: int, tick: Callable[[], object] = lambda: None
) -> list[Scored]:
    """Graphs one move away, enough of them to hold the best `number`."""
    if top.score == -math.inf:
        return []
    found: list[Scored] = []
    error = 0.0  # the worst of the predictions so far
    for gain, labels in _best_moves(space, top, number):
        if sum(one.score > top.score + gain + error for one in found) >= number:
            break
        tick()
        found.append(space.score(labels, top))
        error = max(error, abs(found[-1].score - top.score - gain))
    kept = best_of(found, number)
    floor = kept[-1].score if len(kept) == number else -math.inf
    return found + [space.score(labels, top) for labels in space.regroupings(top, floor)]


def promising_sites(space: Space, graph: Scored) -> IntArray:
    """One site for each block of the space's moves, without most of those of missing edges."""
    labels = graph.layout.labels
    _, Sigma, B, _ = graph.fit.at
    p = Sigma.shape[1]
    i, j = space.entries.T
    s = space.target.s[i // p]
    misfit = (s * Sigma[i, j % p] - B[i, j % p]) / np.sqrt(s * Sigma[i, i % p] * Sigma[j, j % p])
    most = max(LEAST_MISSING, MISSING_PER_VARIABLE * space.p)
    found = []
    for kind in space.kinds:
        rows = np.arange(len(i))
        pooled = misfit**2
        if kind != ENTRY:
            one, other = np.sort([labels[i, i], labels[j, j]], axis=0)
            if kind in (SWITCH, ORBIT):
                sets = space.graphs.set_of if kind == SWITCH else space.graphs.orbits.orbit_of
                one, other = sets[i, j], labels[i, j] + 1
            keys = one * (labels.size + 2) + other
            _, rows, block, sizes = np.unique(keys, True, True, True)
            pooled = np.bincount(block, misfit) ** 2 / sizes
        missing = labels[i[rows], j[rows]] == ABSENT
        worst = np.flatnonzero(missing)
        if len(worst) > most:
            worst = np.sort(worst[np.argpartition(-pooled[worst], most)[:most]])
        costs = space.costs(sites_of(space.entries[rows[worst]], kind))
        if costs.sum() > MOST_COST * most:
            ranked = np.argsort(-pooled[worst], kind="stable")
            worst = np.sort(worst[ranked[costs[ranked].cumsum() <= MOST_COST * most]])
        found.append(sites_of(space.entries[np.append(rows[~missing], rows[worst])], kind))
    return np.vstack(found)


def _search_sites(space: Space, graph: Scored, merges_only: bool) -> IntArray:
    """The entries come first, since a class is cut in halves by what they showed."""
    members = graph.layout.members
    by_class = members[np.argsort(members[:, 2], kind="stable"), :2]
    sizes = graph.layout.sizes
    firsts = by_class[(np.cumsum(sizes) - sizes).astype(int)]
    if merges_only:
        return sites_of(firsts, CLASS)
    movable = (firsts[:, 0] != firsts[:, 1]) | (ENTRY in space.kinds)
    least = {CLASS: 2, HALF: 4}  # members, below which the block is that of another site
    larger = (sites_of(firsts[movable & (sizes >= least[k])], k) for k in space.search_kinds)
    return np.vstack([promising_sites(space, graph), *larger])


@kernel
def _step(
    graphs: GraphPrior, quadratic: Quadratic, start: Scored, sites: IntArray, most: int
) -> tuple[IntArray, int]:
    """The labels after at most `most` moves, the most promising first, and their number."""
    p = len(graphs.known)
    regression = regression_of(quadratic, start.layout, start.fit.theta, start.fit.C, p + ROOM)
    options = options_for(p)
    room = len(regression.theta)
    promise = np.full(len(sites), math.inf)  # so that each gets one look before any move
    load = np.zeros(p)
    moves = 0
    for turn in range(len(sites) * room):
        k = turn if turn < len(sites) else _largest(promise)
        if promise[k] < -SLACK or moves == most or regression.counts[DIM] + 1 == room:
            break
        promised = promise[k]
        promise[k] = -math.inf
        i, j, kind = member(sites, k)
        block = options.block[: block_at(graphs, regression, sites[k], options)]
        if len(block) == 0 or max(load[i], load[j]) > TRUST:
            continue
        made = offer(graphs, quadratic, regression, block, kind, options)
        stay = options.gain[made.here]
        options.gain[made.here] = -math.inf
        best = _largest(options.gain[: made.choices])
        gain = options.gain[best] - stay
        if not gain >= min(STALE * promised, promised - SLACK):
            promise[k] = gain if gain > -math.inf else -math.inf
            continue
        gain += correction(graphs, quadratic, regression, block, options, made.here, best)
        if gain > LEAST_GAIN:
            s = quadratic.target.s[i // quadratic.y.shape[1]]
            distance = (options.z2[made.here] + options.z2[best]) / s
            for e in range(len(block)):
                load[block[e, 0]] += distance / len(block)
                load[block[e, 1]] += distance / len(block)
            take(quadratic, regression, block, options, made, best)
            moves += 1
            if kind != HALF:  # With its new classmates, it may gain by moving again.
                sites[k, 2] = CLASS
                promise[k] = 0.0
    return regression.labels, moves


@inlined
def _largest(values: Array) -> int:
    best = 0
    for k in range(len(values)):
        if values[k] > values[best]:
            best = k
    return best


def _best_moves(space: Space, top: Scored, number: int) -> list[tuple[float, IntArray]]:
    """The predicted gains and the labels of the most promising neighbors, best first."""
    quadratic = expand(space.target, top.fit.at, top.fit.scale)
    regression = regression_of(quadratic, top.layout, top.fit.theta, top.fit.C, 0)
    options = options_for(space.p)
    sites = _search_sites(space, top, False)
    rough = _survey(space.graphs, quadratic, regression, sites, options, False)[0][:, 0]
    near = {}
    for k in np.argsort(-rough, kind="stable")[: SPARE * number]:
        site = sites[k : k + 1]
        gains, labels, size = _survey(space.graphs, quadratic, regression, site, options, True)
        for gain, label in zip(gains[0].tolist(), labels[0].tolist(), strict=True):
            if gain > -FAR:
                moved = relabel(top.layout.labels, options.block[:size], label)
                near[moved.tobytes()] = (gain, moved)
    return sorted(near.values(), key=lambda move: -move[0])[: FITTED * number]


@kernel
def _survey(
    graphs: GraphPrior,
    quadratic: Quadratic,
    regression: Regression,
    sites: IntArray,
    options: Options,
    corrected: bool,
) -> tuple[Array, IntArray, int]:
    """For each site, the gains and labels of its best moves. Then the size of the last block."""
    gains = np.full((len(sites), TRIES), -math.inf)
    labels = np.zeros(gains.shape, np.int64)
    size = 0
    for k in range(len(sites)):
        size = block_at(graphs, regression, sites[k], options)
        if size == 0:
            continue
        block = options.block[:size]
        made = offer(graphs, quadratic, regression, block, sites[k, 2], options)
        stay = options.gain[made.here]
        options.gain[made.here] = -math.inf
        for t in range(TRIES):
            best = _largest(options.gain[: made.choices])
            labels[k, t] = options.labels[best]
            gains[k, t] = options.gain[best] - stay
            options.gain[best] = -math.inf
            if corrected and gains[k, t] > -FAR:
                here = made.here
                gains[k, t] += correction(graphs, quadratic, regression, block, options, here, best)
    return gains, labels, size
