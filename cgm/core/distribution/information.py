"""The information about theta: minus the Hessian of the log density, as in the paper's appendix."""

import math

import numpy as np

from cgm.core.distribution import linalg
from cgm.core.distribution.layout import Layout, member
from cgm.core.model.aliases import Array
from cgm.core.runtime.compiler import glue, inlined, kernel

# Shares of a class's information that the earlier classes leave unexplained:
ROUNDED = 1e-8  # below this, factoring the information loses half the digits
SINGULAR = 1e-28  # and below this, so does every other way


@inlined
def coupling(Sigma: Array, i: int, j: int, k: int, l: int) -> float:
    """tr(T Sigma T' Sigma) / 2, where T marks the single entry (i, j), and T' marks (k, l)."""
    value = Sigma[i, k] * Sigma[j, l] + Sigma[i, l] * Sigma[j, k]
    return value * (0.5 if i == j else 1.0) * (0.5 if k == l else 1.0)


@kernel
def information(layout: Layout, s: float, Sigma: Array) -> Array:
    """H_uv = (s/2) tr(T^u Sigma T^v Sigma), of (N2)."""
    members = layout.members
    dim = len(layout.sizes)
    H = np.zeros((dim, dim))
    for e in range(len(members)):  # each pair of entries once, and an entry with itself by half
        i, j, u = member(members, e)
        H[u, u] += coupling(Sigma, i, j, i, j) / 2
        for f in range(e):
            k, l, v = member(members, f)
            H[u, v] += coupling(Sigma, i, j, k, l)
    for u in range(dim):
        for v in range(u + 1):
            H[u, v] = s * (H[u, v] + H[v, u])
            H[v, u] = H[u, v]
    return H


@kernel
def whitened(layout: Layout, Phi: Array) -> Array:
    """A^u = Phi^-T T^u Phi^-1, flattened, for each class: the model as it looks where K = I."""
    p = len(Phi)
    columns = np.zeros((p, p))  # of Phi^-1
    for k in range(p):
        columns[k, k] = 1.0
        linalg.back_substitute(Phi, columns[k])
    A = np.zeros((len(layout.sizes), p * p))
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        for k in range(i, p):
            for l in range(j, p):
                term = columns[k, i] * columns[l, j]
                A[u, k * p + l] += term
                if i != j:
                    A[u, l * p + k] += term
    return A


@glue
def factor_information(layout: Layout, s: float, Phi: Array, H: Array) -> bool:
    """Overwrite H, the information at K = Phi' Phi, with its Cholesky factor. False if singular."""
    diagonal = np.empty(len(H))
    for u in range(len(H)):
        diagonal[u] = H[u, u]
    accurate = linalg.cholesky(H)
    for u in range(len(H)):
        accurate &= H[u, u] ** 2 > ROUNDED * diagonal[u]
    return accurate or _gram_schmidt(whitened(layout, Phi), s, diagonal, H)


@inlined
def _gram_schmidt(A: Array, s: float, diagonal: Array, U: Array) -> bool:
    """The factor U of H_uv = (s/2) <A^u, A^v>, from the A^u themselves.

    H has the square of K's condition number, which nearly collinear data take past what a float
    can hold. This way avoids the square.
    """
    for u in range(len(U)):
        left = linalg.dot(A[u], A[u])
        if not s / 2 * left > SINGULAR * diagonal[u]:
            return False
        U[u, u] = math.sqrt(s / 2 * left)
        for v in range(u + 1, len(U)):
            share = linalg.dot(A[u], A[v]) / left
            U[u, v] = share * U[u, u]
            linalg.add(A[v], A[v], -share, A[u])
    return True
