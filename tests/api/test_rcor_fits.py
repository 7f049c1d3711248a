import json

import numpy as np
import pytest
from scipy import optimize, stats

import cgm
from cgm import ColoredGraph
from cgm._base.layout import layout_of
from cgm.api import ratio_tests
from cgm.api.fit import best_fit
from cgm.constants.density import Density, ascend
from cgm.constants.rcor_modes import modes
from helpers import BUTTERFLY, ROOT, data_from, graph_of, marks, nearly_collinear

CLASSICS = json.loads((ROOT / "tests/reference/classics.json").read_text())
GRC = [
    (CLASSICS[name], fit) for name in ("marks", "anger", "frets") for fit in CLASSICS[name]["rcor"]
]
COLORED = graph_of(CLASSICS["marks"]["rcor"][0]).with_model("rcor")
UNCOLORED = ColoredGraph.uncolored(5, BUTTERFLY).with_model("rcor")


def precision(graph, estimates):
    """K = A C A, from K_ii and partial correlations as the table gives them."""
    entries = graph.matrix(estimates)
    root = np.sqrt(np.diag(entries))
    return np.where(np.eye(graph.p), 1, -entries) * np.outer(root, root)


def loglik(K, data):
    return (data.df * np.linalg.slogdet(K)[1] - (K * data.S).sum()) / 2


@pytest.mark.parametrize(("source", "grc"), GRC)
def test_fits_agree_with_grc(source, grc):
    data = cgm.Data.from_covariance(source["covariance"], source["n"])
    fit = cgm.fit(graph_of(grc), data, model="rcor")
    assert fit.loglik == pytest.approx(grc["loglik"], abs=1e-6, rel=0)
    assert np.allclose(fit.precision, grc["K"], rtol=1e-6, atol=0)
    assert np.allclose(precision(fit.graph, fit.table["estimate"]), fit.precision, atol=0)


def test_the_model_is_the_graphs_own_unless_one_is_given():
    own = cgm.fit(COLORED, marks())
    other = cgm.fit(COLORED, marks(), "rcon")
    assert (own.model, own.graph.model, other.model) == ("rcor", "rcor", "rcon")
    assert other.loglik == cgm.fit(ColoredGraph.from_labels(COLORED.labels), marks()).loglik
    assert "RCOR" in str(own) and "RCOR" not in str(other)
    for *_, edge in own.to_networkx().edges(data=True):
        assert edge["estimate"] == pytest.approx(edge["partial_correlation"])
    with pytest.raises(cgm.InputError, match="Unknown model 'RCOR'"):
        cgm.fit(COLORED, marks(), "RCOR")


@pytest.mark.parametrize("graph", [COLORED, UNCOLORED], ids=["colored", "uncolored"])
def test_the_covariance_inverts_the_numerical_hessian_of_the_expected_likelihood(graph):
    fit = cgm.fit(graph, marks())
    expected = cgm.Data.from_covariance(np.linalg.inv(fit.precision), 88)
    center, se = fit.table.to_numpy().T
    step = 1e-3
    shifts = np.diag(step * se)

    def second(a, b):
        corners = [(x * y, center + x * a + y * b) for x in (1, -1) for y in (1, -1)]
        return sum(sign * loglik(precision(graph, at), expected) for sign, at in corners)

    hessian = np.array([[second(a, b) for a in shifts] for b in shifts]) / (2 * step) ** 2
    assert np.allclose(np.linalg.inv(-hessian), fit.covariance / np.outer(se, se), atol=1e-4)


def test_an_uncolored_graph_has_one_fit_and_the_classical_errors():
    complete = ColoredGraph.from_precision(np.linalg.inv(marks().S))
    fit = cgm.fit(complete, marks(), "rcor")
    r, se = fit.table[5:].to_numpy().T
    assert np.allclose(se, (1 - r**2) / np.sqrt(87))
    assert fit.tests("drop").equals(cgm.fit(complete, marks()).tests("drop"))
    assert cgm.fit(ColoredGraph.from_labels(complete.labels[:4, :4]), nearly_collinear(), "rcor")


@pytest.mark.parametrize("tilt", [-0.002, 0.002])
def test_the_higher_of_two_modes_is_returned(tilt):
    """One color must serve a path with positive correlations, and one with negative ones."""
    graph = ColoredGraph.parse("a:b=b:c=c:d=e:f=f:g=g:h", model="rcor")
    lags = np.abs(np.subtract.outer(range(4), range(4)))
    R = np.kron(np.diag([1, 0]), (0.98 + tilt) ** lags) + np.kron(np.diag([0, 1]), (-0.98) ** lags)
    data = cgm.Data.from_scatter(50 * R, 50)

    def profile(r):  # Given r, the likelihood has one maximum.
        def loss(log_K):
            K = precision(graph, [*np.exp(log_K), r])
            return -loglik(K, data), ((K * data.S).sum(axis=1) - data.df) / 2

        return -optimize.minimize(loss, np.full(8, 2.0), jac=True).fun

    sides = [
        optimize.minimize_scalar(lambda r: -profile(r), bounds=side, method="bounded")
        for side in ((-0.618, 0), (0, 0.618))
    ]
    assert min(-side.fun for side in sides) > profile(0) + 1
    found = modes(graph, 50, data.S, 1e-12)
    assert [top.height for top in found[:2]] == pytest.approx(sorted(-s.fun for s in sides)[::-1])
    assert cgm.fit(graph, data).loglik == pytest.approx(max(-side.fun for side in sides))


@pytest.mark.parametrize("graph", [COLORED, UNCOLORED], ids=["colored", "uncolored"])
def test_extreme_units_only_rescale_the_fit(graph):
    units = np.array([1e-30, 1e30, 1e-7, 1e30, 1e-30])  # Tied vertices share theirs.
    before = cgm.fit(graph, marks())
    after = cgm.fit(graph, cgm.Data.from_covariance(marks().S / 87 * np.outer(units, units), 88))
    factors = [units[i] ** 2 if i == j else 1 for (i, j), *_ in graph.classes]
    assert np.allclose(after.table.mul(factors, axis=0), before.table, rtol=1e-8, atol=0)
    assert after.loglik + 87 * np.log(units).sum() == pytest.approx(before.loglik, abs=1e-8)
    for move in ("add", "drop", "split"):
        assert np.allclose(after.tests(move).astype(float), before.tests(move).astype(float))
    assert after.tests("join").notna().all(axis=None)


def test_a_test_compares_two_fits():
    fit = cgm.fit(COLORED, marks())
    dropped = cgm.fit(COLORED.recolor([(2, 3)], -1), marks())
    row = fit.tests("drop").loc["algebra:analysis"]
    assert row["statistic"] == pytest.approx(2 * (fit.loglik - dropped.loglik))
    assert row["bic_change"] == pytest.approx(dropped.bic - fit.bic)


def test_bartletts_factor_gives_the_mean_of_the_statistic(monkeypatch):
    """Of the test against the complete graph. We take off the quadratic part, of known mean."""
    graph = ColoredGraph.parse("a:b=a:c=a:d=b:c=b:d=c:d", model="rcor")
    complete = ColoredGraph.from_labels(np.arange(16).reshape(4, 4), model="rcor")
    center = np.array([1, 1, 1, 1, -0.8])
    K = precision(graph, center)
    n = 100
    df = complete.dim - graph.dim
    root = np.linalg.cholesky(np.linalg.inv(K))
    slopes = [precision(graph, center + step) - K for step in 1e-7 * np.eye(5)]
    tangent = np.linalg.qr(np.array([(root.T @ T @ root).ravel() for T in slopes]).T)[0]
    W = stats.wishart(n, np.eye(4)).rvs(30_000, random_state=0)
    S = root @ W @ root.T
    layout = layout_of(graph.labels)
    s = np.full(1, float(n))
    fitted = [ascend(layout, Density(True, s, B), np.zeros(5), 1e-8).height for B in S]
    statistic = -n * (np.linalg.slogdet(S / n)[1] + 4) - 2 * np.array(fitted)
    error = (W / n - np.eye(4)).reshape(len(W), -1)
    gaps = statistic - n / 2 * ((error**2).sum(axis=1) - ((error @ tangent) ** 2).sum(axis=1))

    def agrees():
        expected = df / ratio_tests.bartlett_factor(graph, complete, K, n) - df
        return abs(gaps.mean() - expected) < 3 * stats.sem(gaps)

    assert agrees()
    curved = ratio_tests.tangents
    monkeypatch.setattr(ratio_tests, "tangents", lambda *given: (curved(*given)[0], 0.0))
    assert not agrees()  # as if the family were flat


def test_small_samples_reject_at_the_nominal_rate():
    ring = ColoredGraph.parse("a:b=b:c=c:d=d:e=a:e", model="rcor")
    K = precision(ring, [1, 10, 0.1, 100, 3, 0.45])
    tables = [cgm.fit(ring, data_from(K, 12, seed)).tests("add") for seed in range(60)]
    rates = [(table["p_value"] < 0.05).mean() for table in tables]
    assert abs(np.mean(rates) - 0.05) < 3.5 * stats.sem(rates)


def test_without_a_maximum_the_fit_is_refused_and_a_search_takes_the_posterior_mode():
    graph = ColoredGraph.parse("a:b=c:d, a:c, a:d, b:c, b:d", model="rcor")
    data = data_from(np.eye(4), 2)
    with pytest.raises(cgm.InputError, match="no maximum"):
        cgm.fit(graph, data)
    fit = best_fit(graph, data, cgm.Prior())
    assert (fit.method, fit.model) == ("posterior mode", "rcor")
