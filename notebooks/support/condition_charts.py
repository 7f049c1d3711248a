"""Pictures of the cytometry cells and of their edges, pooled and condition by condition."""

import pandas as pd

from cgm.plots import Canvas, heat_map, panels


def draw_clouds(logs: pd.DataFrame, condition: pd.Series, shown: list[str]) -> Canvas:
    """The proteins praf and plcg, with a cloud for each condition that is shown."""
    figure, (ax,) = panels(size=(4.5, 3))
    for name in shown:
        part = logs[condition == name]
        ax.plot(part["praf"], part["plcg"], ".", markersize=2, label=name)
    ax.set(xlabel="log praf", ylabel="log plcg")
    ax.legend(frameon=False, markerscale=4)
    return figure


def draw_pooled(probabilities: pd.Series) -> Canvas:
    """A square of edge probabilities for each of the three preprocessings."""
    figure, axes = panels(1, 3, (3.7, 3.9))
    for ax, (name, edges) in zip(axes, probabilities.items(), strict=True):
        heat_map(edges, name, ax)
    return figure


def draw_conditions(within: pd.DataFrame) -> Canvas:
    """`within` has a row for each edge, and its probability in a column for each condition."""
    edges, conditions = within.shape
    figure, (ax,) = panels(size=(2.2 + 0.36 * edges, 1.6 + 0.22 * conditions))
    image = ax.imshow(within.T, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    ax.set_xticks(range(edges), within.index, rotation=60, ha="right", fontsize=8)
    ax.set_yticks(range(conditions), within.columns, fontsize=8)
    figure.colorbar(image, label="probability")
    return figure
