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
# All depends on a $q$ that is close to the target $f$, the numerator above.
#
# - A **posterior** is nearly Gaussian. We take a multivariate $t$ at its mode, and integrate the
#   overall scale of $K$ exactly.
# - A **prior** with $\delta = 3$ is nothing like a Gaussian. For a diagonal $D$ we draw the
#   vertices from gammas, and build the Cholesky factor row by row, so that most draws stay in the
#   cone.
#
# Importance sampling can fail without a sign. If $q$ seldom visits a region that matters to $f$,
# the weights there are huge and rare. A run that misses them is too low, and its standard error is
# too small as well. Stopping as soon as the error looks small makes this worse, since it picks out
# exactly those runs. `cgm` guards against both.
#
# - A **pilot** run measures the weights' tail. If the chance of a weight above $w$ falls like
#   $w^{-1/k}$, then their variance exists only for $k < 1/2$. The pilot also fixes the size of the
#   real run, and is then thrown away.
# - Where the tail is heavy, a **bridge** takes over. With $h = 1/(1 + w/c)$ for some constant $c$,
#   $I_G = E_q[w h] \,/\, E_f[h]$. Both terms are bounded, so neither has a tail. The second is
#   averaged over a Markov chain on $f$ itself, which does visit the region that $q$ misses.
# - Where $q$ and $f$ hardly overlap at all, we raise $\delta$ until they do, and come back by
#   **stepping stones**: $I_G(\delta + t, D) / I_G(\delta, D)$ is the mean of $|K|^{t/2}$ at $\delta$.

# %%
from itertools import product

import numpy as np
import pandas as pd
from scipy import integrate, special, stats

import cgm
from cgm.faces.canvas import NEUTRAL, panels
from cgm.faces.drawing import gallery
from support.designs import cycle, star
from support.exact import KNOWN, autoregressive
from support.paper import FIGURES
from support.study import Study

# %% tags=["parameters"]
seeds = 20
families = ["paired complete 2", "blocks 3, 3", "path 4 and a tied pair"]  # of KNOWN; [] for all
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
easy = list(cases)

# %% [markdown]
# Those four are easy. The hard cases have many ties, or a correlated $D$, and symmetry gives exact
# values for them too. A **paired** graph has $K = \begin{pmatrix} A & B \\ B & A \end{pmatrix}$, and
# then $A + B$ and $A - B$ are independent Wishart matrices. Exchangeable **blocks** split in the same
# way, into a Wishart for the blocks' means and a gamma for each block. The constants of separate
# parts multiply. `support/exact.py` has the formulas, none of which the library knows.
#
# Each graph is tried with $\delta = 3$ and 10, and with $D_{ij} = r^{|i-j|}$ for $r = 0$, 0.5 and 0.9.

# %%
chosen = families or list(KNOWN)
hard = list(product(chosen, [3, 10], [0, 0.5, 0.9]))
for name, delta, r in hard:
    D = autoregressive(KNOWN[name].graph.p, r)
    cases[name, delta, r] = KNOWN[name].graph, delta, D
    exact[name, delta, r] = KNOWN[name].log_constant(delta, D)
gallery([KNOWN[name].graph for name in chosen], chosen, 3)

# %% [markdown]
# ## Are the errors honest?
#
# `method="mc"` switches the closed forms off. Two standard errors should cover the truth about 95
# times in 100. And the mean of the misses should be near zero: `z` gives it in its own standard errors.


# %%
def one_estimate(constant, seed):
    found = cgm.log_normalizer(*cases[constant], study.rng(constant, seed), method="mc")
    return {"miss": found.value - exact[constant], "se": found.se, "method": found.method}


def judge(constant):
    part = results[constant]
    return {
        "dim": cases[constant][0].dim,
        "se": part["se"].max().round(3),
        "covered": (part["miss"].abs() <= 2 * part["se"]).mean(),
        "mean_miss": part["miss"].mean().round(4) + 0,
        # Where all the weights are equal, a miss is only rounding.
        "z": round(part["miss"].mean() / max(part["miss"].sem(), 1e-6), 1) + 0,
        "bridged": part["method"].str.contains("bridge").mean(),
    }


runs = study.run(one_estimate, constant=cases, seed=range(seeds))
results = {name: runs[k * seeds : (k + 1) * seeds] for k, name in enumerate(cases)}
study.facts(seeds=seeds)
study.table("evidence", pd.DataFrame(map(judge, easy), pd.Index(easy, name="constant")))

# %% [markdown]
# Each bar below is one seed's estimate, with two standard errors. About one in twenty should miss
# the line.

# %%
figure, axes = panels(1, 4, (2.2, 2.4), sharey=True)
for ax, name in zip(axes, easy, strict=True):
    part = results[name]
    ax.axhline(0, color=NEUTRAL)
    ax.errorbar(
        *part[["seed", "miss"]][:30].T.to_numpy(), 2 * part["se"][:30], fmt=".", linewidth=0.8
    )
    ax.set_title(name, fontsize=9)
    ax.set(xlabel="seed")
axes[0].set(ylabel="estimate − exact log I")
study.figure("evidence", figure)

# %% [markdown]
# Now the hard cases. `bridged` is the share of the seeds whose pilot found a heavy tail. It is
# largest at $\delta = 3$, where the density is least like a Gaussian.

# %%
index = pd.MultiIndex.from_tuples(hard, names=["graph", "delta", "r"])
coverage = pd.DataFrame(map(judge, hard), index)
study.table("coverage", coverage)

# %% [markdown]
# With few seeds a single row is noisy: honest errors still miss three times in twenty now and then.
# The pooled share says more. The full run has twelve graphs and 100 seeds, and the report gives its
# worst row.

# %%
random = coverage[coverage["se"] > 0]  # Equal weights cover the truth every time.
trials = seeds * len(random)
missed = round((1 - random["covered"]).sum() * seeds)
assert missed <= stats.binom.isf(0.001, trials, 2 * stats.norm.sf(2))
print(f"two standard errors covered the truth in {trials - missed} of {trials} runs")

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
