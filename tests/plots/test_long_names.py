import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import cgm
from cgm.plots.results import KINDS

STEM = "Over the last two weeks, how often have you been bothered by $this$ problem? "
X = np.random.default_rng(0).normal(size=(80, 3)) @ np.triu(np.ones((3, 3)))


def pixels(figure):
    png = figure.render(dpi=100)
    return max(int.from_bytes(png[16:20]), int.from_bytes(png[20:24]))


def pictures(names):
    frame = pd.DataFrame(X, columns=names)
    found = cgm.select(frame, seed=0)
    posterior = cgm.posterior(frame, seed=0, se=0.1)
    groups = cgm.compare_groups({names[0]: frame[:40], "b": frame[40:]}, seed=0, se=0.2)
    yield from (found.plot(), found.plot("weights"), found.plot(layout="spring"))
    yield from (posterior.plot(kind) for kind in KINDS)
    yield from (groups.plot(), groups.plot("differences"))
    yield cgm.plots.matrix_and_graph(found.graph, found.fit.precision)
    yield cgm.plots.gallery([found.graph], [names[0]])
    many = [*names, *map(str, range(30))]
    yield cgm.ColoredGraph.uncolored(33, np.argwhere(np.tri(33, k=-1)), many).plot()


def test_no_picture_grows_with_a_name_and_each_has_one_key():
    names = [STEM * 40 + "Sleep", STEM + "Appetite", "short"]
    for figure in pictures(names):
        assert pixels(figure) < 2200
        (key,) = (text.get_text() for text in figure.texts)
        assert f"[2] {names[1]}" in " ".join(key.split()) and key.count("[1]") == 1


def test_a_label_shows_what_sets_an_item_apart_and_the_legend_stays_above_the_key():
    names = [STEM + "Sleep", STEM + "Poor appetite, or eating far too much", "age"]
    figure = cgm.select(pd.DataFrame(X, columns=names), seed=0).plot("weights")
    labels = [text.get_text() for text in figure.axes[0].texts]
    assert labels == ["[1] …Sleep", "[2] …Poor appetite, or eating…", "age"]
    boxes = []
    artists = figure.legends[0], figure.texts[0]
    figure.canvas.mpl_connect(
        "draw_event", lambda e: boxes.append([x.get_window_extent(e.renderer) for x in artists])
    )
    figure.render()
    assert boxes[-1][0].y0 > boxes[-1][1].y1


def test_names_that_differ_only_in_the_middle_stay_apart_and_stay_text():
    names = [f"{STEM}{k}{STEM}" for k in range(70)]
    figure = cgm.plots.heat_map(pd.DataFrame(np.eye(70), names, names), "")
    assert len({label.get_text() for label in figure.axes[0].get_yticklabels()}) == 70
    texts = [e.text or "" for e in ElementTree.fromstring(figure.render("svg")).iter()]
    assert any("$this$" in text for text in texts) and any("10 more" in text for text in texts)


@pytest.mark.parametrize("length", [40, 41])
def test_savefig_keeps_the_key(length):
    figure = cgm.ColoredGraph.uncolored(2, [], ["a" * length, "b"]).plot()
    figure.savefig(buffer := io.BytesIO(), format="png")
    buffer.seek(0)
    assert len(figure.texts) == (length > 40)
    assert (len(imread(buffer)) == int(figure.bbox.height)) == (length == 40)
