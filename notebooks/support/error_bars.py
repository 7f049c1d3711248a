"""How the error bars of simulated constants fared. A run has a `miss`, an `se` and a `method`."""

import pandas as pd

from cgm.plots import NEUTRAL, Canvas, panels


def judge(runs: pd.DataFrame, dim: int) -> dict[str, float]:
    """One row of the report, from the runs on one constant with `dim` parameters."""
    return {
        "dim": dim,
        "se": runs["se"].max().round(3),
        "covered": (runs["miss"].abs() <= 2 * runs["se"]).mean(),
        "mean_miss": runs["miss"].mean().round(4) + 0,
        # Where all the weights are equal, a miss is only rounding.
        "z": round(runs["miss"].mean() / max(runs["miss"].sem(), 1e-6), 1) + 0,
        "bridged": runs["method"].str.contains("bridge").mean(),
    }


def draw_misses(results: dict[str, pd.DataFrame]) -> Canvas:
    """A panel for each constant, with the misses of its first runs and two standard errors."""
    figure, axes = panels(1, len(results), (2.2, 2.4), sharey=True)
    for ax, (name, runs) in zip(axes, results.items(), strict=True):
        part = runs[:30]
        ax.axhline(0, color=NEUTRAL)
        ax.errorbar(part["seed"], part["miss"], 2 * part["se"], fmt=".", linewidth=0.8)
        ax.set_title(name, fontsize=9)
        ax.set(xlabel="seed")
    axes[0].set(ylabel="estimate − exact log I")
    return figure
