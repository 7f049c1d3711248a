"""Monte Carlo errors, effective sample sizes and R-hat, and the rule by which chains stop.

They are the split R-hat and the effective size for the mean of Vehtari et al. (2021). arviz-stats
has both, but takes one quantity at a time, and a run checks up to 40,000 again and again.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cgm._base import autocorrelation
from cgm._base.aliases import Array, BoolArray
from cgm._base.display import Result

R_HAT = 1.05  # the floored R-hat, above which chains are said to disagree

# R-hat divides the chains' disagreement by the variance within them, which vanishes for a rare
# event. One long visit to one of thousands of improbable edges would then condemn the run. The
# floored R-hat divides by at least the variance of an event with this probability. So a rarer event
# fails only if its probabilities in the half-chains have a standard deviation of about 0.1.
RARE = 0.1
LEAST_VARIANCE = RARE * (1 - RARE)

WORST = {"se": "max", "ess": "min", "r_hat": "max", "floored_r_hat": "max"}
BYTES = 2**22  # of draws that are described at a time, which keeps them in the processor's cache
WORD = 64  # bits
LAGS = (8, WORD)  # that are tried in turn for an indicator, before a transform gives them all

Words = NDArray[np.uint64]


class Diagnosed(Result):
    """A result whose probabilities have Monte Carlo errors."""

    interrupted: bool
    _wanted: float  # the error that was asked for

    def _monitored(self) -> Mapping[str, pd.DataFrame]:
        """For each group of quantities that must converge, its table from `describe`."""
        raise NotImplementedError

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """The worst error, effective sample size and R-hats in each group of quantities."""
        rows = {name: table.agg(WORST) for name, table in self._monitored().items()}
        return pd.DataFrame(rows).T.rename_axis("quantity")

    @property
    def r_hat(self) -> float:
        """The largest split R-hat in `diagnostics`. A rare event can raise it by chance."""
        return float(self.diagnostics["r_hat"].max())

    @property
    def floored_r_hat(self) -> float:
        """The largest R-hat, once no variance within chains counts as less than 0.09.

        That is the variance of an event with probability 0.1, so rarer ones weigh less.
        """
        return float(self.diagnostics["floored_r_hat"].max())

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
        """Whether `floored_r_hat` is at most 1.05, and `se` is as small as was asked."""
        return self.floored_r_hat <= R_HAT and self.se <= self._wanted

    @property
    def warnings(self) -> list[str]:
        """In plain words, every reason not to take the result at face value."""
        return [text for _, text in self._notices()]

    def _notices(self) -> list[tuple[str, str]]:
        """The kind and the text of each warning."""
        found = []
        if self.interrupted:
            found.append(("interrupted", "The run was interrupted, and these results are partial."))
        if self.floored_r_hat > R_HAT:
            text = (
                f"The chains disagree (R-hat {_printed(self.r_hat)}, above {R_HAT}), so the "
                "probabilities are not reliable. Allow more draws, or use fewer variables."
            )
            found.append(("convergence", text))
        elif not self.converged:
            text = f"Monte Carlo errors reach {self.se:.3f}. Allow more draws to lower them."
            found.append(("convergence", text))
        return found

    def _chain_lines(self) -> list[str]:
        """The lines of a summary that give the diagnostics and the stopping rule."""
        lines = [
            f"Largest R-hat {_printed(self.r_hat)}, effective sample size ≥ {self.ess:.0f}, "
            + self._error_line(),
            f"Chains stop at an error ≤ {self._wanted:g} and a floored R-hat ≤ {R_HAT}, which "
            f"allows for rare events. It is {_printed(self.floored_r_hat)}.",
        ]
        if self.floored_r_hat <= R_HAT < self.r_hat:
            lines.append(
                "R-hat itself is higher only where the draws hardly vary, as for a rare edge. "
                "There the error is the better guide."
            )
        return lines

    def _error_line(self) -> str:
        return f"Monte Carlo error ≤ {max(self.se, 0.001):.3f}."


def describe(x: NDArray[Any]) -> pd.DataFrame:
    """The mean and diagnostics of each quantity in an array (chains, draws, quantities)."""
    chains, draws, quantities = x.shape
    step = 1 + BYTES // (chains * draws * x.itemsize)
    blocks = [_describe(x[..., k : k + step]) for k in range(0, quantities, step)]
    return pd.DataFrame(np.vstack([np.empty((0, 5)), *blocks]), columns=["mean", *WORST])


def _describe(x: NDArray[Any]) -> Array:
    """The rows of `describe`. Indicators get the same numbers as other values, but as bits."""
    halves = autocorrelation.halves(x)
    n = halves.shape[1]
    if x.dtype == bool:
        words = _packed(halves)
        ones = np.bitwise_count(words).sum(axis=2).T
        middle = x[:, n:-n].sum(axis=(0, 1))  # An odd length leaves one draw out of the halves.
        mean = (ones.sum(axis=0) + middle) / (x.shape[0] * x.shape[1])
        spread = np.sqrt(mean * (1 - mean))
        means = ones / n
        within = (means * (1 - means)).mean(axis=0) * n / (n - 1)
        pooled = autocorrelation.pooled_variance(within, means, n)
        time, left = _short_times(halves, words, means, within, pooled)
        ess = len(halves) * n / time
        if left.any():
            ess[left] = autocorrelation.effective_size(x[..., left])
    else:
        mean = x.mean(axis=(0, 1))
        spread = x.std(axis=(0, 1))
        within = halves.var(axis=1, ddof=1).mean(axis=0)
        pooled = autocorrelation.pooled_variance(within, halves.mean(axis=1), n)
        ess = autocorrelation.effective_size(x)
    with np.errstate(divide="ignore", invalid="ignore"):
        r_hat = np.where(pooled > 0, np.sqrt(pooled / within), 1.0)
    floored = np.sqrt(1 + (pooled - within) / np.maximum(within, LEAST_VARIANCE))
    return np.column_stack([mean, spread / np.sqrt(ess), ess, r_hat, floored])


def _short_times(
    halves: BoolArray, words: Words, means: Array, within: Array, pooled: Array
) -> tuple[Array, BoolArray]:
    """The autocorrelation times of indicators, and which of them need more lags than these.

    Most forget their past within a few draws, and so few lags cost far less than a transform.
    """
    time = np.ones(len(pooled))
    left = pooled > 0
    for most in LAGS:
        if not left.any():
            break
        lags = min(most, halves.shape[1])
        covariance = _autocovariance(halves, words, means, left, lags)
        time[left], ended = autocorrelation.integrated_time(covariance, within[left], pooled[left])
        left[np.flatnonzero(left)[ended]] = False
    return time, left


def _autocovariance(
    halves: BoolArray, words: Words, means: Array, chosen: BoolArray, lags: int
) -> Array:
    """The first lags of the chosen indicators, averaged over the half-chains."""
    m, n, _ = halves.shape
    words = words[chosen]
    means = means[:, chosen]
    following = np.zeros_like(words)
    following[..., :-1] = words[..., 1:]
    products = np.empty((lags, len(words)))
    for lag in range(lags):
        later = words >> lag | following << (WORD - lag)
        products[lag] = np.bitwise_count(words & later).sum(axis=(1, 2), dtype=np.uint32)
    # To center the products takes the ones among the first and the last `lag` draws.
    ends = halves[:, :lags, chosen].astype(np.uint8) + halves[:, ::-1][:, :lags, chosen]
    weighted = np.einsum("hlq,hq->lq", ends, means)
    products += weighted.cumsum(axis=0) - weighted
    return (products - np.outer(n + np.arange(lags), (means**2).sum(axis=0))) / (m * n)


def _packed(x: BoolArray) -> Words:
    """From shape (chains, draws, quantities) to (quantities, chains, words), early draws low."""
    chains, draws, quantities = x.shape
    octets = np.zeros((chains, -(-draws // WORD) * 8, quantities), np.uint8)
    for bit in range(8):  # np.packbits is several times slower along an axis that is not the last.
        some = x[:, bit::8]
        octets[:, : some.shape[1]] |= some.view(np.uint8) * np.uint8(1 << bit)
    return np.ascontiguousarray(np.moveaxis(octets, 2, 0)).view("<u8")


def _printed(r_hat: float) -> str:
    """Three decimals, or words: R-hat is infinite where chains differ and none of them moves."""
    return f"{r_hat:.3f}" if r_hat < 100 else "over 100"
