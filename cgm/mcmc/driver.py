"""The one loop that runs chains: warm-up, recording, stopping, progress and Ctrl-C.

It knows a kernel only by the five methods of `Kernel`, and a result only by whether it has
converged. So a new kernel or a new result needs no change here.
"""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import cycle
from os import cpu_count
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from cgm._base.aliases import Rng
from cgm.constants.target import Target

DISCARDED = 5  # One draw in so many, at the start of each chain, is left out.
FIRST = 250  # draws before the first look at the diagnostics
FEWEST = 5  # draws, without which an interrupted run has nothing to show
TURN = 0.1  # seconds for which a chain runs, before the others and Ctrl-C get a hearing

Draw = tuple[NDArray[Any], ...]
R = TypeVar("R")


class Kernel(Protocol):
    """A Markov transition, and its settings. Each chain has a kernel of its own."""

    def init(self, start: Any, rng: Rng) -> Any:
        """The state at a starting point."""

    def tune(self, state: Any, rng: Rng) -> Any:
        """A step of the warm-up, which may change the settings and need not keep the target."""

    def step(self, state: Any, rng: Rng, repeats: int = 1) -> Any:
        """The state after so many transitions, each of which leaves the target invariant."""

    def retarget(self, state: Any, target: Target, rng: Rng) -> Any:
        """Go on with another S or D. The state keeps its graph and its K."""

    def record(self, state: Any) -> Draw:
        """What is kept of a state."""


class Chain:
    """A kernel, where it stands, and what it has recorded."""

    def __init__(self, kernel: Kernel, start: Any, rng: Rng) -> None:
        self.kernel = kernel
        self.rng = rng
        self.state = kernel.init(start, rng)
        self.thinning = 1
        self.draws: list[Draw] = []

    def tune(self) -> None:
        self.state = self.kernel.tune(self.state, self.rng)

    def draw(self) -> None:
        self.state = self.kernel.step(self.state, self.rng, self.thinning)
        self.draws.append(self.kernel.record(self.state))


class Length(NamedTuple):
    """How long each chain may run."""

    warm_up: int
    draws: int  # to keep, at most
    stored: float = math.inf  # A longer run keeps every second draw, or every fourth.
    growth: float = 1 / 3  # of the chains, between two looks at the diagnostics

    @property
    def recorded(self) -> int:
        """The most draws, with those that are left out."""
        return self.draws * DISCARDED // (DISCARDED - 1)


def chains_from(kernels: Sequence[Kernel], starts: Sequence[Any], rng: Rng) -> list[Chain]:
    """They take the starts in turn. Each has its own stream, so the cores cannot change a draw."""
    return list(map(Chain, kernels, cycle(starts), rng.spawn(len(kernels))))


def run(
    chains: Sequence[Chain],
    length: Length,
    result: Callable[[Draw, bool], R],
    tick: Callable[[int], object] = lambda _: None,
    *,
    tuned: Callable[[], object] = lambda: None,
    enough: Callable[[R], bool] = lambda _: False,
) -> R:
    """Run until the result is `enough`, the chains have all their draws, or Ctrl-C is pressed.

    `result` gets the records, each of shape (chains, draws, ...), and whether they were cut short.
    `tuned` is called between the warm-up and the first draw. `tick` hears of the steps just made.
    """
    most = length.recorded
    try:
        _repeat(chains, Chain.tune, length.warm_up, tick)
        tuned()
        while True:
            have = len(chains[0].draws)
            more = min(math.ceil(have * length.growth) or FIRST, most - have)
            if have + more > length.stored and have > FIRST:
                most //= 2
                for chain in chains:
                    chain.draws = chain.draws[(have + 1) % 2 :: 2]  # The last one stays.
                    chain.thinning *= 2
                continue
            _repeat(chains, Chain.draw, more, tick)
            found = result(_collect(chains), False)
            if have + more >= most or enough(found):
                return found
            del found  # It holds a copy of the draws.
    except KeyboardInterrupt:
        if min(len(chain.draws) for chain in chains) < FEWEST:
            raise
        return result(_collect(chains), True)


def _repeat(
    chains: Sequence[Chain],
    work: Callable[[Chain], None],
    times: int,
    tick: Callable[[int], object],
) -> None:
    """Each chain does the work so many times. The kernels release the GIL, so threads help."""

    def turn(chain: Chain, left: int) -> tuple[Chain, int, int]:
        end = time.monotonic() + TURN
        made = 0
        while made < left and time.monotonic() < end:
            work(chain)
            made += 1
        return chain, left - made, made * chain.thinning

    pool = ThreadPoolExecutor(min(len(chains), cpu_count() or 1))
    try:
        running = {pool.submit(turn, chain, times) for chain in chains}
        while running:
            done, running = wait(running, TURN, FIRST_COMPLETED)
            for chain, left, steps in (future.result() for future in done):
                tick(steps)
                if left:  # It goes to the end of the queue, which keeps the chains level.
                    running.add(pool.submit(turn, chain, left))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # One step can take long.


def _collect(chains: Sequence[Chain]) -> Draw:
    """The draws that all the chains have, without the first few."""
    length = min(len(chain.draws) for chain in chains)
    kept = [chain.draws[length // DISCARDED : length] for chain in chains]
    parts = range(len(kept[0][0]))
    return tuple(np.array([[draw[k] for draw in draws] for draws in kept]) for k in parts)
