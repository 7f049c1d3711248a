"""Data augmentation (Tanner and Wong, 1987): any kernel, on tables that hide something.

A step is one of the kernel's own, on the completed tables. Then what they hide is drawn afresh
given K, and the kernel is handed the new S. It never learns that the data were not Gaussian.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.notation import ABSENT
from cgm._base.rows import COPULA, Rows
from cgm.constants.target import Target
from cgm.mcmc.draws import Imputations, square
from cgm.mcmc.driver import DISCARDED, Draw
from cgm.mcmc.hidden import Hidden

SETTLING = 10  # redraws before the kernel sees a table, whose gaps begin at the median
KEPT = 24  # A chain keeps up to twice so many of its completions, evenly spaced.


class Augmented:
    """The kernel must also offer `precision`, a true draw of K, and for a copula `rescaled`."""

    def __init__(self, kernel: Any, target: Target, tables: Sequence[Rows], family: str) -> None:
        self.kernel = kernel
        self.target = target
        self.tables = tables
        self.family = family
        self.p = target.S.shape[1]
        self.upper = np.triu_indices(self.p)
        self.places = square(np.arange(len(self.upper[0])), self.p)
        self.kept: list[tuple[Array, Array]] = []
        self.steps = 0
        self.spacing = 1

    def init(self, start: Any, rng: Rng) -> Any:
        state = self.kernel.init(start, rng)
        self.hidden = [Hidden(rows, self.family, rng) for rows in self.tables]
        self.weights = np.zeros(sum(len(rows.values) for rows in self.tables))
        self.location = np.zeros(len(self.target.S))
        for _ in range(SETTLING):
            self._redraw(state, rng)
        return state

    def tune(self, state: Any, rng: Rng) -> Any:
        return self._completed(self.kernel.tune(state, rng), rng)

    def step(self, state: Any, rng: Rng, repeats: int = 1) -> Any:
        for _ in range(repeats):
            state = self._completed(self.kernel.step(state, rng), rng)
            self._tally()
        return state

    def retarget(self, state: Any, target: Target, rng: Rng) -> Any:
        self.target = target
        return self.kernel.retarget(state, target, rng)

    def record(self, state: Any) -> Draw:
        """The kernel's own, and then nu. A copula's K is scaled so that Sigma is a correlation."""
        draw = self.kernel.record(state)
        if self.family == COPULA:
            K = self._precisions(state)
            root = np.sqrt(np.diagonal(np.linalg.inv(K), axis1=1, axis2=2))
            i, j = self.upper
            draw = (draw[0], draw[1] * (root[:, i] * root[:, j]).ravel())
        return *draw, np.array([hidden.nu for hidden in self.hidden])

    def _precisions(self, state: Any) -> Array:
        return self.kernel.precision(state).reshape(-1, self.p, self.p)

    def _redraw(self, state: Any, rng: Rng) -> Array:
        """Returns the K that was used."""
        precisions = self._precisions(state)
        for hidden, K in zip(self.hidden, precisions, strict=True):
            hidden.redraw(K, rng)
        return precisions

    def _completed(self, state: Any, rng: Rng) -> Any:
        """With the tables redrawn, and the kernel told so."""
        K = self._redraw(state, rng)
        D = None
        if self.family == COPULA:  # (H8): D takes over the units, which the ranks leave free.
            units = np.array([hidden.standardize() for hidden in self.hidden])
            state = self.kernel.rescaled(state, units.ravel())
            gammas = rng.standard_gamma(self._shapes(self.kernel.record(state)[0]))
            diagonals = 2 * gammas / (np.diagonal(K, axis1=1, axis2=2) * units**2)
            D = (diagonals[:, :, None] * np.eye(self.p)).reshape(-1, self.p)
        S = np.concatenate([hidden.S for hidden in self.hidden])
        return self.retarget(state, self.target.updated(S=S, D=D), rng)

    def _shapes(self, labels: IntArray) -> Array:
        """The gamma shapes (A3) of untied vertices, by group, from the labels of a record."""
        shares = np.where(labels == ABSENT, 0.0, 1 / np.bincount(labels + 1)[labels + 1])
        edges = shares.reshape(len(self.hidden), -1)[:, self.places].sum(axis=2) - 1
        return (self.target.prior.delta + edges) / 2

    def _tally(self) -> None:
        self.weights += np.concatenate([hidden.weights for hidden in self.hidden])
        self.location += np.concatenate([hidden.location for hidden in self.hidden])
        if self.steps % self.spacing == 0:
            self.kept.append((self.target.S, self.target.prior.D))
        if len(self.kept) == 2 * KEPT:
            self.kept = self.kept[::2]
            self.spacing *= 2
        self.steps += 1


def imputations(kernels: Sequence[Augmented], nu: Array) -> Imputations:
    """Those of all the chains. `nu` is the last part of their records."""
    kept = [pair for one in kernels for pair in one.kept[len(one.kept) // DISCARDED :]]
    S, D = np.swapaxes(kept, 0, 1) * kernels[0].target.unit
    steps = sum(one.steps for one in kernels)
    weights = np.sum([one.weights for one in kernels], axis=0) / steps
    location = np.sum([one.location for one in kernels], axis=0) / steps
    return Imputations(S, D, nu, weights, location)
