"""Sweeps over the sets. One is reversible for the score, by (T5), and the other only climbs.

A fit costs far more than a forecast. So a set takes several steps on its forecasts alone, and only
the state in which it ends is fitted.
"""

import math

import numpy as np

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm.counterparts.forecast import Outlook, forecast, outlook
from cgm.counterparts.prior import census, log_prior
from cgm.counterparts.sets import VERTICES, Counterparts
from cgm.counterparts.states import options, place_of, same, with_state
from cgm.local_search.climbing import LEAST_GAIN
from cgm.local_search.score import Problem, Scored, evaluate, reweighted
from cgm.local_search.walk import BLIND, chances_of, draw

WHOLE = 0.3  # the share of steps that switch a whole class on or off
CLOSER_SLACK = 1.0  # how far a forecast may fall short of the true gain


@kernel
def sweep(
    problem: Problem, sets: Counterparts, current: Scored, order: IntArray, power: float, rng: Rng
) -> tuple[Scored, Scored]:
    """The last graph and the best one, of a chain on the score times `power` over these sets."""
    best = current
    counts = census(sets, current.layout)[0]
    for k in order:
        m = sets.bounds[k + 1] - sets.bounds[k]
        if m == 1 and sets.pools[k] == VERTICES:
            continue
        view = outlook(problem, sets, current, counts, k)
        steps, path, forth = _wander(view, power, rng)
        if same(path[-1], view.state):
            continue
        other = moved(problem, sets, current, k, path[-1])
        if other.score == -math.inf:
            continue
        other_counts = census(sets, other.layout)[0]
        back = _retrace(outlook(problem, sets, other, other_counts, k), steps, path, power)
        if math.log(rng.random()) < power * (other.score - current.score) + back - forth:  # (T5)
            current = other
            counts = other_counts
            if current.score > best.score:
                best = current
    return current, best


@kernel
def moved(problem: Problem, sets: Counterparts, current: Scored, k: int, state: IntArray) -> Scored:
    """The graph with set k in this state, fitted."""
    other = evaluate(problem, with_state(sets, k, current.layout.labels, state), current.fit.at)
    return reweighted(other, log_prior(sets, other.layout))


@kernel
def best_step(view: Outlook, start: IntArray) -> tuple[float, IntArray]:
    """The best other state that one step offers, and its forecast gain over the current one."""
    highest = -math.inf
    best = start
    for step in range(2 * len(start)):
        for state in options(start, view.known, step):
            value = forecast(view, state)
            if value > highest and not same(state, start):
                highest = value
                best = state
    return highest - forecast(view, view.state), best


@kernel
def improve(problem: Problem, sets: Counterparts, current: Scored, order: IntArray) -> Scored:
    """Each set in turn climbs its forecasts, and stays where it ends if the fit is higher."""
    counts = census(sets, current.layout)[0]
    for k in order:
        view = outlook(problem, sets, current, counts, k)
        gain, state = best_step(view, view.state)
        while gain > 0:
            further, beyond = best_step(view, state)
            if not further > gain:
                break
            gain = further
            state = beyond
        if gain > -CLOSER_SLACK:
            other = moved(problem, sets, current, k, state)
            if other.score > current.score + LEAST_GAIN:
                current = other
                counts = census(sets, current.layout)[0]
    return current


@inlined
def _wander(view: Outlook, power: float, rng: Rng) -> tuple[IntArray, IntArray, float]:
    """Random steps, the states before and after each, and the log chance of that path."""
    m = len(view.state)
    steps = np.empty(2 * m - 1, np.int64)  # so that most members get a turn
    path = np.empty((len(steps) + 1, m), np.int64)
    _copy(path[0], view.state)
    log_chance = 0.0
    for t in range(len(steps)):
        steps[t] = int(rng.random() * m) + m * (rng.random() < WHOLE)
        offered = options(path[t], view.known, steps[t])
        chances = _chances(view, offered, power)
        chosen = draw(chances, rng)
        log_chance += math.log(chances[chosen])
        _copy(path[t + 1], offered[chosen])
    return steps, path, log_chance


@inlined
def _retrace(view: Outlook, steps: IntArray, path: IntArray, power: float) -> float:
    """The log chance of walking the path backward, as seen from its end."""
    log_chance = 0.0
    for t in range(len(steps)):
        offered = options(path[t + 1], view.known, steps[t])
        log_chance += math.log(_chances(view, offered, power)[place_of(offered, path[t])])
    return log_chance


@inlined
def _copy(row: IntArray, state: IntArray) -> None:
    for a in range(len(state)):
        row[a] = state[a]


@kernel
def _chances(view: Outlook, offered: IntArray, power: float) -> Array:
    """As in (W1), with the blind share spread over the steps of a path."""
    gains = np.empty(len(offered))
    for k in range(len(offered)):
        gains[k] = forecast(view, offered[k])
    return chances_of(gains, power, BLIND / len(view.state))
