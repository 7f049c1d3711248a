"""The data of the benchmarks: designs that are hard in different ways, and real tables."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn import datasets

import cgm
from cgm.io import reading, summaries, variables
from cgm.io.account import Account
from cgm.io.matrices import Matrix
from cgm.io.options import Options
from support import Array, designs

Rng = np.random.Generator


class Case(NamedTuple):
    name: str
    X: Array
    K: Array | None = None  # the truth, where it is known


def factors(rng: Rng, p: int, number: int = 3) -> Array:
    """A few common factors and unequal noise, so that no entry of K is zero or equal to another."""
    loadings = rng.normal(0, 0.6, (p, number))
    Sigma = loadings @ loadings.T + np.diag(rng.uniform(0.5, 1.5, p))
    return np.linalg.inv(Sigma).astype(float)


def blocks(_: Rng, p: int, size: int = 5) -> Array:
    """A chain of blocks: 0.5 within a block, and 0.125 between one and the next."""
    apart = np.abs(np.subtract.outer(np.arange(p) // size, np.arange(p) // size))
    return np.select([apart == 0, apart == 1], [0.5, 0.125]) + 0.5 * np.eye(p)


# A design, its numbers of variables, and its number of rows
DESIGNS: dict[str, tuple[Callable[[Rng, int], Array], tuple[int, ...], int]] = {
    "cycle": (lambda _, p: designs.cycle(p), (20,), 1000),
    "sparse": (designs.no_symmetry, (10, 25, 50, 100, 200, 500), 1000),
    "factors": (factors, (10, 25, 50, 100), 1000),
    "blocks": (blocks, (15, 50, 100), 1000),
    "sparse, n < p": (designs.no_symmetry, (100, 200), 60),
}


def simulate(design: str, p: int, dataset: int = 0) -> Case:
    make, _, n = DESIGNS[design]
    rng = np.random.default_rng([list(DESIGNS).index(design), p, dataset])
    K = make(rng, p)
    return Case(f"{design}, p = {p}, n = {n}", designs.observe(K, n, rng), K)


def simulated() -> Iterator[Case]:
    for design, (_, sizes, _) in DESIGNS.items():
        yield from map(partial(simulate, design), sizes)


def standardized(name: str, X: Array) -> Case:
    X = X[:, X.std(axis=0) > 0]
    return Case(f"{name}, p = {X.shape[1]}, n = {len(X)}", (X - X.mean(axis=0)) / X.std(axis=0))


def shipped() -> Iterator[Case]:
    """Real data that scikit-learn ships, and the cytometry data."""
    cells = np.log(cgm.datasets.sachs().to_numpy())
    yield standardized("diabetes", datasets.load_diabetes().data)
    yield standardized("cytometry, one condition", cells[:853])
    yield standardized("cytometry, pooled", cells)
    yield standardized("wine", datasets.load_wine().data)
    yield standardized("breast cancer", datasets.load_breast_cancer().data)
    yield standardized("digits", datasets.load_digits().data)


def own(folder: str | Path) -> Iterator[Case]:
    """The complete rows of each file in the folder that cgm can read. The others get a line."""
    for path in sorted(Path(folder).iterdir()):
        try:
            X = _rows(path)
        except (cgm.InputError, OSError) as error:
            print(f"Skipping {path.name}: {error}")
        else:
            yield standardized(path.name, X)


def _rows(path: Path) -> Array:
    """What `cgm.read` sums up in its scatter matrix. The lasso needs them for its folds."""
    with warnings.catch_warnings(action="ignore", category=cgm.Notice):
        data = cgm.read(path, drop_incomplete=True)
        table = reading.load(path, Options(), Account())
        if isinstance(table, Matrix):
            raise cgm.InputError("It is a matrix, and cross-validation needs rows.")
        summaries.leave_out(table, variables.measured(table))
    if data.p < 2:
        raise cgm.InputError("It has one variable, and the lasso needs two.")
    columns = {column.name: column.values for column in table.columns}
    X = np.column_stack([columns[name] for name in data.variables])
    return X[~np.isnan(X).any(axis=1)]
