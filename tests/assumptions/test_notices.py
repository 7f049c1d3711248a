"""Each fault gets one notice, which names it and its remedy."""

import re
import subprocess
import sys
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm.api.group_data import by_group
from cgm.assumptions import review
from support import faults


def path(n=300, p=8, r=0.5, seed=0):
    R = r ** np.abs(np.subtract.outer(range(p), range(p)))
    X = np.random.default_rng(seed).standard_normal((n, p)) @ np.linalg.cholesky(R).T
    return pd.DataFrame(X, columns=[f"v{j + 1}" for j in range(p)])


def scale(n=300, p=8, top=5):
    return (path(n, p) * top / 4 + (top + 1) / 2).round().clip(1, top)


def put(frame, rows, columns, value):
    frame = frame.copy()
    frame.loc[rows, columns] = value
    return frame


def faults_of(frame, labels=None, **options):
    X = frame.to_numpy(float, copy=True)
    X.flags.writeable = False
    with warnings.catch_warnings(action="error"):
        return review.notices(X, list(frame), frame.index, labels, **options)


def said(frame, labels=None, **options):
    return [str(fault) for fault in faults_of(frame, labels, **options)]


def kinds(frame, labels=None):
    return [fault.kind for fault in faults_of(frame, labels)]


def only(frame, labels=None, **options):
    (text,) = said(frame, labels, **options)
    return text


def as_series(frame, memory):
    return faults.series(frame.iloc[:, :6], None, memory)


@pytest.mark.parametrize("n", [20, 300, 30_000])
@pytest.mark.parametrize("value", [25, -1e12])
def test_an_outlier_is_named_by_row_and_columns(n, value):
    text = only(put(path(n), 5, ["v1", "v5"], value).rename(index=lambda i: f"s{i}"))
    assert "outlier: row s5 (" in text and "v1 = " in text and "v5 = " in text


def test_a_dataframe_gets_the_notice_unless_it_is_declined():
    frame = put(path(), 5, "v1", 25)
    with pytest.warns(cgm.Notice, match="row 5"):
        cgm.Data.from_samples(frame)
    with warnings.catch_warnings(action="error"):
        cgm.Data.from_samples(frame, check=False)


@pytest.mark.parametrize("rows", [[9], [9, 50, 120], list(range(0, 300, 20))])
def test_rows_that_break_only_the_correlations_even_if_they_mask_each_other(rows):
    frame = path(r=0.95)
    frame.loc[rows] = 0.3 * frame.loc[rows] + [0, 0, 2, -2, 0, 0, 0, 0]
    assert frame.abs().max().max() < 4
    text = only(frame)
    assert "against the correlations of v3, v4)" in text
    assert all(f"row {i}" in text for i in rows) if len(rows) < 6 else "and 12 more" in text


def test_values_that_mask_each_other_are_outliers_and_not_skew():
    frame = put(path(), range(0, 300, 10), "v2", 15)
    assert (frame["v2"] - frame["v2"].mean()).max() < 3 * frame["v2"].std()
    assert "Gross outliers" in only(frame)


def test_a_slip_on_a_scale():
    assert "row 4 (v2 = 55)" in said(put(scale(), 4, "v2", 55))[0]


@pytest.mark.parametrize("code", [-99, -999, 999, 9999, -9, 99, 999.9])
@pytest.mark.parametrize("times", [1, 12])
def test_a_missing_code_does_not_suggest_logs(code, times):
    text = only(put(path(30).round(2) + 5, range(times), "v2", code))
    assert f"{code} in v2" in text and f"--missing={code} " in text and "log" not in text


@pytest.mark.parametrize(
    ("frame", "codes"),
    [
        (put(scale(), 3, "v2", 9), "9"),
        (put(scale(600, top=7), [3, 4, 9], "v2", 9), "9"),
        (put(put(scale(), [3, 4], "v2", 8), [7, 8], "v2", 9), "8,9"),
        (put(put(path(), 3, "v2", 999), 7, "v2", -99), "-99,999"),
        (put((path() * 100).round(), range(0, 300, 9), "v2", -99), "-99"),
        (put((path() * 5 + 30).round(1), range(0, 300, 9), "v2", 0), "0"),
        (put((path() * 5000 + 30_000).round(), [1, 5, 9], "v2", -9), "-9"),
        (put(path(30_000), 3, "v2", -99), "-99"),
    ],
)
def test_codes_that_are_harder_to_see(frame, codes):
    assert re.search(f"--missing(=| v2=){codes} ", said(frame)[0])


def test_real_nines_and_zeros_are_no_codes():
    rng = np.random.default_rng(0)
    for X in (scale(top=9), rng.integers(0, 100, (300, 8)), np.maximum(path() + 0.5, 0).round(2)):
        assert "missing code" not in kinds(pd.DataFrame(X).rename(columns=str))


def test_a_code_is_emptied_only_where_it_stands_apart():
    assert "v2 (200 rows)" in only(put(path(), range(200), "v2", -99))
    frame = put(path(), 3, "v2", 99).assign(weight=np.random.default_rng(0).integers(60, 120, 300))
    assert "in weight, where it may be real" in (text := only(frame))
    assert "--missing v2=99 to have" in text


def test_raw_values_may_have_gaps_and_their_code_is_told_once():
    frame = put(put(path(), [3, 9], "v2", -99), range(20, 40), ["v1", "v2"], np.nan)
    told = review.raw_notices(frame.to_numpy(), list(frame))
    assert len(told) == 1 and "-99 in v2 (2 rows)" in str(told[0])
    assert not said(np.arcsinh(frame.dropna()), raw=False, told=told)
    assert not review.raw_notices(np.full((9, 2), np.nan), ["a", "b"])


@pytest.mark.parametrize("n", [30, 300])
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda X: X.v1 + X.v2 + X.v3, "t is the sum of v1, v2, v3."),
        (lambda X: X.mean(axis=1), "t is the mean of v1, v2, v3, v4, v5, v6, v7, v8."),
        (lambda X: X.v1 + X.v4 + 6 - X.v6 + X.v7, "of v1, v4, v6, v7, with v6 reversed"),
        (lambda X: 2.5 * (X.v2 + X.v4 + X.v8), "t is the rescaled sum of v2, v4, v8."),
    ],
)
def test_a_rounded_total_is_named_with_its_parts(n, make, words):
    frame = path(n).round(2)
    frame.insert(0, "t", make(frame).round(1))
    text = only(frame)
    assert words in text and "--exclude t" in text


def test_several_totals_and_more_columns_than_rows():
    X = path(p=12).round(2)
    means = {"all": X, "a": X.iloc[:, :6], "b": X.iloc[:, 6:]}
    text = only(X.assign(**{name: part.mean(axis=1).round(2) for name, part in means.items()}))
    assert set(text.split("--exclude ")[1][:-1].split(",")) == set(means)
    wide = path(20, 50).round(2)
    assert "t is the sum of v1" in only(wide.assign(t=wide.sum(axis=1).round(1)))


@pytest.mark.parametrize("decimals", [0, 1])
def test_rounded_shares(decimals):
    amounts = path(p=5) + 6
    shares = (100 * amounts.div(amounts.sum(axis=1), axis=0)).round(decimals)
    text = only(shares.assign(other=path(seed=1)["v1"]))
    assert "v1, v2, v3, v4, v5 sum to a constant, 100." in text


@pytest.mark.parametrize("r", [0.99, 0.9999, 0.999999])
def test_strong_correlation_is_no_total(r):
    X = path(r=r)
    common = np.sqrt(1 - r) * path(r=0) + path(seed=1)[["v1"]].to_numpy()
    noisy = path().assign(t=lambda X: X.v1 + X.v2 + 0.1 * path(seed=1).v1)
    assert not any(said(frame) for frame in (X, X.round(2), common, common.round(2), noisy))


def test_a_time_series_and_its_remedy():
    frame = as_series(path(400, r=0), 0.9)
    assert "not independent" in (text := only(frame)) and "--transform difference" in text
    assert not said(frame.diff().dropna(), raw=False, residuals=True)
    assert "--transform difference" in only(path().cumsum())
    for memory in (0.3, -0.5):
        assert "previous value" in only(as_series(path(), memory))


def test_drift_and_sorting_are_told_apart():
    assert "drifts" in only(path() + np.linspace(0, 3, 300)[:, None])
    assert "in order of v3" in only(path().sort_values("v3"))
    assert "in order of a score" in only(path().iloc[np.argsort(path().sum(axis=1))])


@pytest.mark.parametrize("lag", [2, 3, 7, 12])
@pytest.mark.parametrize("memory", [0.9, 0.4, -0.4])
def test_a_later_lag_is_named(lag, memory):
    frame = faults.series(path(400, 6), None, memory, lag)
    assert f"(lag {lag})" in (text := only(frame)) and f"--lags {lag}," in text
    assert only(frame, raw=False) == text  # A transform does not hide a negative one.


def test_a_memory_in_one_column_alone_does_no_harm():
    assert not said(path().assign(v1=as_series(path(seed=1), 0.9)["a"]))


def symptoms(seed, n=500, p=16):
    rng = np.random.default_rng(seed)
    Z = np.sqrt(0.5) * (rng.normal(size=(n, 1)) + rng.normal(size=(n, p)))
    return pd.DataFrame(np.digitize(Z, (0.4, 1.3, 1.8))).add_prefix("q")


def test_people_who_give_the_same_answers_are_no_copies():
    for seed in range(20):
        frame = symptoms(seed)
        assert frame.duplicated().mean() > 0.1
        assert "repeats" not in kinds(frame) + kinds(frame.assign(t=frame.mean(axis=1)))


@pytest.mark.parametrize("options", [{}, {"transform": "normal-scores"}, {"adjust": ["age"]}])
def test_copies_among_them_are_still_found_and_not_all_are_to_go(options):
    frame = symptoms(0).assign(age=lambda X: X.index % 50)
    options = {"exclude": ["age"]} | options
    notices = cgm.check(pd.concat([frame, frame[:100]]), **options).notices
    (text,) = (one for one in notices if "repeat" in one)
    assert "by an ID" in text and "drop_duplicates" not in text


def test_a_long_tail_or_many_zeros_are_no_slips_but_a_slip_among_them_is():
    rng = np.random.default_rng(0)
    visits = rng.negative_binomial(0.15, 0.1, (3000, 4))
    frame = pd.DataFrame(visits).add_prefix("v")
    sex = {"sex": (np.arange(3000) % 2 + (visits[:, 0] > 0)).clip(0, 1)}
    assert "outliers" not in kinds(frame) + kinds(frame, sex)
    assert "row 4 (q2 = 55)" in "".join(said(put(symptoms(0), 4, "q2", 55)))
    censored = (20 + 3 * path()).where(path() > -1, 0)
    assert not {"outliers", "missing code"} & set(kinds(censored))


def test_beside_a_long_tail_a_rare_count_reaches_far_too():
    rng = np.random.default_rng(0)
    rare = rng.permutation(np.repeat([0, 1, 2, 3, 19], [237, 40, 16, 6, 1]))
    Z = path(300)
    assert "(rare = 19)" in "".join(said(Z.assign(rare=rare)))
    counts = pd.DataFrame(rng.poisson(np.exp(1 + Z)), columns=Z.columns)
    assert "outliers" not in kinds(counts.assign(rare=rare))


def test_a_count_may_once_land_on_a_code():
    visits = np.random.default_rng(0).permutation(
        [*np.repeat([1, 2, 3, 5, 8], 5), 11, 14, 22, 31, 97]
    )
    assert "missing code" not in kinds(path(30).assign(visits=visits))


@pytest.mark.parametrize("n", [100, 400])
def test_a_code_twice_beyond_a_long_tail_is_still_a_code(n):
    items = symptoms(0, n, 14)
    scores = items.iloc[:, 7:].assign(score=items.iloc[:, :7].sum(axis=1))
    assert "99 in score (2 rows)" in said(put(scores, [3, 9], "score", 99))[0]
    assert "9 in q8 (2 rows)" in said(put(scores, [3, 9], "q8", 9))[0]


def test_many_copies_of_one_measured_row():
    frame = path(200).round(2)
    assert "29 of 200 repeat" in only(
        put(frame, range(0, 180, 6), list(frame), frame.mean().values)
    )
    assert "repeats" not in kinds(put(frame, range(0, 180, 6), list(frame), 0.5))


def test_a_coarse_answer_marks_no_groups():
    frame = path(1000, r=0.8)
    frame = frame.assign(v2=frame["v2"] > 0.5, v5=np.digitize(frame["v5"], (0.8, 1.3, 1.8)))
    assert only(frame).startswith("Binary columns")
    assert "--adjust v2" in only(frame.assign(v5=path(1000)["v8"] + 9 * frame["v2"]))


def test_repeated_rows():
    frame = path(100).round(2)
    text = only(frame.loc[frame.index.repeat(2)].reset_index(drop=True))
    assert "100 of 200 repeat an earlier one, as row 1 repeats row 0" in text
    assert not said(path(20_000, 2).round(2))
    assert "repeats" not in kinds(scale(p=3)) + kinds(np.maximum(path() - 0.5, 0))


@pytest.mark.parametrize("shift", [1, 30])
def test_groups_in_a_block_are_not_also_a_drift_or_outliers(shift):
    group = (np.arange(300) < 40).astype(int)
    frame = path() + shift * np.outer(group, [1, 0, 0, 1, 0, 0, 0, 0])
    text = only(frame, {"id": np.arange(300), "group": group, "sex": np.arange(300) % 2})
    assert "Column group marks 2 groups" in text and "--adjust group" in text and "v4" in text
    assert "--adjust arm" in only(frame.assign(arm=group))


def test_numbered_groups_are_told_from_a_scale():
    site = np.arange(300) % 3
    assert '--adjust "C(site)"' in only(path().add(2.0 * (site == 1), axis=0).assign(site=site))
    assert "few levels: v3 (5 values)" in only(path().assign(v3=scale()["v3"]))


def test_few_levels_are_judged_on_raw_values_only():
    frame = path().assign(rare=np.random.default_rng(1).random(300) < 0.03)
    assert "rare (2 values)" in only(frame) and not said(frame, raw=False)
    assert "v1 (5 values)" in only(scale())


@pytest.mark.parametrize("n", [60, 300, 30_000])
def test_skew_is_not_also_outliers(n):
    assert "Heavy skew in v1, v2" in (text := only(np.exp(path(n)))) and "log" in text
    assert "log" not in only(-np.exp(path(n)))


def test_separate_faults_each_get_a_notice():
    frame = as_series(path(), 0.8).assign(total=lambda X: (X.a + X.b + X.c).round(1))
    found = kinds(put(put(frame, [3, 40], "e", -99), 100, "f", 40))
    assert found == ["missing code", "outliers", "order", "totals"]


def test_groups_are_reviewed_once_each():
    tables = {"a": np.exp(path()), "b": np.exp(path(seed=1)), "c": put(path(seed=2), 5, "v1", 25)}
    frame = pd.concat([table.assign(arm=name) for name, table in tables.items()], ignore_index=True)
    with pytest.warns(cgm.Notice) as seen:
        by_group(frame, "arm")
    skew, outlier = (str(one.message) for one in seen)
    assert skew.startswith("Group 'a' (and likewise 'b'): Heavy skew in v1")
    assert outlier.startswith("Group 'c': A gross outlier: row 605")


def test_odd_tables_raise_nothing():
    rng = np.random.default_rng(0)
    values = [0, 1, -1, 9, -99, 999, 0.5, 1e-40, 1e40]
    for _ in range(300):
        shape = rng.choice([1, 2, 3, 4, 5, 8, 12, 40]), rng.choice([1, 2, 3, 6])
        X = rng.choice(rng.choice(values, 3), shape) + rng.normal(size=shape) * (rng.random() < 0.3)
        frame = pd.DataFrame(X).rename(columns=str)
        said(frame, {"label": rng.integers(-1, 2, len(X))}, raw=rng.random() < 0.5)
        review.raw_notices(np.where(rng.random(shape) < 0.1, np.nan, X), list(frame))


def test_the_data_are_not_copied():
    X = path(200_000, 20).to_numpy()
    tracemalloc.start()
    try:
        assert not review.notices(X, list("abcdefghijklmnopqrst"))
        assert tracemalloc.get_traced_memory()[1] < X.nbytes * 3 / 4
    finally:
        tracemalloc.stop()


def test_nothing_slow_is_imported():
    program = "import sys, cgm.assumptions.review; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numba", "scipy.stats"} & set(loaded)


def test_a_few_minus_ones_under_a_scale_from_one_are_a_code():
    X = np.random.default_rng(0).integers(1, 6, (100, 4)).astype(float)
    X[[5, 40, 77], 1] = -1
    assert "--missing=-1" in " ".join(cgm.check(pd.DataFrame(X).add_prefix("q")).notices)
