"""Pictures of graphs on many variables."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import cgm
from cgm.plots import canvas, layouts
from cgm.plots.drawing import MOST_TAGS


def ticks(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_springs_unfold_a_lattice():
    side = 8
    grid = np.array(list(np.ndindex(side, side)))[np.random.default_rng(0).permutation(side**2)]
    adjacent = cdist(grid, grid) == 1
    graph = cgm.ColoredGraph.uncolored(side**2, np.argwhere(np.triu(adjacent)))
    points = layouts.spring([graph])
    distance = cdist(points, points)
    assert distance[adjacent].max() < distance[cdist(grid, grid) > 1].min()


def test_a_sparse_graph_has_every_name_and_edge_and_few_tags():
    p = 150
    edges = [(k // 2, k) for k in range(1, p)]
    graph = cgm.ColoredGraph([[v] for v in range(p)], [edges[:2], edges[2::2], edges[3::2]])
    ax = graph.plot().axes[0]
    texts = [text.get_text() for text in ax.texts]
    tags = [text for text in texts if text.isdigit()]
    assert texts[-p:] == list(graph.variables) and len(ax.lines) == len(edges)
    assert set(tags) == {"1", "2", "3"} and len(tags) <= MOST_TAGS
    spring = graph.plot(layout="spring").axes[0]
    assert (ax.collections[0].get_offsets() == spring.collections[0].get_offsets()).all()


@pytest.fixture(scope="module")
def dense():
    block = np.arange(36) % 3
    K = (
        5 * np.eye(36)
        + np.array([[0.3, -0.1, 0], [-0.1, 0.2, 0.05], [0, 0.05, 0.1]])[block][:, block]
    )
    graph = cgm.ColoredGraph.from_precision(K, [f"$\\x{k}$" for k in range(36)])
    return cgm.fit(graph, cgm.Data.from_covariance(np.linalg.inv(K), n=500))


def test_a_dense_graph_is_a_matrix_with_a_color_for_each_class(dense):
    figure = dense.plot()
    ax = figure.axes[0]
    labels = dense.graph.reorder(ticks(ax)).labels
    colors = np.asarray(ax.images[0].get_array())
    edges = np.triu_indices(36, 1)
    pairs = {(u, *color) for u, color in zip(labels[edges], colors[edges], strict=True)}
    assert len(pairs) == len({pair[1:] for pair in pairs}) == 6 and (-1, 1, 1, 1) in pairs
    assert np.count_nonzero(np.diff(np.diag(labels))) == 2
    assert b"$\\x35$" in figure.render("svg")
    assert not dense.plot(layout="circle").axes[0].images


def test_its_weights_are_the_partial_correlations(dense):
    ax = dense.plot("weights").axes[0]
    order = [dense.graph.variables.index(name) for name in ticks(ax)]
    expected = dense.partial_correlation.to_numpy()[np.ix_(order, order)] - np.eye(36)
    np.testing.assert_allclose(ax.images[0].get_array(), expected, atol=1e-12)


def test_dense_graphs_go_side_by_side_and_on_given_axes():
    graph = cgm.ColoredGraph.uncolored(31, combinations(range(31), 2))
    figure = cgm.plots.gallery([graph] * 3, ["a", "b", "c"], columns=2)
    assert [(ax.get_title(), len(ax.images)) for ax in figure.axes if ax.axison] == [
        (title, 1) for title in "abc"
    ]
    own, (ax,) = cgm.plots.panels()
    assert graph.plot(ax=ax) is own and len(ax.images) == 1


def test_a_heat_map_stops_growing():
    names = [f"v{k}" for k in range(400)]
    figure = cgm.plots.heat_map(pd.DataFrame(np.eye(400), names, names), "")
    assert figure.get_size_inches().max() < 14 and ticks(figure.axes[0]) == names[::4]


def test_a_huge_figure_has_fewer_dots_to_the_inch():
    figure, _ = cgm.plots.panels(size=(40, 40))
    png = figure.render(dpi=18)
    pixels = int.from_bytes(png[16:20]) * int.from_bytes(png[20:24])
    assert pixels == pytest.approx(canvas.MOST_PIXELS / 100, rel=0.05)
