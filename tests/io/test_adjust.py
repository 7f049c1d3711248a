"""Covariates, groups and DataFrames, against statsmodels and pandas."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols

import cgm
from cgm.io import covariates, reading, text

VARIABLES = ["a", "b", "c"]
TERMS = ["age", "sex", "C(batch)"]


def people(n=60, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "sex": rng.choice(["m", "f"], n),
            "age": rng.uniform(20, 70, n).round(1),
            "batch": rng.integers(1, 5, n),
            "arm": rng.choice(["treated", "control"], n),
        }
    )
    shift = frame["age"] / 10 + 2 * (frame["sex"] == "m") + 3 * (frame["batch"] == 2)
    return frame.assign(**{v: (shift + 3 + rng.normal(size=n)).round(4) for v in VARIABLES})


PEOPLE = people()


def agrees(data, frame, terms):
    with warnings.catch_warnings(action="ignore"):  # of designs without full rank
        fits = [ols(f"{v} ~ {' + '.join(['1', *terms])}", frame).fit() for v in VARIABLES]
    R = np.column_stack([fit.resid for fit in fits])
    assert (data.names, data.n, data.df) == (tuple(VARIABLES), len(R), fits[0].df_resid)
    np.testing.assert_allclose(data.S, R.T @ R, rtol=1e-7)


def notices(*arguments, **options):
    with warnings.catch_warnings(record=True, action="always", category=cgm.Notice) as seen:
        cgm.read(*arguments, **options)
    return " ".join(str(one.message) for one in seen)


@pytest.mark.parametrize("terms", [["age"], ["sex"], ["batch"], TERMS, [*TERMS, "arm"]])
def test_residuals_and_degrees_of_freedom_are_those_of_least_squares(terms):
    agrees(cgm.read(PEOPLE, columns=VARIABLES, adjust=terms), PEOPLE, terms)


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "row names": lambda frame, path: frame.to_csv(path),
    "semicolons": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "spaces": lambda frame, path: frame.to_csv(path, index=False, sep=" ", na_rep="NA"),
    "padded quotes": lambda frame, path: path.write_text(
        frame.to_csv(index=False).replace(",control", ', "control"').replace("\nm,", "\nm ,")
    ),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="openpyxl"),
}


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("columns", [None, VARIABLES])
def test_labels_survive_every_way_of_reading(kind, columns, tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "HEAD", 10)
    monkeypatch.setattr(text, "BLOCK_CELLS", 200)
    taken = []
    block = text.TextRows.peek
    monkeypatch.setattr(
        text.TextRows, "peek", lambda *given: taken.append(block(*given)) or taken[-1]
    )
    frame = people(150)
    frame.loc[[3, 100], "sex"] = None
    frame.loc[[5, 120], "age"] = None
    frame.loc[[7, 140], "arm"] = None
    WRITERS[kind](frame, path := tmp_path / "t.xlsx")
    groups = cgm.read(path, columns=columns, adjust=TERMS, by="arm", drop_incomplete=True)
    assert kind == "xlsx" or any(part is not None for part in taken)
    assert list(groups) == list(frame["arm"].dropna().unique())
    for name, part in frame.dropna().groupby("arm"):
        agrees(groups[name], part, TERMS)


def test_null_p_values_are_uniform():
    """With 9 of 16 degrees of freedom left, a miscount would show."""
    right = []
    wrong = []
    frame = people(16, 1)
    rng = np.random.default_rng(0)
    for _ in range(40):
        noise = pd.DataFrame(rng.normal(size=(16, 40))).add(frame["age"], axis=0)
        data = cgm.read(frame[["age", "sex", "batch", "arm"]].join(noise), adjust=[*TERMS, "arm"])
        root = np.sqrt(np.diag(data.S))
        r = np.diag(data.S / np.outer(root, root), 1)[::2]  # disjoint pairs are independent
        for found, df in ((right, data.df), (wrong, data.n - 1)):
            found.extend(stats.beta.sf(r**2, 1 / 2, (df - 1) / 2))
    assert stats.kstest(right, "uniform").pvalue > 0.001 > stats.kstest(wrong, "uniform").pvalue


def test_transforms_come_first_and_standardizing_last():
    logs = PEOPLE.assign(**np.log(PEOPLE[VARIABLES]))
    logged = cgm.read(PEOPLE, adjust=TERMS, transform="log")
    agrees(logged, logs, TERMS)
    data = cgm.read(PEOPLE, adjust=TERMS, transform="log,standardize")
    root = np.sqrt(np.diag(logged.S))
    np.testing.assert_allclose(data.S / data.df, logged.S / np.outer(root, root))


@pytest.mark.parametrize(("origin", "unit"), [(1e9, 1), (0, 1e200), (0, 1e-200)])
def test_a_covariates_origin_and_unit_change_nothing(origin, unit):
    data = cgm.read(PEOPLE.assign(age=origin + unit * PEOPLE["age"]), adjust=TERMS)
    np.testing.assert_allclose(data.S, cgm.read(PEOPLE, adjust=TERMS).S, rtol=1e-6)


def test_factors_that_share_a_level_cost_their_rank():
    frame = PEOPLE.assign(site=PEOPLE["arm"].where(PEOPLE["batch"] != 1, "abroad"))
    agrees(cgm.read(frame, adjust=[*TERMS, "site"]), frame, [*TERMS, "site"])


def test_many_levels_need_no_large_design(monkeypatch):
    monkeypatch.setattr(covariates, "MOST_CELLS", 100)
    frame = PEOPLE.assign(pair=np.arange(60) // 2)
    agrees(cgm.read(frame, columns=VARIABLES, adjust=["C(pair)", "age"]), frame, ["C(pair)", "age"])
    with pytest.raises(cgm.InputError, match="Merge some levels"):
        cgm.read(frame, adjust=["C(pair)", "C(batch)"])


def test_numbers_that_look_like_codes_get_a_notice():
    frame = PEOPLE.assign(age=PEOPLE["age"].round(), male=1 * (PEOPLE["sex"] == "m"))
    assert "C(batch)" in notices(frame, columns=VARIABLES, adjust=["batch"])
    assert not notices(frame, columns=VARIABLES, adjust=["C(batch)", "age", "male"])


def test_a_categorical_dtype_and_a_column_named_like_a_term_mean_what_they_say():
    agrees(
        cgm.read(PEOPLE.astype({"batch": "category"}), adjust=["age", "sex", "batch"]),
        PEOPLE,
        TERMS,
    )
    frame = PEOPLE.rename(columns={"age": "C(batch)"})
    agrees(cgm.read(frame, columns=VARIABLES, adjust="C(batch)"), PEOPLE, ["age"])


def changed(column, row, value):
    frame = PEOPLE.astype({column: object})
    frame.loc[row, column] = value
    return frame


TREATED = PEOPLE["arm"] == "treated"
FAULTS = [
    (PEOPLE, {"adjust": ["height"]}, "Unknown column 'height' in adjust.*sex, age"),
    (PEOPLE, {"adjust": ["batch", "C(batch)"]}, "Repeated in adjust: batch"),
    (PEOPLE, {"adjust": ["age"], "columns": ["a", "age"]}, "columns and in adjust: age"),
    (PEOPLE, {"adjust": True}, "list of column names"),
    (PEOPLE.assign(k="x"), {"adjust": ["k"]}, "k is constant"),
    (PEOPLE.assign(k=0.1), {"adjust": ["age", "k"]}, "k is constant"),
    (PEOPLE.assign(k=1990 - PEOPLE["age"]), {"adjust": [*TERMS, "k"]}, "k is collinear with age,"),
    (PEOPLE.assign(k=PEOPLE["batch"] > 2), {"adjust": ["k", *TERMS]}, "k is collinear with batch,"),
    (PEOPLE, {"adjust": ["C(a)"]}, "a has 60 levels in 60 rows"),
    (PEOPLE[:5], {"adjust": ["age", "a", "b"]}, "Too few rows.*4 of 5"),
    (PEOPLE.assign(k=PEOPLE["batch"] ** 2), {"adjust": TERMS}, "determine k exactly"),
    (PEOPLE.assign(k=PEOPLE["a"] + PEOPLE["age"]), {"adjust": TERMS}, "After adjusting.*a, k"),
    (changed("age", 4, "old"), {"adjust": TERMS}, "age holds numbers, but also 'old'"),
    (changed("age", 4, np.inf), {"adjust": TERMS}, "Infinite values in age"),
    (PEOPLE[VARIABLES].cov(), {"adjust": ["a"], "n": 60}, "adjust needs a row for each"),
    (PEOPLE[VARIABLES].cov(), {"by": "a"}, "by needs a row for each"),
    (PEOPLE, {"by": "site"}, "Unknown column 'site' in by"),
    (PEOPLE, {"by": ["sex", "arm"]}, "one column"),
    (PEOPLE, {"by": "sex", "adjust": ["sex"]}, "both by and adjust"),
    (PEOPLE, {"by": "batch", "columns": ["a", "batch"]}, "columns and in by: batch"),
    (changed("arm", 4, "lone"), {"by": "arm"}, "1 of the 3 groups of arm: 'lone' .1"),
    (changed("a", TREATED, 1), {"by": "arm"}, "group 'treated' of arm: Constant columns: a"),
    (
        changed("a", TREATED, None),
        {"by": "arm", "drop_incomplete": True},
        "different columns: 'treated' has no values of a",
    ),
    (PEOPLE.assign(site=None), {"by": "site"}, "column site is empty"),
    (PEOPLE.assign(dose=np.nan), {"adjust": ["dose"]}, "column dose is empty"),
    (changed("a", 4, "x"), {}, "Row 4, column a: 'x'"),
    (PEOPLE, {"sheet": "one", "header": False}, "Drop sheet, header"),
    (PEOPLE[:0], {}, "is empty"),
    (np.eye(3), {}, "path or a DataFrame"),
]


@pytest.mark.parametrize(
    ("column", "options"), [("sex", {"adjust": TERMS}), ("arm", {"by": "arm"})]
)
def test_a_row_without_its_covariate_or_group_is_left_out(column, options):
    frame = changed(column, 4, None)
    report = cgm.check(frame, **options)
    assert report.to_dict()["used_rows"] == len(frame) - 1
    assert any(f"They lack {column}" in notice for notice in report.notices)


@pytest.mark.parametrize(("frame", "options", "message"), FAULTS, ids=[f[2] for f in FAULTS])
def test_a_fault_is_named(frame, options, message):
    with pytest.raises(cgm.InputError, match=message):
        cgm.read(frame, **options)


def test_groups_are_split_after_the_transforms_and_centered_alone():
    groups = cgm.read(PEOPLE, columns=VARIABLES, by="batch", transform="normal-scores")
    scores = PEOPLE.assign(**{v: stats.norm.ppf(PEOPLE[v].rank() / 61) for v in VARIABLES})
    assert list(groups) == [str(batch) for batch in PEOPLE["batch"].unique()]
    for batch, part in scores.groupby("batch"):
        agrees(groups[str(batch)], part, [])


def test_what_is_constant_in_a_group_drops_out_there():
    frame = PEOPLE.assign(
        age=PEOPLE["age"].mask(TREATED, 30.1), sex=PEOPLE["sex"].mask(TREATED, "f")
    )
    frame = frame[~TREATED | (frame["batch"] != 3)]
    groups = cgm.read(frame, adjust=TERMS, by="arm")
    agrees(groups["treated"], frame[frame["arm"] == "treated"], ["C(batch)"])
    agrees(groups["control"], frame[frame["arm"] == "control"], TERMS)


def test_adjusted_groups_are_standardized_on_one_scale():
    raw = cgm.read(PEOPLE, adjust=TERMS, by="arm").values()
    one, two = cgm.read(PEOPLE, adjust=TERMS, by="arm", transform="standardize").values()
    np.testing.assert_allclose(np.diag(one.S + two.S), one.df + two.df)
    np.testing.assert_allclose(one.S / two.S, np.divide(*(data.S for data in raw)))


def test_labels_are_text_and_doubtful_spellings_get_a_notice(tmp_path):
    frame = PEOPLE[VARIABLES].assign(lot=["1.1", "1.10", "007", "Old", "old"] * 12)
    frame.to_csv(path := tmp_path / "t.csv", index=False)
    assert list(cgm.read(path, by="lot")) == ["1.1", "1.10", "007", "Old", "old"]
    assert "'Old' and 'old' count as different" in notices(path, by="lot")
    assert "one row only: 'm.'" in notices(changed("sex", 4, "m."), adjust=TERMS)
    assert list(cgm.read(frame.assign(lot=["\u00e9", "e\u0301"] * 30), by="lot")) == ["é"]


def test_skew_and_units_are_judged_on_what_is_analyzed():
    rare = np.arange(60) < 5
    frame = PEOPLE[VARIABLES].assign(a=PEOPLE["a"] + 1000 * rare, kind=np.where(rare, "x", "y"))
    assert "kind marks 2 groups" in notices(frame) and "--model rcor" in notices(frame)
    assert "variance" not in notices(frame, check_units=False)
    assert not notices(frame, by="kind") and not notices(frame, adjust=["kind"])


def test_a_dataframe_reads_as_its_file_does_and_stays_unchanged(tmp_path):
    frame = changed("a", 4, None).convert_dtypes().assign(day=pd.Timestamp("2020-01-01"))
    frame["notes"] = [["x"]] * 60
    before = frame.copy()
    frame.to_csv(path := tmp_path / "t.csv", index=False)
    options = {"transform": "log", "adjust": ["sex"], "drop_incomplete": True}
    one, two = (cgm.read(source, **options) for source in (frame, path))
    assert (one.names, one.df) == (two.names, two.df) and np.allclose(one.S, two.S)
    pd.testing.assert_frame_equal(frame, before)
    data = cgm.read(PEOPLE[VARIABLES].cov(), n=60)
    agrees(data, PEOPLE, [])
