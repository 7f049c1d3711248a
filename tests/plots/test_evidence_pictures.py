"""The pictures of evidence, centrality and fit, and the options that every network takes."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text

import cgm
from support.designs import observe, star

pytestmark = pytest.mark.filterwarnings("ignore::cgm.Notice")
NAMES = ["$x^$", "b", "c", "d", "e"]
X = pd.DataFrame(observe(star(5), 2000, np.random.default_rng(0)), columns=NAMES)


@pytest.fixture(scope="module")
def found():
    return cgm.posterior(X, cgm.Prior(colors=False, edge_probability=0.5), seed=0)


def texts(figure):
    assert figure.render()  # which would fail on a name that is read as a formula
    return {text.get_text() for text in figure.findobj(Text)}


def test_each_edge_is_in_the_panel_of_its_word(found):
    counts = found.edges["evidence"].value_counts()
    assert counts["present"] == 4 and counts["absent"] > 0
    figure = found.plot("evidence")
    for ax, word in zip(figure.axes, ["present", "inconclusive", "absent"], strict=True):
        lines = sum(len(one.get_segments()) for one in ax.collections if one.get_gid() == word)
        assert lines == counts.get(word, 0) and f"{lines} {word}" in ax.get_title()


def test_what_the_prior_fixes_is_not_counted_as_found():
    prior = cgm.Prior(colors=False, required=[(0, 1)], forbidden=[(0, 2)])
    titles = [ax.get_title() for ax in cgm.posterior(X[NAMES[:3]], prior, 0).plot("evidence").axes]
    assert titles[0].endswith("1 present, 1 fixed") and titles[2].endswith("0 absent, 1 fixed")


def test_bayes_factors_and_centralities_are_drawn_at_their_values(found):
    points = [line.get_xdata()[0] for line in found.plot("bayes_factors").axes[0].lines]
    np.testing.assert_allclose(np.log(points), np.sort(found.edges["log_bf"]).clip(max=np.log(1e4)))
    strength = found.plot("centrality").axes[0].lines[0].get_xdata()
    np.testing.assert_allclose(strength, np.sort(found.centrality()["strength"]))


@pytest.mark.parametrize("kind", ["weights", "evidence", "centrality", "edges", "bayes_factors"])
def test_labels_replace_names_in_one_picture_only(found, kind):
    assert any("Feels $ad^" in x for x in texts(found.plot(kind, labels={"b": "Feels $ad^"})))
    assert not any("Feels" in x for x in texts(found.plot(kind)))


def test_scales_color_the_vertices_in_either_form(found):
    lists = {"$one^$": NAMES[:2], "two": NAMES[2:]}
    each = {name: scale for scale, names in lists.items() for name in names}
    figures = [found.plot("weights", scales=scales) for scales in (lists, each)]
    assert figures[0].render() == figures[1].render() and {"$one^$", "two"} <= texts(figures[0])
    dots = [one for one in figures[0].axes[0].collections if one.get_gid() == "scale"]
    assert [len(one.get_offsets()) for one in dots] == [2, 3]
    assert len({to_hex(one.get_facecolor()[0]) for one in dots}) == 2
    with pytest.raises(cgm.InputError, match="has z, and the data do not"):
        found.plot("weights", scales={"one": ["b", "z"]})


def test_a_layout_repeats_across_analyses(found):
    other = cgm.ColoredGraph.parse("b:d, c:e, b:c", NAMES[::-1])

    def shape(figure):
        points = np.array([figure.positions[name] for name in NAMES])
        points -= points.mean(axis=0)
        return points / points.std()

    first = found.plot("weights", layout="spring")
    assert np.allclose(shape(other.plot(pos=first)), shape(first))
    assert not np.allclose(shape(other.plot(layout="spring")), shape(first))
    ordered = [x.plot(layout="order") for x in (found.median_graph, other.matched(NAMES))]
    assert np.allclose(*map(shape, ordered))


def test_only_a_negative_sign_is_dashed():
    graph = cgm.ColoredGraph.parse("a:b=c:d, a:d", list("abcd"))
    for figure in (graph.plot(), graph.plot(twins=[("a", "c"), ("b", "d")])):
        assert all(line.get_linestyle() in ("-", "None") for line in figure.axes[0].lines)


def test_the_check_names_the_correlations_that_are_missed():
    lacking = cgm.ColoredGraph.uncolored(5, [(1, 4), (2, 4), (3, 4)])
    check = cgm.posterior(X, graph=lacking, seed=0).check_fit(replicates=200)
    assert "$x^$:e" in texts(check.plot())
