"""What follows from the tables that a chain has completed: odds, a fit, and the rows' weights.

No one completion will do, and neither will their mean, which takes guesses for observations. So a
result is worked out on each, and then averaged.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import log_softmax, logsumexp

from cgm._base import linalg
from cgm._base.checks import InputError, listing
from cgm._base.rows import COPULA, STUDENT
from cgm.api.likelihood import entries_of
from cgm.constants.rcor_modes import Maximum, maximize
from cgm.data import Data
from cgm.estimate import APPROXIMATE, Estimate
from cgm.graph import ColoredGraph
from cgm.mcmc.diagnostics import describe
from cgm.mcmc.draws import Imputations, tails
from cgm.spaces.space import Scored, Space

USED = (12, 48)  # completions for odds, at least and at most
WORK = 1200  # over the number of variables, their number within those bounds
LEVEL = 0.9
LIGHT = 0.1  # A row that weighs less than this share of the median one is named.
NAMED = 6


class Weighted:
    """What a result for one table says of its family."""

    data: Data
    _hidden: Imputations | None

    @property
    def family(self) -> str:
        """The distribution of the rows: "gaussian", "t" or "copula"."""
        return self.data.family

    @property
    def nu(self) -> float:
        """The posterior median of the t's degrees of freedom. It is inf in the other families."""
        return nu_of(self._hidden)

    @property
    def row_weights(self) -> pd.Series:
        """The mean weight of each row under the family t, where an outlier's is near 0. Else 1."""
        return weights_of([self.data], self._hidden)[0]


def expected(space: Space, hidden: Imputations | None) -> Space:
    """The space at the mean S, if any is hidden. It finds graphs, but is too sure of them."""
    if hidden is None:
        return space
    return space.copy(space.target.updated(S=hidden.S.mean(axis=0), D=hidden.D.mean(axis=0)))


def log_posteriors(space: Space, hidden: Imputations, graphs: Sequence[Scored]) -> list[Estimate]:
    """(I1): each graph's share of the probability of them all, averaged over completions."""
    number = min(int(np.clip(WORK // space.p, *USED)), len(hidden.S))
    scores = []
    for t in np.linspace(0, len(hidden.S) - 1, number).astype(int):
        completed = space.copy(space.target.updated(S=hidden.S[t], D=hidden.D[t]))
        scores.append([completed.score(one.layout.labels, one).score for one in graphs])
    shares = logsumexp(log_softmax(scores, axis=1), axis=0)
    return [Estimate(float(share), math.inf, APPROXIMATE) for share in shares]


def pooled(graph: ColoredGraph, data: Data, delta: float, hidden: Imputations) -> Maximum:
    """(I2): Rubin's rules. Where a likelihood has no maximum, the posterior's mode stands in."""
    tops = []
    for S, D in zip(hidden.S, hidden.D, strict=True):
        top = maximize(graph, data.df, S, fits=len(hidden.S))
        if (top := top or maximize(graph, data.df + delta - 2, S + D, fits=len(hidden.S))) is None:
            raise InputError("The data are too nearly collinear to fit. Leave out a column.")
        tops.append(top)
    each = np.array([top.estimates for top in tops])
    estimates = each.mean(axis=0)
    within = np.mean([linalg.invert(top.U) for top in tops], axis=0)
    between = (each - estimates).T @ (each - estimates) / max(len(tops) - 1, 1)
    total = within + (1 + 1 / len(tops)) * between
    se = np.sqrt(np.diag(total))  # Taking the units out first keeps extreme ones harmless.
    U = np.linalg.cholesky(np.linalg.inv(total / np.outer(se, se))).T / se
    return Maximum(math.nan, entries_of(graph, estimates), estimates, np.ascontiguousarray(U))


def nu_of(hidden: Imputations | None, group: int = 0) -> float:
    """The posterior median."""
    return math.inf if hidden is None else float(np.median(hidden.nu[..., group]))


def weights_of(groups: Sequence[Data], hidden: Imputations | None) -> list[pd.Series]:
    """For each group, the posterior mean of each row's weight. It is 1 outside the family t."""
    found = []
    first = 0
    for data in groups:
        rows = np.arange(data.n) if data._rows is None else data._rows.labels
        weights = np.ones(data.n)
        if hidden is not None and data.family == STUDENT:
            weights = hidden.weights[first : first + data.n]
        found.append(
            pd.Series(weights, pd.Index(rows, name="row", tupleize_cols=False), name="weight")
        )
        first += data.n
    return found


def monitored(hidden: Imputations | None) -> dict[str, pd.DataFrame]:
    """The chains must also agree on nu, if there is one."""
    if hidden is None or np.isinf(hidden.nu).any():
        return {}
    above = hidden.nu > np.median(hidden.nu, axis=(0, 1))
    return {"degrees of freedom": describe(above).assign(se=np.nan)}


def lines(groups: dict[str, Data], hidden: Imputations | None) -> list[str]:
    """What a summary says of the gaps and the family. One table has the name ""."""
    found = []
    if gaps := sum(data.gaps for data in groups.values()):
        found.append(f"Empty cells, modeled as missing at random: {gaps}.")
    family = next(iter(groups.values())).family
    if family == COPULA:
        found.append("Family copula: all values are those of the latent normal variables.")
    if family != STUDENT or hidden is None:
        return found
    for g, (name, weights) in enumerate(
        zip(groups, weights_of([*groups.values()], hidden), strict=True)
    ):
        lower, upper = np.quantile(hidden.nu[..., g], tails(LEVEL))
        light = weights[weights < LIGHT * weights.median()].sort_values(kind="stable")
        named = (f"{row} ({weight:.2g})" for row, weight in light[:NAMED].items())
        found += [
            f"Family t{f' in {name}' * bool(name)}: {nu_of(hidden, g):.1f} degrees of freedom, "
            f"with a {LEVEL:.0%} interval from {lower:.1f} to {upper:.1f}.",
            f"Rows with under {LIGHT:.0%} of the usual weight: "
            f"{listing(named, total=len(light)) or 'none'}.",
        ]
    return found
