"""Whatever holds the numbers, they give what they give in pandas, or an error with the cause."""

import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

from cgm import ColoredGraph, Data, InputError, Notice, Prior
from cgm._base.samples import like_a_matrix
from cgm.data import as_data

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # np.matrix
NAMES = list("abcde")
X = np.random.default_rng(0).integers(0, 120, (40, 5)).astype(float)
FRAME = pd.DataFrame(X, columns=NAMES)
COLUMNS = FRAME.to_dict("list")
HOLE = np.arange(X.size).reshape(X.shape) == 6  # in b
R = FRAME.corr()


def read(table, **options):
    return Data.from_samples(table, **options)


@pytest.mark.parametrize(
    "table",
    [
        *(X.astype(t) for t in ("i1", "u1", ">i4", "u8", "f2", "f4", "g", object, str)),
        np.matrix(X),
        np.ma.array(X),
        np.ma.array(X.astype("i1"), mask=False),
        list(np.ma.array(X)),
        sparse.csr_array(X),
    ],
)
def test_arrays_of_any_type(table):
    assert np.allclose(read(table).S, read(FRAME).S, rtol=1e-13, atol=0)


@pytest.mark.parametrize(
    "table",
    [
        *(FRAME.astype(t) for t in ("i1", "f2", "g", "Int8", "Float32", object, "category")),
        *(FRAME.astype(t) for t in ("uint8[pyarrow]", "double[pyarrow]", "Sparse[float]")),
        FRAME.map(Decimal),
        FRAME.map(Fraction),
        FRAME.to_records(index=False),
        np.ma.array(FRAME.to_records(index=False)),
        FRAME.to_records(index=False)[:, None],
        pl.DataFrame(COLUMNS),
        pl.LazyFrame(COLUMNS),
        *(pl.DataFrame(COLUMNS).cast(t) for t in (pl.Int8, pl.Int128, pl.Decimal(10, 2))),
        pa.table(COLUMNS),
        pa.record_batch(COLUMNS),
        pa.Table.from_pandas(FRAME.set_axis([f"row {k}" for k in range(40)])),
        pa.table({name: pa.array(x).dictionary_encode() for name, x in COLUMNS.items()}),
        pa.table(FRAME.map(Decimal)).to_pandas(types_mapper=pd.ArrowDtype),
    ],
)
def test_frames_of_any_kind(table):
    for found in (read(table), as_data(table, 5)):
        assert found.names == tuple(NAMES) and np.array_equal(found.S, read(FRAME).S)


def test_truth_values_count_as_zero_and_one():
    high = FRAME > 60
    for table in (high, high.astype("boolean"), high.astype(object), pl.from_pandas(high)):
        assert np.array_equal(read(table).S, read(high.astype(float)).S)


@pytest.mark.filterwarnings("ignore:Warning. converting a masked")
@pytest.mark.parametrize(
    "table",
    [
        np.ma.array(X, mask=HOLE),
        np.ma.array(X.astype(int), mask=HOLE),
        np.ma.array(np.where(HOLE, "?", X.astype(object)), mask=HOLE),
        np.ma.array(np.matrix(X), mask=HOLE),
        list(np.ma.array(X, mask=HOLE)),
        [list(row) for row in np.ma.array(X.astype(int), mask=HOLE)],
        np.ma.array(FRAME.to_records(index=False), mask=list(map(tuple, HOLE))),
        *(np.where(HOLE, mark, X.astype(object)) for mark in (None, np.array(pd.NA))),
        *(FRAME.mask(HOLE).astype(t) for t in ("Int8", "category", object, "Sparse[float]")),
        FRAME.mask(HOLE).astype("int8[pyarrow]"),
        (FRAME > 60).astype("boolean").mask(HOLE),
        pl.from_pandas(FRAME.mask(HOLE)).cast(pl.Int8),
        pa.table(FRAME.mask(HOLE)),
    ],
)
def test_masks_and_nulls_are_empty_cells(table):
    with pytest.warns(Notice, match=r"Empty cells: 1, in 1 of 40 rows: b \(1\)"):
        assert read(table, names=NAMES).gaps == 1


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (X + 1j, "complex"),
        ((X + 1j).astype(object), "complex"),
        (X.astype(int).astype("M8[D]"), "dates"),
        (X.astype(int).astype("m8[s]"), "durations"),
        ([[np.timedelta64(1, "s"), 1.5]] * 3, "durations"),
        (FRAME.assign(b=FRAME.b + 1j), "Leave out b"),
        (FRAME.assign(b=pd.to_timedelta(FRAME.b)), "Leave out b"),
        (FRAME.assign(b=pd.to_datetime(FRAME.b).astype("category")), "Leave out b"),
        (pl.DataFrame(COLUMNS).with_columns(pl.col("b").cast(int).cast(pl.Date)), "Leave out b"),
        (FRAME.assign(b=FRAME.b.astype(str), f="x"), "Leave out f.*Convert b .*to_numeric"),
        (FRAME.astype(object).mask(HOLE, "n/a"), "b has 'n/a' in row 1"),
        (np.where(HOLE, "?", X.astype(str)), r"entry \(1, 1\) is '\?'"),
        ([[10**400, 1]] * 3, "too large"),
        ([[1, 2], [3]], "one length"),
        ("data.csv", "cgm.read"),
        (COLUMNS, "got dict"),
    ],
)
def test_what_is_not_a_real_number_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        read(table)


@pytest.mark.parametrize(
    "take",
    [
        lambda A: Data.from_covariance(A, 40),
        lambda A: Data.from_scatter(A, 40),
        lambda A: Data(A, 40, 39),
        lambda A: Prior(D=A),
        ColoredGraph.from_precision,
        ColoredGraph.from_labels,
    ],
)
def test_no_matrix_loses_its_mask_or_its_imaginary_part(take):
    with pytest.raises(InputError, match="empty cells"):
        take(np.ma.array(R, mask=np.eye(5)[::-1]))
    with pytest.raises(InputError, match="complex"):
        take(R.to_numpy() + 0j)


def test_matrices_keep_their_names_in_any_frame():
    labeled = R.iloc[::-1].reset_index()
    for table in (pl.from_pandas(R), pa.table(R), labeled, pl.from_pandas(labeled).lazy()):
        found = Data.from_covariance(table, 40)
        assert found.names == tuple(NAMES) and np.allclose(found.S, 39 * R)


@pytest.mark.parametrize("seed", range(5))
def test_coarse_floats_are_judged_by_their_own_precision(seed):
    Z = np.random.default_rng(seed).standard_normal((30, 60)).astype("f4")
    for rows in (Z[:, :6], Z):  # The second is singular, as it has few rows.
        C = np.corrcoef(rows.T, dtype="f4")
        for given in (C, C.tolist(), pd.DataFrame(C), C.astype("f2")):
            found = Data.from_covariance(given, 30)
            assert np.allclose(found.S / 29, C, atol=2e-3)
            Data(found.S, 30, 29)
    total = np.column_stack([Z[:, :4], Z[:, 0] + Z[:, 1]])
    with pytest.raises(InputError, match=r"collinear columns: X1, X2, X5\."):
        Data.from_covariance(np.corrcoef(total.T, dtype="f4"), 30)


def test_asymmetry_shows_two_different_numbers_by_name():
    C = pd.DataFrame([[1, 0.3], [0.30000002, 1]], columns=["a", "b"])
    with pytest.raises(InputError, match=r"\(a, b\) is 0.3 and entry \(b, a\) is 0.30000002"):
        Data.from_covariance(C, 40)


@pytest.mark.parametrize(
    ("table", "sign"),
    [
        (R.iloc[::-1], "names on its rows"),
        (FRAME.groupby(FRAME.index % 2).corr(), "names on its rows"),
        (R.mask(np.eye(5, k=4, dtype=bool), 8.1).to_numpy(), r"X1 and X5 have 8\.1"),
        (FRAME.cov().to_numpy() * (1 - 2 * np.eye(5, k=4)), "nearly symmetric"),
        (np.tril(R), "triangle"),
        (np.triu(R, 1), "triangle"),
        (np.where(np.tri(5), R, np.nan), "triangle"),
        (np.tril(R) + np.triu(FRAME[:20].corr(), 1), "ones on its diagonal"),
        (np.vstack([R, FRAME.mean(), FRAME.std()]), "square part"),
    ],
)
def test_a_matrix_is_never_taken_for_rows(table, sign):
    with pytest.raises(InputError, match=f"{sign}.*from_covariance"):
        Data.from_samples(table)


def test_zeros_that_may_be_chance_get_a_notice():
    with pytest.warns(Notice, match="square part.*from_covariance"):
        Data.from_samples(np.column_stack([FRAME.mean(), np.tril(R)]))


def test_a_cholesky_factor_may_stand_for_uncentered_rows():
    with pytest.warns(Notice, match="triangle"):
        assert np.allclose(read(np.linalg.cholesky(R).T, center=False).S, R)


@pytest.mark.parametrize("shape", [(3, 3), (5, 3), (4, 4), (6, 4), (6, 6), (7, 10)])
def test_small_tables_of_rows_are_seldom_taken_for_a_matrix(shape):
    rng = np.random.default_rng(0)
    names = [str(k) for k in range(shape[1])]
    for mean in (0, 5, 1000):
        assert not any(like_a_matrix(rng.normal(mean, 1, shape), names) for _ in range(100))
    alarms = [like_a_matrix(rng.integers(1, 6, shape) * 1.0, names) for _ in range(200)]
    assert sum(map(bool, alarms)) <= (10 if shape == (3, 3) else 2)


def test_polars_needs_no_pyarrow_and_a_graph_needs_no_pandas():
    code = """
import sys, cgm
sys.modules["pyarrow"] = None
cgm.ColoredGraph.from_precision([[2, 1], [1, 2]])
assert not {"pandas", "polars"} & set(sys.modules)
import polars
frame = polars.DataFrame({"a": [1, 2, 4], "b": [True, False, True]})
assert cgm.Data.from_samples(frame, check=False).names == ("a", "b")
"""
    subprocess.run([sys.executable, "-c", code], check=True)
