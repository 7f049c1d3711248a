import bz2
import contextlib
import io
import lzma
import pickle
import sqlite3
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xlwt

from cgm import InputError
from cgm.io import sources
from damage import damaged

FRAME = pd.DataFrame({"a": [1.0, 2.5, 3.0], "b": [4.0, 6.5, 5.0]})


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def zipped(*names):
    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            for name in names:
                archive.writestr(name, "1,2")

    return written(write)


def tar(file):
    with tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


def compound(stream):
    book = xlwt.Workbook()
    book.add_sheet("a")
    data = bytearray(written(book.save))
    place = data.index("Workbook".encode("utf-16-le"))
    name = f"{stream}\0".encode("utf-16-le")
    data[place : place + 66] = name.ljust(64, b"\0") + len(name).to_bytes(2, "little")
    return bytes(data)


def database():
    with contextlib.closing(sqlite3.connect(":memory:")) as connection:
        FRAME.to_sql("t", connection)
        return connection.serialize()


@pytest.fixture
def kind(tmp_path):
    def kind(contents):
        (tmp_path / "a.csv").write_bytes(contents)
        return sources.file_kind(tmp_path / "a.csv")

    return kind


FOREIGN = [
    ("Parquet", lambda: written(FRAME.to_parquet)),
    ("Feather", lambda: written(FRAME.to_feather)),
    ("pickle", lambda: pickle.dumps(FRAME)),
    ("pickle", lambda: pickle.dumps(FRAME, 0)),
    ("npy", lambda: written(lambda file: np.save(file, FRAME))),
    ("npz", lambda: written(lambda file: np.savez(file, FRAME))),
    ("MATLAB", lambda: written(lambda file: scipy.io.savemat(file, {"X": FRAME.values}))),
    ("SQLite", database),
    ("JSON", lambda: FRAME.to_json().encode()),
    ("JSON", lambda: FRAME.to_json(orient="records", indent=2).encode("utf-16")),
    ("JSON", lambda: FRAME.to_json(orient="records", lines=True).encode()),
    ("JSON", lambda: FRAME.to_json(orient="values").encode()),
    ("HTML", lambda: FRAME.to_html().encode("utf-8-sig")),
    ("HTML", lambda: b"\n<!DOCTYPE html>\n<title>Sign in</title>"),
    ("XML", lambda: FRAME.to_xml(parser="etree").encode()),
    ("XML", lambda: FRAME.to_xml(parser="etree", xml_declaration=False).encode()),
    ("bzip2", lambda: bz2.compress(b"a,b")),
    ("xz", lambda: lzma.compress(b"a,b")),
    ("tar", lambda: written(tar)),
    ("zip", lambda: zipped("a.csv")),
    ("zip", zipped),
    ("Word", lambda: zipped("word/document.xml")),
    ("Word", lambda: compound("WordDocument")),
    ("Numbers", lambda: zipped("Index/Document.iwa")),
    ("jamovi", lambda: zipped("xdata.json", "data.bin")),
    ("encrypted", lambda: compound("EncryptedPackage")),
    ("HDF5", lambda: b"\x89HDF\r\n\x1a\n" + bytes(9)),
    ("NetCDF", lambda: b"CDF\1" + bytes(9)),
    ("R data", lambda: b"RDX3\nX\n\0\0\0\3\0\4\2\2"),
    ("R data", lambda: b"X\n\0\0\0\3\0\4\2\2"),
    ("PDF", lambda: b"%PDF-1.7\n"),
    ("PNG", lambda: b"\x89PNG\r\n\x1a\n" + bytes(9)),
    ("git lfs pull", lambda: b"version https://git-lfs.github.com/spec/v1\noid sha256:0\n"),
    ("Cannot read", lambda: zipped("xl/workbook.xml")[:40]),
    ("Cannot read", lambda: compound("Workbook")[:200]),
]


@pytest.mark.parametrize(("name", "make"), FOREIGN)
def test_other_formats_are_named(kind, name, make):
    with pytest.raises(InputError, match=name):
        kind(make())


def test_formats_that_are_read(kind):
    assert kind(written(FRAME.to_excel)) == kind(compound("Workbook")) == "workbook"
    assert kind(b"FCS3.1          58     400") == "fcs"
    for version in (114, 117, 118, 119):
        assert kind(written(lambda file, v=version: FRAME.to_stata(file, version=v))) == "stata"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_header_that_begins_like_a_signature_is_text(kind, encoding):
    starts = "PAR1 BM FCS3.1 [mg] {x} [1] PK ORC MTB CDF RDX3 X A GIF89a BZh9 ID <LOD <a> $FL2 %PDF"
    for start in [*starts.split(), "", "\t", "MATLAB 5.0", "TABLE", "s", '["a"]', "<5,<10,>10"]:
        for delimiter in ",;\t \n":
            text = f"{start}{delimiter}b\n1{delimiter}2\n3{delimiter}4\n"
            assert kind(text.encode(encoding)) == "text", text


def test_the_size_is_limited(kind, monkeypatch):
    monkeypatch.setitem(sources.LARGEST, "text", 1)
    with pytest.raises(InputError, match="2 MB, and the limit for a text file is 1 MB"):
        kind(b"1\n" * 10**6)


def test_damage_gives_no_traceback(kind):
    for whole in (zipped("xl/workbook.xml", "content.xml", "mimetype"), compound("Workbook")):
        for contents in damaged(whole, 100):
            with contextlib.suppress(InputError):
                kind(contents)
