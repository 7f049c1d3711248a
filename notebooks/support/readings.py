"""The choices that the paper's text leaves open, and its method under any reading of them.

docs/departures.md explains each choice. A reading is a dict, with a level for every choice.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import log_ndtr

import cgm
from cgm import stepwise
from cgm._base import batches
from cgm.api.evidence import TunedJump
from cgm.jump import LARGE, SMALL, Jump
from support import Array
from support.designs import Rng

Reading = dict[str, Any]

DELTA = 3
SIGMA = 0.5
ALPHA = 0.05
BURN_IN = 1000

# Each choice has its levels, with ours first, and its columns in a design of 16 runs.
CHOICES: dict[str, tuple[tuple[Any, ...], tuple[int, ...]]] = {
    "sampler": (("ours", "cited"), (0b1000,)),
    "steps": ((1, 5), (0b0100,)),
    "chain": (("running", "restarted"), (0b0111,)),
    "start": (("proposal", "identity"), (0b0010,)),
    "root": (("reject", "absolute"), (0b0001,)),
    "stuck": (("acceptance", "counting"), (0b0010,)),
    "first": (("smaller", "current"), (0b0100,)),
    "sigma": (("sd", "variance"), (0b0111,)),
    "truncation": (("kept", "dropped"), (0b1011,)),
    "twos": (("cancel", "posterior"), (0b1101,)),
    "vertices": (("earlier", "all"), (0b1110,)),
    "screen": (("as written", "all moves"), (0b1001,)),
    "values": (("centered", "raw", "standardized", "logged"), (0b0011, 0b0101)),
    # Only the second round varies these.
    "percentage": (("colored graph", "edge classes"), ()),
    "length": ((0.2, 1.0), ()),  # of the chains, as a share of the paper's
}
OF_THE_CITED = ("steps", "chain", "start")


def fraction(run: int) -> Reading:
    """One run of the design. A column is the parity of some binary digits of the run's number."""
    reading: Reading = {}
    for choice, (levels, columns) in CHOICES.items():
        level = sum((run & column).bit_count() % 2 << k for k, column in enumerate(columns))
        if choice not in OF_THE_CITED or reading["sampler"] == "cited":
            reading[choice] = levels[level]
    return reading


HEADLINE = fraction(0)
FIRST_ROUND = {run + 1: fraction(run) for run in range(16)}
# Chosen after the first round: what came near a disputed result, without what spoiled the others.
_KEPT = HEADLINE | {
    "stuck": "counting",
    "first": "current",
    "screen": "all moves",
    "percentage": "edge classes",
}
_CITED = _KEPT | {"sampler": "cited"}
SECOND_ROUND = {
    17: _KEPT | {"length": 1.0},
    18: _CITED | {"steps": 1, "chain": "running", "start": "proposal", "length": 1.0},
    19: _CITED | {"steps": 20, "chain": "restarted", "start": "identity"},
    # Added last, since 16 and 19 differ in more than their steps.
    20: _CITED | {"steps": 5, "chain": "restarted", "start": "identity"},
}
READINGS = FIRST_ROUND | SECOND_ROUND


class Slips(Jump):
    """The paper's chain, but for two terms that a program could get wrong in a vertex's jump."""

    reading: Reading

    def log_ratios(self, K: Array, source: int, delta: float, D: Array) -> Array:
        log_r = super().log_ratios(K, source, delta, D)
        i, j = self.entry
        if i != j:
            return log_r
        sign = 1 if source == SMALL else -1
        if self.reading["twos"] == "posterior" and self.double and delta != DELTA:
            log_r += sign * math.log(2)
        if self.reading["truncation"] == "dropped":
            # The proposal's mean is the value that Step 3.4 gives Phi_ii, in either direction.
            v = self.graphs[SMALL].vertex_classes[self.graphs[SMALL].labels[i, i]][0]
            Phi, definite = batches.cholesky(K)
            mean = np.sqrt(np.abs(K[:, v, v] - K[:, i, i] + Phi[:, i, i] ** 2))
            log_r[definite] -= sign * log_ndtr(mean[definite] / self.sigma)
        return log_r

    def lean(self, seen: list[list[Array]], offers: list[Iterator[Array]]) -> float:
        """Plain counting has no use for this, which is a third of a short chain's work."""
        return math.nan if self.reading["stuck"] == "counting" else super().lean(seen, offers)


class TunedSlips(Slips, TunedJump):
    """The same with our own sampler."""


def chain(
    reading: Reading,
    small: cgm.ColoredGraph,
    large: cgm.ColoredGraph,
    data: cgm.Data,
    rng: Rng,
    double: bool = True,
) -> Jump:
    """DRJ between two neighbors, or RJ, under the paper's prior."""
    options: dict[str, Any] = {
        "double": double,
        "sigma": SIGMA if reading["sigma"] == "sd" else math.sqrt(SIGMA),
        "absolute": reading["root"] == "absolute",
    }
    if reading["sampler"] == "cited":
        restart = reading["chain"] == "restarted"
        options["sampler"] = cgm.MassamLiGao(reading["steps"], restart, reading["start"])
    kind = Slips if "sampler" in options else TunedSlips
    jump = kind(small, large, data, DELTA, np.eye(data.p), rng, **options)
    jump.reading = reading
    return jump


def first_graph(reading: Reading, current_is_large: bool) -> int:
    return LARGE if reading["first"] == "current" and current_is_large else SMALL


def lengths(reading: Reading, iterations: int) -> tuple[int, int]:
    """The length and the burn-in of a chain that has `iterations` in the paper."""
    return round(reading["length"] * iterations), round(reading["length"] * BURN_IN)


def search(reading: Reading, data: cgm.Data, rng: Rng, screen: bool = False) -> cgm.ColoredGraph:
    """The search of Section 6.2, or with the screen and the longer chains of Section 7."""
    iterations, burn_in = lengths(reading, 10_000 if screen else 5000)

    def log_bf(candidate: cgm.ColoredGraph, current: cgm.ColoredGraph) -> cgm.Estimate:
        tie = candidate.dim < current.dim
        if (
            screen
            and reading["screen"] == "all moves"
            and not stepwise.passes_screen(candidate, current, data, ALPHA)
        ):
            return cgm.Estimate(-math.inf, 0, "screen")
        small, large = (candidate, current) if tie else (current, candidate)
        jump = chain(reading, small, large, data, rng)
        found, path = jump.run(iterations, burn_in, first_graph(reading, tie))
        if reading["stuck"] == "counting":  # The search uses only the sign.
            found = cgm.Estimate(path[burn_in:].mean() - 0.5, 0, "count")
        return -found if tie else found

    later = reading["vertices"] == "all"
    return stepwise.search(data, log_bf, lambda _: 0, ALPHA, screen, True, later=later)[0]
