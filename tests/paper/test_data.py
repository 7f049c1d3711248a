import numpy as np
import pandas as pd
import pytest

from cgm import ColoredGraph, Data, InputError, Prior

FRAME = pd.DataFrame(np.random.default_rng(0).standard_normal((20, 3)), columns=list("abc"))


def test_the_three_ways_in_agree():
    centered = (FRAME - FRAME.mean()).to_numpy()
    data = Data.from_samples(FRAME)
    assert (data.n, data.df, data.names) == (20, 19, ("a", "b", "c"))
    for other in (
        Data.from_covariance(FRAME.cov(), 20),
        Data.from_scatter(centered.T @ centered, 19),
    ):
        assert other.df == 19 and np.allclose(other.S, data.S)
    assert Data.from_samples(FRAME, center=False).df == 20


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (FRAME.assign(b=FRAME.b.mask(FRAME.index > 1)), r"Too few values in b \(2\)"),
        (FRAME.assign(c=FRAME.c.mask(FRAME.index < 1, np.inf)), r"Infinite values in c \(1\)"),
        (FRAME.assign(d=0.1), "Constant columns: d"),
        (FRAME.assign(d=FRAME.a - 1e5 * FRAME.c), "collinear columns: a, c, d"),
        (FRAME.assign(d="x"), "not numeric: d"),
        (FRAME[:2], "Too few rows"),
        (FRAME.corr(), "from_covariance"),
        (FRAME.set_axis(list("aab"), axis=1), "Repeated names: 'a'"),
        (FRAME.a, "shape"),
    ],
)
def test_bad_tables_name_their_columns(table, cause):
    with pytest.raises(InputError, match=cause):
        Data.from_samples(table)


def test_a_named_graph_is_matched_by_name():
    data = Data.from_samples(FRAME)
    assert data.align(ColoredGraph.parse("c:a, b")).edges == ((0, 2),)
    with pytest.raises(InputError, match="names z"):
        data.align(ColoredGraph.parse("c:a, z"))
    with pytest.raises(InputError, match="2 vertices"):
        data.align(ColoredGraph.uncolored(2))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"delta": 2}, "delta"),
        ({"delta": np.nan}, "delta"),
        ({"D": [[1, 2], [2, 1]]}, "positive definite"),
        ({"D": -1}, "D must"),
        ({"D": np.eye(2)}, "size 2"),
        ({"graphs": "flat"}, "uniform"),
    ],
)
def test_bad_priors_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        Prior(**options).scale(Data.from_samples(FRAME))
