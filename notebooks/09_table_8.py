# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 9: Finding a star
#
# *Section 6.2.2, and Table 8.* Does the search still work with more variables?
# The truth is now a star on 8 or on 11 vertices, with one vertex color and one
# edge color, and we have 1000 observations. The paper reports that its accuracy
# is good on the small star, and falls sharply on the large one.

# %%
import numpy as np
import pandas as pd

import cgm
from cgm.plots import gallery
from support import selections
from support.designs import simulate, star
from support.paper import PRINTED
from support.study import Study, full_size, full_size_facts, full_size_figure

# %% tags=["parameters"]
datasets = 3  # for each star; the paper has 20
iterations = 1000  # of each chain; the paper has 5000
burn_in = 100
alpha = 0.05  # the level of the regression tests
job = {}  # only `make` sets this

# %% [markdown]
# ## Two stars, and partial credit
#
# Every diagonal entry is 1, and every edge, or *spoke*, is 0.3. (The paper's
# formula would overwrite the center's diagonal too, which we take for a slip.)

# %%
study = Study("table 8", job)
truth = {
    p: cgm.ColoredGraph.from_precision(star(p), range(1, p + 1))
    for p in (8, 11)
}
gallery(list(truth.values()), ["p = 8", "p = 11"])

# %% [markdown]
# One wrong pair makes the whole graph wrong, so the paper gives partial credit,
# by four measures that run from 0 to 1.
#
# - $d_0$ is the share of the pairs of vertices that are rightly joined or
#   rightly apart.
# - $d_V$ takes each vertex of a true class with each other vertex. It is the
#   share of those pairs that are rightly tied or rightly untied.
# - $d_E$ does the same for each edge of a true class, with each other pair of
#   vertices. Two missing edges count as equal.
# - $\mathrm{Acc}_{\text{all}}$, the overall accuracy, is here the mean of these
#   three.

# %% [markdown]
# ## The experiment
#
# Each data set is searched with the double reversible jump (`drj`), and with
# accurate Bayes factors (`auto`).


# %%
def one_dataset(p, estimator, dataset):
    rng = study.rng(p, dataset)
    data = simulate(star(p), 1000, rng)
    length = {"iterations": iterations, "burn_in": burn_in}
    chain = length if estimator == "drj" else {}
    graph = cgm.select(
        data, "paper", seed=rng, estimator=estimator, alpha=alpha, **chain
    ).graph
    score = cgm.recovery(graph, truth[p])
    measures = {
        "d0": score.d0,
        "dV": score.dV[0],
        "dE": score.dE[0],
        "Acc_all": score.acc_all,
    }
    return {**measures, "exact": float(score.exact), "edges": graph.labels >= 0}


runs = study.run(
    one_dataset, p=truth, estimator=["drj", "auto"], dataset=range(datasets)
)
runs.pivot_table("Acc_all", "estimator", "p").round(3)

# %% [markdown]
# On the large star our overall accuracy is 0.962, far above the printed 0.722.
# But three data sets are too few for a verdict.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# The full run of DRJ has the paper's 20 data sets, and we judge it by the rule
# of [Lesson 4](04_consistency.ipynb). The paper calls its bracketed numbers
# standard errors. A mean of 20 numbers between 0 and 1 cannot have one above
# 0.115, and one bracket is 0.222, so we read them as standard deviations.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the full run, and check the text.
keys = ["estimator", "p", "measure"]
everything = (
    full_size("table8")
    .set_index(keys)
    .sort_index(level=keys[:2], sort_remaining=False)
)
full = everything.loc["drj"]
assert full.loc[11].loc[["dV", "dE", "Acc_all"], "verdict"].eq("differs").all()
assert full.loc[8, "verdict"].ne("differs").all()
assert full.loc[(8, "Acc_all"), "first_verdict"] == "differs"
assert everything.xs("Acc_all", level="measure")["mean"].min() > 0.95
assert full_size_facts("table_8")["exact"] == 0.05
full[["printed", "printed_sd", "mean", "sd", "verdict"]].round(3)

# %% [markdown] tags=["full-size"]
# **The printed fall does not replicate.** On the small star all four measures
# agree within error, though the overall accuracy would just differ by the first
# rule of Lesson 4. On the large star $d_0$ still agrees, but our search gets
# the ties right far more often than the paper reports. Accurate Bayes factors
# give almost the same numbers as DRJ.
#
# The paper also prints how often each edge was selected. In each square below,
# the last row and column are the true spokes, and everything else is a false
# edge.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the inclusion matrices, and check the text.
spokes = full_size("table8_inclusion_11").query("j == 11")
pooled = full_size("table8_inclusion").set_index(["p", "edges"])["verdict"]
assert list(pooled.index[pooled == "differs"]) == [(11, "spokes")]
assert spokes["ours"].min() == 1 and spokes["printed"].min() < 1
full_size_figure("table_8_inclusion")

# %% [markdown] tags=["full-size"]
# We never miss a spoke, and on the large star the paper's search missed about
# one in each data set. That too differs by our rule, if we pool the spokes as
# though they were independent.

# %% [markdown]
# ## The fall is in the ties of the vertices
#
# Three quarters of the printed fall is in $d_V$, whose 0.383 means that only 21
# of the 55 pairs of vertices were tied. The large star is nearly singular, with
# the least eigenvalue 0.05 against the small one's 0.21. Does that make its
# ties doubtful? Or did the missed spokes break them? We search noise-free data
# with accurate Bayes factors, and forbid some spokes to imitate the misses.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Search each star with no, one and two spokes forbidden.
rows = {}
for p in truth:
    data = cgm.Data.from_scatter(1000 * np.linalg.inv(star(p)), 1000)
    for missed in range(3):
        lost = [(leaf, p - 1) for leaf in range(p - 1 - missed, p - 1)]
        prior = cgm.Prior(D=1.0, graphs="uniform", forbidden=lost)
        found = cgm.select(data, "paper", prior, study.rng(p), estimator="auto")
        ties = found.trace.query("move == 'tie vertex'")["log_bf"]
        score = cgm.recovery(found.graph, truth[p])
        rows[p, missed] = ties.min(), score.dV[0], score.dE[0]
misses = pd.DataFrame(rows, ["weakest tie's log BF", "dV", "dE"]).T
misses = misses.rename_axis(["p", "missed spokes"])
assert misses.iloc[3, 0] > misses.iloc[0, 0] > 3.5
assert round(misses.loc[(11, 1), "dV"], 2) == 0.65
study.table("table8_missed_spokes", misses, 2).round({misses.columns[0]: 0})

# %% [markdown]
# With every spoke in place, each tie wins by about 4 on the log scale, on both
# stars. So the near singularity does not weaken the ties. It does make a missed
# spoke dear: that leaf's tie then loses by about 100, against 7 on the small
# star.
#
# One missed spoke, which is the paper's average, takes $d_V$ to 0.65. A second
# costs less, so spreading the misses unevenly would only raise the mean. The
# misses therefore account for little more than half of the way from 1 to 0.383.
# The rest must be ties that were refused although the data favor them about
# fifty to one. And a spoke lies more than ten standard errors from zero, so
# neither fault can come from the search as described, if its Bayes factors are
# accurate.
#
# ## What it does not show
#
# Without the authors' code we cannot say whether their search or their Bayes
# factors went astray, and [Experiment 23](23_readings.ipynb) finds no estimator
# that errs so. Nor does a high accuracy mean that the graph is right. On the
# large star only one of the full run's 20 graphs is exactly right. Most have a
# false edge somewhere, and the measures forgive that.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. High scores are easy** (on paper, then check). What accuracy does the
# graph with one vertex color and *no edges at all* get, against the 11-vertex
# star?
#
# <details><summary>Hint</summary>
#
# Ten of the 55 pairs are wrong. For $d_E$, all the missing edges count as equal
# to each other.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It gets $d_0 = 45/55$ and $d_V = 1$. Each spoke is rightly equal to the 9
# other spokes, and wrongly equal to the 45 other pairs, so $d_E = 9/54$. The
# mean is 0.66, which is not far below the paper's 0.722. Always ask what a
# useless answer would score.
#
# ```python
# empty = cgm.recovery(cgm.ColoredGraph([range(11)]), truth[11])
# assert np.isclose(empty.acc_all, (45 / 55 + 1 + 9 / 54) / 3)
# ```
#
# </details>

# %% [markdown]
# **2. One loose vertex** (on paper). A search returns the small star, but
# leaves one vertex untied. What is its overall accuracy?
#
# <details><summary>Hint</summary>
#
# Eight vertices make 28 pairs.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The vertex breaks 7 of the ties, so $d_V = 21/28$. The other two measures are
# 1, and the mean is 0.92.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Hand the remaining results to the report.
study.table("table8", selections.star_scores(runs, datasets))
study.table("table8_singularity", selections.star_shapes())
selections.save_inclusion(study, runs, truth, datasets)
small, large = (
    pd.DataFrame(PRINTED["table8"][f"p={p}"]).iloc[0] for p in truth
)
fall = (small - large).drop("Acc_all")
study.facts(
    datasets=datasets,
    share_of_dV=fall["dV"] / fall.sum(),
    exact=runs.query("p == 11 and estimator == 'drj'")["exact"].mean(),
)

# Check that a spoke is as strong as the text says.
ideal = cgm.Data.from_scatter(1000 * np.linalg.inv(star(11)), 1000)
spoke = cgm.fit(
    cgm.ColoredGraph.uncolored(11, truth[11].edges), ideal
).table.iloc[-1]
assert spoke["estimate"] > 10 * spoke["se"]
