import numpy as np
import pandas as pd
import pytest

import cgm
from cgm.api.plan import space_for
from cgm.graph import labeled
from cgm.optimize.search import search
from cgm.spaces.colorings import Colorings
from helpers import BUTTERFLY, data_from, log_prior, marks, no_data
from support.designs import cycle, few_colors, lattice, observe, star


@pytest.mark.parametrize("p", [1, 2, 3, 4])
@pytest.mark.parametrize("colors", [True, False])
def test_the_prior_over_graphs_sums_to_one(p, colors):
    prior = cgm.Prior(colors=colors)
    graphs = [g for g in cgm.all_graphs(p) if colors or g.dim == p + len(g.edges)]
    assert sum(np.exp(log_prior(g, prior)) for g in graphs) == pytest.approx(1)


@pytest.mark.parametrize("K", [star(8), star(11), cycle(20), lattice()], ids=lambda K: str(len(K)))
def test_large_samples_give_the_true_graph(K):
    data = cgm.Data.from_scatter(2000 * np.linalg.inv(K), 2000)
    assert cgm.select(data, seed=0).graph == cgm.ColoredGraph.from_precision(K)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("graphs", ["adaptive", "uniform"])
def test_the_search_finds_the_mode_of_the_enumeration(seed, graphs):
    data, prior = data_from(star(3, 1.4), 60, seed), cgm.Prior(graphs=graphs)
    top = cgm.posterior(data, prior, seed).top_graphs(75).set_index("graph")["probability"]
    found = cgm.select(data, prior=prior, seed=seed)
    assert np.log(top.max() / top[found.graph]) < 0.1
    for rival in found.rivals.itertuples():
        truth = np.log(top[rival.graph] / top[found.graph])
        assert rival.odds <= 1 and abs(rival.log_odds - truth) < 4 * np.hypot(rival.se, 0.03)


@pytest.mark.parametrize("seed", range(4))
def test_order_and_units_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(observe(few_colors(rng, 9), 150, rng), columns=list("abcdefghi"))
    graph = cgm.select(X, seed=0).graph
    for other in (X * 1e-6, X * 1e6, X.iloc[:, rng.permutation(9)]):
        assert cgm.select(other, seed=0).graph.reorder(X.columns) == graph


def test_the_marks_keep_the_butterfly():
    assert set(BUTTERFLY) <= set(cgm.select(marks(), seed=0).graph.edges)


@pytest.mark.parametrize(("n", "p"), [(3, 1), (3, 8), (12, 12), (15, 25)])
def test_few_rows_still_give_a_fit(n, p):
    found = cgm.select(np.random.default_rng(0).standard_normal((n, p)), seed=0)
    assert np.linalg.eigvalsh(found.fit.precision).min() > 0 and f"n = {n}" in str(found)


def test_colors_can_be_switched_off():
    for method in ("local", "paper"):
        graph = cgm.select(data_from(star(5), 500), method, cgm.Prior(colors=False), 0).graph
        assert graph.dim == 5 + len(graph.edges) >= 9


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (np.full((5, 501), np.nan), {}, "limit is 500"),
        (no_data(3), {}, "no observations"),
        (marks(), {"method": "best"}, "Unknown method"),
        (marks(), {"prior": "uniform"}, "cgm.Prior"),
        (marks(), {"alpha": 5}, "alpha"),
        (marks(), {"iterations": 500}, "iterations"),
        (marks(), {"seed": -1}, "seed"),
    ],
)
def test_bad_input_is_refused(data, options, cause):
    with pytest.raises(cgm.InputError, match=cause):
        cgm.select(data, **options)


def test_a_subclass_sees_the_variables_in_their_own_order_and_keeps_its_settings():
    class Without(Colorings):
        def __init__(self, usual, edge):
            super().__init__(usual.target, usual.graphs)
            self.edge = edge

        def log_weight(self, layout):
            return 0.0 if layout.labels[self.edge] < 0 else -np.inf

    best = search(Without(space_for(marks(), cgm.Prior(), "rcon"), (2, 3)))[0]
    known = cgm.select(marks(), prior=cgm.Prior(forbidden=[(2, 3)]), seed=0)
    assert np.isfinite(best.score) and labeled(best.layout.labels).edges == known.graph.edges


def test_with_twins_and_few_rows_the_first_climb_finds_edges():
    prior = cgm.Prior(twins=[(i, i + 7) for i in range(7)])
    Sigma = 0.8 ** np.abs(np.subtract.outer(range(14), range(14)))
    trace = cgm.select(data_from(np.linalg.inv(Sigma), 25), prior=prior, seed=0).trace
    assert trace[trace["climb"] == "without colors"]["edges"].max() >= 10


def test_a_space_without_sparse_graphs_is_searched_and_an_empty_one_is_refused():
    class Dense(Colorings):
        least = 9

        def log_weight(self, layout):
            return 0.0 if len(layout.members) - self.p >= self.least else -np.inf

    usual = space_for(marks(), cgm.Prior(), "rcon")
    space = Dense(usual.target, usual.graphs)
    assert len(labeled(search(space)[0].layout.labels).edges) >= 9
    space.least = 11
    with pytest.raises(cgm.InputError, match="its own `starts`"):
        search(space)
