# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lesson 5: Normalizing constants
#
# *Theorem 6.1 of the paper.* To test an estimator we need cases whose answer is
# known. For Bayes factors, that means graphs whose constant has a formula:
#
# $$
# I_G(\delta, D) = \int_{\text{cone}} |K|^{(\delta-2)/2} \, e^{-\langle K, D\rangle/2} \, d\theta.
# $$
#
# The paper states one such formula, and cites six others. Its Tables 1 to 4
# rest on them, so they had better be right. In this lesson you will derive the
# stated one, derive all seven again with the computer algebra package sympy,
# and see why the method fails for most graphs.
#
# We need the notation of [Lesson 1](01_colored_graphs.ipynb): $\theta$ holds
# one value for each class, $|K|$ is the determinant, and
# $\langle K, D\rangle = \sum_{ij} K_{ij} D_{ij}$. Allow 60 minutes. The section
# on the other six graphs can be skimmed.

# %%
import numpy as np
import pandas as pd
import sympy as sp
from IPython.display import display

import cgm
from cgm.plots import NEUTRAL, gallery, panels
from support.paper import FIGURES  # the graphs that the paper draws

# %% tags=["parameters"]
delta_value = 3  # the delta at which we compare numbers
job = {}  # only `make` sets this

# %% [markdown]
# ## Two integrals that we can do
#
# Everything in this lesson comes down to two integrals. The first is the
# **gamma integral**, over a half line. The second is the **Gaussian integral**,
# over the whole line:
#
# $$
# \int_0^\infty a^{k-1} e^{-ra} \, da = \frac{\Gamma(k)}{r^k}, \qquad \int_{-\infty}^{\infty} e^{bx - qx^2/2} \, dx = \sqrt{\frac{2\pi}{q}} \; e^{b^2 / 2q}.
# $$
#
# Here $k$, $r$ and $q$ are positive, and $\Gamma$ is the gamma function, which
# extends the factorial. We let sympy do each integral once, and keep the
# results.

# %%
delta, k, r, q, a, a1, a2, a3 = sp.symbols("delta k r q a a1:4", positive=True)
b, x, y, z = sp.symbols("b x y z", real=True)
GAMMA = sp.integrate(a ** (k - 1) * sp.exp(-r * a), (a, 0, sp.oo))
GAUSS = sp.integrate(sp.exp(b * x - q * x**2 / 2), (x, -sp.oo, sp.oo))
GAUSS = sp.simplify(GAUSS.rewrite(sp.erf))
sp.Tuple(sp.powsimp(GAMMA), GAUSS)

# %% [markdown]
# The smallest graph is one vertex, with $K = a$ and $D = d$. Its integrand is
# $a^{(\delta-2)/2} e^{-da/2}$, which is a gamma integral with $k = \delta/2$
# and $r = d/2$. So its constant is $\Gamma(\delta/2) \, (2/d)^{\delta/2}$.

# %%
by_hand = GAMMA.subs(
    {k: sp.Rational(3, 2), r: sp.Rational(5, 2)}
)  # delta 3, d 5
by_cgm = cgm.log_normalizer(cgm.ColoredGraph.uncolored(1), 3, [[5]])
assert np.isclose(float(sp.log(by_hand)), by_cgm.value)
by_hand

# %% [markdown]
# > We can do gamma integrals over a half line, and Gaussian integrals over a
# > whole line. The art is to reduce a constant to those.

# %% [markdown]
# ## Straightening the cone
#
# The next case has two untied vertices and an edge, with $K_{12} = x$ and
# $K_{22} = a_2$. The matrix is positive definite when $a_2 > 0$ and
# $K_{11} > x^2 / a_2$. That curved wall is the obstacle, since the range of
# $K_{11}$ depends on the other two variables.
#
# So we measure $K_{11}$ *from the wall*. The distance $a_1 = K_{11} - x^2/a_2$
# is called a **Schur complement**. In the new variables,
#
# $$
# K = \begin{pmatrix} a_1 + x^2/a_2 & x \\ x & a_2 \end{pmatrix}, \qquad |K| = a_1 a_2.
# $$

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw a slice of the cone, before and after the change of variables.
figure, (left, right) = panels(1, 2, (3.4, 2.5), sharey=True)
edge = np.linspace(-2, 2, 100)
left.fill_between(edge, -1, edge**2, color="0.85")
right.fill_between(edge, -1, 0, color="0.85")
for height in (1, 2, 3):
    left.plot(edge, height + edge**2, color=NEUTRAL, linewidth=0.8)
    right.axhline(height, color=NEUTRAL, linewidth=0.8)
left.set(
    xlabel="x",
    ylabel="$K_{11}$",
    title="A curved wall",
    ylim=(-1, 4),
    xlim=(-2, 2),
)
right.set(
    xlabel="x",
    ylabel="$a_1$",
    title="The same wall, straightened",
    xlim=(-2, 2),
)
figure

# %% [markdown]
# The picture shows the slice $a_2 = 1$, with the forbidden region in gray, and
# three lines on which $a_1$ is constant. Three good things have happened at
# once. The wall is flat, so $a_1$ and $a_2$ range over half lines, and $x$ over
# the whole line. The determinant is a product, with no $x$ in it. And since we
# only slid each column of the picture down, areas are unchanged, and the
# Jacobian is 1.
#
# The same can be done in a larger matrix. If the last vertex has the diagonal
# entry $a$ and the column of edges $v$, replace the block $W$ of the other
# vertices by $W - vv^\top / a$. We shall call this **peeling** off that vertex.
#
# > A Schur complement measures a diagonal entry from the wall of the cone. It
# > flattens the wall, and factors the determinant.

# %% [markdown]
# ## Theorem 6.1
#
# Figure 1(e) adds a third vertex, which has no edges and is tied to the second.
# Write $d_{ij}$ for the entries of $D$.
#
# **Theorem 6.1.** For the graph of Figure 1(e),
#
# $$
# I_G(\delta, D) = \frac{2^{(\delta+1)/2} \, \sqrt{\pi} \; \Gamma(\delta/2) \, \Gamma(\delta - \frac12)}{d_{11}^{(\delta+1)/2} \, \Big[\dfrac{d_{22} + d_{33}}{2} - \dfrac{d_{12}^2}{2 d_{11}}\Big]^{\delta - 1/2}}.
# $$
#
# We can derive it in three steps. With the same variables as before, and
# $K_{33} = a_2$, the determinant is $a_1 a_2^2$. The integrand is
#
# $$
# (a_1 a_2^2)^{(\delta-2)/2} \, \exp\Big(-\frac{d_{11}}{2} a_1 - \frac{d_{11}}{2a_2} x^2 - d_{12} x - \frac{d_{22} + d_{33}}{2} a_2\Big).
# $$
#
# 1. The integral over $x$ is Gaussian, with $q = d_{11}/a_2$ and $b = -d_{12}$.
#    It gives $\sqrt{2\pi a_2 / d_{11}} \; e^{a_2 d_{12}^2 / 2 d_{11}}$.
# 2. The integral over $a_1$ is a gamma integral. It gives
#    $\Gamma(\delta/2) \, (2/d_{11})^{\delta/2}$.
# 3. What remains is $a_2^{\delta - 3/2} e^{-r a_2}$, where $r$ is the square
#    bracket of the theorem. It gives
#    $\Gamma(\delta - \frac12) / r^{\delta - 1/2}$.
#
# Their product is the theorem. Step 1 is the lucky one: its result has just the
# form that step 3 needs.
#
# Algebra by hand is easy to get wrong, so we have sympy repeat it. We work with
# the logarithm of the integrand. To integrate out a variable, the first
# function reads $k$ and $r$, or $b$ and $q$, off the derivative. It raises an
# error if the integrand is not of the right kind. The second builds the
# integrand from a matrix, after checking that the matrix has the graph's zeros
# and ties. You need not follow sympy's commands to follow the argument.


# %%
def integrate_out(log_f, v):
    if v.is_positive:  # log_f is (k - 1) log v - r v, plus a constant
        slope, power = sp.Poly(sp.cancel(v * log_f.diff(v)), v).all_coeffs()
        constant = log_f.subs(v, 1) - slope
        return constant + sp.log(GAMMA.subs({k: power + 1, r: -slope}))
    # log_f is b v - q v^2 / 2, plus a constant
    curve, slope = sp.Poly(sp.cancel(log_f.diff(v)), v).all_coeffs()
    return log_f.subs(v, 0) + sp.expand_log(sp.log(GAUSS)).subs(
        {b: slope, q: -curve}
    )


def determinant(M):
    exact = M.to_DM(field=True)  # much faster than M.det() on fractions
    return sp.factor(sp.cancel(exact.domain.to_sympy(exact.det())))


def log_integrand(graph, K, variables, D):
    assert all(sp.cancel(K[e] - K[u[0]]) == 0 for u in graph.classes for e in u)
    assert all(K[i, j] == 0 for i, j in np.argwhere(graph.labels < 0).tolist())
    theta = sp.Matrix([K[e] for e in graph.free_elements])
    jacobian = sp.Abs(determinant(theta.jacobian(variables)))
    return (
        (delta - 2) / 2 * sp.log(determinant(K))
        + sp.log(jacobian)
        - (K * D).trace() / 2
    )


# %%
K = sp.Matrix([[a1 + x**2 / a2, x, 0], [x, a2, 0], [0, 0, a2]])
d11, d22, d33 = sp.symbols("d11 d22 d33", positive=True)
d12, d13, d23 = sp.symbols("d12 d13 d23", real=True)
D = sp.Matrix([[d11, d12, d13], [d12, d22, d23], [d13, d23, d33]])
log_f = log_integrand(FIGURES["1e"], K, [x, a1, a2], D)
log_f

# %% [markdown]
# That is the logarithm of the integrand above. Now we take the three steps, and
# divide the result by the theorem as the paper prints it. Calling the bracket
# $r$ tells sympy that it is positive, which it is for a positive definite $D$.

# %% tags=["slide"]
for variable in (x, a1, a2):
    log_f = integrate_out(log_f, variable)

half = sp.Rational(1, 2)
bracket = (d22 + d33) / 2 - d12**2 / (2 * d11)
printed = 2 ** ((delta + 1) / 2) * sp.sqrt(sp.pi)
printed *= sp.gamma(delta / 2) * sp.gamma(delta - half)
printed /= d11 ** ((delta + 1) / 2) * bracket ** (delta - half)
ratio = (sp.exp(log_f) / printed).subs(d33, 2 * r - d22 + d12**2 / d11)
theorem_holds = sp.simplify(ratio) == 1
assert theorem_holds
sp.simplify(ratio)

# %% [markdown]
# The ratio is exactly 1, for every $\delta$ and $D$.
#
# > Theorem 6.1 is right as printed. It takes one Gaussian integral and two
# > gamma integrals.

# %% [markdown]
# ## The other six graphs
#
# The paper also needs the constants of Figures 1(a) to (d), and of two stars.
# In both stars the seven leaves are tied. The center is free in 2(a), and tied
# to the leaves in 2(b). (The picture of Figure 2 is missing from our copy of
# the paper. These are the stars that give its Table 4.)

# %%
others = ["1a", "1b", "1c", "1d", "2a", "2b"]
for row in (others[:4], others[4:]):
    display(gallery([FIGURES[name] for name in row], row))

# %% [markdown]
# The same steps serve all but the last. The function `border` undoes one
# peeling: it adds to a matrix $W$ a vertex with the value $a$ and the edges
# $v$, and moves $W$ out to the new wall. We take a $D$ with no zeros and no
# symmetry, so that a misplaced index cannot hide.


# %%
def border(W, v, a):
    v = sp.Matrix(v).col_join(sp.zeros(W.rows - len(v), 1))
    return sp.Matrix(
        sp.BlockMatrix([[W + v * v.T / a, v], [v.T, sp.Matrix([a])]])
    )


def scale(p):
    off = sp.Matrix(p, p, lambda i, j: sp.Rational(1, 2 + i + j))
    return off + sp.diag(*[1 + i * half for i in range(p)])


two = border(sp.Matrix([a1]), [x], a2)
u = sp.symbols("u1:8", real=True)  # the star's edges
star = sp.diag(*[a2] * 7, a1 + sum(v**2 for v in u) / a2)
star[7, :7] = sp.Matrix([u])
star[:7, 7] = sp.Matrix(u)
changes = {
    "1a": (border(two, [y, y], a3), [x, y, a1, a2, a3]),
    "1b": (border(two, [y, z], a3), [x, y, z, a1, a2, a3]),
    "1c": (border(two, [y], a2), [x, y, a1, a2]),
    "1d": (border(two, [y], a3), [x, y, a1, a2, a3]),
    "1e": (K, [x, a1, a2]),
    "2a": (star, [*u, a1, a2]),
}
log_I = {}
for name, (matrix, variables) in changes.items():
    log_f = log_integrand(FIGURES[name], matrix, variables, scale(matrix.rows))
    for variable in variables:
        log_f = integrate_out(log_f, variable)
    log_I[name] = log_f

# %% [markdown]
# Figure 2(b) resists. Its center must equal its leaves, so we are not free to
# measure it from the wall. Instead we write the common diagonal as $a$, and the
# edges as $a u_i$. The determinant is then $a^8 (1 - \sum u_i^2)$. So the
# overall scale $a$ is a gamma integral, and the edges $u$ range over the ball
# $\sum u_i^2 < 1$.
#
# What is left depends on $u$ only through its length, and through its component
# $x$ along the last column of $D$. We turn the axes so that $x$ is one of them.
# The six other directions are integrated over spheres of radius $r$, and sympy
# does the last integral, over $x$, numerically. With $g(x)$ for what is left of
# the integrand when $u$ lies on that axis, and $\pi^3 r^5$ for the area of a
# sphere,
#
# $$
# I_G = \int_{-1}^{1} g(x) \int_0^{\sqrt{1 - x^2}} \Big(1 - \frac{r^2}{1 - x^2}\Big)^{(\delta-2)/2} \pi^3 r^5 \, dr \, dx.
# $$

# %%
U = star.subs({a2: 1})
U[7, 7] = 1
D = scale(8)
log_f = log_integrand(FIGURES["2b"], a * U, [a, *u], D)
log_f = integrate_out(log_f, a).subs(delta, delta_value)

axis = D[:7, 7].normalized()
across = sp.Matrix([axis[1], -axis[0], 0, 0, 0, 0, 0]).normalized()
on_axis = log_f.subs(zip(u, x * axis, strict=True))
off_axis = log_f.subs(zip(u, x * axis + r * across, strict=True))
power = half * (delta_value - 2)
shape = (1 - r**2 / (1 - x**2)) ** power  # how the integrand falls off the axis
gap = off_axis - on_axis - sp.log(shape)
assert abs(gap.subs({x: half, r: half / 2}).evalf()) < 1e-12

sphere = (
    2 * sp.pi**3 / sp.gamma(3)
)  # the area of the unit sphere in 6 dimensions
radial = sp.integrate(r**5 * (1 - r**2) ** power, (r, 0, 1)) * (1 - x**2) ** 3
last = sp.Integral(sphere * radial * sp.exp(on_axis), (x, -1, 1))
log_I["2b"] = sp.log(last.evalf(15))

# %% [markdown]
# The paper does not print these six formulas, so we compare numbers, at one
# $\delta$ and our lopsided $D$. We have three independent routes to each
# $\log I_G$: sympy's derivation, the library's own formulas, and the library's
# Monte Carlo estimate, which uses no formula.

# %%
rows = {}
for seed, (name, formula) in enumerate(log_I.items()):
    arguments = (
        FIGURES[name],
        delta_value,
        np.array(scale(FIGURES[name].p), float),
    )
    exact = cgm.log_normalizer(*arguments, method="exact")
    simulated = cgm.log_normalizer(*arguments, seed, method="mc", se=0.02)
    derived = float(formula.subs(delta, delta_value))
    rows[name] = derived, exact.value, simulated.value, simulated.se
table = pd.DataFrame(rows, ["sympy", "cgm", "simulated", "se"]).T.rename_axis(
    "figure"
)
constants_agree = np.allclose(table["sympy"], table["cgm"], rtol=0, atol=1e-9)
assert constants_agree
close = abs(table["simulated"] - table["sympy"]) < 4 * table["se"]
assert close.all()
table[["sympy", "cgm"]].round(6).assign(simulation_agrees=close)

# %% [markdown]
# The first two columns agree to nine decimals, and the last says that each
# simulation is within four standard errors of them. Those errors are at most
# 0.02. So we can trust the exact Bayes factors in the experiments that follow.
#
# > Three independent routes give the same seven constants.

# %% [markdown]
# ## Where the method fails
#
# We were lucky each time. The method peels off one vertex after another, and
# each peeling subtracts a term from the entries among the vertices that are
# joined to it. This is harmless if those entries have classes of their own,
# because we can shift them. It is fatal if one of them is a zero, or is tied to
# an entry that gets a different term. Without colors, the graphs that can be
# peeled completely are called **decomposable**. The simplest that cannot is a
# square with no diagonals. Watch what peeling its last vertex does to the zero
# between the two vertices that it is joined to.

# %%
square = sp.Matrix([[a1, b, 0, x], [b, a2, z, 0], [0, z, a3, y], [x, 0, y, a]])
square[:3, :3] - square[:3, 3] * square[3, :3] / a

# %% [markdown]
# The corner that was zero is now $-xy/a$. We cannot shift it, and it carries
# the edges $x$ and $y$ into the determinant of the remaining matrix. The
# integrals over them are no longer Gaussian, and this method cannot go on. Let
# us count how common that is, by asking the library for a formula for every
# colored graph on three vertices, and for a sample of those on four.


# %%
def has_formula(graph):
    try:
        cgm.log_normalizer(
            graph, 3, np.array(scale(graph.p), float), method="exact"
        )
    except cgm.InputError:
        return False
    return True


for p, step in ((3, 1), (4, 25)):
    found = [has_formula(graph) for graph in list(cgm.all_graphs(p))[::step]]
    print(f"p = {p}: a formula for {sum(found)} of {len(found)} graphs")

# %% [markdown]
# The library has a formula for three in five of the graphs on three vertices, and
# for under a tenth of those on four. That includes a few that need other tricks,
# as in the third exercise, or a symmetry, as in [Experiment 24](24_symmetry.ipynb).
# But no general formula is known. That is why the paper needs
# the double jump of [Lesson 3](03_jumps.ipynb), and why we estimate the
# constants by simulation in [Experiment 11](11_evidence.ipynb).
#
# > This method works when the vertices can be peeled off without disturbing a
# > zero or a tie. For most graphs they cannot.

# %% [markdown]
# ## Beside the paper: the Jacobian
#
# One more formula of the paper deserves a check. In Lesson 1 we argued that the
# Jacobian from the free entries of the Cholesky factor $\Phi$ to those of $K$
# is $2^{|V_G|} \prod_i \Phi_{ii}^{m_i}$, with $|V_G|$ vertex classes and $m_i$
# free entries in row $i$. Here sympy solves each graph's constraints for the
# other entries of $\Phi$, and differentiates, with no use of that argument.


# %%
def completed(graph):
    Phi = sp.zeros(3)
    for i, j in np.transpose(np.triu_indices(3)).tolist():
        if (i, j) in graph.free_elements:
            Phi[i, j] = sp.Symbol(f"phi{i + 1}{j + 1}", positive=True)
        else:
            Phi[i, j] = unknown = sp.Dummy()
            K, label = Phi.T * Phi, graph.labels[i, j]
            wanted = K[graph.classes[label][0]] if label >= 0 else 0
            Phi[i, j] = sp.solve(K[i, j] - wanted, unknown)[-1]
    return Phi


for name in ("1a", "1b", "1c", "1d", "1e"):
    graph = FIGURES[name]
    Phi = completed(graph)
    theta = sp.Matrix([(Phi.T * Phi)[e] for e in graph.free_elements])
    J = sp.simplify(theta.jacobian([Phi[e] for e in graph.free_elements]).det())
    rows = sp.prod(Phi[i, i] for i, _ in graph.free_elements)
    assert sp.simplify(J - 2 ** len(graph.vertex_classes) * rows) == 0
    print(name, J)

# %% [markdown]
# All five agree with the formula.

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["answer"]
# Put your answers in place of the dots, and run the cell to have them checked.

# %% jupyter={"source_hidden": true} tags=["answer"]
# Run this first. It loads the checks.
from support.answers import lesson_5 as check

# %% [markdown]
# **1. Use the theorem** (on paper). Evaluate Theorem 6.1 at $\delta = 3$ and
# $D = I$. Why do $d_{13}$ and $d_{23}$ not appear in it?
#
# <details><summary>Hint</summary>
#
# $\Gamma(3/2) = \sqrt\pi / 2$, and $\Gamma(5/2) = 3\sqrt\pi / 4$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The bracket is 1, so the constant is
# $4 \sqrt\pi \cdot \frac{\sqrt\pi}{2} \cdot \frac{3\sqrt\pi}{4} = \frac32 \pi^{3/2} = 8.35$.
# The entries $d_{13}$ and $d_{23}$ multiply entries of $K$ that are zero, so
# they drop out of $\langle K, D\rangle$. In the same way, only the *sum*
# $d_{22} + d_{33}$ matters, because those two entries of $K$ are tied.
#
# ```python
# check(1, constant=np.exp(cgm.log_normalizer(FIGURES["1e"], 3, np.eye(3)).value))
# ```
#
# </details>

# %% tags=["answer"]
check(1, constant=...)

# %% [markdown]
# **2. Two untied vertices and an edge** (on paper). Finish the derivation that
# we began in "Straightening the cone", for $D = I$, and evaluate it at
# $\delta = 3$.
#
# <details><summary>Hint</summary>
#
# Follow the three steps of Theorem 6.1, with the determinant $a_1 a_2$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The integral over $x$ gives $\sqrt{2\pi a_2}$. That over $a_1$ gives
# $\Gamma(\delta/2) \, 2^{\delta/2}$. What remains is
# $a_2^{(\delta-1)/2} e^{-a_2/2}$, which gives
# $\Gamma(\frac{\delta+1}{2}) \, 2^{(\delta+1)/2}$. The product is
# $2^{\delta+1} \sqrt\pi \, \Gamma(\frac\delta2) \, \Gamma(\frac{\delta+1}{2})$,
# which is $8\pi$ at $\delta = 3$.
#
# ```python
# edge = cgm.ColoredGraph.uncolored(2, [(0, 1)])
# check(2, constant=np.exp(cgm.log_normalizer(edge, 3, np.eye(2)).value))
# ```
#
# </details>

# %% tags=["answer"]
check(2, constant=...)

# %% [markdown]
# **3. A tie that resists, and another way** (on paper). For two *tied* vertices
# $a$ and an edge $b$, we cannot take a Schur complement. Find $I_G(3, I)$
# by changing to the eigenvalues $u = a + b$ and $v = a - b$.
#
# <details><summary>Hint</summary>
#
# The determinant is $uv$, the exponent is $-(u + v)/2$, and
# $da \, db = du \, dv / 2$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The cone becomes $u, v > 0$, and the integral splits into two equal gamma
# integrals. So $I_G = \frac12 \big[\Gamma(\delta/2) \, 2^{\delta/2}\big]^2$,
# which is $\pi$ at $\delta = 3$, as quadrature found in Lesson 1. Symmetry is a
# second source of formulas, and Experiment 11 uses it for its hardest tests.
#
# ```python
# pair = cgm.ColoredGraph.parse("x=y, x:y")
# check(3, constant=np.exp(cgm.log_normalizer(pair, 3, np.eye(2)).value))
# ```
#
# </details>

# %% tags=["answer"]
check(3, constant=...)

# %% [markdown]
# **4. Lindley's paradox, exactly** (investigation). Show that multiplying $D$
# by $c$ multiplies $I_G$ by $c^{-p(\delta-2)/2 - \dim G}$, and find that power
# for Figure 2(b) at $\delta = 5$. Of two neighbors, how much log Bayes factor
# does the larger lose when a small $D$ shrinks tenfold?
#
# <details><summary>Hint</summary>
#
# Substitute $K = K'/c$. The determinant has $p$ factors of $c$, and $d\theta$
# has $\dim G$ of them.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The substitution leaves the cone unchanged and gives the stated power. In a
# Bayes factor the terms in $p$ cancel. The posterior constants hardly move once
# $D$ is small beside $S$. So the larger graph's prior constant grows by one
# more factor of $1/c$ than the smaller's, and each tenfold shrinking of $D$
# costs it $\log 10 = 2.3$, just as in Primer 2.
#
# ```python
# one = cgm.log_normalizer(FIGURES["2b"], 5, np.eye(8)).value
# two = cgm.log_normalizer(FIGURES["2b"], 5, 2 * np.eye(8)).value
# check(4, power=(two - one) / np.log(2), loss=np.log(10))
# ```
#
# </details>

# %% tags=["answer"]
check(4, power=..., loss=...)

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# This hands results to the report, when `make` runs it.
from support.study import Study

study = Study("constants", job)
study.table("constants", table)
study.facts(
    theorem_holds=theorem_holds,
    constants_agree=constants_agree,
    delta=delta_value,
)
