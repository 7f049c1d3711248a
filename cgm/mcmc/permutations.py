"""A kernel over cyclic permutation groups, by parallel tempering (Geyer, 1991).

A group is held as one of its generators. One good cycle differs from the next by many
transpositions, so the moves also trade two variables, move one, and reverse a part of a cycle.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray, Rng
from cgm.constants.invariant import complete_evidence
from cgm.constants.target import Target
from cgm.mcmc.driver import Chain, Draw
from cgm.spaces.designs import orbit_labels

RUNGS = 8  # of the ladder of temperatures
HOTTEST = 6.0  # rows, which is what the data count for on its last rung
STEPS = 4  # in a draw
REVERSE, INSERT, CUT, TRADE = range(4)  # the moves


class Ladder(NamedTuple):
    """A generator for each temperature, the posterior's first."""

    images: IntArray  # (RUNGS, p)
    evidence: Array


class TemperedPermutations:
    """Its target gives every cyclic group the same prior probability: (W3)."""

    def __init__(self, target: Target) -> None:
        self.target = target
        n = target.posterior.delta - target.prior.delta
        self.betas = np.geomspace(1, HOTTEST / max(n, 2 * HOTTEST), RUNGS)

    def init(self, start: IntArray, rng: Rng) -> Ladder:
        images = np.tile(start, (RUNGS, 1))
        return Ladder(images, self._evidence(images))

    def tune(self, ladder: Ladder, rng: Rng) -> Ladder:
        return self.step(ladder, rng)

    def step(self, ladder: Ladder, rng: Rng, repeats: int = 1) -> Ladder:
        for _ in range(STEPS * repeats):
            ladder = self._swapped(self._moved(ladder, rng), rng)
        return ladder

    def retarget(self, ladder: Ladder, target: Target, rng: Rng) -> Ladder:
        self.target = target
        return Ladder(ladder.images, self._evidence(ladder.images))

    def record(self, ladder: Ladder) -> Draw:
        return (ladder.images[0],)

    def _evidence(self, images: IntArray) -> Array:
        return complete_evidence(self.target, orbit_labels(images[:, None]))

    def _moved(self, ladder: Ladder, rng: Rng) -> Ladder:
        """A Metropolis step on each rung. A group with more generators must not count for more."""
        before = [_regenerated(image.tolist(), rng) for image in ladder.images]
        after = [_proposed(image, rng) for image in before]
        evidence = self._evidence(np.array(after))
        log_ratios = self.betas * (evidence - ladder.evidence)
        log_ratios += [
            _log_generators(a) - _log_generators(b) for a, b in zip(before, after, strict=True)
        ]
        accepted = log_ratios > -rng.standard_exponential(RUNGS)
        images = np.where(accepted[:, None], after, before)
        return Ladder(images, np.where(accepted, evidence, ladder.evidence))

    def _swapped(self, ladder: Ladder, rng: Rng) -> Ladder:
        """Each rung may trade with the next, from the hottest down, so a find can fall at once."""
        order = np.arange(RUNGS)
        for k in reversed(range(RUNGS - 1)):
            gain = ladder.evidence[order[k + 1]] - ladder.evidence[order[k]]
            if (self.betas[k] - self.betas[k + 1]) * gain > -rng.standard_exponential():
                order[[k, k + 1]] = order[[k + 1, k]]
        return Ladder(ladder.images[order], ladder.evidence[order])


def tour(S: Array) -> IntArray:
    """A start: the cycle that goes from each variable to the most correlated one that is left."""
    strength = np.abs(S) / np.sqrt(np.diag(S))
    order = [0]
    while len(order) < len(S):
        strength[:, order[-1]] = -1
        order.append(int(strength[order[-1]].argmax()))
    return np.roll(order, -1)[np.argsort(order)]


def share_best(chains: Sequence[Chain]) -> None:
    """The warm-up is a search. After it, each ladder's first rung gets the best that any found."""
    best = max((chain.state for chain in chains), key=lambda ladder: ladder.evidence[0])
    for chain in chains:
        chain.state.images[0] = best.images[0]
        chain.state.evidence[0] = best.evidence[0]


def _proposed(image: list[int], rng: Rng) -> list[int]:
    """One of four moves at two random variables. Each is as likely as its reverse."""
    p = len(image)
    i = int(rng.random() * p)
    j = (i + 1 + int(rng.random() * (p - 1))) % p
    move = int(rng.random() * 4)
    other = image.copy()
    cycle = _cycle(image, i)
    if move == REVERSE and j in cycle:  # the path from i's image to j
        end = cycle.index(j) + 1
        cycle[1:end] = cycle[1:end][::-1]
        for k, v in enumerate(cycle):
            other[cycle[k - 1]] = v
    elif move == INSERT and len(cycle) > 1:  # i leaves its place, and follows j
        other[cycle[-1]] = image[i]
        other[i] = other[j]
        other[j] = i
    elif move in (CUT, TRADE):
        other[i] = image[j]  # This joins two cycles, or cuts one.
        other[j] = image[i]
    if move == TRADE:  # Then i and j have only changed places.
        return [j if v == i else i if v == j else v for v in other]
    return other


def _regenerated(image: list[int], rng: Rng) -> list[int]:
    """Any generator of the same group: a power that is prime to its order."""
    cycles = _cycles(image)
    order = math.lcm(*map(len, cycles))
    while math.gcd(power := int(rng.random() * order), order) > 1:
        pass
    for cycle in cycles:
        for k, v in enumerate(cycle):
            image[v] = cycle[(k + power) % len(cycle)]
    return image


def _log_generators(image: list[int]) -> float:
    """Their number is Euler's function of the order."""
    order = math.lcm(*map(len, _cycles(image)))
    total = math.log(order)
    for prime in range(2, len(image) + 1):
        if order % prime == 0:
            total += math.log1p(-1 / prime)
            while order % prime == 0:
                order //= prime
    return total


def _cycles(image: list[int]) -> list[list[int]]:
    found = []
    left = set(image)
    while left:
        found.append(_cycle(image, min(left)))
        left.difference_update(found[-1])
    return found


def _cycle(image: list[int], first: int) -> list[int]:
    cycle = [first]
    while image[cycle[-1]] != first:
        cycle.append(image[cycle[-1]])
    return cycle
