# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Colored graphs and their prior
#
# *Sections 1 and 2, Figures 1 and 2.* What is a colored graph, how many are there, and what prior
# can we put on a matrix that obeys one?
#
# ## The mathematics
#
# Split the vertices into classes, and the edges too. For each class $u$ let $T^u$ be the symmetric
# matrix with ones at its entries. The model is $X \sim N(0, K^{-1})$ with
#
# $$K = \sum_u \theta_u T^u \quad \text{positive definite.}$$
#
# So there is one parameter for each class, and their number is the graph's dimension.

# %%
import numpy as np
import pandas as pd
from scipy import stats

import cgm
from cgm.faces.canvas import panels
from cgm.faces.drawing import gallery
from support.paper import FIGURES, PRINTED, verdict
from support.study import Study

# %% tags=["parameters"]
draws = 20_000
job = {}  # set by the workflow

# %%
study = Study("colored graphs", job)
small = [name for name in FIGURES if name[0] == "1"]
study.figure("figure1", gallery([FIGURES[k] for k in small], [f"({k[1]})" for k in small]))

# %% [markdown]
# That is Figure 1. Gray means a class of one. Vertices with one letter are tied, and so are edges
# with one number. In (c), four numbers fill the matrix:

# %%
FIGURES["1c"].matrix([3.0, 2.0, 0.4, 0.2])

# %% [markdown]
# The image of Figure 2 is missing from our copy of the paper. These two stars are the ones whose
# exact Bayes factors give its [Table 4](07_table_4.ipynb).

# %%
study.figure("figure2", gallery([FIGURES["2a"], FIGURES["2b"]], ["(a)", "(b)"]))

# %% [markdown]
# ## How many are there?
#
# The Bell number $B_m$ counts the ways to split $m$ things into classes. The vertices give $B_p$.
# For the $\binom p2$ pairs, add one marker whose class means "no edge". That makes
# $B_p \, B_{\binom p2 + 1}$ graphs, which we can confirm by listing them.

# %%
assert len(set(cgm.all_graphs(4))) == cgm.count_graphs(4)
sizes = [3, 4, 5, 6, 8, 11]
counts = {p: (2 ** (p * (p - 1) // 2), cgm.count_graphs(p)) for p in sizes}
pd.DataFrame(counts, ["uncolored", "colored"]).T.map(lambda count: f"{count:.5g}")

# %% [markdown]
# ## The cone and the prior
#
# The allowed $K$ form a convex cone. On it the **colored G-Wishart** prior has the density
#
# $$p(K \mid G) = \frac{|K|^{(\delta-2)/2} \, e^{-\langle K, D\rangle/2}}{I_G(\delta, D)}.$$
#
# It is conjugate: $n$ observations with scatter $S = \sum x x^\top$ turn $(\delta, D)$ into
# $(\delta + n, D + S)$.
#
# The smallest case that can be drawn has two tied vertices $a$ and an edge $b$. Its cone is the
# wedge $|b| < a$. The eigenvalues $a \pm b$ are independent gammas, so with $\delta = 3$ and
# $D = I$ the diagonal $a$ is Gamma(3, 1).

# %%
pair = cgm.ColoredGraph.parse("x=y, x:y")
K = cgm.sample(pair, 3, np.eye(2), draws, study.rng("wedge"))
a, b = K[:, 0, 0], K[:, 0, 1]
print(f"mean of a: {a.mean():.2f} ± {stats.sem(a):.2f}; exactly 3")

# %%
figure, (left, right) = panels(1, 2, (3.8, 3))
A, B = np.meshgrid(np.linspace(0, 9, 200), np.linspace(-9, 9, 200))
left.plot(a[:1500], b[:1500], ".", markersize=1.5)
left.contour(A, B, np.sqrt(np.maximum(A**2 - B**2, 0)) * np.exp(-A), 4, colors="k", linewidths=0.7)
left.plot([7, 0, 7], [7, 0, -7], "--")
left.set(xlabel="a", ylabel="b", xlim=(0, 9), ylim=(-7, 7), title="Draws in the cone")
right.hist(a, 60, range=(0, 9), weights=np.full(draws, 60 / 9 / draws), label="draws")
right.plot(A[0], stats.gamma.pdf(A[0], 3), label="exact density")
right.set(xlabel="a", title="The diagonal")
right.legend(frameon=False)
study.figure("cone", figure)

# %% [markdown]
# ## Completion
#
# Section 4 works with the Cholesky factor, $K = \Phi^\top \Phi$. The first entry of each class is
# **free**. Every other entry of $\Phi$ is then forced, row by row, by the zero or the tie that $K$
# must show. In Figure 1(c) we choose four entries, and `complete` finds the other two.

# %%
print("free:", FIGURES["1c"].free_elements)
Phi = cgm.complete(FIGURES["1c"], [[1.0, 0.4, 0.2], [0, 0.9, 0], [0, 0, 0]])
Phi.round(3)

# %%
(Phi.T @ Phi).round(3) + 0

# %% [markdown]
# ## Beside the paper
#
# The counts agree. One condition does not: the paper allows any $\delta > 0$. For $k$ isolated
# vertices of one color the density is $a^{k(\delta-2)/2} e^{-ka/2}$, whose integral is infinite
# once $\delta \le 2 - 2/k$. So `cgm` asks for $\delta > 2$.

# %%
printed = PRINTED["colored_graph_counts"]
rows = [(p, cgm.count_graphs(p), printed[f"p={p}"]) for p in (4, 5)]
table = pd.DataFrame(rows, columns=["p", "ours", "printed"]).astype(str)
study.table("graph_counts", table.assign(verdict=[verdict(*row[1:]) for row in rows]))

# %% [markdown]
# ## Exercises
#
# **1.** Any colored G-Wishart has $E\langle K, D\rangle = p(\delta - 2) + 2 \dim$. Test the
# sampler with it on a one-color 5-cycle.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
ring = cgm.ColoredGraph.parse("a=b=c=d=e, a:b=b:c=c:d=d:e=a:e")
traces = cgm.sample(ring, 3, np.eye(5), 4000, seed=0).trace(axis1=1, axis2=2)
print(f"{traces.mean():.1f} ± {stats.sem(traces):.1f}; exactly {5 + 2 * ring.dim}")

# %% [markdown]
# **2.** Find free elements for Figure 1(c) that have no completion.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
try:  # K33 = K22 = 0.97, but the first row alone already gives K33 a 4.
    cgm.complete(FIGURES["1c"], [[1.0, 0.4, 2.0], [0, 0.9, 0], [0, 0, 0]])
except cgm.InputError as error:
    print(error)
