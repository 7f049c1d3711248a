"""A survey of Excel's binary formats, which are rows of records: xls and xlsb."""

import struct
from collections.abc import Iterator
from enum import IntEnum
from typing import IO
from zipfile import ZipFile

from cgm._base.checks import InputError
from cgm.io.sheets import archive
from cgm.io.sheets.survey import CHUNK, Merge, Sheet, address

_ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}
_XLS_VALUES = frozenset((0x203, 0x27E, 0xFD, 0x204, 0xD6))  # Number, RK, LabelSst, Label, RString
_XLSB_VALUES = frozenset((*range(2, 12), 62))  # BrtCellRk to BrtFmlaError, and BrtCellRString
_XLSB_ERRORS = (3, 11)
_BIFF8 = b"\0\6"  # the version since Excel 97, whose names are Unicode
_HEAD = struct.Struct("<4H")  # type and size, and for a cell its row and column


class _Xls(IntEnum):
    """[MS-XLS] 2.3"""

    FORMULA = 0x06
    END = 0x0A
    PASSWORD = 0x2F
    COLUMNS = 0x7D
    SHEET = 0x85
    NUMBERS = 0xBD
    MERGES = 0xE5
    BOOL_OR_ERROR = 0x205
    ROW = 0x208
    BEGIN = 0x809


class _Xlsb(IntEnum):
    """[MS-XLSB] 2.3"""

    ROW = 0
    COLUMNS = 60
    SHEET = 156
    MERGE = 176


def survey_xls(stream: bytes) -> list[Sheet]:
    sheets: dict[int, Sheet] = {}  # by the place where each begins
    nested = [Sheet("")]  # A chart's records lie within those of its sheet.
    unicode = stream[4:6] == _BIFF8
    end = len(stream.rstrip(b"\0"))
    stream += bytes(_HEAD.size)
    place = 0
    while place < end:
        kind, size, row, column = _HEAD.unpack_from(stream, place)
        if kind in _XLS_VALUES:
            nested[-1].fill(row, column)
        elif kind == _Xls.BEGIN:
            nested.append(sheets.get(place) or nested[0])
        elif kind == _Xls.END and len(nested) > 1:
            nested.pop()
        elif kind == _Xls.PASSWORD:
            raise InputError("The workbook is encrypted. Save it without a password, or as CSV.")
        elif kind == _Xls.SHEET:
            start, state, length, wide = struct.unpack_from("<IBxBB", stream, place + 4)
            name = stream[place + 11 + unicode : place + 4 + size]
            text = name.decode("utf-16-le" if unicode and wide & 1 else "latin-1", "replace")
            sheets[start] = Sheet(text[:length], bool(state & 3))
        else:
            _note_xls(nested[-1], kind, stream[place + 4 : place + 4 + size], row, column)
        place += 4 + size
    return list(sheets.values())


def _note_xls(sheet: Sheet, kind: int, body: bytes, row: int, column: int) -> None:
    if kind == _Xls.NUMBERS:
        sheet.fill(row, int.from_bytes(body[-2:], "little"))
    elif kind == _Xls.BOOL_OR_ERROR:
        sheet.fill(row, column)
        if body[7]:
            _error(sheet, row, column, body[6])
    elif kind == _Xls.FORMULA:
        sheet.fill(row, column)
        result = body[6] if body[12:14] == b"\xff\xff" else None  # 2.5.133: not a number, but ...
        if result == 3:  # an empty text
            sheet.placeholders.add(address(row, column))
        else:
            sheet.computed = True
        if result == 2:
            _error(sheet, row, column, body[8])
    elif kind == _Xls.ROW and body[12] & 0x20:
        sheet.hidden_rows.append(range(row, row + 1))
    elif kind == _Xls.COLUMNS and body[8] & 1:
        first, last = struct.unpack_from("<2H", body)
        sheet.hidden_columns.append(range(first, last + 1))
    elif kind == _Xls.MERGES:
        for top, bottom, left, right in struct.iter_unpack("<4H", body[2:]):
            sheet.merges.append(Merge(top, left, bottom, right))
        sheet.check_ranges()


def survey_xlsb(book: ZipFile, main: str) -> list[Sheet]:
    sheets: list[Sheet] = []
    links = []
    with book.open(archive.parts(book)[main]) as listing:
        for kind, body in _records(listing):
            if kind == _Xlsb.SHEET and len(sheets) < archive.MOST_SHEETS:
                state, length = struct.unpack_from("<I4xi", body)
                end = 12 + 2 * max(length, 0)
                links.append(body[12:end].decode("utf-16-le"))
                sheets.append(Sheet(body[end + 4 :].decode("utf-16-le"), state != 0))
    for sheet, file in zip(sheets, archive.open_sheets(book, main, links), strict=True):
        _scan_xlsb(file, sheet)
    return sheets


def _scan_xlsb(file: IO[bytes], sheet: Sheet) -> None:
    row = 0
    for kind, body in _records(file):
        first = int.from_bytes(body[:4], "little")
        if kind in _XLSB_VALUES:
            sheet.fill(row, first)
            if kind in _XLSB_ERRORS:
                _error(sheet, row, first, body[8])
            continue
        if kind == _Xlsb.ROW:
            row = first
            if body[11] & 0x10:
                sheet.hidden_rows.append(range(row, row + 1))
        elif kind == _Xlsb.COLUMNS and body[16] & 1:
            sheet.hidden_columns.append(range(first, int.from_bytes(body[4:8], "little") + 1))
        elif kind == _Xlsb.MERGE:
            top, bottom, left, right = struct.unpack("<4I", body)
            sheet.merges.append(Merge(top, left, bottom, right))
        sheet.check_ranges()


def _records(file: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """[MS-XLSB] 2.1.4: a type and a size, each of seven bits a byte, and then the body."""
    data = b""
    place = 0
    while data := data[place:] + file.read(CHUNK):
        place = 0
        # Half a chunk is kept in hand, which is more than any record takes.
        safe = len(data) - CHUNK // 2 if len(data) >= CHUNK else len(data)
        while place < safe:
            kind = data[place]
            size = data[place + 1]
            if kind < 128 and size < 128:
                place += 2
            else:
                kind, place = _number(data, place)
                size, place = _number(data, place)
            yield kind, data[place : place + size]
            place += size
        if place > len(data):
            raise ValueError("a record is cut short")


def _number(data: bytes, place: int) -> tuple[int, int]:
    value = 0
    for k in range(4):
        value |= (data[place + k] & 127) << 7 * k
        if data[place + k] < 128:
            break
    return value, place + k + 1


def _error(sheet: Sheet, row: int, column: int, code: int) -> None:
    sheet.errors.add(f"{address(row, column)} ({_ERRORS.get(code, 'an error')})")
