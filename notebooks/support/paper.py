"""The paper's graphs and printed figures, and the rule by which we judge agreement."""

import json
from pathlib import Path

import numpy as np

from cgm import ColoredGraph
from cgm.model.checks import Array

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


def verdict(ours: float, printed: float, se: float = 0, digits: int = 3) -> str:
    """Exact numbers must round to the printed ones; others may miss by three standard errors."""
    miss = abs(ours - printed) - 0.5 * 10**-digits
    if se == 0:
        return "reproduced" if miss <= 0 else "differs"
    return "agrees within error" if miss <= 3 * se else "differs"


def rate_verdict(ours: float, our_trials: int, printed: float, printed_trials: int) -> str:
    """For two proportions, with their pooled binomial error."""
    pooled = (ours * our_trials + printed * printed_trials) / (our_trials + printed_trials)
    se = np.sqrt(pooled * (1 - pooled) * (1 / our_trials + 1 / printed_trials))
    return verdict(ours, printed, max(se, 1e-9), 2)


def printed_inclusion(p: int) -> Array:
    """The edge inclusion matrix that the paper prints for the star on p vertices."""
    upper = np.zeros((p, p))
    rows = PRINTED["star_inclusion_upper_triangle_by_row"][f"p={p}"]
    upper[np.triu_indices(p, 1)] = np.concatenate(rows)
    return upper + upper.T
