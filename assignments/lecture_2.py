# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Assignment 2: The prior, and drawing from it
#
# This follows Primer 3 and Lesson 1. Put your answers in place of the dots, and
# keep their names. An answer may be a number or the code that computes it, and must
# be right to three digits unless the question says otherwise. Variables are counted
# from 0. Use only the packages of the course. Keep `given.py` beside this notebook, and
# hand in only the notebook.

# %%
import given
import numpy as np
from scipy import stats

import cgm

data = given.lecture_2()
print(f"k = {data.k}, here = {data.here}, proposed = {data.proposed}")
print(f"graph: {data.graph}", "free:", data.free, sep="\n")

# %% [markdown]
# **Question 1** (2 points). Let $f(a) = a^k e^{-a^2/2}$ for $a > 0$, with $k$ = `data.k`.
# Estimate its integral by importance sampling. Draw enough for a standard error under
# 0.2% of it, as the answer must be right to within 1%.


# %%
# BEGIN SOLUTION NO PROMPT
def f(a):
    return a**data.k * np.exp(-(a**2) / 2)


proposal = stats.expon(scale=2)
a = proposal.rvs(10**6, random_state=np.random.default_rng(0))
# END SOLUTION
constant = np.mean(f(a) / proposal.pdf(a))  # SOLUTION


# %%
# HIDDEN
def test_constant(constant):
    from math import gamma

    import given
    import numpy as np

    data = given.lecture_2()
    right = 2 ** ((data.k - 1) / 2) * gamma((data.k + 1) / 2)
    assert np.isclose(constant, right, rtol=0.01)


# %% [markdown]
# **Question 2** (2 points). A Metropolis–Hastings chain for that $f$ draws each proposal
# from an exponential distribution with the mean 2, wherever it is. It stands at
# `data.here`, and proposes `data.proposed`. With what probability does it accept?

# %%
# BEGIN SOLUTION NO PROMPT
down = f(data.proposed) * proposal.pdf(data.here)
up = f(data.here) * proposal.pdf(data.proposed)
# END SOLUTION
acceptance = min(1, down / up)  # SOLUTION


# %%
# HIDDEN
def test_acceptance(acceptance):
    import given
    import numpy as np

    data = given.lecture_2()
    a = np.array([data.here, data.proposed])
    weights = a**data.k * np.exp(a / 2 - a**2 / 2)
    assert np.isclose(acceptance, min(1, weights[1] / weights[0]), rtol=0.01)


# %% [markdown]
# **Question 3** (2 points). `data.chain` holds 4000 steps of a chain. Give the standard error
# of its mean, from 20 batch means, to within 4%.

# %%
error = stats.sem(data.chain.reshape(20, -1).mean(axis=1))  # SOLUTION


# %%
# HIDDEN
def test_error(error):
    import given
    import numpy as np

    data = given.lecture_2()
    batches = data.chain.reshape(20, -1).mean(axis=1)
    assert np.isclose(error, batches.std(ddof=1) / np.sqrt(20), rtol=0.04)


# %% [markdown]
# **Question 4** (2 points). `data.free` holds the free entries of a Cholesky factor for
# `data.graph`, and zeros elsewhere. Complete it by hand, and give the 4 × 4 matrix.

# %%
Phi = cgm.complete(data.graph, data.free)  # SOLUTION


# %%
# HIDDEN
def test_Phi(Phi):
    import given
    import numpy as np

    import cgm

    data = given.lecture_2()
    assert np.allclose(np.reshape(Phi, (4, 4)), cgm.complete(data.graph, data.free), atol=0.006)


# %% [markdown]
# **Question 5** (2 points). Give the Jacobian from the free entries to the values of the
# classes, at that factor, to within 3%.

# %%
# BEGIN SOLUTION NO PROMPT
rows = [i for i, _ in data.graph.free_elements]
# END SOLUTION
jacobian = 2 ** len(data.graph.vertex_classes) * Phi[rows, rows].prod()  # SOLUTION


# %%
# HIDDEN
def test_jacobian(jacobian):
    import given
    import numpy as np

    import cgm

    data = given.lecture_2()
    right = cgm.log_jacobian(data.graph, cgm.complete(data.graph, data.free))
    assert np.isclose(jacobian, np.exp(right), rtol=0.03)


# %% [markdown]
# **Question 6** (2 points). The rows of `data.X` have the known mean zero. Start from the
# prior with $\delta = 3$ and $D = I$ on `data.graph`. Give the posterior's matrix $D$,
# and the exact posterior mean of $\langle K, D\rangle$ for that matrix.

# %%
D_after = np.eye(4) + data.X.T @ data.X  # SOLUTION
exact_mean = 4 * (3 + len(data.X) - 2) + 2 * data.graph.dim  # SOLUTION


# %%
# HIDDEN
def test_D_after(D_after):
    import given
    import numpy as np

    data = given.lecture_2()
    assert np.allclose(D_after, np.eye(4) + data.X.T @ data.X, rtol=0.005, atol=0.005)


# %%
# HIDDEN
def test_exact_mean(exact_mean):
    import given
    import numpy as np

    data = given.lecture_2()
    assert np.isclose(exact_mean, 4 * (len(data.X) + 1) + 2 * data.graph.dim)


# %% [markdown]
# ## Before you hand it in
#
# Restart the kernel, run all the cells, and save. The last cell lists what is missing.

# %%
given.ready(globals(), "constant acceptance error Phi jacobian D_after exact_mean")
