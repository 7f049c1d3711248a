# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 16: Colors without units
#
# *Beyond the paper.* The paper's colors say that entries of $K$ are equal. But
# an entry of $K$ has a unit, and it means little to say that one in grams
# equals one in meters. Here we color *partial correlations* instead, which have
# no unit. Can we still compute an evidence? Why not simply standardize? And do
# real data have such ties?
#
# You need the partial correlation of
# [Primer 1](primer/1_precision_matrix.ipynb), the G-Wishart prior of
# [Lesson 1](01_colored_graphs.ipynb), and the search and the posterior
# of Experiments [12](12_comparison.ipynb) and [13](13_posterior.ipynb). The
# classroom run has one simulated data set for each design, and the findings on
# those come from the full run.

# %%
import numpy as np
import pandas as pd

import cgm
from cgm.plots import gallery, heat_map, panels
from support.designs import cycle, kl_loss, no_symmetry, observe
from support.study import Study, full_size, full_size_figure, meaningful

# %% tags=["parameters"]
datasets = 1  # for each design; the full run has 20
conditions = 2  # of the cytometry data: the first so many, of 9
job = {}  # only `make` sets this

# %% [markdown]
# ## A change of unit breaks a tie
#
# Take five variables in a ring, with one vertex color and one edge color. Now
# measure the first in millimeters instead of centimeters, so that its values
# are ten times larger. A precision is an inverse variance, so $K_{11}$ is
# divided by 100, and the rest of its row and column by 10.

# %%
study = Study("scale free", job)
K = cycle(5)
units = np.array([10, 1, 1, 1, 1])
K_mm = K / np.outer(units, units)
gallery(
    [cgm.ColoredGraph.from_precision(one) for one in (K, K_mm)],
    ["all in centimeters", "the first in millimeters"],
)

# %% [markdown]
# Nothing about the variables has changed, and the edges are the same. Yet the
# first vertex has left its class, and its two edges no longer share a color with
# the others. If all five units differed, hardly a tie would be left.
#
# The partial correlation $\rho_{ij} = -K_{ij} / \sqrt{K_{ii} K_{jj}}$ does not
# suffer from this, because the factor of ten cancels.


# %%
def partial_correlations(K):
    root = np.sqrt(np.diag(K))
    return np.eye(len(K)) - K / np.outer(root, root)


assert np.allclose(partial_correlations(K), partial_correlations(K_mm))
print(partial_correlations(K_mm)[0].round(2))

# %% [markdown]
# This is the first variable's row. Its partial correlation with both neighbors
# is still $-0.4$, like that on every other edge.
#
# ## The RCOR model
#
# So let us split $K$ into a part that carries the units, and a part that
# carries the dependence:
#
# $$
# K = A C A, \qquad A_{ii} = \sqrt{K_{ii}}, \qquad C_{ii} = 1, \qquad C_{ij} = -\rho_{ij}.
# $$
#
# The matrix $A$ is diagonal. In the **RCOR** model, an edge color ties entries
# of $C$. A vertex color ties entries of $A$, which means what it did before.
# The paper's model, in which an edge color ties entries of $K$, is called
# **RCON**. Højsgaard and Lauritzen defined both. The names stand for
# restrictions on the partial *cor*relations, and on the *con*centrations, which
# is another word for the entries of $K$.
#
# > One colored graph can be read in two ways. RCON's edge colors depend on the
# > units, and RCOR's do not.
#
# Let us draw 200 rows from the ring in mixed units, and fit a graph with one
# edge color and no vertex ties.

# %%
X = observe(K, 200, study.rng("ring"))
tied = cgm.ColoredGraph.parse("X1:X2=X2:X3=X3:X4=X4:X5=X1:X5")
cgm.fit(tied, X * units, model="rcor").table.round(3)

# %% [markdown]
# The first five rows estimate $K_{ii}$, and they absorb the units: the truth is
# 0.01 for the first variable and 1 for the others. The last row is the one
# partial correlation that all five edges share, whose true value is $-0.4$.
#
# ## An evidence for RCOR
#
# To compare graphs we need a prior on $A$ and $C$, and the G-Wishart suggests
# one. If $D$ is diagonal and nothing is tied, its density falls into two
# factors, because $\lvert K\rvert = \lvert C\rvert \prod_i K_{ii}$, and
# $\langle K, D\rangle = \sum_i K_{ii} D_{ii}$ does not involve $C$. So each
# $K_{ii}$ has a gamma distribution, and independently of them,
#
# $$
# p(C) \propto \lvert C\rvert^{(\delta - 2)/2}.
# $$
#
# We keep this form when there are ties, with one gamma for each vertex class.
# The [methods](../docs/methods.md#rcor) give the details. That choice has two
# consequences. Without ties, the two models have the same
# evidence. And RCOR's evidence for an edge color is the same in any units. We
# check the second by comparing the ring of one color with the uncolored ring,
# while the first variable's unit grows.

# %%
free = cgm.ColoredGraph.uncolored(5, tied.edges)


def log_bf(unit, model):
    Y = X * [unit, 1, 1, 1, 1]
    return str(cgm.log_bayes_factor(tied, free, Y, model=model, seed=0))


pd.DataFrame(
    {m: {u: log_bf(u, m) for u in (1, 2, 10)} for m in ("rcon", "rcor")}
).rename_axis("unit")

# %% [markdown]
# Each entry has its standard error, and the name of the way it was computed.
# A positive log Bayes factor favors the single color. In one common unit, both
# models favor it. But a factor of two is enough to turn RCON against it, while
# RCOR's column does not move. RCON has made no mistake here. In the new units,
# its hypothesis really is false.
#
# ## Why not standardize?
#
# The usual remedy for units is to divide each variable by its standard
# deviation. Then $K_{ii} = 1 / (1 - R_i^2)$, where $R_i^2$ is the share of
# variable $i$'s variance that the others explain, and so
#
# $$
# K_{ij} = \frac{-\rho_{ij}}{\sqrt{(1 - R_i^2)(1 - R_j^2)}}.
# $$
#
# Equal partial correlations give equal entries only if their ends are equally
# well explained. That is so in a ring, where all the vertices are alike, but
# not where one vertex has many neighbors and another has few. We therefore
# expect standardizing to work on a ring, and to fail on a tree with a hub.
#
# We test this on four designs with ten variables, drawn afresh for each data
# set. In `ring` and `tree`, all edges have one partial correlation, and the
# units are random, between 0.1 and 10. `equal entries` is a ring on which RCON
# is right and RCOR is wrong: its edges have one value of $K_{ij}$, but the
# $K_{ii}$ differ. The last design has no ties at all.

# %%
TREE = [(0, j) for j in range(1, 6)] + [(j, j + 1) for j in range(5, 9)]
RING = [(j, (j + 1) % 10) for j in range(10)]


def one_color(edges):
    return cgm.ColoredGraph([[i] for i in range(10)], [edges])


def in_any_units(C, rng):
    scale = 10 ** rng.uniform(-1, 1, len(C))
    return C / np.outer(scale, scale)


def draw(design, rng):
    """A true K, and its colored graph."""
    if design == "ring":
        return in_any_units(cycle(10), rng), one_color(RING)
    if design == "tree":
        C = one_color(TREE).matrix([1] * 10 + [-0.35])
        return in_any_units(C, rng), one_color(TREE)
    if design == "equal entries":
        return cycle(10) + np.diag(rng.uniform(0, 3, 10)), one_color(RING)
    K = no_symmetry(rng, 10)
    return K, cgm.ColoredGraph.from_precision(K)


designs = ["ring", "tree", "equal entries", "no ties"]
gallery([draw(d, study.rng())[1] for d in designs], designs, layout="circle")

# %% [markdown]
# The first and third designs have the same colored graph, read in two ways.
#
# Each data set has 1000 rows, and goes to four searches. `rcor` and `rcon` get
# it as it is, `standardized` is RCON after standardizing, and `uncolored` may
# make no ties. The score `edge colors` is 1 if the edges and their classes are
# exactly right, and `exact` also asks that no vertices be tied. `KL` is the
# loss of Experiment 12, for which less is better. It has no unit either.

# %%
methods = ["rcor", "rcon", "standardized", "uncolored"]


def one_run(design, dataset, method):
    rng = study.rng(design, dataset)  # so all the methods get the same data
    K, truth = draw(design, rng)
    X = observe(K, 1000, rng)
    sd = X.std(axis=0) if method == "standardized" else np.ones(10)
    found = cgm.select(
        cgm.Data.from_samples(X / sd, check=False),
        prior=cgm.Prior(colors=method != "uncolored"),
        model="rcor" if method == "rcor" else "rcon",
        seed=rng,
    )
    return {
        "edge colors": float(found.graph.edge_classes == truth.edge_classes),
        "exact": float(found.graph == truth),
        "KL": kl_loss(found.fit.precision / np.outer(sd, sd), K),
    }


runs = study.run(
    one_run, design=designs, dataset=range(datasets), method=methods
)
scores = ["edge colors", "exact", "KL"]
groups = runs.groupby(["design", "method"], sort=False)[scores]
table = groups.mean().join(groups.sem().fillna(0).add_suffix("_se"))
table = meaningful(table, {score: f"{score}_se" for score in scores})
study.table("scale_free", table, 4)[scores]

# %% [markdown]
# Each block of four rows is one data set. The notes above the table come from
# RCON, which warns us when the variances are so unequal that the units would
# decide its colors.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# Here is the full run, with two standard errors either way. Further right is
# better on the left, and further left is better on the right.

# %% tags=["full-size"]
full_size_figure("scale_free")

# %% tags=["full-size"]
full = full_size("scale_free").set_index(["design", "method"])
right, loss = (full[score].unstack() for score in ("edge colors", "KL"))
assert full.loc[[("ring", "rcor"), ("tree", "rcor")], "exact"].min() >= 0.85
assert right.loc[["ring", "tree"], "rcon"].max() == 0
assert right.loc["ring", "standardized"] > 0.7
assert right.loc["tree", "standardized"] < 0.3
assert loss.loc["ring", "standardized"] < 1.5 * loss.loc["ring", "rcor"]
assert (loss["rcor"] < 0.7 * loss["rcon"])[["ring", "tree"]].all()
assert loss.loc["equal entries"].idxmin() == "rcon"
assert loss.loc["no ties", "rcor"] < 1.3 * loss.loc["no ties", "uncolored"]
full[scores].round(4)

# %% [markdown] tags=["full-size"]
# **Where the partial correlations are tied, RCOR finds them.** On the ring and
# the tree it is nearly always exactly right. RCON never is, and has about twice
# the loss, because it must estimate every edge alone. Standardizing does what
# we predicted: it is about as good as RCOR on the ring, and no help on the
# tree. Its `exact` is zero even on the ring, only because standardized vertices
# really are alike there, and so get tied.
#
# **Where the entries are tied, RCON wins**, by about as much. RCOR sometimes
# gives that ring one color too. The table counts this as a match, but as a
# claim about partial correlations it is false, and the loss shows the cost.
# With no ties at all, the four searches predict about equally well. So neither
# model is the better one. They are different hypotheses, and you should choose
# by what equality would mean for your variables.

# %% [markdown]
# ## Real data: the marks
#
# These are the marks of 88 students in five examinations. All are out of 100,
# but the examiners spread them differently, so a mark in algebra is not quite a
# mark in mechanics. Let us search under both models.

# %%
marks = cgm.datasets.marks()
chosen = {m: cgm.select(marks, model=m, seed=0) for m in ("rcon", "rcor")}
assert [len(one.graph.edge_classes) for one in chosen.values()] == [6, 1]
gallery([one.graph for one in chosen.values()], ["RCON", "RCOR"])

# %% [markdown]
# Both find the same six edges, the well-known butterfly with algebra at its
# center. RCON ties none of them. RCOR says that all six have one partial
# correlation. To see whether that is plausible, we estimate them separately.

# %%
apart = cgm.fit(chosen["rcon"].graph, marks, model="rcor").table[5:]
together = chosen["rcor"].fit.table[5:].set_axis(["all six, tied"])
pd.concat([apart, together]).round(3)

# %% [markdown]
# Each separate estimate lies within two of its standard errors of the common
# one, so the data do not contradict the tie. The common error is very small,
# because the separate errors largely cancel: where chance makes one edge of a
# triangle stronger, it makes the others weaker. But that error takes the tie as
# given, and with 88 students, differences of 0.1 would go unnoticed. To see the
# doubt that is left, we ask the posterior for the probability that each two of
# these edges are tied.

# %%
posterior = cgm.posterior(marks, model="rcor", seed=0, se=0.01)
ties = posterior.edge_tie_probability.loc[apart.index, apart.index]
assert ties.min(axis=None) > 0.55
assert posterior.edge_ties["probability"].max() < 0.85
heat_map(ties, "Probability of an edge tie")

# %% [markdown]
# Every tie has a probability of about 0.75. They are so alike because they
# mostly stand or fall together. So one common partial correlation is a good
# summary of the marks, but it is far from established.
#
# ## Real data: anxiety and anger
#
# Here 684 students were scored for anxiety and for anger, each as a passing
# state and as a lasting trait. The graph is a ring of four edges. Suppose that
# a psychologist had proposed, before seeing the data, that the two edges at the
# anxiety state are equally strong, and likewise the two at the anger trait. A
# Bayes factor tests just that.

# %%
anger = cgm.datasets.anger()
proposed = cgm.ColoredGraph.parse(
    "anxiety_state:anger_state=anxiety_state:anxiety_trait,"
    "anger_state:anger_trait=anxiety_trait:anger_trait",
    anger.names,
)
ring = cgm.ColoredGraph.uncolored(4, proposed.edges, anger.names)
support = {
    m: cgm.log_bayes_factor(proposed, ring, anger, model=m, seed=0)
    for m in ("rcon", "rcor")
}
for model, estimate in support.items():
    print(f"{model}: a Bayes factor of {np.exp(estimate.value):.0f}")
assert 4.8 < support["rcor"].value < 5.2 and 2.6 < support["rcon"].value < 3

# %% [markdown]
# The data favor the two ties by about 150 to 1 as partial correlations, and by
# about 17 to 1 as entries of $K$. Both are measured against the same uncolored
# ring, so RCOR's reading is about nine times better supported than RCON's.
#
# But no psychologist proposed those ties to us: we know them from earlier fits
# to these very data. The posterior is the fair judge of a tie that was *found*,
# since its prior pays for the search among all the possible ones. The table
# gives the most probable edge tie for each model, on these two data sets and on
# the head measurements of 25 pairs of brothers, from Frets.

# %%
classics = {"marks": marks, "anger": anger, "frets": cgm.datasets.frets()}
rows = {}
for name, data in classics.items():
    for model in ("rcon", "rcor"):
        options = {"model": model, "seed": study.rng(name, model)}
        graph = cgm.select(data, **options).graph
        found = cgm.posterior(data, method="chain", se=0.01, **options)
        best = found.edge_ties.nlargest(1, "probability").iloc[0]
        rows[name, model] = {
            "edges": len(graph.edges),
            "edge classes": len(graph.edge_classes),
            "likeliest tie": best["probability"],
            "se": best["se"],
        }
real = pd.DataFrame.from_dict(rows, "index").rename_axis(["data", "model"])
likeliest = real["likeliest tie"].unstack()
assert (likeliest["rcor"] > 2 * likeliest["rcon"]).drop("frets").all()
assert likeliest.drop("marks").max(axis=None) < 0.5
study.table("scale_free_real", real, 2)

# %% [markdown]
# The first two columns describe the selected graph, which has ties only where
# there are fewer classes than edges. On the first two data sets, RCOR makes a
# tie much more probable than RCON does. But only on the marks is one more
# probable than not. The Bayes factor of 150 for anxiety and anger has become a
# probability of about 0.4, and Frets' heads are too few to support any tie,
# although RCOR's best graph has one.
#
# ## Real data: cytometry
#
# Last, we search the logged cells of each experimental condition of
# [Experiment 14](14_cytometry_posterior.ipynb), and count the parameters that
# ties save.


# %%
def one_condition(condition):
    cells = np.log(cgm.datasets.sachs()[labels == condition])
    data = cgm.Data.from_samples(cells, check=False)
    graph = cgm.select(data, model="rcor", seed=study.rng(condition)).graph
    edges = len(graph.edges)
    return {"edges": edges, "saved by ties": graph.p + edges - graph.dim}


labels = cgm.datasets.sachs_conditions()
names = labels.unique()[:conditions]
cytometry = pd.DataFrame(map(one_condition, names), names)
assert not cytometry["saved by ties"].any()
cytometry

# %% [markdown]
# There are none, and the full run finds none in any of the nine conditions. So
# removing the units uncovers no symmetry here, and we know of no reason why two
# links between different proteins should be equally strong.
#
# ## What it does not show
#
# - **Vertex colors still depend on units.** They tie the $K_{ii}$ in both
#   models. If a change of unit makes vertex ties plausible, it can also move
#   the other probabilities a little.
# - **A tie is not proof of equality.** With few rows it only says that the
#   differences are too small to be worth their parameters.
# - **We chose the model by hand.** The posterior is over the graphs of one
#   model, and does not weigh RCON against RCOR.
# - **Small classes stay hard to find.** Our designs have one large class, which
#   is what the prior looks for. If you know which pairs may be tied, as with
#   Frets' brothers, say so: that is [Experiment 17](17_twins.ipynb).

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. When the models agree** (on paper). Show that `b=c, a:b=a:c` allows the
# same matrices $K$ under RCON and RCOR. Is that still so without `b=c`?
#
# <details><summary>Hint</summary>
#
# Write $\rho_{ab}$ and $\rho_{ac}$ in terms of $K$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# We have $\rho_{ab} = -K_{ab} / \sqrt{K_{aa} K_{bb}}$ and
# $\rho_{ac} = -K_{ac} / \sqrt{K_{aa} K_{cc}}$. If $K_{bb} = K_{cc}$, the
# denominators are equal, so the partial correlations are equal exactly when the
# entries are. Without that tie the denominators can differ, and so the models
# do. In general they agree if all the edges of a class join the same two vertex
# classes.
#
# </details>

# %% [markdown]
# **2. A vertex tie in other units** (code). The marks in vectors and in
# analysis have nearly the same $K_{ii}$. Find RCOR's Bayes factor for tying
# these two vertices in the butterfly. Then find it again with vectors marked
# out of 20.
#
# <details><summary>Hint</summary>
#
# Marks out of 20 are a fifth as large. Multiply the scatter matrix by
# `np.outer(scale, scale)`, and give it to `cgm.Data.from_covariance` after
# dividing by `marks.df`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The data mildly favor the tie in the original units, and rule it out in the
# new ones. Only RCOR's *edge* colors are free of units.
#
# ```python
# butterfly = chosen["rcon"].graph
# joined = cgm.ColoredGraph(
#     [[0], [1, 3], [2], [4]], butterfly.edge_classes, marks.names
# )
# scale = np.array([1, 0.2, 1, 1, 1])
# covariance = marks.S * np.outer(scale, scale) / marks.df
# out_of_20 = cgm.Data.from_covariance(covariance, marks.n, marks.names)
# before, after = (
#     cgm.log_bayes_factor(joined, butterfly, one, model="rcor", seed=0).value
#     for one in (marks, out_of_20)
# )
# assert before > 0 and after < -20
# ```
#
# </details>

# %% [markdown]
# **3. Fewer rows** (code). Draw five data sets of only 100 rows from the `ring`
# design. How often does RCOR still find it exactly?
#
# <details><summary>Hint</summary>
#
# `draw("ring", rng)` gives the true $K$ and its graph, and `observe` the rows.
#
# </details>
#
# <details><summary>Solution</summary>
#
# In most of them. The ten edges share one parameter, so they support each
# other, and each is found more easily than it would be alone.
#
# ```python
# hits = 0
# for k in range(5):
#     rng = study.rng("fewer rows", k)
#     K, truth = draw("ring", rng)
#     found = cgm.select(observe(K, 100, rng), model="rcor", seed=0)
#     hits += found.graph == truth
# assert hits >= 3
# ```
#
# </details>

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
study.facts(
    datasets=datasets,
    conditions=conditions,
    cytometry_ties=cytometry["saved by ties"].sum(),
    marks_estimate=together["estimate"].iloc[0],
    marks_se=together["se"].iloc[0],
    anger_rcon=support["rcon"].value,
    anger_rcor=support["rcor"].value,
)

figure, axes = panels(1, 2, (3.8, 2.8), sharey=True)
y = np.arange(len(designs))
titles = {"edge colors": "share with the right edge colors", "KL": "loss (KL)"}
for ax, (score, title) in zip(axes, titles.items(), strict=True):
    for k, (method, marker) in enumerate(zip(methods, "osD^", strict=True)):
        part = table.xs(method, level="method")
        ax.errorbar(
            part[score],
            y + 0.17 * (k - 1.5),
            xerr=2 * part[f"{score}_se"],
            fmt=marker,
            markersize=3.5,
            label=method,
        )
    ax.set_yticks(y, designs)
    ax.set_xlabel(title)
    ax.hlines(y[1:] - 0.5, 0, 1, "0.9", transform=ax.get_yaxis_transform())
axes[0].invert_yaxis()
axes[1].set_xlim(left=0)
figure.legend(
    *axes[0].get_legend_handles_labels(),
    loc="outside upper center",
    ncols=4,
    frameon=False,
)
study.figure("scale_free", figure)
