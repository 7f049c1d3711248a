"""Under extreme units and conditioning, every call ends with a usable value or a clear error."""

import contextlib
import re

import numpy as np
import pytest

import cgm
from helpers import random_graph

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PRIORS = [cgm.Prior(), cgm.Prior.paper(), cgm.Prior(colors=False), cgm.Prior(2.001, "pooled")]


def case(seed):
    """Columns up to 80 orders of magnitude apart, one of which another may nearly determine."""
    rng = np.random.default_rng(seed)
    p, n = rng.choice([2, 3, 5, 6]), rng.choice([4, 12, 200, 10**7])
    X = rng.standard_normal((min(n, 200), p)) @ (np.eye(p) + 0.4 * rng.standard_normal((p, p)))
    X[:, 1] = X[:, 0] + rng.choice([1, 1e-2, 1e-4, 2e-5]) * X[:, 1]
    reach = rng.choice([0, 3, 10, 20])
    X *= 10.0 ** (reach * (rng.uniform(-1, 1) + rng.uniform(-1, 1, p)))
    data = cgm.Data.from_scatter(X.T @ X * n / len(X), n)
    return data, random_graph(p, rng), PRIORS[seed % 4], rng


def readable(result):
    return not re.search(r"\b(nan|inf)\b", str(result), re.IGNORECASE)


def usable(estimate):
    return np.isfinite(estimate.value) and estimate.se >= 0 and readable(estimate)


def check_fit(data, graph, prior, rng):
    fit = cgm.fit(graph, data)
    assert readable(fit) and np.isfinite(fit.table).all(axis=None)
    # At the maximum, <K, S> = df p.
    assert (fit.precision.to_numpy() * data.S).sum() == pytest.approx(data.df * data.p, rel=1e-3)
    assert fit.tests("drop")["p_value"].between(0, 1).all()


def check_constant(data, graph, prior, rng):
    arguments = graph, prior.delta + data.df, prior.scale(data) + data.S
    assert usable(cgm.log_normalizer(*arguments, rng, method="mc", budget=0.5))
    assert np.isfinite(cgm.sample(*arguments, 30, rng)).all()


def check_bayes_factor(data, graph, prior, rng):
    other = rng.choice(list(graph.neighbors()))
    for method in ("auto", "drj"):
        options = {"iterations": 300, "burn_in": 0, "budget": 0.5}
        assert usable(cgm.log_bayes_factor(graph, other, data, prior, method, rng, **options))


def check_select(data, graph, prior, rng):
    for method in ("local", "paper"):
        found = cgm.select(data, method, prior, rng, iterations=200, burn_in=0)
        assert readable(found) and np.isfinite(found.rivals["log_odds"].to_numpy(float)).all()


def check_posterior(data, graph, prior, rng):
    found = cgm.posterior(data, prior, rng, se=0.1, max_draws=40)
    assert readable(found) and found.edges["probability"].between(0, 1).all()
    assert np.isfinite(found.intervals()).all(axis=None)


CHECKS = [check_fit, check_constant, check_bayes_factor, check_select, check_posterior]


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("check", CHECKS)
def test_a_usable_value_or_a_clear_error(check, seed):
    try:
        check(*case(seed))
    except cgm.InputError as error:
        assert re.search("collinear|nearly singular|no maximum|observations", str(error))


def test_errors_are_the_exception():
    """Refusing everything would pass the test above."""
    passed = 0
    for seed in range(16):
        for check in CHECKS[:3]:
            with contextlib.suppress(cgm.InputError):
                check(*case(seed))
                passed += 1
    assert passed >= 40
