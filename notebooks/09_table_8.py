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
#
# The settings below are classroom sizes. The helper `study` gives every case
# its own random seed, and runs the experiment over all the cases. Its methods
# `table` and `figure` show a result, and also save it when `make` runs this
# notebook at full size.

# %%
import numpy as np
import pandas as pd

import cgm
from cgm.plots import gallery, heat_map, panels
from support.designs import simulate, star
from support.paper import (
    PRINTED,
    first_verdict,
    printed_inclusion,
    rate_verdict,
    verdict,
    welch,
)
from support.study import Study, full_size, full_size_facts, full_size_figure

# %% tags=["parameters"]
datasets = 3  # for each star; the paper has 20
iterations = 1000  # of each chain; the paper has 5000
burn_in = 100
alpha = 0.05  # the level of the regression tests
job = {}  # only `make` sets this

# %% [markdown]
# ## Partial credit
#
# With 11 variables there are 55 pairs, and one wrong pair makes the whole graph
# wrong. So the paper gives partial credit, by four measures that run from 0 to 1.
#
# - $d_0$ is the share of the pairs of vertices that are rightly joined or
#   rightly apart.
# - $d_V$ takes each vertex of a true class with each other vertex. It is the
#   share of those pairs that are rightly tied or rightly untied.
# - $d_E$ does the same for each edge of a true class, with each other pair of
#   vertices. Two missing edges count as equal.
# - $\mathrm{Acc}_{\text{all}}$, the overall accuracy, is the mean of $d_0$ and
#   of one such term for each true class.
#
# To get a feel for them, we spoil the small star with one false edge and one
# loose vertex.

# %%
study = Study("table 8", job)
truth = {
    p: cgm.ColoredGraph.from_precision(star(p), range(1, p + 1))
    for p in (8, 11)
}
spoiled = truth[8].recolor([(0, 1)], 2).recolor([(3, 3)], 3)
score = cgm.recovery(spoiled, truth[8])
assert np.allclose([score.d0, score.dV[0]], [27 / 28, 21 / 28])
print(
    f"d0 {score.d0:.3f}, dV {score.dV[0]:.3f}, dE {score.dE[0]:.3f}, Acc_all {score.acc_all:.3f}"
)
gallery([truth[8], spoiled], ["the truth", "spoiled"])

# %% [markdown]
# One of the 28 pairs is wrongly joined, so $d_0 = 27/28$. The loose vertex
# breaks 7 of the 28 ties, so $d_V = 21/28$. The true edges still have a color
# that no other pair shares, so $d_E = 1$.

# %% [markdown]
# ## What we expect
#
# Every diagonal entry is 1, and every edge of the star, or *spoke*, is 0.3.
# (The paper's text sets $K_{ip} = 0.3$ for all $i$ up to $p$, which would
# overwrite the center's diagonal. We stop at $p - 1$.) How strong is such a
# spoke, with 1000 observations?

# %%
ideal = cgm.Data.from_scatter(1000 * np.linalg.inv(star(11)), 1000)
spoke = cgm.fit(
    cgm.ColoredGraph.uncolored(11, truth[11].edges), ideal
).table.iloc[-1]
assert spoke["estimate"] > 10 * spoke["se"]
print(f"a spoke is {spoke['estimate']:.3f} ± {spoke['se']:.3f}")

# %% [markdown]
# It lies more than ten standard errors from zero, so an accurate Bayes factor
# should never miss one. A few false edges should slip in, as in
# [Lesson 2](02_search.ipynb), and a tie should fail now and then.
#
# One thing does get worse with $p$. The spokes keep their strength as they
# multiply, and the star's eigenvalues are 1 and $1 \pm 0.3\sqrt{p - 1}$. The
# *condition number* is the largest over the least.

# %%
shapes = {}
for p in range(8, 12):
    least, *_, largest = np.linalg.eigvalsh(star(p))
    assert np.isclose(least, 1 - 0.3 * np.sqrt(p - 1))
    shapes[p] = least, largest / least, np.linalg.inv(star(p))[-1, -1]
names = ["least eigenvalue", "condition number", "variance of the center"]
shapes = pd.DataFrame(shapes, names).T.rename_axis("p")
study.table("table8_singularity", shapes)

# %% [markdown]
# The star on 11 vertices is nearly singular, and one on 13 would not exist. So
# the paper's two stars differ in more than their size. The large one is the
# harder for a sampler, and any mistake in its graph costs more. We shall see
# whether it is also harder for the search.

# %% [markdown]
# ## The experiment
#
# Each data set is searched with the double reversible jump (`drj`), and with
# accurate Bayes factors (`auto`). The paper calls the numbers in its brackets
# standard errors. A mean of 20 numbers between 0 and 1 cannot have a standard
# error above 0.115, and one bracket is 0.222. So we read them as standard
# deviations (`sd`) over its data sets. Each star's four measures are one claim
# under the rule of [Lesson 4](04_consistency.ipynb).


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

rows = []
for (p, estimator), part in runs.groupby(["p", "estimator"], sort=False):
    for measure, (theirs, spread) in PRINTED["table8"][f"p={p}"].items():
        mean, sd = part[measure].mean(), part[measure].std()
        error = welch(
            sd / np.sqrt(datasets), datasets - 1, spread / np.sqrt(20), 20 - 1
        )
        agrees = verdict(mean, theirs, among=4, **error)
        first = first_verdict(mean, theirs, error["se"])
        rows.append(
            (p, estimator, measure, mean, sd, theirs, spread, agrees, first)
        )
columns = [
    "p",
    "estimator",
    "measure",
    "mean",
    "sd",
    "printed",
    "printed_sd",
    "verdict",
    "first_verdict",
]
table = pd.DataFrame(rows, columns=columns)
overall = study.table("table8", table).query("measure == 'Acc_all'")
overall.set_index(["p", "estimator"]).loc[:, "mean":"printed_sd"]

# %% [markdown]
# This shows the overall accuracy only. Compare `mean` with `printed` in the
# rows with $p = 11$: ours are far above the printed one. We show no verdicts
# here, because an error that comes from three data sets is too uncertain to
# base one on. For those we turn to the full run.

# %% [markdown] tags=["full-size"]
# ## What we found

# %% tags=["full-size"]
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
parts = {
    "paper": full[["printed"]],
    "this run": table.set_index(keys).loc["drj"][["mean"]],
    "full size": full[["mean", "sd", "verdict"]],
}
pd.concat(parts, axis=1).round(3)

# %% [markdown] tags=["full-size"]
# **The printed fall does not replicate.** On the small star, all four measures
# agree with the paper's within error, though the overall accuracy would just
# differ by the first rule of Lesson 4. On the large star the zeros still agree,
# but the search gets the ties right far more often than the paper reports, and
# its overall accuracy hardly falls. Accurate Bayes factors give almost the same
# numbers as DRJ, so the result does not depend on our estimator.
#
# Where did the paper's search go wrong? It also prints how often each edge was
# selected, and we can set that beside our full run. In each square, the last
# row and column are the true spokes, and everything else is a false edge.

# %% tags=["full-size"]
spokes = full_size("table8_inclusion_11").query("j == 11")
pooled = full_size("table8_inclusion").set_index(["p", "edges"])["verdict"]
assert list(pooled.index[pooled == "differs"]) == [(11, "spokes")]
assert spokes["ours"].min() == 1 and spokes["printed"].min() < 1
print(
    f"least often found spoke at p = 11: ours {spokes['ours'].min():.2f}, printed {spokes['printed'].min():.2f}"
)
full_size_figure("table_8_inclusion")

# %% [markdown] tags=["full-size"]
# We never miss a spoke, and the paper's search missed about one in each data
# set. That too differs by our rule, if we pool the spokes as though they were
# independent. No accurate Bayes factor would miss an edge that strong.

# %% [markdown]
# ## The fall is in the ties of the vertices
#
# The missed spokes catch the eye, but the overall accuracy is the mean of three
# measures. Which of them fell?

# %%
small, large = (
    pd.DataFrame(PRINTED["table8"][f"p={p}"]).iloc[0] for p in truth
)
fall = (small - large).drop("Acc_all")
(fall / fall.sum()).rename("share of the printed fall").round(2).to_frame()

# %% [markdown]
# Three quarters of it is in $d_V$. The printed 0.383 means that only 21 of the
# 55 pairs of vertices were tied, as if seven shared a class and four stood
# alone. Does the near singularity make these ties doubtful? Or did the missed
# spokes break them? We search noise-free data with accurate Bayes factors, and
# forbid some spokes to imitate the misses.

# %%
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
# With every spoke in place, each tie wins by about 4 on the log scale, on the
# large star as on the small. So the near singularity does not weaken the ties.
# It does make a missed spoke dear. That leaf's tie then loses by about 100,
# against 7 on the small star, and the center comes loose as well.
#
# One missed spoke, which is the paper's average, thus takes $d_V$ to 0.65. A
# second costs less than the first, so spreading the misses unevenly over the
# data sets would only raise the mean. The misses therefore account for little
# more than half of the way from 1 to 0.383. The rest must be ties that were
# refused although the data favor them about fifty to one. Neither fault can come
# from the search as the text describes it, if its Bayes factors are accurate.

# %% [markdown]
# ## What it does not show
#
# We do not have the authors' code, so we cannot say whether their search or their
# Bayes factors went astray. [Experiment 23](23_readings.ipynb) finds no estimator
# that errs so. Nor does a high accuracy mean that the graph is right. On the
# large star only one
# of the full run's 20 graphs is exactly right. Most have a false edge
# somewhere, and the measures forgive that. The first exercise shows how much
# they forgive, and [Experiment 12](12_comparison.ipynb) asks for exactly right
# graphs.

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
# **2. Where do the false edges come from?** (code). Search one data set from
# the large star with accurate Bayes factors, and look in the trace at the false
# edges that were accepted. When were they added, and were they close decisions?
#
# <details><summary>Hint</summary>
#
# The center is the *last* variable, so most of its spokes are still missing
# while the first leaves are regressed.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Here there is one. It is added before the spokes at its ends are both in
# place, and by a huge margin. About one in twenty false edges passes the
# regression test by chance. Two leaves are strongly correlated through the
# center, so while a spoke is still missing, an edge between them is a real
# improvement. The search never drops it afterward.
#
# ```python
# data = simulate(star(11), 1000, study.rng("false edges"))
# trace = cgm.select(data, "paper", seed=0, estimator="auto").trace
# added = trace.query("move == 'add edge' and decision == 'accept'")
# false = added[~added["entry"].str.contains("X11")]
# assert len(false) == 1 and false["log_bf"].item() > 100
# ```
#
# </details>

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
figure, axes = panels(2, 2, (4, 3.9))
rates = []
for p, (left, right) in zip(truth, axes.reshape(2, 2), strict=True):
    ours = np.mean(
        list(runs.query("p == @p and estimator == 'drj'")["edges"]), axis=0
    )
    theirs, names, (i, j) = (
        printed_inclusion(p),
        truth[p].variables,
        np.triu_indices(p, 1),
    )
    heat_map(pd.DataFrame(ours, names, names), f"Ours, p = {p}", left)
    heat_map(pd.DataFrame(theirs, names, names), f"Printed, p = {p}", right)
    pairs = pd.DataFrame(
        {"i": i + 1, "j": j + 1, "ours": ours[i, j], "printed": theirs[i, j]}
    )
    study.table(f"table8_inclusion_{p}", pairs)
    kinds = np.where(pairs["j"] == p, "spokes", "false")
    for kind, part in pairs.groupby(kinds):
        rate, target = part[["ours", "printed"]].mean()
        trials = len(part) * datasets, len(part) * 20
        agrees = rate_verdict(rate, trials[0], target, trials[1], among=2)
        rates.append((p, kind, rate, target, agrees))
columns = ["p", "edges", "ours", "printed", "verdict"]
study.table("table8_inclusion", pd.DataFrame(rates, columns=columns))
study.figure("table_8_inclusion", figure)
study.facts(
    datasets=datasets,
    share_of_dV=fall["dV"] / fall.sum(),
    exact=runs.query("p == 11 and estimator == 'drj'")["exact"].mean(),
)
