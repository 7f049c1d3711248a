import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import cgm
from cgm import stepwise
from helpers import MARKS, data_from, marks
from support.designs import observe, star


@pytest.mark.parametrize("center", [True, False])
def test_p_values_agree_with_statsmodels(center):
    X = observe(star(5), 30, np.random.default_rng(0))
    ours = stepwise.regression_p_values(cgm.Data.from_samples(X, center))
    for j in range(5):
        others = np.delete(X, j, axis=1)
        ols = sm.OLS(X[:, j], sm.add_constant(others) if center else others).fit()
        assert np.allclose(np.delete(ours[j], j), ols.pvalues[int(center) :], rtol=1e-9)


def test_the_steps_come_in_the_order_of_section_3():
    K = [[1, 0.2, 0.5], [0.2, 1, 0.2], [0.5, 0.2, 1]]
    truth = cgm.ColoredGraph.from_precision(K)

    def oracle(candidate, current):
        grows = len(candidate.edges) > len(current.edges)
        wrong = candidate.labels[0, 1] == candidate.labels[0, 2]
        return cgm.Estimate(1.0 if grows or not wrong else -1.0, 0.0, "oracle")

    data = cgm.Data.from_scatter(1000 * np.linalg.inv(K), 1000, "abc")
    graph, trace = stepwise.search(data, oracle, lambda g: 0, 0.05, False, True)
    assert graph == truth
    assert trace[["move", "entry", "like", "decision"]].to_numpy().tolist() == [
        ["add edge", "a:c", "", "accept"],
        ["add edge", "a:b", "", "accept"],
        ["tie edge", "a:b", "a:c", "reject"],
        ["add edge", "b:c", "", "accept"],
        ["tie edge", "b:c", "a:b", "accept"],
        ["tie vertex", "b", "a", "accept"],
        ["tie vertex", "c", "a", "accept"],
    ]


def test_step_3a_can_be_read_as_trying_the_later_vertices_too():
    def only_b_and_d(candidate, current):
        return cgm.Estimate(1.0 if str(candidate) == "a, b=d, c" else -1.0, 0.0, "oracle")

    data = cgm.Data.from_scatter(100 * np.eye(4), 100, "abcd")
    tried = {}
    for later in (False, True):
        graph, trace = stepwise.search(
            data, only_b_and_d, lambda g: 0, 0.05, False, True, later=later
        )
        tried[later] = " ".join(trace["entry"] + trace["like"])
        assert graph.vertex_classes == ((0,), (1, 3), (2,))
    assert tried == {False: "ba ca cb da db", True: "ba bc bd ca cb"}


def test_the_screen_is_the_likelihood_ratio_test():
    data = cgm.Data.from_covariance(np.array(MARKS["covariance"]) / 100, 88)
    trace = cgm.select(data, "paper", seed=0, screen=True, estimator="auto").trace
    merges = trace[trace["move"] == "tie vertex"]
    assert merges["decision"].eq("screened out").any() and merges["log_bf"].notna().any()
    for row in merges.itertuples():
        drop = cgm.fit(row.current, data).loglik - cgm.fit(row.candidate, data).loglik
        assert (row.decision == "screened out") == (2 * drop > stats.chi2.isf(0.05, 1))


@pytest.mark.parametrize(
    ("K", "rate"),
    [
        ([[1, 0.4, 0.4], [0.4, 1, 0], [0.4, 0, 1]], 0.90),
        ([[1.5, 0.6, 0], [0.6, 2, 1.4], [0, 1.4, 1.5]], 0.23),
    ],
)
def test_recovery_rates_agree_with_a_second_implementation(K, rate):
    truth = cgm.ColoredGraph.from_precision(K)
    found = [cgm.select(data_from(K, 100, s), "paper", seed=s).graph == truth for s in range(40)]
    assert abs(np.mean(found) - rate) < 3 * np.sqrt(rate * (1 - rate) * (1 / 40 + 1 / 400))


def test_too_few_rows_name_the_other_search():
    with pytest.raises(cgm.InputError, match="local search"):
        cgm.select(data_from(np.eye(6), 5), "paper")


def test_stuck_chains_are_reported():
    found = cgm.select(marks(), "paper", seed=0)
    assert "jump chains were stuck" in str(found)
    assert found.trace["log_bf"].isna().equals(found.trace["stuck"])
    for rival in found.rivals.itertuples():
        truth = cgm.log_bayes_factor(rival.graph, found.graph, marks(), cgm.Prior.paper(), seed=0)
        assert abs(rival.log_odds - truth.value) < 4 * np.hypot(rival.se, truth.se) < np.inf


def test_measures_by_hand():
    truth = cgm.ColoredGraph.parse("a=b=c, d, a:d=b:d=c:d", "abcd")
    score = cgm.recovery(cgm.ColoredGraph.parse("a=b, c=d, a:d=b:d, a:b", "abcd"), truth)
    # The dropped c:d equals the two other zeros, and no longer a:d or b:d.
    assert score.d0 == pytest.approx(4 / 6) and score.dE == pytest.approx([9 / 15])
    assert score.dV == pytest.approx([4 / 9, 2 / 3])
    assert score.acc_all == pytest.approx((4 / 6 + 9 / 15 + 4 / 9 + 2 / 3) / 4)
    assert score.edge_f1 == pytest.approx(2 / 3) and not score.exact
    assert cgm.recovery(truth, truth).acc_all == 1


def test_the_search_obeys_an_estimator_of_ones_own():
    data = cgm.Data.from_scatter(500 * np.linalg.inv(0.6 * np.eye(3) + 0.4), 500)

    def always(value):
        return cgm.select(data, "paper", estimator=lambda *_: cgm.Estimate(value, 0, "mine")).graph

    assert always(1) == cgm.ColoredGraph.parse("a=b=c, a:b=a:c=b:c")
    assert always(-1) == cgm.ColoredGraph.uncolored(3)
    with pytest.raises(cgm.InputError, match="Estimate"):
        cgm.select(data, "paper", estimator=lambda *_: 1.0)
