"""`make analyze`, without make: its options, its check and its page."""

import analyze
import numpy as np
import pandas as pd
import pytest

from support.designs import observe, star


@pytest.fixture
def options(tmp_path, monkeypatch):
    X = observe(star(3), 120, np.random.default_rng(0))
    frame = pd.DataFrame(X * [1, 1, 100], columns=["a", "b", "c"])
    frame = frame.assign(arm=["<i>x</i>", "y"] * 60, sex=list("mmff") * 30, site="one")
    frame = frame.assign(gender=frame["sex"], ward=["far"] * 5 + ["near"] * 115)
    frame.to_csv(path := tmp_path / "t.csv", index=False)
    monkeypatch.setenv("CGM_DATA", str(path))
    return lambda text: monkeypatch.setenv("CGM_OPTIONS", text)


def test_lists_are_typed_as_on_the_command_line(options):
    options("""twins=a=b require=a:b require='"x:1":c' adjust=sex,C(arm) blocks=false""")
    chosen = analyze.parameters()
    assert chosen["twins"] == [["a", "b"]] and chosen["require"] == [["a", "b"], ["x:1", "c"]]
    assert chosen["adjust"] == ["sex", "C(arm)"] and chosen["blocks"] is False


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("""columns='"a, b",c'""", ["a, b", "c"]),
        ('columns="a, b",c', ["a, b", "c"]),
        ('columns=c,"a, b" n=5', ["c", "a, b"]),
        ('columns="a b,c"', ["a b", "c"]),
    ],
)
def test_a_quoted_name_may_hold_a_comma(options, text, names):
    options(text)
    assert analyze.parameters()["columns"] == names


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("model=rcom", "Unknown model"),
        ("twins=a:b", "Cannot read the twins"),
        ("twins=a=z", "'z' in twins"),
        ("twins=a=b twins=a=c", "Repeated in twins: a"),
        ("by=ward", "'far' has too few rows"),
        ("adjust=sex,gender", "gender is collinear with sex"),
        ("twins=a=b blocks=true", "cannot be combined"),
        ("by=arm blocks=true", "cannot be combined"),
        ("by=arm require=a:b forbid=a:b", "both required and forbidden"),
        ("by=site", "groups"),
        ("by=", "Unknown column ''"),
        ("forbid=a:z", "'z' in forbidden"),
        ("adjust=site", "constant"),
        ("blocks", "Give true or false"),
        ("seed=-1", "seed"),
        ("by='arm", "quotes"),
    ],
)
def test_a_fault_is_one_line_before_the_job(options, text, cause):
    options(text)
    with pytest.raises(SystemExit, match=cause) as raised:
        analyze.check()
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("text", "shown", "hidden"),
    [
        (
            "by=arm adjust=sex missing=-99 exclude=ward",
            ["--exclude names them", "&lt;i&gt;x", "58 degrees", "differ between"],
            "How sure",
        ),
        ("twins=a=b model=rcor", ["whole symmetry", "has no unit", "wider:"], "differ between"),
    ],
)
def test_the_page_has_the_sections_that_apply(options, tmp_path, text, shown, hidden):
    options(text)
    analyze.check()
    analyze.write(page := tmp_path / "page.html")
    html = page.read_text("utf-8")
    assert all(words in html for words in shown)
    for words in (hidden, "<i>x", "interchangeable", "Exercises", "Colors depend on units"):
        assert words not in html
