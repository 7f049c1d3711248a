# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How sure are we?
#
# *Beyond the paper.* A search returns one graph, even when hundreds fit about as well. What is the
# probability of each edge and each tie, and can those probabilities be believed?
#
# ## The mathematics
#
# The posterior over graphs is
#
# $$p(G \mid X) \propto p(G) \, \frac{I_G(\delta + n, D + S)}{I_G(\delta, D)},$$
#
# and the probability of an edge is its sum over the graphs that hold the edge. Up to four
# variables, `cgm.posterior` scores every graph.
#
# Beyond that it runs Markov chains. A chain takes many cheap steps under an approximation to this
# formula: it relabels one entry, or splits or merges classes. Then it simulates the two constants,
# and accepts the whole walk by the ratio of the real posterior to the approximate one. This is
# **delayed acceptance**. Only one thing stays approximate: the prior constant is estimated, and
# enters as a reciprocal, whose small bias we remove to second order.

# %%
import numpy as np
import pandas as pd

import cgm
from cgm.faces.canvas import NEUTRAL, panels
from support.designs import simulate, star
from support.prior_graphs import draw_graph
from support.study import Study

# %% tags=["parameters"]
replicates = 12
se = 0.01
job = {}  # set by the workflow

# %% [markdown]
# ## Calibration
#
# Here is a test of the whole machine. Draw a graph from the prior, $K$ given the graph, and data
# given $K$. If the posterior is right, then of all the edges and ties given probability $q$, a
# share $q$ is true, and 90% intervals cover 90% of the time.
#
# An entry of $K$ can be exactly zero, and an interval that ends on that atom covers more than its
# share. So we count coverage on the diagonal, and separately on the rest.

# %%
study = Study("posterior", job)
prior, pairs = cgm.Prior(delta=3, D=np.eye(6)), np.triu_indices(6, 1)


def one_replicate(replicate):
    rng = study.rng(replicate)
    graph = draw_graph(6, rng)
    K = cgm.sample(graph, prior.delta, prior.D, 1, rng)[0]
    found = cgm.posterior(simulate(K, 30, rng), prior, rng, se=0.03, max_draws=600)
    edges, vertices, two = graph.labels[pairs], np.diag(graph.labels), np.triu_indices(15, 1)
    claims = {
        "edges": (found.edges["probability"], edges >= 0),
        "vertex ties": (found.vertex_ties["probability"], (vertices[:, None] == vertices)[pairs]),
        "edge ties": (
            found.edge_tie_probability.to_numpy()[two],
            ((edges[:, None] == edges) & (edges >= 0))[two],
        ),
    }
    (i, j), bounds = np.triu_indices(6), found.intervals()
    covered = bounds["lower"].le(K[i, j]) & bounds["upper"].ge(K[i, j])
    claims["diagonal"] = [0.9] * 6, covered[i == j]
    claims["off-diagonal"] = [0.9] * 15, covered[i != j]
    return [
        {"kind": kind, "q": q, "true": float(t)}
        for kind, c in claims.items()
        for q, t in zip(*c, strict=True)
    ]


runs = study.run(one_replicate, replicate=range(replicates))

# %% [markdown]
# Claims about one data set are not independent, so the errors treat each replicate as a cluster.


# %%
def calibrate(part):
    excess = (part["true"] - part["true"].mean()).groupby(part["replicate"]).sum()
    error = np.sqrt((excess**2).sum()) / len(part)
    return pd.Series(
        {"claims": len(part), "q": part["q"].mean(), "true": part["true"].mean(), "se": error}
    )


runs["bin"] = np.digitize(runs["q"], [0.05, 0.2, 0.4, 0.6, 0.8, 0.95])
table = runs.groupby(["kind", "bin"]).apply(calibrate).astype({"claims": int})
study.facts(replicates=replicates)
study.table("calibration", table, 2)

# %%
figure, axes = panels(1, 3, (2.7, 2.7), sharey=True)
for ax, kind in zip(axes, ["edges", "vertex ties", "edge ties"], strict=True):
    ax.plot([0, 1], [0, 1], color=NEUTRAL)
    ax.errorbar(table.loc[kind, "q"], table.loc[kind, "true"], 2 * table.loc[kind, "se"], fmt="o")
    ax.set(xlabel="posterior probability", title=kind, ylim=(-0.03, 1.03))
axes[0].set(ylabel="share that is true")
study.figure("calibration", figure)

# %% [markdown]
# ## The chain against the full list
#
# On four variables we can do both. The last column shows the effect of the approximation, by
# leaving out the correction altogether.


# %%
def largest_gap(a, b):
    names = ("edge_probability", "vertex_tie_probability", "edge_tie_probability")
    return max((getattr(a, name) - getattr(b, name)).abs().max(axis=None) for name in names)


data, rows = simulate(star(4), 50, study.rng("four")), {}
for name, choice in (("uniform", cgm.Prior.paper()), ("default", cgm.Prior())):
    listed = cgm.posterior(data, choice, 0)
    chains = [
        cgm.posterior(data, choice, 0, method="chain", se=se, correct=c) for c in (True, False)
    ]
    rows[name] = chains[0].se, *(largest_gap(listed, chain) for chain in chains)
gaps = pd.DataFrame(rows, ["se", "corrected", "uncorrected"]).T.rename_axis("prior")
study.table("chain_against_enumeration", gaps)

# %% [markdown]
# ## Beside the paper
#
# The paper returns one graph. For these 50 observations from a one-color star, here are the
# likeliest graphs and their probabilities. Even the first is more likely wrong than right.

# %%
print(listed.top_graphs(6)["probability"].round(2).tolist())
listed.plot("graphs")

# %% [markdown]
# Averaging over all the graphs gives estimates whose intervals include that doubt.

# %%
print(listed.intervals("partial_correlation").round(2))
listed.plot("partial_correlation")

# %% [markdown]
# ## Exercises
#
# **1.** With no data the posterior is the prior. What does it give to an edge, and to a tie of two
# vertices, at $p = 3$?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
nothing = cgm.posterior(cgm.Data.from_scatter(np.zeros((3, 3)), 0), seed=0)
[round(float(t["probability"].mean()), 2) for t in (nothing.edges, nothing.vertex_ties)]

# %% [markdown]
# **2.** How does the probability of the best graph grow with $n$, for a star on three vertices?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
for n in (30, 300, 3000):
    top = cgm.posterior(simulate(star(3), n, study.rng(n)), seed=0).top_graphs(1).iloc[0]
    print(f"n = {n}: {top['probability']:.2f} for {top['graph']}")
