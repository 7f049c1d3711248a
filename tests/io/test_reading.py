import csv
import datetime
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import cgm
from cgm.io import table

X = np.random.default_rng(0).normal(5, 1, (12, 3)).round(3)
FRAME = pd.DataFrame(X, columns=["größe", "b c", "d"])
CLEAN = FRAME.to_csv(index=False)
LINES = CLEAN.splitlines()


def same(data, frame=FRAME):
    expected = cgm.Data.from_samples(frame)
    return data.n == expected.n and data.names == expected.names and np.allclose(data.S, expected.S)


def with_cell(text, row=3):
    a, _, c = LINES[row].split(",")
    return "\n".join([*LINES[:row], f"{a},{text},{c}", *LINES[row + 1 :]])


SAVED = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "tabs": FRAME.to_csv(index=False, sep="\t"),
    "spaces": FRAME.to_csv(index=False, sep=" "),
    "semicolons": FRAME.to_csv(index=False, sep=";", decimal=","),
    "sep line": "sep=;\n" + FRAME.to_csv(index=False, sep=";"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "title": "My study\n\n" + CLEAN,
    "padded title": "My study,,\n" + CLEAN,
    "title with commas": "Marks, spring, final\n" + CLEAN,
    "units": "\n".join([LINES[0], "(cm),(kg),(s)", *LINES[1:]]),
    "stray spaces": CLEAN.replace(",", " , "),
    "quoted": FRAME.to_csv(index=False, quoting=csv.QUOTE_ALL),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "pandas index": FRAME.to_csv(),
    "shuffled index": FRAME.sample(frac=1, random_state=0).to_csv(),
    "R write.csv": FRAME.rename(index=lambda k: str(k + 1)).to_csv(quoting=csv.QUOTE_NONNUMERIC),
    "R write.table": FRAME.to_csv(index_label=False),
    "text and dates": FRAME.assign(who="x", id="1_2", day="2020-01-02").to_csv(index=False),
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(read, form):
    assert same(read(SAVED[form]))


@pytest.mark.parametrize("index", [True, False])
def test_tables_without_names(read, index):
    assert same(
        read(FRAME.to_csv(header=False, index=False)), FRAME.set_axis(["X1", "X2", "X3"], axis=1)
    )
    assert same(read(pd.DataFrame(X).to_csv(index=index)), pd.DataFrame(X))


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (1, {}),
        (1, {"index": True}),
        (2, {}),
        (2, {"index": True}),
        (2, {"sep": ";", "decimal": ","}),
    ],
)
def test_narrow_tables(read, columns, options):
    frame = FRAME.iloc[:, :columns]
    assert same(read("Title\n" + frame.to_csv(**{"index": False, **options})), frame)


def test_thousands_marks_are_read_or_asked_about(read):
    assert same(read((FRAME * 1000 + 0.5).map("{:,.1f}".format).to_csv(index=False)), FRAME * 1000)
    unsure = (FRAME * 1000).map("{:,.0f}".format).to_csv(index=False)
    with pytest.raises(cgm.InputError, match="--decimal"):
        read(unsure)
    assert same(read(unsure, decimal=",")) and same(read(unsure, decimal="."), FRAME * 1000)


def test_a_workbook_may_have_a_title_and_dates(tmp_path):
    rows = [["Title"], [], [*FRAME, "day"], *([*x, datetime.date(2020, 1, 2)] for x in X.tolist())]
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("data")
    for i, row in enumerate(rows):
        new.active.append(row)
        for j, cell in enumerate(row[:3]):
            sheet.write(i, j, cell)
    for book, name in ((new, "t.xlsx"), (old, "t.xls")):
        book.save(tmp_path / name)
        assert same(cgm.read(tmp_path / name))


@pytest.mark.parametrize("token", ["", "NA", "NaN", "#N/A", " "])
@pytest.mark.parametrize("row", [1, 5])
def test_empty_cells_are_counted_and_can_be_dropped(read, token, row):
    with pytest.warns(cgm.Notice, match=r"b c \(1\).*missing at random.*--drop-incomplete"):
        assert read(with_cell(token, row)).gaps == 1
    assert same(read(with_cell(token, row), drop_incomplete=True), FRAME.drop(row - 1))


@pytest.mark.parametrize(
    ("contents", "options", "cause"),
    [
        (with_cell("oops"), {}, "Row 4, column b c: 'oops'"),
        (with_cell("4.2x", 1), {}, "Row 2, column b c"),
        (with_cell("4.2x", 1).split("\n", 1)[1], {}, "Row 1, column X2"),
        (with_cell("1_0"), {}, "Row 4"),
        (with_cell("1,2"), {}, "Row 4 has 4 cells"),
        (with_cell("inf"), {"transform": "normal-scores"}, "Infinite values in b c"),
        (with_cell("0"), {"transform": "log"}, r"b c \(1\).*arcsinh"),
        (FRAME.assign(e=0.1).to_csv(), {"transform": "standardize"}, "Constant columns: e"),
        (FRAME.assign(e=2 * FRAME.d).to_csv(), {}, "collinear columns: d, e"),
        (CLEAN.replace("b c", "d"), {}, "Repeated names: 'd'"),
        ("\n".join(LINES[:3]), {}, "Too few rows"),
        ("", {}, "empty"),
        (LINES[0], {}, "No column holds numbers"),
        (bytes(range(256)), {}, "not a text table"),
        (CLEAN, {"columns": ["z"]}, "No column is named z"),
        (CLEAN, {"n": 50}, "not square"),
        (CLEAN, {"transform": "sqrt"}, "Unknown transform"),
        (CLEAN, {"encoding": "ascii"}, "encoding"),
        (pd.DataFrame(np.ones((9, 501))).to_csv(), {}, "limit is 500"),
    ],
    ids=lambda value: "" if len(value) > 40 else None,
)
def test_errors_name_the_cause(read, contents, options, cause):
    with pytest.raises(cgm.InputError, match=cause):
        read(contents, **options)


def test_the_cells_are_limited(read, monkeypatch):
    monkeypatch.setattr(table, "MOST_CELLS", 30)
    with pytest.raises(cgm.InputError, match="limit of 30 cells"):
        read(CLEAN)


@pytest.mark.parametrize("options", [{}, {"index": False}, {"index": False, "header": False}])
@pytest.mark.parametrize("triangle", [np.ones((3, 3)), np.tri(3), np.tri(3).T])
def test_a_symmetric_table_is_never_raw_data(read, options, triangle):
    text = FRAME.cov().where(triangle > 0).to_csv(**options)
    with pytest.raises(cgm.InputError, match="--n"):
        read(text)
    assert np.allclose(read(text, n=12).S, 11 * FRAME.cov())


def test_columns_of_a_matrix(read):
    with pytest.raises(cgm.InputError, match="--n"):
        read(FRAME.cov().to_csv(), columns=["d", "b c"])
    assert same(read(FRAME.cov().to_csv(), n=12, columns=["d", "b c"]), FRAME[["d", "b c"]])


def test_transforms(read):
    logs = np.log(FRAME)
    assert same(read(CLEAN, transform="log,standardize"), logs / logs.std())
    assert same(read(CLEAN, transform="arcsinh", cofactor=2), np.arcsinh(FRAME / 2))
    assert same(read(CLEAN, transform="normal-scores"), (FRAME.rank() / 13).map(stats.norm.ppf))


CELLS = st.one_of(
    st.floats().map(str), st.integers(-3, 3).map(str), st.text('1.,e-" ;\tNA\n', max_size=4)
)


@settings(max_examples=150)
@given(
    st.integers(1, 4).flatmap(
        lambda p: st.lists(st.lists(CELLS, min_size=p, max_size=p), max_size=8)
    ),
    st.sampled_from(",;\t"),
    st.sampled_from(["", "standardize", "log"]),
)
def test_any_table_gives_a_result_or_our_error(tmp_path_factory, rows, delimiter, transform):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(map(delimiter.join, rows)))
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            found = cgm.select(cgm.read(path, transform=transform, drop_incomplete=True), seed=0)
            assert np.isfinite(found.fit.table).all(axis=None)
        except cgm.InputError as error:
            assert ". " in str(error)  # a cause, and then a remedy


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"quoting": csv.QUOTE_ALL}])
def test_long_files_are_read_in_blocks_with_the_same_care(read, options):
    frame = pd.DataFrame(np.random.default_rng(0).standard_normal((2000, 3)), columns=list("abc"))
    frame.loc[900, "a"] = np.nan
    text = frame.assign(who="x").to_csv(**options)
    assert same(read(text, drop_incomplete=True), frame.dropna())
    lines = text.splitlines()
    lines[1500] = options.get("sep", ",").join(["1499", "1", "oops", "3", "x"])
    with pytest.raises(cgm.InputError, match="Row 1501, column b"):
        read("\n".join(lines))


def test_a_notice_points_to_the_callers_line():
    frame = pd.DataFrame(np.exp(3 * np.random.default_rng(0).normal(size=(200, 3))))
    frame = frame.add_prefix("v").assign(who="x")
    with pytest.warns(cgm.Notice) as seen:
        cgm.read(frame)
        cgm.read(io.StringIO("A title\n\n" + frame.to_csv()))
        cgm.select(frame.drop(columns="who"), seed=0, alpha=0.1)
        cgm.GraphAveraging(sweeps=20).fit(frame.drop(columns="who"))
    assert {one.filename for one in seen} == {__file__}
    assert len({one.lineno for one in seen}) == 4
