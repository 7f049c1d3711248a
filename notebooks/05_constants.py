# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Normalizing constants
#
# *Theorem 6.1, and the Jacobian of Section 2.* Tables 1 to 4 judge the samplers against exact
# values of
#
# $$I_G(\delta, D) = \int |K|^{(\delta-2)/2} \, e^{-\langle K, D\rangle/2} \, d\theta.$$
#
# Are those values right? Here sympy derives each from the integral, and we compare it with `cgm`,
# which gets there by other code.
#
# ## The mathematics
#
# The cone is awkward to integrate over. So we change variables until every one ranges over a half
# line or a whole line. Taking Schur complements does that, and leaves only two kinds of integral.
# sympy does each once.

# %%
import numpy as np
import pandas as pd
import sympy as sp

import cgm
from cgm.faces.canvas import panels
from support.paper import FIGURES
from support.study import Study

# %% tags=["parameters"]
delta_value = 3
job = {}  # set by the workflow

# %%
study = Study("constants", job)
delta, k, r, q, a, a1, a2, a3 = sp.symbols("delta k r q a a1:4", positive=True)
b, x, y, z = sp.symbols("b x y z", real=True)
GAMMA = sp.integrate(a ** (k - 1) * sp.exp(-r * a), (a, 0, sp.oo))
GAMMA

# %%
GAUSS = sp.simplify(sp.integrate(sp.exp(b * x - q * x**2 / 2), (x, -sp.oo, sp.oo)).rewrite(sp.erf))
GAUSS

# %% [markdown]
# We keep the logarithm of the integrand. To integrate out a variable, sympy reads the coefficients
# off its derivative, and stops us if the integrand is not of the right kind.


# %%
def integrate_out(log_f, v):
    if v.is_positive:  # (k - 1) log v - r v
        power, slope = reversed(sp.Poly(sp.cancel(v * log_f.diff(v)), v).all_coeffs())
        return log_f.subs(v, 1) - slope + sp.log(GAMMA.subs({k: power + 1, r: -slope}))
    curve, slope = sp.Poly(sp.cancel(log_f.diff(v)), v).all_coeffs()  # b v - q v^2 / 2
    return log_f.subs(v, 0) + sp.expand_log(sp.log(GAUSS)).subs({b: slope, q: -curve})


# %% [markdown]
# The integrand itself comes from the matrix: its determinant, its inner product with $D$, and the
# Jacobian from the new variables to the free elements. We also check that the matrix obeys the
# graph.


# %%
def determinant(M):
    exact = M.to_DM(field=True)  # fractions of polynomials, which never swell
    return exact.domain.to_sympy(exact.det())


def log_integrand(graph, K, variables, D):
    assert all(sp.cancel(K[e] - K[u[0]]) == 0 for u in graph.classes for e in u)
    assert all(K[i, j] == 0 for i, j in np.argwhere(graph.labels < 0).tolist())
    J = sp.Matrix([K[e] for e in graph.free_elements]).jacobian(variables)
    det, jacobian = (sp.factor(sp.cancel(determinant(M))) for M in (K, J))
    return (delta - 2) / 2 * sp.log(det) + sp.log(sp.Abs(jacobian)) - (K * D).trace() / 2


# %% [markdown]
# ## Theorem 6.1
#
# For Figure 1(e), let $a_1$ be the Schur complement of $K_{11}$. Then $K$ is positive definite
# exactly when $a_1, a_2 > 0$.

# %%
K = sp.Matrix([[a1 + x**2 / a2, x, 0], [x, a2, 0], [0, 0, a2]])
d11, d22, d33 = sp.symbols("d11 d22 d33", positive=True)
d12, d13, d23 = sp.symbols("d12 d13 d23", real=True)
D = sp.Matrix([[d11, d12, d13], [d12, d22, d23], [d13, d23, d33]])
log_f = log_integrand(FIGURES["1e"], K, [x, a1, a2], D)
log_f

# %% [markdown]
# First the Gaussian integral over the edge, and then the two gamma integrals.

# %%
log_f = integrate_out(log_f, x)
log_f

# %%
log_f = integrate_out(integrate_out(log_f, a1), a2)
log_f

# %% [markdown]
# Here is the theorem as the paper prints it. To compare the two symbolically, we name the bracket
# $r$, which is positive for a positive definite $D$.

# %%
half = sp.Rational(1, 2)
printed = 2 ** ((delta + 1) / 2) * sp.gamma(delta / 2) * sp.sqrt(sp.pi) * sp.gamma(delta - half)
printed /= d11 ** ((delta + 1) / 2) * ((d22 + d33) / 2 - d12**2 / (2 * d11)) ** (delta - half)
ratio = (sp.exp(log_f) / printed).subs(d33, 2 * r - d22 + d12**2 / d11)
theorem_holds = sp.simplify(ratio) == 1
assert theorem_holds

# %% [markdown]
# ## The other graphs
#
# The same steps serve Figures 1(a) to (d) and 2(a). `border` undoes one Schur complement: it adds
# a vertex with value $a$ and edges $v$ to a matrix $W$.


# %%
def border(W, v, a):
    v = sp.Matrix(v).col_join(sp.zeros(W.rows - len(v), 1))
    return sp.Matrix(sp.BlockMatrix([[W + v * v.T / a, v], [v.T, sp.Matrix([a])]]))


pair, u = border(sp.Matrix([a1]), [x], a2), sp.symbols("u1:8", real=True)
star = sp.diag(*[a2] * 7, a1 + sum(v**2 for v in u) / a2)
star[7, :7], star[:7, 7] = sp.Matrix([u]), sp.Matrix(u)
changes = {
    "1a": (border(pair, [y, y], a3), [x, y, a1, a2, a3]),
    "1b": (border(pair, [y, z], a3), [x, y, z, a1, a2, a3]),
    "1c": (border(pair, [y], a2), [x, y, a1, a2]),
    "1d": (border(pair, [y], a3), [x, y, a1, a2, a3]),
    "1e": (K, [x, a1, a2]),
    "2a": (star, [*u, a1, a2]),
}

# %% [markdown]
# We take a $D$ with no zeros and no symmetry, so that a misplaced index cannot hide.


# %%
def scale(p):
    return sp.Matrix(p, p, lambda i, j: sp.Rational(1, 2 + i + j) + int(i == j) * (1 + i * half))


log_I = {}
for name, (matrix, variables) in changes.items():
    log_I[name] = log_integrand(FIGURES[name], matrix, variables, scale(matrix.rows))
    for variable in variables:
        log_I[name] = integrate_out(log_I[name], variable)

# %% [markdown]
# Figure 2(b) is different, since its center is tied to its leaves. Write $K = a(I + U)$, with the
# edges $a u_i$. The scale $a$ is a gamma integral.

# %%
U = star.subs({a2: 1})
U[7, 7] = 1
D = scale(8)
log_f = integrate_out(log_integrand(FIGURES["2b"], a * U, [a, *u], D), a).subs(delta, delta_value)

# %% [markdown]
# What is left lives on the ball $|u| < 1$. It depends on $u$ only through $|u|$ and the component
# $x$ along the last column of $D$. We rotate to that axis, integrate the six other directions over
# spheres of radius $r$, and leave the final integral to sympy's quadrature.

# %%
axis = D[:7, 7].normalized()
across = sp.Matrix([axis[1], -axis[0], 0, 0, 0, 0, 0]).normalized()
on_axis, off_axis = (log_f.subs(zip(u, x * axis + t * across, strict=True)) for t in (0, r))
shape = (1 - r**2 / (1 - x**2)) ** (half * (delta_value - 2))
point = {x: half, r: half / 2}
assert abs((off_axis - on_axis - sp.log(shape)).subs(point).evalf()) < 1e-12
sphere = 2 * sp.pi**3 / sp.gamma(3)
radial = sp.integrate(r**5 * (1 - r**2) ** (half * (delta_value - 2)), (r, 0, 1)) * (1 - x**2) ** 3
log_I["2b"] = sp.log(sp.Integral(sphere * radial * sp.exp(on_axis), (x, -1, 1)).evalf(15))

# %% [markdown]
# ## Beside the paper, and beside `cgm`
#
# Theorem 6.1 is right as printed. The paper cites the other constants without stating them; they
# agree with `cgm`'s closed forms, and with its simulation when those are switched off.

# %%
rows = {}
for name, formula in log_I.items():
    arguments = FIGURES[name], delta_value, np.array(scale(FIGURES[name].p), float)
    exact = cgm.log_normalizer(*arguments, method="exact")
    simulated = cgm.log_normalizer(*arguments, study.rng(name), method="mc", se=0.02)
    rows[name] = float(formula.subs(delta, delta_value)), exact.value, simulated.value, simulated.se
table = pd.DataFrame(rows, ["sympy", "cgm", "simulated", "se"]).T.rename_axis("figure")
constants_agree = np.allclose(table["sympy"], table["cgm"], rtol=0, atol=1e-9)
assert constants_agree
study.table("constants", table, 6).round({"simulated": 3, "se": 3})

# %%
figure, (ax,) = panels(size=(4.5, 2.4))
ax.axhline(0, color="gray", linewidth=1)
ax.errorbar(table.index, table["simulated"] - table["sympy"], 2 * table["se"], fmt="o")
ax.set(xlabel="figure", ylabel="simulated − exact log I")
figure

# %% [markdown]
# ## The Jacobian
#
# Section 2 states $|\partial K / \partial \Phi| = 2^{|V_G|} \prod_i \Phi_{ii}^{m_i}$ over the free
# elements, with $m_i$ of them in row $i$. sympy solves each graph's constraints for the other
# entries of $\Phi$, and differentiates.


# %%
def completed(graph):
    Phi = sp.Matrix(
        3, 3, lambda i, j: sp.Symbol(f"phi{i + 1}{j + 1}", positive=True) * int(bool(i <= j))
    )
    for i, j in zip(*map(np.ndarray.tolist, np.triu_indices(3)), strict=True):
        if (i, j) not in graph.free_elements:
            K, label, unknown = Phi.T * Phi, graph.labels[i, j], sp.Dummy()
            wanted = K[graph.classes[label][0]] if label >= 0 else 0
            root = sp.solve((K[i, j] - wanted).subs(Phi[i, j], unknown), unknown)[-1]
            Phi[i, j] = root
    return Phi


for name in ("1a", "1b", "1c", "1d", "1e"):
    graph, Phi = FIGURES[name], completed(FIGURES[name])
    free = [Phi[e] for e in graph.free_elements]
    J = sp.simplify(sp.Matrix([(Phi.T * Phi)[e] for e in graph.free_elements]).jacobian(free).det())
    formula = 2 ** len(graph.vertex_classes) * sp.prod(Phi[i, i] for i, _ in graph.free_elements)
    point = {v: 0.3 + (i == j) + i / 7 for v, (i, j) in zip(free, graph.free_elements, strict=True)}
    assert sp.simplify(J - formula) == 0
    assert np.isclose(float(sp.log(J.subs(point))), cgm.log_jacobian(graph, Phi.subs(point)))
    print(name, J)

# %%
study.facts(theorem_holds=theorem_holds, constants_agree=constants_agree, delta=delta_value)

# %% [markdown]
# ## Exercises
#
# **1.** Derive $I_G(\delta, I)$ for $k$ isolated vertices of one color. For which $\delta$ is it
# finite?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
# The gamma function's argument must be positive, so delta > 2 - 2/k.
sp.exp(integrate_out(k * (delta - 2) / 2 * sp.log(a) - k * a / 2, a))

# %% [markdown]
# **2.** Scaling $D$ by $c$ multiplies $I_G$ by $c^{-p(\delta-2)/2 - \dim}$. Check that on Figure
# 2(b).

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
one, two = (cgm.log_normalizer(FIGURES["2b"], 5, c * np.array(D, float)).value for c in (1, 2))
round(float((one - two) / np.log(2)), 8), 8 * 3 / 2 + FIGURES["2b"].dim
