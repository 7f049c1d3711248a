# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lesson 1: Colored graphs and their prior
#
# *Sections 1 and 2 of the paper.* To compare two colored graphs in the Bayesian
# way, each must say which precision matrices it expects. So we need a
# probability distribution on matrices that have given zeros and given ties. In
# this lesson you will write that distribution down, update it with data, and
# draw from it with a sampler of your own.
#
# We build on all three primers:
# [the precision matrix](primer/1_precision_matrix.ipynb),
# [evidence](primer/2_evidence.ipynb) and
# [Monte Carlo](primer/3_monte_carlo.ipynb). Allow 75 minutes.

# %%
import ipywidgets
import numpy as np
import pandas as pd
from scipy import integrate, stats

import cgm
from cgm.plots import COLORS, gallery, matrix_and_graph, panels
from support.paper import FIGURES  # the graphs that the paper draws

rng = np.random.default_rng(1)

# %% tags=["parameters"]
draws = 20_000  # matrices to draw with each sampler
job = {}  # only `make` sets this

# %% [markdown]
# ## The model
#
# We observe $p$ variables that are jointly normal, with mean zero and the
# precision matrix $K$. A **colored graph** $G$ splits its vertices into
# classes, and its edges into classes. Entries of $K$ in one class are equal,
# and a missing edge is a zero. So there is one parameter for each class. We
# call the parameters $\theta$, and their number the **dimension**, $\dim G$.
#
# Here are the five graphs of the paper's Figure 1, which we shall meet again
# and again. The variables are called 1, 2 and 3.

# %%
names = ["1a", "1b", "1c", "1d", "1e"]
figure1 = gallery([FIGURES[k] for k in names], [f"({k[1]})" for k in names])
figure1

# %% [markdown]
# Vertices with the same letter are tied, and so are edges with the same number.
# (The circled 1 on those edges names their class, and has nothing to do with
# variable 1.) Gray means a class with one member. The library prints a graph as
# a list of its classes, separated by commas. In that list `1:2` is the edge
# between 1 and 2, and `=` is a tie.

# %%
for name in names:
    print(f"{name}: dimension {FIGURES[name].dim}, classes {FIGURES[name]}")

# %% [markdown]
# So in (a), `1:3=2:3` says that the edges 1:3 and 2:3 are tied, and in (c),
# `2=3` says that the vertices 2 and 3 are. Graph (c) has four classes, and four
# numbers fill its matrix. The method `matrix` takes them in the order of that
# list.

# %%
matrix_and_graph(FIGURES["1c"], FIGURES["1c"].matrix([3, 2, 0.4, 0.2]))

# %% [markdown]
# How many colored graphs are there? The number of ways to split $m$ things into
# classes is called the **Bell number** $B_m$. The vertices can be colored in $B_p$
# ways. For the $p(p-1)/2$ pairs, add one marker, and let the pairs in the
# marker's class be the missing edges. With two vertices, for instance, the one
# pair either joins the marker, and is missing, or stands alone as an edge. That
# gives
#
# $$
# B_p \times B_{p(p-1)/2 + 1} \quad \text{colored graphs on } p \text{ vertices.}
# $$

# %%
assert len(set(cgm.all_graphs(4))) == cgm.count_graphs(4)
counts = {
    p: (2 ** (p * (p - 1) // 2), cgm.count_graphs(p)) for p in (3, 4, 5, 6, 11)
}
counts = pd.DataFrame(counts, ["uncolored", "colored"]).T.rename_axis("p")
counts.map(lambda count: f"{count:.5g}")

# %% [markdown]
# We could score every graph on four variables, but nobody will ever list those
# on eleven. That is the problem of [Lesson 2](02_search.ipynb). Here we keep to
# one graph at a time.
#
# > A colored graph $G$ has one parameter for each class. Their number is
# > $\dim G$.

# %% [markdown]
# ## The cone
#
# Not every choice of $\theta$ is allowed. A precision matrix must be **positive
# definite**, which means that all its eigenvalues are positive. The smallest
# interesting case has two tied vertices with the value $a$, and one edge with
# the value $b$. We shall call this graph the **pair**:
#
# $$
# K = \begin{pmatrix} a & b \\ b & a \end{pmatrix}, \qquad \text{with the eigenvalues } a + b \text{ and } a - b.
# $$
#
# So the allowed region is the wedge $|b| < a$. For any graph, a positive
# multiple of an allowed matrix is allowed too. A region with this property is
# called a **cone**. In more dimensions its walls are curved, and that will be
# the source of all our trouble.
#
# > The matrices that a graph allows form a cone. Outside it, $K$ is not the
# > precision matrix of anything.

# %% [markdown]
# ## The prior
#
# A good way to choose a prior is to copy the shape of the likelihood. Multiply
# the normal densities of $n$ observations, and collect the data into the
# **scatter matrix** $S = \sum x x^\top$:
#
# $$
# p(\text{data} \mid K) = (2\pi)^{-np/2} \, |K|^{n/2} \, e^{-\langle K, S\rangle/2}, \qquad \langle K, S\rangle = \sum_{i,j} K_{ij} S_{ij}.
# $$
#
# Here $|K|$ is the determinant, and the angle brackets mean "multiply entry by
# entry, and add". In numpy that is `(K * S).sum()`. If the mean is unknown, we
# subtract the sample mean first and use $n - 1$ for $n$.
#
# The **colored G-Wishart** distribution has the same shape, on the cone of $G$:
#
# $$
# p(K \mid G) = \frac{|K|^{(\delta-2)/2} \, e^{-\langle K, D\rangle/2}}{I_G(\delta, D)}, \qquad I_G(\delta, D) = \int_{\text{cone}} |K|^{(\delta-2)/2} \, e^{-\langle K, D\rangle/2} \, d\theta.
# $$
#
# Compare the two formulas. The prior is what the likelihood of $\delta - 2$
# imaginary observations with the scatter matrix $D$ would look like. So the
# number $\delta$ says how confident the prior is, and the positive definite
# matrix $D$ sets its scale. The **normalizing constant** $I_G$ makes the
# density integrate to one. With no zeros and no ties, this is a classical
# distribution for matrices, named after Wishart, and the G stands for the
# graph. The paper takes $\delta = 3$, and for $D$ the identity matrix. We
# follow it in writing $I$ for that matrix, so take care: $I_G$, with a
# subscript, is always the constant.
#
# For the pair, with $D = dI$, the density is proportional to
# $(a^2 - b^2)^{(\delta-2)/2} e^{-da}$. We can draw it.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the prior density of the pair, on its cone.
def wedge(ax, delta, d, reach=9):
    a, b = np.meshgrid(
        np.linspace(0, reach, 250), np.linspace(-reach, reach, 250)
    )
    density = np.maximum(a**2 - b**2, 0) ** (delta / 2 - 1) * np.exp(-d * a)
    ax.fill(
        [0, reach, 0, reach, 0], [reach, reach, 0, -reach, -reach], color="0.9"
    )
    ax.contour(
        a,
        b,
        density / density.max(),
        [0.05, 0.2, 0.5, 0.8],
        colors="k",
        linewidths=0.7,
    )
    ax.set(xlabel="a", ylabel="b", xlim=(0, reach), ylim=(-reach, reach))


def priors(*settings):
    figure, axes = panels(1, len(settings), (2.8, 2.8))
    for ax, (delta, d) in zip(axes, settings, strict=True):
        wedge(ax, delta, d)
        ax.set_title(f"δ = {delta:g}, D = {d:g} I", fontsize=10)
    return figure


priors((3, 1), (3, 3), (15, 5))

# %% [markdown]
# The gray corners are outside the cone, and the curves are contours of the
# density. The mean of $a$ is $\delta / d$. From the first panel to the second,
# a larger $D$ squeezes the prior toward zero. In the third, $\delta$ and $D$
# have grown together, so the mean is 3 again but the prior is more
# concentrated. A *smaller* $D$ makes a *wider* prior, and Primer 2 tells us
# that this will favor simpler graphs.
#
# > The colored G-Wishart prior acts like $\delta - 2$ imaginary observations
# > with the scatter matrix $D$.

# %% [markdown] tags=["slider"]
# In a running notebook, the next cell gives you sliders for $\delta$ and $d$,
# which redraw the picture above. What happens near the walls of the cone as
# $\delta$ comes down toward 2?

# %% tags=["slider", "nbval-ignore-output"]
_ = ipywidgets.interact(
    lambda delta=3.0, d=1.0: priors((delta, d)),
    delta=(2.25, 20, 0.25),
    d=(0.5, 6, 0.5),
)
# %% [markdown]
# ## Updating with data, and the evidence
#
# Multiply the likelihood by the prior. The powers of $|K|$ add, and so do the
# exponents:
#
# $$
# p(\text{data} \mid K) \, p(K \mid G) = (2\pi)^{-np/2} \; \frac{|K|^{(\delta + n - 2)/2} \, e^{-\langle K, D + S\rangle/2}}{I_G(\delta, D)}.
# $$
#
# As a function of $K$, this is a colored G-Wishart again. So the posterior has
# $\delta + n$ in place of $\delta$, and $D + S$ in place of $D$. A prior whose
# posterior stays in its own family is called **conjugate**. Integrating over
# $K$ gives the **evidence** for the graph:
#
# $$
# p(\text{data} \mid G) = (2\pi)^{-np/2} \; \frac{I_G(\delta + n, D + S)}{I_G(\delta, D)}.
# $$
#
# Let us watch an update. We simulate data from the pair with $a = 2$ and
# $b = -1$, and let the library draw from each posterior.

# %% tags=["slide"]
pair = cgm.ColoredGraph.parse("x=y, x:y")
covariance = np.linalg.inv(pair.matrix([2, -1]))
X = rng.multivariate_normal([0, 0], covariance, 200, method="cholesky")

clouds = {}
for n in (0, 10, 200):
    S = X[:n].T @ X[:n]
    K = cgm.sample(pair, 3 + n, np.eye(2) + S, 1000, rng)
    clouds[n] = K[:, 0, 0], K[:, 0, 1]
    a, b = clouds[n]
    print(
        f"n = {n:>3}: a = {a.mean():.1f} (sd {a.std():.1f}), b = {b.mean():.1f} (sd {b.std():.1f})"
    )

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the three clouds.
figure, axes = panels(1, 3, (2.8, 2.6), sharey=True)
for ax, (n, cloud) in zip(axes, clouds.items(), strict=True):
    ax.fill([0, 7, 0, 7, 0], [7, 7, 0, -7, -7], color="0.9")
    ax.plot(*cloud, ".", markersize=1.5)
    ax.plot(2, -1, "+", color=COLORS[1], markersize=12, markeredgewidth=2)
    ax.set(xlabel="a", xlim=(0, 7), ylim=(-5, 5))
    ax.set_title(f"n = {n}" + ": the prior" * (n == 0), fontsize=10)
axes[0].set(ylabel="b")
figure

# %% [markdown]
# Each dot is one matrix, and the cross is the truth. Ten observations say
# little, and these ten happen to pull the cloud to the right of the truth.
# After 200 the cloud is small, and close to the cross.
#
# The evidence is a ratio of two constants, so everything now hangs on computing
# $I_G$. For the pair, a computer can simply do the double integral over a grid
# of points in the wedge, which is called quadrature. With $\delta = 3$ and
# $D = I$ the answer happens to be $\pi$.

# %%
by_quadrature = integrate.dblquad(
    lambda b, a: np.sqrt(a**2 - b**2) * np.exp(-a),
    0,
    40,
    lambda a: -a,
    lambda a: a,
)[0]
by_cgm = np.exp(cgm.log_normalizer(pair, 3, np.eye(2)).value)
assert np.isclose(by_quadrature, by_cgm)
print(f"I_G = {by_quadrature:.5f}")

# %% [markdown]
# This does not carry far. A graph on eleven variables can have dozens of
# parameters, and a grid with ten points in each of 30 directions has $10^{30}$
# points. Nor is there a general formula, because the determinant entangles all
# the parameters, and the limits of each depend on all the others through the
# curved walls of the cone. [Lesson 5](05_constants.ipynb) finds formulas for a
# few lucky graphs, and [Lesson 3](03_jumps.ipynb) shows how the paper manages
# without them. Its method needs only *draws* from the distribution, so that is
# our next task.
#
# > Data turn $(\delta, D)$ into $(\delta + n, D + S)$. The evidence is a ratio
# > of two constants, and for most graphs neither has a formula.

# %% [markdown]
# ## Completing a Cholesky factor
#
# How can we produce matrices that are positive definite *and* have the right
# zeros and ties? The first is easy. Every positive definite matrix is
# $K = \Phi^\top \Phi$ for exactly one upper triangular matrix $\Phi$ with a
# positive diagonal, called its **Cholesky factor**. Written out, for $i \le j$,
#
# $$
# K_{ij} = \underbrace{\sum_{k < i} \Phi_{ki} \Phi_{kj}}_{\text{from the rows above}} + \; \Phi_{ii} \Phi_{ij}.
# $$
#
# Go through the upper triangle of $\Phi$ as you would read a page. Each entry
# $\Phi_{ij}$ is the only new unknown in the formula for $K_{ij}$. There are two
# possibilities.
#
# - The entry is the first of its class. Then it is called a **free entry**: we
#   may choose $\Phi_{ij}$, and that fixes the value of the whole class.
# - The entry is a missing edge, or a later member of its class. Then we already
#   know what $K_{ij}$ must be, and we solve for $\Phi_{ij}$.
#
# Solving for all the entries that are not free is called **completion**. With
# "above" for the sum over the rows above,
#
# $$
# \Phi_{ij} = \frac{K_{ij} - \text{above}}{\Phi_{ii}} \quad (i < j), \qquad \Phi_{ii} = \sqrt{K_{ii} - \text{above}}.
# $$
#
# Let us do graph (c) by hand. Its free entries are $\Phi_{11}$, $\Phi_{12}$,
# $\Phi_{13}$ and $\Phi_{22}$, and we choose 1, 0.4, 0.2 and 0.9 for them.
#
# 1. These fix the class of the vertices 2 and 3, since
#    $K_{22} = 0.4^2 + 0.9^2 = 0.97$.
# 2. The edge 2:3 is missing, so
#    $\Phi_{23} = (0 - 0.4 \times 0.2) / 0.9 = -0.089$.
# 3. Vertex 3 is tied to vertex 2, so
#    $\Phi_{33} = \sqrt{0.97 - 0.2^2 - 0.089^2} = 0.960$.
#
# Now in code. `graph.labels` holds the number of each entry's class, with $-1$
# for a missing edge. Python counts from 0, so $\Phi_{23}$ is `Phi[1, 2]`.


# %% tags=["slide"]
def complete(graph, Phi):
    """Fill in the entries that are not free. None if K leaves the cone."""
    Phi = np.array(Phi, dtype=float)
    labels = graph.labels
    value = {-1: 0.0}  # the value of each class that we have met
    for i in range(graph.p):
        for j in range(i, graph.p):
            above = Phi[:i, i] @ Phi[:i, j]
            if labels[i, j] not in value:  # free
                value[labels[i, j]] = above + Phi[i, i] * Phi[i, j]
            elif i < j:
                Phi[i, j] = (value[labels[i, j]] - above) / Phi[i, i]
            else:
                Phi[i, i] = np.sqrt(max(value[labels[i, j]] - above, 0))
            if Phi[i, i] <= 0:
                return None
    return Phi


# %%
chosen = [[1.0, 0.4, 0.2], [0, 0.9, 0], [0, 0, 0]]
Phi = complete(FIGURES["1c"], chosen)
assert np.allclose(Phi, cgm.complete(FIGURES["1c"], chosen))
print("Phi:", Phi.round(3), "K:", (Phi.T @ Phi).round(3) + 0, sep="\n")

# %% [markdown]
# The numbers are those that we found by hand, and $K$ has its zero and its tie.
# Notice that a zero in $K$ is not a zero in $\Phi$.
#
# Completion can fail. If the rows above already give a tied vertex more than
# its class's value, the number under the root is negative. No matrix in the
# cone has those free entries, and our function returns `None`. Remember this
# case, because the paper mishandles it.
#
# > Choose the first entry of each class in $\Phi$, and the zeros and ties fix
# > the rest, row by row. A negative number under a root means that we have left
# > the cone.

# %% [markdown]
# ## The Jacobian
#
# If we work with the free entries of $\Phi$ in place of $\theta$, the density
# changes, since a change of variables stretches some regions and shrinks
# others. The stretching factor is the **Jacobian**, the absolute determinant of
# the matrix of derivatives. For the pair, $a = \Phi_{11}^2$ and
# $b = \Phi_{11} \Phi_{12}$, so
#
# $$
# J = \begin{vmatrix} \partial a / \partial \Phi_{11} & \partial a / \partial \Phi_{12} \\ \partial b / \partial \Phi_{11} & \partial b / \partial \Phi_{12} \end{vmatrix} = \begin{vmatrix} 2\Phi_{11} & 0 \\ \Phi_{12} & \Phi_{11} \end{vmatrix} = 2\Phi_{11}^2.
# $$
#
# The same thing happens for every graph. The value of a class depends only on
# its own free entry and on *earlier* ones, so the matrix of derivatives is
# triangular, and its determinant is the product of its diagonal. A free vertex
# contributes $\partial K_{ii} / \partial \Phi_{ii} = 2\Phi_{ii}$, and a free
# edge contributes $\partial K_{ij} / \partial \Phi_{ij} = \Phi_{ii}$. Let
# $|V_G|$ be the number of vertex classes (the bars here count a set), and $m_i$
# the number of free entries in row $i$. Then
#
# $$
# J = 2^{|V_G|} \prod_i \Phi_{ii}^{m_i}.
# $$
#
# We multiply the density by $J$, and use $|K| = \prod_i \Phi_{ii}^2$. The
# density of the free entries is then $f_G / I_G$, where
#
# $$
# f_G(\Phi; \delta, D) = 2^{|V_G|} \prod_i \Phi_{ii}^{\delta - 2 + m_i} \; e^{-\langle \Phi^\top\Phi, D\rangle / 2}.
# $$


# %% tags=["slide"]
def log_jacobian(graph, Phi):
    rows = [i for i, j in graph.free_elements]  # row i is listed m_i times
    return len(graph.vertex_classes) * np.log(2) + np.log(Phi[rows, rows]).sum()


def log_f(graph, Phi, delta, D):
    if Phi is None:  # outside the cone, the density is zero
        return -np.inf
    shape = (delta - 2) * np.log(np.diag(Phi)).sum()
    return shape - (Phi.T @ Phi * D).sum() / 2 + log_jacobian(graph, Phi)


ours = log_jacobian(FIGURES["1c"], Phi)
assert np.isclose(ours, cgm.log_jacobian(FIGURES["1c"], Phi))
print(f"J = {np.exp(ours):.1f}")

# %% [markdown]
# Here `graph.free_elements` lists the free entries. Graph (c) has two vertex
# classes, three free entries in its first row and one in its second. So
# $J = 2^2 \times 1^3 \times 0.9 = 3.6$, as printed.
#
# > Each free entry in row $i$ puts a factor $\Phi_{ii}$ into the Jacobian, and
# > each vertex class a factor 2.

# %% [markdown]
# ## A sampler of your own
#
# We now have all the parts for a Metropolis–Hastings chain. Add a little normal
# noise to the entries of $\Phi$, complete it, and accept the result by the
# ratio of the densities. Completion overwrites the entries that are not free,
# so only the noise in the free ones counts. The function also keeps its
# proposals, so that we can look at them.


# %% tags=["slide"]
def sample(graph, delta, D, size, log_f=log_f, sigma=0.7):
    Phi = np.eye(graph.p)  # the identity obeys every graph
    here = log_f(graph, Phi, delta, D)
    chain, tried = [], []
    for _ in range(size):
        tried.append(Phi + sigma * np.triu(rng.normal(size=Phi.shape)))
        proposed = complete(graph, tried[-1])
        there = log_f(graph, proposed, delta, D)
        if np.log(rng.random()) < there - here:
            Phi, here = proposed, there
        chain.append(Phi.T @ Phi)
    return np.array(chain), np.array(tried)


chain, tried = sample(pair, 3, np.eye(2), draws)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the chain in the cone, with one proposal that left it.
a = chain[:, 0, 0]
b = chain[:, 0, 1]
tried_a = tried[:, 0, 0] ** 2
tried_b = tried[:, 0, 0] * tried[:, 0, 1]
outside = (abs(tried_b) > tried_a + 1) & (tried[:, 0, 0] > 1)
t = 1 + outside[1:].argmax()
cone, (left, right) = panels(1, 2, (4, 3.2))
wedge(left, 3, 1)
left.plot(a[::10], b[::10], ".", markersize=1.5, zorder=1)
start, end = (a[t - 1], b[t - 1]), (tried_a[t], tried_b[t])
left.annotate(
    "", end, start, arrowprops={"arrowstyle": "->", "color": COLORS[1], "lw": 2}
)
left.plot(
    *end,
    "x",
    color=COLORS[1],
    markersize=9,
    markeredgewidth=2,
    label="rejected: outside the cone",
)
left.legend(frameon=False, fontsize=9, loc="upper left")
left.set(title="Draws in the cone", ylim=(-7, 7))
grid = np.linspace(0, 12, 200)
right.hist(a, np.linspace(0, 12, 49), density=True, label="our draws")
right.plot(grid, stats.gamma.pdf(grid, 3), label="exact density")
right.set(xlabel="a", title="The diagonal")
right.legend(frameon=False)
cone

# %% [markdown]
# On the left, the draws fill the contours of the prior. The arrow shows one
# proposal that landed outside the cone. Its completion failed, so it was
# rejected, and the chain stayed at the arrow's tail. On the right, the draws of
# $a$ follow their exact density. We know that density because the eigenvalues
# $a + b$ and $a - b$ turn out to be independent gamma variables, which makes
# $a$ a gamma variable with the shape $\delta$ and the rate $d$.

# %% [markdown]
# ## Test it
#
# A picture that looks right is not a test, and for most graphs we have no exact
# density to draw. But one exact fact holds for all of them. Substituting
# $K / c$ for $K$ in the integral shows that
# $I_G(\delta, cD) = c^{-p(\delta-2)/2 - \dim G} I_G(\delta, D)$. Now
# differentiate the logarithm of both sides with respect to $c$, at $c = 1$. On
# the left, the derivative brings $-\langle K, D\rangle/2$ down inside the
# integral, and so gives its mean. The result is
#
# $$
# E\langle K, D\rangle = p(\delta - 2) + 2 \dim G.
# $$
#
# We test our sampler with this on graph (c), and the library's sampler too. A
# test should also be able to fail. So we add a sampler with the commonest bug,
# which is to forget the Jacobian. The errors are batch means, as in Primer 3.


# %%
def forgetful(graph, Phi, delta, D):
    if Phi is None:
        return -np.inf
    return log_f(graph, Phi, delta, D) - log_jacobian(graph, Phi)


graph = FIGURES["1c"]
D = np.array([[1, 0.3, 0], [0.3, 1, 0.3], [0, 0.3, 2]])
exact = graph.p * (3 - 2) + 2 * graph.dim
samples = {
    "ours": sample(graph, 3, D, draws)[0],
    "cgm.sample": cgm.sample(graph, 3, D, draws, rng),
    "no Jacobian": sample(graph, 3, D, draws, forgetful)[0],
}
rows = {}
for name, K in samples.items():
    values = (K * D).sum(axis=(1, 2))
    batches = [part.mean() for part in np.array_split(values, 20)]
    rows[name] = values.mean(), stats.sem(batches), exact
test = pd.DataFrame(rows, ["mean", "se", "exact"]).T
test["passes"] = abs(test["mean"] - exact) < 4 * test["se"]
assert test["passes"].tolist() == [True, True, False]
test.round(2)

# %% [markdown]
# Both correct samplers give 11 within their errors, and the faulty one is
# caught. The library's error is smaller than ours, because for this graph it
# knows how to make independent draws. From now on we shall use `cgm.sample`.
#
# > Test a sampler against a value that you know exactly, with a tolerance taken
# > from its standard error. Then check that the test catches a bug.

# %% [markdown]
# ## Beside the paper
#
# Our counts of graphs agree with the paper's. One of its conditions is too
# weak, however. It allows any $\delta > 0$, and once entries are tied, that can
# make $I_G$ infinite, so that there is no distribution at all. The third
# exercise shows how. Any $\delta > 2$ is safe for every graph, and `cgm` asks
# for that.

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["answer"]
# Put your answers in place of the dots, and run the cell to have them checked.

# %% jupyter={"source_hidden": true} tags=["answer"]
# Run this first. It loads the checks.
from support.answers import lesson_1 as check

# %% [markdown]
# **1. Complete a factor** (on paper). In graph (a), the edges 1:3 and 2:3 are
# tied, and nothing else is. Let the first row of $\Phi$ be $(2, 1, 0.5)$, and
# let $\Phi_{22} = \Phi_{33} = 1$. Find $\Phi_{23}$. Can the completion of this
# graph ever fail?
#
# <details><summary>Hint</summary>
#
# First find $K_{13}$. Then $K_{23}$ must have the same value.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The first row gives $K_{13} = 2 \times 0.5 = 1$. The rows above contribute
# $1 \times 0.5$ to $K_{23}$, so $\Phi_{23} = (1 - 0.5)/1 = 0.5$. It can never
# fail, since only a tied *vertex* needs a square root, and this graph has none.
#
# ```python
# Phi_a = complete(FIGURES["1a"], [[2, 1, 0.5], [0, 1, 0], [0, 0, 1]])
# check(1, Phi_23=Phi_a[1, 2], can_fail=False)
# ```
#
# </details>

# %% tags=["answer"]
check(1, Phi_23=..., can_fail=...)

# %% [markdown]
# **2. Derive a Jacobian** (on paper). Graph (e) has the classes `1`, `1:2` and
# `2=3`. Write their three values in terms of the free entries of $\Phi$, and
# find the Jacobian from the derivatives. Does it agree with the general
# formula?
#
# <details><summary>Hint</summary>
#
# The free entries are $\Phi_{11}$, $\Phi_{12}$ and $\Phi_{22}$. Keep them in
# that order.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The values are $K_{11} = \Phi_{11}^2$, $K_{12} = \Phi_{11}\Phi_{12}$ and
# $K_{22} = \Phi_{12}^2 + \Phi_{22}^2$. The matrix of derivatives is triangular,
# with $2\Phi_{11}$, $\Phi_{11}$ and $2\Phi_{22}$ on its diagonal. So
# $J = 4\Phi_{11}^2\Phi_{22}$. The formula agrees, with $|V_G| = 2$, $m_1 = 2$,
# $m_2 = 1$ and $m_3 = 0$.
#
# ```python
# check(2, jacobian=lambda Phi_11, Phi_12, Phi_22: 4 * Phi_11**2 * Phi_22)
# ```
#
# </details>

# %% tags=["answer"]
check(2, jacobian=lambda Phi_11, Phi_12, Phi_22: ...)

# %% [markdown]
# **3. When is the prior a distribution?** (on paper). Take $p$ vertices of one
# color and no edges, so that $K = aI$, and let $D = I$. For which $\delta$ is
# $I_G$ finite? After $n$ observations the posterior of $a$ is a gamma
# distribution. What is its shape parameter?
#
# <details><summary>Hint</summary>
#
# The integral $\int_0^\infty a^{k-1} e^{-ra} \, da$ is finite only for $k > 0$.
# Its integrand is that of a gamma distribution with the shape $k$ and the rate
# $r$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The integrand is $a^{p(\delta-2)/2} e^{-pa/2}$, so $k = p(\delta - 2)/2 + 1$.
# This is positive only if $\delta > 2 - 2/p$. With three vertices, the paper's
# condition would allow $\delta = 1$, for which the integral is infinite. For
# the posterior, replace $\delta$ by $\delta + n$ and $D$ by $I + S$. It is a
# gamma distribution with the shape $p(\delta + n - 2)/2 + 1$ and the rate
# $(p + \sum_i S_{ii})/2$.
#
# ```python
# check(
#     3,
#     least_delta=lambda p: 2 - 2 / p,
#     shape=lambda p, delta, n: p * (delta + n - 2) / 2 + 1,
# )
# ```
#
# </details>

# %% tags=["answer"]
check(3, least_delta=lambda p: ..., shape=lambda p, delta, n: ...)

# %% [markdown]
# **4. An exact sampler** (code). For the pair with $\delta = 3$ and $D = I$, the eigenvalues
# $a + b$ and $a - b$ are independent gamma variables with the shape $\delta/2$
# and the rate $1/2$. Use that to draw 10,000 matrices with no Markov chain at all.
#
# <details><summary>Hint</summary>
#
# numpy's `gamma` takes the shape and the *scale*, which is one over the rate.
# The identity gives $E(2a) = 2(\delta - 2) + 4$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Draw the two eigenvalues, and take half their sum for $a$ and half their
# difference for $b$. The mean of $\langle K, I\rangle = 2a$ must then be 6. The
# check goes further, and compares the whole distributions, by the test of
# Kolmogorov and Smirnov.
#
# ```python
# u, v = rng.gamma(3 / 2, 2, size=(2, 10_000))
# check(4, draws=((u + v) / 2, (u - v) / 2))
# ```
#
# </details>

# %% tags=["answer"]
check(4, draws=(..., ...))  # the array of a, and that of b

# %% [markdown]
# **5. Why the library needs more than our sampler** (investigation). Run
# `sample` for 2000 steps, with $\delta = 3$ and $D = I$, on rings of 4, 8 and 16
# tied vertices, each joined to the next, with no ties among the edges. How often
# is a proposal accepted? Why?
#
# <details><summary>Hint</summary>
#
# `cgm.ColoredGraph` takes a list of vertex classes and a list of edge classes,
# and a ring's edges are `(i, (i + 1) % p)`. Count how often one matrix in the
# chain differs from the one before.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The acceptance rate falls from about a fifth with 4 vertices to about 2% with 16.
# Each proposal moves every free entry at once, and the more entries move, the
# likelier it is that the result is outside the cone, or in a place where the
# density is low. A smaller step would help, at the price of crawling. The
# library instead fits its proposals to the graph, and checks its own
# autocorrelation.
#
# ```python
# rates = []
# for p in (4, 8, 16):
#     ring = cgm.ColoredGraph([range(p)], [[(i, (i + 1) % p)] for i in range(p)])
#     corner = sample(ring, 3, np.eye(p), 2000)[0][:, 0, 0]
#     rates.append(np.mean(np.diff(corner) != 0))
# check(5, rates=rates)
# ```
#
# </details>

# %% tags=["answer"]
check(5, rates=[..., ..., ...])  # shares, from 0 to 1

# %% [markdown]
# **6. Test it on another graph** (code). Run our `sample` on graph (a) for 10,000
# steps, with $\delta = 5$ and $D = I$, and test its mean of $\langle K, D\rangle$. Could you check its constant $I_G$ by
# quadrature, as we did for the pair? What about a graph with 30 classes?
#
# <details><summary>Hint</summary>
#
# Work out $p(\delta - 2) + 2\dim G$ first, and use batch means for the error.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The exact mean is $3 \times 3 + 2 \times 5 = 19$, and the chain agrees with
# it. Quadrature would need a grid in five dimensions, one for each class, cut
# off along the curved walls of the cone. With 100 points a side that is
# $10^{10}$ points, which is barely possible. With 30 classes it is hopeless,
# although the *chain* never needs the constant at all.
#
# ```python
# values = sample(FIGURES["1a"], 5, np.eye(3), 10_000)[0].trace(axis1=1, axis2=2)
# print("error:", stats.sem([part.mean() for part in np.array_split(values, 20)]))
# check(6, exact=19, mean=values.mean())
# ```
#
# </details>

# %% tags=["answer"]
check(6, exact=..., mean=...)

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# This hands results to the report, when `make` runs it.
from support.paper import PRINTED, verdict
from support.study import Study

study = Study("colored graphs", job)
study.figure("figure1", figure1)
study.figure("figure2", gallery([FIGURES["2a"], FIGURES["2b"]], ["(a)", "(b)"]))
study.figure("cone", cone)
printed = PRINTED["colored_graph_counts"]
rows = [(p, cgm.count_graphs(p), printed[f"p={p}"]) for p in (4, 5)]
table = pd.DataFrame(rows, columns=["p", "ours", "printed"]).astype(str)
table["verdict"] = [verdict(*row[1:]) for row in rows]
assert table["verdict"].eq("reproduced").all()
study.table("graph_counts", table)
