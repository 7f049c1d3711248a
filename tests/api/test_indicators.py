"""The diagnostics of chains, and the allowance that the stopping rule makes for rare events."""

import numpy as np
import pytest
from scipy.signal import lfilter

from cgm.mcmc.diagnostics import LEAST_VARIANCE, R_HAT, describe


def sticky(probability, renewal, shape, seed=0):
    """Stationary chains of indicators, each of which is drawn afresh with the chance `renewal`."""
    rng = np.random.default_rng(seed)
    x = rng.random(shape, np.float32) < probability
    for t in range(1, shape[1]):
        x[:, t] = np.where(rng.random(x[:, t].shape) < renewal, x[:, t], x[:, t - 1])
    return x


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("offset", [0, 0.5])
@pytest.mark.parametrize("threshold", [None, 0, 3], ids=["numbers", "common", "rare"])
def test_they_agree_with_arviz(offset, threshold):
    import arviz

    x = lfilter([1], [1, -0.7], np.random.default_rng(0).standard_normal((4, 2001)))
    x[0] += offset
    x = x if threshold is None else x > threshold
    found = describe(x[..., None]).iloc[0]
    assert found["r_hat"] == pytest.approx(arviz.rhat(1.0 * x, method="split"))
    assert found["ess"] == pytest.approx(arviz.ess(1.0 * x, method="mean"), rel=0.03)
    assert found["se"] == pytest.approx(arviz.mcse(1.0 * x, method="mean").item(), rel=0.03)


@pytest.mark.parametrize("length", [4, 7, 128, 203, 1000])
def test_indicators_get_the_same_diagnostics_as_numbers(length):
    x = sticky(np.linspace(0, 1, 90), np.tile([1, 0.1, 0.001], 30), (3, length, 90))
    found = describe(x)
    np.testing.assert_allclose(found, describe(x.astype(float)), atol=1e-9)
    halves = np.concatenate([x[:, : length // 2], x[:, -(length // 2) :]])
    common = halves.var(axis=1, ddof=1).mean(axis=0) >= LEAST_VARIANCE
    assert 0 < common.sum() < len(common)
    np.testing.assert_allclose(found["floored_r_hat"][common], found["r_hat"][common])
    assert (found["floored_r_hat"] <= np.maximum(found["r_hat"], 1) + 1e-12).all()


def test_thousands_of_independent_indicators_pass():
    x = sticky(np.geomspace(1e-4, 0.5, 10_000), 1, (4, 200, 10_000))
    assert describe(x)["floored_r_hat"].max() < R_HAT


def test_long_visits_to_improbable_edges_do_not_condemn_sound_chains():
    worst = describe(sticky(0.002, 0.1, (4, 1000, 5000))).max()
    assert worst["floored_r_hat"] < R_HAT < worst["r_hat"] and worst["mean"] < 0.032


@pytest.mark.parametrize("odd", [1, 0.3])
@pytest.mark.parametrize("common", [False, True])
def test_one_chain_that_disagrees_on_one_edge_is_caught(odd, common):
    x = sticky(0.002, 1, (4, 1000, 100))
    x[0, :, 7] = sticky(odd, 1, (1, 1000, 1))[0, :, 0]
    found = describe(x ^ common)
    assert np.flatnonzero(found["floored_r_hat"] > R_HAT).tolist() == [7]
    assert np.flatnonzero(found["se"] > 0.02).tolist() == [7]


def test_a_disagreement_too_small_for_the_floored_r_hat_shows_in_the_error():
    found = describe(sticky(np.array([0.15, 0, 0, 0])[:, None, None], 1, (4, 1000, 1))).iloc[0]
    assert found["floored_r_hat"] < R_HAT and found["se"] > 0.02
