"""Our search: hill climbing on the posterior over colored graphs, from several starts."""

from collections.abc import Callable, Iterator

import numpy as np

from cgm.distribution.linalg import kernel
from cgm.distribution.mode import NO_GUESS
from cgm.model.checks import Array
from cgm.model.graph import ABSENT, ColoredGraph
from cgm.search.moves import forecast, relabel
from cgm.search.score import State, Target, evaluate, penalty
from cgm.search.walk import walk

SLACK = 4.0  # how far a forecast may fall short of the true gain
THOROUGH = 15  # With more variables, a climb costs more than a stage of annealing.
Move = tuple[float, Array]  # a forecast gain and its block
Report = Callable[[str, State], object]


def search(target: Target, report: Report, tick: Callable[[], object]) -> list[State]:
    """The summit of each climb, best first. `report` hears of each start and each move."""
    summits: dict[bytes, State] = {}

    def ascend(name: str, stage: Target, labels: Array, merges_only: bool = False) -> State:
        state = evaluate(stage, labels, NO_GUESS)
        return climb(stage, state, merges_only, lambda state: report(name, state))

    def start(name: str, labels: Array) -> None:
        labels = ColoredGraph.from_labels(labels).labels
        if labels.tobytes() not in summits:
            summits[labels.tobytes()] = ascend(name, target, labels)

    p = len(target.D)
    # Under the real prior a first tie is dear and later ones are cheap. Climbs without that
    # prior, and starts with everything tied, lead across the valley.
    eager = target._replace(clustered=False)
    for name, edges in _first_edges(target):
        plain = ascend(f"{name}: without colors", eager._replace(colors=False), _free(edges))
        if plain.labels.tobytes() in summits:
            continue
        start(name, plain.labels)
        if target.colors:
            start(f"{name}: merged", ascend(f"{name}: merging", eager, plain.labels, True).labels)
            by_sign = np.where(plain.labels == ABSENT, ABSENT, plain.theta[plain.labels] > 0)
            start(f"{name}: tied by sign", np.where(np.eye(p), 0, by_sign))
    if target.colors:
        start("no edges, one color", np.where(np.eye(p), 0, ABSENT))
        best = max(summits.values(), key=lambda state: state.score).labels
        free = _free(best != ABSENT)
        start("best: vertices freed", np.where(np.eye(p), free, best))
        start("best: edges freed", np.where(np.eye(p), best, free))
        start("best: vertices tied", np.where(np.eye(p), 0, best))
    # Climbs can end a few moves short of a higher summit. Annealing finds those. Its fixed seed
    # makes the search a function of the data alone.
    rng, failures = np.random.default_rng(0), 0
    while failures < 2:
        top = max(summits.values(), key=lambda state: state.score)
        for state in _anneal(target, top, rng, tick):
            start(f"annealed {len(summits)}", state.labels)
        failures += max(state.score for state in summits.values()) < top.score + 0.01
    return sorted(summits.values(), key=lambda state: -state.score)


def climb(
    target: Target, state: State, merges_only: bool, report: Callable[[State], object]
) -> State:
    """Take moves that raise the score, the most promising first, until none does."""
    report(state)
    while True:
        before, moves = state, promising(target, state, merges_only, SLACK)
        for gain, block in moves:
            # One ranking serves many moves, as long as they stay near its top.
            if state is not before and gain < min(moves[0][0] / 4, moves[0][0] - 2):
                break
            floor = gain / 2 if gain > 0 and state is not before else -SLACK
            for labels in candidates(target, state, block, floor, -1.0):
                other = evaluate(target, labels, state.Sigma)
                if other.score > state.score + 1e-3:
                    state = other
                    report(state)
                    break
        if state is before:
            return state


def promising(target: Target, state: State, merges_only: bool, slack: float) -> list[Move]:
    """Blocks with a move forecast to gain more than -slack, best first."""
    members, labels = state.members, state.labels
    classes = [members[members[:, 2] == u, :2] for u in range(len(state.sizes))]
    if merges_only:
        blocks, moves = classes, []
    else:
        singles = np.vstack([*classes, _missing(target, state)])
        gains, values, variances = _survey(target, state, singles).T
        moves = [(gains[e], singles[e : e + 1]) for e in np.flatnonzero(gains > -slack)]
        blocks, owner = [u for u in classes if len(u) > 1], labels[tuple(singles.T)]
        for u in np.flatnonzero(state.sizes > 2):
            inside = owner == u
            blocks += [singles[inside][side] for side in _cut(values[inside], variances[inside])]
    moves += [
        (_best(target, state, block)[0], block) for block in map(np.ascontiguousarray, blocks)
    ]
    return sorted((move for move in moves if move[0] > -slack), key=lambda move: -move[0])


def candidates(
    target: Target, state: State, block: Array, floor: float, closer: float
) -> Iterator[Array]:
    """The block's best moves, if forecast to gain `floor`, and `closer` on a closer look."""
    owners = state.labels[block[:, 0], block[:, 1]]
    if len(block) > 1 and (owners != owners[0]).any():  # an earlier move broke it up
        return
    fit, gain, _, _, here = forecast(target, state, block)
    gain[here] = -np.inf
    for label in np.argsort(-gain, kind="stable")[:3]:
        if gain[label] > floor:
            labels = relabel(state.labels, block, label if label < len(gain) - 1 else ABSENT)
            if fit[label] + penalty(target, labels) - state.penalty > closer:
                yield labels


def name_move(before: State, after: State) -> str:
    edges, classes = len(after.members) - len(before.members), len(after.sizes) - len(before.sizes)
    if edges:
        return "add" if edges > 0 else "drop"
    return ("merge", "recolor", "split")[classes + 1]


@kernel
def _best(target: Target, state: State, block: Array) -> tuple[float, float, float]:
    found, top = forecast(target, state, block), -np.inf
    found.gain[found.here] = -np.inf
    for gain in found.gain:
        top = max(top, gain)
    return top, found.value, found.variance


@kernel
def _survey(target: Target, state: State, entries: Array) -> Array:
    rows = np.empty((len(entries), 3))
    for e in range(len(entries)):
        rows[e, 0], rows[e, 1], rows[e, 2] = _best(target, state, entries[e : e + 1])
    return rows


def _missing(target: Target, state: State) -> Array:
    """The missing edges; of many, those whose covariance is fitted worst."""
    i, j = np.nonzero(np.triu(state.labels == ABSENT))
    Sigma, s = state.Sigma, target.delta + target.df - 2
    misfit = (s * Sigma[i, j] - target.B[i, j]) ** 2 / (Sigma[i, i] * Sigma[j, j])
    keep = np.argsort(-misfit, kind="stable")[: max(500, 4 * len(Sigma))]
    return np.column_stack([i[keep], j[keep]])


def _cut(values: Array, variances: Array) -> list[Array]:
    """The two sides of the best split of a class, by weighted least squares."""
    order = np.argsort(values, kind="stable")
    weight = 1 / variances[order]
    centered = values[order] - weight @ values[order] / weight.sum()
    below, above = np.cumsum(weight)[:-1], np.cumsum(weight[::-1])[-2::-1]
    k = 1 + np.argmax(np.cumsum(weight * centered)[:-1] ** 2 * (1 / below + 1 / above))
    return [side for side in (order[:k], order[k:]) if len(side) > 1]


def _anneal(
    target: Target, state: State, rng: np.random.Generator, tick: Callable[[], object]
) -> Iterator[State]:
    """States to climb from, out of a walk that starts a little above temperature 1 and cools.

    Real data have many summits of nearly one height. Climbs from every stage find the highest so
    reliably that the walk's path, which the units change, seldom matters.
    """
    p, dim = len(target.D), len(state.sizes)
    steps = int(min(2 * dim**2 + 20 * dim, 6e6 / (p**2 + dim**2)))
    for power in np.linspace(0.8, 1.6, 8):
        tick()
        state, best = walk(target, state, steps, power, rng)
        if p <= THOROUGH:
            yield from (state, best)
    yield best


def _first_edges(target: Target) -> Iterator[tuple[str, Array]]:
    p = len(target.D)
    yield "no edges", np.zeros((p, p))
    if target.df > 2 * p:
        K = np.linalg.inv(target.B)
        yield "significant edges", (target.df - p) * K**2 > 8 * np.outer(np.diag(K), np.diag(K))


def _free(edges: Array) -> Array:
    return ColoredGraph.uncolored(len(edges), np.argwhere(np.triu(edges, 1)).tolist()).labels
