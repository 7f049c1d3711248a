"""A survey of a workbook's sheets, for what calamine does not tell, or tells too late.

Calamine gives errors and unsaved formulas as empty cells, knows nothing of hidden rows, and takes
memory for every cell up to the farthest. No value is read here. Rows and columns count from 0.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import islice
from typing import IO, NamedTuple
from zipfile import ZipFile

from cgm._base.checks import InputError, listing
from cgm.io import containers

MOST_NAMED = 6  # cells that a notice names
MOST_RANGES = 1 << 21  # merged or hidden in one sheet: two for each row that it can have
CHUNK = 1 << 22  # bytes of XML searched at a time
Cell = tuple[int, int]


# xlsx. No real tag is longer than these allow. Without a bound, a long one would take hours.
_PREFIX = re.compile(rb"<(\w+:)worksheet\b")
_VALUE = re.compile(rb"<(?:v|is|f)[\s>]")
_FILLED = re.compile(
    rb"""<c\s(?:[^<>]{0,200}?\s)??r=["']([A-Z]{1,3})(\d{1,9})[^<>]{0,200}+>\s*<[vif]"""
)
_ERROR = re.compile(
    rb"""<c(\s[^<>]{0,200}?\bt=["']e["'][^<>]{0,200}+)>(?:<f[^<]*+(?:</f>)?|\s)*+<v>([^<]*)"""
)
_FORMULA = rb"<c(\s[^<>]{0,200}+|)>\s*<f[\s>/][^<]*+(?:</f>)?+\s*+"
# A formula whose result is text may rightly have saved an empty one.
_UNSAVED = re.compile(
    rb"""<c(?![^<>]{0,200}t=["']str["'][^<>]{0,200}+>\s*<f[^<]*+(?:</f>)?\s*<v)"""
    + _FORMULA[2:]
    + rb"(?!<v[^<>]{0,200}+(?<!/)>[^<]|<is)"
)
_ZERO = re.compile(_FORMULA + rb"<v>0</v>")
_NOT_ZERO = re.compile(_FORMULA + rb"<v>(?!0?</v>)")
_HIDDEN = re.compile(rb"""<(row|col)(\s[^<>]{0,200}?\bhidden=["'](?:1|true)[^<>]{0,200})""")
_MERGE = re.compile(rb"""<mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})""")

# ods
_ODS_TAG = re.compile(
    rb"<table:(?:covered-)?table(-cell|-row|-column|)(?=[\s/>])([^<]*+)(?:<text:p>(#[^<]*|Err:\d+))?"
)
_HIDING_STYLE = re.compile(
    rb"""<style:style(\s[^<]*+)<style:table-properties\s[^<]*?table:display=["']false"""
)
_REPEATED = re.compile(rb"""-repeated=["'](\d{1,12})""")
_NOTABLE = re.compile(rb"""-spanned=|:formula=|["']error["']""")
_INVISIBLE = re.compile(rb""":visibility=["'](?:collapse|filter)""")

# xls and xlsb
_ERROR_CODES = {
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


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Tally:
    """How many cells there are of some kind, and which are the first."""

    count: int = 0
    first: list[str] = field(default_factory=list)

    def add(self, cell: str, count: int = 1) -> None:
        self.count += count
        if len(self.first) < MOST_NAMED:
            self.first.append(cell)

    def __str__(self) -> str:
        return listing(self.first, total=self.count)


@dataclass
class Sheet:
    """What is known of a sheet before it is loaded."""

    name: str
    hidden: bool = False
    filled: bool = False
    lowest: Cell = (0, 0)  # of the filled cells
    rightmost: Cell = (0, 0)
    errors: Tally = field(default_factory=Tally)
    unsaved: Tally = field(default_factory=Tally)  # formulas without a value
    # Some libraries save 0 or "" with every formula. One other value shows that these are real.
    placeholders: Tally = field(default_factory=Tally)
    computed: bool = False
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)

    def fill(self, row: int, column: int) -> None:
        self.filled = True
        if row >= self.lowest[0]:
            self.lowest = row, column
        if column >= self.rightmost[1]:
            self.rightmost = row, column

    @property
    def span(self) -> int:
        """The cells from A1 to the last row and column."""
        return (self.lowest[0] + 1) * (self.rightmost[1] + 1)

    def check_ranges(self) -> None:
        if len(self.merges) + len(self.hidden_rows) + len(self.hidden_columns) > MOST_RANGES:
            raise InputError(
                f"The sheet {self.name} passes the limit of {MOST_RANGES:,} merged or hidden "
                "ranges. Save it as CSV."
            )


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def address(row: int, column: int) -> str:
    return f"{letters(column)}{row + 1}"


def _chunks(file: IO[bytes], tag: bytes) -> Iterator[bytes]:
    """The XML in pieces that end just before a `tag`, or else before any tag."""
    rest = b""
    while block := file.read(CHUNK):
        text = rest + block
        cuts = (text.rfind(mark, len(rest)) for mark in (tag, b"<"))
        cut = next((k for k in cuts if k >= 0), len(text))
        yield text[:cut]
        rest = text[cut:]
    yield rest


def survey_xlsx(book: ZipFile, main: str) -> list[Sheet]:
    """The sheets of an xlsx or xlsm file (ECMA-376 part 1, 18.3).

    Patterns are searched for, as a parser that called Python for each cell would triple the time.
    """
    xml = containers.read_part(book, main)
    listed = list(islice(containers.elements(xml, b"sheet"), containers.MOST_SHEETS))
    sheets = [Sheet(one["name"], one.get("state", "visible") != "visible") for one in listed]
    # A library that cannot calculate asks the spreadsheet to do so on opening.
    stale = re.search(rb"""fullCalcOnLoad=["'](1|true)""", xml) is not None
    files = containers.open_sheets(book, main, [one.get("id", "") for one in listed])
    for sheet, file in zip(sheets, files, strict=True):
        _scan_xlsx(file, sheet, stale)
    return sheets


def _scan_xlsx(file: IO[bytes], sheet: Sheet, stale: bool) -> None:
    prefix = None
    for xml in _chunks(file, b"<row"):
        if prefix := prefix or _PREFIX.search(xml, 0, 1000):
            xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
        _extent(xml, sheet)
        if b'"e"' in xml or b"'e'" in xml:
            errors = _ERROR.findall(xml)
            for tag, text in errors[:MOST_NAMED]:
                sheet.errors.add(f"{_address_in(tag)} ({text[:20].decode(errors='replace')})")
            sheet.errors.count += len(errors[MOST_NAMED:])
        if b"<f" in xml:
            _count(_UNSAVED.findall(xml), sheet.unsaved)
            if stale and not sheet.computed:
                _count(_ZERO.findall(xml), sheet.placeholders)
                sheet.computed = _NOT_ZERO.search(xml) is not None
        if b"hidden" in xml:
            _hidden(xml, sheet)
        for left, top, right, bottom in _MERGE.findall(xml):
            sheet.merges.append(Merge(*_cell(left, top), *_cell(right, bottom)))
        sheet.check_ranges()


def _extent(xml: bytes, sheet: Sheet) -> None:
    # A cell need not have an address.
    sheet.filled = sheet.filled or _VALUE.search(xml) is not None
    if found := _FILLED.findall(xml):
        last_rows = dict(found)  # of each column, as the rows come in order
        for column, row in last_rows.items():
            sheet.fill(*_cell(column, row))


def _hidden(xml: bytes, sheet: Sheet) -> None:
    for name, tag in _HIDDEN.findall(xml):
        about = containers.attributes(tag)
        if name == b"col":
            sheet.hidden_columns.append(range(int(about["min"]) - 1, int(about["max"])))
        elif "r" in about:
            sheet.hidden_rows.append(range(int(about["r"]) - 1, int(about["r"])))


def _count(tags: list[bytes], tally: Tally) -> None:
    for tag in tags[:MOST_NAMED]:
        tally.add(_address_in(tag))
    tally.count += len(tags[MOST_NAMED:])


def _address_in(tag: bytes) -> str:
    return containers.attributes(tag).get("r", "a cell")[:12]


def _cell(column: bytes, row: bytes) -> Cell:
    number = sum((letter - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(column)))
    return int(row) - 1, number - 1


def survey_ods(book: ZipFile) -> list[Sheet]:
    """The sheets of an ods file (OpenDocument 1.2 part 1, chapter 9), whose elements may repeat."""
    sheets: list[Sheet] = []
    hiding: set[str | None] = set()
    sheet = Sheet("")
    rows = range(0)  # that the present row stands for
    column = 0
    with book.open(containers.parts(book)["content.xml"]) as file:
        for xml in _chunks(file, b"<table:table-row"):
            hiding.update(containers.attributes(tag)["name"] for tag in _HIDING_STYLE.findall(xml))
            for kind, tag, text in _ODS_TAG.findall(xml):
                repeated = _REPEATED.search(tag) if b"-repeated" in tag else None
                count = int(repeated[1]) if repeated else 1
                if kind == b"-cell":
                    if b"value-type" in tag or b":formula" in tag:
                        sheet.fill(rows.stop - 1, column + count - 1)
                    if len(tag) > 1 and _NOTABLE.search(tag):
                        _note_ods(sheet, tag, text, rows, range(column, column + count))
                    column += count
                elif kind == b"-row":
                    rows = range(rows.stop, rows.stop + count)
                    column = 0
                    if _INVISIBLE.search(tag):
                        sheet.hidden_rows.append(rows)
                elif kind == b"-column":
                    if _INVISIBLE.search(tag):
                        sheet.hidden_columns.append(range(column, column + count))
                    column += count
                elif "name" in (about := containers.attributes(tag)):
                    sheet = Sheet(about["name"], about.get("style-name") in hiding)
                    sheets.append(sheet)
                    rows = range(0)
                    column = 0
            sheet.check_ranges()
            if len(sheets) > containers.MOST_SHEETS:
                raise ValueError("it has too many sheets")
    return sheets


def _note_ods(sheet: Sheet, tag: bytes, text: bytes, rows: range, columns: range) -> None:
    count = len(rows) * len(columns)
    if b'value-type="error"' in tag:
        error = text[:20].decode(errors="replace")
        sheet.errors.add(f"{address(rows.start, columns.start)} ({error})", count)
    elif b":formula" in tag and b"value-type" not in tag and tag.rstrip().endswith(b"/>"):
        sheet.unsaved.add(address(rows.start, columns.start), count)
    if b"-spanned" in tag:
        about = containers.attributes(tag)
        bottom = rows.start + int(about.get("number-rows-spanned", 1)) - 1
        right = columns.start + int(about.get("number-columns-spanned", 1)) - 1
        sheet.merges.append(Merge(rows.start, columns.start, bottom, right))


class _Xls(IntEnum):
    """The types of record, by [MS-XLS] 2.3."""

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
    """The types of record, by [MS-XLSB] 2.3."""

    ROW = 0
    COLUMNS = 60
    SHEET = 156
    MERGE = 176


def survey_xls(stream: bytes) -> list[Sheet]:
    """The sheets of an xls file, from the records of its workbook stream."""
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
    """The sheets of an xlsb file, from the records of its parts."""
    sheets: list[Sheet] = []
    links = []
    with book.open(containers.parts(book)[main]) as listing:
        for kind, body in _records(listing):
            if kind == _Xlsb.SHEET and len(sheets) < containers.MOST_SHEETS:
                state, length = struct.unpack_from("<I4xi", body)
                end = 12 + 2 * max(length, 0)
                links.append(body[12:end].decode("utf-16-le"))
                sheets.append(Sheet(body[end + 4 :].decode("utf-16-le"), state != 0))
    for sheet, file in zip(sheets, containers.open_sheets(book, main, links), strict=True):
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
    """Each record's type and body. Type and size have seven bits a byte: [MS-XLSB] 2.1.4."""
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
    sheet.errors.add(f"{address(row, column)} ({_ERROR_CODES.get(code, 'an error')})")
