# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A better search
#
# *Beyond the paper.* The paper's search makes one greedy pass, under a flat prior. How much is
# gained by a search that can change its mind, and what does it cost when the truth has no symmetry
# at all?
#
# ## The mathematics
#
# `cgm.select` climbs $\log p(G) + \log p(X \mid G)$.
#
# **The prior.** There are so many colorings that, under a flat prior, some false one nearly always
# fits the noise. Ours first draws how dense the graph is. Then, for the vertices and for the
# edges, it gives probability one half to no ties, and spreads the rest over the number of classes
# before it spreads it over colorings.
#
# **The moves.** One entry, a whole class, or a part of one gets another label. That adds, drops,
# recolors, merges and splits. A quadratic approximation ranks the moves, a corrected Laplace
# approximation checks them, and [simulation](11_evidence.ipynb) decides among the finalists. The
# climbs start from several graphs, and end with a short annealing.

# %%
import warnings

import numpy as np
import pandas as pd
from sklearn.covariance import GraphicalLassoCV

import cgm
from cgm.faces.canvas import panels
from cgm.faces.drawing import gallery
from support.designs import DESIGNS, kl_loss, observe
from support.study import Study, meaningful

# %% tags=["parameters"]
sizes = [1000]
datasets = [1]  # for each size
job = {}  # set by the workflow

# %% [markdown]
# ## The designs
#
# The last three are drawn afresh for each data set. The default prior was chosen on these designs
# too, but with other seeds.

# %%
study = Study("comparison", job)
examples = [cgm.ColoredGraph.from_precision(make(study.rng())) for make in DESIGNS.values()]
gallery(examples[1:], list(DESIGNS)[1:], 3)

# %% [markdown]
# ## The contestants
#
# The paper's search gets accurate Bayes factors in place of DRJ, which can only help it.
# `GraphicalLassoCV` is what a Python user would reach for; it finds zeros but no ties. Our search
# with colors switched off shows what the colors themselves do.
#
# Our method differs from the paper's in two ways at once: the search, and the prior. To see which of
# them matters, on the stars we also give each search the other's prior.

# %%
SEARCHES = {
    "ours": ("local", cgm.Prior()),
    "uncolored": ("local", cgm.Prior(colors=False)),
    "paper": ("paper", cgm.Prior.paper()),
    "our search, their prior": ("local", cgm.Prior.paper()),
    "their search, our prior": ("paper", cgm.Prior()),
}
methods = ["ours", "uncolored", "paper", "lasso"]
crossed = ["our search, their prior", "their search, our prior"]


def estimate(method, X, rng):
    if method == "lasso":
        with warnings.catch_warnings(action="ignore"):  # it often stops short of its tolerance
            K = GraphicalLassoCV().fit(X).precision_
        return cgm.ColoredGraph.uncolored(len(K), np.argwhere(np.triu(K, 1)).tolist()), K
    found = cgm.select(X, *SEARCHES[method], seed=rng, estimator="auto")
    return found.graph, found.fit.precision


# %% [markdown]
# Besides [Acc_all](09_table_8.ipynb) we report exact recovery, the F1 score of the edges, and the
# Kullback–Leibler loss of the estimated $K$, for which less is better. Each mean is kept only to the
# digits that its standard error supports.


# %%
def one_run(design, n, method, dataset):
    if dataset >= datasets[sizes.index(n)]:
        return []
    if method in crossed and not (design.startswith("star") and n == max(sizes)):
        return []
    rng = study.rng(design, n, dataset)
    K = DESIGNS[design](rng)
    graph, precision = estimate(method, observe(K, n, rng), rng)
    score = cgm.recovery(graph, cgm.ColoredGraph.from_precision(K))
    return {
        "exact": float(score.exact),
        "Acc_all": score.acc_all,
        "F1": score.edge_f1,
        "KL": kl_loss(precision, K),
    }


runs = study.run(
    one_run, design=DESIGNS, n=sizes, method=methods + crossed, dataset=range(max(datasets))
)
groups = runs.drop(columns="dataset").groupby(["n", "design", "method"], sort=False)
errors = {measure: f"{measure}_se" for measure in ["exact", "Acc_all", "F1", "KL"]}
everything = meaningful(groups.mean().join(groups.sem().fillna(0).add_suffix("_se")), errors)
table = everything.drop(crossed, level="method")
study.facts(sizes=sizes, datasets=datasets)
study.table("comparison", table)[["exact", "Acc_all", "F1", "KL"]]

# %%
figure, axes = panels(len(sizes), 3, (3.1, 2.7), sharey=True)
for n, row in zip(sizes, axes.reshape(-1, 3), strict=True):
    for ax, measure in zip(row, ["Acc_all", "F1", "KL"], strict=True):
        for k, (method, marker) in enumerate(zip(methods, "osD^", strict=True)):
            part, y = table.xs((n, method), level=["n", "method"]), np.arange(len(DESIGNS))
            style = {"fmt": marker, "markersize": 3.5, "label": method}
            ax.errorbar(
                part[measure], y + 0.17 * (k - 1.5), xerr=2 * part[f"{measure}_se"], **style
            )
        ax.set_yticks(y, DESIGNS)
        ax.set(xlabel=f"{measure}, n = {n}", xscale="log" if measure == "KL" else "linear")
        ax.hlines(y[1:] - 0.5, 0, 1, "0.9", transform=ax.get_yaxis_transform())
axes[0].invert_yaxis()
figure.legend(
    *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
)
study.figure("comparison", figure)

# %% [markdown]
# ## The search, or the prior?
#
# Here are all four pairings, on the same data sets. In the full run the prior decides. Under the
# paper's flat prior some false graph nearly always beats the truth, and a thorough search only finds
# that false graph more surely. Under ours, even the paper's single pass is often exactly right.

# %%
pairing = {
    "paper": ("paper", "paper"),
    "their search, our prior": ("paper", "ours"),
    "our search, their prior": ("ours", "paper"),
    "ours": ("ours", "ours"),
}
cells = {
    (design, *labels): everything.loc[max(sizes), design, method]
    for design in ("star 8", "star 11")
    for method, labels in pairing.items()
}
cells = pd.DataFrame(cells).T.rename_axis(["design", "search", "prior"])
study.table("search_and_prior", cells)[["exact", "Acc_all", "F1", "KL"]]

# %% [markdown]
# ## Beside the paper, and where we lose
#
# With a few well separated colors and enough data, our search is usually exactly right, and its
# estimate of $K$ is far better than any uncolored one. It has no such edge when the true values
# lie closer together than their standard errors. Then ties are guesses, and the lasso's shrinkage can give the smaller loss.
# Our prior also misses the paired design, whose many classes of two look to it like chance.
#
# These are the cases in which another method's mean beats ours by more than two standard errors of
# the paired difference. This is a list of suspects and no verdict: among so many comparisons, a few
# could enter it by chance. It takes the full run to fill this table.

# %%
wide = runs.melt(["design", "n", "method", "dataset"], var_name="measure")
wide = wide.pivot(index=["design", "n", "measure", "dataset"], columns="method", values="value")
lead = wide[methods[1:]].sub(wide["ours"], axis=0).stack()
lead *= np.where(lead.index.get_level_values("measure") == "KL", -1, 1)
leads = lead.groupby(["design", "n", "measure", "method"]).agg(lead="mean", se="sem")
study.table("comparison_losses", meaningful(leads[leads["lead"] > 2 * leads["se"]], {"lead": "se"}))

# %% [markdown]
# ## Exercises
#
# **1.** The two priors differ in $D$ and in the prior over graphs. How much is due to the second? Search five data sets from the 11-star with ours
# and with a flat one.

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
K = DESIGNS["star 11"](None)
for graphs in ("adaptive", "uniform"):
    found = [
        cgm.select(observe(K, 1000, study.rng(k)), prior=cgm.Prior(graphs=graphs), seed=0)
        for k in range(5)
    ]
    print(graphs, sum(f.graph == examples[1] for f in found), "of 5")

# %% [markdown]
# **2.** The paper's search needs $n > p$. What can ours make of 18 observations from the 20-cycle,
# and of 40?

# %% jupyter={"outputs_hidden": true, "source_hidden": true} tags=["hide-cell"]
# Solution
for n in (18, 40):
    graph = cgm.select(observe(DESIGNS["cycle 20"](None), n, study.rng()), seed=0).graph
    print(f"n = {n}: {len(graph.edges)} edges, F1 = {cgm.recovery(graph, examples[2]).edge_f1:.2f}")
