"""How much a Markov chain's draws are worth. Arrays have shape (chains, draws, ...)."""

from typing import Any

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from cgm._base.aliases import Array


def effective_size(x: Array) -> Array:
    """The effective sample size for the mean, by Geyer's initial monotone sequence.

    Chains that disagree lower it, as in Vehtari et al. (2021).
    """
    x = halves(x).astype(float)
    chains, n = x.shape[:2]
    padded = 1 << (2 * n - 1).bit_length()  # a power of two, so long that no lag wraps around
    spectrum = fft.rfft(x - x.mean(axis=1, keepdims=True), padded, axis=1)
    covariance = fft.irfft((np.abs(spectrum) ** 2).mean(axis=0), padded, axis=0)[:n] / n
    within = x.var(axis=1, ddof=1).mean(axis=0)
    pooled = pooled_variance(within, x.mean(axis=1), n)
    rho = 1 - (within - covariance) / np.where(pooled > 0, pooled, np.inf)
    rho[0] = 1
    pairs = np.minimum.accumulate(rho[: n - 1 : 2] + rho[1::2], axis=0)
    time = np.where(pooled > 0, 2 * np.maximum(pairs, 0).sum(axis=0) - 1, 1)
    return chains * n / np.maximum(time, 1)


def pooled_variance(within: Array, means: Array, n: int) -> Array:
    """The variance within chains of n draws, plus that between their `means`."""
    return within * (1 - 1 / n) + means.var(axis=0, ddof=1)


def halves(x: NDArray[Any]) -> NDArray[Any]:
    """Each half of a chain as a chain of its own, so that a trend shows as disagreement."""
    half = x.shape[1] // 2
    return np.concatenate([x[:, :half], x[:, -half:]])


def standard_error(x: Array) -> Array:
    """The Monte Carlo error of the mean."""
    return x.std(axis=(0, 1)) / np.sqrt(effective_size(x))


def lag_one(x: Array) -> Array:
    """The correlation of successive draws, for one chain of shape (draws, quantities)."""
    x = x - x.mean(axis=0)
    squares = (x * x).sum(axis=0)
    return (x[1:] * x[:-1]).sum(axis=0) / np.where(squares > 0, squares, np.inf)


def longest_stay(x: Array) -> int:
    """The most times in a row that one chain, of shape (draws, quantities), repeats a draw."""
    moved = np.flatnonzero(x[1:, 0] != x[:-1, 0])  # A move changes every quantity.
    return int(np.diff(np.concatenate([[-1], moved, [len(x) - 1]])).max()) - 1
