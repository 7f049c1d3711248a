"""What a posterior on many variables reports, from draws that are made up and so known."""

import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm.api import ranking, ties
from cgm.api.graph_posterior import Posterior
from cgm.api.ties import interchangeable
from cgm.cli import output
from cgm.mcmc.draws import Sampled, square


def path(p):
    """Vertices in two classes, and the edges of a path in three."""
    labels = np.full((p, p), -1)
    np.fill_diagonal(labels, np.arange(p) % 2)
    k = np.arange(p - 1)
    labels[k, k + 1] = labels[k + 1, k] = 2 + k % 3
    return labels


def made_up(truth, draws=100, flicker=0.02):
    """Four chains around `truth`, where each missing edge now and then takes a class of its own."""
    p = len(truth)
    rng = np.random.default_rng(0)
    upper = truth[np.triu_indices(p)]
    extra = truth.max() + 1
    flickers = (rng.random((4 * draws, len(upper))) < flicker) & (upper < 0)
    labels = np.where(flickers, extra, upper).astype(np.int16)
    vertex = np.isin(np.arange(extra + 1), np.diag(truth))
    size = 1 / (truth >= 0).sum(axis=1).max()
    center = np.where(vertex, 2 + np.arange(extra + 1), size * np.cos(np.arange(extra + 1)))
    center[extra] = 0.001
    theta = center * rng.uniform(0.9, 1.1, (4 * draws, extra + 1))
    K = np.take_along_axis(theta, labels.astype(int), axis=1) * (labels >= 0)
    Sigma = np.linalg.inv(np.where(truth >= 0, center[truth], 0))
    data = cgm.Data.from_scatter(50_000 * Sigma, n=50_000)
    sampled = Sampled(labels, K.astype(np.float32).reshape(4, draws, -1))
    return Posterior(data, cgm.Prior(), "uncorrected chain", False, sampled, "rcon", 1.0, 0.05)


@pytest.fixture(scope="module")
def found():
    return made_up(path(40))


def test_the_covariance_is_the_mean_inverse_of_the_draws(found):
    expected = np.linalg.inv(found.precision_draws).mean(axis=0)
    np.testing.assert_allclose(found.covariance, expected, rtol=1e-9, atol=1e-15)
    assert tuple(found.covariance.index) == tuple(found.covariance) == found.data.variables


@pytest.mark.parametrize("unit", [1e-50, 1, 1e50])
def test_the_covariance_of_a_complete_graph_is_the_inverse_wisharts_mean(unit):
    S = unit * np.array([[20.0, 6], [6, 10]])
    prior = cgm.Prior(3, unit, colors=False, required=[(0, 1)])
    found = cgm.posterior(cgm.Data.from_scatter(S, n=12), prior, seed=0)
    inverses = np.linalg.inv(found.precision_draws * unit)
    expected = (S / unit + np.eye(2)) / (3 + found.data.df - 2)
    se = inverses.std(axis=0) / np.sqrt(len(inverses))
    assert (abs(found.covariance.to_numpy() / unit - expected) < 4 * se).all()


@pytest.mark.parametrize("method", ["approximate chain", "uncorrected chain"])
def test_each_warning_has_a_kind(found, method):
    flawed = replace(found, method=method, interrupted=True, _wanted=1e-9, _rough=True, _dense=True)
    kinds, texts = zip(*((one.kind, str(one)) for one in flawed._notices()), strict=True)
    assert kinds == ("interrupted", "convergence", "dense", "heavy tail", "approximation")
    assert flawed.warnings == list(texts) and "rests on an approximation" in texts[-1]
    assert replace(found, method="chain").warnings == []


@pytest.mark.parametrize("p", [6, 31])
def test_a_long_visit_to_a_rare_edge_raises_r_hat_but_does_not_stop_convergence(p):
    head, _ = made_up(path(p), flicker=0)._head()
    assert "floored R-hat ≤ 1.05" in head and "R-hat itself" not in head
    found = made_up(path(p), flicker=0)
    found._draws.labels[:10, 2] = 5
    assert found.r_hat >= found.edges.loc["X1:X3", "r_hat"] > 1.1
    assert found.converged and found.floored_r_hat < 1.05 and "R-hat itself" in found._head()[0]


@pytest.mark.parametrize(("p", "few"), [(6, 2), (31, 100)])
def test_the_limit_for_printing_changes_no_number(p, few, monkeypatch):
    def everything():
        found = made_up(path(p), draws=25)
        tables = "diagnostics edges vertex_ties edge_ties edge_tie_probability block_probability"
        numbers = [getattr(found, name) for name in tables.split()]
        return str(found), found.median_graph, [*numbers, found.top_graphs(), found.intervals()]

    printed, median, tables = everything()
    usual = cgm._base.display.FEW
    for name, module in list(sys.modules.items()):
        if name.startswith("cgm.") and vars(module).get("FEW") == usual:
            monkeypatch.setattr(module, "FEW", few)
    printed_now, median_now, tables_now = everything()
    assert printed_now != printed and median_now == median
    for now, before in zip(tables_now, tables, strict=True):
        pd.testing.assert_frame_equal(now, before, check_exact=True)


def test_partial_correlations_and_intervals_are_those_of_the_draws(found):
    K = found.precision_draws
    root = np.sqrt(np.einsum("gii->gi", K))
    partial = 2 * np.eye(40) - K / root[:, :, None] / root[:, None, :]
    np.testing.assert_allclose(found.partial_correlation, partial.mean(axis=0), atol=1e-12)
    for of, x, k in (("precision", K, 0), ("partial_correlation", partial, 1)):
        i, j = np.triu_indices(40, k)
        expected = np.quantile(x[:, i, j], [0.1, 0.9], axis=0).T
        table = found.intervals(of, 0.8)
        np.testing.assert_allclose(table[["lower", "upper"]], expected, atol=1e-12)
        assert table.index[-1] == ("X39:X40" if k else "X40")


def test_ties_are_those_of_the_plausible_edges(found):
    matrix = found.edge_tie_probability
    assert list(matrix) == [f"X{k}:X{k + 1}" for k in range(1, 40)]
    classes = np.arange(39) % 3
    assert (matrix.to_numpy() == (classes[:, None] == classes)).all()
    assert len(found.edge_ties) == 3 * 13 * 12 // 2
    assert found.edge_ties.loc["X1:X2=X4:X5", "probability"] == 1
    assert found.median_graph == cgm.ColoredGraph.from_labels(path(40))


def test_ties_are_counted_alike_as_a_matrix_and_as_a_table(monkeypatch):
    rng = np.random.default_rng(0)
    x = rng.integers(-1, 3, (50, 9))
    shares = rng.dirichlet(np.ones(50))
    tied = (x[:, :, None] == x[:, None]) & (x[:, None] >= 0)
    np.testing.assert_allclose(ties.probability_matrix(x, shares), tied.T @ shares)
    monkeypatch.setattr(ties, "INDICATORS", 300)  # in many parts, of which some are empty
    table = ties.averages(Sampled(x, np.empty((2, 25, 0))), np.arange(9), least=0.19)
    expected = pd.Series(tied.mean(axis=0)[np.triu_indices(9, 1)], name="mean")
    pd.testing.assert_series_equal(table["mean"], expected[expected >= 0.19])


def test_the_median_graph_holds_no_unlikely_tie():
    chained = np.array([[1, 0.7, 0.3], [0.7, 1, 0.6], [0.3, 0.6, 1]])
    labels = ties.median_labels(chained, np.zeros(3, bool), np.empty((1, 0), int), np.ones(1))
    assert cgm.ColoredGraph.from_labels(labels) == cgm.ColoredGraph([[0, 1], [2]])


@pytest.mark.parametrize("most", [1000, 100], ids=["in pairs", "around leaders"])
@pytest.mark.parametrize("colored", [True, False])
def test_a_dense_posterior_has_its_median_graph_and_few_pairs_of_edges(colored, most, monkeypatch):
    monkeypatch.setattr(ties, "MOST_LINKED", most)
    block = np.arange(40) % 3
    truth = 3 + np.add.outer(block, block)
    if not colored:
        truth = 3 + square(np.arange(820), 40)
    np.fill_diagonal(truth, block)
    found = made_up(truth, draws=20)
    assert found.median_graph == cgm.ColoredGraph.from_labels(truth)
    assert found.edge_tie_probability.shape == (200, 200)
    same = np.equal.outer(block, block) if colored else np.eye(40)
    np.testing.assert_allclose(found.block_probability, same, atol=1e-12)


def test_interchangeable_variables_are_those_whose_swap_changes_nothing():
    stack = square(np.random.default_rng(0).choice([-1, 30_000], (300, 10)), 4).astype(np.int16)
    same = interchangeable(stack)
    for i, j in np.ndindex(4, 4):
        order = np.arange(4)
        order[[i, j]] = j, i
        assert (same[:, i, j] == (stack[:, order][:, :, order] == stack).all(axis=(1, 2))).all()
    assert same[:, 0, 1].any()


def test_nothing_but_the_draws_of_k_holds_a_stack_of_matrices():
    def everything(found):
        names = ("converged", "edge_ties", "edge_tie_probability", "block_probability")
        for name in (*names, "median_graph", "covariance", "precision", "partial_correlation"):
            getattr(found, name)
        return found.intervals(), found.intervals("partial_correlation"), str(found)

    everything(made_up(path(31), draws=10))  # so that no compilation is counted
    found = made_up(path(100), draws=250, flicker=0.015)
    tracemalloc.start()
    try:
        everything(found)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 0.5 * 1000 * 100**2 * 8


def test_the_summary_is_short_and_says_where_the_rest_is(found):
    lines = str(found).splitlines()
    assert len(lines) < 80 and "--out" in lines[-1]
    assert "Of 780 possible edges, 39 have a probability above 0.9, 0 are undecided" in str(found)
    strongest = found.summary().sections[4][1]["partial correlation"]
    means = found.intervals("partial_correlation")["mean"]
    np.testing.assert_allclose(strongest, means[strongest.index], atol=5e-4)
    assert means[strongest.index].abs().min() >= means.drop(strongest.index).abs().max() - 1e-12


def test_the_top_graph_is_the_truth_by_approximate_odds(found):
    top = found.top_graphs(3)
    assert top["graph"][0] == cgm.ColoredGraph.from_labels(path(40))
    assert (top["log_odds"][1:] < 0).all() and np.isinf(top["log_odds_se"][1:]).all()


def test_with_too_many_classes_only_the_finalists_are_ranked(found, monkeypatch):
    monkeypatch.setattr(ranking, "HEAVY", 5)
    heavy = replace(found, _finalists=(np.where(np.eye(40), 0, -1),))
    assert list(heavy.top_graphs()["graph"]) == [cgm.ColoredGraph([range(40)])]


@pytest.mark.parametrize("edges", [True, False])
def test_every_file_of_the_command_line_is_written(edges):
    found = made_up(path(31) if edges else np.where(np.eye(31), 0, -1), draws=25)
    outcome = output.Outcome(found, found.summary(), {})
    files = {name: write(outcome) for name, write in output.posterior_writers(False).items()}
    assert files["edges.csv"].count(b"\n") == 1 + 31 * 30 // 2
    assert files["edge_ties.csv"].count(b"\n") == 1 + edges * 3 * 45
    assert sum(contents.startswith(b"\x89PNG") for contents in files.values()) == 7
    assert ("Strongest edges" in str(found)) == edges
