# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Start here
#
# Are anxious people angry people? Cox and Wermuth (1996) report **four scores
# for each of 684 female students**: anxiety and anger, each measured as a
# passing *state* ("how do you feel now?") and as a lasting *trait* ("how do you
# feel in general?"). All six pairs of scores are correlated. A psychologist
# would like to know two more things.
#
# - Which of the six links are direct, and which only pass through the other
#   scores?
# - Are some of the direct links *equally* strong, so that a few numbers
#   describe them all?
#
# Li, Gao and Massam answer such questions in their paper *Bayesian model
# selection approach for colored graphical Gaussian models*. These notebooks are
# a course on that paper. They teach the ideas behind it, rebuild its method,
# check its results, and then go beyond it. You need probability, linear
# regression, matrices and numpy, and you need not have read the paper.
#
# This page is a ten-minute tour. It shows what the method does, and leaves the
# how and the why to the course.

# %% [markdown]
# ## Which links are direct?
#
# Here are the **correlations** of the four scores, over the 684 students:
# anxiety and anger, each as a passing state and as a lasting trait.

# %%
import numpy as np
import pandas as pd

import cgm
from cgm.plots import matrix_and_graph

anger = cgm.datasets.anger()
covariance = anger.S / anger.df  # sums of products, over n - 1
sd = np.sqrt(np.diag(covariance))
anger.frame(covariance / np.outer(sd, sd)).round(2)

# %% [markdown]
# The smallest is 0.39, so everything seems to be linked to everything. But two
# scores can be correlated only because both go with a third.
#
# The direct links are written in the *inverse* of the covariance matrix, which
# is called the **precision matrix** $K$. For normally distributed data, an
# entry $K_{ij}$ is zero exactly when the variables $i$ and $j$ are independent
# once all the others are known. Here is $1000 K$.

# %%
anger.frame(1000 * np.linalg.inv(covariance)).round(1)

# %% [markdown]
# The factor 1000 only makes the numbers readable. Two pairs now stand out as
# nearly zero: each state, with the trait of the *other* emotion. Look also for
# entries that are nearly equal, such as the 56.0 and the 57.6 on the diagonal,
# or the $-12.4$ and the $-14.3$. Are those real zeros and real equalities,
# blurred by sampling, or are they chance?
#
# > The direct links between variables are the entries of $K$, the inverse of
# > the covariance matrix, that are not zero.

# %% [markdown]
# ## A colored graph is an answer
#
# We draw each variable as a dot, called a **vertex**, and each direct link as a
# line, called an **edge**. A vertex stands for a diagonal entry of $K$, and an
# edge for an entry off the diagonal. If some entries are equal, we say that
# they are **tied**, and we give them one color. The result is a **colored
# graph**. The paper's method searches among colored graphs for one that
# explains the data well with few numbers.

# %%
found = cgm.select(anger, method="paper", estimator="auto", seed=0)
corners = [(0, 1), (1, 1), (0, 0), (1, 0)]  # where to draw the four scores
K = found.fit.precision
picture = matrix_and_graph(found.graph, (1000 * K).round(1), "1000 K", corners)
picture

# %% [markdown]
# The matrix and the graph say the same thing. The two white pairs of zeros are
# the two missing edges. Vertices with the same letter are tied, and so are
# edges with the same number. The ten different entries of the table above have
# become four numbers, all fitted afresh. (The setting `estimator="auto"`
# replaces one slow and noisy step of the paper by an accurate one, and `seed`
# makes the run repeatable.)
#
# So the first question has an answer. Once we know a student's present anger
# and her lasting anxiety, her lasting anger tells us nothing more about her
# present anxiety.
#
# > A colored graph says which entries of $K$ are zero, and which are equal.

# %% [markdown]
# ## How sure can we be?
#
# A search returns one graph, however close the runner-up was. The library `cgm`
# can instead weigh *every* colored graph on these four variables, and add up
# the probability that each edge or each tie is real. Such probabilities, which
# take the data into account, are called **posterior** probabilities.

# %%
posterior = cgm.posterior(anger, seed=0)
posterior.edges[["probability"]].round(2)

# %% [markdown]
# Here `a:b` means the edge between `a` and `b`. The four edges of the square
# are practically certain, and the other two have about one chance in ten.
# Now for the four ties that the search chose, which are written with `=`.
#
# A Bayesian method starts from a statement of what it expected before it saw
# the data, called a **prior**. We compute the probability of each tie twice:
# under the default prior of `cgm`, which we have just used and which is scaled
# to the data, and under the paper's, which is nearly a hundred times as wide.

# %%
theirs = cgm.posterior(anger, cgm.Prior.paper(), seed=0)
ties = [
    pd.concat([p.vertex_ties, p.edge_ties])["probability"]
    for p in (posterior, theirs)
]
print("default  paper's")
for name in found.graph.class_names:
    print(f"{ties[0][name]:7.2f}  {ties[1][name]:7.2f}  {name}")

# %% [markdown]
# Only the prior has changed, and every tie has gone from improbable to
# probable. **The default prior is scaled to the data**, and puts a price on
# each tie. The paper's expects diagonal entries near 3, where these are near 0.05.
# Primer 2 explains why so wide a prior favors graphs with fewer numbers in
# them. The paper also takes every graph to be equally likely beforehand, and
# most graphs have ties.
#
# So the data nearly settle the first question, and leave the second open.
# Learning to see which conclusions come from the data, and which from the
# prior, is a large part of this course.
#
# > Here four edges are firm, and the ties depend on the prior. One selected
# > graph would not have told us which is which.

# %% [markdown]
# ## Three ways on
#
# **Learn the paper.** Three primers give the background, and five lessons build
# the method by hand. With only an hour, read Primer 1.
#
# | Notebook | Its question |
# |---|---|
# | [Primer 1](primer/1_precision_matrix.ipynb) | What do a zero and a tie in $K$ mean? |
# | [Primer 2](primer/2_evidence.ipynb) | How can data choose between a simple model and a flexible one? |
# | [Primer 3](primer/3_monte_carlo.ipynb) | How can random numbers do an integral, and when do they fail? |
# | [Lesson 1](01_colored_graphs.ipynb) | How do we draw a random matrix with zeros and ties? |
# | [Lesson 2](02_search.ipynb) | How do we find a good graph among billions? |
# | [Lesson 3](03_jumps.ipynb) | How do we compare two graphs? |
# | [Lesson 4](04_consistency.ipynb) | Does the true graph win, and how soon? |
# | [Lesson 5](05_constants.ipynb) | When can the comparison be made exactly? |
#
# **Rerun it.** These experiments repeat the paper's own. The
# [replication report](../paper/replication.pdf) has their results.
#
# | Experiment | Its question |
# |---|---|
# | [6](06_tables_1_to_3.ipynb), [7](07_table_4.ipynb) | Do the Bayes factors of Tables 1 to 4 come out right? |
# | [8](08_tables_5_to_7.ipynb), [9](09_table_8.ipynb) | How often does the search find the truth, in Tables 5 to 8? |
# | [10](10_cytometry.ipynb) | What does it find in real cells? |
# | [23](23_readings.ipynb) | Why do three results differ? |
#
# **Use it.** Read Primer 1 and Experiment 15, and then what your data need.
#
# | Experiment | Its question |
# |---|---|
# | [15](15_your_own_data.ipynb) | How do I get from my file to a result that I can publish? |
# | [20](20_assumptions.ipynb), [16](16_scale_free.ipynb) | What about gaps, Likert items and outliers, or different units? |
# | [24](24_symmetry.ipynb), [17](17_twins.ipynb) | Does my design's symmetry hold, or is left like right? |
# | [18](18_groups.ipynb), [19](19_blocks.ipynb) | Which edges differ between groups? Which variables are interchangeable? |
# | [21](21_prediction.ipynb) | Which covariance matrix predicts best? |
# | [14](14_cytometry_posterior.ipynb) | What do the paper's cells really support? |
# | [13](13_posterior.ipynb), [22](22_prior.ipynb), [12](12_comparison.ipynb), [11](11_evidence.ipynb) | Can I trust the probabilities, the prior, the search and the Bayes factors? |

# %% [markdown]
# ## How to use a notebook
#
# Read from the top, and run each cell as you reach it, with Shift and Enter. The
# first use of a method can pause for up to two minutes, while the library compiles it.
# Cells that only draw or keep books are folded, and must be run all the same. A
# line that begins with `assert` checks a claim, and is silent if the claim holds.
# The [glossary](../docs/glossary.md) collects the terms and symbols.
#
# The numbered notebooks have a cell of settings, like the one below. They are
# set to **classroom sizes**, which run in seconds, and the text describes the
# results at those. The report comes from the same notebooks at **full size**. An
# object called `study` seeds each experiment, and saves its results where `job`
# says. Leave `job` empty, and nothing is saved.

# %% tags=["parameters"]
n = 500  # students to simulate, in the last exercise
job = {}  # only `make` sets this

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["answer"]
# Each exercise has a cell for your answer. Put it in place of the three dots, and
# run the cell. It says "Right", or "Not yet" with the likely slip. Try before you
# open the hint. The solutions end with the same call of `check`.

# %% jupyter={"source_hidden": true} tags=["answer"]
# Run this first. It loads the checks.
from support.answers import start as check

# %% [markdown]
# **1. Read the graph** (on paper). You want to predict a student's present
# anger, and may ask her only two of the other three questions. Which one do you
# leave out?
#
# <details><summary>Hint</summary>
#
# Look at which vertices are joined to `anger_state`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Leave out lasting anxiety. It is not joined to present anger, so it adds
# nothing once you know her present anxiety and her lasting anger. Its
# correlation with present anger is 0.47, so the table of correlations would not
# have told you this.
#
# ```python
# check(1, leave_out="anxiety_trait")
# ```
#
# </details>

# %% tags=["answer"]
check(1, leave_out=...)  # a name, in quotes

# %% [markdown]
# **2. Another data set** (code). `cgm.datasets.marks()` holds the marks of 88
# students in five examinations. Select a graph with `cgm.select` and its
# default settings. Which subject is linked to all the others?
#
# <details><summary>Hint</summary>
#
# `cgm.select(data, seed=0).plot()` draws the graph.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Algebra is. The graph is two triangles that meet there, with mechanics and
# vectors on one side, and analysis and statistics on the other. Primer 1
# explains what that means.
#
# ```python
# cgm.select(cgm.datasets.marks(), seed=0).plot()
# check(2, subject="algebra")
# ```
#
# </details>

# %% tags=["answer"]
check(2, subject=...)

# %% [markdown]
# **3. Would we see the ties if they were real?** (investigation). Take the
# four-number matrix `K` above as the truth. Simulate ten studies of `n`
# students, and ten with a hundred times as many. How often does `cgm.select`,
# with its cautious default prior, find exactly the true colored graph?
#
# <details><summary>Hint</summary>
#
# Draw the students with
# `rng.multivariate_normal(np.zeros(4), np.linalg.inv(K), n)`, and compare
# graphs with `==`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# With 500 students it hardly ever finds the exact graph, and with 50,000 it
# mostly does. To show that two numbers are *equal* takes far more data
# than to show that one is not zero. Lesson 4 explains why.
#
# ```python
# rng = np.random.default_rng()
# right = []
# for size in (n, 100 * n):
#     studies = rng.multivariate_normal(np.zeros(4), np.linalg.inv(K), (10, size))
#     graphs = [cgm.select(X, seed=rng).graph for X in studies]
#     right.append(graphs.count(found.graph))
# check(3, with_few=right[0], with_many=right[1])
# ```
#
# </details>

# %% tags=["answer"]
check(3, with_few=..., with_many=...)  # each out of ten

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# This hands the picture to the README, when `make` runs it.
from support.study import Study

Study("start", job).figure("anger", picture)
