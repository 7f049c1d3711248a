"""Regress covariates out of the variables, and count the degrees of freedom that are left.

Residuals on a design of rank r have the scatter matrix of n - r observations with mean zero.
"""

from collections.abc import Sequence

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.checks import InputError, listing, option
from cgm.data import Data
from cgm.io import transforms
from cgm.io.columns import MOST_CELLS
from cgm.io.covariates import MOST_LEVELS, Covariate, trend_advice

NEGLIGIBLE = 1e-7  # the share of a column's length that may be rounding, as in R's lm
LEAST_DF = 2  # as three rows have without covariates


class Design:
    """The span of an intercept and the covariates. What is constant or redundant adds nothing."""

    def __init__(self, covariates: Sequence[Covariate], n: int) -> None:
        factors = [_codes(one) for one in covariates if one.levels is not None]
        factors.sort(key=np.max)
        # The factor with most levels is removed by its means, and so needs no column for each.
        self.codes = factors.pop() if factors else np.zeros(n, np.int64)
        self.sizes = np.bincount(self.codes)
        linear = [one.values for one in covariates if one.levels is None]
        width = len(linear) + sum(codes.max() for codes in factors)
        if n * width > MOST_CELLS:
            raise InputError(
                f"The covariates need {width:,} columns of {n:,} rows, and the limit is "
                f"{MOST_CELLS:,} cells. Merge some levels, or give fewer rows."
            )
        dummies = [codes == level for codes in factors for level in range(1, codes.max() + 1)]
        columns = [self._within(_unit(x)) for x in [*linear, *dummies] if x.max() > x.min()]
        U, lengths, _ = np.linalg.svd(np.reshape(columns, (-1, n)).T, full_matrices=False)
        self.basis = U[:, lengths > NEGLIGIBLE]
        self.rank = len(self.sizes) + self.basis.shape[1]

    def residual(self, x: Array) -> Array:
        x = self._within(x - x.mean())
        return x - self.basis @ (self.basis.T @ x)

    def _within(self, x: Array) -> Array:
        return x - (np.bincount(self.codes, x) / self.sizes)[self.codes]


def check(covariates: Sequence[Covariate], n: int) -> None:
    """Refuse covariates that add nothing, or leave nothing, in the table as a whole."""
    for one in covariates:
        distinct = len(np.unique(one.values))
        if distinct == 1:
            raise InputError(f"The covariate {one.name} is constant. Take it out of adjust.")
        if one.levels is not None and distinct > MOST_LEVELS * n:
            instead = trend_advice(one) or "give it as plain numbers"
            raise InputError(
                f"The covariate {one.name} has {distinct} levels in {n} rows, so it would explain "
                f"nearly every row by itself. Take it out of adjust, or {instead}."
            )
    rank = Design(covariates, n).rank
    _check_rows(covariates, n, rank)
    if rank == 1 + sum(1 if one.levels is None else _codes(one).max() for one in covariates):
        return
    # Factors may share a level or two. Only a covariate that is redundant as a whole is a fault.
    for one in reversed(covariates):
        others = [other for other in covariates if other is not one]
        if _determine(others, one, n):
            for spare in list(others):
                fewer = [other for other in others if other is not spare]
                others = fewer if _determine(fewer, one, n) else others
            raise InputError(
                f"The covariate {one.name} is collinear with {_names(others)}, and adds nothing. "
                f"Take {one.name} out of adjust."
            )


def lagged(X: Array, names: Sequence[str], series: IntArray, lags: int) -> list[Covariate]:
    """Each variable in each of the rows before, in the same series. NaN where there is none."""
    n = np.count_nonzero(transforms.earlier(series, min(lags, len(X))) >= 0)
    least = lags * len(names) + 1 + LEAST_DF
    if n < least:
        raise InputError(
            f"Too few rows for --lags {lags}: {least} must have so many before them, and {n} do. "
            "Give fewer lags or columns, or use --transform difference."
        )
    if X.size * lags > MOST_CELLS:
        raise InputError(
            f"The lags need over {MOST_CELLS:,} cells, which is the limit. Give fewer lags or rows."
        )
    found = []
    for lag in range(1, lags + 1):
        before = transforms.earlier(series, lag)
        for name, x in zip(names, X.T, strict=True):
            found.append(Covariate(f"{name} at lag {lag}", np.where(before < 0, np.nan, x[before])))
    return found


def adjusted(X: Array, names: Sequence[str], covariates: Sequence[Covariate]) -> Data:
    """The data of the residuals, which take the place of the columns of X."""
    plain = Data.from_samples(X, names=names, check=False)
    design = Design(covariates, plain.n)
    _check_rows(covariates, plain.n, design.rank)
    for x in X.T:
        x[:] = design.residual(x)
    S = X.T @ X
    if (gone := np.diag(S) <= NEGLIGIBLE**2 * np.diag(plain.S)).any():
        spent = np.array(names)[gone]
        raise InputError(
            f"The covariates ({_names(covariates)}) determine {listing(spent)} exactly, so nothing "
            f"is left to model. Leave out the covariate, or give {option('--exclude', *spent)}"
        )
    try:
        return Data(S, plain.n, plain.n - design.rank, plain.names)
    except InputError as error:
        raise InputError(f"After adjusting for {_names(covariates)}: {error}") from None


def _check_rows(covariates: Sequence[Covariate], n: int, rank: int) -> None:
    if n - rank < LEAST_DF:
        raise InputError(
            f"Too few rows: the mean and {_names(covariates)} use up {rank} of {n}, and at least "
            f"{LEAST_DF} must be left. Adjust for less, or give more rows."
        )


def _determine(others: Sequence[Covariate], one: Covariate, n: int) -> bool:
    return Design([*others, one], n).rank == Design(others, n).rank


def _codes(factor: Covariate) -> IntArray:
    """Numbered anew, since these rows may lack some levels."""
    return np.unique(factor.values, return_inverse=True)[1]


def _unit(x: Array) -> Array:
    """Centered and of length 1, so that neither origin nor unit decides the rank."""
    x = x / np.abs(x).max().astype(float)  # so that squares cannot overflow
    x -= x.mean()
    return x / np.linalg.norm(x)


def _names(covariates: Sequence[Covariate]) -> str:
    return listing(one.name for one in covariates)
