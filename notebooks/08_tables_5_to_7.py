# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 8: Small selections
#
# *Section 6.2.1, and Tables 5 to 7.* Now we test the whole
# [search](02_search.ipynb). How often does it pick the true colored graph on
# three variables from 100 observations? The paper says at least 82% of the
# time, for each of nine matrices.

# %%
import numpy as np

import cgm
from cgm.plots import gallery
from support import selections
from support.designs import simulate
from support.paper import COLUMNS, true_matrix
from support.study import Study, full_size

# %% tags=["parameters"]
datasets = 8  # for each matrix; the paper has 50
iterations = 2000  # of each chain; the paper has 5000
burn_in = 200
alpha = 0.05  # the level of the regression tests
job = {}  # only `make` sets this

# %% [markdown]
# ## The nine truths
#
# We name a matrix by its table and column. Matrix 6.3, in the third column of
# Table 6, needs repair before we can start.

# %%
study = Study("tables 5 to 7", job)
misprinted = np.array(COLUMNS["6.3"]["K"])
eigenvalue = np.linalg.eigvalsh(misprinted)[0]
print(misprinted, f"smallest eigenvalue: {eigenvalue:.3f}", sep="\n")

# %% [markdown]
# A precision matrix cannot have a negative eigenvalue. The paper's search
# included the edge 1:2 in only 6% of the data sets, which tells us that
# $K_{12}$ was meant to be 0. With that repair, these are the nine true graphs.

# %%
K = {column: true_matrix(column) for column in COLUMNS}
truth = {
    column: cgm.ColoredGraph.from_precision(K[column], "123") for column in K
}
gallery(list(truth.values()), list(truth))

# %% [markdown]
# ## The experiment
#
# We count how often the selected graph is exactly the true `colored` graph,
# which is what the paper's text says its percentages count. We also count how
# often the `edge_classes` are right, whatever the vertices, and how often the
# `edges` alone are. An edge's **inclusion probability** (IP) is the share of
# the selected graphs that hold it.
#
# Each data set is searched twice: with the paper's double reversible jump
# (`drj`), and with accurate Bayes factors (`auto`).


# %%
def one_dataset(column, estimator, dataset):
    rng = study.rng(column, dataset)
    data = simulate(K[column], 100, rng)
    length = {"iterations": iterations, "burn_in": burn_in}
    chain = length if estimator == "drj" else {}
    graph = cgm.select(
        data, "paper", seed=rng, estimator=estimator, alpha=alpha, **chain
    ).graph
    included = {
        f"IP{i + 1}{j + 1}": (i, j) in graph.edges
        for i, j in ((0, 1), (0, 2), (1, 2))
    }
    return {
        "colored": graph == truth[column],
        "edge_classes": graph.edge_classes == truth[column].edge_classes,
        "edges": graph.edges == truth[column].edges,
        **included,
    }


runs = study.run(
    one_dataset, column=K, estimator=["drj", "auto"], dataset=range(datasets)
)
runs.pivot_table("colored", "estimator", "column", sort=False).round(2)

# %% [markdown]
# These are the shares of exactly right graphs. The two estimators differ only
# in column 6.2, by one data set, and column 7.3 already stands out. But a share
# $r$ of $m$ data sets has the standard error $\sqrt{r(1-r)/m}$, which is up to
# 0.18 for our eight.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# So we judge by the full run of DRJ, with the paper's 50 data sets for each
# matrix, and the rule of [Lesson 4](04_consistency.ipynb).

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the full run, and check the text below.
everything = full_size("table5", "table6", "table7").set_index(
    ["estimator", "column"]
)
full = everything.loc["drj"]
assert list(full.index[full["colored_verdict"] == "differs"]) == ["7.3"]
assert full.loc["7.3", "colored"] == 0.14 and full.loc["7.3", "edges"] > 0.8
assert full.filter(regex=r"IP\d+_verdict").ne("differs").all(axis=None)
assert full.loc["6.1", "IP23_first_verdict"] == "differs"
assert full["edge_classes_verdict"].ne("differs").all()
assert full.loc["7.3", "edge_classes"] == 0.82
assert (full["colored"] - everything.loc["auto", "colored"]).abs().max() < 0.05
full[["printed", "colored", "edge_classes", "edges", "colored_verdict"]]

# %% [markdown] tags=["full-size"]
# Eight of the nine percentages agree within error, and so do all 27 inclusion
# probabilities. Accurate Bayes factors move no percentage by more than 0.04, so
# DRJ's noise hardly matters here. The largest remaining gap is in column 6.1,
# whose weak edges the search often loses. By the first rule of Lesson 4, its
# inclusion of the edge 2:3 would differ.
#
# **Column 7.3 does not replicate.** The search finds the true colored graph in
# 14% of the data sets, and the paper prints 84%. We saw the reason in Lesson 2.
# The diagonal is 1.5, 2 and 1.5, the false tie between the first two is offered
# first, and it is never undone. With the vertices left out we get 82%, and then
# all nine columns agree. But we tried that count only afterward, and it is not
# the one that the paper describes.

# %% [markdown]
# ## The printed tables against themselves
#
# Some checks need no simulation. A graph cannot be right more often than any
# one of its edges is, so the printed inclusion probabilities put a *ceiling* on
# each percentage. They also give a *floor* for how often all the edges are
# right, which is reached if each wrong edge spoils a data set of its own.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Find the printed percentages that lie outside these bounds.
table = selections.beside_printed(runs, datasets)
drj = table[table["estimator"] == "drj"].set_index("column")
pairs = [(0, 1), (0, 2), (1, 2)]
real = np.array([[pair in truth[c].edges for pair in pairs] for c in drj.index])
included = drj[["printed_IP12", "printed_IP13", "printed_IP23"]]
ceiling = included.where(real, 1 - included).min(axis=1).round(2)
floor = (1 - included.where(~real, 1 - included).sum(axis=1)).round(2)
impossible = drj[["printed"]].assign(ceiling=ceiling).query("printed > ceiling")
assert list(impossible.index) == ["6.3"]
below = drj[["printed"]].assign(floor=floor).query("printed < floor")
assert list(below.index) == ["5.2", "6.1", "6.2"]
bounds = drj[["printed"]].assign(floor=floor, ceiling=ceiling)
bounds.loc[[*below.index, *impossible.index]]

# %% [markdown]
# Column 6.3 cannot have been right every time, since it included the false edge
# 2:3 in 8% of its data sets. Three other percentages lie below their floors, so
# the paper required more than right edges. That fits a count of right edge
# classes as well as one of wholly right graphs. There is one more slip: the
# timings of Table 7 are, digit for digit, those of Table 6.
#
# ## What it does not show
#
# This does not say *why* the paper got 84%, which
# [Experiment 23](23_readings.ipynb) investigates. And with 50 data sets on each
# side, a true difference of 0.1 or 0.2 in another column would usually pass
# unnoticed.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. How many data sets?** (on paper). How many data sets would each of two
# studies need, for a difference between rates of 0.8 and 0.9 to be three
# standard errors?
#
# <details><summary>Hint</summary>
#
# The variance of the difference is the sum of the two variances, $r(1-r)/m$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The variance is $(0.16 + 0.09)/m$, so we need $0.1 = 3\sqrt{0.25/m}$, which
# gives $m = 225$. Even then the test would notice the difference only half the
# time.
#
# </details>

# %% [markdown]
# **2. Another order** (code). Swap the variables 2 and 3 of matrix 7.3, so that
# the true tie is offered first. Does the search do better?
#
# <details><summary>Hint</summary>
#
# `K["7.3"][np.ix_(order, order)]` reorders the rows and columns together.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Much better. In the printed order it is right in about a fifth of the data
# sets, and after the swap in about 60%. With 50 data sets, each rate has a
# standard error of about 0.07. The data are no more informative than before. Only
# the order has changed.
#
# ```python
# order, rng = [0, 2, 1], study.rng("swap")
# right = []
# for matrix in (K["7.3"], K["7.3"][np.ix_(order, order)]):
#     true_graph = cgm.ColoredGraph.from_precision(matrix)
#     found = [
#         cgm.select(
#             simulate(matrix, 100, rng), "paper", seed=rng, estimator="auto"
#         )
#         for _ in range(50)
#     ]
#     right.append(np.mean([one.graph == true_graph for one in found]))
# assert np.allclose(right, [0.2, 0.6], rtol=0, atol=3 * 0.07)
# ```
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Hand the remaining results to the report.
seconds = drj["printed_seconds"].to_numpy().reshape(3, 3)
repeated = np.array_equal(seconds[1], seconds[2])
assert repeated
for number in "567":
    study.table(f"table{number}", table[table["column"].str[0] == number])
study.facts(impossible=impossible.reset_index().to_dict("records"))
study.facts(
    below=list(below.index),
    datasets=datasets,
    iterations=iterations,
    eigenvalue=eigenvalue,
    repeated=repeated,
)
study.figure("tables_5_to_7", selections.rate_chart(drj, datasets))
