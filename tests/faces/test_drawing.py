from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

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
