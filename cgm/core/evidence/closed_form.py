"""Exact normalizing constants: Theorem 6.1 and its relatives.

Each function in FORMS returns log I_G(delta, D) for the graphs of its family, and else None.
"""

import math

import numpy as np
from scipy.special import betaln, gammaln, logsumexp

from cgm.core.distribution.elimination import ROUNDED, eliminate
from cgm.core.model.aliases import Array
from cgm.core.model.checks import ILL_CONDITIONED, InputError
from cgm.core.model.graph import ColoredGraph

FAMILIES = (  # for error messages
    "They cover Figures 1a-e and 2a-b, stars of any size, uncolored decomposable graphs, and "
    "others that can be integrated one vertex class at a time."
)
# The quadrature for the one-color star:
REACH = 40.0  # of its first grid. The integrand falls faster than exp(-2 |x|).
NODES = 801
DEPTH = 50.0  # below the peak's log, where the integrand no longer counts
ZOOMS = 3  # Each narrows the grid up to 400-fold, which is enough for any delta.


def closed_form(graph: ColoredGraph, delta: float, D: Array) -> float | None:
    """log I_G(delta, D), or None if we know no closed form."""
    for form in FORMS:
        if (value := form(graph, delta, D)) is not None:
            return float(value)
    return None


def by_elimination(graph: ColoredGraph, delta: float, D: Array) -> float | None:
    """The product of (E2) over the vertex classes. For Figure 1(e) it is Theorem 6.1."""
    if (steps := eliminate(graph, delta, D)) is None:
        return None
    total = 0.0
    for step in steps:
        total += math.lgamma(step.shape) - step.shape * math.log(step.rate)
        total += len(step.slope) / 2 * math.log(2 * math.pi) - np.log(np.diag(step.U)).sum()
    return total


def one_color_star(graph: ColoredGraph, delta: float, D: Array) -> float | None:
    """(E3): one vertex class, and edges that all share a vertex, as in Figure 2b."""
    hubs = set(range(graph.p)).intersection(*graph.edges)
    if len(graph.vertex_classes) > 1 or not graph.edges or not hubs:
        return None
    sizes = np.array([len(u) for u in graph.edge_classes])
    b = np.array([sum(D[e] for e in u) for u in graph.edge_classes]) / np.sqrt(sizes)
    z = 2 * math.hypot(*b) / np.trace(D)
    if not 1 - z > ROUNDED:
        raise InputError(ILL_CONDITIONED)
    k = len(sizes)
    half = (delta - 2) / 2
    shape = graph.p * half + k + 1
    scale = gammaln(shape) - shape * math.log(np.trace(D) / 2) - np.log(sizes).sum() / 2
    ball = k / 2 * math.log(math.pi) + gammaln(half + 1) - gammaln(half + 1 + k / 2)
    return scale + ball + _log_mean_tilt(half + (k - 1) / 2, shape, z)


FORMS = (by_elimination, one_color_star)


def _log_mean_tilt(power: float, shape: float, z: float) -> float:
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
