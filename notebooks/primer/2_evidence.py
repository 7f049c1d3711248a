# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Primer 2: Evidence
#
# A model with more parameters always fits at least as well as a simpler one
# inside it. So the best fit cannot tell us which of the two to believe. This
# primer explains the Bayesian answer, which is to ask how well each model
# *predicted* the data.
#
# You will compute a Bayes factor by hand, see why it punishes needless
# parameters, learn how large a large one is, and find out why a vague prior is
# not a harmless one, and why no fixed scale is safe. You need Bayes' rule, the normal distribution and numpy.
# Allow 50 minutes. Cells that only draw a picture are folded.

# %%
import warnings

import ipywidgets
import numpy as np
import pandas as pd
from scipy import integrate, stats

import cgm
from cgm.plots import COLORS, NEUTRAL, panels

# %% [markdown]
# ## The smallest case: is a mean zero?
#
# We have **$n = 25$ measurements** from a normal distribution with an unknown
# mean $\mu$ and the known variance 1. Their average is $\bar x = 0.5$. There
# are two models:
#
# - $M_0$ says that $\mu = 0$. It has no free parameter.
# - $M_1$ says that $\mu$ is some other number.
#
# The average carries all the information about $\mu$, and it has the standard
# error $1/\sqrt n = 0.2$. Its density, read as a function of $\mu$, is the
# **likelihood** $p(\bar x \mid \mu)$.

# %%
n = 25
mean = 0.5


def likelihood(mu, mean=mean, n=n):
    return stats.norm.pdf(mean, mu, 1 / np.sqrt(n))


print(f"at mu = 0:        {likelihood(0):.3f}")
print(f"at the best mu:   {likelihood(mean):.3f}")

# %% [markdown]
# At its best, $M_1$ fits about 23 times as well as $M_0$. But the comparison is
# unfair. $M_0$ named its value in advance, and $M_1$ was allowed to look at the
# data first.
#
# To make it fair, $M_1$ must also say in advance which values it expects. It
# does so with a **prior** distribution $p(\mu)$. Let us take a normal prior
# with mean 0 and standard deviation $\tau = 1$. The **evidence** for a model,
# also called its marginal likelihood, is then the likelihood *averaged* over
# the prior:
#
# $$
# p(\text{data} \mid M) = \int p(\text{data} \mid \mu) \, p(\mu) \, d\mu.
# $$
#
# It is the probability, or here the density, that the model gave to these data
# before it saw them. $M_0$ has nothing to average over, so its evidence is just
# the likelihood at zero.


# %% tags=["slide"]
def evidence(tau, mean=mean, n=n):
    def product(mu):
        return likelihood(mu, mean, n) * stats.norm.pdf(mu, 0, tau)

    return integrate.quad(product, mean - 10, mean + 10, points=[0, mean])[0]


print(f"evidence for M0: {likelihood(0):.3f}")
print(f"evidence for M1: {evidence(tau=1):.3f}")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the prior, the likelihood, and their product, whose area is the evidence.
def one_picture(tau=1.0, n=25):
    mu = np.linspace(-2.5, 2.5, 600)
    prior = stats.norm.pdf(mu, 0, tau)
    curve = likelihood(mu, mean, n)
    area = evidence(tau, mean, n)
    at_zero = likelihood(0, mean, n)
    figure, (ax,) = panels(size=(6.5, 3))
    ax.plot(mu, prior, "--", label="prior of M1")
    ax.plot(mu, curve, label="likelihood")
    label = f"their product: area {area:.2g},\nthe evidence for M1"
    ax.fill_between(mu, prior * curve, color=COLORS[2], alpha=0.6, label=label)
    label = f"likelihood at 0: {at_zero:.2g},\nthe evidence for M0"
    ax.plot(0, at_zero, "ko", label=label)
    ax.set(
        xlabel="μ",
        title=f"τ = {tau:.2g}, n = {n}: M1 over M0 is {area / at_zero:.2g}",
    )
    ax.legend(frameon=False, loc="upper left", fontsize=8)
    return figure


one_picture()

# %% [markdown]
# The dashed curve is what $M_1$ expected, and the solid one is what the data
# say. Their product is the shaded hill, and its *area* is the evidence for
# $M_1$. The *height* of the black dot is the evidence for $M_0$. Most of the
# prior lies where the likelihood is nearly zero, and that pulls the average
# down: the advantage of $M_1$ has shrunk from 23 to about 4.
#
# If we divide the shaded hill by its area, we get the **posterior**
# distribution of $\mu$, which describes what we should believe about $\mu$
# after seeing the data. So the evidence is also the number that makes the
# posterior integrate to one. A number with that job is called a **normalizing
# constant**.
#
# > The evidence is the likelihood averaged over the prior. It measures how well
# > a model predicted the data, and not how well it can be made to fit them.

# %% [markdown]
# ## The Bayes factor, and how large is large
#
# The ratio of two evidences is the **Bayes factor**, BF. By Bayes' rule, it is
# what turns the odds on the two models before the data into the odds after
# them:
#
# $$
# \underbrace{\frac{p(M_1 \mid \text{data})}{p(M_0 \mid \text{data})}}_{\text{posterior odds}} = \underbrace{\frac{p(\text{data} \mid M_1)}{p(\text{data} \mid M_0)}}_{\text{Bayes factor}} \times \underbrace{\frac{p(M_1)}{p(M_0)}}_{\text{prior odds}}.
# $$
#
# If we thought the two models equally likely, a Bayes factor of 4 leaves odds
# of 4 to 1, which is a probability of 0.8. Bayes factors soon become huge or
# tiny, so we usually give their natural logarithm. A positive log favors the
# model in the numerator, here $M_1$, and a negative one favors the other. Kass
# and Raftery (1995) suggest these words for the sizes:
#
# | log BF | BF | Probability, from even odds | The support is |
# |---|---|---|---|
# | 0 to 1 | 1 to 3 | 0.50 to 0.75 | hardly worth a mention |
# | 1 to 3 | 3 to 20 | 0.75 to 0.95 | positive |
# | 3 to 5 | 20 to 150 | 0.95 to 0.99 | strong |
# | over 5 | over 150 | over 0.99 | very strong |
#
# Our average lies 2.5 standard errors from zero, and has a two-sided p-value of
# 0.012. A test would call that clearly significant, while the Bayes factor
# calls it only positive. Unlike a p-value, a Bayes factor can also come out in
# *favor* of the simpler model. We need that, because we shall want to conclude
# that something is zero, or that two things are equal.
#
# > A log Bayes factor under 1 says little, and one over 3 is strong. Its sign
# > tells which model is favored.

# %% [markdown]
# ## Occam's razor
#
# Occam's razor is the advice to prefer the simpler of two explanations. We
# added no penalty for complexity, and yet $M_1$ paid one. To see where it came
# from, ask what each model predicts for $\bar x$. Under $M_0$ it is normal with
# the variance $1/n$. Under $M_1$ it is $\mu$ plus that same noise, so it is
# normal with the variance $\tau^2 + 1/n$. This gives us the evidence with no
# integral to do.


# %%
def log_bf(tau, mean=mean, n=n):
    wide = stats.norm.logpdf(mean, 0, np.sqrt(tau**2 + 1 / n))
    narrow = stats.norm.logpdf(mean, 0, np.sqrt(1 / n))
    return wide - narrow


assert np.isclose(log_bf(1), np.log(evidence(1) / likelihood(0)))
print(f"log Bayes factor of M1 against M0: {log_bf(1):.2f}")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw what each model predicts for the average.
grid = np.linspace(-2.5, 2.5, 600)
figure, (ax,) = panels(size=(6.5, 2.6))
ax.plot(grid, stats.norm.pdf(grid, 0, 0.2), "k", label="M0 predicts")
ax.plot(grid, stats.norm.pdf(grid, 0, np.sqrt(1.04)), label="M1 predicts")
ax.axvline(mean, color=NEUTRAL, linestyle=":", label="the observed average")
ax.set(xlabel="the average of 25 measurements", ylabel="density")
ax.legend(frameon=False)
figure

# %% [markdown]
# Both curves have area one. The flexible model must spread its probability over
# many possible data sets, so it has little for each. The simple model bets
# everything on a few, and wins whenever one of those occurs. Here it wins for
# any average between about $-0.37$ and $0.37$, where its curve is the higher.
#
# We can put a number on the penalty. The shaded hill in the first picture has a
# height of about the best likelihood times the prior density there. Its width
# is that of the posterior. Since the prior density is about one over the
# prior's width,
#
# $$
# \text{evidence} \approx \text{best likelihood} \times \frac{\text{width of the posterior}}{\text{width of the prior}}.
# $$
#
# The fraction is called the **Occam factor**. It is the share of the prior that
# survives the data. Here it is about $0.2 / 1$, and $23 \times 0.2$ is close to
# the 4 that we found. Every parameter brings one such factor. The posterior
# narrows like $1/\sqrt n$, so each parameter costs about $\tfrac12 \log n$ in
# log evidence. Charging exactly that much gives a popular shortcut, the
# Bayesian information criterion (BIC).
#
# > A flexible model spreads its predictions thin. Each parameter multiplies the
# > evidence by the share of its prior that survives the data.

# %% [markdown]
# ## What a wider prior does
#
# When we only estimate a parameter, a very wide prior is a safe way to say "I
# do not know", because the data soon overrule it. Is the same true when we
# compare models?
#
# **Predict before you read on.** The prior's width $\tau$ grows tenfold. What
# happens to the estimate of $\mu$? What happens to the Bayes factor?

# %%
rows = {}
for tau in (0.01, 0.1, 0.5, 1, 10, 100, 1000):
    posterior_mean = mean * tau**2 / (tau**2 + 1 / n)
    rows[tau] = posterior_mean, log_bf(tau)
table = pd.DataFrame(rows, ["posterior mean of mu", "log BF"]).T
table.rename_axis("tau").round(2)

# %% [markdown]
# The estimate of $\mu$ settles at 0.5 and stays there. The Bayes factor never
# settles. Once the prior is wide, each further factor of ten takes
# $\log 10 = 2.3$ off the log Bayes factor. At $\tau = 1000$ the same data that
# were "significant" give very strong support to $\mu = 0$. This is known as
# **Lindley's paradox**. It is no fault of the arithmetic: a model which
# expected $\mu$ to be in the hundreds did predict these data badly.
#
# At the other end, a very narrow prior makes $M_1$ the same as $M_0$, and the
# log Bayes factor goes to zero. So the prior is a part of the model. It must
# suit the *units* of the data, and a careful analysis tries more than one.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The first picture again, with a prior ten times as wide.
one_picture(tau=10.0)

# %% [markdown]
# The likelihood and the black dot have not moved. But the prior is now so low
# that the shaded hill has almost vanished, and $M_0$ wins.
#
# > Once a prior is wider than the effect, widening it further favors the
# > simpler model, without limit. A Bayes factor is only as sensible as its
# > priors.

# %% [markdown] tags=["slider"]
# In a running notebook, the next cell gives you sliders for $\tau$ and $n$,
# which redraw the picture above. Find the $\tau$ that helps $M_1$ most. Then
# set $\tau = 10$, and see how many more measurements with the same average it
# takes to overcome that prior.

# %% tags=["slider", "nbval-ignore-output"]
_ = ipywidgets.interact(
    one_picture,
    tau=ipywidgets.FloatLogSlider(1, min=-1, max=2),
    n=(5, 100, 5),
)
# %% [markdown]
# ## A real question
#
# Mardia, Kent and Bibby (1979) give the marks of 88 students in five
# examinations. Suppose that we predict the mark in statistics from the other
# four. **Is the coefficient of mechanics zero?** Is that of analysis? Or that
# of algebra?
#
# [Primer 1](1_precision_matrix.ipynb) draws such questions as a graph, in which
# a missing edge between two variables means a zero coefficient. All you need
# here is that each pair of models below differs by one parameter, just as $M_0$
# and $M_1$ did. The library `cgm` does the integrals. Its prior has a setting
# `D`, and dividing `D` by ten makes the prior for every parameter ten times as
# wide. We start from `D="variances"`, which is four times each subject's
# variance, so that the prior suits the scale of the marks. In the code,
# `uncolored` makes a graph from a list of its edges.

# %%
marks = cgm.datasets.marks()
pairs = [(a, b) for a in marks.names for b in marks.names if a < b]
everything = cgm.ColoredGraph.uncolored(5, pairs, marks.names)
D = cgm.Prior(D="variances").scale(marks)
priors = {
    "variances": cgm.Prior(D=D),
    "10 times as wide": cgm.Prior(D=D / 10),
    "100 times": cgm.Prior(D=D / 100),
}

rows = {}
for subject in ("mechanics", "analysis", "algebra"):
    others = [pair for pair in pairs if pair != (subject, "statistics")]
    without = cgm.ColoredGraph.uncolored(5, others, marks.names)
    rows[subject] = [
        cgm.log_bayes_factor(everything, without, marks, prior).value
        for prior in priors.values()
    ]
pd.DataFrame(rows, list(priors)).T.round(1)

# %% [markdown]
# Each number is the log Bayes factor for *keeping* that subject in the
# prediction. Under the first prior, the data count against mechanics, give
# positive support to analysis, and give strong support to algebra. Along each
# row the numbers fall, by up to 2.3 a step, as the Occam factor predicts. The
# verdict on mechanics only grows firmer, that on algebra fades, and that on
# analysis is reversed. An honest report would say that the case for analysis
# depends on the prior.
#
# > Report a Bayes factor with its prior, and say whether the conclusion
# > survives a reasonable change of that prior.

# %% [markdown]
# ## No fixed scale is safe
#
# A small $D$ is a wide prior, and we have seen what that does. A large $D$ has
# a danger of its own. The data reach the posterior through their scatter matrix
# $S$, the sum of $x x^\top$ over the $n$ rows, and the posterior simply uses
# $D + S$. So $D$ acts like a few made-up rows in which the variables are
# unrelated. They are harmless while they are small beside the real ones. But
# beside *which* part of the real ones? If the other variables explain the share
# $R^2$ of a variable whose variance is $v$, then all that the data know of its
# errors is a residual sum of squares of about $n v (1 - R^2)$. That can be tiny,
# however large $S$ looks.
#
# We put one question to two studies of three variables, each with 100 rows: is
# there an edge between the first variable and the third? In the `weak` study
# there is, as all three correlations are 0.4. In the `strong` study there is
# none. It measures one quantity three times, each measurement has the
# correlation 0.99 with the next, and the first affects the third only through
# the second. To keep luck out of it, each $S$ is just what the truth predicts.
#
# **Predict before you read on.** Is there one $D$ that gets both answers right?

# %%
studies = {
    "weak: the edge is real": [[1, 0.4, 0.4], [0.4, 1, 0.4], [0.4, 0.4, 1]],
    "strong: there is none": 0.99 ** abs(np.subtract.outer(range(3), range(3))),
}
path = cgm.ColoredGraph.uncolored(3, [(0, 1), (1, 2)])
triangle = cgm.ColoredGraph.uncolored(3, [(0, 1), (1, 2), (0, 2)])


def for_the_edge(prior):
    """The log Bayes factor for the edge, in each study."""
    found = {}
    for name, correlations in studies.items():
        data = cgm.Data.from_covariance(correlations, n=100)
        # The library warns of a D that swamps the data. Here we want one.
        with warnings.catch_warnings(action="ignore", category=cgm.Notice):
            factor = cgm.log_bayes_factor(triangle, path, data, prior)
        found[name] = factor.value
    return found


scales = np.geomspace(0.01, 10, 25)
fixed = pd.DataFrame([for_the_edge(cgm.Prior(D=d)) for d in scales], scales)
weak, strong = (fixed[name] for name in studies)
assert not ((weak > 1) & (strong < -1)).any()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the two Bayes factors against the scale of D.
figure, (ax,) = panels(size=(6.5, 3))
ax.axhline(0, color=NEUTRAL, linewidth=1)
for name, style in zip(studies, ("-", "--"), strict=True):
    ax.semilogx(fixed[name], style, label=name)
ax.set(xlabel="d, where D = d I", ylabel="log Bayes factor for the edge")
ax.legend(frameon=False)
figure

# %% [markdown]
# The solid curve should lie above zero, and the dashed one below. On the left,
# the prior is too wide for the weak study, and Lindley's paradox removes a real
# edge. On the right, $D$ swamps the strong study, whose residual sum of squares
# is only about 2. The made-up rows look like noise in the second measurement,
# so the first seems to add something to it, and we get strong support for an
# edge that does not exist. **A fixed scale fails in both directions,** and no
# value gives even positive support to both right answers.
#
# The way out is to admit that we do not know the scale, and to treat it like
# any other unknown: give it a wide prior, and average over it. Lindley's
# paradox does not strike here, because *both* models have this one unknown, and
# so both pay the same Occam factor for it. That is what the library does when
# we give it no $D$. It starts from each variable's residual variance, and
# averages over a common multiple of those.

# %%
learned = pd.Series(for_the_edge(cgm.Prior()))
assert learned.iloc[0] > 1 and learned.iloc[1] < -1
learned.round(1).to_frame("log BF, with the scale learned")

# %% [markdown]
# Both answers are now right. [Experiment 22](../22_prior.ipynb) tries this on a
# hundred designs.
#
# > $D$ matters in two ways. It biases the *estimates* unless it is small beside
# > each residual sum of squares, $n v (1 - R^2)$, and more rows cure that. It
# > also sets the *price of a parameter*, and that part never fades as $n$ grows.

# %% [markdown]
# ## Where to go next
#
# With one parameter the integral was easy. With dozens it is the hard part, and
# [Primer 3](3_monte_carlo.ipynb) shows how random numbers can do it. The
# [glossary](../../docs/glossary.md) lists all the terms and symbols.

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["answer"]
# Put your answers in place of the dots, and run the cell to have them checked.

# %% jupyter={"source_hidden": true} tags=["answer"]
# Run this first. It loads the checks.
import sys

sys.path.append("..")
from support.answers import primer_2 as check

# %% [markdown]
# **1. From a Bayes factor to a probability** (on paper). The log Bayes factor
# for an effect is 3. Before the study, you thought that one such effect in a
# hundred is real. How probable is this one now?
#
# <details><summary>Hint</summary>
#
# Multiply the odds, and not the probabilities. Use $e^3 \approx 20$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The prior odds are 1 to 99, so the posterior odds are 20 to 99, and the
# probability is $20/119 = 0.17$. Strong support is not enough when the claim
# was unlikely to begin with. This matters in a search among very many models,
# most of which must be false.
#
# ```python
# odds = np.exp(3) / 99
# check(1, probability=odds / (1 + odds))
# ```
#
# </details>

# %% tags=["answer"]
check(1, probability=...)

# %% [markdown]
# **2. A coin** (on paper). A coin is either fair, or has a chance of heads that
# is uniform between 0 and 1. It gives 7 heads in 10 tosses. What is the
# Bayes factor for the fair coin?
#
# <details><summary>Hint</summary>
#
# Under the uniform prior, each of the 11 possible numbers of heads is equally
# likely.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The fair coin gives 7 heads the probability $\binom{10}{7}/2^{10} = 0.117$.
# The flexible model gives it $1/11 = 0.091$. So the fair coin is slightly
# favored, by a factor of 1.3, although the flexible model fits better at its
# best value of 0.7.
#
# ```python
# flexible = integrate.quad(lambda q: stats.binom.pmf(7, 10, q), 0, 1)[0]
# check(2, bayes_factor=stats.binom.pmf(7, 10, 0.5) / flexible)
# ```
#
# </details>

# %% tags=["answer"]
check(2, bayes_factor=...)

# %% [markdown]
# **3. The same p-value with more data** (code). Keep the average at 2.5
# standard errors from zero, so that the p-value stays at 0.012, and keep
# $\tau = 1$. What is the log Bayes factor for $n$ = 25, 2500 and 250,000?
# Predict its direction first.
#
# <details><summary>Hint</summary>
#
# The average is `2.5 / np.sqrt(n)`. The best likelihood ratio stays the same,
# so only the Occam factor changes.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The values are 1.4, $-0.8$ and $-3.1$. Each factor of 100 in $n$ makes the
# posterior ten times narrower, and costs $M_1$ about 2.3. In a huge sample, an
# effect of 2.5 standard errors is tiny compared with what $M_1$ expected, so it
# supports $M_0$.
#
# ```python
# sizes = np.array([25, 2500, 250_000])
# check(3, log_bfs=log_bf(1, 2.5 / np.sqrt(sizes), sizes))
# ```
#
# </details>

# %% tags=["answer"]
check(3, log_bfs=[..., ..., ...])

# %% [markdown]
# **4. How often does the evidence mislead?** (investigation). Simulate 10,000
# averages under $M_0$, with $n = 25$. How often does the Bayes factor favor
# $M_1$? How often does it exceed 20? Can you prove a bound for the second
# share?
#
# <details><summary>Hint</summary>
#
# For the bound, find the mean of the Bayes factor under $M_0$, and use Markov's
# inequality.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It favors the false model in about 7% of the samples, and exceeds 20 in about
# 0.2%. Under $M_0$ the mean of the Bayes factor is
# $\int \frac{p_1}{p_0} p_0 = \int p_1 = 1$, where $p_0$ and $p_1$ are the two
# curves of predictions. By Markov's inequality it can then exceed 20 at most
# one time in twenty, whatever the prior. Weak evidence often misleads, and
# strong evidence against a true simple model seldom does.
#
# ```python
# rng = np.random.default_rng()
# factors = np.exp(log_bf(1, rng.normal(0, 0.2, 10_000)))
# check(4, favors=np.mean(factors > 1), exceeds=np.mean(factors > 20), bound=0.05)
# ```
#
# </details>

# %% tags=["answer"]
rng = np.random.default_rng()
check(4, favors=..., exceeds=..., bound=...)  # shares, from 0 to 1
