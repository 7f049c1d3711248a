# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Primer 1: The precision matrix
#
# When we measure several things on the same people, nearly every pair turns out
# to be correlated. Which of those correlations are direct, and which only pass
# through something else that we measured? For normally distributed data, the
# answer is written in the *inverse* of the covariance matrix.
#
# This primer teaches you to read that inverse. You will find in it a graph, a
# set of regressions and a set of partial correlations. You will also see what
# it means for two of its entries to be equal, and why anyone would want them to
# be.
#
# You need the multivariate normal distribution, linear regression and numpy.
# Allow 40 minutes. Cells that only draw a picture are folded, and you lose
# nothing by leaving them so.

# %%
import ipywidgets
import numpy as np
import pandas as pd

import cgm
from cgm.plots import COLORS, matrix_and_graph, panels

rng = np.random.default_rng(1)

# %% [markdown]
# ## Five examinations
#
# Mardia, Kent and Bibby (1979) give **the marks of 88 students** in five
# mathematics examinations. We write $n$ for the number of observations, here
# 88, and $p$ for the number of variables, here 5.
#
# For a normal model we do not need the individual marks. It is enough to have
# the **scatter matrix** $S = \sum x x^\top$, where $x$ is one student's column
# of marks minus the means, and the sum runs over the students. Dividing $S$ by
# its degrees of freedom, $n - 1$, gives the usual sample covariance matrix. The
# library `cgm` keeps $S$, $n$ and the degrees of freedom `df` together in an
# object called `Data`, whose method `frame` puts the variables' names on a
# matrix.


# %%
def unit_diagonal(M):
    """Rescale the rows and columns of M so that its diagonal is all ones."""
    root = np.sqrt(np.diag(M))
    return M / np.outer(root, root)


marks = cgm.datasets.marks()
covariance = marks.S / marks.df
marks.frame(unit_diagonal(covariance)).round(2)

# %% [markdown]
# These are the correlations, and all of them are between 0.39 and 0.71.
# Students who do well in one subject do well in every other. That is true, but
# it is not very informative. Does the mark in mechanics tell us anything about
# the mark in statistics that the other three marks would not have told us? A
# correlation cannot say, because it looks at two variables and ignores the
# rest.
#
# > A correlation mixes the direct relation between two variables with
# > everything that passes through the others.

# %% [markdown]
# ## The smallest case: three variables in a row
#
# Let us build **three variables in a row**, for which we know the answer. The
# variable $x$ is pure noise, $y$ is $0.8x$ plus new noise, and $z$ is $0.8y$
# plus new noise. So $x$ reaches $z$ only through $y$.

# %%
x = rng.normal(size=1000)
y = 0.8 * x + rng.normal(size=1000)
z = 0.8 * y + rng.normal(size=1000)


def residual(response, predictor):
    """What is left of the response after a straight-line fit."""
    slope, intercept = np.polyfit(predictor, response, 1)
    return response - intercept - slope * predictor


x_left = residual(x, y)
z_left = residual(z, y)
print(f"correlation of x and z:      {np.corrcoef(x, z)[0, 1]:.2f}")
print(f"after removing y from both:  {np.corrcoef(x_left, z_left)[0, 1]:.2f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw z against x, before and after y is removed.
figure, (left, right) = panels(1, 2, (3.5, 2.8))
left.plot(x, z, ".", markersize=2)
left.set(xlabel="x", ylabel="z", title="x and z go together")
right.plot(x_left, z_left, ".", markersize=2, color=COLORS[1])
right.set(xlabel="x, with y removed", ylabel="z, with y removed")
right.set(title="but not once y is known")
figure

# %% [markdown]
# On the left the cloud leans, so $x$ predicts $z$. On the right we have removed
# from both whatever $y$ predicts, and the lean is gone. We say that $x$ and $z$
# are **conditionally independent** given $y$: to someone who knows $y$,
# learning $x$ says nothing more about $z$. The correlation between the two
# residuals is called the **partial correlation** of $x$ and $z$.
#
# Now look at the true covariance matrix $\Sigma$ of the three variables, and at
# its inverse. The inverse is called the **precision matrix**, and is written
# $K = \Sigma^{-1}$.

# %% tags=["slide"]
# Each row says how much of the three noises is in x, in y and in z.
mixing = np.array([[1, 0, 0], [0.8, 1, 0], [0.64, 0.8, 1]])
Sigma = mixing @ mixing.T
print("covariance:", Sigma.round(2), sep="\n")
print("precision:", np.linalg.inv(Sigma).round(2) + 0, sep="\n")

# %% [markdown]
# The covariance matrix has no zero. The precision matrix has one, in the corner
# that belongs to $x$ and $z$. That is no accident. (Adding 0 in the code only
# keeps a rounded zero from printing as $-0$.)

# %% [markdown]
# ## Why a zero means conditional independence
#
# For a normal vector $X = (X_1, \dots, X_p)$ with mean zero, it is $K$ that
# appears in the density:
#
# $$
# p(x) \propto |K|^{1/2} \exp\Big(-\tfrac12 \sum_{i,j} K_{ij} \, x_i x_j\Big).
# $$
#
# Here $|K|$ is the determinant, and $\propto$ means "equal up to a constant
# factor". Hold every variable fixed except $x_i$ and $x_j$. The only term that
# involves both of them is $K_{ij} x_i x_j$. If $K_{ij} = 0$, the density splits
# into a function of $x_i$ times a function of $x_j$, which is what independence
# means. If $K_{ij} \ne 0$, it does not split.
#
# > $K_{ij} = 0$ exactly when $X_i$ and $X_j$ are independent given all the
# > other variables.

# %% [markdown]
# ## Every row of K is a regression
#
# Now hold every variable fixed except $x_j$. The exponent is a quadratic in
# $x_j$, namely $-\tfrac12 K_{jj} x_j^2 - x_j \sum_{i \ne j} K_{ij} x_i$ plus a
# constant. Completing the square shows that $X_j$, given the rest, is normal.
# Its mean and variance are those of a linear regression:
#
# $$
# E(X_j \mid \text{rest}) = \sum_{i \ne j} \Big(-\frac{K_{ij}}{K_{jj}}\Big) X_i, \qquad \operatorname{Var}(X_j \mid \text{rest}) = \frac{1}{K_{jj}}.
# $$
#
# So a large diagonal entry means that the others predict this variable
# *precisely*, which gives the matrix its name. Let us check the formula on the
# marks. We regress mechanics on the other four subjects by the usual normal
# equations, and compare with the first row of $K$.

# %% tags=["slide"]
K = np.linalg.inv(covariance)
by_regression = np.linalg.solve(covariance[1:, 1:], covariance[1:, 0])
by_precision = -K[0, 1:] / K[0, 0]
assert np.allclose(by_regression, by_precision)
pd.DataFrame({"coefficient": by_precision.round(2) + 0}, marks.names[1:])

# %% [markdown]
# The `assert` would have stopped the notebook if the two differed. One more
# mark in vectors or in algebra goes with about half a mark more in mechanics.
# Analysis and statistics add almost nothing.
#
# A coefficient depends on which variable is the response. The **partial
# correlation**, which is the correlation of two variables once the others are
# removed from both, is the symmetric version:
#
# $$
# \rho_{ij} = -\frac{K_{ij}}{\sqrt{K_{ii} K_{jj}}}.
# $$
#
# Mind the minus sign in both formulas. A *negative* entry of $K$ is a
# *positive* relation.

# %%
partial = 2 * np.eye(5) - unit_diagonal(K)  # the 2 keeps the diagonal at 1
marks.frame(partial.round(2) + 0)

# %% [markdown]
# Compare this with the first table. Four of the ten pairs have dropped below
# 0.1: mechanics or vectors, with analysis or statistics. The correlation of
# 0.39 between mechanics and statistics has become 0.02.
#
# > Row $j$ of $K$ holds the regression of $X_j$ on the rest. The coefficients
# > are $-K_{ij}/K_{jj}$, and the residual variance is $1/K_{jj}$.

# %% [markdown]
# ## The graph
#
# A pattern of zeros is easiest to see as a **graph**. Draw a dot, called a
# **vertex**, for each variable. Join two vertices by a line, called an
# **edge**, unless their entry of $K$ is zero. A **graphical Gaussian model** is
# the set of all normal distributions whose $K$ has the zeros of a given graph.
#
# A sample never gives exact zeros, so the graph is a hypothesis that we bring
# to the data. Let us suppose that the four small entries are really zero, and
# estimate the others by maximum likelihood, which picks the values under which
# the data are most probable. In `cgm` a graph can be typed, with `a:b` for the
# edge between `a` and `b`. Any pair that is not listed has no edge.

# %%
butterfly = cgm.ColoredGraph.parse(
    "mechanics:vectors, mechanics:algebra, vectors:algebra, "
    "algebra:analysis, algebra:statistics, analysis:statistics",
    marks.names,
)
fitted = cgm.fit(butterfly, marks).precision
wings = [(-2, 1), (-2, -1), (0, 0), (2, 1), (2, -1)]  # where to draw them
matrix_and_graph(butterfly, (1000 * fitted).round(1), "1000 K", wings)

# %% [markdown]
# The matrix and the graph say the same thing: each white zero on the left is a
# missing edge on the right. The graph is two triangles that meet at algebra,
# and is known as the butterfly. Every path from mechanics or vectors to
# analysis or statistics passes through algebra. When a set of vertices
# **separates** two others like this, by blocking all the paths, knowing that
# set alone makes the two sides independent. To predict the mark in statistics,
# you need only algebra and analysis.
#
# An edge is not a cause. It says that two variables are related given the
# others *that we measured*. Something unmeasured, such as hours of study, may
# lie behind it.
#
# > The graph has an edge wherever $K$ is not zero. It shows dependence given
# > the other variables, and not cause.

# %% [markdown]
# ## Ties
#
# Zeros are one way to simplify $K$. The other is to say that two entries are
# *equal*. We call that a **tie**. Why would we expect one? Frets (1921)
# measured the head length (`l`) and breadth (`b`) of the first and the second
# son in 25 families. There is no reason for the order of birth to matter. If it
# does not, then swapping the two sons leaves the distribution unchanged, and so
# it leaves $K$ unchanged.
#
# A graph with ties is a **colored graph**. Entries that are tied form a
# **class**, and are drawn in one color. The diagonal entry $K_{ii}$ belongs to
# vertex $i$, so vertices can be tied to vertices, and edges to edges. When we
# type a graph, `=` ties and a comma ends a class. So `l1=l2` ties two vertices,
# and `l1:b1=l2:b2` ties the edge `l1:b1` to the edge `l2:b2`. A vertex that is
# not listed has a class of its own.

# %%
frets = cgm.datasets.frets()
square = cgm.ColoredGraph.parse("l1:b1, l2:b2, l1:l2, b1:b2", frets.names)
mirror = cgm.ColoredGraph.parse(
    "l1=l2, b1=b2, l1:b1=l2:b2, l1:l2, b1:b2", frets.names
)
K_mirror = cgm.fit(mirror, frets).precision.to_numpy()
corners = [(0, 1), (0, 0), (1, 1), (1, 0)]
matrix_and_graph(mirror, (1000 * K_mirror).round(1), "1000 K", corners)

# %% [markdown]
# We shall call this the **mirror graph**. Vertices with the same letter are tied,
# and so are edges with the same number. Gray means a class with only one
# member.
#
# The regression formulas tell us what each tie claims.
#
# - A **vertex tie**, $K_{ii} = K_{jj}$, says that the two variables have the
#   same residual variance given all the others. It does not say that their
#   ordinary variances are equal.
# - An **edge tie** says that two entries of $K$ are equal. If the vertices at
#   their ends are tied in the same way, as they are here, then the two
#   regression coefficients are equal, and so are the two partial correlations.
#   Otherwise they need not be.
#
# A class moves as one number. The next picture takes three tied vertices in a
# row, gives both edges the value `tie`, and shows the correlations that follow.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw K and its graph for one value of the tied edges.
def tied_path(tie=-0.5):
    path = cgm.ColoredGraph.parse("x=y=z, x:y=y:z")
    K = path.matrix([1, tie])
    r = unit_diagonal(np.linalg.inv(K))
    figure = matrix_and_graph(path, K, positions=[(0, 0), (1, 2), (2, 0)])
    figure.suptitle(
        f"Correlations: x and y {r[0, 1]:.2f}, y and z {r[1, 2]:.2f}, "
        f"x and z {r[0, 2]:.2f}",
        fontsize=10,
    )
    return figure


tied_path()

# %% [markdown]
# With the tie at $-0.5$, both neighboring pairs have the correlation 0.58. The
# two ends have 0.33, although no edge joins them. As the tie approaches
# $-0.707$ all three correlations approach 1, and beyond that $K$ is no longer
# the inverse of any covariance matrix.
#
# > A colored graph makes two kinds of claim about $K$: a missing edge is a
# > zero, and entries of one color are equal.

# %% [markdown] tags=["slider"]
# In a running notebook, the next cell gives you a slider for the tie, which
# redraws the picture above. The correlation of $x$ and $z$ never goes negative.
# Can you see why? It passes through two equal edges, so their sign enters
# twice.

# %% tags=["slider", "nbval-ignore-output"]
_ = ipywidgets.interact(tied_path, tie=(-0.7, 0.7, 0.05))
# %% [markdown]
# ## Why fewer parameters help
#
# With no constraints, the precision matrix of four variables has ten different
# entries, and we have only 25 families from which to estimate them. The square,
# which has the four edges above and no ties, has eight parameters. The mirror
# graph has five, one for each class. The fewer the parameters, the more data
# stand behind each.
#
# We can measure the gain. Pretend that the fitted mirror model is the truth,
# draw many new samples from it, and fit each graph to each sample. For contrast
# we add a graph that is too simple, with all four vertices tied and all four
# edges tied. The error is the root mean square of the differences between the
# estimated and the true entries of $1000K$.

# %%
# A graph's `dim` is its number of parameters.
graphs = {
    "no constraints": cgm.ColoredGraph.parse(
        "l1:b1, l2:b2, l1:l2, b1:b2, l1:b2, b1:l2", frets.names
    ),
    "zeros": square,
    "zeros and true ties": mirror,
    "zeros and false ties": cgm.ColoredGraph.parse(
        "l1=b1=l2=b2, l1:b1=l2:b2=l1:l2=b1:b2", frets.names
    ),
}


def typical_error(graph, n):
    squares = []
    for _ in range(200):
        X = rng.multivariate_normal(
            np.zeros(4), np.linalg.inv(K_mirror), n, method="cholesky"
        )
        data = cgm.Data.from_samples(X, check=False)  # Gaussian by construction
        estimate = cgm.fit(graph, data).precision.to_numpy()
        squares.append(np.mean((estimate - K_mirror) ** 2))
    return 1000 * np.sqrt(np.mean(squares))


errors = pd.DataFrame(
    [
        (g.dim, typical_error(g, 25), typical_error(g, 1000))
        for g in graphs.values()
    ],
    index=list(graphs),
    columns=["parameters", "error, n = 25", "error, n = 1000"],
)
errors.round(1)

# %% [markdown]
# Read down the first three rows. Each true constraint lowers the error, and
# with 25 families the zeros and ties together cut it by about half. The last
# row shows the price of a false tie. With 25 families the false ties even beat
# the first two rows, because they save more in noise than they add in bias.
# With 1000 families the noise has gone, the bias has stayed, and it is by far
# the worst.
#
# So we want as many constraints as the data allow, and no more. Choosing them
# is the subject of this course.
#
# > A true tie pools information and lowers the error. A false tie adds a bias
# > that no amount of data removes.

# %% [markdown]
# ## Ties depend on units
#
# Suppose that we **change units**, so that $X_i$ becomes $c_i X_i$. The
# covariances are multiplied by $c_i c_j$, and so the precision matrix is
# divided:
#
# $$
# K_{ij} \;\to\; \frac{K_{ij}}{c_i \, c_j}.
# $$
#
# A zero stays a zero, and in a partial correlation the factors cancel. But two
# equal entries stay equal only if they are divided by the same number. Let us
# measure the second son's head in inches, and leave the first in millimeters.

# %% tags=["slide"]
c = np.array([1, 1, 1 / 25.4, 1 / 25.4])
K_inches = K_mirror / np.outer(c, c)
print("millimeters:", cgm.ColoredGraph.from_precision(K_mirror, frets.names))
print("mixed units:", cgm.ColoredGraph.from_precision(K_inches, frets.names))

# %% [markdown]
# The heads have not changed, and the four edges are still there, but every tie
# has gone. Ties make sense when the variables share a unit, as marks out of 100
# or lengths in millimeters do. Ties of entries of $K$ are the paper's, and that
# model is called **RCON**.
#
# If the units differ, it is tempting to divide each variable by its standard
# deviation. But tied variables need not have equal variances, so that too changes
# them by different factors, and breaks true ties. It is better to tie the partial
# correlations, which have no units. That model is called **RCOR**, and
# [Experiment 16](../16_scale_free.ipynb) shows it at work.
#
# > Zeros and partial correlations survive any change of units. Ties in $K$ do not.

# %% [markdown]
# ## Where to go next
#
# We have been choosing graphs by eye. [Primer 2](2_evidence.ipynb) shows how to
# let the data choose, and [Lesson 1](../01_colored_graphs.ipynb) takes up
# colored graphs in earnest. The [glossary](../../docs/glossary.md) lists all
# the terms and symbols.

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["answer"]
# Put your answers in place of the dots, and run the cell to have them checked.

# %% jupyter={"source_hidden": true} tags=["answer"]
# Run this first. It loads the checks.
import sys

sys.path.append("..")
from support.answers import primer_1 as check

# %% [markdown]
# **1. Read a matrix** (on paper). Three variables have the precision matrix
# below. Which pair is conditionally independent? What are the regression of
# $X_2$ on the others, its residual variance, and the partial correlation of
# $X_1$ and $X_2$?
#
# $$
# K = \begin{pmatrix} 1 & -1 & 0 \\ -1 & 4 & 2 \\ 0 & 2 & 4 \end{pmatrix}
# $$
#
# <details><summary>Hint</summary>
#
# Divide the second row by its diagonal entry, and change the signs.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The zero says that $X_1$ and $X_3$ are independent given $X_2$. The second row
# gives $E(X_2 \mid \text{rest}) = X_1/4 - X_3/2$, with the residual variance
# $1/4$. The partial correlation is $1/\sqrt{1 \cdot 4} = 0.5$. It is positive
# because the entry is negative.
#
# ```python
# check(
#     1, independent=(1, 3), coefficients=[0.25, -0.5], variance=0.25, partial=0.5
# )
# ```
#
# </details>

# %% tags=["answer"]
check(
    1,
    independent=(..., ...),  # their numbers, from 1
    coefficients=[..., ...],
    variance=...,
    partial=...,
)

# %% [markdown]
# **2. What a vertex tie does not say** (on paper, then check). In the graph
# `x=y=z, x:y=y:z` all three vertices are tied. Do the three variables have the
# same variance? Find the three, for the diagonal 1 and the edges $-0.5$.
#
# <details><summary>Hint</summary>
#
# The diagonal of $K$ gives the variance that is left once the others are known.
# Which variable do the others predict best?
#
# </details>
#
# <details><summary>Solution</summary>
#
# No. All three have the same *residual* variance. But $y$ has two neighbors
# that explain part of it, and the ends have only one, so its total variance is
# larger. The variances are 1.5, 2 and 1.5. In the code,
# `matrix` takes one value for each class, with the vertex classes first.
#
# ```python
# path = cgm.ColoredGraph.parse("x=y=z, x:y=y:z")
# check(2, variances=np.diag(np.linalg.inv(path.matrix([1, -0.5]))))
# ```
#
# </details>

# %% tags=["answer"]
check(2, variances=[..., ..., ...])

# %% [markdown]
# **3. Independent, but joined** (code). Let $x$ and $z$ be independent standard
# normal variables, and let $y = x + z$ plus standard normal noise. Is there an
# edge between $x$ and $z$? Find their partial correlation.
#
# <details><summary>Hint</summary>
#
# Write down `mixing` for this case, and invert its covariance matrix.
#
# </details>
#
# <details><summary>Solution</summary>
#
# There is one, with the partial correlation $-0.5$. If you know the sum $y$,
# then a large $x$ suggests a small $z$. So conditioning can create a dependence
# as well as remove one, and a zero in $\Sigma$ is a different thing from a zero
# in $K$.
#
# ```python
# noises = np.array([[1, 0, 0], [1, 1, 1], [0, 0, 1]])
# K_sum = np.linalg.inv(noises @ noises.T)
# check(3, partial=-unit_diagonal(K_sum)[0, 2])
# ```
#
# </details>

# %% tags=["answer"]
check(3, partial=...)

# %% [markdown]
# **4. Anxiety and anger** (investigation). Do by yourself what the start page
# asked the library to do. `cgm.datasets.anger()` holds four scores of 684
# students: anxiety and anger, each as a passing state and as a lasting trait.
# Propose a graph from the partial correlations. Which two entries on the
# diagonal of $K$ are closest to a tie?
#
# <details><summary>Hint</summary>
#
# Repeat the steps for the marks. A partial correlation has a standard error of
# about $1/\sqrt{n}$, which is 0.04 here.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Two partial correlations are within about one standard error of zero: each
# state with the *other* emotion's trait. The other four exceed 0.3. That leaves
# a square, in which each state is joined to its own trait and to the other
# state, and the traits to each other. The two anxiety scores have diagonal
# entries of 0.056 and 0.058, which suggests tying them. To judge whether the
# data really support a tie, we need the ideas of the next primer.
#
# ```python
# anger = cgm.datasets.anger()
# K_anger = np.linalg.inv(anger.S / anger.df)
# strong = np.triu(abs(unit_diagonal(K_anger)) > 0.1, 1)
# edges = cgm.ColoredGraph.uncolored(4, np.argwhere(strong), anger.names)
# check(4, graph=edges, closest=("anxiety_state", "anxiety_trait"))
# ```
#
# </details>

# %% tags=["answer"]
anger = cgm.datasets.anger()
check(4, graph=..., closest=(..., ...))  # a typed graph, and two names

# %% [markdown]
# **5. Which ties survive?** (on paper, then check). In the mirror graph,
# measure both *lengths* in inches and leave both breadths in millimeters. How many
# of its three ties survive? How many parameters do they save, and what is that
# good for?
#
# <details><summary>Hint</summary>
#
# Write down the number $c_i c_j$ by which each tied entry is divided.
#
# </details>
#
# <details><summary>Solution</summary>
#
# They all survive. The two lengths are divided by the same number, and so are
# the two edges from a length to a breadth. What matters is that *tied* things
# share a unit. The ties save three of the square's eight parameters, so each
# tied value is estimated from both sons, and has a smaller error.
#
# ```python
# c = np.array([1 / 25.4, 1, 1 / 25.4, 1])
# assert cgm.ColoredGraph.from_precision(K_mirror / np.outer(c, c)) == mirror
# check(5, surviving=3, saved=square.dim - mirror.dim)
# ```
#
# </details>

# %% tags=["answer"]
check(5, surviving=..., saved=...)
