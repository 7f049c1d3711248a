"""The mean of Sigma over the graphs that keep a symmetry, for prediction.

It takes each graph's Sigma at the mode, and never draws K. There the sums of Sigma over the
classes are exactly their posterior means: (V6).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, Rng
from cgm._base.notation import ABSENT
from cgm.api.plan import space_for
from cgm.data import Data
from cgm.mcmc.delayed_acceptance import InformedMetropolis, State
from cgm.mcmc.diagnostics import BATCHES, lost_likelihood
from cgm.mcmc.driver import Chain, Draw, Length, run
from cgm.optimize.search import search
from cgm.spaces.orbits import Intact
from cgm.spaces.prior import Prior

SWEEPS_PER_DRAW = 25  # Few graphs keep a symmetry, so few draws are needed.
EFFORT = 0.3  # of the search for the chain's start


class Colors(NamedTuple):
    """A symmetry, and what it needs to know of the columns."""

    prior: Prior
    model: str
    names: tuple[str, ...]
    units: Array  # their standard deviations, since a tie holds only in the user's own units


class Colored(NamedTuple):
    """The average, in the units of the sample."""

    Sigma: Array
    edge_probability: Array
    error: float  # (V4)


class AtModes(InformedMetropolis):
    """The usual walk, without the correction. It records Sigma and the edges."""

    def step(self, state: State, rng: Rng, repeats: int = 1) -> State:
        for _ in range(repeats):
            state = self.tune(state, rng)
        return state

    def record(self, state: State) -> Draw:
        target = self.space.target
        _, Sigma, _, diagonal = state.graph.fit.at
        units = np.sqrt(np.outer(diagonal, diagonal)) if target.rcor else 1.0
        edges = (state.graph.layout.labels != ABSENT) & ~np.eye(self.p, dtype=bool)
        return target.unit * Sigma / units, edges


def colored_average(
    S: Array,
    df: int,
    units: Array,
    colors: Colors,
    sweeps: int,
    rng: Rng,
    tick: Callable[[int], object],
) -> Colored:
    """S is standardized, from columns that had `units` times those of `colors`."""
    scale = np.outer(units * colors.units, units * colors.units)
    space = space_for(Data.from_scatter(S * scale, df, colors.names), colors.prior, colors.model)
    intact = Intact(space.target, space.graphs)
    chain = Chain(AtModes(intact), search(intact, EFFORT)[0], rng)

    def result(draws: Draw, interrupted: bool) -> Colored:
        if interrupted:  # An estimator is fitted whole or not at all.
            raise KeyboardInterrupt
        Sigma, edges = (part[0] for part in draws)
        means = np.array([batch.mean(axis=0) for batch in np.array_split(Sigma, BATCHES)]) / scale
        return Colored(Sigma.mean(axis=0) / scale, edges.mean(axis=0), lost_likelihood(means))

    return run([chain], Length(0, max(math.ceil(sweeps / SWEEPS_PER_DRAW), BATCHES)), result, tick)
