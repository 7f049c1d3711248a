"""Tables and pictures of methods that were given the same data sets."""

import numpy as np
import pandas as pd

from cgm.plots import Canvas, panels
from support import Array
from support.design_charts import draw_bands, name_bands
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
    for n, row in zip(sizes, axes.reshape(-1, 3), strict=True):
        parts = {method: table.xs((n, method), level=["n", "method"]) for method in methods}
        for ax, measure in zip(row, ["Acc_all", "F1", "KL"], strict=True):
            draw_bands(ax, parts, measure, spacing=0.17)
            ax.set(xlabel=f"{measure}, n = {n}", xscale="log" if measure == "KL" else "linear")
    return name_bands(figure, list(DESIGNS))


def draw_excess(table: pd.DataFrame, designs: list[str]) -> Canvas:
    """Each method's loss in prediction, less that of the average over graphs."""
    figure, (ax,) = panels(1, 1, (6.4, 3.6))
    methods = ("selected", "δ = 3", "lasso", "LedoitWolf")
    parts = {method: table.xs(method, level="method") for method in methods}
    draw_bands(ax, parts, "excess", spacing=0.18, markers="os^D")
    ax.axvline(0, color="0.4", linewidth=0.8)
    ax.set(xlabel="KL loss, less that of the average (n = 100)")
    return name_bands(figure, designs)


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
