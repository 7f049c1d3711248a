"""How well `cgm.GraphAveraging` predicts held-out rows, beside scikit-learn's estimators."""

import math
import time
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from cases import Case
from sklearn.covariance import GraphicalLassoCV, LedoitWolf

import cgm
from support import Array

SPLITS = 3  # Each holds out rows of its own, so three of them test nine rows in ten.
HELD_OUT = 0.3


class Lead(NamedTuple):
    """Our log likelihood a held-out row, less a rival's on the same rows."""

    mean: float  # NaN if the rival failed on every split
    se: float
    time_ratio: float  # our time over the rival's
    failures: int  # splits on which the rival gave no estimate, which are left out


class HeldOut(NamedTuple):
    name: str
    log_likelihood: float  # ours, a row
    seconds: float  # of one of our fits
    lasso: Lead
    ledoit_wolf: Lead


class Trial(NamedTuple):
    scores: Array  # the log likelihood of each held-out row
    seconds: float


def table(cases: Iterable[Case]) -> pd.DataFrame:
    """The target is met unless a rival leads by more than two standard errors."""
    rows = [
        {
            "data": found.name,
            "log likelihood": f"{found.log_likelihood:.2f}",
            "lead over GraphicalLassoCV": _worded(found.lasso),
            "lead over LedoitWolf": _worded(found.ledoit_wolf),
            "seconds": found.seconds,
            "time / GraphicalLassoCV": found.lasso.time_ratio,
            "met": not any(lead.mean < -2 * lead.se for lead in (found.lasso, found.ledoit_wolf)),
        }
        for found in held_out(cases)
    ]
    return pd.DataFrame(rows)


def _worded(lead: Lead) -> str:
    if math.isnan(lead.mean):
        return "it failed"
    note = f", and it failed on {lead.failures} of {SPLITS}" if lead.failures else ""
    places = max(1 - math.floor(math.log10(lead.se)), 0) if lead.se > 0 else 0  # two digits of se
    return f"{lead.mean:.{places}f} ± {lead.se:.{places}f}{note}"


def held_out(cases: Iterable[Case], splits: int = SPLITS, seed: int = 0) -> Iterator[HeldOut]:
    """One result for each case, from up to three 70/30 splits. Limit BLAS to one thread first."""
    if not 1 <= splits <= SPLITS:
        raise ValueError(f"splits must be from 1 to {SPLITS}, so that no row is tested twice.")
    cgm.GraphAveraging(random_state=seed).fit(np.eye(9, 3))  # Loading is not timed.
    for case in cases:
        parts = list(_splits(case.X, splits, np.random.default_rng(seed)))
        ours = [_trial(cgm.GraphAveraging(random_state=seed), *part) for part in parts]
        yield HeldOut(
            case.name,
            float(np.mean([one.scores for one in ours])),
            float(np.mean([one.seconds for one in ours])),
            _lead(ours, [_attempt(GraphicalLassoCV(), *part) for part in parts]),
            _lead(ours, [_attempt(LedoitWolf(), *part) for part in parts]),
        )


def _splits(X: Array, splits: int, rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
    """Standardized by the training rows alone, without the columns that are constant in them."""
    order = rng.permutation(len(X))
    size = int(HELD_OUT * len(X))
    for k in range(splits):
        out = order[k * size : (k + 1) * size]
        train = np.delete(X, out, axis=0)
        varying = np.ptp(train, axis=0) > 0
        Z = (X - train.mean(axis=0))[:, varying] / train.std(axis=0)[varying]
        yield np.delete(Z, out, axis=0), Z[out]


def _trial(model: Any, train: Array, test: Array) -> Trial:
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):  # The lasso often stops short of its tolerance.
        model.fit(train)
    seconds = time.process_time() - began
    K = model.precision_
    deviations = test - model.location_
    distances = np.sum(deviations @ K * deviations, axis=1)
    return Trial((np.linalg.slogdet(K / (2 * math.pi))[1] - distances) / 2, seconds)


def _attempt(model: Any, train: Array, test: Array) -> Trial | None:
    try:
        found = _trial(model, train, test)
    except (FloatingPointError, np.linalg.LinAlgError):  # the lasso, on collinear columns
        return None
    return found if np.isfinite(found.scores).all() else None


def _lead(ours: list[Trial], theirs: list[Trial | None]) -> Lead:
    """The error is that of the rows, or of the splits' means if that is larger.

    The first misses the variation between training sets, and the second rests on few numbers.
    Training sets overlap, so even the larger can be somewhat low.
    """
    pairs = [(one, other) for one, other in zip(ours, theirs, strict=True) if other is not None]
    failures = len(ours) - len(pairs)
    if not pairs:
        return Lead(math.nan, math.nan, math.nan, failures)
    leads = np.array([one.scores - other.scores for one, other in pairs])
    samples = [x for x in (leads.ravel(), leads.mean(axis=1)) if len(x) > 1]
    se = max(float(x.std(ddof=1)) / math.sqrt(len(x)) for x in samples)
    ratio = sum(one.seconds for one, _ in pairs) / sum(other.seconds for _, other in pairs)
    return Lead(float(leads.mean()), se, ratio, failures)
