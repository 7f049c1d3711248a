# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Three vertices: Tables 1 to 3
#
# *Section 6.1.1.* Do RJ and DRJ find the right Bayes factor where we know it exactly?
#
# ## The mathematics
#
# The exact value, which the paper calls RN, is a ratio of four [constants](05_constants.ipynb):
#
# $$\mathrm{RN} = \frac{I_1(\delta + n, D + S) \,/\, I_1(\delta, D)}{I_2(\delta + n, D + S) \,/\, I_2(\delta, D)}.$$
#
# Each table tests one kind of [jump](03_jumps.ipynb): adding an edge, freeing a tied edge, and
# freeing a tied vertex. Each column is one data set of $n = 100$, with $\delta = 3$, $D = I$ and
# $\sigma = 0.5$.

# %%
import numpy as np

import cgm
from cgm.faces.drawing import gallery
from support import jumps
from support.designs import simulate
from support.paper import FIGURES, PRINTED
from support.study import Study

# %% tags=["parameters"]
iterations = 3000
burn_in = 300
chains = 10
datasets = 100  # to place the printed RN among
job = {}  # set by the workflow

# %%
study = Study("tables 1 to 3", job)
pairs = {1: ("1c", "1e"), 2: ("1b", "1a"), 3: ("1d", "1c")}
titles = [f"Table {table}: {name}" for table in pairs for name in pairs[table]]
gallery([FIGURES[name] for pair in pairs.values() for name in pair], titles, 6)

# %% [markdown]
# ## The experiment
#
# The paper's data sets were not published, so we draw our own from its matrices. Our RN must
# therefore differ from the printed one. What we can ask is whether the printed RN is typical of
# such data sets: its percentile among many.
#
# The paper does not define its standard errors. Ours come from the spread of independent chains,
# which we pool.


# %%
def one_column(table, column):
    printed, rng = PRINTED[f"table{table}"]["columns"][column - 1], study.rng(table, column)
    K, graphs = np.array(printed["K"], float), [FIGURES[name] for name in pairs[table]]
    data, length = simulate(K, 100, rng), {"iterations": iterations, "burn_in": burn_in}
    row = jumps.estimates(*graphs, data, chains, rng, **length)
    others = [simulate(K, 100, rng) for _ in range(datasets)]
    log_RN = [cgm.log_bayes_factor(*graphs, other, cgm.Prior.paper()).value for other in others]
    percentile = 100 * np.mean(np.exp(log_RN) < printed["RN"])
    return {**row, **jumps.printed(printed), "printed_RN_percentile": percentile}


results = study.run(one_column, table=pairs, column=[1, 2, 3, 4])
results.set_index(["table", "column"]).loc[:, "RN":"DRJ_z"].round(3)

# %% [markdown]
# The `z` columns count standard errors from the exact value. In the picture, each bar spans two
# standard errors either way.

# %%
labels = [f"{row.table}.{row.column}" for row in results.itertuples()]
study.figure("tables_1_to_3", jumps.against_exact(results, labels))

# %% [markdown]
# ## Beside the paper
#
# Both samplers agree with the exact values, as the paper says. With Table 4 that claim holds 32
# estimates, each with an error taken from a few chains, so a $|z|$ of 3 or 4 is no surprise. The
# [verdict rule](04_consistency.ipynb) allows for both. The printed RN values are ordinary ones for
# their matrices, although a single data set moves a Bayes factor a long way.

# %%
for table, part in results.groupby("table"):
    study.table(f"table{table}", part.drop(columns="table"))
study.facts(iterations=iterations, burn_in=burn_in, chains=chains, datasets=datasets)
print(f"largest |z|: {results[['RJ_z', 'DRJ_z']].abs().max(axis=None):.1f}")
differing = results[["RJ_against_RN", "DRJ_against_RN"]].eq("differs").sum(axis=None)
print(f"estimates that differ from RN: {differing} of {2 * len(results)}")
results.set_index(["table", "column"])[["RN", "printed_RN", "printed_RN_percentile"]].round(2)

# %% [markdown]
# ## Exercises
#
# **1.** By what factor are DRJ's errors larger than RJ's? The square of that is the price of not
# knowing the prior constants.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
round(float((results["DRJ_se"] / results["RJ_se"]).median()), 1)

# %% [markdown]
# **2.** In the first column of Table 1 the edge 1:3 is real. In what share of data sets does the
# Bayes factor favor it?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
K, rng = np.array(PRINTED["table1"]["columns"][0]["K"]), study.rng("exercise")
graphs, prior = (FIGURES["1c"], FIGURES["1e"]), cgm.Prior.paper()
sum(cgm.log_bayes_factor(*graphs, simulate(K, 100, rng), prior).value > 0 for _ in range(200)) / 200
