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
# as well. We would rather have a probability for each edge and each tie. In
# this notebook we compute those probabilities, and then ask whether they can be
# believed.
#
# We need the Markov chains of [Primer 3](primer/3_monte_carlo.ipynb), and the
# prior over graphs of [Experiment 12](12_comparison.ipynb). The settings below
# are classroom sizes. The helper `study` gives every case its own random seed,
# and runs the experiment over all the cases. Its methods `table` and `figure`
# show a result, and also save it when `make` runs this notebook at full size.

# %%
import warnings

import numpy as np
import pandas as pd

import cgm
from cgm.plots import NEUTRAL, panels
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
# times its evidence:
#
# $$
# p(G \mid \text{data}) \;\propto\; p(G) \, \frac{I_G(\delta + n, D + S)}{I_G(\delta, D)}.
# $$
#
# The probability of an edge is the sum of this over all the graphs that hold
# the edge, and likewise for a tie. With up to four variables, `cgm.posterior`
# simply scores every graph. Here are the six likeliest for 50 observations from
# a star, whose center is `X4`, and which has one vertex color and one edge
# color.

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
# first has a probability of only about a tenth, and it is not the true graph.
# Reporting it alone would greatly overstate what we know. The probabilities of
# single edges say more.

# %%
print(listed.edges["probability"].round(2).to_string())
listed.plot("partial_correlation")

# %% [markdown]
# Two of the three true spokes are probable, and 50 observations leave the third
# in doubt. The picture shows each partial correlation, averaged over all the
# graphs, with an interval that holds 90% of its posterior probability. Such an
# interval includes our doubt about the graph itself. If you need one graph to
# report, take the **median graph**, which has the edges and ties that are more
# probable than not.

# %% [markdown]
# ## A chain, against the full list
#
# Beyond four variables there are too many graphs to list, so the library runs
# Markov chains over graphs. A chain takes many cheap steps under Laplace's
# approximation to the evidence. Then it simulates the two constants, and
# accepts or rejects the whole walk by a Metropolis–Hastings ratio that corrects
# the approximation.
#
# On four variables we can do both, so the list can test the chain. The table
# gives the largest difference between the two, over all the edges and ties. Its
# last column leaves the correction out, to show whether that is needed.


# %%
def largest_gap(a, b):
    names = (
        "edge_probability",
        "vertex_tie_probability",
        "edge_tie_probability",
    )
    return max(
        (getattr(a, name) - getattr(b, name)).abs().max(axis=None)
        for name in names
    )


rows = {}
for name, prior in (("uniform", cgm.Prior.paper()), ("default", cgm.Prior())):
    complete = listed if name == "default" else cgm.posterior(data, prior, 0)
    chains = [
        cgm.posterior(data, prior, 0, method="chain", se=se, correct=c)
        for c in (True, False)
    ]
    rows[name] = (
        chains[0].se,
        *(largest_gap(complete, chain) for chain in chains),
    )
gaps = pd.DataFrame(rows, ["se", "corrected", "uncorrected"]).T.rename_axis(
    "prior"
)
assert (gaps["corrected"] < 4 * gaps["se"]).all()
study.table("chain_against_enumeration", gaps)

# %% [markdown]
# Under both priors, the corrected chain is within a few of its standard errors
# of the list, which is as close as the largest of many gaps can be. On so small
# a problem the uncorrected chain is not far off either.

# %% [markdown]
# ## Calibration
#
# A weather forecaster is **calibrated** if it rains on 70% of the days for
# which she says 70%. We can hold the posterior to the same standard. Draw a
# graph from the prior, then $K$ given the graph, and then 30 observations given
# $K$. If the computation is right, then of all the edges and ties that get the
# probability $q$, a share $q$ must be true. In the same way, 90% intervals must
# cover the truth 90% of the time.
#
# This tests everything at once, on six variables, where no list is possible. An
# entry off the diagonal can be exactly zero, and an interval that ends on zero
# then covers more than its share. So we count the intervals for the diagonal
# and for the rest separately.
#
# To draw from a prior, it must not depend on the data, so we fix $D$. We also
# take `graphs="sparse"`, which is the default without its price on ties.
# With that price, few truths would have a tie to test.
# [Experiment 22](22_prior.ipynb) tries the default on truths of other kinds.

# %%
prior = cgm.Prior(delta=3, D=np.eye(6), graphs="sparse")
pairs = np.triu_indices(6, 1)


def one_replicate(replicate):
    rng = study.rng(replicate)
    graph = draw_graph(6, rng)
    K = cgm.sample(graph, prior.delta, prior.D, 1, rng)[0]
    found = cgm.posterior(
        simulate(K, 30, rng), prior, rng, se=0.03, max_draws=600
    )

    edges, vertices = graph.labels[pairs], np.diag(graph.labels)
    two = np.triu_indices(15, 1)  # every pair of possible edges
    claims = {  # each probability, and whether the thing is true
        "edges": (found.edges["probability"], edges >= 0),
        "vertex ties": (
            found.vertex_ties["probability"],
            (vertices[:, None] == vertices)[pairs],
        ),
        "edge ties": (
            found.edge_tie_probability.to_numpy()[two],
            ((edges[:, None] == edges) & (edges >= 0))[two],
        ),
    }
    i, j = np.triu_indices(6)
    bounds = found.intervals()
    covered = bounds["lower"].le(K[i, j]) & bounds["upper"].ge(K[i, j])
    claims["diagonal"] = [0.9] * 6, covered[i == j]
    claims["off-diagonal"] = [0.9] * 15, covered[i != j]
    return [
        {"kind": kind, "q": q, "true": float(t)}
        for kind, c in claims.items()
        for q, t in zip(*c, strict=True)
    ]


runs = study.run(one_replicate, replicate=range(replicates))

# %% [markdown]
# We sort the claims into bins by their probability, and find the share that is
# true in each bin. Claims about one data set tend to be right or wrong
# together, so the standard errors count data sets, and not claims.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Bin the claims, and draw the share that is true against the probability.
def calibrate(part):
    excess = (
        (part["true"] - part["true"].mean()).groupby(part["replicate"]).sum()
    )
    error = np.sqrt((excess**2).sum()) / len(part)
    return pd.Series(
        {
            "claims": len(part),
            "q": part["q"].mean(),
            "true": part["true"].mean(),
            "se": error,
        }
    )


runs["bin"] = np.digitize(runs["q"], [0.05, 0.2, 0.4, 0.6, 0.8, 0.95])
table = runs.groupby(["kind", "bin"]).apply(calibrate).astype({"claims": int})
figure, axes = panels(1, 3, (2.7, 2.7), sharey=True)
for ax, kind in zip(axes, ["edges", "vertex ties", "edge ties"], strict=True):
    ax.plot([0, 1], [0, 1], color=NEUTRAL)
    ax.errorbar(
        table.loc[kind, "q"],
        table.loc[kind, "true"],
        2 * table.loc[kind, "se"],
        fmt="o",
    )
    ax.set(xlabel="posterior probability", title=kind, ylim=(-0.03, 1.03))
axes[0].set(ylabel="share that is true")
figure.suptitle(f"{replicates} simulated studies", fontsize=10)
print(table.loc["edges"].round(2))
study.figure("calibration", figure)

# %% [markdown]
# The printed table is the first panel: each bin's number of claims, their mean
# probability `q`, and the share that is true. Calibrated points lie on the
# diagonal. With only a dozen studies this picture looks like a failure, and it
# is worth understanding why it is not. A bin may hold the claims of just one or
# two data sets, and a class of six tied vertices makes 15 claims that are all
# true or all false together. Such a bin can land anywhere, often at 0 or at 1,
# and its error bar, which is computed from the same one or two data sets, can
# shrink to nothing. Calibration is a property of many repeats, and cannot be
# seen in a few.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# Here is the same picture from the full run, and the coverage of the intervals
# in both runs.

# %% tags=["full-size"]
full_size_figure("calibration")

# %% tags=["full-size"]
full = full_size("calibration").set_index(["kind", "bin"])
binned = full.drop(["diagonal", "off-diagonal"]).query("claims >= 100")
miss = abs(binned["true"] - binned["q"])
strays = binned[miss > 2.5 * binned["se"]]
assert list(strays.index) == [("vertex ties", 6)]
assert strays[["q", "true"]].round(2).to_numpy().tolist() == [[0.97, 0.99]]
diagonal = full.loc["diagonal"].iloc[0]
assert abs(diagonal["true"] - 0.9) < 3 * diagonal["se"]
assert full.loc["off-diagonal", "true"].item() > 0.9
both = pd.concat({"this run": table, "full size": full}, axis=1).droplevel(
    "bin"
)
both.loc[["diagonal", "off-diagonal"]].drop(columns="q", level=1).round(2)

# %% [markdown] tags=["full-size"]
# With 300 studies the points follow the diagonal, for edges and for both kinds
# of tie. Among the bins with at least a hundred claims, one misses it by more
# than 2.5 standard errors. It lies at the very end, where the error rests on
# very few exceptions, and it is on the cautious side: vertex ties with a
# probability of 0.97 are real in 99% of cases. Likely edge ties are still
# rare, so the last points of the third panel say little. The
# intervals for the diagonal of $K$ cover 90% within their error, and the others
# cover more, as we expected.

# %% [markdown]
# ## Thirty variables, without the correction
#
# With many variables the constants of the prior become too slow to simulate at
# every draw. The library then leaves the correction out, calls its method an
# "uncorrected chain", and warns us. Is such a chain still calibrated? We repeat
# the experiment on 30 variables and 200 observations, with the correction
# switched off.
#
# A graph from that prior would have about a hundred edges, and its chain
# would need minutes. So we use a prior that forbids edges between variables
# more than four places apart, as one might for measurements along a line. That
# leaves 110 possible edges, of which a typical truth has a quarter. The chains
# are kept short too, so the test is a little harder on them than real use is.

# %%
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
    vertices = np.diag(graph.labels)
    claims = {
        "edges": (
            found.edges["probability"][near],
            graph.labels[wide][near] >= 0,
        ),
        "vertex ties": (
            found.vertex_ties["probability"],
            (vertices[:, None] == vertices)[wide],
        ),
    }
    return [
        {"replicate": replicate, "kind": kind, "q": q, "true": float(t)}
        for kind, c in claims.items()
        for q, t in zip(*c, strict=True)
    ]


large = pd.concat(
    pd.DataFrame(one_large_replicate(k)) for k in range(large_replicates)
).reset_index()
large["bin"] = np.digitize(large["q"], [0.05, 0.2, 0.5, 0.8, 0.95])
large_table = large.groupby(["kind", "bin"]).apply(calibrate)
study.table("large_calibration", large_table.astype({"claims": int}), 2).loc[
    "edges"
].head(1)

# %% [markdown]
# We print only the first bin, the edges with a probability below 0.05, since
# two studies put too few claims into the others. Few of those edges are real,
# as it should be.

# %% [markdown] tags=["full-size"]
# Here is the whole table from the full run. The last column gives the gap
# between the share that is true and the probability, in standard errors.

# %% tags=["full-size"]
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
# Three bins of vertex ties miss by more. One holds the ties that the chain all
# but rules out. None of those is true, which does no harm, though it makes their
# error zero and their $z$ infinite. The other two
# miss in opposite directions: ties with a probability of 0.72 are true in 57% of
# cases, and those with 0.89 in 97%. Only a handful of the studies leave their
# vertex ties in doubt, and each makes hundreds of claims that stand or fall
# together, so the errors of these bins are themselves rough. This experiment
# therefore cannot show that middling probabilities of ties are calibrated. Nor
# does the band let us test graphs that are as dense as the default prior's.

# %% [markdown]
# ## What it does not show
#
# The truths were drawn from the very prior that the analysis used. So this
# shows that the *computation* is right, and not that the prior suits your data.
# If your data are not normal, or your ties are of a kind that the prior finds
# unlikely, the probabilities can be too bold or too shy.

# %% [markdown]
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
# probabilities are honest, and not that they are informative. That is why we
# also compare the chain with the full list, and why it matters that our points
# spread along the whole diagonal.
#
# </details>

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
study.table("calibration", table)
study.facts(replicates=replicates, large_replicates=large_replicates)
