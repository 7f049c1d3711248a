import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cgm
from cgm import ColoredGraph, InputError
from helpers import figure, random_graph


def test_classes_are_canonical_and_graphs_hashable():
    one = ColoredGraph([[2, 1], [0]], [[(2, 0)], [(1, 0)]])
    assert one.vertex_classes == ((0,), (1, 2))
    assert one.edge_classes == (((0, 1),), ((0, 2),))
    assert {one, figure("1c"), pickle.loads(pickle.dumps(one))} == {one}
    with pytest.raises(AttributeError):
        one.vertex_classes = ()


def test_free_elements_are_the_first_of_each_class():
    assert figure("1a").free_elements == ((0, 0), (0, 1), (0, 2), (1, 1), (2, 2))


def test_from_precision_ties_equal_entries_but_no_vertex_to_an_edge():
    graph = ColoredGraph.from_precision([[1.5, 1, 1], [1, 1, 0], [1, 0, 3]])
    assert str(graph) == "X1, X2, X3, X1:X2=X1:X3"


@pytest.mark.parametrize(("p", "number"), [(1, 1), (3, 75), (4, 13_155)])
def test_enumeration_matches_the_count(p, number):
    assert len(set(cgm.all_graphs(p))) == cgm.count_graphs(p) == number


def test_neighbors_are_mutual_and_nested():
    for graph in cgm.all_graphs(3):
        for other in graph.neighbors():
            small, large = sorted((graph, other), key=lambda g: g.dim)
            assert large.dim == small.dim + 1 and large.contains(small)
            assert graph in other.neighbors()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[0, 1], [1]],), "overlap"),
        (([[0], [1]], [[(0, 1)], [(1, 0)]]), "overlap"),
        (([[0], [1]], [[(0, 2)]]), "Unknown vertex 2"),
        (([[0], [1]], [[(1, 1)]]), "loop"),
        (([[0], [1]], [(0, 1)]), "list of pairs"),
        (([[0], []],), "empty class"),
        (([["a"]], [], ["a", "b"]), "No vertex class holds b"),
        (([[0], [1]], [], ["a", "a"]), "Repeated"),
    ],
)
def test_bad_graphs_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        ColoredGraph(*arguments)


@pytest.mark.parametrize(
    ("K", "cause"),
    [
        ([[1, 0.5], [0.4, 1]], "symmetric"),
        ([[1, 0.5, 1.5], [0.5, 0.5, 0], [1.5, 0, 3]], "eigenvalue is -0.122"),
        ([[1, np.nan], [np.nan, 1]], "NaN"),
        ([[1, 0, 0]], "square"),
    ],
)
def test_bad_precision_matrices_are_refused(K, cause):
    with pytest.raises(InputError, match=cause):
        ColoredGraph.from_precision(K)


@settings(max_examples=40)
@given(st.lists(st.text(max_size=6), min_size=1, max_size=6, unique=True), st.integers(0, 999))
def test_saved_and_typed_graphs_come_back_the_same(tmp_path_factory, names, seed):
    labels = random_graph(len(names), np.random.default_rng(seed)).labels
    graph, path = ColoredGraph.from_labels(labels, names), tmp_path_factory.mktemp("g") / "g.json"
    graph.save(path)
    for again in (ColoredGraph.load(path), ColoredGraph.parse(str(graph), names)):
        assert again == graph and again.names == tuple(names)


def test_version_1_files_open_and_later_ones_ask_for_an_upgrade(tmp_path):
    text = """{"format": "colored-graph", "version": 1, "variables": ["a", "b", "c"],
        "vertex_classes": [["a"], ["b", "c"]], "edge_classes": [[["a", "b"]]]}"""
    (path := tmp_path / "g.json").write_text(text)
    assert ColoredGraph.load(path) == figure("1e") and ColoredGraph.load(path).model == "rcon"
    path.write_text(text.replace('"version": 1', '"version": 3'))
    with pytest.raises(InputError, match="Upgrade"):
        ColoredGraph.load(path)


def test_a_graph_keeps_its_model_which_does_not_count_in_equality(tmp_path):
    graph = ColoredGraph.parse("b=c, a:b=a:c", "abc", model="rcor")
    graph.save(tmp_path / "g.json")
    unnamed = ColoredGraph.from_labels(graph.labels, model="rcor")
    derived = [graph.reorder("cab"), graph.matched("bca"), unnamed.matched("xyz")]
    derived += [ColoredGraph.load(tmp_path / "g.json"), pickle.loads(pickle.dumps(graph))]
    assert {one.model for one in [*derived, *graph.neighbors()]} == {"rcor"}
    assert len({graph, graph.with_model("rcon")}) == 1
    assert "rcor" in repr(graph) and "rco" not in repr(graph.with_model("rcon"))


@pytest.mark.parametrize("field", ['"model": "RCOP",', '"model": ["rcor"],', ""])
def test_an_unknown_model_is_refused(tmp_path, field):
    figure("1e").save(path := tmp_path / "g.json")
    path.write_text(path.read_text().replace('"model": "rcon",', field))
    with pytest.raises(InputError, match=r'g\.json has the model .* "rcon" or "rcor"'):
        ColoredGraph.load(path)
    with pytest.raises(InputError, match="Unknown model"):
        ColoredGraph.parse("a:b", model=field)


def test_networkx_keeps_names_and_classes():
    graph = ColoredGraph.parse("b=c, a:b=a:c", "abc").to_networkx()
    assert dict(graph.nodes("color_class")) == {"a": 0, "b": 1, "c": 1}
    assert list(graph.edges(data="color_class")) == [("a", "b", 2), ("a", "c", 2)]
