"""The paper's graphs and printed figures, and the rule by which we judge agreement."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from cgm import ColoredGraph
from support import Array
from support.study import full_size

PRINTED = json.loads((Path(__file__).parents[2] / "paper/published.json").read_text())
_STAR = ", ".join(f"{leaf}:8" for leaf in range(1, 8))
FIGURES = {
    "1a": ColoredGraph.parse("1:2, 1:3=2:3", "123"),
    "1b": ColoredGraph.parse("1:2, 1:3, 2:3", "123"),
    "1c": ColoredGraph.parse("2=3, 1:2, 1:3", "123"),
    "1d": ColoredGraph.parse("1:2, 1:3", "123"),
    "1e": ColoredGraph.parse("2=3, 1:2", "123"),
    "2a": ColoredGraph.parse(f"1=2=3=4=5=6=7, {_STAR}", "12345678"),
    "2b": ColoredGraph.parse(f"1=2=3=4=5=6=7=8, {_STAR}", "12345678"),
}

PAIRS = {1: ("1c", "1e"), 2: ("1b", "1a"), 3: ("1d", "1c"), 4: ("2a", "2b")}  # of Tables 1 to 4
COLUMNS = {f"{t}.{c + 1}": PRINTED[f"table{t}"]["columns"][c] for t in (5, 6, 7) for c in range(3)}

FALSE_ALARM = 2 * stats.norm.sf(3)  # for a whole claim: 0.27%, as for one number at three errors


def verdict(
    ours: float, printed: float, se: float = 0, digits: int = 3, among: int = 1, df: float = np.inf
) -> str:
    """For one of the `among` numbers of a claim. The claim differs if any of them does.

    An exact number must round to the printed one. A random one gets a two-sided t test, with `df`
    degrees of freedom behind `se`. By Bonferroni's bound, a true claim is then said to differ with
    a probability of at most FALSE_ALARM, however many numbers it holds.
    """
    chance = p_value(ours, printed, se, digits, df)
    return "reproduced" if se == 0 and chance == 1 else judge(chance, among)


def rate_verdict(
    ours: float, our_trials: int, printed: float, printed_trials: int, among: int = 1
) -> str:
    """The same for two proportions, by Fisher's exact test."""
    return judge(rate_p_value(ours, our_trials, printed, printed_trials), among)


def first_verdict(ours: float, printed: float, se: float, digits: int = 3) -> str:
    """The rule that we used first: three standard errors, however many numbers a claim holds."""
    return verdict(ours, printed, se, digits, among=1, df=np.inf)


def first_rate_verdict(ours: float, our_trials: int, printed: float, printed_trials: int) -> str:
    """The same for two proportions, with their pooled binomial error."""
    pooled = np.average([ours, printed], weights=[our_trials, printed_trials])
    se = np.sqrt(pooled * (1 - pooled) * (1 / our_trials + 1 / printed_trials))
    return judge(p_value(ours, printed, se, digits=2), among=1)


def disputed() -> pd.DataFrame:
    """The numbers of the committed tables on which the two rules disagree."""
    small = full_size("table5", "table6", "table7").query("estimator == 'drj'")
    stars = full_size("table8").query("estimator == 'drj'")
    # A label, a table, and its columns of our values, their targets, and the present verdicts.
    places = [
        ("Theorem 5.1: the slope against {rival}", full_size("consistency"), "slope", "theory", ""),
        *(
            ("Table 4: {ours} at K_pp = {K_pp}", full_size("table4"), x, f"printed_{x}", f"{x}_")
            for x in ("RJ", "DRJ")
        ),
        ("Column {column}: the percentage", small, "colored", "printed", "colored_"),
        *(
            ("Column {column}: {ours}", small, x, f"printed_{x}", f"{x}_")
            for x in ("IP12", "IP13", "IP23")
        ),
        ("Table 8: {measure} at p = {p}", stars, "mean", "printed", ""),
    ]
    rows = {}
    for label, table, ours, target, prefix in places:
        for row in table.to_dict("records"):
            first, present = row[f"{prefix}first_verdict"], row[f"{prefix}verdict"]
            if first != present:
                rows[label.format(**row, ours=ours)] = row[ours], row[target], first, present
    columns = ["ours", "against", "first rule", "present rule"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns)


def p_value(ours: float, printed: float, se: float, digits: int = 3, df: float = np.inf) -> float:
    """Of a two-sided t test, for the gap that rounding to `digits` cannot account for."""
    miss = abs(ours - printed) - 0.5 * 10**-digits
    if miss <= 0:
        return 1.0
    return 2 * stats.t.sf(miss / se, df) if se else 0.0


def rate_p_value(ours: float, our_trials: int, printed: float, printed_trials: int) -> float:
    samples = ((ours, our_trials), (printed, printed_trials))
    counts = [[round(rate * trials), round((1 - rate) * trials)] for rate, trials in samples]
    return stats.fisher_exact(counts).pvalue


def welch(se: float, df: float, other_se: float, other_df: float) -> dict[str, Any]:
    """The error of a difference, and Welch's degrees of freedom for it."""
    variance = se**2 + other_se**2
    noise = se**4 / df + other_se**4 / other_df
    return {"se": np.sqrt(variance), "df": variance**2 / noise if noise else np.inf}


def judge(chance: float, among: int) -> str:
    return "differs" if chance < FALSE_ALARM / among else "agrees within error"


def true_matrix(column: str) -> Array:
    """The K of a column of Tables 5 to 7. That of 6.3 is not positive definite as printed."""
    K = np.array(COLUMNS[column]["K"], float)
    if column == "6.3":
        K[0, 1] = K[1, 0] = 0
    return K


def printed_inclusion(p: int) -> Array:
    """The edge inclusion matrix that the paper prints for the star on p vertices."""
    upper = np.zeros((p, p))
    rows = PRINTED["star_inclusion_upper_triangle_by_row"][f"p={p}"]
    upper[np.triu_indices(p, 1)] = np.concatenate(rows)
    return upper + upper.T
