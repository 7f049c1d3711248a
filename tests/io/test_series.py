"""Rows in time: lags, dates as covariates, and durations."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from statsmodels.tsa.api import VAR

import cgm

FRAME = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 3)), columns=list("abc"))
DAYS = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(100) // 2 * 3, "D")
SECONDS = 3600.0 * np.random.default_rng(1).integers(-5, 60, 100)  # some beyond a day


@pytest.mark.parametrize("lags", [1, 3])
def test_lags_give_the_residuals_of_a_vector_autoregression(lags):
    data = cgm.read(FRAME, lags=lags)
    peer = VAR(FRAME).fit(lags)
    assert (data.n, data.df) == (peer.nobs, peer.df_resid)
    assert np.allclose(data.S / data.df, peer.sigma_u)


def test_a_row_is_never_regressed_on_one_from_before_a_gap():
    frame = FRAME.mask(np.outer(np.arange(100) % 9 == 4, [1, 0, 0]) > 0)
    shifted = frame.join([frame.shift(k).add_suffix(f"_{k}") for k in (1, 2)])
    expected = cgm.read(shifted.dropna(), adjust=list(shifted)[3:])
    data = cgm.read(frame, lags=2, drop_incomplete=True)
    assert (data.n, data.df) == (expected.n, expected.df) and np.allclose(data.S, expected.S)


def test_lags_stay_within_a_group_and_come_after_the_transforms():
    frame = np.exp(FRAME).assign(g=["x", "y"] * 50, age=np.arange(100) % 17 + 20.5)
    options = {"lags": 2, "transform": "log,difference", "adjust": ["age"]}
    for name, data in cgm.read(frame, by="g", **options).items():
        own = frame[frame["g"] == name]
        peer = VAR(FRAME.loc[own.index].diff()[1:].values, own[["age"]][1:].values).fit(2)
        assert np.allclose(data.S, peer.resid.T @ peer.resid) and data.df == peer.df_resid


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (FRAME, {"lags": 25}, "78 must have so many before them, and 75 do"),
        (FRAME, {"lags": -1}, "lags must be a whole number"),
        (FRAME.cov(), {"lags": 1, "n": 100}, "lags needs a row for each observation"),
        (FRAME.assign(d="01/02/2020"), {"adjust": "trend(d)"}, "cannot read '01/02/2020'"),
    ],
)
def test_what_cannot_be_done_is_explained(table, options, cause):
    with pytest.raises(cgm.InputError, match=cause):
        cgm.read(table, **options)


@pytest.mark.parametrize("dates", [DAYS, DAYS.date, DAYS.strftime("%Y/%m/%d %H:%M")])
def test_dates_are_categories_with_a_notice_or_a_trend_on_request(dates):
    frame = FRAME.assign(date=dates)
    report = cgm.check(frame, adjust=["date"])
    (notice,) = report.notices
    assert report.data.df == 50 and "50 categories" in notice and '"trend(date)"' in notice
    assert not cgm.check(frame, adjust=["C(date)"]).notices
    trend = cgm.check(frame, adjust=["trend(date)"])
    line = cgm.read(FRAME.assign(t=np.arange(100) // 2), adjust=["t"])
    assert not trend.notices and trend.data.df == 98 and np.allclose(trend.data.S, line.S)


@pytest.mark.parametrize("form", ["%d.%m.%Y", "%m/%d/%y", "%d-%b-%Y", "%d%b%Y"])
def test_dates_of_an_open_order_are_not_guessed(form):
    (notice,) = cgm.check(FRAME.assign(date=DAYS.strftime(form)), adjust=["date"]).notices
    assert "write the dates as 2024-01-31" in notice


def test_a_date_with_a_missing_code_spoils_nothing(tmp_path):
    code = 999_999_999_999
    seen = (DAYS - pd.Timestamp(DAYS[0])).total_seconds() + 13_797_216_000  # 2020, by SPSS's count
    frame = FRAME.assign(seen=[code, *seen[1:]])
    for declared in ({"seen": [code]}, None):
        options = {"variable_format": {"seen": "DATE11"}, "missing_ranges": declared}
        pyreadstat.write_sav(frame, tmp_path / "t.sav", **options)
        for columns in (None, list("abc")):
            assert np.allclose(cgm.read(tmp_path / "t.sav", columns=columns).S, 99 * FRAME.cov())
        if declared:
            found = cgm.read(tmp_path / "t.sav", adjust=["trend(seen)"], drop_incomplete=True)
            assert np.allclose(found.S, cgm.read(FRAME.assign(t=seen)[1:], adjust=["t"]).S)


def test_dates_name_groups_as_they_are_written(tmp_path):
    frame = FRAME.assign(day=[datetime.date(2020, 1, 2), datetime.date(1959, 3, 4)] * 50)
    for write in (pyreadstat.write_sav, pyreadstat.write_xport):
        write(frame, tmp_path / "t")
        assert list(cgm.read(tmp_path / "t", by="day")) == ["2020-01-02", "1959-03-04"]


@pytest.mark.parametrize("form", ["TIME8", "DTIME12", "xport", "frame", "workbook"])
def test_a_duration_is_a_variable_in_seconds(tmp_path, form):
    frame = FRAME.assign(sleep=SECONDS)
    source = tmp_path / "t"
    if form == "frame":
        source = frame.assign(sleep=pd.to_timedelta(SECONDS, "s"))
    elif form == "workbook":
        book = openpyxl.Workbook()
        book.active.append(list(frame))
        for *row, seconds in frame.abs().to_numpy().tolist():
            book.active.append([*row, datetime.timedelta(seconds=seconds)])
        book.save(source := io.BytesIO())
        source.seek(0)
        frame = frame.abs()
    elif form == "xport":
        pyreadstat.write_xport(frame, source, variable_format={"sleep": "TIME8."})
    else:
        pyreadstat.write_sav(frame, source, variable_format={"sleep": form})
    report = cgm.check(source)
    assert np.allclose(report.data.S, 99 * frame.cov())
    assert any("read as seconds" in text for text in report.notices)
