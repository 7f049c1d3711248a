from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.text import Annotation
from scipy.spatial.distance import cdist

import cgm
from cgm.plots.results import GROUP_KINDS, plot

NAMES = ["$a$", "b", "c", "d"]


def points(ax):
    return np.array([text.xy for text in ax.texts if isinstance(text, Annotation)])


def drawn(ax, gid="weights"):
    """The width, color and dashes of each line of one sort, under the vertices nearest its ends."""
    found = {}
    for lines in (x for x in ax.collections if x.get_gid() == gid):
        for k, path in enumerate(lines.get_segments()):
            edge = tuple(sorted(cdist(path[[0, -1]], points(ax)).argmin(axis=1).tolist()))
            styles = lines.get_linewidths(), lines.get_colors(), lines.get_linestyles()
            width, color, dashes = (x[k % len(x)] for x in styles)
            found[edge] = SimpleNamespace(
                width=width, color=tuple(color[:3]), dashed=bool(dashes[1])
            )
    return found


def matrix(entries, p=4):
    values = np.zeros((p, p))
    for edge, value in entries.items():
        values[edge] = value
    return values + values.T


def exact_fit(K):
    data = cgm.Data.from_covariance(np.linalg.inv(K), n=100)
    return cgm.fit(cgm.ColoredGraph.from_precision(K), data)


def test_a_fit_shows_sign_twice_and_strength_as_its_key_says():
    r = {(0, 1): 0.1, (1, 2): -0.45, (2, 3): 0.3, (0, 3): -0.2}
    units = np.diag([1, 10, 0.1, 3])  # K's own entries are in another order
    figure = exact_fit(units @ (np.eye(4) - matrix(r)) @ units).plot("weights")
    lines = drawn(figure.axes[0])
    assert sorted(lines, key=lambda e: lines[e].width) == sorted(r, key=lambda e: abs(r[e]))
    (legend,) = figure.legends
    key = {x.get_text(): h for x, h in zip(legend.texts, legend.legend_handles, strict=True)}
    assert key["positive"].get_color() != key["negative"].get_color()
    for edge, value in r.items():
        assert lines[edge].dashed == (value < 0)
        assert lines[edge].color == to_rgb(key["negative" if value < 0 else "positive"].get_color())
    assert key["0.1"].get_linewidth() == pytest.approx(lines[0, 1].width)


def test_a_fit_without_edges_is_drawn_on_given_axes_with_its_key():
    figure, (ax,) = cgm.plots.panels()
    assert exact_fit(np.eye(3)).plot("weights", ax) is figure
    assert not drawn(ax) and ax.get_legend() and figure.render(dpi=30)


def test_only_like_edges_between_large_blocks_merge():
    block = np.arange(21) % 3
    K = np.array([[0.02, -0.03, 0], [-0.03, 0.04, 0.01], [0, 0.01, -0.05]])[block][:, block]
    K[0, 2] = K[2, 0] = 0.015  # one edge between the first and last block
    np.fill_diagonal(K, 1)
    K[np.ix_(block == 1, block == 2)] *= np.where(np.eye(7), -1, 1)  # and two signs in one bundle
    K = np.where(block[:, None] <= block, K, K.T)
    fit = exact_fit(K)
    fit = cgm.fit(
        cgm.ColoredGraph([range(k, 21, 3) for k in range(3)], fit.graph.edge_classes), fit.data
    )

    def count(layout):
        ax = fit.plot("weights", layout=layout).axes[0]
        return sum(len(x.get_segments()) for x in ax.collections if x.get_gid() == "weights")

    assert count("circle") == 3 * 21 + 2 * 49 + 1
    assert count("blocks") == 3 + 1 + 49 + 1


def test_a_posterior_shows_its_likely_edges_and_follows_its_prior():
    K = np.eye(3) - matrix({(0, 1): 0.5, (1, 2): -0.3}, 3)
    found = cgm.posterior(cgm.Data.from_covariance(np.linalg.inv(K), n=300), seed=0)
    lines = drawn(found.plot("weights").axes[0])
    assert found.edge_probability.iloc[0, 2] > 0 and set(lines) == {(0, 1), (1, 2)}
    assert lines[0, 1].width > lines[1, 2].width and lines[1, 2].dashed
    twinned = replace(found, prior=cgm.Prior(twins=[(0, 1)]))
    blocked = replace(found, prior=cgm.Prior(blocks=True))
    for kind in ("weights", "median_graph", "graphs"):
        left, right, single = points(twinned.plot(kind).axes[0])
        assert np.allclose(left * (-1, 1), right) and single[0] == 0
        assert len(points(blocked.plot(kind).axes[0])) == 3
    with pytest.raises(cgm.InputError, match="'edges' has no vertices to place"):
        found.plot(layout="spring")


def comparison(number):
    """The first group has 0:1 stronger, lacks 1:2 and alone has 0:3. All share 2:3."""

    def table(entries):
        return pd.DataFrame(matrix(entries), NAMES, NAMES)

    groups = tuple(f"${k}$" for k in range(number))
    usual = {(0, 1): 0.2, (1, 2): 0.3, (2, 3): -0.25, (0, 2): 0.01}
    r = dict.fromkeys(groups, usual) | {"$0$": usual | {(0, 1): 0.5, (1, 2): 0.01, (0, 3): -0.1}}
    odd = table({(0, 1): 0.9, (1, 2): 0.6, (0, 3): 0.8, (2, 3): 0.4})
    return SimpleNamespace(
        groups=groups,
        variables=tuple(NAMES),
        partial_correlation={g: table(r[g]) for g in groups},
        edge_probability={g: 0.4 + 0.2 * (table(r[g]).abs() > 0.05) for g in groups},
        departure_probability={g: odd * (g == "$0$" or number == 2) for g in groups},
        difference_probability=odd,
    )


@pytest.mark.parametrize(
    ("number", "options"),
    [(2, {}), (5, {"layout": "spring"}), (12, {"pos": [(0, 0), (0, 1), (1, 1), (1, 0)]})],
)
def test_groups_share_a_layout_and_a_scale_and_mark_what_departs(number, options):
    found = comparison(number)
    axes = plot(found, **options).axes
    assert tuple(ax.get_title() for ax in axes) == found.groups
    assert not any(ax.title.get_parse_math() for ax in axes)
    assert all((points(ax) == points(axes[0])).all() for ax in axes)
    assert not any(a.bbox.overlaps(b.bbox) for k, a in enumerate(axes) for b in axes[:k])
    first, last = axes[0], axes[-1]
    assert set(drawn(first, "marked")) == {(0, 1), (1, 2), (0, 3)}
    assert set(drawn(first, "changed")) == {(0, 1), (0, 3)}
    assert set(drawn(first, "lacking")) == {(1, 2)}
    assert set(drawn(last, "lacking")) == ({(0, 3)} if number == 2 else set())
    assert set(drawn(last, "shared")) == ({(2, 3)} if number == 2 else {(0, 1), (1, 2), (2, 3)})
    shared = drawn(first, "shared")[2, 3]
    assert shared == drawn(last, "shared")[2, 3] and shared.dashed
    assert sum(shared.color) > sum(drawn(first, "changed")[0, 3].color)  # it is paler


def test_groups_take_one_axes_each_and_differences_are_a_heat_map():
    found = comparison(2)
    figure, axes = cgm.plots.panels(1, 2)
    assert plot(found, GROUP_KINDS[0], axes) is figure and drawn(axes[1], "marked")
    assert plot(found, GROUP_KINDS[1]).axes[0].images[0].get_array()[1, 2] == 0.6
    with pytest.raises(cgm.InputError, match="list of 2 axes"):
        plot(found, ax=axes[0])
    with pytest.raises(cgm.InputError, match="no blocks"):
        plot(found, layout="blocks")
    with pytest.raises(cgm.InputError, match="'groups', 'differences'"):
        plot(found, "edges")


def test_a_real_comparison_draws_each_kind():
    K = np.array([[1, -0.4, 0], [-0.4, 1, -0.4], [0, -0.4, 1]])
    cut = K * [[1, 1, 1], [1, 1, 0], [1, 0, 1]]
    groups = {"whole": K, "cut": cut}
    data = {g: cgm.Data.from_covariance(np.linalg.inv(x), n=1000) for g, x in groups.items()}
    found = cgm.compare_groups(data, seed=0)
    figures = {kind: found.plot(kind) for kind in GROUP_KINDS}
    assert all(figure.render().startswith(b"\x89PNG") for figure in figures.values())
    first, second = figures["groups"].axes[:2]
    assert (first.get_title(), second.get_title()) == ("whole", "cut")
    assert set(drawn(first, "changed")) == set(drawn(second, "lacking")) == {(1, 2)}
    assert set(drawn(first, "shared")) == set(drawn(second, "shared")) == {(0, 1)}
    heat = figures["differences"].axes[0].images[0].get_array()
    assert heat[1, 2] == found.difference_probability.iloc[1, 2] > 0.9
