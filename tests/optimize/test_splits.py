"""The odds of each selected tie against being split."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import cgm
from cgm._base.layout import layout_of
from cgm.api.plan import space_for
from helpers import data_from
from support.block_designs import chain
from support.designs import cycle, paired, star


def as_selected(text, data, prior=None, model="rcon"):
    graph = cgm.ColoredGraph.parse(text, data.variables).with_model(model)
    return replace(cgm.select(data, prior=prior, seed=0), graph=graph)


@pytest.mark.parametrize("model", ["rcon", "rcor"])
@pytest.mark.parametrize("seed", range(3))
def test_the_odds_are_those_against_the_best_of_all_splits(model, seed):
    K = star(5)
    K[0, 4] = K[4, 0] = 0.2
    data = data_from(K, 400, seed)
    found = as_selected("X1:X5=X2:X5=X3:X5=X4:X5", data, model=model)
    space = space_for(data, found.prior, model)
    splits = [g for g in found.graph.neighbors() if len(g.edges) == 4 and len(g.edge_classes) == 2]
    splits.append(cgm.ColoredGraph.uncolored(5, found.graph.edges))

    def log_odds(other):
        factor = cgm.log_bayes_factor(found.graph, other, data, seed=0, model=model).value
        first, second = (space.log_prior(layout_of(g.labels)) for g in (found.graph, other))
        return factor + first - second

    assert found.ties["log_odds"].item() == pytest.approx(min(map(log_odds, splits)), abs=0.5)


def test_the_member_that_does_not_belong_is_named():
    K = cycle(8)
    K[2, 2] = 1.3
    data = data_from(K, 3000)
    found = as_selected(str(cgm.ColoredGraph.from_precision(cycle(8))), data)
    vertices, _ = found.ties.itertuples()
    assert vertices.split == "X3 apart" and vertices.weak and vertices.odds < 1e-3
    assert "X3 apart" in str(found) and " weak " in str(found)


def test_true_ties_are_weak_with_few_rows_and_firm_with_many():
    truth = str(cgm.ColoredGraph.from_precision(cycle(6)))
    assert as_selected(truth, data_from(cycle(6), 20)).ties["weak"].iloc[0]
    assert not as_selected(truth, data_from(cycle(6), 20_000)).ties["weak"].any()


def test_twins_have_a_row_for_each_tie():
    data = data_from(paired(np.random.default_rng(0)), 500)
    found = cgm.select(data, prior=cgm.Prior(twins=[(i, i + 6) for i in range(6)]), seed=0)
    assert list(found.ties.index) == [name for name in found.graph.class_names if "=" in name]
    assert (found.ties["odds"] > 0.9).all()


def test_a_block_is_split_with_its_edges():
    found = cgm.select(data_from(chain(), 1000), prior=cgm.Prior(blocks=True), seed=0)
    assert len(found.blocks) == 3 and not found.ties["weak"][:3].any()
    assert set(found.graph.class_names[:3]) <= set(found.ties.index)


def test_a_complete_graph_with_many_small_classes():
    """Taking them apart needs more class numbers than there are entries."""
    edges = [f"X{i}:X{j}" for i, j in combinations(range(1, 7), 2)]
    text = ", ".join([*map("=".join, zip(edges[:14:2], edges[1::2], strict=True)), edges[14]])
    ties = as_selected(text, data_from(star(6), 200)).ties
    assert len(ties) == 7 and np.isfinite(ties["log_odds"]).all()
    assert "no edge ties at all" in set(ties["split"])


def test_without_ties_the_table_is_empty_and_not_printed():
    found = cgm.select(data_from(star(4), 100), prior=cgm.Prior(colors=False), seed=0)
    assert found.ties.empty and "Ties" not in str(found)
