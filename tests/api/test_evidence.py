"""Inclusion Bayes factors and their words, and the size of a difference between groups."""

import io
from itertools import combinations, compress, product

import networkx
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import cgm
from cgm.api import inclusion
from support.designs import observe, star
from support.hidden_designs import partial_correlations

pytestmark = pytest.mark.filterwarnings("ignore::cgm.Notice")
X = observe(star(4), 60, np.random.default_rng(0))
PLAIN = cgm.Prior(colors=False)
PAIRS = list(combinations(range(4), 2))


def log_odds(p):
    return np.log(p / (1 - p))


def log_se(table):
    return table["se"] / (table["probability"] * (1 - table["probability"]))


@pytest.fixture(scope="module")
def by_hand():
    """Each edge's log Bayes factor, from the 64 graphs' evidence and a prior by quadrature."""
    present = np.array(list(product([False, True], repeat=6)))
    graphs = [cgm.ColoredGraph.uncolored(4, list(compress(PAIRS, row))) for row in present]
    data = cgm.Data.from_samples(X)
    constants = [
        [cgm.log_normalizer(g, *of, seed=0, se=0.005).value for g in graphs]
        for of in ((3 + data.df, np.eye(4) + data.S), (3, np.eye(4)))
    ]
    log_evidence = np.subtract(*constants)
    prior = np.array(
        [
            integrate.quad(lambda r, e=e: 2 * r**e * (1 - r) ** (6 - e), 0, 0.5)[0]
            for e in present.sum(axis=1)
        ]
    )
    after = prior * np.exp(log_evidence - log_evidence.max())
    return log_odds(after @ present / after.sum()) - log_odds(prior @ present)


@pytest.mark.parametrize("method", ["enumeration", "chain"])
def test_edges_match_a_sum_over_all_graphs(by_hand, method):
    edges = cgm.posterior(X, cgm.Prior(D=1, colors=False), 0, method=method).edges
    assert np.allclose(edges["prior_probability"], 0.25)
    seen = edges["bound"] == ""
    assert seen.sum() >= 4
    assert (abs(edges["log_bf"] - by_hand) < 4 * log_se(edges) + 0.02)[seen].all()


@pytest.mark.parametrize("prior", [cgm.Prior(), cgm.Prior(twins=[(0, 1), (2, 3)])])
def test_the_chain_matches_the_enumeration_of_colored_graphs(prior):
    exact = cgm.posterior(X, prior, 0)
    chain = cgm.posterior(X, prior, 0, method="chain", se=0.01)
    assert exact.method == "enumeration"
    for name in ("edges", "vertex_ties"):
        a = getattr(exact, name)
        b = getattr(chain, name)
        assert np.allclose(a["prior_probability"], b["prior_probability"])
        seen = b["probability"].between(0.01, 0.99)
        assert seen.any()
        assert (abs(a["log_bf"] - b["log_bf"]) < 4 * np.hypot(log_se(a), log_se(b)))[seen].all()


def test_without_data_every_bayes_factor_is_one():
    nothing = cgm.Data.from_scatter(np.zeros((3, 3)), 0)
    found = cgm.posterior(nothing, cgm.Prior(D=1), seed=0)
    for table in (found.edges, found.vertex_ties, found.edge_ties):
        assert np.allclose(table["log_bf"], 0, atol=0.1)
        assert set(table["evidence"]) == {"inconclusive"}


def test_a_probability_of_one_gives_a_bound_that_holds():
    rows = observe(star(4), 3000, np.random.default_rng(1))
    exact = cgm.posterior(rows, PLAIN, 0).edges
    found = cgm.posterior(rows, PLAIN, 0, method="chain")
    certain = found.edges[found.edges["probability"] == 1]
    assert len(certain) == 3 and set(certain["bound"]) == {">"}
    assert np.isfinite(found.edges["log_bf"]).all() and np.isfinite(exact["log_bf"]).all()
    assert (certain["log_bf"] < exact.loc[certain.index, "log_bf"]).all()
    assert " >" in repr(found) and "inf" not in repr(found)


def test_many_rows_tell_absent_from_inconclusive():
    def words(n):
        data = cgm.Data.from_covariance(np.linalg.inv(star(4)), n)
        return cgm.posterior(data, PLAIN, 0).edges["evidence"].value_counts()

    assert words(10).to_dict() == {"inconclusive": 6}
    assert words(20_000).to_dict() == {"present": 3, "absent": 3}


def test_arithmetic_on_whole_tables_still_works():
    found = cgm.posterior(X[:, 1:], seed=0)
    groups = two_groups(0.5, 0.4, 100)
    for table in (found.edges, found.edge_ties, groups.differences, groups.difference("a", "b")):
        probability = table["probability"]
        assert (abs(table - 2 * table) / 1 + 0.0)["probability"].equals(probability)
        assert np.array_equal(table.to_numpy(float)[:, 0], probability)
    networkx.write_graphml(found.to_networkx(), io.BytesIO())


def test_a_word_that_rests_on_the_length_of_the_run_is_counted():
    table = pd.DataFrame({"probability": [0.77, 0.77, 0.0, 0.0], "se": [0.02, 0.0001, 0, 0]})
    table = inclusion.weighed(table, np.array([0.25, 0.25, 0.005, 0.25]), 0.001)
    told = [bool(inclusion.unsettled(table[k : k + 1])) for k in range(4)]
    assert told == [True, False, True, False]


def test_known_edges_are_fixed():
    edges = cgm.posterior(X, cgm.Prior(required=[(0, 1)], forbidden=[(0, 2)]), 0).edges
    assert edges["evidence"][:2].tolist() == ["fixed"] * 2 and edges["log_bf"][:2].isna().all()
    assert edges["prior_probability"][:2].tolist() == [1, 0]


def test_a_word_needs_both_the_factor_and_the_probability():
    after = pd.DataFrame({"probability": [0.8, 0.6, 0.8, 0.02, 0.4]})
    table = inclusion.weighed(after, np.array([0.25, 0.05, 0.5, 0.25, 0.95]), 0.001)
    assert np.allclose(np.exp(table["log_bf"]), [12, 28.5, 4, 3 / 49, 2 / 57])
    unsure = "inconclusive"
    assert table["evidence"].tolist() == ["present", unsure, unsure, "absent", unsure]


def test_two_strong_edges_do_not_speak_for_their_tie():
    K = np.eye(3) + np.array([[0, 0.2, 0], [0.2, 0, 0.45], [0, 0.45, 0]])
    found = cgm.posterior(cgm.Data.from_covariance(np.linalg.inv(K), 150), seed=0)
    tie = found.edge_ties.loc["X1:X2=X2:X3"]
    assert 0.01 < tie["probability"] < 0.5 and tie["log_bf"] < 0


def test_the_tidy_table_and_the_network_agree_with_the_matrices():
    found = cgm.posterior(pd.DataFrame(X, columns=["a:b", "c", "d", "e"]), PLAIN, 0)
    table = found.edge_table(0.8)
    assert len(table) == 6 and list(table)[:3] == ["from", "to", "partial_correlation"]
    network = found.to_networkx()
    for row in table.to_dict("records"):
        pair = row["from"], row["to"]
        assert row["probability"] == found.edge_probability.loc[pair]
        assert row["partial_correlation"] == pytest.approx(found.partial_correlation.loc[pair])
        assert network.has_edge(*pair) == (row["probability"] > 0.5)
        if network.has_edge(*pair):
            assert network.edges[pair]["weight"] == pytest.approx(row["partial_correlation"])
            assert network.edges[pair]["probability"] == row["probability"]


def two_groups(r, s, n):
    pair = {"a": r, "b": s}
    data = {g: cgm.Data.from_covariance([[1, x], [x, 1]], n) for g, x in pair.items()}
    return cgm.compare_groups(data, seed=0)


@pytest.mark.parametrize("s", [0.5, 0.46, 0.2])
def test_the_interval_of_a_difference_is_fishers(s):
    """Whether the chains meet the difference seldom or always."""
    n = 2000
    row = two_groups(0.5, s, n).difference("a", "b").iloc[0]
    sd = np.hypot(1 - 0.5**2, 1 - s**2) / np.sqrt(n)
    expected = stats.norm(0.5 - s, sd).ppf([0.05, 0.5, 0.95])
    found = row[["lower_if_differs", "size_if_differs", "upper_if_differs"]].to_numpy(float)
    assert np.allclose(found, expected, atol=4 * 2.1 * sd / np.sqrt(400))


def test_a_difference_is_absent_only_if_it_is_shown_to_be_small():
    words = [
        two_groups(0.5, s, n).differences["evidence"].item()
        for s, n in [(0.5, 50), (0.5, 20_000), (0.2, 2000)]
    ]
    assert words == ["inconclusive", "absent", "present"]


def test_small_real_differences_are_covered_though_they_are_improbable():
    rng = np.random.default_rng(0)
    tables = []
    for _ in range(8):
        both = [star(5) + np.diag(rng.uniform(0, 0.3, 5)) for _ in "ab"]
        rows = {g: observe(K, 200, rng) for g, K in zip("ab", both, strict=True)}
        table = cgm.compare_groups(rows, seed=rng, se=0.1).difference("a", "b")
        tables.append(table.assign(gap=np.subtract(*map(partial_correlations, both))))
    real = pd.concat(tables).query("gap != 0")
    assert real["gap"].between(real["lower"], real["upper"]).mean() < 0.5
    covered = real["gap"].between(real["lower_if_differs"], real["upper_if_differs"])
    assert covered.mean() > 0.9 - 3 * np.sqrt(0.09 / len(real))
