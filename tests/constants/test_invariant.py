"""The closed form for graphs that a group colors, against every independent value that we have."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy.special import gammaln, multigammaln

import cgm
from cgm.closed_form import closed_form
from cgm.constants.invariant import invariant_form
from helpers import random_scale
from support.exact import KNOWN

# Quaternion units act on themselves, which gives the third kind of cone.
QUATERNIONS = [[2, 3, 1, 0, 6, 7, 5, 4], [4, 5, 7, 6, 1, 0, 2, 3]]


def colored(generators, edges=None):
    whole = cgm.Symmetry.permutations(generators).graph()
    kept = [u for u in whole.edge_classes if edges is None or set(u) & set(edges)]
    return cgm.ColoredGraph(whole.vertex_classes, kept)


def twice(generators):
    return [[*g, *(len(g) + v for v in g)] for g in generators]


GRAPHS = {
    "swap": colored([[2, 3, 0, 1]]),
    "rotation and a fixed vertex": colored([[1, 2, 3, 4, 0, 5]]),
    "complex": colored(twice([[1, 2, 0]])),
    "quaternion": colored(twice(QUATERNIONS)),
    "mirrored path": colored([[3, 2, 1, 0]], [(0, 1), (1, 2)]),
    "no group, but the same steps": cgm.ColoredGraph.parse("a=b, c, a:b, a:c, b:c"),
    "bow tie": colored([[3, 4, 2, 0, 1]], [(0, 1), (0, 2), (1, 2)]),
    "sun, which turns but has no mirror": colored(twice([[1, 2, 0]]), [(0, 1), (0, 3), (1, 3)]),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_it_agrees_with_simulation(name):
    graph = GRAPHS[name]
    D = random_scale(graph.p, np.random.default_rng(0))
    exact = cgm.log_normalizer(graph, 4.5, D, method="exact")
    found = cgm.log_normalizer(graph, 4.5, D, 0, method="mc", se=0.01)
    assert exact.value == pytest.approx(invariant_form(graph, 4.5, D))
    assert abs(exact.value - found.value) < 4 * found.se


def test_it_agrees_with_the_papers_forms_wherever_both_apply():
    D = random_scale(4, np.random.default_rng(0))
    both = 0
    for graph in cgm.all_graphs(4):
        value = invariant_form(graph, 3.0, D)
        if value is not None and (other := closed_form(graph, 3.0, D)) is not None:
            assert value == pytest.approx(other), graph
            both += 1
    assert both > 100


@pytest.mark.parametrize("name", ["paired complete 5", "blocks 2, 3, 4"])
def test_it_gives_the_values_that_were_derived_by_hand(name):
    known = KNOWN[name]
    D = random_scale(known.graph.p, np.random.default_rng(0))
    assert invariant_form(known.graph, 3, D) == pytest.approx(known.log_constant(3, D))


@pytest.mark.filterwarnings("error")
def test_the_order_of_the_names_is_no_concern_of_the_formula():
    one, other = (cgm.ColoredGraph([[0, 1], [2]], [[(0, 1)]], names) for names in ("abc", "cab"))
    assert invariant_form(one, 3, np.eye(3)) == invariant_form(other, 3, np.eye(3))


def test_a_swap_is_two_wisharts():
    # K = [[A, B], [B, A]] has the blocks A + B and A - B, and each entry's Jacobian is 1/2.
    graph = colored([[3, 4, 5, 0, 1, 2]])
    one = 5 * 3 / 2 * math.log(2) + multigammaln(5 / 2, 3)
    assert invariant_form(graph, 3, np.eye(6)) == pytest.approx(2 * one - 6 * math.log(2))


def test_an_exchangeable_clique_is_two_gammas():
    p = 40
    graph = cgm.ColoredGraph([range(p)], [combinations(range(p), 2)])
    m = np.array([1, p - 1])
    two = gammaln(m / 2 + 1) - (m / 2 + 1) * np.log(m / 2)
    assert invariant_form(graph, 3, np.eye(p)) == pytest.approx(two.sum() - math.log(p))


@pytest.mark.parametrize(
    "text",
    [
        "a=b=c=d, a:b=b:c=c:d=a:d",  # not decomposable
        "a=b=c, a:b=b:c",  # No group takes an end to the middle.
        "a=c, b, a:b=b:c=a:c",
        "a=b=c, a:b, a:c, b:c",
    ],
)
def test_graphs_just_outside_the_family_get_none(text):
    graph = cgm.ColoredGraph.parse(text)
    assert invariant_form(graph, 3, np.eye(graph.p)) is None


def test_every_value_on_four_vertices_is_near_the_simulated_one():
    D = random_scale(4, np.random.default_rng(1))
    graphs = [g for g in cgm.all_graphs(4) if invariant_form(g, 5, D) and not closed_form(g, 5, D)]
    z = []
    for graph in graphs[::3]:
        found = cgm.log_normalizer(graph, 5, D, 0, method="mc", se=0.02)
        z.append((invariant_form(graph, 5, D) - found.value) / found.se)
    assert len(z) > 10 and np.abs(z).max() < 4.5
