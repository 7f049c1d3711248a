# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 17: Twins
#
# *Beyond the paper.* Many data come in pairs: the left and the right half of the
# brain, a tumor and the healthy tissue beside it, a test before and after a
# course. We call the two variables of a pair **twins**. Swapping them is the
# simplest symmetry, and [Experiment 24](24_symmetry.ipynb), which you should read
# first, asks whether it holds for the heads of two sons.
#
# Here we look at what is special to twins, which is that a break has a *side*.
# Then we measure how much it helps to know them, when the aim is to find the graph.

# %%
import numpy as np

import cgm
from cgm.plots import gallery, panels
from support.designs import kl_loss, observe, paired
from support.study import Study, full_size, full_size_figure, meaningful
from support.twin_designs import (
    f1_scores,
    positive,
    random_graph,
    signed,
    twins_of,
)

# %% tags=["parameters"]
datasets = 2  # for each design; the full run has 30
job = {}  # only `make` sets this

# %% [markdown]
# ## Mirror images
#
# In Frets' data, `l1` and `l2` are the lengths of two brothers' heads, and `b1` and
# `b2` their breadths. Swapping the sons turns each entry of $K$ into its **mirror
# image**, so the image of the edge `l1:b1` is `l2:b2`. Those are the only ties that
# we allow. An edge and its image can be in five **states**.

# %%
study = Study("twins", job)
sons = [("l1", "l2"), ("b1", "b2")]
STATES = {
    "absent": "",
    "first": ", l1:b1",
    "second": ", l2:b2",
    "both": ", l1:b1, l2:b2",
    "tied": ", l1:b1=l2:b2",
}
frame = "l1, b1, l2, b2, l1:l2, b1:b2"
five = [cgm.ColoredGraph.parse(frame + edges) for edges in STATES.values()]
gallery(five, list(STATES), 5, twins=sons)

# %% [markdown]
# The first son is on the left and the second on the right, so look at the two
# upright edges of each panel. "Absent" and "tied" are symmetric. In the other
# three states the sons differ, either in whether they have the edge, or in its
# strength. A vertex cannot be absent, so a pair of vertices has only the last
# two states.
#
# A level edge, which joins two twins, is its own image, so symmetry says nothing
# about it. We let those edges tie to each other, which would mean that brothers
# are about as alike in length as in breadth.
#
# How probable is each state beforehand? Half of the prior says that the whole
# symmetry holds. In the other half the states have unknown *rates*, which all the
# pairs of edges share. If the clear cases turn out to be mostly tied, the rate of
# "tied" goes up, and a doubtful case gets the benefit. The table `twins` gives the
# posterior probability of each state.

# %%
heads = cgm.datasets.frets()
told = cgm.posterior(heads, cgm.Prior(twins=sons), seed=0)
study.table("twins_heads", told.twins[list(STATES)], 2)

# %% [markdown]
# Each row is an entry with its image, and sums to 1. For vertices, `both` simply
# means that they are not tied. Neither `first` nor `second` gets any weight, so
# nothing suggests a link that only one of the sons has.
#
# ## What is the knowledge worth?
#
# For that we need a known truth. The paired design of
# [Experiment 12](12_comparison.ipynb) is two copies of one graph, and no method
# there ever found it exactly. We add three harder designs, with ten variables
# and only 100 observations. In them an entry is tied to its image with the
# chance 0, 0.5 or 0.9. Half of their data sets have edges of random sign and
# size, and half have weak positive ones.

# %%
SYMMETRY = {"no symmetry": 0.0, "half symmetric": 0.5, "mostly symmetric": 0.9}
DESIGNS = [*SYMMETRY, "paired 12"]


def draw(design, dataset):
    rng = study.rng(design, dataset)
    if design == "paired 12":
        K = paired(rng)
        return cgm.ColoredGraph.from_precision(K), K, observe(K, 1000, rng)
    graph = random_graph(10, 0.25, SYMMETRY[design], rng)
    K = (signed, positive)[dataset % 2](graph, rng)
    return graph, K, observe(K, 100, rng)


gallery([draw(name, 0)[0] for name in SYMMETRY], SYMMETRY, twins=twins_of(10))

# %% [markdown]
# From left to right, more and more edges are blue, and so tied to their image. We
# give each data set to `cgm.select` three times, and change only what it is
# told: the true twins, nothing, or **wrong** twins, in which every variable is
# paired with another one's twin. The last shows the price of a mistaken belief.
#
# `edge_F1` is the F1 score of Experiment 12. `tie_F1` is the same score for the
# edges that are tied to their true image, and it is 1 if there are none and
# none is claimed. `KL` is the loss in prediction, for which less is better.


# %%
def one_run(design, dataset, told):
    truth, K, X = draw(design, dataset)
    left, right = np.transpose(twins_of(len(K)))
    partners = {"true twins": right, "wrong twins": np.roll(right, 1)}
    twins = zip(left, partners[told], strict=True) if told in partners else ()
    data = cgm.Data.from_samples(X, check=False)
    found = cgm.select(data, prior=cgm.Prior(twins=twins), seed=dataset)
    return {
        "exact": float(found.graph == truth),
        **f1_scores(found.graph, truth),
        "KL": kl_loss(found.fit.precision, K),
    }


TOLD = ["true twins", "nothing", "wrong twins"]
runs = study.run(one_run, design=DESIGNS, dataset=range(datasets), told=TOLD)
scores = ["exact", "edge_F1", "tie_F1", "KL"]
groups = runs.groupby(["design", "told"], sort=False)[scores]
table = groups.mean().join(groups.sem().add_suffix("_se"))
table = meaningful(table, {score: f"{score}_se" for score in scores})
study.table("twins", table, 2)[scores]

# %% [markdown]
# Two data sets for each design are enough to show how the experiment works, and
# too few to conclude anything.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# The full run has 30 data sets for each design. A point is their mean, with two
# standard errors either way.

# %% tags=["full-size"]
full_size_figure("twins")

# %% tags=["full-size"]
full = full_size("twins").set_index(["design", "told"])[scores]
wide = full.unstack("told").loc[DESIGNS]
exact, edges, ties, loss = (wide[score] for score in scores)
assert list(exact.loc["paired 12", TOLD] > 0.7) == [True, False, False]
assert exact.loc["paired 12", "nothing"] == 0
assert (ties["true twins"] > 1.7 * ties["nothing"]).iloc[1:].all()
assert (loss["true twins"] < 0.65 * loss["nothing"]).iloc[2:].all()
assert edges["true twins"].iloc[0] < edges["nothing"].iloc[0]
assert ties["true twins"].iloc[0] < 0.25
assert (edges["wrong twins"] < edges["nothing"]).all()
full.round(2)

# %% [markdown] tags=["full-size"]
# **Where there is symmetry, the knowledge pays.** The paired design is now
# exactly right in most data sets, and still in none without the twins. On all
# three symmetric designs the F1 of the ties about doubles. On the last two, the
# loss falls by more than a third, because a tied pair is estimated from both
# sides at once.
#
# **Where there is none, it costs.** The search that is told nothing then finds
# the edges better. And the low `tie_F1` of that design says that in most data
# sets we claim a tie that is false. With 100 observations, two values that are
# merely close cannot be told from two that are equal, and the prior leans
# toward the tie. Wrong twins find the edges worst on every design. (Their
# `tie_F1` means nothing, since they can never tie an edge to its true image.)
#
# > Name twins because you had a reason to before you saw the data. With few
# > observations, report the probabilities of the states, and not one graph.

# %% [markdown]
# ## What it does not show
#
# We chose the constants of the prior on simulations like these, with other
# seeds. Two penalized methods exist for paired data, both in R: the lasso of
# Ranciati and Roverato (`pdglasso`), and the stepwise search of Roverato and
# Nguyen. We do not run them here.
#
# A tie in $K$ needs both twins to be in one unit. If they are not, add
# `model="rcor"`, as in [Experiment 16](16_scale_free.ipynb). And twins are two
# measurements on the *same* subject. For two sets of different subjects, go on
# to [Experiment 18](18_groups.ipynb).

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. How much smaller?** (on paper). How many colored graphs on Frets' four
# variables does the prior with twins allow?
#
# <details><summary>Hint</summary>
#
# There are two pairs of vertices, and two pairs of mirrored edges. The two
# edges that join twins have five states too.
#
# </details>
#
# <details><summary>Solution</summary>
#
# There are $2 \cdot 2 \cdot 5 \cdot 5 \cdot 5 = 500$, which is less than 4% of
# all the colored graphs. That is why a sensible tie no longer has to compete
# with thousands of accidental ones.
#
# </details>

# %% [markdown]
# **2. A belief that is false** (code). Declare each son's length to be the twin
# of his own breadth. Do the data object? Then pretend that the same covariance
# matrix came from 500 families.
#
# <details><summary>Hint</summary>
#
# `cgm.Data.from_covariance(heads.S / heads.df, n, heads.variables)` makes data
# of any size. Look at the first two rows of `.twins`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# With 25 families the false ties are only doubtful, and with 500 they are ruled
# out. Naming twins permits their ties, and does not impose them.
#
# ```python
# mistaken = cgm.Prior(twins=[("l1", "b1"), ("l2", "b2")])
# tied = {}
# for n in (25, 500):
#     data = cgm.Data.from_covariance(heads.S / heads.df, n, heads.variables)
#     tied[n] = cgm.posterior(data, mistaken, seed=0).twins["tied"].iloc[:2]
# assert 0.1 < tied[25].max() < 0.55 and tied[500].max() < 0.01
# ```
#
# </details>

# %% [markdown]
# **3. An unpaired variable** (code). Suppose that the second son's breadth had
# been lost. Which entries still have an image? Check with `cgm`.
#
# <details><summary>Hint</summary>
#
# A variable without a twin is its own image. Keep the first three rows and
# columns of `heads.S`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The vertex `l1` has the image `l2`, and the edge `l1:b1` has the image
# `b1:l2`. The second tie would say that a man's breadth tells us as much about
# his brother's length as about his own. An unpaired variable makes sense when
# it belongs to neither side, such as the mother's age, and this one does not.
#
# ```python
# three = cgm.Data.from_covariance(
#     heads.S[:3, :3] / heads.df, heads.n, heads.variables[:3]
# )
# found = cgm.posterior(three, cgm.Prior(twins=[("l1", "l2")]), seed=0)
# assert list(found.twins.index) == ["l1 | l2", "l1:b1 | b1:l2"]
# ```
#
# </details>

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
study.facts(datasets=datasets)

figure, axes = panels(1, 3, (3.0, 2.5), sharey=True)
y = np.arange(len(DESIGNS))
for ax, measure in zip(axes, scores[1:], strict=True):
    for k, (name, marker) in enumerate(zip(TOLD, "osD", strict=True)):
        part = table.xs(name, level="told")
        style = {"fmt": marker, "markersize": 3.5, "label": f"told {name}"}
        error = 2 * part[f"{measure}_se"]
        ax.errorbar(part[measure], y + 0.2 * (k - 1), xerr=error, **style)
    ax.set_yticks(y, DESIGNS)
    ax.set_xlabel(measure.replace("_", " "))
    ax.hlines(y[1:] - 0.5, 0, 1, "0.9", transform=ax.get_yaxis_transform())
axes[0].invert_yaxis()
figure.legend(
    *axes[0].get_legend_handles_labels(),
    loc="outside upper center",
    ncols=3,
    frameon=False,
)
study.figure("twins", figure)
