import contextlib
import datetime
import io
import re
import shutil
import struct
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt

import cgm
from cgm import InputError
from cgm.io import containers, isolated, sheets, sources, workbooks
from cgm.io.account import Account
from damage import damaged

TABLE = [["a", "b"], [1.5, 2.0], [3.0, 4.5]]
ROWS = list(enumerate(TABLE, 1))
SHEET = "xl/worksheets/sheet1.xml"


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def new(table=TABLE, **cells):
    book = openpyxl.Workbook()
    for row in table:
        book.active.append(row)
    for where, value in cells.items():
        book.active[where] = value
    return book


def old(table=TABLE):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for i, row in enumerate(table):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    return book


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as whole:
        for name, contents in parts.items():
            whole.writestr(name, contents)
    return file.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as whole:
        return {name: whole.read(name) for name in whole.namelist()}


def edited(book, pattern, replacement):
    parts = unzipped(saved(book))
    parts[SHEET], count = re.subn(pattern, replacement, parts[SHEET])
    assert count
    return zipped(parts)


def ods(more=""):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    content = (
        '<office:document-content><office:body><office:spreadsheet><table:table table:name="S">'
        f"<table:table-row>{cell}</table:table-row>{more}"
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "META-INF/manifest.xml": "<a/>", "content.xml": content})


def xlsb(last_row=2, last_column=1):
    def record(kind, body=b""):
        return (
            bytes([kind & 127 | 128, kind >> 7] if kind > 127 else [kind])
            + b"%c" % len(body)
            + body
        )

    def text(word):
        return struct.pack("<I", len(word)) + word.encode("utf-16-le")

    def row(k, hidden=False):
        return record(0, struct.pack("<IIHBBBI", k, 0, 300, 0, 16 * hidden, 0, 0))

    def cell(kind, column, value):
        return record(kind, struct.pack("<II", column, 0) + value)

    sheet = [
        *(record(129), record(148, bytes(16)), record(145)),
        *(row(0), cell(6, 0, text("a")), cell(6, 1, text("b"))),
        *(row(1, hidden=True), cell(5, 1, struct.pack("<d", 2)), cell(3, 2, b"\7")),
        *(row(last_row), cell(5, last_column, struct.pack("<d", 4.5))),
        *(record(146), record(176, struct.pack("<4I", 0, 1, 0, 0)), record(130)),
    ]
    entry = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Sheet"))
    link = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    return zipped(
        {
            "_rels/.rels": unzipped(saved(new()))["_rels/.rels"].replace(b"book.xml", b"book.bin"),
            "xl/workbook.bin": record(131) + entry + record(144) + record(132),
            "xl/_rels/workbook.bin.rels": link,
            "xl/worksheets/sheet1.bin": b"".join(sheet),
        }
    )


@pytest.fixture
def read(tmp_path):
    def read(book, sheet=None):
        path = tmp_path / "book"
        path.write_bytes(book if isinstance(book, bytes) else saved(book))
        assert sources.file_kind(path) == "workbook"
        account = Account()
        return list(workbooks.rows(path, sheet, account)), " ".join(account.assumed)

    return read


@pytest.mark.parametrize("make", [new, old])
def test_rows_keep_their_numbers_and_columns(read, make):
    rows, said = read(make([[], [], ["", "a", True, " "], [], ["", "", 7, "", ""], ["", " "]]))
    assert rows == [(3, ["", "a", True]), (5, ["", "", 7.0])]
    assert type(rows[1][1][2]) is float
    assert not said


def awkward():
    """A workbook with one of everything, on its third sheet."""
    book = new([["secret"]])
    book.active.sheet_state = "hidden"
    book.create_sheet("Empty")
    sheet = book.create_sheet("Größe & more")
    for row in (["id", "Scores"], [None, "a", "b"], ["x", 1, 2], [None, "=1/0", 3], ["y", 4, 5]):
        sheet.append(row)
    sheet["C6"] = datetime.date(2020, 1, 2)
    for cells in ("A1:A2", "B1:C1", "A3:A4", "B5:B6"):
        sheet.merge_cells(cells)
    sheet.row_dimensions[3].hidden = sheet.row_dimensions[4].hidden = True
    sheet.row_dimensions[50].hidden = sheet.column_dimensions["C"].hidden = True
    book.create_sheet("Notes")["A1"] = "a note"
    book.active = 2
    return book


def check_awkward(rows, said):
    assert [row for _, row in rows] == [
        ["id", "Scores"],
        ["id", "a", "b"],
        ["x", 1, 2],
        ["x", "", 3],
        ["y", 4, 5],
        ["", "", datetime.date(2020, 1, 2)],
    ]
    assert "Read the sheet Größe & more. --sheet chooses another: Sheet (hidden), Notes." in said
    assert "rows were read with the others: 3-4." in said
    assert "columns were read with the others: C." in said
    assert "read once, in the first of them: B5:B6." in said


@pytest.mark.parametrize("chunk", [sheets.CHUNK, 200])
def test_what_is_hidden_merged_or_not_saved(read, chunk, monkeypatch):
    monkeypatch.setattr(sheets, "CHUNK", chunk)
    rows, said = read(awkward())
    check_awkward(rows, said)
    assert "no saved value were read as empty: B4." in said


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_what_libreoffice_writes(read, form, tmp_path):
    awkward().save(tmp_path / "a.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", form, "--outdir", "out", "a.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    rows, said = read((tmp_path / "out" / f"a.{form}").read_bytes())
    check_awkward(rows, said)
    assert "error were read as empty: B4 (#DIV/0!)." in said
    assert "saved value" not in said


def test_choosing_a_sheet(read):
    assert read(awkward(), "Sheet")[0] == [(1, ["secret"])]
    for sheet, cause in (("other", r"no sheet 'other'.*Sheet \(hidden\)"), ("Empty", "is empty")):
        with pytest.raises(InputError, match=cause):
            read(awkward(), sheet)
    book = new()
    book.create_sheet("Empty")
    book.active.sheet_state = "veryHidden"
    with pytest.raises(InputError, match=r"No visible sheet.*--sheet"):
        read(book)


def test_errors_and_formulas(read):
    assert "B2 (#N/A), A3 (#REF!)." in read(new(B2="#N/A", A3="#REF!"))[1]
    book = new(C2="=A2", C3="=A3")
    empty = rb"<v ?/>|<v></v>"
    assert "never calculated, and was read so: C2, C3." in read(edited(book, empty, b"<v>0</v>"))[1]
    assert not read(edited(book, empty, b"<v>2</v>"))[1]
    assert not read(edited(book, rb'(r="C\d")', rb'\1 t="str"'))[1]  # as for =IF(..., "")
    assert "no saved value" in read(edited(book, empty, b""))[1]


def test_xls(read):
    book = old()
    sheet = book.get_sheet(0)
    sheet.write_merge(1, 2, 2, 2, "x")
    sheet.row(1).set_cell_error(3, "#DIV/0!")
    sheet.write(2, 3, xlwt.Formula("A2"))
    sheet.row(2).hidden = sheet.col(1).hidden = True
    rows, said = read(book)
    assert rows[2] == (3, [3, 4.5, "x"])
    assert all(part in said for part in ("D2 (#DIV/0!)", "so: D3", "others: 3.", "others: B."))


def test_xlsb(read):
    rows, said = read(xlsb())
    assert rows == [(1, ["a", "b"]), (2, ["a", 2]), (3, ["", 4.5])]
    assert "C2 (#DIV/0!)" in said
    assert "others: 2." in said


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (rb' r="\w+"', b""),
        (rb"<(/?)(?=\w)", rb"<\1x:"),
        (rb'"', b"'"),
        (rb"(<c|<v|<row)", rb"\n  \1"),
        (rb'<c (r="\w+") (t="\w+")', rb"<c \2 \1"),
    ],
)
def test_other_spellings_of_the_xml(read, pattern, replacement):
    rows, said = read(edited(new(C2="#N/A"), pattern, replacement))
    assert rows == ROWS
    assert "(#N/A)" in said


def test_a_far_cell_is_named(read):
    repeated = (
        '<table:table-row table:number-rows-repeated="1048575"><table:table-cell office:value="1" '
        'table:number-columns-repeated="16384" office:value-type="float"/></table:table-row>'
    )
    for book in (new(XFD1048576=1), xlsb(1048575, 16383), ods(repeated)):
        with pytest.raises(InputError, match="as far off as XFD1048576,"):
            read(book)
    with pytest.raises(InputError, match="A1000000 and ZZ1,"):
        read(new(ZZ1="x", A1000000="y"))


def test_what_is_far_but_harmless(read):
    book = new()
    book.active["XFD1048576"].number_format = "0.0"
    book.create_sheet("Other")["XFD1048576"] = book["Other"]["A1"] = 1
    assert read(book)[0] == ROWS
    merge = b'</sheetData><mergeCells><mergeCell ref="A1:XFD1048576"/></mergeCells>'
    assert read(edited(new(), b"</sheetData>", merge))[0] == ROWS
    assert read(new(A100000="end"))[0] == [*ROWS, (100000, ["end"])]
    blank = '<table:table-cell table:number-columns-repeated="16384"/>'
    rows = f'<table:table-row table:number-rows-repeated="1048575">{blank}</table:table-row>'
    assert read(ods(rows))[0] == [(1, [1])]


def test_an_archive_that_unpacks_past_the_limit(read, monkeypatch):
    monkeypatch.setattr(containers, "ALWAYS_UNPACKED", 1e6)
    data = bytearray(edited(new(), b"</sheetData>", b" " * 5_000_000 + b"</sheetData>"))
    with pytest.raises(InputError, match="unpacks to 5 MB"):
        read(bytes(data))
    struct.pack_into("<I", data, data.rindex(SHEET.encode()) - 22, 1000)  # the size that it claims
    with pytest.raises(InputError, match="Cannot read"):
        read(bytes(data))


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a limit on memory.")
def test_a_parser_that_runs_out_of_memory_is_only_a_failure(tmp_path):
    new(CQ1048576=1).save(tmp_path / "a.xlsx")
    with pytest.raises(isolated.Failure, match="memory"):
        list(isolated.run("sheet", str(tmp_path / "a.xlsx"), 0, size=0))


@pytest.mark.parametrize(
    ("make", "part"),
    [
        (lambda: saved(new()), None),
        (lambda: saved(new(C2="=A2")), SHEET),
        (lambda: saved(old()), None),
        (xlsb, "xl/worksheets/sheet1.bin"),
        (ods, "content.xml"),
    ],
)
def test_damage_gives_no_traceback(tmp_path, make, part):
    whole = make()
    parts = unzipped(whole) if part else {}
    for contents in damaged(parts.get(part, whole), 10):
        (tmp_path / "a").write_bytes(zipped(parts | {part: contents}) if part else contents)
        with contextlib.suppress(InputError):
            list(workbooks.rows(tmp_path / "a", None, Account()))


@pytest.mark.parametrize("last", ["Latest", None])
def test_through_read(tmp_path, last):
    X = np.random.default_rng(0).normal(size=(20, 3))
    rows = [["ab"[k // 10], *x] for k, x in enumerate(X.tolist())]
    book = new([["group", "x", "Later", last], [None, None, "y", "z"], *rows], C5="#DIV/0!")
    for cells in ("A1:A2", "B1:B2", "A3:A12", "A13:A22"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(cgm.Notice, match="C5"):
        groups = cgm.read(tmp_path / "a.xlsx", by="group", drop_incomplete=True)
    for data, part in zip(groups.values(), (np.delete(X[:10], 2, axis=0), X[10:]), strict=True):
        assert list(data.names) in (["x", "y", "z"], ["x", "Later", "Latest"])
        assert np.allclose(data.S / data.df, np.cov(part.T))
