# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 13: How sure are we?
#
# *Beyond the paper.* A search returns one graph, even when hundreds fit about
# as well. `cgm.posterior` gives instead a probability for each edge and each
# tie. Can those probabilities be believed?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Imports.
import warnings

import numpy as np
import pandas as pd

import cgm
from support import calibration
from support.designs import simulate, star
from support.prior_graphs import draw_graph
from support.study import Study, full_size, full_size_figure

# %% tags=["parameters"]
replicates = 12  # simulated studies; the full run has 300
large_replicates = 2  # studies on 30 variables; the full run has 40
se = 0.01  # the Monte Carlo error to ask of the chains on four variables
job = {}  # only `make` sets this

# %% [markdown]
# ## The posterior over graphs
#
# By Bayes' rule, a graph's probability is proportional to its prior probability
# times its evidence ([Primer 2](primer/2_evidence.ipynb)). With up to four
# variables, `cgm.posterior` simply scores every graph. Here are the six
# likeliest for 50 observations from a star, whose center is `X4`, and which has
# one vertex color and one edge color.

# %%
study = Study("posterior", job)
data = simulate(star(4), 50, study.rng("four"))
listed = cgm.posterior(data, seed=0)
top = listed.top_graphs(6)["probability"]
assert top[0] < 0.12
print(f"together these six have the probability {top.sum():.2f}")
listed.plot("graphs")

# %% [markdown]
# Each title gives the graph's probability, with its Monte Carlo error. Even the
# first has only about a tenth, and it is not the true graph. Reporting it alone
# would greatly overstate what we know. We learn more from the probability of
# each edge, which is the sum over all the graphs that hold it.

# %%
print(listed.edges["probability"].round(2).to_string())
listed.plot("partial_correlation")

# %% [markdown]
# Two of the three true spokes are probable, and 50 observations leave the third
# in doubt. The picture shows each partial correlation with a 90% interval, which
# includes our doubt about the graph itself.
#
# ## Calibration
#
# Beyond four variables there are too many graphs to list, so the library samples
# them with a [Markov chain](primer/3_monte_carlo.ipynb). The chain approximates
# each graph's evidence, and then corrects that by simulation. On our four
# variables it agrees with the full list within a few standard errors, as the last
# folded cell checks. With more variables we need another test.
#
# A weather forecaster is **calibrated** if it rains on 70% of the days for
# which she says 70%. We can hold the posterior to the same standard, on six
# variables. Draw a graph from the prior, then $K$, and then 30 observations. Of
# all the edges and ties that get the probability $q$, a share $q$ must be true.
#
# A prior that we draw from cannot depend on the data, so we fix $D$. We also
# take `graphs="sparse"`, the default without its price on ties, or few truths
# would have a tie to test.

# %%
prior = cgm.Prior(delta=3, D=np.eye(6), graphs="sparse")


def one_replicate(replicate):
    rng = study.rng(replicate)
    graph = draw_graph(6, rng)
    K = cgm.sample(graph, prior.delta, prior.D, 1, rng)[0]
    found = cgm.posterior(
        simulate(K, 30, rng), prior, rng, se=0.03, max_draws=600
    )
    return calibration.all_claims(found, graph, K)


runs = study.run(one_replicate, replicate=range(replicates))

# %% [markdown] tags=["full-size"]
# The notes object to units and to our fixed $D$, which are right here by design.
#
# Claims about one data set tend to be right or wrong together, so calibration
# cannot be seen in a dozen studies. Here are the 300 of the full run. Each point
# is a bin of claims with similar probabilities, and should lie on the diagonal.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the full run, and check the text.
full = full_size("calibration").set_index(["kind", "bin"])
binned = full.drop(["diagonal", "off-diagonal"]).query("claims >= 100")
miss = abs(binned["true"] - binned["q"])
strays = binned[miss > 2.5 * binned["se"]]
assert list(strays.index) == [("vertex ties", 6)]
assert strays[["q", "true"]].round(2).to_numpy().tolist() == [[0.97, 0.99]]
diagonal = full.loc["diagonal"].iloc[0]
assert abs(diagonal["true"] - 0.9) < 3 * diagonal["se"]
assert full.loc["off-diagonal", "true"].item() > 0.9
print(full.loc[["diagonal", "off-diagonal"], ["true", "se"]].round(2))
full_size_figure("calibration")

# %% [markdown] tags=["full-size"]
# The points follow the diagonal. Among bins with at least a hundred claims, one
# misses it by more than 2.5 standard errors, on the cautious side: vertex ties
# with a probability of 0.97 are real in 99% of cases. Likely edge ties are rare,
# so the last points of the third panel say little.
#
# The printed rows tell how often a 90% interval covered the true entry of $K$.
# On the diagonal that is 90%, within error. Elsewhere it is more, because an
# interval that ends on an exact zero covers more than its share.

# %% [markdown]
# ## Thirty variables, without the correction
#
# With many variables the correction is too slow. The library then leaves it
# out, and warns of an "uncorrected chain". Is that still calibrated? We repeat
# the experiment on 30 variables and 200 observations. To save time we allow
# edges only between variables at most four places apart, and keep the chains
# short, which is a little hard on them.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Run the larger studies.
wide = np.triu_indices(30, 1)
near = wide[1] - wide[0] <= 4
band = np.transpose(wide)[near]
far = np.transpose(wide)[~near].tolist()
banded = cgm.Prior(delta=3, D=np.eye(30), graphs="sparse", forbidden=far)


def one_large_replicate(replicate):
    rng = study.rng("large", replicate)
    graph = draw_graph(30, rng, band)
    K = cgm.sample(graph, banded.delta, banded.D, 1, rng)[0]
    with warnings.catch_warnings(action="ignore", category=cgm.Notice):
        found = cgm.posterior(
            simulate(K, 200, rng),
            banded,
            rng,
            chains=2,
            max_draws=240,
            correct=False,
        )
    return calibration.band_claims(found, graph, near).assign(
        replicate=replicate
    )


large = pd.concat(map(one_large_replicate, range(large_replicates)))

# %% [markdown] tags=["full-size"]
# Each row below is a bin from the 40 studies of the full run. `q` is its mean
# probability, `true` the share that is true, and `z` their gap in standard
# errors.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the full run, and check the text.
wide_full = full_size("large_calibration").set_index(["kind", "bin"])
wide_full["z"] = (wide_full["true"] - wide_full["q"]) / wide_full["se"]
off = wide_full[wide_full["z"].abs() > 2]
assert list(off.index) == [("vertex ties", k) for k in (0, 3, 4)]
assert off["true"].round(2).tolist() == [0, 0.57, 0.97]
assert off["q"].round(2).tolist() == [0, 0.72, 0.89]
assert off.loc[("vertex ties", 0), "q"] < 0.001
assert wide_full.loc[("edges", 0), "true"].round(2) == 0.05
wide_full.round(3)

# %% [markdown] tags=["full-size"]
# All six bins of edges lie within two standard errors of their probability.
# Still, 5% of the least likely edges are real, where about 2% should be. A short
# chain can stay among graphs with too few edges, so let a real one converge.
#
# Three bins of vertex ties miss by more. The first is harmless: its ties were
# all but ruled out, and none is true, which makes its error zero. But ties with
# a probability of 0.72 are true in 57% of cases, and those with 0.89 in 97%. Only
# a handful of studies fill those bins, so their errors are themselves rough. We
# therefore cannot show that middling probabilities of ties are calibrated here.
# Nor have we tested graphs as dense as the default prior's.

# %% [markdown]
# ## What it does not show
#
# The truths were drawn from the very prior that the analysis used. So this
# shows that the *computation* is right, and not that the prior suits your data.
# If your data are not normal, or your ties are of a kind that the prior finds
# unlikely, the probabilities can be too bold or too shy.
# [Experiment 22](22_prior.ipynb) tries the default on other truths.
#
# ## Exercises

# %% [markdown]
# **1. No data** (code). With no data, the posterior is the prior. What does the
# default prior give to an edge, and to a tie between two vertices, on three
# variables?
#
# <details><summary>Hint</summary>
#
# `cgm.Data.from_scatter(np.zeros((3, 3)), 0)` is an empty data set.
#
# </details>
#
# <details><summary>Solution</summary>
#
# An edge gets 0.25, and a vertex tie only 0.04. These are the baselines against
# which to read a posterior. An edge with the probability 0.25 has not been
# supported by the data at all, while a tie with that probability has.
#
# ```python
# nothing = cgm.posterior(cgm.Data.from_scatter(np.zeros((3, 3)), 0), seed=0)
# assert np.allclose(nothing.edges["probability"], 0.25, atol=0.01)
# assert np.allclose(nothing.vertex_ties["probability"], 0.04, atol=0.01)
# ```
#
# </details>

# %% [markdown]
# **2. A useless forecaster** (on paper). A method ignores the data, and gives
# every edge its prior probability. Does it pass the test of calibration?
#
# <details><summary>Hint</summary>
#
# What share of all the edges is true, when the truths are drawn from the prior?
#
# </details>
#
# <details><summary>Solution</summary>
#
# It passes, with a single point on the diagonal. Calibration says that
# probabilities are honest, and not that they are informative. That is why it
# matters that our points spread along the whole diagonal.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Test the chain against the list, and hand the results to the report.
rows = {}
for name, prior in (("uniform", cgm.Prior.paper()), ("default", cgm.Prior())):
    complete = listed if name == "default" else cgm.posterior(data, prior, 0)
    chains = [
        cgm.posterior(data, prior, 0, method="chain", se=se, correct=c)
        for c in (True, False)
    ]
    rows[name] = (
        chains[0].se,
        *(calibration.largest_gap(complete, chain) for chain in chains),
    )
gaps = pd.DataFrame(rows, ["se", "corrected", "uncorrected"]).T
assert (gaps["corrected"] < 4 * gaps["se"]).all()
study.table("chain_against_enumeration", gaps.rename_axis("prior"))

table = calibration.calibrate(runs, [0.05, 0.2, 0.4, 0.6, 0.8, 0.95])
study.table("calibration", table)
study.figure("calibration", calibration.draw_calibration(table, replicates))
table = calibration.calibrate(large.reset_index(), [0.05, 0.2, 0.5, 0.8, 0.95])
study.table("large_calibration", table)
study.facts(replicates=replicates, large_replicates=large_replicates)
