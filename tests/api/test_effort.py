"""How much `select` does: its effort, its limits, and Ctrl-C."""

import json
import signal

import numpy as np
import pytest

import cgm
from cgm._base import display
from cgm.api import select
from cgm.cli.main import main
from cgm.optimize import finalists
from cgm.optimize.annealing import Annealer
from cgm.spaces import space
from helpers import data_from, marks
from support.designs import cycle, few_colors, observe

K = few_colors(np.random.default_rng(0), 12)
STAGES = [(Annealer, "anneal"), (select, "look_among_blocks"), (finalists, "labeled")]


def press_ctrl_c_in(monkeypatch, module, name):
    real = getattr(module, name)

    def pressed(*args):
        signal.raise_signal(signal.SIGINT)
        return real(*args)

    monkeypatch.setattr(module, name, pressed)


@pytest.fixture(autouse=True)
def _usual_handler():
    """A job in the background starts with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_more_effort_makes_more_climbs():
    data = data_from(K, 100)
    runs = [cgm.select(data, seed=0, effort=effort) for effort in (1e-6, 1, 4)]
    least, usual, most = (found.trace["climb"].nunique() for found in runs)
    assert 0 < least < usual < most


def test_odds_are_simulated_as_far_as_the_effort_goes():
    data = data_from(cycle(12), 1000)
    hurried, patient = (cgm.select(data, seed=0, effort=effort) for effort in (0.01, 20))
    assert hurried.graph == patient.graph
    assert np.isinf(hurried.rivals["se"]).all() and "More effort" in str(hurried)
    assert (patient.rivals["se"] < 0.1).all() and "More effort" not in str(patient)


def test_the_climbs_depend_on_the_data_alone():
    first, second = (cgm.select(data_from(K, 100), seed=seed).trace for seed in (0, 1))
    assert first.equals(second)


@pytest.mark.parametrize("effort", [0, -1, np.nan, np.inf, "high"])
def test_a_bad_effort_is_refused(effort):
    with pytest.raises(cgm.InputError, match="effort must be"):
        cgm.select(marks(), effort=effort)


@pytest.mark.parametrize(
    "options",
    [{"method": "paper"}, {"prior": cgm.Prior(blocks=True)}],
)
def test_the_slower_searches_stop_at_200_variables(options):
    unread = np.full((5, 201), np.nan)  # The refusal must come before any look at the values.
    for data in (unread, cgm.Data.from_scatter(np.eye(201), 300)):
        with pytest.raises(cgm.InputError, match=r"limit is 200.*default search"):
            cgm.select(data, **options)


def test_the_default_search_goes_further():
    found = cgm.select(cgm.Data.from_scatter(np.eye(201), 300), seed=0, effort=0.01)
    assert found.graph.dim == 1


@pytest.mark.parametrize("stage", STAGES, ids=lambda stage: stage[1])
def test_ctrl_c_returns_the_best_graph_so_far(monkeypatch, stage):
    order = np.random.default_rng(0).permutation(12)
    truth = cycle(12)[np.ix_(order, order)]
    monkeypatch.setattr(display, "PATIENCE", 0)
    press_ctrl_c_in(monkeypatch, *stage)
    with pytest.warns(cgm.Notice, match="interrupted"):
        found = cgm.select(data_from(truth, 3000), seed=0)
    assert found.interrupted and "interrupted" in str(found)
    assert found.graph == cgm.ColoredGraph.from_precision(truth)
    assert (found.rivals["method"] == "approximate").all()


def test_ctrl_c_stops_a_short_run(monkeypatch):
    assert not cgm.select(marks(), seed=0).interrupted
    monkeypatch.setattr(display, "PATIENCE", np.inf)
    press_ctrl_c_in(monkeypatch, Annealer, "anneal")
    with pytest.raises(KeyboardInterrupt):
        cgm.select(marks(), seed=0)


def test_ctrl_c_before_the_first_graph_is_passed_on(monkeypatch):
    monkeypatch.setattr(display, "PATIENCE", 0)
    press_ctrl_c_in(monkeypatch, space, "evaluate")
    with pytest.raises(KeyboardInterrupt):
        cgm.select(marks(), seed=0)


def test_the_command_line_reports_an_interruption(monkeypatch, tmp_path, capsys):
    path = tmp_path / "rows.csv"
    np.savetxt(path, observe(cycle(6), 500, np.random.default_rng(0)), delimiter=",")
    monkeypatch.setattr(display, "PATIENCE", 0)
    press_ctrl_c_in(monkeypatch, Annealer, "anneal")
    assert main(["select", str(path), "--effort", "2", "--json"]) == 130
    printed = capsys.readouterr()
    assert json.loads(printed.out)["interrupted"] and "interrupted" in printed.err
