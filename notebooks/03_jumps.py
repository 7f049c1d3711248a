# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Reversible jumps
#
# *Section 4.* A Bayes factor is a ratio of four normalizing constants, and most of them are
# unknown. How can a Markov chain estimate it anyway?
#
# ## The mathematics
#
# Let a chain hop between two **neighbors**: a small graph $G_0$, and a large one $G_1$ with one
# more free element $(i, j)$. If the chain keeps the posterior, the ratio of the times it spends in
# the two is the Bayes factor.
#
# In terms of the Cholesky factor, with $m_k$ free elements in row $k$, the posterior is
# $f_G(\Phi; \delta + n, D + S) / I_G(\delta, D)$, where
#
# $$f_G(\Phi; \delta, D) = 2^{|V_G|} \prod_k \Phi_{kk}^{\delta - 2 + m_k} \, e^{-\langle \Phi^\top\Phi, D\rangle / 2}.$$
#
# To go up, **RJ** draws $\Phi$ from the posterior of $G_0$, proposes $\Phi^*_{ij}$ from
# $q = N(\Phi_{ij}, \sigma^2)$, completes the rest, and accepts with probability $\min(1, R)$:
#
# $$R = \frac{f_1(\Phi^*)}{f_0(\Phi) \, q(\Phi^*_{ij})} \cdot \frac{I_0(\delta, D)}{I_1(\delta, D)}.$$
#
# **DRJ** does without the last factor. It draws $\Omega$ from the *prior* of $G_1$, moves it down
# to $\Omega^*$, and uses $f_0(\Omega^*) \, q(\Omega_{ij}) / f_1(\Omega)$ in its place. The move
# down has the reciprocal ratio.

# %%
import numpy as np
import pandas as pd
from scipy import stats

import cgm
from cgm.evidence.jump import SMALL, Jump
from cgm.faces.canvas import NEUTRAL, panels
from support.designs import star
from support.paper import FIGURES
from support.study import Study

# %% tags=["parameters"]
iterations = 4000
chains = 4
job = {}  # set by the workflow

# %%
study = Study("jumps", job)
small, large, I = FIGURES["1e"], FIGURES["1c"], np.eye(3)
data = cgm.Data.from_scatter(100 * np.linalg.inv([[1, 0.4, 0.2], [0.4, 1, 0], [0.2, 0, 1]]), 100)
exact = cgm.log_bayes_factor(large, small, data, cgm.Prior.paper(), "exact")
exact

# %% [markdown]
# ## One move in numbers
#
# We add the edge 1:3 to Figure 1(e). First the density and a posterior draw (Step 1.1).


# %%
def log_f(graph, Phi, delta, D):
    K = Phi.T @ Phi
    kernel = (delta - 2) / 2 * np.linalg.slogdet(K)[1] - (K * D).sum() / 2
    return kernel + cgm.log_jacobian(graph, Phi)


K = cgm.sample(small, 103, I + data.S, 1, study.rng("K"))
Phi = np.linalg.cholesky(K[0]).T
Phi.round(3)

# %% [markdown]
# Step 1.2 proposes $\Phi^*_{13}$. Completion then changes the entries below it.

# %%
proposal = Phi.copy()
proposal[0, 2] += 0.5 * study.rng("proposal").standard_normal()
proposal = cgm.complete(large, proposal)
proposal.round(3)

# %%
up = log_f(large, proposal, 103, I + data.S) - log_f(small, Phi, 103, I + data.S)
up -= stats.norm.logpdf(proposal[0, 2], Phi[0, 2], 0.5)
compiled = Jump(small, large, data, 3, I, study.rng("proposal"))
assert np.isclose(up, compiled.log_ratios(K, SMALL, 103, I + data.S)[0])
print(f"the posterior's part of log R: {up:.3f}")

# %% [markdown]
# RJ adds the exact log ratio of prior constants. DRJ adds a random stand-in (Steps 1.3 and 1.4),
# whose exponential has that ratio as its mean.

# %%
Omega = np.linalg.cholesky(cgm.sample(large, 3, I, 1, study.rng("Psi"))[0]).T
lowered = cgm.complete(small, Omega)
down = log_f(small, lowered, 3, I) - log_f(large, Omega, 3, I)
down += stats.norm.logpdf(Omega[0, 2], lowered[0, 2], 0.5)
constants = (cgm.log_normalizer(small, 3, I) - cgm.log_normalizer(large, 3, I)).value
print(f"RJ:  log R = {up:.3f} + {constants:.3f}\nDRJ: log r = {up:.3f} + {down:.3f}")

# %% [markdown]
# ## Traces
#
# Repeat that thousands of times. The running estimate settles on the exact value. DRJ's extra
# noise makes it switch less often.

# %%
figure, (left, right) = panels(1, 2, (4.2, 2.6))
for k, name in enumerate(["RJ", "DRJ"]):
    found, path = Jump(small, large, data, 3, I, study.rng(name), double=bool(k)).run(iterations, 0)
    print(f"{name:>3}: {found}")
    left.step(range(200), path[:200] + 1.5 * k, linewidth=1)
    right.plot((np.cumsum(path) + 1) / (np.cumsum(1 - path) + 1), label=name, linewidth=1)
left.set_yticks([0, 1, 1.5, 2.5], ["RJ: small", "large", "DRJ: small", "large"])
left.set(xlabel="iteration")
right.axhline(np.exp(exact.value), color=NEUTRAL, label="exact")
right.set(xlabel="iteration", ylabel="Bayes factor", ylim=(0, 3))
right.legend(frameon=False, ncols=3)
study.figure("jump_traces", figure)

# %% [markdown]
# ## The effect of σ
#
# Any $\sigma$ is valid, but not every one is efficient. The posterior's move wants a $\sigma$ near
# the posterior's spread, about 0.1 here. The prior's move wants one near 1. The paper's 0.5 is a
# compromise for data on a unit scale, and fails on the [raw cytometry data](10_cytometry.ipynb).


# %%
def switching(sigma, double):
    chain = Jump(small, large, data, 3, I, study.rng(sigma), double=double, sigma=sigma)
    return chain.run(iterations, 0)[0].switches / iterations


sigmas = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5]
rates = pd.DataFrame({s: [switching(s, False), switching(s, True)] for s in sigmas}, ["RJ", "DRJ"])
rates.round(2)

# %%
figure, (ax,) = panels(size=(4.2, 2.6))
ax.semilogx(rates.T, "o-", label=rates.index)
ax.set(xlabel="σ", ylabel="switches per iteration")
ax.legend(frameon=False)
figure

# %% [markdown]
# ## Beside the paper: Step 3.4
#
# When a tied vertex is completed, $\Phi_{ii}^2$ can come out negative: the proposal has left the
# cone, and must be rejected. The paper takes an absolute value under the root instead. That moves
# to a matrix that obeys neither graph. Here is what it does to Table 4.


# %%
def star_bayes_factor(data, **options):
    rng = study.rng("stars", options)
    chain = Jump(FIGURES["2b"], FIGURES["2a"], data, 3, np.eye(8), rng, **options)
    found = chain.run(chains * iterations, 100)[0]
    return np.exp(found.value), np.exp(found.value) * found.se


rows = {}
for center in (1, 1.2, 1.3, 1.4):
    stars = cgm.Data.from_scatter(100 * np.linalg.inv(star(8, center)), 100)
    RN = np.exp(cgm.log_bayes_factor(FIGURES["2a"], FIGURES["2b"], stars, cgm.Prior.paper()).value)
    rows[center] = RN, *star_bayes_factor(stars), *star_bayes_factor(stars, absolute=True)
columns = ["RN", "rejected", "rejected_se", "absolute", "absolute_se"]
study.table("absolute_value", pd.DataFrame(rows, columns).T.rename_axis("K_pp"), 4)

# %% [markdown]
# The absolute value makes every estimate about ten times too large, so `cgm` rejects. The paper's
# own Table 4 shows no such bias, which suggests that its code did not follow its text here.
#
# ## Exercises
#
# **1.** DRJ is exact for exact prior draws, but a colored 4-cycle has only a Markov chain sampler.
# Does its thinning leave a bias? Compare with importance sampling.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
ring = cgm.ColoredGraph.parse("a=b=c=d, a:b=b:c=c:d=a:d")
freed = ring.recolor([(0, 1)], ring.dim)
square = cgm.Data.from_scatter(50 * np.linalg.inv(ring.matrix([1, 0.3])), 50)
print("importance:", cgm.log_bayes_factor(freed, ring, square, cgm.Prior.paper(), seed=0))
for thin in (0.01, 0.5, 4):  # the gap between draws, in mixing times
    chain = Jump(ring, freed, square, 3, np.eye(4), study.rng(thin), thin=thin)
    print(f"thin {thin}:", chain.run(40_000, 100)[0])

# %% [markdown]
# **2.** Make a chain stick by giving it ten times the data and a strong edge. What is left of its
# answer, and what does `cgm.log_bayes_factor` do about it?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
strong = cgm.Data.from_scatter(1000 * np.linalg.inv(large.matrix([1, 1, 0.4, 0.3])), 1000)
found = Jump(small, large, strong, 3, I, study.rng("stuck")).run(iterations, 100)[0]
print(f"{found}; it leans toward the {'large' if found.value > 0 else 'small'} graph")
print(cgm.log_bayes_factor(large, small, strong, cgm.Prior.paper(), "drj", seed=0))
