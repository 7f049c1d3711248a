"""How close a selected graph is to the true one (Section 6.2.2)."""

from dataclasses import dataclass

import numpy as np

from cgm._base.aliases import IntArray
from cgm._base.notation import ABSENT
from cgm.graph import ColoredGraph, in_order_of


@dataclass(frozen=True)
class Recovery:
    """The paper's measures, with one dV and one dE for each true class, and two of ours."""

    d0: float
    dV: tuple[float, ...]
    dE: tuple[float, ...]
    acc_all: float
    edge_f1: float
    exact: bool


def recovery(found: ColoredGraph, truth: ColoredGraph) -> Recovery:
    """Score `found` against `truth`. Two missing edges count as equal entries of K.

    Parameters
    ----------
    found, truth : ColoredGraph
        They are matched by name if both have names.

    Returns
    -------
    Recovery
        With the paper's `d0` for the zeros, `dV` and `dE` for the ties of each true class, and
        their mean `acc_all`. Ours are `edge_f1`, and `exact` if the graphs are equal.

    Examples
    --------
    >>> truth = cgm.ColoredGraph.parse("a=b=c, a:b=b:c")
    >>> score = cgm.recovery(cgm.ColoredGraph.parse("a=b, c, a:b=b:c"), truth)
    >>> score.d0, round(score.dV[0], 3), score.dE
    (1.0, 0.333, (1.0,))
    """
    found = in_order_of(truth, found)
    pairs = np.triu_indices(truth.p, 1)
    ours = found.labels[pairs]
    true = truth.labels[pairs]
    present = ours != ABSENT
    real = true != ABSENT
    d0 = float((present == real).mean()) if len(real) else 1.0
    dV = _agreement(np.diag(found.labels), np.diag(truth.labels))
    dE = _agreement(ours, true)
    total = present.sum() + real.sum()
    f1 = float(2 * (present & real).sum() / total) if total else 1.0
    exact = found.classes == truth.classes
    return Recovery(d0, dV, dE, float(np.mean([d0, *dV, *dE])), f1, exact)


def _agreement(ours: IntArray, true: IntArray) -> tuple[float, ...]:
    """For each true class, the share of (member, other entry) pairs rightly tied or untied."""
    shares = []
    for u in np.unique(true[true != ABSENT]):
        inside = true == u
        wrong = ((ours[inside, None] == ours) != inside).sum()
        shares.append(float(1 - wrong / (inside.sum() * max(len(true) - 1, 1))))
    return tuple(shares)
