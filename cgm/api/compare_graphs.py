"""`compare_graphs`: the posterior probabilities of a few graphs that the user has named."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cgm._base import checks
from cgm._base.aliases import Seed
from cgm._base.checks import InputError
from cgm._base.interrupts import interruptible
from cgm.api.evidence import BUDGET, SE, check_error
from cgm.api.plan import check_weight, target_for
from cgm.api.ranking import shares_of
from cgm.constants import evidence
from cgm.data import DataLike, as_data, require_complete
from cgm.estimate import APPROXIMATE
from cgm.graph import ColoredGraph, require_graph
from cgm.spaces.prior import Prior, as_prior


@interruptible
def compare_graphs(
    graphs: Mapping[Any, ColoredGraph],
    data: DataLike,
    prior: Prior | None = None,
    seed: Seed = None,
    *,
    model: str | None = None,
    se: float = SE,
    budget: float = BUDGET,
) -> pd.DataFrame:
    """The probability of each graph, if one of them is true and all are equally likely beforehand.

    Parameters
    ----------
    graphs : dict
        Two or more graphs, each under its name.
    data : Data, array or DataFrame
    prior : Prior, optional
        Only its delta and D are used.
    seed : int or numpy.random.Generator, optional
    model : {"rcon", "rcor"}, optional
        By default, the model that all the graphs have.
    se, budget : float
        The error to reach on each log Bayes factor, and roughly the most seconds for each graph.

    Returns
    -------
    DataFrame
        A row for each graph, the likeliest first: its `probability`, its log Bayes factor `log_bf`
        against the first, their Monte Carlo errors, its parameters `dim`, and the `method`.

    Examples
    --------
    >>> heads = cgm.datasets.frets()
    >>> swap = cgm.Symmetry.permutations([[2, 3, 0, 1]]).graph(heads.variables)
    >>> free = cgm.ColoredGraph.uncolored(4, swap.edges, heads.variables)
    >>> cgm.compare_graphs({"sons alike": swap, "free": free}, heads)["probability"].round(2)
    graph
    sons alike    0.97
    free          0.03
    Name: probability, dtype: float64
    """
    if not isinstance(graphs, Mapping) or len(graphs) < 2:
        raise InputError('Give two or more graphs under their names: {"tied": g, "free": h}.')
    data = require_complete(as_data(data), "A Bayes factor between given graphs")
    prior = as_prior(prior)
    rng = checks.generator(seed)
    se = checks.above(se, "se")
    budget = checks.above(budget, "budget")
    given = [data.align(require_graph(graph).with_model(model)) for graph in graphs.values()]
    names = next((graph.names for graph in given if graph.names), None)
    given = [graph.matched(names) for graph in given]
    if len({graph.model for graph in given}) > 1:
        raise InputError('The graphs\' models differ. Choose one for all: model="rcon" or "rcor".')
    for k, graph in enumerate(given):
        if (first := given.index(graph)) < k:
            twice = checks.listing((repr(list(graphs)[x]) for x in (first, k)), between=" and ")
            raise InputError(f"{twice} are the same graph, which would count twice. Drop one.")
    check_weight(data, prior, names)

    target = target_for(data, prior, given[0].model, names)
    found = [evidence.whole_evidence(target, graph, se / 2**0.5, rng, budget) for graph in given]
    order = np.argsort([-one.value for one in found], kind="stable")
    gaps = [found[k] - found[order[0]] for k in order[1:]]
    check_error(max(gaps, key=lambda gap: (gap.method == APPROXIMATE, gap.se)), se, budget)
    probability, errors = shares_of([found[k] for k in order])
    columns = {
        "probability": probability,
        "se": errors,
        "log_bf": [0.0, *(gap.value for gap in gaps)],
        "log_bf_se": [0.0, *(gap.se for gap in gaps)],
        "dim": [given[k].dim for k in order],
        "method": [found[k].method for k in order],
    }
    labels = [list(graphs)[k] for k in order]
    return pd.DataFrame(columns, pd.Index(labels, name="graph", tupleize_cols=False))
