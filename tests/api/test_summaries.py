"""What a paper needs of a result: centrality, checks of the fit and the prior, and its methods."""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cgm
from helpers import BUTTERFLY, marks
from support.designs import observe, star
from support.hidden_designs import KINDS, cycle, standard

pytestmark = pytest.mark.filterwarnings("ignore::cgm.Notice")
PLAIN = cgm.Prior(colors=False)
CYCLE = cgm.ColoredGraph.uncolored(6, [(k, (k + 1) % 6) for k in range(6)])


@pytest.fixture(scope="module")
def found():
    return cgm.posterior(marks(), seed=0, se=0.01)


@pytest.fixture(scope="module")
def groups():
    rng = np.random.default_rng(0)
    return cgm.compare_groups({g: observe(star(4), 200, rng) for g in "ab"}, seed=0)


def test_centralities_tend_to_those_of_the_truth():
    K = cycle(4) * np.outer([1, -1, 10, 0.1], [1, -1, 10, 0.1])
    Sigma = np.linalg.inv(K)
    n = 10**6
    table = cgm.posterior(cgm.Data.from_covariance(Sigma, n), PLAIN, 0).centrality()
    others = [np.delete(np.arange(4), v) for v in range(4)]
    explained = [
        Sigma[v, u] @ np.linalg.solve(Sigma[np.ix_(u, u)], Sigma[u, v]) / Sigma[v, v]
        for v, u in enumerate(others)
    ]
    truth = {"strength": 0.7, "expected_influence": [0, -0.7, 0, 0.7], "predictability": explained}
    for name, value in truth.items():
        assert np.allclose(table[name], value, atol=1 / np.sqrt(n))
        assert (table[f"{name}_lower"] < value).all() and (table[f"{name}_upper"] > value).all()


def test_any_function_of_k_is_summarized(found):
    explained = found.intervals(lambda K: 1 - 1 / (np.diag(K) * np.diag(np.linalg.inv(K))))
    table = found.centrality()
    assert list(explained.index) == list(table.index)
    assert np.allclose(explained["mean"], table["predictability"])
    assert np.allclose(explained["upper"], table["predictability_upper"])
    corner = found.intervals(lambda K: {"corner": K[0, 0]}).loc["corner"]
    assert np.allclose(corner, found.intervals("precision").iloc[0])
    with pytest.raises(cgm.InputError, match="finite number"):
        found.intervals(lambda K: "strong")


def test_the_deviance_of_the_butterfly_is_whittakers():
    fit = cgm.fit(cgm.ColoredGraph.uncolored(5, BUTTERFLY), marks())
    # Whittaker (1990) has 0.895, with n = 88 for our n - 1.
    assert fit.df == 4 and fit.deviance * 88 / 87 == pytest.approx(0.895, abs=0.002)
    assert "Deviance 0.89 on 4 degrees of freedom" in repr(fit)


@pytest.mark.parametrize(
    ("kind", "family"),
    [("Gaussian", "gaussian"), ("gaps", "gaussian"), ("t", "t"), ("Likert", "copula")],
)
def test_the_check_passes_a_true_model(kind, family):
    rng = np.random.default_rng(0)
    X = KINDS[kind](standard(cycle(6), 200, rng), rng)
    check = cgm.posterior(X, graph=CYCLE, family=family, seed=0, se=0.05).check_fit(replicates=200)
    assert check.passed and "passes all" in repr(check)


@pytest.mark.parametrize(("kind", "family"), [("Gaussian", "gaussian"), ("Likert", "copula")])
def test_the_check_catches_a_missing_factor(kind, family):
    rng = np.random.default_rng(0)
    K = np.kron(np.eye(4), [[1, -0.3], [-0.3, 1]])
    Z = standard(K, 400, rng) + 0.6 * rng.standard_normal((400, 1))
    X = KINDS[kind](Z / np.hypot(1, 0.6), rng)
    pairs = cgm.ColoredGraph.uncolored(8, np.argwhere(np.triu(K, 1)))
    check = cgm.posterior(X, graph=pairs, family=family, seed=0, se=0.05).check_fit(replicates=200)
    assert {"a common factor", "one correlation"} <= set(check.missed["check"])
    assert "hidden common cause" in repr(check)


def test_the_check_names_the_variable_with_the_tail():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.standard_normal((300, 4)), columns=list("abcd"))
    X["c"] = rng.lognormal(size=300)
    check = cgm.posterior(X, PLAIN, 0).check_fit(statistics={"largest": np.max})
    missed = check.missed.set_index("check")["of"]
    assert missed["skew of one variable"] == missed["tails of one variable"] == "c"
    assert "your statistic largest" in missed and "--family t" in repr(check)
    light = cgm.posterior(rng.random((300, 2)), seed=0).check_fit()
    assert "--family copula" in repr(light) and "--family t" not in repr(light)


def test_a_matrix_is_checked_without_its_tails(found):
    check = found.check_fit()
    assert check.passed and "Tails and skew were not checked" in repr(check)
    with pytest.raises(cgm.InputError, match="no rows"):
        found.check_fit(statistics={"largest": np.max})


@pytest.mark.parametrize("p", [3, 5], ids=["enumeration", "chain"])
def test_reweighting_gives_what_another_run_gives(p):
    X = observe(star(p), 50, np.random.default_rng(0))
    rare = cgm.Prior(edge_probability=0.15)
    first = cgm.posterior(X, seed=0, se=0.01)
    report = first.sensitivity({"rare": rare})
    assert report.priors["how"]["rare"] == "reweighted"
    rerun = cgm.posterior(X, rare, 1, se=0.01)
    error = 4 * np.hypot(report.priors["se"]["rare"], rerun.se)
    assert np.allclose(report.probability["rare"]["edge"], rerun.edges["probability"], atol=error)
    assert not np.allclose(first.edges["probability"], rerun.edges["probability"], atol=error)


def test_what_the_draws_cannot_speak_for_is_rerun(found):
    priors = {"dense": cgm.Prior(edge_probability=0.95), "wide": cgm.Prior(D=1e-3)}
    report = found.sensitivity(priors | {"same": cgm.Prior()})
    assert report.priors["how"].tolist() == ["", "rerun", "rerun", "reweighted"]
    assert report.priors["changes"]["same"] == 0 < report.priors["changes"]["wide"]
    assert (report.evidence.loc["edge", "algebra:analysis"] == "present").all()
    assert ("edge", "algebra:analysis") not in report.changed.index
    with pytest.raises(cgm.InputError, match="as a dict"):
        found.sensitivity([cgm.Prior()])


def test_without_words_a_change_of_probability_counts():
    X = observe(star(3), 200, np.random.default_rng(0))
    prior = cgm.Prior(blocks=True, required=[(0, 2)])
    found = cgm.posterior(X, prior, 0)
    assert found.edges["evidence"].tolist() == ["unknown", "fixed", "unknown"]
    report = found.sensitivity({"dense": replace(prior, edge_probability=0.999)})
    assert ("edge", "X1:X2") in report.changed.index


def test_groups_have_all_of_it(groups):
    assert groups.centrality()["group"].tolist() == ["a"] * 4 + ["b"] * 4
    assert groups.check_fit().passed
    assert "difference" in groups.sensitivity().evidence.index
    table = groups.edge_table().set_index(["group", "from", "to"])
    weight = groups.to_networkx()["b"].edges["X1", "X4"]["weight"]
    assert weight == pytest.approx(table["partial_correlation"]["b", "X1", "X4"])
    assert "in the groups a (n = 200), b (n = 200)" in groups.methods()
    assert groups.to_arviz().posterior["K"].dims == ("chain", "draw", "group", "row", "column")


def test_arviz_gets_the_chains(found):
    import arviz

    draws = found.to_arviz()
    assert np.allclose(draws.posterior["K"].mean(["chain", "draw"]), found.precision)
    share = draws.posterior["edge"].mean(["chain", "draw"]).to_series()
    assert np.allclose(share[found.edges.index], found.edges["probability"])
    assert arviz.rhat(draws, var_names=["n_edges"])["n_edges"] < 1.05


def test_the_methods_follow_the_run():
    frame = pd.DataFrame(np.exp(observe(star(5), 80, np.random.default_rng(0))), columns=[*"abcde"])
    frame.loc[:2, "a"] = np.nan
    text = io.StringIO(frame.assign(age=np.arange(80) % 17 + 20.5).to_csv(index=False))
    data = cgm.read(text, transform="log", adjust=["age"], drop_incomplete=True, family="t")
    prior = cgm.Prior(5, 2, edge_probability=0.3, required=[("a", "b")])
    found = cgm.posterior(data, prior, 7, chains=2, max_draws=40)
    said = found.methods()
    for words in (
        "77 observations of 5 variables",
        "rows (3) were left out",
        "log-transformed",
        "regression on age",
        "multivariate t",
        "δ = 5 and D = 2 × I",
        "the probability 0.3",
        "fixed as present: a:b",
        "2 Markov chains",
        "provisional",
        f"version {cgm.__version__}, with the seed 7",
    ):
        assert words in said
    assert float(re.search(r"R-hat was ([\d.]+)", said)[1]) == pytest.approx(found.r_hat, abs=0.01)
    given = cgm.posterior(marks(), graph=cgm.ColoredGraph.uncolored(5, BUTTERFLY), seed=0).methods()
    assert "algebra:analysis" in given and not re.search("Metropolis|colors|a probability", given)
    usual = cgm.posterior(marks(), PLAIN, 0).methods()
    assert not re.search("provisional|left out|multivariate t|colored|tie ", usual)
