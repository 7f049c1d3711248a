"""A number on the log scale, with its Monte Carlo error."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from cgm.distribution.diagnostics import standard_error
from cgm.model.checks import Array

APPROXIMATE = "approximate"  # the method of a value whose error is unknown


@dataclass(frozen=True)
class Estimate:
    """A log normalizing constant or log Bayes factor.

    Attributes
    ----------
    value, se : the estimate and its standard error, which is 0 for a closed form. It is infinite
        where no honest error could be reached, and the value is then only a guess.
    method : how it was found
    switches : for RJ and DRJ, the moves between the two graphs after the burn-in
    """

    value: float
    se: float
    method: str
    switches: int | None = None

    @property
    def stuck(self) -> bool:
        """Whether a jump chain failed to make one round trip between the graphs."""
        return self.switches is not None and self.switches < 2

    def __neg__(self) -> Estimate:
        return replace(self, value=-self.value)

    def __add__(self, other: Estimate) -> Estimate:
        """The sum of two independent estimates."""
        methods = {*self.method.split("+"), *other.method.split("+")} - {"exact"}
        method = "+".join(sorted(methods)) or "exact"
        return Estimate(self.value + other.value, math.hypot(self.se, other.se), method)

    def __sub__(self, other: Estimate) -> Estimate:
        return self + -other

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        how = self.method
        if self.stuck:
            how += ", stuck" if math.isinf(self.se) else ", in place of a stuck chain"
        elif self.switches is not None:
            how += f", {self.switches} switches"
        if self.method == APPROXIMATE:
            return f"about {self.value:.1f}, with an unknown error ({how})"
        if not math.isfinite(self.se):
            return f"no estimate ({how})"
        error = "" if self.method == "exact" else f" ± {self.se:.3f}"
        return f"{self.value:.3f}{error} ({how})"


def log_mean(log_values: Array, method: str, independent: bool = False) -> Estimate:
    """log mean exp, of independent draws or of one chain's.

    The error is infinite when a handful of draws carry the mean: the sample cannot tell it then.
    """
    top = log_values.max()
    if not np.isfinite(top):
        return Estimate(-math.inf, math.inf, method)
    values = np.exp(log_values - top)
    mean = values.mean()
    if values.sum() < 3:
        se = math.inf
    else:
        se = float(
            values.std() / len(values) ** 0.5 if independent else standard_error(values[None])
        )
    return Estimate(float(top + math.log(mean)), float(se / mean), method)
