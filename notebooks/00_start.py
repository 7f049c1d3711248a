# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Start here
#
# Li, Gao and Massam ask which entries of a Gaussian precision matrix $K = \Sigma^{-1}$ are zero,
# and which are *equal to each other*. They answer with Bayes factors. These notebooks rebuild
# their paper from the ground up, check it, and then go beyond it.
#
# ## A five-minute tour
#
# A **colored graph** is such an answer. A missing edge is a zero in $K$, and vertices or edges of
# one color have one value. Here is a matrix and its graph.

# %%
import numpy as np
import pandas as pd

import cgm
from support.designs import observe, star
from support.study import Study

# %% tags=["parameters"]
n = 500
job = {}  # set by the workflow

# %%
study = Study("start", job)
K = pd.DataFrame(star(6), columns=list("abcdef"))
K

# %%
truth = cgm.ColoredGraph.from_precision(K)
truth

# %% [markdown]
# Six diagonal entries and five edges, but only two parameters. Now we forget $K$ and keep $n$
# observations. Does the paper's search find the graph again? Does ours?

# %%
X = pd.DataFrame(observe(K, n, study.rng()), columns=K.columns)
for method in ("paper", "local"):
    found = cgm.select(X, method, seed=0)
    print(f"{method:>5}: {found.graph}  (right: {found.graph == truth})")

# %% [markdown]
# A selection comes with estimates, and with the graphs that came closest.

# %%
found

# %% [markdown]
# One graph hides how sure we are. The posterior gives each edge and each tie a probability.

# %%
posterior = cgm.posterior(X, seed=0)
print(posterior.edge_probability.round(2))
posterior.plot("vertex_ties")

# %% [markdown]
# ## The map
#
# | In the paper | Notebook |
# |---|---|
# | Sections 1 and 2; Figures 1 and 2 | [Colored graphs and their prior](01_colored_graphs.ipynb) |
# | Section 3 | [The search](02_search.ipynb) |
# | Section 4 | [Reversible jumps](03_jumps.ipynb) |
# | Section 5; Theorem 5.1 | [Consistency](04_consistency.ipynb) |
# | Theorem 6.1; the Jacobian | [Normalizing constants](05_constants.ipynb) |
# | Section 6.1.1; Tables 1 to 3 | [Three vertices](06_tables_1_to_3.ipynb) |
# | Section 6.1.2; Table 4 | [Two stars](07_table_4.ipynb) |
# | Section 6.2.1; Tables 5 to 7 | [Small selections](08_tables_5_to_7.ipynb) |
# | Section 6.2.2; Table 8 | [Finding a star](09_table_8.ipynb) |
# | Section 7; Figure 3 | [Cytometry](10_cytometry.ipynb) |
#
# | Beyond the paper | Notebook |
# |---|---|
# | Bayes factors for any two graphs | [Evidence](11_evidence.ipynb) |
# | A better search, against its peers | [Comparison](12_comparison.ipynb) |
# | A posterior over graphs | [Posterior](13_posterior.ipynb) |
# | What the cytometry data support | [Cytometry again](14_cytometry_posterior.ipynb) |
# | A report on any file | [Your own data](15_your_own_data.ipynb) |
#
# Each notebook has one cell of parameters, set to sizes that run in seconds. `make` runs the same
# notebooks at the paper's sizes, and its results are in `paper/report.pdf`. Lines that begin with
# `study.` hand a table or figure to that report; when you run them, they write nothing.
#
# ## Exercises
#
# **1.** How much do the colors shrink the standard error of an edge's estimate?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
plain = cgm.ColoredGraph.uncolored(6, truth.edges)
[round(float(cgm.fit(graph, X).table["se"].iloc[-1]), 3) for graph in (plain, truth)]

# %% [markdown]
# **2.** Colors depend on units. Double the variable `a`, and select again.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
print(cgm.select(X * np.array([2, 1, 1, 1, 1, 1]), seed=0).graph)
