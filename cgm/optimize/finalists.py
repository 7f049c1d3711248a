"""From scores to the real posterior odds of a few graphs, by simulation within a small budget."""

import math
from collections.abc import Callable

from cgm._base.aliases import Rng
from cgm.constants.evidence import log_evidence, remaining, scale_factor, with_factor
from cgm.constants.target import Target
from cgm.estimate import APPROXIMATE, Estimate
from cgm.graph import labeled
from cgm.spaces.block_constant import block_evidence
from cgm.spaces.block_tables import has_blocks
from cgm.spaces.space import Scored

SE = 0.035  # for each graph, so 0.05 for a pair
BUDGET = 1.0  # seconds for each graph
USEFUL = 0.25  # the largest error that is still smaller than the approximation's
# With less than BUDGET, errors are often near that, and would choose among close graphs by chance.
DECISIVE = 0.12


def log_posteriors(
    target: Target,
    graphs: list[Scored],
    rng: Rng,
    tick: Callable[[], object] = lambda: None,
    seconds: float = BUDGET,
) -> list[Estimate]:
    """log p(G) p(X | G) for each graph, up to a constant.

    If simulation fails for one, all keep their scores: the approximation's errors cancel between
    similar graphs, but not against simulation.
    """
    dense = any(has_blocks(one.layout.labels) for one in graphs)
    evidence = block_evidence if dense else log_evidence
    found = []
    for scored in graphs:
        tick()
        graph = labeled(scored.layout.labels)
        c = scored.fit.scale.c
        total = Estimate(scored.log_prior, 0.0, "exact")
        total += evidence(target, graph, c, remaining(target, SE), rng, seconds)
        if math.isfinite(total.se):
            total = with_factor(total, scale_factor(target, graph, c, SE, rng, seconds))
        if not total.se < (USEFUL if seconds >= BUDGET else DECISIVE):
            return unsimulated(graphs)
        found.append(total)
    return found


def unsimulated(graphs: list[Scored]) -> list[Estimate]:
    """The scores, as estimates with an unknown error."""
    return [Estimate(one.score, math.inf, APPROXIMATE) for one in graphs]
