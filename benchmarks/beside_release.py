"""This checkout beside the last release, in one run.

Each workload runs in a fresh process under either source, and uses only released names. The
release is taken from git, and both start with no compiled code.
"""

import io
import os
import subprocess
import sys
import tarfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from measuring import Unavailable, timed

import cgm
from support import designs, twin_designs

RELEASE = "7934305"
ROOT = Path(__file__).parents[1]
QUIET: dict[str, Any] = {"seed": 0, "progress": False}
RUNS = 3  # of a call, of which the fastest counts
ENOUGH = 10.0  # seconds, after which a call is not run again
Work = Callable[..., object]


def table() -> pd.DataFrame:
    """Seconds on the clock. The two sources take turns, so that a busy spell slows both."""
    archive = subprocess.run(["git", "archive", RELEASE, "cgm"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise Unavailable(f"It needs git, and a clone that has the commit {RELEASE}.")
    rows = []
    with TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        for name in workloads():
            old, new = (_apart(name, source, folder) for source in (folder, str(ROOT)))
            rows.append({"work": name, RELEASE: old, "now": new, "ratio": new / old})
    return pd.DataFrame(rows)


def workloads() -> dict[str, tuple[Work, dict[str, Any] | None]]:
    """Each call, and the arguments of a short one that compiles and loads its code beforehand."""
    rng = np.random.default_rng(0)
    mirrored = twin_designs.signed(twin_designs.random_graph(20, 0.2, 0.5, rng), rng)
    X = designs.observe(mirrored, 1000, rng)
    twins = cgm.Prior(twins=twin_designs.twins_of(20))
    blocks = cgm.Prior(blocks=True)
    sparse = {p: _sparse(p) for p in (25, 50, 100)}
    cells = np.log(cgm.datasets.sachs())
    select = partial(cgm.select, **QUIET)
    posterior = partial(cgm.posterior, **QUIET)
    nine = partial(cgm.compare_groups, cells.assign(arm=cgm.datasets.sachs_conditions()), by="arm")
    short = {"chains": 1, "max_draws": 10}
    return {
        "first select, the marks": (partial(select, cgm.datasets.marks()), None),
        "first posterior after it": (partial(posterior, cgm.datasets.marks()), None),
        "select, sparse, p = 25": (partial(select, sparse[25]), {}),
        "select, sparse, p = 100": (partial(select, sparse[100]), {"effort": 0.1}),
        "select, rcor, p = 20": (partial(select, X, model="rcor"), {}),
        "select, twins, p = 20": (partial(select, X, prior=twins), {}),
        "select, blocks, p = 20": (partial(select, X, prior=blocks), {}),
        "the paper's search, cytometry": (partial(select, cells[:853], "paper"), {}),
        "posterior, the marks": (partial(posterior, cgm.datasets.marks()), short),
        "posterior, cytometry": (partial(posterior, cells), short),
        "posterior, twins, p = 20": (partial(posterior, X, twins), short),
        "posterior, no colors, p = 50": (
            partial(posterior, sparse[50], cgm.Prior(colors=False)),
            short,
        ),
        "posterior, sparse, p = 100": (partial(posterior, sparse[100]), short),
        "compare_groups, nine conditions": (partial(nine, **QUIET), short),
        "GraphAveraging, p = 50": (partial(cgm.GraphAveraging(random_state=0).fit, sparse[50]), {}),
    }


def _sparse(p: int) -> Any:
    """The sparse design of `cases`, which itself imports names that the release lacks."""
    rng = np.random.default_rng([1, p, 0])
    return designs.observe(designs.no_symmetry(rng, p), 1000, rng)


def _apart(name: str, source: str, folder: str) -> float:
    path = os.pathsep.join([source, str(ROOT / "notebooks")])
    settings = {"PYTHONPATH": path, "NUMBA_CACHE_DIR": str(Path(folder, "compiled"))}
    command = [sys.executable, __file__, name]
    return float(subprocess.check_output(command, cwd=folder, env=os.environ | settings))


def _seconds(work: Work, before: dict[str, Any] | None) -> float:
    """Without a short call before it, the work is a first run, which cannot be repeated."""
    if before is None:
        return timed(work)[0]
    work(**before)
    times: list[float] = []
    while len(times) < RUNS and sum(times) < ENOUGH:
        times.append(timed(work)[0])
    return min(times)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(_seconds(*workloads()[sys.argv[1]]))
