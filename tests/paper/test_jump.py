"""The chain of Section 4 on its own, with nothing tuned handed to it."""

import numpy as np
import pytest

import cgm
from cgm.jump import Jump
from cgm.prior import GWishart

DATA = cgm.Data.from_scatter(40 * np.eye(4) + 3, 40)


@pytest.mark.parametrize(
    ("small", "large"),
    [("a:b, c, d", "a:b, b:c, d"), ("a=b=c=d, a:b=b:c=c:d=a:d", "a=b=c=d, a:b, b:c=c:d=a:d")],
    ids=["exact draws", "slices"],
)
def test_the_plain_sampler_gives_the_bayes_factor(small, large):
    small, large = (cgm.ColoredGraph.parse(text, "abcd") for text in (small, large))
    found, _ = Jump(small, large, DATA, 3, np.eye(4), np.random.default_rng(0)).run(20_000, 100)
    gap = found - cgm.log_bayes_factor(large, small, DATA, cgm.Prior.paper(), seed=0)
    assert gap.se < 0.1 and abs(gap.value) < 4 * gap.se


def test_the_posterior_adds_n_and_S():
    delta, D = GWishart(3.0, np.eye(4)).given(DATA)
    assert delta == 43 and np.array_equal(D, np.eye(4) + DATA.S)
