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
# *Section 6.2.1, and Tables 5 to 7.* So far we have tested single Bayes
# factors. Now we test the whole [search](02_search.ipynb). On three variables
# there are 75 colored graphs. How often does it pick the true one from 100
# observations? The paper says at least 82% of the time, for each of nine
# matrices.
#
# The settings below are classroom sizes. The helper `study` gives every case
# its own random seed, and runs the experiment over all the cases. Its methods
# `table` and `figure` show a result, and also save it when `make` runs this
# notebook at full size.

# %%
import numpy as np
import pandas as pd

import cgm
from cgm.plots import gallery, panels
from support.designs import simulate
from support.paper import COLUMNS, first_rate_verdict, rate_verdict, true_matrix
from support.study import Study, full_size, full_size_figure

# %% tags=["parameters"]
datasets = 8  # for each matrix; the paper has 50
iterations = 2000  # of each chain; the paper has 5000
burn_in = 200
alpha = 0.05  # the level of the regression tests
job = {}  # only `make` sets this

# %% [markdown]
# ## The nine truths
#
# We name a matrix by its table and column, so 6.3 is the third column of Table 6.
# That one needs repair before we can start.

# %%
study = Study("tables 5 to 7", job)
misprinted = np.array(COLUMNS["6.3"]["K"])
eigenvalue = np.linalg.eigvalsh(misprinted)[0]
print(misprinted, f"smallest eigenvalue: {eigenvalue:.3f}", sep="\n")

# %% [markdown]
# A precision matrix cannot have a negative eigenvalue, so no data can have come
# from this one. The paper reports that its search included the edge 1:2 in only
# 6% of the data sets, which tells us that $K_{12}$ was meant to be 0. With that
# repair, these are the nine true graphs.

# %%
K = {column: true_matrix(column) for column in COLUMNS}
truth = {
    column: cgm.ColoredGraph.from_precision(K[column], "123") for column in K
}
gallery(list(truth.values()), list(truth))

# %% [markdown]
# ## What we measure, and what we expect
#
# Each matrix gives many data sets, and each data set gives one selected graph.
# We count how often that graph is exactly the true *colored* graph, which is
# what the paper's text says its percentages count. Beside it we count how often
# the edges are right and in the right classes, whatever the vertices, and how
# often the edges alone are right. An edge's **inclusion probability** (IP) is the
# share of the selected graphs that hold it.
#
# A share $r$ of $m$ data sets has the standard error $\sqrt{r(1-r)/m}$. That is
# up to 0.07 for the paper's 50, and up to 0.18 for our classroom 8, so only
# large differences can show.
#
# From [Lesson 4](04_consistency.ipynb) we expect strong edges to be found
# nearly always, and true ties most of the time. Trouble should come where two
# entries differ only a little. We saw in [Lesson 2](02_search.ipynb) that
# matrix 7.3 is such a case.

# %% [markdown]
# ## The experiment
#
# Each data set is searched twice: with the double reversible jump (`drj`), as
# in the paper, and with accurate Bayes factors (`auto`). A difference between
# the two is due to DRJ's noise. A mistake that they share is due to the search,
# or to the data.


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
rates = (
    runs.drop(columns="dataset")
    .groupby(["column", "estimator"], sort=False)
    .mean()
)
rates.round(2)

# %% [markdown]
# The first three columns are those three shares of right graphs. `IP12` is the
# inclusion probability of the edge 1:2, and so on. In this run the two
# estimators differ in a single data set, of column 6.2.
#
# There are two claims to judge: the nine percentages, and the 27 inclusion
# probabilities. We apply the rule of Lesson 4 to each claim as a whole. For
# shares it uses Fisher's exact test, which asks whether our count and the
# paper's could have come from one and the same rate.

# %%
table = rates.reset_index()
entries = [COLUMNS[column] for column in table["column"]]
table["printed"] = [entry["percentage"] for entry in entries]
table[["printed_IP12", "printed_IP13", "printed_IP23"]] = [
    entry["inclusion_12_13_23"] for entry in entries
]
table["printed_seconds"] = [entry["seconds"] for entry in entries]
for name in ("colored", "edge_classes", "IP12", "IP13", "IP23"):
    among = 27 if name.startswith("IP") else 9
    theirs = table[f"printed_{name}" if name.startswith("IP") else "printed"]
    table[f"{name}_verdict"] = [
        rate_verdict(ours, datasets, other, 50, among)
        for ours, other in zip(table[name], theirs, strict=True)
    ]
    table[f"{name}_first_verdict"] = [
        first_rate_verdict(ours, datasets, other, 50)
        for ours, other in zip(table[name], theirs, strict=True)
    ]
drj = table[table["estimator"] == "drj"].set_index("column")
drj[["printed", "colored", "colored_verdict"]].round(2)

# %% [markdown] tags=["full-size"]
# ## What we found
#
# Column 7.3 already stands out. But with eight data sets the test can detect
# only huge differences, and "agrees within error" says almost nothing. So here
# is the full run, with the paper's 50 data sets for each matrix, beside this
# one.

# %% tags=["full-size"]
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
parts = {
    "paper": full[["printed"]],
    "this run": drj[["colored"]],
    "full size": full[["colored", "edge_classes", "edges", "colored_verdict"]],
}
pd.concat(parts, axis=1).round(2)

# %% tags=["full-size"]
full_size_figure("tables_5_to_7")

# %% [markdown] tags=["full-size"]
# The picture shows the full run, with two standard errors either way, and a
# cross for the paper's percentage. The paper's own error is about as large as
# ours and is not drawn, so a cross can lie outside our bar and still agree.
# Eight of the nine percentages agree within error, and so do all the inclusion
# probabilities. Accurate Bayes factors move no percentage by more than 0.04, so
# DRJ's noise hardly matters here. The largest remaining gap is in column 6.1,
# whose three edges are weak enough that the search often loses one. By the
# first rule of Lesson 4, its inclusion of the edge 2:3 would differ.
#
# **Column 7.3 does not replicate.** The search finds the true colored graph in
# 14% of the data sets, and the paper prints 84%. The reason is the
# one that we found in Lesson 2. The diagonal is 1.5, 2 and 1.5, the false tie
# between the first two is offered first, and it is never undone. With the
# vertices left out we get 82%, and then all nine columns agree. But we tried
# that count only afterward, and the paper's text says that it counts colored
# graphs.

# %% [markdown]
# ## The printed tables against themselves
#
# Some checks need no simulation. A graph cannot be right more often than any
# one of its edges is right. So the printed inclusion probabilities put a
# ceiling on each printed percentage.

# %%
pairs = [(0, 1), (0, 2), (1, 2)]
real = np.array([[pair in truth[c].edges for pair in pairs] for c in drj.index])
included = drj[["printed_IP12", "printed_IP13", "printed_IP23"]]
ceiling = included.where(real, 1 - included).min(axis=1).round(2)
impossible = drj[["printed"]].assign(ceiling=ceiling).query("printed > ceiling")
assert list(impossible.index) == ["6.3"]
impossible

# %% [markdown]
# Column 6.3 cannot have been right every time, since it included the false edge
# 2:3 in 8% of its data sets.
#
# The same numbers give a floor. The edges are all right at least as often as is
# left when each wrong edge spoils a data set of its own. Could the percentages
# simply count right edges?

# %%
floor = (1 - included.where(~real, 1 - included).sum(axis=1)).round(2)
below = drj[["printed"]].assign(floor=floor).query("printed < floor")
assert list(below.index) == ["5.2", "6.1", "6.2"]
below

# %% [markdown]
# No: three percentages lie below their floors, so something more than the edges
# was required. In all three columns the truth ties some edges, which fits a
# count of right edge classes as well as one of wholly right graphs. Column 6.3
# is impossible under either count.
#
# The paper also prints the seconds that one search took, and those of Table 7
# are, digit for digit, those of Table 6.

# %%
seconds = drj["printed_seconds"].to_numpy().reshape(3, 3)
repeated = np.array_equal(seconds[1], seconds[2])
assert repeated
pd.DataFrame(seconds, ["Table 5", "Table 6", "Table 7"], [1, 2, 3])

# %% [markdown]
# ## What it does not show
#
# This alone does not say *why* the paper got 84%.
# [Experiment 23](23_readings.ipynb) looks for the cause, and weighs the way of
# counting against some rivals. And with 50 data sets on each side, a true difference of
# 0.1 or 0.2 in another column would usually pass unnoticed.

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

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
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

figure, (ax,) = panels(size=(6.5, 2.7))
x = np.arange(len(drj))
for name, label, shift, marker in (
    ("colored", "colored graph", -0.2, "o"),
    ("edge_classes", "edge classes", 0, "s"),
):
    se = np.sqrt(drj[name] * (1 - drj[name]) / datasets)
    ax.errorbar(
        x + shift, drj[name], 2 * se, fmt=marker, label=f"{label} right"
    )
ax.plot(x + 0.2, drj["printed"], "kx", label="printed")
ax.set_xticks(x, drj.index)
ax.set(xlabel="table.column", ylabel="share of data sets", ylim=(0, 1.05))
ax.legend(frameon=False, loc="lower left")
study.figure("tables_5_to_7", figure)
