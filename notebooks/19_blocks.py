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
# The items of one questionnaire scale are meant to be alike. Such variables
# depend on many others, so their graph is dense, and yet a few numbers describe
# it. The default prior goes wrong there, and `Prior(blocks=True)` is the
# remedy.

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
# Variables are interchangeable if swapping them leaves $K$ as it is, and a
# class of them is a **block**. Blocks cut $K$ into **cells** of equal entries:
# one within each block, and one between any two. Our example is the *chain* of
# Touw, Alfons, Groenen and Wilms (2025), which has three blocks of five
# variables. Here is a smaller copy.

# %%
matrix_and_graph(block_graph((3, 3, 3)), chain((3, 3, 3)))

# %% [markdown]
# Each block has a vertex color, and each cell that is not zero has an edge
# color. The full chain has 80 of the 105 possible edges, but only 8 parameters.
#
# ## Why the default fails
#
# We draw 120 rows, and search under both priors. The **Frobenius error** is the
# root of the summed squared errors of the entries of $K$. The estimate to beat
# is the inverse covariance, which uses no graph.

# %%
study = Study("blocks", job)
K = chain()
X = observe(K, 120, study.rng("example"))
sparse = cgm.select(X, seed=0)
blocks = cgm.Prior(blocks=True)
found = cgm.select(X, prior=blocks, seed=0)
found.blocks


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the errors, and draw both graphs.
def frobenius(estimate, K):
    return float(np.linalg.norm(np.asarray(estimate) - K))


print(f"inverse covariance: {frobenius(np.linalg.inv(np.cov(X.T)), K):.2f}")
print(f"default: {frobenius(sparse.fit.precision, K):.2f}")
print(f"blocks: {frobenius(found.fit.precision, K):.2f}")
gallery([sparse.graph, found.graph], ["default", "blocks"], layout="blocks")

# %% [markdown]
# The default drops many true edges, as its note warns, and does worse than no
# search. The prior for blocks finds all three without being told their number,
# and estimates each value from at least a whole cell.
#
# Why does the default fail? Its prior treats the pairs as unrelated, and
# spreads its weight over all the ways to deal them out to the colors. The
# logarithm of that count is a graph's rough price.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Compare the truth with the default's graph, in evidence and in price.
def log_ways(graph):
    """The ways to deal out the pairs to classes of these sizes."""
    sizes = [len(members) for members in graph.edge_classes]
    sizes.append(graph.p * (graph.p - 1) // 2 - sum(sizes))
    return math.lgamma(sum(sizes) + 1) - sum(math.lgamma(m + 1) for m in sizes)


truth = cgm.ColoredGraph.from_precision(K)
evidence = cgm.log_bayes_factor(truth, sparse.graph, X, se=0.1, seed=0)
surcharge = log_ways(truth) - log_ways(sparse.graph)
assert surcharge > evidence.value > 5
print(f"log Bayes factor for the truth: {evidence.value:.1f}")
print(f"the truth costs {surcharge:.1f} more than the selected graph")

# %% [markdown]
# The data strongly prefer the truth, but its price is higher still. So **the
# prior is to blame**. The prior for blocks pays for 6 cells instead of 105
# pairs.
#
# ## When to ask for blocks
#
# We add three designs. In `random blocks`, every cell has a value of its own.
# In `factors`, two hidden causes make $K$ dense without ties. The `ring` is
# sparse, and has no blocks. We also add the graphical `lasso`, which shrinks
# every entry toward zero.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Score every method. `told`, a fit that knows the blocks, is for the report.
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

# %% [markdown] tags=["full-size"]
# These are means over 8 data sets. For the error and for `KL`, the loss in
# prediction, less is better.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Check the claims below, and show the full run.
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
# Where there are blocks, their prior beats every rival. On the factors it still
# beats the default, and yet **the lasso predicts best**, since shrinking suits
# many small, unequal values. On the ring, `blocks=True` has over twice the
# default's loss. So ask for blocks where you expect them, or where the note
# advises it.

# %% [markdown]
# ## How sure are we?
#
# The posterior gives the probability that two variables share a block. We ask
# it about the examination marks of 88 students. It converges slowly, so we
# accept a Monte Carlo error of 0.06.

# %%
marks = cgm.posterior(cgm.datasets.marks(), blocks, seed=0, se=0.06)
heat_map(marks.block_probability, "Probability of sharing a block")

# %% [markdown]
# Two pairs stand out, but at about 0.4 **neither is established**. What their
# members have in common is their spread: a block claims equal diagonal entries,
# so it depends on the units.
#
# ## What it does not show
#
# We shaped the prior on these designs, although with other seeds, and the chain
# has exactly the structure that it looks for. We did not run its authors'
# method, `clusterGGM`. Real items are only roughly alike, and enough rows will
# refute an exact block. And the posterior does not weigh blocks against sparse
# graphs, so that choice is yours.
#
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

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Check the prose, and hand the remaining results to the report.
assert 0.3 < marks.vertex_ties["probability"].max() < 0.5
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
