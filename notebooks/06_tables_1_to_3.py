# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 6: Three vertices
#
# *Section 6.1.1, and Tables 1 to 3.* Do the reversible jump (RJ) and the double
# reversible jump (DRJ) of [Lesson 3](03_jumps.ipynb) find the right Bayes
# factor, where we know it exactly?

# %%
import numpy as np

import cgm
from cgm.plots import gallery
from support import jumps
from support.designs import simulate
from support.paper import FIGURES, PAIRS, PRINTED  # from the paper
from support.study import Study, full_size

# %% tags=["parameters"]
iterations = 3000  # of each chain; the paper has 10,000
burn_in = 300
chains = 10
datasets = 100  # simulated, to place the printed Bayes factor among
job = {}  # only `make` sets this

# %% [markdown]
# ## The question, and what we expect
#
# Each table tests one kind of jump: adding an edge, freeing a tied edge, and
# freeing a tied vertex.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the three pairs of graphs.
pairs = {table: PAIRS[table] for table in (1, 2, 3)}
graphs = [FIGURES[pair[k]] for k in (1, 0) for pair in pairs.values()]
titles = [
    f"Table {table}: {pair[k]}" for k in (1, 0) for table, pair in pairs.items()
]
gallery(graphs, titles, 3)

# %% [markdown]
# The Bayes factor is that of the larger graph, in the lower row, against the
# smaller one. [Lesson 5](05_constants.ipynb) gives its exact value, which the
# paper calls RN, for "ratio of normalizing constants". Each table has four
# columns, and each column is one data set of $n = 100$ from a printed matrix.
#
# Both chains are exact in the long run, so they should match RN within their
# Monte Carlo errors. We should *not* expect to match the printed numbers,
# because the paper's data sets were not published. What we can ask is whether
# the printed RN is typical of its matrix, so we find its percentile among many
# simulated data sets.
#
# ## The experiment
#
# The paper does not say how it got its standard errors. We pool several
# independent chains, and take the error from their spread.

# %%
study = Study("tables 1 to 3", job)


def one_column(table, column):
    printed = PRINTED[f"table{table}"]["columns"][column - 1]
    rng = study.rng(table, column)
    K = np.array(printed["K"], float)
    graphs = [FIGURES[name] for name in pairs[table]]
    data = simulate(K, 100, rng)
    row = jumps.estimates(
        *graphs, data, chains, rng, iterations=iterations, burn_in=burn_in
    )

    others = [simulate(K, 100, rng) for _ in range(datasets)]
    log_RN = [
        cgm.log_bayes_factor(*graphs, other, cgm.Prior.paper()).value
        for other in others
    ]
    percentile = 100 * np.mean(np.exp(log_RN) < printed["RN"])
    return {
        **row,
        **jumps.printed(printed),
        "printed_RN_percentile": percentile,
    }


results = study.run(one_column, table=pairs, column=[1, 2, 3, 4])
results.set_index(["table", "column"])[["RN", "RJ", "DRJ"]].round(3)

# %% [markdown]
# Each row is one data set, and a value above 1 favors the larger graph. In the
# picture, every estimate is divided by its exact value, so a perfect one lies
# on the gray line. The bars span two standard errors either way, and the label
# 2.3 means Table 2, column 3.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the estimates.
labels = [f"{row.table}.{row.column}" for row in results.itertuples()]
study.figure("tables_1_to_3", jumps.against_exact(results, labels))

# %% [markdown]
# Our estimates are on the left. Most bars cross the line, but three of RJ's in
# Table 2 miss it by about three standard errors. If that is a bias, it will
# grow clearer with longer chains. The paper's estimates, on the right, cross
# the line too, except in the second and third columns of Table 3, which miss it
# by two to three errors.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# We judge the full run by the rule of [Lesson 4](04_consistency.ipynb), which
# allows for an occasional large miss among two dozen estimates. Here $z$ is an
# estimate's distance from RN in standard errors.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Summarize the full run, and check the text below.
full = full_size("table1", "table2", "table3")
z = full[["RJ_z", "DRJ_z"]].abs()
differs = full[["RJ_against_RN", "DRJ_against_RN"]].eq("differs")
ratio = (full["DRJ_se"] / full["RJ_se"]).median()
percentiles = full["printed_RN_percentile"]
assert not differs.any(axis=None) and z.max(axis=None) < 2.5 and ratio > 1
assert percentiles.between(3, 97).all() and round(percentiles.mean()) == 77
print(f"largest |z|: {z.max(axis=None):.1f}")
print(f"DRJ's error over RJ's, median: {ratio:.1f}")
percentiles.agg(["min", "mean", "max"]).round().to_frame()

# %% [markdown] tags=["full-size"]
# The longer chains, on the same data sets, bring the stray estimates back, so
# they were noise. No estimate differs, and **the paper's claim holds: both
# chains find the Bayes factor.** DRJ's errors are the larger.
#
# No printed RN lies in the extreme tails, so each is plausible alone. Together
# they are not. Twelve random percentiles should have a mean of 50, give or take
# $29/\sqrt{12} \approx 8$, and theirs is 77. The authors may have chosen among
# data sets, but we do not know.

# %% [markdown]
# ## What it does not show
#
# It does not confirm the printed digits, which nobody can do without the
# paper's data. And these are easy cases. There are three variables on a unit
# scale, and neither graph is more than about 25 times as good as the other, so
# the chains keep switching. [Experiment 10](10_cytometry.ipynb) shows what
# happens when none of that is true.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. The price of DRJ** (on paper). Suppose that DRJ's standard error is 1.5
# times that of RJ, at equal length. How much longer must DRJ run to be as
# accurate?
#
# <details><summary>Hint</summary>
#
# A Monte Carlo error falls like one over the square root of the length.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It must run $1.5^2 = 2.25$ times as long, and each of its steps also needs a
# second draw. That is a small price for needing no constants at all.
#
# </details>

# %% [markdown]
# **2. A right Bayes factor can mislead** (code). In the first column of Table
# 1, the edge 1:3 is real. In what share of data sets does the exact Bayes
# factor favor it?
#
# <details><summary>Hint</summary>
#
# Repeat the last part of `one_column`, and count the positive logarithms.
#
# </details>
#
# <details><summary>Solution</summary>
#
# In only about half. The edge is weak for 100 observations. So there are two
# separate errors: the chain's, in estimating the Bayes factor, and the data's,
# in pointing to the right graph. This experiment measures only the first.
#
# ```python
# K = np.array(PRINTED["table1"]["columns"][0]["K"])
# rng = study.rng("exercise")
# pair, prior = (FIGURES["1c"], FIGURES["1e"]), cgm.Prior.paper()
# values = [
#     cgm.log_bayes_factor(*pair, simulate(K, 100, rng), prior).value
#     for _ in range(200)
# ]
# assert 0.35 < np.mean(np.array(values) > 0) < 0.65
# ```
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Hand the remaining results to the report.
for table, part in results.groupby("table"):
    study.table(f"table{table}", part.drop(columns="table"))
study.facts(
    iterations=iterations, burn_in=burn_in, chains=chains, datasets=datasets
)
