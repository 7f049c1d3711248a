"""Under the default prior, a column's unit does not decide its edges."""

import numpy as np
import pytest
from sklearn.datasets import load_wine

import cgm
from support.designs import observe

PATH = np.eye(8) + 0.4 * (np.eye(8, k=1) + np.eye(8, k=-1))
X = observe(PATH, 300, np.random.default_rng(0))
GRAMS = X * [1, 1, 1, 1000, 1, 1, 1, 1]
WINE = load_wine().data
PLAIN = cgm.Prior(colors=False)


@pytest.mark.parametrize("prior", [cgm.Prior(), PLAIN], ids=["colors", "plain"])
def test_one_column_in_grams_leaves_the_path(prior):
    found = cgm.select(GRAMS, prior=prior, seed=0)
    assert found.graph.edges == cgm.ColoredGraph.from_precision(PATH).edges


@pytest.mark.parametrize("prior", [cgm.Prior(), PLAIN], ids=["colors", "plain"])
def test_real_data_have_the_same_edges_raw_and_standardized(prior):
    """Many graphs are within 0.5 of the best here, so it takes a long search to find that one."""
    tables = WINE, WINE / WINE.std(axis=0)
    raw, standard = (cgm.select(Y, prior=prior, seed=0, effort=8) for Y in tables)
    close = raw.rivals["graph"][raw.rivals["log_odds"] > -0.3]  # too close for simulation to tell
    assert standard.graph.edges in [graph.edges for graph in (raw.graph, *close)]


@pytest.mark.parametrize("p", [3, 6])
def test_without_colors_no_probability_depends_on_units(p):
    units = 10.0 ** np.random.default_rng(0).uniform(-20, 20, p)
    one, other = (cgm.posterior(WINE[:, :p] * u, PLAIN, 0, se=0.02).edges for u in (1, units))
    assert (abs(one - other)["probability"] <= 4 * np.hypot(one["se"], other["se"]) + 1e-9).all()


@pytest.mark.filterwarnings("error::cgm.Notice")
def test_units_get_a_notice_only_where_they_matter():
    cgm.select(GRAMS, prior=PLAIN, seed=0)
    for prior in (cgm.Prior(), cgm.Prior(D="pooled", colors=False)):
        with pytest.warns(cgm.Notice) as said:
            cgm.select(GRAMS, prior=prior, seed=0)
        assert "variance of X4" in str(said[0].message)


def test_the_three_scales():
    data = cgm.Data.from_covariance(np.diag([1, 9]), 10)
    priors = cgm.Prior(), cgm.Prior(D="pooled"), cgm.Prior.paper()
    assert [np.diag(prior.scale(data)).tolist() for prior in priors] == [[4, 36], [20, 20], [1, 1]]
    with pytest.raises(cgm.InputError, match="pooled"):
        cgm.Prior(D="mean")
