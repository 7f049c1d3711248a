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
# for the signaling proteins. Which of its edges and ties are well supported?
# And do they survive a change of preprocessing, or of experimental condition?
#
# The settings below are classroom sizes. The helper `study` gives every case
# its own random seed, and runs the experiment over all the cases. Its methods
# `table` and `figure` show a result, and also save it when `make` runs this
# notebook at full size. The classroom run has seven proteins and two
# conditions, and the findings come from the full run.

# %%
import numpy as np
import pandas as pd

import cgm
from cgm.plots import heat_map, panels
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
# The 7466 cells are not one sample. They come from nine **conditions**, in each
# of which a reagent stimulated or blocked some of the proteins. The paper pools
# them all. If condition $c$ has the mean $\mu_c$ and the covariance $\Sigma_c$,
# then the pooled cells have the covariance
#
# $$
# \Sigma = \text{average of the } \Sigma_c \; + \; \text{covariance of the } \mu_c.
# $$
#
# The second term has nothing to do with what happens inside a cell. Two
# proteins that the same reagent raises will look dependent, even if they are
# independent in every condition. So we expect the pooled cells to show edges
# that no condition shows.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw two proteins, in two conditions.
study = Study("cytometry posterior", job)
everything = np.log(cgm.datasets.sachs())
condition = cgm.datasets.sachs_conditions()
figure, (ax,) = panels(size=(4.5, 3))
shown = ["cd3cd28", "g0076"]
for name in shown:
    part = everything[condition == name]
    ax.plot(part["praf"], part["plcg"], ".", markersize=2, label=name)
    print(f"correlation in {name}: {part['praf'].corr(part['plcg']):.2f}")
both = everything[condition.isin(shown)]
print(f"correlation in both together: {both['praf'].corr(both['plcg']):.2f}")
ax.set(xlabel="log praf", ylabel="log plcg")
ax.legend(frameon=False, markerscale=4)
figure

# %% [markdown]
# Here are two proteins in two conditions. Within each cloud they are unrelated.
# But one reagent raised them both, and the two clouds together have a strong
# correlation.

# %% [markdown]
# ## The experiment
#
# We compute the posterior of [Experiment 13](13_posterior.ipynb) for the pooled
# cells under three preprocessings: *centered* raw values, *standardized* ones,
# and *logged* ones, which are then standardized too. We do the same for each
# condition alone, on logged values. We call an edge or a tie **well supported**
# if its probability exceeds 0.9. One extra run leaves out the chain's
# correction, to measure its effect.

# %%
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
    scatter = cgm.Data.from_samples(
        X, check=False
    )  # The text names the faults.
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
study.table("cytometry_posterior", summary, 2)

# %% [markdown]
# Each row is one analysis, and any notes above the table come from the library.
# Look first at `floored_r_hat`, which should be at most 1.05. It is R-hat, made
# to overlook one chain's chance visit to a very improbable edge. Then look at
# `se`, the largest Monte Carlo error of an edge or a vertex tie. `best_graph`
# is the probability of the single likeliest graph. The next three columns count
# the well supported features, and the last is the highest probability of any
# tie.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# This is the same table from the full run, with all 11 proteins and all nine
# conditions.

# %% tags=["full-size"]
full = full_size("cytometry_posterior").set_index("data")
facts = full_size_facts("cytometry_posterior")
assert full["floored_r_hat"].max() <= 1.05 and full["se"][2:].max() <= 0.02
assert full["se"][:2].round(2).tolist() == [0.03, 0.04]
best = pd.to_numeric(full["best_graph"].str[:5], errors="coerce")
assert best.max() < 0.5 and best[:3].max() < 0.12
assert full["likeliest_tie"].max() < 0.5 and round(facts["change"], 2) == 0.08
assert (
    full["edge"][:3].between(32, 42).all()
    and full["edge"][3:].between(6, 10).all()
)
full.round(2)

# %% [markdown] tags=["full-size"]
# Every R-hat is acceptable, but the first two runs used up their draws with
# errors of 0.03 and 0.04, where we asked for 0.02. The likeliest graph has a
# probability of a tenth at best for the pooled cells, and under a half for any
# condition. Leaving out the chain's correction changed an edge's probability in
# the first row by at most 0.08, which those errors can explain. **No tie is well
# supported anywhere**, and none is even more probable than not, which fits the
# paper's remark that these data have few symmetries. Remember, though, that our
# prior is cautious about small classes. The pooled cells support 32 to 42
# edges, out of 55 possible ones, and a single condition only 6 to 10.
#
# The next picture gives the probability of each edge in the pooled cells, with
# dark blue for certainty. If preprocessing did not matter, the three squares
# would be alike.

# %% tags=["full-size"]
print("edges that are well supported under all three:", facts["always"])
full_size_figure("cytometry_edges")

# %% [markdown] tags=["full-size"]
# The first two squares are nearly the same, as they should be, since a change
# of units leaves zeros alone. Taking logarithms is a real change of model, and
# it adds some edges and removes others.
#
# Within single conditions, the picture is far simpler. Each row below is a
# condition, and each column is an edge that at least one condition supports.

# %% tags=["full-size"]
assert (
    len(facts["core"]) == 2
    and facts["only_pooled"] > full.loc["logged", "edge"] / 2
)
print("in every condition:", ", ".join(facts["core"]))
print(
    "pooled logs support, and no condition does:", facts["only_pooled"], "edges"
)
full_size_figure("cytometry_conditions")

# %% [markdown] tags=["full-size"]
# Two edges are well supported in every condition, and a few more in most. Most
# of the edges of the pooled logs, however, are supported in no condition at
# all.

# %% [markdown]
# ## Pooling, or just more cells?
#
# A single condition has a ninth of the cells, so perhaps it merely lacks the
# power to see weak edges. We can separate the two explanations. Subtracting
# each condition's own mean removes the second term of the formula, and keeps
# every cell.

# %%
logs = np.log(cells)
centered = logs - logs.groupby(condition).transform("mean")
both = [
    cgm.Data.from_samples(X / X.std(), check=False) for X in (logs, centered)
]
sizes = [len(cgm.select(data, seed=0).graph.edges) for data in both]
print(
    f"this run: {sizes[0]} edges, and {sizes[1]} after centering each condition"
)

# %% tags=["full-size"]
assert facts["centered_edges"] < facts["pooled_edges"] / 3
print(
    f"full size: {facts['pooled_edges']} edges, and {facts['centered_edges']} after centering"
)

# %% [markdown] tags=["full-size"]
# With every cell kept, most of the edges vanish all the same. **So most edges
# of the pooled graph describe the differences between the experiments, and not
# the dependencies within a cell.** That applies to the paper's Figure 3 as much
# as to ours.

# %% [markdown]
# ## What it does not show
#
# An edge within a condition is still only a dependence, and not a cause. A
# missing edge may be a weak one, or one that is not linear. Logarithms bring
# these data closer to normal, but not all the way, so the probabilities are
# somewhat too confident. And a condition's graph says nothing about how a
# *reagent* acts, which was the question of the original study.

# %% [markdown]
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
# **2. What would a tie mean?** (on paper, then look). After standardizing, what
# does a tie between two vertices claim? Which vertex ties are likeliest in the
# first condition, and would they interest a biologist?
#
# <details><summary>Hint</summary>
#
# $1/K_{ii}$ is the variance that the other variables leave unexplained, and the
# total variance is now 1.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It claims that the others explain the same *share* of the two proteins'
# variances. The likeliest ties are within strongly joined pairs, such as `praf`
# and `pmek`. Each of the two is explained mainly by the other, so they share
# one squared correlation, and the tie follows from standardizing. It is not a
# biological symmetry.
#
# ```python
# ties = P.loc["vertex tie", "cd3cd28"].nlargest(3)
# assert "praf=pmek" in ties.index
# ```
#
# </details>

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
study.table("cytometry_support", P[P.max(axis=1) > 0.1])
figure, axes = panels(1, 3, (3.7, 3.9))
for ax, name in zip(axes, pooled, strict=True):
    heat_map(runs.loc[name, "edges"], name, ax)
study.figure("cytometry_edges", figure)

edges = P.loc["edge"]
within = edges[list(alone)]
within = within[(within > 0.9).any(axis=1)]
within = within.loc[
    (within > 0.9).sum(axis=1).sort_values(ascending=False, kind="stable").index
]
figure, (ax,) = panels(size=(2.2 + 0.36 * len(within), 1.6 + 0.22 * conditions))
image = ax.imshow(within.T, cmap="Blues", vmin=0, vmax=1, aspect="auto")
ax.set_xticks(
    range(len(within)), within.index, rotation=60, ha="right", fontsize=8
)
ax.set_yticks(range(conditions), within.columns, fontsize=8)
figure.colorbar(image, label="probability")
study.figure("cytometry_conditions", figure)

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
