# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lesson 3: Reversible jumps
#
# *Section 4 of the paper.* Every decision of the search needs a Bayes factor. A
# Bayes factor is made of four normalizing constants, and for most graphs we
# know none of them. This lesson shows how a Markov chain can estimate it
# anyway.
#
# You will derive and write two chains that estimate a Bayes factor. The
# **reversible jump** (RJ) gets rid of two of the constants. The **double
# reversible jump** (DRJ) gets rid of the other two. Then you will learn to tell
# when they have failed.
#
# We need Metropolis–Hastings from [Primer 3](primer/3_monte_carlo.ipynb), and
# completion and the density $f_G$ from [Lesson 1](01_colored_graphs.ipynb).
# This is the hardest lesson, so allow 90 minutes.

# %%
import ipywidgets
import numpy as np
import pandas as pd
from scipy import special, stats

import cgm
from cgm.plots import NEUTRAL, gallery, panels
from support.designs import star  # the precision matrix of a star
from support.paper import FIGURES  # the graphs that the paper draws

rng = np.random.default_rng(1)

# %% tags=["parameters"]
iterations = 4000  # steps of each chain
chains = 4  # the last experiment runs for as long as this many chains
job = {}  # only `make` sets this

# %% [markdown]
# ## Three kinds of neighbor
#
# The search only ever compares two graphs that are **neighbors**: a small graph
# $G_0$, and a large graph $G_1$ that has one more parameter. There are three
# ways to gain a parameter, and the paper's Figure 1 has an example of each.

# %%
cases = {
    "1. add an edge": (FIGURES["1e"], FIGURES["1c"]),
    "2. free an edge": (FIGURES["1a"], FIGURES["1b"]),
    "3. free a vertex": (FIGURES["1c"], FIGURES["1d"]),
}
titles = [f"Case {name}\nsmall" for name in cases] + ["large"] * 3
gallery([pair[k] for k in (0, 1) for pair in cases.values()], titles, 3)

# %% [markdown]
# Each column is one case, with the small graph above the large one. In Case 1
# the edge 1:3 appears. In Case 2 the edge 2:3 leaves its class, and in Case 3
# the vertex 3 leaves its class.
#
# Recall that we write $K = \Phi^\top \Phi$, that the first entry of each class
# in the triangular matrix $\Phi$ is *free*, and that *completion* finds the
# others. In all three cases the large graph has the same free entries as the
# small one, and one more. We call the new one $\Phi_{ij}$. It is $\Phi_{13}$,
# $\Phi_{23}$ and $\Phi_{33}$ in the three cases. (If the entry that leaves a
# class was its first, then it was free already. The new free entry is then the
# first of those that stay behind. In Case 2, freeing 1:3 gives the same large
# graph as freeing 2:3, and the same new free entry, $\Phi_{23}$.)
#
# > Neighbors differ in one free entry of $\Phi$. It comes from a new edge, from
# > splitting an edge class, or from splitting a vertex class.

# %% [markdown]
# ## Time spent is posterior probability
#
# Let a chain wander over pairs of a graph and a matrix, $(G, \Phi)$, with their
# joint posterior as its target. Give the two graphs equal prior probabilities.
# By Lesson 1, the likelihood times the prior is
#
# $$
# p(G, \Phi \mid \text{data}) \;\propto\; \frac{f_G(\Phi; \delta + n, D + S)}{I_G(\delta, D)}, \qquad f_G(\Phi; \delta, D) = 2^{|V_G|} \prod_k \Phi_{kk}^{\delta - 2 + m_k} \, e^{-\langle \Phi^\top\Phi, D\rangle / 2}.
# $$
#
# As before, $|V_G|$ counts the vertex classes, $m_k$ counts the free entries in
# row $k$, and both come from the Jacobian. To save ink, we abbreviate.
#
# - $f_0^{\text{post}}$ and $f_1^{\text{post}}$ are $f_G$ of the small and the
#   large graph, with $(\delta + n, D + S)$.
# - $f_0^{\text{prior}}$ and $f_1^{\text{prior}}$ are the same with
#   $(\delta, D)$.
# - $I_0$ and $I_1$ are the two prior constants. The Bayes factor holds these
#   and the two posterior constants, and all four are usually unknown.
#
# A chain spends time in each region in proportion to its probability. So we
# only need to *count*:
#
# $$
# \text{Bayes factor} = \frac{p(G_1 \mid \text{data})}{p(G_0 \mid \text{data})} \approx \frac{\text{iterations spent in } G_1}{\text{iterations spent in } G_0}.
# $$
#
# The two posterior constants are gone already, because the chain does those
# integrals by wandering.
#
# > Run a chain that hops between the two graphs. The ratio of the times that it
# > spends in them estimates the Bayes factor.

# %% [markdown]
# ## The reversible jump
#
# The difficulty is that the two graphs have different dimensions, so a move up
# must invent a number, and a move down must discard one. The reversible jump of
# Green (1995) pairs those two moves so that each undoes the other.
#
# - **Up.** Keep all the free entries of $\Phi$. Draw the new one,
#   $\Phi^*_{ij}$, from a normal density $q$ with the standard deviation
#   $\sigma$, centered on the value that completion had given it. Complete under
#   $G_1$, to get $\Phi^*$.
# - **Down.** Keep the other free entries, forget $\Phi^*_{ij}$, and complete
#   under $G_0$. Nothing is random in this direction.
#
# Now use the recipe of Primer 3, and write down everything that must happen for
# each move to be proposed. To go up, the chain must be at $(G_0, \Phi)$, and
# must draw that $\Phi^*_{ij}$. To come down, it need only be at
# $(G_1, \Phi^*)$.
#
# $$
# \text{up: } \; \frac{f_0^{\text{post}}(\Phi)}{I_0} \; q(\Phi^*_{ij}), \qquad\qquad \text{down: } \; \frac{f_1^{\text{post}}(\Phi^*)}{I_1}.
# $$
#
# Both are densities for the same list of numbers, the old free entries and the
# new one. We copy those numbers without transforming them, so no further
# Jacobian arises. The move up is accepted with the probability $\min(1, R)$,
# where $R$ is the second over the first:
#
# $$
# R = \frac{f_1^{\text{post}}(\Phi^*)}{f_0^{\text{post}}(\Phi) \; q(\Phi^*_{ij})} \times \frac{I_0}{I_1}.
# $$
#
# Three more rules complete the chain.
#
# - The move down is accepted with the probability $\min(1, 1/R)$. In $R$, we
#   evaluate $q$ at the value that is being discarded, centered on the newly
#   completed one.
# - If a completion fails, the proposal is outside the cone. Its density is
#   zero, and we reject it.
# - Between jumps, the chain replaces $\Phi$ by a fresh draw from the current
#   graph's posterior, which leaves the target as it is.
#
# > Going up, propose the new free entry from $q$, and complete. The acceptance
# > ratio is the ratio of the posterior densities, divided by $q$.

# %% [markdown]
# ## The ratio in each of the three cases
#
# Let us put $f_G$ into $R$. Let $m_k$ count the free entries of the *small*
# graph. The large graph has the same counts, except for one more in row $i$.
# With $K^* = \Phi^{*\top}\Phi^*$, dividing one density by the other gives
#
# $$
# \frac{f_1^{\text{post}}(\Phi^*)}{f_0^{\text{post}}(\Phi)} = \frac{2^{|V_{G_1}|}}{2^{|V_{G_0}|}} \; \Phi^*_{ii} \; \frac{\prod_k (\Phi^*_{kk})^{\delta + n - 2 + m_k}}{\prod_k \Phi_{kk}^{\delta + n - 2 + m_k}} \; \frac{e^{-\langle K^*, D + S\rangle/2}}{e^{-\langle K, D + S\rangle/2}}.
# $$
#
# The lone $\Phi^*_{ii}$ is the Jacobian's factor for that one extra entry. The
# products do not cancel, because completion may have changed the diagonal in
# later rows. The last two fractions look the same in every case, so we give
# them one name, together with the constants:
#
# $$
# C = \prod_k \Big(\frac{\Phi^*_{kk}}{\Phi_{kk}}\Big)^{\delta + n - 2 + m_k} \; e^{-\langle K^* - K, \, D + S\rangle / 2} \; \frac{I_0}{I_1}.
# $$
#
# **Case 1, adding an edge.** In the small graph $K_{ij} = 0$, so completion had
# set $\Phi_{ij} = -\text{above} / \Phi_{ii}$, where "above" is
# $\sum_{k<i} \Phi_{ki}\Phi_{kj}$. We propose around that value, and write
# $N(x; \mu, \sigma)$ for the normal density at $x$. The vertex classes do not
# change, and neither does $\Phi_{ii}$. So
#
# $$
# R = C \; \frac{\Phi_{ii}}{N(\Phi^*_{ij}; \, \Phi_{ij}, \sigma)} \qquad \text{(Cases 1 and 2).}
# $$
#
# **Case 2, freeing an edge.** Now $K_{ij}$ had the value $\theta$ of its class,
# so completion had set $\Phi_{ij} = (\theta - \text{above}) / \Phi_{ii}$. That
# changes the center of the proposal, and where the move down lands. The formula
# for $R$ is the same.
#
# **Case 3, freeing a vertex.** Completion had set
# $\Phi_{ii} = \sqrt{\theta - \text{above}}$. Two things are new. There is one
# more vertex class, which brings a factor 2. And $\Phi^*_{ii}$ must be
# positive, so we draw again until it is. That divides the normal density by the
# chance $P$ that a draw is positive:
#
# $$
# R = C \; \frac{2 \, \Phi^*_{ii}}{N(\Phi^*_{ii}; \, \Phi_{ii}, \sigma) \,/\, P} \qquad \text{(Case 3).}
# $$
#
# One function can do all three, since the Jacobian knows about the factors and
# completion knows about the centers. It moves $\Phi$ in either direction, and
# returns the logarithm of the ratio *without* the constants $I_0/I_1$. In the
# code, `special.ndtr` is the normal distribution function, which gives $P$.


# %% tags=["slide"]
def log_f(graph, Phi, delta, D):
    shape = (delta - 2) * np.log(np.diag(Phi)).sum()
    return shape - (Phi.T @ Phi * D).sum() / 2 + cgm.log_jacobian(graph, Phi)


def log_q(new, center, vertex, sigma):
    normal = -(((new - center) / sigma) ** 2) / 2 - np.log(
        sigma * np.sqrt(2 * np.pi)
    )
    return normal - np.log(special.ndtr(center / sigma)) if vertex else normal


# %% tags=["slide"]
def move(Phi, here, there, delta, D, sigma=0.5):
    """Propose the other graph. Return the new Phi, and the log ratio."""
    unshared = set(here.free_elements) ^ set(there.free_elements)
    i, j = unshared.pop()  # the one entry that is free in only one graph
    up = there.dim > here.dim
    new = Phi.copy()
    if up:
        new[i, j] = rng.normal(Phi[i, j], sigma)
        while i == j and new[i, j] <= 0:
            new[i, j] = rng.normal(Phi[i, j], sigma)
    try:
        new = cgm.complete(there, new)
    except cgm.InputError:  # outside the cone
        return None, -np.inf
    ratio = log_f(there, new, delta, D) - log_f(here, Phi, delta, D)
    if up:
        return new, ratio - log_q(new[i, j], Phi[i, j], i == j, sigma)
    return new, ratio + log_q(Phi[i, j], new[i, j], i == j, sigma)


# %% [markdown]
# Let us watch one move up in each case, and check the formulas that we derived
# against the function. Our data are the scatter matrix that 100 observations
# would give on average, from a matrix $K$ chosen so that all three decisions
# are close. The prior is the paper's, with $\delta = 3$ and $D$ the identity.

# %%
K = np.array([[1, 0.4, 0.2], [0.4, 1.5, 0], [0.2, 0, 1]])
data = cgm.Data.from_scatter(100 * np.linalg.inv(K), 100)
paper = cgm.Prior.paper()
prior = 3, np.eye(3)
posterior = 3 + 100, np.eye(3) + data.S


def factors(graph, delta, D, size):
    """Cholesky factors of draws from a colored G-Wishart."""
    return np.linalg.cholesky(
        cgm.sample(graph, delta, D, size, rng), upper=True
    )


rows = {}
for (name, (small, large)), (i, j) in zip(
    cases.items(), [(0, 2), (1, 2), (2, 2)], strict=True
):
    Phi = factors(small, *posterior, 1)[0]
    new, log_ratio = move(Phi, small, large, *posterior, sigma=0.1)

    m = np.bincount([row for row, _ in small.free_elements], minlength=3)
    C = np.prod((np.diag(new) / np.diag(Phi)) ** (posterior[0] - 2 + m))
    C *= np.exp(-((new.T @ new - Phi.T @ Phi) * posterior[1]).sum() / 2)
    proposal = stats.norm(Phi[i, j], 0.1)
    if i < j:  # Cases 1 and 2
        formula = C * Phi[i, i] / proposal.pdf(new[i, j])
    else:  # Case 3
        formula = (
            C
            * 2
            * new[i, i]
            / (proposal.pdf(new[i, i]) / (1 - proposal.cdf(0)))
        )
    assert np.isclose(np.log(formula), log_ratio)
    rows[name] = Phi[i, j], new[i, j], log_ratio
columns = ["completed value", "proposed value", "log ratio"]
pd.DataFrame(rows, columns).T.round(2)

# %% [markdown]
# In each row, the first number is the value that the small graph forced on the
# entry, and the second is the proposal. In Case 1 the forced value is exactly
# zero, because the first row of $\Phi$ has nothing above it. The last number is
# $\log R$ without the constants, and the `assert` confirms that the formulas
# and the function agree on it.
#
# > All three cases share one ratio. A new edge brings a factor $\Phi_{ii}$. A
# > freed vertex brings $2\Phi^*_{ii}$, and a proposal that is cut off at zero.

# %% [markdown]
# ## RJ in ten lines
#
# For these small graphs the prior constants do have formulas, so we can run RJ.
# The chain's state is 0 in the small graph and 1 in the large one. To save time
# we draw all the posterior matrices beforehand.


# %% tags=["slide"]
def reversible_jump(graphs):
    draws = [factors(g, *posterior, iterations) for g in graphs]
    log_I = [cgm.log_normalizer(g, *prior).value for g in graphs]
    path = [0]
    for t in range(iterations):
        s = path[-1]
        here, there = graphs[s], graphs[1 - s]
        log_R = move(draws[s][t], here, there, *posterior)[1]
        log_R += log_I[s] - log_I[1 - s]
        path.append(1 - s if np.log(rng.random()) < log_R else s)
    return np.array(path[1:])


# %% [markdown]
# We shall test it in a moment. But RJ is of little use to the search, because
# for most graphs we cannot compute the line with `log_I`.

# %% [markdown]
# ## The double jump cancels the constants
#
# The constant $I_1$ is in the denominator of the posterior of $G_1$. It is also
# in the denominator of the *prior* density of $G_1$, from which we can draw
# without knowing it. The trick is to use one to cancel the other. It is the
# *exchange algorithm* of Murray, Ghahramani and MacKay (2006). Lenkoski (2013)
# joined it to the reversible jump for graphs without colors, and named the result.
#
# So let the chain make two moves at once, in opposite directions. When the real
# matrix $\Phi$ proposes to go up, we also draw a **helper** matrix $\Omega$
# from the prior of $G_1$, and move it *down* to $\Omega^*$. The reverse of all
# this is that $\Phi^*$ comes down, while a helper $\Omega^*$, drawn from the
# prior of $G_0$, goes *up* to $\Omega$. The helper is thrown away afterward.
# Write down once more everything that must happen:
#
# $$
# \text{up: } \; \frac{f_0^{\text{post}}(\Phi)}{I_0} \; q(\Phi^*_{ij}) \; \frac{f_1^{\text{prior}}(\Omega)}{I_1}, \qquad \text{down: } \; \frac{f_1^{\text{post}}(\Phi^*)}{I_1} \; \frac{f_0^{\text{prior}}(\Omega^*)}{I_0} \; q(\Omega_{ij}).
# $$
#
# The last $q$ is the helper's own proposal for going up, so it is centered on
# $\Omega^*_{ij}$. Each side has one $I_0$ and one $I_1$. In the ratio they
# cancel:
#
# $$
# r = \underbrace{\frac{f_1^{\text{post}}(\Phi^*)}{f_0^{\text{post}}(\Phi) \; q(\Phi^*_{ij})}}_{\text{the real matrix goes up}} \times \underbrace{\frac{f_0^{\text{prior}}(\Omega^*) \; q(\Omega_{ij})}{f_1^{\text{prior}}(\Omega)}}_{\text{the helper goes down}}.
# $$
#
# - The move up is accepted with the probability $\min(1, r)$.
# - From the large graph we make the reverse move, with a helper from the small
#   graph's prior, and accept with $\min(1, 1/r)$.
#
# The second fraction is a random stand-in for $I_0 / I_1$, and it is just what
# our function `move` returns for the helper. So DRJ differs from RJ in two
# lines.


# %% tags=["slide"]
def double_jump(graphs):
    draws = [factors(g, *posterior, iterations) for g in graphs]
    helpers = [factors(g, *prior, iterations) for g in graphs]
    path = [0]
    for t in range(iterations):
        s = path[-1]
        here, there = graphs[s], graphs[1 - s]
        log_r = move(draws[s][t], here, there, *posterior)[1]
        log_r += move(helpers[1 - s][t], there, here, *prior)[1]
        path.append(1 - s if np.log(rng.random()) < log_r else s)
    return np.array(path[1:])


# %% [markdown]
# ## Why the double jump is exact
#
# A random stand-in sounds like an approximation, but it is none. Think again of
# the crowd of walkers in Primer 3, and call the two densities that we wrote down
# $U$ and $V$, so that $r = V / U$. The walkers that go up from $\Phi$ to $\Phi^*$
# with the helper $\Omega$, and those that come back with its partner $\Omega^*$,
# make the flows
#
# $$
# U \min(1, r) = \min(U, V) = V \min(1, 1/r).
# $$
#
# The two flows are equal for *each* helper, and so they are still equal when we
# add up over all the helpers. That is detailed balance for the true posterior.
# The constants are inside $U$ and $V$, and we merely never had to compute them.
# The argument needs one thing: that the helper really has the density
# $f_1^{\text{prior}} / I_1$. A poor sampler of the prior would spoil it.
#
# Now the test. For each case we run both chains, and compare the share of time
# that they spend in the large graph with its exact posterior probability,
# $\mathrm{BF} / (1 + \mathrm{BF})$. The errors are batch means. A **switch** is
# an accepted move, in either direction.

# %%
paths, rows = {}, {}
for name, (small, large) in cases.items():
    log_bf = cgm.log_bayes_factor(large, small, data, paper, "exact").value
    exact = np.exp(log_bf) / (1 + np.exp(log_bf))
    for method, chain in (("RJ", reversible_jump), ("DRJ", double_jump)):
        path = paths[name, method] = chain((small, large))
        se = stats.sem([part.mean() for part in np.array_split(path, 20)])
        assert abs(path.mean() - exact) < 4 * se
        rows[name, method] = path.mean(), se, exact, np.mean(np.diff(path) != 0)
columns = ["time in large", "se", "exact", "switch rate"]
pd.DataFrame(rows, columns).T.round(2)

# %% [markdown]
# All six agree with the exact values, within their errors. The price of not
# knowing the constants is in the last column. The helper adds noise to the
# ratio, so DRJ switches less often than RJ, and needs a longer run for the same
# accuracy.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the two chains of Case 1.
small, large = cases["1. add an edge"]
exact = np.exp(cgm.log_bayes_factor(large, small, data, paper, "exact").value)
traces, (left, right) = panels(1, 2, (4.2, 2.6))
for k, method in enumerate(["RJ", "DRJ"]):
    path = paths["1. add an edge", method]
    left.step(range(200), path[:200] + 1.5 * k, linewidth=1)
    right.plot(
        (np.cumsum(path) + 1) / (np.cumsum(1 - path) + 1),
        label=method,
        linewidth=1,
    )
left.set_yticks([0, 1, 1.5, 2.5], ["RJ: small", "large", "DRJ: small", "large"])
left.set(xlabel="iteration")
switches = 1 + np.cumsum(np.diff(path, prepend=0) != 0)
reach = np.exp(2 * 2 / np.sqrt(switches))  # the first exercise explains this
right.fill_between(range(len(path)), exact / reach, exact * reach, color="0.9")
right.axhline(exact, color=NEUTRAL, label="exact")
right.set(
    xlabel="iteration", ylabel="Bayes factor so far", ylim=(0, 2.5 * exact)
)
right.legend(frameon=False, ncols=3)
traces

# %% [markdown]
# On the left are the first 200 steps of Case 1. Each vertical stroke is a
# switch. On the right, we see the running ratio of the two counts. The gray
# band is two standard errors around the exact Bayes factor, for a chain that
# has switched as often as DRJ has so far.
#
# > DRJ moves a draw from the other graph's prior in the opposite direction.
# > Both constants then appear on both sides of the ratio, and cancel.

# %% [markdown]
# ## Choosing σ
#
# Any $\sigma$ gives a valid chain, but the counts are only as good as the
# number of switches. From here on we use the library's faster version of our
# chains, `cgm.jump_chain`, and measure the switch rate in Case 1 for a range of
# $\sigma$.


# %%
def run(method, sigma=0.5, data=data, start="small"):
    small, large = cases["1. add an edge"]
    return cgm.jump_chain(
        small,
        large,
        data,
        paper,
        method,
        seed=0,
        iterations=iterations,
        burn_in=0,
        sigma=sigma,
        start=start,
    )


sigmas = [0.01, 0.03, 0.1, 0.3, 0.5, 1, 3, 10]
rates = pd.DataFrame(
    {
        m: [run(m, s).estimate.switches / iterations for s in sigmas]
        for m in ("rj", "drj")
    },
    pd.Index(sigmas, name="sigma"),
)
rates.T.round(2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the switch rates.
figure, (ax,) = panels(size=(4.5, 2.6))
ax.semilogx(rates, "o-", label=["RJ", "DRJ"])
ax.set(xlabel="σ", ylabel="switches per iteration")
ax.legend(frameon=False)
figure

# %% [markdown]
# Each curve has a hump. The proposal starts from the value that the small graph
# forces, and must reach the values that the large graph's posterior likes,
# which here lie about 0.2 away. If $\sigma$ is much smaller, it never gets
# there. If it is much larger, it overshoots. The helper in DRJ would like a
# $\sigma$ near 1, the spread of the prior, which moves that hump a little to
# the right. The paper's 0.5 is a fair compromise for data on a *unit scale*,
# which means with variances near 1.
#
# So to choose $\sigma$, try a few values that are a factor of three apart, in
# short runs, and keep the one with the most switches.
#
# > Choose $\sigma$ to make the chain switch often. It should be about the
# > distance that the new entry has to travel, and so it depends on the units.

# %% [markdown]
# ## A stuck chain
#
# A jump chain is **stuck** if it does not make even one round trip, from one
# graph to the other and back. That happens for two different reasons. One graph
# may be so much better that the chain rightly never leaves it. Or $\sigma$ may
# be so wrong that no proposal is ever accepted. We provoke both, and start each
# chain once from each graph. In the picture the lower chain starts in the small
# graph, and the upper one in the large.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw DRJ from both starts, in three situations.
situations = {
    "healthy": (0.5, data),
    "20 times the data": (0.5, cgm.Data.from_scatter(20 * data.S, 2000)),
    "σ far too large": (100_000, data),
}


def both_starts(situations):
    figure, axes = panels(1, len(situations), (3, 2.2), sharey=True)
    for ax, (name, (sigma, these)) in zip(
        axes, situations.items(), strict=True
    ):
        for k, start in enumerate(["small", "large"]):
            path = run("drj", sigma, these, start).path[:300]
            ax.step(range(301), np.r_[k, path] + 1.5 * k, linewidth=1)
        ax.set_title(name, fontsize=10)
        ax.set(xlabel="iteration", ylim=(-0.2, 2.7))
    axes[0].set_yticks([0, 1, 1.5, 2.5], ["small", "large", "small", "large"])
    axes[0].set(ylabel="two chains")
    return figure


for name, (sigma, these) in situations.items():
    print(f"log BF, {name}: {run('drj', sigma, these).estimate}")
both_starts(situations)

# %% [markdown]
# In the healthy case, both chains soon forget where they began. With twenty
# times the data, both end in the large graph and stay. They agree on *which*
# graph is better, but counting would give a Bayes factor of infinity, so they
# cannot say by how much. With the absurd $\sigma$, each chain stays where it
# began, and counting would only tell us our own starting point.
#
# The paper does not discuss this. `cgm` counts the switches, and gives no
# estimate for a stuck chain. One that made just a few switches is hardly better,
# as the first exercise shows, and its estimate says so. Within the
# search it still has to decide, so it draws matrices from each graph's
# posterior, proposes the other graph for each, and compares the average
# acceptance probabilities in the two directions. Those at least lean one way.
# [Experiment 10](10_cytometry.ipynb) shows that on real data nearly every chain
# is stuck.
#
# > Count the switches, and start from both graphs. A chain that makes no round
# > trip has not estimated the Bayes factor.

# %% [markdown] tags=["slider"]
# In a running notebook, the next cell gives you a slider for $\sigma$, which
# redraws the two chains. How far can you go in each direction before the two
# chains stop switching?

# %% tags=["slider", "nbval-ignore-output"]
_ = ipywidgets.interact(
    lambda sigma: both_starts({f"σ = {sigma:.2g}": (sigma, data)}),
    sigma=ipywidgets.FloatLogSlider(0.5, min=-3, max=3),
)
# %% [markdown]
# ## Beside the paper: a proposal outside the cone
#
# When a tied vertex is completed, the number under the root can be negative,
# and we reject the move. The paper's recipe for DRJ, in the step that it
# numbers 3.4, **takes the absolute value** and carries on. The result is a
# matrix without the tie that it was meant to have. Does that matter? We try
# both ways on the two graphs of the paper's Table 4. Each is a **star**, with
# one center joined to seven tied *leaves*.

# %%
gallery(
    [FIGURES["2b"], FIGURES["2a"]],
    ["small: a tied center", "large: a free center"],
)

# %% [markdown]
# We estimate the Bayes factor of the free center against the tied one. The
# leaves' true diagonal entry is 1, and each row of the table gives the
# center's.


# %%
def star_bayes_factor(stars, absolute):
    found = cgm.jump_chain(
        FIGURES["2b"],
        FIGURES["2a"],
        stars,
        paper,
        seed=rng,
        iterations=chains * iterations,
        burn_in=100,
        absolute=absolute,
    ).estimate
    return np.exp(found.value), np.exp(found.value) * found.se


rows = {}
for center in (1, 1.2, 1.3, 1.4):
    stars = cgm.Data.from_scatter(100 * np.linalg.inv(star(8, center)), 100)
    log_bf = cgm.log_bayes_factor(
        FIGURES["2a"], FIGURES["2b"], stars, paper
    ).value
    rows[center] = (
        np.exp(log_bf),
        *star_bayes_factor(stars, False),
        *star_bayes_factor(stars, True),
    )
columns = ["exact", "rejected", "rejected_se", "absolute", "absolute_se"]
bias = pd.DataFrame(rows, columns).T.rename_axis("center")
assert (bias["absolute"] > 3 * bias["exact"]).all()
bias.round(4)

# %% [markdown]
# With rejection, DRJ finds the exact Bayes factors within its errors. With the
# absolute value, every estimate is about ten times too large. The paper's own
# Table 4 shows no such bias, which suggests that its code did not follow its
# text here.
#
# > A proposal that leaves the cone must be rejected. Patching it up breaks
# > detailed balance.

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["answer"]
# Put your answers in place of the dots, and run the cell to have them checked.

# %% jupyter={"source_hidden": true} tags=["answer"]
# Run this first. It loads the checks.
from support.answers import lesson_3 as check

# %% [markdown]
# **1. From counts to a Bayes factor** (on paper). A chain spends 7500 of its
# 10,000 steps in the large graph. What is the estimate of the log Bayes factor?
# What is its error, if the chain made 2000 switches? What if it made 2? The
# total length of $m$ visits to a graph has a relative error of about $1/\sqrt m$.
#
# <details><summary>Hint</summary>
#
# The information is in the number of separate visits, and not in the number of
# steps. In a ratio, squared relative errors add.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The estimate is $\log(7500/2500) = 1.1$. With 2000 switches it rests on 1000
# visits to each graph. The length of a visit varies by about its own mean, so
# the error of the logarithm is about $\sqrt{1/1000 + 1/1000} = 0.045$. With 2
# switches it rests on about one visit to each, and the error is as large as the
# estimate.
#
# ```python
# check(1, log_bf=np.log(7500 / 2500), error=np.sqrt(2 / 1000))
# ```
#
# </details>

# %% tags=["answer"]
check(1, log_bf=..., error=...)  # with 2000 switches

# %% [markdown]
# **2. The smallest jump** (on paper). Take two untied variables, and let $G_1$
# add the edge between them. Write RJ's ratio for going up in terms of
# $\Phi_{11}$, the proposal $x = \Phi^*_{12}$, and $B = D + S$. For the check, leave
# out the factor $I_0 / I_1$.
#
# <details><summary>Hint</summary>
#
# Nothing needs completing, so the diagonal of $\Phi$ does not change. Which
# entries of $K$ do?
#
# </details>
#
# <details><summary>Solution</summary>
#
# The entry $K_{12}$ goes from 0 to $\Phi_{11} x$, and $K_{22}$ grows by $x^2$.
# The product in $C$ is 1, and the proposal is centered on 0. So
#
# $$
# R = \frac{\Phi_{11} \, e^{-B_{12} \Phi_{11} x - B_{22} x^2 / 2}}{N(x; \, 0, \sigma)} \; \frac{I_0}{I_1}.
# $$
#
# ```python
# def ratio(Phi_11, x, B, sigma):
#     gain = np.exp(-B[0, 1] * Phi_11 * x - B[1, 1] * x**2 / 2)
#     return Phi_11 * gain / stats.norm.pdf(x, 0, sigma)
#
#
# check(2, ratio=ratio)
# ```
#
# </details>

# %% tags=["answer"]
check(2, ratio=lambda Phi_11, x, B, sigma: ...)  # B[0, 1] is B_12

# %% [markdown]
# **3. Leave the constants out** (on paper, then check). Suppose that we drop
# the factor $I_0 / I_1$ from RJ, and put no helper in its place. What does the
# ratio of the times estimate then? By what factor is it too large in Case 1?
#
# <details><summary>Hint</summary>
#
# The chain is still a correct Metropolis–Hastings chain, but for another
# target.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The target is then $f_G^{\text{post}}$ alone, so the chain estimates the ratio
# of the two *posterior* constants. That is the Bayes factor times $I_1 / I_0$.
# In Case 1 it is about 4 times too large. The prior constants carry the width
# of the prior, so without them the large graph would not pay its Occam factor
# in full.
#
# ```python
# logs = [cgm.log_normalizer(g, *prior).value for g in cases["1. add an edge"]]
# check(3, too_large_by=np.exp(logs[1] - logs[0]))
# ```
#
# </details>

# %% tags=["answer"]
check(3, too_large_by=...)

# %% [markdown]
# **4. Change the units** (code). Multiply every variable by 100, which
# multiplies $S$ by 10,000. If you scale $D$ by the same factor, which $\sigma$
# should DRJ use in Case 1? With that $\sigma$, how many switches does it make if
# you leave $D = I$?
#
# <details><summary>Hint</summary>
#
# $K$ shrinks by 10,000, so $\Phi$ shrinks by 100. Use `cgm.Prior(3, 10_000)`
# for the scaled prior.
#
# </details>
#
# <details><summary>Solution</summary>
#
# With $D$ scaled too, the problem is the old one in new units, and
# $\sigma = 0.005$ does what 0.5 did. With $D = I$, the posterior's move wants a
# $\sigma$ near 0.003, and the helper's still wants one near 1. No single value
# suits both. The prior is now also far too wide, so the small graph wins by a
# large margin, and DRJ makes only a handful of switches at best, whatever the
# $\sigma$.
#
# ```python
# scaled = cgm.Data.from_scatter(10_000 * data.S, 100)
# small, large = cases["1. add an edge"]
# same = cgm.Prior(3, 10_000)
# good = cgm.jump_chain(small, large, scaled, same, seed=rng, sigma=0.005)
# poor = cgm.jump_chain(small, large, scaled, paper, seed=rng, sigma=0.005)
# assert good.estimate.switches > 500
# check(4, sigma=0.005, switches=poor.estimate.switches)
# ```
#
# </details>

# %% tags=["answer"]
check(4, sigma=..., switches=...)

# %% [markdown]
# **5. The double jump for a vertex** (on paper). In Case 3, the chain is in the
# *large* graph. Write down the density of everything that must happen for DRJ
# to propose the move down, and for its reverse. Where do $I_0$ and $I_1$ go?
# Does the factor 2 survive? Does $P$?
#
# <details><summary>Hint</summary>
#
# The helper comes from the prior of the graph that the chain is *not* in, and
# moves up.
#
# </details>
#
# <details><summary>Solution</summary>
#
# To go down, the chain is at $\Phi^*$, draws $\Omega^*$ from the small graph's
# prior, and proposes $\Omega_{ii}$. That has the density
# $\frac{f_1^{\text{post}}(\Phi^*)}{I_1} \, \frac{f_0^{\text{prior}}(\Omega^*)}{I_0} \, q(\Omega_{ii})$.
# The reverse has
# $\frac{f_0^{\text{post}}(\Phi)}{I_0} \, q(\Phi^*_{ii}) \, \frac{f_1^{\text{prior}}(\Omega)}{I_1}$,
# and the ratio is the second over the first. Both hold $1/(I_0 I_1)$, which
# cancels. Each also holds one $f_0$ and one $f_1$, so the factors $2^{|V_G|}$
# cancel too. The two factors $P$ do not, because one $q$ is centered on
# $\Phi_{ii}$ and the other on $\Omega^*_{ii}$.
#
# ```python
# check(5, constants_survive=False, two_survives=False, P_survives=True)
# ```
#
# </details>

# %% tags=["answer"]
check(5, constants_survive=..., two_survives=..., P_survives=...)

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# This hands results to the report, when `make` runs it.
from support.study import Study

study = Study("jumps", job)
study.figure("jump_traces", traces)
study.table(
    "absolute_value", bias.rename(columns={"exact": "RN"}).rename_axis("K_pp")
)
