"""The time that the chains over colored graphs take to converge."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measuring import Row, timed

import cgm
from support import designs


def posterior() -> Iterator[Row]:
    """On all the cores."""
    star = designs.simulate(designs.star(11), 1000, np.random.default_rng(0))
    for name, data in (("star 11", star), ("cytometry", cgm.datasets.sachs())):
        seconds, found = timed(partial(cgm.posterior, seed=0, progress=False), data)
        yield f"posterior, {name}", "seconds", seconds, "≤", 60
        yield f"posterior, {name}", "floored R-hat", found.floored_r_hat, "≤", 1.05
        yield f"posterior, {name}", "largest error of an edge", found.edges["se"].max(), "≤", 0.02


def groups() -> Iterator[Row]:
    """On all the cores."""
    cells = np.log(cgm.datasets.sachs()).assign(condition=cgm.datasets.sachs_conditions())
    compare = partial(cgm.compare_groups, by="condition", seed=0, progress=False)
    seconds, found = timed(compare, cells)
    yield "compare_groups, nine conditions", "seconds", seconds, "≤", 120
    yield "compare_groups, nine conditions", "floored R-hat", found.floored_r_hat, "≤", 1.05
