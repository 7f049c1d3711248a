"""Whether a run can be trusted, from the diagnostics of its probabilities.

The error and the effective size are those of `diagnostics`. Most indicators forget their past
within a few draws, so summing lags until Geyer's sequence ends is far quicker than a transform.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cgm._base.aliases import Array, BoolArray
from cgm._base.compiler import inlined, kernel
from cgm._base.display import Result

R_HAT = 1.05  # above this, chains are said to disagree

# R-hat divides the chains' disagreement by the variance within them, which vanishes for a rare
# event. One long visit to one of thousands of improbable edges would then condemn the run. So the
# divisor is at least the variance of an event with this probability, and 1.05 is passed wherever
# the half-chains' probabilities have a standard deviation of 0.1 and the event is that rare.
RARE = 0.1
LEAST_VARIANCE = RARE * (1 - RARE)


class Diagnosed(Result):
    """A result whose probabilities have Monte Carlo errors."""

    interrupted: bool
    _wanted: float  # the error that was asked for

    def _monitored(self) -> Mapping[str, pd.DataFrame]:
        """Tables with the columns se, ess and r_hat."""
        raise NotImplementedError

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """The worst error, effective sample size and R-hat in each group of quantities."""
        tables = self._monitored().items()
        rows = [(k, t["se"].max(), t["ess"].min(), t["r_hat"].max()) for k, t in tables]
        return pd.DataFrame(rows, columns=["quantity", "se", "ess", "r_hat"]).set_index("quantity")

    @property
    def r_hat(self) -> float:
        """The largest R-hat in `diagnostics`."""
        return float(self.diagnostics["r_hat"].max())

    @property
    def ess(self) -> float:
        """The smallest effective sample size in `diagnostics`."""
        return float(self.diagnostics["ess"].min())

    @property
    def se(self) -> float:
        """The largest Monte Carlo error of a probability in `diagnostics`."""
        return float(self.diagnostics["se"].fillna(0).max())

    @property
    def converged(self) -> bool:
        """Whether the chains agree, and the error is as small as was asked."""
        return self.r_hat <= R_HAT and self.se <= self._wanted

    @property
    def warnings(self) -> list[str]:
        """In plain words, every reason not to take the result at face value."""
        found = ["The run was interrupted, and these results are partial."] * self.interrupted
        if self.r_hat > R_HAT:
            found.append(
                f"The chains disagree (R-hat {self._r_hat_text}, above {R_HAT}), so the "
                "probabilities are not reliable. Allow more draws, or use fewer variables."
            )
        elif not self.converged:
            found.append(f"Monte Carlo errors reach {self.se:.3f}. Allow more draws to lower them.")
        return found

    @property
    def _r_hat_text(self) -> str:
        """It is infinite where chains differ and none of them moves."""
        return f"{self.r_hat:.3f}" if self.r_hat < 100 else "over 100"


def describe_indicators(x: BoolArray) -> Array:
    """For shape (chains, draws, quantities), a row (mean, se, ess, r_hat) for each quantity."""
    series = np.ascontiguousarray(np.moveaxis(x, 2, 0)).view(np.uint8)
    rows = np.empty((len(series), 4))
    _describe(series, rows)
    return rows


@kernel
def _describe(series: NDArray[np.uint8], rows: Array) -> None:
    quantities, chains, draws = series.shape
    n = draws // 2
    m = 2 * chains
    halves = np.empty((m, n), np.uint8)
    means = np.empty(m)
    for q in range(quantities):
        ones = 0
        for c in range(chains):
            for t in range(n):
                halves[2 * c, t] = series[q, c, t]
            for t in range(n):
                halves[2 * c + 1, t] = series[q, c, draws - n + t]
            ones += _overlap(series[q, c], series[q, c])
        center = 0.0
        within = 0.0
        for h in range(m):
            means[h] = _overlap(halves[h], halves[h]) / n
            center += means[h] / m
            within += means[h] * (1 - means[h]) * n / ((n - 1) * m)
        pooled = within * (1 - 1 / n)
        for h in range(m):
            pooled += (means[h] - center) ** 2 / (m - 1)
        constant = ones == 0 or ones == chains * draws or pooled == 0
        ess = m * n / (1.0 if constant else _time(halves, means, within, pooled))
        mean = ones / (chains * draws)
        rows[q, 0] = mean
        rows[q, 1] = math.sqrt(mean * (1 - mean) / ess)
        rows[q, 2] = ess
        rows[q, 3] = math.sqrt(1 + (pooled - within) / max(within, LEAST_VARIANCE))


@kernel
def _time(halves: NDArray[np.uint8], means: Array, within: float, pooled: float) -> float:
    """The autocorrelation time, by Geyer's initial monotone sequence."""
    m, n = halves.shape
    ends = np.zeros(m)  # the ones among the first and the last `lag` draws
    time = -1.0
    least = math.inf
    pair = 1.0
    for lag in range(1, n - n % 2):
        covariance = 0.0
        for h in range(m):
            x = halves[h]
            ends[h] += int(x[lag - 1]) + int(x[n - lag])
            if 0 < means[h] < 1:
                covariance += _overlap(x[lag:], x[: n - lag])
                covariance += means[h] * (ends[h] - (n + lag) * means[h])
        pair += 1 - (within - covariance / (m * n)) / pooled
        if lag % 2:
            least = min(least, pair)
            if least <= 0:
                break
            time += 2 * least
            pair = 0.0
    return max(time, 1.0)


@inlined
def _overlap(a: NDArray[np.uint8], b: NDArray[np.uint8]) -> int:
    total = 0
    for t in range(len(a)):
        total += int(a[t] & b[t])
    return total
