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
# Patients and controls, treated and untreated cells: most people who draw a
# network soon want to draw two, and ask **which edges differ**.

# %%
import warnings

import numpy as np

import cgm
from cgm.plots import gallery
from support import group_results
from support.designs import observe
from support.group_designs import (
    differing,
    fisher_z,
    from_prior,
    fused_lasso,
    precisions,
)
from support.study import Study, full_size, full_size_figure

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
# that only one has. To test it, we give two groups *exactly the same* sample
# covariance, and only make one of them smaller.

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
# The patients seem to have lost two edges, but only because 50 patients are too
# few to show a weak edge. *Not found* is not the same as *absent*.
#
# ## One model for all the groups
#
# In `cgm.compare_groups`, "the same in both" is a hypothesis of its own. Each
# group keeps its own means and variances, and we compare partial correlations,
# as in [Experiment 16](16_scale_free.ipynb). An edge **differs** unless it is
# absent from all the groups, or has one value in all of them.
#
# The prior keeps the probability one half for the hypothesis that *nothing*
# differs. This does the job of a correction for multiple testing: a lone
# difference must be clear enough to overcome the doubt that there is any.

# %%
found = cgm.compare_groups(same, seed=0)
found.differences[["probability", "evidence"]].round(1)

# %% [markdown]
# The probability of a difference rounds to zero for every edge, as it should.
# But the `evidence` is inconclusive, for 50 patients cannot show that the
# groups are equal either.
#
# Now we make a real difference, with 200 patients in whom pain and sleep are
# linked. We also record their sleep in minutes, where the controls' is in
# hours.

# %%
changed = K.copy()
changed[0, 2] = changed[2, 0] = 0.35
minutes = np.diag([60, 1, 1, 1])
covariance = minutes @ np.linalg.inv(changed) @ minutes
patients = cgm.Data.from_covariance(covariance, 200, names)
found = cgm.compare_groups(same | {"patients": patients}, seed=0)
found.plot()

# %% [markdown]
# Solid blue is a positive partial correlation, and dashed orange a negative
# one. Yellow marks the difference, with a cross in the group that lacks the
# edge. The change of unit has left no trace. How large is the difference?

# %%
sizes = found.difference("patients", "controls")
sizes.filter(regex="^probability|if_differs|evidence").round(1)

# %% [markdown]
# `size_if_differs` is the patients' partial correlation minus the controls',
# supposing that they do differ, and the next two columns bound its 90%
# interval. That for sleep and pain holds the true $-0.35$. The others show how
# large a difference could still be hiding.
#
# ## How far can it be trusted?
#
# We simulate groups on ten variables, in which either four edges differ or none
# does. We claim a difference where its probability exceeds one half, from
# chains far shorter than the default. There are two rivals.
#
# - **Fisher's $z$** tests each edge. We hold its *false discovery rate*, the
#   expected share of false claims, at 5%, and also at a more lenient 20%.
# - The **fused lasso** (Danaher, Wang and Witten, 2014) penalizes differences.
#   We use GGLasso's default tuning, and also try ignoring differences below
#   0.05. It fuses only consecutive groups, which handicaps it where there are
#   four.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Draw the groups of each design, and collect every method's claims.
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
study.table("groups", group_results.contest(runs), 1)[["F1", "false_alarm"]]

# %% [markdown] tags=["full-size"]
# `F1` is 1 if exactly the differing edges are claimed, and is a mean over 20
# data sets. `false_alarm` is the share of 60 data sets without a difference in
# which one is claimed. The slow lasso gets only 10.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Check the claims below, and show the full run.
full = full_size("groups").set_index(["design", "method"])
F1, alarms = (full[score].unstack() for score in ("F1", "false_alarm"))
assert (F1["ours"] > F1.drop(columns="ours").max(axis=1)).all()
assert alarms["ours"].max() <= 0.05 and alarms["fused lasso"].min() > 0.8
full[["F1", "F1_se", "false_alarm"]].round(2)

# %% [markdown] tags=["full-size"]
# Our F1 is the highest on all three designs, with false alarms in at most 5% of
# the data sets. Fisher's $z$ misses more, because it estimates every partial
# correlation afresh in every group. But it takes no time to speak of, and its
# guarantee needs no prior. The fused lasso nearly always claims a difference,
# since it is tuned to fit, and was not made to test.
#
# Probabilities are **calibrated** if, of the edges that get about 0.7, about
# 70% really differ. That must hold when the truth is drawn from the prior, as
# in the 600 data sets on the left, which fix $D = I$. On the right, nothing
# guarantees it.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Check the calibration, and draw it.
bins = full_size("groups_calibration")
assert (abs(bins["true"] - bins["stated"]) < 3 * bins["se"] + 0.01).all()
full_size_figure("groups_calibration")

# %% [markdown] tags=["full-size"]
# The points follow the diagonal within their error bars. Those are long in the
# middle, where few edges fall. So the confident statements hold up, while in
# the middle a shortfall of 0.2, as on the left, cannot be told from chance.

# %% [markdown]
# ## Real cells
#
# Sachs and colleagues measured 11 proteins in single cells, under nine
# conditions. In the first, `cd3cd28`, the cells got a general stimulus only,
# and each of the others involves a reagent. We compare the first two, by naming
# the column that holds each row's group.

# %%
cells = np.log(cgm.datasets.sachs())
cells["condition"] = cgm.datasets.sachs_conditions()
used = cells["condition"].unique()[:conditions]
cells = cells[cells["condition"].isin(used)]
nine = cgm.compare_groups(cells, by="condition", seed=0)
study.figure("groups_cytometry", nine.plot())

# %% [markdown]
# Both conditions have nearly the same edges, in four clusters of proteins. But
# most of those edges are yellow, so their strengths differ. We keep the odd
# cells that the notes mention.

# %% [markdown] tags=["full-size"]
# For all nine conditions, a table of partial correlations is easier to read.
# Each row is an edge that some condition probably has. A frame marks a value
# that differs from the first column's with a probability above 0.9.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Check the claims below, and show the full run.
links = full_size("groups_cytometry").set_index(["edge", "group"])
strength = links["partial_correlation"].unstack()
changes = (links["change"] > 0.9).unstack()
assert len(strength) == 10 and changes.any(axis=1).all()
assert abs(strength.loc["p44/42:pakts473", "u0126"]) < 0.1
assert strength.loc["praf:pmek", "b2camp"] < 0.15
full_size_figure("groups_links")

# %% [markdown] tags=["full-size"]
# Only ten of the 55 pairs are linked, but every row has a frame. Read down a
# column to see what one reagent changes. `u0126` removes the strong link of
# `p44/42` with `pakts473`, and `b2camp` nearly removes that of `praf` with
# `pmek`. A value near zero cannot be told from no link, and the prior leans
# toward links that other conditions have.

# %% [markdown]
# ## What it does not show
#
# Each condition was one experiment, so a difference need not be the reagent's
# doing. The logged values are also not quite normal, so these probabilities are
# too confident.
#
# The chain uses approximate normalizing constants, and does not correct them as
# `cgm.posterior` does. We chose the constants of the prior on sparse designs
# like those above, with other seeds. False alarms are more frequent with skewed
# data, and with groups of a dozen rows. And the groups must be independent: for
# the same subjects measured twice, use [twins](17_twins.ipynb).
#
# ## Exercises

# %% [markdown]
# **1. Units** (code). Compare the controls with the patients whose sleep is in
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
# **2. A control for the cells** (code). Split the first condition at random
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

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Hand the remaining results to the report.
study.facts(datasets=datasets, nulls=nulls, replicates=replicates)
study.facts(floored_r_hat=nine.floored_r_hat, se=nine.se)
binned = group_results.calibration(runs, list(DESIGNS))
study.table("groups_calibration", binned.round(4))
study.figure("groups_calibration", group_results.calibration_chart(binned))
rows = group_results.probable_links(nine, used)
study.table("groups_cytometry", rows)
study.figure("groups_links", group_results.links_chart(rows, used))
