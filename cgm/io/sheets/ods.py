"""A survey of ods (OpenDocument 1.2 part 1, chapter 9), where one element may repeat many times."""

import re
from zipfile import ZipFile

from cgm.io.sheets import archive
from cgm.io.sheets.survey import Merge, Sheet, address, chunks

_TAG = re.compile(
    rb"<table:(?:covered-)?table(-cell|-row|-column|)(?=[\s/>])([^<]*+)(?:<text:p>(#[^<]*|Err:\d+))?"
)
_HIDING_STYLE = re.compile(
    rb"""<style:style(\s[^<]*+)<style:table-properties\s[^<]*?table:display=["']false"""
)
_REPEATED = re.compile(rb"""-repeated=["'](\d{1,12})""")
_NOTABLE = re.compile(rb"""-spanned=|:formula=|["']error["']""")
_INVISIBLE = re.compile(rb""":visibility=["'](?:collapse|filter)""")


def survey(book: ZipFile) -> list[Sheet]:
    sheets: list[Sheet] = []
    hiding: set[str | None] = set()
    sheet = Sheet("")
    rows = range(0)  # that the present row stands for
    column = 0
    with book.open(archive.parts(book)["content.xml"]) as file:
        for xml in chunks(file, b"<table:table-row"):
            hiding.update(archive.attributes(tag)["name"] for tag in _HIDING_STYLE.findall(xml))
            for kind, tag, text in _TAG.findall(xml):
                repeated = _REPEATED.search(tag) if b"-repeated" in tag else None
                count = int(repeated[1]) if repeated else 1
                if kind == b"-cell":
                    if b"value-type" in tag or b":formula" in tag:
                        sheet.fill(rows.stop - 1, column + count - 1)
                    if len(tag) > 1 and _NOTABLE.search(tag):
                        _note(sheet, tag, text, rows, range(column, column + count))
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
                elif "name" in (about := archive.attributes(tag)):
                    sheet = Sheet(about["name"], about.get("style-name") in hiding)
                    sheets.append(sheet)
                    rows = range(0)
                    column = 0
            sheet.check_ranges()
            if len(sheets) > archive.MOST_SHEETS:
                raise ValueError("it has too many sheets")
    return sheets


def _note(sheet: Sheet, tag: bytes, text: bytes, rows: range, columns: range) -> None:
    count = len(rows) * len(columns)
    if b'value-type="error"' in tag:
        error = text[:20].decode(errors="replace")
        sheet.errors.add(f"{address(rows.start, columns.start)} ({error})", count)
    elif b":formula" in tag and b"value-type" not in tag and tag.rstrip().endswith(b"/>"):
        sheet.unsaved.add(address(rows.start, columns.start), count)
    if b"-spanned" in tag:
        about = archive.attributes(tag)
        bottom = rows.start + int(about.get("number-rows-spanned", 1)) - 1
        right = columns.start + int(about.get("number-columns-spanned", 1)) - 1
        sheet.merges.append(Merge(rows.start, columns.start, bottom, right))
