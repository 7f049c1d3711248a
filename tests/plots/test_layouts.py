import io
from dataclasses import replace
from itertools import combinations

import networkx
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Annotation, Text
from scipy.spatial.distance import cdist, pdist

import cgm

HEADS = [("l1", "l2"), ("b1", "b2")]
PATH = cgm.ColoredGraph.parse("a:b, b:c")


def points(ax):
    return np.array([text.xy for text in ax.texts if isinstance(text, Annotation)])


def tags(ax):
    return [text.get_text() for text in ax.texts if not isinstance(text, Annotation)]


def line(ax, i, j):
    """The line drawn between two vertices."""
    ends = points(ax)[[i, j]]
    near = (x for x in ax.lines if cdist(ends, x.get_xydata()[[0, -1]]).min(axis=1).max() < 1e-9)
    return next(near)


def paired(m, single):
    """Pairs in shuffled columns, with edges on one side, across, and to the unpaired."""
    p = 2 * m + single
    order = np.random.default_rng(0).permutation(p).tolist()
    twins = list(zip(order[:m], order[m : 2 * m], strict=True))
    rest = order[2 * m :]
    edges = [[(twins[k][s], twins[k + 1][s]) for s in (0, 1)] for k in range(m - 1)]
    edges += [[(twins[k][s], twins[-1 - k][1 - s]) for s in (0, 1)] for k in range(m // 2)]
    edges += [[(v, u) for u in twins[k % m]] for k, v in enumerate(rest)]
    edges += [[pair] for pair in [*twins, *combinations(rest, 2)]]
    return cgm.ColoredGraph([*twins, *([v] for v in rest)], edges), twins, rest


def in_blocks(p, number):
    """Each block is joined to itself and the next, and its members are not consecutive."""
    block = np.arange(p) % number
    low = np.minimum.outer(block, block)
    gap = np.abs(np.subtract.outer(block, block))
    labels = np.where(gap < 2, number + 2 * low + gap, -1)
    np.fill_diagonal(labels, block)
    return cgm.ColoredGraph.from_labels(labels), block


@pytest.mark.parametrize(("m", "single"), [(1, 0), (2, 1), (3, 3), (13, 4), (2, 7)])
def test_twins_and_their_edges_are_mirror_images_that_miss_other_vertices(m, single):
    graph, twins, rest = paired(m, single)
    ax = graph.plot(twins=twins).axes[0]
    at = points(ax)
    left, right = np.transpose(twins)
    assert np.allclose(at[left], at[right] * (-1, 1)) and (at[left, 0] < 0).all()
    assert not at[rest, 0].any()
    for one, other in (u for u in graph.edge_classes if len(u) == 2):
        image = line(ax, *one).get_xydata() * (-1, 1)
        assert cdist(image, line(ax, *other).get_xydata()).min(axis=1).max() < 1e-9
    radius = np.sqrt(ax.collections[0].get_sizes()[0]) / 2 / 72
    assert pdist(at).min() > 2 * radius
    for edge in graph.edges:
        assert cdist(line(ax, *edge).get_xydata(), np.delete(at, edge, 0)).min(initial=1) > radius


def test_the_states_of_twins_look_different_and_need_no_numbers():
    text = "a=A, a:b=A:B, b:c=B:C, a:c, A:C, c:d, a:A=b:B"
    graph = cgm.ColoredGraph.parse(text, "abcdABCD")
    ax = graph.plot(twins=list(zip("abcd", "ABCD", strict=True))).axes[0]
    tied, also, free, alone, across = (
        line(ax, *edge).get_color() for edge in [(0, 1), (5, 6), (0, 2), (2, 3), (0, 4)]
    )
    assert tied == also and len({tied, free, alone, across}) == 4
    assert sorted(tags(ax)) == ["1", "1", "=", "="]


@pytest.mark.parametrize(("p", "number"), [(6, 2), (30, 5)])
def test_blocks_stand_together_with_one_tag_for_each_class(p, number):
    graph, block = in_blocks(p, number)
    ax = graph.plot(layout="blocks").axes[0]
    around = np.argsort(np.arctan2(*points(ax).T))
    changes = block[around] != np.roll(block[around], 1)
    steps = np.hypot(*(points(ax)[around] - np.roll(points(ax)[around], 1, axis=0)).T)
    assert changes.sum() == number and steps[changes].min() > 1.3 * steps[~changes].max()
    assert sorted(int(tag) for tag in tags(ax) if tag.isdigit()) == list(range(1, 2 * number))


def test_a_prior_with_twins_or_blocks_sets_the_layout_unless_another_is_named():
    data = cgm.datasets.frets()
    graph = cgm.ColoredGraph.parse("l1=l2, b1=b2, l1:b1=l2:b2, l1:l2", data.names)
    found = cgm.Selection(graph, pd.DataFrame(), pd.DataFrame(), data, cgm.Prior(), "anneal")
    twinned = replace(found, prior=cgm.Prior(twins=HEADS))
    blocked = replace(found, prior=cgm.Prior(blocks=True))

    def at(thing, *kind, **options):
        return points(thing.plot(*kind, **options).axes[0]).tolist()

    assert at(twinned) == at(graph, twins=HEADS) != at(graph)
    assert at(twinned, "weights") == at(found.fit, "weights", twins=HEADS) != at(found, "weights")
    assert at(blocked) == at(twinned, layout="blocks") == at(graph, layout="blocks") != at(graph)
    assert at(twinned, twins=[]) == at(found) == at(graph, layout="circle") == at(graph)
    assert at(twinned, layout="spring") == at(graph, layout="spring")


def test_springs_are_repeatable_and_loose_vertices_do_not_squash_the_rest():
    lattice = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(4, 4))
    graph = cgm.ColoredGraph.uncolored(30, [*lattice.edges, (16, 17), (17, 18), (19, 20)])
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    at = points(graph.plot(layout="spring").axes[0])
    assert (at == points(graph.plot(layout="spring").axes[0])).all()
    assert (state == np.random.get_state()[1]).all()  # noqa: NPY002
    distance = cdist(at, at)
    lengths = [distance[edge] for edge in graph.edges]
    apart = [distance[pair] for pair in networkx.non_edges(lattice)]
    assert max(lengths) < min(apart) and pdist(at).min() > 0.75 * max(lengths)
    assert np.ptp(at, axis=0).max() < 12 * min(lengths)


@pytest.mark.parametrize("options", [{"layout": "spring"}, {"twins": [("a", "c")]}])
def test_a_gallery_shares_its_layout(options):
    graphs = [PATH, cgm.ColoredGraph.parse("a:c", "abc")]
    left, right = cgm.plots.gallery(graphs, ["$one$", "two"], **options).axes
    assert (points(left) == points(right)).all() and not left.title.get_parse_math()
    assert (len(left.lines), len(right.lines)) == (2, 1)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_pos_is_honored_in_each_form_and_unit(unit):
    shape = np.array([(0, 0), (4, 1), (1, 3)])
    xy = unit * (shape + 7.0)
    by_name = {"c": xy[2], "other": (0, 0), "a": xy[0], "b": xy[1]}
    for pos in (xy, by_name, dict(enumerate(xy)), pd.DataFrame(xy, list("abc"))[::-1]):
        at = points(PATH.plot(pos=pos).axes[0])
        assert np.allclose(4 * (at - at[0]) / np.ptp(at[:, 0]), shape)


def test_keys_of_pos_are_names_before_they_are_positions():
    graph = cgm.ColoredGraph.uncolored(2, names=[1, 0])
    first, second = points(graph.plot(pos={0: (0, 0), 1: (1, 0)}).axes[0])
    assert first[0] > second[0]


def test_an_edge_goes_around_a_vertex_that_lies_on_it():
    ax = cgm.ColoredGraph.uncolored(3, [(0, 2)]).plot(pos=[(0, 0), (1, 0), (2, 0)]).axes[0]
    assert cdist(line(ax, 0, 2).get_xydata(), points(ax)[[1]]).min() > 0.12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layout": "tree"}, "Unknown layout 'tree'. Choose from"),
        ({"layout": "spring", "pos": np.eye(3, 2)}, "Give only one"),
        ({"layout": "blocks", "twins": [("a", "b")]}, "cannot be combined"),
        ({"pos": {"a": (0, 0), 1: (1, 1)}}, "no place for c"),
        ({"pos": np.eye(2)}, r"shape \(2, 2\), and there are 3"),
        ({"pos": "spring"}, "two numbers"),
        ({"pos": {"a": (0, 0), "b": (1, 1), "c": (1,)}}, "two numbers"),
        ({"pos": [(0, 0), (1, np.nan), (1, 1)]}, "NaN or infinite for b"),
        ({"pos": [(0, 0), (1, 1), (0, 0)]}, "a and c in one place"),
        ({"twins": [("a", "z")]}, "Unknown variable 'z' in twins"),
        ({"twins": [("a", "b"), ("b", "c")]}, "Repeated in twins: b"),
        ({"twins": "ab"}, "list of pairs"),
        ({"kind": "weights"}, r"cgm\.fit"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(cgm.InputError, match=message):
        PATH.plot(**options)


@pytest.mark.parametrize("layout", ["spring", "blocks"])
@pytest.mark.parametrize("p", [1, 2])
def test_the_smallest_graphs_are_drawn(p, layout):
    at = points(cgm.ColoredGraph([range(p)]).plot(layout=layout).axes[0])
    assert np.isfinite(at).all() and len(np.unique(at, axis=0)) == p


def ink(figure, texts):
    """The pixels that these texts cover, when nothing else is drawn."""
    canvas = FigureCanvasAgg(figure)
    renderer = canvas.get_renderer()
    for text in texts:
        renderer.clear()
        text.set_bbox(None)
        Text.draw(text, renderer)
        yield np.asarray(renderer.buffer_rgba())[..., 3] > 0


@pytest.mark.parametrize("m", [2, 6, 14])
@pytest.mark.parametrize("how", ["spring", "blocks", "twins", "pos", "small axes"])
def test_names_stay_text_within_the_axes_and_never_overlap(m, how):
    graph, twins, _ = paired(m, 3)
    names = [f"$x_{k}$" + " WIDE name" * (k % 3) for k in range(graph.p)]
    graph = cgm.ColoredGraph(graph.vertex_classes, graph.edge_classes, names)
    options = {
        "twins": {"twins": twins},
        "pos": {"pos": np.random.default_rng(0).normal(size=(graph.p, 2)) ** 3},
        "small axes": {"layout": "spring", "ax": cgm.plots.Canvas(figsize=(5, 5)).add_subplot()},
    }
    figure = graph.plot(**options.get(how, {"layout": how}))
    figure.savefig(io.BytesIO(), format="raw")
    ax = figure.axes[0]
    texts = [text for text in ax.texts if isinstance(text, Annotation)]
    assert [text.get_text() for text in texts] == names
    assert not any(text.get_parse_math() for text in texts)
    for text in texts:
        assert ax.bbox.count_contains(Text.get_window_extent(text).corners()) == 4
    assert sum(pixels.astype(np.int8) for pixels in ink(figure, texts)).max() == 1
