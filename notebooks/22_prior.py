# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 22: A prior that can be believed
#
# *Beyond the paper.* Colors are meant for repeated measures, series and grids,
# and such data have strong correlations. [Primer 2](primer/2_evidence.ipynb)
# showed that a fixed $D$ then goes wrong, and that a learned scale mends it on
# one example. Does it hold in general? And when the library prints a tie, or a
# probability of 0.9, can we believe it?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Imports.
import warnings

import numpy as np
import pandas as pd

import cgm
from support import grid
from support.prior_trials import (
    draw_coverage,
    hard_cases,
    measured,
    real_tables,
)
from support.study import Study, full_size
from support.verdicts import of_posterior, of_selection

# %% tags=["parameters"]
repeats = 1  # of each hard case; the full run has 40
cells = 2  # of the grid; the full run has all 100 of one half
datasets = 1  # from each cell; the full run has 4
posteriors = 1  # of those data sets also get a posterior; the full run has 2
tables = ["iris"]  # of real data; the full run has five
job = {}  # only `make` sets this

# %% [markdown]
# ## Two priors
#
# We compare the default prior with a `fixed` one, which differs in two ways.
#
# - **Its scale is fixed,** with $D$ at four times the sample variances. If the
#   other variables predict one variable well, so large a $D$ swamps the little
#   variance that they leave. The default
#   [learns the scale](../docs/methods.md#the-learned-scale) instead.
# - **It has no price on ties.** Untied values are expected to differ
#   severalfold, so values that differ by a tenth get tied, and with confidence.
#   The default makes up for that. It divides a graph's weight by 4 for each tie
#   of vertices, and by 1.5 for each tie of edges.

# %%
study = Study("prior", job)
PRIORS = {
    "fixed": cgm.Prior(D="variances", graphs="sparse"),
    "default": cgm.Prior(),
}

# %% [markdown]
# ## Reading the odds of a tie
#
# A selected graph is only the likeliest one, and it ties two values as soon as
# that is a little more probable than not. So `select` prints each tie with its
# posterior odds against the likeliest way to split it. Here the truth is a ring
# of equal edges and equal vertices. To keep luck out of it, we hand over its
# exact covariance matrix, as if from 60 rows and as if from 6000.

# %%
ring = grid.precision(grid.Cell("cycle", "0.6", 1, True), 6, study.rng())


def ties_from(K, n, prior=None):
    data = cgm.Data.from_covariance(np.linalg.inv(K), n)
    return cgm.select(data, prior=prior, seed=0).ties


ties = pd.concat({n: ties_from(ring, n) for n in (60, 6000)}, names=["n"])
assert ties["weak"].tolist() == [True, False, False, False]
ties[["log_odds", "weak"]].round(1)

# %% [markdown]
# A tie is marked `weak` when its odds are under 20 to 1, or 3 on the log scale.
# With 60 rows the tie of the vertices is true, and fits perfectly, and yet it is
# weak: values that differed by a fifth would have looked much the same. Equality
# is a strong claim, and it takes many rows to establish it. The edges fare
# better, since their price is lower.
#
# ## A grid of designs
#
# We cross five kinds of graph on eight variables with correlations from 0.3 to
# 0.999, and with 4 to 800 rows. Each design comes once with ties, and once
# without. Those without are standardized, as users would do.
#
# A method that is tuned on a test will pass it. So we chose the defaults on one
# half of the 200 cells, and here we use only the other. For each data set we
# count what `select` and `posterior` got right and wrong. The chains are kept
# short, which is a little hard on them.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Run the grid, without the notices about short chains and swamped data.
warnings.filterwarnings("ignore", category=cgm.Notice)
reported = grid.half("reported")
chosen = np.linspace(0, len(reported) - 1, cells).round().astype(int)


def one_run(cell, dataset, prior):
    design = reported[cell]
    rng = study.rng(cell, dataset)  # so both priors get the same data
    K, X = grid.draw(design, 8, rng)
    data = cgm.Data.from_samples(X, check=False)
    selected = cgm.select(data, prior=PRIORS[prior], seed=rng)
    counts = design._asdict() | of_selection(selected, K)
    if dataset < posteriors:
        found = cgm.posterior(data, PRIORS[prior], rng, chains=2, max_draws=150)
        counts |= of_posterior(found, K)
    return counts


runs = study.run(one_run, cell=chosen, dataset=range(datasets), prior=PRIORS)

# %% [markdown] tags=["full-size"]
# Here is the full run. A claim is *stated* if its probability is above 0.9. The
# last three rows look only at the designs without ties, where every selected tie
# is false.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the full run, and check the text.
full = full_size("prior_grid").set_index(["measure", "prior"])
ours, theirs = (
    full["share"].xs(name, level=1) for name in ("default", "fixed")
)
assert ours.iloc[0] < theirs.iloc[0] / 4 and ours.iloc[1] < theirs.iloc[1]
stated = ours.filter(like="stated").round(2).tolist()
assert stated == [0.97, 0.84, 0.86]
assert ours.filter(like="no ties").round(2).tolist() == [0.36, 0.18, 0.12]
assert ours.filter(like="cover").round(2).tolist() == [0.91, 0.72]
full[["share", "se"]].unstack(sort=False).round(2)

# %% [markdown] tags=["full-size"]
# **The false edges are mostly gone,** and no more true ones are missed. (Many
# are missed under either prior, since half of the cells have 16 rows or fewer.)
# An edge that is stated is now true in 97% of cases, against 80%. The exception
# is the cells with four rows: few edges are stated there, and a third of those
# are false.
#
# **Ties are less believable than edges.** Stated ties are true in
# 84% of cases for vertices, and 86% for edges. We had aimed at 85%, and with
# errors of 6% we cannot say that we reached it. The fixed prior selects a tie
# less often, but for a bad reason: it swamps the strong designs, and then finds
# no tie there even where the truth has one.
#
# **The marks catch many false ties, and not all.** In 12% of the data sets
# without ties, a tie goes unmarked although two of its members are over two
# standard errors apart. We had aimed at 10%. It happens most with 800 rows, where
# a large class of values that are close, but not equal, has earned long odds. So
# read even a firm tie as "equal or nearly so".
#
# **The 90% intervals cover 91% of the partial correlations, but only 72% of those
# that are not zero.** Most pairs are zeros, which are easy to cover. An edge that
# the data cannot show gets an interval near zero, and one that is wrongly tied
# gets too short an interval.
#
# ## Hard cases, and real tables
#
# The [report](../paper/report.pdf) adds four simulated cases with correlations of
# 0.9 or more. There the fixed prior finds false edges and false differences
# between groups, misses with its intervals, and rejects a true symmetry. The
# default is nearly always right.
#
# Patches of a real photograph should be as likely as their mirror images. The
# fixed prior always rejects that symmetry. The default accepts it in only 55% of
# the samples of raw pixels, which we tried first, and in 90% after halving the
# picture and taking logarithms. Heavy tails make chance differences look real,
# and one photograph is only roughly symmetric.
#
# We also tried five real tables: iris, wine, breast cancer, cytometry and
# diabetes. We had looked at the last while we chose the defaults. The two priors
# predict unseen rows equally well, within error. Standardizing should hardly
# change the default's edges, and on four tables it changes none. On the breast
# cancer data it changes 18 of over 200, since that dense graph has many close
# rivals. The code of all these trials is in `support/prior_trials.py`.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Check the text.
cases = full_size("prior_cases").pivot_table(
    "mean", "case", "prior", sort=False
)
assert cases["default"][:2].max() < 0.1 and cases["fixed"][:2].min() > 7
assert cases["default"][2:4].min() >= 0.9 and cases["fixed"][2:].max() == 0
assert cases["default"][4:].tolist() == [0.55, 0.9]
five = full_size("prior_real")
assert (five["lead"].abs() <= 2 * five["lead_se"]).all()
assert five["changed by units"].tolist() == [0, 0, 18, 0, 0]

# %% [markdown]
# ## What it does not show
#
# The designs of the two halves come from one recipe, so the half that we report
# is new in its combinations, and not in its kind. They all have eight
# variables. The scale of each is estimated from the same data that it then
# weighs, a shortcut which this experiment supports but no theorem does. And we
# did not learn $\delta$.
#
# ## Exercises

# %% [markdown]
# **1. When does the fixed $D$ swamp the data?** (on paper). Two variables have
# the variance 1 and the correlation $r$. Given the one, the other has the
# variance $1 - r^2$. Compare $D_{11} = 4$ with the residual sum of squares of
# $n$ rows. How many rows does it take, at $r = 0.99$, until $D$ adds less than a
# tenth?
#
# <details><summary>Hint</summary>
#
# The residual sum of squares is about $n (1 - r^2)$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# We need $4 < 0.1 \, n \, (1 - 0.99^2)$, so $n$ must exceed 2000. Without the
# correlation, 40 rows would do.
#
# </details>

# %% [markdown]
# **2. What the price buys** (code). A path of eight standardized variables has
# the covariances $0.3^{|i-j|}$, so its two end vertices differ from the rest by
# 9%. What does `select` say of the vertices after 100 rows, with the price and
# without?
#
# <details><summary>Hint</summary>
#
# Use `ties_from`. `cgm.Prior(graphs="sparse")` is the default without the price.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Both tie all eight vertices, which is false. Without the price the odds are
# about 500 to 1. With it they are about 2 to 1, and the tie is marked as weak.
# So the price need not change the best graph, but it changes what we are told.
#
# ```python
# path = np.linalg.inv(0.3 ** abs(np.subtract.outer(range(8), range(8))))
# priced, free = (
#     ties_from(path, 100, cgm.Prior(graphs=graphs)).iloc[0]
#     for graphs in ("adaptive", "sparse")
# )
# assert priced["odds"] < 3 and 400 < free["odds"] < 700
# ```
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Run the hard cases and the real tables, and hand everything to the report.
study.facts(
    repeats=repeats, cells=cells, datasets=datasets, posteriors=posteriors
)
study.table("prior_grid", measured(runs, ["prior"]))
study.table("prior_cases", hard_cases(PRIORS, repeats, study))
study.table("prior_real", real_tables(tables, **PRIORS))
levels = ["measure", "level", "prior"]
parts = {
    axis: measured(runs, [axis, "prior"]).rename_axis(levels)
    for axis in ("family", "strength", "rows_per_variable")
}
study.table("prior_detail", pd.concat(parts, names=["axis"]))
study.figure("prior_coverage", draw_coverage(parts))
