"""What a posterior over colored graphs says about edges, ties and K."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import combinations

import numpy as np
import pandas as pd

from cgm._base import checks, notation
from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import InputError
from cgm._base.display import FEW, Section, Summary
from cgm._base.interrupts import interruptible
from cgm._base.notation import ABSENT
from cgm.api import posterior_report, ranking, ties
from cgm.data import Data
from cgm.graph import ColoredGraph, labeled
from cgm.mcmc import draws
from cgm.mcmc.diagnostics import Diagnosed
from cgm.mcmc.draws import Enumerated, Labels, Sampled, batches, probabilities, square
from cgm.spaces.prior import Prior, twin_pairs

RANKED = 10  # graphs are always ranked this deep, so that a shorter list is the top of a longer one
LEVEL = 0.9  # of the intervals that are printed and drawn
APPROXIMATIONS = {
    "uncorrected chain": "The chain used approximate normalizing constants, with no correction.",
    "approximate chain": "The chain used approximate normalizing constants for the prior.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Diagnosed):
    """The posterior over colored graphs and K.

    Each probability comes as a matrix, and as a table with its Monte Carlo error `se`, its
    effective sample size and R-hat. An enumeration has no chains: its ess is inf and R-hat 1.
    Above 30 variables, R-hat measures the chains' disagreement on a rare event against the
    variance of one with probability 0.1, since some of thousands would else fail by chance.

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
    _draws: Enumerated | Sampled
    _leads: ranking.Leads
    _wanted: float
    _rough: bool = False
    _dense: bool = False
    _rankings: dict[int, pd.DataFrame] = field(default_factory=dict)

    @property
    def model(self) -> str:
        """What an edge color ties: entries of K ("rcon"), or partial correlations ("rcor")."""
        return "rcor" if self._leads.space.target.rcor else "rcon"

    @cached_property
    def edges(self) -> pd.DataFrame:
        """For each pair of variables, the probability of an edge."""
        found = probabilities(self._draws, lambda x: (x != ABSENT)[:, ~self._diagonal], self.data.p)
        return _table("edge", self._edge_names, found)

    @cached_property
    def vertex_ties(self) -> pd.DataFrame:
        """For each pair of vertices, the probability that they share a color."""
        names = [notation.format_class([(i, i)], self.data.variables) for i in range(self.data.p)]
        return self._ties(names, np.flatnonzero(self._diagonal), 0)

    @cached_property
    def edge_ties(self) -> pd.DataFrame:
        """The probability that two edges share a color, for the edges whose own reaches 0.01.

        Above 30 variables it has the edges of `edge_tie_probability`, and only the ties among
        them whose probability reaches 0.01.
        """
        names, places = self._compared
        return self._ties(names, places, ties.POSSIBLE if self.data.p > FEW else 0)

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
        if self.data.p > FEW:
            names, places = self._compared
            return pd.DataFrame(ties.tied_in_draws(self._draws.labels[:, places]), names, names)
        tied = ties.tied(self._draws.labels[:, ~self._diagonal], self._draws.shares)
        return pd.DataFrame(tied, self._edge_names, self._edge_names)

    @cached_property
    def median_graph(self) -> ColoredGraph:
        """The edges with a probability above 1/2, tied where a tie is more probable than not.

        It rests on averages over all the draws, so it is reliable where no one graph is likely.
        Above 30 variables, if it has more than 5p edges, each is compared only with the likeliest
        edge of its class.
        """
        vertex_ties = self.vertex_tie_probability.to_numpy()
        if self.data.p > FEW:
            likely = self.edges["probability"].to_numpy() > 0.5
            x = self._draws.labels[:, self._edge_places[likely]]
            labels = ranking.median_of_many(vertex_ties, likely, x)
        else:
            present = (self._draws.labels[:, ~self._diagonal] != ABSENT).astype(float)
            both = (self._draws.shares * present.T) @ present
            edge_ties = self.edge_tie_probability.to_numpy(float)
            labels = ranking.median_labels(vertex_ties, edge_ties, both)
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
        """
        return self.data.frame(self._mean_inverse * self._unit)

    @property
    def partial_correlation(self) -> pd.DataFrame:
        """The model-averaged partial correlations."""
        return self.data.frame(self._mean_partial.copy())

    def intervals(self, of: str = "precision", level: float = 0.9) -> pd.DataFrame:
        """Means, their Monte Carlo errors, and equal-tailed credible intervals.

        `of` is "precision" or "partial_correlation". A missing edge puts mass at exactly zero.
        """
        checks.choice(of, "quantity", ("precision", "partial_correlation"))
        if checks.above(level, "level") >= 1:
            raise InputError(f"level must lie between 0 and 1; got {level}. Try 0.9.")
        places = np.arange(len(self._diagonal)) if of == "precision" else self._edge_places
        return self._intervals(of, level, places)

    @cached_property
    def twins(self) -> pd.DataFrame:
        """For each vertex or edge and its mirror image, the probability of each state.

        They are `absent`, or only the `first` or the `second` is present, or `both` are, with
        different values, or they are `tied`. The table is empty if the prior has no twins.
        """
        pairs = twin_pairs(self.prior, self.data.variables)
        return ties.twin_states(self._draws, pairs, self.data.variables)

    @property
    def warnings(self) -> list[str]:
        """In plain words, every reason not to take the result at face value."""
        found = super().warnings
        if self._dense:
            found.append(
                "These data look dense: select finds a graph of blocks that beats the best sparse "
                "one. The chain keeps to the sparse prior, so also try Prior(blocks=True)."
            )
        if self._rough:
            found.append(
                "The likely graphs have so many ties that the chain's prior constants run low. "
                "That favors ties, by an amount that the Monte Carlo errors leave out."
            )
        if self.method in APPROXIMATIONS:
            found.append(
                f"{APPROXIMATIONS[self.method]} So the result rests on an approximation, whose "
                "measured effect is on the manual's performance page."
            )
        return found

    def summary(self) -> Summary:
        """The diagnostics, the likely edges and ties, and the best graphs, as printed.

        Above 30 variables it lists only the strongest edges and the most doubtful.
        """
        many = self.data.p > FEW
        sections = [self._head(), posterior_report.median(self.median_graph)]
        if self.prior.blocks:
            sections.append(posterior_report.blocks(self.median_graph))
        intervals = partial(self._edge_intervals, "partial_correlation")
        if many:
            sections += posterior_report.some_edges(self.edges, intervals, self._strengths)
        else:
            sections.append(posterior_report.all_edges(self.edges, intervals))
        if self.prior.blocks:
            sections.append(
                posterior_report.likely("Pairs that share a block", self.vertex_ties, None)
            )
        elif self.prior.twins:
            sections.append(posterior_report.twins(self.twins))
        elif self.prior.colors or not many:
            sections.append(
                posterior_report.likely(
                    "Likeliest vertex ties", self.vertex_ties, posterior_report.TIES
                )
            )
            sections.append(
                posterior_report.likely(
                    "Likeliest edge ties", self.edge_ties, posterior_report.TIES
                )
            )
        sections.append(posterior_report.top_graphs(self.top_graphs(posterior_report.GRAPHS)))
        return Summary(*sections, *[(posterior_report.REST, None)] * many)

    def _head(self) -> Section:
        head = f"Posterior over colored graphs on {self.data.p} variables, n = {self.data.n}, by "
        if isinstance(self._draws, Sampled):
            head += f"{self.method}: {self._draws.K.shape[0]} × {self._draws.K.shape[1]} draws.\n"
            head += f"Largest R-hat {self._r_hat_text}, effective sample size ≥ {self.ess:.0f}, "
        else:
            head += f"enumeration of {len(self._draws.labels)} graphs.\n"
        head += f"Monte Carlo error ≤ {max(self.se, 0.001):.3f}."
        if self.model == "rcor":
            head += "\nModel RCOR: an edge color ties partial correlations."
        return "\n".join([head, *self.warnings]), None

    def _monitored(self) -> dict[str, pd.DataFrame]:
        def counts(x: Labels) -> IntArray:
            split = x[:, self._diagonal].max(axis=1) + 1
            return np.column_stack([(x >= 0).sum(axis=1), split, x.max(axis=1) + 1 - split])

        tables = {"edges": self.edges, "vertex ties": self.vertex_ties}
        tables["counts of edges and classes"] = self._draws.average(counts).assign(se=np.nan)
        return tables | ({"twins": self.twins} if self.prior.twins else {})

    def _rank(self, number: int) -> pd.DataFrame:
        if isinstance(self._draws, Enumerated):
            return ranking.rank_listed(self._draws, self.data.p, number)
        return ranking.rank_visited(self._draws, self._leads, self.median_graph, number, self.ess)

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
    def _compared(self) -> tuple[list[str], IntArray]:
        """The names and places of the edges whose ties are listed."""
        edges = ties.compared(self.edges["probability"].to_numpy(), self.data.p)
        return [self._edge_names[k] for k in edges], self._edge_places[edges]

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

    @property
    def _unit(self) -> float:
        return self._leads.space.target.unit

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

    def _ties(self, names: list[str], places: IntArray, least: float) -> pd.DataFrame:
        """The ties among these entries whose probability is at least `least`."""
        draws = replace(self._draws, labels=self._draws.labels[:, places])

        def with_later(k: int) -> pd.DataFrame:
            def tied(x: Labels) -> BoolArray:
                return (x[:, k : k + 1] == x[:, k + 1 :]) & (x[:, k : k + 1] >= 0)

            found = probabilities(draws, tied, self.data.p)
            found = found[found["mean"] >= least]
            return _table("tie", [f"{names[k]}={names[k + 1 + j]}" for j in found.index], found)

        return pd.concat(map(with_later, range(max(len(places), 1))))

    def _matrix(self, table: pd.DataFrame, diagonal: float) -> pd.DataFrame:
        upper = np.full(len(self._diagonal), diagonal)
        upper[~self._diagonal] = table["probability"]
        return self.data.frame(square(upper, self.data.p))


def _table(kind: str, names: list[str], averages: pd.DataFrame) -> pd.DataFrame:
    table = averages.rename(columns={"mean": "probability"})
    table["probability"] = table["probability"].clip(0, 1)
    return table.set_axis(pd.Index(names, name=kind, dtype=str))
