"""Small results that use every part of the format of `save`. To freeze those of a new version:

PYTHONPATH=tests .venv/bin/python -m release.saved
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import cgm
from cgm._base.archive import VERSION
from release.pickles import rows

FOLDER = Path(__file__).with_name("format_1")


def results():
    short = {"seed": 0, "chains": 2, "max_draws": 16}
    X = rows(3, 30)
    gaps = X.mask(np.eye(30, 3, dtype=bool)).set_axis(pd.date_range("2020", periods=30))
    graph = cgm.ColoredGraph.parse("v0=v2, v0:v1=v1:v2", list(X))
    twins = cgm.Prior(4, pd.DataFrame(np.eye(3), list(X), list(X)), twins=[("v0", "v2")])
    lags = cgm.Prior(symmetry=cgm.Symmetry.lags(3), forbidden=[(0, 2)])
    yield "fit", cgm.fit(graph, gaps, "rcor")
    yield "selection", cgm.select(X.round(), seed=0, family="copula")
    yield "selection_paper", cgm.select(X, "paper", seed=0, estimator="auto")
    yield "posterior_twins", cgm.posterior(X, twins, method="chain", **short)
    yield "posterior_lags", cgm.posterior(X, lags, method="chain", **short)
    yield "posterior_given", cgm.posterior(X, graph=graph, **short)
    yield "posterior_listed", cgm.posterior(X[["v0", "v1"]], seed=0)
    yield "posterior_t", cgm.posterior(gaps, family="t", **short)
    yield "groups", cgm.compare_groups({"x": X, 1: rows(3, 30, seed=1)}, **short)


def numbers(found):
    """Some that rest on the file alone."""
    if isinstance(found, cgm.GroupComparison):
        return found.precision["x"].to_numpy().tolist()
    if isinstance(found, cgm.Selection):
        return [str(found.graph), found.rivals["odds"].tolist()]
    return [found.precision.to_numpy().tolist(), found.data.S.tolist()]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    (folder := FOLDER.with_name(f"format_{VERSION}")).mkdir()
    made = dict(results())
    for name, found in made.items():
        found.save(folder / f"{name}.cgm")
    (folder / "numbers.json").write_text(json.dumps({k: numbers(x) for k, x in made.items()}))
