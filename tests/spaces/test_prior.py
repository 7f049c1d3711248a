"""What a user can set in the prior, and the notice for a prior that outweighs the data."""

import math
import pickle
import warnings

import numpy as np
import pytest

import cgm
from helpers import data_from, log_prior, no_data
from support.block_designs import chain

NO_DATA = no_data(4)
PATH = ("X1:X2", "X2:X3", "X3:X4")
STRONG = data_from(np.linalg.inv(0.95 ** abs(np.subtract.outer(range(4), range(4)))), 100)


def log_priors(prior, *graphs):
    parsed = (cgm.ColoredGraph.parse(graph, NO_DATA.variables) for graph in graphs)
    return np.array([log_prior(graph, prior) for graph in parsed])


@pytest.mark.parametrize("options", [{}, {"colors": False}, {"blocks": True}], ids=str)
def test_a_fixed_edge_probability_is_that_of_every_edge(options):
    prior = cgm.Prior(edge_probability=0.2, **options)
    graphs = list(cgm.all_graphs(4))
    weights = np.exp([log_prior(graph, prior) for graph in graphs])
    present = np.average([graph.labels >= 0 for graph in graphs], 0, weights)
    assert present[np.triu_indices(4, 1)] == pytest.approx(0.2)


def test_with_twins_it_is_that_of_an_edge_or_its_mirror_image():
    prior = cgm.Prior(twins=[(0, 1), (2, 3)], edge_probability=0.2)
    found = cgm.posterior(NO_DATA, prior, seed=0).twins.iloc[2:]
    assert (abs(found["absent"] - 0.8) < 4 * found["se"]).all()


@pytest.mark.parametrize("bad", [0, 1, -0.1, math.nan, "0.2", True])
def test_an_edge_probability_must_be_one(bad):
    with pytest.raises(cgm.InputError, match="between 0 and 1"):
        cgm.Prior(edge_probability=bad)
    with pytest.raises(cgm.InputError, match="Drop one"):
        cgm.Prior(graphs="uniform", edge_probability=0.2)


def test_each_tie_has_its_price():
    ties = ("X1:X2", "X1=X2", "X1=X2, X3=X4", "X1=X2=X3=X4", "X1:X2=X2:X3", "X1:X2=X2:X3=X3:X4")
    graphs = [", ".join([tie, *(e for e in PATH if e not in tie)]) for tie in ties]
    price = log_priors(cgm.Prior(graphs="sparse"), *graphs) - log_priors(cgm.Prior(), *graphs)
    assert np.exp(price - price[0]) == pytest.approx([1, 4, 16, 64, 1.5, 2.25])


def test_variances_is_the_released_default_and_a_saved_prior_keeps_its_meaning():
    data = cgm.Data.from_covariance([[1, 4.5], [4.5, 25]], 50)
    assert cgm.Prior(D="variances").scale(data) == pytest.approx(np.diag([4, 100]))
    assert cgm.Prior(D="variances", blocks=True).scale(data) == pytest.approx(np.diag([1, 25]))
    assert not cgm.Prior(D="variances", colors=False).depends_on_units
    assert pickle.loads(pickle.dumps(cgm.Prior())).D is None


RUNS = {
    "select": lambda prior: cgm.select(STRONG, prior=prior, seed=0),
    "posterior": lambda prior: cgm.posterior(STRONG, prior, 0, method="chain", max_draws=10),
    "groups": lambda prior: cgm.compare_groups({"a": STRONG, "b": STRONG}, prior, 0, max_draws=10),
    "compare": lambda prior: cgm.log_bayes_factor(
        cgm.ColoredGraph.uncolored(4), cgm.ColoredGraph.uncolored(4, [(0, 1)]), STRONG, prior
    ),
}


def swamped(run, prior):
    with warnings.catch_warnings(record=True, action="always", category=cgm.Notice) as said:
        run(prior)
    return [one.message for one in said if one.message.kind == "strong prior"]


@pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
def test_a_fixed_d_that_swamps_the_data_gets_a_notice(run):
    notice, *_ = swamped(run, cgm.Prior(D="variances"))
    assert "Leave D out" in str(notice) and set(notice.columns) == set(STRONG.variables)
    assert not swamped(run, cgm.Prior()) and not swamped(run, cgm.Prior(D=0.1))


def test_so_does_a_large_delta():
    def run(prior):
        cgm.select(data_from(chain((2, 2, 2)), 120), prior=prior, seed=0)

    assert "Lower delta" in str(swamped(run, cgm.Prior(40, blocks=True))[0])
    assert not swamped(run, cgm.Prior(10, blocks=True))
