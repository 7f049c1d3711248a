"""The orbits of each design, the prior on them, and what is refused."""

import pickle

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_lyapunov, toeplitz
from statsmodels.tsa.arima_process import arma_acovf

import cgm
from cgm import Symmetry
from cgm._base.layout import layout_of
from cgm.api.plan import space_for
from helpers import no_data
from support.designs import observe
from support.symmetry_checks import autoregression, field


def keeps(symmetry, K):
    orbits = symmetry.graph().classes
    return all(np.ptp([K[entry] for entry in orbit]) < 1e-9 for orbit in orbits)


def test_a_stationary_process_keeps_its_orbits_only_with_a_border():
    third = np.linalg.inv(toeplitz(arma_acovf([1, -0.4, -0.2, 0.3], [1], 12)))
    assert keeps(Symmetry.lags(12), third) and not keeps(Symmetry.lags(12, border=2), third)
    assert keeps(Symmetry.lags(12, border=2), autoregression())
    rows, columns = (np.linalg.inv(toeplitz(r ** np.arange(k))) for r, k in ((0.5, 4), (0.8, 5)))
    assert keeps(Symmetry.grid(4, 5), np.kron(rows, columns))
    assert not keeps(Symmetry.grid(5, 4), np.kron(rows, columns))
    assert not keeps(Symmetry.grid(4, 5, border=0), np.kron(rows, columns))
    assert keeps(Symmetry.waves(4, 2), np.kron(rows, [[2, 0.5], [0.5, 1]]))
    assert keeps(Symmetry.grid(4, 4, border=0), field(4))


def test_one_way_cross_lags_need_the_ends_apart():
    A = np.array([[0.5, 0.4], [0, 0.5]])
    first = solve_discrete_lyapunov(A, np.eye(2))
    innovations = np.eye(8) - np.kron(np.eye(4, k=-1), A)
    K = innovations.T @ block_diag(np.linalg.inv(first), np.eye(6)) @ innovations
    assert keeps(Symmetry.waves(4, 2, reversible=False), K) and not keeps(Symmetry.waves(4, 2), K)


def test_a_circle_is_the_group_of_its_turn():
    assert Symmetry.circle(7).graph() == Symmetry.permutations([np.roll(range(7), 1)]).graph()
    assert Symmetry.permutations([[1, 0, 2, 3], [1, 2, 3, 0]]).graph().dim == 2


def test_names_find_their_columns_in_any_order():
    waves = Symmetry.waves([["a1", "b1"], ["a2", "b2"], ["a3", "b3"]], border=0)
    shuffled = waves.graph(["b3", "a1", "a2", "b1", "a3", "b2"])
    assert shuffled.matched(waves.variables) == waves.graph()
    assert "a1:b1=a2:b2=a3:b3" in str(waves.graph()) and "a1:b2=a2:b3" in str(waves.graph())
    assert Symmetry.waves([[0, 2], [1, 3]]).graph("abcd").vertex_classes == ((0, 1), (2, 3))
    assert Symmetry.waves(3, border=0).graph(waves.variables) == waves.graph()


@pytest.mark.parametrize("model", ["rcon", "rcor"])
@pytest.mark.parametrize(
    ("symmetry", "more"),
    [
        (Symmetry.circle(4), {}),
        (Symmetry.lags(4), {}),
        (Symmetry.lags(4, border=0), {"edge_probability": 0.3}),
        (Symmetry.grid(2, 2), {}),
        (Symmetry.waves(2, 2), {}),
        (Symmetry.permutations([[1, 2, 0, 3]]), {"required": [(0, 1)], "forbidden": [(0, 3)]}),
        (Symmetry.lags(4), {"required": [(0, 1), (2, 3)]}),
    ],
    ids=str,
)
def test_the_prior_sums_to_one_and_gives_the_symmetry_half(symmetry, more, model):
    space = space_for(no_data(4), cgm.Prior(symmetry=symmetry, **more), model)
    masses = np.exp([space.log_prior(layout) for layout in LAYOUTS])
    assert masses.sum() == pytest.approx(1)
    if model == "rcon" and "forbidden" not in more:
        whole = symmetry.graph()
        kept = [mass for mass, g in zip(masses, GRAPHS, strict=True) if mass and whole.contains(g)]
        assert sum(kept) == pytest.approx(0.5)


GRAPHS = list(cgm.all_graphs(4))
LAYOUTS = [layout_of(graph.labels) for graph in GRAPHS]


@pytest.mark.parametrize("model", ["rcon", "rcor"])
def test_select_finds_a_field_from_fewer_rows_than_variables(model):
    X = observe(field(6), 30, np.random.default_rng(0))
    prior = cgm.Prior(symmetry=Symmetry.grid(6, 6))
    graph = cgm.select(cgm.Data.from_samples(X, check=False), prior=prior, model=model).graph
    assert graph.edges == cgm.ColoredGraph.from_precision(field(6)).edges and graph.dim <= 5


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("grid:2x3", Symmetry.grid(2, 3)),
        ("grid: a,b; c,d", Symmetry.grid([["a", "b"], ["c", "d"]])),
        ("lags:12", Symmetry.lags(12)),
        ('circle:a,"b;, c",3', Symmetry.circle(["a", "b;, c", "3"])),
        ("waves:3", Symmetry.waves(3)),
        ("permutations:(a,b,c)", Symmetry.permutations({"a": "b", "b": "c", "c": "a"})),
        ("permutations:(a b)", Symmetry.permutations({"a": "b", "b": "a"})),
    ],
)
def test_a_typed_symmetry(text, same):
    assert Symmetry.parse(text) == same == pickle.loads(pickle.dumps(same))
    assert "orbits" in repr(same) and same.plot().render()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Symmetry.permutations([[0, 0, 1]]), "no permutation, since nothing is sent to 2"),
        (lambda: Symmetry.permutations([[2, 1, 4, 3]]), "Positions count from 0"),
        (lambda: Symmetry.permutations([{"l1": "l2"}]), "nothing is sent to 'l1'"),
        (lambda: Symmetry.permutations([[1.5, 0]]), "list of positions"),
        (lambda: Symmetry.permutations([[1, 0], [1, 2, 0]]), "lengths 2, 3"),
        (lambda: Symmetry.permutations([]), "one or more"),
        (lambda: Symmetry.permutations([[1, 0]]), "of 2 variables, and the data have 4"),
        (lambda: Symmetry.permutations([{0: 7, 7: 0}]), "Unknown variable 7"),
        (lambda: Symmetry.grid(6, 6), "of 36 variables, and the data have 4"),
        (lambda: Symmetry.grid(10**6, 10**6), "the limit is 500"),
        (lambda: Symmetry.grid(4), "rows and columns"),
        (lambda: Symmetry.waves(3), "do not make 3 waves"),
        (lambda: Symmetry.waves(1, 4), "at least two"),
        (lambda: Symmetry.waves([["l1", "b1"], ["l2"]]), "one length"),
        (lambda: Symmetry.lags(["l1", "l2", "b1"]), "It lacks b2"),
        (lambda: Symmetry.lags(["l1", "l2", "b1", "b3"]), "Unknown variable 'b3'"),
        (lambda: Symmetry.lags(4, border=-1), "border"),
        (lambda: Symmetry.circle(["l1", "l1", "b1", "b2"]), "Repeated in the symmetry: l1"),
        (lambda: Symmetry.circle({"l1", "l2", "b1", "b2"}), "in their order"),
        (lambda: Symmetry.parse("torus:4"), "Cannot read"),
        (lambda: Symmetry.parse("permutations:(l1,l2"), "Cannot read"),
        (lambda: Symmetry.parse("lags:l1,l2,"), "no name"),
        (lambda: Symmetry.lags([["l1", "b1"], ["l2", "b2"]]), "no name"),
        (lambda: Symmetry.lags(np.array(4)), "number of variables"),
        (lambda: "lags:4", "must be a cgm.Symmetry"),
    ],
)
def test_a_bad_symmetry_is_refused_with_its_cause(make, cause):
    with pytest.raises(cgm.InputError, match=cause):
        cgm.select(cgm.datasets.frets(), prior=cgm.Prior(symmetry=make()))


def test_what_a_symmetry_cannot_be_combined_with():
    prior = cgm.Prior(symmetry=Symmetry.lags(4))
    heads = cgm.datasets.frets()
    for other in ({"twins": [(0, 1)]}, {"blocks": True}, {"colors": False}):
        with pytest.raises(cgm.InputError, match="symmetry"):
            cgm.Prior(symmetry=prior.symmetry, **other)
    with pytest.raises(cgm.InputError, match="symmetry"):
        cgm.select(heads, "paper", prior)
    with pytest.raises(cgm.InputError, match="symmetry"):
        cgm.compare_groups({"a": heads, "b": heads}, prior=prior)
