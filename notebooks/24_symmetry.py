# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 24: Why anyone wants colors
#
# The paper's reason for tying entries of $K$ is that it saves parameters, which
# matters when rows are few. Often the design of a study says which ties to
# expect. You need only [Primer 1](primer/1_precision_matrix.ipynb) and
# [Primer 2](primer/2_evidence.ipynb).
#
# The sea off Peru warms every few years, in what is called El Niño. NOAA has
# recorded its temperature in each month from 1950 to 2010. We take a year as a
# row, and the twelve months as the variables.

# %%
import warnings

import numpy as np
import pandas as pd
from sklearn.covariance import OAS

import cgm
from cgm.plots import gallery
from support.real_designs import TABLES, held_out, sea
from support.study import Study, full_size, full_size_figure
from support.symmetry_checks import CHECKS
from support.symmetry_results import save_results

# %% tags=["parameters"]
tables = ["El Niño"]  # there are four
sizes = 1  # numbers of rows to learn from, for each table; there are four
splits = 1  # of each table; the full run has 10
checks = {"changed": 1}  # the data sets for each simulation
se = 0.06  # the Monte Carlo error of the posterior; the full run has 0.02
job = {}  # only `make` sets this

# %% [markdown]
# ## Too many parameters
#
# A precision matrix on twelve variables has 78 different entries. If we had
# only twelve years, we could not estimate it at all without some further
# assumption.
#
# But we know something that the table does not show. The columns are *one*
# thing, measured at equal steps in time. So we may expect May to depend on
# April much as August depends on July. Such a series is called **stationary**.
# (Each month keeps its own mean, so the seasons themselves are no obstacle.)
#
# This expectation is a **symmetry**: a change, here a shift in time, that
# should leave the distribution as it is. The entries of $K$ that the change
# carries into each other must then be equal, and each such set is called an
# **orbit**.

# %%
study = Study("symmetry", job)
years = sea()
lags = cgm.Symmetry.lags(years.columns)
lags.plot()

# %% [markdown]
# On the right is $K$, with one number and one color for each orbit. On the left
# are the same colors for the vertices, and for the links between neighboring
# months. The 78 entries have become 18 orbits. They run along the diagonals,
# each of which holds the pairs of months at one *lag*, or distance.
#
# Near the corners, though, the diagonals change color. To see why, take the
# simplest stationary series, in which the correlation at the lag $h$ is
# $0.8^h$, and invert its covariance matrix.

# %%
apart = np.abs(np.subtract.outer(range(5), range(5)))
np.linalg.inv(0.8**apart).round(2) + 0

# %% [markdown]
# The covariance is the same along each diagonal, but $K$ is not. Recall that
# $1 / K_{ii}$ is the variance of a variable given all the others. A middle
# month has a neighbor on each side to predict it, while the first and the last
# have only one. So entries near the border must be allowed to differ. `lags`
# allows for a memory of three months, unless you give it another `border`.
#
# ## What the symmetry is worth
#
# We learn from twelve random years, and ask how well each estimate describes
# the other 49. The measure is the mean **log likelihood** of a held-out year. A
# gain of 1 means that a typical new year is $e \approx 2.7$ times as probable.
#
# `cgm.GraphAveraging` averages the covariance matrix over graphs, each weighted
# by its evidence. It holds back some of its own rows in turn, and gives a
# symmetry up if that predicts them clearly worse. Its rival is OAS, a popular
# method that shrinks the sample covariance toward a multiple of the identity.

# %%
train = years.sample(12, random_state=0)
test = years.drop(train.index)
models = {
    "with the symmetry": cgm.GraphAveraging(
        symmetry=lags, random_state=0, check=False
    ),
    "without it": cgm.GraphAveraging(random_state=0, check=False),
    "OAS": OAS(),
}
scores = pd.Series({k: x.fit(train).score(test) for k, x in models.items()})
assert scores.idxmax() == "with the symmetry"
scores.round(1).to_frame("log likelihood of a new year")

# %% [markdown]
# The symmetry wins, and the reason is simple. Without it, the link between
# April and May is estimated from twelve pairs of numbers. With it, that link
# shares one value with at least six others, and so rests on 84 pairs or more.
#
# One split could be luck, so we repeat this, on more tables and with more rows.
#
# | Table | A row is | The variables are | Symmetry |
# |---|---|---|---|
# | El Niño (NOAA) | a year | 12 months | `lags(12)` |
# | patches | a small square of scikit-learn's photograph of China | 6 × 6 pixels | `grid(6, 6)` |
# | economy (Federal Reserve) | a year in the US | the growth of three series, in four quarters | `waves(4, 3)` |
# | births (World Bank) | a country | its fertility in every fifth year | `lags(11)` |
#
# There are two more rivals. The graphical *lasso* looks for zeros, but not for
# ties. The *plain fit* is what one might code by hand: one value for each
# offset, up to a distance that the criterion BIC chooses. We coded none for the
# economy.


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Run the splits of the real tables, and the simulations of the last section.
def one_case(case):
    name, n, k = case
    with warnings.catch_warnings(action="ignore", category=cgm.Notice):
        rng = study.rng(*case)
        found = CHECKS[name](rng) if name in CHECKS else held_out(name, n, rng)
    about = {"name": name, "n": n, "k": k}
    return [about | {"what": x, "value": float(y)} for x, y in found.items()]


cases = [
    (name, n, k)
    for name in tables
    for n in TABLES[name].sizes[:sizes]
    for k in range(splits)
]
cases += [(name, 0, k) for name, count in checks.items() for k in range(count)]
runs = study.run(
    lambda number: one_case(cases[number]), number=range(len(cases))
)
real = runs[runs["name"].isin(tables)]
real.pivot_table("value", ["name", "n"], "what", sort=False).round(1)

# %% [markdown] tags=["full-size"]
# Each line shows how much the symmetry gains over one rival on the same ten
# splits, with one standard error. Above zero, the symmetry is the better.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Check the claims below, and show the full run.
gains = full_size("symmetry").set_index(["name", "n", "rival"])["gain"]
gains = gains.unstack().loc[list(TABLES)]
fewest = gains.groupby("name").first()
assert fewest["without it"].round().to_dict() == dict.fromkeys(TABLES, 2) | {
    "patches": 6
}
assert gains[["OAS", "lasso"]].min(axis=None) > 0
assert gains["plain fit"].dropna().between(-0.5, 1).all()
full_size_figure("symmetry")

# %% [markdown] tags=["full-size"]
# **With few rows, the symmetry wins on every table.** At the smallest size it
# gains about 2 over the same method without it, and 6 on the patches. That gain
# shrinks as rows are added, since each entry can then be estimated well by
# itself. On El Niño hardly any is left at 30 years. The symmetry is ahead of
# OAS and of the lasso at every size. But the patches have heavy tails, so all
# the methods can do far worse on an unlucky split.
#
# The plain fit does about as well as the average. So the gain comes from the
# ties, and not from anything clever in how they are fitted. The library only
# spares you the coding, and notices when the symmetry is false.

# %% [markdown]
# ## Does it hold?
#
# A symmetry can help to predict, and yet be false. To ask whether it is *true*,
# we give it to the prior, and use all 61 years. Half of that prior is on graphs
# that keep every orbit. The other half is on graphs that **break** some, so
# that the members of an orbit differ.

# %%
data = cgm.Data.from_samples(years)
found = cgm.posterior(data, cgm.Prior(symmetry=lags), seed=0, se=se)
print(f"probability {found.symmetry_probability:.1f}")

# %% [markdown]
# The probability began at 1/2 and has hardly moved, so these data neither
# establish the symmetry nor refute it. The note on skew is fair, too: a few
# very warm years stretch every month. So read this as a rough answer.
#
# Where does the doubt come from? The table `found.orbits` gives the probability
# that each orbit is broken, and by how much. The picture puts these departures
# on the calendar.

# %%
study.figure("symmetry_breaks", found.plot("orbits"))

# %% [markdown]
# Gray entries are in line with their orbits, blue ones are larger, and orange
# ones smaller. January may have a smaller diagonal entry than December, and a
# link to March that December lacks with October. Each is about as likely as
# not. An orbit of two cannot say which member is the odd one, so both are
# colored.
#
# ## A symmetry that nobody told us
#
# The simplest symmetry is a swap. In 1921, Frets measured the length and the
# breadth of the head, `l` and `b`, for the first two sons of 25 families.
# Nobody expects birth order to shape a head, so swapping the sons should change
# nothing. Variables that are swapped are called **twins**, and
# [Experiment 17](17_twins.ipynb) has more on them.

# %%
heads = cgm.datasets.frets()
sons = [("l1", "l2"), ("b1", "b2")]
told = cgm.posterior(heads, cgm.Prior(twins=sons), seed=0)
print(f"probability {told.symmetry_probability:.2f}")

# %% [markdown]
# The odds have gone from even to about 14 to 1, which is positive support,
# though not proof. Could the data have *found* that swap? `find_symmetry` tries
# the 22 ways in which permutations of four variables can color the complete
# graph. In its names, `(l1 l2)(b1 b2)` swaps both pairs at once.

# %%
groups = cgm.find_symmetry(heads).head(3)
titles = [f"{name}\n{x:.2f}" for name, x in groups["probability"].items()]
gallery(list(groups["graph"]), titles)

# %% [markdown]
# The swap of the sons comes first, but only just. Among 22 candidates, 25
# families cannot single one out. That is the value of knowing the design: one
# good hypothesis needs far less evidence than a search.

# %% [markdown] tags=["full-size"]
# ## Can these answers be trusted?
#
# With real data we never learn the truth, so we also simulate. Each row below
# sums up `count` data sets.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Check the claims below, and show the full run.
simulated = full_size("symmetry_checks").set_index(["name", "what"])
means = simulated["mean"]
assert means["stationary", "holds"] > 0.99 and means["changed", "holds"] < 0.01
assert means["changed", "link named"] == means["rotation", "found"] == 1
assert means["changed", "size covered"] == 17 / 20
assert means["mistaken"].max() < 0.02
calibration = full_size("symmetry_calibration").set_index("stated")
gaps = (calibration["true"] - calibration["probability"]) / calibration["se"]
assert gaps.abs().max() < 2
simulated.round(2)

# %% [markdown] tags=["full-size"]
# - `stationary` has 2000 rows of a series in which each value depends on the
#   last two. The symmetry is never rejected, unless we forget the border.
# - `changed` alters one link of that series by 0.15. The symmetry is then
#   always rejected, and the right link is named. The 90% interval covers the
#   change in 17 of the 20.
# - `rotation` hides a ring of twelve variables in shuffled columns. From 50
#   rows, `find_symmetry` puts it first each time.
# - `mistaken` tells `GraphAveraging` a false symmetry, with 120 rows of twelve
#   variables. That costs a new row next to no log likelihood on average, though
#   one data set lost 0.2.
#
# We also drew 400 small data sets from the prior itself, and sorted them by the
# symmetry's stated probability. In each range, the share in which it was true
# matches that probability within two standard errors, so the probabilities are
# **calibrated**.

# %% [markdown]
# ## What it does not show
#
# Calibration holds under the model. Heavy tails can look like a broken
# symmetry, so for such data give `family="t"`
# ([Experiment 20](20_assumptions.ipynb)). And a symmetry can be seen only where
# an orbit has several members. With three waves, the middle one has no
# counterpart. Waves also take the first to be like the last, which fails if one
# item drives another and not the reverse. `reversible=False` drops that.
#
# Ties in $K$ need one common unit. If the variables have none, give
# `model="rcor"`, as in [Experiment 16](16_scale_free.ipynb). Our rows are also
# not quite independent, since each year follows the last. We chose the
# estimator's rule for giving up a symmetry on patches of another photograph,
# though we had seen one run on these four tables by then.
#
# > If the design of your study makes entries alike, say so. It pays most when
# > rows are few, and the data can still overrule you.
#
# ## Exercises

# %% [markdown]
# **1. A false symmetry** (code). Tell `GraphAveraging` that the months follow each
# other in alphabetical order, and fit it to all the years. Does it believe you?
#
# <details><summary>Hint</summary>
#
# After `fit`, `symmetry_weight_` is the share of the estimate that keeps the
# symmetry. Cross-validation chooses it.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It does not. The held-out rows speak clearly against that order, and the
# estimate falls back on the average without ties.
#
# ```python
# wrong = cgm.Symmetry.lags(sorted(years.columns))
# model = cgm.GraphAveraging(symmetry=wrong, random_state=0, check=False)
# assert model.fit(years).symmetry_weight_ == 0
# ```
#
# </details>

# %% [markdown]
# **2. Forgetting the border** (code). Give `posterior` the exactly stationary
# matrix `0.8**apart` as the covariance of 200 rows, once with `border=1` and
# once with `border=0`. Explain both answers.
#
# <details><summary>Hint</summary>
#
# `cgm.Data.from_covariance(0.8**apart, 200)` makes the data, and the symmetry is
# `cgm.Symmetry.lags(5, border=0)`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# With a border of 1 the symmetry is well supported. With 0, the two ends must
# equal the middle, which we saw to be false, and so a truly stationary series is
# rejected. The test is right, and the hypothesis was wrongly put.
#
# ```python
# exact = cgm.Data.from_covariance(0.8**apart, 200)
# holds = []
# for border in (1, 0):
#     prior = cgm.Prior(symmetry=cgm.Symmetry.lags(5, border=border))
#     holds.append(cgm.posterior(exact, prior, 0, se=0.05).symmetry_probability)
# assert holds[0] > 0.9 and holds[1] < 0.05
# ```
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Check the prose, and hand the results to the report.
assert 0.2 < found.symmetry_probability < 0.7
assert "Jan=Dec" in found.orbits.nlargest(3, "broken").index
assert 0.9 < told.symmetry_probability < 0.95
assert groups.index[0] == "(l1 l2)(b1 b2)"
save_results(study, runs, tables)
study.facts(
    splits=splits,
    sea=found.symmetry_probability,
    heads=told.symmetry_probability,
    swap=groups["probability"].iloc[0],
)
