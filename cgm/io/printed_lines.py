"""The lines of a printed matrix: each a label and some entries, in blocks."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cgm._base.matching import LONGEST_WORD
from cgm.io import cells
from cgm.io.cells import Notation, Row

MOST_BLOCKS = 50
# A number, with numpy's brackets, stars or footnotes, and perhaps an interval.
_ENTRY = re.compile(
    r"(?:array\()?\[*(.*?\d\.?) ?([*†‡⁎∗]*|[a-c]|\+)(?:\s*[(\[].*[)\]]|\s*±.*)?[\]),]*"
)
_SPACER = re.compile(r"[|*†\[\]]+,?")
_UNSTATED = re.compile(r"\(.*\)|\[[\d.,]+\]|[-–—−_]+")  # a diagonal's filler, or its reliabilities
_FAULTY = re.compile(r"(?i)n\.?s\.?|[-−<>]?\s?\d*[.,]\d+\S{1,2}")  # an entry, though no number
NUMBERING = re.compile(r"^(?:\(?\d+[.)]\s*(?=\D)|\d+\s+)")
NUMBERED = re.compile(r"\(?\d+[.)]?|\[,?\d+,?\]")
_COEFFICIENT = re.compile(
    r"(?i)^(?:spearman's rho|kendall's tau_b|corr|cov) |"
    r" (?:pearson correlation|correlation coefficient|pearson's r|spearman's rho|correlation)$"
)
ABOUT = re.compile(r"(?i)(?:.* )?(?:sig\..*|p|p.values?|df|covariance|sum of squares.*|ci|n)|.*%.*")
_PROSE = re.compile(r"(?i)(?:table|tab\.|notes?[.:]?)(?: |$)|\[\d+\]|.*[<>≤]|(?!n ?=).*=")


@dataclass
class Line:
    number: int
    words: list[str]
    label: str
    entries: list[float]  # NaN for a blank, and infinity for a word
    starred: bool = False
    dashed: bool = False  # A dash stands before a number, and could be its sign.

    @property
    def filled(self) -> list[float]:
        return [x for x in self.entries if not math.isnan(x)]


@dataclass
class Block:
    above: list[Line] = field(default_factory=list)  # titles, and the header
    lines: list[Line] = field(default_factory=list)


def parsed(rows: Sequence[Row], notation: Notation) -> list[Line]:
    grid = [(k, [cells.text(cell) for cell in row]) for k, row in rows if not cells.is_rule(row)]
    names = {w for _, row in grid if not re.search(r"\d[.,]\d", "".join(row)) for w in row[1:]}
    return [_line(k, row, notation, names) for k, row in grid]


def _line(number: int, row: list[str], notation: Notation, names: set[str]) -> Line:
    words = [word for word in row if not _SPACER.fullmatch(word)]
    if notation.delimiter == " ":  # Text from a PDF has a space after each minus sign.
        words = re.sub(r"\N{MINUS SIGN}\0(?=[.,\d])", "-", "\0".join(words)).split("\0")
    if words and (mark := cells.comment_mark(words[0])):
        words = [words[0].removeprefix(mark), *words[1:]][words[0] == mark.strip() :]
    values = [_entry(word, notation) for word in words]
    if words and words[0].isalpha() and words[0] in names:  # NA may be a variable.
        values[0] = None
    end = 0
    for k, value in enumerate(values):
        if value is None:
            end = k + 1
        elif not math.isnan(value) and (k or not NUMBERED.fullmatch(words[0])):
            break
    last = max((k + 1 for k, value in enumerate(values) if cells.is_number(value)), default=0)
    entries = [math.inf if value is None else value for value in values[end:last]]
    label = _COEFFICIENT.sub("", " ".join(" ".join(words[:end]).split()))
    if _PROSE.match(label) or values[last:].count(None) > 2:
        entries = []
    dashed = notation.delimiter == " " and bool({"-", "–"} & set(words[end:last]))
    return Line(number, words, label, entries, any(word.endswith("*") for word in row), dashed)


def _entry(word: str, notation: Notation) -> float | None:
    if (value := notation.number(word)) is not None or len(word) > LONGEST_WORD:
        return value
    if _UNSTATED.fullmatch(word) and not NUMBERED.fullmatch(word):
        return math.nan
    found = None if NUMBERED.fullmatch(word) else _ENTRY.fullmatch(word)
    value = notation.number(found[1]) if found else None
    return math.inf if value is None and _FAULTY.fullmatch(word) else value


def renumbered(lines: list[Line]) -> list[Line]:
    """Numbers that name the columns make a header, and those that name the rows become labels."""

    def counts(line: Line) -> bool:
        steps = set(np.diff([x for x in line.filled if math.isfinite(x)]))
        whole = all(map(NUMBERED.fullmatch, [w for w in line.words if w[:1].isdigit()]))
        return whole and len(steps) == 1 and min(steps) > 0

    first = next((line for line in lines if line.filled), None)
    lines = [replace(one, entries=[]) if one is first and counts(one) else one for one in lines]
    body = [line for line in lines if line.filled]
    corners = [line.words[0] for line in body]
    distinct = len(set(corners)) == len(corners) and all(map(NUMBERED.fullmatch, corners))
    if not distinct or any(line.label for line in body):
        return lines
    return [
        replace(one, label=one.words[0], entries=one.entries[1:]) if one.filled else one
        for one in lines
    ]


def blocks(lines: list[Line]) -> list[Block]:
    """A new block begins where words come between, and then a label comes again."""
    found = [Block()]
    between: list[Line] = []
    seen: set[str] = set()
    for line in lines:
        block = found[-1]
        if not line.filled:
            between.append(line)
            continue
        again = line.label in seen and not ABOUT.fullmatch(line.label)
        seen.add(line.label)
        if between and block.lines and (again or not any(one.label for one in block.lines)):
            if len(found) == MOST_BLOCKS:
                return []
            found.append(block := Block())
        (block.lines if block.lines else block.above).extend(between)
        block.lines.append(line)
        between = []
    found[-1].lines += between
    return found
