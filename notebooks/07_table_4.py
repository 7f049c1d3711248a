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
#
# The settings below are classroom sizes. The helper `study` gives every case
# its own random seed, and runs the experiment over all the cases. Its methods
# `table` and `figure` show a result, and also save it when `make` runs this
# notebook at full size.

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
# ## The question, and what we expect
#
# The seven leaves have the diagonal entry 1, and each edge is 0.3. The center's
# entry, which we call $K_{pp}$, takes the values 1, 1.2, 1.3 and 1.4. The
# picture shows the last. We compare the graph drawn there, whose center is
# free, with the one whose center is tied to the leaves. Both leave the seven
# edges free, although their true values happen to be equal. The jump between
# them frees a vertex, which is Case 3 of [Lesson 3](03_jumps.ipynb).
#
# In place of random data, the paper takes the scatter matrix that 100
# observations would give on average, $S = 100 K^{-1}$. So the exact Bayes
# factor, which it calls RN, is a definite number, and ours must round to the
# printed one. The estimates by the reversible jump (RJ) and the double
# reversible jump (DRJ) are random, and need only agree within their errors.
#
# At $K_{pp} = 1$ the tie is true, so the Bayes factor for the free center
# should be well below 1. It should then grow as the center moves away from the
# leaves.

# %% [markdown]
# ## The experiment
#
# As in [Experiment 6](06_tables_1_to_3.ipynb), we pool independent chains, and
# take the standard error from their spread.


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
# the paper. The Bayes factor grows down the table, as we expected, but it never
# reaches 1. Even at $K_{pp} = 1.4$, a hundred observations favor the false tie
# by four to one.
#
# In the picture each estimate is divided by the exact value, with two standard
# errors either way.

# %%
labels = [f"$K_{{pp}}$ = {k}" for k in printed]
study.figure("table_4", jumps.against_exact(results, labels))

# %% [markdown]
# The relative errors are largest at $K_{pp} = 1$. A Bayes factor of 0.004 means
# that the chain spends only one step in 250 in the large graph, so it makes few
# visits to count. One printed estimate stands out on the right: DRJ's 0.008,
# which is twice the exact value.
#
# Now we compare our estimates with the printed ones, by the rule of
# [Lesson 4](04_consistency.ipynb). Both are random, so the error of their
# difference combines the two errors, which is what `welch` does. It also takes
# each error's degrees of freedom, and we treat the paper's as infinite. Each
# chain's four estimates form one claim. We also keep the verdict of the rule
# that we used first.

# %%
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

# %% [markdown] tags=["full-size"]
# ## What we found
#
# In this short run the printed 0.008 differs from ours, and everything else
# agrees. The verdicts that count are those of the full run, which has longer
# chains and more of them.

# %% tags=["full-size"]
full = full_size("table4").set_index("K_pp")
assert full["RN_verdict"].eq("reproduced").all()
assert (
    full[["RJ_against_RN", "DRJ_against_RN", "RJ_verdict"]]
    .ne("differs")
    .all(axis=None)
)
assert full["DRJ_verdict"].ne("differs").all()
columns = [
    "RN",
    "DRJ",
    "DRJ_se",
    "printed_DRJ",
    "printed_DRJ_se",
    "DRJ_verdict",
]
full[columns].round(4).rename_axis(columns="full size")

# %% [markdown] tags=["full-size"]
# The exact values are reproduced, and our own chains find them. All the printed
# estimates agree with ours by the present rule. The printed 0.008 needs a closer look,
# however. Allow that it may have been rounded up from 0.0075. The rule compares
# it with *our estimate*, using both errors, and its limit for four numbers is
# 3.4 standard errors.

# %% tags=["full-size"]
first = full.iloc[0]
lowest = first["printed_DRJ"] - 0.0005
z_ours = (lowest - first["DRJ"]) / np.hypot(
    first["DRJ_se"], first["printed_DRJ_se"]
)
z_exact = (lowest - first["RN"]) / first["printed_DRJ_se"]
assert 3.3 < z_ours < 3.4 < z_exact < 3.6
assert first["DRJ_first_verdict"] == "differs"
print(f"from our estimate: {z_ours:.2f} standard errors")
print(f"from the exact value: {z_exact:.2f}")

# %% [markdown] tags=["full-size"]
# So it passes by a hair, and held against the exact value it would fail by a
# hair. By our first rule, of three standard errors, it *differs*, and we changed
# that rule after we had seen results, as Lesson 4 tells. So we call this number
# **borderline**. Its printed error is itself rounded to one digit, which could
# tip it either way. The absolute value of [Lesson 3](03_jumps.ipynb) is not its
# cause, since that would inflate all four.

# %% [markdown]
# ## What it does not show
#
# We take the printed standard errors at face value, although the paper does not
# say how they were computed, and they are rounded to one digit. A single chain
# that makes few visits can easily understate its own error.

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
# enough = next(
#     n
#     for n in range(100, 5000, 20)
#     if cgm.log_bayes_factor(
#         free, tied, stars(1.2, n), cgm.Prior.paper()
#     ).value
#     > 0
# )
# assert enough == 580
# ```
#
# </details>
