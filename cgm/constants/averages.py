"""Sums of log means, simulated to a given error within a budget.

Stopping once the error looks small would favor the runs that missed the largest terms. So a pilot
gives each mean's variance, the variances fix the sizes, and only fresh terms make the estimate.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cgm._base.aliases import Array
from cgm.estimate import Estimate, log_mean

# Extending a run that fell short dilutes its large terms, so take more than the pilot asks for.
MARGIN = 2.0
LEAST = 400  # terms, below which their own variance is too uncertain
BLOCK = 2000  # terms at a time, which bounds the memory and the wait for Ctrl-C
KEPT = 200_000  # Longer runs keep only the means of batches.
ROUNDING = 1e-12  # the relative error that is left when all the terms are equal


class Exhausted(Exception):
    """The pilots do not fit into the budget, or cannot tell their own variance."""


@dataclass
class Budget:
    """Seconds of work. They are counted in operations, so that a seed fixes the result."""

    seconds: float

    def spend(self, seconds: float) -> None:
        if seconds > self.seconds:
            raise Exhausted
        self.seconds -= seconds


@dataclass(frozen=True)
class Average:
    """One term of a sum: sign × log E exp(x)."""

    draw: Callable[[int], Array]  # the next so many x
    method: str
    cost: float  # seconds for one x
    independent: bool  # or else from a Markov chain
    variance: float = math.nan  # of the log mean, times the number of terms
    sign: int = 1
    margin: float = MARGIN

    def sized_by(self, pilot: Array) -> Average:
        se = log_mean(pilot, self.method, self.independent).se
        return replace(self, variance=len(pilot) * se**2)

    def __neg__(self) -> Average:
        return replace(self, sign=-self.sign)


def total(averages: Sequence[Average], se: float, budget: Budget) -> Estimate:
    """The sum, with an error of at most `se` unless the budget runs out."""
    runs = [_Run(average) for average in averages]
    found = Estimate(0.0, 0.0, "exact")
    if not all(math.isfinite(run.variance) for run in runs):
        raise Exhausted
    cost = np.array([average.cost for average in averages])
    while runs:
        # Neyman's allocation (S4): the cheapest sizes that give the error.
        spread = np.sqrt([run.variance * run.average.margin for run in runs])
        have = np.array([run.size for run in runs])
        relative = spread / max(se, ROUNDING)
        wanted = relative / np.sqrt(cost) * (relative @ np.sqrt(cost))
        more = np.maximum(wanted - have, 0)
        affordable = more @ cost <= budget.seconds
        if not affordable:
            more *= max(budget.seconds, 0) / (more @ cost)
        more = np.maximum(more, LEAST - have)
        budget.seconds -= more @ cost
        for run, size in zip(runs, more, strict=True):
            run.extend(math.ceil(size))
        found = sum((run.estimate for run in runs), Estimate(0.0, 0.0, "exact"))
        if found.se <= se or not (affordable and math.isfinite(found.se) and more.any()):
            break
    return found


class _Run:
    """The terms that count, of one average."""

    def __init__(self, average: Average) -> None:
        self.average = average
        self.variance = average.variance
        self.size = 0
        self.batch = 0
        self.batches: list[Array] = []

    def extend(self, size: int) -> None:
        if size == 0:
            return
        self.batch = self.batch or min(math.ceil(size / KEPT), BLOCK)
        while size > 0:
            count = math.ceil(min(size, BLOCK) / self.batch)
            terms = self.average.draw(count * self.batch).reshape(count, self.batch)
            self.batches.append(np.logaddexp.reduce(terms, axis=1) - math.log(self.batch))
            self.size += terms.size
            size -= terms.size
        found = log_mean(np.concatenate(self.batches), "", self.average.independent)
        # A run that missed the large terms has a small variance too. The pilot may have seen them.
        self.variance = max(self.average.variance, self.size * found.se**2)
        se = math.sqrt(self.variance / self.size)
        # The log of an unbiased mean is low by half its variance.
        value = found.value + (found.se**2 / 2 if math.isfinite(se) else 0.0)
        se = math.hypot(se, ROUNDING * (1 + abs(value)))
        self.estimate = Estimate(self.average.sign * value, se, self.average.method)
