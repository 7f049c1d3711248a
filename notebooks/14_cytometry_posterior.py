# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 14: What the cytometry data support
#
# *Beyond the paper.* [Experiment 10](10_cytometry.ipynb) ended with one graph
# for 11 signaling proteins. Which of its edges survive a closer look? The answer
# is a warning to anyone whose rows come from several groups.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Imports.
import numpy as np
import pandas as pd

import cgm
from support.condition_charts import draw_clouds, draw_conditions, draw_pooled
from support.cytometry import prepare
from support.study import Study, full_size, full_size_facts, full_size_figure

# %% tags=["parameters"]
proteins = 7  # the first so many, of 11
conditions = 2  # the first so many, of 9
max_draws = 300  # of each chain; the full run allows 2000
job = {}  # only `make` sets this

# %% [markdown]
# ## Why pooling can create edges
#
# The paper pools 7466 cells from nine **conditions**, in each of which a reagent
# stimulated or blocked some proteins. Two proteins that the same reagent raises
# will then look dependent, even if they are unrelated within every condition.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw two proteins, in two conditions.
study = Study("cytometry posterior", job)
everything = np.log(cgm.datasets.sachs())
condition = cgm.datasets.sachs_conditions()
shown = ["cd3cd28", "g0076"]
for names in (shown[:1], shown[1:], shown):
    part = everything[condition.isin(names)]
    r = part["praf"].corr(part["plcg"])
    print(f"correlation in {' and '.join(names)}: {r:.2f}")
draw_clouds(everything, condition, shown)

# %% [markdown]
# Within each cloud the proteins are unrelated, but together the clouds have a
# strong correlation.
#
# ## The experiment
#
# We compute the [posterior](13_posterior.ipynb) for the pooled cells in three
# forms: *centered*, *standardized*, and *logged* and then standardized. We do
# the same for each condition's logged values alone. An edge or a tie is **well
# supported** if its probability exceeds 0.9.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Compute each posterior, and one more without the chain's correction.
cells = cgm.datasets.sachs().iloc[:, :proteins]
pooled = {
    name: prepare(cells, name)
    for name in ("centered", "standardized", "logged")
}
alone = {
    c: prepare(cells[condition == c], "logged")
    for c in condition.unique()[:conditions]
}
tables = pooled | alone


def one_posterior(data):
    X = tables.get(data, pooled["centered"])
    correct = data != "uncorrected"
    scatter = cgm.Data.from_samples(X, check=False)
    found = cgm.posterior(
        scatter, seed=study.rng(data), max_draws=max_draws, correct=correct
    )
    best = found.top_graphs(1).iloc[0]
    kinds = {
        "edge": found.edges,
        "vertex tie": found.vertex_ties,
        "edge tie": found.edge_ties,
    }
    return {
        "n": len(X),
        "floored_r_hat": found.floored_r_hat,
        "se": found.se,
        "best_graph": best["note"]
        or f"{best['probability']:.3f} ± {best['se']:.3f}",
        "edges": found.edge_probability,
        "features": pd.concat(kinds, names=["kind", "feature"])[
            ["probability", "se"]
        ],
    }


runs = study.run(one_posterior, data=[*tables, "uncorrected"]).set_index("data")
features = pd.concat(runs["features"].to_dict(), names=["data"])
P = features["probability"].unstack("data", fill_value=0)[list(tables)]
summary = runs.loc[list(tables), ["n", "floored_r_hat", "se", "best_graph"]]
summary = summary.join((P > 0.9).groupby("kind").sum().T)
summary["likeliest_tie"] = P.drop("edge").max()

# %% [markdown] tags=["full-size"]
# The notes warn that these chains are too short, so we read the full run. Each
# row is one analysis. `floored_r_hat` should be at most 1.05, and `se` is the
# largest Monte Carlo error. Then come the probability of the likeliest graph, the
# counts of well supported features, and the highest probability of any tie.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the full run, and check the text.
full = full_size("cytometry_posterior").set_index("data")
facts = full_size_facts("cytometry_posterior")
assert full["floored_r_hat"].max() <= 1.05 and full["se"][2:].max() <= 0.02
assert full["se"][:2].round(2).tolist() == [0.03, 0.04]
best = pd.to_numeric(full["best_graph"].str[:5], errors="coerce")
assert best.max() < 0.5 and best[:3].max() < 0.12
assert full["likeliest_tie"].max() < 0.5
assert full["edge"][:3].between(32, 42).all()
assert full["edge"][3:].between(6, 10).all()
full.round(2)

# %% [markdown] tags=["full-size"]
# Every R-hat is acceptable, but the first two runs ended with errors of 0.03 and
# 0.04, where we asked for 0.02. No single graph is likely. **No tie is even more
# probable than not**, although our prior is cautious about small classes.
#
# The pooled cells support 32 to 42 edges, depending on the preprocessing, and a
# single condition only 6 to 10. The picture shows every edge that some condition
# supports.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the conditions.
assert len(facts["core"]) == 2
assert facts["only_pooled"] > full.loc["logged", "edge"] / 2
full_size_figure("cytometry_conditions")

# %% [markdown] tags=["full-size"]
# Two edges are well supported in every condition, and a few more in most. Most
# edges of the pooled logs are supported in none.

# %% [markdown]
# ## Pooling, or just more cells?
#
# Perhaps one condition merely has too few cells to show weak edges. To find out,
# we subtract each condition's own mean, which keeps every cell.

# %%
logs = np.log(cells)
centered = logs - logs.groupby(condition).transform("mean")
both = [
    cgm.Data.from_samples(X / X.std(), check=False) for X in (logs, centered)
]
sizes = [len(cgm.select(data, seed=0).graph.edges) for data in both]
print(f"{proteins} proteins: {sizes[0]} edges fall to {sizes[1]}")

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# The same, in the full run.
before, after = facts["pooled_edges"], facts["centered_edges"]
assert after < before / 3
print(f"11 proteins: {before} edges fall to {after}")

# %% [markdown] tags=["full-size"]
# **So most edges of the pooled graph describe differences between the
# experiments, and not dependencies within a cell.** That applies to the paper's
# Figure 3 as much as to ours. With your own groups, use `adjust` or
# [compare them](18_groups.ipynb).

# %% [markdown]
# ## What it does not show
#
# An edge within a condition is still only a dependence, and not a cause. A
# missing edge may be a weak one, or one that is not linear. Logarithms bring
# these data closer to normal, but not all the way, so the probabilities are
# somewhat too confident. And a condition's graph says nothing about how a
# *reagent* acts, which was the question of the original study.
#
# ## Exercises

# %% [markdown]
# **1. Make an edge from nothing** (on paper). Two proteins are independent,
# with the variance 1, in each of two equally large conditions. The second
# condition raises both means by 2. What is their pooled correlation?
#
# <details><summary>Hint</summary>
#
# The means take the values 0 and 2 equally often, and move together.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The means have the variance 1, and the covariance 1 with each other. So each
# pooled variance is $1 + 1 = 2$, the pooled covariance is $0 + 1$, and the
# correlation is 0.5.
#
# </details>

# %% [markdown]
# **2. What would a tie mean?** (on paper). After standardizing, `praf=pmek` is
# among the likeliest vertex ties in one condition. Would it interest a biologist?
#
# <details><summary>Hint</summary>
#
# $1/K_{ii}$ is the variance that the other variables leave unexplained.
#
# </details>
#
# <details><summary>Solution</summary>
#
# No. Each of the two is explained mainly by the other, so both leave the same
# *share* of their variance unexplained. Standardizing turns that into a tie.
#
# ```python
# assert "praf=pmek" in P.loc["vertex tie", "cd3cd28"].nlargest(3).index
# ```
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Hand the results to the report.
study.table("cytometry_posterior", summary)
study.table("cytometry_support", P[P.max(axis=1) > 0.1])
study.figure("cytometry_edges", draw_pooled(runs.loc[list(pooled), "edges"]))

edges = P.loc["edge"]
within = edges[list(alone)]
within = within[(within > 0.9).any(axis=1)]
within = within.loc[
    (within > 0.9).sum(axis=1).sort_values(ascending=False, kind="stable").index
]
study.figure("cytometry_conditions", draw_conditions(within))

change = runs.loc["centered", "edges"] - runs.loc["uncorrected", "edges"]
study.facts(
    always=(edges[list(pooled)] > 0.9).all(axis=1).sum(),
    core=list(within.index[(within > 0.9).all(axis=1)]),
    only_pooled=len(
        edges.index[edges["logged"] > 0.9].difference(within.index)
    ),
    change=change.abs().max(axis=None),
    pooled_edges=sizes[0],
    centered_edges=sizes[1],
)
