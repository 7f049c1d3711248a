# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 24: Why anyone wants colors
#
# *Beyond the paper. You need only the [primers](primer/1_precision_matrix.ipynb).*
# The paper's reason for tying entries of $K$ is that it saves parameters, which
# matters when rows are few. Here we put that to the test on real data.
#
# The sea off Peru warms every few years, in what is called El Niño. NOAA has
# recorded its temperature in each month from 1950 to 2010. We take a year as a
# row, and the twelve months as the variables.

# %%
import warnings

import numpy as np
import pandas as pd
from sklearn.covariance import OAS

import cgm
from cgm.plots import gallery, panels
from support.real_designs import TABLES, held_out, sea
from support.study import Study, full_size, full_size_figure
from support.symmetry_checks import CHECKS

# %% tags=["parameters"]
tables = ["El Niño"]  # there are four
sizes = 1  # numbers of rows to learn from, for each table; there are four
splits = 1  # of each table; the full run has 10
checks = {"changed": 1}  # the data sets for each simulation
se = 0.06  # the Monte Carlo error of the posterior; the full run has 0.02
job = {}  # only `make` sets this

# %%
study = Study("symmetry", job)
years = sea()
years.head(3)

# %% [markdown]
# ## Too many parameters
#
# A precision matrix on twelve variables has $12 \cdot 13 / 2 = 78$ different
# entries. Suppose that we had only twelve years. The sample covariance would
# then be singular, and we could not estimate $K$ at all without some further
# assumption.
#
# But we know something that the table does not show. The columns are not twelve
# unrelated things. They are *one* thing, measured at equal steps in time. So we
# may expect May to depend on April much as August depends on July. A series whose
# dependence is the same at all times is called **stationary**. (Each month keeps
# its own mean, so the seasons themselves are no obstacle.)
#
# Such an expectation is a **symmetry**: a change, here a shift in time, that
# should leave the distribution as it is. The entries of $K$ that the change
# carries into each other must then be equal. Each such set of entries is called
# an **orbit**. We name the symmetry, and look at its orbits.

# %%
lags = cgm.Symmetry.lags(years.columns)
lags.plot()

# %% [markdown]
# On the right is $K$, with one number and one color for each orbit. On the left
# are the same colors for the diagonal, drawn as vertices, and for the links
# between neighboring months. The 78 entries have become 18 orbits. They run along
# the diagonals, each of which holds the pairs of months at one *lag*, or distance.
#
# Near the corners, though, the diagonals change color. Why? Take the simplest
# stationary series, in which the correlation at the lag $h$ is $0.8^h$, and
# invert its covariance matrix.

# %%
apart = np.abs(np.subtract.outer(range(5), range(5)))
K = np.linalg.inv(0.8**apart)
assert K[0, 0] < K[1, 1] and np.isclose(K[1, 1], K[2, 2])
K.round(2) + 0

# %% [markdown]
# The covariance is the same along each diagonal, but $K$ is not. Recall from
# Primer 1 that $1 / K_{ii}$ is the variance of a variable given all the others.
# A middle month has a neighbor on each side to predict it. The first and the last
# have only one, and so are less certain. We see the series through a window, and
# the entries near its border must be allowed to differ. They still match their
# mirror images at the other end. If each month depended on the last three, three
# entries at each end would differ. That is what `lags` allows for, unless you give
# it another `border`.
#
# ## What the symmetry is worth
#
# We learn from twelve years, chosen at random, and then ask how well each
# estimate describes the other 49. The measure is the mean **log likelihood** of a
# held-out year, for which higher is better. A gain of 1 means that a typical new
# year is $e \approx 2.7$ times as probable.
#
# `cgm.GraphAveraging` averages the covariance matrix over graphs, each weighted
# by its evidence. It does not trust a symmetry blindly. It holds back a part of
# its own rows in turn, which is called *cross-validation*, and gives the symmetry
# up if it predicts those clearly worse. We run it with and without one. For a rival we take
# OAS, a popular method that shrinks the sample covariance toward a multiple of
# the identity.

# %%
train = years.sample(12, random_state=0)
test = years.drop(train.index)
models = {
    "with the symmetry": cgm.GraphAveraging(
        symmetry=lags, random_state=0, check=False
    ),
    "without it": cgm.GraphAveraging(random_state=0, check=False),
    "OAS": OAS(),
}
scores = pd.Series({k: x.fit(train).score(test) for k, x in models.items()})
assert scores.idxmax() == "with the symmetry"
scores.round(1).to_frame("log likelihood of a new year")

# %% [markdown]
# The symmetry wins, and the reason is simple. Without it, the link between April
# and May is estimated from twelve pairs of numbers. With it, that link shares one
# value with at least six others, and so rests on 84 pairs or more.
#
# One split could be luck, so we repeat this, on more tables and with more rows.
#
# | Table | A row is | The variables are | Symmetry |
# |---|---|---|---|
# | El Niño (NOAA) | a year | 12 months | `lags(12)` |
# | patches | a small square of scikit-learn's photograph of China | 6 × 6 pixels | `grid(6, 6)` |
# | economy (Federal Reserve) | a year in the US | the growth of three series, in four quarters | `waves(4, 3)` |
# | births (World Bank) | a country | its fertility in every fifth year | `lags(11)` |
#
# There are two more rivals. The graphical *lasso* looks for zeros, but not for
# ties. The *plain fit* is what one might code by hand: one value for each offset,
# up to a distance that the criterion BIC chooses. You need not read the next cell,
# which only deals out the cases, along with some simulations for the end.


# %%
def one_case(case):
    name, n, k = case
    with warnings.catch_warnings(action="ignore", category=cgm.Notice):
        rng = study.rng(*case)
        found = CHECKS[name](rng) if name in CHECKS else held_out(name, n, rng)
    about = {"name": name, "n": n, "k": k}
    return [about | {"what": x, "value": float(y)} for x, y in found.items()]


cases = [
    (name, n, k)
    for name in tables
    for n in TABLES[name].sizes[:sizes]
    for k in range(splits)
]
cases += [(name, 0, k) for name, count in checks.items() for k in range(count)]
runs = study.run(
    lambda number: one_case(cases[number]), number=range(len(cases))
)
real = runs[runs["name"].isin(tables)]
real.pivot_table("value", ["name", "n"], "what", sort=False).round(1)

# %% [markdown]
# This is one more split. The numbers are higher than before only because the
# table was divided by its overall standard deviation, which adds one constant to
# every method's score.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# The full run has ten splits for each table and size. Each line shows how much
# the symmetry gains over one rival on the same splits, with one standard error.
# Above zero, the symmetry is the better. The table has the same gains. We coded no
# plain fit for waves, so the economy has none.

# %% tags=["full-size"]
full_size_figure("symmetry")

# %% tags=["full-size"]
gains = full_size("symmetry").set_index(["name", "n", "rival"])["gain"]
gains = gains.unstack().loc[list(TABLES)]
fewest = gains.groupby("name").first()
assert fewest["without it"].round().to_dict() == dict.fromkeys(TABLES, 2) | {
    "patches": 6
}
assert gains[["OAS", "lasso"]].min(axis=None) > 0
assert gains["plain fit"].dropna().between(-0.5, 1).all()
gains.round(1)

# %% [markdown] tags=["full-size"]
# **With few rows, the symmetry wins on every table.** At the smallest size it
# gains about 2 over the same method without it, and 6 on the patches. It is ahead
# of OAS and of the lasso at every size. The gain over `without it` shrinks as rows
# are added, since each entry can then be estimated well by itself. On El Niño
# hardly any is left at 30 years. The patches have heavy tails, so all the methods
# can do far worse on an unlucky split than these means suggest.
#
# The plain fit does about as well as the average. So the gain comes from the ties,
# and not from anything clever in how they are fitted. What the library adds is that
# you need not code the orbits or choose the distance, and that it notices when the
# symmetry is false.

# %% [markdown]
# ## Does it hold?
#
# A symmetry can help to predict, and yet be false. To ask whether it is *true*,
# we give it to the prior, and use all 61 years. Half of that prior is on graphs
# that keep every orbit. The other half is on graphs that **break** some, so that
# the members of an orbit differ.

# %%
data = cgm.Data.from_samples(years)
found = cgm.posterior(data, cgm.Prior(symmetry=lags), seed=0, se=se)
assert 0.2 < found.symmetry_probability < 0.7
print(f"probability {found.symmetry_probability:.1f}")
print(f"log Bayes factor {found.symmetry_log_bf.value:.1f}")

# %% [markdown]
# The probability began at 1/2 and has hardly moved, so the Bayes factor is near
# 1. These data neither establish the symmetry nor refute it. The printed note on
# skew is fair, too: a few very warm years stretch every month, and the model takes
# them for normal. So read this as a rough answer.
#
# Where does the doubt come from? The table `orbits` has a row for each orbit,
# with the probabilities that it is absent, tied or broken. We show the three
# that are likeliest to be broken.

# %%
columns = ["offset", "broken", "odd_member", "difference", "lower", "upper"]
doubtful = found.orbits.nlargest(3, "broken")[columns]
assert "Jan=Dec" in doubtful.index
doubtful.round(1)

# %% [markdown]
# The `odd_member` is the entry that departs most from the rest of its orbit. The
# `difference` is by how much, in the units of $K$, with a 90% interval. Each
# interval ends at exactly zero, since the orbit may well be tied. The picture
# puts the same departures on the calendar.

# %%
study.figure("symmetry_breaks", found.plot("orbits"))

# %% [markdown]
# Gray entries are in line with their orbits. The color is at the ends of the
# year. January may have a smaller diagonal entry than December, and a link to March
# that December lacks with October. Each is about as likely as not. An orbit of two cannot say which of them is the
# odd one, and so both are colored.
#
# ## A few named models
#
# Often one has just a few hypotheses, and wants their probabilities. A symmetry's
# `graph` is the complete graph in the colors of its orbits, and we can keep any
# of its classes. We also try a tempting mistake, that the months lie on a circle.

# %%
whole = lags.graph()
neighbors = [u for u in whole.edge_classes if u[0][1] - u[0][0] == 1]
path = cgm.ColoredGraph(whole.vertex_classes, neighbors, whole.names)
named = {
    "path, with ties": path,
    "path, no ties": cgm.ColoredGraph.uncolored(12, path.edges, path.names),
    "all lags, with ties": whole,
    "all lags, no ties": cgm.ColoredGraph.uncolored(
        12, whole.edges, path.names
    ),
    "circle": cgm.Symmetry.circle(years.columns).graph(),
}
compared = cgm.compare_graphs(named, data, seed=0)
assert list(compared.index[[0, -1]]) == ["path, with ties", "circle"]
compared[["probability", "log_bf", "dim"]].round(
    {"probability": 2, "log_bf": 0}
)

# %% [markdown]
# `log_bf` is the log Bayes factor against the best, and `dim` counts the
# parameters. The path with ties has 7 and beats the path without, which has 23.
# The complete graph without ties, with all 78, is far behind. But the circle has
# seven too, and it comes last. It says that January is next to December, whereas
# the January of a row lies eleven months *before* its December. Few parameters
# help only if they are the right ones.
#
# These probabilities take it that one of the five is true. If we go further, and
# take the best as known, the posterior is that of $K$ alone.

# %%
given = cgm.posterior(data, seed=0, graph=path)
links = given.intervals("partial_correlation")[["mean", "lower", "upper"]]
links.loc[["Jan:Feb", "May:Jun", "Jul:Aug"]].round(2)

# %% [markdown]
# The last two rows are the same, since those links are tied. The intervals are
# narrow, because many pairs of months inform each, and also because they leave
# out our doubt about the graph.
#
# ## Twins, and a symmetry that nobody told us
#
# The simplest symmetry is a swap. In 1921, Frets measured the length and the
# breadth of the head, `l` and `b`, for the first two sons of 25 families. Nobody
# expects birth order to shape a head, so swapping the sons should change nothing.
# Variables that are swapped are called **twins**, and each orbit is then an entry
# with its mirror image.

# %%
heads = cgm.datasets.frets()
sons = [("l1", "l2"), ("b1", "b2")]
told = cgm.posterior(heads, cgm.Prior(twins=sons), seed=0)
assert 0.9 < told.symmetry_probability < 0.95
print(f"probability {told.symmetry_probability:.2f}")
told.orbits[["absent", "tied", "broken"]].round(2)

# %% [markdown]
# The odds have gone from even to about 14 to 1, which is positive support, though
# not proof. The last row is for the links from one son's length to the other's
# breadth. The data cannot say whether those exist, but they hardly ever put one
# in without the other. [Experiment 17](17_twins.ipynb) has more on twins.
#
# Could the data have *found* that swap? `find_symmetry` tries the 22 ways in which
# permutations of four variables can color the complete graph. For such graphs the
# evidence has an exact formula. It names a permutation by its cycles, so
# `(l1 l2)(b1 b2)` swaps both pairs at once.

# %%
groups = cgm.find_symmetry(heads).head(3)
assert groups.index[0] == "(l1 l2)(b1 b2)"
titles = [f"{name}\n{x:.2f}" for name, x in groups["probability"].items()]
gallery(list(groups["graph"]), titles)

# %% [markdown]
# The swap of the sons comes first, but only just. The second group lets each pair
# swap by itself, and so ties all four crossing edges. Among 22 candidates, 25
# families cannot single one out. That is the value of knowing the design: one
# good hypothesis needs far less evidence than a search.

# %% [markdown] tags=["full-size"]
# ## Can these answers be trusted?
#
# With real data we never learn the truth, so the full run also has simulations.

# %% tags=["full-size"]
simulated = full_size("symmetry_checks").set_index(["name", "what"])
means = simulated["mean"]
assert means["stationary", "holds"] > 0.99 and means["changed", "holds"] < 0.01
assert means["changed", "link named"] == means["rotation", "found"] == 1
assert means["changed", "size covered"] == 17 / 20
assert means["mistaken"].max() < 0.02
simulated.round(2)

# %% [markdown] tags=["full-size"]
# Each row sums up `count` simulated data sets.
#
# - `stationary` has 2000 rows of a series in which each value depends on the last
#   two. The symmetry is never rejected, unless we forget the border.
# - `changed` alters one link of that series by 0.15. The symmetry is then always
#   rejected, and the right link is named. The 90% interval covers the change in 17
#   of the 20.
# - `rotation` hides a ring of twelve variables in shuffled columns. From 50 rows,
#   `find_symmetry` puts it first each time.
# - `mistaken` tells `GraphAveraging` a false symmetry, with 120 rows of twelve
#   variables. The numbers are the log likelihood that this costs a new row. On
#   average that is next to nothing, though one data set lost 0.2.

# %% tags=["full-size"]
calibration = full_size("symmetry_calibration").set_index("stated")
gaps = (calibration["true"] - calibration["probability"]) / calibration["se"]
assert gaps.abs().max() < 3
calibration.round(2)

# %% [markdown] tags=["full-size"]
# For this last check we drew a graph and a $K$ from the prior itself, on six
# variables, and then twelve rows. The data sets are sorted by the probability
# that `posterior` stated. In each range, the share in which the symmetry was
# `true` matches the mean stated `probability`, within its standard error or two.
# That is what it means for a probability to be **calibrated**.

# %% [markdown]
# ## What it does not show
#
# Calibration holds under the model. Heavy tails can look like a broken symmetry,
# since one extreme row inflates some entries and not others. For such data, give
# `family="t"` ([Experiment 20](20_assumptions.ipynb)). And a symmetry can
# be seen only where an orbit has several members. With three waves, the middle
# one has no counterpart. Waves also take the first to be like the last, which fails
# if one item drives another and not the reverse. `reversible=False` drops that.
#
# Ties in $K$ need one common unit. If the variables have none, give
# `model="rcor"`, as in [Experiment 16](16_scale_free.ipynb). Our rows are also
# not quite independent, since each year follows the last. We chose the
# estimator's rule for giving up a symmetry on patches of another photograph,
# though we had seen one run on these four tables by then.
#
# > If the design of your study makes entries alike, say so. It pays most when
# > rows are few, and the data can still overrule you.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. Counting orbits** (on paper, then check). Eight wind directions lie on a
# circle. How many entries has $K$, and how many orbits?
#
# <details><summary>Hint</summary>
#
# How far apart can two directions be, if you may go either way round?
#
# </details>
#
# <details><summary>Solution</summary>
#
# There are 36 entries. Two directions are 0 to 4 steps apart, so there are five
# orbits. A circle has no border, so none of them is split.
#
# ```python
# assert cgm.Symmetry.circle(8).graph().dim == 5
# ```
#
# </details>

# %% [markdown]
# **2. A false symmetry** (code). Tell `GraphAveraging` that the months follow each
# other in alphabetical order, and fit it to all the years. Does it believe you?
#
# <details><summary>Hint</summary>
#
# After `fit`, `symmetry_weight_` is the share of the estimate that keeps the
# symmetry. Cross-validation chooses it.
#
# </details>
#
# <details><summary>Solution</summary>
#
# It does not. The held-out rows speak clearly against that order, and the
# estimate falls back on the average without ties.
#
# ```python
# wrong = cgm.Symmetry.lags(sorted(years.columns))
# model = cgm.GraphAveraging(symmetry=wrong, random_state=0, check=False)
# assert model.fit(years).symmetry_weight_ == 0
# ```
#
# </details>

# %% [markdown]
# **3. Forgetting the border** (code). Give `posterior` the exactly stationary
# matrix `0.8**apart` as the covariance of 200 rows, once with `border=1` and
# once with `border=0`. Explain both answers.
#
# <details><summary>Hint</summary>
#
# `cgm.Data.from_covariance(0.8**apart, 200)` makes the data, and the symmetry is
# `cgm.Symmetry.lags(5, border=0)`.
#
# </details>
#
# <details><summary>Solution</summary>
#
# With a border of 1 the symmetry is well supported. With 0, the two ends must
# equal the middle, which we saw to be false, and so a truly stationary series is
# rejected. The test is right, and the hypothesis was wrongly put.
#
# ```python
# exact = cgm.Data.from_covariance(0.8**apart, 200)
# holds = []
# for border in (1, 0):
#     prior = cgm.Prior(symmetry=cgm.Symmetry.lags(5, border=border))
#     holds.append(cgm.posterior(exact, prior, 0, se=0.05).symmetry_probability)
# assert holds[0] > 0.9 and holds[1] < 0.05
# ```
#
# </details>

# %% [markdown]
# ## For the report
#
# The folded cell hands the remaining results to the report when `make` runs
# this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
wide = real.pivot_table("value", ["name", "n", "k"], "what", sort=False)
ours = wide.pop("with the symmetry")
ahead = wide.rsub(ours, axis=0).rename_axis(columns="rival").stack().dropna()
table = ahead.groupby(["name", "n", "rival"], sort=False).agg(
    gain="mean", se="sem", median="median", splits="count"
)
study.table("symmetry", table.join(ours.groupby(["name", "n"]).mean()))

figure, axes = panels(1, len(tables), (2.4, 2.8))
for ax, name in zip(axes, tables, strict=True):
    for k, rival in enumerate(wide):
        if rival in table.loc[name].index.unique("rival"):
            part = table.loc[name].xs(rival, level="rival")
            style = {"color": cgm.plots.COLORS[k], "label": f"over {rival}"}
            style |= {"marker": "osD^"[k], "markersize": 3.5}
            ax.errorbar(part.index, part["gain"], part["se"], **style)
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set(title=name, xlabel="rows to learn from", xscale="log")
    ax.set_xticks(TABLES[name].sizes, TABLES[name].sizes)
    ax.minorticks_off()
axes[0].set_ylabel("gain for a new row")
handles, labels = axes[0].get_legend_handles_labels()
labels = [x.replace("over without it", "over no symmetry") for x in labels]
figure.legend(
    handles, labels, loc="outside upper center", ncols=4, frameon=False
)
study.figure("symmetry", figure)

others = runs[~runs["name"].isin([*tables, "calibration"])]
values = others.groupby(["name", "what"], sort=False)["value"]
study.table("symmetry_checks", values.agg(["count", "mean", "min", "max"]))
if "calibration" in checks:
    drawn = runs.query("name == 'calibration'").pivot_table(
        "value", "k", "what"
    )
    ranges = pd.cut(
        drawn["probability"],
        [0, 0.1, 0.4, 0.6, 0.8, 1],
        include_lowest=True,
        labels=[
            "0 to 0.1",
            "0.1 to 0.4",
            "0.4 to 0.6",
            "0.6 to 0.8",
            "0.8 to 1",
        ],
    )
    parts = drawn.groupby(ranges.rename("stated"), observed=True)
    noise = parts["probability"].agg(lambda x: np.sqrt(x @ (1 - x)) / len(x))
    study.table(
        "symmetry_calibration",
        parts.mean().assign(se=noise, count=parts.size()),
    )
study.facts(
    splits=splits,
    sea=found.symmetry_probability,
    heads=told.symmetry_probability,
    swap=groups["probability"].iloc[0],
)
