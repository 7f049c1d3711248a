# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lesson 2: The search
#
# *Section 3 of the paper.* On eleven variables there are about $10^{60}$
# colored graphs. The paper reaches a good one with only a few hundred
# comparisons. In this lesson you will run its search by hand on three
# variables, write it as one short function, and find out where it goes wrong.
#
# We need [Primer 1](primer/1_precision_matrix.ipynb) for regressions,
# [Primer 2](primer/2_evidence.ipynb) for Bayes factors, and the notation of
# [Lesson 1](01_colored_graphs.ipynb). Allow 45 minutes.

# %%
from itertools import permutations

import ipywidgets
import numpy as np
import pandas as pd
import statsmodels.api as sm
from IPython.display import display

import cgm
from cgm.plots import gallery, matrix_and_graph
from support.designs import observe  # draws n rows, given a precision matrix

rng = np.random.default_rng(1)

# %% tags=["parameters"]
n = 300  # observations
alpha = 0.05  # the level of the regression tests
job = {}  # only `make` sets this

# %% [markdown]
# ## The idea
#
# The search keeps one **current** graph $G$. It makes a **candidate** $G^*$ by
# one small change, and computes the Bayes factor between them, which is the
# ratio of their evidences. A graph's **evidence** is the likelihood averaged
# over a prior for the matrices $K$ that the graph allows:
#
# $$
# \mathrm{BF} = \frac{p(\text{data} \mid G^*)}{p(\text{data} \mid G)}, \qquad p(\text{data} \mid G) = \int p(\text{data} \mid K) \, p(K \mid G) \, dK.
# $$
#
# The paper takes all graphs to be equally probable beforehand, so the Bayes
# factor is also the posterior odds. If it exceeds 1, so that its logarithm is
# positive, the candidate becomes the current graph. A search that takes every
# gain as it comes, and never looks back, is called **greedy**.
#
# Which changes should it try? Recall that in the regression of $X_j$ on all the
# other variables, the coefficient of $X_i$ is $-K_{ij}/K_{jj}$. So a
# significant coefficient suggests an edge. Regressions are cheap and Bayes
# factors are dear, so the regressions make a short list, and the Bayes factors
# decide. In the paper's numbering:
#
# - **Step 1.** Start with no edges and no ties.
# - **Step 2.** For each variable in turn, regress it on the others (2.a). Take
#   its missing edges whose p-value is below the level $\alpha$, strongest
#   first. Try to add each one (2.b.i). If it is added, try to tie it to each
#   existing edge class, until one tie wins (2.b.ii).
# - **Step 3.** For each vertex in turn, try to tie it to each class of the
#   vertices before it, until one tie wins (3.a).
#
# In this lesson we let the library supply accurate Bayes factors, under the
# paper's prior of $\delta = 3$ and $D = I$. [Lesson 3](03_jumps.ipynb) shows
# how the paper itself estimates them.
#
# > Regressions suggest edges, and Bayes factors decide. The search makes one
# > pass: edges first, and then vertices.

# %% [markdown]
# ## Three variables, by hand
#
# We choose **a truth**, so that we can mark the answer, and draw 300
# observations from it. The two ends of a path are tied, and so are its two
# edges.

# %%
truth = cgm.ColoredGraph.parse("a=c, b, a:b=b:c", "abc")
K = truth.matrix([1, 2, -0.6])
X = pd.DataFrame(observe(K, n, rng), columns=list("abc"))
matrix_and_graph(truth, K, positions=[(0, 0), (1, 2), (2, 0)])

# %% [markdown]
# From here on we use only the data `X`. First come the regressions, which we do
# with statsmodels. Each row of the table is one response, and holds the
# p-values of its predictors.


# %% tags=["slide"]
def p_values(X, response):
    """The regression's p-value for each other variable, smallest first."""
    others = sm.add_constant(X.drop(columns=response))
    return sm.OLS(X[response], others).fit().pvalues.drop("const").sort_values()


table = pd.DataFrame({name: p_values(X, name) for name in X}).T
table.map("{:.2g}".format).replace("nan", "")

# %% [markdown]
# The edges a:b and b:c are highly significant, and a:c is not, so it will never
# be tried. The table is symmetric, because both regressions test the same entry
# of $K$.
#
# Now we make the decisions, one at a time. The helper prints the log Bayes
# factor of a candidate against the current graph, both typed as in Lesson 1.
# Try to call each decision before you read it.

# %%
prior = cgm.Prior.paper()


def compare(candidate, current):
    graphs = [
        cgm.ColoredGraph.parse(text, "abc") for text in (candidate, current)
    ]
    found = cgm.log_bayes_factor(*graphs, X, prior, seed=0)
    decision = "accept" if found.value > 0 else "reject"
    print(f"log BF {found.value:.1f}: {decision}")


# %% [markdown]
# **Decision 1.** We start from the empty graph, and the regression for `a`
# suggests the edge a:b. Add it?

# %%
compare("a:b", current="a, b, c")

# %% [markdown]
# That is overwhelming. There is no other edge class to tie it to, so we go on.
#
# **Decision 2.** The regression for `b` suggests a:b, which we have, and b:c.
# Add b:c?

# %%
compare("a:b, b:c", current="a:b")

# %% [markdown]
# **Decision 3.** A new edge is offered the existing colors at once. Tie b:c to
# a:b?

# %%
compare("a:b=b:c", current="a:b, b:c")

# %% [markdown]
# Both are accepted, but look at the sizes. A real edge improves the fit
# enormously. A true tie cannot improve the fit at all: it wins only by Occam's
# razor, for saving one parameter, and that is worth just a few units. The
# regression for `c` suggests nothing new, so Step 2 is over.
#
# **Decision 4.** Step 3 begins with the second vertex. Tie `b` to `a`?

# %%
compare("a=b, a:b=b:c", current="a:b=b:c")

# %% [markdown]
# **Decision 5.** The vertex `c` is tried against the classes before it, in
# order. Tie `c` to `a`?

# %%
compare("a=c, a:b=b:c", current="a:b=b:c")

# %% [markdown]
# Since `c` has found a class, it is not tried against `b`. We have reached
# **the true graph**, `a=c, b, a:b=b:c`, one of 75, in five comparisons.
#
# > A real edge can win by tens of units, because it improves the fit. A true
# > tie wins by only a few, because all it does is save a parameter.

# %% [markdown]
# ## The same search as a function
#
# The code follows the three steps. The method `graph.recolor(entries, label)`
# returns a new graph in which those entries have moved to the class with that
# number. The numbers in use stop just before `graph.dim`, so that label starts
# a new class. `graph.classes` lists the classes, those of the vertices first,
# each as a list of entries such as `(0, 2)`.


# %% tags=["slide"]
def search(X):
    graph = cgm.ColoredGraph.uncolored(X.shape[1], names=X.columns)  # Step 1

    def wins(entry, label):
        nonlocal graph
        candidate = graph.recolor([entry], label)
        log_bf = cgm.log_bayes_factor(candidate, graph, X, prior, seed=0).value
        if log_bf > 0:
            graph = candidate
        return log_bf > 0

    def try_ties(entry, classes):
        for members in classes:
            if wins(entry, graph.labels[members[0]]):
                break

    for j, response in enumerate(X):  # Step 2
        for name, p_value in p_values(X, response).items():
            edge = X.columns.get_loc(name), j
            classes = graph.edge_classes
            if (
                p_value < alpha
                and graph.labels[edge] < 0
                and wins(edge, graph.dim)
            ):
                try_ties(edge, classes)
    for k in range(1, graph.p):  # Step 3
        earlier = [u for u in graph.vertex_classes if min(u) < k]
        try_ties((k, k), graph.classes[: len(earlier)])
    return graph


# %% [markdown]
# The library's version is `cgm.select` with `method="paper"`. The setting
# `estimator="auto"` asks for accurate Bayes factors. It keeps a table of its
# comparisons, called its trace, which we can hold against our own.

# %%
found = cgm.select(X, "paper", seed=0, estimator="auto", alpha=alpha)
assert search(X) == found.graph
print(found.graph)
found.trace[["step", "move", "entry", "like", "log_bf", "decision"]].round(0)

# %% [markdown]
# These are our five decisions, with the log Bayes factors rounded. The column
# `like` names the class that an entry was tried against.

# %% [markdown]
# ## Four variables, in pictures
#
# With one more variable the search has more to reject. The truth now has three
# tied vertices, two tied edges, and a third edge of another value. Each panel
# shows one candidate and what became of it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Search four variables, and draw every candidate.
larger = cgm.ColoredGraph.parse("a=b=c, d, a:b=b:c, c:d", "abcd")
Y = pd.DataFrame(
    observe(larger.matrix([1, 2, 0.4, -0.5]), n, rng), columns=list("abcd")
)
run = cgm.select(Y, "paper", seed=0, estimator="auto", alpha=alpha)
captions = []
for row in run.trace.itertuples():
    move = f"{row.move} {row.entry}" + (row.like and f" to {row.like}")
    captions.append(
        f"{row.Index + 1}. {move}\nlog BF {row.log_bf:.1f}: {row.decision}"
    )
print(f"found: {run.graph}\ntruth: {larger}")
candidates = list(run.trace["candidate"])
replay = gallery(candidates, captions, columns=4)
for row in (slice(k, k + 4) for k in range(0, len(captions), 4)):
    display(gallery(candidates[row], captions[row], pos=replay.positions))

# %% [markdown]
# Read the panels in order. After a rejection, the next candidate is built on
# the last *accepted* graph. The true edge c:d is added in panel 5, and rightly
# refuses the color of the other two in panel 6.
#
# Now follow the false edge b:d. Its regression happens to be significant, as
# one in twenty will be. It is rejected in panel 4. But each edge is suggested
# from both its ends, and in panel 7 it gets a second try, against a current
# graph that has changed. It wins by a hair, and the search has no step that
# could remove it. Twelve comparisons among 13,155 graphs have got everything
# right but that.
#
# > Every acceptance is final, and a narrow win counts as much as a wide one.

# %% [markdown] tags=["slider"]
# In a running notebook, the next cell gives you a slider that replays the
# search, with the current graph beside each candidate.


# %% tags=["slider", "nbval-ignore-output"]
@ipywidgets.interact(decision=ipywidgets.IntSlider(1, min=1, max=len(captions)))
def step_through(decision):
    row = run.trace.iloc[decision - 1]
    return gallery(
        [row["current"], row["candidate"]], ["current", captions[decision - 1]]
    )


# %% [markdown]
# ## The order matters
#
# The search never drops an edge and never undoes a tie. It also takes the
# *first* tie that wins, even if a later one would win by more. So its answer
# can depend on the order of the columns, which ought to be irrelevant.
#
# Here is a case from the paper's own Table 7. The vertices `a` and `c` are
# **truly tied at 1.5, and `b` has the nearby value 2**. To keep chance out of
# it, we use the scatter matrix that 100 observations would give on average,
# $S = 100 K^{-1}$. We search the same data in all six orders.

# %%
close = pd.DataFrame(
    [[1.5, 0.6, 0], [0.6, 2, 1.4], [0, 1.4, 1.5]], list("abc"), list("abc")
)
answers = {}
for order in map(list, permutations("abc")):
    S = 100 * np.linalg.inv(close.loc[order, order])
    data = cgm.Data.from_scatter(S, 100, order)
    graph = cgm.select(data, "paper", seed=0, estimator="auto").graph
    answers["".join(order)] = graph.reorder(list("abc"))
true_graph = cgm.ColoredGraph.from_precision(close)
print("truth:    ", true_graph)
for order, graph in answers.items():
    print(f"order {order}: {graph}")

# %% [markdown]
# Three orders find the true tie `a=c`, and three find the false tie `a=b`. To
# see why, we compute the log Bayes factors of a few graphs against the one that
# has the right edges and no ties.

# %%
ideal = cgm.Data.from_scatter(100 * np.linalg.inv(close), 100, "abc")
untied = cgm.ColoredGraph.parse("a:b, b:c", "abc")
for ties in ("a=b", "a=c", "b=c", "a=b=c"):
    graph = cgm.ColoredGraph.parse(f"{ties}, a:b, b:c", "abc")
    log_bf = cgm.log_bayes_factor(graph, untied, ideal, prior, seed=0).value
    print(f"{ties:>5}: {log_bf:.1f}")

# %% [markdown]
# The true tie has the highest evidence. The false tie `b=c` is always refused,
# because the strong edge between those two makes their difference easy to see.
# But these data can hardly tell `a` from `b`, so `a=b` also beats having no
# tie. Of the two ties that win, whichever is offered first is taken. Once `a=b`
# is made, the only way to tie `c` to `a` is to tie all three, which is worse.
# The Bayes factors are not at fault here. The search simply never makes the
# comparison that matters.
#
# This example returns in [Experiment 8](08_tables_5_to_7.ipynb), where it
# explains one of the paper's results that we could not replicate.
# [Experiment 12](12_comparison.ipynb) tries a search that can change its mind.
#
# > The search takes the first tie that wins, and not the best. When two ties
# > are both plausible, the order of the columns decides.

# %% [markdown]
# ## Beside the paper
#
# The paper leaves open which classes a vertex is tried against in Step 3. We
# take those of the earlier vertices, in order. Its regressions also need more
# observations than variables, so this search cannot be used on wider tables.

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["answer"]
# Put your answers in place of the dots, and run the cell to have them checked.

# %% jupyter={"source_hidden": true} tags=["answer"]
# Run this first. It loads the checks.
from support.answers import lesson_2 as check

# %% [markdown]
# **1. Be the search** (on paper). On three variables, the regressions suggest
# only the edge a:c. These are the log evidences, up to a common constant. How many
# comparisons does the search make, and where does it stop? Which graph is the
# best?
#
# | graph | `a, b, c` | `a:c` | `a=b, a:c` | `a=c, a:c` | `b=c, a:c` | `a=b=c, a:c` |
# |---|---|---|---|---|---|---|
# | log evidence | 0 | 9 | 8 | 10 | 12 | 7 |
#
# <details><summary>Hint</summary>
#
# In Step 3, `b` is tried against `a`. Then `c` is tried against the class of
# `a`, and only if that fails against the class of `b`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It adds a:c, since 9 beats 0. It rejects `a=b`, since 8 is less than 9. It
# accepts `a=c`, since 10 beats 9, and stops. The best graph is `b=c, a:c`, with
# 12, but it is never tried, because `a=c` won first.
#
# ```python
# check(1, comparisons=3, stops_at="a=c, a:c", best="b=c, a:c")
# ```
#
# </details>

# %% tags=["answer"]
check(1, comparisons=..., stops_at=..., best=...)  # graphs are typed

# %% [markdown]
# **2. Count the comparisons** (on paper). On $p$ variables the search accepts
# $m$ edges, rejects none, and finds no ties. How many Bayes factors has it
# computed? Try $p = 11$ and $m = 30$.
#
# <details><summary>Hint</summary>
#
# The $k$-th edge is tried against the $k - 1$ classes before it, and so is the
# $k$-th vertex.
#
# </details>
#
# <details><summary>Solution</summary>
#
# There are $m$ additions, $m(m-1)/2$ attempts to tie edges, and $p(p-1)/2$
# attempts to tie vertices. That is $30 + 435 + 55 = 520$. Most of the work goes
# into ties, and it grows with the square of the number of edges.
#
# ```python
# check(2, count=30 + 30 * 29 / 2 + 11 * 10 / 2)
# ```
#
# </details>

# %% tags=["answer"]
check(2, count=...)

# %% [markdown]
# **3. Without the short list** (code). With `alpha=1` the regressions let every
# edge through. Does the search on the three variables `X` still find the truth?
# If not, which edge is false, and why?
#
# <details><summary>Hint</summary>
#
# Look in `.trace` at *when* a:c is tried, and at what the current graph is
# then.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It does not. The edge a:c is tried second, while b:c is still missing. At that
# moment it is the only way to express that `a` and `c` are correlated, so it
# wins easily, and it is never dropped. The short list therefore does more than
# save time. It judges each edge given *all* the other variables, which the
# early comparisons do not.
#
# ```python
# loose = cgm.select(X, "paper", seed=0, estimator="auto", alpha=1)
# assert loose.trace["log_bf"][1] > 5
# check(3, finds_truth=loose.graph == truth, false_edge=loose.trace["entry"][1])
# ```
#
# </details>

# %% tags=["answer"]
check(3, finds_truth=..., false_edge=...)  # an edge is typed as "a:b"

# %% [markdown]
# **4. How often does the order matter?** (investigation). Draw 40 data sets
# from the four-variable truth, `larger.matrix([1, 2, 0.4, -0.5])`, with 60
# observations each, and then 40 with 6000. How often does reversing the columns
# change the answer of the paper's search, with `estimator="auto"`?
#
# <details><summary>Hint</summary>
#
# Search `Z` and `Z[:, ::-1]`, and turn the second graph back with
# `.reorder([3, 2, 1, 0])`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# With 60 observations it changes the answer in about three data sets of ten, so
# a count from 7 to 18 is usual. With 6000 it hardly ever does. The order matters
# when several changes are plausible at once, and more data leave fewer that are.
#
# ```python
# changes = {60: 0, 6000: 0}
# for size in [60, 6000] * 40:
#     Z = observe(larger.matrix([1, 2, 0.4, -0.5]), size, rng)
#     one = cgm.select(Z, "paper", seed=0, estimator="auto").graph
#     other = cgm.select(Z[:, ::-1], "paper", seed=0, estimator="auto").graph
#     changes[size] += one != other.reorder([3, 2, 1, 0])
# check(4, with_few=changes[60], with_many=changes[6000])
# ```
#
# </details>

# %% tags=["answer"]
check(4, with_few=..., with_many=...)  # each out of 40

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# This hands results to the report, when `make` runs it.
from support.study import Study

Study("search", job).figure("search_replay", replay)
