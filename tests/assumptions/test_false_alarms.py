"""The null distributions against simulation, and the promise about clean data."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.stattools import acf, pacf

from cgm.assumptions import dependence, groups, outliers, review, sample, shapes
from cgm.assumptions import sample as samples
from cgm.assumptions.sample import Fault, Sample
from cgm.io import reading
from support import ordinary
from support.faults import any_gaussian

PROMISED = 0.02
UNLUCKY = 1e-3  # the chance that a right rate fails its test


def at_most(count, trials, rate):
    return stats.binom.sf(count - 1, trials, rate) > UNLUCKY


def of(X):
    return Sample.of(X, [str(j) for j in range(X.shape[1])], None)


def test_the_budget_is_half_of_the_promise():
    assert sum(sample.BUDGET.values()) == pytest.approx(PROMISED / 2)


@pytest.mark.parametrize("n", [3, 5, 12, 50, 400])
def test_clean_data_rarely_get_a_notice(n):
    rng = np.random.default_rng(n)
    widths = [1, 2, 3, 5, 10, 40] * 35
    count = 0
    for p in widths:
        X = any_gaussian(n, p, rng)
        count += bool(review.notices(X, of(X).names, labels={"label": rng.integers(0, 3, n)}))
    assert at_most(count, len(widths), PROMISED / 2)


def test_the_moments_do_not_depend_on_the_chunks(monkeypatch):
    monkeypatch.setattr(samples, "CHUNK", 21)
    X = np.random.default_rng(0).normal(size=(50, 3)).cumsum(axis=0) + 1e6
    found = of(X).without(np.array([0, 20])).moments
    X = np.delete(X, [0, 20], axis=0)
    t = np.arange(48)
    parabolas = np.polyval(np.polyfit(t, X, 2), t[:, None])
    assert np.allclose(found.R, np.corrcoef(X.T)) and np.allclose(found.sd, X.std(axis=0))
    assert np.allclose(found.serial, 1 - (np.diff(X, axis=0) ** 2).sum(0) / (96 * X.var(axis=0)))
    assert np.allclose(found.trend, parabolas.var(axis=0) / X.var(axis=0))


@pytest.mark.parametrize("n", [8, 30, 200])
def test_the_critical_skewness(n):
    g = stats.skew(np.random.default_rng(n).normal(size=(20_000, n)), axis=1)
    rate = (np.abs(g) > shapes.critical_skewness(n, 0.01)).mean()
    assert abs(rate - 0.01) < 4 * np.sqrt(0.01 / len(g))


@pytest.mark.parametrize(("p", "k"), [(1, 2), (3, 1), (2, 2)])
def test_the_bound_on_any_set_of_outliers(p, k):
    n = 10
    X = np.random.default_rng(0).normal(size=(2000, n, p))

    def log_det(X):
        X = X - X.mean(axis=1, keepdims=True)
        return np.linalg.slogdet(X.mT @ X)[1]

    least = np.min([log_det(np.delete(X, out, 1)) for out in combinations(range(n), k)], axis=0)
    ratio = np.quantile(least - log_det(X), 0.05)
    bound = np.exp(outliers._log_chance(ratio, n, p, k)) / (k * (k + 1))
    error = 4 * np.sqrt(0.05 / len(X))
    assert bound > 0.05 - error and (k > 1 or bound < 0.05 + error)


def test_the_level_of_the_serial_test():
    rng = np.random.default_rng(0)
    trials = 1500
    count = 0
    for _ in range(trials):
        found = of(rng.normal(size=(12, 4)) + rng.normal(size=(12, 1))).moments
        count += dependence._series(found.serial[None], found.R, 12, True, 0.1).any()
    assert at_most(count, trials, 0.1) and count > trials * 0.1 / 2  # Two tests share the level.


def test_the_partial_autocorrelations_are_those_of_statsmodels():
    x = np.random.default_rng(0).normal(size=60).cumsum()
    found = dependence._partial(acf(x, nlags=8)[1:, None])[:, 0]
    assert np.allclose(found, pacf(x, 8, "ywm")[1:])


@pytest.mark.parametrize("coarse", [False, True])
def test_the_level_of_the_test_for_the_same_people(coarse):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 2, 60, 4)) + rng.normal(size=(1000, 2, 60, 1))
    chances = np.array([groups._resemblance(*AB)[1] for AB in (X > 1 if coarse else X)])
    assert abs((chances < 0.05).mean() - 0.05) < 4 * np.sqrt(0.05 / len(X))


def test_ordinary_data_rarely_get_a_false_notice(monkeypatch):
    """Experiment 20 measures the rates. This is a quick guard, on each kind and on all together."""
    monkeypatch.setattr(reading, "HEAD", 31)  # The fast parser takes the other rows.
    tables = 18
    counts = {}
    for kind in ordinary.KINDS:
        found = (ordinary.false_alarms(kind, np.random.default_rng(k)) for k in range(tables))
        counts[kind] = pd.DataFrame(found).sum()
    counts = pd.DataFrame(counts)
    assert at_most(counts.max(axis=None), tables, PROMISED), counts
    assert at_most(counts.sum(axis=1).max(), tables * len(ordinary.KINDS), PROMISED), counts


def test_the_measure_of_false_alarms_sees_one(monkeypatch):
    fault = Fault("All rows are copies.", "Keep one.", "repeats")
    monkeypatch.setattr(dependence, "check_repeats", lambda _: ([fault], np.empty(0, int)))
    found = ordinary.false_alarms("symptoms", np.random.default_rng(0))
    assert [name for name in found if found[name]] == ["repeats"]
