# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 22: A prior that can be believed
#
# *Beyond the paper.* Colors are meant for repeated measures, series and grids,
# and such data have strong correlations. [Primer 2](primer/2_evidence.ipynb)
# showed that a fixed $D$ then goes wrong, and that a learned scale mends it on
# one example. Does it hold in general? And when the library prints a tie, or a
# probability of 0.9, can we believe it?
#
# You need the search of [Experiment 12](12_comparison.ipynb) and the posterior
# of [Experiment 13](13_posterior.ipynb). The classroom run shows the method on
# a few data sets, and the findings come from the full run.

# %%
import warnings
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from sklearn import datasets as bundled

import cgm
from cgm.plots import NEUTRAL, panels
from support import grid, verdicts
from support.designs import observe
from support.study import Study, full_size, full_size_figure

# %% tags=["parameters"]
repeats = 1  # of each hard case; the full run has 40
cells = 2  # of the grid; the full run has all 100 of one half
datasets = 1  # from each cell; the full run has 4
posteriors = 1  # of those data sets also get a posterior; the full run has 2
tables = ["iris"]  # of real data; the full run has five
job = {}  # only `make` sets this

# %% [markdown]
# ## Two priors
#
# We compare the default prior with a `fixed` one, which differs in two ways.
#
# - **Its scale is fixed,** at $D = 4 \operatorname{diag}(v)$ for the sample
#   variances $v$. That expects each $K_{ii}$ to be near $1/v_i$, which is right
#   only if the other variables predict variable $i$ poorly. The default puts in
#   place of $v_i$ the variance that the best predictors leave. It multiplies
#   the whole by an unknown factor $c$, which each graph averages over.
# - **It has no price on ties.** It gives about a quarter of its weight to "all
#   vertices are equal", which standardizing makes nearly true. The only rival
#   is a graph whose vertices are expected to differ severalfold. Values that
#   differ by a tenth are nearer to the first, so it wins, and with confidence.
#   The default makes up for that. It divides a graph's weight by 4 for each tie
#   of vertices, and by 1.5 for each tie of edges.

# %%
study = Study("prior", job)
PRIORS = {
    "fixed": cgm.Prior(D="variances", graphs="sparse"),
    "default": cgm.Prior(),
}

# %% [markdown]
# ## A grid of designs
#
# One example proves little about a prior. So we cross five
# kinds of graph on eight variables with five strengths of correlation, and with
# sample sizes from 4 to 800. In a `mixed` design two edges have correlations of
# 0.99 or more, and the others are moderate. Each design comes once with ties,
# and once without. Those without are standardized, as users would do.
#
# A method that is tuned on a test will pass it. So the 200 cells are dealt into
# two halves, like the squares of a chessboard. We chose the defaults on one
# half, and here we use only the other.
#
# For each data set, `verdicts` counts what `select` and `posterior` got right
# and wrong. The chains are kept short, which is a little hard on them. The
# library would say so each time, and would also warn that the fixed prior swamps
# many of these data sets. That is what we are here to measure, so we silence it.

# %%
warnings.filterwarnings("ignore", category=cgm.Notice)
reported = grid.half("reported")
chosen = np.linspace(0, len(reported) - 1, cells).round().astype(int)


def one_run(cell, dataset, prior):
    design = reported[cell]
    rng = study.rng(cell, dataset)  # so both priors get the same data
    K, X = grid.draw(design, 8, rng)
    data = cgm.Data.from_samples(X, check=False)
    selected = cgm.select(data, prior=PRIORS[prior], seed=rng)
    counts = design._asdict() | verdicts.of_selection(selected, K)
    if dataset < posteriors:
        found = cgm.posterior(data, PRIORS[prior], rng, chains=2, max_draws=150)
        counts |= verdicts.of_posterior(found, K)
    return counts


runs = study.run(one_run, cell=chosen, dataset=range(datasets), prior=PRIORS)


def share(part, of, runs, by):
    """A ratio of totals. Its error counts data sets, and not claims."""
    runs = runs.dropna(subset=[part, of])
    groups = runs.groupby(by, sort=False)
    total = groups[of].transform("sum")
    ratio = groups[part].transform("sum") / total
    squares = ((runs[part] - ratio * runs[of]) / total) ** 2
    keys = [runs[key] for key in by]
    se = np.sqrt(squares.groupby(keys, sort=False).sum())
    return pd.DataFrame(
        {
            "share": ratio.groupby(keys, sort=False).first(),
            "se": se,
            "of": groups[of].sum(),
        }
    )


runs["data sets"] = 1
MEASURES = {
    "false edges in a data set": ("false edges", "data sets"),
    "true edges missed": ("missed edges", "edges"),
    "intervals cover: all pairs": ("covered pairs", "pairs"),
    "intervals cover: true edges": ("covered edges", "edges"),
    "stated edges are true": ("true edges", "stated edges"),
    "stated vertex ties are true": ("true vertex ties", "stated vertex ties"),
    "stated edge ties are true": ("true edge ties", "stated edge ties"),
}
WITHOUT_TIES = {
    "no ties: one is selected": ("any tie", "data sets"),
    "no ties: values 2 se apart are tied": ("tied apart", "data sets"),
    "no ties: and not marked weak": ("unmarked", "data sets"),
}


def measured(by):
    parts = {name: share(*m, runs, by) for name, m in MEASURES.items()}
    free = runs[~runs["ties"]]
    parts |= {name: share(*m, free, by) for name, m in WITHOUT_TIES.items()}
    return pd.concat(parts, names=["measure"])


overall = study.table("prior_grid", measured(["prior"]), 2)
overall["share"].unstack(sort=False)

# %% [markdown]
# A claim is *stated* if its probability is above 0.9, and a row is empty if
# there was no such claim. The last three rows look only at the designs without
# ties, where every selected tie is false.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# Here is the full run, on all 100 cells of the reported half.

# %% tags=["full-size"]
full = full_size("prior_grid").set_index(["measure", "prior"])
ours, theirs = (
    full["share"].xs(name, level=1) for name in ("default", "fixed")
)
assert ours.iloc[0] < theirs.iloc[0] / 4 and ours.iloc[1] < theirs.iloc[1]
stated = ours.filter(like="stated").round(2).tolist()
assert stated == [0.97, 0.84, 0.86]
assert ours.filter(like="no ties").round(2).tolist() == [0.36, 0.18, 0.12]
full[["share", "se"]].unstack(sort=False).round(2)

# %% [markdown] tags=["full-size"]
# **The false edges are mostly gone,** and no more true ones are missed. (Many
# are missed under either prior, since half of the cells have 16 rows or fewer.)
# An edge that is stated is now true in 97% of cases, against 80%. The exception
# is the cells with four rows: few edges are stated there, and a third of those
# are false.
#
# **Ties are more believable, and still less so than edges.** Stated ties are true
# in 84% of cases for vertices, and 86% for edges. We had aimed at 85%, and with
# errors of 6% we cannot say that we reached it. The fixed prior selects a tie
# less often, but for a bad reason: it swamps the strong designs, and then finds
# no tie there even where the truth has one.
#
# **The marks catch many false ties, and not all.** In 12% of the data sets
# without ties, a tie goes unmarked although two of its members are over two
# standard errors apart. We had aimed at 10%. It happens most with 800 rows, where
# a large class of values that are close, but not equal, has earned long odds. So
# read even a firm tie as "equal or nearly so".
#
# The picture splits the coverage of the intervals three ways. The gray band is
# 85% to 95%.

# %% tags=["full-size"]
full_detail = full_size("prior_detail").query("prior == 'default'")
covers = full_detail.query("measure == 'intervals cover: all pairs'")
assert (
    covers.query("axis != 'rows_per_variable'")["share"]
    .between(0.85, 0.95)
    .all()
)
assert round(ours["intervals cover: true edges"], 2) == 0.72
full_size_figure("prior_coverage")

# %% [markdown] tags=["full-size"]
# The default lies in the band for every family and every strength, while the
# fixed prior fails at 0.999. But this counts all the pairs, and most pairs are
# zeros, which are easy to cover. Among the true edges alone the coverage is only
# 72%. An edge that the data cannot show gets an interval near zero, and one that
# is wrongly tied gets too short an interval.

# %% [markdown]
# ## Five hard cases
#
# Each function below makes one data set on which the right answer is plain, and
# returns what a prior makes of it. The last takes small patches of a real
# photograph. A patch is about as likely as its mirror image, so a graph that
# ties each entry of $K$ to its mirror image should beat one without ties. We try
# it on the raw pixels, and on the logarithms of a copy at half the size.


# %%
def series(p, link):
    """K of a path, in which neighbors have the correlation `link`."""
    return np.linalg.inv(link ** abs(np.subtract.outer(range(p), range(p))))


def rows(K, n, rng):
    return cgm.Data.from_samples(observe(K, n, rng), check=False)


def complete(p):
    return cgm.ColoredGraph.uncolored(p, combinations(range(p), 2))


def false_edges(prior, rng):
    found = cgm.select(rows(series(6, 0.95), 100, rng), prior=prior, seed=rng)
    return sum(j > i + 1 for i, j in found.graph.edges)


def false_differences(prior, rng):
    groups = {n: rows(series(5, 0.98), n, rng) for n in (100, 1000)}
    found = cgm.compare_groups(groups, prior, rng, se=0.1)
    return np.triu(found.difference_probability > 0.5).sum()


def interval_covers(prior, rng):
    found = cgm.posterior(rows(series(2, 0.95), 100, rng), prior, rng)
    interval = found.intervals("partial_correlation").iloc[0]
    return interval["lower"] < 0.95 < interval["upper"]


def truth_wins(prior, rng):
    data = rows(np.linalg.inv(0.1 * np.eye(6) + 0.9), 60, rng)
    true = cgm.ColoredGraph([range(6)], [combinations(range(6), 2)])
    found = cgm.log_bayes_factor(true, complete(6), data, prior, seed=rng, se=1)
    return found.value > 0


photograph = bundled.load_sample_image("china.jpg").mean(axis=2)
halved = photograph[:426].reshape(213, 2, 320, 2).mean(axis=(1, 3))
mirror = np.arange(9).reshape(3, 3)[:, ::-1].ravel()
untied = complete(9).labels
mirrored = np.minimum(untied, untied[np.ix_(mirror, mirror)])


def mirror_wins(image, prior, rng):
    corners = rng.integers(np.subtract(image.shape, 2), size=(200, 2))
    patches = [image[i : i + 3, j : j + 3].ravel() for i, j in corners]
    data = cgm.Data.from_samples(patches, check=False)
    tied = cgm.ColoredGraph.from_labels(mirrored)
    found = cgm.log_bayes_factor(tied, complete(9), data, prior, seed=rng, se=1)
    return found.value > 0


# %%
CASES = {
    "false edges, of 10": false_edges,
    "false differences, of 10": false_differences,
    "the 90% interval covers": interval_covers,
    "exchangeable beats free": truth_wins,
    "mirrored beats free": partial(mirror_wins, photograph),
    "the same, halved and logged": partial(mirror_wins, np.log1p(halved)),
}
results = {
    (case, name): [
        float(one(prior, study.rng(case, k))) for k in range(repeats)
    ]
    for case, one in CASES.items()
    for name, prior in PRIORS.items()
}
hard = pd.DataFrame(results).agg(["mean", "sem"]).T.fillna(0)
study.table("prior_cases", hard.rename_axis(["case", "prior"]))["mean"].unstack(
    sort=False
)

# %% [markdown]
# The first two rows count mistakes, and should be 0. The others are the share
# of data sets in which the right thing happens.

# %% [markdown] tags=["full-size"]
# Here they are over 40 data sets each.

# %% tags=["full-size"]
cases = full_size("prior_cases").set_index(["case", "prior"])["mean"]
cases = cases.unstack(sort=False)
assert cases["default"][:2].max() < 0.1 and cases["fixed"][:2].min() > 7
assert cases["default"][2:4].min() >= 0.9 and cases["fixed"][2:4].max() == 0
assert cases[4:].to_numpy().tolist() == [[0, 0.55], [0, 0.9]]
cases.round(2)

# %% [markdown] tags=["full-size"]
# The four simulated cases go from nearly always wrong to nearly always right.
# The photograph's symmetry was always rejected, and is now accepted in 90% of the
# samples from the logarithms, but in only 55% of those from the raw pixels. We
# tried the raw ones first. Their tails are so heavy that chance differences look
# real to a Gaussian model, and one photograph is only roughly symmetric.

# %% [markdown]
# ## Reading the odds of a tie
#
# A selected graph is only the likeliest one, and it ties two values as soon as
# that is a little more probable than not. So `select` prints each tie with its
# posterior odds against the likeliest way to split it. Here the truth is a ring
# of equal edges and equal vertices. To keep luck out of it, we hand over its
# exact covariance matrix, as if from 60 rows and as if from 6000.

# %%
ring = grid.precision(grid.Cell("cycle", "0.6", 1, True), 6, study.rng())


def ties_from(K, n, prior=None):
    data = cgm.Data.from_covariance(np.linalg.inv(K), n)
    return cgm.select(data, prior=prior, seed=0).ties


ties = pd.concat({n: ties_from(ring, n) for n in (60, 6000)}, names=["n"])
assert ties["weak"].tolist() == [True, False, False, False]
ties[["log_odds", "weak"]].round(1)

# %% [markdown]
# A tie is marked `weak` when its odds are under 20 to 1, or 3 on the log scale.
# With 60 rows the tie of the vertices is true, and fits perfectly, and yet it is
# weak: values that differed by a fifth would have looked much the same. Equality
# is a strong claim, and it takes many rows to establish it. The edges fare
# better, since their price is lower.

# %% [markdown]
# ## Real tables
#
# Real data have no known graph, but two things can still be checked. The edges
# should hardly depend on whether we standardize the columns. And the selected
# graph should predict rows that it has not seen, so we fit it to every other
# row and score it on the rest.

# %%
REAL = {
    "iris": lambda: bundled.load_iris().data,
    "wine": lambda: bundled.load_wine().data,
    "breast cancer": lambda: bundled.load_breast_cancer().data,
    "cytometry": lambda: np.log(cgm.datasets.sachs()[:853].to_numpy()),
    "diabetes": lambda: bundled.load_diabetes(scaled=False).data,
}


def selected(X, prior):
    data = cgm.Data.from_samples(X, check=False)
    return cgm.select(data, prior=PRIORS[prior], seed=0)


def held_out(Z, prior):
    """The log likelihood of each unseen row, without its constant."""
    K = selected(Z[::2], prior).fit.precision.to_numpy()
    deviations = Z[1::2] - Z[::2].mean(axis=0)
    distances = np.sum(deviations @ K * deviations, axis=1)
    return (np.linalg.slogdet(K)[1] - distances) / 2


real = {}
for name in tables:
    X = REAL[name]()
    Z = X / X.std(axis=0)
    raw, standard = (set(selected(Y, "default").graph.edges) for Y in (X, Z))
    lead = pd.Series(held_out(Z, "default") - held_out(Z, "fixed"))
    real[name] = {
        "edges": len(standard),
        "edges, fixed": len(selected(Z, "fixed").graph.edges),
        "changed by units": len(raw ^ standard),
        "lead": lead.mean(),
        "lead_se": lead.sem(),
    }
real = pd.DataFrame.from_dict(real, orient="index").rename_axis("table")
study.table("prior_real", real, 2)

# %% [markdown]
# `lead` is how much higher the log likelihood of an unseen row is under the
# default than under the fixed prior.

# %% [markdown] tags=["full-size"]
# Here are five tables from the full run. We looked at the diabetes data while we
# chose the defaults, and at none of the others.

# %% tags=["full-size"]
five = full_size("prior_real").set_index("table")
assert (five["lead"].abs() <= 2 * five["lead_se"]).all()
assert five["changed by units"].drop("breast cancer").max() == 0
assert five.loc["breast cancer", "changed by units"] == 18
five.round(2)

# %% [markdown] tags=["full-size"]
# The two priors predict equally well, within error. Standardizing
# changes no edge on four tables. On the breast cancer data it changes 18, among
# over 200: that graph is dense, and has many rivals of nearly one height.

# %% [markdown]
# ## What it does not show
#
# The designs of the two halves come from one recipe, so the half that we report
# is new in its combinations, and not in its kind. They all have eight
# variables. The scale of each variable is estimated from the same data that it
# then weighs, as the sample variances were before. That is a shortcut, which
# this experiment supports but no theorem does. And we did not learn $\delta$,
# which would need new constants for each value.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. When does the fixed $D$ swamp the data?** (on paper). Two variables have
# the variance 1 and the correlation $r$. Given the one, the other has the
# variance $1 - r^2$. Compare $D_{11} = 4$ with the residual sum of squares of
# $n$ rows. How many rows does it take, at $r = 0.99$, until $D$ adds less than a
# tenth?
#
# <details><summary>Hint</summary>
#
# The residual sum of squares is about $n (1 - r^2)$.
#
# </details>
#
# <details><summary>Solution</summary>
#
# We need $4 < 0.1 \, n \, (1 - 0.99^2)$, so $n$ must exceed 2000. Without the
# correlation, 40 rows would do.
#
# </details>

# %% [markdown]
# **2. What the price buys** (code). In the path `series(8, 0.3)` all the
# variances are 1, as after standardizing, and the two end vertices differ from
# the rest by 9%. What does `select` say of the vertices after 100 rows, with the
# price and without?
#
# <details><summary>Hint</summary>
#
# Use `ties_from`. `cgm.Prior(graphs="sparse")` is the default without the price.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Both tie all eight vertices, which is false. Without the price the odds are
# about 500 to 1. With it they are about 2 to 1, and the tie is marked as weak.
# So the price need not change the best graph, but it changes what we are told.
#
# ```python
# priced, free = (
#     ties_from(series(8, 0.3), 100, cgm.Prior(graphs=graphs)).iloc[0]
#     for graphs in ("adaptive", "sparse")
# )
# assert priced["odds"] < 3 and 400 < free["odds"] < 700
# ```
#
# </details>

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
study.facts(
    repeats=repeats, cells=cells, datasets=datasets, posteriors=posteriors
)
axes = ["family", "strength", "rows_per_variable"]
parts = {
    axis: measured([axis, "prior"]).rename_axis(["measure", "level", "prior"])
    for axis in axes
}
detail = study.table("prior_detail", pd.concat(parts, names=["axis"]))
figure, panel = panels(1, 3, (3.0, 2.9), sharey=True)
for ax, axis in zip(panel, axes, strict=True):
    for prior, shift in (("fixed", -0.12), ("default", 0.12)):
        part = parts[axis].loc["intervals cover: all pairs"]
        part = part.xs(prior, level="prior")
        part = part if axis == "family" else part.sort_index()
        x = np.arange(len(part))
        ax.errorbar(
            x + shift, part["share"], 2 * part["se"], fmt="o", label=prior
        )
    ax.axhspan(0.85, 0.95, color=NEUTRAL, alpha=0.2, linewidth=0)
    ax.set_xticks(x, part.index.astype(str))
    ax.set(xlabel=axis.replace("_", " "))
panel[0].set(ylabel="share of 90% intervals that cover")
panel[0].legend(frameon=False, loc="lower left")
study.figure("prior_coverage", figure)
