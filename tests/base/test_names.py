"""Where two arguments both have names, they are matched by name, or refused."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm import ColoredGraph, Data, InputError, Notice, Prior

pytestmark = pytest.mark.filterwarnings("error")
parse = ColoredGraph.parse
FRAME = pd.DataFrame(np.random.default_rng(0).normal(0, [1, 2, 3], (30, 3)), columns=list("abc"))
C = FRAME.cov()
DATA = Data.from_covariance(C, 30)
ORDER = list("cab")
MOVED = C.loc[ORDER, ORDER]
OTHER = C.rename(index={"c": "z"}, columns={"c": "z"})
GRAPH = parse("a:b, c")


def test_graphs_are_compared_by_name():
    assert GRAPH.changes_from(parse("a:c, b")) == "add a:b; drop a:c"
    assert not GRAPH.contains(parse("a:c, b"))
    assert not cgm.recovery(GRAPH, parse("a:c, b")).exact
    same = parse("c, b:a")
    assert not GRAPH.changes_from(same) and GRAPH.contains(same) and cgm.recovery(GRAPH, same).exact


@pytest.mark.parametrize("compare", [ColoredGraph.changes_from, cgm.recovery])
def test_graphs_on_other_variables_are_refused(compare):
    with pytest.raises(InputError, match=r"names differ.* z\b"):
        compare(GRAPH, parse("a:b, z"))
    with pytest.raises(InputError, match=r"vertices.*names d"):
        compare(GRAPH, parse("a:b, c:d"))
    with pytest.raises(InputError, match="ColoredGraph"):
        compare(GRAPH, "a:b")
    compare(GRAPH, ColoredGraph.uncolored(3))


def test_equality_goes_by_position_and_says_when_that_misleads():
    assert len({GRAPH, parse("x:y, z"), ColoredGraph.uncolored(3, [(0, 1)]), parse("b:a, c")}) == 1
    with pytest.warns(Notice, match="By name they differ"):
        assert parse("a:c, b") == GRAPH
    with pytest.warns(Notice, match="By name they are equal"):
        assert parse("c, a:b") != GRAPH


def test_the_names_that_unnamed_variables_show_are_matched():
    typed = parse("X1:X3, X2")
    assert Data.from_covariance(C.to_numpy(), 30).align(typed).edges == ((0, 2),)
    plain = ColoredGraph.uncolored(3, [(0, 2)])
    assert cgm.recovery(plain, typed).exact and cgm.recovery(typed, plain).exact
    assert DATA.align(parse("X1:X2, X3")).names == DATA.names
    with pytest.raises(InputError, match="names X1"):
        parse("X1:X2, X3").matched(["X2", "X3", "X4"])


def test_rows_that_are_series_are_matched_to_each_other():
    rows = [row[ORDER] if k % 2 else row for k, row in FRAME.iterrows()]
    assert np.allclose(Data.from_samples(rows, check=False).S, DATA.S)


def test_rows_are_matched_to_columns():
    assert np.array_equal(Data.from_covariance(C.loc[ORDER], 30).S, DATA.S)
    assert np.array_equal(Data.from_covariance(C.reset_index(drop=True), 30).S, DATA.S)
    with pytest.raises(InputError, match="only the header names c"):
        Data.from_covariance(C.set_axis(list("baz")), 30)
    with pytest.warns(Notice, match="Only the index names z"):
        Data.from_covariance(C.set_axis(list("abz")), 30)


@pytest.mark.parametrize(
    "make",
    [
        lambda names: Data.from_samples(FRAME, names=names, check=False),
        lambda names: Data.from_covariance(C, 30, names),
        lambda names: Data.from_scatter(29 * C, 29, names),
        lambda names: Data(29 * C, 30, 29, names),
    ],
)
def test_names_rename_or_reorder_but_never_mislabel(make):
    assert np.allclose(make(ORDER).S, 29 * MOVED) and make(ORDER).names == tuple(ORDER)
    assert np.allclose(make(list("azy")).S, DATA.S)
    with pytest.raises(InputError, match="give a to another column"):
        make(list("zay"))


def test_the_priors_scale_is_matched_by_name():
    for D in (MOVED, C.to_numpy(), pd.DataFrame(C.to_numpy())):
        assert np.array_equal(replace(Prior(D=D), delta=4).scale(DATA), C)
    with pytest.raises(InputError, match="Only D names z"):
        Prior(D=OTHER).scale(DATA)
    with pytest.raises(InputError, match=r"size 2.*names c"):
        Prior(D=C.iloc[:2, :2]).scale(DATA)


@pytest.mark.parametrize(
    "call",
    [
        lambda D: cgm.log_normalizer(GRAPH, 3, D).value,
        lambda D: cgm.sample(GRAPH, 3, D, 2, 0).tolist(),
        lambda D: cgm.log_bayes_factor(GRAPH, parse("a, b, c"), DATA, Prior(D=D)).value,
        lambda D: cgm.log_bayes_factor(
            GRAPH, parse("a, b, c"), Data(9 * C.values, 9, 8), Prior(D=D)
        ),
        lambda D: [x.get_text() for x in cgm.plots.matrix_and_graph(GRAPH, D).axes[0].texts],
    ],
)
def test_a_matrix_is_matched_to_the_graph(call):
    assert call(MOVED) == call(C.to_numpy())
    with pytest.raises(InputError, match="names z"):
        call(OTHER)


def test_a_bayes_factor_says_which_graph_named_the_columns():
    with pytest.warns(Notice, match="taken as a, b, c"):
        cgm.log_bayes_factor(GRAPH, parse("a:c, b"), Data(C.to_numpy(), 9, 8))


def test_a_cholesky_factor_in_another_order_is_refused():
    with pytest.raises(InputError, match="another order"):
        cgm.log_jacobian(GRAPH, MOVED)


def test_labeled_values_find_their_classes():
    theta = pd.Series({"b:a": 4, "c": 3, "a": 1, "b": 2})
    assert np.array_equal(GRAPH.matrix(theta), GRAPH.matrix([1, 2, 3, 4]))
    assert np.array_equal(GRAPH.matrix(theta.to_frame().T)[0], GRAPH.matrix([1, 2, 3, 4]))
    with pytest.raises(InputError, match="no value for a:b"):
        GRAPH.matrix(theta.rename({"b:a": "a:c"}))


def test_pictures_match_points_and_rows_by_name():
    from cgm.plots.layouts import fitted, given

    points = pd.DataFrame([[-1, -1], [0, 1], [1, 0]], list("abc"))
    for table in (points.loc[ORDER], points.loc[ORDER].reset_index()):
        assert np.array_equal(given(table, "abc"), points)
        assert np.array_equal(fitted(table, [GRAPH], 0), points)
    with pytest.raises(InputError, match="no place for c"):
        given(points.rename({"c": "z"}), "abc")
    shown = cgm.plots.heat_map(C.loc[ORDER], "").axes[0].images[0].get_array()
    assert shown[0, 1] == C.loc["a", "b"]


@pytest.mark.parametrize("diagonal", [0, 1])
def test_an_adjacency_matrix_is_not_taken_for_labels_in_silence(diagonal):
    A = np.eye(4, k=1) + np.eye(4, k=-1) + diagonal * np.eye(4)
    for labels in (A, A.astype(int), A.astype("u1"), np.tril(A).tolist(), pd.DataFrame(0.3 * A)):
        with pytest.warns(Notice, match="uncolored"):
            ColoredGraph.from_labels(labels)
    with pytest.raises(InputError, match="uncolored"):
        ColoredGraph.from_labels(A > 0)
    assert len(ColoredGraph.uncolored(len(A), np.argwhere(np.triu(A, 1))).edges) == 3


def test_real_labels_get_no_notice_and_keep_their_names():
    for graph in cgm.all_graphs(3):
        assert ColoredGraph.from_labels(graph.labels) == graph
    labels = DATA.frame(GRAPH.labels).loc[ORDER]
    assert str(ColoredGraph.from_labels(labels)) == str(GRAPH)
    with pytest.raises(InputError, match="square"):
        ColoredGraph.from_labels(np.zeros((2, 3), int))
