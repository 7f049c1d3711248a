"""What one cell holds: a number, nothing, or a word, which may name a unit or a statistic."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cgm._base.aliases import Array, IntArray
from cgm._base.checks import InputError
from cgm._base.matching import LONGEST_WORD, is_id
from cgm.io.account import Account

Row = tuple[int, Sequence[Any]]  # the row's number as an editor shows it, and its cells

MISSING = {"", ".", "na", "nan", "-nan", "#n/a", "n/a", "<na>", "null", "#nv", "#null!"}
# These mean "no number" among numbers, but may be a group's name.
BLANKS = MISSING | {"-", "--", "–", "—", "..", "?", "*", "none", "n.a.", "nat"}
_USUAL = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?")  # most cells, which need no more work
_PLAIN = re.compile(r"[+-]?(?:(?:\d++\.?\d*+|\.\d++)(?:[ed][+-]?\d++)?|inf|infinity)")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{groups}\s'’]\d{{3}})++(?:[{mark}]\d*)?")
    for mark, groups in ((".", ","), (",", "."))
}
_FORTRAN = re.compile(r"(?<=\d)d(?=[+-]\d)")  # 0.5D+01
_COMMENT = re.compile(r"(?:#(?![A-Z/0]{2,}[!?]?$)|%|//|!)+\s*")  # but not Excel's #DIV/0!
_RULE = re.compile(r"[-=_+|:─━\s]*[-=_─━]{3}[-=_+|:─━\s]*")
_ASCII = str.maketrans("\N{MINUS SIGN}–－．，％", "---.,%")
LONGEST_NUMBER = 400  # characters
SAMPLE = 10  # cells of a column
MOST_CODES = 4  # distinct whole numbers that could be missing codes among decimals


def text(cell: Any) -> str:
    """The cell as the user sees it: a workbook's 2020.0 is 2020."""
    whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
    return str(int(cell) if whole else cell).strip().strip("\ufeff\u200b")


def extent(row: Sequence[Any]) -> int:
    """The number of cells up to the last that is filled."""
    return next((k for k in range(len(row), 0, -1) if text(row[k - 1])), 0)


def comment_mark(cell: Any) -> str:
    """The mark of a comment that the cell begins with, if any."""
    return found[0] if (found := _COMMENT.match(text(cell))) else ""


def is_rule(row: Sequence[Any]) -> bool:
    """Whether the row is a line drawn with characters."""
    return all(len(w) < LONGEST_NUMBER and _RULE.fullmatch(w) for w in filter(None, map(text, row)))


def number(cell: Any, decimal: str) -> float | None:
    """The cell's value: NaN if it is empty, and None if it is a word. 5% is 5, and a minute 60."""
    if decimal == "." and isinstance(cell, str) and _USUAL.fullmatch(cell):
        return float(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    word = text(cell).lower()
    if word in BLANKS:
        return math.nan
    if len(word) > LONGEST_NUMBER:
        return None
    word = word.translate(_ASCII).removesuffix("%").rstrip().replace("- ", "-", 1)
    word = word[2:-1] if word.startswith('="') else word  # which keeps Excel from reformatting
    if _GROUPED[decimal].fullmatch(word):
        word = re.sub(rf"[^\d+{decimal}-]", "", word)
    if decimal == ",":
        word = "" if "." in word else word.replace(",", ".")
    word = _FORTRAN.sub("e", word) if "d" in word else word
    return float(word) if "d" not in word and _PLAIN.fullmatch(word) else None


def is_number(value: float | None) -> bool:
    return value is not None and not math.isnan(value)


def distinct(column: NDArray[np.object_]) -> tuple[IntArray, NDArray[np.object_]]:
    """The place of each cell among the distinct ones, and those in order of first appearance."""
    try:
        return pd.factorize(column, use_na_sentinel=False)
    except TypeError:  # A DataFrame's cells may be lists.
        return pd.factorize(np.array([text(cell) for cell in column], object))


def _settled(words: list[str]) -> bool:
    """Whether these are all numbers with a decimal point, and could be no others."""
    return all(is_number(number(word, ".")) and number(word, ",") is None for word in words)


@dataclass
class Notation:
    """How one file writes its numbers."""

    decimal: str | None = None  # None until a cell has shown it
    missing: Collection[str] = ()  # the user's codes, in lower case
    delimiter: str = ""

    def number(self, cell: Any) -> float | None:
        if self.missing and text(cell).lower() in self.missing:
            return math.nan
        return number(cell, self.decimal or ".")

    def numbers(self, column: Sequence[Any]) -> tuple[Array, list[int]]:
        """A column's values, and the places of its words."""
        try:  # the fast path; Python would take 1_2 for twelve
            joined = "\0".join(column)
            if "_" not in joined and ("." if self.decimal == "," else ",") not in joined:
                plain = joined.replace(",", ".").split("\0") if self.decimal == "," else column
                return np.array(plain, dtype=float).reshape(len(column)), []
        except (TypeError, ValueError):
            pass
        values = [self.number(cell) for cell in column]
        return np.array(values, float), [k for k, value in enumerate(values) if value is None]

    def learn(self, columns: Iterable[Sequence[Any]], account: Account) -> None:
        """Settle the decimal mark, by the columns that one mark reads and the other does not."""
        if self.decimal:
            return
        votes = {".": 0, ",": 0}
        unsure = []  # columns in which every mark is like that of 1.234 or 1,234
        for column in columns:
            words = [text(cell).rstrip("*") for cell in column if isinstance(cell, str)]
            marked = [word for word in words if "." in word or "," in word]
            if len(marked) > SAMPLE and _settled(marked[:: len(marked) // SAMPLE]):
                votes["."] += len(marked)
                continue
            read = {mark: [w for w in marked if is_number(number(w, mark))] for mark in votes}
            lead = len(read["."]) - len(read[","])
            if lead:
                votes["." if lead > 0 else ","] += abs(lead)
            elif (both := read["."]) and both == read[","]:
                unsure.append((both, [int(w) for w in words if w.isdecimal() and len(w) < 4]))
        if any(votes.values()):
            self.decimal = max(votes, key=votes.__getitem__)
            doubt = all(votes.values())
        elif unsure:
            self.decimal = self._usual(unsure)
            # Who parts cells by commas has decimal points.
            doubt = self.delimiter != "," or "," in unsure[0][0][0] or self.decimal == ","
        if unsure:
            cell = unsure[0][0][0]
            role = "decimals" if str(self.decimal) in cell else "thousands"
            said = f"The mark in {cell!r} was taken for {role}. --decimal gives the other reading."
            account.assume(said, tell=doubt)
        elif self.decimal == ",":
            account.assume("The decimal mark is a comma.", tell=False)

    def _usual(self, unsure: list[tuple[list[str], list[int]]]) -> str:
        """With no cell to decide, the mark is a decimal one, unless the file speaks against it."""
        cell = unsure[0][0][0]
        mark, other = ".," if "." in cell else ",."
        beside: set[int] = set()  # Thousands marks would leave the likes of 988 beside 1.214.
        for marked, bare in unsure:
            largest = max(abs(number(word, mark) or 0) for word in marked)
            beside |= {whole for whole in bare if whole > 2 * largest}
        mixed = any(mark not in marked[0] for marked, _ in unsure)
        if len(beside) > MOST_CODES and not mixed:
            return other
        if beside or mixed or (mark == "," and self.delimiter != ";"):
            point, comma = (number(cell, one) for one in ".,")
            raise InputError(
                f"The mark in {cell!r} could stand for decimals or for thousands. Give --decimal . "
                f'to read {point:g}, or --decimal , to read {comma:g} (in Python, decimal=",").'
            )
        return mark


def _any_of(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(" ", "|"), re.IGNORECASE)


_UNIT = _any_of(
    r"[(\[{<].* [kcmµμnpd]?(?:m|g|l|s|mol|v|hz|pa|j|w)[²³23]? mmhg bpm k?cal [%°].* - \S+/\S+ "
    r"(?:year|yr|month|week|day|hour|hr|minute|min|second|sec|point|pt|unit|lb|count)s? [yh] "
    r"usd eur percent score au numeric double float\d* int(?:eger|\d*) string continuous"
)
# Each of these could also be a person, a state or a rating, so the numbers have the last word.
STATISTICS = {
    "sum": _any_of(
        r"(?:\w+\s)?(?:sub-?)?totals? totals?\s.* sums? (?:gesamt|zwischen)?summe gesamt\w* "
        r"insgesamt somme totale totaal suma overall all 合计 合計"
    ),
    "mean and sd": _any_of(r"m(?:ean)?\s*(?:\(|±|\+/?-)\s*s\.?[de]\.?\)?"),
    "mean": _any_of(
        r"(?:\w+\s)?(?:means?|averages?) (?:mean|average)\s.* "
        r"avg m mittelwert durchschnitt moyenne media promedio "
        r"gemiddelde 平均"
    ),
    "sd": _any_of(r"s\.?\s?d\.?s? std st(?:d|andard)?[._\s]*dev(?:iation)?s?(?:\.[sp])? stabw"),
    "variance": _any_of(r"var(?:iance)?s?"),
    "se": _any_of(r"s\.?e\.?m? st(?:d|andard)[._\s]*err(?:or)?(?:\sof\s.*)?"),
    "median": _any_of(r"median mdn 50%"),
    "min": _any_of(r"min(?:imum)?"),
    "max": _any_of(r"max(?:imum)?"),
    "count": _any_of(r"n count anzahl"),
    "other": _any_of(
        r"%?\s?cv%? [27]5% q[13] iqr range mode skew(?:ness)? kurtosis alpha α ω "
        r".*\bci\b.* lo[dq] .*\blimit points\spossible"
    ),
}
SURVEY_RECORDS = {
    *("Status", "Progress", "Duration (in seconds)", "Finished"),
    *("LocationLatitude", "LocationLongitude", "Q_RecaptchaScore"),
}


def is_unit(word: str) -> bool:
    """Whether the word is a unit or a type, as in a second row of the header."""
    return word[:1] == "{" or (len(word) < LONGEST_WORD and bool(_UNIT.fullmatch(word)))


def heads_labels(name: str) -> bool:
    """Whether the word is one that stands above the labels of rows."""
    return is_id(name) or name.lower() in ("name", "country", "region", "gene", "item", "time")


def statistic(label: str) -> str | None:
    """The key of STATISTICS that the label names."""
    word = label.strip(" :*.=")
    known = STATISTICS.items() if len(word) < LONGEST_WORD else ()
    return next((key for key, pattern in known if pattern.fullmatch(word)), None)
