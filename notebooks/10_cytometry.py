# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Experiment 10: Cytometry
#
# *Section 7, and Figure 3.* The paper ends with real data. Sachs et al. (2005)
# used flow cytometry to record 11 signaling proteins in each of 7466 human
# immune cells. The paper reports a graph with 27 edges in 24 classes, and no
# tied vertices. Do we get it too?
#
# The classroom run keeps only seven proteins. It shows the mechanism, and the
# verdicts come from the full run.

# %%
import numpy as np

import cgm
from cgm.plots import gallery
from support import cytometry_tables
from support.cytometry import READINGS, by_counting, prepare, search_by_reading
from support.study import Study, full_size, full_size_facts, full_size_figure

# %% tags=["parameters"]
proteins = 7  # the first so many; the paper has 11
preprocessings = ["centered"]  # also "standardized" and "logged"
iterations = 1000  # of each chain; the paper has 10,000
burn_in = 100
alpha = 0.05  # the level of the tests
seeds = 2  # runs of the main search that differ in their seed alone
orders = 3  # and runs with the columns shuffled
job = {}  # only `make` sets this

# %% [markdown]
# ## The data, and what we expect

# %%
study = Study("cytometry", job)
cells = cgm.datasets.sachs().iloc[:, :proteins]
assert cells.skew().min() > 2 and cells.std().min() > 10
cells.agg(["median", "std", "skew"]).round(1)

# %% [markdown]
# A normal variable has the skewness 0, so these are far from normal, and they
# are also far from a unit scale. The paper mentions no preprocessing, although
# both the ties and its prior $D = I$ depend on units. Our main analysis
# therefore only subtracts the means (*centered*). The full run also tries
# *standardized* values, and standardized logarithms (*logged*).
#
# On the raw scale, an entry of the Cholesky factor has a posterior spread of
# about 0.0001, and the double reversible jump (DRJ) proposes steps of 0.5. By
# [Lesson 3](03_jumps.ipynb), its chains should be stuck.
#
# ## The experiment
#
# The paper adds a **screen** to the search of [Lesson 2](02_search.ipynb): an
# added edge or a tied vertex gets a Bayes factor only if it first passes a
# likelihood-ratio test. Our main run is thus `cgm.select(data, "paper",
# estimator="drj", screen=True)`. We compare four methods.
#
# - `drj` is the paper's. A stuck chain has no estimate, so `cgm` lets it decide
#   by its average acceptance probabilities.
# - `counting` follows the paper to the letter, and only counts the time in each
#   graph.
# - `auto` uses accurate Bayes factors.
# - `ours` is the search of [Experiment 12](12_comparison.ipynb), with the
#   default prior.
#
# One run of a random search is one draw. So we repeat it with other seeds, and
# with shuffled columns, whose order the paper does not give.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Run every search, and keep its graph. Only the report uses the halves.
half = study.rng("split").permutation(len(cells)) < len(cells) / 2
headline = preprocessings[0]
methods = ["drj", "counting", "auto", "ours", "drj half", "ours half"]
repeats = [f"drj seed {k}" for k in range(1, seeds)] + [
    f"drj order {k}" for k in range(orders)
]


def one_search(method, preprocessing):
    if method not in methods and preprocessing != headline:
        return []
    X = prepare(cells, preprocessing)
    rng = study.rng(preprocessing, method)
    if method in READINGS:
        return {"graph": search_by_reading(method, cells, alpha, rng)}
    if "order" in method:
        X = X[rng.permutation(X.columns)]
    X = X[half] if method.endswith("half") else X
    data = cgm.Data.from_samples(X, check=False)  # We know of the skew.
    if method.startswith("ours"):
        return {
            "graph": cgm.select(data, seed=rng).graph,
            "chains": 0,
            "stuck": 0,
        }
    length = {"iterations": iterations, "burn_in": burn_in}
    estimator = (
        by_counting(data, rng, **length)
        if method == "counting"
        else method.split()[0]
    )
    found = cgm.select(
        data,
        "paper",
        seed=rng,
        estimator=estimator,
        alpha=alpha,
        screen=True,
        **(length if estimator == "drj" else {}),
    )
    return {
        "graph": found.graph.reorder(cells.columns),
        "chains": found.trace["switches"].count(),
        "stuck": found.trace["stuck"].sum(),
        "trace": found.trace,
    }


runs = study.run(
    one_search,
    method=methods + repeats + READINGS,
    preprocessing=preprocessings,
)
runs = runs.set_index(["preprocessing", "method"])
graphs = runs["graph"]

# %% [markdown]
# The library's notes warn of the unequal scales. Were the chains stuck, and did
# it matter? We compute the same Bayes factors accurately, and count the
# decisions that went the wrong way.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Audit the decisions, and draw the two graphs.
decided = runs.loc[(headline, "drj"), "trace"].dropna(subset="switches")
data = cgm.Data.from_samples(prepare(cells, headline), check=False)
rng = study.rng("audit")
accurate = [
    cgm.log_bayes_factor(
        row.candidate, row.current, data, cgm.Prior.paper(), seed=rng, se=0.1
    )
    for row in decided.itertuples()
]
should = np.array([found.value > 0 for found in accurate])
wrong = int((should != decided["decision"].eq("accept")).sum())
warning = f"{decided['stuck'].sum()} of its {len(decided)} decisions have an infinite error"
print(f"{warning}, and {wrong} go against the accurate Bayes factor")
pair = [graphs[headline, method] for method in ("drj", "ours")]
study.figure(
    "cytometry", gallery(pair, [f"The paper's search\n{warning}", "Our search"])
)

# %% [markdown]
# Nearly every chain is stuck, so the graph on the left rests on Bayes factors
# whose size was never measured. Most of its decisions are right all the same,
# because with 7466 cells most are not close. The graph on the right, from our
# own search, has 16 of the 21 possible edges and no tie. So many cells reveal
# even very weak links, and a nearly complete graph says little.

# %% [markdown] tags=["full-size"]
# ## What we found
#
# Here is the full run's graph, on all 11 proteins. The paper's picture is
# missing from our copy, so we compare only counts.

# %% tags=["full-size"]
full_size_figure("figure3")

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Count the edges and classes of every graph, and check the text.
full = (
    full_size("cytometry")
    .set_index(["preprocessing", "method"])
    .drop(columns=["with_leppa_aho", "with_consensus"])
    .astype("Int64")
)
variants = full.query("method in ['drj', 'counting', 'auto']")
assert variants["edges"].min() > 27 and variants["edge_classes"].max() < 24
main = full.loc["centered", "drj"]
assert list(main) == [32, 15, 11, 262, 259]
ours = full.xs("ours", level="method")
assert ours["edges"].equals(ours["edge_classes"])
assert full_size_facts("cytometry")["wrong"] == 5
scaled = full.loc["standardized", "drj"]
assert round(scaled["stuck"] / scaled["chains"], 1) == 0.9
full.astype(object).fillna("")

# %% [markdown] tags=["full-size"]
# **Figure 3 does not replicate as written.** Our main run has 32 edges in 15
# classes, where the paper has 27 in 24. Of its 262 decisions, 259 came from
# stuck chains and have an infinite error, although only five went the wrong
# way. Every preprocessing and every estimator gives the paper's search more
# edges than are printed, in fewer classes. Our own search, with its cautious
# prior, finds no ties at all.
#
# The raw scale is only partly to blame. Nine in ten chains still stick on
# standardized values, because one graph is usually far better than the other.
# Nor did stuck chains give the paper its many classes by refusing every tie,
# since `counting` ends with about as few as `auto`.
#
# Could the paper's graph be one more draw from the same search? The next table
# gives the spread of each count, and asks by the rule of
# [Lesson 4](04_consistency.ipynb) whether the printed one could be another run
# with shuffled columns.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the spread over seeds and over orders.
spread = full_size("cytometry_spread").set_index(["varied", "size"])
assert list(spread.loc["order", "verdict"] == "differs") == [False, True, False]
assert spread.loc[("order", "edges"), "min"] == 28
assert list(spread.loc[("seed", "edges"), ["min", "max"]]) == [32, 33]
spread.round(1).fillna("")

# %% [markdown] tags=["full-size"]
# The printed 27 edges are fewer than in any of these runs, but not by enough to
# differ. The printed 24 classes are far outside our range. So it is the *ties*
# that we cannot reproduce.
#
# ## Readings that the paper leaves open
#
# The text says nothing of screening tied edges, and our *literal* reading does
# not. But the authors' code may have tested them too, or judged them by
# Akaike's criterion (AIC), which accepts a tie that costs less than one unit of
# log likelihood. Nor does the text say that the values were centered. We
# thought of these readings *after* seeing the printed counts, so none can count
# as a replication.

# %% jupyter={"source_hidden": true} tags=["full-size", "hide-input"]
# Show the counts under each reading.
readings = full_size("cytometry_readings").set_index("reading")
assert readings["edges"].min() > 27
assert (
    readings.filter(like="tied", axis=0)["edge_classes"].between(22, 26).all()
)
readings

# %% [markdown] tags=["full-size"]
# A test on tied edges brings the classes up to about the printed 24, because it
# forbids ties that the Bayes factor would accept. None of these runs has as few
# as 27 edges, but they all have accurate Bayes factors.
# [Experiment 23](23_readings.ipynb) joins that screen to the paper's own
# chains.

# %% [markdown] tags=["full-size"]
# ## The verdicts together
#
# This was the last of the paper's experiments. Here is what we have found, by
# the rule of Lesson 4. [Experiment 23](23_readings.ipynb) goes on to ask why
# three of them differ.
#
# | The paper's result | Verdict | Where |
# |---|---|---|
# | Theorem 5.1, consistency | our experiment agrees within error, though one slope is borderline | [Lesson 4](04_consistency.ipynb) |
# | Theorem 6.1 | reproduced | [Lesson 5](05_constants.ipynb) |
# | Both chains find the Bayes factor | agrees, once a completion that leaves the cone is rejected | [Lesson 3](03_jumps.ipynb), [Experiment 6](06_tables_1_to_3.ipynb) |
# | The numbers of Tables 1 to 3 | cannot be checked without the data | Experiment 6 |
# | Table 4 | the exact values are reproduced, and the estimates agree, though one is borderline | [Experiment 7](07_table_4.ipynb) |
# | Tables 5 to 7 | eight columns agree, with one borderline inclusion, and **column 7.3 differs** | [Experiment 8](08_tables_5_to_7.ipynb) |
# | Table 8 | the small star agrees, though its accuracy is borderline, and **the large star differs**, in the method's favor | [Experiment 9](09_table_8.ipynb) |
# | Figure 3 | **the number of edge classes differs** | this notebook |
# | Slips in the text | the bound on $\delta$; matrix 6.3 and its percentage; repeated timings | [Lesson 1](01_colored_graphs.ipynb), Experiment 8 |

# %% [markdown]
# ## What it does not show
#
# A failure to replicate does not show that the paper's graph is wrong. It shows
# that the text does not hold enough to rebuild it. Nor is our graph the
# biology. The data are not normal, and they pool nine different experiments,
# which [Experiment 14](14_cytometry_posterior.ipynb) shows to be the source of
# many edges.

# %% [markdown]
# ## Exercises

# %% [markdown]
# **1. Agreement by chance** (on paper). The paper says that 18 of its 27 edges
# are among the 31 that Leppä-aho et al. (2017) found by another method. Neither
# list is available to check. How many would 27 *random* edges share, on
# average?
#
# <details><summary>Hint</summary>
#
# There are 55 pairs of proteins.
#
# </details>
#
# <details><summary>Solution</summary>
#
# They would share $27 \times 31/55 \approx 15$. A dense graph overlaps with
# anything, so a count of shared edges means little without this baseline.
#
# </details>

# %% [markdown]
# **2. Two ways to be stuck** (in words). Why does standardizing the values not
# free most of the chains?
#
# <details><summary>Hint</summary>
#
# A chain divides its time between two graphs by their posterior odds.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Standardizing mends only the size of the steps. With 7466 cells the odds are
# often overwhelming, so even a perfect chain would not visit the worse graph in
# 10,000 steps.
#
# </details>

# %% [markdown]
# **3. Be the referee** (in words). Three of the paper's results differ from
# ours. For each, say how we decided that it differs, and whether we know why.
# Then name one result that we could not check at all.
#
# <details><summary>Hint</summary>
#
# Keep apart a fault of the method, a fault of one run of it, and a gap in the
# text.
#
# </details>
#
# <details><summary>Solution</summary>
#
# Each failed a test whose false-alarm rate is nominally 0.27% for the whole
# claim. For column 7.3 the test compared two shares of 50 data sets, and we
# know why *our* rate is low: the search is offered a false tie first. For the
# large star it compared means over 20 data sets, and we do not know the
# cause. For the cytometry graph it asked whether the printed
# count could be one more shuffled run. A test on tied edges would explain the
# classes, but we chose that reading after seeing the answer, so it is only a
# conjecture. The numbers of Tables 1 to 3 cannot be checked, since their data
# sets were not published.
#
# </details>

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Hand the remaining results to the report.
study.figure("figure3", gallery([graphs[headline, "drj"]], [warning]))
study.table("cytometry_graphs", graphs.map(str).to_frame())
study.facts(wrong=wrong)
counted = cytometry_tables.save_counts(study, cells, runs, preprocessings)
study.facts(iterations=iterations, cells=len(cells))
cytometry_tables.save_spread(study, counted, repeats, seeds, orders, proteins)
cytometry_tables.save_held_out(study, cells, graphs, half, preprocessings)
