"""From a table to its covariance matrix: average over graphs, and then hedge."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from cgm.core.model.aliases import Array, Rng
from cgm.core.model.checks import InputError
from cgm.prediction.averaging import BATCHES, DISCARDED, Average, average, batch_size
from cgm.prediction.hedging import Hedge, best_hedge, hedged
from cgm.prediction.sample import Sample, summarize

# The simulation's share of the loss falls as 1 / sweeps. By default there are WORK / p sweeps,
# but no more than MOST_SWEEPS, which makes that share negligible, nor fewer than FEWEST_SWEEPS.
WORK = 30_000
MOST_SWEEPS = 1000
FEWEST_SWEEPS = 150
FOLD_SHARE = 0.15  # of the sweeps, for each fold. It starts where the main chain ended.
FEWEST_ROWS = 10  # for cross-validation
# A column that is nearly constant outside one fold would make its held-out values enormous.
# So they are scaled by at least this share of the column's whole standard deviation.
LEAST_UNIT = 0.5
MOST_VARIABLES = 1000  # Time grows as p^3, and a fit here takes minutes.
WIDEST = 1e140  # Beyond this unit or its reciprocal, Sigma or K is near to overflowing.


class Settings(NamedTuple):
    centered: bool
    delta: float | None
    sweeps: int
    folds: int


class Prediction(NamedTuple):
    average: Average
    hedge: Hedge
    covariance: Array
    precision: Array


def default_sweeps(p: int) -> int:
    return min(max(WORK // p, FEWEST_SWEEPS), MOST_SWEEPS)


def total_sweeps(settings: Settings, n: int) -> int:
    """Of all the chains, for a progress bar."""
    in_fold = batch_size(_fold_sweeps(settings))
    return (DISCARDED + BATCHES) * (batch_size(settings.sweeps) + _folds(settings, n) * in_fold)


def checked_sample(X: Array, centered: bool) -> Sample:
    if X.shape[1] > MOST_VARIABLES:
        raise InputError(
            f"Graphs are averaged on at most {MOST_VARIABLES} variables; got {X.shape[1]}. "
            "Select some of them, or use scikit-learn's LedoitWolf."
        )
    with threadpool_limits(1):  # The last digits of BLAS vary with its threads.
        sample = summarize(X, centered)
    if not np.all((sample.units > 1 / WIDEST) & (sample.units < WIDEST)):
        raise InputError("A variance is too large or too small to invert. Rescale the columns.")
    return sample


def estimate(
    X: Array, sample: Sample, settings: Settings, rng: Rng, tick: Callable[[int], object]
) -> Prediction:
    with threadpool_limits(1):
        found = average(sample, settings.delta, settings.sweeps, rng, tick)
        Z = (X - sample.location) / sample.units
        hedge = best_hedge(_held_out(Z, found, settings, rng, tick))
        Sigma = hedged(found, hedge)
        apart = sample.constant[:, None] | sample.constant
        Sigma = np.where(apart, np.eye(len(Sigma)), Sigma)
        K = np.linalg.inv(Sigma)
    # A constant column varies by its rounding alone. A unit taken from others would not be its own.
    rounding = np.finfo(float).eps * np.clip(np.abs(sample.location), 1, WIDEST)
    own = np.where(sample.constant, rounding, sample.units)
    units = np.outer(own, own)
    return Prediction(found, hedge, (Sigma + Sigma.T) / 2 * units, (K + K.T) / 2 / units)


def _held_out(
    Z: Array, whole: Average, settings: Settings, rng: Rng, tick: Callable[[int], object]
) -> Iterator[tuple[Average, Array]]:
    """Rows are dealt to the folds in turn, so that sorted rows do no harm."""
    folds = _folds(settings, len(Z))
    for fold in range(folds):
        out = np.arange(len(Z)) % folds == fold
        sample = summarize(Z[~out], settings.centered)
        found = average(sample, settings.delta, _fold_sweeps(settings), rng, tick, whole.end)
        yield found, (Z[out] - sample.location) / np.maximum(sample.units, LEAST_UNIT)


def _folds(settings: Settings, n: int) -> int:
    return min(settings.folds, n) if n >= FEWEST_ROWS else 0


def _fold_sweeps(settings: Settings) -> int:
    return max(round(FOLD_SHARE * settings.sweeps), 1)
