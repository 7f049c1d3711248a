"""One test for every kernel, on every space that it serves: its chain must match the enumeration.

The negative controls show that the test can tell a chain that is slightly wrong. Each kernel is
tuned on another S and D, and then retargeted. Unless a space fixes D, its scale is learned.
"""

from functools import cache, partial
from itertools import combinations

import numpy as np
import pytest
from scipy.special import softmax
from tqdm import tqdm

import cgm
from cgm._base.layout import layout_of
from cgm.api.plan import space_for
from cgm.constants.laplace import log_constant
from cgm.graph import labeled
from cgm.mcmc import delayed_acceptance, rows, surrogate_transition
from cgm.mcmc.delayed_acceptance import Effort, InformedMetropolis
from cgm.mcmc.draws import Enumerated, square
from cgm.mcmc.driver import Chain, Length, run
from cgm.mcmc.enumeration import enumerate_graphs
from cgm.mcmc.rows import RowGibbs
from cgm.mcmc.surrogate_transition import SurrogateTransition
from cgm.spaces.colorings import Colorings
from helpers import data_from
from support.designs import star

DRAWS = 2000
BATCHES = 40
LIMIT = 4.5  # standard errors
CORRECTED = Effort(60, 30)
# The score errs most where many edges are tied. Even there, only a long chain shows it.
COMPLETE = cgm.Prior(2.1, "variances", "sparse", required=list(combinations(range(4), 2)))
LONG = 8000
TIGHT = np.linalg.inv(0.99 ** abs(np.subtract.outer(range(3), range(3))))


class Forests(Colorings):
    """A prior that is written in plain Python."""

    def log_weight(self, layout):
        return 0.0 if len(layout.members) - self.p < self.p else -np.inf


def table(p, model="rcon", n=6, **prior):
    return space_for(data_from(star(p), n), cgm.Prior(delta=2.5, **prior), model)


def groups(number, model, **prior):
    data = [data_from([[1, 0.3], [0.3, 1]], 30, seed) for seed in range(number)]
    return space_for(data, cgm.Prior(**prior), model)


SPACES = {
    "colorings": partial(table, 3),
    "fixed D": partial(table, 3, D="variances", graphs="sparse"),
    "few rows, strong": lambda: space_for(data_from(TIGHT, 2), cgm.Prior(), "rcon"),
    "complete": lambda: space_for(data_from(np.eye(4), 100), COMPLETE, "rcon"),
    "rcor, uniform": partial(table, 3, "rcor", graphs="uniform"),
    "known edges": partial(table, 4, required=[(0, 1)], forbidden=[(0, 2), (1, 3)]),
    "uncolored": partial(table, 4, colors=False),
    "uncolored, fixed D": partial(table, 4, colors=False, D=2.0, edge_probability=0.3),
    "uncolored, known": partial(table, 4, n=3, colors=False, required=[(0, 1)], forbidden=[(2, 3)]),
    "forests": lambda: Forests((space := table(3)).target, space.graphs),
    "twins": partial(table, 4, twins=[(0, 1), (2, 3)]),
    "twins, rcor, known": partial(table, 4, "rcor", twins=[(0, 1)], forbidden=[(0, 2)]),
    "lags": partial(table, 4, symmetry=cgm.Symmetry.lags(4, border=2)),
    "blocks": partial(table, 4, blocks=True),
    "blocks, rcor, known": partial(table, 4, "rcor", blocks=True, required=[(0, 3)]),
    "groups": partial(groups, 4, "rcor"),
    "groups, rcon": partial(groups, 3, "rcon", graphs="uniform"),
}
SERVED = {
    InformedMetropolis: list(SPACES),
    SurrogateTransition: [name for name in SPACES if not name.startswith("blocks")],
    RowGibbs: [name for name in SPACES if name.startswith("uncolored")],
}


def places(space):
    """The entries that a draw holds: the upper triangle of each group."""
    p = space.target.prior.D.shape[1]
    first = np.arange(0, space.p, p)[:, None]
    return tuple((first + end).ravel() for end in np.triu_indices(p))


def reachable(space):
    """Every graph of a space whose graphs are all linked by moves of single entries."""
    found = [labeled(space.uncolored(False))]
    for graph in found:
        near = (g for g in graph.neighbors() if space.log_prior(layout_of(g.labels)) > -np.inf)
        found += set(near).difference(found)
    return [graph.labels for graph in found]


@cache
def enumerated(name):
    """The space's graphs with their weights, and the log of each weight over the score's."""
    space = SPACES[name]()
    if name.startswith("groups"):  # These have no correction, so the score is their target.
        graphs = reachable(space)
        weights = np.tile(softmax([space.score(labels).score for labels in graphs]), (3, 1))
        exact = Enumerated(np.array([labels[places(space)] for labels in graphs]), None, weights)
        return exact, np.zeros(len(graphs))
    exact = enumerate_graphs(space, 0.01, np.random.default_rng(0), tqdm(disable=True))
    scores = [space.score(labels.copy()).score for labels in square(exact.labels, space.p)]
    return exact, np.log(exact.weights[0]) - scores


def with_the_rows_constant(exact, space):
    """The row sampler's target has (U1) in place of the prior's constant."""
    graphs = [labeled(labels) for labels in square(exact.labels, space.p)]
    real = [cgm.log_normalizer(g, *space.target.prior, seed=0, se=0.01).value for g in graphs]
    rough = [log_constant(layout_of(g.labels), *space.target.prior) for g in graphs]
    return softmax(np.log(exact.weights) + real - rough, axis=1)


def started(kind, space, effort, rng):
    """A chain that has been tuned on other data, and then given the space's own."""
    target = space.target
    D = target.prior.D * target.unit
    S = target.posterior.D * target.unit - D
    other = space.copy(target.updated(S=0.8 * S, D=1.3 * D))
    chain = Chain(kind(other), other.score(space.uncolored(False)), rng)
    for _ in range(100):
        chain.tune()
    chain.kernel.effort = effort
    chain.state = chain.kernel.step(chain.state, rng)
    chain.state = chain.kernel.retarget(chain.state, other.target.updated(S=S, D=D), rng)
    return chain


def features(labels, errors):
    """Which entries are present, which are tied, the number of classes, and the score's error."""
    a, b = np.triu_indices(labels.shape[1], 1)
    tied = (labels[:, a] == labels[:, b]) & (labels[:, a] >= 0)
    return np.column_stack([labels >= 0, tied, labels.max(axis=1), errors])


def worst_gap(sampled, means):
    """In standard errors, between a chain and the first row of `means`. The others vary as it."""
    batches = sampled.reshape(BATCHES, -1, sampled.shape[1]).mean(axis=1)
    variance = batches.var(axis=0, ddof=1) / BATCHES + means[1:].var(axis=0, ddof=1)
    # An event can be too rare to show its own error, and it comes in runs.
    rare = np.abs(means[0] * (1 - means[0])).clip(1 / len(sampled), 0.25) * 3 / len(sampled)
    rare[-2:] = 1e-12
    return (np.abs(batches.mean(axis=0) - means[0]) / np.sqrt(np.maximum(variance, rare))).max()


def gap(kind, name, effort=CORRECTED):
    space = SPACES[name]()
    exact, errors = enumerated(name)
    weights = with_the_rows_constant(exact, space) if kind is RowGibbs else exact.weights
    effort = Effort(0, 0) if name.startswith("groups") else effort
    chain = started(kind, space, effort, np.random.default_rng(1))
    length = Length(0, LONG if name == "complete" else DRAWS, growth=LONG)
    (labels,), _ = run([chain], length, lambda draws, _: draws)
    index = {row.tobytes(): k for k, row in enumerate(exact.labels.astype(labels.dtype))}
    every = features(exact.labels, errors - weights[0] @ errors)
    return worst_gap(every[[index[row.tobytes()] for row in labels]], weights @ every)


@pytest.mark.parametrize(("kind", "name"), [(k, name) for k in SERVED for name in SERVED[k]])
def test_the_chain_visits_graphs_as_the_enumeration_says(kind, name):
    assert gap(kind, name) < LIMIT


@pytest.mark.parametrize("kind", [InformedMetropolis, SurrogateTransition])
def test_without_the_correction_it_fails(monkeypatch, kind):
    monkeypatch.setattr(surrogate_transition, "VISITS", surrogate_transition.CORRECTED_VISITS)
    assert gap(kind, "complete", Effort(0, 30)) > LIMIT


def too_hot(real):
    return lambda *arguments: real(*arguments[:-2], 0.8, arguments[-1])


def half_the_gain(real):
    return lambda *arguments: ((end := real(*arguments))[0], end[1] / 2)


def too_wide(real):
    def spoiled(*arguments):
        target = real(*arguments)
        return target._replace(widths=target.widths + 0.2)

    return spoiled


def too_large(real):
    return lambda *arguments: real(*arguments) + 2


@pytest.mark.parametrize(
    ("kind", "name", "module", "function", "spoil"),
    [
        (InformedMetropolis, "colorings", delayed_acceptance, "metropolis", too_hot),
        (SurrogateTransition, "colorings", surrogate_transition, "gibbs", half_the_gain),
        (SurrogateTransition, "groups", surrogate_transition, "gibbs", half_the_gain),
        (RowGibbs, "uncolored", rows, "with_prior", too_wide),
        (RowGibbs, "uncolored", rows, "exponent", too_large),
    ],
)
def test_with_a_wrong_hastings_ratio_it_fails(monkeypatch, kind, name, module, function, spoil):
    monkeypatch.setattr(module, function, spoil(getattr(module, function)))
    assert gap(kind, name) > LIMIT


def joint_gap(kind, model, learned):
    """Geweke's test. If S is drawn given K before each step, the graphs must follow their prior."""
    n = 8
    prior = cgm.Prior(delta=6, D=6.0, colors=kind is not RowGibbs, forbidden=[(0, 2)])
    space = space_for(data_from(np.eye(3), n), prior, model)
    space = space.copy(space.target._replace(learned=learned))  # around a D that S cannot change
    rng = np.random.default_rng(0)
    chain = started(kind, space, Effort(60, 2), rng)  # Few draws make a lost K matter.
    for _ in range(DRAWS // 2):
        chain.draw()
        K = square(chain.draws[-1][1], 3) / space.target.unit
        X = rng.multivariate_normal(np.zeros(3), np.linalg.inv(K), n, method="cholesky")
        chain.state = chain.kernel.retarget(chain.state, space.target.updated(S=X.T @ X), rng)
    graphs = [graph.labels for graph in cgm.all_graphs(3)]
    weights = np.exp([[space.log_prior(layout_of(labels)) for labels in graphs]] * 3)
    every = features(np.array([labels[places(space)] for labels in graphs]), np.zeros(len(graphs)))
    sampled = features(np.array([labels for labels, _ in chain.draws]), np.zeros(DRAWS // 2))
    return worst_gap(sampled, weights @ every)


@pytest.mark.parametrize(
    ("kind", "model"),
    [
        (InformedMetropolis, "rcon"),
        (InformedMetropolis, "rcor"),
        (SurrogateTransition, "rcon"),
        (RowGibbs, "rcon"),
    ],
)
@pytest.mark.parametrize("learned", [False, True])
def test_with_a_new_s_at_every_step_the_graphs_follow_their_prior(kind, model, learned):
    assert joint_gap(kind, model, learned) < LIMIT
