"""What Tables 1 to 4 share: RJ and DRJ from independent chains, against the exact value."""

from typing import Any

import numpy as np
import pandas as pd

import cgm
from cgm.plots import NEUTRAL, Canvas, panels
from support.paper import verdict

ESTIMATES = 4 * 4 * 2  # in the claim that both samplers find RN: tables, columns, samplers


def estimates(
    g1: cgm.ColoredGraph,
    g2: cgm.ColoredGraph,
    data: cgm.Data,
    chains: int,
    rng: np.random.Generator,
    **length: Any,
) -> dict[str, Any]:
    """RN, and the odds of g1 in the pooled chains, with the error that their spread implies.

    g1 is the larger graph. We count the chains' time ourselves, so that a stuck one counts too.
    """
    prior = cgm.Prior.paper()
    row = {"RN": np.exp(cgm.log_bayes_factor(g1, g2, data, prior, "exact").value)}
    for name in ("RJ", "DRJ"):
        runs = [
            cgm.jump_chain(g2, g1, data, prior, name.lower(), rng, **length) for _ in range(chains)
        ]
        shares = np.array([run.path[length["burn_in"] :].mean() for run in runs])
        share = shares.mean()
        se = shares.std(ddof=1) / np.sqrt(chains)
        row[name] = share / (1 - share)
        row[f"{name}_se"] = se / (1 - share) ** 2
        row[f"{name}_z"] = (row[name] - row["RN"]) / row[f"{name}_se"]
    for name in ("RJ", "DRJ"):
        found = row[name], row["RN"], row[f"{name}_se"]
        row[f"{name}_against_RN"] = verdict(*found, digits=12, among=ESTIMATES, df=chains - 1)
    return row


def printed(column: dict[str, Any]) -> dict[str, float]:
    return {f"printed_{name}": column[name] for name in ("RN", "RJ", "RJ_se", "DRJ", "DRJ_se")}


def against_exact(table: pd.DataFrame, labels: list[str]) -> Canvas:
    """Each estimate over its exact value, with two standard errors: ours, then the paper's."""
    figure, axes = panels(1, 2, (4.2, 2.7), sharey=True)
    x = np.arange(len(table))
    for ax, prefix, title in zip(axes, ("", "printed_"), ("Ours", "Printed"), strict=True):
        ax.axhline(1, color=NEUTRAL, linewidth=1)
        for name, shift, marker in (("RJ", -0.13, "o"), ("DRJ", 0.13, "s")):
            ratio, se = (table[prefix + k] / table[f"{prefix}RN"] for k in (name, f"{name}_se"))
            ax.errorbar(x + shift, ratio, 2 * se, fmt=marker, markersize=4, label=name)
        ax.set_xticks(x, labels, fontsize=8)
        ax.set_title(title, fontsize=10)
    axes[0].set_ylabel("estimate / exact value")
    axes[0].legend(frameon=False, ncols=2)
    return figure
