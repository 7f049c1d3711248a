"""The covariance matrix for prediction: its posterior mean over graphs, (V1), and a guard, (V5).

The posterior believes in a sparse graph and in Gaussian rows. With many faint edges it shrinks too
much, and with heavy tails too little. Only held-out rows can show either, so cross-validation may
shrink the mean further, or widen it. Given a symmetry, it also weighs that mean against the one
over graphs that keep the symmetry.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from cgm._base import em
from cgm._base.aliases import Array, BoolArray, Rng
from cgm._base.checks import InputError, names_or_default
from cgm._base.rows import GAUSSIAN, Rows
from cgm.api.colored_average import Colored, Colors, colored_average
from cgm.constants.scale import residual_variances
from cgm.constants.target import Target, target_of
from cgm.data import Data
from cgm.mcmc.augmentation import Augmented, imputations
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
WARM_UP = 20  # sweeps with gaps or a family, in which the first guesses are forgotten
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
    rows: Rows | None = None  # in those units, if S is only an estimate


def summarize(X: Array, centered: bool, family: str = GAUSSIAN) -> Sample:
    """A constant column counts as unrelated to the rest, and for now takes their least unit."""
    n, p = X.shape
    df = float(n if centered else n - 1)
    empty = np.isnan(X)
    first = np.nan_to_num(X[empty.argmin(axis=0), range(p)])
    constant = np.all(((0 if centered else first) == X) | empty, axis=0)
    means = np.where(empty, 0.0, X).sum(axis=0) / np.maximum(n - empty.sum(axis=0), 1)
    location = np.zeros(p) if centered else np.where(constant, first, means)
    deviations = np.where(constant | empty, 0.0, X - location)
    largest = np.where(constant, 1.0, np.abs(deviations).max(axis=0))  # so no square overflows
    units = largest * np.sqrt(np.sum((deviations / largest) ** 2, axis=0) / df)
    units[constant] = 1.0 if constant.all() else units[~constant].min()
    Z = deviations / units
    rows = None
    if family == GAUSSIAN and not empty.any():
        S = Z.T @ Z
    else:
        Z[empty] = np.nan
        Z[:, constant] = np.random.default_rng(0).standard_normal((n, constant.sum()))
        rows = Rows.plain(Z, center=not centered)
        S = em.estimate(rows, family, names_or_default(None, p))[0]
        root = np.sqrt(np.diag(S) / df)
        S /= np.outer(root, root)
        units *= root
        rows = rows.holding(Z / root)
    np.fill_diagonal(S, df * (1 + JITTER))
    return Sample(location, units, constant, np.ascontiguousarray(S), df, rows)


class Settings(NamedTuple):
    centered: bool
    delta: float | None  # None if it is learned
    variances: bool  # whether D takes them in place of w
    sweeps: int
    folds: int
    colors: Colors | None = None
    family: str = GAUSSIAN


class Average(NamedTuple):
    """In the units of the sample."""

    Sigma: Array
    complete: Array  # what the complete graph alone would give, with the same delta and c
    edge_probability: Array
    delta: float  # the median, as is c, since their tails are heavy
    c: float
    error: float  # (V4)
    end: Position
    location: Array
    nu: float
    weights: Array
    colored: Colored | None = None


class Jittered(LearnedPrior):
    """Each new S gets its JITTER too."""

    def retarget(self, position: Position, target: Target, rng: Rng) -> Position:
        S = target.S + JITTER * np.diag(np.diag(target.S))
        return super().retarget(position, target._replace(S=S), rng)


def average(
    sample: Sample,
    settings: Settings,
    sweeps: int,
    rng: Rng,
    tick: Callable[[int], object],
    start: Position | None = None,
) -> Average:
    """The posterior mean of Sigma over graphs, (V1)."""
    size = math.ceil(sweeps / (BATCHES + BATCHES // (DISCARDED - 1)))
    w = np.ones(len(sample.S)) if settings.variances else residual_variances(sample.S, sample.df)
    learns = Learns(settings.delta is None, settings.delta is None or not settings.variances)
    model = (sample.S, sample.df, w, learns, settings.delta or FIRST_DELTA)
    kernel: Any = LearnedPrior(*model, size)
    length = Length(0, BATCHES)
    if sample.rows is not None:  # A redraw follows each sweep, so the batches are made afterward.
        data = Data.from_scatter(sample.S, int(sample.df))
        target = target_of([data], FIRST_DELTA, np.eye(len(w)), "rcon", False)
        kernel = Augmented(Jittered(*model, 1), target, [sample.rows], settings.family)
        length = Length(WARM_UP, BATCHES * size)
    chain = Chain(kernel, start, rng)

    def whole(draws: Draw, interrupted: bool) -> Draw:
        if interrupted:  # An estimator is fitted whole or not at all.
            raise KeyboardInterrupt
        return draws

    draws = run([chain], length, whole, tick)
    means, edges, priors = (part[0] for part in draws[:3])
    S = sample.S
    rest = (np.zeros(len(w)), math.inf, np.empty(0))
    if sample.rows is not None:
        hidden = imputations([kernel], draws[3])
        S = hidden.S.mean(axis=0) + JITTER * sample.df * np.eye(len(w))
        rest = (hidden.location, float(np.median(hidden.nu)), hidden.weights)
    typical, c = np.median(priors, axis=(0, 1)).tolist()
    complete = (S + c * np.diag(w)) / (sample.df + typical - 2)
    error = lost_likelihood(np.array([x.mean(0) for x in np.array_split(means, BATCHES)]))
    found = Average(means.mean(0), complete, edges.mean(0), typical, c, error, chain.state, *rest)
    if settings.colors is None:
        return found
    units = np.ones(len(w)) if start is None else sample.units  # A fold's are those of the whole.
    colored = colored_average(S, int(sample.df), units, settings.colors, sweeps, rng, tick)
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
        plain = _log_likelihoods(averages[0].Sigma, Z, found.nu)[0, 0]
        for k, w in np.ndindex(totals.shape[:2]):
            gains = _log_likelihoods(shrunk(averages[k], Hedge(WEIGHTS[w])), Z, found.nu) - plain
            totals[k, w] += gains.sum(axis=-1)
            squares[k, w] += (gains**2).sum(axis=-1)
            largest[k, w] = np.maximum(largest[k, w], gains.max(axis=-1))
    totals -= largest
    totals[1:] -= np.sqrt(squares[1:])  # To give up a symmetry, it takes one standard error more.
    totals[0, 0, 0, 0] = LEAD
    share, *hedge = list(product(shares, WEIGHTS, RIDGES, INFLATIONS))[totals.argmax()]
    return share, Hedge(*hedge)


def _log_likelihoods(Sigma: Array, Z: Array, nu: float) -> Array:
    """By ridge, inflation and row. Those two only shift and stretch the eigenvalues."""
    values, vectors = np.linalg.eigh(Sigma)
    values = np.maximum(values, np.finfo(float).eps * values[-1])  # Wild units round some below 0.
    variances = np.add.outer(RIDGES, values)[:, None] * np.array(INFLATIONS)[:, None]
    distances = (1 / variances) @ ((Z @ vectors) ** 2).T
    found = (
        em.log_standard(distances, len(Sigma), nu) - np.log(variances).sum(-1, keepdims=True) / 2
    )
    if (gapped := np.isnan(Z).any(axis=1)).any():
        batches = em.batches_of(np.isnan(Z[gapped]))
        for k, ridge in enumerate(RIDGES):
            given = em.Conditional(Z[gapped], vectors / (values + ridge) @ vectors.T, batches)
            found[k][:, gapped] = [given.log_densities(nu, factor) for factor in INFLATIONS]
    return found


class Prediction(NamedTuple):
    average: Average
    hedge: Hedge
    share: float  # of the colored graphs
    covariance: Array
    precision: Array


def default_sweeps(p: int) -> int:
    return min(max(WORK // p, FEWEST_SWEEPS), MOST_SWEEPS)


def checked_sample(X: Array, centered: bool, family: str = GAUSSIAN) -> Sample:
    if X.shape[1] > MOST_VARIABLES:
        raise InputError(
            f"Graphs are averaged on at most {MOST_VARIABLES} variables; got {X.shape[1]}. "
            "Select some of them, or use scikit-learn's LedoitWolf."
        )
    with threadpool_limits(1):  # The last digits of BLAS vary with its threads.
        sample = summarize(X, centered, family)
    if not np.all((sample.units > 1 / WIDEST) & (sample.units < WIDEST)):
        raise InputError("A variance is too large or too small to invert. Rescale the columns.")
    return sample


def estimate(
    X: Array, sample: Sample, settings: Settings, rng: Rng, tick: Callable[[int], object]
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
    Z: Array, whole: Average, settings: Settings, rng: Rng, tick: Callable[[int], object]
) -> Iterator[tuple[Average, Array]]:
    """Rows are dealt to the folds in turn, so that sorted rows do no harm."""
    folds = _folds(settings, len(Z))
    for fold in range(folds):
        out = np.arange(len(Z)) % folds == fold
        sample = summarize(Z[~out], settings.centered, settings.family)
        found = average(sample, settings, _fold_sweeps(settings), rng, tick, whole.end)
        location = sample.location + sample.units * found.location
        yield found, (Z[out] - location) / np.maximum(sample.units, LEAST_UNIT)


def _folds(settings: Settings, n: int) -> int:
    return min(settings.folds, n) if n >= FEWEST_ROWS else 0


def _fold_sweeps(settings: Settings) -> int:
    return max(round(FOLD_SHARE * settings.sweeps), 1)
