# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Assignment 4: Does it work?
#
# This follows Lesson 4 and Experiment 15. Put your answers in place of the dots, and
# keep their names. An answer may be a number or the code that computes it, and must
# be right to three digits unless the question says otherwise. Variables are counted
# from 0. Use only the packages of the course. Keep `given.py` beside this notebook, and
# hand in only the notebook.

# %%
import given
import numpy as np
from scipy import stats

import cgm

data = given.lecture_4()
print("truth:", data.truth)
for k, rival in enumerate(data.rivals):
    print(f"rival {k}:", rival)
print(f"n = {data.n}, log_bf = {data.log_bf}, repeats = {data.repeats}")
print(data.results)

# %% [markdown]
# **Question 1** (2 points). The true graph is `data.truth`. List the positions of those
# of `data.rivals` that overfit.

# %%
overfit = [k for k, g in enumerate(data.rivals) if g.contains(data.truth)]  # SOLUTION


# %%
# HIDDEN
def test_overfit(overfit):
    import given
    import numpy as np

    import cgm

    data = given.lecture_4()
    ideal = cgm.Data.from_covariance(np.linalg.inv(data.K), 100)
    holds = [np.allclose(cgm.fit(g, ideal).precision, data.K, atol=1e-6) for g in data.rivals]
    assert sorted(np.ravel(overfit)) == list(np.flatnonzero(holds))


# %% [markdown]
# **Question 2** (2 points). The true matrix is `data.K`, and the graph `data.lacking`
# lacks one of its edges. By how much does the truth's log Bayes factor against it grow
# with each observation, in the long run? Give it to within 5%.

# %%
# BEGIN SOLUTION NO PROMPT
ideal = cgm.Data.from_scatter(10 * np.linalg.inv(data.K), 10)
M = np.linalg.solve(data.K, cgm.fit(data.lacking, ideal).precision)
# END SOLUTION
rate = (np.trace(M) - np.linalg.slogdet(M)[1] - 4) / 2  # SOLUTION


# %%
# HIDDEN
def test_rate(rate):
    import given
    import numpy as np

    import cgm

    data = given.lecture_4()
    ideal = cgm.Data.from_scatter(1000 * np.linalg.inv(data.K), 1000)
    gap = cgm.fit(data.truth, ideal).loglik - cgm.fit(data.lacking, ideal).loglik
    assert np.isclose(rate, gap / 1000, rtol=0.05)


# %% [markdown]
# **Question 3** (2 points). With `data.n` observations, the truth has the log Bayes factor
# `data.log_bf` against a graph with two needless parameters. How many observations
# would raise that to 7? Give it to within 2%.

# %%
needed = data.n * np.exp(7 - data.log_bf)  # SOLUTION


# %%
# HIDDEN
def test_needed(needed):
    import given
    import numpy as np

    data = given.lecture_4()
    assert np.isclose(needed, data.n * np.exp(7 - data.log_bf), rtol=0.02)


# %% [markdown]
# **Question 4** (3 points). A claim holds all the numbers of `data.results`. Each standard
# error comes from `data.repeats` repeats. By the rule of Lesson 4, and ignoring rounding,
# by how many standard errors may one number miss? By how many does the worst miss?
# Does the claim differ? Answer that with `True` or `False`.

# %%
# BEGIN SOLUTION NO PROMPT
table = data.results
# END SOLUTION
limit = stats.t.isf(0.0027 / len(table) / 2, data.repeats - 1)  # SOLUTION
worst = (abs(table["ours"] - table["printed"]) / table["se"]).max()  # SOLUTION
differs = worst > limit  # SOLUTION


# %%
# HIDDEN
def test_limit(limit):
    import given
    import numpy as np
    from scipy import stats

    data = given.lecture_4()
    right = stats.t.isf(0.00135 / len(data.results), data.repeats - 1)
    assert np.isclose(limit, right, atol=0.01)


# %%
# HIDDEN
def test_worst(worst):
    import given
    import numpy as np

    data = given.lecture_4()
    misses = abs(data.results.eval("(ours - printed) / se"))
    assert np.isclose(abs(worst), misses.max(), atol=0.01)


# %%
# HIDDEN
def test_differs(differs):
    import given
    from scipy import stats

    data = given.lecture_4()
    misses = abs(data.results.eval("(ours - printed) / se"))
    limit = stats.t.isf(0.00135 / len(misses), data.repeats - 1)
    assert differs == (misses.max() > limit)


# %% [markdown]
# **Question 5** (3 points). Compute the posterior over the graphs of `data.table`, under
# `cgm.Prior(colors=False)`. For the edge between sleep and pain, give the probability
# to within 0.01, and the inclusion Bayes factor to within 10%.

# %%
# BEGIN SOLUTION NO PROMPT
found = cgm.posterior(data.table, cgm.Prior(colors=False), seed=0)
edge = found.edges.loc["sleep:pain"]
# END SOLUTION
probability = edge["probability"]  # SOLUTION
bayes_factor = np.exp(edge["log_bf"])  # SOLUTION


# %%
# HIDDEN
def test_probability(probability):
    import given
    import numpy as np

    import cgm

    data = given.lecture_4()
    found = cgm.posterior(data.table, cgm.Prior(colors=False), seed=0)
    assert np.isclose(probability, found.edge_probability.iloc[0, 2], atol=0.01)


# %%
# HIDDEN
def test_bayes_factor(bayes_factor):
    import given
    import numpy as np

    import cgm

    data = given.lecture_4()
    found = cgm.posterior(data.table, cgm.Prior(colors=False), seed=0)
    after = found.edge_probability.iloc[0, 2]
    assert np.isclose(bayes_factor, 3 * after / (1 - after), rtol=0.1)


# %% [markdown]
# ## Before you hand it in
#
# Restart the kernel, run all the cells, and save. The last cell lists what is missing.

# %%
given.ready(globals(), "overfit rate needed limit worst differs probability bayes_factor")
