"""The graph that `select` chose, with its fit, its rivals and the course of the search."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cgm._base import notation
from cgm._base.archive import Saved
from cgm._base.display import Result, Section, Summary, describe_blocks
from cgm._base.linalg import one_thread
from cgm.api import imputed, methods
from cgm.api.fit import Fit, Limits, best_fit
from cgm.api.plan import Plan, space_for
from cgm.api.ties import blocks_of
from cgm.data import Data
from cgm.estimate import APPROXIMATE
from cgm.graph import ColoredGraph
from cgm.mcmc.draws import Imputations
from cgm.optimize.dense import DENSE
from cgm.optimize.search import is_dense
from cgm.optimize.splits import Split, likeliest_splits
from cgm.spaces.prior import Prior

if TYPE_CHECKING:
    import networkx

INTERRUPTED = "The search was interrupted. This is the best graph so far, and a better may exist."
MORE_EFFORT = " More effort gives them more time."
PRINTED = Limits(100, 30, 40)  # A search can find a dense graph even on few variables.
MOST_TIES = 20  # that are printed
NAMED = 4  # members of each
FIRM = 20  # the odds from which Kass and Raftery (1995) call evidence strong
OVERFLOW = 700.0  # about the largest x for which exp(x) is a float


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Result, Saved, imputed.Weighted):
    """The selected graph, and how it was found.

    Attributes
    ----------
    graph : ColoredGraph
    trace : DataFrame
        For the paper's search, every comparison; for ours, every step of every climb, named
        by its net effect. A comparison that was screened out, or whose chain was stuck, has no
        `log_bf`.
    rivals : DataFrame
        The closest other graphs that were scored, with their posterior odds against this one.
    data, prior, method
        As they were given to :func:`select`.
    interrupted : bool
        Whether Ctrl-C ended the search, which leaves the best graph that it had found.
    plan
        Which method was chosen, and why. It is None in a result saved by an earlier release.

    Examples
    --------
    >>> found = cgm.select(cgm.datasets.marks(), seed=0)
    >>> len(found.graph.edges), bool(found.rivals["odds"].max() < 1)
    (6, True)
    """

    graph: ColoredGraph
    trace: pd.DataFrame
    rivals: pd.DataFrame
    data: Data
    prior: Prior
    method: str
    interrupted: bool = False
    plan: Plan | None = field(default=None, kw_only=True)
    _dense: bool = field(default=False, kw_only=True)
    _hidden: Imputations | None = field(default=None, kw_only=True)

    @property
    def model(self) -> str:
        """What an edge color ties: entries of K ("rcon"), or partial correlations ("rcor")."""
        return self.graph.model

    @property
    def blocks(self) -> list[tuple[str, ...]]:
        """The classes of interchangeable variables: swapping two members leaves the graph as it is.

        With ``Prior(blocks=True)`` these are the vertex classes. Lone variables are left out.
        """
        names = self.graph.variables
        return [tuple(names[v] for v in block) for block in blocks_of(self.graph.labels)]

    @cached_property
    def fit(self) -> Fit:
        """The maximum-likelihood fit, or the posterior mode where there is no maximum."""
        return best_fit(self.graph, self.data, self.prior, self._hidden)

    @cached_property
    def ties(self) -> pd.DataFrame:
        """For each class of several members, the posterior odds against its likeliest `split`.

        A tie is `weak` if they are below 20 to 1: the data then allow it, but do not establish it.
        A split takes some members out, dissolves the class, or dissolves all those of its kind.
        The odds come from the approximate score. Edges that only a block ties have no row.
        """
        splits = []
        if any(len(members) > 1 for members in self.graph.classes):
            with one_thread():
                splits = self._splits()
        rows = {}
        for split in splits:
            odds = math.exp(min(split.log_odds, OVERFLOW))
            row = (odds, split.log_odds, odds < FIRM, self._described(split))
            rows[self.graph.class_names[split.u]] = row
        kinds = {"odds": float, "log_odds": float, "weak": bool, "split": str}
        table = pd.DataFrame(rows.values(), pd.Index(rows, name="class", dtype=str), list(kinds))
        return table.astype(kinds)

    def to_networkx(self) -> networkx.Graph:
        """The graph with its estimates, as in :meth:`Fit.to_networkx`."""
        return self.fit.to_networkx()

    def methods(self) -> str:
        """A paragraph for a paper: the data, model, prior, search and version."""
        return methods.of_selection(self)

    def summary(self) -> Summary:
        """The fit, the ties and the rivals, as they are printed."""
        sections = self.fit._sections(PRINTED, self._hidden)
        if self.prior.blocks or (is_dense(self.graph.labels) and self.blocks):
            sections.insert(
                1, (f"Blocks of interchangeable variables: {describe_blocks(self.blocks)}", None)
            )
        if len(self.ties):
            sections.append(self._tie_section())
        if len(self.rivals):
            shown = self.rivals.drop(columns=["graph", "log_odds"]).round({"se": 2})
            title = "Closest rivals: posterior odds against the selected graph, se of their log"
            if (shown["method"] == APPROXIMATE).any():
                title += ".\nApproximate odds were not simulated, and their error is unknown."
                in_vain = self.interrupted or self.method == "paper" or self._hidden
                title += "" if in_vain else MORE_EFFORT
            sections.append((title, shown))
        if self.method == "paper" and (stuck := self.trace["stuck"].sum()):
            chains = self.trace["switches"].count()
            warning = (
                f"{stuck} of {chains} jump chains were stuck. Their decisions have no Bayes factor "
                'behind them, and can be wrong. estimator="auto" gives accurate ones.'
            )
            sections.append((warning, None))
        if self._dense:
            sections.append((DENSE, None))
        if self.interrupted:
            sections.append((INTERRUPTED, None))
        sections.append(("Standard errors of estimates take the selected graph as given.", None))
        return Summary(*sections)

    def _splits(self) -> list[Split]:
        space = imputed.expected(space_for(self.data, self.prior, self.model), self._hidden)
        graph = space.score(self.graph.labels)
        splits = likeliest_splits(space, graph)
        if self._hidden is not None:
            for k, split in enumerate(splits):
                pair = [graph, space.score(split.rival, graph)]
                kept, undone = imputed.log_posteriors(space, self._hidden, pair)
                splits[k] = split._replace(log_odds=kept.value - undone.value)
        return splits

    def _tie_section(self) -> Section:
        """The weakest ties first, with a mark that stands out."""
        ties = self.ties.sort_values("odds", kind="stable")
        title = (
            "Ties: approximate posterior odds against the likeliest split.\n"
            f"Weak ones, below {FIRM}, are allowed by the data but not established: "
            f"{ties['weak'].sum()} of {len(ties)}"
        )
        if len(ties) > MOST_TIES:
            title += f". The {MOST_TIES} weakest follow, and all are in .ties"
        if (ties["odds"] < 1).any():
            title += ".\nOdds below 1 mean that the split has the higher approximate score"
        classes = dict(zip(self.graph.class_names, self.graph.classes, strict=True))
        shown = ties[:MOST_TIES].rename(index=lambda name: self._named(classes[name]))
        marked = shown.assign(mark=np.where(shown["weak"], "weak", ""))
        return title, marked[["odds", "mark", "split"]]

    def _described(self, split: Split) -> str:
        """By the smaller of the class's two parts, if it has two."""
        members = self.graph.classes[split.u]
        if split.whole_kind:
            kind = "vertex" if split.u < len(self.graph.vertex_classes) else "edge"
            return f"no {kind} ties at all"
        labels = [split.rival[entry] for entry in members]
        if len(set(labels)) == len(members):
            return "all apart"
        fewest = Counter(labels).most_common()[-1][0]
        return f"{self._named([e for e in members if split.rival[e] == fewest])} apart"

    def _named(self, entries: Sequence[Any]) -> str:
        return notation.format_some(entries, self.graph.variables, NAMED)
