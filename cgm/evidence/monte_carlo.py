"""Monte Carlo normalizing constants, to a standard error that the caller asks for."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from cgm.distribution import linalg, proposals
from cgm.distribution.sampler import stream
from cgm.evidence.estimate import Estimate, log_mean
from cgm.model.checks import Array
from cgm.model.graph import ABSENT, ColoredGraph

PILOT = 2000
BLOCK = 20_000  # bounds the memory, and the wait for Ctrl-C


def importance(
    labels: Array, delta: float, D: Array, se: float, rng: np.random.Generator,
    least: int = PILOT, most: float = math.inf,
) -> Estimate:  # fmt: skip
    """log I_G(delta, D) by importance sampling, from `least` to `most` draws."""

    def weights(size: int) -> Array:
        return proposals.propose(labels, delta, D, size, rng)[1]

    return _average(weights, "importance", se, least, most, independent=True)


def importance_works(labels: Array, delta: float, D: Array, rng: np.random.Generator) -> bool:
    """Whether enough of the weighted draws count for their standard error to be trusted.

    Proposals around the mode miss a skewed density's long tail, and a low efficiency is the only
    sign of it. Those by rows, for a diagonal D, lose their draws to the cone's edge, which is safe.
    """
    least = 0.001 if linalg.is_diagonal(D) else 0.1
    blocks = [proposals.propose(labels, delta, D, PILOT, rng)[1]]
    if proposals.efficiency(blocks[0]) < 0.3:
        blocks += [proposals.propose(labels, delta, D, 5000, rng)[1] for _ in range(3)]
    if least <= proposals.efficiency(np.concatenate(blocks)) < 0.01:
        blocks += [proposals.propose(labels, delta, D, BLOCK, rng)[1] for _ in range(5)]
    return proposals.efficiency(np.concatenate(blocks)) >= least


def simulate(
    graph: ColoredGraph, delta: float, D: Array, se: float, rng: np.random.Generator
) -> Estimate:
    """log I_G(delta, D) for any graph.

    Where importance sampling fails, raise the density to a power at which it works, and come
    back by stepping stones: I(f^b') / I(f^b) is the mean of f^(b' - b) under f^b.
    """
    labels, s, powers = graph.labels, delta - 2, [1.0]
    while not importance_works(labels, s * powers[-1] + 2, powers[-1] * D, rng):
        goal = 2 * powers[-1]
        while powers[-1] < goal:  # stones about one standard deviation of log f apart
            powers.append(powers[-1] * (1 + 1 / math.sqrt(graph.dim)))
    if len(powers) == 1:
        return importance(labels, delta, D, se, rng)
    each = se / math.sqrt(len(powers))
    total = importance(labels, s * powers[-1] + 2, powers[-1] * D, each, rng)
    for lower, upper in pairwise(powers):
        total -= _stone(graph, s * lower, lower * D, upper / lower - 1, each, rng)
    return total


def _stone(
    graph: ColoredGraph, s: float, D: Array, step: float, se: float, rng: np.random.Generator
) -> Estimate:
    draw = stream(graph, s + 2, D, rng, thin=0.2)
    shape = graph.p * s / 2 + graph.dim
    # Integrating the scale of K out of each term removes its share of the variance.
    raised = shape + step * graph.p * s / 2
    constant = math.lgamma(raised) - math.lgamma(shape) - raised * math.log1p(step)

    def terms(size: int) -> Array:
        K = graph.matrix(draw(size))
        rate = np.einsum("tij,ij->t", K, D) / 2
        return constant + step * s / 2 * (np.linalg.slogdet(K)[1] - graph.p * np.log(rate))

    return _average(terms, "stepping stones", se, 500, block=500)


def density_ratio(
    small: ColoredGraph, large: ColoredGraph, delta: float, D: Array, se: float,
    rng: np.random.Generator,
) -> Estimate:  # fmt: skip
    """log I_small / I_large for neighbors, as the density at zero of the contrast between them.

    It averages the contrast's conditional density along a line K + tV over draws of K. Where
    zero lies far in the tail it gives up, with an error above `se`.
    """
    labels, s, p = large.labels, delta - 2, large.p
    image = small.labels[tuple(np.array([u[0] for u in large.classes]).T)]
    contrast = (image == ABSENT).astype(float)
    if not contrast.any():
        contrast[image == np.bincount(image).argmax()] = 1, -1
    _, center, _, U = proposals.frame(labels, delta, D)
    direction = contrast.copy()
    linalg.solve(U, direction)
    # Keeping <K, D> fixed bounds the line on both sides, and leaves only the determinant.
    b = linalg.traces(linalg.entries(labels), large.dim, D)
    direction -= center * (direction @ b) / (center @ b)
    V = large.matrix(direction / (direction @ contrast))
    nodes = 24 + int(6 * math.sqrt(s * p))
    angle = (np.arange(nodes) + 0.5) * np.pi / nodes  # t = cos(angle) smooths the ends
    draw = stream(large, delta, D, rng, thin=1)

    def terms(size: int) -> Array:
        theta = draw(size)
        root = np.linalg.inv(np.linalg.cholesky(large.matrix(theta)))
        eigen = np.linalg.eigvalsh(root @ V @ root.transpose(0, 2, 1))
        low, high = -1 / eigen[:, -1:], -1 / eigen[:, :1]
        t = np.hstack([-theta @ contrast[:, None], low + (high - low) * (1 + np.cos(angle)) / 2])
        with np.errstate(divide="ignore"):
            line = s / 2 * np.log(np.maximum(1 + t[:, :, None] * eigen[:, None], 0)).sum(axis=2)
        width = (high - low) / 2 * np.sin(angle) * np.pi / nodes
        return line[:, 0] - np.logaddexp.reduce(line[:, 1:] + np.log(width), axis=1)

    return _average(terms, "density ratio", se, 500, most=30 / se**2, block=500)


def _average(
    terms: Callable[[int], Array], method: str, se: float, least: int, most: float = math.inf,
    block: int = BLOCK, independent: bool = False,
) -> Estimate:  # fmt: skip
    """Draw log terms until the log of their mean has standard error `se`."""
    values, wanted = np.empty(0), least
    while True:
        more = [terms(min(block, wanted - t)) for t in range(len(values), wanted, block)]
        values = np.concatenate([values, *more])
        estimate = log_mean(values, method, independent)
        if estimate.se <= se or wanted >= most:
            return estimate
        wanted = math.ceil(min(most, wanted * min(1.15 * (estimate.se / se) ** 2, 8)))
