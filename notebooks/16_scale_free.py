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
# The paper's colors say that entries of $K$ are equal. But it means little to
# say that an entry in grams equals one in meters. If your variables have
# different units, give `model="rcor"`, which colors the *partial correlations*
# of [Primer 1](primer/1_precision_matrix.ipynb) instead.

# %%
import numpy as np
import pandas as pd

import cgm
from cgm.plots import gallery, heat_map
from support.design_charts import units_chart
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
# measure the first in millimeters instead of centimeters. A precision is an
# inverse variance, so $K_{11}$ is divided by 100, and the rest of its row and
# column by 10.

# %%
study = Study("scale free", job)
K = cycle(5)
units = np.array([10, 1, 1, 1, 1])
K_mm = K / np.outer(units, units)
graphs = [cgm.ColoredGraph.from_precision(one) for one in (K, K_mm)]
gallery(graphs, ["all in centimeters", "the first in millimeters"])

# %% [markdown]
# The edges are the same. Yet the first vertex has left its class, and its two
# edges no longer share a color with the others. The partial correlation
# $\rho_{ij} = -K_{ij} / \sqrt{K_{ii} K_{jj}}$ does not suffer from this,
# because the factor of ten cancels.
#
# So one colored graph can be read in two ways, both due to Højsgaard and
# Lauritzen. In the paper's model, **RCON**, an edge color ties entries of $K$,
# or *con*centrations. In **RCOR** it ties partial *cor*relations. The
# [methods](../docs/methods.md#rcor) give its prior.
#
# ## Why not standardize?
#
# If we divide each variable by its standard deviation, then
#
# $$K_{ij} = \frac{-\rho_{ij}}{\sqrt{(1 - R_i^2)(1 - R_j^2)}},$$
#
# where $R_i^2$ is the share of variable $i$'s variance that the others explain.
# Equal partial correlations give equal entries only if their ends are equally
# well explained. So we expect standardizing to work on a ring, where all the
# vertices are alike, and to fail on a tree with a hub.
#
# We test this on four designs, with ten variables and 1000 rows. In `ring` and
# `tree`, all edges have one partial correlation, and the units are random.
# `equal entries` is a ring on which RCON is right and RCOR is wrong. The last
# design has no ties. Each data set goes to four searches: RCOR, RCON, RCON
# after standardizing, and one that may make no ties.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Draw the four designs, and score each search on them.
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

# %% [markdown] tags=["full-size"]
# Here is the full run, with 20 data sets of each design and two standard errors
# either way. On the left is how often the edges and their colors are exactly
# right. On the right is the Kullback–Leibler **loss** (KL), which measures how
# much worse than the truth an estimate predicts new rows.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Check the claims below, and show the full run.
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
full_size_figure("scale_free")

# %% [markdown] tags=["full-size"]
# **Where the partial correlations are tied, RCOR finds them.** RCON never does,
# and has about twice the loss, because it must estimate every edge alone.
# Standardizing is about as good as RCOR on the ring, and no help on the tree.
#
# **Where the entries are tied, RCON wins**, by about as much. RCOR sometimes
# gives that ring one color too, which the figure counts as right, although it
# is false of the partial correlations. With no ties, all four searches predict
# about equally well.
#
# > Neither model is the better one. Choose by what equality would mean for your
# > variables.

# %% [markdown]
# ## Examination marks
#
# Here are the marks of 88 students in five examinations. All are out of 100,
# but the examiners spread them differently, so a mark in algebra is not quite a
# mark in mechanics. We search under both models.

# %%
marks = cgm.datasets.marks()
chosen = {m: cgm.select(marks, model=m, seed=0) for m in ("rcon", "rcor")}
gallery([one.graph for one in chosen.values()], ["RCON", "RCOR"])

# %% [markdown]
# Both find the same butterfly of six edges. RCON ties none of them, while RCOR
# gives all six one partial correlation. With only 88 students, though,
# differences of 0.1 would go unnoticed. So we ask the posterior how probable
# each tie is.

# %%
posterior = cgm.posterior(marks, model="rcor", seed=0, se=0.01)
edges = chosen["rcon"].fit.table.index[5:]  # the rows after the five vertices
ties = posterior.edge_tie_probability.loc[edges, edges]
heat_map(ties, "Probability of an edge tie")

# %% [markdown]
# Every tie has a probability of about 0.75. So one common partial correlation
# is a good summary of the marks, but it is far from established.
#
# ## A tie that was proposed, and a tie that was found
#
# The anxiety and anger scores of the [start page](00_start.ipynb) form a ring
# of four edges. Suppose that a psychologist had proposed, before seeing the
# data, that the two edges at the anxiety state are equally strong, and likewise
# the two at the anger trait. A Bayes factor against the uncolored ring tests
# just that.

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

# %% [markdown]
# The data favor the two ties by about 150 to 1 as partial correlations, and by
# 17 to 1 as entries of $K$. But nobody proposed them to us: we know them from
# earlier fits to these very data. The posterior is the fair judge of a tie that
# was *found*, since its prior pays for the search. Here is the probability of
# the likeliest edge tie, also for Frets' measurements of the heads of 25 pairs
# of brothers.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Select a graph and find the likeliest tie, for each data set and model.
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
# The selected graph has edge ties where it has fewer classes than edges. But
# only on the marks is a tie more probable than not. The Bayes factor of 150 has
# become a probability of about 0.4, and Frets' heads are too few to support the
# tie in RCOR's best graph.
#
# Nor need there be any ties to find. In the cytometry data of
# [Experiment 15](15_your_own_data.ipynb), RCOR selects none in any of the nine
# experimental conditions.


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Search each condition, check the prose, and hand the results to the report.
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
assert [len(one.graph.edge_classes) for one in chosen.values()] == [6, 1]
assert ties.min(axis=None) > 0.55
assert posterior.edge_ties["probability"].max() < 0.85
assert 4.8 < support["rcor"].value < 5.2 and 2.6 < support["rcon"].value < 3

together = chosen["rcor"].fit.table[5:]
study.facts(
    datasets=datasets,
    conditions=conditions,
    cytometry_ties=cytometry["saved by ties"].sum(),
    marks_estimate=together["estimate"].iloc[0],
    marks_se=together["se"].iloc[0],
    anger_rcon=support["rcon"].value,
    anger_rcor=support["rcor"].value,
)
study.figure("scale_free", units_chart(table))

# %% [markdown]
# ## What it does not show
#
# - **Vertex colors still depend on units.** They tie the $K_{ii}$ in both
#   models, and can move the other probabilities a little.
# - **A tie is not proof of equality.** With few rows it only says that the
#   differences are too small to be worth their parameters.
# - **You choose the model.** The posterior does not weigh RCON against RCOR.
# - **Small classes stay hard to find.** Our designs have one large class, which
#   is what the prior looks for. If you know which ties to expect, say so, as in
#   [Experiment 24](24_symmetry.ipynb).
#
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
# **2. Fewer rows** (code). Draw five data sets of only 100 rows from the `ring`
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
