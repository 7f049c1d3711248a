"""Which method a problem gets, and that the result says so."""

import numpy as np
import pytest

import cgm
from cgm.api import plan
from helpers import data_from, marks, no_data
from support.designs import cycle, observe

PLAIN = cgm.Prior(colors=False)


def assert_agree(exact, sampled):
    for name in ("edges", "vertex_ties"):
        a, b = getattr(exact, name), getattr(sampled, name)
        errors = np.hypot(a["se"], b["se"]) + 1 / sampled.ess
        assert (np.abs(a["probability"] - b["probability"]) <= 4.5 * errors).all()
    a, b = exact.intervals(), sampled.intervals()
    assert (np.abs(a["mean"] - b["mean"]) <= 4.5 * np.hypot(a["se"], b["se"])).all()


@pytest.mark.parametrize(
    ("p", "prior", "options", "method", "kernel"),
    [
        (4, cgm.Prior(), {}, "enumeration", None),
        (4, cgm.Prior(), {"method": "chain"}, "chain", plan.INFORMED),
        (12, PLAIN, {"correct": False}, "uncorrected chain", plan.INFORMED),
        (13, cgm.Prior(), {}, "chain", plan.SURROGATE),
        (13, cgm.Prior(twins=[(0, 1)]), {}, "chain", plan.SURROGATE),
        (13, cgm.Prior(blocks=True), {}, "chain", plan.INFORMED),
        (13, PLAIN, {}, "approximate chain", plan.ROWS),
        (13, PLAIN, {"method": "chain"}, "chain", plan.SURROGATE),
        (13, cgm.Prior(D=np.eye(13) + 0.5, colors=False), {}, "chain", plan.SURROGATE),
    ],
)
def test_the_choices(p, prior, options, method, kernel):
    chosen = plan.plan(plan.space_for(no_data(p), prior, "rcon"), **options)
    assert (chosen.method, chosen.kernel) == (method, kernel)
    assert (kernel or "every graph") in str(chosen)


def test_every_result_keeps_its_plan():
    found = cgm.posterior(marks(), seed=0, se=0.05)
    assert found.plan.method == found.method == "chain" and min(found.plan.effort) >= plan.USEFUL
    assert "simulated" in str(cgm.select(marks(), seed=0).plan)
    assert "Gaussian" in str(cgm.compare_groups({"a": marks(), "b": marks()}, seed=0, se=0.1).plan)


def test_a_dear_correction_is_left_out_unless_it_is_asked_for(monkeypatch):
    monkeypatch.setattr(plan, "MOST_WORK", 13**2 * plan.USEFUL)
    settings = {"seed": 0, "chains": 1, "max_draws": 10}
    data = data_from(cycle(13), 200)
    with pytest.warns(cgm.Notice, match="no correction"):
        found = cgm.posterior(data, **settings)
    assert found.method == "uncorrected chain" and "left out" in str(found.plan)
    assert cgm.posterior(data, method="chain", **settings).method == "chain"


def test_without_colors_the_fast_chain_says_that_it_is_approximate():
    data = data_from(cycle(14), 500)
    prior = cgm.Prior(colors=False)
    with pytest.warns(cgm.Notice, match="approxim"):
        fast = cgm.posterior(data, prior, 0, se=0.05)
    corrected = cgm.posterior(data, prior, 0, method="chain", se=0.05)
    assert (fast.method, corrected.method) == ("approximate chain", "chain")
    assert_agree(corrected, fast)


def test_limits():
    with pytest.raises(cgm.InputError, match="limit is 200"):
        cgm.posterior(no_data(201))
    with pytest.raises(cgm.InputError, match="With blocks the limit is 30"):
        cgm.posterior(no_data(31), cgm.Prior(blocks=True))


@pytest.mark.parametrize("unit", [300, 1e3, 1e12])
def test_very_unequal_units_do_not_break_the_surrogate(unit):
    rng = np.random.default_rng(0)
    settings = {"seed": 0, "chains": 3, "max_draws": 20}
    groups = {"a": observe(cycle(7), 50, rng), "b": observe(cycle(7), 50, rng) * unit}
    found = cgm.compare_groups(groups, model="rcon", **settings)
    assert np.diag(found.difference_probability).min() > 0.9
    X = observe(cycle(14), 300, rng) * np.geomspace(1 / unit, unit, 14)
    assert cgm.posterior(X, **settings).edge_probability.to_numpy()[cycle(14) == 0.4].min() > 0.9
