# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Finding a star: Table 8
#
# *Section 6.2.2.* The truth is a star with one vertex color and one edge color, on 8 or 11
# vertices. From 1000 observations, how close does the search come?
#
# ## The mathematics
#
# Exact recovery is a harsh test, so the paper gives partial credit.
#
# - $d_0$ is the share of pairs of vertices that are rightly joined or rightly apart.
# - $d_V$ takes each vertex of a true class with each other vertex, and is the share of those pairs
#   that are rightly tied or rightly untied.
# - $d_E$ does the same for the edges of a true class.
# - $\mathrm{Acc}_{all}$ is the mean of $d_0$ and of one term for each true class.

# %%
import numpy as np
import pandas as pd

import cgm
from cgm.faces.canvas import panels
from cgm.faces.drawing import gallery
from cgm.faces.plots import heat_map
from support.designs import simulate, star
from support.paper import PRINTED, printed_inclusion, verdict, welch
from support.study import Study

# %% tags=["parameters"]
datasets = 3
iterations = 1000
burn_in = 100
alpha = 0.05
job = {}  # set by the workflow

# %% [markdown]
# For a feel of the measures, spoil the small star with one false edge and one loose vertex.

# %%
study = Study("table 8", job)
truth = {p: cgm.ColoredGraph.from_precision(star(p), range(1, p + 1)) for p in (8, 11)}
spoiled = truth[8].recolor([(0, 1)], 2).recolor([(3, 3)], 3)
score = cgm.recovery(spoiled, truth[8])
print(f"d0 {score.d0:.3f}, dV {score.dV[0]:.3f}, dE {score.dE[0]:.3f}, Acc_all {score.acc_all:.3f}")
gallery([truth[8], spoiled], ["the truth", "spoiled"])

# %% [markdown]
# ## The experiment
#
# The paper sets $K_{ip} = 0.3$ for $i = 1, \dots, p$, which would overwrite the center's diagonal.
# We stop at $p - 1$. Each data set is searched with DRJ and with
# [accurate Bayes factors](11_evidence.ipynb).


# %%
def one_dataset(p, estimator, dataset):
    rng, options = study.rng(p, dataset), {"iterations": iterations, "burn_in": burn_in}
    data = simulate(star(p), 1000, rng)
    graph = cgm.select(data, "paper", seed=rng, estimator=estimator, alpha=alpha, **options).graph
    score = cgm.recovery(graph, truth[p])
    measures = {"d0": score.d0, "dV": score.dV[0], "dE": score.dE[0], "Acc_all": score.acc_all}
    return {**measures, "exact": float(score.exact), "edges": graph.labels >= 0}


runs = study.run(one_dataset, p=truth, estimator=["drj", "auto"], dataset=range(datasets))

# %% [markdown]
# ## Beside the paper
#
# The paper calls its brackets standard errors. They are too large for that, so we read them as
# standard deviations over its 20 data sets, and give ours as such. Each star's four measures are one
# claim under the [verdict rule](04_consistency.ipynb).

# %%
rows = []
for (p, estimator), part in runs.groupby(["p", "estimator"], sort=False):
    for measure, (theirs, spread) in PRINTED["table8"][f"p={p}"].items():
        mean, sd = part[measure].mean(), part[measure].std()
        error = welch(sd / np.sqrt(datasets), datasets - 1, spread / np.sqrt(20), 20 - 1)
        agrees = verdict(mean, theirs, among=4, **error)
        rows.append((p, estimator, measure, mean, sd, theirs, spread, agrees))
columns = ["p", "estimator", "measure", "mean", "sd", "printed", "printed_sd", "verdict"]
study.table("table8", pd.DataFrame(rows, columns=columns))

# %% [markdown]
# The paper's accuracy collapses at $p = 11$, and ours does not, with either estimator. So the
# collapse is not a property of the search. The paper's inclusion matrix points to its Bayes
# factors: it misses true edges that lie more than ten standard errors from zero, which no accurate
# Bayes factor would do.

# %%
figure, axes = panels(2, 2, (4, 3.9))
for p, (left, right) in zip(truth, axes.reshape(2, 2), strict=True):
    ours = np.mean(list(runs.query("p == @p and estimator == 'drj'")["edges"]), axis=0)
    theirs, names, (i, j) = printed_inclusion(p), truth[p].variables, np.triu_indices(p, 1)
    heat_map(pd.DataFrame(ours, names, names), f"Ours, p = {p}", left)
    heat_map(pd.DataFrame(theirs, names, names), f"Printed, p = {p}", right)
    pairs = pd.DataFrame({"i": i + 1, "j": j + 1, "ours": ours[i, j], "printed": theirs[i, j]})
    study.table(f"table8_inclusion_{p}", pairs)
    print(pairs.groupby(np.where(j == p - 1, "true", "false"))[["ours", "printed"]].mean().round(2))
study.facts(datasets=datasets, exact=runs.query("p == 11 and estimator == 'drj'")["exact"].mean())
study.figure("table_8_inclusion", figure)

# %% [markdown]
# ## Exercises
#
# **1.** Check that claim: how many standard errors from zero is a spoke of the larger star?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
ideal = cgm.Data.from_scatter(1000 * np.linalg.inv(star(11)), 1000)
spoke = cgm.fit(cgm.ColoredGraph.uncolored(11, truth[11].edges), ideal).table.iloc[-1]
round(float(spoke["estimate"] / spoke["se"]), 1)

# %% [markdown]
# **2.** High scores are easy. What does the graph with one vertex color and *no edges* get?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
round(cgm.recovery(cgm.ColoredGraph([range(11)]), truth[11]).acc_all, 3)
