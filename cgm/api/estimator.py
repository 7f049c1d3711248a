"""The scikit-learn face of the averaged estimate. Without scikit-learn, it can only be imported."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cgm._base import checks, em
from cgm._base.aliases import Array, BoolArray, Rng, Seed
from cgm._base.checks import InputError
from cgm._base.coercion import as_frame, floats
from cgm._base.display import progress_bar
from cgm._base.notation import MODELS
from cgm._base.rows import (
    COPULA,
    GAUSSIAN,
    STUDENT,
    Rows,
    check_counts,
    check_ties,
    gap_notices,
    is_kept,
    too_large,
    without_blank_rows,
)
from cgm._base.scatter import check_finite, check_not_a_matrix, unequal_units
from cgm.api.colored_average import Colors
from cgm.api.prediction import Sample, Settings, checked_sample, default_sweeps, estimate
from cgm.assumptions import review
from cgm.spaces.prior import VARIANCES, Prior
from cgm.spaces.symmetry import Symmetry, as_symmetry, design_of

try:
    from sklearn.covariance import EmpiricalCovariance
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:

    class EmpiricalCovariance:  # type: ignore[no-redef]
        def __new__(cls, *_: Any, **__: Any) -> Self:
            raise ImportError(
                "cgm.GraphAveraging needs scikit-learn 1.6 or later. "
                'Install it with: pip install "scikit-learn>=1.6"'
            )


class GraphAveraging(EmpiricalCovariance):
    """A covariance matrix for prediction, averaged over graphs. It is a scikit-learn estimator.

    It is the posterior mean of the covariance matrix, which has the least expected
    Kullback-Leibler loss, and it can stand wherever ``GraphicalLassoCV`` does. Without a
    `symmetry` the average is over uncolored graphs, with the approximate prior constant (U1), and
    the result follows any change of a column's unit. Rows may have empty cells, in `fit` and after.

    Parameters
    ----------
    delta : float, optional
        The prior's shape, above 2. A larger one shrinks more. By default it is learned.
    D : "variances", optional
        By default D is diagonal with a learned scale, as in :class:`Prior`. "variances" makes it
        a multiple of the sample variances: delta + 1 if `delta` is given, and else a learned one.
    folds : int
        For a cross-validation that guards against dense graphs and heavy tails. If held-out rows
        clearly ask for it, the estimate is mixed with the complete graph's, or is widened.
        With 0, or with fewer than 10 rows, the estimate is the plain posterior mean.
    sweeps : int, optional
        The length of the chain: by default 1000, falling to 150 as the variables grow many.
    assume_centered : bool
        True takes the mean to be zero.
    random_state : int, Generator or RandomState, optional
        The seed. The result does not depend on the number of cores.
    verbose : bool
        True shows a progress bar, once a fit has taken a few seconds.
    check : bool
        As in :meth:`Data.from_samples`: a table that looks like a covariance matrix is refused,
        and rows that break the model get a notice.
    symmetry : Symmetry, optional
        Average over the graphs that it colors, which with few rows can predict far better. If the
        `folds` speak against it, the usual estimate is mixed in, or takes its place. Without them
        it is imposed. Do not standardize each column first: that adds noise to equal entries.
    model : {"rcon", "rcor"}
        What a `symmetry` ties: entries of K, which needs one unit, or partial correlations.
    family : {"gaussian", "t"}
        "t" gives outlying rows little weight. `covariance_` is then the t's scale matrix, which
        times nu / (nu - 2) is its covariance, and `score` goes by the t's density.

    Attributes
    ----------
    location_ : array of shape (p,)
        The mean.
    covariance_, precision_ : arrays of shape (p, p)
        The estimate and its inverse. An average of sparse matrices has no exact zeros.
    edge_probability_ : array of shape (p, p)
        The share of the chain's graphs that hold each edge, with 0 on the diagonal. It is rough,
        and a learned prior admits many faint edges. To judge edges, use :func:`posterior`.
    delta_, scale_ : float
        The posterior medians of delta, and of D over the variances that it is a multiple of.
    hedge_ : named tuple
        What the cross-validation asked for: the complete graph's `weight`, the `ridge` as a share
        of each variance, and an `inflation` of the whole matrix. (0, 0, 1) means no change.
    symmetry_weight_ : float
        The share of the estimate that comes from graphs that keep the `symmetry`.
    nu_ : float
        The posterior median of the t's degrees of freedom, or inf for Gaussian rows.
    row_weights_ : array of shape (n,)
        The mean weight of each row under the t. An outlier's is near 0.
    monte_carlo_error_ : float
        The log likelihood that a new row loses because the chain is finite. It falls as 1 / sweeps.
    n_iter_ : int
        The sweeps of the main chain that were asked for.

    Examples
    --------
    >>> K = np.eye(5) + 0.4 * (np.eye(5, k=1) + np.eye(5, k=-1))  # a path
    >>> X = np.random.default_rng(0).multivariate_normal(np.zeros(5), np.linalg.inv(K), 500)
    >>> model = cgm.GraphAveraging(random_state=0).fit(X[:400])
    >>> np.diag(model.edge_probability_, 1).round(1)
    array([1., 1., 1., 1.])
    >>> bool(-8 < model.score(X[400:]) < -7)  # the log likelihood of a new row
    True
    """

    store_precision = True  # The inherited methods ask.
    # For estimators that were pickled without them:
    check = True
    symmetry: Symmetry | None = None
    model = "rcon"
    family = GAUSSIAN
    D: str | None = VARIANCES
    _constant: Any = np.empty(0, int)

    def __init__(
        self,
        *,
        delta: float | None = None,
        D: str | None = None,
        folds: int = 5,
        sweeps: int | None = None,
        assume_centered: bool = False,
        random_state: Seed | np.random.RandomState = None,
        verbose: bool = False,
        check: bool = True,
        symmetry: Symmetry | None = None,
        model: str = "rcon",
        family: str = GAUSSIAN,
    ) -> None:
        self.delta = delta
        self.D = D
        self.folds = folds
        self.sweeps = sweeps
        self.assume_centered = assume_centered
        self.random_state = random_state
        self.verbose = verbose
        self.check = check
        self.symmetry = symmetry
        self.model = model
        self.family = family

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Estimate from the rows of X, of which there must be two or more. `y` is ignored."""
        table = self._rows(X, ensure_min_samples=2)
        settings = self._settings(table.shape[1])
        labels = getattr(as_frame(X), "index", None)
        empty = np.isnan(table)
        given = Rows.plain(table, labels, not settings.centered)
        rows = without_blank_rows(given)
        if self.family != GAUSSIAN or empty.any():
            n, p = table.shape
            if not is_kept(n, p, rows.rank):
                raise too_large(n, p, rows.rank, self.family)
            check_counts(given, self._names())
        table = rows.values
        if self.family == STUDENT:
            check_ties(table, self._names())
        sample = checked_sample(table, settings.centered, self.family)
        settings = settings._replace(colors=self._colors(as_frame(X), sample, settings))
        self._review(table, None if labels is None else pd.Index(rows.labels), sample.constant)
        with progress_bar(bool(self.verbose), "Averaging", " steps") as bar:
            found = estimate(table, sample, settings, self._generator(), bar.update)
        self._constant = np.flatnonzero(sample.constant)
        self.location_ = sample.location + sample.units * found.average.location * ~sample.constant
        self.nu_ = found.average.nu
        self.row_weights_ = np.ones(len(empty))
        if self.family == STUDENT:
            self.row_weights_[~empty.all(axis=1)] = found.average.weights
        self.covariance_ = found.covariance
        self.precision_ = found.precision
        varies = ~sample.constant
        self.edge_probability_ = found.average.edge_probability * np.outer(varies, varies)
        self.delta_ = found.average.delta
        self.scale_ = found.average.c
        self.hedge_ = found.hedge
        self.symmetry_weight_ = found.share
        self.monte_carlo_error_ = found.average.error
        self.n_iter_ = settings.sweeps
        return self

    def score(self, X_test: ArrayLike, y: object = None) -> float:
        """The mean log likelihood of the rows, in the columns that varied. `y` is ignored."""
        given = self._given(X_test)
        densities = given.log_densities(getattr(self, "nu_", np.inf))
        return float(densities.sum() / max(np.count_nonzero(given.sizes), 1))  # without blank rows

    def mahalanobis(self, X: ArrayLike) -> Array:
        """The squared Mahalanobis distance of each row's cells, in the columns that varied."""
        return self._given(X).distances

    def impute(self, X: ArrayLike) -> Any:
        """A copy of X in which each empty cell has its mean, given the rest of its row.

        A frame comes back as a DataFrame. The copy is for prediction: an analysis would take its
        guesses for observations, so give :func:`posterior` the gaps themselves.
        """
        check_is_fitted(self)
        table = self._rows(X, reset=False)
        guesses = self.location_ + em.Conditional(table - self.location_, self.precision_).filled
        filled = np.where(np.isnan(table), guesses, table)
        frame = as_frame(X)
        return filled if frame is None else pd.DataFrame(filled, frame.index, frame.columns)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _given(self, X: ArrayLike) -> em.Conditional:
        check_is_fitted(self)
        deviations = np.delete(self._rows(X, reset=False) - self.location_, self._constant, 1)
        K = np.delete(np.delete(self.precision_, self._constant, 0), self._constant, 1)
        return em.Conditional(deviations, K)

    def _rows(self, X: ArrayLike, **options: Any) -> Array:
        """scikit-learn alone would read the numbers under a mask, and take dates for numbers."""
        how = {"dtype": np.float64, "order": "C", "ensure_all_finite": "allow-nan"}
        table = validate_data(self, X, **how, **options)
        if isinstance(X, np.ndarray | list | tuple):
            table = np.ascontiguousarray(floats(X, "The data"))
        check_finite(table, self._names(), 1)
        return table

    def _review(self, table: Array, rows: Any, constant: BoolArray) -> None:
        names = np.array(self._names(), object)
        if self.check:
            remedy = "Give the observations, or check=False if these rows are such."
            check_not_a_matrix(table, list(names), rows, not self.assume_centered, remedy)
        if constant.any():
            checks.notify(
                f"These columns are constant: {checks.listing(names[constant])}. Each is unrelated "
                "to the others and has next to no variance, and the score passes over it.",
                "left out",
                names[constant],
            )
        if self.check and not constant.all():
            for gaps in gap_notices(np.isnan(table), list(names)):
                checks.notify(gaps)
            for notice in review.notices(
                table[:, ~constant], list(names[~constant]), rows, family=self.family
            ):
                checks.notify(notice)

    def _names(self) -> tuple[str, ...]:
        return checks.names_or_default(
            getattr(self, "feature_names_in_", None), self.n_features_in_
        )

    def _settings(self, p: int) -> Settings:
        delta = None if self.delta is None else checks.above(self.delta, "delta", 2)
        sweeps = default_sweeps(p) if self.sweeps is None else checks.count(self.sweeps, "sweeps")
        folds = checks.count(self.folds, "folds", 0)
        if folds == 1:
            raise InputError("folds must be at least 2, or 0 for no cross-validation; got 1.")
        if not (self.D is None or (isinstance(self.D, str) and self.D == VARIANCES)):
            raise InputError(f'D must be "{VARIANCES}", or be left out; got {self.D!r}.')
        if self.family == COPULA:
            raise InputError(
                "A copula has no covariance matrix in the data's units to predict with. "
                'Use cgm.posterior(X, family="copula"), or give family="gaussian" or "t".'
            )
        checks.choice(self.family, "family", (GAUSSIAN, STUDENT))
        centered = bool(self.assume_centered)
        return Settings(centered, delta, self.D is not None, sweeps, folds, family=self.family)

    def _colors(self, frame: Any, sample: Sample, settings: Settings) -> Colors | None:
        checks.choice(self.model, "model", MODELS)
        if (symmetry := as_symmetry(self.symmetry)) is None:
            return None
        # scikit-learn keeps only names that are text, and a symmetry may name years.
        names = self._names() if frame is None else tuple(map(str, frame.columns))
        checks.within_limit(len(names), checks.MOST_VARIABLES)
        design_of(symmetry, names)  # One that does not fit is refused before any work.
        units = sample.units / np.exp(np.log(sample.units).mean())
        if self.model == "rcon" and (notice := unequal_units(np.diag(units**2), names)):
            checks.notify(notice)
        prior = Prior(settings.delta or Prior.delta, self.D, symmetry=symmetry)
        return Colors(prior, self.model, names, units)

    def _generator(self) -> Rng:
        if isinstance(self.random_state, np.random.RandomState):
            return np.random.default_rng(self.random_state.randint(2**31, size=4, dtype=np.int64))
        return checks.generator(self.random_state)
