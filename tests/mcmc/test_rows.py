"""The row sampler, against exact identities."""

import numpy as np
import pytest

import cgm
from cgm._base.layout import layout_of
from cgm.api.plan import space_for
from cgm.constants import laplace
from cgm.mcmc.driver import Chain
from cgm.mcmc.learned_prior import LearnedPrior, Learns
from cgm.mcmc.row_edges import edge_widths
from cgm.mcmc.rows import RowGibbs

BATCHES = 40


def observed(p, n, common=0.7, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p)) + common * rng.standard_normal((n, 1)) * np.linspace(0.2, 1, p)
    return X * np.arange(1, p + 1)


def space_of(X, **prior):
    data = cgm.Data.from_samples(X, center=False, check=False)
    return space_for(data, cgm.Prior(colors=False, **prior), "rcon")


def run(space, draws):
    """The chain, with its records of the labels and of K."""
    chain = Chain(RowGibbs(space), space.score(space.uncolored(False)), np.random.default_rng(1))
    for _ in range(draws):
        chain.draw()
    chain.labels, chain.K = zip(*chain.draws, strict=True)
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


@pytest.mark.parametrize(("n", "common"), [(200, 1.0), (6, 1.0), (200, 10.0)])
def test_sigma_has_the_mean_that_integration_by_parts_gives(n, common):
    """Given any graph, E Sigma_ij = B_ij / (delta - 2) on the diagonal and on the edges."""
    space = space_of(observed(10, n, common), delta=6.0, D="variances")
    chain = run(space, 6000)
    Sigma = np.linalg.inv(squares(chain.K[2000:], 10))
    delta, B = space.target.posterior
    free = squares(chain.labels[2000:], 10) >= 0
    found, error = mean_and_error(free * (Sigma - B / (delta - 2)))
    assert np.all(np.abs(found) <= 4.5 * error)


def test_the_record_and_the_triangles_match_the_graph():
    chain = run(space_of(observed(12, 100, common=2)), 30)
    state, _ = chain.state
    edges = state.edges
    graph = cgm.ColoredGraph.uncolored(12, np.argwhere(np.triu(edges)).tolist())
    assert np.array_equal(squares(chain.labels, 12)[-1], graph.labels)
    assert np.array_equal(np.array(chain.K) != 0, np.array(chain.labels) >= 0)
    assert np.array_equal(state.triangles[edges], (edges.astype(int) @ edges)[edges])
    assert state.size[0] == len(graph.edges)


def test_units_change_nothing_but_the_scale_of_k():
    X = observed(5, 40)
    units = np.array([1e-40, 1e-3, 1, 1e9, 1e40])
    plain = run(space_of(X), 50)
    scaled = run(space_of(X * units), 50)
    assert np.array_equal(plain.labels, scaled.labels)
    back = squares(scaled.K, 5) * np.outer(units, units)
    K = squares(plain.K, 5)
    assert back / back[0, 0, 0] == pytest.approx(K / K[0, 0, 0], rel=1e-6)


def test_the_learned_prior_takes_a_new_scatter_matrix():
    space = space_of(observed(4, 30))
    first, second = (cgm.Data.from_samples(observed(4, 30, seed=k)).S for k in (0, 1))
    moved = LearnedPrior(first, 29.0, np.ones(4), Learns(False, False), 5.0, 2000)
    rng = np.random.default_rng(0)
    position = moved.retarget(moved.init(None, rng), space.target.updated(S=second), rng)
    Sigma = moved.record(moved.step(position, rng))[0]
    # Given any graph, the diagonal has this mean, and each draw a relative error of 1/4.
    expected = np.diag(second + 6) / (29 + 5 - 2)
    assert np.diag(Sigma) == pytest.approx(expected, rel=4.5 * 0.25 * np.sqrt(3 / 2000))
    assert np.diag(Sigma) != pytest.approx(np.diag(first + 6) / 32, rel=0.1)
