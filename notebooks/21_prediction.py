# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 21: Prediction
#
# *Beyond the paper.* Often we want no graph at all, but a covariance matrix
# that will suit the next rows: to classify them, to flag the odd ones, or to
# weigh a portfolio. In [Experiment 12](12_comparison.ipynb) our search found
# the edges far better than the lasso did, and yet with 100 rows the lasso often
# predicted better. How can the better graph be the worse guide? And what should
# you use instead?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Imports.
import warnings

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.covariance import GraphicalLassoCV, LedoitWolf

import cgm
from support.contests import draw_excess, draw_rules, summary
from support.designs import DESIGNS, kl_loss, lattice, observe
from support.held_out import held_out
from support.study import Study, full_size, full_size_figure, seeded

# %% tags=["parameters"]
designs = ["star 8"]  # the full run has all seven of Experiment 12
datasets = 2  # from each design; the full run has 20
tables = ["wine"]  # the full run also has "diabetes" and "breast cancer"
job = {}  # only `make` sets this

# %% [markdown]
# ## What a prediction loses
#
# An estimate $\hat K$ predicts well if it gives new rows a high log likelihood.
# Its average shortfall, beside the truth, is the Kullback–Leibler loss `KL`. A
# loss of 0.1 means that the truth makes a typical new row about 10% likelier
# than the estimate does. The loss gives no credit for an exact zero, and a tiny
# false edge costs next to nothing.
#
# The expected loss is least if we invert the posterior mean of the covariance
# matrix $\Sigma$. When the graph is unknown, that mean is
#
# $$
# \bar\Sigma = \sum_G p(G \mid \text{data}) \; E(\Sigma \mid G, \text{data}).
# $$
#
# Every graph has a say, in proportion to its probability. This is **model
# averaging**. Selecting a graph keeps only the largest term of the sum, which
# is harmless only if that graph has nearly all the probability.
#
# ## Two variables, by hand
#
# With two variables and no ties, the sum has two terms: the edge is there, or
# it is not. Take 30 rows of standardized data with the correlation $r$, and the
# prior with $\delta = 3$ and $D = 4I$. Under the graph with the edge, the
# posterior mean of $\Sigma$ is $(S + D) / (n + \delta - 2)$, so its correlation
# is $r$ times $30 / 34$. Under the other graph the correlation is 0, and the
# variances are the same. We give the edge the prior odds of 1 to 2.

# %%
study = Study("prediction", job)
ROWS = 30
EDGE = cgm.ColoredGraph.uncolored(2, [(0, 1)])
EMPTY = cgm.ColoredGraph.uncolored(2, [])


def unit(r):
    """The covariance matrix of two standardized variables."""
    return np.array([[1, r], [r, 1]])


def edge_probability(r):
    data = cgm.Data.from_scatter(ROWS * unit(r), ROWS)
    # At the ends of our grid this D swamps the data, and the library says so.
    with warnings.catch_warnings(action="ignore", category=cgm.Notice):
        factor = cgm.log_bayes_factor(EDGE, EMPTY, data, cgm.Prior(3, 4.0))
    odds = np.exp(factor.value) / 2
    return odds / (1 + odds)


grid = np.linspace(-0.98, 0.98, 197)
chance = np.array([edge_probability(r) for r in grid])
with_edge = grid * ROWS / (ROWS + 4)
rules = {"select": (chance > 0.5) * with_edge, "average": chance * with_edge}

# %% [markdown]
# Each rule turns the sample's correlation into an estimate. To judge the two,
# we fix a true correlation, draw many samples, and take each rule's mean loss.
# We treat the variances as known here, since both rules agree on them.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate each rule's loss, and draw the rules and their losses.
def mean_losses(truth):
    S = stats.wishart(ROWS, unit(truth)).rvs(4000, study.rng("two"))
    seen = S[:, 0, 1] / np.sqrt(S[:, 0, 0] * S[:, 1, 1])
    losses = {}
    for name, rule in rules.items():
        guess = np.interp(seen, grid, rule)
        ratio = (1 - guess**2) / (1 - truth**2)
        each = (1 - guess * truth) / (1 - guess**2) + np.log(ratio) / 2 - 1
        losses[name] = each.mean()  # KL, written out for two variables
    return losses


risk = pd.DataFrame({r: mean_losses(r) for r in np.arange(15) / 20}).T
ahead = risk["average"] < risk["select"]
assert ahead.loc[:0.35].all() and not ahead.loc[0.55:].any()
draw_rules(grid, rules, risk)

# %% [markdown]
# On the left, selection jumps. Two samples that hardly differ can fall on
# either side of the threshold, and get quite different estimates. The average
# rises smoothly, because it takes a doubtful edge at a part of its size.
#
# On the right is what the jump costs. For weak correlations the data cannot
# decide. Selection then gives either nothing or too much, and has the larger
# loss. For strong ones it is somewhat ahead, since the average still holds back
# a little. So neither rule wins at every truth: the average is best *on
# average*, over the truths that the prior expects. **With few rows, most pairs
# of variables are in the weak range.** The lasso has no jump either, which helps
# to explain its success in Experiment 12.
#
# ## Many variables
#
# With 16 variables the sum has $2^{120}$ terms, even without ties. So
# `cgm.GraphAveraging` averages over a sample of the uncolored graphs. It is a
# scikit-learn estimator, and can stand wherever `GraphicalLassoCV` does. We try
# it on 100 rows from the lattice, where Experiment 12 lost by the most.

# %%
K = lattice()
X = observe(K, 100, study.rng("lattice"))
averaged = cgm.GraphAveraging(random_state=0).fit(X).precision_
selected = cgm.select(X, seed=0).fit.precision.to_numpy()
print(f"loss of the average:        {kl_loss(averaged, K):.2f}")
print(f"loss of the selected graph: {kl_loss(selected, K):.2f}")

# %% [markdown]
# The selected graph loses much more, because it sets many weak but true edges to
# zero.
#
# There is nothing to tune. A larger $\delta$ pulls the partial
# correlations toward zero, and the estimator learns it from the data. It also
# runs a small cross-validation, and adjusts the estimate if the left-out rows
# show heavy tails or many faint edges. The
# [manual](../docs/library.md#prediction) has the options, and a classifier that
# uses the estimate.
#
# ## Many data sets
#
# One data set proves little, so we return to those of Experiment 12, with 100
# rows each. We add the average with $\delta$ fixed at 3, and `LedoitWolf`, which
# shrinks the sample covariance without any graph. A method's **excess** is its
# loss less that of the average, on the same data.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Give every method the same data sets.
def estimate(method, X, rng):
    """The precision matrix that a method makes of the rows of X."""
    if method == "selected":
        data = cgm.Data.from_samples(X, check=False)
        return np.asarray(cgm.select(data, seed=rng).fit.precision)
    model = {
        "averaged": cgm.GraphAveraging(random_state=rng),
        "δ = 3": cgm.GraphAveraging(delta=3, random_state=rng),
        "lasso": GraphicalLassoCV(),
        "LedoitWolf": LedoitWolf(),
    }[method]
    # The lasso often stops short of its tolerance.
    with warnings.catch_warnings(action="ignore"):
        return model.fit(X).precision_


methods = ["selected", "averaged", "lasso", "LedoitWolf"]


def one_run(design, dataset):
    rng = seeded("comparison", design, 100, dataset)
    K = DESIGNS[design](rng)
    X = observe(K, 100, rng)
    found = {
        m: kl_loss(estimate(m, X, study.rng(design, dataset, m)), K)
        for m in [*methods, "δ = 3"]
    }
    return [
        {"method": m, "KL": loss, "excess": loss - found["averaged"]}
        for m, loss in found.items()
    ]


runs = study.run(one_run, design=designs, dataset=range(datasets))

# %% [markdown] tags=["full-size"]
# Here are the mean losses of the full run. Below them, each point is a mean
# excess, with two standard errors either way. A point to the right of the line
# is a win for the average.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the full run, and check the text.
full = full_size("prediction").set_index(["design", "method"])
loss, excess, error = (
    full[column].unstack(sort=False) for column in ("KL", "excess", "excess_se")
)
ahead = excess > 2 * error
tied = ["star 8", "star 11", "cycle 20"]
share = excess["lasso"] / loss["lasso"]
behind = -excess["lasso"] / error["lasso"]
assert behind.drop("lattice 16").max() < 1 and round(behind["lattice 16"]) == 2
assert share["cycle 20"] > 0.25 and -0.05 < share["lattice 16"] < 0
assert ahead["LedoitWolf"].all() and ahead["selected"].drop(tied).all()
assert (loss.loc[tied].idxmin(axis=1) == "selected").all()
assert (
    excess["δ = 3"].idxmax() == "lattice 16"
    and ahead.loc["lattice 16", "δ = 3"]
)
assert (excess["δ = 3"] > -0.02).all()
print(loss.round(2).to_string())
full_size_figure("prediction")

# %% [markdown] tags=["full-size"]
# **The lasso's lead is nearly gone.** On the cycle the average is far ahead of
# it, and on most of the others the two are close. On the lattice the lasso keeps
# a lead of a few percent, which is about two standard errors.
# `LedoitWolf` ignores the zeros, and is behind everywhere.
#
# The selected graph loses clearly on the four harder designs, as our two
# variables foretold. But on the stars and the cycle it beats all the others.
# There it finds the ties, and a tie pools many entries into one estimate, which
# an average over *uncolored* graphs cannot do.
# Learning $\delta$ pays most on the lattice, and costs very little anywhere.

# %% [markdown]
# ## Real data
#
# With real data we know no truth, and so no loss. But we can **hold out** each
# third of the rows in turn, fit on the others, and see what log likelihood the
# held-out rows get. The difference between two methods then estimates the
# difference of their losses, so a positive `excess` is again a win for the
# average. Its standard error treats the rows as independent, and is somewhat
# low, since they share their fits.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the full run, and check the text.
real_data = full_size("prediction_real").set_index(["data", "method"])
rivals = real_data.drop("averaged", level="method")
assert (rivals["excess"] > -2 * rivals["excess_se"]).all()
assert (rivals.loc["breast cancer", "excess"] > 2).all()
rivals[["excess", "excess_se"]].round(2)

# %% [markdown] tags=["full-size"]
# The average is behind on none. On the diabetes and wine data it is level with
# the lasso. The large gain is on the breast cancer data, where some columns,
# such as a radius and a perimeter, nearly determine each other. Such a relation
# needs huge entries in $K$. Both rivals shrink those away, while a learned prior
# can let them stand.

# %% [markdown]
# ## What it does not show
#
# We chose the prior and the cross-validation on these same designs and tables,
# although with other seeds. The average gains nothing from ties unless you give
# it a [symmetry](24_symmetry.ipynb), and it uses an approximate prior constant.
# Its $K$ has no exact zeros, and does not say which edges exist: for that, use
# `cgm.select` or `cgm.posterior`. And all the contestants are normal
# distributions. On skewed data, a transformation may gain more than any of them.
#
# ## Exercises

# %% [markdown]
# **1. When selection wins** (code). Draw 1000 rows from the cycle of 20
# variables, whose edges are all equal. Which has the smaller loss, the selected
# graph or the average? Does that contradict our argument for averaging?
#
# <details><summary>Hint</summary>
#
# The truth is `DESIGNS["cycle 20"](None)`. Count the parameters that each
# method must estimate.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Selection wins by far. With so many rows the graph is not in doubt, so there
# is nothing to gain by averaging. And `select` finds the ties, which leave 2
# parameters in place of 40. There is no contradiction: the average is the best
# estimate under its own prior, and that prior knows nothing of ties.
#
# ```python
# ring = DESIGNS["cycle 20"](None)
# many = observe(ring, 1000, study.rng("ring"))
# tied = kl_loss(estimate("selected", many, 0), ring)
# untied = kl_loss(estimate("averaged", many, 0), ring)
# assert tied < untied / 3
# ```
#
# </details>

# %% [markdown]
# **2. Units** (code). Multiply the first column of the lattice's rows `X` by
# 100, as if meters had become centimeters. Fit the average and `LedoitWolf`,
# and turn their estimates back into the old units. Whose loss has changed?
#
# <details><summary>Hint</summary>
#
# If the columns were multiplied by `units`, multiply the estimate of $K$ by
# `np.outer(units, units)`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The average is as it was, because it standardizes the columns itself.
# `LedoitWolf` pulls all the variances toward their mean, which the one large
# column now rules, and its loss soars.
#
# ```python
# units = np.where(np.arange(16) == 0, 100, 1)
# growth = {}
# for method in ("averaged", "LedoitWolf"):
#     before = estimate(method, X, 0)
#     after = estimate(method, X * units, 0) * np.outer(units, units)
#     growth[method] = kl_loss(after, K) / kl_loss(before, K)
# assert abs(growth["averaged"] - 1) < 0.05 and growth["LedoitWolf"] > 5
# ```
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Score the real tables, and hand the results to the report.
simulated = summary(runs, "design", ["KL", "excess"])
study.table("prediction", simulated)
study.figure("prediction", draw_excess(simulated, designs))
scored = pd.concat(held_out(name, estimate, study) for name in tables)
study.table("prediction_real", summary(scored, "data", ["score", "excess"]))
study.facts(datasets=datasets)
