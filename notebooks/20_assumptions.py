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
# The model assumes that your rows are independent draws from one Gaussian
# distribution. It sees them only through the scatter matrix $S$, so it cannot
# doubt that. Give it a typing error or a time series, and it returns a graph as
# confidently as ever. That is why the library first looks at the rows, and
# prints a **notice**, like the note on outliers in
# [Experiment 15](15_your_own_data.ipynb). What does each notice mean, and what
# mends the fault?

# %%
import numpy as np
import pandas as pd

import cgm
from support import fault_trials, faults, hidden_designs, ordinary
from support.fault_trials import before_and_after, graph_of, posterior_of
from support.study import Study, full_size

# %% tags=["parameters"]
datasets = 1  # for each fault; the full run has 3
nulls = 5  # clean data sets of each size; the full run has 200
pairs = 1  # studies that measure the same people twice; the full run has 20
tables = 1  # of each ordinary kind; the full run has 400
replicates = 1  # for each family's calibration; the full run has 150
job = {}  # only `make` sets this

# %% [markdown]
# ## Clean data first
#
# The truth is a path on six variables, `a` to `f`: each depends on its
# neighbors alone. We draw 400 rows. `graph_of` calls `cgm.select` and leaves
# out the colors, since our subject is the edges.

# %%
study = Study("assumptions", job)
rng = study.rng("example")
X = faults.clean(400, rng)
assert set(graph_of(X).edges) == {(i, i + 1) for i in range(5)}

# %% [markdown]
# The search finds the path. Now we spoil these same rows in one way after
# another. Each time, `before_and_after` prints the notice, and draws the graph
# of the spoiled table beside that of the mended one.
#
# ## One row can decide the graph
#
# $S$ is a sum of squares and products, so a row that is 20 standard deviations
# out counts as much as 400 ordinary ones. We put the value 25 into `a` and `e`
# of one row.

# %%
spoiled = faults.outlier(X, rng)
before_and_after(spoiled, spoiled.drop(index=7))

# %% [markdown]
# On the left, `a` and `e` are joined, because in the one row that matters they
# are large together. More false edges follow, as the model uses their neighbors
# to explain the other 399 rows.
#
# A common source of such rows is a **missing code**: a number such as −99 that
# someone typed to mean "no answer". Give it to `cgm.read` as `missing=[-99]`,
# and those cells become empty ones, to which we return below.
#
# ## Skew
#
# Concentrations and incomes are **skewed**: they have a long tail on one side.
# We imitate that by taking $e^{2x}$ of every value.

# %%
spoiled = faults.skew(X, rng)
before_and_after(spoiled, np.log(spoiled))

# %% [markdown]
# The true graph is still the path, but the dependence is no longer linear. The
# few largest rows decide the partial correlations, and true edges are lost. The
# logarithm undoes our transform. When you do not know the right one, use the
# copula, which we meet below.
#
# ## Columns made from other columns
#
# A questionnaire's file often holds the items and also their **total**. Hold
# the total fixed, and one item can rise only if another falls. So the items get
# partial correlations near $-1$, whatever they have to do with each other. The
# remedy is to leave the total out.
#
# **Shares** that add up to 100% are the same fault, with a total that is not in
# the file. We turn six amounts into percentages, and then leave one out.

# %%
spoiled = faults.shares(X, rng)
before_and_after(spoiled, spoiled.drop(columns="f"), mended=False)

# %% [markdown]
# This time **the remedy fails**, as the notice warned. Every share was divided
# by the same sum, and leaving one out does not undo the division. Only the
# amounts can give the path back.
#
# ## Rows that depend on each other
#
# In a **time series**, each row resembles the one before. We let each keep 0.9
# of its predecessor, in a way that leaves the distribution of any one row as it
# was.

# %%
spoiled = faults.series(X, rng)
before_and_after(spoiled, spoiled.diff().dropna())

# %% [markdown]
# Nothing is biased here. The trouble is that 400 such rows are worth only about
# 40 independent ones, and the model takes the noise of 40 rows for the signal
# of 400. The differences of consecutive rows are nearly independent, and have
# the same graph, provided that all the columns have a like memory.
#
# In a daily diary, though, Monday may resemble last Monday more than it does
# Sunday. Then `cgm.read(table, lags=7)` regresses each row on the seven before
# it, and keeps what is new on each day. That takes 42 predictors here, so it
# needs a long series. **Repeated rows**, as from a faulty merge, also overstate
# the evidence, and you should keep one of each.
#
# Rows depend on each other, too, if they share a cause that we have ignored.
# Say that they come from three sites, and that four variables have other means
# at the second.

# %%
spoiled = faults.groups(X, rng)
before_and_after(spoiled, cgm.read(spoiled, adjust=["C(site)"]))

# %% [markdown]
# A high `a` now hints at the second site, and so at a high `f`. That joins the
# variables that the site moves. **Adjusting** subtracts each site's own means,
# and `C(...)` says that the numbers are only labels. A **drift**, as when an
# instrument warms up, is the same fault, and there you adjust for the row's
# number. Both are biases, so more rows only make the false edges more certain.
#
# ## The same people in two groups
#
# If you measure people before and after a treatment, it is tempting to compare
# the two waves as groups. But a chance correlation of the first wave then comes
# again in the second, and so seems to be confirmed. Instead, give each person
# one row, with each variable the *twin* of its later self
# ([Experiment 17](17_twins.ipynb)).


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Analyze simulated pairs of waves in both ways.
def false_edges(pair):
    waves = fault_trials.two_waves(study.rng("waves", pair))
    return fault_trials.false_edges(waves)


counts = study.run(false_edges, pair=range(pairs))
study.table("assumptions_waves", counts.set_index("pair"))

# %% [markdown] tags=["full-size"]
# We simulated 20 such studies, in which the second wave keeps 0.9 of the first.
# Here is how many of their 200 absent edges get a probability above one half.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Count the false edges of the full run.
totals = full_size("assumptions_waves")[["as groups", "as twins"]].sum()
assert totals["as twins"] < totals["as groups"] / 2
totals

# %% [markdown]
# ## Empty cells
#
# Gaps, heavy tails and answers on a scale are no errors, but simply how data
# come. For those we change the model.
#
# People skip questions, and seldom by chance. Here most of those who are above
# average on `b` or `e` skip one or both of its neighbors. We draw 2,000 rows,
# so that a bias will stand out from the noise.

# %%
rng = study.rng("as they come")
whole = faults.clean(2000, rng)
gappy = faults.gaps(whole, rng)
data = cgm.Data.from_samples(gappy)

# %% [markdown]
# One common cure drops every row that has a gap, and another fills each gap
# with the mean of its column. We set them beside the default, which models the
# gaps. `posterior_of` is a short run of `cgm.posterior`. We show the mean
# partial correlation of neighbors, which is truly 0.4, and of variables that
# are two apart, which is 0.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the mean partial correlations of several posteriors.
def strengths(found):
    r = found.partial_correlation.to_numpy()
    return {
        "rows": found.data.n,
        "neighbors": np.diag(r, 1).mean(),
        "two apart": np.diag(r, 2).mean(),
    }


def side_by_side(results):
    rows = {name: strengths(found) for name, found in results.items()}
    return pd.DataFrame.from_dict(rows, orient="index").round(2)


# %%
cures = side_by_side(
    {
        "before the gaps": posterior_of(whole),
        "rows dropped": posterior_of(gappy.dropna()),
        "means filled in": posterior_of(gappy.fillna(gappy.mean())),
        "gaps modeled": posterior_of(data),
    }
)
cures

# %% [markdown]
# The rows that survive dropping are low on `b` and `e`, and a variable with a
# narrowed range correlates less with the others. Filling in means is worse,
# since the made-up values do not move with their neighbors. Only the modeled
# gaps give the true strength back. The library draws the empty cells given $K$,
# then $K$ given the filled table, and so on in turn, which is called **data
# augmentation**. No one filling is trusted, and the doubt about the gaps
# becomes part of the posterior.
#
# This assumes that the cells are **missing at random**: whether one is empty
# may depend on what the row shows, but not on the value that is lacking. If the
# highest earners hide their income, nothing in the file can undo that (Exercise
# 2).
#
# ## Heavy tails
#
# On a wild day at the stock market, every price moves more. We imitate that by
# dividing each row by the root of a random **weight**, so that the rows follow
# Student's t with 3 degrees of freedom.

# %%
spoiled = faults.heavy_tails(whole, rng)
before_and_after(spoiled, cgm.read(spoiled, family="t"))

# %% [markdown]
# The few wildest rows make up much of $S$, and their noise passes for edges. No
# transform of single columns can mend that, but `family="t"` learns each row's
# weight. It also tells us which rows it has discounted, as here for our table
# with one outlier.

# %%
robust = posterior_of(faults.outlier(X, rng), family="t")
robust.row_weights.nsmallest(3).round(2)

# %% [markdown]
# Row 7 has next to no weight, although we deleted nothing. The next two are
# ordinary rows that happen to lie far out.
#
# ## Few levels
#
# An answer on a scale from 1 to 5 is a coarse view of an attitude. In the
# coarsest case, we record only whether each value is positive. A **copula**
# supposes a latent normal value behind each cell, of which the answers show
# only the order, and its graph describes those latent values.

# %%
coarse = faults.binary(whole, rng)
cgm.Data.from_samples(coarse)
views = side_by_side(
    {
        "the values": posterior_of(whole),
        "their signs": posterior_of(coarse),
        "their signs, by the copula": posterior_of(coarse, family="copula"),
    }
)
views

# %% [markdown]
# Taken as Gaussian, the signs make the true edges weaker. And holding the sign
# of `b` fixed no longer separates `a` from `c`, so a little dependence leaks
# through. With enough rows, that gives false edges. The copula restores the
# strength, and removes most of the leak. Since only the order counts, it takes
# yes or no, counts and skewed amounts alike.
#
# This matters most for colors. Take a cycle of eight partial correlations, all
# 0.35, and ask about it in items with unlike thresholds. `tie` is the mean
# probability that two of its edges are tied.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Analyze the cycle in three ways, and check the last three sections' prose.
ring = hidden_designs.cycle(8)
latent = hidden_designs.standard(ring, 1500, rng)
answers = hidden_designs.unequal(latent)
runs = {
    "the latent values": (latent, "gaussian"),
    "the answers": (answers, "gaussian"),
    "the answers, by the copula": (answers, "copula"),
}
rows = {}
for name, (table, family) in runs.items():
    found = posterior_of(table, None, model="rcor", family=family)
    rows[name] = {
        "partial correlation": strengths(found)["neighbors"],
        "tie": hidden_designs.tie_probability(found, ring),
    }
ties = pd.DataFrame.from_dict(rows, orient="index").round(2)
assert ties["tie"].iloc[1] < ties["tie"].iloc[2] - 0.2
errors = (cures["neighbors"] - 0.4).abs()
assert errors["gaps modeled"] < 0.03 < errors.iloc[1:3].min()
assert robust.row_weights.idxmin() == 7
assert views["neighbors"].iloc[1] < 0.33 < 0.37 < views["neighbors"].iloc[2]
ties

# %% [markdown]
# Each item weakens its edges by another amount, so the ties are lost, and the
# copula largely brings them back. Its latent values have no unit, so it ties
# partial correlations ([Experiment 16](16_scale_free.ipynb)), and never
# vertices.
# [The performance page](../docs/performance.md#gaps-likert-items-and-heavy-tails)
# repeats these comparisons on many data sets, beside the R package BDgraph.
#
# ## How far can all this be trusted?
#
# One data set proves little, so we simulate many.


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Run the four simulations, and hand their tables to the report.
def one_run(fault, dataset):
    rng = study.rng("rows", dataset)  # so all the faults spoil the same data
    return fault_trials.spoil_and_mend(fault, rng)


def claims(family, replicate):
    rng = study.rng("calibration", family, replicate)
    return fault_trials.claims(family, rng)


def alarms(n, p):
    rng = study.rng("clean", n, p)
    clean = (faults.any_gaussian(n, p, rng) for _ in range(nulls))
    return {"datasets": nulls, "alarms": sum(map(fault_trials.noticed, clean))}


def false_notices(kind):
    streams = study.rng("ordinary", kind).spawn(tables)
    found = pd.DataFrame(ordinary.false_alarms(kind, one) for one in streams)
    return {"tables": tables, **found.sum()}


runs = study.run(one_run, fault=faults.FAULTS, dataset=range(datasets))
means = runs.drop(columns="dataset").groupby(["fault", "remedy"], sort=False)
study.table("assumptions", means.mean())
families = ["gaussian", "t", "copula"]
tried = study.run(claims, family=families, replicate=range(replicates))
means = fault_trials.calibration(tried, replicates)
study.table("assumptions_calibration", means)
counts = study.run(alarms, n=[6, 30, 200, 2000], p=[3, 10, 40])
counts = study.table("assumptions_alarms", counts)
counts = study.run(false_notices, kind=ordinary.KINDS)
counts = study.table("assumptions_ordinary", counts.set_index("kind"))

# %% [markdown] tags=["full-size"]
# **The remedies.** `noticed` is the share of data sets with a notice. `false`
# and `lost` count the wrong edges, out of 10 and 5 that are possible. These are
# means over three data sets, which can tell a ruined graph from a mended one,
# but cannot rank small differences.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Check the claims below, and show the full run.
full = full_size("assumptions").set_index("fault")
assert (full["noticed"].drop("none") == 1).all()
assert (full.drop("shares")[["false_after", "lost_after"]] < 0.5).all(axis=None)
assert full.loc["shares", "false_after"] == 6
full.round(1)

# %% [markdown] tags=["full-size"]
# Every fault was noticed every time, and all the remedies but that for shares
# bring back the path. Few levels cost no edge in 400 rows: their harm is to the
# strengths and the ties.
#
# **The probabilities.** For each family we drew 150 graphs on three variables
# from the prior, each with its $K$ and 30 rows with gaps. The posterior then
# made claims about an edge, a tie and an 80% interval. If it is **calibrated**,
# the share of claims that are `true` matches their mean `stated` probability.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Check the calibration, and show it.
honest = full_size("assumptions_calibration").set_index(["family", "claim"])
assert ((honest["true"] - honest["stated"]).abs() < 3 * honest["se"]).all()
honest.round(2)

# %% [markdown] tags=["full-size"]
# The two agree within three standard errors, although a miss of less than about
# a tenth could go unseen.
#
# **False alarms.** A notice that comes too often gets ignored. So
# [the checks](../docs/methods.md#checks-of-the-data) together may speak on only
# 1% of clean Gaussian data sets. We tried 200 of each of twelve sizes, from 6
# to 2,000 rows. But people bring questionnaires and counts, so we also
# simulated 400 faultless tables of each of twelve such kinds.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Summarize the false alarms of the full run.
counts = full_size("assumptions_alarms")
gaussian = counts["alarms"].sum() / counts["datasets"].sum()
counts = full_size("assumptions_ordinary").set_index("kind")
rates = counts.drop(columns="tables").div(counts["tables"], axis=0)
assert gaussian < 0.01 and rates.max(axis=None) < 0.02
print(f"Gaussian tables with any notice: {gaussian:.1%}")
print(f"the worst false notice, on its worst kind: {rates.max(axis=None):.1%}")

# %% [markdown] tags=["full-size"]
# The Gaussian rate is within its limit, and each false notice stays under 2% on
# every kind. A notice of skew, few levels or unequal variances can be true of
# such tables, and then we did not count it. We shaped the checks on these same
# kinds, so another kind may fare worse.

# %% [markdown]
# ## What it does not show
#
# We chose the faults, and made them large. **Silence is no proof** that the
# model holds. With 30 rows, a mild drift or skew usually passes. No check can
# see groups that no column marks, or a time series whose rows were shuffled.
# None looks for curved dependence, for a lag above 12, or for a total with
# unequal weights. A few copied rows pass, and so does a mild slip in a long
# tail. A covariance matrix has no rows to check at all. Nor is a notice a
# verdict: an outlier may be the most interesting row that you have. Look at it
# before you delete it.
#
# The families are assumptions too. The t gives one weight to a whole row, so a
# single wild cell costs the row's good cells as well. The copula supposes that
# the latent values are normal, which fails if a 0 means "does not apply". We
# drew our data from exactly these models.
#
# ## Exercises

# %% [markdown]
# **1. Shooting the messenger** (code). Shuffle the rows of the time series. What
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
# assert fault_trials.noticed(series) and not fault_trials.noticed(shuffled)
# assert graph_of(shuffled) == graph_of(series)
# ```
#
# </details>

# %% [markdown]
# **2. Not missing at random** (code). In `whole`, empty every positive value of
# `c`. Predict what happens to the partial correlation of `b` and `c`. Does a
# notice warn you?
#
# <details><summary>Hint</summary>
#
# Now the value that is lacking decides whether a cell is empty. What does the
# model believe about the spread of `c`?
#
# </details>
#
# <details><summary>Solution</summary>
#
# The model takes the lower half of `c` for a fair sample of it, given the rest of
# each row. So it underrates the spread of `c`, and its edges come out too weak.
# The notice of empty cells comes as always, and can say no more than before.
# Only knowledge of how the data were collected can tell the two cases apart.
#
# ```python
# hiding = whole.assign(c=whole["c"].mask(whole["c"] > 0))
# assert posterior_of(hiding).partial_correlation.loc["b", "c"] < 0.33
# ```
#
# </details>
