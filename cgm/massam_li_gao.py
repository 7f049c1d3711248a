"""The sampler that Step 1.1 and Step 1.3 cite: a reconstruction of Massam, Li and Gao (2018).

We had only their abstract, and take them to follow Atay-Kayis and Massam (2005). With
D^-1 = Q'Q and Psi = Phi Q^-1, the exponent <K, D> is the sum of the squares of Psi. So the free
entries of Psi would be independent chi and normal variables, but for the factor (M1) that the
completed entries bring. The chain proposes them so, and accepts by that factor.
"""

from dataclasses import dataclass

import numpy as np

from cgm._base import checks
from cgm._base.aliases import Array, IntArray, Rng
from cgm.cholesky import powers
from cgm.graph import ColoredGraph
from cgm.gwishart import Stream, metropolis

BLOCK = 2000  # proposals at a time, which then stay in the processor's cache
REDRAWN = 500  # proposals at a time, for the chains that still lack a start
PATIENCE = 20  # such rounds, after which those chains stay at K = I


@dataclass(frozen=True)
class MassamLiGao:
    """The paper's sampler of K, by independence Metropolis-Hastings, as we reconstruct it.

    It is for studying the paper: give it as the `sampler` of :func:`sample` or :func:`jump_chain`.
    It accepts few proposals where a graph has many ties or does not fit the data, and its draws
    are then wrong without any notice. The paper states none of the three settings.

    Parameters
    ----------
    steps : int
        The proposals for each draw.
    restart : bool
        Whether every draw comes from a new chain. That is biased, unless `steps` is large.
    start : {"proposal", "identity"}
        A chain starts at its first proposal inside the cone, which counts as a step, or at K = I.

    Examples
    --------
    >>> tied = cgm.ColoredGraph.parse("a=b, a:b")
    >>> K = cgm.sample(tied, 3, np.eye(2), 2000, seed=0, sampler=cgm.MassamLiGao())
    >>> print(f"{np.mean(K[1:, 0, 0] != K[:-1, 0, 0]):.0%} of the proposals were accepted")
    61% of the proposals were accepted
    """

    steps: int = 1
    restart: bool = False
    start: str = "proposal"

    def __post_init__(self) -> None:
        checks.count(self.steps, "steps")
        if self.restart not in (False, True):
            raise checks.InputError(f"restart must be True or False; got {self.restart!r}.")
        checks.choice(self.start, "start", ("proposal", "identity"))

    def __call__(self, graph: ColoredGraph, delta: float, D: Array, rng: Rng, _: float) -> Stream:
        """The chain's draws. It takes `steps` as given, and has no use for a mixing time."""
        proposal = Proposal(graph, delta, D, rng)
        steps = int(self.steps)
        theta = np.array([float(i == j) for (i, j), *_ in graph.classes])  # K = I
        weight = -np.inf  # so that any proposal inside the cone is accepted
        if self.start == "identity":
            weight = proposal.log_weights(np.eye(graph.p)[..., None])[0]

        def advance(size: int) -> Array:
            nonlocal weight
            thetas, weights = proposal.draw(size * steps)
            if weight == -np.inf:
                firsts = steps * np.arange(size if self.restart else 1)
                proposal.redraw(thetas, weights, firsts)
            kept, weight = metropolis(
                thetas, weights, steps, theta, weight, bool(self.restart), rng
            )
            return kept

        turn = max(1, BLOCK // steps)
        return lambda size: np.vstack([advance(min(turn, size - t)) for t in range(0, size, turn)])


class Proposal:
    """Independent proposals for one distribution. The last axis of Phi runs over them."""

    def __init__(self, graph: ColoredGraph, delta: float, D: Array, rng: Rng) -> None:
        self.labels = graph.labels
        self.free = np.zeros(D.shape, bool)
        self.free[tuple(np.transpose(graph.free_elements))] = True
        self.a = powers(graph) + delta - 2  # the exponents of equation (2)
        # R = Q^-1 is upper triangular with D = R R', so Psi = Phi R.
        self.R = np.linalg.cholesky(D[::-1, ::-1])[::-1, ::-1].copy()
        self.rng = rng

    @np.errstate(all="ignore")  # A completion that leaves the cone gives NaN, and is rejected.
    def draw(self, size: int) -> tuple[Array, Array]:
        """Each proposal's theta, and its log weight."""
        p = len(self.R)
        Phi = np.zeros((p, p, size))
        theta = np.zeros((self.free.sum() + 1, size))  # A missing edge reads the last row, of 0.
        for i in range(p):
            rows_above = np.einsum("kt,kjt->jt", Phi[:i, i], Phi[:i, i:])
            for j, above in enumerate(rows_above, i):
                u = self.labels[i, j]
                if self.free[i, j]:
                    Psi_ij = self._free_entry(i, j, size)
                    Phi[i, j] = (Psi_ij - self.R[i:j, j] @ Phi[i, i:j]) / self.R[j, j]
                    theta[u] = above + Phi[i, i] * Phi[i, j]
                elif i != j:
                    Phi[i, j] = (theta[u] - above) / Phi[i, i]
                else:
                    Phi[i, i] = np.sqrt(theta[u] - above)
        return theta[:-1].T.copy(), self.log_weights(Phi)

    def _free_entry(self, i: int, j: int, size: int) -> Array:
        if i == j:
            return np.sqrt(self.rng.chisquare(self.a[i] + 1, size))
        return self.rng.standard_normal(size)

    def log_weights(self, Phi: Array) -> Array:
        """(M1): the part of the density that the completed entries of Psi hold."""
        total = np.zeros(Phi.shape[-1])
        for i, row in enumerate(Phi):
            completed = self.R[i:, i:][:, ~self.free[i, i:]].T @ row[i:]  # in this row of Psi
            total -= np.einsum("jt,jt->t", completed, completed) / 2
            if not self.free[i, i]:
                total += self.a[i] * np.log(completed[0])
        return np.where(np.isnan(total), -np.inf, total)

    def redraw(self, thetas: Array, weights: Array, places: IntArray) -> None:
        """Replace the proposals at these places that lie outside the cone by others inside it."""
        for _ in range(PATIENCE):
            if not len(places := places[weights[places] == -np.inf]):
                return
            others, their_weights = self.draw(REDRAWN)
            inside = np.flatnonzero(their_weights > -np.inf)[: len(places)]
            thetas[places[: len(inside)]] = others[inside]
            weights[places[: len(inside)]] = their_weights[inside]
