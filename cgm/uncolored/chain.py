"""The chain over uncolored graphs, and its record."""

import math

import numpy as np
from numpy.typing import NDArray

from cgm._base.aliases import Array, BoolArray, Rng
from cgm._base.checks import InputError
from cgm._base.compiler import inlined, kernel
from cgm._base.notation import ABSENT
from cgm.local_search.score import Problem
from cgm.spaces.prior import FORBIDDEN, REQUIRED
from cgm.uncolored.state import State
from cgm.uncolored.sweep import require_sound, settled, sweep
from cgm.uncolored.target import Target, affinities, edge_widths

# A sweep costs about p^2 (p + OVERHEAD), and so much work takes a fraction of a second.
TURN_WORK = 2e8
OVERHEAD = 100
MOST_VARIABLES = 255  # whose classes can still be numbered in 16 bits


class RowChain:
    """One chain, and its record of the labels and of K, as upper triangles.

    The likelihood is exact, and the prior's constant is (U1). The chain starts from the symmetric
    matrix `edges`, as far as the known edges allow. It makes `sweeps` sweeps for each draw.
    """

    def __init__(self, problem: Problem, edges: BoolArray, rng: Rng) -> None:
        if not suits(problem):
            raise InputError(
                "The chain over uncolored graphs needs the RCON model, one group, a diagonal D "
                f"and at most {MOST_VARIABLES} variables."
            )
        delta, B = problem.posterior
        known = problem.graphs.known
        roots = np.sqrt(np.diag(B) / delta)
        self.units = np.outer(roots, roots)
        self.target = Target(
            float(delta),
            np.ascontiguousarray(B / self.units),
            np.log(np.diag(problem.prior.D)) / 2 - np.log(roots),
            edge_widths(float(problem.prior.delta), len(B)),
            problem.graphs.by_edges,
            known,
            affinities(B / self.units),
        )
        allowed = (known != FORBIDDEN) & ~np.eye(len(B), dtype=bool)
        self.state = settled(self.target, (edges | edges.T | (known == REQUIRED)) & allowed, rng)
        self.rng = rng
        self.sweeps = 1
        self.labels: list[NDArray[np.int16]] = []
        self.K: list[Array] = []

    @property
    def turn(self) -> int:
        """Sweeps that take so little time that Ctrl-C is heard soon."""
        p = len(self.units)
        return math.ceil(TURN_WORK / (p**2 * (p + OVERHEAD)))

    def advance(self, draws: int) -> None:
        upper = np.triu_indices(len(self.units))
        labels = np.empty((draws, len(upper[0])), np.int16)
        K = np.empty(labels.shape)
        require_sound(_advance(self.target, self.state, int(self.sweeps), labels, K, self.rng))
        K /= self.units[upper]
        self.labels.extend(labels)
        self.K.extend(K)


def suits(problem: Problem) -> bool:
    """Whether a RowChain can run on the uncolored graphs of this problem."""
    D = problem.prior.D
    plain = not problem.rcor and len(problem.s) == 1
    return plain and len(D) <= MOST_VARIABLES and np.count_nonzero(D) == len(D)


@kernel
def _advance(
    target: Target, state: State, sweeps: int, labels: NDArray[np.int16], K: Array, rng: Rng
) -> float:
    """Fill each row of `labels` and K with one draw. Returns the last log|K|."""
    log_determinant = 0.0
    for t in range(len(K)):
        for _ in range(sweeps):
            log_determinant = sweep(target, state, rng)
            if not math.isfinite(log_determinant):
                return log_determinant
        _record(state, labels[t], K[t])
    return log_determinant


@inlined
def _record(state: State, labels: NDArray[np.int16], K: Array) -> None:
    p = len(state.K)
    label = p
    e = 0
    for i in range(p):
        for j in range(i, p):
            labels[e] = i if i == j else label if state.edges[i, j] else ABSENT
            label += state.edges[i, j]
            K[e] = state.K[i, j]
            e += 1
