import numpy as np
import pytest

import cgm
from helpers import figure, random_graph


@pytest.mark.parametrize("seed", range(8))
def test_completion_and_jacobian_against_numpy(seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(3 + seed % 4, rng)
    Phi = np.linalg.cholesky(cgm.sample(graph, 10, np.eye(graph.p), 1, rng)[0]).T
    free = tuple(np.array(graph.free_elements).T)

    def completed(values):
        partial = np.zeros_like(Phi)
        partial[free] = values
        return cgm.complete(graph, partial)

    def K_free(values):
        return (completed(values).T @ completed(values))[free]

    assert np.allclose(completed(Phi[free]), Phi)
    J = [(K_free(Phi[free] + h) - K_free(Phi[free] - h)) / 2e-6 for h in 1e-6 * np.eye(graph.dim)]
    assert cgm.log_jacobian(graph, Phi) == pytest.approx(np.linalg.slogdet(J)[1], abs=1e-6)


def test_a_completion_outside_the_cone_is_refused():
    with pytest.raises(cgm.InputError, match="No positive definite K"):
        cgm.complete(figure("1c"), [[1, 0, 5], [0, 1, 0], [0, 0, 0]])
