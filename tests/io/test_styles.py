"""One table in random combinations of styles, and random damage to the files."""

import csv
import gzip
import io
import os

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm.io import reading, text

TRIALS = int(os.environ.get("CGM_TRIALS", 100))  # in each of four parts
WORDS = ["anx", "dep score", "größe", "pain", "CD4+", "IL-6", "x.1", "NA", "wt (kg)", "T2"]


def styled(rng):
    """A clean frame, the bytes of a file that holds it, and the options that the file needs."""

    def some(chance=0.25):
        return rng.random() < chance

    def pick(*options):
        return options[rng.integers(len(options))]

    n = pick(6, 12, 30, 80)
    p = rng.integers(2, 7)
    scale, digits = pick((1, 2), (1, 3), (1, 6), (20, 1), (220, 0), (3000, 0), (3000, 2))
    X = (rng.normal(pick(0, 5), 1, (n, p)) * scale).round(digits)
    frame = pd.DataFrame(X, columns=rng.permutation(WORDS)[:p])
    delimiter = pick(",", ",", ";", "\t", " ", "|")
    marks = str.maketrans(".,", ",." if some() else ".,")
    form = pick(f".{digits}f", f",.{digits}f", "")
    if delimiter == "," and digits == 0:  # 1.214 between commas is a decimal, to any reader.
        marks = {}
    signs = ["%" * some(0.1) for _ in range(p)]

    def shown(row):
        return [format(x, form).translate(marks) + sign for x, sign in zip(row, signs, strict=True)]

    options = {}
    rows = [shown(row) for row in X.tolist()]
    if some():
        code = pick("", ".", "NA", "-99", "-999") or "." * (delimiter == " ")
        k = rng.integers(n)
        rows[k][rng.integers(p)] = code
        X = np.where(np.array(rows) == code, np.nan, X)
        options = {"drop_incomplete": True, "missing": [code] if code[:1] == "-" else None}
        frame = pd.DataFrame(X, columns=frame.columns).mask(
            float(code if code[:1] == "-" else "nan") == X
        )
    header = list(frame)
    top = [header]
    if some():
        top.append(
            pick(
                ["(cm)"] * p,
                ["kg", "years", "mmHg", "%", "s", "cm"][:p],
                [f"Q{k}" for k in range(p)],
            )
        )
    statistics = pick((), (), (), ("sum",), ("mean",), ("mean", "std"), ("sum", "mean"))
    bottom = [shown(frame.agg(name).round(max(digits, 2))) for name in statistics]
    if label := pick(None, None, "", "id", "subject", "R"):
        first = pick(0, 1, 101) if label == "id" else 1
        counted = label != "subject"
        for k, row in enumerate(rows):
            row.insert(0, str(first + k) if counted else f"S{k}")
        for name, row in zip(statistics, bottom, strict=True):
            row.insert(0, pick(name.title(), name, "" if delimiter != " " else "Total"))
        for row in top if label != "R" else ():
            row.insert(0, label if row is header else "-")
    if some(0.15):
        notes = ["ok", "so, so", 'he said "no"', "two\nlines", "2024-03-01"]
        for row in [*top, *rows, *bottom]:
            row.append("note" if row is header else pick(*notes))
    file = io.StringIO()
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    writer = csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    for _ in range(pick(0, 0, 1, 2)):
        file.write(
            pick("My study\n", "# exported 2024-03-01, n = 30\n", "\n", "Table 1: mood, by day\n")
        )
    if (
        some(0.15)
        and quoting == csv.QUOTE_MINIMAL
        and '"' not in "".join(header)
        and " " not in header[0]
    ):
        file.write("# ")
    writer.writerows([*top, *rows])
    file.write("\n" * some())
    writer.writerows(bottom)
    for _ in range(pick(0, 0, 1, 2)):
        file.write(pick("Source: our survey, 2024\n", "# the end\n", "\n", "N = 30\n"))
    contents = file.getvalue().replace("\n", pick("\n", "\r\n"))
    contents = contents.encode(pick("utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"))
    return frame.dropna(), gzip.compress(contents) if some(0.1) else contents, options


def outcome(report, frame):
    if report.problem:
        assert ". " in report.problem  # a cause, and then a remedy
        return "stopped"
    expected = cgm.Data.from_samples(frame, check=False)
    data = report.data
    if (data.n, data.names) == (expected.n, expected.names) and np.allclose(data.S, expected.S):
        return "clean"
    # Only a notice of this very doubt will do. One about the encoding, say, would not.
    doubts = ("--decimal gives", "may sum up", "--names-row", "no header", "may only number")
    return "told" if any(d in notice for d in doubts for notice in report.notices) else "misread"


@pytest.mark.parametrize("part", range(4))
def test_any_combination_of_styles_gives_the_clean_data_or_says_why_not(check, part, monkeypatch):
    if part % 2:  # The fast parser takes over after a few rows.
        monkeypatch.setattr(reading, "HEAD", 20)
        monkeypatch.setattr(text, "BLOCK_CELLS", 60)
    outcomes = []
    for trial in range(TRIALS):
        frame, contents, options = styled(np.random.default_rng([part, trial]))
        outcomes.append(outcome(check(contents, **options), frame))
        assert outcomes[-1] != "misread", trial
    assert outcomes.count("clean") > 0.8 * TRIALS  # Stopping at everything would not do either.


def damaged(rng, contents):
    pieces = [
        b'"',
        b",",
        b"\n",
        b"\r",
        b" ",
        b"\t",
        b";",
        b"#",
        b".",
        b"-",
        b"*",
        b"%",
        b"\0",
        b"(",
    ]
    pieces += [b"\xff", b"1e999", b"NA", b"Total", b"SD", b"1", b"0", b"---", b"\n\n", b"1e300"]
    for _ in range(rng.integers(1, 6)):
        at = rng.integers(len(contents) + 1)
        cut = rng.choice([0, 0, 1, 5, 40, 4000])
        contents = contents[:at] + pieces[rng.integers(len(pieces))] + contents[at + cut :]
    return contents


SAMPLES = [
    b"Variable,M,SD,1,2\n1. a,5,1.1,-,\n2. b,4,1.2,.5**,-\n3. c,4,1.3,.3,.2*\nNote\n",
    b"  a    b\na 1.0\nb 0.5  1.0\nc 0.2  0.1\n\n  c\nc 1.0\nSD 1 2 3\n",
    b"g\ts1\ts2\ts3\ts4\na\t1.5\t2\t3\t7\nb\t4\t1\t2.5\t3\n",
]
OPTIONS = [
    {},
    {},
    {"n": 50},
    {"transpose": True},
    {"header": False},
    {"header": True},
    {"raw": True},
]
OPTIONS += [{"names_row": 2}, {"columns": ["anx", "pain"]}, {"by": "note"}, {"adjust": ["pain"]}]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("part", range(4))
def test_damaged_files_give_a_result_or_our_error(saved, part, monkeypatch):
    if part % 2:
        monkeypatch.setattr(reading, "HEAD", 10)
        monkeypatch.setattr(text, "BLOCK_CELLS", 60)
    for trial in range(TRIALS):
        rng = np.random.default_rng([part, trial, 1])
        contents = SAMPLES[trial % 3] if trial % 2 else styled(rng)[1]
        options = OPTIONS[rng.integers(len(OPTIONS))]
        report = cgm.check(saved(damaged(rng, contents)), drop_incomplete=True, **options)
        assert (report.problem is None) != (report.data is None)
        assert str(report) and report.to_dict()
