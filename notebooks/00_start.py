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
matrix_and_graph(found.graph, (1000 * K).round(1), "1000 K", corners)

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
# ## Choose a route
#
# | If you have | Read |
# |---|---|
# | **one hour** | [Primer 1](primer/1_precision_matrix.ipynb), and the first two sections of [Primer 2](primer/2_evidence.ipynb). You will know what a colored graph claims, and how data can choose one. [Experiment 24](24_symmetry.ipynb) then shows why that is worth having. |
# | **one week** | Everything in the map below, in order, with the exercises. The [teaching guide](../docs/teaching.md) divides it into five days. |
# | **"I only want to check the paper"** | The [replication report](../paper/replication.pdf), and then notebooks [5](05_constants.ipynb) to [10](10_cytometry.ipynb), and [23](23_readings.ipynb). The rule behind their verdicts is in [Lesson 4](04_consistency.ipynb). Typing `make` in a terminal recomputes all of it. |
# | **"I have my own data"** | [Primer 1](primer/1_precision_matrix.ipynb), and then [Your own data](15_your_own_data.ipynb). |

# %% [markdown]
# ## The map
#
# The **primers** give the background. Skip any whose question you can already
# answer.
#
# | Primer | Its question |
# |---|---|
# | [1. The precision matrix](primer/1_precision_matrix.ipynb) | What do a zero and a tie in $K$ mean? |
# | [2. Evidence](primer/2_evidence.ipynb) | How can data choose between a simple model and a flexible one? |
# | [3. Monte Carlo](primer/3_monte_carlo.ipynb) | How can random numbers do an integral, and when do they fail? |
#
# The **lessons** build the paper's method by hand.
#
# | Lesson | Its question | In the paper |
# |---|---|---|
# | [1. Colored graphs and their prior](01_colored_graphs.ipynb) | How do we draw a random matrix with zeros and ties? | Sections 1 and 2 |
# | [2. The search](02_search.ipynb) | How do we find a good graph among billions? | Section 3 |
# | [3. Reversible jumps](03_jumps.ipynb) | How do we compare two graphs? | Section 4 |
# | [4. Consistency](04_consistency.ipynb) | Does the true graph win, and how soon? | Section 5 |
# | [5. Normalizing constants](05_constants.ipynb) | When can the comparison be made exactly? | Theorem 6.1 |
#
# The **experiments** repeat the paper's own, and then add ours.
#
# | Experiment | Its question | In the paper |
# |---|---|---|
# | [6. Three vertices](06_tables_1_to_3.ipynb) | Do the comparisons come out right? | Tables 1 to 3 |
# | [7. Two stars](07_table_4.ipynb) | Do we get the very numbers that are printed? | Table 4 |
# | [8. Small selections](08_tables_5_to_7.ipynb) | How often does the search find the truth? | Tables 5 to 7 |
# | [9. Finding a star](09_table_8.ipynb) | Does it still work with 11 variables? | Table 8 |
# | [10. Cytometry](10_cytometry.ipynb) | What does it find in real cells? | Figure 3 |
# | [11. Any two graphs](11_evidence.ipynb) | Can we compare any two graphs, with an honest error? | |
# | [12. A better search](12_comparison.ipynb) | Can we find the truth more often? | |
# | [13. How sure are we?](13_posterior.ipynb) | Can the probabilities be believed? | |
# | [14. Cytometry again](14_cytometry_posterior.ipynb) | What do the cells really support? | |
# | [15. Your own data](15_your_own_data.ipynb) | What can you publish about yours? | |
# | [16. Colors without units](16_scale_free.ipynb) | Can we tie partial correlations instead? | |
# | [17. Twins](17_twins.ipynb) | Are the two halves of paired data alike? | |
# | [18. Groups](18_groups.ipynb) | Which edges differ between my groups? | |
# | [19. Blocks](19_blocks.ipynb) | Which variables are interchangeable? | |
# | [20. When the data break the model](20_assumptions.ipynb) | Which faults give a wrong graph, and what mends them? How are gaps, Likert items and heavy tails modeled? | |
# | [21. Prediction](21_prediction.ipynb) | Which covariance matrix suits the next rows best? | |
# | [22. A prior that can be believed](22_prior.ipynb) | Does it hold for strong correlations, and are its ties real? | |
# | [23. Why do three results differ?](23_readings.ipynb) | Does another reading of the text give them? Read it after Experiment 10. | all the tables |
# | [24. Why anyone wants colors](24_symmetry.ipynb) | What is a known symmetry worth on real data, and does it hold? Read it straight after the primers. | |

# %% [markdown]
# ## How to use a notebook
#
# Read from the top, and run each cell as you reach it. No notebook needs more
# than half a minute. Cells that only draw a picture are folded, and so are the
# hints and solutions of the exercises. A line that begins with `assert` checks
# a claim, and is silent if the claim holds. The [glossary](../docs/glossary.md)
# collects the terms and symbols, gives their usual names in the literature, and
# suggests further reading.
#
# The numbered notebooks have a cell of settings, like the one below. They are
# set to **classroom sizes**, which run in seconds, and the text describes the
# results at those settings. The command `make` runs the same notebooks at the
# paper's **full size**, and collects the results in the report. It uses the
# setting `job` to tell a notebook where to save them, and you can always leave
# that empty.

# %% tags=["parameters"]
n = 500  # students to simulate, in the last exercise
job = {}  # only `make` sets this

# %% [markdown]
# ## Exercises
#
# Try each one before you open its hint. To run a solution's code, paste it into
# a new cell at the end.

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
# </details>

# %% [markdown]
# **2. Count** (on paper). How many graphs without colors are there on four
# variables? Guess how many there are with colors, and then ask
# `cgm.count_graphs`.
#
# <details><summary>Hint</summary>
#
# There are six pairs, and each is either joined or not.
#
# </details>
#
# <details><summary>Solution</summary>
#
# There are $2^6 = 64$ without colors, and 13,155 with them. With six variables
# there are already over two million million, which is why we need a search.
#
# ```python
# assert cgm.count_graphs(4) == 13_155 and cgm.count_graphs(6) > 2e12
# ```
#
# </details>

# %% [markdown]
# **3. Another data set** (code). `cgm.datasets.marks()` holds the marks of 88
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
# graph = cgm.select(cgm.datasets.marks(), seed=0).graph
# assert len(graph.edges) == 6 and sum(2 in edge for edge in graph.edges) == 4
# graph.plot()
# ```
#
# </details>

# %% [markdown]
# **4. Would we see the ties if they were real?** (investigation). Take the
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
# rng = np.random.default_rng(0)
# right = {}
# for size in (n, 100 * n):
#     studies = rng.multivariate_normal(
#         np.zeros(4), np.linalg.inv(K), (10, size), method="cholesky"
#     )
#     right[size] = sum(
#         cgm.select(X, seed=0).graph == found.graph for X in studies
#     )
# assert right[n] <= 2 and right[100 * n] >= 8
# ```
#
# </details>
