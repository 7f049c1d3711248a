"""Real tables whose design suggests a symmetry, and the estimators that we try on them."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from sklearn import datasets as bundled
from sklearn.covariance import OAS, GraphicalLassoCV
from sklearn.exceptions import ConvergenceWarning
from statsmodels import datasets as sm

import cgm
from support import Array
from support.designs import Rng

PATCHES = 1000  # of each photograph
GROWING = {"realgdp": "output", "realcons": "consumption", "realdpi": "income"}
REACHES = 4  # the longest offset that the plain fit tries


def sea() -> pd.DataFrame:
    """NOAA's temperature of the sea off Peru in °C, 1950 to 2010: years by months."""
    return (
        sm.elnino.load_pandas()
        .data.astype({"YEAR": int})
        .set_index("YEAR")
        .rename(columns=str.title)
    )


def patches(side: int = 6, photograph: str = "china.jpg") -> pd.DataFrame:
    """Squares from one of scikit-learn's photographs, in gray, at half size, and logged."""
    image = bundled.load_sample_image(photograph).mean(axis=2)[:-1]
    image = np.log1p(image.reshape(len(image) // 2, 2, -1, 2).mean(axis=(1, 3)))
    corners = np.random.default_rng(0).integers(np.subtract(image.shape, side), size=(PATCHES, 2))
    return pd.DataFrame([image[i : i + side, j : j + side].ravel() for i, j in corners])


def economy() -> pd.DataFrame:
    """The quarterly growth of three US series in percent, 1960 to 2008: years by quarters."""
    table = sm.macrodata.load_pandas().data.set_index(["year", "quarter"])
    growth = 100 * np.log(table[list(GROWING)].rename(columns=GROWING)).diff()
    wide = growth.loc[1960:2008].unstack().sort_index(axis=1, level=1, sort_remaining=False)
    return wide.set_axis([f"{name} {quarter:.0f}" for name, quarter in wide.columns], axis=1)


def births() -> pd.DataFrame:
    """The World Bank's births for each woman, logged: countries by every fifth year."""
    table = sm.fertility.load_pandas().data.set_index("Country Name")
    return np.log(table[[str(year) for year in range(1960, 2011, 5)]].dropna())


class Table(NamedTuple):
    load: Callable[[], pd.DataFrame]
    symmetry: cgm.Symmetry
    shape: tuple[int, int] | None  # as a grid, for the plain fit
    sizes: tuple[int, ...]  # the numbers of rows to learn from


TABLES = {
    "El Niño": Table(sea, cgm.Symmetry.lags(12), (1, 12), (12, 20, 30, 45)),
    "patches": Table(patches, cgm.Symmetry.grid(6, 6), (6, 6), (20, 40, 100, 300)),
    "economy": Table(economy, cgm.Symmetry.waves(4, 3), None, (12, 20, 30, 40)),
    "births": Table(births, cgm.Symmetry.lags(11), (1, 11), (12, 24, 60, 120)),
}


@cache
def scaled(name: str) -> Array:
    """The whole table over one common standard deviation, which leaves its symmetry as it is."""
    X = TABLES[name].load().to_numpy()
    return X / X.std()


def plain_fit(X: Array, shape: tuple[int, int]) -> Array:
    """Maximum likelihood with one value for each offset, and the longest offset chosen by BIC.

    The vertices on the border have classes of their own. It is what one would code by hand.
    """
    data = cgm.Data.from_samples(X, check=False)
    vertices = cgm.Symmetry.grid(*shape).graph().vertex_classes
    offsets = cgm.Symmetry.grid(*shape, border=0).graph().edge_classes
    lengths = [math.dist(*(divmod(v, shape[1]) for v in u[0])) for u in offsets]
    fits = []
    for reach in sorted({length for length in lengths if length <= REACHES}):
        edges = [u for u, length in zip(offsets, lengths, strict=True) if length <= reach]
        fits.append(cgm.fit(cgm.ColoredGraph(vertices, edges), data))
    return np.linalg.inv(min(fits, key=lambda fit: fit.bic).precision)


def covariances(X: Array, table: Table, rng: Rng) -> dict[str, Array]:
    """Each method's estimate from these rows."""
    options: dict[str, Any] = {"random_state": rng, "check": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.simplefilter("ignore", RuntimeWarning)  # of the lasso's failed penalties
        found = {
            "with the symmetry": cgm.GraphAveraging(symmetry=table.symmetry, **options).fit(X),
            "without it": cgm.GraphAveraging(**options).fit(X),
            "OAS": OAS().fit(X),
        }
        with suppress(FloatingPointError):  # Its last fit can fail, and then it has no score.
            found["lasso"] = GraphicalLassoCV().fit(X)
    plain = {"plain fit": plain_fit(X, table.shape)} if table.shape else {}
    return {name: model.covariance_ for name, model in found.items()} | plain


def held_out(name: str, n: int, rng: Rng) -> dict[str, float]:
    """Each method's mean log likelihood of the other rows, when it is given n at random."""
    train, test = np.split(rng.permutation(scaled(name)), [n])
    return {
        method: stats.multivariate_normal.logpdf(test, train.mean(axis=0), Sigma).mean()
        for method, Sigma in covariances(train, TABLES[name], rng).items()
    }
