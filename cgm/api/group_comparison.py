"""What a posterior over the graphs of several groups says about their edges and differences."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cgm._base import notation
from cgm._base.aliases import Array, BoolArray
from cgm._base.checks import InputError, listing
from cgm._base.display import Section, Summary
from cgm._base.notation import ABSENT
from cgm._base.words import with_words
from cgm.api import imputed, inclusion
from cgm.api.averaged import Averaged, network, tidy
from cgm.api.fit_check import scatter_root
from cgm.api.group_data import MOST_VARIABLES, label
from cgm.api.inclusion import Hypothesis
from cgm.api.plan import Plan
from cgm.data import Data
from cgm.graph import ColoredGraph
from cgm.mcmc import draws
from cgm.mcmc.draws import Labels, Sampled, probability_table, square, tails
from cgm.mle import partial_correlation
from cgm.spaces.prior import Prior

if TYPE_CHECKING:
    import networkx

LIKELY = 0.5
LEVEL = 0.9
ENOUGH = 400  # draws with a difference, to place the ends of its interval
SHOWN = 0.25  # the least probability of a difference that the summary lists


class _ByGroup(dict[str, Any]):
    """The group that was given as 1 is found under 1 and under "1"."""

    def __missing__(self, name: object) -> Any:
        if label(name) not in self:
            raise KeyError(f"No group is named {name!r}. Choose from {listing(self)}.")
        return self[label(name)]


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison(Averaged):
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
    plan
        Which method was chosen, and why. It is None in a result saved by an earlier release.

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
    _unit: float  # The draws hold K times this.
    _wanted: float
    plan: Plan | None = field(default=None, kw_only=True)

    @property
    def groups(self) -> tuple[str, ...]:
        """The names of the groups."""
        return tuple(self.data)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the order of the first group."""
        return self._first.variables

    @property
    def family(self) -> str:
        """The distribution of the rows: "gaussian", "t" or "copula"."""
        return self._first.family

    @property
    def nu(self) -> dict[str, float]:
        """For each group, the t's median degrees of freedom. They are inf in other families."""
        hidden = self._draws.hidden
        return _ByGroup((name, imputed.nu_of(hidden, g)) for g, name in enumerate(self.data))

    @property
    def row_weights(self) -> dict[str, pd.Series]:
        """For each group, the mean weight of each row under the family t. Else they are 1."""
        weights = imputed.weights_of(list(self.data.values()), self._draws.hidden)
        return _ByGroup(zip(self.groups, weights, strict=True))

    @cached_property
    def differences(self) -> pd.DataFrame:
        """For each edge, the probability that it is not the same in every group, and the evidence.

        The Bayes factor is against the stronger of two rivals: that all groups have the edge with
        one value, and that none has it. To be "absent", a difference must also be shown to be
        small: without any graph, its 90% interval lies within ±0.1.
        """
        return self._with_ends(self._among(list(range(len(self.data)))))

    @cached_property
    def edges(self) -> pd.DataFrame:
        """For each edge and group: its probability, `departure`, partial correlation, evidence."""
        tables = []
        for g, name in enumerate(self.groups):
            table = self._table(self._labels[:, g, self._off] != ABSENT)
            table.insert(0, "group", name)
            table["departure"] = self._departures[g, self._off]
            table["partial_correlation"] = self._mean_partial[g, self._off]
            prior = self._marginals.of(self._pairs[:, None] + g * self._first.p).every
            tables.append(self._with_ends(inclusion.weighed(table, prior, self._least)))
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
        return self._matrices(self._mean_partial)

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

        `size_if_differs` is the mean of a's value minus b's, given that they differ, and
        `lower_if_differs` and `upper_if_differs` bound its equal-tailed interval. Report these,
        with the `evidence`, which is as in `differences`. `size`, `lower` and `upper` also count
        the chance of no difference, so their [0, 0] says only that a difference is improbable.
        """
        if unknown := [name for name in (label(a), label(b)) if name not in self.data]:
            raise InputError(f"No group is named {unknown[0]!r}. Choose from {listing(self.data)}.")
        g, h = (self.groups.index(label(name)) for name in (a, b))
        differs = (self._labels[:, g] != self._labels[:, h])[:, self._off]
        gap = np.where(differs, (self._compared(g) - self._compared(h))[:, self._off], 0.0)
        lower, upper = np.quantile(gap, tails(level), axis=0)
        table = self._among([g, h]).drop(columns=["ess", "r_hat"])
        sizes = table[["probability", "se"]].assign(size=gap.mean(axis=0), lower=lower, upper=upper)
        spare = np.subtract(*self._unrestricted[0][[g, h]])
        rows = []
        for x, seen, more in zip(gap.T, differs.T, spare.T, strict=True):
            x = np.append(x[seen], more[seen.sum() :])  # (O9)
            rows.append((x.mean(), *np.quantile(x, tails(level))))
        sizes[[f"{name}_if_differs" for name in ("size", "lower", "upper")]] = rows
        return self._with_ends(sizes.join(table.loc[:, "prior_probability":]))

    def edge_table(self, level: float = 0.9) -> pd.DataFrame:
        """As :meth:`Posterior.edge_table`, with the rows of one `group` after another's."""
        places = np.flatnonzero(self._off)
        pieces = (
            draws.partial_correlations(self._precisions(g), self._first.p, places)
            for g in range(len(self.data))
        )
        table = tidy(self.edges, pd.concat(draws.intervals(x, level) for x in pieces))
        table.insert(0, "group", self.edges["group"].to_numpy())
        return table

    def to_networkx(self) -> dict[str, networkx.Graph]:
        """For each group, its median graph as in :meth:`Posterior.to_networkx`."""
        found = _ByGroup()
        for name, graph in self.median_graphs.items():
            edges = self.edges[self.edges["group"] == name]
            found[name] = network(graph, edges, self.partial_correlation[name])
        return found

    def summary(self) -> Summary:
        """The diagnostics, the edges that differ and the edges that are shared, as printed."""
        what = "partial correlations (RCOR)" if self.model == "rcor" else "entries of K (RCON)"
        sizes = ", ".join(f"{name} (n = {data.n})" for name, data in self.data.items())
        chains, length = self._draws.K.shape[:2]
        somewhere = self._differs[:, self._off].any(axis=1).mean()
        head = [
            f"Comparison of the {what} of {self._first.p} variables between {sizes}.",
            f"{chains} × {length} draws, on approximate normalizing constants.",
            *self._chain_lines(),
            *imputed.lines(self.data, self._draws.hidden),
            *self.warnings,
            f"The probability that any edge differs is {somewhere:.2f}.",
            f"Evidence on the differences: {inclusion.tally(self.differences)}."
            + inclusion.unsettled(self.differences),
            inclusion.RULE,
            f"An absent difference must also be shown to be under {inclusion.SMALL}, on the scale "
            "of partial correlations.",
            *(
                f"Evidence on the edges in {name}: {inclusion.tally(table)}."
                for name, table in self.edges.groupby("group", sort=False)
            ),
        ]
        diagonal = pd.Series(np.diag(self.difference_probability), self.variables)
        if likely := [f"{name} ({x:.2f})" for name, x in diagonal.items() if x >= SHOWN]:
            head.append(f"The diagonal of K may differ for {listing(likely, MOST_VARIABLES)}.")
        return Summary(("\n".join(head), None), self._differing(), self._shared())

    def _differing(self) -> Section:
        table = inclusion.printed(self.differences)
        for g, name in enumerate(self.groups):
            table[f"in {name}"] = self._mean_partial[g, self._off].round(2) + 0.0
        table = table[table["probability"] >= SHOWN]
        pairs = list(combinations(self.groups, 2))
        each = pd.concat({f"{a} - {b}": self.difference(a, b) for a, b in pairs}, names=["pair"])
        if table.empty:
            reach = each[["lower_if_differs", "upper_if_differs"]].abs().max(axis=None)
            return (
                f"No edge differs with a probability of {SHOWN} or more.\nThat is no proof of "
                f"equality: if edges do differ, their 90% intervals reach up to {reach:.2g}."
            ), None
        each = each.reset_index("pair").sort_values("size", key=abs, kind="stable")
        widest = each[~each.index.duplicated("last")].set_index("pair", append=True)
        sizes = widest.filter(like="_if_differs").round(3).reset_index("pair")
        sizes.columns = ["pair", "size if differs", "lower", "upper"]
        between = "the pair that differs most"
        if len(pairs) == 1:
            between = sizes.pop("pair").iloc[0]
        title = (
            f"Edges that may differ (probability ≥ {SHOWN}), with their partial correlations.\n"
            f"The size is that of {between}, given that they differ, with a 90% interval"
        )
        return title, table.join(sizes).sort_values("probability", ascending=False, kind="stable")

    def _shared(self) -> Section:
        everywhere = (self._labels != ABSENT).all(axis=1)
        table = self._table(everywhere[:, self._off])[["probability", "se"]]
        table["and equal"] = (everywhere & ~self._differs)[:, self._off].mean(axis=0)
        means = self._mean_partial[:, self._off]
        table["lowest"] = means.min(axis=0).round(2) + 0.0
        table["highest"] = means.max(axis=0).round(2) + 0.0
        table = table[table["probability"] > LIKELY].round(3)
        if table.empty:
            return "No edge is likely to be present in every group.", None
        title = f"Edges in every group (probability > {LIKELY}), and their partial correlations"
        return title, table.sort_values("probability", ascending=False, kind="stable")

    def _monitored(self) -> dict[str, pd.DataFrame]:
        present = self._labels != ABSENT
        counts = np.column_stack([present.sum(axis=(1, 2)), self._differs.sum(axis=1)])
        return {
            "edges": self._draws.describe(present[..., self._off].reshape(len(present), -1)),
            "differences": self._draws.describe(self._differs[:, self._off]),
            "counts of edges and differences": self._draws.describe(counts).assign(se=np.nan),
            **imputed.monitored(self._draws.hidden),
        }

    def _among(self, groups: list[int]) -> pd.DataFrame:
        """For each edge, the evidence that it is not the same in these groups."""
        labels = self._labels[:, groups][..., self._off]
        differs = (labels != labels[:, :1]).any(axis=1)
        distinct = np.unique(groups)[:, None] * self._first.p
        before = self._marginals.of(self._pairs[:, None] + distinct)
        equal = Hypothesis((~differs & (labels[:, 0] != ABSENT)).mean(axis=0), before.tied)
        prior = (1 - before.none - before.tied).round(14) + 0.0
        table = inclusion.weighed(self._table(differs), prior, self._least, equal)
        # The other edges' agreement can make a difference improbable, whatever its own rows show.
        scaled = self._unrestricted[1][groups]
        ends = [np.quantile(a - b, tails(LEVEL), axis=0) for a, b in combinations(scaled, 2)]
        wide = np.abs(ends).max(axis=(0, 1)) > inclusion.SMALL
        unproven = wide & (table["evidence"] == inclusion.ABSENT)
        words = np.where(unproven, inclusion.INCONCLUSIVE, table["evidence"])
        return with_words(table, {"evidence": words})

    @cached_property
    def _unrestricted(self) -> tuple[Array, Array]:
        """(O9): for each group, draws of what the model compares, on its own complete graph.

        The second array has them on the scale of partial correlations.
        """
        rng = np.random.default_rng(0)
        p = self._first.p
        hidden = self._draws.hidden
        found = np.empty((len(self.data), ENOUGH, p, p))
        for g, data in enumerate(self.data.values()):
            scatters = [data.S] if hidden is None else hidden.S[:, g * p : (g + 1) * p]
            D = np.diag(np.diag(self.prior.scale(data))) / (self.prior.delta + 1)
            for t in range(ENOUGH):
                root = np.linalg.inv(np.linalg.cholesky(scatters[t % len(scatters)] + D))
                root = scatter_root(max(data.df, p), p, rng) @ root
                found[g, t] = root.T @ root
        i, j = np.triu_indices(p, 1)
        if self.model == "rcor":
            found = partial_correlation(found)
        root = np.sqrt(np.diag(found.mean(axis=(0, 1))))
        return found[..., i, j], found[..., i, j] / (root[i] * root[j])

    @property
    def _groups(self) -> dict[str, Data]:
        return self.data

    @property
    def _claims(self) -> dict[str, pd.DataFrame]:
        return {"edge": self.edges, "difference": self.differences}

    @property
    def _first(self) -> Data:
        return next(iter(self.data.values()))

    @property
    def _labels(self) -> Labels:
        """The labels, in shape (draws, groups, entries)."""
        return self._draws.labels.reshape(len(self._draws.labels), len(self.data), -1)

    @property
    def _K(self) -> Array:
        return self._draws.K.reshape(self._labels.shape)

    @cached_property
    def _off(self) -> BoolArray:
        return np.not_equal(*np.triu_indices(self._first.p))

    @property
    def _comparable(self) -> BoolArray:
        """The entries that can differ. RCOR never ties the diagonal, which holds the units."""
        return self._off | (self.model == "rcon")

    @cached_property
    def _differs(self) -> BoolArray:
        """Whether any two groups differ, in shape (draws, entries)."""
        return (self._labels != self._labels[:, :1]).any(axis=1) & self._comparable

    @cached_property
    def _departures(self) -> Array:
        """The probability that a group departs from the rest, in shape (groups, entries)."""
        labels = self._labels
        agreeing = np.zeros(labels.shape, np.int8)
        for g in range(len(self.data)):
            agreeing += labels == labels[:, g : g + 1]
        largest = agreeing.max(axis=1, keepdims=True)
        alone = (agreeing == largest).sum(axis=1, keepdims=True) == largest
        return (~((agreeing == largest) & alone)).mean(axis=0) * self._comparable

    def _partial(self, g: int) -> Array:
        """The partial correlations of group g, in shape (draws, entries)."""
        i, j = np.triu_indices(self._first.p)
        return partial_correlation(square(self._K[:, g], self._first.p))[:, i, j]

    @cached_property
    def _mean_partial(self) -> Array:
        """The mean partial correlations, in shape (groups, entries)."""
        return np.array([self._partial(g).mean(axis=0) for g in range(len(self.data))])

    def _compared(self, g: int) -> Array:
        """The draws of what the model compares, for group g."""
        return self._partial(g) if self.model == "rcor" else self._K[:, g] / self._unit

    def _table(self, indicators: BoolArray) -> pd.DataFrame:
        """The probabilities of indicators that have a column for each edge."""
        pairs = combinations(range(self._first.p), 2)
        names = [notation.format_class([pair], self.variables) for pair in pairs]
        return probability_table(self._draws.describe(indicators), "edge", names)

    def _matrices(self, upper: Array) -> dict[str, pd.DataFrame]:
        frames = map(self._first.frame, square(upper, self._first.p))
        return _ByGroup(zip(self.groups, frames, strict=True))
