"""How a fit on many variables prints."""

import numpy as np
import pandas as pd

import cgm
from cgm._base.display import describe_blocks


def fitted(p):
    """A path whose edges grow stronger. Its ten first, and weakest, edges are tied."""
    K = np.eye(p)
    k = np.arange(p - 1)
    K[k, k + 1] = K[k + 1, k] = -0.4 * np.maximum(k, 9) / p
    data = cgm.Data.from_covariance(np.linalg.inv(K), n=1000)
    return cgm.fit(cgm.ColoredGraph.from_precision(K), data)


def test_a_large_fit_prints_its_largest_and_strongest_classes():
    found = fitted(100)
    _, (_, vertices), (title, edges), (rest, _) = found.summary().sections
    assert list(vertices.index) == ["X1=X2=X3=X4=X5=X6 and 94 more"]
    assert "20 of 90" in title and ".table" in rest
    assert edges.index[0].endswith("X6:X7 and 4 more")
    assert list(edges.index[1:]) == [f"X{k}:X{k + 1}" for k in range(99, 80, -1)]
    assert edges["estimate"].iloc[1] == found.table.loc["X99:X100", "estimate"]
    assert max(map(len, str(found).splitlines())) < 120


def test_a_fit_on_thirty_variables_prints_everything():
    found = fitted(30)
    unwrapped = "".join(str(found).split())
    assert all(name in unwrapped for name in found.graph.class_names)


def test_a_large_fit_without_edges_prints():
    data = cgm.Data.from_covariance(np.eye(40), n=100)
    assert "20 of 40" in str(cgm.fit(cgm.ColoredGraph.uncolored(40), data))


def test_a_dense_selection_on_few_variables_is_cut_though_its_fit_is_not():
    data = cgm.Data.from_covariance(np.eye(20) + 1, n=100)
    labels = np.arange(400).reshape(20, 20)
    labels[:10, :10] = 400 + np.eye(10)
    graph = cgm.ColoredGraph.from_labels(np.minimum(labels, labels.T))
    found = cgm.Selection(graph, pd.DataFrame(), pd.DataFrame(), data, cgm.Prior(), "local")
    title, edges = next(one for one in found.summary().sections if one[0].startswith("Edge"))
    assert "30 of 146" in title and edges.index[0].endswith(" and 5 more")
    assert "estimates.csv" in str(found) and "estimates.csv" not in str(found.fit)


def test_blocks_are_cut_short_only_when_they_are_many():
    names = [f"v{k}" for k in range(100)]
    assert describe_blocks([names[:30]]) == "{" + ", ".join(names[:30]) + "}"
    assert describe_blocks([names]).endswith("v7 and 92 more}")
    assert describe_blocks([names[k : k + 2] for k in range(0, 100, 2)]).endswith(
        "v15} and 42 more"
    )
