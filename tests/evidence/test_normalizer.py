import numpy as np
import pytest
from scipy import integrate, special

import cgm
from cgm.distribution import approximation
from cgm.evidence import monte_carlo
from helpers import NORMALIZERS, figure, graph_of, random_graph, random_scale
from support.designs import cycle

G = cgm.ColoredGraph
RING = [(i, (i + 1) % 20) for i in range(20)]


def stages(entry):
    I = np.eye(len(entry["K"]))
    yield 3, I, entry["prior"]
    yield 103, I + 100 * np.linalg.inv(entry["K"]), entry["posterior"]


@pytest.mark.parametrize("name", NORMALIZERS)
def test_reference_values_under_any_labeling(name):
    graph = graph_of(NORMALIZERS[name])
    order = np.random.default_rng(0).permutation(graph.p)
    for delta, D, truth in stages(NORMALIZERS[name]):
        arguments = graph.reorder(order), delta, D[np.ix_(order, order)]
        if name.startswith("figure"):
            assert abs(cgm.log_normalizer(*arguments, method="exact").value - truth) < 1e-8
        found = cgm.log_normalizer(*arguments, seed=0, method="mc", se=0.01)
        assert found.se <= 0.01 and abs(found.value - truth) < 4 * found.se + 1e-8


def test_exact_says_when_there_is_no_closed_form():
    with pytest.raises(cgm.InputError, match="no closed form"):
        cgm.log_normalizer(G.uncolored(20, RING), 3, np.eye(20), method="exact")


def test_bdgraph_values():
    ring = cgm.log_normalizer(G.uncolored(20, RING), 3, np.eye(20), seed=0, se=0.005)
    assert abs(ring.value - 46.105) < 4 * np.hypot(ring.se, 0.011)
    star = G.uncolored(11, [(i, 10) for i in range(10)])
    assert cgm.log_normalizer(star, 3, np.eye(11)).value == pytest.approx(23.97127, abs=1e-5)


def test_decomposable_graphs_are_ratios_of_wisharts():
    cliques, separators = [[0, 3, 5], [1, 3, 5], [1, 2], [4]], [[3, 5], [1]]
    graph = G.uncolored(6, [(0, 3), (0, 5), (3, 5), (1, 3), (1, 5), (1, 2)])
    D = random_scale(6, np.random.default_rng(0))

    def wishart(block):
        half = (4.5 + len(block) - 1) / 2
        log_det = np.linalg.slogdet(D[np.ix_(block, block)] / 2)[1]
        return special.multigammaln(half, len(block)) - half * log_det

    truth = sum(map(wishart, cliques)) - sum(map(wishart, separators))
    assert cgm.log_normalizer(graph, 4.5, D, method="exact").value == pytest.approx(truth)


@pytest.mark.parametrize(("leaves", "delta"), [(1, 2.01), (4, 7500), (9, 3), (30, 3000)])
def test_large_one_color_stars(leaves, delta):
    graph = G([range(leaves + 1)], [[(0, k + 1)] for k in range(leaves)])
    D = delta * random_scale(leaves + 1, np.random.default_rng(0))
    found = cgm.log_normalizer(graph, delta, D, seed=0, method="mc")
    assert (
        abs(found.value - cgm.log_normalizer(graph, delta, D, method="exact").value) < 4 * found.se
    )


def one_color(A, delta):
    """K = a(I + uA): the scale is a gamma integral, which leaves a quadrature in u."""
    eigen, p = np.linalg.eigvalsh(A), len(A)
    shape = p * (delta - 2) / 2 + 2
    area = integrate.quad(
        lambda u: np.prod(1 + u * eigen) ** (delta / 2 - 1), -1 / eigen[-1], -1 / eigen[0]
    )[0]
    return special.gammaln(shape) - shape * np.log(p / 2) + np.log(area)


def exact_cases():
    rng = np.random.default_rng(1)
    band = G.uncolored(20, [(i, j) for i in range(20) for j in (i + 1, i + 2) if j < 20])
    for graph, delta, D in (
        (band, 103, np.eye(20) + 100 * np.linalg.inv(cycle(20))),
        (figure("1c"), 3, random_scale(3, rng)),
        (figure("1a"), 3, np.eye(3)),
    ):
        yield graph, delta, D, cgm.log_normalizer(graph, delta, D, method="exact").value
    A = (cycle(20) - np.eye(20)) / 0.4
    yield G.from_precision(cycle(20)), 3, np.eye(20), one_color(A, 3)
    ring = NORMALIZERS["8-cycle, one vertex color, one edge color"]
    yield graph_of(ring), *next(stages(ring))


@pytest.mark.parametrize("case", range(5))
def test_two_standard_errors_cover_the_truth(case):
    graph, delta, D, truth = list(exact_cases())[case]
    found = [cgm.log_normalizer(graph, delta, D, seed, method="mc") for seed in range(100)]
    assert max(e.se for e in found) <= 0.05
    assert sum(abs(e.value - truth) <= 2 * e.se for e in found) >= 90


def test_stepping_stones_where_importance_sampling_fails():
    graph = G.uncolored(8, [(i, j) for i in range(8) for j in range(i)])
    D = random_scale(8, np.random.default_rng(0))
    found = cgm.log_normalizer(graph, 3, D, seed=0, method="mc", se=0.15)
    assert "stepping stones" in found.method and found.se <= 0.15
    assert abs(found.value - cgm.log_normalizer(graph, 3, D).value) < 4 * found.se


@pytest.mark.parametrize(("small", "large"), [("1e", "1c"), ("1a", "1b"), ("2b", "2a")])
def test_the_density_of_a_contrast_is_a_ratio_of_constants(small, large):
    small, large, rng = figure(small), figure(large), np.random.default_rng(0)
    D = random_scale(small.p, rng)
    found = monte_carlo.density_ratio(small, large, 3.0, D, 0.03, rng)
    truth = cgm.log_normalizer(small, 3, D) - cgm.log_normalizer(large, 3, D)
    assert abs(found.value - truth.value) < 4 * found.se <= 0.12


@pytest.mark.parametrize("seed", range(6))
def test_the_approximation_is_close_and_scales_exactly(seed):
    graph, I = random_graph(7, np.random.default_rng(seed)), np.eye(7)
    rough = approximation.log_constant(graph.labels, 3.0, I)
    assert abs(rough - cgm.log_normalizer(graph, 3, I, seed).value) < 0.6
    scaled = rough - (7 / 2 + graph.dim) * np.log(5)
    for D in (5 * I, 5 * I + 1e-12):  # by the diagonal's formula, and by Newton's method
        assert approximation.log_constant(graph.labels, 3.0, D) == pytest.approx(scaled, abs=1e-3)
