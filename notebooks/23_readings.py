# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 23: Why do three results differ?
#
# *This follows [Experiment 10](10_cytometry.ipynb).* Three of the paper's
# results did not come out: the percentage of column 7.3, Table 8 for the large
# star, and the cytometry graph. But a text never fixes every detail of a
# program, and the fault may lie in how *we* read it.
#
# With enough freedom one can match any number, and so learn nothing. Four rules
# protect us from that.
#
# 1. **List the open choices first**, before running any of them.
# 2. **Run each reading on everything** that the paper prints. One that mends
#    Table 8 and ruins Table 6 explains nothing.
# 3. **Report every reading**, and mark those that were chosen after a look.
# 4. **Keep the headline.** Our figures stay those of the correct algorithm.

# %%
import numpy as np
import pandas as pd

import cgm
from support import reading_report
from support.designs import simulate
from support.paper import true_matrix
from support.printed_results import EXPERIMENTS, Size, cytometry_graph
from support.readings import FIRST_ROUND, READINGS
from support.study import Study, full_size, full_size_facts, full_size_figure

# %% tags=["parameters"]
readings = [1, 11]  # there are 20
datasets = 3  # for each column of Tables 5 to 7; the paper has 50
stars = 1  # data sets for each star; the paper has 20
proteins = 4  # the paper has 11
repeats = 1  # of the cytometry search under reading 17
steps = [1, 5]  # of the cited sampler, for a closer look at one tie
job = {}  # only `make` sets this

# %% [markdown]
# ## The readings
#
# We found [thirteen choices](../docs/departures.md#readings) on which two
# careful programmers could part ways, or one could easily slip. They range from
# the sampler of $K$, which the paper only cites, to the preprocessing of the
# cytometry data. A **reading** settles all of them at once.
#
# We committed the list, the design and the tests before we ran the design, but
# we were not blind. We knew the three results, suspected the sampler, and had
# tried four choices singly: the absolute value of [Lesson 3](03_jumps.ipynb),
# and Experiment 10's counting, preprocessing and screen.
#
# The choices combine in 9216 ways, which would take days. A **fractional
# factorial design** runs only 16, chosen so that each level of a choice meets
# each level of another equally often. If one choice matters, half of the runs
# then move together, and the pattern names it. The price is that an effect
# which needs several choices *together* may be missed, or be taken for that of
# another.
#
# Reading 1 is ours. Readings 1 to 8 keep our sampler, and 9 to 16 use the cited
# one. All get the same data, with a fifth of the paper's chain lengths and
# about a third of its data sets. Readings 17 to 20 are a second round, on fresh
# data.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Run each reading on all of the paper's experiments.
study = Study("readings", job)


def one_case(reading, part):
    rng = study.rng(reading, part)
    key = "first round" if reading in FIRST_ROUND else "second round"
    if part in EXPERIMENTS:
        size = Size(key, datasets, stars, proteins)
        return EXPERIMENTS[part](READINGS[reading], size, rng)
    if reading != 17:
        return []
    cells = cgm.datasets.sachs().iloc[:, :proteins]
    shuffled = part.startswith("order")
    X = cells[rng.permutation(cells.columns)] if shuffled else cells
    return {"graph": cytometry_graph(READINGS[reading], X, rng)}


again = [f"{kind} {k}" for kind in ("seed", "order") for k in range(repeats)]
runs = study.run(one_case, part=[*EXPERIMENTS, *again], reading=readings)
results = runs[runs["part"].isin(EXPERIMENTS)]
found = results.pivot_table("ours", "result", "reading")
found.loc[["star 11: Acc_all", "column 5.3"]].round(2)

# %% [markdown]
# Even this short run teaches the second rule. Reading 11 comes close to the
# large star's printed accuracy of 0.722, but it never finds the graph of column
# 5.3, which the paper always finds.

# %% [markdown] tags=["full-size"]
# ## Every reading, on every result
#
# The picture holds the full run, with a column for each reading. The top block
# gives its departures from ours, and the rows below give its results, with the
# printed value in brackets. A result is red above the printed one, blue below
# it, and boxed if it *differs* by the rule of [Lesson 4](04_consistency.ipynb).
# For each of Tables 1 to 4 we show the estimate that agrees worst with the
# paper's, over its exact value, so 1 means no bias.
#
# A cytometry search runs only once, so its edges and edge classes get the
# standard error 2, about their spread over column orders. Its vertex classes
# must match exactly, which is too strict. We are looking for a column without
# boxes.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the full run, and check the text below.
full = full_size("readings")
value = full.pivot_table("ours", "reading", "result")
differs = full.pivot(index="reading", columns="result", values="verdict").eq(
    "differs"
)
assert differs.any(axis=1).all() and differs["star 11: dV"].all()
explained = full_size_facts("readings")["explained"]
assert explained == {
    "column 7.3": [17, 18],
    "star 11": [],
    "cytometry": [17, 18],
}
assert round(value["star 11: dV"].min(), 1) == 0.8
assert value.loc[19, "star 11: true edges"] == 1
assert value.loc[20, ["star 8: true edges", "star 11: true edges"]].max() < 0.9
assert differs.loc[[16, 19, 20], "Tables 5-7: true edges"].all()
assert value.loc[[17, 18], "column 7.3"].eq(13 / 16).all()
assert not differs.filter(like="column").loc[[17, 18]].any(axis=None)
first = pd.DataFrame(FIRST_ROUND).T.loc[:8].join(value)
assert first.query("root == 'absolute'")["Table 4"].mean() > 10
assert 1.8 < first.query("twos == 'posterior'")["Table 3"].mean() < 2.4
full_size_figure("readings")

# %% [markdown] tags=["full-size"]
# There is none. We say that a reading **explains** a disputed result if it
# agrees with it, and spoils nothing with which our own reading agrees. That
# leaves Table 4 out of the test, since reading 1 is itself boxed there, by the
# borderline 0.008 of [Experiment 7](07_table_4.ipynb).
#
# No reading of the first round explains anything, but the paper's own tables
# refute two choices. The absolute value (`root`) inflates Table 4 about
# tenfold, and a lone Jacobian factor (`twos`) doubles Table 3. We also got
# three leads.
#
# - Readings 8 and 9 come close to the cytometry counts. Both center the values,
#   and screen tied edges too.
# - Reading 16 misses spokes of the large star only, as the paper does. It
#   restarts the cited sampler at $K = I$, and takes five steps for each draw.
# - Nothing moves column 7.3, which made us ask what its percentage counts. That
#   choice was not on our list.
#
# So readings 17 to 20 all center, screen every move, count a chain's time
# plainly, and ignore the vertex classes in Tables 5 to 7. Reading 17 has our
# sampler and 18 the cited one, both at the paper's chain lengths. Reading 19
# restarts at $K = I$ with twenty steps, and reading 20, which we added last,
# with five. By our test, readings 17 and 18 explain column 7.3 and the
# cytometry counts, and none explains the large star.

# %% [markdown]
# ## Column 7.3: a common bias cannot give 84%
#
# Before blaming a program, ask whether *any* program could do it. The search
# must refuse the false tie 1=2, which it meets first, and then accept the true
# tie 1=3. A Bayes factor accepts a tie if the tie costs less log likelihood
# than some threshold, and an estimator that is biased for all ties only moves
# that threshold. So we try every threshold, and we even grant the search the
# true edges.

# %%
rng = study.rng("thresholds")
free, *tied = (
    cgm.ColoredGraph.parse(f"{vertices}, 1:2, 2:3", "123")
    for vertices in ("1, 2, 3", "1=2, 3", "1=3, 2", "1, 2=3")
)
costs = []
for _ in range(500):
    data = simulate(true_matrix("7.3"), 100, rng)
    best = cgm.fit(free, data).loglik
    costs.append([best - cgm.fit(graph, data).loglik for graph in tied])
false_tie, true_tie, _ = np.transpose(costs)

thresholds = np.linspace(0, 4, 81)
right = np.array(
    [np.mean((false_tie > c) & (true_tie < c)) for c in thresholds]
)
assert right.max() < 0.65
print(
    f"at best {right.max():.0%}, with the threshold {thresholds[right.argmax()]:.2f}"
)

# %% [markdown]
# With a low threshold the true tie is lost, and with a high one the false tie
# wins. The best compromise falls far short of the printed 84%, so no error that
# shifts both ties alike can explain this column.
#
# Other programs escape this argument. One might try all three ties and take the
# best, where the text takes the first. Another might be biased against one tie
# alone.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# On noise-free data the true tie costs nothing, so its log Bayes factor
# there is the accurate threshold.
ideal = cgm.Data.from_scatter(100 * np.linalg.inv(true_matrix("7.3")), 100)
fair = cgm.log_bayes_factor(tied[1], free, ideal, cgm.Prior.paper(), seed=0)
best_first = np.mean((np.argmin(costs, axis=1) == 1) & (true_tie < fair.value))
one_sided = np.mean((false_tie > 0.25) & (true_tie < fair.value))
assert min(best_first, one_sided) > 0.7
print(f"the best tie first: {best_first:.0%}")
print(f"a threshold of 0.25 for the false tie alone: {one_sided:.0%}")

# %% [markdown]
# Either would come near the printed figure. These are ceilings, since the edges
# are given, and we have not run them on the other results. Another order of the
# variables helps too, as an exercise of Experiment 8 shows, and the matrix may
# be misprinted, as that of column 6.3 is.

# %% [markdown] tags=["full-size"]
# The one cause that we did run on everything is what is counted. If the
# vertices are left out, readings 17 and 18 are right in 13 of the 16 data sets
# that they share, and agree with the other eight columns as well.
# [Experiment 8](08_tables_5_to_7.ipynb) finds the same with 50 data sets. **So
# a possible cause is that the printed percentages ignore the vertex classes.**
# The paper's text says otherwise, an easier test is easier to pass, and we have
# just seen rivals, so this remains a conjecture.

# %% [markdown]
# ## Table 8: the cited sampler is poor, but not poor enough
#
# The paper draws $K$ by the method of Massam, Li and Gao (2018). We had only
# its abstract, so `cgm.MassamLiGao` is a
# [reconstruction](../docs/methods.md#the-cited-sampler). It is a
# Metropolis–Hastings chain that draws every proposal from one fixed
# distribution, which takes no aim at the zeros and ties. So we expect it to
# accept less often as they multiply. We measure that on the star's posterior.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Vary the ties, the number of variables and the sample size in turn.
curves = reading_report.acceptance_curves(study)
assert round(curves["p"][11], 2) == 0.04
study.figure("cited_sampler", reading_report.acceptance_chart(curves))

# %% [markdown]
# The acceptance falls with the ties, and with $p$, to about one proposal in 25
# on the large star. More data do no harm if the graph is true, but they bring
# the chain to a halt if it is *wrong*. A search passes through wrong graphs all
# the time, so this sampler is a fair suspect.
#
# But [Experiment 9](09_table_8.ipynb) showed that the printed fall lies in the
# ties of the vertices. Does the sampler lose those?

# %% [markdown] tags=["full-size"]
# It loses too few. In the large picture the lowest $d_V$ of any reading is 0.8,
# against the printed 0.383. And the lead of reading 16 does not survive. With
# five steps, reading 20 misses spokes of the small star too, which the paper
# does not. With twenty, reading 19 misses none of the large one. Both lose too
# many edges in the small tables. **Table 8 stays unexplained.** We have learned
# only what is *not* its cause: the search as we rebuilt it, the luck of the
# data, any one of our choices, or our reconstruction of the sampler with 1 to
# 20 steps.
#
# ## The cytometry graph: one count has a likely cause
#
# Reading 17 gives 27 edges, exactly as printed. But that is one run of a random
# search, so we repeated it with other seeds, and with shuffled columns.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the spread of reading 17, and check the text.
spread = full_size("readings_cytometry").set_index(["varied", "size"])
assert value.loc[[1, 17], "cytometry: edges"].eq(27).all()
assert list(spread.loc[("seed", "edges"), ["min", "max"]]) == [29, 31]
assert spread.loc[("order", "edges"), "min"] <= 27
assert spread.loc[("order", "edge_classes"), "max"] == 24
assert spread.xs("tied", level="size")["min"].min() == 4
spread.round(1)

# %% [markdown] tags=["full-size"]
# The exact hit was partly luck, since other seeds give 29 to 31 edges. Still,
# both counts have moved from our headline's 32 and 15 toward the paper's, and
# each lies within the range that shuffled columns give.
#
# The *classes* rise with the screen, which forbids ties that the Bayes factor
# would accept. Why the *edges* fall is less clear. We guess that DRJ sometimes
# never makes the one jump that adds a real edge. But our own reading also gives
# 27 edges when its chains are short, so that count singles out no reading.
#
# Nor do the two counts fit together. The rows `tied` give the edges less their
# classes. That is 3 in the paper, and here it is never below 4, and 8 or 9 on
# average. **So the screen may explain the many classes, and no run gave the
# paper's pair of counts.**

# %% [markdown]
# ## What it does not show
#
# A reading that fits is not thereby what the authors ran. The two explanations
# were chosen after we had seen the answers, and the cytometry data cannot be
# drawn afresh. With so few data sets the tests are also lenient, so "ruled out"
# is firmer here than "explained". Six stars are too few to notice the paper's
# missed spokes, and reading 18 passes Table 3 although it is more than three
# standard errors off.
#
# Nor is our list complete. We did not try other starting points for the
# sampler, such as the matrix that a jump has left, or an absolute value inside
# it. The authors' sampler may differ from our reconstruction, and their program
# may have a slip that nobody could guess. The
# [report](../paper/replication.pdf) lists the questions that only they can
# answer, which we have not put to them.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. Fishing** (on paper). Suppose that each of 20 wrong readings has one
# chance in ten of matching a given number by luck. How likely is it that at
# least one does? What if it must match three unrelated numbers?
#
# <details><summary>Hint</summary>
#
# Find the probability that none does.
#
# </details>
#
# <details><summary>Solution</summary>
#
# For one number it is $1 - 0.9^{20} = 0.88$, so a match is to be expected and
# proves nothing. For three it is $1 - 0.999^{20} = 0.02$. That is why each
# reading must face all the results.
#
# </details>

# %% [markdown]
# **2. One change at a time** (code). The design blamed the choice `twos` for
# doubling Table 3. Confirm that with a reading that differs from ours in nothing
# else. Why do Tables 1 and 2 not notice?
#
# <details><summary>Hint</summary>
#
# `READINGS[1] | {"twos": "posterior"}` is that reading, and
# `EXPERIMENTS["bayes_factors"]` takes it with a `Size` and a generator.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Table 3's estimate is about twice its exact value. The factor is $2$ for each
# vertex class, and Tables 1 and 2 compare graphs with the same vertex classes.
#
# ```python
# slip = READINGS[1] | {"twos": "posterior"}
# size = Size("exercise", datasets, stars, proteins)
# rows = EXPERIMENTS["bayes_factors"](slip, size, study.rng("exercise"))
# ratio = {row["result"]: row["ours"] for row in rows}
# assert 1.6 < ratio["Table 3"] < 2.6 and 0.7 < ratio["Table 1"] < 1.3
# ```
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Hand the remaining results to the report.
study.table("cited_sampler_tie", reading_report.one_tie(study, steps))
explained = reading_report.save_readings(study, results, readings)
study.facts(
    explained=explained,
    datasets=datasets,
    stars=stars,
    repeats=repeats,
    best_threshold=right.max(),
    best_first=best_first,
    acceptance={name: list(curve.values()) for name, curve in curves.items()},
)
study.table("readings_cytometry", reading_report.cytometry_spread(runs))
