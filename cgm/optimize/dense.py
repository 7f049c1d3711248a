"""A look among blocks, on behalf of a search of all colorings.

(G1) and (G2) pay for every pair of variables. On dense data that bill can outweigh the evidence for
the weaker edges, which are then dropped all together. (B1) pays only for pairs of blocks. So its
mode is a start that no climb would find, and where the prior rejects it, the user should be told.
"""

import math
from heapq import nlargest
from typing import NamedTuple, cast

from cgm._base.checks import MOST_FITTED
from cgm.optimize.search import FINALISTS, Report, Search, is_dense
from cgm.spaces.blocks import CLIMBS, Blocks
from cgm.spaces.colorings import Colorings
from cgm.spaces.graph_prior import BLOCKS, Beliefs, graph_prior
from cgm.spaces.space import Scored, Space, best_of

CLEAR = math.log(100)  # a block graph's lead, in both evidence and score, that is worth telling
REACH = 1.0  # for each variable: about the most that a climb adds to a good guess at the blocks
DENSE = (
    "These data look dense: a graph of blocks with many more edges fits them clearly better, but "
    "this prior expects a sparse graph, and has dropped weak edges. Try select with "
    "Prior(blocks=True) (--blocks)."
)


class Modes(NamedTuple):
    """The best graphs of a space, and whether its prior keeps out a clearly better dense one."""

    finalists: list[Scored]
    dense: bool


def look_among_blocks(space: Space, finalists: list[Scored], report: Report) -> Modes:
    """Sparse data give no dense guess that comes near the best graph, and so take little time."""
    if type(space) is not Colorings or not space.graphs.adaptive or space.p > MOST_FITTED:
        return Modes(finalists, False)
    if not (space.graphs.ties.vertices and is_dense(space.uncolored(True))):  # No guess would do.
        return Modes(finalists, False)
    beliefs = Beliefs(edge_probability=space.graphs.beliefs.edge_probability)
    blocks = Blocks(space.target, graph_prior(BLOCKS, space.graphs.known, True, True, beliefs))
    if (rival := _best_dense(blocks, finalists[0].score - REACH * space.p)) is None:
        return Modes(finalists, False)
    start = space.score(rival.layout.labels, rival)
    if start.score > finalists[0].score - REACH * space.p:
        run = Search(space, 0, report)
        run.climb("blocks", run.sorted(start), run.space)
        if run.top.score > finalists[0].score:
            run.polish()
        finalists = best_of(finalists + run.finalists(), FINALISTS)
    top = finalists[0]
    lead = rival.score - top.score
    more = len(rival.layout.members) - len(top.layout.members)
    clear = min(lead, lead - rival.log_prior + top.log_prior) > CLEAR
    return Modes(finalists, clear and more > space.p)


def _best_dense(blocks: Blocks, floor: float) -> Scored | None:
    """The highest end of the climbs from dense guesses that score above the floor."""
    run = Search(blocks, 0, lambda *_: None)
    ordered = cast(Blocks, run.space)
    guesses = {one.labels.tobytes(): one for one in ordered.guesses() if is_dense(one.labels)}
    starts = (ordered.score(one.labels) for one in guesses.values())
    for start in nlargest(CLIMBS, starts, key=lambda one: one.score):
        if start.score > floor:
            floor = max(floor, run.climb("", start, ordered).score - REACH * blocks.p)
    return run.finalists()[0] if run.found else None
