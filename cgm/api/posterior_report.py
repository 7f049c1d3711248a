"""The sections of a posterior's printed summary. With many variables they show a part."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from cgm._base import notation
from cgm._base.aliases import Array
from cgm._base.display import FEW, Section, describe_blocks
from cgm.api import inclusion
from cgm.estimate import Estimate
from cgm.graph import ColoredGraph

SHOWN = 0.1  # the least probability that the summary lists
TIES = 10  # of each kind
GRAPHS = 5
ORBITS = 40
LARGEST = math.log(1e6)  # of the Bayes factors that are spelled out
# With many variables, the rows of edges that are:
STRONGEST = 20
UNDECIDED = 10
REST = (
    "The rest is in .edges, .vertex_ties, .edge_ties, .intervals(), .median_graph and "
    ".top_graphs().\nOn the command line, --out writes them all."
)

Intervals = Callable[[pd.Index], pd.DataFrame]
"""Those of the partial correlations of the named edges."""


def median(graph: ColoredGraph) -> Section:
    """The median graph in one line."""
    return _told("Median graph (the edges and ties more probable than not):", graph), None


def blocks(graph: ColoredGraph) -> Section:
    """The vertex classes of the median graph, as blocks."""
    names = graph.variables
    members = [[names[v] for v in u] for u in graph.vertex_classes if len(u) > 1]
    return f"Blocks (all pairs more probable than not): {describe_blocks(members)}", None


def evidence(edges: pd.DataFrame, counts: Array) -> Section:
    """How many edges have each word, and how many there are in all."""
    return (
        f"Evidence on the {len(edges)} possible edges: {inclusion.tally(edges)}."
        f"{inclusion.unsettled(edges)}\n{inclusion.RULE}\nThe number of edges is about "
        f"{edges['probability'].sum():.1f}, with a 90% interval from {counts[0]:.0f} to "
        f"{counts[1]:.0f}."
    ), None


def all_edges(edges: pd.DataFrame, intervals: Intervals) -> Section:
    """Every edge that is not unlikely, with its partial correlation."""
    return likely("Edges, with 90% intervals", _joined(edges, intervals))


def some_edges(edges: pd.DataFrame, intervals: Intervals, strengths: pd.Series) -> list[Section]:
    """A count of all the edges, and tables of the strongest and of the most doubtful."""
    probability = edges["probability"]
    doubts = (probability[probability.between(SHOWN, 1 - SHOWN)] - 0.5).abs()
    firm = strengths[probability > 1 - SHOWN]
    counts = (
        f"Of {len(edges)} possible edges, {len(firm)} have a probability above {1 - SHOWN}, "
        f"{len(doubts)} are undecided, and {(probability < SHOWN).sum()} are below {SHOWN}."
    )
    nearest = probability[doubts.nsmallest(UNDECIDED).index].nlargest(UNDECIDED)
    chosen = {
        f"Strongest edges with a probability above {1 - SHOWN}": firm.abs().nlargest(STRONGEST),
        "Undecided edges nearest to a probability of 0.5": nearest,
    }
    tables = [
        (f"{title}, with 90% intervals", _rounded(_joined(edges.loc[rows.index], intervals)))
        for title, rows in chosen.items()
        if len(rows)
    ]
    return [(counts, None), *tables]


def likely(title: str, table: pd.DataFrame, most: int | None = None) -> Section:
    """The rows whose probability is worth showing, likeliest first."""
    rows = _rounded(table[table["probability"] >= SHOWN])
    if rows.empty:
        return f"{title}: none reaches a probability of {SHOWN}.", None
    rows = rows.sort_values("probability", ascending=False, kind="stable")
    return f"{title} (probability ≥ {SHOWN})", rows[:most]


def ties(vertex_ties: pd.DataFrame, edge_ties: pd.DataFrame) -> list[Section]:
    """The likeliest ties of each kind."""
    return [
        likely("Likeliest vertex ties", vertex_ties, TIES),
        likely("Likeliest edge ties", edge_ties, TIES),
    ]


def symmetry(probability: float, log_bf: Estimate | None, model: str) -> Section:
    """Whether all of it holds."""
    among = " of the partial correlations" * (model == "rcor")
    text = f"The whole symmetry{among} holds with the probability {probability:.3f}."
    if log_bf is None:
        return text, None
    side = "for" if log_bf.value >= 0 else "against"
    factor = math.exp(min(abs(log_bf.value), LARGEST))
    rounded = float(f"{factor:.2g}")
    size = f"about {rounded:,g}" if math.isfinite(log_bf.se) else f"over {factor:.0f}"
    size = "over a million" if abs(log_bf.value) > LARGEST else size
    return f"{text} The Bayes factor is {size} {side} it, from even odds.", None


def orbits(table: pd.DataFrame, model: str) -> list[Section]:
    """The orbits that may be present, and the sizes of the likely breaks."""
    value = "the mean of K" if model == "rcon" else "K_ii, or the partial correlation"
    shown = table[table["absent"] <= 1 - SHOWN]
    title = f"Orbits (unless absent with a probability > {1 - SHOWN}). Their value is {value}"
    if len(shown) > ORBITS:
        title += f". These are the first {ORBITS} of {len(shown)}, and all are in .orbits"
    states = shown.loc[:, :"value"].round(dict.fromkeys(("absent", "tied", "broken", "se"), 3))
    broken = table[table["broken"] >= SHOWN].nlargest(TIES, "broken").round({"broken": 3})
    if broken.empty:
        return [
            (title, states[:ORBITS]),
            (f"No orbit is broken with a probability ≥ {SHOWN}.", None),
        ]
    breaks = "Likeliest breaks: the odd member less the mean of the others, with a 90% interval"
    columns = ["broken", "odd_member", "difference", "lower", "upper"]
    return [(title, states[:ORBITS]), (breaks, broken[columns])]


def given(graph: ColoredGraph, values: pd.DataFrame) -> list[Section]:
    """The graph that the user chose, and K at the first member of each class."""
    title = "K at the first member of each class, with 90% intervals"
    if len(values) > ORBITS:
        title += f". These are the first {ORBITS}, and all are in .intervals()"
    return [(_told("The graph, which is taken as known:", graph), None), (title, values[:ORBITS])]


def top_graphs(top: pd.DataFrame) -> Section:
    """The best graph, and its rivals with their odds."""
    lines = [_told("Most probable graph found:", top["graph"][0])]
    columns = ["change", "log_odds", "log_odds_se"]
    if top["note"][0]:
        lines.append(f"Its probability is {top['note'][0]}: rely on the edges and ties above.")
    else:
        columns[1:1] = ["probability", "se"]
    if not np.isfinite(top["log_odds_se"]).all():
        lines.append("These odds were too slow to simulate, and are approximate.")
    return "\n".join(lines), top[columns].round({"log_odds": 2, "log_odds_se": 2})


def _told(title: str, graph: ColoredGraph) -> str:
    """A small graph in full, and a large one by its counts."""
    if graph.p <= FEW:
        return notation.wrapped(f"{title} {graph}")
    classes = f"vertex classes {len(graph.vertex_classes)}, edge classes {len(graph.edge_classes)}"
    return f"{title} edges {len(graph.edges)}, {classes}."


def _joined(edges: pd.DataFrame, intervals: Intervals) -> pd.DataFrame:
    partial = intervals(edges.index).drop(columns="se")
    return edges.join(partial).rename(columns={"mean": "partial correlation"})


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    sizes = [name for name in ("partial correlation", "lower", "upper") if name in table]
    return inclusion.printed(table).join(table[sizes].round(3))
