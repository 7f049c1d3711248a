"""The report's tables and figures of the simulated searches, Tables 5 to 8."""

import numpy as np
import pandas as pd

from cgm import ColoredGraph
from cgm.plots import Canvas, heat_map, panels
from support.designs import star
from support.paper import (
    COLUMNS,
    PRINTED,
    first_rate_verdict,
    first_verdict,
    printed_inclusion,
    rate_verdict,
    verdict,
    welch,
)
from support.study import Study


def beside_printed(runs: pd.DataFrame, datasets: int) -> pd.DataFrame:
    """Our rates for Tables 5 to 7, with the printed ones and the verdicts of both rules."""
    rates = runs.drop(columns="dataset").groupby(["column", "estimator"], sort=False).mean()
    table = rates.reset_index()
    entries = [COLUMNS[column] for column in table["column"]]
    table["printed"] = [entry["percentage"] for entry in entries]
    table[["printed_IP12", "printed_IP13", "printed_IP23"]] = [
        entry["inclusion_12_13_23"] for entry in entries
    ]
    table["printed_seconds"] = [entry["seconds"] for entry in entries]
    for name in ("colored", "edge_classes", "IP12", "IP13", "IP23"):
        among = 27 if name.startswith("IP") else 9
        theirs = table[f"printed_{name}" if name.startswith("IP") else "printed"]
        table[f"{name}_verdict"] = [
            rate_verdict(ours, datasets, other, 50, among)
            for ours, other in zip(table[name], theirs, strict=True)
        ]
        table[f"{name}_first_verdict"] = [
            first_rate_verdict(ours, datasets, other, 50)
            for ours, other in zip(table[name], theirs, strict=True)
        ]
    return table


def rate_chart(drj: pd.DataFrame, datasets: int) -> Canvas:
    """Each column's shares of right graphs, with two standard errors, and the printed one."""
    figure, (ax,) = panels(size=(6.5, 2.7))
    x = np.arange(len(drj))
    for name, label, shift, marker in (
        ("colored", "colored graph", -0.2, "o"),
        ("edge_classes", "edge classes", 0, "s"),
    ):
        se = np.sqrt(drj[name] * (1 - drj[name]) / datasets)
        ax.errorbar(x + shift, drj[name], 2 * se, fmt=marker, label=f"{label} right")
    ax.plot(x + 0.2, drj["printed"], "kx", label="printed")
    ax.set_xticks(x, drj.index)
    ax.set(xlabel="table.column", ylabel="share of data sets", ylim=(0, 1.05))
    ax.legend(frameon=False, loc="lower left")
    return figure


def star_scores(runs: pd.DataFrame, datasets: int) -> pd.DataFrame:
    """Our Table 8 beside the printed one. Each star's four measures are one claim."""
    rows = []
    for (p, estimator), part in runs.groupby(["p", "estimator"], sort=False):
        for measure, (theirs, spread) in PRINTED["table8"][f"p={p}"].items():
            mean, sd = part[measure].mean(), part[measure].std()
            error = welch(sd / np.sqrt(datasets), datasets - 1, spread / np.sqrt(20), 20 - 1)
            agrees = verdict(mean, theirs, among=4, **error)
            first = first_verdict(mean, theirs, error["se"])
            rows.append((p, estimator, measure, mean, sd, theirs, spread, agrees, first))
    columns = [
        "p",
        "estimator",
        "measure",
        "mean",
        "sd",
        "printed",
        "printed_sd",
        "verdict",
        "first_verdict",
    ]
    return pd.DataFrame(rows, columns=columns)


def star_shapes() -> pd.DataFrame:
    """How near the stars on 8 to 11 vertices are to being singular."""
    shapes = {}
    for p in range(8, 12):
        least, *_, largest = np.linalg.eigvalsh(star(p))
        assert np.isclose(least, 1 - 0.3 * np.sqrt(p - 1))
        shapes[p] = least, largest / least, np.linalg.inv(star(p))[-1, -1]
    names = ["least eigenvalue", "condition number", "variance of the center"]
    return pd.DataFrame(shapes, names).T.rename_axis("p")


def save_inclusion(
    study: Study, runs: pd.DataFrame, truth: dict[int, ColoredGraph], datasets: int
) -> None:
    """Save how often DRJ selected each edge of each star, beside the printed shares."""
    figure, axes = panels(2, 2, (4, 3.9))
    rates = []
    for p, (left, right) in zip(truth, axes.reshape(2, 2), strict=True):
        ours = np.mean(list(runs.query("p == @p and estimator == 'drj'")["edges"]), axis=0)
        theirs, names, (i, j) = (
            printed_inclusion(p),
            truth[p].variables,
            np.triu_indices(p, 1),
        )
        heat_map(pd.DataFrame(ours, names, names), f"Ours, p = {p}", left)
        heat_map(pd.DataFrame(theirs, names, names), f"Printed, p = {p}", right)
        pairs = pd.DataFrame({"i": i + 1, "j": j + 1, "ours": ours[i, j], "printed": theirs[i, j]})
        study.table(f"table8_inclusion_{p}", pairs)
        kinds = np.where(pairs["j"] == p, "spokes", "false")
        for kind, part in pairs.groupby(kinds):
            rate, target = part[["ours", "printed"]].mean()
            trials = len(part) * datasets, len(part) * 20
            agrees = rate_verdict(rate, trials[0], target, trials[1], among=2)
            rates.append((p, kind, rate, target, agrees))
    columns = ["p", "edges", "ours", "printed", "verdict"]
    study.table("table8_inclusion", pd.DataFrame(rates, columns=columns))
    study.figure("table_8_inclusion", figure)
