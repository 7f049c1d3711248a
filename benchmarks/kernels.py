"""Where each kernel wins: every one that serves a problem, at equal Monte Carlo error."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from cases import shipped, simulate

import cgm
from cgm._base.display import progress_bar
from cgm._base.notation import ABSENT
from cgm.api.plan import INFORMED, ROWS, SURROGATE, plan, space_for
from cgm.api.sampling import sample_graphs
from cgm.mcmc.draws import Sampled
from cgm.optimize.search import search
from cgm.spaces.space import Space
from support import designs, twin_designs

DRAWS = 200  # in each of four chains, which is too few to converge but enough to compare


def table() -> pd.DataFrame:
    """`cost` is CPU time times the mean squared error of an edge, over that of the best kernel."""
    rng = np.random.default_rng(0)
    mirrored = twin_designs.signed(twin_designs.random_graph(20, 0.2, 0.5, rng), rng)
    problems: dict[str, tuple[Any, cgm.Prior]] = {
        "marks, p = 5": (cgm.datasets.marks(), cgm.Prior()),
        "diabetes, p = 10": (next(shipped()).X, cgm.Prior()),
        "sparse, p = 25": (simulate("sparse", 25).X, cgm.Prior()),
        "twins, p = 20": (
            designs.observe(mirrored, 1000, rng),
            cgm.Prior(twins=twin_designs.twins_of(20)),
        ),
        "sparse, no colors, p = 25": (simulate("sparse", 25).X, cgm.Prior(colors=False)),
    }
    rows = []
    for name, (X, prior) in problems.items():
        data = X if isinstance(X, cgm.Data) else cgm.Data.from_samples(X, check=False)
        space = space_for(data, prior, "rcon")
        kernels = [INFORMED, SURROGATE, *[ROWS] * (not prior.colors)]
        costs = {kernel: _cost(space, kernel) for kernel in kernels}
        relative = {kernel: cost / min(costs.values()) for kernel, cost in costs.items()}
        rows.append({"case": name, "planned": plan(space).kernel, **relative})
    return pd.DataFrame(rows)


def _cost(space: Space, kernel: str) -> float:
    """Without the correction, which is the same work for the two kernels that have it."""
    best = search(space)[0]
    chosen = replace(plan(space), kernel=kernel, effort=(0, 0), max_draws=DRAWS)

    def run(chains: int, draws: int) -> Sampled:
        given = replace(chosen, chains=chains, max_draws=draws)
        with progress_bar(False, "", "") as bar:
            rng = np.random.default_rng(0)
            return sample_graphs(space, [], given, best, rng, lambda draws, *_: draws, bar)

    run(1, 10)  # loads the compiled code
    began = time.process_time()
    draws = run(4, DRAWS)
    seconds = time.process_time() - began
    return seconds * float((draws.average(lambda labels: labels != ABSENT)["se"] ** 2).mean())
