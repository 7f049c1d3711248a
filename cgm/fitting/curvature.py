"""What RCOR adds to Bartlett's correction, as its matrices form a curved surface: (R7)."""

import numpy as np

from cgm.core.distribution.information import whitened
from cgm.core.distribution.layout import layout_of
from cgm.core.model.aliases import Array
from cgm.core.model.graph import ColoredGraph
from cgm.models.overlap import first_entries, refined


def tangents(graph: ColoredGraph, C: Array, Phi: Array) -> tuple[Array, float]:
    """The whitened derivative of K in each parameter at K = C = Phi' Phi, and the graph's (R7)."""
    # The surface lies in the linear space of the refined graph, whose classes we call pieces.
    flat = refined(graph)
    pieces = whitened(layout_of(flat.labels), Phi)
    i, j = first_entries(flat)
    labels = graph.labels
    classes = np.eye(graph.dim)
    scaling = (classes[labels[i, i]] + classes[labels[j, j]]) / 2  # of log sqrt(K_ii K_jj)
    shifting = classes[labels[i, j]] * (i != j)[:, None]  # of C_ij
    slopes = scaling * C[i, j][:, None] + shifting  # (pieces, dim)

    span, lengths = np.linalg.qr(pieces.T)
    rotation, triangle = np.linalg.qr(lengths @ slopes, mode="complete")
    along, across = np.split(rotation, [graph.dim], axis=1)
    to_orthonormal = np.linalg.inv(triangle[: graph.dim])
    scaling = scaling @ to_orthonormal
    shifting = shifting @ to_orthonormal
    basis = (span @ along).T.reshape(graph.dim, *C.shape)
    M = (basis @ basis).sum(axis=0).ravel()

    excess = 0.0
    for normal, weights in zip((span @ across).T, across.T @ lengths, strict=True):
        half = (scaling.T * weights) @ (shifting + scaling * C[i, j][:, None] / 2)
        bend = half + half.T  # the second derivatives of K, along this normal
        excess += (bend**2).sum() - np.trace(bend) ** 2 / 2 + 2 * np.trace(bend) * (M @ normal)
    return slopes.T @ pieces, float(excess)
