"""Rows that sum up the others, such as totals and means, with a label or without one.

A label alone proves little: Max may be a person, and SD a state. So a row is compared with the
statistics of the others, to within the rounding of both.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cgm.core.model.aliases import Array, BoolArray, IntArray
from cgm.core.model.checks import listing
from cgm.readers import naming
from cgm.readers.columns import PERCENT, Column, Table

LEAST_ROWS = 3  # that are summed up
MOST_BELOW = 10  # rows of statistics under a table
MOST_ABOVE = 3
MOST_LABELLED = 1000  # subtotals that are compared
SURE = 1e-4  # the chance of a match by accident, below which a row without a label is left out
LIKELY = 2e-3  # and below which it gets a notice
POSSIBLE = 0.05  # and below which it may open a run of such rows
FINE = 0.2  # of a standard deviation. Values that are rounded more coarsely match too easily.
FAR = 6  # standard deviations, beyond which even a coarse value speaks
# A real row can hold each column's median or extreme, as when someone gives one answer to all.
TELLING = ("sum", "mean", "sd")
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
    for order, most in ((np.arange(n), MOST_BELOW), (np.arange(n)[::-1], MOST_ABOVE)):
        rows = order[~found[order]]
        found[rows[len(rows) - _at_the_end(X, rows, labels, most, doubtful) :]] = True
    _subtotals(X, labels, found, doubtful)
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
        if column.is_text and column.numbers < MOST_BELOW:  # pandas labels its quartiles 25%, ...
            rows = np.flatnonzero(column.marks == PERCENT)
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
    return 0 if clear else HINT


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
            if not (own < POSSIBLE or (place and (matches or (kind and chance < SURE)))):
                break
            chance = min(chance, own)
        else:
            if chance < SURE:
                return count
            if chance < LIKELY:
                doubtful += rows[-count:].tolist()
    return 0


def _subtotals(
    X: list[Array], labels: dict[int, Label], found: BoolArray, doubtful: list[int]
) -> None:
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
        elif not doubt and kind in ("sum", "mean"):
            doubtful.append(k)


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
        if own >= FINE * sd and z < FAR:
            return 1
        # Twice the miss, times a density with heavy tails.
        return min(1, max(2 * miss, min(own, step)) / (math.sqrt(2 * math.pi) * sd * (1 + z * z)))


def _describe(x: Array) -> tuple[dict[str, float], float]:
    x = x[np.abs(x) < 1e100]  # Squares must not overflow. NaN goes too.
    n = len(x)
    if n < 2:
        return {}, 0
    sd = x.std(ddof=1)
    known = {"sum": x.sum(), "mean": x.mean(), "sd": sd, "variance": sd**2, "se": sd / n**0.5}
    known |= {"min": x.min(), "max": x.max(), "count": n, "median": np.median(x[:20_000])}
    return {kind: float(value) for kind, value in known.items()}, _step(x[:50])


def _step(x: Array) -> float:
    """The unit of the last printed digit."""
    for digits in range(10):
        scaled = x * 10**digits
        if (np.abs(scaled - np.round(scaled)) <= 1e-12 * np.abs(scaled)).all():
            return 10.0**-digits
    return 0
