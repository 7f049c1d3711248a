"""RCOR's constants, against quadrature and against RCON's."""

import math

import numpy as np
import pytest
from scipy.special import logsumexp

import cgm
from cgm import ColoredGraph, InputError
from cgm._base.layout import layout_of
from cgm.constants import rcor_integral, sums
from cgm.constants.averages import Budget, total
from cgm.constants.rcor_laplace import model_laplace
from cgm.constants.rcor_modes import coincide
from cgm.constants.sums import Constant
from helpers import BUTTERFLY, data_from, figure, marks, random_scale

PATH = ColoredGraph.parse("a:b=b:c", model="rcor")
FREE = ColoredGraph.parse("a:b, b:c", model="rcor")


def simulated(graph, delta, D, se=0.01, seed=0):
    """By RCOR's own integrator, even where the core could serve."""
    budget = Budget(30)
    terms = rcor_integral.averages(graph, delta, D, np.random.default_rng(seed), budget)
    return total(terms, se, budget)


def summed(graph, delta, D):
    return sums.rcor_log_sum([Constant(graph, delta, D)], 0.01, np.random.default_rng(0), 30)


def quadrature(graph, delta, D, nodes=32):
    """(R4) for one edge class, on a grid over its value c and each a = sqrt(K_ii)."""
    s = delta - 2
    labels = np.diag(graph.labels)
    split = len(graph.vertex_classes)
    adjacency = graph.matrix([0] * split + [1])
    ends = -1 / np.linalg.eigvalsh(adjacency)[[-1, 0]]
    x, w = np.polynomial.legendre.leggauss(nodes)
    cs = ends.mean() + np.ptp(ends) / 2 * np.sin(np.pi / 2 * x)  # which smooths |C|^(1/2)
    dcs = np.ptp(ends) / 2 * np.cos(np.pi / 2 * x) * np.pi / 2 * w
    sizes = np.bincount(labels)
    powers = s * sizes + 1 + np.bincount(labels, adjacency.sum(axis=0)) / len(graph.edges)
    tops = np.sqrt(sizes / np.bincount(labels, np.diag(D))) * (3 * np.sqrt(delta) + 5)
    a = np.stack(np.meshgrid(*np.outer(tops, (x + 1) / 2), indexing="ij"), -1).reshape(-1, split)
    da = np.prod(np.meshgrid(*np.outer(tops, w), indexing="ij"), axis=0).ravel()  # 2 da
    terms = []
    for c, dc in zip(cs, dcs, strict=True):
        C = np.eye(graph.p) + c * adjacency
        trace = ((a[:, labels] @ (C * D)) * a[:, labels]).sum(axis=1)
        inner = logsumexp(np.log(a) @ powers - trace / 2, b=da)
        terms.append(inner + s / 2 * np.linalg.slogdet(C)[1] + np.log(dc))
    return logsumexp(terms)


def test_one_edge_at_delta_3_has_half_pi():
    edge = ColoredGraph.parse("a:b")
    gammas, edges = sums._separated(Constant(edge, 3.0, np.diag([2.0, 2.0])))
    weights = rcor_integral.propose(
        layout_of(edge.labels), 3.0, 2 * np.eye(2), 10, np.random.default_rng(0)
    )[1]
    # Both vertices are Gamma(2, 1), whose constant is 1.
    assert np.allclose(np.exp(weights), math.pi / 2)
    assert math.exp(gammas + cgm.log_normalizer(*edges[0][:3]).value) == pytest.approx(math.pi / 2)
    assert quadrature(edge, 3.0, 2 * np.eye(2)) == pytest.approx(math.log(math.pi / 2), abs=1e-6)


@pytest.mark.parametrize("text", ["a:b=b:c", "a=b, a:b=b:c=a:c", "a=d, b=c, a:b=b:c=c:d"])
@pytest.mark.parametrize(("delta", "diagonal"), [(3.0, True), (3.0, False), (12.0, False)])
def test_colored_graphs_agree_with_quadrature(text, delta, diagonal):
    graph = ColoredGraph.parse(text)
    assert not coincide(graph)
    D = random_scale(graph.p, np.random.default_rng(1))
    D = np.diag(np.diag(D)) if diagonal else D
    exact = quadrature(graph, delta, D)
    for found in (summed(graph, delta, D), simulated(graph, delta, D)):
        assert abs(found.value - exact) < 4 * found.se + 1e-4


@pytest.mark.parametrize("graph", [ColoredGraph.uncolored(5, BUTTERFLY), figure("1e")], ids=str)
@pytest.mark.parametrize("delta", [3.0, 20.0, 1e5])
def test_where_the_models_coincide_the_integrator_finds_rcons_constant(graph, delta):
    D = random_scale(graph.p, np.random.default_rng(2))
    exact = cgm.log_normalizer(graph, delta, D, method="exact").value
    found = simulated(graph, delta, D, 0.02)
    assert abs(found.value - exact) < 4 * found.se


def test_the_bridge_for_heavy_tails_has_honest_errors():
    graph = ColoredGraph.from_labels(np.arange(64).reshape(8, 8))
    D = np.eye(8) * 4 + data_from(np.eye(8), 10).S
    exact = cgm.log_normalizer(graph, 13, D, method="exact").value
    runs = [simulated(graph, 13.0, D, 0.05, seed) for seed in range(12)]
    z = np.array([(run.value - exact) / run.se for run in runs])
    assert {run.method for run in runs} == {"bridge"}
    assert abs(z.mean()) < 3.5 / math.sqrt(len(z)) and z.std() < 1.7


def test_both_of_two_modes_count():
    """The data mirror each other, so each mode holds half of the integral."""
    graph = ColoredGraph.parse("a=d, b=c, e=h, f=g, a:b=b:c=c:d=e:f=f:g=g:h", "abcdefgh")
    lags = np.abs(np.subtract.outer(range(4), range(4)))
    D = 50 * (np.kron(np.diag([1, 0]), 0.98**lags) + np.kron(np.diag([0, 1]), (-0.98) ** lags))
    one, other = rcor_integral.peaks(graph, 50.0, D)
    assert one.theta[-1] == pytest.approx(-other.theta[-1], abs=1e-3) and one.theta[-1] ** 2 > 0.1
    halves = [model_laplace(layout_of(graph.labels), True, top) for top in (one, other)]
    found = summed(graph, 52.0, D)
    assert found.se <= 0.01 and abs(found.value - logsumexp(halves)) < math.log(2) / 3


def test_a_bayes_factor_is_four_constants_and_has_no_units():
    data = data_from([[1, 0.3, 0], [0.3, 1, 0.4], [0, 0.4, 1]], 10)
    prior = cgm.Prior(D="variances")
    D = prior.scale(data)
    exact = quadrature(PATH, 13.0, D + data.S) - quadrature(PATH, 3.0, D)
    free = FREE.with_model("rcon")
    exact -= (cgm.log_normalizer(free, 13, D + data.S) - cgm.log_normalizer(free, 3, D)).value
    for units in ([1, 1, 1], [1e-30, 1, 1e30]):
        scaled = cgm.Data.from_scatter(data.S * np.outer(units, units), 10)
        found = cgm.log_bayes_factor(PATH, FREE, scaled, prior, seed=0, se=0.01)
        assert found.se <= 0.01 and abs(found.value - exact) < 4 * found.se


def test_uncolored_graphs_have_one_bayes_factor():
    graphs = [ColoredGraph.uncolored(5, BUTTERFLY), ColoredGraph.uncolored(5, BUTTERFLY[1:])]
    rcon, rcor = (cgm.log_bayes_factor(*graphs, marks(), model=m) for m in ("rcon", "rcor"))
    assert rcon == rcor and rcor.method == "exact"


def test_too_small_a_budget_gives_an_approximation_and_says_so():
    data = data_from(np.eye(3), 50)
    with pytest.warns(cgm.Notice, match="Laplace"):
        rough = cgm.log_bayes_factor(PATH, FREE, data, seed=0, budget=1e-6)
    assert rough.se == math.inf
    assert abs(rough.value - cgm.log_bayes_factor(PATH, FREE, data, seed=0).value) < 0.25


@pytest.mark.parametrize(
    ("second", "options", "cause"),
    [
        (FREE.with_model("rcon"), {}, "first graph's model is RCOR, and the second's is RCON"),
        (FREE, {"method": "rj"}, "RCON only"),
        (FREE, {"method": "drj"}, "RCON only"),
        (FREE, {"method": "exact"}, "no closed form"),
        (FREE, {"model": "pcor"}, "Unknown model"),
    ],
)
def test_what_rcor_cannot_do_is_refused(second, options, cause):
    with pytest.raises(InputError, match=cause):
        cgm.log_bayes_factor(PATH, second, data_from(np.eye(3), 50), **options)


def test_the_papers_methods_refuse_an_rcor_graph_until_told_otherwise():
    data = data_from(np.eye(3), 50)
    for call in (
        lambda: cgm.sample(PATH, 3, np.eye(3), 1),
        lambda: cgm.log_normalizer(PATH, 3, np.eye(3)),
        lambda: cgm.complete(PATH, np.eye(3)),
        lambda: cgm.jump_chain(PATH, FREE, data),
    ):
        with pytest.raises(InputError, match="with_model"):
            call()
    told = cgm.log_bayes_factor(PATH, FREE, data, model="rcon", seed=0)
    assert told == cgm.log_bayes_factor(
        PATH.with_model("rcon"), FREE.with_model("rcon"), data, seed=0
    )
