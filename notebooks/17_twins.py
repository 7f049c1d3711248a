# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 17: Twins
#
# Many data come in pairs: the two halves of the brain, or a test before and
# after a course. We call the two variables of a pair **twins**. Swapping them
# is the simplest symmetry of [Experiment 24](24_symmetry.ipynb). What is
# special is that a break has a *side*.

# %%
import numpy as np

import cgm
from cgm.plots import gallery
from support.design_charts import twins_chart
from support.designs import kl_loss, observe, paired
from support.study import Study, full_size, full_size_figure, meaningful
from support.twin_designs import (
    f1_scores,
    positive,
    random_graph,
    signed,
    twins_of,
)

# %% tags=["parameters"]
datasets = 2  # for each design; the full run has 30
job = {}  # only `make` sets this

# %% [markdown]
# ## Mirror images
#
# In Frets' data, `l1` and `l2` are the lengths of two brothers' heads, and `b1`
# and `b2` their breadths. Swapping the sons turns each entry of $K$ into its
# **mirror image**, so the image of the edge `l1:b1` is `l2:b2`. An edge and its
# image can be in five **states**.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the five states.
study = Study("twins", job)
STATES = {
    "absent": "",
    "first": ", l1:b1",
    "second": ", l2:b2",
    "both": ", l1:b1, l2:b2",
    "tied": ", l1:b1=l2:b2",
}
frame = "l1, b1, l2, b2, l1:l2, b1:b2"
five = [cgm.ColoredGraph.parse(frame + edges) for edges in STATES.values()]
gallery(five, list(STATES), 5, twins=[("l1", "l2"), ("b1", "b2")])

# %% [markdown]
# Look at the two upright edges of each panel. They are black if only one son
# has the edge, gray if its strength differs, and green if it is tied. The
# absent and the tied state are symmetric. A level edge joins two twins and is
# its own image, so we let those edges tie to each other instead.
#
# Half of the prior says that the whole symmetry holds. The other half learns
# from all the pairs how common each state is. We name the twins, and ask for
# the posterior probabilities.

# %%
heads = cgm.datasets.frets()
sons = [("l1", "l2"), ("b1", "b2")]
told = cgm.posterior(heads, cgm.Prior(twins=sons), seed=0)
study.table("twins_heads", told.twins[list(STATES)], 2)

# %% [markdown]
# Each row is an entry with its image. For vertices, `both` simply means that
# they are not tied. Neither `first` nor `second` gets any weight, so nothing
# suggests a link that only one son has. The last row leaves open whether its
# two links exist.
#
# ## What is the knowledge worth?
#
# For that we need a known truth. Three designs have ten variables and 100 rows,
# and tie an entry to its image with the chance 0, 0.5 or 0.9. The fourth,
# `paired 12`, is two copies of one graph, with 1000 rows. We tell `cgm.select`
# the true twins, nothing, or wrong twins.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Draw the designs, score the searches, and hand the results to the report.
SYMMETRY = {"no symmetry": 0.0, "half symmetric": 0.5, "mostly symmetric": 0.9}
DESIGNS = [*SYMMETRY, "paired 12"]


def draw(design, dataset):
    rng = study.rng(design, dataset)
    if design == "paired 12":
        K = paired(rng)
        return cgm.ColoredGraph.from_precision(K), K, observe(K, 1000, rng)
    graph = random_graph(10, 0.25, SYMMETRY[design], rng)
    K = (signed, positive)[dataset % 2](graph, rng)
    return graph, K, observe(K, 100, rng)


def one_run(design, dataset, told):
    truth, K, X = draw(design, dataset)
    left, right = np.transpose(twins_of(len(K)))
    partners = {"true twins": right, "wrong twins": np.roll(right, 1)}
    twins = zip(left, partners[told], strict=True) if told in partners else ()
    data = cgm.Data.from_samples(X, check=False)
    found = cgm.select(data, prior=cgm.Prior(twins=twins), seed=dataset)
    return {
        "exact": float(found.graph == truth),
        **f1_scores(found.graph, truth),
        "KL": kl_loss(found.fit.precision, K),
    }


TOLD = ["true twins", "nothing", "wrong twins"]
runs = study.run(one_run, design=DESIGNS, dataset=range(datasets), told=TOLD)
scores = ["exact", "edge_F1", "tie_F1", "KL"]
groups = runs.groupby(["design", "told"], sort=False)[scores]
table = groups.mean().join(groups.sem().add_suffix("_se"))
table = meaningful(table, {score: f"{score}_se" for score in scores})
study.facts(datasets=datasets)
study.figure("twins", twins_chart(table))
study.table("twins", table, 2)[scores]

# %% [markdown] tags=["full-size"]
# Each point is a mean over 30 data sets, with two standard errors either way.
# The **F1** score is 1 if exactly the true edges, or the true mirror ties, are
# found, and falls with each false or missed one. KL is the loss in prediction,
# for which less is better.

# %% jupyter={"source_hidden": true} tags=["hide-input", "full-size"]
# Check the claims below, and show the full run.
full = full_size("twins").set_index(["design", "told"])[scores]
wide = full.unstack("told").loc[DESIGNS]
exact, edges, ties, loss = (wide[score] for score in scores)
assert list(exact.loc["paired 12", TOLD] > 0.7) == [True, False, False]
assert exact.loc["paired 12", "nothing"] == 0
assert (ties["true twins"] > 1.7 * ties["nothing"]).iloc[1:].all()
assert (loss["true twins"] < 0.65 * loss["nothing"]).iloc[2:].all()
assert edges["true twins"].iloc[0] < edges["nothing"].iloc[0]
assert ties["true twins"].iloc[0] < 0.25
assert (edges["wrong twins"] < edges["nothing"]).all()
full_size_figure("twins")

# %% [markdown] tags=["full-size"]
# **Where there is symmetry, the knowledge pays.** The F1 of the ties about
# doubles. On the last two designs the loss falls by more than a third, because
# a tied pair is estimated from both sides at once.
#
# **Where there is none, it costs.** The search that is told nothing then finds
# the edges better, and in most data sets the twins make us claim a false tie.
# With 100 rows, close values cannot be told from equal ones, and the prior
# leans toward the tie. Wrong twins find the edges worst on every design. (Their
# tie F1 means nothing, since they cannot claim a mirror tie.)
#
# > Name twins because you had a reason to before you saw the data. With few
# > rows, report the probabilities of the states, and not one graph.

# %% [markdown]
# ## What it does not show
#
# We chose the constants of the prior on simulations like these, with other
# seeds. We did not run the two penalized methods for paired data, by Ranciati
# and Roverato (`pdglasso`) and by Roverato and Nguyen.
#
# If your twins differ in unit, add [`model="rcor"`](16_scale_free.ipynb). And
# twins are measurements on the *same* subject. For different subjects, go on to
# [Experiment 18](18_groups.ipynb).
#
# ## Exercises

# %% [markdown]
# **1. How much smaller?** (on paper). How many colored graphs on Frets' four
# variables does the prior with twins allow?
#
# <details><summary>Hint</summary>
#
# There are two pairs of vertices, and two pairs of mirrored edges. The two
# edges that join twins have five states too.
#
# </details>
#
# <details><summary>Solution</summary>
#
# There are $2 \cdot 2 \cdot 5 \cdot 5 \cdot 5 = 500$, which is less than 4% of
# all the colored graphs. That is why a sensible tie no longer has to compete
# with thousands of accidental ones.
#
# </details>

# %% [markdown]
# **2. A belief that is false** (code). Declare each son's length to be the twin
# of his own breadth. Do the data object? Then pretend that the same covariance
# matrix came from 500 families.
#
# <details><summary>Hint</summary>
#
# `cgm.Data.from_covariance(heads.S / heads.df, n, heads.variables)` makes data
# of any size. Look at the first two rows of `.twins`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# With 25 families the false ties are only doubtful, and with 500 they are ruled
# out. Naming twins permits their ties, and does not impose them.
#
# ```python
# mistaken = cgm.Prior(twins=[("l1", "b1"), ("l2", "b2")])
# tied = {}
# for n in (25, 500):
#     data = cgm.Data.from_covariance(heads.S / heads.df, n, heads.variables)
#     tied[n] = cgm.posterior(data, mistaken, seed=0).twins["tied"].iloc[:2]
# assert 0.1 < tied[25].max() < 0.55 and tied[500].max() < 0.01
# ```
#
# </details>
