# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 18: Groups
#
# *Beyond the paper.* Patients and controls, women and men, treated and
# untreated cells: most people who draw a network soon want to draw two, and ask
# **which edges differ**. The paper pools nine experiments on cells into one
# graph, and so cannot say what any of the nine did. Here we ask that.
#
# The idea is that of [Experiment 17](17_twins.ipynb). There an entry of $K$
# could tie only to its mirror image. Here it can tie only to the same entry in
# the other groups. You need that notebook, and the lasso and the F1 score of
# [Experiment 12](12_comparison.ipynb). The classroom run is small, and the
# findings come from the full run.

# %%
import warnings

import numpy as np
import pandas as pd

import cgm
from cgm.plots import gallery, panels
from support.designs import observe
from support.group_designs import (
    differing,
    f1,
    fisher_z,
    from_prior,
    fused_lasso,
    precisions,
)
from support.study import Study, full_size, full_size_figure, meaningful

# %% tags=["parameters"]
datasets = 1  # of each design, with true differences; the full run has 20
nulls = 1  # of each design, with none; the full run has 60
replicates = 5  # drawn from the prior; the full run has 600
lasso = False  # whether to run GGLasso, which is slow; the full run does
conditions = 2  # of the cytometry data; the full run has all 9
job = {}  # only `make` sets this

# %% [markdown]
# ## Two pictures are not a comparison
#
# The obvious method is to select a graph for each group, and to look for edges
# that only one of them has. Let us try it where the answer is known. We give
# two groups *exactly the same* sample covariance, and only make one of them
# smaller.

# %%
study = Study("groups", job)
names = ["sleep", "mood", "pain", "worry"]
K = np.eye(4) + np.diag([-0.5, 0.2, -0.2], 1) + np.diag([-0.5, 0.2, -0.2], -1)
same = {
    "controls": cgm.Data.from_covariance(np.linalg.inv(K), 600, names),
    "patients": cgm.Data.from_covariance(np.linalg.inv(K), 50, names),
}
plain = cgm.Prior(colors=False)
apart = [cgm.select(data, prior=plain, seed=0).graph for data in same.values()]
gallery(apart, list(same))

# %% [markdown]
# The patients seem to have lost two edges. But nothing differs except the
# amount of evidence: 50 patients are too few to show a weak edge. *Not found*
# is not the same as *absent*. To compare groups we need one model for all of
# them, in which "the same in both" is a hypothesis of its own.
#
# ## One model for all the groups
#
# Each group keeps its own means and variances. What we compare is the partial
# correlation, which has no unit, so this is the model RCOR of
# [Experiment 16](16_scale_free.ipynb). The **state** of an edge says which
# groups lack it, and which of the others share one value. With two groups
# these are the five states of Experiment 17. An edge **differs** unless it is
# absent from all the groups, or has one value in all of them.
#
# As before, the prior learns the rates of the states from all the edges
# together. It also keeps the probability one half for the hypothesis that
# *nothing* differs. This does the job of a correction for multiple testing:
# among many edges one will always look different by chance, and a lone
# difference must be clear enough to overcome the doubt that there is any.

# %%
found = cgm.compare_groups(same, seed=0)
found.differences[["probability", "evidence"]].round(1)

# %% [markdown]
# This is the posterior probability that each edge differs. It rounds to zero
# for all six, as it should. But the `evidence` is inconclusive, for 50 patients
# cannot show that the groups are equal either.
#
# Now let us make a real difference. We take 200 patients, in whom pain and
# sleep are linked. We also record their sleep in minutes, where the controls'
# is in hours.

# %%
changed = K.copy()
changed[0, 2] = changed[2, 0] = 0.35
minutes = np.diag([60, 1, 1, 1])
covariance = minutes @ np.linalg.inv(changed) @ minutes
patients = cgm.Data.from_covariance(covariance, 200, names)
found = cgm.compare_groups(same | {"patients": patients}, seed=0)
found.plot()

# %% [markdown]
# The panels share one layout. A solid blue line is a positive partial
# correlation and a dashed orange one is negative. The edge between sleep and
# pain is marked in yellow as a difference, with a cross in the group that lacks
# it. The change of unit has left no trace. How large is the difference?

# %%
sizes = found.difference("patients", "controls")
sizes.filter(regex="^probability|if_differs|evidence").round(1)

# %% [markdown]
# `size_if_differs` is the patients' partial correlation minus the controls',
# supposing that they do differ, and the next two columns bound a 90% interval for
# it. The interval for sleep and pain holds the true $-0.35$. The others show how
# large a difference could still be hiding. Averaged over "no difference" too, they
# would shrink to the single point zero, which looks like a proof of equality.
#
# > Compare groups in one model. A shared edge then draws on all the data, and a
# > difference has to earn its place.
#
# ## Against two rivals
#
# - **Fisher's $z$** is the classical test. It estimates every partial
#   correlation $r$ in every group, and uses that $\operatorname{artanh} r$ is
#   nearly normal with a known variance. We test each edge, and hold the *false
#   discovery rate*, the expected share of false ones among our claims, at 5%.
#   That is stricter than our own rule, so we also try 20%.
# - The **fused lasso** (Danaher, Wang and Witten, 2014) penalizes both the
#   entries of $K$ and their differences. We use the package GGLasso, with its
#   default grid of penalties and its default way to choose one, a variant of
#   BIC. It leaves many tiny differences, so we also score it after ignoring
#   those below 0.05. It fuses each group only with the next in the list, which
#   puts it at a disadvantage where there are more than two.
#
# We claim a difference where its probability exceeds one half. There are three
# designs, each with ten variables. In a data set either four edges differ, or
# none. All the groups are in one unit, which the fused lasso needs. To save
# time, our chains are far shorter than the default.

# %%
DESIGNS = {  # the sizes of the groups, and the number of shared edges
    "2 groups, sparse": ((150, 300), 10),
    "4 groups, sparse": ((60, 100, 200, 400), 10),
    "2 groups, dense": ((500, 1000), 35),
}


def probabilities(tables, rng, prior=None):
    short = {"chains": 1, "max_draws": 150, "se": 1}
    data = [cgm.Data.from_samples(X, check=False) for X in tables]
    with warnings.catch_warnings(action="ignore"):  # that the chain is short
        found = cgm.compare_groups(dict(enumerate(data)), prior, rng, **short)
    return found.differences["probability"].to_numpy()


def one_run(design, changes, dataset):
    rng = study.rng(design, changes, dataset)
    if design == "from the prior":
        if changes or dataset >= replicates:
            return []
        K, truth = from_prior(3, 4, rng)
        tables = [
            observe(*one, rng) for one in zip(K, (20, 40, 80), strict=True)
        ]
        chance = probabilities(tables, rng, cgm.Prior(D=1.0))
        return {"truth": truth, "chance": chance}
    if dataset >= (datasets if changes else nulls):
        return []
    sizes, edges = DESIGNS[design]
    K = precisions(len(sizes), 10, edges, changes, rng)
    tables = [observe(*one, rng) for one in zip(K, sizes, strict=True)]
    chance = probabilities(tables, rng)
    claims = {"ours": chance > 0.5, "Fisher's z": fisher_z(tables)}
    claims["Fisher's z, at 20%"] = fisher_z(tables, 0.2)
    if lasso and dataset < (datasets if changes else datasets / 2):
        fused = fused_lasso(tables)
        claims["fused lasso"] = differing(fused, 1e-4)
        claims["fused lasso, over 0.05"] = differing(fused, 0.05)
    return {"truth": differing(K), "chance": chance, "claims": claims}


runs = study.run(
    one_run,
    design=[*DESIGNS, "from the prior"],
    changes=[4, 0],
    dataset=range(max(datasets, nulls, replicates)),
)

# %% [markdown]
# With true differences we score the claims by F1, which is 1 if exactly the
# differing edges are claimed. With none, we count a `false_alarm` if anything
# at all is claimed.

# %%
scores = pd.DataFrame(
    {"design": run.design, "method": method}
    | (
        {"F1": f1(claimed, run.truth)}
        if run.changes
        else {"false_alarm": float(claimed.any())}
    )
    for run in runs.dropna(subset="claims").itertuples()
    for method, claimed in run.claims.items()
).groupby(["design", "method"], sort=False)
table = scores.mean().join(scores.sem().fillna(0).add_suffix("_se"))
table = meaningful(table, {"F1": "F1_se", "false_alarm": "false_alarm_se"})
study.table("groups", table, 1)[["F1", "false_alarm"]]

# %% [markdown] tags=["full-size"]
# One data set decides nothing, so here is the full run. It has 20 data sets of
# each design with differences, and 60 without, of which the slow lasso gets 10.

# %% tags=["full-size"]
full = full_size("groups").set_index(["design", "method"])
F1, alarms = (full[score].unstack() for score in ("F1", "false_alarm"))
assert (F1["ours"] > F1.drop(columns="ours").max(axis=1)).all()
assert alarms["ours"].max() <= 0.05 and alarms["fused lasso"].min() > 0.8
full[["F1", "F1_se", "false_alarm"]].round(2)

# %% [markdown] tags=["full-size"]
# Our F1 is the highest on all three designs, and we raise a false alarm in at
# most 5% of the data sets. Fisher's $z$ is built to raise one in 5%, and with
# 60 data sets its rates scatter widely around that. It misses more differences,
# because it estimates every partial correlation afresh in every group, where we
# use the zeros and the shared values. The fused lasso nearly always claims a
# difference. Its criterion chooses the penalties for a good fit, and was not
# made to test anything.
#
# Fisher's $z$ does win on two counts that the table leaves out. It takes no
# time to speak of, and its guarantee needs no prior.

# %% [markdown] tags=["full-size"]
# ## Can the probabilities be believed?
#
# A probability is **calibrated** if, of all the edges that get about 0.7, about
# 70% really differ. That must hold when the truth is drawn from the prior, so
# the left panel tests our approximations and our chain. It has 600 data sets,
# each with three groups of 20, 40 and 80 rows, and the fixed $D = I$, since
# nothing can be drawn from a prior that is scaled to the data. The right panel pools the data
# sets of the three designs, where nothing guarantees it.

# %% tags=["full-size"]
bins = full_size("groups_calibration")
assert (abs(bins["true"] - bins["stated"]) < 3 * bins["se"] + 0.01).all()
full_size_figure("groups_calibration")

# %% [markdown] tags=["full-size"]
# The points follow the diagonal, within what their error bars allow. Those bars
# are long in the middle, because nearly all edges get a probability close to 0
# or 1. So the confident statements hold up, while a miss of 0.2 in the middle
# could go unnoticed. On the three designs, the smallest probabilities are on the
# cautious side.

# %% [markdown]
# ## The nine conditions
#
# Sachs and colleagues measured 11 proteins in single cells, under nine
# conditions. In the first, `cd3cd28`, the cells got a general stimulus only.
# The next six add one reagent to it, and in the last two a reagent takes its
# place. [Experiment 14](14_cytometry_posterior.ipynb) analyzed each condition
# alone, which is the method that misled us above. Now we analyze them together,
# on the logarithms. The classroom run takes the first two.

# %%
cells = np.log(cgm.datasets.sachs())
cells["condition"] = cgm.datasets.sachs_conditions()
used = cells["condition"].unique()[:conditions]
cells = cells[cells["condition"].isin(used)]
nine = cgm.compare_groups(cells, by="condition", seed=0)
study.figure("groups_cytometry", nine.plot())

# %% [markdown]
# Both conditions have nearly the same edges, in four separate clusters of
# proteins. But most of those edges are marked, so their strengths differ.
#
# The notices name a few odd cells, and a long lower tail of PKA, which reaches
# down to the instrument's lowest reading. We keep all the cells, and
# [Experiment 20](20_assumptions.ipynb) shows what such rows can do.

# %% [markdown] tags=["full-size"]
# For all nine, a table is easier to read than nine graphs. Each row below is an
# edge that some condition probably has, and each number is a partial
# correlation. A frame marks a value that differs from the first column's with a
# probability above 0.9.

# %% tags=["full-size"]
links = full_size("groups_cytometry").set_index(["edge", "group"])
strength = links["partial_correlation"].unstack()
changes = (links["change"] > 0.9).unstack()
assert len(strength) == 10 and changes.any(axis=1).all()
assert set(strength.index[strength.min(axis=1) > 0.15]) == {
    "PIP2:PIP3",
    "PKC:P38",
}
assert changes["g0076"].sum() >= 9 and changes["ly"].sum() <= 3
assert abs(strength.loc["p44/42:pakts473", "u0126"]) < 0.1
assert strength.loc["praf:pmek", "b2camp"] < 0.15
full_size_figure("groups_links")

# %% [markdown] tags=["full-size"]
# **What is shared.** No condition has a link outside these ten of the 55 pairs,
# which form four separate clusters. The pooled logs of Experiment 14 had about
# 40 edges. Two links, `PIP2:PIP3` and `PKC:P38`, are clearly positive in every
# condition. Where a number is near zero, the data cannot tell a tiny link from
# none, and the prior leans toward a link that the other conditions have.
#
# **What changes.** Several conditions often share a value, as four do in the
# first row. But every row has a frame, so no value is shared by all nine. Read
# down a column to see what one reagent changes.
#
# - `u0126` blocks Mek, which activates Erk (`p44/42`). Erk's strong link with
#   Akt (`pakts473`) then falls to about zero, and a link with PKA appears.
# - `b2camp` activates PKA. The link of Raf (`praf`) and Mek (`pmek`), which is
#   strong everywhere else, almost vanishes.
# - `g0076` blocks PKC, and changes nearly every link. Four partial correlations
#   rise to about 0.95 or more.
# - `ly` changes the least, and only around Jnk (`pjnk`).

# %% [markdown]
# ## What it does not show
#
# A difference between conditions need not be the reagent's doing. Each
# condition was one experiment, so whatever else changed between the experiments
# is mixed up with it. The logged values are also not quite normal, and a few
# odd cells can move a partial correlation, so these probabilities are too
# confident.
#
# The chain uses approximate normalizing constants, and does not correct them by
# simulation as `cgm.posterior` does. We chose the constants of the prior on
# sparse designs like the ones above, with other seeds. False alarms are more
# frequent with skewed data, and with groups of a dozen rows. And the rows of
# different groups must be independent: for the same subjects measured twice,
# use [twins](17_twins.ipynb).

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. The states of three groups** (on paper). How many states can one edge
# have in three groups? In how many of them does it differ?
#
# <details><summary>Hint</summary>
#
# Add a fourth, imaginary group whose value is always zero. A state is then a
# way to split four things into classes.
#
# </details>
#
# <details><summary>Solution</summary>
#
# There are 15 ways to split four things, and the edge differs in 13 of them.
# With nine groups there are 115,975. A prior that took all states as equally
# likely would therefore be nearly certain that every edge differs, which is why
# ours first decides *whether* an edge differs, and only then how.
#
# </details>

# %% [markdown]
# **2. Units** (code). Compare the controls with the patients whose sleep is in
# minutes again, but with `model="rcon"`, which compares the entries of $K$
# themselves. Which entries do you expect to differ?
#
# <details><summary>Hint</summary>
#
# Multiplying a variable by 60 divides its row and its column of $K$ by 60.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The diagonal entry of sleep and its link with mood now differ, although only
# their unit has changed. Worse, the one real difference is *missed*. The
# patients' entry for sleep and pain has shrunk to 0.006, which in the controls'
# unit cannot be told from zero, so both groups can share that value.
#
# ```python
# both = same | {"patients": patients}
# rcon = cgm.compare_groups(both, model="rcon", seed=0).difference_probability
# assert rcon.loc["sleep", ["sleep", "mood"]].min() > 0.9
# assert rcon.loc["sleep", "pain"] < 0.5
# assert found.difference_probability.loc["sleep", "mood"] < 0.5
# ```
#
# </details>

# %% [markdown]
# **3. A control for the cells** (code). Split the first condition at random
# into two halves, and compare them. Do that ten times. How often is a difference
# claimed, and what would it mean if that were most of the time?
#
# <details><summary>Hint</summary>
#
# `rng.permutation(first)` shuffles the rows of an array, and `probabilities`
# from above takes a list of tables.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Nothing truly differs. Most splits claim nothing, and now and then one does,
# as with any method. Had most of them claimed a difference, we would have had
# to blame the heavy tails of these data, and to distrust the differences
# between the real conditions too.
#
# ```python
# first = cells[cells["condition"] == "cd3cd28"].drop(columns="condition")
# rng = study.rng()
# splits = [np.array_split(rng.permutation(first), 2) for _ in range(10)]
# claimed = [probabilities(halves, rng).max() > 0.5 for halves in splits]
# assert sum(claimed) <= 3
# ```
#
# </details>

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
study.facts(datasets=datasets, nulls=nulls, replicates=replicates)
study.facts(floored_r_hat=nine.floored_r_hat, se=nine.se)

edges = runs.explode(["truth", "chance"])[["design", "truth", "chance"]]
edges = edges.astype({"truth": float, "chance": float})
edges["source"] = edges["design"].replace(list(DESIGNS), "the three designs")
edges["bin"] = np.digitize(edges["chance"], [0.1, 0.3, 0.5, 0.7, 0.9])
binned = edges.groupby(["source", "bin"]).agg(
    stated=("chance", "mean"), true=("truth", "mean"), edges=("truth", "size")
)
spread = binned["stated"] * (1 - binned["stated"])
binned["se"] = np.sqrt(spread / binned["edges"])
study.table("groups_calibration", binned.round(4))
figure, axes = panels(1, 2, (3.2, 3.0), sharey=True)
for ax, (source, part) in zip(axes, binned.groupby("source"), strict=True):
    ax.plot([0, 1], [0, 1], color="0.7")
    ax.errorbar(part["stated"], part["true"], 2 * part["se"], fmt="o", ms=4)
    ax.set(
        title=source, xlabel="probability of a difference", ylim=(-0.05, 1.05)
    )
axes[0].set_ylabel("share that truly differ")
study.figure("groups_calibration", figure)

rows = nine.edges.set_index("group", append=True)
rows["change"] = pd.concat(
    {name: nine.difference(name, used[0])["probability"] for name in used}
).swaplevel()
rows = rows[rows["probability"].groupby("edge").transform("max") > 0.5]
rows = rows[["probability", "partial_correlation", "change"]].round(3) + 0.0
study.table("groups_cytometry", rows)
value, change = (
    rows[key].unstack()[list(used)] for key in ("partial_correlation", "change")
)
size = (1.8 + 0.56 * conditions, 1 + 0.3 * len(value))
figure, (ax,) = panels(size=size)
ax.imshow(value, cmap="RdBu", vmin=-1.6, vmax=1.6, aspect="auto")
for (i, j), r in np.ndenumerate(value):
    frame = {"fill": False, "pad": 2.5} if change.iloc[i, j] > 0.9 else None
    text = f"{round(r, 2) + 0.0:.2f}".replace("-", "\N{MINUS SIGN}")
    ax.text(j, i, text, ha="center", va="center", fontsize=8, bbox=frame)
ax.set_xticks(range(conditions), used, fontsize=8)
ax.set_yticks(range(len(value)), value.index, fontsize=8)
study.figure("groups_links", figure)
