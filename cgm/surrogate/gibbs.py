"""Random-scan Gibbs sampling on the surrogate: many moves, and no fit."""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout
from cgm._base.notation import ABSENT
from cgm.spaces.graph_prior import GraphPrior
from cgm.surrogate.gains import Options, block_at, correction, draw, offer, options_for, take
from cgm.surrogate.quadratic import DIM, ROOM, Quadratic, regression_of

NEGLIGIBLE = -30.0  # a log chance that need not be worked out
LOOKS, MOVED, PRESENT = range(3)  # the columns of a tally


class Scan(NamedTuple):
    """Where the steps go, and what they find there."""

    sites: IntArray
    visits: IntArray  # rows of `sites`, in the order of the steps
    heeded: Array  # a of (C6): the chance that a visit to a site counts, if its edge is missing
    tally: Array  # for each site: the visits that counted, and the sums of two chances at those


@kernel
def gibbs(
    graphs: GraphPrior,
    quadratic: Quadratic,
    layout: Layout,
    theta: Array,
    C: Array,
    scan: Scan,
    beta: float,
    rng: Rng,
) -> tuple[IntArray, float]:
    """Take a Gibbs step (L6) at each visit. Returns the labels at the end, and their gain.

    The classes are in no order. The gain is nan if they outran their room, or rounding won.
    """
    room = len(layout.labels) + ROOM
    regression = regression_of(quadratic, layout, theta, C, room)
    options = options_for(len(layout.labels))
    chances = np.empty(len(options.gain))
    fewest = len(theta)
    most = len(theta)
    total = 0.0
    for t in scan.visits:
        site = scan.sites[t]
        heeded = scan.heeded[t]
        if heeded < 1 and regression.labels[site[0], site[1]] == ABSENT and rng.random() > heeded:
            continue
        block = options.block[: block_at(graphs, regression, site, options)]
        if len(block) == 0:
            continue
        made = offer(graphs, quadratic, regression, block, site[2], options)
        whole = _weigh(options, beta, heeded, chances[: made.choices])
        if not whole > 0:  # Rounding has broken the regression, as extreme units can.
            return regression.labels, math.nan
        k = draw(chances[: made.choices], whole, rng)
        gone = chances[0] if options.labels[0] == ABSENT else 0.0
        scan.tally[t, LOOKS] += 1
        scan.tally[t, MOVED] += 1 - chances[made.here] / whole
        scan.tally[t, PRESENT] += (whole - gone) / (whole - gone + gone / heeded)
        if k == made.here:
            continue
        closer = correction(graphs, quadratic, regression, block, options, made.here, k)
        if closer >= 0 or rng.random() < math.exp(beta * closer):
            total += options.gain[k] - options.gain[made.here] + closer
            take(quadratic, regression, block, options, made, k)
            fewest = min(fewest, regression.counts[DIM])
            most = max(most, regression.counts[DIM])
            if most - fewest == room:  # The same path backward would fail too.
                return regression.labels, math.nan
    return regression.labels, total


@inlined
def _weigh(options: Options, beta: float, heeded: float, chances: Array) -> float:
    """Fill in each label's chance, up to a factor, and return their sum."""
    top = -math.inf
    for k in range(len(chances)):
        top = max(top, options.gain[k])
    total = 0.0
    for k in range(len(chances)):
        exponent = beta * (options.gain[k] - top)
        chances[k] = 0.0 if exponent <= NEGLIGIBLE else math.exp(exponent)
        if options.labels[k] == ABSENT:
            chances[k] *= heeded
        total += chances[k]
    return total
