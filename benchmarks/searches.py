"""`cgm.select` beside GraphicalLassoCV: time, memory and accuracy, on one thread."""

import hashlib
import math
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from cases import DESIGNS, Case, simulate
from measuring import apart
from sklearn.covariance import GraphicalLassoCV
from threadpoolctl import threadpool_limits

import cgm
from cgm._base.aliases import BoolArray, IntArray
from cgm._base.notation import ABSENT
from cgm.api.plan import space_for
from support import Array

T = TypeVar("T")

LARGE = 200  # variables, from which a case gets a process of its own, to measure its memory
EFFORT = 8  # of the longer search, whose score is the yardstick
AFFORDABLE = 64  # variables, up to which that one is run


class Run(NamedTuple):
    seconds: float
    labels: IntArray
    megabytes: float = math.nan


_apart: dict[bytes, Run] = {}  # by a digest of the rows, since both tables have the slow cases


def table(cases: Iterable[Case]) -> pd.DataFrame:
    """One row a case. Times are of the processor, and leave out compilation.

    `ratio` is our time over the lasso's, and is empty if the lasso failed. `gap` is how far our
    score falls short of that of a search with EFFORT times the work, as log posterior odds.
    """
    with threadpool_limits(1):
        _warm_up()
        return pd.DataFrame([_row(case) for case in cases])


def scaling() -> pd.DataFrame:
    """Time and peak memory against p on the sparse design, each in a process of its own."""
    _warm_up()
    rows = []
    for p in DESIGNS["sparse"][1]:
        case = simulate("sparse", p)
        run = _run_apart(case.X)
        rows.append((p, len(case.X), run.seconds, run.megabytes, _f1(run.labels != ABSENT, case)))
    return pd.DataFrame(rows, columns=["p", "n", "seconds", "peak_mb", "f1"])


def _row(case: Case) -> dict[str, object]:
    n, p = case.X.shape
    ours = _run_apart(case.X) if p >= LARGE else _run(case.X)
    try:
        seconds, lasso = _timed(partial(GraphicalLassoCV().fit, case.X))
        lasso_f1 = _f1(lasso.precision_ != 0, case)
    except FloatingPointError:  # Its solver gives up on some ill-conditioned tables.
        seconds = lasso_f1 = math.nan
    return {
        "case": case.name,
        "p": p,
        "n": n,
        "seconds": ours.seconds,
        "lasso_seconds": seconds,
        "ratio": ours.seconds / seconds,
        "f1": _f1(ours.labels != ABSENT, case),
        "lasso_f1": lasso_f1,
        "gap": _gap(case.X, ours.labels) if p <= AFFORDABLE else math.nan,
        "peak_mb": ours.megabytes,
    }


def _timed(work: Callable[[], T]) -> tuple[float, T]:
    with warnings.catch_warnings(action="ignore"):
        start = time.process_time()
        result = work()
        return time.process_time() - start, result


def _run(X: Array, effort: float = 1.0) -> Run:
    def search() -> cgm.Selection:
        data = cgm.Data.from_samples(X, check=False)
        return cgm.select(data, seed=0, effort=effort, progress=False)

    seconds, found = _timed(search)
    return Run(seconds, found.graph.labels)


def _gap(X: Array, labels: IntArray) -> float:
    space = space_for(cgm.Data.from_samples(X, check=False), cgm.Prior(), "rcon")
    return space.score(_run(X, EFFORT).labels).score - space.score(labels).score


def _f1(found: BoolArray, case: Case) -> float:
    if case.K is None:
        return math.nan
    found = np.triu(found, 1)
    true = np.triu(case.K != 0, 1)
    return 2 * (found & true).sum() / (found.sum() + true.sum())


@cache
def _warm_up() -> None:
    """Load or compile the kernels, on small cases that between them reach each kind of graph."""
    for design in ("cycle", "sparse", "factors", "blocks"):
        _run(simulate(design, 10, dataset=1).X, EFFORT)


def _run_apart(X: Array) -> Run:
    key = hashlib.sha256(X.tobytes()).digest()
    if key not in _apart:
        _apart[key] = apart(_run_and_weigh, X)
    return _apart[key]


def _run_and_weigh(X: Array) -> Run:
    with threadpool_limits(1):
        _warm_up()
        return _run(X)._replace(megabytes=own_peak_megabytes())


def own_peak_megabytes() -> float:
    """On Linux, getrusage would give the parent's peak where that is higher."""
    if sys.platform == "linux":
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
