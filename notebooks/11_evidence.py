# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 11: Bayes factors for any two graphs
#
# *Beyond the paper.* The double reversible jump (DRJ) is noisy, it sticks, and
# it compares only neighbors. Can we instead compute the constants
# $I_G(\delta, D)$ themselves, for any graph, with an error bar that we can
# trust? This is what `estimator="auto"` has been doing for us. Here we look at
# how it works, and test it.
#
# We need importance sampling from [Primer 3](primer/3_monte_carlo.ipynb). The
# settings below are classroom sizes. The helper `study` gives every case its
# own random seed, and runs the experiment over all the cases. Its methods
# `table` and `figure` show a result, and also save it when `make` runs this
# notebook at full size.

# %%
from itertools import product

import numpy as np
import pandas as pd
from scipy import integrate, special, stats

import cgm
from cgm.plots import NEUTRAL, gallery, panels
from support.designs import cycle, star
from support.exact import KNOWN, autoregressive
from support.paper import FIGURES
from support.study import Study, full_size

# %% tags=["parameters"]
seeds = 20  # repeats of each estimate; the full run has 50
# The hard graphs to try, from KNOWN. An empty list takes all twelve.
families = ["paired complete 2", "blocks 3, 3", "path 4 and a tied pair"]
job = {}  # only `make` sets this

# %% [markdown]
# ## The method
#
# Write $f$ for the integrand of the constant. We draw the classes' values
# $\theta$ from a proposal density $q$, and average the weights $w = f/q$:
#
# $$
# I_G(\delta, D) = E_q\left[\frac{|K|^{(\delta-2)/2} \, e^{-\langle K, D\rangle/2}}{q(\theta)}\right].
# $$
#
# Everything depends on a $q$ that is close to $f$. A *posterior* is nearly a
# bell, as Laplace's method showed in [Lesson 4](04_consistency.ipynb), so `cgm`
# puts a slightly wider bell on its peak. A *prior* with $\delta = 3$ is nothing
# like a bell. There `cgm` builds the Cholesky factor row by row, as in
# [Lesson 1](01_colored_graphs.ipynb), so that most draws stay in the cone.
#
# Primer 3 showed how this can fail without a sign. If the weights have a heavy
# tail, most runs are too low, and their error bars are too short. Stopping as
# soon as the error looks small makes that worse, since it picks out exactly the
# runs that missed the large weights. The library has three defenses.
#
# - A short **pilot** run measures the tail of the weights, and fixes the length
#   of the real run. It is then thrown away.
# - If the tail is heavy, a **bridge** takes over. For any function $h$, we have
#   $I_G = E_q[wh] \,/\, E_f[h]$, where $E_f$ is an average over the
#   distribution itself. With $h = 1/(1 + w/c)$ for a constant $c$, both $wh$
#   and $h$ are bounded, so neither has a tail. A Markov chain supplies the
#   second average, and it does visit the regions that $q$ misses.
# - If $q$ and $f$ hardly overlap at all, it raises $\delta$ until they do. It
#   then comes back in small steps, called **stepping stones**, each of which is
#   an easy ratio of two nearby constants.
#
# If all this works, then the estimates are centered on the truth, and two
# standard errors cover it about 95 times in 100. That is what we test.

# %% [markdown]
# ## Exact values to test against
#
# [Lesson 5](05_constants.ipynb) gave us some. For a new one, take a ring, or
# *cycle*, of $p$ vertices with one vertex color and one edge color. Its matrix
# is $K = a(I + uA)$, where $A$ has ones at the edges. The scale $a$ is a gamma
# integral. The determinant is a product over the eigenvalues $\lambda_k$ of
# $A$, which leaves one integral for the computer:
#
# $$
# I_G(\delta, I) = \frac{\Gamma(m)}{(p/2)^m} \int \prod_k (1 + u\lambda_k)^{(\delta-2)/2} \, du, \qquad m = \frac{p(\delta-2)}{2} + 2.
# $$
#
# We begin with four easy constants: two priors, and two posteriors after 100
# observations. The *band* joins each of 20 vertices to the next two, with no
# ties.


# %%
def log_cycle(p):
    """The formula above, for delta = 3 and an even p."""
    eigenvalues = 2 * np.cos(2 * np.pi * np.arange(p) / p)
    m = p / 2 + 2
    area = integrate.quad(
        lambda u: np.sqrt(np.prod(1 + u * eigenvalues)), -0.5, 0.5
    )[0]
    return special.gammaln(m) - m * np.log(p / 2) + np.log(area)


study = Study("evidence", job)
band = cgm.ColoredGraph.uncolored(
    20, [(i, j) for j in range(20) for i in range(max(j - 2, 0), j)]
)
cases = {
    "prior, Figure 1(a)": (FIGURES["1a"], 3, np.eye(3)),
    "prior, 20-cycle": (
        cgm.ColoredGraph.from_precision(cycle(20)),
        3,
        np.eye(20),
    ),
    "posterior, Figure 2(b)": (
        FIGURES["2b"],
        103,
        np.eye(8) + 100 * np.linalg.inv(star(8)),
    ),
    "posterior, band of 20": (
        band,
        103,
        np.eye(20) + 100 * np.linalg.inv(cycle(20)),
    ),
}
exact = {
    name: cgm.log_normalizer(*case, 0).value for name, case in cases.items()
}
exact["prior, 20-cycle"] = log_cycle(20)
easy = list(cases)

# %% [markdown]
# A method should also be tested where it is likely to fail. Here that means
# many ties, or a $D$ with strong correlations. Symmetry gives exact values for
# some such graphs, as in the third exercise of Lesson 5. In a **paired** graph,
# two halves mirror each other. (In the names, "complete" means that every pair
# is joined.) In a graph of **blocks**, the vertices within a block are
# interchangeable. The file `support/exact.py` has their formulas, and the
# library knows none of them.
#
# Each graph is tried with $\delta = 3$ and 10, and with $D_{ij} = r^{|i-j|}$
# for $r$ = 0, 0.5 and 0.9.

# %%
chosen = families or list(KNOWN)
hard = list(product(chosen, [3, 10], [0, 0.5, 0.9]))
for name, delta, r in hard:
    D = autoregressive(KNOWN[name].graph.p, r)
    cases[name, delta, r] = KNOWN[name].graph, delta, D
    exact[name, delta, r] = KNOWN[name].log_constant(delta, D)
gallery([KNOWN[name].graph for name in chosen], chosen, 3)

# %% [markdown]
# ## The experiment
#
# We estimate each $\log I_G$ again and again, with `method="mc"`, which forbids
# the library to use a formula. A *miss* is an estimate less the exact value.


# %%
def one_estimate(constant, seed):
    found = cgm.log_normalizer(
        *cases[constant], study.rng(constant, seed), method="mc"
    )
    return {
        "miss": found.value - exact[constant],
        "se": found.se,
        "method": found.method,
    }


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
results = {
    name: runs[k * seeds : (k + 1) * seeds] for k, name in enumerate(cases)
}
study.table(
    "evidence", pd.DataFrame(map(judge, easy), pd.Index(easy, name="constant"))
)

# %% [markdown]
# Read the table by columns. `dim` is the number of parameters, and `se` the
# largest error that any run reported. `covered` is the share of runs within two
# standard errors of the truth, and should be near 0.95. The mean miss should be
# near zero, and `z` gives it in its own standard errors. `bridged` is the share
# of runs whose pilot found a heavy tail.
#
# In the picture, each bar is one run. About one in twenty should miss the line.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw each run's miss, with two standard errors.
figure, axes = panels(1, 4, (2.2, 2.4), sharey=True)
for ax, name in zip(axes, easy, strict=True):
    part = results[name][:30]
    ax.axhline(0, color=NEUTRAL)
    ax.errorbar(
        part["seed"], part["miss"], 2 * part["se"], fmt=".", linewidth=0.8
    )
    ax.set_title(name, fontsize=9)
    ax.set(xlabel="seed")
axes[0].set(ylabel="estimate − exact log I")
study.figure("evidence", figure)

# %% [markdown]
# Now the hard cases. A row with `se` equal to 0 is one in which the proposal
# happens to be the target itself.

# %% tags=["nbval-ignore-output"]
index = pd.MultiIndex.from_tuples(hard, names=["graph", "delta", "r"])
coverage = pd.DataFrame(map(judge, hard), index)
# The last digits here can depend on the processor, so we test the whole.
random = coverage[coverage["se"] > 0]
missed = round((1 - random["covered"]).sum() * seeds)
assert missed <= stats.binom.isf(
    0.001, seeds * len(random), 2 * stats.norm.sf(2)
)
study.table("coverage", coverage)

# %% [markdown] tags=["full-size"]
# ## What we found
#
# A single row with 20 seeds says little, since honest error bars will still
# miss three times in twenty now and then. So we pool the rows that have any
# randomness, and set the full run, with twelve graphs and 50 seeds, beside
# this one.


# %% tags=["full-size", "nbval-ignore-output"]
def summary(coverage):
    random = coverage[coverage["se"] > 0]
    return {
        "cases with an error": len(random),
        "covered, overall": random["covered"].mean(),
        "covered, in the worst case": random["covered"].min(),
        "largest |mean miss|": random["mean_miss"].abs().max(),
        "largest |z|": random["z"].abs().max(),
    }


full = summary(full_size("coverage"))
assert round(full["covered, overall"], 2) == 0.96
assert full["covered, in the worst case"] == 0.88
assert full["largest |mean miss|"] < 0.015 and full["largest |z|"] < 3
pd.DataFrame({"this run": summary(coverage), "full size": full}).round(3)

# %% [markdown] tags=["full-size"]
# In the full run, two standard errors covered the truth in 96% of the runs. No
# mean miss passed 0.015, or three of its own standard errors, so the estimates
# show no bias. One case, however, was covered in only 88% of its runs. Is that a
# fault, or just the worst of 64 noisy counts? The way to tell is to repeat that
# case with fresh seeds.

# %% tags=["full-size"]
worst = full_size("coverage").sort_values("covered").iloc[0]
known = KNOWN[worst["graph"]]
D = autoregressive(known.graph.p, worst["r"])
rng = study.rng("again")
again = [
    cgm.log_normalizer(known.graph, worst["delta"], D, rng, method="mc")
    for _ in range(500)
]
truth = known.log_constant(worst["delta"], D)
covered = np.mean([abs(one.value - truth) <= 2 * one.se for one in again])
assert covered > 0.93
print(f"{worst['graph']}, 500 fresh runs: {covered:.0%} covered")

# %% [markdown] tags=["full-size"]
# It was chance. Had the error bars of that case been too short, they would have
# been too short again.

# %% [markdown]
# ## Beside the paper
#
# Here is the log Bayes factor in the second column of Table 4: exactly, by the
# paper's 10,000 steps of DRJ, and by importance sampling.

# %%
data = cgm.Data.from_scatter(100 * np.linalg.inv(star(8, 1.2)), 100)
pair = FIGURES["2a"], FIGURES["2b"]
found = {
    m: cgm.log_bayes_factor(*pair, data, cgm.Prior.paper(), m, 0)
    for m in ("exact", "drj", "mc")
}
assert found["drj"].se > 5 * found["mc"].se
print(*found.values(), sep="\n")

# %% [markdown]
# The last has a far smaller error than DRJ. It can also do what no jump can,
# which is to compare two graphs that are not neighbors. Here is a star against
# a ring, on those same data from a star, under the default prior.

# %%
spokes, ring = (cgm.ColoredGraph.from_precision(K) for K in (star(8), cycle(8)))
cgm.log_bayes_factor(spokes, ring, data, seed=0)

# %% [markdown]
# The star wins, by a log Bayes factor of 53. No chain could have counted odds
# like those.

# %% [markdown]
# ## What it does not show
#
# We can test only graphs whose constants we know, and those are more regular
# than the ones that a search meets. No diagnostic can see a tail that the pilot
# never reaches. When the library cannot reach an honest error within its time,
# it says so, and reports the error as infinite.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. Why the bridge is exact** (on paper). Show that
# $E_q[wh] \,/\, E_f[h] = I_G$ for any positive function $h$.
#
# <details><summary>Hint</summary>
#
# Write both averages as integrals. The density of the distribution itself is
# $f / I_G$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The numerator is $\int (f/q) \, h \, q = \int f h$. The denominator is
# $\int h f / I_G$. The unknown integral $\int f h$ cancels. With $h = 1$ we get
# ordinary importance sampling back.
#
# </details>

# %% [markdown]
# **2. Ask for more** (code). Ask for a standard error of 0.002 on the prior
# constant of the 20-cycle. Does the estimate stay within its much shorter error
# bar of the exact value?
#
# <details><summary>Hint</summary>
#
# `cgm.log_normalizer` has the setting `se`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It does. This is a useful test, because a small bias can hide behind a long
# error bar, and shows only when the bar shrinks.
#
# ```python
# sharp = cgm.log_normalizer(*cases["prior, 20-cycle"], 0, se=0.002)
# assert sharp.se <= 0.002 and abs(sharp.value - log_cycle(20)) < 4 * sharp.se
# ```
#
# </details>

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
study.facts(seeds=seeds)
