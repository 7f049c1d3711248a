"""Rows that sum up the others, such as totals and means, with a label or without one.

A label alone proves little: Max may be a person, and SD a state. So a row is compared with the
statistics of the others, to within the rounding of both.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import listing
from cgm.io import naming
from cgm.io.account import SUMMARIES
from cgm.io.columns import PERCENT, Column, Table
from cgm.io.matches import HUGE, KINDS, matches

LEAST_ROWS = 3  # that are summed up
MOST_BELOW = 10  # rows of statistics under a table
MOST_ABOVE = 3
MOST_APART = 4  # rows under a blank line that look more like workings than like data
MOST_LABELLED = 1000  # subtotals that are compared
MOST_SEARCHED = 3000  # rows among which subtotals without a label are sought
LONGEST_RUN = 100  # of rows that such a one sums up
MOST_SIFTED = 6  # columns
SIEVE = 0.02  # standard deviations
COVER = 3  # times the table's rows: the most runs that pass the sieve, and the most rows in them
SURE = 1e-4  # the chance of a match by accident, below which a row without a label is left out
LIKELY = 2e-3  # and below which it gets a notice
POSSIBLE = 0.05  # and below which it may open a run of such rows
# A real row can hold each column's extreme, as when someone gives one answer to all, or its median.
TELLING = ("sum", "mean", "sd")
HINT = 0.01  # the factor by which a label such as SD lowers that chance


class Label(NamedTuple):
    kind: str  # a key of naming.STATISTICS
    doubt: float  # 0 if the label suffices, and 1 if it is no evidence


UNLABELLED = Label("", 1)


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
            "or mean is no observation, and creates edges. If they are such, remove them.",
            kind="summary rows",
        )
    table.leave_out(found, SUMMARIES, "--raw keeps them.")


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
    body = rows[~np.isin(rows, subtotals)] if 0 < len(subtotals) < len(rows) / 2 else rows
    counts = np.arange(min(most, len(rows) - LEAST_ROWS), 0, -1)
    in_body = np.isin(rows[-most:], body[-most:])[::-1].cumsum()
    sizes = np.maximum(len(body) - in_body[counts - 1], 1)
    first = matches(X, rows[-counts], 0 * sizes, sizes, TELLING, body)
    for count, size, opening in zip(counts.tolist(), sizes, first, strict=True):
        last = rows[-count:]
        if not ((opening < POSSIBLE).any() or last[0] in labels):
            continue
        stop = np.full(count, size)
        chance = 1.0  # the least, so far, that a row is an observation
        for place, found in enumerate(matches(X, last, 0 * stop, stop, KINDS, body)):
            held = {kind: x for kind, x in zip(KINDS, found, strict=True) if x <= 1}
            label = labels.get(last[place], UNLABELLED)
            own = _own(held, label)
            # After a row of statistics, another needs only a label or a match.
            if not (own < POSSIBLE or (place and (held or (label.doubt < 1 and chance < SURE)))):
                break
            chance = min(chance, own)
        else:
            if chance < SURE:
                return count
            if chance < LIKELY:
                doubtful += last.tolist()
    return 0


def _own(held: dict[str, float], label: Label) -> float:
    """The chance that a row with these matches and this label is an observation."""
    chance = min(held.get(kind, 1) for kind in TELLING)
    if label.kind in held or not label.doubt:
        return min(chance, label.doubt * held.get(label.kind, 1))
    return chance


def _subtotals(X: list[Array], labels: dict[int, Label], found: BoolArray) -> None:
    """Mark the labelled rows that sum up the run of rows above them."""
    runs = []
    start = stop = after = 0
    for k in sorted(labels)[:MOST_LABELLED]:
        if k > after:  # Else it follows another such row, and shares its run.
            start, stop = after, k
        after = k + 1
        if stop - start > 1:
            runs.append((k, start, stop))
    named = {label.kind for label in labels.values()}
    kinds = [kind for kind in KINDS if kind in named]
    if not (runs and kinds):
        return
    rows, starts, stops = np.transpose(runs)
    chances = matches(X, rows, starts, stops, kinds)
    for k, held in zip(rows.tolist(), chances.tolist(), strict=True):
        kind, doubt = labels[k]
        if kind in ("sum", "mean") or (kind in kinds and found[k - 1]):
            limit = LIKELY if kind == "sum" or doubt < 1 else SURE / len(labels)
            found[k] |= held[kinds.index(kind)] < limit


def _unlabelled(X: list[Array], found: BoolArray) -> None:
    """Mark the rows that are the sum or mean of a run of rows just above or below them."""
    n = len(found)
    if len(X) < 2 or n > MOST_SEARCHED:
        return
    rows, start, stop = _sifted(np.array(X[-MOST_SIFTED:]), ~found)
    tries = 4 * n * min(n, LONGEST_RUN)
    chances = matches(X, rows, start, stop, ("sum", "mean"))
    found[rows[(chances < SURE / tries).any(axis=1)]] = True


def _sifted(Z: Array, sought: BoolArray) -> IntArray:
    """The rows, starts and stops that are worth a full comparison. Their number is bounded."""
    n = Z.shape[1]
    whole = (np.abs(Z) < HUGE).all(axis=0)
    Z = np.where(np.abs(Z) < HUGE, Z, 0)
    Z /= np.where((sd := Z.std(axis=1, keepdims=True)) > 0, sd, 1)
    center = Z.mean(axis=1, keepdims=True)
    # A row of zeros matches any run of zeros, and a row like its neighbors any run of those.
    apart = np.abs(np.diff(Z, prepend=np.inf, append=np.inf)).max(axis=0) > SIEVE
    rows = np.flatnonzero(sought & whole & Z.any(axis=0) & apart[1:] & apart[:-1])
    # Each row is first tried in the column where it is most unusual, which few runs can match.
    column = (np.abs(Z - center) * (Z != 0))[:, rows].argmax(axis=0)
    value = (Z - center)[column, rows, None].astype(np.float32)  # Single floats halve the time.
    origin = center[column].astype(np.float32)
    lengths = np.arange(LEAST_ROWS, LONGEST_RUN, dtype=np.float32)
    running = np.hstack([0 * center, Z.cumsum(axis=1)])
    padded = np.full((len(Z), n + 1 + 2 * LONGEST_RUN), np.nan, np.float32)
    padded[:, LONGEST_RUN:-LONGEST_RUN] = running - center * np.arange(n + 1)
    tried = []
    for way, edge in ((-1, rows), (1, rows + 1)):  # The run begins at `edge`, and goes that way.
        windows = sliding_window_view(way * padded[:, ::way], LONGEST_RUN, axis=1)
        place = edge + LONGEST_RUN if way > 0 else n - edge + LONGEST_RUN
        sums = windows[column, place, LEAST_ROWS:]
        sums -= windows[column, place, :1]
        for mean in (True, False):
            miss = sums / lengths if mean else np.add(sums, origin * (lengths - 1), out=sums)
            miss -= value
            hits = np.flatnonzero(np.abs(miss, out=miss) <= SIEVE)[: COVER * n]
            i, j = np.divmod(hits, len(lengths))
            size = j + LEAST_ROWS
            far = edge[i] + way * size
            tried.append(_near(Z, running, rows[i], edge[i], far, size**mean))
    row, start, stop, worst = map(np.concatenate, zip(*tried, strict=True))
    best = np.argsort(worst, kind="stable")
    best = best[(stop - start)[best].cumsum() <= COVER * n]
    return np.array([row[best], start[best], stop[best]])


def _near(
    Z: Array, running: Array, row: IntArray, edge: IntArray, far: IntArray, divisor: IntArray
) -> tuple[IntArray, IntArray, IntArray, Array]:
    """The runs whose sum over the divisor is near the row in every column, and their misses."""
    start = np.minimum(edge, far)
    stop = np.maximum(edge, far)
    worst = np.zeros(len(row))
    for z, total in zip(Z, running, strict=True):
        worst = np.maximum(worst, np.abs((total[stop] - total[start]) / divisor - z[row]))
        near = np.flatnonzero(worst <= SIEVE)
        row, start, stop, divisor = (x[near] for x in (row, start, stop, divisor))
        worst = worst[near]
    return row, start, stop, worst
