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
# Some faults are in the file, and are mended there. But empty cells, heavy tails
# and answers on a scale are simply how data come. For those we change the model,
# and one idea will serve for all three.
#
# You need partial correlations, from
# [Primer 1](primer/1_precision_matrix.ipynb), and for that one idea Markov
# chains, from [Primer 3](primer/3_monte_carlo.ipynb). We use `cgm.select` and
# `cgm.posterior` as black boxes. Each picture shows one data set, and the tables at the end come from the
# full run.

# %%
import warnings

import numpy as np
import pandas as pd
from scipy.stats import wishart

import cgm
from cgm.plots import gallery, panels
from support import faults, hidden_designs, ordinary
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
        found = cgm.select(table, seed=0, progress=False).graph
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


def read_as(family):
    return lambda table: cgm.read(table, family=family)


REMEDIES = {
    "outlier": ("delete the row", lambda T: T.drop(index=7)),
    "missing code": ("empty its cells", lambda T: T.mask(T == -99)),
    "heavy tails": ("the family t", read_as("t")),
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
    "binary": ("the copula", read_as("copula")),
    "five levels": ("the copula", read_as("copula")),
}
PLACES = [(-1, 2), (1, 2), (2, 0), (1, -2), (-1, -2), (-2, 0), (0, 3.8)]


def show(fault, mended=True, clean=X):
    spoiled = faults.FAULTS[fault](clean, rng)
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
# The cure turns the codes into empty cells, to which we return below.
#
# ## Skew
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
# value of rank $i$ by the Gaussian quantile at $i / (n + 1)$. The copula, which
# we meet below, does much the same, and also allows for ties and gaps.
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
# ## Empty cells
#
# People skip questions, and seldom by chance. Here most of those who are above
# average on `b` skip `a`, or `c`, or both. The same holds for `e` and its
# neighbors. We draw 2,000 rows, so that a bias will stand out from the noise.

# %%
rng = study.rng("as they come")
whole = faults.clean(2000, rng)
gappy = faults.gaps(whole, rng)
data = cgm.Data.from_samples(gappy)

# %% [markdown]
# Two cures are in common use. One drops every row that has a gap, and the other
# fills each gap with the mean of its column. We set them beside the default,
# which models the gaps. For each we show the mean partial correlation of
# neighbors, which is truly 0.4, and of variables that are two apart, which is 0.

# %%
PLAIN = cgm.Prior(colors=False)
SHORT = {"seed": 0, "chains": 1, "max_draws": 200, "progress": False}


def posterior_of(table, prior=PLAIN, **options):
    with warnings.catch_warnings(action="ignore"):
        return cgm.posterior(table, prior, **SHORT, **options)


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


cures = side_by_side(
    {
        "before the gaps": posterior_of(whole),
        "rows dropped": posterior_of(gappy.dropna()),
        "means filled in": posterior_of(gappy.fillna(gappy.mean())),
        "gaps modeled": posterior_of(data),
    }
)
errors = (cures["neighbors"] - 0.4).abs()
assert errors["gaps modeled"] < 0.03 < errors.iloc[1:3].min()
cures

# %% [markdown]
# Dropping loses most of the rows, and those that stay are not typical: they are
# low on `b` and `e`. A variable with a narrowed range correlates less with the
# others. Filling in means is worse. The made-up values do not move with their
# neighbors, and yet the model takes them for observations. Only the modeled
# gaps give the true strength back.
#
# ### How it works
#
# If the table were complete, we could draw $K$. And if we knew $K$, we could
# draw the empty cells, since each is normal given the rest of its row. A chain
# that takes these two steps in turn draws both from their joint posterior. That
# is **data augmentation**. Here it is in full, for `a` and `b` alone. Given `b`,
# the variable `a` has the variance $1 / K_{aa}$, and the slope $-K_{ab} / K_{aa}$.

# %%
Z = gappy[["a", "b"]].fillna(0).to_numpy(copy=True)  # The true means are 0.
empty = gappy["a"].isna().to_numpy()
correlations = []
for _ in range(300):
    # On the complete graph, the posterior of K is a Wishart distribution.
    K = wishart.rvs(len(Z) + 4, np.linalg.inv(np.eye(2) + Z.T @ Z), 1, rng)
    centers = -K[0, 1] / K[0, 0] * Z[empty, 1]
    Z[empty, 0] = rng.normal(centers, 1 / np.sqrt(K[0, 0]))
    correlations.append(-K[0, 1] / np.sqrt(K[0, 0] * K[1, 1]))
figure, (ax,) = panels(1, 1, (5, 2.6))
ax.plot(correlations, label="the chain")
ax.axhline(whole["a"].corr(whole["b"]), color="k", label="before the gaps")
ax.set(xlabel="step", ylabel="correlation of a and b")
ax.legend()
figure

# %% [markdown]
# The chain starts with zeros in the gaps, and so with too weak a correlation.
# Within a few steps it has forgotten that. No one filling is ever trusted, and
# the doubt about the gaps becomes a part of the spread of $K$. The library does
# just this, with a step over graphs in place of the Wishart draw.
#
# It rests on one assumption, which the notice stated. The cells must be
# **missing at random**: whether one is empty may depend on what the row shows,
# as it does here on `b`, but not on the value that is lacking. If the highest
# earners hide their income, nothing in the file can undo that (Exercise 4).
#
# ## Heavy tails
#
# On a wild day at the stock market, every price moves more. We imitate that by
# dividing each row by the root of a random **weight**, whose mean is 1. The
# rows then follow **Student's t**, here with $\nu = 3$ degrees of freedom. The
# smaller $\nu$ is, the more the weights vary.

# %%
show("heavy tails", clean=whole)

# %% [markdown]
# The few rows of least weight make up much of $S$, so it is far noisier than 2,000
# Gaussian rows would make it, and the noise passes for edges. No transform of
# single columns can mend that, since a row that is extreme in one is still
# extreme in the others. But if we knew the weights, we could multiply them out.
# So they are one more hidden thing to draw, and so is $\nu$. That is
# `family="t"`. It also tells us which rows it has discounted. We give it the
# table with one gross outlier, from the start of this lesson.

# %%
robust = posterior_of(faults.outlier(X, rng), family="t")
assert robust.row_weights.idxmin() == 7
assert robust.edge_probability.loc["a", "e"] < 0.5
robust.row_weights.nsmallest(3).round(2)

# %% [markdown]
# Row 7 has next to no weight, and its false edge between `a` and `e` is gone,
# although we deleted nothing. The next rows are ordinary ones, which happen to lie farthest out.
#
# ## Few levels
#
# An answer on a scale from 1 to 5 is a coarse view of an attitude. In the
# coarsest case, we record only whether each value is positive.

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
assert views["neighbors"].iloc[1] < 0.33 < 0.37 < views["neighbors"].iloc[2]
views

# %% [markdown]
# Taken as Gaussian, the signs make the true edges weaker. And the sign of `b` is
# only a part of `b`, so holding it fixed no longer separates `a` from `c`: a
# little dependence leaks through, and with enough rows it gives false edges
# (Exercise 2). No transform can restore what was never recorded.
#
# But we can draw it. A **copula** supposes a latent normal value behind each
# cell, of which the answers show only the order: whoever answered 3 lies above
# everyone who answered 2. The chain draws the latent values within those
# bounds, and the graph describes them. Since only the order counts, the same
# family takes yes or no, counts and skewed amounts, and none needs declaring.
#
# This matters most for colors. Take a cycle of eight equal partial correlations,
# and ask about it in unlike items. Some spread their answers evenly, some lean
# toward 1 or toward 5, and one is a yes or no. We report the mean partial correlation of neighbors, and
# the mean probability that two of the eight edges are tied.

# %%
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
ties

# %% [markdown]
# The true value is 0.35. How much an edge is weakened depends on the thresholds
# of its two items, so equal edges come out unequal, and the ties are lost. The
# copula brings back both. Its latent values have no unit, so it ties partial
# correlations ([Experiment 16](16_scale_free.ipynb)), and never vertices.
# [The performance page](../docs/performance.md#gaps-likert-items-and-heavy-tails)
# repeats these three comparisons on many data sets, beside the R package BDgraph.
#
# ## Do these chains tell the truth?
#
# A chain with so many parts could be wrong in a way that no example shows. So we
# test its **calibration**. We draw a colored graph on three variables from the
# prior, then its $K$, and then 30 rows of the family, with gaps. If the chain is
# right, its claims must then come true as often as it says. We try three claims:
# that an edge is present or absent, whichever is more probable; the same for a
# tie of two edges; and that a partial correlation lies in its central 80%
# interval. An absent edge puts many draws at exactly zero, so we rank the truth
# among the draws, and break ties at random.


# %%
def claims(family, replicate):
    rng = study.rng("calibration", family, replicate)
    graph, K, table = hidden_designs.from_the_prior(family, 4, 30, rng)
    prior = cgm.Prior(delta=4, D=1.0, graphs="uniform")
    found = posterior_of(table, prior, family=family)
    labels = graph.labels
    edge = found.edge_probability.iloc[1, 2]
    tie = found.edge_tie_probability.loc["X1:X2", "X2:X3"]
    partial = hidden_designs.partial_correlations
    draws = np.array([partial(one)[2] for one in found.precision_draws])
    below, equal = (
        np.mean(draws < partial(K)[2]),
        np.mean(draws == partial(K)[2]),
    )
    outcomes = {
        "edge": (edge, labels[1, 2] >= 0),
        "tie": (tie, labels[0, 1] == labels[1, 2] >= 0),
        "interval": (0.8, 0.1 < below + rng.random() * equal < 0.9),
    }
    return [
        {"claim": name, "stated": max(q, 1 - q), "true": (q > 0.5) == holds}
        for name, (q, holds) in outcomes.items()
    ]


families = ["gaussian", "t", "copula"]
tried = study.run(claims, family=families, replicate=range(replicates))
tried["variance"] = tried["stated"] * (1 - tried["stated"]) / replicates
means = tried.groupby(["family", "claim"], sort=False).mean()
means = means[["stated", "true"]].assign(se=np.sqrt(means["variance"]))
means = study.table("assumptions_calibration", means)
# %% [markdown] tags=["full-size"]
# The full run has 150 data sets of each family. `stated` is the mean probability
# that the chain gave its claim, and `true` is the share of claims that held.

# %% tags=["full-size"]
honest = full_size("assumptions_calibration").set_index(["family", "claim"])
assert ((honest["true"] - honest["stated"]).abs() < 3 * honest["se"]).all()
honest.round(2)

# %% [markdown] tags=["full-size"]
# The two agree within three standard errors throughout. That would show an error
# of about a tenth. The library's tests look for finer ones, on tables so small
# that the exact posterior can be had.

# %% [markdown]
# ## Many data sets
#
# We return to the faults and their remedies, on fresh data sets of 400 rows, and
# add a scale of `five levels`. `noticed` is the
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
assert (full["noticed"].drop("none") == 1).all()
assert (full.drop("shares")[["false_after", "lost_after"]] < 0.5).all(axis=None)
assert full.loc["shares", "false_after"] == 6
full.round(1)

# %% [markdown] tags=["full-size"]
# Every fault was noticed every time, and all the remedies but one bring back the
# path. Among five shares, all the six possible false edges remain. Few levels
# cost no edge at this size: their harm is to the strengths and the ties.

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
#
# The three families are assumptions too. The t gives one weight to a whole row,
# so a single wild cell costs the row's good cells as well. The copula supposes
# that the latent values are normal, which fails if a 0 means "does not apply".
# We drew our data from exactly these models.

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
# **2. More rows make it worse** (code). Draw 20,000 clean rows with
# `faults.clean`, and search on them and on their signs. Predict which false edges
# the signs will give.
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
# The standard error falls to 0.007, and the leak stays. So all four
# pairs that are two apart get an edge.
#
# ```python
# large = faults.clean(20_000, rng)
# assert set(graph_of(large).edges) == PATH
# edges = set(graph_of(faults.binary(large, rng)).edges)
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

# %% [markdown]
# **4. Not missing at random** (code). In `whole`, empty every positive value of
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
