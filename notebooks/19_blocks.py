# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 19: Blocks
#
# *Beyond the paper.* The items of one questionnaire scale are meant to be
# alike, and so are the shares of one industry. Such variables depend on many
# others, so their graph is dense, and yet a few numbers describe it. Why does a
# prior for sparse graphs go wrong there? And can we find the classes of like
# variables without being told them?
#
# You need the search and the prior of [Experiment 12](12_comparison.ipynb), and
# the posterior of [Experiment 13](13_posterior.ipynb). The classroom run has
# too few simulated data sets to compare methods, so those findings come from
# the full run.

# %%
import math
import warnings

import numpy as np
from sklearn.covariance import GraphicalLassoCV

import cgm
from cgm.plots import gallery, heat_map, matrix_and_graph
from support.block_designs import BLOCK_DESIGNS, block_graph, chain
from support.designs import kl_loss, observe
from support.study import Study, full_size, meaningful

# %% tags=["parameters"]
chains = 2  # data sets from the chain design; the full run has 100
datasets = 1  # from each design, for all methods; the full run has 8
job = {}  # only `make` sets this

# %% [markdown]
# ## Interchangeable variables
#
# Two variables are **interchangeable** if swapping them leaves $K$ as it is.
# They then have the same diagonal entry, and the same entry with every third
# variable. A class of such variables is a **block**. The blocks cut $K$ into
# **cells**: one for the pairs within each block, and one for the pairs between
# any two. All the entries of a cell are equal.
#
# Our example is the *chain* of Touw, Alfons, Groenen and Wilms (2025). It has
# three blocks of five variables. $K$ has 1 on its diagonal, 0.5 within a block,
# 0.25 between adjacent blocks, and 0 between the two ends. Here is a smaller
# copy, with blocks of three.

# %%
small = chain((3, 3, 3))
matrix_and_graph(block_graph((3, 3, 3)), small)

# %% [markdown]
# Each block has a vertex color, and each cell that is not zero has an edge
# color. So blocks are nothing new: this is a colored graph in the paper's sense.
# At full size it has 80 of the 105 possible edges, but only 8 parameters.
#
# ## Why a sparse prior fails
#
# We draw 120 rows, and search under the default prior, that of Experiment 12.
# To judge an estimate we use the **Frobenius error**, the root of
# the sum of the squared errors of all the entries of $K$. The estimate to beat
# is the inverse of the sample covariance, which uses no graph at all.

# %%
study = Study("blocks", job)
K = chain()
X = observe(K, 120, study.rng("example"))


def frobenius(estimate, K):
    return float(np.linalg.norm(np.asarray(estimate) - K))


sparse = cgm.select(X, seed=0)
inverse = np.linalg.inv(np.cov(X.T))
print(f"inverse covariance: error {frobenius(inverse, K):.2f}")
print(
    f"sparse prior: error {frobenius(sparse.fit.precision, K):.2f},",
    f"with {len(sparse.graph.edges)} edges",
)

# %% [markdown]
# The search has dropped many true edges, and does worse than no search. It has
# also noticed that, and its note names the remedy to which we are coming. Each
# lost edge is small, but all of them err in the same direction. Who is to
# blame: the data, the search, or the prior? A posterior is an evidence times a
# prior, so we can ask about each. First the evidence, for the true graph
# against the selected one. With all its equal entries tied, the truth has one
# vertex color and two edge colors.

# %%
truth = cgm.ColoredGraph.from_precision(K)
evidence = cgm.log_bayes_factor(truth, sparse.graph, X, se=0.1, seed=0)
assert evidence.value > 5
print(f"log Bayes factor for the truth: {evidence.value:.1f}")

# %% [markdown]
# A log Bayes factor above 5 is very strong, so the data prefer the truth. Now
# the prior. It treats the 105 pairs as unrelated, and must spread its weight
# over all the ways to say which are absent, which have one color, and which the
# other. We can count the ways, and take the logarithm of the count as a rough
# price.


# %%
def log_ways(graph):
    """The ways to deal out the pairs to classes of these sizes."""
    sizes = [len(members) for members in graph.edge_classes]
    sizes.append(graph.p * (graph.p - 1) // 2 - sum(sizes))
    return math.lgamma(sum(sizes) + 1) - sum(math.lgamma(m + 1) for m in sizes)


surcharge = log_ways(truth) - log_ways(sparse.graph)
assert surcharge > evidence.value
print(f"the truth costs {surcharge:.1f} more than the selected graph")

# %% [markdown]
# The surcharge exceeds the evidence. So the search did its job, and the truth
# really has the lower posterior. **The prior is to blame.** It cannot see that
# the true pattern is simple, and charges as much for it as for any scramble of
# the same 105 labels.
#
# ## A prior that pays for cells
#
# The remedy is to describe a graph in the way that we did in words. First say
# which variables form blocks, and then label the cells. There are only 6 cells
# here, in place of 105 pairs. `Prior(blocks=True)` does that. It draws the
# blocks like the vertex colors of Experiment 12, so it needs no number of
# blocks, and a variable may stay alone. Each cell is then absent or present,
# and cells may tie: those within blocks to each other, and likewise those
# between.

# %%
blocks = cgm.Prior(blocks=True)
found = cgm.select(X, prior=blocks, seed=0)
print(f"blocks: error {frobenius(found.fit.precision, K):.2f}")
found.blocks

# %%
gallery(
    [sparse.graph, found.graph], ["sparse prior", "blocks"], layout="blocks"
)

# %% [markdown]
# On the right are the three true blocks. Each value is now estimated from a
# whole cell, of 10 or 25 entries, which is why the error is so much smaller.
#
# A user may not know that the data are of this kind. So under the default prior
# the search also takes a quick look among blocks. If it finds a much denser
# graph there that fits clearly better, it gives the note that we saw above. It
# leaves the choice of prior to you, so that `select` and `posterior` always
# answer the same question.
#
# ## Many data sets
#
# One data set proves little. We repeat the experiment, and add two kinds of
# yardstick: a fit that is `told` the true blocks and the empty cell, and the
# graphical `lasso`. We also try designs that suit blocks less and less. In
# `random blocks`, every block and cell has a value of its own. In `factors`,
# twelve variables depend on two hidden causes with unequal strengths, so $K$ is
# dense and has no ties. The `ring` is sparse, and no two of its twelve
# variables are interchangeable. Besides the Frobenius error we record the loss
# `KL` of Experiment 12. For both, less is better.

# %%
PRIORS = {"blocks": blocks, "default": cgm.Prior()}


def estimate(method, X, rng):
    if method == "inverse":
        return np.linalg.inv(np.cov(X.T))
    if method == "told":
        return cgm.fit(block_graph((5, 5, 5)), X).precision
    if method == "lasso":
        # It often stops short of its tolerance.
        with warnings.catch_warnings(action="ignore"):
            return GraphicalLassoCV().fit(X).precision_
    data = cgm.Data.from_samples(X, check=False)
    with warnings.catch_warnings(action="ignore", category=cgm.Notice):
        return cgm.select(data, prior=PRIORS[method], seed=rng).fit.precision


def one_run(design, method, dataset):
    many = design == "chain" and method in ("blocks", "told", "inverse")
    if dataset >= (chains if many else datasets):
        return []
    if method == "told" and design != "chain":
        return []
    rng = study.rng(design, dataset)  # so all the methods get the same data
    K = BLOCK_DESIGNS[design](rng)
    guess = np.asarray(estimate(method, observe(K, 120, rng), rng))
    return {"Frobenius": frobenius(guess, K), "KL": kl_loss(guess, K)}


def averages(runs, by):
    groups = runs.groupby(by, sort=False)[["Frobenius", "KL"]]
    table = groups.mean().join(groups.sem().fillna(0).add_suffix("_se"))
    return meaningful(table, {"Frobenius": "Frobenius_se", "KL": "KL_se"})


methods = [*PRIORS, "inverse", "lasso"]
runs = study.run(
    one_run,
    design=BLOCK_DESIGNS,
    method=[*methods, "told"],
    dataset=range(max(chains, datasets)),
)
shared = runs.query("dataset < @datasets and method != 'told'")
table = study.table("blocks", averages(shared, ["design", "method"]))
table["Frobenius"].unstack().loc[list(BLOCK_DESIGNS), methods]

# %% [markdown]
# Each row holds the Frobenius errors on one design.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# First the chain, over 100 data sets. The columns that end in `_se` are the
# standard errors of the means.

# %% tags=["full-size"]
many = full_size("blocks_chain").set_index("method")
errors = many["Frobenius"]
assert errors["blocks"] < min(0.96, errors["told"], errors["inverse"] / 2)
many.round(3)

# %% [markdown] tags=["full-size"]
# The authors of the design report 0.96 for their own method, `clusterGGM`, on
# data sets of their own. Our error is below that, and even below that of the
# fit that is told the blocks. This is no magic: in this design several cells
# are equal, and the search can tie them, while the told fit keeps them apart.
# Now all the designs, on fewer data sets.

# %% tags=["full-size"]
full = full_size("blocks").set_index(["design", "method"])
wide = full[["Frobenius", "KL"]].unstack().loc[list(BLOCK_DESIGNS)]
error, loss = wide["Frobenius"], wide["KL"]
assert error.loc["chain", "default"] > error.loc["chain", "inverse"]
with_blocks = error.loc[["chain", "random blocks"]]
assert (with_blocks["blocks"] < 0.6 * with_blocks["inverse"]).all()
assert (with_blocks["blocks"] < with_blocks["lasso"]).all()
assert loss.loc["factors"].idxmin() == "lasso"
assert loss.loc["factors", "blocks"] < loss.loc["factors", "default"]
assert loss.loc["ring", "blocks"] > 2 * loss.loc["ring", "default"]
wide.reindex(columns=methods, level="method").round(2)

# %% [markdown] tags=["full-size"]
# Where there are blocks, the prior for blocks beats the inverse covariance and
# the lasso, and the default is far behind it. On the factors, which have no
# blocks but are dense, it still beats the default, and yet **the lasso predicts
# best**. The lasso shrinks every entry, which suits many small and unequal values
# better than any choice of zeros and ties. On the ring, `blocks=True` has over
# twice the default's loss: it may not tie two vertices unless they are
# interchangeable. So ask for blocks where you expect them, or where the note
# advises it.

# %% [markdown]
# ## How sure are we?
#
# A list of blocks hides all doubt. The posterior gives the probability that two
# variables share a block. We ask it about the marks of 88 students in five
# examinations. This chain moves slowly between partitions, so to keep the run
# short we accept a Monte Carlo error of 0.06.

# %%
marks = cgm.posterior(cgm.datasets.marks(), blocks, seed=0, se=0.06)
together = marks.block_probability
assert together.loc["algebra"].drop("algebra").max() < 0.1
assert together.to_numpy()[np.triu_indices(5, 1)].max() < 0.9
heat_map(together, "Probability of sharing a block")

# %% [markdown]
# Algebra stands alone, as it should: it is the subject that predicts all the
# others. Two pairs stand out, mechanics with statistics, and vectors with
# analysis, but neither is established. And they are not the pairs that a teacher
# would name, since mechanics and vectors were the two closed-book examinations.
# What the members of each pair have in common is their spread. A block claims
# equal diagonal entries, so like any vertex color it depends on the units. Here
# **the data establish no block**.

# %% [markdown]
# ## What it does not show
#
# We shaped the prior on these designs, although with other seeds, and the chain
# has exactly the structure that it looks for. We did not run `clusterGGM`, and
# quote its error. Real items are only roughly alike, and with enough rows the
# data will refute an exact block, however useful it would be as a summary. One
# prior for both kinds of graph would spare you the choice, but no chain of ours
# can cross between them. So `select` and `posterior` both keep to the kind that
# you ask for.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. Counting** (on paper). A questionnaire has five scales of five items. How
# many parameters does a free $K$ have? How many at most, if each scale is a
# block?
#
# <details><summary>Hint</summary>
#
# Count the diagonal values, the cells within blocks, and the cells between.
#
# </details>
#
# <details><summary>Solution</summary>
#
# A free $K$ has $25 \cdot 26 / 2 = 325$. With blocks there are 5 diagonal
# values, 5 cells within and 10 between, which makes 20. More items in each
# scale would add nothing to that number, and only make each value more precise.
#
# </details>

# %% [markdown]
# **2. A reversed item** (code). Questionnaires word some items the other way
# round. Change the sign of the first column of `X`, and search for blocks
# again. What happens, and what should you do with such items?
#
# <details><summary>Hint</summary>
#
# What does a change of sign do to the first row of $K$?
#
# </details>
#
# <details><summary>Solution</summary>
#
# Every entry of that row but the diagonal changes its sign, so the variable is
# no longer interchangeable with any other, and it leaves its block. Turn
# reversed items round before you look for blocks.
#
# ```python
# turned = X * np.where(np.arange(15) == 0, -1, 1)
# again = cgm.select(turned, prior=blocks, seed=0)
# assert not any("X1" in block for block in again.blocks)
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
    chains=chains,
    datasets=datasets,
    evidence=round(evidence.value, 1),
    surcharge=round(surcharge, 1),
    marks_likeliest=round(marks.vertex_ties["probability"].max(), 1),
)
on_chain = runs.query(
    "design == 'chain' and method in ('blocks', 'told', 'inverse')"
)
study.table("blocks_chain", averages(on_chain, "method"))
