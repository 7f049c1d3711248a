"""The averaged estimate: against quadrature, on awkward tables, and as scikit-learn's own."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import gammaln
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_limits

import cgm
from support import grid
from support.designs import cycle, kl_loss, observe

WITHOUT_SKLEARN = """import sys
sys.modules["sklearn"] = None
from cgm import *
import cgm.cli.commands
try:
    GraphAveraging()
except ImportError as error:
    print(error)
"""


def fitted(X, seed=0, **options):
    return cgm.GraphAveraging(**{"sweeps": 200, "random_state": seed, **options}).fit(X)


def ring(p, n, seed=0):
    return observe(cycle(p), n, np.random.default_rng(seed))


def assert_sane(model):
    assert np.linalg.eigvalsh(model.covariance_)[0] > 0
    identity = np.eye(len(model.covariance_))
    assert model.covariance_ @ model.precision_ == pytest.approx(identity, abs=1e-6)


@parametrize_with_checks([cgm.GraphAveraging(sweeps=20)])
def test_scikit_learn_accepts_it(estimator, check):
    check(estimator)


def test_two_variables_agree_with_quadrature_over_delta_and_c():
    X = ring(3, 12)[:, :2]
    df = len(X) - 1
    r = np.corrcoef(X.T)[0, 1]
    s, c = np.meshgrid(*[np.exp(np.linspace(-12, 14, 900))] * 2)  # delta - 2 and c

    def log_constants(delta, diagonal, off):
        """Of the empty graph, and of the Wishart with delta + 1 degrees of freedom."""
        empty = 2 * gammaln(delta / 2) + delta * np.log(2 / diagonal)
        gammas = np.log(np.pi) / 2 + gammaln((delta + 1) / 2) + gammaln(delta / 2)
        return np.array([empty, gammas + (delta + 1) / 2 * np.log(4 / (diagonal**2 - off**2))])

    evidence = log_constants(s + 2 + df, c + df, df * r) - log_constants(s + 2, c, 0)
    prior = s / (s + 10) ** 2 * np.exp(-(np.log(c / (s + 3)) ** 2) / 18)  # (V2), for the logarithms
    weights = np.exp(evidence) * prior * np.array([2, 1])[:, None, None]
    weights /= weights.sum()
    exact = [
        weights[1].sum(),
        np.sum(weights * (c + df) / (s + df)) * X[:, 0].var(ddof=1),
        np.sum(weights[1] * df / (s + df)) * np.cov(X.T)[0, 1],
    ]
    models = [fitted(X, seed, sweeps=5000, folds=0) for seed in range(16)]
    found = np.array([[m.edge_probability_[0, 1], *m.covariance_[0]] for m in models])
    assert np.all(np.abs(found.mean(axis=0) - exact) < 4.5 * found.std(axis=0, ddof=1) / 4)


def test_the_monte_carlo_error_is_the_loss_between_runs():
    X = ring(10, 100)
    models = [fitted(X, seed, sweeps=400, folds=0) for seed in range(12)]
    limit = np.linalg.inv(np.mean([model.covariance_ for model in models], axis=0))
    seen = np.sum([kl_loss(model.precision_, limit) for model in models]) / (len(models) - 1)
    # Each side sums hundreds of squares, so its own error is under a tenth.
    assert np.mean([model.monte_carlo_error_ for model in models]) == pytest.approx(seen, rel=0.3)


def test_it_finds_a_ring_and_beats_the_inverse_covariance():
    X = ring(12, 300)
    model = fitted(X)
    assert model.edge_probability_[cycle(12) == 0.4].min() > 0.9
    inverse = np.linalg.inv(np.cov(X.T))
    assert kl_loss(model.precision_, cycle(12)) < 0.7 * kl_loss(inverse, cycle(12))
    assert model.hedge_ == (0, 0, 1)


def test_weak_dependence_teaches_a_larger_delta():
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((200, 10))
    common = rng.standard_normal((200, 1))
    assert fitted(noise + 0.3 * common).delta_ > 3 * fitted(noise + 3 * common).delta_
    given = fitted(noise, delta=7)
    assert given.delta_ == 7 and given.scale_ != 8
    fixed = fitted(noise, delta=7, D="variances")
    assert (fixed.delta_, fixed.scale_) == (7, 8)


def test_a_scale_for_each_variable_serves_mixed_correlations():
    K = grid.precision(grid.Cell("path", "mixed", 1, False), 16, np.random.default_rng(0))
    X = observe(K, 20, np.random.default_rng(0))
    learned, one = (kl_loss(fitted(X, D=D).precision_, K) for D in (None, "variances"))
    assert learned < one / 1.3
    with pytest.raises(cgm.InputError, match="variances"):
        fitted(X, D=1.0)


def test_heavy_tails_widen_the_estimate():
    X = np.random.default_rng(0).standard_t(2, (300, 20))
    hedge = fitted(X).hedge_
    assert hedge.ridge > 0 or hedge.inflation > 1


def test_it_follows_the_units_and_the_origin():
    X = ring(5, 60)
    units = np.array([1e-100, 1e-3, 1, 1e8, 1e100])
    plain = fitted(X)
    moved = fitted((X + 5) * units)
    assert moved.precision_ * np.outer(units, units) == pytest.approx(plain.precision_, abs=1e-6)
    assert moved.location_ / units == pytest.approx(plain.location_ + 5)
    centered = fitted(X + 5, assume_centered=True)
    assert not centered.location_.any() and centered.covariance_.min() > 15


def test_a_seed_fixes_the_result_whatever_the_threads():
    X = ring(40, 300)
    with threadpool_limits(2):
        first = fitted(X, sweeps=20)
    with threadpool_limits(1):
        assert np.array_equal(first.precision_, fitted(X, sweeps=20).precision_)
    assert not np.array_equal(first.precision_, fitted(X, 1, sweeps=20).precision_)
    legacy = [fitted(X[:, :3], np.random.RandomState(0)).precision_ for _ in range(2)]
    assert np.array_equal(*legacy)


@pytest.mark.parametrize(("n", "p"), [(2, 1), (2, 6), (3, 20), (10, 30), (50, 1)])
def test_few_rows_give_variances_near_the_samples(n, p):
    X = np.random.default_rng(0).standard_normal((n, p))
    model = fitted(X)
    assert_sane(model)
    ratios = np.diag(model.covariance_) / X.var(axis=0, ddof=1)
    # One degree of freedom in all leaves the scale, and so the mean variance, to the prior's tail.
    assert np.all(np.abs(np.log(ratios)) < np.log(4 if p * (n - 1) > 1 else 100))


def test_exact_relations_are_kept_and_do_not_spoil_the_rest():
    X = ring(6, 2000)
    model = fitted(np.c_[X, X[:, 0], X[:, 1] + X[:, 2]])
    assert_sane(model)
    copy = np.eye(8)[0] - np.eye(8)[6]
    assert copy @ model.covariance_ @ copy < 1e-3
    assert kl_loss(np.linalg.inv(model.covariance_[:6, :6]), cycle(6)) < 0.03


def test_a_constant_column_is_named():
    table = pd.DataFrame(ring(3, 40), columns=list("abc")).assign(d=0.1)
    with pytest.warns(cgm.Notice, match="constant: d"):
        assert_sane(fitted(table))
    assert_sane(fitted(np.ones((12, 3))))


@pytest.mark.parametrize("units", [[0.01] * 4 + [1], [100] * 4 + [1], [1, 1, 1, 1, 0.001]])
def test_a_column_that_is_constant_in_one_class_serves_in_any_unit(units):
    def accuracy(units):
        rng = np.random.default_rng(0)
        y = np.arange(1200) % 2
        X = np.column_stack([rng.normal(size=(1200, 4)), y * rng.normal(0.3, 0.1, 1200)])
        X *= units
        model = cgm.GraphAveraging(random_state=0, sweeps=50)
        classifier = LinearDiscriminantAnalysis(solver="lsqr", covariance_estimator=model)
        return classifier.fit(X[:200], y[:200]).score(X[200:], y[200:])

    assert accuracy(units) == accuracy(1.0) > 0.95


def test_a_constant_column_plays_no_part_in_the_score():
    X = ring(4, 80)
    model = fitted(np.insert(X[:40], 1, 0.0, axis=1))
    others = np.ix_([0, 2, 3, 4], [0, 2, 3, 4])
    density = stats.multivariate_normal(X[:40].mean(axis=0), model.covariance_[others])
    assert model.score(np.insert(X[40:], 1, 7.0, axis=1)) == pytest.approx(
        density.logpdf(X[40:]).mean()
    )


def test_it_makes_the_checks_that_select_makes():
    X = ring(6, 200)
    coded = np.where(np.eye(200, 6, dtype=bool), -999, X)
    masked = np.ma.masked_equal(coded, -999)
    model = fitted(X)
    gapped = masked.filled(np.nan)
    assert np.array_equal(model.mahalanobis(masked), model.mahalanobis(gapped))
    with pytest.warns(cgm.Notice, match="Empty cells: 6"):
        assert np.array_equal(fitted(masked).covariance_, fitted(gapped).covariance_)
    with pytest.warns(cgm.Notice, match="code for missing values: -999"):
        fitted(coded)
    matrix = pd.DataFrame(X, columns=list("abcdef")).cov()
    with pytest.raises(cgm.InputError, match=r"looks like a covariance.*check=False"):
        fitted(matrix)
    assert_sane(fitted(matrix, check=False))
    assert np.array_equal(fitted(np.ma.masked_array(X)).covariance_, model.covariance_)


@pytest.mark.parametrize(
    ("X", "options", "cause"),
    [
        (np.eye(3), {"delta": 2}, "delta must be"),
        (np.eye(3), {"folds": 1}, "at least 2, or 0"),
        (np.eye(3), {"sweeps": 0}, "sweeps must be"),
        (np.ones((1, 3)), {}, "1 sample"),
        (1e200 * np.eye(3), {}, "Rescale"),
        (np.eye(2, 1001), {}, "at most 1000"),
    ],
)
def test_bad_input_is_explained(X, options, cause):
    with pytest.raises(ValueError, match=cause):
        fitted(X, **options)


def test_it_works_in_a_search_and_in_a_classifier(capsys):
    X = ring(6, 120)
    model = cgm.GraphAveraging(sweeps=50, random_state=0)
    grid = {"graphaveraging__delta": [5, 5000]}
    search = GridSearchCV(make_pipeline(StandardScaler(), model), grid, cv=3).fit(X)
    assert search.best_params_ == {"graphaveraging__delta": 5}
    y = np.arange(len(X)) % 2
    X += 2 * y[:, None]
    classifier = LinearDiscriminantAnalysis(solver="lsqr", covariance_estimator=model)
    assert classifier.fit(X, y).score(X, y) > 0.95
    assert capsys.readouterr() == ("", "")


def test_without_scikit_learn_only_its_use_fails():
    said = subprocess.check_output([sys.executable, "-c", WITHOUT_SKLEARN], text=True)
    assert "pip install" in said
