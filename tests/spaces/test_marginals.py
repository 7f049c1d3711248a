"""The prior's probabilities of edges and ties, against a sum over every graph."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from scipy.special import softmax

import cgm
from cgm._base.layout import layout_of, renumbered
from cgm.api.plan import space_for
from cgm.spaces.marginals import Marginals
from helpers import no_data

TWINS = [(0, 1), (2, 3)]
KNOWN = {"required": [(0, 1)], "forbidden": [(1, 3)]}
EXACT = [
    {},
    {"graphs": "sparse"},
    {"graphs": "uniform"},
    {"colors": False},
    {"colors": False, "graphs": "uniform"},
    {"edge_probability": 0.1},
    KNOWN,
    {"required": [(0, 1), (0, 2)], "graphs": "uniform"},
    {"blocks": True},
    {"blocks": True, "edge_probability": 0.2},
    {"twins": TWINS, "graphs": "sparse"},
    {"twins": TWINS, "graphs": "uniform", **KNOWN},
    {"twins": TWINS, "graphs": "sparse", "required": [(0, 2), (1, 3)]},
]
# (O4) is simulated, from 100,000 draws of a factor that lies between 0.5 and 1.3.
SIMULATED = [
    {"twins": TWINS},
    {"twins": TWINS, **KNOWN},
    {"twins": TWINS, "required": [(0, 2), (1, 3)], "edge_probability": 0.3},
    {"symmetry": cgm.Symmetry.circle(4)},
    {"symmetry": cgm.Symmetry.lags(4, border=0), "required": [(0, 1)]},
]
# A tie between two orbits rests on an approximation.
ACROSS = [{"symmetry": cgm.Symmetry.lags(4)}, {"symmetry": cgm.Symmetry.grid(2, 2, border=0)}]
VERTICES = [(v, v) for v in range(4)]
EDGES = list(combinations(range(4), 2))


@cache
def layouts():
    return [layout_of(graph.labels) for graph in cgm.all_graphs(4)]


def compare(space, graphs, rows, tolerance):
    weights = softmax([space.log_prior(layout) for layout in graphs])
    rows = np.array(rows)
    x = np.array([layout.labels for layout in graphs])[:, rows[..., 0], rows[..., 1]]
    every = (x >= 0).all(axis=2)
    tied = weights @ (every & (x == x[..., :1]).all(axis=2))
    found = Marginals(space.graphs).of(rows)
    np.testing.assert_allclose(found.tied, tied, rtol=tolerance, atol=1e-12)
    np.testing.assert_allclose(found.every[tied > 0], (weights @ every)[tied > 0], rtol=tolerance)
    return found.none, weights @ (x < 0).all(axis=2)


@pytest.mark.parametrize(
    ("options", "model"),
    [*product(EXACT + SIMULATED + ACROSS, ["rcon"]), *product(SIMULATED, ["rcor"])],
)
def test_edges_and_ties(options, model):
    space = space_for(no_data(4), cgm.Prior(**options), model)
    tolerance = 1e-9 if options in EXACT else 0.005
    none, expected = compare(space, layouts(), [[e] for e in EDGES], tolerance)
    np.testing.assert_allclose(none, expected, rtol=tolerance, atol=1e-12)
    pairs = [*combinations(VERTICES, 2), *combinations(EDGES, 2)]
    compare(space, layouts(), pairs, 0.15 if options in ACROSS else tolerance)


@pytest.mark.parametrize(
    "options",
    [{}, {"graphs": "uniform"}, {"edge_probability": 0.4}, {"required": [(0, 1)]}],
    ids=str,
)
def test_three_groups(options):
    space = space_for([no_data(3)] * 3, cgm.Prior(**options), "rcor")
    states = [
        state
        for state in product(range(-1, 3), repeat=3)
        if list(dict.fromkeys(v for v in state if v >= 0)) == list(range(max(state) + 1))
    ]
    edges = list(combinations(range(3), 2))
    graphs = []
    for chosen in product(states, repeat=3):
        labels = np.where(np.eye(9), np.arange(9), -1)
        for (k, (i, j)), g in product(enumerate(edges), range(3)):
            if chosen[k][g] >= 0:
                labels[[3 * g + i, 3 * g + j], [3 * g + j, 3 * g + i]] = 9 + 3 * k + chosen[k][g]
        graphs.append(layout_of(renumbered(labels)))
    for groups in ([0], [0, 2], [0, 1, 2]):
        rows = [[(3 * g + i, 3 * g + j) for g in groups] for i, j in edges]
        np.testing.assert_allclose(*compare(space, graphs, rows, 1e-9), atol=1e-12)


def test_an_edge_has_a_quarter_at_any_size():
    graphs = space_for(no_data(200), cgm.Prior(), "rcon").graphs
    assert Marginals(graphs).of(np.array([[[3, 77]]])).every == pytest.approx(0.25)


def test_blocks_with_known_edges_are_not_guessed():
    graphs = space_for(no_data(4), cgm.Prior(blocks=True, required=[(0, 1)]), "rcon").graphs
    assert np.isnan(Marginals(graphs).of(np.array([[[2, 3]]])).every).all()
