# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The colored graph of your data
#
# Which of your variables depend on each other directly, given all the rest? And which of those
# dependencies are equally strong?

# %% [markdown] tags=["lesson"]
# Set `path` below to a CSV, TSV, xlsx, xls or FCS file, and run all the cells. Or run
# `make analyze DATA=yourfile.csv` for this page as one HTML file. With no path we use the first
# condition of the cytometry data.
#
# ## The mathematics
#
# The model is Gaussian with precision matrix $K$. The partial correlation of two variables is
# $-K_{ij} / \sqrt{K_{ii} K_{jj}}$, and $1 / K_{ii}$ is the variance left in a variable once the
# others are known. The [search](12_comparison.ipynb) finds which entries are zero and which are
# equal.

# %%
import tempfile
from pathlib import Path

from IPython.display import display

import cgm
from support.study import Study

# %% tags=["parameters"]
path = ""
columns = None  # a list of names; None takes every numeric column
transform = "log,standardize"  # any of standardize, log, arcsinh, normal-scores; or ""
cofactor = 5.0
drop_incomplete = False
n = None  # for a covariance or correlation matrix, its number of observations
sheet = None
header = None
decimal = None
encoding = None
uncertainty = True  # also compute the posterior, for up to 15 variables
seed = 0
job = {}  # set by the workflow

# %% [markdown]
# ## The data
#
# Read any notes here first. Equal entries depend on the variables' units, and heavy skew strains
# the Gaussian model.

# %%
study = Study("your own data", job)
with tempfile.TemporaryDirectory() as folder:
    source = Path(path or f"{folder}/cd3cd28.csv")
    if not path:
        cgm.datasets.sachs()[cgm.datasets.sachs_conditions() == "cd3cd28"].to_csv(
            source, index=False
        )
    layout = {"n": n, "sheet": sheet, "header": header, "decimal": decimal, "encoding": encoding}
    values = {"transform": transform, "cofactor": cofactor, "drop_incomplete": drop_incomplete}
    data = cgm.read(source, columns=columns, **layout, **values)
print(f"{source.name}: {data.n} observations of {data.p} variables")
print(f"transform: {transform or 'none'}; seed: {seed}; cgm {cgm.__version__}")

# %% [markdown]
# ## The selected graph
#
# Variables that are not joined are independent given the rest. Vertices with one letter share a
# value, and so do edges with one number. Gray ones have values of their own.

# %%
found = cgm.select(data, seed=seed)
found.plot()

# %% [markdown]
# A rival with odds near 1 fits about as well as the selected graph.

# %%
found

# %% [markdown]
# ## How sure is it?
#
# The probability of each edge and each tie, over all colored graphs. The *median graph* keeps those
# that are more probable than not. Trust it over the single most probable graph, which is often one
# of very many that fit about as well.

# %%
if uncertainty and data.p <= 15:
    posterior = cgm.posterior(data, seed=seed)
    display(posterior.plot("edges"), posterior.plot("vertex_ties"), posterior)
else:
    print("Not computed. `cgm posterior FILE` takes up to 30 variables, and some minutes.")

# %% [markdown] tags=["lesson"]
# ## Beside the paper
#
# The paper's own search is `cgm.select(data, "paper")`. It returns one graph, with no rivals
# beyond the neighbors that it happened to try.
#
# ## Exercises
#
# **1.** Would a frequentist drop any of the selected edge classes?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
found.fit.tests("drop")[["statistic", "bic_change"]].round(1)

# %% [markdown] tags=["lesson"]
# **2.** Save the graph and load it again.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
with tempfile.TemporaryDirectory() as folder:
    found.graph.save(f"{folder}/graph.json")
    print(cgm.ColoredGraph.load(f"{folder}/graph.json") == found.graph)
