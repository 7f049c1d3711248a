"""Compile the kernels that are not yet cached, so that parallel jobs need not each do it."""

import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import cgm


def sampling() -> None:
    ring = cgm.ColoredGraph.parse("a=b=c=d, a:b=b:c=c:d=a:d")
    data = cgm.Data.from_scatter(40 * np.eye(4) + 10, 50)
    cgm.log_bayes_factor(ring, ring.recolor([(0, 1)], 2), data, method="drj", seed=0)
    cgm.complete(ring, np.eye(4))
    apart = np.abs(np.subtract.outer(range(8), range(8)))
    path = cgm.ColoredGraph.uncolored(8, np.argwhere(np.triu(apart == 1)).tolist())
    cgm.log_normalizer(path, 3, 0.9**apart, seed=0, method="mc", se=0.3)  # by a bridge


def colorings() -> None:
    data = cgm.Data.from_scatter(40 * np.eye(3) + 10, 50)
    tied = cgm.Data.from_scatter(4000 * np.eye(3), 4000)
    cgm.select(tied, seed=0, progress=False).summary()
    for model in ("rcon", "rcor"):
        cgm.select(data, seed=0, model=model, progress=False).summary()
        for method in ("chain", "enumeration"):
            cgm.posterior(data, seed=0, model=model, method=method, se=0.1, progress=False)
    data = cgm.Data.from_scatter(40 * np.eye(13) + 1, 70)
    for prior in (cgm.Prior(), cgm.Prior(colors=False)):
        cgm.posterior(data, prior, seed=0, chains=1, max_draws=10, progress=False).summary()


def other_spaces() -> None:
    data = cgm.Data.from_scatter(40 * np.eye(6) + 30, 70)
    for prior in (cgm.Prior(blocks=True), cgm.Prior(twins=[(0, 1), (2, 3)])):
        cgm.posterior(data, prior, seed=0, chains=1, max_draws=10, progress=False)
    cgm.compare_groups({"a": data, "b": data}, seed=0, chains=1, max_draws=10, progress=False)


def families() -> None:
    rows = np.random.default_rng(0).standard_normal((10, 3))
    rows[0, 0] = np.nan
    cgm.posterior(rows, seed=0, family="copula", chains=1, max_draws=10, progress=False)


def averaging() -> None:
    rows = np.random.default_rng(0).standard_normal((10, 3))
    cgm.GraphAveraging(sweeps=10, random_state=0).fit(rows)


def run(work: Callable[[], None]) -> None:
    warnings.simplefilter("ignore", cgm.Notice)
    work()


if __name__ == "__main__":
    print("Compiling the inner loops, which takes a minute or two the first time.", flush=True)
    with ProcessPoolExecutor(2) as pool:  # The last waits for kernels that the first compiles.
        list(pool.map(run, [colorings, sampling, averaging, other_spaces, families]))
