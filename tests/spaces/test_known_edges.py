import numpy as np
import pytest

import cgm
from helpers import data_from, log_prior, marks
from support.designs import star

# Both go against the data, in which algebra:analysis is the clearest edge.
KNOWN = {"required": [("mechanics", "statistics")], "forbidden": [("algebra", "analysis")]}
TWINS = {"twins": [("mechanics", "vectors"), ("statistics", "analysis")]}
MODES = [({}, "rcon"), ({}, "rcor"), ({"colors": False}, "rcon"), (TWINS, "rcon"), (TWINS, "rcor")]


def honors(graph):
    return (0, 4) in graph.edges and (2, 3) not in graph.edges


@pytest.mark.parametrize(("more", "model"), MODES)
def test_the_search_and_the_chain_honor_them(more, model):
    prior = cgm.Prior(**KNOWN, **more)
    assert honors(cgm.select(marks(), prior=prior, seed=0, model=model).graph)
    found = cgm.posterior(marks(), prior, 0, model=model, se=0.05)
    P = found.edge_probability.to_numpy()
    assert (P[0, 4], P[2, 3]) == (1, 0)
    assert all(map(honors, [found.median_graph, *found.top_graphs(5)["graph"]]))


def test_the_papers_search_honors_them():
    assert not honors(cgm.select(marks(), "paper", seed=0, estimator="auto").graph)
    assert honors(cgm.select(marks(), "paper", cgm.Prior(**KNOWN), seed=0, estimator="auto").graph)


def test_every_group_honors_them():
    found = cgm.compare_groups({"a": marks(), "b": marks()}, cgm.Prior(**KNOWN), 0, se=0.1)
    assert all((P.iloc[0, 4], P.iloc[2, 3]) == (1, 0) for P in found.edge_probability.values())


def test_the_prior_still_sums_to_one():
    prior = cgm.Prior(required=[(0, 1)], forbidden=[(3, 1), (2, 3)])
    assert np.exp([log_prior(g, prior) for g in cgm.all_graphs(4)]).sum() == pytest.approx(1)


def test_under_a_flat_prior_they_condition_the_posterior():
    data = data_from(star(3), 40)
    every = cgm.posterior(data, cgm.Prior.paper(), 0).top_graphs(75)
    kept = every[[(0, 1) in g.edges and (1, 2) not in g.edges for g in every["graph"]]]
    truth = np.average([(0, 2) in g.edges for g in kept["graph"]], weights=kept["probability"])
    prior = cgm.Prior(3, 1.0, "uniform", required=[(0, 1)], forbidden=[(1, 2)])
    for method in ("enumeration", "chain"):
        row = cgm.posterior(data, prior, 0, method=method).edges.loc["X1:X3"]
        assert abs(row["probability"] - truth) < 4 * np.hypot(row["se"], 0.01)


def test_a_number_that_is_a_position_and_another_columns_name_is_refused():
    data = cgm.Data.from_covariance(np.linalg.inv(star(3)), 1000, ["1", "2", "3"])
    with pytest.raises(cgm.InputError, match="a position or the name"):
        cgm.select(data, prior=cgm.Prior(forbidden=[(1, 2)]))
    found = cgm.select(data, prior=cgm.Prior(forbidden=[("1", "3")]), seed=0)
    assert (0, 2) not in found.graph.edges and (1, 2) in found.graph.edges
    with pytest.raises(cgm.InputError, match="prior="):
        cgm.select(data, cgm.Prior())


def test_with_every_edge_known_only_the_colors_are_chosen():
    prior = cgm.Prior(required=[(0, 2), (1, 2)], forbidden=[(0, 1)])
    found = cgm.select(data_from(star(3), 5000), prior=prior, seed=0)
    assert found.graph == cgm.ColoredGraph.from_precision(star(3))


@pytest.mark.parametrize("call", [cgm.select, cgm.posterior])
@pytest.mark.parametrize(
    ("known", "cause"),
    [
        ({"required": [(0, 1)], "forbidden": [("vectors", "mechanics")]}, "both required and"),
        ({"required": [("algebra", "optics")]}, "Unknown variable 'optics' in required"),
        ({"forbidden": [(2, "algebra")]}, "algebra with itself"),
        ({"forbidden": ("algebra", "analysis")}, "a list of pairs"),
    ],
)
def test_bad_edges_are_named(call, known, cause):
    with pytest.raises(cgm.InputError, match=cause):
        call(marks(), prior=cgm.Prior(**known))
