"""The paper's graphs and printed figures, and the rule by which we judge agreement."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from cgm import ColoredGraph
from support import Array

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


FALSE_ALARM = 2 * stats.norm.sf(3)  # for a whole claim: 0.27%, as for one number at three errors


def verdict(
    ours: float, printed: float, se: float = 0, digits: int = 3, among: int = 1, df: float = np.inf
) -> str:
    """For one of the `among` numbers of a claim. The claim differs if any of them does.

    An exact number must round to the printed one. A random one gets a two-sided t test, with `df`
    degrees of freedom behind `se`. By Bonferroni's bound, a true claim is then said to differ with
    a probability of at most FALSE_ALARM, however many numbers it holds.
    """
    miss = abs(ours - printed) - 0.5 * 10**-digits
    if se == 0:
        return "reproduced" if miss <= 0 else "differs"
    return _judge(2 * stats.t.sf(miss / se, df), among)


def rate_verdict(
    ours: float, our_trials: int, printed: float, printed_trials: int, among: int = 1
) -> str:
    """The same for two proportions, by Fisher's exact test."""
    samples = ((ours, our_trials), (printed, printed_trials))
    counts = [[round(rate * trials), round((1 - rate) * trials)] for rate, trials in samples]
    return _judge(stats.fisher_exact(counts).pvalue, among)


def welch(se: float, df: float, other_se: float, other_df: float) -> dict[str, Any]:
    """The error of a difference, and Welch's degrees of freedom for it."""
    variance = se**2 + other_se**2
    noise = se**4 / df + other_se**4 / other_df
    return {"se": np.sqrt(variance), "df": variance**2 / noise if noise else np.inf}


def _judge(p_value: float, among: int) -> str:
    return "differs" if p_value < FALSE_ALARM / among else "agrees within error"


def printed_inclusion(p: int) -> Array:
    """The edge inclusion matrix that the paper prints for the star on p vertices."""
    upper = np.zeros((p, p))
    rows = PRINTED["star_inclusion_upper_triangle_by_row"][f"p={p}"]
    upper[np.triu_indices(p, 1)] = np.concatenate(rows)
    return upper + upper.T
