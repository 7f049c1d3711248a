"""The diagnostics that posteriors on many variables use."""

import numpy as np
import pytest

from cgm.mcmc import diagnostics, draws
from cgm.mcmc.diagnostics import R_HAT


def sticky(probability, renewal, shape, seed=0):
    """Stationary chains of indicators, each of which is drawn afresh with the chance `renewal`."""
    rng = np.random.default_rng(seed)
    x = rng.random(shape, np.float32) < probability
    for t in range(1, shape[1]):
        x[:, t] = np.where(rng.random(x[:, t].shape) < renewal, x[:, t], x[:, t - 1])
    return x


@pytest.mark.parametrize("length", [4, 7, 200, 203])
def test_they_are_the_ordinary_diagnostics_except_for_the_r_hat_of_rare_events(length):
    x = sticky(np.linspace(0, 1, 90), np.tile([1, 0.1, 0.001], 30), (3, length, 90))
    quick = diagnostics.describe_indicators(x)
    ordinary = draws.describe(x).to_numpy()
    np.testing.assert_allclose(quick[:, :3], ordinary[:, :3], atol=1e-9)
    halves = np.concatenate([x[:, : length // 2], x[:, -(length // 2) :]])
    common = halves.var(axis=1, ddof=1).mean(axis=0) >= diagnostics.LEAST_VARIANCE
    assert 0 < common.sum() < len(common)
    np.testing.assert_allclose(quick[common, 3], ordinary[common, 3])


def test_thousands_of_independent_indicators_pass():
    x = sticky(np.geomspace(1e-4, 0.5, 10_000), 1, (4, 200, 10_000))
    assert diagnostics.describe_indicators(x)[:, 3].max() < R_HAT


def test_long_visits_to_improbable_edges_do_not_condemn_sound_chains():
    x = sticky(0.002, 0.1, (4, 1000, 5000))
    mean, _, _, r_hat = diagnostics.describe_indicators(x).T
    worst = np.argsort(-mean)[:50]
    assert draws.describe(x[..., worst])["r_hat"].max() > R_HAT
    assert r_hat.max() < R_HAT and np.abs(mean - 0.002).max() < 0.03


@pytest.mark.parametrize("odd", [1, 0.3])
@pytest.mark.parametrize("common", [False, True])
def test_one_chain_that_disagrees_on_one_edge_is_caught(odd, common):
    x = sticky(0.002, 1, (4, 1000, 100))
    x[0, :, 7] = sticky(odd, 1, (1, 1000, 1))[0, :, 0]
    _, se, _, r_hat = diagnostics.describe_indicators(x ^ common).T
    assert np.flatnonzero(r_hat > R_HAT).tolist() == np.flatnonzero(se > 0.02).tolist() == [7]


def test_a_disagreement_too_small_for_r_hat_shows_in_the_error():
    x = sticky(np.array([0.15, 0, 0, 0])[:, None, None], 1, (4, 1000, 1))
    _, se, _, r_hat = diagnostics.describe_indicators(x)[0]
    assert r_hat < R_HAT and se > 0.02
