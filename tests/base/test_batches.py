"""Batches of small problems must round exactly as one problem at a time does."""

import numpy as np
import pytest

from cgm._base import batches, linalg
from helpers import random_graph


@pytest.mark.parametrize("seed", range(3))
def test_factors_and_determinants_have_the_same_bits(seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(6, rng)
    thetas = rng.standard_normal((batches.MOST + 7, graph.dim))
    thetas[:, : len(graph.vertex_classes)] += 3
    thetas[0] *= -1
    Ks = graph.matrix(thetas)
    factors, definite = batches.cholesky(Ks)
    log_determinants = batches.log_determinants(graph.labels, thetas.T.copy())
    assert definite.any() and not definite.all()
    for t, K in enumerate(Ks):
        assert log_determinants[t] == linalg.log_determinant(K.copy())
        assert definite[t] == linalg.cholesky(K)
        assert not definite[t] or np.array_equal(np.triu(factors[t]), np.triu(K))
