"""Real tables that scikit-learn ships, on which a method is scored by rows that it has not seen."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.datasets import load_breast_cancer, load_diabetes, load_wine
from sklearn.model_selection import KFold
from sklearn.preprocessing import StandardScaler

from support import Array
from support.designs import Rng
from support.study import Study

LOADERS = {"diabetes": load_diabetes, "wine": load_wine, "breast cancer": load_breast_cancer}
METHODS = ["averaged", "lasso", "LedoitWolf"]


def held_out(name: str, estimate: Callable[[str, Array, Rng], Array], study: Study) -> pd.DataFrame:
    """For each row and method, its log likelihood when its third of the table was held out."""
    X = LOADERS[name]().data
    scores = pd.DataFrame(np.nan, range(len(X)), METHODS)
    for train, test in KFold(3, shuffle=True, random_state=0).split(X):
        # Standardized by the training rows alone, or the others would leak into the fit.
        Z = StandardScaler().fit(X[train]).transform(X)
        for method in METHODS:
            K = estimate(method, Z[train], study.rng(name, method))
            normal = stats.multivariate_normal(cov=np.linalg.inv(K))
            scores.loc[test, method] = normal.logpdf(Z[test])
    long = scores.melt(var_name="method", value_name="score")
    behind = scores.rsub(scores["averaged"], axis=0).melt()["value"]
    return long.assign(data=name, excess=behind)
