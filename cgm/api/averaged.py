"""What every average over graphs offers for a publication, on one table or on several groups."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cgm._base import checks, hooks
from cgm._base.aliases import Array, IntArray, Seed
from cgm._base.archive import Saved
from cgm._base.display import progress_bar
from cgm._base.interrupts import interruptible
from cgm._base.linalg import one_thread
from cgm._base.notation import ABSENT
from cgm._base.words import with_words
from cgm.api import centrality, fit_check, inclusion, methods
from cgm.api.fit_check import FitCheck, Statistics
from cgm.api.plan import Plan, space_for
from cgm.data import Data
from cgm.mcmc.diagnostics import Diagnosed
from cgm.mcmc.draws import Draws, Sampled, partial_correlations, square
from cgm.spaces.marginals import Marginals
from cgm.spaces.prior import Prior

if TYPE_CHECKING:
    import networkx

    from cgm.graph import ColoredGraph

OF_EDGES = ("probability", "prior_probability", "log_bf", "bound", "evidence")
TEXTS = ("from", "to", "bound", "evidence")


class Averaged(Diagnosed, Saved):
    """A subclass has draws of the graphs and of K, with its groups one after another."""

    prior: Prior
    plan: Plan | None
    _draws: Draws
    _unit: float

    if TYPE_CHECKING:

        @property
        def model(self) -> str: ...

    def __getstate__(self) -> dict[str, object]:
        """Without the caches that hold classes of the engine, which a later release may change."""
        return {
            name: x for name, x in vars(self).items() if name not in ("_symmetry", "_marginals")
        }

    @property
    def _groups(self) -> Mapping[str, Data]:
        """One table has the name ""."""
        raise NotImplementedError

    @property
    def _claims(self) -> dict[str, pd.DataFrame]:
        """For each kind of claim, its table from `inclusion.weighed`."""
        raise NotImplementedError

    def centrality(self, level: float = 0.9) -> pd.DataFrame:
        """Three measures of each variable's place in the network, with credible intervals.

        `strength` sums the sizes of its partial correlations, and `expected_influence` sums them
        with their signs. `predictability` is the share of its variance that the others explain.
        Each has its ends in `..._lower` and `..._upper`. All are averages over graphs.
        """
        tables = {
            name: centrality.centralities(self._precisions(g), data.variables, level)
            for g, (name, data) in enumerate(self._groups.items())
        }
        return tables[""] if len(tables) == 1 else pd.concat(tables, names=["group"]).reset_index(0)

    @interruptible
    def check_fit(
        self,
        seed: Seed = 0,
        *,
        replicates: int = 400,
        statistics: Statistics | None = None,
        progress: bool = True,
    ) -> FitCheck:
        """Compare the data with tables simulated from the posterior, and say what the model misses.

        `statistics` adds your own, as a dict of functions. Each gets an n × p array of residuals,
        and gives a number. With gaps or a family those are the completed, weighted or latent ones.
        """
        replicates = checks.count(replicates, "replicates", fit_check.LEAST_REPLICATES)
        rng = checks.generator(seed)
        groups = {}
        for g, (name, data) in enumerate(self._groups.items()):
            K = np.concatenate(self._precisions(g))
            chosen = np.linspace(0, len(K) - 1, replicates).astype(int)
            groups[name] = (data, K[chosen].astype(float) / self._unit)
        with progress_bar(progress, "Checking", " tables") as bar, one_thread():
            bar.total = replicates * len(groups)
            return fit_check.check_fit(groups, statistics or {}, rng, bar.update)

    def sensitivity(
        self, priors: Mapping[str, Prior] | None = None, seed: Seed = 0, *, progress: bool = True
    ) -> Any:
        """Which conclusions change under other priors? Returns a :class:`Sensitivity`.

        `priors` is a dict of your own, by name. By default edges get rarer, commoner and weaker, D
        gets wider, and ties get cheaper, as far as each applies. The draws are reweighted where
        that is sound. Each other prior takes a run of its own, to a Monte Carlo error of 0.03.
        """
        return hooks.sensitivity()(self, priors, seed, progress)

    def methods(self) -> str:
        """A paragraph for a paper: the data, model, prior, sampler, diagnostics and version."""
        return methods.of_average(self)

    def to_arviz(self) -> Any:
        """The draws for ArviZ, which must be installed: `K`, `partial_correlation` and `edge`.

        `n_edges` counts the edges, and the family t adds `nu`. An enumeration gives one chain of
        independent draws.
        """
        try:
            import arviz
        except ImportError:
            raise checks.InputError("to_arviz needs ArviZ. Run: pip install arviz") from None
        first = next(iter(self._groups.values()))
        K = self._draws.K.reshape(*self._draws.K.shape[:2], len(self._groups), -1)
        places = np.flatnonzero(np.not_equal(*np.triu_indices(first.p)))
        rho = np.concatenate([*partial_correlations(K, first.p, places)], axis=-1)
        edge = (K[..., places] != 0).astype(np.int8)
        values = {
            "K": (square(K / self._unit, first.p), ["row", "column"]),
            "partial_correlation": (rho, ["pair"]),
            "edge": (edge, ["pair"]),
            "n_edges": (edge.sum(axis=-1), []),
        }
        hidden = self._draws.hidden if isinstance(self._draws, Sampled) else None
        if hidden and np.isfinite(hidden.nu).all():
            values["nu"] = (hidden.nu, [])
        grouped = len(self._groups) > 1
        draws = {name: x if grouped else x[:, :, 0] for name, (x, _) in values.items()}
        dims = {name: ["group"] * grouped + axes for name, (_, axes) in values.items()}
        coords = {axis: list(first.variables) for axis in ("row", "column")}
        coords |= {"pair": list(self._claims["edge"].index[: len(places)])}
        coords |= {"group": list(self._groups)} if grouped else {}
        if hasattr(arviz, "concat"):  # before its version 1
            return arviz.from_dict(draws, coords=coords, dims=dims)
        return arviz.from_dict({"posterior": draws}, coords=coords, dims=dims)

    def _precisions(self, g: int) -> Array:
        """The draws of one group's K times the unit, in the shape (chains, draws, entries)."""
        return np.split(self._draws.K, len(self._groups), axis=2)[g]

    @cached_property
    def _marginals(self) -> Marginals:
        return Marginals(space_for(list(self._groups.values()), self.prior, self.model).graphs)

    @cached_property
    def _least(self) -> float:
        """What stands in for a probability of 0."""
        return inclusion.resolution(self._draws, self._presence)

    @cached_property
    def _presence(self) -> pd.DataFrame:
        """The averages of "is present", for every entry."""
        return self._draws.average(lambda labels: labels != ABSENT)

    @property
    def _pairs(self) -> IntArray:
        """The (i, j) of the edges of one group."""
        return np.transpose(np.triu_indices(next(iter(self._groups.values())).p, 1))

    def _with_ends(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table that has a row for each pair, with the columns `from` and `to`."""
        ends = np.array(next(iter(self._groups.values())).variables, object)[self._pairs]
        return with_words(table, {"from": ends[:, 0], "to": ends[:, 1]})


def tidy(edges: pd.DataFrame, intervals: pd.DataFrame) -> pd.DataFrame:
    """The table of `edge_table`, from that of the edges and that of their partial correlations."""
    sizes = intervals[["mean", "lower", "upper"]].rename(columns={"mean": "partial_correlation"})
    parts = [edges[["from", "to"]], sizes, edges[["probability", "se", *OF_EDGES[1:]]]]
    table = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
    return _plain(table)


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    """With ordinary strings, for other libraries."""
    return table.assign(**{name: list(map(str, table[name])) for name in TEXTS})


def network(graph: ColoredGraph, edges: pd.DataFrame, rho: pd.DataFrame) -> networkx.Graph:
    """The graph, with each edge's partial correlation as its `weight`, and its evidence."""
    found = graph.to_networkx()
    for row in _plain(edges)[edges["probability"] > 0.5].to_dict("records"):
        a = row["from"]
        b = row["to"]
        found.edges[a, b].update(
            {name: row[name] for name in OF_EDGES}, weight=float(rho.loc[a, b])
        )
    return found
