"""What a posterior, an estimator and the two tables say of a symmetry."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from sklearn.base import clone

import cgm
from cgm import Symmetry
from cgm.cli.main import main
from helpers import ROOT, data_from, no_data
from support import symmetry_checks as checks
from support.designs import cycle, kl_loss, no_symmetry, observe

FRETS = json.loads((ROOT / "tests/reference/frets_groups.json").read_text())["posterior"]
LAGS = cgm.Prior(symmetry=Symmetry.lags(4))


@pytest.mark.parametrize("model", ["rcon", "rcor"])
def test_the_chain_matches_the_enumeration_at_four_variables(model):
    data = data_from(checks.autoregression(4) + np.diag([0.3, 0, 0, 0]), 60)
    listed, run = (
        cgm.posterior(data, LAGS, 0, model=model, method=method, se=0.015)
        for method in ("enumeration", "chain")
    )
    error = np.hypot(listed.se, run.se)
    assert 0.1 < listed.symmetry_probability < 0.95
    assert abs(listed.symmetry_probability - run.symmetry_probability) < 4 * error
    assert (listed.orbits["broken"] - run.orbits["broken"]).abs().max() < 4 * error
    gap = listed.symmetry_log_bf - run.symmetry_log_bf
    assert abs(gap.value) < 4 * gap.se


@pytest.mark.parametrize("model", ["rcon", "rcor"])
def test_no_data_give_a_bayes_factor_of_one(model):
    found = cgm.posterior(no_data(4), cgm.Prior(twins=[(0, 1), (2, 3)]), 0, model=model, se=0.03)
    assert abs(found.symmetry_log_bf.value) < 4 * found.symmetry_log_bf.se + 1e-9


def test_an_autoregression_is_kept_and_a_changed_link_is_found():
    rng = np.random.default_rng(0)
    kept = checks.stationary(rng)
    assert kept["holds"] > 0.5 and kept["holds with border=0"] < 0.01
    changed = checks.changed(rng)
    assert changed["holds"] < 0.01 and changed["link named"]


def test_units_break_the_symmetry_only_under_rcon():
    units = np.array([1, 30, 1, 1])
    C = np.linalg.inv(cycle(4)) * np.outer(units, units)
    prior = cgm.Prior(symmetry=Symmetry.circle(4))
    with pytest.warns(cgm.Notice, match="Colors depend on units"):
        rcon = cgm.posterior(cgm.Data.from_covariance(C, 500), prior, 0, se=0.03)
    rcor = cgm.posterior(cgm.Data.from_covariance(C, 500), prior, 0, se=0.03, model="rcor")
    assert rcon.symmetry_probability < 1e-6 and rcor.symmetry_probability > 0.9
    assert rcor.orbits["value"].iloc[1] == pytest.approx(-0.4, abs=0.02)
    assert rcon.orbits["odd_member"].iloc[0] == "X2"
    assert rcon.plot("orbits").render() and rcor.plot("orbits").render()


def test_twins_go_beyond_thirty_variables():
    K = np.kron(np.eye(2), cycle(16))
    prior = cgm.Prior(twins=[(i, i + 16) for i in range(16)])
    found = cgm.posterior(data_from(K, 500), prior, 0, chains=2, se=0.2)
    assert found.symmetry_probability > 0.5 and "holds with the probability" in repr(found)


def test_without_a_symmetry_there_is_none_to_judge():
    found = cgm.posterior(data_from(np.eye(2), 20), seed=0)
    assert not hasattr(found, "orbits")
    with pytest.raises(cgm.InputError, match="no symmetry"):
        found.plot("orbits")


@pytest.mark.filterwarnings("ignore:The prior swamps")
@pytest.mark.parametrize("case", FRETS)
def test_find_symmetry_gives_the_reference_for_frets(case):
    df, scale = (float(part.split("=")[1].rstrip("I")) for part in case.split(","))
    data = cgm.Data.from_scatter(cgm.datasets.frets().S, int(df))
    found = cgm.find_symmetry(data, cgm.Prior(D=scale))

    def key(graph):
        return "|".join(sorted(" ".join(f"{i + 1}{j + 1}" for i, j in u) for u in graph.classes))

    ours = dict(zip(map(key, found["graph"]), found["probability"], strict=True))
    wanted = {"|".join(sorted(name.split("|"))): value for name, value in FRETS[case].items()}
    assert ours == pytest.approx(wanted, rel=1e-6)


def test_find_symmetry_agrees_with_compare_graphs_under_the_learned_scale():
    heads = cgm.datasets.frets()
    found = cgm.find_symmetry(heads)
    named = cgm.compare_graphs(found["graph"].to_dict(), heads)
    assert named["method"].eq("exact").all()
    assert named["probability"].to_dict() == pytest.approx(found["probability"].to_dict(), rel=1e-4)
    some = cgm.find_symmetry(heads, groups=found["symmetry"][:3])
    assert some["probability"].tolist() == pytest.approx(softmax(found["log_bf"][:3]))
    with pytest.raises(cgm.InputError, match="no group of permutations"):
        cgm.find_symmetry(heads, groups=[Symmetry.lags(4, border=0)])


def test_the_chain_over_groups_matches_their_enumeration():
    data = data_from(cycle(5), 12)
    listed = cgm.find_symmetry(data, groups="cyclic")
    run = cgm.find_symmetry(data, seed=0, method="chain")
    assert len(listed) == 67  # the cyclic subgroups of S5
    exact = dict(zip(listed["graph"], listed["probability"], strict=True))
    top = run.head(10)
    assert (abs(top["probability"] - [exact[g] for g in top["graph"]]) < 4.5 * top["se"]).all()


def test_compare_graphs_agrees_with_the_bayes_factor():
    data = data_from(cycle(4), 40)
    ring = cgm.ColoredGraph.from_precision(cycle(4))
    graphs = {"ring": ring, "free": cgm.ColoredGraph.uncolored(4, ring.edges)}
    table = cgm.compare_graphs(graphs, data, seed=0)
    other = cgm.log_bayes_factor(graphs["free"], ring, data, seed=1)
    error = np.hypot(other.se, table.loc["free", "log_bf_se"])
    assert abs(table.loc["free", "log_bf"] - other.value) < 4 * error
    for bad, cause in (([ring, ring], "names"), ({"a": ring, "b": ring}, "same graph")):
        with pytest.raises(cgm.InputError, match=cause):
            cgm.compare_graphs(bad, data)


@pytest.mark.parametrize("model", ["rcon", "rcor"])
def test_the_posterior_on_a_given_graph_is_the_wisharts(model):
    data = data_from(cycle(5), 8)
    graph = cgm.ColoredGraph.uncolored(5, combinations(range(5), 2)).with_model(model)
    found = cgm.posterior(data, cgm.Prior(D=1.0), 0, graph=graph)
    table = found.intervals()
    mean = (3 + 8 + 4) * np.linalg.inv(np.eye(5) + data.S)
    assert (abs(table["mean"] - mean[np.triu_indices(5)]) < 4.5 * table["se"]).all()
    assert found.converged and found.model == model and "taken as known" in repr(found)
    assert found.top_graphs()["graph"].tolist() == [graph]


@pytest.mark.parametrize("model", ["rcon", "rcor"])
def test_prediction_gains_from_a_true_symmetry_in_any_common_unit(model):
    K = checks.autoregression()
    X = observe(K, 15, np.random.default_rng(0))
    told = cgm.GraphAveraging(symmetry=Symmetry.lags(12), model=model, random_state=0, check=False)
    untold = cgm.GraphAveraging(random_state=0, check=False)
    assert kl_loss(told.fit(X).precision_, K) < kl_loss(untold.fit(X).precision_, K) / 2
    assert clone(told).fit(1e6 * X).covariance_ == pytest.approx(1e12 * told.covariance_, rel=0.05)


def test_prediction_gives_up_a_false_symmetry():
    rng = np.random.default_rng(0)
    X = observe(no_symmetry(rng, 12), 120, rng)
    model = cgm.GraphAveraging(symmetry=Symmetry.lags(12), random_state=0, check=False)
    assert model.fit(X).symmetry_weight_ <= 0.25
    with pytest.raises(cgm.InputError, match="the data have 11"):
        model.fit(X[:, 1:])


def test_the_estimator_finds_columns_that_are_named_by_numbers():
    X = pd.DataFrame(observe(checks.autoregression(6), 200, np.random.default_rng(0)))
    model = cgm.GraphAveraging(symmetry=Symmetry.lags(range(6)), random_state=0, check=False)
    assert model.fit(X[[3, 1, 5, 0, 2, 4]]).symmetry_weight_ == 1


def test_wild_units_make_the_estimator_give_up_the_symmetry():
    X = np.random.default_rng(0).standard_normal((40, 4)) * [1, 1e9, 1, 1e-9]
    model = cgm.GraphAveraging(symmetry=Symmetry.lags(4), random_state=0, check=False)
    with pytest.warns(cgm.Notice, match="units"):
        assert model.fit(X).symmetry_weight_ == 0


def test_a_symmetry_that_cannot_fail_gets_a_notice():
    prior = cgm.Prior(symmetry=Symmetry.circle(2))
    with pytest.warns(cgm.Notice, match="says nothing"):
        cgm.posterior(data_from(np.eye(2), 20), prior, 0, model="rcor")


def test_the_command_line_takes_a_symmetry_and_covariates(tmp_path, capsys):
    rng = np.random.default_rng(0)
    age = rng.standard_normal(200)
    X = observe(checks.autoregression(4), 200, rng) + np.outer(age, [0, 1, 2, 3])
    pd.DataFrame(X, columns=list("abcd")).assign(age=age).to_csv(tmp_path / "x.csv", index=False)
    line = ["posterior", str(tmp_path / "x.csv"), "--symmetry", "lags:4", "--seed", "0"]
    assert (
        main([*line, "--adjust", "age", "--se", "0.05", "--json", "--out", str(tmp_path / "o")])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["symmetry_probability"] > 0.5
    assert {"orbits.csv", "orbits.png"} <= {path.name for path in (tmp_path / "o").iterdir()}
    assert main(line) != 0 and "--adjust" in capsys.readouterr().err
