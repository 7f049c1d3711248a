"""Chains run side by side, until they agree."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from cgm.core.model.aliases import Array
from cgm.graph_posterior.draws import Sampled
from cgm.graph_posterior.verdict import Diagnosed

DISCARDED = 5  # One draw in so many, at the start of each chain, is left out.
FIRST = 250  # draws before the first look at the diagnostics
GROWTH = 3  # Between looks, the chains grow by one part in so many.
FEWEST = 5  # draws, without which an interrupted run has nothing to show

R = TypeVar("R", bound=Diagnosed)


class Recording(Protocol):
    """A chain, and its draws so far."""

    labels: list[NDArray[np.int16]]
    K: list[Array]
    turn: int  # draws that take so little time that Ctrl-C is heard soon

    def advance(self, draws: int) -> None: ...


def until_converged(
    chains: Sequence[Recording],
    kept: int,
    warm_up: Callable[[], object],
    result: Callable[[bool], R],
    bar: tqdm,
) -> R:
    """Or until each has `kept` draws to keep, or Ctrl-C, of which `result` is told."""
    most = kept * DISCARDED // (DISCARDED - 1)
    try:
        warm_up()
        while True:
            have = len(chains[0].K)
            advance(chains, min(max(FIRST, have // GROWTH), most - have), bar.update)
            found = result(False)
            bar.set_postfix_str(f"R-hat {found.r_hat:.2f}, error {found.se:.3f}", False)
            if found.converged or len(chains[0].K) >= most:
                return found
    except KeyboardInterrupt:
        if min(len(chain.K) for chain in chains) < FEWEST:
            raise
        return result(True)


def advance(chains: Sequence[Recording], draws: int, tick: Callable[[], object]) -> None:
    """In turns, which keep the chains level. The kernels release the GIL, so threads help."""
    turn = chains[0].turn
    with ThreadPoolExecutor(min(len(chains), cpu_count() or 1)) as pool:
        for done in range(0, draws, turn):
            sizes = [min(turn, draws - done)] * len(chains)
            list(pool.map(lambda chain, size: chain.advance(size), chains, sizes))
            tick()


def collect(chains: Sequence[Recording]) -> Sampled:
    """The draws that all the chains have, without the first few."""
    length = min(len(chain.K) for chain in chains)
    kept = slice(length // DISCARDED, length)
    labels = np.concatenate([chain.labels[kept] for chain in chains])
    return Sampled(labels, np.array([chain.K[kept] for chain in chains]))
