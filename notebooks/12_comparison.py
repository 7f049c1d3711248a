# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 12: A better search
#
# *Beyond the paper.* `cgm.select` returns one graph. How often is it the right
# one, and when would another method serve you better?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Imports.
import warnings

import numpy as np
from sklearn.covariance import GraphicalLassoCV

import cgm
from cgm.plots import gallery
from support.contests import defeats, draw_scores, pairings
from support.designs import DESIGNS, kl_loss, observe
from support.study import Study, full_size, full_size_figure, meaningful

# %% tags=["parameters"]
sizes = [1000]  # observations in a data set; the full run also has 100
datasets = [1]  # for each size; the full run has 20 and 25
job = {}  # only `make` sets this

# %% [markdown]
# ## Two changes
#
# `cgm.select` looks for the most probable graph, and differs from the paper's
# method in two ways. Its **search** can undo any step. And its **prior** over
# graphs is not flat. Giving all colored graphs the same probability sounds
# neutral, but nearly all of them are dense, with many small classes. Our
# [adaptive prior](../docs/methods.md#the-prior-over-graphs) expects either no
# ties or a few large classes, and puts a price on each tie. It also learns the
# scale of $D$ ([Experiment 22](22_prior.ipynb)).
#
# ## The contest
#
# A **design** is a recipe for a true precision matrix. Here are six of our
# seven, without a smaller star. The last three are drawn afresh for each data
# set. The paired design is two copies of one graph, so most of its classes have
# just two members.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the designs.
study = Study("comparison", job)
examples = [
    cgm.ColoredGraph.from_precision(make(study.rng()))
    for make in DESIGNS.values()
]
grid = [(k % 4, -(k // 4)) for k in range(16)]
gallery(examples[1:], list(DESIGNS)[1:], 3, positions={2: grid})

# %% [markdown]
# Four methods get the same data. `ours` is the default of `cgm.select`, and
# `uncolored` is the same with ties forbidden. `paper` is the paper's search and
# prior, with accurate Bayes factors. `lasso` is the usual tool,
# scikit-learn's `GraphicalLassoCV`, which shrinks the entries of $K$ and sets
# some to zero.
#
# There are four scores. `exact` is 1 if the colored graph is exactly right, and
# `Acc_all` gives partial credit for edges and ties
# ([Experiment 9](09_table_8.ipynb)). `F1` judges the edges alone: it is twice
# the true edges found, over the number found plus the number that are true. For
# these three, 1 is perfect. `KL`, the Kullback–Leibler divergence, is the log
# likelihood that the fit loses on a new observation, so *less* is better.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Score every method on every data set.
SEARCHES = {
    "ours": ("local", cgm.Prior()),
    "uncolored": ("local", cgm.Prior(colors=False)),
    "paper": ("paper", cgm.Prior.paper()),
    "our search, their prior": ("local", cgm.Prior.paper()),
    "their search, our prior": ("paper", cgm.Prior()),
}
methods = ["ours", "uncolored", "paper", "lasso"]
crossed = ["our search, their prior", "their search, our prior"]


def estimate(method, X, rng):
    if method == "lasso":  # It often stops short of its tolerance.
        with warnings.catch_warnings(action="ignore"):
            K = GraphicalLassoCV().fit(X).precision_
        edges = np.argwhere(np.triu(K, 1)).tolist()
        return cgm.ColoredGraph.uncolored(len(K), edges), K
    data = cgm.Data.from_samples(X, check=False)
    search, prior = SEARCHES[method]
    options = {"estimator": "auto"} if search == "paper" else {}
    found = cgm.select(data, search, prior, seed=rng, **options)
    return found.graph, found.fit.precision


def one_run(design, n, method, dataset):
    if dataset >= datasets[sizes.index(n)]:
        return []
    if method in crossed and not (
        design.startswith("star") and n == max(sizes)
    ):
        return []
    rng = study.rng(design, n, dataset)  # so all the methods get the same data
    K = DESIGNS[design](rng)
    graph, precision = estimate(method, observe(K, n, rng), rng)
    score = cgm.recovery(graph, cgm.ColoredGraph.from_precision(K))
    return {
        "exact": float(score.exact),
        "Acc_all": score.acc_all,
        "F1": score.edge_f1,
        "KL": kl_loss(precision, K),
    }


runs = study.run(
    one_run,
    design=DESIGNS,
    n=sizes,
    method=methods + crossed,
    dataset=range(max(datasets)),
)
scores = ["exact", "Acc_all", "F1", "KL"]
groups = runs.drop(columns="dataset").groupby(
    ["n", "design", "method"], sort=False
)
everything = groups.mean().join(groups.sem().fillna(0).add_suffix("_se"))
everything = meaningful(everything, {score: f"{score}_se" for score in scores})
table = everything.drop(crossed, level="method")
table.xs("star 11", level="design")[scores].round(3)

# %% [markdown]
# This is the large star. The uncolored search and the lasso cannot be exactly
# right where the truth has ties, so compare them by `F1` and `KL`.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# The full run has 20 data sets of 100 observations from each design, and 25 of
# 1000. Each point is a mean, with two standard errors either way.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the full run, and check the text.
full = full_size("comparison").set_index(["n", "design", "method"])
wide = full.loc[1000, scores].unstack("method").loc[list(DESIGNS)]
symmetric = wide.drop(["paired 12", "no symmetry 15"])
assert (
    symmetric["exact", "ours"].drop("few colors 15").min() >= 0.8
    and symmetric.loc["few colors 15", ("exact", "ours")] > 0.5
    and symmetric["exact", "paper"].max() < 1 / 3
)
gain = symmetric["KL", "uncolored"] / symmetric["KL", "ours"]
assert gain.drop("few colors 15").min() > 4 and gain.min() > 2
assert (wide["F1", "ours"] > 0.98).all() and (wide["F1", "lasso"] < 0.65).all()
four = full_size("search_and_prior").query("design == 'star 11'")
assert list(four["exact"]) == [0.04, 0, 0, 1]
losses = full_size("comparison_losses")
assert not losses["design"].str.contains("star|cycle").any()
assert set(losses.query("n == 1000")["design"]) == {"paired 12"}
assert (
    len(losses.query("n == 100 and measure == 'KL' and method == 'lasso'")) == 3
)
print(wide["exact"][["ours", "paper"]].rename_axis("exact, n = 1000"))
full_size_figure("comparison")

# %% [markdown] tags=["full-size"]
# **We gain where the truth has a few large classes.** With 1000 observations,
# we are exactly right in at least 80% of the data sets from the stars, the cycle
# and the lattice, and the paper's method in under a third. There the ties cut
# the loss to less than a quarter of the uncolored search's. With "few colors"
# we are right a little over half the time. The lasso keeps many small false
# edges, so its F1 is low.
#
# **Neither change helps alone.** On the large star, the paper's method is
# exactly right in 4% of the data sets, each change alone in none, and the two
# together in all 25. Under the flat prior, a thorough search finds false graphs
# that fit the noise. Under ours, only a large class repays the first tie, so a
# search that ties one entry at a time makes few.
#
# **With 100 observations, we lose on the four harder designs.** Another method
# beats our `Acc_all` on each, by over two standard errors, and the lasso
# predicts better on three. Its shrinkage hedges over weak edges, while one graph
# must take each edge or leave it. For prediction, use
# [Experiment 21](21_prediction.ipynb) instead.
#
# With 1000 observations we lose only on the paired design, which no method ever
# recovers. We miss its pairs, and sometimes tie values that are merely close.
# If you know which pairs to expect, say so, as in
# [Experiment 17](17_twins.ipynb).

# %% [markdown]
# ## What it does not show
#
# We chose the default prior on these same designs, although with other seeds,
# and most of them have exactly the kind of symmetry that it looks for. Real
# data seldom do. All are sparse, and dense data need
# [another prior](19_blocks.ipynb).
#
# ## Exercises

# %% [markdown]
# **1. What a flat prior expects** (on paper). There are 678,570 ways to split
# eleven vertices into classes. Under a flat prior, how probable is it that they
# have no ties, or are all tied?
#
# <details><summary>Hint</summary>
#
# Each event is a single coloring.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Each has less than two chances in a million. The two simplest hypotheses are
# swamped by the sheer number of the others.
#
# </details>

# %% [markdown]
# **2. Which half of the prior?** (code). Keep our $D$, and search five data sets
# from the large star with each prior over graphs.
#
# <details><summary>Hint</summary>
#
# Give `cgm.Prior` the setting `graphs="uniform"` or `"adaptive"`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The adaptive prior nearly always finds the star, and the flat one nearly
# never. So the prior over graphs is what matters here.
#
# ```python
# right = {}
# for graphs in ("adaptive", "uniform"):
#     tables = [
#         observe(DESIGNS["star 11"](None), 1000, study.rng(k))
#         for k in range(5)
#     ]
#     found = [
#         cgm.select(X, prior=cgm.Prior(graphs=graphs), seed=0)
#         for X in tables
#     ]
#     right[graphs] = sum(one.graph == examples[1] for one in found)
# assert right["adaptive"] >= 4 and right["uniform"] <= 1
# ```
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Hand the results to the report.
study.table("comparison", table)
study.figure("comparison", draw_scores(table, sizes, methods))
study.table("search_and_prior", pairings(everything, max(sizes)))
study.table("comparison_losses", defeats(runs, methods[1:]))
study.facts(sizes=sizes, datasets=datasets)
