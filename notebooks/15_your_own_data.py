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
# Which of your variables depend on each other directly, given all the rest? And
# which of those dependencies are equally strong?

# %% [markdown] tags=["lesson"]
# *Experiment 15.* Set `path` below to a text table, a workbook, or a file of
# SPSS, Stata, SAS or a flow cytometer, and run all the cells. Or
# run `make analyze DATA=yourfile.csv`, which gives this page as one HTML file.
# With no path, we use the first condition of the cytometry data from
# [Experiment 10](10_cytometry.ipynb).
# [Primer 1](primer/1_precision_matrix.ipynb) explains what the results mean,
# and the [manual](../docs/your-data.md) covers the file formats.
#
# Ask three questions before you start.
#
# 1. **Are the rows independent, and from one population?** Time series,
#    repeated measurements and pooled groups all create edges of their own.
#    Remove the effects of age, sex or batch with `adjust`, and those of earlier
#    rows with `lags`. Compare groups with `by`.
# 2. **Is each variable roughly normal?** Positive amounts with a long right
#    tail usually need `log`. For Likert items, counts and yes-or-no answers
#    give `family = "copula"`, and for heavy tails `family = "t"`.
# 3. **Do the variables share a unit?** Ties compare raw numbers. If the units
#    differ, use `standardize`, or `model = "rcor"`.
#
# The example needs both `log` and `standardize`. Change `transform` to suit
# your own file. If you know which ties would mean something, say so with
# `symmetry`, `twins` or `blocks`. The search then has far fewer ties to choose among, and
# needs less evidence for each.

# %%
import tempfile
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

from IPython.display import display

import cgm
from support.study import Study

# %% tags=["parameters"]
path = ""
columns = None  # a list of names; None takes every numeric column
exclude = None  # a list of names to leave out, such as ["year"]
missing = None  # codes that stand for an empty cell, such as [-99]
transpose = False  # the file has a row for each variable
transform = "log,standardize"  # or "" for none; the manual lists others
cofactor = 5.0  # for arcsinh, a logarithm that allows zero and negatives
drop_incomplete = False  # leave out rows with empty cells, and not model them
family = "gaussian"  # "t" for heavy tails, "copula" for ordinal columns
n = None  # for a covariance or correlation matrix, its number of observations
raw = False  # every row is an observation, even one that looks like a total
sheet = None  # this and the next five are guessed from the file
header = None
names_row = None
delimiter = None
decimal = None
encoding = None
adjust = None  # covariates to regress out, such as ["age", "C(batch)"]
lags = 0  # for rows in order of time, the earlier rows to regress out
by = None  # the column that names each row's group, to compare the groups
model = None  # "rcon" or "rcor"; by default "rcor" for groups or a copula
symmetry = None  # what the design makes equal, such as "waves:3" or "lags:12"
twins = None  # paired variables, such as [("left", "right")]
blocks = False  # look for classes of interchangeable variables
require = None  # edges known to be present, such as [("a", "b")]
forbid = None  # edges known to be absent
uncertainty = True  # also compute the posterior, for up to 15 variables
seed = 0
job = {}  # only `make` sets this

# %% [markdown]
# ## The data
#
# A misread file gives a graph that looks just as confident as a right one. So
# we first ask `cgm.check` for its account of the file, in which every row and
# column is used or left out for a stated reason. Compare the first rows with
# your file, to see that each name stands over its own numbers. Then look at the
# ranges, where a missing code such as −99 or a misread decimal mark stands out.
# Both show the values before any transform. The notes at the end say where the
# data depart from the model, and what you can do about it.

# %%
study = Study("your own data", job)  # prints the library's warnings as notes
model = model or ("rcor" if by or family == "copula" else "rcon")
known = {"twins": twins, "required": require, "forbidden": forbid}
design = symmetry and cgm.Symmetry.parse(symmetry)
prior = cgm.Prior(symmetry=design, blocks=blocks, **known)
with tempfile.TemporaryDirectory() as folder:
    source = Path(path or f"{folder}/cd3cd28.csv")
    if not path:
        first = cgm.datasets.sachs_conditions() == "cd3cd28"
        cgm.datasets.sachs()[first].to_csv(source, index=False)
    layout = {
        "transpose": transpose,
        "n": n,
        "raw": raw,
        "sheet": sheet,
        "header": header,
        "names_row": names_row,
        "delimiter": delimiter,
        "decimal": decimal,
        "encoding": encoding,
    }
    values = {
        "columns": columns,
        "exclude": exclude,
        "missing": missing,
        "transform": transform,
        "cofactor": cofactor,
        "drop_incomplete": drop_incomplete,
        "family": family,
        "adjust": adjust,
        "lags": lags,
        "check_units": model == "rcon",
    }
    with chdir(source.parent):  # so that the page shows no folders
        report = cgm.check(Path(source.name), by=by, **layout, **values)
display(report.summary())
if report.problem:
    raise cgm.InputError(report.problem)
data = report.data  # what cgm.read would give

# %% [markdown] tags=["lesson"]
# In the example, nothing was left out, and the one note is about outliers. Even
# after the logarithm, a few cells lie six or seven standard deviations out, which
# 853 Gaussian rows would never do. We have no reason to call them errors, so we
# keep them. But we remember that the model is only an approximation here, and
# Exercise 1 tests how much the graph depends on the scale.
# [Experiment 20](20_assumptions.ipynb) explains each kind of note.

# %% [markdown]
# These are the data that the model gets, and the settings that would repeat
# this analysis.

# %%
if by:
    print(f"{source.name}, in groups by {by}")
for name, part in (data if by else {source.name: data}).items():
    print(f"{name}: {part.n} observations of {part.p} variables")
    if terms := [*(adjust or []), *[f"{lags} lags"] * bool(lags)]:
        print(f"  {part.df} degrees of freedom after {', '.join(terms)}")
print(f"transform: {transform or 'none'}; family: {family}")
print(f"model: {model}; seed: {seed}")
for name, pairs in known.items():
    if pairs:
        print(f"{name}:", "; ".join(f"{a} and {b}" for a, b in pairs))
print(f"cgm {cgm.__version__}")

# %% [markdown] tags=["one-group"]
# ## The selected graph
#
# The graph describes K, the inverse of the covariance matrix. Variables that
# are not joined are independent given the rest. Vertices with one letter are
# *tied*, which means that they share a value in K, and so are edges with one
# number. Gray ones have values of their own.

# %% [markdown] tags=["rcor", "one-group"]
# With the model `rcor`, tied edges share a partial correlation, and not a value
# in K. A partial correlation has no unit, so the variables need not share one.
# A tie between vertices still depends on their units.

# %% [markdown] tags=["twins"]
# With `twins`, the picture is mirrored, and an entry may be tied only to its
# mirror image. A tie then says that the two sides are alike in that place. The
# edges that join a variable to its own twin have no mirror image, and may be
# tied to each other.

# %% [markdown] tags=["blocks"]
# With `blocks`, the variables of one letter are drawn together. They are
# interchangeable: each is joined to the same others, and equally strongly. If
# no two share a letter, the data support no such symmetry.

# %% tags=["one-group"]
if not by:
    found = cgm.select(data, prior=prior, seed=seed, model=model)
    display(found.plot())

# %% [markdown] tags=["one-group"]
# The same graph can show the sign and the strength of each edge.

# %% tags=["one-group"]
if not by:
    display(found.plot("weights"))

# %% [markdown] tags=["one-group"]
# The summary has a row for each class of tied entries. In it, `a:b` is the edge
# between `a` and `b`, and `=` is a tie. A vertex's value is one over the
# variance that the other variables leave unexplained. For an edge, read the
# *partial correlation*, which is the correlation of its two ends once all the
# others are known. The log likelihood, which leaves out a constant, is for
# comparing graphs on the same data. AIC and BIC add a penalty for each
# parameter to minus twice that, so lower is better.
#
# If there are ties, a table gives each its odds against being split. Report one
# that is marked `weak` as possible, and not as found.
#
# The last table lists the closest rivals. One with odds near 1 fits about as
# well as the selected graph, so do not rely on whatever it changes.

# %% tags=["one-group"]
if not by:
    display(found)

# %% [markdown] tags=["lesson"]
# In the example there are six edges and no ties. The proteins fall into four
# small groups with no edges between them, and `plcg` stands alone. The closest
# rival adds an edge to `plcg`, with odds of 0.4, so its isolation is not a firm
# result. The vertices `praf` and `pmek` have the very same value and yet are
# not tied. Standardizing forces that equality on any isolated pair, and the
# default prior does not think one lone tie worth its price.

# %% jupyter={"source_hidden": true} tags=["lesson", "hide-input"]
# Check what we have just said about the example.
changed = path or columns or exclude or missing or adjust or by or blocks
changed = changed or lags or any(known.values()) or family != "gaussian"
if not changed and model == "rcon" and transform == "log,standardize":
    assert len(found.graph.edges) == 6 and found.graph.dim == 11 + 6
    assert found.rivals["change"][0] == "add plcg:PIP3"
    assert round(found.rivals["odds"][0], 1) == 0.4

# %% [markdown] tags=["one-group"]
# ## How sure is it?
#
# The two squares give the probability of each edge, and of each tie between
# vertices, over all colored graphs. Rely on what is above 0.9, and treat
# anything between 0.1 and 0.9 as undecided. Without a stated symmetry, and
# before any data, an edge has the probability 0.25, and a tie between vertices
# 0.33. In the summary, the *median graph* keeps what is more probable than not.
# Trust it over the single most probable graph, which is often one of very many
# that fit about as well. R-hat compares independent runs of the computation,
# and should be near 1. The summary warns you if they disagree.

# %% [markdown] tags=["orbits"]
# With a `symmetry` or `twins`, the summary begins with the probability that all
# of it holds. It then has a row for each *orbit*, which is a set of entries that
# should be equal. An orbit is `absent`, or `tied`, or else `broken`, and the last
# table says by how much. [Experiment 24](24_symmetry.ipynb) explains these.

# %% tags=["one-group"]
small = not by and uncertainty and data.p <= 15
if small:
    posterior = cgm.posterior(data, prior, seed=seed, model=model)
    display(posterior.plot("edges"), posterior.plot("vertex_ties"), posterior)
elif not by:
    print("Not computed. `cgm posterior FILE` takes up to 200 variables.")

# %% [markdown] tags=["one-group"]
# Does the graph depend on the prior? We select again, twice. The `wider` prior
# has a small fixed $D$, which makes every parameter dear. The `narrower` one has
# a larger $\delta$, and so expects weaker edges. Whatever changes is a conclusion
# of the prior, as much as of the data.

# %% tags=["one-group"]
if small:
    others = {
        "wider": replace(prior, D=prior.scale(data) / 10),
        "narrower": replace(prior, delta=prior.delta + 7),
    }
    if family == "copula":  # Its variables have no units, and so it has no D.
        del others["wider"]
    for name, varied in others.items():
        other = cgm.select(data, prior=varied, seed=seed, model=model).graph
        same = other == found.graph
        print(
            f"{name}:", "no change" if same else other.changes_from(found.graph)
        )

# %% [markdown] tags=["lesson"]
# In the example, the six edges survive both changes. The wider prior ties
# nearly all the vertices, which shows how little the data say about ties.

# %% [markdown] tags=["groups"]
# ## Which edges differ between the groups?
#
# When `by` names a column, each group has a graph of its own. Variables that
# are not joined are independent given the rest. An edge may be absent in a
# group, as strong as in other groups, or of a strength of its own. Under the
# model `rcor`, its strength is the *partial correlation*, which is the
# correlation of its two ends once all the others are known.
#
# The panels share one layout, and mark a difference as soon as it is more
# probable than not. The square and the summary give the probability that an
# edge is not the same in every group, where `a:b` is the edge between `a` and
# `b`. Rely on what is above 0.9, and treat anything between 0.1 and 0.9 as
# undecided. A small group can hide a real difference. R-hat compares
# independent runs of the computation, and should be near 1.

# %% tags=["groups"]
if by:
    compared = cgm.compare_groups(data, prior, seed=seed, model=model)
    display(compared.plot(), compared.plot("differences"), compared)

# %% [markdown] tags=["lesson"]
# The example is one group, so that cell had nothing to do.
# [Experiment 18](18_groups.ipynb) compares all nine conditions.

# %% [markdown]
# ## What this does not show
#
# - **An edge is not a cause.** It is a dependence, given the other variables in
#   this file. Something unmeasured may lie behind it, and adding or removing a
#   column can change it.
# - **A missing edge is not proof of independence.** The dependence may be too
#   weak for this many rows, or it may not be linear.
# - **A tie is not proof of equality.** It says that the data cannot tell two
#   values apart, in these units. Ties depend on the prior much more than edges
#   do.
# - **The standard errors of a selected graph take that graph as given.** They
#   leave out the doubt about the graph itself.
# - **All of it assumes independent rows from one distribution of the chosen
#   family,** with any empty cells missing at random. Pooled groups, and
#   outliers or skew that the family does not allow for, can all create edges.

# %% [markdown] tags=["lesson"]
# ## Exercises

# %% [markdown] tags=["lesson"]
# **1. Does it survive?** (code). Analyze the example without logarithms. Which
# edges survive?
#
# <details><summary>Hint</summary>
#
# Select a graph for the standardized raw values, and compare the two sets of
# `.edges`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# All six survive, and three more appear. On the raw scale a few very bright
# cells carry much of the weight, and they can make edges of their own. A
# conclusion that holds under every reasonable preprocessing deserves far more
# trust than one that holds under only one.
#
# ```python
# raw = cgm.datasets.sachs()[:853]
# other = cgm.select(raw / raw.std(), seed=0).graph
# assert set(found.graph.edges) < set(other.edges) and len(other.edges) == 9
# ```
#
# </details>

# %% [markdown] tags=["lesson"]
# **2. A graph from pure noise** (investigation). Shuffle each column of the
# example separately, which destroys every dependence, and select again. What do
# you get, and what does it teach you about ties?
#
# <details><summary>Hint</summary>
#
# `numpy.random.default_rng(0).permuted(X, axis=0)` shuffles the columns
# independently.
#
# </details>
#
# <details><summary>Solution</summary>
#
# There are no edges, as there should be. But all the vertices are tied. That is
# correct, and it is no discovery: independent standardized variables all have
# the residual variance 1. Before you interpret a tie, ask whether your
# preprocessing put it there.
#
# ```python
# import numpy as np
#
# logs = np.log(cgm.datasets.sachs()[:853]).to_numpy()
# noise = np.random.default_rng(0).permuted(logs / logs.std(axis=0), axis=0)
# graph = cgm.select(noise, seed=0).graph
# assert not graph.edges and len(graph.vertex_classes) == 1
# ```
#
# </details>

# %% [markdown] tags=["lesson"]
# **3. Write it up** (in words). Analyze a table of your own, or
# `cgm.datasets.marks()`, and report the result in four sentences.
#
# <details><summary>Hint</summary>
#
# Say what was analyzed, what is firm, what is undecided, and what cannot be
# concluded.
#
# </details>
#
# <details><summary>Solution</summary>
#
# For the marks: "We analyzed the raw marks of 88 students in five subjects,
# under the default prior. Algebra is directly related to vectors, analysis and
# statistics, and mechanics to vectors, all with probabilities above 0.9. The
# other six edges are undecided, although those between mechanics and algebra
# and between analysis and statistics fall only just short, and no tie between
# subjects is supported. These are
# dependencies among marks, and do not show that teaching algebra would raise
# the others."
#
# ```python
# marks = cgm.posterior(cgm.datasets.marks(), seed=0)
# edges = marks.edges["probability"]
# assert (edges > 0.95).sum() == 4
# near = edges[["mechanics:algebra", "analysis:statistics"]]
# assert near.between(0.8, 0.91).all()
# assert edges.between(0.1, 0.5).sum() == 4
# assert marks.vertex_ties["probability"].max() < 0.1
# ```
#
# </details>
