# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 7: Two stars
#
# *Section 6.1.2, and Table 4.* Does the center of a star share the color of its
# leaves? This is the one table of the paper whose data we know exactly, so here
# we can ask for the very numbers that it prints.

# %%
import numpy as np

import cgm
from cgm.plots import matrix_and_graph
from support import jumps
from support.designs import star
from support.paper import FIGURES, PRINTED, first_verdict, verdict, welch
from support.study import Study, full_size

# %% tags=["parameters"]
iterations = 6000  # of each chain; the paper has 10,000
burn_in = 600
chains = 10
job = {}  # only `make` sets this

# %%
study = Study("table 4", job)
free, tied = FIGURES["2a"], FIGURES["2b"]
matrix_and_graph(free, star(8, 1.4))

# %% [markdown]
# ## The experiment
#
# The center's diagonal entry, $K_{pp}$, takes the values 1, 1.2, 1.3 and, as in
# the picture, 1.4. We compare the graph drawn there, whose center is free, with
# the one whose center is tied to the leaves. At $K_{pp} = 1$ the tie is true,
# so the Bayes factor for the free center should start well below 1, and then
# grow.
#
# In place of random data, the paper takes the scatter matrix that 100
# observations would give on average, $S = 100 K^{-1}$. So the exact Bayes
# factor, RN, is a definite number, and ours must round to the printed one. The
# estimates by RJ and DRJ, made as in [Experiment 6](06_tables_1_to_3.ipynb),
# need only agree within their errors.


# %%
def stars(K_pp, n=100):
    return cgm.Data.from_scatter(n * np.linalg.inv(star(8, K_pp)), n)


def one_column(K_pp):
    length = {"iterations": iterations, "burn_in": burn_in}
    row = jumps.estimates(
        free, tied, stars(K_pp), chains, study.rng(K_pp), **length
    )
    return row | jumps.printed(printed[K_pp])


printed = {column["K_pp"]: column for column in PRINTED["table4"]["columns"]}
results = study.run(one_column, K_pp=printed).set_index("K_pp")
assert (results["RN"].round(3) == results["printed_RN"]).all()
results[["printed_RN", "RN", "RJ", "RJ_se", "DRJ", "DRJ_se"]].round(5)

# %% [markdown]
# Rounded to three decimals, our RN is the printed one in every row. That also
# confirms our reading of Figure 2, whose picture is missing from our copy of
# the paper. The Bayes factor grows, but even at $K_{pp} = 1.4$ the data favor
# the false tie by four to one.
#
# In the picture each estimate is divided by the exact value, with two standard
# errors either way.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the estimates.
labels = [f"$K_{{pp}}$ = {k}" for k in printed]
study.figure("table_4", jumps.against_exact(results, labels))

# %% [markdown]
# The relative errors are largest at $K_{pp} = 1$, where a chain spends only one
# step in 250 in the large graph. One printed estimate stands out on the right:
# DRJ's 0.008, which is twice the exact value.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# We compare the full run's estimates with the printed ones by the rule of
# [Lesson 4](04_consistency.ipynb), which combines the errors of both.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the full run's verdicts, and measure the gap to the printed 0.008.
full = full_size("table4").set_index("K_pp")
assert full["RN_verdict"].eq("reproduced").all()
assert (
    full[["RJ_against_RN", "DRJ_against_RN", "RJ_verdict"]]
    .ne("differs")
    .all(axis=None)
)
assert full["DRJ_verdict"].ne("differs").all()
first = full.iloc[0]
lowest = first["printed_DRJ"] - 0.0005
z_ours = (lowest - first["DRJ"]) / np.hypot(
    first["DRJ_se"], first["printed_DRJ_se"]
)
z_exact = (lowest - first["RN"]) / first["printed_DRJ_se"]
assert 3.3 < z_ours < 3.4 < z_exact < 3.6
assert first["DRJ_first_verdict"] == "differs"
print(f"0.0075, from our estimate: {z_ours:.2f} standard errors")
print(f"0.0075, from the exact value: {z_exact:.2f}")
full[["RN_verdict", "RJ_verdict", "DRJ_verdict"]]

# %% [markdown] tags=["full-size"]
# **The exact values are reproduced**, our own chains find them, and all the
# printed estimates agree with ours. But the printed 0.008 passes by a hair.
# Even if it was rounded up from 0.0075, it lies 3.39 standard errors from our
# estimate, and the limit for four numbers is 3.4. Against the exact value it
# would fail. It also *differs* in our short run, and by our first rule, of
# three standard errors, which we changed after we had seen results. So we call
# this number **borderline**.

# %% [markdown]
# ## What it does not show
#
# We take the printed standard errors at face value, although the paper does not
# say how they were computed. They are rounded to one digit, which could tip the
# borderline verdict either way, and a single chain that makes few visits can
# easily understate its own error.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. Where does the verdict turn?** (code). How large must the center's entry
# be before 100 observations favor the free center?
#
# <details><summary>Hint</summary>
#
# Find the root of the exact log Bayes factor with `scipy.optimize.brentq`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It must be about 1.5, or half as large again as the leaves' entry. A diagonal
# entry estimated from 100 observations has a relative error of about
# $\sqrt{2/100}$, or 14%, so the difference must be three or four standard
# errors before it pays for its parameter.
#
# ```python
# from scipy.optimize import brentq
#
#
# def log_RN(K_pp):
#     return cgm.log_bayes_factor(
#         free, tied, stars(K_pp), cgm.Prior.paper()
#     ).value
#
#
# assert round(brentq(log_RN, 1, 3), 1) == 1.5
# ```
#
# </details>

# %% [markdown]
# **2. More data** (code). How many observations would it take to favor the free
# center when $K_{pp} = 1.2$? Predict the order of magnitude from
# [Lesson 4](04_consistency.ipynb) first.
#
# <details><summary>Hint</summary>
#
# The tied graph underfits, so its loss grows in proportion to $n$. For a rough
# guess, the log Bayes factor is $-3.9$ at $n = 100$, and the false tie costs
# about one unit for every 100 observations.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The rough guess is 500 observations. The exact answer is nearly 600, because
# the Occam penalty also grows, by $\tfrac12 \log n$.
#
# ```python
# for n, favored in ((560, False), (580, True)):
#     found = cgm.log_bayes_factor(free, tied, stars(1.2, n), cgm.Prior.paper())
#     assert (found.value > 0) == favored
# ```
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Hand the remaining results to the report.
results["RN_verdict"] = list(map(verdict, results["RN"], results["printed_RN"]))
for name in ("RJ", "DRJ"):
    columns = [name, f"{name}_se", f"printed_{name}", f"printed_{name}_se"]
    results[f"{name}_verdict"] = [
        verdict(
            ours,
            theirs,
            among=len(results),
            **welch(se, chains - 1, their_se, np.inf),
        )
        for ours, se, theirs, their_se in results[columns].to_numpy()
    ]
    results[f"{name}_first_verdict"] = [
        first_verdict(ours, theirs, np.hypot(se, their_se))
        for ours, se, theirs, their_se in results[columns].to_numpy()
    ]
study.table("table4", results)[["RN_verdict", "RJ_verdict", "DRJ_verdict"]]
