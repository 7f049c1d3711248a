"""What a posterior has settled, how central each variable is, and what a model misses."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cgm._base.checks import InputError
from cgm._base.display import FEW, printable
from cgm.api import fit_check
from cgm.api.centrality import MEASURES
from cgm.api.inclusion import ABSENT, FIXED, INCONCLUSIVE, MODERATE, PRESENT, STRONG, UNKNOWN
from cgm.graph import ColoredGraph
from cgm.mcmc.draws import square
from cgm.plots.canvas import COLORS, KEY_FONT, NEUTRAL, Canvas, lettering, panels, short_names
from cgm.plots.scenes import Arrangement, Style, draw_scenes
from cgm.plots.tables import cluster_order, draw_matrix, matrix_side
from cgm.plots.weights import LACKING, likely_graph

FOR = COLORS[6]
PALE = "#C8C8C8"
# For each grade of evidence: its panel, its line, and its cell in a matrix.
GRADES: dict[str, tuple[str, Style, str]] = {
    f"present: Bayes factor ≥ {STRONG}, and likely": (
        PRESENT,
        {"color": FOR, "linewidth": 1.8},
        FOR,
    ),
    "required by the prior": (PRESENT, {"color": COLORS[4], "linewidth": 1.8}, COLORS[4]),
    f"leaning present: ≥ {MODERATE}": (
        INCONCLUSIVE,
        {"color": "#9A8FD0", "linewidth": 1.5},
        "#9A8FD0",
    ),
    "no leaning": (INCONCLUSIVE, {"color": NEUTRAL, "linewidth": 1.0}, NEUTRAL),
    f"leaning absent: ≤ 1/{MODERATE}": (INCONCLUSIVE, {"color": PALE, "linewidth": 0.6}, "#E0E0E0"),
    f"absent: ≤ 1/{STRONG}": (ABSENT, LACKING | {"linewidth": 0.6}, "white"),
    "ruled out by the prior": (ABSENT, LACKING | {"color": COLORS[4], "linewidth": 1.4}, "#CDE9F8"),
    "Bayes factor unknown": (INCONCLUSIVE, {"color": COLORS[5], "linewidth": 1.0}, COLORS[5]),
}
UNUSUAL = (1, 6, 7)  # grades that a key shows only if they occur
MOST_ROWS = 60
REACH = math.log(1e4)  # of the axis of Bayes factors
MARKERS = {"": "o", ">": ">", "<": "<"}
ROW = 0.17  # inches
LIKELY_TIE = 0.1


def draw_evidence(found: Any, arrangement: Arrangement, ax: Any) -> Canvas:
    """The edges, or the differences of groups, that are present, inconclusive and absent."""
    grouped = hasattr(found, "groups")
    table = found.differences if grouped else found.edges
    likely = found.edge_probability.values() if grouped else [found.edge_probability]
    graphs = [likely_graph(probability) for probability in likely]
    grades = _grades(table)
    p = graphs[0].p
    if p > FEW and arrangement.is_plain and arrangement.layout is None:
        return _draw_grade_matrix(graphs[0], grades, ax)
    words = (PRESENT, INCONCLUSIVE, ABSENT)
    if ax is not None and np.size(ax) != len(words):
        raise InputError("This picture has three panels. Give ax a list of three axes, or none.")
    pairs = np.transpose(np.triu_indices(p, 1))
    scene = arrangement.scene(graphs, lettered=False, edges=list(map(tuple, pairs.tolist())))

    def draw(ax: Any, k: int) -> None:
        for grade, (word, style, _) in reversed(list(enumerate(GRADES.values()))):
            if word == words[k]:
                paths = [scene.paths[i, j] for i, j in pairs[grades == grade].tolist()]
                ax.add_collection(LineCollection(paths, **style, gid=word), autolim=False)
        scene.draw_vertices(ax)
        scene.draw_names(ax)

    panel = np.array([word for word, _, _ in GRADES.values()])[grades]
    what = "Differences" if grouped else "Edges"
    titles = []
    for word in words:
        counts = table["evidence"][panel == word].value_counts()
        others = "".join(f", {count} {other}" for other, count in counts.items() if other != word)
        titles.append(f"{what}: {counts.get(word, 0)} {word}{others}")
    used = _used(grades)
    legend = [[(Line2D([], [], **x[1]), name) for name, x in used if x[0] == w] for w in words]
    return draw_scenes([scene] * 3, draw, titles, 3, legend, ax if ax is None else list(ax))


def draw_bayes_factors(found: Any, names: Callable[[pd.Index], list[str]], ax: Any) -> Canvas:
    """A row for each edge and likely tie, or for each difference. Of too many, the likeliest."""
    claims = found._claims
    claims = {"difference": claims["difference"]} if "difference" in claims else claims
    table = pd.concat(claims, names=["kind"]).reset_index(0).dropna(subset="log_bf")
    table = table[(table["probability"] >= LIKELY_TIE) | ~table["kind"].str.endswith("tie")]
    total = len(table)
    table = table.nlargest(MOST_ROWS, "probability").sort_values(["kind", "log_bf"])
    labels = [
        f"{kind}  {name}" for kind, name in zip(table["kind"], names(table.index), strict=True)
    ]
    ax = ax or _rows(labels, 1)[0]
    for factor, shade in ((STRONG, "#EEEEEE"), (MODERATE, "#DDDDDD")):
        ax.axvspan(1 / factor, factor, color=shade, linewidth=0)
    for y, row in enumerate(table.itertuples()):
        x = float(np.clip(row.log_bf, -REACH, REACH))
        marker = MARKERS[row.bound if x == row.log_bf else "<>"[x > 0]]
        fill = {PRESENT: FOR, ABSENT: "white"}.get(row.evidence, NEUTRAL)
        ax.plot(math.exp(x), y, marker, color=fill, markeredgecolor="black", markeredgewidth=0.5)
    _name_rows(ax, labels)
    ax.set(xscale="log", xlim=np.exp([-1.1 * REACH, 1.1 * REACH]))
    ax.set_xlabel("Bayes factor. An arrowhead marks a bound.\nDark: present. White: absent.")
    if not total:
        ax.set_title("No Bayes factors: all is fixed, or its prior is unknown", fontsize=10)
    if total > len(table):
        ax.set_title(f"The {len(table)} most probable of {total}", fontsize=10)
    return ax.figure


def draw_centrality(found: Any, ax: Any) -> Canvas:
    """A panel for each measure, with the variables in the order of their strength."""
    if ax is not None and np.size(ax) != len(MEASURES):
        raise InputError("This picture has three panels. Give ax a list of three axes, or none.")
    table = found.centrality()
    order = table["strength"].groupby("variable").mean().nlargest(MOST_ROWS).index[::-1]
    groups = dict(iter(table.groupby("group", sort=False))) if "group" in table else {"": table}
    variables = list(table.index.unique())
    names = [short_names(variables)[variables.index(name)] for name in order]
    axes = _rows(names, len(MEASURES), (len(groups) + 1) / 2) if ax is None else list(ax)
    for g, own in enumerate(groups.values()):
        y = np.arange(len(order)) - 0.7 * (g - (len(groups) - 1) / 2) / len(groups)
        color = "black" if len(groups) == 1 else COLORS[g % len(COLORS)]
        for one, name in zip(axes, MEASURES, strict=True):
            one.hlines(y, *own.loc[order, [f"{name}_lower", f"{name}_upper"]].T.to_numpy(), color)
            one.plot(own.loc[order, name], y, "os"[g // len(COLORS)], color=color, markersize=3.5)
            one.set_xlabel(name.replace("_", " "))
    _name_rows(axes[0], names)
    some = f", for the {len(order)} strongest variables" * (len(order) < len(variables))
    axes[1].set_title(f"Means and 90% intervals{some}", fontsize=10)
    if len(groups) > 1:
        labels = short_names(list(groups))
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        key = axes[-1].legend(axes[-1].lines, labels, fontsize=KEY_FONT, **place)
        for text in key.get_texts():
            text.set(**lettering(labels))
    return axes[0].figure


def draw_check(check: fit_check.FitCheck, ax: Any) -> Canvas:
    """Each observed correlation against what the model expects. The worst misses are named."""
    table = check.table[check.table["check"] == fit_check.PAIRS]
    ax = ax or panels(size=(4.2, 4))[1][0]
    ax.vlines(table["expected"], table["lower"], table["upper"], PALE, label="90% of the simulated")
    for missed, color, label in ((False, "black", "observed"), (True, COLORS[3], "and missed")):
        rows = table[table["missed"] == missed]
        ax.plot(rows["expected"], rows["observed"], "o", color=color, markersize=3, label=label)
    for row in table[table["missed"]].head(fit_check.SHOWN).itertuples():
        name = printable(row.of)[:40]
        place = {"xytext": (4, 2), "textcoords": "offset points", "fontsize": 7}
        ax.annotate(name, (row.expected, row.observed), **place, **lettering([name]))
    ax.set(xlabel="correlation that the model expects", ylabel="correlation in the data")
    ax.legend(fontsize=KEY_FONT, frameon=False)
    return ax.figure


def _grades(table: pd.DataFrame) -> Any:
    """Each row's place in GRADES."""
    word = table["evidence"]
    fixed = word == FIXED
    tests = [
        word == PRESENT,
        fixed & (table["probability"] > 0.5),
        word == ABSENT,
        fixed,
        word == UNKNOWN,
        (table["log_bf"] >= math.log(MODERATE)) & (table["bound"] != "<"),
        (table["log_bf"] <= -math.log(MODERATE)) & (table["bound"] != ">"),
    ]
    return np.select(tests, [0, 1, 5, 6, 7, 2, 4], 3)


def _used(grades: Any) -> list[tuple[str, tuple[str, Style, str]]]:
    return [x for k, x in enumerate(GRADES.items()) if k not in UNUSUAL or k in grades]


def _draw_grade_matrix(graph: ColoredGraph, grades: Any, ax: Any) -> Canvas:
    side = matrix_side(short_names(graph.variables))
    own = ax is None
    ax = ax or panels(size=(side, side + 0.9))[1][0]
    upper = np.full(graph.p * (graph.p + 1) // 2, len(GRADES))
    upper[np.not_equal(*np.triu_indices(graph.p))] = grades
    colors = to_rgba_array([*(cell for _, _, cell in GRADES.values()), "black"])
    draw_matrix(ax, colors[square(upper, graph.p)], graph, cluster_order(graph.labels >= 0))
    key = [Patch(facecolor=x[2], edgecolor=NEUTRAL, label=name) for name, x in _used(grades)]
    if own:
        ax.figure.legend(handles=key, fontsize=KEY_FONT, ncols=2, loc="outside lower center")
    else:
        ax.legend(handles=key, fontsize=KEY_FONT, loc="upper left", bbox_to_anchor=(1, 1))
    return ax.figure


def _rows(names: Sequence[str], columns: int, spacing: float = 1) -> Any:
    """Panels that share a row for each name."""
    width = max(2.3, 4.5 / columns) + 0.07 * max(map(len, names), default=0) / columns
    return panels(1, columns, (width, 1.1 + ROW * spacing * len(names)), sharey=True)[1]


def _name_rows(ax: Any, names: Sequence[str]) -> None:
    ax.set_yticks(range(len(names)), names, fontsize=8, **lettering(names))
    ax.set_ylim(-0.8, len(names) - 0.2)
