# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The search
#
# *Section 3.* There are far too many colored graphs to score them all. How does the paper get to a
# good one with a few dozen comparisons?
#
# ## The mathematics
#
# Regress $X_j$ on the other variables. The coefficient of $X_i$ is $-K_{ij}/K_{jj}$, so a
# significant coefficient suggests an edge. Regressions only suggest. Every decision is made by a
# Bayes factor, $p(X \mid G^*)/p(X \mid G)$, and the candidate $G^*$ wins if it exceeds 1.
#
# - **Step 1.** Start with no edges and no ties.
# - **Step 2.** For each $j$, take the significant missing edges, strongest first. Try to add each
#   one (2.b.i). If it is added, try to tie it to each edge class in turn, until one wins (2.b.ii).
# - **Step 3.** Try to tie each vertex to each class of the vertices before it, until one wins.

# %%
import ipywidgets
import numpy as np
import pandas as pd
import statsmodels.api as sm
from IPython.display import display

import cgm
from cgm.faces.drawing import gallery
from cgm.search.paper import regression_p_values
from support.designs import observe
from support.study import Study

# %% tags=["parameters"]
n = 300
alpha = 0.05
job = {}  # set by the workflow

# %%
study = Study("search", job)
truth = cgm.ColoredGraph.parse("a=b=c, d, a:b=b:c, c:d", "abcd")
X = pd.DataFrame(observe(truth.matrix([1, 2, 0.4, -0.5]), n, study.rng()), columns=list("abcd"))
truth

# %% [markdown]
# ## The suggestions
#
# Here is the regression for `b`, by statsmodels. `cgm` gets the same p-values from the scatter
# matrix alone.

# %%
ols = sm.OLS(X["b"], sm.add_constant(X[["a", "c", "d"]])).fit()
ours = regression_p_values(cgm.Data.from_samples(X))[1, [0, 2, 3]]
assert np.allclose(ours, ols.pvalues.iloc[1:], atol=0)
ols.pvalues.iloc[1:].map("{:.2g}".format).to_frame("p-value")

# %% [markdown]
# ## The decisions
#
# The trace has a row for each comparison. A *stuck* chain never made a round trip between its two
# graphs, which happens when one is far better. Such a chain shows which way it leans, and that decides
# the step. But it cannot tell the size of the Bayes factor, so its row has none.

# %%
found = cgm.select(X, "paper", seed=study.rng("search"), alpha=alpha)
shown = found.trace.drop(columns=["current", "candidate"]).round(1)
shown.replace(np.inf, np.nan).astype(object).fillna("")

# %% [markdown]
# The same story in pictures. Each panel is a candidate.


# %%
def caption(row):
    move = f"{row.move} {row.entry}" + (row.like and f" to {row.like}")
    evidence = "stuck" if row.stuck else f"log BF {row.log_bf:.1f}"
    return f"{row.Index + 1}. {move}\n{evidence}: {row.decision}"


captions = [caption(row) for row in found.trace.itertuples()]
study.figure("search_replay", gallery(list(found.trace["candidate"]), captions))

# %% [markdown]
# In JupyterLab, run the next cell and drag the slider to replay the search.


# %% tags=["nbval-ignore-output", "remove-cell"]
@ipywidgets.interact(decision=ipywidgets.IntSlider(1, min=1, max=len(captions)))
def replay(decision):
    row = found.trace.iloc[decision - 1]
    display(gallery([row["current"], row["candidate"]], ["current", captions[decision - 1]]))


# %% [markdown]
# ## Beside the paper
#
# The paper describes the search and prints no trace. It leaves open which classes a vertex is
# tried against in Step 3; we take those of the earlier vertices, in order.

# %%
print(f"{len(found.trace)} comparisons among {cgm.count_graphs(4)} graphs")
print(f"found {found.graph}\ntruth {truth}")

# %% [markdown]
# The search makes one pass. It never drops an edge or undoes a tie, and the first class that wins
# is taken even if a later one would win by more. Those are the weaknesses that
# [our search](12_comparison.ipynb) removes.
#
# ## Exercises
#
# **1.** With $n = 60$, how often does reversing the columns change the answer? Use accurate Bayes
# factors, so that only the order varies.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
differ = 0
for k in range(20):
    sample = observe(truth.matrix([1, 2, 0.4, -0.5]), 60, study.rng(k))
    one, other = (
        cgm.select(Y, "paper", seed=0, estimator="auto") for Y in (sample, sample[:, ::-1])
    )
    differ += one.graph != other.graph.reorder([3, 2, 1, 0])
print(f"{differ} of 20 data sets")

# %% [markdown]
# **2.** With $\alpha = 1$ the regressions let every edge through. How many more comparisons does
# that cost?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
len(cgm.select(X, "paper", seed=0, estimator="auto", alpha=1).trace) - len(found.trace)
