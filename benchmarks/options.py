"""What an option, or a larger n, adds to the time of the default."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from measuring import Row, timed
from sklearn import datasets

import cgm
from support import designs, twin_designs


def rows() -> Iterator[Row]:
    """The data enter only through their scatter matrix, so n should cost nothing."""
    select = partial(cgm.select, seed=0, progress=False)
    Sigma = np.linalg.inv(designs.cycle(20))
    small, large = (
        min(timed(select, cgm.Data.from_scatter(n * Sigma, n))[0] for _ in range(3))
        for n in (10**3, 10**7)
    )
    yield "select, cycle 20", "time at n = 10⁷ / at n = 10³", large / small, "≤", 1.5


def modes() -> Iterator[Row]:
    """Each option beside the default on the same data, at p = 20: the worst of three tables."""
    rng = np.random.default_rng(0)
    K = twin_designs.signed(twin_designs.random_graph(20, 0.2, 0.5, rng), rng)
    cancer = datasets.load_breast_cancer().data[:, np.r_[:10, 20:30]]  # means, and worst values
    tables = [designs.observe(K, n, rng) for n in (100, 1000)] + [cancer / cancer.std(axis=0)]
    options: dict[str, dict[str, Any]] = {
        "rcor": {"model": "rcor"},
        "twins": {"prior": cgm.Prior(twins=twin_designs.twins_of(20))},
        "blocks": {"prior": cgm.Prior(blocks=True)},
        "known edges": {"prior": cgm.Prior(required=[(0, 1)], forbidden=[(0, 2)])},
    }

    def halves(X: Any, **settings: Any) -> cgm.GroupComparison:
        return cgm.compare_groups(dict(enumerate(np.array_split(X, 2))), **settings)

    for call in (cgm.select, cgm.posterior):
        every = {"default": {}, **options}.items()
        runs: dict[str, Callable[..., Any]] = {name: partial(call, **more) for name, more in every}
        if call is cgm.posterior:  # To save an hour: the second table only, as it converges.
            runs["two groups"] = halves
            tables = tables[1:2]
        seconds = {
            name: np.array([timed(partial(run, seed=0, progress=False), X)[0] for X in tables])
            for name, run in runs.items()
        }
        default = seconds.pop("default")
        for name, own in seconds.items():
            work = f"{call.__name__}, {name}, p = 20"
            yield work, "time / the default's", max(own / default), "≤", 3
