"""What the parts share: a target row, a clock and a gauge of memory."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

Row = tuple[str, str, float, str, float]  # work, measure, value, "≤" or "≥", target


class Unavailable(Exception):
    """A part cannot run on this machine, so its old figures stay."""


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    """The result from a fresh process, whose memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        return child.submit(work, *arguments).result()


def peak_megabytes(who: int) -> float:
    return resource.getrusage(who).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
