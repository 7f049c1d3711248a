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
# *This follows [Experiment 10](10_cytometry.ipynb), and closes the
# replication.* Three of the paper's results did not come out: the percentage of
# column 7.3, Table 8 for the large star, and the cytometry graph. It would be
# easy to stop at "does not replicate". But a text never fixes every detail of a
# program, and the fault may lie in how *we* read it.
#
# This notebook is a lesson in investigating such a failure. The danger is that
# with enough freedom one can match any number, and so learn nothing. Four rules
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
from cgm.plots import panels
from support.designs import simulate, star
from support.paper import PRINTED, true_matrix
from support.printed_results import EXPERIMENTS, Size, cytometry_graph
from support.readings import CHOICES, FIRST_ROUND, HEADLINE, READINGS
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
# ## The list
#
# We went through the paper, and noted each place where two careful programmers
# could part ways, or where one could easily slip. A **reading** settles all of
# these choices at once.
#
# | Choice | What is open | Our reading | The other |
# |---|---|---|---|
# | `sampler` | Steps 1.1 and 1.3 only cite their sampler of $K$. | our own | the cited one |
# | `steps` | How many of its proposals lie behind each draw? | | 1 or 5 |
# | `chain` | Does it keep running, or restart for each draw? | | either |
# | `start` | Does it start at a proposal, or at $K = I$? | | either |
# | `root` | Step 3.4 takes the root of an absolute value. | reject the move | as printed |
# | `stuck` | What does a chain that never switches decide? | by its acceptance probabilities | by plain counting |
# | `first` | In which graph does a chain start? | the smaller | the search's current one |
# | `sigma` | The proposal is written $N(\cdot, \sigma)$. | a standard deviation | a variance |
# | `truncation` | The truncated normal density has a constant. | kept | dropped |
# | `twos` | The Jacobian's $2^{\lvert V \rvert}$ enters DRJ's ratio twice. | both, which cancel | only the posterior's |
# | `vertices` | Step 3.a offers a vertex to other classes. | the earlier ones | all |
# | `screen` | Section 7 tests added edges and tied vertices. | as written | tied edges too |
# | `values` | The cytometry data's preprocessing is not stated. | centered | raw, standardized or logged |
#
# Steps 1.1, 1.3 and 3.4 belong to the double jump of [Lesson 3](03_jumps.ipynb),
# and Step 3.a to the search of [Lesson 2](02_search.ipynb).
#
# We committed this list, the design below and the tests before we ran the
# design. That does not make us blind. We knew the three results, and suspected
# the sampler. And Experiments 7 and 10 had already tried four of the choices
# singly: the absolute value, plain counting, the preprocessing and the screen.

# %% [markdown]
# ## Sixteen readings in place of nine thousand
#
# The choices combine in $9 \times 2^8 \times 4 = 9216$ ways, which would take
# days. A **fractional factorial design** runs a few, chosen so that each level
# of a choice meets each level of another equally often. If one choice matters,
# half of the runs then move together, and the pattern names it. In the table
# each column is a reading, and a dot means our own level.

# %%
study = Study("readings", job)
design = pd.DataFrame(FIRST_ROUND).loc[list(CHOICES)[:-2]]
ours = design.eq(pd.Series(HEADLINE).reindex(design.index), axis=0)
assert design.T.value_counts(["root", "twos"]).eq(4).all()
design.fillna("").map(lambda level: str(level)[:4]).mask(ours, "·")

# %% [markdown]
# Reading 1 is ours. Readings 1 to 8 keep our sampler, and 9 to 16 hold the cited
# one in each of its eight settings. The saving has a price: an effect that needs
# several choices *together* may be missed, or be taken for that of another. And
# the cited sampler's three settings have only eight runs to share, as the third
# exercise shows.
#
# To fit all this into a few minutes, the first round has a fifth of the paper's
# chain lengths, and about a third of its data sets: 16 for each small column,
# and 6 for each star. Every reading gets the same data, so that only the reading
# varies.
#
# ## The experiment
#
# `EXPERIMENTS` holds the paper's four experiments. Each takes a reading, and
# returns its results beside the printed ones, with a verdict by the rule of
# [Lesson 4](04_consistency.ipynb). The cytometry search runs only once, so its
# counts need an error from elsewhere. Those of the edges and their classes get
# the standard error 2, which is about their spread over column orders. The
# vertex classes must match exactly, which is too strict, since a shuffled order
# sometimes ties two vertices. Readings 17 to 20 are a second round, on fresh
# data, and we come to them below.


# %%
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
shown = [
    "column 5.3",
    "column 7.3",
    "star 11: dV",
    "star 11: Acc_all",
]
found = results.pivot_table("ours", "result", "reading")
printed = results.groupby("result")["printed"].first()
found.assign(printed=printed).loc[shown].round(2)

# %% [markdown]
# These are four of the 30 results, at classroom size. Reading 11 already
# teaches the second rule. Its overall accuracy
# on the large star is close to the printed one, and alone that would look like
# a discovery. But it is made of other mistakes, since $d_V$ is far from the
# printed value, and it never finds the graph of column 5.3, which the paper
# always finds.

# %% [markdown] tags=["full-size"]
# ## Every reading, on every result
#
# The picture holds the whole full-size experiment, with a column for each
# reading. The top block gives its choices, and the rows below give its results,
# with the printed value in brackets. A result is red where it lies above the
# printed one and blue where it lies below. The more standard errors lie between
# them, the deeper the shade, and the result is boxed if it *differs*. Each of
# Tables 1 to 4 has eight estimates. We show the one that agrees worst with the
# paper's, divided by its exact value, so 1 means no bias. The rows `percentage`
# and `length` belong to the second round: they say what Tables 5 to 7 count, and
# whether the chains have the paper's length. We are looking for a column without
# boxes.

# %% tags=["full-size"]
full_size_figure("readings")

# %% [markdown] tags=["full-size"]
# There is none. We say that a reading **explains** a disputed result if it
# agrees with it, and spoils nothing with which our own reading agrees. That
# leaves Table 4 out of the test, since reading 1 is itself boxed there, by the
# borderline 0.008 of [Experiment 7](07_table_4.ipynb).

# %% tags=["full-size"]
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
explained

# %% [markdown] tags=["full-size"]
# No reading of the first round explains anything, but the round rules much out.
# Here is the benefit of the balanced design: among the readings with our
# sampler, each level of a choice has four runs, in which the levels of any other
# choice are evenly split. So their means show each choice by itself.

# %% tags=["full-size"]
watched = ["Table 3", "Table 4", "column 6.2", "column 7.3", "star 11: dV"]
levels = pd.DataFrame(FIRST_ROUND).T.loc[:8, "root":"vertices"]
effects = pd.concat(
    {
        name: value.loc[:8, watched].groupby(level).mean()
        for name, level in levels.items()
    }
)
assert effects.loc[("root", "absolute"), "Table 4"] > 10
assert 1.8 < effects.loc[("twos", "posterior"), "Table 3"] < 2.4
assert effects["column 7.3"].max() < 0.35 and effects["star 11: dV"].min() > 0.9
effects.round(2)

# %% [markdown] tags=["full-size"]
# Two choices matter, and the paper's own tables refute both. The absolute value
# inflates Table 4 more than tenfold, and the lone factor $2^{|V|}$ doubles Table
# 3. So the program behind those tables had neither. The choice `first` seems to
# move Table 4 too, but here we pay for the small design. In these eight runs its
# level tells whether `root` and `twos` are changed together, so it takes the
# credit for their joint effect. No choice brings column 7.3 anywhere near the
# printed 0.84, or $d_V$ near 0.383.
#
# The picture also gave us three leads, and we made a second round of them.
#
# - Readings 8 and 9 come close to the cytometry counts. Both center the values,
#   and screen tied edges too.
# - Reading 16 misses spokes of the large star and none of the small one, as the
#   paper does, and it has the printed $d_E$. It restarts the cited sampler at
#   $K = I$. Its five steps ruin the small tables, so perhaps more would do.
# - Nothing moves column 7.3, which made us ask again what its percentage counts.
#   That choice was not on our list.
#
# Readings 17 to 20 all center, screen every move, and count plainly from the
# current graph. They call a small graph right if its edges and their classes
# are right, whatever its vertices. Reading 17 has our sampler, and 18 the cited
# one, both at the paper's chain lengths. Reading 19 restarts at $K = I$ like
# reading 16, with twenty steps. Since those two differ in much else, we last added
# reading 20, which is reading 19 with five steps. We take the three results in
# turn.

# %% [markdown]
# ## Column 7.3: a common bias cannot give 84%
#
# Before blaming a program, ask whether *any* program could do it. The true
# diagonal is 1.5, 2 and 1.5. The search must refuse the false tie 1=2, which it
# meets first, and then accept the true tie 1=3. A Bayes factor accepts a tie if
# the tie costs less log likelihood than some threshold. On noise-free data the
# true tie costs nothing, so its log Bayes factor there is that threshold. An
# estimator that is biased for all ties only moves it. So we try every threshold,
# and we even grant the search the true edges.

# %%
rng = study.rng("thresholds")
free, *tied = (
    cgm.ColoredGraph.parse(f"{vertices}, 1:2, 2:3", "123")
    for vertices in ("1, 2, 3", "1=2, 3", "1=3, 2", "1, 2=3")
)
ideal = cgm.Data.from_scatter(100 * np.linalg.inv(true_matrix("7.3")), 100)
fair = cgm.log_bayes_factor(tied[1], free, ideal, cgm.Prior.paper(), seed=0)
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
print(f"an accurate Bayes factor has the threshold {fair.value:.1f}")
print(
    f"at best {right.max():.0%}, with the threshold {thresholds[right.argmax()]:.2f}"
)
figure, (ax,) = panels(size=(5, 2.6))
ax.plot(thresholds, right, label="both ties decided rightly")
ax.axhline(0.84, color="black", linestyle=":", label="printed")
ax.set(
    xlabel="log likelihood that a tie may cost",
    ylabel="share of data sets",
    ylim=(0, 1),
)
ax.legend(frameon=False, loc="center right")
figure

# %% [markdown]
# With a low threshold the true tie is lost, and with a high one the false tie
# wins. The best compromise falls far short of the printed 84%. So no error that
# shifts the Bayes factors of both ties alike can explain this column, whether it
# is on our list or not.
#
# An argument like this is only as wide as its premises, so let us see what lies
# outside them. A program might try all three ties and take the best, where the
# text takes the first. Or it might be biased against one tie alone.

# %%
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
# The one cause that we did run on everything is what is counted. If the vertices
# are left out, readings 17 and 18 are right in 13 of the 16 data sets that they
# share, and agree with the other eight columns as well.
# [Experiment 8](08_tables_5_to_7.ipynb) finds the same with 50 data sets. **So a
# possible cause is that the printed percentages ignore the vertex classes.** The
# paper's text says otherwise, an easier test is easier to pass, and we have just
# seen rivals, so this remains a conjecture.

# %% tags=["full-size"]
small = differs.filter(like="column").loc[[17, 18]]
assert (
    not small.any(axis=None)
    and (value.loc[[17, 18], "column 7.3"] == 13 / 16).all()
)
value.filter(like="column").loc[[1, 17, 18]].round(2)

# %% [markdown]
# ## Table 8: the cited sampler is poor, but not poor enough
#
# The paper draws $K$ by the method of Massam, Li and Gao (2018). We had only its
# abstract, so `cgm.MassamLiGao` is a **reconstruction**. It is a
# Metropolis–Hastings chain, as in [Primer 3](primer/3_monte_carlo.ipynb), but an
# *independence* chain: each proposal is drawn afresh from one fixed distribution,
# wherever the chain stands. That works well only if this distribution is close
# to the target. Write
# $D^{-1} = Q^\top Q$ and $\Psi = \Phi Q^{-1}$. On a complete graph without ties,
# the entries of $\Psi$ are independent chi and normal variables. The chain
# proposes the free entries like that, completes the others as in
# [Lesson 1](01_colored_graphs.ipynb), and accepts by the density of the completed
# ones. The tests hold its means against the exact ones of Figures 1 and 2.
#
# Every zero and every tie is one more completed entry, which the proposal did
# not aim for. So we expect the acceptance to fall as they multiply. We measure
# it on the star's posterior, and vary one thing at a time.


# %%
def acceptance(graph, n):
    D = np.eye(graph.p) + n * np.linalg.inv(star(graph.p))
    rng = study.rng(graph, n)
    K = cgm.sample(graph, 3 + n, D, 20_000, rng, sampler=cgm.MassamLiGao())
    return np.mean(np.diff(K[:, 0, 0]) != 0)


def star_graph(p, tied, one_edge_class=True):
    """The star whose first `tied` vertices share a class."""
    spokes = [(leaf, p - 1) for leaf in range(p - 1)]
    vertices = [range(tied), *([v] for v in range(tied, p))]
    return cgm.ColoredGraph(
        vertices, [spokes] if one_edge_class else [[e] for e in spokes]
    )


sizes = [10, 100, 1000, 10_000]
lacking = star_graph(8, 8).recolor([(6, 7)], -1)
curves = {
    "ties": {
        k: acceptance(star_graph(8, k, False), 100) for k in (1, 2, 4, 7, 8)
    },
    "p": {p: acceptance(star_graph(p, p), 100) for p in (3, 5, 8, 11)},
    "n": {n: acceptance(star_graph(8, 8), n) for n in sizes},
    "n, a spoke missing": {n: acceptance(lacking, n) for n in sizes},
}
for name, curve in curves.items():
    print(f"{name:20}", ",  ".join(f"{x}: {y:.1%}" for x, y in curve.items()))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the four curves.
figure, axes = panels(1, 3, (2.9, 2.5), sharey=True)
for ax, curve in zip([*axes, axes[2]], curves.values(), strict=True):
    ax.plot(list(curve), list(curve.values()), "o-", markersize=4)
axes[0].set(xlabel="tied vertices", ylabel="share accepted", yscale="log")
axes[1].set(xlabel="p", xticks=list(curves["p"]))
axes[2].set(xlabel="n", xscale="log")
axes[2].legend(
    ["the true star", "a spoke missing"], frameon=False, loc="lower left"
)
titles = ["p = 8, n = 100, free spokes", "n = 100, all tied", "p = 8, all tied"]
for ax, title in zip(axes, titles, strict=True):
    ax.set_title(title, fontsize=10)
study.figure("cited_sampler", figure)

# %% [markdown]
# The acceptance falls with the ties, and most of all with the eighth, which is
# the center's. It falls with $p$, to about one proposal in 25 on the large star.
# More data do no harm if the graph is true. If it is *wrong*, they bring the
# chain to a halt, since the proposal aims at the unconstrained estimate, and the
# posterior lies ever more standard deviations from there. A search passes
# through wrong graphs all the time, so this sampler is a fair suspect.
#
# But [Experiment 9](09_table_8.ipynb) showed that the printed fall lies in the
# ties of the vertices. Does the sampler lose those? We take one of them, the
# fifth leaf joining the first four on noise-free data, and estimate its log
# Bayes factor from chains that restart for every draw.

# %%
rows = {}
for p in (8, 11):
    data = cgm.Data.from_scatter(1000 * np.linalg.inv(star(p)), 1000)
    case = star_graph(p, 5), star_graph(p, 4), data, cgm.Prior.paper()
    accurate = cgm.log_bayes_factor(*case, seed=study.rng(p)).value
    for start in ("proposal", "identity"):
        rows[p, start] = {"accurate": accurate}
        for k in steps:
            sampler = cgm.MassamLiGao(k, restart=True, start=start)
            chain = cgm.jump_chain(
                *case,
                seed=study.rng(p, start, k),
                iterations=5000,
                sampler=sampler,
            )
            rows[p, start][f"{k} steps"] = -chain.estimate.value
one_tie = pd.DataFrame(rows).T.rename_axis(["p", "start"])
assert one_tie.min(axis=None) > 2.5
study.table("cited_sampler_tie", one_tie, 1)

# %% [markdown]
# Each figure is one short chain's, so small gaps between them are noise. Even a
# single step leaves the tie far ahead, and the large star is no worse than the
# small. To lose such a tie half of the time, an estimator would have to be wrong
# by nearly 4. Both graphs here hold the truth, though. For the wrong graphs that
# a search passes through, we must look at whole searches.

# %% tags=["full-size"]
measures = [f"star 11: {name}" for name in ("dV", "dE", "true edges")]
assert round(value["star 11: dV"].min(), 1) == 0.8
assert value.loc[19, "star 11: true edges"] == 1
assert value.loc[20, ["star 8: true edges", "star 11: true edges"]].max() < 0.9
assert differs.loc[[16, 19, 20], "Tables 5-7: true edges"].all()
printed = full.groupby("result")["printed"].first()[measures].rename("printed")
pd.concat([value.loc[[1, 9, 16, 19, 20], measures].T, printed], axis=1).round(2)

# %% [markdown] tags=["full-size"]
# They say the same. The lowest $d_V$ of all 20 readings is 0.8. And the lead of
# reading 16 does not survive. With five steps, reading 20 misses spokes of the
# small star too, which the paper does not. With twenty, reading 19 misses none of
# the large one. Both lose too many edges in the small tables. **Table 8 stays
# unexplained.** What we have gained is a list of what is *not* its cause: the
# search as we rebuilt it, the luck of the data, any one of our choices, or our
# reconstruction of the sampler with 1 to 20 steps.
#
# ## The cytometry graph: one count has a likely cause
#
# Reading 17 gives 27 edges, exactly as printed. That is one run of a random
# search, and picking it out would be just the mistake that our rules are meant
# to prevent. So we repeated it with other seeds, and with shuffled columns.

# %% tags=["full-size"]
spread = full_size("readings_cytometry").set_index(["varied", "size"])
assert value.loc[[1, 17], "cytometry: edges"].eq(27).all()
assert list(spread.loc[("seed", "edges"), ["min", "max"]]) == [29, 31]
assert spread.loc[("order", "edges"), "min"] <= 27
assert spread.loc[("order", "edge_classes"), "max"] == 24
assert spread.xs("tied", level="size")["min"].min() == 4
spread.round(1)

# %% [markdown] tags=["full-size"]
# The exact hit was partly luck, since other seeds give 29 to 31 edges. Still,
# both counts have moved from our headline's 32 and 15 toward the paper's, and each
# lies within the range that shuffled columns give.
#
# The *classes* rise with the screen, which forbids ties that the Bayes factor
# would accept. Why the *edges* fall is less clear. With the same screen and
# accurate Bayes factors, Experiment 10 found 34, so the chains play a part. We
# guess that DRJ sometimes never makes the one jump that adds a real edge. But
# our own reading also gives 27 edges when its chains are short, so that count
# singles out no reading.
#
# Nor do the two counts fit together. The rows `tied` give the edges less their
# classes. That is 3 in the paper, and here it is 8 or 9 on average and never
# below 4. **So the screen may explain the many classes, and no run gave the
# paper's pair of counts.**

# %% [markdown]
# ## What it does not show
#
# A reading that fits is not thereby what the authors ran. The two explanations
# were chosen after we had seen the answers, and the cytometry data, unlike the
# simulated ones, cannot be drawn afresh. With so few data sets the tests are
# also lenient, so "ruled out" is firmer here than "explained". Six stars are too
# few to notice the paper's missed spokes, and reading 18 passes Table 3 although
# it is more than three standard errors off.
#
# Nor is our list complete. We did not try a sampler that carries on from the
# matrix that a jump has left, an absolute value inside the sampler, or other
# starting points. The authors' sampler may differ from our reconstruction, and
# their program may have a slip that nobody could guess.
#
# > When a replication fails, list the readings before you run them, and run
# > each on everything. Ruling causes out is a result too.

# %% [markdown]
# ## Questions that only the authors can answer
#
# We have not put these to them.
#
# 1. Do the percentages of Tables 5 to 7 require the right vertex classes?
# 2. How many steps did the sampler take for each draw, did it restart, and from
#    which matrix?
# 3. Which vertex classes did the 20 searches on the large star return, and with
#    what Bayes factors? Was it the program of Table 4?
# 4. Does that program take Step 3.4's absolute value?
# 5. How were the cytometry values prepared and ordered, and did tied edges have
#    to pass the likelihood-ratio test?
# 6. How were the data sets of Tables 1 to 3 chosen, and what are the brackets of
#    Tables 1 to 4 and 8?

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
# `HEADLINE | {"twos": "posterior"}` is that reading, and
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
# slip = HEADLINE | {"twos": "posterior"}
# size = Size("exercise", datasets, stars, proteins)
# rows = EXPERIMENTS["bayes_factors"](slip, size, study.rng("exercise"))
# ratio = {row["result"]: row["ours"] for row in rows}
# assert 1.6 < ratio["Table 3"] < 2.6 and 0.7 < ratio["Table 1"] < 1.3
# ```
#
# </details>

# %% [markdown]
# **3. What the design cannot tell** (on paper). In the table of the design,
# compare the rows `steps` and `first` for readings 9 to 16. What would you
# conclude if readings 13 to 16 all stood out in some result?
#
# <details><summary>Hint</summary>
#
# Look at readings 5 to 8 as well.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Within that half the two rows change together, so they are *aliased*. If
# readings 5 to 8 stood out too, the cause would be `first`. If not, it would be
# `steps`, or else `first` in a way that needs the cited sampler. Only a further
# run could tell those two apart.
#
# </details>

# %% [markdown]
# ## For the report
#
# The folded cell draws the large picture, and hands the results to the report
# when `make` runs this notebook. You can skip it.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
from support.reading_chart import chart

choices = (
    pd.DataFrame(READINGS).T.loc[readings, list(CHOICES)].rename_axis("reading")
)
choices.insert(0, "round", [1 if k in FIRST_ROUND else 2 for k in readings])
columns = ["reading", "result", "ours", "printed", "z", "verdict"]
table = (
    results[columns]
    .sort_values("reading", kind="stable")
    .join(choices, on="reading")
)
study.table("readings", table)
study.figure("readings", chart(table))

bad = table.pivot(index="reading", columns="result", values="verdict").eq(
    "differs"
)
harmless = ~bad.loc[:, ~bad.iloc[0]].any(axis=1)
study.facts(
    explained={
        name: bad.index[harmless & ~bad.filter(like=name).any(axis=1)].tolist()
        for name in ("column 7.3", "star 11", "cytometry")
    },
    datasets=datasets,
    stars=stars,
    repeats=repeats,
    best_threshold=right.max(),
    best_first=best_first,
    acceptance={name: list(curve.values()) for name, curve in curves.items()},
)

sizes = ["edges", "edge_classes", "vertex_classes"]
printed = pd.Series(PRINTED["cytometry"])[sizes]
printed["tied"] = printed["edges"] - printed["edge_classes"]
spreads = {}
for varied in ("seed", "order"):
    graphs = runs[runs["part"].str.startswith(varied)].get("graph", [])
    lengths = [
        [len(getattr(graph, size)) for size in sizes] for graph in graphs
    ]
    counts = pd.DataFrame(lengths, columns=sizes, dtype=float)
    counts["tied"] = counts["edges"] - counts["edge_classes"]
    summary = counts.agg(["count", "mean", "std", "min", "max"]).T
    spreads[varied] = summary.assign(printed=printed)
study.table("readings_cytometry", pd.concat(spreads, names=["varied", "size"]))
