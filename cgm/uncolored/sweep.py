"""One pass of the chain over all the variables, and the state from which the first one starts."""

import math

import numpy as np

from cgm._base.aliases import BoolArray, Rng
from cgm._base.checks import InputError
from cgm._base.compiler import inlined
from cgm.spaces.prior import FORBIDDEN, REQUIRED
from cgm.uncolored.cliques import redraw_cliques
from cgm.uncolored.rows import redraw_rows
from cgm.uncolored.state import State, diagonal_state, refresh
from cgm.uncolored.target import Target

SETTLING = 5  # sweeps on the first graph, so that its edges are judged at a K that suits it
SINGULAR = (
    "The variables are so nearly collinear that K cannot be inverted. "
    "Drop a redundant variable, or use a larger D."
)


@inlined
def sweep(target: Target, state: State, rng: Rng) -> float:
    """Returns log|K|, which is -inf if rounding has broken the chain."""
    redraw_rows(target, state, rng)
    redraw_cliques(target, state, rng)
    return refresh(state)


def settled(target: Target, edges: BoolArray, rng: Rng) -> State:
    """This graph, with a K that is roughly a draw from its posterior."""
    state = diagonal_state(target, edges)
    frozen = target._replace(known=np.where(edges, REQUIRED, FORBIDDEN).copy(order="C"))
    for _ in range(SETTLING):
        require_sound(sweep(frozen, state, rng))
    return state


def require_sound(log_determinant: float) -> None:
    if not math.isfinite(log_determinant):
        raise InputError(SINGULAR)
