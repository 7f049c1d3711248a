"""A Markov chain over the graphs of all the groups, on the fast score (T6)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.checks import ILL_CONDITIONED, InputError
from cgm._base.notation import ABSENT
from cgm.counterparts.sets import OF_GROUPS, of_groups
from cgm.counterparts.space import Symmetries
from cgm.data import Data
from cgm.local_search.graph_prior import over_known
from cgm.local_search.score import Problem, Scored
from cgm.local_search.summits import SIGNIFICANT
from cgm.mcmc.draws import square
from cgm.prior import GWishart
from cgm.spaces.prior import FORBIDDEN, Prior, known_edges

TURN_WORK = 2e7  # between looks at Ctrl-C: about half a second
REDRAWS = 20  # of a K outside the cone, after which the mode stands in


def space_of(groups: Sequence[Data], prior: Prior, rcor: bool) -> tuple[Symmetries, float]:
    """The space, and the unit by which every D and S in it is divided, as in `common_unit`."""
    p = groups[0].p
    D = np.vstack([prior.scale(data) for data in groups])
    S = np.vstack([data.S for data in groups])
    diagonal = np.diagonal(D.reshape(-1, p, p), axis1=1, axis2=2)
    unit = math.sqrt(diagonal.min()) * math.sqrt(diagonal.max())
    within = known_edges(prior, groups[0].variables) - FORBIDDEN
    known = block_diag(*[within] * len(groups)) + FORBIDDEN
    s = np.array([prior.delta - 2 + data.df for data in groups])
    typical = 2 + len(s) / (1 / s).sum()  # for the error term, which falls like 1 / delta
    before = GWishart(prior.delta, D / unit)
    after = GWishart(typical, (D + S) / unit)
    problem = Problem(over_known(known, True, False), before, after, rcor, s)
    sets = of_groups(len(groups), p, tie_vertices=not rcor)
    beliefs = None if prior.graphs == "uniform" else OF_GROUPS
    return Symmetries(problem, sets, beliefs), unit


def start(space: Symmetries, number: int, rng: Rng) -> "list[GroupChain]":
    """Chains that begin at the summits above three graphs."""
    summits = [space.climb(space.score(labels)) for labels in _far_apart(space)[:number]]
    if not (summits := [summit for summit in summits if summit.score > -math.inf]):
        raise InputError(ILL_CONDITIONED)
    streams = enumerate(rng.spawn(number))
    return [GroupChain(space, summits[k % len(summits)], stream) for k, stream in streams]


def _far_apart(space: Symmetries) -> list[IntArray]:
    """Each group's significant edges, their union in all groups, and no edges."""
    B = space.problem.posterior.D
    p = B.shape[1]
    K = np.linalg.inv(B.reshape(-1, p, p))
    diagonal = np.diagonal(K, axis1=1, axis2=2)
    freedom = np.maximum(space.problem.s - p, 0)[:, None, None]
    clear = freedom * K**2 > SIGNIFICANT * diagonal[:, :, None] * diagonal[:, None, :]
    i, j = space.sets.entries.T
    own = clear[i // p, i % p, j % p]
    union = clear.any(axis=0)[i % p, j % p]
    return [space.graph(own, False), space.graph(union, True), space.graph(own & False, True)]


class GroupChain:
    """One chain, and its record: the upper triangles of the groups, one after the other."""

    def __init__(self, space: Symmetries, start: Scored, rng: Rng) -> None:
        self.space = space
        self.rng = rng
        self.current = start
        rows, self.p = space.problem.posterior.D.shape
        first = np.arange(0, rows, self.p)[:, None]
        self.i, self.j = ((first + end).ravel() for end in np.triu_indices(self.p))
        self.cost = len(space.every) * len(start.fit.theta) ** 2  # of a draw, roughly
        self.sweeps = 1
        self.turn = math.ceil(TURN_WORK / self.cost)
        self.labels: list[NDArray[np.int16]] = []
        self.K: list[Array] = []

    def advance(self, draws: int) -> None:
        for _ in range(draws):
            self.current = self.space.stretch(self.current, self.rng, sweeps=1)
            labels = self.current.layout.labels[self.i, self.j]
            self.labels.append(labels.astype(np.int16))
            self.K.append(self._draw())

    def _draw(self) -> Array:
        """K from the Gaussian approximation in the present graph, kept inside the cone."""
        theta, C, _ = self.current.fit
        root = np.linalg.cholesky(C)
        for _ in range(REDRAWS):
            K = self._entries(theta + root @ self.rng.standard_normal(len(theta)))
            try:
                np.linalg.cholesky(square(K.reshape(len(self.space.problem.s), -1), self.p))
                return K
            except np.linalg.LinAlgError:
                pass
        return self._entries(theta)

    def _entries(self, theta: Array) -> Array:
        labels = self.current.layout.labels
        own = labels[self.i, self.j]
        values = np.where(own == ABSENT, 0.0, theta[own])
        if not self.space.problem.rcor:
            return values
        root = np.exp(theta[np.diag(labels)] / 2)
        return np.where(self.i == self.j, 1.0, values) * root[self.i] * root[self.j]
