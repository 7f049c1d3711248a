import numpy as np
import pytest
from scipy import integrate, special, stats

import cgm
from cgm.constants import averages, simulation
from helpers import NORMALIZERS, figure, graph_of, nearly_collinear, random_scale
from support.designs import cycle
from support.exact import KNOWN, apart, autoregressive, band, complete, paired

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
    for graph, delta, D in (
        (band(20, 2).graph, 103, np.eye(20) + 100 * np.linalg.inv(cycle(20))),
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
    runs = 100 if graph.dim < 20 else 25  # A run on the large graph takes far longer.
    found = [cgm.log_normalizer(graph, delta, D, seed, method="mc") for seed in range(runs)]
    assert max(e.se for e in found) <= 0.05
    assert sum(abs(e.value - truth) <= 2 * e.se for e in found) >= stats.binom.ppf(0.02, runs, 0.95)


def test_the_exact_families_give_the_values_derived_by_hand():
    D = autoregressive(6, 0.9)
    assert KNOWN["path 4 and a tied pair"].log_constant(3, D) == pytest.approx(21.434851, abs=1e-6)
    assert KNOWN["paired complete 5"].log_constant(3, np.eye(10)) == pytest.approx(
        29.426285, abs=1e-6
    )


@pytest.mark.parametrize("seed", range(3, 7))
def test_many_ties_leave_no_bias(seed):
    found = cgm.log_normalizer(KNOWN["paired complete 5"].graph, 3, np.eye(10), seed, method="mc")
    assert found.se <= 0.05 and abs(found.value - 29.426285) < 4 * found.se


@pytest.mark.parametrize(
    ("name", "delta", "r"),
    [
        ("path 4 and a tied pair", 3, 0.9),
        ("paired complete 3", 3, 0),
        ("blocks 3, 3", 3, 0),
        ("blocks 3, 3", 10, 0),
        ("path 8", 10, 0.9),
    ],
)
def test_errors_are_honest_where_the_weights_have_a_tail(name, delta, r):
    known = KNOWN[name]
    D = autoregressive(known.graph.p, r)
    found = [cgm.log_normalizer(known.graph, delta, D, seed, method="mc") for seed in range(100)]
    miss = np.array([e.value for e in found]) - known.log_constant(delta, D)
    assert (np.abs(miss) <= [2 * e.se for e in found]).sum() >= 88  # three binomial errors below 95
    assert abs(miss.mean()) < 4 * stats.sem(miss)


def test_stepping_stones_where_no_bridge_reaches():
    known, D = band(24, 1), autoregressive(24, 0.9)
    found = cgm.log_normalizer(known.graph, 3, D, seed=0, method="mc", se=0.2)
    assert "stepping stones" in found.method and found.se <= 0.2
    assert abs(found.value - known.log_constant(3, D)) < 4 * found.se


def test_separate_parts_are_integrated_separately():
    known, D = apart(band(4, 1), paired(complete(1))), autoregressive(6, 0.9)
    found = cgm.log_normalizer(known.graph, 3, D, method="exact")
    assert found.value == pytest.approx(known.log_constant(3, D))


def test_a_tie_holds_parts_together():
    """Two separate edges with one value: quadrature over that value, not a product."""
    found = cgm.log_normalizer(G.parse("a=b=c=d, a:b=c:d"), 3, np.eye(4), 0, method="mc", se=0.01)
    assert abs(found.value - one_color(np.kron(np.eye(2), 1 - np.eye(2)), 3)) < 4 * found.se


def test_the_pilot_plays_no_part_in_the_estimate():
    rng = np.random.default_rng(0)
    average = averages.Average(lambda size: rng.normal(0, 0.5, size), "lognormal", 1e-6, True)
    far_off = average.sized_by(100 + rng.normal(0, 0.5, 1000))
    found = averages.total([far_off], 0.002, averages.Budget(1))
    assert found.se <= 0.002 and abs(found.value - 0.5**2 / 2) < 4 * found.se


def test_a_short_budget_gives_a_larger_error_and_says_so():
    known = KNOWN["paired complete 2"]
    with pytest.warns(cgm.Notice, match="Raise `budget`"):
        found = cgm.log_normalizer(known.graph, 3, np.eye(4), 0, method="mc", se=1e-12, budget=0.3)
    assert abs(found.value - known.log_constant(3, np.eye(4))) < 4 * found.se < 0.02


def test_without_an_honest_error_the_result_says_so():
    with pytest.warns(cgm.Notice, match="error is unknown"):
        found = cgm.log_normalizer(
            KNOWN["paired complete 5"].graph, 3, np.eye(10), 0, method="mc", budget=0.01
        )
    assert found.se == np.inf and "unknown error" in repr(found) and "±" not in repr(found)


@pytest.mark.parametrize("delta", [3, 203])
def test_nearly_collinear_scales(delta):
    D, path = nearly_collinear().S, band(4, 1)
    found = cgm.log_normalizer(path.graph, delta, D, 0, method="mc")
    assert abs(found.value - path.log_constant(delta, D)) < 4 * found.se <= 0.2
    assert cgm.log_normalizer(path.graph.recolor([(0, 3)], 7), delta, D, 0).se <= 0.05


@pytest.mark.parametrize("method", ["auto", "mc"])
def test_a_scale_that_rounding_makes_singular_is_refused(method):
    D = np.array([[1, 1 - 2e-16], [1 - 2e-16, 1]])
    with pytest.raises(cgm.InputError, match="nearly singular"):
        cgm.log_normalizer(complete(2).graph, 3, D, 0, method=method)


@pytest.mark.parametrize(("small", "large"), [("1e", "1c"), ("1a", "1b"), ("1c", "1d")])
def test_the_density_of_a_contrast_is_a_ratio_of_constants(small, large):
    small, large, rng = figure(small), figure(large), np.random.default_rng(0)
    D, budget = np.eye(small.p) + 0.1, averages.Budget(10)
    found = averages.total(
        [simulation.density_ratio(small, large, 3.0, D, rng, budget)], 0.03, budget
    )
    truth = cgm.log_normalizer(small, 3, D) - cgm.log_normalizer(large, 3, D)
    assert abs(found.value - truth.value) < 4 * found.se <= 0.12


def test_a_contrast_far_from_zero_is_not_attempted():
    large, rng = complete(5).graph, np.random.default_rng(0)
    small, D = large.recolor([(0, 1)], -1), 100 * autoregressive(5, 0.9)
    assert simulation.density_ratio(small, large, 100.0, D, rng, averages.Budget(10)) is None


def test_any_error_can_be_asked_for():
    found = cgm.log_normalizer(cgm.ColoredGraph.parse("a=b, a:b, b:c"), 3, np.eye(3), 0, se=1e300)
    assert 0 < found.se < 1
