"""The prior: a colored G-Wishart on K given the graph, and a distribution over graphs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cgm.model import checks
from cgm.model.checks import Array, InputError
from cgm.model.data import Data


@dataclass(frozen=True, eq=False)
class Prior:
    """Hyperparameters of equation (1), and the prior over graphs.

    Parameters
    ----------
    delta : the shape, above 2
    D : a positive definite matrix, or a number c for c I. By default c is delta + 1 times the
        mean sample variance v. A vertex with one neighbor then has prior mean K_ii = 1/v, and a
        change of unit common to all variables changes nothing.
    graphs : "adaptive" learns how sparse and how symmetric the graph is. "uniform" gives every
        graph the same probability, as the paper does.
    colors : False allows uncolored graphs only.
    """

    delta: float = 3.0
    D: Any = None
    graphs: str = "adaptive"
    colors: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "delta", checks.shape_parameter(self.delta))
        checks.choice(self.graphs, "prior over graphs", ("adaptive", "uniform"))
        if self.D is not None:
            scalar = np.isscalar(self.D)
            D = checks.above(self.D, "D") if scalar else checks.positive_definite(self.D, "D")
            object.__setattr__(self, "D", D)

    @classmethod
    def paper(cls) -> Prior:
        """The prior of Sections 6 and 7: delta = 3, D = I, all graphs alike."""
        return cls(3.0, 1.0, "uniform")

    def scale(self, data: Data) -> Array:
        """The matrix D for these data."""
        if self.D is None:
            variance = np.trace(data.S) / (data.p * data.df) if data.df else 1.0
            return np.eye(data.p) * (self.delta + 1) * variance
        if isinstance(self.D, float):
            return np.eye(data.p) * self.D
        return checks.symmetric(self.D, "D", data.p)


def as_prior(prior: Prior | None) -> Prior:
    if prior is not None and not isinstance(prior, Prior):
        raise InputError(f"prior must be a cgm.Prior, such as cgm.Prior.paper(); got {prior!r}.")
    return Prior() if prior is None else prior
