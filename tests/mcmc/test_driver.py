"""The loop that runs every chain, on a kernel that only counts its steps."""

import numpy as np
import pytest

import cgm
from cgm.mcmc import driver
from cgm.mcmc.driver import Length, chains_from, run
from helpers import data_from, marks
from support.designs import cycle

PLAIN = cgm.Prior(colors=False)


class Counter:
    def init(self, start, rng):
        return start

    def tune(self, state, rng):
        return state + 1000

    def step(self, state, rng, repeats=1):
        return state + repeats

    def record(self, state):
        return (np.array(state),)


def counted(length, **hooks):
    chains = chains_from([Counter()] * 3, [0, 10**6], np.random.default_rng(0))
    return run(chains, length, lambda draws, _: draws[0], **hooks)


def test_chains_take_the_starts_in_turn_and_drop_the_warm_up_and_a_fifth():
    draws = counted(Length(2, 8))
    assert draws.tolist() == [list(range(k + 2003, k + 2011)) for k in (0, 10**6, 0)]


def test_a_run_stops_at_the_first_look_that_is_enough():
    assert counted(Length(0, 10**6), enough=lambda _: True).shape == (3, 200)


def test_a_long_run_stores_fewer_draws_that_are_further_apart():
    draws = counted(Length(0, 4000, stored=600))[0]
    assert 250 <= len(draws) <= 600 and len(set(np.diff(draws))) == 1
    assert draws[-1] == pytest.approx(5000, rel=0.01)


def test_a_kernels_error_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(Counter, "step", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        counted(Length(0, 10))


RUNS = {
    "informed": lambda **more: cgm.posterior(marks(), seed=1, **more),
    "surrogate": lambda **more: cgm.posterior(data_from(cycle(13), 60), seed=1, **more),
    "rows": lambda **more: cgm.posterior(data_from(cycle(13), 60), PLAIN, 1, **more),
    "groups": lambda **more: cgm.compare_groups({"a": marks(), "b": marks()}, seed=1, **more),
}


@pytest.mark.parametrize("name", RUNS)
def test_results_do_not_depend_on_the_cores_or_the_clock(monkeypatch, name):
    monkeypatch.setattr(driver, "cpu_count", lambda: 2)
    both = RUNS[name](chains=2, max_draws=20).edges
    monkeypatch.setattr(driver, "cpu_count", lambda: 1)
    monkeypatch.setattr(driver, "TURN", 0.003)
    assert both.equals(RUNS[name](chains=2, max_draws=20).edges)


@pytest.mark.parametrize("name", RUNS)
def test_an_interrupted_run_returns_what_it_has(monkeypatch, name):
    real = driver._repeat

    def repeat(chains, work, times, tick):
        real(chains, work, 20, tick)
        if chains[0].draws:
            raise KeyboardInterrupt

    monkeypatch.setattr(driver, "_repeat", repeat)
    with pytest.warns(cgm.Notice):
        found = RUNS[name](chains=2)
    assert found.interrupted and "interrupted" in str(found)
