"""The chain over uncolored graphs, against enumeration and exact identities."""

from itertools import combinations, product

import numpy as np
import pytest

import cgm
from cgm._base.layout import layout_of
from cgm.constants import laplace
from cgm.local_search.score import make_problem
from cgm.mcmc.row_edges import edge_widths
from cgm.mcmc.rows import RowChain, suits

BATCHES = 40


def observed(p, n, common=0.7, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p)) + common * rng.standard_normal((n, 1)) * np.linspace(0.2, 1, p)
    return X * np.arange(1, p + 1)


def problem_of(X, **prior):
    data = cgm.Data.from_samples(X, center=False, check=False)
    return make_problem(data, cgm.Prior(colors=False, **prior))


def run(problem, draws, seed=1):
    p = problem.graphs.p
    chain = RowChain(problem, np.zeros((p, p), bool), np.random.default_rng(seed))
    chain.advance(draws)
    return chain


def squares(triangles, p):
    i, j = np.triu_indices(p)
    full = np.empty((len(triangles), p, p), triangles[0].dtype)
    full[:, i, j] = full[:, j, i] = triangles
    return full


def mean_and_error(draws):
    means = draws.reshape(BATCHES, -1, *draws.shape[1:]).mean(axis=1)
    return means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(BATCHES)


def approximate_constant(graph, delta, D):
    return laplace.log_constant(layout_of(np.array(graph.labels)), delta, D)


def enumerated(problem):
    """Each graph's probability, in the order of binary numbers. Only 4-cycles are simulated."""
    p = problem.graphs.p
    pairs = list(combinations(range(p), 2))
    known = np.array([problem.graphs.known[pair] for pair in pairs])
    scores = np.full(2 ** len(pairs), -np.inf)
    for g, present in enumerate(product([False, True], repeat=len(pairs))):
        if np.all(np.where(present, known >= 0, known <= 0)):
            graph = cgm.ColoredGraph.uncolored(p, np.array(pairs)[list(present)].tolist())
            scores[g] = cgm.log_normalizer(graph, *problem.posterior, se=0.005, seed=0).value
            scores[g] -= approximate_constant(graph, *problem.prior)
            scores[g] += problem.graphs.by_edges[sum(present)]
    weights = np.exp(scores - scores.max())
    return weights / weights.sum()


@pytest.mark.parametrize("delta", [2.5, 3.0, 40.0, 1e5])
def test_the_local_constant_is_the_approximate_one(delta):
    rng = np.random.default_rng(0)
    p = 9
    D = rng.uniform(0.1, 10, p)
    vertices = approximate_constant(cgm.ColoredGraph.uncolored(p), delta, np.diag(D))
    for density in (0.2, 0.5, 1.0):
        upper = np.triu(rng.random((p, p)) < density, 1)
        i, j = np.nonzero(upper)
        ones = (upper | upper.T).astype(int)
        widths = edge_widths(delta, p)[(ones @ ones)[i, j]]
        local = vertices + np.sum(widths + np.log(2 * np.pi / (D[i] * D[j])) / 2)
        graph = cgm.ColoredGraph.uncolored(p, np.argwhere(upper).tolist())
        assert local == pytest.approx(approximate_constant(graph, delta, np.diag(D)), abs=1e-4)


@pytest.mark.parametrize(
    ("X", "prior"),
    [
        (observed(3, 25), {}),
        (observed(4, 30), {"graphs": "uniform"}),
        (observed(4, 3), {"delta": 5.0, "D": 2.0}),
        (observed(4, 20, common=8), {"D": 0.5}),
        (observed(4, 30), {"required": [(0, 1)], "forbidden": [(2, 3)]}),
    ],
    ids=["three", "four", "n < p", "collinear", "known edges"],
)
def test_graphs_are_visited_as_enumeration_says(X, prior):
    problem = problem_of(X, **prior)
    p = problem.graphs.p
    exact = enumerated(problem)
    i, j = np.triu_indices(p)
    present = np.array(run(problem, 60_000).labels)[:, i != j] >= 0
    visited = present @ 2 ** np.arange(present.shape[1])[::-1]
    found, error = mean_and_error(visited[:, None] == np.arange(len(exact)))
    independent = np.sqrt(exact / len(visited))  # for graphs too rare to show their own error
    assert np.all(np.abs(found - exact) <= 4.5 * np.maximum(error, independent))


@pytest.mark.parametrize(("n", "common"), [(200, 1.0), (6, 1.0), (200, 10.0)])
def test_sigma_has_the_mean_that_integration_by_parts_gives(n, common):
    """Given any graph, E Sigma_ij = B_ij / (delta - 2) on the diagonal and on the edges."""
    problem = problem_of(observed(10, n, common), delta=6.0)
    chain = run(problem, 6000)
    Sigma = np.linalg.inv(squares(chain.K[2000:], 10))
    delta, B = problem.posterior
    free = squares(chain.labels[2000:], 10) >= 0
    found, error = mean_and_error(free * (Sigma - B / (delta - 2)))
    assert np.all(np.abs(found) <= 4.5 * error)


def test_the_record_and_the_triangles_match_the_graph():
    chain = run(problem_of(observed(12, 100, common=2)), 30)
    edges = chain.state.edges
    graph = cgm.ColoredGraph.uncolored(12, np.argwhere(np.triu(edges)).tolist())
    assert np.array_equal(squares(chain.labels, 12)[-1], graph.labels)
    assert np.array_equal(np.array(chain.K) != 0, np.array(chain.labels) >= 0)
    assert np.array_equal(chain.state.triangles[edges], (edges.astype(int) @ edges)[edges])
    assert chain.state.size[0] == len(graph.edges)


def test_units_change_nothing_but_the_scale_of_k():
    X = observed(5, 40)
    units = np.array([1e-40, 1e-3, 1, 1e9, 1e40])
    plain = run(problem_of(X), 50)
    scaled = run(problem_of(X * units), 50)
    assert np.array_equal(plain.labels, scaled.labels)
    back = squares(scaled.K, 5) * np.outer(units, units)
    K = squares(plain.K, 5)
    assert back / back[0, 0, 0] == pytest.approx(K / K[0, 0, 0], rel=1e-6)


def test_sweeps_only_thin_the_chain():
    problem = problem_of(observed(5, 40))
    thinned = run(problem, 0)
    thinned.sweeps = 3
    thinned.advance(2)
    thinned.advance(2)
    assert np.array_equal(thinned.K, run(problem, 12).K[2::3])


def test_a_scale_that_is_not_diagonal_is_refused():
    problem = problem_of(observed(3, 20), D=np.eye(3) + 0.5)
    assert not suits(problem)
    with pytest.raises(cgm.InputError, match="diagonal D"):
        run(problem, 1)
