"""Beside the R package BDgraph: draws from the prior, and the posterior over uncolored graphs."""

import json
import math
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from cases import simulate
from measuring import Row, Unavailable

import cgm
from cgm._base.autocorrelation import effective_size
from support import Array, designs

HERE = Path(__file__).parent
PRIOR = cgm.Prior(3, 1.0, "uniform", colors=False)  # the one prior that both programs offer
DRAWS = 20_000
# For each p, the steps of BDgraph's birth-death chain, which then runs for some seconds
STEPS = {25: 2000, 50: 600}
CHEAPER = 5  # A step of its reversible jump chain costs about so many times less.
SEEDS = 3  # Few are needed, since the variance is averaged over hundreds of pairs.
DISCARDED = 5  # One iteration in so many is burn-in, as in our chains.
MARKS_ITERATIONS = 400_000
OURS = "cgm.posterior"


class Setting(NamedTuple):
    """Of `bdgraph`."""

    algorithm: str
    jump: int  # the edges that change at once
    iterations: int  # It counts a step as `jump` iterations.


class Runs(NamedTuple):
    seconds: Array  # of CPU, for each seed
    probabilities: Array  # by seed and pair


def peers() -> Iterator[Row]:
    require_bdgraph()
    yield from _prior_draws()
    yield _marks()
    for p in STEPS:
        ratios = _race(p).drop(OURS)["ours / this, at equal error"]
        work = f"posterior without colors, p = {p}"
        yield work, "time / BDgraph's best, at equal error", ratios.max(), "≤", 1 / 3


def table() -> pd.DataFrame:
    """The runs behind the last rows of `peers`, with their accuracy."""
    require_bdgraph()
    return pd.concat({p: _race(p) for p in STEPS}, names=["p", "chain"])


def _prior_draws() -> Iterator[Row]:
    for name, K, target in (("star 11", designs.star(11), 1), ("cycle 20", designs.cycle(20), 3)):
        linked = np.triu(K, 1) != 0
        graph = cgm.ColoredGraph.uncolored(len(K), np.argwhere(linked).tolist())
        draw = partial(cgm.sample, graph, 3, np.eye(len(K)), seed=0)
        draw(10)  # loads the kernels
        began = time.process_time()
        own = draw(DRAWS)
        seconds = time.process_time() - began
        output = bdgraph(linked * 1, "draws", DRAWS)
        ours, theirs = (
            effective_size(draws.reshape(1, -1, *K.shape)[..., K != 0]).min() / spent
            for spent, draws in ((seconds, own), (output[0], output[1:]))
        )
        measure = "effective draws a second / rgwish"
        yield f"prior draws, {name}", measure, ours / theirs, "≥", target


def _marks() -> Row:
    marks = json.loads((HERE.parent / "tests/reference/marks.json").read_text())
    root = np.sqrt(np.diag(marks["covariance"]))
    df = marks["n"] - 1
    S = df * np.array(marks["covariance"]) / np.outer(root, root)
    theirs = _theirs(S, df, Setting("bdmcmc", 1, MARKS_ITERATIONS), 1)
    gap = np.abs(_ours(S, df, 1).probabilities - theirs.probabilities).max()
    return "posterior, standardized marks", "largest gap to BDgraph", gap, "≤", 0.05


@cache
def _race(p: int) -> pd.DataFrame:
    """Variance falls as 1 / time, so time x variance compares the chains at equal error."""
    case = simulate("sparse", p)
    assert case.K is not None
    df = len(case.X) - 1
    R = np.asarray(np.corrcoef(case.X.T), np.float64)
    S = df * (R + R.T) / 2  # BDgraph knows a scatter matrix by its exact symmetry.
    truth = case.K[np.triu_indices(p, 1)] != 0
    cgm.posterior(cgm.Data.from_scatter(S, df), PRIOR, 0, progress=False)  # loads the kernels
    runs = {OURS: _ours(S, df, SEEDS)}
    for setting in _settings(p):
        runs[f"{setting.algorithm}, jump {setting.jump}"] = _theirs(S, df, setting, SEEDS)
    rows = {}
    for name, run in runs.items():
        gaps = run.probabilities.mean(axis=0) - runs[OURS].probabilities.mean(axis=0)
        rows[name] = {
            "CPU seconds": run.seconds.mean(),
            "error": math.sqrt(_variance(run)),
            "ours / this, at equal error": cost(runs[OURS]) / cost(run),
            "gap to ours": math.sqrt(np.mean(gaps**2)),
            "Brier score": np.mean((run.probabilities - truth) ** 2),
        }
    return pd.DataFrame(rows).T


def _settings(p: int) -> list[Setting]:
    """Both algorithms. The jumps are its default, and the largest of which it does not warn."""
    jumps = (p // 10, min(p, math.isqrt(11 * p)))
    birth_death = [Setting("bdmcmc", jump, jump * STEPS[p]) for jump in jumps]
    return [*birth_death, Setting("rjmcmc", 1, CHEAPER * STEPS[p])]


def _variance(run: Runs) -> float:
    return float(run.probabilities.var(axis=0, ddof=1).mean())


def cost(run: Runs) -> float:
    """Time times variance, which stays the same as a chain runs longer."""
    return float(run.seconds.mean()) * _variance(run)


def _ours(S: Array, df: int, seeds: int) -> Runs:
    """The whole call, with the CPU time of all its threads."""
    seconds = []
    found = []
    for seed in range(seeds):
        began = time.process_time()
        P = cgm.posterior(
            cgm.Data.from_scatter(S, df), PRIOR, seed, progress=False
        ).edge_probability
        seconds.append(time.process_time() - began)
        found.append(P.to_numpy()[np.triu_indices(len(S), 1)])
    return Runs(np.array(seconds), np.array(found))


def _theirs(S: Array, df: int, setting: Setting, seeds: int) -> Runs:
    burn_in = setting.iterations // DISCARDED
    output = bdgraph(S, "posterior", df, *setting, burn_in, seeds).reshape(seeds, -1)
    i, j = np.triu_indices(len(S), 1)
    return Runs(output[:, 0], output[:, 1 + i + len(S) * j])  # R stores a matrix by columns.


def bdgraph(matrix: Array, *arguments: object) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/input.csv", matrix, delimiter=",")
        subprocess.run(["Rscript", HERE / "bdgraph.R", folder, *map(str, arguments)], check=True)
        return np.fromfile(f"{folder}/output.bin")


def require_bdgraph() -> None:
    probe = ["Rscript", "-e", "library(BDgraph)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        raise Unavailable("It needs R and BDgraph, such as Debian's r-cran-bdgraph.")
