"""Likelihood-ratio tests of a graph against each change of one kind."""

import math
from collections.abc import Iterator
from itertools import combinations

import pandas as pd
from scipy.special import chdtrc

from cgm.core.model import checks, notation
from cgm.core.model.data import Data
from cgm.core.model.graph import ABSENT, ColoredGraph
from cgm.fitting import bartlett
from cgm.models.likelihood import maximize, maximum_likelihood

MOVES = ("add", "drop", "join", "split")


def ratio_tests(graph: ColoredGraph, data: Data, move: str, correct: bool) -> pd.DataFrame:
    """The table of `Fit.tests`."""
    checks.choice(move, "move", MOVES)
    here = maximum_likelihood(graph, data)
    others = list(changes(graph, move))
    correct = correct and bartlett.affordable(graph, [other for _, other in others])
    rows = []
    for name, other in others:
        added = other.dim - graph.dim
        row = {move: name, "df": abs(added)}
        if (there := maximize(other, data.df, data.S, here.K, len(others))) is not None:
            gain = 2 * (there.height - here.height)
            factor = 1.0
            if correct and added > 0:
                factor = bartlett.factor(graph, other, here.K, data.df)
            elif correct:
                factor = bartlett.factor(other, graph, there.K, data.df)
            row |= {
                "statistic": abs(gain),
                "p_value": chdtrc(abs(added), abs(gain) * factor),
                "aic_change": 2 * added - gain,
                "bic_change": math.log(data.n) * added - gain,
                "bartlett": factor,
            }
        rows.append(row)
    columns = [move, "statistic", "df", "p_value", "aic_change", "bic_change", "bartlett"]
    table = pd.DataFrame(rows, columns=columns).set_index(move)
    bartlett.warn(table, correct, data)
    return table


def changes(graph: ColoredGraph, move: str) -> Iterator[tuple[str, ColoredGraph]]:
    """Each changed graph, with its name."""
    names = graph.class_names
    classes = graph.classes
    split = len(graph.vertex_classes)
    if move == "add":
        for e in sorted(set(combinations(range(graph.p), 2)) - set(graph.edges)):
            yield notation.format_class([e], graph.variables), graph.recolor([e], graph.dim)
    elif move == "drop":
        for u in range(split, graph.dim):
            yield names[u], graph.recolor(classes[u], ABSENT)
    elif move == "join":
        for u, v in [*combinations(range(split), 2), *combinations(range(split, graph.dim), 2)]:
            yield f"{names[u]} with {names[v]}", graph.recolor(classes[v], u)
    else:
        for name, members in zip(names, classes, strict=True):
            finer = graph
            for e in members[1:]:
                finer = finer.recolor([e], finer.dim)
            if finer is not graph:
                yield name, finer
