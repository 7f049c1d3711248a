"""Gaps, Likert items and heavy tails: accuracy and speed beside BDgraph, and the growth in n."""

import multiprocessing
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from measuring import Row
from peers import Runs, bdgraph, cost, require_bdgraph
from threadpoolctl import threadpool_limits

import cgm
from cgm._base.em import normal_scores
from support import Array
from support import hidden_designs as designs

SETS = 20
ROWS = 250
SIZES = (10, 25)
PLAIN = cgm.Prior(colors=False)
SE = 0.04  # More draws would hardly move an F1.
SHORT = 200  # draws with colors
ITERATIONS = 5000  # BDgraph's default
FAMILY = {"Gaussian": "gaussian", "Likert": "copula", "gaps": "gaussian", "t": "t"}

SEEDS = 5  # of a race
SPARSE = 0.2  # BDgraph's default chance of an edge, which both take in a race
RACED = (("bdmcmc", 1), ("bdmcmc", 5), ("rjmcmc", 1))  # its algorithm, and the edges of a jump
GROWN = (2000, 20_000)  # rows

Found = tuple[Array, Array, Array]  # for each pair: its probability, estimate and 90% interval


def table() -> pd.DataFrame:
    """The means over the data sets. The gap is that in F1 from the first row, on the same data."""
    require_bdgraph()
    runs = pd.concat(_in_parallel(_one_set, list(product(FAMILY, SIZES, range(SETS)))))
    first = runs.groupby(["data", "p", "set"])["F1"].transform("first")
    grouped = runs.assign(gap=runs["F1"] - first).groupby(["data", "p", "method"], sort=False)
    means = grouped[["F1", "bias", "coverage", "CPU seconds"]].mean()
    means.insert(1, "error of the gap", grouped["gap"].sem())
    return means.round(3)


def ties() -> pd.DataFrame:
    """A cycle of 8 equal partial correlations, in 1500 rows, seen through unequal thresholds."""
    runs = pd.concat(_in_parallel(_one_cycle, [(k,) for k in range(SETS)]))
    return runs.groupby("data", sort=False).mean()


def targets() -> Iterator[Row]:
    """Linear growth gives ten times the cost for ten times the rows, and less with any overhead."""
    for kind in ("gaps", "t", "Likert"):
        _cost_of(kind, ROWS)  # loads the kernels
        small, large = (_cost_of(kind, n) for n in GROWN)
        work = f"{kind}, p = 20, {GROWN[1]} rows / {GROWN[0]}"
        yield work, "time", large[0] / small[0], "≤", 10
        yield work, "memory", large[1] / small[1], "≤", 10
    require_bdgraph()
    for p in SIZES:
        yield (
            f"Likert without colors, p = {p}",
            "time / gcgm's best, at equal error",
            _race(p),
            "≤",
            1 / 3,
        )


def _in_parallel(work: Callable[..., pd.DataFrame], jobs: list[Any]) -> list[pd.DataFrame]:
    with ProcessPoolExecutor(
        mp_context=multiprocessing.get_context("spawn"), initializer=_quietly
    ) as pool:
        return list(pool.map(work, *zip(*jobs, strict=True)))


def _quietly() -> None:
    warnings.simplefilter("ignore")
    threadpool_limits(1)


def _simulated(kind: str, p: int, k: int, n: int = ROWS) -> tuple[Array, Array]:
    """Every kind sees the same Gaussian rows."""
    rng = np.random.default_rng([p, k])
    K = designs.sparse(p, rng)
    return designs.KINDS[kind](designs.standard(K, n, rng), rng), K


def _one_set(kind: str, p: int, k: int) -> pd.DataFrame:
    X, K = _simulated(kind, p, k)
    truth = designs.partial_correlations(K)
    true = truth != 0
    rows = []
    for name, method in _methods(kind).items():
        began = time.process_time()
        probabilities, estimates, (lower, upper), *seconds = method(X, K, k)
        covered = np.where(np.isnan(lower), np.nan, (lower <= truth) & (truth <= upper))
        row = {"data": kind, "p": p, "set": k, "method": name}
        rows.append(
            row
            | {
                "F1": np.nan if "true graph" in name else designs.f1(probabilities, K),
                "bias": np.mean((estimates - truth)[true] * np.sign(truth[true])),
                "coverage": covered[true].mean(),
                "CPU seconds": seconds[0] if seconds else time.process_time() - began,
            }
        )
    return pd.DataFrame(rows)


def _methods(kind: str) -> dict[str, Callable[..., tuple[Any, ...]]]:
    """Each takes the data, the true K and a seed."""
    family = FAMILY[kind]
    found: dict[str, Callable[..., tuple[Any, ...]]] = {"ours": partial(_ours, family=family)}
    if kind == "Gaussian":
        found |= {f"ours, {other}": partial(_ours, family=other) for other in ("t", "copula")}
        return found | {"BDgraph ggm": partial(_theirs, "ggm")}
    found["ours, with colors"] = partial(_ours, family=family, prior=None, max_draws=SHORT)
    found["ours, on the true graph"] = partial(_given, family)
    if kind == "gaps":
        found["ours, rows dropped"] = _complete_rows
        found["ours, means filled in"] = lambda X, *rest: _ours(designs.with_means(X), *rest)
    else:
        found["ours, as Gaussian"] = _ours
    if kind != "t":
        return found | {"BDgraph gcgm": partial(_theirs, "gcgm")}
    found["BDgraph tgm, told ν"] = partial(_theirs, "tgm", jump=1)  # It fails at any other.
    return found | {
        "BDgraph ggm, normal scores": lambda X, *rest: _theirs("ggm", normal_scores(X), *rest)
    }


def _ours(X: Any, K: Array, seed: int, prior: Any = PLAIN, **options: Any) -> Found:
    return _summary(cgm.posterior(X, prior, seed, se=SE, progress=False, **options))


def _complete_rows(X: Array, K: Array, seed: int) -> Found:
    """If too few are left to analyze, no edge is found."""
    try:
        return _ours(X[~np.isnan(X).any(axis=1)], K, seed)
    except cgm.InputError:
        nothing = np.zeros(len(K) * (len(K) - 1) // 2)
        return nothing, nothing, np.array([nothing, nothing])


def _given(family: str, X: Array, K: Array, seed: int) -> Found:
    graph = cgm.ColoredGraph.uncolored(len(K), np.argwhere(np.triu(K, 1)).tolist())
    return _ours(X, K, seed, None, graph=graph, family=family)


def _summary(found: cgm.Posterior) -> Found:
    intervals = found.intervals("partial_correlation")
    ends = intervals[["lower", "upper"]].to_numpy().T
    return found.edges["probability"].to_numpy(), intervals["mean"].to_numpy(), ends


def _theirs(
    method: str, X: Array, K: Array, seed: int, algorithm: str = "bdmcmc", jump: int = 0
) -> tuple[Array, Array, Array, float]:
    """It gives no intervals. The last part is its own CPU time."""
    jump = jump or len(K) // 10  # its default
    output = bdgraph(X, "rows", method, algorithm, jump, ITERATIONS, seed)
    probabilities, estimate = output[1:].reshape(2, *K.shape)
    upper = probabilities.T[np.triu_indices(len(K), 1)]  # R stores a matrix by columns.
    return (
        upper,
        designs.partial_correlations(estimate),
        np.full((2, len(upper)), np.nan),
        output[0],
    )


def _one_cycle(k: int) -> pd.DataFrame:
    rng = np.random.default_rng(k)
    K = designs.cycle(8)
    Z = designs.standard(K, 1500, rng)
    answers = designs.unequal(Z)
    truth = designs.partial_correlations(K)
    runs = {
        "the latent values": (Z, "gaussian"),
        "the answers, as Gaussian": (answers, "gaussian"),
        "the answers, by the copula": (answers, "copula"),
    }
    rows = []
    for name, (X, family) in runs.items():
        found = cgm.posterior(X, seed=k, model="rcor", family=family, se=SE, progress=False)
        errors = np.abs(_summary(found)[1] - truth)[truth != 0]
        tied = designs.tie_probability(found, K)
        rows.append({"data": name, "mean error": errors.mean(), "mean probability of a tie": tied})
    return pd.DataFrame(rows)


def _cost_of(kind: str, n: int) -> tuple[float, int]:
    """The CPU time and the peak of the arrays, for a fixed number of draws."""
    X, _ = _simulated(kind, 20, 0, n)
    options: dict[str, Any] = {"chains": 1, "max_draws": SHORT, "family": FAMILY[kind]}
    run = partial(cgm.posterior, X, PLAIN, 0, progress=False, **options)
    began = time.process_time()
    run()
    seconds = time.process_time() - began
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def _race(p: int) -> float:
    """As in `peers`: time x variance, here against the best of three settings."""
    X, K = _simulated("Likert", p, 0)
    prior = cgm.Prior(colors=False, edge_probability=SPARSE)
    seconds = []
    found = []
    for seed in range(SEEDS):
        began = time.process_time()
        posterior = cgm.posterior(X, prior, seed, family="copula", progress=False)
        seconds.append(time.process_time() - began)
        found.append(posterior.edges["probability"].to_numpy())
    costs = []
    for setting in RACED:
        runs = [_theirs("gcgm", X, K, seed, *setting) for seed in range(SEEDS)]
        costs.append(cost(Runs(*(np.array([run[k] for run in runs]) for k in (3, 0)))))
    return cost(Runs(np.array(seconds), np.array(found))) / min(costs)
