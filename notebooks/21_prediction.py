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
# a Bayesian do instead?
#
# You need the Bayes factor of [Primer 2](primer/2_evidence.ipynb), and the
# designs of Experiment 12. The classroom run has too few data sets to compare
# methods, so those findings come from the full run.

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.covariance import GraphicalLassoCV, LedoitWolf
from sklearn.datasets import load_breast_cancer, load_diabetes, load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import cgm
from cgm.plots import panels
from support.designs import DESIGNS, kl_loss, lattice, observe, star
from support.study import (
    Study,
    full_size,
    full_size_figure,
    meaningful,
    seeded,
)

# %% tags=["parameters"]
designs = ["star 8"]  # the full run has all seven of Experiment 12
datasets = 2  # from each design; the full run has 20
tables = ["wine"]  # the full run also has "diabetes" and "breast cancer"
job = {}  # only `make` sets this

# %% [markdown]
# ## What a prediction loses
#
# An estimate $\hat K$ predicts well if it gives new rows a high log likelihood.
# None does better, on average, than the true precision matrix $\Sigma^{-1}$.
# The shortfall for one row is the Kullback–Leibler loss of
# [Lesson 4](04_consistency.ipynb):
#
# $$
# \text{KL} = \tfrac12 \left( \langle \hat K, \Sigma \rangle - \log \lvert \hat K \rvert - \log \lvert \Sigma \rvert - p \right).
# $$
#
# A loss of 0.1 means that the truth makes a typical new row about 10% likelier
# than the estimate does, and the losses of independent rows add up. Notice what
# the formula leaves out. It gives no credit for an exact zero, and a tiny false
# edge costs next to nothing.
#
# We do not know $\Sigma$, but we have a posterior for it, and so we can make
# the *expected* loss small. Only the first term joins $\hat K$ to $\Sigma$, and
# it is linear. So the expectation merely replaces $\Sigma$ by its posterior
# mean $\bar\Sigma$, and the loss is then least at $\hat K = \bar\Sigma^{-1}$.
# When the graph is unknown too, that mean is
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


# %%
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

# %% jupyter={"source_hidden": true} tags=["hide-input"]
figure, (left, right) = panels(1, 2, (3.8, 2.9))
for name, rule in rules.items():
    left.plot(grid, rule, label=name)
    right.plot(risk[name])
left.set(xlim=(0, 0.7), ylim=(-0.02, 0.65))
left.set(xlabel="the sample's correlation", ylabel="the estimate")
right.set(xlabel="the true correlation", ylabel="mean KL loss", ylim=0)
left.legend(frameon=False)
figure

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
# `cgm.GraphAveraging` runs a Markov chain over the uncolored graphs and their
# $K$, and averages the $K^{-1}$ that it meets. Before we trust it, we give it
# the problem that we have just solved by hand. `delta` and `D` fix the prior, and
# `folds=0` switches off a safeguard that we shall meet below.

# %%
pair = observe(np.linalg.inv(unit(0.4)), ROWS + 1, study.rng("pair"))
r = np.corrcoef(pair.T)[0, 1]  # The mean uses up the extra row.
plain = cgm.GraphAveraging(
    delta=3, D="variances", folds=0, sweeps=20_000, random_state=0
)
Sigma = plain.fit(pair).covariance_
by_chain = Sigma[0, 1] / np.sqrt(Sigma[0, 0] * Sigma[1, 1])
by_hand = edge_probability(r) * r * ROWS / (ROWS + 4)
assert abs(by_chain - by_hand) < 0.01
print(f"sample {r:.2f}, by hand {by_hand:.2f}, by the chain {by_chain:.2f}")

# %% [markdown]
# The two agree. Now take 100 rows from the lattice, where Experiment 12 lost
# by the most. We compare the average with the fit of the selected graph, with
# the lasso, and with `LedoitWolf`. That last method uses no graph. It pulls the
# sample covariance toward a multiple of the identity, by an amount that it
# works out from the data.


# %%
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
K = lattice()
X = observe(K, 100, study.rng("lattice"))
guesses = {m: estimate(m, X, study.rng(m)) for m in methods}
losses = pd.Series({m: kl_loss(guess, K) for m, guess in guesses.items()})
assert losses["averaged"] < losses["selected"]
losses.round(2).to_frame("KL")

# %% [markdown]
# The selected graph loses much more than the average does. The picture shows
# why. Each dot is a pair of variables, with its estimated partial correlation
# plotted against its correlation in the sample.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def off_diagonal(M):
    """The entries above the diagonal, once that is scaled to ones."""
    roots = np.sqrt(np.diag(M))
    return (M / np.outer(roots, roots))[np.triu_indices(len(M), 1)]


figure, axes = panels(1, 3, (2.8, 2.8), sharey=True)
real = off_diagonal(K) != 0
for ax, method in zip(axes, methods, strict=False):
    x = off_diagonal(np.cov(X.T))
    y = -off_diagonal(guesses[method])
    ax.plot(x[~real], y[~real], ".", color="0.6", label="no true edge")
    ax.plot(x[real], y[real], "o", markersize=4, label="a true edge")
    ax.set(title=method, xlabel="the sample's correlation")
axes[0].set(ylabel="estimated partial correlation")
axes[0].legend(frameon=False)
figure

# %% [markdown]
# The selected graph takes an edge or leaves it, and so many true edges lie on
# the line at zero. The average and the lasso give those edges a part of their
# size. They pay with small values for some false edges, and we saw that the
# loss hardly minds those.
#
# ## How much to shrink
#
# The prior acts like $\delta - 2$ extra rows in which the variables are
# unrelated. So a larger $\delta$ pulls the partial correlations toward zero.
# The paper's $\delta = 3$ expects them to be large. Is that a good choice for
# prediction? We try several values on the lattice, whose partial correlations
# are weak, and on a star whose center is nearly determined by its leaves.

# %%
by_delta = {}
learned = {}
for name, truth in {"lattice": lattice(), "star": star(11)}.items():
    rows = observe(truth, 100, study.rng(name))
    for delta in (3, 10, 30, 100, None):
        model = cgm.GraphAveraging(delta=delta, folds=0, random_state=0)
        loss = kl_loss(model.fit(rows).precision_, truth)
        by_delta[name, f"δ = {delta}" if delta else "learned"] = loss
    learned[name] = model.delta_
assert learned["lattice"] > 2 * learned["star"]
assert by_delta["lattice", "δ = 30"] < by_delta["lattice", "δ = 3"]
assert by_delta["star", "δ = 30"] > by_delta["star", "δ = 3"]
pd.Series(by_delta).unstack(sort=False).round(2).assign(
    **{"the learned δ": pd.Series(learned).round()}
)

# %% [markdown]
# All but the last column are losses. No one value suits both: the lattice does
# best near 30, and the star with less. The differences are modest until $\delta$
# is far too large, because the scale of $D$ is learned, and makes up for a part.
#
# But we need not choose. We can
# treat $\delta$ as we treated the graph, by giving it a prior and averaging
# over it. That is the default, here called
# `learned`. The last column is the posterior median of $\delta$. The data have
# told the two cases apart, with no knowledge of the truth.
#
# ## Many data sets
#
# One data set proves little. So we return to the very data sets of Experiment
# 12, with 100 rows each. Every method gets the same ones, which lets us compare
# in pairs. A method's `excess` is its loss less that of the average, on the
# same data. Much of the draw's luck cancels in that difference, so its
# standard error is often smaller than that of either loss. We also add the
# average with $\delta$ fixed at 3, to see what learning it is worth.


# %%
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


def summary(runs, by, measures):
    groups = runs.groupby([by, "method"], sort=False)[measures]
    table = groups.mean().join(groups.sem().add_suffix("_se"))
    return meaningful(table, {name: f"{name}_se" for name in measures})


runs = study.run(one_run, design=designs, dataset=range(datasets))
simulated = summary(runs, "design", ["KL", "excess"])
study.table("prediction", simulated, 2)[["KL", "excess"]]

# %% [markdown]
# A positive excess means that the method predicts worse than the average. On
# this star the selected graph does best, for a reason that we shall soon see.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# Here are the mean losses of the full run. Below them, each point is a mean
# excess, with two standard errors either way. A point to the right of the line
# is a win for the average.

# %% tags=["full-size"]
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
loss.round(2)

# %% tags=["full-size"]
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
#
# Learning $\delta$ pays most on the lattice, whose edges are weak. Where $\delta = 3$ was about right, learning it costs
# very little.

# %% [markdown]
# ## Real data
#
# With real data we know no truth, and so no loss. But we can **hold out** some
# rows, fit on the others, and see what log likelihood the held-out rows get.
# The unknown truth's share of the loss is the same for all the methods, so a
# difference between two of them still estimates the difference of their losses.
#
# We hold out each third of the rows in turn. The lasso and `LedoitWolf` depend
# on the units, so we standardize. We do so with the training rows alone, or else
# the held-out rows would leak into the fit.

# %%
LOADERS = {
    "diabetes": load_diabetes,
    "wine": load_wine,
    "breast cancer": load_breast_cancer,
}
estimators = ["averaged", "lasso", "LedoitWolf"]
thirds = KFold(3, shuffle=True, random_state=0)


def held_out(name):
    """For each row and method, its log likelihood when it was held out."""
    X = LOADERS[name]().data
    scores = pd.DataFrame(np.nan, range(len(X)), estimators)
    for train, test in thirds.split(X):
        Z = StandardScaler().fit(X[train]).transform(X)
        for method in estimators:
            K = estimate(method, Z[train], study.rng(name, method))
            normal = stats.multivariate_normal(cov=np.linalg.inv(K))
            scores.loc[test, method] = normal.logpdf(Z[test])
    long = scores.melt(var_name="method", value_name="score")
    behind = scores.rsub(scores["averaged"], axis=0).melt()["value"]
    return long.assign(data=name, excess=behind)


scored = pd.concat(map(held_out, tables))
measured = summary(scored, "data", ["score", "excess"])
study.table("prediction_real", measured, 1).drop(columns="score_se")

# %% [markdown]
# `score` is the mean log likelihood of a held-out row, so here *more* is
# better. As before, a positive `excess` is a win for the average. Its standard
# error treats the rows as independent, and is somewhat low, since they share
# their fits.

# %% [markdown] tags=["full-size"]
# Here are the excesses on all three tables, from the full run.

# %% tags=["full-size"]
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
# Real data also break the model, and a posterior cannot notice that. So by
# default `GraphAveraging` runs a small cross-validation of its own, inside the
# rows that it is given. If the left-out rows clearly ask for it, the estimate
# is mixed with that of the complete graph, which helps with many faint edges,
# or is widened, which helps with heavy tails. We call that the **hedge**. Here
# it is on the lattice's rows, and on the same rows with heavy tails.

# %%
heavy = X / np.sqrt(study.rng("tails").chisquare(3, (len(X), 1)) / 3)
for name, rows in {"normal": X, "heavy tails": heavy}.items():
    hedge = cgm.GraphAveraging(random_state=0).fit(rows).hedge_
    assert (hedge == (0, 0, 1)) == (name == "normal")
    print(f"{name}: {hedge}")

# %% [markdown]
# A weight of 0, a ridge of 0 and an inflation of 1 leave the posterior mean as
# it is, and that is what the normal rows get. For the others the estimate is
# widened, so that the next wild row will cost less. The notices above its line
# come from the same checks that `cgm.select` makes
# ([Experiment 20](20_assumptions.ipynb)). They name the wildest row, and the
# columns that a few such rows have skewed. With `family="t"` the estimator would
# model those tails, and give such rows little weight.
#
# ## In a pipeline
#
# `GraphAveraging` is a scikit-learn estimator, so it can stand wherever
# `GraphicalLassoCV` does. For example, linear discriminant analysis assigns a
# row to the class with the nearest mean, and it measures distance with a
# covariance matrix. We ask it for the cultivar of each wine. To make the
# covariance matter, it may learn from only 18 of the 178 wines at a time, and
# must classify all the others. That is 30 fits, each to about six wines of one
# cultivar, so we turn the checks of the data off.

# %%
wine = load_wine()
tenths = [np.arange(len(wine.data)) % 10 == k for k in range(10)]
splits = [(np.flatnonzero(few), np.flatnonzero(~few)) for few in tenths]
covariances = {
    "sample covariance": None,
    "LedoitWolf": LedoitWolf(),
    "averaged": cgm.GraphAveraging(random_state=0, check=False),
}
accuracy = {}
for name, covariance in covariances.items():
    classifier = make_pipeline(
        StandardScaler(),
        LinearDiscriminantAnalysis("lsqr", covariance_estimator=covariance),
    )
    right = cross_val_score(classifier, wine.data, wine.target, cv=splits)
    accuracy[name] = right.mean()
assert accuracy["averaged"] > accuracy["sample covariance"] + 0.1
pd.Series(accuracy).round(2).to_frame("share classified rightly")

# %% [markdown]
# With 18 rows for 13 variables, the sample covariance is nearly singular, and
# the classifier trusts directions that are only noise. Either kind of shrinkage
# mends that. The two differ little here, since a label needs much less than a
# whole density.
#
# ## What it does not show
#
# We chose the prior and the hedge on these same designs and tables, although
# with other seeds. The average is over uncolored graphs only, so it gains
# nothing from ties, and its chain uses an approximate prior constant. Its $K$
# has no exact zeros, and is no answer to the question of which edges exist: for
# that, use `cgm.select` or `cgm.posterior`. And all the contestants are normal
# distributions. On skewed data, a transformation may gain more than any of them.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. Which mean?** (on paper). There is one variable, and its variance is 1 or
# 4 with equal posterior probability. Which estimate $\hat K$ has the least
# expected loss? Is it the posterior mean of $K$?
#
# <details><summary>Hint</summary>
#
# Apart from a constant, twice the expected loss is
# $\hat K \, E(\Sigma) - \log \hat K$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The derivative vanishes at $\hat K = 1 / E(\Sigma) = 1 / 2.5 = 0.4$. The mean
# of $K$ is $(1 + 1/4) / 2 = 0.625$, which claims more precision. The loss
# punishes a distribution that is too narrow more than one that is too wide, so
# we average the covariances and then invert, and not the other way round.
#
# </details>

# %% [markdown]
# **2. When selection wins** (code). Draw 1000 rows from the cycle of 20
# variables, whose edges are all equal. Guess which has the smaller loss, the
# selected graph or the average, and then find out. Does the result contradict
# our argument for averaging?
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
# **3. Units** (code). Multiply the first column of the lattice's rows `X` by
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
# column now rules, and its loss soars. In a pipeline it needs a
# `StandardScaler` before it.
#
# ```python
# units = np.where(np.arange(16) == 0, 100, 1)
# after = {}
# for method in ("averaged", "LedoitWolf"):
#     guess = estimate(method, X * units, study.rng(method))
#     after[method] = kl_loss(guess * np.outer(units, units), K)
# assert abs(after["averaged"] - losses["averaged"]) < 0.02
# assert after["LedoitWolf"] > 5 * losses["LedoitWolf"]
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

figure, (ax,) = panels(1, 1, (6.4, 3.6))
y = np.arange(len(designs))
markers = {"selected": "o", "δ = 3": "s", "lasso": "^", "LedoitWolf": "D"}
for k, (method, marker) in enumerate(markers.items()):
    part = simulated.xs(method, level="method")
    style = {"fmt": marker, "markersize": 3.5, "label": method}
    places = y + 0.18 * (k - 1.5)
    ax.errorbar(part["excess"], places, xerr=2 * part["excess_se"], **style)
ax.axvline(0, color="0.4", linewidth=0.8)
ax.hlines(y[1:] - 0.5, 0, 1, "0.9", transform=ax.get_yaxis_transform())
ax.set_yticks(y, designs)
ax.invert_yaxis()
ax.set(xlabel="KL loss, less that of the average (n = 100)")
figure.legend(loc="outside upper center", ncols=4, frameon=False)
study.figure("prediction", figure)
