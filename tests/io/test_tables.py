"""Tables as people save them: each gives the clean data, or stops and says why."""

import gzip
import io
import os
import threading

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm.io import sources, text

NAMES = ["anx", "dep", "sleep", "pain"]
RNG = np.random.default_rng(1)
FRAME = pd.DataFrame(RNG.normal(5, 1, (30, 4)).round(2), columns=NAMES)
LIKERT = pd.DataFrame(RNG.integers(1, 6, (30, 4)), columns=NAMES)
CLEAN = FRAME.to_csv(index=False)
HEADER, *ROWS = CLEAN.splitlines()
SUBJECTS = FRAME.set_axis(pd.Index([f"S{k}" for k in range(30)], name="subject"))
UNNAMED = FRAME.set_axis(["X1", "X2", "X3", "X4"], axis=1)
SPACED = FRAME.rename(columns={"dep": "dep score"})


def lines(*parts):
    return "\n".join(parts) + "\n"


def line(values, label=None, digits=2):
    return ",".join([label] * (label is not None) + [f"{x:.{digits}f}" for x in values])


def savetxt(**options):
    np.savetxt(file := io.StringIO(), FRAME, **options)
    return file.getvalue()


def agrees(report, frame=FRAME):
    assert report.problem is None
    expected = cgm.Data.from_samples(frame)
    assert (report.data.n, report.data.names) == (expected.n, expected.names)
    return np.allclose(report.data.S, expected.S)


def told(report, words):
    return any(words in notice for notice in report.notices)


QUIET = {
    "numpy": savetxt(header=" ".join(NAMES)),
    "numpy, names by commas": savetxt(header=HEADER),
    "numpy, aligned": savetxt(header="  ".join(NAMES), fmt="%10.2f"),
    "MATLAB's mark": "% " + CLEAN.replace(",", " "),
    "decimal commas, spaces": FRAME.to_csv(index=False, sep=" ", decimal=","),
    "decimal commas, tabs": FRAME.to_csv(index=False, sep="\t", decimal=","),
    "decimal commas, quoted": FRAME.to_csv(index=False, decimal=","),
    "percent": FRAME.assign(dep=FRAME.dep.map("{}%".format)).to_csv(index=False),
    "percent, spaced": FRAME.map("{} %".format).to_csv(index=False, sep=";"),
    "tabs and spaces": CLEAN.replace(",", " \t", 20).replace(",", "  "),
    "wide digits": CLEAN.replace("5.", "５．"),
    "Fortran": savetxt(header=" ".join(NAMES), comments="", fmt="%.5E").replace("E", "D"),
    "printed": FRAME.to_string(index=False),
    "delimiter after the data": lines(HEADER, *(row + "," for row in ROWS)),
    "delimiter after the names": lines(HEADER + ",", *ROWS),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", QUIET)
def test_what_has_one_reading_needs_no_notice(check, form):
    report = check(QUIET[form])
    assert agrees(report) and not report.notices


LABELLED = SUBJECTS.to_csv()
NOTE = "by week:\n3,4,4,5,then better\non days 3, 5, 7, 8, and 9"
SUMS = "they sum up the other rows"
TOLD = {
    "numpy, commas": (savetxt(header=HEADER, delimiter=","), "comment mark"),
    "numpy, names by spaces": (savetxt(header=" ".join(NAMES), delimiter=","), "comment mark"),
    "mark on the name": ("#" + CLEAN, "comment mark"),
    "comments": (lines("# by R 4.3, 2024", "# n = 30", HEADER, *ROWS), "comments: 1, 2."),
    "comment among the rows": (lines(HEADER, *ROWS[:9], "# day 2", *ROWS[9:]), "comments: 11."),
    "row commented out": (lines(HEADER, *ROWS[:9], "#1,2,3,4", *ROWS[9:]), "comments: 11."),
    "settings": (lines("Gain,20", "Rate,100", "", HEADER, *ROWS), "comments: 1, 2."),
    "numbers above": (lines("1,2,3,4", HEADER, *ROWS), "comments: 1."),
    "title of full width": (lines("Mood, sleep, and pain, 2024 wave", HEADER, *ROWS), ": 1."),
    "units": (lines(HEADER, "cm,kg,years,mmHg", *ROWS), "under the names: 2."),
    "some units": (lines(HEADER, ",,hours,", *ROWS), "under the names: 2."),
    "no units": (lines(HEADER, "-,-,-,-", *ROWS), "under the names: 2."),
    "units above": (lines("cm,kg,years,mmHg", HEADER, *ROWS), "names are in row 2"),
    "questions": (lines(HEADER, "I am tense,I feel low,I lie awake,It hurts", *ROWS), ": 2."),
    "group over the names": (lines("Mind,,Body,", HEADER, *ROWS), ": 1."),
    "two files joined": (lines(HEADER, *ROWS[:9], HEADER, *ROWS[9:]), "repeat the header: 11."),
    "heading among the rows": (lines(HEADER, *ROWS[:9], "Site B,,,", *ROWS[9:]), "no data: 11."),
    "footer": (CLEAN + "\nSource: our survey, 2024, wave 3, final, all sites\n", "footer: 33."),
    "footer with a number": (CLEAN + "Exported,2024,,\n", "footer: 32."),
    "rule": (lines(HEADER, "---,---,---,---", *ROWS, "=========="), "33"),
    "markdown": (
        lines(*(f"| {row.replace(',', ' | ')} |" for row in [HEADER, "---,---,---,---", *ROWS])),
        ": 2.",
    ),
    "total": (LABELLED + line(FRAME.sum(), "Total"), f"{SUMS}: 32."),
    "total of other rows": (LABELLED + line(FRAME[:20].sum(), "Total"), f"{SUMS}: 32."),
    "total in any language": (LABELLED + line(FRAME.sum(), "Yhteensä"), f"{SUMS}: 32."),
    "total without a label": (CLEAN + line(FRAME.sum()), f"{SUMS}: 32."),
    "total first": (lines(HEADER, line(FRAME.sum()), *ROWS), f"{SUMS}: 2."),
    "total with no column for its label": (CLEAN + line(FRAME.sum(), "Total"), f"{SUMS}: 32."),
    "total in place of a number": (CLEAN + line(FRAME.sum()[1:], "Total"), f"{SUMS}: 32."),
    "total under a counter": (FRAME.to_csv(index_label="k") + line(FRAME.sum(), "Sum"), SUMS),
    "mean without a label": (CLEAN + line(FRAME.mean()), f"{SUMS}: 32."),
    "mean and SD without": (CLEAN + lines(line(FRAME.mean()), line(FRAME.std())), ": 32, 33."),
    "M and SD": (LABELLED + lines(line(FRAME.mean(), "M"), line(FRAME.std(), "SD")), ": 32, 33."),
    "describe": (
        pd.concat([SUBJECTS, FRAME.describe()]).to_csv(),
        "32, 33, 34, 35, 36, 37, 38, 39",
    ),
    "describe, under numbers": (pd.concat([FRAME, FRAME.describe()]).to_csv(), "37, 38, 39."),
    "means above their groups": (
        lines(
            LABELLED.splitlines()[0],
            line(FRAME[:10].mean(), "North", 3),
            *LABELLED.splitlines()[1:11],
            line(FRAME[10:].mean(), "South", 3),
            *LABELLED.splitlines()[11:],
        ),
        f"{SUMS}: 2, 13.",
    ),
    "numbers in a quoted note": (
        FRAME.assign(note=[NOTE] + ["x"] * 29).to_csv(index=False),
        "dates: note",
    ),
    "title of as many words": ("My first sleep study\n" + CLEAN.replace(",", " "), "comments: 1."),
    "subtotals": (
        lines(
            *LABELLED.splitlines()[:11],
            line(FRAME[:10].sum(), "North Total"),
            *LABELLED.splitlines()[11:],
            line(FRAME[10:].sum(), "South Total"),
            line(FRAME.sum(), "Grand Total"),
        ),
        f"{SUMS}: 12, 33, 34.",
    ),
    "ditto": (
        lines("site," + HEADER, *(f"{'n' if k % 3 else chr(34)},{r}" for k, r in enumerate(ROWS))),
        "stray",
    ),
    "two dittos": (
        lines("a,b," + HEADER, "x,y," + ROWS[0], *('",",' + r for r in ROWS[1:])),
        "stray",
    ),
    "unclosed quote": (LABELLED.replace("S7,", '"S7,'), "stray quote, first in line 9"),
    "quotes far apart": (LABELLED.replace("S7,", '"S7,').replace("S17,", 'S17",'), "stray"),
    "line breaks in quotes": (
        FRAME.assign(note='well, "yes"\n1,2\nno').to_csv(index=False),
        "note",
    ),
    "last column unnamed": (lines(HEADER, *(row + ",ok" for row in ROWS)), "last column"),
    "side note": (CLEAN.replace(ROWS[2], ROWS[2] + ",,check this"), "beside the table: column 6"),
    "side table": (
        lines(HEADER + ",,Mean", ROWS[0] + ",,5.1", *(row + ",," for row in ROWS[1:])),
        "beside the table: Mean",
    ),
    "resaved by R": (FRAME.assign(X=range(1, 31))[["X", *NAMES]].to_csv(), "column 1, X"),
    "resaved by pandas": (FRAME.assign(**{"Unnamed: 0": RNG.permutation(99)[:30]}).to_csv(), "Unn"),
    "ID": (FRAME.assign(subjectID=RNG.permutation(999)[:30]).to_csv(index=False), "subjectID"),
    "counter at the end": (FRAME.assign(k=range(30)).to_csv(index=False), "label the rows: k"),
    "printed with its index": (FRAME.to_string(), "label the rows"),
    "printed with labels of two words": (
        FRAME.rename(index=lambda k: f"Site {'AB'[k % 2]}" if k % 3 else "Home").to_string(),
        "label the rows",
    ),
}


@pytest.mark.parametrize("form", TOLD)
def test_what_is_left_out_is_told(check, form):
    contents, notice = TOLD[form]
    report = check(contents)
    assert agrees(report)
    assert told(report, notice), report.notices


STOPPED = {
    "a name of two words": (CLEAN.replace(",", " ").replace("dep", "dep score"), "5 names"),
    "a name too few": (CLEAN.replace("dep,", ""), "3 names"),
    "two names too few": (CLEAN.replace("dep,sleep,", ""), "2 names"),
    "decimal commas without quotes": (CLEAN.replace(".", ","), "4 names"),
    "a stray delimiter": (CLEAN.replace(ROWS[4], "1," + ROWS[4]), "Row 6 has 5 cells"),
    "a stray delimiter among padding": (
        CLEAN.replace("\n", ",\n").replace(ROWS[4], "1," + ROWS[4]),
        "Row 6 has 5 cells",
    ),
    "thousands, or a code": (lines("a;b", *["1.214;1.010"] * 9, "999;1.121"), "--decimal"),
    "some percent signs": (CLEAN.replace(ROWS[4], ROWS[4] + "%"), "Row 6, column pain: only some"),
    "a second table": (lines(HEADER, *ROWS[:15], "dep,anx,pain,sleep", *ROWS[15:]), "second table"),
    "names or a typo": (
        "4 x 3 2\n" + LIKERT.to_csv(sep=" ", index=False, header=False),
        "--header",
    ),
    "a row with another delimiter": (CLEAN.replace(ROWS[4], "1;2;3;4"), "Row 6, column anx"),
    "correlations under the data": (LABELLED + "\n" + FRAME.corr().to_csv(), "second table"),
    "a stray delimiter before an empty note": (
        FRAME.assign(note=["", "ok"] * 15).to_csv(index=False).replace(ROWS[4], "1," + ROWS[4]),
        "Row 6 has 6 cells",
    ),
    "gzip, cut short": (gzip.compress(CLEAN.encode())[:-20], "gzip"),
}


@pytest.mark.parametrize("form", STOPPED)
def test_two_readings_stop(check, form):
    contents, cause = STOPPED[form]
    assert cause in check(contents).problem


def test_between_spaces_a_lost_cell_loses_its_row(check):
    report = check(CLEAN.replace(ROWS[4], "1,2,3").replace(",", " "))
    assert report.data.n == len(FRAME) - 1 and not report.data.gaps
    assert told(report, "too few cells: 6") and told(report, "they hold no value: 6")


@pytest.mark.parametrize("index", [False, True])
def test_aligned_names_may_hold_spaces(check, index):
    assert agrees(check(SPACED.to_string(index=index, col_space=12)), SPACED)
    assert agrees(check(SPACED.to_string(index=index)), SPACED)


def test_a_blank_in_aligned_text_is_an_empty_cell(check):
    frame = FRAME.copy()
    frame.loc[3, "dep"] = np.nan
    report = check(frame.to_string(na_rep="", index=False))
    assert report.data.gaps == 1 and told(report, "dep (1)")


def test_options_decide(check):
    german = (FRAME * 200).map("{:,.0f}".format).to_csv(sep=";", index=False).replace(",", ".")
    assert agrees(check(german), FRAME * 200) and told(check(german), "--decimal")
    assert agrees(check(german, decimal="."), (FRAME * 200).mask(FRAME >= 5, FRAME / 5))
    assert agrees(check(lines("a,b,c,d", HEADER, *ROWS), names_row=2))
    assert agrees(check(CLEAN.replace(",", "~"), delimiter="~"))
    assert agrees(check(CLEAN.replace("dep,", ""), header=False), UNNAMED)
    assert check(CLEAN + line(FRAME.sum()), raw=True).data.n == 31
    assert agrees(check(CLEAN, exclude=["dep"]), FRAME.drop(columns="dep"))
    assert "No column is named z" in check(CLEAN, exclude=["z"]).problem


def test_a_header_of_two_rows_is_joined_where_names_repeat(check):
    frame = FRAME.set_axis(["pre a", "pre b", "post a", "post b"], axis=1)
    assert agrees(check(lines("pre,,post,", "a,b,a,b", *ROWS)), frame)
    assert agrees(check(lines("pre,pre,post,post", "a,b,a,b", *ROWS)), frame)


@pytest.mark.parametrize(
    "names",
    [[2019, 2020, 2021, 2022], [1, 2, 3, 4], [400, 450, 520, 600], [4000, 3500, 3000, 2500]],
)
def test_numbers_as_names(check, names):
    frame = FRAME.set_axis(list(map(str, names)), axis=1)
    report = check(frame.to_csv(index=False))
    assert agrees(report, frame) and told(report, "--no-header")


@pytest.mark.parametrize("label", ["Max", "SD", "M", "N", "Total knee", "Min"])
def test_a_label_alone_does_not_make_a_summary(check, label):
    assert agrees(check(LABELLED.replace("S29", label)))


@pytest.mark.parametrize("answer", [1, 3, 5])
def test_one_answer_to_every_question_is_no_summary(check, answer):
    frame = pd.DataFrame(np.random.default_rng(0).integers(1, 6, (60, 25))).add_prefix("q")
    frame.iloc[[0, -1]] = answer
    assert agrees(check(frame.to_csv(index=False)), frame)


def test_rows_of_zeros_and_labels_like_statistics_stay(check):
    rng = np.random.default_rng(0)
    for n in [6, 12, 30, 300] * 10:
        X = np.maximum(rng.normal(size=(n, 4)) + rng.normal(size=(n, 1)), 0).round(2)
        frame = pd.DataFrame(X + 1.37 * np.eye(n, 4, -1), columns=NAMES)
        states = rng.choice(["M", "SD", "SE", "Max", "N"], n)
        assert agrees(check(frame.assign(state=states).to_csv(index=False)), frame)


def test_differences_are_taken_within_groups(check):
    frame = FRAME.assign(arm=["a", "b"] * 15)
    assert agrees(check(CLEAN, transform="difference"), FRAME.diff()[1:])
    assert agrees(check(CLEAN, transform="log,difference"), np.log(FRAME).diff()[1:])
    groups = check(frame.to_csv(), transform="difference", by="arm").data
    assert groups["b"].n == 14 and np.allclose(groups["b"].S / 13, FRAME[1::2].diff().cov())


@pytest.mark.parametrize("label", ["OECD average", "Mean of men", "Lower 95% CI", "LOD"])
def test_a_row_that_only_its_label_speaks_against_is_kept_and_told(check, label):
    report = check(LABELLED.replace("S29", label))
    assert agrees(report) and told(report, "but were kept: 31")


def test_workings_under_a_blank_line_are_kept_and_told(check):
    report = check(CLEAN + "\n" + line(FRAME[::2].mean()))
    assert report.data.n == 31 and told(report, "but were kept: 33")


def test_an_observation_may_equal_names_that_are_numbers(check):
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 4, (2000, 4)))
    assert (frame == [0, 1, 2, 3]).all(axis=1).any() and agrees(
        check(frame.to_csv(index=False)), frame
    )


def test_a_second_column_of_identifiers_is_no_observation(check):
    genes = SUBJECTS.T
    genes.insert(0, "Entrez_Gene_Id", [7157, 672, 1956, 3845])
    assert agrees(check("#1.2\n4,30\n" + genes.to_csv(), transpose=True))
    assert agrees(check(genes.to_csv().replace("_Id", ""), transpose=True, exclude="Entrez_Gene"))


def test_a_likely_id_that_could_be_data_is_kept_and_told(check):
    frame = FRAME.assign(year=range(1990, 2020), subject=np.arange(30) // 2)
    report = check(frame.to_csv(index=False))
    assert agrees(report, frame) and told(report, "name the rows: year, subject")


@pytest.mark.parametrize("code", [".", "NA", "-", "?", "#NULL!"])
def test_a_missing_cell_in_the_first_row_makes_no_header(check, code):
    contents = LIKERT.astype(object).mask(np.eye(30, 4, 1, bool) & (np.arange(4) == 1), code)
    report = check(contents.to_csv(sep=" ", index=False, header=False), drop_incomplete=True)
    assert agrees(report, LIKERT[1:].set_axis(UNNAMED.columns, axis=1))


def test_numbers_that_begin_late(check):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 4)), columns=NAMES)
    frame.loc[:1499, "dep"] = np.nan
    assert agrees(check(frame.to_csv(na_rep="."), drop_incomplete=True), frame.dropna())
    assert "'miss' is not a number" in check(frame.to_csv(na_rep="miss")).problem
    report = check(frame.to_csv(na_rep="miss"), missing="miss", drop_incomplete=True)
    assert agrees(report, frame.dropna())


def test_a_decimal_mark_that_shows_late(check):
    values = np.random.default_rng(0).integers(100, 999, (3000, 2))
    values[2500, 0] = 1214
    frame = pd.DataFrame(values, columns=["a", "b"])
    contents = frame.to_csv(sep="\t", index=False)
    assert agrees(check(contents.replace("1214", "1.214")), frame)
    assert agrees(check(contents.replace("1214", "1.214,0")), frame)


def test_missing_codes(check):
    frame = FRAME.copy()
    frame.loc[3, "dep"] = -99
    frame.loc[5, "anx"] = -999
    assert told(check(frame.to_csv()), "--missing")
    assert agrees(
        check(frame.to_csv(), missing=[-99, "-999"], drop_incomplete=True), FRAME.drop([3, 5])
    )
    for codes in ({"dep": [-99, -999]}, ["dep=-99", "dep=-999"]):
        assert agrees(cgm.check(frame, missing=codes, drop_incomplete=True), frame.drop(3))


def test_dropping_most_rows_says_how_to_keep_them(check):
    frame = FRAME.assign(dep=FRAME.dep.where(FRAME.index < 5))
    assert check(frame.to_csv()).data.n == len(FRAME)
    assert told(check(frame.to_csv(), drop_incomplete=True), "Without --drop-incomplete")


@pytest.mark.parametrize("options", [{"index_label": "gene"}, {}, {"index_label": False}])
def test_variables_in_rows(check, options):
    contents = "Expression\n" + SUBJECTS.T.to_csv(sep="\t", **options) + "The end\n"
    assert told(check(contents), "--transpose")
    assert agrees(check(contents, transpose=True))


def test_a_frame_can_be_transposed_and_may_have_a_total():
    assert agrees(cgm.check(SUBJECTS.T, transpose=True))
    assert agrees(cgm.check(SUBJECTS.T.reset_index(), transpose=True))
    assert agrees(cgm.check(pd.concat([SUBJECTS, FRAME.sum().to_frame("All").T])))


def test_the_export_of_a_survey(check):
    names = ["StartDate", "Status", "Progress", "Duration (in seconds)", *NAMES]
    questions = ["Start Date", "Response Type", *names[2:4], *(f"How is your {n}?" for n in NAMES)]
    codes = [f'"{{""ImportId"":""QID{k}""}}"' for k in range(8)]
    rows = [f"2024-03-01 10:00:00,0,100,{200 + 7 * k},{row}" for k, row in enumerate(ROWS)]
    assert agrees(check(lines(*map(",".join, (names, questions, codes)), *rows)))


def test_pipes_and_open_files(monkeypatch, tmp_path):
    assert agrees(cgm.check(io.StringIO(CLEAN)))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    assert agrees(cgm.check("-"))
    if hasattr(os, "mkfifo"):
        os.mkfifo(pipe := tmp_path / "pipe")
        threading.Thread(target=pipe.write_text, args=[CLEAN], daemon=True).start()
        assert agrees(cgm.check(pipe))


def test_limits(check, monkeypatch):
    assert "line of over 10 MB" in check("1.5," * 3_000_000).problem
    assert "the limit is 500,000" in check("1," * 600_000).problem
    monkeypatch.setattr(text, "MOST_LINES", 1000)
    assert "1,000 lines" in check("\n" * 2000).problem
    for kind in sources.LARGEST:
        monkeypatch.setitem(sources.LARGEST, kind, 1)
    assert "once unpacked" in check(gzip.compress(b"1,2\n" * 10**6)).problem


def test_the_account_adds_up(check):
    frame = SUBJECTS.assign(
        arm=["a", "b"] * 15, day="Monday", dep=SUBJECTS.dep.mask(FRAME.index == 2)
    )
    contents = "Title\n" + frame.to_csv() + line(FRAME.sum(), "Total") + "\nThe end\n"
    found = check(contents, adjust=["arm"], exclude=["pain"], drop_incomplete=True).to_dict()
    assert (found["rows"], found["name_rows"], found["used_rows"]) == (34, 1, 29)
    assert (found["columns"], found["variables"], found["covariates"]) == (7, NAMES[:3], ["arm"])
    omitted = {axis: [] for axis in ("rows", "columns")}
    for one in found["left_out"]:
        omitted[one["axis"]] += one["which"]
    assert sorted(map(int, omitted["rows"])) == [1, 5, 33, 34]
    assert sorted(omitted["columns"]) == ["day", "pain", "subject"]
    assert found["first_rows"][0] == FRAME.iloc[0, :3].tolist()
    assert found["ranges"][0] == {
        "variable": "anx",
        "min": FRAME.anx.min(),
        "max": FRAME.anx.max(),
        "empty": 0,
    }


GENES = ["7157", "672", "1956", "4609"]


@pytest.mark.parametrize("counts", [False, True])
@pytest.mark.parametrize("names", [GENES, ["400.5", "380.25", "512.0", "700.75"]])
@pytest.mark.parametrize("style", ["labels", "counter", "R"])
def test_a_blank_corner_over_labels_marks_names_that_are_numbers(style, names, counts):
    values = np.random.default_rng(0).uniform(0, 9000, (100, 4)).round(0 if counts else 2)
    frame = pd.DataFrame(values, columns=names)
    frame = frame if style == "counter" else frame.rename(index="s{}".format)
    text = frame.to_csv(index_label=False if style == "R" else None)
    data = cgm.read(io.StringIO(text))
    assert data.names == tuple(names) and np.allclose(data.S, 99 * frame.cov())


@pytest.mark.parametrize("labels", [{"index_label": "sample"}, {"index": False}])
def test_whole_numbers_far_from_the_values_are_names_in_any_order(labels):
    frame = pd.DataFrame(np.random.default_rng(0).normal(8, 1, (100, 4)), columns=GENES)
    data = cgm.read(io.StringIO(frame.rename(index="s{}".format).to_csv(**labels)))
    assert (data.names, data.n) == (tuple(GENES), 100)
