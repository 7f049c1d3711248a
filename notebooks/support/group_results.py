"""The tables and figures that Experiment 18 makes of its comparisons of groups."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import cgm
from cgm.plots import Canvas, panels
from support.group_designs import f1
from support.study import meaningful


def contest(runs: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean F1 where edges differ, and its share of false alarms where none does."""
    scores = pd.DataFrame(
        {"design": run.design, "method": method}
        | ({"F1": f1(claimed, run.truth)} if run.changes else {"false_alarm": float(claimed.any())})
        for run in runs.dropna(subset="claims").itertuples()
        for method, claimed in run.claims.items()
    ).groupby(["design", "method"], sort=False)
    table = scores.mean().join(scores.sem().fillna(0).add_suffix("_se"))
    return meaningful(table, {"F1": "F1_se", "false_alarm": "false_alarm_se"})


def calibration(runs: pd.DataFrame, designs: Sequence[str]) -> pd.DataFrame:
    """How often edges truly differ, by their stated probability. The `designs` are pooled."""
    edges = runs.explode(["truth", "chance"])[["design", "truth", "chance"]]
    edges = edges.astype({"truth": float, "chance": float})
    edges["source"] = edges["design"].replace(list(designs), "the three designs")
    edges["bin"] = np.digitize(edges["chance"], [0.1, 0.3, 0.5, 0.7, 0.9])
    binned = edges.groupby(["source", "bin"]).agg(
        stated=("chance", "mean"), true=("truth", "mean"), edges=("truth", "size")
    )
    spread = binned["stated"] * (1 - binned["stated"])
    binned["se"] = np.sqrt(spread / binned["edges"])
    return binned


def calibration_chart(binned: pd.DataFrame) -> Canvas:
    figure, axes = panels(1, 2, (3.2, 3.0), sharey=True)
    for ax, (source, part) in zip(axes, binned.groupby("source"), strict=True):
        ax.plot([0, 1], [0, 1], color="0.7")
        ax.errorbar(part["stated"], part["true"], 2 * part["se"], fmt="o", ms=4)
        ax.set(title=source, xlabel="probability of a difference", ylim=(-0.05, 1.05))
    axes[0].set_ylabel("share that truly differ")
    return figure


def probable_links(found: cgm.GroupComparison, groups: Sequence[str]) -> pd.DataFrame:
    """The edges that some group probably has. `change` compares each group with the first."""
    rows = found.edges.set_index("group", append=True)
    rows["change"] = pd.concat(
        {name: found.difference(name, groups[0])["probability"] for name in groups}
    ).swaplevel()
    rows = rows[rows["probability"].groupby("edge").transform("max") > 0.5]
    return rows[["probability", "partial_correlation", "change"]].round(3) + 0.0


def links_chart(rows: pd.DataFrame, groups: Sequence[str]) -> Canvas:
    """The partial correlations of `probable_links`, with a frame around each clear change."""
    value, change = (rows[key].unstack()[list(groups)] for key in ("partial_correlation", "change"))
    figure, (ax,) = panels(size=(1.8 + 0.56 * len(groups), 1 + 0.3 * len(value)))
    ax.imshow(value, cmap="RdBu", vmin=-1.6, vmax=1.6, aspect="auto")
    for (i, j), r in np.ndenumerate(value):
        frame = {"fill": False, "pad": 2.5} if change.iloc[i, j] > 0.9 else None
        text = f"{round(r, 2) + 0.0:.2f}".replace("-", "\N{MINUS SIGN}")
        ax.text(j, i, text, ha="center", va="center", fontsize=8, bbox=frame)
    ax.set_xticks(range(len(groups)), groups, fontsize=8)
    ax.set_yticks(range(len(value)), value.index, fontsize=8)
    return figure
