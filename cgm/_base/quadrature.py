"""The one integral of the closed forms that has to be found numerically."""

import math

import numpy as np
from scipy.special import betaln, logsumexp

from cgm._base.aliases import Array

REACH = 40.0  # of the first grid. The integrand falls faster than exp(-2 |x|).
NODES = 801
DEPTH = 50.0  # below the peak's log, where the integrand no longer counts
ZOOMS = 3  # Each narrows the grid up to 400-fold, which is enough for any delta.


def log_mean_tilt(power: float, shape: float, z: float) -> float:
    """log E (1 - z t)^-shape, for t with density proportional to (1 - t^2)^power.

    This is a Gauss hypergeometric function, which overflows when delta is in the thousands.
    With t = tanh x the integrand is smooth with one peak, so the trapezoid rule is exact to
    rounding error.
    """

    def log_integrand(x: Array) -> Array:
        log_cosh = np.logaddexp(x, -x) - math.log(2)
        return -2 * (power + 1) * log_cosh - shape * np.log1p(-z * np.tanh(x))

    x = np.linspace(-REACH, REACH, NODES)
    for _ in range(ZOOMS):
        y = log_integrand(x)
        inside = np.flatnonzero(y > y.max() - DEPTH)
        x = np.linspace(x[max(inside[0] - 1, 0)], x[min(inside[-1] + 1, NODES - 1)], NODES)
    spacing = (x[-1] - x[0]) / (NODES - 1)
    return logsumexp(log_integrand(x)) + math.log(spacing) - betaln(0.5, power + 1)
