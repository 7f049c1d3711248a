# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Two stars: Table 4
#
# *Section 6.1.2.* Does the center of a star share the color of its leaves? This is the one table
# whose data we know exactly.
#
# ## The mathematics
#
# The leaves have $K_{ii} = 1$, the edges are 0.3, and the center's $K_{pp}$ rises from 1 to 1.4.
# In place of random data the paper sets $S = nK^{-1}$ with $n = 100$. The Bayes factor compares
# Figure 2(a), where the center is free, with 2(b), where it is tied.

# %%
import numpy as np
from scipy.optimize import brentq

import cgm
from cgm.faces.drawing import gallery
from support import jumps
from support.designs import star
from support.paper import FIGURES, PRINTED, verdict, welch
from support.study import Study

# %% tags=["parameters"]
iterations = 6000
burn_in = 600
chains = 10
job = {}  # set by the workflow

# %%
study = Study("table 4", job)
free, tied = FIGURES["2a"], FIGURES["2b"]
gallery([free, tied], ["2(a): a free center", "2(b): a tied center"])

# %% [markdown]
# ## The experiment
#
# As in [Tables 1 to 3](06_tables_1_to_3.ipynb), we pool independent chains and take the error from
# their spread.


# %%
def stars(K_pp, n=100):
    return cgm.Data.from_scatter(n * np.linalg.inv(star(8, K_pp)), n)


def one_column(K_pp):
    length = {"iterations": iterations, "burn_in": burn_in}
    row = jumps.estimates(free, tied, stars(K_pp), chains, study.rng(K_pp), **length)
    return row | jumps.printed(printed[K_pp])


printed = {column["K_pp"]: column for column in PRINTED["table4"]["columns"]}
results = study.run(one_column, K_pp=printed).set_index("K_pp")
results.loc[:, "RN":"DRJ_z"].round(4)

# %%
study.figure("table_4", jumps.against_exact(results, [f"$K_{{pp}}$ = {k}" for k in printed]))

# %% [markdown]
# ## Beside the paper
#
# An exact number is *reproduced* if it rounds to the printed one. An estimate *agrees within
# error* unless their difference fails the [verdict rule](04_consistency.ipynb). Each row of the
# table is one claim of four numbers. We take the printed errors at face value.

# %%
results["RN_verdict"] = list(map(verdict, results["RN"], results["printed_RN"]))
for name in ("RJ", "DRJ"):
    columns = [name, f"{name}_se", f"printed_{name}", f"printed_{name}_se"]
    results[f"{name}_verdict"] = [
        verdict(ours, theirs, among=len(results), **welch(se, chains - 1, their_se, np.inf))
        for ours, se, theirs, their_se in results[columns].to_numpy()
    ]
study.table("table4", results, 6)[["RN", "printed_RN", "RN_verdict", "RJ_verdict", "DRJ_verdict"]]

# %% [markdown]
# The exact row is reproduced, which also confirms our reading of the missing Figure 2. The one
# printed estimate that is far from its exact value is DRJ's 0.008 for 0.004. That is four of its
# stated errors, or three and a half if the rounding was unkind, and so close to the rule's limit
# that our own noise can tip the verdict. The absolute value in Step 3.4 is not the cause, for it would
# [inflate every column](03_jumps.ipynb).
#
# ## Exercises
#
# **1.** Even at $K_{pp} = 1.4$ the data favor the tie, which is false. Where does the verdict
# turn?


# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
def log_RN(K_pp, n=100):
    return cgm.log_bayes_factor(free, tied, stars(K_pp, n), cgm.Prior.paper()).value


round(brentq(log_RN, 1, 3), 2)

# %% [markdown]
# **2.** How many observations would it take to see that $K_{pp} = 1.2$ is not 1?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
next(n for n in range(100, 5000, 20) if log_RN(1.2, n) > 0)
