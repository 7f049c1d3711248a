"""The report's trials of a prior: totals over the grid, hard cases, and real tables."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from sklearn import datasets as bundled

import cgm
from cgm.plots import NEUTRAL, Canvas, panels
from support import Array
from support.designs import Rng, simulate
from support.study import Study

MEASURES = {  # each is one count of support.verdicts over another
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
REAL = {
    "iris": lambda: bundled.load_iris().data,
    "wine": lambda: bundled.load_wine().data,
    "breast cancer": lambda: bundled.load_breast_cancer().data,
    "cytometry": lambda: np.log(cgm.datasets.sachs()[:853].to_numpy()),
    "diabetes": lambda: bundled.load_diabetes(scaled=False).data,
}


def measured(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Every measure, for each level of the columns `by`."""
    runs = runs.assign(**{"data sets": 1})
    parts = {name: _share(*m, runs, by) for name, m in MEASURES.items()}
    free = runs[~runs["ties"]]
    parts |= {name: _share(*m, free, by) for name, m in WITHOUT_TIES.items()}
    return pd.concat(parts, names=["measure"])


def _share(part: str, of: str, runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """A ratio of totals. Its error counts data sets, and not claims."""
    runs = runs.dropna(subset=[part, of])
    groups = runs.groupby(by, sort=False)
    total = groups[of].transform("sum")
    ratio = groups[part].transform("sum") / total
    squares = ((runs[part] - ratio * runs[of]) / total) ** 2
    keys = [runs[key] for key in by]
    se = np.sqrt(squares.groupby(keys, sort=False).sum())
    return pd.DataFrame(
        {"share": ratio.groupby(keys, sort=False).first(), "se": se, "of": groups[of].sum()}
    )


def draw_coverage(parts: dict[str, pd.DataFrame]) -> Canvas:
    """A panel for each axis of the grid, from the measures at its levels."""
    figure, axes = panels(1, 3, (3.0, 2.9), sharey=True)
    for ax, (axis, table) in zip(axes, parts.items(), strict=True):
        for prior, shift in (("fixed", -0.12), ("default", 0.12)):
            part = table.loc["intervals cover: all pairs"].xs(prior, level="prior")
            part = part if axis == "family" else part.sort_index()
            x = np.arange(len(part))
            ax.errorbar(x + shift, part["share"], 2 * part["se"], fmt="o", label=prior)
        ax.axhspan(0.85, 0.95, color=NEUTRAL, alpha=0.2, linewidth=0)
        ax.set_xticks(x, part.index.astype(str))
        ax.set(xlabel=axis.replace("_", " "))
    axes[0].set(ylabel="share of 90% intervals that cover")
    axes[0].legend(frameon=False, loc="lower left")
    return figure


def _series(p: int, link: float) -> Array:
    """K of a path, in which neighbors have the correlation `link`."""
    return np.linalg.inv(link ** abs(np.subtract.outer(range(p), range(p))))


def hard_cases(priors: dict[str, cgm.Prior], repeats: int, study: Study) -> pd.DataFrame:
    """What each prior makes of data sets on which the right answer is plain."""
    photograph = bundled.load_sample_image("china.jpg").mean(axis=2)
    halved = photograph[:426].reshape(213, 2, 320, 2).mean(axis=(1, 3))
    cases: dict[str, Callable[[cgm.Prior, Rng], float]] = {
        "false edges, of 10": _false_edges,
        "false differences, of 10": _false_differences,
        "the 90% interval covers": _interval_covers,
        "exchangeable beats free": _truth_wins,
        "mirrored beats free": partial(_mirror_wins, photograph),
        "the same, halved and logged": partial(_mirror_wins, np.log1p(halved)),
    }
    results = {
        (case, name): [float(one(prior, study.rng(case, k))) for k in range(repeats)]
        for case, one in cases.items()
        for name, prior in priors.items()
    }
    return pd.DataFrame(results).agg(["mean", "sem"]).T.fillna(0).rename_axis(["case", "prior"])


def _complete(p: int) -> cgm.ColoredGraph:
    return cgm.ColoredGraph.uncolored(p, combinations(range(p), 2))


def _false_edges(prior: cgm.Prior, rng: Rng) -> int:
    found = cgm.select(simulate(_series(6, 0.95), 100, rng, center=True), prior=prior, seed=rng)
    return sum(j > i + 1 for i, j in found.graph.edges)


def _false_differences(prior: cgm.Prior, rng: Rng) -> int:
    groups = {n: simulate(_series(5, 0.98), n, rng, center=True) for n in (100, 1000)}
    found = cgm.compare_groups(groups, prior, rng, se=0.1)
    return np.triu(found.difference_probability > 0.5).sum()


def _interval_covers(prior: cgm.Prior, rng: Rng) -> bool:
    found = cgm.posterior(simulate(_series(2, 0.95), 100, rng, center=True), prior, rng)
    interval = found.intervals("partial_correlation").iloc[0]
    return interval["lower"] < 0.95 < interval["upper"]


def _truth_wins(prior: cgm.Prior, rng: Rng) -> bool:
    data = simulate(np.linalg.inv(0.1 * np.eye(6) + 0.9).astype(float), 60, rng, center=True)
    true = cgm.ColoredGraph([range(6)], [combinations(range(6), 2)])
    return cgm.log_bayes_factor(true, _complete(6), data, prior, seed=rng, se=1).value > 0


def _mirror_wins(image: Array, prior: cgm.Prior, rng: Rng) -> bool:
    """A patch is about as likely as its mirror image, so the graph that says so should win."""
    corners = rng.integers(np.subtract(image.shape, 2), size=(200, 2))
    patches = [image[i : i + 3, j : j + 3].ravel() for i, j in corners]
    data = cgm.Data.from_samples(patches, check=False)
    mirror = np.arange(9).reshape(3, 3)[:, ::-1].ravel()
    untied = _complete(9).labels
    tied = cgm.ColoredGraph.from_labels(np.minimum(untied, untied[np.ix_(mirror, mirror)]))
    return cgm.log_bayes_factor(tied, _complete(9), data, prior, seed=rng, se=1).value > 0


def real_tables(names: list[str], default: cgm.Prior, fixed: cgm.Prior) -> pd.DataFrame:
    """The edges that standardizing changes, and the default's lead on rows that it has not seen."""
    real = {}
    for name in names:
        X = REAL[name]()
        Z = X / X.std(axis=0)
        raw, standard = (set(_selected(Y, default).graph.edges) for Y in (X, Z))
        lead = pd.Series(_held_out(Z, default) - _held_out(Z, fixed))
        real[name] = {
            "edges": len(standard),
            "edges, fixed": len(_selected(Z, fixed).graph.edges),
            "changed by units": len(raw ^ standard),
            "lead": lead.mean(),
            "lead_se": lead.sem(),
        }
    return pd.DataFrame.from_dict(real, orient="index").rename_axis("table")


def _selected(X: Array, prior: cgm.Prior) -> cgm.Selection:
    return cgm.select(cgm.Data.from_samples(X, check=False), prior=prior, seed=0)


def _held_out(Z: Array, prior: cgm.Prior) -> Array:
    """The log likelihood of every other row, without its constant, from a fit to the rest."""
    K = _selected(Z[::2], prior).fit.precision.to_numpy()
    deviations = Z[1::2] - Z[::2].mean(axis=0)
    distances = np.sum(deviations @ K * deviations, axis=1)
    return (np.linalg.slogdet(K)[1] - distances) / 2
