"""Draws from the "sparse" prior over graphs, by its story and not by the library's formula."""

import numpy as np

from cgm import ColoredGraph


def draw_graph(p: int, rng: np.random.Generator, allowed: np.ndarray | None = None) -> ColoredGraph:
    """`allowed` has a row (i, j) for each edge that is not forbidden. By default none is."""
    pairs = np.transpose(np.triu_indices(p, 1)) if allowed is None else allowed
    edges = pairs[rng.random(len(pairs)) < rng.uniform(0, 0.5)].tolist()
    return ColoredGraph(_color(list(range(p)), rng), _color(edges, rng))


def _color(items: list, rng: np.random.Generator) -> list[list]:
    """No ties, or Gnedin's rule: each item joins a class or founds one, given those before it."""
    if rng.random() < 0.5:
        return [[item] for item in items]
    classes = [[item] for item in items[:1]]
    for m, item in enumerate(items[1:], 1):
        k = len(classes)
        weights = [(len(u) + 1) * (m - k + 0.5) for u in classes] + [k * (k - 0.5)]
        choice = rng.choice(k + 1, p=np.divide(weights, m * (m + 0.5)))
        classes += [[]] * (choice == k)
        classes[choice].append(item)
    return classes
