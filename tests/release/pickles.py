"""Small results of every kind, and what they say. To freeze them, run this in a release's checkout:

PYTHONPATH=. .venv/bin/python tests/release/pickles.py tests/release/COMMIT
"""

import io
import json
import pickle
import sys
import tarfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import cgm

ARCHIVE = "pickles.tar.xz"  # NAME.pickle, NAME.used.pickle with its caches full, and NAME.json
TABLE = "who,arm,age,a,b\n" + "".join(
    f"n{k},{'xy'[k % 2]},{20 + k * 7 % 31},{k * 5 % 13}.5,{k * k % 17}.25\n" for k in range(30)
)
RUN = "interrupted model converged r_hat ess se diagnostics warnings prior edges precision"
# Those of their attributes that need neither a search nor a simulation:
ATTRIBUTES = {
    "ColoredGraph": "names model vertex_classes edge_classes labels",
    "Data": "S n df names",
    "Prior": "delta D graphs colors twins blocks required forbidden",
    "Estimate": "value se method",
    "JumpChain": "estimate path",
    "Fit": "graph data method table covariance precision loglik bic",
    "Selection": "graph trace rivals data prior method interrupted blocks fit",
    "Posterior": f"{RUN} method vertex_ties edge_ties block_probability median_graph covariance "
    "partial_correlation twins",
    "GroupComparison": f"{RUN} data differences edge_probability departure_probability "
    "partial_correlation median_graphs",
    "Report": "data problem notices",
    "GraphAveraging": "location_ covariance_ precision_ edge_probability_ delta_ scale_ hedge_",
}


def rows(p, n=200, seed=0):
    """From a path whose edges are all alike."""
    K = np.eye(p) + 0.4 * (np.eye(p, k=1) + np.eye(p, k=-1))
    X = np.random.default_rng(seed).multivariate_normal(np.zeros(p), np.linalg.inv(K), n)
    return pd.DataFrame(X).add_prefix("v")


def results():
    """Each with its name. The chains are far too short to converge, which keeps them small."""
    data = cgm.Data.from_samples(rows(4))
    graph = cgm.ColoredGraph.parse("v0=v3, v0:v1=v2:v3, v1:v2", data.names)
    smaller = graph.recolor([(1, 2)], -1)
    twins = cgm.Prior(twins=[("v0", "v3"), ("v1", "v2")])
    blocks = cgm.Prior(blocks=True)
    short = {"seed": 0, "chains": 2, "max_draws": 16}
    units = rows(4) * [1, 1, 1, 100]
    yield "graph", graph
    yield "graph_rcor", graph.with_model("rcor")
    yield "data", data
    yield "prior", cgm.Prior(4, data.frame(np.eye(4)), required=[("v0", "v1")])
    yield "estimate", cgm.log_bayes_factor(graph, smaller, data, seed=0)
    yield "jump_chain", cgm.jump_chain(smaller, graph, data, seed=0, iterations=60, burn_in=10)
    yield "recovery", cgm.recovery(smaller, graph)
    yield "fit", cgm.fit(graph, data)
    yield "fit_rcor", cgm.fit(graph, data, "rcor")
    yield "selection", cgm.select(data, seed=0)
    yield "selection_paper", cgm.select(rows(3), "paper", seed=0, estimator="auto")
    yield "posterior_enumeration", cgm.posterior(rows(2), seed=0)
    yield "posterior_chain", cgm.posterior(rows(5), **short)
    yield "posterior_twins", cgm.posterior(data, twins, method="chain", **short)
    yield "posterior_blocks", cgm.posterior(data, blocks, method="chain", **short)
    yield "posterior_rcor", cgm.posterior(data, model="rcor", method="chain", **short)
    yield "posterior_units", cgm.posterior(units, method="chain", **short)
    yield "posterior_uncolored", cgm.posterior(rows(13), cgm.Prior(colors=False), **short)
    yield "posterior_large", cgm.posterior(rows(31, 2000), correct=False, **short)
    yield "groups", cgm.compare_groups({"x": rows(3), 1: rows(3, seed=1)}, **short)
    yield "report", cgm.check(io.StringIO(TABLE), by="arm", adjust=["age"])
    yield "report_stopped", cgm.check(io.StringIO("a,b\n1.5,2\n2.5,oops\n4.0,5\n"))
    yield "estimator", cgm.GraphAveraging(sweeps=50, random_state=0).fit(rows(4))
    yield "summary", cgm.fit(graph, data).summary()
    yield "notice", cgm.Notice("Something to know.")
    yield "input_error", cgm.InputError("Something to mend.")


def plain(thing):
    """As JSON can hold it."""
    if names := ATTRIBUTES.get(type(thing).__name__):
        return {name: plain(getattr(thing, name)) for name in names.split()}
    if isinstance(thing, pd.DataFrame):
        return {"index": plain(list(thing.index)), "columns": plain(thing.to_dict("list"))}
    if isinstance(thing, dict):
        return {key: plain(value) for key, value in thing.items()}
    if isinstance(thing, np.ndarray | np.generic):
        return thing.tolist()
    if isinstance(thing, list | tuple):
        return [plain(value) for value in thing]
    return thing if isinstance(thing, str | int | float | None) else str(thing)


def answers(thing):
    """Its attributes, and what its methods return."""
    found = {"class": type(thing).__name__, "attributes": plain(thing)}
    if isinstance(thing, cgm.Posterior):
        found["intervals"] = thing.intervals("partial_correlation")
        found["top_graphs"] = thing.top_graphs(5)
    elif isinstance(thing, cgm.GroupComparison):
        found["difference"] = thing.difference("x", 1)
    elif isinstance(thing, cgm.GraphAveraging):
        found["score"] = thing.score(rows(4, seed=1))
    else:
        found["printed"] = str(thing)
    return plain(found)


def freeze(folder):
    files = {}
    for name, thing in results():
        files[f"{name}.pickle"] = pickle.dumps(thing)
        str(thing)
        said = json.dumps(answers(thing)).encode()
        files[f"{name}.used.pickle"] = pickle.dumps(thing)
        files[f"{name}.json"] = said
    with tarfile.open(folder / ARCHIVE, "x:xz") as archive:  # What is frozen is never rewritten.
        for name, contents in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(contents)
            archive.addfile(entry, io.BytesIO(contents))


if __name__ == "__main__":
    warnings.simplefilter("ignore", cgm.Notice)
    freeze(Path(sys.argv[1]))
