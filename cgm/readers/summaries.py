"""Rows that sum up the others, such as totals and means, with a label or without one.

A label alone proves little: Max may be a person, and SD a state. So a row is compared with the
statistics of the others, to within the rounding of both.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from cgm.core.model.aliases import Array, BoolArray, IntArray
from cgm.core.model.checks import listing
from cgm.readers import naming
from cgm.readers.columns import PERCENT, Column, Table

LEAST_ROWS = 3  # that are summed up
MOST_BELOW = 10  # rows of statistics under a table
MOST_ABOVE = 3
MOST_APART = 4  # rows under a blank line that look more like workings than like data
MOST_LABELLED = 1000  # subtotals that are compared
MOST_SEARCHED = 3000  # rows among which subtotals without a label are sought
LONGEST_RUN = 100  # of rows that such a one sums up
MOST_SIFTED = 6  # columns
SIEVE = 0.02  # standard deviations
SURE = 1e-4  # the chance of a match by accident, below which a row without a label is left out
LIKELY = 2e-3  # and below which it gets a notice
POSSIBLE = 0.05  # and below which it may open a run of such rows
FINE = 0.2  # of a standard deviation. Values that are rounded more coarsely match too easily.
SAMPLE = 20_000  # rows that stand for a long column, where the whole would be slow
FAR = 6  # standard deviations, beyond which even a coarse value speaks
# A real row can hold each column's extreme, as when someone gives one answer to all.
TELLING = ("sum", "mean", "sd", "median")
HINT = 0.01  # the factor by which a label such as SD lowers that chance


class Label(NamedTuple):
    kind: str  # a key of naming.STATISTICS
    doubt: float  # 0 if the label suffices, and 1 if it is no evidence


def leave_out(table: Table, variables: Sequence[Column]) -> None:
    n = len(table.rows)
    if not variables or n <= LEAST_ROWS:
        return
    labels = _labels(table)
    X = [column.values for column in variables]
    found = np.zeros(n, bool)
    doubtful: list[int] = []
    _ends(X, labels, found, doubtful)
    before = found.sum()
    _subtotals(X, labels, found)
    _unlabelled(X, found)
    if found.sum() > before:  # A grand total shows only once the subtotals are gone.
        _ends(X, labels, found, doubtful)
    doubtful += [k for k, label in labels.items() if label.doubt < HINT]  # by their label alone
    if table.account.format and n > 2 * MOST_BELOW:  # or by a gap, where a file has no other
        gaps = np.flatnonzero(np.diff(table.rows) > 1) + 1
        doubtful += range(gaps[0], n) if len(gaps) and gaps[0] >= n - MOST_APART else ()
    if unsure := sorted({k for k in doubtful if not found[k]}):
        table.account.assume(
            f"Rows that may sum up others, but were kept: {listing(table.rows[unsure])}. A total "
            "or mean is no observation, and creates edges. If they are such, remove them."
        )
    table.leave_out(found, "they sum up the other rows", "--raw keeps them.")


def _labels(table: Table) -> dict[int, Label]:
    """The rows whose label names a statistic."""
    labels = {}
    if table.rows.dtype == object:  # a DataFrame's index
        ends = {*range(len(table.rows))[:MOST_ABOVE], *range(len(table.rows))[-MOST_BELOW:]}
        for k in ends:
            if kind := naming.statistic(word := str(table.rows[k])):
                labels[k] = Label(kind, _doubt(word, kind, int((table.rows == word).sum())))
    for column in table.columns:
        rows = np.flatnonzero(column.marks == PERCENT)
        if column.values[rows[:4]].tolist() == [25, 50, 75]:  # as pandas labels its quartiles
            labels |= dict.fromkeys(rows.tolist(), Label("other", HINT))
        for mark, word in enumerate(column.words):
            if kind := naming.statistic(word):
                rows = np.flatnonzero(column.marks == mark)
                doubt = _doubt(word, kind, len(rows)) if column.is_text else 0
                labels |= dict.fromkeys(rows[:MOST_LABELLED].tolist(), Label(kind, doubt))
    return labels


def _doubt(word: str, kind: str, times: int) -> float:
    """A word that comes again may name a group, and a short one or a phrase a subject."""
    if times > 1:
        return 1
    single = " " not in word.lower().removeprefix("grand ").strip()
    clear = len(word) > 3 and kind != "other" and (single or kind not in ("sum", "mean"))
    return 0 if clear else HINT / 2 if len(word) > 3 or kind == "other" else HINT


def _ends(X: list[Array], labels: dict[int, Label], found: BoolArray, doubtful: list[int]) -> None:
    for step, most in ((1, MOST_BELOW), (-1, MOST_ABOVE)):
        rows = np.flatnonzero(~found)[::step]
        found[rows[len(rows) - _at_the_end(X, rows, labels, most, doubtful) :]] = True


def _at_the_end(
    X: list[Array], rows: IntArray, labels: dict[int, Label], most: int, doubtful: list[int]
) -> int:
    """How many of the last rows sum up those before them."""
    subtotals = [k for k, label in labels.items() if label.kind == "sum"]
    for count in range(min(most, len(rows) - LEAST_ROWS), 0, -1):
        body = rows[:-count]
        if 0 < len(subtotals) < len(rows) / 2:
            body = body[~np.isin(body, subtotals)]
        others = Statistics(X, body)
        chance = 1.0  # the least, so far, that a row is an observation
        for place, k in enumerate(rows[-count:]):
            kind, doubt = labels.get(k, Label("", 1))
            matches = others.matches(k)
            own = min(matches.get(one, 1) for one in TELLING)
            own = min(own, doubt * matches.get(kind, 1)) if kind in matches or not doubt else own
            # After a row of statistics, another needs only a label or a match.
            if not (own < POSSIBLE or (place and (matches or (doubt < 1 and chance < SURE)))):
                break
            chance = min(chance, own)
        else:
            if chance < SURE:
                return count
            if chance < LIKELY:
                doubtful += rows[-count:].tolist()
    return 0


def _subtotals(X: list[Array], labels: dict[int, Label], found: BoolArray) -> None:
    """Mark the labelled rows that sum up the run of rows above them."""
    start = 0
    run = np.arange(0)
    for k in sorted(labels)[:MOST_LABELLED]:
        run = np.arange(start, k) if k > start else run
        start = k + 1
        kind, doubt = labels[k]
        if len(run) < 2 or not (kind in ("sum", "mean") or found[k - 1]):
            chance = 1.0
        else:
            chance = Statistics(X, run).matches(k).get(kind, 1)
        if chance < (LIKELY if kind == "sum" or doubt < 1 else SURE / len(labels)):
            found[k] = True


def _unlabelled(X: list[Array], found: BoolArray) -> None:
    """Mark the rows that are the sum or mean of a run of rows just above or below them."""
    if len(X) < 2 or len(found) > MOST_SEARCHED:
        return
    n = len(found)
    first, length = np.meshgrid(np.arange(n), np.arange(LEAST_ROWS, LONGEST_RUN), copy=False)
    tries = 4 * n * min(n, LONGEST_RUN)
    for kind, above in product(("sum", "mean"), (True, False)):
        row = first + length if above else first - 1
        inside = (row >= 0) & (np.maximum(row + 1, first + length) <= n)
        row, start, size = row[inside], first[inside], length[inside]
        for x in X[-MOST_SIFTED:]:  # A cheap sieve, which leaves few for the full comparison.
            total = np.append(0, np.cumsum(np.nan_to_num(x)))
            value = (total[start + size] - total[start]) / (size if kind == "mean" else 1)
            near = np.abs(value - x[row]) <= SIEVE * np.nanstd(x)
            row, start, size = row[near], start[near], size[near]
        for k, a, m in list(zip(row, start, size, strict=True))[:MOST_LABELLED]:
            chance = Statistics(X, np.arange(a, a + m)).matches(k).get(kind, 1)
            found[k] |= chance < SURE / tries


class Statistics:
    """Those of some rows, computed column by column and only as far as they are needed."""

    def __init__(self, X: list[Array], rows: IntArray) -> None:
        self.X = X
        self.rows = rows
        self.known: dict[int, tuple[dict[str, float], float]] = {}

    def matches(self, row: int) -> dict[str, float]:
        """The statistics that the row holds, each with the chance that an observation would."""
        filled = [j for j, x in enumerate(self.X) if math.isfinite(x[row])]
        spare = min(len(filled) // 4, 2)  # columns that may disagree, such as an ID
        misses = dict.fromkeys(naming.STATISTICS, 0)
        chances = dict.fromkeys(naming.STATISTICS, 1.0)
        finest = _step(np.array([self.X[j][row] for j in filled]))
        for j in filled:
            for kind in misses:
                chance = self._chance(j, kind, float(self.X[j][row]), finest)
                misses[kind] += chance is None
                chances[kind] *= len(filled) if chance is None else chance
            misses = {kind: count for kind, count in misses.items() if count <= spare}
            if not misses:
                break
        return {kind: min(chances[kind], 1) for kind in misses if filled}

    def _chance(self, j: int, kind: str, value: float, finest: float) -> float | None:
        """That an observation would come as near to the statistic. None if this one is not near."""
        if j not in self.known:
            self.known[j] = _describe(self.X[j][self.rows])
        known, step = self.known[j]
        if kind not in known:
            return None
        own = min(_step(np.array([value])), max(step, finest))  # 5 may have been 5.00.
        # The statistic may have been computed before the data were rounded.
        rounding = step * math.sqrt(known["count"]) ** (1 if kind == "sum" else -1)
        miss = abs(value - known[kind])
        if not miss <= own / 2 + rounding + 1e-6 * abs(value):
            return None
        sd = known["sd"]
        z = abs(value - known["mean"]) / sd if sd > 0 else 0
        if value == 0 or (own >= FINE * sd and z < FAR):
            return 1
        if 0 < own < step == 1 and known["count"] > 1 / POSSIBLE:  # a fraction among whole numbers
            return HINT * own
        # Twice the miss, times a density with heavy tails.
        smooth = max(2 * miss, min(own, step)) / (math.sqrt(2 * math.pi) * sd * (1 + z * z))
        piled = np.mean(self.X[j][self.rows[:SAMPLE]] == value)  # as at a limit of detection
        return min(1, max(smooth, float(piled)))


def _describe(x: Array) -> tuple[dict[str, float], float]:
    x = x[np.abs(x) < 1e100]  # Squares must not overflow. NaN goes too.
    n = len(x)
    if n < 2:
        return {}, 0
    sd = x.std(ddof=1)
    known = {"sum": x.sum(), "mean": x.mean(), "sd": sd, "variance": sd**2, "se": sd / n**0.5}
    known |= {"min": x.min(), "max": x.max(), "count": n, "median": np.median(x[:SAMPLE])}
    return {kind: float(value) for kind, value in known.items()}, _step(x[:50])


def _step(x: Array) -> float:
    """The unit of the last printed digit."""
    for digits in range(10):
        scaled = x * 10**digits
        if (np.abs(scaled - np.round(scaled)) <= 1e-12 * np.abs(scaled)).all():
            return 10.0**-digits
    return 0
