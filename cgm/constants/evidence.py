"""The evidence of a graph by simulation, with the scale of D integrated out where it is learned.

Its two constants are simulated at one c, as for a fixed D. The factor (K4) then turns their ratio
into the mean over all c.
"""

import math
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.special import logsumexp, softmax

from cgm._base.aliases import Rng
from cgm._base.checks import ILL_CONDITIONED, InputError
from cgm._base.layout import Layout, layout_of
from cgm.constants import simulation
from cgm.constants.averages import MARGIN
from cgm.constants.density import nowhere
from cgm.constants.scale import exponent, log_hyperprior
from cgm.constants.sums import Constant, log_sum_for
from cgm.constants.target import Target, fit, posterior_at, rescale, weighted_draws
from cgm.estimate import Estimate
from cgm.graph import ColoredGraph

SHARE = 0.3  # of an error and of a budget, which the factor may take
PILOT = 100  # draws, which are mostly enough for it
MOST_ENTRIES = 10**7  # of the draws that are held at a time
# The trapezoid rule in log c is right to about nine digits with these:
STEP = 0.7  # over sqrt(m), which is at most the posterior's standard deviation
LONGEST_STEP = 0.35
NEGLIGIBLE = 22.0  # the fall of the log integrand at which each side ends


def log_evidence(
    target: Target, graph: ColoredGraph, c: float, se: float, rng: Rng, seconds: float
) -> Estimate:
    """The log ratio of a graph's constants at this c. Too few seconds leave an error above `se`."""
    constants = [Constant(graph, *posterior_at(target, c), +1), Constant(graph, *target.prior, -1)]
    return log_sum_for(target.rcor)(constants, se, rng, seconds, "auto")


def whole_evidence(
    target: Target, graph: ColoredGraph, se: float, rng: Rng, seconds: float
) -> Estimate:
    """log p(X | G), up to one constant for all graphs. It is exact where closed forms allow."""
    c = likeliest_scale(target, graph)
    found = log_evidence(target, graph, c, remaining(target, se), rng, seconds)
    if target.learned and found.method == "exact":
        return found + exact_scale_factor(target, graph, c)
    return with_factor(found, scale_factor(target, graph, c, se, rng, seconds))


def likeliest_scale(target: Target, graph: ColoredGraph) -> float:
    """The c at which to simulate a graph's constants. It is 1 for a fixed D."""
    if not target.learned:
        return 1.0
    evidence, gaussian = fit(target, layout_of(graph.labels), nowhere())
    if evidence == -math.inf:
        raise InputError(ILL_CONDITIONED)
    return gaussian.scale.c


def scale_factor(
    target: Target, graph: ColoredGraph, c: float, se: float, rng: Rng, seconds: float
) -> Estimate:
    """log E h of (K4), for a sum that may have this error and take this time in all."""
    if not target.learned:
        return Estimate(0.0, 0.0, "exact")
    layout = layout_of(graph.labels)
    most = min(SHARE * seconds / simulation.costs(graph).proposal / 2, MOST_ENTRIES / graph.dim)
    size = float(PILOT)
    while True:
        found = _mean_reweighting(target, layout, c, math.ceil(size), rng)
        if found.se <= SHARE * se or size >= most:
            return found
        size = min(MARGIN * size * (found.se / (SHARE * se)) ** 2, most)


def _mean_reweighting(target: Target, layout: Layout, c: float, size: int, rng: Rng) -> Estimate:
    """By self-normalized importance sampling, which suits a function that is nearly constant."""
    thetas, log_weights = weighted_draws(target, posterior_at(target, c), layout, size, rng)
    reweighted = log_weights.copy()
    rescale(target, layout, c, thetas, reweighted, rng)
    if not (inside := np.isfinite(reweighted)).any():
        return Estimate(0.0, math.inf, "importance")
    before = softmax(log_weights[inside])
    after = softmax(reweighted[inside])
    # If a few draws hold all the weight, only the others can show how much h varies.
    spread = np.std(reweighted[inside] - log_weights[inside]) * np.linalg.norm(before)
    se = max(np.linalg.norm(after - before), spread)
    return Estimate(float(logsumexp(reweighted) - logsumexp(log_weights)), float(se), "importance")


def exact_scale_factor(target: Target, graph: ColoredGraph, c: float) -> Estimate:
    """The same factor by quadrature over log c, for a graph whose constant has a closed form."""
    m = exponent(target.prior.delta, graph.p, graph.dim)
    step = min(STEP / math.sqrt(m), LONGEST_STEP)
    summed = log_sum_for(target.rcor)
    unused = np.random.default_rng(0)

    def log_constant(scale: float) -> float:
        constant = Constant(graph, *posterior_at(target, scale))
        return summed([constant], 1.0, unused, math.inf, "exact").value

    heights = []
    for steps in (count(0), count(-1, -1)):
        for k in steps:
            other = c * math.exp(k * step)
            heights.append(log_constant(other) + m * math.log(other) + log_hyperprior(other))
            if heights[-1] < max(heights) - NEGLIGIBLE:
                break
    return Estimate(float(logsumexp(heights)) + math.log(step) - log_constant(c), 0.0, "exact")


def remaining(target: Target, se: float) -> float:
    """The error that the constants may have, if two such factors are yet to be added."""
    return se * math.sqrt(1 - 2 * SHARE**2) if target.learned else se


def with_factor(found: Estimate, factor: Estimate) -> Estimate:
    """The sum, under the name of the method that did nearly all the work."""
    total = found + factor
    method = total.method if found.method == "exact" else found.method
    return replace(total, method=method, switches=found.switches)
