"""The scale of the default prior, D = c (delta + 1) diag(w): formulas (K1) to (K6).

No fixed D serves, since the size of K grows with the correlations, and the size that the prior
expects grows with the graph. So w gives each variable its scale, and c is integrated out within
each graph. That needs no new constant, since I_G(delta, c D) = c^(-m) I_G(delta, D).
"""

import math

import numpy as np

from cgm._base.aliases import Array, Rng
from cgm._base.compiler import inlined

SPREAD = 3.0  # the standard deviation of log c in its prior, whose mean is 0
# A predictor must raise the log likelihood by this times log p, and by LEAST_GAIN besides. Noise
# alone then seldom brings one in, for any of the p variables.
PER_LOG_P = 2.0
LEAST_GAIN = 1.0
SPARE = 2  # degrees of freedom that a regression must keep
MOST_PREDICTORS = 40  # Later ones change a variance by little, and the work grows as their square.
ROUNDED = 1e-10  # the least share of a variance that a residual is trusted to hold


def residual_variances(S: Array, df: float) -> Array:
    """w of (K1): what its best predictors leave of each variance. It estimates 1 / K_ii.

    Forward selection finds those predictors, and so it works with fewer rows than variables.
    """
    variances = np.diag(S) / df
    root = np.sqrt(np.diag(S))
    R = S / np.outer(root, root)
    return variances * np.array([_unexplained(R, i, df) for i in range(len(S))])


def _unexplained(R: Array, i: int, df: float) -> float:
    """Variable i's residual mean square over its variance. Each step is one of Cholesky's."""
    p = len(R)
    price = PER_LOG_P * math.log(p) + LEAST_GAIN
    most = int(np.clip(df - SPARE, 0, min(p - 1, MOST_PREDICTORS)))
    factor = np.empty((most, p))
    left = np.ones(p)  # of each variance, given the predictors so far
    shared = R[i].copy()  # and of each covariance with variable i
    k = 0
    while k < most and left[i] > ROUNDED:
        explained = np.where(left > ROUNDED, shared**2 / np.maximum(left, ROUNDED), 0.0)
        explained[i] = 0.0
        j = explained.argmax()
        if explained[j] / left[i] < -math.expm1(-2 * price / (df - k)):
            break
        factor[k] = (R[j] - factor[:k, j] @ factor[:k]) / math.sqrt(left[j])
        left -= factor[k] ** 2
        shared -= factor[k, i] * factor[k]
        k += 1
    return max(left[i], ROUNDED) * df / (df - k)


@inlined
def exponent(delta: float, p: int, dim: int) -> float:
    """m of (K2), for a graph with p vertices and dim classes. It is the same in RCON and RCOR."""
    return p * (delta - 2) / 2 + dim


@inlined
def log_hyperprior(c: float) -> float:
    """The log density of log c in its prior."""
    return -((math.log(c) / SPREAD) ** 2 + math.log(2 * math.pi)) / 2 - math.log(SPREAD)


@inlined
def newton_step(m: float, c: float, mean: float, variance: float) -> tuple[float, float, float]:
    """(K3): a step in log c toward its mode, the decrement, and the log of the integral's factor.

    The mean and the variance are those of tau = <K, D> / 2 in the posterior at this c.
    """
    u = math.log(c)
    up = m + max(-u, 0.0) / SPREAD**2
    down = c * mean + max(u, 0.0) / SPREAD**2
    curvature = max(c * mean - c * c * variance, 0.0) + 1 / SPREAD**2
    decrement = (up - down) ** 2 / curvature
    width = (math.log(2 * math.pi / curvature) + decrement) / 2
    # In this form one step is enough where tau does not change with c, however far the mode is.
    return math.log(up / down) * down / curvature, decrement, m * u + log_hyperprior(c) + width


@inlined
def log_reweighting(m: float, N: float, c: float, sigma: float, tau: float) -> float:
    """h of (K4), without the prior of c. N is p n / 2, and sigma is <K, S> / 2."""
    whole = sigma + c * tau
    return N * math.log(whole / sigma) + m * math.log(whole / tau)


@inlined
def redraw_scale(m: float, tau: float, c: float, rng: Rng) -> float:
    """(K5): a Metropolis step for c given K. It proposes from the likelihood, and seldom fails."""
    other = rng.standard_gamma(m) / tau
    return other if log_hyperprior(other) - log_hyperprior(c) > -rng.standard_exponential() else c
