"""The estimate of Section 4, from a chain's path: a log Bayes factor and its Monte Carlo error."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.autocorrelation import standard_error

APPROXIMATE = "approximate"  # the method of a value whose error is unknown
BOUND = "bound"  # and of one that the truth lies beyond, on the same side of 0
ROUND_TRIP = 2  # switches, without which a jump chain is stuck
TRUSTED_SWITCHES = 20  # below which its error is itself only a guess
FEW_SWITCHES = 4  # too few to show how they are correlated
HANDFUL = 3  # A sum that is under so many times its largest term cannot show its own error.


@dataclass(frozen=True)
class Estimate:
    """A log normalizing constant or log Bayes factor.

    Attributes
    ----------
    value : float
    se : float
        The standard error, which is 0 for a closed form. It is infinite where no honest error
        could be reached, and the value is then only a guess.
    method : str
        How it was found.
    switches : int or None
        For RJ and DRJ, the moves between the two graphs after the burn-in.

    Examples
    --------
    Independent estimates add and subtract, and their errors combine.

    >>> cgm.Estimate(2.0, 0.03, "importance") - cgm.Estimate(0.5, 0.04, "importance")
    1.500 ± 0.050 (importance)
    """

    value: float
    se: float
    method: str
    switches: int | None = None

    @property
    def stuck(self) -> bool:
        """Whether a jump chain failed to make one round trip between the graphs."""
        return self.switches is not None and self.switches < ROUND_TRIP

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
        return float(self.value)

    def __repr__(self) -> str:
        how = self.method
        if self.stuck:
            how += ", stuck" if math.isinf(self.se) else ", in place of a stuck chain"
        elif self.switches is not None:
            how += f", {self.switches} switches"
            how += ", too few to trust" * (self.switches < TRUSTED_SWITCHES)
        if self.method == APPROXIMATE:
            return f"about {self.value:.1f}, with an unknown error ({how})"
        if self.method == BOUND:
            return f"{'above' if self.value > 0 else 'below'} {self.value:.1f} ({how})"
        if not math.isfinite(self.se):
            return f"no estimate ({how})"
        error = "" if self.method == "exact" else f" ± {self.se:.3f}"
        return f"{self.value:.3f}{error} ({how})"


def time_ratio(path: IntArray, method: str) -> Estimate:
    """Section 4's estimate: the log of the time that a path spends in graph 1 over that in 0."""
    switched = np.diff(path) != 0
    found = Estimate(math.nan, math.inf, method, int(switched.sum()))
    if found.stuck:  # Counting would give 0 or infinity.
        return found
    value = math.log(path.mean() / (1 - path.mean()))
    # Time in a graph is inverse to the rate of leaving it, and the two rates are independent.
    se = math.hypot(*(_rate_error(switched[path[:-1] == g]) for g in (0, 1)))
    return Estimate(value, se, method, found.switches)


def _rate_error(left: BoolArray) -> float:
    """The standard error of a log rate of leaving."""
    binomial = math.sqrt((1 - left.mean()) / left.sum())
    if left.sum() < FEW_SWITCHES:
        return binomial
    return max(binomial, log_mean(np.where(left, 0, -np.inf), "").se)


def log_mean(log_values: Array, method: str, independent: bool = False) -> Estimate:
    """log mean exp, of independent draws or of one chain's.

    The error is infinite when a handful of draws carry the mean: the sample cannot tell it then.
    """
    top = log_values.max()
    if not np.isfinite(top):
        return Estimate(-math.inf, math.inf, method)
    values = np.exp(log_values - top)
    mean = values.mean()
    if values.sum() < HANDFUL:
        se = math.inf
    elif independent:
        se = float(values.std()) / math.sqrt(len(values))
    else:
        se = float(standard_error(values[None]))
    return Estimate(float(top + math.log(mean)), float(se / mean), method)
