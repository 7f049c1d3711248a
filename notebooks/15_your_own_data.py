# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # From your file to a result that you can publish
#
# *Experiment 15.* Which of your variables depend on each other directly, given
# all the rest, and how sure can you be? We go from a file to what a referee
# will ask for: a figure, a table of the evidence, checks of the model and of the
# prior, and a methods paragraph. At the end we do it all twice more, in ten
# lines each, for a questionnaire and for paired regions of the brain.
#
# Set `path` below to a text table, a workbook, or a file of SPSS, Stata, SAS or
# a flow cytometer, set `transform` to `""` or to what your data need, and run all
# the cells. With no path, we use the first
# condition of the cytometry data from [Experiment 10](10_cytometry.ipynb), and
# the paragraphs that begin "In the example" describe that.
# [Primer 1](primer/1_precision_matrix.ipynb) explains what a graph means, and
# the [manual](../docs/your-data.md) covers the file formats. If you want the
# results without the lesson, `cgm report yourfile.csv` writes them as one page.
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
# 3. **Do the variables share a unit?** The model describes $K$, the inverse of
#    the covariance matrix, and may *tie* two of its entries, which says that they
#    are equal. Entries have units. If yours differ, use `model = "rcor"`, which
#    ties partial correlations instead.
#
# The example needs both `log` and `standardize`. If you know which ties would
# mean something, say so with `symmetry`, `twins` or `blocks`. There are then far
# fewer ties to choose among, and each needs less evidence.

# %%
import tempfile
import textwrap
from contextlib import chdir
from pathlib import Path

import numpy as np
from IPython.display import display

import cgm
from support import stand_ins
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
uncertainty = True  # also compute the posterior, for up to 30 variables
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
    with chdir(source.parent):  # so that the output shows no folders
        report = cgm.check(Path(source.name), by=by, **layout, **values)
display(report.summary())
if report.problem:
    raise cgm.InputError(report.problem)
data = report.data  # what cgm.read would give

# %% [markdown]
# In the example, nothing was left out, and the one note is about outliers. Even
# after the logarithm, a few cells lie six or seven standard deviations out, which
# 853 Gaussian rows would never do. We have no reason to call them errors, so we
# keep them. But we remember that the model is only an approximation here, and
# Exercise 1 tests how much the graph depends on the scale.
# [Experiment 20](20_assumptions.ipynb) explains each kind of note.

# %% [markdown]
# ## The network
#
# Variables that are not joined in the graph are independent given the rest. With
# many variables, thousands of graphs fit about equally well, so we do not bet on
# one. `cgm.posterior` averages over all of them, each by its probability. If `by`
# names a column, `cgm.compare_groups` does the same for the graphs of all the
# groups together.
#
# The picture has the edges that are more probable than not. An edge's width is
# its *partial correlation*, which is the correlation of its two ends once all
# the others are known. Solid blue is positive, and dashed orange is negative.

# %%
result = None
if by:
    result = cgm.compare_groups(data, prior, seed=seed, model=model)
elif uncertainty and data.p <= 30:
    result = cgm.posterior(data, prior, seed=seed, model=model)
else:
    print("Not computed, so go on to the best single graph.")
    print("`cgm report FILE --posterior` takes up to 200 variables.")
if result:
    network = result.plot("groups" if by else "weights")
    display(network)

# %% [markdown]
# In the example there are six edges. The proteins fall into four small groups
# with no edges between them, and `plcg` stands alone.
#
# ## Absent, or not enough data?
#
# That picture hides an important difference. A line can be missing because the
# data speak against it, or because they say too little. To tell the two apart, we
# ask how far the data have moved the odds of each edge:
#
# $$\text{Bayes factor} = \frac{\text{odds of the edge after the data}}{\text{odds of the edge before}}.$$
#
# This is its **inclusion Bayes factor**. By default an edge starts from the
# probability 1/4, or odds of 1 to 3. If it ends at 0.9, or 9 to 1, its Bayes
# factor is 27. If it ends at 0.2, that sounds low, but the factor is 0.75, and the
# data have said next to nothing. We call an edge *present* from a factor of 10,
# and *absent* from 1/10, provided that its probability is then above 3/4 or below
# 1/4. Everything else is *inconclusive*.
#
# The next picture has a panel for each word. We give it the first picture as
# `pos`, so that every variable stays in its place. With groups, it shows the
# evidence that an edge *differs* between them.

# %%
if result:
    display(result.plot("evidence", pos=network))

# %% [markdown]
# In the example, 853 cells are enough to call most of the missing edges absent.
# But one of the few inconclusive ones joins `plcg` to `PIP3`, so we must not
# report that `plcg` is independent of the rest.
#
# The summary has the numbers. In it, `a:b` is the edge between `a` and `b`, and
# `=` is a tie. R-hat compares independent runs of the computation, and should be
# near 1. Its *floored* form forgives rare events, and decides when to stop. The
# column `se` is the error of the computation, which a longer run reduces. The
# *median graph* keeps the edges and ties that are more probable than not, and
# `log_odds` compares each of the best single graphs with the first.
#
# A Bayes factor such as `>2100` is a bound. The chains never met a graph without
# that edge, and a finite run can show only that such graphs are rare, and not that
# they are impossible.

# %%
if result:
    display(result)

# %% [markdown]
# With a `symmetry` or `twins`, the summary also gives the probability that all of
# it holds, as [Experiment 24](24_symmetry.ipynb) explains. With groups, it gives
# the size of each likely difference, as in [Experiment 18](18_groups.ipynb).
#
# For a paper's supplement, `edge_table` has a row for every pair, and its
# `to_csv` saves it. Here are the eight likeliest. The interval from `lower` to
# `upper` holds the partial correlation with the probability 0.9. It includes the
# doubt about the graph, so that of a doubtful edge ends at exactly zero.
# `log_bf` is the natural logarithm of the Bayes factor.

# %%
if result:
    table = result.edge_table().drop(columns=["se", "prior_probability"])
    display(table.nlargest(8, "probability").round(2))

# %% [markdown]
# ## Which variables are central?
#
# Three numbers describe a variable's place in the network. Its **strength** adds
# up the sizes of its partial correlations. Its **expected influence** adds them
# with their signs. Its **predictability** is the share of its variance that the
# others explain, as $R^2$ is in a regression. Each is a function of $K$, so we
# compute it for every draw of $K$, and get an interval without any bootstrap.

# %%
if result:
    display(result.plot("centrality"))

# %% [markdown]
# In the example, `pakts473` is clearly the strongest. The intervals of `praf`,
# `pmek` and `PKC` overlap, so the data do not rank those three. The expected
# influence of `pjnk` is negative, as its one edge is. `result.centrality()` has
# these numbers, and Exercise 4 summarizes a function of your own.
#
# ## Does the model fit?
#
# Everything so far compares graphs with each other, and would not notice if all
# of them were wrong. A **posterior predictive check** does look for that. For each
# of 400 draws of $K$ it simulates a table as large as yours, and asks whether
# yours would stand out among those. It compares the correlations, one at a time and
# together, and the tails and the skew. A small `p_value` says that the simulated
# tables are seldom as far from the model as yours is.

# %%
if result:
    check = result.check_fit(seed=seed)
    display(check.plot(), check)

# %% [markdown]
# In the example, the picture shows that the model reproduces every correlation:
# each dot lies within or near the gray range of the simulated tables. But it fails
# all three checks of shape. The kurtosis, which measures the weight of the tails,
# is 3 for a Gaussian and nearly 12 for `PKA`. This is the trouble that the note on
# outliers foretold, and it belongs in the paper. Exercise 5 takes the check's
# advice, and finds that it matters.
#
# A pass would show only that these checks found no fault. In particular, an
# average over graphs can imitate a hidden common cause by adding edges, and then
# it does reproduce the correlations. A graph that you fix beforehand cannot do
# that, as Exercise 6 shows.
#
# ## Does the prior matter?
#
# A referee may hold another prior than ours. So `sensitivity` tries several that
# each change one thing: edges that are rarer or commoner, a larger `delta`, which
# expects weaker edges, a smaller $D$, which makes every parameter dearer, and
# `"sparse"`, which makes ties cheaper. Where it is sound, it only reweights the
# draws that we have. Otherwise it runs again, so we skip it above 15 variables.

# %%
if result and result.centrality().index.nunique() <= 15:
    sensitivity = result.sensitivity(seed=seed)
    display(sensitivity)

# %% [markdown]
# In the example, no conclusion is reversed, and the six edges are present under
# every prior. Two things do change. Some missing edges move between absent and
# inconclusive, while their probabilities stay small: if the prior already makes
# edges rare, a small probability is no news from the data. And the smaller $D$ turns
# several ties of vertices from improbable to present. So the edges come from the
# data, and any claim about ties would come largely from the prior.
#
# ## Writing it down
#
# `methods` writes a paragraph from what was actually run, so it cannot drift
# from the analysis. It knows what `cgm.read` did to the file, but not what you did
# before. Add that, and what the two checks found.

# %%
if result:
    print(textwrap.fill(result.methods(), 80))

# %% [markdown]
# To keep the result itself, with its draws and its data, call
# `result.save("result.cgm")`. Then `cgm.load("result.cgm")` brings it back,
# also in later releases. `to_networkx()` and `to_arviz()` hand it to other tools.
#
# ## The best single graph
#
# Sometimes you need one model, for example to teach from or to fit to new data.
# `cgm.select` searches for the most probable one, and is quick enough for hundreds
# of variables. Vertices with one letter are tied, and so are edges with one
# number. Gray ones have values of their own. Under the model `rcor`, tied edges
# share a partial correlation, and under `rcon` an entry of $K$.

# %%
if not by:
    found = cgm.select(data, prior=prior, seed=seed, model=model)
    display(found.plot(pos=network if result else None), found)

# %% [markdown]
# The summary has a row for each class of tied entries. A vertex's value is one
# over the variance that the other variables leave unexplained. AIC and BIC add a
# penalty for each parameter to minus twice the log likelihood, so lower is better.
# The *deviance* is twice the log likelihood that is lost beside the complete graph.
# For a true graph it should be near its degrees of freedom, although a graph that
# was chosen to fit these rows is flattered. If there are ties, report one that is
# marked `weak` as possible, and not as found. A rival with odds near 1 fits about
# as well, so do not rely on whatever it changes.
#
# In the example, the best graph has the same six edges, and no ties. Its closest
# rival adds the edge to `plcg` that we found inconclusive. The vertices `praf` and
# `pmek` have the very same value and yet are not tied. Standardizing forces that
# equality on any isolated pair, and the default prior does not think one lone tie
# worth its price.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check what we have said about the example.
changed = path or columns or exclude or missing or adjust or by or blocks
changed = changed or lags or any(known.values()) or family != "gaussian"
changed = changed or symmetry or not uncertainty or seed
if not changed and model == "rcon" and transform == "log,standardize":
    assert found.graph == result.median_graph and found.graph.dim == 11 + 6
    assert found.rivals["change"][0] == "add plcg:PIP3"
    words = result.edges["evidence"]
    assert words["plcg:PIP3"] == "inconclusive" and sum(words == "absent") > 35
    central = result.centrality()
    assert central["strength"].idxmax() == "pakts473"
    assert central["strength_upper"]["praf"] > central["strength_lower"]["PKC"]
    assert central["expected_influence"]["pjnk"] < 0
    shapes = check.missed["check"].unique()
    assert len(shapes) == 3 and "correlation" not in " ".join(shapes)
    assert not sensitivity.priors["reversals"].any()
    present = sensitivity.evidence == "present"
    assert present.loc["edge"].all(axis=1).sum() == 6
    assert present.loc["vertex tie", "D/10"].sum() > 2

# %% [markdown]
# ## Two whole analyses, in ten lines each
#
# The lines below were written for two public tables: `bfi`, from the R package
# psych, and the parietal regions of the fMRI data in the R package pdglasso. We
# do not ship those, so we simulate files with the same columns. If you export the
# real ones to CSV, only the path needs to change. Whatever the lines save goes to
# a temporary folder.

# %%
scratch = tempfile.TemporaryDirectory()
out = Path(scratch.name)
rng = np.random.default_rng(0)
stand_ins.questionnaire(rng).to_csv(out / "bfi.csv", index=False)
stand_ins.regions(rng).to_csv(out / "fmri_parietal.csv", index=False)

# %% [markdown]
# ### Two scales of a questionnaire
#
# The answers run from 1 to 6, and some are empty. The copula uses only the order
# of the answers, and models the gaps, so no row is dropped. We want the network
# and not its ties, so we turn the colors off, which is also much faster. `scales`
# colors each item by the scale that it belongs to.

# %%
items = ["A1", "A2", "A3", "A4", "A5", "C1", "C2", "C3", "C4", "C5"]
scales = {"Agreeableness": items[:5], "Conscientiousness": items[5:]}
answers = cgm.read(out / "bfi.csv", columns=items, family="copula")
survey = cgm.posterior(answers, cgm.Prior(colors=False), seed=0)
figure = survey.plot("weights", scales=scales)
figure.savefig(out / "survey.pdf")
survey.edge_table().to_csv(out / "survey.csv", index=False)
print(textwrap.fill(survey.methods(), 80))
display(figure)

# %% [markdown]
# The edges lie mostly within each scale. Those of `A1`, `C4` and `C5` are negative,
# because these items are worded in reverse. The paragraph now tells of the copula
# and of the empty cells, although we wrote none of that.
#
# ### Paired regions of the brain
#
# Here five regions are measured in each hemisphere, over time. Successive scans
# resemble each other, so `lags=2` regresses out the two before each. `twins` pairs
# each region with its counterpart, so that an edge may tie only to its mirror
# image. We compare partial correlations, since the two sides may differ in scale.
# `labels` shortens the names in the picture alone.

# %%
scans = cgm.read(out / "fmri_parietal.csv", lags=2)
pairs = list(zip(scans.variables[:5], scans.variables[5:], strict=True))
brain = cgm.posterior(scans, cgm.Prior(twins=pairs), seed=0, model="rcor")
short = {name: name.replace("parietal", "") for name in scans.variables}
figure = brain.plot("median_graph", labels=short)
figure.savefig(out / "brain.pdf")
brain.edge_table().to_csv(out / "brain.csv", index=False)
print(textwrap.fill(brain.methods(), 80))
display(figure)

# %% [markdown]
# We simulated two hemispheres that are alike, but for one edge that only the left
# has. The picture shows that edge in black, and the mirrored ones in green. One
# clear exception is enough to make the whole symmetry improbable, as
# `brain.symmetry_probability` shows, and `brain.orbits` says where it lies.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check what we have said about the two.
likely = survey.edge_table().query("evidence == 'present'")
assert (likely["from"].str[0] == likely["to"].str[0]).mean() > 0.75
assert survey.partial_correlation.loc["A1", "A2"] < 0
assert brain.symmetry_probability < 0.1
odd = brain.orbits.filter(like=":", axis=0).query("broken > 0.5")
assert list(odd.index.str.count("supramarginal")) == [2]
scratch.cleanup()

# %% [markdown]
# ## What this does not show
#
# - **An edge is not a cause.** It is a dependence, given the other variables in
#   this file. Something unmeasured may lie behind it, and adding or removing a
#   column can change it.
# - **An absent edge is not proof of independence.** The dependence may be far
#   weaker than the prior expects of an edge, or it may not be linear. The default
#   prior also learns how common edges are, so in a dense network few are absent.
# - **A tie is not proof of equality.** It says that the data cannot tell two
#   values apart, in these units. Ties depend on the prior much more than edges
#   do.
# - **A central variable is not a good target for treatment** on that ground
#   alone. Its edges may all point into it.
# - **The standard errors of a selected graph take that graph as given.** They
#   leave out the doubt about the graph itself.
# - **All of it assumes independent rows from one distribution of the chosen
#   family,** with any empty cells missing at random. Pooled groups, and
#   outliers or skew that the family does not allow for, can all create edges.

# %% [markdown]
# ## Exercises

# %% [markdown]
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

# %% [markdown]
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
# logs = np.log(cgm.datasets.sachs()[:853]).to_numpy()
# noise = np.random.default_rng(0).permuted(logs / logs.std(axis=0), axis=0)
# graph = cgm.select(noise, seed=0).graph
# assert not graph.edges and len(graph.vertex_classes) == 1
# ```
#
# </details>

# %% [markdown]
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
# under the default prior. There is strong evidence that algebra is directly
# related to vectors, analysis and statistics, and mechanics to vectors, and just
# enough for edges between mechanics and algebra and between analysis and
# statistics. The evidence on the other four edges is inconclusive, so none is shown
# to be absent, and no tie between subjects is supported. These are dependencies
# among marks, and do not show that teaching algebra would raise the others."
#
# ```python
# marks = cgm.posterior(cgm.datasets.marks(), seed=0)
# edges = marks.edges
# assert (edges["probability"] > 0.95).sum() == 4
# counts = edges["evidence"].value_counts().to_dict()
# assert counts == {"present": 6, "inconclusive": 4}
# assert marks.vertex_ties["probability"].max() < 0.1
# ```
#
# </details>

# %% [markdown]
# **4. A quantity of your own** (code). In the example, is the partial correlation
# of `praf` and `pmek` larger than that of `PKC` and `P38`? Give an interval for the
# difference.
#
# <details><summary>Hint</summary>
#
# `result.intervals` takes any function of $K$, which it gives as a plain array.
# `data.frame(K)` labels that with the names. The partial correlation of $i$ and
# $j$ is $-K_{ij} / \sqrt{K_{ii} K_{jj}}$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It is larger, by about 0.1, and the 90% interval stays above zero. An interval
# for the difference is the right way to compare two numbers. To ask whether their
# own intervals overlap is a cruder test.
#
# ```python
# def gap(K):
#     rho = data.frame(-K / np.sqrt(np.outer(np.diag(K), np.diag(K))))
#     return rho.loc["praf", "pmek"] - rho.loc["PKC", "P38"]
#
#
# difference = result.intervals(gap).iloc[0]
# assert 0 < difference["lower"] < 0.1 < difference["upper"]
# ```
#
# </details>

# %% [markdown]
# **5. Take the check's advice** (investigation). Analyze the example again with
# `family="t"`. Does the model now fit, and does any conclusion change?
#
# <details><summary>Hint</summary>
#
# Give `family` to `cgm.posterior`, with `cgm.Prior(colors=False)` for speed. Then
# compare the column `evidence` of the two `edges`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The tails of the rows now fit, but some variables are still skewed. The six
# edges stay, and `P38:pjnk`, which was improbable, is now present: a few extreme
# cells had hidden it. A Bayes factor weighs the evidence within one model, and
# cannot warn you that the model is wrong. That is why we check the fit.
#
# ```python
# robust = cgm.posterior(data, cgm.Prior(colors=False), seed=0, family="t")
# missed = set(robust.check_fit().missed["check"])
# assert "tails of the rows" not in missed and "skew of one variable" in missed
# assert set(found.graph.edges) < set(robust.median_graph.edges)
# assert result.edges["probability"]["P38:pjnk"] < 0.1
# assert robust.edges["evidence"]["P38:pjnk"] == "present"
# ```
#
# </details>

# %% [markdown]
# **6. A hidden cause** (investigation). Simulate 500 rows of six variables that
# are independent, but for one factor that is added to them all. Check the fit of
# the graph without edges, and then that of the average over graphs.
#
# <details><summary>Hint</summary>
#
# Add one column of standard normal values to six others. For a given graph, use
# `cgm.posterior(X, graph=cgm.ColoredGraph.uncolored(6, []))`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The empty graph has the true direct edges, which are none, and the check says
# that it misses a common factor. The average passes, by joining most of the pairs.
# It describes the data well, and yet none of its edges is a direct effect. So
# suspect a hidden cause wherever many variables are all joined by weak edges.
#
# ```python
# rng = np.random.default_rng(0)
# X = rng.standard_normal((500, 6)) + rng.standard_normal((500, 1))
# given = cgm.posterior(X, graph=cgm.ColoredGraph.uncolored(6, []), seed=0)
# assert "a common factor" in set(given.check_fit().missed["check"])
# average = cgm.posterior(X, cgm.Prior(colors=False), seed=0)
# assert average.check_fit().passed and len(average.median_graph.edges) > 10
# ```
#
# </details>
