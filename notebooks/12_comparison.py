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
# *Beyond the paper.* On the large star of [Experiment 9](09_table_8.ipynb), the
# paper's search scored well, and yet it was hardly ever exactly right. Can we
# do better? And what do ties cost us when the truth has none?
#
# The settings below are classroom sizes. The helper `study` gives every case
# its own random seed, and runs the experiment over all the cases. Its methods
# `table` and `figure` show a result, and also save it when `make` runs this
# notebook at full size. The classroom run has one data set for each design,
# which is enough to show the method and too few to compare anything. The
# findings come from the full run.

# %%
import warnings

import numpy as np
import pandas as pd
from sklearn.covariance import GraphicalLassoCV

import cgm
from cgm.plots import gallery, panels
from support.designs import DESIGNS, kl_loss, observe
from support.study import Study, full_size, full_size_figure, meaningful

# %% tags=["parameters"]
sizes = [1000]  # observations in a data set; the full run also has 100
datasets = [1]  # for each size; the full run has 20 and 25
job = {}  # only `make` sets this

# %% [markdown]
# ## Two changes
#
# By default, `cgm.select` looks for the graph with the highest posterior
# probability. It differs from the paper's method in its search, and in its
# prior.
#
# $$
# \log p(G \mid \text{data}) = \log p(\text{data} \mid G) + \log p(G) + \text{a constant}.
# $$
#
# **A search that can change its mind.** From the current graph it considers
# adding, dropping and recoloring an entry, and merging or splitting classes. It
# takes the best move, and stops when none helps. It starts from several graphs,
# and also takes some random steps downhill, to get off a low hill. Most moves
# are scored quickly, by Laplace's method, and [simulation](11_evidence.ipynb)
# decides among the last few graphs.
#
# **A prior over graphs.** The paper gives every colored graph the same
# probability $p(G)$. That sounds neutral, but it is not. Nearly all colored
# graphs are dense and have many small classes, so the flat prior expects such a
# graph. And with so many candidates, some false one nearly always fits the
# noise. Our prior first draws how dense the graph is. Then, for the vertices
# and again for the edges, it gives the probability one half to having no ties.
# The other half goes to a random coloring that favors a few large classes: with
# many vertices, one class for all gets about half of it, and one lone tie gets
# almost nothing. Each tie then pays a price, so that values which are merely
# close are seldom tied. We call this prior *adaptive*. We keep $\delta = 3$, but
# the scale of $D$ is learned from the data, as in
# [Primer 2](primer/2_evidence.ipynb). [Experiment 22](22_prior.ipynb) gives the
# reasons for the price and for the scale.
#
# We expect to gain where the truth has a few large classes, and at worst to lose
# a little where it has no ties at all. The designs here are all sparse. Dense
# data need another prior, which [Experiment 19](19_blocks.ipynb) explains.

# %% [markdown]
# ## The designs
#
# A **design** is a recipe for a true precision matrix. There are seven: the two
# stars, a ring, a lattice, and three random ones that are drawn afresh for each
# data set. The number in a name is the number of variables. Here are all but
# the small star.

# %%
study = Study("comparison", job)
examples = [
    cgm.ColoredGraph.from_precision(make(study.rng()))
    for make in DESIGNS.values()
]
grid = [(k % 4, -(k // 4)) for k in range(16)]
gallery(examples[1:], list(DESIGNS)[1:], 3, positions={2: grid})

# %% [markdown]
# The lattice has one edge color for its rows and one for its columns, and two
# vertex colors like a chessboard. The paired design is two copies of one graph,
# joined by edges of one color, so most of its classes have just two members.
# "Few colors" is a random graph with three edge colors and two vertex colors,
# and the last design has no ties.

# %% [markdown]
# ## The contestants, and the scores
#
# - `ours` is the default of `cgm.select`, whose search is called `"local"`.
# - `uncolored` is the same with ties forbidden, which shows what the colors
#   themselves do.
# - `paper` is the paper's search and prior. It gets accurate Bayes factors in
#   place of its chains.
# - `lasso` is scikit-learn's `GraphicalLassoCV`, the usual tool for this job.
#   It maximizes the likelihood less a penalty on the sizes of the entries of
#   $K$, which shrinks them all and sets some to zero. It knows nothing of ties.
#
# Since we changed two things at once, on the stars we also give each search the
# other's prior.

# %%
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
    if method == "lasso":
        with warnings.catch_warnings(
            action="ignore"
        ):  # it often stops short of its tolerance
            K = GraphicalLassoCV().fit(X).precision_
        edges = np.argwhere(np.triu(K, 1)).tolist()
        return cgm.ColoredGraph.uncolored(len(K), edges), K
    data = cgm.Data.from_samples(X, check=False)
    search, prior = SEARCHES[method]
    options = {"estimator": "auto"} if search == "paper" else {}
    found = cgm.select(data, search, prior, seed=rng, **options)
    return found.graph, found.fit.precision


# %% [markdown]
# There are four scores. `exact` is 1 if the colored graph is exactly right.
# `Acc_all` is the partial credit of Experiment 9. `F1` judges the edges alone:
# it is twice the number of true edges found, over the number found plus the
# number that are true. For these three, 1 is perfect. `KL` is the
# Kullback–Leibler divergence of [Lesson 4](04_consistency.ipynb), from the
# truth to the fitted model. It is the loss in predicting a new observation, so
# *less* is better.


# %%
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
# Keep only the digits that the standard errors support.
everything = meaningful(everything, {score: f"{score}_se" for score in scores})
table = everything.drop(crossed, level="method")
study.table("comparison", table)[scores]

# %% [markdown]
# Each block of four rows is one data set, given to the four methods. The
# uncolored search and the lasso can never be exactly right where the truth has
# ties, and where its classes are large they lose much of `Acc_all` too. So
# compare them with the others by `F1` and `KL`.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# Here is the full run. Each row of panels is one sample size, and each column
# one score. A point is a mean over the data sets, with two standard errors
# either way. Further right is better in the first two columns, and further left
# in the third.

# %% tags=["full-size"]
full_size_figure("comparison")

# %% tags=["full-size"]
full = full_size("comparison").set_index(["n", "design", "method"])
wide = full.loc[1000, scores].unstack("method").loc[list(DESIGNS)]
shown = [("exact", "ours"), ("exact", "paper"), *(("KL", m) for m in methods)]
symmetric = wide.drop(["paired 12", "no symmetry 15"])
assert (
    symmetric["exact", "ours"].drop("few colors 15").min() >= 0.8
    and symmetric.loc["few colors 15", ("exact", "ours")] > 0.5
    and symmetric["exact", "paper"].max() < 1 / 3
)
gain = symmetric["KL", "uncolored"] / symmetric["KL", "ours"]
assert gain.drop("few colors 15").min() > 4 and gain.min() > 2
assert (wide["F1", "ours"] > 0.98).all() and (wide["F1", "lasso"] < 0.65).all()
wide[shown].rename_axis("full size, n = 1000").round(3)

# %% [markdown] tags=["full-size"]
# With 1000 observations and a few large classes, our method is exactly right in
# at least 80% of the data sets from four designs, and the paper's in under a
# third. There the ties cut the loss to less than a quarter of that of the
# uncolored search. With "few colors" it is right a little over half the time, and
# the loss is halved: its classes are smaller, and do not always repay their price.
# The lasso keeps many small false edges, which is why its F1 is low everywhere.
# With 100 observations every method predicts worse, and the gain from ties
# survives only on the stars and the cycle.

# %% [markdown] tags=["full-size"]
# ## The search, or the prior?
#
# A gain that follows two changes cannot be credited to either, until they have
# been varied one at a time. Here are all four pairings, on the same 25 data
# sets from each star.

# %% tags=["full-size"]
four = full_size("search_and_prior").set_index(["design", "search", "prior"])
large = four.query("design == 'star 11'")
assert list(large["exact"]) == [0.04, 0, 0, 1] and large["F1"].iloc[2] < 0.5
four[["exact", "exact_se", "Acc_all", "F1"]].round(2)

# %% [markdown] tags=["full-size"]
# **Neither change helps alone.** On the large star, the paper's method is
# exactly right in 4% of the data sets, each change alone in none, and the two
# together in all 25.
#
# Our search under the flat prior is thorough enough to find false graphs that
# fit the noise, and its F1 shows that they are full of false edges. The paper's
# search never meets most of them, because it tries only the edges on its short
# list. Under our prior, on the other hand, the *first* tie is expensive, and
# only a large class repays it. A search that makes one tie at a time therefore
# makes few, and its `Acc_all` is hardly above that of the uncolored search. So
# a prior and a search must suit each other.

# %% [markdown] tags=["full-size"]
# ## Where we lose
#
# These are the cases of the full run in which another method beats ours by more
# than two standard errors, comparing the two on the same data sets. It is a
# list of suspects and not a verdict, since among so many comparisons a few will
# enter it by chance. `lead` is the other method's advantage.

# %% tags=["full-size"]
losses = full_size("comparison_losses")
assert not losses["design"].str.contains("star|cycle").any()
assert set(losses.query("n == 1000")["design"]) == {"paired 12"}
assert (
    len(losses.query("n == 100 and measure == 'KL' and method == 'lasso'")) == 3
)
losses.set_index(["n", "design", "measure", "method"]).sort_index().round(3)

# %% [markdown] tags=["full-size"]
# With 100 observations, we lose on the four harder designs. Most of those rows
# are for `Acc_all`, since so few data cannot show which entries are tied and
# which are not. More important, the lasso predicts better on three of them. Its
# shrinkage hedges over weak edges, while one selected graph must take each edge
# or leave it. With 1000 observations, we lose only where the truth has many
# classes of two. Our search misses those pairs, which its prior takes for
# chance, and now and then ties values that are merely close. If you know which
# pairs to expect, say so, as in [Experiment 17](17_twins.ipynb).

# %% [markdown]
# ## What it does not show
#
# We chose the default prior on these same designs, although with other seeds,
# and most of them have exactly the kind of symmetry that it looks for. Real
# data seldom do. We have also left speed out, which the
# [page on performance](../docs/performance.md) measures. And where prediction
# is the aim, one graph is the wrong estimate:
# [Experiment 21](21_prediction.ipynb) averages over many.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. What a flat prior expects** (on paper). There are 52 ways to split five
# vertices into classes. Under the paper's flat prior, how probable is it that
# they have no ties? That they are all tied? Why is that a problem with eleven
# vertices, for which there are 678,570 ways?
#
# <details><summary>Hint</summary>
#
# Each of those two events is a single coloring.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Each has the probability 1/52, and with eleven vertices less than two in a
# million. So the flat prior is almost certain that there are several small
# classes. The two simplest hypotheses, which are often the ones that we care
# about, are swamped by the sheer number of the others.
#
# </details>

# %% [markdown]
# **2. Which half of the prior?** (code). Our prior differs from the paper's in
# $D$, and in the prior over graphs. Keep our $D$, and search five data sets
# from the 11-vertex star with each prior over graphs.
#
# <details><summary>Hint</summary>
#
# The flat prior is `cgm.Prior(graphs="uniform")`, and ours is
# `cgm.Prior(graphs="adaptive")`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# With the adaptive prior the search is nearly always exactly right, and with
# the flat one nearly never. So within the prior, it is the part over graphs
# that matters here.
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

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
study.facts(sizes=sizes, datasets=datasets)

figure, axes = panels(len(sizes), 3, (3.1, 2.7), sharey=True)
for n, row in zip(sizes, axes.reshape(-1, 3), strict=True):
    for ax, measure in zip(row, ["Acc_all", "F1", "KL"], strict=True):
        for k, (method, marker) in enumerate(zip(methods, "osD^", strict=True)):
            part, y = (
                table.xs((n, method), level=["n", "method"]),
                np.arange(len(DESIGNS)),
            )
            style = {"fmt": marker, "markersize": 3.5, "label": method}
            ax.errorbar(
                part[measure],
                y + 0.17 * (k - 1.5),
                xerr=2 * part[f"{measure}_se"],
                **style,
            )
        ax.set_yticks(y, DESIGNS)
        ax.set(
            xlabel=f"{measure}, n = {n}",
            xscale="log" if measure == "KL" else "linear",
        )
        ax.hlines(y[1:] - 0.5, 0, 1, "0.9", transform=ax.get_yaxis_transform())
axes[0].invert_yaxis()
figure.legend(
    *axes[0].get_legend_handles_labels(),
    loc="outside upper center",
    ncols=4,
    frameon=False,
)
study.figure("comparison", figure)

pairing = {
    "paper": ("paper", "paper"),
    "their search, our prior": ("paper", "ours"),
    "our search, their prior": ("ours", "paper"),
    "ours": ("ours", "ours"),
}
cells = {
    (design, *labels): everything.loc[max(sizes), design, method]
    for design in ("star 8", "star 11")
    for method, labels in pairing.items()
}
study.table(
    "search_and_prior",
    pd.DataFrame(cells).T.rename_axis(["design", "search", "prior"]),
)

paired = runs.melt(["design", "n", "method", "dataset"], var_name="measure")
paired = paired.pivot(
    index=["design", "n", "measure", "dataset"],
    columns="method",
    values="value",
)
lead = paired[methods[1:]].sub(paired["ours"], axis=0).stack()
lead *= np.where(lead.index.get_level_values("measure") == "KL", -1, 1)
leads = lead.groupby(["design", "n", "measure", "method"]).agg(
    lead="mean", se="sem"
)
study.table(
    "comparison_losses",
    meaningful(leads[leads["lead"] > 2 * leads["se"]], {"lead": "se"}),
)
