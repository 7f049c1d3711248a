# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Primer 3: Monte Carlo
#
# Bayesian statistics keeps asking for integrals that nobody can do. **Monte
# Carlo** methods replace an integral by an average of random numbers. The
# answer is then random too, so it is worth nothing without an error bar, and an
# error bar can itself be wrong.
#
# In this primer you will write two such methods, importance sampling and the
# Metropolis–Hastings algorithm, in a few lines each. You will put error bars on
# both, and then watch both fail. You need the central limit theorem and numpy.
# Allow 50 minutes. Cells that only draw a picture are folded.

# %%
import ipywidgets
import numpy as np
import pandas as pd
from scipy import stats

import cgm
from cgm.plots import COLORS, NEUTRAL, panels

rng = np.random.default_rng(1)

# %% [markdown]
# ## A problem whose answer we know
#
# We often know the *shape* of a density but not its scale. Take
#
# $$
# f(a) = a^2 e^{-a} \quad \text{for } a > 0, \qquad I = \int_0^\infty f(a) \, da.
# $$
#
# The number $I$ is the **normalizing constant**, and $f / I$ is a probability
# density, which we call the **target**. We want two things: the constant, and
# averages under the target. A density proportional to $a^{k-1} e^{-ra}$ is a
# **gamma distribution**, with the *shape* $k$ and the *rate* $r$, and its mean
# is $k/r$. Ours has $k = 3$ and $r = 1$, so we know that the mean is 3, and
# also that $I = 2$. A new method should always be tried first where the answer
# is known.
#
# If we can draw from the target, the mean is easy. We average $N$ independent
# draws. By the central limit theorem, the average has a **standard error** (se)
# of
#
# $$
# \text{se} = \frac{\text{standard deviation of the draws}}{\sqrt N}.
# $$


# %% tags=["slide"]
def average(values):
    """The mean of independent values, and its standard error."""
    return values.mean(), values.std(ddof=1) / np.sqrt(len(values))


for N in (100, 10_000, 1_000_000):
    estimate, se = average(rng.gamma(3, size=N))
    print(f"N = {N:>9,}: {estimate:.4f} ± {se:.4f}")

# %% [markdown]
# Each further digit costs a hundred times the work. An estimate should lie
# within two standard errors of the truth about 95 times in 100. This **Monte
# Carlo error** is different from the statistical error that comes from having
# few data. It is only the computer's, and a longer run shrinks it.
#
# > A Monte Carlo estimate is an average, and its error falls like $1/\sqrt N$.
# > Never give one without the other.

# %% [markdown]
# ## Importance sampling finds the constant
#
# Now suppose that we cannot draw from the target. We can draw from some other
# density $q$, which we call the **proposal**. Multiply and divide by it:
#
# $$
# I = \int \frac{f(a)}{q(a)} \, q(a) \, da = E_q\left[\frac{f(a)}{q(a)}\right].
# $$
#
# So the constant is the mean of the **weights** $w = f/q$ over draws from $q$.
# This is **importance sampling**. A weight is large where the proposal visits
# less often than the target would, and it makes up for the missing visits. We
# try an exponential proposal with the mean 3.


# %% tags=["slide"]
def f(a):
    return a**2 * np.exp(-a)


def importance(proposal, N):
    a = proposal.rvs(N, random_state=rng)
    return average(f(a) / proposal.pdf(a))


wide = stats.expon(scale=3)
estimate, se = importance(wide, 10_000)
assert abs(estimate - 2) < 4 * se
print(f"I = {estimate:.3f} ± {se:.3f}")

# %% [markdown]
# That agrees with the exact 2. The `assert` is our test, and its tolerance
# comes from the standard error. Four standard errors is a limit that a correct
# method almost never exceeds.
#
# The formula holds for any proposal that can reach the whole target, so it
# seems that the choice should not matter. Let us try a narrow one, with the
# mean 0.4. To judge the error bars themselves, we repeat each experiment 200
# times, and count how often two standard errors cover the truth. That share is
# the **coverage**.

# %%
narrow = stats.expon(scale=0.4)
proposals = {"wide": wide, "narrow": narrow}
repeats = {
    name: np.array([importance(proposal, 1000) for _ in range(200)])
    for name, proposal in proposals.items()
}
for name, runs in repeats.items():
    covered = np.mean(abs(runs[:, 0] - 2) < 2 * runs[:, 1])
    too_low = np.mean(runs[:, 0] < 2)
    print(f"{name:>6}: coverage {covered:.0%}, too low {too_low:.0%}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the two proposals, and the first 30 estimates from each.
figure, (left, middle, right) = panels(1, 3, (2.8, 2.6))
grid = np.linspace(0, 10, 300)
left.fill_between(grid, f(grid) / 2, color="0.85", label="target")
for ax, name, color in zip((middle, right), proposals, COLORS, strict=False):
    left.plot(grid, proposals[name].pdf(grid), label=f"{name} proposal")
    estimates, errors = repeats[name][:30].T
    ax.axhline(2, color=NEUTRAL)
    ax.errorbar(range(30), estimates, 2 * errors, fmt=".", color=color)
    ax.set(xlabel="repeat", title=f"I by the {name} proposal", ylim=(0, 4))
left.set(xlabel="a", ylim=(0, 0.6))
left.legend(frameon=False)
figure

# %% [markdown]
# On the left, the narrow proposal almost never goes beyond $a = 3$, where the
# target still has much of its area. The weights out there are enormous and very
# rare. A typical run sees none of them, so its estimate is too low. Its
# standard error is computed from the same draws, so that is too small as well.
# On the right, most estimates are below the gray line. Their bars cover it only
# about six times in ten, and the runs that miss are the ones with the shortest
# bars. We say that these weights have a **heavy tail**.
#
# > Importance sampling needs a proposal that is at least as wide as the target.
# > With a narrow one, most runs are too low, and their error bars are too
# > short.

# %% [markdown]
# ## Metropolis–Hastings draws from the target
#
# In many dimensions a good proposal is hard to guess. The alternative is to
# explore the target by small steps. A **Markov chain** is a random walk whose
# next position depends only on its present one. We want a chain that spends
# time in each region in proportion to the target's probability there. Using one
# is called **Markov chain Monte Carlo**, or MCMC.
#
# The **Metropolis–Hastings** algorithm makes such a chain from two steps. At
# the position $a$, propose a new position $a^*$ from some density
# $q(a^* \mid a)$. Then accept it with the probability $\min(1, R)$, where
#
# $$
# R = \frac{f(a^*) \, q(a \mid a^*)}{f(a) \, q(a^* \mid a)}.
# $$
#
# If the proposal is rejected, the chain stays where it is, and that position
# counts once more.
#
# Why does this work? Imagine very many walkers, spread out according to the
# target. The flow of walkers from $a$ to $a^*$ is the number at $a$, times the
# chance of proposing the move, times the chance of accepting it:
#
# $$
# f(a) \, q(a^* \mid a) \min(1, R) = \min\big(f(a) \, q(a^* \mid a), \; f(a^*) \, q(a \mid a^*)\big).
# $$
#
# The right side is unchanged when we swap $a$ and $a^*$. So the flow back is
# exactly as large, and the crowd keeps its shape. This property is called
# **detailed balance**. It gives a recipe that we shall use again: *write down
# the density of everything that must happen to propose the move, and of
# everything that must happen to propose its reverse. $R$ is the second over the
# first.*
#
# The unknown constant $I$ would have appeared in both, so we never need it. And
# if the step is normal with the standard deviation $\sigma$, it is equally
# likely in both directions, so $q$ cancels too.


# %% tags=["slide"]
def metropolis(log_f, start, sigma, N, rng=rng):
    chain = np.empty(N)
    a = start
    for t in range(N):
        proposed = a + sigma * rng.normal()
        if np.log(rng.random()) < log_f(proposed) - log_f(a):
            a = proposed
        chain[t] = a
    return chain


def log_f(a):
    return 2 * np.log(a) - a if a > 0 else -np.inf


# %% [markdown]
# We work with logarithms, because real densities are often too small for the
# computer. A proposal outside the allowed region has the density zero, so it is
# always rejected. Let us start far away, at $a = 40$.

# %%
chain = metropolis(log_f, start=40, sigma=3, N=20_000)
kept = chain[1000:]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the chain's first steps, and the histogram of those that we keep.
figure, (left, right) = panels(1, 2, (4, 2.5))
left.plot(chain[:400], linewidth=1)
left.set(xlabel="iteration", ylabel="a", title="The first 400 steps")
right.hist(kept, np.linspace(0, 12, 49), density=True, label="chain")
grid = np.linspace(0, 12, 200)
right.plot(grid, f(grid) / 2, label="target")
right.set(xlabel="a", title="Where it spent its time")
right.legend(frameon=False)
figure

# %% [markdown]
# The plot on the left is called a **trace**, and each step is an **iteration**.
# The chain first walks down from its poor start. Those early steps say more
# about the start than about the target, so we throw away a generous first part,
# called the **burn-in**. On the right, the remaining steps have the shape of
# the target.
#
# > Propose a move, and accept it with the probability $\min(1, R)$. $R$ is the
# > density of the reverse move over that of the move, each including the
# > target. Constants cancel.

# %% [markdown]
# ## Error bars for a chain
#
# Successive steps of a chain are alike, so $N$ of them hold less information
# than $N$ independent draws. Their correlation is called **autocorrelation**,
# and it makes the usual standard error too small. A simple cure is the method
# of **batch means**. Cut the chain into 20 long pieces, and average each. The
# 20 averages are nearly independent, so the usual formula applies to *them*.


# %% tags=["slide"]
def chain_average(chain):
    batches = np.array([part.mean() for part in np.array_split(chain, 20)])
    return average(batches)


estimate, se = chain_average(kept)
assert abs(estimate - 3) < 4 * se
print(f"mean = {estimate:.3f} ± {se:.3f}")
print(f"the formula for independent draws would say ± {average(kept)[1]:.3f}")
print(
    f"effective sample size: {round(kept.var() / se**2, -2):.0f} of {len(kept)}"
)

# %% [markdown]
# The honest error is three times the naive one. The **effective sample size**
# is the number of independent draws that would give the same error. A chain
# with a large one is said to **mix** well.
#
# Mixing depends on the step size $\sigma$. Every $\sigma$ gives the right
# answer in the end, but the end can be far away.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw 500 steps of a chain for each step size.
def traces(*sigmas):
    figure, axes = panels(1, len(sigmas), (2.9, 2.3), sharey=True)
    for ax, sigma in zip(axes, sigmas, strict=True):
        chain = metropolis(log_f, 3, sigma, 500, np.random.default_rng(0))
        accepted = np.mean(np.diff(chain) != 0)
        ax.plot(chain, linewidth=0.8)
        ax.set_title(f"σ = {sigma:.3g}: {accepted:.0%} accepted", fontsize=10)
        ax.set(xlabel="iteration", ylim=(0, 11))
    axes[0].set(ylabel="a")
    return figure


traces(0.1, 3, 100)

# %% [markdown]
# With tiny steps nearly everything is accepted, but the chain crawls. With huge
# steps nearly everything is rejected, and the trace is a row of flat stretches.
# The middle one is what we want, and it looks like a fuzzy band. Its $\sigma$
# is of the same order as the target's own standard deviation, which is 1.7. A
# high acceptance rate is not the goal.
#
# > A chain's error bar must allow for its autocorrelation. Choose steps about
# > as large as the target's spread.

# %% [markdown] tags=["slider"]
# In a running notebook, the next cell gives you a slider for $\sigma$, which
# redraws the picture above. Over what range does the trace look healthy?

# %% tags=["slider", "nbval-ignore-output"]
_ = ipywidgets.interact(
    lambda sigma: traces(sigma),
    sigma=ipywidgets.FloatLogSlider(3, min=-2, max=3),
)

# %% [markdown]
# ## A chain that is stuck
#
# Here is a more dangerous failure. The next target has **two equal hills**, at
# $-6$ and at $6$, so its mean is 0. We run four chains with steps that suit one
# hill, and start them at different places.


# %%
def two_hills(a):
    return np.logaddexp(-((a + 6) ** 2) / 2, -((a - 6) ** 2) / 2)


starts = [-8, -3, 3, 8]
chains = np.array([metropolis(two_hills, a, 1, 5000)[500:] for a in starts])
pd.DataFrame(
    map(chain_average, chains), pd.Index(starts, name="start"), ["mean", "se"]
).round(2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the four traces.
figure, (ax,) = panels(size=(6.5, 2.4))
ax.plot(chains[:, :1000].T, linewidth=0.6)
ax.set(xlabel="iteration", ylabel="a")
figure

# %% [markdown]
# Each trace looks healthy, and each chain reports a small error. Every one of
# them is wrong by about a hundred of its standard errors, or more. No chain
# crossed the valley, so none knows that there is a second hill. We call a chain
# **stuck** when it fails to travel between the regions that matter. Here its
# answer only repeats where it started.
#
# An error bar measures the variation that the chain has *seen*. The defense is
# to run several chains from different starts, and to compare them. A common
# summary is **R-hat**, the standard deviation of all the chains pooled, over
# the typical one within a chain. It should be very close to 1, and more than
# 1.05 is a warning.


# %% tags=["slide"]
def r_hat(chains):
    return np.sqrt(chains.var() / chains.var(axis=1).mean())


bold = np.array([metropolis(two_hills, a, 10, 5000)[500:] for a in starts])
print(f"sigma = 1:  R-hat {r_hat(chains):.2f}")
print(f"sigma = 10: R-hat {r_hat(bold):.2f}, mean {bold.mean():.2f}")

# %% [markdown]
# With steps long enough to cross the valley, the four chains agree, and the
# mean is near 0.
#
# > A stuck chain can look healthy and report a tiny error. Run several chains
# > from different starts, and check that each visits every region that matters,
# > many times.

# %% [markdown]
# ## Where to go next
#
# Our example was not chosen at random. It is the simplest case of the
# distribution that this course puts on a matrix, here a matrix with one entry.
# The library `cgm` gives the logarithm of its constant, with the method that it
# used.

# %%
one_vertex = cgm.ColoredGraph.uncolored(1)
found = cgm.log_normalizer(one_vertex, delta=6, D=[[2]])
assert np.isclose(found.value, np.log(2))
found

# %% [markdown]
# [Lesson 1](../01_colored_graphs.ipynb) explains `delta` and `D`, and uses
# Metropolis–Hastings to draw whole matrices. In [Lesson 3](../03_jumps.ipynb),
# the two hills become two rival models. The [glossary](../../docs/glossary.md)
# lists all the terms and symbols.

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["answer"]
# Put your answers in place of the dots, and run the cell to have them checked.

# %% jupyter={"source_hidden": true} tags=["answer"]
# Run this first. It loads the checks.
import sys

sys.path.append("..")
from support.answers import primer_3 as check

# %% [markdown]
# **1. The price of a digit** (on paper). A run of one minute gives
# $0.84 \pm 0.05$. How long must you run to reach $\pm 0.005$?
#
# <details><summary>Hint</summary>
#
# The error falls like $1/\sqrt N$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Ten times the accuracy needs a hundred times the draws, so 100 minutes. It is
# usually better to spend some of that time on finding a better proposal.
#
# ```python
# check(1, minutes=100)
# ```
#
# </details>

# %% tags=["answer"]
check(1, minutes=...)

# %% [markdown]
# **2. A chain on two states** (on paper). The target gives the states 0 and 1
# the weights 1 and 4. The chain always proposes the other state. Find both
# acceptance probabilities, and check that it spends four times as long in state 1.
#
# <details><summary>Hint</summary>
#
# In the long run, the flows in the two directions must be equal.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Going up, $R = 4$, so the move is always accepted. Going down, $R = 1/4$. If
# the shares of time are $\pi_0$ and $\pi_1$, equal flows mean
# $\pi_0 \cdot 1 = \pi_1 / 4$, so $\pi_1 / \pi_0 = 4$. Read this backward, and
# it is a method: the ratio of the times that a chain spends in two states
# *estimates* the ratio of their weights.
#
# ```python
# check(2, up=1, down=1 / 4)
# ```
#
# </details>

# %% tags=["answer"]
check(2, up=..., down=...)  # the two acceptance probabilities

# %% [markdown]
# **3. A tempting bug** (code). Change `metropolis` so that it records a
# position only when a move is accepted. With $\sigma = 3$ and 100,000 steps,
# is the mean still 3?
#
# <details><summary>Hint</summary>
#
# You can get the same effect by removing the repeated values from a correct
# chain.
#
# </details>
#
# <details><summary>Solution</summary>
#
# No, it is about 3.2, which is many standard errors too high. The chain is
# rejected most often where the target is high, and those repeats are how it
# gives such places their due. Dropping them gives the long right tail too much
# weight.
#
# ```python
# long_chain = metropolis(log_f, 3, 3, 100_000)
# check(3, mean=long_chain[1:][np.diff(long_chain) != 0].mean())
# ```
#
# </details>

# %% tags=["answer"]
check(3, mean=...)

# %% [markdown]
# **4. How narrow is too narrow?** (investigation). For an exponential proposal
# with the mean $m$, above which threshold for $m$ do the weights have a finite
# variance? Then measure the coverage for $m$ = 0.4, 0.7, 1 and 3, each from 400
# runs of 1000 draws.
#
# <details><summary>Hint</summary>
#
# The second moment of the weights is $\int f^2 / q$. Look at the exponent for
# large $a$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The integrand is $m \, a^4 e^{-(2 - 1/m) a}$, whose integral is finite only if
# $2 > 1/m$. The coverage is only about a half at 0.4, still
# clearly short of 95% at 0.7, and close to it at 3. A finite variance is not
# enough in practice: the run must also be long enough to have met the large
# weights.
#
# ```python
# coverages = []
# for m in (0.4, 0.7, 1, 3):
#     proposal = stats.expon(scale=m)
#     runs = np.array([importance(proposal, 1000) for _ in range(400)])
#     coverages.append(np.mean(abs(runs[:, 0] - 2) < 2 * runs[:, 1]))
# check(4, threshold=0.5, coverages=coverages)
# ```
#
# </details>

# %% tags=["answer"]
check(4, threshold=..., coverages=[..., ..., ..., ...])
