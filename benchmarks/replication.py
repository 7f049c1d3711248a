"""The paper's own computations: its search, and the Bayes factors of Table 4."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measuring import Row, timed

import cgm
from support import designs
from support.paper import FIGURES

select = partial(cgm.select, seed=0, progress=False)


def paper() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    K = designs.star(3) + 0.1 * (1 - np.eye(3))
    times = [timed(select, designs.simulate(K, 100, rng), "paper")[0] for _ in range(21)]
    yield "the paper's search, p = 3", "seconds", np.median(times), "≤", 0.5
    for center in (1, 1.2, 1.3, 1.4):
        data = cgm.Data.from_scatter(100 * np.linalg.inv(designs.star(8, center)), 100)
        compare = partial(
            cgm.log_bayes_factor, FIGURES["2a"], FIGURES["2b"], data, cgm.Prior.paper()
        )
        costs = []
        for method in ("drj", "mc"):  # "mc" forgoes the closed forms
            runs = [timed(partial(compare, iterations=50_000), method, seed) for seed in range(30)]
            costs.append(np.median([t for t, _ in runs]) * np.var([e.value for _, e in runs]))
        measure = "DRJ's time / ours, at equal error"
        yield f"Table 4, center {center}", measure, costs[0] / costs[1], "≥", 20
