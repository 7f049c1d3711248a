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
# *Beyond the paper.* You have two theories about your variables, and each is a
# colored graph. Which do the data favor? The paper's method compares only
# graphs that differ in one edge or tie. `cgm.log_bayes_factor` compares any
# two, and here we test whether its error bar can be trusted.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Imports.
from itertools import product

import numpy as np
import pandas as pd
from scipy import integrate, special, stats

import cgm
from support.designs import cycle, star
from support.error_bars import draw_misses, judge
from support.exact import KNOWN, autoregressive
from support.paper import FIGURES
from support.study import Study, full_size

# %% tags=["parameters"]
seeds = 20  # repeats of each estimate; the full run has 50
# The hard graphs to try, from KNOWN. An empty list takes all twelve.
families = ["paired complete 2", "blocks 3, 3", "path 4 and a tied pair"]
job = {}  # only `make` sets this

# %% [markdown]
# ## Two theories
#
# We take the covariance matrix of a star, as if from 100 observations, and
# compare the star with a ring.

# %%
data = cgm.Data.from_scatter(100 * np.linalg.inv(star(8, 1.2)), 100)
spokes = cgm.ColoredGraph.from_precision(star(8))
ring = cgm.ColoredGraph.from_precision(cycle(8))
cgm.log_bayes_factor(spokes, ring, data, seed=0)

# %% [markdown]
# A positive value favors the first graph, and 3 already means odds of 20 to 1.
# So at 53 the star wins beyond doubt. The number after ± is the standard error
# of the computation, and says nothing about how another sample would turn out.
#
# There is an error because a graph's evidence is a ratio of two constants
# $I_G(\delta, D)$, as in [Primer 2](primer/2_evidence.ipynb), and most of
# those integrals must be simulated. A simulation that misses its rare, large
# terms comes out too low, with too short an error bar
# ([Primer 3](primer/3_monte_carlo.ipynb)). The library
# [guards against that](../docs/methods.md#simulated-constants). If it succeeds,
# two standard errors should cover the truth about 95 times in 100.
#
# ## A test against exact values
#
# We need constants that are known exactly. Four are easy: two priors, and two
# posteriors after 100 observations. The others are hard, with many ties or with
# strong correlations in $D$, and their formulas are in `support/exact.py`.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Collect the cases, and their exact values.
def log_cycle(p):
    """An even ring with two colors, delta = 3 and D = I: one integral."""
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
hard = list(product(families or list(KNOWN), [3, 10], [0, 0.5, 0.9]))
for name, delta, r in hard:
    D = autoregressive(KNOWN[name].graph.p, r)
    cases[name, delta, r] = KNOWN[name].graph, delta, D
    exact[name, delta, r] = KNOWN[name].log_constant(delta, D)

# %% [markdown]
# We estimate each $\log I_G$ repeatedly, with `method="mc"`, which forbids the
# library to use a formula. A *miss* is an estimate less the exact value.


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


runs = study.run(one_estimate, constant=cases, seed=range(seeds))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the easy cases.
results = {
    name: runs[k * seeds : (k + 1) * seeds] for k, name in enumerate(cases)
}
study.figure("evidence", draw_misses({name: results[name] for name in easy}))

# %% [markdown]
# These are the easy cases. Each bar is one run, with two standard errors either
# way, so about one in twenty should miss the line.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# So few runs say little. The full run has 50 for each hard case, and we pool
# the cases whose estimates vary at all.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Pool the cases.
full = full_size("coverage").query("se > 0")
assert full["mean_miss"].abs().max() < 0.015 and full["z"].abs().max() < 3
print(f"{len(full)} cases: {full['covered'].mean():.0%} covered")
print(f"the worst: {full['covered'].min():.0%} covered")

# %% [markdown] tags=["full-size"]
# The coverage is as promised. No case's mean miss passed 0.015, or three of its
# own standard errors, so the estimates show no bias. But is the 88% a fault, or
# just the worst of 64 noisy counts? The way to tell is to repeat that case with
# fresh seeds.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Repeat the worst case.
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
# It was chance, since error bars that were too short would have failed again.

# %% [markdown]
# ## What it does not show
#
# We can test only graphs whose constants we know, and those are more regular
# than the ones that a search meets. No guard can see rare terms that its trial
# run never reaches. When the library cannot reach an honest error within its
# time, it says so, and reports the error as infinite.
#
# ## Exercises

# %% [markdown]
# **1. A close call** (on paper). One log Bayes factor is 0.3 ± 0.2, and another
# is 40 ± 2. Would a longer computation change your conclusion from either?
#
# <details><summary>Hint</summary>
#
# Turn the ends of each error bar into odds.
#
# </details>
#
# <details><summary>Solution</summary>
#
# No. The first gives odds between 0.9 and 2, so only more data could decide.
# The second is overwhelming at either end.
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

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Hand the tables to the report, and test the hard cases as a whole.
rows = {name: judge(results[name], cases[name][0].dim) for name in cases}
index = pd.Index(easy, name="constant")
study.table("evidence", pd.DataFrame(map(rows.get, easy), index))
index = pd.MultiIndex.from_tuples(hard, names=["graph", "delta", "r"])
coverage = pd.DataFrame(map(rows.get, hard), index)
random = coverage[coverage["se"] > 0]
missed = round((1 - random["covered"]).sum() * seeds)
assert missed <= stats.binom.isf(
    0.001, seeds * len(random), 2 * stats.norm.sf(2)
)
study.table("coverage", coverage)
study.facts(seeds=seeds)
