"""Simulations in which the truth about a symmetry is known. Each gives one row of numbers."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import toeplitz
from statsmodels.tsa.arima_process import arma_acovf

import cgm
from support import Array
from support.designs import Rng, cycle, kl_loss, no_symmetry, observe, simulate

Row = dict[str, float]

CHANGED = (4, 5)  # the link that is changed
CHANGE = 0.15
SERIES = cgm.Prior(symmetry=cgm.Symmetry.lags(12))
# With D fixed, the data can be drawn from the very prior that judges them.
SMALL = cgm.Prior(D=1.0, symmetry=cgm.Symmetry.lags(6, border=1))
FALSE = {"lags": cgm.Symmetry.lags(12), "grid": cgm.Symmetry.grid(3, 4)}


def autoregression(length: int = 12) -> Array:
    """The K of a stationary x_t = 0.5 x_(t-1) + 0.3 x_(t-2) + noise."""
    return np.linalg.inv(toeplitz(arma_acovf([1, -0.5, -0.3], [1], length)))


def field(side: int) -> Array:
    """A grid on which each point depends on its four neighbors, the upright ones more."""
    path = np.eye(side, k=1) + np.eye(side, k=-1)
    I = np.eye(side)
    return np.eye(side**2) - 0.2 * np.kron(I, path) - 0.27 * np.kron(path, I)


def stationary(rng: Rng) -> Row:
    """The autoregression, with and without the allowance for its ends."""
    data = simulate(autoregression(), 2000, rng, center=True)
    strict = cgm.Prior(symmetry=cgm.Symmetry.lags(12, border=0))
    priors = {"holds": SERIES, "holds with border=0": strict}
    return {k: cgm.posterior(data, x, rng, se=0.05).symmetry_probability for k, x in priors.items()}


def changed(rng: Rng) -> Row:
    """The same with one link changed."""
    K = autoregression()
    K[CHANGED] += CHANGE
    K[CHANGED[::-1]] += CHANGE
    found = cgm.posterior(simulate(K, 2000, rng, center=True), SERIES, rng, se=0.05)
    worst = found.orbits.sort_values("broken").iloc[-1]
    named = worst["odd_member"] == ":".join(f"X{v + 1}" for v in CHANGED)
    covered = named and worst["lower"] < CHANGE < worst["upper"]
    return {"holds": found.symmetry_probability, "link named": named, "size covered": covered}


def rotation(rng: Rng) -> Row:
    """A ring of 12 variables in shuffled columns, with 50 rows."""
    order = rng.permutation(12)
    ring = cgm.Symmetry.circle([f"X{v + 1}" for v in np.argsort(order)])
    data = simulate(cycle(12)[np.ix_(order, order)], 50, rng, center=True)
    best = cgm.find_symmetry(data, seed=rng, max_draws=300, progress=False).iloc[0]
    return {"found": best["graph"] == ring.graph(data.variables)}


def mistaken(rng: Rng) -> Row:
    """What a false symmetry adds to the loss on a new row, at n = 10 p."""
    loadings = rng.standard_normal((12, 3))
    uneven = np.exp(0.15 * rng.standard_normal(12))
    truths = {
        "sparse": no_symmetry(rng, 12),
        "dense": np.linalg.inv(loadings @ loadings.T + np.diag(rng.uniform(0.3, 1, 12))),
        "nearly stationary": autoregression() * np.outer(uneven, uneven),
    }
    row: Row = {}
    for name, K in truths.items():
        X = observe(K, 120, rng)
        untold, *told = (
            kl_loss(
                cgm.GraphAveraging(symmetry=x, random_state=rng, check=False).fit(X).precision_, K
            )
            for x in (None, *FALSE.values())
        )
        row |= {f"{name}, told {kind}": x - untold for kind, x in zip(FALSE, told, strict=True)}
    return row


def calibration(rng: Rng) -> Row:
    """A graph and a K from the prior, 12 rows from that K, and the posterior's answer."""
    K = rng.choice(_prior_draws())
    orbits = cgm.Symmetry.lags(6, border=1).graph().classes
    truth = all(len({K[entry] for entry in orbit}) == 1 for orbit in orbits)
    data = simulate(K, 12, rng)
    found = cgm.posterior(data, SMALL, rng, se=0.05, chains=2, progress=False)
    return {"probability": found.symmetry_probability, "true": truth}


@cache
def _prior_draws() -> Array:
    """With no data, the posterior is the prior."""
    nothing = cgm.Data.from_scatter(np.zeros((6, 6)), 0)
    return cgm.posterior(nothing, SMALL, 0, se=0.02, progress=False).precision_draws


CHECKS: dict[str, Callable[[Rng], Row]] = {
    one.__name__: one for one in (stationary, changed, rotation, mistaken, calibration)
}
