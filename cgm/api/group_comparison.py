"""What a posterior over the graphs of several groups says about their edges and differences."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cgm._base import checks, notation
from cgm._base.aliases import Array, BoolArray
from cgm._base.checks import InputError, listing
from cgm._base.display import Section, Summary
from cgm._base.notation import ABSENT
from cgm.api.group_data import MOST_VARIABLES, label
from cgm.data import Data
from cgm.graph import ColoredGraph
from cgm.mcmc.diagnostics import Diagnosed
from cgm.mcmc.draws import Labels, Sampled, describe, square
from cgm.mle import partial_correlation
from cgm.spaces.prior import Prior

LIKELY = 0.5
SHOWN = 0.25  # the least probability of a difference that the summary lists


class _ByGroup(dict[str, Any]):
    """The group that was given as 1 is found under 1 and under "1"."""

    def __missing__(self, name: object) -> Any:
        if label(name) not in self:
            raise KeyError(f"No group is named {name!r}. Choose from {listing(self)}.")
        return self[label(name)]


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison(Diagnosed):
    """The posterior over the graphs of several groups, and over their ties to each other.

    An entry *differs* between two groups if only one has it, or if they give it different values.
    What is compared is the partial correlation in the model "rcor", and the entry of K in "rcon".

    Attributes
    ----------
    data : dict of Data
        By the name of the group.
    prior, model
        As they were given to :func:`compare_groups`.
    interrupted : bool
        Whether Ctrl-C cut the run short.

    Examples
    --------
    >>> weak = cgm.Data.from_covariance([[1, 0.3], [0.3, 1]], n=2000)
    >>> strong = cgm.Data.from_covariance([[4, 2.4], [2.4, 4]], n=1000)
    >>> found = cgm.compare_groups({"control": weak, "patient": strong}, seed=0)
    >>> found.difference("patient", "control")[["probability", "size"]].round(1)
           probability  size
    edge
    X1:X2          1.0   0.3
    """

    data: dict[str, Data]
    prior: Prior
    model: str
    interrupted: bool
    _draws: Sampled
    _unit: float
    _wanted: float

    @property
    def groups(self) -> tuple[str, ...]:
        """Their names."""
        return tuple(self.data)

    @property
    def variables(self) -> tuple[str, ...]:
        """Their names, in the order of the first group."""
        return self._first.variables

    @cached_property
    def differences(self) -> pd.DataFrame:
        """For each edge, the probability that it is not the same in every group."""
        return self._table(self._differs[:, self._off])

    @cached_property
    def edges(self) -> pd.DataFrame:
        """For each edge and group: its probability, `departure`, and mean partial correlation."""
        tables = []
        for g, name in enumerate(self.groups):
            table = self._table(self._labels[:, g, self._off] != ABSENT)
            table.insert(0, "group", name)
            table["departure"] = self._departures[g, self._off]
            table["partial_correlation"] = self._partial(g)[:, self._off].mean(axis=0)
            tables.append(table)
        return pd.concat(tables)

    @cached_property
    def edge_probability(self) -> dict[str, pd.DataFrame]:
        """For each group, p × p with a zero diagonal."""
        return self._matrices((self._labels != ABSENT).mean(axis=0) * self._off)

    @property
    def difference_probability(self) -> pd.DataFrame:
        """p × p: the entry is not the same in every group. In "rcor" the diagonal is zero."""
        return self._first.frame(square(self._differs.mean(axis=0), self._first.p))

    @cached_property
    def departure_probability(self) -> dict[str, pd.DataFrame]:
        """For each group, p × p: it is not among the largest set of groups that agree.

        Where no one set is the largest, as with two groups that differ, all of them depart.
        """
        return self._matrices(self._departures)

    @cached_property
    def partial_correlation(self) -> dict[str, pd.DataFrame]:
        """For each group, the model-averaged partial correlations."""
        return self._matrices(np.array([self._partial(g).mean(0) for g in range(len(self.data))]))

    @cached_property
    def precision(self) -> dict[str, pd.DataFrame]:
        """For each group, the model-averaged K."""
        return self._matrices(self._K.mean(axis=0) / self._unit)

    @property
    def median_graphs(self) -> dict[str, ColoredGraph]:
        """For each group, the uncolored graph of the edges with a probability above 1/2."""
        p = self._first.p
        likely = {g: np.triu(x.to_numpy() > LIKELY) for g, x in self.edge_probability.items()}
        found = _ByGroup()
        for name, edges in likely.items():
            graph = ColoredGraph.uncolored(p, np.argwhere(edges).tolist(), self._first.names)
            found[name] = graph.with_model(self.model)
        return found

    def difference(self, a: object, b: object, level: float = 0.9) -> pd.DataFrame:
        """For each edge: the probability that groups a and b differ, and by how much.

        `size` is the mean of a's value minus b's, and `lower` and `upper` bound an equal-tailed
        interval. All three count the chance of no difference, which puts mass at exactly zero.
        """
        if unknown := [name for name in (label(a), label(b)) if name not in self.data]:
            raise InputError(f"No group is named {unknown[0]!r}. Choose from {listing(self.data)}.")
        if checks.above(level, "level") >= 1:
            raise InputError(f"level must lie between 0 and 1; got {level}. Try 0.9.")
        g, h = (self.groups.index(label(name)) for name in (a, b))
        differs = (self._labels[:, g] != self._labels[:, h])[:, self._off]
        gap = np.where(differs, (self._compared(g) - self._compared(h))[:, self._off], 0.0)
        lower, upper = np.quantile(gap, [(1 - level) / 2, (1 + level) / 2], axis=0)
        table = self._table(differs)[["probability", "se"]]
        return table.assign(size=gap.mean(axis=0), lower=lower, upper=upper)

    def summary(self) -> Summary:
        """The diagnostics, the edges that differ and the edges that are shared, as printed."""
        what = "partial correlations (RCOR)" if self.model == "rcor" else "entries of K (RCON)"
        sizes = ", ".join(f"{name} (n = {data.n})" for name, data in self.data.items())
        chains, draws = self._draws.K.shape[:2]
        somewhere = self._differs[:, self._off].any(axis=1).mean()
        head = [
            f"Comparison of the {what} of {self._first.p} variables between {sizes}.",
            f"{chains} × {draws} draws, on approximate normalizing constants. Largest R-hat "
            f"{self._r_hat_text}, Monte Carlo error ≤ {max(self.se, 0.001):.3f}.",
            *self.warnings,
            f"The probability that any edge differs is {somewhere:.2f}.",
        ]
        diagonal = pd.Series(np.diag(self.difference_probability), self.variables)
        if likely := [f"{name} ({x:.2f})" for name, x in diagonal.items() if x >= SHOWN]:
            head.append(f"The diagonal of K may differ for {listing(likely, MOST_VARIABLES)}.")
        return Summary(("\n".join(head), None), self._differing(), self._shared())

    def _differing(self) -> Section:
        table = self.differences[["probability", "se"]].copy()
        for g, name in enumerate(self.groups):
            table[f"in {name}"] = self._partial(g)[:, self._off].mean(axis=0).round(2) + 0.0
        table = table[table["probability"] >= SHOWN].round(3)
        if table.empty:
            return f"No edge differs with a probability of {SHOWN} or more.", None
        title = f"Edges that may differ (probability ≥ {SHOWN}), with their partial correlations"
        return title, table.sort_values("probability", ascending=False, kind="stable")

    def _shared(self) -> Section:
        everywhere = (self._labels != ABSENT).all(axis=1)
        table = self._table(everywhere[:, self._off])[["probability", "se"]]
        table["and equal"] = (everywhere & ~self._differs)[:, self._off].mean(axis=0)
        means = [self._partial(g)[:, self._off].mean(axis=0) for g in range(len(self.data))]
        table["lowest"] = np.min(means, axis=0).round(2) + 0.0
        table["highest"] = np.max(means, axis=0).round(2) + 0.0
        table = table[table["probability"] > LIKELY].round(3)
        if table.empty:
            return "No edge is likely to be present in every group.", None
        title = f"Edges in every group (probability > {LIKELY}), and their partial correlations"
        return title, table.sort_values("probability", ascending=False, kind="stable")

    def _monitored(self) -> dict[str, pd.DataFrame]:
        present = (self._labels != ABSENT).sum(axis=(1, 2))
        counts = self._describe(np.column_stack([present, self._differs.sum(axis=1)]))
        tables = {"edges": self.edges, "differences": self.differences}
        return tables | {"counts of edges and differences": counts.assign(se=np.nan)}

    @property
    def _first(self) -> Data:
        return next(iter(self.data.values()))

    @property
    def _labels(self) -> Labels:
        """(draws, groups, entries)."""
        return self._draws.labels.reshape(len(self._draws.labels), len(self.data), -1)

    @property
    def _K(self) -> Array:
        return self._draws.K.reshape(self._labels.shape)

    @cached_property
    def _off(self) -> BoolArray:
        return np.not_equal(*np.triu_indices(self._first.p))

    @property
    def _comparable(self) -> BoolArray:
        """RCOR never ties the diagonal, which holds the units."""
        return self._off | (self.model == "rcon")

    @cached_property
    def _differs(self) -> BoolArray:
        return (self._labels != self._labels[:, :1]).any(axis=1) & self._comparable

    @cached_property
    def _departures(self) -> Array:
        """(groups, entries)."""
        labels = self._labels
        agreeing = np.zeros(labels.shape, np.int8)
        for g in range(len(self.data)):
            agreeing += labels == labels[:, g : g + 1]
        largest = agreeing.max(axis=1, keepdims=True)
        alone = (agreeing == largest).sum(axis=1, keepdims=True) == largest
        return (~((agreeing == largest) & alone)).mean(axis=0) * self._comparable

    def _partial(self, g: int) -> Array:
        """(draws, entries)."""
        i, j = np.triu_indices(self._first.p)
        return partial_correlation(square(self._K[:, g], self._first.p))[:, i, j]

    def _compared(self, g: int) -> Array:
        return self._partial(g) if self.model == "rcor" else self._K[:, g] / self._unit

    def _describe(self, values: np.ndarray) -> pd.DataFrame:
        return describe(values.reshape(*self._draws.K.shape[:2], -1))

    def _table(self, indicators: BoolArray) -> pd.DataFrame:
        pairs = np.transpose(np.triu_indices(self._first.p, 1)).tolist()
        names = [notation.format_class([pair], self.variables) for pair in pairs]
        table = self._describe(indicators).rename(columns={"mean": "probability"})
        return table.set_axis(pd.Index(names, name="edge", dtype=str))

    def _matrices(self, upper: Array) -> dict[str, pd.DataFrame]:
        frames = map(self._first.frame, square(upper, self._first.p))
        return _ByGroup(zip(self.groups, frames, strict=True))
