"""What docs/methods.md claims for (A2) to (A5)."""

import numpy as np
import pytest

import cgm
from cgm._base.layout import layout_of
from cgm.constants import laplace
from helpers import BUTTERFLY, random_graph, random_scale


@pytest.fixture(autouse=True)
def exact_mode(monkeypatch):
    """The claims hold at the mode itself, and a search is content with a point near it."""
    monkeypatch.setattr(laplace, "TOLERANCE", 1e-14)


def miss(graph, delta, D):
    found = laplace.log_constant(layout_of(graph.labels), float(delta), D)
    return found - cgm.log_normalizer(graph, delta, D, method="exact").value


@pytest.mark.parametrize("delta", [2.5, 3, 40])
@pytest.mark.parametrize("seed", range(3))
def test_it_is_exact_for_uncolored_forests(delta, seed):
    rng = np.random.default_rng(seed)
    forest = cgm.ColoredGraph.uncolored(9, [(int(rng.integers(k)), k) for k in range(1, 8)])
    assert abs(miss(forest, delta, np.eye(9))) < 1e-9
    assert abs(miss(forest, delta, random_scale(9, rng))) < 1e-5


def test_for_a_decomposable_graph_its_error_does_not_depend_on_D():
    graph = cgm.ColoredGraph.uncolored(5, BUTTERFLY)
    D = random_scale(5, np.random.default_rng(0))
    assert miss(graph, 3, D) == pytest.approx(miss(graph, 3, np.eye(5)), abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_error_term_vanishes_as_delta_grows(seed):
    layout = layout_of(random_graph(8, np.random.default_rng(seed)).labels)
    errors = [abs(laplace.laplace_error(layout, delta)) for delta in (3.0, 300.0, 3e5)]
    assert errors[0] > 10 * errors[1] > 1000 * errors[2]


@pytest.mark.parametrize("seed", range(6))
def test_the_approximation_is_close_and_scales_exactly(seed):
    graph, I = random_graph(7, np.random.default_rng(seed)), np.eye(7)
    layout = layout_of(graph.labels)
    rough = laplace.log_constant(layout, 3.0, I)
    assert abs(rough - cgm.log_normalizer(graph, 3, I, seed).value) < 0.6
    scaled = rough - (7 / 2 + graph.dim) * np.log(5)
    for D in (5 * I, 5 * I + 1e-12):  # by the diagonal's formula, and by Newton's method
        assert laplace.log_constant(layout, 3.0, D) == pytest.approx(scaled, abs=1e-3)
