"""Chains run side by side, until they agree."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from cgm._base.aliases import Array
from cgm.mcmc.diagnostics import Diagnosed
from cgm.mcmc.draws import Sampled

DISCARDED = 5  # One draw in so many, at the start of each chain, is left out.
FIRST = 250  # draws before the first look at the diagnostics
GROWTH = 3  # Between looks, the chains grow by one part in so many.
DEAR_GROWTH = 6  # the same, for the chains on many variables
FEWEST = 5  # draws, without which an interrupted run has nothing to show
C = TypeVar("C", bound="Recording")

R = TypeVar("R", bound=Diagnosed)


class Recording(Protocol):
    """A chain, and its draws so far."""

    labels: list[NDArray[np.int16]]
    K: list[Array]
    sweeps: int  # times the usual work, for each draw

    @property
    def turn(self) -> int:
        """Usual draws that take so little time that Ctrl-C is heard soon."""

    def advance(self, draws: int) -> None: ...


def until_converged(
    chains: Sequence[Recording],
    kept: int,
    warm_up: Callable[[], object],
    result: Callable[[bool], R],
    bar: tqdm,
    room: float = math.inf,
) -> R:
    """Or until each has `kept` draws to keep, or Ctrl-C, of which `result` is told.

    A chain holds at most `room` draws. A longer run keeps every second one, or every fourth.
    """
    most = kept * DISCARDED // (DISCARDED - 1)
    try:
        warm_up()
        while True:
            have = len(chains[0].K)
            more = min(_step(have, dear=room < math.inf), most - have)
            if have + more > room and have > FIRST:
                most //= 2
                _thin(chains)
                continue
            advance(chains, more, bar.update)
            found = result(False)
            bar.set_postfix_str(f"R-hat {found.r_hat:.2f}, error {found.se:.3f}", False)
            if found.converged or len(chains[0].K) >= most:
                return found
            del found  # It holds a copy of the draws.
    except KeyboardInterrupt:
        if min(len(chain.K) for chain in chains) < FEWEST:
            raise
        return result(True)


def _step(have: int, dear: bool) -> int:
    """Draws until the next look. Where they cost far more than a look, it comes sooner."""
    return have // DEAR_GROWTH if dear and have else max(FIRST, have // GROWTH)


def advance(chains: Sequence[Recording], draws: int, tick: Callable[[], object]) -> None:
    in_turns(chains, draws, lambda chain, size: chain.advance(size), tick)


def in_turns(
    chains: Sequence[C], draws: int, work: Callable[[C, int], object], tick: Callable[[], object]
) -> None:
    """Turns keep the chains level. The kernels release the GIL, so threads help."""
    turn = math.ceil(chains[0].turn / chains[0].sweeps)
    with ThreadPoolExecutor(min(len(chains), cpu_count() or 1)) as pool:
        for done in range(0, draws, turn):
            sizes = [min(turn, draws - done)] * len(chains)
            list(pool.map(work, chains, sizes))
            tick()


def _thin(chains: Sequence[Recording]) -> None:
    for chain in chains:  # Copies, as a row would keep all the rows of its turn in memory.
        chain.labels = [row.copy() for row in chain.labels[1::2]]
        chain.K = [row.copy() for row in chain.K[1::2]]
        chain.sweeps *= 2


def collect(chains: Sequence[Recording]) -> Sampled:
    """The draws that all the chains have, without the first few."""
    length = min(len(chain.K) for chain in chains)
    kept = slice(length // DISCARDED, length)
    labels = np.array([row for chain in chains for row in chain.labels[kept]])
    return Sampled(labels, np.array([chain.K[kept] for chain in chains]))
