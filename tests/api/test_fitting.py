import numpy as np
import pytest
from scipy import stats

import cgm
from cgm._base.display import Summary
from helpers import BUTTERFLY, MARKS, data_from, graph_of, marks, nearly_collinear
from support.designs import cycle
from support.exact import complete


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
    exact = stats.beta.sf(r**2, 1 / 2, (87 - 4) / 2)
    assert np.allclose(tests["p_value"], exact, rtol=0.02, atol=0)
    assert np.allclose(tests["bartlett"], 1 - (5 - 1 / 2) / 87)
    plain = fit.tests("drop", correct=False)
    assert np.allclose(plain["p_value"], stats.chi2.sf(tests["statistic"], 1))


COMPLETE = complete(10).graph
RING = cgm.ColoredGraph.from_precision(cycle(6))


@pytest.mark.parametrize(
    ("graph", "K", "n", "move", "samples"),
    [
        (COMPLETE, np.eye(10), 20, "drop", 20),
        (cgm.ColoredGraph.uncolored(6, RING.edges), cycle(6), 12, "join", 60),
        (cgm.ColoredGraph.uncolored(6, RING.edges), cycle(6), 12, "add", 60),
    ],
)
def test_small_samples_reject_at_the_nominal_rate(graph, K, n, move, samples):
    tables = [cgm.fit(graph, data_from(K, n, seed)).tests(move) for seed in range(samples)]
    rates = [(table["p_value"] < 0.05).mean() for table in tables]
    assert abs(np.mean(rates) - 0.05) < 3.5 * stats.sem(rates)


def test_the_correction_for_equal_variances_is_bartletts_own():
    tests = cgm.fit(cgm.ColoredGraph([range(5)]), data_from(np.eye(5), 30)).tests("split")
    assert tests["bartlett"].item() == pytest.approx(1 - (5 + 1) / (3 * 5 * 30))


@pytest.mark.parametrize(("n", "correct"), [(20, False), (11, True)])
def test_p_values_that_stay_rough_carry_a_notice(n, correct):
    with pytest.warns(cgm.Notice, match="too few for the chi-square"):
        cgm.fit(COMPLETE, data_from(np.eye(10), n)).tests("drop", correct)


def test_a_test_with_many_degrees_of_freedom_needs_more_rows():
    one_color = cgm.ColoredGraph([[i] for i in range(10)], [COMPLETE.edges])
    with pytest.warns(cgm.Notice, match="even with Bartlett"):
        cgm.fit(one_color, data_from(np.eye(10), 15)).tests("split")


def test_a_correction_beyond_reach_is_left_out_with_a_notice():
    one_color = cgm.ColoredGraph([[i] for i in range(30)], [complete(30).graph.edges])
    with pytest.warns(cgm.Notice, match="likely too small"):
        tests = cgm.fit(one_color, data_from(np.eye(30), 100)).tests("split")
    assert tests["bartlett"].item() == 1


def test_a_change_with_no_maximum_has_no_test():
    almost = complete(4).graph.recolor([(0, 1)], -1)
    with pytest.warns(cgm.Notice, match="no test"):
        tests = cgm.fit(almost, data_from(np.eye(4), 3)).tests("add")
    assert tests["df"].item() == 1 and "nan" not in str(Summary(("", tests))).lower()


@pytest.mark.parametrize("noise", [1e-3, 1e-4, 1e-5])
def test_nearly_collinear_columns_still_have_their_maximum(noise):
    data = nearly_collinear(noise)
    fit, K = cgm.fit(complete(4).graph, data), data.df * np.linalg.inv(data.S)
    assert np.allclose(fit.precision, K, rtol=1e-3, atol=0)
    assert np.allclose(fit.table["se"][:4], np.diag(K) * np.sqrt(2 / data.df), rtol=1e-3)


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


def test_a_named_graph_fitted_to_unnamed_data_goes_to_networkx():
    found = cgm.fit(cgm.ColoredGraph.parse("a:b"), cgm.Data.from_covariance([[2, 1], [1, 2]], 30))
    assert found.to_networkx().edges["a", "b"]["partial_correlation"] == pytest.approx(0.5)
