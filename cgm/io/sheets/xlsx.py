"""A survey of xlsx and xlsm (ECMA-376 part 1, 18.3).

Patterns are searched for, as a parser that called Python for each cell would triple the time.
"""

import re
from itertools import islice
from typing import IO
from zipfile import ZipFile

from cgm.io.sheets import archive
from cgm.io.sheets.survey import MOST_NAMED, Cell, Merge, Sheet, Tally, chunks

# No real tag is longer than these patterns allow. Without a bound, a long one would take hours.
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


def survey(book: ZipFile, main: str) -> list[Sheet]:
    xml = archive.read(book, main)
    listed = list(islice(archive.elements(xml, b"sheet"), archive.MOST_SHEETS))
    sheets = [Sheet(one["name"], one.get("state", "visible") != "visible") for one in listed]
    # A library that cannot calculate asks the spreadsheet to do so on opening.
    stale = re.search(rb"""fullCalcOnLoad=["'](1|true)""", xml) is not None
    files = archive.open_sheets(book, main, [one.get("id", "") for one in listed])
    for sheet, file in zip(sheets, files, strict=True):
        _scan(file, sheet, stale)
    return sheets


def _scan(file: IO[bytes], sheet: Sheet, stale: bool) -> None:
    prefix = None
    for xml in chunks(file, b"<row"):
        if prefix := prefix or _PREFIX.search(xml, 0, 1000):
            xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
        _extent(xml, sheet)
        if b'"e"' in xml or b"'e'" in xml:
            errors = _ERROR.findall(xml)
            for tag, text in errors[:MOST_NAMED]:
                sheet.errors.add(f"{_address(tag)} ({text[:20].decode(errors='replace')})")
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
    sheet.filled = (
        sheet.filled or _VALUE.search(xml) is not None
    )  # A cell need not have an address.
    if found := _FILLED.findall(xml):
        last_rows = dict(found)  # of each column, as the rows come in order
        for column, row in last_rows.items():
            sheet.fill(*_cell(column, row))


def _hidden(xml: bytes, sheet: Sheet) -> None:
    for name, tag in _HIDDEN.findall(xml):
        about = archive.attributes(tag)
        if name == b"col":
            sheet.hidden_columns.append(range(int(about["min"]) - 1, int(about["max"])))
        elif "r" in about:
            sheet.hidden_rows.append(range(int(about["r"]) - 1, int(about["r"])))


def _count(tags: list[bytes], tally: Tally) -> None:
    for tag in tags[:MOST_NAMED]:
        tally.add(_address(tag))
    tally.count += len(tags[MOST_NAMED:])


def _address(tag: bytes) -> str:
    return archive.attributes(tag).get("r", "a cell")[:12]


def _cell(column: bytes, row: bytes) -> Cell:
    number = sum((letter - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(column)))
    return int(row) - 1, number - 1
