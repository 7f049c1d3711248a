"""The tables and the figure that Experiment 24 makes of its runs."""

import numpy as np
import pandas as pd

from cgm.plots import COLORS, Canvas, panels
from support.real_designs import TABLES
from support.study import Study


def save_results(study: Study, runs: pd.DataFrame, tables: list[str]) -> None:
    """Hand the report the gains on the real `tables`, and the summaries of the simulations."""
    real = runs[runs["name"].isin(tables)]
    wide = real.pivot_table("value", ["name", "n", "k"], "what", sort=False)
    ours = wide.pop("with the symmetry")
    ahead = wide.rsub(ours, axis=0).rename_axis(columns="rival").stack().dropna()
    gains = ahead.groupby(["name", "n", "rival"], sort=False).agg(
        gain="mean", se="sem", median="median", splits="count"
    )
    study.table("symmetry", gains.join(ours.groupby(["name", "n"]).mean()))
    study.figure("symmetry", _chart(gains, tables, list(wide)))

    others = runs[~runs["name"].isin([*tables, "calibration"])]
    values = others.groupby(["name", "what"], sort=False)["value"]
    study.table("symmetry_checks", values.agg(["count", "mean", "min", "max"]))
    drawn = runs.query("name == 'calibration'")
    if len(drawn):
        study.table("symmetry_calibration", _calibration(drawn.pivot_table("value", "k", "what")))


def _chart(gains: pd.DataFrame, tables: list[str], rivals: list[str]) -> Canvas:
    figure, axes = panels(1, len(tables), (2.4, 2.8))
    for ax, name in zip(axes, tables, strict=True):
        for k, rival in enumerate(rivals):
            if rival in gains.loc[name].index.unique("rival"):
                part = gains.loc[name].xs(rival, level="rival")
                style = {"color": COLORS[k], "marker": "osD^"[k], "markersize": 3.5}
                ax.errorbar(part.index, part["gain"], part["se"], label=f"over {rival}", **style)
        ax.axhline(0, color="black", linewidth=0.8)
        ax.set(title=name, xlabel="rows to learn from", xscale="log")
        ax.set_xticks(TABLES[name].sizes, TABLES[name].sizes)
        ax.minorticks_off()
    axes[0].set_ylabel("gain for a new row")
    handles, labels = axes[0].get_legend_handles_labels()
    labels = [x.replace("over without it", "over no symmetry") for x in labels]
    figure.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _calibration(drawn: pd.DataFrame) -> pd.DataFrame:
    """How often the symmetry is true, in each range of its stated probability."""
    ranges = pd.cut(
        drawn["probability"],
        [0, 0.1, 0.4, 0.6, 0.8, 1],
        include_lowest=True,
        labels=["0 to 0.1", "0.1 to 0.4", "0.4 to 0.6", "0.6 to 0.8", "0.8 to 1"],
    )
    parts = drawn.groupby(ranges.rename("stated"), observed=True)
    noise = parts["probability"].agg(lambda x: np.sqrt(x @ (1 - x)) / len(x))
    return parts.mean().assign(se=noise, count=parts.size())
