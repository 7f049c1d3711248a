import numpy as np
import pytest

import cgm
from cgm.jump import Jump
from helpers import data_from, figure, random_graph
from support.designs import cycle, star
from support.exact import KNOWN

PAPER = cgm.Prior.paper()
G = cgm.ColoredGraph
DATA = data_from([[1, 0.4, 0.2], [0.4, 1, 0], [0.2, 0, 1]], 100)
PAIRS = {
    "add an edge": (figure("1c"), figure("1e")),
    "free an edge": (figure("1b"), figure("1a")),
    "free a vertex": (figure("1d"), figure("1c")),
    "free a first member": (G.parse("a, b=c, a:b, a:c"), G.parse("a=b=c, a:b, a:c")),
}


def table_4(center):
    return cgm.Data.from_scatter(100 * np.linalg.inv(star(8, center)), 100)


@pytest.mark.parametrize(("center", "RN"), [(1, 0.004), (1.2, 0.019), (1.3, 0.063), (1.4, 0.230)])
def test_table_4_exact_row(center, RN):
    found = cgm.log_bayes_factor(figure("2a"), figure("2b"), table_4(center), PAPER, "exact")
    assert round(np.exp(found.value), 3) == RN


@pytest.mark.parametrize("method", ["rj", "drj"])
@pytest.mark.parametrize("pair", PAIRS)
def test_jump_errors_cover_at_their_nominal_rate(pair, method):
    large, small = PAIRS[pair]
    truth = cgm.log_bayes_factor(large, small, DATA, PAPER, "exact").value
    options = {"iterations": 3000, "burn_in": 100}
    found = [
        cgm.log_bayes_factor(large, small, DATA, PAPER, method, s, **options) for s in range(100)
    ]
    z = np.array([(e.value - truth) / e.se for e in found])
    assert (np.abs(z) < 2).sum() >= 88  # three binomial errors below 95
    assert abs(z.mean()) < 0.4 and 0.72 < z.std() < 1.28


def test_the_direction_only_changes_the_sign():
    up, down = (
        cgm.log_bayes_factor(*PAIRS["add an edge"][::k], DATA, PAPER, "drj", 0) for k in (1, -1)
    )
    assert up.value == -down.value and up.switches == down.switches > 100


def test_drj_needs_no_closed_form_and_merges_whole_classes():
    large = G.parse("a=b=c=d, a:b=c:d, b:c=a:d")
    small, data = G.from_precision(cycle(4)), data_from(cycle(4), 50)
    drj = cgm.log_bayes_factor(large, small, data, PAPER, "drj", 0, iterations=100_000)
    miss = drj - cgm.log_bayes_factor(large, small, data, PAPER, seed=0)
    assert abs(miss.value) < 4 * miss.se
    with pytest.raises(cgm.InputError, match="RJ needs closed forms"):
        cgm.log_bayes_factor(large, small, data, PAPER, "rj")


def test_the_absolute_value_of_step_3_4_is_biased():
    def run(absolute):
        rng = np.random.default_rng(0)
        chain = Jump(figure("2b"), figure("2a"), table_4(1), 3, np.eye(8), rng, absolute=absolute)
        found = chain.run(100_000, 1000)[0]
        return abs(found.value - np.log(0.003949)) / found.se

    assert run(False) < 4 < run(True)


STRONG = data_from([[1, 0.4, 0.4], [0.4, 1, 0], [0.4, 0, 1]], 1000)


def test_a_stuck_chain_still_decides_but_shows_no_size():
    large, small = PAIRS["add an edge"]
    found = Jump(small, large, STRONG, 3, np.eye(3), np.random.default_rng(0)).run(2000, 100)[0]
    assert found.stuck and found.value > 0 and found.se == np.inf
    assert repr(found) == "no estimate (drj, stuck)"


def test_a_stuck_chain_gives_way_to_an_accurate_value():
    cells = cgm.datasets.sachs().to_numpy()[:, :3]
    with pytest.warns(cgm.Notice, match="chain was stuck"):
        found = cgm.log_bayes_factor(
            G.parse("X1:X2, X1:X3"), G.parse("X1:X2=X1:X3"), cells, PAPER, "drj", 0
        )
    assert found.stuck and "in place of a stuck chain" in repr(found)
    assert abs(found.value - 9031.5) < 0.05 + 4 * found.se < 0.15


@pytest.mark.parametrize("sign", [1, -1])
def test_neighbors_with_many_ties_agree_with_their_separate_constants(sign):
    small = KNOWN["blocks 2, 3, 4"].graph
    large, data = small.recolor([(0, 0)], small.dim), data_from(np.eye(9), 30)
    found = cgm.log_bayes_factor(*(large, small)[::sign], data, PAPER, "mc", seed=0)
    one, other = (
        cgm.log_normalizer(g, 33, np.eye(9) + data.S, 1) - cgm.log_normalizer(g, 3, np.eye(9), 2)
        for g in (large, small)[::sign]
    )
    miss = found - (one - other)
    assert "density ratio" in found.method and abs(miss.value) < 4 * miss.se


@pytest.mark.parametrize("method", ["rj", "drj"])
def test_jumps_refuse_graphs_that_are_not_neighbors(method):
    with pytest.raises(cgm.InputError, match="neighbors"):
        cgm.log_bayes_factor(figure("1b"), figure("1e"), DATA, PAPER, method)


@pytest.mark.parametrize("seed", range(4))
def test_any_graphs_are_compared_coherently_to_the_default_error(seed):
    rng, data = np.random.default_rng(seed), data_from(cycle(8), 100, seed)
    a, c = random_graph(8, rng), random_graph(8, rng)
    b = next(a.neighbors())
    ab, bc, ac = (cgm.log_bayes_factor(*pair, data, seed=rng) for pair in ((a, b), (b, c), (a, c)))
    assert ab.se <= 0.02 and max(bc.se, ac.se) <= 0.05
    assert abs((ab + bc - ac).value) < 4 * (ab + bc - ac).se + 1e-9


def test_a_chains_path_gives_its_estimate():
    small, large = cgm.ColoredGraph.uncolored(2), cgm.ColoredGraph.uncolored(2, [(0, 1)])
    data, prior = cgm.Data.from_scatter([[100, 20], [20, 100]], 100), cgm.Prior.paper()
    chain = cgm.jump_chain(small, large, data, prior, seed=0, iterations=3000, burn_in=500)
    kept = chain.path[500:]
    assert chain.estimate.value == pytest.approx(np.log(kept.sum() / (1 - kept).sum()))
    assert chain.estimate.switches == np.count_nonzero(np.diff(kept))
    exact = cgm.log_bayes_factor(large, small, data, prior)
    assert abs(chain.estimate.value - exact.value) < 4 * chain.estimate.se
    for side, start in enumerate(["small", "large"]):
        stuck = cgm.jump_chain(small, large, data, prior, seed=0, sigma=1e9, start=start)
        assert stuck.estimate.stuck and (stuck.path == side).all()
    with pytest.raises(cgm.InputError, match="Swap"):
        cgm.jump_chain(large, small, data)


@pytest.mark.parametrize("pair", ["add an edge", "free a vertex"])
def test_sparing_hopeless_proposals_saves_draws_and_adds_no_bias(pair, monkeypatch):
    """With so many rows a step of sigma is a hundred standard deviations, and most are hopeless."""
    large, small = PAIRS[pair]
    K = [[1, 0.4, 0.01], [0.4, 1, 0], [0.01, 0, 1.02]]
    data = cgm.Data.from_scatter(50_000 * np.linalg.inv(K), 50_000)
    moved = {"posterior": 0, "prior": 0}
    log_ratios = Jump.log_ratios

    def counting(self, K, source, delta, D):
        moved["prior" if delta == PAPER.delta else "posterior"] += len(K)
        return log_ratios(self, K, source, delta, D)

    monkeypatch.setattr(Jump, "log_ratios", counting)
    found = cgm.jump_chain(small, large, data, PAPER, seed=0, iterations=400_000).estimate
    truth = cgm.log_bayes_factor(large, small, data, PAPER, "exact").value
    assert found.se < 0.2 and abs(found.value - truth) < 4 * found.se
    assert moved["prior"] < 0.7 * moved["posterior"]
