"""Monte Carlo errors, effective sample sizes and R-hat, and the rule by which chains stop.

They are the split R-hat and the effective size for the mean of Vehtari et al. (2021). arviz-stats
has both, but takes one quantity at a time, and a run checks up to 40,000 again and again.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cgm._base import autocorrelation
from cgm._base.aliases import Array, BoolArray
from cgm._base.checks import Notice
from cgm._base.compiler import inlined, kernel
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
BATCHES = 8  # whose means give (V4). They are few, so that each outlasts the chain's memory.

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
        return [str(notice) for notice in self._notices()]

    def _notices(self) -> list[Notice]:
        """The warnings, with their kinds."""
        found = []
        if self.interrupted:
            text = "The run was interrupted, and these results are partial."
            found.append(Notice(text, kind="interrupted"))
        if self.floored_r_hat > R_HAT:
            text = (
                f"The chains disagree (R-hat {printed_r_hat(self.r_hat)}, above {R_HAT}), so the "
                "probabilities are not reliable. Allow more draws, or use fewer variables."
            )
            found.append(Notice(text, kind="convergence"))
        elif not self.converged:
            text = f"Monte Carlo errors reach {self.se:.3f}. Allow more draws to lower them."
            found.append(Notice(text, kind="convergence"))
        return found

    def _chain_lines(self) -> list[str]:
        """The lines of a summary that give the diagnostics and the stopping rule."""
        lines = [
            f"Largest R-hat {printed_r_hat(self.r_hat)}, effective sample size ≥ {self.ess:.0f}, "
            + self._error_line(),
            f"Chains stop at an error ≤ {self._wanted:g} and a floored R-hat ≤ {R_HAT}, which "
            f"allows for rare events. It is {printed_r_hat(self.floored_r_hat)}.",
        ]
        if self.floored_r_hat <= R_HAT < self.r_hat:
            lines.append(
                "R-hat itself is higher only where the draws hardly vary, as for a rare edge. "
                "There the error is the better guide."
            )
        return lines

    def _error_line(self) -> str:
        return f"Monte Carlo error ≤ {max(self.se, 0.001):.3f}."


def lost_likelihood(means: Array) -> float:
    """The log likelihood that a finite chain loses, from the batches' means of Sigma: (V4)."""
    Sigma = means.mean(axis=0)
    relative = np.linalg.inv(Sigma) @ (means - Sigma)
    return float(np.einsum("bij,bji->", relative, relative)) / (4 * BATCHES * (BATCHES - 1))


def describe(x: NDArray[Any]) -> pd.DataFrame:
    """The mean and diagnostics of each quantity in an array (chains, draws, quantities)."""
    chains, draws, quantities = x.shape
    step = 1 + BYTES // (chains * draws * x.itemsize)
    blocks = [_describe(x[..., k : k + step]) for k in range(0, quantities, step)]
    return pd.DataFrame(np.vstack([np.empty((0, 5)), *blocks]), columns=["mean", *WORST])


def _describe(x: NDArray[Any]) -> Array:
    """The rows of `describe`, for a few quantities."""
    mean, variance, within, pooled, ess = _of_indicators(x) if x.dtype == bool else _of_numbers(x)
    with np.errstate(divide="ignore", invalid="ignore"):
        r_hat = np.where(pooled > 0, np.sqrt(pooled / within), 1.0)
    floored = np.sqrt(1 + (pooled - within) / np.maximum(within, LEAST_VARIANCE))
    return np.column_stack([mean, np.sqrt(variance / ess), ess, r_hat, floored])


def _of_numbers(x: NDArray[Any]) -> tuple[Array, ...]:
    """The mean, the variance, the variances within and across half-chains, and the ESS."""
    halves = autocorrelation.halves(x)
    within = halves.var(axis=1, ddof=1).mean(axis=0)
    pooled = autocorrelation.pooled_variance(within, halves.mean(axis=1), halves.shape[1])
    ess = autocorrelation.effective_size(x)
    return x.mean(axis=(0, 1)), x.var(axis=(0, 1)), within, pooled, ess


def _of_indicators(x: BoolArray) -> tuple[Array, ...]:
    """The same as `_of_numbers`, by counting bits. A transform would cost far more."""
    chains, draws, _ = x.shape
    n = draws // 2
    words = np.concatenate([_packed(x[:, :n]), _packed(x[:, -n:])], axis=1)
    ones = np.bitwise_count(words).sum(axis=2)
    middle = x[:, n:-n].sum(axis=(0, 1))  # An odd length leaves one draw out of the halves.
    mean = (ones.sum(axis=1) + middle) / (chains * draws)
    means = ones / n
    within = (means * (1 - means)).mean(axis=1) * n / (n - 1)
    pooled = autocorrelation.pooled_variance(within, means.T, n)
    times = np.ones(len(words))
    _autocorrelation_times(words, n, means, within, pooled, times)
    return mean, mean * (1 - mean), within, pooled, 2 * chains * n / times


def _packed(x: BoolArray) -> Words:
    """From shape (chains, draws, quantities) to (quantities, chains, words).

    Draw t is bit t % 64 of word t // 64. A last word of zeros lets a shift read beyond the end.
    """
    chains, draws, quantities = x.shape
    octets = np.zeros((chains, (math.ceil(draws / WORD) + 1) * 8, quantities), np.uint8)
    for bit in range(8):  # np.packbits is slow along any axis but the last.
        some = x[:, bit::8]
        octets[:, : some.shape[1]] |= some.view(np.uint8) * np.uint8(1 << bit)
    return np.ascontiguousarray(np.moveaxis(octets, 2, 0)).view("<u8")


@kernel
def _autocorrelation_times(
    words: Words, n: int, means: Array, within: Array, pooled: Array, times: Array
) -> None:
    """Fill `times` by Geyer's initial monotone sequence, taking only the lags that it needs."""
    quantities, halves, _ = words.shape
    for q in range(quantities):
        if pooled[q] == 0:
            continue
        time = -1.0
        least = math.inf
        pair = 1.0
        centering = 0.0  # what turns sums of products into sums of products of deviations
        for h in range(halves):
            centering -= n * means[q, h] ** 2
        for lag in range(1, n - n % 2):
            products = 0
            for h in range(halves):
                mean = means[q, h]
                if mean > 0:
                    ends = _bit(words, q, h, lag - 1) + _bit(words, q, h, n - lag)
                    centering += mean * (ends - mean)
                    products += _lagged_ones(words, q, h, lag)
            pair += 1 - (within[q] - (products + centering) / (halves * n)) / pooled[q]
            if lag % 2:
                least = min(least, pair)
                if least <= 0:
                    break
                time += 2 * least
                pair = 0.0
        times[q] = max(time, 1.0)


@inlined
def _bit(words: Words, q: int, h: int, t: int) -> int:
    return 1 if words[q, h, t // WORD] >> np.uint64(t % WORD) & np.uint64(1) else 0


@inlined
def _lagged_ones(words: Words, q: int, h: int, lag: int) -> int:
    """How often quantity q is one both at a draw of half-chain h and `lag` draws later."""
    skipped = lag // WORD
    low = np.uint64(lag % WORD)
    high = np.uint64(WORD - 1 - lag % WORD)  # one short, since a shift by 64 is undefined
    total = 0
    for k in range(words.shape[2] - 1 - skipped):
        later = words[q, h, k + skipped] >> low
        later |= words[q, h, k + skipped + 1] << high << np.uint64(1)
        total += _popcount(words[q, h, k] & later)
    return total


@inlined
def _popcount(word: np.uint64) -> int:
    """The number of ones. LLVM knows this idiom, and makes one instruction of it."""
    word -= word >> np.uint64(1) & np.uint64(0x5555555555555555)
    twos = np.uint64(0x3333333333333333)
    word = (word & twos) + (word >> np.uint64(2) & twos)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64(np.multiply(word, np.uint64(0x0101010101010101)) >> np.uint64(56)))


def printed_r_hat(r_hat: float) -> str:
    """Three decimals, or words: R-hat is infinite where chains differ and none of them moves."""
    return f"{r_hat:.3f}" if r_hat < 100 else "over 100"
