"""One sheet of a workbook, as rows of cells. It is surveyed first, and then calamine loads it."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from cgm._base.checks import InputError, listing
from cgm.io import containers, isolated
from cgm.io.account import Account
from cgm.io.sheets import (
    Merge,
    Sheet,
    Tally,
    address,
    letters,
    survey_ods,
    survey_xls,
    survey_xlsb,
    survey_xlsx,
)

Row = tuple[int, list[Any]]  # the row's number as the spreadsheet shows it, and its cells
MOST_SPAN = 30_000_000  # cells from A1 to the farthest: calamine takes 32 bytes each, even if empty
_LOADED_WHOLE = ("xls", "ods")  # Calamine loads all their sheets, whichever is wanted.
_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d[\d.,'\s]*+(?:[eE][-+]?\d+)?%?\s*")


def rows(path: Path, sheet: str | None, account: Account) -> Iterator[Row]:
    """The rows that have a filled cell, from column A to their last one. Empty cells are ""."""
    with _refusing():
        form, size, sheets = _survey(path)
    chosen = _choose(sheets, sheet, account)
    _check_span(sheets if form in _LOADED_WHOLE else [chosen])
    account.format = f"{form}, sheet {chosen.name}"
    _tell(chosen, account)
    index = next(k for k, other in enumerate(sheets) if other is chosen)
    return _unmerged(_load(path, index, size + chosen.span), chosen.merges, account)


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # A damaged file can fail anywhere in a parser.
        plain = type(error) in (ValueError, isolated.Failure)
        raise InputError(
            f"Cannot read the file as a workbook ({error if plain else 'it is damaged'}). "
            "Save the sheet again, as xlsx or CSV."
        ) from None


def _survey(path: Path) -> tuple[str, int, list[Sheet]]:
    """The format, the bytes that there are to parse, and the sheets."""
    with path.open("rb") as file:
        compound = file.read(len(containers.OLE)) == containers.OLE
    if compound:
        whole = containers.Compound(path.read_bytes())
        stream = whole.read("workbook" if "workbook" in whole.streams else "book")
        return "xls", len(stream), survey_xls(stream)
    with ZipFile(path) as book:
        size = containers.unpacked_size(book, path.stat().st_size)
        main = containers.main_part(book)
        if main is None:
            raise ValueError("it has no list of sheets")
        if main == "content.xml":
            return "ods", size, survey_ods(book)
        if main.endswith(".bin"):
            return "xlsb", size, survey_xlsb(book, main)
        return "xlsx", size, survey_xlsx(book, main)


def _choose(sheets: list[Sheet], name: str | None, account: Account) -> Sheet:
    """The sheet of this name, or else the first visible one that has cells."""

    def titles(some: Iterable[Sheet]) -> str:
        return listing(one.name + " (hidden)" * one.hidden for one in some)

    if not sheets:
        raise InputError("Cannot read the file as a workbook (it has no sheets). Save it again.")
    filled = [one for one in sheets if one.filled]
    if not filled:
        raise InputError("The workbook is empty. Give one with a table of numbers.")
    if name is None:
        chosen = next((one for one in filled if not one.hidden), None)
        if chosen is None:
            raise InputError(f"No visible sheet has cells. Choose with --sheet: {titles(filled)}.")
    else:
        chosen = next((one for one in sheets if one.name == name), None)
        if chosen is None:
            raise InputError(f"The file has no sheet {name!r}. Choose from {titles(sheets)}.")
        if not chosen.filled:
            raise InputError(f"The sheet {name} is empty. Choose from {titles(filled)}.")
    if others := [one for one in filled if one is not chosen]:
        account.assume(
            f"Read the sheet {chosen.name}. --sheet chooses another: {titles(others)}.",
            tell=name is None,
        )
    return chosen


def _check_span(sheets: list[Sheet]) -> None:
    span = sum(sheet.span for sheet in sheets)
    if span > MOST_SPAN:
        worst = max(sheets, key=lambda sheet: sheet.span)
        far = dict.fromkeys(address(*cell) for cell in (worst.lowest, worst.rightmost))
        raise InputError(
            f"The sheet {worst.name} has cells as far off as {' and '.join(far)}, so {span:,} "
            f"cells would be loaded, and the limit is {MOST_SPAN:,}. Delete any stray cell there, "
            "or save the table alone as CSV."
        )


def _tell(sheet: Sheet, account: Account) -> None:
    """Record the errors, unsaved formulas and hidden ranges that the survey found."""
    if sheet.errors.count:
        account.assume(
            f"Cells that show an error were read as empty: {sheet.errors}.", kind="empty cells"
        )
    remedy = "Recalculate the file in Excel or LibreOffice, and save it."
    if sheet.unsaved.count:
        account.assume(
            f"Formulas with no saved value were read as empty: {sheet.unsaved}. {remedy}",
            kind="empty cells",
        )
    if sheet.placeholders.count and not sheet.computed:
        account.assume(
            "Every formula's saved value is 0 or empty, as if never calculated, and was read so: "
            f"{sheet.placeholders}. {remedy}"
        )
    if hidden := _ranges(sheet.hidden_rows, sheet.lowest[0], lambda row: str(row + 1)):
        account.assume(
            f"Hidden or filtered rows were read with the others: {hidden}. To leave them out, "
            "copy the visible rows to a new sheet."
        )
    if hidden := _ranges(sheet.hidden_columns, sheet.rightmost[1], letters):
        account.assume(
            f"Hidden columns were read with the others: {hidden}. --exclude leaves them out."
        )


def _ranges(ranges: list[range], last: int, name: Callable[[int], str]) -> str:
    """The ranges as text, such as "3-7, 9", up to the last filled cell."""
    runs: list[list[int]] = []
    for one in ranges:
        if one and 0 <= one.start <= last:
            if not runs or runs[-1][1] + 1 != one.start:
                runs.append([one.start, one.start])
            runs[-1][1] = min(one.stop - 1, last)
    return listing(name(a) if a == b else f"{name(a)}-{name(b)}" for a, b in runs)


def _load(path: Path, index: int, size: int) -> Iterator[Row]:
    with _refusing():
        yield from chain.from_iterable(isolated.run("sheet", str(path), index, size=size))


def _unmerged(found: Iterator[Row], merges: list[Merge], account: Account) -> Iterator[Row]:
    """The rows, with each merged label repeated down. A merged number is not repeated."""
    waiting = deque(sorted(merge for merge in merges if merge[:2] != merge[2:]))
    labels: dict[int, tuple[int, Any]] = {}  # by column: the last row's number, and the label
    repeated = Tally()
    numbers = Tally()
    for number, row in found:
        if labels:
            labels = {column: label for column, label in labels.items() if label[0] >= number}
        for column, (_, label) in labels.items():
            row += [""] * (column + 1 - len(row))
            if row[column] == "":
                row[column] = label
        while waiting and waiting[0].top < number:
            top, left, bottom, right = waiting.popleft()
            cell = row[left] if top + 1 == number and left < len(row) else ""
            where = f"{address(top, left)}:{address(bottom, right)}"
            if _is_number(cell):
                numbers.add(where)
            elif cell != "" and bottom > top:
                labels[left] = bottom + 1, cell
                repeated.add(where)
        yield number, row
    if repeated.count:
        account.assume(f"The text of merged cells was repeated down: {repeated}.", tell=False)
    if numbers.count:
        account.assume(
            f"A number in merged cells was read once, in the first of them: {numbers}. If it "
            "holds for each, unmerge the cells and fill them."
        )


def _is_number(cell: Any) -> bool:
    """Whether the cell is a number, even one that was typed as text."""
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_NUMBER.fullmatch(cell)))
