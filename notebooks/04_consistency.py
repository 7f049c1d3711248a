# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Consistency
#
# *Section 5.* Theorem 5.1 says that with enough data the Bayes factor prefers the true graph to
# any other. How fast does it get there?
#
# ## The mathematics
#
# Laplace's approximation gives $\log p(X \mid G) \approx \hat\ell_G - \frac{\dim G}{2} \log n$,
# with $\hat\ell_G$ the maximized log likelihood. There are two kinds of rival.
#
# - An **underfitting** graph cannot hold the true $K$. It loses likelihood on every observation,
#   so the log Bayes factor of the truth grows like $n \cdot \mathrm{KL}$, where KL is the
#   divergence from the truth to the nearest matrix that the rival allows.
# - An **overfitting** graph holds the truth with $\Delta$ parameters to spare. It gains only a
#   bounded $\chi^2_\Delta / 2$, so the log Bayes factor grows like $\frac{\Delta}{2} \log n$.

# %%
import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import stats

import cgm
from cgm.faces.canvas import panels
from cgm.faces.drawing import gallery
from support.designs import kl_loss
from support.paper import FIGURES, verdict
from support.study import Study

# %% tags=["parameters"]
datasets = 20
job = {}  # set by the workflow

# %%
study = Study("consistency", job)
truth = FIGURES["1c"]
K = truth.matrix([1.5, 1, 0.4, 0.2])
rivals = {"1e": "underfits", "1d": "overfits by 1", "1b": "overfits by 2"}
gallery([truth, *map(FIGURES.get, rivals)], ["the truth", *rivals.values()])

# %% [markdown]
# ## The experiment
#
# The data enter only through $S$, which is Wishart. So a million observations cost no more than a
# thousand, and these graphs all have exact Bayes factors.


# %%
def log_bf(rival, n, rng):
    data = cgm.Data.from_scatter(stats.wishart.rvs(n, np.linalg.inv(K), random_state=rng), n)
    return cgm.log_bayes_factor(truth, rival, data, cgm.Prior.paper(), seed=rng).value


runs = study.run(
    lambda rival, n, dataset: {"log_bf": log_bf(FIGURES[rival], n, study.rng(rival, n, dataset))},
    rival=rivals,
    n=[1000 * 4**k for k in range(6)],
    dataset=range(datasets),
)
means = runs.pivot_table("log_bf", "n", "rival")
means.round(1)

# %% [markdown]
# The theory's slope against the underfitting graph comes from fitting it to the true covariance
# itself.


# %%
def divergence(rival):
    return kl_loss(cgm.fit(rival, cgm.Data.from_scatter(10 * np.linalg.inv(K), 10)).precision, K)


theory = {"1e": divergence(FIGURES["1e"]), "1d": 1 / 2, "1b": 2 / 2}

# %% [markdown]
# We fit the slopes with statsmodels. Against the underfitting graph the variance grows like $n$,
# so that regression is weighted.
#
# The verdicts follow one rule throughout these notebooks. A claim may hold many numbers, and among
# many, one will stray by chance. So each of its $m$ numbers is tested at the level $0.27\%/m$, and a
# true claim is then said to *differ* at most 0.27% of the time. For one number that means three
# standard errors. The theorem has three slopes, so each may miss by about 3.3.

# %%
rows = []
for rival, kind in rivals.items():
    part = runs[runs["rival"] == rival]
    if kind == "underfits":
        term, fit = "n", smf.wls("log_bf ~ n + np.log(n)", part, weights=1 / part["n"]).fit()
    else:
        term, fit = "np.log(n)", smf.ols("log_bf ~ np.log(n)", part).fit()
    slope, se = fit.params[term], fit.bse[term]
    agrees = verdict(slope, theory[rival], se, digits=12, among=len(rivals), df=fit.df_resid)
    rows.append((rival, kind, term.replace("np.", ""), slope, se, theory[rival], agrees))
slopes = pd.DataFrame(rows, columns=["rival", "kind", "term", "slope", "se", "theory", "verdict"])
study.table("consistency", slopes, 4)

# %% [markdown]
# Each slope carries the sampling error of its data sets. With the
# noise-free $S = nK^{-1}$ there is no chance, and the theory must hold to many digits.

# %%
ideal = cgm.Data.from_scatter(10**8 * np.linalg.inv(K), 10**8)
noise_free = cgm.log_bayes_factor(truth, FIGURES["1e"], ideal, cgm.Prior.paper()).value / 10**8
assert abs(noise_free - theory["1e"]) < 1e-6
study.facts(noise_free=noise_free)
print(f"{noise_free:.6f} against {theory['1e']:.6f}")

# %%
figure, (left, right) = panels(1, 2, (4, 2.7))
n, errors = means.index.to_numpy(), runs.pivot_table("log_bf", "n", "rival", "sem")
for rival, ax, marker in zip(rivals, (left, right, right), "oos", strict=True):
    line = theory[rival] * (n if ax is left else np.log(n))
    line += 0 if ax is left else (means[rival] - line).mean()
    points = ax.errorbar(n, means[rival], 2 * errors[rival], fmt=marker, label=rivals[rival])
    ax.plot(n, line, color=points[0].get_color(), linewidth=1)
    ax.set(xscale="log", xlabel="n", ylabel="log Bayes factor of the truth")
    ax.legend(frameon=False)
left.set(yscale="log")
study.figure("consistency", figure)

# %% [markdown]
# ## Beside the paper
#
# The paper proves the limit and shows no experiment. The lines above have the theory's slopes, and
# the points follow them. Note the two scales: a missing edge is soon found, while a needless one
# fades very slowly.
#
# The paper's definition of overfitting has a gap. Its second condition admits a class that ties a
# true edge to a false one. Such a graph cannot hold the true $K$, so it underfits. The theorem is
# unharmed, since it covers both kinds.
#
# ## Exercises
#
# **1.** Figure 1(a) ties the true edge 1:3 to the false edge 2:3. Show that it underfits.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
rate = log_bf(FIGURES["1a"], 10**6, study.rng("gap")) / 10**6
print(f"log Bayes factor / n = {rate:.4f}, and KL = {divergence(FIGURES['1a']):.4f}")

# %% [markdown]
# **2.** At $n = 100$, how often does the truth lose to each rival?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
rng = study.rng("small n")
{k: sum(log_bf(FIGURES[k], 100, rng) < 0 for _ in range(100)) / 100 for k in rivals}
