"""The redraw of what a table hides, against exact answers: alone, and around each kernel."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

import cgm
from cgm._base.layout import layout_of
from cgm._base.rows import Rows
from cgm.api.plan import space_for
from cgm.constants.scale import exponent
from cgm.constants.target import precision, sliced
from cgm.mcmc import augmentation, hidden, ranks
from cgm.mcmc.augmentation import Augmented
from cgm.mcmc.delayed_acceptance import Effort, InformedMetropolis
from cgm.mcmc.diagnostics import describe
from cgm.mcmc.driver import Chain
from cgm.mcmc.hidden import Hidden
from cgm.mcmc.rows import RowGibbs
from cgm.mcmc.surrogate_transition import SurrogateTransition
from helpers import data_from
from support import hidden_designs as designs

pytestmark = pytest.mark.filterwarnings("ignore::cgm.Notice")
LIMIT = 4.5  # standard errors
NU = stats.gamma(hidden.SHAPE, scale=1 / hidden.RATE)
INTERVALS = [(-np.inf, np.inf), (-0.3, 0.5), (-0.1, 3), (0.5, 0.6), (1, 2.5), (-np.inf, -6)]


def gap(draws, means, errors=0.0):
    """The worst, in standard errors, between one chain's draws and what they should average."""
    found = describe(np.asarray(draws, float)[None])
    return (np.abs(found["mean"] - means) / np.hypot(found["se"], errors + 1e-9)).max()


@pytest.mark.parametrize(("a", "b"), INTERVALS)
def test_a_truncated_normal_has_its_distribution(a, b):
    rng = np.random.default_rng(0)
    x = [ranks.truncated(a, b, rng) for _ in range(4000)]
    assert stats.kstest(x, stats.truncnorm(a, b).cdf).pvalue > 1e-3


def latent_chain(x, means, sweeps, rng):
    order, levels, Z = ranks.ranks_of(np.array(x, float)[:, None], rng)
    for _ in range(sweeps):
        ranks.redraw_latents(order, levels, Z, np.array([means]), np.eye(1), np.ones(1), rng)
        yield Z[0].copy()


@pytest.mark.parametrize("x", [[1, 1, 2, 2, 2, 3], [0, 0, 0, 1, 1, 1], [1, 2, 2, 3, 4, 4]])
def test_the_latent_values_are_normals_that_happen_to_keep_the_order(x):
    rng = np.random.default_rng(0)
    means = [-0.5, 0.3, -0.2, 0.8, 0.0, 1.0]
    z = rng.normal(means, 1, (500_000, 6))
    kept = z[(z[:, :, None] < z[:, None])[:, np.less.outer(x, x)].all(axis=1)]
    draws = np.array(list(latent_chain(x, means, 15_000, rng)))
    exact = np.hstack([kept, kept**2])
    assert gap(np.hstack([draws, draws**2]), exact.mean(axis=0), stats.sem(exact)) < LIMIT


def test_a_threshold_crosses_its_uncertainty_in_a_few_sweeps():
    """Between neighboring cells it would move by about 1/n, and its error is about 1/sqrt(n)."""
    x = np.repeat([1, 2, 3], 1000)
    draws = latent_chain(x, np.zeros(len(x)), 300, np.random.default_rng(0))
    tops = np.array([z[:1000].max() for z in draws])
    error = np.sqrt(2 / 9 / len(x)) / stats.norm.pdf(stats.norm.ppf(1 / 3))  # of that quantile
    assert describe(tops[None, :, None])["ess"][0] > 50
    assert tops.std() == pytest.approx(error, rel=LIMIT / np.sqrt(2 * 50))


@pytest.mark.parametrize("groups", [1, 2])
@pytest.mark.parametrize("model", ["rcon", "rcor"])
def test_without_the_correction_k_is_still_a_true_draw(model, groups):
    """<K, D + S> / 2 is gamma, with the shape (K2). A Gaussian at the mode is far from that."""
    data = [data_from([[1, 0.4], [0.4, 1]], 6, seed) for seed in range(groups)]
    space = space_for(data, cgm.Prior(D=1.0), model)
    graph = space.score(space.overdispersed()[-1])
    rng = np.random.default_rng(0)
    theta = graph.fit.theta
    halves = []
    for _ in range(600):
        theta, _ = sliced(space.target, graph.layout, graph.fit, theta, 1.0, rng)
        K = precision(model == "rcor", graph.layout, theta, 2)
        halves.append([np.vdot(K, space.target.posterior.D) / 2])
    assert gap(halves, exponent(3 + 6, 2 * groups, len(theta))) < LIMIT
    assert gap(halves, exponent(3 + 6, 2 * groups, 0)) > LIMIT


def observed(family, K, nu, rng):
    """A table drawn given K and nu, with the hidden parts at their true values."""
    n = 7
    w = rng.gamma(nu / 2, 2 / nu, n) if family == "t" else np.ones(n)
    Z = np.linalg.solve(np.linalg.cholesky(K).T, rng.standard_normal((len(K), n))) / np.sqrt(w)
    X = Z.T.copy()
    X[[0, 1, 1, 2, 3], [0, 0, 1, 1, 2]] = np.nan
    if family == "copula":  # The rank likelihood takes the sizes of the levels as given.
        X = np.ceil(stats.rankdata(X, axis=0, nan_policy="omit") / [2, 3, 1])
    table = Hidden(Rows.plain(X), family, rng)
    table.Z = Z
    table.nu = nu
    table.weights = w
    table.V = hidden.weighted_design(table.Q, w)
    table._regress()
    return table


def joint_gap(kind, family, steps=1500):
    """Geweke's test. With new data before each step, the graphs, K and nu must keep their prior."""
    rng = np.random.default_rng(0)
    delta = 4
    prior = cgm.Prior(delta, 4.0, "uniform", colors=kind is not RowGibbs, forbidden=[(0, 2)])
    data = cgm.Data.from_samples(rng.normal(size=(7, 3)), family=family)
    space = space_for(data, prior, "rcor" if family == "copula" else "rcon")
    kernel = kind(space)
    kernel.true_draws = True
    outer = Augmented(kernel, space.target, [data._rows], family)
    chain = Chain(outer, space.score(space.uncolored(False)), rng)
    for _ in range(50):
        chain.tune()
    kernel.effort = Effort(60, 2)
    state = kernel.step(chain.state, rng)
    draws = []
    for _ in range(steps):
        outer.hidden = [observed(family, kernel.precision(state), outer.hidden[0].nu, rng)]
        for _ in range(2):
            state = outer._completed(state, rng)
        state = kernel.step(state, rng)
        K = kernel.precision(state)
        labels = kernel.record(state)[0]
        size = np.trace(K) * 4 / 2 / exponent(delta, 3, labels.max() + 1)
        single = labels[1] >= 0 and labels[4] < 0 and len(set(labels[[0, 3, 5]])) == 3
        square = (K[0, 1] ** 2 / K[0, 0] / K[1, 1] - 1 / (delta + 1)) * single
        rank = NU.cdf(outer.hidden[0].nu) if family == "t" else 0.5
        draws.append([labels[1] >= 0, labels[1] == labels[4] >= 0, square, rank, size])
    graphs = [g.labels for g in cgm.all_graphs(3)]
    weights = softmax([space.log_prior(layout_of(labels)) for labels in graphs])
    edge, tie = weights @ np.array([[x[0, 1] >= 0, x[0, 1] == x[1, 2] >= 0] for x in graphs])
    judged = 4 if family == "copula" else 5  # Its K has no size.
    means = [edge, tie, 0, 0.5 + NU.cdf(hidden.LEAST_NU) / 2 * (family == "t"), 1]
    return gap(np.array(draws)[:, :judged], means[:judged])


@pytest.mark.parametrize("family", ["gaussian", "t", "copula"])
@pytest.mark.parametrize("kind", [InformedMetropolis, SurrogateTransition, RowGibbs])
def test_each_family_leaves_the_joint_distribution_invariant(kind, family):
    assert joint_gap(kind, family, 700 if kind is SurrogateTransition else 1500) < LIMIT


def test_many_variables_leave_out_the_correction_and_visit_doubtful_edges_more(monkeypatch):
    looks = []
    focus = SurrogateTransition.focus
    monkeypatch.setattr(SurrogateTransition, "focus", lambda *x: (looks.append(x), focus(*x)))
    rng = np.random.default_rng(0)
    X = designs.gaps(designs.standard(designs.sparse(13, rng), 100, rng), rng)
    found = cgm.posterior(X, seed=0, chains=1, max_draws=202)
    ((kernel, errors),) = looks
    i, j, _ = kernel.sites[kernel.boosts.argmax()]
    assert found.method == "uncorrected chain" and kernel.boosts.min() == 1
    assert (i, j) == tuple(np.transpose(np.triu_indices(13))[errors.argmax()])


def without_noise(real):
    return lambda Z, means, K, w, *rest: real(Z, means, K, 1e6 * w, *rest)


@pytest.mark.parametrize(
    ("family", "owner", "name", "spoil"),
    [
        ("gaussian", hidden, "_redraw_gaps", without_noise),
        ("t", hidden, "SHAPE", lambda real: real - 1),
        ("copula", augmentation.Augmented, "_shapes", lambda real: lambda *x: real(*x) + 2),
    ],
)
def test_with_a_wrong_redraw_it_fails(monkeypatch, family, owner, name, spoil):
    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    assert joint_gap(RowGibbs, family) > LIMIT


def test_a_copula_gives_the_posterior_that_counting_gives():
    """The rank likelihood is the chance that normal rows fall in the observed order."""
    X = np.array([[1, 1], [1, 1], [1, 2], [2, 2], [2, np.nan], [2, 3.0]])
    rng = np.random.default_rng(0)
    size = 1_000_000
    edge = rng.random(size) < 0.5
    rho = (2 * rng.beta(1.5, 1.5, size) - 1) * edge  # The density is (1 - rho^2)^((delta - 2) / 2).
    a, b = rng.standard_normal((2, 6, size))
    b = rho * a + np.sqrt(1 - rho**2) * b
    # Sorting by the first column only renames the rows, and saves most of the draws.
    b = np.take_along_axis(b, np.argsort(a > np.median(a, axis=0), axis=0, kind="stable"), axis=0)
    fits = (b[:2].max(axis=0) < b[2:4].min(axis=0)) & (b[2:4].max(axis=0) < b[5])
    exact = np.column_stack([edge, rho])[fits]
    prior = cgm.Prior(graphs="uniform")
    found = cgm.posterior(X, prior, 0, family="copula", chains=1, max_draws=2500, se=1e-3)
    r = -found.precision_draws[:, 0, 1] / found.precision_draws[:, 0, 0]
    assert gap(np.column_stack([r != 0, r]), exact.mean(axis=0), stats.sem(exact)) < LIMIT
    assert gap(r[:, None], 0) > LIMIT  # which is the prior's mean


@pytest.mark.parametrize("family", ["gaussian", "t"])
def test_gaps_and_tails_give_the_posterior_that_weighing_the_prior_gives(family):
    rng = np.random.default_rng(1)
    X = np.array([[0.9, 1.1], [-0.4, -0.6], [4.0, np.nan], [np.nan, 0.3], [-1.2, -0.8], [0.1, 0.5]])
    graphs = list(cgm.all_graphs(2))
    K = np.vstack([cgm.sample(graph, 3, np.eye(2), 10_000, rng) for graph in graphs])
    nu = NU.ppf(rng.uniform(NU.cdf(1), 1, len(K))) if family == "t" else np.full(len(K), 1e7)
    Sigma = np.linalg.inv(K)
    log_weights = np.zeros(len(K))
    for x in X:  # A row's density is that of its first cell, times that of the second given it.
        j = int(np.isnan(x[0]))
        log_weights += stats.t.logpdf(x[j], nu, scale=np.sqrt(Sigma[:, j, j]))
        if not np.isnan(x).any():
            variance = (nu + x[0] ** 2 / Sigma[:, 0, 0]) / (nu + 1) / K[:, 1, 1]
            center = -K[:, 0, 1] / K[:, 1, 1] * x[0]
            log_weights += stats.t.logpdf(x[1], nu + 1, center, np.sqrt(variance))

    def features(K):
        return np.column_stack([K[:, 0, 1] != 0, K[:, 0, 0] == K[:, 1, 1], np.log(K[:, 0, 0])])

    weights = softmax(log_weights)
    means = weights @ features(K)
    errors = np.sqrt(weights**2 @ (features(K) - means) ** 2)
    data = cgm.Data.from_samples(X, center=False, family=family)
    found = cgm.posterior(data, cgm.Prior.paper(), 0, chains=1, max_draws=2500, se=1e-3)
    assert gap(features(found.precision_draws), means, errors) < LIMIT


def test_the_copula_goes_by_the_order_alone():
    rng = np.random.default_rng(0)
    X = designs.standard(designs.cycle(4), 60, rng)
    options = {"prior": cgm.Prior(colors=False), "seed": 0, "family": "copula", "max_draws": 20}
    first, second = (cgm.posterior(x, **options) for x in (X, np.exp(40 * X)))
    assert np.array_equal(first.precision_draws, second.precision_draws)
    assert np.diag(first.covariance) == pytest.approx(1)
