import contextlib
import datetime
import shutil
import struct
import subprocess

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm import InputError
from cgm.io import isolated, packages, sources
from cgm.io.account import Account
from damage import damaged

pyreadstat = pytest.importorskip("pyreadstat")
FRAME = pd.DataFrame({"AA": [1.5, 2.5, np.nan, 4.0], "BB": [1.0, 2.0, 9.0, 8.0]})
WRITERS = {
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "por": pyreadstat.write_por,
    "xpt": pyreadstat.write_xport,
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "dta118": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.gz"  # The suffix must not count.


def read(path):
    account = Account()
    return packages.table(path, sources.file_kind(path), account), " ".join(account.assumed)


def write(form, frame, path):
    WRITERS[form](frame, path.with_suffix(""))
    return path.with_suffix("").replace(path)


@pytest.mark.parametrize("form", WRITERS)
def test_numbers_text_and_dates(form, path):
    days = [datetime.datetime(2020, 1, k) for k in (1, 2, 3)]
    frame, _ = read(write(form, FRAME.assign(CC=list("wxyz"), DD=[*days, None]), path))
    assert frame[["AA", "BB"]].equals(FRAME)
    assert list(frame.CC) == list("wxyz")
    assert list(frame.DD[:3]) == days
    assert pd.isna(frame.DD[3])


@pytest.mark.parametrize(
    ("save", "code", "options"),
    [
        (pyreadstat.write_sav, 9, {"missing_ranges": {"BB": [9]}}),
        (pyreadstat.write_sav, 9, {"missing_ranges": {"BB": [{"lo": 8.5, "hi": 99}]}}),
        (pyreadstat.write_dta, "a", {"missing_user_values": {"BB": ["a"]}}),
    ],
)
def test_missing_codes_and_labels(path, save, code, options):
    labels = {"BB": {1: "never", 2: "none", 7: "no answer", 8: "Don't know", code: "refused"}}
    save(FRAME.assign(BB=[1, 2, code, 8]), path, variable_value_labels=labels, **options)
    frame, said = read(path)
    assert frame.equals(FRAME.replace(9, np.nan))
    assert "declares missing are empty cells: BB (1)." in said
    assert "--missing=8 " in said


def test_text_in_the_wrong_encoding(path):
    data = write("sav", FRAME.assign(Größe="wxyz"), path).read_bytes()
    path.write_bytes(data.replace(b"wxyz", b"w\xe4yz"))
    assert read(path)[0].equals(FRAME.assign(Größe="wäyz"))


def test_a_plain_file_gets_no_notice(path):
    assert not read(write("sav", FRAME, path))[1]
    assert not read(write("dta", FRAME, path))[1]


def test_the_weight_of_spss(path):
    data = bytearray(write("sav", FRAME.assign(S="a long text", weights=2), path).read_bytes())
    struct.pack_into("<i", data, 76, 5)  # The text takes two places.
    path.write_bytes(data)
    assert "weights its rows by weights" in read(path)[1]


def test_the_weight_of_stata(path):
    data = write("dta", FRAME, path).read_bytes()
    body = b"_dta".ljust(33, b"\0") + b"_svy_wvar".ljust(33, b"\0") + b"BB\0"
    place = data.index(struct.pack("<d", 1.5)) - 5  # before the mark that ends the characteristics
    path.write_bytes(data[:place] + struct.pack("<bi", 1, len(body)) + body + data[place:])
    assert "weights its rows by BB" in read(path)[1]


def test_a_matrix_is_not_taken_for_observations(path):
    with pytest.raises(InputError, match="holds a matrix"):
        read(write("sav", FRAME.assign(ROWTYPE_="CORR", VARNAME_="AA"), path))


@pytest.mark.parametrize("form", ["sav", "por", "dta"])
def test_too_many_cells(form, path, monkeypatch):
    monkeypatch.setattr(packages, "MOST_CELLS", 7)
    with pytest.raises(InputError, match="limit is 7 cells"):
        read(write(form, FRAME, path))


@pytest.mark.parametrize("form", ["sav", "por", "xpt"])
@pytest.mark.parametrize("cells", [2, 4])
def test_passes_add_up(form, cells, path, monkeypatch):
    monkeypatch.setattr(isolated, "PASS_CELLS", cells)
    _, *pieces = isolated.package(str(write(form, FRAME, path)), form.replace("xpt", "xport"), 100)
    assert pd.concat(map(pd.DataFrame, pieces), ignore_index=True).equals(FRAME)


def test_stata_in_blocks(path, monkeypatch):
    monkeypatch.setattr(packages, "BLOCK_CELLS", 1)
    assert read(write("dta118", FRAME, path))[0].equals(FRAME)


def test_without_the_extra(path, monkeypatch):
    monkeypatch.setattr(packages, "find_spec", lambda name: None)
    assert read(write("dta", FRAME, path))[0].equals(FRAME)
    with pytest.raises(InputError, match=r"pip install 'colored-ggm\[formats\]'"):
        read(write("sav", FRAME, path))


@pytest.mark.parametrize("form", ["sav", "xpt", "dta"])
def test_a_file_that_is_cut_short(form, path):
    path.write_bytes(write(form, FRAME, path).read_bytes()[:-20])
    with pytest.raises(InputError, match="Cannot read"):
        read(path)


@pytest.mark.parametrize("form", WRITERS)
def test_damage_gives_no_traceback(form, path):
    kind = sources.file_kind(write(form, FRAME, path))
    for contents in damaged(path.read_bytes(), 20 if kind == "stata" else 2):
        path.write_bytes(contents)
        with contextlib.suppress(InputError):
            packages.table(path, kind, Account())


@pytest.mark.skipif(not shutil.which("pspp"), reason="needs PSPP")
def test_what_pspp_writes(tmp_path):
    (tmp_path / "a.sps").write_text(
        "DATA LIST LIST /AA BB W.\nBEGIN DATA\n1.5 1 1\n2.5 2 2\n-9 9 1\n4 8 1\nEND DATA.\n"
        "MISSING VALUES AA (LO THRU -1).\nWEIGHT BY W.\nSAVE OUTFILE='a.sav'.\n"
        "SAVE OUTFILE='a.zsav' /ZCOMPRESSED.\nEXPORT OUTFILE='a.por'.\n"
    )
    subprocess.run(["pspp", "a.sps"], cwd=tmp_path, check=True, capture_output=True)
    for name in ("a.sav", "a.zsav", "a.por"):
        frame, said = read(tmp_path / name)
        assert frame[["AA", "BB"]].equals(FRAME)
        assert "weights its rows by W" in said


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_what_r_writes(tmp_path):
    script = """
        if (!require(haven)) quit(status = 3)
        x <- data.frame(AA = c(1.5, 2.5, NA, 4), BB = c(1, 2, 9, 8))
        foreign::write.dta(x, "a.dta", version = 6); write_sav(x, "a.sav")
        x$AA[3] <- tagged_na("a"); write_dta(x, "b.dta")
        x$AA[3] <- tagged_na("A"); write_xpt(x, "a.xpt"); write_sas(x, "a.sas7bdat")
    """
    if subprocess.run(["Rscript", "-e", script], cwd=tmp_path, capture_output=True).returncode == 3:
        pytest.skip("needs haven")
    for name in ("a.dta", "a.sav", "b.dta", "a.xpt", "a.sas7bdat"):
        assert read(tmp_path / name)[0].equals(FRAME)


@pytest.mark.parametrize("save", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_through_read_with_the_remedy(path, save):
    X = np.random.default_rng(0).normal(size=(20, 2))
    X[3, 1] = 8
    frame = pd.DataFrame(X, columns=["a", "b"]).assign(day=datetime.date(2020, 1, 1))
    save(frame, path, variable_value_labels={"b": {8: "refused"}})
    with pytest.warns(cgm.Notice, match="--missing=8"):
        cgm.read(path)
    data = cgm.read(path, missing=[8], drop_incomplete=True)
    assert list(data.names) == ["a", "b"]
    assert np.allclose(data.S / data.df, np.cov(np.delete(X, 3, axis=0).T))
