"""Tables and pictures of methods that were given the same data sets."""

import numpy as np
import pandas as pd

from cgm.plots import Canvas, panels
from support import Array
from support.designs import DESIGNS
from support.study import meaningful

PAIRINGS = {  # each method's search and prior
    "paper": ("paper", "paper"),
    "their search, our prior": ("paper", "ours"),
    "our search, their prior": ("ours", "paper"),
    "ours": ("ours", "ours"),
}


def summary(runs: pd.DataFrame, by: str, measures: list[str]) -> pd.DataFrame:
    """Each method's means and their errors, to the digits that the errors support."""
    groups = runs.groupby([by, "method"], sort=False)[measures]
    table = groups.mean().join(groups.sem().add_suffix("_se"))
    return meaningful(table, {name: f"{name}_se" for name in measures})


def pairings(means: pd.DataFrame, n: int) -> pd.DataFrame:
    """Both searches under both priors, on the two stars."""
    cells = {
        (design, *labels): means.loc[n, design, method]
        for design in ("star 8", "star 11")
        for method, labels in PAIRINGS.items()
    }
    return pd.DataFrame(cells).T.rename_axis(["design", "search", "prior"])


def defeats(runs: pd.DataFrame, rivals: list[str]) -> pd.DataFrame:
    """Where a rival leads "ours" by over two standard errors of the paired difference."""
    paired = runs.melt(["design", "n", "method", "dataset"], var_name="measure")
    paired = paired.pivot(
        index=["design", "n", "measure", "dataset"], columns="method", values="value"
    )
    lead = paired[rivals].sub(paired["ours"], axis=0).stack()
    lead *= np.where(lead.index.get_level_values("measure") == "KL", -1, 1)
    leads = lead.groupby(["design", "n", "measure", "method"]).agg(lead="mean", se="sem")
    return meaningful(leads[leads["lead"] > 2 * leads["se"]], {"lead": "se"})


def draw_scores(table: pd.DataFrame, sizes: list[int], methods: list[str]) -> Canvas:
    """A row of panels for each sample size, and a column for each score."""
    figure, axes = panels(len(sizes), 3, (3.1, 2.7), sharey=True)
    y = np.arange(len(DESIGNS))
    for n, row in zip(sizes, axes.reshape(-1, 3), strict=True):
        for ax, measure in zip(row, ["Acc_all", "F1", "KL"], strict=True):
            for k, (method, marker) in enumerate(zip(methods, "osD^", strict=True)):
                part = table.xs((n, method), level=["n", "method"])
                style = {"fmt": marker, "markersize": 3.5, "label": method}
                places = y + 0.17 * (k - 1.5)
                ax.errorbar(part[measure], places, xerr=2 * part[f"{measure}_se"], **style)
            ax.set_yticks(y, DESIGNS)
            ax.set(xlabel=f"{measure}, n = {n}", xscale="log" if measure == "KL" else "linear")
            ax.hlines(y[1:] - 0.5, 0, 1, "0.9", transform=ax.get_yaxis_transform())
    axes[0].invert_yaxis()
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    return figure


def draw_excess(table: pd.DataFrame, designs: list[str]) -> Canvas:
    """Each method's loss in prediction, less that of the average over graphs."""
    figure, (ax,) = panels(1, 1, (6.4, 3.6))
    y = np.arange(len(designs))
    markers = {"selected": "o", "δ = 3": "s", "lasso": "^", "LedoitWolf": "D"}
    for k, (method, marker) in enumerate(markers.items()):
        part = table.xs(method, level="method")
        style = {"fmt": marker, "markersize": 3.5, "label": method}
        places = y + 0.18 * (k - 1.5)
        ax.errorbar(part["excess"], places, xerr=2 * part["excess_se"], **style)
    ax.axvline(0, color="0.4", linewidth=0.8)
    ax.hlines(y[1:] - 0.5, 0, 1, "0.9", transform=ax.get_yaxis_transform())
    ax.set_yticks(y, designs)
    ax.invert_yaxis()
    ax.set(xlabel="KL loss, less that of the average (n = 100)")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def draw_rules(grid: Array, rules: dict[str, Array], risk: pd.DataFrame) -> Canvas:
    """For two variables, each rule's estimate of the correlation, and its mean loss."""
    figure, (left, right) = panels(1, 2, (3.8, 2.9))
    for name, rule in rules.items():
        left.plot(grid, rule, label=name)
        right.plot(risk[name])
    left.set(xlim=(0, 0.7), ylim=(-0.02, 0.65))
    left.set(xlabel="the sample's correlation", ylabel="the estimate")
    right.set(xlabel="the true correlation", ylabel="mean KL loss", ylim=0)
    left.legend(frameon=False)
    return figure
