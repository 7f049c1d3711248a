"""Whether what a result reports can be trusted: its words, its differences and its check of fit."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import cgm
from support import Array, group_designs
from support.designs import Rng, observe
from support.hidden_designs import KINDS, partial_correlations, sparse, standard
from support.study import seeded

DATASETS = 20
CHECKED = 40  # data sets, for rates that are small
SE = 0.04
WORDS = ("present", "inconclusive", "absent")
PLAIN = cgm.Prior(colors=False)
FAMILIES = {"Gaussian": "gaussian", "gaps": "gaussian", "t": "t", "Likert": "copula"}
# Loadings on a hidden factor, which so explains a ninth or a third of each variance:
WEAK = 0.35
STRONG = 0.7
BRIEF: dict[str, Any] = {"replicates": 200, "progress": False}
QUIET: dict[str, Any] = {"se": SE, "progress": False}


def _generators(*key: object, number: int = DATASETS) -> Iterator[Rng]:
    with warnings.catch_warnings(action="ignore", category=cgm.Notice):
        yield from (seeded("reporting", *key, k) for k in range(number))


def _shares(table: pd.DataFrame, real: str, other: str) -> dict[str, float]:
    """Of each word, among the claims that are true and among the others."""
    return {
        f"{name}: {word}": (table["evidence"][table["true"] == true] == word).mean()
        for name, true in ((real, True), (other, False))
        for word in WORDS
        if word != "inconclusive"
    }


def _crowded(p: int, rng: Rng) -> Array:
    """Half of the pairs are edges, which raises the learned rate, and so every Bayes factor."""
    edges = np.triu(rng.choice([-1, 0, 0, 1], (p, p)) * rng.uniform(0.5, 1, (p, p)), 1)
    edges = edges + edges.T
    return edges + (0.5 - np.linalg.eigvalsh(edges)[0]) * np.eye(p)


def words() -> pd.DataFrame:
    """What true edges and true zeros are called, as the rows grow."""
    rows = []
    sizes = [(10, 30), (10, 100), (10, 250), (10, 2000), (25, 30), (25, 100), (25, 250)]
    designs = [("sparse", sparse, p, n) for p, n in sizes]
    designs += [("half of all edges", _crowded, 10, n) for n in (100, 2000)]
    for name, design, p, n in designs:
        tables = []
        for rng in _generators("words", p, n):
            K = design(p, rng)
            found = cgm.posterior(observe(K, n, rng), PLAIN, rng, **QUIET)
            tables.append(found.edges.assign(true=partial_correlations(K) != 0))
        rows.append({"graph": name, "p": p, "n": n, **_shares(pd.concat(tables), "edges", "zeros")})
    return pd.DataFrame(rows)


def _changed(p: int, rng: Rng) -> Array:
    """Three edges are gained, lost or changed."""
    return group_designs.precisions(2, p, p, 3, rng)


def _shifted(p: int, rng: Rng) -> Array:
    """Three edges are weaker by 0.05 to 0.15, and stay."""
    K = sparse(p, rng)
    i, j = rng.permutation(np.argwhere(np.triu(K, 1)))[:3].T
    other = K.copy()
    other[i, j] -= np.sign(K[i, j]) * rng.uniform(0.05, 0.15, 3)
    other[j, i] = other[i, j]
    return np.array([K, other])


def _dense(p: int, rng: Rng) -> Array:
    """Two factors, as in a questionnaire. Their loadings differ, and so does every edge."""
    loadings = np.kron(np.eye(2), np.ones((p // 2, 1))) * rng.uniform(0.5, 0.8, (2, p, 1))
    Sigma = loadings @ np.array([[1, 0.3], [0.3, 1]]) @ loadings.transpose(0, 2, 1)
    return np.linalg.inv(np.where(np.eye(p), 1, Sigma))


def differences() -> pd.DataFrame:
    """The coverage of real differences by 90% intervals, and what the differences are called."""
    rows = []
    for name, design, n, kind in [
        ("edges come and go", _changed, 50, "Gaussian"),
        ("edges come and go", _changed, 200, "Gaussian"),
        ("edges come and go", _changed, 1000, "Gaussian"),
        ("edges come and go", _changed, 300, "Likert"),
        ("edges weaken", _shifted, 200, "Gaussian"),
        ("edges weaken", _shifted, 1000, "Gaussian"),
        ("edges weaken", _shifted, 5000, "Gaussian"),
        ("two factors", _dense, 300, "Gaussian"),
    ]:
        tables = []
        for rng in _generators("differences", name, n, kind):
            both = design(10, rng)
            X = {g: KINDS[kind](standard(K, n, rng), rng) for g, K in zip("ab", both, strict=True)}
            found = cgm.compare_groups(X, seed=rng, family=FAMILIES[kind], **QUIET)
            gap = partial_correlations(both[0]) - partial_correlations(both[1])
            tables.append(found.difference("a", "b").assign(gap=gap, true=np.abs(gap) > 1e-9))
        table = pd.concat(tables)
        real = table[table["true"]]
        covered = {
            f"coverage{title}": real["gap"].between(real[f"lower{end}"], real[f"upper{end}"]).mean()
            for title, end in ((", averaged", ""), (", if differs", "_if_differs"))
        }
        about = {"design": name, "data": kind, "n": n, "real": len(real)}
        rows.append(about | covered | _shares(table, "real", "none"))
    return pd.DataFrame(rows)


def _plain(Z: Array, rng: Rng) -> Array:
    return Z


def _with_factor(loading: float, Z: Array, rng: Rng) -> Array:
    return Z + loading * rng.standard_normal((len(Z), 1))


def checks() -> pd.DataFrame:
    """How often `check_fit` objects: to true models, and to models that lack something."""
    cases: list[tuple[str, Callable[[Array, Rng], Array], str, str, int, int]] = [
        ("nothing", _plain, kind, family, 10, 250) for kind, family in FAMILIES.items()
    ]
    cases += [
        ("nothing", _plain, "Gaussian", "gaussian", 25, 20),
        ("nothing", _plain, "Gaussian", "gaussian", 25, 250),
        ("a weak factor", partial(_with_factor, WEAK), "Gaussian", "gaussian", 10, 250),
        ("a weak factor", partial(_with_factor, WEAK), "Gaussian", "gaussian", 25, 250),
        ("a strong factor", partial(_with_factor, STRONG), "Gaussian", "gaussian", 10, 250),
        ("a strong factor", partial(_with_factor, STRONG), "Gaussian", "gaussian", 25, 250),
        ("a strong factor", partial(_with_factor, STRONG), "Likert", "copula", 10, 250),
        ("heavy tails", _plain, "t", "gaussian", 10, 250),
    ]
    rows = []
    for lacks, spoil, kind, family, p, n in cases:
        failed = []
        for rng in _generators("checks", lacks, kind, p, n, number=CHECKED):
            K = sparse(p, rng)
            X = KINDS[kind](spoil(standard(K, n, rng), rng), rng)
            run = partial(cgm.posterior, X, seed=rng, family=family, **QUIET)
            found = {"all graphs": run(prior=PLAIN)}
            found["the median graph"] = run(graph=found["all graphs"].median_graph)
            direct = cgm.ColoredGraph.uncolored(p, np.argwhere(np.triu(K, 1)))
            found["the true edges"] = run(graph=direct)
            failed.append({k: not x.check_fit(rng, **BRIEF).passed for k, x in found.items()})
        about = {"the model lacks": lacks, "data": kind, "p": p, "n": n}
        rows.append(about | pd.DataFrame(failed).mean().add_prefix("fails on ").to_dict())
    return pd.DataFrame(rows)
