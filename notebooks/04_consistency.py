# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lesson 4: Consistency
#
# *Section 5 of the paper.* Suppose that the data really do come from some
# colored graph. If we collect enough of them, will the Bayes factor prefer that
# graph to every other? A method with this property is called **consistent**.
# The paper proves that it is. In this lesson you will see why, and you will
# find that it is fast against one kind of wrong graph and very slow against the
# other.
#
# We need the Occam factor from [Primer 2](primer/2_evidence.ipynb), and the
# evidence for a graph from [Lesson 1](01_colored_graphs.ipynb). Allow 60
# minutes.

# %%
import ipywidgets
import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import stats

import cgm
from cgm.plots import NEUTRAL, gallery, panels
from support.paper import FIGURES, disputed, first_verdict, verdict
from support.study import seeded  # a random generator for each label

# %% tags=["parameters"]
datasets = 20  # simulated data sets, for each rival and each n
job = {}  # only `make` sets this

# %% [markdown]
# ## The theorem
#
# **Theorem 5.1.** Let the number of variables be fixed. Let $G_T$ be the true
# colored graph, and $G$ any other. Then, as the number of observations $n$
# grows,
#
# $$
# P\big(\, p(G_T \mid \text{data}) > p(G \mid \text{data}) \,\big) \;\longrightarrow\; 1.
# $$
#
# The true graph is the one that has *all* the zeros and ties of the true $K$.
# The outer $P$ is over repeated data sets from the true distribution. The paper
# gives all graphs the same prior probability, so the event inside is that the
# Bayes factor favors the truth.
#
# A rival can be wrong in two ways.
#
# - It **underfits** if it cannot hold the true $K$. It lacks a true edge, or it
#   ties two entries that differ.
# - It **overfits** if it can hold the true $K$, but has parameters to spare. It
#   has a needless edge, or it misses a true tie.
#
# We take the paper's Figure 1(c) as the truth, and three rivals from the same
# figure.

# %%
truth = FIGURES["1c"]
K = truth.matrix([1.5, 1, 0.4, 0.2])
rivals = {"1e": "underfits", "1d": "overfits by 1", "1b": "overfits by 2"}
titles = [f"{name}: {kind}" for name, kind in rivals.items()]
gallery([truth, *map(FIGURES.get, rivals)], ["1c: the truth", *titles])

# %% [markdown]
# The first rival lacks the edge 1:3, whose true value is 0.2. The second misses
# the tie. The third misses the tie, and has a needless edge as well.
#
# > With enough data, the Bayes factor prefers the true graph to any other,
# > whether that one underfits or overfits.

# %% [markdown]
# ## Laplace's method
#
# To see why, we need to know how the evidence behaves for large $n$. Let
# $\ell(\theta)$ be the log likelihood, $\hat\theta$ the place where it is
# highest, and $p(\theta)$ the prior density. Start with a single parameter.
# Near its peak, any smooth function is a parabola:
#
# $$
# \ell(\theta) \approx \ell(\hat\theta) - \tfrac12 \, n h \, (\theta - \hat\theta)^2.
# $$
#
# The log likelihood is a sum over the observations, so its curvature grows in
# proportion to $n$, and we have written it as $nh$. The likelihood is therefore
# a narrow bell, with the width $1/\sqrt{nh}$. The prior is nearly constant
# across so narrow a bell, and the area under a bell is known:
#
# $$
# \text{evidence} = \int e^{\ell(\theta)} p(\theta) \, d\theta \;\approx\; e^{\ell(\hat\theta)} \, p(\hat\theta) \sqrt{\frac{2\pi}{nh}}.
# $$
#
# Replacing a peak by a bell in this way is **Laplace's method**. Let us try it
# on the smallest graph, one vertex with the precision $a$. If the observations
# have the mean square 1, then $\ell(a) = \tfrac n2 (\log a - a)$, up to a
# constant. So $\hat a = 1$ and $h = \tfrac12$.

# %% tags=["slide"]
vertex = cgm.ColoredGraph.uncolored(1)
prior_density = stats.gamma(
    3 / 2, scale=2
).pdf  # the G-Wishart with delta = 3, D = 1

rows = {}
for n in (3, 30, 300, 3000):
    laplace = -n / 2 + np.log(prior_density(1) * np.sqrt(2 * np.pi / (n / 2)))
    exact = cgm.log_normalizer(vertex, 3 + n, [[1 + n]]) - cgm.log_normalizer(
        vertex, 3, [[1]]
    )
    rows[n] = exact.value, laplace, laplace - exact.value
pd.DataFrame(rows, ["exact", "Laplace", "error"]).T.rename_axis("n").round(3)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the likelihood times the prior, and Laplace's bell.
def bells(*sizes):
    a = np.linspace(0.001, 3.5, 600)
    figure, axes = panels(1, len(sizes), (2.9, 2.4), sharey=True)
    for ax, n in zip(axes, sizes, strict=True):
        product = (
            np.exp(n / 2 * (np.log(a) - a + 1))
            * prior_density(a)
            / prior_density(1)
        )
        ax.fill_between(a, product, color="0.85", label="likelihood × prior")
        ax.plot(a, np.exp(-n / 4 * (a - 1) ** 2), label="Laplace's bell")
        ax.set(xlabel="a", title=f"n = {n}", ylim=(0, 1.4), yticks=[])
    axes[0].legend(frameon=False, fontsize=9.5, loc="upper right")
    return figure


bells(3, 30, 300)

# %% [markdown]
# The table gives the log evidence without the likelihood's constant factor,
# exactly and by Laplace's method, and the error falls like $1/n$. In the
# picture each curve is scaled to the same height. As $n$ grows, the gray hill
# becomes a bell, and it also becomes *narrower*.
#
# That narrowing is the Occam factor. With $\dim G$ parameters the hill narrows
# by $1/\sqrt n$ in each of $\dim G$ directions. Take logarithms, and keep only
# the terms that grow with $n$. With $\hat\ell_G$ for the highest log likelihood
# that the graph can reach,
#
# $$
# \log p(\text{data} \mid G) = \hat\ell_G - \frac{\dim G}{2} \log n + \text{something bounded}.
# $$
#
# > The log evidence is the best log likelihood, less $\tfrac12 \log n$ for each
# > parameter. The prior only affects a term that does not grow.
#
# That term does not shrink either. As Primer 2 found, $D$ stops biasing the
# estimates once the data outweigh it, but a tenfold smaller $D$ still costs each
# parameter $\log 10$, at every $n$. It takes a hundred times the data to add as
# much. So $D$ cannot change the limit, and can well decide your own study.

# %% [markdown]
# ## Two rates
#
# Subtract that formula for a rival from the one for the truth:
#
# $$
# \log \mathrm{BF} \approx \underbrace{\hat\ell_{G_T} - \hat\ell_G}_{\text{fit}} + \underbrace{\frac{\dim G - \dim G_T}{2} \log n}_{\text{Occam}}.
# $$
#
# **If the rival underfits**, then even its best matrix is wrong, and it loses a
# little on every observation. The average loss in log density from using a
# wrong distribution is called the **Kullback–Leibler divergence**, KL. It is
# positive unless the two distributions are the same. So the fit term grows like
# $n \cdot \mathrm{KL}$, with KL measured to the best matrix that the rival
# allows. That soon swamps any multiple of $\log n$.
#
# **If the rival overfits** by $\Delta$ parameters, then it fits slightly
# *better* than the truth, by chasing noise. But a classical result, Wilks'
# theorem, says that twice that gain has a $\chi^2$ distribution with $\Delta$
# degrees of freedom, however large $n$ is. The gain stays bounded, and the
# Occam term wins. In summary,
#
# $$
# \log \mathrm{BF} \approx \begin{cases} n \cdot \mathrm{KL} & \text{against a graph that underfits,} \\ \tfrac{\Delta}{2} \log n & \text{against a graph that overfits.} \end{cases}
# $$
#
# Both go to infinity, which is the theorem. The rival's best matrix $\tilde K$
# is what we get by fitting it to the true covariance itself. For normal
# distributions the divergence is then
# $\tfrac12 \big(\operatorname{tr} M - \log |M| - p\big)$, where
# $M = K^{-1} \tilde K$, and $\operatorname{tr} M$ is the sum of its diagonal.


# %% tags=["slide"]
def divergence(rival):
    noise_free = cgm.Data.from_scatter(10 * np.linalg.inv(K), 10)
    ratio = np.linalg.solve(K, cgm.fit(rival, noise_free).precision)
    return (np.trace(ratio) - np.linalg.slogdet(ratio)[1] - len(K)) / 2


theory = {"1e": divergence(FIGURES["1e"]), "1d": 1 / 2, "1b": 2 / 2}
print(f"KL to the graph without the edge 1:3: {theory['1e']:.4f}")

# %% [markdown]
# So every 65 observations add about one unit of log Bayes factor against the
# missing edge. Against a needless parameter, one more unit takes
# $e^2 \approx 7$ *times* the data.
#
# > A missing parameter is punished in proportion to $n$, by the fit. A needless
# > one is punished in proportion to $\log n$, by Occam's razor.

# %% [markdown]
# ## The experiment
#
# The paper shows no experiment for its theorem, so let us make one. The data
# enter only through the scatter matrix $S$, and scipy can draw that directly.
# (Its distribution is the Wishart, the same family that we use as a prior for
# $K$.) A million observations then cost no more than a thousand. These graphs
# all have exact Bayes factors, so the only noise is that of the data.


# %%
def log_bf(rival, n, rng):
    S = stats.wishart.rvs(n, np.linalg.inv(K), random_state=rng)
    data = cgm.Data.from_scatter(S, n)
    return cgm.log_bayes_factor(
        truth, rival, data, cgm.Prior.paper(), seed=rng
    ).value


rows = []
for rival in rivals:
    for n in [1000 * 4**k for k in range(6)]:
        for dataset in range(datasets):
            rng = seeded("consistency", rival, n, dataset)
            rows.append((rival, n, log_bf(FIGURES[rival], n, rng)))
runs = pd.DataFrame(rows, columns=["rival", "n", "log_bf"])
means = runs.pivot_table("log_bf", "n", "rival")
means[list(rivals)].rename(columns=rivals).round(1)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the means, with lines that have the theory's slopes.
growth, (left, right) = panels(1, 2, (4, 2.7))
sizes = means.index.to_numpy()
errors = runs.pivot_table("log_bf", "n", "rival", "sem")
for rival, ax, marker in zip(rivals, (left, right, right), "oos", strict=True):
    line = theory[rival] * (sizes if ax is left else np.log(sizes))
    line += 0 if ax is left else (means[rival] - line).mean()
    points = ax.errorbar(
        sizes, means[rival], 2 * errors[rival], fmt=marker, label=rivals[rival]
    )
    ax.plot(sizes, line, color=points[0].get_color(), linewidth=1)
    ax.set(xscale="log", xlabel="n", ylabel="log Bayes factor of the truth")
    ax.legend(frameon=False)
left.set(yscale="log")
growth

# %% [markdown]
# Each entry of the table is a mean log Bayes factor of the truth, and each row
# has four times the data of the one before. In the first column the numbers are
# multiplied by about four each time. In the other two they only *gain* about
# 0.7 and 1.4, which are $\tfrac12 \log 4$ and $\log 4$. In the picture the bars
# span two standard errors either way. On the left both axes are logarithmic,
# and the line is $n \cdot \mathrm{KL}$. On the right the lines have the slopes
# of the theory. Mind the vertical scales: a million observations give over ten
# thousand on the left, and about a dozen on the right.

# %% [markdown]
# ## Deciding whether two numbers agree
#
# This section is a detour from the theorem, which the experiments will need.
# The points seem to follow the lines, but "seem" is not a verdict. We shall
# soon be judging the paper's numbers, so we need a rule. A rule ought to be
# fixed before one looks at the results. Ours was not, and we shall see at the
# end of this section what that cost.
#
# The natural rule is that an estimate agrees with a value if it lies within
# three standard errors. A true claim fails that test 0.27% of the time. But a
# claim often holds many numbers, and among many, one will stray by chance. So
# if a claim holds $m$ numbers, we test each at the level $0.27\% / m$. A true
# claim is then said to **differ** at most 0.27% of the time, however large it
# is. Otherwise it **agrees within error**. A number with no randomness in it is
# **reproduced** if it rounds to the printed one.
#
# How many standard errors is that? If the standard error is known, the limit
# comes from the normal distribution. Usually it is itself estimated from a few
# repeats, and may be too small by chance. Student's $t$ distribution allows for
# that, and its degrees of freedom, `df`, are the number of repeats less one.

# %%
limits = {
    f"m = {m}": [stats.t.isf(0.0027 / m / 2, df) for df in (np.inf, 19, 9, 2)]
    for m in (1, 3, 32)
}
repeats = pd.Index(["very many", 20, 10, 3], name="repeats")
pd.DataFrame(limits, repeats).round(1)

# %% [markdown]
# With a well known error, one number may miss by 3 standard errors, and each of
# three numbers by 3.3. With 32 numbers whose errors come from ten repeats, the
# limit is nearly 7. With only three repeats, almost nothing can be said to
# differ.
#
# The function `verdict` applies this rule, and also allows for the rounding of
# a printed number to so many `digits`. Here the claim holds three slopes. We
# fit them with statsmodels. Against the underfitting graph the variance grows
# like $n$, so that regression is weighted, and it also gets a term for Occam's
# $\log n$.

# %%
rows = []
for rival, kind in rivals.items():
    part = runs[runs["rival"] == rival]
    if kind == "underfits":
        term = "n"
        fit = smf.wls(
            "log_bf ~ n + np.log(n)", part, weights=1 / part["n"]
        ).fit()
    else:
        term = "np.log(n)"
        fit = smf.ols("log_bf ~ np.log(n)", part).fit()
    slope, se = fit.params[term], fit.bse[term]
    agrees = verdict(
        slope, theory[rival], se, digits=12, among=3, df=fit.df_resid
    )
    rows.append(
        (rival, kind, term.replace("np.", ""), slope, se, theory[rival], agrees)
    )
columns = ["rival", "kind", "term", "slope", "se", "theory", "verdict"]
slopes = pd.DataFrame(rows, columns=columns)
slopes.drop(columns="rival").round(5)

# %% [markdown]
# All three slopes agree with the theory. To agree within error is not to be
# confirmed, though, since a noisy experiment agrees with almost anything.
# Always look at the size of `se` as well. For the first rate we can make a much
# sharper check, by taking the noise away: with $S = nK^{-1}$ and a huge $n$,
# the theory must hold to many digits.

# %%
ideal = cgm.Data.from_scatter(10**8 * np.linalg.inv(K), 10**8)
found = cgm.log_bayes_factor(truth, FIGURES["1e"], ideal, cgm.Prior.paper())
noise_free = found.value / 10**8
assert abs(noise_free - theory["1e"]) < 1e-6
print(f"log BF / n = {noise_free:.6f}, and KL = {theory['1e']:.6f}")

# %% [markdown]
# > A claim of $m$ random numbers *differs* if any of them fails a test at the
# > level $0.27\% / m$. Otherwise it *agrees within error*, which is weaker than
# > being confirmed.

# %% [markdown]
# ### We changed the rule after we had looked
#
# We began with the natural rule, three standard errors for every number, and
# ran the experiments. Only then did we notice that it ignores how many numbers
# a claim holds, and how roughly their errors are known. We replaced it by the
# rule above, and ran everything again.
#
# Those are good reasons. But the new rule is the more lenient, and we chose it
# knowing which numbers were close. One can always find a good reason for the
# rule that gives the welcome answer, and one stops looking for reasons once the
# answer is welcome. So a reader need not trust our motives, and the false-alarm
# rate of 0.27% is no longer a strict guarantee. What we can still do is to say
# so, and to give both verdicts wherever they disagree.

# %% [markdown] tags=["full-size"]
# Here is every such number in the full-size runs of the paper's method, from
# this lesson and from Experiments 6 to 10.

# %% tags=["full-size"]
disagreements = disputed()
assert len(disagreements) == 4
disagreements.round(5)

# %% [markdown] tags=["full-size"]
# All four moved the same way, from "differs" to "agrees", and you should think
# of them as borderline. The first is a slope of this very lesson. It is a useful
# case, since the noise-free check above shows that the theory is right, so there
# the first rule raised a false alarm. For the other three we have no such check.
# The three results that we shall report as failing differ under both rules.
#
# > Fix the rule before you look. If you change it afterward, say so, and report
# > both verdicts.

# %% [markdown]
# ## What the theorem does not say
#
# The theorem speaks of a limit. It does not promise anything for *your* $n$.
# Here are the log Bayes factors of 200 data sets, each of only 100
# observations. The printed lines follow the first rival to larger samples.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the log Bayes factors of 200 data sets against each rival.
def histograms(n=100):
    figure, axes = panels(1, 3, (2.9, 2.3))
    for ax, (rival, kind) in zip(axes, rivals.items(), strict=True):
        rng = seeded("histogram", rival)
        values = np.array(
            [log_bf(FIGURES[rival], int(n), rng) for _ in range(200)]
        )
        ax.hist(values, 20)
        ax.axvline(0, color=NEUTRAL)
        ax.set_title(f"{kind}: truth loses {np.sum(values < 0)}", fontsize=10)
        ax.set(xlabel=f"log BF of the truth, n = {int(n)}", yticks=[])
    return figure


rng = seeded("small samples")
for n in (300, 1000):
    lost = np.mean([log_bf(FIGURES["1e"], n, rng) < 0 for _ in range(200)])
    print(f"n = {n}: the truth loses to the underfitting graph in {lost:.0%}")
histograms()

# %% [markdown]
# Everything to the left of the gray line is a loss for the truth, and each
# title counts those losses. With 100 observations it loses to the graph with
# the *missing* edge about two times in three. The edge is worth only about
# $100 \times 0.015 = 1.5$, and that does not pay for a parameter. So the fast
# rate is the slow starter. By 1000 observations it has caught up. Against a
# graph that overfits, the truth seldom loses even at $n = 100$, but it wins by
# a few units at most, and more data will add little.
#
# The theorem has two more limits. It compares the truth with a rival, and does
# not say that a greedy search will ever *reach* the truth, as we saw in
# [Lesson 2](02_search.ipynb). And it assumes that some colored graph is true.
# If two entries are only nearly equal, enough data will always untie them.
#
# > Consistency is a promise about the limit. In small samples the Bayes factor
# > prefers graphs that are too simple.

# %% [markdown] tags=["slider"]
# In a running notebook, the next cell gives you a slider for $n$, which redraws
# the histograms. Find where the first histogram crosses the line. Each picture
# takes a second or two.

# %% tags=["slider", "nbval-ignore-output"]
_ = ipywidgets.interact(
    histograms,
    n=ipywidgets.FloatLogSlider(100, min=1, max=5, continuous_update=False),
)
# %% [markdown]
# ## Beside the paper
#
# The paper's definition of overfitting has a gap. It admits a class that ties a
# true edge to a false one. Such a graph cannot hold the true $K$, so it really
# underfits, as the third exercise shows. The theorem is unharmed, since it
# covers both kinds.

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["answer"]
# Put your answers in place of the dots, and run the cell to have them checked.

# %% jupyter={"source_hidden": true} tags=["answer"]
# Run this first. It loads the checks.
from support.answers import lesson_4 as check

# %% [markdown]
# **1. Which kind?** (on paper). The truth is `a=b, c, a:b`. Say for each rival
# whether it underfits or overfits, and how its log Bayes factor grows: (i)
# `a, b, c, a:b`; (ii) `a=b=c, a:b`; (iii) `a, b, c, a:c, b:c`.
#
# <details><summary>Hint</summary>
#
# Ask only whether the rival can hold the true matrix. The number of parameters
# does not decide that.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Rival (i) can hold it, with one parameter to spare, so the truth wins by
# $\tfrac12 \log n$. Rival (ii) makes a false tie, so the truth wins in
# proportion to $n$. Rival (iii) has more parameters than the truth, but it
# lacks a:b. So it too underfits, and loses in proportion to $n$.
#
# ```python
# check(1, kinds=["overfits", "underfits", "underfits"])
# ```
#
# </details>

# %% tags=["answer"]
check(1, kinds=[..., ..., ...])  # each "underfits" or "overfits"

# %% [markdown]
# **2. The price of strong evidence** (on paper). At $n = 1000$, the log Bayes
# factor for a true tie is about 3.5. How many observations would raise it to 7?
#
# <details><summary>Hint</summary>
#
# The graph without the tie overfits by one parameter.
#
# </details>
#
# <details><summary>Solution</summary>
#
# We need $\tfrac12 \log n$ to grow by 3.5, so $n$ must be multiplied by $e^7$,
# which is about 1100. That is over a million observations. It is why ties are
# so much harder to establish than edges.
#
# ```python
# check(2, n=1000 * np.exp(7))
# ```
#
# </details>

# %% tags=["answer"]
check(2, n=...)

# %% [markdown]
# **3. The gap in the definition** (code). Figure 1(a) has every true edge, but
# ties the true edge 1:3 to the false edge 2:3. Show that the truth beats it at
# the fast rate, and find the log Bayes factor per observation.
#
# <details><summary>Hint</summary>
#
# Compare `log_bf(FIGURES["1a"], n, rng) / n` for a large $n$ with `divergence`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# The tie forces $K_{13} = K_{23}$, while the true values are 0.2 and 0. So the
# divergence is positive, and the log Bayes factor per observation settles on
# it.
#
# ```python
# rate = log_bf(FIGURES["1a"], 10**7, rng) / 10**7
# assert np.isclose(rate, divergence(FIGURES["1a"]), rtol=0.03)
# check(3, rate=rate)
# ```
#
# </details>

# %% tags=["answer"]
check(3, rate=...)

# %% [markdown]
# **4. Predict the mistakes** (investigation). Against the rival that overfits
# by one, $\log \mathrm{BF} \approx c - \chi^2_1 / 2$, where $c$ is its value on
# noise-free data. Use that to predict how often the truth loses at $n = 1000$,
# and check on 2000 simulated data sets.
#
# <details><summary>Hint</summary>
#
# Get $c$ from $S = 1000 K^{-1}$. The truth loses when $\chi^2_1 > 2c$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Here $c$ is about 3.9, so the truth should lose in about 0.5% of the data
# sets, and the simulation agrees. So at this $n$, the Bayes factor acts like a
# classical test at that level. The level falls as $n$ grows, which is what a
# fixed 5% test lacks, and why such a test is not consistent.
#
# ```python
# ideal = cgm.Data.from_scatter(1000 * np.linalg.inv(K), 1000)
# c = cgm.log_bayes_factor(truth, FIGURES["1d"], ideal, cgm.Prior.paper()).value
# lost = [log_bf(FIGURES["1d"], 1000, rng) < 0 for _ in range(2000)]
# check(4, predicted=stats.chi2.sf(2 * c, 1), simulated=np.mean(lost))
# ```
#
# </details>

# %% tags=["answer"]
check(4, predicted=..., simulated=...)  # shares, from 0 to 1

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# This hands results to the report, when `make` runs it.
from support.study import Study

study = Study("consistency", job)
study.figure("consistency", growth)
first = map(
    first_verdict, *slopes[["slope", "theory", "se"]].to_numpy().T, [12] * 3
)
study.table("consistency", slopes.assign(first_verdict=list(first)))
study.facts(noise_free=noise_free)
