"""The reconstructed sampler, against exact means, and as the source of a jump chain's draws."""

import numpy as np
import pytest
from scipy import stats

import cgm
from cgm._base import autocorrelation
from cgm.closed_form import closed_form
from helpers import data_from, figure, random_scale
from support.designs import star

PRIOR = cgm.Prior.paper()


def exact_traces(graph, delta, D, step=1e-5):
    """E tr(T^u K) = -2 d log I_G / dD along T^u, from the closed form."""
    T = graph.matrix(np.eye(graph.dim))
    slopes = [
        closed_form(graph, delta, D + step * t) - closed_form(graph, delta, D - step * t) for t in T
    ]
    return T, -np.array(slopes) / step


def worst_z(name, delta, sampler, size=20_000):
    graph = figure(name)
    rng = np.random.default_rng(0)
    D = np.eye(graph.p) + random_scale(graph.p, rng) / graph.p
    T, exact = exact_traces(graph, delta, D)
    traces = np.einsum("uij,tij->tu", T, cgm.sample(graph, delta, D, size, rng, sampler=sampler))
    return np.abs(
        (traces.mean(axis=0) - exact) / autocorrelation.standard_error(traces[None])
    ).max()


@pytest.mark.parametrize("name", ["1a", "1b", "1c", "1d", "1e", "2a", "2b"])
@pytest.mark.parametrize(("delta", "start"), [(3.0, "proposal"), (12.0, "identity")])
def test_a_running_chain_has_the_exact_means(name, delta, start):
    assert worst_z(name, delta, cgm.MassamLiGao(5, start=start)) < 4.5


@pytest.mark.parametrize("start", ["proposal", "identity"])
def test_new_chains_are_biased_unless_they_are_long(start):
    assert worst_z("1c", 3.0, cgm.MassamLiGao(1, True, start)) > 10
    assert worst_z("1c", 3.0, cgm.MassamLiGao(50, True, start)) < 4.5


def test_on_a_complete_graph_every_proposal_is_a_wishart_draw():
    D = random_scale(3, np.random.default_rng(0))
    K = cgm.sample(figure("1b"), 3, D, 2000, seed=0, sampler=cgm.MassamLiGao())
    assert (np.diff(K[:, 0, 0]) != 0).all()
    assert stats.kstest(K[:, 2, 2] / np.linalg.inv(D)[2, 2], stats.chi2(3 + 2).cdf).pvalue > 0.001


def test_a_running_chain_carries_on_from_one_call_to_the_next():
    draw = cgm.MassamLiGao()(figure("2b"), 3.0, np.eye(8), np.random.default_rng(0), 1)
    singly = np.vstack([draw(1) for _ in range(200)])
    stays = np.mean(np.diff(singly[:, 0]) == 0)
    assert 0.5 < stays < 1  # New chains would never repeat a draw.


def test_a_chain_that_finds_no_valid_proposal_gives_the_identity():
    graph = cgm.ColoredGraph.parse("a=b, a:b")
    D = 1000 * np.linalg.inv([[1, 3], [3, 10]])  # A tie would need K_bb > K_ab^2 / K_aa = 9 K_aa.
    K = cgm.sample(graph, 1000, D, 3, seed=0, sampler=cgm.MassamLiGao())
    assert (np.eye(2) == K).all()


@pytest.mark.parametrize("method", ["rj", "drj"])
@pytest.mark.parametrize(("small", "large"), [("1e", "1c"), ("1a", "1b"), ("1c", "1d")])
def test_the_jumps_find_the_bayes_factor_with_it(small, large, method):
    pair = figure(small), figure(large)
    data = data_from(star(3), 30)
    sampler = cgm.MassamLiGao(10)
    found = cgm.jump_chain(
        *pair, data, PRIOR, method, 0, iterations=30_000, sampler=sampler
    ).estimate
    exact = cgm.log_bayes_factor(*pair[::-1], data, PRIOR, "exact")
    assert found.se < 0.1 and abs(found.value - exact.value) < 4 * found.se


def test_the_jumps_use_the_sampler_for_both_posteriors_and_both_priors():
    asked = set()

    def spy(graph, delta, *rest):
        asked.add((graph, delta))
        return cgm.MassamLiGao()(graph, delta, *rest)

    pair = figure("1e"), figure("1c")
    cgm.jump_chain(*pair, data_from(star(3), 30), PRIOR, seed=0, sampler=spy)
    assert asked == {(graph, delta) for graph in pair for delta in (3, 33)}


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"steps": 0}, "steps must"), ({"restart": "no"}, "restart"), ({"start": "mode"}, "identity")],
)
def test_bad_settings_are_named(options, cause):
    with pytest.raises(cgm.InputError, match=cause):
        cgm.MassamLiGao(**options)


@pytest.mark.parametrize("sampler", ["cited", cgm.MassamLiGao])
def test_what_is_no_sampler_is_refused(sampler):
    with pytest.raises(cgm.InputError, match=r"MassamLiGao\(\)"):
        cgm.sample(figure("1c"), 3, np.eye(3), sampler=sampler)
    with pytest.raises(cgm.InputError, match=r"MassamLiGao\(\)"):
        cgm.jump_chain(figure("1e"), figure("1c"), data_from(star(3), 30), sampler=sampler)
