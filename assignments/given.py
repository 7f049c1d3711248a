"""The data of the assignments. Keep this file beside your notebook, and do not change it."""

from itertools import combinations
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

import cgm

SEED = 0


def lecture_1() -> SimpleNamespace:
    rng = np.random.default_rng([SEED, 1])
    tied = _graph(rng, 5)
    n = int(rng.integers(20, 80))
    K = _precision(rng, _graph(rng, 5))
    return SimpleNamespace(
        Sigma=np.linalg.inv(K),
        response=int(np.count_nonzero(K, axis=1).argmax()),
        K_tied=_precision(rng, tied),
        factors=rng.permutation([1, 1, 1, 4, 4]),
        n=n,
        mean=round(rng.uniform(2.4, 3) / np.sqrt(n), 3),
        tau=round(rng.uniform(0.5, 1.5), 1),
        prior=round(rng.uniform(0.05, 0.3), 2),
    )


def lecture_2() -> SimpleNamespace:
    rng = np.random.default_rng([SEED, 2])
    graph = _graph(rng, 4)
    K = _precision(rng, graph)
    free = tuple(np.transpose(graph.free_elements))
    Phi = np.zeros((4, 4))
    Phi[free] = np.linalg.cholesky(K).T[free].round(2)
    chain = 3 + np.convolve(rng.normal(size=4029), np.full(30, 0.2), "valid")
    return SimpleNamespace(
        k=round(rng.uniform(1.5, 4.5), 2),
        here=round(rng.uniform(1.3, 2), 2),
        proposed=round(rng.uniform(3.6, 4.2), 2),
        chain=chain.round(3),
        graph=graph,
        free=Phi,
        X=_rows(rng, K, int(rng.integers(8, 30))),
    )


def lecture_3() -> SimpleNamespace:
    rng = np.random.default_rng([SEED, 3])
    colorings = {g for g in cgm.all_graphs(4) if not g.edges}
    names = sorted(str(cgm.ColoredGraph(g.vertex_classes, [], list("abcd"))) for g in colorings)
    visits = rng.geometric(np.tile(rng.uniform(0.05, 0.4, 2), 150))
    cuts = np.sort(rng.choice(np.arange(1, 1000), 40, replace=False))
    switches = rng.permutation([0, 1, *rng.choice([0, 1, 6, 40], 3), 40])
    K = np.array([[1, 0.3], [0.3, 1]])
    evidence = pd.Series(rng.permutation(len(names)) + 1, names, name="log evidence")
    evidence["a, b, c, d"] = 0  # so that the search has somewhere to go
    return SimpleNamespace(
        log_evidence=evidence,
        path=np.repeat(np.arange(300) % 2, visits),
        paths=[np.searchsorted(cuts[:k], np.arange(1000), "right") % 2 for k in switches],
        X=_rows(rng, K, 20),
        Phi=np.diag(rng.uniform(0.8, 1.2, 2).round(2)),
        x=round(rng.uniform(0.1, 0.4), 2),
        Omega=np.triu(rng.uniform(0.6, 1.6, (2, 2)).round(2)),
    )


def lecture_4() -> SimpleNamespace:
    rng = np.random.default_rng([SEED, 4])
    truth = _graph(rng, 4)
    neighbors = sorted(truth.neighbors(), key=str)
    smaller = [g for g in neighbors if g.dim < truth.dim]
    larger = [g for g in neighbors if g.dim > truth.dim]
    rivals = [smaller[rng.integers(len(smaller))], larger[rng.integers(len(larger))]]
    rivals += [neighbors[k] for k in rng.choice(len(neighbors), 4, replace=False)]
    m = int(rng.integers(4, 12))
    se = rng.uniform(0.01, 0.03, m).round(3)
    printed = rng.uniform(0.5, 0.9, m).round(3)
    weak = np.eye(3) + np.diag([-0.5, -0.15], 1) + np.diag([-0.5, -0.15], -1)
    return SimpleNamespace(
        truth=truth,
        K=_precision(rng, truth),
        rivals=[rivals[k] for k in rng.permutation(6)],
        lacking=truth.recolor([truth.edges[0]], -1),
        n=int(rng.integers(2, 10)) * 100,
        log_bf=round(rng.uniform(1.5, 3), 1),
        results=pd.DataFrame(
            {"printed": printed, "ours": (printed + 2 * se * rng.normal(size=m)).round(3), "se": se}
        ),
        repeats=int(rng.integers(8, 20)),
        table=pd.DataFrame(_rows(rng, weak, 80), columns=["sleep", "mood", "pain"]),
    )


def ready(names: dict[str, Any], wanted: str) -> None:
    """Say which answers are still missing. It does not say whether the others are right."""
    missing = [name for name in wanted.split() if _is_blank(names.get(name, ...))]
    print(f"Still to answer: {', '.join(missing)}." if missing else "Every answer is there.")


def _is_blank(answer: Any) -> bool:
    """Three dots, or a function that has only those."""
    code = getattr(answer, "__code__", None)
    return answer is ... or (code is not None and code.co_code == (lambda: None).__code__.co_code)


def _graph(rng: np.random.Generator, p: int) -> cgm.ColoredGraph:
    """With tied vertices, tied edges and missing edges."""
    pairs = list(combinations(range(p), 2))
    edges = [pairs[k] for k in rng.permutation(len(pairs))[: p + rng.integers(2)]]
    vertices = rng.permutation(p).tolist()
    vertex_classes = [vertices[: p - 2], *([v] for v in vertices[p - 2 :])]
    return cgm.ColoredGraph(vertex_classes, [edges[:2], *([edge] for edge in edges[2:])])


def _precision(rng: np.random.Generator, graph: cgm.ColoredGraph) -> Any:
    """Every class has another value, and the diagonal outweighs the edges."""
    diagonal = rng.choice(np.arange(30, 50), len(graph.vertex_classes), replace=False) / 10
    edges = rng.choice(np.arange(31, 70, 2), len(graph.edge_classes), replace=False) / 100
    return graph.matrix([*diagonal, *(edges * rng.choice([-1, 1], len(edges)))])


def _rows(rng: np.random.Generator, K: Any, n: int) -> Any:
    return (rng.normal(size=(n, len(K))) @ np.linalg.inv(np.linalg.cholesky(K))).round(2)
