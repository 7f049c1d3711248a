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
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import cgm
from cgm.evidence.jump import Jump
from cgm.faces.drawing import gallery
from cgm.search import paper
from support.cytometry import leppa_aho, prepare
from support.paper import PRINTED, verdict
from support.study import Study

# %% tags=["parameters"]
proteins = 7  # the first so many; the paper has 11
preprocessings = ["centered"]
iterations = 1000
burn_in = 100
alpha = 0.05
seeds = 2  # runs of the headline search that differ in their seed alone
orders = 3  # and runs with the columns shuffled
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
# A stuck chain has no estimate of the Bayes factor. `cgm` lets it decide by its mean acceptance
# probabilities, which at least lean one way. The paper only counts the time in each graph, so that
# a chain that never moves votes for wherever it began. To see what that does, we also run the
# search with plain counting, from the current graph.


# %%
def search_by_counting(data, rng):
    def log_bf(candidate, current):
        small, large = sorted((candidate, current), key=lambda graph: graph.dim)
        start, chain = int(current is large), Jump(small, large, data, 3, np.eye(data.p), rng)
        found, path = chain.run(iterations, burn_in, start)
        return cgm.Estimate((path[burn_in:] != start).mean() - 0.5, 0, "count", found.switches)

    return paper.search(data, log_bf, lambda graph: 0, alpha, screen=True, colors=True)


# %% [markdown]
# ## Readings that the paper leaves open
#
# The text screens added edges and tied vertices, and says nothing of tied edges. That is our
# *literal* reading. But the authors' code may have screened every move, and gRc, which they use for
# the test, can also compare models by AIC. Nor does the text say that the values were centered.
#
# We thought of these readings after seeing the printed counts. So they show how much the result
# depends on the reading, and none of them can count as a replication. They all get accurate Bayes
# factors, so that only the reading varies.

# %%
READINGS = ["literal", "no screen", "tied edges screened too", "tied edges by AIC", "not centered"]


def search_by_reading(reading, X, rng):
    data = cgm.Data.from_samples(X, center=reading != "not centered")
    accept, reject = cgm.Estimate(1, 0, "test"), cgm.Estimate(-1, 0, "test")

    def log_bf(candidate, current):
        if reading.startswith("tied") and len(candidate.edge_classes) < len(current.edge_classes):
            statistic = 2 * (cgm.fit(current, data).loglik - cgm.fit(candidate, data).loglik)
            if reading == "tied edges by AIC":
                return accept if statistic < 2 else reject
            if statistic > stats.chi2.isf(alpha, 1):
                return reject
        rough = cgm.log_bayes_factor(candidate, current, data, cgm.Prior.paper(), seed=rng, se=0.3)
        if abs(rough.value) > 5 * rough.se:  # Only a close decision needs a small error.
            return rough
        return cgm.log_bayes_factor(candidate, current, data, cgm.Prior.paper(), seed=rng)

    return paper.search(data, log_bf, lambda graph: 0, alpha, reading != "no screen", True)[0]


# %% [markdown]
# ## The experiment
#
# Four methods: the paper's with DRJ, with plain counting, and with accurate Bayes factors; and
# [our own search](12_comparison.ipynb). To judge a graph we need cells that it has not seen, so
# the first and last are also run on a random half.
#
# One run of a random, greedy search is one draw. To put an error bar on its counts we repeat the
# headline search with other seeds, and with the columns shuffled: the paper does not give its order.

# %%
half = study.rng("split").permutation(len(cells)) < len(cells) / 2
headline = preprocessings[0]
methods = ["drj", "counting", "auto", "ours", "drj half", "ours half"]
repeats = [f"drj seed {k}" for k in range(1, seeds)] + [f"drj order {k}" for k in range(orders)]


def one_search(method, preprocessing):
    if method not in methods and preprocessing != headline:
        return []
    X, rng = prepare(cells, preprocessing), study.rng(preprocessing, method)
    if method in READINGS:
        return {"graph": search_by_reading(method, cells, rng)}
    if "order" in method:
        X = X[rng.permutation(X.columns)]
    data = cgm.Data.from_samples(X[half] if method.endswith("half") else X)
    if method == "counting":
        graph, trace = search_by_counting(data, rng)
    elif method.startswith("ours"):
        return {"graph": cgm.select(data, seed=rng).graph, "chains": 0, "stuck": 0}
    else:
        options = {"alpha": alpha, "screen": True, "iterations": iterations, "burn_in": burn_in}
        found = cgm.select(data, "paper", seed=rng, estimator=method.split()[0], **options)
        graph, trace = found.graph, found.trace
    row = {"chains": trace["switches"].count(), "stuck": trace["stuck"].sum(), "trace": trace}
    return {"graph": graph.reorder(cells.columns), **row}


runs = study.run(one_search, method=methods + repeats + READINGS, preprocessing=preprocessings)
runs = runs.set_index(["preprocessing", "method"])
graphs = runs["graph"]

# %% [markdown]
# Here is the headline graph. Nearly all of its decisions came from stuck chains, whose error is
# infinite. Since we can compute those Bayes factors accurately, we can count the wrong ones.

# %%
decided = runs.loc[(headline, "drj"), "trace"].dropna(subset="switches")
data, rng = cgm.Data.from_samples(prepare(cells, headline)), study.rng("audit")
accurate = [
    cgm.log_bayes_factor(row.candidate, row.current, data, cgm.Prior.paper(), seed=rng, se=0.1)
    for row in decided.itertuples()
]
should = np.array([found.value > 0 for found in accurate])
wrong = int((should != decided["decision"].eq("accept")).sum())
study.facts(wrong=wrong)
warning = f"{decided['stuck'].sum()} of its {len(decided)} decisions have an infinite error"
print(f"{warning}, and {wrong} go against the accurate Bayes factor")
study.figure("figure3", gallery([graphs[headline, "drj"]], [warning]))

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


whole = runs.loc[list(product(preprocessings, methods[:4]))].reset_index().to_dict("records")
printed = PRINTED["cytometry"] | {"with_leppa_aho": PRINTED["cytometry"]["edges_in_common"]}
rows = [row | counts(row["graph"]) for row in whole]
rows.append({"preprocessing": "not stated", "method": "printed", **printed})
table = pd.DataFrame(rows).set_index(["preprocessing", "method"])
study.table("cytometry", table[[*counts(consensus), "chains", "stuck"]].astype("Int64"))

# %% [markdown]
# At full size, with all 11 proteins as in the report, every variant finds more edges than the paper,
# in fewer classes. With fewer proteins, the counts cannot be compared with the printed row.
#
# Nearly every chain is stuck, so it is natural to suspect that stuck chains gave the paper its many
# classes. The test says no: at the paper's chain length, `counting` ties edges about as readily as
# `auto` does. A stuck chain has mostly moved to the better graph and stayed there.
#
# Could the paper's graph be one more draw from the same search? The table gives each count's spread
# over seeds, and over column orders with fresh seeds. The [verdict](04_consistency.ipynb) asks whether
# the printed count could be one more run with a shuffled order. Its error is therefore the
# standard deviation of one run, widened a little for the uncertainty of the mean.

# %%
sizes = ["edges", "edge_classes", "vertex_classes"]
counted = pd.DataFrame(map(counts, graphs[headline]), graphs[headline].index)[sizes]
varied = {
    "seed": counted.loc[["drj", *repeats[: seeds - 1]]],
    "order": counted.loc[repeats[seeds - 1 :]],
}
spread = pd.concat(
    {name: part.agg(["count", "mean", "std", "min", "max"]).T for name, part in varied.items()},
    names=["varied", "size"],
)
spread["printed"] = [printed[size] for _, size in spread.index]
spread["verdict"] = [
    verdict(row.mean, row.printed, row.std * np.sqrt(1 + 1 / orders), 12, len(sizes), orders - 1)
    if row.Index[0] == "order" and proteins == 11
    else ""
    for row in spread.itertuples()
]
study.table("cytometry_spread", spread, 1)

# %% [markdown]
# Now the other readings, in the file's column order. At full size, a test on tied edges brings the
# number of classes up to about the printed 24, because it forbids ties that the Bayes factor would
# accept. No reading brings the number of edges down to 27.

# %%
study.table("cytometry_readings", counted.loc[READINGS].rename_axis("reading"))

# %% [markdown]
# ## Our graph, and held-out cells
#
# Our search weighs the number of colorings as well, and can undo its steps.

# %%
pair = [graphs[headline, method] for method in ("drj", "ours")]
study.table("cytometry_graphs", graphs.map(str).to_frame())
study.figure("cytometry", gallery(pair, [f"The paper's search\n{warning}", "Our search"]))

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
