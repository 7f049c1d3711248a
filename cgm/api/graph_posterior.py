"""What a posterior over colored graphs says about edges, ties and K."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cgm._base import checks, notation
from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import InputError, Notice
from cgm._base.display import FEW, Section, Summary
from cgm._base.interrupts import interruptible
from cgm._base.notation import ABSENT
from cgm.api import centrality, imputed, inclusion, ranking, ties
from cgm.api import posterior_report as report
from cgm.api.averaged import Averaged, network, tidy
from cgm.api.inclusion import Hypothesis
from cgm.api.orbits import OrbitPosterior
from cgm.api.plan import Plan, orbits_for
from cgm.data import Data
from cgm.estimate import Estimate
from cgm.graph import ColoredGraph, labeled
from cgm.mcmc import draws
from cgm.mcmc.diagnostics import describe
from cgm.mcmc.draws import (
    Draws,
    Enumerated,
    Imputations,
    Labels,
    Sampled,
    batches,
    probability_table,
    square,
)
from cgm.optimize.dense import DENSE
from cgm.spaces.orbits import allowed
from cgm.spaces.prior import Prior, known_edges, twin_pairs

if TYPE_CHECKING:
    import networkx

RANKED = 10  # graphs are always ranked this deep, so that a shorter list is the top of a longer one
LEVEL = 0.9  # of the intervals that are printed and drawn
APPROXIMATIONS = {
    "uncorrected chain": "The chain used approximate normalizing constants, with no correction.",
    "approximate chain": "The chain used approximate normalizing constants for the prior.",
}
MEASURED = (
    "So the result rests on an approximation, whose measured effect is on the manual's performance "
    "page."
)
ROUGH = (
    "The chain's prior constants run low on the likely graphs{size}. That favors {favored}, and "
    "the Monte Carlo errors leave it out. For a close decision, use compare_graphs or top_graphs, "
    "whose errors are honest. A larger delta, or a diagonal D, is also simulated more accurately."
)
UNTESTED = (
    "No orbit of this symmetry can be broken, so its probability says nothing. An orbit needs two "
    "members, and under RCOR they must be edges."
)
SLIGHT = 0.15  # a bias in the log odds that moves no probability by more than 0.04


class NoSymmetry(InputError, AttributeError):
    """Being an AttributeError too, it lets `hasattr` and `inspect` pass over the property."""


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Averaged, imputed.Weighted):
    """The posterior over colored graphs and K.

    Each probability comes as a matrix, and as a table with its Monte Carlo error `se`, its
    effective sample size and R-hat. An enumeration has no chains: its ess is inf and R-hat 1.
    A rare event can have a large R-hat by chance, so `converged` goes by `floored_r_hat`.

    Each table also has the `prior_probability`, the log Bayes factor `log_bf`, and the `evidence`:
    "present" from a factor of 10 and a probability of 3/4, "absent" from 1/10 and 1/4, and else
    "inconclusive". Where the draws never saw one side, `bound` is ">" or "<", and the true factor
    lies that way.

    Attributes
    ----------
    data, prior
        As they were given to :func:`posterior`.
    method : str
        "enumeration" or "chain". Two more rest on an approximation, and `warnings` says so:
        "uncorrected chain" runs on the approximate score alone, and "approximate chain" has the
        exact likelihood, but approximate normalizing constants for the prior.
    interrupted : bool
        Whether Ctrl-C cut the run short.
    plan
        Which method was chosen, and why. It is None in a result saved by an earlier release.

    Examples
    --------
    >>> found = cgm.posterior(cgm.datasets.marks(), seed=0, se=0.02)
    >>> found.converged, len(found.median_graph.edges)
    (True, 6)
    >>> print(found.edges["probability"].idxmax())
    algebra:analysis
    """

    data: Data
    prior: Prior
    method: str
    interrupted: bool
    _draws: Draws
    _model: str
    _unit: float  # The draws hold K times this.
    _wanted: float
    _finalists: tuple[IntArray, ...] = ()  # the label matrices of the search's best graphs
    _seed: int = 0  # for the ranking, which is done only when it is asked for
    _rough: float = 0.0  # that bias, or True if a release saved it without a size
    _dense: bool = False
    plan: Plan | None = field(default=None, kw_only=True)
    _given: bool = field(default=False, kw_only=True)  # whether the user chose the one graph

    @property
    def model(self) -> str:
        """What an edge color ties: entries of K ("rcon"), or partial correlations ("rcor")."""
        return self._model

    @cached_property
    def edges(self) -> pd.DataFrame:
        """For each pair of variables, `from` and `to`, the probability of an edge."""
        table = probability_table(self._edge_averages, "edge", self._edge_names)
        return self._with_ends(self._weighed(table, self._pairs[:, None]))

    @cached_property
    def vertex_ties(self) -> pd.DataFrame:
        """For each pair of vertices, the probability that they share a color."""
        names = [notation.format_class([(i, i)], self.data.variables) for i in range(self.data.p)]
        table = _tie_table(self._vertex_tie_averages, names)
        return self._weighed(table, np.stack([self._pairs] * 2, axis=2))

    @cached_property
    def edge_ties(self) -> pd.DataFrame:
        """The probability that two edges share a color, for the edges whose own reaches 0.01.

        Above 30 variables it has the edges of `edge_tie_probability`, and only the ties among
        them whose probability reaches 0.01. A tie's Bayes factor is against the stronger of two
        rivals: that both edges are present and differ, and that one is absent.
        """
        probability = self.edges["probability"].to_numpy()
        edges = self._compared[probability[self._compared] >= ties.POSSIBLE]
        least = 0.0 if self.data.p <= ties.ALL_PAIRS else ties.POSSIBLE
        averages = ties.averages(self._draws, self._edge_places[edges], least)
        table = _tie_table(averages, [self._edge_names[k] for k in edges])
        pairs = np.transpose(np.triu_indices(len(edges), 1))[averages.index]
        present = np.minimum(self._draws.labels.take(self._edge_places[edges], axis=1), 0)
        both = ties.probability_matrix(present, self._draws.shares)[tuple(pairs.T)]
        return self._weighed(table, self._pairs[edges[pairs]], both)

    @property
    def edge_probability(self) -> pd.DataFrame:
        """p × p, with a zero diagonal."""
        return self._matrix(self.edges, 0.0)

    @property
    def vertex_tie_probability(self) -> pd.DataFrame:
        """p × p, with a unit diagonal."""
        return self._matrix(self.vertex_ties, 1.0)

    @cached_property
    def block_probability(self) -> pd.DataFrame:
        """p × p: the probability that two variables are interchangeable, and so share a block.

        With ``Prior(blocks=True)`` it is that of a vertex tie, whose error is in `vertex_ties`.
        """
        p = self.data.p
        weights = self._draws.shares
        shares = np.zeros((p, p))
        for rows in batches(len(weights), p):
            labels = np.ascontiguousarray(square(self._draws.labels[rows], p))
            shares += np.einsum("g,gij->ij", weights[rows], ties.interchangeable(labels))
        return self.data.frame(shares.clip(0, 1))

    @cached_property
    def edge_tie_probability(self) -> pd.DataFrame:
        """The probability that two edges are present and tied. The diagonal is the edge's own.

        Up to 30 variables it has every pair of variables. Above, it has the edges whose own
        probability reaches 0.1, or the 5p likeliest if those are more.
        """
        names = [self._edge_names[k] for k in self._compared]
        x = self._draws.labels.take(self._edge_places[self._compared], axis=1)
        return pd.DataFrame(ties.probability_matrix(x, self._draws.shares), names, names)

    @cached_property
    def median_graph(self) -> ColoredGraph:
        """The edges with a probability above 1/2, tied where a tie is more probable than not.

        It rests on averages over all the draws, so it is reliable where no one graph is likely.
        If it has more than 1000 edges, each is compared only with the likeliest edge of its class.
        """
        vertex_ties = self.vertex_tie_probability.to_numpy()
        likely = self.edges["probability"].to_numpy() > 0.5
        x = self._draws.labels.take(self._edge_places[likely], axis=1)
        labels = ties.median_labels(vertex_ties, likely, x, self._draws.shares)
        return labeled(labels, self.data.names, self.model)

    @interruptible
    def top_graphs(self, number: int = 10) -> pd.DataFrame:
        """The most probable graphs that are known, ranked by their evidence and prior.

        `change` says how each differs from the first, and `log_odds` how much less probable it is.
        Where the chains seldom met any of them, `note` says that `probability` is too small to
        estimate. The odds hold even then. Above 30 variables they come from the approximate score.
        """
        depth = max(checks.count(number, "number"), RANKED)
        if depth not in self._rankings:
            self._rankings[depth] = self._rank(depth)
        table = self._rankings[depth][: int(number)].copy()
        names = self.data.names
        graphs = [labeled(x, names, self.model) for x in table.pop("labels")]
        table.insert(0, "change", [g.changes_from(graphs[0]) or "(the first)" for g in graphs])
        table.insert(3, "graph", graphs)
        return table

    @property
    def precision_draws(self) -> Array:
        """Draws of K over all graphs, shape (draws, p, p)."""
        upper = np.concatenate(self._draws.K, dtype=float)
        upper /= self._unit
        return square(upper, self.data.p)

    @property
    def precision(self) -> pd.DataFrame:
        """The model-averaged K."""
        mean = self._draws.K.mean(axis=(0, 1), dtype=float) / self._unit
        return self.data.frame(square(mean, self.data.p))

    @property
    def covariance(self) -> pd.DataFrame:
        """The model-averaged covariance matrix: the posterior mean of K⁻¹, in the data's units.

        Its inverse, and not `precision`, is the Bayes estimate of K under Kullback-Leibler loss.
        A t's own covariance is nu / (nu - 2) times this. A copula has the latent correlations.
        """
        return self.data.frame(self._mean_inverse * self._unit)

    @property
    def partial_correlation(self) -> pd.DataFrame:
        """The model-averaged partial correlations."""
        return self.data.frame(self._mean_partial.copy())

    def intervals(
        self, of: str | centrality.Function = "precision", level: float = 0.9
    ) -> pd.DataFrame:
        """Means, their Monte Carlo errors, and equal-tailed credible intervals.

        `of` is "precision" or "partial_correlation". A missing edge puts mass at exactly zero.
        Or it is any function of K, as a p × p array, that gives a number, an array or a dict.
        """
        if callable(of):
            return centrality.summarized(of, self._draws.K, self._unit, self.data.variables, level)
        checks.choice(of, "quantity", ("precision", "partial_correlation"))
        places = np.arange(len(self._diagonal)) if of == "precision" else self._edge_places
        return self._intervals(of, level, places)

    def edge_table(self, level: float = 0.9) -> pd.DataFrame:
        """A row for each pair, `from` and `to`: its partial correlation, interval and evidence."""
        return tidy(self.edges, self.intervals("partial_correlation", level))

    def to_networkx(self) -> networkx.Graph:
        """The median graph. Each edge has its partial correlation as `weight`, and its evidence.

        A weight can be negative, which networkx's layouts and shortest paths do not expect.
        """
        return network(self.median_graph, self.edges, self.partial_correlation)

    @cached_property
    def twins(self) -> pd.DataFrame:
        """For each vertex or edge and its mirror image, the probability of each state.

        They are `absent`, or only the `first` or the `second` is present, or `both` are, with
        different values, or they are `tied`. The table is empty if the prior has no twins.
        """
        return self._twin_states.drop(columns="floored_r_hat")

    @property
    def symmetry_probability(self) -> float:
        """The probability that all of the prior's symmetry holds, or that all twins are alike.

        Under RCOR it is that of the partial correlations alone. Known edges are taken as they are.
        """
        return float(np.clip(self._symmetry.holds["mean"][0], 0, 1))

    @property
    def symmetry_log_bf(self) -> Estimate:
        """The log Bayes factor for all of the symmetry, against some of it being broken.

        If the chains never saw one of the two, its `method` is "bound", and the true value lies
        further from 0.
        """
        found = self._symmetry.log_bayes_factor(self.ess)
        if self.prior.graphs != "adaptive":
            raise NoSymmetry(
                f'Under graphs="{self.prior.graphs}" the symmetry has no even prior odds, and so '
                "no Bayes factor. Leave `graphs` out of the prior."
            )
        return found

    @cached_property
    def orbits(self) -> pd.DataFrame:
        """For each orbit of the symmetry, the probability that it is `absent`, `tied` or `broken`.

        `value` is the mean of its entries of K, or of its partial correlations under RCOR. The
        `odd_member` departs most from the mean of the others, by `difference`, with a 90% interval
        from `lower` to `upper`. A tie puts mass at exactly zero.
        """
        return self._symmetry.table(LEVEL)

    def summary(self) -> Summary:
        """The diagnostics, the likely edges and ties, and the best graphs, as printed.

        Above 30 variables it lists only the strongest edges and the most doubtful.
        """
        if self._given:
            graph = self.median_graph
            values = self._intervals("precision", LEVEL, self._firsts())
            return Summary(self._head(), *report.given(graph, values))
        many = self.data.p > FEW
        sections = [self._head(), report.median(self.median_graph)]
        counts = np.count_nonzero(self._draws.K, axis=2) - self.data.p
        evidence = report.evidence(self.edges, np.quantile(counts, draws.tails(LEVEL)))
        if self.prior.blocks:
            sections.append(report.blocks(self.median_graph))
        intervals = partial(self._edge_intervals, "partial_correlation")
        if self._has_symmetry:
            log_bf = self.symmetry_log_bf if self.prior.graphs == "adaptive" else None
            sections.insert(1, report.symmetry(self.symmetry_probability, log_bf, self.model))
            sections += report.orbits(self.orbits, self.model)
        sections.append(evidence)
        if many and not self.prior.symmetry:  # whose orbits have listed the edges
            sections += report.some_edges(self.edges, intervals, self._strengths)
        elif not self.prior.symmetry:
            sections.append(report.all_edges(self.edges, intervals))
        if self.prior.blocks:
            sections.append(report.likely("Pairs that share a block", self.vertex_ties))
        elif not self._has_symmetry and self.prior.colors:
            sections += report.ties(self.vertex_ties, self.edge_ties)
        sections.append(report.top_graphs(self.top_graphs(report.GRAPHS)))
        if many:
            sections.append((report.REST, None))
        return Summary(*sections)

    def _head(self) -> Section:
        over = "of K for one graph" if self._given else "over colored graphs"
        start = f"Posterior {over} on {self.data.p} variables, n = {self.data.n}, by"
        if isinstance(self._draws, Sampled):
            chains, length = self._draws.K.shape[:2]
            lines = [f"{start} {self.method}: {chains} × {length} draws.", *self._chain_lines()]
        else:
            graphs = len(self._draws.labels)
            lines = [f"{start} enumeration of {graphs} graphs.", self._error_line()]
        if self.model == "rcor":
            lines.append("Model RCOR: an edge color ties partial correlations.")
        lines += imputed.lines({"": self.data}, self._hidden)
        return "\n".join([*lines, *self.warnings]), None

    def _notices(self) -> list[Notice]:
        found = super()._notices()
        if self._has_symmetry and not self._symmetry.tested.any():
            found.append(Notice(UNTESTED, kind="unused option"))
        if self._dense:
            found.append(Notice(DENSE, kind="dense"))
        if self._rough > SLIGHT:
            size = ", by an unknown amount"
            if self._rough is not True and self._rough < np.inf:
                size = f", by a factor of about {np.exp(self._rough):.2g}"
            favored = "ties" if self.prior.colors else "those graphs"
            found.append(Notice(ROUGH.format(size=size, favored=favored), kind="heavy tail"))
        if self.method in APPROXIMATIONS:
            found.append(Notice(f"{APPROXIMATIONS[self.method]} {MEASURED}", kind="approximation"))
        return found

    def _monitored(self) -> dict[str, pd.DataFrame]:
        def counts(x: Labels) -> IntArray:
            vertex_classes = x.take(self._vertex_places, axis=1).max(axis=1) + 1
            entries = [np.count_nonzero(row != ABSENT) for row in x]
            return np.column_stack([entries, vertex_classes, x.max(axis=1) + 1 - vertex_classes])

        of_family = imputed.monitored(self._hidden)
        if self._given:
            K = self._draws.K[..., self._firsts()]
            return {"values of K": describe(np.median(K, axis=(0, 1)) < K)} | of_family
        tables = {"edges": self._edge_averages, "vertex ties": self._vertex_tie_averages}
        tables["counts of edges and classes"] = self._draws.average(counts).assign(se=np.nan)
        if self._has_symmetry and self.plan:  # Released results did not wait for these.
            tables |= {"orbits": self._symmetry.states, "symmetry": self._symmetry.holds}
        return tables | of_family | ({"twins": self._twin_states} if self.prior.twins else {})

    def _weighed(
        self, table: pd.DataFrame, entries: IntArray, both: Array | None = None
    ) -> pd.DataFrame:
        """With the evidence that each row's entries are there and tied. `both` may be untied."""
        after = table["probability"].to_numpy()
        if self._given:
            return inclusion.weighed(table, after, self._least)
        before = self._marginals.of(entries)
        untied = None if both is None else Hypothesis(both - after, before.every - before.tied)
        return inclusion.weighed(table, before.tied, self._least, untied)

    @property
    def _groups(self) -> dict[str, Data]:
        return {"": self.data}

    @property
    def _claims(self) -> dict[str, pd.DataFrame]:
        claims = {"edge": self.edges}
        if self.prior.colors:
            claims |= {"vertex tie": self.vertex_ties, "edge tie": self.edge_ties}
        if self._has_symmetry and self.prior.graphs == "adaptive":
            sides = probability_table(self._symmetry.holds[1:2], "symmetry", ["holds"])
            claims["symmetry"] = inclusion.weighed(sides, np.array([0.5]), self._least)
        return claims

    def _firsts(self) -> IntArray:
        """For a given graph, the place of each class's first member."""
        labels, places = np.unique(self._draws.labels[0], return_index=True)
        return places[labels != ABSENT]

    def _rank(self, number: int) -> pd.DataFrame:
        if self._given:
            only = Enumerated(self._draws.labels[:1], self._draws.K, np.ones((3, 1)))
            return ranking.rank_listed(only, self.data.p, number)
        if isinstance(self._draws, Enumerated):
            return ranking.rank_listed(self._draws, self.data.p, number)
        candidates = (self.median_graph, self._finalists)
        return ranking.rank_visited(
            self._draws, self.data, self.prior, *candidates, number, self.ess, self._seed
        )

    @cached_property
    def _rankings(self) -> dict[int, pd.DataFrame]:
        """Those made so far, by their depth."""
        return {}

    # The stopping rule reads these three. It is checked often, so edges and ties have no names yet.
    @cached_property
    def _edge_averages(self) -> pd.DataFrame:
        return self._presence.iloc[self._edge_places]

    @cached_property
    def _vertex_tie_averages(self) -> pd.DataFrame:
        return ties.averages(self._draws, self._vertex_places)

    @cached_property
    def _twin_states(self) -> pd.DataFrame:
        pairs = twin_pairs(self.prior, self.data.variables)
        return ties.twin_states(self._draws, pairs, self.data.variables)

    @property
    def _hidden(self) -> Imputations | None:  # type: ignore[override]
        return self._draws.hidden if isinstance(self._draws, Sampled) else None

    @property
    def _has_symmetry(self) -> bool:
        return bool(self.prior.symmetry or self.prior.twins)

    @cached_property
    def _symmetry(self) -> OrbitPosterior:
        variables = self.data.variables
        if (design := orbits_for(self.prior, self.data)) is None:
            raise NoSymmetry(
                "The prior has no symmetry to judge. Give one, as in "
                "cgm.Prior(symmetry=cgm.Symmetry.lags(12)), or give twins, and no graph."
            )
        design = allowed(design, known_edges(self.prior, variables))
        return OrbitPosterior(self._draws, design, variables, self.model == "rcor", self._unit)

    @cached_property
    def _diagonal(self) -> BoolArray:
        return np.equal(*np.triu_indices(self.data.p))

    @cached_property
    def _edge_names(self) -> list[str]:
        variables = self.data.variables
        return [notation.format_class([e], variables) for e in combinations(range(self.data.p), 2)]

    @cached_property
    def _edge_places(self) -> IntArray:
        return np.flatnonzero(~self._diagonal)

    @cached_property
    def _vertex_places(self) -> IntArray:
        return np.flatnonzero(self._diagonal)

    @cached_property
    def _compared(self) -> IntArray:
        """The rows of `edges` that are compared in pairs."""
        if self.data.p <= ties.ALL_PAIRS:
            return np.arange(len(self.edges))
        return ties.plausible_edges(self.edges["probability"].to_numpy(), self.data.p)

    @cached_property
    def _mean_inverse(self) -> Array:
        return draws.mean_inverse(self._draws.K, self.data.p)

    @cached_property
    def _mean_partial(self) -> Array:
        return draws.mean_partial_correlation(self._draws.K, self.data.p)

    @property
    def _strengths(self) -> pd.Series:
        """The mean partial correlation of each row of `edges`."""
        return pd.Series(self._mean_partial[np.triu_indices(self.data.p, 1)], self.edges.index)

    def _edge_intervals(self, of: str, edges: pd.Index) -> pd.DataFrame:
        """The rows of `intervals(of)` for these edges alone."""
        return self._intervals(of, LEVEL, self._edge_places[self.edges.index.get_indexer(edges)])

    def _intervals(self, of: str, level: float, places: IntArray) -> pd.DataFrame:
        """Those rows of `intervals` that have these places in the upper triangle."""
        if of == "precision":
            pieces = draws.precisions(self._draws.K, self._unit, places)
        else:
            pieces = draws.partial_correlations(self._draws.K, self.data.p, places)
        entries = np.transpose(np.triu_indices(self.data.p))[places].tolist()
        variables = self.data.variables
        names = [notation.format_class([e], variables) for e in entries]
        return draws.intervals(pieces, level).assign(entry=names).set_index("entry")

    def _matrix(self, table: pd.DataFrame, diagonal: float) -> pd.DataFrame:
        """The probabilities of a table with a row for each pair of variables, as p × p."""
        upper = np.full(len(self._diagonal), diagonal)
        upper[~self._diagonal] = table["probability"]
        return self.data.frame(square(upper, self.data.p))


def _tie_table(averages: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """The table of `ties.averages` among the entries that have these names."""
    pairs = np.transpose(np.triu_indices(len(names), 1))[averages.index].tolist()
    return probability_table(averages, "tie", [f"{names[a]}={names[b]}" for a, b in pairs])
