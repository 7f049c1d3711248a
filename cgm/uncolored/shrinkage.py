"""The prior of standardized data, with D = c I, and the steps that learn delta and c: (V2), (V3).

A larger delta holds the partial correlations nearer to zero, as a ridge penalty would.
"""

import math

import numpy as np
from scipy.special import betaln

from cgm._base.aliases import Array, Rng
from cgm._base.compiler import inlined, kernel
from cgm.uncolored.state import State
from cgm.uncolored.target import edge_widths

MEDIAN = 10.0  # of delta - 2 in its prior, whose tail is heavy enough for the data to overrule it
STEPS = (1.0, 0.3, 0.1)  # in log(delta - 2). Long ones suit few variables, and short ones many.


def log_graph_prior(p: int) -> Array:
    """(V2) for each number of edges, up to a constant."""
    pairs = p * (p - 1) // 2
    edges = np.arange(pairs + 1)
    return betaln(edges + 1, pairs - edges + p)


@kernel
def redraw_prior(
    state: State, log_determinant: float, delta: float, rng: Rng
) -> tuple[float, float]:
    """A new delta and c, given the graph and K. Delta moves with c integrated out."""
    p = len(state.K)
    counts = np.zeros(p)  # of the edges, by their numbers of triangles
    trace = 0.0
    for i in range(p):
        trace += state.K[i, i]
        for j in range(i):
            if state.edges[i, j]:
                counts[state.triangles[i, j]] += 1
    height = _log_density(delta, counts, trace, log_determinant)
    for step in STEPS:
        other = 2 + (delta - 2) * math.exp(step * rng.standard_normal())
        other_height = _log_density(other, counts, trace, log_determinant)
        if other_height - height > -rng.standard_exponential():
            delta = other
            height = other_height
    return delta, rng.standard_gamma(_shape(delta, counts)) / _rate(delta, trace)


@kernel
def _log_density(delta: float, counts: Array, trace: float, log_determinant: float) -> float:
    """(V3), as a density of log(delta - 2)."""
    p = len(counts)
    shape = _shape(delta, counts)
    total = math.log(delta - 2) - 2 * math.log(delta - 2 + MEDIAN) - math.log(delta + 1)
    total += delta / 2 * (log_determinant - p * math.log(2)) - p * math.lgamma(delta / 2)
    total += math.lgamma(shape) - shape * math.log(_rate(delta, trace))
    widths = edge_widths(delta, p)
    for tau in range(p):
        total -= counts[tau] * widths[tau]
    return total


@inlined
def _shape(delta: float, counts: Array) -> float:
    """alpha of (V3)."""
    total = len(counts) * delta / 2 + 1
    for count in counts:
        total += count
    return total


@inlined
def _rate(delta: float, trace: float) -> float:
    """beta of (V3). The prior mean of c is delta + 1, which is the library's default."""
    return trace / 2 + 1 / (delta + 1)
