"""`cgm.posterior` on many variables: its time and memory, and the effect of its approximations."""

import time
import warnings
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from cases import Case, shipped, simulate
from measuring import Unavailable, apart
from searches import own_peak_megabytes

import cgm

SHORT = 40  # draws, for the run that would take far longer to converge than all the others
LONG = 1000  # draws, for the user's own files
AFFORDABLE = 40  # variables, above which such a file is left out
# The design, p and colors. On the sparse design at p = 100, no chain can correct.
CORRECTED = (("sparse", 50, True), ("factors", 25, True), ("sparse", 50, False))


class Run(NamedTuple):
    row: dict[str, Any]
    edges: pd.DataFrame
    vertex_ties: pd.DataFrame


def scaling() -> pd.DataFrame:
    """With the default settings and on all the cores, each run in a process of its own."""
    real = {case.name.split(",")[0]: case for case in shipped()}
    runs = [_simulated("sparse", p, True) for p in (25, 50, 100, 200)]
    runs += [_simulated("sparse", p, False) for p in (25, 50, 100, 200)]
    runs.append(_simulated("factors", 25, True))
    runs.append(apart(_run, real["wine"], True, {}))
    runs.append(apart(_run, real["breast cancer"], True, {"max_draws": SHORT}))
    return pd.DataFrame([run.row for run in runs])


def table(cases: Iterable[Case]) -> pd.DataFrame:
    """The same for any cases, with a cap on their size and on the draws, so that it ends."""
    small = (case for case in cases if case.X.shape[1] <= AFFORDABLE)
    return pd.DataFrame([apart(_run, case, True, {"max_draws": LONG}).row for case in small])


def approximation() -> pd.DataFrame:
    """The approximate chains against the corrected one, at the largest sizes where that runs.

    `noise` is the root-mean-square gap that the Monte Carlo errors alone would give.
    """
    rows = []
    for design, p, colors in CORRECTED:
        case = simulate(design, p)
        corrected = apart(_run, case, colors, {"method": "chain"})
        if corrected.row["method"] != "chain":
            raise Unavailable(f"The corrected chain does not run on {case.name}.")
        other = _simulated(design, p, colors)
        if other.row["method"] == "chain":
            other = apart(_run, case, colors, {"correct": False})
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
def _simulated(design: str, p: int, colors: bool) -> Run:
    return apart(_run, simulate(design, p), colors, {})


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
        "draws": len(found.precision_draws),
        "floored R-hat": found.floored_r_hat,
        "error": found.se,
        "converged": found.converged,
    }
    return Run(row, found.edges, found.vertex_ties)
