"""A posterior predictive check (Gelman, Meng and Stern, 1996): does the model give data like these?

For each of some draws of K, the table is completed, and another is simulated. If the model is
right, both are Gaussian with that K, in every family. So one set of statistics serves all: (O7).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from cgm._base import notation
from cgm._base.aliases import Array, Rng
from cgm._base.checks import InputError
from cgm._base.display import Result, Section, Summary
from cgm._base.rows import COPULA, GAUSSIAN
from cgm.data import Data, hides
from cgm.mcmc.draws import square, tails
from cgm.mcmc.hidden import Hidden

LEVEL = 0.01  # of each check. There are six, so a true model passes at least 94% of the time.
BAND = 0.9  # of the replicates, which lie between `lower` and `upper`
LEAST_REPLICATES = 200  # With fewer, one replicate would decide a verdict.
SETTLING = 30  # redraws of what a table hides, before its first completion
SWEEPS = 5  # and before each later one, so that it follows its own K
SHOWN = 8  # rows of a check that fails

PAIRS = "one correlation"
TOGETHER = "all correlations"
FACTOR = "a common factor"
ROWS = "tails of the rows"
TAILS = "tails of one variable"
SKEW = "skew of one variable"
DENSER = "A hidden common cause would do that. Allow a denser graph, try blocks, or adjust for it."
ADVICE = {
    PAIRS: "The graph lacks an edge, or has a false tie.",
    TOGETHER: "Many are a little off. " + DENSER,
    FACTOR: "One combination of the variables varies more than the model allows. " + DENSER,
}
TRY_T = 'Try family="t" (--family t).'
TRY_COPULA = 'Try family="copula" (--family copula), which leaves each variable its own shape.'
EXTREME = "Some rows are extreme throughout, as with response styles or mixed populations."
NORMAL_KURTOSIS = 3

Statistics = Mapping[str, Callable[[Array], float]]


class Measured(NamedTuple):
    """One check's statistics, for one table."""

    values: Array
    misfits: Array | None = None  # by default, their distances from the replicates' median


@dataclass(frozen=True, eq=False, repr=False)
class FitCheck(Result):
    """What a model misses of its data. `check_fit` makes it.

    Attributes
    ----------
    table : DataFrame
        A row for each statistic: its `check`, what it is `of`, its `observed` and its `expected`
        value, and the range from `lower` to `upper` of 90% of the simulated tables. Its `p_value`
        is the chance that any statistic of its check would be as far off, and below 0.01 it is
        `missed`.
    family : str
    replicates : int
        The number of simulated tables. No p-value is below its reciprocal.

    Examples
    --------
    >>> marks = cgm.datasets.marks()
    >>> chain = cgm.ColoredGraph.uncolored(5, [(0, 1), (1, 2), (2, 3)])
    >>> check = cgm.posterior(marks, graph=chain, seed=0).check_fit(seed=0)
    >>> check.passed, "algebra:statistics" in list(check.missed["of"])
    (False, True)
    """

    table: pd.DataFrame
    family: str
    replicates: int

    @property
    def missed(self) -> pd.DataFrame:
        """The rows of `table` that the model misses, the worst first."""
        return self.table[self.table["missed"]]

    @property
    def passed(self) -> bool:
        """Whether it misses none. That shows only that these statistics found no fault."""
        return self.missed.empty

    def summary(self) -> Summary:
        """The worst statistic of each check, and all that the model misses, as printed."""
        shown = self.table.drop(columns="missed").set_index("check").round(3)
        shown = shown.replace(0.0, 0.0)  # and not -0
        worst = shown[~shown.index.duplicated()]
        failed = self.missed["check"].unique()
        verdict = f"The model fails {len(failed)} of" if len(failed) else "The model passes all"
        head = (
            f"Posterior predictive check, on {self.replicates} simulated tables. {verdict} "
            f"{len(worst)} checks, at the level {LEVEL}.\nThe worst statistic of each, beside the "
            f"mean and {BAND:.0%} range of the simulated ones"
            + ".\nTails are measured by the kurtosis, which is 3 if normal"
            * (ROWS in worst.index)
        )
        sections: list[Section] = [(head, worst)]
        for check in failed:
            rows = shown.loc[[check]].query("p_value < @LEVEL").set_index("of")
            text = f"Missed: {check}. {self._advice(check, rows)}".strip()
            if len(rows) > SHOWN:
                text += f" These are the worst {SHOWN} of {len(rows)}, and all are in .missed"
            sections.append((text, rows[:SHOWN] if len(rows) > 1 else None))
        if ROWS not in worst.index:
            sections.append(("Tails and skew were not checked, as the rows are not kept.", None))
        return Summary(*sections)

    def _advice(self, check: str, rows: pd.DataFrame) -> str:
        if check not in (ROWS, TAILS, SKEW):
            return ADVICE.get(check, "")
        if check == ROWS:
            return TRY_T if self.family == GAUSSIAN else EXTREME
        heavy = check == TAILS and (rows["observed"] > rows["expected"]).all()
        return TRY_T if heavy and self.family == GAUSSIAN else TRY_COPULA


def check_fit(
    groups: Mapping[str, tuple[Data, Array]],
    statistics: Statistics,
    rng: Rng,
    tick: Callable[[], object],
) -> FitCheck:
    """Each group has its data, and as many upper triangles of K as there are to be replicates."""
    if not (isinstance(statistics, Mapping) and all(map(callable, statistics.values()))):
        raise InputError('Give statistics as a dict of functions, such as {"largest": np.max}.')
    names: dict[str, list[str]] = {}
    parts: dict[str, list[Array]] = {}
    for group, (data, K) in groups.items():
        if not data.df or (statistics and data._rows is None):
            raise InputError("There are no rows to check. Give the raw data, and not a matrix.")
        runs = []
        for pair in _pairs(data, K, statistics, rng):
            runs.append(pair)
            tick()
        for check in runs[0][0]:
            own = _subjects(check, data)
            names.setdefault(check, []).extend(f"{group}: {x}" if group else x for x in own)
            parts.setdefault(check, []).append(_stacked([[x[check] for x in y] for y in runs]))
    tables = [_judged(check, names[check], np.concatenate(parts[check], -1)) for check in names]
    return FitCheck(pd.concat(tables, ignore_index=True), data.family, len(K))


def _pairs(
    data: Data, draws: Array, statistics: Statistics, rng: Rng
) -> Iterator[list[dict[str, Measured]]]:
    """For each K, the statistics of the completed table and of a simulated one."""
    hidden = None if data._rows is None else Hidden(data._rows, data.family, rng)
    for t, upper in enumerate(draws):
        K = square(upper, data.p)
        units = np.sqrt(np.diag(K))
        root = np.linalg.inv(np.linalg.cholesky(K / np.outer(units, units))) / units
        if hidden is None:
            own = _of_scatter(data.S, root, data.df)
            other = scatter_root(data.df, data.p, rng) @ root
            yield [own, _of_scatter(other.T @ other, root, data.df)]
            continue
        for _ in range(hides(data) * (SWEEPS if t else SETTLING)):
            if data.family == COPULA:
                hidden.standardize()
            hidden.redraw(K, rng)
        other = rng.standard_normal((data.n, data.p)) @ root
        other -= hidden.Q @ (hidden.Q.T @ other)
        yield [
            _of_scatter(E.T @ E, root, data.df) | _of_rows(E, root, data.family, statistics)
            for E in (hidden.residuals.T, other)
        ]


def scatter_root(df: float, p: int, rng: Rng) -> Array:
    """Bartlett's triangle, whose scatter matrix is that of df standard normal rows."""
    rows = int(min(df, p))
    triangle = np.triu(rng.standard_normal((rows, p)), 1)
    np.fill_diagonal(triangle, np.sqrt(rng.chisquare(df - np.arange(rows))))
    return triangle


def _of_scatter(S: Array, root: Array, df: int) -> dict[str, Measured]:
    """The correlations, against those of Sigma = root' root."""
    if len(S) < 2:
        return {}
    spreads = np.sqrt(np.diag(S))
    R = S / np.outer(spreads, spreads)
    root = root / np.linalg.norm(root, axis=0)
    upper = np.triu_indices(len(S), 1)
    z, expected = np.arctanh(np.clip([R[upper], (root.T @ root)[upper]], -1 + 1e-15, 1 - 1e-15))
    whitening = np.linalg.inv(root)
    ratios = np.linalg.eigvalsh(whitening.T @ R @ whitening)
    distance = np.sqrt(np.mean((ratios - 1) ** 2, keepdims=True))
    return {
        PAIRS: Measured(R[upper], np.abs(z - expected) * np.sqrt(df)),
        TOGETHER: Measured(distance, distance * np.sqrt(df)),
        FACTOR: Measured(ratios[-1:], (ratios[-1:] - 1) * np.sqrt(df)),
    }


def _of_rows(E: Array, root: Array, family: str, statistics: Statistics) -> dict[str, Measured]:
    """The shape of the residuals. A copula leaves each variable's own shape free."""
    n, p = E.shape
    Z = E / np.sqrt(np.mean(E * E, axis=0))
    white = Z @ np.linalg.inv(root / np.linalg.norm(root, axis=0))
    distances = np.vecdot(white, white)
    kurtosis = np.mean(distances**2, keepdims=True) / distances.mean() ** 2 * p / (p + 2)
    found = {ROWS: Measured(NORMAL_KURTOSIS * kurtosis, (kurtosis - 1) * np.sqrt(n))}
    if family != COPULA:
        squares = Z * Z
        kurtosis = np.mean(squares * squares, axis=0)
        skew = np.mean(squares * Z, axis=0)
        found[TAILS] = Measured(kurtosis, np.abs(np.log(kurtosis / NORMAL_KURTOSIS)) * np.sqrt(n))
        found[SKEW] = Measured(skew, np.abs(skew) * np.sqrt(n))
    for name, function in statistics.items():
        value = np.ravel(function(E.copy()))
        if value.shape != (1,) or value.dtype.kind not in "biuf" or not np.isfinite(value[0]):
            raise InputError(f"The statistic {name!r} must give one finite number for a table.")
        found[f"your statistic {name}"] = Measured(value.astype(float))
    return found


def _subjects(check: str, data: Data) -> list[str]:
    if check == PAIRS:
        return [notation.format_class([e], data.variables) for e in combinations(range(data.p), 2)]
    return list(data.variables) if check in (TAILS, SKEW) else ["all"]


def _stacked(runs: list[list[Measured]]) -> Array:
    """The values and the misfits, in the shape (2, replicates, 2, statistics)."""
    values = np.array([[one.values for one in pair] for pair in runs])
    if runs[0][0].misfits is None:
        return np.array([values, np.abs(values - np.median(values[:, 1], axis=0))])
    return np.array([values, [[one.misfits for one in pair] for pair in runs]], np.float32)


def _judged(check: str, names: list[str], stacked: Array) -> pd.DataFrame:
    """Each misfit is held against the largest in its replicate (Westfall and Young, 1993)."""
    (observed, simulated), (misfits, by_chance) = np.swapaxes(stacked, 1, 2)
    exceeded = (by_chance.max(axis=1, keepdims=True) >= misfits).sum(axis=0)
    p_value = (exceeded + 1) / (len(misfits) + 1)
    lower, upper = np.quantile(simulated.astype(float), tails(BAND), axis=0)
    columns = {
        "check": check,
        "of": names,
        "observed": observed.mean(axis=0, dtype=float),
        "expected": simulated.mean(axis=0, dtype=float),
        "lower": lower,
        "upper": upper,
        "p_value": p_value,
        "missed": p_value < LEVEL,
    }
    return pd.DataFrame(columns).iloc[np.lexsort([-misfits.mean(axis=0), p_value])]
