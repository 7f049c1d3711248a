"""Exact normalizing constants: Theorem 6.1 and its relatives."""

import math

import numpy as np
from scipy.special import betaln, gammaln, logsumexp

from cgm.distribution.elimination import ROUNDED, eliminate
from cgm.model.checks import ILL_CONDITIONED, Array, InputError
from cgm.model.graph import ColoredGraph

FAMILIES = (
    "They cover Figures 1a-e and 2a-b, stars of any size, uncolored decomposable graphs, and "
    "others that can be integrated one vertex class at a time."
)


def closed_form(graph: ColoredGraph, delta: float, D: Array) -> float | None:
    """log I_G(delta, D), or None if we know no closed form."""
    if (steps := eliminate(graph, delta, D)) is not None:
        return float(
            sum(
                gammaln(step.shape)
                - step.shape * math.log(step.rate)
                + len(step.slope) / 2 * math.log(2 * math.pi)
                - np.log(np.diag(step.root)).sum()
                for step in steps
            )
        )
    if len(graph.vertex_classes) == 1 and set.intersection(*map(set, graph.edges)):
        return _one_color_star(graph, delta, D)
    return None


def _one_color_star(graph: ColoredGraph, delta: float, D: Array) -> float:
    """Figure 2b. With K = a(I + U), |K| = a^p (1 - |u|^2) and <K, D> = a(tr D + 2 b'u)."""
    sizes = np.array([len(u) for u in graph.edge_classes])
    b = np.array([sum(D[e] for e in u) for u in graph.edge_classes]) / np.sqrt(sizes)
    k, half = len(sizes), (delta - 2) / 2
    shape, power = graph.p * half + k + 1, half + (k - 1) / 2
    scale = gammaln(shape) - shape * math.log(np.trace(D) / 2) - np.log(sizes).sum() / 2
    ball = k / 2 * math.log(math.pi) + gammaln(half + 1) - gammaln(half + 1 + k / 2)
    z = 2 * math.hypot(*b) / np.trace(D)
    if not 1 - z > ROUNDED:
        raise InputError(ILL_CONDITIONED)
    return float(scale + ball + _log_mean_tilt(power, shape, z))


def _log_mean_tilt(power: float, shape: float, z: float) -> float:
    """log E (1 - z t)^-shape, for t with density proportional to (1 - t^2)^power.

    This is a Gauss hypergeometric function, which overflows when delta is in the thousands.
    With t = tanh x the integrand is smooth with one peak, so the trapezoid rule is exact to
    rounding error.
    """

    def log_integrand(x: Array) -> Array:
        log_cosh = np.logaddexp(x, -x) - math.log(2)
        return -2 * (power + 1) * log_cosh - shape * np.log1p(-z * np.tanh(x))

    x = np.linspace(-40, 40, 801)
    for _ in range(3):  # close in on the peak
        y = log_integrand(x)
        inside = np.flatnonzero(y > y.max() - 50)
        x = np.linspace(x[max(inside[0] - 1, 0)], x[min(inside[-1] + 1, 800)], 801)
    return logsumexp(log_integrand(x)) + math.log((x[-1] - x[0]) / 800) - betaln(0.5, power + 1)
