# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 10: Cytometry
#
# *Section 7, and Figure 3.* The paper ends with real data. Sachs et al. (2005)
# used flow cytometry, which measures single cells as they pass a laser, to
# record 11 signaling proteins in 7466 human immune cells. The paper reports a
# graph with 27 edges in 24 classes, and no tied vertices. Do we get it too?
#
# The settings below are classroom sizes. The helper `study` gives every case
# its own random seed, and runs the experiment over all the cases. Its methods
# `table` and `figure` show a result, and also save it when `make` runs this
# notebook at full size. The classroom run keeps only seven proteins, so its
# graphs cannot be compared with the paper's. It shows the mechanism, and the
# verdicts come from the full run.

# %%
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import cgm
from cgm.plots import gallery
from support.cytometry import (
    READINGS,
    by_counting,
    leppa_aho,
    prepare,
    search_by_reading,
)
from support.paper import PRINTED, verdict
from support.study import Study, full_size, full_size_facts, full_size_figure

# %% tags=["parameters"]
proteins = 7  # the first so many; the paper has 11
preprocessings = ["centered"]  # also "standardized" and "logged"
iterations = 1000  # of each chain; the paper has 10,000
burn_in = 100
alpha = 0.05  # the level of the tests
seeds = 2  # runs of the main search that differ in their seed alone
orders = 3  # and runs with the columns shuffled
job = {}  # only `make` sets this

# %% [markdown]
# ## The data, and what we expect

# %%
study = Study("cytometry", job)
cells = cgm.datasets.sachs().iloc[:, :proteins]
assert cells.skew().min() > 2 and cells.std().min() > 10
cells.agg(["median", "std", "skew"]).round(1)

# %% [markdown]
# A normal variable has the skewness 0, so these are far from normal. Their
# standard deviations are in the tens and hundreds, so they are also far from a
# unit scale. The paper mentions no preprocessing, although both the ties and
# its prior $D = I$ depend on units. Our main analysis therefore only subtracts
# the means, which we call *centered*. The full run also tries *standardized*
# values, and *logged* ones, which are standardized after taking logarithms.
#
# [Lesson 3](03_jumps.ipynb) tells us what to expect. On this scale, an entry of
# the Cholesky factor has a posterior spread of about 0.0001, and the double
# reversible jump (DRJ) proposes steps of $\sigma = 0.5$. Its chains should be
# stuck.

# %% [markdown]
# ## Four ways to search
#
# The search is that of [Lesson 2](02_search.ipynb), with one addition that the
# paper makes to save time. Before an edge is added or a vertex is tied, the
# move must pass a **screen**. This is a classical likelihood-ratio test, which
# compares twice the gain in log likelihood with a $\chi^2$ distribution. An
# edge gets a Bayes factor only if the test finds it significant, and a tie only
# if the test does not reject it.
#
# We run four methods, which differ in how they decide.
#
# - `drj` is the paper's. A stuck chain has no estimate, so `cgm` lets it decide
#   by its average acceptance probabilities.
# - `counting` follows the paper to the letter, and only counts the time in each
#   graph. A chain that never moves then votes for the graph that it began in.
# - `auto` uses accurate Bayes factors.
# - `ours` is the search of [Experiment 12](12_comparison.ipynb), with the
#   default prior.
#
# The code of `counting`, and of the variants in the next section, is in
# `support/cytometry.py`. Each hands `cgm.select` a function as its estimator.

# %% [markdown]
# ## Readings that the paper leaves open
#
# A replication must often guess. The text screens added edges and tied
# vertices, and says nothing of tied edges. That is our *literal* reading. But
# the authors' code may have screened every move. The R package gRc, which they
# use for the test, can also compare models by Akaike's information criterion
# (AIC), which accepts a tie if it costs less than one unit of log likelihood.
# Nor does the text say that the values were centered.
#
# We thought of these readings *after* seeing the printed counts. So they can
# show how much the result depends on the reading, but none of them can count as
# a replication. They all get accurate Bayes factors, so that only the reading
# varies.

# %% [markdown]
# ## The experiment
#
# One run of a random, greedy search is one draw. To put an error bar on its
# counts, we repeat it with other seeds, and with the columns shuffled, since
# the paper does not give their order. We also search a random half of the
# cells, so that the other half can judge the result. The folded cell runs all of
# these. At its heart is the call
# `cgm.select(data, "paper", estimator="drj", screen=True)`.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Run every search, and keep its graph.
half = study.rng("split").permutation(len(cells)) < len(cells) / 2
headline = preprocessings[0]
methods = ["drj", "counting", "auto", "ours", "drj half", "ours half"]
repeats = [f"drj seed {k}" for k in range(1, seeds)] + [
    f"drj order {k}" for k in range(orders)
]


def one_search(method, preprocessing):
    if method not in methods and preprocessing != headline:
        return []
    X = prepare(cells, preprocessing)
    rng = study.rng(preprocessing, method)
    if method in READINGS:
        return {"graph": search_by_reading(method, cells, alpha, rng)}
    if "order" in method:
        X = X[rng.permutation(X.columns)]
    X = X[half] if method.endswith("half") else X
    data = cgm.Data.from_samples(X, check=False)  # We know of the skew.
    if method.startswith("ours"):
        return {
            "graph": cgm.select(data, seed=rng).graph,
            "chains": 0,
            "stuck": 0,
        }
    length = {"iterations": iterations, "burn_in": burn_in}
    estimator = (
        by_counting(data, rng, **length)
        if method == "counting"
        else method.split()[0]
    )
    found = cgm.select(
        data,
        "paper",
        seed=rng,
        estimator=estimator,
        alpha=alpha,
        screen=True,
        **(length if estimator == "drj" else {}),
    )
    return {
        "graph": found.graph.reorder(cells.columns),
        "chains": found.trace["switches"].count(),
        "stuck": found.trace["stuck"].sum(),
        "trace": found.trace,
    }


runs = study.run(
    one_search,
    method=methods + repeats + READINGS,
    preprocessing=preprocessings,
)
runs = runs.set_index(["preprocessing", "method"])
graphs = runs["graph"]

# %% [markdown]
# The notes come from the library, which has noticed the unequal scales.
# (`--transform` is its option on the command line.) Were the chains stuck? And
# did it matter? We can compute the same Bayes factors accurately, so we can
# count the decisions that went the wrong way.

# %%
decided = runs.loc[(headline, "drj"), "trace"].dropna(subset="switches")
data = cgm.Data.from_samples(prepare(cells, headline), check=False)
rng = study.rng("audit")
accurate = [
    cgm.log_bayes_factor(
        row.candidate, row.current, data, cgm.Prior.paper(), seed=rng, se=0.1
    )
    for row in decided.itertuples()
]
should = np.array([found.value > 0 for found in accurate])
wrong = int((should != decided["decision"].eq("accept")).sum())
warning = f"{decided['stuck'].sum()} of its {len(decided)} decisions have an infinite error"
print(f"{warning}, and {wrong} go against the accurate Bayes factor")
pair = [graphs[headline, method] for method in ("drj", "ours")]
study.figure(
    "cytometry", gallery(pair, [f"The paper's search\n{warning}", "Our search"])
)

# %% [markdown]
# Nearly every chain is stuck, as we predicted, so the graph on the left rests
# on Bayes factors whose size was never measured. Most of its decisions are
# right all the same, because with 7466 cells most are not close. The graph on
# the right, from our own search, has 16 of the 21 possible edges and no tie.
# With so many cells even a very weak link is detected, so a nearly complete
# graph is the honest answer, and says little.
#
# The paper compares its edges with those that Leppä-aho et al. (2017) found by
# another method, and says that it shares 18 of their 31. Neither list is
# available, so we recompute their graph from their description, in its
# hill-climbing (`HC`) version. We also count the edges shared with the
# *consensus* network, which biologists accept from other experiments.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Count each graph's edges and classes, and the edges that it shares.
theirs = leppa_aho(cells)
accepted = [
    edge for edge in cgm.datasets.sachs_consensus() if set(edge) <= set(cells)
]
consensus = cgm.ColoredGraph.uncolored(proteins, accepted, cells.columns)


def counts(graph):
    return {
        "edges": len(graph.edges),
        "edge_classes": len(graph.edge_classes),
        "vertex_classes": len(graph.vertex_classes),
        "with_leppa_aho": len(set(graph.edges) & set(theirs["HC"].edges)),
        "with_consensus": len(set(graph.edges) & set(consensus.edges)),
    }


counted = pd.DataFrame(map(counts, graphs[headline]), graphs[headline].index)
counted.loc[methods[:4]]

# %% [markdown]
# These counts are for this run's proteins only. The three versions of the
# paper's search differ by a few edges and classes. Ours keeps more edges than
# any of them, and ties none.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# Everything in this section is from the full run, with all 11 proteins and the
# paper's chain length. The picture is the graph of our main run. The paper's
# own picture is missing from our copy, so we can compare only counts.

# %% tags=["full-size"]
full_size_figure("figure3")

# %% tags=["full-size"]
full = (
    full_size("cytometry")
    .set_index(["preprocessing", "method"])
    .astype("Int64")
)
variants = full.query("method in ['drj', 'counting', 'auto']")
assert variants["edges"].min() > 27 and variants["edge_classes"].max() < 24
main = full.loc["centered", "drj"]
assert list(main[["edges", "edge_classes", "chains", "stuck"]]) == [
    32,
    15,
    262,
    259,
]
assert list(main[["with_leppa_aho", "with_consensus"]]) == [28, 14]
ours = full.xs("ours", level="method")
assert ours["edges"].equals(ours["edge_classes"])
assert [full_size_facts("cytometry")[k] for k in ("wrong", "HC")] == [5, 32]
scaled = full.loc["standardized", "drj"]
assert round(scaled["stuck"] / scaled["chains"], 1) == 0.9
short = full.rename(
    columns=lambda name: name.removeprefix("with_").replace("_", " ")
)
short.astype(object).fillna("")

# %% [markdown] tags=["full-size"]
# **Figure 3 does not replicate as written.** Our main run of the paper's search
# has 32 edges in 15 classes, where the paper has 27 in 24. Of its 262
# decisions, 259 came from stuck chains and have an infinite error, although
# only five went the wrong way. Every preprocessing and every estimator gives
# the paper's search more edges than are printed, in fewer classes.
#
# Is the raw scale to blame for the stuck chains? Only in part. Nine in ten
# still stick on standardized values, for the other reason of Lesson 3: with
# 7466 cells, one graph is usually far better than the other.
#
# It is natural to suspect that stuck chains gave the paper its many classes, by
# refusing every tie. The rows marked `counting` say no: they end with about as
# few classes as `auto` does. When the candidate is clearly better, even a stuck
# chain usually makes the one move that takes it there, early on, and never
# returns. Our own search, with its cautious prior, finds no ties at all. The
# paper shares 18 edges with the 31 of Leppä-aho et al. Our main run shares 28
# with the 32 of our recomputed version, and 14 with the consensus. The first
# exercise shows how much of such an overlap is chance.
#
# Could the paper's graph be just one more draw from the same search? The next
# table gives the spread of each count over seeds, and over orders of the
# columns. The verdict, by the rule of [Lesson 4](04_consistency.ipynb), asks
# whether the printed count could be one more run with a shuffled order.

# %% tags=["full-size"]
spread = full_size("cytometry_spread").set_index(["varied", "size"])
assert list(spread.loc["order", "verdict"] == "differs") == [False, True, False]
assert spread.loc[("order", "edges"), "min"] == 28
assert list(spread.loc[("seed", "edges"), ["min", "max"]]) == [32, 33]
spread.round(1).fillna("")

# %% [markdown] tags=["full-size"]
# The seed alone gives 32 or 33 edges, and the order spreads them further. The
# printed 27 edges are fewer than in any of our runs, but not by enough for the
# rule to say that they differ. The printed 24 classes are far outside our
# range. So it is the *ties* that we cannot reproduce.
#
# Now the other readings.

# %% tags=["full-size"]
readings = full_size("cytometry_readings").set_index("reading")
assert readings["edges"].min() > 27
assert (
    readings.filter(like="tied", axis=0)["edge_classes"].between(22, 26).all()
)
readings

# %% [markdown] tags=["full-size"]
# A test on tied edges brings the number of classes up to about the printed 24,
# because it forbids ties that the Bayes factor would accept. That is a
# plausible account of the classes. None of these runs has as few as 27 edges,
# but they all have accurate Bayes factors. [Experiment 23](23_readings.ipynb)
# joins that screen to the paper's own chains, and gets near each count.
#
# Last, which search describes *new* cells better? Each graph was chosen and
# fitted on one half of the cells. The table gives its mean log density on the
# other half, for which higher is better, and the standard error of the
# difference.

# %% tags=["full-size"]
held = full_size("cytometry_held_out").set_index("preprocessing")
assert (held["difference"] > 2 * held["se"]).all()
held.round(3)

# %% [markdown] tags=["full-size"]
# Our search predicts the other half better under all three preprocessings. It
# differs from the paper's in its prior as well as its moves, so this compares
# the two methods as wholes. Compare only within a row, since a density depends
# on the units.

# %% [markdown] tags=["full-size"]
# ## The verdicts together
#
# This was the last of the paper's experiments. Here is what we have found, by
# the rule of Lesson 4. [Experiment 23](23_readings.ipynb) goes on to ask why
# three of them differ.
#
# | The paper's result | Verdict | Where |
# |---|---|---|
# | Theorem 5.1, consistency | our experiment agrees within error, though one slope is borderline | [Lesson 4](04_consistency.ipynb) |
# | Theorem 6.1 | reproduced | [Lesson 5](05_constants.ipynb) |
# | Both chains find the Bayes factor | agrees, once a completion that leaves the cone is rejected | [Lesson 3](03_jumps.ipynb), [Experiment 6](06_tables_1_to_3.ipynb) |
# | The numbers of Tables 1 to 3 | cannot be checked without the data | Experiment 6 |
# | Table 4 | the exact values are reproduced, and the estimates agree, though one is borderline | [Experiment 7](07_table_4.ipynb) |
# | Tables 5 to 7 | eight columns agree, with one borderline inclusion, and **column 7.3 differs** | [Experiment 8](08_tables_5_to_7.ipynb) |
# | Table 8 | the small star agrees, though its accuracy is borderline, and **the large star differs**, in the method's favor | [Experiment 9](09_table_8.ipynb) |
# | Figure 3 | **the number of edge classes differs** | this notebook |
# | Slips in the text | the bound on $\delta$; matrix 6.3 and its percentage; repeated timings | [Lesson 1](01_colored_graphs.ipynb), Experiment 8 |

# %% [markdown]
# ## What it does not show
#
# A failure to replicate does not show that the paper's graph is wrong. It shows
# that the text does not hold enough to rebuild it. Nor is our graph the
# biology. The data are not normal, and they pool nine different experiments,
# which [Experiment 14](14_cytometry_posterior.ipynb) shows to be the source of
# many edges.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. Agreement by chance** (on paper). The consensus network has 18 edges
# among the 55 pairs of 11 proteins. How many of them would a graph with 32
# *random* edges hold, on average?
#
# <details><summary>Hint</summary>
#
# Each consensus edge is in the random graph with the probability 32/55.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It would hold $18 \times 32/55 = 10.5$ of them. A dense graph overlaps with
# anything, so a count of shared edges means little until it is set against this
# baseline. The same goes for the paper's 18 edges shared with a graph of 31:
# its 27 edges would share about 15 by chance.
#
# </details>

# %% [markdown]
# **2. Two ways to be stuck** (code). Search the first three proteins in the
# first 300 cells, with centered values and with logged ones. Which chains
# switch? Why does a unit scale not unstick them all?
#
# <details><summary>Hint</summary>
#
# `prepare(table, "logged")` transforms a table, and a search's `.trace` has the
# column `switches`. Lesson 3 gave two reasons for sticking.
#
# </details>
#
# <details><summary>Solution</summary>
#
# On centered values no chain switches after its burn-in. On logged values the
# unit scale suits $\sigma = 0.5$, and the one close decision, a tie of two
# vertices, gets hundreds of switches. The others stay stuck for the harmless
# reason: one graph is far better than the other.
#
# ```python
# switches = {}
# for name in ("centered", "logged"):
#     X = prepare(cells.iloc[:300, :3], name)
#     switches[name] = cgm.select(X, "paper", seed=0).trace["switches"]
# assert switches["centered"].max() == 0
# assert (switches["logged"] > 100).sum() == 1
# ```
#
# </details>

# %% [markdown]
# **3. Be the referee** (in words). Three of the paper's results differ from
# ours. For each, say how we decided that it differs, and whether we know why.
# Then name one result that we could not check at all.
#
# <details><summary>Hint</summary>
#
# Keep apart a fault of the method, a fault of one run of it, and a gap in the
# text.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Each failed a test whose false-alarm rate is nominally 0.27% for the whole
# claim. For column 7.3 the test compared two shares of 50 data sets, and we
# know why *our* rate is low: the search is offered a false tie first. For the
# large star it compared means over 20 data sets, and we do not know the
# cause. For the cytometry graph it asked whether the printed
# count could be one more shuffled run. A test on tied edges would explain the
# classes, but we chose that reading after seeing the answer, so it is only a
# conjecture. The numbers of Tables 1 to 3 cannot be checked, since their data
# sets were not published.
#
# </details>

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
study.figure("figure3", gallery([graphs[headline, "drj"]], [warning]))
study.table("cytometry_graphs", graphs.map(str).to_frame())
study.facts(
    wrong=wrong, **{name: len(graph.edges) for name, graph in theirs.items()}
)
study.facts(consensus=len(accepted), iterations=iterations, cells=len(cells))

whole = (
    runs.loc[list(product(preprocessings, methods[:4]))]
    .reset_index()
    .to_dict("records")
)
printed = PRINTED["cytometry"] | {
    "with_leppa_aho": PRINTED["cytometry"]["edges_in_common"]
}
rows = [row | counts(row["graph"]) for row in whole]
rows.append({"preprocessing": "not stated", "method": "printed", **printed})
table = pd.DataFrame(rows).set_index(["preprocessing", "method"])
study.table("cytometry", table[[*counted, "chains", "stuck"]].astype("Int64"))

sizes = ["edges", "edge_classes", "vertex_classes"]
study.table(
    "cytometry_readings", counted.loc[READINGS, sizes].rename_axis("reading")
)
varied = {
    "seed": counted.loc[["drj", *repeats[: seeds - 1]], sizes],
    "order": counted.loc[repeats[seeds - 1 :], sizes],
}
spread = pd.concat(
    {
        name: part.agg(["count", "mean", "std", "min", "max"]).T
        for name, part in varied.items()
    },
    names=["varied", "size"],
)
spread["printed"] = [printed[size] for _, size in spread.index]
# One more run strays by the standard deviation, and our mean by its own error.
spread["verdict"] = [
    verdict(
        row.mean,
        row.printed,
        row.std * np.sqrt(1 + 1 / orders),
        12,
        len(sizes),
        orders - 1,
    )
    if row.Index[0] == "order" and proteins == 11
    else ""
    for row in spread.itertuples()
]
study.table("cytometry_spread", spread)


def held_out(preprocessing, graph):
    X = prepare(cells, preprocessing)
    data = cgm.Data.from_samples(X[half], check=False)
    Sigma = np.linalg.inv(cgm.fit(graph, data).precision)
    return stats.multivariate_normal.logpdf(X[~half], X[half].mean(), Sigma)


rows = {}
for name in preprocessings:
    a, b = (
        held_out(name, graphs[name, f"{method} half"])
        for method in ("drj", "ours")
    )
    rows[name] = a.mean(), b.mean(), (b - a).mean(), stats.sem(b - a)
table = pd.DataFrame(rows, ["paper", "ours", "difference", "se"]).T
study.table("cytometry_held_out", table.rename_axis("preprocessing"))
