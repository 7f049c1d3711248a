# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Small selections: Tables 5 to 7
#
# *Section 6.2.1.* On three variables there are 75 colored graphs. How often does the
# [search](02_search.ipynb) pick the true one from 100 observations?
#
# ## The mathematics
#
# Each of nine matrices gives many data sets, and each data set one selected graph. An edge's
# **inclusion probability** is the share of those graphs that hold it. A share $r$ of $m$ data sets
# has the standard error $\sqrt{r(1-r)/m}$, which is up to 0.07 for the paper's $m = 50$.
#
# Section 6.2.1 says that its percentages count true *colored* models, so a graph is right only if its
# ties are right too. We judge by that, and show the rate of right edges beside it.

# %%
import numpy as np
import pandas as pd

import cgm
from cgm.faces.canvas import panels
from cgm.faces.drawing import gallery
from support.designs import simulate
from support.paper import PRINTED, rate_verdict
from support.study import Study

# %% tags=["parameters"]
datasets = 8
iterations = 2000
burn_in = 200
alpha = 0.05
job = {}  # set by the workflow

# %% [markdown]
# One matrix needs repair first. Table 6's third is not positive definite, so no data can have come
# from it. Its printed inclusion probability for the edge 1:2 is 0.06, which tells us that $K_{12}$
# should be 0.

# %%
study = Study("tables 5 to 7", job)
printed = {f"{t}.{c + 1}": PRINTED[f"table{t}"]["columns"][c] for t in (5, 6, 7) for c in range(3)}
K = {column: np.array(entry["K"], float) for column, entry in printed.items()}
eigenvalue = np.linalg.eigvalsh(K["6.3"])[0]
print(f"smallest eigenvalue as printed: {eigenvalue:.3f}")
K["6.3"][0, 1] = K["6.3"][1, 0] = 0

# %%
truth = {column: cgm.ColoredGraph.from_precision(K[column], "123") for column in K}
gallery(list(truth.values()), list(truth))

# %% [markdown]
# ## The experiment
#
# Each data set is searched twice: with DRJ, as in the paper, and with our
# [accurate Bayes factors](11_evidence.ipynb). A difference between the two is DRJ's noise. What
# they share is the search itself.


# %%
def one_dataset(column, estimator, dataset):
    rng, options = study.rng(column, dataset), {"iterations": iterations, "burn_in": burn_in}
    data = simulate(K[column], 100, rng)
    graph = cgm.select(data, "paper", seed=rng, estimator=estimator, alpha=alpha, **options).graph
    edges = {f"IP{i + 1}{j + 1}": (i, j) in graph.edges for i, j in ((0, 1), (0, 2), (1, 2))}
    return {"colored": graph == truth[column], "edges": graph.edges == truth[column].edges, **edges}


runs = study.run(one_dataset, column=K, estimator=["drj", "auto"], dataset=range(datasets))
rates = runs.drop(columns="dataset").groupby(["column", "estimator"], sort=False).mean()
rates.round(2)

# %% [markdown]
# ## Beside the paper
#
# There are two claims: nine percentages, and 27 inclusion probabilities. Each is judged as a whole by
# the [verdict rule](04_consistency.ipynb), with Fisher's exact test against the paper's 50 data sets.
# At the classroom size the test has little power. The report has the verdicts at the paper's size.

# %%
table = rates.reset_index()
theirs = [[printed[c]["percentage"], *printed[c]["inclusion_12_13_23"]] for c in table["column"]]
table[["printed", "printed_IP12", "printed_IP13", "printed_IP23"]] = theirs
table["printed_seconds"] = [printed[column]["seconds"] for column in table["column"]]
for name, among in (("colored", 9), ("IP12", 27), ("IP13", 27), ("IP23", 27)):
    both = zip(table[name], table.get(f"printed_{name}", table["printed"]), strict=True)
    table[f"{name}_verdict"] = [
        rate_verdict(ours, datasets, other, 50, among) for ours, other in both
    ]
for number in "567":
    study.table(f"table{number}", table[table["column"].str[0] == number])
drj = table[table["estimator"] == "drj"].set_index("column")
drj[["printed", "colored", "colored_verdict", "edges"]].round(2)

# %%
figure, (ax,) = panels(size=(6.5, 2.7))
x = np.arange(len(drj))
for name, label, shift, marker in (
    ("colored", "colored graph", -0.2, "o"),
    ("edges", "edges", 0, "s"),
):
    se = np.sqrt(drj[name] * (1 - drj[name]) / datasets)
    ax.errorbar(x + shift, drj[name], 2 * se, fmt=marker, label=f"{label} right")
ax.plot(x + 0.2, drj["printed"], "kx", label="printed")
ax.set_xticks(x, drj.index)
ax.set(xlabel="table.column", ylabel="share of data sets", ylim=(0, 1.05))
ax.legend(frameon=False, loc="lower left")
study.figure("tables_5_to_7", figure)

# %% [markdown]
# Column 7.3 does not replicate. There $K_{11} = K_{33} = 1.5$ and $K_{22} = 2$. Step 3 first tries to
# tie vertex 2 to vertex 1, and 100 observations can seldom refute that. Once made, the tie is never
# undone. So the colored graph is right in about a fifth of the data sets, and not in the printed 84%.
# That figure would fit the rate of right *edges*, but the paper's text rules that reading out.
#
# Column 6.1 is the noisiest. Its three edges are weak, and the search often misses one, so its
# inclusion probabilities can fall well short of the printed ones in a run of 50 data sets.
#
# The printed tables can also be held against themselves. A graph cannot be right more often than
# any one of its edges is, so the inclusion probabilities put a ceiling on each percentage.

# %%
real = np.array(
    [[(i, j) in truth[c].edges for i, j in ((0, 1), (0, 2), (1, 2))] for c in drj.index]
)
included = drj[["printed_IP12", "printed_IP13", "printed_IP23"]]
ceiling = included.where(real, 1 - included).min(axis=1).round(2)
impossible = drj[["printed"]].assign(ceiling=ceiling).query("printed > ceiling")
study.facts(impossible=impossible.reset_index().to_dict("records"))
impossible

# %% [markdown]
# So Table 6's third percentage cannot be 1: a false edge is included in 8% of its data sets. And
# Table 7's timings are, digit for digit, those of Table 6.

# %%
seconds = drj["printed_seconds"].to_numpy().reshape(3, 3)
repeated = np.array_equal(seconds[1], seconds[2])
study.facts(datasets=datasets, iterations=iterations, eigenvalue=eigenvalue, repeated=repeated)
pd.DataFrame(seconds, ["Table 5", "Table 6", "Table 7"], [1, 2, 3])

# %% [markdown]
# ## Exercises
#
# **1.** Confirm the story of column 7.3. With the noise-free $S = 100 K^{-1}$, does the false tie
# win?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
ideal = cgm.Data.from_scatter(100 * np.linalg.inv(K["7.3"]), 100)
trace = cgm.select(ideal, "paper", seed=0, estimator="auto").trace
trace[trace["step"] == "3.a"][["entry", "like", "log_bf", "decision"]].round(1)

# %% [markdown]
# **2.** Swap variables 2 and 3, so that the true tie is tried first. Does the search do better?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
order, rng = [0, 2, 1], study.rng("swap")
for matrix in (K["7.3"], K["7.3"][np.ix_(order, order)]):
    found = [
        cgm.select(simulate(matrix, 100, rng), "paper", None, rng, estimator="auto")
        for _ in range(20)
    ]
    print(sum(f.graph == cgm.ColoredGraph.from_precision(matrix) for f in found), "of 20")
