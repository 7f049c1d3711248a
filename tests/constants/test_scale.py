"""The learned scale of D: against quadrature over c, and on the data that break a fixed one."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import logsumexp

import cgm
from cgm.api.plan import space_for
from cgm.constants.evidence import likeliest_scale, log_evidence, scale_factor
from cgm.constants.scale import residual_variances
from helpers import data_from
from support.designs import observe, star

parse = cgm.ColoredGraph.parse
LOG_C = stats.norm(0, 3)


def series(p, link):
    return np.linalg.inv(link ** abs(np.subtract.outer(range(p), range(p))))


def complete(p):
    return cgm.ColoredGraph.uncolored(p, combinations(range(p), 2))


def by_quadrature(graph, data, delta=3):
    """The log evidence, from both closed forms at every c. It does not use their power law."""
    D = cgm.Prior(delta).scale(data)

    def height(u):
        after = cgm.log_normalizer(graph, delta + data.df, math.exp(u) * D + data.S, method="exact")
        before = cgm.log_normalizer(graph, delta, math.exp(u) * D, method="exact")
        return after.value - before.value + LOG_C.logpdf(u)

    top, at = max((height(u), u) for u in np.arange(-4, 12.0))
    area = integrate.quad(lambda u: math.exp(height(u) - top), at - 12, at + 12, points=[at])[0]
    return top + math.log(area)


PAIRS = {
    "strong": ("X1:X2, X2:X3, X3:X4", str(complete(4)), series(4, 0.99), 50),
    "far apart": ("X1:X2, X2:X3, X3:X4", "X1=X2=X3=X4", series(4, 0.999), 20),
    "few rows": ("X1:X2, X2:X3, X3:X4", str(complete(4)), series(4, 0.6), 3),
    "stars": ("X1=X2=X3=X4, X1:X4=X2:X4=X3:X4", "X1=X2=X3, X1:X4=X2:X4=X3:X4", star(4), 100),
}


def pair(name):
    first, second, K, n = PAIRS[name]
    data = data_from(K, n)
    return parse(first, data.variables), parse(second, data.variables), data


@pytest.mark.parametrize("delta", [3, 12])
@pytest.mark.parametrize("name", PAIRS)
def test_a_bayes_factor_matches_quadrature_over_c(name, delta):
    g1, g2, data = pair(name)
    wanted = by_quadrature(g1, data, delta) - by_quadrature(g2, data, delta)
    exact = cgm.log_bayes_factor(g1, g2, data, cgm.Prior(delta))
    assert exact.method == "exact" and exact.value == pytest.approx(wanted, abs=1e-6)
    simulated = cgm.log_bayes_factor(g1, g2, data, cgm.Prior(delta), "mc", seed=0, se=0.02)
    assert abs(simulated.value - wanted) < 4 * simulated.se <= 0.08


@pytest.mark.parametrize("name", PAIRS)
def test_the_score_is_near_that_from_any_start(name):
    g1, g2, data = pair(name)
    space = space_for(data, cgm.Prior(graphs="uniform"), "rcon")
    one, other = (space.score(g.labels) for g in (g1, g2))
    wanted = by_quadrature(g1, data) - by_quadrature(g2, data)
    assert one.score - other.score == pytest.approx(wanted, abs=0.4)
    assert space.score(g1.labels, other).score == pytest.approx(one.score, abs=0.02)


@pytest.mark.parametrize("method", ["rj", "drj"])
def test_the_papers_chains_integrate_c_out_too(method):
    g1, g2, data = pair("stars")
    found = cgm.log_bayes_factor(g1, g2, data, method=method, seed=0, iterations=20_000)
    wanted = by_quadrature(g1, data) - by_quadrature(g2, data)
    assert found.method == method and abs(found.value - wanted) < 4 * found.se < 0.4


def test_rcor_has_the_same_exponent():
    """Its tie spans two pairs of vertex classes, so no RCON graph is the same model."""
    data = data_from(series(3, 0.9), 12)
    graph = parse("X1:X2=X2:X3", data.variables).with_model("rcor")
    target = space_for(data, cgm.Prior(), "rcor").target
    rng = np.random.default_rng(0)
    c = likeliest_scale(target, graph)
    found = log_evidence(target, graph, c, 0.01, rng, 5)
    found += scale_factor(target, graph, c, 0.02, rng, 5)
    grid = math.log(c) + np.arange(-12, 9) / 3
    fixed = (target.updated(D=math.exp(u) * target.prior.D * target.unit) for u in grid)
    heights = [log_evidence(one, graph, 1.0, 0.02, rng, 5).value for one in fixed]
    wanted = logsumexp(heights + LOG_C.logpdf(grid)) - math.log(3)
    assert abs(found.value - wanted) < 4 * math.hypot(found.se, 0.01)


def test_each_variables_scale_estimates_its_conditional_variance():
    K = series(30, 0.999)
    for n, error in ((20, 1.5), (2000, 0.15)):  # four standard errors of a log variance, and more
        data = data_from(K, n)
        assert np.abs(np.log(residual_variances(data.S, data.df) * np.diag(K))).max() < error
    noise = data_from(np.eye(30), 15)
    assert np.mean(np.isclose(residual_variances(noise.S, 15), np.diag(noise.S) / 15)) > 0.85


@pytest.mark.parametrize("model", ["rcon", "rcor"])
@pytest.mark.parametrize(("link", "n"), [(0.95, 100), (0.99, 300), (0.999, 10_000)])
def test_a_strong_path_gets_no_false_edge(link, n, model):
    found = cgm.select(data_from(series(6, link), n), seed=0, model=model)
    assert found.graph.edges == tuple((i, i + 1) for i in range(5))


def test_groups_from_one_distribution_do_not_differ():
    groups = {n: data_from(series(5, 0.98), n, seed=n) for n in (100, 1000)}
    assert cgm.compare_groups(groups, seed=0).difference_probability.max(axis=None) < 0.5


def test_exchangeable_variables_are_found_so():
    true = cgm.ColoredGraph([range(6)], [combinations(range(6), 2)])
    data = data_from(np.linalg.inv(0.1 * np.eye(6) + 0.9), 60)
    assert cgm.log_bayes_factor(true, complete(6), data, seed=0).value > 5
    assert cgm.log_bayes_factor(true, complete(6), data, cgm.Prior(D="variances"), seed=0).value < 0


def test_one_tight_pair_is_not_shrunk_by_many_loose_variables():
    K = np.eye(20)
    K[:2, :2] = series(2, 0.999)
    X = observe(K, 60, np.random.default_rng(0))
    found = cgm.posterior(X, cgm.Prior(colors=False), seed=0, se=0.1)
    interval = found.intervals("partial_correlation").iloc[0]
    assert interval["lower"] < np.corrcoef(X.T)[0, 1] < interval["upper"]


@pytest.mark.parametrize("model", ["rcon", "rcor"])
def test_dense_graphs_do_not_win_with_few_rows_or_nearly_collinear_columns(model):
    rng = np.random.default_rng(0)
    assert len(cgm.select(rng.standard_normal((6, 20)), seed=0, model=model).graph.edges) <= 2
    X = rng.standard_normal((200, 8))
    X[:, 0] = X[:, 1] + X[:, 2] + 1e-3 * X[:, 0]
    assert cgm.select(X, seed=0, model=model).graph.edges == ((0, 1), (0, 2), (1, 2))
