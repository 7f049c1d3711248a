import numpy as np
import pytest
from scipy import stats

import cgm
from helpers import BUTTERFLY, MARKS, data_from, graph_of, marks


@pytest.mark.parametrize("grc", MARKS["fits"], ids=lambda grc: grc["name"])
def test_fits_agree_with_grc(grc):
    fit = cgm.fit(graph_of(grc), marks())
    firsts = [(u[0], u[0]) for u in grc["vertex_classes"]] + [u[0] for u in grc["edge_classes"]]
    table = fit.table.iloc[[fit.graph.labels[tuple(e)] for e in firsts]]
    assert np.allclose(table["estimate"], grc["estimate"], rtol=1e-6, atol=0)
    assert np.allclose(table["se"], grc["se"], rtol=1e-6, atol=0)
    assert [fit.loglik, fit.bic] == pytest.approx([grc["loglik"], grc["bic"]], abs=1e-6)
    assert np.allclose(np.diag(fit.covariance), fit.table["se"] ** 2)


def test_dropping_from_the_saturated_model_is_the_partial_correlation_test():
    fit = cgm.fit(graph_of(MARKS["fits"][0]), marks())
    r = fit.partial_correlation.to_numpy()[np.triu_indices(5, 1)]
    tests = fit.tests("drop")
    assert np.allclose(tests["statistic"], -87 * np.log1p(-(r**2)))
    assert np.allclose(tests["p_value"], stats.chi2.sf(tests["statistic"], 1))


def test_each_kind_of_test_is_undone_by_its_opposite():
    fit = cgm.fit(cgm.ColoredGraph.uncolored(5, BUTTERFLY), marks())
    joined = cgm.fit(fit.graph.recolor([(4, 4)], 0), marks()).tests("split")
    back = fit.tests("join").loc["mechanics with statistics"]
    assert joined.loc["mechanics=statistics", "bic_change"] == pytest.approx(-back["bic_change"])
    added = cgm.fit(fit.graph.recolor([(0, 3)], 11), marks()).tests("drop")
    edge = "mechanics:analysis"
    assert fit.tests("add").loc[edge, "statistic"] == pytest.approx(added.loc[edge, "statistic"])


@pytest.mark.parametrize("seed", range(5))
def test_a_missing_maximum_is_an_error(seed):
    with pytest.raises(cgm.InputError, match="no maximum"):
        cgm.fit(graph_of(MARKS["fits"][0]), data_from(np.eye(5), 4, seed))


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_units_only_rescale_the_fit(unit):
    graph, data = graph_of(MARKS["fits"][2]), marks()
    scaled = cgm.fit(graph, cgm.Data.from_scatter(data.S * unit, data.df))
    assert np.allclose(scaled.table * unit, cgm.fit(graph, data).table, rtol=1e-8, atol=0)
