# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Assignment 1: Graphs and evidence
#
# This follows Primers 1 and 2. Put your answers in place of the dots, and
# keep their names. An answer may be a number or the code that computes it, and must
# be right to three digits unless the question says otherwise. Variables are counted
# from 0. Use only the packages of the course. Keep `given.py` beside this notebook, and
# hand in only the notebook.

# %%
import given
import numpy as np
from scipy import optimize, stats

data = given.lecture_1()
print("Sigma:", data.Sigma.round(6), f"response: {data.response}", sep="\n")
print("K_tied:", data.K_tied, f"factors: {data.factors}", sep="\n")
print(f"n = {data.n}, mean = {data.mean}, tau = {data.tau}, prior = {data.prior}")

# %% [markdown]
# **Question 1** (2 points). Five normal variables have the covariance matrix
# `data.Sigma`. List the pairs that are independent given the other three, as in
# `[(0, 1), (2, 4)]`.

# %%
# BEGIN SOLUTION NO PROMPT
K = np.linalg.inv(data.Sigma)
# END SOLUTION
independent = np.argwhere(np.triu(abs(K) < 1e-9)).tolist()  # SOLUTION


# %%
# HIDDEN
def test_independent(independent):
    import given
    import numpy as np

    data = given.lecture_1()
    zeros = np.argwhere(abs(np.linalg.inv(data.Sigma)) < 1e-9).tolist()
    assert set(map(frozenset, independent)) == set(map(frozenset, zeros))


# %% [markdown]
# **Question 2** (2 points). Regress the variable `data.response` on the other four. Give
# their four coefficients, in order, and the residual variance.

# %%
# BEGIN SOLUTION NO PROMPT
row = K[data.response]
# END SOLUTION
coefficients = -np.delete(row, data.response) / row[data.response]  # SOLUTION
residual_variance = 1 / row[data.response]  # SOLUTION


# %%
# HIDDEN
def test_coefficients(coefficients):
    import given
    import numpy as np

    data = given.lecture_1()
    rest = np.arange(5) != data.response
    right = np.linalg.solve(data.Sigma[rest][:, rest], data.Sigma[rest, data.response])
    assert np.allclose(np.reshape(coefficients, 4), right, atol=0.001)


# %%
# HIDDEN
def test_residual_variance(residual_variance):
    import given
    import numpy as np

    data = given.lecture_1()
    right = 1 / np.linalg.inv(data.Sigma)[data.response, data.response]
    assert np.isclose(residual_variance, right, rtol=0.005)


# %% [markdown]
# **Question 3** (2 points). Write a function that gives the partial correlation of the
# variables `i` and `j`, for a covariance matrix of any size.


# %%
def partial_correlation(Sigma, i, j):
    # BEGIN SOLUTION
    K = np.linalg.inv(Sigma)
    return -K[i, j] / np.sqrt(K[i, i] * K[j, j])
    # END SOLUTION


# %%
# HIDDEN
def test_partial_correlation(partial_correlation):
    import numpy as np

    for p, i, j in [(3, 0, 2), (6, 4, 1)]:
        X = np.random.default_rng(p).normal(size=(12, p))
        rest = np.delete(X, [i, j], axis=1)
        a, b = (X[:, [i, j]] - rest @ np.linalg.lstsq(rest, X[:, [i, j]])[0]).T
        right = a @ b / np.sqrt((a @ a) * (b @ b))
        assert np.isclose(partial_correlation(X.T @ X, i, j), right, atol=0.001)


# %% [markdown]
# **Question 4** (2 points). How many parameters has the colored graph with all the zeros
# and ties of the precision matrix `data.K_tied`? How many has it once each variable
# is multiplied by its entry of `data.factors`?


# %%
# BEGIN SOLUTION NO PROMPT
def parameters(K):
    return len(set(np.diag(K))) + len(set(np.triu(K, 1).ravel()) - {0})


# END SOLUTION
before = parameters(data.K_tied)  # SOLUTION
after = parameters(data.K_tied / np.outer(data.factors, data.factors))  # SOLUTION


# %%
# HIDDEN
def test_before(before):
    import given

    import cgm

    data = given.lecture_1()
    assert before == cgm.ColoredGraph.from_precision(data.K_tied).dim


# %%
# HIDDEN
def test_after(after):
    import given
    import numpy as np

    import cgm

    data = given.lecture_1()
    K = data.K_tied / np.outer(data.factors, data.factors)
    assert after == cgm.ColoredGraph.from_precision(K).dim


# %% [markdown]
# **Question 5** (2 points). The average of `data.n` normal measurements with the variance 1
# is `data.mean`. $M_0$ says that their mean is zero. $M_1$ gives it a normal prior
# with the mean 0 and the standard deviation `data.tau`. Find the log Bayes factor of
# $M_1$ against $M_0$. If $M_1$ had the probability `data.prior`, what has it now?


# %%
# BEGIN SOLUTION NO PROMPT
def for_m1(tau):
    wide = stats.norm.logpdf(data.mean, 0, np.sqrt(tau**2 + 1 / data.n))
    return wide - stats.norm.logpdf(data.mean, 0, np.sqrt(1 / data.n))


odds = np.exp(for_m1(data.tau)) * data.prior / (1 - data.prior)
# END SOLUTION
log_bf = for_m1(data.tau)  # SOLUTION
probability = odds / (1 + odds)  # SOLUTION


# %%
# HIDDEN
def test_log_bf(log_bf):
    import given
    import numpy as np

    data = given.lecture_1()
    g = data.n * data.tau**2
    right = (data.n * data.mean**2 * g / (1 + g) - np.log1p(g)) / 2
    assert np.isclose(log_bf, right, atol=0.01)


# %%
# HIDDEN
def test_probability(probability):
    import given
    import numpy as np

    data = given.lecture_1()
    g = data.n * data.tau**2
    bf = np.exp(data.n * data.mean**2 * g / (1 + g) / 2) / np.sqrt(1 + g)
    assert np.isclose(probability, 1 / (1 + (1 / data.prior - 1) / bf), atol=0.003)


# %% [markdown]
# **Question 6** (2 points). Now widen the prior of $M_1$. At which $\tau$, above `data.mean`,
# does the Bayes factor fall to 1? Give it to within 2%.

# %%
even_tau = optimize.brentq(for_m1, data.mean, 1000)  # SOLUTION


# %%
# HIDDEN
def test_even_tau(even_tau):
    import given
    import numpy as np

    data = given.lecture_1()
    g = data.n * (even_tau * np.array([0.975, 1.025])) ** 2
    narrower, wider = data.n * data.mean**2 * g / (1 + g) - np.log1p(g)
    assert even_tau > 0 and narrower > 0 > wider


# %% [markdown]
# ## Before you hand it in
#
# Restart the kernel, run all the cells, and save. The last cell lists what is missing.

# %%
given.ready(
    globals(),
    "independent coefficients residual_variance partial_correlation "
    "before after log_bf probability even_tau",
)
