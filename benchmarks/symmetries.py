"""A symmetry on large grids with few rows: the search beside the lasso, and the posterior."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from measuring import apart, timed
from searches import own_peak_megabytes
from sklearn.covariance import GraphicalLassoCV

import cgm
from support import Array
from support.designs import observe
from support.real_designs import patches
from support.symmetry_checks import field

ROWS = 30
SETS = 3  # of rows for the posterior, whose mixing varies with them
LONG = 600  # draws, which take up to about three minutes


def table() -> pd.DataFrame:
    """Each run has a process of its own, so that its memory can be told."""
    runs = [("select", 16, source, 0) for source in ("field", "patches")]
    runs += [("posterior", 8, source, k) for source in ("field", "patches") for k in range(SETS)]
    return pd.DataFrame([apart(_run, *run) for run in runs])


def _rows(side: int, source: str, k: int) -> Array:
    if source == "field":
        return observe(field(side), ROWS, np.random.default_rng(k))
    return patches(side).to_numpy()[k * ROWS : (k + 1) * ROWS]


def _run(call: str, side: int, source: str, k: int) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    X = _rows(side, source, k)
    data = cgm.Data.from_samples(X / X.std(), check=False)
    prior = cgm.Prior(symmetry=cgm.Symmetry.grid(side, side))
    row: dict[str, Any] = {"case": f"{call}, {side} × {side} {source}, set {k + 1}"}
    if call == "select":
        row["seconds"], _ = timed(lambda: cgm.select(data, prior=prior, seed=0, progress=False))
        row["peak MB"] = own_peak_megabytes()
        return row | {
            "time / the lasso's": row["seconds"] / timed(GraphicalLassoCV().fit, X / X.std())[0]
        }
    row["seconds"], found = timed(
        lambda: cgm.posterior(data, prior, 0, max_draws=LONG, progress=False)
    )
    row["peak MB"] = own_peak_megabytes()
    return row | {
        "floored R-hat": found.floored_r_hat,
        "error": found.se,
        "converged": found.converged,
    }
