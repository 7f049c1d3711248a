# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Cytometry: Figure 3
#
# *Section 7.* Sachs et al. (2005) measured 11 signaling proteins in 7466 immune cells. The paper
# reports a graph with 27 edges in 24 classes, and no tied vertices. Do we get it too?
#
# ## The mathematics
#
# The [search](02_search.ipynb) is the same, with one addition. Before an edge is added or a vertex
# tied, a likelihood-ratio test on one degree of freedom must select the move; only then is a Bayes
# factor estimated.
#
# The paper states no preprocessing. That matters, since both the colors and the prior's $D = I$
# depend on each variable's unit. Our headline uses the raw values, centered. We also standardize
# them, and take logs and then standardize.

# %%
import numpy as np
import pandas as pd
from scipy import stats

import cgm
from cgm.evidence.jump import Jump
from cgm.faces.drawing import gallery
from cgm.search import paper
from support.cytometry import leppa_aho, prepare
from support.paper import PRINTED
from support.study import Study

# %% tags=["parameters"]
proteins = 7  # the first so many; the paper has 11
preprocessings = ["centered"]
iterations = 1000
burn_in = 100
alpha = 0.05
job = {}  # set by the workflow

# %%
study = Study("cytometry", job)
cells = cgm.datasets.sachs().iloc[:, :proteins]
cells.agg(["median", "std", "skew"]).round(1)

# %% [markdown]
# These values are far from Gaussian, and far from a unit scale. Entries of the Cholesky factor
# have posterior spreads near 0.0001, while DRJ proposes steps of $\sigma = 0.5$. We should expect
# chains that never switch.
#
# `cgm` decides a stuck chain from its mean acceptance probabilities. The paper only counts the
# time in each graph, so that a chain that never moves votes for wherever it began. To see what that does, we
# also run the search with plain counting, from the current graph.


# %%
def search_by_counting(data, rng):
    def log_bf(candidate, current):
        small, large = sorted((candidate, current), key=lambda graph: graph.dim)
        start, chain = int(current is large), Jump(small, large, data, 3, np.eye(data.p), rng)
        found, path = chain.run(iterations, burn_in, start)
        return cgm.Estimate((path[burn_in:] != start).mean() - 0.5, 0, "count", found.switches)

    return paper.search(data, log_bf, lambda graph: 0, alpha, screen=True, colors=True)


# %% [markdown]
# ## The experiment
#
# Four methods: the paper's with DRJ, with plain counting, and with accurate Bayes factors; and
# [our own search](12_comparison.ipynb). To judge a graph we need cells that it has not seen, so
# the first and last are also run on a random half.

# %%
half = study.rng("split").permutation(len(cells)) < len(cells) / 2


def one_search(preprocessing, method):
    X, rng = prepare(cells, preprocessing), study.rng(preprocessing, method)
    data = cgm.Data.from_samples(X[half] if method.endswith("half") else X)
    if method == "counting":
        graph, trace = search_by_counting(data, rng)
    elif method.startswith("ours"):
        return {"graph": cgm.select(data, seed=rng).graph, "chains": 0, "stuck": 0}
    else:
        options = {"alpha": alpha, "screen": True, "iterations": iterations, "burn_in": burn_in}
        found = cgm.select(data, "paper", seed=rng, estimator=method.split()[0], **options)
        graph, trace = found.graph, found.trace
    return {"graph": graph, "chains": trace["switches"].count(), "stuck": trace["stuck"].sum()}


methods = ["drj", "counting", "auto", "ours", "drj half", "ours half"]
runs = study.run(one_search, preprocessing=preprocessings, method=methods)
graphs = runs.set_index(["preprocessing", "method"])["graph"]

# %%
headline = preprocessings[0]
study.figure("figure3", graphs[headline, "drj"].plot())

# %% [markdown]
# ## Beside the paper
#
# The paper compares its edges with those of Leppä-aho et al. (2017). Neither list is available, so
# we *recompute* their graph from their method, and also count the edges shared with the network
# that biologists accept.

# %%
theirs = leppa_aho(cells)
accepted = [edge for edge in cgm.datasets.sachs_consensus() if set(edge) <= set(cells)]
consensus = cgm.ColoredGraph.uncolored(proteins, accepted, cells.columns)
recomputed = {name: len(graph.edges) for name, graph in theirs.items()}
study.facts(**recomputed, consensus=len(accepted), iterations=iterations, cells=len(cells))
recomputed


# %%
def counts(graph):
    return {
        "edges": len(graph.edges),
        "edge_classes": len(graph.edge_classes),
        "vertex_classes": len(graph.vertex_classes),
        "with_leppa_aho": len(set(graph.edges) & set(theirs["HC"].edges)),
        "with_consensus": len(set(graph.edges) & set(consensus.edges)),
    }


whole = runs[~runs["method"].str.endswith("half")].to_dict("records")
printed = PRINTED["cytometry"] | {"with_leppa_aho": PRINTED["cytometry"]["edges_in_common"]}
rows = [row | counts(row["graph"]) for row in whole]
rows.append({"preprocessing": "not stated", "method": "printed", **printed})
table = pd.DataFrame(rows).set_index(["preprocessing", "method"])
study.table("cytometry", table[[*counts(consensus), "chains", "stuck"]].astype("Int64"))

# %% [markdown]
# We do not get the paper's graph. At full size, with all 11 proteins as in the
# report, every variant finds more edges than the paper, in fewer classes.
#
# Nearly every chain is stuck, so it is natural to suspect that stuck chains gave the paper its many
# classes. The test says no: at the paper's chain length, `counting` ties edges about as readily as
# `auto` does. A stuck chain has mostly moved to the better graph and stayed there. The difference
# remains unexplained.
#
# ## Our graph, and held-out cells
#
# Our search weighs the number of colorings as well, and can undo its steps.

# %%
pair = [graphs[headline, method] for method in ("drj", "ours")]
study.table("cytometry_graphs", graphs.map(str).to_frame())
study.figure("cytometry", gallery(pair, ["The paper's search", "Our search"]))

# %% [markdown]
# Each graph chosen on one half is fitted to that half, and scored by its mean log density on the
# other. The error is that of the paired difference over cells.


# %%
def held_out(preprocessing, graph):
    X = prepare(cells, preprocessing)
    Sigma = np.linalg.inv(cgm.fit(graph, X[half]).precision)
    return stats.multivariate_normal.logpdf(X[~half], X[half].mean(), Sigma)


rows = {}
for name in preprocessings:
    a, b = (held_out(name, graphs[name, f"{method} half"]) for method in ("drj", "ours"))
    rows[name] = a.mean(), b.mean(), (b - a).mean(), stats.sem(b - a)
table = pd.DataFrame(rows, ["paper", "ours", "difference", "se"]).T.rename_axis("preprocessing")
study.table("cytometry_held_out", table)

# %% [markdown]
# ## Exercises
#
# **1.** How many of the consensus edges would a random graph of the same size share with it?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
share = len(pair[0].edges) / (proteins * (proteins - 1) / 2)
print(f"by chance {share * len(accepted):.1f}; found {counts(pair[0])['with_consensus']}")

# %% [markdown]
# **2.** On the first three proteins, compare the share of stuck chains for raw and for logged
# values.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
for name in ("centered", "logged"):
    trace = cgm.select(prepare(cells.iloc[:300, :3], name), "paper", seed=0).trace
    print(f"{name}: {trace['stuck'].sum()} of {len(trace)}")
