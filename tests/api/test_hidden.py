"""Gaps and families as users meet them: in each function, and with each kind of prior."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess

import cgm
from cgm._base import rows
from cgm.cli.main import main
from support import hidden_designs as designs

pytestmark = pytest.mark.filterwarnings("ignore::cgm.Notice")
NAMES = list("abcde")
K = designs.cycle(5)
RING = cgm.ColoredGraph.parse("a:b=b:c=c:d=d:e=a:e", NAMES)
TRUE = designs.partial_correlations(K) != 0
SURE = 0.95
PLAIN = cgm.Prior(colors=False)
QUICK = {"seed": 0, "chains": 1, "max_draws": 120, "progress": False}
KINDS = {"gaussian": "gaps", "t": "t", "copula": "Likert"}


def latent(n, seed=0):
    return designs.standard(K, n, np.random.default_rng(seed))


def table(family, n=800, seed=0, Z=None):
    """Every kind has gaps, which depend on the first column."""
    rng = np.random.default_rng(seed + 100)
    Z = latent(n, seed) if Z is None else Z
    X = designs.KINDS[KINDS[family]](Z, rng)
    if family != "gaussian":
        X[:, 1:][(Z[:, :1] > 0) & (rng.random((len(X), 4)) < 0.2)] = np.nan
    return pd.DataFrame(X, columns=NAMES)


def assert_true_values(found):
    """Each true partial correlation lies within 4.5 posterior standard deviations."""
    ends = found.intervals("partial_correlation")[TRUE]
    sd = (ends["upper"] - ends["lower"]) / (2 * stats.norm.ppf(0.95))
    assert (np.abs(ends["mean"] - 0.35) < 4.5 * sd).all() and (sd < 0.06).all()


def kinds(X, **options):
    return [notice.kind for notice in cgm.check(X, **options).typed_notices]


@pytest.mark.parametrize("family", KINDS)
def test_the_posterior_and_the_search_find_the_tied_cycle(family):
    X = table(family)
    found = cgm.posterior(X, family=family, model="rcor", **QUICK)
    assert_true_values(found)
    assert designs.tie_probability(found, K) > 0.5 and found.family == family
    assert set(found.top_graphs(1)["graph"][0].edges) == set(RING.edges)
    assert "modeled as missing at random" in str(pickle.loads(pickle.dumps(found)))
    chosen = cgm.select(X, seed=0, model="rcor", family=family, effort=0.3)
    assert chosen.graph.edge_classes == RING.edge_classes
    estimate, se = chosen.fit.table.iloc[-1]
    assert abs(estimate - 0.35) < 4.5 * se and (chosen.rivals["odds"] <= 1).all()
    assert (chosen.ties["odds"] > 1).iloc[-1] and "nan" not in str(chosen)
    if family == "copula":
        assert not np.triu(found.vertex_tie_probability, 1).any() and found.model == "rcor"


@pytest.mark.parametrize("family", KINDS)
def test_they_serve_symmetries_known_edges_and_given_graphs(family):
    X = table(family)
    prior = cgm.Prior(symmetry=cgm.Symmetry.circle(5), forbidden=[("a", "c")])
    found = cgm.posterior(X, prior, family=family, **QUICK)
    assert found.symmetry_probability > 0.5 and found.edge_probability.loc["a", "c"] == 0
    assert "Orbits" in str(found)
    assert_true_values(cgm.posterior(X, graph=RING, family=family, **QUICK))


@pytest.mark.parametrize("family", KINDS)
def test_covariates_are_inside_the_model(family):
    """Residuals of the answers themselves would keep a part of so strong an effect."""
    rng = np.random.default_rng(0)
    age = rng.normal(size=1200)
    site = rng.integers(3, size=1200)
    effect = np.outer(age + (site == 1), [0.8, 0, -0.8, 0.8, 0])
    X = (
        table(family, Z=latent(1200) + effect)
        if family == "copula"
        else table(family, 1200) + effect
    )
    data = cgm.read(X.assign(age=age, site=site), adjust=["age", "C(site)"], family=family)
    found = cgm.posterior(data, PLAIN, **QUICK)
    assert data.df == 1196 and ((found.edges["probability"] > SURE) == TRUE).all()
    assert_true_values(found)


@pytest.mark.parametrize("family", KINDS)
def test_groups_differ_in_their_one_edge(family):
    other = K.copy()
    other[0, 1] = other[1, 0] = 0
    Z = designs.standard(other, 800, np.random.default_rng(5))
    second = table(family, Z=Z).iloc[:, ::-1]
    found = cgm.compare_groups({"x": table(family), "y": second}, family=family, **QUICK)
    assert list(found.differences.query("probability > 0.5").index) == ["a:b"]
    assert len(found.row_weights["y"]) == 800 and (found.nu["x"] < 5) == (family == "t")
    assert ("Family" in str(found)) == (family != "gaussian")


def test_a_group_with_gaps_can_stand_beside_a_matrix():
    matrix = cgm.Data.from_covariance(np.linalg.inv(K), 800, NAMES)
    found = cgm.compare_groups({"x": table("gaussian"), "y": matrix}, **QUICK)
    assert found.partial_correlation["y"].loc["a", "b"] == pytest.approx(0.35, abs=4.5 / 800**0.5)


def test_a_series_with_gaps_keeps_the_rows_that_have_a_past():
    X = pd.DataFrame(latent(300), columns=NAMES)
    X.loc[[10, 50], "b"] = np.nan
    X.loc[100] = np.nan
    data = cgm.read(X, lags=2)
    assert (data.n, data.gaps, data.df) == (300 - 2 - 2 * 2 - 3, 2, data.n - 11)


def test_the_t_shows_its_outliers_by_their_labels():
    X = pd.DataFrame(latent(300), [f"p{k}" for k in range(300)], NAMES)
    X.loc["p7", ["a", "c"]] = 1e8
    X.loc["p3"] = np.nan
    with pytest.warns(cgm.Notice, match="they hold no value: p3"):
        found = cgm.posterior(X, PLAIN, family="t", **QUICK)
    assert found.row_weights.idxmin() == "p7" and "p3" not in found.row_weights
    assert "usual weight: p7" in str(found)
    assert ((found.edges["probability"] > SURE) == TRUE).all()
    assert cgm.posterior(latent(1000), PLAIN, family="t", **QUICK).nu > 15


@pytest.mark.parametrize("model", ["rcon", "rcor"])
def test_em_finds_the_maximum_and_its_curvature(model):
    X = table("gaussian", 150).to_numpy()[:, :3] * [1, 2, 3] + 10
    graph = cgm.ColoredGraph([[0], [1], [2]], [[(0, 1), (1, 2)]]).with_model(model)

    def loglik(x):
        root = np.sqrt(x[:3])
        edge = x[3] * (np.eye(3, k=1) + np.eye(3, k=-1))
        K = np.diag(x[:3]) + (edge if model == "rcon" else -edge * np.outer(root, root))
        total = -np.linalg.slogdet(K)[1] / 2  # The mean costs one row.
        for seen in np.unique(~np.isnan(X), axis=0):
            alike = X[(~np.isnan(X) == seen).all(axis=1)][:, seen]
            Sigma = np.linalg.inv(K)[np.ix_(seen, seen)]
            total += np.sum(stats.multivariate_normal.logpdf(alike, x[4:][seen], Sigma))
        return total + np.isfinite(X).sum() * np.log(2 * np.pi) / 2

    found = cgm.fit(graph, X)
    estimates = found.table["estimate"].to_numpy()
    means = optimize.minimize(lambda m: -loglik(np.append(estimates, m)), np.full(3, 10.0)).x
    top = np.append(estimates, means)
    assert found.loglik == pytest.approx(loglik(top))
    assert np.abs(optimize.approx_fprime(top, loglik)).max() < 0.01
    se = np.sqrt(np.diag(np.linalg.inv(-approx_hess(top, loglik))))[:4]
    assert found.table["se"].to_numpy() == pytest.approx(se, rel=0.002 if model == "rcon" else 0.03)
    wider = cgm.fit(graph.recolor([(0, 2)], graph.dim), X)
    gain = 2 * (wider.loglik - found.loglik)
    assert found.tests("add")["statistic"].iloc[0] == pytest.approx(gain, abs=1e-4)


def test_the_odds_of_a_search_do_not_count_guesses_as_rows():
    """One column is empty in nine rows of ten, so its edge rests on those 40 alone."""
    X = np.random.default_rng(3).multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]], 400)
    X[40:, 1] = np.nan
    exact = cgm.posterior(X[:40], PLAIN, 0).edges["probability"].iloc[0]
    found = cgm.select(X, prior=PLAIN, seed=0, effort=5)
    odds = found.rivals["odds"][0]
    assert 0.2 < exact < 0.95
    assert (1 if found.graph.edges else odds) / (1 + odds) == pytest.approx(exact, abs=0.2)


@pytest.mark.parametrize("family", ["gaussian", "t"])
def test_the_estimator_fills_and_scores_by_the_textbook(family):
    X = table(family, 400) + 5
    model = cgm.GraphAveraging(family=family, sweeps=80, random_state=0).fit(X)
    C = model.covariance_
    assert np.abs(model.location_ - 5).max() < 4.5 * np.sqrt(2 / 400)
    assert ((model.edge_probability_[np.triu_indices(5, 1)] > SURE) == TRUE).all()
    row = pd.DataFrame([[6, np.nan, 4, np.nan, 5.5]], ["r"], NAMES)
    seen = row.iloc[0].notna().to_numpy()
    x = row.to_numpy()[0, seen]
    expected = model.location_ + C[:, seen] @ np.linalg.solve(
        C[seen][:, seen], x - model.location_[seen]
    )
    assert model.impute(row).loc["r"].to_numpy() == pytest.approx(expected)
    density = stats.multivariate_t(model.location_[seen], C[seen][:, seen], model.nu_)
    assert model.score(row) == pytest.approx(density.logpdf(x))
    assert (model.nu_ < 5) == (family == "t") == (model.row_weights_.min() < 0.1)


def test_the_estimator_still_takes_constant_and_collinear_columns():
    X = table("gaussian", 60).assign(one=1.0, twice=lambda X: 2 * X["a"])
    model = cgm.GraphAveraging(sweeps=20, random_state=0).fit(X)
    assert np.isfinite(model.score(X)) and model.location_[5] == 1
    assert model.impute(X.assign(twice=np.nan))["twice"].to_numpy() == pytest.approx(
        X["twice"], abs=0.05
    )


def test_ordered_answers_keep_their_order(tmp_path):
    X = table("copula", 100).assign(e=lambda X: (X["e"] > 1).astype(float).where(X["e"].notna()))
    words = ["None", "rarely", "often", "mostly", "always"]

    def ordered(x, levels):
        return pd.Categorical.from_codes(x.fillna(0).astype(int) - 1, levels, ordered=True)

    worded = X.assign(a=ordered(X["a"], words), b=ordered(X["b"], [9, 7, 8, 1, 2]))
    worded["e"] = X["e"].map({0: "No", 1: "yes"})
    labels = {"a": dict(enumerate(words, 1))}
    pyreadstat.write_sav(X, tmp_path / "x.sav", variable_value_labels=labels)
    X.to_stata(tmp_path / "x.dta", write_index=False, value_labels=labels)
    worded.assign(a=X["a"], b=X["b"]).to_csv(tmp_path / "x.csv", index=False)
    enum = pl.from_pandas(X).with_columns(a=pl.Series(worded["a"].tolist(), dtype=pl.Enum(words)))
    wanted = cgm.Data.from_samples(X, family="copula").S
    for source in (worded, enum, *tmp_path.glob("x.*")):
        assert pytest.approx(wanted) == cgm.read(source, family="copula").S
    assert pytest.approx(wanted) == cgm.Data.from_samples(worded, family="copula").S
    with pytest.warns(cgm.Notice, match="order of the levels was not used in a, b"):
        assert cgm.read(worded).names == ("b", "c", "d")
    assert cgm.read(worded, columns=["a", "c"], missing=["none"]).gaps > X["c"].isna().sum()


def test_each_notice_names_its_cure_and_the_cure_ends_it():
    for family, kind in (("copula", "few levels"), ("t", "outliers")):
        told = {one.kind: str(one) for one in cgm.check(table(family)).typed_notices}
        assert f"--family {family}" in told[kind]
        assert kinds(table(family), family=family) == ["empty cells"]
    skewed = np.exp(2 * table("gaussian"))
    assert "skew" in kinds(skewed, check_units=False)
    assert kinds(skewed, family="copula") == ["empty cells"]


def test_gaps_neither_hide_faults_nor_make_any():
    rng = np.random.default_rng(0)
    for share in (0.05, 0.3, 0.6):
        X = pd.DataFrame(latent(400) @ np.triu(np.ones((5, 5))), columns=NAMES)
        X = X.mask((rng.random(X.shape) < share) & (X.columns != "a"))
        assert kinds(X) == ["empty cells"]
        X.loc[X.isna().any(axis=1).idxmax(), "a"] = 30
        assert kinds(X) == ["empty cells", "outliers"]


def test_a_nearly_empty_column_is_no_scale_and_a_blank_row_has_no_score():
    X = pd.DataFrame(latent(100), columns=NAMES)
    assert kinds(X.assign(b=X["b"][:5])) == ["empty cells"]
    model = cgm.GraphAveraging(sweeps=10, folds=0, random_state=0).fit(X)
    assert model.score(X.reindex(range(110))) == pytest.approx(model.score(X))


def test_a_pair_that_is_never_seen_together_gets_a_notice_and_no_fit():
    X = pd.DataFrame(latent(200), columns=NAMES)
    X.loc[:99, "a"] = X.loc[100:, "c"] = np.nan
    (notice,) = (one for one in cgm.check(X).typed_notices if one.kind == "unseen pairs")
    assert notice.columns == ("a", "c")
    assert cgm.fit(RING, X).table["se"].max() < 1
    with pytest.raises(cgm.InputError, match="no single maximum"):
        cgm.fit(cgm.ColoredGraph.uncolored(5, np.transpose(np.triu_indices(5, 1)).tolist()), X)


GAPS = table("gaussian", 40)
MATRIX = cgm.Data.from_covariance(np.eye(5), 50)
EMPTY = cgm.ColoredGraph.uncolored(5)
REFUSED = {
    "Unknown family 'student'": lambda: cgm.posterior(GAPS, family="student"),
    "covariance or scatter matrix lacks": lambda: cgm.posterior(MATRIX, family="t"),
    "paper's search.*empty cells": lambda: cgm.select(GAPS, "paper"),
    "paper's jump chain": lambda: cgm.jump_chain(EMPTY, RING, GAPS),
    "Bayes factor.*drop-incomplete": lambda: cgm.log_bayes_factor(EMPTY, RING, GAPS),
    "Bayes factor.*family": lambda: cgm.compare_graphs(
        {1: EMPTY, 2: RING}, cgm.read(GAPS, family="t")
    ),
    "find_symmetry": lambda: cgm.find_symmetry(GAPS),
    "listed only": lambda: cgm.posterior(GAPS.iloc[:, :3], method="enumeration"),
    "Blocks tie vertices": lambda: cgm.select(GAPS, prior=cgm.Prior(blocks=True), family="copula"),
    "ties vertices": lambda: cgm.posterior(
        GAPS, graph=cgm.ColoredGraph.parse("a=b", NAMES), family="copula"
    ),
    "only partial": lambda: cgm.compare_groups({1: GAPS, 2: GAPS}, model="rcon", family="copula"),
    "Maximum likelihood is for Gaussian": lambda: cgm.fit(RING, cgm.read(GAPS, family="t")),
    "no covariance matrix": lambda: cgm.GraphAveraging(family="copula").fit(GAPS),
    r"Too few values in f \(1\)": lambda: cgm.posterior(GAPS.assign(f=GAPS["a"][:1])),
    r"Too few values in f \(0\)": lambda: cgm.GraphAveraging().fit(GAPS.assign(f=np.nan)),
    "Constant columns: f": lambda: cgm.posterior(GAPS.assign(f=0 * GAPS["b"]), family="copula"),
    "38 of 40 rows agree in f": lambda: cgm.select(GAPS.assign(f=GAPS.index < 2), family="t"),
    "15 of 55 rows agree": lambda: cgm.GraphAveraging(family="t").fit(
        np.vstack([latent(40), np.ones((15, 5))])
    ),
    "covariates determine f": lambda: cgm.read(
        GAPS.assign(f=GAPS["a"] > 0, g=GAPS.index % 3), adjust=["a", "g"], family="copula"
    ),
    "collinear columns: a, b, f": lambda: cgm.posterior(GAPS.assign(f=GAPS["a"] + GAPS["b"])),
    "collinear columns: a, f": lambda: cgm.read(GAPS.assign(f=GAPS["a"] ** 3), family="copula"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_served_is_refused(message):
    with pytest.raises(cgm.InputError, match=message):
        REFUSED[message]()


def test_past_the_limit_the_rows_are_refused_or_not_kept(monkeypatch):
    monkeypatch.setattr(rows, "MOST_CELLS", 199)
    whole = cgm.Data.from_samples(latent(40))
    for data, family in ((GAPS, None), (latent(40), "t"), (whole, "copula")):
        with pytest.raises(cgm.InputError, match=r"up to 199 cells.*40 rows of 5"):
            cgm.posterior(data, family=family)


def test_the_rows_are_a_copy():
    X = latent(30)
    data = cgm.Data.from_samples(X)
    X[0, 0] = np.nan
    assert not data.gaps


def test_the_command_line_takes_a_family_and_writes_the_weights(tmp_path, capsys):
    table("t", 100).assign(arm=["x", "=y"] * 50).to_csv(path := tmp_path / "t.csv", index=False)
    usual = [str(path), "--seed", "0", "--json", "--chains", "1", "--max-draws", "20"]
    assert main(["groups", *usual, "--by", "arm", "--family", "t", "--out", f"{tmp_path}/out"]) == 0
    found = json.loads(capsys.readouterr().out)
    weights = pd.read_csv(tmp_path / "out/row_weights.csv")
    assert set(found["nu"]) == {"x", "=y"} and found["empty_cells"] > 0
    assert sorted(weights["row"]) == list(range(2, 102)) and set(weights["group"]) == {"x", "'=y"}
    assert main(["posterior", *usual, "--family", "copula"]) == 0
    assert json.loads(capsys.readouterr().out)["model"] == "rcor"
    assert main(["posterior", *usual, "--family", "copula", "--model", "rcon"]) == 1
