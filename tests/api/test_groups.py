from itertools import product

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from scipy.linalg import block_diag
from scipy.special import logsumexp, softmax

import cgm
from cgm._base.layout import layout_of
from cgm.api.group_data import by_group
from cgm.api.plan import space_for
from helpers import data_from, marks
from support.designs import observe
from support.group_designs import differing, fisher_z, from_prior, precisions


def pair(r, n, units=(1, 1)):
    return cgm.Data.from_covariance(np.array([[1, r], [r, 1]]) * np.outer(units, units), n)


def states(groups):
    """Of one entry: -1 for absent, and classes numbered by their first members."""
    for state in product(range(-1, groups), repeat=groups):
        if all(u <= max((-1, *state[:g])) + 1 for g, u in enumerate(state)):
            yield state


def labels_of(state):
    labels = np.diag(np.arange(2 * len(state)) + 1) - 1
    for g, u in enumerate(state):
        labels[2 * g, 2 * g + 1] = labels[2 * g + 1, 2 * g] = u
    return cgm.ColoredGraph.from_labels(labels).labels


def log_constant(state, stages):
    """(R4) by quadrature, for groups of two variables with these (s, B)."""
    step = 0.01
    c = np.arange(-1 + step / 2, 1, step)
    total = 0.0
    for u in set(state):
        values = np.zeros(1) if u < 0 else c
        height = 0.0
        for s, B in (stage for stage, v in zip(stages, state, strict=True) if v == u):
            t = np.linspace(-9, 9, 50) / np.sqrt(s)
            x, y = (np.log(s / B[i, i]) + t for i in (0, 1))
            x, y = x[:, None, None], y[None, :, None]
            power = s / 2 + 1 + (u >= 0) / (2 * state.count(u))
            trace = np.exp(x) * B[0, 0] + np.exp(y) * B[1, 1]
            trace = trace + 2 * values * np.exp((x + y) / 2) * B[0, 1]
            height += logsumexp(power * (x + y) - trace / 2, axis=(0, 1))
            height += s / 2 * np.log(1 - values**2)
        total += logsumexp(height) + (np.log(step) if u >= 0 else 0)
    return total


@pytest.mark.parametrize(("groups", "count"), [(2, 5), (3, 15), (5, 203)])
def test_the_prior_of_an_entry_sums_to_one(groups, count):
    space = space_for([pair(0, 20)] * groups, cgm.Prior(), "rcor")
    masses = np.exp([space.log_prior(layout_of(labels_of(s))) for s in states(groups)])
    assert len(masses) == count and masses.sum() == pytest.approx(1)


def test_unequal_groups_have_the_posterior_that_quadrature_gives():
    groups = [pair(0.1, 40, (1, 9)), pair(0.45, 150), pair(0.25, 300, (0.01, 3))]
    prior = cgm.Prior(graphs="uniform")
    before = [(1, prior.scale(data)) for data in groups]
    after = [(1 + data.df, prior.scale(data) + data.S) for data in groups]
    every = list(states(3))
    weights = softmax([log_constant(s, after) - log_constant(s, before) for s in every])
    found = cgm.compare_groups(dict(enumerate(groups)), prior, 0, se=0.01)
    allowed = 4 * found.se + 0.01  # The constants are approximate, by this much here.
    for g in range(3):
        present = weights @ [s[g] >= 0 for s in every]
        assert abs(found.edge_probability[str(g)].iloc[0, 1] - present) < allowed
        differs = weights @ [s[g] != s[g - 1] for s in every]
        assert abs(found.difference(g, (g - 1) % 3)["probability"].item() - differs) < allowed


def test_equal_groups_score_as_one_large_graph_in_rcon():
    groups = [data_from([[1, 0.3], [0.3, 1]], 60, seed) for seed in (0, 1)]
    large = cgm.Data.from_scatter(block_diag(*(data.S for data in groups)), 60)
    space = space_for(groups, cgm.Prior(graphs="uniform"), "rcon")
    texts = ["a, b, c, d, a:b, c:d", "a, b, c, d, a:b=c:d", "a=c, b=d, a:b=c:d", "a=c, b, d, c:d"]
    graphs = [cgm.ColoredGraph.parse(text, list("abcd")) for text in texts]
    graphs = [cgm.ColoredGraph.from_labels(graph.labels) for graph in graphs]
    for graph in graphs[1:]:
        truth = cgm.log_bayes_factor(graph, graphs[0], large, seed=0)
        gain = space.score(graph.labels).score - space.score(graphs[0].labels).score
        assert abs(gain - truth.value) < 4 * truth.se + 0.1  # the error of (A2) on ties


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(0)
    K = precisions(3, 6, 6, 2, rng)
    tables = [observe(one, n, rng) for one, n in zip(K, (3000, 5000, 9000), strict=True)]
    frames = {
        name: pd.DataFrame(X, columns=list("uvwxyz")) for name, X in zip("abc", tables, strict=True)
    }
    return K, frames, cgm.compare_groups(frames, seed=0)


def test_with_many_rows_the_differences_are_found_and_measured(study):
    K, _, found = study
    assert found.converged
    assert ((found.differences["probability"] > 0.5) == differing(K)).all()
    table = found.difference("a", "c", level=0.999)
    truth = (K[2] - K[0])[np.triu_indices(6, 1)]
    assert ((table["lower"] <= truth) & (truth <= table["upper"])).all()
    assert np.allclose(found.difference("c", "a")["size"], -table["size"])


def test_units_means_and_the_order_of_columns_change_nothing(study):
    _, frames, found = study
    moved = frames | {"b": (frames["b"] * [1e-3, 5, 1, 1e4, 2, 7] + 40).iloc[:, ::-1]}
    long = pd.concat([frame.assign(arm=name) for name, frame in moved.items()])
    for other in (cgm.compare_groups(moved, seed=1), cgm.compare_groups(long, by="arm", seed=1)):
        gaps = (other.differences - found.differences)["probability"].abs()
        assert (gaps <= 4 * np.hypot(other.se, found.se)).all()


def test_rcon_takes_a_change_of_unit_for_a_difference():
    groups = {"cm": pair(0.5, 500), "mm": pair(0.5, 500, (10, 1))}
    rcon, rcor = (cgm.compare_groups(groups, seed=0, model=m) for m in ("rcon", "rcor"))
    assert (rcon.difference_probability.to_numpy() > 0.5).tolist() == [[True, True], [True, False]]
    assert rcor.difference_probability.max(axis=None) < 0.1
    assert "may differ for X1 (1.00)." in str(rcon) and "diagonal" not in str(rcor)


def test_the_notebooks_draws_from_the_prior_differ_as_often_as_the_prior_says(monkeypatch):
    monkeypatch.setattr("support.group_designs.TRIED", 20)
    space = space_for([pair(0, 20)] * 3, cgm.Prior(), "rcor")
    masses = {s: np.exp(space.log_prior(layout_of(labels_of(s)))) for s in states(3)}
    rng = np.random.default_rng(0)
    draws = [from_prior(3, 2, rng) for _ in range(4000)]
    for seen, truth in [
        (
            [differs[0] for _, differs in draws],
            sum(m for s, m in masses.items() if len(set(s)) > 1),
        ),
        ([K[0, 0, 1] != 0 for K, _ in draws], sum(m for s, m in masses.items() if s[0] >= 0)),
    ]:
        assert abs(np.mean(seen) - truth) < 4 * np.sqrt(truth * (1 - truth) / len(draws))


def test_the_rival_z_test_has_its_level():
    rng = np.random.default_rng(0)
    K = np.eye(4) + 0.3
    claims = [fisher_z([observe(K, n, rng) for n in (30, 60, 90)]).any() for _ in range(1000)]
    assert abs(np.mean(claims) - 0.05) < 4 * np.sqrt(0.05 * 0.95 / 1000)


def test_one_seed_gives_one_answer():
    groups = {"a": pair(0.2, 50), "b": pair(0.5, 80)}
    assert str(cgm.compare_groups(groups, seed=3)) == str(cgm.compare_groups(groups, seed=3))


FRAME = pd.DataFrame(np.random.default_rng(0).standard_normal((30, 3)), columns=list("xyz"))


@pytest.mark.parametrize(
    ("groups", "options", "cause"),
    [
        ({"a": FRAME}, {}, "2 to 12 groups"),
        (dict.fromkeys(range(13), FRAME), {}, "2 to 12 groups"),
        ({"a": FRAME, "b": FRAME[["x", "y"]]}, {}, "different columns: only one has z"),
        ({"a": FRAME, "b": FRAME[:5]}, {}, "'b' has too few rows"),
        ({"a": FRAME, "b": FRAME.assign(y=1.0)}, {}, "Group 'b'.*y"),
        ({1: FRAME, "1": FRAME}, {}, "one name"),
        (FRAME, {}, "by="),
        (FRAME, {"by": "arm"}, "No one column is named 'arm'"),
        (FRAME.assign(arm=["a", "b", None] * 10), {"by": "arm"}, "10 rows have no arm"),
        ({"a": FRAME, "b": FRAME}, {"by": "x"}, "leave it out"),
        ({"a": FRAME, "b": FRAME}, {"prior": cgm.Prior(twins=[(0, 1)])}, "cannot be combined"),
        ({"a": FRAME, "b": FRAME}, {"model": "rcov"}, "Unknown model"),
    ],
)
def test_bad_groups_are_named(groups, options, cause):
    with pytest.raises(cgm.InputError, match=cause):
        cgm.compare_groups(groups, **options)


def test_skewed_and_small_groups_get_a_notice():
    X = np.random.default_rng(0).standard_normal((600, 2))
    with pytest.warns(cgm.Notice, match="Heavy skew in X1, X2"):
        cgm.compare_groups({"a": np.exp(X[:300]), "b": np.exp(X[300:])}, seed=0)
    with pytest.warns(cgm.Notice, match="Fewer than 30 rows in b"):
        cgm.compare_groups({"a": X[12:], "b": X[:12]}, seed=0)


def test_a_numbered_group_is_found_by_its_number():
    table = pd.concat([FRAME.assign(arm=1.0), FRAME.assign(arm=2.0)])
    found = cgm.compare_groups(table, by="arm", seed=0)
    assert found.groups == ("1", "2") and len(found.difference(1, 2.0)) == 3
    assert found.edge_probability[1] is found.edge_probability["1"]
    with pytest.raises(KeyError, match="Choose from 1, 2"):
        found.median_graphs[3]


def test_an_unknown_group_is_named():
    with pytest.raises(cgm.InputError, match="No group is named 'c'"):
        cgm.compare_groups({"a": marks(), "b": marks()}, seed=0, se=0.2).difference("a", "c")


def test_any_frame_gives_the_same_groups_and_a_matrix_is_no_group():
    X = np.random.default_rng(0).normal(size=(80, 12))
    frame = pd.DataFrame(X).add_prefix("v").assign(arm=["a", "b"] * 40)
    expected = by_group(frame, "arm")
    for other in (polars.from_pandas(frame), pyarrow.Table.from_pandas(frame)):
        found = by_group(other, "arm")
        assert all(np.allclose(found[name].S, expected[name].S) for name in "ab")
    with pytest.raises(cgm.InputError, match="from_covariance"):
        by_group({"a": np.cov(X.T), "b": X}, None)
