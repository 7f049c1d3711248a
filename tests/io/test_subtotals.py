"""The search for subtotals does bounded work, and takes no person for a total."""

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm.io import summaries

RNG = np.random.default_rng(0)
HARD = {
    "rare symptoms": np.digitize(RNG.normal(size=(900, 1)) + RNG.normal(size=(900, 36)), (2, 3)),
    "a ceiling": 5 - (RNG.random((900, 8)) < 0.02),
    "steps": np.repeat(RNG.normal(size=(30, 5)), 30, axis=0),
    "smooth": RNG.normal(size=(900, 5)).cumsum(axis=0).cumsum(axis=0).round(),
}


@pytest.mark.parametrize("kind", HARD)
def test_runs_that_match_easily_cost_a_few_passes_and_lose_no_row(kind, monkeypatch):
    calls = []
    real = summaries.matches

    def counted(X, rows, start, stop, *others):
        calls.append((stop - start).sum())
        return real(X, rows, start, stop, *others)

    monkeypatch.setattr(summaries, "matches", counted)
    assert cgm.read(pd.DataFrame(HARD[kind]).add_prefix("q")).n == 900
    assert len(calls) == 3 and calls[-1] <= summaries.COVER * 900  # both ends, and the runs


def test_the_one_ill_person_is_not_the_sum_of_the_others():
    X = np.random.default_rng(0).permuted(np.eye(30, 8) + np.eye(30, 8, -8) * 2, axis=0)
    X[-1] = X[:-1].sum(axis=0)
    assert cgm.read(pd.DataFrame(X).add_prefix("q")).n == 29
    X[-1, :4] -= 1
    assert cgm.read(pd.DataFrame(X).add_prefix("q")).n == 30


@pytest.mark.parametrize("kind", ["sum", "mean"])
@pytest.mark.parametrize("place", [0, -1])
def test_hundreds_of_subtotals_above_or_below_are_all_found(kind, place):
    X = np.random.default_rng(0).normal(50, 10, (300, 8, 6)).round(2)
    X[:, place] = getattr(np.delete(X, place, axis=1), kind)(axis=1).round(2)
    data = cgm.read(pd.DataFrame(X.reshape(-1, 6)).add_prefix("q"))
    assert np.allclose(data.S / data.df, np.cov(np.delete(X, place, axis=1).reshape(-1, 6).T))
