"""The mode of |K|^(s/2) exp(-<K, B>/2) over a colored graph's cone, by Newton's method.

With s = delta - 2 and B = D it is the mode of equation (1); with s = n and B = S, the MLE.
"""

import math

import numpy as np

from cgm.distribution import linalg
from cgm.distribution.linalg import inlined, kernel
from cgm.model.checks import Array

# Shares of a class's information that the earlier classes leave unexplained:
ROUNDED = 1e-8  # below this, factoring the information loses half the digits
SINGULAR = 1e-28  # and below this, so does every other way


@inlined
def coupling(Sigma: Array, i: int, j: int, k: int, l: int) -> float:
    """tr(T Sigma T' Sigma) / 2 for the single entries (i, j) and (k, l)."""
    value = Sigma[i, k] * Sigma[j, l] + Sigma[i, l] * Sigma[j, k]
    return value * (0.5 if i == j else 1.0) * (0.5 if k == l else 1.0)


@kernel
def information(members: Array, dim: int, s: float, Sigma: Array) -> Array:
    """Minus the Hessian in theta, (s/2) tr(T^u Sigma T^v Sigma), as in the paper's appendix."""
    H = np.zeros((dim, dim))
    for e in range(len(members)):
        i, j, u = members[e, 0], members[e, 1], members[e, 2]
        H[u, u] += coupling(Sigma, i, j, i, j) / 2
        for f in range(e):
            H[u, members[f, 2]] += coupling(Sigma, i, j, members[f, 0], members[f, 1])
    for u in range(dim):
        for v in range(u + 1):
            H[u, v] = H[v, u] = s * (H[u, v] + H[v, u])
    return H


@kernel
def whitened(members: Array, dim: int, Phi: Array) -> Array:
    """A^u = Phi^-T T^u Phi^-1 for each class: the model as it looks where K is the identity."""
    p = len(Phi)
    columns = np.zeros((p, p))  # of Phi^-1
    for k in range(p):
        columns[k, k] = 1.0
        linalg.back_substitute(Phi, columns[k])
    A = np.zeros((dim, p * p))
    for e in range(len(members)):
        i, j, u = members[e, 0], members[e, 1], members[e, 2]
        for k in range(i, p):
            for l in range(j, p):
                term = columns[k, i] * columns[l, j]
                A[u, k * p + l] += term
                if i != j:
                    A[u, l * p + k] += term
    return A


@kernel
def factor_information(members: Array, s: float, Phi: Array, U: Array) -> bool:
    """Overwrite U, the information, with its Cholesky factor. False if it is singular.

    The information has the square of K's condition number, which nearly collinear data take past
    what a float can hold. It is (s/2) <A^u, A^v>, so Gram-Schmidt on the A^u avoids the square.
    """
    dim = len(U)
    whole = np.empty(dim)
    for u in range(dim):
        whole[u] = U[u, u]
    accurate = linalg.cholesky(U) > -math.inf
    for u in range(dim):
        accurate &= U[u, u] ** 2 > ROUNDED * whole[u]
    if accurate:
        return True
    A = whitened(members, dim, Phi)
    for u in range(dim):
        left = linalg.dot(A[u], A[u])
        if not s / 2 * left > SINGULAR * whole[u]:
            return False
        U[u, u] = math.sqrt(s / 2 * left)
        for v in range(u + 1, dim):
            share = linalg.dot(A[u], A[v]) / left
            U[u, v] = share * U[u, u]
            for k in range(A.shape[1]):
                A[v, k] -= share * A[u, k]
    return True


@kernel
def height(labels: Array, theta: Array, s: float, b: Array, Phi: Array) -> float:
    """The log density at theta, given b_u = tr(T^u B). Leaves K's Cholesky factor in Phi."""
    linalg.fill(Phi, labels, theta)
    return (s * linalg.cholesky(Phi) - linalg.dot(theta, b)) / 2


@kernel
def mode(
    labels: Array, s: float, B: Array, guess: Array, tolerance: float
) -> tuple[float, Array, Array, Array]:
    """The maximum, theta, Sigma = K^-1, and the Cholesky factor of the information.

    `guess` is the Sigma of a similar graph, or an empty matrix. The maximum is -inf if there
    is none, as can happen for the MLE with few observations.
    """
    p = len(labels)
    members = linalg.entries(labels)
    sizes = linalg.class_sizes(members)
    dim = len(sizes)
    b = linalg.traces(members, dim, B)
    Phi, theta, trial = np.empty((p, p)), np.zeros(dim), np.empty(dim)
    for i in range(p):
        theta[labels[i, i]] = s * sizes[labels[i, i]] / b[labels[i, i]]
    value = height(labels, theta, s, b, Phi)
    if len(guess):
        # A Newton step needs only Sigma, so it can start from a point outside this graph.
        H = information(members, dim, s, guess)
        warm = linalg.traces(members, dim, guess)
        for u in range(dim):
            warm[u] = s * warm[u] - b[u] / 2
        if linalg.cholesky(H) > -math.inf:
            linalg.solve(H, warm)
            other = np.empty((p, p))
            better = height(labels, warm, s, b, other)
            if better > value:
                theta, value, Phi = warm, better, other
    Sigma = U = Phi
    for _ in range(200):
        Sigma = linalg.invert(Phi)
        U = information(members, dim, s, Sigma)
        if not factor_information(members, s, Phi, U):
            break
        gradient = linalg.traces(members, dim, Sigma)
        for u in range(dim):
            gradient[u] = (s * gradient[u] - b[u]) / 2
        step = gradient.copy()
        linalg.solve(U, step)
        decrement = linalg.dot(gradient, step)
        if decrement < tolerance:
            return value + decrement / 2, theta, Sigma, U
        length = 1.0
        # Self-concordance makes a short step safe, where rounding would hide its gain.
        short = decrement < 0.01 * s
        floor = -math.inf if short else value
        while length > 1e-10:
            for u in range(dim):
                trial[u] = theta[u] + length * step[u]
            value = height(labels, trial, s, b, Phi)
            if value > floor:
                break
            length /= 2
        if length <= 1e-10:
            break
        theta, trial = trial, theta
        if short:  # Convergence is quadratic from here, so only rounding can hold it up.
            tolerance *= 2
    return -math.inf, theta, Sigma, U


NO_GUESS = np.empty((0, 0))
