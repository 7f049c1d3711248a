"""The prior: a colored G-Wishart on K given the graph, and a distribution over graphs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cgm._base import checks, matrices
from cgm._base.aliases import Array, IntArray
from cgm._base.checks import InputError, listing
from cgm._base.coercion import column_names
from cgm.constants.scale import residual_variances
from cgm.data import DataLike, as_data
from cgm.spaces.designs import Design
from cgm.spaces.symmetry import Symmetry, as_symmetry, design_of, of_generators, position

POOLED = "pooled"
VARIANCES = "variances"
Pairs = Iterable[Sequence[int | str]]

REQUIRED = 1
FORBIDDEN = -1


@dataclass(frozen=True, eq=False)
class Prior:
    """Hyperparameters of equation (1), and the prior over graphs.

    Parameters
    ----------
    delta : float
        The shape, above 2.
    D : array of shape (p, p), float, "variances" or "pooled", optional
        By default D is diagonal and its scale is learned. Each variable gets the variance that its
        best predictors leave, and one common factor is integrated out within each graph. The
        evidence for a graph without ties then does not depend on any variable's unit.
        A D that is given stays fixed: a positive definite matrix, or a number c for c I. A
        DataFrame is matched to the data by name. "variances" is delta + 1 times each sample
        variance, or delta - 2 times with `blocks`, which suits weak correlations only. "pooled"
        puts their mean in place of each, which also needs one common unit.
    graphs : {"adaptive", "sparse", "uniform"}
        "adaptive" learns how sparse and how symmetric the graph is, and puts a price on each tie.
        "sparse" is the same without that price, and so ties values that are merely close.
        "uniform" gives every graph the same probability, as the paper does.
    colors : bool
        False allows uncolored graphs only.
    twins : pairs of variables, by name or by position from 0
        Such as left and right. It is the `symmetry` that swaps each pair. The edges that join twins
        may also tie to each other. Variables may be left unpaired.
    blocks : bool
        True allows only graphs in which the variables fall into classes of interchangeable ones.
    required, forbidden : pairs of variables
        Edges that are known to be present, or absent.
    edge_probability : float, optional
        The chance of each other edge, which by default is learned. With a symmetry or groups it is
        the chance of an edge or any of its images, and with blocks that of a cell.
    symmetry : Symmetry, optional
        What the design should make equal. An entry of K may then tie only to its images. Half of
        the prior is on graphs that keep all of the symmetry, and the rest on those that break it.

    Examples
    --------
    >>> data = cgm.Data.from_covariance([[1, 4.5], [4.5, 25]], n=50)  # a correlation of 0.9
    >>> cgm.Prior().scale(data).diagonal().round(1)
    array([ 0.8, 19.4])
    >>> cgm.Prior(D="variances").scale(data).diagonal()
    array([  4., 100.])
    """

    delta: float = 3.0
    D: ArrayLike | str | None = None
    graphs: str = "adaptive"
    colors: bool = True
    twins: Pairs = ()
    blocks: bool = False
    required: Pairs = ()
    forbidden: Pairs = ()
    edge_probability: float | None = None
    symmetry: Symmetry | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "delta", checks.shape_parameter(self.delta))
        checks.choice(self.graphs, "prior over graphs", ("adaptive", "sparse", "uniform"))
        if isinstance(self.D, str):
            if self.D not in (VARIANCES, POOLED):
                raise InputError(
                    f'D must be a number, a matrix, "{VARIANCES}" or "{POOLED}"; got {self.D!r}. '
                    "Leave it out to have its scale learned."
                )
        elif np.isscalar(self.D):
            object.__setattr__(self, "D", checks.above(self.D, "D"))
        elif self.D is not None:
            D, names, _ = matrices.positive_definite(self.D, "D")
            object.__setattr__(self, "D", pd.DataFrame(D, names, names) if names else D)
        for name in ("twins", "required", "forbidden"):
            object.__setattr__(self, name, _pairs(getattr(self, name), name))
        if not isinstance(self.blocks, bool | np.bool_):
            raise InputError(f"blocks is True or False, as they are learned; got {self.blocks!r}.")
        as_symmetry(self.symmetry)
        kinds = [name for name in ("symmetry", "twins", "blocks") if getattr(self, name)]
        if len(kinds) > 1:
            raise InputError(f"{' and '.join(kinds)} cannot be combined. Choose one of them.")
        if kinds and not self.colors:
            raise InputError(
                "A symmetry, twins and blocks are ties, which colors=False forbids. Drop one."
            )
        if self.edge_probability is not None:
            object.__setattr__(self, "edge_probability", _probability(self.edge_probability))
            if self.graphs == "uniform":
                raise InputError(
                    'graphs="uniform", as in the paper\'s prior, leaves no edge_probability to '
                    'choose. Drop one of them, or give graphs="adaptive" (--graphs adaptive).'
                )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A prior that an earlier release saved keeps its meaning, under today's names."""
        vars(self).update(state)
        if "edge_probability" not in state:
            vars(self)["edge_probability"] = None
            vars(self)["D"] = VARIANCES if self.D is None else self.D
            vars(self)["graphs"] = "sparse" if self.graphs == "adaptive" else self.graphs

    @classmethod
    def paper(cls) -> Prior:
        """The prior of Sections 6 and 7: delta = 3, D = I, all graphs alike."""
        return cls(3.0, 1.0, "uniform")

    @property
    def depends_on_units(self) -> bool:
        """Whether changing one variable's unit can change the posterior over graphs."""
        return bool(self.colors) or not follows_units(self)

    def scale(self, data: DataLike, names: tuple[str, ...] | None = None) -> Array:
        """The matrix D for these data. If its scale is learned, this is D at c = 1.

        `names`, such as a graph's, serve if the data have none.
        """
        data = as_data(data)
        if self.D is None:
            w = residual_variances(data.S, data.df) if data.df else np.ones(data.p)
            return np.diag((self.delta + 1) * w)
        if isinstance(self.D, str):
            variances = np.diag(data.S) / data.df if data.df else np.ones(data.p)
            if self.D == POOLED:
                variances = np.full(data.p, variances.mean())
            return np.diag((self.delta - 2 if self.blocks else self.delta + 1) * variances)
        if isinstance(self.D, float):
            return np.eye(data.p) * self.D
        D = matrices.Square(np.array(self.D, order="C"), column_names(self.D))
        return matrices.on_variables(D, "D", data.p, data.names or names, "the table of data")


def follows_units(prior: Prior) -> bool:
    """Whether D changes with each variable's unit as S does."""
    return prior.D is None or (isinstance(prior.D, str) and prior.D == VARIANCES)


def _probability(given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 < float(given) < 1:
        raise InputError(
            f"edge_probability must be a number between 0 and 1, such as 0.2; got {given!r}. "
            "For edges that are certain, use required or forbidden."
        )
    return float(given)


def _pairs(given: Any, name: str) -> tuple[tuple[int | str, ...], ...]:
    try:
        items = given.items() if isinstance(given, Mapping) else () if given is None else given
        pairs = tuple((pair,) if isinstance(pair, str) else tuple(pair) for pair in items)
        if all(len(x) == 2 and all(isinstance(v, str | Integral) for v in x) for x in pairs):
            return pairs
    except TypeError:
        pass
    raise InputError(f'{name} must be a list of pairs, such as [("a", "b")]; got {given!r}.')


def as_prior(prior: Prior | None) -> Prior:
    """The user's prior, or the default for None."""
    if isinstance(prior, Symmetry):
        raise InputError("A symmetry is a part of the prior. Give cgm.Prior(symmetry=...).")
    if prior is not None and not isinstance(prior, Prior):
        raise InputError(f"prior must be a cgm.Prior, such as cgm.Prior.paper(); got {prior!r}.")
    return Prior() if prior is None else prior


def twin_pairs(prior: Prior, variables: Sequence[str]) -> IntArray:
    """The positions of the twins, as rows (left, right), in the order that they were given."""
    pairs = _positions(prior.twins, variables, "twins")
    named = Counter(variables[v] for v in pairs.ravel().tolist())
    if repeated := [name for name, times in named.items() if times > 1]:
        raise InputError(f"Repeated in twins: {listing(repeated)}. Give each at most one twin.")
    return pairs


def design_for(prior: Prior, variables: Sequence[str]) -> Design | None:
    """The orbits of the prior's symmetry or twins, if it has any."""
    if prior.symmetry:
        return design_of(prior.symmetry, variables)
    if not prior.twins:
        return None
    left, right = twin_pairs(prior, variables).T.tolist()
    names = [variables[v] for v in left + right]
    swap = tuple(zip(names, names[len(left) :] + names[: len(left)], strict=True))
    return of_generators([swap], variables)


def known_edges(prior: Prior, variables: Sequence[str]) -> IntArray:
    """A symmetric matrix of REQUIRED, FORBIDDEN, and 0 where the data are to decide."""
    known = np.zeros((len(variables), len(variables)), np.int64)
    for i, j in _positions(prior.required, variables, "required"):
        known[i, j] = known[j, i] = REQUIRED
    for i, j in _positions(prior.forbidden, variables, "forbidden"):
        if known[i, j] == REQUIRED:
            raise InputError(
                f"The edge {variables[i]}:{variables[j]} is both required and forbidden. "
                "Take it off one of the lists."
            )
        known[i, j] = known[j, i] = FORBIDDEN
    return known


def pairs_that_are(kind: int, known: IntArray) -> list[tuple[int, int]]:
    """The REQUIRED or the FORBIDDEN edges."""
    return [(i, j) for i, j in np.argwhere(np.triu(known == kind)).tolist()]


def _positions(pairs: Pairs, variables: Sequence[str], option: str) -> IntArray:
    rows = [[position(v, variables, option) for v in pair] for pair in pairs]
    if loops := [variables[i] for i, j in rows if i == j]:
        raise InputError(f"{option} pairs {loops[0]} with itself. Name two different variables.")
    return np.array(rows, np.int64).reshape(-1, 2)
