"""The covariance matrix for prediction: its posterior mean over graphs, (V1), and a guard, (V5).

The posterior believes in a sparse graph and in Gaussian rows. With many faint edges it shrinks too
much, and with heavy tails too little. Only held-out rows can show either, so cross-validation may
shrink the mean further, or widen it. Given a symmetry, it also weighs that mean against the one
over graphs that keep the symmetry.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from cgm._base.aliases import Array, BoolArray, Rng
from cgm._base.checks import InputError
from cgm.api.colored_average import Colored, Colors, colored_average
from cgm.constants.scale import residual_variances
from cgm.mcmc.diagnostics import BATCHES, lost_likelihood
from cgm.mcmc.driver import DISCARDED, Chain, Draw, Length, run
from cgm.mcmc.learned_prior import FIRST_DELTA, LearnedPrior, Learns, Position

# This share of each variance is added as noise. An exact relation would send K to infinity.
JITTER = 1e-6


WEIGHTS = (0.0, 0.25, 0.5, 0.75, 1.0)
RIDGES = (0.0, 0.01, 0.03, 0.1, 0.3, 1.0)  # as shares of each variance
INFLATIONS = (1.0, 1.1, 1.25, 1.5)
# The plain average leads by this much log likelihood, which is odds of 20 to 1. Without a lead,
# the noise of cross-validation would spoil the estimate where the model is right.
LEAD = 3.0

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


class Sample(NamedTuple):
    location: Array
    units: Array  # the standard deviations
    constant: BoolArray  # the columns that have none
    S: Array  # the scatter matrix, in those units
    df: float


def summarize(X: Array, centered: bool) -> Sample:
    """A constant column counts as unrelated to the rest, and for now takes their least unit."""
    n, p = X.shape
    df = float(n if centered else n - 1)
    constant = np.all((0 if centered else X[0]) == X, axis=0)
    location = np.zeros(p) if centered else np.where(constant, X[0], X.mean(axis=0))
    deviations = np.where(constant, 0.0, X - location)
    largest = np.where(constant, 1.0, np.abs(deviations).max(axis=0))  # so no square overflows
    units = largest * np.sqrt(np.sum((deviations / largest) ** 2, axis=0) / df)
    units[constant] = 1.0 if constant.all() else units[~constant].min()
    Z = deviations / units
    S = Z.T @ Z
    np.fill_diagonal(S, df * (1 + JITTER))
    return Sample(location, units, constant, np.ascontiguousarray(S), df)


class Settings(NamedTuple):
    centered: bool
    delta: float | None  # None if it is learned
    variances: bool  # whether D takes them in place of w
    sweeps: int
    folds: int
    colors: Colors | None = None


class Average(NamedTuple):
    """In the units of the sample."""

    Sigma: Array
    complete: Array  # what the complete graph alone would give, with the same delta and c
    edge_probability: Array
    delta: float  # the median, as is c, since their tails are heavy
    c: float
    error: float  # (V4)
    end: Position
    colored: Colored | None = None


def average(
    sample: Sample,
    settings: Settings,
    sweeps: int,
    rng: Rng,
    tick: Callable[[], object],
    start: Position | None = None,
) -> Average:
    """The posterior mean of Sigma over graphs, (V1)."""
    size = math.ceil(sweeps / (BATCHES + BATCHES // (DISCARDED - 1)))
    w = np.ones(len(sample.S)) if settings.variances else residual_variances(sample.S, sample.df)
    learns = Learns(settings.delta is None, settings.delta is None or not settings.variances)
    kernel = LearnedPrior(sample.S, sample.df, w, learns, settings.delta or FIRST_DELTA, size)
    chain = Chain(kernel, start, rng)

    def result(draws: Draw, interrupted: bool) -> Average:
        if interrupted:  # An estimator is fitted whole or not at all.
            raise KeyboardInterrupt
        means, edges, priors = (part[0] for part in draws)
        typical, c = np.median(priors, axis=(0, 1)).tolist()
        complete = (sample.S + c * np.diag(w)) / (sample.df + typical - 2)
        error = lost_likelihood(means)
        return Average(means.mean(0), complete, edges.mean(0), typical, c, error, chain.state)

    found = run([chain], Length(0, BATCHES), result, tick)
    if settings.colors is None:
        return found
    units = np.ones(len(w)) if start is None else sample.units  # A fold's are those of the whole.
    colored = colored_average(sample.S, int(sample.df), units, settings.colors, sweeps, rng, tick)
    return found._replace(colored=colored)


def blended(found: Average, share: float) -> Average:
    """With this share of the average over colored graphs: (V6)."""
    if found.colored is None:
        return found
    Sigma, edges, error = found.colored
    return found._replace(
        Sigma=(1 - share) * found.Sigma + share * Sigma,
        complete=(1 - share) * found.complete + share * Sigma,
        edge_probability=(1 - share) * found.edge_probability + share * edges,
        error=(1 - share) ** 2 * found.error + share**2 * error,
    )


class Hedge(NamedTuple):
    """The shrinkage that cross-validation asks for."""

    weight: float = 0.0  # of the complete graph
    ridge: float = 0.0
    inflation: float = 1.0


def shrunk(found: Average, hedge: Hedge) -> Array:
    """The averaged Sigma, mixed and widened as the cross-validation asks: (V5)."""
    mixture = (1 - hedge.weight) * found.Sigma + hedge.weight * found.complete
    return hedge.inflation * (mixture + hedge.ridge * np.eye(len(mixture)))


def cross_validate(
    folds: Iterable[tuple[Average, Array]], shares: Sequence[float]
) -> tuple[float, Hedge]:
    """The share of the colored graphs, of which the first is the usual one, and the shrinkage.

    Each fold is an average, and the rows that it has not seen, in its own units. A choice is judged
    without the row that favors it most, so that no single row can decide.
    """
    totals = np.zeros((len(shares), len(WEIGHTS), len(RIDGES), len(INFLATIONS)))
    largest = np.zeros(totals.shape)
    squares = np.zeros(totals.shape)
    for found, Z in folds:
        averages = [blended(found, share) for share in shares]
        plain = _log_likelihoods(averages[0].Sigma, Z)[0, 0]
        for k, w in np.ndindex(totals.shape[:2]):
            gains = _log_likelihoods(shrunk(averages[k], Hedge(WEIGHTS[w])), Z) - plain
            totals[k, w] += gains.sum(axis=-1)
            squares[k, w] += (gains**2).sum(axis=-1)
            largest[k, w] = np.maximum(largest[k, w], gains.max(axis=-1))
    totals -= largest
    totals[1:] -= np.sqrt(squares[1:])  # To give up a symmetry, it takes one standard error more.
    totals[0, 0, 0, 0] = LEAD
    share, *hedge = list(product(shares, WEIGHTS, RIDGES, INFLATIONS))[totals.argmax()]
    return share, Hedge(*hedge)


def _log_likelihoods(Sigma: Array, Z: Array) -> Array:
    """By ridge, inflation and row. Those two only shift and stretch the eigenvalues."""
    values, vectors = np.linalg.eigh(Sigma)
    values = np.maximum(values, np.finfo(float).eps * values[-1])  # Wild units round some below 0.
    variances = np.add.outer(RIDGES, values)[:, None] * np.array(INFLATIONS)[:, None]
    distances = (1 / variances) @ ((Z @ vectors) ** 2).T
    return -(np.log(variances).sum(axis=-1, keepdims=True) + distances) / 2


class Prediction(NamedTuple):
    average: Average
    hedge: Hedge
    share: float  # of the colored graphs
    covariance: Array
    precision: Array


def default_sweeps(p: int) -> int:
    return min(max(WORK // p, FEWEST_SWEEPS), MOST_SWEEPS)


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
    X: Array, sample: Sample, settings: Settings, rng: Rng, tick: Callable[[], object]
) -> Prediction:
    with threadpool_limits(1):
        found = average(sample, settings, settings.sweeps, rng, tick)
        Z = (X - sample.location) / sample.units
        shares = (0.0,) if settings.colors is None else WEIGHTS[::-1]
        share, hedge = cross_validate(_held_out(Z, found, settings, rng, tick), shares)
        found = blended(found, share)
        Sigma = shrunk(found, hedge)
        apart = sample.constant[:, None] | sample.constant
        Sigma = np.where(apart, np.eye(len(Sigma)), Sigma)
        K = np.linalg.inv(Sigma)
    # A constant column varies by its rounding alone. A unit taken from others would not be its own.
    rounding = np.finfo(float).eps * np.clip(np.abs(sample.location), 1, WIDEST)
    own = np.where(sample.constant, rounding, sample.units)
    units = np.outer(own, own)
    return Prediction(found, hedge, share, (Sigma + Sigma.T) / 2 * units, (K + K.T) / 2 / units)


def _held_out(
    Z: Array, whole: Average, settings: Settings, rng: Rng, tick: Callable[[], object]
) -> Iterator[tuple[Average, Array]]:
    """Rows are dealt to the folds in turn, so that sorted rows do no harm."""
    folds = _folds(settings, len(Z))
    for fold in range(folds):
        out = np.arange(len(Z)) % folds == fold
        sample = summarize(Z[~out], settings.centered)
        found = average(sample, settings, _fold_sweeps(settings), rng, tick, whole.end)
        yield found, (Z[out] - sample.location) / np.maximum(sample.units, LEAST_UNIT)


def _folds(settings: Settings, n: int) -> int:
    return min(settings.folds, n) if n >= FEWEST_ROWS else 0


def _fold_sweeps(settings: Settings) -> int:
    return max(round(FOLD_SHARE * settings.sweeps), 1)
