"""Simulated tables with the columns of two public ones that we do not ship."""

import numpy as np
import pandas as pd

from support.designs import Rng, observe

REVERSED = ("A1", "C4", "C5")
REGIONS = ("inferiorparietal", "postcentral", "precuneus", "superiorparietal", "supramarginal")


def questionnaire(rng: Rng, n: int = 800) -> pd.DataFrame:
    """Two related scales of five items from 1 to 6, with one answer in a hundred left empty."""
    names = [f"{scale}{k}" for scale in "AC" for k in range(1, 6)]
    traits = rng.multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]], n)
    latent = pd.DataFrame(0.7 * (traits.repeat(5, axis=1) + rng.standard_normal((n, 10))))
    latent = latent.set_axis(names, axis=1)
    latent[list(REVERSED)] *= -1
    answers = latent.apply(np.digitize, bins=[-1.6, -1.1, -0.6, 0, 0.7]) + 1
    return answers.mask(rng.random(answers.shape) < 0.01)


def regions(rng: Rng, n: int = 404) -> pd.DataFrame:
    """A series from two hemispheres that are alike, but for one edge on the left."""
    side = np.eye(5) - 0.25 * (np.eye(5, k=1) + np.eye(5, k=-1))
    K = np.kron(np.eye(2), side) - 0.3 * np.kron([[0, 1], [1, 0]], np.eye(5))
    K[[0, 4], [4, 0]] = -0.3
    X = observe(K, n, rng)
    for t in range(1, n):
        X[t] += 0.6 * X[t - 1]
    return pd.DataFrame(X, columns=[f"{h}-{name}" for h in ("lh", "rh") for name in REGIONS])
