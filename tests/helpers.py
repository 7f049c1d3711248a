"""Graphs, data and reference values that several test files use."""

import json
from functools import cache
from pathlib import Path

import numpy as np

import cgm
from cgm._base.layout import layout_of
from cgm.api.plan import space_for
from support.designs import simulate

ROOT = Path(__file__).parents[1]
NORMALIZERS = json.loads((ROOT / "tests/reference/normalizers.json").read_text())["graphs"]
MARKS = json.loads((ROOT / "tests/reference/marks.json").read_text())
BUTTERFLY = ((0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4))


def graph_of(entry):
    return cgm.ColoredGraph(entry["vertex_classes"], entry["edge_classes"])


def figure(name):
    return graph_of(NORMALIZERS[f"figure {name}"])


def marks():
    return cgm.Data.from_covariance(MARKS["covariance"], MARKS["n"], MARKS["names"])


def data_from(K, n, seed=0):
    return simulate(np.array(K, dtype=float), n, np.random.default_rng(seed))


def nearly_collinear(noise=1e-4):
    X = np.random.default_rng(0).standard_normal((200, 4))
    X[:, 1] = X[:, 0] + noise * X[:, 1]
    return cgm.Data.from_samples(X)


def no_data(p):
    return cgm.Data.from_scatter(np.zeros((p, p)), 0)


def log_prior(graph, prior):
    return _space(graph.variables, prior).log_prior(layout_of(graph.labels))


@cache
def _space(names, prior):
    return space_for(cgm.Data.from_scatter(np.zeros([len(names)] * 2), 0, names), prior, "rcon")


def random_graph(p, rng):
    labels = rng.integers(0, rng.integers(1, 2 * p), (p, p))
    labels = np.triu(np.where(rng.random((p, p)) < rng.uniform(0.15, 0.7), labels, -1), 1)
    labels = labels + labels.T + np.diag(rng.integers(0, rng.integers(1, 2 * p), p))
    return cgm.ColoredGraph.from_labels(labels)


def random_scale(p, rng):
    A = rng.standard_normal((p + 3, p))
    return A.T @ A / p + 0.3 * np.eye(p)


def assert_balanced(flow):
    """Counts of moves from a row's state to a column's match their reverse, and so do the sums."""
    moved = flow + flow.T - 2 * np.diag(np.diag(flow))
    assert (np.abs(flow - flow.T) <= 4.5 * np.sqrt(moved)).all()
    assert (np.abs((flow - flow.T).sum(axis=0)) <= 4.5 * np.sqrt(moved.sum(axis=0))).all()
