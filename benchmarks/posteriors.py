"""`cgm.posterior` on many variables: its time and memory, and the effect of its approximations."""

import multiprocessing
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from cases import Case, shipped, simulate
from searches import own_peak_megabytes

import cgm

SHORT = 40  # draws, for the runs that would take far longer to converge than all the others


class Run(NamedTuple):
    row: dict[str, Any]
    edges: pd.DataFrame
    vertex_ties: pd.DataFrame


def scaling() -> pd.DataFrame:
    """With the default settings and on all the cores, each run in a process of its own."""
    runs = [_sparse(p, colors) for colors in (True, False) for p in (25, 50, 100)]
    runs.insert(3, _apart(simulate("sparse", 200), True, {"max_draws": SHORT}))
    runs.append(_sparse(200, False))
    real = {case.name.split(",")[0]: case for case in shipped()}
    runs.append(_apart(real["wine"], True, {}))
    runs.append(_apart(real["breast cancer"], True, {"max_draws": SHORT}))
    return pd.DataFrame([run.row for run in runs])


def approximation() -> pd.DataFrame:
    """The approximate chains against the corrected one, at the largest sizes where that runs.

    `noise` is the root-mean-square gap that the Monte Carlo errors alone would give.
    """
    rows = []
    for p, colors in ((25, True), (25, False), (50, False)):
        case = simulate("sparse", p)
        corrected = _sparse(p, colors) if colors else _apart(case, colors, {"method": "chain"})
        other = _apart(case, colors, {"correct": False}) if colors else _sparse(p, colors)
        for kind in ("edges", "vertex_ties")[: 1 + colors]:
            a, b = getattr(corrected, kind), getattr(other, kind)
            gaps = b["probability"] - a["probability"]
            rows.append(
                {
                    "case": case.name,
                    "compared": f"{other.row['method']} less {corrected.row['method']}",
                    "probabilities": kind.replace("_", " "),
                    "mean gap": gaps.mean(),
                    "largest gap": gaps.abs().max(),
                    "rms gap": np.sqrt(np.mean(gaps**2)),
                    "noise": np.sqrt(np.mean(a["se"] ** 2 + b["se"] ** 2)),
                }
            )
    return pd.DataFrame(rows)


@cache
def _sparse(p: int, colors: bool) -> Run:
    return _apart(simulate("sparse", p), colors, {})


def _apart(case: Case, colors: bool, settings: dict[str, Any]) -> Run:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        return child.submit(_run, case, colors, settings).result()


def _run(case: Case, colors: bool, settings: dict[str, Any]) -> Run:
    warnings.simplefilter("ignore")
    prior = cgm.Prior(colors=colors)
    data = cgm.Data.from_samples(case.X, check=False)
    began = time.perf_counter()
    found = cgm.posterior(data, prior, 0, progress=False, **settings)
    seconds = time.perf_counter() - began
    row = {
        "case": case.name,
        "colors": "yes" if colors else "no",
        "method": found.method,
        "seconds": seconds,
        "peak MB": own_peak_megabytes(),
        "R-hat": found.r_hat,
        "error": found.se,
        "converged": found.converged,
    }
    return Run(row, found.edges, found.vertex_ties)
