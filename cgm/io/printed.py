"""From rows of cells to a matrix, as papers and programs print one.

Each line is a label and some entries. Lines of means, p-values and the like are set aside, and
blocks that a narrow page has wrapped are joined. How many entries each line then has tells whether
they form a square or a triangle, whatever stands in the blanks.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from cgm._base import checks
from cgm._base.aliases import Array
from cgm._base.checks import InputError, listing
from cgm._base.matching import LONGEST_WORD
from cgm.io import cells, matrices
from cgm.io.account import Account
from cgm.io.cells import Notation, Row
from cgm.io.matrices import Matrix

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

SAME = 0.01  # between the correlations of two matrices that print one
_OTHER_MATRIX = re.compile(r"(?i)^[pn]$|probabilit|p.values?$|coverage|sample size|residual")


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


def _parsed(rows: Sequence[Row], notation: Notation) -> list[Line]:
    """Each row that is no rule, as a label and its entries."""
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
    """A cell's number without stars or brackets: NaN for a blank, and None for a word."""
    if (value := notation.number(word)) is not None or len(word) > LONGEST_WORD:
        return value
    if _UNSTATED.fullmatch(word) and not NUMBERED.fullmatch(word):
        return math.nan
    found = None if NUMBERED.fullmatch(word) else _ENTRY.fullmatch(word)
    value = notation.number(found[1]) if found else None
    return math.inf if value is None and _FAULTY.fullmatch(word) else value


def _renumbered(lines: list[Line]) -> list[Line]:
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


def _blocks(lines: list[Line]) -> list[Block]:
    """The lines in blocks. One begins where words come between, and then a label comes again."""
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


def matrix(
    rows: Sequence[Row], notation: Notation, account: Account, wanted: bool
) -> Matrix | None:
    """The matrix that these rows print. After raw data, it counts only if `wanted`."""
    lines = _parsed(rows, notation)
    for numbered in (True, False):  # whether whole numbers that count up are names
        blocks = _blocks(_renumbered(lines) if numbered else lines)
        if found := list(_matrices(blocks)):
            lengths = Counter(len(line.filled) for line in blocks[0].lines if len(line.filled) > 1)
            p = len(found[0][0].C)
            if not wanted and lengths[p] > 5 * p:  # more than SPSS prints
                return None
            _check_diagonal(*found[0], " ".join(w for line in lines for w in line.words))
            return _first(found, rows, account)
    return None


def _matrices(blocks: list[Block]) -> Iterator[tuple[Matrix, list[Line]]]:
    """Each matrix, with the lines that hold it."""
    start = 0
    while start < len(blocks):
        titles = [" ".join(line.words).strip() for line in blocks[start].above]
        if len(blocks) > 1 and any(map(_OTHER_MATRIX.search, titles[-2:])):
            start += 1
            continue
        ends = range(len(blocks), start, -1)
        taken = 1
        for end, annotated in product(ends, _ways(blocks[start])):
            if found := _assembled(blocks[start:end], annotated, annotated or len(blocks) > 1):
                yield found
                taken = end - start
                break
        start += taken


def _ways(block: Block) -> tuple[bool, bool]:
    """Whether to look for statistics first: only if a column is named like one, and no row is."""
    labels = {NUMBERING.sub("", line.label) for line in block.lines}
    first = any(cells.statistic(name) and name not in labels for name in _header(block))
    first &= any(labels)
    return first, not first


def _assembled(
    blocks: list[Block], annotated: bool, part: bool
) -> tuple[Matrix, list[Line]] | None:
    """The matrix that these blocks print together, and its lines, if they print one.

    With `annotated`, rows and columns that are named like statistics are taken for such. `part`
    says that other numbers stand in the file too.
    """
    header = _header(blocks[0])
    members, about = _members(blocks[0], header, annotated)
    used = [*members]
    for block in blocks[1:]:
        for line in _members(block, _header(block), annotated)[0]:
            known = [one.label for one in members]
            if line.filled and (not line.label or line.label not in known):
                return None
            if line.filled:
                k = known.index(line.label)
                members[k] = replace(members[k], entries=members[k].entries + line.entries)
                used.append(line)
    labels = [NUMBERING.sub("", line.label) for line in members]
    rows = [line.entries for line in members]
    if annotated:
        header, rows = _without_statistics(header, labels, rows, about)
        extra = 0 if any(labels) else _before_triangle(rows, about)
        labels, rows, used = labels[extra:], rows[extra:], used[extra:]
    if len(rows) < 2 or (any(labels) and len(set(labels)) < len(labels)):
        return None
    labels, rows = _in_order(header, labels, rows)
    if (A := _square(rows)) is None:
        return None
    # Raw data are searched too, and a few of their rows could pass for a small or a whole matrix.
    if part and not (np.any(A % 1 > 0) and (len(A) > 2 or np.nanmax(np.abs(A)) <= 1)):
        return None
    found = matrices.completed(A, _names(header, labels, max(map(len, rows))))
    if found is None:
        return None
    _check_signs(members, A)
    found.sizes = about.get("count", [])
    if "mean and sd" in about:
        found.assumed.append("The column of means and SDs was not used. SDs need a column alone.")
    sd = np.array(about.get("sd", []))
    if len(sd) == len(A) and (np.diag(found.C) == 1).all() and (sd > 0).all():
        found.C = found.C * np.outer(sd, sd)
        found.assumed.append(
            "The correlations were multiplied by the standard deviations, to give covariances. "
            "--transform standardize gives the correlations alone."
        )
    return found, used


def _header(block: Block) -> list[str]:
    def names(line: Line) -> list[str]:
        return [word for word in line.words if word.strip("-–—")]

    # The first variable's own line has no entries, where the diagonal is blank.
    wide = [line for line in block.above if len(names(line)) > 1 and not _opens(line, block)]
    return names(wide[-1]) if wide else []


def _opens(line: Line, block: Block) -> bool:
    """Whether a line without entries is a variable's, by its number or its name."""
    if not line.label:  # It has nothing but the fillers of blanks.
        fillers = all(word.lower() in cells.BLANKS for word in line.words)
        return fillers and not any(other.label for other in block.lines if other.filled)
    if sum(map(bool, line.words)) > len(line.label.split()) + 1:
        return False
    if NUMBERING.match(line.label):
        return any(NUMBERING.match(other.label) for other in block.lines if other.filled)
    return any(line.label in other.words for other in block.above if other.number < line.number)


def _members(
    block: Block, header: list[str], annotated: bool
) -> tuple[list[Line], dict[str, list[float]]]:
    """The variables' lines, and the statistics that other lines give."""
    labelled = sum(bool(line.label) for line in block.lines if line.filled)
    members = []
    about: dict[str, list[float]] = {}
    for line in [*block.above, *block.lines]:
        kind = cells.statistic(line.label)
        if not line.filled:
            members += [line] * _opens(line, block)
        elif not annotated or line.label in header[1:] or (line.label in header and not kind):
            members.append(line)
        elif kind or ABOUT.fullmatch(line.label) or (labelled > 1 and not line.label):
            if kind != "count" and kind in about:
                kind = None
            about.setdefault(kind or "", []).extend(line.filled)
        else:
            members.append(line)
    return members, about


def _without_statistics(
    header: list[str], labels: list[str], rows: list[list[float]], about: dict[str, list[float]]
) -> tuple[list[str], list[list[float]]]:
    """Move columns such as M and SD, at either end, into `about`."""
    kinds = [None if name in labels else cells.statistic(name) for name in header]
    while kinds and (kind := kinds[-1]):
        about[kind] = [row[-1] for row in rows if row]
        rows = [_trimmed(row[:-1]) for row in rows]
        kinds.pop()
    header = header[: len(kinds)]
    for k, kind in enumerate(kinds):
        if kind:
            about[kind] = [row[0] for row in rows if row]
            rows = [row[1:] for row in rows]
            header = header[len(header) - len(kinds) + k + 1 :]
    return header, rows


def _before_triangle(rows: list[list[float]], about: dict[str, list[float]]) -> int:
    """How many lines of means and then standard deviations precede a triangle, as for Mplus."""
    lengths = [len(row) for row in rows]
    for extra in (1, 2):
        p = len(rows) - extra
        if p > 2 and lengths == [p] * extra + list(range(1, p + 1)):
            about.update(zip(("mean", "sd"), rows[:extra], strict=False))
            return extra
    return 0


def _check_signs(lines: list[Line], A: Array) -> None:
    """Refuse a dash before a number, unless the matrix has a blank there."""
    for line, row in zip(lines, A, strict=False):
        last = np.flatnonzero(~np.isnan(row)).max(initial=0)
        if line.dashed and len(line.entries) - len(line.filled) > np.isnan(row[:last]).sum():
            raise InputError(
                f"The table {matrices.LOOKS}, but a dash in row {line.number} could be a minus "
                "sign or a blank. Remove the space after each minus sign, and give --n."
            )


def _trimmed(row: list[float]) -> list[float]:
    return row[: max((k + 1 for k, x in enumerate(row) if not math.isnan(x)), default=0)]


def _in_order(
    header: list[str], labels: list[str], rows: list[list[float]]
) -> tuple[list[str], list[list[float]]]:
    """The rows in the order of the columns. A triangle without diagonal may lack its empty row."""
    if not any(labels) and len(header) == len(rows) + 1 > 3:
        counts = [np.count_nonzero(~np.isnan(row)) for row in rows]
        if counts == list(range(1, len(header))):
            return [*labels, ""], [[], *rows]
        if counts == list(range(len(rows), 0, -1)):
            return [*labels, ""], [*rows, []]
    columns = header[-len(rows) :]
    if len(set(labels)) == len(labels) and set(columns) == set(labels):
        return columns, [rows[labels.index(name)] for name in columns]
    if len(columns) == len(labels) and not NUMBERED.fullmatch(columns[0]):
        if columns[1:] == labels[:-1] and len(rows[0]) == 1:
            return [columns[0], *labels], [[], *rows]
        if columns[:-1] == labels[1:] and len(rows[0]) == len(rows):
            return [*labels, columns[-1]], [*([math.nan, *row] for row in rows), []]
    return labels, rows


def _square(rows: list[list[float]]) -> Array | None:
    """The entries in their places in a square, with NaN in the blanks."""
    p = len(rows)
    filled = [[x for x in row if not math.isnan(x)] for row in rows]
    A = np.full((p, p), np.nan)
    ones = np.ones((p, p), bool)
    for shape in (ones, np.tril(ones), np.tril(ones, -1), np.triu(ones), np.triu(ones, 1)):
        if list(shape.sum(axis=1)) == [len(row) for row in filled]:
            A[shape] = np.concatenate(filled)
            return A
    if max(map(len, rows)) > p:
        return None
    for k, row in enumerate(rows):  # Some cells are blank, so each goes by its place.
        A[k, : len(row)] = row
    return A


def _names(header: list[str], labels: list[str], longest: int) -> list[str]:
    """The variables' names: the labels of the rows, or the header, or else X1, X2, ..."""
    p = len(labels)
    whole = len(header) > p or (len(header) == p and (longest == p or not any(labels)))
    columns = header[-p:] if whole else []
    worded = len(set(labels)) == p and not any(map(NUMBERED.fullmatch, labels)) and all(labels)
    moved = any(name in labels and name != own for name, own in zip(columns, labels, strict=False))
    numbered = any(map(NUMBERED.fullmatch, columns))
    shortened = any(map(str.__eq__, columns, labels))  # Some agree, and the rest were cut to fit.
    if worded and (not columns or moved or numbered or shortened):
        return labels
    if columns and not columns[0].startswith("[") and (any(labels) or len(header) == p):
        return columns
    return list(checks.names_or_default(None, p))


def _check_diagonal(found: Matrix, lines: list[Line], words: str) -> None:
    """Refuse or doubt a diagonal that may hold something other than variances."""
    diagonal = np.diag(found.C)
    if not diagonal.any():
        raise InputError(
            f"The table {matrices.LOOKS}, but has zeros on its diagonal, as a matrix of distances "
            "or of edges does. If it holds correlations, put 1 there, and give --n."
        )
    below_one = (diagonal <= 1).all() and (diagonal < 1).any() and not found.assumed
    called = re.search(r"(?i:correlation|diagonal|reliabilit)|AVE", words)
    called = None if re.search("(?i)covariance", words) else called
    if below_one and (diagonal.min() > 1 / 2 or not any(line.label for line in lines)):
        found.assumed.append(
            f"The diagonal ({listing(diagonal, 3)}) was read as variances. If it holds "
            "reliabilities, or if these are correlations without their diagonal, give it as 1."
        )
    if below_one and (called or any(line.starred for line in lines)):
        raise InputError(
            f"The table {matrices.LOOKS}. Its diagonal ({listing(diagonal, 3)}) could hold "
            "variances, or reliabilities. For correlations, put 1 there. For covariances, remove "
            "the stars, and any title or note."
        )


def _first(found: list[tuple[Matrix, list[Line]]], rows: Sequence[Row], account: Account) -> Matrix:
    """The first matrix, once the account has its rows. Any others must have its correlations."""
    first, lines = found[0]
    for other, more in found[1:]:
        if first.C.shape != other.C.shape or not np.allclose(
            first.correlations, other.correlations, atol=SAME
        ):
            raise InputError(
                f"The file {matrices.LOOKS}, but holds several: from row {lines[0].number}, and "
                f"from row {more[0].number}. Save the one that you want alone, and give --n."
            )
    used = {line.number for line in lines}
    others = [(k, [cells.text(cell) for cell in row]) for k, row in rows if k not in used]
    above = [k for k, row in others if k < min(used) and sum(map(bool, row)) > 1][-1:]
    account.name_rows = len(above)
    rest = [k for k, _ in others if k not in above]
    account.leave_out("rows", rest, "they are titles, notes or statistics around the matrix")
    for text in first.assumed:
        account.assume(text)
    if any(line.starred for line in lines):
        account.assume("The stars of significance were ignored.", tell=False)
    account.used_rows = len(used)
    return first
