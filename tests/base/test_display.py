"""Long graphs when they are printed, and what a progress bar says is left."""

from contextlib import contextmanager
from importlib import import_module
from itertools import combinations

import numpy as np
import pytest

import cgm
from cgm._base import notation
from support.designs import observe, star


def test_a_long_graph_wraps_and_still_reads_back():
    names = [f"item {k}, a=b" for k in range(12)]
    graph = cgm.ColoredGraph([range(12)], [list(combinations(range(12), 2))], names)
    text = notation.wrapped(str(graph))
    assert max(map(len, text.splitlines())) <= notation.WIDTH < len(str(graph))
    assert cgm.ColoredGraph.parse(text, names) == graph
    fit = cgm.fit(graph, np.random.default_rng(0).standard_normal((50, 12)))
    assert max(map(len, repr(fit).splitlines())) <= notation.WIDTH
    assert "=<wbr>" in fit._repr_html_()


class Bar:
    n = 0
    total = None

    def __init__(self):
        self.said = []

    def update(self, steps=1):
        self.n += steps

    def set_postfix_str(self, text, _):
        self.said.append((text, self.n, self.total))


@pytest.fixture
def bar(monkeypatch):
    bar = Bar()
    for name in ("select", "posterior"):
        module = import_module(f"cgm.api.{name}")
        monkeypatch.setattr(module, "progress_bar", contextmanager(lambda *_: iter([bar])))
    return bar


def test_chains_foresee_their_length(bar):
    cgm.posterior(observe(star(6), 50, np.random.default_rng(0)), seed=0, se=0.01)
    foreseen = [total for text, _, total in bar.said if "R-hat" in text]
    assert foreseen and bar.n / 3 < foreseen[-1] < 3 * bar.n


def test_the_search_tells_the_share_that_is_left(bar):
    cgm.select(observe(star(12), 100, np.random.default_rng(0)), seed=0)
    shares = [int(text.split()[1][:-1]) for text, *_ in bar.said if "is left" in text]
    assert 100 >= shares[0] > shares[-1] >= 0 and bar.n <= bar.total
