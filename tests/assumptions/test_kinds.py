"""A notice has a kind and columns, and nothing depends on its wording."""

import pickle
import re
import warnings
from io import StringIO
from typing import get_args

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm._base.checks import NoticeKind
from cgm.assumptions import review
from helpers import ROOT
from support import faults


def spoiled(fault, seed=0):
    rng = np.random.default_rng(seed)
    return faults.FAULTS[fault](faults.clean(400, rng), rng)


def typed(source, **options):
    report = cgm.check(source, **options)
    assert report.notices == [str(notice) for notice in report.typed_notices]
    return [(notice.kind, set(notice.columns)) for notice in report.typed_notices]


CLEAN = spoiled("none")


@pytest.mark.parametrize(
    ("fault", "kind", "columns"),
    [
        ("outlier", "outliers", "ae"),
        ("missing code", "missing code", "be"),
        ("skew", "skew", "abcdef"),
        ("total", "totals", [*"acf", "total"]),
        ("time series", "order", "abcdef"),
        ("drift", "order", "acdf"),
        ("repeats", "repeats", ""),
        ("groups", "groups", [*"acdf", "site"]),
        ("binary", "few levels", "abcdef"),
    ],
)
def test_each_check_gives_its_kind_and_columns(fault, kind, columns):
    with pytest.warns(cgm.Notice) as seen:
        cgm.Data.from_samples(spoiled(fault))
    (one,) = seen
    assert (one.category, one.message.kind) == (cgm.Notice, kind)
    assert set(one.message.columns) == set(columns)


@pytest.mark.parametrize(
    ("frame", "options", "kind", "columns"),
    [
        (CLEAN.assign(who="x"), {}, "left out", ["who"]),
        (pd.concat([CLEAN, CLEAN.sum().to_frame().T]), {}, "summary rows", []),
        (CLEAN.assign(b=CLEAN.b[1:]), {"drop_incomplete": True}, "empty cells", ["b"]),
        (CLEAN.assign(site=CLEAN.index % 3), {"adjust": ["site"]}, "covariate", ["site"]),
        (CLEAN.assign(patient=CLEAN.index * 37 % 101 // 5), {"raw": True}, "assumed", ["patient"]),
        (CLEAN.assign(a=CLEAN.a / 9, b=CLEAN.b * 9), {}, "units", ["a", "b"]),
        (CLEAN, {"sheet": "one"}, "unused option", []),
        (CLEAN, {"cofactor": 2}, "unused option", []),
    ],
)
def test_so_does_the_reader(frame, options, kind, columns):
    assert typed(StringIO(frame.to_csv(index=False)), **options)[0] == (kind, set(columns))


def test_the_columns_are_all_there_though_the_text_names_a_few():
    answers = pd.DataFrame(np.random.default_rng(0).integers(2, size=(200, 20))).add_prefix("q")
    assert typed(answers) == [("few levels", set(answers))]


def in_groups(*tables):
    return pd.concat([X.assign(arm=f"g{k}") for k, X in enumerate(tables)], ignore_index=True)


def test_a_notice_that_groups_share_has_the_columns_of_all():
    one = CLEAN.assign(a=np.exp(CLEAN.a))
    other = spoiled("none", 1).assign(c=lambda X: np.exp(X.c))
    assert typed(in_groups(one, other), by="arm") == [("skew", {"a", "c"})]


@pytest.mark.parametrize("fault", ["outlier", "skew", "time series", "binary"])
@pytest.mark.parametrize("transform", [(), "standardize"])
def test_the_name_of_a_column_changes_nothing_else(fault, transform):
    def said(name):
        tables = [spoiled(fault, seed).rename(columns={"c": name}) for seed in range(2)]
        tables[1] = tables[1].drop(columns="b").assign(b=spoiled("none", 2).b)
        alone = cgm.check(tables[0], transform=transform)
        grouped = cgm.check(in_groups(*tables), by="arm", transform=transform)
        return [text.replace(name, "NAME") for text in alone.notices + grouped.notices]

    assert (plain := said("plain"))
    for name in ("outlier_score", "a = b", "No. of outliers"):
        assert said(name) == plain


def test_only_values_that_are_shown_are_said_to_be_transformed():
    (raw,) = cgm.check(spoiled("outlier")).notices
    (changed,) = cgm.check(spoiled("outlier"), transform="standardize").notices
    assert "transformed" not in raw and changed.endswith("are transformed or adjusted.")


def test_plain_text_is_still_a_notice():
    with warnings.catch_warnings(record=True, action="always") as seen:
        warnings.warn("Mine.", cgm.Notice, stacklevel=1)
        warnings.warn(cgm.Notice("Mine."), stacklevel=1)
    found = {(str(one.message), one.message.kind, one.message.columns) for one in seen}
    assert found == {("Mine.", "other", ())}


def test_a_pickle_keeps_the_text_the_kind_and_the_columns():
    (fault,) = review.notices(spoiled("outlier").to_numpy(), faults.NAMES)
    (notice,) = cgm.check(spoiled("outlier")).typed_notices
    for given in (fault, notice):
        copy = pickle.loads(pickle.dumps(given))
        assert (str(copy), copy.kind, copy.columns) == (str(notice), "outliers", ("a", "e"))


def test_an_error_has_the_collinear_columns():
    with pytest.raises(cgm.InputError) as caught:
        cgm.read(CLEAN.assign(**{"a, b": CLEAN.a + CLEAN.b}))
    assert pickle.loads(pickle.dumps(caught.value)).collinear == ("a, b",)


def test_the_manual_lists_every_kind():
    manual = (ROOT / "docs/your-data.md").read_text("utf-8")
    assert set(get_args(NoticeKind)) <= set(re.findall(r'`"([a-z ]+)"`', manual))
