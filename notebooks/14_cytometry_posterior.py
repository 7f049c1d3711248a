# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What the cytometry data support
#
# *Beyond the paper.* [Figure 3](10_cytometry.ipynb) is one graph. Which of its edges and
# symmetries are well supported? And do they survive a change of preprocessing, or of experimental
# condition?
#
# ## The mathematics
#
# We compute the [posterior](13_posterior.ipynb) under the default prior, and call a feature **well
# supported** if its probability exceeds 0.9.
#
# The 7466 cells pool nine conditions, in each of which a reagent shifts some proteins. A mixture
# of groups with means $\mu_c$ has the covariance
#
# $$\Sigma = E[\Sigma_c] + \mathrm{Cov}(\mu_c).$$
#
# The second term can create edges that exist in no condition. So we also analyze each condition
# alone, on standardized logs.

# %%
import numpy as np
import pandas as pd

import cgm
from cgm.faces.canvas import panels
from cgm.faces.plots import heat_map
from support.cytometry import prepare
from support.study import Study

# %% tags=["parameters"]
proteins = 7  # the first so many, of 11
conditions = 2
max_draws = 300
job = {}  # set by the workflow

# %%
study = Study("cytometry posterior", job)
cells, condition = cgm.datasets.sachs().iloc[:, :proteins], cgm.datasets.sachs_conditions()
pooled = {name: prepare(cells, name) for name in ("centered", "standardized", "logged")}
alone = {c: prepare(cells[condition == c], "logged") for c in condition.unique()[:conditions]}
tables = pooled | alone

# %% [markdown]
# ## The runs
#
# At the classroom size some chains are too short, and say so. The full run is in the report.
# One extra run leaves out the correction of the constants, to measure its effect.


# %%
def one_posterior(data):
    X, correct = tables.get(data, pooled["centered"]), data != "uncorrected"
    found = cgm.posterior(X, seed=study.rng(data), max_draws=max_draws, correct=correct)
    best = found.top_graphs(1).iloc[0]
    kinds = {"edge": found.edges, "vertex tie": found.vertex_ties, "edge tie": found.edge_ties}
    return {
        "n": len(X),
        "r_hat": found.r_hat,
        "se": found.se,
        "best_graph": best["note"] or f"{best['probability']:.3f} ± {best['se']:.3f}",
        "edges": found.edge_probability,
        "features": pd.concat(kinds, names=["kind", "feature"])[["probability", "se"]],
    }


runs = study.run(one_posterior, data=[*tables, "uncorrected"]).set_index("data")
features = pd.concat(runs["features"].to_dict(), names=["data"])
P = features["probability"].unstack("data", fill_value=0)[list(tables)]

# %%
summary = runs.loc[list(tables), ["n", "r_hat", "se", "best_graph"]]
summary = summary.join((P > 0.9).groupby("kind").sum().T)
summary["likeliest_tie"] = P.drop("edge").max()
study.table("cytometry_support", P[P.max(axis=1) > 0.1])
study.table("cytometry_posterior", summary, 2)

# %% [markdown]
# The counts are of well supported features. `best_graph` is the probability of the single
# likeliest graph that we can find, with its Monte Carlo error.
#
# ## Preprocessing

# %%
figure, axes = panels(1, 3, (3.7, 3.9))
for ax, name in zip(axes, pooled, strict=True):
    heat_map(runs.loc[name, "edges"], name, ax)
study.figure("cytometry_edges", figure)

# %%
edges = P.loc["edge"]
always = edges.index[(edges[list(pooled)] > 0.9).all(axis=1)]
print(f"well supported under all three: {len(always)} edges")

# %% [markdown]
# ## Conditions
#
# Within a condition the graph is far sparser. These are the edges that any condition supports.

# %%
within = edges[list(alone)]
within = within[(within > 0.9).any(axis=1)]
within = within.loc[(within > 0.9).sum(axis=1).sort_values(ascending=False, kind="stable").index]
within.round(1)

# %%
figure, (ax,) = panels(size=(2.2 + 0.36 * len(within), 1.6 + 0.22 * conditions))
image = ax.imshow(within.T, cmap="Blues", vmin=0, vmax=1, aspect="auto")
ax.set_xticks(range(len(within)), within.index, rotation=60, ha="right", fontsize=8)
ax.set_yticks(range(conditions), within.columns, fontsize=8)
figure.colorbar(image, label="probability")
study.figure("cytometry_conditions", figure)

# %% [markdown]
# ## Beside the paper
#
# The paper finds few symmetries, and the posterior agrees more strongly than a single graph could:
# see how few ties are well supported in the pooled data. Most of the pooled edges, however, are
# found in no single condition. Pooling both adds observations and mixes populations; the first
# exercise separates the two.

# %%
core = within.index[(within > 0.9).all(axis=1)]
only_pooled = edges.index[edges["logged"] > 0.9].difference(within.index)
change = (runs.loc["centered", "edges"] - runs.loc["uncorrected", "edges"]).abs().max(axis=None)
study.facts(always=len(always), core=list(core), only_pooled=len(only_pooled), change=change)
print(f"in every condition: {', '.join(core)}\nonly when pooled: {len(only_pooled)} edges")
print(f"largest change in an edge's probability without the correction: {change:.2f}")

# %% [markdown]
# ## Exercises
#
# **1.** Center the logs within each condition, which removes the differences in means and keeps
# all the cells. How many edges does the selected graph lose?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
logs = np.log(cells)
centered = logs - logs.groupby(condition).transform("mean")
sizes = [len(cgm.select(X / X.std(), seed=0).graph.edges) for X in (logs, centered)]
study.facts(pooled_edges=sizes[0], centered_edges=sizes[1])
sizes

# %% [markdown]
# **2.** Which ties are likeliest in the first condition? After standardizing, what does a tie
# between two vertices mean?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
# On standardized data K_ii = 1 / (1 - R_i^2): the others predict the two equally well.
P.drop("edge")["cd3cd28"].nlargest(4).round(1)
