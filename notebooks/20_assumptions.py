# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 20: When the data break the model
#
# *Beyond the paper.* Every result so far assumes that the rows are independent
# draws from one Gaussian distribution. The model sees the data only through the
# scatter matrix $S$, so it cannot doubt that assumption. Give it a typing error
# or a time series, and it returns a graph as confidently as ever. Which faults
# matter? How can they be noticed, and what mends them?
#
# You need partial correlations, from
# [Primer 1](primer/1_precision_matrix.ipynb). We use `cgm.select` as a black
# box. Each picture shows one data set, and the tables at the end come from the
# full run.

# %%
import warnings

import numpy as np
import pandas as pd

import cgm
from cgm.plots import gallery, panels
from support import faults, ordinary
from support.study import Study, full_size

# %% tags=["parameters"]
datasets = 1  # for each fault; the full run has 3
nulls = 5  # clean data sets of each size; the full run has 200
pairs = 1  # studies that measure the same people twice; the full run has 20
tables = 1  # of each ordinary kind; the full run has 400
job = {}  # only `make` sets this

# %% [markdown]
# ## Clean data first
#
# The truth is a path on six variables, `a` to `f`: each depends on its
# neighbors alone. We draw 400 rows. Our subject is the edges, so we leave
# out the colors. `Data.from_samples` looks at the rows before it reduces them to
# $S$, and prints a **notice** if they seem to break the model. Every function
# that takes a table or a file does the same. Here it has nothing to say.

# %%
study = Study("assumptions", job)
rng = study.rng("example")
X = faults.clean(400, rng)
PATH = {(i, i + 1) for i in range(5)}


def graph_of(table):
    with warnings.catch_warnings(action="ignore"):  # We print them ourselves.
        found = cgm.select(table, seed=0).graph
    return cgm.ColoredGraph.uncolored(found.p, found.edges, found.names)


assert set(graph_of(X).edges) == PATH
cgm.Data.from_samples(X)

# %% [markdown]
# The search finds the path. Now we spoil these same rows in one way after
# another. Each time we print the notice, follow its advice, and draw the graph
# before and after. The notices name options of the command line. We do the same
# things in pandas, so that you can see what each one is.


# %%
def adjusted(table, covariate):
    return cgm.read(table, adjust=[covariate])


REMEDIES = {
    "outlier": ("delete the row", lambda T: T.drop(index=7)),
    "missing code": ("drop its rows", lambda T: T[(T != -99).all(axis=1)]),
    "heavy tails": ("normal scores", faults.normal_scores),
    "skew": ("logarithms", np.log),
    "total": ("leave it out", lambda T: T.drop(columns="total")),
    "shares": ("leave one out", lambda T: T.drop(columns="f")),
    "time series": ("differences", lambda T: T.diff().dropna()),
    "weekly series": ("seven lags", lambda T: cgm.read(T, lags=7)),
    "drift": (
        "adjust for the row",
        lambda T: adjusted(T.assign(t=T.index), "t"),
    ),
    "repeats": ("keep one of each", lambda T: T.drop_duplicates()),
    "groups": ("adjust for the site", lambda T: adjusted(T, "C(site)")),
}
PLACES = [(-1, 2), (1, 2), (2, 0), (1, -2), (-1, -2), (-2, 0), (0, 3.8)]


def show(fault, mended=True):
    spoiled = faults.FAULTS[fault](X, rng)
    cgm.Data.from_samples(spoiled)
    name, remedy = REMEDIES[fault]
    before, after = graph_of(spoiled), graph_of(remedy(spoiled))
    assert set(before.edges) != PATH and (set(after.edges) == PATH) == mended
    figure, (left, right) = panels(1, 2, (2.8, 2.8))
    for graph, title, ax in ((before, fault, left), (after, name, right)):
        gallery([graph], [title], ax=ax, pos=PLACES[: graph.p])
    return figure


# %% [markdown]
# ## One row can decide the graph
#
# $S$ is a sum of squares and products, so a row that is 20 standard deviations
# out counts as much as 400 ordinary ones. We put the value 25 into `a` and `e`
# of one row.

# %%
show("outlier")

# %% [markdown]
# On the left, `a` and `e` are joined, because in the one row that matters they
# are large together. More false edges follow, as the model uses their
# neighbors to explain the other 399 rows. One row in 400 did all that.
#
# Outliers can also hide. Several of them inflate the standard deviation by which
# each is judged, which is called **masking**. And a row can be ordinary in every
# column and still be impossible, like a person who is both very tall and very
# light. So the check sets all the suspects aside, and measures each against the
# correlations of the rest.
#
# A common source of such rows is a **missing code**: a number that someone
# typed to mean "no answer". Here 5% of the people skipped both `b` and `e`.

# %%
show("missing code")

# %% [markdown]
# The codes make up nearly all the variance of these two columns. So the two look
# like copies of each other, and each is joined to the other's neighbors. There
# is one notice, and not three. The columns are also skewed and full of outliers,
# but a logarithm would be the wrong cure, so the check names only the cause.
#
# ## Long tails
#
# Concentrations and incomes are **skewed**: they have a long tail on one side.
# We imitate that by taking $e^{2x}$ of every value.

# %%
show("skew")

# %% [markdown]
# Conditional independence survives any increasing transform of each variable,
# so the true graph is still the path. But the dependence is no longer linear,
# and zero partial correlation no longer describes it. The few largest rows
# decide it, and on the left true edges are lost. The logarithm undoes our
# transform, up to a factor of 2.
# When you do not know the right one, use **normal scores**: replace the
# value of rank $i$ by the Gaussian quantile at $i / (n + 1)$.
#
# ## Columns made from other columns
#
# A questionnaire's file often holds the items and also their total. An exact
# total makes $S$ singular, and is refused. A rounded one slips through.

# %%
show("total")

# %% [markdown]
# Hold the total and `c` fixed, and `a` can rise only if `f` falls. So the parts
# get partial correlations near $-1$ with each other, whatever they have to do
# with each other in truth. The graph is right about the table, and says nothing
# about the world.
#
# **Shares** that add up to 100% are the same fault, with a total that is
# constant and so is not in the file. We turn six amounts into percentages.

# %%
show("shares", mended=False)

# %% [markdown]
# This time **the remedy fails**, as the notice warned. Every share was divided by
# the same sum, which ties each to all the others, and leaving one out does not
# undo the division. Only the amounts can give the path back.
#
# ## Rows that depend on each other
#
# In a **time series**, each row resembles the one before. We let each keep 0.9
# of its predecessor, in a way that leaves the distribution of any one row
# exactly as it was.

# %%
show("time series")

# %% [markdown]
# Nothing is biased here. The trouble is that 400 such rows are worth only about
# 40 independent ones (Exercise 1). The model takes the noise of 40 rows for the
# signal of 400. The differences of consecutive rows are nearly independent,
# and have the same graph, provided that all the columns have a like memory.
#
# The memory need not be of the last row. In a daily diary, Monday may resemble
# last Monday more than it does Sunday. So the check tries every **lag**, or
# distance between rows, up to 12. Here each row keeps 0.9 of the one a week
# before, and is unrelated to its neighbors.

# %%
show("weekly series")

# %% [markdown]
# Differences would not help now, since they subtract the wrong row. The general
# remedy is to regress each row on all the values of the seven before it, and to
# keep the residuals: what is new on each day. That is a **vector
# autoregression**. It costs one degree of freedom for each of its 42 predictors,
# so it needs a long series.
#
# **Repeated rows** overstate the evidence in the same way. Here a merge has gone
# wrong, and every row is there four times.

# %%
show("repeats")

# %% [markdown]
# Rows also depend on each other if they share a cause that we have ignored. Say
# that they come from three sites, and that four of the variables have other
# means at the second.

# %%
show("groups")

# %% [markdown]
# A high `a` now hints at the second site, and so at a high `f`. That joins all
# the variables that the site moves. Keeping `site` as a variable does not help,
# since the means do not follow a line in the numbers 1, 2, 3. **Adjusting**
# subtracts each site's own means. A **drift** is the same fault, with the row's
# number for the cause, as when an instrument warms up during a run.

# %%
show("drift")

# %% [markdown]
# Unlike the time series, these two faults are biases. More rows only make the
# false edges more certain.
#
# ## The same people in two groups
#
# A study often measures its people before and after a treatment, and stacks the
# two waves in one table. It is tempting to compare the waves as groups. But
# groups must be independent. Here each person's second row keeps 0.9 of the
# first, and the graph is the same path at both times.


# %%
def two_waves(rng):
    before, fresh = faults.clean(200, rng), faults.clean(200, rng)
    return {"before": before, "after": 0.9 * before + np.sqrt(0.19) * fresh}


stacked = pd.concat(two_waves(rng), names=["wave", "id"]).reset_index()
waves = cgm.read(stacked, by="wave", exclude=["id"])

# %% [markdown]
# An equal `id` alone would prove nothing, since two separate groups are often
# both numbered from 1. The notice comes because the rows with one `id` also
# resemble each other. The harm is that a chance correlation of the first wave
# comes again in the second, and so seems to be confirmed. We follow the advice,
# and give each person one row of 12 columns, with each variable the **twin** of
# its later self ([Experiment 17](17_twins.ipynb)). For both analyses we count
# the false edges of the first wave whose probability is above one half.


# %%
def false_edges(pair):
    waves = two_waves(study.rng("waves", pair))
    wide = np.hstack(list(waves.values()))
    twins = cgm.Prior(twins=[(j, j + 6) for j in range(6)])
    options = {"seed": 0, "se": 0.05, "model": "rcor", "progress": False}
    with warnings.catch_warnings(action="ignore"):
        groups = cgm.compare_groups(waves, **options).edge_probability
        paired = cgm.posterior(wide, twins, **options).edge_probability
    found = {"as groups": groups["before"], "as twins": paired.iloc[:6, :6]}
    return {way: np.triu(P > 0.5, 2).sum() for way, P in found.items()}


counts = study.table(
    "assumptions_waves",
    study.run(false_edges, pair=range(pairs)).set_index("pair"),
)
# %% [markdown] tags=["full-size"]
# These are the totals of the full run, over 20 studies with 10 absent edges each.

# %% tags=["full-size"]
totals = full_size("assumptions_waves")[["as groups", "as twins"]].sum()
assert totals["as twins"] < totals["as groups"] / 2
totals

# %% [markdown]
# As twins, the two waves are rows of one Gaussian, and the model can learn how
# much of the second merely repeats the first. The false edges go.
#
# ## Few levels
#
# Last, we record only whether each value is positive. The harm is subtle, so we
# draw 20,000 rows, and look at the partial correlations themselves.

# %%
large = faults.clean(20_000, rng)
coarse = faults.binary(large, rng)
cgm.Data.from_samples(coarse)


def partial(table):
    K = np.linalg.inv(np.cov(table.T))
    r = -K / np.sqrt(np.outer(np.diag(K), np.diag(K)))
    return {
        "neighbors": np.diag(r, 1).mean(),
        "two apart": np.diag(r, 2).mean(),
    }


pd.DataFrame({"measured": partial(large), "binary": partial(coarse)}).round(2)

# %% [markdown]
# These are mean partial correlations, whose true values are 0.4 and 0. The true
# edges have become weaker. And the sign of `b` is only a part of `b`, so holding
# it fixed no longer separates `a` from `c`: a little dependence leaks through.
# With 400 rows the leak is seldom large enough to give an edge, but with
# enough rows it will be (Exercise 2). No transform can restore what was never
# recorded.
#
# ## Many data sets
#
# We repeat all this on fresh data. We add a scale of `five levels`, and
# `heavy tails`, where every row has a random scale of its own. `noticed` is the
# share of data sets with a notice. `false` and `lost` count the wrong edges among
# the six variables, out of 10 and 5 that are possible.


# %%
def noticed(table):
    with warnings.catch_warnings(record=True, action="always") as seen:
        cgm.Data.from_samples(table)
    return any(one.category is cgm.Notice for one in seen)


def wrong_edges(table):
    graph = graph_of(table)
    found = {edge for edge in graph.edges if max(edge) < 6}
    true = {edge for edge in PATH if max(edge) < graph.p}
    return len(found - true), len(true - found)


def one_run(fault, dataset):
    rng = study.rng("rows", dataset)  # so all the faults spoil the same data
    spoiled = faults.FAULTS[fault](faults.clean(400, rng), rng)
    row = {"noticed": noticed(spoiled), "remedy": "none"}
    row["false"], row["lost"] = wrong_edges(spoiled)
    row["false_after"], row["lost_after"] = row["false"], row["lost"]
    if fault in REMEDIES:
        row["remedy"], remedy = REMEDIES[fault]
        row["false_after"], row["lost_after"] = wrong_edges(remedy(spoiled))
    return row


runs = study.run(one_run, fault=faults.FAULTS, dataset=range(datasets))
means = runs.drop(columns="dataset").groupby(["fault", "remedy"], sort=False)
means = study.table("assumptions", means.mean())
# %% [markdown] tags=["full-size"]
# Here are the means of the full run, over three data sets. That is enough to tell
# a ruined graph from a mended one, but not to rank small differences.

# %% tags=["full-size"]
full = full_size("assumptions").set_index("fault")
unmended = ["heavy tails", "shares", "binary", "five levels"]
assert (full["noticed"].drop("none") == 1).all()
assert (full.drop(unmended)[["false_after", "lost_after"]] < 0.5).all(axis=None)
assert (
    0
    < full.loc["heavy tails", "false_after"]
    < full.loc["heavy tails", "false"]
)
assert full.loc["shares", "false_after"] == 6
full.round(1)

# %% [markdown] tags=["full-size"]
# Every fault was noticed every time, and most remedies bring back the path.
# There are three exceptions. Normal scores remove only a part of the harm of
# heavy tails, because a row that is extreme in one column is still extreme in
# the others. Among five shares, all the six possible false edges remain.
# And nothing mends few levels, although at this size they do little harm.

# %% [markdown]
# ## Crying wolf
#
# A notice that comes too often gets ignored, and the danger is real. A table of
# 2,000 rows by 40 columns has 80,000 chances to hold a value four standard
# deviations out, and about five will. So no threshold can be the same for all
# sizes. Instead, the checks share a **budget**: together they may speak on 1% of
# clean data sets. Each divides its part among the rows and columns that it
# tries, and takes its threshold from the distribution of its statistic under
# the model. [The methods page](../docs/methods.md#checks-of-the-data) has the
# rules.
#
# Some of those distributions are approximate, and rounding disturbs them all.
# So we measure. These data are Gaussian, with correlations from 0 to 0.9999 and
# with mixed units, and half of the data sets are rounded to two decimals.


# %%
def alarms(n, p):
    rng = study.rng("clean", n, p)
    count = sum(noticed(faults.any_gaussian(n, p, rng)) for _ in range(nulls))
    return {"datasets": nulls, "alarms": count}


counts = study.run(alarms, n=[6, 30, 200, 2000], p=[3, 10, 40])
counts = study.table("assumptions_alarms", counts)
# %% [markdown] tags=["full-size"]
# The table has the percentage of data sets with any notice, in the full run.
# Each entry rests on 200 data sets, so one alarm is half a percent.

# %% tags=["full-size"]
counts = full_size("assumptions_alarms")
counts["percent"] = 100 * counts["alarms"] / counts["datasets"]
rates = counts.pivot_table("percent", "n", "p", margins=True)
assert rates.loc["All", "All"] < 1 and (rates["All"] < 2).all()
rates.round(1)

# %% [markdown] tags=["full-size"]
# The overall rate is within the budget, and it does not grow with the table.
# That holds with more columns than rows, too.

# %% [markdown]
# ## Ordinary data are not Gaussian
#
# A budget that is kept on Gaussian data promises little, because people seldom
# bring such data. They bring questionnaires and counts, and a false notice on
# those does real harm if it is obeyed. Here are 500 different people, who rate
# 16 symptoms from 0 to 3. Most have few symptoms, and many have none.

# %%
answers = pd.DataFrame(ordinary.symptoms(500, 16, study.rng("symptoms")))


def mean_correlation(table):
    return table.corr().to_numpy()[np.triu_indices(16, 1)].mean()


versions = {"everyone": answers, "one of each": answers.drop_duplicates()}
pd.DataFrame(
    {"rows": len(T), "mean correlation": mean_correlation(T)}
    for T in versions.values()
).set_axis(list(versions)).round(2)

# %% [markdown]
# Many rows equal an earlier one, far more than rounded Gaussians would give. A
# check that took them for copies would have us delete the healthiest people, and
# so weaken every correlation. How can it tell? Where chance makes two rows
# equal, it more often makes them *nearly* equal, with one answer different. A
# faulty merge makes exact copies alone. So the check counts only the repeated
# rows that have no near match. The other checks take like care: the far end of a
# long tail is no slip, a pile of zeros is no missing code, and a yes-or-no
# answer marks no groups.
#
# We measure that on twelve kinds of table, with 30 to 1,000 rows and 4 to about
# 30 columns, each read as a file. Nothing in them is wrong, so a notice of a
# code, a copy, an outlier, a group or an order is false. A notice of skew, few
# levels or unequal variances may be true. We judge it on 3,000 further people
# of the same population.


# %%
def false_notices(kind):
    streams = study.rng("ordinary", kind).spawn(tables)
    found = pd.DataFrame(ordinary.false_alarms(kind, one) for one in streams)
    return {"tables": tables, **found.sum()}


counts = study.run(false_notices, kind=ordinary.KINDS)
counts = study.table("assumptions_ordinary", counts.set_index("kind"))
# %% [markdown] tags=["full-size"]
# The table has the percentage of false alarms for each notice and kind, in the
# full run. Each row rests on 400 tables, so a true rate of 1% has a standard
# error of 0.5. `other` stands for any further notice or error of the reader.

# %% tags=["full-size"]
counts = full_size("assumptions_ordinary").set_index("kind")
rates = 100 * counts.drop(columns="tables").div(counts["tables"], axis=0)
assert (rates < 2).all(axis=None)
rates.round(1)

# %% [markdown] tags=["full-size"]
# Every notice stays under 2% on every kind. We shaped the checks on these
# same kinds, so a kind that we did not think of may fare worse.

# %% [markdown]
# ## What it does not show
#
# We chose the faults, and made them large. **Silence is no proof** that the model
# holds. With 30 rows, a mild drift or skew usually passes. No check can see
# groups that no column marks, or a time series whose rows were shuffled. None
# looks for curved dependence, for a lag above 12, or for a total with unequal
# weights. Caution has a price too: a few copied rows pass, and so does a mild
# slip in a long tail. A covariance matrix has no rows to check at all. Nor is a
# notice a verdict: an outlier may be the most interesting row that you have.
# Look at it before you delete it.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. What a time series is worth** (on paper). Two independent series have the
# variance 1, and in each, rows $k$ apart have the correlation $\rho^k$. Find the
# variance of $\frac1n \sum_t x_t y_t$ for large $n$. How many independent rows
# would give the same, if $n = 400$ and $\rho = 0.9$? What if only one of the
# two series has a memory?
#
# <details><summary>Hint</summary>
#
# The covariance of $x_s y_s$ and $x_t y_t$ is a product of two correlations.
#
# </details>
#
# <details><summary>Solution</summary>
#
# That covariance is $\rho^{2|s - t|}$. Summing over all lags gives the variance
# $\frac1n (1 + \rho^2) / (1 - \rho^2)$, where independent rows have $1/n$. So the
# 400 rows are worth $400 \cdot 0.19 / 1.81 = 42$. If one series has no memory,
# the product is zero at every lag but 0, and nothing is lost. False edges arise
# between two columns that *both* have a memory.
#
# </details>

# %% [markdown]
# **2. More rows make it worse** (code). Search on the 20,000 rows of `large`,
# and on their signs. Predict which false edges the signs will give.
#
# <details><summary>Hint</summary>
#
# The leak was between variables that are two apart. Compare its size with
# $1 / \sqrt n$, the standard error of a partial correlation.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The standard error falls from 0.05 to 0.007, and the leak stays. So all four
# pairs that are two apart get an edge.
#
# ```python
# assert set(graph_of(large).edges) == PATH
# edges = set(graph_of(coarse).edges)
# assert edges >= PATH | {(i, i + 2) for i in range(4)}
# ```
#
# </details>

# %% [markdown]
# **3. Shooting the messenger** (code). Shuffle the rows of the time series. What
# happens to the notice, and what happens to the graph?
#
# <details><summary>Hint</summary>
#
# Does $S$ depend on the order of the rows?
#
# </details>
#
# <details><summary>Solution</summary>
#
# The notice goes, and every false edge stays. The order was only the evidence
# of the fault. So keep your rows in the order in which they were collected.
#
# ```python
# series = faults.series(X, rng)
# shuffled = series.sample(frac=1, random_state=0)
# assert noticed(series) and not noticed(shuffled)
# assert graph_of(shuffled) == graph_of(series)
# ```
#
# </details>
