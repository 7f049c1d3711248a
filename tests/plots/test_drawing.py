from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb

import cgm


@pytest.mark.parametrize("p", [3, 8, 11, 14, 15, 60])
def test_names_are_whole_and_do_not_overlap(p):
    names = [f"a rather long name {k}" for k in range(p)]
    figure = cgm.ColoredGraph.uncolored(p, [(0, k) for k in range(1, p)], names).plot()
    renderer, texts = FigureCanvasAgg(figure).get_renderer(), figure.axes[0].texts
    figure.draw(renderer)
    assert [text.get_text() for text in texts] == names
    if p <= 14:  # turned names have boxes that overlap where the letters do not
        boxes = [text.get_window_extent(renderer) for text in texts]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_24_classes_all_look_different_and_pictures_are_stable():
    pairs = list(combinations(range(11), 2))
    graph = cgm.ColoredGraph([range(11)], [pairs[2 * k : 2 * k + 2] for k in range(24)])
    ax = graph.plot().axes[0]
    assert len({(line.get_color(), str(line._unscaled_dash_pattern)) for line in ax.lines}) == 24
    assert {str(k + 1) for k in range(24)} <= {text.get_text() for text in ax.texts}
    assert graph._repr_png_() == graph._repr_png_()


def test_given_positions_keep_their_shape_and_straight_edges():
    grid = np.array([(k % 4, k // 4) for k in range(16)])
    graph = cgm.ColoredGraph.uncolored(16, [(0, 1), (5, 9)])
    ax = cgm.plots.gallery([graph], positions={0: 100 * grid + 7}).axes[0]
    points = ax.collections[0].get_offsets()
    assert np.allclose(points / points.max(), (grid - 1.5) / 1.5)
    assert np.ptp(ax.lines[0].get_ydata()) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("graphs", "positions"), [(0, None), (1, {1: [(0, 0), (1, 1)]}), (1, {0: [(0, 0)]})]
)
def test_a_gallery_that_cannot_be_drawn_is_refused(graphs, positions):
    with pytest.raises(cgm.InputError, match="Give"):
        cgm.plots.gallery([cgm.ColoredGraph.uncolored(2)] * graphs, positions=positions)


def test_a_matrix_has_the_colors_of_its_graph():
    graph = cgm.ColoredGraph.parse("a=c, b, a:b=b:c", "abc")
    left, right = cgm.plots.matrix_and_graph(graph, graph.matrix([1, 2, -0.5])).axes
    cells = left.images[0].get_array()[..., :3]
    assert np.allclose(cells[[0, 1], [1, 2]], to_rgb(right.lines[0].get_color()))
    assert np.allclose(cells[[0, 2], [0, 2]], right.collections[1].get_facecolor()[0, :3])
    assert (cells[0, 2] == 1).all() and left.texts[1].get_text() == "−0.5"
