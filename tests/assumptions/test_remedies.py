"""Each remedy is pasted from its notice into the command line, and must mend the graph."""

import json
import re
import shlex
import subprocess

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm._base.checks import option
from cgm.api.group_data import by_group
from cgm.cli.main import main
from support import faults

PATH = {frozenset(pair) for pair in zip("abcde", "bcdef", strict=True)}
ADVICE = re.compile(
    r"""--(?:missing|exclude|adjust|lags|transform|family)[ =](?:"(?!C.name)[^"]*"|[\w=,-]*\w)"""
)


def zero_heavy_counts(X, rng):
    return pd.DataFrame(rng.poisson(np.exp(2 * X + 1)), columns=X.columns)


def dated_drift(X, rng):
    days = pd.date_range("2024-01-01", periods=len(X))
    return faults.drift(X, rng).assign(day=days.strftime("%Y-%m-%d"))


SPOILED = {
    "missing code": faults.missing_code,
    "skew": faults.skew,
    "counts": zero_heavy_counts,
    "heavy tails": faults.heavy_tails,
    "outlier": faults.outlier,
    "rounded total": faults.total,
    "strong series": faults.series,
    "oscillation": lambda X, rng: faults.series(X, rng, -0.9),
    "lag 2": lambda X, rng: faults.series(X, rng, 0.9, 2),
    "lag 7": faults.FAULTS["weekly series"],
    "groups": faults.groups,
}


@pytest.fixture
def select(tmp_path, capsys):
    def select(table, *options):
        """The notices or the error, and the number of wrong edges among a to f."""
        table.to_csv(tmp_path / "t.csv", index=False)
        usual = ["--json", "--quiet", "--seed", "0", "--model", "rcor", "--no-colors"]
        status = main(["select", str(tmp_path / "t.csv"), *usual, *options])
        out, err = capsys.readouterr()
        if status:
            return [err.strip()], None
        found = json.loads(out)
        edges = {frozenset(edge) for (edge,) in found["edge_classes"]}
        return found["notices"], len({e for e in edges if e <= set("abcdef")} ^ PATH)

    return select


@pytest.mark.parametrize("fault", SPOILED)
def test_the_first_remedy_ends_the_notice_and_mends_edges(select, fault):
    before = after = 0
    for seed in range(2):
        rng = np.random.default_rng(seed)
        table = SPOILED[fault](faults.clean(400, rng), rng)
        (notice,), wrong = select(table)
        options = shlex.split(ADVICE.search(notice)[0])
        notices, left = select(table, *options)
        assert not [text for text in notices if not text.startswith("Empty cells")]
        before += wrong
        after += left
    assert after <= before / 2 and before > 2


def test_a_trend_over_dates_is_offered_and_mends_a_drift(select):
    rng = np.random.default_rng(0)
    table = dated_drift(faults.clean(400, rng), rng)
    (error,), _ = select(table, "--adjust", "day")
    assert select(table)[1] > 3
    assert select(table, *shlex.split(ADVICE.search(error)[0])) == ([], 0)


@pytest.mark.parametrize("first", [False, True])
def test_exact_totals_are_all_named_however_they_are_called(select, first):
    X = faults.clean(400, np.random.default_rng(0))
    names = ["-sum, left", 'the "$(right)" one', "all's total"]
    halves = X.iloc[:, :3].sum(axis=1), X.iloc[:, 3:].mean(axis=1)
    totals = pd.concat([*halves, X.sum(axis=1)], axis=1, keys=names)
    table = pd.concat([totals, X] if first else [X, totals], axis=1)
    (error,), _ = select(table)
    pasted = error.partition("Leave them out: ")[2]
    words = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {pasted}"], text=True)
    assert select(table, *words.splitlines()) == ([], 0)


@pytest.mark.parametrize("digits", [12, 1])
def test_of_before_after_and_change_it_is_the_change_that_goes(digits):
    rng = np.random.default_rng(0)
    before = faults.clean(200, rng)[["a", "b"]]
    after = before + 0.7 * faults.clean(200, rng)[["a", "b"]]
    table = before.join(
        [after.add_suffix("2"), (after - before).add_suffix("_change").round(digits)]
    )
    report = cgm.check(table)
    advice = ADVICE.search(report.problem or report.notices[0])[0]
    assert set(advice.split()[1].split(",")) == {"a_change", "b_change"}


def test_no_list_of_columns_that_must_go_is_cut_short():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 40))).add_prefix("q")
    for spare in (X[X.columns[:20]] * 2, X[X.columns[:20]] * 0):
        for rows in (200, 30):
            problem = cgm.check(X.join(spare.add_suffix("b"))[:rows]).problem
            assert problem.endswith(option("--exclude", *spare.add_suffix("b")))


def waves(retest, seed=0):
    rng = np.random.default_rng(seed)
    pre = faults.clean(200, rng)
    return pre, retest * pre + np.sqrt(1 - retest**2) * faults.clean(200, rng)


def stacked(pre, post, ids):
    return pd.concat([pre.assign(id=ids, wave="pre"), post.assign(id=ids, wave="post")])


@pytest.mark.parametrize("ids", [range(101, 301), [f"p{k}" for k in range(200)]])
@pytest.mark.parametrize("exclude", [["id"], []])
def test_the_same_people_are_found_by_their_id_in_any_order(ids, exclude):
    for retest in (0.5, 0):
        table = stacked(*waves(retest), ids).sample(370, random_state=0)
        notices = cgm.check(table, by="wave", exclude=exclude).notices
        assert any("by id" in text and "--twins" in text for text in notices) == bool(retest)


def test_or_by_their_order_unless_both_groups_were_only_sorted():
    pre, post = waves(0.9)
    for given in ({"pre": pre, "post": post[::-1]}, {"pre": pre.values, "post": post.values}):
        with pytest.warns(cgm.Notice, match="same people"):
            cgm.compare_groups(given, seed=0, se=0.5, max_draws=10)
    ordered = [X.sort_values("c") for X in waves(0)]
    notices = cgm.check(stacked(*ordered, range(200)), by="wave", exclude=["id"]).notices
    assert "same people" not in "".join(notices)


def test_a_name_that_only_ends_in_id_is_a_measurement():
    names = ["lipid", "acid", "fluid", "steroid", "Thyroid", "uric_acid"]
    pre, post = (X.set_axis(names, axis=1) for X in waves(0.9))
    with pytest.warns(cgm.Notice) as seen:
        by_group({"pre": pre, "post": post}, None)
    assert [(one.message.kind, one.message.columns) for one in seen] == [("same people", (*names,))]


@pytest.mark.parametrize("name", ["id", "SubjectID", "patientid", "participant"])
def test_an_id_among_the_variables_finds_the_same_people(name):
    pre, post = (X.assign(**{name: np.arange(200) * 7 % 200}) for X in waves(0.9))
    shuffled = post.sample(frac=1, random_state=0, ignore_index=True)
    with pytest.warns(cgm.Notice, match=f"same people: matched by {name}"):
        by_group({"pre": pre, "post": shuffled}, None)
