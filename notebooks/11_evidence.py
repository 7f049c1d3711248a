# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Bayes factors for any two graphs
#
# *Beyond the paper.* DRJ is noisy and compares only neighbors. Can we compute the constants
# $I_G(\delta, D)$ themselves, for any graph, with an error that we can trust?
#
# ## The mathematics
#
# **Importance sampling** does it. Draw $\theta$ from a density $q$ that we know, and average the
# weights:
#
# $$I_G(\delta, D) = E_q\left[\frac{|K|^{(\delta-2)/2} \, e^{-\langle K, D\rangle/2}}{q(\theta)}\right].$$
#
# The draws are independent, so the error is easy to estimate. All depends on a $q$ that is close
# to the target.
#
# - A **posterior** is nearly Gaussian. We take a multivariate $t$ at its mode, and integrate the
#   overall scale of $K$ exactly.
# - A **prior** with $\delta = 3$ is nothing like a Gaussian. For a diagonal $D$ we draw the
#   vertices from gammas, and build the Cholesky factor row by row, so that most draws stay in the
#   cone.
# - Where neither works, we raise the density to a power at which it is nearly Gaussian, and come
#   back by **stepping stones**.

# %%
import numpy as np
from scipy import integrate, special

import cgm
from cgm.faces.canvas import NEUTRAL, panels
from support.designs import cycle, star
from support.paper import FIGURES
from support.study import Study

# %% tags=["parameters"]
seeds = 30
job = {}  # set by the workflow

# %% [markdown]
# ## Exact values to test against
#
# Closed forms give some. For a new one, take a cycle with one vertex color and one edge color,
# $K = a(I + uA)$. The scale $a$ is a gamma integral, and the eigenvalues $\lambda_k$ of the
# adjacency matrix leave a quadrature:
#
# $$I_G(\delta, I) = \frac{\Gamma(m)}{(p/2)^m} \int \prod_k (1 + u\lambda_k)^{(\delta-2)/2} du, \qquad m = \frac{p(\delta-2)}{2} + 2.$$


# %%
def log_cycle(p):
    eigenvalues, m = 2 * np.cos(2 * np.pi * np.arange(p) / p), p / 2 + 2
    area = integrate.quad(lambda u: np.sqrt(np.prod(1 + u * eigenvalues)), -0.5, 0.5)[0]
    return special.gammaln(m) - m * np.log(p / 2) + np.log(area)


study = Study("evidence", job)
band = cgm.ColoredGraph.uncolored(20, [(i, j) for j in range(20) for i in range(max(j - 2, 0), j)])
cases = {
    "prior, Figure 1(a)": (FIGURES["1a"], 3, np.eye(3)),
    "prior, 20-cycle": (cgm.ColoredGraph.from_precision(cycle(20)), 3, np.eye(20)),
    "posterior, Figure 2(b)": (FIGURES["2b"], 103, np.eye(8) + 100 * np.linalg.inv(star(8))),
    "posterior, band of 20": (band, 103, np.eye(20) + 100 * np.linalg.inv(cycle(20))),
}
exact = {name: cgm.log_normalizer(*case, 0).value for name, case in cases.items()}
exact["prior, 20-cycle"] = log_cycle(20)

# %% [markdown]
# ## Are the errors honest?
#
# `method="mc"` switches the closed forms off. Two standard errors should cover the truth about 95
# times in 100.


# %%
def one_estimate(constant, seed):
    found = cgm.log_normalizer(*cases[constant], study.rng(constant, seed), method="mc")
    miss = found.value - exact[constant]
    return {
        "dim": cases[constant][0].dim,
        "miss": miss,
        "se": found.se,
        "covered": abs(miss) < 2 * found.se,
    }


runs = study.run(one_estimate, constant=cases, seed=range(seeds))
groups = runs.groupby("constant", sort=False)
study.facts(seeds=seeds)
study.table("evidence", groups.agg({"dim": "first", "se": "max", "covered": "mean"}))

# %%
figure, axes = panels(1, 4, (2.2, 2.4), sharey=True)
for ax, (name, part) in zip(axes, groups, strict=True):
    ax.axhline(0, color=NEUTRAL)
    ax.errorbar(
        *part[["seed", "miss"]][:30].T.to_numpy(), 2 * part["se"][:30], fmt=".", linewidth=0.8
    )
    ax.set_title(name, fontsize=9)
    ax.set(xlabel="seed")
axes[0].set(ylabel="estimate − exact log I")
study.figure("evidence", figure)

# %% [markdown]
# ## Beside the paper
#
# Here is the second column of Table 4: exactly, by the paper's 10,000 steps of DRJ, and by
# importance sampling, which also takes less time.

# %%
data = cgm.Data.from_scatter(100 * np.linalg.inv(star(8, 1.2)), 100)
for method in ("exact", "drj", "mc"):
    print(cgm.log_bayes_factor(FIGURES["2a"], FIGURES["2b"], data, cgm.Prior.paper(), method, 0))

# %% [markdown]
# And here is what no jump can do: a star against a cycle, with neither inside the other.

# %%
spokes, ring = (cgm.ColoredGraph.from_precision(K) for K in (star(8), cycle(8)))
cgm.log_bayes_factor(spokes, ring, data, seed=0)

# %% [markdown]
# ## Exercises
#
# **1.** Ask for a much smaller error on the 20-cycle's prior constant. Does the estimate
# move toward the quadrature?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
(
    [cgm.log_normalizer(*cases["prior, 20-cycle"], 0, se=se) for se in (0.05, 0.002)],
    round(float(log_cycle(20)), 3),
)

# %% [markdown]
# **2.** A vaguer prior favors the smaller graph (Lindley's paradox). Shrink $D$ tenfold, twice. By
# how much does each step move the log Bayes factor of Table 4?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
# About log 10 = 2.3, for the one parameter by which the graphs differ.
priors = [cgm.Prior(3, D) for D in (1.0, 0.1, 0.01)]
[cgm.log_bayes_factor(FIGURES["2a"], FIGURES["2b"], data, prior) for prior in priors]
